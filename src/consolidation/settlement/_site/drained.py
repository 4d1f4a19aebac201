"""A site once it has drained under a uniform load that never turned back, without the solver."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.checks import Array, InputError, Values
from ..._base.linear import varies
from ..._clay import Column, load_checks, shape_of, which_sample
from ..._ground import influence
from ...drains import Drains
from ...profile import Profile, Stratum
from ...soil import Soil
from .compression import Pieces, by_quadrature, compression

_FAINT = 1e-6  # the fraction of the load that gives a secant modulus where none arrives
_SLIGHT = 1e-3  # kPa; a smaller load gives the tangent modulus, or 0/0
_ROUNDING = 1e-9  # of a stress
_ABSENT = 1e-9  # of the site: the thickness in a `Profile` of a deposit that has none
# The cuts in a deposit whose initial or preconsolidation stress is curved, closer towards its top.
_CHORDS = np.linspace(0.0, 1.0, 65)[1:-1] ** 1.5


class Drained:
    """Each deposit's settlement and secant modulus, as functions of the load q (kPa)."""

    def __init__(self, ground: Column, points: Any, sampled: bool) -> None:
        """`points` are the influence's (depths, factors) or None, `sampled` if from a function."""
        self.ground, self.points, self.sampled = ground, points, sampled
        self.pieces, top, shape = [], 0.0, np.shape(ground.initial_stress(np.zeros(())))
        for deposit in ground.materials:
            h, jumps = deposit.thickness, ground.seeps or deposit._consolidating
            curved = ground.seeps or varies(deposit.unit_weight) or varies(deposit.OCR)
            levels = [top + h * x for x in _CHORDS] if curved else []
            edges = influence.cuts(points, ground.water_table, top, h, shape, *levels)
            z, top = top + edges, top + h
            # The pore pressure may differ on the two sides of an interface.
            stress = ground.initial_stress(np.minimum(z, top - _ROUNDING * h * jumps))
            shares = influence.at_ends(points, z[:-1], z[1:])
            f, g = (np.maximum(x, 0.0) for x in shares)
            self.pieces.append(Pieces(np.diff(edges, axis=0), (stress[:-1], stress[1:]), (f, g)))
        self._ndim = max(len(shape_of(x)) for x in ground.materials)

    def _under(self, q: Array) -> list[Pieces]:
        return [pieces.widened(max(self._ndim, q.ndim)) for pieces in self.pieces]

    def influence_at(self, z: Array) -> Array:
        """The fraction of a load without a footprint that reaches each depth."""
        return np.ones(np.shape(z)) if self.points is None else np.interp(z, *self.points)

    def without_stress(self, q: Array) -> tuple[int, str, float] | None:
        """The first deposit whose effective stress does not stay above 0: its index, its place for
        a message, and that stress. Only the ground's surface may be without stress."""
        surface: Values = True
        for i, pieces in enumerate(x.widened(q.ndim) for x in self.pieces):
            h, (top, bottom) = pieces.thickness, pieces.final(q)
            free = surface & (np.cumsum(h, axis=0) == h)
            slack = _ROUNDING * (np.abs(q) + 1e-3) * free
            least = np.where(h > 0, np.minimum(top + slack, bottom), np.inf).min(axis=0)
            if (least <= 0).any():
                place = self.ground.names[i] + which_sample(least.shape, int(least.argmin()))
                return i, place, round(float(least.min()), 6)
            surface = surface & (h.sum(axis=0) == 0)
        return None

    def settlements(self, q: Array) -> list[Array]:
        """Each deposit's final settlement (m), checked for sense."""
        if np.any(q < 0) and (found := self.without_stress(q)):
            raise load_checks.lifted_ground(self.ground, *found[1:])
        deposits, names = self.ground.materials, self.ground.names
        for deposit, name in zip(deposits, names, strict=True):
            if not deposit._swells and np.any(falls := (q < 0) & (deposit.thickness > 0)):
                raise load_checks.unknown_swelling(name + which_sample(falls.shape, falls.argmax()))
        pairs = list(zip(deposits, self._under(q), strict=True))
        parts, bounds = zip(*(compression(*pair, q) for pair in pairs), strict=True)
        pores = sum(x.thickness * x._at(0.5)._porosity for x in deposits)
        total = sum(parts)
        if np.any(load_checks.closes(total, pores, sum(bounds))):
            beyond = [by_quadrature(*pair, q)[1] for pair in pairs]
            if np.any(closed := load_checks.closes(total, pores, sum(beyond))):
                shape, flat = np.shape(closed), int(np.argmax(closed))
                q, *worst = (np.broadcast_to(x, shape).flat[flat] for x in (q, *beyond))
                place = names[np.argmax(worst)] + which_sample(shape, flat)
                raise load_checks.closed_pores(place, q)
        return list(parts)

    def influences(self) -> list[Array]:
        """The integral (m) over each deposit of the fraction of the load that arrives."""
        return [pieces.influence() for pieces in self.pieces]

    def moduli(self, q: Array) -> list[Array]:
        """The secant moduli (kPa). That of a deposit with no thickness is NaN."""
        q = np.where(np.abs(q) < _SLIGHT, _SLIGHT, q)
        faint = _FAINT * max(np.max(pieces.share) for pieces in self.pieces)
        moduli = []
        for deposit, pieces in zip(self.ground.materials, self._under(q), strict=True):
            top, bottom = np.maximum(pieces.share, faint)
            loaded = pieces._replace(share=(top, bottom))
            settlement = np.where(deposit.thickness > 0, compression(deposit, loaded, q)[0], np.nan)
            moduli.append(q * loaded.influence() / settlement)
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
