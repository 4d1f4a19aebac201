"""Soil laws for the non-linear model: the `law` of a `Deposit` or a `nonlinear.ClayLayer`."""

from ._base.public import publish
from ._clay import Bjerrum, DenHaan, Janbu, Tabulated

__all__ = ["Bjerrum", "DenHaan", "Janbu", "Tabulated"]

publish(__name__)
