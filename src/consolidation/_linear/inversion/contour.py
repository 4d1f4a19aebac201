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
from typing import Any

import numpy as np

from ..._base.checks import Array, ComplexArray
from ..._base.numerics import expm1, runs
from ..._base.tables.panels import places, powers, through

MARGIN = 0.08  # ε; a smaller one widens the strip, but raises M as much
VERTEX = 3.0  # μ times the longest time; more would amplify rounding, less would add nodes
_STRIP = math.pi / 4 - MARGIN
_FURTHEST = 1e150  # keeps s² finite
_CLEARANCE = 0.02  # between a node and a load's pole, relative to the pole
_TAYLOR_ORDERS = np.arange(1.0, 24.0)[:, None]  # enough for |x| ≤ 2, since 2**24/24! is 3e-17
_MANY_SPANS = 400  # from this many, polynomials repay the exponentials at their nodes
_DECAYED = 38.0  # exp(−38) is lost beside 1


class Contour:
    """f(t) = Re Σ weight · s·F(s) · exp(s t), over the nodes above the real axis."""

    def __init__(self, s: ComplexArray, weight: ComplexArray) -> None:
        self.s, self.weight, self.inverse = s, weight, 1 / s
        self._size, self._decay = np.abs(s), -s.real  # both rise along the contour
        self._taylor: dict[float, ComplexArray] = {}
        self._octaves: dict[int, Array] = {}

    def live(self, span: float) -> int:
        """The number of nodes at which exp(s·span) has not decayed."""
        return max(int(self._decay.searchsorted(_DECAYED / max(span, 1e-300))), 1)

    def taylor(self, spans: Array, count: int) -> tuple[Array, ComplexArray]:
        """exp(s·span) − 1 at the near nodes, at most `count`, as a product of two matrices."""
        longest = spans.max(initial=0.0)
        if len(spans) < _TAYLOR_ORDERS.size or not longest:  # too few to gain
            return np.empty((len(spans), 0)), np.empty((0, 0), complex)
        unit = math.ldexp(1.0, math.frexp(longest)[1])  # so that scaling by it is exact
        if unit not in self._taylor:
            x = self.s[: self._size.searchsorted(4 / unit)] * unit
            self._taylor[unit] = np.asarray(np.cumprod(x * (1 / _TAYLOR_ORDERS), axis=0), complex)
        near = min(count, int(self._size.searchsorted(2 / longest)))
        return powers(spans / unit, _TAYLOR_ORDERS.size + 1)[1:].T, self._taylor[unit][:, :near]

    def expm1(self, spans: Array, count: int | None = None, out: Any = None) -> ComplexArray:
        """exp(s·span) − 1, as (spans, the first `count` nodes).

        The nodes cover many decades, and only the middle few need exponentials. The far ones
        have decayed to −1, and the near ones follow from `taylor`.
        """
        s = self.s[:count]
        result: ComplexArray = np.empty((len(spans), len(s)), complex) if out is None else out
        basis, rows = self.taylor(spans, len(s))
        if not (near := rows.shape[1]):
            result[:] = expm1(s, spans[:, None])
            return result
        np.matmul(basis, rows.view(float), out=result[:, :near].view(float))
        if len(spans) >= _MANY_SPANS:
            self._by_octaves(spans, near, result[:, near:])
        else:
            far = self.live(spans.min())
            result[:, near:far] = expm1(s[near:far], spans[:, None])
            result[:, max(near, far) :] = -1.0
        return result

    def _by_octaves(self, spans: Array, first: int, out: ComplexArray) -> None:
        """`expm1` from the node `first` on, by a polynomial on each octave of the spans."""
        mantissa, exponent = np.frexp(np.where(spans > 0, spans, spans.max()))
        order = np.argsort(exponent.astype(np.int16), kind="stable")
        basis, ordered = powers(4 * mantissa[order] - 3).T, np.full(out.shape, -1 + 0j)
        rows: Any = ordered.view(float)
        for power, run in runs(exponent[order]):
            if power not in self._octaves:
                at = np.ldexp(0.75 + 0.25 * places()[:, None], power)
                values = expm1(self.s[: self.live(at.min())], at)
                self._octaves[power] = through(values.view(float))
            table = self._octaves[power][:, 2 * first : 2 * first + rows.shape[1]]
            np.matmul(basis[run], table, out=rows[run, : table.shape[1]])
        out[order] = ordered
        out[spans == 0] = 0.0


def edge_mass(length: float) -> float:
    """The bound on M for a contour that ends at u = `length`."""
    return 80 * length + 5600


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
