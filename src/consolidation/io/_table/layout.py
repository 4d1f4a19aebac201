"""Finding the table in a file: its delimiter or sheet, its header and its first reading."""

from __future__ import annotations

import re
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, pairwise, zip_longest
from typing import Any, NamedTuple

from .._text import files, workbook
from .._text.grid import HEAD_ROWS, Framed, Grid, Listed, Row, series_label, text_grids, transposed
from .._text.numbers import is_missing, proven_mark
from .._text.units import unit_named
from .headers import is_remark, load_in, meanings, parse_header
from .options import Call, quoted

#: For a row of cells: how well it names the columns that are needed (0: not at all), and where.
Judge = Callable[[list[str]], tuple[int, set[int]]]

_NEAR = 12  # rows below a header in which its readings must show
_TABLE_ROWS = 3  # fewer rows of numbers are details, and not a table
_SHOWN, _SHOWN_COLUMNS, _SHOWN_ROWS = "The columns, by their positions, begin:", 40, 4
# The arguments that apply to any table.
_OF_TABLES = "columns header_row rows across decimal start sort skip_bad_rows"


class Layout(NamedTuple):
    """Where a table is."""

    grid: Grid
    header: list[str]  # blank cells if the file has none
    below: list[list[str]]  # rows of units or symbols under the header
    after: int  # the last line before the readings
    sample: list[Row]  # the first readings
    fault: str = ""  # why the file's header is not used
    positions: Sequence[int] = ()  # of its columns, if it is a part of a wide table

    @property
    def above(self) -> list[Row]:
        """The rows before the last of the headings."""
        return [row for row in self.grid.head if row.line < self.after]

    def decimal(self, call: Call) -> str | None:
        """The mark for numbers in titles: the caller's, or the comma if the readings have it."""
        proven = proven_mark(cell for row in self.sample for cell in row.cells)
        return call.decimal or (proven if proven == "," else None)


def opened(call: Call, source: Any, labels: bool = True) -> list[Grid] | str:
    """A DataFrame or the sheets of a workbook, or else a text. With `labels`, letters matter."""
    content = None if hasattr(source, "items") else files.load(source)
    if content is not None and workbook.is_workbook(content):
        call.used.add("sheet")
        return workbook.sheets(call, content)
    if call.sheet is not None:
        raise call.error("sheet= was given, but this is not a workbook")
    if content is None:
        return [Framed(call, source)]
    call.used.add("encoding")
    text, reasons = files.decode(content, call.name, call.encoding)
    call.notes += reasons if labels else []
    return text


def grids_in(call: Call, content: list[Grid] | str) -> Iterable[Grid]:
    """The sheets, or the ways to split a text."""
    call.used.update(_OF_TABLES.split())
    return text_grids(call, content) if isinstance(content, str) else content


def search(grids: Iterable[Grid], find: Callable[[Grid], Any]) -> tuple[list[Grid], dict[str, Any]]:
    """The grids that were tried, and what `find` gives for each sheet, or for the text."""
    tried, found = [], {}
    for grid in grids:
        tried.append(grid)
        if result := find(grid):
            found[grid.label] = result
            if grid.delimiter:
                break
    return tried, found


def find_table(call: Call, source: Any, judge: Judge | None) -> Layout:
    """The table whose header `judge` accepts, or failing that the likeliest block of numbers."""
    grids = grids_in(call, opened(call, source, labels=judge is None))
    tried, found = search(grids, lambda g: judge and not call.across and by_names(call, g, judge))
    if judge and not found:
        sides = (side for grid in tried if (side := turned(call, grid, judge)))
        found = search(sides, lambda side: by_names(call, side, judge))[1]
    first, *others = found.values() or by_shapes(call, tried)
    labels = [layout.grid.label for layout in (first, *others)]
    if others:
        advice = f"choose one, as in sheet={labels[0]!r}, or read a whole test with read_tests"
        call.ask(f"the sheets {labels} all hold readings; {advice}", sheet=...)
    note_other_sheets(call, tried, labels)
    note_numbers_above(call, first)
    return show(call, matched(call, first) if judge else first)


