"""The reading from which each increment counts, judged by how the gauge runs through the test."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.checks import Array, InputError

# Readings carry on through the test if this fraction of the increments begin nearer to the end of
# the one before than to 0.
_MOST = 0.75
# Without real readings at t = 0 to show it, they must also begin this near, as a fraction of the
# first reading, and then move on by this multiple of that gap. A fast soil does neither.
_NEAR, _MOVES_ON = 0.35, 0.5
# Noise and the play of a gauge stay within this fraction of an increment's movement.
_PLAY = 0.1
# Settlement before the first reading is seldom more than this many times that after it.
_IMMEDIATE = 3.0
# A gap of less than this fraction of the largest increment is the gauge's last digit.
_SMALL = 0.01


class Dial(NamedTuple):
    """One increment as it was read, on the gauge's own zero."""

    time: Array  # after t = 0
    readings: Array
    #: The reading at t = 0; NaN if its row has none, and None if there is no such row.
    before: float | None

    @property
    def first(self) -> float:
        """The first reading under the load."""
        return float(self.readings[0])

    @property
    def last(self) -> float:
        """The last reading under the load."""
        return float(self.readings[-1])

    @property
    def has_zero(self) -> bool:
        """Whether the reading at t = 0 is neither missing nor a 0 that may stand in for one."""
        return bool(self.before) and self.before == self.before

    def follows(self, end: float) -> bool:
        """Whether the readings begin nearer to `end` than to their own reading at t = 0, or 0."""
        own = self.before if self.before is not None and self.has_zero else 0.0
        return abs(self.first - end) < abs(self.first - own)


def _cumulative(dials: Sequence[Dial], towards: Array) -> bool | None:
    """Whether the gauge runs on from one increment to the next; None if it may or may not."""
    pairs = [(dial, before.last) for before, dial in itertools.pairwise(dials)]
    real = [abs(d.first - end) < abs(d.first) for d, end in pairs if d.has_zero]
    if real and np.mean(real) >= _MOST:
        return True
    if not pairs or all(dial.before is None for dial, _ in pairs):
        return False
    first, last, end = np.array([(d.first, d.last, end) for d, end in pairs]).T
    gap, moved = np.abs(first - end), np.abs(last - first)
    follows = (gap < np.abs(first)) & ((last - end) * towards[1:] >= 0)
    if follows.mean() < _MOST:
        return False
    # A specimen does not jump against its load, and it consolidates after the first reading.
    sure = follows & ((first - end) * towards[1:] > -_PLAY * moved) & (moved > _MOVES_ON * gap)
    return True if sure.mean() >= _MOST and np.median(gap - _NEAR * np.abs(first)) < 0 else None


def _carried_on(dial: Dial, end: float) -> tuple[float, list[str]]:
    """The zero of an increment that should begin at the reading `end`."""
    if dial.before is None or math.isnan(dial.before):
        return (end, []) if dial.follows(end) else _afresh(dial, end)
    off = abs(dial.before - end)
    if not dial.follows(end) or off <= _PLAY * abs(dial.last - end) * dial.has_zero:
        return dial.before, []
    if not dial.has_zero:
        return end, [
            "the 0 at t = 0 is taken for a placeholder, since the readings carry on from the "
            "increment before; if they start afresh, pass readings='restarting'"
        ]
    # A large immediate settlement can lead back towards `end` after a reset, but not all the way.
    if abs(dial.first - end) > off / 2:
        return dial.before, []
    return end, [
        f"the reading at t = 0, {dial.before:.4g} m, fits neither the one before nor the one "
        f"after, so the settlement counts from the last reading before it, {end:.4g} m"
    ]


def _afresh(dial: Dial, end: float) -> tuple[float, list[str]]:
    """The zero of an increment that should begin at 0, or at its own reading at t = 0."""
    first, moved = dial.first, dial.last - dial.first
    if dial.before is not None and not math.isnan(dial.before):
        zero = dial.before
        if 0 < abs(zero) < abs(dial.last - zero) and end and not abs(zero - end) < abs(zero):
            return zero, [
                f"the reading at t = 0, {zero:.3g} m, is taken as the one before the load; if it "
                "is an immediate settlement, put a row (0, 0) before it"
            ]
        return zero, []
    if first * moved < 0 and abs(moved) > _PLAY * abs(first) > _PLAY**2 * abs(moved):
        raise InputError(
            f"it has no reading at t = 0, and its readings do not start from 0: they run from "
            f"{first:.4g} to {dial.last:.4g} m. Add the reading at t = 0, or use io.read_tests, "
            "which estimates it"
        )
    if moved and abs(first) > _IMMEDIATE * abs(moved):
        return 0.0, [
            f"there is no reading at t = 0, and the first, {first:.4g} m, is far from 0: the "
            "settlement and m_v are too large if the gauge did not start at 0. Add that reading"
        ]
    return 0.0, []


def _uncounted(dials: Sequence[Dial], found: Sequence[tuple[float, list[str]]]) -> None:
    """Add a warning wherever a gauge that runs on moves between two increments.

    A gauge that is set back on purpose moves by more than either increment, or to 0.
    """
    moved = [abs(dial.last - zero) for dial, (zero, _) in zip(dials, found, strict=True)]
    for i, (zero, reasons) in enumerate(found[1:]):
        gap, pair = zero - dials[i].last, moved[i : i + 2]
        if (
            zero
            and not reasons
            and max(_PLAY * min(pair), _SMALL * max(moved)) < abs(gap) < max(pair)
        ):
            reasons.append(
                f"the reading at t = 0 is {gap:.2g} m from the last one of the increment before, "
                "and that movement counts in neither: unless the gauge was reset there, the "
                "settlement and m_v of one of the two are wrong. Check both readings"
            )


def zeros(
    dials: Sequence[Dial], towards: Array, readings: str | None
) -> list[tuple[float, list[str]]]:
    """Each increment's zero and warnings. `towards` is the sign of each change of load."""
    cumulative = readings == "cumulative" or (readings is None and _cumulative(dials, towards))
    ends = [0.0, *(dial.last for dial in dials[:-1])]
    if readings is None and not cumulative:
        for number, (dial, end) in enumerate(zip(dials, ends, strict=True), 1):
            missing = dial.before is None or math.isnan(dial.before)
            moved = abs(dial.last - dial.first)
            if missing and abs(dial.first) > moved > abs(dial.first - end):
                raise InputError(
                    f"increment {number}: it has no reading at t = 0, and its settlement seems to "
                    "carry on from the increment before; add the reading at t = 0, or say which "
                    "with readings='cumulative' or 'restarting'"
                )
    found = []
    for number, (dial, end) in enumerate(zip(dials, ends, strict=True), 1):
        try:
            if not cumulative or number == 1:
                found.append(_afresh(dial, end))
            elif readings is not None and not dial.has_zero:
                found.append((end, []))
            else:
                found.append(_carried_on(dial, end))
        except InputError as error:
            raise InputError(f"increment {number}: {error}") from None
    if cumulative:
        _uncounted(dials, found)
    elif cumulative is None:
        found[1][1].append(
            "from here on the readings were taken to start afresh, but they may carry on from the "
            "increment before, which would make the settlements, m_v and Cc far too large. Say "
            "which with readings='restarting' or 'cumulative'"
        )
    return found
