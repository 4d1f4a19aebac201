"""What `phase` and `cycles` share: a cyclic record, the period of its load, and its mean curve."""

from typing import Literal, TypeAlias

Channel: TypeAlias = Literal["pore_pressure", "settlement"]
CHANNELS: tuple[Channel, Channel] = ("pore_pressure", "settlement")
