"""Any piecewise-linear load, by contour inversion."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Values
from .._linear.uniform.dispatch import depth, inverted
from .._linear.uniform.transfer import Quantity
from ..loads import History


def history_pressure(
    Z: ArrayLike,
    T: ArrayLike,
    times: ArrayLike,
    values: ArrayLike,
    *,
    eta: ArrayLike = math.inf,
    tol: float = 1e-14,
) -> Values:
    """Excess pore pressure u/B under a piecewise-linear load.

    It is Duhamel's integral of `step_pressure`. The cost grows with the number of load points plus
    the number of output times, not with their product.

    Parameters
    ----------
    Z, T, eta
        As for `step_pressure`.
    times, values : array_like
        The load against the time factor. It is 0 before the first point, linear between points
        and held after the last. A repeated time is a jump.
    tol : float
        Bound on the truncation error, per unit of the largest load.

    Returns
    -------
    float or ndarray
        u/B, in the unit of `values`.

    Examples
    --------
    >>> history_pressure(1, [0.05, 0.1, 0.5], [0, 0.1], [0, 1]).round(4)
    array([0.4998, 0.9887, 0.4205])
    """
    return _history("pressure", Z, T, times, values, eta, tol)


def history_gradient(
    Z: ArrayLike,
    T: ArrayLike,
    times: ArrayLike,
    values: ArrayLike,
    *,
    eta: ArrayLike = math.inf,
    tol: float = 1e-14,
) -> Values:
    """∂/∂Z of `history_pressure`. Its error grows as 1/√T does after a sudden change of load.

    Parameters
    ----------
    Z, T, times, values, eta, tol
        As for `history_pressure`.

    Returns
    -------
    float or ndarray
        The gradient, in the unit of `values`.
    """
    return _history("gradient", Z, T, times, values, eta, tol)


def history_degree(
    T: ArrayLike,
    times: ArrayLike,
    values: ArrayLike,
    *,
    eta: ArrayLike = math.inf,
    tol: float = 1e-14,
) -> Values:
    """The load minus the mean of `history_pressure`.

    Parameters
    ----------
    T, times, values, eta, tol
        As for `history_pressure`.

    Returns
    -------
    float or ndarray
        The mean gain in effective stress for B = 1, in the unit of `values`.

    Examples
    --------
    >>> history_degree([0.1, 1, np.inf], [0, 0.1], [0, 1]).round(4)
    array([0.2379, 0.922 , 1.    ])
    """
    return _history("degree", 0.0, T, times, values, eta, tol)


def _history(
    quantity: Quantity,
    Z: object,
    T: object,
    times: ArrayLike,
    values: ArrayLike,
    eta: object,
    tol: float,
) -> Values:
    where, time, system = depth(Z), checks.floats("T", T), checks.eta(eta)
    checks.broadcast_shape(Z=where, T=time, eta=system)
    terms = list(History(checks.floats("times", times), values)._terms())
    result = inverted(quantity, terms, where, time, np.ones(()), system, checks.tolerance(tol))
    return checks.unwrap(result)
