"""The faults of a cyclic record. What the cycles of load explain is excused."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array, ComplexArray, Indices, InputError
from ..faults import Fault, describe, end_stop, knocks, repeats, spikes, stuck
from ..fitting import extent, noise
from . import CHANNELS
from .period import LoadShape, span, usual_step

Mask = NDArray[np.bool_]

_SUDDEN = 0.2  # a load that changes by this fraction of its range between readings may have jumped
_WAKE = 4  # readings around such a jump in which a response may look like a spike or a knock
_HELD = 0.05  # a load within this fraction of its range from a plateau may be holding
_CREST = 0.1  # a reading this near the extreme of half a cycle, over its range, is on the crest
_KNOCKS = 200  # the largest jumps, which are examined
_ENOUGH = 3.0  # cycles that a channel must have left for its faulty ones to be left out
# A gauge that shows more than this many values in a cycle is not merely coarse, and this many
# identical readings from it are no accident.
_LEVELS, _REPEATS = 6, 8
# A crest is cut off if it lasts this multiple of a sinusoid's time, plus this fraction of a cycle.
_BLUNT, _FLAT_TOP = 1.5, 0.04
# Rough harmonics come from this many points in each of this many cycles, up to this order.
_PHASES, _CYCLES, _ORDERS = 32, 32, 3
_SIGMAS = 4.0  # standard errors beyond which such a harmonic is more than noise
# A soil passes over half as much of the second and third harmonics as of the first. One that makes
# up this fraction of the load, but is passed less than this, was not in the load.
_OVERTONE, _PASSED = 0.03, 0.3
# No soil settles by this much (m) for each kPa of a cycle, and no measuring system lets so small a
# pressure (kPa) through with a lag (rad) like that of settlement.
_NO_PRESSURE, _LAG = 2e-3, 0.04


def near_load_jumps(stress: Array) -> Mask:
    """The readings around a sudden change of the load."""
    rows = np.flatnonzero(~np.isnan(stress))
    low, high = span(stress[rows])
    change = np.abs(np.diff(stress[rows]))
    # A coarsely read sinusoid changes much at every reading, and has no jumps.
    after = rows[1:][change > max(_SUDDEN * (high - low), 4 * np.median(change))]
    near = np.zeros(len(stress), bool)
    near[np.clip(after[:, None] + np.arange(-_WAKE, _WAKE), 0, len(stress) - 1)] = True
    return near


def cyclic_spikes(t: Array, y: Array, excused: Mask | None = None) -> Mask:
    """The spikes of a channel. At its ends, and where `excused`, they must also leave its range."""
    found = spikes(y, t, first=True)
    if not found.any():
        return found
    ambiguous = np.zeros(len(y), bool) if excused is None else excused.copy()
    ambiguous[:_WAKE] = ambiguous[-_WAKE:] = True
    starts = t[found & ~np.r_[False, found[:-1]]]
    gaps = np.diff(starts)
    if len(gaps) > 1 and np.median(np.abs(gaps / np.median(gaps) - 1)) < 0.1:
        ambiguous |= np.ptp(starts) > np.ptp(t) / 2  # short pulses, all through the record
    low, high = span(y[~np.isnan(y) & (~found | ambiguous & (found.sum() > 2 * _WAKE))])
    return found & (~ambiguous | (np.abs(y - (low + high) / 2) > high - low))


def screened(
    t: Array, stress: Array, channels: Mapping[str, Array], wave: LoadShape
) -> tuple[dict[str, Array], list[str]]:
    """The channels without the cycles in which a gauge did not follow, and the warnings."""
    result, reasons = dict(channels), []
    excused, (low, high) = near_load_jumps(stress), span(stress)
    near = _HELD * (high - low)
    # A sinusoid spends 14 % of its time so near to one extreme, and a held load more.
    dwells = max(np.mean(stress < low + near), np.mean(stress > high - near)) > 0.2
    holding = (np.abs(2 * stress - low - high) > (1 - 2 * _HELD) * (high - low)) & dwells
    for name in (name for name in CHANNELS if name in channels):
        y = channels[name]
        if np.isnan(y).all() or np.nanmin(y) == np.nanmax(y):
            continue
        result[name], flat = _without_flats(name, t, y, holding, wave.period)
        reasons += flat or _knocks(name, t, y, excused, wave.period)
        if dwells and not flat and _unfelt_plateau(t, stress, y, wave.period):
            plateau = Fault("end stop", np.flatnonzero(holding))
            remedy = (
                "the specimen's response does not show that plateau in each cycle, so check the "
                "load cell"
            )
            reasons += describe(plateau, "stress", t, "the stiffnesses, the modulus and B", remedy)
    if "pore_pressure" in result:
        _refuse_settlement_as_pressure(rough_ratio(t, stress, result["pore_pressure"], wave.period))
    return result, reasons


def _without_flats(
    name: str, t: Array, y: Array, holding: Mask, period: float
) -> tuple[Array, list[str]]:
    """Leave out the time in which a gauge is stuck, or runs into an end stop in every cycle."""
    moving = np.where(holding, np.nan, y)
    stopped = end_stop(moving, t).rows
    high = y[stopped] > (np.nanmax(y) + np.nanmin(y)) / 2
    ends = [rows for rows in (stopped[high], stopped[~high]) if _clipped(t, y, rows, period)]
    flat = np.unique(np.r_[_stuck(t, moving, period), _level_for_a_cycle(t, y, period), *ends])
    if not flat.size:
        return y, []
    fault, (first, last) = Fault("end stop" if ends else "stuck", flat, y[flat]), t[flat[[0, -1]]]
    if len(ends) == 2:
        remedy = "friction may hold the piston at each reversal, so correct the stress for friction"
        return y, describe(Fault("stuck", flat), name, t, "its amplitude and lead", remedy)
    if np.ptp(t) - (last - first) < _ENOUGH * period:
        return y, describe(fault, name, t, f"all results from {name}", "use the other channel")
    kept = np.where((t >= first) & (t <= last), np.nan, y)
    return kept, describe(fault, name, t, "those readings", "that part is left out")


def _stuck(t: Array, y: Array, period: float) -> Indices:
    """The rows of `stuck`, but for short runs on a crest, where a coarse gauge repeats itself."""
    rows = stuck(y, t).rows
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if rows.size else []

    def on_crest(run: Indices) -> bool:
        around = y[np.abs(t - t[run].mean()) < period / 4]
        beyond = min(np.nanmax(around) - y[run[0]], y[run[0]] - np.nanmin(around))
        return bool(np.ptp(t[run]) < period / 8 and beyond < _CREST * extent(around))

    return np.concatenate([rows[:0], *(run for run in runs if not on_crest(run))])


def _level_for_a_cycle(t: Array, y: Array, period: float) -> Indices:
    """Identical readings through a whole cycle, from a gauge that swung freely just before.

    `stuck` does not know the period, so it passes a gauge that stops gently at a crest.
    """
    found, rows = np.zeros(len(y), bool), np.flatnonzero(~np.isnan(y))
    t, y = t[rows], y[rows]
    starts, lasts = repeats(y)
    long = (t[lasts] - t[starts] > period) & (lasts - starts >= _REPEATS)
    for start, last in zip(starts[long], lasts[long], strict=True):
        before = y[np.searchsorted(t, t[start] - period) : start + 1]
        if len(np.unique(before)) > _LEVELS:
            found[rows[start + 1 : last + 1]] = True
    return np.flatnonzero(found)


def _clipped(t: Array, y: Array, rows: Indices, period: float) -> bool:
    """Whether these readings, all near one extreme, are more than the crests of a wave."""
    if not rows.size:
        return False
    first, last = t[rows][[0, -1]]
    during = y[(t > first - period / 2) & (t < last + period / 2) & ~np.isnan(y)]
    crests = 2 / math.pi * math.asin(math.sqrt(np.ptp(y[rows]) / (np.ptp(during) or 1.0)))
    expected = _BLUNT * crests + _BLUNT * usual_step(t) / period + _FLAT_TOP
    return bool(rows.size > min(expected, 0.8) * len(during))


def _knocks(name: str, t: Array, y: Array, excused: Mask, period: float) -> list[str]:
    _, rows, sizes = knocks(y, t)
    present = np.flatnonzero(~np.isnan(y))
    before = present[np.searchsorted(present, rows) - 1]
    real = ~excused[rows] & (t[rows] - t[before] < 3 * usual_step(t))  # a gap hides the change
    largest = np.sort(np.argsort(-np.abs(sizes) * real)[: min(real.sum(), _KNOCKS)])
    when, sizes, t, y = t[rows[largest]], sizes[largest], t[present], y[present]
    # A knock lasts, so it shows as a step in the difference from the neighbouring cycle.
    around = when[:, None, None] + period * np.linspace(0.02, 0.25, 8) * [[-1], [1]]
    other = around + np.where(when - t[0] > 1.25 * period, -period, period)[:, None, None]
    levels = np.median(np.interp(around, t, y) - np.interp(other, t, y), axis=-1)
    lasting = np.abs(np.diff(levels)[:, 0] / sizes - 1) < 0.5
    found = Fault("knock", np.arange(len(when)), sizes).only(lasting & (when - t[0] > period / 10))
    return describe(found, name, when, "that cycle, the mean curve and c_v")


def _harmonics(t: Array, stress: Array, y: Array, period: float) -> tuple[ComplexArray, Array]:
    """Rough ratios of a channel to the load at the first harmonics, and their standard errors."""
    present = ~np.isnan(y)
    t, stress, y = t[present], stress[present], y[present]
    if len(t) < 3 or (count := int(min(np.ptp(t) / period, _CYCLES))) < 1:
        return np.full(_ORDERS, complex(math.nan)), np.full(_ORDERS, math.inf)
    phases = np.linspace(0, 1, _PHASES + 1)
    times = t[-1] + period * (phases - np.arange(1, count + 1)[:, None])

    def spectrum(values: Array) -> ComplexArray:
        cycles = np.interp(times, t, values)
        cycles -= (cycles[:, -1:] - cycles[:, :1]) * phases  # each cycle's own trend
        return np.asarray(np.fft.rfft(cycles[:, :-1])[:, 1 : _ORDERS + 1] * 2 / _PHASES)

    load, response = spectrum(stress), spectrum(y)
    power = np.sum(np.abs(load) ** 2, axis=0) + 1e-300
    errors = noise(y, t) / np.sqrt(power * _PHASES / 4)
    errors[power < _OVERTONE**2 * power[0]] = math.inf
    return np.sum(load.conj() * response, axis=0) / power, errors


def rough_ratio(t: Array, stress: Array, y: Array, period: float) -> complex:
    """A rough complex ratio of a channel to the load, from its later cycles; NaN if it is noise."""
    ratios, errors = _harmonics(t, stress, y, period)
    return complex(ratios[0] if abs(ratios[0]) > _SIGMAS * errors[0] else math.nan)


def _unfelt_plateau(t: Array, stress: Array, y: Array, period: float) -> bool:
    """Whether the load has overtones that the channel lacks, though a soil passes most of each."""
    ratios, errors = _harmonics(t, stress, y, period)
    return bool(np.any(np.abs(ratios[1:]) + _SIGMAS * errors[1:] < _PASSED * abs(ratios[0])))


def _refuse_settlement_as_pressure(response: complex) -> None:
    lag = -math.atan2(response.imag, response.real)
    if abs(response) < _NO_PRESSURE and _LAG < lag < math.pi / 3:
        raise InputError(
            f"pore_pressure looks like a settlement: it swings by only {abs(response):.1g} of the "
            f"load, and lags it by {math.degrees(lag):.0f}°; pass settlement by keyword, and "
            "pore_pressure in kPa"
        )