def matched(call: Call, layout: Layout) -> Layout:
    """`layout`, without its header if the names cannot be told to stand over their columns."""
    header, rows, delimiter = layout.header, layout.sample, layout.grid.delimiter
    if not (delimiter and any(header) and rows):
        return layout
    width = max(row.width for row in rows)
    fault = f"the header has {len(header)} cells, but the rows have {width}"
    shorter = width < len(header) - is_remark(header[-1])
    # Rows may stop short of the last columns, unless a blank in the header accounts for that.
    shifted = shorter and (delimiter == " " or not all(header[i] for i in rows[0].values))
    if shifted or all(len(header) in row.values for row in rows):
        fault += " (decimal commas need another delimiter)" * (delimiter == ",")
        fault += f", so it was not used: {', '.join(map(quoted, header[:_SHOWN_COLUMNS]))}"
        return layout._replace(header=[""] * width, below=[], fault=fault)
    if shorter and not call.columns:
        advice = "if another column is the missing one, give the positions and units with columns="
        call.note(f"{fault}, so its last names were taken to have no readings; {advice} and units=")
    return layout


def show(call: Call, layout: Layout) -> Layout:
    """`layout`, whose first rows are kept at hand for a message."""
    rows = [layout.header, *layout.below, *(row.cells for row in layout.sample[:_SHOWN_ROWS])]
    columns = islice(zip_longest(*filter(any, rows), fillvalue=""), _SHOWN_COLUMNS)
    texts = (" | ".join(quoted(cell)[1:-1] for cell in column) for column in columns)
    lines = [f"{i:>4}: {text}" for i, text in enumerate(texts)]
    call.shown[:] = call.shown if call.asked and call.shown else [_SHOWN, *lines]
    return layout


def turned(call: Call, grid: Grid, judge: Callable[[list[str]], Any]) -> Listed | None:
    """`grid` on its side, if its rows begin with the names that `judge` wants."""
    labels = [series_label(row.cells)[0] for row in grid.head if len(row.values - {0}) > 1]
    return transposed(call, grid) if call.across is not False and judge(labels)[0] else None


def by_shapes(call: Call, grids: list[Grid]) -> list[Layout]:
    """The likeliest block of numbers in a text, or that of each sheet that has one."""
    if any(map(_is_ruled, grids)):  # then spaces only part the words of a label
        grids = [grid for grid in grids if grid.delimiter != " "]
    ranked = sorted(filter(lambda grid: grid.head, grids), key=_merit, reverse=True)
    if not ranked:
        raise call.error("there is nothing in it" + call.hidden_sheets())
    chosen = [g for g in grids if g is ranked[0] or (not g.delimiter and _merit(g)[0])]
    chosen = [transposed(call, grid) for grid in chosen] if call.across else chosen
    if not all(grid.head for grid in chosen):
        raise call.error("across=True was given, but no row has a label and then readings")
    if call.header_row is None:
        # Sheets of readings are alike, and others hold details or a summary.
        found = [_by_shape(grid) for grid in chosen]
        kinds = [re.sub(r"[\d.,]", "", "|".join(x.header)) + str(len(x.header)) for x in found]
        (usual, count), *_ = Counter(kinds).most_common()
        return [x for x, kind in zip(found, kinds, strict=True) if kind == usual or count < 3]
    given = [(g, i) for g in chosen for i, row in enumerate(g.head) if is_header(call, row)]
    if not given:
        raise call.error(f"header_row = {call.header_row} is blank, or below row {HEAD_ROWS}")
    return [_layout(grid, i, named=False) for grid, i in given]


def is_header(call: Call, row: Row) -> bool:
    """Whether ``header_row=`` allows `row` to be the header."""
    return call.header_row is None or row.line <= call.header_row <= row.last_line


