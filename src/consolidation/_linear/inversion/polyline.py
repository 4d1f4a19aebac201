"""Duhamel's integral Y(s, t) of a piecewise-linear load, carried from knot to knot.

Over a time w from a knot with the jump J and the slope r, and with c = exp(sw) − 1,

    sY ← s(Y + J) + c·(s(Y + J) + r).

Adding the change, rather than multiplying by 1 + c, keeps rounding from building up. At the far
nodes, where exp(sw) has decayed, sY is just −r, so only the *live* nodes are carried.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.checks import Array, ComplexArray, Indices
from ..._base.numerics import expm1, runs, unbuffered
from ..._ground.waveforms import Polyline
from .contour import Contour, reach

KNOTS = 512  # whose Y is held at once
_CHECKPOINTS = 256  # states kept along a history, from which marching can begin again
_ONE_LANE = 24  # fewer segments than this are not worth dividing


class Weights(NamedTuple):
    """s·Y(s, t) at some times: `live` from the node `first` on, plus each product `basis @ rows`.

    A part that is of low rank stays in factors, so that the sum over the nodes is taken first.
    """

    live: ComplexArray  # (times, some nodes)
    first: int = 0
    factors: Sequence[tuple[Array, ComplexArray]] = ()  # (times, k) and (k, the first nodes)
    at_pole: ComplexArray | None = None  # the weight of H(iω), as (times,)


def ramp_tail(s: ComplexArray, rise_time: float) -> ComplexArray:
    """What is added to Y for each unit of the load's present slope.

    Y tends to −slope/s, too slowly to cut off. With r = 1/(1 + s·rise_time), (1 − r³)/s cancels
    that tail, is bounded at s = 0, and integrates to nothing, having no singularity on the right.
    """
    r = 1 / (1 + s * rise_time)
    return rise_time * r * (1 + r * (1 + r))


def ramp_reach(peak: float, steepest: float, longest: float, tol: float) -> tuple[float, float]:
    """The time scale for `ramp_tail`, and the |s| past which what it leaves is within `tol`."""
    rise_time = min(abs(peak) / steepest, longest) if steepest else 0.0
    # What is left falls as s**-4, or s**-3.5 for a gradient.
    return rise_time, (20 / tol) ** (1 / 3.5) / rise_time if rise_time else 0.0


def _shared_start(nodes: Contour, lag: Array, size: ComplexArray, rest: ComplexArray) -> Weights:
    """size·(exp(s·lag) − 1) + rest, with Taylor's series at the near nodes left in factors."""
    basis, rows = nodes.taylor(lag, len(size))
    near = rows.shape[1]
    live = expm1(nodes.s[near : len(size)], lag[:, None])
    live *= size[near:]
    live += rest[:, near : len(size)]  # before the sum, since the two cancel once a node decays
    rest[:, near : len(size)] = 0.0
    return Weights(live, near, [(basis, rows * size[:near]), (np.ones((len(lag), 1)), rest)])


