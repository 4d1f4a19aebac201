"""Many values of a smooth function from few exact ones, within a tolerance."""

from .panels import FRACTION, POSITIVE, TableAxis
from .table import ExactFunction, partners, tabulated

__all__ = ["FRACTION", "POSITIVE", "ExactFunction", "TableAxis", "partners", "tabulated"]
