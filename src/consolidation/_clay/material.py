"""The checked parameters of one stratum, and the soil law and permeability that they describe."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import KW_ONLY
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from .._base import checks, linear
from .._base.checks import Array, InputError, Values
from .._base.records import Record, frozen
from .._ground.waveforms import Waveform
from . import slips
from .laws import LN10, Bjerrum, Elastic, Law
from .skeleton import Skeleton

#: The lower limit and the ends of each range that is not (0, inf).
_RANGES = {
    **{"OCR": (1.0, "[)"), "POP": (0.0, "[)"), "C_alpha": (0.0, "[)")},
    **dict.fromkeys(("Ck", "Ck_strain"), (0.0, "(]")),
    **dict.fromkeys(("head", "excess_pressure"), (-np.inf, "()")),
}
_TYPICAL_STRESS = 50.0  # kPa
_FREE = 1e6  # m²/s, for a drained seam
_BJERRUM = Bjerrum(1.0, 1.0)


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
    law: Law | None = None
    Ck_strain: Values = None
    cvr: Values = None
    name: str | None = None
    head: Values = None
    excess_pressure: Values = 0.0
    _ranges: ClassVar = _RANGES
    _units: ClassVar = {
        **dict.fromkeys(("thickness", "head"), "m"),
        "unit_weight": "kN/m³",
        **dict.fromkeys(("POP", "preconsolidation", "modulus", "excess_pressure"), "kPa"),
        **dict.fromkeys(("cv", "ch", "cvr"), "m²/s"),
        **dict.fromkeys(("permeability", "kh"), "m/s"),
    }

    def __post_init__(self) -> None:
        if self.law is not None and not isinstance(self.law, Law):
            raise InputError(
                "law must be one of consolidation.laws, such as Bjerrum(CR, RR) or curve.law(); "
                f"got {type(self.law).__name__}"
            )
        if linear.varies(self):
            raise InputError("Linear is for the Deposit of a Site; this soil is uniform")
        laws = ("law", "permeability") if self._follows_void_ratio else ("law",)
        values = {}
        for field in dataclasses.fields(self):
            name, value = field.name, getattr(self, field.name)
            if name not in ("drained", "name", *laws) and (
                value is not None or field.default is not None
            ):
                least, ends = self._ranges.get(name, (0.0, "()"))
                values[name] = checks.within(name, value, least, ends=ends)
        checks.broadcast_shape(**values, **{x: np.zeros(shape_of(getattr(self, x))) for x in laws})
        self._set(**values, drained=checks.flag("drained", self.drained))
        self._check_stiffness()
        self._check_flow()
        slips.of_soil(self)

    def _given(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    def _check_stiffness(self) -> None:
        if self.law is not None:
            if others := self._given("Cc", "Cr", "C_alpha", "modulus"):
                raise InputError(
                    f"give either law or {others[0]}, not both: a law holds the soil's "
                    "compressibility and its creep"
                )
            return
        if (self.Cc is None) == (self.modulus is None):
            raise InputError("a deposit needs either Cc or a modulus, or else a law")
        if self.void_ratio is None and self._given("Cc", "C_alpha"):
            raise InputError(
                "Cc and C_alpha need the void_ratio; without one, give law=laws.Bjerrum(CR, RR, CA)"
            )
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
            raise InputError("give either cv or permeability, not both: one follows from the other")
        if self.cvr is not None and (self.cv is None or self.modulus is not None):
            raise InputError("cvr is c_v below the yield stress, and needs cv and Cc or a law")
        slopes = self._given("Ck", "Ck_strain")
        if self.permeability is None:
            if extra := slopes + self._given("kh"):
                raise InputError(f"{extra[0]} needs a permeability; with cv, give ch and no Ck")
        elif self.ch is not None:
            raise InputError("ch needs cv; with a permeability, give kh")
        elif len(slopes) > 1:
            raise InputError("give either Ck or Ck_strain, not both")
        elif self._follows_void_ratio:
            kind = type(self.permeability).__name__
            if slopes:
                raise InputError(f"give either {slopes[0]} or permeability={kind}(...), not both")
            if self.void_ratio is None:
                raise InputError(f"permeability={kind}(...) needs the void_ratio")
            self._permeability(0.0)  # the law refuses a void ratio outside its range
        elif self.Ck is not None and self.void_ratio is None:
            raise InputError("Ck needs the void_ratio; without one, give Ck_strain")
        elif not slopes and not self.drained and self._law._Ck_strain is None:
            raise InputError(
                f"a permeability with {type(self.law).__name__} needs Ck or Ck_strain, the fall in "
                "void ratio or the strain for a tenfold fall in permeability; inf keeps it constant"
            )

    def _at(self, fraction: Values) -> Self:
        """The material at a `fraction` of its thickness below its top."""
        if not self._graded:
            return self
        local = linear.at(self, fraction)
        if self.law is not None:  # its numbers need not all be fields
            numbers = {name: linear.at(x, fraction) for name, x in self.law._numbers().items()}
            vars(local)["law"] = self.law._with(numbers)
        return local

    @cached_property
    def _graded(self) -> bool:
        return linear.varies(self)

    @cached_property
    def _law(self) -> Law:
        if self.law is not None:
            return self.law
        if self.Cc is None:
            return Elastic(self.modulus)
        Cr, volume = self.Cc if self.Cr is None else self.Cr, 1 + self.void_ratio
        return _BJERRUM._with({"CR": self.Cc / volume, "RR": Cr / volume, "CA": self._CA})

    def _past(self, initial: Values) -> Values:
        """The preconsolidation stress (kPa), where the effective stress is `initial`."""
        past = self.OCR * initial + self.POP
        return past if self.preconsolidation is None else np.maximum(past, self.preconsolidation)

    def _strain(self, initial: Values, added: Values) -> Array:
        """The drained strain under a stress `added` that only rose or only fell, without creep."""
        return Skeleton([(None, self._law)], initial, self._past(initial)).drained(added)

    def _virgin_modulus(self, stress: Values) -> Values:
        """The tangent modulus (kPa) of the soil when it is normally consolidated at that stress."""
        soil = Skeleton([(None, self._law)], stress, stress)
        return soil.base / soil.first_loading(soil.yielding)[1]

    @property
    def _swells(self) -> bool:
        """Whether its strain in unloading is known."""
        return self.Cc is None or self.Cr is not None

    @property
    def _creeps(self) -> Values:
        """Whether each sample creeps."""
        return np.greater(self._CA if self.law is None else self.law._creep_ratio, 0)

    @property
    def _CA(self) -> Values:
        """The strain per tenfold time, for secondary compression."""
        if self.law is None:
            return 0.0 if self.C_alpha is None else self.C_alpha / (1 + self.void_ratio)
        if self.law._CA is None:
            raise InputError(
                f"{type(self.law).__name__} has no single C_alpha for creep='secondary'; "
                "give the Site creep='isotache'"
            )
        return self.law._CA

    @property
    def _porosity(self) -> Values:
        """The strain at which no pore is left."""
        return 1.0 if self.void_ratio is None else self.void_ratio / (1 + self.void_ratio)

    @property
    def _follows_void_ratio(self) -> bool:
        """Whether `permeability` is a law, as in `correlations`, and not a number."""
        return isinstance(self.permeability, Record) and callable(
            getattr(self.permeability, "permeability", None)
        )

    def _permeability(self, strain: Values) -> Values:
        """k (m/s) at a strain, if `permeability` is given."""
        if self._follows_void_ratio:
            return self.permeability.permeability(self.void_ratio - strain * (1 + self.void_ratio))
        return self.permeability * np.exp(-self._permeability_rate * strain)

    def _initial_permeability(self, initial: Array, gamma_w: Values) -> Values:
        """k (m/s) before loading. From a c_v it is c_v·γw·m_v, by the slope of first loading."""
        if self.cv is None:
            return self._permeability(0.0)
        past = self._past(initial)
        soil = Skeleton([(None, self._law)], initial, past)
        cv = np.where(past > initial, self.cv if self.cvr is None else self.cvr, self.cv)
        return cv * gamma_w * soil.first_loading(0 * soil.yielding)[1] / soil.base

    @property
    def _permeability_rate(self) -> Values:
        """−d ln k/dε, if `permeability` is a number, and else 0."""
        if self.drained or self.permeability is None or self._follows_void_ratio:
            return 0.0
        if self.Ck is not None:
            return LN10 * (1 + self.void_ratio) / self.Ck
        return LN10 / (self._law._Ck_strain if self.Ck_strain is None else self.Ck_strain)

    @property
    def _anisotropy(self) -> Values:
        """Horizontal over vertical permeability."""
        if self.ch is not None and self.cv is not None:
            return self.ch / self.cv
        return 1.0 if self.kh is None else self.kh / self._permeability(0.0)

    def _typical_cv(self, gamma_w: Values, stress: Values = _TYPICAL_STRESS) -> Values:
        """Only to compare the rates of strata."""
        if self.drained or self.cv is not None:
            return _FREE if self.drained else self.cv
        return self._permeability(0.0) * self._virgin_modulus(stress) / gamma_w

    def _shown(self) -> dict[str, Values]:
        shown = {k: x for k, x in super()._shown().items() if x is not None and x is not False}
        if not self._consolidating:
            del shown["excess_pressure"]
        return shown

    @property
    def _consolidating(self) -> bool:
        """Whether it has an excess pressure before loading."""
        return type(self.excess_pressure) is not float or self.excess_pressure != 0

    def _zeros(self) -> Array:
        """Zeros in the shape that the parameters broadcast to."""
        return np.zeros(shape_of(self))


def mapped(item: Any, function: Callable[[Array], Any]) -> Any:
    """A copy with `function` applied to each array of parameters, which is not checked again."""
    if item is None or type(item) is float:
        return item
    if isinstance(item, np.ndarray):
        return function(item) if item.ndim else float(item)
    if isinstance(item, tuple):
        parts = [mapped(part, function) for part in item]
        return type(item)(*parts) if hasattr(item, "_fields") else tuple(parts)
    if isinstance(item, Law):
        return item._with({name: mapped(x, function) for name, x in item._numbers().items()})
    if dataclasses.is_dataclass(item) and not isinstance(item, Waveform):
        copy: Any = object.__new__(type(item))
        for field in dataclasses.fields(item):
            object.__setattr__(copy, field.name, mapped(getattr(item, field.name), function))
        return copy
    return item


def shape_of(item: Any) -> tuple[int, ...]:
    """The shape that all the parameters within `item` broadcast to."""
    shapes: dict[tuple[int, ...], Array] = {}
    mapped(item, lambda array: shapes.setdefault(array.shape, array))
    return checks.broadcast_shape(**{f"parameter {i}": x for i, x in enumerate(shapes.values())})
