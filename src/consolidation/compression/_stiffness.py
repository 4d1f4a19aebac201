"""Three laws for the growth of the constrained modulus with stress, and their fits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, field, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.records import Record, frozen
from .._base.warnings import warn
from .._readings import fitting

# Soils have m between 0 and about 1.5; just past the yield stress of a sensitive clay, up to 3.
_EXPONENTS = (-2.0, 5.0)
# A law that misses the readings by more than this fraction of their whole strain is the wrong law.
_MISFIT = 0.02
_REFERENCE = 100.0  # kPa


class _StiffnessLaw(Record):
    def _stress(self, name: str, value: ArrayLike) -> Array:
        stress = checks.within(name, value, 0.0, nan_ok=True)
        parameters = {f.name: getattr(self, f.name) for f in fields(self)}
        checks.broadcast_shape(**{name: stress}, **parameters)
        return stress

    def _store(self, **values: Array) -> None:
        checks.broadcast_shape(**values)
        self._set(**values)

    def _log_volume(self, stress: Array) -> Array:
        """ln(1 + e), but for a constant."""
        raise NotImplementedError

    def strain(self, initial_stress: ArrayLike, stress: ArrayLike) -> Values:
        """Natural strain between two stresses, by this law.

        Parameters
        ----------
        initial_stress, stress : array_like
            Vertical effective stress before and after (kPa).

        Returns
        -------
        float or ndarray
            ln(H0/H), positive in compression.
        """
        start, end = self._stress("initial_stress", initial_stress), self._stress("stress", stress)
        checks.broadcast_shape(initial_stress=start, stress=end)
        return checks.unwrap(self._log_volume(start) - self._log_volume(end))


@frozen
class Ohde(_StiffnessLaw):
    """Ohde's and Janbu's law, modulus = K·σref·(σ/σref)^m (Müthing 2017, eq. 2.15).

    Parameters
    ----------
    K : array_like
        Modulus number.
    m : array_like
        Stress exponent: 0 for a constant modulus, 1 for one proportional to the stress.
    reference_stress : array_like
        Reference stress σref (kPa).

    Examples
    --------
    >>> float(Ohde(K=16, m=1).modulus(200))
    3200.0
    """

    K: Values
    m: Values
    _: KW_ONLY
    reference_stress: Values = _REFERENCE
    _units: ClassVar = {"reference_stress": "kPa"}

    def __post_init__(self) -> None:
        self._store(
            K=checks.positive("K", self.K),
            m=checks.within("m", self.m, *_EXPONENTS, "[]"),
            reference_stress=checks.positive("reference_stress", self.reference_stress),
        )

    def modulus(self, stress: ArrayLike) -> Values:
        """The modulus, K·σref·(σ/σref)^m.

        Parameters
        ----------
        stress : array_like
            Vertical effective stress (kPa).

        Returns
        -------
        float or ndarray
            Tangent constrained modulus (kPa).
        """
        ratio = self._stress("stress", stress) / self.reference_stress
        return checks.unwrap(self.K * self.reference_stress * ratio**self.m)

    def _log_volume(self, stress: Array) -> Array:
        return -special.boxcox(stress / self.reference_stress, 1 - self.m) / self.K


@frozen
class Logarithmic(_StiffnessLaw):
    """Terzaghi's law, e = eref − λ·ln(σ/σref) and modulus = σ(1 + e)/λ (Müthing 2017, eq. 2.16).

    The law holds while it leaves e above zero.

    Parameters
    ----------
    lam : array_like
        λ = Cc/ln 10, the α of that equation.
    reference_void_ratio : array_like
        Void ratio eref at the reference stress.
    reference_stress : array_like
        Reference stress σref (kPa).

    Examples
    --------
    >>> float(Logarithmic(lam=0.125, reference_void_ratio=1).modulus(100))
    1600.0
    """

    lam: Values
    reference_void_ratio: Values
    _: KW_ONLY
    reference_stress: Values = _REFERENCE
    _units: ClassVar = {"reference_stress": "kPa"}

    def __post_init__(self) -> None:
        self._store(
            **{f.name: checks.positive(f.name, getattr(self, f.name)) for f in fields(self)}
        )

    def void_ratio(self, stress: ArrayLike) -> Values:
        """The void ratio, eref − λ·ln(σ/σref).

        Parameters
        ----------
        stress : array_like
            Vertical effective stress (kPa).

        Returns
        -------
        float or ndarray
            Void ratio.
        """
        stress = self._stress("stress", stress)
        e = np.asarray(
            self.reference_void_ratio - self.lam * np.log(stress / self.reference_stress)
        )
        if (e <= 0).any():
            bad = np.broadcast_to(stress, e.shape)[e <= 0][0]
            raise InputError(f"stress = {bad:g} is beyond the law's range: it leaves no voids")
        return checks.unwrap(e)

    def modulus(self, stress: ArrayLike) -> Values:
        """The modulus, σ(1 + e)/λ.

        Parameters
        ----------
        stress : array_like
            Vertical effective stress (kPa).

        Returns
        -------
        float or ndarray
            Tangent constrained modulus (kPa).
        """
        stress = self._stress("stress", stress)
        return checks.unwrap(stress * (1 + self.void_ratio(stress)) / self.lam)

    def _log_volume(self, stress: Array) -> Array:
        return np.log1p(self.void_ratio(stress))


@frozen
class Exponential(_StiffnessLaw):
    """The power law of slurries and very soft soils, e = A·σ^−B (Müthing 2017, eq. 2.17).

    Parameters
    ----------
    A : array_like
        Void ratio under 1 kPa.
    B : array_like
        The exponent.

    Examples
    --------
    >>> float(Exponential(A=6, B=0.25).void_ratio(16))
    3.0
    """

    A: Values
    B: Values

    def __post_init__(self) -> None:
        self._store(A=checks.positive("A", self.A), B=checks.positive("B", self.B))

    def void_ratio(self, stress: ArrayLike) -> Values:
        """The void ratio, A·σ^−B.

        Parameters
        ----------
        stress : array_like
            Vertical effective stress (kPa).

        Returns
        -------
        float or ndarray
            Void ratio.
        """
        return checks.unwrap(self.A * self._stress("stress", stress) ** -self.B)

    def modulus(self, stress: ArrayLike) -> Values:
        """The modulus, σ(1 + e)/(B·e).

        Parameters
        ----------
        stress : array_like
            Vertical effective stress (kPa).

        Returns
        -------
        float or ndarray
            Tangent constrained modulus (kPa).
        """
        stress = self._stress("stress", stress)
        return checks.unwrap(stress * (1 + 1 / self.void_ratio(stress)) / self.B)

    def _log_volume(self, stress: Array) -> Array:
        return np.log1p(self.void_ratio(stress))


@frozen
class StiffnessFit(fitting.FittedLaw):
    """A law fitted by `Curve.stiffness`.

    Each fitted parameter and its standard error are attributes too, as in ``fit.m_error``.

    Attributes
    ----------
    law
        An `Ohde`, `Logarithmic` or `Exponential`.
    errors
        The standard error of each fitted parameter, by name; infinite if there are no more readings
        than parameters.
    misfit
        Root mean square of the residual strain.
    stress_range
        The lowest and the highest stress of the readings used (kPa).
    warnings
        What limits the law, and what to do about it.
    """

    law: Ohde | Logarithmic | Exponential
    errors: dict[str, float]
    misfit: float
    stress_range: tuple[float, float]
    warnings: tuple[str, ...]
    _dof: float = field(default=np.inf, repr=False, compare=False)
    _units: ClassVar = {"stress_range": "kPa"}
    _positive: ClassVar = ("K", "lam", "A")

    def predict(self, stress: ArrayLike) -> Values:
        """The modulus by the fitted law.

        Parameters
        ----------
        stress : array_like
            Vertical effective stress (kPa).

        Returns
        -------
        float or ndarray
            Tangent constrained modulus (kPa).
        """
        return self.law.modulus(stress)


#: A law, the standard errors of its parameters, and any failure of the search.
_Fitted = tuple[Any, dict[str, float], list[str]]


def _falling(x: Array, y: Array) -> fitting.Line:
    line = fitting.line(x, y)
    if not line.slope < 0:
        raise InputError("the void ratio does not fall over these stresses, so no law fits")
    return line


def _fit_ohde(stress: Array, e: Array) -> _Fitted:
    # The integrated law is fitted, since secant moduli over load steps would bias K.
    y, ratio = np.log1p(e), stress / _REFERENCE
    start = _falling(np.log(ratio), y)
    best = fitting.least_squares(
        lambda p: (p[2] - p[0] * special.boxcox(ratio, 1 - p[1]) - y) / np.ptp(y),
        [-start.slope, 1.0, start.intercept],
        ([0.0, _EXPONENTS[0], -np.inf], [np.inf, _EXPONENTS[1], np.inf]),
        tol=1e-14,
        x_scale="jac",
    )
    K, errors, reasons = 1 / best.x[0], best.errors, best.warnings
    if best.at_bound[1]:
        reasons.append(
            f"m stops at its limit of {best.x[1]:.0f}, so K and m do not describe the readings; "
            "try another stress_range="
        )
    return Ohde(K, best.x[1]), {"K": float(errors[0] * K**2), "m": float(errors[1])}, reasons


def _fit_logarithmic(stress: Array, e: Array) -> _Fitted:
    line = _falling(np.log(stress / _REFERENCE), e)
    errors = {"lam": line.slope_error, "reference_void_ratio": line.intercept_error}
    return Logarithmic(-line.slope, line.intercept), errors, []


def _fit_exponential(stress: Array, e: Array) -> _Fitted:
    line = _falling(np.log(stress), np.log(e))
    A = float(np.exp(line.intercept))
    return Exponential(A, -line.slope), {"A": A * line.intercept_error, "B": line.slope_error}, []


#: Each law's fit, and the readings that it needs.
LAWS: dict[str, tuple[Callable[[Array, Array], _Fitted], int]] = {
    "ohde": (_fit_ohde, 3),
    "logarithmic": (_fit_logarithmic, 2),
    "exponential": (_fit_exponential, 2),
}


def fit(name: str, stress: Array, e: Array, stress_range: tuple[float, float]) -> StiffnessFit:
    """Fit one law to readings on one branch."""
    law, errors, reasons = LAWS[name][0](stress, e)
    y = np.log1p(e)
    misfit = float(np.std(y - law._log_volume(stress)))
    if misfit > _MISFIT * np.ptp(y):
        reasons.append(
            f"the {name} law misses the readings by {misfit / np.ptp(y):.0%} of their strain: "
            "try another law, or a narrower stress_range="
        )
    dof = len(e) - LAWS[name][1]
    return StiffnessFit(law, errors, misfit, stress_range, warn(reasons), dof)
