"""Checks the dimensionless arguments, and picks the fastest way to each answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from ..._base import checks
from ..._base.checks import Array, Values
from ..._base.numerics import CACHED, Pairing, add_in_slabs, blockwise, compactly, in_slabs
from ..._base.tables import FRACTION, POSITIVE, ExactFunction, TableAxis, partners, tabulated
from ..._ground.waveforms import Polyline, Pulses, Term
from ..inversion import superpose
from . import fourier, point, terzaghi, transfer
from .modes import decay_time
from .transfer import Quantity

_NUMBER = (float, int)
# Below either size, setting up the grid's matrices costs more than it saves.
_GRID_SIDE, _GRID_POINTS = 16, 30_000
_LEAST = 10_000  # values of a series that cost as much as setting up a table
_LEAST_PAIRED = 100_000  # the same for scattered points, whose table has cells
_FEW_CURVES = 24  # with more, a grid's modes are shared so widely that a table gains nothing
_FEW_STEPS = 3  # whose series together are no slower than the contour
_MANY_TIMES = 200  # over which a point's transfer function costs as much as its series
_SLABS, _SLAB = 4, 2**18  # the most slabs of a large result, and the least size of one
_FROM_FACE = TableAxis(np.zeros(1), end=1.0)


def depth(Z: object) -> Array:
    """Z, checked."""
    return checks.within("Z", Z, 0.0, 1.0, "[]", nan_ok=True, hint="0 is the drained face")


def summed(quantity: Quantity, Z: Any, T: Any, T0: Any, eta: Any, tol: Any, step: bool) -> Values:
    """The response to a unit step or haversine, from the user's own arguments."""
    tol = checks.tolerance(tol)
    if (
        isinstance(T, _NUMBER)
        and isinstance(Z, _NUMBER)
        and isinstance(eta, _NUMBER)
        and 0 < T < math.inf
        and 0 <= Z <= 1
        and eta > 0
        and (step or (isinstance(T0, _NUMBER) and 0 < T0 < math.inf))
    ):
        period = None if step else float(T0)
        return np.float64(point.unit(quantity, float(Z), float(T), period, float(eta), tol))
    Z, T, eta = depth(Z), checks.floats("T", T), checks.eta(eta)
    T0 = None if step else checks.positive("T0", T0)
    checks.broadcast_shape(Z=Z, T=T, T0=T0, eta=eta)
    return checks.unwrap(sum_arrays(quantity, Z, T, T0, eta, tol))


def sum_arrays(
    quantity: Quantity, Z: Array, T: Array, T0: Array | None, eta: Array, tol: float
) -> Array:
    """`summed` for checked arrays. `T0` is None for a step."""
    with np.errstate(under="ignore", over="ignore"):  # either only ever ends in a vanishing term
        return np.asarray(compactly(partial(_series, quantity, tol), Z, T, T0, eta))


