"""Numbers and text into the columns of a document, in their own units and data types."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..._base.checks import InputError
from .._text.units import unit_named
from .document import Document, Group, Row
from .reader import number_in, value_in
from .specimen import Heading, Specimen
from .text import NUMERIC_TYPE, prose, spell, standard_headings

# Beyond the dictionary's precision, which would make 12 of 12.5 kPa, but only where needed.
_EXTRA_DIGITS = 2
# A stress or a depth that the file's type rounds by more than this fraction is reported.
_ROUNDED = 0.01


class Format(NamedTuple):
    """How a column is written."""

    type: str
    unit: str = ""


def _fitting_type(heading: Heading, values: Sequence[float]) -> str:
    """The dictionary's type, with more digits if `values` have them."""
    least, kind = int(heading.type[0]), heading.type[1:]
    for digits in range(least, least + _EXTRA_DIGITS + 1):
        cells = [spell(value, f"{digits}{kind}") for value in values]
        if all(not c or math.isclose(float(c), v) for c, v in zip(cells, values, strict=True)):
            break
    return f"{digits}{kind}"


def _detail_type(standard_type: str, texts: Sequence[str]) -> str:
    """The dictionary's type if `texts` are of it as they stand, and otherwise one for any text."""
    if NUMERIC_TYPE.fullmatch(standard_type):
        fits = all(spell(number_in(text), standard_type) == text for text in texts)
        return standard_type if fits else "XN"
    fits = standard_type in ("PA", "XN") or (standard_type == "YN" and set(texts) <= {"Y", "N"})
    return standard_type if fits else "X"


class Columns:
    """Writes columns. A group that is new to the file gets its usual headings even if blank."""

    def __init__(self, document: Document) -> None:
        self.document, self.call = document, document.call
        self.had = {name for name in ("LOCA", "SAMP", "CONG", "CONS") if document.find(name)}

    def numbers(
        self, heading: Heading, values: Sequence[float], given: Format | None
    ) -> tuple[Format, list[str]]:
        """`values` in the file's format, if it has `given` one, and otherwise in the usual one."""
        name = given.unit if given and given.unit else heading.unit
        unit = unit_named(name or "-")
        if all(value != value for value in values):
            return given or Format(heading.type, heading.unit), [""] * len(values)
        if unit is None or unit.dimension != heading.dimension:
            raise self.call.error(
                f"{heading.name} is in {name!r}, which is not a known unit of {heading.dimension}"
            )
        scaled = [float(value) / unit.factor for value in values]
        fixed = given is not None and NUMERIC_TYPE.fullmatch(given.type)
        data_type = given.type if given and fixed else _fitting_type(heading, scaled)
        cells = [spell(value, data_type) for value in scaled]
        for cell, value in zip(cells, scaled, strict=True) if fixed else ():
            exact = heading.dimension in ("stress", "length")
            if cell and abs(float(cell) - value) > (_ROUNDED if exact else 0.5) * abs(value):
                self.call.note(
                    f"{heading.name} has the type {data_type}, so {value:.6g} was written as {cell}"
                )
                break
        return given or Format(data_type, name), cells

    def format_of(self, group: Group, heading: str) -> Format | None:
        if heading not in group.headings:
            return None
        return Format(group.types.get(heading, "X"), group.units.get(heading, ""))

    def put_numbers(
        self, group: Group, rows: list[Row], heading: Heading, values: Sequence[float]
    ) -> None:
        """Write a column. An old cell that has the same value keeps its spelling."""
        form, cells = self.numbers(heading, values, self.format_of(group, heading.name))
        if any(cells) and not form.unit and heading.unit:
            if any(row.get(heading.name) for row in group.rows):
                self.call.note(f"{heading.name} has no unit; the new values are in {heading.unit}")
            else:
                group.units[heading.name] = heading.unit
        if any(cells) or not (group.name in self.had or heading.description):
            self.document.add_heading(group, heading.name, *form, heading.description)
        for row, cell in zip(rows, cells, strict=True):
            old = row.get(heading.name, "")
            # An increment's old result must not stay beside its new ones.
            stale = group.name == "CONS" and abs(number_in(old)) > 0
            if (cell or stale) and value_in(old) != value_in(cell):
                row[heading.name] = cell

    def put_text(self, group: Group, rows: list[Row], heading: str, texts: Sequence[str]) -> None:
        if any(texts) or group.name not in self.had:
            self.document.add_heading(group, heading)
        for row, text in zip(rows, map(prose, texts), strict=True):
            if prose(row.get(heading, "")) != text and (text or group.name == "CONS"):
                row[heading] = text

    def put_details(self, group: Group, rows: list[Row], specimens: Sequence[Specimen]) -> None:
        """The other headings of CONG, with their text as it was read if the file's type allows."""
        types = {heading: row["DICT_DTYP"] for heading, row in standard_headings("CONG").items()}
        left_out = []
        for heading in dict.fromkeys(name for specimen in specimens for name in specimen.details):
            pairs = [specimen.details.get(heading, ("", "")) for specimen in specimens]
            pairs = [
                ("", "") if row.get(heading, "").strip() == pair[0] else pair
                for row, pair in zip(rows, pairs, strict=True)
            ]
            if not any(text for text, _ in pairs):
                continue
            # A file reference would need the group FILE and the files themselves.
            known = heading in types or heading in group.headings
            if heading == "FILE_FSET" or not (known or re.fullmatch(r"CONG_[A-Z\d]{1,4}", heading)):
                left_out.append(heading)
                continue
            form = self.format_of(group, heading)
            if form is None:
                kind = _detail_type(types.get(heading, "X"), [text for text, _ in pairs if text])
                unit = max(unit for text, unit in pairs if text)
                form = Format(kind, prose(unit).replace(",", " "))
                description = "" if heading in types else f"{heading} of the source file"
                self.document.add_heading(group, heading, *form, description)
            for row, (text, unit) in zip(rows, pairs, strict=True):
                if text and (cell := self.detail(heading, prose(text), unit, form)):
                    row[heading] = cell
                elif text:
                    left_out.append(f"{heading} = {text!r}")
        if left_out:
            self.call.note(f"details that CONG cannot hold were not written: {', '.join(left_out)}")

    def detail(self, heading: str, text: str, unit: str, form: Format) -> str:
        """A detail in the file's unit and type, or "" if it has no such form."""
        value, numeric = number_in(text.removeprefix("#")), NUMERIC_TYPE.fullmatch(form.type)
        own, target = unit_named(unit), unit_named(form.unit)
        same = prose(unit).replace(",", " ") == form.unit or (own is not None and own == target)
        if unit and form.unit and not same:
            if not (own and target and own.dimension == target.dimension and value == value):
                raise InputError(
                    f"the details give {heading} in the units {sorted([unit, form.unit])}"
                )
            value *= own.factor / target.factor
            text = "#" * text.startswith("#") + f"{value:.6g}"
        if numeric or form.type == "U":
            return "" if value != value else spell(value, form.type) if numeric else f"{value:.10g}"
        return text if form.type != "YN" or text in ("Y", "N", "y", "n") else ""
