"""The reading from which each load step counts: one rule for files and for arrays.

A measured reading at t = 0 is the zero. Without one, a step counts from the end of the step before
if the gauge carries on through the test, and from the first step's zero if it starts afresh.
Readings are positive in compression.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Array

#: Noise and the play of a gauge stay within this fraction of a step's movement.
PLAY = 0.1
#: Immediate settlement is seldom more than this many times the consolidation that follows it.
IMMEDIATE = 3.0
# A specimen seldom moves against its load, so a jump that way counts this many times over.
_AGAINST = 5.0
# A vote of this size says that one way for the gauge to run fits three times better than the other.
_SURE, _TINY = 0.5, 1e-300
# Creep takes half of the logarithm of time for the middle half of its movement, and consolidation
# about a quarter.
_CREEPS = 0.42
# Readings up to this fraction of a step's movement are still on the straight line in sqrt(t).
_EARLY = 0.4
# A gap of less than this fraction of the largest step is the gauge's last digit.
_SMALL = 0.01
# What this fraction of the steps show is a habit of the laboratory, and not an accident.
_MOST = 0.75
# One zero is preferred to another if it fits this many times better.
_BETTER = 3.0

MEASURED, CARRIED_ON = "the reading at t = 0", "the end of the step before"
EXTRAPOLATED, ORIGIN = "extrapolation in sqrt(t)", "the gauge's zero"
#: The remark on a gauge that was moved on purpose, which spoils nothing.
RESET = "the readings do not carry on from the increment before, as if the gauge was reset"
_JUMPS = (
    "the readings jump far from the 0 at t = 0, which was counted as settlement; if that 0 is a "
    "placeholder, delete it or put the gauge's reading in its place"
)
_FAR = (
    "there is no reading at t = 0, and the first is far from 0; it was counted from 0, so the "
    "settlement and m_v are too large if the gauge began elsewhere. Add that reading"
)
_ELSEWHERE = (
    "there is no reading at t = 0, and the readings do not start from 0; the zero was extrapolated "
    "in sqrt(t), which leaves out any immediate settlement. Add that reading"
)
_SLIP = "the reading at t = 0 fits neither the one before nor the one after, and was not used"
_EITHER = ", or pass readings='restarting' to count from 0, or 'cumulative' to extrapolate"


class Dial(NamedTuple):
    """One load step as it was read, on the gauge's own zero."""

    time: Array  # after t = 0
    readings: Array
    before: float  # the reading at t = 0, or NaN

    @classmethod
    def of(cls, time: Array, readings: Array) -> Dial:
        """From all readings of a step. Of several at t = 0, the first precedes the load."""
        loaded, before = time > 0, math.nan
        if not loaded.all():
            before = float(readings[np.argmax(time == time[~loaded].max())])
        return cls(time[loaded], readings[loaded], before)

    @property
    def measured(self) -> bool:
        """Whether the reading at t = 0 is neither missing nor a 0 that may stand in for one."""
        return abs(self.before) > 0

    @property
    def movement(self) -> float:
        """From the first reading under the load to the last."""
        return float(self.readings[-1] - self.readings[0])

    @property
    def start(self) -> float:
        """The measured reading at t = 0, or else where a straight line in sqrt(t) leads."""
        if self.measured:
            return self.before
        root, y = np.sqrt(self.time), self.readings
        if len(y) > 2 and y[0] == y[1] == y[2]:
            return float(y[0])
        late = np.abs(y - y[0]) > _EARLY * abs(self.movement)
        last = max(int(late.argmax()) - 1, min(1, len(root) - 1))
        span = root[last] - root[0]
        return float(y[0] - (root[0] * (y[last] - y[0]) / span if span else 0))

    @property
    def only_creeps(self) -> bool:
        """Whether the readings are a straight line in log(t), as after consolidation has ended."""
        done = np.abs(self.readings - self.readings[0]) / (abs(self.movement) + _TINY)
        logs = np.log(self.time)
        early, late = np.interp([0.25, 0.75], np.maximum.accumulate(done), logs)
        return len(logs) > 2 and late - early > _CREEPS * np.ptp(logs)

    def begins_at(self, zero: float, towards: float, limit: float) -> bool:
        """Whether the step could start from `zero`, with an immediate settlement up to `limit`."""
        start, first, size = self.start - zero, self.readings[0] - zero, abs(self.movement)
        return any(
            way * start <= limit and (way * start >= -PLAY * size or way * first >= 0)
            for way in (towards, np.sign(self.movement) or towards)
        )


