"""Sums of modes for a step or a haversine: on a grid, at scattered points, or at one point."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Array
from ..._base.numerics import Pairing, blockwise, divide, runs, sin_versin, spans
from ..._base.tally import record
from . import transfer
from .modes import LAST_BAND, Band, Modes, band, band_of, modes, thin_until
from .transfer import Quantity

_TILE = 2048  # depths or times whose modes are held at once
_POINTS, _TERMS = 2**13, 2**16  # the most scattered points, and terms of theirs, held at once
_LAST_SCATTERED = -6  # scattered points pay for each term, so their bands go on until few are left
_THICKNESS = 0.5 ** np.maximum(np.arange(_LAST_SCATTERED, 600), 0)  # in each band from that one
_RECUR = 2**13  # fewer sines than this are quicker one by one than by recurrence
# OpenBLAS runs a product up to this size on one thread. Threads gain nothing on such thin
# matrices, and stall for milliseconds whenever another core is busy.
_PRODUCT = 2**18
_NEGLIGIBLE = -600.0  # an exponent; lower ones would make slow subnormal numbers
_SHORTEST, _LONGEST = 1e-280, 1e280  # periods beyond these behave as their limits


class ModeSum(NamedTuple):
    """What is summed. `T0` is None for a step. `T0` and `eta` are floats, or one to a point."""

    quantity: Quantity
    T0: Any
    eta: Any
    rigid: bool
    tol: float

    def at(self, points: Any) -> ModeSum:
        if not (isinstance(self.T0, np.ndarray) or isinstance(self.eta, np.ndarray)):
            return self
        T0, eta = (x[points] if isinstance(x, np.ndarray) else x for x in (self.T0, self.eta))
        return self._replace(T0=T0, eta=eta)

    def band(self, index: int) -> Band:
        omega = math.inf
        if isinstance(self.T0, float):  # a power of two, so that periods share their bands
            omega = 2.0 ** math.frexp(self.frequency(0.5 ** max(index, 0)))[1]
        own = band(index, self.quantity, self.rigid, self.tol, omega)
        record(own.form, own.terms, own.bound)
        return own

    def on(self, index: int) -> tuple[Band, Modes]:
        step = self.band(index)
        return step, modes(self.quantity, step.terms, self.eta * step.thickness)

    def scale(self, L: float) -> float:
        """From a layer of thickness L to the real one, and the haversine's factor ½."""
        size = 1.0 if self.quantity == "pressure" else L if self.quantity == "degree" else 1 / L
        return size if self.T0 is None else size / 2

    def sizes(self, layer: Modes, L: float) -> Array:
        """A haversine has the step's modes, times ω²/(A⁴ + ω²) (Müthing 2017, eq. 4.6)."""
        if self.T0 is None:
            return layer.size
        omega = np.maximum(self.frequency(L), 1e-100)[..., None]
        return layer.size / (1 + np.square(layer.rate / omega))

    def frequency(self, L: float) -> Any:
        """ω in the time of a layer of thickness L."""
        omega = 2 * math.pi * L * L / self.T0
        if isinstance(omega, float):
            return min(max(omega, _SHORTEST), _LONGEST)
        return np.clip(omega, _SHORTEST, _LONGEST)

    def core(self, T: Array) -> Any:
        """The value where drainage has not arrived."""
        if self.quantity != "pressure":
            return 0.0
        return 1.0 if self.T0 is None else 0.5 * phase(T, self.T0)[1]


def phase(T: Array, T0: Any) -> tuple[Array, Array]:
    """sin ωT and 1 − cos ωT. The remainder is exact, so no cycle is too late."""
    return sin_versin(np.atleast_1d(divide(T, T0)[1] / T0 * math.pi))


