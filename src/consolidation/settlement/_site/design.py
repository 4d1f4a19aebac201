"""Design of a preload or a fill: the load or the date that brings a wanted settlement."""

from __future__ import annotations

import dataclasses
import functools
import math
from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, ModelWarning, Values
from ..._base.numerics import crossing
from ..._base.warnings import collecting, warn
from ..._clay import TOL, ClayGround, which_sample
from ..._ground import degree
from ..._ground.base import Case
from ..._ground.water import as_load
from ...loads import Load, Ramp, Step
from . import remarks
from .submerging import under_water

_HEAVIEST = 100.0  # a load of more times the first guess than this is no design
_CLOSE = 0.1  # of the tolerance: the solver's own error makes a closer search pointless
_MUCH_CREEP = 0.05  # of the settlement that a preload is to bring
_SOONEST = 1e-6  # of the design life, or of the drainage time: the start of a search for a date
_INSTANT = 1.0  # s: a ramp as short as this stands for a step
_FOR_EVER = 1e17  # s


class Preloads(ClayGround):
    """The methods of `Site` that solve it again and again."""

    if TYPE_CHECKING:
        water_table: Values
        gamma_w: Values
        submerging: bool

    @abstractmethod
    def _sample(self, shape: tuple[int, ...], index: tuple[int, ...]) -> Self:
        """One of the sites that arrays of parameters describe."""

    @property
    @abstractmethod
    def _creep_rule(self) -> str | None:
        """The site's `creep`, or None if no deposit creeps."""

    def residual_settlement(
        self, load: Load, after: ArrayLike, until: ArrayLike, **options: Any
    ) -> Values:
        """The settlement between two dates, such as the handover and the end of the design life.

        Parameters
        ----------
        load : Load
            The whole history of the load (kPa), from before construction.
        after, until : array_like
            The two dates (s).
        **options
            The keywords of `settlement`. `tol` is relative to the whole settlement.

        Returns
        -------
        float or ndarray
            The settlement (m); negative for heave.
        """
        first = checks.floats("after", after, seconds=True)
        last = checks.floats("until", until, seconds=True)
        checks.broadcast_shape(after=first, until=last)
        checks.between("until", last, first, math.inf, "[]", "it is a date, later than after")
        self._remark_on_dates(after=first)
        final = self.settlement(load, last, **options)
        with collecting():  # a remark on the last date covers the first
            return final - self.settlement(load, first, **options)

    def preload_time(
        self,
        q: ArrayLike,
        surcharge: ArrayLike,
        *,
        duration: float = 0.0,
        extra: ArrayLike = 0.0,
        tol: float = TOL,
        residual: ArrayLike | None = None,
        until: ArrayLike | None = None,
    ) -> Values:
        """The date on which a surcharge can be removed.

        With `residual`, it is the first date for which the settlement from the removal to `until`
        is within that limit. The heave after the removal is subtracted from that settlement.
        Without `residual`, it is the date on which the settlement reaches
        ``final_settlement(Step(q)) + extra``. Isotache creep counts towards that settlement, with a
        warning, and secondary creep does not.

        Parameters
        ----------
        q, surcharge : array_like
            The permanent load, and the temporary one on top of it (kPa).
        duration : float
            The time (s) in which both are placed, at a steady rate.
        extra : array_like
            More settlement (m) to bring forward, such as the creep of the design life.
        tol : float
            Bound on the error of the settlement, relative to it.
        residual : array_like, optional
            The limit on the settlement (m) after the removal, creep included.
        until : array_like, optional
            The end of the design life (s after filling begins). The default, for ground that does
            not creep, is the end of consolidation.

        Returns
        -------
        float or ndarray
            The time (s) after filling begins.
        """
        added = checks.non_negative("surcharge", surcharge)
        load, more, wanted = self._wanted(q, extra, surcharge=added)
        filling = Ramp(load + added, duration)
        self._remark_on_dates(duration=filling.duration)
        if (contract := self._contract(residual, until, more, filling.duration)) is not None:
            return self._each(
                lambda site, *sample: site._removal_date(*sample, filling.duration, tol),
                *(load, added, *contract, wanted),
            )
        case = self._case(filling, None, 0.0, 0.0, tol, {})
        solution, final = self._solution(case), self._final(case)
        if solution.column.creep:
            time = self._time_to(solution, degree.corners(case.load), wanted, 1.0)
            self._remark_on_target(case._replace(t=time), wanted, more)
            return checks.unwrap(time)
        if np.any((wanted > final) & (more > 0)):
            raise InputError("surcharge is too small ever to bring the extra settlement")
        # With submerging both settlements are numerical, and differ a little with no surcharge.
        return self._time_to_degree(case, np.where(added > 0, np.minimum(wanted / final, 1.0), 1.0))

    def surcharge(
        self,
        q: ArrayLike,
        t: ArrayLike,
        *,
        duration: float = 0.0,
        extra: ArrayLike = 0.0,
        tol: float = TOL,
        residual: ArrayLike | None = None,
        until: ArrayLike | None = None,
    ) -> Values:
        """The least surcharge that can be removed on a given date.

        It inverts `preload_time`. Whether the ground can carry it is not checked.

        Parameters
        ----------
        t : array_like
            The date of removal (s after filling begins).
        q, duration, extra, tol, residual, until
            As for `preload_time`.

        Returns
        -------
        float or ndarray
            The surcharge (kPa).
        """
        time = checks.positive("t", t, seconds=True)
        load, more, wanted = self._wanted(q, extra, t=time)
        duration = Ramp(1.0, duration).duration
        self._remark_on_dates(t=time, duration=duration)
        if (contract := self._contract(residual, until, more, time)) is not None:
            hint = "the surcharge is removed after it has been placed"
            checks.between("t", time, duration, math.inf, "[)", hint)

            def least(
                site: Self, q: Array, t: float, limit: Array, end: Array, whole: Array
            ) -> Array:
                def margin(factor: Array) -> Values:
                    left = site._residual(q, q * (factor - 1), duration, t, end, tol)
                    return (limit - left) / whole

                return q * (_least_factor(margin, tol, _too_soon(t)) - 1)

            if time.ndim:
                return self._each(least, load, time, *contract, wanted)
            return checks.unwrap(least(self, load, float(time), *contract, wanted))

        def case(factor: Array) -> Case:
            return self._case(Ramp(load * factor, duration), None, 0.0, time, tol, {})

        def reached(factor: Array) -> Values:
            trial = case(factor)
            return self._solution(trial)("settlement", trial.t) / wanted - 1

        factor = _least_factor(reached, tol, _too_soon(time))
        if self._creep_rule == "isotache":
            self._remark_on_target(case(factor), wanted, more)
        return checks.unwrap(load * (factor - 1))

    def fill_height(
        self,
        level: ArrayLike,
        t: ArrayLike,
        *,
        unit_weight: ArrayLike,
        placing: Load | None = None,
        other: Load | None = None,
        **options: Any,
    ) -> Values:
        """The thickness of fill whose top, having settled, stands at a design level on a date.

        Where water stands on the ground (a negative `water_table`), the fill below its surface is
        buoyant. The slopes of a `Footprint` count as buoyant in the same proportion as its crest.

        Parameters
        ----------
        level : array_like
            The design level (m above the original ground).
        t : array_like
            The date (s).
        unit_weight : array_like
            Total unit weight of the fill (kN/m³).
        placing : Load, optional
            The fraction of the fill that is in place against time, such as ``Ramp(1, 90 * day)``,
            or a `Footprint` of that. It is complete by `t`. The default is all at once.
        other : Load, optional
            Any other load (kPa), such as a vacuum or a temporary surcharge.
        **options
            The keywords of `settlement`.

        Returns
        -------
        float or ndarray
            The thickness to place (m): the level plus any settlement.
        """
        height = checks.positive("level", level)
        weight = checks.positive("unit_weight", unit_weight)
        remarks.on_fill(weight)
        time = checks.within("t", t, 0.0, ends="[]", seconds=True)
        course = Step(1.0) if placing is None else as_load(placing, "footprint")
        rest = Step(0.0) if other is None else as_load(other, *self._kinds)
        checks.broadcast_shape(level=height, t=time, unit_weight=weight, site=self._zeros)
        placed = sum(term(time) for term in course._timing())
        hint = "it is the fraction of the fill in place, which must be 1 by then"
        checks.within("placing(t)", placed, 1 - 1e-9, 1 + 1e-9, hint=hint)
        water = np.maximum(-self.water_table, 0.0)
        hint = "fill that is lighter than the water on the site would float"
        checks.between("unit_weight", weight, self.gamma_w * (water > 0), math.inf, "()", hint)

        def solved(site: Self, water: Values) -> Array:
            def load(fill: Array) -> Load:
                total = course * (weight * fill) + rest
                if np.any(water):
                    total -= under_water(course, water / fill) * (self.gamma_w * fill)
                return total

            def margin(factor: Array) -> Values:
                return factor - site.settlement(load(height * factor), time, **options) / height - 1

            failure = "level cannot be reached{}: the fill sinks as fast as it is raised"
            fill = height * _least_factor(margin, options.get("tol", TOL), failure)
            site.settlement(load(fill), time, **options)  # for its warnings
            return fill

        drowned = self.submerging & (height <= water)
        if not drowned.any():
            return checks.unwrap(solved(self, water))
        # A fill that ends under water is buoyant throughout, and loses no more weight by sinking.
        fixed: Any = self
        fill = solved(
            dataclasses.replace(fixed, submerging=False), np.where(drowned, np.inf, water)
        )
        return checks.unwrap(
            fill if drowned.all() else np.where(drowned, fill, solved(self, water))
        )

    def _wanted(self, q: ArrayLike, extra: ArrayLike, **others: Array) -> tuple[Array, ...]:
        """The checked load and extra settlement, and the settlement that they call for."""
        load, more = checks.positive("q", q), checks.non_negative("extra", extra)
        checks.broadcast_shape(q=load, extra=more, site=self._zeros, **others)
        return load, more, self.final_settlement(Step(load)) + more

    def _contract(
        self, residual: ArrayLike | None, until: ArrayLike | None, extra: Array, start: Values
    ) -> tuple[Array, Array] | None:
        """The checked limit and its date, or None for the customary criterion."""
        if residual is None:
            if until is not None:
                raise InputError("until needs residual, the limit on the settlement up to then")
            return None
        if extra.any():
            raise InputError("give either residual or extra, not both: each sets the criterion")
        limit = checks.non_negative("residual", residual)
        remarks.on_residual(limit)
        end = checks.within("until", math.inf if until is None else until, ends="(]", seconds=True)
        checks.broadcast_shape(residual=limit, until=end, t=start, site=self._zeros)
        if self._creep_rule and np.isinf(end).any():
            raise InputError("residual needs until, the end of the design life: creep never ends")
        checks.between("until", end, start, math.inf, "(]", "it is a date (s), after the preload")
        return limit, end

    def _residual(
        self, q: Values, surcharge: Values, duration: float, t: float, until: Values, tol: float
    ) -> Values:
        load = Ramp(q + surcharge, duration) - Step(surcharge).delay(t)
        with collecting():
            return self.residual_settlement(load, t, until, tol=tol)

    def _removal_date(
        self,
        q: float,
        surcharge: float,
        limit: float,
        until: float,
        whole: float,
        duration: float,
        tol: float,
    ) -> float:
        """For one sample, since a load's own times are single numbers."""

        @functools.cache
        def left(t: float) -> Values:
            return self._residual(q, surcharge, duration, t, until, tol)

        def margin(log_wait: Array) -> Array:
            return _rounded((limit - left(min(duration + math.exp(log_wait), until))) / whole, tol)

        # The customary date is a good first guess, and costs one solution.
        case = self._case(Ramp(q + surcharge, duration), None, 0.0, 0.0, tol, {})
        span = min(until - duration, float(self._drainage_time()))
        first, last = math.log(_SOONEST * span), math.log(min(until - duration, _FOR_EVER))
        guess = (
            self._time_to(self._solution(case), degree.corners(case.load), np.asarray(whole), 1.0)
            - duration
        )
        low = high = np.asarray(math.log(np.clip(guess, 1e-3 * span, span / 2)))
        while margin(low) >= 0:
            if low <= first:
                return duration
            low, high = np.maximum(low - 2, first), low
        while margin(high) < 0:
            if high >= last:
                return until
            low, high = high, np.minimum(high + 1, last)
        return min(duration + math.exp(crossing(margin, low, high)), until)

    def _each(self, design: Callable[..., Values], *arguments: Array) -> Values:
        """``design(site, *arguments)`` for one sample after another."""
        named = {f"argument {i}": x for i, x in enumerate(arguments)}
        shape = checks.broadcast_shape(**named, site=self._zeros)
        result = np.empty(shape)
        for index in np.ndindex(shape):
            numbers = (float(np.broadcast_to(x, shape)[index]) for x in arguments)
            try:
                result[index] = design(self._sample(shape, index), *numbers)
            except InputError as error:
                if not shape:
                    raise
                which = which_sample(shape, int(np.ravel_multi_index(index, shape)))
                raise type(error)(f"{which.strip()}, {error}") from error
        return checks.unwrap(result)

    def _remark_on_dates(self, **dates: Values) -> None:
        if np.min(self.thickness, initial=math.inf) > self._field_scale:
            for name, date in dates.items():
                remarks.on_date(name, date, _INSTANT)

    def _remark_on_target(self, case: Case, wanted: Array, extra: Array) -> None:
        """Warn if isotache creep makes up much of a target that was set without it."""
        solution, t = self._solution(case), np.where(np.isfinite(case.t), case.t, np.nan)
        creep = solution("settlement", t) - solution.primary("settlement", t)
        if np.any(creep - extra > _MUCH_CREEP * wanted):
            reason = (
                f"up to {np.nanmax(creep):.3g} m of creep is counted towards the final primary "
                "settlement, so the ground goes on settling after the surcharge is removed. Give "
                "residual= and until= to design to a limit on that settlement"
            )
            warn([reason], ModelWarning)


