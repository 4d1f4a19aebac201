"""The void ratio of a specimen, from what is measured on it."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, Values

_WATER_DENSITY = 1000.0  # kg/m³, which a specific gravity refers to
# Peat holds up to 20 times its dry mass in water; a larger number is a percentage.
_WETTEST = 20.0


def _from_solids(height: Array, solids: Array, hint: str) -> Values:
    height, solids = np.broadcast_arrays(height, solids)
    crushed = height <= solids
    if crushed.any():
        raise InputError(
            f"height = {height[crushed][0]:g} leaves no voids: it must exceed the height of the "
            f"solids, {solids[crushed][0]:g} m; {hint}"
        )
    return checks.unwrap(height / solids - 1)


def void_ratio_from_height(
    height: ArrayLike, *, initial_height: ArrayLike, initial_void_ratio: ArrayLike
) -> Values:
    """Void ratio of a laterally confined specimen, e = (1 + e0)·H/H0 − 1.

    Parameters
    ----------
    height, initial_height : array_like
        Present and initial height of the specimen (m).
    initial_void_ratio : array_like
        Void ratio at the initial height.

    Returns
    -------
    float or ndarray
        Void ratio.

    Examples
    --------
    >>> print(void_ratio_from_height([0.019, 0.018], initial_height=0.02, initial_void_ratio=1))
    [0.9 0.8]
    """
    H = checks.within("height", height, 0.0, nan_ok=True)
    H0 = checks.positive("initial_height", initial_height)
    e0 = checks.positive("initial_void_ratio", initial_void_ratio)
    checks.broadcast_shape(height=H, initial_height=H0, initial_void_ratio=e0)
    return _from_solids(H, H0 / (1 + e0), "check initial_height and initial_void_ratio")


def void_ratio_from_dry_mass(
    height: ArrayLike, *, dry_mass: ArrayLike, diameter: ArrayLike, specific_gravity: ArrayLike
) -> Values:
    """Void ratio e = H/Hs − 1, where Hs = dry mass/(Gs·ρw·area) is the height of the solids.

    Parameters
    ----------
    height, diameter : array_like
        Dimensions of the cylindrical specimen (m).
    dry_mass : array_like
        Oven-dry mass of the specimen (kg).
    specific_gravity : array_like
        Specific gravity Gs of the solids: the same number as the particle density in Mg/m³.

    Returns
    -------
    float or ndarray
        Void ratio.

    Examples
    --------
    >>> e = void_ratio_from_dry_mass(0.02, dry_mass=0.1, diameter=0.07, specific_gravity=2.7)
    >>> round(float(e), 3)
    1.078
    """
    H = checks.within("height", height, 0.0, nan_ok=True)
    mass, D = checks.positive("dry_mass", dry_mass), checks.positive("diameter", diameter)
    Gs = checks.specific_gravity(specific_gravity)
    checks.broadcast_shape(height=H, dry_mass=mass, diameter=D, specific_gravity=Gs)
    solids = mass / (Gs * _WATER_DENSITY * np.pi * D**2 / 4)
    return _from_solids(H, solids, "dry_mass is in kg and diameter in m")


def void_ratio_from_water_content(
    water_content: ArrayLike, *, specific_gravity: ArrayLike, saturation: ArrayLike = 1.0
) -> Values:
    """Void ratio from the phase relation e = w·Gs/S.

    Parameters
    ----------
    water_content : array_like
        Mass of water over mass of solids, w, as a fraction.
    specific_gravity : array_like
        Specific gravity Gs of the solids.
    saturation : array_like
        Degree of saturation S, as a fraction.

    Returns
    -------
    float or ndarray
        Void ratio.

    Examples
    --------
    >>> round(float(void_ratio_from_water_content(0.4, specific_gravity=2.7)), 2)
    1.08
    """
    w = checks.within(
        "water_content", water_content, 0.0, _WETTEST, hint="a fraction, not a percentage"
    )
    Gs = checks.specific_gravity(specific_gravity)
    S = checks.fraction("saturation", saturation, "(]")
    checks.broadcast_shape(water_content=w, specific_gravity=Gs, saturation=S)
    return checks.unwrap(w * Gs / S)
