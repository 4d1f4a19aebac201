"""Darcy's law between the cells, through the drained faces and into drains.

Half of a cell of height h resists flow by R = h·J·(γw/k)/2, where J is 1, or 1 − ε with large
strain. The flows (m/s) are then

    down to the next cell     (u − u_next)/(R + R_next)
    through a drained face    (u − u_face)/(R + R_blanket)
    into drains               J·(8·h/D²)·(u − u_drain)/(μ_soil·γw/kh + γw·μ_well/kh)

with Hansbo's (1981) μ. A drained seam has a drain of no resistance. u is the excess over the steady
pressure before loading, so each difference also gets that of the steady seepage.
"""

from __future__ import annotations

import bisect
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgtsv

from .._base.checks import Array, Indices
from .cells import Cells
from .front import YieldFront
from .permeability import Permeability

_OPEN = 1e40  # m/s per kPa: the conductance from a drained seam to its outlet
_LIFTING = -3.0  # ln(σ′/σ0′) below which water escapes beside a buried footing
_MOST_STRAIN = 0.99  # in J, for a soil whose void ratio is not known


class Flow(NamedTuple):
    """The outflow (m/s) from each cell, and the slopes of its parts."""

    outflow: Array
    between: Array  # the flow down to the next cell, over the difference in pressure
    by_drop: Array  # of that flow, by that difference
    by_upper: Array  # of that flow, by the strain above
    by_lower: Array
    outlets: Array  # of the flow through a face and into drains, by the pressure
    by_own: Array  # of that flow, by the strain


