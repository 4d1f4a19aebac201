"""A unit load applied at T = 0 and held."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values
from .._base.numerics import compactly, crossing, in_slabs
from .._base.tables import POSITIVE, ExactFunction, TableAxis, tabulated
from .._linear.uniform.dispatch import sum_arrays, summed
from .._linear.uniform.modes import Modes, decay_time, modes

_PARABOLIC = 0.18  # below this degree, U = 2√(T/π) to rounding error
_ROUNDING = 1e-13  # a table's check must let through the rounding of the roots, about 1e-14
_LEAST = 1000  # roots that cost as much as setting up a table
# U and η. The middle corner only makes panels narrower, where a compliant base bends the curve.
_AXES = TableAxis(np.array([0.0, 0.6, 1.0]), two_sided=True), POSITIVE
# No layer is half drained before T = 0.049, and from then on this many modes reach rounding error.
_HALF, _LATE_MODES = 0.5, 10


def step_pressure(
    Z: ArrayLike, T: ArrayLike, *, eta: ArrayLike = math.inf, tol: float = 1e-14
) -> Values:
    """Excess pore pressure after a step, u/(B·load).

    Müthing (2017), eq. 3.20; with a compliant measuring system, Perloff et al. (1965), eq. 7.

    Parameters
    ----------
    Z : array_like
        Distance from the drained face, divided by the drainage length h, from 0 to 1.
    T : array_like
        Time factor, c_v·t/h². The result is 0 for T < 0, and undrained at T = 0.
    eta : array_like
        Stiffness of the pressure-measuring system at Z = 1, relative to the specimen.
        Positive; ``inf`` is rigid, which is an ordinary sealed face.
    tol : float
        Bound on the absolute truncation error.

    Returns
    -------
    float or ndarray
        The ratio u/(B·load).

    Examples
    --------
    >>> step_pressure([0, 0.001, 1], 1e-6).round(6)
    array([0.    , 0.5205, 1.    ])
    >>> round(float(step_pressure(1, 0.39, eta=10)), 4)
    0.4883
    """
    return summed("pressure", Z, T, None, eta, tol, True)


def step_gradient(
    Z: ArrayLike, T: ArrayLike, *, eta: ArrayLike = math.inf, tol: float = 1e-14
) -> Values:
    """∂/∂Z of `step_pressure`. At Z = 0 it is the rate of outflow, in units of k·B·load/(γw·h).

    It grows as 1/√(πT) there, so for T < 1 the truncation error is bounded by tol/√T.

    Parameters
    ----------
    Z, T, eta, tol
        As for `step_pressure`.

    Returns
    -------
    float or ndarray
        The gradient, dimensionless.

    Examples
    --------
    >>> round(float(step_gradient(0, 0.01)), 6)
    5.641896
    """
    return summed("gradient", Z, T, None, eta, tol, True)


def step_degree(T: ArrayLike, *, eta: ArrayLike = math.inf, tol: float = 1e-14) -> Values:
    """Average degree of consolidation after a step: 1 minus the mean of `step_pressure`.

    Terzaghi (1943); Müthing (2017), eq. 3.27.

    Parameters
    ----------
    T, eta, tol
        As for `step_pressure`.

    Returns
    -------
    float or ndarray
        The degree, a fraction.

    Examples
    --------
    >>> step_degree([0, 0.2, 2]).round(5)
    array([0.     , 0.50409, 0.99417])
    """
    return summed("degree", 0.0, T, None, eta, tol, True)


def time_factor(U: ArrayLike, *, eta: ArrayLike = math.inf) -> Values:
    """The time factor at which `step_degree` reaches `U`, to rounding error.

    Parameters
    ----------
    U : array_like
        Degree of consolidation, a fraction from 0 to 1. The result for 1 is ``inf``.
    eta
        As for `step_pressure`.

    Returns
    -------
    float or ndarray
        The time factor, c_v·t/h².

    Examples
    --------
    >>> time_factor([0.5, 0.9]).round(10)
    array([0.19673074, 0.84808541])
    """
    degree, system = checks.fraction("U", U, nan_ok=True), checks.eta(eta)
    checks.broadcast_shape(U=degree, eta=system)
    roots = ExactFunction(lambda _, U, eta: in_slabs(_time_factor, U, eta), _ROUNDING, _LEAST, None)
    return checks.unwrap(compactly(lambda *given: tabulated(roots, given, _AXES), degree, system))


def _time_factor(degree: Array, system: Array) -> Array:
    parabola = math.pi / 4 * degree**2
    explicit = ((degree < _PARABOLIC) & (system == math.inf)) | ~(parabola > 1e-300) | (degree == 1)
    target = np.log1p(-np.where(explicit, 0.5, degree))
    late = degree > _HALF
    layer = modes("degree", _LATE_MODES, system.ravel())
    layer = Modes(*(x.reshape(*system.shape, _LATE_MODES) for x in layer))

    def excess(root_T: Array) -> Array:
        T = np.asarray(root_T**2)
        left = np.zeros(T.shape)  # log(1 − U)
        if not late.all():
            reached = sum_arrays("degree", np.zeros(()), T, None, system, 1e-17)
            left = np.log1p(-np.minimum(reached, 1 - 2.0**-53))
        if late.any():  # straight from the modes, so that 1 − U keeps its digits
            with np.errstate(under="ignore"):
                sizes = -layer.size * np.exp((layer.rate[..., :1] - layer.rate) * T[..., None])
            left = np.where(late, np.log(sizes.sum(axis=-1)) - layer.rate[..., 0] * T, left)
        return np.asarray(target - left)

    # No layer drains faster than one with two open faces and no end. None is slower than its first
    # mode, whose rate is above 1/(1/η + 4/π²), or, early on, than the rigid layer.
    low = 0.99 * math.sqrt(math.pi) / 4 * -np.expm1(target)
    high = 1.01 * np.sqrt(-target * decay_time(system))
    high = np.where(degree < _PARABOLIC, 2.1 * low, high)
    high = np.where(explicit, 2 + 1 / np.sqrt(system), high)
    T = crossing(excess, low, high) ** 2
    return np.where(explicit, np.where(degree == 1, math.inf, parabola), T)
