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

from ..._base.checks import Array, ComplexArray
from ..._base.numerics import expm1, product, spans
from ..._ground.waveforms import Polyline, Pulses, Repeated, Waveform
from .contour import Contour, reach
from .polyline import PolylineIntegral, Weights

_SEGMENTS = 64  # of a cycle, that are summed at once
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

    def weights(self, nodes: Contour, t: Array) -> Weights:
        """s·Y(s, t), and the weight of H(iω)."""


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
        return PolylineIntegral(waveform, times, tol)
    if isinstance(waveform, Transient):
        return _TransientIntegral(waveform.wave, times, tol)
    if isinstance(waveform, Stationary):
        waveform, horizon = waveform.wave, None
    if isinstance(waveform, Repeated):
        return _RepeatedIntegral(waveform, times, tol, horizon)
    return _PulseIntegral(waveform, times, tol, horizon)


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

        self.present = PolylineIntegral(wave.cycle, within_cycles(), tol)
        self.furthest = self.present.furthest
        self._cycle: ComplexArray | None = None

    def _split(self, t: Array) -> tuple[Array, Array]:
        count, local = phase(self.wave, t)
        return _remembered(count, t, self.horizon, self.wave.period), local

    def weights(self, nodes: Contour, t: Array) -> Weights:
        count, local = self._split(t)
        if not count.any():
            return self.present.weights(nodes, local)
        if self._cycle is None:
            self._cycle = nodes.s * _whole_cycle(self.wave.cycle, nodes)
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
    for part in spans(len(widths), _SEGMENTS):
        start, end = cycle.after[:-1][part, None], cycle.before[1:][part, None]
        x, change = product(nodes.s, widths[part, None]), nodes.expm1(widths[part])
        ramp = change / x - 1
        small = np.abs(x) < 0.1
        ramp[small] = np.polyval(_RAMP_SERIES, x[small])
        total += ((1 + nodes.expm1(ages[part])) * (start * change + (end - start) * ramp)).sum(0)
    return total


def _past_cycles(nodes: Contour, one: ComplexArray, period: float, count: Array) -> ComplexArray:
    """What is left after `count` cycles, each of which alone would leave `one`."""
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

    def weights(self, nodes: Contour, t: Array) -> Weights:
        s, omega, width = nodes.s, self.omega, self.wave.width
        running, count, since = self._split(t)
        angle = omega * np.fmod(running, width)
        if self.horizon is None and not self.wave.rest:  # the transient has all but the sinusoid
            return Weights(
                np.empty((len(t), 0), complex), at_pole=-0.5 * np.exp(1j * angle) * (t > 0)
            )
        factor = s * _sine_factor(s, width)
        sY = factor * (1 + nodes.expm1(running))
        sY[running == 0] = 0.0
        # The line a + bs through H(±iω) has the exact response aσ + bσ', so it is taken from H
        # on the contour, which removes the poles, and its response is added back.
        of_a = np.sin(angle / 2) ** 2 - (sY @ (nodes.weight * nodes.inverse)).real
        of_b = 0.5 * np.sin(angle) - (sY @ (nodes.weight / omega)).real
        if count.any():
            one = factor * nodes.expm1(np.array([width]))[0]
            fade = 1 + nodes.expm1(np.where(count > 0, since, 0.0))
            sY += fade * _past_cycles(nodes, one, self.wave.period, count)
        return Weights(sY, at_pole=of_a - 1j * of_b)


def _sine_factor(s: ComplexArray, width: float) -> ComplexArray:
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

    def weights(self, nodes: Contour, t: Array) -> Weights:
        wave = self.wave
        if self._start is None:
            if isinstance(wave, Pulses):
                one = _sine_factor(nodes.s, wave.width) * expm1(nodes.s, wave.width)
            else:
                one = _whole_cycle(wave.cycle, nodes)
            self._start = nodes.s * one / expm1(nodes.s, wave.period)
        sY = self._start * (1 + nodes.expm1(np.maximum(t, 0.0) + self.rest))
        sY[t <= 0] = 0.0
        return Weights(sY)
