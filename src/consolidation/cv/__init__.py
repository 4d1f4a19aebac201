"""The coefficient of consolidation, and the rate of creep, from the readings of one load step.

`least_squares` fits the whole record. `log_time`, `root_time`, `early_log_time` and `inflection`
are the graphical constructions, drawn automatically. `compare` runs all five.
"""

from .._base.public import publish
from ._methods import compare, early_log_time, inflection, least_squares, log_time, root_time
from ._results import Comparison, Construction, Estimate, Fit

__all__ = [
    "least_squares",
    "log_time",
    "root_time",
    "early_log_time",
    "inflection",
    "compare",
    "Estimate",
    "Fit",
    "Construction",
    "Comparison",
]

publish(__name__)
