"""Text and numbers as AGS4 spells them, and the standard dictionary."""

from __future__ import annotations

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
    {"−": "-", "–": "-", "—": "-", "’": "'", "‘": "'", "′": "'", "“": '"', "”": '"', "√": "sqrt "}
    | {"≤": "<=", "≥": ">=", "≈": "~", "…": "..."}
)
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
    headings, *rows = (fields for _, fields in ags4_rows(call, group, section.rows(call)))
    return [dict(zip(headings, row, strict=True)) for row in rows if row[0] == "DATA"]


def prose(text: str) -> str:
    """Free text on one line, in the Latin-1 letters that the checker accepts."""

    def respell(match: re.Match[str]) -> str:
        name = unicodedata.name(match[0], "")
        if name.startswith("GREEK"):
            return name.split()[-1].lower()
        return unicodedata.normalize("NFKD", match[0]).encode("ascii", "ignore").decode() or "?"

    line = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).translate(_SPELLED).split())
    # python-ags4's checker trips over a bar after a comma, and a quotation mark before one.
    return re.sub(r"[^\x00-\xff]", respell, line).replace(",|", ", |").replace('",', '" ,')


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