def _too_soon(t: Values) -> str:
    return (
        f"t = {np.min(t, initial=math.inf):g} s is too soon{{}}: no surcharge of up to "
        f"{_HEAVIEST:g} times the load would do; allow more time, or add drains"
    )


def _rounded(margin: Values, tol: float) -> Array:
    return np.where(np.abs(margin) < _CLOSE * tol, 0.0, margin)


def _least_factor(margin: Callable[[Array], Values], tol: float, failure: str) -> Array:
    """The least factor, of 1 or more, at which the rising and relative `margin` reaches 0."""

    def rounded(growth: Array) -> Array:
        with collecting():
            return _rounded(margin(np.exp(growth)), tol)

    short = rounded(np.zeros(())) < 0
    low, high = np.zeros((2, *short.shape))
    while short.any():
        if high.max() >= math.log(_HEAVIEST):
            raise InputError(failure.format(which_sample(short.shape, int(short.argmax()))))
        low = np.where(short, high, low)
        high = np.minimum(high + short * math.log(2), math.log(_HEAVIEST))
        try:
            short = rounded(high) < 0
        except InputError as error:
            raise InputError(f"{failure.format('')} ({error})") from error
    if not high.any():
        return np.exp(high)
    root = crossing(lambda x: np.where(high > 0, rounded(x), 0.0), low, high)
    return np.exp(np.where(np.isnan(root), high, root))  # at the very end of its bracket
