"""The four graphical constructions, drawn on a prepared step."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Array, InputError
from .._base.warnings import warn
from . import _warnings
from ._model import T50, T90
from ._readings import CYCLE, Range
from ._results import Construction
from ._step import AGREEMENT, STEEPEST_SLOPE, T_OVER, T_STEEPEST, U_STEEPEST, Analysis

# Taylor's ratio of the abscissae at 90 %.
_TAYLOR = 1.15
# Where the steepest tangent to Terzaghi's curve meets U = 0: Robinson and Allam's 0.0385.
_T22 = T_STEEPEST * math.exp(-U_STEEPEST / STEEPEST_SLOPE)
# Terzaghi's curve keeps 95 % of its steepest slope over a factor of 1.9 in time. Over more than
# this factor, the inflection point could be put at half or at twice its time.
_PLATEAU, _BROAD = 0.95, 4.0
# If the early line is straight, its first half (in time) gives the same t90 within this factor.
_STEADY = 1.5


class _Parts(NamedTuple):
    """The straight parts of the curve: their ranges of ln t, and their slopes and intercepts."""

    early: Range
    primary: Range
    secondary: Range
    parabola: Array
    tangent: Array
    tail: Array


class _Drawn(NamedTuple):
    """Where a construction ends, the time factor there, and how it got there."""

    x: float
    y: float
    T: float
    y100: float
    lines: dict[str, tuple[Any, Any]]
    warnings: list[str]


def construct(
    step: Analysis,
    method: str,
    early_range: Any = None,
    primary_range: Any = None,
    secondary_range: Any = None,
) -> Construction:
    """One construction, with its warnings issued."""
    readings = step.readings
    early = step.early if early_range is None else _chosen(step, "early_range", early_range)
    primary = (step.steepest, step.steepest)
    if primary_range is not None:
        primary = readings.log_range("primary_range", primary_range)
        if method == "inflection" and primary[0] < primary[1]:
            found = step.curve.steepest(*primary)
            if not primary[0] < found < primary[1]:
                raise InputError(
                    f"the curve has no inflection point in primary_range = {primary_range!r}; "
                    "two equal times set the point itself"
                )
            primary = (found, found)
    secondary, steepens = step.secondary(sum(primary) / 2)
    if secondary_range is not None:
        secondary = _chosen(step, "secondary_range", secondary_range)
    parts = _Parts(
        early,
        primary,
        secondary,
        step.line(early, root=True, raw=early_range is not None),
        step.line(primary, raw=primary_range is not None),
        step.line(secondary, raw=secondary_range is not None),
    )

    drawn = _METHODS[method](step, parts)
    if not step.first - 2 * CYCLE < drawn.x < step.last + CYCLE:
        drawn = drawn._replace(x=math.nan, y=math.nan, y100=math.nan)
    rate = math.log(drawn.T) - drawn.x
    reasons = _warnings.of_record(step)
    if not reasons:  # otherwise these are only symptoms
        reasons += drawn.warnings
        # With its own ranges a construction is the user's judgement, and may well differ.
        chosen = any(given is not None for given in (early_range, primary_range, secondary_range))
        if not chosen and abs(rate - step.model.shape[0]) > math.log(AGREEMENT):
            reasons.append(
                f"{method}: c_v is {math.exp(rate - step.model.shape[0]):.2g} times that fitted "
                "to the whole curve, so the curve is far from Terzaghi's shape; check the lines "
                "with plot.cv"
            )
    if secondary_range is None:
        reasons += _warnings.of_tail(step, secondary, steepens, strict=method == "log_time")
    if math.isnan(rate):
        reasons.append(
            f"{method}: the lines of the construction do not meet on the record, so its c_v is "
            "NaN; set their ranges, or use another method"
        )
    # A slope taken before the end of primary consolidation is not one of creep.
    creep = parts.tail[0] * CYCLE
    if secondary_range is None and step.last - sum(primary) / 2 < math.log(T_OVER / T_STEEPEST):
        creep = math.nan
    return Construction(
        method=method,
        **step.estimate(rate, parts.parabola[1], drawn.y100, creep),
        warnings=warn(reasons),
        point=tuple(readings.rows(drawn.x, drawn.y)[0].tolist()),
        early_range=_seconds(early),
        primary_range=None if method == "root_time" else _seconds(primary),
        secondary_range=_seconds(secondary),
        lines={name: readings.rows(*line) for name, line in drawn.lines.items()},
        curve=readings.rows(step.curve.x, step.curve.y),
    )


def _chosen(step: Analysis, name: str, given: Any) -> Range:
    return step.readings.log_range(name, given, least=1)


def _seconds(span: Range) -> Range:
    return math.exp(span[0]), math.exp(span[1])


def _segment(line: Array, *ends: float) -> tuple[Array, Array]:
    x = np.array([np.nanmin(ends), np.nanmax(ends)])
    return x, np.polyval(line, x)


def _reaches(line: Array, y: float) -> float:
    """Where a rising line is at `y`, unless that is absurdly far away."""
    return float((y - line[1]) / line[0]) if abs(y - line[1]) < 100 * line[0] else math.nan


def _parabola(step: Analysis, parts: _Parts) -> tuple[Array, Array]:
    x = np.linspace(min(step.first, parts.early[0]), parts.early[1], 30)
    return x, parts.parabola[1] + parts.parabola[0] * np.exp(x / 2)


def _log_time(step: Analysis, parts: _Parts) -> _Drawn:
    y0, middle = parts.parabola[1], sum(parts.primary) / 2
    corner = _reaches(parts.tangent - parts.tail, 0.0)
    corner = corner if middle < corner < step.last + CYCLE else math.nan
    y100 = float(np.polyval(parts.tangent, corner))
    y50 = (y0 + y100) / 2
    lines = {
        "parabola": _parabola(step, parts),
        "tangent": _segment(parts.tangent, parts.primary[0] - 1.5, parts.primary[1], corner + 0.4),
        "secondary": _segment(parts.tail, corner - 1, *parts.secondary),
    }
    warnings = []
    if parts.secondary[1] - middle < math.log(T_OVER / T_STEEPEST):
        warnings.append(
            "log_time: the record stops too early to show a line of secondary compression, so its "
            "d100 and c_v are unreliable; use root_time or least_squares"
        )
    return _Drawn(step.curve.crossing(y50), y50, T50, y100, lines, warnings)


def _taylor(step: Analysis, line: Array, early: Range) -> float:
    """ln t90, where the curve falls behind the line with 1.15 times the abscissae of `line`."""
    curve = step.curve
    flatter = line[1] + line[0] / _TAYLOR * np.exp(curve.x / 2)
    # Near the origin the two lines are so close that scatter crosses both.
    ahead = curve.x[(curve.y > flatter) & (curve.x >= sum(early) / 2)]
    return curve.crossing(flatter, ahead[0]) if line[0] > 0 and ahead.size else math.nan


def _root_time(step: Analysis, parts: _Parts) -> _Drawn:
    slope, y0 = parts.parabola
    x90 = _taylor(step, parts.parabola, parts.early)
    half = parts.early[0], max(parts.early[0], parts.early[1] - math.log(2))
    warnings = []
    if (change := abs(_taylor(step, step.line(half, root=True), half) - x90)) > math.log(_STEADY):
        warnings.append(
            "root_time: the early readings are curved against root time, and a shorter early line "
            f"changes c_v by a factor of {math.exp(change):.1f}; set early_range, or use another "
            "method"
        )
    y90 = y0 + slope / _TAYLOR * math.exp(x90 / 2)
    x = np.array([-np.inf, np.fmin(x90 + 0.3, step.last)])
    lines = {
        "early": (x, y0 + slope * np.exp(x / 2)),
        "taylor": (x, y0 + slope / _TAYLOR * np.exp(x / 2)),
    }
    return _Drawn(x90, y90, T90, y0 + (y90 - y0) / 0.9, lines, warnings)


def _early_log_time(step: Analysis, parts: _Parts) -> _Drawn:
    y0 = parts.parabola[1]
    x22 = _reaches(parts.tangent, y0)
    lines = {
        "parabola": _parabola(step, parts),
        "tangent": _segment(parts.tangent, x22, parts.primary[0], parts.primary[1] + 1),
    }
    return _Drawn(x22, y0, _T22, y0 + parts.tangent[0] / STEEPEST_SLOPE, lines, [])


def _inflection(step: Analysis, parts: _Parts) -> _Drawn:
    curve, y0, x = step.curve, parts.parabola[1], parts.primary[0]
    lines = {"tangent": _segment(parts.tangent, x - 1.5, x + 1.5)}
    steep = curve.x[curve.slope >= _PLATEAU * parts.tangent[0]]
    steep = steep[np.abs(steep - x) < 2 * CYCLE]
    warnings = []
    if steep.size and np.ptp(steep) > math.log(_BROAD):
        warnings.append(
            f"inflection: the curve is about equally steep from t = {math.exp(steep[0]):.6g} to "
            f"{math.exp(steep[-1]):.6g} s, so the point and its c_v are poorly defined; use "
            "another method"
        )
    x = x if step.first < x < step.last else math.nan
    y = float(curve.spline(x))
    return _Drawn(x, y, T_STEEPEST, y0 + (y - y0) / U_STEEPEST, lines, warnings)


_METHODS = {
    "log_time": _log_time,
    "root_time": _root_time,
    "early_log_time": _early_log_time,
    "inflection": _inflection,
}
