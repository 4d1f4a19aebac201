"""Responses in time, for arrays of ground, points and loads that broadcast together."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._base import checks
from .._base.checks import Array, ComplexArray, Values
from .._base.numerics import spans
from .._ground.waveforms import ROUNDING, Term
from .._linear.inversion import superpose
from ._fourier import Wavenumbers
from ._modes import Medium, Quantity, Waves
from ._peak import highest

_PAIRS = 8192  # pairs of ξ and s solved at once, to stay near the cache
_COLUMNS = 256  # values of x whose weights are worked out at once
_MOST_POINTS = 2**15  # whose transfer functions are held at once
_FINEST_TOL = 1e-11  # a smaller tolerance would buy nothing
_CONTOUR_SLACK = 10  # the contour's bound overstates its error by a factor of several hundred
# A consolidation settlement this small, beside the largest one that the load causes anywhere,
# cannot be told from zero.
_NO_SETTLEMENT = 1e-7


class StripProblem(NamedTuple):
    """Checked arguments, with lengths in layer thicknesses."""

    rough: bool
    drained_base: bool
    constants: tuple[Values, ...]  # the numbers of `Medium`
    rate: Values  # T/t
    x: Array
    z: Array
    b: Array
    tol: float


class StripPoints:
    """Points (x, z) beside a strip of half-width b, all in layer thicknesses.

    The cost is per distinct depth and per distinct x, so a grid is far cheaper than its size.
    """

    def __init__(
        self,
        medium: Medium,
        quantities: tuple[Quantity, ...],
        x: Array,
        z: Array,
        b: Array,
        tol: float,
    ) -> None:
        self.medium, self.quantities = medium, quantities
        # Stresses jump at the edge, so a point that misses it by rounding must count as on it.
        x = np.where(np.abs(np.abs(x) - b) <= 2 * ROUNDING * b, np.sign(x) * b, x)
        across = np.empty(x.shape, complex)  # one number for each pair, to find those that repeat
        across.real, across.imag = x, b
        across, z = np.broadcast_arrays(across, z)
        self.shape = z.shape
        self.narrowest = np.broadcast_to(np.minimum(b, 1.0), z.shape)  # the scale of a settlement
        known = np.flatnonzero(~(np.isnan(across) | np.isnan(z)))
        known = known[np.argsort(z.flat[known], kind="stable")]
        columns, column = np.unique(across.flat[known], return_inverse=True)
        self.depths, starts = np.unique(z.flat[known], return_index=True)
        self.members, self.columns = (np.split(a, starts)[1:] for a in (known, column))

        x, b = columns.real, columns.imag
        lengths = np.concatenate((np.abs(np.abs(x) - b), b, self.depths))
        # Right under the edge the horizontal displacement has no wave to damp its tail of 1/ξ.
        coarsest = tol**0.5 if "horizontal" in quantities else 1.0
        self.nodes = Wavenumbers(medium, lengths[lengths > 0].min(initial=coarsest), tol)
        self.weights = np.empty((len(quantities), len(x), len(self.nodes.xi)))
        for some in spans(len(x), _COLUMNS):
            self.weights[:, some] = self.nodes.weights(quantities, x[some], b[some])

    def transfer(self, s: ComplexArray) -> ComplexArray:
        """As (quantities, *points, s). Displacements are in thickness/c33, and `s` is that of T."""
        xi = self.nodes.xi
        result = np.full((len(self.quantities), math.prod(self.shape), len(s)), np.nan + 0j)
        for some in np.array_split(np.arange(len(s)), min(len(s) * len(xi) // _PAIRS + 1, len(s))):
            waves = Waves(self.medium, self.quantities, xi, s[some])
            for z, members, columns in zip(self.depths, self.members, self.columns, strict=True):
                amplitudes = np.ascontiguousarray(waves.at(z))
                amplitudes[self._zero_on_boundary(z)] = 0.0
                weights = self.weights[:, columns, : amplitudes.shape[1]]
                values = (weights @ amplitudes.view(float)).view(complex)
                result[:, members, some[0] : some[-1] + 1] = values
        return result.reshape(len(self.quantities), *self.shape, len(s))

    def limits(self) -> tuple[Array, Array]:
        """The undrained and the drained values, each as (quantities, *points)."""
        both = self.transfer(np.array([np.inf, 0.0], complex)).real
        if "pressure" in self.quantities:  # none is left, rather than a rounding error
            both[self.quantities.index("pressure"), ..., 1] *= 0.0
        return both[..., 0], both[..., 1] + 0.0

    def _zero_on_boundary(self, z: float) -> list[bool]:
        """Which quantities a boundary holds at exactly zero."""
        held: tuple[str, ...] = ("pressure", "xz") if z == 0 else ()
        if z == 1:
            held = "settlement", "horizontal" if self.medium.rough else "xz"
            held += ("pressure",) * self.medium.drained_base
        return [quantity in held for quantity in self.quantities]


def accuracy(tol: object) -> float:
    """The tolerance to work to."""
    return min(max(checks.tolerance(tol), _FINEST_TOL), 1e-3)


def response(
    problem: StripProblem, quantities: tuple[Quantity, ...], terms: Sequence[Term], t: Array
) -> Array:
    """The quantities, along a new first axis. Displacements are in kPa × thickness/c33."""

    def solve(points: StripPoints, rate: float, t: Array, *scales: Array) -> Array:
        return _invert(points.transfer, points.limits(), rate, terms, scales, t, problem.tol)

    return _in_pieces(solve, problem, quantities, t, *(term.scale for term in terms))


def degree(problem: StripProblem, terms: Sequence[Term], t: Array) -> Array:
    """The settlement by drainage (kPa), over its final value under a unit load."""

    def solve(points: StripPoints, rate: float, t: Array, *scales: Array) -> Array:
        undrained, drained = points.limits()
        whole = drained - undrained
        whole[np.abs(whole) < _NO_SETTLEMENT * points.narrowest] = np.nan

        def transfer(s: ComplexArray) -> ComplexArray:
            return points.transfer(s) - undrained[..., None]

        limits = np.zeros_like(whole), whole
        return _invert(transfer, limits, rate, terms, scales, t, problem.tol) / whole

    return _in_pieces(solve, problem, ("settlement",), t, *(term.scale for term in terms))[0]


def peak(problem: StripProblem) -> Array:
    """The time and the height of the peak under a unit step, and the initial pressure."""

    def solve(points: StripPoints, rate: float) -> Array:
        z, initial = points.depths, points.limits()[0]
        distance = np.minimum(z, 1 - z) if problem.drained_base else z
        # Water may also leave sideways, where it can go √κ times as far.
        distance = distance / math.sqrt(max(points.medium.kappa, 1.0))
        T, height = highest(points.transfer, initial, distance, problem.tol)
        return np.concatenate((T / rate, height, initial))

    return _in_pieces(solve, problem, ("pressure",), count=3)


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
    solve: Callable[..., Array],
    problem: StripProblem,
    quantities: tuple[Quantity, ...],
    *others: Values,
    count: int | None = None,
) -> Array:
    """``solve(points, rate, *others)``, for one ground and a bounded number of points at a time."""

    def fill(result: Array, arrays: list[Array]) -> None:
        c11, c12, c13, c44, kappa, rate, x, z, b, *rest = arrays
        sizes = np.broadcast_shapes(*(array.shape for array in arrays[:6]))
        if math.prod(sizes) == 1:
            sizes = np.broadcast_shapes(x.shape, z.shape, b.shape)
            if math.prod(sizes) <= _MOST_POINTS:
                numbers = c11.item(), c12.item(), c13.item(), c44.item(), kappa.item()
                medium = Medium(*numbers, problem.rough, problem.drained_base)
                points = StripPoints(medium, quantities, x, z, b, problem.tol)
                result[...] = solve(points, rate.item(), *rest)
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
