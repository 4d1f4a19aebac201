"""The contour: one hyperbola that serves every time in a call.

s(u) = μ(1 + sin(iu − π/4)) crosses the positive real axis and leaves at ±135°. Equal steps in u
space the nodes evenly in log s, so each decade of time costs the same few nodes.

Shifting u by ±i(π/4 − ε) gives two more hyperbolas, ε short of the imaginary axis and of the
negative real axis. The integrand is analytic between them, so the trapezoidal rule errs by at most
M/(exp(2π(π/4 − ε)/h) − 1), where M integrates its modulus along both. `edge_mass` bounds M for a
load within ±1 and for |H(s)| ≤ 1 + |q|/Re q, with q = √s, which is the heat kernel's own bound.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.checks import Array, ComplexArray
from ..._base.numerics import expm1

MARGIN = 0.15  # ε
VERTEX = 3.0  # μ times the longest time; more would amplify rounding, less would add nodes
_STRIP = math.pi / 4 - MARGIN
_FURTHEST = 1e150  # keeps s² finite
_CLEARANCE = 0.02  # between a node and a load's pole, relative to the pole
_TAYLOR_ORDERS = np.arange(1.0, 19.0)[:, None]  # enough for |x| ≤ 1, since 1/19! is 1e-17
_DECAYED = 38.0  # exp(−38) is lost beside 1


class Contour:
    """f(t) = Re Σ weight · s·F(s) · exp(s t), over the nodes above the real axis."""

    def __init__(self, s: ComplexArray, weight: ComplexArray) -> None:
        self.s, self.weight, self.inverse = s, weight, 1 / s
        self._size, self._decay = np.abs(s), -s.real  # both rise along the contour
        self._taylor: dict[int, Array] = {}

    def expm1(self, spans: Array) -> ComplexArray:
        """exp(s·span) − 1, as (spans, nodes).

        The nodes cover many decades, and only the middle few need exponentials. The far ones
        have decayed to −1, and Taylor's series for the near ones is one matrix product.
        """
        longest = spans.max(initial=0.0)
        if len(spans) < _TAYLOR_ORDERS.size or not longest:
            return expm1(self.s, spans[:, None])
        result = np.empty((len(spans), len(self.s)), complex)
        power = math.frexp(longest)[1]
        unit, shortest = math.ldexp(1.0, power), spans.min()
        if power not in self._taylor:
            x = self.s[: np.searchsorted(self._size, 1 / unit)] * unit
            self._taylor[power] = np.cumprod(x / _TAYLOR_ORDERS, axis=0).view(float)
        near = self._taylor[power].shape[1] // 2
        far = np.searchsorted(self._decay * shortest, _DECAYED)
        powers = np.vander(spans / unit, _TAYLOR_ORDERS.size + 1, increasing=True)[:, 1:]
        result[:, :near] = (powers @ self._taylor[power]).view(complex)
        result[:, near:far] = expm1(self.s[near:far], spans[:, None])
        result[:, far:] = -1.0
        return result


def edge_mass(length: float) -> float:
    """The bound on M for a contour that ends at u = `length`."""
    return 40 * length + 1000


def reach(lag: float, tol: float) -> float:
    """The |s| past which exp(s·lag) adds less than a hundredth of `tol`."""
    return math.sqrt(2) * (VERTEX + math.log(500 / tol)) / lag


def contour(longest: float, furthest: float, poles: list[float], tol: float) -> Contour:
    """Nodes for times up to `longest`, out to |s| = `furthest`, clear of s = i·pole."""
    mu = VERTEX / longest
    while True:
        length = math.acosh(min(furthest, _FURTHEST) / mu + math.sqrt(2))
        step = 2 * math.pi * _STRIP / math.log(1 + edge_mass(length) / (0.9 * tol))
        angle = 1j * step * (np.arange(math.ceil(length / step) + 1) + 0.5) - math.pi / 4
        s = mu * (1 + np.sin(angle))
        if all(np.abs(s - 1j * pole).min() > _CLEARANCE * pole for pole in poles):
            return Contour(s, step / math.pi * mu * np.cos(angle) / s)
        mu *= 0.9
