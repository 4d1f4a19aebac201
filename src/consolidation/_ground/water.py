"""What a ground asks of a load: whether it can take it, and where its water acts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from .._base.checks import InputError, Values
from ..loads import Load, Water
from .waveforms import Term, multiplied

#: "top", "bottom", "drains", or the depth (m) of a drained seam.
Place: TypeAlias = str | float

#: Whether the top and the bottom drain.
OPEN_FACES = {
    "top": (True, False),
    "bottom": (False, True),
    "both": (True, True),
    "none": (False, False),
}
_ON_FACE = 1e-12  # a depth that misses a face by this fraction of the thickness is on it
_TAKEN_BY = {
    "water": "a Water load is taken by Layer, Profile, Site and ClayLayer",
    "footprint": "a load with a footprint is taken by Site",
}


def as_load(load: object, *kinds: str) -> Load:
    """`load`, if each of its parts is a uniform stress or of one of the other `kinds`."""
    if not isinstance(load, Load):
        raise InputError(
            f"load must be a load such as Step(100) or History(times, values), "
            f"got {type(load).__name__}"
        )
    for _, _, part in load._parts():
        if part._kind != "stress" and part._kind not in kinds:
            raise InputError(f"load must be a uniform total stress here: {_TAKEN_BY[part._kind]}")
    return load


def water_terms(load: Load) -> dict[Place, tuple[Term, ...]]:
    """The change of pore pressure (kPa) at each place where `load` sets one, as terms to add."""
    places: dict[Place, tuple[Term, ...]] = {}
    for group, terms in water_groups(load).items():
        for place in group:
            places[place] = places.get(place, ()) + terms
    return places


def water_groups(load: Load) -> dict[tuple[Place, ...], tuple[Term, ...]]:
    """The same, with the places that share one pressure kept together."""
    groups: dict[tuple[Place, ...], tuple[Term, ...]] = {}
    for scale, delay, part in load._parts():
        if isinstance(part, Water):
            terms = tuple(multiplied(part.load._terms(), scale, delay))
            groups[part.at] = groups.get(part.at, ()) + terms
    return groups


def check_water(
    place: Place,
    drainage: str,
    *,
    drains: bool = False,
    seams: Sequence[tuple[Values, Values]] = (),
) -> None:
    """Require `place` to be a drained face, drains that exist, or a depth in a drained seam."""
    if not isinstance(place, str):
        seam_at(place, seams)
    elif place == "drains":
        if not drains:
            raise InputError("Water at 'drains' needs drains, and this ground has none")
    elif not OPEN_FACES[drainage][place == "bottom"]:
        raise InputError(f"Water at {place!r} is on a face that drainage={drainage!r} seals")


def seam_at(depth: float, seams: Sequence[tuple[Values, Values]]) -> int:
    """Which of the drained seams, each given as (top, bottom), holds `depth` in every sample."""
    for index, (top, bottom) in enumerate(seams):
        if np.all((top * (1 - _ON_FACE) <= depth) & (depth <= bottom * (1 + _ON_FACE))):
            return index
    listed = ", ".join(f"[{np.max(top):g}, {np.min(bottom):g}]" for top, bottom in seams)
    raise InputError(
        f"Water at {depth:g} m is not in a seam with drained=True; "
        + (f"the depths of such seams are {listed}" if seams else "this ground has none")
    )
