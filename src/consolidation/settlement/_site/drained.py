"""A site once it has drained under a uniform load that never turned back, in closed form."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.checks import Array, Values
from ..._base.records import same
from ..._clay import Column, closed_pores, lifted_ground, unknown_swelling
from ..._ground import influence
from ...drains import Drains
from ...profile import Profile, Stratum
from ...soil import Soil
from .deposit import Deposit, Pieces

_FAINT = 1e-6  # the fraction of the load that gives a secant modulus where none arrives
_FAR_APART = 1e5  # m
_SLIGHT = 1e-3  # kPa; a smaller load gives the tangent modulus, or 0/0


class Drained:
    """Each deposit's settlement and secant modulus, as functions of the load q (kPa)."""

    def __init__(
        self, deposits: Sequence[Deposit], ground: Column, drains: Any, points: Any, sampled: bool
    ) -> None:
        """`points` are the influence's (depths, factors) or None, `sampled` if from a function."""
        self.deposits, self.ground, self.drains = deposits, ground, drains
        self.points, self.sampled = points, sampled
        stress_at = ground.initial_stress
        self.pieces, top, shape = [], 0.0, np.shape(stress_at(np.zeros(())))
        for deposit in deposits:
            edges = influence.cuts(points, ground.water_table, top, deposit.thickness, shape)
            z, top = top + edges, top + deposit.thickness
            stress, shares = stress_at(z), influence.at_ends(points, z[:-1], z[1:])
            arrays = np.diff(edges, axis=0), stress[:-1], stress[1:], *np.maximum(shares, 0.0)
            h, a, b, f, g = (np.moveaxis(array, 0, -1) for array in arrays)
            self.pieces.append(Pieces(h, (a, b), (f, g)))

    def influence_at(self, z: Array) -> Array:
        """The fraction of a load without a footprint that reaches each depth."""
        return np.ones(np.shape(z)) if self.points is None else np.interp(z, *self.points)

    def without_stress(self, q: Array) -> tuple[str, float] | None:
        """The first deposit whose effective stress does not stay above 0, and its least value."""
        for name, pieces in zip(self.ground.names, self.pieces, strict=True):
            ends = zip(pieces.initial, pieces.share, strict=True)
            top, bottom = (stress + q[..., None] * share for stress, share in ends)
            # Only the ground's surface may be without stress, and only if it had none before.
            surface = (top == 0) & (pieces.initial[0] == 0)
            if np.any(((top <= 0) & ~surface) | ((bottom <= 0) & (pieces.thickness > 0))):
                return name, min(top.min(), bottom.min())
        return None

    def settlements(self, q: Array) -> list[Array]:
        """Each deposit's final settlement (m), checked for sense."""
        if found := self.without_stress(q):
            raise lifted_ground(*found)
        deposits, names, parts = self.deposits, self.ground.names, []
        pores: dict[int, Values] = {}
        for i, (deposit, unit) in enumerate(zip(deposits, self.ground.units, strict=True)):
            if not deposit._swells and np.any(q < 0):
                raise unknown_swelling(names[i])
            parts.append(deposit._compression(self.pieces[i], q))
            pores[unit] = pores.get(unit, 0.0) + deposit.thickness * deposit._porosity - parts[i]
        for unit, left in pores.items():
            if np.any(left <= 0):
                raise closed_pores(names[unit], np.max(q))
        return parts

    def influences(self) -> list[Array]:
        """The integral (m) over each deposit of the fraction of the load that arrives."""
        return [_integral(pieces) for pieces in self.pieces]

    def moduli(self, q: Array) -> list[Array]:
        q = np.where(np.abs(q) < _SLIGHT, _SLIGHT, q)
        faint = _FAINT * max(np.max(pieces.share) for pieces in self.pieces)
        moduli = []
        for deposit, pieces in zip(self.deposits, self.pieces, strict=True):
            top, bottom = np.maximum(pieces.share, faint)
            loaded = pieces._replace(share=(top, bottom))
            moduli.append(q * _integral(loaded) / deposit._compression(loaded, q))
        return moduli

    def profile(self, q: Array, drains: Any, *, whole: bool = False) -> Profile:
        """The linear ground with the secant moduli, and the permeability at half the strain.

        With `whole`, a soil that was cut into several deposits has one modulus, and is one
        stratum as far as its drains are the same.
        """
        ground, strata = self.ground, []
        units = ground.units if whole else list(range(len(self.deposits)))
        moduli, influences = self.moduli(q), self.influences()
        each = drains if isinstance(drains, tuple) else (drains,) * len(units)
        cuts = [i for i, x in enumerate(units) if x == i or not same(each[i], each[i - 1])]
        for first, end in zip(cuts, [*cuts[1:], len(units)], strict=True):
            members = [i for i, unit in enumerate(units) if unit == units[first]]
            deposit, thickness = (
                self.deposits[first],
                sum(self.deposits[i].thickness for i in members),
            )
            modulus: Values = moduli[first]
            weights = [influences[i] + 1e-100 for i in members]
            if len(members) > 1:
                modulus = sum(weights) / sum(
                    w / moduli[i] for w, i in zip(weights, members, strict=True)
                )
            cv = 1.0 if deposit.cv is None else deposit.cv
            if deposit.permeability is not None:
                strain = q * sum(weights) / thickness / modulus
                k = deposit._permeability(strain / 2)
                cv = k * modulus / ground.gamma_w
            soil = Soil.from_cv(cv, modulus, gamma_w=ground.gamma_w)
            ch = deposit.ch if deposit.kh is None else cv * deposit._anisotropy
            height = sum(x.thickness for x in self.deposits[first:end])
            strata.append(Stratum(soil, height, ch=ch, drained=deposit.drained))
        if isinstance(drains, tuple):
            drains = [drains[i] for i in cuts]
        return Profile(
            strata,
            ground.drainage,  # type: ignore[arg-type]
            drains=drains,
            resistance=ground.resistance,
            # The profile samples a function again, with far fewer points.
            influence=self.influence_at if self.sampled else self.points,
        )


def _integral(pieces: Pieces) -> Array:
    return (pieces.thickness * (pieces.share[0] + pieces.share[1]) / 2).sum(axis=-1)


def from_the_start(drains: Any, date: Values = np.inf) -> Any:
    """The drains, or sequence of them, with no date. Those installed after `date` do not act."""
    if isinstance(drains, Drains):
        spacing = np.where(drains.installed > date, _FAR_APART, drains.spacing)
        return dataclasses.replace(drains, spacing=spacing, installed=0.0)
    if isinstance(drains, list | tuple):
        return tuple(from_the_start(x, date) for x in drains)
    return drains
