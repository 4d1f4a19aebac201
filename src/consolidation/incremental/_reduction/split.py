"""Find the load steps in one continuous log."""

from __future__ import annotations

import itertools
from dataclasses import field
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import integrate, ndimage

from ..._base import checks
from ..._base.checks import Array, Indices, InputError, checked_initial_stress
from ..._base.records import Record, frozen
from ..._base.warnings import warn
from ..._readings.faults import without_spikes
from ..._readings.fitting import complete_rows, noise

# A held stress, once smoothed, stays within this many standard deviations of its raw noise.
_SIGMAS = 2.5
# Changes below this fraction of the largest stress are beyond any load cell.
_UNRESOLVED = 2e-4
# Noise is estimated block by block, since it often grows with the load.
_BLOCKS, _BLOCK_ROWS = 200, 20
# A hold has at least this many rows.
_HOLD_ROWS = 3
# The stress of a hold may wander by this many bands, a band being half the smallest step.
_WANDER = 1.5
# A hold is flat to this fraction of a band. Failing that, it lasts this fraction of the longest
# one, and over half of the time spent within this many bands, which no stretch of a ramp does.
_FLAT, _LONG, _NEARBY = 0.15, 0.05, 6.0
# Whatever adjoins a hold within this many bands belongs to it.
_OWN = 2.0
# A log whose stress leaves its band more often than this is cyclic, or only noise.
_MOST_BANDS = 20_000
# A test in load steps holds its stress for more than this fraction of the time.
_HELD = 0.5
# A load is on once this fraction of its change is, and is starting to change at the other.
_ARRIVED, _DEPARTED = 0.98, 0.01
# Under noise those margins widen to this many standard deviations, up to this fraction.
_BLUR, _MOST_BLUR = 3.5, 0.1
# The reading at the end of a step is the median over this fraction of its time, which averages a
# logger's noise and is too short for creep to matter.
_END = 0.005
# A shift of the mean stress counts from this many standard errors, which chance does not reach
# even at the best of 10⁶ cuts.
_SIGNIFICANT = 6.0
# A change of load that lasts this fraction of the step after it may be two with a hold between.
_SLOW = 0.1
# Steps are seldom smaller than this fraction of the stress, so noise must not hide one.
_USUAL_STEP = 0.25


@frozen
class LoadStep(Record):
    """One increment of a test.

    Attributes
    ----------
    time, settlement
        Since the load changed (s), and since just before (m). The first reading is (0, 0).
    stress_start, stress
        The stress before and during the step (kPa).
    start
        When the load changed, on the log's clock (s): the middle of its ramp. NaN without a log.
    ramp
        How long the change took (s), or 0 if it fell between two readings.
    """

    time: Array = field(repr=False)
    settlement: Array = field(repr=False)
    stress_start: float
    stress: float
    start: float = np.nan
    ramp: float = 0.0
    _units: ClassVar = {"stress_start": "kPa", "stress": "kPa", "start": "s", "ramp": "s"}

    def __post_init__(self) -> None:
        self._set(**vars(self))


def final(t: Array, values: Array) -> float:
    """The value at the end of a step."""
    first = np.searchsorted(t, t[-1] - _END * (t[-1] - t[0]), side="right")
    return float(np.median(values[min(first, len(t) - 1) :]))


