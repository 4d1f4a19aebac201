"""Transfer functions of one layer, drained at Z = 0, in the Laplace variable s of T.

With q = √s, every difference of hyperbolic functions is written as a product of factors
1 − exp(−qx). So nothing overflows for large s, and nothing cancels for small s.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np

from ..._base.checks import Array
from ..._base.numerics import expm1, root

Quantity: TypeAlias = Literal["pressure", "gradient", "degree"]


def _rise(q: Any, x: Any) -> Any:
    return -expm1(-q, x)


def rigid(eta: Any) -> bool:
    """Whether the measuring system is rigid throughout."""
    return eta == math.inf if isinstance(eta, float) else bool((eta == math.inf).all())


def _denominator(q: Any, eta: Any) -> Any:
    """2·exp(−q)·(cosh q + (q/η)·sinh q)."""
    return 2 + (q * (1 / eta) - 1) * _rise(q, 2.0)


def pressure(s: Any, Z: Any, eta: Any) -> Any:
    """u/(Bσ)."""
    q = root(s)
    far = expm1(-q, 2.0 - Z)  # two signs cancel
    if not rigid(eta):
        far = far + q * (1 / eta) * _rise(q, 1.0) * expm1(-q, 1.0 - Z)
    return expm1(-q, Z) * far * (1 / _denominator(q, eta))


def gradient(s: Any, Z: Any, eta: Any) -> Any:
    """∂(u/(Bσ))/∂Z."""
    q = root(s)
    slope = np.exp(-q * Z) * _rise(q, 2.0 - 2.0 * Z)
    if not rigid(eta):
        slope = slope + q * (1 / eta) * _rise(q, 1.0) * (_rise(q, 1.0 - Z) - _rise(q, Z))
    return slope * (q / _denominator(q, eta))


def degree(s: Any, Z: Any, eta: Any) -> Any:
    """1 − mean u/(Bσ). `Z` is unused, and keeps the three signatures alike."""
    q = root(s)
    if rigid(eta):
        rise = _rise(q, 2.0)
        return rise / (q * (2 - rise))
    return (_rise(q, 2.0) / q + 2 / eta * _rise(q, 1.0) ** 2) / _denominator(q, eta)


TRANSFER: dict[Quantity, Callable[[Any, Any, Any], Any]] = {
    "pressure": pressure,
    "gradient": gradient,
    "degree": degree,
}


def harmonic(quantity: Quantity, Z: Array, T0: Array, eta: Array) -> Any:
    """The complex ratio to a sinusoidal load of period `T0`."""
    with np.errstate(invalid="ignore", under="ignore"):  # NaN in Z gives NaN
        return TRANSFER[quantity](1j * (2 * math.pi / np.maximum(T0, 1e-300)), Z, eta)


def undrained(quantity: Quantity, Z: Array, eta: Array) -> Array:
    """The limit for s → ∞. A compliant measuring system starts at zero, like a drained face."""
    base = (Z == 1) & (eta < math.inf)
    if quantity == "pressure":
        value = np.where((Z == 0) | base, 0.0, 1.0)
    elif quantity == "gradient":
        value = np.where(Z == 0, math.inf, np.where(base, -math.inf, 0.0))
    else:
        value = np.zeros(base.shape)
    return np.where(np.isnan(Z), math.nan, value)


def drained(quantity: Quantity) -> float:
    """The limit for s → 0."""
    return float(quantity == "degree")


def opposed(s: Any, Z: Any, eta: Any) -> Any:
    """sinh q(1 − Z)/sinh q: half a layer with a unit pressure at its face, and −1 at the other."""
    q = root(s)
    return np.exp(-q * Z) * _rise(q, 2 - 2 * Z) / _rise(q, 2.0)


def measuring_system(quantity: Quantity, s: Any, Z: Array, eta: Array) -> Any:
    """The system's part in the pressure, the top's gradient, or the fall of the mean.

    The cause is a unit pressure w at the drained face. The system fills with u, not with u − w.
    """
    q = root(s)
    weight = -q * (1 / eta) / _denominator(q, eta)  # of 2·exp(−q)·sinh qZ
    if quantity == "pressure":
        return weight * np.exp(-q * (1 - Z)) * _rise(q, 2 * Z)
    if quantity == "gradient":
        return weight * 2 * q * np.exp(-q)
    return -weight / q * _rise(q, 1.0) ** 2


def triangular(quantity: Quantity, both: bool, s: Any, Z: Array, eta: Array) -> Any:
    """The pressure, its gradient, or the fall of its mean, from a start that is linear in depth.

    Drained at Z = 0 only, it starts as Z. Drained at `both` faces, it starts as 1 − Z in one half
    and stays zero at the middle, Z = 1. Each is s times the transform, as for a unit step.
    """
    if both:
        return 1 - Z - opposed(s, Z, eta)
    # A start from Z gives Z − (1/q + q/η)·sinh(qZ)/(cosh q + (q/η)·sinh q).
    q = root(s)
    weight = (1 / q + q * (1 / eta)) / _denominator(q, eta)
    if quantity == "pressure":
        return Z - weight * np.exp(-q * (1 - Z)) * _rise(q, 2 * Z)
    if quantity == "gradient":
        return 1 - weight * q * np.exp(-q * (1 - Z)) * (2 - _rise(q, 2 * Z))
    return weight / q * _rise(q, 1.0) ** 2


def triangular_undrained(quantity: Quantity, both: bool, Z: Array, eta: Array) -> Array:
    """The limit of `triangular` for s → ∞."""
    if quantity == "gradient":  # at the drained face, where nothing jumps
        return np.ones_like(Z)
    return (1 - Z if both else Z) * undrained(quantity, Z, eta)
