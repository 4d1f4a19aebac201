"""What the cycles' means say about the test as a whole."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.checks import Array, RecordWarning
from .._base.warnings import Reason
from .._readings.cyclic import CHANNELS, Channel
from .._readings.cyclic.mean_curve import BinnedMeans, MeanCurve, binned, fit_mean_curve, transient
from .._readings.fitting import project
from ..phase import cycles_to_stationary, pressure, settlement
from ._turns import Turns

_MISFIT = 0.03  # fraction of its range by which a mean curve may miss the theory without remark
_LEVEL = 0.05  # a change of the mean, as a fraction of the amplitude, that counts as none
_BACKWARDS = 0.01  # fraction of its range by which the mean settlement may turn back
_APART, _SIGMAS = 0.15, 3.0  # two c_v differ beyond this in ln c_v, and these standard errors
_STIFFENED = 1.5  # a linear soil swings by less than this multiple of what is measured
_ETA_PASSES = 5
_CREEP_SPAN = 1.5  # the least ratio of last to first time over which a slope in log t means much


class Consolidation(NamedTuple):
    """How far the specimen consolidates during the record."""

    curve: MeanCurve | None  # the one that gives c_v
    first: int | None  # the index of the first stationary cycle
    age: float  # cycles that the load had run before the first; NaN if that is not known
    reasons: list[str]
    eta: float
    channel: str = ""  # that of `curve`
    stiffens: bool = False  # whether the cycles are far stiffer than the mean curve, as in clay


def progress(channels: Mapping[str, Turns], U: float, eta: float, storage: float) -> Consolidation:
    """Fit each channel's mean curve, and find where the stationary state begins.

    A `storage` of the measuring system (m/kPa) takes the place of `eta`.
    """
    present = {name: channels[name] for name in CHANNELS if name in channels}
    if not present:
        return Consolidation(None, None, math.nan, [], eta)
    count = len(channels["stress"].mean)
    centres = np.arange(0.5, count, dtype=np.float64)
    points = {
        name: binned(name, centres, c.mean, c.noise, finest=0.5, width=1.0)
        for name, c in present.items()
        if c.whole.any()
    }
    if storage and "settlement" in points:
        eta = _eta(points["settlement"], channels["stress"], storage)
    curves = {name: fit_mean_curve([p], Z=1.0, eta=eta) for name, p in points.items()}
    evident = [name for name, curve in curves.items() if curve.evident]
    if not evident:
        level = all(_level(present[name]) for name in curves)
        reason = (
            "the mean curve shows no consolidation, so it gives no c_v, and the first cycle may "
            "not be the test's first; phase.fit needs no mean curve"
            if level
            else "the mean curve is too short or too noisy to give c_v or the stationary state"
        )
        return Consolidation(None, 0 if level else None, math.nan, [reason], eta)

    # Settlement is the usual source of c_v. Pore pressure does not creep, so it marks the end.
    usable = [name for name in evident if curves[name].usable]
    name, reasons = (usable or evident)[0], []
    timing = curves[name]
    age = _age(name, channels, timing, eta) if usable else 0.0
    needed = float(cycles_to_stationary(timing.T0, U=U, eta=eta)) - age
    first = max(math.ceil(needed), 0)
    if first >= count:
        reasons.append(
            "the record ends before the stationary state"
            + (f", which begins with about cycle {first + 1}" if usable else "")
        )
    if age > 1:
        reasons.append(
            f"the load seems to have begun about {age:.0f} cycles before the record, so "
            "the dissipation factors do not start from the test's first cycle"
        )
    stiffens = "settlement" in evident and _stiffens(
        present["settlement"], curves["settlement"], eta
    )
    found = first if first < count else None
    if not usable:
        reasons.append(
            "the mean curve covers too little of the consolidation, or has too few cycles within "
            "it, to determine c_v; use phase.fit, which needs no mean curve"
        )
        return Consolidation(None, found, age, reasons, eta, stiffens=stiffens)
    source, curve, remarks = _source({name: curves[name] for name in usable}, points, eta, stiffens)
    return Consolidation(curve, found, age, reasons + remarks, eta, source, stiffens)


def _eta(points: BinnedMeans, load: Turns, storage: float) -> float:
    """η = H/(modulus·storage), with the modulus of the mean curve, which depends on η."""
    eta, haversine = math.inf, 2 * typical(load.mean - load.trough[1:])
    for _ in range(_ETA_PASSES):
        curve, last = fit_mean_curve([points], Z=1.0, eta=eta), eta
        if not curve.evident:
            break
        eta = abs(curve.factors[1]) / haversine / storage
        if math.isclose(eta, last, rel_tol=0.02):
            break
    return eta


def _stiffens(channel: Turns, curve: MeanCurve, eta: float) -> bool:
    swings = (channel.peak - channel.trough[1:])[channel.whole]
    linear = abs(curve.factors[1]) * settlement(curve.T0, eta).amplitude
    return bool(_STIFFENED * typical(swings[len(swings) // 2 :]) < linear)


def _source(
    curves: Mapping[Channel, MeanCurve],
    points: Mapping[Channel, BinnedMeans],
    eta: float,
    stiffens: bool,
) -> tuple[Channel, MeanCurve, list[str]]:
    """The channel and the curve for c_v, whose error covers other estimates, and the warnings.

    In a soil that `stiffens`, the two channels do not give the same c_v.
    """
    *_, name = curves
    curve, base = curves[name], curves.get("pore_pressure")

    def covering(other: MeanCurve) -> MeanCurve:
        apart = abs(math.log(other.T0 / curve.T0)) if other.usable else 0.0
        return curve._replace(error=max(curve.error, apart / 2))

    if name == "settlement":
        drifting = fit_mean_curve([points[name]], Z=1.0, eta=eta, trend=True, drift=True)
        if sign := _drift(points[name], curve, drifting):
            reason = f"the mean settlement {sign}, as from a drifting gauge, so C_alpha is wrong"
            if base and not stiffens and base.misfit <= _MISFIT:
                name, curve, effect = "pore_pressure", base, "; c_v is from the pore pressure"
            else:
                curve, effect = covering(drifting), " and c_v may be; check it by phase.fit"
            return name, curve, [Reason(reason + effect, RecordWarning, "drift")]
    if curve.misfit > _MISFIT:
        reason = (
            f"the mean curve misses the linear theory by {100 * curve.misfit:.0f} % of its range, "
            "so c_v and the start of the stationary state are rough; look for a gauge that drifts "
            "or was knocked, and check eta"
        )
        return name, curve, [reason]
    if base and not stiffens and _differ(base, curve):
        reason = (
            f"the mean pore pressure gives {base.T0 / curve.T0:.2g} times the c_v of the mean "
            "settlement, which is the one reported; look for a gauge that drifts, and check eta"
        )
        return name, covering(base), [reason]
    return name, curve, []


def _drift(points: BinnedMeans, curve: MeanCurve, drifting: MeanCurve) -> str:
    """What the mean settlement does that neither consolidation nor creep does, if anything."""
    rising = points.values * np.sign(points.values[-1] - points.values[0])
    margin = _SIGMAS * points.errors
    back = np.max(np.maximum.accumulate(rising - margin) - (rising + margin))
    if back > _BACKWARDS * np.ptp(rising):
        return f"turns back by {100 * back / np.ptp(rising):.0f} % of its range"
    if drifting.chi2 < curve.chi2 / 2 - _SIGMAS**2 and _differ(drifting, curve):
        return "goes on at a steady rate"
    return ""


def _differ(a: MeanCurve, b: MeanCurve) -> bool:
    return abs(math.log(a.T0 / b.T0)) > max(_APART, _SIGMAS * math.hypot(a.error, b.error))


def _age(name: Channel, channels: Mapping[str, Turns], curve: MeanCurve, eta: float) -> float:
    """How many cycles went before the record, from how little of the mean curve is left.

    The curve's shape cannot say, since its tail is the same exponential at any age.
    """
    load, c = channels["stress"], channels[name]
    unit = (settlement if name == "settlement" else pressure)(curve.T0, eta=eta).amplitude
    low = typical(load.trough)
    size = 2 * typical(c.peak - c.trough[1:]) / unit * (typical(load.mean) - low)
    size /= typical(load.peak) - low
    ends = np.flatnonzero(c.whole)[[0, -1]]
    ages = np.r_[0.0, np.geomspace(1e-3, 10, 400) / curve.T0]
    left = transient(name, curve.T0 * (ages[:, None] + ends + 0.5), curve.T0, 1.0, eta)
    expected, seen = size * np.ptp(left, axis=1), np.ptp(c.mean[ends])
    if curve.age <= 1 and not expected[0] > 2 * seen:
        return 0.0
    return float(ages[expected >= seen].max(initial=0.0))


def _level(channel: Turns) -> bool:
    means, swings = channel.mean[channel.whole], (channel.peak - channel.mean)[channel.whole]
    return bool(np.ptp(means) <= 2 * _LEVEL * np.median(swings) + 8 * channel.noise)


def typical(values: Array) -> float:
    """The mean of those values that are known."""
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else math.nan


def creep(cycles: Array, strain: Array, curve: MeanCurve | None, eta: float) -> float:
    """The slope of the mean strain against log10 of time (Müthing 2017, eq. 8.8).

    The last of the consolidation would pass for creep, so its shape is fitted alongside.
    """
    known = np.isfinite(strain) & (cycles > 0)
    cycles, strain = cycles[known], strain[known]
    if len(cycles) < 5 or cycles[-1] < _CREEP_SPAN * cycles[0]:
        return math.nan
    terms = [np.log10(cycles), np.ones_like(cycles)]
    if curve is not None:
        terms.append(transient("settlement", curve.T0 * cycles, curve.T0, 1.0, eta))
    return float(project(np.array(terms), strain)[0][0])
