"""The constant-rate-of-strain test, reduced by the steady-state theories of Wissa et al. (1971)."""

from .._base.public import publish
from ._reduce import Reduction, reduce

__all__ = ["Reduction", "reduce"]

publish(__name__)
