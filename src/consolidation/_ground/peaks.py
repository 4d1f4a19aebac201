"""The value at which a sum of terms counts as held: its last, or the peak of its cycles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from .._base.checks import Array, Values, broadcast_shape
from .waveforms import ROUNDING, Polyline, Pulses, Repeated, Term

# Cycles that fall into step only after more periods than this pass through nearly every phase of
# each other, so their extremes add.
_MOST_REPEATS = 256
_PULSE_CORNERS = np.linspace(0, 1, 33)  # close enough that a sum peaks once between two
_ZOOM = np.linspace(-1, 1, 9)
_ZOOMS = 13  # each narrows a smooth peak fourfold, so its height is found to rounding


def held(terms: Sequence[Term]) -> Values:
    """The final value, or the value of the largest magnitude in the cycles that go on for ever."""
    if len(terms) > 1:
        broadcast_shape(
            **{f"load part {i}": x.scale for i, x in enumerate(terms) if np.ndim(x.scale)}
        )
    last = sum(x * wave.after[-1] for x, _, wave in terms if isinstance(wave, Polyline))
    cyclic = [term for term in terms if not isinstance(term.waveform, Polyline)]
    if not cyclic:
        return last
    low = high = last
    for period, group in _in_step(cyclic):
        least, most = _extremes(group, period)
        low, high = low + least, high + most
    return np.where(high >= -low, high, low)[()]


def _period(term: Term) -> float:
    assert not isinstance(term.waveform, Polyline)
    return term.waveform.period


def _in_step(terms: list[Term]) -> list[tuple[float, list[Term]]]:
    """The terms in groups that repeat together, each with its common period."""
    groups: list[tuple[float, list[Term]]] = []
    for term in sorted(terms, key=_period):
        for i, (common, group) in enumerate(groups):
            exact = _period(term) / common
            ratio = Fraction(exact).limit_denominator(_MOST_REPEATS)
            longer = common * ratio.numerator
            few = longer <= _MOST_REPEATS * _period(group[0])
            if few and abs(ratio - exact) <= 4 * ROUNDING * exact:
                groups[i] = longer, [*group, term]
                break
        else:
            groups.append((_period(term), [term]))
    return groups


def _extremes(terms: list[Term], period: float) -> tuple[Values, Values]:
    """The least and the greatest sum of cyclic terms over their common period."""
    if len(terms) == 1:
        scale, _, wave = terms[0]
        values = np.array([0.0, 1.0])
        if isinstance(wave, Repeated):
            values = np.concatenate((wave.cycle.after[:-1], wave.cycle.before[1:]))
        ends = scale * values.min(), scale * values.max()
        return np.minimum(*ends), np.maximum(*ends)

    def total(t: Array) -> Array:
        return np.asarray(sum(x.scale * x.waveform((t - x.delay) % _period(x)) for x in terms))

    # Corners that differ only by the rounding of a delay are one corner.
    slack = 8 * ROUNDING * (period + max(abs(term.delay) for term in terms))
    corners = np.unique(np.concatenate([_corners(term, period) for term in terms]))
    following = np.append(corners[1:], corners[0] + period)
    wide = following - corners > 4 * slack
    starts, ends = corners[wide] + slack, following[wide] - slack
    along = (-1, *[1] * max(np.ndim(term.scale) for term in terms))
    if any(isinstance(term.waveform, Pulses) for term in terms):
        least = -_summit(lambda t: -total(t), starts, ends, along)
        most = _summit(total, starts, ends, along)
    else:
        values = total(np.concatenate((starts, ends)).reshape(along))
        least, most = values.min(axis=0), values.max(axis=0)
    # What is left of cycles that cancel, as when a load is stopped by subtracting it, is rounding.
    noise = sum(x.magnitude * 8 * slack / _period(x) for x in terms)
    return least * (np.abs(least) > noise), most * (np.abs(most) > noise)


def _corners(term: Term, common: float) -> Array:
    wave, period = term.waveform, _period(term)
    assert not isinstance(wave, Polyline)
    local = wave.cycle.knots if isinstance(wave, Repeated) else wave.width * _PULSE_CORNERS
    starts = term.delay % period + period * np.arange(round(common / period))
    return np.asarray((starts[:, None] + local).ravel() % common)


def _summit(
    curve: Callable[[Array], Array], starts: Array, ends: Array, along: tuple[int, ...]
) -> Array:
    """The greatest value of a curve that is smooth, with at most one peak, in each interval."""
    low, high = starts.reshape(along), ends.reshape(along)
    centre, reach = (low + high) / 2, (high - low) / 2
    for _ in range(_ZOOMS):
        t = np.clip(centre + reach * _ZOOM.reshape(*along, 1), low, high)
        values = curve(t)
        best = values.argmax(axis=0)[None]
        centre = np.take_along_axis(np.broadcast_to(t, values.shape), best, axis=0)[0]
        reach = reach / 4
    return np.asarray(values.max(axis=(0, 1)))
