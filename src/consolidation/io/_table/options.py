"""The options that all table readers share, and the state of one reading."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np

from ..._base import checks
from ..._base.checks import InputError

Columns: TypeAlias = Mapping[str, str | int | None]
Units: TypeAlias = Mapping[str, str | float]
Rows: TypeAlias = tuple[int | None, int | None] | range | Mapping[str | int, Any]
Instant: TypeAlias = str | datetime.date | datetime.time | np.datetime64

_LISTED_LINES = 8  # enough to find the trouble, and short enough to read


class FileOptions(TypedDict, total=False):
    """How a file is laid out."""

    sheet: str | int | None
    delimiter: str | None
    decimal: Literal[".", ","] | None
    encoding: str | None
    skip_bad_rows: bool
    header_row: int | None
    across: bool | None
    rows: Rows | None


class TimeOptions(FileOptions, total=False):
    """How a file with a time column is laid out."""

    date_order: Literal["dmy", "mdy", "ymd"] | None
    start: Instant | None
    sort: bool


@dataclass
class Call:
    """One reading of one file: what the caller asked for, and the warnings so far."""

    name: str
    columns: Columns = field(default_factory=dict)
    units: Units = field(default_factory=dict)
    sheet: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_bad_rows: bool = False
    header_row: int | None = None
    across: bool | None = None
    rows: Any = None
    date_order: str | None = None
    start: Instant | None = None
    sort: bool = False
    staged: bool = False  # whether the clock may restart with each load
    underscores: bool = False  # whether a sheet named "0_25 bar" has a decimal mark
    notes: list[str] = field(default_factory=list)
    hidden: list[str] = field(default_factory=list)  # the names of a workbook's hidden sheets

    def __post_init__(self) -> None:
        for name, example in (("columns", "'Zeit'"), ("units", "'min'")):
            if not isinstance(getattr(self, name), Mapping):
                raise InputError(f"{name} must be a dict, such as {{'time': {example}}}")
        if self.decimal is not None:
            checks.choice("decimal", self.decimal, (".", ","))
        if self.date_order is not None:
            checks.choice("date_order", self.date_order, ("dmy", "mdy", "ymd"))
        mark = self.delimiter
        if mark is not None and (not isinstance(mark, str) or len(mark) != 1 or mark in '"\r\n'):
            raise InputError(f"delimiter = {mark!r} must be one character, such as ';' or ' '")
        if self.header_row is not None and not _is_row(self.header_row):
            raise InputError(f"header_row = {self.header_row!r} must be a row's number, from 1")
        for name in ("skip_bad_rows", "sort"):
            checks.flag(name, getattr(self, name))
        if self.across not in (None, True, False):
            raise InputError(f"across = {self.across!r} must be True, False or None")
        if isinstance(self.sheet, bool) or not isinstance(self.sheet, str | Integral | None):
            raise InputError(f"sheet = {self.sheet!r} must be a name or a position, from 0")
        if isinstance(self.rows, range) and self.rows.step == 1:
            self.rows = (self.rows.start, self.rows.stop - 1)
        span = isinstance(self.rows, tuple | list) and len(self.rows) == 2
        if not isinstance(self.rows, Mapping | None) and not (
            span and all(row is None or _is_row(row) for row in self.rows)
        ):
            raise InputError(
                f"rows = {self.rows!r} must be the first and last row, counted from 1, such as "
                "(12, 26), or a column's value, such as {'Specimen': 'K1'}"
            )

    def error(self, reason: str, line: int | None = None) -> InputError:
        """An error that names the file and the line."""
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {reason}")

    def hidden_sheets(self) -> str:
        """The end of a message about readings that were not found."""
        return f". The hidden sheets {self.hidden} are read only with sheet=" * bool(self.hidden)

    def note(self, reason: str, lines: Any = None) -> None:
        """Record a warning. With `lines`, only if there are any."""
        if lines is None:
            self.notes.append(f"{self.name}: {reason}")
        elif len(lines):
            self.notes.append(f"{self.name}, {listed(lines)}: {reason}")

    def bad_rows(self, reason: str, lines: Any) -> None:
        """Refuse unreadable rows, or note that they are skipped. `reason` is the first one's."""
        if not self.skip_bad_rows:
            others = f" and {len(lines) - 1} more like it" if len(lines) > 1 else ""
            raise self.error(
                f"{reason}; correct it, or pass skip_bad_rows=True to leave out this row{others}",
                lines[0],
            )
        self.note(f"left out as unreadable ({reason})", lines)


def _is_row(number: Any) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool) and int(number) > 0


def known_options(options: Mapping[str, Any], kind: type) -> Any:
    """`options`, if all of them belong to `kind`."""
    for name in options.keys() - kind.__annotations__.keys():
        raise TypeError(
            f"unexpected keyword argument {name!r}; units go in units={{...}}, and the options "
            f"are {', '.join(kind.__annotations__)}"
        )
    return options


def listed(lines: Sequence[int]) -> str:
    """Line numbers for a message, cut short if there are many."""
    more = f" and {len(lines) - _LISTED_LINES} more" if len(lines) > _LISTED_LINES else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:_LISTED_LINES]))}{more}"


def quoted(cell: str) -> str:
    """A cell for a message."""
    cell = cell.strip()
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")
