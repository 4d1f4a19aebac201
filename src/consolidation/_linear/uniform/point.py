"""One value at a time, as a loop or a root search asks for it, without the cost of arrays."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..._base.checks import ComplexArray
from ..._base.tally import record
from ..._ground.waveforms import ROUNDING, Polyline, Pulses, Term
from ..inversion.contour import Contour, contour, reach
from ..inversion.polyline import ramp_reach, ramp_tail
from . import fourier, terzaghi, transfer
from .transfer import Quantity

_MOST_KNOTS = 24  # each costs a few NumPy calls, and more than this cost as much as an array
_SHORTEST, _LONGEST = 1e-50, 1e50  # times beyond these go the general way, which has their limits


def unit(quantity: Quantity, Z: float, T: float, T0: float | None, eta: float, tol: float) -> float:
    """The response to a unit step, or a haversine of period `T0`, at a finite T > 0."""
    rigid = eta == math.inf
    if T0 is None and rigid and quantity != "gradient":
        return terzaghi.at_point(quantity, Z, T, tol)
    return fourier.at_point(fourier.ModeSum(quantity, T0, eta, rigid, tol), Z, T)


def response(
    quantity: Quantity,
    terms: Sequence[Term],
    Z: float,
    t: float,
    rate: float,
    eta: float,
    tol: float,
) -> float | None:
    """`dispatch.response` for numbers, or None where only that will do."""
    total = 0.0
    for scale, delay, wave in terms:
        since = t - delay
        if not (isinstance(scale, float) and abs(since) < _LONGEST):
            return None
        if isinstance(wave, Polyline) and len(wave.knots) <= _MOST_KNOTS:
            slack = ROUNDING * (abs(t) + abs(delay)) if delay else 0.0
            value = _polyline(quantity, wave, Z, since, slack, rate, eta, tol)
        elif isinstance(wave, Pulses) and not wave.rest and since * rate < _LONGEST:
            T = since * rate
            value = unit(quantity, Z, T, rate * wave.width, eta, tol) if T > 0 else 0.0
        else:
            return None
        if value is None:
            return None
        total += scale * value
    return total


def _polyline(
    quantity: Quantity,
    line: Polyline,
    Z: float,
    t: float,
    slack: float,
    rate: float,
    eta: float,
    tol: float,
) -> float | None:
    """The contour's sum, with Duhamel's integral written out segment by segment."""
    knots, jumps, slopes = line.as_lists
    begun = bisect_left(knots, t - slack)
    if begun < len(knots) and knots[begun] <= t + slack:
        if jumps[begun]:
            return None
        t = knots[begun]
    if not begun:
        return 0.0
    longest, lag = (t - knots[0]) * rate, (t - knots[begun - 1]) * rate
    if not (lag > _SHORTEST and longest < _LONGEST):
        return None
    if len(knots) == 1:
        return jumps[0] * unit(quantity, Z, longest, None, eta, tol)
    slope = slopes[begun - 1] / rate
    rise_time, furthest = ramp_reach(line.peak, abs(slope), longest, tol)
    furthest = max(furthest, reach(lag, tol))
    s, H, by_s = _nodes(quantity, Z, eta, math.frexp(longest)[1], math.frexp(furthest)[1], tol)
    record("contour", len(s), tol)
    total = slope * H.dot(ramp_tail(s, rise_time)) if slope else 0j
    for i in range(begun):
        if jumps[i]:
            total += jumps[i] * H.dot(np.exp(s * ((t - knots[i]) * rate)))
        if slopes[i]:
            end = min(knots[i + 1], t)
            part = np.expm1(s * ((end - knots[i]) * rate))
            if end < t:
                part *= np.exp(s * ((t - end) * rate))
            total += slopes[i] / rate * by_s.dot(part)
    return float(total.real)


@lru_cache(maxsize=256)
def _nodes(
    quantity: Quantity, Z: float, eta: float, longest: int, furthest: int, tol: float
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """s, weight·H and weight·H/s. Limits that are powers of two let calls share them."""
    nodes = _contour(longest, furthest, tol)
    H = nodes.weight * transfer.TRANSFER[quantity](nodes.s, Z, eta)
    return nodes.s, H, H * nodes.inverse


@lru_cache(maxsize=256)
def _contour(longest: int, furthest: int, tol: float) -> Contour:
    return contour(2.0**longest, 2.0**furthest, [], tol)
