"""A cyclic oedometer test, cycle by cycle (Müthing 2017, chapter 8)."""

from .._base.public import publish
from ._reduce import reduce
from ._result import Reduction

__all__ = ["reduce", "Reduction"]

publish(__name__)
