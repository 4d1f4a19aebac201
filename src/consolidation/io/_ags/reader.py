"""Oedometer results from AGS3 and AGS4 files."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..._base.checks import FileWarning, InputError
from ..._base.warnings import warn
from .._table.options import Call, Units, listed, quoted
from .._text import files
from .._text.numbers import LARGEST, is_missing, proven_mark, typed_number
from .._text.units import unit_given, unit_named
from .._text.workbook import is_workbook, sheets
from .groups import Entry, sheet_groups, text_groups
from .specimen import INCREMENT_HEADINGS, KEYS, LABEL_HEADINGS, SPECIMEN_HEADINGS, Heading, Specimen
from .tests import split_tests

_NUMERIC = {h.name: h for h in (*SPECIMEN_HEADINGS.values(), *INCREMENT_HEADINGS.values())}
_VOID_RATIOS = ("CONG_IVR", "CONS_IVR", "CONS_INCE")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_OF_INCREMENT = ("CONS_INCN", *(heading.name for heading in INCREMENT_HEADINGS.values()))
_TAKEN = {*_NUMERIC, *LABEL_HEADINGS.values()}


def read_ags(
    path: files.Source, *, units: Units | None = None, encoding: str | None = None
) -> tuple[Specimen, ...]:
    """Read the oedometer tests (groups CONG and CONS) of an AGS4 or AGS3 file, or its workbook.

    Increments are put in the order of their numbers. Labels stay text. A blank or zero void ratio
    is NaN, as is any other missing number. A test without increments, such as one of swelling
    pressure, gives a specimen whose arrays are empty.

    Parameters
    ----------
    path : path or open file
        At most `MAX_BYTES` long.
    units : dict, optional
        Units by heading, in place of the file's: ``{"CONS_INCF": "kPa"}``. A group with no row of
        units takes those of the AGS dictionary, with a warning.
    encoding : str, optional
        For text that is not UTF-8, UTF-16, UTF-32 or cp1252.

    Returns
    -------
    tuple of Specimen
        In the order of the file.

    Warns
    -----
    FileWarning
        Once, if any value or row could not be used. Each specimen's `warnings` has the details.

    Notes
    -----
    Values are as the laboratory reported them, a negative m_v included. These get a warning:

    - Text in place of a number, and a void ratio of zero or less, are NaN. So is a void ratio of
      1 among zeros, which comes from rounding to whole numbers.
    - Decimal commas are read, but give NaN where they may also separate thousands. A stress such
      as "1,600" in kPa or a smaller unit is 1600, unless other numbers have decimal commas.
    - A heading whose unit is blank or unknown is NaN. For the stress, that is an error.
    - Increments with the same number keep the file's order, and those with none come last. If the
      numbers begin again, as in L1, L2, U1, all keep the file's order.
    - A row of CONS with neither a number nor values only adds its remark to the specimen's.

    A row with a void ratio, but no load and no number (or 0), gives the initial void ratio. A row
    with too few or too many fields is an error in CONG and CONS; other groups are not parsed.

    Examples
    --------
    >>> from io import StringIO
    >>> file = StringIO('''"GROUP","CONS"
    ... "HEADING","LOCA_ID","CONS_INCN","CONS_INCF","CONS_INCE"
    ... "UNIT","","","kPa",""
    ... "DATA","007","10","200","0.85"
    ... "DATA","007","9","100","0.91"''')
    >>> (specimen,) = read_ags(file)
    >>> print(specimen.location, specimen.stress, specimen.void_ratio)
    007 [100. 200.] [0.91 0.85]
    """
    call = Call(files.name_of(path), units={} if units is None else units)
    content = files.load(path)
    if not is_workbook(content):
        text, call.notes = files.decode(content, call.name, encoding)
        groups = text_groups(call, text)
    elif not (groups := sheet_groups(call, sheets(call, content)) or {}):
        raise call.error("this workbook is not an AGS file: no sheet has rows of CONG or CONS")
    specimens = ags_specimens(call, groups)
    note_warnings(call, specimens)
    for members in split_tests(specimens)[:1]:
        call.note(
            f"SPEC_REF seems to count the increments, so that one test at "
            f"{specimens[members[0]].location} is {len(members)} specimens here; read_tests joins "
            "them"
        )
    warn(call.notes, FileWarning)
    return specimens


def ags_specimens(call: Call, groups: dict[str, list[Entry]]) -> tuple[Specimen, ...]:
    """The specimens in the rows of CONG and CONS."""
    for name, unit in call.units.items():
        if name not in _NUMERIC:
            raise InputError(f"units has the key {name!r}, which is not one of {[*_NUMERIC]}")
        unit_given(name, unit, _NUMERIC[name].dimension)
    tests: dict[Any, tuple[list[Entry], list[Entry]]] = {}
    for side, (name, entries) in enumerate(groups.items()):
        for entry in entries:
            for heading in ("LOCA_ID", "CONS_INCF")[: side + 1]:
                if heading not in entry.cells:
                    raise call.error(f"{name} has no heading {heading}", entry.line)
            tests.setdefault(identity(entry.cells), ([], []))[side].append(entry)
    shared = call, bool(groups["CONG"]), _settle_units(call, groups["CONG"] + groups["CONS"])
    return tuple(_Test(*shared).specimen(*test) for test in tests.values())


def note_warnings(call: Call, specimens: Sequence[Specimen]) -> None:
    """Sum up the specimens' warnings in one."""
    if warned := [specimen for specimen in specimens if specimen.warnings]:
        call.note(
            f"{len(warned)} of {len(specimens)} specimens have warnings; the first, at "
            f"{warned[0].location}, is: {warned[0].warnings[0]}"
        )


