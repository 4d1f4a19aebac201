"""From a file to the quantities that a reader wants, in the library's units."""

from __future__ import annotations

import datetime
import numbers
import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._base.checks import Array, InputError
from ..._readings.fitting import extent
from ...units import day, hour
from .._text.files import Source
from .._text.grid import carried_on
from .._text.numbers import LARGEST, PRIMES, RANGE, Numbers, decimal_marks, parse_numbers
from .._text.times import parse_times, with_dates
from .._text.units import DIMENSIONS, Unit, unit_given, unit_named
from .choice import Chooser, Wanted, ask_unit, dimension_of, judge
from .details import gauge_unit, scale_remark
from .gather import Cells, gather
from .headers import all_words, counts_from_start, label_kind
from .layout import find_table
from .options import Call, quoted
from .vocabulary import FINAL_WORDS

_NO_READING = (-9999.0, -99999.0, -999.25, -9999.25)
# These are codes as well, and no readings, if they are this many times any other number.
_CODES, _APART = (*_NO_READING, -999.0, -999.9, -9999.9, -32768.0, 9999.0, 99999.0), 5.0
# A dial that moves by fewer divisions than this is not read in divisions.
_DIVISIONS = 10
#: Readings with no unit may be in mm if they span this much: from a stiff clay to a peat.
MILLIMETRES = (0.05, 25.0)
_REPEATED = 3  # loads that must come again for a second specimen to be suspected


class Found(NamedTuple):
    """The quantities that were read."""

    values: dict[str, Any]
    units: dict[str, str]
    headers: dict[str, str]
    unread: tuple[str, ...]
    start: datetime.datetime | None


def read_columns(call: Call, source: Source, wanted: Wanted) -> Found:
    """Find, parse and convert the `wanted` quantities. Warnings are left in ``call.notes``."""
    names = check_arguments(call, wanted)
    layout = find_table(call, source, lambda cells: judge(call, wanted, cells))
    table = Chooser(call, layout)
    picks = table.choose(wanted, names)
    labels = [i for i in label_columns(table, "specimen") if i not in picks.values()]
    positions = [*picks.values(), *table.time_parts, *labels]
    cells = gather(call, layout.grid, layout.after, layout.header, positions)
    for i in labels:
        if len(found := distinct(cells.text[i])) > 1:
            call.note(
                f"{table.label(i)} names {len(found)} specimens, which were read as one; use "
                f"read_tests, or pass rows={{{layout.header[i]!r}: {found[0]!r}}}"
            )
    headers = {name: layout.header[i] for name, i in picks.items()}
    unread = unread_columns(table, [*picks.values(), *table.time_parts])
    values, units, bad, start = convert(table, picks, cells)
    groups = wanted.needed[:1] if wanted.log else wanted.needed
    needed = [next(name for name in group if name in values) for group in groups]
    keep = usable_rows(call, values, needed, bad, cells.lines)
    if "time" not in values and not any(len(distinct(cells.text[i])) > 1 for i in labels):
        note_second_specimen(call, {name: v[keep] for name, v in values.items()}, cells.lines[keep])
    if "time" in values:
        keep = keep[time_order(call, values["time"][keep], cells.lines[keep])]
    return Found({name: v[keep] for name, v in values.items()}, units, headers, unread, start)


def given_factor(call: Call, name: str) -> float:
    """The multiplier of the caller's unit."""
    return unit_given(name, call.units[name], dimension_of(name)).factor


def label_columns(table: Chooser, *kinds: str) -> list[int]:
    """The columns that say which stage or specimen a row belongs to."""
    return [i for i, cell in enumerate(table.header) if label_kind(cell) in kinds]


def distinct(text: str) -> list[str]:
    """The labels in a column; none if it merely counts the rows."""
    labels = carried_on(text.split("\n"))
    found = list(filter(None, dict.fromkeys(labels)))
    return found if 2 * len(found) <= len(labels) else []


