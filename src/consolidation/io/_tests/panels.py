"""Wide tables: load steps side by side under their loads, or specimens under their names."""

from __future__ import annotations

import functools
import itertools
import re
from typing import NamedTuple

from ..._readings.fitting import extent
from .._table.choice import Chooser, candidates, unit_advice
from .._table.columns import MILLIMETRES, remarked_unit
from .._table.details import heads_details, name_in
from .._table.gather import Cells
from .._table.headers import label_kind, load_in, meanings, of_step, parse_header
from .._table.layout import Layout, first_readings, is_header
from .._table.options import Call
from .._table.vocabulary import MEASURES
from .._text.grid import CORNER, MAX_COLUMNS, Grid, Listed, Row, carried_on
from .._text.numbers import is_stamp, is_value, lone_number, parse_numbers
from .._text.units import Unit, unit_given, unit_named

_BAND = 8  # rows above or below a header that may hold the loads, the titles and the units
_NUMBERED_TIME = re.compile(r"^t_?(?:[1-9]|1\d)(?!\d)", re.IGNORECASE)  # t1 and t2, but not t50
# A row of stresses with such a label gives the loads only if no other row does.
_NOT_THE_LOAD = re.compile(
    r"(?:incr[eé]ment|increase|change|Δ|delta|zuwachs|previous|initial|from)\D*[)\]]", re.IGNORECASE
)
# A label at the end of a header, as in "Void ratio K1".
_SPECIMEN = re.compile(r"(.*?)[\s_,]*((?<![^\s_,])[A-DF-Z][A-Z]*-?\d[\w.-]*)")
NAMELESS = "readings"  # the header that stands for a column that has only its load


class Panel(NamedTuple):
    """One load step, or one specimen's curve, in a wide table."""

    layout: Layout  # as if the table had only its columns
    stress: float | None
    title: str


class Wide(NamedTuple):
    """A table with a column, or a group of columns, for each panel."""

    layout: Layout
    panels: list[Panel]
    above: list[list[str]]  # the rows that are neither its headings nor its readings


def wide_table(call: Call, grid: Grid, key: str) -> Wide | None:
    """The panels that share or repeat a column of `key`, which is "time" or "stress"."""
    dated = key == "time" and not any(candidates(call, key, _names(row)) for row in grid.head)
    for index, row in enumerate(grid.head):
        if not is_header(call, row) or len(row.values) == len(row.cells):
            continue
        keys = [*candidates(call, "date" if dated else key, _names(row))]
        below = grid.head[index + 1 : index + 2 + _BAND]
        first = next((r for r in below if keys and _is_reading(r, keys[0], row)), None)
        if first is None or any(_names_key(call, key, r) for r in below if r.line < first.line):
            continue
        table = _Headings(call, grid, index, first, key)
        if panels := table.panels(keys):
            if table.width >= MAX_COLUMNS:
                raise call.error(f"the table is beyond the limit of {MAX_COLUMNS - 1} columns")
            return Wide(table.layout, panels, [r.cells for r in grid.head[:index]])
    return None


def _names(row: Row) -> list[str]:
    return ["" if i in row.values else _corner(load_in(c)[1]) for i, c in enumerate(row.cells)]


def _names_key(call: Call, key: str, row: Row) -> bool:
    """Whether a row is a better header than the one above it, being more than its units."""
    return any(not unit_named(row.cells[i]) for i in candidates(call, key, row.cells))


def _corner(cell: str) -> str:
    """The first column's name in a corner cell such as "Time (min) \\ Load (kPa)"."""
    return _NUMBERED_TIME.sub("t", CORNER.split(cell)[0].strip())


def _is_reading(row: Row, key: int, header: Row) -> bool:
    """Whether a row holds readings, if perhaps with a fault in its cell of the key."""
    if row.comment or key in row.values:
        return not row.comment and load_in(row.cells[key])[0] is None
    plain = sum(not (lone_number(row.cells[i])[1] or is_stamp(row.cells[i])) for i in row.values)
    labels = [cell for cell in row.cells if cell and not is_value(cell)] or header.cells
    titled = any(load_in(x)[0] or "stress" in meanings(x) or label_kind(x) for x in labels)
    return plain > 1 and not (titled or _stress_unit(labels))


def _is_step_title(row: Row) -> bool:
    """Whether a row is such as "Stage, 2, Stress (kPa), 50"."""
    return label_kind(row.cells[0]) == "stage" and _stress_unit(row.cells) is not None