def _series(quantity: Quantity, tol: float, Z: Array, T: Array, T0: Any, eta: Array) -> Array:
    closed = T0 is None and not eta.ndim and eta == math.inf
    if closed and quantity == "degree":
        return blockwise(partial(terzaghi.degree, tol=tol), T)
    if closed and quantity == "pressure" and not _is_large_grid(Z, T):
        return blockwise(partial(terzaghi.pressure, tol=tol), Z, T)

    def exact(tol: float, T: Array, Z: Array, eta: Array, T0: Array | None = None) -> Array:
        return fourier.evaluate(quantity, Z, T, T0, eta, tol)

    coordinates = [T, Z, eta] if T0 is None else [T, Z, eta, T0]
    longest = max(x.size for x in coordinates)
    if longest < _LEAST:
        return exact(tol, *coordinates)
    axes: list[TableAxis | None] = [POSITIVE, _across(eta), POSITIVE, None][: len(coordinates)]
    if eta.size == 1 and sorted(x.size for x in coordinates)[-2] > _FEW_CURVES:
        # The series is as quick on a large grid, and wherever its modes come by recurrence.
        scattered = Pairing(Z.shape, T.shape).batch > 1 and longest >= _LEAST_PAIRED
        if transfer.rigid(eta) or not scattered:
            return exact(tol, *coordinates)
    function = ExactFunction(exact, tol, _LEAST, 1.0, separable=eta.size == 1)
    if T0 is None or partners(coordinates, axes, 0, _LEAST, tol) is None:
        axes[0] = axes[0] if T0 is None else None
        return tabulated(function, coordinates, axes)

    def mean(tol: float, T: Array, Z: Array, eta: Array, T0: Array) -> Array:
        return np.asarray(exact(tol, T, Z, eta, T0) - stationary(quantity, Z, T, T0, eta))

    size = 1 + math.sqrt(2 * math.pi / T0.min()) * (quantity == "gradient")
    total = tabulated(function._replace(exact=mean, size=size), coordinates, axes)
    return add_in_slabs(total, partial(stationary, quantity), Z, T, T0, eta)


def stationary(quantity: Quantity, Z: Array, T: Array, T0: Array, eta: Array) -> Array:
    """The sinusoid about the mean curve of a unit haversine's response."""
    H = transfer.harmonic(quantity, Z, T0, eta)
    sine, versine = (x.reshape(np.broadcast(T, T0).shape) for x in fourier.phase(T, T0))
    swing = 0.5 * H.real * (versine - 1) + 0.5 * H.imag * sine
    if T.min(initial=0.0) >= 0:
        return np.asarray(swing)
    return np.where(T < 0, 0.0 * np.abs(H), swing)  # NaN where Z is


def _is_large_grid(Z: Array, T: Array) -> bool:
    if min(Z.size, T.size) < _GRID_SIDE or Z.size * T.size < _GRID_POINTS:
        return False
    return Pairing(Z.shape, T.shape).batch == 1


def _across(eta: Array) -> TableAxis:
    """Depth changes quickly near the drained face, and near a compliant base."""
    return _FROM_FACE if transfer.rigid(eta) else FRACTION


