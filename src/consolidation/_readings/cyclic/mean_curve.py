"""T0 from the mean curve: the consolidation that goes on beneath the cycles."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import series
from ..._base.checks import Array
from ..fitting import Bins, covariance, least_squares, project

_GROWTH = 1.12  # of one bin over the last, so that a curve of any length has a few dozen
_NODES, _WEIGHTS = np.array([-1, 0, 1]) * math.sqrt(0.6), np.array([5, 8, 5]) / 18  # Gauss's rule
_AGES = np.array([0.0, 2, 10, 50])  # cycles before the record from which searches start
_EVIDENT = 16.0  # a fall in χ² that is significant: four standard deviations
_FINEST = 1e-4  # fraction of a curve's range below which its points are not to be believed
_SIZE_ERROR = 0.05  # how far B and the load's shape leave the size of a transient in doubt
_USABLE = 0.25  # the largest relative standard error that still counts as a measurement


class BinnedMeans(NamedTuple):
    """One channel's mean curve, in bins. Times are in cycles since the load seems to begin."""

    channel: str
    nodes: Array  # (bins, 3): the model is averaged over each bin as the readings were
    values: Array
    errors: Array
    size: float = math.nan  # that the transient should have, if the cycles say


class MeanCurve(NamedTuple):
    """The theoretical mean curve that fits best."""

    T0: float
    error: float  # relative
    age: float  # cycles that the load had run before it seems to begin
    evident: bool  # whether there is a transient at all
    misfit: float  # scatter beyond the noise, as a fraction of the curve's range
    chi2: float = math.nan
    factors: tuple[float, ...] = ()  # of the first channel's offset, transient and any trend

    @property
    def usable(self) -> bool:
        """Whether the curve determines T0."""
        return self.evident and self.error < _USABLE


def transient(channel: str, T: Array, T0: Any, Z: float, eta: float) -> Array:
    """How far the mean curve under a unit haversine still is from its final value."""
    if channel == "settlement":
        return np.asarray(0.5 - series.haversine_degree(T, T0, part="mean", eta=eta, tol=1e-12))
    return np.asarray(series.haversine_pressure(Z, T, T0, part="mean", eta=eta, tol=1e-12))


def binned(
    channel: str, cycles: Array, y: Array, noise: float, *, finest: float, width: float = 0.0
) -> BinnedMeans:
    """Average values, each itself a mean over `width` cycles, in bins that grow with time."""
    present = ~np.isnan(y)
    cycles, y = cycles[present], y[present]
    bins = Bins.of(np.log1p(np.maximum(cycles, 0) * (_GROWTH - 1) / finest), math.log(_GROWTH), 0.0)
    centre, values, counts = bins.mean(cycles), bins.mean(y), bins.count
    spread = bins.mean((cycles - np.repeat(centre, counts)) ** 2)
    nodes = centre[:, None] + np.sqrt(3 * spread + width**2 / 4)[:, None] * _NODES
    floor = _FINEST * np.ptp(values) + 1e-12 * np.abs(values).max() + 1e-100
    return BinnedMeans(channel, nodes, values, np.hypot(noise / np.sqrt(counts), floor))


