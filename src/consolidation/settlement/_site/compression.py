"""The drained strain of one deposit, integrated over its depth."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base.checks import Array, Values
from ..._base.linear import varies
from ..._clay import Material, Skeleton

_TINY = 1e-100
_BLOCK = 1000  # parts of pieces, of all samples, whose nodes are evaluated together
_STIFFNESS = "law", "Cc", "Cr", "void_ratio", "modulus", "OCR"
# The tanh-sinh rule on (0, 1), as nodes and weights. It allows for the logarithm of a stress that
# is 0 at an end.
_T = np.arange(-15, 16) / 5
_RULE = np.array([1 / (1 + np.exp(-math.pi * np.sinh(_T))), np.cosh(_T)])
_RULE[1] /= np.cosh(math.pi / 2 * np.sinh(_T)) ** 2
_RULE[1] /= _RULE[1].sum()

#: A quantity at the top and at the bottom of each piece, and linear between them.
Line: TypeAlias = tuple[Array, Array]


class Pieces(NamedTuple):
    """A deposit, cut so that its stresses are straight lines. The first axis runs down it."""

    thickness: Array
    initial: Line  # effective stress
    share: Line  # the fraction of the load that arrives

    def influence(self) -> Array:
        """The integral (m) of the share."""
        return (self.thickness * (self.share[0] + self.share[1]) / 2).sum(axis=0)

    def final(self, q: Array) -> Line:
        """The effective stress under the load `q`."""
        return self.initial[0] + q * self.share[0], self.initial[1] + q * self.share[1]

    def widened(self, ndim: int) -> Pieces:
        """The same, to broadcast with samples that have `ndim` axes."""
        index = (slice(None), *[None] * (ndim + 1 - self.thickness.ndim))
        h, a, b, f, g = (x[index] for x in (self.thickness, *self.initial, *self.share))
        return Pieces(h, (a, b), (f, g))


def compression(deposit: Material, pieces: Pieces, q: Array) -> tuple[Array, Values]:
    """The settlement (m) under the load `q`, and an upper bound on the part of it that is strain
    beyond the porosity.

    The strain of a straight law is linear in x = ln(σ′/σ0′) and in y = ln(σy/σp). So its mean is
    the law's strain at the means of x and y, which have closed forms.
    """
    middle = deposit._at(0.5)
    law, porosity, h = middle._law, middle._porosity, pieces.thickness
    graded = deposit._graded and any(varies(getattr(deposit, name)) for name in _STIFFNESS)
    if graded or not law._straight or np.any(law.hysteresis):
        return by_quadrature(deposit, pieces, q)
    load, share = np.maximum(q, 0.0), np.maximum(*pieces.share)
    if middle.modulus is not None:
        compliance = middle._strain(1.0, 1.0)
        beyond = np.maximum(load * np.max(share, initial=0.0) * compliance - porosity, 0.0)
        return q * pieces.influence() * compliance, deposit.thickness * beyond
    final, ends = pieces.final(q), _ends(deposit, h)
    x = _mean_log(*final) - _mean_log(*pieces.initial)
    past = tuple(
        end.OCR * stress + end.POP for end, stress in zip(ends, pieces.initial, strict=True)
    )
    if deposit.preconsolidation is None:
        y = _yielding(final, past, 0.0, 1.0)
    else:
        level = tuple(end.preconsolidation for end in ends)
        start, stop = _positive(past[0] - level[0], past[1] - level[1])
        others = np.where(start > 0, 0.0, stop), np.where(start > 0, start, 1.0)
        y = _yielding(final, past, start, stop) + _yielding(final, level, *others)
    soil = Skeleton([(None, law)], np.ones(()), np.ones(()))
    # With the virgin slope c, the strain can pass the porosity n only where σ0′ < s, which is
    # Δσ/(e^(n/c) − 1), and by at most c·ln(s/σ0′). A piece's mean of that is under c·s/max σ0′.
    c = soil.strain(np.ones(()), np.ones(()))
    growth = np.expm1(np.min(porosity / c, initial=100.0))
    beyond = (h * share / np.maximum(np.maximum(*pieces.initial), _TINY)).sum(axis=0) / growth
    return soil.strain((h * x).sum(axis=0), (h * y).sum(axis=0)), c * (load * beyond)


def by_quadrature(deposit: Material, pieces: Pieces, q: Array) -> tuple[Array, Array]:
    """For any law: the settlement (m), and the part of it that is strain beyond the porosity."""
    h, (a, b), (f, g) = pieces
    top, bottom = _fractions(h)
    edges = _corners(*zip(_ends(deposit, h), pieces.initial, pieces.final(q), strict=True))
    start, width = edges[:-1], np.diff(edges, axis=0)
    total = beyond = np.zeros(())
    blocks = min(1 + width.size // _BLOCK, _RULE.shape[1])
    for nodes, weights in np.array_split(_RULE, blocks, axis=1):
        s = start + np.multiply.outer(nodes, width)
        local = deposit._at(top + (bottom - top) * s) if deposit._graded else deposit
        strain = local._strain(np.maximum(a + (b - a) * s, _TINY), q * (f + (g - f) * s))
        total = total + np.tensordot(weights, strain, 1)
        beyond = beyond + np.tensordot(weights, np.maximum(strain - local._porosity, 0.0), 1)
    return (h * width * total).sum(axis=(0, 1)), (h * width * beyond).sum(axis=(0, 1))


def _fractions(h: Array) -> Line:
    """Of the deposit's thickness."""
    share = h / np.maximum(h.sum(axis=0), _TINY)
    bottom = np.cumsum(share, axis=0)
    return bottom - share, bottom