def note_other_sheets(call: Call, grids: list[Grid], read: list[str]) -> None:
    """Report the sheets that hold a table of numbers, and were not `read`."""
    tables = [g for g in grids if sum(len(row.values) > 1 for row in g.head) >= _TABLE_ROWS]
    if others := [grid.label for grid in tables if grid.label not in read]:
        call.note(f"the sheets {others} hold numbers too, and were not read; choose with sheet=")


def note_numbers_above(call: Call, layout: Layout) -> None:
    """Report rows above the header that look like readings."""
    rows = [row for row in layout.above if not row.comment and call.header_row is None]
    lines = [row.line for row in rows if len(row.values) == sum(map(bool, row.cells)) > 1]
    call.note("numbers above the header were not read", lines)


def by_names(call: Call, grid: Grid, judge: Judge) -> Layout | None:
    """The table under the first row that `judge` accepts and that has readings below it."""
    headers = [row.cells for row in grid.head]
    for i, (upper, row) in enumerate(pairwise(grid.head), 1):
        # A cell that is merged over two rows has its text in the upper one.
        two = sum(map(bool, upper.cells)) > 1 and not (row.values or upper.values)
        if two and "" in row.cells and not (judge(row.cells)[0] or judge(upper.cells)[0]):
            pairs = zip(row.cells, upper.cells + [""] * len(row.cells), strict=False)
            headers[i] = [cell or over * bool(meanings(over)) for cell, over in pairs]
    offers = zip(headers, grid.head, strict=True)
    scores = [judge(cells) if is_header(call, row) else (0, set()) for cells, row in offers]
    for i, (score, needed) in enumerate(scores):
        if not score:
            continue
        layout = _layout(grid, i, named=True)
        layout.header[: len(headers[i])] = headers[i]
        rows = [row for row in grid.head[i + 1 :] if not row.comment][:_NEAR]
        first = next((row for row in rows if row.values and row.line > layout.after), None)
        if first is None or not needed & first.values:
            continue
        # A title can name the same things as the header does, in another order.
        between = [j for j in range(i + 1, len(scores)) if grid.head[j].line < first.line]
        if any(scores[j][0] >= score + grid.head[j].comment for j in between):
            continue
        if needed <= set().union(*(row.values for row in rows)) and _aligned(layout):
            return layout
    return None


def _aligned(layout: Layout) -> bool:
    """Whether a header that was split at spaces or tabs has its names over their columns."""
    if layout.grid.delimiter == "\t":  # runs of tabs may merely line the columns up
        lines = [layout.header, *(row.cells for row in layout.sample)]
        return len({sum(map(bool, line)) for line in lines}) > 1 or len({*map(len, lines)}) == 1
    if layout.grid.delimiter != " ":
        return True
    width, remark, rows = len(layout.header), is_remark(layout.header[-1]), layout.sample
    return any(len(r.cells) == width or (remark and width - 1 not in r.values) for r in rows)


def _is_ruled(grid: Grid) -> bool:
    """Whether a delimiter other than a comma cuts every row alike, and leaves no cell blank."""
    rows = [row.cells for row in grid.head if not row.comment]
    alike = len({*map(len, rows)}) == 1 < len(rows[0]) and all(map(all, rows))
    return grid.delimiter in ("\t", ";", "|") and alike


def _merit(grid: Grid) -> tuple[float, bool, int]:
    """How much a way of splitting looks like a table of numbers."""
    rows = [row for row in grid.head if not row.comment and len(row.cells) > 1]
    if not grid.head:
        return 0, False, 0
    numbers = sum(len(row.values) ** 2 / sum(map(bool, row.cells)) for row in rows)
    return numbers, grid.delimiter != " " or _aligned(_by_shape(grid)), len(rows)


