"""An AGS4 file that can be added to. A group that is not changed keeps its text."""

from __future__ import annotations

import codecs
import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ..._base.checks import InputError
from .._table.options import Call
from .._text import files
from .groups import Section, ags4_rows, sections
from .reader import dictionary_units
from .text import EDITION, described, prose, standard, standard_headings

Row = dict[str, str]

#: The groups that are written, in their order.
OWN_GROUPS = ("PROJ", "TRAN", "DICT", "ABBR", "TYPE", "UNIT", "LOCA", "SAMP", "CONG", "CONS")
# For each group that explains codes: the headings that identify one.
_GLOSSARIES = {"ABBR": ("ABBR_HDNG", "ABBR_CODE"), "UNIT": ("UNIT_UNIT",), "TYPE": ("TYPE_TYPE",)}
# A group must have a row, and TYPE's own columns are of the type X.
_FIRST_CODES = {"ABBR": ("CONG_TYPE", "OEDOMETER"), "UNIT": ("m",), "TYPE": ("X",)}


@dataclass
class Group:
    """A table of text. A row may lack the headings that are blank in it."""

    name: str
    headings: list[str] = field(default_factory=list)
    units: Row = field(default_factory=dict)
    types: Row = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    typed: bool = True  # whether it has a row of types, without which none can be wrong
    strays: list[list[str]] = field(default_factory=list)  # rows of no known kind, kept at its end

    def lines(self) -> Iterator[str]:
        """The group as text."""
        kinds = [("UNIT", self.units), *[("TYPE", self.types)] * self.typed]
        kinds += [("DATA", row) for row in self.rows]
        rows = [[kind, *(row.get(name, "") for name in self.headings)] for kind, row in kinds]
        for cells in (["GROUP", self.name], ["HEADING", *self.headings], *rows, *self.strays):
            line = ",".join('"' + cell.replace('"', '""') + '"' for cell in cells)
            # The checker takes a last field that is a lone comma for one that is not closed.
            yield (line[:-1] + ' "' if line.endswith('","') else line) + "\n"
        yield "\n"


