"""The superposition engine: any transfer function times any load, brought back to time."""

from .panels import POSITIVE, Axis
from .response import superpose
from .table import Job, partners, tabulated

__all__ = ["POSITIVE", "Axis", "Job", "partners", "superpose", "tabulated"]
