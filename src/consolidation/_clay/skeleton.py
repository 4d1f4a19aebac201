"""Strain from effective stress by any `Law`: yield, isotache creep and hysteresis.

    ε* = E(x) + P(y) + H,   x = ln(σ′/σ0′),   y = ln(σy/σp),   xp = ln(σp/σ0′)

    y = max(0, largest x so far − xp)                         without creep
    e^(n·y) = 1 + ∫ e^(n·(x − xp)) dt/τ,   n = 1/creep_ratio   with creep; τ is one day

H is the strain of hysteresis, which is 0 in first loading. The unknown x keeps σ′ positive.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.checks import Array, Values
from ..units import day
from .laws import LN10, Curve, Law

# Masing's rule is a sum of play operators, which needs no list of reversals. Each adds to the slope
# once x has moved by its width since a reversal, so that together they draw chords of the parabola.
_RATIO = 1.2
_WIDTHS = np.array([0.0, *(0.02 * _RATIO ** np.arange(36))])
# The slopes of those chords for H = x², lowered so that they miss by 0.4 % on either side.
_CHORDS = np.append(0.02, _WIDTHS[1:] * (1 + _RATIO)) / (1 + (_RATIO - 1) ** 2 / (8 * _RATIO))
_LARGEST = 600.0  # exponent
_EMPTY = 1e-15  # of σ0′: what is left of it in place of nothing


class Memory(NamedTuple):
    """What the soil keeps from its past."""

    hardening: Array  # y
    top: Values = 0.0  # with hysteresis, the largest x so far
    plays: Values = None  # and the positions of the play operators, along a first axis


#: The strain, its slope by x, the elastic part of that slope, the plastic strain, and the memory.
Response: TypeAlias = tuple[Array, Array, Values, Array, Memory]


class Skeleton:
    """Soil at some points, from the `initial` effective stress and with the yield stress `past`.

    `parts` pairs each law with the indices of its points along the last axis. With a single law the
    indices are not used, and all arrays simply broadcast.
    """

    def __init__(
        self, parts: Sequence[tuple[Any, Law]], initial: Array, past: Array, creep: bool = False
    ) -> None:
        def each(of: Callable[[Law], Values]) -> Values:
            if len(parts) == 1:
                return of(parts[0][1])
            values = np.empty(len(initial))
            for index, law in parts:
                values[index] = of(law)
            return values

        def joined(curve: Callable[[Law, Array], Curve], stress: Array) -> Curve:
            if len(parts) == 1:
                return curve(parts[0][1], stress)
            return _joined([(index, curve(law, stress[index])) for index, law in parts])

        tension = each(lambda law: law._tension)
        #: The stresses that x and y are measured from.
        self.base, self.past = initial + tension, past + tension
        self.yielding = np.log(self.past / self.base)
        self._elastic = joined(lambda law, stress: law._elastic(stress), self.base)
        self._plastic = joined(lambda law, stress: law._plastic(stress), self.past)
        self._natural = np.asarray(each(lambda law: law._natural)) > 0
        self._any_natural = bool(self._natural.any())
        self._curvature = np.asarray(each(lambda law: law.hysteresis)) / LN10**2
        self._loops = bool(self._curvature.any())
        ratio = np.asarray(each(lambda law: law._creep_ratio) if creep else 0.0)
        self.creeping = ratio > 0
        self._creeps, self._all_creep = bool(self.creeping.any()), bool(self.creeping.all())
        self._exponent = 1 / np.where(self.creeping, ratio, 1.0)
        #: Before loading.
        self.memory = Memory(np.zeros(np.shape(self.yielding)))

    def step(self, old: Array, memory: Memory, duration: float) -> Callable[[Array], Response]:
        """The response as a function of x, a `duration` (s) after `old`; with 0, without creep."""
        elastic, plastic, yielding = self._elastic, self._plastic, self.yielding
        creep = self._creep(old, memory.hardening, duration) if duration and self._creeps else None
        loops = self._hysteresis(memory) if self._loops else None

        def respond(x: Array) -> Response:
            if creep is None or not self._all_creep:
                beyond = x - yielding
                y, rate = np.maximum(beyond, memory.hardening), beyond >= memory.hardening
                if creep is not None:
                    y, rate = np.where(self.creeping, creep(x), (y, rate))
            else:
                y, rate = creep(x)
            (strain, swelling), (lasting, steepness) = elastic(x), plastic(y)
            loop: Sequence[Array] = ()
            strain, slope = strain + lasting, swelling + steepness * rate
            if loops is not None:
                more, steeper, *loop = loops(x)
                strain, slope = strain + more, slope + steeper
            if self._any_natural:
                strain, left = self._linear(strain)
                slope, swelling, lasting = slope * left, swelling * left, lasting * left
            return strain, slope, swelling, lasting, Memory(y, *loop)

        return respond

    def drained(self, added: Values) -> Array:
        """The strain under a stress `added` (kPa) that only rose or only fell, without creep."""
        x = np.log1p(np.maximum(added / self.base, _EMPTY - 1))
        return self.first_loading(x)[0]

    def first_loading(self, x: Array) -> Response:
        """The response to an x that only rose or only fell, without creep."""
        return self.step(x, self.memory, 0.0)(x)

    def strain(self, x: Array, y: Array) -> Array:
        """The strain at a given stress and yield stress, without hysteresis."""
        return self._linear(self._elastic(x)[0] + self._plastic(y)[0])[0]

    def recompression(self, x: Array) -> tuple[Array, Values]:
        """The strain and its slope if the soil never yielded."""
        strain, slope = self._elastic(x)
        strain, left = self._linear(strain)
        return strain, slope * left

    def creep_strain(self, time: float) -> Array:
        """The strain of creep in that time (s), with no load."""
        y = np.log1p(time / day * np.exp(-self._exponent * self.yielding)) / self._exponent
        return self._linear(self._plastic(y * self.creeping)[0])[0]

    def _linear(self, strain: Array) -> tuple[Array, Values]:
        """ε from ε*, and dε/dε*."""
        if not self._any_natural:
            return strain, 1.0
        linear = np.where(self._natural, -np.expm1(-strain * self._natural), strain)
        return linear, 1 - linear * self._natural

    def _creep(self, old: Array, y: Array, duration: float) -> Callable[[Array], Any]:
        """y and dy/dx after a step, in logarithms since n is about 20."""
        n = self._exponent
        start = n * (old - self.yielding - y) + math.log(duration / day)

        def creep(x: Array) -> tuple[Array, Array]:
            # With x linear in time, the step adds start·(e^rise − 1)/rise to the integral. Over the
            # integral so far, that is `added`, whose logarithm may be too large for exp.
            rise = n * (x - old)
            size = -np.maximum(np.abs(rise), 1e-7)
            rest = np.expm1(size)
            power = start + np.maximum(rise, 0.0)
            held = np.minimum(power, _LARGEST)
            added = np.exp(held) * rest / size
            weight = 0.5 + np.copysign(1 / size - 1 / rest - 0.5, rise)  # d ln(added)/d(rise)
            return y + (np.log1p(added) + (power - held)) / n, weight * added / (1 + added)

        return creep

    def _hysteresis(self, memory: Memory) -> Callable[[Array], tuple[Array, ...]]:
        """H = Σ weight·(play − top), dH/dx, the top and the plays, where

            top = max(old top, x),   play = clip(old play, x, x + width).

        In first loading every play is at the top, so H is 0. A play that no fall of x has moved yet
        is still there, and is not stored.
        """
        virgin = self._plastic(np.maximum(memory.top - self.yielding, 0.0))[1]
        known = memory.plays
        weights: Array | None = None

        def loops(x: Array) -> tuple[Array, ...]:
            nonlocal known, weights
            top = np.maximum(memory.top, x)
            count = int(_WIDTHS.searchsorted((top - x).max(initial=0.0)))
            column = (slice(None), *[None] * max(top.ndim, np.ndim(virgin), self._curvature.ndim))
            if known is None or len(known) < count:
                padded = memory.top + np.zeros(count)[column]
                known = padded if known is None else np.concatenate((known, padded[len(known) :]))
            if weights is None or len(weights) < len(known):
                weights = np.minimum(self._curvature * _CHORDS[: len(known)][column], virgin)
                weights[1:] -= weights[:-1].copy()
            plays = np.minimum(np.maximum(known, x), x + _WIDTHS[: len(known)][column])
            slope = (weights * (plays != known)).sum(axis=0) * (x < memory.top)
            return (weights * (plays - top)).sum(axis=0), slope, top, plays

        return loops


def _joined(curves: list[tuple[Any, Curve]]) -> Curve:
    def joined(x: Array) -> tuple[Array, Values]:
        strain, slope = np.empty(x.shape), np.empty(x.shape)
        for index, curve in curves:
            strain[..., index], slope[..., index] = curve(x[..., index])
        return strain, slope

    return joined