def _local_noise(stress: Array) -> Array:
    """At each row, the standard deviation of the noise."""
    blocks = np.array_split(stress, int(np.clip(len(stress) // _BLOCK_ROWS, 1, _BLOCKS)))
    each = ndimage.median_filter([noise(block) for block in blocks], 3, mode="mirror")
    return np.repeat(each, [len(block) for block in blocks])


def _resolution(stress: Array) -> float:
    """The change of stress that the last digit could make."""
    floor = _UNRESOLVED * np.abs(stress).max()
    change = np.diff(stress)
    flicker = np.abs(change[1:][(change[1:] == -change[:-1]) & (change[1:] != 0)])
    if len(flicker) >= _HOLD_ROWS and flicker.min() <= 1.01 * np.abs(change[change != 0]).min():
        floor = max(floor, 1.5 * flicker.min())
    return float(floor)


def _leaves(stress: Array, first: int, band: float) -> int:
    """The next row that is out of the band around this one."""
    size = 64
    while True:
        outside = np.abs(stress[first : first + size] - stress[first]) > band
        if outside.any():
            return first + int(outside.argmax())
        if first + size >= len(stress):
            return len(stress)
        size *= 4


def _holds(t: Array, stress: Array, band: Array, scatter: Array) -> list[slice]:
    """The stretches of constant stress, in order."""
    edges = [0]
    while edges[-1] < len(t):
        edges.append(_leaves(stress, edges[-1], band[edges[-1]]))
        if len(edges) > _MOST_BANDS:
            raise InputError("stress never settles; for a cyclic test, use consolidation.cycles")
    pieces = [slice(*ends) for ends in itertools.pairwise(edges)]
    level = np.array([np.median(stress[piece]) for piece in pieces])
    duration = np.array([_duration(t, piece) for piece in pieces])
    free = np.ones(len(pieces), dtype=bool)

    def around(seed: int, width: float, allowed: NDArray[np.bool_] | bool) -> slice:
        apart = np.flatnonzero(~(allowed & (np.abs(level - level[seed]) <= width)))
        place = np.searchsorted(apart, seed)
        return slice(
            apart[place - 1] + 1 if place else 0, apart[place] if place < len(apart) else len(free)
        )

    holds = []
    for seed in np.argsort(-duration):
        piece = pieces[seed]
        if not free[seed] or piece.stop - piece.start < _HOLD_ROWS or duration[seed] == 0:
            continue
        width = float(np.median(band[piece]))
        run = around(seed, _WANDER * width, free)
        rows, lasts = slice(edges[run.start], edges[run.stop]), duration[run].sum()
        nearby = duration[around(seed, _NEARBY * width, True)].sum()
        thirds = [third.mean() for third in np.array_split(stress[rows], 3)]
        long = lasts > _LONG * duration.max()
        # Noise alone parts the thirds of a long hold. On a ramp, they are over a band apart.
        chance = _SIGNIFICANT * scatter[piece].mean() / np.sqrt(rows.stop - rows.start)
        flat = np.ptp(thirds) <= _FLAT * width + long * min(chance, width / 2)
        if flat or (long and lasts > nearby / 2):
            holds.append(rows)
            # The overshoot or the slow tail of a ramp is no hold of its own.
            free[around(seed, _OWN * width, free)] = False
    holds.sort(key=lambda hold: hold.start)
    # Noise can make a few rows of a ramp look flat, but never for as long as the ramp takes.
    return [
        hold
        for hold, before in zip(holds, [slice(0, 0), *holds], strict=False)
        if _duration(t, hold) >= t[hold.start] - t[before.stop]
        or _duration(t, hold) > _LONG * duration.max()
    ]


def _duration(t: Array, rows: slice) -> float:
    """A stress lasts until the next reading shows another."""
    return float(t[min(rows.stop, len(t) - 1)] - t[rows.start])


class _Change(NamedTuple):
    before: int
    after: int
    start: float
    ramp: float
    stress_start: float
    stress: float


def _timing(
    t: Array, progress: Array, s: Array, held: int, blur: float
) -> tuple[int, int, float, float]:
    """The last row before a change of load, the first after it, its time and its duration.

    `progress` runs from 0 to 1 as the load changes, and has arrived by the row `held`. Noise
    moves it by up to `blur`.
    """
    low = np.flatnonzero(progress[: held + 1] < 0.5)
    middle = int(low[-1]) if low.size else 0
    resting = np.flatnonzero(progress[: middle + 1] <= max(_DEPARTED, blur))
    before = int(resting[-1]) if resting.size else 0
    after = middle + 1 + int(np.argmax(progress[middle + 1 :] >= min(_ARRIVED, 1 - blur)))
    # A logger that restarts with the load leaves a long gap, of which only the end is in question.
    spacing = t[min(before + 2, len(t) - 1)] - t[before + 1]
    earliest = max(t[before], t[before + 1] - 2 * spacing)
    if after > before + 1:
        # A ramp acts like a jump at its centroid, to 1 % from half a ramp after its end.
        times = np.r_[earliest, t[before + 1 : after + 1]]
        loaded = np.clip(progress[before : after + 1], 0, 1)
        return before, after, t[after] - integrate.trapezoid(loaded, times), t[after] - earliest
    # The load came between two rows. Early settlement grows as the root of time, which says when.
    first, second = s[after] - s[before], s[min(after + 1, len(s) - 1)] - s[before]
    ratio = max(first / second, 0.0) ** 2 if second else 0.0
    elapsed = spacing * ratio / (1 - ratio) if ratio < 1 else np.inf
    return before, after, max(t[after] - elapsed, earliest), 0.0


class _Log:
    """A checked log, with its stress smoothed, the band around it, and its holds."""

    def __init__(self, t: Array, stress: Array, settlement: Array, min_step: float) -> None:
        self.t, self.stress, self.settlement = t, stress, settlement
        self.smooth = ndimage.median_filter(stress, 2 * _HOLD_ROWS - 1, mode="nearest")
        self.scatter = scatter = _local_noise(stress)
        self.least = np.maximum(min_step * np.abs(self.smooth), _OWN * _resolution(stress))
        self.band = np.maximum(self.least / _OWN, _SIGMAS * scatter)
        self.holds = _holds(t, self.smooth, self.band, scatter)
        if not sum(_duration(t, hold) for hold in self.holds) > _HELD * np.ptp(t):
            raise InputError(
                "stress is not held constant for most of the log, so it has no load steps; for a "
                "rising stress use consolidation.crs, and for a drifting one raise min_step"
            )

    def same(self, a: ArrayLike, b: float, row: int) -> NDArray[np.bool_]:
        return np.abs(np.subtract(a, b)) <= _OWN * self.band[row]

    def level(self, hold: slice) -> float:
        """The stress of a hold. Its ends are left out: a logger crowds its rows around a ramp."""
        t, stress = self.t[hold], self.stress[hold]
        inner = np.abs(t - (t[0] + t[-1]) / 2) <= (0.5 - _END) * (t[-1] - t[0])
        level = float(np.median(stress[inner] if inner.any() else stress))
        if abs(level) <= self.band[hold].min():
            return 0.0
        if level < 0:
            raise InputError(f"stress is held at {level:.4g} kPa, but compression is positive")
        return level

    def hidden_step(self, rows: Indices, name: str) -> list[str]:
        """A warning, if rows that passed for one load have two mean stresses a step apart.

        Means resolve a step that is lost in the noise of single readings.
        """
        n, t, stress = len(rows), self.t[rows], self.smooth[rows]
        cut = np.arange(_HOLD_ROWS, n - _HOLD_ROWS + 1)
        if cut.size:  # an overshoot is brief
            cut = cut[np.minimum(t[cut] - t[0], t[-1] - t[cut]) >= _LONG * np.ptp(t)]
        if not cut.size:
            return []
        sums = np.cumsum(stress)[cut - 1]
        early, late = sums / cut, (stress.sum() - sums) / (n - cut)
        shift, error = np.abs(late - early), np.sqrt(1 / cut + 1 / (n - cut))
        best = np.argmax(shift / error)
        chance = _SIGNIFICANT * noise(self.stress[rows]) * error[best]
        if shift[best] <= max(chance, np.median(self.least[rows])):
            return []
        return [
            f"the stress {name} wanders from {early[best]:.4g} to {late[best]:.4g} kPa near t = "
            f"{t[cut[best]]:.6g} s: noise may hide a step there, which would spoil c_v and m_v. "
            "Lower min_step, or split the log yourself"
        ]

    def changes(self, initial_stress: float) -> list[_Change]:
        """Each change of load. Rows before the first hold stand for the load that was there."""
        t, holds, changes = self.t, list(self.holds), []
        previous, rest = initial_stress, slice(0, 1)
        if holds[0].start == 0 or self.same(self.stress[0], self.level(holds[0]), holds[0].start):
            rest = holds.pop(0)
            previous = self.level(rest)
            if not self.same(previous, initial_stress, 0):
                changes.append(_Change(0, 0, t[0], 0.0, initial_stress, previous))
        elif abs(self.stress[0] - initial_stress) > self.band[0]:
            previous = max(float(self.stress[0]), 0.0)
        for hold in holds:
            level = self.level(hold)
            if not self.same(previous, level, hold.start):
                # The stress just before and just after, since it may drift within each hold.
                early = t[hold] <= t[hold.start] + _LONG * _duration(t, hold)
                old, new = final(t[rest], self.smooth[rest]), np.median(self.smooth[hold][early])
                rows = slice(rest.start, hold.stop)
                progress = (self.smooth[rows] - old) / (new - old or level - previous)
                blur = min(_BLUR * self.scatter[hold.start] / abs(level - previous), _MOST_BLUR)
                before, after, start, ramp = _timing(
                    t[rows], progress, self.settlement[rows], hold.start - rows.start, blur
                )
                changes.append(
                    _Change(rows.start + before, rows.start + after, start, ramp, previous, level)
                )
                previous = level
            rest = hold
        if not changes:
            raise InputError(f"stress stays at {previous:.4g} kPa, so the log has no load step")
        return changes


def split(
    t: ArrayLike,
    stress: ArrayLike,
    settlement: ArrayLike,
    *,
    initial_stress: float = 0.0,
    min_step: float = 0.05,
) -> tuple[LoadStep, ...]:
    """Cut a continuous log into its load steps. `from_log` does this, and reduces them.

    The stress may have noise, spikes, ramps and overshoot. Time in a step counts from the middle of
    its ramp, and readings until half a ramp after its end are left out. Where noise or a slow
    change of load may hide a step, a `RecordWarning` says so.

    If the load comes on between two rows, the instant follows from the next two readings, since
    early settlement grows as the root of time. A step must last three rows, and exceed about ten
    standard deviations of the noise in the stress. There is a warning if the mean stress shifts
    within an increment or before the first, if a change of load takes a tenth as long as its
    increment, or if the noise could hide a step of 25 %.

    Parameters
    ----------
    t, stress, settlement : array_like
        The log (s, kPa, m). A row with NaN or a spike in the settlement is left out, with a
        warning.
    initial_stress : float
        The stress on the specimen before the log (kPa). If the log starts at another constant
        stress, that is its first load step.
    min_step : float
        A change of stress by less than this fraction is drift, and not a step.

    Returns
    -------
    tuple of LoadStep
        Each step's readings, on its own clock and zero (s, m), and its stresses (kPa).

    Examples
    --------
    >>> t = np.arange(300.0)
    >>> stress = np.interp(t, [0, 10, 14, 150, 160], [0, 0, 50, 50, 100])
    >>> for step in split(t, stress, 1e-6 * t):
    ...     print(step)
    LoadStep(stress_start=0, stress=50, start=12, ramp=4)
    LoadStep(stress_start=50, stress=100, start=155, ramp=10)
    """
    (time, load, s), _, reasons = complete_rows(
        _HOLD_ROWS, t=t, stress=stress, settlement=settlement
    )
    checks.in_order("t", time)
    s, of_spikes = without_spikes("settlement", s, time)
    if of_spikes:
        time, load, s = (column[~np.isnan(s)] for column in (time, load, s))
    reasons += of_spikes
    least = checks.single("min_step", checks.fraction("min_step", min_step, "()"))
    log = _Log(time, load, s, least)
    changes = log.changes(checked_initial_stress(initial_stress))

    last = changes[-1]
    loaded = log.same(load[last.after :], last.stress, log.holds[-1].start)
    stop = len(time) - int(loaded[::-1].argmax())
    if stop < len(time):
        reasons.append(
            f"the last {len(time) - stop} rows, from t = {time[stop]:.6g} s, hold no constant "
            "stress and are left out"
        )
    # Under noise, the first row of a ramp can pass for rest.
    rest = slice(0, changes[0].before + 1)
    late = time[rest] >= time[rest][-1] - changes[0].ramp
    zero = np.median(s[rest][late])
    reasons += log.hidden_step(np.flatnonzero(~late), "before increment 1")
    steps = []
    for change, end in zip(changes, [c.before + 1 for c in changes[1:]] + [stop], strict=True):
        rows = np.arange(change.after, end)
        elapsed = time[rows] - change.start
        settled = (elapsed > 0) & (elapsed >= min(change.ramp, elapsed.max(initial=0) / 2))
        readings = np.r_[0.0, elapsed[settled]], np.r_[0.0, s[rows[settled]] - zero]
        steps.append(
            LoadStep(*readings, change.stress_start, change.stress, change.start, change.ramp)
        )
        zero += final(*readings)
        reasons += log.hidden_step(rows[settled], f"of increment {len(steps)}")
        if change.ramp > _SLOW * elapsed.max(initial=0):
            reasons.append(
                f"the load of increment {len(steps)} took {change.ramp:.3g} s to apply: a step "
                "may be hidden in that time, and c_v is rough; check the stress there"
            )
        hidden = _OWN * log.band[end - 1]
        if hidden > max(_USUAL_STEP, 2 * least) * change.stress > 0:
            reasons.append(
                f"the stress of increment {len(steps)}, {change.stress:.4g} kPa, is so noisy that "
                f"a step under {hidden:.2g} kPa may be hidden in or before it; compare the steps "
                "with the loading plan"
            )
    warn(reasons, checks.RecordWarning)
    return tuple(steps)
