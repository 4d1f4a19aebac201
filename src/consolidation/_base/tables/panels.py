"""A coordinate cut into panels, on each of which a response is one polynomial.

After a corner of the load, a response is analytic wherever the time since that corner has a
positive real part. On an octave of that time, Chebyshev interpolation therefore gains a factor of
3 + √8 = 5.8 with each node, whatever the ground. The same holds for an octave of c_v or of η, and
with a factor of 4.2 for an octave of the distance from a face.

A segment runs from one corner to the next. A point's distance from the corner, over the segment's
width, is a float m·2**−k with 1 ≤ m < 2 and k ≥ 1. Its exponent k names the octave, and its
mantissa m gives the place 2m − 3 within it, from −1 to 1. So no search or logarithm is needed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from ..checks import Array, Indices
from ..numerics import count_up_to, indices

NODES = 24  # on a panel; 4.2**-24 is 1e-15
#: A long curve is evaluated from pieces of a panel, so that a low degree reaches rounding error.
PIECE_BITS, PIECE_DEGREE = 7, 5

_SAMPLE = 2**14  # points looked at to see which panels are worth their nodes
_NEAREST = 1e-7  # to a corner, relative to it; rounding moves nearer nodes too far to correct
_MANTISSA = 52  # bits
_SNAP = 4 * np.finfo(float).eps  # a time this near a corner, relative to it, may be moved onto it
# The nodes include a panel's ends, so that a kink or a jump anywhere in it fails its check. They
# are drawn in by this much, so as not to touch the next corner.
_INSIDE = 1 - 2.0**-30

# Each segment has 64 slots: 0 for what has no panel, 1 for the corner itself, and k + 1 for the
# octave k. The index is a float's top 12 bits: its sign, and its exponent plus 1023.
_SLOTS = 64
_SLOT = np.zeros(4096, np.intp)
_SLOT[[0, 2048]] = 1
_SLOT[1022 - np.arange(_SLOTS - 2)] = np.arange(2, _SLOTS)


class TableAxis(NamedTuple):
    """How a response depends on one coordinate: smoothly, but for the start of each segment."""

    corners: Array  # rising; before the first, the response is constant
    end: float = math.inf  # of the last segment
    two_sided: bool = False  # also not smooth on arriving at a corner, as depth is at a face
    clock: Callable[[Array], Array] | None = None  # from the given values to the coordinate

    def read(self, values: Array) -> Array:
        return values if self.clock is None else self.clock(values)


#: A parameter such as c_v, or the time since a load that has no other corner.
POSITIVE = TableAxis(np.zeros(1))
#: A degree, or a relative depth with a boundary layer at each face.
FRACTION = TableAxis(np.array([0.0, 1.0]), two_sided=True)


class Panels:
    """The panels of `axis` that hold at least `fewest` of the 1-D `values`, numbered from 1."""

    def __init__(
        self, axis: TableAxis, values: Array, fewest: int, most: int | None = None
    ) -> None:
        self.axis = axis
        stride = len(values) // _SAMPLE | 1  # odd, so as not to fall in step with round numbers
        sample = axis.read(values[::stride])
        self._edges, self._corner, self._per_width = _segments(axis, sample[np.isfinite(sample)])
        points = stride * np.bincount(self._slots(sample)[0], minlength=_SLOTS * len(self._corner))
        slots = np.flatnonzero(points >= fewest)
        segment, slot = np.divmod(slots, _SLOTS)
        corner, per_width = self._corner[segment], self._per_width[segment]
        # The octave k runs from corner + span to corner + 2·span, with span = width·2**−k.
        span = np.divide(2.0 ** (1 - slot), per_width, out=np.zeros(len(slot)), where=slot > 1)
        usable = np.flatnonzero((slot == 1) | (np.abs(span) > _NEAREST * np.abs(corner)))
        kept = np.sort(usable[np.argsort(-points[slots[usable]], kind="stable")[:most]])
        self._panel_of_slot = np.zeros(len(points), np.intp)
        self._panel_of_slot[slots[kept]] = np.arange(1, len(kept) + 1)
        self.count = len(kept)
        self.points = int(points[slots[kept]].sum())  # an estimate of how many the panels hold

        # place = (x − corner)·2/span − 3. The panel of a corner itself has one value, and no span.
        corner, span, ideal = corner[kept, None], span[kept, None], _matrices().nodes
        stretch = np.divide(2.0, span, out=np.zeros_like(span), where=span != 0)
        self._start, self._stretch = np.append(0.0, corner), np.append(0.0, stretch)
        self.nodes = corner + span * (1.5 + 0.5 * _INSIDE * ideal)
        # `_INSIDE` and rounding displace a node. `series` moves its value back along the slope.
        self._displaced = np.where(span != 0, (self.nodes - corner) * stretch - 3 - ideal, 0.0)

    def _slots(self, x: Array) -> tuple[Indices, Any]:
        """The slot of each point, and the bits of (x − corner)/width."""
        if not len(self._edges):
            bits = ((x - self._corner[0]) * self._per_width[0]).view(np.int64)
            return _SLOT.take(indices(bits >> _MANTISSA), mode="wrap"), bits
        segment = count_up_to(self._edges, x)
        scaled = x - self._corner.take(segment, mode="wrap")
        scaled *= self._per_width.take(segment, mode="wrap")
        bits = scaled.view(np.int64)
        segment *= _SLOTS
        segment += _SLOT.take(indices(bits >> _MANTISSA), mode="wrap")
        return segment, bits

    def locate(self, x: Array) -> tuple[Indices, Any]:
        """The panel of each coordinate, or 0, and for `evaluate` the bits of its place there."""
        slots, bits = self._slots(x)
        return self._panel_of_slot.take(slots, mode="wrap"), bits

    def of(self, values: Array) -> Indices:
        """The panel of each of the given values, or 0."""
        return self.locate(self.axis.read(values))[0]

    def place(self, x: Array, panel: Indices) -> Array:
        """Where each coordinate lies in its panel, from −1 to 1."""
        place = x - self._start.take(panel, mode="wrap")
        place *= self._stretch.take(panel, mode="wrap")
        place -= 3.0
        return place

    def series(self, values: Array, panels: slice = slice(None)) -> Array:
        """Chebyshev coefficients from the values at the nodes, both as (panels, nodes, curves)."""
        matrices = _matrices()
        level = values[:, :1]  # taken out, so that a constant stays exact
        moved_back = np.eye(NODES) - self._displaced[panels, :, None] * matrices.slope
        series = (matrices.series @ moved_back) @ (values - level)
        series[:, :1] += level
        return series


def _segments(axis: TableAxis, sample: Array) -> tuple[Array, Array, Array]:
    """The edges between the segments that `sample` reaches, and each one's corner and 1/width.

    On a two-sided axis each interval is two segments, and the upper has a negative width.
    """
    corners = axis.corners
    if axis.two_sided:
        half = np.diff(corners) / 2
        edges = np.column_stack((corners[:-1], corners[:-1] + half)).ravel()[1:]
        corner, width = np.repeat(corners, 2)[1:-1], np.column_stack((half, -half)).ravel()
    else:
        end = axis.end
        if end == math.inf:
            end = corners[-1] + 1.01 * (sample.max(initial=corners[-1]) - corners[-1])
        edges = corners - _SNAP * np.abs(corners)
        # What comes before the first corner has an infinite width, so that all of it is one slot.
        corner = np.append(corners[0] - abs(corners[0]) - 1, corners)
        width = np.concatenate(([math.inf], np.diff(corners), [end - corners[-1]]))
    per_width = (1 - _SNAP) / np.where(np.abs(width) > 1e-300, width, 1.0)  # the far end is below 1
    # A point beyond the sample's segments falls outside [0, 1), and so gets no panel.
    reach = (sample.min(), sample.max()) if sample.size else (0.0, 0.0)
    first, last = np.searchsorted(edges, reach, side="right").tolist()
    last = max(last, 1)
    return edges[first:last], corner[first : last + 1], per_width[first : last + 1]


def error(sizes: Array) -> Array:
    """From the sizes of a series' coefficients: the last two, which stand for the rest, and what
    `evaluate` leaves out."""
    return np.asarray(_matrices().error @ sizes)


def in_powers(series: Array, out: Array | None = None) -> Array:
    """The coefficients of `powers`. The series falls off so fast that this costs no digits."""
    return np.asarray(np.matmul(_matrices().powers, series, out=out))


def places() -> Array:
    """The nodes of a panel, from 1 to −1."""
    return _matrices().nodes


def through(values: Array) -> Array:
    """The coefficients of `powers` from values at the `places`, both as (nodes, curves)."""
    coefficients = in_powers(_matrices().series @ (values - values[NODES // 2]))
    coefficients[0] += values[NODES // 2]
    return coefficients


def powers(place: Array, count: int = NODES) -> Array:
    """The powers of each point's place in its panel, as (count, points)."""
    result = np.empty((count, len(place)))
    result[0] = 1.0
    result[1:2] = place
    known = 1
    while known < count - 1:
        more = min(known, count - 1 - known)
        np.multiply(result[1 : more + 1], result[known], out=result[known + 1 : known + more + 1])
        known += more
    return result


