"""Monitoring data with a forecast, and the two straight-line constructions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.checks import InputError
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..settlement import AsaokaFit, Forecast, HyperbolicFit


def forecast(
    result: Forecast,
    *,
    until: float | None = None,
    level: float = 0.95,
    time_unit: str | None = None,
    length_unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Readings against time, with the fitted curve, its interval and the final settlement.

    Parameters
    ----------
    result : Forecast
        From `settlement.fit`, `settlement.asaoka` or `settlement.hyperbolic`.
    until : float, optional
        The last time (s). The default is twice the length of the record.
    level : float
        The chance that a reading falls within the band.
    time_unit : {"s", "min", "h", "days", "years"}, optional
        By default it is chosen to suit the values.
    length_unit : {"mm", "m"}, optional
        By default it is chosen to suit the values.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    _require(result, "Forecast")
    t, s, used = result.readings.values()
    first = t[used][0]
    end = 2 * t[-1] - t[0] if until is None else until
    end = checks.single("until", checks.within("until", end, first, seconds=True))
    times = np.linspace(first, end, 400)
    per_time, time_unit = style.time_scale(times, time_unit)
    per_length, length_unit = style.length_scale(s, length_unit)
    ax = style.axes(ax, f"Time ({time_unit})", f"Settlement ({length_unit})", down=True)

    ax.plot(t[used] / per_time, s[used] / per_length, **style.READINGS, label="Readings")
    if not used.all():
        left_out: Any = style.READINGS | {"color": style.GREY, "marker": "x", "label": "Not fitted"}
        ax.plot(t[~used] / per_time, s[~used] / per_length, **left_out)
    low, high = (limit / per_length for limit in result.interval(times, level=level))
    ax.plot(times / per_time, result.predict(times) / per_length, c=style.BLUE, label="Forecast")
    band = f"{100 * level:g} % interval"
    ax.fill_between(times / per_time, low, high, color=style.BLUE, alpha=0.2, lw=0, label=band)
    final = _final(result, per_length, length_unit)
    ax.axhline(result.final_settlement / per_length, color=style.GREY, ls="--", lw=1, label=final)
    style.legend(ax)
    return ax


def asaoka(result: AsaokaFit, *, length_unit: str | None = None, ax: Axes | None = None) -> Axes:
    """Asaoka's construction: each settlement against the one before, and the diagonal.

    Parameters
    ----------
    result : AsaokaFit
        From `settlement.asaoka`.
    length_unit : {"mm", "m"}, optional
        By default it is chosen to suit the values.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    _require(result, "AsaokaFit")
    before, after = result.points.values()
    scale, unit = style.length_scale(after, length_unit)
    per_time, time_unit = style.time_scale(result.step)
    earlier = f"Settlement {result.step / per_time:.3g} {time_unit} earlier ({unit})"
    ax = style.axes(ax, earlier, f"Settlement ({unit})")
    final = result.final_settlement
    x = before[0] + (final - before[0]) * np.array([-0.05, 1.1])
    ax.plot(x / scale, x / scale, color=style.GREY, lw=1, label="No further settlement")
    line = result.intercept + result.slope * x
    ax.plot(
        x / scale, line / scale, color=style.BLUE, label=f"Asaoka's line, slope {result.slope:.3f}"
    )
    ax.plot(before / scale, after / scale, **style.READINGS, label="Readings at equal steps")
    label = _final(result, scale, unit)
    ax.plot(final / scale, final / scale, "D", color=style.VERMILION, label=label)
    style.legend(ax)
    return ax


def hyperbolic(
    result: HyperbolicFit,
    *,
    time_unit: str | None = None,
    length_unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The hyperbolic construction: time over settlement against time, from the first reading.

    Parameters
    ----------
    result : HyperbolicFit
        From `settlement.hyperbolic`.
    time_unit : {"s", "min", "h", "days", "years"}, optional
        By default it is chosen to suit the values.
    length_unit : {"mm", "m"}, optional
        By default it is chosen to suit the values.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    _require(result, "HyperbolicFit")
    elapsed, ratio = result.points.values()
    per_time, time_unit = style.time_scale(elapsed, time_unit)
    scale, unit = style.length_scale(result.readings.settlement, length_unit)
    ax = style.axes(ax, f"Time since the start, Δt ({time_unit})", f"Δt/Δs ({time_unit}/{unit})")
    x, per_ratio = np.array([0, 1.05 * elapsed[-1]]), per_time / scale
    line = result.intercept + result.slope * x
    ax.plot(elapsed / per_time, ratio / per_ratio, **style.READINGS, label="Readings")
    ax.plot(
        x / per_time,
        line / per_ratio,
        color=style.BLUE,
        label=f"Hyperbola: {_final(result, scale, unit).lower()}",
    )
    style.legend(ax)
    return ax


def _final(result: Forecast, scale: float, unit: str) -> str:
    value = result.final_settlement / scale
    digits = 3 if unit == "m" else int(abs(value) < 100)
    return f"Final settlement {value:.{digits}f} {unit}"


def _require(result: Any, kind: str) -> None:
    from .. import settlement  # not at import, since it brings in scipy.optimize

    if not isinstance(result, getattr(settlement, kind)):
        raise InputError(f"result must be a settlement.{kind}, got {type(result).__name__}")
