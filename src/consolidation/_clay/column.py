"""What the solver is given: a column of soil, and the stresses and pressures that act on it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.records import Record, frozen, same
from .._ground.waveforms import Term
from ..drains import Drains

_LEAST = {"OCR": 1.0, "POP": 0.0, "C_alpha": 0.0}  # these may equal their lower limit
_TYPICAL_STRESS = 50.0  # kPa
_FREE = 1e6  # m²/s, for a drained seam


@frozen
class Material(Record):
    """The checked parameters of one stratum, which `settlement.Deposit` describes."""

    thickness: Values
    unit_weight: Values
    _: KW_ONLY
    void_ratio: Values = None
    Cc: Values = None
    Cr: Values = None
    OCR: Values = 1.0
    POP: Values = 0.0
    preconsolidation: Values = None
    modulus: Values = None
    cv: Values = None
    ch: Values = None
    C_alpha: Values = None
    permeability: Values = None
    Ck: Values = None
    kh: Values = None
    drained: bool = False
    _units: ClassVar = {
        "thickness": "m",
        "unit_weight": "kN/m³",
        **dict.fromkeys(("POP", "preconsolidation", "modulus"), "kPa"),
        **dict.fromkeys(("cv", "ch"), "m²/s"),
        **dict.fromkeys(("permeability", "kh"), "m/s"),
    }

    def __post_init__(self) -> None:
        values = {}
        for field in dataclasses.fields(self):
            name, value = field.name, getattr(self, field.name)
            if name != "drained" and (value is not None or field.default is not None):
                ends = "[)" if name in _LEAST else "()"
                values[name] = checks.within(name, value, _LEAST.get(name, 0.0), ends=ends)
        checks.broadcast_shape(**values)
        self._set(**values, drained=checks.flag("drained", self.drained))
        self._check_stiffness()
        self._check_flow()

    def _check_stiffness(self) -> None:
        if (self.Cc is None) == (self.modulus is None):
            raise InputError("a deposit needs either Cc or a modulus")
        if self.void_ratio is None and (self.Cc is not None or self.C_alpha is not None):
            raise InputError("Cc and C_alpha need the void_ratio")
        preloaded = np.any(self.OCR > 1) or np.any(self.POP) or self.preconsolidation is not None
        if self.Cc is None:
            if preloaded or self.Cr is not None:
                raise InputError("Cr and a preconsolidation stress need Cc, not a modulus")
        elif self.Cr is None:
            if preloaded:
                raise InputError("an overconsolidated deposit needs Cr")
        elif np.any(self.Cr > self.Cc):
            raise InputError(f"Cr = {np.max(self.Cr):g} is outside the allowed range (0, Cc]")

    def _check_flow(self) -> None:
        if self.cv is not None and self.permeability is not None:
            raise InputError("give either cv or permeability, not both: each sets the other")
        if self.permeability is None:
            for name in ("Ck", "kh"):
                if getattr(self, name) is not None:
                    raise InputError(f"{name} needs a permeability; with cv, give ch and no Ck")
        elif self.ch is not None:
            raise InputError("ch needs cv; with a permeability, give kh")
        elif self.Ck is not None and self.void_ratio is None:
            raise InputError("Ck needs the void_ratio")

    @property
    def _porosity(self) -> Values:
        """The strain at which no pore is left."""
        return 1.0 if self.void_ratio is None else self.void_ratio / (1 + self.void_ratio)

    @property
    def _permeability_rate(self) -> Values:
        """−d ln k/dε."""
        Ck = self.Cc if self.Ck is None else self.Ck
        return 0.0 if Ck is None or self.drained else math.log(10) * (1 + self.void_ratio) / Ck

    @property
    def _anisotropy(self) -> Values:
        """Horizontal over vertical permeability."""
        if self.ch is not None and self.cv is not None:
            return self.ch / self.cv
        return 1.0 if self.kh is None else self.kh / self.permeability

    def _typical_cv(self, gamma_w: Values) -> Values:
        """Only to compare the rates of strata."""
        if self.drained or self.cv is not None:
            return _FREE if self.drained else self.cv
        modulus = self.modulus
        if modulus is None:
            modulus = _TYPICAL_STRESS * math.log(10) * (1 + self.void_ratio) / self.Cc
        return self.permeability * modulus / gamma_w

    def _shown(self) -> dict[str, Values]:
        shown = super()._shown().items()
        return {name: x for name, x in shown if x is not None and x is not False}

    def _blank(self) -> Array:
        """Zeros in the shape that the parameters broadcast to."""
        return np.zeros(np.broadcast_shapes(*map(np.shape, self._shown().values())))


class Stress(NamedTuple):
    """A course of total stress (kPa), times ``spread(z, *arguments)`` at each depth."""

    terms: tuple[Term, ...]
    spread: Callable[..., Values] | None = None
    arguments: tuple[Values, ...] = ()


class Pressure(NamedTuple):
    """A course of pore pressure (kPa) at "top", "bottom", "drains", or in a stratum by index."""

    terms: tuple[Term, ...]
    place: str | int


@dataclass(frozen=True, eq=False)
class Column:
    """Strata from the top down, their boundaries and their loads. Any number may be an array.

    `names` are what messages call the strata. `corners` are the depths at which a `spread` jumps
    or turns. `relief(cells)` builds a `Relief`: a stress that the soil's own state takes off the
    load. Where little arrives, as beside a footprint, errors are measured by `least_load` (kPa).
    """

    materials: tuple[Material, ...]
    names: tuple[str, ...]
    water_table: Values
    overburden: Values
    gamma_w: Values
    drainage: str
    drains: tuple[Drains | None, ...] = ()
    resistance: tuple[Values, Values] = (0.0, 0.0)
    base_storage: Values = 0.0
    creep: bool = False
    large_strain: bool = False
    stresses: tuple[Stress, ...] = ()
    pressures: tuple[Pressure, ...] = ()
    corners: tuple[float, ...] = ()
    relief: Callable[..., Any] | None = None
    least_load: Values = 0.0

    @property
    def thickness(self) -> Values:
        return sum(material.thickness for material in self.materials)

    @property
    def terms(self) -> list[Term]:
        """Of every stress and pressure."""
        courses = [x.terms for x in self.stresses] + [x.terms for x in self.pressures]
        return [term for terms in courses for term in terms]

    @property
    def units(self) -> list[int]:
        """For each stratum, the first of the strata that are one soil with it, cut in several."""
        soils = [{**x._shown(), "thickness": 0} for x in self.materials]
        firsts = [0]
        for i in range(1, len(soils)):
            firsts.append(firsts[-1] if same(soils[i], soils[i - 1]) else i)
        return firsts

    @property
    def shape(self) -> tuple[int, ...]:
        """Of all the parameters and magnitudes together."""
        arrays: list[Array] = []
        _mapped(self, lambda array: arrays.append(array))
        shapes = {array.shape: array for array in arrays}.values()
        return checks.broadcast_shape(**{f"parameter {i}": x for i, x in enumerate(shapes)})

    def samples(self, shape: tuple[int, ...], indices: Sequence[int]) -> Column:
        """Some of the flattened samples, with each array as a column of numbers."""
        part = list(indices)
        return _mapped(self, lambda x: np.broadcast_to(x, shape).flat[part][:, None])

    def initial_stress(self, z: Array) -> Array:
        """Effective stress (kPa) before loading. There is no suction above the water table."""
        stress = self.overburden - self.gamma_w * np.maximum(z - np.maximum(self.water_table, 0), 0)
        for material in self.materials:
            stress = stress + material.unit_weight * np.clip(z, 0.0, material.thickness)
            z = z - material.thickness
        return stress


def _mapped(item: Any, function: Callable[[Array], Any]) -> Any:
    """A copy with `function` applied to each array of parameters, which is not checked again."""
    if isinstance(item, np.ndarray):
        return function(item) if item.ndim else float(item)
    if isinstance(item, tuple):
        parts = [_mapped(part, function) for part in item]
        return type(item)(*parts) if hasattr(item, "_fields") else tuple(parts)
    if isinstance(item, Column | Material | Drains):
        copy = object.__new__(type(item))
        for field in dataclasses.fields(item):
            object.__setattr__(copy, field.name, _mapped(getattr(item, field.name), function))
        return copy
    return item