def _stress_unit(texts: list[str]) -> Unit | None:
    units = (unit_named(unit) for text in texts for unit in (text, *parse_header(text).units))
    return next((unit for unit in units if unit and unit.dimension == "stress"), None)


class _Headings:
    """The rows around a header, column by column."""

    def __init__(self, call: Call, grid: Grid, index: int, first: Row, key: str) -> None:
        self.call, self.key, head = call, key, grid.head
        start = head.index(first)
        readings = [row for row in head[start:] if not row.comment and not _is_step_title(row)]
        self.used = sorted(set().union(*(row.values for row in readings)))
        self.width = max(*(len(r.cells) for r in head[index:start]), max([0, *self.used]) + 1)
        self.above = [self.padded(row) for row in reversed(head[max(0, index - _BAND) : index])]
        self.own = [self.padded(row) for row in head[index:start]]
        after = head[start - 1].last_line
        self.layout = Layout(grid, self.own[0], self.own[1:], after, first_readings(grid, after))
        self.sample = [(row.line, self.padded(row)) for row in self.layout.sample]
        self.decimal = self.layout.decimal(call)

    def padded(self, row: Row) -> list[str]:
        return (row.cells + [""] * self.width)[: self.width]

    def panels(self, keys: list[int]) -> list[Panel]:
        """The groups of columns, if there are several."""
        names = [self.name(i) for i in range(self.width)]
        shared, starts = list[int](), self.repeats(names, keys)
        if not starts and self.key == "time":
            shared = [i for i in self.used if i in keys or {"time", "date"} & {*meanings(names[i])}]
            if "min" in names:  # then "h" and "s" beside it are not a height and a settlement
                at = names.index("min")
                beside = [i for i in self.used if (i - at, names[i]) in ((-1, "h"), (1, "s"))]
                shared = sorted({*shared, *beside})
            shared += [i for i, name in enumerate(names) if label_kind(name) == "specimen"]
            free = [i for i in range(self.width) if i not in shared]
            starts = self.loaded(free) or self.numbered(free)
        elif not starts:
            shared = keys[:1]
            names = [self.without_specimen(i, name) for i, name in enumerate(names)]
            starts = [i for i in self.used if "void_ratio" in meanings(names[i])]
            starts *= len({parse_header(names[i]).words for i in starts}) == 1
        if len(starts) < 2:
            return []
        spans = [range(*ends) for ends in itertools.pairwise([*starts, self.width])]
        panels, empty, used = [], [], set(self.used).difference(shared)
        for span, load, title in zip(spans, self.loads(spans), self.titles(starts), strict=True):
            positions = shared + [i for i in span if i in used]
            # Over a load, "Stress (kPa)" heads that number and not the readings below it.
            header = [names[i] for i in positions]
            if load is not None and shared and "stress" in meanings(names[span[0]]):
                header = ["" if i == span[0] else names[i] for i in positions]
            if not any(map(_is_measure, header[len(shared) :])):
                nameless = [i for i in positions if i not in keys + shared]
                nameless = [n for n in map(positions.index, nameless) if not meanings(header[n])]
                if not nameless or self.key != "time" or any(_is_measure(names[i]) for i in span):
                    empty.append(span[0])
                    continue
                header[nameless[0]] = self.merged_name(span[0])
            panels.append(Panel(self.narrowed(positions, header), load, title))
        if empty and panels:
            self.call.note(f"the groups that begin in columns {empty} have no readings")
        return panels

    def name(self, i: int) -> str:
        """The cell of the column's headings that names a quantity, without any load."""
        texts = []
        for row in self.own:
            load, text = load_in(_corner(row[i]))
            only_load = load is not None and {"stress", "force"} & meanings(text).keys()
            texts.append("" if only_load or is_value(text) else text)
        return next((text for text in texts if meanings(text) and not unit_named(text)), texts[0])

    def without_specimen(self, i: int, name: str) -> str:
        """The quantity of a column that is headed "Void ratio K1", or "K1" under "Void ratio"."""
        match = _SPECIMEN.fullmatch(name)
        if not match or len(self.own[0]) < 3:
            return name
        return match[1] or (carried_on(self.above[0])[i] if self.above else name)

    def merged_name(self, start: int) -> str:
        """The name of readings that have none of their own, from a cell that spans them."""
        return next((name for i, name in self.merged_names if i <= start), NAMELESS)

    @functools.cached_property
    def merged_names(self) -> list[tuple[int, str]]:
        """The cells of the headings that name a measure, from the right and with their columns."""
        found = []
        for row in (row for row in self.own + self.above if not heads_details(row)):
            for i in reversed([i for i, cell in enumerate(row) if _is_measure(cell)]):
                # Unlike such a cell, a detail such as "Height, 20" has a number after it.
                detail = any(map(is_value, row[i + 1 : i + 2])) or re.search(r"[:=]\s*\d", row[i])
                named = row in self.own or any(parse_header(row[i])[1:])  # with a unit or a scale
                if not (detail or unit_named(row[i])):
                    found.append((i, row[i] if named else NAMELESS))
        return found

    def repeats(self, names: list[str], keys: list[int]) -> list[int]:
        """Where each group begins, if each has its own column of the key."""
        kinds = [parse_header(name)[:2] for name in names]
        twins = max(([i for i in keys if kinds[i] == kinds[j]] for j in keys[:3]), key=len)
        if len(twins) < 2:
            return []
        # The columns that come before the key in every group belong to it.
        before = ({kinds[i - n] for i in twins} for n in range(1, twins[0] + 1))
        lead = len([*itertools.takewhile(lambda x: len(x) == 1 and any(*x), before)])
        return [i - lead for i in twins]

    def numbered(self, free: list[int]) -> list[int]:
        """The columns headed "Step 1", "Step 2" and so on."""
        for row in self.own + self.above[:1]:
            found = [i for i in free if of_step(row[i]) and re.search(r"\d", row[i])]
            if len(found) > 1:
                return found
            if label_kind(row[0]) == "stage" and (found := [i for i in free if is_value(row[i])]):
                return found
        return []

    def loaded(self, columns: list[int]) -> list[int]:
        """Those of `columns` that have a load over them, in the row that has most loads."""
        found = max(([i for i in columns if i in loads] for loads in self.load_rows), key=len)
        return found if len(set(found) & set(self.used)) > 1 else []

    def loads(self, spans: list[range]) -> list[float | None]:
        """The stress (kPa) of each group, from the row that gives one to most of them."""
        best: list[float | None] = [None] * len(spans)
        for loads in self.load_rows if self.key == "time" else ():
            found = [next((loads[i] for i in reversed(span) if i in loads), None) for span in spans]
            if found.count(None) < min(best.count(None), len(spans) - 1):
                best = found
        return best

    @functools.cached_property
    def load_rows(self) -> list[dict[int, float]]:
        """The loads in each row of the headings, from the readings upwards."""
        rows = (*reversed(self.own), *self.above)
        rows_last = sorted(rows, key=lambda row: bool(_NOT_THE_LOAD.search(" ".join(row))))
        found = [self.loads_in(row) for row in rows_last]
        # Failing that, the header may have the masses on the hanger, as in "2.5 kg".
        numbers = enumerate(lone_number(cell, self.decimal) for cell in self.own[0])
        masses = {i: mass for i, (mass, unit) in numbers if _is_unit("force", unit)}
        if len(masses) > 1 and not any(found) and self.key == "time":
            return [{i: mass * self.given_unit().factor for i, mass in masses.items()}]
        return found

    def given_unit(self) -> Unit:
        """The caller's unit for loads that have no unit of stress."""
        if "stress" not in self.call.units:
            reason = f"the loads over the columns have no unit of stress; {unit_advice('stress')}"
            self.call.ask(reason, units={"stress": ...})
        self.call.used.add("units['stress']")
        return unit_given("stress", self.call.units.get("stress", 1), "stress")

    def loads_in(self, row: list[str]) -> dict[int, float]:
        found = {i: load_in(cell, self.decimal)[0] for i, cell in enumerate(row)}
        numbers = enumerate(lone_number(cell, self.decimal) for cell in row)
        plain = {i: number for i, (number, unit) in numbers if number == number and not unit}
        if plain and (unit := self.stress_unit(row)):
            found |= {i: number * unit.factor for i, number in plain.items()}
        return {i: load for i, load in found.items() if load is not None}

    def stress_unit(self, row: list[str]) -> Unit | None:
        """The unit of the plain numbers in `row`, if they are loads."""
        texts = [part for cell in row if not is_value(cell) for part in CORNER.split(cell)]
        is_header = row is self.own[0]
        if is_header:  # "Load (kPa)" may span the numbers from above or below
            texts += [c for r in self.own[1:] + self.above[:1] for c in r if not is_value(c)]
        elif not any(texts) and row in self.own:
            texts = self.own[0]
        elif not any(texts):
            texts = next((top for low, top in itertools.pairwise(self.above) if low is row), [])
            texts = texts if sum(map(bool, texts)) == 1 else []
        stated = _stress_unit([text for text in texts if load_in(text)[0] is None])
        labelled = is_header or any("stress" in meanings(text) for text in texts)
        own = [lone_number(cell)[1] for cell in row if is_value(cell)]
        many = len(own) >= max(2, len(self.used) / 3) and not any(own) and self.key == "time"
        given = "stress" in self.call.units and (stated or labelled)
        return self.given_unit() if given or (labelled and many and not stated) else stated

    def titles(self, starts: list[int]) -> list[str]:
        """What is written over each group, or over several of them, besides names and loads."""
        for row in self.above + self.own[:1] * (self.key == "stress"):
            texts = ["" if meanings(c) or unit_named(c) or is_value(c) else c for c in row]
            if sum(map(bool, texts)) > 1 and texts[starts[0]]:
                spread = carried_on(texts)
                return [spread[start] for start in starts]
        labels = [_SPECIMEN.match(load_in(self.own[0][start])[1]) for start in starts]
        if self.key == "time" and all(labels):  # as in "K1 25 kPa"
            return [label[2] for label in labels if label]
        bracketed = [parse_header(self.own[0][start]).units for start in starts]  # as in "e (K1)"
        return [" ".join(text for text in texts if not unit_named(text)) for texts in bracketed]

    def narrowed(self, positions: list[int], header: list[str]) -> Layout:
        """The layout of a table that had only these columns."""
        named = [*zip(positions, header, strict=True)]
        below = [[_unit_in(r[i], name, r is self.own[0]) for i, name in named] for r in self.own]
        rows = [(line, [cells[i] for i in positions]) for line, cells in self.sample]
        grid = Listed(self.layout.grid, rows)
        return Layout(grid, header, below, self.layout.after, grid.head, "", positions)