def in_pieces(coefficients: Array) -> Array:
    """Coefficients as (panels, nodes) become short polynomials, as (degree + 1, pieces)."""
    return (coefficients @ _matrices().pieces).reshape(PIECE_DEGREE + 1, -1)


def evaluate(pieces: Array, panel: Indices, bits: Any, out: Array) -> None:
    """Horner's rule on the result of `in_pieces`. It overwrites `panel` and `bits`."""
    rest = _MANTISSA - PIECE_BITS
    piece = bits >> rest
    piece &= 2**PIECE_BITS - 1
    index = np.left_shift(panel, PIECE_BITS, out=panel)
    index += indices(piece)
    bits &= 2**rest - 1
    place, term = bits.astype(float), piece.view(float)  # `term` reuses the memory
    pieces[-1].take(index, out=out, mode="wrap")
    for order in pieces[-2::-1]:
        out *= place
        out += order.take(index, out=term, mode="wrap")


class _Matrices(NamedTuple):
    nodes: Array
    series: Array  # from values to Chebyshev coefficients
    slope: Array  # from values to derivatives
    powers: Array  # from Chebyshev coefficients to those of powers
    pieces: Array  # from those to each piece's, as (degree + 1, nodes, pieces)
    error: Array  # from the sizes of Chebyshev coefficients