def number_in(text: str) -> float:
    """The number in a field, or NaN."""
    value, unit = typed_number(text, ".")
    return math.nan if unit else value


def value_in(text: str) -> float | str:
    """A field as a number if it is one, so that 5.7 is 5.70."""
    return text if math.isnan(number := number_in(text)) else number


def identity(row: Mapping[str, str], keys: Sequence[str] = KEYS) -> tuple[Any, ...]:
    """The keys of a row, with its depths as numbers."""
    return tuple((value_in if key in _NUMERIC else str)(row.get(key, "").strip()) for key in keys)


def dictionary_units(call: Call) -> dict[str, str]:
    """The units for a group that has no row of units."""
    call.note(
        "a row of units is missing, so those of the AGS dictionary were taken (kPa, m2/MN and "
        "m2/yr; m for depths and mm for the specimen). Read others with units={'CONS_INCF': 'MPa'}"
    )
    return {name: heading.unit for name, heading in _NUMERIC.items()}


def _factor(call: Call, entry: Entry, name: str) -> float:
    """The multiplier of a numeric heading, or NaN if its unit is not known."""
    dimension = _NUMERIC[name].dimension
    if name in call.units:
        return unit_given(name, call.units[name], dimension).factor
    unit = unit_named(entry.units.get(name) or "-")
    return unit.factor if unit and unit.dimension == dimension else math.nan


def _settle_units(call: Call, entries: list[Entry]) -> str:
    """Give the dictionary's units to groups that have none. Return what to say of unknown ones."""
    unknown: dict[str, str] = {}
    for entry in entries:
        used = [name for name in _NUMERIC if not is_missing(entry.cells.get(name, ""))]
        lacking = {h: _NUMERIC[h].unit or "-" for h in used if math.isnan(_factor(call, entry, h))}
        if lacking and not any(entry.units.values()):
            entry.units.update(dictionary_units(call))  # the rows of a group share their units
        else:
            unknown |= lacking
    reason = f"units are missing or not known; pass the file's own, as in units={unknown}"
    if "CONS_INCF" in unknown:
        raise call.error(reason)
    return reason


def _rank(entry: Entry) -> tuple[Any, ...]:
    """Sorts 2 before 10 and 2a before 2b, and rows without a number last."""
    label = entry.cells.get("CONS_INCN", "")
    match = re.search(r"\d+(\.\d+)?", label)
    return (float(match[0]), label[match.end() :].casefold()) if match else (math.inf, "")


