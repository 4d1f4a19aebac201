"""A load under a change of variable, as a piecewise-linear load within a tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.records import frozen
from .._ground.waveforms import ROUNDING, Polyline, Pulses, Repeated, Term, sum_of_jumps
from ..loads import Load

Change = Callable[[Array], Array]

MOST_POINTS = 5_000_000  # about half a minute of work
_PULSE_CORNERS = np.linspace(0, 1, 17)  # fine enough that two probes find a sine's curvature
_PROBES = np.array([[1 / 3], [2 / 3]])
# The response errs by at most twice the load's error, which the probes miss an eighth of.
_SAFETY = 2.5
# A table of the response needs chords this much closer to the curve, and pays from so many times,
# in all and for each chord.
_CLOSER, _MANY_TIMES, _TIMES_EACH = 4.0, 5000, 3
_NO_BREAKS = np.empty(0)
LINEAR_TOL = 1e-14  # of a linear layer, by default


def transformed(
    load: Load,
    t: Array,
    tol: float,
    *,
    value: Change = np.asarray,
    clock: Change = np.asarray,
    breaks: Array = _NO_BREAKS,
    smooth: bool = False,
) -> Load:
    """The load that is `value(load(t))` at the time `clock(t)`, for the times `t`.

    `clock` rises, is smooth between `breaks`, and is linear after the last of them. A load that
    ends up periodic stays so, and its late cycles cost no more than the first. If it is
    `smooth`, or there are many times, its corners are the load's own and not those of the chords.
    """
    terms = load._terms()
    start = min(term.start for term in terms)
    ends = [d + (w.knots[-1] if isinstance(w, Polyline) else 0.0) for _, d, w in terms]
    steady = max(*ends, breaks.max(initial=start))
    periods = [w.period for _, _, w in terms if not isinstance(w, Polyline)]
    latest = float(np.max(t, where=np.isfinite(t), initial=start))

    def piece(first: float, last: float) -> tuple[Any, ...]:
        corners = np.concatenate([_corners(term, first, last) for term in terms] + [breaks])
        inside = corners[(corners > first) & (corners < last)]
        given = load, np.unique([first, *inside, last]), value, clock
        times, values, _ = _refined(*given, tol / _SAFETY)
        many = smooth or _MANY_TIMES + _TIMES_EACH * len(times) < t.size
        if many and len(times) < MOST_POINTS / _CLOSER:
            return _refined(*given, tol / _SAFETY / _CLOSER)
        return times, values, np.unique(times)

    def polyline(*points: Array) -> Load:
        return Terms((Term(1.0, 0.0, Polyline.through(*points)),))

    if not periods:
        return polyline(*piece(start, max(ends)))
    period = max(periods)
    commensurate = all(abs(period / p - round(period / p)) < 4 * ROUNDING for p in periods)
    if not commensurate or latest <= steady + period:
        # One more period keeps the history's end, where it is held, out of sight.
        return polyline(*piece(start, latest + min(periods)))
    times, values, kinks = piece(start, steady)
    lead_in = polyline(np.append(times, times[-1]), np.append(values, 0.0), kinks)
    times, values, kinks = piece(steady, steady + period)
    cycle = Repeated(Polyline.through(times - times[0], values, kinks - times[0]))
    return Terms((*lead_in._terms(), Term(1.0, float(times[0]), cycle)))


def extremes(load: Load, t: Array) -> tuple[float, float]:
    """The least and the greatest stress at the corners of a load, up to the times `t`."""
    waves: Any = [term.waveform for term in transformed(load, t, math.inf)._terms()]
    lines = [wave.cycle if isinstance(wave, Repeated) else wave for wave in waves]
    values = np.concatenate([x for line in lines for x in (line.before, line.after)])
    return float(values.min()), float(values.max())


def linear_tol(load: Load, tol: float) -> float:
    """The tolerance at which to solve a `transformed` load: to rounding, but for a table.

    A table smooths over the chords, and so passes its check only at what they leave of `tol`.
    """
    waves = [term.waveform for term in load._terms()]
    if all(len(wave.corners) == len(wave.knots) for wave in waves):
        return LINEAR_TOL
    return max(tol / 10 / max(1.0, *(abs(wave.peak) for wave in waves)), LINEAR_TOL)


def _corners(term: Term, first: float, last: float) -> Array:
    wave = term.waveform
    if isinstance(wave, Polyline):
        return wave.knots + term.delay
    local = wave.width * _PULSE_CORNERS if isinstance(wave, Pulses) else wave.cycle.knots
    low, high = (math.floor(max(x - term.delay, 0) / wave.period) for x in (first, last))
    _affordable((high - low) * len(local))
    return (term.delay + wave.period * np.arange(low, high + 1)[:, None] + local).ravel()


def _affordable(points: float) -> None:
    if points > MOST_POINTS:
        raise InputError(
            f"following this load within tol takes more than {MOST_POINTS:,} points; "
            "raise tol, or ask for earlier times"
        )


def _refined(
    load: Load, corners: Array, value: Change, clock: Change, tol: float
) -> tuple[Array, Array, Array]:
    """Points that follow the changed load within `tol`, and the corners among their times.

    A jump is a repeated time.
    """
    # Corners that differ only by rounding are one corner.
    apart = np.diff(corners) > 8 * ROUNDING * np.abs(corners).max()
    early, late = corners[np.append(True, apart)], corners[np.append(apart, True)]
    jumps = sum_of_jumps(load._terms(), early)
    before, after = value(load(early) - jumps), value(load(late))
    times, values = [early[1:], early], [before[1:], after]
    a, b, fa, fb = early[:-1], early[1:], after[:-1], before[1:]
    count = len(early)
    while a.size:
        probes = a + (b - a) * _PROBES
        span = clock(b) - clock(a)
        along = (clock(probes) - clock(a)) / np.where(span > 0, span, 1.0)
        miss = np.abs(value(load(probes)) - fa - along * (fb - fa)).max(axis=0)
        rough = (miss > tol) & (b - a > 1e3 * ROUNDING * np.abs(b))
        a, b, fa, fb = a[rough], b[rough], fa[rough], fb[rough]
        needed = np.ceil(1.05 * np.sqrt(miss[rough] / tol))
        _affordable(count + needed.sum())
        # Large counts are reached in two rounds, so that the points gather where it curves.
        parts = np.where(needed > 64, 8, needed).astype(int)
        owner = np.repeat(np.arange(len(a)), parts)
        rank = np.arange(len(owner)) - (np.cumsum(parts) - parts)[owner]
        starts = a[owner] + (b - a)[owner] * rank / parts[owner]
        at_starts = np.where(rank == 0, fa[owner], value(load(starts)))
        times.append(starts[rank > 0])
        values.append(at_starts[rank > 0])
        count += len(times[-1])
        final = rank == parts[owner] - 1
        b = np.where(final, b[owner], np.roll(starts, -1))
        fb = np.where(final, fb[owner], np.roll(at_starts, -1))
        a, fa = starts, at_starts
    order = np.argsort(np.concatenate(times), kind="stable")
    changed = np.maximum.accumulate(clock(np.concatenate(times)[order]))
    kinks = np.unique(changed[order < 2 * len(early) - 1])
    return changed, np.concatenate(values)[order], kinks


@frozen
class Terms(Load):
    """A load made straight from terms."""

    terms: tuple[Term, ...]

    def _terms(self) -> tuple[Term, ...]:
        return self.terms


def each_case(solve: Callable[..., Values], load: Load, own: Values, **others: Any) -> Values:
    """`solve(load, own, **others)` for one load and one `own` at a time.

    A change of variable is not linear, so array magnitudes cannot be factored out.
    """
    shape = checks.broadcast_shape(load=load._reference(), ground=own, **others)
    cases = np.broadcast_shapes(np.shape(load._reference()), np.shape(own), (1,) * len(shape))
    result: Any = None
    for case in np.ndindex(cases):

        def pick(x: Any, case: tuple[int, ...] = case) -> Any:
            x = np.reshape(x, (1,) * (len(shape) - np.ndim(x)) + np.shape(x))
            axes = zip(case, cases, x.shape, strict=True)
            return x[
                (*(slice(i, i + 1) if min(n, m) > 1 else slice(None) for i, n, m in axes), ...)
            ]

        terms = tuple(term._replace(scale=pick(term.scale).item()) for term in load._terms())
        arguments = {name: pick(x) for name, x in others.items()}
        part = solve(Terms(terms), pick(own).item(), **arguments)
        if np.shape(part) == shape:  # the only case
            return checks.unwrap(np.asarray(part))
        result = np.empty(shape) if result is None else result
        pick(result)[...] = part
    return checks.unwrap(np.empty(shape) if result is None else result)
