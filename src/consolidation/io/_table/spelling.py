"""A laboratory's own ways to write a sheet's name, a header or a key, put in the usual form."""

from __future__ import annotations

import itertools
import re

import numpy as np

from .._tests.panels import NAMELESS
from .._text.numbers import STORED_POINT, is_missing, lone_number, only_numbers
from .._text.units import unit_named
from . import columns
from .choice import candidates
from .gather import Cells
from .headers import all_words, as_decimals, load_in
from .layout import Layout
from .options import Call
from .vocabulary import FINAL_WORDS, LOADING_WORDS, MEASURES, START_WORDS

START, FINAL = frozenset(START_WORDS.split()), frozenset(FINAL_WORDS.split())
_LOADING = frozenset(LOADING_WORDS.split())
_UNDERSCORE = re.compile(r"(?<![^\s(])(\d+)_(\d+)(?=[ _]?[^\W\d_])")
# A symbol with an index, as in "e1" and "e2" for the start and the end of a step.
_INDEXED = re.compile(r"(e|p|σ['′]?v?)_?([012₀₁₂if])(?![^\W_])(.*)", re.IGNORECASE)


def has_underscores(titles: list[str]) -> bool:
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


def load_of_sheet(call: Call, title: str) -> float | None:
    title = _UNDERSCORE.sub(rf"\1{STORED_POINT}\2", title) if call.underscores else title
    if "stress" in call.units and lone_number(title)[0] >= 0:
        title = f"{lone_number(title)[0] * columns.given_factor(call, 'stress')!r} kPa"
    return load_in(re.sub(r"^([2-9]|\d\d) (?=[1-9])", r"\1, ", title))[0]  # "3 200 kPa" is step 3


def from_and_to(header: list[str]) -> list[str]:
    """`header`, with the name of the stress for "To (kPa)" after "From (kPa)"."""
    return [
        f"Stress {cell[2:]}"
        if all_words(before)[:1] == ["from"]
        and cell[:2].lower() == "to"
        and (unit := unit_named(cell[2:]))
        and unit.dimension == "stress"
        else cell
        for before, cell in itertools.pairwise(["", *header])
    ]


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
            raise call.error(
                f"{header[i]!r} and {header[j]!r} are not the start and the end of each step, "
                "since a row does not begin where the last ended; choose one, as in "
                f"columns={{'void_ratio': {header[j]!r}}}"
            )
    return layout._replace(header=header)


def without_words(call: Call, cells: Cells, key: int) -> Cells:
    """Allow for "Initial" and "1/4" in the column `key`, and for subheadings and footers."""
    text = cells.text[key]
    notes = [
        row.line
        for row in cells.foot
        if not row.values
        and any(len(all_words(cell)) > 1 and not is_missing(cell) for cell in row.cells)
    ]
    if not notes and (
        only_numbers(text) or not re.search(r"(?m)^ *[^\W\d_]|[¼½¾]|^[13]/[248]$", text)
    ):
        return cells
    keys = [as_decimals(cell) if len(cell) < 4 else cell for cell in text.split("\n")]
    words = [
        set() if re.match(r"\W*\d", cell) or is_missing(cell) else {*all_words(cell)}
        for cell in keys
    ]
    if (
        words[0] & START
        and words[0] <= START | _LOADING
        and lone_number("".join(keys[1:2]))[0] != 0
    ):
        keys[0], words[0] = "0", set()
    last = max(
        (i for i, cell in enumerate(keys) if cell.strip() and not words[i]), default=len(keys)
    )
    others = [column.split("\n") for i, column in cells.text.items() if i != key]
    out = np.array([bool(w) and i > last and not w & FINAL for i, w in enumerate(words)])
    out |= np.isin(cells.lines, notes)
    call.note(
        "left out as a footer, since it has words in place of a time or a stress", cells.lines[out]
    )
    for i, found in enumerate(words):
        if found and found <= _LOADING and not any(c[i].strip() for c in others):
            out[i] = True
    if out.all():
        return cells
    texts = {i: keys if i == key else column.split("\n") for i, column in cells.text.items()}
    kept = {i: "\n".join(itertools.compress(column, ~out)) for i, column in texts.items()}
    return Cells(cells.lines[~out], kept, cells.foot)
