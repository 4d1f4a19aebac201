"""Faults of the gauge in one load step, found by setting each against the fitted curve.

A dozen manual readings are too few to judge one by its neighbours, and Terzaghi's curve bends to
absorb much of a fault. So the curve is fitted again with each possible fault as a further term.
A fault is reported if it is large, and explains most of the misfit.
"""

from __future__ import annotations

import math

import numpy as np

from .. import series
from .._base.checks import Array
from .._readings import faults
from .._readings.faults import Fault, Kind
from .._readings.fitting import noise, project
from ._model import LOADING, CurveFit, shapes

# Measured records of soft soil stick and slip by up to 3 % of their movement.
_LEAST = 0.04
# A fault leaves at most this fraction of the squared misfit. Sound measured records leave more,
# also when cut down to 15 readings. Level readings are evidence in themselves, and need less.
_EXPLAINED, _EXPLAINED_IF_LEVEL = 0.2, 0.4
# A fault exceeds its own standard error, or the noise, this many times.
_SIGNIFICANT = 6.0
# Readings turn back if they lose this fraction, and this many times their noise.
_REVERSAL, _REVERSAL_SCATTERS = 0.025, 9.0
# Readings within this fraction of the movement are level.
_LEVEL = 0.004
# Level readings must last this long (ln t) to be an end stop.
_LASTING = 0.6
# The refits try these changes of ln c_v, with creep by these laws (onset and sharpness).
_RATES = np.arange(-2.5, 2.51, 0.05)
_LAWS = np.log([[0.6, 1.2], [1.0, 1.5], [2.0, 2.0]])
# An overconsolidated clay has no creep, and its c_v follows the stress. Over one step, the rate
# of consolidation changes by up to these factors, which are tried at these changes of ln c_v.
_GROWTHS, _FINE_RATES = np.geomspace(0.15, 3.0, 13), np.arange(-0.7, 0.71, 0.01)
# At an end stop, the readings are ahead of every such curve by this fraction.
_SHARPER = 0.007
# A misfit of less than this multiple of the noise needs no explanation.
_ABOVE_NOISE = 1.5
# With fewer readings than this, a further term fits anything.
_FEWEST = 9
# With more than this, neighbouring residuals differ by noise alone.
_LOGGED = 27


def find_fault(model: CurveFit) -> Fault | None:
    """The one fault that best explains the readings, if any, in their bins and on their scale."""
    readings = model.readings
    if readings.x.size < _FEWEST or model.misfit < _LEVEL / 10:
        return None
    trends, scatter = _trends(model), noise(model.residuals, readings.x)
    fault = _end_stop(model, trends) or _stuck(model, scatter) or _knock(model)
    # Under a constant load, a specimen does not move back.
    least = max(_REVERSAL, _REVERSAL_SCATTERS * max(scatter, readings.resolution / 2))
    return fault or _further_term(model, trends) or faults.reversal(readings.y, least) or None


def _trends(model: CurveFit) -> Array:
    """Offset, degree and creep at each reading, for each trial: axes (trial, term, reading)."""
    x = model.readings.x + model.shape[0] + _RATES[:, None]
    terms = np.concatenate([shapes(x, np.r_[0.0, law]) for law in _LAWS], axis=1)
    return np.stack([np.ones_like(terms[0]), *terms], axis=1)


def _non_linear_residuals(model: CurveFit) -> Array:
    """The residuals of the best soil without creep, whose c_v changes as it consolidates."""
    readings, log_T = model.readings, np.linspace(-14.0, 3.0, 400)
    degree, trials = series.step_degree(np.exp(log_T)), []
    x = readings.x + model.shape[0] + _FINE_RATES[:, None]
    for growth in _GROWTHS:
        elapsed = np.cumsum(np.diff(np.exp(log_T), prepend=0.0) / growth ** (degree - 0.5))
        trials.append(np.interp(x, np.log(elapsed), degree))
    curves = np.concatenate(trials)
    trends = np.stack([np.ones_like(curves), curves], axis=1)
    left = project(trends, readings.y, readings.weights)[1]
    return left[np.argmin(left**2 @ readings.weights)]


