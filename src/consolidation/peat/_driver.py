"""The one driver: it takes one specimen of any model along one history.

The state is (εp, εq, ln(p/p0), q/p) followed by the model's own variables. All are
dimensionless, so one tolerance serves at any stress level, and p cannot turn negative. The history
is cut at its reversals and corners, and again where yielding starts, so that the solver sees only
smooth pieces. Results are read off the solver's interpolant: its steps do not depend on them.

The solver is stepped by hand because `solve_ivp` has no limit on its steps, and no way to stop
where they shrink against the edge of a model.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, NoReturn

import numpy as np
from scipy.integrate import DOP853
from scipy.optimize import brentq

from .._base.checks import Array, InputError, SolverError
from ._control import Control, ControlVariable, Leg

# Error allowed in a step. Whole paths then come out good to about 1e-9.
_STEP_ERROR = 1e-11
# q/p may fall this far below zero unnoticed, so that a path can unload to exactly q = 0.
_SLACK = 1e-8
# A step that had to shrink to less change than this is up against the edge of the model.
_STANDSTILL = 1e-10
# Steps allowed on one leg. The published sets need at most a few hundred.
_MOST_STEPS = 5000
# Change of state in a first step: small enough that it is seldom rejected.
_FIRST_CHANGE = 0.03
# Change of state that shows whether a leg goes on yielding: its square is below any yield margin.
_PROBE = 1e-7

TENSION = "the radial effective stress would turn to tension (q/p = 3)"
SNAP_BACK = "the specimen softens so fast that it snaps back"
FAILURE = "the specimen can carry no more; drive the test by strain instead"
_LIMITS = (
    "q would turn negative, and the model holds in triaxial compression only",
    TENSION,
    "the void ratio would turn negative",
)


class NoResponse(Exception):
    """The model has no rate at this state under this control. The argument says why."""


class MaterialPoint(NamedTuple):
    """What a model needs to know to give its rates."""

    log_p: float  # ln(p/p0)
    ratio: float  # q/p
    v: float
    internal: Sequence[float]
    driven: ControlVariable
    held: ControlVariable
    push: float  # rate of the driven quantity; over p, if that is a stress
    p0: float


class RateEquations(ABC):
    """A model as the driver sees it. The defaults suit one without an elastic range."""

    @abstractmethod
    def _rates(self, at: MaterialPoint, yielding: bool) -> tuple[float, ...]:
        """dεp, dεq, dp/p, dq/p, and then the rates of the internal variables."""

    def _initial(self, start: dict[str, float]) -> Sequence[float]:
        """The internal variables at the start of a test."""
        return ()

    def _margin(self, at: MaterialPoint) -> float:
        """Positive until the specimen yields."""
        return 1.0

    def _settled(self, at: MaterialPoint) -> Sequence[float]:
        """The internal variables at the end of a spell of yielding, rid of drift."""
        return at.internal


class Element:
    """A specimen under test. `start` has p0, q0, e0, and the radial modulus of its "fibres"."""

    def __init__(self, law: RateEquations, control: Control, start: dict[str, float]) -> None:
        self.law, self.control, self.radial_modulus = law, control, start["fibres"]
        self.p0, self.q0, self.v0 = start["p0"], start["q0"], 1 + start["e0"]
        self.state = np.array([0.0, 0.0, 0.0, self.q0 / self.p0, *law._initial(start)])
        self.yielding, self.refusal = False, ""
        self.highest_p = self.p0  # at the ends of the legs

    def follow(self, history: Array) -> Array:
        """The state (one row each) as the control's given quantities take each row of `history`."""
        states = np.tile(self.state, (len(history), 1))
        with np.errstate(all="ignore"):  # a trial step may overflow; it is then rejected
            for leg in self.control.legs(history, self.p0, self.q0):
                self.leg, self.target = leg, history[leg.points][-1]
                if leg.distances[-1] > 0:
                    self._integrate(leg.distances, states[leg.points])
                else:  # a change of stress so small that its logarithm does not show it
                    states[leg.points] = self.state
                self._close(leg)
        return states

    def _close(self, leg: Leg) -> None:
        """Put the state on the prescribed stress and on the locus, so that no error builds up."""
        if leg.end is not None:
            p, q = leg.end
            self.state[2:4] = math.log(p) - math.log(self.p0), q / p
        at = self._point(self.state)
        if self.yielding or self.law._margin(at) <= 0:
            self.state[4:] = self.law._settled(at)
        self.highest_p = max(self.highest_p, self.p0 * math.exp(at.log_p))

    def _goes_on_yielding(self) -> bool:
        """Whether an elastic start along the leg would leave the yield locus at once."""
        self.yielding = False
        rates = np.array(self._derivative(0.0, self.state))
        return self.law._margin(self._point(self.state + _PROBE * rates / np.abs(rates).max())) < 0

    def _integrate(self, distances: Array, states: Array) -> None:
        """Fill `states` at the rising `distances` along the leg."""
        # A leg is elastic until it leaves the yield locus. It then yields to the end: the elastic
        # path is a straight line, and where that touched the convex locus it would leave it again.
        self.yielding = self.yielding and self._goes_on_yielding()
        length, done = float(distances[-1]), 0
        solver = self._solver(0.0, length)
        for _ in range(_MOST_STEPS):
            start, self.refusal = solver.t, ""
            solver.step()
            stalled = self.refusal and np.abs(solver.y - self.state).max() < _STANDSTILL
            if solver.status == "failed" or stalled:
                self._fail(start, self.refusal or "the response changes too abruptly to integrate")

            end, event, curve = solver.t, None, solver.dense_output()
            crossed = [i for i, margin in enumerate(self._margins(solver.y)) if margin < 0]
            if crossed:
                end, event = min((self._root(curve, i, start, end), i) for i in crossed)
            upto = int(np.searchsorted(distances, end, side="right"))
            values = curve(np.append(distances[done:upto], end)).T
            if not np.isfinite(values).all():
                self._fail(start, self.refusal)
            states[done:upto], self.state, done = values[:-1], values[-1], upto

            if event is not None and event < len(_LIMITS):
                self._fail(end, _LIMITS[event])
            if end == length:
                return
            if crossed:
                self.yielding = True
                solver = self._solver(end, length)
        self._fail(solver.t, f"these parameters make it too stiff for {_MOST_STEPS} steps")

    def _solver(self, start: float, end: float) -> DOP853:
        speed = float(np.abs(self._derivative(start, self.state)).max())
        if not 0 < speed < math.inf:
            self._fail(start, self.refusal or "its rates overflow")
        first = min(end - start, _FIRST_CHANGE / speed)
        tolerances = {"rtol": _STEP_ERROR, "atol": _STEP_ERROR}
        return DOP853(self._derivative, start, self.state, end, first_step=first, **tolerances)

    def _point(self, state: Array) -> MaterialPoint:
        volumetric, _, log_p, ratio, *internal = state.tolist()
        driven, push = self.leg.driven, self.leg.sign
        if driven.logarithmic:
            push *= driven.a + driven.b * ratio
        elif driven.is_stress:
            push *= math.exp(-log_p) / self.p0
        v = self.v0 * math.exp(-volumetric)
        return MaterialPoint(log_p, ratio, v, internal, driven, self.leg.held, push, self.p0)

    def _derivative(self, _: float, state: Array) -> Sequence[float]:
        # NaN makes the solver reject its step and try a shorter one. So a trial that merely
        # overshoots is harmless, and a true dead end is closed in on, and then reported.
        try:
            if not math.isnan(state[0]):
                at = self._point(state)
                volumetric, shear, dp, dq, *internal = self.law._rates(at, self.yielding)
                return volumetric, shear, dp, dq - at.ratio * dp, *internal
        except NoResponse as reason:
            self.refusal = str(reason)
        except ArithmeticError:
            self.refusal = "its rates overflow"
        return [math.nan] * len(state)

    def _margins(self, state: Array) -> tuple[float, ...]:
        """One for each of `_LIMITS`, and then the model's own. All are positive on a good path."""
        at = self._point(state)
        radial = self.p0 * math.exp(at.log_p) * (1 - at.ratio / 3)
        radial += self.radial_modulus * min(state[0] / 3 - state[1] / 2, 0.0)
        to_yield = math.inf if self.yielding else self.law._margin(at)
        return at.ratio + _SLACK, radial, at.v - 1, to_yield

    def _root(self, curve: Callable[[float], Array], which: int, start: float, end: float) -> float:
        def margin(distance: float) -> float:
            return self._margins(curve(distance))[which]

        if not margin(start) > 0:
            return start
        if not margin(end) < 0:  # the interpolant and the step differ by rounding
            return end
        return float(brentq(margin, start, end, xtol=4 * math.ulp(end), disp=False))

    def _fail(self, distance: float, reason: str) -> NoReturn:
        p = self.p0 * math.exp(self.state[2])
        q = round(p * max(self.state[3], 0.0), 8) + 0.0  # _SLACK is not worth printing
        given, where = self.control.given, f"p = {p:.6g} kPa, q = {q:.6g} kPa"
        if len(given) == 1:
            [quantity] = given
            reached = quantity.a * p + quantity.b * q
            if not quantity.is_stress:
                reached = round(self.leg.origin + self.leg.sign * distance, 8) + 0.0
            where = f"{quantity.name} = {reached:.6g} ({where})"
        target = ", ".join(f"{x.name} = {y:.6g}" for x, y in zip(given, self.target, strict=True))
        error = InputError if reason in (*_LIMITS, SNAP_BACK, FAILURE) else SolverError
        raise error(f"{target} cannot be reached: at {where} {reason}")
