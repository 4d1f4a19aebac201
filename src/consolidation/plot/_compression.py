"""The compression curve, its preconsolidation constructions, and a whole test's coefficients."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._base import checks
from .._base.warnings import collecting
from ..units import m2_per_year
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..compression import Curve, Preconsolidation
    from ..crs import Reduction as CRSReduction
    from ..incremental import Reduction as IncrementalReduction

_STRESS = "Effective stress (kPa)"
#: Each method's name in a legend, its colour and marker, and the label of its ordinate.
_METHODS = {
    "casagrande": ("Casagrande", style.VERMILION, "D", "Void ratio"),
    "pacheco_silva": ("Pacheco Silva", style.GREEN, "s", "Void ratio"),
    "butterfield": ("Butterfield", style.PURPLE, "^", "ln(1 + void ratio)"),
    "work": ("Work", style.ORANGE, "v", "Work per unit volume (kJ/m³)"),
}
#: The labels of those ordinates for a curve without void ratios.
_IN_STRAIN = {"Void ratio": "Strain", "ln(1 + void ratio)": "Natural strain"}
_LINES: dict[str, dict[str, Any]] = {
    "virgin": {"color": style.BLUE},
    "recompression": {"color": style.SKY},
    "horizontal": {"color": style.GREY, "ls": ":"},
    "tangent": {"color": style.GREY, "ls": "--"},
    "bisector": {"color": style.VERMILION},
    "initial void ratio": {"color": style.GREY, "ls": ":"},
    "steps": {"color": style.GREEN},
}
#: The columns of a test's table that can be drawn: each one's label, and the scale of its axis.
_QUANTITIES = {
    "cv": ("$c_v$ (m²/s)", "log"),
    "permeability": ("Permeability (m/s)", "log"),
    "mv": ("$m_v$ (1/kPa)", "log"),
    "modulus": ("Constrained modulus (kPa)", "log"),
    "strain": ("Strain", "linear"),
    "void_ratio": ("Void ratio", "linear"),
    "C_alpha": (r"$C_\alpha$ (void ratio per log cycle)", "linear"),
    "C_alpha_strain": (r"$C_{\alpha\varepsilon}$ (strain per log cycle)", "linear"),
    "pressure_ratio": ("Base pressure / total stress", "linear"),
}
# More readings than this merge into a band, and are drawn as a line.
_MARKED = 120
# The methods' markers are stacked above the curve, this fraction of its height apart.
_STACKED = 0.05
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


def _readings(ax: Axes, x: Any, y: Any, **options: Any) -> None:
    look = {**style.READINGS, "ls": "-", "lw": 0.7, "label": "Readings", **options}
    ax.plot(x, y, **(look | {"marker": ""} if len(x) > _MARKED else look))


def _log_stress(ax: Axes) -> None:
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    _log_ticks(ax.xaxis, between=high <= 500 * low)  # over more, those labels would collide


def _log_ticks(axis: Any, *, between: bool = True) -> None:
    """Plain numbers at the powers of ten, and with `between` at 2 and 5 times those."""
    ticker = checks.optional("matplotlib.ticker", "plot")
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if between else (1,)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def _mark(ax: Axes, result: Preconsolidation, ordinate: float, lift: float = 0.0) -> None:
    """A method's marker, on a stem that is `lift` high."""
    name, colour, marker, _ = _METHODS[result.method]
    if np.isnan(result.stress):
        ax.plot([], [], " ", label=f"{name}: not found")
        return
    value = style.figures(result.stress)
    label = f"{name}: {value} kPa" + (" (doubtful)" if result.warnings else "")
    ax.plot(result.stress, ordinate + lift, marker, color=colour, label=label, zorder=3)
    ax.vlines(result.stress, ordinate, ordinate + lift, color=colour, lw=0.6)


