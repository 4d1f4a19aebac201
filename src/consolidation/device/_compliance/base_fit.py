"""c_v and η by least squares on the pore pressure at the base."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values, positive_number
from ..._base.warnings import poorly_determined, warn
from ..._readings.faults import screen
from ..._readings.fitting import covariance, least_squares, student, systematic_misfit
from ...loads import Load, Ramp, Step
from .base_pressure import BasePressureFit, base_pressure, duration, readings, step_size

# η is sought between a system that shows a thousandth of the load and one as good as rigid.
_ETA_RANGE = (1e-3, 1e7)
_TRIAL_ETAS = np.geomspace(0.03, 3e4, 13)
_TRIALS_PER_DECADE, _SEARCH_POINTS, _STARTS = 6, 150, 3
# Another solution is ruled out only at this confidence.
_CONFIDENCE = 0.999
# Relative standard errors beyond which a parameter is flagged, and the correlation beyond which
# two parameters count as one.
_UNCERTAIN_CV, _UNCERTAIN_ETA, _CORRELATED = 0.05, 0.1, 0.9
# By this time factor the pressure of a fairly stiff system has all but finished rising.
_RISE_OVER = 0.01
# Before this one, drainage through the top has taken under 5 % off the base pressure.
_DECAY_BEGINS = 0.1
# A record that rules out this η shows a system stiff enough to move c_v by about 1 % at most.
_STIFF = 100.0


class _BaseMisfit:
    """Least squares in ln c_v and ln η. A free B is linear, and is solved for at each trial."""

    def __init__(self, load: Load, height: float, B: float | None, t: Array, u: Array) -> None:
        self.load, self.height, self.B, self.t, self.u = load, height, B, t, u
        self.unconverged: dict[tuple[float, ...], list[str]] = {}  # by the minimum found
        self.size = float(np.abs(u).max())
        # From a record that ends at T = 1e-3 to one that begins at T = 10.
        self.cv_range = np.log(np.array([1e-3 / t[-1], 10 / t[0]]) * height**2)

    def unit(self, log_cv: Values, log_eta: Values) -> Array:
        return np.asarray(
            base_pressure(self.load, self.height, np.exp(log_cv), np.exp(log_eta), self.t)
        )

    def best_B(self, unit: Array) -> Any:
        if self.B is not None:
            return np.full(unit.shape[:-1], self.B)
        return np.clip(unit @ self.u / (np.sum(unit**2, axis=-1) + 1e-300), 0.0, 1.0)

    def residuals(self, log_cv: Values, log_eta: Values) -> Array:
        unit = self.unit(log_cv, log_eta)
        return np.asarray((self.best_B(unit)[..., None] * unit - self.u) / self.size)

    def refine(self, start: Array, *, eta: float | None = None) -> tuple[float, Array]:
        """The sum of squares and (ln c_v, ln η) at the minimum nearest to `start`."""
        held = [] if eta is None else [math.log(eta)]
        count = 2 - len(held)
        low, high = np.array([self.cv_range, np.log(_ETA_RANGE)])[:count].T
        origin = np.clip(start[:count], low + 1e-6, high - 1e-6) - 1  # makes the first step 1

        def full(x: Array) -> Array:
            return np.append(origin + x, held)

        best = least_squares(
            lambda x: self.residuals(*full(x)),
            np.ones(count),
            (low - origin, high - origin),
            diff_step=1e-6,
            evaluations=60,
        )
        self.unconverged[tuple(full(best.x))] = best.warnings
        return best.squares, full(best.x)

    def minima(self) -> list[tuple[float, Array]]:
        """Local minima, best first. A soft system on a fast soil can mimic the reverse."""
        count = len(self.t)
        spread = np.geomspace(1, count, _SEARCH_POINTS), np.linspace(1, count, _SEARCH_POINTS)
        some = np.unique(np.concatenate(spread).round().astype(int)) - 1
        coarse = _BaseMisfit(self.load, self.height, self.B, self.t[some], self.u[some])
        low, high = self.cv_range
        steps = math.ceil(_TRIALS_PER_DECADE * (high - low) / math.log(10))
        log_cv, log_eta = np.linspace(low, high, min(steps, 200)), np.log(_TRIAL_ETAS)
        costs = np.array([np.sum(coarse.residuals(log_cv[:, None], x) ** 2, 1) for x in log_eta])
        starts = []
        for band in np.array_split(np.arange(len(log_eta)), _STARTS):
            i, j = np.unravel_index(costs[band].argmin(), costs[band].shape)
            starts.append(coarse.refine(np.array([log_cv[j], log_eta[band[i]]]))[1])
        distinct = {tuple(x.round(2)): x for x in starts}.values()
        return sorted((self.refine(x) for x in distinct), key=lambda found: found[0])

    def covariance(self, x: Array, *, with_B: bool) -> Array:
        """Of ln c_v, ln η unless it is rigid, and ln B if asked."""
        unit = self.unit(*x)
        shifts = 1e-4 * np.eye(2)[: 1 + math.isfinite(x[1])]
        slopes = [(self.unit(*(x + h)) - self.unit(*(x - h))) / 2e-4 for h in shifts]
        jacobian = self.best_B(unit) * np.column_stack(slopes + [unit] * with_B) / self.size
        return covariance(jacobian, self.residuals(*x))


def fit_base_pressure(
    t: ArrayLike,
    pore_pressure: ArrayLike,
    *,
    load: float | Load,
    height: float,
    loading_time: float = 0.0,
    B: float | None = 1.0,
) -> BasePressureFit:
    """c_v and η by least squares on the base pressure of a specimen drained at the top.

    The model is that of Perloff et al. (1965), eq. 8 as corrected, times B and for any load.
    The decay determines c_v, and the rise to the peak η. A soft system and a low B both lower
    the peak, so a record that misses the rise cannot tell them apart, and the result says so.

    Parameters
    ----------
    t : array_like
        Time since loading began (s), in order. Readings up to t = 0 are left out.
    pore_pressure : array_like
        Excess pressure at the base (kPa). NaN and spikes are left out, with a warning.
    load : float or Load
        The change of stress (kPa), negative for unloading, or its whole history.
    height : float
        Height of the specimen (m).
    loading_time : float
        The time (s) over which a load given as a number rose steadily.
    B : float or None
        The fraction of a sudden load that the pore water takes. None fits it too, up to 1.

    Returns
    -------
    BasePressureFit
        c_v (m²/s), η and B, with their standard errors.

    Examples
    --------
    >>> import consolidation as cs
    >>> t = np.geomspace(1, 8000, 40)
    >>> u = 100 * cs.series.step_pressure(1, 2e-7 * t / 0.02**2, eta=20)
    >>> fit = fit_base_pressure(t, u, load=100, height=0.02)
    >>> print(f"{fit.cv:.3g} m²/s, eta = {fit.eta:.3g}")
    2e-07 m²/s, eta = 20
    """
    H, rise = positive_number("height", height), duration(loading_time)
    given = None if B is None else checks.skempton_B(B)
    if not isinstance(load, Load):
        load = Ramp(step_size(load), rise) if rise else Step(step_size(load))
    elif rise:
        raise InputError("loading_time is for a load given as a number; a Load has its own times")
    checks.single("the load's magnitude", np.asarray(load._reference()))
    times, u, reasons = readings(t, pore_pressure, 4 + (given is None))
    if not u.any() or (isinstance(load, Step | Ramp) and u.sum() * load.q <= 0):
        raise InputError("pore_pressure does not follow the load; check the sign of both")

    problem = _BaseMisfit(load, H, given, times, u)
    found = problem.minima()
    (cost, x), dof = found[0], len(u) - 2 - (given is None)
    # Noise-free data still carry the solver's error, which must not count as evidence.
    margin = student(_CONFIDENCE, dof) ** 2 * max(cost / dof, 1e-14)
    rigid_cost, rigid_x = problem.refine(x, eta=math.inf)
    # With few readings that margin is wide; a rigid system must also come close in absolute terms.
    rigid = rigid_cost <= cost + min(margin, 3 * cost + 1e-12)
    maybe_soft = False
    if rigid:
        softer = [problem.refine(x, eta=_STIFF), *(f for f in found if f[1][1] < math.log(_STIFF))]
        maybe_soft = min(other for other, _ in softer) <= cost + margin
        found, x = [], rigid_x
    alternatives = [y for other, y in found if other <= cost + margin and abs(y[1] - x[1]) > 1]

    errors = np.sqrt(np.diag(problem.covariance(x, with_B=given is None)))
    (cv, eta), residuals = np.exp(x).tolist(), problem.residuals(*x)
    fitted_B = float(problem.best_B(problem.unit(*x)))
    return BasePressureFit(
        cv=cv,
        cv_error=float(cv * errors[0]),
        eta=eta,
        eta_error=math.inf if rigid else float(eta * errors[1]),
        B=fitted_B,
        B_error=float(errors[-1]) * max(fitted_B, 1e-300) if given is None else 0.0,
        scatter=problem.size * float(np.sqrt(np.mean(residuals**2))),
        warnings=warn(reasons + _remarks(problem, x, errors, residuals, alternatives, maybe_soft)),
        load=load,
        height=H,
        t=times,
        pore_pressure=u,
    )


def _remarks(
    problem: _BaseMisfit,
    x: Array,
    errors: Array,
    residuals: Array,
    alternatives: list[Array],
    maybe_soft: bool,
) -> list[str]:
    reasons, free = list(problem.unconverged[tuple(x)]), problem.B is None
    first, last = math.exp(x[0]) * problem.t[[0, -1]] / problem.height**2
    if not errors[0] < _UNCERTAIN_CV:
        reasons.append(poorly_determined("cv", errors[0], "record more of the decay"))
    if last < _DECAY_BEGINS or np.abs(x[0] - problem.cv_range).min() < 0.01:
        reasons.append(
            "the record misses the decay of the pressure, which determines cv; record for longer"
        )
    if maybe_soft:
        reasons.append(
            "eta is given as inf, but the record cannot tell a rigid system from one with eta = "
            f"{_STIFF:g} or less, which would mean a higher cv; earlier readings would show more"
        )
        if free and first > _RISE_OVER:
            reasons.append("eta and B cannot be told apart: B is the value for a rigid system")
    elif x[1] < math.inf:
        if not errors[1] < _UNCERTAIN_ETA:
            reasons.append(poorly_determined("eta", errors[1], "record more of the rise"))
        joint = problem.covariance(x, with_B=True)[1:, 1:]
        spreads = np.sqrt(np.diag(joint))
        tied = not np.isfinite(joint).all() or abs(joint[0, 1]) > _CORRELATED * spreads.prod()
        # The margin of two is for a given B, which is worth a warning only if it decides η.
        if spreads[0] > _UNCERTAIN_ETA * (1 if free else 2) and (tied or spreads[0] > 1):
            advice = "give B" if free else f"eta rests on B = {problem.B:g}"
            reasons.append(
                f"eta and B cannot be told apart without more readings of the rise: {advice}"
            )
    reasons += [
        f"cv = {math.exp(y[0]):.3g} with eta = {math.exp(y[1]):.3g} fits as well; give B, or "
        "record for longer"
        for y in alternatives
    ]
    if misfit := systematic_misfit(residuals):
        advice = "" if free else "B=None, "
        record = (
            problem.t,
            problem.u,
            -problem.size * residuals,
            np.asarray(problem.load(problem.t)),
        )
        reasons += screen("pore_pressure", *record, "cv and eta")
        reasons.append(
            f"the model misses the readings by {100 * misfit:.1f} % of their peak (rms), so cv and "
            f"eta are rough: try {advice}a loading_time, or the load after friction, and check the "
            "transducer's zero"
        )
    return reasons
