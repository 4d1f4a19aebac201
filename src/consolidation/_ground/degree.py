"""The degree of consolidation under any load, and the time that a degree takes."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from .._base import checks
from .._base.checks import Array, Indices, InputError, Values
from .._base.numerics import compactly, crossing, in_slabs
from .._base.tables import FRACTION, POSITIVE, ExactFunction, TableAxis, tabulated
from ..loads import Load
from .peaks import held
from .waveforms import Polyline, Term

# Times looked at after each corner of the load, as fractions of the wait to the next. Creep or a
# tight seam can stretch the last wait over many decades, so that one is searched by half decades.
_FRACTIONS = np.array([0.0, 0.01, 0.1, 0.3, 0.6])
_SOONEST, _LATEST = 1e-8, 1e24  # of the drainage time
_ROUNDING = 1e-12  # of a degree
# A search ends when it misses by no more than the degree's rounding, rather than chase that.
_NOISE, _NOISE_OF_SMALL = 6e-16, 1e-11  # absolute, and at most this fraction of a small degree
_QUARTERS = np.array([[0.25], [0.5], [0.75]])
_CLOSER_LOOKS = 20  # each narrows a peak fourfold
_MOST_MOVED = 0.5  # of the roots; with more, picking them out costs more than it saves
_LEAST = 1000  # searches that cost as much as setting up a table
_TOL = 1e-14  # the least that a table of roots can check


def reference(load: Load) -> Values:
    """The stress that a degree is a fraction of."""
    return final_value(load._terms())


def final_value(terms: Sequence[Term]) -> Values:
    """The value at which the sum of `terms` counts as held, which must not be zero."""
    return not_zero(held(terms), sum(x.magnitude for x in terms))


def not_zero(final: Values, size: Values) -> Values:
    """`final`, unless it is only the rounding of parts of this `size`."""
    if np.any(np.abs(final) <= _ROUNDING * size):
        raise InputError("load ends at zero, so it has no degree; ask for the settlement instead")
    return final


def corners(load: Load) -> Array:
    """The times at which a load that is not cyclic jumps or changes its rate."""
    times = []
    for _, delay, wave in load._timing():
        if not isinstance(wave, Polyline):
            raise InputError(
                "load is cyclic, so it passes a degree many times; use a step for its mean curve"
            )
        times.append(wave.corners + delay)
    return times[0] if len(times) == 1 else np.unique(np.concatenate(times))


def never_turns(load: Load) -> bool:
    """Whether a load is sure to be a stress that only rises, or only falls."""
    return one_way(load._terms()) and all(part._kind == "stress" for *_, part in load._parts())


def one_way(terms: Sequence[Term]) -> bool:
    """Whether all the terms only rise, or all only fall."""
    signs: set[float] = set()
    for scale, _, wave in terms:
        if not isinstance(wave, Polyline):
            return False
        scales = [scale] if isinstance(scale, float) else np.unique(np.sign(scale))
        signs.update(math.copysign(1, x) * sign for x in scales if x for sign in wave.directions)
    return len(signs) < 2


def time_to_degree(
    degree: Callable[..., Array],
    load: Load,
    U: object,
    scale: Values,
    *,
    tol: float = _TOL,
    parameters: Sequence[Array] = (),
    rising: bool = False,
) -> Values:
    """The first time at which ``degree(t, *parameters)``, which tends to 1, reaches `U`.

    `scale` is a typical drainage time, and `tol` the error of the degree. Many times come from a
    table along `U` and the `parameters`, which are positive. `rising` is as for `first_reached`.
    """
    target, knots = checks.fraction("U", U, nan_ok=True), corners(load)

    def search(target: Array, *parameters: Array) -> Array:
        def curve(t: Array) -> Array:
            return degree(t, *parameters)

        # Errors must not let a degree that only tends to 1 count as having reached it.
        slack = max(tol, _ROUNDING) * (target == 1)
        grid, shape = times_to_scan(curve, knots, target - slack, scale)
        near = np.maximum(np.minimum(_NOISE_OF_SMALL * target, _NOISE), 1e-3 * tol * target)
        own = parameters if separable else ()
        given = degree if own else curve, grid, target + slack, shape
        return first_reached(*given, near=near, rising=rising, parameters=own)[0]

    separable = False  # whether the parameters are known to be all that tells the curves apart
    if max(x.size for x in (target, *parameters)) <= _LEAST:
        return checks.unwrap(search(target, *parameters))
    one = [np.ones(()) * x.flat[0] if x.size else np.ones(()) for x in parameters]
    others = np.zeros(np.shape(degree(np.asarray(knots[-1]), *one)))  # the curve's own array axes
    checks.broadcast_shape(U=target, parameters=np.broadcast_arrays(others, *parameters)[0])
    separable = others.size == 1
    start, typical = knots[0], knots[-1] - knots[0] + np.max(scale, initial=0.0)

    # dU/d(ln t) is about U·(1 − U), so an error in U·(1 − U)·ln t is that of the degree.
    def weight(target: Array) -> Array:
        return target * (1 - target) + 1e-6

    def exact(_: float, others: Array, target: Array, *parameters: Array) -> Array:
        given = target, *parameters
        t = in_slabs(search, *given) + others if separable else search(*given)
        with np.errstate(divide="ignore"):
            return np.asarray(weight(target) * np.log((t - start) / typical))

    def times(target: Array, *parameters: Array) -> Array:
        function = ExactFunction(exact, max(tol / 10, _TOL), _LEAST, 1.0)
        axes = [FRACTION, *[POSITIVE] * len(parameters)]
        given = [target, *parameters]
        if separable and sum(x.size == 1 for x in given) == len(parameters):
            k = int(np.argmax([x.size for x in given]))
            axes[k] = _between_kinks(degree, knots, given, k)
        table = tabulated(function, (others, *given), (None, *axes))
        return np.asarray(
            in_slabs(lambda x, U: start + typical * np.exp(x / weight(U)), table, target, out=table)
        )

    return checks.unwrap(compactly(times, target, *parameters))


def _between_kinks(
    degree: Callable[..., Array], knots: Array, given: Sequence[Array], k: int
) -> TableAxis:
    """The axis of the one array in (U, *parameters), with a corner where the time passes a knot."""
    fixed = [np.asarray(x.flat[0] if x.size else 1.0) for x in given]
    low, high = (pick.reduce(given[k], None, initial=np.nan) for pick in (np.fmin, np.fmax))

    def excess(x: Values) -> Array:
        target, *parameters = (x if i == k else value for i, value in enumerate(fixed))
        return np.asarray(degree(knots, *parameters).reshape(-1) - target)

    if not high < math.inf:
        return POSITIVE
    low, high = (low / 4, 4 * high) if k else (0.0, 1.0)
    kinks = crossing(excess, low, high, within=_NOISE) if k else excess(0.0)
    return TableAxis(np.union1d(kinks[(kinks > low) & (kinks < high)], [0, high]), two_sided=True)


def times_to_scan(
    curve: Callable[[Array], Array],
    knots: Array,
    level: Array,
    scale: Values,
    latest: float = math.inf,
) -> tuple[Array, tuple[int, ...]]:
    """A grid for `first_reached` under a load with these `knots`, and the shape of the answer.

    It ends soon after `curve` has passed every `level`, since a numerical model pays for each
    decade, and at most `latest` after the last knot. `scale` is a typical drainage time.
    """
    scales = np.asarray(scale)
    least, most = (scales.min(), scales.max()) if scales.size > 1 else (scales.sum() or 1.0,) * 2
    wait, values = most, curve(np.asarray(knots[-1] + most))
    shape = checks.broadcast_shape(U=level, parameters=values)
    while (values < level).any() and wait < min(_LATEST * most, latest):
        wait *= 10
        values = curve(np.asarray(knots[-1] + wait))
    during = knots[:-1, None] + (knots[1:] - knots[:-1])[:, None] * _FRACTIONS
    count = math.ceil(2 * math.log10(wait / least / _SOONEST))
    after = knots[-1] + 2 * wait * 10 ** np.arange(-count / 2, 0.1, 0.5)
    grid = np.concatenate((during.ravel(), knots[-1:], after))
    return grid if (grid[1:] > grid[:-1]).all() else np.unique(grid), shape


def first_reached(
    curve: Callable[..., Array],
    grid: Array,
    level: Array,
    shape: tuple[int, ...],
    *,
    near: Values = 0.0,
    rising: bool = False,
    parameters: Sequence[Array] = (),
) -> tuple[Array, Array]:
    """Where `curve` first reaches `level` (inf if never), and the highest value seen on the way.

    The increasing `grid` must show each of the curve's peaks, though not its height. The search
    ends within `near` of the level. A curve that is `rising` has no peaks, and is
    quick for one number, so one level is found by halving the grid in place of scanning it.
    Any `parameters` are the curve's further arguments, and it must then have no other arrays.
    """
    if not math.prod(shape):
        return np.empty(shape), np.empty(shape)
    level = level[()]
    if rising and not shape:
        at = cache(lambda i: curve(grid[i], *parameters))
        short: Any = bisect_left(range(len(grid)), level, key=at)
        low, high = max(short - 1, 0), min(short, len(grid) - 1)
        below, above = at(low), at(high)
        highest = above
    else:
        grid, values = _scanned(lambda x: curve(x, *parameters), grid, level, len(shape))
        records = np.maximum.accumulate(values)
        if values[0].size == 1:
            short = np.searchsorted(records.ravel(), np.broadcast_to(level, shape))
        else:
            short = np.count_nonzero(records < level, axis=0)
        low, high = np.maximum(short - 1, 0), np.minimum(short, len(grid) - 1)
        below, above = (np.take_along_axis(values, np.asarray(i)[None], 0)[0] for i in (low, high))
        highest = records[-1]
        if shape and (parameters or values[0].size == 1):
            curve, parameters = _where_moved(curve, parameters), ()
    ends = below - level, above - level
    x = crossing(lambda x: curve(x, *parameters) - level, grid[low], grid[high], ends, near)
    return np.where(highest < level, np.inf, x), highest


def _where_moved(curve: Callable[..., Array], parameters: Sequence[Array]) -> Callable[..., Array]:
    """`curve`, computed only where its argument has changed, since most roots settle early."""
    known: list[Array] = []

    def values(x: Array) -> Array:
        moved = x != known[0] if known else np.ones(x.shape, bool)
        if moved.mean() > _MOST_MOVED:
            y = np.array(curve(x, *parameters))
        else:
            some = (p if not p.ndim else np.broadcast_to(p, x.shape)[moved] for p in parameters)
            y = known[1]
            y[moved] = curve(x[moved], *some).ravel()
        known[:] = x, y
        return y

    return values


def _scanned(
    curve: Callable[[Array], Array], grid: Array, level: Array, ndim: int
) -> tuple[Array, Array]:
    """The grid, refined about each peak that may reach a `level`, and the curve on it."""
    along = (-1, *[1] * ndim)
    values = curve(grid.reshape(along))
    for _ in range(_CLOSER_LOOKS):
        peaks = _hidden_peaks(grid.reshape(along), values, level)
        if not peaks.size:
            break
        gaps = np.union1d(peaks - 1, peaks)
        more = np.setdiff1d(grid[gaps] + _QUARTERS * np.diff(grid)[gaps], grid)
        if not more.size:
            break
        places = np.searchsorted(grid, more)
        grid = np.insert(grid, places, more)
        values = np.insert(values, places, curve(more.reshape(along)), axis=0)
    return grid, values


def _hidden_peaks(t: Array, values: Array, level: Array) -> Indices:
    """The samples beside which the curve may first rise to `level` and fall back unseen."""
    rise, fall = values[1:-1] - values[:-2], values[1:-1] - values[2:]
    peak = (np.minimum(rise, fall) >= 0) & (np.maximum(rise, fall) > _ROUNDING)
    if not peak.any():
        return np.empty(0, np.intp)
    # A curve that is concave about its peak stays below the chords on both sides, extended.
    ratio = (t[2:] - t[1:-1]) / (t[1:-1] - t[:-2])
    highest = values[1:-1] + np.maximum(rise * ratio, fall / ratio)
    record = np.maximum.accumulate(values)[1:-1]
    rows = np.flatnonzero((peak & (highest > record)).reshape(len(peak), -1).any(axis=1))
    hidden = [(peak[i] & (highest[i] >= level) & (record[i] < level)).any() for i in rows]
    return rows[np.array(hidden, bool)] + 1
