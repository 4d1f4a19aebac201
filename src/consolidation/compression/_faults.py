"""Faults of the readings themselves, which affect every result of a curve."""

from __future__ import annotations

import functools

import numpy as np

from .._base.checks import Array, InputError, RecordWarning
from .._base.warnings import Reason
from .._readings import faults, fitting
from .._readings.faults import Fault
from ._first_loading import Loading
from ._path import LOGGED, MOST_STEPS, REVERSAL, legs

# A load cell's zero is within this fraction of the highest load. A lower stress is a mistake.
_ZERO = 0.02
# A logged stress spans decades, so a spike counts from this small a fraction of its range.
_STRESS_SPIKE = 1e-3
# A logger's glitch lasts up to this many rows.
_SPIKE_ROWS = 5
# Creep and delayed swelling move a specimen against a change of load by less than this fraction
# of its whole compression.
_CONTRARY = 0.03
# A difference between two readings counts from this many standard deviations of one.
_SIGMAS = 5.0
# A stress rises steadily, and not in steps, if it gains this many times its largest step.
_RAMP = 3.0
# A load is raised continuously if this fraction of its rows show a rise. Noise alone gives half.
_STEADY = 0.6
# A gauge is stuck if it shows less than this fraction of the compression of the stretch before.
_STUCK = 0.02

_describe = functools.partial(faults.describe, spoils="m_v, Cc, Cr and the preconsolidation stress")


def zeroed(stress: Array) -> tuple[Array, list[str]]:
    """The stresses, with zero for those that a load cell's error puts on either side of it."""
    lowest = float(np.nanmin(stress))
    if lowest >= 0:
        return stress, []
    if -lowest > _ZERO * np.nanmax(stress):
        raise InputError(
            f"stress = {lowest!r} is further below zero than the error of a load cell: "
            "compression is positive"
        )
    near = stress <= -2 * lowest
    reason = (
        f"a stress of {lowest:.3g} kPa is below zero, so the readings up to {-2 * lowest:.3g} kPa "
        f"({near.sum()} of {len(stress)}) count as zero and give no slope or m_v; if the load "
        "cell's zero is off, correct the stresses"
    )
    return np.where(near, 0.0, stress), [Reason(reason, RecordWarning, "zero")]


def without_spikes(stress: Array, e: Array, name: str) -> tuple[Array, Array, list[str]]:
    """A logger's record with NaN for its spikes. `name` is that of the column behind `e`."""
    if len(stress) <= MOST_STEPS:
        return stress, e, []
    in_stress = faults.spikes(stress, least=_STRESS_SPIKE, width=_SPIKE_ROWS, first=True)
    in_e = faults.spikes(e, width=_SPIKE_ROWS)
    # A start from zero is no spike, and nor is a short unloading that the specimen answers.
    rows = np.arange(len(e))
    if (quiet := ~(in_stress | in_e) & np.isfinite(stress + e)).any():
        lower = stress < np.interp(rows, rows[quiet], stress[quiet])
        looser = e > np.interp(rows, rows[quiet], e[quiet])
        real = (in_stress & in_e & lower & looser) | (lower & (rows < quiet.argmax()))
        # Nor is a peak from which the stress drops at once, which continues the rows before it.
        before = stress[np.maximum.accumulate(np.where(quiet, rows, 0))]
        real |= in_stress & (rows > quiet.argmax()) & (np.abs(stress - before) < REVERSAL * before)
        in_stress, in_e = in_stress & ~real, in_e & ~real
    stress, of_stress = faults.without_spikes("stress", stress, found=in_stress)
    e, of_e = faults.without_spikes(name, e, found=in_e)
    return stress, e, of_stress + of_e


def of_gauge(stress: Array, e: Array, loading: Loading) -> list[str]:
    """What no soil does: moving against the load, jumping, or ceasing to compress."""
    known = np.isfinite(e)
    least = max(_CONTRARY * float(np.ptp(e[known])), _SIGMAS * loading.noise)
    if len(e) <= MOST_STEPS:
        reasons = _contrary(stress, e, least, REVERSAL)
    else:
        reasons = _jump(stress[known], e[known]) or _capped(stress[known], e[known], least)
        reasons = reasons or _contrary(10**loading.x, loading.e, least, 0.0)
    return reasons or _stuck(loading)


