"""The amplitude and phase of each channel, measured without a model of the soil.

A channel is regressed on the load's harmonics and on a trend. The trend is a polynomial plus
decaying exponentials an octave apart, which can take the form of any start-up transient, so nothing
need be known about when or how the load began. They are nearly collinear; ridge regression, with a
prior that each is no larger than the channel itself, lets the noise decide how many are used.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg, special

from .._base.checks import Array, InputError
from .._base.numerics import spans
from .._readings.cyclic.period import harmonic_count, sinusoids, span
from .._readings.cyclic.record import Cyclic
from .._readings.fitting import serial_correlation

_ROWS = 4096  # a block of the design matrix that stays in the cache
_FASTEST = 50.0  # decay rate per cycle; anything faster is over within a reading or two
_RIDGE = 1e-13  # the least, relative to the number of readings, that keeps the solve well posed
_BATCHES = 24  # stretches of the record whose scatter shows the noise at the load's frequency
_FINEST = 1e-4  # relative error of a ratio (0.006°) below which no apparatus should be believed
_CHANGED = 0.05  # a change of response over the record that matters more than it is common


class Wave(NamedTuple):
    """One channel: ``Re(fundamental * exp(2πi * cycles)) + overtones + trend + residual``."""

    fundamental: complex
    covariance: Array  # of its real and imaginary parts
    dof: float
    noise: float
    fitted: Array
    periodic: Array
    harmonics: Array  # the factors of `sinusoids` that give the periodic part
    change: complex  # of the fundamental, from the record's first third to its last
    change_error: float


class Response(NamedTuple):
    """The channels of one record relative to its load."""

    record: Cyclic
    waves: dict[str, Wave]
    ratios: dict[str, complex]
    covariance: Array  # of the ratios' real and imaginary parts, in turn
    dof: float
    reasons: list[str]

    @property
    def distortion(self) -> float:
        """The overtones that the soil adds to the settlement, relative to its fundamental.

        A linear soil adds none: it passes the load's own overtones, and weakens them.
        """
        if "settlement" not in self.waves:
            return 0.0
        own, load = (self.waves[name] for name in ("settlement", "stress"))
        sizes = [np.linalg.norm(w.harmonics[2:6]) / abs(w.fundamental) for w in (own, load)]
        return max(float(sizes[0] - sizes[1]), 0.0)


def measure(record: Cyclic) -> Response:
    """The complex ratio of each channel to the load, with errors from the noise in both."""
    waves = _waves(record)
    load = waves["stress"]
    ratios = {name: waves[name].fundamental / load.fundamental for name in record.channels}

    own = _times(1 / load.fundamental)
    shared = np.vstack([_times(ratio / load.fundamental) for ratio in ratios.values()])
    covariance = shared @ load.covariance @ shared.T + linalg.block_diag(
        *(own @ waves[name].covariance @ own.T for name in ratios)
    )
    # A small pore pressure is the difference between the load and what has drained.
    sizes = [max(abs(ratio), float(name == "pore_pressure")) for name, ratio in ratios.items()]
    covariance += np.diag(np.repeat(_FINEST * np.array(sizes), 2) ** 2)

    reasons = list(record.reasons)
    for name, ratio in ratios.items():
        wave = waves[name]
        change = abs(wave.change - ratio * load.change)
        error = math.hypot(wave.change_error, abs(ratio) * load.change_error)
        if change > max(_CHANGED * abs(wave.fundamental), 5 * error):
            reasons.append(
                f"the response of {name} changes by {100 * change / abs(wave.fundamental):.0f} % "
                "during the record, so the result is an average; give start to use only the "
                "later cycles"
            )
    if _jumps(record):
        reasons.append(
            "the load jumps between readings, so its phase is known only to half a reading; the "
            "errors do not include that"
        )
    return Response(record, waves, ratios, covariance, min(w.dof for w in waves.values()), reasons)


def _times(z: complex) -> Array:
    """Multiplication by z, as a matrix on real and imaginary parts."""
    return np.array([[z.real, -z.imag], [z.imag, z.real]])


def _jumps(record: Cyclic) -> bool:
    low, high = span(record.stress)
    steps = np.diff(record.t) / record.wave.period
    sudden = np.abs(np.diff(record.stress)) > (high - low) * np.maximum(0.6, 10 * steps)
    return bool(sudden.sum() >= 2) and not record.wave.sinusoidal


def _waves(record: Cyclic) -> dict[str, Wave]:
    """Regress each channel. Those that miss no reading share the work."""
    cycles = (record.t - record.t[0]) / record.wave.period
    channels = {"stress": record.stress} | record.channels
    partial = [name for name, y in channels.items() if np.isnan(y).any()]
    waves = {}
    for names in [[name for name in channels if name not in partial], *([p] for p in partial)]:
        present = ~np.isnan(channels[names[0]])
        y = np.array([channels[name][present] for name in names])
        if y.shape[1] < 8 or np.ptp(cycles[present]) < 1.5:
            raise InputError(f"{names[0]} has readings in fewer than two cycles")
        for name, values in zip(names, y, strict=True):
            if not np.ptp(values):
                raise InputError(f"{name} is constant at {values[0]:g}, so it has no phase")
        found = _regress(cycles[present], y, not record.wave.sinusoidal)
        for name, wave in zip(names, found, strict=True):
            fitted, periodic = np.full((2, len(cycles)), np.nan)
            fitted[present], periodic[present] = wave.fitted, wave.periodic
            waves[name] = wave._replace(fitted=fitted, periodic=periodic)
    return waves


def continued(t: Array, fitted: Array, period: float, at: Array) -> Array:
    """A fitted channel at other times: its harmonics go on, and its trend is held at each end."""
    present = ~np.isnan(fitted)
    t, fitted = t[present], fitted[present]
    wave = next(_regress((t - t[0]) / period, fitted[None], sharp=True))
    times, factors = at.ravel(), wave.harmonics
    result = np.interp(times, t, fitted - wave.periodic)
    for block in spans(len(times), _ROWS):
        with np.errstate(invalid="ignore"):  # a cycle has no phase at infinity: NaN
            result[block] += factors @ sinusoids((times[block] - t[0]) / period, len(factors) // 2)
    return np.asarray(result.reshape(at.shape))


def _regress(cycles: Array, readings: Array, sharp: bool) -> Iterator[Wave]:
    """One wave for each row of `readings`."""
    lows, scales = readings.min(axis=1), np.ptp(readings, axis=1)
    y = (readings - lows[:, None]) / scales[:, None]
    count, length = harmonic_count(cycles, 1.0, sharp=sharp), float(np.ptp(cycles))
    degree = int(min(1 + length // 8, 8))
    rates = 2.0 ** np.arange(math.floor(-math.log2(length)), math.log2(_FASTEST))
    blocks = list(spans(len(cycles), _ROWS))

    def design(block: slice) -> Array:
        elapsed = cycles[block] - cycles[0]
        # The cap keeps the exponentials and their products clear of slow subnormal numbers.
        decays = np.exp(-np.minimum(np.outer(rates, elapsed), 60.0))
        powers = legendre.legvander(2 * elapsed / length - 1, degree).T
        return np.vstack([sinusoids(cycles[block], count), powers, decays])

    # One over the size that each term may have. A mode faster than the load is barely excited.
    penalty = np.r_[0, 0, np.ones(2 * count - 2), 0, 0, np.ones(degree - 1), 2 + rates / math.tau]
    gram, moments = np.zeros((len(penalty),) * 2), np.zeros((len(y), len(penalty)))
    for block in blocks:
        rows = design(block)
        gram += rows @ rows.T
        moments += y[:, block] @ rows.T
    solved = [_ridge(gram, m, values, penalty) for m, values in zip(moments, y, strict=True)]
    c = np.array([factors for factors, _, _ in solved])

    fitted, periodic, turn = np.empty_like(y), np.empty_like(y), np.empty(len(cycles), complex)
    for block in blocks:
        rows = design(block)
        fitted[:, block], periodic[:, block] = c @ rows, c[:, : 2 * count] @ rows[: 2 * count]
        turn[block] = rows[0] - 1j * rows[1]

    third = len(cycles) // 3
    for i, (_, inverse, dof) in enumerate(solved):
        residual, scale = y[i] - fitted[i], float(scales[i])
        variance = max(float(residual @ residual) / dof, 1e-24)
        demodulated = turn * residual
        colour, dof = _colour(cycles, demodulated, residual, variance, dof)
        yield Wave(
            fundamental=scale * complex(c[i, 0], -c[i, 1]),
            covariance=scale**2 * colour * variance * inverse[:2, :2] * [[1, -1], [-1, 1]],
            dof=dof,
            noise=scale * math.sqrt(variance),
            fitted=lows[i] + scale * fitted[i],
            periodic=scale * periodic[i],
            harmonics=scale * c[i, : 2 * count],
            change=complex(2 * scale * (demodulated[-third:].mean() - demodulated[:third].mean())),
            change_error=2 * scale * math.sqrt(variance / third),
        )


def _ridge(gram: Array, moments: Array, y: Array, penalty: Array) -> tuple[Array, Array, float]:
    """The factors, their covariance for unit noise, and the degrees of freedom that are left.

    The factors c solve (gram + σ²·diag(penalty²))·c = moments, where σ² is the sum of the squared
    residuals over dof = n − trace(inverse·gram).
    """
    variance, squares = 1e-4, float(y @ y)
    for _ in range(4):  # the noise sets the ridge, and the ridge the noise
        matrix = gram + np.diag(variance * penalty**2 + _RIDGE * len(y))
        c, inverse = np.linalg.solve(matrix, moments), np.linalg.inv(matrix)
        dof = max(len(y) - float(np.sum(inverse * gram)), 1.0)
        variance = max(squares - float(2 * c @ moments - c @ gram @ c), 0.0) / dof
    return np.asarray(c, float), np.asarray(inverse, float), dof


def _colour(
    cycles: Array, demodulated: Array, residual: Array, variance: float, dof: float
) -> tuple[float, float]:
    """How much stronger than white the noise is at the load's frequency, and how well known.

    Filtered or wandering noise does not average out as 1/√N. Its level at the load's frequency
    shows in the scatter of the fundamental from one stretch of whole cycles to the next.
    """
    batch = (cycles // math.ceil(cycles[-1] / _BATCHES)).astype(int)
    counts = np.bincount(batch)
    real, imag = np.bincount(batch, demodulated.real), np.bincount(batch, demodulated.imag)
    batches = counts.sum() ** 2 / (counts @ counts)
    if batches < 1.5:
        return 1.0, dof
    few = 2 * (batches - 1)
    factor = (real @ real + imag @ imag) / (variance * len(cycles)) * batches / (batches - 1)
    correlated = serial_correlation(residual) > 3 / math.sqrt(len(cycles))
    if correlated or special.chdtrc(few, few * factor) < 0.002:
        return max(float(factor), 1.0), min(float(few), dof)
    return 1.0, dof