def _by_shape(grid: Grid) -> Layout:
    data = [i for i, row in enumerate(grid.head) if row.values and not row.comment]
    if len(data) > 1 and _heads_loads(grid.head[data[0]], grid.head[data[1]]):
        return _layout(grid, data[0], named=False)
    if not data:
        widths = [(not row.comment, len(row.cells)) for row in grid.head]
        return _layout(grid, widths.index(max(widths)), named=False)
    usual = statistics.median_low(len(grid.head[i].values) for i in data[-_NEAR:])
    first = next(i for i in data if len(grid.head[i].values) >= min(usual, max(2, usual / 2)))
    least = min(2, len(grid.head[first].cells))
    # Details such as "Height:, 20" have words where the table has numbers.
    numeric = Counter(grid.head[i].values for i in data[-_NEAR:]).most_common(1)[0][0]
    gaps = [{i for i, cell in enumerate(row.cells) if is_missing(cell)} for row in grid.head]
    clean = next(i for i in data if numeric <= grid.head[i].values | gaps[i])

    names = [len(row.cells) - len(blank) for row, blank in zip(grid.head, gaps, strict=True)]
    # In a lone column that has words among its numbers, only the first row is a header.
    order = -1 if least == 1 and not all(row.values for row in grid.head[first:]) else 1
    above = [
        (not holds_units(row.cells), names[i], not row.comment, order * i)
        for i, row in enumerate(grid.head[: max(first, clean)])
        if not row.values and names[i] >= (least if i < first else max(least, len(numeric)))
    ]
    if above:
        return _layout(grid, abs(max(above)[-1]), named=False, depth=_NEAR if order > 0 else 1)
    first = next((i for i in data[: data.index(first)] if 0 in grid.head[i].values), first)
    sample = [grid.head[i] for i in data if i >= first][:_NEAR]
    width = statistics.mode(len(row.cells) for row in sample)
    return Layout(grid, [""] * width, [], grid.head[first].line - 1, sample)


def _heads_loads(row: Row, following: Row) -> bool:
    """Whether `row` is a header such as "Time (min), 25 kPa, 50 kPa"."""
    loads = "time" in meanings(row.cells[0]) or all(load_in(row.cells[i])[0] for i in row.values)
    return loads and 0 in following.values - row.values and len(row.cells) == len(following.cells)


def _layout(grid: Grid, index: int, named: bool, depth: int = _NEAR) -> Layout:
    """The table under the header ``grid.head[index]``, whose headings take `depth` rows at most."""
    last, below = grid.head[index], list[list[str]]()
    header = last.cells
    # The unit of a ratio may be written "1".
    ratios = {i for i, x in enumerate(header * named) if {"void_ratio", "strain"} & {*meanings(x)}}
    for row in grid.head[index + 1 : index + depth]:
        ones = {i for i, cell in enumerate(row.cells) if cell == "1"} & ratios
        if (row.values - ones and not _holds_scales(row)) or (below and not named):
            break
        if holds_units(row.cells) or (named and not row.comment and _holds_names(row)):
            last = row
            below.append(row.cells)
        elif not row.comment:
            break
    after = last.last_line
    header = header + [""] * (max(map(len, [header, *below])) - len(header))
    return Layout(grid, header, below, after, first_readings(grid, after))


def first_readings(grid: Grid, after: int) -> list[Row]:
    """The first rows with numbers below the line `after`."""
    return [row for row in grid.head if row.line > after and row.values and not row.comment][:_NEAR]


def _holds_scales(row: Row) -> bool:
    """Whether the numbers in `row` belong to its units, as in "min, 0.002 mm"."""
    units = {i: unit_named(cell) for i, cell in enumerate(row.cells) if cell}
    scaled = all(unit and (i not in row.values or unit.scale != 1) for i, unit in units.items())
    return scaled and len(units) > len(row.values)


def _holds_names(row: Row) -> bool:
    return not row.values and sum(bool(meanings(cell)) for cell in row.cells) > 1


def holds_units(cells: Sequence[str]) -> bool:
    """Whether a row gives the units of the columns."""
    filled = [cell for cell in cells if cell not in ("", "-", "1")]
    known = (unit_named(x) or parse_header(x).scales or x[0] + x[-1] in "()[]" for x in filled)
    return 2 * sum(map(bool, known)) >= len(filled) > 0 or set(cells) - {""} == {"-"}
