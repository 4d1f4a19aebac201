"""The three shapes that every load is a sum of, in the form that the solvers use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple, TypeAlias

import numpy as np

from .._base.checks import Array, Values
from .._base.numerics import (
    CACHED,
    add_in_slabs,
    added,
    compact,
    count_up_to,
    divide,
    in_slabs,
    sin_versin,
)

# Delays and whole periods are subtracted from t with a rounding error of this size, relative to
# t. A time that near a corner is at the corner: 0.3 s is the start of the fourth 0.1 s cycle.
ROUNDING = 2 * np.finfo(float).eps
_HARMLESS = 2e-15  # a change of the load by this fraction of its peak counts as rounding


@dataclass(frozen=True, eq=False)
class Polyline:
    """Zero before the first knot, linear between knots, and held after the last."""

    knots: Array  # strictly increasing
    before: Array  # the value on arriving at each knot
    after: Array  # the value on leaving it
    #: Of a sum: the jumps that a delay put there, which times snap to.
    delayed: Polyline | None = None
    #: Of chords that follow a curve: the knots at which the curve itself is not smooth.
    kinks: Array | None = None

    @classmethod
    def through(cls, times: Array, values: Array, kinks: Array | None = None) -> Polyline:
        """From points in order, where a repeated time is a jump."""
        first = np.concatenate(([True], times[1:] > times[:-1]))
        last = np.concatenate((first[1:], [True]))
        before = values[first]
        before[0] = 0.0
        return cls(times[first], before, values[last], kinks=kinks)

    @property
    def corners(self) -> Array:
        """The times between which a table may take the response to be smooth."""
        return self.knots if self.kinks is None else self.kinks

    @cached_property
    def peak(self) -> float:
        """The value of the largest magnitude."""
        extremes = self.after.max(), self.before.max(), self.after.min(), self.before.min()
        return float(max(extremes, key=abs))

    @cached_property
    def jump(self) -> Array:
        """The jump at each knot."""
        return self.after - self.before

    @cached_property
    def has_jumps(self) -> bool:
        return bool(self.jump.any())

    @cached_property
    def slope(self) -> Array:
        """The rate of change on leaving each knot."""
        return self._segments[3][1:] / self._segments[1][1:]

    @cached_property
    def directions(self) -> set[float]:
        """The signs of its jumps and slopes, other than 0."""
        return set(np.sign(np.append(self.jump, self.slope)).tolist()) - {0.0}

    @cached_property
    def as_lists(self) -> tuple[list[float], list[float], list[float]]:
        """The knots, jumps and slopes, for code that takes one at a time."""
        return self.knots.tolist(), self.jump.tolist(), self.slope.tolist()

    @cached_property
    def _segments(self) -> tuple[Array, ...]:
        """Each one's start, width, first value and rise, with the level ones at both ends."""
        return (
            np.concatenate((self.knots[:1], self.knots)),
            np.concatenate(([1.0], self.knots[1:] - self.knots[:-1], [1.0])),
            np.concatenate(([0.0], self.after)),
            np.concatenate(([0.0], self.before[1:] - self.after[:-1], [0.0])),
        )

    @cached_property
    def _halfway(self) -> Array:
        low, high = self.knots[:-1], self.knots[1:]
        return np.maximum(low + (high - low) / 2, np.nextafter(low, np.inf))

    def __call__(self, t: Array) -> Array:
        segment = count_up_to(self.knots, t)
        start, width, first, rise = (x.take(segment) for x in self._segments)
        return first + np.minimum(np.maximum(t - start, 0.0), width) / width * rise

    def jumps(self, t: Array) -> Array:
        """The jump that falls exactly at each time."""
        at = count_up_to(self.knots[1:], t)
        return np.where(self.knots.take(at) == t, self.jump.take(at), 0.0)

    def snap(self, t: Array, slack: Array) -> Array:
        """`t`, moved onto any knot that is within `slack` of it."""
        nearest = self.knots.take(count_up_to(self._halfway, t))
        near = np.abs(t - nearest) <= slack
        return np.where(near & np.isfinite(t), nearest, t) if near.any() else t


@dataclass(frozen=True, eq=False)
class Repeated:
    """A polyline whose first knot is at 0, begun anew at its last."""

    cycle: Polyline

    @property
    def period(self) -> float:
        return float(self.cycle.knots[-1])

    @property
    def peak(self) -> float:
        return self.cycle.peak

    @property
    def has_jumps(self) -> bool:
        return self.cycle.has_jumps or bool(self.cycle.before[-1])

    @property
    def knots(self) -> Array:
        """The corners of the first cycle."""
        return self.cycle.knots

    @property
    def corners(self) -> Array:
        return self.cycle.corners

    def split(self, t: Array, slack: Array | float = 0.0) -> tuple[Array, Array]:
        """Completed cycles, and the time since the present one began."""
        count, local = divide(t, self.period)
        local = self.cycle.snap(local, slack + ROUNDING * np.abs(t))
        wraps = local == self.period
        return (count + wraps, np.where(wraps, 0.0, local)) if wraps.any() else (count, local)

    def __call__(self, t: Array) -> Array:
        count, local = self.split(t)
        return np.where((count < 0) | (t == -np.inf), 0.0, self.cycle(local))

    def jumps(self, t: Array) -> Array:
        """The jump that falls exactly at each time."""
        count, local = self.split(t)
        ended = np.where((local == 0) & (count > 0), self.cycle.before[-1], 0.0)
        return np.where(count < 0, 0.0, self.cycle.jumps(local) - ended)