def _unit_in(cell: str, name: str, is_header: bool) -> str:
    """What a cell of the headings adds to the column's `name`, if that may be its unit."""
    text = load_in(_corner(cell))[1]
    if (text == name and meanings(name)) or (name == NAMELESS and _stress_unit([text])):
        return ""
    if is_value(text):
        unit = unit_named(text)
        return text if unit and unit.scale != 1 else ""
    header = parse_header(text)
    return text if unit_named(text) or header.units or header.scales or not is_header else ""


def _is_measure(cell: str) -> bool:
    return not meanings(cell).keys().isdisjoint(MEASURES)


def unit_of_readings(call: Call, wide: Wide, cells: Cells) -> str | None:
    """The unit of readings that have none in their own headings: from around them, or else mm."""
    tables = [Chooser(call, panel.layout) for panel in wide.panels]
    i = max(candidates(call, "settlement", tables[0].header), default=-1)
    tables = [table for table in tables if i < len(table.header)]
    nameless, around = tables[0].header[i] == NAMELESS, wide.above + [r.cells for r in cells.foot]
    first, *others = ([*filter(name_in, table.spellings(i))] for table in tables)
    if nameless and first and not any(others):  # one cell may span them all
        return first[0] if _is_unit("length", first[0]) else None
    text = "\n".join(cells.text[table.layout.positions[i]] for table in tables)
    values = parse_numbers(text, call.decimal or ".").values
    unit, *units = (table.stated_unit("settlement", i, strict=False) for table in tables)
    if unit or i < 0 or tables[0].scales(i):
        # Only the whole test shows whether a dial is read in divisions.
        counted = {*units} == {unit} and extent(values) > MILLIMETRES[1]
        return unit.text if unit and unit.scale != 1 and counted else None
    nameless &= not any(others)
    stated = {
        spelling
        for row in around * nameless
        for cell, following in zip(row, [*row[1:], ""], strict=True)
        for label, _, value in [cell.partition(":")]
        if "settlement" in meanings(label) or label.strip().lower() in ("unit", "units")
        for spelling in (*parse_header(label).units, value.strip() or following)
        if _is_unit("length", spelling)
    }
    if stated:
        return stated.pop() if len(stated) == 1 else None
    if unit := remarked_unit(tables[0], i, values, around):
        return unit.text
    headings = " ".join(itertools.chain(wide.layout.header, *wide.above)).lower()
    imperial = any(word in headings for word in ("tsf", "ksf", "psf", "psi", "ft"))
    if imperial or not nameless or not MILLIMETRES[0] <= extent(values) <= MILLIMETRES[1]:
        return None
    call.note("the readings were taken as mm; confirm that with units={'settlement': 'mm'}")
    return "mm"


def _is_unit(dimension: str, text: str) -> bool:
    """Whether `text` spells a unit of this `dimension`."""
    return (unit := unit_named(text)) is not None and unit.dimension == dimension