def _contrary(stress: Array, e: Array, least: float, reversal: float) -> list[str]:
    change = np.diff(stress)
    change[np.abs(change) <= reversal * stress[:-1]] = 0.0
    against = np.nan_to_num(np.sign(change) * np.diff(e))
    # A clay that is flooded under its first loads may swell.
    against[: int(np.argmax(np.diff(e) < 0))] = 0.0
    if against.max(initial=0.0) <= least:
        return []
    fault, remedy = Fault("reversal", against.argmax() + np.arange(2)), "check those readings"
    return _describe(fault, "compression", stress, remedy=remedy, axis="stress")


def _jump(stress: Array, e: Array) -> list[str]:
    """A shift of one column of a log that the other does not answer."""
    if len(e) < LOGGED:
        return []
    rows = faults.knocks(e).rows
    before, after = (stress[np.clip(rows + i, 0, len(e) - 1)] for i in (-_SPIKE_ROWS, 1))
    # A new load excuses a jump, and so does the hold before a turn, whose rows may be missing.
    turns = [first for first, _ in legs(stress)[1:]] if rows.size else []
    at_turn = np.isin(rows, np.add.outer(turns, np.arange(-_SPIKE_ROWS, _SPIKE_ROWS + 1)))
    name, rows = "compression", rows[(np.abs(after - before) <= REVERSAL * before) & ~at_turn]
    if not rows.size:
        # Under a held load the specimen answers later, but under a rising one it must at once.
        rows = faults.knocks(stress).rows
        higher = stress[rows] > np.maximum.accumulate(stress)[rows - 1]
        # A real fall of the stress lets the specimen swell within the next rows.
        swells = [e[row : row + _SPIKE_ROWS].mean() > e[row - 1] for row in rows]
        lower = (stress[rows] < stress[rows - 1]) & ~np.array(swells, bool)
        rows = rows[(rows > _SPIKE_ROWS) & (higher | lower)]
        name, rows = "stress", rows[[_unanswered(stress, e, row) for row in rows]]
    return _describe(Fault("knock", rows - 1), name, stress, axis="stress")


def _capped(stress: Array, e: Array, least: float) -> list[str]:
    """A stress that rises in most rows, and then stays at its highest while the specimen moves."""
    top = np.flatnonzero(stress == stress.max())
    rising = np.diff(stress[: top[0] + 1]) > 0
    held = len(top) > _SPIKE_ROWS and np.ptp(top) < len(top)
    if not held or rising.sum() < max(MOST_STEPS, _STEADY * rising.size) or np.ptp(e[top]) <= least:
        return []
    remedy = "if the load was held, that is creep; either way, leave out those readings"
    return _describe(Fault("end stop", top, stress.max()), "stress", None, remedy=remedy)


def _unanswered(stress: Array, e: Array, row: int) -> bool:
    """Whether the stress goes on rising after its jump, while the jump itself moved nothing."""
    later = slice(row, row + LOGGED // 4)
    rise = fitting.line(np.arange(float(len(stress[later]))), stress[later])
    # Across rows that were left out, the specimen moves by more than it does from row to row.
    usual = _RAMP * np.ptp(e[later]) / len(e[later]) + _SIGMAS * fitting.noise(e[later])
    moved = e[row - 1] - e[row] > min(_CONTRARY * np.ptp(e), usual)
    ramp = np.ptp(stress[later]) > _RAMP * max(np.diff(stress[later]), default=0.0)
    return bool(rise.slope > 2 * _SIGMAS * rise.slope_error and ramp and not moved)


def _stuck(loading: Loading) -> list[str]:
    if len(loading.x) < 3:
        return []
    slopes, stretches = loading.slopes[loading.seated :], loading.stretches[loading.seated :]
    for slope, steepest, part in zip(slopes, np.maximum.accumulate(slopes), stretches, strict=True):
        error = loading.index_error(part)
        if steepest > 2 * _SIGMAS * error and abs(slope) < _STUCK * steepest + error:
            ends = loading.stress_range(part)
            return _describe(Fault("stuck", np.arange(2)), "compression", ends, axis="stress")
    return []
