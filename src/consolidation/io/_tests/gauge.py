"""From a gauge's readings to load steps that each start at (0, 0), with compression positive."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Array, RecordWarning
from ..._base.warnings import Reason, listing
from ..._readings.zeros import IMMEDIATE, PLAY, Dial, find_zeros
from ...units import inch, mm
from .._table.options import Call

FALLS = "the readings fall under load, so a fall was taken as settlement"
# A running clock that begins this many first steps from its zero counts from some other event.
_EPOCH = 3.0
_LENGTHS = ("settlement", "height")
# A specimen swells, in spite of its creep, once the stress falls to this fraction: about half.
_UNLOADED = 0.55


class RawStep(NamedTuple):
    """The readings under one load, on the file's own clock and zero."""

    time: Array
    readings: Array
    stress: float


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
    call: Call, steps: Sequence[RawStep], initial_stress: float, measure: str
) -> tuple[list[RawStep], str, float, list[str]]:
    """The steps on their own zeros, how they ran, the first zero, and what the zeros came from."""
    stress, falls = np.array([step.stress for step in steps]), measure in ("height", "void_ratio")
    towards = directions(stress, initial_stress)
    steps = steps if falls else _unwound(call, steps)
    movements = np.array([Dial.of(t, y).movement for t, y, _ in steps])
    sign = -1.0 if falls or (towards @ movements if towards.any() else movements.sum()) < 0 else 1.0
    if sign < 0 and not falls:
        call.note(FALLS)
    if 2 * sum(2 * abs(y[-1] - y[0]) < np.ptp(y) for _, y, _ in steps) > len(steps):
        call.note(
            "the readings of most steps go back towards their start. If they are changes from one "
            "reading to the next, all results are wrong; choose the dial's column with columns="
        )
    call.used.update(["readings"] * (not falls))
    dials, unit = [Dial.of(t, sign * y) for t, y, _ in steps], " m" * (measure in _LENGTHS)
    zeros, readings = find_zeros(dials, towards, "cumulative" if falls else call.readings, unit)
    remarks = _by_step([zero.remark for zero in zeros])
    call.notes += [Reason(f"{call.name}: {text}", RecordWarning, "zero") for text in remarks]
    own = [np.r_[0.0, dial.readings - zero.value] for dial, zero in zip(dials, zeros, strict=True)]
    amounts = np.array([y[-1] for y in own])
    signs = _swelling_signs(call, amounts, stress) if readings == "restarting" else [1.0] * len(own)
    parts = zip(dials, signs, own, stress, strict=True)
    steps = [RawStep(np.r_[0.0, dial.time], way * y + 0.0, load) for dial, way, y, load in parts]
    return steps, readings, sign * zeros[0].value, _by_step([zero.source for zero in zeros])


def _by_step(texts: list[str]) -> list[str]:
    """Each text once, after the numbers of the steps that have it."""
    numbers: dict[str, list[int]] = {}
    for number, text in enumerate(texts, 1):
        if text:
            numbers.setdefault(text, []).append(number)
    return [f"increment{'s' * (len(n) > 1)} {listing(n, most=12)}: {x}" for x, n in numbers.items()]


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
    alike = np.abs(moves[jumps]) <= IMMEDIATE * np.abs(beside).max(axis=0)
    alike &= moves[jumps] * beside.sum(axis=0) >= 0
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


def totals(call: Call, values: Array, stress: Array, zero: Any, own: bool) -> tuple[Array, str]:
    """The compression since the start, from one reading a load, and how those readings run.

    `zero` is the reading before the first load or None. With `own`, the header says that each value
    is its step's own amount.
    """
    towards, known = directions(stress, 0.0), ~np.isnan(values)
    readings = call.readings or ("restarting" if own else None)
    call.used.add("readings")
    steps = np.diff(values[known], prepend=values[known][:1] if zero is None else zero)
    if readings is None:
        # Running totals move with the load. Amounts for each step have its sign instead.
        moves, signs = steps * towards[known], (values * towards)[known]
        against = min(moves.clip(min=0).sum(), -moves.clip(max=0).sum())
        alike = (signs >= 0).all() or (signs <= 0).all()
        turns = (towards < 0).any() or against > PLAY * np.abs(moves).sum()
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
        call.note(FALLS)
        values = -values
    if zero is None and moved and not -PLAY <= values[known][0] / abs(moved) <= IMMEDIATE:
        call.note(
            "the readings do not start from 0, and none was taken before the first load; they "
            "count from the first, unless a row at 0 kPa is added"
        )
        values = values - values[known][0]
    return values + 0.0, readings
