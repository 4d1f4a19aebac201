"""Transfer functions for an initial pressure that is linear in depth.

Drained at Z = 0 only, it starts as Z. Drained at both faces, it starts as 1 − Z in one half
and stays zero at the middle, Z = 1. Each is s times the transform, as for a unit step.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.checks import Array
from ..._base.numerics import root
from .transfer import Quantity, _denominator, _rise
from .transfer import undrained as uniform_undrained


def transfer(quantity: Quantity, both: bool, s: Any, Z: Array, eta: Array) -> Any:
    """The pressure, its gradient, or the fall of its mean."""
    q = root(s)
    if both:
        return 1 - Z - np.exp(-q * Z) * _rise(q, 2 - 2 * Z) / _rise(q, 2.0)
    # A start from Z gives Z − (1/q + q/η)·sinh(qZ)/(cosh q + (q/η)·sinh q).
    weight = (1 / q + q * (1 / eta)) / _denominator(q, eta)
    if quantity == "pressure":
        return Z - weight * np.exp(-q * (1 - Z)) * _rise(q, 2 * Z)
    if quantity == "gradient":
        return 1 - weight * q * np.exp(-q * (1 - Z)) * (2 - _rise(q, 2 * Z))
    return weight / q * _rise(q, 1.0) ** 2


def undrained(quantity: Quantity, both: bool, Z: Array, eta: Array) -> Array:
    """The limit of `transfer` for s → ∞."""
    if quantity == "gradient":  # at the drained face, where nothing jumps
        return np.ones_like(Z)
    return (1 - Z if both else Z) * uniform_undrained(quantity, Z, eta)
