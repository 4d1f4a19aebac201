"""From a continuous record to a `ClayRecord`: the load is smoothed, and the readings averaged.

A noisy load would cost the solver a step for each reading, and its peaks would harden the clay.
So the stress is replaced by as few straight pieces as its noise allows. The gauges are averaged
over the same pieces, which also averages out what the pieces miss of the load.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.checks import Array, Indices, InputError, RecordWarning
from ..._base.warnings import Reason, listing
from .. import fitting
from .record import BIN, EXACT, FEWEST_READINGS, ClayRecord

# A piece may miss the load by this fraction of √(stress × largest stress so far), as an RMS. The
# first serves if it takes no more than so many corners, and the last are some minutes of work.
_TOLERANCES = (2e-4, 600), (2e-3, 20_000)
# A piece ends before its curvature, or its last reading, stands out by so many times the noise.
_CURVED, _APART = 3.0, 4.5
_HELD = 0.02  # a piece that changes the stress by less than this fraction is a held load
_FEWEST_BINS, _LONG = 60, 20  # bins in a record, and readings in a long piece
_MISSED = 0.01  # of the stress; a peak that may be so much higher adds plastic strain that shows
_GAP = 10.0  # times the waits beside it
_SETTLES = 0.02  # of all its settlement, under the first stress: the specimen was not at rest
_NO_STRESS = 1e-3  # of the largest stress


def gauge_noise(y: Array, t: Array) -> float:
    """The standard deviation of one reading.

    Sixth differences see less of a coarsely sampled cycle than second differences do.
    """
    sixth = np.median(np.abs(np.diff(y, 6))) / (0.6745 * math.sqrt(math.comb(12, 6)))
    digit = fitting.resolution(y)
    rounding = digit / math.sqrt(12) if digit < _HELD * np.ptp(y) else 0.0
    return max(min(fitting.noise(y, t), float(sixth)), rounding)


def _straight_rows(x: Array, y: Array, noise: float, allowed: Array) -> int:
    """How many of these readings lie on a line. `x` and `y` count from the first of them."""
    x = x / x[-1]
    powers = np.cumsum(x ** np.arange(5)[:, None], axis=1)[:, 2:]
    n, sx, sxx, sx3, sx4 = powers
    sy, sxy, sxxy = np.cumsum(y * x ** np.arange(3)[:, None], axis=1)[:, 2:]
    # Sums of products about the means, for each count of readings from three on.
    xx, xq, qq = sxx - sx * sx / n, sx3 - sx * sxx / n, sx4 - sxx * sxx / n
    slope = (sxy - sx * sy / n) / xx
    # What a parabola would take off the line's sum of squares is bent²/power.
    bent, power = sxxy - sxx * sy / n - slope * xq, qq - xq * xq / xx
    curved = bent**2 > ((_CURVED * noise) ** 2 + n * allowed[2:] ** 2) * np.abs(power)
    apart = np.abs(y[2:] - sy / n - slope * (x[2:] - sx / n)) > _APART * noise + 3 * allowed[2:]
    # A line passes through a reading that is far from the others in time, whatever came between.
    waited = np.diff(x)[1:] > _GAP * x[1:-1]
    return 2 + int(np.argmax(np.r_[curved | apart | waited, True]))


def _squares(x: Array, y: Array) -> Array:
    """The sum of squares about the best line, for the first 1, 2, 3... readings."""
    x, y = x - x[0], y - y[0]
    n, sx, sy, xx, xy, yy = np.cumsum([0 * x + 1, x, y, x * x, x * y, y * y], axis=1)
    return np.asarray(yy - sy**2 / n - (xy - sx * sy / n) ** 2 / (xx - sx**2 / n + 1e-300))


def _before_kink(x: Array, y: Array, count: int) -> int:
    """A line runs past a kink until noise no longer hides it. Two lines show where it was."""
    if count < _LONG:
        return count
    x, y = x[: count + count // 4], y[: count + count // 4]
    both = _squares(x, y)[:-1] + _squares(x[::-1], y[::-1])[-2::-1]
    least = count - count // 4
    return least + int(both[least - 1 : count].argmin())


def _corners(t: Array, stress: Array, noise: float) -> Indices:
    """The rows at which the straight pieces meet. Each piece is as long as it can be."""
    scale = np.sqrt(np.abs(stress) * np.maximum.accumulate(np.abs(stress)))
    for tolerance, most in _TOLERANCES:
        corners, width = [0], 32
        while (start := corners[-1]) < len(t) - 1 and len(corners) <= most:
            rows = slice(start, start + width)
            x, y = t[rows] - t[start], stress[rows] - stress[start]
            count = _straight_rows(x, y, noise, tolerance * scale[rows])
            if count == len(t) - start:
                corners.append(len(t) - 1)
            elif 2 * count < width:
                corners.append(start + _before_kink(x, y, count) - 1)
            width = max(4 * count, 32)
        if corners[-1] == len(t) - 1:
            return np.array(corners)
    raise InputError(
        f"the stress changes its slope more than {most} times, which would take too long to fit; "
        f"fit the readings up to {t[start]:.6g} s after the first, or fewer"
    )


def _through(t: Array, y: Array, corners: Indices) -> Array:
    """The values at the `corners` of the least-squares polyline."""
    from scipy.interpolate import make_lsq_spline

    knots = t[np.r_[0, corners, -1]]
    return np.asarray(make_lsq_spline(t, y, knots, k=1).c)


def _rounded(t: Array, values: Array, corners: Indices) -> tuple[Array, Array]:
    """The times and stresses of the corners, with one more in each piece that spans no reading;
    and for each piece, how uncertain the stress between its readings is.

    Where a curve is read seldom, its chords fall short of it by h²·σ″/12 on average, which takes
    2 % off a cycle of twelve readings. A corner in the middle restores that mean. Of the curvatures
    at the two ends the smaller counts, so that a jump or a kink stays as it is.
    """
    h, unread = np.diff(t), np.diff(corners) == 1
    ends = np.r_[0.0, 2 * np.diff(np.diff(values) / h) / (h[1:] + h[:-1]), 0.0]
    bend = np.median([ends[:-1], ends[1:], 0 * h], axis=0)
    at, means = np.flatnonzero(unread & (bend != 0)), (values[:-1] + values[1:]) / 2
    middles = np.array([t[:-1] + h / 2, np.maximum(means - bend * h**2 / 6, means / 2)])
    doubt = unread * np.abs(np.diff(ends)) * h**2 / 8
    return np.insert([t, values], at + 1, middles[:, at], axis=1), doubt


def _of_peaks(t: Array, stress: Array, corners: Indices, doubt: Array) -> list[str]:
    """Whether the largest stress fell between two readings, as it can when a piston reverses."""
    top = int(stress.argmax())
    rise = np.median(np.diff(stress[max(top - 5, 0) : top + 1])) if top else 0.0
    beside = np.abs(np.arange(len(doubt)) + 0.5 - np.searchsorted(corners, top)) < 2
    if (
        min(rise, doubt[beside].max()) < _MISSED * stress[top]
        or stress[top:].min() > stress[top] / 1.1
    ):
        return []
    text = (
        f"the stress turns sharply between two readings near t = {t[top]:.6g} s, so its peak is "
        "uncertain, and CA and the preconsolidation stress may be less accurate than their "
        "standard errors suggest; read more often, hold the load before unloading, or give CA "
        "with fixed="
    )
    return [Reason(text, RecordWarning)]


def _of_gaps(t: Array, stress: Array) -> list[str]:
    """Whether readings are missing while the stress changes, on both sides of the gap."""
    waits = np.diff(t)
    gaps = 1 + np.flatnonzero(waits[1:-1] > _GAP * np.maximum(waits[:-2], waits[2:]))
    for side in (-np.arange(_LONG), 1 + np.arange(_LONG)):
        near = stress.take(gaps[:, None] + side, mode="clip")
        gaps = gaps[np.ptp(near, axis=1) > _HELD * stress.max()]
    text = (
        f"there is a gap in the readings after t = {listing(t[gaps])} s, in which the stress is "
        "taken as straight; if it was not, all parameters may be wrong: end the record there"
    )
    return [Reason(text, RecordWarning, "gap")] * bool(gaps.size)


def _bins(t: Array, read: Indices, corners: Indices, values: Array) -> tuple[fitting.Bins, Indices]:
    """Of the rows `read`: a bin for each piece, but several in a long one; and each bin's piece."""
    count, duration = np.diff(corners), np.diff(t[corners])
    long = duration > t[-1] / _FEWEST_BINS
    held = (np.abs(np.diff(values)) < _HELD * values[1:]) & (long | (count > _FEWEST_BINS))
    parts = np.ceil(_FEWEST_BINS * duration / t[-1]) * (1 - 1e-9)
    step = np.searchsorted(corners, read)  # a corner ends its piece, and row 0 stands alone
    piece = np.maximum(step - 1, 0)
    since = np.maximum(t[read] - t[corners[piece]], 1e-300)
    part = np.where(held[piece], np.log10(since) // BIN, since * (parts / duration)[piece] // 1)
    starts = np.flatnonzero(np.r_[True, (np.diff(part) != 0) | (np.diff(step) != 0)])
    return fitting.Bins(starts, np.diff(starts, append=len(read))), step[starts]


def _loaded(t: Array, stress: Array, noise: float) -> tuple[slice, list[str]]:
    """The first stretch of rows under a stress, since strain goes with its logarithm."""
    loaded = stress > max(_NO_STRESS * stress.max(), _APART * noise)
    if not loaded.any():
        raise InputError("stress is never above zero; it must be positive in compression")
    first = int(loaded.argmax())
    # The stress may waver about that limit as it starts to rise.
    risen = int(np.argmax(stress > min(4 * stress[first], stress.max() / 2)))
    first = max([first, *(np.flatnonzero(~loaded[:risen])[-1:] + 1)])
    stop = first + int(np.argmin(np.r_[loaded[first:], False]))
    if stop == len(t):
        return slice(first, stop), []
    reason = (
        f"the stress falls to zero at t = {t[stop]:.6g} s, where the model cannot follow it, so "
        "the later readings are left out; stress must include the seating stress"
    )
    if stop - first < FEWEST_READINGS:
        raise InputError(reason)
    return slice(first, stop), [Reason(reason, RecordWarning)]


def _weights(
    readings: dict[str, Array],
    noises: dict[str, float],
    count: Indices,
    stress: Array,
    doubt: Array,
) -> dict[str, Array]:
    """Of each bin, by its `count` of readings and by the `doubt` (kPa) about its stress."""
    slope = np.ptp(readings["settlement"]) / max(np.ptp(np.log(stress)), 1) / stress  # m/kPa
    doubts, weights = {"settlement": slope * doubt, "pore_pressure": doubt}, {}
    for name, y in readings.items():
        variance = noises[name] ** 2 / count + (EXACT * np.ptp(y)) ** 2 + doubts[name] ** 2
        weights[name] = np.sqrt(variance.min() / variance)
    return weights


def prepare(
    t: Array, stress: Array, gauges: dict[str, Array], height: float, initial_stress: float | None
) -> tuple[ClayRecord, float, list[str]]:
    """The record, the time (s) at which its clock starts, and warnings.

    The stress is complete, and the gauges have NaN in the same rows.
    """
    noise = gauge_noise(stress, t)
    rows, reasons = _loaded(t, stress, noise)
    t, stress = t[rows], stress[rows]
    read = np.flatnonzero(~np.isnan(gauges["settlement"][rows]))
    gauges = {name: y[rows][read] for name, y in gauges.items()}
    if len(read) < FEWEST_READINGS:
        raise InputError(
            f"too few readings: {len(read)} are under a stress above zero, and at least "
            f"{FEWEST_READINGS} are needed"
        )
    waits = np.diff(t)
    if not waits.any():
        raise InputError("t does not change, so there is nothing to fit")
    # A repeated time is a jump. The two readings are moved apart, to be on either side of it.
    clock = np.r_[0.0, np.cumsum(np.where(waits > 0, waits, 1e-3 * waits[waits > 0].min()))]
    corners = _corners(clock, stress, noise)
    values = np.maximum(_through(clock, stress, corners), stress.min())
    if np.ptp(values) < _HELD * values.max() and rows.start == 0 and initial_stress is None:
        raise InputError(
            "stress never changes; its first reading must be the effective stress before loading"
        )
    bins, step = _bins(clock, read, corners, values)
    middle, nodes, shares = bins.gauss_rule(clock[read])
    noises = {name: gauge_noise(y, clock[read]) for name, y in gauges.items()}

    origin, at_rest = float(t[0]), rows.start == 0
    s, held = gauges["settlement"], abs(values[1] - values[0]) < _HELD * values[0]
    settled = np.interp(corners[1], read, s) - s[0]
    least = max(_SETTLES * np.ptp(s), 2 * _APART * noises["settlement"])
    if at_rest and initial_stress is None and held and settled > least:
        at_rest = False
        text = (
            f"the specimen settles under the first stress of {values[0]:.4g} kPa, so that stress "
            "is taken to be applied at the first reading, and the stress before it is fitted; if "
            "you know that stress, give it in a first row"
        )
        reasons.append(Reason(text, RecordWarning))
    reasons += _of_gaps(t, stress)
    load, doubt = _rounded(clock[corners], values, corners)
    reasons += _of_peaks(t, stress, corners, doubt)
    # Strain goes with log(stress/first stress), so the error of that one value is fitted too.
    first_error = math.hypot(noise, values[0] - stress[0]) / values[0] + _TOLERANCES[0][0]
    if at_rest and initial_stress and abs(values[0] - initial_stress) > _HELD * values.max():
        # The load went on before the first reading: at t = 0, if that was earlier.
        early = max(origin, 0.0)
        load[0] += early
        load = np.hstack([[[0.0, 0.0], [initial_stress, values[0]]], load])
        origin, nodes, first_error = origin - early, nodes + early, 0.0

    mean = np.interp(middle, clock[corners], values)
    readings = {name: bins.mean(y) for name, y in gauges.items()}
    weights = _weights(readings, noises, bins.count, mean, np.r_[0.0, doubt][step])
    record = ClayRecord(
        height,
        load[0],
        load[1],
        at_rest,
        np.maximum(nodes, 0.0),
        shares,
        readings,
        weights,
        mean,
        step,
        np.ones(len(step), np.intp),
        first_error=first_error * at_rest,
        noise=noises,
    )
    return record, origin, reasons
