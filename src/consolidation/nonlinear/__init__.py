"""Real clay, solved numerically, and two problems that a change of variable makes linear."""

from .._base.public import publish
from ._clay_layer import ClayLayer
from ._davis_raymond import DavisRaymond
from ._varying import VaryingCv

__all__ = ["ClayLayer", "DavisRaymond", "VaryingCv"]

publish(__name__)
