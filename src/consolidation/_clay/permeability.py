"""The permeability of each cell against its strain, as the resistivity γw/k.

    γw/k = scale·exp(growth(ε − origin))

| Given | origin | scale | growth |
|---|---|---|---|
| k0 and Ck | 0 | γw/k0 | a straight line |
| a law k(e) | 0 | γw/k(e0) | ln(k(e0)/k(e)) |
| c_v | the strain at yield | M(σp)/c_v | ln(M/M(σp)) |

M is the tangent modulus of the first-loading curve at that strain. It jumps at yield, and so does
k; `front` applies that jump. A growth that is not straight is read from a table, whose spacing
falls with the resolution as that of the mesh does.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array, Indices, Values
from .cells import Cells
from .material import Material

_UNAGED = 1e-9  # ln OCR
LOOSEST = -15.0  # the growth of a cell that has swollen so far that it holds nothing back
_FLOOR = np.exp(LOOSEST)
_TIGHTEST = 200.0  # keeps exp finite in an iteration that went astray
_AT_YIELD = -1e-13  # a strain this far short of yield is rounding
_SPACING = 0.07  # of a table's points in ln e, or in asinh(½·ln(σ′/σp)), at resolution 1
_FARTHEST = 3.0  # in asinh(½·ln(σ′/σp)), which is nine tenfolds of stress
_CORNER = 0.02  # in ln σ′
_VOIDS = np.log([3.0, 0.02])  # the range of e/e0 within which a law k(e) is followed


class Permeability:
    """`first` is the effective stress (kPa) that each sample's first load would add."""

    def __init__(self, cells: Cells, first: Array, resolution: float) -> None:
        self._cells = cells
        by_cv = (cells.each(lambda x: x.cv is not None) > 0) & ~cells.seam
        k = cells.each(lambda x: x._permeability(0.0) if x.cv is None and not x.drained else 1.0)
        self._scale = cells.spread(cells.column.gamma_w) / k
        self._rate = cells.each(lambda x: x._permeability_rate)
        # At a surface without overburden a logarithmic law runs on to a negative void ratio.
        # A permeability that followed it would seal the whole face with a skin of no thickness.
        self._most = np.where(by_cv, _TIGHTEST, np.minimum(self._rate * cells.porosity, _TIGHTEST))
        self._rate_below: Array | None = None
        self._tables: list[_Table] = []
        self.origin = np.zeros(len(k))
        #: Just below yield, the resistivity is this many times what it is just above.
        self.jump = np.ones(len(k))
        #: Whether k also jumps beyond yield, at the corners of a tabulated curve.
        self.corners = any(
            x.cv is not None and len(x._law._corners) > 1 for x in cells.mesh.materials
        )
        if by_cv.any():
            self._from_cv(by_cv, first, resolution)
        if any(_follows_void_ratio(x) for x in cells.mesh.materials):
            self._from_void_ratio(resolution)

    def __call__(self, y: Array) -> tuple[Array, Array]:
        """The resistivity without its jump, and the slope of its logarithm, at y = ε − origin."""
        rate = self._rate
        if self._rate_below is not None:
            rate = np.where(y > _AT_YIELD, rate, self._rate_below)
        growth = rate * y
        for table in self._tables:
            rate = rate.copy()
            growth[table.cells], rate[table.cells] = table(y[table.cells])
        # The floor is smooth, since Newton's method would leap to and fro over a corner there.
        grown = np.exp(np.minimum(growth, self._most))
        whole = grown + _FLOOR
        return self._scale * whole, rate * grown / whole * (growth < self._most)

    def _from_cv(self, by_cv: NDArray[np.bool_], first: Array, resolution: float) -> None:
        cells, soil = self._cells, self._cells.soil
        # Normally consolidated soil that is first loaded has the virgin line for its whole curve.
        # Otherwise the trace of swelling that creep or a load beside it brings would seal it.
        unloaded = cells.spread(cells.total(cells.height * first)[:, None]) < 0
        aged = by_cv & ((soil.yielding > _UNAGED) | unloaded)
        at_yield, virgin, swelling = soil.first_loading(soil.yielding)[:3]
        below = np.where(aged, swelling, virgin)
        cv = cells.each(lambda x: 1.0 if x.cv is None else x.cv)
        cvr = cells.each(lambda x: x.cvr if x.cvr is not None else 1.0 if x.cv is None else x.cv)
        self.origin = np.where(by_cv, at_yield, 0.0)
        self.jump = np.where(aged, virgin * cv / (swelling * cvr), 1.0)
        self._scale = np.where(by_cv, soil.past / (virgin * cv), self._scale)
        self._rate = np.where(by_cv, 1 / virgin, self._rate)
        if aged.any():
            self._rate_below = np.where(by_cv, 1 / below, self._rate)
        curved = np.flatnonzero(by_cv & (cells.each(lambda x: x._law._straight) == 0))
        if not curved.size:
            return
        # M = σ′/(dε/dx) at the middle of each interval, from the chord over that interval.
        edges = _edges([x._law._corners[1:] for x in cells.mesh.materials], resolution)[:, None]
        up = soil.first_loading(soil.yielding + edges)[0] - at_yield
        down = np.where(
            aged, soil.recompression(soil.yielding - edges)[0] - at_yield, -edges * below
        )
        sides = []
        for x, strain, slope in ((-edges, down, below), (edges, up, virgin)):
            strain, x = strain[:, curved], x + np.zeros(len(curved))
            chord = np.maximum(np.diff(strain, axis=0) / np.diff(x, axis=0), 1e-100)
            sides.append((_middles(strain), _middles(x) - np.log(chord / slope[curved])))
        zero = np.zeros((1, len(curved)))
        points = (np.vstack((a[::-1], zero, b)) for a, b in zip(*sides, strict=True))
        self._tables.append(_Table(curved, *points))

    def _from_void_ratio(self, resolution: float) -> None:
        cells, count = self._cells, _count(np.ptp(_VOIDS), resolution)
        left = np.exp(np.linspace(_VOIDS[0], _VOIDS[1], count))[:, None, None]

        def strain(material: Material) -> Values:
            if not _follows_void_ratio(material):
                return 0.0
            closed = getattr(material.permeability, "cluster_void_ratio", 0.0)  # no flow is left
            return (1 - left) * (material.void_ratio - closed) / (1 + material.void_ratio)

        def growth(material: Material) -> Values:
            if not _follows_void_ratio(material):
                return 0.0
            return np.log(material._permeability(0.0) / material._permeability(strain(material)))

        own = np.flatnonzero(cells.each(_follows_void_ratio))
        strains, growths = (cells.each(x, (count,))[:, own] for x in (strain, growth))
        self._most[own] = growths[-1]
        self._tables.append(_Table(own, strains, growths))