def evaluate(
    quantity: Quantity, Z: Array, T: Array, T0: Array | None, eta: Array, tol: float
) -> Array:
    """The response to a unit step, or to a unit haversine of period `T0`."""
    given = [x for x in (T0, eta) if x is not None]
    T0_, eta_ = (x if x is None or x.size != 1 else x.item() for x in (T0, eta))
    problem = ModeSum(quantity, T0_, eta_, transfer.rigid(eta), tol)
    pairing = Pairing(Z.shape, T.shape)
    if pairing.batch == 1 and all(x.size == 1 for x in given):
        grid = _grid(problem, pairing.left(Z)[0], pairing.right(T)[0])
        shape = np.broadcast_shapes(pairing.shape, *(x.shape for x in given))
        return pairing.restore(grid).reshape(shape)

    def kernel(Z: Array, T: Array, *others: Array) -> None:
        T0, eta, out = others[0], others[-2], others[-1]
        own = problem._replace(
            T0=T0 if isinstance(T0_, np.ndarray) else T0_,
            eta=eta if isinstance(eta_, np.ndarray) else eta_,
        )
        _scattered(own, Z, T, out)

    return blockwise(kernel, Z, T, *given)


def at_point(problem: ModeSum, Z: float, T: float) -> float:
    """`evaluate` for one finite T > 0, without NumPy's cost per call."""
    quantity, T0, eta, rigid, tol = problem
    index = max(-math.frexp(min(T, 1e3) / thin_until(rigid, tol))[1] >> 1, LAST_BAND)
    (L, count, bound, form), root, rate, size, scale, s = _prepared(problem, index)
    record(form, count, bound)
    half = 0.0 if T0 is None else math.pi * (math.fmod(T, T0) / T0)
    if L < 1:
        if Z < (L if rigid else L / 2):
            Z /= L
        elif not rigid and 1 - Z <= L / 2:
            Z = 1 - (1 - Z) / L
        else:
            return (quantity == "pressure") * (1.0 if T0 is None else math.sin(half) ** 2)
    terms = np.exp(rate * -(min(T, 1e300) / L / L))
    if quantity != "degree":
        terms *= np.sin(root * Z) if quantity == "pressure" else np.cos(root * Z)
    total = (quantity == "degree") + float(size.dot(terms))
    if T0 is not None:
        H = transfer.TRANSFER[quantity](s, Z, eta * L)
        total -= H.real * math.cos(2 * half) - H.imag * math.sin(2 * half)
    return scale * total


@lru_cache(maxsize=256)
def _prepared(problem: ModeSum, index: int) -> tuple[Band, Array, Array, Array, float, complex]:
    step, layer = problem.on(index)
    L = step.thickness
    s = 0j if problem.T0 is None else 1j * problem.frequency(L)
    return step, layer.root, layer.rate, problem.sizes(layer, L), problem.scale(L), s


def _near_face(problem: ModeSum, Z: Array, L: Any) -> tuple[Any, Array]:
    """Which depths lie in a boundary layer, and where they lie in the layer of thickness L."""
    if problem.rigid:
        inside = np.flatnonzero(Z <= L)
    else:
        inside = np.flatnonzero(np.minimum(Z, 1 - Z) <= L / 2)
    Z, L = Z.take(inside), L.take(inside) if np.ndim(L) else L
    return inside, Z / L if problem.rigid else np.where(Z <= 0.5, Z / L, 1 - (1 - Z) / L)


def _shapes(problem: ModeSum, layer: Modes, Z: Array, out: Array) -> Array:
    """sin(AZ), or cos(AZ) for a gradient, in `out` as (modes, depths)."""
    sines = problem.quantity == "pressure"
    if not problem.rigid or out.size < _RECUR:
        sine, versine = sin_versin(0.5 * layer.root.T.reshape(len(out), -1) * Z)
        out[:] = sine if sines else 1 - versine
        return out
    # The roots are odd multiples of π/2, so the rows that are known give as many again.
    sine, versine = sin_versin(math.pi / 4 * Z)
    out[0] = sine if sines else 1 - versine
    chord = 4 * sine * sine  # 2 − 2·cos(known·πZ), which keeps its digits near Z = 0
    known = 1
    while known < len(out):
        new = out[known : 2 * known]
        np.multiply(out[: len(new)], 2 - chord, out=new)
        (np.add if sines else np.subtract)(new, out[known - 1 :: -1][: len(new)], out=new)
        chord *= 4 - chord
        known *= 2
    return out


