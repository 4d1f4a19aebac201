"""The clay model beside the readings of any oedometer test."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from ..units import mm
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..incremental import ClayFit

_SMALL: dict[str, Any] = style.READINGS | {"ms": 2.5, "mew": 0.5}


def clay_fit(fit: ClayFit, *, ax: Axes | None = None) -> Axes:
    """The readings of a test, with the fitted curves.

    Load steps stand side by side, each against its own log time. Any other record is drawn against
    time, with the pore pressure, if it was measured, on a second vertical axis.

    Parameters
    ----------
    fit : incremental.ClayFit
        The result of any `fit_clay`. The curve of an increment that was left
        out is a prediction, and is dashed.
    ax : matplotlib Axes, optional
        Axes to draw on; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes of the settlement. Each load step takes one unit of the horizontal axis.
    """
    from ..incremental import ClayFit

    draw = _steps if "increment" in checks.instance("fit", fit, ClayFit).table else _continuous
    return draw(fit, ax)


def _continuous(fit: ClayFit, ax: Axes | None) -> Axes:
    table = fit.table
    scale, unit = style.time_scale(table.t)
    t = table.t / scale
    ax = style.axes(ax, f"Time ({unit})", "Settlement (mm)", down=True)
    lines = ax.plot(t, table.settlement / mm, label="Readings", **_SMALL)
    label = f"Fitted settlement: misfit {100 * fit.misfit:.2f} %"
    lines += ax.plot(t, table.fitted / mm, color=style.VERMILION, lw=1.0, label=label)
    if "pore_pressure" in table:
        twin = ax.twinx()
        twin.set_ylabel("Pore pressure (kPa)")
        twin.plot(t, table.pore_pressure, **_SMALL)
        label = "Fitted pore pressure"
        lines += twin.plot(t, table.fitted_pore_pressure, color=style.BLUE, lw=1.0, label=label)
        # The settlement takes the upper half of the axes, and the pressure the lower.
        (bottom, top), (low, high) = ax.get_ylim(), twin.get_ylim()
        ax.set_yticks([y for y in ax.get_yticks() if top <= y <= bottom])
        twin.set_yticks([y for y in twin.get_yticks() if low <= y <= high])
        ax.set_ylim(2 * bottom - top, top)
        twin.set_ylim(low, 2 * high - low)
    style.legend(ax, handles=lines, loc="upper right")
    return ax


def _steps(fit: ClayFit, ax: Axes | None) -> Axes:
    table = fit.table
    low, high = np.log10([table.time.min(), table.time.max()])
    label = f"Stress (kPa); within each increment, log time from {10**low:.3g} to {10**high:.0f} s"
    ax = style.axes(ax, label, "Settlement (mm)", down=True)
    x = table.increment - 1 + 0.03 + 0.94 * (np.log10(table.time) - low) / (high - low or 1.0)
    ax.plot(x, table.settlement / mm, label="Readings", **_SMALL)
    numbers, firsts = np.unique(table.increment, return_index=True)
    for used, dashes, name in (
        (True, "-", f"Fit: misfit {100 * fit.misfit:.2f} %"),
        (False, "--", "Predicted"),
    ):
        if (rows := table.used == used).any():
            # NaN breaks the line between increments.
            line = np.insert([x, np.where(rows, table.fitted / mm, np.nan)], firsts, np.nan, axis=1)
            ax.plot(*line, dashes, color=style.VERMILION, lw=1.3, label=name)
    ax.set_xlim(numbers[0] - 1, numbers[-1])
    ax.set_xticks(np.arange(numbers[0] - 1, numbers[-1] + 1), labels=[])
    ax.set_xticks(numbers - 0.5, [f"{stress:.4g}" for stress in table.stress[firsts]], minor=True)
    ax.tick_params(axis="x", which="minor", length=0, pad=6)
    style.legend(ax)
    return ax
