"""Strain from effective stress in each cell, with stress memory or isotache creep.

The unknown is x = ln(σ′/σ0′), which keeps the effective stress positive. Slopes are per natural
logarithm. Arrays are flat, with the samples end to end, so that all make one tridiagonal system.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array, Values
from ..units import day
from .column import Column, Material
from .mesh import Mesh

# A constant modulus is the logarithmic law from so high a stress (kPa) that the curve is straight.
_STRAIGHT = 1e12
_UNAGED = 1e-9  # ln OCR


class Cells:
    """The parameters of every cell of a mesh."""

    def __init__(self, column: Column, mesh: Mesh) -> None:
        self.column, self.mesh, self.shape = column, mesh, mesh.z.shape
        self.height = mesh.height.ravel()
        self.initial_stress = column.initial_stress(mesh.z).ravel()
        self.clay = self.each(lambda x: x.Cc is not None) > 0
        self.seam = self.each(lambda x: x.drained) > 0
        #: The stress that x is measured from.
        self.base = np.where(self.clay, self.initial_stress, _STRAIGHT)
        self.unit = np.take(column.units, mesh.stratum).ravel()
        self.swells = self.each(lambda x: x.Cc is None or x.Cr is not None) > 0
        self.CR = self.each(lambda x: _slope(x, x.Cc))
        self.RR = self.each(lambda x: _slope(x, x.Cc if x.Cr is None else x.Cr))
        self.CA = self.each(
            lambda x: (
                _slope(x, x.C_alpha)
                if x.Cc is not None and x.C_alpha is not None and column.creep
                else 0.0
            )
        )
        self.porosity = self.each(lambda x: x._porosity)
        past = self.each(lambda x: x.OCR) * self.base + self.each(lambda x: x.POP)
        past = np.maximum(
            past, self.each(lambda x: 0.0 if x.preconsolidation is None else x.preconsolidation)
        )
        self.yielding = np.log(past / self.base)
        self.yield_strain = self.RR * self.yielding
        self._plastic = self.CR - self.RR
        self.by_cv = (self.each(lambda x: x.cv is not None) > 0) & ~self.seam
        creeping = self.CA > 0
        self.creeps = bool(creeping.any())
        self._still = None if creeping.all() else ~creeping
        self._creep_scale = np.where(creeping, self.CA, 1.0)
        self._exponent = self._plastic / self._creep_scale
        #: The drained faces, and the cells beside them: first all the samples' tops.
        self.faces = [x for x in ("top", "bottom") if column.drainage in (x, "both")]
        count, cells = self.shape
        last = np.array([face == "bottom" for face in self.faces], np.intp) * (cells - 1)
        self.ends = (last[:, None] + np.arange(count) * cells).ravel()

    def jumps(self, first: Array) -> NDArray[np.bool_]:
        """Where the permeability that a c_v implies jumps at yield, given the `first` load (kPa).

        Normally consolidated soil that is first loaded has the virgin line for its whole curve.
        Else the trace of swelling that creep or a load beside it brings would seal it.
        """
        unloaded = self.spread(self.total(self.height * first)[:, None]) < 0
        return self.by_cv & (self._plastic > 0) & ((self.yielding > _UNAGED) | unloaded)

    def each(self, of: Callable[[Material], Values]) -> Array:
        """A property of each cell's material."""
        return self.mesh.values(of).ravel()

    def spread(self, value: Values) -> Array:
        """A number, or one for each sample, in each cell."""
        return np.broadcast_to(value, self.shape).ravel()

    def total(self, values: Array) -> Array:
        """The sum over each sample's cells."""
        return np.add.reduce(values.reshape(self.shape), axis=1)

    def drained_strain(self, added: Array) -> Array:
        """The strain of first loading by `added` (kPa), without creep; for unloading, a scale."""
        x = np.log1p(np.abs(added) / self.base)
        return self.RR * x + self._plastic * np.maximum(x - self.yielding, 0.0) * (added > 0)

    def creep_strain(self, time: float) -> Array:
        """The strain of creep in that time (s), with no load."""
        return self.CA * np.log1p(time / day * np.exp(-self._exponent * self.yielding))

    def law(self, old: Array, plastic: Array, step: float) -> Callable[[Array], tuple[Array, ...]]:
        """Strain, its slope and its plastic part as functions of x, a `step` (s) after `old`."""
        RR, hardening, yielding = self.RR, self._plastic, self.yielding

        def remembering(x: Array) -> tuple[Array, ...]:
            virgin = hardening * (x - yielding)
            new = np.maximum(virgin, plastic)
            return RR * x + new, RR + hardening * (virgin >= plastic), new

        if not self.creeps:
            return remembering
        m, CA, still = self._exponent, self._creep_scale, self._still
        before, start = plastic / CA, m * (old - yielding) + math.log(step / day)

        def creeping(x: Array) -> tuple[Array, ...]:
            # With x linear in time, the step adds e^start·(e^rise − 1)/rise to the integral.
            rise = m * (x - old)
            size = np.maximum(np.abs(rise), 1e-7)
            rest = -np.expm1(-size)
            added = start + np.maximum(rise, 0.0) + np.log(rest / size)
            whole = np.maximum(before, added) + np.log1p(np.exp(-np.abs(before - added)))
            weight = 0.5 + np.copysign(1 / rest - 1 / size - 0.5, rise)
            new = CA * whole
            parts = RR * x + new, RR + hardening * weight * np.exp(added - whole), new
            if still is not None:
                for part, other in zip(parts, remembering(x), strict=True):
                    np.copyto(part, other, where=still)
            return parts

        return creeping


def _slope(material: Material, index: Values) -> Values:
    if material.Cc is None:
        return _STRAIGHT / material.modulus
    return index / (math.log(10) * (1 + material.void_ratio))
