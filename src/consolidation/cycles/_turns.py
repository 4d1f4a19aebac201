"""Where the cycles begin, and the peaks, troughs and means of a channel in all of them at once."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate

from .._base.checks import Array
from .._readings.cyclic.period import usual_step
from .._readings.cyclic.record import Cyclic
from .._readings.fitting import noise

_SLACK = 0.03  # fraction of a period that a cycle may lack at either end of the record
_GAP = 0.15  # a longer gap, as a fraction of the period, can hide a peak
_WINDOW = 1 / 8  # of a period on each side of a peak: a quartic then fits a sinusoid to 1e-5
_NOISY = 0.015  # noise, over the swing, beyond which a parabola does better than a quartic
_AT_REST = 0.02  # a load this near its lowest, as a fraction of its range, has not begun to rise
_RAISED = 0.15  # and one this far above it is in a cycle, whatever noise and friction there are


class Turns(NamedTuple):
    """One channel. Troughs are one more than peaks: each cycle's peak lies between two."""

    peak: Array
    peak_time: Array
    trough: Array
    trough_time: Array
    mean: Array
    whole: Any  # whether each cycle is free of gaps
    noise: float  # of a cycle's mean


def boundaries(record: Cyclic) -> Array:
    """The times at which the load begins to rise, enclosing every complete cycle."""
    t, wave = record.t, record.wave
    origin = wave.trough if wave.sinusoidal else _foot(record)
    slack = max(_SLACK, 1.01 * usual_step(t) / wave.period)
    first = math.ceil((t[0] - origin) / wave.period - slack)
    last = math.floor((t[-1] - origin) / wave.period + slack)
    return origin + wave.period * np.arange(first, last + 1)


def preceded(record: Cyclic, edge: float, trough: float) -> bool:
    """Whether the load was well above `trough` in the period before `edge`."""
    t, stress = map(np.append, record.earlier, (record.t, record.stress))
    before = stress[(t > edge - record.wave.period) & (t < edge)]
    return bool(np.any(before > trough + 2 * _RAISED * record.wave.half_range))


def _foot(record: Cyclic) -> float:
    """A time at which a load of any shape leaves its lowest value."""
    t, wave = record.t, record.wave
    bins = int(np.clip(round(wave.period / usual_step(t)), 4, 200))
    cycles = (t - t[0]) / wave.period
    index = np.rint(cycles * bins).astype(int) % bins
    counts = np.bincount(index)
    filled = np.flatnonzero(counts)
    shape = np.bincount(index, record.stress - wave.drift * cycles)[filled] / counts[filled]
    back = (shape.argmax() - np.arange(len(shape))) % len(shape)  # from the peak, back in time
    low = shape[back] <= shape.min() + _AT_REST * np.ptp(shape)
    i = int(low.argmax())
    while i + 1 < len(back) and shape[back[i + 1]] < shape[back[i]] - 1e-4 * np.ptp(shape):
        i += 1
    return float(t[0] + wave.period * filled[back[i]] / bins)


