"""The customary secondary compression, Cα·log(t/tp), for a whole site.

A stage is a run of loading without a pause or a tenfold change of rate. A deposit's primary
consolidation ends when, after the stage's end, a step on the linear site would have compressed that
deposit by 95 %. A stage that begins before then puts that off; one that begins later leaves the
creep as it is. Each depth creeps in full only once its added stress is sizeable.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base.checks import Array, InputError, Values
from ..._clay import Column
from ..._ground import degree as _degree
from ..._ground.water import water_groups
from ..._ground.waveforms import Polyline, Term
from ...loads import Load, Step, Water
from ...profile import Profile
from ...units import day
from .drained import Drained, from_the_start

_END_OF_PRIMARY = 0.95  # about where the two tangents of a log-time plot meet
_SIZEABLE = 0.2  # added over initial stress: the customary limit of a load's depth of influence
_OTHER_RATE = 10.0  # times faster or slower than a stage: a slow drawdown is no part of a fill
_SEAM_PRIMARY = day  # a drained seam has none, so its creep counts from an oedometer's load step
_EDGES = np.linspace(0.0, 1.0, 65) ** 2  # of the slices of a deposit, fine where stress is low
_GAUSS = np.polynomial.legendre.leggauss(20)
_ROUNDING = 1e-9  # of a load
_ADVICE = 'and Cα·log t has no rule for that; use creep="isotache"'

_Stage: TypeAlias = tuple[Array, Array]  # its start and its end


class _Soil(NamedTuple):
    """A deposit that creeps, with the depths of its slices along the first axis."""

    top: Values
    thickness: Values
    slope: Values  # strain per tenfold time
    edges: Array
    z: Array
    drained: bool


def secondary(
    site: Drained, column: Column, load: Load, t: Array, below: Array, end_of_primary: Values
) -> Values:
    """The settlement (m) by creep of the ground `below` a depth."""
    shape = column.shape
    blank = np.zeros(np.broadcast_shapes(shape, t.shape, below.shape, np.shape(end_of_primary)))
    terms = column.terms
    soils = _soils(column, blank.ndim)
    if not soils or not blank.size:
        return 0.0
    if not all(isinstance(term.waveform, Polyline) for term in terms):
        raise InputError(f"load is cyclic, {_ADVICE}")
    total, latest = np.where(np.isnan(t), np.nan, blank), np.nanmax(t, initial=-math.inf)
    knots = np.unique(np.concatenate([term.waveform.knots + term.delay for term in terms]))  # type: ignore[union-attr]
    knots = knots[: np.searchsorted(knots, latest) + 1]
    for soil in soils:
        added = _Added(site, column, load, soil.z)
        stages = _stages(added, soil, knots, latest)
        if not stages:
            continue
        # The thickness of each slice that counts, and the stress that is sizeable there.
        heights = np.diff(np.maximum(soil.edges, below), axis=0)
        initial = column.initial_stress(soil.z)
        if end_of_primary is not None:
            weight = sum(
                h * _faded(x, s) for h, x, s in zip(heights, added.slices(t), initial, strict=True)
            )
            total = total + _cycles(soil.slope * weight, t - stages[0][0], end_of_primary)
            continue
        stress = [added.at(end) for _, end in stages]
        ends = _ends_of_primary(site, soil, stages, stress)
        before: Values = 0.0
        for i, (start, _) in enumerate(stages):
            faded = _faded(stress[i], initial)
            if np.any(faded > before):
                end = _put_off(added, initial, soil, stages[i:], ends[i:])
                weight = (heights * (faded - before)).sum(axis=0)
                total = total + _cycles(soil.slope * weight, t - start, end - start)
            before = faded
    return total


def _soils(column: Column, ndim: int) -> list[_Soil]:
    soils, top, units = [], 0.0, column.units
    for first in sorted(set(units)):
        deposit = column.materials[first]
        thickness = sum(
            x.thickness for x, i in zip(column.materials, units, strict=True) if i == first
        )
        if np.any(deposit._creeps):
            edges = top + thickness * _EDGES.reshape(-1, *[1] * ndim)
            slope = deposit._CA
            z = (edges[1:] + edges[:-1]) / 2
            soils.append(_Soil(top, thickness, slope, edges, z, deposit.drained))
        top = top + thickness
    return soils


class _Added:
    """The gain in effective stress at some depths, were the ground drained at each moment."""

    def __init__(self, site: Drained, column: Column, load: Load, z: Array) -> None:
        self._parts: list[tuple[tuple[Term, ...], Values]] = [
            (terms, 1.0 + 0 * z if spread is None else spread(z, *arguments))
            for terms, spread, arguments in column.stresses
        ]
        for places, terms in water_groups(load).items():
            typical = np.asarray(column.initial_stress(column.thickness / 2))
            ground = site.profile(typical, from_the_start(site.drains), whole=True)
            self._parts.append(
                (terms, -ground.pore_pressure(Water(Step(1.0), places), z, math.inf))
            )

    def at(self, t: Values, *, before: bool = False) -> Array:
        """At one time, or one for each sample. At a jump it is the value after it, or `before`."""
        time, total = np.asarray(t), 0.0
        for terms, shape in self._parts:
            for x in terms:
                jump = x.scale * x.waveform.jumps(x.local_time(time)) if before else 0.0
                total = total + (x(time) - jump) * shape
        return np.asarray(total)

    def slices(self, t: Array) -> Iterator[Values]:
        """One depth after another, at any number of times."""
        courses = [(sum(x(t) for x in terms), shape) for terms, shape in self._parts]
        for i in range(len(_EDGES) - 1):
            yield sum(course * shape[i] for course, shape in courses)


def _stages(added: _Added, soil: _Soil, knots: Array, latest: float) -> list[_Stage]:
    """Each sample has its own. One with fewer than the others ends with empty ones."""
    heights = np.diff(soil.edges, axis=0)
    last, start, size = np.zeros(()), knots[0], 0.0
    # Of the stage in hand: its number, its start, its end so far, and the load that it has placed.
    number, began, ended, placed = (np.zeros(()) for _ in range(4))
    pieces = []
    for knot in knots:
        for stress in (added.at(knot, before=True), added.at(knot)):
            size = max(size, np.abs(stress).max())
            change, slack = stress - last, _ROUNDING * size
            if start < latest and np.any((change < -slack) & (last > slack)):
                raise InputError(f"load falls at t = {start:.6g} s, {_ADVICE}")
            if (rising := change.max(axis=0) > slack).any():
                gain = (heights * np.maximum(change, 0.0)).sum(axis=0)
                new, old = gain * (ended - began), placed * (knot - start)  # as the two rates
                alike = np.maximum(new, old) <= _OTHER_RATE * np.minimum(new, old)
                begins = rising & ~((number > 0) & (ended == start) & alike)
                number, began = number + begins, np.where(begins, start, began)
                ended, placed = np.where(rising, knot, ended), np.where(begins, 0.0, placed) + gain
                pieces.append(np.stack(np.broadcast_arrays(number, began, ended, gain)[:3]))
            last, start = stress, knot
    if not pieces:
        return []
    numbers, starts, ends = np.stack(pieces, axis=1)
    never, stages = knots[-1] + 1.0, []
    for i in range(1, int(numbers.max()) + 1):
        first = np.where(numbers == i, starts, never).min(axis=0)
        stages.append((first, np.where(numbers == i, ends, first).max(axis=0)))
    return stages


def _faded(added: Values, initial: Array) -> Array:
    """From 0 to 1 as the added stress becomes sizeable."""
    x = np.clip(added / (_SIZEABLE * initial), 0.0, 1.0)
    return x * x * (3 - 2 * x)


def _cycles(weight: Values, t: Array, end: Values) -> Array:
    cycles = np.log10(np.maximum(t / end, 1.0))
    return weight * np.where((weight == 0) & np.isinf(cycles), 0.0, cycles)


def _ends_of_primary(
    site: Drained, soil: _Soil, stages: list[_Stage], stress: list[Array]
) -> Array:
    """For each stage by itself, along the first axis."""
    heights = np.diff(soil.edges, axis=0)
    reaching = (heights * site.influence_at(soil.z)).sum(axis=0)
    q = np.stack(np.broadcast_arrays(*((heights * x).sum(axis=0) for x in stress)))
    q = np.maximum(q, 0.0) / np.maximum(reaching, 1e-6 * soil.thickness)
    last = np.stack([end for _, end in stages])
    if soil.drained:
        return last + _SEAM_PRIMARY + 0 * q
    fields = [x for x in site.ground.drains if x is not None]
    every = np.sort(np.broadcast_arrays(0.0, *(x.installed for x in fields)), axis=0)
    dates = [x for i, x in enumerate(every) if i == 0 or np.any(x > every[i - 1])]
    # From one date to the next, what is left goes at the rate of the drains installed so far.
    end, left = last, 1.0
    for date, following in zip(dates, [*dates[1:], math.inf], strict=True):
        whole = _draining(
            site.profile(q, from_the_start(site.drains, date), whole=True), site, soil
        )
        spent = np.clip(np.where(following > 0, following - end, 0.0), 0.0, left * whole)
        end, left = end + spent, np.maximum(left - spent / whole, 0.0)
    return end


def _draining(ground: Profile, site: Drained, soil: _Soil) -> Array:
    """The time in which a step compresses one soil by 95 %."""
    if len(ground.strata) == 1:
        return np.maximum(ground.time_to_degree(Step(1.0), _END_OF_PRIMARY), 1e-3)
    blank = ground._blank
    nodes, weights = (x.reshape(-1, *[1] * (blank.ndim + 1)) for x in _GAUSS)
    z = soil.top + soil.thickness * (1 + nodes) / 2
    whole = (weights * np.maximum(site.influence_at(z), 1e-6)).sum(axis=0)

    def degree(t: Array) -> Array:
        left = np.abs((weights * ground.pore_pressure(Step(1.0), z, t, tol=1e-8)).sum(axis=0))
        return (1 - left / whole).reshape(np.broadcast_shapes(np.shape(t), blank.shape))

    time = _degree.time_to_degree(degree, Step(1.0), _END_OF_PRIMARY, ground._drainage_time())
    return np.maximum(time, 1e-3)


def _put_off(
    added: _Added, initial: Array, soil: _Soil, stages: list[_Stage], ends: Array
) -> Array:
    """The first stage's end of primary, put off by each later one as far as that is sizeable."""
    end, wait, heights = ends[0], ends[0] - stages[0][1], np.diff(soil.edges, axis=0)
    for (start, stop), own in zip(stages[1:], ends[1:], strict=True):
        if not np.any(start < end):
            break
        old = added.at(start, before=True)
        gain, its = (added.at(np.clip(end, start, x)) - old for x in (math.inf, stop))
        size = (heights * _faded(gain, initial + old)).sum(axis=0) / soil.thickness
        # Thin lifts that are sizeable together count in full. Slight ones share their joint size.
        whole, part = ((heights * np.maximum(x, 0.0)).sum(axis=0) + 1e-100 for x in (gain, its))
        size = size * np.minimum(part / whole, 1.0) ** (1 - size)
        # Of a stage that is still going on, only what has been placed may count.
        later = np.where((stop <= end) | (size > 1 - _ROUNDING), own, end + wait)
        end = np.where(start < end, end + size * np.maximum(later - end, 0.0), end)
    return end
