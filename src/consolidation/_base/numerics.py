"""Array tools that the core shares: fast trigonometry, blocks, roots and grids."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .checks import Array, Indices, Values

_BLOCK = 65536  # smaller blocks pay too much per NumPy call, and larger ones leave the cache
CACHED = 16384  # the same for a kernel that has many temporaries, or tables to look up
_FEW_EDGES = 48  # up to this many, comparing with each edge is quicker than a binary search
_SMALL = 512  # below this size, the number of NumPy calls matters more than their speed
_REPEATS = 1024  # a smaller array is not worth searching for repeats
_MOST_PERIODS = 2.0**25  # times half of a period's 53 bits, this is still exact
_NARROWEST = 2.0**-200  # of the first bracket: the resolution of a root that lies at 0
_EPS, _SUBNORMAL = math.ulp(1.0), math.ulp(0.0)
# For one root, NumPy's functions would cost more than most of the functions that are searched.
_ON_ARRAYS: Any = np.where, np.maximum, np.minimum, np.any
_ON_NUMBERS: Any = (lambda test, yes, no: yes if test else no), max, min, bool


def sin_versin(half: Array) -> tuple[Array, Array]:
    """sin x and 1 − cos x from x/2, through one tangent.

    With AVX-512, NumPy vectorises tan but not sin, and this is several times faster than
    `np.sin`. Without it, both results together take about as long as the sine alone.
    """
    tangent = np.tan(half)
    sine = tangent * tangent
    sine += 1.0
    np.divide(tangent, sine, out=sine)
    sine += sine
    tangent *= sine
    return sine, tangent


def expm1(x: Any, scale: Array | float = 1.0) -> Any:
    """exp(x·scale) − 1 for a complex x and a real scale, to full relative accuracy near 0."""
    if isinstance(x, complex) and isinstance(scale, float):
        x *= scale
        size, half = math.exp(x.real), math.sin(x.imag / 2)
        return complex(math.expm1(x.real) - 2 * size * half * half, size * math.sin(x.imag))
    if getattr(x, "size", 1) * getattr(scale, "size", 1) < _SMALL // 2:
        return np.expm1(x * scale)
    grown = np.expm1(x.real * scale)
    sine, versine = sin_versin(0.5 * x.imag * scale)
    result = np.empty(grown.shape, complex)
    modulus = grown + 1.0
    np.multiply(modulus, sine, out=result.imag)
    modulus *= versine
    np.subtract(grown, modulus, out=result.real)
    return result


def product(z: Any, factor: Any) -> Any:
    """z × factor. A real column spares a complex row NumPy's slow cast, if taken apart."""
    by_column = z.dtype.kind == "c" and factor.dtype.kind == "f" and factor.shape[-1] == 1
    return (z.view(float) * factor).view(complex) if by_column else z * factor


def root(z: Any) -> Any:
    """√z within ±135° of the positive real axis, for a long array several times NumPy's speed."""
    if isinstance(z, complex) or z.size < _SMALL:
        return z**0.5
    result = np.empty_like(z)
    result.real = real = np.sqrt(np.abs(z) * 0.5 + z.real * 0.5)
    result.imag = z.imag / (2 * real)
    return result


def divide(t: Array, period: Any) -> tuple[Array, Array]:
    """`np.divmod` for a positive period: as exact, and for a long array several times faster."""
    with np.errstate(invalid="ignore", over="ignore"):  # no remainder at infinity: NaN
        if np.size(t) < _SMALL or np.ndim(period) or not 1e-280 < period < 1e280:
            return np.divmod(t, period)
        count = np.floor(t / period)
        if not (count.min() >= 0 and count.max() < _MOST_PERIODS):
            return np.divmod(t, period)
    # Both halves of the period have exact multiples (Cody and Waite's reduction).
    mantissa, exponent = math.frexp(period)
    high = math.ldexp(math.floor(mantissa * 2**26), exponent - 26)
    rest = t - count * high
    rest -= count * (period - high)
    if rest.min() < 0:  # the quotient was rounded up to a whole number
        over = rest < 0
        count[over], rest[over] = np.divmod(t[over], period)
    return count, rest


def count_up_to(edges: Array, x: Array) -> Indices:
    """``np.searchsorted(edges, x, side="right")``, but for NaN, which gets any valid count."""
    if len(edges) > _FEW_EDGES or np.size(x) < _SMALL * len(edges):
        return np.searchsorted(edges, x, side="right")
    count = np.zeros(np.shape(x), np.uint8)
    for edge in edges.tolist():
        count += (x >= edge).view(np.uint8)
    return count.astype(np.intp)


