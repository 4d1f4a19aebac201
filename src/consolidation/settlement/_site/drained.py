"""A site once it has drained under a uniform load that never turned back, without the solver."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Array, InputError, Values
from ..._base.linear import Linear, varies
from ..._clay import Column, Material, Skeleton, load_checks, mapped, which_sample
from ..._ground import influence
from ...drains import Drains
from ...profile import Profile, Stratum
from ...soil import Soil

_FAINT = 1e-6  # the fraction of the load that gives a secant modulus where none arrives
_SLIGHT = 1e-3  # kPa; a smaller load gives the tangent modulus, or 0/0
_ROUNDING = 1e-9  # of a stress
_ABSENT = 1e-9  # of the site: the thickness in a `Profile` of a deposit that has none
_CHORDS = np.linspace(0.0, 1.0, 65)[1:-1]  # the cuts in a deposit whose initial stress is curved
_TINY = 1e-100
_BLOCK = 1000  # parts of pieces, of all samples, whose nodes are evaluated together
# The tanh-sinh rule on (0, 1), as nodes and weights. It allows for the logarithm of a stress that
# is 0 at an end.
_T = np.arange(-15, 16) / 5
_RULE = np.array([1 / (1 + np.exp(-math.pi * np.sinh(_T))), np.cosh(_T)])
_RULE[1] /= np.cosh(math.pi / 2 * np.sinh(_T)) ** 2
_RULE[1] /= _RULE[1].sum()


class _Pieces(NamedTuple):
    """A deposit, cut so that its stresses are straight lines. The last axis runs down it.

    A stress is a pair: its values at the top and at the bottom of each piece.
    """

    thickness: Array
    initial: tuple[Array, Array]  # effective stress
    share: tuple[Array, Array]  # the fraction of the load that arrives


class Drained:
    """Each deposit's settlement and secant modulus, as functions of the load q (kPa)."""

    def __init__(self, ground: Column, points: Any, sampled: bool) -> None:
        """`points` are the influence's (depths, factors) or None, `sampled` if from a function."""
        self.ground, self.points, self.sampled = ground, points, sampled
        self.pieces, top, shape = [], 0.0, np.shape(ground.initial_stress(np.zeros(())))
        for deposit in ground.materials:
            h, jumps = deposit.thickness, ground.seeps or deposit._consolidating
            chords = _CHORDS if ground.seeps or isinstance(deposit.unit_weight, Linear) else ()
            levels = (top + h * x for x in chords)
            edges = influence.cuts(points, ground.water_table, top, h, shape, *levels)
            z, top = top + edges, top + h
            # The pore pressure may differ on the two sides of an interface.
            stress = ground.initial_stress(np.minimum(z, top - _ROUNDING * h * jumps))
            shares = influence.at_ends(points, z[:-1], z[1:])
            arrays = np.diff(edges, axis=0), stress[:-1], stress[1:], *np.maximum(shares, 0.0)
            h, a, b, f, g = (np.moveaxis(array, 0, -1) for array in np.broadcast_arrays(*arrays))
            self.pieces.append(_Pieces(h, (a, b), (f, g)))

    def influence_at(self, z: Array) -> Array:
        """The fraction of a load without a footprint that reaches each depth."""
        return np.ones(np.shape(z)) if self.points is None else np.interp(z, *self.points)

    def without_stress(self, q: Array) -> tuple[int, str, float] | None:
        """The first deposit whose effective stress does not stay above 0: its index, its place for
        a message, and that stress. Only the ground's surface may be without stress."""
        surface: Values = True
        for i, (h, initial, share) in enumerate(self.pieces):
            top, bottom = (a + q[..., None] * f for a, f in zip(initial, share, strict=True))
            free = np.expand_dims(surface, -1) & (np.cumsum(h, axis=-1) == h)
            slack = _ROUNDING * (np.abs(q[..., None]) + 1e-3) * free
            least = np.where(h > 0, np.minimum(top + slack, bottom), np.inf).min(axis=-1)
            if (least <= 0).any():
                place = self.ground.names[i] + which_sample(least.shape, int(least.argmin()))
                return i, place, round(float(least.min()), 6)
            surface = surface & (h.sum(axis=-1) == 0)
        return None

    def settlements(self, q: Array) -> list[Array]:
        """Each deposit's final settlement (m), checked for sense."""
        if found := self.without_stress(q):
            raise load_checks.lifted_ground(self.ground, *found[1:])
        deposits, names = self.ground.materials, self.ground.names
        for deposit, name in zip(deposits, names, strict=True):
            if not deposit._swells and np.any(falls := (q < 0) & (deposit.thickness > 0)):
                raise load_checks.unknown_swelling(name + which_sample(falls.shape, falls.argmax()))
        each = (_compression(*pair, q) for pair in zip(deposits, self.pieces, strict=True))
        parts, pores, beyond = zip(*each, strict=True)
        if np.any(closed := load_checks.closes(sum(parts), sum(pores), sum(beyond))):
            shape, flat = np.shape(closed), int(np.argmax(closed))
            q, *worst = (np.broadcast_to(x, shape).flat[flat] for x in (q, *beyond))
            raise load_checks.closed_pores(names[np.argmax(worst)] + which_sample(shape, flat), q)
        return list(parts)

    def influences(self) -> list[Array]:
        """The integral (m) over each deposit of the fraction of the load that arrives."""
        return [_integral(pieces) for pieces in self.pieces]

    def moduli(self, q: Array) -> list[Array]:
        """The secant moduli (kPa). That of a deposit with no thickness is NaN."""
        q = np.where(np.abs(q) < _SLIGHT, _SLIGHT, q)
        faint = _FAINT * max(np.max(pieces.share) for pieces in self.pieces)
        moduli = []
        for deposit, pieces in zip(self.ground.materials, self.pieces, strict=True):
            top, bottom = np.maximum(pieces.share, faint)
            loaded = pieces._replace(share=(top, bottom))
            settlement = np.where(
                deposit.thickness > 0, _compression(deposit, loaded, q)[0], np.nan
            )
            moduli.append(q * _integral(loaded) / settlement)
        return moduli

    def profile(self, q: Array) -> Profile:
        """The linear ground with the secant moduli, and the permeability at half the strain."""
        ground, strata, drains = self.ground, [], []
        each = zip(ground.materials, self.moduli(q), self.influences(), ground.drains, strict=True)
        for i, (deposit, modulus, reaching, field) in enumerate(each):
            if not np.any(deposit.thickness):
                continue
            if deposit.drained and not np.all(deposit.thickness):
                raise InputError(
                    f"{ground.names[i]} is drained and has no thickness in some samples, which one "
                    "Profile cannot describe"
                )
            height = np.maximum(deposit.thickness, _ABSENT * ground.thickness)
            middle, modulus = deposit._at(0.5), np.nan_to_num(modulus, nan=1.0)
            cv = 1.0 if middle.cv is None else middle.cv
            if middle.permeability is not None:
                k = middle._permeability(q * reaching / height / modulus / 2)
                cv = k * modulus / ground.gamma_w
            soil = Soil.from_cv(cv, modulus, gamma_w=ground.gamma_w)
            ch = middle.ch if middle.kh is None else cv * middle._anisotropy
            strata.append(Stratum(soil, height, ch=ch, drained=deposit.drained))
            drains.append(field)
        one = all(field is drains[0] for field in drains)
        return Profile(
            strata,
            ground.drainage,  # type: ignore[arg-type]
            drains=within(drains[0] if one else drains, ground.thickness),
            resistance=ground.resistance,
            # The profile samples a function again, with far fewer points.
            influence=self.influence_at if self.sampled else self.points,
        )


