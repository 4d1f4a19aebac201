"""Dates and clock times into elapsed seconds."""

from __future__ import annotations

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array
from ...units import day, hour, minute
from .._table.headers import counts_from_start
from .._table.options import Call, quoted
from .numbers import is_missing
from .units import Unit

# Matched against a cell's shape: lower case, each digit a 9, and "?" for a letter beyond ASCII.
_CLOCK = (
    r"(?P<h>9{1,6}):(?P<m>99?)(?::(?P<s>99?))?(?:[.,](?P<fraction>9{1,9}))?"
    r"(?:[ ?]?(?P<noon>[ap])\.?m\.?| uhr)?"
    r"(?: ?(?P<zone>z|utc|gmt|(?P<sign>[-+])(?P<zh>99)(?::?(?P<zm>99))?))?"
)
_DATES = (
    r"(?P<a>9{1,4})(?P<mark>[-/.])(?P<b>99?)(?P=mark)(?P<c>9{1,4})",
    r"(?P<a>99?)[-./ ]{0,2}(?P<month>[a-z?]{3,9})[-./, ]{0,2}(?P<c>9999|99)",
    r"(?P<month>[a-z]{3,9})\.? (?P<a>99?),? (?P<c>9999)",
)
_SHAPES = [re.compile(rf" *{date}(?:(?:t|,? +){_CLOCK})?\s*") for date in _DATES]
_SHAPES.append(re.compile(rf" *(?P<minus>-)?{_CLOCK}\s*"))
_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_NAMES = "jan ene, feb f?v fev, mar m?r mrz mrt, apr avr abr, may mai mei, jun, jul, aug ao? ago, "
_NAMES += "sep set, oct okt out, nov, dec dez d?c dic"
_MONTHS = {name: n for n, names in enumerate(_NAMES.split(","), 1) for name in names.split()}
_LONGEST_DATE = 40  # characters; a longer cell is not a date, and must not be copied down
_PIVOT = 69  # a two-digit year from here on is 19xx, as in POSIX
_POSITIONS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}  # of year, month and day
# A shorter step across midnight is plainly that; a longer one may hide whole days.
_PLAIN_STEP = hour


class Times(NamedTuple):
    """Elapsed seconds (NaN where missing or bad), and the instant from which they count."""

    values: Array
    bad: NDArray[np.intp]
    start: datetime.datetime | None


