"""The layer's Fourier modes, how many of them a tolerance needs, and early times.

After a step, u = Σ c·sin(AZ)·exp(−A²T), where A·tan A = η (Perloff et al. 1965, eq. 7; for η = ∞,
Müthing 2017, eq. 3.20). As T → 0 that needs ever more terms. But then drainage has reached only a
boundary layer at each face, which behaves exactly as it would in a layer just thick enough to hold
it. So T is cut into bands, each a quarter of the last, and each earlier band is solved in a layer
half as thick. The number of terms then never grows.
"""

from __future__ import annotations

import math
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Array
from ..._base.numerics import indices
from .transfer import Quantity

#: Band 0 is the earliest that uses the whole layer; this is the latest, with a dozen terms or so.
LAST_BAND = -2

# Beyond a depth of 2R√T, the maximum principle keeps each face's influence, reflections included,
# below this many times exp(−R²), in the thin layer and the real one together.
_REFLECTIONS = 8.0
_LIFT = 64  # a power of two that lifts subnormal times, so that their exponents can be read
_DAMPED = 0.01  # of the tolerance: what may be spent on leaving out a haversine's weakest modes


def tail(quantity: Quantity, terms: int, T: float, rigid: bool) -> float:
    """A bound on all the modes after the first `terms`, from time `T` on.

    The n-th root is at least nπ, or (n + ½)π if rigid, and |c| ≤ 4/A, or 2/A. Since
    A² grows by at least 2πA from one root to the next, a geometric series bounds the rest.
    """
    A = math.pi * (terms + 0.5 * rigid)
    c = (2 if rigid else 4) / A
    size = {"pressure": c, "gradient": c * A, "degree": c * c / 2}[quantity]
    return size * math.exp(-A * A * T) / -math.expm1(-2 * math.pi * A * T)


def decay_time(eta: Any) -> Any:
    """A bound on 1/A₀², the time factor in which the slowest mode falls by a factor of e."""
    return 1 / eta + 4 / math.pi**2


def terms_needed(quantity: Quantity, T: float, rigid: bool, tol: float) -> int:
    """The fewest modes whose tail is within `tol` from time `T` on."""
    terms = 1
    while tail(quantity, terms, T, rigid) > tol:
        terms += 1
    return terms


def thin_until(rigid: bool, tol: float) -> float:
    """The latest time in band 0. A compliant base has a boundary layer too, halving the room."""
    reach_squared = math.log(2 * _REFLECTIONS / tol)
    return 1 / ((4 if rigid else 16) * reach_squared)


def band_of(T: Array, top: float, last: int = LAST_BAND) -> Any:
    """The band i of each T > 0, in which top/4**(i + 1) ≤ T < top/4**i."""
    exponent = (T * (2.0**_LIFT / top)).view(np.int64) >> 52
    return _bands(last).take(indices(exponent), mode="wrap")


@cache
def _bands(last: int) -> Any:
    """The band for each value of a float's sign and exponent bits."""
    return np.maximum(1022 + _LIFT - np.arange(4096) >> 1, last)


class Band(NamedTuple):
    """The stand-in layer for one range of times."""

    thickness: float  # a power of two, so that scaling by it is exact
    terms: int
    bound: float
    form: str


@lru_cache(maxsize=4096)
def band(index: int, quantity: Quantity, rigid: bool, tol: float, omega: float = math.inf) -> Band:
    """Half of `tol` goes to the tail, and half to cutting the layer down.

    Under a haversine whose ω, in the stand-in's time, is at most `omega`, a mode is weaker by
    (ω/A²)².
    """
    earliest = thin_until(rigid, tol) / 4.0 ** (min(index, 0) + 1)
    terms = terms_needed(quantity, earliest, rigid, tol / 2)
    bound = tail(quantity, terms, earliest, rigid)
    while terms > 1:
        weaker = min(omega / (math.pi * (terms - 1)) ** 2, 1.0) ** 2
        if (fewer := weaker * tail(quantity, terms - 1, earliest, rigid)) > _DAMPED * tol:
            break
        terms, bound = terms - 1, fewer
    if index <= 0:
        return Band(1.0, terms, bound, "Fourier")
    return Band(0.5**index, terms, bound + tol / 2, "thin layer")


class Modes(NamedTuple):
    """Modes along the last axis. A quantity's transient is Σ size·shape(root·Z)·exp(−rate·T)."""

    root: Array
    rate: Array
    size: Array


def modes(quantity: Quantity, terms: int, eta: Any) -> Modes:
    """The first modes for one η, or for each of a 1-D array of them."""
    if isinstance(eta, float):
        return _cached_modes(quantity, terms, eta)
    distinct, where = np.unique(eta, return_inverse=True)
    return Modes(*(part[where] for part in _modes(quantity, terms, distinct[:, None])))


def _modes(quantity: Quantity, terms: int, eta: Any) -> Modes:
    eta = np.maximum(eta, 1e-300)
    whole = math.pi * np.arange(terms)
    # A = nπ + θ with θ = arctan(η/A). The equation is concave in θ, and this start is so near
    # that four Newton steps reach rounding error for every η.
    angle = np.arctan2(eta, whole + np.sqrt(np.minimum(eta, 2.0)) / (1 + whole))
    for _ in range(4):
        image = np.arctan2(eta, whole + angle)
        angle -= (angle - image) / (1 + np.sin(image) ** 2 / eta)
    root = whole + angle
    # The pressure's size is 2(1 − cos A)/(A·(1 + sin²A/η)), with 1 − cos A from the half angle.
    versine = 2 * np.where(np.arange(terms) % 2, np.cos(angle / 2), np.sin(angle / 2)) ** 2
    size = 2 * versine / (root * (1 + np.sin(angle) ** 2 / eta))
    if quantity != "pressure":
        size *= root if quantity == "gradient" else -versine / root
    return Modes(root, root * root, size)


_cached_modes = lru_cache(maxsize=512)(_modes)
