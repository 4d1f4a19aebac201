"""Planning a cyclic test: which period, and how many cycles."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import series
from .._base import checks
from .._base.checks import Array, Values
from .._base.numerics import crossing
from .._readings.cyclic import Channel
from ._response import response

_STEP = 1e-4  # in ln T0: a central difference is then good to about 1e-9
# The optimum moves to short periods as Z² near the drained face, and to long ones as 1/η.
_SEARCHED = np.linspace(math.log(1e-8), math.log(1e8), 149)


def cycles_to_stationary(
    T0: ArrayLike, *, U: ArrayLike = 0.99, eta: ArrayLike = math.inf
) -> Values:
    """The number of haversine cycles after which the start-up transient has gone.

    That is when the mean settlement curve (Müthing 2017, eq. 4.14) reaches the fraction `U` of
    its final value. For short periods it is ``time_factor(U) / T0``, as under a static load.
    The number is not rounded.

    Parameters
    ----------
    T0, eta : array_like
        As for `pressure`.
    U : array_like
        The degree of consolidation that counts as stationary, below 1.

    Returns
    -------
    float or ndarray
        A number of cycles.

    Examples
    --------
    >>> cycles_to_stationary([0.03, 1.8]).round(1)
    array([59.4,  0.9])
    """
    period, degree = checks.positive("T0", T0), checks.fraction("U", U, "()")
    static = series.time_factor(degree, eta=eta)
    start = np.zeros(checks.broadcast_shape(T0=period, U=static))

    def excess(T: Array) -> Array:
        return np.asarray(2 * series.haversine_degree(T, period, part="mean", eta=eta) - degree)

    # Each mode of the mean curve is smaller than the static load's, so that time is a bound.
    T = crossing(excess, start, start + 1.01 * static)
    return checks.unwrap(np.where(excess(start) >= 0, 0.0, T) / period)


def sensitivity(
    T0: ArrayLike,
    *,
    channel: Channel = "pore_pressure",
    Z: ArrayLike = 1.0,
    eta: ArrayLike = math.inf,
    B: ArrayLike = 1.0,
) -> Values:
    """The sensitivity of a channel to c_v: its amplitude times the slope of its lead in ln T0.

    Only the lead counts, because the amplitude is needed to find the unknown B or modulus. With N
    readings whose noise is the fraction ν of the load's half-range, the relative standard error of
    c_v is ν·√(2/N)/sensitivity.

    Parameters
    ----------
    T0, Z, eta, B : array_like
        As for `pressure` and `settlement`.
    channel : {"pore_pressure", "settlement"}
        What is measured.

    Returns
    -------
    float or ndarray
        Amplitude ratio times radians for each unit of ln T0.

    Examples
    --------
    >>> sensitivity([0.03, 2, 50]).round(3)
    array([0.   , 0.502, 0.003])
    """
    period = checks.positive("T0", T0)
    before, at, after = (
        response(channel, period * math.exp(step), Z, eta, B) for step in (-_STEP, 0.0, _STEP)
    )
    return checks.unwrap(at.amplitude * np.abs(after.lead - before.lead) / (2 * _STEP))


def best_period(
    cv: ArrayLike,
    drainage_length: ArrayLike,
    *,
    channel: Channel = "pore_pressure",
    Z: ArrayLike = 1.0,
    eta: ArrayLike = math.inf,
    B: ArrayLike = 1.0,
) -> Values:
    """The period (s) at which `sensitivity` is greatest, for an expected c_v.

    The optimum is broad: at a rigid base, anything from a third to 2.5 times this period keeps
    more than half of the sensitivity.

    Parameters
    ----------
    cv : array_like
        The expected coefficient of consolidation (m²/s).
    drainage_length : array_like
        Drainage length (m): the height of a specimen that drains at the top only.
    channel, Z, eta, B
        As for `sensitivity`.

    Returns
    -------
    float or ndarray
        The period (s).

    Examples
    --------
    >>> round(float(best_period(1e-6, 0.02)))
    676
    """
    rate, length = checks.positive("cv", cv), checks.positive("drainage_length", drainage_length)
    where = checks.within("Z", Z, 0.0, 1.0, "(]", hint="0 is the drained face")
    shape = checks.broadcast_shape(Z=where, eta=eta, B=B)
    checks.broadcast_shape(cv=rate, drainage_length=length, Z=where, eta=eta, B=B)

    def merit(x: Array) -> Array:
        value = sensitivity(np.exp(x), channel=channel, Z=where, eta=eta, B=B)
        return np.broadcast_to(value, np.broadcast_shapes(x.shape, shape))

    best = _SEARCHED[merit(_SEARCHED.reshape(-1, *[1] * len(shape))).argmax(axis=0)]
    width = _SEARCHED[1] - _SEARCHED[0]
    for _ in range(12):  # to 1e-4, beyond which the flat top is lost in the difference's rounding
        width /= 2
        best = best + width * np.sign(
            merit(np.asarray(best + 0.01)) - merit(np.asarray(best - 0.01))
        )
    return checks.unwrap(np.exp(best) * length**2 / rate)
