"""The one style that all plots share. It is set on each Axes, never globally."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import units
from .._base import checks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
INK, GREY = "#222222", "#888888"
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"

#: Keywords of ``ax.plot`` for measured points.
READINGS: dict[str, Any] = {"ls": "none", "marker": "o", "ms": 3.5, "mfc": "none", "color": INK}

TIME_UNITS = {
    "s": units.second,
    "min": units.minute,
    "h": units.hour,
    "days": units.day,
    "years": units.year,
}
LENGTH_UNITS = {"mm": units.mm, "m": units.m}


def axes(ax: Axes | None, xlabel: str, ylabel: str, *, down: bool = False) -> Axes:
    """`ax` or a new Axes, labelled and styled. With `down`, the y axis points down."""
    if ax is None:
        pyplot = checks.optional("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=(6.4, 4.2), layout="constrained")[1]
    if not ax.has_data():
        ax.set_prop_cycle(color=COLOURS)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.grid(True, color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    if down and not ax.yaxis_inverted():
        ax.yaxis.set_inverted(True)
    return ax


def legend(ax: Axes, **options: Any) -> None:
    """A legend, if anything has a label."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**{"frameon": False, "fontsize": "small", **options})


def graded(count: int) -> list[Any]:
    """Colours for an ordered family of curves, such as isochrones."""
    colours = checks.optional("matplotlib", "plot").colormaps[SEQUENTIAL]
    return list(colours(np.linspace(0.0, 0.85, count)))


def time_scale(t: Any, unit: str | None = None) -> tuple[float, str]:
    """Seconds per unit and its name: `unit`, or the largest that the times span three of."""
    return _scale("time_unit", t, unit, TIME_UNITS, 3.0)


def length_scale(lengths: Any, unit: str | None = None) -> tuple[float, str]:
    """Metres per unit and its name: `unit`, or mm below half a metre."""
    return _scale("length_unit", lengths, unit, LENGTH_UNITS, 0.5)


def _scale(
    name: str, values: Any, unit: str | None, known: dict[str, float], least: float
) -> tuple[float, str]:
    if unit is None:
        size = np.max(np.abs(values), where=np.isfinite(values), initial=0.0)
        fitting = [key for key, scale in known.items() if size >= least * scale]
        unit = fitting[-1] if fitting else next(iter(known))
    return known[checks.choice(name, unit, known)], unit


def figures(value: float) -> str:
    """A number to three significant figures, without an exponent."""
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def literal(text: str) -> str:
    """A user's label, safe from being read as mathematics."""
    return text.replace("$", r"\$")