@cache
def _matrices() -> _Matrices:
    orders, unit = np.arange(NODES), np.eye(NODES)
    # The nodes are cos(πj/n), j = 0 ... n, and the coefficients (2/n)·Σ f_j·cos(πjk/n), where
    # the first and the last of both j and k count half.
    n = NODES - 1
    cosines = np.cos(math.pi / n * (np.outer(orders, orders) % (2 * n)))  # reduced while exact
    ends = np.where(orders % n, 1.0, 0.5)
    nodes, series = cosines[1], cosines * np.outer(ends, ends) * (2 / n)
    slope = chebyshev.chebval(nodes, chebyshev.chebder(series)).T
    to_powers = np.zeros((NODES, NODES))
    for k in orders:
        to_powers[: k + 1, k] = chebyshev.cheb2poly(unit[k, : k + 1])

    # A piece has Taylor's series about its left end, less the multiple of a Chebyshev polynomial
    # that leaves the degree wanted. Its variable is the low bits of the mantissa, as an integer.
    count, terms = 2**PIECE_BITS, PIECE_DEGREE + 1
    left = np.arange(count) * (2 / count) - 1
    binomial = np.array([[math.comb(k, j) for k in range(NODES)] for j in range(NODES)], float)
    exponents = np.maximum(orders - orders[:, None], 0)
    taylor = (binomial * (2 / count) ** orders[:, None])[..., None] * left ** exponents[..., None]
    divisor = polynomial.polyfromroots((1 + chebyshev.chebpts1(terms)) / 2)
    for j in range(NODES - 1, PIECE_DEGREE, -1):
        taylor[j - terms : j] -= divisor[:-1, None, None] * taylor[j]
    pieces = taylor[:terms] * 2.0 ** ((PIECE_BITS - _MANTISSA) * orders[:terms, None, None])
    highest = chebyshev.chebval(1.0, chebyshev.chebder(unit, terms)) / math.factorial(terms)
    errors = highest / count**terms / 2**PIECE_DEGREE + (orders >= NODES - 2)
    return _Matrices(nodes, series, slope, to_powers, pieces, errors)
