"""Permeability from tests and from grain size, and its change with temperature."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values, all_positive
from ..units import GAMMA_W

_VISCOSITY_AT_20 = 1.0016e-6  # kPa·s


def _viscosity(name: str, temperature: ArrayLike) -> Array:
    T = checks.within(name, temperature, 0.0, 100.0, "[]", hint="in °C")
    series = np.polyval([2.55e-8, 3.06e-6, -1.303e-3, 1.2378], 20 - T)
    return _VISCOSITY_AT_20 * 10 ** ((20 - T) / (96 + T) * series)


def water_viscosity(temperature: ArrayLike) -> Values:
    """Dynamic viscosity of water, after Kestin, Sokolov and Wakeham (1978).

    Parameters
    ----------
    temperature : array_like
        Temperature of the water (°C), from 0 to 100.

    Returns
    -------
    float or ndarray
        Viscosity (kPa·s).

    Examples
    --------
    >>> print(f"{water_viscosity(10):.3g}")
    1.31e-06
    """
    return checks.unwrap(_viscosity("temperature", temperature))


def permeability_at_temperature(
    permeability: ArrayLike, *, measured_at: ArrayLike, temperature: ArrayLike = 20.0
) -> Values:
    """Correct a permeability from one temperature to another.

    It is inversely proportional to the viscosity of water (Müthing 2017, eq. 2.31). The same factor
    applies to c_v.

    Parameters
    ----------
    permeability : array_like
        Measured permeability (m/s). NaN stays NaN.
    measured_at, temperature : array_like
        Temperature of the measurement, and the one wanted (°C).

    Returns
    -------
    float or ndarray
        Permeability at `temperature` (m/s).

    Examples
    --------
    >>> print(f"{permeability_at_temperature(1e-9, measured_at=20, temperature=10):.2g}")
    7.7e-10
    """
    k = checks.within("permeability", permeability, 0.0, nan_ok=True)
    old, new = _viscosity("measured_at", measured_at), _viscosity("temperature", temperature)
    checks.broadcast_shape(permeability=k, measured_at=old, temperature=new)
    return checks.unwrap(k * old / new)


def intrinsic_permeability(
    permeability: ArrayLike, *, temperature: ArrayLike = 20.0, gamma_w: ArrayLike = GAMMA_W
) -> Values:
    """The permeability of the pores to any fluid, k·viscosity/γw (Müthing 2017, eq. 2.30).

    Parameters
    ----------
    permeability : array_like
        Permeability k to water (m/s).
    temperature : array_like
        Temperature of the water (°C), from 0 to 100.
    gamma_w : array_like
        Unit weight of water (kN/m³).

    Returns
    -------
    float or ndarray
        Intrinsic permeability (m²).

    Examples
    --------
    >>> print(f"{intrinsic_permeability(1e-9):.3g}")
    1.02e-16
    """
    viscosity = _viscosity("temperature", temperature)
    k, weight, _ = all_positive(permeability=permeability, gamma_w=gamma_w, temperature=viscosity)
    return checks.unwrap(k * viscosity / weight)


def kozeny_carman_constant(
    specific_surface: ArrayLike,
    *,
    shape_factor: ArrayLike = 2.5,
    tortuosity: ArrayLike = 2**0.5,
    temperature: ArrayLike = 20.0,
    gamma_w: ArrayLike = GAMMA_W,
) -> Values:
    """The C (m/s) of `KozenyCarman` and `Cluster`: γw/(viscosity·k0·T²·S0²).

    Müthing (2017), eq. 2.29. It suits sands and silts; clays need `Cluster` or a fitted law.

    Parameters
    ----------
    specific_surface : array_like
        S0, the grains' surface per unit volume of grains (1/m): 6/d for spheres of diameter d.
    shape_factor, tortuosity : array_like
        k0 and T. The defaults give Carman's k0·T² = 5.
    temperature : array_like
        Temperature of the water (°C).
    gamma_w : array_like
        Unit weight of water (kN/m³).

    Returns
    -------
    float or ndarray
        The constant C (m/s).

    Examples
    --------
    >>> sand = kozeny_carman_constant(6 / 0.2e-3)
    >>> print(f"{sand:.3g}")
    0.00218
    """
    S0, k0, T, weight, viscosity = all_positive(
        specific_surface=specific_surface,
        shape_factor=shape_factor,
        tortuosity=tortuosity,
        gamma_w=gamma_w,
        temperature=_viscosity("temperature", temperature),
    )
    return checks.unwrap(weight / (viscosity * k0 * (T * S0) ** 2))


def darcy_flow(permeability: ArrayLike, gradient: ArrayLike, *, area: ArrayLike = 1.0) -> Values:
    """Flow by Darcy's law, k·i·A (Müthing 2017, eqs. 2.27 and 2.28).

    Parameters
    ----------
    permeability : array_like
        Permeability k (m/s).
    gradient : array_like
        Hydraulic gradient i (m of head per m).
    area : array_like
        Cross-section A (m²).

    Returns
    -------
    float or ndarray
        Flow (m³/s); with the default `area`, flow per unit area (m/s).

    Examples
    --------
    >>> float(darcy_flow(1e-9, 20))
    2e-08
    """
    k, A = all_positive(permeability=permeability, area=area)
    i = checks.within("gradient", gradient, nan_ok=True)
    checks.broadcast_shape(permeability=k, gradient=i, area=A)
    return checks.unwrap(k * i * A)


def permeability_from_constant_head(
    flow: ArrayLike, *, head: ArrayLike, height: ArrayLike, area: ArrayLike
) -> Values:
    """Permeability k = Q·H/(A·h): Darcy's law (Müthing 2017, eq. 2.27) solved for k.

    Parameters
    ----------
    flow : array_like
        Steady flow Q through the specimen (m³/s).
    head : array_like
        Difference of head h across it (m).
    height, area : array_like
        Height (m) and cross-section (m²) of the specimen.

    Returns
    -------
    float or ndarray
        Permeability (m/s).

    Examples
    --------
    >>> print(f"{permeability_from_constant_head(1e-9, head=0.5, height=0.02, area=0.004):.3g}")
    1e-08
    """
    Q, h, H, A = all_positive(flow=flow, head=head, height=height, area=area)
    return checks.unwrap(Q * H / (A * h))


def permeability_from_falling_head(
    t: ArrayLike,
    head: ArrayLike,
    *,
    initial_head: ArrayLike,
    height: ArrayLike,
    area: ArrayLike,
    standpipe_area: ArrayLike,
) -> Values:
    """Permeability k = a·H·ln(h0/h)/(A·t) from the fall of the water in a standpipe.

    It is Darcy's law (Müthing 2017, eq. 2.27), integrated over the fall.

    Parameters
    ----------
    t : array_like
        Duration of the fall (s).
    head, initial_head : array_like
        Difference of head at its end and at its start (m).
    height, area : array_like
        Height (m) and cross-section (m²) of the specimen.
    standpipe_area : array_like
        Cross-section a of the standpipe (m²).

    Returns
    -------
    float or ndarray
        Permeability (m/s).

    Examples
    --------
    >>> k = permeability_from_falling_head(
    ...     3600, 0.5, initial_head=1, height=0.02, area=4e-3, standpipe_area=1e-5
    ... )
    >>> print(f"{k:.3g}")
    9.63e-09
    """
    cell = {"height": height, "area": area, "standpipe_area": standpipe_area}
    time, h, h0, H, A, a = all_positive(t=t, head=head, initial_head=initial_head, **cell)
    left = checks.within("head / initial_head", h / h0, 0.0, 1.0, hint="the head must fall")
    return checks.unwrap(-a * H * np.log(left) / (A * time))


def permeability_from_cv(
    cv: ArrayLike, modulus: ArrayLike, *, gamma_w: ArrayLike = GAMMA_W
) -> Values:
    """Permeability k = c_v·γw/modulus (Müthing 2017, eq. 2.36).

    It inherits Terzaghi's assumptions, and is less reliable than a flow test. NaN stays NaN.

    Parameters
    ----------
    cv : array_like
        Coefficient of consolidation (m²/s).
    modulus : array_like
        Constrained modulus (kPa).
    gamma_w : array_like
        Unit weight of water (kN/m³).

    Returns
    -------
    float or ndarray
        Permeability (m/s).

    Examples
    --------
    >>> print(f"{permeability_from_cv(1e-7, 981):.3g}")
    1e-09
    """
    c = checks.within("cv", cv, 0.0, nan_ok=True)
    M = checks.within("modulus", modulus, 0.0, nan_ok=True)
    weight = checks.positive("gamma_w", gamma_w)
    checks.broadcast_shape(cv=c, modulus=M, gamma_w=weight)
    return checks.unwrap(c * weight / M)


def permeability_from_base_pressure(
    settlement_rate: ArrayLike,
    pore_pressure: ArrayLike,
    *,
    height: ArrayLike,
    gamma_w: ArrayLike = GAMMA_W,
) -> Values:
    """Permeability k = rate·H·γw/(2·ub) in a controlled-gradient or constant-rate-of-strain test.

    Müthing (2017), eq. 2.37. `crs.reduce` does this for a whole record.

    Parameters
    ----------
    settlement_rate : array_like
        Steady rate of settlement (m/s).
    pore_pressure : array_like
        Excess pore pressure ub at the sealed base (kPa).
    height : array_like
        Present height H of the specimen (m).
    gamma_w : array_like
        Unit weight of water (kN/m³).

    Returns
    -------
    float or ndarray
        Permeability (m/s); NaN unless the rate and the pressure have the same sign.

    Examples
    --------
    >>> print(f"{permeability_from_base_pressure(5e-8, 9.81, height=0.02):.3g}")
    5e-10
    """
    rate = checks.within("settlement_rate", settlement_rate, nan_ok=True)
    u = checks.within("pore_pressure", pore_pressure, nan_ok=True)
    H, weight = all_positive(height=height, gamma_w=gamma_w)
    checks.broadcast_shape(settlement_rate=rate, pore_pressure=u, height=H, gamma_w=weight)
    return checks.unwrap(rate * H * weight / (2 * np.where(rate * u > 0, u, np.nan)))