@dataclass(frozen=True, eq=False)
class Pulses:
    """sin²(πt/width) for one width, then zero for `rest`, and so on from t = 0."""

    width: float
    rest: float = 0.0
    peak = 1.0
    has_jumps = False

    @property
    def period(self) -> float:
        return self.width + self.rest

    @property
    def knots(self) -> Array:
        """The ends of the first pulse and of its rest."""
        return np.unique([0.0, self.width, self.period])

    @property
    def corners(self) -> Array:
        return self.knots

    def split(self, t: Array) -> tuple[Array, Array]:
        """Completed cycles, and the time since the present one began."""
        return divide(t, self.period)

    def __call__(self, t: Array) -> Array:
        local = self.split(t)[1]
        pulse = sin_versin(np.atleast_1d(np.pi * local / self.width))[1].reshape(np.shape(t)) / 2
        return np.where((t < 0) | (local >= self.width), 0.0, pulse)

    def jumps(self, t: Array) -> Array:
        """There are none."""
        return np.zeros_like(t)


Waveform: TypeAlias = Polyline | Repeated | Pulses


class Term(NamedTuple):
    """scale × waveform(t − delay). Only the scale may be an array."""

    scale: Values
    delay: float
    waveform: Waveform

    @property
    def start(self) -> float:
        """The time before which the term is zero."""
        return self.delay + (self.waveform.knots[0] if isinstance(self.waveform, Polyline) else 0.0)

    @property
    def magnitude(self) -> Values:
        """The largest absolute value."""
        return abs(self.scale * self.waveform.peak)

    def local_time(self, t: Array) -> Array:
        """The waveform's own time, with the delay's rounding kept from moving a jump."""
        if self.delay == 0:
            jumps = self.waveform.delayed if isinstance(self.waveform, Polyline) else None
            return t if jumps is None else jumps.snap(t, 2 * ROUNDING * np.abs(t))
        local, slack = t - self.delay, ROUNDING * (np.abs(t) + abs(self.delay))
        if isinstance(self.waveform, Polyline):
            return self.waveform.snap(local, slack)
        if isinstance(self.waveform, Repeated):
            count, within = self.waveform.split(local, slack)
            at_corner = np.isin(within, self.waveform.cycle.knots)
            return np.where(at_corner, count * self.waveform.period + within, local)
        return local

    def __call__(self, t: Array) -> Array:
        unit = in_slabs(lambda t: self.waveform(self.local_time(t)), t, size=CACHED)
        return self.scale * unit


def sum_of_jumps(terms: Iterable[Term], t: Array) -> Values:
    """The jump of the sum of `terms` that falls exactly at each time."""
    return sum(x.scale * x.waveform.jumps(x.local_time(t)) for x in terms)


def multiplied(terms: Iterable[Term], factor: Values, delay: float = 0.0) -> list[Term]:
    """The terms times `factor`, and later by `delay`."""
    return [Term(x.scale * factor, x.delay + delay, x.waveform) for x in terms]


def add_terms(total: Array, terms: Sequence[Term], t: Array, factor: Values = 1.0) -> Array:
    """total + factor × the terms at the times `t`, in place if it fits, and never held whole."""

    def values(t: Array, factor: Values, *scales: Values) -> Values:
        own = zip(terms, scales, strict=True)
        return factor * sum(term._replace(scale=scale)(t) for term, scale in own)

    given = compact(t), factor, *(term.scale for term in terms)
    if max(map(np.size, given)) <= CACHED and not np.ndim(factor):
        return added(total, values(*given))
    return add_in_slabs(total, values, *given)


def merged(terms: Sequence[Term]) -> list[Term]:
    """The same load, with the polylines that can be added without loss made into one."""
    joins = [len(terms) > 1 and _can_merge(term) for term in terms]
    if sum(joins) < 2:
        return list(terms)
    lines = [
        (
            scale,
            delay,
            Polyline(wave.knots + delay, wave.before, wave.after, None, wave.corners + delay),
        )
        for scale, delay, wave in compress(terms, joins)
        if isinstance(wave, Polyline)
    ]
    knots = np.unique(np.concatenate([line.knots for *_, line in lines]))
    after, jump, size, late = np.zeros((4, len(knots)))
    for scale, delay, line in lines:
        own = np.searchsorted(knots, line.knots)
        after += scale * (line(knots) if len(own) > 1 else line.after[0] * (knots >= line.knots[0]))
        jump[own] += scale * line.jump
        size[own] += np.abs(scale * line.jump)
        late[own] += (line.jump != 0) & (delay != 0)
    jumps = knots[size > 0]
    if (np.diff(jumps) <= 8 * ROUNDING * np.abs(jumps[1:])).any():  # one time could meet both
        return list(terms)
    jump[np.abs(jump) <= ROUNDING * size] = 0.0  # opposite jumps cancel
    after[0] = jump[0]
    before = after - jump
    delayed = Polyline(knots[late > 0], before[late > 0], after[late > 0]) if late.any() else None
    others = [term for term, joined in zip(terms, joins, strict=True) if not joined]
    kinks = np.unique(np.concatenate([line.corners for *_, line in lines]))
    return [Term(1.0, 0.0, Polyline(knots, before, after, delayed, kinks)), *others]


def _can_merge(term: Term) -> bool:
    """Adding a delay may round the knots, which a jump or a very short segment would feel."""
    scale, delay, wave = term
    if np.ndim(scale) or not isinstance(wave, Polyline):
        return False
    moved = np.abs(wave.knots + delay - delay - wave.knots).max()
    if not moved:
        return True
    return not wave.has_jumps and moved * np.abs(wave.slope).max() <= _HARMLESS * abs(wave.peak)
