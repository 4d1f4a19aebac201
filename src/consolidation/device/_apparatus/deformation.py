"""The apparatus's own deformation, and settlement from the water that leaves."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._base import checks
from ..._base.checks import Array, InputError, Values, checked_initial_stress, positive_number
from ..._base.records import Record, frozen
from ..._base.warnings import warn
from ..._readings.fitting import Fitted, complete_rows, covariance, least_squares, project

# Contacts stiffen under load, so real exponents lie between about 0.2 and 1.
_EXPONENTS = (0.02, 3.0)
# A misfit above this fraction of the range is worth removing with a table.
_MISFIT = 0.03
# A test may overshoot its calibration by this factor, as a load controller does.
_OVERSHOOT = 1.1


@frozen
class SelfDeformation(Fitted):
    """Deformation of the apparatus (m) as a power law: ``coefficient * stress**exponent``.

    Call it with the applied stress (kPa). The law belongs to one apparatus with its filter
    plates, so `fit` it to a test on a steel dummy.

    Parameters
    ----------
    coefficient : float
        The deformation at 1 kPa (m).
    exponent : float
        1 for a linear spring.

    Attributes
    ----------
    coefficient_error, exponent_error : float
        Standard errors, if the law was fitted.
    warnings : tuple of str
        What was wrong with the readings that it was fitted to.

    Examples
    --------
    The apparatus of Müthing (2017), eq. 5.4, deflects by 0.26 mm at 400 kPa:

    >>> round(1000 * float(SelfDeformation(1e-3 / 17, 0.25)(400)), 2)
    0.26
    """

    coefficient: float
    exponent: float
    _: KW_ONLY
    coefficient_error: float = field(default=math.nan, repr=False)
    exponent_error: float = field(default=math.nan, repr=False)
    warnings: tuple[str, ...] = ()
    _dof: float = field(default=math.inf, repr=False, compare=False)
    _units: ClassVar = {"coefficient": "m"}
    _positive: ClassVar = ("coefficient", "exponent")

    def __post_init__(self) -> None:
        size = checks.non_negative("coefficient", self.coefficient)
        self._set(
            coefficient=checks.single("coefficient", size),
            exponent=positive_number("exponent", self.exponent),
        )

    def __call__(self, stress: ArrayLike) -> Values:
        """The deformation of the apparatus.

        Parameters
        ----------
        stress : array_like
            The applied stress (kPa). A negative one, as noise about zero gives, counts as none.

        Returns
        -------
        float or ndarray
            The deformation (m).
        """
        applied = np.maximum(checks.floats("stress", stress), 0.0)
        return checks.unwrap(self.coefficient * applied**self.exponent)

    def predict(self, stress: ArrayLike) -> Values:
        """The same as calling the law.

        Parameters
        ----------
        stress : array_like
            The applied stress (kPa).

        Returns
        -------
        float or ndarray
            The deformation of the apparatus (m).
        """
        return self(stress)

    def _along(self, stress: Array, initial_stress: float) -> Array:
        return np.asarray(self(stress) - self(initial_stress))

    @classmethod
    def fit(
        cls, stress: ArrayLike, deformation: ArrayLike, *, initial_stress: float = 0.0
    ) -> SelfDeformation:
        """Least squares on a test of a steel dummy (Müthing 2017, section 5.3.1).

        Parameters
        ----------
        stress, deformation : array_like
            The readings (kPa, m). Rows with NaN are left out, with a warning.
        initial_stress : float
            The seating stress (kPa) at which the gauge was set to zero.

        Returns
        -------
        SelfDeformation
            The law, with its standard errors.

        Examples
        --------
        >>> law = SelfDeformation.fit([25, 100, 400], [0.05e-3, 0.1e-3, 0.2e-3])
        >>> print(f"{law.coefficient:.3g} m, {law.exponent:.3g}")
        1e-05 m, 0.5
        """
        (p, d), _, reasons = complete_rows(2, stress=stress, deformation=deformation)
        p, seat = np.maximum(p, 0.0), checked_initial_stress(initial_stress)
        if len(np.unique(p[p != seat])) < 2:
            raise InputError("stress must take two values or more besides initial_stress")
        top = max(p.max(), seat)

        def scaled(n: float) -> tuple[float, Array]:
            shape = (p / top) ** n - (seat / top) ** n
            return float(project(shape[None], d)[0][0]), shape

        def misfit(x: Array) -> Array:
            size, shape = scaled(x[0])
            return (size * shape - d) / np.abs(d).max()

        if scaled(0.5)[0] <= 0:
            raise InputError("deformation must rise with stress: compression is positive")
        best = least_squares(misfit, [0.5], _EXPONENTS)
        n = float(best.x[0])
        size, shape = scaled(n)
        coefficient, residuals = size / top**n, size * shape - d
        by_exponent = coefficient * (special.xlogy(p**n, p) - special.xlogy(seat**n, seat))
        jacobian = np.column_stack((shape * top**n, by_exponent))
        errors = np.sqrt(np.diag(covariance(jacobian, residuals)))
        scatter = np.sqrt(np.mean(residuals**2))
        if scatter > _MISFIT * np.abs(d).max() or best.at_bound[0]:
            reasons.append(
                f"a power law fits the dummy test badly (exponent {n:.2g}, {scatter:.2g} m rms), "
                "so corrected settlements will be off: check the readings and initial_stress, or "
                "use SelfDeformationTable"
            )
        return cls(
            coefficient,
            n,
            coefficient_error=float(errors[0]),
            exponent_error=float(errors[1]),
            warnings=warn(reasons + best.warnings),
            _dof=len(p) - 2,
        )


@frozen
class SelfDeformationTable(Record):
    """Deformation of the apparatus (m), interpolated linearly in a dummy test.

    The readings up to the highest stress are the first loading, and those of a following
    unloading are the curve for unloading and reloading. The difference between the two curves is a
    permanent deformation. The end segments are extended down to zero stress, and up to 10 % above
    the highest.

    Parameters
    ----------
    stress, deformation : array_like
        The readings (kPa, m), in the order in which they were taken.

    Examples
    --------
    >>> table = SelfDeformationTable([0, 100, 400, 0], [0, 1e-4, 2.5e-4, 0.5e-4])
    >>> print(f"{table(200):.3g} m, and {table(100, peak=400):.3g} m on the way back")
    0.00015 m, and 0.0001 m on the way back
    """

    stress: Array
    deformation: Array
    _units: ClassVar = {"stress": "kPa", "deformation": "m"}

    if TYPE_CHECKING:

        def __init__(self, stress: ArrayLike, deformation: ArrayLike) -> None: ...

    def __post_init__(self) -> None:
        (p, d), _, gaps = complete_rows(2, stress=self.stress, deformation=self.deformation)
        warn(gaps)
        if p.argmax() == 0:
            raise InputError(f"stress must rise above its first reading, {p[0]:g}")
        if d[p.argmax()] < d[0]:
            raise InputError("deformation must rise with stress: compression is positive")
        self._set(stress=p, deformation=d)

    def __call__(self, stress: ArrayLike, *, peak: ArrayLike | None = None) -> Values:
        """The deformation of the apparatus.

        Parameters
        ----------
        stress : array_like
            The applied stress (kPa).
        peak : array_like, optional
            The highest stress so far (kPa). By default this is the first loading.

        Returns
        -------
        float or ndarray
            The deformation (m).
        """
        limit, hint = _OVERSHOOT * self.stress.max(), "the dummy test does not reach so far"
        now = checks.within("stress", stress, high=limit, ends="(]", nan_ok=True, hint=hint)
        top = int(self.stress.argmax())
        loading = _leg(self.stress[: top + 1], self.deformation[: top + 1], 1)
        unloading = _leg(self.stress[top:], self.deformation[top:], -1)
        if peak is None or len(unloading[0]) < 2:
            return checks.unwrap(_interpolate(now, *loading))
        past = checks.within("peak", peak, high=limit, ends="(]", nan_ok=True, hint=hint)
        checks.broadcast_shape(stress=now, peak=past)
        past = np.maximum(past, now)
        rebound = _interpolate(past, *unloading) - _interpolate(now, *unloading)
        return checks.unwrap(_interpolate(past, *loading) - rebound)

    def _along(self, stress: Array, initial_stress: float) -> Array:
        peak = np.fmax(np.fmax.accumulate(stress), initial_stress)
        return np.asarray(self(stress, peak=peak) - self(initial_stress))


def _leg(stress: Array, deformation: Array, direction: int) -> tuple[Array, Array]:
    """The readings that go further in `direction` than any before, by rising stress.

    Readings at one stress are averaged.
    """
    onward = direction * stress >= np.maximum.accumulate(direction * stress)
    levels, group = np.unique(stress[onward], return_inverse=True)
    return levels, np.bincount(group, deformation[onward]) / np.bincount(group)


def _interpolate(x: Array, stress: Array, deformation: Array) -> Array:
    # Chords over a tenth of the range: the last two readings of a noisy log give a poor slope.
    step = np.ptp(stress) / 10
    inner = np.interp([stress[0] + step, stress[-1] - step], stress, deformation)
    x = np.maximum(x, 0.0)
    below = np.minimum(x - stress[0], 0.0) * (inner[0] - deformation[0])
    above = np.maximum(x - stress[-1], 0.0) * (deformation[-1] - inner[1])
    return np.asarray(np.interp(x, stress, deformation) + (below + above) / step)


def settlement_from_outflow(
    volume: ArrayLike,
    *,
    diameter: ArrayLike,
    compliance: ArrayLike = 0.0,
    pore_pressure: ArrayLike = 0.0,
) -> Values:
    """Settlement (m) of a saturated specimen, (V + λ·u)/A, free of any self-deformation.

    This is a balance of water, with the compliance λ of Perloff et al. (1965).

    Parameters
    ----------
    volume : array_like
        The water V that has left through the drains (m³).
    diameter : array_like
        Diameter of the specimen (m).
    compliance, pore_pressure : array_like
        The base measuring system's λ (m³/kPa) and excess pressure u (kPa). Their product is the
        water that has left the specimen but is still held in that system.

    Returns
    -------
    float or ndarray
        Settlement (m).

    Examples
    --------
    >>> round(1000 * float(settlement_from_outflow(3.85e-6, diameter=0.07)), 3)  # mm
    1.0
    """
    V, D = checks.floats("volume", volume), checks.positive("diameter", diameter)
    storage = checks.non_negative("compliance", compliance)
    u = checks.floats("pore_pressure", pore_pressure)
    checks.broadcast_shape(volume=V, diameter=D, compliance=storage, pore_pressure=u)
    return checks.unwrap((V + storage * u) / (math.pi / 4 * D**2))
