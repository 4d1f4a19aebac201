"""Laboratory and field files, read as people save them and returned in m, s and kPa."""

from .._base.public import publish
from ._ags.reader import read_ags
from ._ags.specimen import Specimen
from ._ags.writer import write_ags
from ._table.readers import (
    CurvePoints,
    Increment,
    Log,
    Monitoring,
    read_curve,
    read_increment,
    read_log,
    read_monitoring,
)
from ._table.tables import read_table, write_csv
from ._tests.oedometer import OedometerTest
from ._tests.read_tests import read_tests
from ._text.files import MAX_BYTES

__all__ = [
    "read_tests",
    "read_increment",
    "read_curve",
    "read_log",
    "read_monitoring",
    "read_table",
    "read_ags",
    "write_csv",
    "write_ags",
    "OedometerTest",
    "Increment",
    "CurvePoints",
    "Log",
    "Monitoring",
    "Specimen",
    "MAX_BYTES",
]

publish(__name__)
