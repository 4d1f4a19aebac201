"""The options that all table readers share, and the state of one call."""

from __future__ import annotations

import contextlib
import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np

from ..._base import checks
from ..._base.checks import FileWarning, InputError
from ..._base.warnings import warn
from .._text.files import name_of

Columns: TypeAlias = Mapping[str, str | int | Sequence[int] | None]
Units: TypeAlias = Mapping[str, str | float]
Rows: TypeAlias = tuple[int | None, int | None] | range | Mapping[str | int, Any]
Instant: TypeAlias = str | datetime.date | datetime.time | np.datetime64

_LISTED_LINES = 8  # enough to find the trouble, and short enough to read
_CHOICES = {"decimal": ". ,", "date_order": "dmy mdy ymd", "readings": "cumulative restarting"}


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
    """One call of a reader: its arguments, and what has come up so far.

    A copy under another `name`, for a sheet or a specimen, shares the lists and sets.
    """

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
    stress: Any = None
    readings: str | None = None
    staged: bool = False  # whether the clock may restart with each load
    notes: list[str] = field(default_factory=list)
    hidden: list[str] = field(default_factory=list)  # the names of a workbook's hidden sheets
    used: set[str] = field(default_factory=set)  # the arguments that had an effect
    asked: list[tuple[str, dict[str, Any]]] = field(default_factory=list)  # reasons, arguments
    offered: dict[str, dict[str, Any]] = field(default_factory=dict)  # likewise, if it is refused
    shown: list[str] = field(default_factory=list)  # the first rows of the table, by column

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) is not None:
                checks.choice(name, getattr(self, name), tuple(choices.split()))
        for name in ("skip_bad_rows", "sort"):
            checks.flag(name, getattr(self, name))
        if isinstance(self.rows, range) and self.rows.step == 1:
            self.rows = (self.rows.start, self.rows.stop - 1)
        for name, (sound, meaning) in _SOUND.items():
            if (value := getattr(self, name)) is not None and not sound(value):
                raise InputError(f"{name} = {value!r} must be {meaning}")

    def error(self, reason: str, line: int | None = None) -> InputError:
        """An error that names the file and the line."""
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {reason}")

    def ask(self, reason: str, line: int | None = None, **arguments: Any) -> None:
        """Have the file refused for want of `arguments`, in which ... is for the user to fill in.

        The reader goes on with a stand-in, so that one refusal names all that is missing.
        """
        if all(arguments != earlier for _, earlier in self.asked):
            self.asked.append((f"{self.error(reason, line)}.", arguments))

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
        if self.skip_bad_rows:
            return self.note(f"left out as unreadable ({reason})", lines)
        advice = f"correct it, or pass skip_bad_rows=True to leave out {listed(lines)}"
        advice += f", or rows=(None, {lines[0] - 1}) if the table ends there"
        self.ask(f"{reason}; {advice}", lines[0], skip_bad_rows=True)


def _is_whole(number: Any, least: float = -np.inf) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool) and int(number) >= least


def _are_rows(rows: Any) -> bool:
    pair = isinstance(rows, tuple | list) and len(rows) == 2
    return all(x is None or _is_whole(x, 1) for x in rows) if pair else isinstance(rows, Mapping)


_SOUND: dict[str, tuple[Any, str]] = {
    "columns": (lambda x: isinstance(x, Mapping), "a dict, such as {'time': 'Zeit'}"),
    "units": (lambda x: isinstance(x, Mapping), "a dict, such as {'time': 'min'}"),
    "delimiter": (lambda x: isinstance(x, str) and re.fullmatch('[^"\r\n]', x), "one character"),
    "header_row": (lambda x: _is_whole(x, 1), "a row's number, from 1"),
    "across": (lambda x: x in (True, False), "True, False or None"),
    "sheet": (lambda x: isinstance(x, str) or _is_whole(x), "a name or a position"),
    "rows": (_are_rows, "the first and last row, from 1, or a value such as {'Specimen': 'K1'}"),
}


@contextlib.contextmanager
def reading(reader: str, path: Any, options: Any, kind: type, **arguments: Any) -> Iterator[Call]:
    """The call of a `reader`. It ends in one refusal for all that was asked, or in its warnings."""
    for name in options.keys() - kind.__annotations__.keys():
        known = f"units go in units={{...}}, and the options are {', '.join(kind.__annotations__)}"
        raise TypeError(f"unexpected keyword argument {name!r}; {known}")
    given = {name: value for name, value in (arguments | options).items() if value is not None}
    for name, value in given.items():
        if value is ... or (isinstance(value, Mapping) and any(v is ... for v in value.values())):
            raise InputError(f"{name}= still has a ... in it; replace that by a value, or by None")
    call = Call(name_of(path), staged=reader == "read_tests", **given)
    absent = {name for name, column in call.columns.items() if column is None}
    call.units = {q: unit for q, unit in call.units.items() if unit is not None and q not in absent}
    try:
        with np.errstate(all="ignore"):
            yield call
    except InputError:
        if not call.asked:  # or else it may be the fault of a stand-in
            raise
    if call.asked:
        raise _refusal(call, reader, given)
    idle = [name for name, value in given.items() if name != "units" and value not in (False, {})]
    for name in (*idle, *(f"units[{name!r}]" for name in call.units)):
        if name not in call.used:
            call.note(f"the argument {name} had no effect: nothing that was read depends on it")
    call.notes[:] = warn(call.notes, FileWarning)


def _refusal(call: Call, reader: str, given: dict[str, Any]) -> InputError:
    """Every reason, the first rows, and the call to complete."""
    reasons = [*call.asked, *call.offered.items()]
    for _, arguments in reasons:
        for name, value in arguments.items():
            given[name] = {**given.get(name, {}), **value} if isinstance(value, dict) else value
    spelled = "".join(f", {name}={value!r}" for name, value in given.items() if value != {})
    last = "Replace each ... in this call:" if "Ellipsis" in spelled else "The call is then:"
    lines = [*(reason for reason, _ in reasons), *call.shown, last]
    return InputError("\n".join([*lines, f"  {reader}(path{spelled.replace('Ellipsis', '...')})"]))


def listed(lines: Sequence[int]) -> str:
    """Line numbers for a message, cut short if there are many."""
    more = f" and {len(lines) - _LISTED_LINES} more" if len(lines) > _LISTED_LINES else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:_LISTED_LINES]))}{more}"


def quoted(cell: str) -> str:
    """A cell for a message."""
    cell = cell.strip().replace("\u2024", ".")  # the point of a number that a workbook stores
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")
