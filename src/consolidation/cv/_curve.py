"""The smooth curve that an engineer would draw through the readings, and its landmarks."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
from scipy import interpolate

from .._base.checks import Array
from .._readings.fitting import peak, project
from ._model import CurveFit, shapes
from ._readings import BinnedReadings

# Correlation lengths (ln t) to choose from. Anything shorter is drift, and not worth a tangent.
_LENGTHS = (1.5, 2.2)
# Variance of the departure from the trend, over that of the noise in one unit of ln t. The top
# one keeps a very clean record from turning every ripple into an inflection point.
_RATIOS = np.geomspace(1e-2, 1e5, 29)
# A departure must gain this much in twice the log-likelihood: the 5 % level.
_EVIDENCE = 3.0
# A sharper onset of creep would print a false inflection point on the curve.
_SHARPEST = 2.0
# An inflection point counts if it has one fraction of the greatest slope, and then loses the other.
_STEEP, _FALL = 0.25, 0.1
_STEP = 0.02  # of the grid in ln t


@dataclasses.dataclass(frozen=True)
class SmoothCurve:
    """`y` and its `slope` on a fine grid `x` of ln t, from the first reading to the last."""

    x: Array
    y: Array
    slope: Array
    #: The same curve at any ln t; ``spline(x, 1)`` is its slope.
    spline: interpolate.CubicSpline
    #: The standard deviation of the readings about the curve.
    noise: float

    def crossing(self, line: Array | float, after: float = -math.inf) -> float:
        """Where the curve first passes through `line`, given on the grid; NaN if it never does."""
        gap = self.y - line
        found = np.flatnonzero((gap[:-1] * gap[1:] <= 0) & (gap[:-1] != 0) & (self.x[1:] > after))
        if not found.size:
            return math.nan
        i = found[0]
        return float(self.x[i] + (self.x[i + 1] - self.x[i]) * gap[i] / (gap[i] - gap[i + 1]))

    def steepest(self, low: float = -math.inf, high: float = math.inf) -> float:
        """The inflection point between two values of ln t after which the curve flattens most.

        If there is none, it is the steepest place, which is one of the ends.
        """
        inside = (self.x >= low - _STEP) & (self.x <= high + _STEP)
        x, slope = self.x[inside], self.slope[inside]
        fall = slope - np.minimum.accumulate(slope[::-1])[::-1]
        counts = (slope > _STEEP * slope.max()) & (fall > _FALL * slope)
        i = int(np.argmax(np.where(counts, fall, 0.0) if counts.any() else slope))
        if not 0 < i < x.size - 1:
            return float(np.clip(x[i], low, high))
        return float(peak(x, slope, i)[0])


def draw(model: CurveFit) -> SmoothCurve:
    """Smooth the readings by universal kriging, with the model's two shapes as the trend.

    The shapes act as a French curve. They bridge the wide gaps of a manual record, where a spline
    would misplace the inflection point, and give way wherever the readings depart from them.
    """
    readings = model.readings
    x = readings.x
    grid = np.linspace(x[0], x[-1], math.ceil((x[-1] - x[0]) / _STEP) + 1)
    shape = np.minimum(model.shape, [np.inf, np.inf, math.log(_SHARPEST)])
    trend, fine = (np.column_stack([np.ones_like(v), *shapes(v, shape)]) for v in (x, grid))
    _, length, factors, loads = min(
        (_krige(readings, trend, length) for length in _LENGTHS), key=lambda found: found[0]
    )
    y = fine @ factors + _kernel(grid, x, length) @ loads
    spline = interpolate.CubicSpline(grid, y)
    noise = math.sqrt(np.sum((readings.y - spline(x)) ** 2) / (x.size - 4))
    return SmoothCurve(grid, y, spline(grid, 1), spline, noise)


def _kernel(a: Array, b: Array, length: float) -> Array:
    return np.exp(-0.5 * ((a[:, None] - b) / length) ** 2)


def _krige(
    readings: BinnedReadings, trend: Array, length: float
) -> tuple[float, float, Array, Array]:
    """The deviance, `length`, the trend's factors and the kernel's, at the likeliest smoothing."""
    kernel = _kernel(readings.x, readings.x, length)
    free = np.linalg.qr(trend, mode="complete")[0][:, trend.shape[1] :]  # what no trend can fit
    spectrum, vectors = np.linalg.eigh(free.T @ kernel @ free)
    modes = free @ vectors
    amounts = readings.y @ modes
    ratios = np.r_[0.0, _RATIOS] * np.ptp(readings.x) / readings.x.size
    variances = 1 + ratios[:, None] * np.maximum(spectrum, 0.0)
    # The floor keeps the curve from chasing rounding error.
    noise = (amounts**2 / variances).mean(axis=1) + 1e-12
    deviance = amounts.size * np.log(noise) + np.log(variances).sum(axis=1)
    deviance[0] -= _EVIDENCE
    best = int(np.argmin(deviance))
    loads = ratios[best] * modes @ (amounts / variances[best])
    factors = project(trend.T, readings.y - kernel @ loads)[0]
    return float(deviance[best]), length, factors, loads
