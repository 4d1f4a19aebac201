"""A load on a limited area of a site."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import pairwise
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values
from ..._base.records import frozen
from ..._clay import Stress
from ..._ground.water import as_load
from ..._ground.waveforms import Term
from ...loads import Load
from .boussinesq import (
    circle_stress,
    embankment_stress,
    rectangle_stress,
    section_stress,
    strip_stress,
)

# The stress under a unit load, from the depth, the offsets from its centre, and its sizes.
_SHAPES: dict[str, Callable[..., Values]] = {
    "strip": lambda z, x, y, b: strip_stress(1, x, z, half_width=b),
    "embankment": lambda z, x, y, a, b: embankment_stress(1, x, z, crest_width=a, base_width=b),
    "rectangle": lambda z, x, y, a, b: rectangle_stress(1, x, y, z, width=a, length=b),
    "circle": lambda z, x, y, r: circle_stress(1, np.hypot(x, y), z, radius=r),
    "section": lambda z, x, y, *points: section_stress(x, z, points[::2], points[1::2]),
}


@frozen
class Footprint(Load):
    """A load on a limited area, whose stress spreads with depth as in Boussinesq's half-space.

    Make one with `strip`, `embankment`, `section`, `rectangle` or `circle`. Footprints add, scale
    and delay like any load, and a `Site` evaluates them at the plan coordinates `x` and `y`. Any
    number may be an array. Strips, embankments and sections run along y.

    Attributes
    ----------
    load : Load
        The pressure on the area (kPa) against time.
    shape : {"strip", "embankment", "section", "rectangle", "circle"}
        The constructor that made it.
    sizes : tuple
        Its dimensions (m), in the order of the constructor's arguments. For a section they are
        the x and the factor of each corner in turn.
    x, y : float or ndarray
        Its centre (m).
    depth : float or ndarray
        The level at which it acts (m). Boussinesq's stress spreads from there down, and the
        ground above gets none. The weight of any soil that was dug out is not subtracted. The
        footing's own settlement is ``site.settlement(load, t, z=depth)``. The soil above it swells
        for a time, and water that would lift that soil escapes beside the footing.

    Examples
    --------
    >>> import consolidation as cs
    >>> from consolidation.units import year
    >>> tank = Footprint.circle(cs.Step(80), radius=10)
    >>> footing = Footprint.rectangle(cs.Step(150), width=2, length=3, x=14).delay(2 * year)
    >>> site = cs.Site([cs.Deposit(8, 18, modulus=4000, cv=1e-6)], water_table=1)
    >>> site.final_settlement(tank + footing, x=[0, 14, 30]).round(2)
    array([0.15, 0.1 , 0.  ])
    """

    load: Load
    shape: str
    sizes: tuple[Values, ...]
    x: Values = 0.0
    y: Values = 0.0
    depth: Values = 0.0
    _kind: ClassVar[str] = "footprint"
    _units: ClassVar = {"sizes": "m", "x": "m", "y": "m", "depth": "m"}

    def __post_init__(self) -> None:
        as_load(self.load)
        checks.choice("shape", self.shape, _SHAPES)
        x, y = checks.within("x", self.x), checks.within("y", self.y)
        checks.broadcast_shape(x=x, y=y, load=self.load._reference())
        _SHAPES[self.shape](1.0, x, y, *self.sizes)  # checks them by name
        sizes = tuple(checks.floats("sizes", size) for size in self.sizes)
        self._set(x=x, y=y, sizes=sizes, depth=checks.non_negative("depth", self.depth))
        self._reference()

    @classmethod
    def strip(
        cls, load: Load, *, half_width: ArrayLike, x: ArrayLike = 0.0, depth: ArrayLike = 0.0
    ) -> Footprint:
        """An endless strip.

        Parameters
        ----------
        load : Load
            The pressure on it (kPa).
        half_width, x : array_like
            Half its width, and the place of its centre line (m).
        depth : array_like
            The level at which it acts (m below the top of the site).

        Returns
        -------
        Footprint
        """
        return cls(load, "strip", (half_width,), x, 0.0, depth)

    @classmethod
    def embankment(
        cls,
        load: Load,
        *,
        crest_width: ArrayLike,
        base_width: ArrayLike,
        x: ArrayLike = 0.0,
        depth: ArrayLike = 0.0,
    ) -> Footprint:
        """An endless, symmetric embankment.

        Parameters
        ----------
        load : Load
            The pressure under its crest (kPa), which falls linearly to 0 at the toes.
        crest_width, base_width, x : array_like
            Its whole widths, and the place of its centre line (m).
        depth : array_like
            The level at which it acts (m below the top of the site).

        Returns
        -------
        Footprint
        """
        return cls(load, "embankment", (crest_width, base_width), x, 0.0, depth)

    @classmethod
    def section(
        cls,
        load: Load,
        x: Sequence[ArrayLike] | ArrayLike,
        factors: Sequence[ArrayLike] | ArrayLike,
        *,
        depth: ArrayLike = 0.0,
    ) -> Footprint:
        """An endless fill of any cross-section, such as one with a berm or a widening.

        Parameters
        ----------
        load : Load
            The pressure (kPa) where the factor is 1.
        x : sequence of array_like
            The corners of the cross-section (m), from left to right. A repeated x is a wall.
        factors : sequence of array_like
            The factor on the load at each corner. It is linear between the corners and 0 outside
            them. With the unit weight of the fill as the load, the factors are its heights (m).
        depth : array_like
            The level at which it acts (m below the top of the site).

        Returns
        -------
        Footprint
        """
        corners, shares = (
            [checks.within(f"{name}[{i}]", value) for i, value in enumerate(given)]
            if np.iterable(given)
            else []
            for name, given in (("x", x), ("factors", factors))
        )
        if len(corners) != len(shares) or len(corners) < 2:
            raise InputError(
                "a section needs two or more corners, each with an x and a factor; "
                f"x has {len(corners)} and factors has {len(shares)}"
            )
        points = tuple(value for pair in zip(corners, shares, strict=True) for value in pair)
        checks.broadcast_shape(**{f"corner {i // 2}": value for i, value in enumerate(points)})
        for i, (left, right) in enumerate(pairwise(corners), 1):
            checks.between(f"x[{i}]", right, left, np.inf, "[)", "the corners run left to right")
        checks.positive("the section's width", corners[-1] - corners[0])
        return cls(load, "section", points, 0.0, 0.0, depth)

    @classmethod
    def rectangle(
        cls,
        load: Load,
        *,
        width: ArrayLike,
        length: ArrayLike,
        x: ArrayLike = 0.0,
        y: ArrayLike = 0.0,
        depth: ArrayLike = 0.0,
    ) -> Footprint:
        """A rectangle.

        Parameters
        ----------
        load : Load
            The pressure on it (kPa).
        width, length : array_like
            Its sides along x and along y (m).
        x, y : array_like
            Its centre (m).
        depth : array_like
            The level at which it acts (m below the top of the site).

        Returns
        -------
        Footprint
        """
        return cls(load, "rectangle", (width, length), x, y, depth)

    @classmethod
    def circle(
        cls,
        load: Load,
        *,
        radius: ArrayLike,
        x: ArrayLike = 0.0,
        y: ArrayLike = 0.0,
        depth: ArrayLike = 0.0,
    ) -> Footprint:
        """A circle.

        Parameters
        ----------
        load : Load
            The pressure on it (kPa).
        radius : array_like
            Its radius (m).
        x, y : array_like
            Its centre (m).
        depth : array_like
            The level at which it acts (m below the top of the site).

        Returns
        -------
        Footprint
        """
        return cls(load, "circle", (radius,), x, y, depth)

    def _terms(self) -> tuple[Term, ...]:
        return ()

    def _timing(self) -> tuple[Term, ...]:
        return self.load._terms()

    def _reference(self) -> Values:
        sizes = {f"sizes[{i}]": size for i, size in enumerate(self.sizes)}
        load = self.load._reference()
        place = {"x": self.x, "y": self.y, "depth": self.depth}
        return np.zeros(checks.broadcast_shape(load=load, **place, **sizes))[()]


def stresses(load: Load, x: Array, y: Array) -> list[Stress]:
    """What the footprints in a load bring to bear under a point."""
    found = []
    for scale, delay, part in load._parts():
        if isinstance(part, Footprint):
            sizes = list(part.sizes)
            if part.shape == "section":  # its largest factor goes into the size of the load
                peak = reduce(np.maximum, map(np.abs, sizes[1::2]), 1e-100)
                scale, sizes[1::2] = scale * peak, [factor / peak for factor in sizes[1::2]]
            terms = tuple(Term(scale * a, delay + d, wave) for a, d, wave in part._timing())
            arguments = part.depth, x - part.x, y - part.y, *sizes
            found.append(Stress(terms, partial(_spread, part.shape), arguments))
    return found


def levels(load: Load) -> list[Values]:
    """The depths (m) below the surface at which footprints act, and the stress jumps."""
    return [x.depth for *_, x in load._parts() if isinstance(x, Footprint) and np.any(x.depth)]


def _spread(shape: str, z: Array, depth: Values, *arguments: Values) -> Array:
    return _SHAPES[shape](np.maximum(z - depth, 0.0), *arguments) * (z >= depth)


def lightest(loads: list[Stress]) -> Values:
    """The pressure (kPa) on the most lightly loaded footprint, or 0 if there is none."""
    peaks = [np.max(np.broadcast_arrays(0.0, *(x.magnitude for x in y.terms)), 0) for y in loads]
    return np.min(np.broadcast_arrays(*peaks), axis=0) if peaks else 0.0
