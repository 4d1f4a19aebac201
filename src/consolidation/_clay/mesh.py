"""Finite volumes down a column, graded towards the faces and wherever the ground changes.

The column is cut into pieces at its interfaces, drain tips and corners of stress. All samples get
the same number of cells in a piece, so arrays are (samples, cells).
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._base.checks import Array, Indices, Values
from .column import Column
from .material import Material

_EVEN = 12.0  # evenly spaced cells in a whole column, at resolution 1
_PER_FOLD = 1.9  # more cells for each e-fold of the distance from a graded end
# The distance from an end within which cells stop shrinking, over the length of the piece. That at
# a drained face falls with the resolution, which makes the first cell's error of second order.
_DRAINED, _INTERFACE, _SEALED = 4e-3, 0.06, 1e3
_PEAK, _FINEST = 0.05, 1e-8  # the same, over the depth of a peak of strain; and its least
_SKIN, _SKIN_DEPTHS = 4.0, 0.7 ** np.arange(40)  # see `_skin_depth`
_THINNEST = 1e-6  # of the column; a thinner piece counts as absent
_LEAST_CELLS = 4  # for a cubic


class Mesh:
    """The cells of `count` samples of a column, at a resolution of about 1 or more."""

    def __init__(self, column: Column, count: int, resolution: float) -> None:
        blank = np.zeros((count, 1))
        faces = np.cumsum(np.hstack([blank, *(x.thickness + blank for x in column.materials)]), 1)
        self.faces, self._materials = faces, column.materials
        self.cuts = cuts = _cuts(column, faces)
        lengths, middles = np.diff(cuts), (cuts[:, 1:] + cuts[:, :-1]) / 2
        strata = (middles[..., None] > faces[:, None, 1:-1]).sum(axis=-1)
        rates = self._of(lambda x: x._at(0.5)._typical_cv(column.gamma_w), strata)
        slowness = lengths / np.sqrt(rates)
        #: The longest time (s) in which a piece drains by itself, in each sample.
        self.drainage_time = slowness.max(axis=1) ** 2
        shares = np.maximum(*(x / x.sum(1, keepdims=True) for x in (lengths, slowness))).max(0)

        sharp = _DRAINED / resolution
        top = column.drainage in ("top", "both")
        bottom = column.drainage in ("bottom", "both") or np.any(column.base_storage)
        # A neighbour that drains much sooner is as good as a drained face.
        ratio = slowness[:, 1:] / slowness[:, :-1]
        above = [sharp if top else _SEALED, *np.clip(1 / ratio.max(0), sharp, _INTERFACE)]
        below = [*np.clip(ratio.min(0), sharp, _INTERFACE), sharp if bottom else _SEALED]
        for level in column.levels:  # a jump in pressure drains to both sides
            for i in np.unique(np.abs(cuts - level).argmin(axis=1)):
                above[min(i, len(above) - 1)] = below[max(i - 1, 0)] = sharp
        # Strain peaks at a surface with little stress, over a depth as heavy as the load.
        peak = _peak_depth(column) / lengths[:, :1]
        if np.any(column.overburden == 0) or peak.min() < 1:
            above[0] = min(sharp, max(_PEAK * float(peak.min()) / resolution, _FINEST))
            skin = _skin_depth(column, peak * lengths[:, :1], above[0] * lengths[:, :1], resolution)
            above[0] = max(min(above[0], float((skin / lengths[:, :1]).min())), _FINEST)
        #: How much finer than usual the cells at the surface are.
        self.refinement = max(sharp / above[0], 1.0)
        spaced = [
            _spacing(_EVEN * math.sqrt(share), a, b, resolution)
            for share, a, b in zip(shares, above, below, strict=True)
        ]
        #: The first cell of each piece, and then the number of cells.
        self.starts: Indices = np.cumsum([0, *(len(x) - 1 for x in spaced)])
        self.piece = np.repeat(np.arange(len(spaced)), np.diff(self.starts))
        self.stratum = strata[:, self.piece]
        self.height = lengths[:, self.piece] * np.concatenate([np.diff(x) for x in spaced])
        self.top = cuts[:, self.piece] + lengths[:, self.piece] * np.concatenate(
            [x[:-1] for x in spaced]
        )
        self.z = self.top + self.height / 2
        #: The effective stress (kPa) on the top face before loading.
        self.top_stress = column.initial_stress(blank)[:, 0]
        #: For each stratum, its material at its own cells, their columns, and which are its own.
        self._local = []
        for i, material in enumerate(column.materials):
            if (own := np.flatnonzero((self.stratum == i).any(axis=0))).size:
                part = slice(own[0], own[-1] + 1)
                fraction = (self.z[:, part] - faces[:, [i]]) / (material.thickness + 1e-100)
                local = material._at(np.clip(fraction, 0.0, 1.0))
                self._local.append((local, part, self.stratum[:, part] == i))
        #: The materials as `values` shows them.
        self.materials = [local for local, _, _ in self._local]

    def values(self, of: Callable[[Material], Values], leading: tuple[int, ...] = ()) -> Array:
        """A property of each cell's material, which may have `leading` axes of its own."""
        values = np.empty((*leading, *self.z.shape))
        for material, part, own in self._local:
            np.copyto(values[..., part], of(material), where=own)
        return values

    def _of(self, of: Callable[[Material], Values], strata: Indices) -> Array:
        blank = np.zeros((len(strata), 1))
        return np.take_along_axis(np.hstack([of(x) + blank for x in self._materials]), strata, 1)

    def stencil(self, z: Array) -> tuple[Indices, Array]:
        """For depths as (samples, points): four cells of one piece, and their cubic weights."""
        below = np.array([np.searchsorted(*pair) for pair in zip(self.z, z, strict=True)])
        piece = (z[..., None] >= self.cuts[:, None, 1:-1]).sum(axis=-1)
        first = np.clip(below - 2, self.starts[piece], self.starts[piece + 1] - 4)
        cells = first + np.arange(4)[:, None, None]
        nodes = self.z[np.arange(len(z))[:, None], cells]
        weights = np.ones(cells.shape)
        for i in range(4):
            for j in set(range(4)) - {i}:
                weights[i] *= (z - nodes[j]) / (nodes[i] - nodes[j])
        return cells, weights


