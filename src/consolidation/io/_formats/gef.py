"""The Geotechnical Exchange Format (GEF): lines of ``#KEYWORD= a, b``, and then the scans."""

from __future__ import annotations

import math
import re

from .._table.options import Call, quoted
from .._text.files import check_lines

_START = re.compile(r"^[ \t]*#[ \t]*GEFID[ \t]*=", re.IGNORECASE | re.MULTILINE)
_END = re.compile(r"^[ \t]*#[ \t]*EOH\b.*\n?", re.IGNORECASE | re.MULTILINE)
_KEYWORD = re.compile(r"^[ \t]*#[ \t]*(\w+)[ \t]*=(.*)", re.MULTILINE)
# A backslash takes the special meaning from a comma, "=", "#" or itself.
_FIELD = re.compile(r"(?:^|,)((?:[^,\\]|\\.?)*+)")
_ESCAPE = re.compile(r"\\(.)")
_PADDING = 400  # the most blank lines before the table, whose header is sought in the first 500


def is_gef(text: str) -> bool:
    """Whether a text begins as a GEF file does."""
    return bool(_START.search(text, 0, 2**12))


def gef_table(call: Call, text: str) -> str:
    """The scans under their names and units, each on the line that it has in the file."""
    if not (end := _END.search(text)):
        raise call.error("the GEF header does not end with #EOH=; is the file cut short?")
    keywords: dict[str, list[str]] = {}
    for name, value in _KEYWORD.findall(text, 0, end.start()):
        keywords.setdefault(name.upper(), []).append(value.strip())
    single = {name: _ESCAPE.sub(r"\1", values[0]) for name, values in keywords.items()}
    if single.get("DATAFORMAT", "ASCII").upper() != "ASCII":
        raise call.error(f"#DATAFORMAT is {quoted(single['DATAFORMAT'])}; only ASCII is read")
    header, voids = _columns(call, keywords)
    body, mark = text[end.end() :].replace('"', ""), single.get("RECORDSEPARATOR")
    if mark and mark in body:
        body = body.replace("\n", " ").replace(mark, "\n")
        check_lines(body, call.name)
    first, width = text.count("\n", 0, end.start()) + 2, len(header)
    scans, ragged = body.split("\n"), []
    for n, scan in enumerate(scans):
        cells = [cell.strip() for cell in scan.split(single.get("COLUMNSEPARATOR") or None)]
        # A scan may end with a separator, and with a remark if #COLUMNTEXT allows one.
        if len(cells) < width or (any(cells[width:]) and "COLUMNTEXT" not in single):
            ragged += [first + n] * any(cells)
            cells = []
        for i, void in voids.items() if cells else ():
            cells[i] = "NaN" if _number(cells[i]) == void else cells[i]
        scans[n] = "\t".join(cells[:width])
    if ragged:
        call.bad_rows(f"the scan does not have the {width} columns of #COLUMNINFO", ragged)
    count = sum(map(bool, scans)) + len(ragged)
    for name, expected in (("FIRSTSCAN", 1), ("LASTSCAN", count), ("ROW", count)):
        if name in single and _number(single[name]) != expected:
            call.note(f"#{name} is {quoted(single[name])}, but the file has scans 1 to {count}")
    return "\n".join([*[""] * min(first - 2, _PADDING), "\t".join(header), *scans])


def _columns(call: Call, keywords: dict[str, list[str]]) -> tuple[list[str], dict[int, float]]:
    """The header of each column, and by position the numbers that stand for no reading."""

    def entries(name: str) -> list[list[str]]:
        lines = (line.replace("\t", " ").replace('"', "") for line in keywords.get(name, ()))
        return [[_ESCAPE.sub(r"\1", f).strip() for f in _FIELD.findall(f"{s},,,")] for s in lines]

    # #COLUMNINFO= column, unit, quantity[, quantity number]
    columns = sorted(entries("COLUMNINFO"), key=lambda fields: _number(fields[0]))
    numbers = [_number(fields[0]) for fields in columns]
    counts = {len(columns), *(_number(fields[0]) for fields in entries("COLUMN"))}
    if not columns or len(counts) > 1 or numbers != list(range(1, len(columns) + 1)):
        raise call.error("the GEF header needs one #COLUMNINFO for each column from 1 to #COLUMN")
    by_column, by_quantity = (
        {_number(fields[0]): _number(fields[1]) for fields in entries(name)}
        for name in ("COLUMNVOID", "QNVOID")
    )
    voids = (by_column.get(_number(c[0]), by_quantity.get(_number(c[3]))) for c in columns)
    header = [f"{name} [{unit}]" if unit else name for _, unit, name, *_ in columns]
    return header, {i: void for i, void in enumerate(voids) if void is not None}


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
