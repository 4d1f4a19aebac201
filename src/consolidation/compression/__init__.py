"""The compression curve: void ratio, Cc, Cr, the preconsolidation stress and stiffness laws."""

from .._base.public import publish
from ._curve import Curve
from ._intrinsic import Intrinsic, intrinsic_void_index
from ._preconsolidation import Preconsolidation
from ._stiffness import Exponential, Logarithmic, Ohde, StiffnessFit
from ._void_ratio import (
    void_ratio_from_dry_mass,
    void_ratio_from_height,
    void_ratio_from_water_content,
)

__all__ = [
    "Curve",
    "Preconsolidation",
    "void_ratio_from_height",
    "void_ratio_from_dry_mass",
    "void_ratio_from_water_content",
    "Ohde",
    "Logarithmic",
    "Exponential",
    "StiffnessFit",
    "Intrinsic",
    "intrinsic_void_index",
]

publish(__name__)
