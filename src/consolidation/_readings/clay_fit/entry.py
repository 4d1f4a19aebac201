"""The fit of a continuous record: its arguments, and the faults of its gauges."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base import checks
from ..._base.checks import Array, InputError, RecordWarning
from ..._base.records import Table
from ..._base.warnings import Reason, collecting, warn
from ...units import GAMMA_W
from .. import faults, fitting
from . import logged
from .caveats import DIAGNOSIS
from .record import FEWEST_READINGS
from .result import ClayFit
from .search import Progress, fit_record

# The stress and the pressure can span decades, so a spike counts from this fraction of the range.
_SMALL = 1e-3
_FOLLOWS = 3.0  # a kink of the load bends the pore pressure by up to so many times as much
# A first reading beyond this fraction of the height, or of the pressure's range, is no zero.
_SEATING, _ZERO = 0.05, 0.1
_SEATED = 0.2  # of the device's height, which the specimen may have lost before the first reading
_USUAL_STRESS = 2.0, 5e4  # kPa; a test's largest stress outside these is a slip of the unit
# A gauge is examined for faults if the model misses it by this many times its noise, and by this
# fraction of its range. It may jump for so many readings after the load does.
_MISSED, _FAULTY, _WAKE = 2.0, 0.005, 4
_STUCK = 0.03  # of its range, which a gauge that stands still should have moved


class Device(Protocol):
    """`device.Oedometer`, which imports this package."""

    @property
    def height(self) -> float: ...
    @property
    def area(self) -> float: ...
    @property
    def compliance(self) -> float: ...
    @property
    def drainage(self) -> Any: ...
    @property
    def correct(self) -> Any: ...


def fit_clay(
    t: ArrayLike,
    stress: ArrayLike,
    settlement: ArrayLike,
    pore_pressure: ArrayLike | None = None,
    *,
    height: float,
    initial_void_ratio: float | None = None,
    drainage: Literal["top", "bottom", "both"] = "top",
    device: Device | None = None,
    curved: bool = False,
    vary: str | Iterable[str] = (),
    fixed: Mapping[str, float] | None = None,
    progress: Progress = None,
    gamma_w: float = GAMMA_W,
) -> ClayFit:
    """Fit the non-linear model to any oedometer record: load steps, a CRS test or cycles.

    The model is `nonlinear.ClayLayer` with large strain and isotache creep (Bjerrum 1967). The
    smoothed stress is its load. Each gauge is weighted by the scatter of its own residuals. The
    zero of each gauge is fitted too. Rows with NaN or a spike are left out, with a warning.

    Parameters
    ----------
    t : array_like
        Time (s). The record must begin with the specimen at rest.
    stress : array_like
        Total vertical stress (kPa) above any back pressure. It is taken as straight between
        readings, and a repeated time is a jump. The first stress is the effective stress at the
        start. The fit may adjust that stress within its noise. If it is 0, or if the specimen
        settles under it, the initial effective stress is fitted freely.
    settlement : array_like
        Settlement (m), positive in compression.
    pore_pressure : array_like, optional
        Excess pore pressure at the sealed face (kPa).
    height : float
        Height of the specimen at the first reading (m).
    initial_void_ratio : float, optional
        Gives Cc, Cr, C_alpha and Ck beside the ratios in strain.
    drainage : {"top", "bottom", "both"}
        Which faces drain. With a device, its own drainage replaces "top".
    device : device.Oedometer, optional
        Its friction and self-deformation are taken off the readings first, and its compliance is
        part of the model.
    curved : bool
        Whether the first-loading curve yields gradually, in place of two straight lines.
    vary : sequence of str
        Further parameters to fit: "compliance" (it needs a device, for the area), "saturation" (it
        needs the void ratio, and assumes no back pressure) and "hysteresis".
    fixed : mapping, optional
        Parameters to hold, by their names in `incremental.ClayFit`, such as ``{"Cr": 0.05}`` for a
        test without unloading, or ``{"CA": 0}`` for no creep.
    progress : callable or bool, optional
        Called with a line of text after each trial, as `print` can be. True prints.
    gamma_w : float
        Unit weight of water (kN/m³).

    Returns
    -------
    incremental.ClayFit
        The parameters with their standard errors, the specimen as `layer`, and `deposit` for a
        `Site`.
    """
    own: dict[str, Any] = {"drainage": drainage}
    given = _channels(stress, settlement, pore_pressure)
    if device is not None:
        if not all(hasattr(device, name) for name in ("correct", "compliance", "area")):
            raise InputError(f"device must be a device.Oedometer, got {type(device).__name__}")
        if abs(checks.specimen_height(height) / device.height - 1) > _SEATED:
            raise InputError(f"height = {height:g} is not the device's, {device.height:g}")
        if checks.drainage(drainage) not in ("top", device.drainage):
            raise InputError(f"drainage = {drainage!r} is not the device's, {device.drainage!r}")
        first = fitting.complete_rows(FEWEST_READINGS, t=t, stress=stress).columns[1][0]
        corrected = device.correct(t, **given, initial_stress=max(first, 0.0))
        t, given = corrected.t, {name: getattr(corrected, name) for name in given}
        own = {name: getattr(device, name) for name in ("drainage", "area", "compliance")}
        own["warnings"] = corrected.warnings
    return fit_corrected(
        t,
        *given.values(),
        height=height,
        initial_void_ratio=initial_void_ratio,
        gamma_w=gamma_w,
        curved=curved,
        vary=vary,
        fixed=fixed,
        progress=progress,
        **own,
    )


def _channels(stress: Any, settlement: Any, pore_pressure: Any) -> dict[str, Any]:
    given = {"stress": stress, "settlement": settlement}
    given |= {} if pore_pressure is None else {"pore_pressure": pore_pressure}
    channels = {name: checks.floats(name, y) for name, y in given.items()}
    for name, y in channels.items():
        if y.size and np.isnan(y).all():
            raise InputError(f"{name} holds nothing but NaN")
    return channels


def fit_corrected(
    t: ArrayLike,
    stress: ArrayLike,
    settlement: ArrayLike,
    pore_pressure: ArrayLike | None = None,
    *,
    height: float,
    initial_void_ratio: float | None = None,
    drainage: str = "top",
    area: float | None = None,
    compliance: float = 0.0,
    gamma_w: float = GAMMA_W,
    initial_stress: float | None = None,
    curved: bool = False,
    vary: str | Iterable[str] = (),
    fixed: Mapping[str, float] | None = None,
    progress: Progress = None,
    warnings: Iterable[str] = (),
) -> ClayFit:
    """`fit_clay` for the specimen's own channels, with the device's `area` (m²) and `compliance`.

    `initial_stress` is for a record whose first reading is already loaded. The record's own
    `warnings` are kept in the result, and not issued again.
    """
    height, drainage = checks.specimen_height(height), checks.drainage(drainage)
    if pore_pressure is not None and drainage == "both":
        raise InputError("pore_pressure needs a sealed face, but drainage is 'both'")
    unknown = initial_void_ratio is None or initial_void_ratio != initial_void_ratio
    e0 = math.nan if unknown else checks.positive_number("initial_void_ratio", initial_void_ratio)
    time, load, gauges, reasons = _screened(t, _channels(stress, settlement, pore_pressure))
    read = ~np.isnan(gauges["settlement"])
    complete = {name: y[read] for name, y in gauges.items()}
    reasons += _of_sizes(load, complete, height, e0, initial_stress is None)
    record, origin, unloaded = logged.prepare(time, load, gauges, height, initial_stress)
    with collecting() as found:
        fit = fit_record(
            record,
            void_ratio=e0,
            drainage=drainage,
            gamma_w=checks.positive_number("gamma_w", gamma_w),
            area=math.nan if area is None else area,
            compliance=compliance,
            curved=curved,
            vary=vary,
            fixed=fixed,
            progress=progress,
            reasons=(),
            origin=origin,
        )
    for name, y in complete.items():
        if faulty := _of_gauge(name, time[read], y, load[read], fit.table):
            found = faulty + [x for x in found if getattr(x, "kind", "") != DIAGNOSIS]
    if known := tuple(warnings):  # a correction has told of the NaN and the spikes that it found
        reasons = [x for x in reasons if getattr(x, "kind", "") != "missing"]
    issued = warn(x for x in reasons + unloaded + found if x not in known)
    return dataclasses.replace(fit, warnings=known + issued)


def _screened(
    t: ArrayLike, channels: dict[str, Array]
) -> tuple[Array, Array, dict[str, Array], list[str]]:
    """The times at which the stress is known, that stress, the gauges, and the warnings.

    Where one gauge has NaN or a spike, all have NaN. The stress of that row acted, so it stays.
    """
    time = checks.floats("t", t, seconds=True)
    reasons = fitting.complete_rows(FEWEST_READINGS, t=time, **channels).warnings
    known = ~np.isnan(time + channels["stress"])
    time, channels = time[known], {name: y[known] for name, y in channels.items()}
    checks.in_order("t", time)
    for name, y in channels.items():
        found = faults.spikes(y, time, least=_SMALL)
        found &= ~_follows_load(name, y, channels["stress"])
        channels[name], spiked = faults.without_spikes(name, y, time, found=found)
        reasons += spiked
    stress, unread = channels.pop("stress"), np.isnan(list(channels.values())).any(axis=0)
    known = ~np.isnan(stress) & (time <= time[~unread][-1])
    gauges = {name: np.where(unread, np.nan, y)[known] for name, y in channels.items()}
    return time[known], stress[known], gauges, reasons


def _follows_load(name: str, y: Array, stress: Array) -> NDArray[np.bool_]:
    """The rows in which a kink of the load explains a peak or a jump of the pore pressure."""
    if name != "pore_pressure":
        return np.zeros(len(y), bool)
    bends = np.pad(np.nan_to_num(np.abs(np.diff([y, stress], 2))), ((0, 0), (2, 2)))
    own, load = np.max([bends[:, :-2], bends[:, 1:-1], bends[:, 2:]], axis=0)
    return np.asarray(own < _FOLLOWS * load)


def _of_sizes(
    stress: Array, gauges: dict[str, Array], height: float, void_ratio: float, at_rest: bool
) -> list[str]:
    """Refuse a gauge that is dead or in the wrong unit, and warn of one that is not at zero."""
    for name, y in gauges.items():
        if not np.ptp(y):
            raise InputError(f"{name} never changes, so it cannot be fitted")
    s = gauges["settlement"]
    reasons: list[str] = []
    if not _USUAL_STRESS[0] < (largest := np.abs(stress).max()) < _USUAL_STRESS[1]:
        text = f"the largest stress is {largest:.4g} kPa; check that it is not in MPa or Pa"
        reasons.append(Reason(text, RecordWarning))
    pores = height if math.isnan(void_ratio) else height * void_ratio / (1 + void_ratio)
    if np.ptp(s) >= pores:
        raise InputError(
            f"settlement changes by {np.ptp(s):g}, which is more than the pores of a specimen "
            f"{height:g} m high; it must be in m"
        )
    if _SEATING * height < abs(s[0]) and at_rest:
        remedy = "it is fitted as the zero, so give the height and void ratio at that reading"
        reasons += faults.wrong_zero("settlement", s[0], "the strains", remedy)
    if (u := gauges.get("pore_pressure")) is not None:
        if np.ptp(u) > 3 * np.abs(stress).max():
            raise InputError(
                f"pore_pressure changes by {np.ptp(u):g}, which is far more than the stress; "
                "both must be in kPa"
            )
        if _ZERO * np.ptp(u) < abs(u[0]) and at_rest:
            remedy = (
                "it is fitted as the zero, which is right only if the record begins before the "
                "loading and the stress holds no back pressure"
            )
            reasons += faults.wrong_zero("pore_pressure", u[0], "all parameters", remedy)
    return reasons


def _of_gauge(name: str, t: Array, y: Array, stress: Array, table: Table) -> list[str]:
    """The fault of a gauge, if the model misses it there: a sound record can look faulty too."""
    off = table[name] - table["fitted" if name == "settlement" else f"fitted_{name}"]
    least = max(_MISSED * logged.gauge_noise(y, t), _FAULTY * np.ptp(y))
    if np.abs(off).max() < least:
        return []
    steady = np.ones(len(t) + _WAKE, bool)
    steady[np.r_[1, faults.knocks(stress, t).rows][:, None] + np.arange(_WAKE)] = False
    steady = steady[: len(t)] & ~_follows_load(name, y, stress)
    for fault in faults.end_stop(y, t), faults.stuck(y, t, least=_STUCK):
        # A sound gauge stands still too, as in a steady CRS test, but then the model does as well.
        if fault and np.std(np.interp(t[fault.rows], table.t, off)) > least:
            return faults.describe(fault, name, t, "all parameters")
    knocks, lasting = faults.knocks(y, t).only(steady), np.zeros(len(t), bool)
    for row, size in zip(*np.broadcast_arrays(knocks.rows, knocks.size), strict=True):
        at = int(np.clip(np.searchsorted(table.t, t[row]), 1, len(off) - 1))
        shift = np.median(off[at : at + 2 * _WAKE]) - np.median(off[max(at - 2 * _WAKE, 0) : at])
        lasting[row] = shift / size > 0.5
    return faults.describe(knocks.only(lasting), name, t, "all parameters")
