"""What rough platens do to a triaxial test on peat, and how to correct for it."""

from __future__ import annotations

import operator
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.records import Record, frozen
from .._base.warnings import warn
from .._readings.fitting import complete_rows
from ..units import GAMMA_W
from . import _validate as validate
from ._laboratory import corrected_area, friction_angle, jaky_K0
from ._laboratory import stress_ratio as ratio_from_K

_WATER_DENSITY = 1000.0  # kg/m³
# Fraction of the greatest q below which a specimen is too far from failure to be turning.
_SHEARED = 0.2


def rough_platen_area(
    height: ArrayLike,
    volume: ArrayLike,
    stress_ratio: ArrayLike,
    *,
    M: ArrayLike,
    top_area: ArrayLike,
    upper_area: ArrayLike | None = None,
) -> Values:
    """Representative area (m²) between rough platens (Muraro 2019, section 4.4.1).

    Below the K0 line, η = 3M/(6 − M), the specimen narrows at mid-height, and the area is the mean
    of V/H and `top_area`. Above it the specimen bulges, and the area is `upper_area`. The rule
    comes from finite-element runs of drained paths at constant η, and is meant for those.

    Parameters
    ----------
    height, volume : array_like
        Current height H (m) and volume V (m³).
    stress_ratio : array_like
        η = q/p of the path.
    M : array_like
        Critical stress ratio.
    top_area : array_like
        Area in contact with the top platen (m²).
    upper_area : array_like, optional
        Area measured at 0.9 H (m²). Needed above the K0 line.

    Returns
    -------
    float or ndarray
        The area (m²) over which to spread the ram force.

    Examples
    --------
    >>> round(float(rough_platen_area(0.08, 80e-6, 0.35, M=1.75, top_area=1.2e-3)), 6)
    0.0011
    """
    cylinder, at_rest = corrected_area(height, volume), ratio_from_K(jaky_K0(M))
    ratio = validate.stress_ratio(stress_ratio, ends="[)")
    top = checks.positive("top_area", top_area)
    upper = np.nan if upper_area is None else validate.reading("upper_area", upper_area)
    checks.broadcast_shape(
        height=height, volume=volume, stress_ratio=ratio, M=M, top_area=top, upper_area=upper
    )
    if upper_area is None:
        hint = "above the K0 line, give upper_area, the area measured at 0.9 of the height"
        checks.between("stress_ratio", ratio, 0.0, at_rest, "[]", hint)
    area = np.where(ratio > at_rest, upper, (cylinder + top) / 2)
    return checks.unwrap(np.where(np.isnan(ratio), np.nan, area))


def unrestrained_share(height: ArrayLike, diameter: ArrayLike, friction_angle: ArrayLike) -> Values:
    """Fraction of the height that lies between the dead cones on two rough platens.

    L/H = max(0, 1 − (D/H)·tan(45° + φ/2)), reconstructed from Muraro (2019), figure 3.5.

    Parameters
    ----------
    height, diameter : array_like
        Current height H and diameter D (m).
    friction_angle : array_like
        Friction angle φ (degrees).

    Returns
    -------
    float or ndarray
        L/H, a fraction.

    Examples
    --------
    >>> print(unrestrained_share(0.1, 0.05, [30, 43]).round(3))  # in peat the cones meet
    [0.134 0.   ]
    """
    H, D = validate.reading("height", height), validate.reading("diameter", diameter)
    phi = validate.angle("friction_angle", friction_angle)
    checks.broadcast_shape(height=H, diameter=D, friction_angle=phi)
    return checks.unwrap(np.maximum(1 - D / H * np.tan(np.pi / 4 + phi / 2), 0.0))


def water_gain(
    dry_mass: ArrayLike, water_content: ArrayLike, mean_water_content: ArrayLike
) -> Values:
    """Water that the central slice of a specimen took up during undrained shear.

    The water content is taken as uniform before shear (Muraro 2019, section 3.5.2).

    Parameters
    ----------
    dry_mass : array_like
        Dry mass of the slice (kg).
    water_content, mean_water_content : array_like
        Final water content of the slice and of the whole specimen, as fractions of the dry mass.

    Returns
    -------
    float or ndarray
        The gain of water (kg).

    Examples
    --------
    >>> round(float(water_gain(0.004, water_content=5.0, mean_water_content=4.75)), 6)
    0.001
    """
    mass, centre, mean = checks.all_positive(
        dry_mass=dry_mass, water_content=water_content, mean_water_content=mean_water_content
    )
    return checks.unwrap(mass * (centre - mean))


