"""One clay fitted to any oedometer record: load steps, a constant rate of strain, or cycles.

`logged` reduces a record to a `ClayRecord`, as `incremental` does for load steps. `model` turns
parameters into a `ClayLayer`, `search` calibrates it, and `caveats` judges the outcome.
"""

from ..._base.public import publish_as
from .entry import Device, fit_clay, fit_corrected
from .record import BIN, FEWEST_READINGS, ClayRecord
from .result import ClayFit
from .search import Progress, fit_record

__all__ = [
    "fit_clay",
    "fit_corrected",
    "fit_record",
    "ClayFit",
    "ClayRecord",
    "Device",
    "Progress",
    "BIN",
    "FEWEST_READINGS",
]

publish_as("consolidation", fit_clay)
publish_as("consolidation.incremental", ClayFit)
