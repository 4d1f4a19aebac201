"""The coefficients of a test in load steps, against stress."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from ..units import m2_per_year
from . import _style as style
from ._compression import _against_stress, _log_stress, _table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..incremental import Reduction

__all__ = ["incremental"]

_BRANCHES: dict[str, dict[str, Any]] = {
    "loading": {"marker": "o", "ls": "-"},
    "unloading": {"marker": "v", "ls": "--", "mfc": "white"},
    "reloading": {"marker": "^", "ls": ":", "mfc": "white"},
}
# The other methods stand at these multiples of the stress, so that none hides another.
_BESIDE = (0.87, 0.92, 1.09, 1.15)
#: The quantities that describe a state, whose line runs on from one branch into the next.
_STATES = ("strain", "void_ratio")
_FITTED = ("cv", "permeability", "C_alpha", "C_alpha_strain")


def incremental(test: Reduction, quantity: str = "cv", *, ax: Axes | None = None) -> Axes:
    """A column of a test in load steps against the stress at the end of each increment.

    Loading, unloading and reloading have their own markers. For "cv" the other methods stand to
    either side of the reported one. Increments with warnings are crossed, where the quantity
    depends on the fit.

    Parameters
    ----------
    test : incremental.Reduction
        The reduced test.
    quantity : str
        "cv", "permeability", "mv", "modulus", "strain", "void_ratio", "C_alpha" or
        "C_alpha_strain".
    ax : matplotlib Axes, optional
        Axes to draw on; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on, in the table's units. For "cv" a second scale shows m²/year.
    """
    from ..incremental import Reduction

    table = _table(test, Reduction)
    ax, stress, values = _against_stress(ax, table, "stress", quantity)
    highest = np.maximum.accumulate(table.stress_start)
    branch = np.select([table.stress < table.stress_start, table.stress <= highest], [1, 2], 0)
    method = test.method.replace("_", " ").capitalize()
    for number, (name, look) in enumerate(_BRANCHES.items()):
        if (own := branch == number).any():
            joined = own | (np.r_[own[1:], False] & (quantity in _STATES))
            label = f"{method}: {name}" if quantity == "cv" else name.capitalize()
            line = stress, np.where(joined, values, np.nan)
            ax.plot(*line, color=style.INK, lw=0.8, ms=6, markevery=own, label=label, **look)
    if quantity == "cv":
        others = [n for n in table if n.startswith("cv_") and n[3:] not in (test.method, "20")]
        for name, colour, beside in zip(others, style.COLOURS, _BESIDE, strict=False):
            label = name[3:].replace("_", " ").capitalize()
            ax.plot(beside * stress, table[name], "s", ms=3, color=colour, label=label)
        _per_year(ax)
    doubtful = table.warnings != ""
    if doubtful.any() and quantity in _FITTED:
        ax.plot(stress[doubtful], values[doubtful], "x", ms=11, color=style.GREY, label="Doubtful")
    _log_stress(ax)
    # Six entries find no room between the branches.
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3, "columnspacing": 0.8}
    style.legend(ax, **(above if quantity == "cv" else {}))
    return ax


def _per_year(ax: Axes) -> None:
    ticker = checks.optional("matplotlib.ticker", "plot")
    scale = ax.secondary_yaxis(
        "right",
        functions=(lambda cv: np.divide(cv, m2_per_year), lambda cv: np.multiply(cv, m2_per_year)),
    )
    scale.set_ylabel("$c_v$ (m²/year)")
    scale.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    scale.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    scale.yaxis.set_minor_formatter(ticker.NullFormatter())
