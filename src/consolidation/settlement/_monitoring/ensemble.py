"""How far the settlement may lie from a forecast whose curve is of the wrong kind.

This is Bayesian model averaging. An ensemble of curves stands for what a forecast may leave out:
another rate, a slower stratum, creep, and a modulus that changes with the load. Each curve is a
positive sum of first-order lags behind the load. It is fitted to the readings, with a free zero
and size, under each of several models of error, and weighted by its likelihood. The errors are
survey noise, a slow wobble, and a random walk that grows with the settlement, which makes the
latest readings count most. The ranges below are those of soft ground, set on simulated plates;
benchmarks/forecasts.py measures how often the limits hold.
"""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from ..._base.checks import Array, Indices
from ..._readings.fitting import Bins, noise

#: No survey resolves less than this fraction of the range of its readings.
RESOLVED = 1e-4
#: Creep is counted for about so many times the length of the record.
HORIZON = 100.0

_LAGS = np.linspace(np.log(1e-3), np.log(HORIZON), 41)  # ln(time constant / that length)
_CURVES, _DRAWS = 2048, 256
_MOST_READINGS = 60  # a longer record is averaged in bins
_FEWEST_HELD = 8  # readings under the last load, from which they forecast on their own too
_HELD = 0.05  # a load within this fraction of its peak from its last value counts as held

# The curves' ranges, each uniform in the logarithm.
_PRIMARY = (0.02, 5.0)  # the main time constant, over the length of the record
_WIDTH = (0.3, 1.3)  # the standard deviation of ln(time constant) about it
_SLOWER, _SECOND = (3.0, 15.0), (0.1, 1.0)  # a slower stratum's time, and size, over the main one
_CREEP = (0.02, 0.15)  # creep for each e-fold of time, over the primary settlement
_AGE = (0.01, 1.0)  # the age of a held load at the first reading, over the length of the record
_NO_SECOND, _NO_CREEP = 0.25, 0.2  # the fractions of the curves that have none
_POWERS = np.array([0.6, 1.0, 1.4])  # of the load: ground that stiffens, is linear, or yields

# Standard deviations of the errors. Noise is over the scatter between neighbouring readings, and
# the walk is over their range. The seasons move even a finely surveyed plate, so the wobble is over
# the geometric mean of that scatter and a fraction of the settlement.
_NOISE, _WOBBLE, _WALK = (0.5, 0.8, 1.3), (0.3, 0.7, 1.3), (0.003, 0.007, 0.015, 0.035)
_SEASONAL = 0.005  # that fraction
_WOBBLE_TIME = 0.15  # the wobble's correlation time, over the length of the record
_FILLING = 100.0  # the walk's variance is so many times larger while the load is changing

# What no readings show, as standard deviations: of the settlement still to come, of that under
# load yet to be placed, and of the heave under load yet to be removed.
_UNSEEN, _PLACED, _REMOVED = 0.05, 0.2, 0.5
# The same for changes in the water table or the datum: of the settlement so far, in one e-fold.
_WANDER = 0.012
# Creep that noise may hide, as a mean and a standard deviation alike: this fraction of the
# settlement so far for each e-fold of time.
_HIDDEN_CREEP = 0.01

# An even sample of the unit cube, without random numbers (Kronecker's sequence).
_CUBE = np.sqrt([2, 3, 5, 7, 11, 13, 17])[:, None, None] * np.arange(_CURVES)[:, None] % 1


class Ensemble(NamedTuple):
    """Normal distributions of the settlement at the times `t`, each row an equally likely one."""

    t: Array
    mean: Array
    variance: Array
    noise: float

    def limits(self, t: Array, level: float, scatter: bool) -> tuple[Array, Array]:
        """The two quantiles of the mixture that hold the chance `level`."""
        after = np.clip(np.searchsorted(self.t, t), 1, len(self.t) - 1)
        after = np.unique(np.append(after, 1))
        needed = np.union1d(after - 1, after)
        mean = self.mean[:, needed]
        spread = np.sqrt(self.variance[:, needed] + scatter * self.noise**2)
        chance = np.array([1 - level, 1 + level])[:, None] / 2
        each = mean + special.ndtri(chance[:, None]) * spread
        low, high = each.min(axis=1), each.max(axis=1)
        for _ in range(16):  # bisection, at all times at once
            middle = (low + high) / 2
            below = special.ndtr((middle[:, None] - mean) / spread).mean(axis=1) < chance
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.interp(t, self.t[needed], low[0]), np.interp(t, self.t[needed], high[1])