@contextmanager
def unbuffered() -> Iterator[None]:
    """Broadcast along rows of some hundred values in place, which NumPy would first copy."""
    size = np.setbufsize(256)
    try:
        yield
    finally:
        np.setbufsize(size)


def indices(integers: Any) -> Indices:
    """Small integers of 64 bits as indices, which have only 32 bits on some machines."""
    return np.asarray(integers, np.intp)


def spans(stop: int, size: int, start: int = 0) -> Iterator[slice]:
    """Slices that cover the items from `start` to `stop`, `size` at a time."""
    return (slice(first, min(first + size, stop)) for first in range(start, stop, size))


def runs(numbers: Any) -> Iterator[tuple[int, slice]]:
    """Each run of equal numbers, and where it lies."""
    ends = [*(np.flatnonzero(numbers[1:] != numbers[:-1]) + 1).tolist(), len(numbers)]
    starts = [0, *ends[:-1]]
    return zip(numbers[starts].tolist(), map(slice, starts, ends), strict=True)


def compact(x: Any) -> Any:
    """`x` without the axes along which it only repeats itself, as `np.meshgrid`'s results do."""
    if getattr(x, "size", 0) < _REPEATS or x.dtype.itemsize != 8:
        return x
    for axis in range(x.ndim):
        bits = x.view(np.int64).swapaxes(axis, 0)  # so that NaN equals NaN
        line = bits[(slice(None), *[-1] * (x.ndim - 1))]
        likely = len(line) > 1 and line[0] == line[1] == line[-1]
        if likely and (not x.strides[axis] or (bits == bits[0]).all()):
            x = x[(slice(None),) * axis + (slice(1),)]
    return x


def compactly(function: Callable[..., Any], *arrays: Any) -> Any:
    """An elementwise `function` of the arrays, each made `compact` first."""
    smaller = [compact(x) for x in arrays]
    result = function(*smaller)
    if all(map(operator.is_, smaller, arrays)):
        return result
    shape = np.broadcast_shapes(np.shape(result), *map(np.shape, arrays))
    return result if np.shape(result) == shape else np.broadcast_to(result, shape).copy()


def blockwise(kernel: Callable[..., None], *arrays: Array) -> Array:
    """`kernel(*pieces, out)` on 1-D pieces of the broadcast arrays, which stay in the cache."""
    operands: Any = [*arrays, None]
    pieces = np.nditer(
        operands,
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_flags=[["readonly"]] * len(arrays) + [["writeonly", "allocate"]],  # type: ignore[arg-type]
        buffersize=_BLOCK,
    )
    with pieces:
        for piece in pieces:
            kernel(*piece)
        return pieces.operands[-1]


