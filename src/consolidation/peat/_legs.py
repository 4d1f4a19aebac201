"""The histories of a test, cut into the smooth legs that the driver integrates."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._base.checks import Array, ComplexArray
from ._control import DEVIATOR, MEAN, Pair, Quantity

# A stress path that turns by more than this (radians) has a corner. Rounding turns it by less.
_CORNER = 1e-6
# Points that lie within this fraction of p of a leg's chord are on it: the solver's own error.
_ON_CHORD = 1e-11
# dq/dp up to which a leg is driven by ln p. It exceeds 3, so it takes in every path towards p = 0.
_STEEP = 4.0


class Leg(NamedTuple):
    """A stretch over which `driven` moves one way and `held` keeps its value."""

    driven: Quantity
    held: Quantity
    points: slice  # of the history
    origin: float  # of the driven quantity, or of its logarithm
    sign: float
    distances: Array  # of the points from the origin, rising
    end: Pair | None = None  # p and q, where the test prescribes both


class MixedControl(NamedTuple):
    """A test that prescribes at least one strain. Its legs run from reversal to reversal."""

    driven: Quantity
    held: Quantity

    @property
    def given(self) -> tuple[Quantity, ...]:
        return (self.driven,)

    def legs(self, history: Array, p0: float, q0: float) -> Iterator[Leg]:
        driven, targets = self.driven, history[:, 0]
        origin = driven.a * p0 + driven.b * q0 if driven.is_stress else 0.0
        if driven.logarithmic:
            targets, origin = np.log(targets), float(np.log(origin))
        moves = np.sign(np.diff(targets, prepend=origin))
        moving = np.flatnonzero(moves)
        turns = moving[np.diff(moves[moving], prepend=0.0) != 0]
        for first, last in pairwise([*turns, len(targets)]):
            distances = np.abs(targets[first:last] - origin)
            yield Leg(driven, self.held, slice(first, last), origin, float(moves[first]), distances)
            origin = float(targets[last - 1])


class StressControl(NamedTuple):
    """A drained test that prescribes both stresses. Its legs run straight from corner to corner.

    `stresses` turns the histories of the `given` quantities, then p0 and q0, into those of p and q.
    """

    given: tuple[Quantity, ...]
    stresses: Callable[..., tuple[Array, Array]]

    def legs(self, history: Array, p0: float, q0: float) -> Iterator[Leg]:
        p, q = self.stresses(*history.T, p0, q0)
        path = np.append(complex(p0, q0), p + 1j * q)
        for first, last in _straight_runs(path):
            start, run, chord = path[first], path[first + 1 : last + 1], path[last] - path[first]
            if abs(chord.imag) <= _STEEP * abs(chord.real):
                driven, held = MEAN, Quantity("path", float(-chord.imag / chord.real), 1.0, True)
                origin, values = np.log(start.real), np.log(run.real)
            else:
                driven, held = (
                    DEVIATOR,
                    Quantity("path", 1.0, float(-chord.real / chord.imag), True),
                )
                origin, values = start.imag, run.imag
            length = values[-1] - origin
            sign = 1.0 if length > 0 else -1.0
            distances = np.maximum.accumulate(np.clip(sign * (values - origin), 0.0, abs(length)))
            end = float(run[-1].real), float(run[-1].imag)
            yield Leg(driven, held, slice(first, last), float(origin), sign, distances, end)


def _straight_runs(path: ComplexArray) -> Iterator[tuple[int, int]]:
    """The first and last index of each straight run of a path p + i·q, in order."""
    steps = np.diff(path)
    moving = np.flatnonzero(steps)
    if not moving.size:
        return
    turns = np.abs(np.angle(steps[moving[1:]] / steps[moving[:-1]]))
    corners = [0, *moving[1:][turns > _CORNER], len(steps)]
    # Slight turns add up, so a run is split where it strays from its chord (Douglas-Peucker).
    pending = list(pairwise(corners))[::-1]
    while pending:
        first, last = pending.pop()
        if last - first > 1:
            inner, chord = path[first + 1 : last] - path[first], path[last] - path[first]
            along = np.clip((inner / chord).real, 0.0, 1.0) if chord else 0.0
            off = np.abs(inner - along * chord) / path[first + 1 : last].real
            if off.max() > _ON_CHORD:
                middle = first + 1 + int(off.argmax())
                pending += [(middle, last), (first, middle)]
                continue
        yield first, last


Control = MixedControl | StressControl
