"""The groups CONG and CONS of an AGS3 or AGS4 file, as rows of text."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .._table.options import Call, quoted
from .._text.grid import Grid, all_rows
from .._text.numbers import STORED_POINT

_GROUP = re.compile(
    r'^[ \t]*(?:"?GROUP"?[ \t]*(?P<mark>[,;\t])[ \t]*"?|"?\*\*\??)(?P<name>\w+)"?[,;"\t ]*$',
    re.MULTILINE | re.IGNORECASE,
)
_HEADINGS = re.compile(r'[\s,;"]{1,1000}(HEADING\b|\*\??\w{3,4}_)', re.IGNORECASE)
_AGS4_ROW = re.compile(r'\s*"?(HEADING|UNIT|TYPE|DATA)"?\s*[,;\t]', re.IGNORECASE)
_AGS3_ROW = re.compile(r'\s*"[^",]*"\s*,\s*"')
_AGS3_NAMES = {"HOLE_ID": "LOCA_ID", "CONG_DIA": "CONG_SDIA"}
_BREAK = "\x00"  # stands for a line break in a field; no text that is read has one
_PARSED = ("CONG", "CONS")

Fields = Iterable[tuple[int, list[str]]]


class Entry(NamedTuple):
    """One row of data under AGS4's headings."""

    line: int
    cells: dict[str, str]
    units: dict[str, str]


class Section(NamedTuple):
    """One group of a file, not yet parsed."""

    name: str
    mark: str | None  # the delimiter of AGS4; None for AGS3
    line: int
    title: str  # its first line
    body: str

    def rows(self, call: Call) -> Fields:
        """The line numbers and the fields below the title."""
        return _rows(call, self.body, self.line, self.mark)


def is_ags(text: str) -> bool:
    """Whether a text has a group of AGS, with its headings on the next line."""
    return any(_HEADINGS.match(text, start.end()) for start in _GROUP.finditer(text))


def sections(call: Call, text: str) -> list[Section]:
    """The groups of a text, in order."""
    starts = list(_GROUP.finditer(text))
    if not starts:
        raise call.error('not an AGS file: no line begins with "GROUP" (AGS4) or "** (AGS3)')
    found, line = [], 1 + text.count("\n", 0, starts[0].start())
    for start, end in zip(starts, [s.start() for s in starts[1:]] + [len(text)], strict=True):
        body = text[start.end() : end]
        found.append(Section(start["name"].upper(), start["mark"], line, start[0], body))
        line += body.count("\n")
    return found


def text_groups(call: Call, text: str) -> dict[str, list[Entry]]:
    """The rows of CONG and CONS. No other group is parsed, so none can spoil these."""
    found, groups = sections(call, text), {name: list[Entry]() for name in _PARSED}
    for section in found:
        if section.name in groups:
            parse = _ags4 if section.mark else _ags3
            groups[section.name] += parse(call, section.name, section.rows(call))
    if not any(groups.values()):
        names = ", ".join(dict.fromkeys(section.name for section in found))
        raise call.error(f"no consolidation tests (rows of CONG or CONS) in the groups {names}")
    return groups


def sheet_groups(call: Call, sheets: Sequence[Grid]) -> dict[str, list[Entry]] | None:
    """The same from a workbook with a sheet for each group, or with the whole file on one."""
    groups = {name: list[Entry]() for name in _PARSED}
    for sheet in sheets:
        first = [row.cells[0].upper() for row in sheet.head]
        whole = "GROUP" in first or any(cell.startswith("**") for cell in first)
        for name, is_ags4, rows in (_sheet_sections if whole else _sheet_group)(sheet):
            # A sheet does not store the blank cells at the end of a row.
            headings = rows[:1] if is_ags4 else [row for row in rows if row[1][0].startswith("*")]
            width = sum(len(fields) for _, fields in headings)
            for _, fields in rows:
                fields += [""] * (width - len(fields)) * (not fields[0].startswith("*"))
            groups[name] += (_ags4 if is_ags4 else _ags3)(call, name, rows)
    return groups if any(groups.values()) else None


def _sheet_rows(sheet: Grid, after: int = 0) -> Fields:
    for line, cells in all_rows(sheet, after):
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield line, [cell.replace(STORED_POINT, ".") for cell in cells]


def _sheet_sections(sheet: Grid) -> list[tuple[str, bool, list[tuple[int, list[str]]]]]:
    parts: list[tuple[str, bool, list[tuple[int, list[str]]]]] = []
    wanted = False
    for line, fields in _sheet_rows(sheet):
        if start := _GROUP.match(",".join(fields[:3])):
            if wanted := start["name"].upper() in _PARSED:
                parts.append((start["name"].upper(), bool(start["mark"]), []))
        elif wanted:
            parts[-1][2].append((line, fields))
    return parts


