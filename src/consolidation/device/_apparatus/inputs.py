"""Checks that the device's modules share."""

from __future__ import annotations

import numpy as np

from ..._base import checks
from ...soil import Soil

_STRESSES = (
    "stress",
    "base_stress",
    "effective_stress",
    "radial_stress",
    "effective_radial_stress",
)
#: Units of the raw and the corrected channels.
UNITS = {
    **dict.fromkeys((*_STRESSES, "pore_pressure", "mean_pore_pressure"), "kPa"),
    **dict.fromkeys(("settlement", "outflow_settlement"), "m"),
    "t": "s",
    "volume": "m³",
    "bridge_output": "V/V",
}


def checked_soil(soil: object) -> Soil:
    """One soil, as a specimen is."""
    soil = checks.instance("soil", soil, Soil)
    checks.single("each of the soil's parameters", np.asarray(soil.cv))
    return soil