def end_restraint_pressure(
    mass_rate: ArrayLike,
    *,
    height: ArrayLike,
    area: ArrayLike,
    permeability: ArrayLike,
    gamma_w: ArrayLike = GAMMA_W,
) -> Values:
    """Pore pressure at mid-height less that at the base (kPa), in undrained shear.

    Rough platens drive water from both ends to the middle, so by Darcy's law
    Δu = −γw·H·(dMw/dt)/(4·ρw·k·A) (Muraro 2019, eqs. 3.5-3.7).

    Parameters
    ----------
    mass_rate : array_like
        dMw/dt, the rate at which the central slice gains water (kg/s).
    height, area : array_like
        Current height H (m) and `corrected_area` A (m²).
    permeability : array_like
        Vertical hydraulic conductivity k (m/s).
    gamma_w : array_like
        Unit weight of water (kN/m³).

    Returns
    -------
    float or ndarray
        Δu (kPa), negative while the slice gains water.

    Examples
    --------
    >>> drop = end_restraint_pressure(2.5e-8, height=0.05, area=1.2e-3, permeability=1e-9)
    >>> round(float(drop), 3)
    -2.555
    """
    rate = checks.within("mass_rate", mass_rate, nan_ok=True)
    H, A = validate.reading("height", height), validate.reading("area", area)
    k, weight = checks.positive("permeability", permeability), checks.positive("gamma_w", gamma_w)
    checks.broadcast_shape(mass_rate=rate, height=H, area=A, permeability=k, gamma_w=weight)
    return checks.unwrap(-weight * H * rate / (4 * _WATER_DENSITY * k * A))


def end_restraint_correction(
    t: ArrayLike,
    *,
    water_gain: ArrayLike,
    duration: ArrayLike,
    height: ArrayLike,
    area: ArrayLike,
    permeability: ArrayLike,
    gamma_w: ArrayLike = GAMMA_W,
) -> Values:
    """`end_restraint_pressure` (kPa) through a test, from the water gained by its end.

    Add it to the pore pressure measured at the base, and subtract it from p; q is unchanged.
    Muraro (2019), section 3.5.2, takes the gain as quadratic in time; the form
    ``water_gain * (t / duration)**2`` is a reconstruction.

    Parameters
    ----------
    t : array_like
        Time since shear began (s), up to `duration`. Before 0 the correction is 0.
    water_gain : array_like
        Water gained by the central slice (kg); see the function of that name.
    duration : array_like
        Length of the shear stage (s).
    height, area, permeability, gamma_w : array_like
        As for `end_restraint_pressure`. The height and the area may vary with `t`.

    Returns
    -------
    float or ndarray
        Δu (kPa) at each time.

    Examples
    --------
    >>> print(end_restraint_correction([4e4, 8e4], water_gain=1e-3, duration=8e4, height=0.05,
    ...                                area=1.2e-3, permeability=1e-9).round(2))
    [-1.28 -2.55]
    """
    time = checks.floats("t", t, seconds=True)
    gained = checks.within("water_gain", water_gain)
    end = checks.positive("duration", duration, seconds=True)
    specimen = {"height": height, "area": area, "permeability": permeability, "gamma_w": gamma_w}
    per_rate = end_restraint_pressure(1.0, **specimen)
    checks.broadcast_shape(t=time, water_gain=gained, duration=end, **specimen)
    checks.between("t", time, -np.inf, end, "[]", "the shear stage ends at duration")
    return checks.unwrap(per_rate * 2 * gained * np.maximum(time, 0.0) / end**2)


def _stress_path(p: ArrayLike, q: ArrayLike, window: int) -> tuple[Array, Array]:
    """The checked columns of a stress path."""
    try:
        usable = operator.index(window) >= 3 and window % 2 == 1
    except TypeError:
        usable = False
    if not usable:
        raise InputError(f"window = {window!r} must be an odd whole number, 3 or more")
    mean, deviator = validate.reading("p", p), checks.floats("q", q)
    checks.columns(window, nan_ok=True, p=mean, q=deviator)
    return mean, deviator


