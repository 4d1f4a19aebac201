"""What is known of the specimen before the first load: its size, drainage and phase relations."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, NamedTuple, cast

from ..._base import checks
from ..._base.checks import InputError, optional_number
from ...compression import void_ratio_from_dry_mass
from ...device import Oedometer

_WATER_DENSITY = 1000.0  # kg/m³, to which a specific gravity refers
# Dry peat is heavier, and iron ore lighter (kg/m³). Grams or millimetres miss by 1000 or more.
_DENSITIES = (10.0, 5000.0)
# Errors of 0.2 mm in the height and 0.05 in the specific gravity move the volume of the solids by
# less than this fraction.
_AGREEMENT = 0.05
# Laboratories report degrees of saturation up to about 105 % for sound specimens.
_WETTEST = 1.1


class InitialState(NamedTuple):
    """The checked description of a specimen, by the names of `Reduction`. NaN is unknown."""

    height: float
    drainage: str
    diameter: float
    initial_void_ratio: float
    specific_gravity: float
    water_content: float
    final_water_content: float
    bulk_density: float
    dry_density: float
    saturation: float


def mounted(
    height: float | None, diameter: float | None, drainage: str | None, device: Oedometer | None
) -> tuple[float, float, str, Oedometer | None, list[str]]:
    """The height, diameter and drainage, each the device's unless given; the device; warnings."""
    if height is None and device is None:
        raise InputError("height is needed: the specimen's initial height (m)")
    H = math.nan if height is None else checks.specimen_height(height)
    D = optional_number("diameter", diameter)
    if drainage is not None:
        checks.drainage(drainage)
    if device is None:
        return H, D, drainage or "both", None, []

    checks.instance("device", device, Oedometer)
    reasons = []
    # "top" is the device's default, so it may not have been chosen. A compliance implies it.
    if device.drainage == "top" and not device.compliance:
        if drainage is None:
            reasons.append(
                "drainage is not given, so the device's, 'top', was used. That makes c_v and the "
                "permeability four times those for 'both', the default without a device; pass "
                "drainage='top' to confirm it"
            )
        else:
            device = dataclasses.replace(device, drainage=cast(Any, drainage))
    if drainage not in (None, device.drainage):
        raise InputError(f"drainage = {drainage!r} is not the device's, {device.drainage!r}")
    for name, value in (("height", H), ("diameter", D)):
        if abs(value / getattr(device, name) - 1) > 1e-5:
            raise InputError(f"{name} = {value:g} is not the device's, {getattr(device, name):g}")
    return device.height, device.diameter, str(device.drainage), device, reasons


def _density(name: str, mass: float, volume: float) -> float:
    density = mass / volume
    if density < _DENSITIES[0] or density > _DENSITIES[1]:
        raise InputError(
            f"{name} = {mass:g} gives a density of {density:.3g} kg/m³, which no soil has: masses "
            "are in kg, without the ring, and the diameter is in m"
        )
    return density


def weighed(
    height: float,
    diameter: float,
    drainage: str,
    *,
    initial_void_ratio: float | None,
    mass: float | None,
    dry_mass: float | None,
    final_mass: float | None,
    specific_gravity: float | None,
) -> tuple[InitialState, list[str]]:
    """The specimen with every phase relation that follows from what is given, and warnings."""
    e0, Gs = optional_number("initial_void_ratio", initial_void_ratio), math.nan
    wet, dry = optional_number("mass", mass), optional_number("dry_mass", dry_mass)
    last = optional_number("final_mass", final_mass)
    if specific_gravity is not None:
        ratio = checks.within("specific_gravity", specific_gravity, 1, 10, hint="such as 2.7")
        Gs = checks.single("specific_gravity", ratio)
    if final_mass is not None and dry_mass is None:
        raise InputError("final_mass needs dry_mass, to give the final water content")
    if mass is not None and dry_mass is None and math.isnan(diameter):
        raise InputError("mass needs diameter (for the density) or dry_mass (for water content)")
    for name, value in (("mass", wet), ("final_mass", last)):
        if value < dry:
            raise InputError(f"{name} = {value:g} is less than dry_mass = {dry:g}")

    volume, reasons = math.pi * diameter**2 / 4 * height, []
    bulk_density, dry_density = _density("mass", wet, volume), _density("dry_mass", dry, volume)
    if math.isnan(Gs):
        Gs = dry_density * (1 + e0) / _WATER_DENSITY
    elif dry_density > 0:
        by_mass = float(
            void_ratio_from_dry_mass(height, dry_mass=dry, diameter=diameter, specific_gravity=Gs)
        )
        if abs((1 + by_mass) / (1 + e0) - 1) > _AGREEMENT:
            reasons.append(
                f"initial_void_ratio = {e0:.3g} was used, but dry_mass and specific_gravity give "
                f"{by_mass:.3g}: the void ratios, Cc, Cr and the saturation are uncertain by as "
                "much. Check the three"
            )
        e0 = by_mass if math.isnan(e0) else e0
    water_content = wet / dry - 1
    saturation = water_content * Gs / e0
    if saturation > _WETTEST:
        reasons.append(
            f"the degree of saturation comes to {100 * saturation:.0f} %, so the void ratios, Cc "
            "and Cr may be too low; check the masses, the specimen's size and specific_gravity"
        )
    phases = e0, Gs, water_content, last / dry - 1, bulk_density, dry_density, saturation
    return InitialState(height, drainage, diameter, *phases), reasons
