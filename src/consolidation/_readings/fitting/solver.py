"""Non-linear least squares that reports whether it converged, and variable projection."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.checks import Array, InputError
from .errors import covariance

# A search that ran out of evaluations has still converged if a Gauss-Newton step would gain less
# than this much chi-square, which is a move of one standard error.
_SETTLED = 1.0
# Residuals that have shrunk to this fraction of the first ones are those of exact data.
_EXACT = 1e-6
# Keeps the normal equations of unit columns solvable when two of them coincide.
_RIDGE = 1e-13

NOT_CONVERGED = (
    "the fit did not converge, so its parameters and their errors are unreliable; "
    "plot it against the readings"
)


@dataclasses.dataclass(frozen=True)
class Solution:
    """The parameters `x` at a minimum, with the `residuals` and their `jacobian` there."""

    x: Array
    residuals: Array
    jacobian: Array
    converged: bool
    #: For each parameter, −1 at its lower bound, 1 at its upper, and otherwise 0.
    at_bound: NDArray[np.int_]

    @property
    def squares(self) -> float:
        """The sum of the squared residuals."""
        return float(self.residuals @ self.residuals)

    @property
    def errors(self) -> Array:
        """The standard errors of `x`, for independent residuals of equal variance."""
        return np.sqrt(np.diag(covariance(self.jacobian, self.residuals)))

    @property
    def warnings(self) -> list[str]:
        """What to tell the user if the search did not converge."""
        return [] if self.converged else [NOT_CONVERGED]


def least_squares(
    residuals: Callable[[Array], Array],
    start: ArrayLike,
    bounds: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
    *,
    tol: float = 1e-8,
    evaluations: int | None = None,
    **options: Any,
) -> Solution:
    """Minimise the sum of the squared `residuals` from `start`, which is moved inside `bounds`.

    It stops when the sum changes by less than the fraction `tol`. The test of the gradient
    is all but off, so that residuals scaled to the signal let exact data be fitted to
    rounding error. `options` (``jac``, ``x_scale``, ``diff_step``, ``method``, ``xtol``, ``loss``)
    go to `scipy.optimize.least_squares`, whose first step is about as long as `start`: begin at
    1, not near 0.
    """
    from scipy import optimize

    first: list[float] = []

    def checked(x: Array) -> Array:
        values = residuals(x)
        if not first:
            if not np.isfinite(values).all():
                raise InputError("the model cannot be evaluated for these readings; check units")
            first.append(float(values @ values))
        return values

    # A gradient of exactly 0 must still stop the search, which would otherwise divide by it.
    settings = {"ftol": tol, "xtol": 1e-10, "gtol": 1e-15, "max_nfev": evaluations} | options
    begin = np.clip(np.asarray(start, float), *bounds)
    best = optimize.least_squares(checked, begin, bounds=bounds, **settings)
    converged = best.status > 0 or 2 * best.cost <= _EXACT**2 * first[0]
    if not converged:
        free = best.jac[:, best.active_mask == 0]
        gained = free @ np.linalg.lstsq(free, best.fun, rcond=1e-6)[0]
        dof = max(len(best.fun) - len(best.x), 1)
        converged = gained @ gained * dof <= _SETTLED * 2 * best.cost
    return Solution(best.x, best.fun, best.jac, bool(converged), best.active_mask)


def project(shapes: Array, y: Array, weights: Array | None = None) -> tuple[Array, Array]:
    """The factors of the `shapes` that best sum to `y`, and the unweighted residuals y − sum.

    This is the inner step of variable projection (Golub and Pereyra 1973). `shapes` has the axes
    (..., factor, reading), so a whole grid of non-linear parameters is solved in one call.
    """
    root = 1.0 if weights is None else np.sqrt(weights)
    rows = shapes * root
    norms = np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-150
    rows = rows / norms
    normal = rows @ rows.swapaxes(-1, -2) + _RIDGE * np.eye(rows.shape[-2])
    factors, left = np.zeros(()), y
    for _ in range(2):  # the second pass wins back the digits that the normal equations lose
        factors = factors + np.linalg.solve(normal, rows @ (left * root)[..., None]) / norms
        left = y - (factors * shapes).sum(axis=-2)
    return factors[..., 0], left