class PolylineIntegral:
    """Y at any times, at a cost that is linear in the knots if the times come in order."""

    pole: float | None = None

    def __init__(self, line: Polyline, times: Iterable[Array], tol: float) -> None:
        self.line, self.jump, self.slope = line, line.jump, line.slope
        self.longest = self.furthest = 0.0
        self._starts: list[ComplexArray] = []  # s·Y at the first knot of evenly spaced blocks
        self._block: tuple[int, ComplexArray, Indices] | None = None
        self._tail: tuple[ComplexArray, ComplexArray] | None = None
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

    def weights(self, nodes: Contour, t: Array, inherited: ComplexArray | None = None) -> Weights:
        """`inherited` is earlier loading's s·Y at the first knot: one row, or one for each time."""
        knots = self.line.knots
        knot = np.maximum(np.searchsorted(knots, t, side="right") - 1, 0)
        lag = np.maximum(t - knots[knot], 0.0)
        segment = knot - (lag == 0)  # a knot belongs to the segment before it; -1 is level
        count = nodes.live((t - knots[segment]).min(where=segment >= 0, initial=math.inf))
        if self._tail is None:  # s × `ramp_tail` is 1 − r³, and sY cancels the 1 at a far node
            r = 1 / (1 + nodes.s * self.rise_time)
            self._tail = nodes.s * ramp_tail(nodes.s, self.rise_time), -r * r * r
        tail = np.concatenate((self._tail[0][:count], self._tail[1][count:]))[None]
        alike = knot.min() == knot.max() and lag.all()  # as times in order mostly are
        if alike:
            knot = knot[:1]
        sY, slope = self._at_knots(nodes, knot, count), self.slope[segment, None]
        if inherited is not None:
            passed, which = np.unique(knot, return_inverse=True)
            fade = 1 + nodes.expm1(knots[passed] - knots[0], count)
            sY = sY + inherited[:, :count] * fade[which]
        if self.line.has_jumps and lag.any():
            sY += (self.jump[knot] * (alike or lag > 0))[:, None] * nodes.s[:count]
        if alike and len(sY) == 1:
            tail *= slope[0]
            tail[:, :count] += sY
            return _shared_start(nodes, lag, sY[0] + slope[0], tail)
        if lag.any():
            change = nodes.expm1(lag, count)
            change *= sY + slope
            sY += change
        return Weights(sY, 0, [(slope, tail)] if self.rise_time else [])

    def _at_knots(self, nodes: Contour, index: Indices, count: int) -> ComplexArray:
        """s·Y on arriving at some knots, at the first `count` nodes."""
        blocks = np.divmod(index, KNOTS)[0]  # `//` is wrong in some 32-bit builds of NumPy
        if blocks.min() == blocks.max():
            return self._in_block(nodes, int(blocks[0]), index, count)
        Y, order = np.empty((len(index), count), complex), np.argsort(blocks, kind="stable")
        for block, run in runs(blocks[order]):
            Y[order[run]] = self._in_block(nodes, block, index[order[run]], count)
        return Y

    def _in_block(self, nodes: Contour, block: int, index: Indices, count: int) -> ComplexArray:
        """The same within one block. Marching goes on from the last block, or from a checkpoint."""
        if not self._starts:
            self._starts.append(np.zeros_like(nodes.s))
        stride = self.reached // (KNOTS * _CHECKPOINTS) + 1
        kept = min(block // stride, len(self._starts) - 1)
        if self._block is None or not kept * stride - 1 <= self._block[0] <= block:
            self._block = self._march(nodes, kept * stride, self._starts[kept])
        while (following := self._block[0] + 1) <= block:
            start = self._marched(np.array([following * KNOTS]), len(nodes.s))[0]
            if following == len(self._starts) * stride:
                self._starts.append(start)
            self._block = None  # so that the next block can have its memory
            self._block = self._march(nodes, following, start)
        return self._marched(index, count)

    def _marched(self, index: Indices, count: int) -> ComplexArray:
        assert self._block is not None
        block, states, rows = self._block
        live = states.take(rows.take(index - block * KNOTS), axis=0)
        if count <= live.shape[1]:
            return live[:, :count]
        far = -self.slope[index - 1, None].repeat(count - live.shape[1], axis=1)
        return np.concatenate((live, far), axis=1)

    @unbuffered()
    def _march(
        self, nodes: Contour, block: int, start: ComplexArray
    ) -> tuple[int, ComplexArray, Indices]:
        """The block, s·Y at its live nodes, and the row of each knot up to the next block's first.

        A step of one knot would be too small for NumPy. So the block is cut into lanes that advance
        together: once from 0, which by linearity gives each lane's true start, and then again.
        """
        knots, first = self.line.knots, block * KNOTS
        size = min(KNOTS, self.reached - 1 - first)
        steps = size if size < _ONE_LANE else math.isqrt(size // 2)
        lanes = -(-size // steps) if size else 1
        # The last lane is filled up by repeating the last segment.
        index = first + np.minimum(np.arange(steps)[:, None] + steps * np.arange(lanes), size - 1)
        widths = knots[index + 1] - knots[index]
        count = nodes.live(widths.min(initial=knots[first] - knots[first - 1] if first else np.inf))
        states = np.empty((steps + 1, lanes, count), complex)
        starts, changes = states[0], states[1:]  # a step writes its result over its own c
        nodes.expm1(widths.ravel(), count, out=changes.reshape(-1, count))
        slopes, jumps = self.slope[index, None].astype(complex), self.jump[index, None]
        jumping, work = np.ravel(jumps.any(axis=(1, 2))), np.empty_like(starts)

        def advance(state: ComplexArray, results: Iterable[ComplexArray]) -> None:
            for step, (change, result) in enumerate(zip(changes, results, strict=True)):
                if jumping[step]:
                    state = state + jumps[step] * nodes.s[:count]
                np.multiply(np.add(state, slopes[step], work), change, work)
                state = np.add(state, work, result)

        starts[0] = start[:count]
        if lanes > 1:
            own = np.zeros_like(starts)
            advance(own, [own] * steps)
            across = nodes.expm1(np.diff(knots[index[0]]), count)
            for state, following, change, loaded in zip(
                starts, starts[1:], across, own, strict=False
            ):
                np.multiply(state, change, following)
                following += loaded
                following += state
        advance(starts, changes)
        lane, step = np.divmod(np.arange(size), max(steps, 1))
        return block, states.reshape(-1, count), np.append(0, (step + 1) * lanes + lane)
