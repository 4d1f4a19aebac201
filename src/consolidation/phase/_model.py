"""The soils whose stationary response matches the measured ratios.

The unknowns are ln(c_v/h²), 1/η, B, the drained compliance C = height/modulus, and a compliance E
of the apparatus that is used only when the channels disagree without it:

    pore pressure / load = B·P(T0, η)
    settlement / load    = C·(1 − B + B·D(T0, η)) + E

A known compliance λ of the measuring system ties three of them, since η = C/(B·storage), where the
storage is λ over the specimen's area. That enters as one more, very exact, measurement.

χ² can have several minima in c_v, so it is mapped over every T0 before any of them is refined.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

from .. import series
from .._base.checks import Array
from .._readings.fitting import covariance, least_squares, project
from ._harmonics import Response

RATE, SOFTNESS, SKEMPTON, COMPLIANCE, APPARATUS = range(5)

_T0_RANGE = 1e-4, 1e4  # beyond which no response changes measurably with c_v
_SOFTNESS = np.r_[0.0, np.geomspace(1e-3, 10, 17)]  # values of 1/η from which searches start
_SIGMAS = 3.0  # standard deviations that the range around a minimum spans, on each side
CHI2_MARGIN = 16.0  # another minimum also fits unless χ² is worse by four standard deviations
_STARTS = 8  # minima of the map that are refined
# A range that spans fewer steps of the map than these is taken from the curvature at the minimum.
_COARSE_STEPS, _FINE_STEPS = 8, 12
_SAME = 0.3  # minima within this many standard errors are one
_STEP = 1e-6
_TIE = 1e-4  # how closely B must follow from C and η, given a compliance: as the best of ratios
# The weight of the j-th alias falls as 1/j², so the far ones go in groups. These j begin a group.
_ALIASES = np.array([1, 2, 3, 4, 5, 7, 10, 15, 25, 50, 150])


class Known(NamedTuple):
    """The checked options. NaN is for what is to be fitted."""

    drainage_length: float
    height: float
    Z: float
    eta: float
    B: float
    modulus: float
    gamma_w: float
    interpolation: str | None
    storage: float  # of the measuring system, in m/kPa; 0 if eta stands in its place
    assumed_rigid: bool  # whether the user said nothing of the measuring system


class Candidate(NamedTuple):
    """One minimum of χ²."""

    x: Array  # the five unknowns
    covariance: Array
    chi2: float
    low: float  # the range of ln(c_v/h²) around it that fits; infinite where it has no end
    high: float
    warnings: list[str]  # of the search

    @property
    def error(self) -> float:
        """The relative standard error of c_v."""
        return max(self.high - self.x[RATE], self.x[RATE] - self.low) / _SIGMAS


class Model:
    """The least-squares problem. `known` holds the five unknowns, with NaN for those to fit.

    Each of `priors` is an independent value of ln(c_v/h²) with its standard error. With `linear`,
    the load runs straight from each of its evenly spaced readings to the next. `storage`
    (m/kPa) is the measuring system's, or 0 if η is not tied to it.
    """

    def __init__(
        self,
        responses: Sequence[Response],
        Z: float,
        known: Array,
        priors: Sequence[tuple[float, float]] = (),
        *,
        linear: bool = False,
        storage: float = 0.0,
    ) -> None:
        rows = [(r.record.wave.period, *item) for r in responses for item in r.ratios.items()]
        self.periods = np.array([period for period, _, _ in rows])
        self.is_pressure = np.array([name == "pore_pressure" for _, name, _ in rows])
        self.ratios = np.array([ratio for _, _, ratio in rows])
        self.orders, self.weights = np.ones((2, len(rows), 1))
        if linear:
            counts = [r.record.per_cycle for r in responses for _ in r.ratios]
            self.orders, self.weights = _aliases(np.array(counts)[:, None])
        self.Z, self.known, self.priors = Z, known, np.reshape(priors, (-1, 2))
        self.free = np.flatnonzero(np.isnan(known))
        self.responses, self.linear, self.storage = responses, linear, storage
        self.spare = 2 * len(rows) + len(priors) + bool(storage) - len(self.free)
        roots = [np.linalg.inv(np.linalg.cholesky(r.covariance)) for r in responses]
        self._whitener = linalg.block_diag(*roots).T

    def varied(self, known: Mapping[int, float] | None = None, **options: Any) -> Model:
        """The same problem with some unknowns given or freed, or with other options."""
        x = self.known.copy()
        for index, value in (known or {}).items():
            x[index] = value
        same = {"priors": self.priors.tolist(), "linear": self.linear, "storage": self.storage}
        return Model(self.responses, self.Z, x, **same | options)

    def predicted(self, x: Array) -> Any:
        """The complex ratios for the unknowns `x`."""
        return self._terms(self._shapes(x[RATE], x[SOFTNESS]), x[SKEMPTON:])[0]

    def candidates(self) -> list[Candidate]:
        """Every soil that fits, the best first."""
        with_eta = SOFTNESS in self.free
        ends = np.log(np.divide(_T0_RANGE, [self.periods.max(), self.periods.min()]))
        grid = np.arange(ends[0], ends[1], 0.06 if with_eta else 0.02)
        softness = self._trial_softness() if with_eta else self.known[[SOFTNESS]]
        table = np.sum(self._project(grid[:, None], softness)[0] ** 2, axis=-1)
        profile = table.min(axis=1)
        padded = np.r_[math.inf, profile, math.inf]
        dips = np.flatnonzero((profile < padded[:-2]) & (profile <= padded[2:]))
        if not with_eta:  # between grid points a dip falls by less than it rises to either side
            rise = np.maximum(padded[dips], padded[dips + 2]) - profile[dips]
            dips = dips[profile[dips] - rise <= (1 + CHI2_MARGIN) * profile.min() + CHI2_MARGIN]
        # Rounding makes many dips of a plateau. One start is enough for all of one depth.
        dips = dips[np.unique(profile[dips].round(3), return_index=True)[1]][:_STARTS]
        minima = [self._refine(grid[i], softness[table[i].argmin()], ends) for i in dips]
        minima.sort(key=lambda minimum: minimum[0])

        least = minima[0][0]
        scale = least / max(self.spare, 1) if self.rejects(least) else 1.0
        found: list[Candidate] = []
        for chi2, x, unconverged in minima:
            if chi2 <= least + CHI2_MARGIN * scale:
                spread = scale * self._covariance(x)
                reach = _reach(
                    grid,
                    profile > chi2 + _SIGMAS**2 * scale,
                    x[RATE],
                    math.sqrt(spread[RATE, RATE]),
                    with_eta,
                )
                new = Candidate(x, spread, chi2, *reach, unconverged)
                if not any(_same(new, old) for old in found):
                    found.append(new)
        return found

    def nearest(self, x: Array) -> Array:
        """The unknowns at the minimum next to `x`."""
        return self._refine(x[RATE], x[SOFTNESS], x[RATE] + np.array([-2.0, 2.0]))[1]

    def rejects(self, chi2: float) -> bool:
        """Whether noise alone leaves such a χ² less than once in a thousand times."""
        return bool(special.chdtrc(max(self.spare, 1), chi2) < 1e-3)

    def _trial_softness(self) -> Array:
        if self.storage and COMPLIANCE not in self.free:  # then only B is open
            return self.storage / self.known[COMPLIANCE] * np.geomspace(0.05, 1.2, 30)
        if self.storage and not self.is_pressure.all():  # C is no less than the settlement's ratio
            least = np.abs(self.ratios[~self.is_pressure]).max()
            return self.storage / least * np.geomspace(3e-3, 1.5, 30)
        return _SOFTNESS[1:] if self.storage else _SOFTNESS

    def _shapes(self, rate: Any, softness: Any) -> Any:
        T0 = np.exp(rate)[..., None, None] * self.periods[:, None] / np.abs(self.orders)
        eta = 1 / np.maximum(softness, 1e-300)[..., None, None]
        each = np.where(
            self.is_pressure[:, None],
            series.harmonic_pressure(self.Z, T0, eta=eta),
            series.harmonic_degree(T0, eta=eta),
        )
        return np.sum(self.weights * np.where(self.orders > 0, each, np.conj(each)), axis=-1)

    def _terms(self, shapes: Any, linear: Array) -> tuple[Any, Any]:
        """The ratios, and their derivatives by B, C and E along the axis before the last."""
        B, C, E = (linear[..., [i]] for i in range(3))
        settles = ~self.is_pressure
        drained = (1 - B + B * shapes) * settles
        slopes = np.broadcast_arrays(np.where(settles, C * (shapes - 1), shapes), drained, settles)
        return np.where(settles, C * drained + E, B * shapes), np.stack(slopes, axis=-2)

    def _whiten(self, ratios: Any) -> Array:
        return np.ascontiguousarray(ratios, complex).view(float) @ self._whitener

    def _tie(self, softness: Any, shape: tuple[int, ...]) -> Array:
        """The factors of B, C and E in the tie's residual, as a column; none without a tie."""
        factors = np.zeros((*shape, 3, bool(self.storage) + 0))
        if self.storage:
            factors[..., 0, 0], factors[..., 1, 0] = -1.0, softness / self.storage
        return factors / _TIE

    def _residuals(self, predicted: Any, rate: Any, softness: Any, linear: Array) -> Array:
        tie = np.sum(self._tie(softness, linear.shape[:-1]) * linear[..., None], axis=-2)
        misfit = np.concatenate([self._whiten(predicted - self.ratios), tie], axis=-1)
        rates = np.broadcast_to(rate, misfit.shape[:-1])[..., None]
        return np.concatenate([misfit, (rates - self.priors[:, 0]) / self.priors[:, 1]], axis=-1)

    def _project(self, rate: Any, softness: Any) -> tuple[Array, Array]:
        """The residuals with the best B, C and E, and those three. They enter bilinearly."""
        shapes = self._shapes(np.asarray(rate), np.asarray(softness))
        fixed = self.known[SKEMPTON:]
        free = np.flatnonzero(np.isnan(fixed))
        linear = np.tile(np.where(np.isnan(fixed), [1.0, 0.0, 0.0], fixed), (*shapes.shape[:-1], 1))
        tie = self._tie(softness, linear.shape[:-1])
        for _ in range(0 if not free.size else 1 if self.is_pressure.all() else 4):
            predicted, slopes = self._terms(shapes, linear)
            rows = np.concatenate([self._whiten(slopes[..., free, :]), tie[..., free, :]], axis=-1)
            left = self._residuals(predicted, rate, softness, linear)[..., : rows.shape[-1]]
            linear[..., free] -= project(rows, left)[0]
            linear[..., 0] = np.maximum(linear[..., 0], 1e-9)
        return self._residuals(self._terms(shapes, linear)[0], rate, softness, linear), linear

    def _refine(self, rate: float, softness: float, ends: Array) -> tuple[float, Array, list[str]]:
        count, unit = 1 + (SOFTNESS in self.free), softness if self.storage else softness + 0.01
        best = least_squares(
            lambda x: self._project(x[0], x[1] if count > 1 else softness)[0],
            [rate, max(softness, unit / 100)][:count],
            ([ends[0] - 0.1, 0.0][:count], [ends[1] + 0.1, 1e4][:count]),
            x_scale=[1.0, unit][:count],
            tol=1e-6,
            evaluations=25 * count,
        )
        rate, softness = best.x[0], best.x[1] if count > 1 else softness
        x = np.r_[rate, softness, self._project(rate, softness)[1]]
        return best.squares, x, best.warnings

    def _covariance(self, x: Array) -> Array:
        size = np.abs(self.ratios[~self.is_pressure]).max(initial=abs(x[COMPLIANCE]) + 1e-100)
        steps = _STEP * np.array([1.0, 0.01 + x[SOFTNESS], 1.0, size, size])
        moved = [x, *(x + np.diag(steps)[self.free])]
        here, *there = (
            self._residuals(self.predicted(y), y[RATE], y[SOFTNESS], y[SKEMPTON:]) for y in moved
        )
        jacobian = (np.array(there) - here).T / steps[self.free]
        full = np.zeros((5, 5))
        full[np.ix_(self.free, self.free)] = covariance(jacobian)
        return full


