"""Dimensionless solutions for one layer, drained at Z = 0 and sealed at Z = 1.

Each load has a pressure, its gradient, and a degree (the load minus the mean pressure). All
arguments broadcast, so a grid is ``Z[:, None], T``.
"""

from .._base.public import publish
from .._base.tally import Truncation, truncation
from ._accreting import accreting_degree, accreting_pressure
from ._cyclic import (
    harmonic_degree,
    harmonic_gradient,
    harmonic_pressure,
    haversine_degree,
    haversine_gradient,
    haversine_pressure,
)
from ._history import history_degree, history_gradient, history_pressure
from ._step import step_degree, step_gradient, step_pressure, time_factor

__all__ = [
    "step_pressure",
    "step_gradient",
    "step_degree",
    "time_factor",
    "haversine_pressure",
    "haversine_gradient",
    "haversine_degree",
    "history_pressure",
    "history_gradient",
    "history_degree",
    "harmonic_pressure",
    "harmonic_gradient",
    "harmonic_degree",
    "accreting_pressure",
    "accreting_degree",
    "truncation",
    "Truncation",
]

publish(__name__)
