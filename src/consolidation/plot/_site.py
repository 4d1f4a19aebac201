"""The profiles of a site beside its strata."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.checks import InputError
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..loads import Load
    from ..settlement import Site

_POINTS = 80  # in the whole depth
_INSIDE = 0.004  # of a deposit: the ends of its curves, clear of an endless strain at a surface
_CLAYS, _SAND = ("#C9B79C", "#A9B8A3", "#B8A9B5"), "#F0DFA0"


def site(
    site: Site,
    load: Load,
    t: float,
    *,
    time_unit: str | None = None,
    length_unit: str | None = None,
    ax: Sequence[Axes] | None = None,
    **options: Any,
) -> list[Axes]:
    """The columns of `Site.table` against depth, beside the strata.

    Parameters
    ----------
    site : Site
        The ground, with a single number for each parameter.
    load : Load
        The load (kPa).
    t : float
        The time (s).
    time_unit, length_unit
        As for `isochrones`.
    ax : sequence of five matplotlib Axes, optional
        Where to draw the strata, the stresses, the load, the strain and the settlement. The default
        is a new figure.
    **options
        Passed to `Site.table`, such as ``x`` or ``tol``.

    Returns
    -------
    list of matplotlib Axes
        The five axes drawn on.
    """
    from ..settlement import Site  # not at import, since it brings in scipy.optimize

    checks.instance("site", site, Site)
    site.table(load, t, [], **options)  # refuses arrays of samples
    faces = np.cumsum([0.0, *(x.thickness for x in site.deposits)])
    depths = [
        top + h * np.linspace(_INSIDE, 1 - _INSIDE, max(round(_POINTS * h / faces[-1]), 3))
        for top, h in zip(faces, np.diff(faces), strict=False)
        if h > 0
    ]
    table = site.table(load, t, np.concatenate(depths), **options)
    if ax is None:
        pyplot = checks.optional("matplotlib.pyplot", "plot")
        sizes = {"figsize": (11, 4.8), "width_ratios": [0.55, 1.25, 1, 1, 1]}
        figure, ax = pyplot.subplots(1, 5, sharey=True, layout="constrained", **sizes)
        seconds = checks.floats("t", t, seconds=True)
        per_time, time_unit = style.time_scale(seconds, time_unit)
        figure.suptitle(f"t = {seconds / per_time:.3g} {time_unit}")
    if not np.iterable(ax) or len(ax) != 5:
        raise InputError("ax must be five Axes: for the strata, and for each of the four profiles")
    strata, stress, loading, strain, settlement = ax
    metres, length_unit = style.length_scale(table.settlement, length_unit)
    _strata(style.axes(strata, "", "Depth (m)"), site, faces)

    dashed: dict[str, Any] = {"ls": "--", "lw": 1.2}
    panels: dict[tuple[Axes, str, float], list[tuple[str, str, str, dict[str, Any]]]] = {
        (stress, "Effective stress (kPa)", 1.0): [
            ("initial_stress", "Initial", style.GREY, {}),
            ("preconsolidation", "Preconsolidation", style.GREY, dashed),
            ("effective_stress", "Present", style.BLUE, {}),
            ("yield_stress", "Present yield", style.VERMILION, dashed),
        ],
        (loading, "Change (kPa)", 1.0): [
            ("added_stress", "Added stress", style.INK, {}),
            ("pore_pressure", "Excess pore pressure", style.SKY, {}),
        ],
        (strain, "Strain (%)", 0.01): [
            ("strain", "Total", style.BLUE, {}),
            ("creep_strain", "Creep", style.GREEN, dashed),
        ],
        (settlement, f"Settlement ({length_unit})", metres): [
            ("settlement", "Total", style.BLUE, {}),
            ("creep", "Creep", style.GREEN, dashed),
        ],
    }
    for (panel, label, unit), curves in panels.items():
        style.axes(panel, label, "")
        for name, legend, colour, line in curves:
            if not (name.startswith("creep") and not table[name].any()):
                panel.plot(table[name] / unit, table.z, color=colour, label=legend, **line)
        for depth in faces[1:-1]:
            panel.axhline(depth, color="0.75", lw=0.6, zorder=0)
        panel.set_ylim(faces[-1], 0.0)
        style.legend(panel, loc="lower left", bbox_to_anchor=(0, 1), ncols=1 + (panel is stress))
    return list(ax)


def _strata(ax: Axes, site: Site, faces: Any) -> None:
    for i, deposit in enumerate(site.deposits):
        top, bottom = faces[i : i + 2]
        colour = _SAND if deposit.drained else _CLAYS[i % len(_CLAYS)]
        ax.axhspan(top, bottom, facecolor=colour, edgecolor="0.4", lw=0.5)
        if bottom - top > faces[-1] / 30:
            name = style.literal(deposit.name or f"deposits[{i}]")
            ax.text(0.5, (top + bottom) / 2, name, ha="center", va="center", fontsize="small")
    if site.water_table < faces[-1]:
        level = max(site.water_table, 0.0)
        ax.axhline(level, 0.76, color=style.BLUE, lw=1)
        ax.plot(0.88, level, marker=7, color=style.BLUE, clip_on=False)
    ax.set(xlim=(0, 1), xticks=[], ylim=(faces[-1], 0.0))
    ax.grid(False)
