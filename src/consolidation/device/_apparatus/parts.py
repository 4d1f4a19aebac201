"""The parts of an oedometer, checked. `Oedometer` adds what can be done with them."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY
from typing import ClassVar, Literal

import numpy as np

from ..._base import checks
from ..._base.checks import InputError, positive_number
from ..._base.records import Record, frozen
from .._friction.sticking import SealFriction
from .._ring.gauge import Bridge, Ring
from .deformation import SelfDeformation, SelfDeformationTable

# At this 2·K0·μ·H/R under 1 % of the load reaches the base: a silo, or lengths in mixed units.
_SILO = 5.0
_STRESSES = "stress", "base_stress", "effective_stress", "radial_stress", "effective_radial_stress"
#: Units of the raw and the corrected channels.
UNITS = {
    **dict.fromkeys((*_STRESSES, "pore_pressure", "mean_pore_pressure"), "kPa"),
    **dict.fromkeys(("settlement", "outflow_settlement"), "m"),
    "t": "s",
    "volume": "m³",
    "bridge_output": "V/V",
}


@frozen
class Apparatus(Record):
    """The fields of `Oedometer`, which describes them."""

    diameter: float
    height: float
    _: KW_ONLY
    drainage: Literal["top", "bottom", "both"] = "top"
    compliance: float = 0.0
    K0: float | None = None
    mu: float = 0.0
    floating: bool = False
    seal: SealFriction | None = None
    self_deformation: SelfDeformation | SelfDeformationTable | None = None
    ring: Ring | None = None
    bridge: Bridge | None = None
    _units: ClassVar = {"diameter": "m", "height": "m", "compliance": "m³/kPa"}

    def __post_init__(self) -> None:
        checks.drainage(self.drainage)
        self._set(floating=checks.flag("floating", self.floating))
        for name in ("diameter", "height") + (() if self.K0 is None else ("K0",)):
            self._set(**{name: positive_number(name, getattr(self, name))})
        for name in ("compliance", "mu"):
            self._set(**{name: checks.single(name, checks.non_negative(name, getattr(self, name)))})
        parts: dict[str, tuple[type, ...]] = {
            "seal": (SealFriction,),
            "self_deformation": (SelfDeformation, SelfDeformationTable),
            "ring": (Ring,),
            "bridge": (Bridge,),
        }
        for name, kinds in parts.items():
            part = getattr(self, name)
            if part is not None and not isinstance(part, kinds):
                wanted = " or ".join(kind.__name__ for kind in kinds)
                raise InputError(f"{name} must be a {wanted}, got {type(part).__name__}")
        if self.compliance and self.drainage != "top":
            raise InputError(
                f"compliance = {self.compliance:g} needs drainage='top', since the measuring "
                f"system is at the sealed base; got drainage={self.drainage!r}"
            )
        if self.mu and self.K0 is None:
            raise InputError(f"mu = {self.mu:g} needs K0: side friction depends on their product")
        hint = "check that both lengths are in m"
        checks.within("4·K0·mu·height/diameter", self._decay, 0.0, _SILO, "[]", hint=hint)
        if self.bridge is not None:
            checks.single("each of the bridge's parameters", np.asarray(self.bridge.output(0.0)))
            if self.ring is None:
                raise InputError("bridge needs the ring that its gauges are on")
        if self.ring is not None:
            checks.single("each of the ring's parameters", np.asarray(self.ring.sensitivity))
            if not math.isclose(self.ring.diameter, self.diameter, rel_tol=0.01):
                raise InputError(
                    f"the ring's diameter, {self.ring.diameter:g}, is not the specimen's, "
                    f"{self.diameter:g}"
                )

    @property
    def area(self) -> float:
        """The specimen's cross-section (m²)."""
        return math.pi / 4 * self.diameter**2

    @property
    def _decay(self) -> float:
        """Taylor's exponent, from a loaded face to where the specimen rests on the ring."""
        return (2 if self.floating else 4) * (self.K0 or 0) * self.mu * self.height / self.diameter

    def _passed(self, initial_stress: float) -> float:
        """What the seal has let through of the stress at the start."""
        held = self.seal(initial_stress, initial_stress=initial_stress) if self.seal else 0.0
        return initial_stress - float(held)