class Zero(NamedTuple):
    """A step's zero, what it was taken from, and a warning or ""."""

    value: float
    source: str
    remark: str = ""


def find_zeros(
    dials: Sequence[Dial], towards: Array, readings: str | None, unit: str = " m"
) -> tuple[list[Zero], str]:
    """The zero of each step, and whether the readings are "cumulative" or "restarting".

    `towards` is the sign of each change of load, and `readings` the user's word or None.
    """
    towards = np.where(towards == 0, np.sign([dial.movement for dial in dials]), towards)
    ends = np.array([dial.readings[-1] for dial in dials])
    zeros = [_first(dials, towards[0], ends, readings)]
    origin, stated, doubt = zeros[0].value, readings is not None, ""
    if readings is None:
        readings, doubt = _how_they_run(dials[1:], towards[1:], ends, origin)
    usual = _usual_jump(dials[1:], ends)
    for dial, way, end in zip(dials[1:], towards[1:], ends[:-1].tolist(), strict=True):
        if readings == "cumulative":
            zero = _like_the_others(dial, end, usual)
            zeros.append(zero or _carried_on(dial, way, end, origin, stated))
        else:
            zeros.append(_afresh(dial, way, end, origin))
    if readings == "cumulative":
        _judge_gaps(zeros, towards, ends, stated, unit)
        _judge_jumps(zeros, dials, unit)
    if doubt:
        zeros[1] = zeros[1]._replace(remark="; ".join(filter(None, [doubt, zeros[1].remark])))
    return zeros, readings


def _usual_jump(later: Sequence[Dial], ends: Array) -> float:
    """The median of (jump to the first reading) / (movement after it), or NaN.

    Only the steps count whose reading at t = 0 repeats the end of the step before.
    """
    ratios = [
        (dial.readings[0] - dial.before) / dial.movement
        for dial, end in zip(later, ends, strict=False)
        if dial.measured and abs(dial.before - end) < PLAY * abs(dial.movement)
    ]
    return float(np.median(ratios)) if ratios else math.nan


def _first(dials: Sequence[Dial], towards: float, ends: Array, readings: str | None) -> Zero:
    """The reading before the first load."""
    dial, sizes = dials[0], np.abs([dial.movement for dial in dials])
    size, jump, lone = sizes[0], abs(dial.start), len(dials) == 1
    if dial.measured:
        return Zero(dial.before, MEASURED)
    if readings == "cumulative" and lone and dial.before != 0:
        return Zero(dial.start, EXTRAPOLATED)
    # In a fast soil, the later steps also jump before their first reading.
    starts = np.array([later.start for later in dials[1:]])
    jumps = np.minimum(np.abs(starts - ends[:-1]), np.abs(starts - dial.start))
    fast = 2 * (2 * jumps > sizes[1:]).sum() > len(jumps)
    limit = IMMEDIATE * max(size, jumps.sum() * fast)
    if dial.before == 0:  # bedding can make the first jump many times the rest, but not reverse it
        against = -towards * dial.start > max(size, PLAY * sizes.sum())
        if not (against and dial.start * dial.movement < 0):
            return Zero(0.0, MEASURED, _JUMPS * bool(readings is None and jump > limit > 0))
    else:
        # A gauge that then stands still for a tenfold time has not just jumped.
        tenfold = int(np.searchsorted(dial.time, 10 * dial.time[0]))
        if 2 <= tenfold < len(dial.time) and not (fast or np.ptp(dial.readings[: tenfold + 1])):
            limit = size / 2
        if not size or readings == "restarting" or (lone and dial.only_creeps):
            limit = math.inf
        if dial.begins_at(0.0, towards, limit):
            far = jump > size * (0.5 if readings is None else IMMEDIATE)
            return Zero(0.0, ORIGIN, (_FAR + _EITHER * lone) * bool(far))
    return Zero(dial.start, EXTRAPOLATED, _ELSEWHERE + _EITHER * (lone and dial.before != 0))