def in_slabs(
    function: Callable[..., Any], *arrays: Any, out: Any = None, size: int = _BLOCK
) -> Any:
    """An elementwise `function` of the arrays, a slab at a time, so that its temporaries are small.

    Unlike `blockwise`, it leaves the arrays to broadcast, so a grid keeps its separate axes.
    """
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    if math.prod(shape) <= size:
        return function(*arrays)
    axis = int(np.argmax(shape)) - len(shape)
    step = max(size * shape[axis] // math.prod(shape), 1)
    for start in range(0, shape[axis], step):
        slab: Any = (..., slice(start, start + step), *[slice(None)] * (-axis - 1))
        part = function(
            *(x[slab] if np.ndim(x) >= -axis and x.shape[axis] > 1 else x for x in arrays)
        )
        if out is None or out.shape != shape:
            out = np.empty(shape, part.dtype)
        out[slab] = part
        del part
    return out


def added(total: Array, part: Values) -> Array:
    """total + part, in place if it fits."""
    fits = isinstance(total, np.ndarray) and total.shape == np.broadcast(total, part).shape
    return np.add(total, part, out=total if fits else None)


def add_up(parts: Iterable[Array]) -> Any:
    """The sum of new arrays, in the first that fits, with no more than two held at once."""
    total = None
    for part in parts:
        total = part if total is None else added(total, part)
        del part
    return total


def add_in_slabs(total: Any, function: Callable[..., Any], *arrays: Any, size: int = CACHED) -> Any:
    """`total`, which may be None, plus an elementwise `function`, without holding that whole."""
    if total is None:
        return np.asarray(in_slabs(function, *arrays, size=size))

    def add(total: Array, *pieces: Any) -> Any:
        return added(total, function(*pieces))

    return np.asarray(in_slabs(add, total, *arrays, out=total, size=size))


def crossing(
    rising: Callable[[Array], Array],
    low: Values,
    high: Values,
    ends: tuple[Values, Values] | None = None,
    within: Values = 0.0,
) -> Array:
    """Where `rising`, negative at `low` and not at `high`, reaches zero, for all elements at once.

    The result is `low` where the function is negative at neither end, and NaN where it is negative
    at both. `ends` are its values there, if known, and a value `within` of zero counts as zero.

    False position with Anderson and Björck's damping is followed by a bisection whenever it is
    slow, so the bracket halves at least every fourth step and the search always ends. SciPy's
    vectorised root finder is newer than the oldest SciPy that the package supports.
    """
    a, b = np.asarray(low, float), np.asarray(high, float)
    if a.shape != b.shape:
        a, b = np.broadcast_arrays(a, b)
    fa, fb = map(np.asarray, ends or (rising(a), rising(b)))
    where, larger, smaller, some = _ON_ARRAYS if a.ndim or fa.ndim else _ON_NUMBERS
    a, b, fa, fb = a[()], b[()], fa[()], fb[()]
    width = abs(b - a)
    floor = _NARROWEST * width + _SUBNORMAL
    b = where((fa >= 0) & (fb > 0), a, b)
    missed = (fa != fa) | ((fa < 0) & (fb < 0))
    for step in itertools.count(1):
        resolution, gap = 2 * _EPS * larger(abs(a), abs(b)) + floor, abs(b - a)
        bracketed = where(fb > 0, fa <= 0, fa >= 0)
        unsettled = (gap > 2 * resolution) & (abs(fb) > within) & bracketed
        if not some(unsettled):
            break
        with np.errstate(all="ignore"):
            share, least = fb / (fb - fa), resolution / gap
            slow = (share != share) | (gap > width / 4) if step % 4 == 0 else share != share
            share = smaller(larger(where(slow, 0.5, share), least), 1 - least)
            c = where(unsettled, b + share * (a - b), b)
        fc = where(unsettled, np.asarray(rising(c))[()], fb)
        with np.errstate(all="ignore"):
            damping = 1 - fc / fb
            same_side = (fc < 0) == (fb < 0)
            fa = where(same_side, fa * where(damping > 0, damping, 0.5), fb)
        a, b, fb = where(same_side, a, b), c, fc
        if step % 4 == 0:
            width = abs(b - a)
    return np.asarray(where(missed | (fb != fb), np.nan, b))


class Pairing:
    """Two shapes that broadcast, seen as (batch, rows) and (batch, columns).

    Batch axes are those along which both vary. With none, the result is a grid, and a sum of
    separable terms over it is one matrix product.
    """

    def __init__(self, left: tuple[int, ...], right: tuple[int, ...]) -> None:
        self.shape = np.broadcast_shapes(left, right) if left and right else left or right
        count = len(self.shape)
        self._left = (1,) * (count - len(left)) + left
        self._right = (1,) * (count - len(right)) + right
        groups: tuple[list[int], ...] = [], [], []
        for axis, (a, b) in enumerate(zip(self._left, self._right, strict=True)):
            groups[2 if a == 1 else 1 if b == 1 else 0].append(axis)
        self._order = [axis for group in groups for axis in group]
        self.batch, self.rows, self.columns = (
            math.prod(self.shape[axis] for axis in group) for group in groups
        )

    def left(self, array: NDArray[Any], *tail: int) -> NDArray[Any]:
        """An array on the left shape as (batch, rows), with any `tail` axes kept."""
        return self._fold(array, self._left, tail).reshape(self.batch, self.rows, *tail)

    def right(self, array: NDArray[Any]) -> NDArray[Any]:
        """An array on the right shape as (batch, columns)."""
        return self._fold(array, self._right, ()).reshape(self.batch, self.columns)

    def _fold(self, array: NDArray[Any], shape: tuple[int, ...], tail: tuple[int, ...]) -> Any:
        order = self._order + [len(shape) + i for i in range(len(tail))]
        whole = shape + tail
        fits = array.size == math.prod(whole)  # np.broadcast_to is slow for a small call
        return (array.reshape(whole) if fits else np.broadcast_to(array, whole)).transpose(order)

    def restore(self, result: Array) -> Array:
        """A (batch, rows, columns) result in the broadcast shape."""
        folded = result.reshape([self.shape[axis] for axis in self._order])
        return folded.transpose(sorted(range(len(self._order)), key=self._order.__getitem__))
