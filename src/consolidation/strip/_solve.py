"""Responses in time, for arrays of ground, points and loads that broadcast together."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._base import checks
from .._base.checks import Array, ComplexArray, Values
from .._ground.waveforms import Term
from .._linear.inversion import superpose
from ._modes import Medium, Quantity
from ._peak import highest
from ._points import Points

_MOST_POINTS = 2**15  # whose transfer functions are held at once
_ROUNDING = 1e-11  # a smaller tolerance would buy nothing
_CONTOUR_SLACK = 10  # the contour's bound overstates its error by a factor of several hundred
# A consolidation settlement this small, beside the largest one that the load causes anywhere,
# cannot be told from zero.
_NO_SETTLEMENT = 1e-7


class Problem(NamedTuple):
    """Checked arguments, with lengths in layer thicknesses."""

    rough: bool
    drained_base: bool
    constants: tuple[Values, ...]  # the numbers of `Medium`
    rate: Values  # T/t
    x: Array
    z: Array
    b: Array
    tol: float


def accuracy(tol: object) -> float:
    """The tolerance to work to."""
    return min(max(checks.tolerance(tol), _ROUNDING), 1e-3)


def response(
    problem: Problem, quantities: tuple[Quantity, ...], terms: Sequence[Term], t: Array
) -> Array:
    """The quantities, along a new first axis. Displacements are in kPa × thickness/c33."""

    def job(points: Points, rate: float, t: Array, *scales: Array) -> Array:
        return _invert(points.transfer, points.limits(), rate, terms, scales, t, problem.tol)

    return _in_pieces(job, problem, quantities, t, *(term.scale for term in terms))


def degree(problem: Problem, terms: Sequence[Term], t: Array) -> Array:
    """The settlement by drainage (kPa), over its final value under a unit load."""

    def job(points: Points, rate: float, t: Array, *scales: Array) -> Array:
        undrained, drained = points.limits()
        whole = drained - undrained
        whole[np.abs(whole) < _NO_SETTLEMENT * points.narrowest] = np.nan

        def transfer(s: ComplexArray) -> ComplexArray:
            return points.transfer(s) - undrained[..., None]

        limits = np.zeros_like(whole), whole
        return _invert(transfer, limits, rate, terms, scales, t, problem.tol) / whole

    return _in_pieces(job, problem, ("settlement",), t, *(term.scale for term in terms))[0]


def peak(problem: Problem) -> Array:
    """The time and the height of the peak under a unit step, and the initial pressure."""

    def job(points: Points, rate: float) -> Array:
        z, initial = points.depths, points.limits()[0]
        distance = np.minimum(z, 1 - z) if problem.drained_base else z
        # Water may also leave sideways, where it can go √κ times as far.
        distance = distance / math.sqrt(max(points.medium.kappa, 1.0))
        T, height = highest(points.transfer, initial, distance, problem.tol)
        return np.concatenate((T / rate, height, initial))

    return _in_pieces(job, problem, ("pressure",), count=3)


def _invert(
    transfer: Callable[[ComplexArray], ComplexArray],
    limits: tuple[Array, Array],
    rate: float,
    terms: Sequence[Term],
    scales: Sequence[Array],
    t: Array,
    tol: float,
) -> Array:
    # A single scale is passed as a number, so that all such terms share one contour.
    scaled = [
        term._replace(scale=scale.item() if scale.size == 1 else scale)
        for term, scale in zip(terms, scales, strict=True)
    ]
    return superpose(lambda s: transfer(s / rate), scaled, t, (), *limits, _CONTOUR_SLACK * tol)


def _in_pieces(
    job: Callable[..., Array],
    problem: Problem,
    quantities: tuple[Quantity, ...],
    *others: Values,
    count: int | None = None,
) -> Array:
    """``job(points, rate, *others)``, for one ground and a bounded number of points at a time."""

    def fill(result: Array, arrays: list[Array]) -> None:
        c11, c12, c13, c44, kappa, rate, x, z, b, *rest = arrays
        sizes = np.broadcast_shapes(*(array.shape for array in arrays[:6]))
        if math.prod(sizes) == 1:
            sizes = np.broadcast_shapes(x.shape, z.shape, b.shape)
            if math.prod(sizes) <= _MOST_POINTS:
                numbers = c11.item(), c12.item(), c13.item(), c44.item(), kappa.item()
                medium = Medium(*numbers, problem.rough, problem.drained_base)
                points = Points(medium, quantities, x, z, b, problem.tol)
                result[...] = job(points, rate.item(), *rest)
                return
        axis = int(np.argmax(sizes))
        for half in slice(sizes[axis] // 2), slice(sizes[axis] // 2, None):
            part = (slice(None),) * axis + (half,)
            fill(result[:, *part], [a[part] if a.shape[axis] > 1 else a for a in arrays])

    given = *problem.constants, problem.rate, problem.x, problem.z, problem.b, *others
    shape = np.broadcast_shapes(*map(np.shape, given))
    result = np.empty((count or len(quantities), *shape))
    if result.size:
        fill(result, [np.array(array, ndmin=len(shape)) for array in given])
    return result