def _aliases(count: Array) -> tuple[Array, Array]:
    """The overtones that `count` readings a cycle take for the fundamental, and their weights.

    These are for straight lines between the readings, whose spectrum is sinc².
    """
    orders, weights = [np.ones_like(count)], [np.sinc(1 / count) ** 2]
    for sign in (1, -1):
        begins = _ALIASES + sign / count
        ends = np.hstack([begins[:, 1:], 3 * begins[:, -1:]])
        onward = special.polygamma(1, begins) * (np.sin(np.pi / count) / np.pi) ** 2
        orders.append(sign * count * np.sqrt(begins * (ends - 1)))
        weights.append(-np.diff(onward, append=0.0))
    return np.hstack(orders), np.hstack(weights)


def _reach(
    grid: Array, excluded: Any, rate: float, error: float, coarse: bool
) -> tuple[float, float]:
    """The range around a minimum that fits: from the map, unless that is too coarse to show it."""
    low = grid[excluded & (grid < rate)].max(initial=-math.inf)
    high = grid[excluded & (grid > rate)].min(initial=math.inf)
    if coarse:  # the map has too few values of η to exclude anything on its own
        reach = _SIGMAS * error if error < 1 else math.inf
        if high - low < 2 * reach or high - low < _COARSE_STEPS * (grid[1] - grid[0]):
            return rate - reach, rate + reach
    elif high - low < _FINE_STEPS * (grid[1] - grid[0]):
        return max(low, rate - _SIGMAS * error), min(high, rate + _SIGMAS * error)
    return float(low), float(high)


def _same(new: Candidate, old: Candidate) -> bool:
    """Whether two minima are one, or lie on the same endless plateau."""
    if math.isinf(old.error):
        return old.low <= new.x[RATE] <= old.high
    return bool(abs(new.x[RATE] - old.x[RATE]) < _SAME * old.error + 1e-6)
