"""Solutions against depth, against time, and over a section."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError
from .._ground.base import GroundBase
from ..loads import Load
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..settlement import Site

_LABELS = {
    "pore_pressure": "Excess pore pressure (kPa)",
    "effective_stress": "Gain in effective stress (kPa)",
    "settlement": "Settlement",
    "degree": "Degree of consolidation (–)",
    "load": "Load (kPa)",
}


def isochrones(
    ground: GroundBase,
    load: Load | None,
    t: ArrayLike,
    *,
    quantity: Literal["pore_pressure", "effective_stress"] = "pore_pressure",
    time_unit: str | None = None,
    length_unit: str | None = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Pore pressure or effective stress against depth, one curve for each of the times `t` (s).

    Parameters
    ----------
    ground : Layer, Profile, Site or a layer from `nonlinear`
        The ground, which is solved once for all the curves.
    load : Load or None
        The load (kPa). None is for an ``initial`` pressure on its own.
    t : array_like
        Times (s).
    quantity : {"pore_pressure", "effective_stress"}
        What is drawn.
    time_unit : {"s", "min", "h", "days", "years"}, optional
        By default it is chosen to suit the values.
    length_unit : {"mm", "m"}, optional
        By default it is chosen to suit the values.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.
    **options
        Passed to the ground's method, such as ``initial`` or ``tol``.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    if not isinstance(ground, GroundBase):
        raise InputError(
            "ground must be a Layer, a Profile, a Site or a layer from nonlinear, "
            f"got {type(ground).__name__}"
        )
    checks.choice("quantity", quantity, ("pore_pressure", "effective_stress"))
    times = np.atleast_1d(checks.floats("t", t, seconds=True))
    thickness = checks.single("thickness", np.asarray(ground.thickness))
    z = thickness * np.sin(np.linspace(0, np.pi / 2, 601)) ** 2  # dense at the faces
    metres, length = style.length_scale(z, length_unit)
    values = _curves(getattr(ground, quantity)(load, z[:, None], times, **options), len(z))
    ax = style.axes(ax, _LABELS[quantity], f"Depth ({length})", down=True)
    _family(ax, [(curve, z / metres) for curve in values.T], times, time_unit)
    ax.margins(y=0)
    return ax


def trough(
    site: Site,
    load: Load,
    x: ArrayLike,
    t: ArrayLike,
    *,
    time_unit: str | None = None,
    length_unit: str | None = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Settlement along a line across a site, one curve for each of the times `t`.

    Parameters
    ----------
    site : Site
        The ground, which is solved once for all the points and times.
    load : Load
        One or more `settlement.Footprint` loads (kPa), with any other load.
    x : array_like
        Plan coordinates along the line (m).
    t : array_like
        Times (s).
    time_unit, length_unit, ax
        As for `isochrones`.
    **options
        Passed to `Site.settlement`, such as ``y`` or ``tol``.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    from ..settlement import Site  # not at import, since it brings in scipy.optimize

    checks.instance("site", site, Site)
    across = checks.floats("x", x).ravel()
    times = checks.floats("t", t, seconds=True).ravel()
    values = _curves(site.settlement(load, times, x=across[:, None], **options), len(across))
    metres, length = style.length_scale(values, length_unit)
    ax = style.axes(ax, "Distance (m)", f"Settlement ({length})", down=True)
    _family(ax, [(across, curve / metres) for curve in values.T], times, time_unit)
    ax.margins(x=0)
    return ax


def time_curve(
    t: ArrayLike,
    values: ArrayLike,
    *,
    quantity: Literal[
        "settlement", "pore_pressure", "effective_stress", "degree", "load"
    ] = "settlement",
    label: str | Sequence[str] | None = None,
    log: bool = False,
    time_unit: str | None = None,
    length_unit: str | None = None,
    ax: Axes | None = None,
    **line: Any,
) -> Axes:
    """A computed or measured quantity against time. Settlement and degree point down.

    Curves added to the same `ax` take the units of the first.

    Parameters
    ----------
    t : array_like
        Times (s).
    values : array_like
        The values (m or kPa). Each row of a 2-D array is one curve, as from ``z[:, None], t``.
    quantity : {"settlement", "pore_pressure", "effective_stress", "degree", "load"}
        What the values are.
    label : str or sequence of str, optional
        Labels for the legend, one to a curve.
    log : bool
        Whether time is on a logarithmic axis.
    time_unit, length_unit, ax
        As for `isochrones`.
    **line
        Passed to ``ax.plot``.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    ylabel = _LABELS[checks.choice("quantity", quantity, _LABELS)]
    times = checks.floats("t", t, seconds=True).ravel()
    curves = _curves(checks.floats("values", values).T, len(times))
    labels = [label] if isinstance(label, str) else [] if label is None else list(label)
    drawn = ("", "") if ax is None else (ax.get_xlabel(), ax.get_ylabel())
    time_unit = time_unit or _unit_in(drawn[0], style.TIME_UNITS)
    seconds, unit = style.time_scale(times, time_unit)
    if quantity == "settlement":
        length_unit = length_unit or _unit_in(drawn[1], style.LENGTH_UNITS)
        metres, length = style.length_scale(curves, length_unit)
        curves, ylabel = curves / metres, f"{ylabel} ({length})"
    ax = style.axes(ax, f"Time ({unit})", ylabel, down=quantity in ("settlement", "degree"))
    for drawn_line, text in zip(ax.plot(times / seconds, curves, **line), labels, strict=False):
        drawn_line.set_label(style.literal(text))
    if checks.flag("log", log):
        ax.set_xscale("log", nonpositive="mask")
    style.legend(ax)
    return ax


