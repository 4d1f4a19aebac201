"""Terzaghi's curve with an offset and creep, fitted to binned readings."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from .. import series
from .._base.checks import Array
from .._readings.fitting import gain, least_squares, noise
from ._readings import CYCLE, FEWEST, BinnedReadings

T50, T90 = 0.19673073952370503, 0.8480854080460255

# Creep is log10(1 + (T/onset)**n)/n. Columns: ln onset and ln n. The record decides both; where
# it cannot, they stay within about _SPREAD of _USUAL, which is creep that starts as primary ends.
_USUAL = np.log([1.0, 1.5])
_SPREAD = np.array([0.5, 0.7])
_LOWEST, _HIGHEST = np.log([0.3, 1.0]), np.log([4.0, 6.0])
# A slow loading puts d0 behind the reading at t = 0, by up to about this fraction of the movement.
_OVERSHOOT = 0.15
# A record's residuals are correlated, and amount to about this many independent values.
_INDEPENDENT = 10.0
# Their correlation length (ln t), for the standard errors.
_CORRELATION = 1.0
# The variance of the scatter, from n bins, is seldom too low by more than this fraction over √n.
_ALLOWANCE = 4.0
# The search reaches from this time factor at the last reading to this one at the first.
_SLOWEST, _FASTEST = 0.02, 3.0
# A load takes a few seconds to apply. Readings before then are left out, if they are also
# before this time factor (7 % consolidation) and so say little about c_v.
LOADING, _NEGLIGIBLE = 5.0, 0.004


def shapes(x: Array, shape: Array) -> tuple[Array, Array]:
    """The degree and the creep at ln t = `x`, for `shape` = ln(T/t), ln onset and ln n."""
    log_T, n = x + shape[0], math.exp(shape[2])
    creep = np.logaddexp(0.0, n * (log_T - shape[1])) / (n * CYCLE)
    return series.step_degree(np.exp(log_T)), creep


@dataclasses.dataclass(frozen=True)
class CurveFit:
    """The best fit to `readings`, on their scale."""

    readings: BinnedReadings
    shape: Array
    offset: float
    primary: float
    creep: float
    residuals: Array
    #: If the search did not converge, what to tell the user.
    warnings: tuple[str, ...] = ()

    def time_factor(self, x: float) -> float:
        """T at ln t = `x`."""
        return math.exp(x + self.shape[0])

    @property
    def misfit(self) -> float:
        """The RMS residual, weighted by log time."""
        return math.sqrt(self.readings.weights @ self.residuals**2)

    def covariance(self) -> Array:
        """Of offset, primary, creep and ln c_v.

        The weights are not inverse variances, so this is a sandwich covariance. The errors of the
        readings are white noise, plus a correlated part that explains the rest of the misfit.
        """
        readings, weights = self.readings, self.readings.weights
        linear = np.array([self.primary, self.creep])
        nudged = [
            linear @ np.subtract(*(_means(readings, self.shape + s * step) for s in (1, -1))) / 2e-4
            for step in 1e-4 * np.eye(3)
        ]
        jacobian = np.column_stack([np.ones_like(weights), *_means(readings, self.shape), *nudged])
        # The prior on the creep law acts as two more readings.
        prior = max(self.misfit, 1e-12) / math.sqrt(_INDEPENDENT) / _SPREAD
        root = np.sqrt(weights)
        design = np.vstack([root[:, None] * jacobian, np.c_[np.zeros((2, 4)), np.diag(prior)]])
        if not design.any(axis=0).all():
            return np.diag(np.full(4, np.inf))
        inverse = gain(design)
        by_reading, from_law = inverse[:, :-2] * root, inverse[:, -2:] * prior * _SPREAD
        unfitted = np.eye(weights.size) - jacobian @ by_reading

        def expected(errors: Array) -> float:
            return max(float(weights @ ((unfitted @ errors) * unfitted).sum(axis=1)), 1e-12)

        white = np.diag(1 / readings.count)
        correlated = np.exp(-np.abs(readings.x[:, None] - readings.x) / _CORRELATION)
        variance = noise(self.residuals, readings.x, count=readings.count) ** 2
        # That estimate is itself uncertain, and a chance shortfall must not pass for correlation.
        variance *= 1 + _ALLOWANCE / math.sqrt(weights.size)
        variance = min(variance, self.misfit**2 / expected(white))
        rest = max(self.misfit**2 - variance * expected(white), 0.0) / expected(correlated)
        errors = variance * white + rest * correlated
        return (by_reading @ errors @ by_reading.T + from_law @ from_law.T)[:4, :4]


def fit(readings: BinnedReadings, *, whole: bool = False) -> CurveFit:
    """The best model. Unless `whole`, readings taken before the load was fully on are left out."""
    if not whole:
        readings = readings.part(np.arange(readings.x.size) >= readings.still)
        settled = readings.x >= math.log(LOADING)
        if not settled.all() and settled.sum() >= FEWEST:
            rate = _scan(readings.part(settled))[0]
            readings = readings.part(settled | (readings.x + rate >= math.log(_NEGLIGIBLE)))
    root = np.sqrt(readings.weights)

    def residuals(shape: Array) -> Array:
        offset, _, _, left = _project(readings, *_means(readings, shape))
        left *= root
        # The priors scale with the misfit, so they vanish on exact data.
        priors = np.append((shape[1:] - _USUAL) / _SPREAD, _overshoot(readings, offset))
        return np.concatenate([left, math.sqrt(left @ left / _INDEPENDENT) * priors])

    slowest, fastest = _limits(readings)
    bounds = np.r_[slowest - 0.1, _LOWEST], np.r_[fastest + 0.1, _HIGHEST]
    shape, reasons = _scan(readings), []
    if np.ptp(readings.y) > 0:
        best = least_squares(
            residuals, shape, bounds, tol=1e-7, evaluations=60, method="dogbox", xtol=1e-12
        )
        shape, reasons = best.x, best.warnings
    offset, primary, creep, left = _project(readings, *_means(readings, shape))
    return CurveFit(
        readings, shape, float(offset), float(primary), float(creep), left, tuple(reasons)
    )


def _limits(readings: BinnedReadings) -> tuple[float, float]:
    return math.log(_SLOWEST) - readings.x[-1], math.log(_FASTEST) - readings.x[0]


def _scan(readings: BinnedReadings) -> Array:
    """The best shape on a grid of rates, since the misfit may have several minima."""
    rates = np.arange(*_limits(readings), 0.15)
    offset, _, _, left = _project(readings, *shapes(readings.x + rates[:, None], np.r_[0, _USUAL]))
    cost = left**2 @ readings.weights * (1 + _overshoot(readings, offset) ** 2 / _INDEPENDENT)
    return np.r_[rates[np.argmin(cost)], _USUAL]


def _overshoot(readings: BinnedReadings, offset: Array) -> Array:
    """How far d0 lies behind the start of the step, in units of what is plausible."""
    start = readings.y[0] - 1 if math.isnan(readings.initial) else readings.initial
    return np.maximum(start - offset, 0.0) / _OVERSHOOT


def _means(readings: BinnedReadings, shape: Array) -> Array:
    """The two shapes, averaged over each bin as the readings were."""
    return (np.array(shapes(readings.nodes, shape)) * readings.node_weights).sum(axis=-1)


def _project(
    readings: BinnedReadings, degree: Array, creep: Array
) -> tuple[Array, Array, Array, Array]:
    """Offset, primary and creep (neither negative) and residuals, for each row of the shapes.

    With the degree u, the creep c and the readings y all about their weighted means, the normal
    equations are uu·primary + uc·creep = uy and uc·primary + cc·creep = cy.
    """
    weights = readings.weights
    means = [column @ weights for column in (degree, creep, readings.y)]
    u, c, y = (v - m[..., None] for v, m in zip((degree, creep, readings.y), means, strict=True))
    uu, cc, uc, uy, cy = ((a * b) @ weights for a, b in ((u, u), (c, c), (u, c), (u, y), (c, y)))
    uu, cc = uu + 1e-300, cc + 1e-300
    slope = np.maximum((cy - uc * uy / uu) / np.maximum(cc - uc * uc / uu, 1e-14 * cc), 0.0)
    primary = np.maximum((uy - slope * uc) / uu, 0.0)
    slope = np.where(primary > 0, slope, np.maximum(cy / cc, 0.0))
    left = y - primary[..., None] * u - slope[..., None] * c
    return means[2] - primary * means[0] - slope * means[1], primary, slope, left
