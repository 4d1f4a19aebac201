"""Faults that move an increment's settlement, and that its fit for c_v cannot see."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array
from ..._readings.faults import Fault, describe, knocks, spikes, without_spikes
from ...cv import Comparison
from .split import LoadStep

# The fit averages the readings in this last fraction of a step's time, which hides their faults.
_TAIL = 0.2
# A fault of less than this fraction of the step's movement is passed over.
_LEAST = 0.04
# Immediate settlement, as a fraction of the step's, is suspect if it is against the load by the
# first of these, or exceeds the test's median by the second. Bedding allows the first step more.
_AGAINST, _UNUSUAL, _BEDDING = 0.15, 0.25, 0.5
# It must also be this many times the median jump, since a small step has the same play as a large.
_LARGER = 2.0
# An increment that moves less than this fraction of the largest is mostly the gauge's play.
_SMALL = 0.02
_SPOILS = "the settlement and m_v, the later void ratios, Cc and the preconsolidation stress"


def screened_end(step: LoadStep) -> tuple[LoadStep, list[str]]:
    """A logged step without the spikes near its end, and warnings of those and of any knock."""
    first = int(np.searchsorted(step.time, (1 - _TAIL) * step.time[-1]))
    t, tail = step.time[first:], step.settlement[first:]
    if first == 0 or not np.ptp(tail) or (np.diff(t) < 0).any():
        return step, []
    least = _LEAST * abs(np.median(tail))
    found = spikes(tail, t) & (np.abs(tail - np.median(tail)) > least)
    tail, reasons = without_spikes("settlement", tail, t, found=found)
    _, rows, sizes = knocks(tail, t)
    large = np.abs(sizes) > least
    reasons += describe(Fault("knock", rows[large], sizes[large]), "settlement", t, _SPOILS)
    return _part(step, np.r_[np.ones(first, bool), ~found]) if found.any() else step, reasons


def merged(at_end: list[str], of_fit: list[str]) -> list[str]:
    """A step's warnings, without the fit's blurred report of a knock that was seen sharply."""
    seen = {getattr(reason, "kind", "") for reason in at_end} & {"knock"}
    return at_end + [reason for reason in of_fit if getattr(reason, "kind", "") not in seen]


def _part(step: LoadStep, kept: NDArray[np.bool_]) -> LoadStep:
    return dataclasses.replace(step, time=step.time[kept], settlement=step.settlement[kept])


def without_stray_end(step: LoadStep, fits: Comparison | None) -> LoadStep:
    """The step without any last readings that its fit left out as stray."""
    if fits is None:
        return step
    # A point is the mean of readings within 10 % in time.
    kept = step.time <= 1.11 * fits.least_squares.points[-1, 0]
    return step if kept.all() else _part(step, kept)


def _unusual(seating: Array, moved: Array, sound: NDArray[np.bool_]) -> NDArray[np.bool_]:
    fraction = np.divide(seating, moved, out=np.zeros(len(moved)), where=sound)
    usual = max(float(np.median(fraction[sound])), 0.0)
    limit = usual + np.r_[_BEDDING, np.full(len(moved) - 1, _UNUSUAL)]
    large = np.abs(seating) > _LARGER * np.median(np.abs(seating[sound]))
    return large & ((fraction > limit) | (fraction < -_AGAINST))


def of_starts(moved: Array, as_read: Array, fits: Sequence[Comparison | None]) -> list[list[str]]:
    """For each step, a warning if it begins with a jump that the other steps do not have.

    `moved` is the settlement, and `as_read` the same before any correction for the device. A jump
    that such a correction makes or explains is no fault of the gauge.
    """
    seating = np.array([np.nan if f is None else f.least_squares.seating for f in fits])
    sound = np.array([f is not None and not f.least_squares.warnings for f in fits])
    sound &= np.minimum(np.abs(moved), np.abs(as_read)) > _SMALL * np.abs(moved).max()
    if not sound.any():
        return [[] for _ in fits]
    odd = _unusual(seating, moved, sound) & _unusual(seating + as_read - moved, as_read, sound)
    remedy = (
        "the other increments have no such jump as the load comes on, so check the reading at "
        "t = 0, or pass device= if the frame deforms so much"
    )
    jumps = (Fault("knock", np.flatnonzero(odd[[i]]), size) for i, size in enumerate(seating))
    return [describe(jump, "settlement", [0], _SPOILS, remedy) for jump in jumps]