def field(
    x: ArrayLike,
    z: ArrayLike,
    values: ArrayLike,
    *,
    label: str = _LABELS["pore_pressure"],
    levels: int | Sequence[float] = 12,
    ax: Axes | None = None,
) -> Axes:
    """Filled contours over a vertical section, to scale where that fits, with depth down.

    Parameters
    ----------
    x, z : array_like
        Distance and depth (m).
    values : array_like
        The values, shaped (len(z), len(x)), as from ``x, z[:, None]``.
    label : str
        The quantity and its unit, for the colour bar.
    levels : int or sequence of float
        About how many contours, or their values. Values of both signs get a colour each.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    across, down = checks.floats("x", x).ravel(), checks.floats("z", z).ravel()
    grid = checks.floats("values", values)
    if grid.shape != (len(down), len(across)) or min(grid.shape) < 2:
        raise InputError(
            f"values has shape {grid.shape}, but must be (len(z), len(x)) = "
            f"{(len(down), len(across))}, with at least two of each"
        )
    finite = grid[np.isfinite(grid)]
    low, high = finite.min(initial=0.0), finite.max(initial=0.0)
    size = max(-low, high)
    colours: dict[str, Any] = {"cmap": style.SEQUENTIAL}
    if np.min(levels) < 0 < np.max(levels):
        # The lesser sign gets half of the colours too, so that it can be seen.
        scale = checks.optional("matplotlib.colors", "plot").TwoSlopeNorm(
            0, np.min(levels), np.max(levels)
        )
        colours = {"cmap": style.DIVERGING, "norm": scale}
    elif min(-low, high) > 0.1 * size:  # both signs matter, so zero is white
        colours = {"cmap": style.DIVERGING, "vmin": -size, "vmax": size}
    elif isinstance(levels, int) and high > 0:
        grid = np.where(np.abs(grid) < 1e-6 * size, 0.0, grid)  # no band for rounding about zero
    ax = style.axes(ax, "Distance (m)", "Depth (m)", down=True)
    ax.grid(False)
    filled = ax.contourf(across, down, grid, levels=levels, **colours)
    ax.contour(filled, colors="white", linewidths=0.3, linestyles="solid")
    if 0.15 < np.ptp(down) / np.ptp(across) < 2:
        ax.set_aspect("equal")
    ax.figure.colorbar(filled, cax=ax.inset_axes((1.03, 0.0, 0.03, 1.0)), label=label)
    return ax


def _family(ax: Axes, curves: list[tuple[Array, Array]], t: Array, time_unit: str | None) -> None:
    """Draw one curve for each time, labelled by it."""
    for time, curve, colour in zip(t, curves, style.graded(t.size), strict=True):
        seconds, unit = style.time_scale(time, time_unit)
        count = f"{time / seconds:.3g}"
        unit = unit[:-1] if count == "1" and unit in ("days", "years") else unit
        ax.plot(*curve, color=colour, label="Final" if time == np.inf else f"{count} {unit}")
    style.legend(ax, loc="center left", bbox_to_anchor=(1.0, 0.5))


def _curves(values: Array, length: int) -> Array:
    """One curve to a column."""
    if values.ndim not in (1, 2) or len(values) != length:
        raise InputError(f"cannot draw values of shape {values.T.shape} against {length} points")
    return values.reshape(length, -1)


def _unit_in(label: str, known: dict[str, float]) -> str | None:
    return next((unit for unit in known if label.endswith(f"({unit})")), None)
