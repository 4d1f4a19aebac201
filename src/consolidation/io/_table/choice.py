"""Which column holds which quantity, and in which unit."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass

from .._text.numbers import RANGE, is_stamp, lone_number
from .._text.units import DIMENSIONS, Unit, scale_named, unit_given, unit_named
from .headers import counts_from_start, label_kind, meanings, of_step, parse_header
from .layout import Layout
from .options import Call, quoted
from .vocabulary import QUANTITIES

_LISTED_HEADERS = 20
_MEAN = re.compile(
    r"(?:mean|average|avg\.?|mittel(?:wert)?|moyenne|m[eé]dia|promedio|gemiddelde)"
    r"(?: (?:dial|gauge|lvdt|reading))*"
)
_CLOCK_ONLY = re.compile(r"\d+:")
# Beside hours, these are not lengths.
_CLOCK_FIELDS = {"hh": "h", "m": "min", "mm": "min", "mn": "min", "ss": "s"}


@dataclass(frozen=True)
class Wanted:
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
    #: Whether the time since the start of a stage is better than that of the whole test.
    staged: bool = False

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
    given = call.columns[name]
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
        score += rank
        positions.add(-position)
    return score, positions


class Chooser:
    """The columns of one table."""

    def __init__(self, call: Call, layout: Layout) -> None:
        self.call, self.layout, self.header = call, layout, layout.header
        #: Where one time stands in several columns: the position and the unit (s) of each.
        self.time_parts: dict[int, float] = {}

    def label(self, i: int) -> str:
        cell = self.header[i]
        if cell and self.header.count(cell) == 1:
            return quoted(cell)
        return f"column {i} ({quoted(cell)})" if cell else f"column {i}"

    def first_values(self, i: int) -> list[str]:
        return [row.cells[i] for row in self.layout.sample if i in row.values]

    def holds_stamps(self, i: int) -> bool:
        return any(map(is_stamp, self.first_values(i)))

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
                    raise call.error(f"columns[{name!r}] = {given!r} {fault}; {self.listing()}")
                for other in (other for other, i in picks.items() if i == found[0]):
                    raise call.error(f"columns gives {other!r} and {name!r} the same column")
                picks[name] = found[0]
        for group in wanted.needed:
            if "date" in group:
                self.choose_time(picks, group[0] == "date", wanted.staged)
            for name in group:
                if not picks.keys() & group:
                    self.pick(picks, name, self.best(picks, name))
            if not picks.keys() & group:
                name = "time" if "time" in group else group[0]
                raise call.error(
                    f"found no column of {' or '.join(group[:4])}; {self.listing()}. Pass "
                    f"columns={{{name!r}: ...}} with its header or its position, counted from 0"
                    + (
                        ", or delimiter= if the columns were not told apart"
                        * (len(self.header) < 2)
                    )
                    + call.hidden_sheets()
                )
        for name in names:
            if name not in picks and name in wanted.optional + wanted.spare:
                found = self.best(picks, name)
                if name in wanted.optional or name in call.units:
                    self.pick(picks, name, found)
                elif len(found) == 1 and self.stated_unit(name, found[0], strict=False):
                    picks[name] = found[0]
        return picks

    def listing(self) -> str:
        if not any(self.header):
            return f"the file has {len(self.header)} columns and no header"
        return f"the headers are {', '.join(map(quoted, self.header[:_LISTED_HEADERS]))}"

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
            timed = (
                not cell or "time" in meanings(cell) or unit_named(cell) or cell in _CLOCK_FIELDS
            )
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
            first = self.header[found[0]]
            example = found[0] if self.header.count(first) > 1 else first
            raise self.call.error(
                f"{' and '.join(map(self.label, found))} could each be the {name}; choose one, as "
                f"in columns={{{name!r}: {example!r}}}"
            )
        if found:
            picks[name] = found[0]

    def choose_time(self, picks: dict[str, int], dates_first: bool, staged: bool) -> None:
        """Elapsed time if there is a column of it; otherwise dates, clock times or both."""
        if "time" not in picks:
            times = self.free(picks, "time")
            settled = "time" in self.call.units or "time" in self.call.columns
            if not settled and not (dates_first and self.free(picks, "date")):
                parts = self.parts_of_time()
                if parts and not parts.keys() & picks.values():
                    self.time_parts, picks["time"] = parts, min(parts)
                    return
            if staged:
                times = {i: rank for i, rank in times.items() if of_step(self.header[i])} or times
            clocks = {i: rank for i, rank in times.items() if self.holds_stamps(i)}
            elapsed = _highest({i: rank for i, rank in times.items() if i not in clocks})
            dates = "date" in picks or (dates_first and self.free(picks, "date"))
            usable = "time" in self.call.units or any(
                self.stated_unit("time", i, strict=False) for i in elapsed
            )
            timed = any(":" in c for i in self.free(picks, "date") for c in self.first_values(i))
            if elapsed and not dates and (usable or not (clocks or timed)):
                bare = [
                    i for i, cell in enumerate(self.header) if cell.lower() in ("h", "min", "s")
                ]
                elapsed = bare if elapsed[0] in bare else elapsed  # one time in three columns
                self.pick(picks, "time", elapsed)
            else:
                counted = [i for i in clocks if counts_from_start(self.header[i])]
                of_day = {i: rank for i, rank in clocks.items() if i not in counted}
                self.pick(picks, "time", counted if counted and not dates else _highest(of_day))
        if "time" in picks and "date" not in picks:
            i = picks["time"]
            clock = any(_CLOCK_ONLY.match(cell) for cell in self.first_values(i))
            if not clock or counts_from_start(self.header[i]):
                return
        if "date" not in picks:
            self.pick(picks, "date", self.best(picks, "date"))
        if "date" in picks and "time" not in picks and "time" not in self.call.columns:
            timed = any(":" in cell for cell in self.first_values(picks["date"]))
            for i in range(0 if timed else len(self.header)):
                if any(map(_CLOCK_ONLY.match, self.first_values(i))):
                    self.call.note(
                        f"only the dates were read; if {self.label(i)} is their time of day, pass "
                        f"columns={{'time': {i}}}"
                    )

    def spellings(self, i: int) -> list[str]:
        """Whatever the header and the rows below it offer as the column's unit."""
        below = [row[i] for row in self.layout.below if i < len(row) and row[i]]
        below += [
            unit for cell in below if not unit_named(cell) for unit in parse_header(cell).units
        ]
        if meanings(self.header[i]).get("time") == 1:
            below += parse_header(self.header[i]).words  # "Minutes"
        return [*parse_header(self.header[i]).units, *below]

    def stated_unit(self, name: str, i: int, strict: bool = True) -> Unit | None:
        """The unit that the file gives to the column."""
        fitting = {
            unit: text
            for text in self.spellings(i)
            if (unit := unit_named(text)) and dimension_of(name) in (None, unit.dimension)
        }
        if len({unit.factor for unit in fitting}) > 1:
            if not strict:
                return None
            both = " and ".join(map(quoted, fitting.values()))
            raise self.call.error(f"{self.label(i)} is given in both {both}; {ask_unit(name)}")
        unit = next(iter(fitting), Unit("ratio", 1.0) if name == "void_ratio" else None)
        for text in self.scales(i):
            scale = scale_named(text)
            if unit and scale and unit.scale == 1:
                unit = unit._replace(factor=unit.factor * scale, scale=scale)
            elif strict and not (
                unit is None and scale
            ):  # "×1000" may have been done to the numbers, or be left to do
                raise self.call.error(
                    f"{self.label(i)} has the scale {text.lstrip('~')!r}, which can be "
                    f"meant in two ways; {ask_unit(name)}"
                )
            else:
                return None
        return unit

    def scales(self, i: int) -> list[str]:
        """The factors that stand beside the column's unit, in its header or below."""
        below = [row[i] for row in self.layout.below if i < len(row) and not unit_named(row[i])]
        lines = [row for row in self.layout.grid.head if row.line <= self.layout.after]
        above = [row.cells for row in lines[: -1 - len(self.layout.below)][-1:]]
        # Above the header only a factor with its sign counts, since 0.002 may be anything.
        below += [
            row[i] for row in above if i < len(row) and not row[i - 1] and row[i][:1] in ("x", "×")
        ]
        return [text for cell in (self.header[i], *below) for text in parse_header(cell).scales]

    def unit(self, name: str, i: int) -> Unit | None:
        """The caller's unit, or else the file's."""
        key = "time" if name == "date" and name not in self.call.units else name
        if key not in self.call.units:
            return self.stated_unit(name, i)
        value = self.call.units[key]
        given, stated = unit_given(key, value, dimension_of(name)), self.stated_unit(name, i, False)
        if stated and isinstance(value, str) and not given.clock and stated.factor != given.factor:
            self.call.note(f"{self.label(i)} has another unit than {value!r}, which was used")
        elif not stated and isinstance(value, str) and self.scales(i):
            self.call.note(f"the scale in {self.label(i)} was not applied: {value!r} was used")
        return given._replace(dimension=given.dimension or (stated.dimension if stated else ""))


def _highest(ranks: dict[int, int]) -> list[int]:
    return [i for i, rank in ranks.items() if rank == max(ranks.values())]


def ask_unit(name: str) -> str:
    """The end of a message about a unit."""
    library, usual = DIMENSIONS.get(dimension_of(name) or "", ("", "kPa"))
    name, usual = ("time", "day") if name == "date" else (name, usual)
    into = f" into {library}" if library else ""
    return f"pass its unit or a multiplier{into}, as in units={{{name!r}: {usual!r}}}"