def _ends(deposit: Material, h: Array) -> list[Material]:
    """The material at the top and at the bottom of each piece."""
    return [deposit._at(x) for x in _fractions(h)] if deposit._graded else [deposit] * 2


def _corners(*ends: tuple[Material, Array, Array]) -> Array:
    """The fractions of each piece, from 0 to 1 along a new first axis, between which the strain is
    smooth. `ends` are the material, initial and final stress at its top and bottom."""
    gaps = []  # each is linear in depth, and 0 at a corner
    for material, initial, final in ends:
        past, level = material.OCR * initial + material.POP, material.preconsolidation
        ratios = np.exp(material._law._corners)
        gaps.append([final - ratio * past for ratio in ratios])
        if level is not None:
            gaps[-1] += [past - level, *(final - ratio * level for ratio in ratios)]
    roots = [_root(top, bottom, 1.0) for top, bottom in zip(*gaps, strict=True)]
    edges = np.sort(np.broadcast_arrays(0.0, 1.0, *roots), axis=0)
    return edges[: 1 + (edges < 1).sum(axis=0).max(initial=1)]


def _root(top: Array, bottom: Array, otherwise: float) -> Array:
    """The fraction of its length at which a straight line crosses zero."""
    crosses = (top > 0) != (bottom > 0)
    return np.divide(top, top - bottom, out=np.full(crosses.shape, otherwise), where=crosses)


def _positive(top: Array, bottom: Array) -> Line:
    """The fractions of its length between which a straight line is above zero."""
    root = _root(top, bottom, 0.0)
    return root * (top <= 0), np.maximum(root, bottom > 0)


def _yielding(final: Line, past: tuple[Array, ...], a: Values, b: Values) -> Array:
    """∫max(ln(final/past), 0) between the fractions `a` and `b` of each piece."""
    start, stop = (np.clip(x, a, b) for x in _positive(final[0] - past[0], final[1] - past[1]))
    high, low = (
        _mean_log(top + (bottom - top) * start, top + (bottom - top) * stop)
        for top, bottom in (final, past)
    )
    return (stop - start) * (high - low)


def _mean_log(a: Array, b: Array) -> Array:
    """The mean of ln x over a straight line from `a` to `b`. Either end may be 0."""
    high = np.maximum(np.maximum(a, b), _TINY)
    ratio = np.clip(np.minimum(a, b) / high, _TINY, 1 - 1e-16)
    return np.log(high) - 1 - np.log(ratio) * ratio / (1 - ratio)
