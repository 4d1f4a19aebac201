"""Steady seepage before loading, between drained strata with different heads.

With p the pore pressure above the hydrostatic one, and R(z) = ∫dz/k0 from the outlet above,

    p(z) = p_above + (p_below − p_above)·R(z)/R(outlet below)

An outlet is a drained stratum, or an open face, where p = 0. A sealed face is an outlet behind an
endless resistance.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .._base.checks import Array, Values
from .material import Material

_SLICES = 128
# Finer towards both faces, since a permeability that varies linearly may be far lower at one.
_EDGES = np.sin(np.linspace(0.0, np.pi / 2, _SLICES + 1)) ** 2
SEALED = 1e40  # s
_PASSES, _SETTLED = 60, 1e-7  # kPa
_LEAST_STRESS = 1e-6  # kPa


class Seepage:
    """The pressure p (kPa) in a column whose parameters have the given `shape`.

    `faces` holds the resistance (s) outside the top and the bottom. `stress(z)` is the effective
    stress without seepage, on which the permeability of a soil that is given by c_v depends.
    """

    def __init__(
        self,
        materials: Sequence[Material],
        water_table: Values,
        gamma_w: Values,
        faces: Sequence[Values],
        stress: Callable[[Array], Array],
        shape: tuple[int, ...],
    ) -> None:
        self._materials, self._water_table, self._gamma_w = materials, water_table, gamma_w
        self._tops: list[Values] = [0.0]
        for material in materials:
            self._tops.append(self._tops[-1] + material.thickness)
        edges = _EDGES.reshape(-1, *[1] * len(shape)) + np.zeros(shape)
        middles = (edges[1:] + edges[:-1]) / 2
        clays = {i: x for i, x in enumerate(materials) if not x.drained}
        still = {i: stress(self._tops[i] + middles * x.thickness) for i, x in clays.items()}
        self._tables = dict.fromkeys(clays, 0 * edges)
        for _ in range(_PASSES):
            resistances = {}
            for i, clay in clays.items():
                p = self._tables[i]
                initial = np.maximum(still[i] - (p[1:] + p[:-1]) / 2, _LEAST_STRESS)
                k = clay._at(middles)._initial_permeability(initial, gamma_w)
                slices = np.diff(edges, axis=0) * clay.thickness / k
                resistances[i] = np.concatenate((0 * edges[:1], np.cumsum(slices, axis=0)))
            old, self._tables = self._tables, self._between_outlets(resistances, faces)
            if all(x.cv is None for x in clays.values()):
                break
            if max(np.abs(self._tables[i] - old[i]).max(initial=0.0) for i in clays) < _SETTLED:
                break
            self._tables = {i: (2 * self._tables[i] + old[i]) / 3 for i in clays}

    def _between_outlets(
        self, resistances: dict[int, Array], faces: Sequence[Values]
    ) -> dict[int, Array]:
        nearest: list[dict[int, tuple[Values, Values]]] = []
        order = range(len(self._materials))
        for side, strata in enumerate((order, order[::-1])):
            p: Values = 0.0
            far, found = faces[side], {}
            for i in strata:
                if i in resistances:
                    found[i], far = (far, p), far + resistances[i][-1]
                else:
                    absent = self._materials[i].thickness == 0
                    far, p = far * absent, np.where(absent, p, self._in_seam(i, 1.0 - side))
            nearest.append(found)
        tables = {}
        for i, own in resistances.items():
            (up, above), (down, below) = nearest[0][i], nearest[1][i]
            tables[i] = above + (below - above) * (up + own) / (up + own[-1] + down + 1e-100)
        return tables

    def _in_seam(self, i: int, fraction: Values) -> Values:
        seam = self._materials[i]
        if seam.head is None:
            return 0.0
        z, head = self._tops[i] + fraction * seam.thickness, seam._at(fraction).head
        return self._gamma_w * (np.maximum(z - head, 0.0) - np.maximum(z - self._water_table, 0.0))

    def __call__(self, i: int, fraction: Array) -> Values:
        """At a fraction of the thickness of stratum `i`."""
        if i not in self._tables:
            return self._in_seam(i, fraction)
        table = self._tables[i]
        edge = np.clip(np.searchsorted(_EDGES, fraction) - 1, 0, _SLICES - 1)
        samples = np.indices(table.shape[1:], sparse=True)
        low, high = table[edge, *samples], table[edge + 1, *samples]
        return low + (high - low) * (fraction - _EDGES[edge]) / np.diff(_EDGES)[edge]
