"""The oedometer tests in a text file or a workbook of tables."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..._readings.fitting import extent
from .._table import columns
from .._table import layout as layouts
from .._table.choice import Chooser, Wanted, candidates, judge
from .._table.details import details, gauge_unit, name_in, scale_remark
from .._table.gather import Cells, gather
from .._table.headers import label_kind, load_in, meanings, names_rig, parse_header, per_step_amount
from .._table.layout import Layout
from .._table.options import Call
from .._table.spelling import (
    FINAL,
    START,
    from_and_to,
    has_underscores,
    in_words,
    load_of_sheet,
    without_words,
)
from .._table.vocabulary import MEASURES
from .._text.grid import Grid, Listed, carried_on
from .._text.numbers import is_value, lone_number, proven_mark
from .._text.units import unit_named
from .blocks import blocks, sections
from .drafts import Draft, continued, joined
from .panels import NAMELESS, Wide, wide_table
from .stages import HELD, cut_log

TIMED = Wanted((("time", "date"), MEASURES), ("stress",), staged=True)
_BY_MERIT = ("void_ratio", "strain", "settlement", "height")
_POINTS = Wanted((("stress",), _BY_MERIT), spare=_BY_MERIT)
LABELS = ("stage", "specimen")
_SPECIMEN = ("initial_void_ratio", "height", "diameter")  # details that may have a column

_ZERO_DRIFT = 5.0  # kPa; a load cell at rest reads no further below 0
_MOST_LOADS = 100  # a longer table whose stress changes in every row is a log


def table_drafts(call: Call, grids: Iterable[Grid]) -> list[Draft]:
    """A draft for each specimen in the sheets of a workbook, or in a text split one way."""
    tried, found = list[Grid](), list[tuple[Grid, list[Draft]]]()
    if isinstance(grids, list) and has_underscores([grid.label for grid in grids]):
        call.underscores = True
        call.note("in the loads that name the sheets, '_' was taken as a decimal mark")
    for grid in grids:
        tried.append(grid)
        ways = itertools.chain([] if call.across else [grid], _turned(call, grid))
        if drafts := next(filter(None, (_in_grid(call, way) for way in ways)), None):
            found.append((grid, drafts))
            if grid.delimiter:
                break
    if not found:  # by position, or for the message that says what is missing
        for layout in layouts.by_shapes(call, tried):
            layout = layout._replace(header=from_and_to(layout.header))
            timed = any(candidates(call, name, layout.header) for name in ("time", "date"))
            timed |= not candidates(call, "stress", layout.header)
            found.append((layout.grid, _in_table(call, layout, timed)))
    read = [grid.label for grid, _ in found]
    layouts.note_other_sheets(call, tried, read)
    drafts = _across_sheets(call, [draft for _, drafts in found for draft in drafts])
    if len(drafts) == 1:  # the specimen may be described on a sheet of its own
        rows = (row.cells for grid in tried if grid.label not in read for row in grid.head)
        drafts[0].details = details(rows) | {k: v for k, v in drafts[0].details.items() if v != ""}
    return drafts


def _turned(call: Call, grid: Grid) -> Iterator[Grid]:
    """`grid` on its side, if its readings may run across."""

    def names_a_key(cells: list[str]) -> tuple[int, set[int]]:
        named = any(
            candidates(call, key, [c.partition("\\")[0] for c in cells])
            for key in ("time", "date", "stress")
        )
        return len(cells) > 1 and (named or bool(call.across)), set()

    for turned in layouts.turned_grids(call, [grid], names_a_key):
        (_, (corner, *labels)), *rows = turned.rows
        above = [r.cells for r in itertools.takewhile(lambda r: len(r.values - {0}) < 2, grid.head)]
        times = [cell for cells in above for cell in cells if "time" in meanings(cell)]
        if "stress" in meanings(corner) and all(map(is_value, labels)):  # a row for each load
            corner = f"{(times or ['Time'])[-1]} \\ {corner}"
        above = [cells for cells in above if not set(cells) & set(times)]
        yield Listed(turned, [*((0, cells) for cells in above), (1, [corner, *labels]), *rows])


def _across_sheets(call: Call, drafts: list[Draft]) -> list[Draft]:
    """Join the sheets that hold one step each. A summary beside them gives their loads."""
    single = [draft for draft in drafts if len(draft.steps) == 1]
    others = continued([draft for draft in drafts if len(draft.steps) != 1])
    tests = joined(call, single) if single else []
    timed = [draft for draft in tests + others if draft.steps]
    if len(timed) == 1 and len(tests + others) == 2:
        (test,), (summary,) = timed, [draft for draft in others if not draft.steps]
        loads, own = summary.points["stress"], np.array([step.stress for step in test.steps])
        loads = loads[int(loads[0] == 0) :]
        if len(loads) == len(own) and not (np.abs(own - loads) > HELD * loads).any():
            test.steps = [s._replace(stress=x) for s, x in zip(test.steps, loads, strict=True)]
            test.details = summary.details | {k: v for k, v in test.details.items() if v != ""}
            call.note(
                f"the sheet {summary.title!r} was taken as a summary, and gave only its loads"
            )
            return [test]
    for draft in others if len(tests + others) > 1 else []:
        draft.details.setdefault("name", draft.title)
    return tests + others


def _in_grid(call: Call, grid: Grid) -> list[Draft]:
    call = replace(call, name=f"{call.name}, sheet {grid.label!r}" if grid.label else call.name)
    named = any(  # then the caller has chosen one column
        all(len(candidates(call, name, row.cells)) < 2 for row in grid.head)
        for name in call.columns.keys() & {*MEASURES, *LABELS}
    )
    for key, wanted in (("time", TIMED), ("stress", _POINTS)):
        if key == "time" and "time" in call.columns and call.columns["time"] is None:
            continue
        if not named and (wide := wide_table(call, grid, key)):
            if tables := _unlike_tables(call, wide, key):
                return continued([d for t in tables for d in _in_panels(call, t, key == "time")])
            parts = blocks(wide.layout, ("name",))
            tables = [wide._replace(layout=part, above=above) for part, above in parts]
            tables = tables if len(parts) > 1 else [wide]
            return [draft for table in tables for draft in _in_panels(call, table, key == "time")]
        layout = layouts.by_names(call, grid, functools.partial(judge, call, wanted))
        if layout:
            layouts.note_numbers_above(call, layout)
            return _in_table(call, layout, key == "time" and not _one_row_a_load(call, layout))
    return []


def _unlike_tables(call: Call, wide: Wide, key: str) -> list[Wide]:
    """The wide tables one below the other, if they differ in their loads or their headings."""
    keys = [*candidates(call, key, wide.layout.header)]
    parts = sections(wide.layout, keys[0]) if keys and call.header_row is None else []
    tables = [table for part in parts if (table := wide_table(call, part, key))]
    headings = {
        repr([t.layout.header, t.layout.below, [p.stress for p in t.panels]]) for t in tables
    }
    return tables if len(tables) == len(parts) and len(headings) > 1 else []


def _one_row_a_load(call: Call, layout: Layout) -> bool:
    """Whether a table that has a time holds just the end of each step."""
    rows = [row for row in layout.grid.head if row.line > layout.after and row.values]
    short = len(rows) <= _MOST_LOADS or "specimen" in map(label_kind, layout.header)
    for i in candidates(call, "stress", layout.header) if short else ():
        stress = np.array([lone_number(r.cells[i])[0] if i in r.values else np.nan for r in rows])
        if 2 * (np.abs(np.diff(stress)) > HELD * np.abs(stress[1:])).sum() >= len(rows):
            return True
    return False


def _in_table(call: Call, layout: Layout, timed: bool) -> list[Draft]:
    """The tests in one table, which may be cut into blocks under their loads."""
    by_load = timed and not candidates(call, "stress", layout.header)
    parts = blocks(layout, ("name", "stress") if by_load else ("name",))
    drafts, name = [], dict[str, str]()
    for part, above in parts:
        table = Chooser(replace(call, notes=[]), in_words(call, part, timed))
        picks, labels = _choose(table, timed)
        read = [*picks.values(), *table.time_parts, *itertools.chain(*labels.values())]
        labels["details"] = [
            i
            for i, cell in enumerate(part.header)
            if i not in read
            and all(part.header[min(read) : i])
            and table.first_values(i)
            and details([[cell, "1", *table.spellings(i)[-1:]]]).keys() & _SPECIMEN
        ]
        cells = gather(table.call, part.grid, part.after, part.header, read + labels["details"])
        beside = (row[max(read) + 1 :] for row in (part.header, *(r.cells for r in part.sample)))
        about: dict[str, Any] = (
            name
            | details(row for row in beside if len(parts) == 1 and "" in row[:2])
            | details(above)
        )
        name = {"name": about["name"]} if "name" in about else {}  # it holds for the next blocks
        measures = [part.header[picks[measure]] for measure in MEASURES if measure in picks]
        loads = (
            load_in(measures[0])[0],
            about.pop("stress", None),
            load_of_sheet(call, part.grid.label),
        )
        load = next((load for load in loads if load is not None), None)
        for draft in _drafts(table, picks, labels, cells, load):
            draft.title, draft.details = part.grid.label, about | draft.details
            unread = columns.unread_columns(table, read + labels["details"])
            draft.unread += unread
            drafts.append(draft)
        call.notes += table.call.notes
    return (
        joined(call, drafts)
        if len(parts) > 1 and all(len(d.steps) == 1 for d in drafts)
        else drafts
    )


def _choose(table: Chooser, timed: bool) -> tuple[dict[str, int], dict[str, list[int]]]:
    """The columns of quantities, and those of the labels of stages and specimens."""
    call = table.call
    wanted = TIMED if timed else _POINTS
    labels = {"stage": columns.label_columns(table, "stage") if timed else []}
    labels["specimen"] = columns.label_columns(table, "specimen", "depth")
    if not labels["specimen"]:
        labels["specimen"] = [i for i, cell in enumerate(table.header) if names_rig(cell)]
    picks = table.choose(wanted, wanted.names)
    # "Initial dial" beside "Final dial" has the reading before the first load.
    ends = [] if timed else [picks[name] for name in _BY_MERIT if name in picks][:1]
    labels["start"] = [
        i
        for end in ends
        for i, cell in enumerate(table.header)
        if (words := {*parse_header(cell).words}) & START
        and words - START == {*parse_header(table.header[end]).words} - FINAL
    ]
    for name in call.columns.keys() & LABELS:
        labels[name] = [picks.pop(name)] if name in picks else []
    stress = picks.get("stress")
    if stress is not None and "stress" not in call.columns:
        # "Load step" without a unit numbers the steps, and "Load" may label the cell beside it.
        numbers = (
            stress in labels["stage"]
            and "stress" not in call.units
            and not table.stated_unit("stress", stress)
        )
        if numbers or (
            timed
            and not table.first_values(stress)
            and is_value("".join(table.header[stress + 1 : stress + 2]))
        ):
            del picks["stress"]
    return picks, {
        name: [i for i in found if i not in picks.values()] for name, found in labels.items()
    }


def _in_panels(call: Call, wide: Wide, timed: bool) -> list[Draft]:
    layout, shared = wide.layout, replace(call, notes=[])
    positions = sorted({i for panel in wide.panels for i in panel.positions})
    cells = gather(shared, layout.grid, layout.after, layout.header, positions)
    if timed and len({panel.positions[0] for panel in wide.panels}) == 1:
        cells = without_words(shared, cells, wide.panels[0].positions[0])
    shared.decimal = call.decimal or proven_mark(cells.text.values())
    shared.units = _unit_of_readings(shared, wide, cells) | dict(call.units)
    shared.columns = {name: at for name, at in call.columns.items() if not isinstance(at, int)}
    drafts, about, read = [], details(wide.above), set[int]()
    about.pop("stress", None)
    for panel in wide.panels:
        own = replace(shared, notes=[])
        if "time" in call.columns.keys() - shared.columns.keys():
            own.columns = {**own.columns, "time": 0}
        table = Chooser(own, panel.layout)
        picks, labels = _choose(table, timed)
        read |= {panel.positions[i] for i in (*picks.values(), *table.time_parts)}
        texts = dict(enumerate(cells.text[i] for i in panel.positions))
        measure = next(picks[name] for name in (MEASURES if timed else _BY_MERIT) if name in picks)
        # A step that was read for a shorter time than the others leaves blank cells at its end.
        rows = texts[measure].rstrip().count("\n") + 1
        texts = {i: "\n".join(text.split("\n", rows)[:rows]) for i, text in texts.items()}
        remarks = [*cells.foot]
        if "settlement" in picks and not table.stated_unit("settlement", measure, strict=False):
            remarks += [row for row in layout.grid.head if row.line < layout.after]
        for draft in _drafts(
            table, picks, labels, Cells(cells.lines[:rows], texts, remarks), panel.stress
        ):
            if len(draft.steps) > 1 and "stress" not in picks:
                raise call.error(
                    "the time restarts within a column, as if a second table stood below the "
                    "first; read each with header_row= and rows="
                )
            draft.title, draft.details = panel.title, about | draft.details
            drafts.append(draft)
        shared.notes += own.notes
    unread = [
        cell or f"column {i}"
        for i, cell in enumerate(layout.header)
        if i not in read and (cell or any(i in row.values for row in layout.sample))
    ]
    filled = set().union(*(row.values for row in layout.sample)) - read
    headers = [cell for i, cell in enumerate(layout.header) if i in filled and not meanings(cell)]
    if loaded := [cell for cell in headers if load_in(cell)[0] is not None]:
        shared.note(f"the columns {loaded} have loads but no times of their own, and were not read")
    call.notes += shared.notes
    for n, draft in enumerate(drafts, 1):
        draft.unread = tuple(dict.fromkeys(unread))
        if not timed:
            draft.details = {"name": name_in(draft.title) or str(n)}
    drafts = joined(call, drafts) if timed and all(len(d.steps) == 1 for d in drafts) else drafts
    for draft in drafts:
        draft.title = layout.grid.label
        if not draft.details.get("name"):
            draft.details.pop("name", None)
    return drafts


def _unit_of_readings(call: Call, wide: Wide, cells: Cells) -> dict[str, str]:
    """The unit of columns that are headed only by their loads: from above them, or else mm."""
    table = Chooser(call, wide.panels[0].layout)
    nameless = [i for i, cell in enumerate(table.header) if cell == NAMELESS]
    if not nameless or "settlement" in call.units:
        return {}
    spelled = [
        [*filter(name_in, Chooser(call, panel.layout).spellings(nameless[0]))]
        for panel in wide.panels
        if len(panel.positions) > nameless[0]
    ]
    if any(spelled) or table.scales(nameless[0]):  # one cell may span them all
        unit = unit_named(spelled[0][0]) if spelled[0] and not any(spelled[1:]) else None
        return {"settlement": spelled[0][0]} if unit and unit.dimension == "length" else {}
    foot = [row.cells for row in cells.foot]
    if scale_remark(foot) and not gauge_unit(foot):
        return {}
    stated = {
        spelling
        for row in wide.above + foot
        for cell, following in zip(row, [*row[1:], ""], strict=True)
        for label, _, value in [cell.partition(":")]
        if "settlement" in meanings(label) or label.strip().lower() in ("unit", "units")
        for spelling in (*parse_header(label).units, value.strip() or following)
        if (named := unit_named(spelling)) and named.dimension == "length"
    }
    if len(stated) == 1:
        return {"settlement": stated.pop()}
    text = "\n".join(
        cells.text[panel.positions[nameless[0]]]
        for panel in wide.panels
        if len(panel.positions) > nameless[0]
    )
    values = columns.parse_numbers(text, call.decimal or ".").values
    span = extent(values)
    headings = " ".join(itertools.chain(wide.layout.header, *wide.above)).lower()
    imperial = any(word in headings for word in ("tsf", "ksf", "psf", "psi", "ft"))
    remark = gauge_unit(wide.above + foot)
    least, most = columns.MILLIMETRES
    if remark and not stated and (not remark[1] or span > most):
        call.note(f"the readings were taken to be in {remark[0]}, from a remark in the file")
        return {"settlement": remark[0]}
    if stated or imperial or not least <= span <= most:
        return {}
    call.note(
        "the readings have no unit, and were taken as mm; to confirm that, pass "
        "units={'settlement': 'mm'}"
    )
    return {"settlement": "mm"}


def _drafts(
    table: Chooser,
    picks: dict[str, int],
    labels: dict[str, list[int]],
    cells: Cells,
    load: float | None,
) -> list[Draft]:
    """A draft for each specimen in the columns of one table."""
    call = table.call
    key = "time" if "time" in picks or "date" in picks else "stress"
    if key in picks and not table.holds_stamps(picks[key]):
        cells = without_words(call, cells, picks[key])
    values, _, bad, _ = columns.convert(table, picks, cells)
    timed = "time" in values
    measure = next(name for name in (MEASURES if timed else _BY_MERIT) if name in values)
    if (
        "stress" in values
        and 2 * (values["stress"] < -_ZERO_DRIFT).sum() > np.isfinite(values["stress"]).sum()
    ):
        call.note("the stresses are negative, and were taken as compression")
        values["stress"] = 0.0 - values["stress"]
    if timed and "stress" in values:  # a load may be written only where it changes
        given = np.where(np.isnan(values["stress"]), 0, np.arange(len(cells.lines)))
        values["stress"] = values["stress"][np.maximum.accumulate(given)]
    keep = columns.usable_rows(
        call, values, ["time" if timed else "stress", measure], bad, cells.lines
    )
    stages = _labels(cells, labels["stage"])
    names = _labels(cells, labels["specimen"])
    groups: dict[str, Any] = {"": keep}
    if names is not None:
        groups = {}
        for row in keep.tolist():
            groups.setdefault(names[row], []).append(row)
    if len(groups) > 1:
        lone = [name for name, rows in groups.items() if len(rows) == 1]
        if len(lone) < len(groups):
            rows = [groups.pop(name)[0] for name in lone]
            call.note("left out, as the only row with its label", cells.lines[rows])
    starts = [columns.convert(table, {measure: i}, cells)[0][measure] for i in labels["start"][:1]]
    drafts = []
    for name, rows in groups.items():
        where = f"{call.name}, {name}" if len(groups) > 1 else call.name
        draft = Draft(replace(call, name=where, notes=[]), details={"name": name} if name else {})
        for i in labels.get("details", ()):
            texts = {*np.array(cells.text[i].split("\n"), object)[rows]} - {""}
            if len(texts) == 1 < len(rows):
                draft.details |= details([[table.header[i], *texts, *table.spellings(i)[-1:]]])
            else:
                draft.unread += (table.header[i],)
        own = {quantity: column[rows] for quantity, column in values.items()}
        if timed:
            stage = None if stages is None else stages[rows]
            cut_log(
                draft, own, measure, stage, cells.lines[rows], math.nan if load is None else load
            )
        else:
            draft.points = own
            if starts and own["stress"][0] > 0 and np.isfinite(start := starts[0][rows[0]]):
                first = {"stress": 0.0, measure: start}
                draft.points = {q: np.r_[first.get(q, np.nan), v] for q, v in own.items()}
            columns.note_second_specimen(draft.call, own, cells.lines[rows])
            per_step = [
                per_step_amount(table.header[picks[n]])
                for n in ("settlement", "strain")
                if n in picks
            ]
            draft.readings = "restarting" if per_step and all(per_step) else None
        drafts.append(draft)
    return drafts


def _labels(cells: Cells, positions: list[int]) -> Any:
    """Each row's labels as one text, from the columns that do not merely count the rows."""
    parts = [
        carried_on(cells.text[i].split("\n")) for i in positions if columns.distinct(cells.text[i])
    ]
    return (
        np.array([" ".join(row).strip() for row in zip(*parts, strict=True)], object)
        if parts
        else None
    )
