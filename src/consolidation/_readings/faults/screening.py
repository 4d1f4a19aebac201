"""The faults of a gauge that show without a model: spikes, knocks, sticking and an end stop.

Each function takes one channel `y`, which may hold NaN, and optionally the abscissa `x` against
which it is smooth (time, or its logarithm), never decreasing. Each judges a reading by its
neighbours, so it needs a record that resolves the signal: a dozen manual readings need a model.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array, Indices
from ..fitting import noise, resolution
from .fault import Fault, describe

Mask = NDArray[np.bool_]

_FEWEST = 8  # readings, below which nothing can be told from its neighbours
# Standard deviations that noise does not reach in 10⁷ readings, even if its estimate is a bit low.
_SIGMAS = 8.0
# The usual change between readings is the median over this many, and a fault is this many times
# as large. The corner of a triangular wave reaches 2.
_NEIGHBOURS, _UNUSUAL = 15, 6.0
# If more than this fraction of the readings stand out, they are the signal: short pulses, say.
_MOST = 0.1
# A gauge stops abruptly if its last stretch took less than this multiple of the time of the equal
# stretch before. Steady movement gives 1, and an exponential approach at least 2.3.
_ABRUPT = 1.7
# Those two stretches together span this many noise bands, this fraction of the range, and this
# many readings.
_APPROACH_BANDS, _APPROACH_RANGE, _APPROACH_READINGS = 6.0, 0.06, 8
_PACE = 4  # readings that give the pace of a manual record
# A reading whose noise exceeds its last digit repeats this often with a chance below 10⁻⁸.
_REPEATS = 20
# No last digit is coarser than this fraction of the range.
_COARSEST = 0.02
# A load is changing where it moves by this fraction of its peak between two readings, and a gauge
# may still be jumping this many readings later.
_CHANGING, _WAKE = 0.01, 3


def _present(y: Array, x: Array | None) -> tuple[Indices, Array, Array]:
    rows = np.flatnonzero(~np.isnan(y if x is None else y + x))
    kept = slice(None) if len(rows) == len(y) else rows
    return rows, y[kept], rows.astype(float) if x is None else x[kept]


def _running_median(values: Array, size: int) -> Array:
    from scipy import ndimage

    return ndimage.median_filter(values, min(size, len(values) - 1 | 1), mode="mirror")


def _threshold(y: Array, x: Array, smooth: Array, least: float) -> float:
    """The smallest fault: above the noise, the last digit, and `least` of the range."""
    span = float(np.ptp(smooth))
    # In a noiseless stepped signal, the smallest change is the signal and not a digit.
    digit = min(resolution(y), _COARSEST * span) if span else resolution(y) / 4
    return max(_SIGMAS * noise(y, x), 3 * digit, least * span, 1e-9 * float(np.abs(smooth).max()))


def _slopes(y: Array, x: Array) -> Array:
    gaps = np.diff(x)
    return np.divide(np.diff(y), gaps, out=np.zeros(len(gaps)), where=gaps > 0)


def _usual_change(y: Array, x: Array) -> Array:
    """For each gap, the size of change that its neighbours lead one to expect."""
    by_time = _running_median(np.abs(_slopes(y, x)), _NEIGHBOURS) * np.diff(x)
    return np.maximum(_running_median(np.abs(np.diff(y)), _NEIGHBOURS), by_time)


def spikes(
    y: Array, x: Array | None = None, *, least: float = 0.01, width: int = 3, first: bool = False
) -> Mask:
    """Runs of up to `width` readings that leave their neighbours and come back (Hampel's filter).

    Steps, ramps and corners are no spikes, nor is anything under `least` of the range. The last
    reading is judged too. The `first` is only on request, since a test often begins with a jump.
    """
    found = np.zeros(len(y), bool)
    rows, y, x = _present(y, x)
    if len(y) < _FEWEST or width * np.abs(np.diff(y)).max() <= least * np.ptp(y):
        return found
    width = min(width, len(y) // _FEWEST)
    smooth = _running_median(y, 2 * width + 1)
    off = np.abs(y - smooth)
    far = off > _threshold(y, x, smooth, least)
    if not first:
        # A run that begins with the record has not left anything.
        far[: int(np.argmin(far))] = False
    if far.any():
        usual = _usual_change(y, x)
        far &= off > _UNUSUAL * np.maximum(np.r_[usual[0], usual], np.r_[usual, usual[-1]])
    if far.sum() <= max(width, _MOST * len(y)):
        found[rows[far]] = True
    return found


def without_spikes(
    name: str, y: Array, t: Array | None = None, *, found: Mask | None = None
) -> tuple[Array, list[str]]:
    """`y` with NaN for its `spikes`, or for those already `found`, and the warning if any."""
    found = spikes(y, t) if found is None else found
    reasons = describe(Fault("spike", np.flatnonzero(found)), name, t)
    return np.where(found, np.nan, y) if reasons else y, reasons


def knocks(y: Array, x: Array | None = None, *, least: float = 0.02) -> Fault:
    """Lasting jumps between two readings.

    Take out the spikes first. A change of load makes a jump too, which the caller must excuse.
    Shifts under `least` of the range are passed over.
    """
    rows, y, x = _present(y, x)
    if len(y) < _FEWEST or 2 * np.abs(np.diff(y)).max() <= least * np.ptp(y):
        return Fault("knock", rows[:0], y[:0])
    excess = np.diff(y) - _running_median(_slopes(y, x), 5) * np.diff(x)
    far = np.abs(excess) > np.sqrt(2) * _threshold(y, x, y, least / np.sqrt(2))
    if far.any():
        far &= np.abs(excess) > _UNUSUAL * _usual_change(y, x)
    return Fault("knock", rows[1:][far], excess[far])


def _abrupt(distance: Array, dwell: Array, band: float, span: float) -> float:
    """How long readings at these distances from a level took to reach it, if they did not slow.

    It is infinite if they slowed down, or are too few to tell.
    """
    moving = distance > band
    if moving.sum() < _APPROACH_READINGS:
        return np.inf
    distance, dwell = distance[moving], dwell[moving]
    nearest = np.partition(distance, _APPROACH_READINGS - 1)[_APPROACH_READINGS - 1]
    reach = max(_APPROACH_BANDS * band, _APPROACH_RANGE * span, nearest)
    near = dwell[distance <= (band + reach) / 2].sum()
    both = dwell[distance <= reach].sum()
    return float(both) if reach < span / 2 and near < _ABRUPT * (both - near) else np.inf


def stuck(y: Array, x: Array | None = None, *, least: float = np.inf) -> Fault:
    """Runs of identical readings from a gauge that should have moved.

    Either its noise vanishes, or it stops from full speed for longer than its approach took. For
    a few manual readings, give `least`: the longest run then counts too if, at the pace before it,
    the gauge would have moved by that fraction of its range. A held load also stops, so this is
    for a response, or for a load that should be changing.
    """
    rows, y, x = _present(y, x)
    if len(y) < _PACE:
        return Fault("stuck")
    found, (first, last) = np.zeros(len(y), bool), repeats(y)
    digit, dwell, span = resolution(y), np.gradient(x), float(np.ptp(y))
    # Only the longest runs are examined, which keeps the cost linear.
    for run in np.argsort(first - last)[: min(_REPEATS, int((last - first > 2).sum()))]:
        start, stop = first[run], last[run] + 1
        before = slice(max(start - max(4 * _REPEATS, 2 * (stop - start)), 0), start)
        recent = y[before][-2 * _REPEATS :]
        turns = np.diff(recent)[1:] * np.diff(recent)[:-1] < 0
        noisy = turns.sum() > _REPEATS / 2 and noise(recent) > digit
        took = _abrupt(np.abs(y[before] - y[start]), dwell[before], 1.5 * digit, span)
        lasted = x[stop - 1] - x[start]
        found[start + 1 : stop] = (noisy and stop - start >= _REPEATS) or lasted > took
        if least < 1 and start > 1 and run == np.argmax(last - first):
            back = max(start - _PACE, 0)
            moved, enough = abs(y[start] - y[back]), least * span
            # The last digit is no coarser than the least fault, whatever the steps suggest.
            if moved > (start - back) * min(2 * digit, enough / 3):
                found[start + 1 : stop] |= moved * lasted > enough * (x[start] - x[back])
    return Fault("stuck", rows[found], y[found])


def end_stop(y: Array, x: Array | None = None) -> Fault:
    """The readings at the top or the bottom of a gauge's travel, with or without noise on them.

    The channel reaches its extreme without slowing down, once or in every cycle, and stays there
    for longer than the approach took. Take out the spikes first. See the caution in `stuck`.
    """
    rows, y, x = _present(y, x)
    if len(y) < _FEWEST:
        return Fault("end stop")
    found, dwell, span = np.zeros(len(y), bool), np.gradient(x), float(np.ptp(y))
    inner = (y > y.min()) & (y < y.max())  # an electrical limit has no noise
    scatter = noise(y[inner], x[inner], quantile=0.75)
    digit = max(resolution(y), resolution(y[inner]))
    band = max(5 * scatter, 1.5 * min(digit, _COARSEST * span))
    for signed in (y, -y):
        distance = np.median(signed[signed >= signed.max() - 2 * band]) - signed
        at = distance <= band
        # A record that starts at its extreme is waiting for the load.
        at[: int(np.argmin(at))] = False
        if at.sum() > 3:
            found |= at & (dwell[at].sum() > _abrupt(distance, dwell, band, span))
    return Fault("end stop", rows[found], y[found])


def reversal(y: Array, least: float) -> Fault:
    """The largest fall of readings that should only rise, if it is `least` or more."""
    back = np.maximum.accumulate(y) - y
    row = int(back.argmax())
    if not back[row] >= least > 0:
        return Fault("reversal")
    return Fault("reversal", np.array([y[:row].argmax(), row]), -back[row])


def repeats(y: Array, within: float = 0.0) -> tuple[Indices, Indices]:
    """The first and the last row of each run of readings that change by no more than `within`."""
    changes = np.flatnonzero(np.abs(np.diff(y)) > within)
    return np.r_[0, changes + 1], np.r_[changes, len(y) - 1]


def screen(
    name: str, t: Array, y: Array, residuals: Array, stress: Array, spoils: str
) -> list[str]:
    """The warning for a gauge that sticks, reaches its end stop, or jumps under a steady load.

    A sound record can look so too, so this is for naming the cause of a misfit. `residuals` are
    the readings less the fitted model.
    """
    changing = np.abs(np.diff(stress, prepend=0.0)) > _CHANGING * np.abs(stress).max()
    steady = np.convolve(changing, np.ones(_WAKE + 1))[: len(t)] == 0
    waits = np.diff(t, prepend=t[0])
    steady &= waits < 3 * np.roll(waits, 1)  # a long wait hides what happened in it
    return describe(end_stop(y) or stuck(y) or knocks(residuals).only(steady), name, t, spoils)