class _Fields:
    """The parts of every cell, read for all cells of one shape at once."""

    def __init__(self, text: str) -> None:
        raw = text.encode("ascii", "replace").lower()
        shapes = raw.translate(_NINES).split(b"\n")
        index = {shape: i for i, shape in enumerate(dict.fromkeys(shapes))}
        kinds = np.fromiter(map(index.__getitem__, shapes), np.intp, len(shapes))
        self.codes = np.frombuffer(raw, np.uint8)
        self.offsets = np.append(0, np.flatnonzero(self.codes == ord("\n")) + 1)
        self.date = np.zeros((3, len(kinds)), np.int32)
        self.seconds = np.full(len(kinds), np.nan)
        self.missing = np.zeros(len(kinds), bool)
        self.dated, self.zoned, self.short = (self.missing.copy() for _ in range(3))
        self.of_day = False
        self.orders: list[tuple[Any, tuple[str, ...]]] = []  # rows, and how they may be meant
        groups = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
        for shape, rows in zip(map(bytes.decode, index), groups, strict=True):
            match = next(filter(None, (pattern.fullmatch(shape) for pattern in _SHAPES)), None)
            if match:
                self._read(match, rows)
            else:
                self.missing[rows] = is_missing(shape)

    def _read(self, match: re.Match[str], rows: Any) -> None:
        parts, starts = match.groupdict(), self.offsets[rows]

        def number(name: str) -> Any:
            value = np.zeros(len(rows), np.int32)
            for position in range(*match.span(name)) if parts.get(name) else ():
                value = 10 * value + (self.codes[starts + position] - ord("0"))
            return value

        h, m, s = number("h"), number("m"), number("s")
        fraction = number("fraction") / 10.0 ** len(parts["fraction"] or "")
        valid = (m < 60) & (s < 60)
        if parts["noon"]:
            valid &= h <= 12
            h = h % 12 + 12 * (parts["noon"] == "p")
        seconds = h * hour + m * minute + s + fraction
        if parts["fraction"] and not parts["s"]:  # 12:30.5 can only be minutes and seconds
            seconds, valid = h * minute + m + fraction, valid & ("a" not in parts)
        elif not (parts["s"] or parts["noon"] or "a" in parts):
            self.short[rows] = True
        self.of_day |= bool(parts["noon"] or parts["zone"])
        if "a" in parts:
            valid &= seconds <= day
            self.dated[rows] = True
            name = parts.get("month")
            name = name and name.replace("juin", "jun").replace("juil", "jul")
            month = np.full(len(rows), _MONTHS.get(name[:3], 0)) if name else number("b")
            self.date[:, rows] = number("a"), month, number("c")
            if len(parts["a"]) > 2:
                self.orders.append((rows, ("ymd",)))
            elif name:
                self.orders.append((rows, ("dmy",)))
            elif parts["mark"] == ".":  # the month never comes first between points
                self.orders.append((rows, ("dmy", "")))
            else:
                self.orders.append((rows, ("dmy", "mdy", "ymd")[: 2 + (len(parts["c"]) < 3)]))
        offset = number("zh") * hour + number("zm") * minute
        self.zoned[rows] = bool(parts["zone"])
        seconds = seconds + (offset if parts["sign"] == "-" else -offset)
        self.seconds[rows] = np.where(valid, -seconds if parts.get("minus") else seconds, np.nan)

    def days(self, order: str, given: bool) -> Array:
        """Days since 1970 if the doubtful dates are in `order`; NaN where there is no such day."""
        days = np.full(len(self.seconds), np.nan)
        for rows, orders in self.orders:
            used = order if order in orders or (given and len(orders) > 1) else orders[0]
            y, m, d = self.date[:, rows][list(_POSITIONS[used])]
            y = np.where(y < 100, y + np.where(y < _PIVOT, 2000, 1900), y)
            months = 12 * (y - 1970) + m - 1
            starts = np.array([months, months + 1]).astype("M8[M]").astype("M8[D]")
            first, following = starts.astype(np.int64)
            valid = (y >= 1000) & (m >= 1) & (m <= 12) & (d >= 1) & (d <= following - first)
            days[rows] = np.where(valid, first + d - 1, np.nan)
        return days


def with_dates(dates: str, clocks: str) -> str:
    """Join a column of dates, which may be written only where they change, to one of times."""
    joined, last = [], ""
    for date, clock in zip(dates.split("\n"), clocks.split("\n"), strict=True):
        last = date.strip()[:_LONGEST_DATE] or last
        joined.append(f"{last} {clock}" if ":" in clock or not is_missing(clock) else "")
    return "\n".join(joined)


def parse_times(call: Call, text: str, lines: Any, header: str, unit: Unit | None) -> Times:
    """Seconds from ``call.start``, or else from the earliest date or the first time of day."""
    fields = _Fields(text)
    if fields.dated.any():
        values, start = _from_dates(call, fields, text, lines)
    else:
        values, start = _from_clocks(call, fields, text, lines, header, unit), None
    return Times(values, np.flatnonzero(np.isnan(values) & ~fields.missing), start)


def _from_dates(call: Call, fields: _Fields, text: str, lines: Any) -> tuple[Array, Any]:
    call.used.add("date_order")
    if fields.zoned.any() and (local := fields.dated & ~fields.zoned).any():
        raise call.error("this time has no zone, but others have", lines[local.argmax()])
    possible = dict.fromkeys(order for _, orders in fields.orders for order in orders if order)
    readings = {
        order: fields.days(order, bool(call.date_order))
        for order in ([call.date_order] if call.date_order else possible)
    }
    failures = {order: int(np.isnan(days).sum()) for order, days in readings.items()}
    best = [order for order in readings if failures[order] == min(failures.values())]
    days = readings[best[0]]
    valid = ~np.isnan(days + fields.seconds)
    if not valid.any():
        return days + fields.seconds, None
    first = int(np.nanargmin(days * day + fields.seconds))
    known = True
    for order in best[1:]:
        shift = (readings[order] - days)[valid]
        known &= not shift.any()
        # Within one day, the elapsed time is the same whichever date is meant.
        if (shift != shift[0]).any() or (shift.any() and call.start is not None):
            row = np.flatnonzero(valid)[(shift != 0).argmax()]
            cell = quoted(text.split("\n", row + 1)[row])
            choices = " or ".join(f"date_order={order!r}" for order in best)
            reason = f"the date {cell} can be read in two ways; pass {choices}"
            call.ask(reason, lines[row], date_order=...)
    zone = datetime.UTC if fields.zoned.any() else None
    origin = days[first], fields.seconds[first]
    if call.start is not None:
        given = _start(call)
        if not given.dated[0] or given.zoned[0] != bool(zone):
            need = "with" if zone else "without"
            raise call.error(f"start must be a date {need} a time zone, as the file's dates are")
        origin = given.days("ymd", False)[0], given.seconds[0]
    start = datetime.datetime(1970, 1, 1, tzinfo=zone) + datetime.timedelta(*map(float, origin))
    return (days - origin[0]) * day + (fields.seconds - origin[1]), start if known else None