def _sheet_group(sheet: Grid) -> list[tuple[str, bool, list[tuple[int, list[str]]]]]:
    """The group on a sheet, told by its headings. The column of "DATA" may be missing."""
    for row in sheet.head:
        headings = [cell.strip("*? ").upper() for cell in row.cells]
        names = [name for name in _PARSED if any(h.startswith(f"{name}_") for h in headings)]
        if names and {"LOCA_ID", *_AGS3_NAMES}.intersection(headings):
            rows = list(_sheet_rows(sheet, row.line - 1))
            if "HEADING" in headings:
                rows = [(line, f[headings.index("HEADING") :] or [""]) for line, f in rows]
            else:
                rows = [(line, [_row_kind(n, f), *f]) for n, (line, f) in enumerate(rows)]
            return [(names[-1], True, rows)]
    return []


def _row_kind(position: int, fields: list[str]) -> str:
    if position == 0:
        return "HEADING"
    if position == 1 and fields[0].strip().upper() in ("", "<UNITS>"):
        return "UNIT"
    return "TYPE" if position <= 2 and fields[0].strip() == "ID" else "DATA"


def _rows(call: Call, text: str, first: int, mark: str | None) -> Iterator[tuple[int, list[str]]]:
    """Line numbers and fields. A field that was broken over several lines is joined."""
    records: list[tuple[int, list[str]]] = []
    is_open = False
    for number, line in enumerate(text.split("\n"), first):
        if is_open and not (_AGS4_ROW if mark else _AGS3_ROW).match(line):
            records[-1][1].append(line)
        elif line.strip(' \t,;"`'):
            records.append((number, [line]))
            is_open = False
        else:
            continue
        is_open ^= line.count('"') % 2 == 1
    for number, lines in records:
        record = _BREAK.join(lines).rstrip(" " + _BREAK)
        try:
            fields = next(csv.reader([record], delimiter=mark or ",", skipinitialspace=True))
        except csv.Error as error:
            raise call.error(str(error), number) from None
        if record.count('"') % 2 and not record.endswith('"'):
            raise call.error("a quotation mark is not closed; is the file cut short?", number)
        # In AGS3 a comma at the end continues the headings or units on the next line.
        if len(lines) > 1:
            fields = [field.replace(_BREAK, "\n") for field in fields]
        yield number, fields[:-1] if not mark and record.endswith('",') else fields


def _fitted(call: Call, name: str, line: int, fields: list[str], width: int) -> list[str]:
    """`fields`, less the empty ones that a spreadsheet adds at the end."""
    if len(fields) < width or any(fields[width:]):
        raise call.error(f"the row has {len(fields)} fields, but {name} has {width} headings", line)
    return fields[:width]


def _headings(call: Call, line: int, fields: list[str]) -> list[str]:
    names = [field.strip().strip("*? ").upper() for field in fields]
    while names and not names[-1]:
        names.pop()
    if len(set(names)) < len(names):
        raise call.error(f"the heading {max(names, key=names.count)} appears twice", line)
    return [_AGS3_NAMES.get(name, name) for name in names]


def ags4_rows(call: Call, name: str, rows: Fields) -> Iterator[tuple[int, str, dict[str, str]]]:
    """The line, the kind and the fields of each row of a group, the headings first."""
    headings: list[str] = []
    for line, fields in rows:
        kind = fields[0].strip().upper()
        if kind == "HEADING" and not headings:
            headings = fields = _headings(call, line, fields)
        elif kind not in ("UNIT", "TYPE", "DATA") or not headings:
            expected = "UNIT, TYPE or DATA" if headings else "HEADING"
            raise call.error(f"{quoted(fields[0])} stands where {name} needs {expected}", line)
        fields = _fitted(call, name, line, fields, len(headings))
        yield line, kind, dict(zip(headings[1:], fields[1:], strict=True))


def _ags4(call: Call, name: str, rows: Fields) -> list[Entry]:
    entries, units = [], dict[str, str]()
    for line, kind, row in ags4_rows(call, name, rows):
        if kind == "UNIT":
            units |= stripped(row)
        elif kind == "DATA":
            entries.append(Entry(line, stripped(row), units))
    return entries


def stripped(row: dict[str, str]) -> dict[str, str]:
    """A row without the spaces around its fields."""
    return {heading: cell.strip() for heading, cell in row.items()}


def _ags3(call: Call, name: str, rows: Fields) -> list[Entry]:
    headings: list[str] = []
    units: list[str] = []
    data: list[tuple[int, list[str]]] = []
    for line, fields in rows:
        first = fields[0].strip().upper()
        if first.startswith("*") and not units and not data:
            headings = _headings(call, line, headings + fields)
        elif first == "<UNITS>" or (0 < len(units) < len(headings) > len(fields) and not data):
            units += fields
        elif first == "<CONT>":
            if not data:
                raise call.error("<CONT> has no row to continue", line)
            # The marker takes the place of the first field, and the others are carried on.
            padded = fields + [""] * (len(headings) - len(fields))
            for i, more in enumerate(_fitted(call, name, line, padded, len(headings))[1:], 1):
                data[-1][1][i] += more
        else:
            data.append((line, _fitted(call, name, line, fields, len(headings))))
    named = dict(zip(headings[1:], map(str.strip, units[1:]), strict=False))
    return [Entry(n, stripped(dict(zip(headings, row, strict=True))), named) for n, row in data]
