"""What a pressure w at a drained face does to one layer, beyond what a load of −w/B would do.

With a rigid base, or the same w at both faces, u − w is exactly the response to that load. Two
cases leave more: opposite pressures at the two faces, and a measuring system at the base, which
fills with u and not with u − w.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.checks import Array
from ..._base.numerics import root
from ..._ground.waveforms import Term
from .dispatch import superposed
from .transfer import Quantity, _denominator, _rise


def opposed(terms: Sequence[Term], Z: Array, t: Array, rate: Array, tol: float) -> Array:
    """The pressure in the half whose face is at `terms`, while the other is at minus that."""

    def transfer(s: Any, Z: Array, eta: Array) -> Any:  # sinh q(1 − Z)/sinh q
        q = root(s)
        return np.exp(-q * Z) * _rise(q, 2 - 2 * Z) / _rise(q, 2.0)

    limits = 1 - np.sign(Z), 1 - Z
    return superposed(transfer, limits, terms, Z, t, rate, np.asarray(math.inf), tol)


def measured(
    quantity: Quantity,
    terms: Sequence[Term],
    Z: Array,
    t: Array,
    rate: Array,
    eta: Array,
    tol: float,
) -> Array:
    """The measuring system's part in the pressure, the top's gradient, or the fall of the mean."""

    def transfer(s: Any, Z: Array, eta: Array) -> Any:
        q = root(s)
        weight = -q * (1 / eta) / _denominator(q, eta)  # of 2·exp(−q)·sinh qZ
        if quantity == "pressure":
            return weight * np.exp(-q * (1 - Z)) * _rise(q, 2 * Z)
        if quantity == "gradient":
            return weight * 2 * q * np.exp(-q)
        return -weight / q * _rise(q, 1.0) ** 2

    instant = -1.0 * ((Z == 1) & (eta < math.inf) & (quantity == "pressure"))
    return superposed(transfer, (instant, 0.0), terms, Z, t, rate, eta, tol)