class Document:
    """The groups of a file, each parsed only when it is asked for."""

    def __init__(self, call: Call, content: bytes | str | None = None) -> None:
        self.call, self.encoding, self.preface = call, "utf-8", ""
        self.sections: list[Section] = []
        self.groups: dict[str, Group] = {}
        self.as_read: dict[str, Group] = {}
        if content is not None:
            self.encoding = _encoding(content)
            codec = "latin-1" if self.encoding == "latin-1" else None
            text = files.decode(content, call.name, codec)[0]
            self.sections = sections(call, text)
            self.preface = text[: text.index(self.sections[0].title)]

    def find(self, name: str) -> Group | None:
        """A group, if the file has it."""
        found = [section for section in self.sections if section.name == name]
        if name not in self.groups and found:
            if len(found) > 1:
                raise self.call.error(f"the group {name} appears twice; join them", found[1].line)
            group = self.groups[name] = self.parsed(found[0])
            if name in ("CONG", "CONS") and not any(group.units.values()) and group.rows:
                group.units = dictionary_units(self.call)
            self.as_read[name] = copy.deepcopy(self.groups[name])
        return self.groups.get(name)

    def group(self, name: str) -> Group:
        """A group, which is made if the file lacks it."""
        return self.find(name) or self.groups.setdefault(name, Group(name))

    def parsed(self, section: Section) -> Group:
        group, rows = Group(section.name, typed=False), []
        for line, fields in section.rows(self.call):
            if fields[0].strip().upper() in ("HEADING", "UNIT", "TYPE", "DATA"):
                rows.append((line, fields))
            else:
                group.strays.append(fields)
        for _, kind, row in ags4_rows(self.call, section.name, rows):
            if kind == "HEADING":
                group.headings = list(row)
            elif kind == "DATA":
                group.rows.append(row)
            elif kind == "UNIT":
                group.units = row
            else:
                group.types, group.typed = row, True
        return group

    def readable(self) -> Iterator[Group]:
        """Every group that is sound, for a look only."""
        yield from self.groups.values()
        for section in self.sections:
            if section.name not in self.groups:
                try:
                    yield self.parsed(section)
                except InputError:  # its fault is the file's own, and its text is kept
                    continue

    def transmission(self, heading: str, default: str) -> str:
        """A field of TRAN."""
        group = self.find("TRAN")
        return group.rows[0].get(heading, default) if group and group.rows else default

    def dictionary(self, name: str) -> dict[str, Row]:
        """The headings that a group may have, in order: its edition's, then the file's own."""
        own = self.find("DICT")
        rows = standard("DICT", self.transmission("TRAN_AGS", EDITION)) + (own.rows if own else [])
        found: dict[str, Row] = {}
        for row in rows:
            if row.get("DICT_GRP") == name and row.get("DICT_HDNG"):
                found.setdefault(row["DICT_HDNG"], row)
        return found

    def add_heading(
        self, group: Group, heading: str, kind: str = "X", unit: str = "", description: str = ""
    ) -> None:
        """Give `group` a heading at its place in the dictionary, defining it if need be."""
        if heading in group.headings:
            return
        if heading not in self.dictionary(group.name):
            latest = standard_headings(group.name).get(heading, {})
            description = description or latest.get("DICT_DESC", heading)
            names = ("TYPE", "GRP", "HDNG", "STAT", "DTYP", "DESC", "UNIT")
            cells = ("HEADING", group.name, heading, "OTHER", kind, description, unit)
            self.add_row("DICT", {f"DICT_{n}": cell for n, cell in zip(names, cells, strict=True)})
        order = [*self.dictionary(group.name)]
        later = set(order[order.index(heading) :])
        place = next((i for i, h in enumerate(group.headings) if h in later), len(group.headings))
        group.headings.insert(place, heading)
        group.types[heading], group.units[heading] = kind, unit

    def add_row(self, name: str, row: Row) -> None:
        """Append text under standard headings, which get the dictionary's types."""
        group = self.group(name)
        for heading in (heading for heading in row if heading not in group.headings):
            entry = standard_headings(name)[heading]
            self.add_heading(group, heading, entry["DICT_DTYP"], entry["DICT_UNIT"])
        group.rows.append(row)

    def changed(self) -> list[Group]:
        return [group for name, group in self.groups.items() if group != self.as_read.get(name)]

    def explain_codes(self) -> None:
        """Add to ABBR, UNIT and TYPE each code that is new to the file, or all to a new group."""
        edition = self.transmission("TRAN_AGS", EDITION)
        for name, headings in _GLOSSARIES.items():
            is_new = self.find(name) is None
            groups = list(self.readable()) if is_new else self.changed()
            codes = [_FIRST_CODES[name]] * is_new
            codes += [code for group in groups for code in self.codes(group, name)]
            listed = _codes(self.group(name).rows, headings)
            known = _codes(standard(name, edition), headings)
            for code in dict.fromkeys(codes):
                if code[-1].strip() and code not in listed:
                    text = known[code][f"{name}_DESC"] if code in known else described(code[-1])
                    row = dict(zip(headings, code, strict=True))
                    self.add_row(name, row | {f"{name}_DESC": prose(text)})

    def codes(self, group: Group, glossary: str) -> Iterator[tuple[str, ...]]:
        """The codes in `group` that `glossary` must explain."""
        joiner = self.transmission("TRAN_RCON", "")
        used = {"TYPE": group.types, "UNIT": group.units}.get(glossary, {})
        yield from ((used.get(heading, ""),) for heading in group.headings if used)
        for heading, data_type in group.types.items():
            if data_type == {"ABBR": "PA", "TYPE": "PT", "UNIT": "PU"}[glossary]:
                for cell in dict.fromkeys(row.get(heading, "") for row in group.rows):
                    parts = cell.split(joiner) if joiner else [cell]
                    yield from [(heading, p) for p in parts] if glossary == "ABBR" else [(cell,)]

    def text(self) -> str:
        """The file: its groups in their order, and then the new ones."""
        changed = {group.name: group for group in self.changed()}
        pieces = [self.preface]
        for section in self.sections:
            group = changed.pop(section.name, None)
            if group is None:
                pieces.append(section.title + section.body)
            elif group.rows:
                pieces += group.lines()
        new = [changed[name] for name in OWN_GROUPS if name in changed and changed[name].rows]
        if new and self.sections and pieces[-1] != "\n":  # a blank line before the next group
            pieces[-1] += "\n" * (2 - len(pieces[-1]) + len(pieces[-1].rstrip("\n")))
        pieces += (line for group in new for line in group.lines())
        return "".join(pieces)


def _codes(rows: Iterable[Row], headings: tuple[str, ...]) -> dict[tuple[str, ...], Row]:
    return {tuple(row.get(heading, "") for heading in headings): row for row in rows}


def _encoding(content: bytes | str) -> str:
    """The encoding in which a file's text comes back as the same bytes. UTF-16 becomes UTF-8."""
    if isinstance(content, str) or b"\x00" in content[:200]:
        return "utf-8"
    try:
        content.decode()
    except UnicodeError:
        return "latin-1"
    return "utf-8-sig" if content.startswith(codecs.BOM_UTF8) else "utf-8"