def _decays(layer: Modes, T: Array) -> Array:
    """exp(−A²T) as (modes, times), with 0 for what is negligible."""
    exponent = np.dot(-layer.rate[:, None], T[None]) if layer.rate.ndim == 1 else -layer.rate.T * T
    if exponent[-1].min() >= _NEGLIGIBLE:
        return np.exp(exponent, out=exponent)
    gone = exponent < _NEGLIGIBLE
    np.exp(np.maximum(exponent, _NEGLIGIBLE, out=exponent), out=exponent)
    exponent[gone] = 0.0
    return exponent


def _in_space(problem: ModeSum, layer: Modes, Z: Array, L: float) -> Array:
    """The factors that depend on depth, as (terms, depths): the steady parts, then the modes."""
    steady = 1 if problem.T0 is None else 3
    factors = np.empty((steady + len(layer.root), len(Z)))
    if problem.quantity == "degree":
        factors[:] = 1.0
    else:
        factors[0] = 0.0
        _shapes(problem, layer, Z, factors[steady:])
    if problem.T0 is not None:
        H = transfer.TRANSFER[problem.quantity](1j * problem.frequency(L), Z, problem.eta * L)
        factors[1], factors[2] = H.real, H.imag
    return factors


def _in_time(problem: ModeSum, layer: Modes, T: Array, L: float) -> Array:
    """The factors that depend on time, in the order of `_in_space`."""
    steady, scale = 1 if problem.T0 is None else 3, problem.scale(L)
    factors = np.empty((steady + len(layer.root), len(T)))
    factors[0] = scale
    if problem.T0 is not None:
        sine, versine = phase(T, problem.T0)
        factors[1], factors[2] = scale * (versine - 1), scale * sine
    sizes = scale * problem.sizes(layer, L)[:, None]
    np.multiply(_decays(layer, np.minimum(T, 1e300) / L / L), sizes, out=factors[steady:])
    return factors


def _before_drainage(problem: ModeSum, Z: Array, T: Array) -> Array:
    """The value where T ≤ 0, or NaN."""
    value = np.where(np.isnan(T) | np.isnan(Z), np.nan, 0.0)
    if problem.T0 is None:
        return np.where(T == 0, transfer.undrained(problem.quantity, Z, problem.eta), value)
    return value


