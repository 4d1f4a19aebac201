"""From the cells of the chosen columns to numbers in the library's units."""

from __future__ import annotations

import numbers
import re
from collections import Counter
from typing import Any

import numpy as np

from ..._base.checks import Array, InputError
from ..._readings.fitting import extent
from ...units import day, hour, mm
from .._text.grid import carried_on
from .._text.numbers import LARGEST, PRIMES, RANGE, Numbers, decimal_marks, parse_numbers
from .._text.times import parse_times, with_dates
from .._text.units import DIMENSIONS, Unit, unit_given, unit_named
from .choice import Chooser, Wanted, dimension_of, unit_advice
from .details import gauge_unit, scale_remark
from .gather import Cells
from .headers import all_words, counts_from_start
from .options import Call, quoted
from .vocabulary import FINAL_WORDS

_NO_READING = (-9999.0, -99999.0, -999.25, -9999.25)
# These are codes as well, and no readings, if they are this many times any other number.
_CODES, _APART = (*_NO_READING, -999.0, -999.9, -9999.9, -32768.0, 9999.0, 99999.0), 5.0
# A dial that moves by fewer divisions than this is not read in divisions.
_DIVISIONS = 10
_MANY = 5  # rows, among which most cannot be unreadable by accident
#: Readings with no unit may be in mm if they span this much: from a stiff clay to a peat.
MILLIMETRES = (0.05, 25.0)


def distinct(text: str) -> list[str]:
    """The labels in a column; none if it merely counts the rows."""
    labels = carried_on(text.split("\n"))
    found = list(filter(None, dict.fromkeys(labels)))
    return found if 2 * len(found) <= len(labels) else []


def unread_columns(table: Chooser, read: list[int]) -> tuple[str, ...]:
    """The headers of the other columns. Readings that have no header are reported as well."""
    header, sample = table.header, table.layout.sample
    filled = Counter(i for row in sample for i in row.values if i not in read)
    nameless = sorted(i for i in filled if i >= len(header) or not header[i])
    beside = [i for i in nameless if i > min(read) and 2 * filled[i] > len(sample)]
    if beside and any(header) and not table.call.columns:
        fault = f"the columns {beside} have no header, and were not read"
        table.call.note(f"{fault}; if each is a load step, use read_tests")
    named = [cell for i, cell in enumerate(header) if cell and i not in read]
    return (*named, *(f"column {i}" for i in nameless))


def check_arguments(call: Call, wanted: Wanted) -> list[str]:
    """The quantities to look for, once ``columns=`` and ``units=`` are known to be sound."""
    names = [*dict.fromkeys(wanted.names + [*call.columns] * wanted.log)]
    for argument, given in (("columns", call.columns), ("units", call.units)):
        for name in given:
            if name not in names or not isinstance(name, str):
                raise InputError(f"{argument} has the key {name!r}, which is not one of {names}")
    lists = {q: [*at] for q, at in call.columns.items() if isinstance(at, list | tuple | range)}
    lists = lists if call.staged and len({0, *map(len, lists.values())}) == 2 else {}
    call.columns = {**call.columns, **lists}
    for name, at in ((q, at) for q, x in call.columns.items() for at in lists.get(q, [x])):
        if isinstance(at, bool) or not isinstance(at, str | numbers.Integral | None):
            kinds = "a header, a position or None" + "; lists must be of one length" * call.staged
            raise InputError(f"columns[{name!r}] = {at!r} is not {kinds}")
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
    elif call.start is not None and not table.missing:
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
            if FINAL_WORDS & {*all_words(cell)}:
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
        primes = re.compile(rf"(?m)^ *(?=\d){PRIMES} *$")
        text = primes.sub(lambda m: f"{60 * int(m[1] or 0) + int(m[2] or 0)} s", text)
    if name == "time" and "(" in text:
        text = re.sub(rf"(?im)^ *(?:{'|'.join(FINAL_WORDS)}) ?\((.*)\) *$", r"\1", text)
    if name == "stress" and table.holds_ranges(i):
        rows = text.split("\n")
        first = before = None
        for n, cell in enumerate(rows):
            if match := re.fullmatch(RANGE + r"( ?[^\d\s]\S*)?", cell.strip()):
                first = first or match[1]  # where another specimen would begin
                if before and match[0] != before[0] and match[1] not in (before[2], first):
                    fault = f"{quoted(cell)} does not follow on from {quoted(before[0])}"
                    advice = "either end may be its load, so write the stress at the end alone"
                    raise table.call.error(f"{fault}; {advice}", cells.lines[n])
                rows[n], before = match[2] + (match[3] or ""), match
        text = "\n".join(rows)
    return text