def _start(call: Call) -> _Fields:
    given = _Fields(str(call.start).replace("\n", " "))
    iso = all(orders == ("ymd",) for _, orders in given.orders)
    if (
        np.isnan(given.seconds[0])
        or not iso
        or (given.orders and np.isnan(given.days("ymd", False)))
    ):
        raise call.error(f"start = {call.start!r} is not like '2024-03-01 09:30' or '09:30:00'")
    return given


def _from_clocks(
    call: Call, fields: _Fields, text: str, lines: Any, header: str, unit: Unit | None
) -> Array:
    seconds, rows = fields.seconds, np.flatnonzero(~np.isnan(fields.seconds))
    if not rows.size:
        return seconds
    # Only a duration can be negative.
    elapsed = False if fields.of_day else bool((seconds < 0).any()) or counts_from_start(header)
    if fields.short.any():
        # Under "min" 2:30 is two and a half minutes, and under "h" two and a half hours.
        last_field = None if unit is None else unit.factor / (1 if unit.clock else 60)
        if last_field == 1 and fields.short[rows].all():
            seconds = seconds / 60
            elapsed = True
        elif last_field != minute and elapsed is not False:
            row = int(fields.short.argmax())
            cell = quoted(text.split("\n", row + 1)[row])
            advice = "pass units={'time': 'hh:mm'} or units={'time': 'mm:ss'}"
            reason = f"{cell} may be hours and minutes or minutes and seconds; {advice}"
            call.ask(reason, lines[row], units={"time": ...})
    clock = seconds[rows]
    restarts = clock[1:][np.diff(clock) < 0]
    if call.staged and elapsed is None and restarts.size and max(clock[0], *restarts) < hour:
        elapsed = True
    # A spreadsheet shows 33:00 as 09:00, so a time of day can run past 24 hours too.
    if call.start is None and (
        elapsed or (elapsed is None and clock[0] < hour and clock.max() > day)
    ):
        return seconds
    if call.start is not None:
        given = _start(call)
        if given.dated[0]:
            raise call.error("the file has no dates, so start must be a time, such as '09:30:00'")
        origin = given.seconds[0]
        origin -= day * (origin - clock[0] > day / 2)  # loaded before midnight, first read after
    elif elapsed is None and 0 < clock[0] < hour:
        origin = 0.0
        call.note(
            "the times were taken as elapsed, since they begin within an hour of 0:00:00; pass "
            "start='00:00:00' to confirm that, or the time of day at which the load was applied"
        )
    else:
        origin = clock.min() if call.sort else clock[0]
    steps = np.diff(clock)
    midnight = (steps < 0) & (clock.max() <= day and not call.sort)
    call.note(
        "the clock goes back, which was taken as the next day; if more days passed, or the rows "
        "are out of order, add a column of dates",
        lines[rows[1:][midnight & (steps + day > _PLAIN_STEP)]],
    )
    gaps = steps + day * midnight
    call.note(
        "the time of day repeats after a long gap, and was taken as the same day; if it is the "
        "next, add a column of dates",
        lines[rows[2:][(gaps[1:] == 0) & (gaps[:-1] > _PLAIN_STEP)]],
    )
    seconds[rows] += day * np.append(0, np.cumsum(midnight)) - origin
    return seconds
