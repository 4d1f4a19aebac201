"""From a cyclic record to one row for each cycle, and the figures of the whole test."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, RecordWarning, optional_number
from .._base.records import Table
from .._base.warnings import Reason, warn
from .._readings.cyclic import CHANNELS, base_storage, faults
from .._readings.cyclic.record import Cyclic, prepare
from .._readings.fitting import noise
from . import _whole
from ._result import Reduction
from ._table import UNITS, CycleColumns, ratio
from ._turns import Turns, boundaries, preceded, turns

_RESERVED = ("t", "cycle", "corrected", "stress", "base_stress", *CHANNELS)
_SPECIMEN = "corrected stress"  # the channel's name in messages, while `stress` is the applied one
_HIGHEST_RATIO = 1.3  # the base pressure swings by 1.15 times the load at most, in a linear soil
_MOST_LAG = 0.07  # rad: it lags by 0.027 at most on a rigid system
_UNEVEN = 0.05  # fraction of its amplitude by which a controller may miss a peak without remark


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
    applied_stress: ArrayLike | None = None,
    compliance: float | None = None,
    diameter: float | None = None,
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
    - ``x_lead_time``, ``x_trough_lead_time``: the time by which the channel's peak and trough
      precede those of the load (eqs. 9.3 and 9.5). A lag is negative.

    Friction adds ``corrected_amplitude`` (eqs. 8.3 and 8.4) and, if it is measured,
    ``loading_friction`` and ``unloading_friction``. Settlement with `height` adds
    ``equivalent_stiffness``, ``loading_stiffness`` and ``unloading_stiffness`` (eq. 8.7, with the
    corrected amplitude if there is one), and ``loop_area``, the work lost in the cycle. With
    `initial_void_ratio` too, it adds ``void_ratio_max``, ``_min``, ``_mean`` and ``_amplitude``.

    A cycle in which the load has a gap of over 15 % of the period is left out, and the others keep
    their numbers. Settlement lags, so its last trough often lies beyond the record and is NaN.
    The mean curve gives c_v only if T0 is below about 1. The creep index needs five stationary
    cycles whose times span a factor of 1.5; if the record shows no transient, `t` must then count
    from the start of loading.

    Parameters
    ----------
    t : array_like
        Time (s). Readings may be uneven; a channel is NaN in a cycle where it has a gap.
    stress : array_like
        Vertical stress (kPa), as applied unless `applied_stress` is given.
    pore_pressure, settlement : array_like, optional
        Pore pressure at the sealed face (kPa), and settlement (m) with compression positive.
        Note their order: a settlement in the place of the pore pressure is refused.
    height : float, optional
        Height of the specimen (m) at the first reading. Strains, stiffnesses and c_v need it.
    drainage : {"top", "bottom", "both"}
        Which faces drain.
    initial_void_ratio : float, optional
        Void ratio at that height. It gives the void ratios and `C_alpha`.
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
    applied_stress : array_like, optional
        The applied stress (kPa), if `stress` has been corrected for friction. The cycles and the
        leads are timed by it, because the corrected stress has flat peaks.
    compliance, diameter : float, optional
        In place of `eta`: the water that the measuring system takes in (m³/kPa), and the
        specimen's diameter (m). η then follows from the modulus of the mean settlement.

    Returns
    -------
    Reduction
        The ``table`` of cycles, and the results for the whole test in m, s and kPa.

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
    storage = base_storage(compliance, diameter, size, system)
    losses = _friction(friction, base_stress=base_stress, applied_stress=applied_stress)
    given = {"pore_pressure": pore_pressure, "settlement": settlement, "base_stress": base_stress}
    given |= _others(channels)
    if applied_stress is not None:
        given[_SPECIMEN] = stress
    applied = stress if applied_stress is None else applied_stress
    record = prepare(t, applied, given, period, whole_cycles=True)

    edges, length = boundaries(record), record.wave.period
    if len(edges) < 3:
        raise InputError(
            f"the record holds {len(edges) - 1} complete cycle of {length:.4g} s from one rise of "
            "the load to the next, and at least two cycles are needed"
        )
    signals = {"stress": record.stress} | record.channels
    sticking = ("base_stress", _SPECIMEN)  # friction cuts off their peaks and troughs
    found = {
        name: turns(record.t, y, edges, record.wave.sinusoidal, flat=name in sticking)
        for name, y in signals.items()
    }
    load = found["stress"]
    if load.whole.sum() < 2:
        raise InputError("fewer than two cycles are free of gaps in the readings")
    origin = _first(signals.get("settlement", np.zeros(1)))
    if np.nanmax(np.abs(signals.get("settlement", 0.0) - origin)) >= size:
        raise InputError(f"settlement exceeds height = {size:g}; both must be in m")
    progress = _whole.progress(found, degree, system, storage)
    number = np.arange(1, len(edges))
    stationary = number > (math.inf if progress.first is None else progress.first)

    rigid = progress.eta == math.inf and not (storage and progress.curve is None)
    faulty = _gaps(found) + _uneven(load) + _implausible(record, rigid and not progress.stiffens)
    reasons = record.reasons + progress.reasons + [Reason(text, RecordWarning) for text in faulty]
    late = preceded(record, edges[0], _whole.typical(load.trough))
    if late and progress.age <= 1 and progress.first is not None:
        reasons.append(
            f"the load was already cycling before t = {edges[0]:.6g} s, where the first complete "
            "cycle starts, so the dissipation factors do not start from the test's first cycle"
        )

    if applied_stress is not None:  # from here on, "stress" is the specimen's
        signals |= {"stress": signals.pop(_SPECIMEN), "applied_stress": record.stress}
        found |= {"stress": found.pop(_SPECIMEN), "applied_stress": load}
    columns = CycleColumns(load)
    for name, channel in found.items():
        columns.channel(name, channel)
    if losses is not None:
        columns.given_friction(*losses)
    elif base_stress is not None or applied_stress is not None:
        name = "stress" if base_stress is None else "base_stress"
        columns.measured_friction(name, found[name])
    if "settlement" in found and not math.isnan(size):
        columns.stiffness(record.t, signals, edges, found["settlement"].whole, size)
        if not math.isnan(voids) and "void_ratio" not in found:
            # The void ratio counts from the very first reading, also if a static stage was cut off.
            zero = (
                _first(checks.floats("settlement", settlement))
                if len(record.earlier[0])
                else origin
            )
            solids = size / (1 + voids)
            columns.void_ratio(voids, zero, solids)
            signals["void_ratio"] = voids - (signals["settlement"] - zero) / solids

    def column(name: str) -> Array:
        return columns.values.get(name, np.full(len(number), np.nan))

    def settled(values: Array) -> float:
        return _whole.typical(values[stationary])

    def dissipation(name: str, first: str) -> float:
        return float(ratio(settled(column(f"{name}_amplitude")), column(f"{name}_{first}")[0]))

    # Without a transient to date the load's start, the record's own clock has to.
    began = 0.0 if math.isnan(progress.age) else edges[0] - progress.age * length
    strain = (column("settlement_mean") - origin) / size
    elapsed = (edges[:-1] - began) / length + 0.5
    creep = _whole.creep(elapsed[stationary], strain[stationary], progress.curve, progress.eta)
    # The strain since the test began needs a reading from that moment.
    from_rest = abs(progress.age) <= 1 and not late and "settlement" in found
    from_rest = from_rest and not math.isnan(found["settlement"].trough[0])
    reached = _whole.typical(strain[stationary & load.whole][:1]) if from_rest else math.nan
    amplitude = column("stress_amplitude" if applied_stress is None else "applied_stress_amplitude")
    cv, cv_error, mean = math.nan, math.nan, None
    if curve := progress.curve:
        cv = curve.T0 * (size / faces) ** 2 / length
        cv_error, start = cv * curve.error, float(edges[0] - curve.age * length)
        mean = progress.channel, start, curve.T0, progress.eta, curve.factors
    table = {"cycle": number, "start": edges[:-1], "stationary": stationary} | columns.values
    cycle = np.searchsorted(edges, record.t + 1e-9 * length) % len(edges)
    specimen: dict[str, Any] | None = None
    if settlement is not None and height is not None and losses is None:
        whole = {"t": t, "stress": stress if base_stress is None else base_stress}
        whole |= {name: y for name in CHANNELS if (y := given[name]) is not None}
        specimen = {name: checks.floats(name, y, seconds=name == "t") for name, y in whole.items()}
        area = math.pi / 4 * optional_number("diameter", diameter) ** 2
        specimen |= {"height": size, "initial_void_ratio": voids, "drainage": drainage}
        specimen |= {} if diameter is None else {"area": area, "compliance": storage * area}
    return Reduction(
        period=length,
        stationary_cycle=None if progress.first is None else progress.first + 1,
        stationary_time=math.nan if progress.first is None else float(edges[progress.first]),
        pore_pressure_dissipation=dissipation("pore_pressure", "unloading"),
        settlement_dissipation=dissipation("settlement", "loading"),
        cv=cv,
        cv_error=cv_error,
        equivalent_stiffness=float(
            ratio(settled(columns.swing) * size, settled(column("settlement_amplitude")))
        ),
        overall_stiffness=float(ratio(settled(amplitude), reached)),
        C_alpha_strain=creep,
        C_alpha=creep * (1 + voids),
        warnings=warn(reasons),
        table=Table({name: values[load.whole] for name, values in table.items()}, columns.units),
        readings=Table({"t": record.t, "cycle": cycle} | signals, {"t": "s"} | UNITS),
        _mean=mean,
        _specimen=specimen,
        _late=bool(late or progress.age > 1),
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
    reasons, stress = [], record.channels.get(_SPECIMEN, record.stress)  # friction adds lag too
    for name in (name for name in CHANNELS if name in record.channels):
        y = np.where(np.isnan(stress), np.nan, record.channels[name])
        swing = faults.rough_ratio(record.t, stress, y, record.wave.period)
        if swing.real < -abs(swing) / 2:
            reasons.append(
                f"{name} falls as the load rises, so its peaks and troughs are exchanged and its "
                "dissipation factor is wrong; change its sign, since compression is positive"
            )
        elif name == "pore_pressure" and abs(swing) > _HIGHEST_RATIO:
            reasons.append(
                f"pore_pressure swings by {abs(swing):.3g} times the load, more than a soil "
                "allows; check that both are in kPa, since the stiffnesses depend on the load"
            )
        elif name == "pore_pressure" and rigid and np.angle(swing) < -_MOST_LAG:
            reasons.append(
                f"pore_pressure lags the load by {-np.degrees(np.angle(swing)):.0f}°, as only a "
                "compliant measuring system makes it do; that also drains the specimen's base, "
                "which changes c_v and the stiffnesses, so give eta, or compliance and the "
                "settlement"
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
        "amplitude, but the results for the whole test assume the same load in every cycle"
    ]


def _others(channels: Mapping[str, ArrayLike] | None) -> dict[str, Any]:
    if channels is not None and not hasattr(channels, "keys"):
        raise InputError(f"channels must map names to columns, got {type(channels).__name__}")
    others = {} if channels is None else dict(channels)
    for name in others:
        if not isinstance(name, str) or name in _RESERVED:
            raise InputError(
                f"channels cannot hold one named {name!r}; use its own argument, or rename it"
            )
    return others


def _friction(friction: object, **measured: object) -> Array | None:
    given = [name for name, x in (measured | {"friction": friction}).items() if x is not None]
    if len(given) > 1:
        raise InputError(f"give {given[0]} or {given[1]}, not both")
    if friction is None:
        return None
    losses = checks.within("friction", friction)
    if losses.shape != (2,):
        raise InputError("friction must be a pair of stresses: (at the peak, at the trough)")
    return losses


def _first(readings: Array) -> float:
    """The first reading that is not missing."""
    return float(readings[np.argmax(~np.isnan(readings))])
