"""Flow between the cells, through the faces and into drains, by a permeability that follows strain.

γw/k = resistivity·exp(rate·y), where y is the strain. With a c_v, y is the strain beyond yield, and
γw/k is the modulus of first loading over c_v, which falls by Cc/Cr at yield.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array, Indices
from .cells import Cells

_OPEN = 1e40  # m/s per kPa: the conductance from a drained seam to its outlet
_LOOSEST = -12.0  # ln(k0/k) of a cell that has swollen so far that it holds nothing back
_ROUNDED = 0.03  # of the load or the yield stress, at resolution 1: half the range of the jump in k
_NARROW = 0.15  # of that, in normally consolidated soil
_PAIR = np.array([[0], [1]])  # the cells above and below a face
_APART = np.array([[1e-5], [-1e-5]])  # keeps the mean between equal strains from 0/0
_AT_YIELD = -1e-13  # a strain this far short of yield is rounding


class Flow(NamedTuple):
    """The outflow (m/s) from each cell, and the slopes of its parts."""

    outflow: Array
    between: Array  # of the flow down to the next cell, by the difference in pressure
    by_upper: Array  # of that flow, by the strain above
    by_lower: Array
    outlets: Array  # of the flow through a face and into drains, by the pressure
    by_own: Array  # of that flow, by the strain


class Darcy:
    """The flow in a mesh, as a function of its strains and pressures."""

    def __init__(self, cells: Cells, jumps: NDArray[np.bool_]) -> None:
        self.cells, column = cells, cells.column
        by_cv = cells.by_cv
        given = cells.each(lambda x: 1.0 if x.drained else x.permeability if x.cv is None else x.cv)
        falling = cells.each(lambda x: x._permeability_rate)
        self._past = cells.base * np.exp(cells.yielding)
        self._resistivity = np.where(by_cv, self._past, cells.spread(column.gamma_w)) / given
        self._origin = np.where(by_cv, cells.yield_strain, 0.0)
        slopes = np.where(jumps, cells.RR, cells.CR), cells.CR
        self._rates = [np.where(by_cv, 1 / x, falling) for x in slopes]
        self._stiff, self._soft = (np.where(by_cv, 1 / x, 1.0) for x in slopes)
        self.jumps = bool(jumps.any())
        # At a surface without overburden the logarithmic law runs on to a negative void ratio.
        # A permeability that followed it would seal the whole face with a skin of no thickness.
        self._last = np.where(by_cv, np.inf, cells.porosity)
        self._ratio = cells.RR / cells.CR
        self._linked = (np.arange(1, len(cells.height)) % cells.shape[1] > 0).astype(float)
        one_soil = (cells.unit[1:] == cells.unit[:-1]) & (self._linked > 0)
        self._inside = one_soil & jumps[1:] & jumps[:-1]
        blankets = [column.resistance[face == "bottom"] * column.gamma_w for face in cells.faces]
        self._blanket = np.ravel([np.broadcast_to(x, (cells.shape[0], 1)) for x in blankets])
        self._prepare_drains()

    def _prepare_drains(self) -> None:
        """Their conductance is intake/(soil·γw/k + well), from Hansbo's (1981) μ."""
        column, mesh = self.cells.column, self.cells.mesh
        intake, soil, well, installed = (np.full(mesh.z.shape, x) for x in (0.0, 1.0, 0.0, np.inf))
        deepest = max((i + 1 for i, x in enumerate(column.drains) if x is not None), default=0)
        reach = sum(x.thickness for x in column.materials[:deepest])
        for i, drains in enumerate(column.drains):
            if drains is not None:
                tip = reach if drains.length is None else drains.length
                beside = (mesh.stratum == i) & (mesh.z < tip) & (not column.materials[i].drained)
                z = np.minimum(mesh.z, tip)
                head = drains._mu(1.0, tip, z, z) - drains._soil_mu
                np.copyto(intake, 8 * mesh.height / drains.cell_diameter**2, where=beside)
                np.copyto(soil, drains._soil_mu, where=beside)
                np.copyto(well, head * column.gamma_w, where=beside)
                always = np.equal(drains.installed, 0)  # under a load from before t = 0 too
                np.copyto(installed, np.where(always, -np.inf, drains.installed), where=beside)
        self._intake, self._well, self._installed = intake.ravel(), well.ravel(), installed.ravel()
        self._soil = soil.ravel() / self.cells.each(lambda x: x._anisotropy)

    def intake(self, time: float) -> Array | None:
        """The geometry of the drains and seams that work at a time, or None if there is none."""
        intake = np.where(self.cells.seam, _OPEN, self._intake * (self._installed <= time))
        return intake if intake.any() else None

    def __call__(
        self,
        strain: Array,
        plastic: Array,
        u: Array,
        drain: Array,
        face: Array,
        intake: Array | None,
    ) -> Flow:
        cells, ends = self.cells, self.cells.ends
        y, rate, factor = strain - self._origin, self._rates[1], self._soft
        if self.jumps:
            rate = np.where(y > _AT_YIELD, rate, self._rates[0])
        growth = np.maximum(rate * np.minimum(y, self._last), _LOOSEST)
        resistivity = self._resistivity * np.exp(growth)
        rate = rate * ((y < self._last) & (growth > _LOOSEST))
        radial = rate
        if self.jumps:
            within = np.minimum(np.maximum((y + self._shift) / self._width, -1), 1)
            mean = (self._stiff - factor) / 2
            factor = factor + mean * (1 - within)
            radial = rate - mean * (np.abs(within) < 1) / (self._width * factor)
        half, slope, size = 0.5 * cells.height * resistivity, rate, None
        if cells.column.large_strain:
            size = 1 - np.minimum(strain, cells.porosity)
            half *= size
            slope = rate - (strain < cells.porosity) / size

        own, drop = half * factor, u[:-1] - u[1:]
        series = own[:-1] + own[1:]
        between, change = self._linked / series, own * (slope + radial - rate)
        share = -between * drop / series
        by_upper, by_lower = share * change[:-1], share * change[1:]
        if self.jumps:
            # Beyond yield a cell is softer, so the same range of stress is a longer one of strain.
            side = (y > self._beyond).view(np.int8) - (within == -1)
            front = np.flatnonzero((side[1:] * side[:-1] < 1) & self._inside)
            if front.size:
                pair = front + _PAIR
                part, by_part = self._across_yield(pair, y[pair], plastic[pair])
                halves, fall = half[pair], drop[front]
                length = halves[0] + halves[1]
                slow, fast = 1 / (length * self._stiff[front]), 1 / (length * self._soft[front])
                between[front] = mixed = slow + (fast - slow) * part
                slopes = fall * ((fast - slow) * by_part - mixed / length * halves * slope[pair])
                by_upper[front], by_lower[front] = slopes
        flux = between * drop

        if intake is None:
            outflow, outlets, by_own = np.zeros((3, len(u)))
        else:
            soil = self._soil * resistivity * factor
            whole = soil + self._well
            outlets = (intake if size is None else intake * size) / whole
            outflow = outlets * (u - drain)
            by_own = -outflow * radial * soil / whole
        conductance = 1 / (own[ends] + self._blanket)
        leaving = conductance * (u[ends] - face)
        outflow[ends] += leaving
        outlets[ends] += conductance
        by_own[ends] -= leaving * change[ends] * conductance
        outflow[:-1] += flux
        outflow[1:] -= flux
        return Flow(outflow, between, by_upper, by_lower, outlets, by_own)

    def round_off(self, stress: Array, resolution: float) -> None:
        """Spread the jump in k over this `stress` (kPa) on each side of yield.

        A sharp jump can hold a whole zone at the yield strain, with no solution on a mesh. The
        range is centred on yield, which costs an error of second order in it, but it always lies
        beyond the initial strain.
        """
        width = _ROUNDED / resolution * self.cells.RR * np.minimum(stress / self._past, 1.0)
        self._width = np.clip(self.cells.yield_strain, width * _NARROW / resolution, width)
        self._shift = np.maximum(self._width - self.cells.yield_strain, 0.0)
        self._beyond = (self._width - self._shift) / self._ratio

    def _across_yield(self, pair: Indices, y: Array, plastic: Array) -> tuple[Array, Array]:
        """The yielded fraction between pairs of cells, and its slopes by their strains.

        It is the fraction of the drop in pressure (Kirchhoff's transformation), which keeps the
        flux continuous and of second order as the yield front crosses a cell.
        """
        down, upper = y[1] > y[0], pair[0]
        y, plastic = np.where(down, y[::-1], y), np.where(down, plastic[::-1], plastic)
        beyond = elastic_part(y[0], plastic[0], plastic[1], self._ratio[upper])
        width = self._width[upper]
        slopes = np.where(y > 0, beyond, 1.0) / width
        at = y * slopes + (self._shift[upper] / width + _APART)
        within, past, span = np.minimum(np.maximum(at, -1), 1) + 1, np.maximum(at, 1), at[0] - at[1]
        integral = within * within / 4 + past
        part = (integral[0] - integral[1]) / span
        slopes *= (within / 2 - part) * (np.sign(_APART) / span)
        return part, np.where(down, slopes[::-1], slopes)


def elastic_part(y: Array, plastic: Array, other: Array, least: Array) -> Array:
    """Stiffness just beyond the yield front, over that before it.

    It is Cr/Cc where plastic strain begins at the front, and 1 where, as in creep, the `other`
    cell has much the same `plastic` strain.
    """
    with np.errstate(all="ignore"):
        return np.fmin(np.fmax(1 - (plastic - other) ** 2 / (plastic * y), least), 1.0)
