"""A cyclic oedometer test, cycle by cycle (Müthing 2017, chapter 8)."""

from .._base.public import publish
from ._reduce import Reduction, reduce

__all__ = ["reduce", "Reduction"]

publish(__name__)
