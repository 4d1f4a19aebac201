"""The clay model beside the readings of a whole test."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from ..units import mm
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..incremental import ClayFit


def clay_fit(fit: ClayFit, *, ax: Axes | None = None) -> Axes:
    """Every increment's readings and fitted curve, side by side, each against its own log time.

    Parameters
    ----------
    fit : incremental.ClayFit
        The result of `incremental.Reduction.fit_clay`. The curve of an increment that was left
        out is a prediction, and is dashed.
    ax : matplotlib Axes, optional
        Axes to draw on; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on. Each increment takes one unit of the horizontal axis.
    """
    from ..incremental import ClayFit

    table = checks.instance("fit", fit, ClayFit).table
    low, high = np.log10([table.time.min(), table.time.max()])
    label = f"Stress (kPa); within each increment, log time from {10**low:.3g} to {10**high:.0f} s"
    ax = style.axes(ax, label, "Settlement (mm)", down=True)
    x = table.increment - 1 + 0.03 + 0.94 * (np.log10(table.time) - low) / (high - low or 1.0)
    small: dict[str, Any] = style.READINGS | {"ms": 2.5, "mew": 0.5}
    ax.plot(x, table.settlement / mm, label="Readings", **small)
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
