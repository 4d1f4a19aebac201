"""A cyclic record made ready for use: checked, rid of spikes, and cut to where the load cycles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..._base import checks
from ..._base.checks import Array, Indices, InputError, RecordWarning, optional_number
from ..._base.warnings import Reason
from ..faults import without_spikes
from ..fitting import left_out
from . import faults
from .period import LoadShape, load_shape, span, strongest, usual_step

_FEWEST_READINGS = 8  # two cycles of four
# Two cycles may lack their last reading, and noise leaves the period of so few a little uncertain.
_FEWEST_CYCLES = 1.97
# Part of a record must do better than the whole: some stretch of a sweep always nearly repeats.
_FEWEST_IN_STRETCH, _STEADY_IN_STRETCH = 3.0, 0.99
_FEWEST_PER_CYCLE = 3.5  # four readings, less the scatter of uneven sampling
_IDLE = 0.005  # fraction of the load's range by which an end may depart from the cycle next to it
# How much of the load's variance must repeat. A random walk can look periodic for a few cycles.
_REPEATS, _REPEATS_IF_SHORT, _SHORT, _STEADY = 0.5, 0.85, 5, 0.9
# A first or last cycle may miss the others by this fraction of the load's range and still be one.
_ALIKE = 0.25
# Friction keeps the load from returning to where it began, so that the foot of the first rise,
# up to this fraction of a period, is unlike that of the later cycles.
_LEAD_IN = 0.12
_JITTER, _EVEN = 0.1, 0.8  # readings are evenly spaced if most steps are this near the usual one


class Cyclic(NamedTuple):
    """The part of a record in which the load cycles. Missing readings of a channel are NaN."""

    t: Array
    stress: Array
    channels: dict[str, Array]
    wave: LoadShape
    reasons: list[str]
    earlier: tuple[Array, Array]  # t and stress from before this part

    @property
    def per_cycle(self) -> float:
        """The number of readings in a cycle, gaps aside; NaN if they are unevenly spaced."""
        steps = np.diff(self.t)
        usual = np.abs(steps / usual_step(self.t) - 1) < _JITTER
        return self.wave.period / float(steps[usual].mean()) if usual.mean() > _EVEN else math.nan


def prepare(
    t: object,
    stress: object,
    channels: Mapping[str, object],
    period: float | None = None,
    start: float | None = None,
    *,
    whole_cycles: bool = False,
) -> Cyclic:
    """Check a record, and find its period. Channels that are None are left out.

    With `whole_cycles`, a first or last cycle stays whole though it differs from the others.
    """
    time = checks.floats("t", t, seconds=True)
    given = {"stress": stress} | {name: y for name, y in channels.items() if y is not None}
    columns = {name: checks.floats(name, y) for name, y in given.items()}
    checks.columns(_FEWEST_READINGS, nan_ok=True, t=time, **columns)
    checks.in_order("t", np.where(np.isnan(time), np.fmax.accumulate(time), time))
    known = optional_number("period", period, seconds=True)

    used = ~np.isnan(time)
    untimed = [] if used.all() else [left_out(used, "t")]
    if start is not None:
        used &= time >= checks.single("start", checks.within("start", start, seconds=True))
    time = time[used]
    columns, reasons = _cleaned(time, {name: y[used] for name, y in columns.items()})
    used = ~np.isnan(columns["stress"])
    time, columns = time[used], {name: y[used] for name, y in columns.items()}
    load = columns.pop("stress")
    if time[0] == time[-1]:
        raise InputError(f"t does not advance: every reading is at {time[0]:g}")
    if np.ptp(load) <= 1e-12 * abs(load[0]):
        raise InputError(f"the load has no period: stress is constant at {load[0]:g}")

    part, wave = _cycling(time, load, known)
    whole = _steady(time[part], wave, _FEWEST_CYCLES, _STEADY)
    if not whole and (steady := _stretch(time, load, known)):
        part, wave = steady
        text = (
            f"the load cycles steadily only from t = {time[part][0]:g} to {time[part][-1]:g} s, "
            "and the rest of the record was left out"
        )
        reasons.append(Reason(text, RecordWarning))
    reasons += [
        Reason(text, RecordWarning) for text in _judge(time[part], wave, period is not None)
    ]
    if whole_cycles:
        part = _widened(time, load, part, wave)
    columns = {name: y[part] for name, y in columns.items()}
    columns, faulty = faults.screened(time[part], load[part], columns, wave)
    earlier = time[: part.start], load[: part.start]
    return Cyclic(time[part], load[part], columns, wave, untimed + reasons + faulty, earlier)


def _widened(t: Array, stress: Array, part: slice, wave: LoadShape) -> slice:
    """`part`, and up to half a cycle on each side in which the load keeps roughly its shape."""
    begin, end = t[part][[0, -1]]
    reach = wave.period / 2
    low, lead_in, high = np.searchsorted(
        t, [begin - reach, begin - _LEAD_IN * wave.period, end + reach]
    )

    def alike(rows: Indices) -> int:
        off = np.abs(stress[rows] - wave(t[rows])) > 2 * _ALIKE * wave.half_range
        return int(np.append(off, True).argmax())

    first = part.start - alike(np.arange(low, part.start)[::-1])
    # Beyond its next trough the load has stopped, and the channels no longer turn as in a cycle.
    trough = part.stop + int(wave(t[part.stop - 1 : high]).argmin())
    return slice(min(first, lead_in), part.stop + alike(np.arange(part.stop, trough)))


def _cleaned(t: Array, columns: dict[str, Array]) -> tuple[dict[str, Array], list[str]]:
    """The columns with NaN for their spikes. The load, which is the first, excuses the others."""
    result, reasons, excused = {}, [], None
    for name, y in columns.items():
        present = ~np.isnan(y)
        if present.sum() < _FEWEST_READINGS:
            raise InputError(
                f"too few readings: {name} has {present.sum()} that can be used, and at least "
                f"{_FEWEST_READINGS} are needed"
            )
        result[name], spiked = without_spikes(name, y, t, found=faults.cyclic_spikes(t, y, excused))
        reasons += [left_out(present, name)] * (not present.all()) + spiked
        excused = faults.near_load_jumps(result[name]) if excused is None else excused
    return result, reasons


def _cycling(t: Array, stress: Array, known: float) -> tuple[slice, LoadShape]:
    """The readings without a wait before the first cycle or after the last, and their shape."""
    unknown = math.isnan(known)
    period = strongest(t, stress) if unknown else known
    wave = load_shape(t, stress, period, refine=unknown)
    first = _waiting(t, stress, wave.period)
    last = len(t) - _waiting(-t[::-1], stress[::-1], wave.period)
    if not _FEWEST_READINGS <= last - first < len(t) or t[last - 1] == t[first]:
        return slice(0, len(t)), wave
    part = slice(first, last)
    inner = load_shape(t[part], stress[part], wave.period, refine=unknown)
    if _count(t[part], inner) < _FEWEST_CYCLES and wave.repeated > _STEADY_IN_STRETCH:
        return slice(0, len(t)), wave
    return part, inner


def _steady(t: Array, wave: LoadShape, cycles: float, repeated: float) -> bool:
    return wave.repeated >= repeated and wave.unloads and _count(t, wave) >= cycles


def _count(t: Array, wave: LoadShape) -> float:
    return float(t[-1] - t[0] + usual_step(t)) / wave.period


def _stretch(t: Array, stress: Array, known: float) -> tuple[slice, LoadShape] | None:
    """The longest steady part of a record that also holds other things, such as a static stage."""
    found = []
    for parts in (2, 4, 8):
        size = len(t) // parts
        for first in range(0, len(t) - size + 1, max(size // 2, 1)):
            window = slice(first, first + size)
            if size < 50 or not np.ptp(t[window]) or not np.ptp(stress[window]):
                continue
            inner, wave = _cycling(t[window], stress[window], known)
            if not _steady(t[window][inner], wave, _FEWEST_IN_STRETCH, _STEADY_IN_STRETCH):
                continue
            miss = np.abs(stress - wave(t))
            off = miss > 0.1 * wave.half_range + 6 * np.median(miss[window][inner])
            ends = np.flatnonzero(np.r_[True, off[:-2] & off[1:-1] & off[2:], False, False, True])
            after = int(np.searchsorted(ends, first + (inner.start + inner.stop) // 2, "right"))
            # A reading or two of what lies beyond may be in a run of misses too short to count.
            low = int(ends[after - 1]) + 2 * (after > 1)
            found.append((low, int(ends[after]) - 1))
        if found:
            low, high = max(found, key=lambda ends: ends[1] - ends[0])
            if high - low >= 50:
                part, wave = _cycling(t[low:high], stress[low:high], known)
                if _steady(t[low:high][part], wave, _FEWEST_IN_STRETCH, _STEADY_IN_STRETCH):
                    return slice(low + part.start, low + part.stop), wave
    return None


def _waiting(t: Array, stress: Array, period: float) -> int:
    """How many readings come before the load starts to repeat itself."""
    low, high = span(stress)
    above = stress > (low + high) / 2
    crossed = int(np.argmax(above != above[0]))
    # A reading can be compared with the load one period on only where that is not in a gap.
    near = slice(int(np.searchsorted(t, t[crossed] + 3 * period)))
    t, stress = t[near], stress[near]
    later = np.minimum(np.searchsorted(t, t + period), len(t) - 1)
    seen = (t + period <= t[-1]) & (t[later] - t[later - 1] < period / 6)
    change = np.interp(t + period, t, stress) - stress
    before, after = change[:crossed][seen[:crossed]], change[crossed:][seen[crossed:]]
    if not before.size or not after.size:
        return 0
    usual = np.median(after)
    allowed = 4 * np.median(np.abs(after - usual)) + _IDLE * (high - low)
    if np.sqrt(np.mean((before - usual) ** 2)) <= allowed:
        return 0
    return int(np.flatnonzero((seen & (np.abs(change - usual) > allowed))[:crossed])[-1]) + 1


def _judge(t: Array, wave: LoadShape, given: bool) -> list[str]:
    """Refuse a load that is not cyclic, and warn of one that is not steady."""
    step = usual_step(t)
    cycles = _count(t, wave)
    needed = _REPEATS_IF_SHORT if cycles < _SHORT or len(t) < 50 else _REPEATS
    repeats = wave.repeated >= needed and wave.unloads
    if cycles < _FEWEST_CYCLES and (repeats or given):
        raise InputError(
            f"the record holds {cycles:.2f} cycles of {wave.period:.4g} s, or the load has no "
            "period: at least two cycles are needed"
        )
    if not repeats:
        which = f"no period of {wave.period:g} s" if given else "no period"
        raise InputError(
            f"the load has {which}: stress does not rise and fall in the same way for at least "
            "two cycles; if the period changes, split the record"
        )
    if wave.period < _FEWEST_PER_CYCLE * step:
        raise InputError(
            f"the record has {wave.period / step:.1f} readings in a period of {wave.period:.4g} s, "
            "and at least 4 are needed"
        )
    if wave.repeated < _STEADY:
        return [
            f"only {math.floor(100 * wave.repeated)} % of the load's variance repeats every "
            f"{wave.period:.4g} s: it is noisy, pauses, or changes its period or amplitude, so "
            "amplitudes and leads are averages; cut the record to a steady part"
        ]
    return []
