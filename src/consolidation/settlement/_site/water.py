"""The water in a site: where a `Water` load acts, and what its groundwater adds to the load."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import numpy as np

from ..._base.checks import Array, InputError, Values
from ..._clay import Column, Pressure, Stress
from ..._ground.water import OPEN_FACES, seam_at, water_groups
from ..._ground.waveforms import Polyline
from ...loads import Load, Step


class Seam(NamedTuple):
    """Drained deposits that touch, which share one pressure with an open face beside them."""

    depths: tuple[Values, Values]
    places: frozenset[str | int]


def seams(column: Column) -> list[Seam]:
    found: list[Seam] = []
    top, last = 0.0, len(column.materials) - 1
    for i, deposit in enumerate(column.materials):
        bottom = top + deposit.thickness
        if deposit.drained:
            ends = zip(("top", "bottom"), (0, last), OPEN_FACES[column.drainage], strict=True)
            seam = Seam((top, bottom), frozenset([i, *(x for x, j, on in ends if on and j == i)]))
            if found and i - 1 in found[-1].places:
                above = found.pop()
                seam = Seam((above.depths[0], bottom), above.places | seam.places)
            found.append(seam)
        top = bottom
    return found


def pressures(column: Column, load: Load) -> tuple[Pressure, ...]:
    """The load's water at each face, in the drains, and in each drained deposit."""
    found, drained = [], seams(column)
    for given, terms in water_groups(load).items():
        places: set[str | int] = {place for place in given if isinstance(place, str)}
        depths = [place for place in given if not isinstance(place, str)]
        named = {seam_at(depth, [seam.depths for seam in drained]) for depth in depths}
        for i, seam in enumerate(drained):
            if i in named or seam.places & places:
                places |= seam.places
        found += [Pressure(terms, place) for place in sorted(places, key=str)]
    dates = [x.installed for x in column.drains if x is not None]
    for scale, delay, wave in (term for x in found if x.place == "drains" for term in x.terms):
        start = 0.0
        if isinstance(wave, Polyline):  # the knot from which it leaves 0
            leaves = (wave.after != 0) | np.append(wave.before[1:] != 0, False)
            start = wave.knots[leaves].min(initial=np.inf)
        date = np.min(np.broadcast_arrays(*dates), axis=0)
        if np.any((scale != 0) & (date > 0) & (delay + start < date * (1 - 1e-12))):
            raise InputError(
                f"Water at 'drains' begins at t = {delay + start:g} s, before the drains are "
                f"installed at {np.max(date):g} s"
            )
    return tuple(found)


def excess(column: Column) -> tuple[Stress, ...]:
    """The initial excess pressure, as a step of total stress that the water still carries."""
    if not any(x._consolidating for x in column.materials):
        return ()
    return (Stress(Step(1.0)._terms(), _excess, (column,)),)


def _excess(z: Array, column: Column) -> Array:
    return column.excess_pressure(z)


def relieved(column: Column) -> Values:
    """The size (kPa) of the steady pressure that drains, at the water table, act against."""
    if not column.seeps or not any(column.drains):
        return 0.0
    tops = np.cumsum(np.broadcast_arrays(0.0, *(x.thickness for x in column.materials)), axis=0)
    return reduce(np.maximum, (np.abs(column.seepage(z)) for z in tops))