def note_second_specimen(call: Call, values: dict[str, Array], lines: Any) -> None:
    """Point to where the first loads come again, at a void ratio that no unloading leads to."""
    stress, e = values["stress"], values.get("void_ratio")
    if e is None or len(stress) < 2 * _REPEATED or not stress[0] < stress[1]:
        return
    again = (sliding_window_view(stress, _REPEATED)[1:] == stress[:_REPEATED]).all(axis=1)
    rows = np.flatnonzero(again) + 1
    call.note(
        "the loads begin again, as if for another specimen; if so, choose one with rows=, or pass "
        "read_tests the column of their names as columns={'specimen': ...}",
        lines[
            rows[(e[rows] > np.minimum(e[0], (e[0] + e[rows - 1]) / 2)) | (e[rows] < e[rows - 1])]
        ],
    )


def unread_columns(table: Chooser, read: list[int]) -> tuple[str, ...]:
    """The headers of the other columns. Readings that have no header are reported as well."""
    header, sample = table.header, table.layout.sample
    filled = Counter(i for row in sample for i in row.values if i not in read)
    nameless = sorted(i for i in filled if i >= len(header) or not header[i])
    beside = [i for i in nameless if i > min(read) and 2 * filled[i] > len(sample)]
    if beside and any(header) and not table.call.columns:
        table.call.note(
            f"the columns {beside} (from 0) have no header of their own, and were not read; if "
            "each is a load step, use read_tests"
        )
    named = [cell for i, cell in enumerate(header) if cell and i not in read]
    return (*named, *(f"column {i}" for i in nameless))


def check_arguments(call: Call, wanted: Wanted) -> list[str]:
    """The quantities to look for, once ``columns=`` and ``units=`` are known to be sound."""
    names = [*dict.fromkeys(wanted.names + [*call.columns] * wanted.log)]
    for argument, given in (("columns", call.columns), ("units", call.units)):
        for name in given:
            if name not in names or not isinstance(name, str):
                raise InputError(f"{argument} has the key {name!r}, which is not one of {names}")
    for name, column in call.columns.items():
        if isinstance(column, bool) or not isinstance(column, str | numbers.Integral | None):
            raise InputError(f"columns[{name!r}] = {column!r} is not a header, a position or None")
    for name, unit in call.units.items():
        unit_given(name, unit, dimension_of(name))
    return names


def convert(table: Chooser, picks: dict[str, int], cells: Cells) -> tuple[Any, ...]:
    """Values, units, the unreadable cells of each column, and the instant of time 0."""
    call, start = table.call, None
    values, units, bad = dict[str, Array](), dict[str, str](), []
    stamps = [n for n in ("date", "time") if n in picks and table.holds_stamps(picks[n])]
    if "date" in picks and "time" in picks and len(stamps) < 2:
        raise call.error("the date and the time cannot be joined; set one to None in columns=")
    if stamps:
        texts, i = [cells.text[picks[name]] for name in stamps], picks[stamps[-1]]
        text = with_dates(*texts) if len(texts) == 2 else texts[0]
        times = parse_times(call, text, cells.lines, table.header[i], table.unit("time", i))
        values["time"], units["time"], start = times.values, "s", times.start
        bad.append((times.bad, text, f"under {table.label(i)} is not a date or a time"))
    elif call.start is not None:
        raise call.error("start= needs dates or clock times, but the time is a plain number")
    if table.time_parts:
        values["time"], units["time"], stamps = _added_up(table, cells, bad), "s", ["time"]
    plain = {name: i for name, i in picks.items() if name not in stamps}
    texts_by_label = {table.label(i): _spelled(table, name, i, cells) for name, i in plain.items()}
    marks = decimal_marks(call, texts_by_label, table.layout.grid.delimiter)
    for name, i in plain.items():
        parsed = parse_numbers(texts_by_label[table.label(i)], marks[table.label(i)])
        values[name], units[name] = _scaled(table, name, i, parsed, cells)
        fault = "is not a number"
        if name == "time" and parsed.bad.size:
            cell = cells.text[i].split("\n")[parsed.bad[0]]
            if set(all_words(cell)) & set(FINAL_WORDS.split()):
                fault = "does not say when the last reading was taken, as '24 h' would"
        bad.append((parsed.bad, cells.text[i], f"under {table.label(i)} {fault}"))
    if "date" in values:  # a serial day number, or seconds since some epoch
        serial = values.pop("date")
        values["time"], units["time"] = serial - np.fmin.reduce(serial), units.pop("date")
    return values, units, bad, start


