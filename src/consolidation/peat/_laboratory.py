"""Reductions of triaxial readings and index tests, at large strain."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Values
from .._base.records import Record, frozen
from . import _validate as validate

# Mass of mineral matter per mass of ash: ignition takes a little from the minerals too.
_MINERAL_PER_ASH = 1.04
# A saturation that no scatter explains, but a water content in per cent does.
_OVERFULL = 1.5


@frozen
class Strains(Record):
    """Natural strains of a cylinder, compression positive.

    Attributes
    ----------
    volumetric_strain
        εp = ln(V0/V).
    shear_strain
        εq = εa − εp/3.
    """

    volumetric_strain: Values
    shear_strain: Values

    def __post_init__(self) -> None:
        self._set(**vars(self))

    @property
    def axial_strain(self) -> Values:
        """εa = ln(H0/H)."""
        return self.volumetric_strain / 3 + self.shear_strain

    @property
    def radial_strain(self) -> Values:
        """εr = (εp − εa)/2."""
        return self.volumetric_strain / 3 - self.shear_strain / 2


def natural_strains(
    height: ArrayLike, volume: ArrayLike, *, initial_height: ArrayLike, initial_volume: ArrayLike
) -> Strains:
    """Logarithmic strains of a triaxial specimen (Muraro 2019, eqs. 3.1 and 3.2).

    εp = ln(V0/V), εa = ln(H0/H) and εq = εa − εp/3. Unlike engineering strains, they add up from
    stage to stage, however large they are.

    Parameters
    ----------
    height, volume : array_like
        Current height H (m) and volume V (m³).
    initial_height, initial_volume : array_like
        H0 and V0, in the same units.

    Returns
    -------
    Strains
        The volumetric and the shear strain, as fractions.

    Examples
    --------
    >>> natural_strains(0.8, 0.9, initial_height=1, initial_volume=1)
    Strains(volumetric_strain=0.105361, shear_strain=0.188023)
    """
    H, V = validate.reading("height", height), validate.reading("volume", volume)
    H0 = checks.positive("initial_height", initial_height)
    V0 = checks.positive("initial_volume", initial_volume)
    shape = checks.broadcast_shape(height=H, volume=V, initial_height=H0, initial_volume=V0)
    volumetric = np.broadcast_to(np.log(V0 / V), shape)
    return Strains(volumetric, np.log(H0 / H) - volumetric / 3)


def corrected_area(height: ArrayLike, volume: ArrayLike) -> Values:
    """Area V/H of a specimen taken as a right cylinder (Muraro 2019, section A.3.1).

    The deviator stress q is the ram force over this area. It holds while the specimen stays
    cylindrical; see `rough_platen_area` for one that does not.

    Parameters
    ----------
    height, volume : array_like
        Current height H (m) and volume V (m³).

    Returns
    -------
    float or ndarray
        The area (m²).

    Examples
    --------
    >>> area = corrected_area(height=0.08, volume=160e-6)
    >>> round(float(0.05 / area), 1)  # q (kPa) under 0.05 kN
    25.0
    """
    H, V = validate.reading("height", height), validate.reading("volume", volume)
    checks.broadcast_shape(height=H, volume=V)
    return checks.unwrap(V / H)


def lateral_stress_ratio(stress_ratio: ArrayLike) -> Values:
    """K = σr/σa = (3 − η)/(3 + 2η) (Muraro 2019, eq. 3.4).

    On a path without radial strain, this is K0.

    Parameters
    ----------
    stress_ratio : array_like
        η = q/p, in (−1.5, 3].

    Returns
    -------
    float or ndarray
        Radial over axial effective stress.

    Examples
    --------
    >>> round(float(lateral_stress_ratio(1.2)), 3)
    0.333
    """
    ratio = validate.stress_ratio(stress_ratio, -1.5, "(]")
    return checks.unwrap((3 - ratio) / (3 + 2 * ratio))


def stress_ratio(K: ArrayLike) -> Values:
    """η = q/p = 3(1 − K)/(1 + 2K) from K = σr/σa: the inverse of `lateral_stress_ratio`.

    Parameters
    ----------
    K : array_like
        Radial over axial effective stress, 0 or more.

    Returns
    -------
    float or ndarray
        η = q/p.

    Examples
    --------
    >>> round(float(stress_ratio(jaky_K0(1.75))), 3)  # 3M/(6 − M), Muraro (2019), eq. 4.6
    1.235
    """
    lateral = validate.reading("K", K, "[)")
    return checks.unwrap(3 * (1 - lateral) / (1 + 2 * lateral))


def friction_angle(M: ArrayLike) -> Values:
    """The Mohr-Coulomb friction angle from the stress ratio at failure: sin φ = 3M/(6 + M).

    Parameters
    ----------
    M : array_like
        Critical stress ratio in triaxial compression, between 0 and 3.

    Returns
    -------
    float or ndarray
        φ (degrees).

    Examples
    --------
    >>> round(float(friction_angle(1.75)), 1)
    42.6
    """
    ratio = validate.critical_ratio("M", M)
    return checks.unwrap(np.degrees(np.arcsin(3 * ratio / (6 + ratio))))


def critical_stress_ratio(friction_angle: ArrayLike) -> Values:
    """M = 6 sin φ/(3 − sin φ) in triaxial compression: the inverse of `friction_angle`.

    Parameters
    ----------
    friction_angle : array_like
        Friction angle φ (degrees).

    Returns
    -------
    float or ndarray
        M = q/p at failure.

    Examples
    --------
    >>> round(float(critical_stress_ratio(30)), 6)
    1.2
    """
    sine = np.sin(validate.angle("friction_angle", friction_angle))
    return checks.unwrap(6 * sine / (3 - sine))


def jaky_K0(M: ArrayLike) -> Values:
    """Jaky's (1948) K0 = 1 − sin φ of normally consolidated soil, from the critical stress ratio M.

    It fits peat if M is free of end restraint (Muraro 2019, section 3.5.1). Rough platens
    inflate M, and K0 then comes out far too low.

    Parameters
    ----------
    M : array_like
        Critical stress ratio in triaxial compression, between 0 and 3.

    Returns
    -------
    float or ndarray
        K0.

    Examples
    --------
    >>> print(jaky_K0([1.75, 2.57]).round(2))  # smooth platens, rough platens
    [0.32 0.1 ]
    """
    return checks.unwrap(1 - np.sin(np.radians(friction_angle(M))))


def organic_content(ignition_loss: ArrayLike) -> Values:
    """Organic fraction of the dry mass, 1 − 1.04(1 − N) (Muraro 2019, eq. 7.1).

    Below N = 0.0385 the minerals alone explain the loss, and the result is 0.

    Parameters
    ----------
    ignition_loss : array_like
        Loss on ignition N, a fraction of the dry mass.

    Returns
    -------
    float or ndarray
        The organic content, a fraction.

    Examples
    --------
    >>> round(float(organic_content(0.8625)), 3)
    0.857
    """
    loss = checks.fraction("ignition_loss", ignition_loss, nan_ok=True)
    return checks.unwrap(np.maximum(1 - _MINERAL_PER_ASH * (1 - loss), 0.0))


def saturation(
    water_content: ArrayLike, specific_gravity: ArrayLike, void_ratio: ArrayLike
) -> Values:
    """Degree of saturation S = w·Gs/e.

    Scatter in the three measurements can put S a little above 1, and it is returned as it is.
    Above 1.5 it is refused.

    Parameters
    ----------
    water_content : array_like
        w, the mass of water over the dry mass: 7.35, not 735 %.
    specific_gravity, void_ratio : array_like
        Gs of the solids, and e.

    Returns
    -------
    float or ndarray
        S, a fraction.

    Examples
    --------
    >>> round(float(saturation(7.35, 1.37, 12.04)), 2)
    0.84
    """
    w = validate.reading("water_content", water_content, "[)")
    Gs = validate.reading("specific_gravity", specific_gravity)
    e = validate.reading("void_ratio", void_ratio)
    checks.broadcast_shape(water_content=w, specific_gravity=Gs, void_ratio=e)
    hint = "that is far more water than the voids hold; give a fraction, not a percentage"
    checks.between("water_content", w, 0.0, _OVERFULL * e / Gs, "[]", hint)
    return checks.unwrap(w * Gs / e)
