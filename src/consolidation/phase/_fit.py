"""c_v, B, η, the modulus and the permeability from measured cyclic records."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import InputError, optional_number
from .._base.warnings import prefixed
from .._readings.cyclic import CHANNELS, base_storage
from .._readings.cyclic.record import prepare
from ..units import GAMMA_W
from ._harmonics import Response, measure
from ._model import Known
from ._response import transducer
from ._result import Fit
from ._solve import solve

_COLUMNS = ("t", "stress", *CHANNELS)
_UNSTATED = float("inf")  # an object of its own, so that a rigid system that is stated can be told


def fit(
    t: ArrayLike,
    stress: ArrayLike,
    pore_pressure: ArrayLike | None,
    drainage_length: float,
    *,
    eta: float | None = _UNSTATED,
    settlement: ArrayLike | None = None,
    B: float | None = None,
    modulus: float | None = None,
    height: float | None = None,
    Z: float = 1.0,
    period: float | None = None,
    start: float | None = None,
    interpolation: Literal["smooth", "linear"] | None = None,
    gamma_w: float = GAMMA_W,
    compliance: float | None = None,
    diameter: float | None = None,
) -> Fit:
    """c_v, and with settlement the modulus and permeability, from one cyclic record.

    The amplitude and lead of each channel are measured at the load's period, and matched to
    `pressure` and `settlement`. Offsets, drift and the start-up transient are fitted alongside,
    so the record may begin at any time, the channels need no zeroing, and the load may have any
    periodic shape. Readings may be uneven or have gaps. NaN and spikes are left out,
    with a warning.

    Base pressure determines c_v best for T0 from 0.8 to 5. Below 0.33 several T0 share one lead,
    and below 0.1 there is no lead to measure. The fit then warns, and lists every soil that fits in
    ``candidates``. If the record includes the start-up transient, the mean curve is used to choose
    among them. The method assumes a linear soil, and is verified on simulated records only.

    The standard errors allow for noise alone, and not for an error in `compliance`, `B` or the
    height. From the pore pressure alone, the permeability is proportional to `compliance`.

    Parameters
    ----------
    t : array_like
        Time (s), on any clock. At least two cycles, with four readings in each.
    stress : array_like
        Total vertical stress (kPa).
    pore_pressure : array_like or None
        Pore pressure (kPa) at `Z`. None fits `settlement` alone, with B = 1 unless it is given.
    drainage_length : float
        Drainage length (m): the height of a specimen that drains at the top only. Use the height
        during the cycles that are fitted, and not the initial one.
    eta : float or None
        Stiffness of the pressure-measuring system; ``inf`` is rigid. None fits it, which needs `B`
        or `settlement` too. If neither `eta` nor `compliance` is given, a low fitted B gives a
        warning, because a compliant system is its likely cause.
    settlement : array_like, optional
        Settlement (m), compression positive.
    B, modulus : float, optional
        Known values (the modulus in kPa), which are then not fitted.
    height : float, optional
        Height of the specimen (m), if it is not the drainage length. It enters only the modulus.
    Z : float
        Where the pore pressure is measured, from 0 (drained face) to 1 (sealed base).
    period : float, optional
        The load's period (s). By default it is found from `stress`.
    start : float, optional
        Leave out the readings before this time (s), as while a clay is still stiffening.
    interpolation : {"smooth", "linear"}, optional
        How the load runs between readings: "linear" is for straight segments with an evenly
        spaced reading at each corner. A few readings per cycle cannot show which applies, so by
        default it is taken as smooth, with a warning if the choice moves c_v by over 2 %.
    gamma_w : float
        Unit weight of water (kN/m³).
    compliance : float, optional
        The water that the measuring system takes in (m³/kPa), in place of `eta`, which depends on
        the modulus (Perloff et al. 1965, eq. 7). With neither `settlement` nor `modulus`, B is 1
        unless it is given, and a permeability that rests on this raises a warning.
    diameter : float, optional
        Diameter of the specimen (m), which `compliance` needs.

    Returns
    -------
    Fit
        c_v (m²/s), B, η, the modulus (kPa) and the permeability (m/s), with standard errors. The
        method is that proposed by Müthing (2017), section 9.5.2.

    Examples
    --------
    >>> import numpy as np
    >>> import consolidation as cs
    >>> layer = cs.Layer(cs.Soil.from_cv(cv=1e-6, modulus=1600), 0.02)
    >>> load, t = cs.Haversine(100, 600), np.arange(0, 3600, 5)
    >>> result = fit(t, 50 + load(t), 300 + layer.pore_pressure(load, 0.02, t), 0.02)
    >>> print(f"{result.cv:.3g} m²/s, T0 = {result.T0:.2f}, B = {result.B:.2f}")
    1e-06 m²/s, T0 = 1.50, B = 1.00
    """
    known = _known(drainage_length, height, Z, eta, B, modulus, gamma_w, interpolation)
    known = _with_compliance(known, compliance, diameter)
    return solve([_measure(t, stress, pore_pressure, settlement, period, start)], known)


def fit_records(
    records: Iterable[Any],
    drainage_length: float,
    *,
    eta: float | None = None,
    B: float | None = None,
    modulus: float | None = None,
    height: float | None = None,
    Z: float = 1.0,
    interpolation: Literal["smooth", "linear"] | None = None,
    gamma_w: float = GAMMA_W,
    compliance: float | None = None,
    diameter: float | None = None,
) -> Fit:
    """One c_v, η and B from records of one specimen at several periods.

    A compliant measuring system and a lower c_v both reduce the lead, and one period cannot
    tell them apart. Two periods can, and the best pair is near T0 = 0.2 and T0 = 2.

    Parameters
    ----------
    records : iterable
        Each is ``(t, stress, pore_pressure)``, or that with ``settlement`` at the end, or a dict,
        DataFrame or object that has columns of those names.
    drainage_length, eta, B, modulus, height, Z, interpolation, gamma_w, compliance, diameter
        As for `fit`, but η is fitted unless it or the compliance is given.

    Returns
    -------
    Fit
        As from `fit`, with a row of ``responses`` for each record and channel.

    Examples
    --------
    >>> import numpy as np
    >>> import consolidation as cs
    >>> layer = cs.Layer(cs.Soil.from_cv(cv=1e-6, modulus=1600), 0.02, eta=20)
    >>> def record(period):
    ...     load, t = cs.Haversine(100, period), np.linspace(0, 6 * period, 600)
    ...     return t, load(t), layer.pore_pressure(load, 0.02, t)
    >>> result = fit_records([record(80), record(800)], 0.02)
    >>> print(f"{result.cv:.3g} m²/s, eta = {result.eta:.1f}")
    1e-06 m²/s, eta = 20.0
    """
    known = _known(drainage_length, height, Z, eta, B, modulus, gamma_w, interpolation)
    known = _with_compliance(known, compliance, diameter)
    if not isinstance(records, Iterable):
        raise InputError(f"records must be a list of records, got {type(records).__name__}")
    responses = []
    for i, record in enumerate(records):
        try:
            response = _measure(*_columns(record))
        except InputError as error:
            raise InputError(f"records[{i}]: {error}") from None
        responses.append(response._replace(reasons=prefixed(f"records[{i}]: ", response.reasons)))
    if not responses:
        raise InputError("records is empty")
    return solve(responses, known)


def _columns(record: Any) -> list[Any]:
    if isinstance(record, tuple | list) and len(record) in (3, 4):
        return [*record, None][:4]

    def column(name: str) -> Any:
        return record.get(name) if isinstance(record, Mapping) else getattr(record, name, None)

    t, stress, *channels = map(column, _COLUMNS)
    t = column("time") if t is None else t
    if t is None or stress is None:
        raise InputError(
            "a record must be (t, stress, pore_pressure), that with settlement, or a table with "
            f"columns of those names; got {type(record).__name__}"
        )
    return [t, stress, *channels]


def _known(
    drainage_length: float,
    height: float | None,
    Z: float,
    eta: float | None,
    B: float | None,
    modulus: float | None,
    gamma_w: float,
    interpolation: str | None,
) -> Known:
    if interpolation is not None:
        checks.choice("interpolation", interpolation, ("smooth", "linear"))
    length = checks.positive_number("drainage_length", drainage_length)
    return Known(
        length,
        length if height is None else optional_number("height", height),
        transducer(Z),
        math.nan if eta is None else checks.single("eta", checks.eta(eta)),
        math.nan if B is None else checks.skempton_B(B),
        optional_number("modulus", modulus),
        optional_number("gamma_w", gamma_w),
        interpolation,
        storage=0.0,
        assumed_rigid=eta is _UNSTATED,
    )


def _with_compliance(known: Known, compliance: float | None, diameter: float | None) -> Known:
    length = known.drainage_length
    storage = base_storage(compliance, diameter, length, known.eta) * known.height / length
    if compliance is None:
        return known
    if not storage:
        return known._replace(eta=math.inf, assumed_rigid=False)
    eta = known.height / (known.modulus * known.B * storage)  # NaN unless both are given
    return known._replace(eta=eta, storage=storage * math.isnan(eta), assumed_rigid=False)


def _measure(
    t: Any,
    stress: Any,
    pore_pressure: Any,
    settlement: Any,
    period: float | None = None,
    start: float | None = None,
) -> Response:
    if pore_pressure is None and settlement is None:
        raise InputError("give pore_pressure, settlement or both")
    channels = {"pore_pressure": pore_pressure, "settlement": settlement}
    return measure(prepare(t, stress, channels, period, start))
