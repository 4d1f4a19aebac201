"""Figures in one style. Each function takes an optional matplotlib Axes, and returns the Axes."""

from .._base.public import publish
from ._clay_fit import clay_fit
from ._compression import compression_curve, crs, incremental, preconsolidation
from ._cv import cv, cv_comparison
from ._cyclic import envelope, harmonic, loops, phase_fit
from ._device import base_pressure_curves, base_pressure_fit, compliance_isochrones, corrections
from ._fields import field, isochrones, time_curve, trough
from ._peat import compression_path, stress_path, stress_strain
from ._settlement import asaoka, forecast, hyperbolic
from ._site import site
from ._style import COLOURS

__all__ = [
    "isochrones",
    "trough",
    "site",
    "time_curve",
    "field",
    "cv",
    "cv_comparison",
    "compression_curve",
    "preconsolidation",
    "incremental",
    "clay_fit",
    "crs",
    "compliance_isochrones",
    "base_pressure_curves",
    "base_pressure_fit",
    "corrections",
    "harmonic",
    "phase_fit",
    "envelope",
    "loops",
    "forecast",
    "asaoka",
    "hyperbolic",
    "stress_path",
    "stress_strain",
    "compression_path",
    "COLOURS",
]

publish(__name__)
