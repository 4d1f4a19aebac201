"""The sum over the contour: the transfer function's values times the load's weights."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, ComplexArray, InputError
from ..._base.numerics import Pairing, spans
from ..._base.tally import record
from ..._ground.waveforms import Polyline, Repeated, Term
from .contour import contour
from .duhamel import Stationary, integral
from .polyline import KNOTS

Transfer: TypeAlias = Callable[..., Any]

# Times outside this range count as 0 and as infinity, so that s stays finite.
EARLIEST, LATEST = 1e-100, 1e100
_BLOCK = 36000  # complex values worked on at once, to stay in the cache
_FEW_KNOTS = 64  # with more, a term has a sum of its own
_TILE = 2**17  # values of the transfer function held at once
_TIMES = 2**15  # times looked through at once


def finite(t: Array) -> Array:
    """`t`, with NaN and infinity moved to before any load."""
    if t.min(initial=0.0) >= -LATEST and t.max(initial=0.0) <= LATEST:
        return t
    return np.where(np.abs(t) <= LATEST, t, -LATEST)


def is_long(term: Term) -> bool:
    """Whether the term has so many knots that its times must be taken in order."""
    wave = term.waveform.wave if isinstance(term.waveform, Stationary) else term.waveform
    line = wave.cycle if isinstance(wave, Repeated) else wave
    return isinstance(line, Polyline) and len(line.knots) > _FEW_KNOTS


class Drive:
    """The nodes for some terms at some times, and the weights of H at those nodes."""

    def __init__(self, terms: Sequence[Term], t: Array, tol: float, horizon: float) -> None:
        self.terms = terms
        self.t = finite(t)
        flat = self.t.reshape(-1)
        blocks = [flat[part] for part in spans(len(flat), _TIMES)]
        self.integrals = [
            integral(term.waveform, map(partial(own_time, term), blocks), tol, horizon)
            for term in terms
        ]
        begun = [m for m in self.integrals if m.furthest]
        self.poles = sorted({m.pole for m in begun if m.pole is not None})
        longest = max((m.longest for m in begun), default=1.0)
        furthest = max((m.furthest for m in begun), default=0.0)
        self.nodes = contour(longest, furthest, self.poles, tol)
        record("contour", len(self.nodes.s) + len(self.poles), tol)
        self.s = np.concatenate((self.nodes.s, 1j * np.array(self.poles)))
        self.weight = np.concatenate(
            (self.nodes.weight * self.nodes.inverse, np.ones(len(self.poles)))
        )

    def summed(self, H: Array, t: Array) -> Array:
        """Re Σ weight·H·sY at (batch, times). `H` is conj(weight·H) as (batch, rows, 2·nodes)."""
        left, right = [0 * H[..., :1]], [np.zeros((t.size, 1))]  # NaN where a coordinate is
        parts = []
        for term, past in zip(self.terms, self.integrals, strict=True):
            if not past.furthest:
                continue
            live, first, factors, at_pole = past.weights(self.nodes, own_time(term, t.ravel()))
            flat = live.view(float)
            parts.append(
                (
                    H[..., 2 * first : 2 * first + flat.shape[1]],
                    flat if term.scale == 1 else term.scale * flat,
                )
            )
            for basis, rows in factors:
                left.append(H[..., : 2 * rows.shape[1]] @ rows.view(float).T)
                right.append(term.scale * basis)
            if at_pole is not None and past.pole is not None:
                column = 2 * (len(self.nodes.s) + self.poles.index(past.pole))
                left.append(H[..., column : column + 2])
                right.append(term.scale * at_pole[:, None].view(float))
        if sum(x.shape[1] for _, x in parts) < 2 * H.shape[1]:  # joining costs less than adding
            left, right, parts = left + [x for x, _ in parts], right + [x for _, x in parts], []
        total = _dot(np.concatenate(left, axis=-1), np.concatenate(right, axis=-1))
        for part in parts:
            total += _dot(*part)
        return total

    def in_order(self, t: Array, size: int) -> Iterator[Any]:
        """Indices of `t`, `size` at a time, in order of time or of phase.

        A long history is then marched through once. Any other block ends at a knot, if it can, so
        that its times share their start and few of its nodes need exponentials.
        """
        term, order, ends = self.terms[0], None, [0, len(t)]
        if len(t) > size:
            wave, t = term.waveform, own_time(term, t)
            if isinstance(wave, Repeated):
                t, wave = wave.split(t)[1], wave.cycle
            order = np.argsort(t) if (t[1:] < t[:-1]).any() else None
            if isinstance(wave, Polyline) and len(wave.knots) <= len(t) / size:
                ends[1:1] = np.searchsorted(t, wave.knots, "right", order).tolist()
        for first, last in pairwise(ends):
            for part in spans(last, size, first):
                yield part if order is None else order[part]


def _dot(by_row: Array, by_time: Array) -> Array:
    """(batch, rows, k) and (batch × times, k) give (batch, rows, times)."""
    shape = len(by_row), len(by_time) // len(by_row), by_time.shape[1]
    return by_row @ by_time.reshape(shape).transpose(0, 2, 1)


def own_time(term: Term, t: Array) -> Array:
    """The time on the clock of the term's waveform."""
    local = term.local_time(t)
    instant = np.abs(local) < EARLIEST
    return np.where(instant, 0.0, local) if instant.any() else local


def along_nodes(values: ArrayLike, s: ComplexArray) -> ComplexArray:
    H = np.asarray(values)
    if H.shape[-1:] not in ((), (1,), s.shape):
        raise InputError(f"transfer must return s along its last axis, got {H.shape}")
    return H


def contract(transfer: Transfer, drive: Drive, args: Sequence[Array]) -> Array:
    """Re Σ weight·H·W over the nodes, as matrix products on tiles of the broadcast shape."""
    count = len(drive.s)
    if args:
        pairing = Pairing(np.broadcast_shapes(*(arg.shape for arg in args)), drive.t.shape)
        folded = [pairing.left(arg) for arg in args]
    else:
        whole = along_nodes(transfer(drive.s), drive.s)
        checks.broadcast_shape(transfer=np.empty(whole.shape[:-1], bool), t=drive.t)
        pairing = Pairing(whole.shape[:-1], drive.t.shape)
        whole = pairing.left(whole, count)
    times = pairing.right(drive.t)
    result = np.empty((pairing.batch, pairing.rows, pairing.columns))
    if not result.size:
        return pairing.restore(result)

    width = min(KNOTS if is_long(drive.terms[0]) else max(_BLOCK // count, 1), pairing.columns)
    height = min(max(_TILE // count, 1), pairing.rows)
    depth = max(_BLOCK // (count * max(width, height)), 1)
    for batch in drive.in_order(times[:, 0], depth):
        for rows in spans(pairing.rows, height):
            if args:
                blocks = [arg[batch, rows] for arg in folded]
                with np.errstate(invalid="ignore"):  # NaN in a coordinate gives NaN
                    H = transfer(drive.s, *(block.reshape(-1, 1) for block in blocks))
                H = np.broadcast_to(H, (blocks[0].size, count)).reshape(*blocks[0].shape, count)
            else:
                H = whole[batch, rows]
            H = np.conj(H * drive.weight, order="C").view(float)  # so that Re(H·W) is a dot product
            tile = (
                np.empty((*H.shape[:2], pairing.columns)) if pairing.batch > 1 else result[:, rows]
            )
            for columns in drive.in_order(times[batch][0], width):
                tile[:, :, columns] = drive.summed(H, times[batch][:, columns])
            if pairing.batch > 1:
                result[batch, rows] = tile
    return pairing.restore(result)
