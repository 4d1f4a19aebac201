"""Duhamel's integral of each waveform, at the nodes of the contour.

A response is the contour integral of H(s)·Y(s, t)/s, where
Y(s, t) = ∫ exp(s(t − τ)) dσ(τ), taken up to just before t. Y depends on the load alone, so one
set of weights serves every depth, soil and quantity. Whole cycles add up as a geometric series,
so no cycle is ever stepped through.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ..._base.checks import Array, ComplexArray, Indices
from ..._base.numerics import expm1, product
from ..._ground.waveforms import Polyline, Pulses, Repeated, Waveform
from .contour import Contour, reach

BLOCK = 24576  # complex values worked on at once, to stay in the cache
FEW_KNOTS = 64  # Y at this many knots is held at once, so times may come in any order
_CHECKPOINTS = 256  # states kept along a history, from which marching can begin again
_RAMP_SERIES = [1 / math.factorial(k + 1) for k in range(10, 0, -1)] + [0.0]  # expm1(x)/x − 1
# A contour for times of this many periods passes well to the left of the poles at 2πik/period.
_SEVERAL = 8.0


class Stationary(NamedTuple):
    """A cycle that has always been repeating. Its times run from 0, exclusive, to one period.

    The geometric series over n cycles is exp(snP)/(exp(sP) − 1) − 1/(exp(sP) − 1). The second part
    and the present cycle depend only on the phase, and the first part is the `Transient`.
    """

    wave: Repeated | Pulses


class Transient(NamedTuple):
    """What a cyclic load adds to its `Stationary` part. It is smooth at all times after 0."""

    wave: Repeated | Pulses


class Integral(Protocol):
    """One waveform, prepared for a set of times (all finite)."""

    longest: float  # the longest time since the waveform began
    furthest: float  # the largest |s| that matters
    pole: float | None  # ω, if the weights need H(iω) as well

    def weights(self, nodes: Contour, t: Array) -> tuple[ComplexArray, ComplexArray | None]:
        """Y(s, t) as (times, nodes), and the weight of H(iω)."""


def integral(
    waveform: Waveform | Stationary | Transient,
    times: Iterable[Array],
    tol: float,
    horizon: float | None,
) -> Integral:
    """`waveform`, prepared for the `times`, which come in 1-D blocks and are read once.

    Cycles older than `horizon` are left out.
    """
    if isinstance(waveform, Polyline):
        return _PolylineIntegral(waveform, times, tol)
    if isinstance(waveform, Transient):
        return _TransientIntegral(waveform.wave, times, tol)
    if isinstance(waveform, Stationary):
        waveform, horizon = waveform.wave, None
    if isinstance(waveform, Repeated):
        return _RepeatedIntegral(waveform, times, tol, horizon)
    return _PulseIntegral(waveform, times, tol, horizon)


def ramp_tail(s: ComplexArray, rise_time: float) -> ComplexArray:
    """What is added to Y for each unit of the load's present slope.

    Y tends to −slope/s, too slowly to cut off. (1 − r³)/s cancels that tail, is bounded at s = 0,
    and integrates to nothing, having no singularity on the right.
    """
    r = 1 / (1 + s * rise_time)
    return rise_time * r * (1 + r * (1 + r))


def ramp_reach(peak: float, steepest: float, longest: float, tol: float) -> tuple[float, float]:
    """The time scale for `ramp_tail`, and the |s| past which what it leaves is within `tol`."""
    rise_time = min(abs(peak) / steepest, longest) if steepest else 0.0
    # What is left falls as s**-4, or s**-3.5 for a gradient.
    return rise_time, (20 / tol) ** (1 / 3.5) / rise_time if rise_time else 0.0


class _PolylineIntegral:
    """Marches Y from knot to knot, a block at a time, so that cost is linear in the knots."""

    pole: float | None = None

    def __init__(self, line: Polyline, times: Iterable[Array], tol: float) -> None:
        self.line, self.jump, self.slope = line, line.jump, line.slope
        self.longest = self.furthest = 0.0
        self._starts: list[ComplexArray] = []  # Y at the first knot of evenly spaced blocks
        self._block: tuple[int, ComplexArray] | None = None
        last, lag, steepest = -math.inf, math.inf, 0.0
        for t in times:
            started = t[t > line.knots[0]]
            segment = np.searchsorted(line.knots, started) - 1
            last, lag = started.max(initial=last), (started - line.knots[segment]).min(initial=lag)
            steepest = float(np.abs(self.slope[segment]).max(initial=steepest))
        if last < line.knots[0]:
            return
        self.longest = float(last - line.knots[0])
        self.reached = int(np.searchsorted(line.knots, last, side="right"))
        self.rise_time, furthest = ramp_reach(line.peak, steepest, self.longest, tol)
        self.furthest = max(furthest, reach(float(lag), tol))

    def weights(
        self, nodes: Contour, t: Array, inherited: ComplexArray | None = None
    ) -> tuple[ComplexArray, None]:
        """`inherited` is earlier loading's Y at the first knot: one row, or one for each time."""
        knots = self.line.knots
        latest = np.searchsorted(knots, t, side="right") - 1
        knot = np.maximum(latest, 0)
        lag = np.maximum(t - knots[knot], 0.0)
        if knot.min() == knot.max() and lag.all() and (inherited is None or len(inherited) == 1):
            return self._within(nodes, knot[:1], lag, inherited), None
        if inherited is None:
            Y = self._at_knots(nodes, knot)
        else:
            passed, which = np.unique(knot, return_inverse=True)
            own, fade = self._at_knots(nodes, passed), 1 + nodes.expm1(knots[passed] - knots[0])
            if len(inherited) == 1:
                Y = (own + inherited * fade)[which]
            else:
                Y = own[which] + inherited * fade[which]
        if lag.any():
            change, gain = self._segments(nodes, knot, lag)
            change *= Y
            Y += change
            Y += gain
        if self.rise_time:
            segment = np.where(lag > 0, latest, latest - 1)
            slope = np.where(segment < 0, 0.0, self.slope[np.maximum(segment, 0)])
            Y += product(ramp_tail(nodes.s, self.rise_time), slope[:, None])
        return Y, None

    def _within(
        self, nodes: Contour, knot: Indices, lag: Array, inherited: ComplexArray | None
    ) -> ComplexArray:
        """`weights` for times that all follow the same knot, as times in order mostly do."""
        slope, knots = self.slope[knot], self.line.knots
        start = self._at_knots(nodes, knot) + self.jump[knot]
        if inherited is not None:
            start += inherited * (1 + nodes.expm1(knots[knot] - knots[0]))
        Y = nodes.expm1(lag)
        Y *= start + slope * nodes.inverse
        Y += start + slope * ramp_tail(nodes.s, self.rise_time) if slope else start
        return Y

    def _segments(self, nodes: Contour, start: Indices, span: Array) -> tuple[ComplexArray, ...]:
        """Over `span` from the knots `start`, Y becomes Y + change·Y + gain."""
        change = nodes.expm1(span)
        gain = product(nodes.inverse, self.slope[start, None])
        jump = np.where(span > 0, self.jump[start], 0.0)[:, None]
        if not jump.any():
            gain *= change
            return change, gain
        return change, gain * change + product(change + 1, jump)

    def _at_knots(self, nodes: Contour, index: Indices) -> ComplexArray:
        size = max(BLOCK // len(nodes.s), FEW_KNOTS)
        blocks = index // size
        if blocks.min() == blocks.max():
            return self._states(nodes, int(blocks[0]), size).take(index % size, axis=0)
        Y = np.empty((len(index), len(nodes.s)), complex)
        for block in np.unique(blocks).tolist():
            here = blocks == block
            Y[here] = self._states(nodes, block, size)[index[here] % size]
        return Y

    def _states(self, nodes: Contour, block: int, size: int) -> ComplexArray:
        """Y on arriving at each knot of a block."""
        if not self._starts:
            self._starts.append(np.zeros_like(nodes.s))
        stride = self.reached // (size * _CHECKPOINTS) + 1
        kept = min(block // stride, len(self._starts) - 1)
        if self._block is None or not kept * stride - 1 <= self._block[0] <= block:
            self._block = kept * stride, self._march(nodes, kept * stride, size, self._starts[kept])
        while self._block[0] < block:
            following, state = self._block[0] + 1, self._block[1][-1]
            if following == len(self._starts) * stride:
                self._starts.append(state.copy())
            self._block = following, self._march(nodes, following, size, state)
        return self._block[1]

    def _march(self, nodes: Contour, block: int, size: int, state: ComplexArray) -> ComplexArray:
        start = np.arange(block * size, min((block + 1) * size, self.reached - 1))
        widths = self.line.knots[start + 1] - self.line.knots[start]
        changes, gains = self._segments(nodes, start, widths)
        states = np.empty((len(start) + 1, len(nodes.s)), complex)
        states[0] = state
        for change, gain, following in zip(changes, gains, states[1:], strict=True):
            # Adding the change, rather than multiplying by 1 + change, keeps rounding from
            # building up over many equal steps.
            change *= state
            change += state
            state = np.add(change, gain, following)
        return states


class _RepeatedIntegral:
    """The present cycle as a polyline from zero, plus the cycles that are over.

    With a `horizon` of None, there are infinitely many of those.
    """

    pole: float | None = None

    def __init__(
        self, wave: Repeated, times: Iterable[Array], tol: float, horizon: float | None
    ) -> None:
        self.wave, self.horizon = wave, horizon
        self.longest = _SEVERAL * wave.period if horizon is None else 0.0

        def within_cycles() -> Iterator[Array]:
            for count, local in map(self._split, times):
                if horizon is not None:
                    self.longest = float((count * wave.period + local).max(initial=self.longest))
                yield local

        self.present = _PolylineIntegral(wave.cycle, within_cycles(), tol)
        self.furthest = self.present.furthest
        self._cycle: ComplexArray | None = None

    def _split(self, t: Array) -> tuple[Array, Array]:
        count, local = phase(self.wave, t)
        return _remembered(count, t, self.horizon, self.wave.period), local

    def weights(self, nodes: Contour, t: Array) -> tuple[ComplexArray, None]:
        count, local = self._split(t)
        if not count.any():
            return self.present.weights(nodes, local)
        if self._cycle is None:
            self._cycle = _whole_cycle(self.wave.cycle, nodes)
        past = _past_cycles(nodes, self._cycle, self.wave.period, count)
        return self.present.weights(nodes, local, past)


def phase(wave: Repeated | Pulses, t: Array) -> tuple[Array, Array]:
    """As ``wave.split``, but the instant between two cycles belongs to the earlier."""
    count, local = wave.split(np.maximum(t, 0.0))
    if local.all():
        return count, local
    ending = (local == 0) & (count > 0)
    return count - ending, np.where(ending, wave.period, local)


def _remembered(count: Array, t: Array, horizon: float | None, period: float) -> Array:
    """How many of the cycles that are over still count."""
    if horizon is None:
        return np.where(t > 0, np.inf, 0.0)
    return np.minimum(count, np.ceil(horizon / period) + 1)


def _whole_cycle(cycle: Polyline, nodes: Contour) -> ComplexArray:
    """Y after one cycle and a drop to zero, as s∫exp(s(P − τ))σ dτ: nothing cancels at small s."""
    widths, ages = np.diff(cycle.knots), cycle.knots[-1] - cycle.knots[1:]
    total = np.zeros_like(nodes.s)
    for first in range(0, len(widths), FEW_KNOTS):
        part = slice(first, first + FEW_KNOTS)
        start, end = cycle.after[:-1][part, None], cycle.before[1:][part, None]
        x, change = product(nodes.s, widths[part, None]), nodes.expm1(widths[part])
        ramp = change / x - 1
        small = np.abs(x) < 0.1
        ramp[small] = np.polyval(_RAMP_SERIES, x[small])
        total += ((1 + nodes.expm1(ages[part])) * (start * change + (end - start) * ramp)).sum(0)
    return total


def _past_cycles(nodes: Contour, one: ComplexArray, period: float, count: Array) -> ComplexArray:
    """Y at the end of the last of `count` cycles, each of which alone would leave `one`."""
    counts, which = np.unique(count, return_inverse=True)
    if counts[-1] == np.inf:
        series = (counts > 0)[:, None] / -nodes.expm1(np.array([period]))
    elif counts[-1] > 1:
        series = nodes.expm1(counts * period) / nodes.expm1(np.array([period]))
    else:  # the period may then exceed every time, and its exponential overflow
        series = counts[:, None].astype(complex)
    return one * series if len(counts) == 1 else (one * series)[which]


class _PulseIntegral:
    """The pulse in progress has poles at ±iω, which are taken out through H(iω)."""

    def __init__(
        self, wave: Pulses, times: Iterable[Array], tol: float, horizon: float | None
    ) -> None:
        self.wave, self.horizon = wave, horizon
        self.omega = 2 * math.pi / wave.width
        self.pole: float | None = self.omega
        self.longest, lag = 0.0, math.inf
        for running, count, since in map(self._split, times):
            oldest = np.where(count > 0, (count - 1) * wave.period + wave.width + since, running)
            self.longest = float(oldest.max(initial=self.longest))
            lag = np.concatenate((running[running > 0], since[count > 0])).min(initial=lag)
        if horizon is None:
            self.longest = _SEVERAL * wave.period
        self.furthest = reach(float(lag), tol)

    def _split(self, t: Array) -> tuple[Array, Array, Array]:
        """How long the sine has run (0 in a rest), pulses over, and the time since the last."""
        t = np.maximum(t, 0.0)
        if not self.wave.rest:
            return t, np.zeros_like(t), t
        count, local = self.wave.split(t)
        resting = local > self.wave.width
        since = np.where(resting, local - self.wave.width, local + self.wave.rest)
        count = _remembered(count + resting, t, self.horizon, self.wave.period)
        return np.where(resting, 0.0, local), count, since

    def weights(self, nodes: Contour, t: Array) -> tuple[ComplexArray, ComplexArray]:
        s, omega, width = nodes.s, self.omega, self.wave.width
        running, count, since = self._split(t)
        angle = omega * np.fmod(running, width)
        if self.horizon is None and not self.wave.rest:  # the transient has all but the sinusoid
            return np.zeros((len(t), len(s)), complex), -0.5 * np.exp(1j * angle) * (t > 0)
        gain = _sine_gain(s, width)
        Y = gain * (1 + nodes.expm1(running))
        Y[running == 0] = 0.0
        # The line a + bs through H(±iω) has the exact response aσ + bσ', so it is taken from H
        # on the contour, which removes the poles, and its response is added back.
        of_a = np.sin(angle / 2) ** 2 - (Y @ nodes.weight).real
        of_b = 0.5 * np.sin(angle) - (Y @ (nodes.weight * s / omega)).real
        if count.any():
            one = gain * nodes.expm1(np.array([width]))[0]
            fade = 1 + nodes.expm1(np.where(count > 0, since, 0.0))
            Y += fade * _past_cycles(nodes, one, self.wave.period, count)
        return Y, of_a - 1j * of_b


def _sine_gain(s: ComplexArray, width: float) -> ComplexArray:
    omega = 2 * math.pi / width
    return 0.5 * omega / (s + 1j * omega) * omega / (s - 1j * omega)


class _TransientIntegral:
    """Y is one cycle's, over exp(sP) − 1, times exp(st)."""

    pole: float | None = None

    def __init__(self, wave: Repeated | Pulses, times: Iterable[Array], tol: float) -> None:
        self.wave, self.rest = wave, wave.rest if isinstance(wave, Pulses) else 0.0
        self.longest, lag = _SEVERAL * wave.period, math.inf
        for t in times:
            self.longest = float((t + self.rest).max(initial=self.longest))
            lag = t.min(where=t > 0, initial=lag)
        self.furthest = reach(float(lag) + self.rest, tol)
        self._start: ComplexArray | None = None

    def weights(self, nodes: Contour, t: Array) -> tuple[ComplexArray, None]:
        wave = self.wave
        if self._start is None:
            if isinstance(wave, Pulses):
                one = _sine_gain(nodes.s, wave.width) * expm1(nodes.s, wave.width)
            else:
                one = _whole_cycle(wave.cycle, nodes)
            self._start = one / expm1(nodes.s, wave.period)
        Y = self._start * (1 + nodes.expm1(np.maximum(t, 0.0) + self.rest))
        Y[t <= 0] = 0.0
        return Y, None
