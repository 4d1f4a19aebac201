"""The specimen as a function of the fitted parameters, which are in strain."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from ..._base.checks import Array, Indices, Values
from ..._base.records import frozen
from ..._clay import ROUGH, Law
from ...laws import Bjerrum, Tabulated
from ...nonlinear import ClayLayer
from .record import ClayRecord

#: In strain, the model needs a void ratio only to know when the pores close. With this one they
#: close at a strain of 0.9, which no test reaches.
LOOSE = 9.0
_LN10 = math.log(10)
_TOL = 4e-3  # of the solver, whose extrapolated result is some ten times better
_SPACING = 0.04  # in ln σ′, of a curved law's table; its chords are within about 1e-4 of strain

Parameters = Mapping[str, Values]


@frozen
class Gradual(Law):
    """A first-loading curve that yields gradually, from the initial stress on.

    P = size·[before·y + (1 − before)·(exp(curvature·v) − 1)/curvature], with y = ln(σy/bend) and
    v = width·ln(1 + exp(y/width)). Its slope rises from size·before to about size around the bend,
    and then goes as σy to the power of the curvature.
    """

    RR: Values
    size: Values
    bend: Values
    before: Values
    width: Values
    curvature: Values
    creep_ratio: Values = None
    hysteresis: Values = 0.0

    def shape(self, y: Array) -> tuple[Array, Array]:
        """P and dP/dy."""
        v = self.width * np.logaddexp(0.0, y / self.width)
        after, grown = self.size * (1 - self.before), self.curvature * v
        strain = self.size * self.before * y + after * v * special.exprel(grown)
        return strain, self.size * self.before + after * np.exp(grown + (y - v) / self.width)

    def steepest(self, low: Values, high: Values) -> Array:
        """The steepest y between two stresses. A peak has exp(−y/width) = −curvature·width."""
        y = -self.width * np.log(np.maximum(-self.curvature * self.width, 1e-300))
        return np.asarray(np.clip(y, np.log(low / self.bend), np.log(high / self.bend)))

    def strain(self, initial: Values, stress: Values) -> Array:
        """In first loading."""
        plastic = (self.shape(np.log(x / self.bend))[0] for x in (stress, initial))
        return np.asarray(self.RR * np.log10(stress / initial) + np.subtract(*plastic))

    def _elastic(self, initial: Array) -> Any:
        slope = self.RR / _LN10
        return lambda x: (slope * x, slope)

    def _plastic(self, past: Array) -> Any:
        start = np.log(past / self.bend)
        zero = self.shape(start)[0]

        def curve(y: Array) -> tuple[Array, Array]:
            strain, slope = self.shape(y + start)
            return strain - zero, slope

        return curve


@dataclasses.dataclass(frozen=True)
class Specimen:
    """What the model needs besides its parameters. An unknown void ratio or area is NaN."""

    record: ClayRecord
    void_ratio: float
    drainage: Any
    gamma_w: float
    area: float = math.nan
    compliance: float = 0.0
    curved: bool = False

    @property
    def _highest(self) -> float:
        return float(self.record.stress[self.record.used].max())

    def _slopes(self, p: Parameters) -> tuple[Values, Values]:
        """RR, and the plastic slope CR − RR, which must stay positive."""
        RR = np.minimum(p["RR"], 0.999 * p["CR"])
        return RR, p["CR"] - RR

    def gradual(self, p: Parameters) -> Gradual:
        """The curved law whose steepest slope within the test is CR."""
        RR, plastic = self._slopes(p)
        form = {name: p[name] for name in ("bend", "before", "width", "curvature", "hysteresis")}
        unit = Gradual(RR, 1.0, creep_ratio=p["CA"] / plastic, **form)
        slope = unit.shape(unit.steepest(p["initial_stress"], self._highest))[1]
        return dataclasses.replace(unit, size=plastic / _LN10 / slope)

    def preconsolidation(self, p: Parameters) -> Values:
        """Of a curved law, by Pacheco Silva's construction on its steepest tangent."""
        initial = p["initial_stress"]
        if not self.curved:
            return np.maximum(p["preconsolidation"], initial)
        law = self.gradual(p)
        touching = law.bend * np.exp(law.steepest(initial, self._highest))

        def on_tangent(strain: Values) -> Values:
            return touching * 10 ** ((strain - law.strain(initial, touching)) / p["CR"])

        return on_tangent(law.strain(initial, on_tangent(0.0)))

    def estimates(self, p: Parameters) -> dict[str, Values]:
        """What is reported, by its name in `ClayFit`."""
        found = {name: p[name] for name in ("CR", "CA", "permeability", "Ck_strain")}
        return found | {
            "RR": self._slopes(p)[0],
            "preconsolidation": self.preconsolidation(p),
            "initial_stress": p["initial_stress"],
            "compliance": p["base_storage"] * np.nan_to_num(self.area),
            "saturation": 1 - p["gas"],
            "hysteresis": p["hysteresis"],
        }

    def law(self, p: Parameters) -> Law:
        """The public law: a curved one is tabulated over the stresses of the test."""
        if not self.curved:
            return Bjerrum(p["CR"], self._slopes(p)[0], p["CA"], hysteresis=p["hysteresis"])
        law, initial = self.gradual(p), p["initial_stress"]
        top = max(self.record.load_stress.max(), 2 * initial)
        stress = np.geomspace(initial, top, math.ceil(math.log(top / initial) / _SPACING))
        strain = law.strain(initial, stress)
        return Tabulated(stress, strain, law.RR, law.creep_ratio, hysteresis=law.hysteresis)

    def layer(self, p: Parameters, law: Law | None = None) -> ClayLayer:
        """The specimen with this law. Without one, it has Cc, Cr and C_alpha."""
        void_ratio = LOOSE if math.isnan(self.void_ratio) else self.void_ratio
        soil: dict[str, Any] = {"law": law}
        if law is None:
            ratios = {"Cc": p["CR"], "Cr": self._slopes(p)[0], "C_alpha": p["CA"]}
            soil = {name: ratio * (1 + void_ratio) for name, ratio in ratios.items()}
        return ClayLayer(
            self.record.height,
            initial_stress=p["initial_stress"],
            void_ratio=void_ratio,
            preconsolidation=None if self.curved else self.preconsolidation(p),
            permeability=p["permeability"],
            Ck=p["Ck_strain"] * (1 + void_ratio),
            drainage=self.drainage,
            base_storage=p["base_storage"],
            saturation=1 - p["gas"],
            large_strain=True,
            gamma_w=self.gamma_w,
            **soil,
        )

    def readings(self, p: Parameters, rows: Indices, rough: bool) -> list[Array]:
        """What each gauge would read in these rows. The parameters have the shape (samples, 1)."""
        record = self.record
        # Only gas needs the true void ratio, which would stop a trial that closes the pores.
        specimen = self if np.any(p["gas"]) else dataclasses.replace(self, void_ratio=LOOSE)
        layer = specimen.layer(p, self.gradual(p) if self.curved else self.law(p))
        load, t = record.load(p["initial_stress"]), record.nodes[rows].ravel()
        tol = ROUGH if rough else _TOL
        found = [layer.settlement(load, t[None], tol=tol)]
        if "pore_pressure" in record.readings:
            sealed = record.height if self.drainage == "top" else 0.0
            found.append(layer.pore_pressure(load, sealed, t[None], tol=tol))
        shares = record.shares[rows]
        return [(y.reshape(-1, *shares.shape) * shares).sum(axis=-1) for y in found]