def _how_they_run(
    later: Sequence[Dial], towards: Array, ends: Array, origin: float
) -> tuple[str, str]:
    """Whether the `later` steps start nearer to the end of the step before or to the first zero."""
    if not later:
        return "restarting", ""
    starts, sizes, before = np.array([(d.start, abs(d.movement), d.before) for d in later]).T
    ends, finals = ends[:-1], ends[1:]
    if 2 * ((before == ends) & (ends != 0)).sum() > len(later):  # whatever was reset later
        return "cumulative", ""
    costs = []
    for jumps, rebound in ((starts - origin, math.inf), (starts - ends, np.abs(ends - origin) / 2)):
        # Nor does a specimen regain at once half of what it has lost.
        costs.append(
            np.abs(jumps) * np.where((jumps * towards < 0) | (-jumps > rebound), _AGAINST, 1)
        )
    # Each step votes, from -1 for a fresh start to 1, so that one reset cannot outweigh the rest.
    # A step counts less if the two starts are close together beside its own movement.
    apart = np.abs(ends - origin)
    weights = np.divide(apart, np.maximum(apart, sizes), out=np.zeros(len(later)), where=apart > 0)
    vote = (
        weights @ ((costs[0] - costs[1]) / (costs[0] + costs[1] + _TINY)) / (weights.sum() + _TINY)
    )
    best, other = ("cumulative", "restarting")[:: 1 if vote > 0 else -1]
    if all(dial.measured for dial in later) or not weights.any():
        return best, ""
    # A fast soil has nearly finished by its first reading, so steps that start afresh and grow
    # look as if they carried on. What tells is a step that would move against its load.
    carried, afresh = (((finals - zero) * towards <= 0).sum() for zero in (ends, origin))
    follows = 2 * sizes > np.abs(starts - ends)
    fast = vote > 0 and afresh <= carried and follows.mean() < _MOST
    if abs(vote) >= _SURE and not fast:
        return best, ""
    # But if most steps plainly follow on, also the last, then the gauge was reset in the others.
    follows &= (apart > sizes) & ((finals - ends) * towards > 0)
    reset = vote > 0 and follows.mean() >= _MOST and follows[-1]
    if carried != afresh:
        best, other = ("cumulative", "restarting")[:: 1 if carried < afresh or reset else -1]
    elif (before == 0).all():  # a reading at t = 0 wins
        best, other = "restarting", "cumulative"
    return best, (
        f"from here on the readings were taken as {best}, but they may be {other}, which would "
        "change the settlements, m_v and Cc. Pass readings='cumulative' if they carry on from "
        "step to step, or 'restarting' if they start afresh"
    )


def _like_the_others(dial: Dial, end: float, usual: float) -> Zero | None:
    """The reading at t = 0 or the `end` before it, if only one gives the step the `usual` jump."""
    expected = dial.readings[0] - usual * dial.movement
    own, carried = abs(dial.before - expected), abs(end - expected)
    if _BETTER * own < carried:
        return Zero(dial.before, MEASURED, RESET * (dial.before == 0))
    if dial.measured and own > max(_BETTER * carried, abs(dial.movement) / 2):
        return Zero(end, CARRIED_ON, _SLIP)
    return None


def _carried_on(dial: Dial, towards: float, end: float, origin: float, stated: bool) -> Zero:
    """The zero of a step that should start from the reading `end`."""
    start, size = dial.start, abs(dial.movement)
    if dial.measured:
        # It is a slip if the readings carry on from `end`: closely, unless no load makes that jump.
        off, first = abs(start - end), dial.readings[0]
        near = 0.2 if 0 <= towards * (first - start) <= IMMEDIATE * size else 0.5
        if off <= PLAY * abs(dial.readings[-1] - end) or abs(first - end) >= near * off:
            return Zero(start, MEASURED)
        return Zero(end, CARRIED_ON, _SLIP)
    jump, zero = towards * (start - end), 0.0 if dial.before == 0 else origin
    # In an unloading, a reset towards 0 looks like swelling, unless it is far too big.
    large = abs(jump) > size * (IMMEDIATE if towards < 0 and dial.before != 0 else PLAY)
    set_back = large and abs(start - zero) < abs(start - end)
    if set_back and not zero:
        return Zero(0.0, MEASURED if dial.before == 0 else ORIGIN, RESET)
    if set_back or -jump > max(size, PLAY * abs(end - origin)):
        return Zero(start, EXTRAPOLATED, RESET + ", so the zero was extrapolated in sqrt(t)")
    remark = (
        "the 0 at t = 0 is taken for a placeholder, since the readings carry on from the increment "
        "before; if they start afresh, pass readings='restarting'"
    )
    return Zero(end, CARRIED_ON, remark if dial.before == 0 != end and not stated else "")


