"""Laws for permeability against void ratio, and their fits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, field, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.records import Record, frozen
from .._base.warnings import Reason, poorly_determined, warn
from .._readings import fitting

_LN10 = float(np.log(10))
# Repeat tests on one clay agree within a factor of about 1.5; more scatter is a wrong law.
_SCATTER = 1.5
# A standard error above this fraction of the value leaves a law's slope undetermined.
_LOOSE = 0.25
# A reading is an outlier if it lies a factor of `_SCATTER` off the law through the others, and
# further than their scatter would put any reading with this chance.
_CHANCE = 0.01


class _PermeabilityLaw(Record):
    _may_be_zero: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        values = {}
        for name in (f.name for f in fields(self)):
            check = checks.non_negative if name in self._may_be_zero else checks.positive
            values[name] = check(name, getattr(self, name))
        checks.broadcast_shape(**values)
        self._set(**values)

    def _at(self, e: Array) -> Array:
        raise NotImplementedError

    def permeability(self, void_ratio: ArrayLike) -> Values:
        """Permeability by this law.

        Parameters
        ----------
        void_ratio : array_like
            Void ratio of the soil.

        Returns
        -------
        float or ndarray
            Permeability (m/s).
        """
        e = checks.within("void_ratio", void_ratio, 0.0, nan_ok=True)
        checks.broadcast_shape(void_ratio=e, **self._shown())
        return checks.unwrap(self._at(e))


@frozen
class Taylor(_PermeabilityLaw):
    """log10 k = log10 kref − (eref − e)/Ck (Taylor 1948; Müthing 2017, eq. 2.33).

    Parameters
    ----------
    reference_permeability : array_like
        Permeability kref (m/s) at the reference void ratio.
    Ck : array_like
        Fall of the void ratio for a tenfold fall of k. For natural clays with an initial void ratio
        up to 2.5, it is about half that void ratio.
    reference_void_ratio : array_like
        Reference void ratio eref.

    Examples
    --------
    >>> print(f"{Taylor(1e-9, Ck=0.6, reference_void_ratio=1.2).permeability(0.6):.3g}")
    1e-10
    """

    reference_permeability: Values
    Ck: Values
    _: KW_ONLY
    reference_void_ratio: Values
    _units: ClassVar = {"reference_permeability": "m/s"}

    def _at(self, e: Array) -> Array:
        return self.reference_permeability * 10 ** ((e - self.reference_void_ratio) / self.Ck)


@frozen
class Power(_PermeabilityLaw):
    """k = kref·(e/eref)^n, a straight line in log k against log e (Müthing 2017, eqs. 2.34, 7.7).

    Parameters
    ----------
    reference_permeability : array_like
        Permeability kref (m/s) at the reference void ratio.
    n : array_like
        The exponent.
    reference_void_ratio : array_like
        Reference void ratio eref.

    Examples
    --------
    >>> float(Power(4e-9, n=3).permeability(0.5))
    5e-10
    """

    reference_permeability: Values
    n: Values
    _: KW_ONLY
    reference_void_ratio: Values = 1.0
    _units: ClassVar = {"reference_permeability": "m/s"}

    def _at(self, e: Array) -> Array:
        return self.reference_permeability * (e / self.reference_void_ratio) ** self.n


@frozen
class Samarasinghe(_PermeabilityLaw):
    """k = C·e^n/(1 + e) (Samarasinghe et al. 1982; Müthing 2017, eq. 2.35).

    Parameters
    ----------
    C : array_like
        Twice the permeability at a void ratio of 1 (m/s).
    n : array_like
        The exponent.

    Examples
    --------
    >>> float(Samarasinghe(C=2e-9, n=5).permeability(1))
    1e-09
    """

    C: Values
    n: Values
    _units: ClassVar = {"C": "m/s"}

    def _at(self, e: Array) -> Array:
        return self.C * e**self.n / (1 + e)


@frozen
class KozenyCarman(_PermeabilityLaw):
    """k = C·e³/(1 + e), for pores of one size (Müthing 2017, eq. 2.29).

    Parameters
    ----------
    C : array_like
        The constant (m/s), which `kozeny_carman_constant` gives from the surface of the grains.

    Examples
    --------
    >>> float(KozenyCarman(C=2e-3).permeability(1))
    0.001
    """

    C: Values
    _units: ClassVar = {"C": "m/s"}

    def _at(self, e: Array) -> Array:
        return self.C * e**3 / (1 + e)


@frozen
class Cluster(_PermeabilityLaw):
    """Olsen's (1962) model, in which water flows only between clusters of clay particles.

    k = N^(2/3)·(1 − ec/e)³/(1 + ec)^(4/3) times Kozeny-Carman's C·e³/(1 + e). Müthing (2017),
    eqs. 2.32 and 7.8, prints a square for the cube. It holds for e above ec.

    Parameters
    ----------
    C : array_like
        Kozeny-Carman's constant for single particles (m/s).
    cluster_void_ratio : array_like
        ec, the void ratio inside a cluster.
    particles : array_like
        N, the number of particles in a cluster.

    Examples
    --------
    >>> print(f"{Cluster(2e-7, 0.8, particles=40).permeability(1.0):.3g}")
    4.27e-09
    """

    C: Values
    cluster_void_ratio: Values
    _: KW_ONLY
    particles: Values = 1.0
    _units: ClassVar = {"C": "m/s"}
    _may_be_zero: ClassVar = ("cluster_void_ratio",)

    def _at(self, e: Array) -> Array:
        ec = self.cluster_void_ratio
        between = checks.within(
            "void_ratio - cluster_void_ratio", e - ec, 0.0, nan_ok=True, hint="no flow is left"
        )
        return self.C * self.particles ** (2 / 3) * between**3 / ((1 + e) * (1 + ec) ** (4 / 3))


@frozen
class PermeabilityFit(fitting.FittedLaw):
    """The result of `fit_permeability`.

    Each fitted parameter and its standard error are attributes too, as in ``fit.Ck_error``.

    Attributes
    ----------
    law
        The fitted law; ``law.permeability(void_ratio)`` evaluates it.
    errors
        The standard error of each fitted parameter, by name; infinite if there are no more readings
        than parameters.
    scatter
        The typical factor between a reading and the law: 1 for a perfect fit.
    void_ratio_range
        The range of the readings, outside which the law is an extrapolation.
    warnings
        What limits the law, and what to do about it.
    """

    law: Taylor | Power | Samarasinghe | KozenyCarman | Cluster
    errors: dict[str, float]
    scatter: float
    void_ratio_range: tuple[float, float]
    warnings: tuple[str, ...]
    _dof: float = field(default=np.inf, repr=False, compare=False)
    _positive: ClassVar = ("reference_permeability", "C")

    def predict(self, void_ratio: ArrayLike) -> Values:
        """The permeability by the fitted law.

        Parameters
        ----------
        void_ratio : array_like
            Void ratio of the soil.

        Returns
        -------
        float or ndarray
            Permeability (m/s).
        """
        return self.law.permeability(void_ratio)


#: A law, and d(ln k)/d(parameter) for each fitted parameter; the first is a factor on k.
_Fitted = tuple[Any, dict[str, Array | float]]


def _rising(x: Array, log_k: Array) -> tuple[float, float]:
    """The slope, and k at x = 0."""
    line = fitting.line(x, log_k)
    if not line.slope > 0:
        raise InputError("permeability does not rise with void_ratio, so the law does not apply")
    # A slope so steep that k at x = 0 leaves the floats is refused by the law's own check.
    with np.errstate(over="ignore"):
        return line.slope, np.exp(line.intercept)


def _taylor(e: Array, log_k: Array) -> _Fitted:
    slope, k = _rising(e - e.max(), log_k)
    Ck = _LN10 / slope
    return Taylor(k, Ck, reference_void_ratio=e.max()), {
        "reference_permeability": 1 / k,
        "Ck": -slope * (e - e.max()) / Ck,
    }


def _power(e: Array, log_k: Array) -> _Fitted:
    n, k = _rising(np.log(e), log_k)
    return Power(k, n), {"reference_permeability": 1 / k, "n": np.log(e)}


def _samarasinghe(e: Array, log_k: Array) -> _Fitted:
    n, C = _rising(np.log(e), log_k + np.log1p(e))
    return Samarasinghe(C, n), {"C": 1 / C, "n": np.log(e)}


def _kozeny_carman(e: Array, log_k: Array) -> _Fitted:
    C = np.exp(np.mean(log_k - np.log(KozenyCarman(1.0)._at(e))))
    return KozenyCarman(C), {"C": 1 / C}


def _cluster(e: Array, log_k: Array) -> _Fitted:
    def log_C(ec: float) -> Array:
        return log_k - np.log(Cluster(1.0, ec)._at(e))

    ec = optimize.minimize_scalar(
        lambda ec: np.var(log_C(ec)), bounds=(0.0, e.min()), options={"xatol": 1e-12}
    ).x
    C = np.exp(log_C(ec).mean())
    return Cluster(C, ec), {"C": 1 / C, "cluster_void_ratio": -3 / (e - ec) - 4 / (3 + 3 * ec)}


_FITS: dict[str, Callable[[Array, Array], _Fitted]] = {
    "taylor": _taylor,
    "power": _power,
    "samarasinghe": _samarasinghe,
    "kozeny_carman": _kozeny_carman,
    "cluster": _cluster,
}


def fit_permeability(
    void_ratio: ArrayLike, permeability: ArrayLike, *, law: str = "taylor"
) -> PermeabilityFit:
    """Fit a law to measured permeabilities, by least squares in log k.

    Parameters
    ----------
    void_ratio, permeability : array_like
        The readings, with k in m/s. Rows with NaN are left out, with a warning.
    law : str
        ``"taylor"`` (referred to the largest void ratio), ``"power"``, ``"samarasinghe"``,
        ``"kozeny_carman"`` or ``"cluster"``. No data can separate the cluster model's C from
        its number of particles, so the fitted C is C·N^(2/3).

    Returns
    -------
    PermeabilityFit
        The law, with the standard errors of its parameters.

    Examples
    --------
    >>> fit = fit_permeability([1.2, 1.0, 0.8, 0.6], [1e-9, 4.6e-10, 2.2e-10, 1e-10])
    >>> round(fit.law.Ck, 2)
    0.6
    """
    method = _FITS[checks.choice("law", law, _FITS)]
    e = checks.within("void_ratio", void_ratio, 0.0, nan_ok=True)
    k = checks.within("permeability", permeability, 0.0, nan_ok=True)
    (e, k), _, reasons = fitting.complete_rows(1, void_ratio=e, permeability=k)
    log_k = np.log(k)
    least = 1 if method is _kozeny_carman else 2
    if len(np.unique(e.round(9))) < least:
        raise InputError(f"too few readings: this law needs {least} or more distinct void ratios")

    fitted, gradients = method(e, log_k)
    residuals = log_k - np.log(fitted._at(e))
    jacobian = np.column_stack([np.broadcast_to(g, e.shape) for g in gradients.values()])
    spread = np.sqrt(np.diag(fitting.covariance(jacobian, residuals)))
    errors = dict(zip(gradients, spread.tolist(), strict=True))
    scatter = float(np.exp(residuals.std()))
    if scatter > _SCATTER:
        reasons.append(
            f"the readings scatter about the {law} law by a factor of {scatter:.2g}, so its "
            "permeabilities are as uncertain; check the readings, or try another law"
        )
    else:
        reasons += _outlier(e, jacobian, residuals)
    for name in list(errors)[1:]:
        if _LOOSE * (value := getattr(fitted, name)) < errors[name] < np.inf:
            advice = "measure over a wider range of void ratio"
            reasons.append(poorly_determined(name, errors[name] / value, advice))
    limits, dof = (float(e.min()), float(e.max())), len(e) - len(errors)
    return PermeabilityFit(fitted, errors, scatter, limits, warn(reasons), dof)


def _outlier(e: Array, jacobian: Array, residuals: Array) -> list[str]:
    """The reading, if any, that the law through the others misses (a studentized residual)."""
    dof = len(e) - jacobian.shape[1] - 1
    if dof < 1:
        return []
    free = np.maximum(1 - np.einsum("ij,ji->i", jacobian, fitting.gain(jacobian)), 1e-9)
    squares = residuals**2 / free
    i = int(squares.argmax())
    others = (residuals @ residuals - squares[i]) / dof
    factor = np.exp(abs(residuals[i]) / free[i])
    if factor < _SCATTER or squares[i] < others * fitting.student(1 - _CHANCE / len(e), dof) ** 2:
        return []
    reason = (
        f"the reading at a void ratio of {e[i]:.3g} is a factor of {factor:.2g} off the law "
        "through the others, and biases the fit; check it, or leave it out"
    )
    return [Reason(reason, checks.RecordWarning, "misread")]
