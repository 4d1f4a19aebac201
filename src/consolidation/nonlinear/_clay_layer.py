"""A specimen or a thin layer of real clay."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.records import frozen
from .._clay import ClayGround, Column, Material, Pressure, Stress
from .._ground.base import Case
from .._ground.water import Place, check_water, water_terms
from ..units import GAMMA_W

_SOIL = ("void_ratio", "Cc", "Cr", "preconsolidation", "C_alpha", "permeability", "Ck", "cv")


@frozen
class ClayLayer(ClayGround):
    """Clay that remembers its largest stress, creeps, and loses permeability as it compresses.

    It has the methods of `Layer`, under any load. The initial effective stress is uniform, as in
    a specimen or a thin layer; for ground under its own weight, see `Site`. The solution is
    numerical, and `tol` is relative to the largest settlement or load. Any number may be an array.

    Parameters
    ----------
    thickness : array_like
        Thickness before loading (m). Depths refer to that state too.
    initial_stress : array_like
        Effective stress before loading (kPa).
    void_ratio : array_like
        Void ratio before loading.
    Cc, Cr : array_like
        Fall in void ratio per tenfold stress, above and below the largest stress so far.
    preconsolidation : array_like, optional
        The largest past stress (kPa); never taken as less than `initial_stress`, its default.
        With creep it lies on the compression line of one day.
    C_alpha : array_like, optional
        Fall in void ratio per tenfold time, by the isotache model (Bjerrum 1967). Creep begins
        at t = 0, with or without a load.
    permeability : array_like, optional
        Permeability before loading (m/s).
    Ck : array_like, optional
        Fall in void ratio per tenfold fall in permeability. The default is `Cc`.
    cv : array_like, optional
        Coefficient of consolidation in first loading (m²/s), in place of `permeability`.
    drainage : {"top", "bottom", "both"}
        Which faces drain.
    base_storage : array_like
        Compliance of a measuring system at the sealed base, over the specimen's area (m/kPa).
    large_strain : bool
        Whether the drainage path shortens as the clay compresses.
    gamma_w : array_like
        Unit weight of water (kN/m³).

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
    void_ratio: Values
    Cc: Values
    Cr: Values
    preconsolidation: Values = None
    C_alpha: Values = None
    permeability: Values = None
    Ck: Values = None
    cv: Values = None
    drainage: Literal["top", "bottom", "both"] = "top"
    base_storage: Values = 0.0
    large_strain: bool = False
    gamma_w: Values = GAMMA_W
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
        )
        for name in ("void_ratio", "Cc", "Cr"):
            checks.positive(name, getattr(self, name))
        self._set(**{name: getattr(self._material, name) for name in ("thickness", *_SOIL)})
        if self.cv is None and self.permeability is None:
            raise InputError("a ClayLayer needs either cv or permeability")
        if self.drainage != "top" and np.any(self.base_storage):
            raise InputError(
                "base_storage needs drainage='top', since the measuring system is at the sealed "
                f"base; got drainage={self.drainage!r}"
            )
        self._blank  # noqa: B018 (checks that the shapes broadcast)

    @property
    def drainage_length(self) -> Values:
        """The longest way to a drained face before loading, h (m)."""
        return self.thickness / 2 if self.drainage == "both" else self.thickness

    def _shown(self) -> dict[str, Values]:
        return {name: value for name, value in super()._shown().items() if value is not None}

    @cached_property
    def _material(self) -> Material:
        # Under water, and as heavy as water, it has no weight.
        return Material(self.thickness, self.gamma_w, **{x: getattr(self, x) for x in _SOIL})

    @cached_property
    def _blank(self) -> Array:
        names = "thickness", "initial_stress", *_SOIL, "base_storage", "gamma_w"
        return np.zeros(checks.broadcast_shape(**{name: getattr(self, name) for name in names}))

    @property
    def _yield_stress(self) -> Values:
        past = 0.0 if self.preconsolidation is None else self.preconsolidation
        return np.maximum(past, self.initial_stress)

    def _drainage_time(self) -> Values:
        cv = self.cv
        if cv is None:
            modulus = self._yield_stress * math.log(10) * (1 + self.void_ratio) / self.Cc
            cv = self.permeability * modulus / self.gamma_w
        return self.drainage_length**2 / cv + self._blank

    def _check_water(self, place: Place) -> None:
        check_water(place, self.drainage)

    def _column(self, case: Case) -> Column:
        return Column(
            (self._material,),
            ("the clay",),
            water_table=0.0,
            overburden=self.initial_stress,
            gamma_w=self.gamma_w,
            drainage=self.drainage,
            base_storage=self.base_storage,
            creep=self.C_alpha is not None and bool(np.any(self.C_alpha)),
            large_strain=self.large_strain,
            stresses=(Stress(case.load._terms()),),
            pressures=tuple(Pressure(x, str(at)) for at, x in water_terms(case.load).items()),
        )

    def _exact_final(self, case: Case) -> Values:
        final = self.initial_stress + case.load._reference() + self._blank
        if np.any(final <= 0):
            return None  # the solver names the cause
        fall = self.Cr * np.log10(final / self.initial_stress)
        fall += (self.Cc - self.Cr) * np.log10(np.maximum(final / self._yield_stress, 1.0))
        if np.any(fall > self.void_ratio):
            return None
        return self.thickness * fall / (1 + self.void_ratio)
