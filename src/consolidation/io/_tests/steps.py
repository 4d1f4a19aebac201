"""From a gauge's readings to load steps that each start at (0, 0), with compression positive."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.checks import Array
from ..._base.warnings import listing
from ...units import inch, mm
from .._table.options import Call

# A specimen seldom moves against its load, so a jump that way counts this many times over.
_AGAINST = 5.0
# One reading of the record must explain it this many times better than the other to be sure.
_SURE = 3.0
# Noise and the play of a gauge stay within this fraction of a step's movement.
_PLAY = 0.1
# Immediate settlement is seldom more than this many times the consolidation that follows it.
_IMMEDIATE = 3.0
# Readings up to this fraction of a step's movement are still on the straight line in √t.
_EARLY = 0.4
# A running clock that begins this many first steps from its zero counts from some other event.
_EPOCH = 3.0
# A specimen swells, in spite of its creep, once the stress falls to this fraction: about half.
_UNLOADED = 0.55


class RawStep(NamedTuple):
    """The readings under one load, on the file's own clock and zero."""

    time: Array
    readings: Array
    stress: float

    @property
    def movement(self) -> float:
        """From the first reading after t = 0 to the last."""
        return float(self.readings[-1] - self.readings[np.argmax(self.time > 0)])

    @property
    def before(self) -> float | None:
        """The last reading at or before t = 0."""
        unloaded = self.readings[self.time <= 0]
        return float(unloaded[-1]) if unloaded.size else None

    @property
    def start(self) -> float:
        """Where the early readings lead at t = 0, on a straight line in √t."""
        root, readings = np.sqrt(self.time[self.time > 0]), self.readings[self.time > 0]
        late = np.abs(readings - readings[0]) > _EARLY * abs(self.movement)
        last = max(int(late.argmax()) - 1, min(1, len(root) - 1))
        span = root[last] - root[0]
        return float(readings[0] - (root[0] * (readings[last] - readings[0]) / span if span else 0))


class Zeroed(NamedTuple):
    """The steps on their own zeros, and how the file's readings ran."""

    steps: list[RawStep]
    readings: str
    origin: float  # the file's reading before the first load


def own_clocks(steps: Sequence[RawStep]) -> list[RawStep]:
    """`steps`, each timed from its change of load, also where the clock runs on."""
    result = list(steps[:1])
    if len(steps) > 1 and steps[1].time[0] >= steps[0].time[0] > _EPOCH * np.ptp(steps[0].time) > 0:
        result = [steps[0]._replace(time=steps[0].time - steps[0].time[0])]
    for previous, step in itertools.pairwise(steps):
        t, y, end = step.time, step.readings, previous.time[-1]
        if t[0] >= end > 0:
            # The load came just after the row before, if the first reading has moved on from that
            # row at the pace of those that follow.
            follows = len(t) > 1 and t[0] - end <= 2 * (t[1] - t[0])
            moved = follows and abs(y[0] - previous.readings[-1]) > abs(y[1] - y[0]) / 2
            step = step._replace(time=t - (end if moved else t[0]))
        result.append(step)
    return result


def directions(stress: Array, initial_stress: float) -> Array:
    """1 for loading, −1 for unloading and 0 where the stress stays or is not known."""
    return np.nan_to_num(np.sign(np.diff(stress, prepend=initial_stress)))


def zeroed(
    call: Call, steps: Sequence[RawStep], initial_stress: float, readings: str | None, falls: bool
) -> Zeroed:
    """Put each step on its own zero. With `falls`, the readings are known to fall under load."""
    stress = np.array([step.stress for step in steps])
    towards = directions(stress, initial_stress)
    steps = steps if falls else _unwound(call, steps)
    movements = np.array([step.movement for step in steps])
    sign = -1.0 if falls or (towards @ movements if towards.any() else movements.sum()) < 0 else 1.0
    if sign < 0 and not falls:
        call.note("the readings fall under load, so a fall was taken as settlement")
    returns = [2 * abs(y[-1] - y[0]) < np.ptp(y) for _, y, _ in steps]
    if 2 * sum(returns) > len(steps):
        call.note(
            "the readings of most steps go back towards their start. If they are changes from one "
            "reading to the next, all results are wrong; choose the dial's column with columns="
        )
    steps = [step._replace(readings=sign * step.readings) for step in steps]
    towards = np.where(towards == 0, np.sign(sign * movements), towards)
    origin = _first_zero(call, steps[0], towards[0], np.abs(movements).sum())
    readings = readings or _how_they_run(call, steps, towards, origin)
    zeros, remarks = [origin], dict[str, list[int]]()
    for n, (previous, step) in enumerate(itertools.pairwise(steps), 1):
        if readings == "cumulative":
            zero, remark = _carried_on(step, float(previous.readings[-1]), towards[n], origin)
        else:
            zero, remark = _afresh(step, towards[n], origin)
        zeros.append(zero)
        remarks.setdefault(remark, []).append(n + 1)
    for remark, numbers in remarks.items():
        if remark:
            call.note(f"increment{'s' * (len(numbers) > 1)} {listing(numbers)}: {remark}")
    own = [
        RawStep(np.r_[0.0, t[t > 0]], np.r_[0.0, y[t > 0] - zero], stress)
        for (t, y, stress), zero in zip(steps, zeros, strict=True)
    ]
    if readings == "restarting":
        signs = _swelling_signs(call, np.array([step.readings[-1] for step in own]), stress)
        own = [s._replace(readings=k * s.readings + 0.0) for s, k in zip(own, signs, strict=True)]
    return Zeroed(own, readings, sign * origin)


