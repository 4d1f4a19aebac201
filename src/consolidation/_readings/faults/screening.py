"""The faults of a gauge that show without a model: spikes, jumps, sticking and an end stop.

Each function takes one channel `y`, which may hold NaN, and optionally the abscissa `x` against
which it is smooth (time, or its logarithm), never decreasing. Each judges a reading by its
neighbours, so it needs a record that resolves the signal: a dozen manual readings need a model.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array, Indices
from ..._base.warnings import listing
from ..fitting.scatter import noise, resolution

Mask: TypeAlias = NDArray[np.bool_]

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
# A reading whose noise exceeds its last digit repeats this often with a chance below 10⁻⁸.
_REPEATS = 20
# No last digit is coarser than this fraction of the range.
_COARSEST = 0.02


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
    if not found.any():
        return y, []
    count = int(found.sum())
    where = f"row {listing(np.flatnonzero(found), 'd')}"
    if t is not None:
        where = f"t = {listing(t[found])} s"
    what = f"a spike in {name} is" if count == 1 else f"{count} spikes in {name} are"
    return np.where(found, np.nan, y), [f"{what} left out, at {where}"]


def jumps(y: Array, x: Array | None = None, *, least: float = 0.02) -> tuple[Indices, Array]:
    """Lasting shifts between two readings, as from a knock: the row after each, and its size.

    Take out the spikes first. A change of load makes a jump too, which the caller must excuse.
    Shifts under `least` of the range are passed over.
    """
    rows, y, x = _present(y, x)
    if len(y) < _FEWEST or 2 * np.abs(np.diff(y)).max() <= least * np.ptp(y):
        return rows[:0], y[:0]
    excess = np.diff(y) - _running_median(_slopes(y, x), 5) * np.diff(x)
    far = np.abs(excess) > np.sqrt(2) * _threshold(y, x, y, least / np.sqrt(2))
    if far.any():
        far &= np.abs(excess) > _UNUSUAL * _usual_change(y, x)
    return rows[1:][far], excess[far]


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


def stuck(y: Array, x: Array | None = None) -> Mask:
    """Runs of identical readings from a gauge that should have moved.

    Either its noise vanishes, or it stops from full speed for longer than its approach took.
    A held load does so too, so this is for a response, or for a load that should be changing.
    """
    found = np.zeros(len(y), bool)
    rows, y, x = _present(y, x)
    if len(y) < _FEWEST:
        return found
    digit = resolution(y)
    edges = run_edges(y)
    lengths, dwell, span = np.diff(edges), np.gradient(x), float(np.ptp(y))
    # Only the longest runs are examined, which keeps the cost linear.
    for run in np.argsort(-lengths)[: min(_REPEATS, int((lengths > 3).sum()))]:
        start, stop = edges[run : run + 2]
        before = slice(max(start - max(4 * _REPEATS, 2 * (stop - start)), 0), start)
        recent = y[before][-2 * _REPEATS :]
        turns = np.diff(recent)[1:] * np.diff(recent)[:-1] < 0
        noisy = turns.sum() > _REPEATS / 2 and noise(recent) > digit
        approach = _abrupt(np.abs(y[before] - y[start]), dwell[before], 1.5 * digit, span)
        if (noisy and stop - start >= _REPEATS) or x[stop - 1] - x[start] > approach:
            found[rows[start + 1 : stop]] = True
    return found


def end_stop(y: Array, x: Array | None = None) -> Mask:
    """The readings at the top or the bottom of a gauge's travel, with or without noise on them.

    The channel reaches its extreme without slowing down, once or in every cycle, and stays there
    for longer than the approach took. Take out the spikes first. See the caution in `stuck`.
    """
    found = np.zeros(len(y), bool)
    rows, y, x = _present(y, x)
    if len(y) < _FEWEST:
        return found
    dwell, span = np.gradient(x), float(np.ptp(y))
    inner = (y > y.min()) & (y < y.max())  # an electrical limit has no noise
    scatter = noise(y[inner], x[inner], quantile=0.75)
    digit = max(resolution(y), resolution(y[inner]))
    band = max(5 * scatter, 1.5 * min(digit, _COARSEST * span))
    for signed in (y, -y):
        distance = np.median(signed[signed >= signed.max() - 2 * band]) - signed
        at = distance <= band
        # A record that starts at its extreme is waiting for the load.
        at[: int(np.argmin(at))] = False
        if at.sum() > 3 and dwell[at].sum() > _abrupt(distance, dwell, band, span):
            found[rows[at]] = True
    return found


def run_edges(y: Array) -> Indices:
    """The first row of each run of identical readings, and then the number of rows."""
    edges: Indices = np.r_[0, np.flatnonzero(np.diff(y)) + 1, len(y)]
    return edges
