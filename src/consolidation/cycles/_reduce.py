"""From a cyclic record to one row for each cycle, and the figures of the whole test."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import field
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, Values, optional_number
from .._base.records import Table, frozen
from .._base.warnings import warn
from .._readings.cyclic import CHANNELS, faults
from .._readings.cyclic.mean_curve import shapes
from .._readings.cyclic.record import Cyclic, prepare
from .._readings.fitting import Fitted, noise
from ..device import corrected_amplitude
from . import _whole
from ._turns import Turns, boundaries, loop_areas, preceded, turns

_UNITS = {"stress": "kPa", "pore_pressure": "kPa", "settlement": "m", "base_stress": "kPa"}
_HIGHEST_RATIO = 1.3  # the base pressure swings by 1.15 times the load at most, in a linear soil
_MOST_LAG = 0.07  # rad: it lags by 0.027 at most on a rigid system
_UNEVEN = 0.05  # fraction of its amplitude by which a controller may miss a peak without remark


@frozen
class Reduction(Fitted):
    """A cyclic test, cycle by cycle and as a whole. What the record cannot give is NaN.

    Attributes
    ----------
    period
        The load's period (s).
    stationary_cycle, stationary_time
        The number of the first cycle in the stationary state (None if there is none), and the
        time at which it starts (s).
    pore_pressure_dissipation, settlement_dissipation
        The stationary amplitude over that of the first cycle (Müthing 2017, eqs. 8.9 and 8.5).
    cv, cv_error
        From the mean curve of settlement, or else of pore pressure, with its standard error
        (m²/s). If the settlement gauge drifts, it is from the pore pressure.
    equivalent_stiffness
        Stress amplitude over strain amplitude in the stationary state (kPa, eq. 8.7).
    overall_stiffness
        Stress amplitude over the mean strain as that state begins (kPa, eq. 8.6).
    C_alpha_strain, C_alpha
        The cyclic creep index: the gain in mean strain, and the loss of mean void ratio, for each
        tenfold of time in the stationary state (eq. 8.8).
    warnings
        What is wrong with the record, and which results that affects.
    table : Table
        One row for each cycle; see `reduce`.
    readings : Table
        The readings that were used, with the number of the ``cycle`` that each is in, or 0.
    """

    period: float
    stationary_cycle: int | None
    stationary_time: float
    pore_pressure_dissipation: float
    settlement_dissipation: float
    cv: float
    cv_error: float
    equivalent_stiffness: float
    overall_stiffness: float
    C_alpha_strain: float
    C_alpha: float
    warnings: tuple[str, ...]
    table: Table
    readings: Table = field(repr=False)
    # The fitted mean curve: its channel, the time at which the load began, T0, η and its factors.
    _mean: tuple[str, float, float, float, tuple[float, ...]] | None = field(
        default=None, repr=False, compare=False
    )
    _positive: ClassVar = ("cv",)
    _units: ClassVar = {
        "period": "s",
        "stationary_time": "s",
        "cv": "m²/s",
        "cv_error": "m²/s",
        "equivalent_stiffness": "kPa",
        "overall_stiffness": "kPa",
    }

    def predict(self, t: ArrayLike) -> Values:
        """The fitted mean curve that gives `cv`, with its creep or drift.

        Parameters
        ----------
        t : array_like
            Time (s), on the record's clock.

        Returns
        -------
        float or ndarray
            The mean settlement (m), or the mean pore pressure (kPa) if `cv` comes from that. It
            is NaN if neither gives c_v.
        """
        time = checks.floats("t", t, seconds=True)
        if self._mean is None:
            return checks.unwrap(np.full(time.shape, np.nan))
        channel, began, T0, eta, (offset, *factors) = self._mean
        terms = shapes(channel, (time - began) / self.period, T0, 1.0, eta)
        return checks.unwrap(offset + sum(a * x for a, x in zip(factors, terms, strict=False)))


def reduce(
    t: ArrayLike,
    stress: ArrayLike,
    pore_pressure: ArrayLike | None = None,
    settlement: ArrayLike | None = None,
    *,
    height: float | None = None,
    drainage: Literal["top", "bottom", "both"] = "top",
    initial_void_ratio: float | None = None,
    base_stress: ArrayLike | None = None,
    friction: tuple[float, float] | None = None,
    channels: Mapping[str, ArrayLike] | None = None,
    period: float | None = None,
    eta: float = math.inf,
    U: float = 0.99,
) -> Reduction:
    """Reduce a cyclic record, as in Müthing (2017), chapter 8.

    A cycle runs from one rise of the load to the next; an incomplete one at either end is left
    out. The table has the columns ``cycle`` (from 1), ``start`` and ``stationary``, and these for
    each channel ``x``:

    - ``x_max``, ``x_min``: the peak, and the trough that follows it. Both are read from a local
      polynomial, so that noise does not inflate them.
    - ``x_mean``: the average over time.
    - ``x_loading``, ``x_unloading``, ``x_amplitude``: the rise to the peak, the fall from it, and
      the mean of the two.
    - ``x_lead_time``, ``x_trough_lead_time``: how long before the load's peak and trough the
      channel has its own (eqs. 9.3 and 9.5). A lag is negative.

    Friction adds ``corrected_amplitude`` (eqs. 8.3 and 8.4). Settlement with `height` adds
    ``equivalent_stiffness``, ``loading_stiffness`` and ``unloading_stiffness`` (eq. 8.7, with the
    corrected amplitude if there is one), and ``loop_area``, the work lost in the cycle.

    Parameters
    ----------
    t : array_like
        Time (s). Readings may be uneven; a channel is NaN in a cycle where it has a gap.
    stress : array_like
        Applied vertical stress (kPa).
    pore_pressure, settlement : array_like, optional
        Pore pressure at the sealed face (kPa), and settlement (m) with compression positive.
        Note their order: a settlement in the place of the pore pressure is refused.
    height : float, optional
        Height of the specimen (m). Strains, stiffnesses and c_v need it.
    drainage : {"top", "bottom", "both"}
        Which faces drain.
    initial_void_ratio : float, optional
        Void ratio at that height. It gives `C_alpha`.
    base_stress : array_like, optional
        Stress measured beneath the specimen (kPa), which gives the friction in each cycle.
    friction : (float, float), optional
        In place of `base_stress`: applied minus base stress (kPa) at the peak and at the trough.
        The second is negative when the friction reverses.
    channels : mapping, optional
        Any other columns by name, such as a radial stress.
    period : float, optional
        The load's period (s). By default it is found from `stress`.
    eta : float
        Stiffness of the pressure-measuring system; ``inf`` is rigid.
    U : float
        The degree of consolidation of the mean curve at which the stationary state begins.

    Returns
    -------
    Reduction
        The ``table`` of cycles, and the figures of the whole test in m, s and kPa.

    Examples
    --------
    >>> import consolidation as cs
    >>> layer = cs.Layer(cs.Soil.from_cv(cv=1e-7, modulus=2000), 0.02)
    >>> load, t = cs.Haversine(100, 120), np.arange(0, 12000, 2)
    >>> test = reduce(t, load(t), settlement=layer.settlement(load, t), height=0.02)
    >>> print(test.table.rows, test.stationary_cycle, f"{test.cv:.2g}")
    100 61 1e-07
    """
    size = optional_number("height", height)
    faces = 2 if checks.drainage(drainage) == "both" else 1
    voids = optional_number("initial_void_ratio", initial_void_ratio)
    degree = checks.single("U", checks.fraction("U", U, "()"))
    system = checks.single("eta", checks.eta(eta))
    losses = _friction(friction, base_stress)
    given = {"pore_pressure": pore_pressure, "settlement": settlement, "base_stress": base_stress}
    record = prepare(t, stress, given | _others(channels), period, whole_cycles=True)

    edges, length = boundaries(record), record.wave.period
    if len(edges) < 3:
        raise InputError(
            f"the record holds {len(edges) - 1} complete cycle of {length:.4g} s from one rise of "
            "the load to the next, and at least two cycles are needed"
        )
    signals = {"stress": record.stress} | record.channels
    found = {name: turns(record.t, y, edges, record.wave.sinusoidal) for name, y in signals.items()}
    kept = found["stress"].whole
    if kept.sum() < 2:
        raise InputError("fewer than two cycles are free of gaps in the readings")
    progress = _whole.progress(found, degree, system)
    number = np.arange(1, len(edges))
    stationary = number > (math.inf if progress.first is None else progress.first)

    columns, units = _columns(record, edges, found, losses, size)
    columns = {"cycle": number, "start": edges[:-1], "stationary": stationary} | columns
    reasons = record.reasons + progress.reasons + _gaps(found) + _uneven(found["stress"])
    reasons += _implausible(record, system == math.inf and not progress.stiffens)
    late = preceded(record, edges[0], _whole.typical(found["stress"].trough))
    if (
        late
        and not progress.age > 1
        and progress.first is not None
        and not math.isnan(progress.age)
    ):
        reasons.append(
            f"the load was already cycling before t = {edges[0]:.6g} s, where the first complete "
            "cycle starts, so the dissipation factors do not start from the test's first cycle"
        )
    if np.nanmax(np.abs(signals.get("settlement", 0.0) - _origin(signals))) >= size:
        raise InputError(f"settlement exceeds height = {size:g}; both must be in m")

    def column(name: str) -> Array:
        return columns.get(name, np.full(len(number), np.nan))

    def settled(name: str) -> float:
        return _whole.typical(column(name)[stationary])

    # Without a transient to date the load's start, the record's own clock has to.
    began = 0.0 if math.isnan(progress.age) else edges[0] - progress.age * length
    strain = (column("settlement_mean") - _origin(signals)) / size
    elapsed = (edges[:-1] - began) / length + 0.5
    creep = _whole.creep(elapsed[stationary], strain[stationary], progress.curve, system)
    swing = settled("corrected_amplitude" if "corrected_amplitude" in units else "stress_amplitude")
    # The strain since the test began needs a reading from that moment.
    from_rest = abs(progress.age) <= 1 and not late and "settlement" in found
    from_rest = from_rest and not math.isnan(found["settlement"].trough[0])
    reached = _whole.typical(strain[stationary & kept][:1]) if from_rest else math.nan
    cv = progress.curve.T0 * (size / faces) ** 2 / length if progress.curve else math.nan
    cycle = np.searchsorted(edges, record.t + 1e-9 * length) % len(edges)
    mean = None
    if curve := progress.curve:
        mean = (
            progress.channel,
            float(edges[0] - curve.age * length),
            curve.T0,
            system,
            curve.factors,
        )
    return Reduction(
        period=length,
        stationary_cycle=None if progress.first is None else progress.first + 1,
        stationary_time=math.nan if progress.first is None else float(edges[progress.first]),
        pore_pressure_dissipation=float(
            _ratio(settled("pore_pressure_amplitude"), column("pore_pressure_unloading")[0])
        ),
        settlement_dissipation=float(
            _ratio(settled("settlement_amplitude"), column("settlement_loading")[0])
        ),
        cv=cv,
        cv_error=cv * progress.curve.error if progress.curve else math.nan,
        equivalent_stiffness=float(_ratio(swing * size, settled("settlement_amplitude"))),
        overall_stiffness=float(_ratio(swing, reached)),
        C_alpha_strain=creep,
        C_alpha=creep * (1 + voids),
        warnings=warn(reasons),
        table=Table({name: values[kept] for name, values in columns.items()}, units),
        readings=Table({"t": record.t, "cycle": cycle} | signals, {"t": "s"} | _UNITS),
        _mean=mean,
    )


def _gaps(found: Mapping[str, Turns]) -> list[str]:
    """What gaps take out of the table altogether. A NaN among numbers speaks for itself."""
    reasons = [
        f"{name} has too few readings in every cycle, so its columns are NaN"
        for name, channel in found.items()
        if not channel.whole.any()
    ]
    if (lost := np.flatnonzero(~found["stress"].whole)).size:
        reasons.append(
            f"gaps in the load's readings leave {lost.size} of the cycles out of the table, the "
            f"first being cycle {lost[0] + 1}"
        )
    return reasons


def _implausible(record: Cyclic, rigid: bool) -> list[str]:
    """Responses that no soil gives, but a wrong sign, unit or assumption of `rigid` does.

    A clay that stiffens has no one η to give, so the caller passes over its lag.
    """
    reasons = []
    for name in (name for name in CHANNELS if name in record.channels):
        ratio = faults.ratio(record.t, record.stress, record.channels[name], record.wave.period)
        if ratio.real < -abs(ratio) / 2:
            reasons.append(
                f"{name} falls as the load rises, so its peaks and troughs are exchanged and its "
                "dissipation factor is wrong; change its sign, since compression is positive"
            )
        elif name == "pore_pressure" and abs(ratio) > _HIGHEST_RATIO:
            reasons.append(
                f"pore_pressure swings by {abs(ratio):.3g} times the load, more than a soil "
                "allows; check that both are in kPa, since the stiffnesses rest on the load"
            )
        elif name == "pore_pressure" and rigid and np.angle(ratio) < -_MOST_LAG:
            reasons.append(
                f"pore_pressure lags the load by {-np.degrees(np.angle(ratio)):.0f}°, as only a "
                "compliant measuring system makes it do; that also drains the specimen's base, "
                "which changes c_v and the stiffnesses, so give eta"
            )
    return reasons


def _uneven(load: Turns) -> list[str]:
    """A peak that is unlike the others, beyond their scatter."""
    peaks = load.peak[load.whole]
    usual = np.median(peaks)
    swing = usual - _whole.typical(load.trough)
    worst = int(np.nanargmax(np.abs(load.peak - usual)))
    miss = load.peak[worst] - usual
    if not abs(miss) > _UNEVEN * swing + 5 * noise(peaks):
        return []
    return [
        f"the load's peak in cycle {worst + 1} is off by {100 * miss / swing:+.0f} % of its "
        "amplitude, but the figures of the whole test take every cycle to have the same load"
    ]


def _others(channels: Mapping[str, ArrayLike] | None) -> dict[str, Any]:
    if channels is not None and not hasattr(channels, "keys"):
        raise InputError(f"channels must map names to columns, got {type(channels).__name__}")
    others = {} if channels is None else dict(channels)
    for name in others:
        if not isinstance(name, str) or name in ("t", "cycle", "corrected", *_UNITS):
            raise InputError(
                f"channels cannot hold one named {name!r}; use its own argument, or rename it"
            )
    return others


def _friction(friction: object, base_stress: object) -> Array | None:
    if friction is None:
        return None
    if base_stress is not None:
        raise InputError("give base_stress or friction, not both")
    losses = checks.within("friction", friction)
    if losses.shape != (2,):
        raise InputError("friction must be a pair of stresses: (at the peak, at the trough)")
    return losses


def _origin(signals: Mapping[str, Array]) -> float:
    """The first reading of settlement."""
    readings = signals.get("settlement", np.zeros(1))
    return float(readings[np.argmax(~np.isnan(readings))])


def _ratio(above: Any, below: Any) -> Array:
    """NaN where there is no amplitude to divide by."""
    return np.asarray(above / np.where(below > 0, below, np.nan))


def _columns(
    record: Cyclic, edges: Array, found: Mapping[str, Turns], losses: Any, height: float
) -> tuple[dict[str, Any], dict[str, str]]:
    columns: dict[str, Any] = {}
    units, load = {"start": "s"}, found["stress"]

    def add(name: str, values: Array, unit: str) -> None:
        columns[name], units[name] = values, unit

    for name, c in found.items():
        rise, fall = c.peak - c.trough[:-1], c.peak - c.trough[1:]
        measures = {
            "max": c.peak,
            "min": np.where(c.whole, c.trough[1:], np.nan),
            "mean": c.mean,
            "loading": rise,
            "unloading": fall,
            "amplitude": (np.fmin(rise, fall) + np.fmax(rise, fall)) / 2,  # or the one known
        }
        for measure, values in measures.items():
            add(f"{name}_{measure}", values, _UNITS.get(name, ""))
        if c is not load:
            add(f"{name}_lead_time", load.peak_time - c.peak_time, "s")
            ahead = (load.trough_time - c.trough_time)[1:]
            add(f"{name}_trough_lead_time", np.where(c.whole, ahead, np.nan), "s")

    swing = columns["stress_amplitude"]
    if "base_stress" in found:
        top, bottom = load.peak - found["base_stress"].peak, columns["base_stress_amplitude"]
        losses = top, top - (swing - bottom)
        add("loading_friction", losses[0], "kPa")
        add("unloading_friction", losses[1], "kPa")
    if losses is not None:
        swing = corrected_amplitude(swing, loading_friction=losses[0], unloading_friction=losses[1])
        add("corrected_amplitude", swing, "kPa")
    if "settlement" in found and not math.isnan(height):
        for name in ("equivalent", "loading", "unloading"):
            moved = columns[f"settlement_{'amplitude' if name == 'equivalent' else name}"]
            add(f"{name}_stiffness", _ratio(swing * height, moved), "kPa")
        areas = loop_areas(record.t, record.stress, record.channels["settlement"] / height, edges)
        add("loop_area", np.where(found["settlement"].whole, areas, np.nan), "kJ/m³")
    return columns, units
