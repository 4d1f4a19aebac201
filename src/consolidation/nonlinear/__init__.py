"""The non-linear model, solved numerically, and three layers with exact solutions."""

from .._base.public import publish
from ._clay_layer import ClayLayer
from ._davis_raymond import DavisRaymond
from ._varying import VaryingCv
from ._xie_leo import XieLeo

__all__ = ["ClayLayer", "DavisRaymond", "VaryingCv", "XieLeo"]

publish(__name__)
