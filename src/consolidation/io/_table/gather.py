"""The rows below a header, sorted out and gathered into columns."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import compress, islice, takewhile
from typing import Any, NamedTuple

import numpy as np

from .._text.grid import COMMENT, Batch, Row, head_rows
from .._text.numbers import STORED_POINT, is_value, lone_number
from .headers import is_remark, split_unit
from .layout import Layout
from .options import Call, quoted

_BLANK_OR_COMMENT = re.compile(r"\n[^\S\n]*[\n#%/`]")
_FOOT = 12  # rows at the end that may be notes


class Cells(NamedTuple):
    """Columns by position. Each is one string, a cell a line: far smaller than a list."""

    lines: Any  # the number of each row's line
    text: dict[int, str]
    foot: Sequence[Row] = ()  # the last rows, if they begin with words and hold one number at most


def gather(call: Call, layout: Layout, picks: Iterable[int], labels: bool = False) -> Cells:
    """The columns at `picks`. With `labels`, "#1" may begin a row of data."""
    grid, header, _, after, *_ = layout
    pieces: dict[int, list[str]] = {pick: [] for pick in picks}
    numbers, sieve = [], _Sieve(header, grid.delimiter, labels)
    last: list[tuple[int, list[str]]] = []
    batches = grid.batches(after, len(header))
    for lines, rows in batches if call.rows is None else _chosen(call, batches, header):
        if not all(rows):
            lines, rows = list(compress(lines, rows)), list(filter(None, rows))
        last = [*last, *zip(lines[-_FOOT:], rows[-_FOOT:], strict=True)][-_FOOT:]
        if not sieve.is_plain(rows):
            kept = [pair for pair in zip(lines, rows, strict=True) if sieve.keeps(*pair)]
            lines, rows = [line for line, _ in kept], [row for _, row in kept]
        if not rows:
            continue
        columns = list(islice(zip(*rows, strict=False), len(header)))
        for pick, column in pieces.items():
            joined = "\n".join(columns[pick])
            if joined.count("\n") >= len(rows):
                joined = "\n".join(cell.replace("\n", "\r") for cell in columns[pick])
            column.append(joined)
        unbroken = lines[-1] - lines[0] == len(lines) - 1
        numbers.append(np.arange(lines[0], lines[-1] + 1) if unbroken else np.array(lines))
    call.note("readings that are commented out were not read", sieve.commented)
    if sieve.ragged:
        advice = " (decimal commas need another delimiter)" if grid.delimiter == "," else ""
        reason = f"the row does not have the header's {len(header)} cells{advice}"
        call.bad_rows(reason, sieve.ragged)
    if not numbers:
        among = "" if call.rows is None else f" with rows={call.rows!r}"
        raise call.error(f"there are no readings below the header{among}")
    text = {pick: "\n".join(pieces.pop(pick)) for pick in [*pieces]}
    return Cells(np.concatenate(numbers), text, [*takewhile(_is_note, head_rows(last)[::-1])])


def _is_note(row: Row) -> bool:
    return len(row.values) < 2 and not is_value(next(filter(None, row.cells), ""))


def _chosen(call: Call, batches: Iterator[Batch], header: list[str]) -> Iterator[Batch]:
    """The rows that ``rows=`` asks for."""
    by_value = isinstance(call.rows, Mapping)
    first, last = (None, None) if by_value else call.rows
    filters = [_filter(call, header, *pair) for pair in call.rows.items()] if by_value else []
    for lines, rows in batches:
        # Lists, since every filter must see every row to carry its label down.
        within = [(first or line) <= line <= (last or line) for line in lines]
        kept = [*map(all, zip(within, *([*map(passes, rows)] for passes in filters), strict=True))]
        yield list(compress(lines, kept)), list(compress(rows, kept))


def _filter(call: Call, header: list[str], column: Any, values: Any) -> Callable[[list[str]], bool]:
    """Passes the rows that have a value in one column. A blank cell repeats the one above."""
    names = [(cell, split_unit(cell)[0]) for cell in map(str.casefold, header)]
    found = [i for i, own in enumerate(names) if column == i or str(column).casefold() in own]
    if len(found) != 1:
        headers = ", ".join(map(quoted, header))
        raise call.error(f"rows has the key {column!r}, which is not one column of {headers}")
    several = isinstance(values, Iterable) and not isinstance(values, str)
    wanted, last = {_key(str(value)) for value in (values if several else [values])}, [""]

    def passes(row: list[str]) -> bool:
        last[0] = "".join(row[found[0] : found[0] + 1]).strip() or last[0]
        return bool(last[0]) and _key(last[0]) in wanted

    return passes


@functools.lru_cache(maxsize=256)
def _key(cell: str) -> str | float:
    number, unit = lone_number(cell)
    text = cell.strip().replace(STORED_POINT, ".").casefold()
    return number if number == number and not unit else text


class _Sieve:
    """Sorts out the rows that are blank, comments, a repeated header or of the wrong length."""

    def __init__(self, header: list[str], delimiter: str, labels: bool) -> None:
        self.header, self.labels, self.spaced = header, labels, delimiter == " "
        self.commented, self.ragged = list[int](), list[int]()

    def is_plain(self, rows: list[list[str]]) -> bool:
        """Whether all of `rows` can be kept as they are, which is far quicker to tell at once."""
        width, lengths = len(self.header), set(map(len, rows))
        if lengths != {width} and (lengths != {width + 1} or any(row[-1] for row in rows)):
            return False
        first = [row[0] for row in rows]
        joined = "\n".join(["", *first, ""])
        return self.header[0] not in first and not _BLANK_OR_COMMENT.search(joined)

    def keeps(self, line: int, row: list[str]) -> bool:
        """Whether `row` holds readings. If it is short, it is padded."""
        width = len(self.header)
        if not "".join(row).strip():
            return False
        if marker := COMMENT.match(row[0]):
            values = sum(map(is_value, [row[0][marker.end() :], *row[1:]]))
            filled = len(row) >= width and not self.spaced and any(map(is_value, row[1:]))
            if not (self.labels and filled):
                if values >= max(2, width // 2):
                    self.commented.append(line)
                return False
        if row[0].strip() == self.header[0] and [c.strip() for c in row[:width]] == self.header:
            return False
        if len(row) != width and not self._fits(row):
            self.ragged.append(line)
            return False
        row += [""] * (width - len(row))
        return True

    def _fits(self, row: list[str]) -> bool:
        width = len(self.header)
        remark = is_remark(self.header[-1])
        if len(row) < width:  # between spaces there is no telling which cell is missing
            return not self.spaced or (remark and len(row) == width - 1)
        surplus = next(filter(str.strip, row[width:]), "")
        return not is_value(surplus) or (remark and not is_value(row[width - 1]))