def _end_stop(model: CurveFit, trends: Array) -> Fault | None:
    """Level readings to the end, if no curve of consolidation reaches them so sharply."""
    readings = model.readings
    x, y, weights = readings.x, readings.y, readings.weights
    tail = slice(-max(x.size // 3, 3), None)
    scatter = max(noise(y[tail], x[tail]), readings.resolution / math.sqrt(12))
    band = max(_LEVEL, 4 * scatter)
    level = np.median(y[x >= min(x[-1] - _LASTING, x[-2])])
    first = x.size - int(np.argmax(np.abs(y[::-1] - level) > band))
    if first > x.size - 2 or x[-1] - x[first] < _LASTING:
        return None
    corner = slice(first - 1, first + 2)
    if model.residuals[corner].max() < band:
        return None
    residuals = min(model.residuals, _non_linear_residuals(model), key=lambda r: r**2 @ weights)
    sound = residuals**2 @ weights
    if residuals[corner].max() < max(band, _SHARPER) or sound < (_ABOVE_NOISE * scatter) ** 2:
        return None
    fault = Fault("end stop", np.arange(first, x.size), level)
    if x.size > _LOGGED and x.size - 1 in faults.end_stop(y, np.exp(x)).rows:
        return fault
    moving = np.arange(x.size) < first
    # The level readings get a token weight, which settles the fit if few others are left.
    left = project(trends, y, weights * np.where(moving, 1.0, 1e-6))[1]
    cut = np.where(moving, left, np.maximum(left, y - level))
    return fault if (cut**2 @ weights).min() < _EXPLAINED_IF_LEVEL * sound else None


def _stuck(model: CurveFit, scatter: float) -> Fault | None:
    """The readings stand still while the fitted curve moves on, and then they catch up."""
    y, fitted = model.readings.y, model.readings.y - model.residuals
    first, last = faults.repeats(y, within=1e-9)
    missed = fitted[last] - fitted[first]
    run, blur = missed.argmax(), max(model.readings.resolution, scatter * (y.size > _LOGGED))
    fault = Fault("stuck", np.arange(first[run], last[run] + 1), y[first[run]])
    return fault if missed[run] >= max(_LEAST, _SIGNIFICANT * blur) else None


def _knock(model: CurveFit) -> Fault | None:
    """A jump that stands out from the neighbouring residuals of a logged record."""
    readings = model.readings
    if readings.x.size <= _LOGGED:
        return None
    fault, least = None, max(_LEAST, 3 * readings.resolution)
    # A jump within a bin is split over two gaps, which every second bin sees as one.
    for start, stride in ((0, 1), (0, 2), (1, 2)):
        _, rows, sizes = faults.knocks(model.residuals[start::stride], readings.x[start::stride])
        for row, size in zip(start + stride * rows, sizes, strict=True):
            if abs(size) > least and readings.x[row - stride] >= math.log(LOADING):
                fault, least = Fault("knock", np.array([row]), size), 1.05 * abs(size)
    return fault


def _further_term(model: CurveFit, trends: Array) -> Fault | None:
    """A knock before any reading, an error in any one, or a steady drift: whichever fits best.

    A trial has the orthonormal basis Q and leaves the residuals e. A further term g then has the
    size g·e/free, with free = |g|² − |Qᵀg|², and takes size²·free off the sum of squares.
    """
    readings = model.readings
    count, root = readings.x.size, np.sqrt(readings.weights)
    basis = np.linalg.qr((trends * root).swapaxes(1, 2))[0].swapaxes(1, 2)
    y = readings.y * root
    left = y - np.einsum("tk,tkn->tn", basis @ y, basis)
    drift = np.exp(readings.x - readings.x[-1])

    def products(values: Array, power: int = 1) -> Array:
        """With each further term in turn: the single readings, the knocks, and the drift."""
        values = values * root
        knocks = np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
        return np.concatenate([values, knocks, (values @ drift**power)[..., None]], axis=-1)

    free = np.maximum(products(root, 2) - (products(basis) ** 2).sum(axis=1), 1e-12)
    sizes = products(left) / free
    squares = (left**2).sum(axis=1)
    remaining = squares[:, None] - sizes**2 * free
    # These knocks are an offset, or an error of the first or the last reading.
    remaining[:, [count, count + 1, 2 * count - 1]] = np.inf
    trial, term = np.unravel_index(np.argmin(remaining), remaining.shape)
    size, rest = sizes[trial, term], max(remaining[trial, term], 0.0)
    rest = max(rest, readings.resolution**2 / 12)
    error = math.sqrt(rest / (count - 5) / free[trial, term])
    sound = min(squares.min(), model.misfit**2)
    if abs(size) < max(_LEAST, _SIGNIFICANT * error) or rest > _EXPLAINED * sound:
        return None
    kinds: tuple[Kind, ...] = "misread", "knock", "drift"
    row = term % count if term < 2 * count else count - 1
    return Fault(kinds[term // count], np.array([row]), size)
