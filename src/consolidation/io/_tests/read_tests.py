"""Every oedometer test in a file, whatever its form."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.warnings import warn
from ...units import percent
from .._ags.groups import is_ags, sheet_groups, text_groups
from .._ags.reader import ags_specimens, note_warnings
from .._ags.tests import ags_tests
from .._formats.register import RING_HEIGHT, determinations, is_xml
from .._table.columns import check_arguments
from .._table.layout import grids_in, opened
from .._table.options import Call, Columns, TimeOptions, Units, reading
from .._text.files import Source
from .gauge import RawStep
from .interpret import interpret
from .long_table import LongTable
from .oedometer import OedometerTest
from .parts import TIMED, long_tables

_ISSUED = 10  # warnings about single tests; a file of many specimens would flood the screen


def read_tests(
    path: Source,
    *,
    stress: ArrayLike | None = None,
    readings: Literal["cumulative", "restarting"] | None = None,
    columns: Columns | None = None,
    units: Units | None = None,
    **options: Unpack[TimeOptions],
) -> list[OedometerTest]:
    """Read every incremental oedometer test in a file, ready to reduce.

    The file may be a wide table with a column or a group of columns for each load, a sheet or a
    block for each step, a log with a stage column, a stress or a clock that restarts, a table of
    the end of each step for one specimen or several, AGS3 or AGS4 (also saved as a workbook), or
    the XML of the Dutch subsurface register.

    Parameters
    ----------
    path : path, open file, DataFrame or mapping of columns
        As for `read_increment`.
    stress : array_like, optional
        The stress (kPa) of each load step, for a table that does not give it.
    readings : {"cumulative", "restarting"}, optional
        Whether the readings continue from step to step, or restart in each. By default that is
        inferred, and each test's `readings` says which was found.
    columns, units, **options
        As for `read_increment`. The quantities are "time", "date", "stress", "settlement",
        "height", "strain" and "void_ratio", and `columns` also takes the labels "stage" and
        "specimen". A list of positions in `columns` gives one for each step, as in
        ``{"time": 0, "settlement": [1, 2, 3]}``. For AGS, `units` is as for `read_ags`.

    Returns
    -------
    list of OedometerTest
        One for each specimen, with `stress` (kPa), `increments`, `table`, `reduce` and `curve`.

    Raises
    ------
    InputError
        If the file is ambiguous or damaged. The message names all that is missing, and ends with
        the call to complete.

    Warns
    -----
    FileWarning
        If a row or a sheet is left out, anything is assumed, an argument has no effect, or the
        loads, durations or settlements are unlike an oedometer's.
    RecordWarning
        If a step's zero is in doubt.

    Notes
    -----
    These habits of laboratories are allowed for, each with a warning.

    - Readings that fall under load are settlement, and negative stresses are compression.
    - Columns that are headed only by metric loads are in mm, if the readings span 0.05 to 25.
    - Readings without a unit take that of a remark such as "1 division = 0.002 mm". A remark that
      contradicts a header is reported, and not applied.
    - A dial that passes its zero between two close readings has made one more turn, of the next
      round size above its readings.
    - Readings that restart in each step, and have no sign in unloadings to half the stress or less,
      are swelling there.
    - A code such as -9999, far from all other readings, counts as a missing value.
    - Of several gauges that are followed by a column "Mean", that column is read.
    - In sheets named "0_25 bar", "0_5 bar" and "1 bar" the underscore is a decimal mark, unless the
      first numbers count the sheets. Sheets "Step 1", "Step 2" and so on go by their numbers.
    - Rows below the readings that begin with a word, such as "Total", are left out.

    A load may be written as "1/4 tsf" or "1 600 kPa", or in a column as a range such as "50-100".
    Columns such as "e1" and "e2" are the start and the end of a step, if each row begins where the
    last ended. A table or a sheet whose loads follow on from the one before continues that test.

    Examples
    --------
    >>> from io import StringIO
    >>> file = StringIO('''Time (min),25 kPa (mm),50 kPa (mm)
    ... 0,0.00,0.30
    ... 1,0.12,0.45
    ... 60,0.30,0.65''')
    >>> (test,) = read_tests(file)
    >>> print(test.stress, test.readings, 1000 * test.increments[1].settlement)
    [25. 50.] cumulative [0.   0.15 0.35]
    """
    if stress is not None:
        stress = np.atleast_1d(checks.non_negative("stress", stress))
        checks.columns(stress=stress)
        stress = stress.tolist()
    given = {"columns": columns, "units": units, "stress": stress, "readings": readings}
    with reading("read_tests", path, options, TimeOptions, **given) as call:
        content = opened(call, path)
        if isinstance(content, str) and is_xml(content):
            tables = _from_register(call, content)
        elif isinstance(content, str) and is_ags(content):
            return _from_ags(call, text_groups(call, content))
        elif isinstance(content, list) and (groups := sheet_groups(call, content)):
            return _from_ags(call, groups)
        else:
            check_arguments(call, TIMED)
            tables = long_tables(call, grids_in(call, content))
        tests = [interpret(table) for table in tables]
    own = [reason for table in tables for reason in table.call.notes]
    if len(own) > _ISSUED:
        own[_ISSUED:] = [f"{call.name}: {len(own) - _ISSUED} more are in the tests' warnings"]
    warn(own, checks.FileWarning)
    return [replace(test, warnings=(*call.notes, *test.warnings)) for test in tests]


def _from_ags(call: Call, groups: Any) -> list[OedometerTest]:
    if call.stress is not None:
        raise call.error("stress= is for tables without loads; AGS gives them in CONS_INCF")
    specimens = ags_specimens(call, groups)
    call.used.update(f"units[{name!r}]" for name in call.units)
    if not (tests := ags_tests(specimens)):
        raise call.error("no specimen has increments (rows of CONS); read_ags reads the rest")
    if empty := sum(not specimen.table.rows for specimen in specimens):
        call.note(f"{empty} specimens have no increments, and were left out; see read_ags")
    note_warnings(call, [test.specimen for test in tests if test.specimen])
    sources = {"stress": "CONS_INCF", "void_ratio": "CONS_INCE, or the next row's CONS_IVR"}
    return [replace(test, sources=sources) for test in tests]


def _from_register(call: Call, text: str) -> list[LongTable]:
    """A table for each determination of settlement characteristics that has load steps."""
    tables = []
    for test in determinations(call, text):
        own, details, steps = test.call, test.details, list[RawStep]()
        if not test.steps_with(2):
            call.note(f"the test at {details['name']} has no load steps; read_log reads a CRS test")
            continue
        for number, stress, rows in test.steps:
            if rows.shape[1] == 2:
                steps.append(RawStep(rows[:, 0], rows[:, 1] * percent, stress))
                continue
            # A specimen that swells is given the next load at once, and the step has no result.
            effect = "the next step's m_v is too low, since it counts from the load before"
            if not steps and stress >= 0:
                details["initial_stress"], effect = stress, "its load is the initial stress"
            own.note(f"step {number:g} has no readings, as when the specimen swells; {effect}")
        details["height"] = details["height"] if details["height"] > 0 else RING_HEIGHT
        sources = {"stress": ["verticalStress"], "strain": ["heightChangeDuringSettlement in %"]}
        tables.append(LongTable(own, "strain", details, "", sources | {"time": ["the same, in s"]}))
        tables[-1].fill(steps)
    if not tables:
        raise call.error(
            "this XML has no oedometer test in load steps. Of XML, only the Dutch register's "
            "BHR-GT is read; for its tests at a constant rate of strain, use read_log"
        )
    return tables
