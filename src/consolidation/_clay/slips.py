"""Warnings about numbers that only a slip of units explains.

Each limit lies beyond any real ground, so that a sound design is never remarked on.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.checks import Array, ModelWarning, Values
from .._base.warnings import warn
from ..units import hour

_STRESS = 100.0  # kPa, at which a soil's modulus tells clay from sand
_SOFT = 1000.0  # kPa. Soil up to this modulus is clay or peat, and a stiffer one may drain faster:
_FASTEST = 1e-3  # the limit on c_v (m²/s) and k (m/s) is this, times (modulus/_SOFT)^3
_CENTURY = 4e4  # in days, and about 11 hours in seconds
_BARELY_BEGUN = 0.05  # as a time factor
_NO_FILL = 5.0, hour  # s: too long to stand for a step, and too short to build anything


def remark(name: str, value: Values, suspect: Values, likely: str) -> None:
    """Warn if any `value` is `suspect`. `likely` says which unit it seems to be in."""
    if np.any(suspect):
        value, suspect = np.broadcast_arrays(value, suspect)
        warn([f"{name} = {value[suspect].flat[0]:g} {likely}"], ModelWarning)


def of_soil(soil: Any) -> None:
    """The parameters of a `Material` that a `Deposit` and a `ClayLayer` share."""
    rates = [x for x in ("cv", "cvr", "ch", "permeability", "kh") if _plain(getattr(soil, x))]
    if not soil.drained and any(np.any(getattr(soil, x) > _FASTEST) for x in rates):
        limit = _FASTEST * np.maximum(soil._virgin_modulus(_STRESS) / _SOFT, 1.0) ** 3
        for name in rates:
            value, area = getattr(soil, name), name.startswith("c")
            likely = (
                "m2/s is far too fast for so soft a soil. If it is in m2/year, multiply it by "
                "units.m2_per_year"
                if area
                else "m/s is far too high for so soft a soil. If it is in m/day or m/year, divide "
                "it by units.day or units.year"
            )
            remark(name, value, value > (limit if area else np.minimum(limit, 1.0)), likely)
    if soil.preconsolidation is not None:
        small = "kPa is less than any soil has carried. If it is in MPa, multiply it by 1000"
        remark("preconsolidation", soil.preconsolidation, soil.preconsolidation < 0.5, small)


def of_deposit(deposit: Any) -> None:
    """The parameters that are limited in natural ground, but not in a specimen."""
    weight, modulus = deposit.unit_weight, deposit.modulus
    of_weight("unit_weight", weight)
    if modulus is not None:  # peat can be very soft, but heavy soil cannot
        least = np.interp(weight, [11.0, 18.0], [20.0, 300.0])
        soft = "kPa is far too soft for a soil of this weight. If it is in MPa, multiply it by 1000"
        remark("modulus", modulus, modulus < least, soft)
    for name in ("POP", "preconsolidation"):
        if (value := getattr(deposit, name)) is not None:
            remark(
                name,
                value,
                value > 1e4,
                "kPa is as high as in a rock. If it is in Pa, divide it by 1000",
            )


def of_weight(name: str, weight: Values) -> None:
    """A unit weight, of soil or of water."""
    for low, high, unit in (
        (0.9, 2.6, "a density in t/m3 or g/cm3, multiply it by 9.81"),
        (45.0, 200.0, "in lb/ft3, multiply it by 0.157"),
        (200.0, 4000.0, "a density in kg/m3, multiply it by 0.00981"),
        (4000.0, np.inf, "in N/m3, divide it by 1000"),
    ):
        suspect = (weight >= low) & (weight < high)
        remark(name, weight, suspect, f"kN/m3 is not the weight of soil or water. If it is {unit}")


def of_times(
    t: Array, last_corner: float, drainage_time: Callable[[], Values], *, sudden: bool
) -> None:
    """The times asked of ground in the field, and those of its load.

    `sudden` says that the result is of interest just after a step, as a pore pressure is.
    """
    advice = "Times are in seconds: multiply days by units.day, and years by units.year"
    latest = float(np.max(t, where=~np.isnan(t), initial=0.0))
    if latest >= _CENTURY and not _NO_FILL[0] <= last_corner < _NO_FILL[1]:
        return
    soon = min(_CENTURY, _BARELY_BEGUN * float(np.min(drainage_time(), initial=np.inf)))
    if _NO_FILL[0] <= last_corner < min(_NO_FILL[1], soon):
        warn([f"the loading ends after only {last_corner:g} s. {advice}"], ModelWarning)
    elif 0 < latest < soon and not sudden:
        reason = f"the latest time is {latest:g} s, when consolidation has barely begun. {advice}"
        warn([reason], ModelWarning)


def _plain(value: object) -> bool:
    return isinstance(value, float | np.ndarray)
