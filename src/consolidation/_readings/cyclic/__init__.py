"""What `phase` and `cycles` share: a cyclic record, the period of its load, and its mean curve."""

import math
from typing import Literal, TypeAlias

from ..._base import checks

Channel: TypeAlias = Literal["pore_pressure", "settlement"]
CHANNELS: tuple[Channel, Channel] = ("pore_pressure", "settlement")

_SOFTEST = 0.01  # no system takes in this fraction of the specimen's volume for each kPa


def base_storage(compliance: object, diameter: object, height: float, eta: float) -> float:
    """The measuring system's compliance over the specimen's area (m/kPa); 0 if it has none."""
    area = math.pi / 4 * checks.optional_number("diameter", diameter) ** 2
    if compliance is None:
        return 0.0
    volume = checks.single("compliance", checks.non_negative("compliance", compliance))
    if math.isfinite(eta):
        raise checks.InputError(
            "give eta or compliance, not both: each describes the measuring system"
        )
    if not volume:
        return 0.0
    if diameter is None:
        raise checks.InputError(
            "compliance needs the specimen's diameter, since eta depends on its area"
        )
    hint = "compliance is in m³/kPa (multiply mm³/kPa by units.mm3), and diameter in m"
    name = "compliance / the specimen's volume"
    checks.within(name, volume / (area * height), 0.0, _SOFTEST, nan_ok=True, hint=hint)
    return volume / area
