"""The Mandel-Cryer peak: the highest pore pressure after a sudden load."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from .._base import checks
from .._base.checks import Array, ComplexArray, InputError, Values
from .._base.numerics import crossing
from .._base.records import Record, frozen
from .._linear.inversion.contour import contour, reach
from ..loads import Load, Step

# A point at the distance d from a drained face starts to drain at about T = 0.01·d², so its peak
# comes later than _EARLIEST·d². By _LATEST nothing is left.
_EARLIEST, _LATEST = 1e-4, 1e3
_NEAREST = 1e-12  # the smallest d that the search allows for
_PER_DECADE = 16  # times looked at, before the best is refined


@frozen
class Peak(Record):
    """The highest pore pressure at a point after a sudden load.

    Where the pressure only falls, the peak is the initial pressure, at t = 0. Under a negative
    load it is the greatest suction.

    Attributes
    ----------
    t
        Time of the peak (s).
    pore_pressure
        Excess pore pressure at the peak (kPa).
    initial
        The undrained pore pressure at the same point (kPa).
    """

    t: Values
    pore_pressure: Values
    initial: Values
    _units: ClassVar = {"t": "s", "pore_pressure": "kPa", "initial": "kPa"}

    def __post_init__(self) -> None:
        t, peak, initial = np.broadcast_arrays(self.t, self.pore_pressure, self.initial)
        self._set(t=t, pore_pressure=peak, initial=initial)

    @property
    def rise(self) -> Values:
        """How far the peak lies above the initial pressure (kPa)."""
        return self.pore_pressure - self.initial

    @property
    def ratio(self) -> Values:
        """The peak over the initial pressure. NaN on a drained face, where both are zero."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return checks.unwrap(np.divide(self.pore_pressure, self.initial))


def step_size(load: Load) -> Values:
    """The stress of a `Step`, which is the only load that has a Mandel-Cryer peak."""
    if not isinstance(load, Step):
        raise InputError(
            f"load must be a Step, got {load!r}; under other loads, take the largest pore_pressure"
        )
    return load.q


def highest(
    transfer: Callable[[ComplexArray], ComplexArray], initial: Array, distance: Array, tol: float
) -> tuple[Array, Array]:
    """The time factor and the height of the peak under a unit step, at the points of `transfer`.

    `distance` is how far they are from a drained face. One contour serves the whole search.
    """
    earliest = _EARLIEST * max(distance.min(where=distance > 0, initial=1.0), _NEAREST) ** 2
    nodes = contour(_LATEST, reach(earliest, tol), [], tol)
    s, terms = nodes.s, transfer(nodes.s) * nodes.weight
    grid = np.geomspace(earliest, _LATEST, math.ceil(_PER_DECADE * math.log10(_LATEST / earliest)))
    best = np.clip((terms @ np.exp(s[:, None] * grid)).real.argmax(axis=-1), 1, len(grid) - 2)

    def curve(T: Array, order: int) -> Array:
        return (terms * s**order * np.exp(s * T[..., None])).real.sum(axis=-1)

    T = crossing(lambda T: -curve(T, 1), grid[best - 1], grid[best + 1])
    T = np.where(np.isnan(T + initial), grid[best + 1] + 0 * initial, T)  # still rising at the end
    height = curve(T, 0)
    flat = height <= initial + tol
    return np.where(flat, 0.0, T), np.where(flat, initial, height)
