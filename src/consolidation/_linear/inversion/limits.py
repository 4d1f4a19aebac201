"""What the contour leaves out: the instant of a jump, and t = ∞."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._base.checks import Array, Values
from ..._base.numerics import CACHED, count_up_to, in_slabs, spans
from ..._ground.waveforms import ROUNDING, Polyline, Term
from .summation import EARLIEST, LATEST, finite, own_time


def add_limits(
    terms: Sequence[Term],
    total: Array,
    t: Array,
    args: Sequence[Array],
    instant: Values,
    final: Values,
) -> Array:
    """`total`, with each jump times `instant`, and the last load times `final`."""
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
