"""The calibration of a ground against the readings of several gauges.

It minimises Σ_c ‖r_c‖²/s_c² + a·‖prior‖², where r_c are the residuals of channel c and s_c is their
root mean square. That is maximum likelihood for gauges of unknown scatter. Residuals with the
serial correlation ρ count for a = (1 + ρ)/(1 − ρ) times fewer readings.

One solution of a non-linear ground can take seconds, so the search is sparing with them:

- A trial and its neighbours along every parameter are solved as samples of one ground. They share
  the solver's steps, so their differences give a smooth Jacobian.
- The search runs on a rough solution. One accurate solution at its end gives the rough one's error,
  which is added from then on (defect correction).
- The steps are those of Levenberg and Marquardt. The last is taken on the linearised model.
  SciPy's `least_squares` cannot stop before it has tried a step, nor change weights on the way,
  and on eight oedometer records it took twice as many solutions.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._base.checks import Array, InputError, Values, choice
from ..._base.warnings import collecting
from .errors import correlated_covariance, gain
from .scatter import serial_correlation
from .solver import NOT_CONVERGED

#: Each parameter's value in each sample, with the shape (samples, 1).
Samples: TypeAlias = Mapping[str, Array]
#: What each channel would read, as (samples, readings). The flag asks for a rough solution.
Model: TypeAlias = Callable[[Samples, bool], Sequence[Array]]


class _Precision(NamedTuple):
    nudge: float  # for the Jacobian, in the logarithm of a parameter
    linear: float  # the longest step that is taken on the linearised model, likewise
    gain: float  # the search ends when a step would gain less of the sum of squares
    trials: int


_NUMERICAL, _EXACT = _Precision(1e-2, 0.03, 2e-3, 40), _Precision(1e-6, 1e-4, 1e-9, 200)
_FIRST_STEP, _LONGEST_STEP = 1.0, 3.0  # in the logarithm of any parameter
# However smooth the residuals are, they count as so many independent readings for each parameter.
_MOST_CORRELATED, _INDEPENDENT = 0.95, 3
# Two parameters cannot be told apart from this correlation, and these relative errors.
_CONFOUNDED, _OPEN, _LOOSE = 0.95, 0.1, 0.03


class Parameter(NamedTuple):
    """The search is in ln(value + shift), so a `shift` lets the value reach 0."""

    start: float
    low: float
    high: float
    shift: float = 0.0


@dataclasses.dataclass(frozen=True)
class Channel:
    """The readings of one gauge, in order of time."""

    readings: Array
    #: The gauge is never weighted as if it fitted more closely than this, in its own unit.
    least_scatter: float
    #: The weight of each reading beside the others of the channel, at most 1.
    weights: Array | float = 1.0
    #: For each unknown zero of the gauge, a column with 1 in the readings that share it.
    zeros: Array | None = None

    def centred(self, values: Array) -> Array:
        """`values`, with the readings along the last axis, less their mean for each zero."""
        if self.zeros is None:
            return values
        share = self.zeros.T * np.square(self.weights)
        return values - values @ (share.T / share.sum(axis=1)) @ self.zeros.T

    def weighted(self, values: Array) -> Array:
        return self.centred(values) * self.weights

    def scatter(self, curves: Array) -> Values:
        """Of the readings about each of the `curves`."""
        off = self.weighted(curves - self.readings)
        return np.sqrt(np.mean(off**2, axis=-1) + self.least_scatter**2)


@dataclasses.dataclass(frozen=True)
class _Trial:
    """A point of the search: each channel's curve and then the prior, and their slopes by `x`."""

    x: Array
    curves: list[Array]
    slopes: list[Array]  # (parameters, readings)

    def shifted(self, changes: Sequence[Array | float]) -> _Trial:
        return _Trial(
            self.x, [a + b for a, b in zip(self.curves, changes, strict=True)], self.slopes
        )

    def moved(self, step: Array) -> _Trial:
        linear = self.shifted([step @ slopes for slopes in self.slopes])
        return dataclasses.replace(linear, x=self.x + step)


