"""The soil in each cell of a mesh.

Arrays are flat, with the samples end to end, so that all make one tridiagonal system.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from .._base.checks import Array, Values
from .column import Column
from .laws import Law
from .material import Material
from .mesh import Mesh
from .skeleton import Skeleton


class Cells:
    """The parameters of every cell of a mesh."""

    def __init__(self, column: Column, mesh: Mesh) -> None:
        self.column, self.mesh, self.shape = column, mesh, mesh.z.shape
        self.height = mesh.height.ravel()
        self.initial_stress = column.initial_stress(mesh.z).ravel()
        self.seam = self.each(lambda x: x.drained) > 0
        self.swells = self.each(lambda x: x._swells) > 0
        self.porosity = self.each(lambda x: x._porosity)
        past = self.each(lambda x: x.OCR) * self.initial_stress + self.each(lambda x: x.POP)
        stated = self.each(lambda x: 0.0 if x.preconsolidation is None else x.preconsolidation)
        families = dict.fromkeys(x._law._family for x in mesh.materials)
        laws = [self._law(family) for family in families]
        self.soil = Skeleton(laws, self.initial_stress, np.maximum(past, stated), column.creep)
        #: The drained faces, and the cells beside them: first all the samples' tops.
        self.faces = [x for x in ("top", "bottom") if column.drainage in (x, "both")]
        count, cells = self.shape
        last = np.array([face == "bottom" for face in self.faces], np.intp) * (cells - 1)
        self.ends = (last[:, None] + np.arange(count) * cells).ravel()

    def _law(self, family: Hashable) -> tuple[Any, Law]:
        """The cells whose laws are of a family, and one law with their parameters."""
        members = [x._law for x in self.mesh.materials if x._law._family == family]
        numbers = {id(law): law._numbers() for law in members}
        index: Any = np.flatnonzero(self.each(lambda x: id(x._law) in numbers))
        if index[-1] - index[0] < len(index):
            index = slice(index[0], index[-1] + 1)

        def gathered(name: str) -> Array:
            given = {key: x[name] for key, x in numbers.items() if x[name] is not None}
            return self.each(lambda x: given.get(id(x._law), 0.0))[index]

        names = {name for x in numbers.values() for name in x if x[name] is not None}
        return index, members[0]._with({name: gathered(name) for name in names})

    def each(self, of: Callable[[Material], Values], leading: tuple[int, ...] = ()) -> Array:
        """A property of each cell's material, which may have `leading` axes of its own."""
        return self.mesh.values(of, leading).reshape(*leading, -1)

    def spread(self, value: Values) -> Array:
        """A number, or one for each sample, in each cell."""
        values = np.empty(self.shape)
        values[...] = value
        return values.ravel()

    def total(self, values: Array) -> Array:
        """The sum over each sample's cells."""
        return np.add.reduce(values.reshape(self.shape), axis=1)

    def integral(self, values: Array) -> Array:
        """The integral over each sample's depth."""
        if self.shape[0] == 1:
            return self.mesh.height.dot(values)
        return np.einsum("ij,ij->i", self.mesh.height, values.reshape(self.shape))

    def typical_strain(self, added: Array) -> Array:
        """The size of the strain that a stress `added` (kPa) brings, even if it lifts the soil."""
        x = np.log1p(np.abs(added) / self.soil.base)
        return np.where(added > 0, self.soil.first_loading(x)[0], self.soil.recompression(x)[0])