class _Test:
    """Turns the rows of one test into a specimen, and collects what is wrong with them."""

    def __init__(self, call: Call, has_general_rows: bool, unknown_units: str) -> None:
        self.call, self.has_general_rows, self.unknown_units = call, has_general_rows, unknown_units
        self.commas_group = self.decimal_commas = False
        self.faults: dict[str, list[int]] = {}

    def fault(self, reason: str, entry: Entry) -> None:
        self.faults.setdefault(reason, []).append(entry.line)

    def specimen(self, general: list[Entry], rows: list[Entry]) -> Specimen:
        for entry in general[1:]:
            self.fault("CONG has this specimen again; only its first row was read", entry)
        if self.has_general_rows and not general:
            self.fault("CONG has no row for this specimen", rows[0])
        head = (general or rows)[0]
        numbers = (entry.cells.get(name, "") for entry in general + rows for name in _NUMERIC)
        self.decimal_commas = proven_mark(numbers) == ","
        fields: dict[str, Any] = {n: head.cells.get(h, "") for n, h in LABEL_HEADINGS.items()}
        fields |= {name: self.number(head, h) for name, h in SPECIMEN_HEADINGS.items()}
        self.commas_group = not self.decimal_commas and all(
            "," not in (text := entry.cells["CONS_INCF"]) or _THOUSANDS.fullmatch(text)
            for entry in rows
        )
        if initial := self.initial_state(rows):
            rows = [entry for entry in rows if entry is not initial]
            if math.isnan(fields["initial_void_ratio"]):
                ratios = (self.number(initial, _NUMERIC[name]) for name in _VOID_RATIOS[1:])
                fields["initial_void_ratio"] = next((e for e in ratios if e == e), math.nan)
        rows, remarks = self.increments(rows)
        remarks += [initial.cells.get("CONS_REM", "")] if initial else []
        table: dict[str, Any] = {
            name: [self.number(entry, heading) for entry in rows]
            for name, heading in INCREMENT_HEADINGS.items()
        }
        self.drop_rounded_void_ratios(rows, table)
        for name, heading in (("increment", "CONS_INCN"), ("remark", "CONS_REM")):
            table[name] = [entry.cells.get(heading, "") for entry in rows]
        if rows and math.isnan(fields["initial_void_ratio"]) and _rank(rows[0])[0] <= 1:
            fields["initial_void_ratio"] = table["void_ratio_start"][0]
        fields["remark"] = "; ".join(filter(None, dict.fromkeys([fields["remark"], *remarks])))
        details = {
            heading: (text, head.units.get(heading, "").replace("kN/m2", "kPa"))
            for heading, text in head.cells.items()
            if general and text and heading not in _TAKEN
        }
        warnings = tuple(
            f"{listed(sorted(set(at)))}: {reason}" for reason, at in self.faults.items()
        )
        return Specimen(table=table, details=details, warnings=warnings, **fields)  # type: ignore[arg-type]

    def initial_state(self, rows: list[Entry]) -> Entry | None:
        """The unloaded row, numbered 0 or not at all, that gives the initial void ratio."""
        if all(_rank(entry)[0] == math.inf for entry in rows):
            return None
        for entry in rows:
            start, end = (entry.cells.get(name, "") for name in _VOID_RATIOS[1:])
            stress = entry.cells["CONS_INCF"]
            unloaded = is_missing(stress) or typed_number(stress, ".")[0] == 0
            # An unloading to zero, unlike the initial state, ends at another void ratio.
            unmoved = not end or end == start or (not start and entry is rows[0])
            if _rank(entry)[0] in (0, math.inf) and unloaded and unmoved and (start or end):
                return entry
        return None

    def increments(self, rows: list[Entry]) -> tuple[list[Entry], list[str]]:
        """The rows that are increments, in order, and the remarks of the others."""
        kept, remarks = [], []
        for entry in rows:
            if any(map(entry.cells.get, _OF_INCREMENT)):
                kept.append(entry)
            else:
                remarks.append(entry.cells.get("CONS_REM", ""))
                self.fault("a row of CONS with no number and no values is not an increment", entry)
        counts = Counter(map(_rank, kept))
        # Unloading may be numbered afresh, as in L1, L2, U1. Sorting would then mix the two.
        falls = [b for a, b in itertools.pairwise(map(_rank, kept)) if b < a]
        afresh = falls and set(falls) == {_rank(kept[0])} == {min(counts)}
        for entry in kept:
            if _rank(entry)[0] == math.inf:
                self.fault("increments without a number come last, in the file's order", entry)
            elif counts[_rank(entry)] > 1:
                self.fault("increments with the same number are in the file's order", entry)
            if is_missing(entry.cells["CONS_INCF"]):
                self.fault("the increment has no stress, so it is NaN", entry)
        return (kept if afresh else sorted(kept, key=_rank)), remarks

    def number(self, entry: Entry, heading: Heading) -> float:
        text = entry.cells.get(heading.name, "")
        if is_missing(text):
            return math.nan
        value, typed_unit = typed_number(text, ".")
        if math.isnan(factor := _factor(self.call, entry, heading.name)):
            self.fault(f"{self.unknown_units}. Until then those values are NaN", entry)
        # 1,600 is thousands only in a stress whose unit is too small for 1.600 to be meant.
        grouped = "," in text and heading.name == "CONS_INCF" and self.commas_group
        comma = "," in text and not (grouped and factor <= 1)
        if comma and "." not in text and (self.decimal_commas or heading.name in _VOID_RATIOS):
            (value, typed_unit), comma = typed_number(text, ","), False
            if value == value:
                self.fault("a comma was taken as a decimal mark, though AGS asks for points", entry)
        if comma and re.fullmatch(r"-?\d+,\d+", text):
            reason = "may have a decimal comma or thousands, so it is NaN; write it with a point"
            self.fault(f"{heading.name} = {quoted(text)} {reason}", entry)
            return math.nan
        if not abs(value) < LARGEST or typed_unit or comma:
            self.fault(f"{heading.name} = {quoted(text)} is not a number, so it is NaN", entry)
            return math.nan
        if heading.name in _VOID_RATIOS and value <= 0:
            self.fault(f"{heading.name} is not above zero, and was taken as missing", entry)
            return math.nan
        return value * factor

    def drop_rounded_void_ratios(self, rows: list[Entry], table: dict[str, Any]) -> None:
        """Zeros come from rounding to whole numbers, and a 1 beside them is no better."""
        texts = {e.cells.get(name, "") for e in rows for name in _VOID_RATIOS} - {""}
        if {"0"} < texts and all(text.isdigit() for text in texts):
            self.fault("void ratios rounded to whole numbers were taken as missing", rows[0])
            table["void_ratio"] = table["void_ratio_start"] = [math.nan] * len(rows)
