"""Tables that stand one below the other, each after a title with its load or its specimen."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import groupby, takewhile

from .._table.details import details
from .._table.headers import load_in, meanings
from .._table.layout import Layout, first_readings, holds_units
from .._text.grid import HEAD_ROWS, Listed, Row, all_rows, head_rows
from .._text.numbers import is_value, only_numbers, proven_mark


def blocks(layout: Layout, kinds: Collection[str]) -> list[tuple[Layout, list[list[str]]]]:
    """`layout`, cut wherever rows of text give one of these `kinds` of detail.

    Each table comes with the rows above it.
    """
    grid, headings = layout.grid, [layout.header, *layout.below]
    top = [row.cells for row in grid.head if row.line <= layout.after]
    top = top[: -len(headings)] if any(layout.header) else top
    decimal = proven_mark(cell for row in layout.sample for cell in row.cells)

    def begins_block(rows: list[list[str]]) -> bool:
        loaded = "stress" in kinds and any(map(_heads_a_load, rows))
        return loaded or not details(rows, decimal).keys().isdisjoint(kinds)

    titles = [row.cells for row in grid.head if row.line > layout.after and _is_title(row)]
    if not any(begins_block([cells]) for cells in titles):
        # Only a long first block can have hidden the second title from the head of the grid.
        titled = begins_block(top) or _heads_a_load(layout.header)
        long = titled and grid.head[-1].line > HEAD_ROWS / 2
        if not long or not any(begins_block([t.cells]) for _, _, t in _rows(layout) if t):
            return [(layout, top)]
    found: list[tuple[list[tuple[int, list[str]]], list[list[str]]]] = [([], top)]
    runs = groupby(_rows(layout), key=lambda row: row[2] is not None)
    parts = [(title, [row[:2] for row in run]) for title, run in runs]
    for n, (title, rows) in enumerate(parts, 1):
        above = [row.cells for row in head_rows(rows)] if title and n < len(parts) else []
        if not (above and begins_block(above)):
            found[-1][0].extend(rows)  # titles that begin nothing are reported as unreadable
        elif found[-1][0]:
            found.append(([], above))
        else:
            found[-1][1].extend(above)
    return [(_headed(layout, Listed(grid, r), a * bool(n)), a) for n, (r, a) in enumerate(found)]


def _heads_a_load(cells: list[str]) -> bool:
    """Whether a row is a header such as "Time (min), Dial at 25 kPa (mm)"."""
    timed = any("time" in meanings(cell) for cell in cells)
    return timed and sum(load_in(cell)[0] is not None for cell in cells) == 1


def _headed(layout: Layout, grid: Listed, above: list[list[str]]) -> Layout:
    """The layout of a block, which may have other units or another order than the first."""
    named = {name for cell in layout.header for name in meanings(cell)}
    for cells in above:
        padded = cells + [""] * (len(layout.header) - len(cells))
        words = not any(map(is_value, cells))
        names = words and len(named & {name for cell in cells for name in meanings(cell)}) > 1
        if words and layout.below and holds_units(cells) and not _heads_a_load(cells):
            layout = layout._replace(below=[padded])
        elif names or _heads_a_load(cells):
            layout = layout._replace(header=padded)
    return layout._replace(grid=grid, sample=first_readings(grid, 0))


def sections(layout: Layout, key: int) -> list[Listed]:
    """The grid, cut before the titles of each table that names the column `key` again."""
    found: list[list[tuple[int, list[str]]]] = [[]]
    between, named = list[tuple[int, list[str]]](), False
    quantities = meanings(layout.header[key]).keys()
    if only_numbers(getattr(layout.grid, "text", "?").split("\n", layout.after)[-1]):
        return []
    cells = (raw[key] for _, raw in all_rows(layout.grid, layout.after) if len(raw) > key)
    if not any(quantities & meanings(cell).keys() for cell in cells if not cell[:1].isdigit()):
        return []
    for line, raw in all_rows(layout.grid):
        cell = "".join(raw[key : key + 1]).strip()
        numbers = is_value(cell) or (not between and all(map(is_value, filter(None, raw))))
        numbers &= cell[-1:].isdigit() or load_in(cell)[0] is None or "stress" in quantities
        if line > layout.after and not numbers:
            between.append((line, raw))
            named |= bool(quantities & meanings(cell).keys())
            continue
        found += [[]] * named
        found[-1] += [*between, (line, raw)]
        between, named = [], False
    found[-1] += between
    return [Listed(layout.grid, rows) for rows in found] if len(found) > 1 else []


def _rows(layout: Layout) -> Iterator[tuple[int, list[str], Row | None]]:
    """The rows below the header, less its repeats, each with the title that it is."""
    headings = {tuple(filter(None, cells)) for cells in (layout.header, *layout.below)}
    if _heads_a_load(layout.header):  # the same load may come again
        headings.remove(tuple(filter(None, layout.header)))
    for line, raw in all_rows(layout.grid, layout.after):
        if raw and raw[0][-1:].isdigit() and is_value(raw[0]) and "/" not in raw[0][-4:]:
            yield line, raw, None  # quick, and nearly always so
        elif (rows := head_rows([(line, raw)])) and (*filter(None, rows[0].cells),) not in headings:
            yield line, raw, rows[0] if _is_title(rows[0]) else None


def _is_title(row: Row) -> bool:
    """Whether a row begins with a load, or with words that have at most one number after them."""
    first = len(list(takewhile(lambda cell: not cell, row.cells)))
    if row.comment or first == len(row.cells):
        return True
    if first in row.values:
        return load_in(row.cells[first])[0] is not None and len(row.values) == 1
    return not any(i + 1 in row.values for i in row.values)
