"""A laboratory's own ways to write a sheet's name, a header or a key, put in the usual form."""

from __future__ import annotations

import itertools
import re

import numpy as np

from .._table.choice import candidates
from .._table.gather import Cells
from .._table.headers import all_words, as_decimals, load_in
from .._table.layout import Layout
from .._table.options import Call
from .._table.vocabulary import FINAL_WORDS, LOADING_WORDS, MEASURES, START_WORDS
from .._text.numbers import STORED_POINT, is_missing, lone_number, only_numbers
from .._text.units import unit_given, unit_named
from .panels import NAMELESS

_UNDERSCORE = re.compile(r"(?<![^\s(])(\d+)_(\d+)(?=[ _]?[^\W\d_])")
_WORDS = re.compile(r"(?m)^ *[^\W\d_]|[¼½¾]|^[13]/[248]$")  # or fractions
# A symbol with an index, as in "e1" and "e2" for the start and the end of a step.
_INDEXED = re.compile(r"(e|p|σ['′]?v?)_?([012₀₁₂if])(?![^\W_])(.*)", re.IGNORECASE)


def _has_underscores(titles: list[str]) -> bool:
    """Whether sheets are named as "0_25 bar" is, and not numbered as "1_25 kPa" is."""
    loaded = [title for title in titles if load_in(title)[0] is not None]
    pairs = [(int(m[1]), int(m[2])) for m in map(_UNDERSCORE.search, loaded) if m]
    if not pairs:
        return False
    wholes, parts = ([*numbers] for numbers in zip(*pairs, strict=True))
    run = max(wholes) - min(wholes) + 1 == len({*wholes}) > 1 and len({*parts}) > 1
    if 0 in wholes:
        return not (run and wholes.count(0) == 1 and len(pairs) == len(loaded) and all(parts[1:]))
    return not run and len(pairs) < len(loaded)


def sheet_loads(call: Call, titles: list[str]) -> dict[str, float | None]:
    """The load (kPa) in the name of each sheet."""
    loads, underscores = {}, _has_underscores(titles)
    if underscores:
        call.note("in the loads that name the sheets, '_' was taken as a decimal mark")
    for name in titles:
        title = _UNDERSCORE.sub(rf"\1{STORED_POINT}\2", name) if underscores else name
        # "3 200 kPa" is step 3.
        loads[name] = load_in(re.sub(r"^([2-9]|\d\d) (?=[1-9])", r"\1, ", title), call.decimal)[0]
        if "stress" in call.units and (number := lone_number(title, call.decimal)[0]) >= 0:
            loads[name] = number * unit_given("stress", call.units["stress"], "stress").factor
            call.used.add("units['stress']")
    return loads


def from_and_to(header: list[str]) -> list[str]:
    """`header`, with the name of the stress for "To (kPa)" after "From (kPa)"."""
    header = list(header)
    for i, (before, cell) in enumerate(itertools.pairwise(header), 1):
        unit = unit_named(cell[2:]) if cell[:2].lower() == "to" else None
        if unit and unit.dimension == "stress" and all_words(before)[:1] == ["from"]:
            header[i] = f"Stress {cell[2:]}"
    return header


def in_words(call: Call, layout: Layout, timed: bool) -> Layout:
    """`layout`, with names for a column under a load, and for pairs such as "e1" and "e2"."""
    header = list(layout.header)
    nameless = not any(candidates(call, name, header) for name in MEASURES)
    loaded = [i for i, cell in enumerate(header) if load_in(cell)[0] is not None]
    if timed and nameless and len(loaded) == 1:
        header[loaded[0]] = f"{NAMELESS} at {header[loaded[0]]}"
    indexed = [(i, m) for i, cell in enumerate(header) if (m := _INDEXED.fullmatch(cell))]
    for (i, first), (j, second) in itertools.pairwise(indexed):
        name = "void_ratio" if first[1] in "eE" else "stress"
        if timed or first[1] != second[1] or name in call.columns:
            continue
        rows = [row.cells for row in layout.sample if {i, j} <= row.values]
        follows = [lone_number(a[j]) == lone_number(b[i]) for a, b in itertools.pairwise(rows)]
        if 2 * sum(follows) > len(follows):
            header[i] = f"{name.replace('_', ' ')} at start{first[3]}"
            header[j] = f"{name.replace('_', ' ')} at end{second[3]}"
        elif name == "void_ratio" and nameless and j == indexed[-1][0] and header == layout.header:
            fault = f"{header[i]!r} and {header[j]!r} are not the start and the end of each step"
            call.ask(f"{fault}; choose one with columns=", columns={"void_ratio": ...})
            header[j] = "void ratio"
    return layout._replace(header=header)


def without_words(call: Call, cells: Cells, key: int) -> Cells:
    """Allow for "Initial" and "1/4" in the column `key`, and for subheadings and footers."""
    text = cells.text[key]
    prose = [row for row in cells.foot if not row.values]
    notes = [r.line for r in prose if any(all_words(x)[1:] and not is_missing(x) for x in r.cells)]
    if not notes and (only_numbers(text) or not _WORDS.search(text)):
        return cells
    keys = [as_decimals(cell) if len(cell) < 4 else cell for cell in text.split("\n")]
    words = [{*all_words("" if re.match(r"\W*\d", x) or is_missing(x) else x)} for x in keys]
    second = lone_number("".join(keys[1:2]))[0]
    if words[0] & START_WORDS and words[0] <= START_WORDS | LOADING_WORDS and second != 0:
        keys[0], words[0] = "0", set()
    last = max((i for i, x in enumerate(keys) if x.strip() and not words[i]), default=len(keys))
    others = [column.split("\n") for i, column in cells.text.items() if i != key]
    out = np.array([bool(w) and i > last and not w & FINAL_WORDS for i, w in enumerate(words)])
    out |= np.isin(cells.lines, notes)
    call.note("left out as a footer, for its words in place of a number", cells.lines[out])
    for i, found in enumerate(words):
        out[i] |= bool(found) and found <= LOADING_WORDS and not any(c[i].strip() for c in others)
    if out.all():
        return cells
    texts = {i: keys if i == key else column.split("\n") for i, column in cells.text.items()}
    kept = {i: "\n".join(itertools.compress(column, ~out)) for i, column in texts.items()}
    return Cells(cells.lines[~out], kept, cells.foot)
