"""Many values of a smooth function from few exact ones, within a tolerance."""

from .panels import POSITIVE, TableAxis
from .table import ExactFunction, partners, tabulated

__all__ = ["POSITIVE", "ExactFunction", "TableAxis", "partners", "tabulated"]
