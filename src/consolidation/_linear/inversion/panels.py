"""A coordinate cut into panels, on each of which a response is one polynomial.

After a corner of the load, a response is analytic wherever the time since that corner has a
positive real part. On an octave of that time, Chebyshev interpolation therefore gains a factor of
3 + √8 = 5.8 with each node, whatever the ground. The same holds for an octave of c_v or of η, and
with a factor of 4.2 for an octave of the distance from a face. A float's exponent names its octave,
and its mantissa is the place within it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from ..._base.checks import Array, Indices
from ..._base.numerics import count_up_to
from ..._ground.waveforms import ROUNDING

NODES = 24  # on a panel; 4.2**-24 is 1e-15
#: A long curve is evaluated from pieces of a panel, so that a low degree reaches rounding error.
PIECE_BITS, PIECE_DEGREE = 7, 5

_SAMPLE = 2**14  # points looked at to see which panels are worth their nodes
_NEAREST = 1e-7  # to a corner, relative to it; rounding moves nearer nodes too far to correct
_MANTISSA = 52

# The 64 slots of a segment: 0 for what has no panel, 1 for the corner itself, then the octaves
# from the far end inwards. A float's sign and exponent are the index.
_SLOTS = 64
_SLOT = np.zeros(4096, np.intp)
_SLOT[[0, 2048]] = 1
_SLOT[1022 - np.arange(_SLOTS - 2)] = np.arange(2, _SLOTS)


class Axis(NamedTuple):
    """How a response depends on one coordinate: smoothly, but for the start of each segment."""

    corners: Array  # rising; before the first, the response is constant
    end: float = math.inf  # of the last segment
    two_sided: bool = False  # also not smooth on arriving at a corner, as depth is at a face
    clock: Callable[[Array], Array] | None = None  # from the given values to the coordinate

    def read(self, values: Array) -> Array:
        return values if self.clock is None else self.clock(values)


#: A parameter such as c_v, or the time since a load that has no other corner.
POSITIVE = Axis(np.zeros(1))


class Panels:
    """The panels of `axis` that hold at least `fewest` of the 1-D `values`, numbered from 1."""

    def __init__(self, axis: Axis, values: Array, fewest: int, most: int | None = None) -> None:
        self.axis = axis
        stride = len(values) // _SAMPLE | 1  # odd, so as not to fall in step with round numbers
        sample = axis.read(values[::stride])
        self._segments(sample[np.isfinite(sample)])
        counts = stride * np.bincount(self._slots(sample)[0], minlength=_SLOTS * len(self._scale))
        slots = np.flatnonzero(counts >= fewest)
        segment, slot = np.divmod(slots, _SLOTS)
        origin, scale = self._origin[segment], self._scale[segment]
        inner = np.where(slot > 1, 2.0 ** (1 - slot), 0.0)
        usable = np.flatnonzero((slot == 1) | (inner > _NEAREST * np.abs(origin * scale)))
        kept = np.sort(usable[np.argsort(-counts[slots[usable]], kind="stable")[:most]])
        self._numbers = np.zeros(len(counts), np.intp)
        self._numbers[slots[kept]] = np.arange(1, len(kept) + 1)
        self.count = len(kept)
        self.points = int(counts[slots[kept]].sum())  # an estimate of how many the panels hold

        origin, scale, inner = (x[kept, None] for x in (origin, scale, inner))
        ideal = _matrices().nodes
        octave = inner > 0
        width = np.divide(inner, scale, out=np.zeros_like(inner), where=octave)
        self._from, self._by = (np.append(0.0, x) for x in (origin, 2 * octave / (width + ~octave)))
        self.nodes = origin + width * (1.5 + 0.5 * ideal)
        # Adding the origin rounds a node. `fit` moves its value back to where it should be.
        actual = 2 * (self.nodes - origin) / np.where(octave, width, 1.0) - 3
        self._shift = np.where(octave & (origin != 0), actual - ideal, 0.0)

    def _segments(self, sample: Array) -> None:
        """Each segment's origin, and the scale that takes it to [0, 1)."""
        corners = self.axis.corners
        if self.axis.two_sided:
            half = np.diff(corners) / 2
            edges = np.column_stack((corners[:-1], corners[:-1] + half)).ravel()[1:]
            origin, width = np.repeat(corners, 2)[1:-1], np.column_stack((half, -half)).ravel()
        else:
            end = self.axis.end
            if end == math.inf:
                end = corners[-1] + 1.01 * (sample.max(initial=corners[-1]) - corners[-1])
            edges = corners - 2 * ROUNDING * np.abs(corners)  # what is this near may be snapped
            origin = np.append(corners[0] - abs(corners[0]) - 1, corners)
            width = np.concatenate(([math.inf], np.diff(corners), [end - corners[-1]]))
        scale = (1 - 2 * ROUNDING) / np.where(np.abs(width) > 1e-300, width, 1.0)
        # Only segments in the sample's range are searched. Other points fall outside [0, 1).
        span = (sample.min(), sample.max()) if sample.size else (0.0, 0.0)
        first, last = np.searchsorted(edges, span, side="right").tolist()
        last = max(last, 1)
        self._edges = edges[first:last]
        self._origin, self._scale = origin[first : last + 1], scale[first : last + 1]

    def _slots(self, x: Array) -> tuple[Indices, Any]:
        """The slot of each point, and the bits of its scaled distance from the corner."""
        if not len(self._edges):
            scaled = (x - self._origin[0]) * self._scale[0]
            bits = scaled.view(np.int64)
            return _SLOT.take(bits >> _MANTISSA, mode="wrap"), bits
        segment = count_up_to(self._edges, x)
        scaled = x - self._origin.take(segment, mode="wrap")
        scaled *= self._scale.take(segment, mode="wrap")
        bits = scaled.view(np.int64)
        segment *= _SLOTS
        segment += _SLOT.take(bits >> _MANTISSA, mode="wrap")
        return segment, bits

    def locate(self, x: Array) -> tuple[Indices, Any]:
        """The panel of each coordinate, or 0, and for `evaluate` the bits of its place there."""
        slots, bits = self._slots(x)
        return self._numbers.take(slots, mode="wrap"), bits

    def of(self, values: Array) -> Indices:
        """The panel of each of the given values, or 0."""
        return self.locate(self.axis.read(values))[0]

    def place(self, x: Array, panel: Indices) -> Array:
        """Where each coordinate lies in its panel, from −1 to 1."""
        place = x - self._from.take(panel, mode="wrap")
        place *= self._by.take(panel, mode="wrap")
        place -= 3.0
        return place

    def series(self, values: Array, panels: slice = slice(None)) -> Array:
        """Chebyshev coefficients from the values at the nodes, both as (panels, nodes, curves)."""
        matrices = _matrices()
        level = values[:, :1]  # taken out, so that a constant stays exact
        change = values - level
        if self._shift[panels].any():
            change -= self._shift[panels, :, None] * (matrices.slope @ change)
        series = matrices.series @ change
        series[:, :1] += level
        return series


def error(series: Array) -> Array:
    """The last two coefficients, which stand for the rest, and what `evaluate` leaves out."""
    return np.asarray(_matrices().error @ np.abs(series))


def in_powers(series: Array) -> Array:
    """The coefficients of `powers`. The series falls off so fast that this costs no digits."""
    return np.asarray(_matrices().powers @ series)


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
    index = bits >> rest
    index &= 2**PIECE_BITS - 1
    panel <<= PIECE_BITS
    index += panel
    bits &= 2**rest - 1
    place, term = bits.astype(float), panel.view(float)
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
    turns = np.outer(orders, 2 * orders + 1) % (4 * NODES)  # reduced while still exact
    cosines = np.cos(math.pi / (2 * NODES) * turns)
    nodes, series = cosines[1], cosines * np.where(orders, 2, 1)[:, None] / NODES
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
