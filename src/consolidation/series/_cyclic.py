"""The haversine sin²(πT/T0), and the stationary response to a sinusoid."""

from __future__ import annotations

import math
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values
from .._base.numerics import compact, compactly, in_slabs
from .._linear.uniform import transfer
from .._linear.uniform.dispatch import depth, stationary, sum_arrays, summed
from .._linear.uniform.transfer import Quantity

Part: TypeAlias = Literal["total", "mean", "stationary"]

_DRAINED = 1e280  # a time by which every transient has gone


def haversine_pressure(
    Z: ArrayLike,
    T: ArrayLike,
    T0: ArrayLike,
    *,
    part: Part = "total",
    eta: ArrayLike = math.inf,
    tol: float = 1e-14,
) -> Values:
    """Excess pore pressure under the load sin²(πT/T0), u/(B·amplitude).

    Müthing (2017), eqs. 4.5 to 4.7.

    Parameters
    ----------
    Z, T, eta, tol
        As for `step_pressure`.
    T0 : array_like
        Dimensionless period, c_v·period/h². Positive.
    part : {"total", "mean", "stationary"}
        The total is the mean curve plus the stationary part, a sinusoid about zero.

    Returns
    -------
    float or ndarray
        The ratio u/(B·amplitude).

    Examples
    --------
    >>> round(float(haversine_pressure(1, 0.075, 0.15)), 4)  # at the first peak
    0.9977
    >>> round(float(haversine_pressure(1, 0, 3.7, part="mean")), 4)
    0.2035
    """
    return _haversine("pressure", Z, T, T0, part, eta, tol)


def haversine_gradient(
    Z: ArrayLike,
    T: ArrayLike,
    T0: ArrayLike,
    *,
    part: Part = "total",
    eta: ArrayLike = math.inf,
    tol: float = 1e-14,
) -> Values:
    """∂/∂Z of `haversine_pressure`, truncated as `step_gradient` is.

    Parameters
    ----------
    Z, T, T0, part, eta, tol
        As for `haversine_pressure`.

    Returns
    -------
    float or ndarray
        The gradient, dimensionless.
    """
    return _haversine("gradient", Z, T, T0, part, eta, tol)


def haversine_degree(
    T: ArrayLike,
    T0: ArrayLike,
    *,
    part: Part = "total",
    eta: ArrayLike = math.inf,
    tol: float = 1e-14,
) -> Values:
    """The load minus the mean of `haversine_pressure` (Müthing 2017, eq. 4.13).

    For B = 1 it is the settlement, divided by the final settlement under a constant load equal to
    the amplitude. Its mean curve tends to ½.

    Parameters
    ----------
    T, T0, part, eta, tol
        As for `haversine_pressure`.

    Returns
    -------
    float or ndarray
        The degree, a fraction.

    Examples
    --------
    >>> round(float(haversine_degree(50, 0.15, part="mean")), 12)
    0.5
    """
    return _haversine("degree", 0.0, T, T0, part, eta, tol)


def _haversine(
    quantity: Quantity, Z: object, T: object, T0: object, part: Part, eta: object, tol: float
) -> Values:
    if checks.choice("part", part, ("total", "mean", "stationary")) == "total":
        return summed(quantity, Z, T, T0, eta, tol, False)
    where, time, period = depth(Z), checks.floats("T", T), checks.positive("T0", T0)
    system = checks.eta(eta)
    checks.broadcast_shape(Z=where, T=time, T0=period, eta=system)
    tol = checks.tolerance(tol)
    swing = partial(stationary, quantity)
    if part == "stationary":
        return checks.unwrap(compactly(partial(in_slabs, swing), where, time, period, system))

    def mean(total: Array, Z: Array, T: Array, T0: Array, eta: Array) -> Array:
        settled = 0.5 * transfer.drained(quantity) + 0 * Z
        return np.where(T >= _DRAINED, settled, total - swing(Z, T, T0, eta))

    total = sum_arrays(quantity, where, time, period, system, tol)
    given = map(compact, (where, time, period, system))
    return checks.unwrap(in_slabs(mean, total, *given, out=total))


def harmonic_pressure(Z: ArrayLike, T0: ArrayLike, *, eta: ArrayLike = math.inf) -> Values:
    """The complex ratio of u/B to a sinusoidal load of period `T0`, in the stationary state.

    It is the closed form of the stationary part of `haversine_pressure`, and keeps its relative
    accuracy for any period.

    Parameters
    ----------
    Z, T0, eta
        As for `haversine_pressure`.

    Returns
    -------
    complex or ndarray
        Its modulus is the amplitude ratio, and its argument the lead (rad).

    Examples
    --------
    >>> round(float(abs(harmonic_pressure(1, 0.681002))), 6)  # the largest at the base
    1.147236
    """
    return _harmonic("pressure", Z, T0, eta)


def harmonic_gradient(Z: ArrayLike, T0: ArrayLike, *, eta: ArrayLike = math.inf) -> Values:
    """∂/∂Z of `harmonic_pressure`.

    Parameters
    ----------
    Z, T0, eta
        As for `haversine_pressure`.

    Returns
    -------
    complex or ndarray
        The gradient, as a ratio to the load.
    """
    return _harmonic("gradient", Z, T0, eta)


def harmonic_degree(T0: ArrayLike, *, eta: ArrayLike = math.inf) -> Values:
    """1 minus the mean of `harmonic_pressure`: tanh(q)/q at q² = 2πi/T0 for a rigid base.

    Parameters
    ----------
    T0, eta
        As for `haversine_pressure`.

    Returns
    -------
    complex or ndarray
        The degree, as a ratio to the load.

    Examples
    --------
    >>> round(float(np.degrees(np.angle(harmonic_degree(0.815035)))), 4)  # the largest lag
    -46.5967
    """
    return _harmonic("degree", 0.0, T0, eta)


def _harmonic(quantity: Quantity, Z: object, T0: object, eta: object) -> Values:
    where, period, system = depth(Z), checks.positive("T0", T0), checks.eta(eta)
    checks.broadcast_shape(Z=where, T0=period, eta=system)
    return checks.unwrap(in_slabs(partial(transfer.harmonic, quantity), where, period, system))