def compression_curve(
    curve: Curve, *, in_situ_stress: float | None = None, ax: Axes | None = None
) -> Axes:
    """Void ratio against log stress, with Cc, Cr and each method's preconsolidation stress.

    Rows at zero stress cannot be shown on the logarithmic axis. A curve without void ratios is
    drawn in strain.

    Parameters
    ----------
    curve : compression.Curve
        The curve to draw.
    in_situ_stress : float, optional
        Vertical effective stress in the ground (kPa), drawn as a vertical line.
    ax : matplotlib Axes, optional
        Axes to draw on; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    from ..compression import Curve

    checks.instance("curve", curve, Curve)
    in_strain = bool(np.isnan(curve.initial_void_ratio))
    ax = style.axes(ax, _STRESS, "Strain" if in_strain else "Void ratio", down=in_strain)
    ordinate = curve.strain if in_strain else curve.void_ratio
    shown = (curve.stress > 0) & np.isfinite(ordinate)
    stress, ordinate = curve.stress[shown], ordinate[shown]
    _readings(ax, stress, ordinate)
    with collecting():
        results = [curve.preconsolidation(method) for method in _METHODS]
        Cc, Cr = (curve.Cc_strain, curve.Cr_strain) if in_strain else (curve.Cc, curve.Cr)
    lines, up = curve.lines, -1 if in_strain else 1
    if "virgin" in lines:
        (start, _), (end, level) = lines.pop("virgin")
        ends = np.array([np.nanmin([start, *(result.stress for result in results)]), end])
        label = f"{'CR' if in_strain else '$C_c$'} = {Cc:.3g}"
        ax.plot(ends, level + up * Cc * np.log10(end / ends), label=label, **_LINES["virgin"])
    for i, line in enumerate(lines.values()):
        label = f"{'RR' if in_strain else '$C_r$'} = {Cr:.3g}"
        ax.plot(*line.T, label="_" if i else label, color=style.SKY)
    if np.isnan([result.stress for result in results]).all():
        ax.plot([], [], " ", label="No yield stress found")
    else:
        loads, levels = results[0].points.T
        on_curve = np.interp(np.log([result.stress for result in results]), np.log(loads), levels)
        top, gap = up * np.nanmax(up * on_curve), up * _STACKED * np.ptp(ordinate)
        for i, (result, level) in enumerate(zip(results, on_curve, strict=True)):
            _mark(ax, result, level, top - level + (len(results) + 1 - i) * gap)
    if in_situ_stress is not None:
        at = checks.positive_number("in_situ_stress", in_situ_stress)
        ax.axvline(at, 0.6, 1, color=style.GREY, lw=1, ls="--", label=f"In situ: {at:g} kPa")
    _log_stress(ax)
    style.legend(ax)
    return ax


def preconsolidation(result: Preconsolidation, *, ax: Axes | None = None) -> Axes:
    """One construction, from `Curve.preconsolidation`, drawn on the first-loading curve.

    The work method's arithmetic axes stop at the end of its post-yield line.

    Parameters
    ----------
    result : compression.Preconsolidation
        The construction to draw.
    ax : matplotlib Axes, optional
        Axes to draw on; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    from ..compression import Preconsolidation

    label = _METHODS[checks.instance("result", result, Preconsolidation).method][3]
    down = result.in_strain and label in _IN_STRAIN
    ax = style.axes(ax, _STRESS, _IN_STRAIN[label] if down else label, down=down)
    stress, ordinate = result.points.T
    if result.method == "work":
        shown = ~(stress > 1.001 * result.virgin_range[1])
        stress, ordinate = stress[shown], ordinate[shown]
    _readings(ax, stress, ordinate, label="First loading")
    for name, line in result.lines.items():
        ax.plot(*line.T, lw=1.1, label=name.capitalize(), **_LINES[name])
    _mark(ax, result, result.ordinate)
    if result.method != "work":
        _log_stress(ax)
    style.legend(ax)
    return ax


def _table(test: Any, kind: type) -> Any:
    """The table of a reduced test. Several classes are named Reduction, so name their packages."""
    if not isinstance(test, kind):
        wanted, got = (f"{k.__module__}.{k.__name__}" for k in (kind, type(test)))
        raise checks.InputError(f"test must be a {wanted}, got {got.removeprefix('builtins.')}")
    return cast(Any, test).table


def _against_stress(
    ax: Axes | None, table: Any, stress: str, quantity: str
) -> tuple[Axes, Any, Any]:
    """Axes for one column of a table, and the points: NaN where a log axis cannot show them."""
    options = [name for name in _QUANTITIES if name in table]
    label, scale = _QUANTITIES[checks.choice("quantity", quantity, options)]
    ax = style.axes(ax, _STRESS, label, down=quantity == "strain")
    values = table[quantity]
    shown = (table[stress] > 0) & np.isfinite(values) & ((values > 0) | (scale == "linear"))
    if not shown.any():
        raise checks.InputError(f"the test has no values of {quantity} to draw")
    ax.set_yscale(scale)
    return ax, np.where(table[stress] > 0, table[stress], np.nan), np.where(shown, values, np.nan)


def crs(test: CRSReduction, quantity: str = "cv", *, ax: Axes | None = None) -> Axes:
    """A column of a constant-rate-of-strain test against effective stress, with its flags.

    Parameters
    ----------
    test : crs.Reduction
        The reduced test.
    quantity : {"cv", "permeability", "mv", "strain", "void_ratio", "pressure_ratio"}
        The column to draw.
    ax : matplotlib Axes, optional
        Axes to draw on; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    from ..crs import Reduction

    table = _table(test, Reduction)
    ax, stress, values = _against_stress(ax, table, "effective_stress", quantity)
    # A pickled table may lack these two flags.
    low, faulty = (table.get(name, np.zeros(table.rows, bool)) for name in ("low_ratio", "faulty"))
    steady = ~table.transient & (table.phase != "hold") & ~faulty
    for rows, colour, label in (
        (steady & ~table.high_ratio & ~low, style.BLUE, "Steady"),
        (steady & low, style.GREEN, "Low pressure ratio"),
        (table.phase == "hold", style.SKY, "Hold"),
        (table.transient, style.GREY, "Transient"),
        (steady & table.high_ratio, style.VERMILION, "High pressure ratio"),
        (faulty, style.ORANGE, "Faulty gauge"),
    ):
        if np.isfinite(values[rows]).any():
            ax.plot(stress[rows], values[rows], ".", ms=2.5, color=colour, label=label)
    _log_stress(ax)
    style.legend(ax, markerscale=3)
    return ax


def incremental(
    test: IncrementalReduction, quantity: str = "cv", *, ax: Axes | None = None
) -> Axes:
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
    scale = ax.secondary_yaxis(
        "right",
        functions=(lambda cv: np.divide(cv, m2_per_year), lambda cv: np.multiply(cv, m2_per_year)),
    )
    scale.set_ylabel("$c_v$ (m²/year)")
    _log_ticks(scale.yaxis)
