"""The measuring system's effect on pore pressure, and the corrections of a test."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import series
from .._base import checks
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..device import BasePressureFit, Corrected

_RATIO = "Pore pressure u / (B × load)"


def compliance_isochrones(
    eta: float, T: ArrayLike = (0.005, 0.02, 0.1, 0.2, 0.4, 0.8), *, ax: Axes | None = None
) -> Axes:
    """Isochrones at the time factors `T` above a base system of stiffness `eta`.

    Terzaghi's, for a rigid base, are dashed, as in figures 2 to 5 of Perloff et al. (1965).

    Parameters
    ----------
    eta : float
        Stiffness of the pressure-measuring system, relative to the specimen.
    T : array_like
        Time factors, with one isochrone for each.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    system = checks.single("eta", checks.eta(eta))
    times, Z = checks.non_negative("T", T).ravel(), np.linspace(0, 1, 401)
    ax = style.axes(ax, _RATIO, "Depth / height", down=True)
    for time, colour in zip(times, style.graded(len(times)), strict=True):
        ax.plot(series.step_pressure(Z, time, eta=system), Z, color=colour, label=f"T = {time:g}")
        ax.plot(series.step_pressure(Z, time), Z, color=colour, ls="--", lw=0.8)
    ax.plot([], [], color=style.GREY, ls="--", lw=0.8, label="Rigid base")
    ax.set(title=f"η = {system:g}", xlim=(0, 1.02), ylim=(1, 0))
    style.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def base_pressure_curves(
    eta: ArrayLike = (1, 10, 50, 100, 1000), *, relative: bool = False, ax: Axes | None = None
) -> Axes:
    """Base pressure after a step against the time factor, for each `eta` and a rigid system.

    These are figures 6 to 8 of Perloff et al. (1965).

    Parameters
    ----------
    eta : array_like
        Stiffnesses of the pressure-measuring system, with one curve for each.
    relative : bool
        Whether to divide each curve by the rigid system's.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    systems, T = checks.eta(eta).ravel(), np.geomspace(1e-4, 3, 400)
    rigid = series.step_pressure(1.0, T)
    unit = rigid if checks.flag("relative", relative) else 1.0
    ax = style.axes(ax, "Time factor T", "Base pressure / rigid system's" if relative else _RATIO)
    for system, colour in zip(systems, style.graded(len(systems)), strict=True):
        u = series.step_pressure(1.0, T, eta=system)
        ax.plot(T, u / unit, color=colour, label=f"η = {system:g}")
    ax.plot(T, rigid / unit, color=style.INK, ls="--", lw=1, label="Rigid")
    ax.set(xscale="log", ylim=(0, 2 if relative else 1.05))
    style.legend(ax)
    return ax


def base_pressure_fit(
    fit: BasePressureFit, *, time_unit: str | None = None, ax: Axes | None = None
) -> Axes:
    """The readings and the curve of `device.fit_base_pressure`, against log time.

    Parameters
    ----------
    fit : device.BasePressureFit
        The fit, which holds its readings.
    time_unit : {"s", "min", "h", "days", "years"}, optional
        By default it is chosen to suit the values.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    from .. import device

    checks.instance("fit", fit, device.BasePressureFit)
    scale, unit = style.time_scale(fit.t, time_unit)
    ax = style.axes(ax, f"Time ({unit})", "Base pore pressure (kPa)")
    ax.plot(fit.t / scale, fit.pore_pressure, **style.READINGS, label="Readings")
    t = np.union1d(np.geomspace(fit.t[0], fit.t[-1], 400), fit.t)
    label = f"$c_v$ = {fit.cv:.3g} m²/s, η = {fit.eta:.3g}, B = {fit.B:.3g}"
    label += " (see warnings)" if fit.warnings else ""
    ax.plot(t / scale, fit.predict(t), color=style.VERMILION, label=label)
    ax.set_xscale("log")
    style.legend(ax)
    return ax


def corrections(corrected: Corrected, *, ax: Axes | None = None) -> Axes:
    """Each correction of `device.Oedometer.correct` as a bar, with its size in its own unit.

    Parameters
    ----------
    corrected : device.Corrected
        The corrected test.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    from .. import device

    table = checks.instance("corrected", corrected, device.Corrected).corrections
    ax = style.axes(ax, "Size (% of the channel's peak)", "", down=True)
    bars = ax.barh(table.correction, 100 * np.nan_to_num(table.share), 0.6, color=style.BLUE)
    labels = [
        "skipped"
        if math.isnan(size)
        else f"{size * 1e3:.2g} mm"
        if unit == "m"
        else f"{size:.3g} kPa"
        for size, unit in zip(table["size"], table.unit, strict=True)
    ]
    ax.bar_label(bars, labels, padding=3, fontsize="small")
    ax.margins(x=0.18)
    ax.yaxis.grid(False)
    return ax
