"""The period and shape of a cyclic load, from readings at any times."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from ..._base.checks import Array
from ..fitting import line

_SAMPLE = 6000  # readings enough to fix a period far better than anything that depends on it
_HARMONICS, _HARMONICS_IF_SHARP = 8, 32  # the second for pulses and loads with corners
_MOST_BINS = 2**21  # bounds the spectrum's memory when a few bursts span a long time
_PEAKS = 8  # peaks of the spectrum that are looked at closely; gaps give each peak sidelobes
_SINUSOIDAL = 0.05  # overtones, relative to the fundamental, that a haversine may have
_GOLDEN = (math.sqrt(5) - 1) / 2


class LoadShape(NamedTuple):
    """What repeats in a load."""

    period: float
    trough: float  # a time at which the fundamental is lowest
    half_range: float  # of the fundamental
    overtones: float  # the other harmonics together, relative to it
    drift: float  # per cycle
    repeated: float  # the fraction of the variance about the drift that repeats
    middle: float  # the time from which the terms count
    terms: Array  # the mean, and then the factors of `sinusoids`

    def __call__(self, t: Array) -> Array:
        """The load at the times `t`."""
        cycles = (t - self.middle) / self.period
        repeating = self.terms[1:] @ sinusoids(cycles, len(self.terms) // 2)
        return np.asarray(self.terms[0] + self.drift * cycles + repeating)

    @property
    def unloads(self) -> bool:
        """Whether the load comes down again. A staircase, a ramp plus a sawtooth, does not."""
        return abs(self.drift) < self.half_range

    @property
    def sinusoidal(self) -> bool:
        """Whether the load is a haversine or close to one."""
        return self.overtones < _SINUSOIDAL


def sample(count: int) -> Any:
    """An index to a few thousand of `count` readings, in a pattern that no period can match."""
    if count <= _SAMPLE:
        return slice(None)
    return np.unique((np.arange(_SAMPLE) * _GOLDEN % 1 * count).astype(int))


def span(y: Array) -> tuple[float, float]:
    """The lowest and highest values of a channel without NaN, a few stray readings aside."""
    low, high = np.percentile(y[sample(len(y))], [1, 99], method="nearest")
    return (float(low), float(high)) if high > low else (float(y.min()), float(y.max()))


def usual_step(t: Array) -> float:
    """The time between readings, gaps aside."""
    steps = np.diff(t)
    return float(np.median(steps[steps > 0]))


def harmonic_count(t: Array, period: float, *, sharp: bool = False) -> int:
    """As many harmonics as the load needs, if the readings can tell them apart."""
    most = np.clip(len(t) // 16, _HARMONICS, _HARMONICS_IF_SHARP) if sharp else _HARMONICS
    per_cycle = min(period / usual_step(t), len(t) / 2)
    return int(np.clip((per_cycle - 0.9) // 2, 1, most))


def sinusoids(cycles: Array, count: int) -> Array:
    """The rows cos θ, sin θ, cos 2θ, sin 2θ, ... at θ = 2π·cycles."""
    rows = np.empty((2 * count, len(cycles)))
    power = turn = np.exp(2j * math.pi * (cycles % 1))
    for k in range(count):
        rows[2 * k], rows[2 * k + 1] = power.real, power.imag
        power = power * turn
    return rows


def strongest(t: Array, stress: Array) -> float:
    """The period of the sinusoid that explains most of the load."""
    length, some = t[-1] - t[0], sample(len(t))
    x = (t - t[0]) / length
    y = stress - line(x[some], stress[some])(x)
    # Summing into bins leaves a gap empty, where interpolation would invent a slow wave.
    steps = length / usual_step(t)
    bins = int(min(max(steps, len(t)), _MOST_BINS))
    size = fft.next_fast_len(3 * bins, real=True)
    power = np.abs(fft.rfft(np.bincount(np.rint(x * bins).astype(int), y), size))
    power = power[: int(size * steps / (2 * bins)) + 2]  # a coarse clock has aliases beyond this
    peaks = 1 + np.flatnonzero((power[1:-1] >= power[:-2]) & (power[1:-1] >= power[2:]))
    if not peaks.size:
        return float(length)
    peaks = peaks[np.argsort(power[peaks])[::-1][:_PEAKS]]
    peaks = peaks[power[peaks] >= 0.7 * power[peaks[0]]]
    waves = [
        _fitted(t[some], stress[some], length * size / (bins * peak), 1, True) for peak in peaks
    ]
    return max(waves, key=lambda wave: wave.repeated).period


def load_shape(t: Array, stress: Array, period: float, *, refine: bool) -> LoadShape:
    """The load's shape. With `refine`, `period` is only a first guess."""
    wave = _fitted(t, stress, period, harmonic_count(t, period), refine)
    if wave.sinusoidal or t[-1] - t[0] < 1.5 * wave.period or not wave.unloads:
        return wave
    return _fitted(t, stress, wave.period, harmonic_count(t, wave.period, sharp=True), refine)


def _fitted(t: Array, stress: Array, period: float, count: int, refine: bool) -> LoadShape:
    """Fit a drift and harmonics to the load, and by Gauss-Newton steps the period as well."""
    middle, length = (t[0] + t[-1]) / 2, t[-1] - t[0]
    some = sample(len(t))
    x, y = (t[some] - middle) / length, stress[some] - stress[some].mean()
    trend = np.stack([np.ones_like(x), x])
    order = np.arange(1, count + 1)

    def solve(rows: Array) -> Array:
        return np.linalg.lstsq(rows @ rows.T, rows @ y, rcond=1e-10)[0]

    cycles, change = length / period, 0.0
    for _ in range(20 if refine else 1):
        cycles = max(cycles + change, 0.25)
        rows = np.vstack([trend, sinusoids(cycles * x, count)])
        c = solve(rows)
        slope = x * ((order * c[3::2]) @ rows[2::2] - (order * c[2::2]) @ rows[3::2])
        size = float(np.abs(slope).max()) or 1.0
        # A quarter of a cycle over the whole record is as far as the linearisation holds.
        change = np.clip(solve(np.vstack([rows, slope / size]))[-1] / size / math.tau, -0.25, 0.25)
        if abs(change) < 1e-8:
            break
    period, sizes = length / cycles, np.hypot(c[2::2], c[3::2])
    left = np.sum((y - c @ rows) ** 2) / max(len(y) - len(c) - 1, 1)
    whole = np.sum((y - solve(trend) @ trend) ** 2) / (len(y) - 2)
    return LoadShape(
        period=float(period),
        trough=float(middle + period * (math.atan2(c[3], c[2]) / math.tau + 0.5)),
        half_range=float(sizes[0]),
        overtones=float(np.linalg.norm(sizes[1:]) / sizes[0]) if sizes[0] else math.inf,
        drift=float(c[1] / cycles),
        repeated=float(1 - left / whole) if whole else 0.0,
        middle=float(middle),
        terms=np.r_[c[0] + stress[some].mean(), c[2:]],
    )
