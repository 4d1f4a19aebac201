"""The search for the clay model's seven parameters, in strain, and their covariance."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Array, InputError, Values
from ..._base.warnings import collecting
from ..._readings import fitting
from ...nonlinear import ClayLayer
from ...units import day
from .record import ClayRecord

NAMES = ("CR", "RR", "CA", "preconsolidation", "permeability", "Ck_strain", "initial_stress")
#: In strain, the model needs a void ratio only to know when the pores close. With this one they
#: close at a strain of 0.9, which no test reaches.
LOOSE = 9.0

# What a parameter falls back on where the test says nothing: its usual ratio to CR, and the
# standard deviation of that ratio's logarithm among soils.
_USUAL = {"RR": (0.15, 1.0), "CA": (0.04, 1.5), "Ck_strain": (1.0, 1.0)}
# The same for the preconsolidation stress, the permeability and the initial stress, which fall
# back on their starting values.
_SPREAD = 2.0
# An increment's misfit amounts to about this many independent numbers: its start, pace and end.
_INDEPENDENT = 3
_STEP = 2e-3  # in the logarithm, for the Jacobian: all its columns share the solver's time steps
_TOL = 4e-3  # of the solver, whose extrapolated result is some ten times better
# A misfit below the first of these is the solver's own, and no error is below the second.
_EXACT, _SUREST = 2e-4, 1e-3
# Bedding-in is instantaneous, and would be taken for a high permeability. If the first increment is
# missed by this many times as much as the others are, its weight is lowered, at most twice.
_BEDDING, _ROUNDS = 2.5, 2
# The search ends when an iteration gains less than this fraction of the sum of squares.
_GAIN, _EVALUATIONS = 1e-3, 30
_STEEPEST = 1.5  # strain per log cycle; peats have 0.5, and collapsing clays about 1
_T50 = 0.197  # Terzaghi's time factor at half of the settlement


class ClaySpecimen(NamedTuple):
    """What the model needs besides its parameters."""

    record: ClayRecord
    drainage: Any
    gamma_w: float

    def layer(self, p: Mapping[str, Values], void_ratio: float = LOOSE) -> ClayLayer:
        volume = 1 + void_ratio
        return ClayLayer(
            self.record.height,
            initial_stress=p["initial_stress"],
            void_ratio=void_ratio,
            Cc=p["CR"] * volume,
            Cr=np.minimum(p["RR"], p["CR"]) * volume,
            preconsolidation=p["preconsolidation"],
            C_alpha=p["CA"] * volume,
            permeability=p["permeability"],
            Ck=p["Ck_strain"] * volume,
            drainage=self.drainage,
            large_strain=True,
            gamma_w=self.gamma_w,
        )

    def strain(self, p: Mapping[str, Values], t: Array) -> Array:
        with collecting():
            load = self.record.load(p["initial_stress"])
            return self.layer(p).settlement(load, t, tol=_TOL) / self.record.height


class _Steps(NamedTuple):
    """For each fitted increment: its index, last time (s), strain then, half time and creep."""

    index: Any
    end: Array
    strain: Array
    half_time: Array
    creep: Array


def _summary(record: ClayRecord) -> _Steps:
    rows = []
    for i in np.unique(record.step[record.used]):
        own = np.flatnonzero(record.step == i)
        x, y = np.log10(record.time[own]), record.strain[own]
        before = record.strain[own[0] - 1] if own[0] else 0.0
        half = x[np.argmax(np.abs(y - before) >= abs(y[-1] - before) / 2)]
        late = x >= x[-1] - 0.7
        rows.append((i, 10 ** x[-1], y[-1], 10**half, fitting.line(x[late], y[late]).slope))
    index, *columns = np.array(rows).T
    return _Steps(index.astype(int), *columns)


def _bounds(record: ClayRecord, fixed: Mapping[str, float]) -> dict[str, tuple[float, float]]:
    """Wider than any soil, but narrow enough for the solver."""
    first, top = record.stress[0], record.stress.max()
    return {
        "CR": (max(1e-3, fixed.get("RR", 0.0)), _STEEPEST),
        "RR": (1e-5, fixed.get("CR", _STEEPEST)),
        "CA": (1e-5, 0.2),
        "preconsolidation": (record.stress.min() / 100, 10 * top),
        "permeability": (1e-14, 1e-4),
        "Ck_strain": (0.01, 20.0),
        "initial_stress": (1e-5 * first, top),
    }


def starting_values(specimen: ClaySpecimen, fixed: Mapping[str, float]) -> dict[str, float]:
    """Two straight lines through the ends of the increments, and k from their half times."""
    record, steps = specimen.record, _summary(specimen.record)
    x = np.log10(record.stress)
    x, peak = x[steps.index], np.maximum.accumulate(x)[steps.index]
    trials = np.linspace(x[0] - 0.3, peak[-1] - 0.1, 60)
    if "preconsolidation" in fixed:
        trials = np.log10([fixed["preconsolidation"]])
    # A last row is a weak prior on RR/CR, which settles a test of two loads.
    ratio, weight = _USUAL["RR"][0], 0.05
    shapes = np.zeros((len(trials), 3, len(x) + 1))
    shapes[:, 0, :-1], shapes[:, 1, :-1] = 1.0, x - x[0]
    shapes[:, 2, :-1] = np.maximum(peak - trials[:, None], 0.0)
    shapes[:, 1:, -1] = weight * (1 - ratio), -weight * ratio
    factors, left = fitting.project(shapes, np.r_[steps.strain, 0.0])
    best = int(np.argmin((left**2).sum(-1) + (factors[:, 1:] <= 0).any(-1)))
    level, RR, plastic = factors[best]
    if not RR + plastic > 0:
        raise InputError(
            "the specimen does not compress under load, so no clay fits it; if the dial falls, "
            "negate the settlement"
        )
    CR = fixed.get("CR", RR + plastic)
    RR = fixed.get("RR", float(np.clip(RR, 0.02 * CR, 0.7 * CR)))
    virgin = (x == peak) & (x >= min(trials[best] + 0.15, peak[-1]))
    virgin = virgin if virgin.any() else x == x.max()
    CA = np.clip(np.median(np.nan_to_num(steps.creep[virgin])), 0.005 * CR, 0.08 * CR)
    # The line of one day lies above that of a longer increment.
    aged = fixed.get("CA", CA) * np.log10(np.median(steps.end) / day) / max(CR - RR, 0.3 * CR)

    strain, Ck = steps.strain[virgin], fixed.get("Ck_strain", CR)
    length = record.height * (1 - strain) / (2 if specimen.drainage == "both" else 1)
    mv = CR / (math.log(10) * 0.7 * 10 ** x[virgin] * (1 - strain))
    k = _T50 * length**2 / steps.half_time[virgin] * mv * specimen.gamma_w
    found = {
        "CR": max(CR, 1.2 * RR),
        "RR": RR,
        "CA": CA,
        "preconsolidation": 10 ** (trials[best] + aged),
        "permeability": 10 ** np.median(np.log10(k) + (strain - 0.15 * CR) / Ck),
        "Ck_strain": Ck,
        "initial_stress": 10 ** (x[0] - np.clip(level / RR, -1.0, 2.5)),
    }
    found["initial_stress"] = min(found["initial_stress"], found["preconsolidation"] / 1.3)
    bounds = _bounds(record, fixed)
    return {name: float(np.clip(found[name], *bounds[name])) for name in NAMES} | dict(fixed)


@dataclasses.dataclass(frozen=True)
class Found:
    """The parameters, their relative standard errors (0 if held), and how the search ended."""

    values: dict[str, float]
    errors: dict[str, float]
    at_bound: list[str]
    dof: float
    #: Whether the first increment was given less weight.
    bedding: bool
    warnings: list[str]


class _Objective:
    """Residuals and their Jacobian, in the logarithms of the free parameters, from one solution."""

    def __init__(
        self,
        specimen: ClaySpecimen,
        start: dict[str, float],
        free: list[str],
        report: Callable[[str], object],
    ) -> None:
        self.specimen, self.start, self.free, self.report = specimen, start, free, report
        record = specimen.record
        self.step = record.step[record.used]
        self.weight = np.ones(len(self.step))
        self.scale = np.abs(record.strain[record.used]).max()
        self.solved: dict[bytes, Array] = {}

    def parameters(self, x: Array) -> dict[str, Any]:
        """The search begins at x = 1."""
        factors = np.moveaxis(np.exp(x - 1), -1, 0)
        return self.start | {n: self.start[n] * f for n, f in zip(self.free, factors, strict=True)}

    def off(self, x: Array) -> Array:
        """The residuals of each row of `x`, as fractions of the largest strain."""
        record = self.specimen.record
        t = np.minimum(record.t, record.t[record.used].max())
        strain = self.specimen.strain(self.parameters(x[:, None]), t)
        return record.residuals(strain)[:, record.used] / self.scale

    def rows(self, x: Array, off: Array) -> Array:
        """Weighted residuals, the prior, and a constant that ends the search on exact readings.

        The prior weighs in proportion to the misfit, so it leaves exact readings unbiased.
        """
        p, off = self.parameters(x[:, None]), off * self.weight
        prior = np.hstack([self._unusual(name, p) for name in self.free])
        independent = _INDEPENDENT * len(np.unique(self.step))
        misfit = np.linalg.norm(off, axis=1, keepdims=True)
        floor = np.full(misfit.shape, _EXACT * math.sqrt(len(self.step)))
        return np.hstack([off, prior * misfit / math.sqrt(independent), floor])

    def _unusual(self, name: str, p: dict[str, Any]) -> Array:
        """A parameter's distance from its usual value, in standard deviations."""
        if name in _USUAL:
            ratio, spread = _USUAL[name]
            return np.log(p[name] / (ratio * p["CR"])) / spread
        return np.log(p[name] / self.start[name]) / _SPREAD

    def _around(self, x: Array) -> Array:
        """The rows at `x`, and one step from it along each parameter."""
        trials = x + _STEP * np.eye(len(x) + 1, len(x), -1)
        if (key := x.tobytes()) not in self.solved:
            try:
                self.solved[key] = off = self.off(trials)
            except InputError:
                if not self.solved:
                    raise
                return np.full((len(trials), len(self.step) + len(x) + 1), np.inf)  # so go less far
            self.report(f"fit_clay: trial {len(self.solved)}, misfit {100 * rms(off[0]):.2f} %")
        return self.rows(trials, self.solved[key])

    def residuals(self, x: Array) -> Array:
        return self._around(x)[0]

    def jacobian(self, x: Array) -> Array:
        rows = self._around(x)
        return (rows[1:] - rows[0]).T / _STEP

    def lighten_bedding(self, x: Array) -> bool:
        """Lower the first increment's weight if it stands out at `x`, and say whether it did."""
        off, first = self.solved[x.tobytes()][0], self.step == 0
        if not first.any() or len(np.unique(self.step)) < 4:
            return False  # too few others to do without it
        own, others = rms(off[first]), max(rms(off[~first]), _TOL / 4)
        if own * self.weight[0] < _BEDDING * others:
            return False
        self.weight[first] = (others / own) ** 2
        return True


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def search(
    specimen: ClaySpecimen, fixed: Mapping[str, float], report: Callable[[str], object]
) -> Found:
    """Least squares with a weak prior. The errors are those of the readings alone."""
    start, free = starting_values(specimen, fixed), [name for name in NAMES if name not in fixed]
    objective, limits = _Objective(specimen, start, free, report), _bounds(specimen.record, fixed)
    for name in free:
        if not limits[name][0] < limits[name][1]:
            raise InputError(f"the fixed parameters leave no room for {name}; check their values")
    low, high = 1 + np.log([np.divide(limits[name], start[name]) for name in free]).T
    x = np.ones(len(free))
    for left in range(_ROUNDS, -1, -1):
        best = fitting.least_squares(
            objective.residuals,
            x,
            (low, high),
            tol=_GAIN,
            evaluations=_EVALUATIONS,
            jac=objective.jacobian,
            xtol=1e-4,
        )
        x = best.x
        if not (left and objective.lighten_bedding(x)):
            break
    readings = slice(len(objective.step))
    jacobian = best.jacobian[readings]
    covariance, _, dof = fitting.correlated_covariance(jacobian, best.residuals[readings])
    errors = np.where(jacobian.any(axis=0), np.sqrt(np.diag(covariance) + _SUREST**2), np.inf)
    values = {name: float(value) for name, value in objective.parameters(x).items()}
    values["RR"] = min(values["RR"], values["CR"])
    values["preconsolidation"] = max(values["preconsolidation"], values["initial_stress"])
    near = np.minimum(x - low, high - x) < 10 * _STEP
    return Found(
        values,
        dict.fromkeys(NAMES, 0.0) | dict(zip(free, errors.tolist(), strict=True)),
        [name for name, at in zip(free, near, strict=True) if at],
        dof,
        bool(objective.weight[0] < 1),
        best.warnings,
    )
