"""Biot's equations for one wavenumber ξ and one Laplace variable s, solved exactly in depth.

Lengths are in layer thicknesses, stiffnesses in c33, and tension is positive in this file. With
ζ = ξz, the amplitudes e = (c44·ξ·horizontal displacement, total vertical stress, pore pressure)
obey e'' = M e, where

    M = | K    h   |      K is 2 × 2, and σ = s/ξ².
        | σr  κ + σ |

So e = exp(−Rζ)·top + exp(−R(ξ − ζ))·base with R = √M, and nothing grows. Eigenvectors would fail
for isotropic ground, whose eigenvalues coincide. Functions of M are taken in Newton's form instead,

    f(M) = f[m0] + f[m0, m2]·(M − m0) + f[m0, m2, m1]·(M − m2)(M − m0),

which holds for any eigenvalues m. With the largest as m2 it also stays accurate as σ → ∞.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from .._base.checks import Array, ComplexArray
from .._base.numerics import expm1

Quantity: TypeAlias = Literal["pressure", "settlement", "horizontal", "xx", "yy", "zz", "xz"]

_UNDRAINED = 1e80  # the |σ| that stands for infinity: the boundary layer is 1e-40 wavelengths thick
_FADED = 36.0  # exp(−36) is below rounding
# Three roots nearer than this are moved this far apart. That costs its square in truncation, and
# eps over it in rounding.
_LEAST_SPREAD = 4e-6


class Medium(NamedTuple):
    """The ground without its units: stiffnesses over c33, and κ = kx/kz."""

    c11: float
    c12: float
    c13: float
    c44: float
    kappa: float
    rough: bool
    drained_base: bool

    @property
    def plate(self) -> float:
        """The horizontal stiffness at constant vertical stress, over c44."""
        return (self.c11 - self.c13**2) / self.c44

    @property
    def drained(self) -> tuple[float, float, float]:
        """The characteristic polynomial, in m, of the skeleton alone."""
        return 1.0, 2 * self.c13 - self.plate, self.c11

    @property
    def undrained(self) -> tuple[float, float, float]:
        """The same at constant volume."""
        return 1.0, 2 - (self.c11 + 1 - 2 * self.c13) / self.c44, 1.0

    def row(self, quantity: Quantity) -> Array:
        """The factors of (e, e') in a quantity. Stresses are effective, compression positive.

        The two displacements come multiplied by ξ.
        """
        a, g = self.c13, self.c44
        rows = {
            "pressure": (0, 0, 1, 0, 0, 0),
            "settlement": (0, 0, 0, 1 / g, 1 / g, 0),
            "horizontal": (1 / g, 0, 0, 0, 0, 0),
            "xx": (-self.plate, -a, -a, 0, 0, 0),
            "yy": ((a * a - self.c12) / g, -a, -a, 0, 0, 0),
            "zz": (0, -1, -1, 0, 0, 0),
            "xz": (0, 0, 0, 0, 1, 0),
        }
        return np.array(rows[quantity], float)

    def conditions(self) -> Array:
        """The factors of (e, e') in what is prescribed: three rows on top, three at the base."""
        sideways, stress, pressure, slope, shear, flow = np.eye(6)
        base = sideways if self.rough else shear, pressure if self.drained_base else flow
        return np.array([stress, shear, pressure, slope + shear, *base])


class Waves:
    """The response to a pressure cos ξx on the surface, for rising `xi` and for all `s`."""

    def __init__(
        self, medium: Medium, quantities: Sequence[Quantity], xi: Array, s: ComplexArray
    ) -> None:
        size = np.minimum(np.abs(s) / xi[:, None] ** 2, _UNDRAINED)
        sigma = size * np.exp(1j * np.angle(s))
        self.xi, self.roots = xi, _roots(medium, sigma)
        self.fading = xi * self.roots.real.min(axis=(0, 2))
        basis = _newton_basis(medium, sigma, self.roots**2)
        R = _combine(_in_m(self.roots, self.roots[0], 1.0, 0.0), basis)
        across = _combine(_decay(self.roots, xi[:, None]), basis)

        down, up = _of_waves(medium.conditions(), R)
        system = np.empty((*sigma.shape, 6, 6), complex)
        system[..., :3, :3], system[..., 3:, 3:] = down[..., :3, :], up[..., 3:, :]
        system[..., :3, 3:], system[..., 3:, :3] = (
            up[..., :3, :] @ across,
            down[..., 3:, :] @ across,
        )
        if not medium.drained_base:  # the flow grows as √σ, and would mislead the pivoting
            system[..., 5, :] /= np.abs(self.roots[2, ..., None])
        pressed = np.broadcast_to(-np.eye(6, 1), (*sigma.shape, 6, 1))
        top, base = np.split(np.linalg.solve(system, pressed)[..., 0], 2, axis=-1)

        rows = _of_waves(np.array([medium.row(quantity) for quantity in quantities]), R)
        self.top, self.base = (
            np.einsum("xsqi,nxsi->nqxs", row, np.einsum("nxsij,xsj->nxsi", basis, wave), order="C")
            for row, wave in zip(rows, (top, base), strict=True)
        )

    def at(self, z: float) -> ComplexArray:
        """The amplitudes at one depth as (quantities, ξ, s), without the ξ that have faded."""
        parts = []
        for factors, distance in ((self.top, z), (self.base, 1 - z)):
            # Whatever comes up from the base has first gone down to it.
            path = distance if factors is self.top else 1 + distance
            count = np.flatnonzero(self.fading * path < _FADED).max(initial=0) + 1
            if distance == 0:
                parts.append(factors[0, :, :count].copy())
            else:
                decay = _decay(self.roots[:, :count], distance * self.xi[:count, None])
                parts.append(sum(f * k for f, k in zip(decay, factors[:, :, :count], strict=True)))
        parts[0][:, : parts[1].shape[1]] += parts[1]
        return parts[0]


def _roots(medium: Medium, sigma: ComplexArray) -> ComplexArray:
    """λ = √m for the three roots of (m − κ)·drained(m) = σ·undrained(m), along a new first axis.

    The first and the last are the furthest apart, and the last is the larger of those two.
    """
    (_, d1, d0), (_, n1, n0), kappa = medium.drained, medium.undrained, medium.kappa
    total, pairs, product = (
        kappa + sigma - d1,
        d0 - kappa * d1 - sigma * n1,
        kappa * d0 + sigma * n0,
    )
    # Cardano's formula is accurate for the largest root only, so the others come from that one.
    scale = np.abs(total) + np.sqrt(np.abs(pairs)) + np.cbrt(np.abs(product))
    mean, b, c = total / (3 * scale), pairs / scale**2, product / scale**3
    p, q = mean * mean - b / 3, mean * (mean * mean - b / 2) + c / 2
    cube = _larger_root(q, p * p * p)
    u = np.cbrt(np.abs(cube)) * np.exp(1j / 3 * np.angle(cube))
    v = p / np.where(u == 0, 1.0, u)
    turns = np.exp(2j * np.pi / 3 * np.arange(3))[:, None, None]
    candidates = mean + turns * u + turns.conj() * v
    largest = scale * np.take_along_axis(candidates, np.abs(candidates).argmax(axis=0)[None], 0)[0]
    rest = product / largest
    second = _larger_root((pairs - rest) / (2 * largest), rest)
    roots = np.sqrt([rest / second, second, largest])

    gaps = np.abs(roots[[1, 0, 0]] - roots[[2, 2, 1]])
    order = np.array([[1, 0, 0], [0, 1, 2], [2, 2, 1]])[:, gaps.argmax(axis=0)]
    roots = np.take_along_axis(roots, order, axis=0)
    close = gaps.max(axis=0) < _LEAST_SPREAD * np.abs(roots[2])
    roots[:, close] = roots[:, close].mean(axis=0) * (1 + _LEAST_SPREAD * np.c_[-1:2])
    return roots


def _larger_root(half_sum: ComplexArray, product: ComplexArray) -> ComplexArray:
    radical = np.sqrt(half_sum * half_sum - product)
    return half_sum + np.where((half_sum.conj() * radical).real < 0, -radical, radical)


def _newton_basis(medium: Medium, sigma: ComplexArray, m: ComplexArray) -> ComplexArray:
    """1, M − m0 and (M − m2)(M − m0), as (3, ξ, s, 3, 3)."""
    a, g, plate = medium.c13, medium.c44, medium.plate
    K = np.array([[plate - a, g + a], [-plate, -a]])
    h, r = np.array([g + a - 1, 1 - a]), np.array([(1 - a) / g, 1.0])
    basis = np.zeros((3, 3, 3, *sigma.shape), complex)
    one, first, second = basis
    for i in range(3):
        one[i, i] = 1.0
    outer = np.multiply.outer
    first[:2, :2] = K[..., None, None] - outer(np.eye(2), m[0])
    first[:2, 2], first[2, :2] = h[:, None, None], outer(r, sigma)
    first[2, 2] = medium.kappa + sigma - m[0]
    # κ + σ − m2 would cancel for large σ. The trace of M gives it from the other two roots.
    excess = m[0] + m[1] - np.trace(K)
    shift = excess - m[0]
    second[:2, :2] = (K @ K)[..., None, None] - outer(K, m[0] + m[2])
    second[:2, :2] += outer(np.eye(2), m[0] * m[2]) + outer(outer(h, r), sigma)
    second[:2, 2] = (K @ h)[:, None, None] + outer(h, shift)
    second[2, :2] = outer(r @ K, sigma) + outer(r, sigma * shift)
    second[2, 2] = (r @ h) * sigma + excess * first[2, 2]
    return np.moveaxis(basis, (1, 2), (3, 4))


def _decay(roots: ComplexArray, zeta: Array) -> tuple[ComplexArray, ...]:
    """The three factors of Newton's form for exp(−Rζ)."""
    values = 1 + expm1(-roots, zeta)
    gaps = np.diff(roots, axis=0)
    # Each difference starts from the exponential that falls more slowly, so none overflows.
    falls = gaps.real >= 0
    rates = np.where(gaps == 0, 1e-100, np.where(falls, gaps, -gaps))
    slopes = np.where(falls, values[:2], values[1:]) * expm1(-rates, zeta) / rates
    per_width = 1 / (roots[2] - roots[0])
    slope = (gaps[0] * slopes[0] + gaps[1] * slopes[1]) * per_width
    return _in_m(roots, values[0], slope, (slopes[1] - slopes[0]) * per_width)


def _in_m(
    roots: ComplexArray,
    value: ComplexArray,
    slope: ComplexArray | float,
    bend: ComplexArray | float,
) -> tuple[ComplexArray, ...]:
    """Divided differences in λ, turned into those in m = λ²."""
    first = slope / (roots[0] + roots[2])
    return value, first, (bend - first) / ((roots[0] + roots[1]) * (roots[1] + roots[2]))


def _combine(factors: Sequence[ComplexArray], basis: ComplexArray) -> ComplexArray:
    return np.einsum("nxs,nxsij->xsij", np.array(factors), basis, order="C")


def _of_waves(rows: Array, R: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Factors of (e, e') as factors of e alone, for the waves that fade downward and upward."""
    slopes = rows[:, 3:] @ R
    return rows[:, :3] - slopes, rows[:, :3] + slopes
