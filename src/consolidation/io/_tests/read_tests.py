"""Every oedometer test in a file, whatever its form."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.warnings import warn
from .._ags.groups import is_ags, sheet_groups, text_groups
from .._ags.reader import ags_specimens, note_warnings
from .._ags.specimen import Specimen
from .._ags.tests import ags_tests
from .._formats.register import is_xml
from .._table.columns import check_arguments
from .._table.options import Call, Columns, TimeOptions, Units, known_options
from .._text import files, workbook
from .._text.grid import text_grids
from .drafts import Draft, finished
from .oedometer import OedometerTest
from .register import register_drafts
from .table_tests import LABELS, TIMED, table_drafts

_ISSUED = 10  # warnings about single tests; a file of many specimens would flood the screen


def read_tests(
    path: files.Source,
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
    path : path or open file
        At most `MAX_BYTES` long.
    stress : array_like, optional
        The stress (kPa) of each load step, for a table that does not give it.
    readings : {"cumulative", "restarting"}, optional
        Whether the readings carry on from step to step, or start afresh in each. By default that
        is worked out, and each test's `readings` says which was found.
    columns, units, **options
        As for `read_increment`. The quantities are "time", "date", "stress", "settlement",
        "height", "strain" and "void_ratio", and `columns` also takes the labels "stage" and
        "specimen". For AGS, `units` is as for `read_ags`.

    Returns
    -------
    list of OedometerTest
        One for each specimen, with `stress` (kPa), `increments`, `reduce` and `curve`.

    Raises
    ------
    InputError
        If the file is ambiguous or damaged. The message names the cause and the remedy.

    Warns
    -----
    FitWarning
        If a row or a sheet is left out, or anything is assumed.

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
    call = Call(
        files.name_of(path),
        {} if columns is None else columns,
        {} if units is None else units,
        staged=True,
        **known_options(options, TimeOptions),
    )
    if readings is not None:
        checks.choice("readings", readings, ("cumulative", "restarting"))
    loads = None if stress is None else np.atleast_1d(checks.non_negative("stress", stress))
    if loads is not None:
        checks.columns(stress=loads)
    drafts, specimens = _contents(call, files.load(path))
    if specimens:
        if loads is not None:
            raise call.error("stress= is for tables without loads; AGS gives them in CONS_INCF")
        tests = ags_tests(specimens)
        if not tests:
            raise call.error("no specimen has increments (rows of CONS); read_ags reads the rest")
        if empty := sum(not specimen.table.rows for specimen in specimens):
            call.note(f"{empty} specimens have no increments, and were left out; see read_ags")
        note_warnings(call, [test.specimen for test in tests if test.specimen])
        own = []
    else:
        with np.errstate(all="ignore"):
            tests = [finished(draft, loads, readings) for draft in drafts]
        own = [reason for test in tests for reason in test.warnings]
    general = tuple(dict.fromkeys(call.notes))
    if len(own) > _ISSUED:
        own[_ISSUED:] = [f"{call.name}: {len(own) - _ISSUED} more are in the tests' warnings"]
    warn([*general, *own])
    if specimens:
        return tests
    return [replace(test, warnings=(*general, *test.warnings)) for test in tests]


def _contents(call: Call, content: bytes | str) -> tuple[list[Draft], tuple[Specimen, ...]]:
    """Drafts from tables or XML, or else specimens from AGS."""
    if workbook.is_workbook(content):
        grids = workbook.sheets(call, content)
        if groups := sheet_groups(call, grids):
            return [], ags_specimens(call, groups)
    else:
        if call.sheet is not None:
            raise call.error("sheet= was given, but this is not a workbook")
        text, reasons = files.decode(content, call.name, call.encoding)
        call.notes += reasons
        if is_xml(text):
            return register_drafts(call, text), ()
        if is_ags(text):
            return [], ags_specimens(call, text_groups(call, text))
        grids = text_grids(call, text)  # type: ignore[assignment]
    check_arguments(call, replace(TIMED, spare=LABELS))
    with np.errstate(all="ignore"):
        return table_drafts(call, grids), ()
