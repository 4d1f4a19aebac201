"""A whole incremental-loading oedometer test, reduced in one call."""

from .._base.public import publish
from .._readings.clay_fit import ClayFit
from ._reduction.entry import from_increments, from_log
from ._reduction.result import Reduction
from ._reduction.split import LoadStep, split

__all__ = ["from_increments", "from_log", "split", "Reduction", "LoadStep", "ClayFit"]

publish(__name__)
