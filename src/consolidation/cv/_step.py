"""One load step, worked up to the point from which every method starts."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError
from .._readings.faults import Fault
from .._readings.fitting import line
from ._curve import SmoothCurve, draw
from ._faults import find_fault
from ._model import T50, T90, CurveFit, fit
from ._readings import CYCLE, FEWEST, Range, prepare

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
