"""The transfer functions at a set of points, from the load to each quantity."""

from __future__ import annotations

import numpy as np

from .._base.checks import Array, ComplexArray
from .._ground.waveforms import ROUNDING
from ._fourier import Wavenumbers
from ._modes import Medium, Quantity, Waves

_PAIRS = 8192  # pairs of ξ and s solved at once, to stay near the cache
_COLUMNS = 256  # values of x whose weights are worked out at once


class Points:
    """Points (x, z) beside a strip of half-width b, all in layer thicknesses.

    The cost is per distinct depth and per distinct x, so a grid is far cheaper than its size.
    """

    def __init__(
        self,
        medium: Medium,
        quantities: tuple[Quantity, ...],
        x: Array,
        z: Array,
        b: Array,
        tol: float,
    ) -> None:
        self.medium, self.quantities = medium, quantities
        # Stresses jump at the edge, so a point that misses it by rounding must count as on it.
        x = np.where(np.abs(np.abs(x) - b) <= 2 * ROUNDING * b, np.sign(x) * b, x)
        across = np.empty(x.shape, complex)  # one number for each pair, to find those that repeat
        across.real, across.imag = x, b
        across, z = np.broadcast_arrays(across, z)
        self.shape = z.shape
        self.narrowest = np.broadcast_to(
            np.minimum(b, 1.0), z.shape
        )  # sets the size of a settlement
        known = np.flatnonzero(~(np.isnan(across) | np.isnan(z)))
        known = known[np.argsort(z.flat[known], kind="stable")]
        columns, column = np.unique(across.flat[known], return_inverse=True)
        self.depths, starts = np.unique(z.flat[known], return_index=True)
        self.members, self.columns = (np.split(a, starts)[1:] for a in (known, column))

        x, b = columns.real, columns.imag
        lengths = np.concatenate((np.abs(np.abs(x) - b), b, self.depths))
        # Right under the edge the horizontal displacement has no wave to damp its tail of 1/ξ.
        coarsest = tol**0.5 if "horizontal" in quantities else 1.0
        self.nodes = Wavenumbers(medium, lengths[lengths > 0].min(initial=coarsest), tol)
        self.weights = np.empty((len(quantities), len(x), len(self.nodes.xi)))
        for start in range(0, len(x), _COLUMNS):
            some = slice(start, start + _COLUMNS)
            self.weights[:, some] = self.nodes.weights(quantities, x[some], b[some])

    def transfer(self, s: ComplexArray) -> ComplexArray:
        """As (quantities, *points, s). Displacements are in thickness/c33, and `s` is that of T."""
        xi = self.nodes.xi
        result = np.full(
            (len(self.quantities), np.prod(self.shape, dtype=int), len(s)), np.nan + 0j
        )
        for some in np.array_split(np.arange(len(s)), min(len(s) * len(xi) // _PAIRS + 1, len(s))):
            waves = Waves(self.medium, self.quantities, xi, s[some])
            for z, members, columns in zip(self.depths, self.members, self.columns, strict=True):
                amplitudes = np.ascontiguousarray(waves.at(z))
                amplitudes[self._held(z)] = 0.0
                weights = self.weights[:, columns, : amplitudes.shape[1]]
                values = (weights @ amplitudes.view(float)).view(complex)
                result[:, members, some[0] : some[-1] + 1] = values
        return result.reshape(len(self.quantities), *self.shape, len(s))

    def limits(self) -> tuple[Array, Array]:
        """The undrained and the drained values, each as (quantities, *points)."""
        both = self.transfer(np.array([np.inf, 0.0], complex)).real
        if "pressure" in self.quantities:  # none is left, rather than a rounding error
            both[self.quantities.index("pressure"), ..., 1] *= 0.0
        return both[..., 0], both[..., 1] + 0.0

    def _held(self, z: float) -> list[bool]:
        """Which quantities a boundary holds at exactly zero."""
        held: tuple[str, ...] = ("pressure", "xz") if z == 0 else ()
        if z == 1:
            held = "settlement", "horizontal" if self.medium.rough else "xz"
            held += ("pressure",) * self.medium.drained_base
        return [quantity in held for quantity in self.quantities]