def _peak_depth(column: Column) -> Values:
    """Within which (m) the top stratum weighs less than the overburden and the lightest load."""
    lightest: Values = np.inf
    for term in column.terms:
        size = term.magnitude
        lightest = np.minimum(lightest, np.where(size > 0, size, np.inf))
    weight = column.materials[0]._at(0.0).unit_weight - column.gamma_w * (column.water_table <= 0)
    return (column.overburden + np.maximum(lightest, column.least_load)) / np.maximum(weight, 1e-9)


def _skin_depth(column: Column, peak: Array, usual: Array, resolution: float) -> Array:
    """Within which (m) cells may stop shrinking, if k falls steeply towards the surface.

    Where strain peaks, so does the resistance to flow. The top may be left unresolved only if it
    resists no more than a few times the `usual` depth would at the permeability at the `peak`, or
    if its permeability has stopped falling.
    """
    top = column.materials[0]._at(0.0)
    if top.permeability is None or top.drained:
        return usual
    depth = np.minimum(peak, top.thickness)
    load = column.initial_stress(depth) * peak / np.maximum(depth, 1e-100) - column.overburden
    z = np.hstack([depth, usual * _SKIN_DEPTHS])
    strain = top._strain(np.maximum(column.initial_stress(z), 1e-100), np.clip(load, 0.0, 1e6))
    rate = np.log(top._permeability(0.0) / top._permeability(1e-4)) / 1e-4
    growth = np.minimum(rate * np.minimum(strain, top._porosity), 100.0)
    slight = z * np.exp(growth - growth[:, :1]) <= _SKIN * usual
    even = (strain >= top._porosity) * z / (_SKIN * resolution)
    return np.where(slight, z, even)[:, 1:].max(axis=1, keepdims=True)


def _cuts(column: Column, faces: Array) -> Array:
    depth = faces[:, -1:]
    tips = [x.length for x in column.drains if x is not None and x.length is not None]
    extra = [np.clip(x, 0.0, depth) for x in (*tips, *column.corners, *column.levels)]
    cuts = np.sort(np.hstack([faces, *extra]))
    least = _THINNEST * depth
    kept = np.flatnonzero((np.diff(cuts) > least).any(axis=0))
    cuts = np.hstack([0 * depth, cuts[:, kept[1:]], depth])
    # A piece that vanishes in some samples takes part of its neighbour there. Kept thin, it would
    # have cells so small that Newton's method stalls in them.
    present, number = np.diff(cuts) > least, np.arange(cuts.shape[1])
    for i in np.flatnonzero(~present.all(axis=1)):
        real = [0, *number[1:][present[i]][:-1], number[-1]]
        cuts[i] = np.interp(number, real, cuts[i, real])
    return cuts


def _spacing(even: float, above: float, below: float, resolution: float) -> Array:
    """Edges from 0 to 1, with a density of cells that is even, plus 1/distance from each end."""

    def count(x: Array) -> Array:
        folds = np.log1p(x / above) - np.log1p(-x / (1 + below))
        return resolution * (even * x + _PER_FOLD * folds)

    whole = float(count(np.ones(1))[0])
    wanted = np.linspace(0.0, whole, max(math.ceil(whole), _LEAST_CELLS) + 1)
    x = (1 + np.tanh(np.linspace(-10, 10, 2001)) / math.tanh(10)) / 2
    return np.interp(wanted, count(x), x)
