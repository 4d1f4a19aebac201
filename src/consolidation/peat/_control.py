"""What a test holds and drives, the strain rates that follow, and the legs of its history."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from .._base.checks import Array, ComplexArray

# A stress path that turns by more than this (radians) has a corner. Rounding turns it by less.
_CORNER = 1e-6
# Points that lie within this fraction of p of a leg's chord are on it: the solver's own error.
_ON_CHORD = 1e-11
# dq/dp up to which a leg is driven by ln p. It exceeds 3, so it takes in every path towards p = 0.
_STEEP = 4.0

#: A volumetric and a deviatoric component.
Pair: TypeAlias = tuple[float, float]


class ControlVariable(NamedTuple):
    """``a·εp + b·εq`` or, for a stress, ``a·p + b·q``."""

    name: str
    a: float
    b: float
    is_stress: bool
    logarithmic: bool = False  # always positive, and stepped by ratios to stay exact over decades


VOLUME = ControlVariable("volumetric_strain", 1.0, 0.0, False)
SHEAR = ControlVariable("shear_strain", 0.0, 1.0, False)
AXIAL_STRAIN = ControlVariable("axial_strain", 1 / 3, 1.0, False)
RADIAL_STRAIN = ControlVariable("radial_strain", 1 / 3, -0.5, False)
MEAN = ControlVariable("p", 1.0, 0.0, True, logarithmic=True)
DEVIATOR = ControlVariable("q", 0.0, 1.0, True)
AXIAL_STRESS = ControlVariable("axial_stress", 1.0, 2 / 3, True, logarithmic=True)
RADIAL_STRESS = ControlVariable("radial_stress", 1.0, -1 / 3, True)


def strain_rates(
    driven: ControlVariable, held: ControlVariable, push: float, stiffness: Pair, relaxation: Pair
) -> tuple[Pair, Pair]:
    """`u` and `w` such that dε = u + z·w changes `driven` by `push` and keeps `held`, for any z.

    Both models have the form dσ = diag(`stiffness`)·dε − z·`relaxation`, and differ in how they
    find the multiplier z. So this is the only place that knows of mixed control.
    """
    a, b, c = _row(driven, stiffness, relaxation)
    d, e, f = _row(held, stiffness, relaxation)
    det = a * e - b * d
    return (push * e / det, -push * d / det), ((c * e - b * f) / det, (a * f - c * d) / det)


def _row(
    quantity: ControlVariable, stiffness: Pair, relaxation: Pair
) -> tuple[float, float, float]:
    a, b = quantity.a, quantity.b
    if quantity.is_stress:
        return a * stiffness[0], b * stiffness[1], a * relaxation[0] + b * relaxation[1]
    return a, b, 0.0


class Leg(NamedTuple):
    """A stretch over which `driven` moves one way and `held` keeps its value."""

    driven: ControlVariable
    held: ControlVariable
    points: slice  # of the history
    origin: float  # of the driven quantity, or of its logarithm
    sign: float
    distances: Array  # of the points from the origin, rising
    end: Pair | None = None  # p and q, where the test prescribes both


class MixedControl(NamedTuple):
    """A test that prescribes at least one strain. Its legs run from reversal to reversal."""

    driven: ControlVariable
    held: ControlVariable

    @property
    def given(self) -> tuple[ControlVariable, ...]:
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

    given: tuple[ControlVariable, ...]
    stresses: Callable[..., tuple[Array, Array]]

    def legs(self, history: Array, p0: float, q0: float) -> Iterator[Leg]:
        p, q = self.stresses(*history.T, p0, q0)
        path = np.append(complex(p0, q0), p + 1j * q)
        for first, last in _straight_runs(path):
            start, run, chord = path[first], path[first + 1 : last + 1], path[last] - path[first]
            # The held quantity is the stress across the chord, which does not change along it.
            dp, dq = float(chord.real), float(chord.imag)
            if abs(dq) <= _STEEP * abs(dp):
                driven, held = MEAN, ControlVariable("path", -dq / dp, 1.0, True)
                origin, values = np.log(start.real), np.log(run.real)
            else:
                driven, held = DEVIATOR, ControlVariable("path", 1.0, -dp / dq, True)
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