def _scattered(problem: ModeSum, Z: Array, T: Array, out: Array) -> None:
    last = _LAST_SCATTERED if len(T) > _TILE else LAST_BAND  # few points pay for each band
    bands = band_of(T, thin_until(problem.rigid, problem.tol), last)
    bands -= _LAST_SCATTERED
    thickness = _THICKNESS.take(bands, mode="wrap")
    swing = None if problem.T0 is None else phase(T, problem.T0)
    core = float(problem.quantity == "pressure")
    out[:] = core if swing is None else core / 2 * swing[1]
    if not (T.min() > 0 and Z.min() >= 0):
        early = np.flatnonzero(~(T > 0) | np.isnan(Z))
        out[early] = _before_drainage(problem.at(early), Z[early], T[early])
        thickness[early] = np.nan
    if bands.max() > -_LAST_SCATTERED:  # even if no point lies in a boundary layer
        problem.band(1)
    inside, depth = _near_face(problem, Z, thickness)
    if not len(inside):
        return
    bands = bands.take(inside)
    order = np.argsort(bands.astype(np.min_scalar_type(bands.max())), kind="stable")
    points, depth = inside.take(order), depth.take(order)
    time, total = np.minimum(T.take(points), 1e300), np.empty(len(points))
    for index, run in runs(bands.take(order)):
        step = problem.band(index + _LAST_SCATTERED)
        L, size = step.thickness, min(_TERMS // step.terms, _POINTS)
        for part in spans(run.stop, size, run.start):
            at = points[part]
            own = problem.at(at)
            layer = modes(own.quantity, step.terms, own.eta * L)
            sizes, terms = own.sizes(layer, L), _decays(layer, time[part] / L / L)
            if own.quantity != "degree":
                terms *= _shapes(own, layer, depth[part], np.empty_like(terms))
            value = sizes @ terms if sizes.ndim == 1 else np.einsum("ji,ij->j", sizes, terms)
            if own.quantity == "degree":
                value += 1.0
            if swing is not None:
                H = transfer.TRANSFER[own.quantity](1j * own.frequency(L), depth[part], own.eta * L)
                value += H.real * (swing[1].take(at) - 1) + H.imag * swing[0].take(at)
            np.multiply(value, own.scale(L), out=total[part])
    out[points] = total


def _grid(problem: ModeSum, Z: Array, T: Array) -> Array:
    result = np.empty((len(Z), len(T)))
    width = _TILE if len(Z) > 16 else 8 * _TILE  # few depths leave room for more times
    for rows in spans(len(Z), _TILE):
        for columns in spans(len(T), width):
            _any_order(problem, Z[rows], T[columns], result[rows, columns])
    return result


def _any_order(problem: ModeSum, Z: Array, T: Array, out: Array) -> None:
    """In sorted order, each band and each boundary layer is a rectangle."""
    if (Z[1:] >= Z[:-1]).all() and (T[1:] >= T[:-1]).all():
        return _sorted(problem, Z, T, out)
    by_depth, by_time = np.argsort(Z), np.argsort(T)
    ordered, place = np.empty(out.shape), np.empty_like(by_time)
    _sorted(problem, Z[by_depth], T[by_time], ordered)
    place[by_time] = np.arange(len(T))
    for top in range(0, len(Z), 32):
        out[by_depth[top : top + 32]] = ordered[top : top + 32].take(place, axis=1, mode="clip")


def _sorted(problem: ModeSum, Z: Array, T: Array, out: Array) -> None:
    first, last = np.searchsorted(T, (0.0, np.inf), side="right").tolist()
    for columns in (slice(first), slice(last, None)):
        if T[columns].size:
            out[:, columns] = _before_drainage(problem, Z[:, None], T[columns])
    if first < last:
        bands = band_of(T[first:last], thin_until(problem.rigid, problem.tol))
        thin = slice(first, first + np.count_nonzero(bands > 0))
        out[:, thin] = problem.core(T[thin])
        whole: Array | None = None
        for index, run in runs(bands):
            step, layer = problem.on(index)
            L, columns = step.thickness, slice(first + run.start, first + run.stop)
            inside, depth = _near_face(problem, Z, L)
            if not len(inside):
                continue
            time = _in_time(problem, layer, T[columns], L)
            # A later band of the whole layer needs only the first of the same modes.
            space = _in_space(problem, layer, depth, L) if whole is None else whole[: len(time)]
            whole = space if L == 1 else None
            upper = int(np.count_nonzero(inside == np.arange(len(inside))))
            _multiply(space.T[:upper], time, out[:upper, columns])
            if upper < len(inside):
                _multiply(space.T[upper:], time, out[inside[upper] : inside[-1] + 1, columns])
    out[np.searchsorted(Z, np.inf) :] = np.nan


def _multiply(space: Array, time: Array, out: Array) -> None:
    rows = max(_PRODUCT // time.size, 1)
    for top in range(0, len(space), rows):
        np.matmul(space[top : top + rows], time, out=out[top : top + rows])