def remarked_unit(table: Chooser, i: int, values: Array, rows: list[list[str]]) -> Unit | None:
    """The unit of the settlement, which a remark in `rows` gives if its headings do not."""
    call, unit = table.call, table.unit("settlement", i)
    remark, scale = gauge_unit(rows), scale_remark(rows)
    named = unit_named(remark[0]) if remark else None
    # The size of a division may be just the resolution of a gauge that is read in mm.
    if remark and named and (extent(values) > MILLIMETRES[1] or not remark[1]):
        if unit is None and not (scale and not remark[1]):
            call.note(f"the readings were taken to be in {remark[0]}, from a remark in the file")
            return named
        if unit and not np.isclose(unit.factor / named.factor, 1):
            scale = scale or remark[0]
    if scale and unit is None:
        table.ask_unit("settlement", i, f"has only the remark {quoted(scale)}")
    elif scale and unit and unit.scale == 1:
        fault = f"a note gives the readings another unit or scale ({quoted(scale)}) than the header"
        call.note(f"{fault}, and was not applied. If it holds, {unit_advice('settlement')}")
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
    kept = np.isin(values, _NO_READING) & ~apart
    table.call.note(f"{where} was kept, but looks like a code for no reading", lines[kept])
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
    call, values = table.call, _without_codes(table, name, i, parsed.values, cells.lines)
    unit, stated = table.unit(name, i), name not in call.units
    if name == "settlement" and stated and not parsed.own:
        sound = unit and extent(values) * unit.factor <= MILLIMETRES[1] * mm
        rows = [*cells.foot, *([] if sound else table.layout.above)]
        unit = remarked_unit(table, i, values, [row.cells for row in rows])
    dimension = dimension_of(name) or (unit.dimension if unit else None)
    factors = np.full(len(values), np.nan if unit is None or unit.clock else unit.factor)
    table.units[name] = " or ".join([*parsed.own, *([unit.text] if unit else [])])
    for text, at in parsed.own.items():
        own = unit_named(text)
        if own and own.dimension == (dimension := dimension or own.dimension):
            factors[at], factors[values == 0] = own.factor, 1.0
        elif not (own and own.dimension == "force" and name == "stress" and not stated):
            reason = f"{quoted(text)} under {table.label(i)} is not a unit of {dimension}"
            call.bad_rows(reason, cells.lines[at])
            values[at] = np.nan
    known, scale = values[~np.isnan(values)], unit.scale if unit else 1
    if (np.isnan(factors) & ~np.isnan(values)).any():
        fault = "gives no unit"
        if offered := [text for text in table.spellings(i) if text not in ("-", "", "t")]:
            fault = f"is in {quoted(offered[-1])}, which is not a known unit of {dimension}"
        if name == "date":
            fault = "holds plain numbers, such as a spreadsheet's day numbers"
        table.ask_unit(name, i, fault)
    elif name == "strain" and stated and (abs(values[factors == 1]) > 1).any():
        table.ask_unit(name, i, "exceeds 1, so it is no fraction")
    elif name == "settlement" and stated and scale != 1 and _too_small(known, scale):
        fault = "may be the gauge's resolution, since the readings are too small for divisions"
        table.ask_unit(name, i, f"has the scale {scale:g}, which {fault}")
    values = values * np.nan_to_num(factors, nan=1.0) + 0.0  # a negative factor would leave -0.0
    if (huge := abs(values) > LARGEST).any():
        line = cells.lines[huge.argmax()]
        raise call.error(f"the number under {table.label(i)} is too large", line)
    return values, DIMENSIONS.get(dimension or "", ("",))[0]


def _too_small(readings: Array, scale: float) -> Any:
    """Whether `readings` cannot be counts of a dial's divisions of this size."""
    return (readings % 1).any() and np.ptp(readings) < _DIVISIONS and max(abs(readings)) < 1 / scale


def usable_rows(table: Chooser, values: Any, needed: list[str], bad: Any, lines: Any) -> Any:
    """The positions of the rows that are readable and have the `needed` quantities."""
    call, keep = table.call, np.ones(len(lines), bool)
    for rows, text, fault in bad:
        if rows.size:
            cell = text.split("\n", rows[0] + 1)[rows[0]]
            if 2 * rows.size > len(lines) > _MANY and not (call.skip_bad_rows or call.asked):
                advice = "choose another column with columns=, or convert it and pass a DataFrame"
                raise call.error(f"{quoted(cell)} {fault}, like most of its cells; {advice}")
            call.bad_rows(f"{quoted(cell)} {fault}", lines[rows])
            keep[rows] = False
    if table.missing:
        raise call.error("the columns that stand in for the missing ones can show no more")
    for name in needed:
        gaps = keep & np.isnan(values[name])
        call.note(f"left out, because the {name} is missing", lines[gaps])
        keep &= ~gaps
        if not keep.any():
            advice = "if they are formulas, save the file from a spreadsheet program, which adds"
            raise call.error(f"no row has a {name}; {advice} their values")
    for name, column in values.items():
        call.note(f"there is no {name}, so it is NaN", lines[keep & np.isnan(column)])
    return np.flatnonzero(keep)


def time_order(call: Call, time: Array, lines: Any) -> Any:
    """The index that puts the rows in order of time."""
    steps = np.diff(time)
    if not (steps < 0).any():
        return slice(None)
    if not (call.sort or (steps > 0).any()):  # the newest reading first
        return slice(None, None, -1)
    if not call.sort:
        i = int((steps < 0).argmax())
        reason = (
            f"the time runs backwards, from {time[i]:.10g} to {time[i + 1]:.10g} s; pass sort=True "
            "if the rows are merely out of order. If each stage restarts the clock, use read_tests "
            "with columns={'stage': ...}, or choose a running time with columns="
        )
        call.ask(reason, lines[i + 1], sort=...)
    return np.argsort(time, kind="stable")
