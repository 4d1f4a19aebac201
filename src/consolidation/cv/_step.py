"""One load step, with the fit and the smooth curve from which every method starts."""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate

from .._base import checks
from .._base.checks import Array, InputError
from .._readings.faults import Fault
from .._readings.fitting import line, peak, project
from ._faults import find_fault
from ._model import T50, T90, CurveFit, fit, shapes
from ._readings import CYCLE, FEWEST, BinnedReadings, Range, prepare

#: Terzaghi's curve against log T at its inflection point: T, U, and the slope per unit of ln T.
T_STEEPEST, U_STEEPEST, STEEPEST_SLOPE = 0.4041764343, 0.7009802073, 0.2982929707
# The early line spans these time factors: 12 to 56 %, where U is within 0.2 % of a parabola.
_PARABOLIC = (0.011, 0.25)
# The length (ln t) of a line for which the record leaves no room.
_SHORTEST = 0.2
#: From this time factor on, all but 0.2 % of primary consolidation is over.
T_OVER = 2.5
#: On soils that creep, the methods commonly span a factor of 2. Beyond this one, they are
#: measuring different things.
AGREEMENT = 3.0
# The tail steepens if it gains this fraction of the primary slope on an earlier, flatter log cycle.
_STEEPENS = 0.15

# Correlation lengths (ln t) for the smooth curve. Anything shorter is not worth a tangent.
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


class Analysis:
    """The readings, the fitted model, the smooth curve, and the straight parts of that curve."""

    def __init__(
        self,
        t: ArrayLike,
        settlement: ArrayLike,
        drainage_length: float,
        height: float | None = None,
        void_ratio: float | None = None,
        time_range: Any = None,
    ) -> None:
        if void_ratio is not None and height is None:
            raise InputError("void_ratio gives C_alpha only together with height")
        self.drainage_length = checks.positive_number("drainage_length", drainage_length)
        self.height = checks.optional_number("height", height)
        self.void_ratio = checks.optional_number("void_ratio", void_ratio)
        self.readings = fitted = prepare(t, settlement)
        if time_range is not None:
            fitted = fitted.part(fitted.inside(*fitted.log_range("time_range", time_range, FEWEST)))
        self.model: CurveFit = fit(fitted, whole=time_range is not None)
        self.curve: SmoothCurve = draw(self.model)
        self.first, self.last = map(float, self.curve.x[[0, -1]])

    def estimate(self, rate: float, y0: float, y100: float, creep: float) -> dict[str, Any]:
        """The fields that all results share, from ln(T/t) and levels on the readings' scale."""
        readings, per_second = self.readings, math.exp(rate)
        strain = creep * abs(readings.scale) / self.height
        return {
            "cv": per_second * self.drainage_length**2,
            "t50": T50 / per_second,
            "t90": T90 / per_second,
            "d0": readings.origin + readings.scale * y0,
            "d100": readings.origin + readings.scale * y100,
            "secondary_slope": readings.scale * creep,
            "C_alpha_strain": strain,
            "C_alpha": strain * (1 + self.void_ratio),
            "points": readings.rows(readings.x, readings.y),
        }

    def line(self, span: Range, *, root: bool = False, raw: bool = False) -> Array:
        """Slope and intercept of the curve over `span`, against ln t or, with `root`, √t.

        With `raw`, the line goes through the readings themselves, if `span` holds two or more.
        """
        inside = self.readings.inside(*span)
        if raw and inside.sum() >= 2:
            held = self.readings.part(inside)
            x, y, weights = held.x, held.y, held.weights
        else:
            x = np.linspace(span[0] - 1e-6, span[1] + 1e-6, 40)
            y, weights = self.curve.spline(x), np.full(x.size, 1 / x.size)
        if root:  # each point counts for its fraction of the axis on which the line is drawn
            x = np.exp(x / 2)
            weights = weights * x
        return line(x, y, weights).coefficients

    @cached_property
    def fault(self) -> Fault | None:
        """The fault of the gauge that the readings show, if any."""
        return find_fault(self.model)

    @cached_property
    def covariance(self) -> Array:
        """Of the model's offset, primary, creep and ln c_v."""
        return self.model.covariance()

    @cached_property
    def steepest(self) -> float:
        """ln t at the inflection point or, failing that, at the steeper end of the curve.

        One near the fit's comes first, since seating or a knock can make a steeper one.
        """
        near = math.log(T_STEEPEST) - self.model.shape[0] + math.log(AGREEMENT) * np.array([-1, 1])
        low, high = np.clip(near, self.first, self.last)
        found = self.curve.steepest(low, high)
        return found if low < found < high else self.curve.steepest()

    @property
    def early(self) -> Range:
        """The parabolic part, placed by the inflection point or the fit, whichever is earlier."""
        origin = min(self.steepest - math.log(T_STEEPEST), -self.model.shape[0])  # ln t at T = 1
        start, end = origin + np.log(_PARABOLIC)
        return max(start, self.first), min(max(end, self.first + _SHORTEST), self.last)

    def secondary(self, steepest: float) -> tuple[Range, bool]:
        """The secondary part after the inflection at `steepest`, and whether the tail steepens.

        It is the last log cycle, less any primary consolidation, unless an earlier one is
        clearly flatter.
        """
        curve, over = self.curve, steepest + math.log(T_OVER / T_STEEPEST)
        starts = curve.x[(curve.x >= over) & (curve.x <= self.last - CYCLE)]
        if starts.size:
            slopes = (curve.spline(starts + CYCLE) - curve.spline(starts)) / CYCLE
            if slopes[-1] - slopes.min() > _STEEPENS * curve.spline(steepest, 1):
                flattest = float(starts[np.argmin(slopes)])
                return (flattest, flattest + CYCLE), True
        return (min(max(over, self.last - CYCLE), self.last - _SHORTEST), self.last), False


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
    """The deviance, `length`, the trend's factors and the kernel's, at the likeliest smoothing.

    The readings have the covariance σ²(I + r·K) about the trend. What no trend can fit has modes
    with the eigenvalues λ of K and the amounts a, so the restricted likelihood of n modes gives

        σ² = mean(a²/(1 + rλ)),    deviance = n·ln σ² + Σ ln(1 + rλ).
    """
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
