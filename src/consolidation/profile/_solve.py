"""From the slices' transfer functions to time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.checks import Array, ComplexArray
from .._base.numerics import CACHED, spans
from .._base.tables import TableAxis
from .._ground.waveforms import Term
from .._linear.inversion import superpose
from ._network import AT_DEPTH, Cause, Network, Quantity, Slices
from ._slicing import flat, locate

# At these s every transfer function has reached its limit to rounding, and nothing overflows yet.
_STEADY, _SUDDEN = 1e-100, 1e120
_BLOCK = 2**15  # values for all slices and nodes that are worked on at once, to stay in the cache
_DEEP = 16  # more slices do not shrink the block, which would leave only Python's overhead


def steady(quantity: Quantity, slices: Slices) -> Array:
    """A quantity of the whole profile in the steady seepage under a unit pressure of water."""
    return _Transfer(quantity, slices, "water").final(_samples(slices))


def sudden_outflow(slices: Slices, cause: Cause) -> Array:
    """A multiple of the infinite outflow just after a unit jump, the same for every cause."""
    return _Transfer("outflow", slices, cause).real([_SUDDEN], _samples(slices))[0]


def _samples(slices: Slices) -> Any:
    shape = slices.top.shape[1:]
    return np.arange(math.prod(shape)).reshape(shape)


def respond(
    quantity: Quantity,
    slices: Slices,
    cause: Cause,
    terms: Sequence[Term],
    z: Array,
    t: Array,
    tol: float,
) -> Array:
    """A quantity under the load `terms`. Only those `AT_DEPTH` depend on `z`."""
    shape = slices.top.shape[1:]
    args = [_samples(slices), z] if quantity in AT_DEPTH else [_samples(slices)]
    transfer = _Transfer(quantity, slices, cause)
    axes: list[TableAxis | None] = [None] * len(args)
    if quantity in AT_DEPTH and args[0].size == 1:
        g = transfer.slices
        axes[1] = TableAxis(np.append(g.top, g.top[-1] + g.thickness[-1]), two_sided=True)

    # With the samples' axes first, each sample's depths come together and share one solution.
    count = max(np.ndim(x) for x in (*args, t, *(term.scale for term in terms)))
    order = np.argsort([n == 1 for n in (1,) * (count - len(shape)) + shape], kind="stable")

    def turned(x: Any) -> Any:
        return np.reshape(x, (1,) * (count - np.ndim(x)) + np.shape(x)).transpose(order)

    args = [turned(arg) for arg in args]
    terms = [x._replace(scale=turned(x.scale)) if np.ndim(x.scale) else x for x in terms]
    final: Any = transfer.final
    if quantity != "effective" and (cause != "water" or quantity == "outflow"):
        final = turned(slices.final(quantity, cause == "initial").sum(axis=0))
    jumps = quantity in (*AT_DEPTH, "outflow") or slices.seam.any()
    limits = transfer.instant if jumps else 0.0, final
    with np.errstate(under="ignore", invalid="ignore"):  # no load times an infinite outflow
        result = superpose(transfer, terms, turned(t), args, *limits, tol, axes=axes)
    return np.asarray(result).transpose(np.argsort(order))


class _Transfer:
    """The function that `superpose` calls. It lasts for one call, and keeps its last solution."""

    def __init__(self, quantity: Quantity, slices: Slices, cause: Cause) -> None:
        self.quantity, self.slices, self.cause = quantity, flat(slices), cause
        self._last: tuple[Any, Network] | None = None

    def __call__(self, s: ComplexArray, sample: Any, *where: Any) -> ComplexArray:
        samples, which = np.unique(sample.ravel(), return_inverse=True)
        result = np.empty((len(which), len(s)), complex)
        size = max(_BLOCK // (len(s) * min(len(self.slices.top), _DEEP)), 1)
        if where:
            at, _, down, up = locate(self.slices, where[0], sample)
        for part in spans(len(samples), size):
            network = self._network(s, samples[part])
            own = np.flatnonzero((which >= part.start) & (which < part.stop))
            if not where:
                result[own] = network.total(self.quantity)[which[own] - part.start]
                continue
            for rows in (own[some] for some in spans(len(own), max(CACHED // len(s), 1))):
                there = at[rows, 0], which[rows] - part.start, down[rows], up[rows]
                result[rows] = getattr(network, self.quantity)(*there)
        return result

    def _network(self, s: ComplexArray, samples: Any) -> Network:
        last = self._last
        if last is None or last[1].s is not s or not np.array_equal(last[0], samples):
            self._last = last = samples, Network(self.slices, samples, s, self.cause)
        return last[1]

    def final(self, *args: Any) -> Array:
        """The limit for s → 0."""
        return self.real([_STEADY], *args)[0]

    def real(self, s: list[float], *args: Any) -> Array:
        columns = np.broadcast_arrays(*args)
        with np.errstate(under="ignore", invalid="ignore"):
            values = self(np.array(s, complex), *(x.reshape(-1, 1) for x in columns))
        return values.real.T.reshape(len(s), *columns[0].shape)

    def instant(self, *args: Any) -> Array:
        """The limit for s → ∞, which is infinite where the function is still growing."""
        sooner, limit = self.real([_SUDDEN / 100, _SUDDEN], *args)
        limit = np.where(np.abs(limit) > 2 * np.abs(sooner), np.copysign(np.inf, limit), limit)
        return np.where(np.abs(sooner) > 2 * np.abs(limit), 0.0, limit)
