"""One stratum of a profile."""

from __future__ import annotations

from dataclasses import KW_ONLY
from typing import ClassVar

import numpy as np

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.records import Record, frozen
from ..soil import Soil

_OPTIONAL = ("ch", "creep_modulus", "creep_time")


@frozen
class Stratum(Record):
    """A uniform stratum of a `Profile`. Any number may be an array.

    Parameters
    ----------
    soil : Soil
        Its stiffness, vertical permeability and pore fluid.
    thickness : array_like
        Thickness (m).
    ch : array_like, optional
        Horizontal coefficient of consolidation (m²/s), for flow to drains. The default is the
        soil's c_v.
    creep_modulus, creep_time : array_like, optional
        Linear creep (Gibson and Lo 1961), in kPa and s. A held effective stress σ′ gives the
        strain σ′/modulus + (σ′/creep_modulus)·(1 − exp(−t/creep_time)). In Gibson and Lo's
        symbols, they are 1/b and b/λ.
    drained : bool
        Whether it is a seam that drains sideways to open ground. It then has no excess pore
        pressure, other than what `Water` sets in it, and compresses as soon as it is loaded.

    Examples
    --------
    >>> clay = Stratum(Soil.from_cv(cv=3e-8, modulus=1500), 6, ch=6e-8)
    >>> print(f"{clay.kh:.3g} m/s")
    3.92e-10 m/s
    """

    soil: Soil
    thickness: Values
    _: KW_ONLY
    ch: Values = None
    creep_modulus: Values = None
    creep_time: Values = None
    drained: bool = False
    _units: ClassVar = {"thickness": "m", "ch": "m²/s", "creep_modulus": "kPa", "creep_time": "s"}

    def __post_init__(self) -> None:
        checks.instance("soil", self.soil, Soil)
        self._set(drained=checks.flag("drained", self.drained))
        if (self.creep_modulus is None) != (self.creep_time is None):
            raise InputError("creep needs both creep_modulus and creep_time")
        values = {"thickness": checks.positive("thickness", self.thickness)}
        for name in _OPTIONAL:
            if (value := getattr(self, name)) is not None:
                values[name] = checks.positive(name, value, seconds=name == "creep_time")
        checks.broadcast_shape(soil=self.soil.cv, **values)
        self._set(**values)

    @property
    def kh(self) -> Values:
        """Horizontal permeability (m/s)."""
        return self.soil.permeability * (1.0 if self.ch is None else self.ch / self.soil.cv)

    def _shown(self) -> dict[str, Values]:
        return {name: x for name, x in super()._shown().items() if x is not None and x is not False}

    def _zeros(self) -> Array:
        """Zeros in the shape that the parameters broadcast to."""
        values = self.soil.cv, self.thickness, *(getattr(self, name) for name in _OPTIONAL)
        return np.zeros(np.broadcast_shapes(*map(np.shape, values)))