class Calibration:
    """A model, the readings that it is to match, and after `search` the best parameters.

    `prior` gives, as (samples, terms), how many standard deviations the parameters lie from their
    usual values. The `held` parameters stay at their start, and are there for `if_freed`.
    """

    def __init__(
        self,
        model: Model,
        parameters: Mapping[str, Parameter],
        channels: Sequence[Channel],
        *,
        numerical: bool = True,
        prior: Callable[[Samples], Array] | None = None,
        held: Collection[str] = (),
        report: Callable[[list[Array]], object] = lambda _: None,
    ) -> None:
        self.model, self.channels, self.prior, self.report = model, channels, prior, report
        self.names, self.numerical = list(parameters), numerical
        self.free = np.array([name not in held for name in self.names])
        self.precision = _NUMERICAL if numerical else _EXACT
        start, low, high, self.shift = np.array(list(parameters.values()), float).T
        self.least, self.most = low, high
        self.low, self.high = np.log(low + self.shift), np.log(high + self.shift)
        self.converged = False
        self.best = self._solved(np.log(np.clip(start, low, high) + self.shift))

    def _samples(self, x: Array) -> dict[str, Array]:
        values = np.minimum(np.exp(x) - self.shift, self.most)
        values = np.where(x < self.low + 1e-9, self.least, values)  # a bound of 0 is not rounded
        return dict(zip(self.names, values.T[..., None], strict=True))

    def _around(self, x: Array) -> tuple[dict[str, Array], Array]:
        """The parameters at `x` and at a nudge along each, and the nudges."""
        nudges = np.where(x + self.precision.nudge > self.high, -1, 1) * self.precision.nudge
        return self._samples(np.vstack([x, x + np.diag(nudges)])), nudges[:, None]

    def _solved(self, x: Array) -> _Trial:
        samples, nudges = self._around(x)
        with collecting():
            curves = list(self.model(samples, True))
        curves.append(self.prior(samples) if self.prior else np.zeros((len(x) + 1, 0)))
        trial = _Trial(x, [y[0] for y in curves], [(y[1:] - y[0]) / nudges for y in curves])
        self.report(self._residuals(trial))
        return trial

    def _residuals(self, trial: _Trial) -> list[Array]:
        return [
            c.centred(y - c.readings) for c, y in zip(self.channels, trial.curves, strict=False)
        ]

    def _weights(self, trial: _Trial) -> list[float]:
        """Of each channel, and of the prior."""
        weights = [1 / c.scatter(y) for c, y in zip(self.channels, trial.curves, strict=False)]
        off = self._system(trial, [*weights, 0.0])[0]
        rho = min(serial_correlation(off), _MOST_CORRELATED)
        fewer = min((1 + rho) / (1 - rho), len(off) / (_INDEPENDENT * self.free.sum()))
        return [*weights, math.sqrt(max(fewer, 1.0))]

    def _system(self, trial: _Trial, weights: list[float]) -> tuple[Array, Array]:
        """All the weighted residuals, and their Jacobian."""
        blocks = [
            c.weighted(np.vstack([y - c.readings, slopes]))
            for c, y, slopes in zip(self.channels, trial.curves, trial.slopes, strict=False)
        ]
        blocks.append(np.vstack([trial.curves[-1], trial.slopes[-1]]))
        rows = np.hstack([block * weight for block, weight in zip(blocks, weights, strict=True)])
        return rows[0], rows[1:].T

    def _step(self, trial: _Trial, weights: list[float], longest: float, free: Any) -> Array:
        """The step within the bounds that minimises the linearised sum of squares + λ·‖step‖², for
        about the least damping λ that changes no parameter by more than `longest`."""
        from scipy import optimize

        off, jacobian = self._system(trial, weights)
        basis, square = np.linalg.qr(jacobian[:, free])
        side = np.r_[-basis.T @ off, np.zeros(free.sum())]
        bounds = (self.low - trial.x)[free], (self.high - trial.x)[free]
        step, damping = np.zeros(len(free)), 1e-9 * np.abs(square).max() + 1e-100
        while True:
            matrix = np.vstack([square, damping * np.eye(free.sum())])
            step[free] = optimize.lsq_linear(matrix, side, bounds, method="bvls").x
            if (length := np.abs(step).max()) <= longest:
                return step
            # The step falls with the square of the damping at most.
            damping *= max(math.sqrt(length / longest), 1.5)

    def _squares(self, trial: _Trial, weights: list[float]) -> float:
        return float(np.sum(self._system(trial, weights)[0] ** 2))

    def _descend(self, defect: Sequence[Array | float]) -> None:
        """Go downhill until what is left can be had from the linearised model."""
        longest, self.converged = _FIRST_STEP, True
        # Weighted readings have a mean square of 1, unless they fit closer than is trusted.
        floor = self.numerical * sum(len(c.readings) for c in self.channels)
        for _ in range(self.precision.trials):
            weights = self._weights(self.best)
            step = self._step(self.best, weights, longest, self.free)
            squares, length = self._squares(self.best, weights), np.abs(step).max()
            expected = squares - self._squares(self.best.moved(step), weights)
            if length <= self.precision.linear or expected <= self.precision.gain * max(
                squares, floor
            ):
                return
            try:
                trial = self._solved(self.best.x + step).shifted(defect)
                if squares - self._squares(trial, weights) < expected / 4:
                    # In a curved valley, a short step back to its floor rescues the long one.
                    back = self._step(trial, weights, length / 3, self.free)
                    if squares - self._squares(trial.moved(back), weights) > expected / 2:
                        trial = self._solved(trial.x + back).shifted(defect)
                gained = squares - self._squares(trial, weights)
            except InputError:  # such as a ground whose pores would close
                gained = -math.inf
            if gained > 0:
                self.best = trial
            if not gained > expected / 4:
                longest = length / (2 if gained > 0 else 4)
            elif gained > 0.75 * expected:
                longest = min(max(longest, 2 * length), _LONGEST_STEP)
        self.converged = False

    def search(self, *, rough: bool = False) -> Calibration:
        """Find the best parameters. If they are only the start of another search, be `rough`."""
        self._descend([0.0] * len(self.best.curves))
        if self.numerical and not rough:
            with collecting():
                accurate = self.model(self._samples(self.best.x[None]), False)
            defect = [*(a[0] - b for a, b in zip(accurate, self.best.curves, strict=False)), 0.0]
            self.best = self.best.shifted(defect)
            self._descend(defect)
        last = self._step(self.best, self._weights(self.best), self.precision.linear, self.free)
        self.best = self.best.moved(last)
        return self

    @property
    def values(self) -> dict[str, float]:
        return {name: x.item() for name, x in self._samples(self.best.x[None]).items()}

    @property
    def residuals(self) -> list[Array]:
        """Modelled less measured readings of each channel, with its zeros fitted."""
        return self._residuals(self.best)

    @property
    def curves(self) -> list[Array]:
        """What the model gives for each channel, without its zeros."""
        return self.best.curves[:-1]

    @property
    def scatter(self) -> float:
        """The product of the channels' scatters, which is least for the likeliest parameters."""
        return float(np.prod(list(map(Channel.scatter, self.channels, self.curves))))

    @property
    def at_bound(self) -> dict[str, int]:
        """The free parameters at a bound: −1 at the lower, and 1 at the upper."""
        near = _NUMERICAL.linear
        sides = (self.high - self.best.x < near).astype(int) - (self.best.x - self.low < near)
        return {
            name: side for name, side in zip(self.names, sides * self.free, strict=True) if side
        }

    @property
    def warnings(self) -> list[str]:
        return [] if self.converged else [NOT_CONVERGED]

    def if_freed(self, name: str) -> tuple[float, dict[str, float]]:
        """By the linearised model: the share of the sum of squares that freeing a held parameter
        would remove, and the parameters then."""
        weights, masks = (
            self._weights(self.best),
            (self.free, self.free | np.isin(self.names, name)),
        )
        steps = [self._step(self.best, weights, math.inf, free) for free in masks]
        before, after = (self._squares(self.best.moved(step), weights) for step in steps)
        changed = self._samples((self.best.x + steps[1] - steps[0])[None])
        return float(1 - after / before), {key: x.item() for key, x in changed.items()}

    def propagated(self) -> tuple[list[Array], list[Array]]:
        """For each channel and then the prior: ∂estimates/∂readings, and the covariance that it
        adds to them. The estimates are the logarithms of the free parameters, and then the zeros.

        Each channel's residuals are taken as a first-order autoregression of their own.
        """
        from scipy import linalg

        weights = self._weights(self.best)
        within = [c.weights + np.zeros(len(c.readings)) for c in self.channels]
        within.append(np.ones(len(self.best.curves[-1])))
        scales = [a * b for a, b in zip(weights, within, strict=True)]
        zeros = [
            np.zeros((len(c.readings), 0)) if c.zeros is None else c.zeros for c in self.channels
        ]
        slopes = np.hstack(self.best.slopes)[self.free].T
        zero = np.zeros((len(slopes), sum(x.shape[1] for x in zeros)))
        zero[: sum(map(len, zeros))] = linalg.block_diag(*zeros)
        jacobian = np.hstack([slopes, zero]) * np.concatenate(scales)[:, None]
        ends = np.cumsum([len(x) for x in scales])[:-1]
        gains, added = np.split(gain(jacobian), ends, axis=1), []
        bases = np.split(np.linalg.qr(jacobian)[0], ends)
        for basis, own, off, scale in zip(bases, gains, self.residuals, scales, strict=False):
            # A channel loses a degree of freedom to each combination that it mostly determines.
            shapes, leverage, _ = np.linalg.svd(basis, full_matrices=False)
            lost = min(max(int((leverage**2 > 0.5).sum()), 1), len(off) - 1)
            added.append(correlated_covariance(shapes[:, :lost], off * scale, own)[0])
        added.append(weights[-1] ** 2 * gains[-1] @ gains[-1].T)
        return [own * scale for own, scale in zip(gains, scales, strict=True)], added

    def covariance(self, derive: Callable[[Samples], Samples]) -> Array:
        """Of the quantities that `derive` computes from the parameters, in its order."""
        samples, nudges = self._around(self.best.x)
        values = np.hstack([x + np.zeros((len(nudges) + 1, 1)) for x in derive(samples).values()])
        slopes, count = ((values[1:] - values[0]) / nudges)[self.free], self.free.sum()
        return slopes.T @ np.sum(self.propagated()[1], axis=0)[:count, :count] @ slopes


def varied(vary: Any, allowed: Collection[str]) -> tuple[str, ...]:
    """The argument `vary`: one of the `allowed` names or several, each once."""
    if isinstance(vary, Mapping) or not np.iterable(vary):
        raise InputError(f"vary must be a list of names, got {type(vary).__name__}")
    given = [vary] if isinstance(vary, str) else vary
    return tuple(dict.fromkeys(choice("each name in vary", name, allowed) for name in given))


def confounded(names: Sequence[str], covariance: Array) -> dict[tuple[str, str], str]:
    """Each pair of which only a combination is determined, and the start of its warning, from the
    `covariance` of the parameters' relative errors."""
    errors = np.sqrt(np.diag(covariance))
    return {
        (names[i], names[j]): f"the record cannot tell {names[i]} from {names[j]}, since a change "
        "in one makes up for a change in the other"
        for i, j in itertools.combinations(np.flatnonzero(errors > _LOOSE).tolist(), 2)
        if max(errors[i], errors[j]) > _OPEN
        and abs(covariance[i, j]) > _CONFOUNDED * errors[i] * errors[j]
    }
