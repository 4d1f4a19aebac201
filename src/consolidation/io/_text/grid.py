"""Text files and mappings of columns as rows of cells."""

from __future__ import annotations

import csv
import datetime
import functools
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, pairwise, zip_longest
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._formats import stated_table
from .._table.options import Call
from .numbers import STORED_POINT, is_value
from .units import unit_named

HEAD_ROWS = 500  # the header is looked for this far down
MAX_COLUMNS = 1000  # and this far across
# Few enough rows for a batch to stay in the cache and to die before the garbage collector runs.
BATCH_ROWS = 512
# Rows that run across are padded to the longest, which may multiply their size by this much.
_SPARSEST = 4

# "#N/A" and "#DIV/0!" are a spreadsheet's errors, not comments; ``` fences text copied from a page.
_MARKER = r"(?:#(?![A-Z/0]+[!?]|N/?[AV]\b)+|//|%(?=\s*\w)|```)"
COMMENT = re.compile(rf"\s*{_MARKER}[#%\s]*")
_QUOTING_COMMENT = re.compile(rf'\n[ \t]*{_MARKER}[^"\n]*+".*')
#: Parts a corner cell such as "Time (min) \ Load (kPa)".
CORNER = re.compile(r"\\|(?<=[)\]])\s*/")
_QUOTED_CELLS = re.compile(r'(?:"[^"]*+"\s*+)++')
_DATE_SPACE_CLOCK = re.compile(r"(?<=\d[-/.]\d\d) (?=\d\d?:)|(?<=[-/.]\d{4}) (?=\d\d?:)")
# Between spaces a header may be set off by wide gaps, end with its unit, or be a single word.
_HEADER_GAPS = (r"\s{2,}|\t|_{2,}", r"(?<=[)\]])\s+", r"\s+(?![\s(\[])")
_CELL = re.compile(r"\S+(?: \S+)*")  # between wide gaps
_DETAIL = re.compile(r" *[^\W\d][^:=\n]{0,60}(?:(?<!\d):|=)")  # as in "Initial height: 1.0 in"
_WORDS = re.compile(rf"\s*+[^\s\d]\D*+$|{_DETAIL.pattern}")  # a title, or a header that comes again

Batch = tuple[Sequence[int], list[list[str]]]


class Row(NamedTuple):
    """A row that is not blank, its cells trimmed and a comment's marker removed."""

    line: int
    cells: list[str]
    comment: bool
    values: frozenset[int]  # the positions of numbers, dates and times
    last_line: int  # later than `line` if a cell of a text file holds a line break
    width: int  # with any blank cells at its end


class Grid(Protocol):
    """A worksheet, or one way to split a text."""

    label: str  # the sheet's name, or ""
    delimiter: str  # "" for a worksheet
    head: list[Row]

    def batches(self, after: int, width: int) -> Iterator[Batch]:
        """The rows below line `after`, with their line numbers. A `width` of 0 is any."""


def head_rows(rows: Iterable[tuple[int, list[str]]], spanning: bool = False) -> list[Row]:
    """The first rows of a grid, ready for the search for its header."""
    head = []
    for line, raw in islice(rows, HEAD_ROWS):
        cells = [cell.strip() for cell in raw[:MAX_COLUMNS]]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            if marker := COMMENT.match(cells[0]):
                cells[0] = cells[0][marker.end() :]
            values = frozenset(i for i, cell in enumerate(cells) if is_value(cell))
            breaks = sum(cell.count("\n") for cell in raw) if spanning else 0
            head.append(Row(line, cells, bool(marker), values, line + breaks, len(raw)))
    return head


def carried_on(cells: Iterable[str]) -> list[str]:
    """Labels that are written only where they change, as merged cells are, each in full."""
    labels, last = [], ""
    for cell in cells:
        labels.append(last := _label(cell) or last)
    return labels


@functools.lru_cache(maxsize=256)
def _label(cell: str) -> str:
    """A label in one spelling, whatever its spaces and the encoding of its accents."""
    return " ".join(unicodedata.normalize("NFC", cell).replace(STORED_POINT, ".").split())


def all_rows(grid: Grid, after: int = 0, width: int = 0) -> Iterator[tuple[int, list[str]]]:
    """The rows below line `after`, one by one."""
    for lines, rows in grid.batches(after, width):
        yield from zip(lines, rows, strict=True)


def _lines(text: str) -> Iterator[str]:
    def pieces(start: int = 0) -> Iterator[io.StringIO]:  # a StringIO takes four bytes a letter
        while start < len(text):
            end = text.find("\n", start + 2**16) + 1 or len(text)
            yield io.StringIO(text[start:end])
            start = end

    return chain.from_iterable(pieces())


