"""Amplitude and phase under a cyclic load, and c_v and permeability from them.

A lead is in radians, and positive when the response peaks before the load.
"""

from .._base.public import publish
from ._fit import fit, fit_records
from ._inverse import Calibration, Solutions, from_amplitude, from_lead
from ._planning import best_period, cycles_to_stationary, sensitivity
from ._response import Harmonic, half_space_pressure, pressure, settlement
from ._result import Fit

__all__ = [
    "pressure",
    "settlement",
    "half_space_pressure",
    "Harmonic",
    "cycles_to_stationary",
    "sensitivity",
    "best_period",
    "from_lead",
    "from_amplitude",
    "Calibration",
    "Solutions",
    "fit",
    "fit_records",
    "Fit",
]

publish(__name__)
