"""Effective radial stress and K0, from the total stress that a ring measures."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ... import series
from ..._base import checks
from ..._base.checks import Array, InputError, Values

# From this time factor on only the first mode is left, for any η, and the profile keeps its shape.
_ONE_MODE = 5.0
#: The mean of a parabolic isochrone over its value at the base (Müthing 2017, eq. 7.15).
PARABOLA = 2 / 3


def mean_pore_pressure(
    pore_pressure: ArrayLike, *, T: ArrayLike | None = None, eta: ArrayLike = math.inf
) -> Values:
    """The mean excess pore pressure (kPa) of a specimen drained at the top, from that at its base.

    Parameters
    ----------
    pore_pressure : array_like
        Excess pressure at the base (kPa).
    T : array_like, optional
        Time factor since a load step. With it the exact ratio is used, which for a rigid system
        falls from 1 to 2/π. Without it the ratio is a parabola's 2/3 (Müthing 2017, eq. 7.15).
    eta : array_like
        Stiffness of the measuring system, used with `T`. If it is finite, the base pressure does
        not determine the mean at T = 0, and the result there is NaN.

    Returns
    -------
    float or ndarray
        The mean over the height (kPa).

    Examples
    --------
    >>> float(mean_pore_pressure(60)), mean_pore_pressure(60, T=[0, 0.05, 1]).round(1)
    (40.0, array([60. , 45. , 38.2]))
    """
    base = checks.floats("pore_pressure", pore_pressure)
    if T is None:
        if np.any(checks.floats("eta", eta) != math.inf):
            raise InputError("eta needs T: the 2/3 rule takes no account of the measuring system")
        return checks.unwrap(PARABOLA * base)
    time = np.minimum(checks.within("T", T, 0.0, ends="[]", nan_ok=True), _ONE_MODE)
    checks.broadcast_shape(pore_pressure=base, T=time, eta=checks.floats("eta", eta))
    unit = series.step_pressure(1.0, time, eta=eta)
    mean = 1 - series.step_degree(time, eta=eta)
    return checks.unwrap(base * mean / np.where(unit > 0, unit, np.nan))


def effective_radial_stress(
    radial_stress: ArrayLike,
    pore_pressure: ArrayLike,
    *,
    T: ArrayLike | None = None,
    eta: ArrayLike = math.inf,
) -> Values:
    """The ring's total `radial_stress` (kPa) less the `mean_pore_pressure` (Müthing 2017, 7.14).

    Parameters
    ----------
    radial_stress, pore_pressure : array_like
        Total stress on the ring, and excess pressure at the base (kPa).
    T, eta : array_like, optional
        Time factor and stiffness of the measuring system, as for `mean_pore_pressure`.

    Returns
    -------
    float or ndarray
        The stress (kPa).

    Examples
    --------
    >>> float(effective_radial_stress(140, 60))
    100.0
    """
    total = checks.floats("radial_stress", radial_stress)
    mean = mean_pore_pressure(pore_pressure, T=T, eta=eta)
    checks.broadcast_shape(radial_stress=total, pore_pressure=mean)
    return checks.unwrap(total - mean)


def measured_K0(
    radial_stress: ArrayLike,
    stress: ArrayLike,
    pore_pressure: ArrayLike = 0.0,
    *,
    T: ArrayLike | None = None,
    eta: ArrayLike = math.inf,
) -> Values:
    """Ratio of radial to vertical effective stress; NaN where the latter is not positive.

    From Müthing (2017), eqs. 7.13 to 7.15.

    Parameters
    ----------
    radial_stress, stress : array_like
        Total stress on the ring, and the mean vertical total stress after friction (kPa).
    pore_pressure : array_like
        Excess pressure at the base (kPa).
    T, eta : array_like, optional
        Time factor and stiffness of the measuring system, as for `mean_pore_pressure`.

    Returns
    -------
    float or ndarray
        K0, dimensionless.

    Examples
    --------
    >>> float(measured_K0(140, 240, 60))
    0.5
    """
    radial, vertical = (
        checks.floats("radial_stress", radial_stress),
        checks.floats("stress", stress),
    )
    mean = mean_pore_pressure(pore_pressure, T=T, eta=eta)
    checks.broadcast_shape(radial_stress=radial, stress=vertical, pore_pressure=mean)
    return checks.unwrap(stress_ratio(radial - mean, vertical - mean))


def stress_ratio(radial: Array, vertical: Array) -> Array:
    """K0 from effective stresses."""
    return radial / np.where(vertical > 0, vertical, np.nan)
