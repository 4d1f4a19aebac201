"""Strata on top of one another, with the methods of one layer."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.numerics import CACHED, add_up, compact, in_slabs
from .._base.records import frozen, read_only
from .._base.tally import record
from .._ground.base import Case, GroundBase, Initial
from .._ground.degree import never_turns, not_zero
from .._ground.influence import CLOSE, Influence, tabulated
from .._ground.peaks import held
from .._ground.water import OPEN_FACES, Place, as_load, check_water, seam_at, water_groups
from .._ground.waveforms import Term, add_terms, multiplied, sum_of_jumps
from .._linear.radial import widest_spacing
from ..drains import Drains
from ..loads import Load, Step
from . import _slicing, _solve, _wells
from ._network import Cause, Quantity, Slices
from ._stratum import Stratum

Drainage: TypeAlias = Literal["top", "bottom", "both", "none"]

_LEAD = 1e-9  # a smaller difference between the flows at a jump may be rounding


class _Subproblem(NamedTuple):
    """One of the linear problems whose solutions add up to a case's."""

    cause: Cause
    slices: Slices
    terms: Sequence[Term]


@frozen
class Profile(GroundBase):
    """Any number of strata under one-dimensional compression, with the methods of `Layer`.

    Pressure and flow are continuous between the strata. Each is solved exactly, and strains are
    small (Schiffman and Stein 1970). Beside drains, the pore pressure is the mean over a drain's
    cell, and beside stone columns the pore pressure and the effective stress are the soil's.
    The load may hold `Water` at a drained face, in the drains, or in a drained seam.

    Parameters
    ----------
    strata : sequence of Stratum
        The strata, from the top down.
    drainage : {"top", "bottom", "both", "none"}
        Which faces drain. "none" leaves only the flow to `drains` and drained seams.
    drains : Drains or sequence, optional
        Vertical drains or stone columns. A sequence has one `Drains` or None for each stratum,
        for a smear zone or a modulus that differs between them. Well resistance varies with depth.
        With it, the best accuracy is 1e-5 of the load in a pressure and 1e-6 in other results, even
        with a smaller `tol`.
    resistance : (top, bottom)
        Resistance of a thin blanket on a draining face: its thickness over its permeability (s).
    influence : (depths, factors) or callable, optional
        The fraction of the load that reaches each depth (m), linear between the points; a repeated
        depth is a jump. A function of depth is replaced by points that follow it to 1e-4 of its
        largest value. The default is 1 throughout.

    Examples
    --------
    >>> import consolidation as cs
    >>> upper, lower = (cs.Soil.from_cv(cv=1, modulus=modulus) for modulus in (1, 10))
    >>> ground = cs.Profile([cs.Stratum(upper, 1), cs.Stratum(lower, 1)])
    >>> round(float(ground.degree_by_settlement(cs.Step(100), 0.2)), 3)
    0.458
    >>> round(float(ground.degree_by_pore_pressure(cs.Step(100), 0.2)), 3)
    0.277
    """

    strata: Sequence[Stratum]
    drainage: Drainage = "top"
    _: KW_ONLY
    drains: Drains | Sequence[Drains | None] | None = None
    resistance: tuple[Values, Values] = (0.0, 0.0)
    influence: Influence | None = None
    _units: ClassVar = {"resistance": "s"}
    _kinds: ClassVar = ("water",)

    def __post_init__(self) -> None:
        checks.choice("drainage", self.drainage, OPEN_FACES)
        self._set(strata=checks.listed("strata", self.strata, Stratum))
        if isinstance(self.drains, Sequence):
            self._set(drains=tuple(self.drains))
        if len(self._drains) != len(self.strata) or not all(
            isinstance(field, Drains | None) for field in self._drains
        ):
            raise InputError(
                f"drains must be a Drains, or one Drains or None for each of the "
                f"{len(self.strata)} strata"
            )
        seams = any(stratum.drained for stratum in self.strata)
        if self.drainage == "none" and not any(self._drains) and not seams:
            raise InputError(
                "drainage='none' needs drains or a drained seam, or the water has no way out"
            )
        self._set(resistance=self._checked_resistance())
        self._zeros  # noqa: B018 (checks that the shapes broadcast)
        for field in self._drains:
            if field and np.any(field.installed):
                raise InputError(
                    f"installed = {np.max(field.installed):g}, but a Profile's drains work from "
                    "the start; a Site takes drains that are installed later"
                )
            if field and field.length is not None:
                limit = self.thickness * (1 + 1e-12)
                checks.between(
                    "length", field.length, 0.0, limit, "[]", "the drains end within the profile"
                )
        self._set(influence=tabulated(self.influence, self.thickness, CLOSE))

    @property
    def thickness(self) -> Values:
        """The thickness of all strata together (m)."""
        return sum(stratum.thickness for stratum in self.strata)

    @property
    def drainage_length(self) -> Values:
        """The thickness (m), or half of it if both faces drain."""
        return self.thickness / 2 if self.drainage == "both" else self.thickness

    def time_factor(self, t: ArrayLike) -> Values:
        """A time factor with the equivalent c_v = (thickness/Σ(thickness_i/√c_v,i))².

        It is only a scale, because U is not a unique function of T in layered ground.

        Parameters
        ----------
        t : array_like
            Time (s).

        Returns
        -------
        float or ndarray
            T = c_v·t/h², dimensionless.
        """
        return checks.unwrap(self._times(t) * self._rate)

    def degree_by_settlement(
        self, load: Load | None, t: ArrayLike, *, initial: Initial | None = None, tol: float = 1e-14
    ) -> Values:
        """The same as `degree`: the settlement by drainage, divided by its final value.

        Parameters
        ----------
        load, t, initial, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The degree, a fraction. Creep counts in it.
        """
        return self.degree(load, t, initial=initial, tol=tol)

    def degree_by_pore_pressure(
        self, load: Load | None, t: ArrayLike, *, initial: Initial | None = None, tol: float = 1e-14
    ) -> Values:
        """The fall of the mean pore pressure from its undrained value, divided by the final fall.

        Parameters
        ----------
        load, t, initial, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The degree, a fraction.
        """
        case = self._case(load, initial, 0.0, t, tol, {})
        return checks.unwrap(self._degree(case, "dissipation"))

    def drain_spacing(self, load: Load, U: ArrayLike, t: ArrayLike) -> Values:
        """The widest spacing of this profile's drains that reaches a `degree` by a date.

        The drains' own spacing is ignored.

        Parameters
        ----------
        load : Load
            The load (kPa).
        U : array_like
            The degree, a fraction. One that no spacing reaches is an `InputError`.
        t : array_like
            Time (s).

        Returns
        -------
        float or ndarray
            The spacing (m), or ``inf`` if no drains are needed.
        """
        if not any(self._drains):
            raise InputError("drain_spacing needs a profile with drains, of any spacing")
        closest = np.max([field._closest() + self._zeros for field in self._drains if field], 0)

        def degree(trial: Array) -> Array:
            spaced = [field and field._spaced(trial) for field in self._drains]
            return dataclasses.replace(self, drains=spaced).degree(load, t)

        monotone = never_turns(as_load(load, *self._kinds))
        return widest_spacing(degree, U, closest, monotone=monotone)

    def _checked_resistance(self) -> tuple[Values, ...]:
        try:
            top, bottom = self.resistance
        except (TypeError, ValueError):
            raise InputError("resistance must be a pair, (top, bottom)") from None
        pair = []
        for i, (given, is_open) in enumerate(
            zip((top, bottom), OPEN_FACES[self.drainage], strict=True)
        ):
            value = checks.non_negative(f"resistance[{i}]", given, seconds=True)
            if value.any() and not is_open:
                raise InputError(
                    f"resistance[{i}] = {value.max():g} is on a face that "
                    f"drainage={self.drainage!r} seals"
                )
            pair.append(read_only(value))
        return tuple(pair)

    @property
    def _drains(self) -> Sequence[Any]:
        return self.drains if isinstance(self.drains, tuple) else [self.drains] * len(self.strata)

    @cached_property
    def _zeros(self) -> Array:
        """Zeros in the shape that the parameters broadcast to."""
        named = {f"strata[{i}]": stratum._zeros() for i, stratum in enumerate(self.strata)}
        named |= {f"drains[{i}]": field._zeros() for i, field in enumerate(self._drains) if field}
        named |= {f"resistance[{i}]": value for i, value in enumerate(self.resistance)}
        return np.zeros(checks.broadcast_shape(**named))

    @cached_property
    def _slices(self) -> Slices:
        return self._sliced(None)[0]

    def _sliced(self, aim: _wells.Aim | None) -> tuple[Slices, float]:
        points: Any = self.influence
        faces = OPEN_FACES[self.drainage], self.resistance
        return _slicing.sliced(self.strata, self._drains, points, *faces, self._zeros.shape, aim)

    @cached_property
    def _finer(self) -> dict[_wells.Aim, tuple[Slices, float]]:
        """The slices that follow well resistance, at the default tolerance."""
        return {}

    def _slices_for(self, quantity: Quantity, tol: float) -> Slices:
        if not any(map(_wells.resists, self._drains)):
            return self._slices
        aim = _wells.aim(quantity, tol)
        slices, error = found = self._finer.get(aim) or self._sliced(aim)
        if aim.tol > tol:
            self._finer[aim] = found
        record("slices", len(slices.top), error)
        return slices

    @property
    def _rate(self) -> Array:
        crossing = sum(stratum.thickness / np.sqrt(stratum.soil.cv) for stratum in self.strata)
        return np.asarray((self.thickness / self.drainage_length / crossing) ** 2)

    def _drainage_time(self) -> Values:
        g = self._slices
        return 1 / (self._rate + np.where(g.seam, 0.0, g.radial / g.storage).max(axis=0))

    def _check_water(self, place: Place) -> None:
        seams = _slicing.seam_depths(self.strata)
        check_water(place, self.drainage, drains=any(self._drains), seams=seams)

    def _pressure(self, case: Case) -> Values:
        return self._respond("pressure", case)

    def _effective(self, case: Case) -> Values:
        if self._slices.share.any():
            return self._respond("effective", case)
        gain = self._respond("pressure", case)
        if case.initial is not None:
            gain = gain - case.initial_pressure()
        terms = case.load._terms()

        def effective(gain: Array, z: Array, t: Array) -> Array:
            influence, alpha = _slicing.stress_at(self._slices, z)
            gain *= -alpha
            return add_terms(gain, terms, t, influence)

        given = np.asarray(gain), compact(case.z), compact(case.t)
        if self._zeros.ndim or np.ndim(case.load._reference()) or given[1].size <= CACHED:
            return effective(*given)
        return in_slabs(effective, *given, out=gain)

    def _settlement(self, case: Case) -> Values:
        drained = self._respond("settlement", case)
        return drained + self._immediate(case) if self._slices.constituent.any() else drained

    def _immediate(self, case: Case) -> Values:
        total = self._slices.immediate * case.load(case.t)
        for cause, slices, terms in self._water_parts(self._slices, case.load):
            if cause == "stress":
                total = add_terms(total, terms, case.t, slices.immediate)
        return total

    def _final(self, case: Case) -> Values:
        return self._ultimate("settlement", case, immediate=True)[0]

    def _degree(self, case: Case, quantity: Quantity = "settlement") -> Values:
        final = not_zero(*self._ultimate(quantity, case, immediate=False))
        return self._respond(quantity, case) / final

    def _outflow(self, case: Case) -> Values:
        parts = list(self._responses("outflow", case))
        with np.errstate(invalid="ignore"):
            total = sum(parts)
        opposed = np.isnan(total) & ~np.isnan(sum(map(np.abs, parts)))
        if not opposed.any():
            return total
        # Opposite flows are infinite at a jump and fall alike, so the stronger keeps its lead.
        leads: list[Array] = []
        for cause, slices, terms in self._parts("outflow", case):
            leads.append(sum_of_jumps(terms, case.t) * _solve.sudden_outflow(slices, cause))
        lead = sum(leads)
        decided = opposed & (np.abs(lead) > _LEAD * sum(map(np.abs, leads)))
        return np.where(decided, np.copysign(np.inf, lead), total)

    def _parts(self, quantity: Quantity, case: Case) -> Iterator[_Subproblem]:
        slices = self._slices_for(quantity, case.tol)
        if terms := case.load._terms():
            yield _Subproblem("stress", slices, terms)
        if case.initial is not None:
            pressed = _slicing.with_pressure(slices, *case.initial)
            yield _Subproblem("initial", pressed, Step(1.0)._terms())
        yield from self._water_parts(slices, case.load)

    def _water_parts(self, slices: Slices, load: Load) -> Iterator[_Subproblem]:
        """Water at the boundaries. In stone columns, its pressure also carries some load."""
        for places, terms in water_groups(load).items():
            depths = _slicing.seam_depths(self.strata)
            named = [place for place in places if isinstance(place, str)]
            seams = [seam_at(z, depths) + 1 for z in places if not isinstance(z, str)]
            wet = _slicing.with_water(slices, named, seams)
            yield _Subproblem("water", wet, terms)
            if (carried := wet.above * slices.share).any():
                yield _Subproblem("stress", slices._replace(above=-carried, below=-carried), terms)

    def _responses(self, quantity: Quantity, case: Case) -> Iterator[Array]:
        for cause, slices, terms in self._parts(quantity, case):
            yield _solve.respond(quantity, slices, cause, terms, case.z, case.t, case.tol)

    def _respond(self, quantity: Quantity, case: Case) -> Array:
        return np.asarray(add_up(self._responses(quantity, case)))

    def _ultimate(self, quantity: Quantity, case: Case, immediate: bool) -> tuple[Values, Values]:
        """A quantity's final value, and the size of the parts that add up to it."""
        weighted, size = [], 0.0
        for cause, slices, terms in self._parts(quantity, case):
            if cause == "water":
                per_unit = _solve.steady(quantity, slices)
                gross = np.abs(per_unit)
            else:
                parts = slices.final(quantity, cause == "initial")
                at_once = slices.immediate if immediate and cause == "stress" else 0
                per_unit = parts.sum(axis=0) + at_once
                gross = np.abs(parts).sum(axis=0)
            weighted += multiplied(terms, per_unit)
            size = size + gross * sum(x.magnitude for x in terms)
        return held(weighted), size
