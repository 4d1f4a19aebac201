"""Cyclic tests: the response against T0, a fit on its record, envelopes and loops."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import InputError
from .._base.records import Table
from .._readings.cyclic import CHANNELS, Channel
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..cycles import Reduction
    from ..phase import Fit

_MARKED = 3000  # more readings than this merge into a band, and are drawn as a line
_EARLIEST = 0.05  # of a period, from which a logarithmic axis shows the readings
_LOOPS = 6  # more than these hide one another


def harmonic(
    quantity: str = "lead",
    channel: Channel = "pore_pressure",
    *,
    T0: ArrayLike | None = None,
    Z: float = 1.0,
    eta: ArrayLike | None = None,
    B: float | None = None,
    fit: Fit | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The stationary lead (in degrees) or amplitude against T0.

    Parameters
    ----------
    quantity : {"lead", "amplitude"}
        What is drawn.
    channel : {"pore_pressure", "settlement"}
        The response that it belongs to.
    T0 : array_like, optional
        Where to evaluate it; by default from 0.01 to 100.
    Z, eta, B
        As for `phase.pressure` and `phase.settlement`. Several `eta` give a curve each. By
        default η and B are those of `fit`, or else infinite and 1.
    fit : phase.Fit, optional
        Its measurements are marked, with their 95 % intervals. A settlement amplitude is not,
        since it only sets the modulus.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    from .. import phase

    if fit is not None:
        _check("fit", fit, "phase.fit")
    lead = checks.choice("quantity", quantity, ("lead", "amplitude")) == "lead"
    periods = np.geomspace(0.01, 100, 400) if T0 is None else np.ravel(checks.positive("T0", T0))
    eta = (fit.eta if fit else math.inf) if eta is None else eta
    B = (min(fit.B, 1.0) if fit else 1.0) if B is None else B
    systems, scale = np.ravel(checks.floats("eta", eta)), 180 / math.pi if lead else 1.0
    if checks.choice("channel", channel, CHANNELS) == "settlement":
        curves = scale * getattr(phase.settlement(periods, systems[:, None], B=B), quantity)
    else:
        skempton = checks.fraction("B", B, "(]")
        curves = getattr(phase.pressure(periods, Z, systems[:, None]), quantity)
        curves = curves * (scale if lead else skempton)
    unit = "lead (°)" if lead else "amplitude ratio (–)"
    ax = style.axes(ax, r"Period $T_0 = c_v\,d/h^2$ (–)", f"{_name(channel)} {unit}")
    for system, curve in zip(systems, curves, strict=True):
        ax.plot(periods, curve, label="Rigid" if system > 1e9 else rf"$\eta$ = {system:.3g}")
    if fit and (lead or channel == "pore_pressure"):
        rows = fit.responses
        x, y, error = (
            rows[c][rows.channel == channel] for c in ("T0", quantity, f"{quantity}_error")
        )
        ax.errorbar(x, scale * y, 1.96 * scale * error, label="Measured", **style.READINGS)
    ax.set_xscale("log")
    style.legend(ax)
    return ax


def phase_fit(
    fit: Fit,
    channel: str | None = None,
    *,
    record: int = 0,
    time_unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The result of `phase.fit` on its readings.

    Parameters
    ----------
    fit : phase.Fit
        The fit, which holds its readings.
    channel : {"pore_pressure", "settlement"}, optional
        By default the first that the fit has.
    record : int
        Which of the records given to `phase.fit_records`.
    time_unit : {"s", "min", "h", "days", "years"}, optional
        By default it is chosen to suit the values.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    _check("fit", fit, "phase.fit")
    count = len(fit.records)
    if not isinstance(record, int | np.integer) or not -count <= record < count:
        raise InputError(f"record = {record!r} is not one of 0 to {count - 1}")
    readings = fit.records[record]
    channel = _channel(channel, [name for name in readings if f"{name}_fitted" in readings])
    ax, seconds, size = _time_axes(ax, readings, channel, time_unit)
    look = {"ms": 2.5, "mew": 0.5} if readings.rows <= _MARKED else {"ls": "-", "marker": ""}
    t = readings.t / seconds
    ax.plot(
        t,
        readings[channel] / size,
        label="Readings",
        **style.READINGS | look | {"color": style.GREY},
    )
    label = (
        f"Fit: $c_v$ = {fit.cv:.3g} m²/s" if math.isfinite(fit.cv) else "Fit: $c_v$ not determined"
    )
    breaks = np.flatnonzero(np.diff(readings.t) > fit.period / 3) + 1  # no line across a gap
    x, y = (np.insert(v, breaks, np.nan) for v in (t, readings[f"{channel}_fitted"] / size))
    ax.plot(x, y, color=style.VERMILION, lw=1.0, label=label)
    style.legend(ax, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    return ax


def envelope(
    test: Reduction,
    channel: str | None = None,
    *,
    time_unit: str | None = None,
    log: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """The maximum, mean and minimum of each cycle, and the start of the stationary state.

    Parameters
    ----------
    test : cycles.Reduction
        The result of `cycles.reduce`.
    channel : str, optional
        Any of its channels, or "void_ratio"; by default the first after the stress.
    time_unit : {"s", "min", "h", "days", "years"}, optional
        By default it is chosen to suit the values.
    log : bool
        Whether the time axis is logarithmic. Time then counts from the start of cycle 1.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    _check("test", test, "cycles.reduce")
    readings, table = test.readings, test.table
    names = [name for name in readings if f"{name}_mean" in table]
    channel = _channel(channel, names[1:] + names[:1])
    ax, seconds, size = _time_axes(ax, readings, channel, time_unit)
    origin = 0.0
    if checks.flag("log", log):
        origin = table.start[0] - (table.cycle[0] - 1) * test.period
        ax.set_xscale("log", nonpositive="mask")
    shown = readings.t >= (origin + _EARLIEST * test.period if log else -math.inf)
    t, values = (readings.t[shown] - origin) / seconds, readings[channel][shown] / size
    ax.plot(t, values, color="0.8", lw=0.5, label="Readings")
    # The void ratio is lowest at the peak of the settlement.
    peak, timed = ("min", "settlement") if channel == "void_ratio" else ("max", channel)
    for measure, label, colour in (
        ("max", "Maximum", style.VERMILION),
        ("mean", "Mean", style.INK),
        ("min", "Minimum", style.BLUE),
    ):
        t = table.start - origin + test.period / 2
        if measure == peak:
            t = t - table.get(f"{timed}_lead_time", 0.0)
        elif measure != "mean":
            t = t + test.period / 2 - table.get(f"{timed}_trough_lead_time", 0.0)
        ax.plot(t / seconds, table[f"{channel}_{measure}"] / size, color=colour, label=label)
    if test.stationary_cycle is not None:
        ax.axvline(
            (test.stationary_time - origin) / seconds,
            color=style.GREEN,
            ls="--",
            label="Stationary",
        )
    style.legend(ax, loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
    return ax


def loops(
    test: Reduction,
    channel: str = "settlement",
    *,
    cycles: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A channel against the stress, with one loop for each of the numbered `cycles`.

    Parameters
    ----------
    test : cycles.Reduction
        The result of `cycles.reduce`.
    channel : str
        Any of its channels but the stress.
    cycles : array_like, optional
        Numbers from the table's ``cycle`` column. By default a few are drawn, from first to last.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    _check("test", test, "cycles.reduce")
    readings, known = test.readings, test.table.cycle
    names = [name for name in readings if f"{name}_mean" in test.table and name != "stress"]
    channel = _channel(channel, names)
    if cycles is None:
        cycles = known[np.unique(np.geomspace(1, len(known), _LOOPS).round().astype(int)) - 1]
    numbers = np.ravel(checks.floats("cycles", cycles))
    if (missing := numbers[~np.isin(numbers, known)]).size:
        raise InputError(f"cycles holds {missing[0]:g}, which is not in the table's cycle column")
    size, label = _ordinate(readings, channel)
    ax = style.axes(ax, "Stress (kPa)", label, down=channel == "settlement")
    for number, colour in zip(numbers, style.graded(len(numbers)), strict=True):
        rows = np.flatnonzero(readings.cycle == number)
        part = slice(rows[0], rows[-1] + 2)  # with the reading that closes the loop
        x, y = readings.stress[part], readings[channel][part] / size
        ax.plot(x[~np.isnan(y)], y[~np.isnan(y)], color=colour, label=f"Cycle {number:g}")
    style.legend(ax, loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
    return ax


def _check(name: str, result: object, source: str) -> None:
    """Other packages have a `Fit` and a `Reduction` too, so the message names the function."""
    from .. import cycles, phase

    if not isinstance(result, phase.Fit if source == "phase.fit" else cycles.Reduction):
        raise InputError(f"{name} must be the result of {source}, got {type(result).__name__}")


def _name(channel: str) -> str:
    return style.literal(channel.replace("_", " ").capitalize())


def _channel(channel: str | None, names: list[str]) -> str:
    if not names:
        raise InputError("the test has no channel but the stress")
    return names[0] if channel is None else checks.choice("channel", channel, names)


def _ordinate(readings: Table, channel: str) -> tuple[float, str]:
    size, unit = 1.0, readings.units[channel]
    if channel == "settlement":
        size, unit = style.length_scale(readings[channel])
    return size, _name(channel) + (f" ({unit})" if unit else "")


def _time_axes(
    ax: Axes | None, readings: Table, channel: str, time_unit: str | None
) -> tuple[Any, float, float]:
    """The Axes, and the sizes of its two units."""
    seconds, unit = style.time_scale(np.ptp(readings.t), time_unit)
    size, label = _ordinate(readings, channel)
    return style.axes(ax, f"Time ({unit})", label, down=channel == "settlement"), seconds, size
