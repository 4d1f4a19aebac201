"""Layered ground, with vertical drains and linear creep, under any load."""

from .._base.public import publish
from ._profile import Profile
from ._stratum import Stratum

__all__ = ["Profile", "Stratum"]

publish(__name__)