class _Table:
    """For each of some `cells`, straight lines through its own (points, cells), continued."""

    def __init__(self, cells: Indices, strain: Array, growth: Array) -> None:
        self.cells, self._row = cells, np.arange(len(cells))
        slope = np.diff(growth, axis=0) / np.maximum(np.diff(strain, axis=0), 1e-100)
        self._slope, self._intercept = slope.T.ravel(), (growth[1:] - slope * strain[1:]).T.ravel()
        self._keys = self._key(strain[1:-1]).T.ravel()

    def _key(self, strain: Array) -> Array:
        """Sorts by cell and then by strain, so that one search serves all cells."""
        return np.arctan(strain) + 4 * self._row

    def __call__(self, strain: Array) -> tuple[Array, Array]:
        piece = self._keys.searchsorted(self._key(strain), side="right") + self._row
        slope = self._slope.take(piece)
        return self._intercept.take(piece) + slope * strain, slope


def _follows_void_ratio(material: Material) -> bool:
    return material._follows_void_ratio and not material.drained


def _edges(corners: list[Array], resolution: float) -> Array:
    """The values of ln(σ′/σp) at which a first-loading curve is read.

    M jumps at each corner of a tabulated curve. That jump is spread over `_CORNER` at every
    resolution, since the runs would otherwise converge only at first order.
    """
    fixed = np.unique(np.concatenate([[0.0], *corners]))
    even = 2 * np.sinh(np.linspace(0, _FARTHEST, _count(_FARTHEST, resolution)))
    others = np.concatenate([even, fixed[1:] - _CORNER, fixed[1:] + _CORNER])
    clear = (np.abs(others[:, None] - fixed[1:]) > 0.99 * _CORNER).all(axis=1)
    return np.union1d(fixed, others[clear & (others > 0)].round(9))


def _count(span: float, resolution: float) -> int:
    return round(span * resolution / _SPACING) + 2


def _middles(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2