def _spelled(table: Chooser, name: str, i: int, cells: Cells) -> str:
    """A column with 90 s for 1'30'', 24 h for "Final (24 h)", and 100 for the stresses "50-100"."""
    text = cells.text[i]
    if name == "time" and any(mark in text for mark in "'′’\"″”"):
        text = re.sub(
            rf"(?m)^ *(?=\d){PRIMES} *$",
            lambda m: f"{60 * int(m[1] or 0) + int(m[2] or 0)} s",
            text,
        )
    if name == "time" and "(" in text:
        text = re.sub(rf"(?im)^ *(?:{FINAL_WORDS.replace(' ', '|')}) ?\((.*)\) *$", r"\1", text)
    if name == "stress" and table.holds_ranges(i):
        rows = text.split("\n")
        first = before = None
        for n, cell in enumerate(rows):
            if match := re.fullmatch(RANGE + r"( ?[^\d\s]\S*)?", cell.strip()):
                first = first or match[1]  # where another specimen would begin
                if before and match[0] != before[0] and match[1] not in (before[2], first):
                    raise table.call.error(
                        f"the range {quoted(cell)} does not begin where {quoted(before[0])} ends, "
                        "so either end may be its load; write the stress at the end of each step",
                        cells.lines[n],
                    )
                rows[n], before = match[2] + (match[3] or ""), match
        text = "\n".join(rows)
    return text


def _remarked_unit(table: Chooser, i: int, values: Array, cells: Cells) -> Unit | None:
    """The unit of the settlement, which a remark gives if the column's headings do not."""
    call, unit, label = table.call, table.unit("settlement", i), table.label(i)
    rows = [row.cells for row in cells.foot]
    if unit is None:
        rows += [row.cells for row in table.layout.grid.head if row.line < table.layout.after]
    remark, scale = gauge_unit(rows), scale_remark(rows)
    named = unit_named(remark[0]) if remark else None
    # The size of a division may be just the resolution of a gauge that is read in mm.
    counted = extent(values) > MILLIMETRES[1]
    if remark and named and (counted or not remark[1]):
        if unit is None and not (scale and not remark[1]):
            call.note(f"the readings were taken to be in {remark[0]}, from a remark in the file")
            return named
        if unit and not np.isclose(unit.factor / named.factor, 1):
            scale = scale or remark[0]
    if scale and unit is None:
        raise call.error(f"{label} has only the remark {quoted(scale)}; {ask_unit('settlement')}")
    if scale and unit and unit.scale == 1:
        call.note(
            f"a note below the table gives the readings another unit or scale ({quoted(scale)}) "
            "than their header, and was not applied. If it holds, every settlement is wrong; "
            + ask_unit("settlement")
        )
    return unit


def _without_codes(table: Chooser, name: str, i: int, values: Array, lines: Any) -> Array:
    """`values`, with NaN for a logger's -9999 if the other numbers are nowhere near it."""
    codes = np.isin(values, _CODES) & (values < 0 if name in ("time", "date", "stress") else True)
    if not codes.any():
        return values
    apart = codes & (abs(values) > _APART * np.fmax.reduce(abs(values[~codes]), initial=0.0))
    apart &= table.call.staged  # the readers of one table keep the file's numbers
    where = f"the number under {table.label(i)}"
    table.call.note(f"{where} is a code for no reading, and was taken as missing", lines[apart])
    table.call.note(
        f"{where} was kept, but looks like a code for no reading",
        lines[np.isin(values, _NO_READING) & ~apart],
    )
    return np.where(apart, np.nan, values)


def _added_up(table: Chooser, cells: Cells, bad: list[Any]) -> Array:
    """The time from its hours, minutes and seconds. A blank part is 0, unless all are blank."""
    texts = {table.label(i): cells.text[i] for i in table.time_parts}
    marks, parts = decimal_marks(table.call, texts, table.layout.grid.delimiter), []
    for (label, text), factor in zip(texts.items(), table.time_parts.values(), strict=True):
        parsed = parse_numbers(text, marks[label])
        huge = abs(parsed.values) > LARGEST
        rows = np.union1d(parsed.bad, np.flatnonzero(huge))
        bad.append((rows, text, f"under {label} is not a number"))
        parts.append(np.where(huge, np.nan, parsed.values) * factor)
    time = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    if time[0] >= hour and not counts_from_start(table.header[min(table.time_parts)]):
        table.call.note("the time begins an hour or more after 0, so it was taken as a time of day")
        return time - time[0] + day * np.append(0, np.cumsum(np.diff(time) < 0))
    return time


