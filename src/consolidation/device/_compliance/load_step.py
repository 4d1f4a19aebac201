"""What a compliant pore-pressure system does to a load step (Perloff et al. 1965)."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ... import series
from ..._base import checks
from ..._base.checks import Array, Values
from ..._base.numerics import crossing
from ..._base.records import Record, frozen

# Below this η the base pressure is lost in rounding error; it is under a millionth of the load.
_SOFTEST = 1e-6
# Above this η the flow through the base, of order 1/η², nears rounding error, while the first
# two images give the peak's time to better than 1e-6.
_TWO_IMAGES = 1e4
# The swelling of a stiffer system, of order 1/η, cannot be located in float64.
_STIFFEST_SWELLING = 1e7
# Half-width in ln T of a central difference: its error, 1e-7, balances that of rounding.
_STEP = 1e-3


def _storage_volume(
    diameter: object, height: object, modulus: object, B: object, alpha: object, **others: Array
) -> Array:
    """A·H·storage: the water (m³) that the specimen takes up for each kPa of pore pressure."""
    D, H = checks.positive("diameter", diameter), checks.positive("height", height)
    M = checks.positive("modulus", modulus)
    skempton, biot = checks.positive("B", B), checks.fraction("alpha", alpha, "(]")
    checks.broadcast_shape(**others, diameter=D, height=H, modulus=M, B=skempton, alpha=biot)
    checks.within("alpha * B", biot * skempton, 0.0, 1 + 1e-12, "(]")
    return np.asarray(math.pi / 4 * D**2 * H * biot / (skempton * M))


def eta_from_compliance(
    compliance: ArrayLike,
    *,
    diameter: ArrayLike,
    height: ArrayLike,
    modulus: ArrayLike,
    B: ArrayLike = 1.0,
    alpha: ArrayLike = 1.0,
) -> Values:
    """η, the stiffness of the measuring system relative to the specimen's.

    η = A·H·k/(c_v·γw·λ) = A·H·α/(B·modulus·λ), which for B = 1 is the A·H·m_v/λ of Perloff et al.
    (1965), eq. 7. It falls as the specimen stiffens, so it differs from step to step.

    Parameters
    ----------
    compliance : array_like
        λ, the water that the system takes in for each kPa (m³/kPa). 0 gives ``inf``.
    diameter, height : array_like
        Diameter and height of the specimen (m).
    modulus, B, alpha : array_like
        Constrained modulus (kPa), and the coefficients of `Soil`.

    Returns
    -------
    float or ndarray
        η, dimensionless.

    Examples
    --------
    >>> round(float(eta_from_compliance(1e-9, diameter=0.07, height=0.02, modulus=5000)), 2)
    15.39
    """
    system = checks.non_negative("compliance", compliance)
    volume = _storage_volume(diameter, height, modulus, B, alpha, compliance=system)
    with np.errstate(divide="ignore"):
        return checks.unwrap(volume / np.abs(system))


def compliance_from_eta(
    eta: ArrayLike,
    *,
    diameter: ArrayLike,
    height: ArrayLike,
    modulus: ArrayLike,
    B: ArrayLike = 1.0,
    alpha: ArrayLike = 1.0,
) -> Values:
    """The system's compliance (m³/kPa) from a fitted η: the inverse of `eta_from_compliance`.

    Parameters
    ----------
    eta : array_like
        Stiffness of the measuring system. ``inf`` gives 0.
    diameter, height : array_like
        Diameter and height of the specimen (m).
    modulus, B, alpha : array_like
        Constrained modulus (kPa), and the coefficients of `Soil`.

    Returns
    -------
    float or ndarray
        λ (m³/kPa), by Perloff et al. (1965), eq. 7.

    Examples
    --------
    >>> print(f"{compliance_from_eta(15.39, diameter=0.07, height=0.02, modulus=5000):.3g}")
    1e-09
    """
    system = checks.eta(eta)
    return checks.unwrap(_storage_volume(diameter, height, modulus, B, alpha, eta=system) / system)


@frozen
class BasePeak(Record):
    """The highest base reading after a step, `pressure` = u/(B·load), and its time factor `T`."""

    pressure: Values
    T: Values


def base_peak(eta: ArrayLike) -> BasePeak:
    """Height and time of the peak that the base transducer shows after a load step.

    At the peak no water crosses the base. A rigid system shows the full pressure at once. A stiff
    one peaks near T = 1/(4 ln 2η), which falls very slowly as η rises. `eta` must be at least 1e-6.

    Parameters
    ----------
    eta : array_like
        Stiffness of the measuring system.

    Returns
    -------
    BasePeak
        The pressure over B·load, and the time factor, from Perloff et al. (1965), eq. 8 as
        corrected.

    Examples
    --------
    >>> peak = base_peak(10)
    >>> print(f"{peak.pressure:.3f} at T = {peak.T:.3f}")
    0.799 at T = 0.091
    """
    system = checks.within("eta", eta, _SOFTEST, ends="[]")
    soft = np.minimum(system, _TWO_IMAGES)

    def outflow(log_T: Array) -> Array:
        return np.asarray(series.step_gradient(1.0, np.exp(log_T), eta=soft, tol=1e-17))

    T = np.exp(crossing(outflow, np.full(soft.shape, math.log(0.02)), np.asarray(math.log(3.0))))
    stiff = np.clip(system, _TWO_IMAGES, 1e300)
    early = 1 / (4 * np.log(2 * (stiff + 1 - 2 * np.log(2 * stiff))))
    T = np.where(system == math.inf, 0.0, np.where(system > _TWO_IMAGES, early, T))
    return BasePeak(series.step_pressure(1.0, T, eta=system) + 0.0, checks.unwrap(T))


def swelling_zone(eta: ArrayLike, T: ArrayLike | None = None) -> Values:
    """The fraction of the height, from the base up, that swells after a load step.

    The soil at the base first drains into the measuring system, and swells again while the
    pressure there builds up: wherever ∂u/∂T > 0, below the isochrone's point of inflection.
    The theory takes c_v to be the same in swelling, so it overstates a soft clay's time lag.
    See Perloff et al. (1965), conclusion 2.

    Parameters
    ----------
    eta : array_like
        From 1e-6 to 1e7, or ``inf``, for which nothing swells.
    T : array_like, optional
        Time factor. The zone is empty from the `base_peak` on. Without `T`, the result is the
        zone's greatest extent.

    Returns
    -------
    float or ndarray
        A fraction of the specimen's height.

    Examples
    --------
    >>> round(float(swelling_zone(10, 0.02)), 2)  # Perloff et al. read 0.15 off their figure 2
    0.13
    """
    given = checks.within("eta", eta, _SOFTEST, ends="[]")
    rigid = given == math.inf
    system = checks.within("eta", np.where(rigid, 1.0, given), _SOFTEST, _STIFFEST_SWELLING, "[]")
    end = np.asarray(base_peak(system).T)
    if T is not None:
        time = checks.floats("T", T)
        checks.broadcast_shape(eta=system, T=time)
        active = (time > 0) & (time < end) & ~rigid
        zone = _zone(system, np.where(active, time, end / 2))
        return checks.unwrap(np.where(active, zone, np.where(np.isnan(time), np.nan, 0.0)))
    # The zone has one maximum in time, so each round keeps the best quarter of the interval.
    centre, reach, spread = end / 2, end / 2, np.linspace(-0.875, 0.875, 8)
    for _ in range(6):
        times = centre[..., None] + reach[..., None] * spread
        zones = _zone(system[..., None], times)
        centre = np.take_along_axis(times, zones.argmax(-1)[..., None], -1)[..., 0]
        reach = np.asarray(reach / 4)
    return checks.unwrap(np.where(rigid, 0.0, zones.max(-1)))


def _zone(eta: Array, T: Array) -> Array:
    def falling(above_base: Array) -> Array:
        before, after = (
            series.step_pressure(1 - above_base, T * math.exp(step), eta=eta)
            for step in (-_STEP, _STEP)
        )
        return np.asarray(before - after)

    # In a half-space the zone is at most √(2T) deep.
    furthest = np.minimum(2 * np.sqrt(T), 0.9) + 0 * eta
    swells = falling(np.zeros(furthest.shape)) < 0
    return np.where(swells, crossing(falling, np.zeros(()), furthest), 0.0)


def required_eta(accuracy: ArrayLike, *, criterion: Literal["peak", "cv"] = "peak") -> Values:
    """The least η at which compliance may be ignored, for a relative error of `accuracy`.

    Parameters
    ----------
    accuracy : array_like
        The error allowed, a fraction from 1e-9 to 0.99.
    criterion : {"peak", "cv"}
        What must be that accurate: the highest base pressure after a step, or c_v from the final
        rate of decay of pressure or settlement. That rate is A², with A·tan A = η, where a rigid
        system has π²/4.

    Returns
    -------
    float or ndarray
        η, dimensionless, from the solution of Perloff et al. (1965).

    Examples
    --------
    >>> round(float(required_eta(0.05))), round(float(required_eta(0.05, criterion="cv")))
    (52, 38)
    """
    error = checks.within("accuracy", accuracy, 1e-9, 0.99, "[]", hint="a fraction")
    if checks.choice("criterion", criterion, ("peak", "cv")) == "cv":
        root = math.pi / 2 * np.sqrt(1 - error)
        return checks.unwrap(root / np.tan(math.pi / 2 * error / (1 + np.sqrt(1 - error))))

    def margin(log_eta: Array) -> Array:
        return np.asarray(np.log(error / (1 - base_peak(np.exp(log_eta)).pressure)))

    # η times the peak's shortfall grows only as √ln η, and stays under 10.
    return checks.unwrap(np.exp(crossing(margin, np.log(1 - error), np.log(10 / error))))


def allowed_compliance(
    accuracy: ArrayLike,
    *,
    diameter: ArrayLike,
    height: ArrayLike,
    modulus: ArrayLike,
    B: ArrayLike = 1.0,
    alpha: ArrayLike = 1.0,
    criterion: Literal["peak", "cv"] = "peak",
) -> Values:
    """The largest compliance (m³/kPa) that meets `accuracy`, as defined by `required_eta`.

    It follows from η (Perloff et al. 1965, eq. 7). Use the stiffest `modulus` of the test.

    Parameters
    ----------
    accuracy : array_like
        The error allowed, a fraction.
    diameter, height : array_like
        Diameter and height of the specimen (m).
    modulus, B, alpha : array_like
        Constrained modulus (kPa), and the coefficients of `Soil`.
    criterion : {"peak", "cv"}
        What must be that accurate.

    Returns
    -------
    float or ndarray
        λ (m³/kPa).

    Examples
    --------
    >>> print(f"{allowed_compliance(0.05, diameter=0.07, height=0.02, modulus=5000):.2g}")
    2.9e-10
    """
    eta = np.asarray(required_eta(accuracy, criterion=criterion))
    return checks.unwrap(_storage_volume(diameter, height, modulus, B, alpha, accuracy=eta) / eta)
