"""The fit and the constructions for c_v, each drawn on its readings."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import units
from .._base import checks
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..cv import Comparison, Estimate

#: Each method's name, and that of the time at which it ends.
_METHODS = {
    "least_squares": ("Least squares", "$t_{50}$"),
    "log_time": ("Log time", "$t_{50}$"),
    "root_time": ("Root time", "$t_{90}$"),
    "early_log_time": ("Early log time", "$t_{22}$"),
    "inflection": ("Inflection", "$t_{70}$"),
}
_LINES: dict[str, dict[str, Any]] = {
    "parabola": {"color": style.ORANGE, "label": "Early parabola"},
    "tangent": {"color": style.BLUE, "label": "Steepest tangent"},
    "secondary": {"color": style.GREEN, "label": "Secondary line"},
    "early": {"color": style.BLUE, "label": "Early line"},
    "taylor": {"color": style.GREEN, "label": "1.15 × its abscissae"},
}
# The root-time axis ends at this multiple of t90; a whole day would leave the lines no room.
_ROOT_SPAN = 5.0


def cv(result: Estimate, *, time_unit: str = "min", ax: Axes | None = None) -> Axes:
    """One result of `consolidation.cv`, drawn on its readings with d0, d100 and its lines.

    Larger readings are lower down, so a swelling step or a falling dial runs upwards. A result
    with warnings is marked as doubtful.

    Parameters
    ----------
    result : cv.Fit or cv.Construction
        The result of one method.
    time_unit : {"s", "min", "h", "days", "years"}
        The unit of the time axis.
    ax : matplotlib Axes, optional
        Axes to draw on; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    from ..cv import Construction, Fit

    if not isinstance(result, Fit | Construction):
        raise checks.InputError(
            f"result must come from one method of consolidation.cv, got {type(result).__name__}; "
            "plot.cv_comparison draws a comparison"
        )
    root = result.method == "root_time"
    ax, place = _axes(ax, result, time_unit, root)
    end = _ROOT_SPAN * result.t90 if root and result.t90 > 0 else math.inf
    ax.plot(*place(result.points[result.points[:, 0] <= end]), label="Readings", **style.READINGS)
    if isinstance(result, Fit):
        t = np.geomspace(*result.time_range, 300)
        ax.plot(*place(np.c_[t, result.predict(t)]), color=style.BLUE, label="Fit")
        primary = np.c_[t, result.predict(t, creep=False)]
        ax.plot(*place(primary), color=style.SKY, ls="--", lw=1.1, label="Without creep")
        point = (result.t50, (result.d0 + result.d100) / 2)
    else:
        ax.plot(*place(result.curve[result.curve[:, 0] <= end]), color=style.GREY, lw=0.7)
        for name, line in result.lines.items():
            ax.plot(*place(line), lw=1.2, **_LINES[name])
        point = result.point
    for name, level in (("$d_0$", result.d0), ("$d_{100}$", result.d100)):
        if math.isfinite(level):
            y = place([[1.0, level]])[1][0]
            ax.axhline(y, color=style.GREY, lw=0.7, ls=":")
            ax.text(1.005, y, name, transform=ax.get_yaxis_transform(), va="center", size="small")
    if math.isfinite(point[0]):
        time = style.figures(point[0] / style.TIME_UNITS[time_unit])
        label = f"{_METHODS[result.method][1]} = {time} {time_unit}"
        ax.plot(*place([point]), "D", color=style.VERMILION, label=label, zorder=3)
    if root:
        ax.set_xlim(left=0)
    ax.set_title(_summary(result), size="medium")
    style.legend(ax)
    return ax


def cv_comparison(
    comparison: Comparison, *, time_unit: str = "min", ax: Axes | None = None
) -> Axes:
    """The readings, and the curve of primary consolidation that each method finds in them.

    Parameters
    ----------
    comparison : cv.Comparison
        The result of `cv.compare`.
    time_unit : {"s", "min", "h", "days", "years"}
        The unit of the time axis.
    ax : matplotlib Axes, optional
        Axes to draw on; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    from ..cv import Comparison
    from ..series import step_degree, time_factor

    points = checks.instance("comparison", comparison, Comparison).least_squares.points
    ax, place = _axes(ax, comparison.least_squares, time_unit, False)
    ax.plot(*place(points), label="Readings", **style.READINGS)
    t = np.geomspace(points[0, 0], points[-1, 0], 300)
    for result, colour in zip(comparison.values(), style.COLOURS, strict=False):
        curve = result.d0 + result.primary * step_degree(time_factor(0.5) * t / result.t50)
        ax.plot(*place(np.c_[t, curve]), color=colour, lw=1.2, label=_summary(result))
    style.legend(ax)
    return ax


def _axes(ax: Axes | None, result: Estimate, time_unit: str, root: bool) -> tuple[Axes, Any]:
    """The Axes, and the function that turns rows of time and reading into its coordinates."""
    seconds, _ = style.time_scale(0.0, time_unit)
    metres, length_unit = style.length_scale(result.points[:, 1])
    label = f"Root time (√{time_unit})" if root else f"Time ({time_unit})"
    ax = style.axes(ax, label, f"Settlement ({length_unit})", down=True)
    if not root:
        ax.set_xscale("log")

    def place(rows: Any) -> tuple[Any, Any]:
        t, reading = np.transpose(rows)
        return np.sqrt(t / seconds) if root else t / seconds, reading / metres

    return ax, place


def _summary(result: Estimate) -> str:
    name = _METHODS[result.method][0]
    if math.isnan(result.cv):
        return f"{name}: not found"
    value = style.figures(result.cv / units.m2_per_year)
    return f"{name}: $c_v$ = {value} m²/year" + (" (doubtful)" if result.warnings else "")