class Darcy:
    """The flow in a mesh, as a function of its strains and pressures.

    `first` is the effective stress (kPa) that each sample's first load would add.
    """

    def __init__(self, cells: Cells, first: Array, resolution: float) -> None:
        self.cells, column = cells, cells.column
        self._permeability = Permeability(cells, first, resolution)
        self.front = YieldFront.if_any(cells, self._permeability, resolution)
        #: Whether k has no jump, so that results converge evenly.
        self.smooth = self.front is None and not self._permeability.corners
        self._half, self._closed = cells.height / 2, np.minimum(cells.porosity, _MOST_STRAIN)
        #: 0 between the last cell of one sample and the first of the next.
        self._linked = (np.arange(1, len(cells.height)) % cells.shape[1] > 0).astype(float)
        blankets = [column.resistance[face == "bottom"] * column.gamma_w for face in cells.faces]
        self._blanket = np.ravel([np.broadcast_to(x, (cells.shape[0], 1)) for x in blankets])
        self._prepare_drains()
        self._escape: tuple[Indices, Array, Array] | None = None
        self._seepage: tuple[Array, Array, Array] | None = None
        if column.seeps:
            self._prepare_seepage()
        if column.levels:
            self._prepare_escape()

    def _prepare_escape(self) -> None:
        """The soil above a buried footing gets its pore pressure but none of its stress. Before
        that lifts it, the water escapes at the rate u·g²/R, where g = _LIFTING − ln(σ′/σ0′) > 0."""
        cells = self.cells
        above = cells.mesh.z < reduce(np.maximum, cells.column.levels)
        at = np.flatnonzero(above.ravel() & (cells.each(lambda x: x._law._tension) == 0))
        strain, slope = cells.soil.recompression(np.full(len(self._half), _LIFTING))
        self._escape = at, strain[at], (slope + 0 * strain)[at]

    def _prepare_seepage(self) -> None:
        """The steady pressure on this mesh, over that of the next cell, the drains and the faces.

        It is solved again here so that, without drains or a load, the mesh is exactly at rest.
        """
        cells, ends, zeros = self.cells, self.cells.ends, np.zeros(len(self._half))
        steady = cells.spread(cells.column.seepage(cells.mesh.z))
        held = steady * cells.seam
        if self.front is not None:
            self.front.round_off(zeros + 1)
        seams = np.where(cells.seam, _OPEN, 0.0)
        steady -= self.undissipated(zeros, zeros, steady, held, held[ends], seams)
        steady[cells.seam] = held[cells.seam]
        self._seepage = -np.diff(steady), steady - held, (steady - held)[ends]

    def undissipated(
        self,
        strain: Array,
        plastic: Array,
        u: Array,
        drain: Array,
        face: Array,
        intake: Array | None,
    ) -> Array:
        """How far `u` lies above the steady pressure for the present outlets and permeability.

        The outflow is linear in u and is 0 in the steady state, so A·(u − u_steady) = outflow.
        """
        flow = self(strain, plastic, u, drain, face, intake)
        closed = self.cells.spread(self.cells.total(flow.outlets)[:, None]) == 0
        between = flow.between * ~closed[1:]
        diagonal = flow.outlets + closed + np.append(between, 0.0) + np.append(0.0, between)
        return dgtsv(-between, diagonal, -between, np.where(closed, u, flow.outflow))[3]

    def _prepare_drains(self) -> None:
        """Their conductance is intake/(soil·γw/k + well)."""
        column, mesh = self.cells.column, self.cells.mesh
        intake, soil, well, installed = (np.full(mesh.z.shape, x) for x in (0.0, 1.0, 0.0, np.inf))
        deepest = max((i + 1 for i, x in enumerate(column.drains) if x is not None), default=0)
        reach = sum(x.thickness for x in column.materials[:deepest])
        for i, drains in enumerate(column.drains):
            if drains is not None:
                tip = (
                    reach if drains.length is None else np.minimum(drains.length, column.thickness)
                )
                beside = (mesh.stratum == i) & (mesh.z < tip) & (not column.materials[i].drained)
                z = np.minimum(mesh.z, tip)
                head = drains._mu(1.0, tip, z, z) - drains._soil_mu
                np.copyto(intake, 8 * mesh.height / drains.cell_diameter**2, where=beside)
                np.copyto(soil, drains._soil_mu, where=beside)
                np.copyto(well, head * column.gamma_w, where=beside)
                always = np.equal(drains.installed, 0)  # under a load from before t = 0 too
                np.copyto(installed, np.where(always, -np.inf, drains.installed), where=beside)
        self._intake, self._well, self._installed = intake.ravel(), well.ravel(), installed.ravel()
        self._dates: list[float] = np.unique(installed).tolist()
        self._intakes: dict[int, Array | None] = {}
        self._soil = soil.ravel() / self.cells.each(lambda x: x._anisotropy)

    def intake(self, time: float) -> Array | None:
        """The geometry of the drains and seams that work at a time, or None if there is none."""
        stage = bisect.bisect(self._dates, time)
        if stage not in self._intakes:
            intake = np.where(self.cells.seam, _OPEN, self._intake * (self._installed <= time))
            self._intakes = {stage: intake if intake.any() else None}
        return self._intakes[stage]

    def __call__(
        self,
        strain: Array,
        plastic: Array,
        u: Array,
        drain: Array,
        face: Array,
        intake: Array | None,
    ) -> Flow:
        ends, front = self.cells.ends, self.front
        y = strain - self._permeability.origin
        # `rate` is d ln(γw/k)/dε, and `stretch` is d ln(J·h/2)/dε.
        resistivity, rate = self._permeability(y)
        half, stretch, size = self._half, None, None
        if self.cells.column.large_strain:
            size = 1 - np.minimum(strain, self._closed)
            half, stretch = half * size, (strain < self._closed) / -size
        if front is not None:
            smooth = half * resistivity, rate if stretch is None else rate + stretch
            resistivity, rate, side = front.rounded(y, resistivity, rate)
        resistance = half * resistivity
        change = resistance * (rate if stretch is None else rate + stretch)  # dR/dε

        # q = drop/(R + R_next), so ∂q/∂ε = −q·(dR/dε)/(R + R_next) on either side.
        drop = u[:-1] - u[1:]
        if self._seepage is not None:
            down, to_drain, to_face = self._seepage
            drop, drain, face = drop + down, drain - to_drain, face - to_face
        between = self._linked / (resistance[:-1] + resistance[1:])
        share = between * between * -drop
        by_upper, by_lower = share * change[:-1], share * change[1:]
        by_drop = between
        if front is not None and (faces := front.faces(side, y, drop)).size:
            between[faces], steeper, slopes = front.conductance(faces, y, plastic, drop, *smooth)
            by_drop = between.copy()
            by_drop[faces] += steeper
            by_upper[faces], by_lower[faces] = drop[faces] * slopes
        flux = between * drop

        if intake is None:
            outflow, outlets, by_own = np.zeros((3, len(u)))
        else:
            soil = self._soil * resistivity
            whole = soil + self._well
            outlets = (intake if size is None else intake * size) / whole
            outflow = outlets * (u - drain)
            by_own = -outflow * rate * soil / whole
        if self._escape is not None:
            at, lifting, slope = self._escape
            g = np.maximum(lifting - strain[at] + plastic[at], 0.0) / slope
            opening = g * (u[at] > 0) / resistance[at]
            outflow[at] += opening * g * u[at]
            outlets[at] += opening * g
            by_own[at] -= opening * u[at] * 2 / slope
        conductance = 1 / (resistance[ends] + self._blanket)
        leaving = conductance * (u[ends] - face)
        outflow[ends] += leaving
        outlets[ends] += conductance
        by_own[ends] -= leaving * change[ends] * conductance
        outflow[:-1] += flux
        outflow[1:] -= flux
        return Flow(outflow, between, by_drop, by_upper, by_lower, outlets, by_own)
