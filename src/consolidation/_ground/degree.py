"""The degree of consolidation under any load, and the time that a degree takes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._base import checks
from .._base.checks import Array, Indices, InputError, Values
from .._base.numerics import crossing
from ..loads import Load
from .peaks import held
from .waveforms import Polyline, Term

# Times looked at after each corner of the load, as fractions of the wait to the next. Creep or a
# tight seam can stretch the last wait over many decades, so that one is searched by decades.
_FRACTIONS = np.array([0.0, 0.01, 0.1, 0.3, 0.6])
_DECADES = -8.0, 24.0
_ROUNDING = 1e-12  # of a degree
_QUARTERS = np.array([[0.25], [0.5], [0.75]])
_CLOSER_LOOKS = 20  # each narrows a peak fourfold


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
    return np.unique(np.concatenate(times))


def never_turns(load: Load) -> bool:
    """Whether a load is sure to be a stress that only rises, or only falls."""
    signs: set[float] = set()
    for scale, _, wave in load._terms():
        if not isinstance(wave, Polyline):
            return False
        changes = np.diff(np.column_stack((wave.before, wave.after)).ravel())
        signs.update(np.outer(np.unique(np.sign(scale)), np.unique(np.sign(changes))).flat)
    return len(signs - {0.0}) < 2 and all(part._kind == "stress" for *_, part in load._parts())


def time_to_degree(
    degree: Callable[[Array], Array], load: Load, U: object, scale: Values
) -> Values:
    """The first time at which `degree(t)` reaches `U`. `scale` is a typical drainage time."""
    target = checks.fraction("U", U, nan_ok=True)
    knots = corners(load)
    shape = checks.broadcast_shape(U=target, parameters=degree(np.asarray(knots[-1])))
    during = (knots[:-1, None] + np.diff(knots)[:, None] * _FRACTIONS).ravel()
    if not math.prod(shape):
        return np.empty(shape)
    soonest, latest = np.log10([np.min(scale), np.max(scale)]) + _DECADES
    decades = np.arange(soonest, latest, 0.5)
    grid = np.unique(np.concatenate((during, knots[-1:], knots[-1] + 10**decades)))
    # Rounding must not let a degree that only tends to 1 count as having reached it.
    level = np.where(target == 1, 1 + _ROUNDING, target)
    t, _ = first_reached(degree, grid, level, shape)
    return checks.unwrap(np.where(np.isnan(target), np.nan, t))


def first_reached(
    curve: Callable[[Array], Array], grid: Array, level: Array, shape: tuple[int, ...]
) -> tuple[Array, Array]:
    """Where `curve` first reaches `level` (inf if never), and the highest value seen on the way.

    The rising `grid` must show each of the curve's peaks, though not its height.
    """
    along = (-1, *[1] * len(shape))
    values = curve(grid.reshape(along))
    for _ in range(_CLOSER_LOOKS):
        peaks = _hidden_peaks(grid.reshape(along), values, level)
        gaps = np.union1d(peaks - 1, peaks)
        more = np.setdiff1d(grid[gaps] + _QUARTERS * np.diff(grid)[gaps], grid)
        if not more.size:
            break
        places = np.searchsorted(grid, more)
        grid = np.insert(grid, places, more)
        values = np.insert(values, places, curve(more.reshape(along)), axis=0)
    reached = values >= level
    first, ever = reached.argmax(axis=0), reached.any(axis=0)
    low, high = grid[np.maximum(first - 1, 0)], grid[first]

    def excess(x: Array) -> Array:
        # Another call may round otherwise, and lose the bracket of a level met at a sample.
        above = curve(x) - level
        above = np.where(x == low, np.minimum(above, -np.finfo(float).tiny), above)
        return np.where(x == high, np.maximum(above, np.finfo(float).tiny), above)

    x = crossing(excess, low, high)
    return np.where(ever, x, np.inf), values.max(axis=0)


def _hidden_peaks(t: Array, values: Array, level: Array) -> Indices:
    """The samples beside which the curve may first rise to `level` and fall back unseen."""
    rise, fall = values[1:-1] - values[:-2], values[1:-1] - values[2:]
    peak = (np.minimum(rise, fall) >= 0) & (np.maximum(rise, fall) > _ROUNDING)
    if not peak.any():
        return np.empty(0, np.intp)
    # A curve that is concave about its peak stays below the chords on both sides, extended.
    ratio = (t[2:] - t[1:-1]) / (t[1:-1] - t[:-2])
    highest = values[1:-1] + np.maximum(rise * ratio, fall / ratio)
    hidden = peak & (highest >= level) & (np.maximum.accumulate(values)[1:-1] < level)
    return np.flatnonzero(hidden.reshape(len(hidden), -1).any(axis=1)) + 1
