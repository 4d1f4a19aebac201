"""The covariance of fitted parameters, for independent and for correlated residuals."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ..._base.checks import Array

# A direction this much flatter than the steepest is lost in a finite-difference Jacobian's noise.
_FLAT = 1e-8
# The serial correlations over which the errors are averaged.
_CORRELATIONS = np.linspace(0.0, 0.98, 50)


def _decomposed(jacobian: Array) -> tuple[Array, Array]:
    """An orthonormal basis of the columns, and the change of parameters along each of its vectors.

    A combination of parameters that the data do not determine gets a huge change, where a
    pseudo-inverse would give it none.
    """
    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms == 0] = 1.0
    basis, singular, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
    return basis, directions.T / np.maximum(singular, _FLAT) / norms[:, None]


def gain(jacobian: Array) -> Array:
    """∂parameters/∂readings of a least-squares fit.

    Readings with the covariance C give ``gain @ C @ gain.T``, the sandwich covariance.
    """
    basis, spread = _decomposed(jacobian)
    return spread @ basis.T


def covariance(
    jacobian: Array, residuals: Array | None = None, *, dof: float | None = None
) -> Array:
    """Covariance of fitted parameters, from the (weighted) Jacobian and residuals at the optimum.

    Without `residuals`, the rows are taken to be divided by their known standard deviations.
    """
    rows, count = jacobian.shape
    dof = rows - count if dof is None else dof
    if rows < count or (residuals is not None and dof <= 0):
        return np.full((count, count), np.inf)
    spread = _decomposed(jacobian)[1]
    result = spread @ spread.T * (1.0 if residuals is None else residuals @ residuals / dof)
    unused = np.flatnonzero(~jacobian.any(axis=0))
    result[unused, unused] = np.inf
    return result


def correlated_covariance(
    jacobian: Array, residuals: Array, gain: Array | None = None
) -> tuple[Array, float, float]:
    """The parameters' covariance, the readings' scatter, and the degrees of freedom.

    The residuals, in order of time, are a first-order autoregression. A short record determines
    its correlation poorly, so the results are averaged over all correlations, each weighted by
    its restricted likelihood. `gain` is ∂parameters/∂readings, if the fit is not least squares.
    """
    from scipy import linalg

    count, size = jacobian.shape
    if count <= size:
        return np.full((size, size), np.inf), math.inf, 0
    basis, spread = _decomposed(jacobian)
    gain = spread @ basis.T if gain is None else gain
    columns = np.column_stack((basis, residuals))
    rows = []
    for rho in _CORRELATIONS:
        fresh = np.sqrt(1 - rho**2)
        white = np.vstack((columns[:1], (columns[1:] - rho * columns[:-1]) / fresh))
        *volume, misfit = np.maximum(np.abs(np.diag(np.linalg.qr(white, mode="r"))), 1e-150)
        likelihood = -(count - 1) * np.log(fresh) - np.log(volume).sum()
        likelihood -= (count - size) * np.log(misfit)
        # The gain of each independent shock: the whitening above, transposed and inverted.
        bands = np.array([np.full(count, -rho), np.ones(count)])
        shocks = linalg.solve_banded((0, 1), bands, gain.T)
        shocks[1:] *= fresh
        variance = misfit**2 / (count - size)
        rows.append((likelihood, variance, variance * shocks.T @ shocks))
    likelihoods, variances, covariances = map(np.array, zip(*rows, strict=True))
    weights = np.exp(likelihoods - likelihoods.max())
    weights /= weights.sum()
    return np.tensordot(weights, covariances, 1), math.sqrt(weights @ variances), count - size


def student(level: float, dof: float) -> float:
    """Half-width, in standard errors, of a two-sided interval at the confidence `level`."""
    chance = (1 + level) / 2
    return float(special.ndtri(chance) if dof == math.inf else special.stdtrit(dof, chance))
