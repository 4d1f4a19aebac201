"""The sheets, blocks and groups of columns of a file, each read into a piece of the long table."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._table import columns
from .._table import layout as layouts
from .._table.choice import LABELS, Chooser, Wanted, candidates, judge
from .._table.details import details, kind_of, name_in
from .._table.gather import Cells, gather
from .._table.headers import label_kind, load_in, meanings, names_rig, parse_header, per_step_amount
from .._table.layout import Layout
from .._table.options import Call
from .._table.vocabulary import FINAL_WORDS, MEASURES, START_WORDS
from .._text.grid import Grid, Listed, carried_on
from .._text.numbers import is_value, lone_number, proven_mark
from . import spelling
from .blocks import blocks, sections
from .interpret import NO_LOADS
from .long_table import HELD, LongTable, by_specimen, by_title
from .panels import Wide, unit_of_readings, wide_table

TIMED = Wanted((("time", "date"), MEASURES), ("stress",), LABELS)
_BY_MERIT = ("void_ratio", "strain", "settlement", "height")
_ENDS = Wanted((("stress",), _BY_MERIT), spare=_BY_MERIT)
_SPECIMEN = ("initial_void_ratio", "height", "diameter")  # details that may have a column
_ZERO_DRIFT = 5.0  # kPa; a load cell at rest reads no further below 0
_MOST_LOADS = 100  # a longer table whose stress changes in every row is a log


class Part(NamedTuple):
    """A plain table with one column of readings, and what the cells around it say."""

    call: Call
    layout: Layout
    timed: bool  # or else it has one row for each load
    about: dict[str, Any]  # the details of its specimen, and its load as "stress"
    title: str
    cells: Cells | None = None  # if it shares its rows with other parts


def long_tables(call: Call, grids: Iterable[Grid]) -> list[LongTable]:
    """A table for each specimen in the sheets of a workbook, or in a text split one way."""
    loads = spelling.sheet_loads(call, [g.label for g in grids] if isinstance(grids, list) else [])
    tried, found = layouts.search(grids, functools.partial(_by_names, call))
    for layout in [] if found else layouts.by_shapes(call, tried):
        header = spelling.from_and_to(layout.header)
        timed = any(candidates(call, name, header) for name in ("time", "date"))
        timed |= not candidates(call, "stress", header) and call.columns.get("time", 0) is not None
        found[layout.grid.label] = [_in_table(call, layout._replace(header=header), timed)]
    pieces = []
    for label, parts in ((sheet, table) for sheet in found for table in found[sheet]):
        own = [piece for part in parts for piece in _read(part, loads.get(label), len(parts) == 1)]
        if len(parts) > 1 and all(len(piece.loads) == 1 for piece in own):
            own = by_title(parts[0].call, own)
        pieces += [replace(piece, title=label) for piece in own]
    layouts.note_other_sheets(call, tried, [*found])
    tables = by_specimen(call, pieces)
    if len(tables) == 1:  # the specimen may be described on a sheet of its own
        rows = (row.cells for grid in tried if grid.label not in found for row in grid.head)
        tables[0].details = details(rows) | tables[0].details
    if not any("height" in table.details | table.columns for table in tables):
        pairs = (r for r in tried[-1].head if len(r.values) == 1 and sum(map(bool, r.cells)) < 4)
        lines = [row.line for row in pairs if "height" in map(kind_of, row.cells)]
        call.note("this height was not read; pass height= to reduce or curve", lines)
    return tables


def _turned(call: Call, grid: Grid) -> Iterator[Grid]:
    """`grid` on its side, if its readings may run across."""

    def names_a_key(cells: list[str]) -> tuple[int, set[int]]:
        cells = [cell.partition("\\")[0] for cell in cells]
        named = any(candidates(call, key, cells) for key in ("time", "date", "stress"))
        return len(cells) > 1 and (named or bool(call.across)), set()

    if turned := layouts.turned(call, grid, names_a_key):
        (_, (corner, *labels)), *rows = turned.rows
        above = [r.cells for r in itertools.takewhile(lambda r: len(r.values - {0}) < 2, grid.head)]
        times = [cell for cells in above for cell in cells if "time" in meanings(cell)]
        if "stress" in meanings(corner) and all(map(is_value, labels)):  # a row for each load
            corner = f"{(times or ['Time'])[-1]} \\ {corner}"
        above = [cells for cells in above if not set(cells) & set(times)]
        yield Listed(turned, [*((0, cells) for cells in above), (1, [corner, *labels]), *rows])


def _by_names(call: Call, grid: Grid) -> list[list[Part]]:
    """The parts of each table in `grid` that has headers of a time or a stress."""
    call = replace(call, name=f"{call.name}, sheet {grid.label!r}") if grid.label else call
    named = [name for name in (*MEASURES, *LABELS) if call.columns.get(name) is not None]
    keys = (("time", TIMED), ("stress", _ENDS))[call.columns.get("time", 0) is None :]
    for way in itertools.chain([] if call.across else [grid], _turned(call, grid)):
        # A caller who names one column does not want all that are like it.
        one = any(all(len(candidates(call, q, r.cells)) < 2 for r in way.head) for q in named)
        for key, wanted in keys:
            if not one and (wide := wide_table(call, way, key)):
                return [_in_panels(call, x, key == "time") for x in _stacked(call, wide, key)]
            if layout := layouts.by_names(call, way, functools.partial(judge, call, wanted)):
                layouts.note_numbers_above(call, layout)
                timed = key == "time" and not _one_row_a_load(call, layout)
                return [_in_table(call, layout, timed)]
    return []


def _stacked(call: Call, wide: Wide, key: str) -> list[Wide]:
    """The wide tables one below the other, which differ in their headings or their specimens."""
    keys = [*candidates(call, key, wide.layout.header)]
    grids = sections(wide.layout, keys[0]) if keys and call.header_row is None else []
    tables = [table for grid in grids if (table := wide_table(call, grid, key))]
    kinds = {repr([t.layout.header, t.layout.below, [p.stress for p in t.panels]]) for t in tables}
    if len(tables) == len(grids) and len(kinds) > 1:
        return tables
    found = blocks(wide.layout, ("name",))
    return [wide._replace(layout=x, above=above) for x, above in found] if found[1:] else [wide]


def _one_row_a_load(call: Call, layout: Layout) -> bool:
    """Whether a table that has a time holds just the end of each step."""
    rows = [row for row in layout.grid.head if row.line > layout.after and row.values]
    short = len(rows) <= _MOST_LOADS or "specimen" in map(label_kind, layout.header)
    for i in candidates(call, "stress", layout.header) if short else ():
        stress = np.array([lone_number(r.cells[i])[0] if i in r.values else np.nan for r in rows])
        if 2 * (np.abs(np.diff(stress)) > HELD * np.abs(stress[1:])).sum() >= len(rows):
            return True
    return False


def _in_table(call: Call, layout: Layout, timed: bool) -> list[Part]:
    """A part for each block of a table, and for each position if ``columns=`` has lists."""
    by_load = timed and not candidates(call, "stress", layout.header)
    lists = {name: at for name, at in call.columns.items() if isinstance(at, list)}
    parts, name = [], dict[str, str]()
    found = blocks(layout, ("name", "stress") if by_load else ("name",))
    call = replace(call, decimal=layout.decimal(call)) if found[1:] else call
    for block, above in found:
        block = spelling.in_words(call, layouts.matched(call, block), timed)
        about = name | details(above, block.decimal(call))
        name = {"name": about["name"]} if "name" in about else {}  # it holds for the next blocks
        cells = gather(call, block, range(len(block.header))) if lists else None
        for positions in zip(*lists.values(), strict=True) if lists else [()]:
            chosen = {**call.columns, **dict(zip(lists, positions, strict=True))}
            own = replace(call, columns=chosen)
            parts.append(Part(own, block, timed, about, layout.grid.label, cells))
    return parts


def _in_panels(call: Call, wide: Wide, timed: bool) -> list[Part]:
    """A part for each group of columns in a wide table."""
    layout, groups, parts = wide.layout, [panel.layout.positions for panel in wide.panels], []
    layouts.show(call, layout)
    cells = gather(call, layout, set().union(*groups))
    if timed and len({group[0] for group in groups}) == 1:
        cells = spelling.without_words(call, cells, groups[0][0])
    filled, named = set().union(*(row.values for row in layout.sample)), {*enumerate(layout.header)}
    loaded = {i for i, x in named if i in filled and load_in(x)[0] is not None and not meanings(x)}
    if left := sorted(loaded - {min(loaded & {*group}, default=-1) for group in groups}):
        call.note(f"the columns {left} have loads but no times of their own, and were not read")
    # Within a part, the time is in the first column.
    chosen = {q: at if isinstance(at, str | None) else 0 for q, at in call.columns.items()}
    call = replace(call, columns={q: at for q, at in chosen.items() if at != 0 or q == "time"})
    call.decimal = call.decimal or proven_mark(cells.text.values())
    if "settlement" not in call.units and (unit := unit_of_readings(call, wide, cells)):
        call.units = {**call.units, "settlement": unit}
    about = details(wide.above, call.decimal) if timed else {}
    about["unread"] = tuple(cell for i, cell in sorted(named) if cell and i not in cells.text)
    for n, (panel, group) in enumerate(zip(wide.panels, groups, strict=True), 1):
        own = {"stress": panel.stress} if timed else {"name": name_in(panel.title) or str(n)}
        part = cells._replace(text={k: cells.text[i] for k, i in enumerate(group)})
        parts.append(Part(call, panel.layout, timed, about | own, panel.title, part))
    return parts


def _choose(table: Chooser, timed: bool) -> tuple[dict[str, int], dict[str, list[int]]]:
    """The columns of quantities, and those that label the rows or describe the specimen."""
    call, header, wanted = table.call, table.header, TIMED if timed else _ENDS
    picks = table.choose(wanted, [*wanted.optional, *_BY_MERIT])
    rigs = [i for i, cell in enumerate(header) if names_rig(cell)]
    labels = {"stage": table.labelled("stage") * timed}
    labels["specimen"] = table.labelled("specimen", "depth") or rigs
    for name in call.columns.keys() & LABELS:
        labels[name] = [picks.pop(name)] if name in picks else []
    if (i := picks.get("stress")) is not None and "stress" not in call.columns:
        # "Load step" without a unit numbers the steps, and "Load" may label the cell beside it.
        beside = timed and not table.first_values(i) and is_value("".join(header[i + 1 : i + 2]))
        if beside or (i in labels["stage"] and not table.unit("stress", i)):
            del picks["stress"]
    # "Initial dial" beside "Final dial" has the reading before the first load.
    words = [{*parse_header(cell).words} for cell in header]
    ends = [words[picks[q]] - FINAL_WORDS for q in _BY_MERIT if q in picks and not timed][:1]
    labels["start"] = [i for i, x in enumerate(words) if x not in ends and x - START_WORDS in ends]
    labels = {name: [i for i in found if i not in picks.values()] for name, found in labels.items()}
    read = [*picks.values(), *table.time_parts, *itertools.chain(*labels.values())]
    others = [i for i in range(len(header)) if i not in read and all(header[min(read) : i])]
    kinds = {i: kind_of(header[i]) for i in others if table.first_values(i)}
    return picks, labels | {"details": [i for i, kind in kinds.items() if kind in _SPECIMEN]}


def _read(part: Part, sheet_load: float | None, alone: bool) -> Iterator[LongTable]:
    """A piece of the long table for each specimen in a part."""
    call, layout, timed, about, title, cells = part
    table, decimal, key = Chooser(call, layout), layout.decimal(call), "time" if timed else "stress"
    if not layout.positions:
        layouts.show(call, layout)
    loaded = candidates(call, "stress", layout.header) or about.get("stress") or sheet_load
    if timed and not (loaded or call.stress):
        by_column = {"columns": {"stress": ..., "stage": ...}, "units": {"stress": ...}}
        call.offered[NO_LOADS] = ({} if cells else by_column) | {"stress": ...}
    picks, labels = _choose(table, timed)
    measure = next(name for name in (MEASURES if timed else _BY_MERIT) if name in picks)
    read = [*picks.values(), *table.time_parts, *itertools.chain(*labels.values())]
    if cells is None:
        cells, rows = gather(call, layout, read), [layout.header, *(r.cells for r in layout.sample)]
        beside = [row[max(read) + 1 :] for row in rows * alone]
        about = details((row for row in beside if "" in row[:2]), decimal) | about
        about["unread"] = columns.unread_columns(table, read)
    else:  # a step that was read for a shorter time than the others ends in blank cells
        length = cells.text[picks[measure]].rstrip().count("\n") + 1
        texts = {i: "\n".join(cells.text[i].split("\n", length)[:length]) for i in read}
        cells = Cells(cells.lines[:length], texts, cells.foot)
    loads = (load_in(layout.header[picks[measure]], decimal)[0], about.get("stress"), sheet_load)
    load = next((load for load in loads if load is not None), math.nan)
    if key in picks and not table.holds_stamps(picks[key]):
        cells = spelling.without_words(call, cells, picks[key])
    values, _, bad, _ = columns.convert(table, picks, cells)
    if "stress" in values:
        values["stress"] = _applied(call, values["stress"], timed)
    keep = columns.usable_rows(table, values, [key, measure], bad, cells.lines)
    stages, names = (_labels(cells, labels[kind]) for kind in LABELS)
    starts = [columns.convert(table, {measure: i}, cells)[0][measure] for i in labels["start"][:1]]
    described = {i: np.array(cells.text[i].split("\n"), object) for i in labels["details"]}
    sources = {"stress": "the titles or the headers of the steps"} if load == load else {}
    sources |= {name: table.source(name, i) for name, i in picks.items()}
    for name, rows in (groups := _rows_by_name(call, names, keep, cells.lines)).items():
        own = replace(call, name=f"{call.name}, {name}" if len(groups) > 1 else call.name, notes=[])
        piece = LongTable(own, measure, about | {"name": name} if name else dict(about), title)
        piece.sources = {quantity: [source] for quantity, source in sources.items()}
        for i, column in described.items():
            _read_detail(piece, table, i, column[rows])
        chosen = {quantity: column[rows] for quantity, column in values.items()}
        if starts and chosen["stress"][0] > 0 and np.isfinite(starts[0][rows[0]]):
            first = {"stress": 0.0, measure: starts[0][rows[0]]}
            chosen = {q: np.r_[first.get(q, np.nan), column] for q, column in chosen.items()}
        if timed:
            piece.cut(chosen, stages[rows], cells.lines[rows], load)
        else:
            piece.columns = chosen | {"step": np.arange(len(chosen["stress"]))}
            amounts = [layout.header[picks[q]] for q in ("settlement", "strain") if q in picks]
            piece.per_step = bool(amounts) and all(map(per_step_amount, amounts))
        if layout.positions and len(piece.loads) > 1 and "stress" not in picks:
            reason = "the time restarts within a column, as if a second table stood below the first"
            raise call.error(f"{reason}; read each with header_row= and rows=")
        yield piece


def _applied(call: Call, stress: Any, timed: bool) -> Any:
    """The stress in each row, positive in compression, also if it is written where it changes."""
    if 2 * (stress < -_ZERO_DRIFT).sum() > np.isfinite(stress).sum():
        call.note("the stresses are negative, and were taken as compression")
        stress = 0.0 - stress
    given = np.where(np.isnan(stress) & timed, 0, np.arange(len(stress)))
    return stress[np.maximum.accumulate(given)]


def _rows_by_name(call: Call, names: Any, keep: Any, lines: Any) -> dict[str, Any]:
    """The rows among `keep` of each specimen."""
    runs: dict[str, list[Any]] = {}
    for rows in np.split(keep, np.flatnonzero(names[keep][1:] != names[keep][:-1]) + 1):
        runs.setdefault(names[rows[0]], []).append(rows)
    groups = {name: np.concatenate(rows) for name, rows in runs.items()}
    if len(lone := [name for name, rows in groups.items() if len(rows) == 1]) < len(groups):
        left = [lines[groups.pop(name)[0]] for name in lone]
        call.note("left out, as the only row with its label", left)
    return groups


def _read_detail(piece: LongTable, table: Chooser, i: int, cells: Any) -> None:
    """Take the specimen's size or void ratio from a column that has one value throughout."""
    texts, header, spelled = {*cells} - {""}, table.header[i], table.spellings(i)[-1:]
    row = [header, *texts, *(spelled or [table.units.get("settlement", "")])]
    found = details([row] * (len(texts) == 1 < len(cells)), table.layout.decimal(table.call))
    if found and not spelled and not details([row[:2]]):
        piece.call.note(f"{table.label(i)} has no unit, and was given the settlement's, {row[2]!r}")
    piece.details |= found or {"unread": (*piece.details.get("unread", ()), header)}
    piece.sources |= {name: [table.source(name, i)] for name in found}


def _labels(cells: Cells, positions: list[int]) -> Any:
    """Each row's labels as one text, from the columns that do not merely count the rows."""
    texts = [cells.text[i] for i in positions if columns.distinct(cells.text[i])]
    rows = zip(*(carried_on(text.split("\n")) for text in texts), strict=True)
    return np.array([" ".join(row).strip() for row in rows] or [""] * len(cells.lines), object)
