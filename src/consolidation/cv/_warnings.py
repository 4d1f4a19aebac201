"""Why a record may be unable to determine c_v, in words for the user."""

from __future__ import annotations

import math

import numpy as np

from .._base.checks import ModelWarning
from .._base.warnings import Reason, poorly_determined
from .._readings.faults import Fault, describe
from ._readings import CYCLE, Range
from ._step import T_OVER, T_STEEPEST, Analysis

# Movement after the first reading, in standard deviations of the scatter, below which the
# scatter alone moves a construction by tens of per cent.
_CLEAR = 25.0
# No specimen drains over a longer path (m). A layer may, but a c_v above the second (m²/s), which
# is 3000 m²/yr, then means millimetres.
_LONGEST, _FASTEST = 1.0, 1e-4
# An S-curve flattens to less than this fraction of its steepest slope, on both sides.
_FLATTENS = 0.67
# Half of primary consolidation is over at T = 0.2, and with it nearly all of the parabola.
_LATEST_START = 0.2
# A curve that has flattened that far has reached this time factor, or 90 %.
_EARLIEST_END = 0.85
# The steep part lasts about a log cycle, so a gap as long as that can hide its shape.
_GAP = 0.9 * CYCLE
# With this fraction of the movement before the first reading, the step began on time.
_JUMP = 0.5
# A clock that is early by this time factor, 5 % of t50, moves c_v by a tenth or more.
_DELAY = 0.01
# Sound records of soft soil stay under 2 % of the movement.
_MISFIT = 0.03
# A standard error of this fraction puts the 95 % interval at a factor of 2 either way.
_UNCERTAIN = 0.35
# No specimen moves by more than its height, which is at most twice the drainage length.
_MOST_MOVEMENT = 2.0
# Creep sets in late below the yield stress, which looks like a drift of up to this fraction.
_DELAYED_CREEP = 0.15
_SPOILS = {
    "end stop": "c_v (too high), the settlement and C_alpha (too low)",
    "drift": "C_alpha, the final settlement and the c_v of log_time",
}

NO_S_SHAPE = (
    "the curve has no S-shape against log time, so primary consolidation cannot be told from "
    "creep: c_v, d100 and C_alpha are only rough. A larger load increment ratio gives a clearer one"
)
TOO_LATE = (
    "primary consolidation was mostly over before the first reading, at t = {:.6g} s, "
    "so c_v may be far higher: take it as a lower bound, or read sooner"
)
TOO_EARLY = (
    "the record stops too early, at t = {:.6g} s, before primary consolidation is over: c_v, d100 "
    "and C_alpha are extrapolated. Hold the load for longer"
)


def of_record(step: Analysis) -> list[str]:
    """The warnings that hold for every method."""
    reasons, slips = list(step.readings.warnings), []
    movement, h = abs(step.readings.scale), step.drainage_length
    if movement > _MOST_MOVEMENT * h:
        slips.append(
            f"the movement of {movement:.3g} m is more than twice the drainage length of "
            f"{h:.3g} m: both must be in metres"
        )
    if h > _LONGEST and math.exp(step.model.shape[0]) * h**2 > _FASTEST:
        slips.append(f"c_v exceeds that of any silt: drainage_length = {h:.3g} must be in metres")
    reasons += [Reason(text, ModelWarning) for text in slips]
    # Each later check would only report the symptoms of an earlier one.
    for check in (_of_span, _of_clock, _of_gauge, _of_signal, _of_shape, _of_fit):
        if found := check(step):
            return reasons + found
    return reasons


def of_tail(step: Analysis, secondary: Range, steepens: bool, *, strict: bool = False) -> list[str]:
    """The warning if secondary compression has no one slope. `strict` if c_v rests on that."""
    if _of_gauge(step):
        return []
    if steepens:
        about = float(f"{math.exp(secondary[1]):.2g}")
        return [
            f"the curve steepens again after about t = {about:g} s, so it has no single secondary "
            "slope: C_alpha depends on the times chosen. That is common on reloading; otherwise "
            "check the gauge for drift"
        ]
    if step.fault is None or (0 < step.fault.size < _DELAYED_CREEP and not strict):
        return []
    # Where primary consolidation is not over, the late readings bend of their own accord.
    return [] if _of_shape(step) else _described(step, step.fault)


