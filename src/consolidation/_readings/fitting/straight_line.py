"""The straight line of least squares."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ..._base.checks import Array, Values


@dataclasses.dataclass(frozen=True)
class Line:
    """y = intercept + slope·x. Call it for its values; `coefficients` suit `numpy.polyval`."""

    slope: float
    intercept: float
    #: Of the readings about the line, and the standard errors. All are infinite for two points.
    scatter: float
    slope_error: float
    intercept_error: float

    def __call__(self, x: Values) -> Values:
        return self.intercept + self.slope * x

    @property
    def coefficients(self) -> Array:
        """The slope and the intercept."""
        return np.array([self.slope, self.intercept])


def line(x: Array, y: Array, weights: Array | None = None) -> Line:
    """Regress `y` on `x`. The errors take `weights` for relative inverse variances.

    Level readings give a slope of exactly 0. If `x` does not vary, everything is NaN.
    """
    count = len(x)
    weights = np.full(count, 1 / count) if weights is None else weights / weights.sum()
    centre = float(x[0] + weights @ (x - x[0]))
    offset, rise = x - centre, y - y[0]
    spread = float(weights @ offset**2)
    if not spread > 0:
        return Line(*[math.nan] * 5)
    mean = float(weights @ rise)
    slope = float((weights * offset) @ (rise - mean)) / spread
    squares = float(weights @ (rise - mean - slope * offset) ** 2)
    variance = squares / (count - 2) if count > 2 else math.inf
    return Line(
        slope,
        float(y[0]) + mean - slope * centre,
        math.sqrt(variance * count),
        math.sqrt(variance / spread),
        math.sqrt(variance * (1 + centre**2 / spread)),
    )


def line_gain(x: Array, weights: Array | None = None) -> Array:
    """The two rows that turn ordinates into the intercept and the slope of their `line`."""
    weights = np.full(len(x), 1 / len(x)) if weights is None else weights / weights.sum()
    centre = weights @ x
    by_slope = weights * (x - centre) / (weights @ (x - centre) ** 2)
    return np.array([weights - centre * by_slope, by_slope])
