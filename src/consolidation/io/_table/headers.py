"""What a column's header says: which quantity, and in which unit."""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import NamedTuple

from .._text.numbers import STORED_POINT, lone_number
from .._text.units import unit_named
from . import vocabulary
from .vocabulary import DEPTH_WORDS, QUANTITIES, SPECIMEN_WORDS, STEP_WORDS

_SINCE = frozenset(("since", "after", "seit", "depuis", "desde", "vanaf"))
_LABELS = {"stage": STEP_WORDS, "specimen": SPECIMEN_WORDS, "depth": DEPTH_WORDS}
_REMARKS = re.compile(
    r"remark|comment|note|bemerkung|kommentar|anmerkung|notiz|remarq|observa", re.IGNORECASE
)
# "t50", "e0", "√t" and "time^0.5" are not the quantities whose names they contain.
_DERIVED = re.compile(r"^\s*[teh]_?\d|√|\^\s*\(?(0[.,]5|1/2)|½", re.IGNORECASE)
# In "Dial 0.01 mm" the number may be the unit or the gauge's resolution.
_RESOLUTION = re.compile(r"(?<![\d.,])0[.,]0\d*")
_POWER = r"10(?:\s*\^\s*\(?[-−+]?\d\)?|[-−]\d)"
#: A factor in a header, such as "×10⁻³", "x 0.01", "/100" or "*1000".
_SCALE = re.compile(
    rf"(?:[×*·]|(?<![^\W\d_])x|(?<=mm)x)\s*(?:{_POWER}|1/10+|\d?[.,]\d+|\d+e[-+]?\d+|\d\d+)"
    rf"|(?<![\w.,])(?:{_POWER}|1/10+|\de-\d+)|/\s*100+\b",
    re.IGNORECASE,
)
# The same in brackets of its own, where a bare number or a word is one too.
_BARE_SCALE = re.compile(
    r"^(?:0?[.,]\d+(?: ?/ ?div\w*)?|100+|[x×*] ?\d)$"
    r"|thousand|hundred|centi[eè]m|cent[eé]sim|mil[eé]sim",
    re.IGNORECASE,
)
_NUMBER = rf"\d+(?:[.,{STORED_POINT}]\d+)*"
_UNIT = r"[^\W\d_]+(?:\s?/\s?(?:sq\.? ?)?[^\W\d_]+(?:\^?2)?|_c?m2)?"
_LOAD = re.compile(rf"(?<![\d.,])({_NUMBER})[ _\xa0]?({_UNIT})|^({_NUMBER}) ?[(\[]({_UNIT})[)\]]")
# Thousands, as in "1 600 kPa" but not in "Step 1 600 kPa".
_SPACED = re.compile(
    r"(?:^|(?<=[:=(])) ?\d\d? (?=\d{3}(?!\d))|\d[\xa0\u202f\u2009'’](?=\d{3}(?!\d))"
)
_FRACTION = re.compile(
    r"(?<![\d.,/])(?:(?:^(\d) )?([13])[/⁄](2|4|8|16|32)(?![\d.,/])|(\d?) ?([¼½¾⅛]))"
)
# In a larger unit (kPa), "1,000" is one and not a thousand.
_LARGE_UNIT = 40.0
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_BOUNDARY = re.compile(r"[\s_,/-]+|(?<=[a-z])(?=[A-Z])|(?=%)")
_SPELLED = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "σ": " sigma ", "ε": " epsilon ", "δ": " delta "}
)
# Alone, these are symbols or parts of a date.
_NOT_ELAPSED = "a d h s hour stunde month monat year jahr heure hora mois"
_LONGEST = 200  # characters; a longer cell is prose, not a header


class Header(NamedTuple):
    """A header's words, whatever in it may be a unit, and any factor beside the unit."""

    words: tuple[str, ...]
    units: tuple[str, ...]
    scales: tuple[str, ...] = ()


def all_words(text: str) -> list[str]:
    """The words of a cell as the vocabulary spells them."""
    letters = unicodedata.normalize("NFKD", text[:_LONGEST].casefold().translate(_SPELLED))
    return re.findall(r"[^\W\d_]+", re.sub("[\u0300-\u036f]", "", letters))


