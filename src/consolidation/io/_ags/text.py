"""Text and numbers as AGS4 spells them, and the standard dictionary."""

from __future__ import annotations

import datetime
import functools
import importlib.resources
import re
import unicodedata

from ..._base import checks
from ..._base.checks import InputError
from .._table.options import Call
from .._text.files import decode
from .groups import ags4_rows, sections

EDITION = "4.1.1"
#: A numeric data type: decimal places, significant figures or scientific notation.
NUMERIC_TYPE = re.compile(r"(\d\d?)(DP|SCI|(?<!\b0)SF)")
_SPELLED = str.maketrans(
    dict(zip("−–—’‘′“”×·⁄µøØ", "---'''\"\"x./uoO", strict=True))
    | {"√": "sqrt ", "≤": "<=", "≥": ">=", "≈": "~", "±": "+/-", "°": "Deg", "ß": "ss", "æ": "ae"}
)
# Without a mark before it, a power or a fraction would join the digits of its number.
_POWER, _FRACTION = re.compile(r"(?<=\d)(?=[⁻⁰¹²³⁴-⁹])"), re.compile(r"(?<=\d)(?=[¼-¾⅐-⅞])")
_DATE_FIELDS = {"yyyy": "%Y", "yy": "%y", "+hh:mm": "+00:00", "hh:mm": "%H:%M", "hh": "%H"}
_DATE_FIELDS |= {"mm": "%m", "dd": "%d", "ss": "%S", "%": "%%"}
_TYPE_NAMES = {
    "DP": "Value; required number of decimal places, ",
    "SF": "Value; required number of significant figures, ",
    "SCI": "Scientific Notation; required number of decimal places, ",
}


@functools.lru_cache(maxsize=16)
def standard(group: str, edition: str = EDITION) -> list[dict[str, str]]:
    """The rows of a group of the standard dictionary, which python-ags4 carries.

    As in its checker, edition 4.0 is 4.0.3, and one that is not known is `EDITION`.
    """
    folder = importlib.resources.files(checks.optional("python_ags4", "io"))
    known = {file.name: file for file in folder.iterdir()}
    editions = ({"4.0": "4.0.3"}.get(edition, edition), EDITION)
    names = (f"Standard_dictionary_v{number.replace('.', '_')}.ags" for number in editions)
    file = next(known[name] for name in names if name in known)
    call, text = Call(file.name), decode(file.read_bytes(), file.name, None)[0]
    section = next(section for section in sections(call, text) if section.name == group)
    return [row for _, kind, row in ags4_rows(call, group, section.rows(call)) if kind == "DATA"]


@functools.cache
def standard_headings(group: str) -> dict[str, dict[str, str]]:
    """The entries of the standard dictionary for a group's headings."""
    return {row["DICT_HDNG"]: row for row in standard("DICT") if row["DICT_GRP"] == group}


def prose(text: str) -> str:
    """Free text on one line, in ASCII (AGS rule 1)."""

    def respell(match: re.Match[str]) -> str:
        name = unicodedata.name(match[0], "")
        if name.startswith("GREEK"):
            return name.split()[-1].lower()
        plain = unicodedata.normalize("NFKD", match[0]).translate(_SPELLED)
        return plain.encode("ascii", "ignore").decode() or "?"

    text = _FRACTION.sub(" ", _POWER.sub("^", unicodedata.normalize("NFC", text)))
    line = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).translate(_SPELLED).split())
    # python-ags4's checker trips over a bar after a comma, and a quotation mark before one.
    return re.sub(r"[^\x00-\x7f]", respell, line).replace(",|", ", |").replace('",', '" ,')


def spell_date(date: datetime.date, unit: str) -> str:
    """A date in the format that its unit gives (AGS rule 8), such as "yyyy-mm-ddThh:mm:ss.sss"."""
    if isinstance(date, datetime.datetime) and date.tzinfo and re.search("[Z+]", unit):
        date = date.astimezone(datetime.UTC)
    unit = re.sub(r"(?<=ss\.)s+", lambda s: f"{date:%f}".ljust(len(s[0]), "0")[: len(s[0])], unit)
    fields = "|".join(map(re.escape, _DATE_FIELDS))
    return date.strftime(re.sub(fields, lambda field: _DATE_FIELDS[field[0]], unit))


def key_text(name: str, text: str) -> str:
    """A key, which must not be respelled because other files refer to it."""
    if re.search(r"[^\x20-\x7e\xa0-\xff]|,\|", text):
        raise InputError(f"{name} = {text!r} has a character that AGS4 does not allow in a key")
    return text.strip()


def spell(value: float, data_type: str) -> str:
    """A number in a numeric data type, such as "2DP"."""
    match = NUMERIC_TYPE.fullmatch(data_type)
    assert match
    digits, kind = int(match[1]), match[2]
    if value != value:
        return ""
    if kind == "SCI":
        return f"{value:#.{digits}E}"
    if kind == "SF":  # round first, since 9.96 to two figures has no decimals
        rounded = f"{value:.{digits - 1}e}"
        value, digits = float(rounded), max(0, digits - 1 - int(rounded.partition("e")[2]))
    return f"{value:z.{digits}f}"


def described(code: str) -> str:
    """The description of a code that the standard dictionary does not list."""
    match = NUMERIC_TYPE.fullmatch(code)
    return _TYPE_NAMES[match[2]] + match[1] if match else code