def within(drains: Any, thickness: Values, **changes: Values) -> Any:
    """The drains, or a sequence of them, cut off at the base of the ground."""
    if isinstance(drains, Drains):
        length = None if drains.length is None else np.minimum(drains.length, thickness)
        return dataclasses.replace(drains, length=length, **changes)
    if isinstance(drains, Sequence) and not isinstance(drains, str):
        return tuple(within(x, thickness, **changes) for x in drains)
    return drains


def _integral(pieces: _Pieces) -> Array:
    return (pieces.thickness * (pieces.share[0] + pieces.share[1]) / 2).sum(axis=-1)


def _compression(deposit: Material, pieces: _Pieces, q: Array) -> tuple[Array, Values, Array]:
    """The integrals over depth (m) of the drained strain under the load `q`, of the porosity, and
    of any strain beyond the porosity."""
    pores = deposit.thickness * deposit._at(0.5)._porosity
    # The last three axes are the pieces, their parts between corners, and the nodes.
    deposit, load = mapped(deposit, lambda x: x[..., None, None, None]), q[..., None, None, None]
    h, a, b, f, g = (x[..., None, None] for x in (pieces.thickness, *pieces.initial, *pieces.share))
    length = h / np.maximum(h.sum(axis=-3, keepdims=True), _TINY)
    top = np.cumsum(length, axis=-3) - length
    ends = (deposit._at(top), a, a + load * f), (deposit._at(top + length), b, b + load * g)
    edges = _corners(*ends)
    start, width = edges[..., :-1, :], np.diff(edges, axis=-2)
    if not varies(deposit) and deposit._law._straight and not np.any(deposit._law.hysteresis):
        s = start + width * np.array([0.0, 1.0])
        strain = _mean_strain(deposit, np.maximum(a + (b - a) * s, _TINY), load * (f + (g - f) * s))
        if np.all(2 * strain * (h * width > 0) < deposit._porosity):  # else the pores may close
            return (h * width * strain).sum(axis=(-3, -2, -1)), pores, np.zeros(())
    total = beyond = np.zeros(())
    for nodes in np.array_split(_RULE, min(1 + width.size // _BLOCK, _RULE.shape[1]), axis=1):
        s = start + width * nodes[0]
        initial, added = np.maximum(a + (b - a) * s, _TINY), load * (f + (g - f) * s)
        local = deposit._at(top + length * s)
        strain = local._strain(initial, added)
        total = total + strain @ nodes[1]
        beyond = beyond + np.maximum(strain - local._porosity, 0.0) @ nodes[1]
    total, beyond = (((h * width)[..., 0] * x).sum(axis=(-2, -1)) for x in (total, beyond))
    return total, pores, beyond


def _mean_strain(deposit: Material, initial: Array, added: Array) -> Array:
    """The mean strain of a straight law between two ends, which are along the last axis.

    Such a strain is linear in the logarithms of the stresses, so its mean is the strain at their
    geometric means. With a constant modulus it is linear in the stress itself.
    """
    if deposit.modulus is not None:
        return deposit._strain(initial[..., :1], (added[..., :1] + added[..., 1:]) / 2)
    means = []
    for stress in (initial, deposit._past(initial), initial + added):
        top, bottom = stress[..., :1], stress[..., 1:]
        high = np.maximum(np.maximum(top, bottom), _TINY)
        fall = np.clip(np.abs(top - bottom) / high, _TINY, 1 - 1e-16)
        means.append(high * np.exp(-1 - (1 - fall) * np.log1p(-fall) / fall))
    return Skeleton([(None, deposit._law)], means[0], means[1]).drained(means[2] - means[0])


def _corners(*ends: tuple[Material, Array, Array]) -> Array:
    """The fractions of each piece, from 0 to 1 along the last axis but one, between which the
    strain is smooth. `ends` are the material, initial and final stress at its top and bottom."""
    gaps = []  # each is linear in depth, and 0 at a corner
    for material, initial, final in ends:
        ratios, past = (
            np.exp(material._law._corners)[:, None],
            material.OCR * initial + material.POP,
        )
        level = material.preconsolidation
        gaps.append([final - ratios * past])
        if level is not None:
            gaps[-1] += [final - ratios * level, past - level]
    roots = []
    for top, bottom in zip(*gaps, strict=True):
        crosses = top * bottom < 0
        roots.append(np.where(crosses, top / np.where(crosses, top - bottom, 1.0), 1.0))
    one = np.ones(np.broadcast_shapes(*(x[..., :1, :].shape for x in roots)))
    edges = np.sort(np.concatenate([0 * one, one, *(x * one for x in roots)], axis=-2), axis=-2)
    return edges[..., : 1 + (edges < 1).sum(axis=-2).max(initial=1), :]
