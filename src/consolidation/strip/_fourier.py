"""From wavenumbers back to x, for a strip of half-width b.

A quantity with the amplitude G(ξ) is (2/π)∫ G(ξ)·sin(ξb)/ξ·cos(ξx) dξ, with sin ξx if it is odd
in x. The waves oscillate ever faster with b and x, but G does not: it is smooth in log ξ. So G is
taken as a polynomial on each of a few widening panels, and the waves are integrated exactly
(Filon's method). One set of wavenumbers then serves every x and b.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import legendre
from scipy.special import sici, spherical_jn

from .._base.checks import Array, ComplexArray, InputError
from ._modes import Medium, Quantity

# G is analytic in a sector about the real axis, which diffusion limits to 45°. A panel spans
# exp(_PANEL × that angle), which is 3 at most, and each node then gains at least a factor e.
_PANEL = 1.4
_NARROWEST = 0.01  # radians; a narrower sector would take tens of thousands of wavenumbers
_FINEST = 1e-25  # lengths below this fraction of the thickness are not resolved


class Wavenumbers:
    """Nodes `xi` that resolve lengths down to `finest`, and their weights for any x and b."""

    def __init__(self, medium: Medium, finest: float, tol: float) -> None:
        roots = np.sqrt(np.append(np.roots(medium.drained), np.roots(medium.undrained)) + 0j)
        sector = min(math.pi / 4, math.pi / 2 - np.abs(np.angle(roots)).max())
        if sector < _NARROWEST:
            raise InputError(
                "the elastic constants are too near the limit of stability: Gv is thousands of "
                "times the stiffness against stretching one way and shortening the other"
            )
        flow = math.sqrt(medium.kappa)
        # The first panel ends before the longest length over which the ground spreads a load.
        low = 0.5 / max(np.abs(roots).max(), flow, flow * math.sqrt(medium.c11))
        self.reach = 100 / (low * sector)  # this far from the load, nothing changes any more
        # What lies past the last panel falls as 1/(ξ·finest)².
        slowest = min(roots.real.min(), flow)
        high = 10 / (math.sqrt(tol) * slowest * max(finest, _FINEST))
        panels = math.ceil(math.log(high / low) / (_PANEL * sector))
        self.edges = np.append(0.0, low * np.exp(_PANEL * sector * np.arange(panels + 1)))
        self.half = np.diff(self.edges) / 2
        self.centre = self.edges[:-1] + self.half

        # Ground that is far stiffer sideways than in shear has larger amplitudes off the axis.
        count = math.ceil(math.log(np.abs(roots).max() / tol))
        nodes, weights = legendre.leggauss(count)
        self.xi = (self.centre[:, None] + self.half[:, None] * nodes).ravel()
        self.orders = np.arange(count)
        # From the values on a panel to its Legendre coefficients.
        self.expand = (
            (self.orders[:, None] + 0.5) * legendre.legvander(nodes, count - 1).T * weights
        )

    def weights(self, quantities: tuple[Quantity, ...], x: Array, b: Array) -> list[Array]:
        """For each quantity, the factors of its amplitudes in `Waves.at`, as (points, ξ)."""
        near = np.maximum(b - np.abs(x), -self.reach)
        distances = np.array([near, 2 * b - near])  # to the two edges of the load
        size, side = np.abs(distances), np.sign(distances)
        waves = self._waves(size) / (math.pi * self.xi)
        count, low = len(self.orders), self.edges[1]
        at_zero, at_end = (-1.0) ** self.orders @ self.expand, self.expand.sum(axis=0)
        sine_integral = sici(size * low)[0]

        def exact_at_zero(weights: Array, of_one: Array) -> Array:
            """1/ξ is no polynomial, so G(0) is taken out of the first panel and done exactly."""
            missed = of_one / math.pi - weights[:, :count].sum(axis=1)
            weights[:, :count] += missed[:, None] * at_zero
            return weights

        even = exact_at_zero((side[..., None] * waves.imag).sum(0), (side * sine_integral).sum(0))
        beyond = (side * (0.5 - sici(size * self.edges[-1])[0] / math.pi)).sum(axis=0)
        even[:, -count:] += beyond[:, None] * at_end  # G is held past the last panel
        odd = np.sign(x)[:, None] * (waves[0].real - waves[1].real)

        def of(quantity: Quantity) -> Array:
            if quantity == "horizontal":
                ends = 2 * np.sin(size * low / 2) ** 2 / low - size * sine_integral
                return exact_at_zero(odd / self.xi, np.sign(x) * (ends[0] - ends[1]))
            return odd if quantity == "xz" else even / self.xi if quantity == "settlement" else even

        return [of(quantity) for quantity in quantities]

    def _waves(self, a: Array) -> ComplexArray:
        """Weights for ∫ F(ξ)·exp(iaξ) dξ, along a new last axis."""
        distinct, index = np.unique(a.ravel(), return_inverse=True)
        moments = spherical_jn(self.orders, distinct[:, None, None] * self.half[:, None])
        factors = 2 * 1j ** self.orders[:, None] * self.expand
        weights = (moments.reshape(-1, len(factors)) @ factors.view(float)).view(complex)
        shifts = self.half * np.exp(1j * distinct[:, None] * self.centre)
        shifted = weights.reshape(moments.shape) * shifts[..., None]
        return shifted[index].reshape(*a.shape, -1)