def times(first: float, t: Array) -> Array:
    """Where to tabulate the ensemble for readings at `t`, under a load that begins at `first`."""
    first = min(first, t[0])
    later = np.r_[np.linspace(1, 3, 81)[1:], np.geomspace(3, 10 * HORIZON, 41)[1:]]
    during = np.linspace(first, t[-1], 121), t[:: len(t) // _MOST_READINGS + 1]
    return np.unique(np.concatenate((*during, first + (t[-1] - first) * later)))


def e_folds(at: Array, t: Array) -> Array:
    """How many e-folds of time beyond the readings `t` the times `at` lie, up to the horizon."""
    return np.log(np.clip((at - t[0]) / (t[-1] - t[0]), 1, HORIZON))


def under_held_load(t: Array, s: Array, grid: Array) -> Ensemble:
    """The ensemble for readings that follow the last change of load by an unknown time."""
    rates = np.exp(-_LAGS)
    weights = _spectra() * np.exp(-_log_uniform(_AGE, _CUBE[6]) * rates)
    lagged = -np.expm1(-rates[:, None] * np.maximum(grid - t[0], 0) / (t[-1] - t[0]))
    return _averaged(t, s, grid, weights, lagged, -np.inf)


def under_load(t: Array, s: Array, grid: Array, drained: Array) -> Ensemble:
    """The ensemble for ground that would settle by `drained` at `grid` if it drained at once."""
    peak, last = drained[np.abs(drained).argmax()], np.searchsorted(grid, t[-1])
    load = drained / peak
    lagged = _lagged(np.sign(load) * np.abs(load) ** _POWERS[:, None], grid / (t[-1] - grid[0]))
    power = (len(_POWERS) * _CUBE[6]).astype(int) == np.arange(len(_POWERS))
    weights = (power[:, :, None] * _spectra()[:, None]).reshape(_CURVES, -1)
    change = load - load[last]
    moving = np.flatnonzero(np.abs(change[:last]) > _HELD)
    held = grid[moving[-1] + 1] if moving.size else grid[0]
    found = _averaged(t, s, grid, weights, lagged.reshape(-1, len(grid)), held)

    since = t >= held
    if len(np.unique(t[since])) >= _FEWEST_HELD and np.ptp(s[since]) > 0:
        # The filling can mislead, so half the weight goes to the later readings alone, for as
        # long as their load lasts.
        late = under_held_load(t[since], s[since], grid)
        ended = np.logical_or.accumulate((np.abs(change) > _HELD) & (grid > t[-1]))
        valid = (grid >= t[since][0]) & ~ended
        found.mean[::2, valid] = late.mean[::2, valid]
        found.variance[::2, valid] = late.variance[::2, valid]

    change[:last] = 0.0
    reached = np.maximum.accumulate(change)
    removed = np.maximum.accumulate(reached - change)
    unknown = peak * np.hypot(_PLACED * reached, _REMOVED * removed)
    return found._replace(variance=found.variance + unknown**2)


def _log_uniform(limits: tuple[float, float], fraction: Array) -> Array:
    return limits[0] * (limits[1] / limits[0]) ** fraction


@functools.cache
def _spectra() -> Array:
    """Each curve's weight on each lag."""
    rate, width, vertical, second, slower, creep = _CUBE[:6]
    lag = _LAGS - np.log(_log_uniform(_PRIMARY, rate))

    def unit(shape: Array) -> Array:
        return shape / shape.sum(axis=1, keepdims=True)

    def stratum(lag: Array) -> Array:
        """Flow to drains has one lag. Vertical flow adds shorter ones, which make it start as √t;
        they are a fifth of Terzaghi's series, and up to twice that here."""
        bell = unit(np.exp(-0.5 * (lag / _log_uniform(_WIDTH, width)) ** 2))
        return bell + 0.4 * vertical * unit(np.exp(lag / 2) * special.expit(-4 * (lag + 1)))

    size = (second > _NO_SECOND) * _log_uniform(_SECOND, second)
    secondary = (creep > _NO_CREEP) * _log_uniform(_CREEP, creep) * (_LAGS[1] - _LAGS[0])
    slow = stratum(lag - np.log(_log_uniform(_SLOWER, slower)))
    return stratum(lag) + size * slow + secondary * special.expit(2 * lag)


def _lagged(signals: Array, t: Array) -> Array:
    """Each signal, straight between the times `t`, behind each lag: (signal, lag, time)."""
    steps = np.diff(t)[:, None] * np.exp(-_LAGS)
    kept, gained = np.exp(-steps), special.exprel(-steps)
    behind = np.empty((len(t), len(signals), len(_LAGS)))
    behind[0] = signals[:, :1]
    for i, rise in enumerate(np.diff(signals).T):
        behind[i + 1] = behind[i] * kept[i] + rise[:, None] * gained[i]
    return signals[:, None] - behind.transpose(1, 2, 0)


class _Errors(NamedTuple):
    """One model of error, in m and s. `walked` is the walk's variance so far at the times `t`."""

    noise: float
    wobble: float
    t: Array
    walked: Array

    def covariance(self, at: Array) -> Array:
        """Of the wobble and the walk, between the times `at` and the readings."""
        apart = np.abs(at[:, None] - self.t) / (_WOBBLE_TIME * np.ptp(self.t))
        walked = np.minimum(np.interp(at, self.t, self.walked)[:, None], self.walked)
        return self.wobble**2 * np.exp(-apart) + walked

    def variance(self, at: Array) -> Array:
        return self.wobble**2 + np.interp(at, self.t, self.walked)


class _Regression:
    """Generalised least squares of the readings on each curve and a constant."""

    def __init__(self, errors: _Errors, s: Array, count: Array, curves: Array) -> None:
        root = np.linalg.cholesky(errors.covariance(errors.t) + np.diag(errors.noise**2 / count))
        self.errors, self.s, self.curves = errors, s, curves
        self.whiten = linalg.solve_triangular(root, np.eye(len(s)), lower=True)
        self.one = one = self.whiten.sum(axis=1)
        centre = self.whiten - np.outer(one, one @ self.whiten) / (one @ one)
        y, x = centre @ s, curves @ centre.T
        self.power = np.einsum("ij,ij->i", x, x) + np.ptp(s) ** -2.0 * RESOLVED**2
        self.size = x @ y / self.power
        squares = y @ y - self.size**2 * self.power
        volume = np.log(self.power * (one @ one)) + 2 * np.log(np.diag(root)).sum()
        self.log_likelihood = -(squares + volume) / 2

    def kriged(self, rows: Indices, grid: Array, curves: Array) -> tuple[Array, Array]:
        """The mean and variance at `grid` for the curves `rows`, which are `curves` there."""
        one, cross = self.one, self.errors.covariance(grid) @ self.whiten.T
        loose = 1 - cross @ one
        smoother = (cross + np.outer(loose, one) / (one @ one)) @ self.whiten
        lever = curves - self.curves[rows] @ smoother.T
        left = self.errors.variance(grid) - (cross**2).sum(axis=1) + loose**2 / (one @ one)
        mean = smoother @ self.s + self.size[rows, None] * lever
        return mean, np.maximum(left, 0) + lever**2 / self.power[rows, None]


def _averaged(
    t: Array, s: Array, grid: Array, weights: Array, basis: Array, held: float
) -> Ensemble:
    """Draw curves and models of error by their likelihood. The curves are `weights` @ `basis`."""
    span, size, count = np.ptp(t), np.ptp(s), np.ones(len(t))
    later = slice(-max(len(t) * 2 // 3, 12), None)
    scatter = max(noise(s[later], t[later], quantile=0.6), RESOLVED * size)
    slow = np.sqrt(scatter * _SEASONAL * np.abs(s).max())
    wander = (_WANDER * s[-1]) ** 2 * e_folds(grid, t)
    hidden = _HIDDEN_CREEP * s[-1] * e_folds(grid, t)
    future = grid > t[-1]
    if len(t) > _MOST_READINGS:
        bins = Bins.of(t, span / _MOST_READINGS * (1 + 1e-9))
        t, s, count = bins.mean(t), bins.mean(s), bins.count.astype(float)

    read = np.array([np.interp(t, grid, row) for row in basis])
    basis, curves = basis - read[:, -1:], weights @ (read - read[:, -1:])
    scale = np.maximum(np.ptp(curves, axis=1, keepdims=True), RESOLVED**3)
    weights, curves = weights / scale, curves / scale
    walked = size * np.r_[0, np.cumsum(np.abs(np.diff(s)) * np.where(t[:-1] < held, _FILLING, 1))]
    models = list(itertools.product(_NOISE, _WOBBLE, _WALK))
    fits = [
        _Regression(_Errors(a * scatter, b * slow, t, c**2 * walked), s, count, curves)
        for a, b, c in models
    ]
    scores = np.ravel([fit.log_likelihood for fit in fits])
    chances = np.cumsum(np.exp(scores - scores.max()))
    drawn = np.searchsorted(chances, (np.arange(_DRAWS) + 0.5) / _DRAWS * chances[-1])
    model, curve = np.divmod(drawn, _CURVES)

    mean, variance = np.empty((2, _DRAWS, len(grid)))
    for i in np.unique(model):
        own, rows = model == i, curve[model == i]
        shapes = weights[rows] @ basis
        mean[own], variance[own] = fits[i].kriged(rows, grid, shapes)
        coming = np.abs(fits[i].size[rows, None] * shapes) * future
        variance[own] += models[i][2] ** 2 * size * coming + (_UNSEEN * coming) ** 2
    typical = float(np.sqrt(np.mean([fits[i].errors.noise ** 2 for i in model])))
    variance += hidden**2 + wander + (RESOLVED * size) ** 2
    return Ensemble(grid, mean + hidden, variance, typical)
