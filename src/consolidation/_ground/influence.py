"""The fraction of a load that reaches each depth, as straight pieces."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.records import read_only
from .waveforms import Polyline

Points: TypeAlias = tuple[Array, Array]
Influence: TypeAlias = tuple[ArrayLike, ArrayLike] | Callable[[Array], ArrayLike]

#: Far closer than elastic theory knows the stress, and yet only some tens of slices.
CLOSE = 1e-4
ROUNDING = 8 * np.finfo(float).eps  # of a sum of thicknesses, relative to it
_HALVINGS = 24  # a piece that still bends after so many holds a jump, now placed closely enough
_MOST_POINTS = 20_000  # no stress distribution needs more; noise would double them without end


class Sampled(tuple[Array, Array]):
    """The (depths, factors) taken from a function, which is kept so that a thicker ground made by
    `dataclasses.replace` can sample it again. A pickle holds the points alone."""

    function: Callable[[Array], ArrayLike]

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)

    def __deepcopy__(self, memo: object) -> Sampled:
        return self


def tabulated(influence: Any, thickness: Values, tol: float) -> Points | None:
    """Checked (depths, factors) that span `thickness`. A function is sampled to `tol`."""
    if influence is None:
        return None
    depth = float(np.max(thickness, initial=0.0))
    if isinstance(influence, Sampled):
        influence = influence.function
    if callable(influence):

        def factor(z: Array) -> Array:
            try:
                given = influence(z)
            except (TypeError, ValueError) as error:
                if isinstance(error, InputError):
                    raise
                raise InputError(
                    f"influence failed on an array of depths ({error}); wrap a function of one "
                    "depth in numpy.vectorize"
                ) from error
            values = checks.within("influence", given)
            if values.shape not in ((), z.shape):
                raise InputError(f"influence must give one factor per depth, got {values.shape}")
            return np.broadcast_to(values, z.shape)

        points = Sampled(map(read_only, straightened(factor, np.linspace(0.0, depth, 9), tol)))
        points.function = influence
        return points
    try:
        depths, factors = influence
    except (TypeError, ValueError):
        raise InputError(
            "influence must be a pair, (depths, factors), or a function of depth"
        ) from None
    depths, factors = checks.floats("depths", depths), checks.floats("factors", factors)
    checks.columns(2, depths=depths, factors=factors)
    checks.in_order("depths", depths)
    if depths[0] > 0 or depths[-1] < depth * (1 - 1e-12):
        raise InputError(
            f"influence covers the depths [{depths[0]:g}, {depths[-1]:g}], "
            f"but must cover [0, {depth:g}]"
        )
    return read_only(depths), read_only(factors)


def straightened(function: Callable[[Array], Array], x: Array, tol: float) -> Points:
    """Points, `x` among them, whose chords stay within `tol` of the function's largest value.

    The function's first axis runs along `x`; it may have others.
    """
    y = function(x)
    pending = np.arange(len(x) - 1)
    for _ in range(_HALVINGS):
        # Three probes, since the middle alone misses a piece with an inflection in it.
        quarters = np.array([[0.25], [0.5], [0.75]])
        probes = x[pending] + quarters * (x[pending + 1] - x[pending])
        values = function(probes.ravel()).reshape(*probes.shape, *y.shape[1:])
        chords = y[pending] + quarters.reshape(3, *[1] * y.ndim) * (y[pending + 1] - y[pending])
        off = np.abs(values - chords) > tol * np.abs(y).max(axis=0)
        bent = off.any(axis=(0, *range(2, off.ndim)))
        if not bent.any():
            break
        x = np.insert(x, pending[bent] + 1, probes[1, bent])
        y = np.insert(y, pending[bent] + 1, values[1, bent], axis=0)
        first = pending[bent] + np.arange(bent.sum())
        pending = np.sort(np.concatenate((first, first + 1)))
        if len(x) > _MOST_POINTS:
            raise InputError("influence is too rough to sample; give it as (depths, factors)")
    return x, y


def at_ends(points: Points | None, top: Array, bottom: Array) -> tuple[Array, Array]:
    """The factors just inside both ends of pieces that have no corner within them."""
    if points is None:
        return np.ones_like(top), np.ones_like(top)
    line = Polyline.through(*points)
    piece = np.searchsorted(line.knots[1:-1], (top + bottom) / 2, side="right")
    start, slope = line.after[piece], (line.before[1:] - line.after[:-1]) / np.diff(line.knots)

    def factor(z: Array) -> Array:
        inside = start + slope[piece] * np.maximum(z - line.knots[piece], 0.0)
        return np.where(z >= line.knots[piece + 1], line.before[piece + 1], inside)

    return factor(top), factor(bottom)


def cuts(
    points: Points | None,
    level: Values,
    top: Values,
    thickness: Values,
    shape: tuple[int, ...],
    *levels: Values,
) -> Array:
    """A stratum's faces, and the corners and the levels that cut it, as (cuts, *shape).

    They are measured from its top, so that a thin stratum at depth keeps all its digits.
    """
    slack = ROUNDING * (top + thickness)
    corners = np.empty(0) if points is None else np.unique(points[0])
    near = (corners > np.min(top, initial=np.inf)) & (corners < np.max(top + thickness, initial=0))
    edges = [0.0, thickness]
    for depth in (level, *levels, *corners[near]):
        local = depth - top
        if np.any((local > slack) & (local < thickness - slack)):
            edges.append(np.clip(local, 0.0, thickness))
    return np.sort([np.broadcast_to(x, shape) for x in edges], axis=0)
