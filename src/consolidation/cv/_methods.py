"""The public methods."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.warnings import collecting, warn
from . import _warnings
from ._constructions import construct
from ._readings import Range
from ._results import METHODS, Comparison, Construction, Fit
from ._step import AGREEMENT, Analysis


def least_squares(
    t: ArrayLike,
    settlement: ArrayLike,
    drainage_length: float,
    *,
    height: float | None = None,
    void_ratio: float | None = None,
    time_range: Range | None = None,
) -> Fit:
    """Fit the seating offset, primary consolidation and creep of one load step together.

    With T = c_v·t/h² and Terzaghi's degree U, the reading is::

        d0 + (d100 − d0)·U(T) + secondary_slope·log10(1 + (T/onset)**n)/n

    U is that of Terzaghi (1925); the creep term is empirical.
    The onset (0.3 to 4) and the sharpness n (1 to 6) of the creep are fitted too. Each reading is
    weighted by the interval of log t that it covers, so the result does not depend on the logging
    rate.

    Parameters
    ----------
    t : array_like
        Time since the load was applied (s), never decreasing. Times may repeat. At least six
        distinct times must follow 0; a reading at 0 is optional.
    settlement : array_like
        Readings (m), from any zero, rising or falling. NaN is left out, with a warning.
    drainage_length : float
        h (m): the specimen's mean height during the step, halved if both faces drain.
    height : float, optional
        The height (m) to which `C_alpha_strain` refers.
    void_ratio : float, optional
        The void ratio at that height, for `C_alpha`.
    time_range : (float, float), optional
        Fit only the readings between these times (s). By default the fit leaves out only those
        taken before the load was fully applied: the first readings if they show no movement, and
        any with both t < 5 s and U < 7 %.

    Returns
    -------
    Fit
        c_v (m²/s), d0 and d100 (m) and the rate of creep, with their standard errors.

    Warns
    -----
    RecordWarning
        If readings are left out, or the gauge was knocked, stuck, drifted or reached its end stop.
    FitWarning
        If the record cannot determine c_v: it has no S-shape, starts too late, stops too early, is
        too noisy or departs from the model.

    Examples
    --------
    >>> import consolidation as cs
    >>> t = 60 * np.array([0, 0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440])
    >>> settlement = 8e-4 * cs.series.step_degree(5e-8 * t / 0.01**2)
    >>> fit = least_squares(t, settlement, drainage_length=0.01)
    >>> print(f"{fit.cv:.6g} m²/s, t50 = {fit.t50:.0f} s")
    5e-08 m²/s, t50 = 393 s
    """
    return _fit(Analysis(t, settlement, drainage_length, height, void_ratio, time_range))


def log_time(
    t: ArrayLike,
    settlement: ArrayLike,
    drainage_length: float,
    *,
    height: float | None = None,
    void_ratio: float | None = None,
    early_range: Range | None = None,
    primary_range: Range | None = None,
    secondary_range: Range | None = None,
) -> Construction:
    """Casagrande's log-time construction: c_v = 0.197·h²/t50.

    d0 is the origin of the parabola through the early readings, which is the 1:4 rule applied to
    all of them at once. d100 is where the steepest tangent meets the secondary line. The record
    must last about 13 times t50. Casagrande and Fadum (1940); Müthing (2017), eq. 3.33.

    Parameters
    ----------
    t, settlement, drainage_length, height, void_ratio
        As for `least_squares` (s, m, m, m, –).
    early_range : (float, float), optional
        Times (s) of the parabolic part. By default it spans about 12 to 56 % consolidation.
    primary_range : (float, float), optional
        Times (s) of the readings through which the steep line goes; two equal times give the
        tangent there. By default it is the tangent at the inflection point.
    secondary_range : (float, float), optional
        Times (s) of the secondary line. By default it is the part of the last log cycle that
        follows primary consolidation. If the curve steepens again, it is the flattest log cycle.

    Returns
    -------
    Construction
        c_v (m²/s), d0 and d100 (m), the rate of creep, and the lines that gave them.

    Examples
    --------
    >>> import consolidation as cs
    >>> t = np.geomspace(6, 86400, 14)
    >>> settlement = 8e-4 * cs.series.step_degree(5e-8 * t / 0.01**2)
    >>> print(f"{log_time(t, settlement, drainage_length=0.01).cv:.1e}")
    5.0e-08
    """
    step = Analysis(t, settlement, drainage_length, height, void_ratio)
    return construct(step, "log_time", early_range, primary_range, secondary_range)


def root_time(
    t: ArrayLike,
    settlement: ArrayLike,
    drainage_length: float,
    *,
    height: float | None = None,
    void_ratio: float | None = None,
    early_range: Range | None = None,
    secondary_range: Range | None = None,
) -> Construction:
    """Taylor's root-time construction: c_v = 0.848·h²/t90.

    The early readings lie on a line against √t, which starts at d0. A second line, with that slope
    divided by 1.15, meets the curve at t90. The exact factor is 1.1546, so the customary 1.15 makes
    c_v about 1 % high on exact data. Taylor (1942); Müthing (2017), eq. 3.35.

    Parameters
    ----------
    t, settlement, drainage_length, height, void_ratio
        As for `least_squares` (s, m, m, m, –).
    early_range, secondary_range : (float, float), optional
        Times (s), as for `log_time`. The secondary line only gives the rate of creep.

    Returns
    -------
    Construction
        c_v (m²/s), d0 and d100 (m), the rate of creep, and the lines that gave them.

    Examples
    --------
    >>> import consolidation as cs
    >>> t = np.geomspace(6, 86400, 14)
    >>> settlement = 8e-4 * cs.series.step_degree(5e-8 * t / 0.01**2)
    >>> print(f"{root_time(t, settlement, drainage_length=0.01).cv:.1e}")
    5.0e-08
    """
    step = Analysis(t, settlement, drainage_length, height, void_ratio)
    return construct(step, "root_time", early_range, None, secondary_range)


def early_log_time(
    t: ArrayLike,
    settlement: ArrayLike,
    drainage_length: float,
    *,
    height: float | None = None,
    void_ratio: float | None = None,
    early_range: Range | None = None,
    primary_range: Range | None = None,
    secondary_range: Range | None = None,
) -> Construction:
    """Robinson and Allam's early-stage construction: c_v = 0.0385·h²/t22.

    The steepest tangent against log time meets the level d0 at the time of 22.14 %
    consolidation. d100 follows from that tangent's slope, which is 0.687·(d100 − d0) per log
    cycle. Robinson and Allam (1996); Müthing (2017), eq. 3.34.

    Parameters
    ----------
    t, settlement, drainage_length, height, void_ratio
        As for `least_squares` (s, m, m, m, –).
    early_range, primary_range, secondary_range : (float, float), optional
        Times (s), as for `log_time`. The secondary line only gives the rate of creep.

    Returns
    -------
    Construction
        c_v (m²/s), d0 and d100 (m), the rate of creep, and the lines that gave them.

    Examples
    --------
    >>> import consolidation as cs
    >>> t = np.geomspace(6, 86400, 14)
    >>> settlement = 8e-4 * cs.series.step_degree(5e-8 * t / 0.01**2)
    >>> print(f"{early_log_time(t, settlement, drainage_length=0.01).cv:.1e}")
    5.0e-08
    """
    step = Analysis(t, settlement, drainage_length, height, void_ratio)
    return construct(step, "early_log_time", early_range, primary_range, secondary_range)


def inflection(
    t: ArrayLike,
    settlement: ArrayLike,
    drainage_length: float,
    *,
    height: float | None = None,
    void_ratio: float | None = None,
    early_range: Range | None = None,
    primary_range: Range | None = None,
    secondary_range: Range | None = None,
) -> Construction:
    """The inflection-point construction: c_v = 0.404·h²/t, where the log-time curve is steepest.

    That is at 70.1 % consolidation. c_v needs neither d0 nor d100. Robinson (1997); Mesri et al.
    (1999).

    Parameters
    ----------
    t, settlement, drainage_length, height, void_ratio
        As for `least_squares` (s, m, m, m, –).
    early_range, secondary_range : (float, float), optional
        Times (s), as for `log_time`. They only give d0 and the rate of creep.
    primary_range : (float, float), optional
        Times (s) between which to look for the point. Two equal times set it.

    Returns
    -------
    Construction
        c_v (m²/s), d0 and d100 (m), the rate of creep, and the lines that gave them.

    Examples
    --------
    >>> import consolidation as cs
    >>> t = np.geomspace(6, 86400, 14)
    >>> settlement = 8e-4 * cs.series.step_degree(5e-8 * t / 0.01**2)
    >>> print(f"{inflection(t, settlement, drainage_length=0.01).cv:.1e}")
    5.0e-08
    """
    step = Analysis(t, settlement, drainage_length, height, void_ratio)
    return construct(step, "inflection", early_range, primary_range, secondary_range)


def compare(
    t: ArrayLike,
    settlement: ArrayLike,
    drainage_length: float,
    *,
    height: float | None = None,
    void_ratio: float | None = None,
) -> Comparison:
    """All five methods on one record, for little more than the cost of one.

    Each warning is issued once, and there is a further one if the methods differ by more than a
    factor of 3. The constructions are drawn on a curve fitted to the readings, so the five results
    are not independent.

    Parameters
    ----------
    t, settlement, drainage_length, height, void_ratio
        As for `least_squares` (s, m, m, m, –).

    Returns
    -------
    Comparison
        Each method's result by name, and a `table` of them (m²/s, s, m).

    Examples
    --------
    >>> import consolidation as cs
    >>> t = np.geomspace(6, 86400, 14)
    >>> settlement = 8e-4 * cs.series.step_degree(5e-8 * t / 0.01**2)
    >>> (compare(t, settlement, drainage_length=0.01).table.cv * 1e8).round(1)
    array([5., 5., 5., 5., 5.])
    """
    step = Analysis(t, settlement, drainage_length, height, void_ratio)
    with collecting() as reasons:
        results: list[Any] = [_fit(step), *(construct(step, method) for method in METHODS[1:])]
    trusted = [result.cv for result in results if not result.warnings]
    if trusted and (spread := max(trusted) / min(trusted)) > AGREEMENT:
        reasons.append(
            f"the methods disagree by a factor of {spread:.1f}, so c_v depends on the choice of "
            "method; look at them with plot.cv_comparison"
        )
    return Comparison(**{r.method: r for r in results}, warnings=warn(reasons))


def _fit(step: Analysis) -> Fit:
    model, readings, covariance = step.model, step.readings, step.covariance
    rate = model.shape[0] if model.primary > 0 else math.nan
    shared = step.estimate(rate, model.offset, model.offset + model.primary, model.creep)
    offset, primary, creep, relative = np.sqrt(np.diag(covariance))
    size = abs(readings.scale)
    reasons = _warnings.of_record(step) + _warnings.of_tail(step, *step.secondary(step.steepest))
    return Fit(
        method="least_squares",
        **shared,
        warnings=warn(reasons),
        cv_error=shared["cv"] * relative,
        t50_error=shared["t50"] * relative,
        d0_error=size * offset,
        d100_error=size * math.sqrt(abs(covariance[:2, :2].sum())),
        primary_error=size * primary,
        secondary_slope_error=size * creep,
        seating=readings.scale * (model.offset - readings.initial),
        creep_onset=math.exp(model.shape[1]),
        creep_sharpness=math.exp(model.shape[2]),
        misfit=model.misfit,
        time_range=(math.exp(step.first), math.exp(step.last)),
        _rate=model.shape[0],
    )
