"""Worksheets as rows of cells, spelled as a text file would spell them."""

from __future__ import annotations

import contextlib
import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from ..._base import checks
from ..._base.checks import InputError
from .._table.options import Call
from .files import check_size
from .grid import BATCH_ROWS, HEAD_ROWS, MAX_COLUMNS, Batch, Grid, head_rows
from .numbers import STORED_POINT

_LAST_ROW = 2**20  # Excel's own limit; openpyxl would count up to any row number it is given
_CELL_BYTES = 8  # what an empty cell costs, of which one far to the right brings thousands
_LITERAL = re.compile(r'"[^"]*"|\\.')  # in a number format


def is_workbook(content: bytes | str) -> bool:
    """Whether this is a zip archive, whatever the file is called."""
    return isinstance(content, bytes) and content.startswith(b"PK\x03\x04")


@contextlib.contextmanager
def _damage(call: Call) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, Warning):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each raise their own
        reason = f"not a readable .xlsx workbook ({error}); save it again as .xlsx or CSV"
        raise call.error(reason) from error


def sheets(call: Call, content: Any) -> list[Grid]:
    """The worksheet that was asked for, or all that are visible."""
    openpyxl = checks.optional("openpyxl", "io")
    with _damage(call):
        # zipfile never yields more than a member declares, so an understated size does no harm.
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        check_size(sum(member.file_size for member in members), f"{call.name} inflates to")
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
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
        with _damage(call):
            rows = islice(sheet.iter_rows(), HEAD_ROWS)
            self.head = head_rows(enumerate((self._row(row[:MAX_COLUMNS]) for row in rows), 1))

    def batches(self, after: int, width: int) -> Iterator[Batch]:
        source = self.sheet.iter_rows(min_row=after + 1, max_col=width or None)
        size = 0
        with _damage(self.call):
            while rows := list(map(self._row, islice(source, BATCH_ROWS))):
                if after + len(rows) > _LAST_ROW:
                    raise self.call.error(f"the sheet is beyond the limit of {_LAST_ROW:,} rows")
                size += sum(map(len, chain.from_iterable(rows)))  # many cells can share one text
                size += 0 if width else _CELL_BYTES * sum(map(len, rows))
                check_size(size, f"{self.call.name} inflates to at least")
                yield range(after + 1, after + 1 + len(rows)), rows
                after += len(rows)

    def _row(self, cells: Any) -> list[str]:
        return ["" if cell.value is None else self._spell(cell) for cell in cells]

    def _spell(self, cell: Any) -> str:
        value = cell.value
        if type(value) in (float, int):
            style = cell.number_format
            if "%" in style and "%" in _LITERAL.sub("", style):  # stores 0.05 and shows 5%
                return f"{100 * value:.15g}%".replace(".", STORED_POINT)
            return repr(value).replace(".", STORED_POINT)
        if isinstance(value, datetime.datetime) and value.year <= 1904:
            # A duration of a day or more in a time-of-day format; openpyxl adds a day to the
            # first 59 days of 1900, for Excel's 29 February.
            early = value < datetime.datetime(1900, 3, 1)
            value = value - self.epoch - datetime.timedelta(days=early)
        if isinstance(value, datetime.timedelta):
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        if isinstance(value, datetime.datetime):
            return value.isoformat(" ").removesuffix(" 00:00:00")
        return str(value)