def fit_mean_curve(
    curves: Sequence[BinnedMeans],
    *,
    Z: float,
    eta: float,
    trend: bool | None = None,
    drift: bool = False,
) -> MeanCurve:
    """Fit the mean curve under a haversine (Müthing 2017, eqs. 4.7 and 4.14) to the channels.

    Each has its own offset and size. With `trend`, pore pressure may also drift and settlement
    creep; None allows that, like a start before the record's, only where the points call for it.
    With `drift`, the trend of settlement is linear in time too.
    """
    # From a test that has hardly begun to drain, to one that has drained within its first cycle.
    low, high = math.log(0.01 / max(c.nodes.max() for c in curves)), math.log(10.0)
    grid = np.linspace(low, high, 32)
    mapped = [_terms(c, np.exp(grid)[:, None], _AGES, Z, eta, drift) for c in curves]
    size = math.sqrt(sum(np.sum((np.ptp(c.values) / c.errors) ** 2) for c in curves)) or 1.0

    def residuals(terms: Sequence[list[Array]], trend: bool) -> Array:
        parts = [_projected(c, t[: 1 + trend])[1] for c, t in zip(curves, terms, strict=True)]
        return np.concatenate(parts, axis=-1)

    def attempt(trend: bool, aged: bool, dof: int) -> tuple[float, int, MeanCurve]:
        table = np.sum(residuals(mapped, trend) ** 2, axis=-1)[:, : None if aged else 1]
        row, column = np.unravel_index(table.argmin(), table.shape)
        count = 1 + aged
        best = least_squares(
            lambda x: residuals(
                [_terms(c, math.exp(x[0]), x[1] if aged else 0.0, Z, eta, drift) for c in curves],
                trend,
            ),
            [grid[row], _AGES[column]][:count],
            ([low - 0.1, -0.5][:count], [high + 0.1, 1e6][:count]),
            x_scale=[1.0, 1 + _AGES[column]][:count],
            tol=1e-4,
            evaluations=15,
        )
        chi2 = best.squares
        scale = max(chi2 / dof, 1.0)
        error = math.sqrt(scale * covariance(best.jacobian)[0, 0])
        # The local curvature understates the error if a distant T0 fits as well.
        distant = grid[table.min(axis=1) < chi2 + 4 * scale]
        error = max(error, np.abs(distant - best.x[0]).max(initial=0.0) / 2)
        flat = sum(
            np.sum(_projected(c, [c.nodes[:, 1]][:trend], sized=False)[1] ** 2) for c in curves
        )
        T0, age = math.exp(best.x[0]), float(best.x[1]) if aged else 0.0
        terms = _terms(curves[0], T0, age, Z, eta, drift)[: 1 + trend]
        curve = MeanCurve(
            T0=T0,
            error=float(error) if low < best.x[0] < high and best.converged else math.inf,
            age=age,
            evident=bool(flat - chi2 > 2 * _EVIDENT * scale),
            misfit=math.sqrt(max(chi2 - dof - 4 * math.sqrt(2 * dof), 0.0)) / size,
            chi2=chi2,
            factors=tuple(_projected(curves[0], terms)[0].tolist()),
        )
        return chi2, dof, curve

    fits = []
    for sloped, aged in itertools.product(
        [False, True] if trend is None else [trend], [False, True]
    ):
        spare = [len(c.values) - 2 - sloped for c in curves]
        if min(spare) >= 1 and sum(spare) - 1 - aged >= 1:
            fits.append(attempt(sloped, aged, sum(spare) - 1 - aged))
            if fits[-1][0] < fits[-1][1] + _EVIDENT / 2:  # no more could be significant
                break
    if not fits:
        return MeanCurve(math.nan, math.inf, 0.0, False, 0.0)
    scale = max(min(chi2 / dof for chi2, dof, _ in fits), 1.0)
    return min(fits, key=lambda fit: fit[0] / scale - _EVIDENT * fit[1])[2]


def shapes(
    channel: str, cycles: Array, T0: Any, Z: float, eta: float, drift: bool = False
) -> list[Array]:
    """The transient and the trend, this many cycles after the load began."""
    T = T0 * np.maximum(cycles, 0.0)
    # This creep is negligible early on, and linear in log t once drainage is over.
    trend = np.log1p(T**2) if channel == "settlement" and not drift else T
    return [transient(channel, T, T0, Z, eta), trend]


def _terms(
    points: BinnedMeans, T0: Any, age: Any, Z: float, eta: float, drift: bool
) -> list[Array]:
    """The `shapes` in each bin, along the last axis."""
    period, cycles = np.asarray(T0)[..., None, None], np.asarray(age)[..., None, None]
    each = shapes(points.channel, points.nodes + cycles, period, Z, eta, drift)
    return [shape @ _WEIGHTS for shape in each]


def _projected(
    points: BinnedMeans, terms: Sequence[Array], *, sized: bool = True
) -> tuple[Array, Array]:
    """The factors of an offset and of the `terms`, and the weighted residuals."""
    level, count = points.values.mean(), 1 + len(terms)
    rows = np.stack(np.broadcast_arrays(np.ones(len(points.values)), *terms), -2) / points.errors
    # A weak prior on each factor keeps a term that is all rounding error from becoming a shape.
    priors, targets = np.eye(count) * 1e-8 / points.errors.min(), np.zeros(count)
    if sized and not math.isnan(points.size):
        priors[1, 1], targets[1] = 1 / (_SIZE_ERROR * points.size), 1 / _SIZE_ERROR
    rows = np.concatenate((rows, np.broadcast_to(priors, (*rows.shape[:-1], count))), axis=-1)
    factors, left = project(rows, np.append((points.values - level) / points.errors, targets))
    factors[..., 0] += level
    return factors, left