def pore_pressure_parameter(p: ArrayLike, q: ArrayLike, *, window: int = 3) -> Array:
    """a = −Δp/Δq along an undrained stress path (Muraro 2019, eq. 3.8).

    It is positive while the soil tends to contract, and negative once it tends to dilate.

    Parameters
    ----------
    p, q : array_like
        Mean effective and deviator stress (kPa), in the order of the readings.
    window : int
        The slope is a least-squares one through this odd number of readings, centred where the
        record allows. Widen it for noisy readings. It is NaN where q does not change.

    Returns
    -------
    ndarray
        a at each reading.

    Examples
    --------
    >>> print(pore_pressure_parameter([30, 26, 24, 24, 26], [0, 10, 20, 30, 40]).round(2))
    [ 0.3  0.3  0.1 -0.1 -0.1]
    """
    dp, dq = (sliding_window_view(column, window) for column in _stress_path(p, q, window))
    rise, dq = dp[:, :1] - dp, dq - dq[:, :1]  # from the first, so that a constant q gives 0
    dq = dq - dq.mean(axis=1, keepdims=True)
    spread = (dq * dq).sum(axis=1)
    slope = (rise * dq).sum(axis=1) / np.where(spread > 0, spread, np.nan)
    return np.pad(slope, window // 2, mode="edge")


@frozen
class Failure(Record):
    """The point at which an undrained stress path turns from contraction to dilation.

    Attributes
    ----------
    p, q
        Mean effective and deviator stress there (kPa).
    stress_ratio
        q/p, an estimate of the critical stress ratio M.
    friction_angle
        The same, in degrees.
    warnings
        Why the point may not be failure.
    """

    p: float
    q: float
    stress_ratio: float
    friction_angle: float
    warnings: tuple[str, ...] = ()
    _units: ClassVar = {"p": "kPa", "q": "kPa", "friction_angle": "°"}


def undrained_failure(p: ArrayLike, q: ArrayLike, *, window: int = 3) -> Failure:
    """Failure of peat, taken where `pore_pressure_parameter` falls to zero (Muraro 2019, 3.5.2).

    Peat often shows no peak, so failure is the least p on the way to the greatest q.
    With rough platens, apply `end_restraint_correction` to p first.

    Parameters
    ----------
    p, q : array_like
        Mean effective and deviator stress (kPa), in the order of the readings. Readings with
        NaN are left out, with a warning.
    window : int
        The path is averaged over this odd number of readings. The least p lies on a flat part
        of the path, so noisy readings need a wide window.

    Returns
    -------
    Failure
        The stresses (kPa) and the friction angle (degrees) at failure.

    Examples
    --------
    >>> undrained_failure([30, 26, 22, 20, 18, 20, 22, 24], range(15, 55, 5)).q
    35.0
    """
    mean, deviator = _stress_path(p, q, window)
    columns, _, reasons = complete_rows(window, p=mean, q=deviator)
    mean, deviator = (sliding_window_view(column, window).mean(axis=1) for column in columns)
    peak = int(deviator.argmax())
    if deviator[peak] <= 0:
        raise InputError("q never rises above 0, so this is not a test in triaxial compression")
    # p may be lower still while the specimen beds in, and as it softens or is unloaded.
    sheared = np.flatnonzero(deviator[: peak + 1] >= _SHEARED * deviator[peak])
    i = int(sheared[mean[sheared].argmin()])
    ratio = float(deviator[i] / mean[i])
    if ratio >= validate.TENSION_CUT_OFF:
        raise InputError(
            f"q/p = {ratio:.4g} at the least p, but 3 or more means radial tension; "
            "check that p is the mean effective stress"
        )
    if i >= sheared[-1] - window // 2:
        reasons.append("p has not turned by the greatest q, so failure may lie further on")
    elif i <= sheared[0] + window // 2:
        reasons.append("p does not fall as q rises, so the path shows no turn to dilation")
    phi = float(friction_angle(ratio))
    return Failure(float(mean[i]), float(deviator[i]), ratio, phi, warn(reasons))
