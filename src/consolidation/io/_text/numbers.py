"""Columns of text into numbers: decimal marks, thousands, gaps and units typed into cells."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array
from .._table.options import Call, quoted
from .units import unit_named

#: Stands for the point in a number that a workbook stores as a number. Unlike the marks in typed
#: text it is beyond doubt, and it looks like a point in a message.
STORED_POINT = "\u2024"

_MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", "nan", "na", "n/a", "n.a.", "#n/a", "#nv", "null", "none"}
)
#: A change of load, as in "50-100" or "50 to 100".
RANGE = rf"(\d[\d.,{STORED_POINT}]*) ?(?:[-–—→]|->|to|bis|[aà]) ?(\d[\d.,{STORED_POINT}]*)"
#: Minutes and seconds, as in 15', 6" or 1'30''.
PRIMES = r"""(?:(\d+)['′’](?!['′’]) ?)?(?:(\d+)(?:['′’]{2}|["″”]))?"""
_VALUE = re.compile(
    rf"[-+−]?[.,]?\d[\d.,{STORED_POINT}'\xa0\u202f]*(?<!,)(?:e[-+]?\d+)?(?: \d{{3}}[\d.,]*)?"
    r"(?P<unit> ?[^\d\s,;|][^\s,;|]{0,9})?"
    r"|(?=.*\d[-/.:]\d|.*\d{4})(?:\d|-\d+:|[a-zä]{3,9}\.? \d\d?,)"
    r"(?:[-+\d/.: ]|[a-zä]{1,9}\b|t|(?<=:\d\d),\d)*"
    rf"|{RANGE}|(?=\d){PRIMES}",
    re.IGNORECASE,
)
_STAMP = re.compile(r"\d:\d|\d[-/.]\d+[-/.]\d|\d[-. ]+[^\W\d]{3,9}[-. ]+\d\d|^\w{3,9}\.? \d\d?, ")
_NUMBER = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?) ?([^\d\s.,].*)?")
#: No reading is this large, and sums and products of smaller numbers cannot overflow.
LARGEST = 1e100
_LONGEST = 60  # characters; no number or date is longer


def _grouped(mark: str) -> str:
    return rf"[-+−]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?![\d{mark}eE])"


# A number in which the mark cannot be setting off thousands.
_PROOF = {
    mark: re.compile(
        rf"^ *(?!{_grouped(mark)})[-+−]?[\d{other}' \xa0\u202f]{{0,30}}[{mark}]\d+(?![\d.,])", re.M
    )
    for mark, other in (".,", ",.")
}
_THOUSANDS = {
    mark: re.compile(_grouped(f"{other}' ") + rf"(?=[{mark}]|\s*$|\s*[^\d\s.,])")
    for mark, other in (".,", ",.")
}


class Numbers(NamedTuple):
    """A parsed column. Cells that are missing or bad are NaN."""

    values: Array
    bad: NDArray[np.intp]
    own: dict[str, list[int]]  # the rows in which each unit is typed beside the number


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no reading."""
    return cell.strip().lower() in _MISSING


def only_numbers(text: str) -> bool:
    """Whether a long text plainly has no words in it, which is far quicker to tell at once."""
    return text.isascii() and not text.encode().translate(None, b'0123456789.,:;|-+" \t\n')


def is_stamp(cell: str) -> bool:
    """Whether a value is a date or a clock time, rather than a number."""
    return bool(_STAMP.search(cell)) and not re.fullmatch(_grouped(".") + r"(,\d*)?", cell)


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, a date or a time."""
    cell = cell.strip()
    if len(cell) > _LONGEST:
        return False
    match = _VALUE.fullmatch(cell)
    if not match:
        return False
    return not match["unit"] or _is_unit(match["unit"]) or is_stamp(cell)


def _is_unit(text: str) -> bool:
    unit = unit_named(text)
    return unit is not None and unit.scale == 1


def proven_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of a table, if its numbers show one and not the other."""
    proven = {m for text in texts for m in ".," if m in text and _PROOF[m].search(text)}
    return proven.pop() if len(proven) == 1 else None


def lone_number(cell: str, decimal: str | None = None) -> tuple[float, str]:
    """A number outside a column, and its unit.

    A comma is decimal unless three digits follow. Where the file has a `decimal` comma, it always
    is, and a point sets off thousands if the number is then round, as in 1.600.
    """
    comma = decimal == "," and ("," in cell or re.search(r"\.\d\d0(?!\d)", cell))
    value, unit = typed_number(cell, "," if comma else ".")
    return (value, unit) if value == value else typed_number(cell, "." if comma else ",")


def decimal_marks(call: Call, columns: Mapping[str, str], delimiter: str) -> dict[str, str]:
    """The decimal mark of each column, by its own numbers or else by those of the others."""
    if call.decimal:
        return dict.fromkeys(columns, call.decimal)
    proofs = {
        name: {mark: hit[0] for mark in ".," if mark in text and (hit := _PROOF[mark].search(text))}
        for name, text in columns.items()
    }
    proven = {mark for proof in proofs.values() for mark in proof}
    marks = {name: next(iter(proof), ".") for name, proof in proofs.items()}
    for name, text in columns.items():
        present = [mark for mark in ".," if mark in text]
        if len(proofs[name]) == 2:
            both = " and ".join(map(quoted, proofs[name].values()))
            raise call.error(f"{name} has both {both}; correct it, or pass decimal='.' or ','")
        if present and not proofs[name] and (odd := re.search(f"(?m)^ *{_grouped('.,')}", text)):
            if not (mark := _likely_mark(text, present, proven, delimiter) or ""):
                doubt = f"{quoted(odd[0])} under {name} may have decimals or thousands"
                call.ask(f"{doubt}; pass decimal='.' or decimal=','", decimal=...)
            marks[name] = mark or present[0]
    return marks


def _likely_mark(text: str, present: list[str], proven: set[str], delimiter: str) -> str | None:
    """For a column whose every mark has three digits after it, as in 1.440."""
    mark = present[0]
    if len(present) == 2:
        return None
    if proven == {mark}:
        return mark
    # Thousands come with smaller numbers that have no mark; a gauge reading always has one.
    throughout = text.count(mark) > text.count("\n")
    if proven:
        return None if throughout or len(proven) == 2 else next(iter(proven))
    if delimiter == ";":
        return mark if throughout else None
    return "." if mark == "." else None


def parse_numbers(text: str, decimal: str) -> Numbers:
    """The numbers in a column of cells, one a line."""
    other = "," if decimal == "." else "."
    # Cells with the other mark must fail here, as must "1_0", which float() takes for 10.
    plain = text.replace(other, "?").replace("_", "?")
    cells = plain.replace(decimal, ".").replace(STORED_POINT, ".").split("\n")
    try:
        values = np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        values = np.fromiter(map(_float, cells), np.float64, len(cells))
    unread = np.flatnonzero(~np.isfinite(values)).tolist()
    bad: list[int] = []
    own: dict[str, list[int]] = {}
    cells = text.split("\n") if unread else []
    for i in unread:
        values[i], unit = typed_number(cells[i], decimal)
        if unit:
            own.setdefault(unit, []).append(i)
        elif values[i] != values[i] and not is_missing(cells[i].partition(" #")[0]):
            bad.append(i)
    return Numbers(values, np.array(bad, np.intp), own)


def _float(cell: str) -> float:
    try:
        return float(cell) if cell else math.nan
    except ValueError:
        return math.nan


def typed_number(cell: str, decimal: str) -> tuple[float, str]:
    """A number as a person types it, and any unit after it."""
    cell = cell.partition(" #")[0].strip()
    if not cell or len(cell) > _LONGEST:
        return math.nan, ""
    if not cell.isascii():
        cell = cell.replace(STORED_POINT, decimal).replace("−", "-").replace("’", "'")
        if not re.search(r"\d[²³¹⁰-⁹¼-¾]", cell):  # 10³ is not 103
            cell = unicodedata.normalize("NFKC", cell)
    if grouped := _THOUSANDS[decimal].match(cell):
        cell = re.sub(r"[.,' ]", "", grouped[0]) + cell[grouped.end() :]
    if decimal == ",":
        cell = cell.translate({ord(","): ".", ord("."): ","})
    match = _NUMBER.fullmatch(cell)
    unit = (match[2] or "") if match else ""
    if not match or unit == "-" or (unit and not _is_unit(unit)):
        return math.nan, ""
    value = float(match[1])
    return (value, unit) if math.isfinite(value) else (math.nan, "")
