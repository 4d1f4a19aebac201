"""Worksheets as rows of cells, spelled as a text file would spell them."""

from __future__ import annotations

import contextlib
import datetime
import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from ..._base import checks
from ..._base.checks import InputError
from .._table.options import Call
from .files import XLSX, check_size
from .grid import BATCH_ROWS, HEAD_ROWS, MAX_COLUMNS, Batch, Grid, head_rows
from .numbers import STORED_POINT

_LAST_ROW = 2**20  # Excel's own limit; openpyxl would count up to any row number it is given
_CELL_BYTES = 8  # what an empty cell costs, of which one far to the right brings thousands
# In a number format: text, an escaped character, padding ("_%"), filling ("*%") and a locale.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[\$[^]]*\]')
_CONTROL = re.compile(r"_x00(0[1-9A-F]|1[\dA-F])_", re.IGNORECASE)  # as the XML spells one
# A strict workbook differs from the usual, "transitional" kind in its namespaces.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
_FIRST_DATE = datetime.datetime(1905, 1, 1)  # an earlier one is a duration in a date's format
_LAST_DAY = 2_950_000  # dates end with the year 9999


def is_workbook(content: bytes | str) -> bool:
    """Whether this is a zip archive, whatever the file is called."""
    return isinstance(content, bytes) and content.startswith(XLSX)


@contextlib.contextmanager
def _parsing(call: Call) -> Iterator[None]:
    """Around each call of openpyxl, whose warnings are about what it would lose in saving."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"openpyxl\b")
            yield
    except (InputError, MemoryError, Warning):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each raise their own
        reason = f"not a readable .xlsx workbook ({error}); save it again as .xlsx or CSV"
        raise call.error(reason) from error


def sheets(call: Call, content: Any) -> list[Grid]:
    """The worksheet that was asked for, or all that are visible."""
    openpyxl, file = checks.optional("openpyxl", "io"), io.BytesIO(content)
    with _parsing(call):
        # zipfile never yields more than a member declares, so an understated size does no harm.
        archive = zipfile.ZipFile(file)
        check_size(sum(part.file_size for part in archive.infolist()), f"{call.name} inflates to")
        names = set(archive.namelist())
        if "_rels/.rels" in names and _STRICT.search(archive.read("_rels/.rels")):
            usual = rb"http://schemas.openxmlformats.org/\1/2006/"
            with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
                for name in names:
                    copy.writestr(name, _STRICT.sub(usual, archive.read(name)))
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    # Leave dates as numbers: openpyxl turns 59.5 and 60.5 days into the same instant of 1900.
    book._date_formats = set()
    titles = [sheet.title for sheet in book.worksheets]
    named = [s for s in book.worksheets if str(call.sheet).casefold() == s.title.casefold()]
    if call.sheet is None:
        chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        call.hidden = [sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"]
    elif isinstance(call.sheet, str):
        chosen = named
    else:  # a position, even where a sheet is called "1"
        chosen = book.worksheets[call.sheet : call.sheet + 1 or None]
        if chosen and named and named != chosen:
            call.note(
                f"sheet={call.sheet} is a position from 0, so the sheet named {chosen[0].title!r} "
                f"was read; for the one named {named[0].title!r}, pass sheet={named[0].title!r}"
            )
    if not chosen:
        raise call.error(f"sheet = {call.sheet!r} is not one of {titles}")
    return [_Sheet(call, sheet, book.epoch) for sheet in chosen]


class _Sheet:
    delimiter = ""

    def __init__(self, call: Call, sheet: Any, epoch: datetime.datetime) -> None:
        self.call, self.sheet, self.epoch, self.label = call, sheet, epoch, sheet.title
        sheet.reset_dimensions()  # some programs declare a wrong extent, which would cut rows off
        with _parsing(call):
            rows = islice(sheet.iter_rows(), HEAD_ROWS)
            self.head = head_rows(enumerate((self._row(row[:MAX_COLUMNS]) for row in rows), 1))

    def batches(self, after: int, width: int) -> Iterator[Batch]:
        source = self.sheet.iter_rows(min_row=after + 1, max_col=width or None)
        size = 0
        while rows := self._batch(source):
            if after + len(rows) > _LAST_ROW:
                raise self.call.error(f"the sheet is beyond the limit of {_LAST_ROW:,} rows")
            size += sum(map(len, chain.from_iterable(rows)))  # many cells can share one text
            size += 0 if width else _CELL_BYTES * sum(map(len, rows))
            check_size(size, f"{self.call.name} inflates to at least")
            yield range(after + 1, after + 1 + len(rows)), rows
            after += len(rows)

    def _batch(self, source: Any) -> list[list[str]]:
        with _parsing(self.call):
            return list(map(self._row, islice(source, BATCH_ROWS)))

    def _row(self, cells: Any) -> list[str]:
        return ["" if cell.value is None else self._spell(cell) for cell in cells]

    def _spell(self, cell: Any) -> str:
        value = cell.value
        if type(value) in (float, int):
            kind = _format_kind(cell.number_format)
            if kind == "percent":  # stores 0.05 and shows 5%
                return f"{100 * value:.15g}%".replace(".", STORED_POINT)
            if kind == "number" or not abs(value) < _LAST_DAY:
                return repr(value).replace(".", STORED_POINT)
            value = datetime.timedelta(milliseconds=round(value * 86_400_000))
            value = value if kind == "duration" or value.days < 0 else self.epoch + value
        if isinstance(value, datetime.datetime) and value < _FIRST_DATE:
            value -= self.epoch
        if isinstance(value, datetime.timedelta):
            minutes, seconds = divmod(abs(value.total_seconds()), 60)
            clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
            return "-" * (value.days < 0) + clock.removesuffix(".000")
        if isinstance(value, datetime.datetime):
            return value.isoformat(" ").removesuffix(" 00:00:00")
        return _CONTROL.sub(lambda code: chr(int(code[1], 16)), str(value)).replace("\r\n", "\n")


@functools.lru_cache(maxsize=256)
def _format_kind(style: str) -> str:
    """What a number format makes of a number."""
    formats = checks.optional("openpyxl", "io").styles.numbers
    if formats.is_date_format(style):
        return "duration" if formats.is_timedelta_format(style) else "date"
    return "percent" if "%" in _LITERAL.sub("", style) else "number"
