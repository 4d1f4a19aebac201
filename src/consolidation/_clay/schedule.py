"""The loads on each cell, from one corner of their courses to the next."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._base.checks import Array, InputError
from .._ground.waveforms import Polyline, Pulses, Term
from .cells import Cells

MOST_CORNERS = 100_000  # each takes a step or more: some minutes in all
MOST_CYCLES = 2000
_FIRST_CORNERS = 200  # within which a sample's first load is looked for
_SAME = 1e-12  # corners that differ by less, relative to their time, are one
_JUMP = 1e-9  # of a load; a smaller difference at a corner is rounding


class Segment(NamedTuple):
    """A stretch of time without a corner. Values are for each cell's total stress, then for each
    cell's drain, then for each drained face, end to end."""

    start: float
    end: float
    first: Array
    rate: Array | None
    pulses: list[tuple[float, float, Array]]  # origin, width and amplitudes of sin²
    jumps: bool

    def __call__(self, t: float) -> Array:
        values = self.first if self.rate is None else self.first + self.rate * (t - self.start)
        for origin, width, amplitude in self.pulses:
            values = values + amplitude * math.sin(math.pi * (t - origin) / width) ** 2
        return values

    def extremes(self) -> list[Array]:
        """The values at the start, with any pulses at their peaks, and at the end."""
        ends = [self.first]
        if self.rate is not None:
            ends.append(self.first + self.rate * (self.end - self.start))
        peaks = [x + sum(pulse[2] for pulse in self.pulses) for x in ends if self.pulses]
        return [ends[0], *peaks, ends[-1]] if peaks else ends


def require_few_corners(terms: Iterable[Term], end: float) -> None:
    """Refuse a load that would take too long to follow to the time `end`."""
    corners = 0.0
    for _, delay, wave in terms:
        if isinstance(wave, Polyline):
            corners += float(np.searchsorted(wave.knots, end - delay))
            continue
        cycles = max(end - delay, 0.0) / wave.period
        if cycles > MOST_CYCLES:
            raise InputError(
                f"t = {end:g} is {cycles:.3g} cycles into the load, and the solver follows "
                f"{MOST_CYCLES} at most; ask for earlier times, or use a Layer or a Profile"
            )
        corners += cycles * (1 if isinstance(wave, Pulses) else len(wave.cycle.knots) - 1)
    if corners > MOST_CORNERS:
        raise InputError(
            f"the load has {corners:.0f} corners, and the solver follows {MOST_CORNERS} at most; "
            "give it with fewer points"
        )


def patterns(cells: Cells) -> list[tuple[Term, Array]]:
    """Each term, with what its waveform is multiplied by to give a `Segment`'s values."""
    column, mesh, size = cells.column, cells.mesh, len(cells.height)
    count, found = cells.shape[0], []
    for terms, spread, arguments in column.stresses:
        share = cells.spread(1.0 if spread is None else spread(mesh.z, *arguments))
        for term in terms:
            rest = np.zeros(size + len(cells.ends))
            found.append((term, np.concatenate((share * cells.spread(term.scale), rest))))
    for terms, place in column.pressures:
        inside = ~cells.seam if place == "drains" else np.zeros(size)
        if isinstance(place, int):
            inside = mesh.stratum.ravel() == place
        faces = np.repeat([face == place for face in cells.faces], count)
        for term in terms:
            scale = cells.spread(term.scale)
            parts = np.zeros(size), inside * scale, faces * scale[cells.ends]
            found.append((term, np.concatenate(parts)))
    return found


def segments(cells: Cells, terms: list[tuple[Term, Array]]) -> Iterator[Segment]:
    """From time 0, or from the first load if that is earlier, for ever."""
    dates = {t for x in cells.column.drains if x for t in np.ravel(x.installed).tolist()}
    start = min([0.0, *(term.start for term, _ in terms)])
    zeros = np.zeros(2 * len(cells.height) + len(cells.ends))
    sizes = [float(np.abs(pattern).max()) for _, pattern in terms]
    arrived, largest = [0.0] * len(terms), 0.0  # each waveform's value just before `start`
    while True:
        later = start + _SAME * abs(start)
        end = min(
            [math.inf, *(t for t in dates if t > later), *(_corner(x, later) for x, _ in terms)]
        )
        span = end - start if end < math.inf else 1 + abs(start)
        # Values inside the segment do not depend on which side rounding puts a jump.
        early, late = start + span / 4, start + 3 * span / 4
        first, rate, pulses, jump = zeros, None, [], 0.0
        for i, ((_, delay, wave), pattern) in enumerate(terms):
            if isinstance(wave, Pulses):
                cycle, local = divmod(early - delay, wave.period)
                if cycle >= 0 and local < wave.width:
                    pulses.append((delay + cycle * wave.period, wave.width, pattern))
                    largest = max(largest, sizes[i])
                continue
            a, b = wave(np.array([early - delay, late - delay])).tolist()
            slope = (b - a) / (late - early) if a != b else 0.0
            begins = a - slope * (early - start)
            if abs(begins) > _JUMP * abs(b):  # 0 is not rounded
                first = first + begins * pattern
            if slope:
                rate = slope * pattern if rate is None else rate + slope * pattern
            jump += abs(begins - arrived[i]) * sizes[i]
            arrived[i] = begins + slope * span
            largest = max(largest, abs(begins) * sizes[i], abs(arrived[i]) * sizes[i])
        yield Segment(start, end, first, rate, pulses, jump > _JUMP * largest)
        start = end


def first_load(cells: Cells, terms: list[tuple[Term, Array]]) -> Array:
    """The effective stress (kPa) that the first load of each sample would add to its cells."""
    found = np.zeros(cells.shape)
    for segment in itertools.islice(segments(cells, terms), _FIRST_CORNERS):
        for values in segment.extremes():
            stress, water = drained(cells, values)
            waiting = ~found.any(axis=1)
            found[waiting] = (stress - water).reshape(cells.shape)[waiting]
        if segment.end == math.inf or found.any(axis=1).all():
            break
    return found.ravel()


def drained(cells: Cells, values: Array) -> tuple[Array, Array]:
    """From a `Segment`'s values, each cell's total stress and the pressure at its own outlet."""
    n = len(cells.height)
    water = values[n : 2 * n].copy()
    water[cells.ends] = np.where(values[2 * n :], values[2 * n :], water[cells.ends])
    return values[:n], water


def _corner(term: Term, after: float) -> float:
    """The term's first corner later than a time."""
    _, delay, wave = term
    if isinstance(wave, Polyline):
        i = max(int(wave.knots.searchsorted(after - delay)) - 1, 0)
        times = wave.knots[i : i + 3] + delay
    else:
        knots = np.array([0.0, wave.width]) if isinstance(wave, Pulses) else wave.cycle.knots
        cycle = max((after - delay) // wave.period, 0.0) + np.arange(2.0)[:, None]
        times = (delay + cycle * wave.period + knots).ravel()
    return min((t for t in times.tolist() if t > after), default=math.inf)