def _words(text: str) -> tuple[str, ...]:
    words = [] if _RESOLUTION.search(text) else all_words(text)
    return tuple(word for word in words if word not in vocabulary.FILLERS) or tuple(words)


def _keys(names: str) -> frozenset[str]:
    return frozenset(name.replace(" ", "") for name in names.split(",") if name)


def as_decimals(text: str) -> str:
    """`text` with 0.25 for "1/4" and 1.5 for "1½"."""

    def spelled(match: re.Match[str]) -> str:
        part = unicodedata.numeric(match[5]) if match[5] else int(match[2]) / int(match[3])
        return f" {int(match[1] or match[4] or 0) + part}".replace(".", STORED_POINT)

    return _FRACTION.sub(spelled, text)


def load_in(text: str, decimal: str | None = None) -> tuple[float | None, str]:
    """The last stress (kPa) that a title such as "Step 3, 50 kPa" names, and the rest of it."""
    given = text[:_LONGEST].replace(STORED_POINT, ".")
    text = _SPACED.sub(lambda digits: digits[0][:-1], as_decimals(text[:_LONGEST]))
    text = re.sub(r"(?<=\d)p(?=\d)", STORED_POINT, text)  # as in a sheet named "12p5 kPa"
    matches = list(_LOAD.finditer(text))[::-1]
    # Beside another load, one in brackets is a remark: "50 kPa (+25 kPa)".
    matches.sort(key=lambda m: text.count("(", 0, m.start()) > text.count(")", 0, m.start()))
    for match in matches:
        unit, digits = unit_named(match[2] or match[4]), match[1] or match[3]
        if unit and unit.factor > _LARGE_UNIT and not decimal:
            digits = digits.replace(",", ".")
        number = lone_number(digits, decimal)[0]
        if unit and unit.dimension == "stress" and number == number:
            rest = f"{text[: match.start()]} {text[match.end() :]}"
            rest = re.sub(r"[(\[]\s*[)\]]|@", " ", rest.replace(STORED_POINT, "."))
            return number * unit.factor, " ".join(rest.split()).strip(" _,:=-")
    return None, given


@functools.lru_cache(maxsize=4096)
def parse_header(cell: str) -> Header:
    """Take apart "Time (min)", "time_min", "Zeit in min", "t / min" and their like."""
    if len(cell) > _LONGEST:
        return Header((), ())
    text = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[⁻¹²³⁴-⁹])", "^", cell)).strip()
    units, scales = list[str](), list[str]()
    for inside in map(str.strip, _BRACKETS.findall(text)):
        factor = _SCALE.search(inside) or _BARE_SCALE.search(inside)
        is_scale = factor and not unit_named(inside) and load_in(inside)[0] is None
        (scales if is_scale else units).append(inside)
    text = _BRACKETS.sub(" ", text)
    scales += _SCALE.findall(text)
    text = _SCALE.sub(" ", text).strip()
    # The tilde keeps a number that may be a resolution from being applied as a factor.
    scales += ["~" + number for number in _RESOLUTION.findall(text)]
    if not any(map(unit_named, units)):
        for boundary in _BOUNDARY.finditer(text, 1):
            suffix = text[boundary.end() :]
            unit = unit_named(suffix)
            if not suffix.isdigit() and unit and unit.scale == 1 and not _is_delta_h(text):
                return Header(_words(text[: boundary.start()]), (*units, suffix), tuple(scales))
    return Header(_words(text), tuple(units), tuple(scales))


def _is_delta_h(text: str) -> bool:
    return "".join(_words(text)) in ("deltah", "dh", "sigmah")  # where h is not the hour


