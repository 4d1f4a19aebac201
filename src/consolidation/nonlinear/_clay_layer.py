"""A specimen or a thin layer of non-linear clay."""

from __future__ import annotations

from dataclasses import KW_ONLY
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.numerics import crossing
from .._base.records import frozen
from .._clay import ClayGround, Column, Law, Material, Pressure, Stress, boyle, shape_of, slips
from .._ground.base import Case
from .._ground.water import Place, check_water, water_terms
from ..units import GAMMA_W, atmosphere

_SOIL = (
    *("void_ratio", "Cc", "Cr", "preconsolidation", "C_alpha", "law"),
    *("permeability", "Ck", "Ck_strain", "cv", "cvr"),
)
_DRIEST = 0.8
_BUBBLES = "it is a fraction, and in drier soil the gas is continuous and flows"


@frozen
class ClayLayer(ClayGround):
    """Clay that remembers its largest stress, creeps, and loses permeability as it compresses.

    It has the methods of `Layer`, under any load. The initial effective stress is uniform, as in
    a specimen or a thin layer; for ground under its own weight, see `Site`. The solution is
    numerical, and `tol` is relative to the largest settlement or load. Any number may be an array.
    The latest four solutions are cached, so another call with the same load is fast.

    Parameters
    ----------
    thickness : array_like
        Thickness before loading (m). Depths refer to that state too.
    initial_stress : array_like
        Effective stress before loading (kPa).
    void_ratio : array_like, optional
        Void ratio before loading. It is needed unless a `law` is given.
    Cc, Cr : array_like, optional
        Fall in void ratio per tenfold stress, above and below the largest stress so far.
    preconsolidation : array_like, optional
        The largest past stress (kPa); never taken as less than `initial_stress`, its default.
        With creep, it is the value for loads that are held for one day.
    C_alpha : array_like, optional
        Fall in void ratio per tenfold time, by the isotache model (Bjerrum 1967). Creep begins
        at t = 0, with or without a load.
    permeability : array_like or law, optional
        Permeability before loading (m/s), or a law of `correlations`, such as `Power`.
    Ck : array_like, optional
        Fall in void ratio per tenfold fall in permeability; ``inf`` keeps it constant. The default
        is `Cc`, also for `laws.Bjerrum`. The other laws need `Ck` or `Ck_strain`.
    cv : array_like, optional
        Coefficient of consolidation in first loading (m²/s), in place of `permeability`.
    drainage : {"top", "bottom", "both"}
        Which faces drain.
    base_storage : array_like
        Compliance of a measuring system at the sealed base, divided by the specimen's area (m/kPa).
    large_strain : bool
        Whether the drainage path shortens as the clay compresses.
    gamma_w : array_like
        Unit weight of water (kN/m³).
    law : optional
        One of `consolidation.laws`, in place of `Cc`, `Cr` and `C_alpha`.
    Ck_strain : array_like, optional
        Strain per tenfold fall in permeability, in place of `Ck`.
    cvr : array_like, optional
        c_v in first loading below the preconsolidation stress (m²/s). The default is `cv`. With
        ``cv * Cc / Cr`` the permeability has no jump at yield.
    saturation : array_like
        Degree of saturation before loading, from 0.8 to 1. The gas is in bubbles at atmospheric
        pressure, which follow Boyle's law (Müthing 2017, eqs. 7.10 to 7.12).

    Examples
    --------
    >>> import consolidation as cs
    >>> clay = ClayLayer(
    ...     0.02, initial_stress=10, void_ratio=1.5, Cc=0.4, Cr=0.04, preconsolidation=30, cv=1e-7
    ... )
    >>> on_and_off = cs.Step(90) - cs.Step(90).delay(86_400)
    >>> (1000 * clay.settlement(on_and_off, [86_000, 172_800])).round(2)  # mm
    array([1.83, 1.51])
    """

    thickness: Values
    _: KW_ONLY
    initial_stress: Values
    void_ratio: Values = None
    Cc: Values = None
    Cr: Values = None
    preconsolidation: Values = None
    C_alpha: Values = None
    permeability: Values = None
    Ck: Values = None
    cv: Values = None
    drainage: Literal["top", "bottom", "both"] = "top"
    base_storage: Values = 0.0
    large_strain: bool = False
    gamma_w: Values = GAMMA_W
    law: Law | None = None
    Ck_strain: Values = None
    cvr: Values = None
    saturation: Values = 1.0
    _kinds: ClassVar = ("water",)
    _units: ClassVar = {
        **Material._units,
        **{"initial_stress": "kPa", "base_storage": "m/kPa", "gamma_w": "kN/m³"},
    }

    def __post_init__(self) -> None:
        checks.drainage(self.drainage)
        self._set(
            initial_stress=checks.positive("initial_stress", self.initial_stress),
            base_storage=checks.non_negative("base_storage", self.base_storage),
            gamma_w=checks.positive("gamma_w", self.gamma_w),
            large_strain=checks.flag("large_strain", self.large_strain),
            saturation=checks.within(
                "saturation", self.saturation, _DRIEST, 1.0, "[]", hint=_BUBBLES
            ),
        )
        if self.law is None and (self.Cc is None or self.Cr is None):
            raise InputError("a ClayLayer needs either Cc, Cr and void_ratio, or a law")
        if self.void_ratio is None and np.any(self.saturation < 1):
            raise InputError("a saturation below 1 needs the void_ratio")
        self._set(**{name: getattr(self._material, name) for name in ("thickness", *_SOIL)})
        if self.cv is None and self.permeability is None:
            raise InputError("a ClayLayer needs either cv or permeability")
        if self.drainage != "top" and np.any(self.base_storage):
            raise InputError(
                "base_storage needs drainage='top', since the measuring system is at the sealed "
                f"base; got drainage={self.drainage!r}"
            )
        self._zeros  # noqa: B018 (checks that the shapes broadcast)
        slips.of_weight("gamma_w", self.gamma_w)

    @property
    def drainage_length(self) -> Values:
        """The longest distance to a drained face before loading, h (m)."""
        return self.thickness / 2 if self.drainage == "both" else self.thickness

    def _shown(self) -> dict[str, Values]:
        shown = {name: value for name, value in super()._shown().items() if value is not None}
        if np.all(self.saturation == 1):
            del shown["saturation"]
        return shown

    @cached_property
    def _material(self) -> Material:
        # Under water, and as heavy as water, it has no weight.
        return Material(self.thickness, self.gamma_w, **{x: getattr(self, x) for x in _SOIL})

    @cached_property
    def _zeros(self) -> Array:
        names = "thickness", "initial_stress", *_SOIL, "base_storage", "gamma_w", "saturation"
        shapes = {name: np.zeros(shape_of(getattr(self, name))) for name in names}
        return np.zeros(checks.broadcast_shape(**shapes))

    @property
    def _gas(self) -> Values:
        """The volume of gas in a unit volume of the clay before loading."""
        return self._material._porosity * (1 - self.saturation)

    def _drainage_time(self) -> Values:
        cv = self._material._typical_cv(self.gamma_w, self._material._past(self.initial_stress))
        return self.drainage_length**2 / cv + self._zeros

    def _check_water(self, place: Place) -> None:
        check_water(place, self.drainage)

    def _column(self, case: Case) -> Column:
        water = water_terms(case.load)
        for term in (term for terms in water.values() for term in terms):
            if np.any((term.scale * term.waveform.peak <= -atmosphere) & (self._gas > 0)):
                raise InputError(
                    "with a saturation below 1, a suction must be less than one atmosphere, since "
                    "the gas would expand without limit"
                )
        return Column(
            (self._material,),
            ("the clay",),
            water_table=0.0,
            overburden=self.initial_stress,
            gamma_w=self.gamma_w,
            drainage=self.drainage,
            base_storage=self.base_storage,
            creep=bool(np.any(self._material._creeps)),
            large_strain=self.large_strain,
            stresses=(Stress(case.load._terms()),),
            pressures=tuple(Pressure(x, str(at)) for at, x in water.items()),
            gas=self._gas,
        )

    def _immediate(self, case: Case) -> Values:
        """Without drainage the skeleton's strain is the gas's: ε(σ′) = gas·u/(p0 + u)."""
        if not np.any(self._gas):
            return super()._immediate(case)
        load = sum((term(case.t) for term in case.load._terms()), self._zeros)
        missing = np.isnan(case.t + load)
        stress, gas, load = self.initial_stress, self._gas, np.where(missing, 0.0, load)

        def excess(added: Array) -> Array:
            return self._material._strain(stress, added) - gas * boyle(load - added)[0]

        added = crossing(excess, np.minimum(load, 0.0), np.maximum(load, 0.0))
        return np.where(missing, np.nan, self.thickness * self._material._strain(stress, added))

    def _exact_final(self, case: Case) -> Values:
        added = case.load._reference() + self._zeros
        strain = self._material._strain(self.initial_stress, added)
        if np.any((self.initial_stress + added <= 0) | (strain > self._material._porosity)):
            return None  # the solver names the cause
        return self.thickness * strain
