"""The noise of readings, and whether residuals are more than noise. No argument may hold NaN."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..._base.checks import Array

# A systematic misfit below this fraction of the signal moves c_v by a per cent or two at most.
_NEGLIGIBLE = 0.005
# Noise alone stays under this ratio of the residuals to their point-to-point scatter.
_STRUCTURED = 1.5
# The last digit is sought in so many rounds, in so many changes up to this multiple of the least.
_ROUNDS, _EXAMINED, _MULTIPLES = 4, 500, 12.0
# A change is a multiple to within the first fraction of a digit. A reset spoils at most the second.
_ON_GRID, _OFF_GRID = 0.1, 0.2


def _position(x: Array | None) -> Array | float:
    """Where each inner reading lies between its neighbours, from 0 to 1."""
    if x is None:
        return 0.5
    gaps = np.diff(x)
    both = gaps[:-1] + gaps[1:]
    return np.divide(gaps[:-1], both, out=np.full(both.shape, 0.5), where=both != 0)


def off_chord(y: Array, x: Array | None = None) -> Array:
    """How far each inner reading lies above the straight line between its two neighbours."""
    return y[1:-1] - y[:-2] - (y[2:] - y[:-2]) * _position(x)


def noise(
    y: Array, x: Array | None = None, *, count: Array | None = None, quantile: float = 0.5
) -> float:
    """A robust standard deviation of single readings of a smooth or stepped signal.

    It is the pseudo-residual estimate of Gasser, Sroka and Jennen-Steinmetz (1986), with a
    `quantile` in place of the mean square. The median ignores most faults, but is 0 if the last
    digit seldom changes; 0.75 sees such a digit. Without `x` the readings are evenly spaced.
    If each `y` is a mean, `count` says of how many readings.
    """
    if len(y) < 3:
        return 0.0
    at = _position(x)
    before, own, after = (1.0,) * 3 if count is None else (count[:-2], count[1:-1], count[2:])
    off = np.abs(off_chord(y, x)) / np.sqrt((1 - at) ** 2 / before + 1 / own + at**2 / after)
    level = np.median(off) if quantile == 0.5 else np.quantile(off, quantile)
    return float(level / special.ndtri((1 + quantile) / 2))


def resolution(y: Array) -> float:
    """The step of the gauge's last digit; 0 unless a reading repeats and another differs.

    It is the largest step of which nearly all small changes are multiples (Euclid's algorithm).
    """
    steps = np.abs(np.diff(y))
    moved = steps[steps > 0]
    if not 0 < moved.size < steps.size:
        return 0.0
    digit = float(moved.min())
    small = moved[moved <= _MULTIPLES * digit][:_EXAMINED]
    for _ in range(_ROUNDS):
        rest = np.abs(small - digit * np.round(small / digit))
        off = rest > _ON_GRID * digit
        if off.mean() <= _OFF_GRID:
            return digit
        digit = float(rest[off].min())
    return 0.0


def serial_correlation(residuals: Array) -> float:
    """The correlation of each residual with the next. For noise it is 0 ± 1/√n."""
    squares = residuals @ residuals
    return float(residuals[1:] @ residuals[:-1] / squares) if squares else 0.0


def systematic_misfit(residuals: Array) -> float:
    """The RMS of residuals, given as fractions of the signal, if they show a trend; else 0."""
    rms = float(np.sqrt(np.mean(residuals**2)))
    scatter = float(np.sqrt(np.mean(np.diff(residuals) ** 2) / 2))
    return rms if rms > max(_NEGLIGIBLE, _STRUCTURED * scatter) else 0.0


def extent(y: Array) -> float:
    """The range of a channel, gaps aside."""
    return float(np.fmax.reduce(y) - np.fmin.reduce(y))
