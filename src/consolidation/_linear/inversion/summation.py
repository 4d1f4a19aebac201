"""The sum over the contour: the transfer function's values times the load's weights."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, ComplexArray, InputError
from ..._base.numerics import Pairing
from ..._base.tally import record
from ..._ground.waveforms import Polyline, Repeated, Term
from .contour import contour
from .duhamel import BLOCK, FEW_KNOTS, Stationary, integral

Transfer: TypeAlias = Callable[..., Any]

# Times outside this range count as 0 and as infinity, so that s stays finite.
EARLIEST, LATEST = 1e-100, 1e100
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
    return isinstance(line, Polyline) and len(line.knots) > FEW_KNOTS


class Drive:
    """The nodes for some terms at some times, and the weights of H at those nodes."""

    def __init__(self, terms: Sequence[Term], t: Array, tol: float, horizon: float) -> None:
        self.terms = terms
        self.t = finite(t)
        flat = self.t.reshape(-1)
        blocks = [flat[start : start + _TIMES] for start in range(0, len(flat), _TIMES)]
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
        self.weight = np.concatenate((self.nodes.weight, np.ones(len(self.poles))))

    def at(self, t: Array) -> ComplexArray:
        """W as (times, s), such that the response is Re Σ weight·H·W."""
        count = len(self.nodes.s)
        W = np.zeros((len(t), len(self.s)), complex)
        for term, past in zip(self.terms, self.integrals, strict=True):
            if past.furthest:
                Y, at_pole = past.weights(self.nodes, own_time(term, t))
                if len(self.terms) == 1 and term.scale == 1 and at_pole is None:
                    return Y
                W[:, :count] += term.scale * Y
                if at_pole is not None and past.pole is not None:
                    W[:, count + self.poles.index(past.pole)] += term.scale * at_pole
        return W

    def in_order(self, t: Array, size: int) -> Iterator[Any]:
        """Indices of `t`, `size` at a time, in order of time or of phase.

        A long history is then marched through once, and a block has few nodes that need
        exponentials.
        """
        term, order = self.terms[0], None
        if len(t) > size:
            if isinstance(term.waveform, Repeated):
                t = term.waveform.split(own_time(term, t))[1]
            order = np.argsort(t) if (t[1:] < t[:-1]).any() else None
        for start in range(0, len(t), size):
            yield slice(start, start + size) if order is None else order[start : start + size]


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

    width = min(max(BLOCK // count, 1), pairing.columns)
    height = min(max(_TILE // count, 1), pairing.rows)
    depth = max(BLOCK // (count * max(width, height)), 1)
    for batch in drive.in_order(times[:, 0], depth):
        for top in range(0, pairing.rows, height):
            rows = slice(top, top + height)
            if args:
                blocks = [arg[batch, rows] for arg in folded]
                with np.errstate(invalid="ignore"):  # NaN in a coordinate gives NaN
                    H = transfer(drive.s, *(block.reshape(-1, 1) for block in blocks))
                H = np.broadcast_to(H, (blocks[0].size, count)).reshape(*blocks[0].shape, count)
            else:
                H = whole[batch, rows]
            H = np.conj(H * drive.weight, order="C").view(float)
            tile = (
                np.empty((*H.shape[:2], pairing.columns)) if pairing.batch > 1 else result[:, rows]
            )
            for columns in drive.in_order(times[batch][0], width):
                t = times[batch][:, columns]
                W = drive.at(t.reshape(-1)).view(float).reshape(*t.shape, -1)
                tile[:, :, columns] = H @ W.transpose(0, 2, 1)
            if pairing.batch > 1:
                result[batch, rows] = tile
    return pairing.restore(result)