class Delimited:
    """Text split at one character, with CSV's quoting."""

    label = ""

    def __init__(self, call: Call, text: str, delimiter: str) -> None:
        self.call, self.delimiter = call, delimiter
        self.text = _QUOTING_COMMENT.sub(self._defused, "\n" + text)[1:] if '"' in text else text
        self.head = head_rows(self._first_rows(), spanning=True)

    def _defused(self, comment: re.Match[str]) -> str:
        """A comment, without quotation marks that would run on into the next lines."""
        quoted_cell = rf'(?<={re.escape(self.delimiter)}) *"(?:[^"]|"")*+"'
        opened = re.search(rf'{re.escape(self.delimiter)} *"', re.sub(quoted_cell, "", comment[0]))
        return comment[0].replace('"', "") if opened else comment[0]

    def _reader(self, lines: Iterable[str]) -> Any:
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)

    def _first_rows(self) -> Iterator[tuple[int, list[str]]]:
        reader, line = self._reader(_lines(self.text)), 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error:  # the wrong delimiter, or a fault that `batches` will report
            return

    def batches(self, after: int, width: int) -> Iterator[Batch]:
        reader, done = self._reader(islice(_lines(self.text), after, None)), after
        try:
            while rows := list(islice(reader, BATCH_ROWS)):
                lines: Sequence[int] = range(done + 1, after + reader.line_num + 1)
                if len(lines) != len(rows):
                    lines = list(self._starts(rows, done + 1, width))
                done = after + reader.line_num
                yield lines, rows
        except csv.Error as error:
            reason = f"{error}; is a quotation mark above this line never closed?"
            raise self.call.error(reason, after + reader.line_num) from None

    def _starts(self, rows: list[list[str]], line: int, width: int) -> Iterator[int]:
        """Line numbers where cells hold line breaks, which must not hide rows of readings."""
        for row in rows:
            yield line
            hidden = [part for cell in row for part in cell.split("\n")[1:]]
            for part in hidden:
                cells = part.split(self.delimiter)
                if sum(map(is_value, cells)) >= max(2, width // 2):
                    raise self.call.error("a quotation mark is not closed in this line", line)
            line += 1 + len(hidden)


class Spaced:
    """Text in columns that are set apart by spaces."""

    label, delimiter = "", " "

    def __init__(self, text: str, gap: str) -> None:
        self.text, self.gap = text, gap
        pairs = pairwise(chain([""], _lines(text)))
        self.head = head_rows(enumerate((self._under(upper, line) for upper, line in pairs), 1))

    def _under(self, upper: str, line: str) -> list[str]:
        """The cells of a line. A row of units with gaps has each under its name in `upper`."""
        cells, names = self._split(line), [m.span() for m in islice(_CELL.finditer(upper), 100)]
        if 0 < len(cells) < len(names) and any(map(unit_named, cells)):
            spans = [m.span() for m in _CELL.finditer(line)]
            at = [i for a, b in spans for i, (c, d) in enumerate(names) if a < d and c < b]
            if len({*at}) == len(at) == len(cells) == len(spans) and not any(map(is_value, cells)):
                return [dict(zip(at, cells, strict=True)).get(i, "") for i in range(at[-1] + 1)]
        return cells

    def _split(self, line: str) -> list[str]:
        marker = COMMENT.match(line)
        line = line[marker.end() if marker else 0 :].strip().strip("_")
        cells = line.split()
        values = [*map(is_value, cells[:MAX_COLUMNS])]
        if not any(values):
            quoted = _QUOTED_CELLS.fullmatch(line)
            cells = re.findall(r'"([^"]*)"', line) if quoted else re.split(self.gap, line)
        elif _DETAIL.match(line) and (True, True) not in pairwise(values):
            cells = _CELL.findall(line)
        return ["#" + cells[0], *cells[1:]] if marker else cells

    def batches(self, after: int, width: int) -> Iterator[Batch]:
        source = islice(pairwise(chain([""], _lines(self.text))), after, None)
        while pairs := list(islice(source, BATCH_ROWS)):
            rows = [self._under(x, y) if _WORDS.match(y) else y.split() for x, y in pairs]
            yield range(after + 1, after + 1 + len(rows)), rows
            after += len(rows)


class Listed:
    """Rows in memory: a part of another grid, or that grid turned on its side."""

    def __init__(self, source: Grid, rows: list[tuple[int, list[str]]]) -> None:
        self.label, self.rows, self.head = source.label, rows, head_rows(rows)
        self.delimiter = source.delimiter if source.delimiter not in ("\t", " ") else "|"

    def batches(self, after: int, width: int) -> Iterator[Batch]:
        rows = (pair for pair in self.rows if pair[0] > after)
        while batch := list(islice(rows, BATCH_ROWS)):
            yield [line for line, _ in batch], [list(cells) for _, cells in batch]


class Framed:
    """A DataFrame or a mapping of columns, as the worksheet that it would be saved as.

    An index that has a name or holds times is the last column, so that positions stay the same.
    """

    label = delimiter = ""

    def __init__(self, call: Call, frame: Any) -> None:
        pairs, index = [*frame.items()], getattr(frame, "index", None)
        for level in map(index.get_level_values, range(index.nlevels)) if index is not None else ():
            if name := level.name or {"m": "time", "M": "date"}.get(level.dtype.kind):
                pairs.append((name, level))
        self.columns = [getattr(column, "array", column) for _, column in pairs]
        sized = all(hasattr(c, "__len__") and np.ndim(c) == 1 for c in self.columns)
        if not sized or len({*map(len, self.columns)}) != 1:
            raise call.error("there must be columns of one length, each a sequence of cells")
        names = [name if isinstance(name, tuple) else (name,) for name, _ in pairs]
        units = getattr(frame, "units", {}) if isinstance(frame, Mapping) else {}
        names = [(*parts, units[parts[0]]) for parts in names] if any(units.values()) else names
        # pandas numbers the columns that have no header, and calls a blank one "Unnamed: 3".
        rows = zip_longest(*names) if names != [(i,) for i in range(len(names))] else ()
        self.top = [[re.sub("^Unnamed: .*", "", _spelled(cell)) for cell in row] for row in rows]
        self.head = head_rows(all_rows(self))

    def batches(self, after: int, width: int) -> Iterator[Batch]:
        top = len(self.top)
        yield range(after + 1, top + 1), [list(row) for row in self.top[after:]]
        for start in range(max(after - top, 0), len(self.columns[0]), BATCH_ROWS):
            parts = (map(_spelled, column[start : start + BATCH_ROWS]) for column in self.columns)
            rows = [*map(list, zip(*parts, strict=True))]
            yield range(top + start + 1, top + start + 1 + len(rows)), rows


def _spelled(value: Any) -> str:
    """A value as the text of a cell."""
    if isinstance(value, float | np.floating):
        return repr(float(value)).replace(".", STORED_POINT) if value == value else ""
    if isinstance(value, datetime.timedelta | np.timedelta64):
        seconds = _spelled(np.float64(value / np.timedelta64(1, "s")))
        return seconds and f"{seconds} s"
    return "" if (text := str(value)) in ("None", "<NA>", "NaT", "--") else text


def series_label(cells: list[str]) -> tuple[str, int, int]:
    """The label of a row that runs across, with its unit, and the span of its readings."""
    filled = [i for i, cell in enumerate(cells) if cell.strip()]
    first = next((i for i in filled[1:] if is_value(cells[i])), len(cells))
    words, stop = [cells[i].strip(" :=") for i in filled if i < first], filled[-1] + 1
    if first < stop and not is_value(cells[stop - 1]) and unit_named(cells[stop - 1]):
        stop -= 1
        words.append(cells[stop].strip())
    units = [f"({word})" if unit_named(word) else word for word in words[1:]]
    corner = " \\ ".join(reversed(CORNER.split(words[0])))  # as in "Load (kPa) \ Time (min)"
    return " ".join([corner.strip(), *units]), first, stop


def transposed(call: Call, grid: Grid) -> Listed:
    """`grid` with the rows that hold series as columns. Its lines count the source's columns."""
    series = []
    for line, cells in all_rows(grid):
        if (count := sum(map(is_value, cells[1:]))) > 1:
            series.append((line, count, cells))
            if len(series) > MAX_COLUMNS:
                raise call.error(f"more than {MAX_COLUMNS} rows of readings run across")
    longest = max((len(cells) for _, _, cells in series), default=0)
    most = max((count for _, count, _ in series), default=0)
    if longest > _SPARSEST * max(most, MAX_COLUMNS):
        raise call.error("the rows that run across are mostly empty cells")
    short = [line for line, count, _ in series if count * _SPARSEST < most]
    call.note("too short a row to be read across", short)
    labels, columns = [], []
    for _, count, cells in series:
        if count * _SPARSEST >= most:
            label, first, stop = series_label(cells)
            labels.append(label)
            columns.append([""] * (first - 1) + cells[first:stop])
    rows = enumerate(map(list, zip_longest(*columns, fillvalue="")), 2)
    return Listed(grid, [(1, labels), *rows])


def text_grids(call: Call, text: str) -> Iterator[Grid]:
    """The ways to split `text`, the least ambiguous first."""
    if stated := stated_table(call, text):
        yield Delimited(call, stated, "\t")
        return
    call.used.add("delimiter")
    hint = re.match(r'"?sep=([^"\n])"?[^\w\n]*\n', text, re.IGNORECASE)
    if hint:
        text = text[hint.end() - 1 :]
    for delimiter in call.delimiter or (hint[1] if hint else "\t;|, "):
        if delimiter == " ":
            yield from (Spaced(text, gap) for gap in _HEADER_GAPS)
            if _DATE_SPACE_CLOCK.search(text, 0, 2**16):  # the two may stand under one header
                joined = _DATE_SPACE_CLOCK.sub("T", text)
                yield from (Spaced(joined, gap) for gap in _HEADER_GAPS)
        elif delimiter == "," or delimiter in text or call.delimiter or hint:
            yield Delimited(call, text, delimiter)
