"""A transfer function times a load, brought back to time: which terms go by which route."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..._base import checks
from ..._base.checks import Array, Values
from ..._base.numerics import CACHED, add_up, compactly, count_up_to, in_slabs, spans
from ..._base.tables import POSITIVE, ExactFunction, TableAxis, partners, tabulated
from ..._ground.waveforms import ROUNDING, Polyline, Term, merged
from .duhamel import Stationary, Transient, phase
from .sampled import convolved, samples
from .summation import (
    EARLIEST,
    LATEST,
    Drive,
    Transfer,
    along_nodes,
    contract,
    finite,
    is_long,
    own_time,
)

_LEAST = 600  # values on the contour that cost as much as setting up a table
_LEAST_CYCLIC = 3000  # times; a cyclic load takes two tables, with many panels between them


def superpose(
    transfer: Transfer,
    terms: Sequence[Term],
    t: Array,
    args: Sequence[Array],
    instant: Values,
    final: Values,
    tol: float,
    horizon: float = np.inf,
    axes: Sequence[TableAxis | None] | None = None,
) -> Array:
    """The response to `terms` at the times `t`, all checked.

    `transfer`, `args`, `instant` and `final` are as in `laplace.response`. A limit may also be
    a function of the `args`, which is called only where it is needed. A system that forgets within
    `horizon` may say so. `axes` says along which `args` the response is smooth, so that many
    values of one can come from a table, as those of time do.
    """
    along = [None] * len(args) if axes is None else axes
    terms = merged(terms)

    def respond(t: Array, *args: Array) -> Array:
        sums = _Sums(transfer, finite(t), args, along, (instant, final), tol, horizon)
        return _add_limits(terms, add_up(sums.parts(terms)), t, args, instant, final)

    return compactly(respond, t, *args)


class _Sums:
    """The contour's part of a response, which at a jump is the value just before it."""

    def __init__(
        self,
        transfer: Transfer,
        t: Array,
        args: Sequence[Array],
        axes: Sequence[TableAxis | None],
        limits: tuple[Values, Values],
        tol: float,
        horizon: float,
    ) -> None:
        self.transfer, self.t, self.limits = transfer, t, limits
        self.tol, self.horizon, self.count = tol, horizon, len(args)
        self.coordinates, self.axes = [t, *args], list(axes)
        if not args and t.size > _LEAST:  # the transfer function's own axes count as a coordinate
            s = np.array([1.0, 2.0]) * (1 + 1j) / max(np.abs(t).max(), 1 / LATEST)
            own = np.broadcast_to(0.0, along_nodes(transfer(s), s).shape[:-1])
            checks.broadcast_shape(transfer=own, t=t)
            self.coordinates.append(own)
            self.axes.append(None)

    def parts(self, terms: Sequence[Term]) -> Iterator[Array]:
        """Terms share one sum, unless they need a shape, an order or tables of their own."""
        shared = []
        for term in terms:
            if self._repeats(term):
                yield from self._cyclic(term)
            elif is_long(term):
                yield from self._sampled(term)
            elif np.ndim(term.scale):
                yield self._scaled(term.scale, term, self._time([term]), term.waveform.peak)
            else:
                shared.append(term)
        if shared:
            load = sum(term.magnitude for term in shared)
            yield self._sum(shared, self._time(shared), load)

    @cached_property
    def _size(self) -> float:
        """The size of the transfer function, from its finite limits at a few points."""
        if max(x.size for x in self.coordinates) <= _LEAST:
            return 0.0
        args = self.coordinates[1 : self.count + 1]
        some = [x.flat[:: x.size // 7 + 1] for x in np.broadcast_arrays(*args)]
        limits = (np.abs(x(*some) if callable(x) else x) for x in self.limits)
        return float(max(np.max(x, where=np.isfinite(x), initial=0.0) for x in limits))

    def _cyclic(self, term: Term) -> Iterator[Array]:
        """The transient against the time since the start, and the rest against the phase."""
        wave: Any = term.waveform
        since = partial(own_time, term)
        parts: list[tuple[Any, TableAxis]] = [
            (Transient(wave), POSITIVE._replace(clock=since)),
            (Stationary(wave), TableAxis(wave.corners, clock=lambda t: phase(wave, since(t))[1])),
        ]
        for part, axis in parts:
            yield self._scaled(term.scale, Term(1.0, 0.0, part), axis, wave.peak)

    def _sampled(self, term: Term) -> Iterator[Array]:
        """A long history, as a convolution if it is evenly sampled."""
        line, args = term.waveform, self.coordinates[1 : self.count + 1]
        index = samples(line, own_time(term, self.t), args) if isinstance(line, Polyline) else None
        if index is None or not isinstance(line, Polyline):
            yield self._scaled(term.scale, term, self._time([term]), line.peak)
            return
        yield convolved(self.transfer, line, index, args, self.tol) * term.scale
        if line.jump[0]:
            step = term._replace(waveform=Polyline(line.knots[:1], line.before[:1], line.after[:1]))
            yield self._scaled(term.scale, step, self._time([step]), line.peak)

    def _repeats(self, term: Term) -> bool:
        """Whether a cyclic term is better as a transient and a stationary part, each tabulated."""
        if isinstance(term.waveform, Polyline):
            return False
        along = partners(self.coordinates, [POSITIVE, *self.axes], 0, _LEAST_CYCLIC, self.tol)
        enough = along is not None and self.t.size >= _LEAST_CYCLIC * (1 + len(along))
        return enough and not self._in_first_cycle(term)

    def _in_first_cycle(self, term: Term) -> bool:
        wave = term.waveform
        return isinstance(wave, Polyline) or self.t.max() <= term.delay + wave.period

    def _time(self, terms: Sequence[Term]) -> TableAxis | None:
        if self.t.size <= _LEAST or not all(map(self._in_first_cycle, terms)):
            return None
        return TableAxis(np.unique(np.concatenate([x.waveform.corners + x.delay for x in terms])))

    def _scaled(self, scale: Values, term: Term, time: TableAxis | None, load: float) -> Array:
        unit = self._sum([term._replace(scale=1.0)], time, abs(load))
        return np.multiply(unit, scale, out=None if np.ndim(scale) else unit)

    def _sum(self, terms: Sequence[Term], time: TableAxis | None, load: float) -> Array:
        def exact(tol: float, t: Array, *args: Array) -> Array:
            return contract(self.transfer, Drive(terms, t, tol, self.horizon), args[: self.count])

        function = ExactFunction(exact, self.tol, _LEAST, load * self._size, separable=True)
        return tabulated(function, self.coordinates, [time, *self.axes])


def _add_limits(
    terms: Sequence[Term],
    total: Array,
    t: Array,
    args: Sequence[Array],
    instant: Values,
    final: Values,
) -> Array:
    """Add what the contour leaves out: each jump times `instant`, the last load times `final`."""
    shapes = [np.shape(limit) for limit in (instant, final) if not callable(limit)]
    if any(shapes) and (shape := np.broadcast_shapes(total.shape, *shapes)) != total.shape:
        total = np.broadcast_to(total, shape).copy()
    if not t.max(initial=0.0) <= LATEST:
        total = _add(_at_infinity, terms, total, t, args, final)
    jumping = [term for term in terms if term.waveform.has_jumps]
    if jumping and (callable(instant) or np.any(instant)) and _may_meet(jumping, t):
        total = _add(_at_jumps, jumping, total, t, args, instant)
    return total


def _add(
    load: Callable[[Sequence[Term], Array], Array],
    terms: Sequence[Term],
    total: Array,
    t: Array,
    args: Sequence[Array],
    limit: Values,
) -> Array:
    """total + load(terms, t) × limit, where no load gives nothing even if the limit is infinite."""

    def add(total: Array, t: Array, *rest: Values) -> Array:
        scaled = [term._replace(scale=scale) for term, scale in zip(terms, rest, strict=False)]
        amount, given = load(scaled, t), rest[len(terms) :]
        if not amount.any():
            return total
        if not callable(limit):
            value = given[0]
        elif np.broadcast(*given).shape == amount.shape:  # scattered points, of which few need it
            value = np.zeros(amount.shape)
            value[amount != 0] = limit(
                *(np.broadcast_to(x, value.shape)[amount != 0] for x in given)
            )
        else:
            value = limit(*given)
        return np.asarray(total + amount * np.where(amount == 0, 0.0, value))

    rest = *(term.scale for term in terms), *(args if callable(limit) else [limit])
    return np.asarray(in_slabs(add, total, t, *rest, out=total, size=CACHED))


def _at_infinity(terms: Sequence[Term], t: Array) -> Array:
    last = sum(
        x * (wave.after[-1] if isinstance(wave, Polyline) else math.nan) for x, _, wave in terms
    )
    return np.where(t > LATEST, last, np.where(np.isnan(t), math.nan, 0.0))


def _at_jumps(terms: Sequence[Term], t: Array) -> Array:
    """Jumps are added up first, since opposite ones may cancel where `instant` is infinite."""
    t = finite(t)
    jump = size = np.zeros(())
    if _may_meet(terms, t):
        for term in terms:
            own = term.scale * term.waveform.jumps(own_time(term, t))
            jump, size = jump + own, size + np.abs(own)
    return np.where(np.abs(jump) > ROUNDING * size, jump, 0.0) if jump.any() else np.zeros(())


def _may_meet(terms: Sequence[Term], t: Array) -> bool:
    """False if no time is within rounding of a jump, where that is quick to tell."""
    near = []
    for _, delay, wave in terms:
        if not isinstance(wave, Polyline):
            return True
        knots = wave.knots[wave.jump != 0]
        slack = 4 * ROUNDING * (np.abs(knots) + abs(delay)) + EARLIEST
        near.append((knots + delay - slack, knots + delay + slack))
    low, high = (np.sort(np.concatenate(ends)) for ends in zip(*near, strict=True))
    flat = t.reshape(-1)
    blocks = (flat[part] for part in spans(len(flat), CACHED))
    return any((count_up_to(low, x) != count_up_to(high, x)).any() for x in blocks)
