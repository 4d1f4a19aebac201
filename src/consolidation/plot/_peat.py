"""Stress paths, stress-strain curves and compression curves of triaxial and oedometer tests."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.checks import Array, InputError
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRAINS = {
    "shear_strain": r"Shear strain $\varepsilon_q$ (–)",
    "axial_strain": r"Axial strain $\varepsilon_a$ (–)",
}
_STRESSES = {
    "p": "Mean effective stress $p'$ (kPa)",
    "axial_stress": r"Axial effective stress $\sigma'_a$ (kPa)",
}
_RESPONSES = {
    "q": "Deviator stress $q$ (kPa)",
    **_STRESSES,
    "stress_ratio": "Stress ratio $q/p'$ (–)",
    "pore_pressure": "Excess pore pressure (kPa)",
    "volumetric_strain": r"Volumetric strain $\varepsilon_p$ (–)",
}
_LABELS = {**_STRAINS, **_RESPONSES, "void_ratio": "Void ratio $e$ (–)"}


def stress_path(
    path: Any,
    *,
    M: float | None = None,
    label: str | Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """q against p.

    Parameters
    ----------
    path
        The result of a ``peat`` element test, or any object or table with `p` and `q` (kPa).
        Each row of a family of tests is one curve.
    M : float, optional
        Also draw the critical state line q = M·p.
    label : str or sequence of str, optional
        For the legend: one for all the curves, or one each.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.

    Examples
    --------
    >>> stress_path({"p": [34, 26, 17], "q": [0, 22, 30]}, M=1.75).get_ylabel()
    'Deviator stress $q$ (kPa)'
    """
    slope = None if M is None else checks.positive_number("M", M)
    ax = _curves(path, "p", "q", label, ax)
    ax.update_datalim([(0.0, 0.0)])  # stress ratios are read from the origin
    ax.autoscale_view()
    if slope is not None:
        ax.axline((0, 0), slope=slope, color=style.GREY, ls="--", lw=1, label=f"$M$ = {slope:.3g}")
    # Sticky edges start the axes at zero, but leave them free to grow with later curves.
    ax.lines[-1].sticky_edges.x.append(0.0)
    ax.lines[-1].sticky_edges.y.append(0.0)
    ax.autoscale_view()
    style.legend(ax)
    return ax


def stress_strain(
    path: Any,
    *,
    quantity: str = "q",
    strain: str = "shear_strain",
    label: str | Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The response of a specimen against its strain.

    Parameters
    ----------
    path, label, ax
        As for `stress_path`; `path` must hold the two quantities that are drawn.
    quantity : str
        "q", "p", "axial_stress", "stress_ratio", "pore_pressure" or "volumetric_strain".
        Compression of volume points down.
    strain : str
        "shear_strain" or "axial_strain".

    Returns
    -------
    matplotlib Axes
        The axes drawn on.

    Examples
    --------
    >>> len(stress_strain({"shear_strain": [0, 0.02, 0.1], "q": [0, 22, 30]}).lines)
    1
    """
    x, y = (
        checks.choice("strain", strain, _STRAINS),
        checks.choice("quantity", quantity, _RESPONSES),
    )
    return _curves(path, x, y, label, ax)


def compression_path(
    path: Any,
    *,
    stress: str = "p",
    label: str | Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Void ratio against the logarithm of effective stress.

    Parameters
    ----------
    path, label, ax
        As for `stress_path`; `path` must hold `void_ratio` and the stress.
    stress : str
        "p", or "axial_stress" as is usual for an oedometer.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.

    Examples
    --------
    >>> compression_path({"p": [8, 34, 8], "void_ratio": [9.8, 6.9, 7.3]}).get_xscale()
    'log'
    """
    ax = _curves(path, checks.choice("stress", stress, _STRESSES), "void_ratio", label, ax)
    ax.set_xscale("log")
    ticker = checks.optional("matplotlib.ticker", "plot")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(ticker.LogFormatter(minor_thresholds=(2, 0.5)))
    ax.tick_params(axis="x", which="minor", length=3.5, pad=3.5)  # in line with the major labels
    return ax


def _column(path: Any, name: str) -> Array:
    try:
        values = getattr(path, name) if hasattr(path, name) else path[name]
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(f"path has no {name!r}; got {type(path).__name__}") from None
    return np.atleast_1d(checks.floats(name, values))


def _curves(path: Any, x: str, y: str, label: str | Sequence[str] | None, ax: Axes | None) -> Axes:
    columns = {x: _column(path, x), y: _column(path, y)}
    shape = checks.broadcast_shape(**columns)
    xs, ys = (np.broadcast_to(column, shape) for column in columns.values())
    rows = list(np.ndindex(shape[:-1]))
    shared = label is None or isinstance(label, str)
    labels = [label, *[None] * len(rows)] if label is None or isinstance(label, str) else [*label]
    if not shared and len(labels) != len(rows):
        raise InputError(f"label has {len(labels)} entries, but there are {len(rows)} curves")

    ax = style.axes(ax, _LABELS[x], _LABELS[y], down=y == "volumetric_strain")
    options: dict[str, Any] = {"marker": "o"} if shape[-1] == 1 else {}
    for row, text in zip(rows, labels, strict=False):
        name = None if text is None else style.literal(str(text))
        (line,) = ax.plot(xs[row], ys[row], label=name, **options)
        if isinstance(label, str):  # one legend entry stands for them all
            options["color"] = line.get_color()
    style.legend(ax)
    return ax