def _scaled(table: Chooser, name: str, i: int, parsed: Numbers, cells: Cells) -> tuple[Array, str]:
    values = _without_codes(table, name, i, parsed.values, cells.lines)
    remarked = name == "settlement" and name not in table.call.units and not parsed.own
    unit = _remarked_unit(table, i, values, cells) if remarked else table.unit(name, i)
    dimension = dimension_of(name) or (unit.dimension if unit else None)
    factors = np.full(len(values), np.nan if unit is None or unit.clock else unit.factor)
    for text, rows in parsed.own.items():
        own = unit_named(text)
        if own is None or own.dimension != (dimension := dimension or own.dimension):
            reason = f"{quoted(text)} under {table.label(i)} is not a unit of {dimension}"
            raise table.call.error(reason, cells.lines[rows[0]])
        factors[rows] = own.factor
    if parsed.own:
        factors[values == 0] = 1.0
    if (np.isnan(factors) & ~np.isnan(values)).any():
        offered = [text for text in table.spellings(i) if text not in ("-", "", "t")]
        fault = "gives no unit"
        if offered:
            fault = f"is in {quoted(offered[-1])}, which is not a known unit of {dimension}"
        if name == "date":
            fault = "holds plain numbers, such as a spreadsheet's day numbers"
        raise table.call.error(f"{table.label(i)} {fault}; {ask_unit(name)}")
    if name == "strain" and name not in table.call.units and (abs(values[factors == 1]) > 1).any():
        raise table.call.error(
            f"{table.label(i)} exceeds 1, so it is no fraction; {ask_unit(name)}"
        )
    if unit and unit.scale != 1 and name == "settlement" and name not in table.call.units:
        known = values[~np.isnan(values)]
        if (
            (known % 1).any()
            and known.max() < known.min() + _DIVISIONS
            and abs(known).max() < 1 / unit.scale
        ):
            raise table.call.error(
                f"the scale {unit.scale:g} of {table.label(i)} may be the gauge's resolution, "
                f"since the readings are too small for divisions; {ask_unit(name)}"
            )
    with np.errstate(over="ignore"):
        values = values * factors + 0.0  # a negative multiplier would leave -0.0
    if (huge := abs(values) > LARGEST).any():
        line = cells.lines[huge.argmax()]
        raise table.call.error(f"the number under {table.label(i)} is too large", line)
    return values, DIMENSIONS.get(dimension or "", ("",))[0]


def usable_rows(
    call: Call, values: dict[str, Array], needed: list[str], bad: Any, lines: Any
) -> Any:
    """The positions of the rows that are readable and have the `needed` quantities."""
    keep = np.ones(len(lines), bool)
    for rows, text, fault in bad:
        if rows.size:
            cell = text.split("\n", rows[0] + 1)[rows[0]]
            call.bad_rows(f"{quoted(cell)} {fault}", lines[rows])
            keep[rows] = False
    for name in needed:
        gaps = keep & np.isnan(values[name])
        call.note(f"left out, because the {name} is missing", lines[gaps])
        keep &= ~gaps
        if not keep.any():
            raise call.error(
                f"no row has a {name}; if the column holds formulas, save the file from a "
                "spreadsheet program so that it has their values"
            )
    for name, column in values.items():
        call.note(f"there is no {name}, so it is NaN", lines[keep & np.isnan(column)])
    return np.flatnonzero(keep)


def time_order(call: Call, time: Array, lines: Any) -> Any:
    """The index that puts the rows in order of time."""
    steps = np.diff(time)
    if not (steps < 0).any():
        return slice(None)
    if call.sort:
        return np.argsort(time, kind="stable")
    if not (steps > 0).any():  # the newest reading first
        return slice(None, None, -1)
    i = int((steps < 0).argmax())
    raise call.error(
        f"the time runs backwards, from {time[i]:.10g} s to {time[i + 1]:.10g} s; pass sort=True "
        "if the rows are merely out of order. If each stage restarts the clock, use read_tests, or "
        "choose a running time with columns=",
        lines[i + 1],
    )