def _of_gauge(step: Analysis) -> list[str]:
    """A drift touches only the secondary part of the curve, so it is left to `of_tail`."""
    return _described(step, step.fault) if step.fault and step.fault.kind != "drift" else []


def _described(step: Analysis, fault: Fault) -> list[str]:
    readings = step.model.readings
    size = readings.scale * fault.size + readings.origin * (fault.kind in ("stuck", "end stop"))
    spoils = _SPOILS.get(fault.kind, "c_v, C_alpha and the settlement")
    return describe(fault._replace(size=size), "settlement", np.exp(readings.x), spoils)


def _noise(step: Analysis) -> float:
    return max(step.curve.noise, step.readings.resolution / math.sqrt(12))


def _of_span(step: Analysis) -> list[str]:
    if step.last - step.first < CYCLE:
        return [
            f"the readings span less than a log cycle, from t = {math.exp(step.first):.6g} to "
            f"{math.exp(step.last):.6g} s; t must count from the instant of loading"
        ]
    return []


def _of_signal(step: Analysis) -> list[str]:
    curve, readings = step.curve, step.readings
    rise = curve.y[-1] - curve.y[0]
    noise = _noise(step)
    if rise > _CLEAR * noise:
        return []
    if curve.y[0] - readings.initial > max(rise, _JUMP):
        return [TOO_LATE.format(math.exp(step.first))]
    return [
        f"the movement of {abs(rise * readings.scale):.2g} m is too small compared with the "
        f"scatter or the resolution of the readings, {abs(noise * readings.scale):.2g} m, so c_v "
        "and C_alpha are unreliable; it needs a finer gauge or a larger load step"
    ]


def _of_clock(step: Analysis) -> list[str]:
    readings, still = step.readings, step.readings.still
    if not still or readings.y[0] - readings.initial > _JUMP or _of_signal(step):
        return []
    # A coarse or noisy dial seems to stand still too, until the parabola has risen clear of it.
    T = step.model.time_factor(readings.x[still - 1])
    if T < _DELAY or step.model.primary * math.sqrt(T) < _CLEAR / 2 * _noise(step):
        return []
    return [
        f"the readings stand still until t = {math.exp(readings.x[still - 1]):.6g} s, which makes "
        "c_v too low; if the load was applied only then, count t from that time"
    ]


def _of_shape(step: Analysis) -> list[str]:
    curve, at = step.curve, step.steepest
    limit = _FLATTENS * curve.spline(at, 1)
    steepens = curve.slope[curve.x <= at].min() < limit
    flattens = step.line(step.secondary(at)[0])[0] < limit
    # The time factors at the two ends of the record, by the fit and by the inflection point.
    start, end = map(step.model.time_factor, (step.first, step.last))
    before, after = (T_STEEPEST * math.exp(x - at) for x in (step.first, step.last))
    late, early = TOO_LATE.format(math.exp(step.first)), TOO_EARLY.format(math.exp(step.last))
    if steepens and (min(end, after) < _EARLIEST_END or (end < T_OVER and not flattens)):
        return [early] if end < T_OVER else [NO_S_SHAPE, early]
    if flattens and max(start, before) > _LATEST_START / (1 if steepens else 2):
        return [late]
    if not (steepens and flattens):
        jumped = curve.y[0] - step.readings.initial > curve.y[-1] - curve.y[0]
        return [NO_S_SHAPE] + [late] * bool(jumped) + [early] * (end < _EARLIEST_END)
    x = step.readings.x
    wide = np.flatnonzero((np.diff(x) > _GAP) & (x[1:] > at - CYCLE / 2) & (x[:-1] < at + 1))
    return [
        f"there are no readings between t = {math.exp(x[i]):.6g} and {math.exp(x[i + 1]):.6g} s, "
        "where the curve is steepest, so c_v depends on its assumed shape"
        for i in wide
    ]


def _of_fit(step: Analysis) -> list[str]:
    if step.model.misfit > _MISFIT:
        return [
            "the readings depart from Terzaghi's curve with creep by "
            f"{100 * step.model.misfit:.1f} % of the movement (RMS), so c_v and C_alpha are "
            "rough; look at them with plot.cv"
        ]
    error = math.sqrt(step.covariance[3, 3])
    if not error <= _UNCERTAIN:
        return [poorly_determined("c_v", error, "it needs more readings on the steep part")]
    return list(step.model.warnings)
