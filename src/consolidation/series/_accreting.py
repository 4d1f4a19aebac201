"""Gibson's (1958) layer that is deposited at a constant rate on a sealed base.

With a = √T and b = a·(1 − Z)/2, Gibson's integral for the pore pressure is

    u = 1 − (2/a)·⟨y·tanh(ay)⟩,  where  ⟨f⟩ = ∫ f(y)·exp(−(y − b)²) dy/√π  over all y.

For a large T, tanh(ay) turns within a tiny part of the Gaussian. So ⟨y·erf(ay)⟩, which has a closed
form, is taken out. What is left is smooth and lies within |y| < 20/max(a, 1), so one trapezoidal
rule, with a step in proportion, serves every T.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._base import checks
from .._base.checks import Array, Values
from .._base.numerics import compactly, in_slabs
from .._base.tables import FRACTION, POSITIVE, ExactFunction, TableAxis, tabulated
from .._base.tally import record
from .._linear.uniform.dispatch import depth

_EARLIEST, _LATEST = 1e-200, 1e200  # time factors beyond these have reached their limits
_BASE_ZONE = 13.0  # over √T, the height above which the effective stress is below exp(−42)
_DEPTHS = 28  # of Gauss's rule over that height, which reach rounding error
_POINTS = 512  # whose nodes are held at once
_LEAST = 300  # values that cost as much as setting up a table


def accreting_pressure(Z: ArrayLike, T: ArrayLike, *, tol: float = 1e-14) -> Values:
    """Excess pore pressure in a layer that grows at a constant rate, u/(γ′·m·t).

    Soil of submerged unit weight γ′ is deposited at the rate m (m/s) on a sealed base, from t = 0,
    so the thickness is m·t. The surface drains, c_v is constant and strains are small
    (Gibson 1958).

    Parameters
    ----------
    Z : array_like
        Depth below the present surface, divided by the present thickness, from 0 to 1.
    T : array_like
        Time factor, m²·t/c_v. A large T means little drainage, and the result tends to Z. It is 0
        for T ≤ 0.
    tol : float
        Bound on the absolute error.

    Returns
    -------
    float or ndarray
        The excess pore pressure over the submerged weight of the whole layer.

    Examples
    --------
    >>> accreting_pressure(1, [0.25, 1, 4, 16]).round(6)
    array([0.101507, 0.273676, 0.519976, 0.731051])
    """
    where, time = depth(Z), checks.floats("T", T)
    checks.broadcast_shape(Z=where, T=time)
    return _evaluate(_pressure, tol, [time, where], [POSITIVE, FRACTION])


def accreting_degree(T: ArrayLike, *, tol: float = 1e-14) -> Values:
    """Average degree of consolidation of the layer of `accreting_pressure`.

    It is the settlement so far, divided by the settlement that the soil now in place will have in
    the end. It is 1 at T = 0 and falls as the layer thickens, as 2/T in the end (Gibson 1958).

    Parameters
    ----------
    T, tol
        As for `accreting_pressure`.

    Returns
    -------
    float or ndarray
        The degree, a fraction. It is 0 for T < 0.

    Examples
    --------
    >>> accreting_degree([0.25, 1, 4, 16]).round(6)
    array([0.864754, 0.637288, 0.327946, 0.112186])
    """
    return _evaluate(_degree, tol, [checks.floats("T", T)], [POSITIVE])


def _evaluate(
    function: Callable[..., Array], tol: float, given: Sequence[Array], axes: Sequence[TableAxis]
) -> Values:
    size = _POINTS // _DEPTHS if function is _degree else _POINTS

    def exact(tol: float, *at: Array) -> Array:
        with np.errstate(under="ignore"):
            return np.asarray(in_slabs(partial(function, tol), *at, size=size))

    to_tabulate = ExactFunction(exact, checks.tolerance(tol), _LEAST, 1.0)
    return checks.unwrap(compactly(lambda *at: tabulated(to_tabulate, at, axes), *given))


def _pressure(tol: float, T: Array, Z: Array) -> Array:
    u = Z - _effective_stress(tol, np.sqrt(np.clip(T, _EARLIEST, _LATEST)), 1 - Z)
    return np.clip(u, 0.0, Z * (T > _EARLIEST))  # so that the surface has exactly 0


def _degree(tol: float, T: Array) -> Array:
    """U = 2∫σ′dZ, since the total stress is Z."""
    a = np.sqrt(np.clip(T, _EARLIEST, _LATEST))[..., None]
    height, (nodes, weights) = np.minimum(_BASE_ZONE / a, 1.0), _gauss()
    U = height * _effective_stress(tol / 2, a, height * (nodes + 1) / 2) @ weights
    limit = np.where((T < 0) | (T > _LATEST), 0.0, 1.0)
    return np.where((T <= _EARLIEST) | (T > _LATEST), limit, np.minimum(U, 1.0))


def _effective_stress(tol: float, a: Array, height: Array) -> Array:
    """Z − u at a relative `height` above the base.

    The poles of tanh(ay) lie π/2a from the real axis, so a step h errs by about exp(−π²/ah). The
    integrand falls as exp(−2ay), or as the Gaussian does. Both errors are set to exp(−`digits`).
    """
    digits = max(math.log(30 / max(tol, 1e-17)), 12.0)
    count = math.ceil((digits / math.pi) ** 2 / 2)
    record("quadrature", count, tol)
    b, width = a * height / 2, np.hypot(1.0, a)
    step = math.pi**2 / digits / width
    y = step[..., None] * np.arange(1, count + 1)
    x, centre = a[..., None] * y, b[..., None]
    rest = y * (np.tanh(x) - special.erf(x))
    gaussians = np.exp(-np.square(y - centre)) + np.exp(-np.square(y + centre))
    # ⟨y·erf(ay)⟩ = b·erf(κb) + κ·exp(−κ²b²)/√π, with κ = a/√(1 + a²)
    kb = a / width * b
    mean = np.exp(-kb * kb) / width + step / a * (rest * gaussians).sum(axis=-1)
    return np.asarray(2 / math.sqrt(math.pi) * mean - height * special.erfc(kb))


@cache
def _gauss() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(_DEPTHS)
