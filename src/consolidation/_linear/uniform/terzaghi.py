"""The commonest case, a step on a rigid base, for scattered points and for scalars.

Early on, u = erf(Z/2√T) − erfc((2 − Z)/2√T) and U = 2√(T/π). The images alternate and shrink, so
the first one left out bounds the error: it is below exp(−1/T)/3. Later the Fourier series is short,
and all its terms follow from one exponential and one sine by recurrence.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._base.checks import Array
from ..._base.numerics import sin_versin
from ..._base.tally import record
from .modes import tail, terms_needed
from .transfer import Quantity

_FIRST_RATE = math.pi**2 / 4
_ERF_STEP = 2.0**-9  # the fifth-order term is then below 2e-16


class _Plan(NamedTuple):
    switch: float  # the time between the two forms
    reach: float  # an erfc of a larger argument is left out
    early_bound: float  # three images may be left out
    roots: tuple[float, ...]
    late_bound: float


@lru_cache(maxsize=64)
def _plan(quantity: Quantity, tol: float) -> _Plan:
    switch = 1 / max(math.log(1 / tol), 4.0)  # erfc x ≤ exp(−x²)/3 needs x above 1.7
    terms = terms_needed(quantity, switch, True, tol)
    roots = tuple(math.pi * (n + 0.5) for n in range(terms))
    reach = switch**-0.5
    return _Plan(switch, reach, 3 * math.erfc(reach), roots, tail(quantity, terms, switch, True))


def pressure(Z: Array, T: Array, out: Array, tol: float) -> None:
    """u/(Bσ) for 1-D arrays of equal length."""
    plan = _plan("pressure", tol)
    late = T >= plan.switch
    out[:] = 1.0
    if not late.all():
        record("images", 2, plan.early_bound)
        unreached = Z * Z > T * (4 * plan.reach**2)
        reached = np.flatnonzero(~(late | unreached))  # NaN lands here
        with np.errstate(all="ignore"):  # T ≤ 0 is mended below
            inverse = 1 / np.sqrt(T.take(reached))
            near = 0.5 * Z.take(reached) * inverse
            value, far = _erf(near), inverse - near
        reflected = np.flatnonzero(far < plan.reach)
        value[reflected] -= 1 - _erf(far.take(reflected))
        out[reached] = value
    if late.any():
        record("Fourier", len(plan.roots), plan.late_bound)
        points = np.flatnonzero(late)
        out[points] = _late_pressure(Z.take(points), T.take(points), plan.roots)
    if not T.min() > 0:
        early = np.flatnonzero(T <= 0)
        out[early] = np.sign(Z[early]) * (T[early] == 0)


def _erf_table() -> list[Array]:
    """Taylor coefficients of erf about each multiple of the step, from the fourth order down."""
    x = np.arange(0.0, 6.5, _ERF_STEP)
    slope = 2 / math.sqrt(math.pi) * np.exp(-x * x)
    orders = [special.erf(x), slope, -x * slope, (2 * x * x - 1) * slope / 3]
    orders.append(x * (3 - 2 * x * x) * slope / 6)
    return [order * _ERF_STEP**k for k, order in enumerate(orders)][::-1]


_ERF_TABLE = _erf_table()


def _erf(x: Array) -> Array:
    """erf for x ≥ 0, to rounding error. Having no branches, it is twice as fast as SciPy's."""
    offset = x * (1 / _ERF_STEP)
    nearest = np.rint(offset)
    offset -= nearest
    index = nearest.astype(np.intp)
    total = _ERF_TABLE[0].take(index, mode="clip")
    for order in _ERF_TABLE[1:]:
        total *= offset
        total += order.take(index, mode="clip")
    return total


def _decays(T: Array, count: int) -> tuple[Array, list[Array]]:
    """exp(−A₀²T), and the ratios of successive exponentials from the last back to the first."""
    first = np.exp(-_FIRST_RATE * T)
    ratio = first * first
    ratio *= ratio
    ratio *= ratio
    ratios = [ratio]
    for _ in range(count - 2):
        ratios.append(ratios[-1] * ratio)
    return first, ratios[: count - 1][::-1]


def _late_pressure(Z: Array, T: Array, roots: tuple[float, ...]) -> Array:
    first, ratios = _decays(T, len(roots))
    sine = sin_versin(math.pi / 4 * Z)[0]
    twice_cosine = 2 - 4 * sine * sine
    # Clenshaw's recurrence for Σ c·sin((2n + 1)θ), with the exponentials nested as in Horner's.
    total, previous = np.full(len(T), 2 / roots[-1]), np.zeros(len(T))
    for root, ratio in zip(roots[-2::-1], ratios, strict=True):
        total *= ratio
        previous *= ratio
        following = twice_cosine * total
        following -= previous
        following += 2 / root
        total, previous = following, total
    total += previous
    total *= sine
    total *= first
    return total


def degree(T: Array, out: Array, tol: float) -> None:
    """U for a 1-D array."""
    plan = _plan("degree", tol)
    with np.errstate(invalid="ignore"):  # T < 0 is mended below
        np.sqrt(T, out=out)
    out *= 2 / math.sqrt(math.pi)
    late = np.flatnonzero(T >= plan.switch)
    if len(late) < len(T):
        record("images", 1, plan.early_bound)
    if len(late):
        record("Fourier", len(plan.roots), plan.late_bound)
        first, ratios = _decays(T.take(late), len(plan.roots))
        total = np.full(len(late), -2 / plan.roots[-1] ** 2)
        for root, ratio in zip(plan.roots[-2::-1], ratios, strict=True):
            total *= ratio
            total -= 2 / root**2
        total *= first
        total += 1.0
        out[late] = total
    if not T.min() >= 0:
        out[T < 0] = 0.0


def at_point(quantity: Quantity, Z: float, T: float, tol: float) -> float:
    """The pressure or the degree at one T > 0."""
    plan = _plan(quantity, tol)
    if T < plan.switch:
        record("images", 1 + (quantity == "pressure"), plan.early_bound)
        if quantity == "degree":
            return 2 * math.sqrt(T) / math.sqrt(math.pi)
        width = 2 * math.sqrt(T)
        far = (2 - Z) / width
        return math.erf(Z / width) - (math.erfc(far) if far < plan.reach else 0.0)
    record("Fourier", len(plan.roots), plan.late_bound)
    total = 0.0
    if quantity == "degree":
        for root in plan.roots:
            total += math.exp(-root * root * T) / (root * root)
        return 1 - 2 * total
    for root in plan.roots:
        total += math.exp(-root * root * T) * math.sin(root * Z) / root
    return 2 * total