@functools.lru_cache(maxsize=4096)
def meanings(cell: str) -> dict[str, int]:
    """The quantities that a header may name: 2 for a proper name and 1 for a hint."""
    words, units, _ = parse_header(cell)
    whole = "".join(words)
    if _DERIVED.search(cell[:_LONGEST]):
        return {}
    load, rest = load_in(cell)
    if load is not None:  # "Dial at 25 kPa" is a settlement, but "Load 25 kPa" is no header
        return {n: rank for n, rank in meanings(rest).items() if n in vocabulary.MEASURES}
    stem, symbol = "".join(words[:-1]), "".join(words[-1:])  # as in "Void ratio, e"
    found = {}
    for name, (names, hints) in _KEYS.items():
        if whole in names or (stem in names and symbol in hints):
            found[name] = 2
        elif whole in hints or (stem in hints and symbol in hints):
            found[name] = 1
    # "Increment time" is a time, but a "stress increment" is not the stress.
    if of_step(cell) or "end" in words or _SINCE & {*words}:
        rest = "".join(word for word in words if word not in STEP_WORDS | vocabulary.SINCE_WORDS)
        for name in QUANTITIES if "end" in words else ("time", "settlement", "strain"):
            if any(rest in keys for keys in _KEYS[name]):
                found.setdefault(name, 1)
    unit = unit_named(whole)
    if unit and unit.dimension == "time" and not units and whole not in _NOT_ELAPSED.split():
        found["time"] = 1  # "Minutes", "Tage"
    # The unit tells "Load (kN)" from "Load (kPa)", and "Compression (%)" from "Compression (mm)".
    stated = {unit.dimension for unit in map(unit_named, units) if unit}
    if fitting := {n: rank for n, rank in found.items() if QUANTITIES[n].dimension in stated}:
        return fitting
    # A proper name holds even with a strange unit, so that the message can point to the unit.
    return {n: rank for n, rank in found.items() if rank == 2 or not stated - {"ratio"}}


def of_step(cell: str) -> bool:
    """Whether a header speaks of one load step, as "Time since start of stage" does."""
    return not STEP_WORDS.isdisjoint(parse_header(cell).words)


def per_step_amount(cell: str) -> bool:
    """Whether a header says that a settlement is that of each step, and not a running total."""
    return of_step(cell) and {"end", "total", "cumulative"}.isdisjoint(all_words(cell))


def label_kind(cell: str) -> str | None:
    """Whether a header announces the "stage", the "specimen" or its "depth"."""
    stated = {unit.dimension for unit in map(unit_named, parse_header(cell).units) if unit}
    words = set(all_words(_BRACKETS.sub(" ", cell[:_LONGEST]))) - vocabulary.NUMBER_WORDS
    if not words and stated <= {"ratio"} and all_words(cell) in (["id"], ["name"], ["ref"]):
        return "specimen"
    if words & _LABELS["depth"] and words <= _LABELS["depth"] | _LABELS["specimen"] | {"m", "ft"}:
        return "depth"
    for kind, others in (("stage", {"load", "loading", "test", "carga"}), ("specimen", set())):
        if words & _LABELS[kind] and words <= _LABELS[kind] | others and stated <= {"ratio"}:
            return kind
    return None


def names_rig(cell: str) -> bool:
    """Whether a header is such as "Ring" or "Lab no."."""
    words = set(all_words(cell)) - vocabulary.NUMBER_WORDS
    return bool(words) and not re.search(r"\d", cell) and words <= vocabulary.RIG_WORDS


def counts_from_start(cell: str) -> bool | None:
    """Whether a header says elapsed time (True), the time of day (False) or neither."""
    whole = "".join(parse_header(cell).words)
    if whole in _keys(vocabulary.ELAPSED) or (of_step(cell) and "time" in meanings(cell)):
        return True
    return False if whole in _keys(vocabulary.TIME_OF_DAY) else None


def is_remark(cell: str) -> bool:
    """Whether a header announces free text."""
    return bool(_REMARKS.match(cell))


def split_unit(cell: str) -> tuple[str, str]:
    """The name and the unit of "name (unit)" or "name [unit]", each as written."""
    match = re.fullmatch(r"(.*\S)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))", cell[:_LONGEST], re.DOTALL)
    return (match[1], match[2] or match[3] or "") if match else (cell, "")


_KEYS = {name: (_keys(q.names), _keys(q.hints)) for name, q in QUANTITIES.items()}
