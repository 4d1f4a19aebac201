"""What titles and the rows above a table say: the load, and the specimen's name and size."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

from .._text.numbers import STORED_POINT, is_value, lone_number
from .._text.units import unit_named
from . import vocabulary
from .headers import all_words, label_kind, load_in, meanings, of_step, parse_header
from .vocabulary import FINAL_WORDS, INITIAL_WORDS, RING_WORDS, SEATING_WORDS

_LONGEST = 200  # characters; a longer cell is prose
_NUMBER = r"\d+(?:[.,]\d+)*"
_PAIR = re.compile(rf"([^:=]+)[:=](.*)|(.*[^\d\s.,])\s+({_NUMBER} ?[^\d\s]*)")
_PARTS = re.compile(r";|, (?=.*[\d:=])")  # "Void ratio, initial" is one label
_NOT_A_NAME = vocabulary.STEP_WORDS | vocabulary.LOADING_WORDS
_DIVISION = re.compile(r"\bdiv|least count|factor|faktor|constant|teilstrich", re.IGNORECASE)
_FACTOR = re.compile(r"(?:[×*]|\bx|\bby|fa[ck]tor\W*) ?(?:0[.,]\d|10)|hundredth|thousandth", re.I)
_SYMBOLS = {"h0": "height", "ho": "height", "e0": "initial_void_ratio", "eo": "initial_void_ratio"}


def name_in(title: str) -> str:
    """What is left of a title without its load and its step: "K1" of "K1, step 3 (50 kPa)"."""
    while (found := load_in(title))[0] is not None:
        title = found[1]
    words = re.split(r"[\s_,;:()\[\]]+", title)
    pairs = zip(["step", *words], words, strict=False)
    kept = [x for before, x in pairs if not _is_step(x if all_words(x) else before)]
    return " ".join(filter(None, kept)).strip(" -")


def _is_step(word: str) -> bool:
    return bool(letters := all_words(word)) and _NOT_A_NAME.issuperset(letters)


def details(rows: Iterable[list[str]], decimal: str | None = None) -> dict[str, Any]:
    """The details that `rows` give beyond doubt, in the library's units.

    The keys are those of `OedometerTest`, with "stress" for the load of one step.
    """
    found: dict[str, set[Any]] = {}
    for cells in _label_beside_value(list(rows)):
        for label, value, following in _pairs(cells):
            kind = kind_of(label)
            if kind == "name":
                found.setdefault(kind, set()).add(value.replace(STORED_POINT, "."))
            elif kind and (number := _measured(kind, label, value, following, decimal)) is not None:
                kind = "ring" if kind == "height" and RING_WORDS & {*all_words(label)} else kind
                found.setdefault(kind, set()).add(number)
        if len(filled := [cell for cell in cells if cell]) <= 2:  # a title, such as "50 kPa"
            title = re.sub(r"^(\d+)\n(?=\d)", r"\1, ", "\n".join(filled)).replace("\n", " ")
            load, rest = load_in(title, decimal)
            words = all_words(rest)
            of_a_step = of_step(rest) and SEATING_WORDS.isdisjoint(words)
            if load is not None and (of_a_step or _NOT_A_NAME.issuperset(words)):
                found.setdefault("stress", set()).add(load)
    found.setdefault("height", found.pop("ring", set()))  # a specimen may not fill its ring
    return {kind: values.pop() for kind, values in found.items() if len(values) == 1}


def heads_details(cells: list[str]) -> bool:
    """Whether a row names several details, whose values are then in the row below."""
    if len(cells) < 2 or any(is_value(cell) or re.search("[:=]", cell) for cell in cells):
        return False
    kinds = set(map(kind_of, cells)) - {None}
    return len(kinds) > 1 and "stress" not in kinds


def _label_beside_value(rows: list[list[str]]) -> Iterator[list[str]]:
    for i, cells in enumerate(rows):
        values, further = (rows[j] if j < len(rows) else [] for j in (i + 1, i + 2))
        numbers = [[*map(is_value, row)] for row in (values, further)]
        # With a second such row of numbers, it is a table.
        if any(numbers[0]) and numbers[0] != numbers[1] and heads_details(cells):
            yield from map(list, zip(cells, values, strict=False))
        else:
            yield cells


def gauge_unit(rows: Iterable[list[str]]) -> tuple[str, bool] | None:
    """The unit that a remark gives to the readings, and whether it is a division of the dial."""
    found = set()
    for cells in rows:
        text = " ".join(cells)[:_LONGEST].replace(STORED_POINT, ".")
        words = re.findall(r"[^\W\d_]+", text)
        lengths = [w for w in words if (unit := unit_named(w)) and unit.dimension == "length"]
        size = re.search(r"0[.,]0\d*[1-9]|1/10+|10\^?[-−]\d|10⁻[²³⁴]", text)
        counted = size and re.search(r"\bin\b", text[: size.start()]) and _of_readings(text)
        ends_in_unit = lengths and lengths[-1] == words[-1] != "M"  # which is an initial
        if lengths and size and (counted or _DIVISION.search(text)):
            found.add((f"{size[0]} {lengths[-1]}", True))
        elif ends_in_unit and not re.search(r"\d", text) and _of_readings(text):
            found.add((lengths[-1], False))
    return found.pop() if len(found) == 1 else None


def scale_remark(rows: Iterable[list[str]]) -> str | None:
    """A remark that gives the readings a factor, as "Readings × 0.01" does."""
    texts = (" ".join(filter(None, cells)).replace(STORED_POINT, ".") for cells in rows)
    return next((text for text in texts if _of_readings(text) and _FACTOR.search(text)), None)


def _of_readings(text: str) -> bool:
    words = (word for word in all_words(text) if len(word) > 2)
    return any(x in ("values", "unit", "units") or "settlement" in meanings(x) for x in words)


def _pairs(cells: list[str]) -> Iterator[tuple[str, str, str]]:
    """Each label in a row, with its value and the cell after that."""
    filled = [part.strip() for cell in cells for part in _PARTS.split(cell[:_LONGEST])]
    filled = [*filter(None, filled), "", ""]
    for cell, second, third in zip(filled, filled[1:], filled[2:], strict=False):
        match = _PAIR.fullmatch(cell)
        label, _, name = cell.partition(" ")
        if label_kind(label) == "specimen" and re.fullmatch(r"[^\s:=]*\d[^\s:=]*", name):
            yield label, name, second  # as in "Specimen K1"
        elif match and (value := (match[2] or match[4] or "").strip()):
            yield match[1] or match[3], value, second
        elif unit_named(second) and not is_value(second) and is_value(third):
            yield cell.rstrip(":= "), third, second
        elif second:
            yield cell.rstrip(":= "), second, third


def kind_of(label: str) -> str | None:
    """The detail that a label announces."""
    header = parse_header(label)
    words = set(all_words(label)) - {word for unit in header.units for word in all_words(unit)}
    symbol = re.match(r"[he]_?[0o₀](?![^\W_])", label.strip().lower())
    if symbol:
        return _SYMBOLS[symbol[0].replace("_", "").replace("₀", "0")]
    if kind := label_kind(label):
        return {"specimen": "name", "depth": "depth", "stage": "stress"}[kind]
    if words & SEATING_WORDS:
        return "initial_stress"
    rest = [re.sub("^a(nfang|usgang)s(?=.)", "", w) for w in header.words if w not in INITIAL_WORDS]
    if words & FINAL_WORDS and ("stress" not in meanings(label) or "end" not in words):
        return None
    if rest and set(rest) <= vocabulary.DIAMETER_WORDS:
        return "diameter"
    named = meanings(" ".join(rest).replace("thickness", "height"))
    if "stress" in named and len(rest) == len(header.words):
        return "stress"
    return "height" if "height" in named else "initial_void_ratio" * ("void_ratio" in named) or None


def _measured(kind: str, label: str, value: str, following: str, mark: Any) -> float | None:
    number, own = lone_number(value, mark if "stress" in kind else mark or ",")
    units = [unit_named(text) for text in (own, *parse_header(label).units, following) if text]
    if kind == "initial_void_ratio":
        return number if number > 0 and not own else None
    unit = next((unit for unit in units if unit), None)
    if unit and unit.dimension == ("stress" if "stress" in kind else "length") and number >= 0:
        return number * unit.factor
    return None
