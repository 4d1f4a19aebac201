"""Which column holds which quantity, and in which unit."""

from __future__ import annotations

import itertools
import re
from typing import Any, NamedTuple

from .._text.numbers import RANGE, is_stamp, lone_number
from .._text.units import DIMENSIONS, Unit, scale_named, unit_given, unit_named
from .headers import counts_from_start, label_kind, meanings, of_step, parse_header
from .layout import Layout
from .options import Call, quoted
from .vocabulary import QUANTITIES

#: The columns that say which step or specimen a row belongs to.
LABELS = ("stage", "specimen")
_COLUMNS = (
    "In columns=, give the position or the header of each quantity, or None if the file does not "
    "have it; a key may be changed to another quantity named above. In units=, give a name such as "
    "'min', or a multiplier into m, s or kPa. If the readings run along the rows, pass "
    "across=True. Any other layout can be arranged with pandas, and passed as a DataFrame."
)
_STEPS = "List the columns if each is a step or a specimen. With one row a load, 'time' is None. "
_MEAN = re.compile(
    r"(?:mean|average|avg\.?|mittel(?:wert)?|moyenne|m[eé]dia|promedio|gemiddelde)"
    r"(?: (?:dial|gauge|lvdt|reading))*"
)
# Beside hours, these are not lengths.
_CLOCK_FIELDS = {"hh": "h", "m": "min", "mm": "min", "mn": "min", "ss": "s"}


class Wanted(NamedTuple):
    """The quantities that a reader looks for."""

    #: One of each group must be there, and the first that is will be read.
    needed: tuple[tuple[str, ...], ...]
    #: Read if they are there.
    optional: tuple[str, ...] = ()
    #: Read if they are there beyond doubt, with their unit.
    spare: tuple[str, ...] = ()
    #: Whether a row counts even if only its first needed quantity has a value, and whether
    #: ``columns=`` may add quantities.
    log: bool = False

    @property
    def names(self) -> list[str]:
        return [*dict.fromkeys(sum(self.needed, ()) + self.optional + self.spare)]


def dimension_of(name: str) -> str | None:
    """The dimension of a quantity; None for a channel that the caller added."""
    return QUANTITIES[name].dimension if name in QUANTITIES else None


def candidates(call: Call, name: str, header: list[str]) -> dict[int, int]:
    """The positions at which `name` may be, and how surely."""
    if name not in call.columns:
        return {i: rank for i, cell in enumerate(header) if (rank := meanings(cell).get(name))}
    given: Any = call.columns[name]
    given = given[0] if isinstance(given, list) else given
    if not isinstance(given, str):
        inside = given is not None and -len(header) <= given < len(header)
        return {int(given or 0) % len(header): 0} if inside else {}
    exact = [i for i, cell in enumerate(header) if cell.casefold() == given.strip().casefold()]
    bare = [i for i, cell in enumerate(header) if _bare(cell) == given.strip().casefold()]
    return dict.fromkeys(exact or bare, 3)


def _bare(cell: str) -> str:
    """A header without its unit, so that "Dial" finds "dial (mm)"."""
    text = " ".join(cell.casefold().split())
    for unit in parse_header(cell).units:
        before, _, after = text.rpartition(unit.casefold())
        text = before + after
    return text.strip(" _,/-()[]")


def judge(call: Call, wanted: Wanted, cells: list[str]) -> tuple[int, set[int]]:
    """How well `cells` would do as the header (0: not at all), and the needed positions."""
    score, positions = 0, set[int]()
    for group in wanted.needed:
        ranks = [(r, -i) for n in group for i, r in candidates(call, n, cells).items()]
        rank, position = max(((r, i) for r, i in ranks if -i not in positions), default=(-1, 0))
        if rank < 0:
            return 0, set()
        # Also where the caller gives positions, the header is the row that has the names.
        score += rank or any(meanings(cell).keys() & group for cell in cells)
        positions.add(-position)
    return score, positions