def _afresh(dial: Dial, towards: float, end: float, origin: float) -> Zero:
    """The zero of a step that should start where the first did."""
    size = abs(dial.movement)
    if not math.isnan(dial.before):
        remark = (
            "the reading at t = 0 is taken as the one before the load; if it is an immediate "
            "settlement, put a row (0, 0) before it"
        )
        doubtful = not origin and 0 < towards * dial.before < min(size, abs(dial.before - end))
        return Zero(dial.before, MEASURED, remark * bool(doubtful))
    if dial.begins_at(origin, towards, IMMEDIATE * size):
        return Zero(origin, ORIGIN)
    if not origin and dial.begins_at(0.0, towards, math.inf):
        return Zero(0.0, ORIGIN, _FAR * bool(size))
    return Zero(dial.start, EXTRAPOLATED, _ELSEWHERE)


def _judge_gaps(zeros: list[Zero], towards: Array, ends: Array, stated: bool, unit: str) -> None:
    """Account for what a gauge that carries on moves between one step and the next t = 0."""
    values = np.array([zero.value for zero in zeros])
    moved, gaps = np.abs(ends - values), values[1:] - ends[:-1]
    forward = gaps * towards[1:]
    # A gauge that has moved with the load in nearly every step was not reset: it was read just
    # after the load came on, or the specimen went on creeping.
    moves_on = (forward > _SMALL * moved[1:]) & (forward < IMMEDIATE * moved[1:])
    habit = len(gaps) > 1 and moves_on.mean() >= _MOST
    for i, gap in enumerate(gaps.tolist(), 1):
        if zeros[i].source != MEASURED or zeros[i].remark:
            continue
        if habit and abs(gap) < IMMEDIATE * moved[i]:
            remark = (
                "the gauge moves with the load between each step's last reading and the next "
                "t = 0, which was counted as settlement. Pass readings='cumulative' to confirm "
                "that, or 'restarting' to count each step from its own reading at t = 0"
            )
            zeros[i] = Zero(ends[i - 1], CARRIED_ON, remark * (not stated))
        elif abs(gap) >= moved[i - 1 : i + 1].max() > 0:
            zeros[i] = zeros[i]._replace(remark=RESET)
        elif abs(gap) > _SMALL * moved.max():
            zeros[i] = zeros[i]._replace(
                remark=f"the reading at t = 0 is {gap:.2g}{unit} from the last one of the "
                "increment before, and that movement counts in neither: unless the gauge was reset "
                "there, the settlement and m_v of one of the two are wrong. Check both readings"
            )


def _judge_jumps(zeros: list[Zero], dials: Sequence[Dial], unit: str) -> None:
    """Point to a step with no reading at t = 0 that jumps unlike the others, as after a reset."""
    sizes = np.array([dial.movement for dial in dials])
    jumps = np.array([dial.start - zero.value for dial, zero in zip(dials, zeros, strict=True)])
    usual = np.median(np.divide(jumps, sizes, out=np.zeros(len(sizes)), where=sizes != 0))
    excess = jumps - usual * sizes
    odd = np.abs(excess) > np.maximum(np.abs(sizes) / 4, 2 * PLAY * np.abs(sizes + jumps).max())
    for i in np.flatnonzero(odd).tolist():
        if zeros[i].source == CARRIED_ON and not zeros[i].remark and not dials[i].measured:
            zeros[i] = zeros[i]._replace(
                remark=f"there is no reading at t = 0, and a jump of {excess[i]:.2g}{unit} was "
                "counted as settlement; if the gauge was reset there, add that reading"
            )
