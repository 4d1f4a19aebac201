"""Well resistance, which makes the drains' conductance R vary with depth, as uniform slices.

R is replaced by a staircase whose jumps are Gauss's rule for ∫R′dz. The error of any result is,
to first order, that rule's error for a smooth integrand, so only the square of the steps' height
is left. Each part of each sample takes as many steps as its own error needs.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from .._base.checks import Array, Indices, Values
from ..drains import Drains
from ._network import AT_DEPTH, Quantity
from ._stratum import Stratum

# Closer than these would take many steps, and Hansbo's well resistance is itself far rougher.
_FINEST_PRESSURE, _FINEST_TOTAL = 1e-5, 1e-6
_COUNTS = np.unique(np.geomspace(2, 1000, 80).round().astype(np.intp))  # of a part's steps


class Aim(NamedTuple):
    """The error allowed, to a pressure or else to a quantity of the whole profile."""

    tol: float
    pressure: bool


def aim(quantity: Quantity, tol: float) -> Aim:
    """Half of `tol` is left for the inversion."""
    pressure = quantity in AT_DEPTH
    return Aim(max(tol / 2, _FINEST_PRESSURE if pressure else _FINEST_TOTAL), pressure)


def resists(field: Drains | None) -> bool:
    return field is not None and bool(np.any(field.discharge_capacity < math.inf))


class Staircase(NamedTuple):
    """A stratum's slices along the first axis."""

    edges: Array  # from the stratum's top
    conductance: Values
    above: Values = 0.0  # the true conductance at a slice's top, less the slice's own
    below: Values = 0.0
    error: float = 0.0


class Well(NamedTuple):
    """The drains beside one stratum, whose top is at the depth `top`."""

    stratum: Stratum
    field: Drains
    tip: Values
    top: Values

    @property
    def furthest(self) -> Values:
        """The depth that is furthest from an outlet."""
        return self.tip * {"top": 1.0, "both": 0.5, "bottom": 0.0}[self.field.outlet]

    def uniform(self, edges: Array) -> Staircase:
        """Each part with the conductance at its middle."""
        z, stratum = self.top + (edges[:-1] + edges[1:]) / 2, self.stratum
        return Staircase(
            edges, self.field._intake(stratum.kh, self.tip, z, z) / stratum.soil.gamma_w
        )

    def staircase(self, edges: Array, aim: Aim) -> Staircase:
        """Steps within each part. No part has the tip or the `furthest` point inside it."""
        (stratum, field, tip, top), furthest = self, self.furthest
        served = tip / 2 if field.outlet == "both" else tip
        ideal = field._rate(stratum.kh, field._soil_mu) / stratum.soil.gamma_w
        well = field._mu(stratum.kh, tip, furthest, furthest) / field._soil_mu - 1
        growth = np.maximum(2 * well, np.finfo(float).eps)

        def fraction(way: Array) -> Array:
            """R over its value at the outlet, a fraction of the way to the furthest point."""
            return np.asarray(1 / (1 + well * way * (2 - way)))

        # The steps are spaced in ln(1 + growth·way), which closes them up towards the outlet.
        ends = np.clip(1 - np.abs(top + edges - furthest) / served, 0.0, 1.0)
        stretched, size = np.log1p(growth * ends), self.uniform(edges).conductance
        parts, error = [], 0.0
        for i, thickness in enumerate(np.diff(edges, axis=0)):
            beside = (size[i] > 0) & (ends[i] != ends[i + 1])
            span = (stretched[i + 1] - stretched[i]) * beside
            length = thickness * np.sqrt(size[i] * stratum.soil.gamma_w / stratum.soil.permeability)
            count, own = _count(aim, np.abs(span), length)
            nodes, weights = _rules(count * beside)
            grown = np.expm1(stretched[i] + span * nodes)
            way = grown / growth
            rises = (
                -2 * well * (1 - way) * fraction(way) ** 2 * (1 + grown) / growth * span * weights
            )
            way = np.concatenate((ends[i : i + 1], way, ends[i + 1 : i + 2]))
            true = ideal * fraction(way) * (size[i] > 0)
            levels = np.cumsum(np.concatenate((true[:1], ideal * rises)), axis=0)
            along = np.clip((way[:-1] - way[0]) / np.where(beside, way[-1] - way[0], 1.0), 0.0, 1.0)
            along[1:] = np.where(weights > 0, along[1:], 1.0)
            tops = np.minimum(edges[i] + thickness * along, edges[i + 1])
            tops = np.where(along < 1, tops, edges[i + 1])
            parts.append((tops, np.maximum(levels, 0.0), true[:-1] - levels, true[1:] - levels))
            error = max(error, own)
        tops, levels, above, below = map(np.concatenate, zip(*parts, strict=True))
        return Staircase(np.concatenate((tops, edges[-1:])), levels, above, below, error)


def _count(aim: Aim, span: Array, length: Array) -> tuple[Indices, float]:
    """The fewest steps that meet the aim, found by halving, and the largest error left."""
    index = np.zeros(np.shape(span), np.intp)
    for stride in 64, 32, 16, 8, 4, 2, 1:
        tried = _COUNTS.take(index + stride - 1, mode="clip")
        index += stride * (_error(aim, tried, span, length) > aim.tol)
    count = _COUNTS.take(index, mode="clip")
    return count, float(np.max(_error(aim, count, span, length), initial=0.0))


def _error(aim: Aim, count: Indices, span: Array, length: Array) -> Array:
    """An envelope of the errors measured against many more steps, with a margin of about two.

    `span` is about the change of ln R over the part, and `length` its thickness over the distance
    in which vertical flow evens out the pressure. Longer steps than that converge more slowly.
    """
    mean = np.minimum(span / (2.5 * count), 1.0) ** np.minimum(count, 30)
    short = (length / count) ** 2
    if aim.pressure:
        steps = span * (1 + span + 0.3 * span**2) * np.minimum(0.15 * short, 0.2) / count**2
    else:
        steps = span**2 * np.minimum(1.5e-3 * short, 0.025) / count**2
        steps += span * np.minimum(0.035 * short, 0.15) / count**4
    return np.asarray(mean + steps)


def _rules(count: Indices) -> tuple[Array, Array]:
    """Each sample's nodes and weights on [0, 1] along the first axis, filled up with 1 and 0."""
    counts, which = np.unique(count, return_inverse=True)
    table = np.zeros((2, counts.max(initial=0), len(counts)))
    table[0] = 1.0
    for column, n in enumerate(counts.tolist()):
        if n:
            table[:, :n, column] = _gauss(n)
    nodes, weights = table[:, :, which.reshape(np.shape(count))]
    return nodes, weights


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    nodes, weights = special.roots_legendre(count)
    return (nodes + 1) / 2, weights / 2
