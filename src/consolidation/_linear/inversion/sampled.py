"""An evenly sampled history, asked for at its own samples: a convolution, done in blocks.

With a constant step Δ, each node of the contour filters the load's increments with the powers of
exp(sΔ). So all that happens within a block of samples is one matrix product, and only the ends of
the blocks are marched through. Floats are never quite evenly spaced, and a noisy load would feel
that at 1e-11, so the first order in the unevenness is kept.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..._base.checks import Array, ComplexArray, Indices
from ..._base.numerics import Pairing, expm1, spans
from ..._base.tally import record
from ..._ground.waveforms import Polyline
from .contour import Contour, contour, reach
from .polyline import ramp_reach, ramp_tail
from .summation import Transfer

_BLOCK = 64  # samples; balances the products within blocks against the steps between them
_BLOCKS = 128  # whose states are held at once
_FEWEST = 256  # samples, below which marching through each is as quick
_MOST_CURVES = 32  # each has products of its own, whereas marching serves them all
_UNEVEN = 1e-8  # of a step; its square is then below rounding


def samples(line: Polyline, t: Array, args: Sequence[Array]) -> Indices | None:
    """Which knot each time is, if `convolved` can serve the call."""
    knots, shape = line.knots, np.broadcast_shapes(*(arg.shape for arg in args))
    if len(knots) < _FEWEST or not (args and t.size and 0 < math.prod(shape) <= _MOST_CURVES):
        return None
    step = (knots[-1] - knots[0]) / (len(knots) - 1)
    if Pairing(shape, t.shape).batch > 1 or np.ptp(np.diff(knots)) > _UNEVEN * step:
        return None
    index = np.clip(np.rint((t - knots[0]) / step), 0, len(knots) - 1).astype(np.intp)
    return index if (knots[index] == t).all() and not line.jump[1:].any() else None


def convolved(
    transfer: Transfer, line: Polyline, index: Indices, args: Sequence[Array], tol: float
) -> Array:
    """The response at the knots `index` to all of `line` but the jump that it may begin with."""
    count = max(int(index.max()), 1) + 1
    knots, level, slope = line.knots[:count], line.after[:count], line.slope[: count - 1]
    longest = float(knots[-1] - knots[0])
    step = longest / (count - 1)
    rise_time, furthest = ramp_reach(line.peak, float(np.abs(slope).max()), longest, tol)
    nodes = contour(longest, max(furthest, reach(step, tol)), [], tol)
    record("contour", len(nodes.s), tol)

    pairing = Pairing(np.broadcast_shapes(*(arg.shape for arg in args)), index.shape)
    with np.errstate(invalid="ignore"):  # NaN in a coordinate gives NaN
        H = transfer(nodes.s, *(pairing.left(arg).reshape(-1, 1) for arg in args))
    H = np.broadcast_to(H * nodes.weight, (pairing.rows, len(nodes.s)))

    # A segment of width w that ended a time a ago leaves rise·exp(sa)·expm1(sw)/(sw).
    change = expm1(nodes.s, step)
    mean = change / (nodes.s * step)
    by_age, by_width = H * mean * nodes.s, H * (1 + change - mean) / step
    filtered = _Filter(nodes, step)
    result = np.zeros((pairing.rows, count))
    after = result[:, 1:]
    filtered.add(after, H * mean, level)
    after += (H @ ramp_tail(nodes.s, rise_time)).real[:, None] * slope
    wider = np.diff(knots) - step
    if wider.any():
        rise, late = np.diff(level), np.cumsum(wider)
        filtered.add(after, by_age, level, late)
        filtered.add(after, by_age, np.append(0.0, np.cumsum(-rise * late)))
        filtered.add(after, by_width, np.append(0.0, np.cumsum(rise * wider)))
    result[:, 0] = 0 * result[:, 1]  # NaN where a coordinate is
    return pairing.restore(result.take(pairing.right(index)[0], axis=1))


class _Filter:
    """Convolution with sums of exp(s·m·step), m = 0, 1, ..."""

    def __init__(self, nodes: Contour, step: float) -> None:
        self.change = nodes.expm1(step * np.arange(_BLOCK + 1, dtype=np.float64))
        self.to_end = self.change[_BLOCK - 1 :: -1].copy().view(float)

    def add(
        self, out: Array, weights: ComplexArray, level: Array, factor: Array | None = None
    ) -> None:
        """Add `factor` times the filtered increments of `level`, for each row of `weights`."""
        terms = weights[:, None] * (1 + self.change)
        ages = np.arange(_BLOCK) - np.arange(_BLOCK)[:, None]
        within = np.where(ages >= 0, terms.real.sum(axis=-1)[:, ages], 0.0)
        carried = terms[:, 1:].conj().view(float).transpose(0, 2, 1)
        state, whole = np.zeros(weights.shape[1], complex), self.change[-1]
        for part in spans(len(level) - 1, _BLOCK * _BLOCKS):
            count = part.stop - part.start
            levels = np.pad(level[part.start : part.stop + 1], (0, -count % _BLOCK), "edge")
            rises = np.diff(levels).reshape(-1, _BLOCK)
            # The block's whole rise is taken from its ends, so that rounding does not build up.
            states = (rises @ self.to_end).view(complex) + np.diff(levels[::_BLOCK])[:, None]
            for row in states:
                following = state * whole
                following += row
                following += state
                row[:], state = state, following
            values = rises @ within + states.view(float) @ carried
            values = values.reshape(len(out), -1)[:, :count]
            out[:, part] += values if factor is None else values * factor[part]
