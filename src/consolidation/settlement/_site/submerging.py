"""Ground and fill that sink below the water table lose γw for each metre sunk."""

from __future__ import annotations

import numpy as np

from ..._base.checks import Array
from ..._clay import Cells, Loss

_TRACE = 1e-9  # kPa; under less, the sunken ground counts as wide


class Buoyancy:
    """The stress that this takes off each cell, as the solver's relief."""

    def __init__(self, cells: Cells) -> None:
        mesh, self.cells = cells.mesh, cells
        # Standing water already buoys the ground, and only the fill can sink into it.
        self._table = np.clip(cells.column.water_table, 0.0, 2 * mesh.faces[:, -1:])
        self._below = mesh.height * np.clip(
            (mesh.top + mesh.height - self._table) / mesh.height, 0, 1
        )
        self._level = np.minimum(mesh.z, self._table)

    def __call__(self, applied: Array, gain: Array, strain: Array, state: None) -> Loss:
        cells, mesh, gamma_w = self.cells, self.cells.mesh, self.cells.column.gamma_w
        stress, strains = applied.reshape(cells.shape), strain.reshape(cells.shape)
        at_table = (self._below * strains).sum(axis=1, keepdims=True)
        squeezed = mesh.height * strains
        own = np.cumsum(squeezed[:, ::-1], axis=1)[:, ::-1] - squeezed / 2
        sunk = np.where(mesh.z < self._table, own, at_table) + self._level - self._table
        # The sunken ground is as wide as the load, so its buoyancy fades with depth likewise.
        size = np.abs(stress) + _TRACE
        pattern = gamma_w * size / size.max(axis=1, keepdims=True)
        # Once all the fill is under water there is no more weight to lose.
        most = self._level + np.maximum(stress, 0.0) / pattern
        loss = pattern * np.clip(sunk, 0.0, most)
        return Loss(
            loss.ravel(), (pattern * ((sunk > 0) & (sunk < most))).ravel(), 0.0, self._below.ravel()
        )
