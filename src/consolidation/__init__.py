"""Analytical solutions for soil consolidation, in m, s and kPa."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from . import drains, laplace, loads, series, soil, units
from ._base.checks import (
    FileWarning,
    FitWarning,
    InputError,
    ModelWarning,
    RecordWarning,
    SolverError,
)
from ._base.linear import Linear
from ._base.public import publish
from ._base.records import Table
from .drains import Drains
from .layer import Layer
from .loads import Haversine, History, Load, Periodic, Ramp, Step, Water
from .profile import Profile, Stratum
from .soil import Soil, fluid_compressibility

__version__ = "0.1.0"

# Imported on first use, since most of them bring in scipy.optimize, matplotlib or mpmath.
_LAZY = (
    "compression",
    "correlations",
    "crs",
    "cv",
    "cycles",
    "device",
    "incremental",
    "io",
    "laws",
    "nonlinear",
    "peat",
    "phase",
    "plot",
    "reference",
    "settlement",
    "strip",
)

__all__ = [
    "Soil",
    "fluid_compressibility",
    "Layer",
    "Profile",
    "Stratum",
    "Drains",
    "Site",
    "Deposit",
    "fit_clay",
    "Linear",
    "Load",
    "Step",
    "Ramp",
    "Haversine",
    "History",
    "Periodic",
    "Water",
    "Table",
    "InputError",
    "SolverError",
    "FitWarning",
    "FileWarning",
    "RecordWarning",
    "ModelWarning",
    "drains",
    "laplace",
    "loads",
    "series",
    "soil",
    "units",
]

publish(__name__)

if TYPE_CHECKING:
    from ._readings.clay_fit import fit_clay
    from .settlement import Deposit, Site
else:

    def __getattr__(name: str) -> object:
        if name in ("Site", "Deposit"):
            return getattr(importlib.import_module(".settlement", __name__), name)
        if name == "fit_clay":
            return importlib.import_module("._readings.clay_fit", __name__).fit_clay
        if name in _LAZY:
            return importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__all__, *_LAZY})
