"""Any table, to and from a file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import partial
from numbers import Real
from typing import Any, Literal, Unpack

import numpy as np

from ..._base import checks
from ..._base.checks import InputError
from ..._base.records import Table
from .._text.files import Path, Source, write_whole
from .._text.numbers import STORED_POINT, decimal_marks, is_missing, is_value, parse_numbers
from .gather import gather
from .headers import split_unit
from .layout import find_table
from .options import Call, FileOptions, reading

# A spreadsheet runs a cell that begins like this as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*(?:\s*[-=+@＝＋－＠]|[\t\r])")
_LEADING_ZERO = re.compile(r"^ *0\d", re.MULTILINE)
_NUMERAL = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)
_STRAYS = 0.25  # with a larger fraction of words, a column is meant as labels
_TOTALS = ("total", "sum", "summe", "gesamt")
_INFINITE = {"inf": np.inf, "-inf": -np.inf}
_WRITTEN_ROWS = 2**14  # at a time, to bound the memory


def read_table(path: Source, **options: Unpack[FileOptions]) -> Table:
    """Read any table as it stands, such as a list of files and loads or what `write_csv` wrote.

    Nothing is converted. A unit in brackets or in a row of units goes into ``table.units``. A
    column of numbers becomes floats, with NaN for a gap; any other column, and one with labels
    such as "007", stays text.

    Parameters
    ----------
    path, **options
        As for `read_increment`, without the options for time.

    Returns
    -------
    Table
        In the file's own units.

    Examples
    --------
    >>> from io import StringIO
    >>> read_table(StringIO("sample;load [kPa]\\n007;12,5\\n008;25"))
    sample  load
             kPa
       007  12.5
       008    25
    """
    with reading("read_table", path, options, FileOptions) as call:
        layout = find_table(call, path, None)
        cells = gather(call, layout, range(len(layout.header)), labels=True)
        numeric = {f"column {i}": x for i, x in cells.text.items() if _holds_numbers(x)}
        marks = decimal_marks(call, numeric, layout.grid.delimiter)
        columns, units = dict[str, Any](), {}
        for i, header in enumerate(layout.header):
            label, text = f"column {i}", cells.text[i]
            if not header and not text.strip():
                continue
            name, unit = split_unit(_restored(header) or label)
            name = name if name not in columns else f"{name} {i}"
            below = [row[i].strip("()[]") for row in layout.below if i < len(row)]
            units[name] = unit or next(iter(below), "")
            column = _numbers(text, marks[label]) if label in marks else None
            columns[name] = _labels(text) if column is None else column
            if column is None:
                _note_strays(call, name, columns[name], cells.lines)
    return Table(columns, units)


def _holds_numbers(text: str) -> bool:
    first = text.split("\n", 100)[:100]
    plausible = all(is_value(cell) or is_missing(cell) or cell in _INFINITE for cell in first)
    return plausible and not _LEADING_ZERO.search(text)


def _numbers(text: str, decimal: str) -> Any:
    parsed = parse_numbers(text, decimal)
    cells = text.split("\n") if parsed.bad.size else []
    if parsed.own or any(cells[i] not in _INFINITE for i in parsed.bad):
        return None
    parsed.values[parsed.bad] = [_INFINITE[cells[i]] for i in parsed.bad]
    return parsed.values


def _note_strays(call: Call, name: str, labels: Any, lines: Any) -> None:
    """Point to a row of totals, and to the few cells that keep a column from being numbers."""
    if labels[-1].casefold().rstrip(":") in _TOTALS:
        call.note("a row of totals was read like any other", lines[-1:])
    strays = [not (_NUMERAL.fullmatch(cell) or is_missing(cell)) for cell in labels]
    if 0 < sum(strays) < _STRAYS * sum(map(bool, labels)):
        call.note(f"not a number, so the column {name!r} was read as text", lines[strays])


def _labels(text: str) -> Any:
    lines = text.replace(STORED_POINT, ".").split("\n")
    cells = [cell.strip().replace("\r", "\n") for cell in lines]
    marked = all(cell[:1] in "'" for cell in cells) and _resemble_numbers(cells)
    # Objects, because a fixed-width array gives every row the length of the longest.
    return np.array([cell[1:] if marked else _restored(cell) for cell in cells], object)


def _resemble_numbers(cells: Any) -> bool:
    """Whether these are labels that, without leading apostrophes, would be read as numbers."""
    if any(isinstance(cell, Real) and cell == cell for cell in cells):
        return False
    text = "\n".join(cell.lstrip("'") for cell in cells if isinstance(cell, str))
    return _holds_numbers(text) and any(_numbers(text, mark) is not None for mark in ".,")


def _restored(label: str) -> str:
    return label[1:] if label.startswith("'") and _FORMULA.match(label) else label


def write_csv(
    path: Path, table: Any, *, delimiter: str = ",", decimal: Literal[".", ","] = "."
) -> None:
    """Write a table as CSV, with each unit in its header and every digit of each number.

    NaN or a masked value is an empty cell. Text stays text: an apostrophe is put before a label
    that a spreadsheet would run as a formula (one that begins with ``=``, ``+``, ``-`` or ``@``),
    and before the labels of a column that would be read as numbers, such as "1.10" and "2E1".
    `read_table` takes it off again. The file is UTF-8 with a byte-order mark, which Excel needs to
    show "m²". A workbook is never replaced. If writing fails, an existing file is left as it was.

    Parameters
    ----------
    path : path
        The file to write or to replace.
    table : Table, dict of columns, or a result that has a ``table``
        What to write.
    delimiter : {",", ";", "\\\\t", "|"}, default ","
        The character between cells.
    decimal : {".", ","}, default "."
        The decimal mark. A German Excel expects ``delimiter=";", decimal=","``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> table = Table({"label": ["=A1"], "stress": [12.5]}, {"stress": "kPa"})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "results.csv")
    ...     write_csv(path, table)
    ...     print(path.read_text("utf-8-sig"))
    label,stress [kPa]
    '=A1,12.5
    """
    checks.choice("delimiter", delimiter, (",", ";", "\t", "|"))
    if checks.choice("decimal", decimal, (".", ",")) == delimiter:
        raise InputError("decimal=',' needs another delimiter, such as delimiter=';'")
    columns = table if isinstance(table, Mapping) else getattr(table, "table", None)
    if not isinstance(columns, Mapping) or not columns:
        raise InputError(
            "table must be a Table, a dict of columns or a result with a .table, and have a "
            f"column; got {type(table).__name__} (the path comes first)"
        )
    if not isinstance(columns, Table):
        columns = Table(columns)
    for name, column in columns.items():
        if column.ndim != 1 or column.dtype.kind == "c":
            raise InputError(f"column {name!r} must hold one real number or label a row")
    write_whole(path, _csv_lines(columns, delimiter, decimal), "utf-8-sig")


def _csv_lines(table: Table, delimiter: str, decimal: str) -> Iterator[str]:
    def spell(value: Any, marked: bool = False) -> str:
        if isinstance(value, float | np.floating):
            return repr(float(value)).replace(".", decimal) if value == value else ""
        if isinstance(value, int | np.integer):
            return str(value)
        if isinstance(value, tuple | list):
            value = "; ".join(map(str, value))
        absent = value is None or value is np.ma.masked or type(value).__name__ == "NAType"
        text = "" if absent else str(value)
        text = "'" + text if (marked and text) or _FORMULA.match(text) else text
        # Any delimiter is quoted, since a spreadsheet may split at another one than ours.
        return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', text) else text

    headers = [f"{name} [{unit}]" if unit else str(name) for name, unit in table.units.items()]
    yield delimiter.join(map(spell, headers)) + "\r\n"
    spellers = [
        partial(spell, marked=True) if c.dtype.kind in "OUT" and _resemble_numbers(c) else spell
        for c in table.values()
    ]
    for start in range(0, table.rows, _WRITTEN_ROWS):
        parts = [column[start : start + _WRITTEN_ROWS] for column in table.values()]
        cells = map(map, spellers, [p if p.dtype.kind in "mM" else p.tolist() for p in parts])
        yield "".join((delimiter.join(row) or '""') + "\r\n" for row in zip(*cells, strict=True))