class Chooser:
    """The columns of one table."""

    def __init__(self, call: Call, layout: Layout) -> None:
        self.call, self.layout, self.header = call, layout, layout.header
        #: Where one time stands in several columns: the position and the unit (s) of each.
        self.time_parts: dict[int, float] = {}
        #: The quantities whose column was not found, and for which any column stands in.
        self.missing: list[str] = []
        #: For each quantity that was read: its unit, as the file or the caller spells it.
        self.units: dict[str, str] = {}

    def label(self, i: int, placed: bool = False) -> str:
        """What to call a column in a message: its header, its position or both."""
        cell, column = self.header[i], f"column {(self.layout.positions or range(i + 1))[i]}"
        if cell and self.header.count(cell) == 1 and not (placed or self.layout.positions):
            return quoted(cell)
        return f"{column} ({quoted(cell)})" if cell else column

    def source(self, name: str, i: int) -> str:
        """Where the quantity `name` was read, and in which unit."""
        sheet, unit = self.layout.grid.label, self.units.get(name)
        return f"sheet {sheet!r}, " * bool(sheet) + self.label(i, True) + f" in {unit}" * bool(unit)

    def labelled(self, *kinds: str) -> list[int]:
        """The columns that say which stage or specimen a row belongs to."""
        return [i for i, cell in enumerate(self.header) if label_kind(cell) in kinds]

    def first_values(self, i: int) -> list[str]:
        return [row.cells[i] for row in self.layout.sample if i in row.values]

    def holds_stamps(self, i: int) -> bool:
        return any(map(is_stamp, self.first_values(i)))

    def holds_clocks(self, i: int) -> bool:
        return any(re.match(r"\d+:", cell) for cell in self.first_values(i))

    def holds_ranges(self, i: int) -> bool:
        rows = (row.cells for row in self.layout.sample if i < len(row.cells))
        return any(re.match(RANGE, cells[i]) for cells in rows)

    def choose(self, wanted: Wanted, names: list[str]) -> dict[str, int]:
        """The position of each quantity that is to be read."""
        call, picks = self.call, dict[str, int]()
        for name, given in call.columns.items():
            if given is not None:
                found = [*candidates(call, name, self.header)]
                if len(found) != 1:
                    fault = "matches several columns" if found else "matches no column"
                    call.ask(f"columns[{name!r}] = {given!r} {fault}", columns={name: ...})
                for other in (other for other, i in picks.items() if [i] == found):
                    raise call.error(f"columns gives {other!r} and {name!r} the same column")
                picks |= zip([name], found, strict=False)
        for group in wanted.needed:
            if "date" in group:
                self.choose_time(picks, group[0] == "date")
            for name in group:
                if not picks.keys() & group:
                    self.pick(picks, name, self.best(picks, name))
        for name in names:
            if name not in picks and name in wanted.optional + wanted.spare:
                found = self.best(picks, name)
                if name in wanted.optional or name in call.units:
                    self.pick(picks, name, found)
                elif len(found) == 1 and self.stated_unit(name, found[0], strict=False):
                    picks[name] = found[0]
        if lacking := [group for group in wanted.needed if not picks.keys() & group]:
            self.ask_columns(picks, lacking, wanted.optional + LABELS * call.staged)
        return picks

    def ask_columns(self, picks: dict[str, int], lacking: Any, optional: tuple[str, ...]) -> None:
        """Ask for the `lacking` columns and for the `optional` ones, and pick stand-ins."""
        call, taken = self.call, {*picks.values(), *self.time_parts}
        free = [i for i in range(len(self.header)) if i not in taken and self.first_values(i)]
        stamps = [i for i in free if self.holds_stamps(i)]
        self.missing = names = [group[0] for group in lacking]
        if "date" in lacking[0]:
            names = ["time", *["date"] * (len(stamps) > 1), *names[1:]]
        if len(self.header) > len(taken) + len(names):
            names = names + [name for name in optional if name not in (*picks, *call.columns)]
        found = {q: i for q, i in picks.items() if q not in ("time", "date", *call.columns)}
        reason = "found no column of " + ", and none of ".join(" or ".join(g[:4]) for g in lacking)
        reason += f"; {self.layout.fault or 'the file has no header'}" * (not any(self.header))
        reason += ". If the columns were not told apart, pass delimiter=" * (len(self.header) < 2)
        call.ask(reason + call.hidden_sheets(), columns=dict.fromkeys(names, ...) | found)
        stated = [[*filter(None, map(unit_named, self.spellings(i)))] for i in {*free} - {*stamps}]
        kinds = {None, *(unit.dimension for units in stated for unit in units if all(stated))}
        units = [name for name in names if dimension_of(name) not in kinds and name != "date"]
        call.offered[_STEPS * call.staged + _COLUMNS] = {"units": dict.fromkeys(units, ...)}
        for name in self.missing:  # to find out what else the rows need
            dated = stamps if name in ("time", "date") else []
            if not (others := dated or [i for i in free if i not in stamps]):
                raise call.error(reason)
            picks[name] = others[0 if name == self.missing[0] else -1]

    def free(self, picks: dict[str, int], name: str) -> dict[int, int]:
        taken = {*picks.values(), *self.time_parts}
        found = candidates(self.call, name, self.header)
        return {i: rank for i, rank in found.items() if i not in taken and self.fits(name, i)}

    def fits(self, name: str, i: int) -> bool:
        """Whether the units and the readings of a column allow what its header may mean."""
        cell = self.header[i].lower()
        if cell == "reading" and not self.spellings(i):  # it may as well count the rows
            return name in self.call.units
        if name == "stress" and "range" in cell:  # in a cyclic test, it is not the stress
            return self.holds_ranges(i)
        if cell == "data":  # a date only in Portuguese
            return self.holds_stamps(i)
        stated = {unit.dimension for unit in map(unit_named, self.spellings(i)) if unit}
        merits = {
            other: (other in self.call.units, dimension_of(other) in stated, rank)
            for other, rank in meanings(self.header[i]).items()
        }
        return name not in merits or merits[name] == max(merits.values())

    def best(self, picks: dict[str, int], name: str) -> list[int]:
        found = _highest(self.free(picks, name))
        if name == "stress":  # "Load step" may as well number the steps
            found = [i for i in found if label_kind(self.header[i]) != "stage"] or found
            found = [i for i in found if not self.holds_ranges(i)] or found
        if name == "settlement" and len(found) > 1 and self.call.staged:
            means = [i for i, cell in enumerate(self.header) if _MEAN.fullmatch(_bare(cell))]
            if len(means) == 1 and means[0] == max(found) + 1:
                self.call.note(f"{self.label(means[0])} was read, as the mean of the gauges")
                return means
            totals = [i for i in found if not of_step(self.header[i])]
            found = totals if len(found) == 2 * len(totals) == 2 else found
        # "Displacement 2" is a spare channel beside "Displacement".
        first = [i for i in found if not re.search(r"\d", _bare(self.header[i]))]
        names = {re.sub(r"[\d\s_]", "", _bare(self.header[i])) for i in found}
        return first if len(first) == len(names) == 1 else found

    def parts_of_time(self) -> dict[int, float]:
        """Adjacent columns of days, hours, minutes and seconds that add up to one time."""
        run: dict[int, float] = {}
        for i, cell in enumerate([*self.header, "end"]):
            texts = (self.spellings(i) if i < len(self.header) else []) or [cell]
            if 3600.0 in run.values() or texts[-1] == "hh":
                texts = [_CLOCK_FIELDS.get(text.lower().strip("()[]"), text) for text in texts]
            factors = [u.factor for u in map(unit_named, texts) if u and u.dimension == "time"]
            timed = cell in ("", *_CLOCK_FIELDS) or "time" in meanings(cell) or unit_named(cell)
            factor = factors[0] if factors and timed and not self.holds_stamps(i) else 0.0
            if run and not 0 < factor < run[i - 1]:
                if len(run) > 1 and self.add_up(run):
                    return run
                run = {}
            if factor:
                run[i] = factor
        return {}

    def add_up(self, parts: dict[int, float]) -> bool:
        """Whether each part is less than one of the part before, unlike one time in two units."""
        for row in self.layout.grid.head:
            cells = row.cells if row.line > self.layout.after else []
            numbers = [(lone_number(cells[i])[0], f) for i, f in parts.items() if i < len(cells)]
            given = [(number, factor) for number, factor in numbers if number > 0]
            for (whole, size), (rest, unit) in itertools.pairwise(given):
                if whole % 1 or rest * unit >= size:
                    return False
        return True

    def pick(self, picks: dict[str, int], name: str, found: list[int]) -> None:
        if len(found) > 1:
            advice = "choose one with columns=" + ", by its header" * bool(self.layout.positions)
            advice += ", or list the positions if each is a step or a specimen" * self.call.staged
            which = " and ".join(map(self.label, found))
            self.call.ask(f"{which} could each be the {name}; {advice}", columns={name: ...})
        if found:
            picks[name] = found[0]

    def choose_time(self, picks: dict[str, int], dates_first: bool) -> None:
        """Elapsed time if there is a column of it; otherwise dates, clock times or both."""
        call = self.call
        if "time" not in picks:
            times = self.free(picks, "time")
            settled = "time" in self.call.units or "time" in self.call.columns
            if not settled and not (dates_first and self.free(picks, "date")):
                parts = self.parts_of_time()
                if parts and not parts.keys() & picks.values():
                    self.time_parts, picks["time"] = parts, min(parts)
                    return
            if self.call.staged:
                times = {i: rank for i, rank in times.items() if of_step(self.header[i])} or times
            clocks = {i: rank for i, rank in times.items() if self.holds_stamps(i)}
            elapsed = _highest({i: rank for i, rank in times.items() if i not in clocks})
            dates = "date" in picks or (dates_first and self.free(picks, "date"))
            usable = any(self.stated_unit("time", i, strict=False) for i in elapsed)
            timed = any(":" in c for i in self.free(picks, "date") for c in self.first_values(i))
            if elapsed and not dates and (usable or "time" in call.units or not (clocks or timed)):
                bare = [i for i, x in enumerate(self.header) if x.lower() in ("h", "min", "s")]
                self.pick(picks, "time", bare if elapsed[0] in bare else elapsed)
            else:
                counted = [i for i in clocks if counts_from_start(self.header[i])]
                of_day = {i: rank for i, rank in clocks.items() if i not in counted}
                self.pick(picks, "time", counted if counted and not dates else _highest(of_day))
        i = picks.get("time")
        if i is not None and (not self.holds_clocks(i) or counts_from_start(self.header[i])):
            return
        if "date" not in picks:
            self.pick(picks, "date", self.best(picks, "date"))
        if "date" in picks and "time" not in picks and "time" not in self.call.columns:
            timed = any(":" in cell for cell in self.first_values(picks["date"]))
            for i in filter(self.holds_clocks, range(0 if timed else len(self.header))):
                advice = f"if {self.label(i)} is their time of day, pass columns={{'time': {i}}}"
                call.note(f"only the dates were read; {advice}")

    def spellings(self, i: int) -> list[str]:
        """Whatever the header and the rows below it offer as the column's unit."""
        below = [row[i] for row in self.layout.below if i < len(row) and row[i]]
        below += [unit for x in below if not unit_named(x) for unit in parse_header(x).units]
        if meanings(self.header[i]).get("time") == 1:
            below += parse_header(self.header[i]).words  # "Minutes"
        return [*parse_header(self.header[i]).units, *below]

    def stated_unit(self, name: str, i: int, strict: bool = True) -> Unit | None:
        """The unit that the file gives to the column."""
        named = filter(None, map(unit_named, self.spellings(i)))
        fitting = {u.factor: u for u in named if dimension_of(name) in (None, u.dimension)}
        if len(fitting) > 1:
            both = " and ".join(quoted(unit.text) for unit in fitting.values())
            return self.ask_unit(name, i, f"is given in both {both}") if strict else None
        unit = next(iter(fitting.values()), Unit("ratio", 1.0) if name == "void_ratio" else None)
        for text in self.scales(i):
            scale = scale_named(text)
            if unit and scale and unit.scale == 1:
                unit = Unit(unit[0], unit.factor * scale, False, scale, f"{scale:g} {unit.text}")
                continue
            # "×1000" may have been done to the numbers, or be left to do.
            if strict and not (unit is None and scale):
                fault = f"has the scale {text.lstrip('~')!r}, which can be read in two ways"
                self.ask_unit(name, i, fault)
            return None
        return unit

    def ask_unit(self, name: str, i: int, fault: str) -> Any:
        """Have the file refused for the unit of a column."""
        key = "time" if name == "date" else name
        if name not in self.missing:
            self.call.ask(f"{self.label(i)} {fault}; {unit_advice(name)}", units={key: ...})

    def scales(self, i: int) -> list[str]:
        """The factors that stand beside the column's unit, in its header or below."""
        below = [row[i] for row in self.layout.below if i < len(row) and not unit_named(row[i])]
        lines = [row for row in self.layout.grid.head if row.line <= self.layout.after]
        above = [row.cells for row in lines[: -1 - len(self.layout.below)][-1:]]
        # Above the header only a factor with its sign counts, since 0.002 may be anything.
        below += [r[i] for r in above if i < len(r) and not r[i - 1] and r[i][:1] in ("x", "×")]
        return [text for cell in (self.header[i], *below) for text in parse_header(cell).scales]

    def unit(self, name: str, i: int) -> Unit | None:
        """The caller's unit, or else the file's."""
        key = "time" if name == "date" and name not in self.call.units else name
        if key not in self.call.units:
            return self.stated_unit(name, i)
        value = self.call.units[key]
        self.call.used.add(f"units[{key!r}]")
        given, stated = unit_given(key, value, dimension_of(name)), self.stated_unit(name, i, False)
        if stated and isinstance(value, str) and not given.clock and stated.factor != given.factor:
            self.call.note(f"{self.label(i)} has another unit than {value!r}, which was used")
        elif not stated and isinstance(value, str) and self.scales(i):
            self.call.note(f"the scale in {self.label(i)} was not applied: {value!r} was used")
        return given._replace(dimension=given.dimension or (stated.dimension if stated else ""))


def _highest(ranks: dict[int, int]) -> list[int]:
    return [i for i, rank in ranks.items() if rank == max(ranks.values())]


def unit_advice(name: str) -> str:
    """The end of a message about a unit."""
    library, usual = DIMENSIONS.get(dimension_of(name) or "", ("", "kPa"))
    name, usual = ("time", "day") if name == "date" else (name, usual)
    into = f" into {library}" if library else ""
    return f"pass its unit or a multiplier{into}, as in units={{{name!r}: {usual!r}}}"