def _unwound(call: Call, steps: Sequence[RawStep]) -> Sequence[RawStep]:
    """`steps`, with a whole turn added wherever the dial passed its zero."""
    y = np.concatenate([step.readings for step in steps])
    moves = np.diff(y)
    jumps = np.flatnonzero(np.abs(moves) > y.max() / 2)
    if y.min() < 0 or not jumps.size:
        return steps
    later = np.concatenate([np.r_[False, step.time[:-1] > 0] for step in steps])[1:]
    unit = inch if np.allclose(y / inch, np.round(y / inch, 5), rtol=0, atol=1e-10) else 1.0
    turns = unit * 10 ** np.floor(np.log10(y.max() / unit)) * np.array([1, 2, 2.5, 5, 10, 20])
    turn = turns[turns >= y.max()][0]
    moves[jumps] -= turn * np.sign(moves[jumps])
    # With the turn taken off, each jump must be a move like those on either side of it.
    beside = np.r_[0.0, moves, 0.0][[jumps, jumps + 2]]
    alike = (np.abs(moves[jumps]) <= _IMMEDIATE * np.abs(beside).max(axis=0)) & (
        moves[jumps] * beside.sum(axis=0) >= 0
    )
    if not (later[jumps].any() and alike.all() and np.abs(moves).max() < turn / 4):
        return steps
    starts = np.cumsum([len(step.time) for step in steps])[:-1]
    numbers = np.unique(np.searchsorted(starts, jumps + 1, side="right") + 1).tolist()
    call.note(
        f"the dial passes its zero in step {listing(numbers)}; a turn was taken to be "
        f"{turn / mm:.4g} mm. If it is not, correct the readings from there on"
    )
    parts = np.split(np.unwrap(y, period=turn), starts)
    return [step._replace(readings=part) for step, part in zip(steps, parts, strict=True)]


def _swelling_signs(call: Call, amounts: Array, stress: Array) -> Array:
    """−1 for the unloadings if each step's own amount is written without a sign, and else 1."""
    down = np.r_[False, stress[1:] < stress[:-1]]
    clear = np.r_[False, stress[1:] <= _UNLOADED * stress[:-1]]
    unsigned = (amounts * amounts[0] > 0).all() and (down == clear).all()
    if not (down.any() and unsigned and abs(amounts[down]).max() < abs(amounts[~down]).max()):
        return np.ones(len(stress))
    call.note(
        f"the load falls in step {listing((np.flatnonzero(down) + 1).tolist())}, so the movement "
        "there was taken as swelling that is written without its sign. If the loads are merely "
        "out of order, Cc and Cr are wrong"
    )
    return np.where(down, -1.0, 1.0)


def _first_zero(call: Call, step: RawStep, towards: float, whole: float) -> float:
    """The reading before the first load. `whole` is the movement in all steps."""
    if step.before:
        return step.before
    jump, size = towards * step.start, abs(step.movement)
    if step.before is None:
        from_zero = -_PLAY * size <= jump <= _IMMEDIATE * size
    else:  # bedding can make the first jump many times the rest, but not reverse it
        from_zero = jump >= -max(size, _PLAY * whole)
    if from_zero:
        if step.before is None and jump > size / 2:
            call.note(
                "increment 1 has no reading at t = 0, and was counted from 0; if the gauge began "
                "elsewhere, add that reading"
            )
        return 0.0
    call.note(
        "increment 1 has no reading at t = 0, and its readings do not start from 0; its zero was "
        "extrapolated in √t, which leaves out any immediate settlement"
    )
    return step.start