def response(
    quantity: Quantity,
    terms: Sequence[Term],
    Z: Array,
    t: Array,
    rate: Array,
    eta: Array,
    tol: float,
) -> Array:
    """The response to any load. Steps and haversines have series, and the rest is inverted."""
    if not (Z.ndim or t.ndim or rate.ndim or eta.ndim) and Z == Z:
        value = point.response(quantity, terms, float(Z), float(t), float(rate), float(eta), tol)
        if value is not None:
            return np.asarray(value)
    own = _by_series(quantity, terms, Z, t, rate, eta)
    others = [term for term, series in zip(terms, own, strict=True) if not series]
    total = inverted(quantity, others, Z, t, rate, eta, tol) if others else None
    for term in compress(terms, own):
        one = partial(_one_term, quantity, term, tol)
        given = Z, t, rate, eta, term.scale
        if total is None and t.size * rate.size <= _SLAB:
            total = one(*given)
        else:  # in a few slabs, so that neither T nor the part is held whole
            size = max(np.broadcast(*given).size // _SLABS, _SLAB)
            total = add_in_slabs(total, one, *given, size=size)
    return np.zeros(np.broadcast(Z, t, rate, eta).shape) if total is None else total


def _by_series(
    quantity: Quantity, terms: Sequence[Term], Z: Array, t: Array, rate: Array, eta: Array
) -> list[bool]:
    """Which terms are summed as series: steps and haversines, unless the contour is quicker."""
    waves = [term.waveform for term in terms]
    steps = [isinstance(wave, Polyline) and len(wave.knots) == 1 for wave in waves]
    sines = [isinstance(wave, Pulses) and not wave.rest for wave in waves]
    use_steps = use_sines = True
    if sum(steps) > _FEW_STEPS or (any(sines) and rate.size > 1):
        pairing = Pairing(np.broadcast(Z, rate, eta).shape, t.shape)
        size, varying = math.prod(pairing.shape), sum(x.size > 1 for x in (Z, rate, eta))
        if pairing.batch == 1 and size >= _LEAST_PAIRED:
            # One table serves many steps, and one contour all soils, whose periods differ in T.
            one_curve = varying + (t.size > 1) == 1 and size >= _SLAB // 2
            closed = quantity == "degree" and transfer.rigid(eta)
            use_steps = sum(steps) <= _FEW_STEPS or closed or not one_curve
            use_sines = rate.size == 1 or (varying > 1 and t.size < _MANY_TIMES)
    # The outflow at a jump is infinite, and only the inversion lets opposite jumps cancel.
    if quantity == "gradient" and sum(wave.has_jumps for wave in waves) > 1:
        use_steps = False
    return [(a and use_steps) or (b and use_sines) for a, b in zip(steps, sines, strict=True)]


def _one_term(
    quantity: Quantity,
    term: Term,
    tol: float,
    Z: Array,
    t: Array,
    rate: Array,
    eta: Array,
    scale: Values,
) -> Array:
    wave = term.waveform
    if isinstance(wave, Polyline):
        T0, origin, scale = None, wave.knots[0], scale * wave.after[0]
    else:
        T0, origin = np.asarray(rate * wave.period), 0.0
    if term.delay or origin:
        t = in_slabs(lambda t: term.local_time(t) - origin, t, size=CACHED)
    return scaled(sum_arrays(quantity, Z, np.asarray(t * rate), T0, eta, tol), scale)


def scaled(unit: Array, factor: Values) -> Array:
    """unit × factor, in place where it fits. No load gives no outflow, even at a jump."""
    unit = np.asarray(unit)
    if isinstance(factor, float) and factor:
        return unit if factor == 1 else np.multiply(unit, factor, out=unit)
    if not np.all(factor):
        unit = np.where((factor == 0) & np.isinf(unit), 0.0, unit)
    fits = np.broadcast(unit, factor).shape == unit.shape
    return np.asarray(np.multiply(unit, factor, out=unit if fits else None))


def inverted(
    quantity: Quantity,
    terms: Sequence[Term],
    Z: Array,
    t: Array,
    rate: Array,
    eta: Array,
    tol: float,
) -> Array:
    """The response to any load on the contour. Its time t makes T = rate·t."""

    def instant(Z: Array, rate: Array, eta: Array) -> Array:
        return transfer.undrained(quantity, Z, eta)

    limits = 0.0 if quantity == "degree" else instant, transfer.drained(quantity)
    return superposed(transfer.TRANSFER[quantity], limits, terms, Z, t, rate, eta, tol)


def superposed(
    function: Callable[[Any, Any, Any], Any],
    limits: tuple[Values, Values],
    terms: Sequence[Term],
    Z: Array,
    t: Array,
    rate: Array,
    eta: Array,
    tol: float,
) -> Array:
    """`superpose` for any transfer ``function(s, Z, eta)`` of one layer, with s that of T."""

    def in_seconds(s: Any, Z: Array, rate: Array, eta: Array) -> Any:
        # Most calls have one soil, and then the factors that lack Z are needed only once.
        rate, eta = (x[:1] if (x == x[0]).all() else x for x in (rate, eta))
        return function(s * (1 / rate), Z, eta)

    # A table's nodes may lie an octave below the least rate, and below the least η.
    slowest = rate.min(initial=math.inf) / decay_time(eta.min(initial=math.inf))
    horizon = math.log(1e3 / tol) / slowest * 2 ** ((rate.size > 1) + (eta.size > 1))
    axes = _across(eta), POSITIVE, POSITIVE
    return superpose(in_seconds, terms, t, (Z, rate, eta), *limits, tol, horizon, axes)
