"""Finding the table in a file: its delimiter or sheet, its header and its first reading."""

from __future__ import annotations

import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from .._text import files, workbook
from .._text.grid import HEAD_ROWS, Grid, Listed, Row, series_label, text_grids, transposed
from .._text.numbers import is_missing
from .._text.units import unit_named
from .headers import is_remark, load_in, meanings, parse_header
from .options import Call

#: For a row of cells: how well it names the columns that are needed (0: not at all), and where.
Judge = Callable[[list[str]], tuple[int, set[int]]]

_NEAR = 12  # rows below a header in which its readings must show
_TABLE_ROWS = 3  # fewer rows of numbers are details, and not a table


class Layout(NamedTuple):
    """Where a table is."""

    grid: Grid
    header: list[str]  # blank cells if the file has none
    below: list[list[str]]  # rows of units or symbols under the header
    after: int  # the last line before the readings
    sample: list[Row]  # the first readings


def open_grids(call: Call, content: bytes | str, labels: bool) -> Iterable[Grid]:
    """A workbook's sheets, or the ways to split a text. With `labels`, its letters matter."""
    if workbook.is_workbook(content):
        return workbook.sheets(call, content)
    if call.sheet is not None:
        raise call.error("sheet= was given, but this is not a workbook")
    text, reasons = files.decode(content, call.name, call.encoding)
    call.notes += reasons if labels else []
    return text_grids(call, text)


def find_table(call: Call, source: files.Source, judge: Judge | None) -> Layout:
    """The table whose header `judge` accepts, or failing that the likeliest block of numbers."""
    tried, found = [], []
    for grid in open_grids(call, files.load(source), labels=judge is None):
        tried.append(grid)
        if judge and not call.across and (layout := by_names(call, grid, judge)):
            found.append(layout)
            if grid.delimiter:
                break
    if not found and judge:
        turned = (by_names(call, grid, judge) for grid in turned_grids(call, tried, judge))
        found = list(filter(None, turned))
    found = found or by_shapes(call, tried)
    if len(found) > 1:
        labels = [layout.grid.label for layout in found]
        raise call.error(
            f"the sheets {labels} all hold readings; pass sheet={labels[0]!r}, or read a whole "
            "test with read_tests"
        )
    note_other_sheets(call, tried, [found[0].grid.label])
    note_numbers_above(call, found[0])
    return found[0]


def turned_grids(call: Call, grids: list[Grid], judge: Judge) -> Iterator[Listed]:
    """Those of `grids` whose rows begin with the names that `judge` wants, on their side."""
    for grid in grids if call.across is not False else []:
        labels = [series_label(row.cells)[0] for row in grid.head if len(row.values - {0}) > 1]
        if judge(labels)[0]:
            yield transposed(call, grid)
            if grid.delimiter:
                return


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
        return [_by_shape(grid) for grid in chosen]
    given = [(g, i) for g in chosen for i, row in enumerate(g.head) if is_header(call, row)]
    if not given:
        raise call.error(
            f"header_row = {call.header_row} is blank, or not in the first {HEAD_ROWS} rows"
        )
    return [_layout(grid, i, named=False) for grid, i in given]


def is_header(call: Call, row: Row) -> bool:
    """Whether ``header_row=`` allows `row` to be the header."""
    return call.header_row is None or row.line <= call.header_row <= row.last_line


def note_other_sheets(call: Call, grids: list[Grid], read: list[str]) -> None:
    """Report the sheets that hold a table of numbers, and were not `read`."""
    others = [
        grid.label
        for grid in grids
        if grid.label not in read and sum(len(row.values) > 1 for row in grid.head) >= _TABLE_ROWS
    ]
    if others:
        call.note(f"the sheets {others} hold numbers too, and were not read; choose with sheet=")


def note_numbers_above(call: Call, layout: Layout) -> None:
    """Report rows above the header that look like readings."""
    if call.header_row is not None:
        return
    call.note(
        "numbers above the header were not read",
        [
            row.line
            for row in layout.grid.head
            if row.line <= layout.after
            and not row.comment
            and len(row.values) == sum(map(bool, row.cells)) > 1
        ],
    )


def by_names(call: Call, grid: Grid, judge: Judge) -> Layout | None:
    """The table under the first row that `judge` accepts and that has readings below it."""
    scores = [judge(row.cells) if is_header(call, row) else (0, set()) for row in grid.head]
    for i, (score, needed) in enumerate(scores):
        if not score:
            continue
        layout = _layout(grid, i, named=True)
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
        rows = [layout.header, *(row.cells for row in layout.sample)]
        return len({sum(map(bool, row)) for row in rows}) > 1 or len({*map(len, rows)}) == 1
    if layout.grid.delimiter != " ":
        return True
    width = len(layout.header)
    return any(
        len(row.cells) == width or (is_remark(layout.header[-1]) and width - 1 not in row.values)
        for row in layout.sample
    )


def _is_ruled(grid: Grid) -> bool:
    """Whether a delimiter other than a comma cuts every row alike, and leaves no cell blank."""
    rows = [row.cells for row in grid.head if not row.comment]
    widths = {len(cells) for cells in rows}
    return (
        grid.delimiter in ("\t", ";", "|")
        and len(widths) == 1 < max(widths)
        and all(map(all, rows))
    )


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
    clean = next(i for i in data if numeric <= grid.head[i].values | _gaps(grid.head[i]))

    def names(row: Row) -> int:
        return sum(not is_missing(cell) for cell in row.cells)

    above = [
        (not holds_units(row.cells), names(row), not row.comment, i)
        for i, row in enumerate(grid.head[: max(first, clean)])
        if not row.values and names(row) >= (least if i < first else max(least, len(numeric)))
    ]
    if above:
        return _layout(grid, max(above)[-1], named=False)
    first = next((i for i in data[: data.index(first)] if 0 in grid.head[i].values), first)
    sample = [grid.head[i] for i in data if i >= first][:_NEAR]
    width = statistics.mode(len(row.cells) for row in sample)
    return Layout(grid, [""] * width, [], grid.head[first].line - 1, sample)


def _gaps(row: Row) -> set[int]:
    return {i for i, cell in enumerate(row.cells) if is_missing(cell)}


def _heads_loads(row: Row, following: Row) -> bool:
    """Whether `row` is a header such as "Time (min), 25 kPa, 50 kPa"."""
    return (
        ("time" in meanings(row.cells[0]) or all(load_in(row.cells[i])[0] for i in row.values))
        and 0 in following.values - row.values
        and len(row.cells) == len(following.cells)
    )


def _layout(grid: Grid, index: int, named: bool) -> Layout:
    """The table under the header ``grid.head[index]``."""
    last, below = grid.head[index], list[list[str]]()
    header = last.cells
    # The unit of a ratio may be written "1".
    ratios = {
        i for i, cell in enumerate(header) if meanings(cell).keys() & {"void_ratio", "strain"}
    }
    ratios = ratios if named else set()
    for row in grid.head[index + 1 : index + _NEAR]:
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
    units = sum(
        bool(unit_named(cell) or parse_header(cell).scales) or cell[0] + cell[-1] in ("()", "[]")
        for cell in filled
    )
    return 2 * units >= len(filled) > 0 or set(cells) - {""} == {"-"}