def _how_they_run(call: Call, steps: Sequence[RawStep], towards: Array, origin: float) -> str:
    """Whether each step starts nearer to where the one before ended, or to the first zero."""
    if len(steps) < 2:
        return "restarting"
    starts = np.array([step.before or step.start for step in steps[1:]])
    ends = np.array([step.readings[-1] for step in steps[:-1]])
    costs = {}
    for name, jumps in (("restarting", starts - origin), ("cumulative", starts - ends)):
        # Nor does it regain at once half of what it has lost.
        rebounds = (name == "cumulative") & (-jumps > np.abs(ends - origin) / 2)
        costs[name] = np.abs(jumps) @ np.where((jumps * towards[1:] < 0) | rebounds, _AGAINST, 1)
    # A real reading at t = 0 that repeats the one before shows the same, whatever was reset later.
    repeats = [step.before == end != 0 for step, end in zip(steps[1:], ends, strict=True)]
    if 2 * sum(repeats) > len(repeats):
        return "cumulative"
    best, other = sorted(costs, key=costs.__getitem__)
    if _SURE * costs[best] > costs[other] and not all(step.before for step in steps[1:]):
        # A fast soil has nearly finished by its first reading. Carried on, a step that is smaller
        # than the one before would seem to move against its load.
        finals = np.array([step.readings[-1] for step in steps[1:]])
        if ((finals - ends) * towards[1:] < 0).any() and (
            (finals - origin) * towards[1:] > 0
        ).all():
            best, other = "restarting", "cumulative"
        call.note(
            f"the readings were taken as {best}, but may be {other}; confirm which with readings="
        )
    return best


def _carried_on(step: RawStep, last: float, towards: float, origin: float) -> tuple[float, str]:
    """The zero of a step that should start from the reading `last`, and any remark."""
    start, size = step.before or step.start, abs(step.movement)
    jump = towards * (start - last)
    # In an unloading, a reset towards the first zero looks like swelling, unless it is far too big.
    near_origin = abs(start - origin) < abs(start - last)
    near_origin &= abs(jump) > size * (_IMMEDIATE if towards < 0 else _PLAY)
    if near_origin or -jump > max(size, _PLAY * abs(last - origin)):
        if near_origin and not step.before and not origin:
            return 0.0, "the gauge was set back to 0 before the load"
        return start, "the readings do not carry on from the last, as if the gauge was reset"
    if jump > _IMMEDIATE * size and step.before:
        return last, "a large change between the last reading and t = 0 was counted as settlement"
    if step.before == 0 != last:
        return last, (
            "the 0 at t = 0 is a placeholder, since the readings carry on from the step before; "
            "if they do not, pass readings='restarting'"
        )
    return last, ""


def _afresh(step: RawStep, towards: float, origin: float) -> tuple[float, str]:
    """The zero of a step that should start where the first did, and any remark."""
    size = abs(step.movement)
    if step.before is not None:
        if origin or not 0 < towards * step.before < size:
            return step.before, ""
        return step.before, (
            "the reading at t = 0 was taken as the one before the load; if it is an immediate "
            "settlement, put a row of zeros in its place"
        )
    if -_PLAY * size <= towards * (step.start - origin) <= _IMMEDIATE * size:
        return origin, ""
    return step.start, "there is no reading at t = 0, so the zero was extrapolated in √t"


def note_contrary(call: Call, compression: Array, stress: Array) -> None:
    """Report the steps in which the total `compression` moves well against the change of load."""
    moves = np.nan_to_num(np.diff(compression))
    contrary = -moves * directions(stress, 0.0)[1:] > _PLAY * np.abs(moves).max(initial=0.0)
    if contrary.any():
        call.note(
            f"in step {listing((np.flatnonzero(contrary) + 2).tolist())} the specimen swells under "
            "a higher load or settles under a lower one, which makes Cc and Cr unreliable. Check "
            "the loads and their order, the sign of the swelling, whether the dial passed its "
            "zero, and whether another specimen begins there"
        )


def totals(
    call: Call, values: Array, stress: Array, zero: float | None, readings: str | None
) -> tuple[Array, str]:
    """The compression since the start, from one reading a load, and how those readings run."""
    towards, known = directions(stress, 0.0), ~np.isnan(values)
    steps = np.diff(values[known], prepend=values[known][:1] if zero is None else zero)
    if readings is None:
        # Running totals move with the load. Amounts for each step have its sign instead.
        moves, signs = steps * towards[known], (values * towards)[known]
        against = min(moves.clip(min=0).sum(), -moves.clip(max=0).sum())
        alike = (signs >= 0).all() or (signs <= 0).all()
        turns = (towards < 0).any() or against > _PLAY * np.abs(moves).sum()
        readings = "restarting" if alike and turns and not zero else "cumulative"
        if readings == "restarting":
            call.note("the settlements were taken as each step's own; confirm that with readings=")
        elif alike and against and not zero:
            call.note(
                "the settlement goes back under a higher load; if the values are each step's own "
                "and not running totals, pass readings='restarting'"
            )
    if readings == "restarting":
        values = np.cumsum(values * _swelling_signs(call, values, stress))
    else:
        values = values - (zero or 0.0)
    known = ~np.isnan(values)
    moved = np.diff(values[known]) @ towards[known][1:]
    if moved < 0:
        call.note("the readings fall under load, so a fall was taken as settlement")
        values = -values
    if zero is None and moved and not -_PLAY <= values[known][0] / abs(moved) <= _IMMEDIATE:
        call.note(
            "the readings do not start from 0, and none was taken before the first load; they "
            "count from the first, unless a row at 0 kPa is added"
        )
        values = values - values[known][0]
    return values + 0.0, readings