def turns(t: Array, y: Array, edges: Array, sinusoidal: bool, *, flat: bool = False) -> Turns:
    """The turning points of `y` in the cycles between `edges`; NaN in a cycle with a gap.

    A polynomial overshoots a `flat` top, so there it is used only if it fits within the noise.
    """
    present = ~np.isnan(y)
    t, y, period = t[present], y[present], float(edges[1] - edges[0])
    step, scatter = usual_step(t), noise(y, t, quantile=0.75)  # a median misses a coarse digit
    reach = max(round(_WINDOW * period / step), 1)
    if not sinusoidal and reach >= 3:  # a wide window would round off the corners
        reach = max(reach // 3, 3)
    starts = np.searchsorted(t, edges)
    swing = np.median(y[_argmax(y, starts)] - y[_argmax(-y, starts)])
    allowed = 2 * scatter + 1e-3 * swing if reach >= 3 or sinusoidal else -1.0
    bend = swing * (1 - math.cos(math.tau * step / period)) / 3  # the `noise` of a clean wave
    if flat:
        allowed = min(allowed, 2 * (scatter - bend))
    degree = 2 if reach < 2 or (sinusoidal and scatter - bend > _NOISY * swing) else 4

    def highest(values: Array, limits: Array) -> tuple[Array, Array]:
        index = _argmax(values, np.searchsorted(t, limits))
        time = _smoothed(t, values, index, reach, reach * step, degree, allowed)[1]
        # Again around that top, because a window around the highest reading favours its noise.
        index = np.rint(np.interp(time, t, np.arange(len(t)))).astype(int)
        return _smoothed(t, values, index, reach, reach * step, degree, allowed)

    peak, peak_time = highest(y, edges)
    whole = _whole(t, edges, max(_GAP * period, min(1.5 * step, period / 3)))
    # A trough lies between two peaks. Beside a gap or an end, the missing peak is imagined.
    usual = np.median((peak_time - edges[:-1])[whole]) if whole.any() else period / 2
    limits = np.where(whole, peak_time, edges[:-1] + usual)
    limits = np.maximum.accumulate(np.r_[limits[0] - period, limits, limits[-1] + period])
    depth, trough_time = highest(-y, limits)

    # A trough is lost if the readings break off before the channel turns. At the record's start
    # the first reading stands, since that is where a test from rest begins.
    inner = whole[1:] & whole[:-1]
    expected = edges + (np.median((trough_time - edges)[1:-1][inner]) if inner.any() else 0.0)
    after = np.clip(np.searchsorted(t, expected), 1, len(t) - 1)
    distance = np.minimum(np.abs(t[after] - expected), np.abs(t[after - 1] - expected))
    near = max(_SLACK * period, 1.5 * step)
    seen = (distance <= near) | np.r_[whole[0], inner, False]
    seen[0] &= t[0] <= edges[0] + near
    seen[-1] &= t[-1] >= expected[-1] - _SLACK * period

    def known(values: Array, where: Any) -> Array:
        return np.where(where, values, np.nan)

    return Turns(
        known(peak, whole),
        known(peak_time, whole),
        known(-depth, seen),
        known(trough_time, seen),
        known(integral(t, y, edges) / period, whole),
        whole,
        scatter * math.sqrt(step / period),
    )


def integral(t: Array, y: Array, edges: Array) -> Array:
    """The area under the straight lines through the readings, from each edge to the next."""
    total = integrate.cumulative_trapezoid(y, t, initial=0.0)
    i = np.clip(np.searchsorted(t, edges, "right") - 1, 0, len(t) - 1)
    return np.diff(total[i] + (edges - t[i]) * (y[i] + np.interp(edges, t, y)) / 2)


def loop_areas(t: Array, stress: Array, strain: Array, edges: Array) -> Array:
    """The area of each cycle's loop of stress against strain, closed by a straight line."""
    present = ~np.isnan(strain)
    t, stress, strain = t[present], stress[present], strain[present]
    work = np.interp(edges, t, integrate.cumulative_trapezoid(stress, strain, initial=0.0))
    at_edges = np.interp(edges, t, stress)
    return np.diff(work) - (at_edges[1:] + at_edges[:-1]) / 2 * np.diff(np.interp(edges, t, strain))


def _whole(t: Array, edges: Array, longest: float) -> Any:
    times = np.r_[min(edges[0], t[0]), t, max(edges[-1], t[-1])]
    gaps = np.flatnonzero(np.diff(times) > longest)
    # A gap that only grazes a cycle hides nothing in it.
    begun = np.searchsorted(times[gaps] + longest / 2, edges[1:])
    return begun <= np.searchsorted(times[gaps + 1] - longest / 2, edges[:-1])


def _argmax(y: Array, limits: Any) -> Any:
    """The index of the first largest value from each limit to the next; any index if none."""
    starts = np.minimum(limits, len(y) - 1)
    top = np.maximum.reduceat(np.r_[y, -np.inf], limits)[:-1]
    hits = limits[0] + np.flatnonzero(y[limits[0] : limits[-1]] == np.repeat(top, np.diff(limits)))
    return np.r_[hits, len(y) - 1][np.searchsorted(hits, starts[:-1])]


def _smoothed(
    t: Array, y: Array, index: Any, reach: int, width: float, degree: int, allowed: float
) -> tuple[Array, Array]:
    """The top of a polynomial through the readings around each `index`, and its time.

    The highest reading is too high by the noise, and its time is far off on a flat top. It stands
    only where the polynomial misses the readings by more than `allowed`, as at a corner.
    """
    around = index[:, None] + np.arange(-reach, reach + 1)
    inside = np.clip(around, 0, len(t) - 1)
    x = (t[inside] - t[index, None]) / width
    used = (around == inside) & (np.abs(x) <= 1.5)
    x, rise = x * used, (y[inside] - y[index, None]) * used
    powers = np.vander(x.ravel(), degree + 1, increasing=True).reshape(*x.shape, -1)
    powers[..., 0] = used
    normal = powers.swapaxes(1, 2) @ powers + 1e-12 * np.eye(degree + 1)
    c = np.linalg.solve(normal, powers.swapaxes(1, 2) @ rise[..., None])
    count = used.sum(axis=1)
    scatter = np.sqrt(np.sum(((powers @ c)[..., 0] - rise) ** 2, axis=1) / count)

    left, right = x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True)
    for _ in range(3):  # each pass narrows the search sixteenfold
        trial = left + (right - left) * np.linspace(0, 1, 33)
        height = np.polynomial.polynomial.polyval(trial, c.swapaxes(0, 1), tensor=False)
        best = height.argmax(axis=1)[:, None]
        left, at, right = (
            np.take_along_axis(trial, np.clip(best + i, 0, 32), 1) for i in (-1, 0, 1)
        )
    fits = (scatter <= allowed) & (count > degree)
    return y[index] + fits * height.max(axis=1), t[index] + fits * at[:, 0] * width
