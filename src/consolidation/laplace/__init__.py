"""One vectorised contour inversion, for any diffusion problem under any load."""

from .._base.public import publish
from ._inversion import invert, response

__all__ = ["response", "invert"]

publish(__name__)
