"""Oedometer results as an AGS4 file."""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Iterable, Mapping
from typing import Any

from ..._base.checks import FileWarning, InputError
from ..._base.warnings import warn
from .._table.options import Call
from .._text import files
from .._text.files import Path, Source
from .document import OWN_GROUPS, Document
from .groups import Section, sections
from .merge import Merge
from .reader import identity, value_in
from .specimen import KEYS, Specimen
from .text import EDITION, prose, spell_date

_UNSTATED = "Not stated"
_DERIVED = {"TYPE", "UNIT", "DICT"}  # these only describe the columns of the other groups
_ORIGIN = dict(project="PROJ_ID", producer="TRAN_PROD", recipient="TRAN_RECV", status="TRAN_STAT")
_TRANSMISSION = {"TRAN_ISNO": "1", "TRAN_DATE": "", "TRAN_STAT": "Draft", "TRAN_AGS": EDITION}
_TRANSMISSION |= {
    "TRAN_PROD": _UNSTATED,
    "TRAN_RECV": _UNSTATED,
    "TRAN_DLIM": "|",
    "TRAN_RCON": "+",
}
# What a file of oedometer results alone holds, besides CONG, CONS and the groups that explain them.
_BARE = {"PROJ": ("PROJ_ID",), "TRAN": _TRANSMISSION, "LOCA": KEYS[:1], "SAMP": KEYS[:5]}


def write_ags(
    path: Path,
    specimens: Any,
    *,
    into: Source | None = None,
    project: str = "Not stated",
    producer: str = "Not stated",
    recipient: str = "Not stated",
    status: str = "Draft",
    date: datetime.date | None = None,
    **labels: Any,
) -> None:
    """Write oedometer results as an AGS 4.1.1 file, or add them to a project's AGS4 file.

    The file has CONG and CONS with every group that they need. Results for which AGS4 has no
    heading are defined in DICT. If writing fails, an existing file is left as it was.

    Parameters
    ----------
    path : path
        The file to write. If it is a project's AGS4 file already, its oedometer tests are
        replaced by `specimens`, and its other groups are kept. Any other text file is replaced
        whole. A workbook is refused, and so is a write that would lose a group such as GEOL.
    specimens : Specimen, sequence of Specimen, or the result of a whole test
        To write several results, name each with `Specimen.from_result`.
    into : path or open file, optional
        The project's AGS4 file, which may be `path` itself. All that it holds is written too,
        unchanged, and the new values take its units, data types and spelling of keys. If a specimen
        has the same keys as one in the file, it replaces that specimen's results.
    project, producer, recipient, status : str, optional
        PROJ_ID, TRAN_PROD, TRAN_RECV and TRAN_STAT, which AGS4 requires. A project's file keeps
        its own unless others are given.
    date : datetime.date, optional
        TRAN_DATE, in the format of its unit. By default that of the project's file, or else today.
    **labels
        For the result of a test: its `location`, and `depth` (m), `sample_reference` or any other
        attribute of `Specimen`.

    Warns
    -----
    FileWarning
        If any value in `path` or `into` is not in the new file, or a value does not fit the file's
        data type. The warning comes before the file is touched.

    Notes
    -----
    - Numbers have the dictionary's precision, or up to two more digits, so 12.5 kPa stays 12.5. In
      a project's file they have its data types, with a warning if that rounds a stress or a length
      by over 1 %.
    - A specimen joins the sample in SAMP that has the given labels and begins at, or spans, its
      depth. If several do, choose with `sample_reference`. If none does, a sample is added.
    - Free text is put on one line in ASCII: "σ" becomes "sigma" and "°C" "DegC". A letter with no
      such spelling becomes "?". Keys are never respelled, and may hold Latin-1 letters.
    - The warnings of each increment go into CONS_REM. Increments with blank or repeated numbers are
      numbered again from 1. Only CONS_CV20 is corrected to 20 °C.
    - With a device, CONG_CORR says whether its deformation was subtracted, and CONG_REM names each
      correction. CONS_INCF is then the stress on the specimen, and CONS_APPF the applied stress.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from consolidation.io import read_ags
    >>> specimen = Specimen("BH1", {"stress": [12.5, 25], "void_ratio": [1.1, 1.05]}, depth=4.2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_ags(pathlib.Path(folder, "site.ags"), specimen, project="P17")
    ...     read_ags(pathlib.Path(folder, "site.ags")) == (specimen,)
    True
    """
    named = _named(specimens, labels)
    if date is not None and not isinstance(date, datetime.date):
        raise InputError(f"date = {date!r} must be a datetime.date")
    stated = {}
    for name, text in zip(_ORIGIN, (project, producer, recipient, status), strict=True):
        if not isinstance(text, str) or not prose(text):
            raise InputError(f"{name} = {text!r}, but AGS4 needs it as text that is not blank")
        if text != _TRANSMISSION.get(_ORIGIN[name], _UNSTATED):
            stated[_ORIGIN[name]] = prose(text)
    existing = _existing(path)
    if into is not None:
        document = Document(Call(files.name_of(into)), files.load(into))
    else:
        document = existing if _is_project(existing) else Document(existing.call)
    if not all(section.mark for section in document.sections):
        raise document.call.error("this is AGS3, to which AGS4 cannot be added; convert it first")
    _set_origin(document, stated, date)
    Merge(document, named).run(replace=into is None)
    document.explain_codes()
    text = document.text()
    for source in [existing, document][: 1 + (document.sections != existing.sections)]:
        _note_losses(source, text, changed={*stated, "TRAN_DATE"})
    # Before the file is written, so that warnings that are turned into errors leave it whole.
    warn(existing.call.notes + document.call.notes, FileWarning)
    files.write_whole(path, [text.replace("\n", "\r\n")], document.encoding)


def _existing(path: Path) -> Document:
    """The file at `path`, or an empty document if there is none or it is not AGS."""
    call = Call(files.name_of(path))
    if files.is_occupied(path):
        content = files.load(path)
        try:
            return Document(call, content)
        except InputError:
            if isinstance(content, bytes) and b'"GROUP"' in content:  # AGS, but damaged
                raise
            call.note("it was not an AGS file, and all that it held was replaced")
    return Document(call)


def _is_project(document: Document) -> bool:
    """Whether this is an AGS4 file that holds more than oedometer results."""
    groups = filter(None, map(document.find, _BARE))
    return all(section.mark for section in document.sections) and (
        any(section.name not in OWN_GROUPS for section in document.sections)
        or any(set(group.headings) - set(_BARE[group.name]) for group in groups)
    )


def _note_losses(old: Document, text: str, changed: set[str]) -> None:
    """Refuse to lose a whole group, and note any other loss but of the `changed` headings."""
    call, new = old.call, sections(old.call, text)
    for name in sorted({s.name for s in old.sections} - {s.name for s in new} - {*OWN_GROUPS}):
        raise call.error(
            f"it would lose its group {name}; choose another path, or pass it as into="
        )
    before, after = ({(s.name, s.body.strip()): s for s in side} for side in (old.sections, new))
    altered = {name for name, _ in before.keys() - after.keys()} - _DERIVED
    held, kept = (
        {value for s in side.values() if s.name in altered for value in _values(old, s)}
        for side in (before, after)
    )
    lost = {(name, test) for name, test, heading, _ in held - kept if heading not in changed}
    tests = {test for name, test in lost if name in ("CONG", "CONS") and test}
    gone = tests - {test for name, test, *_ in kept if name in ("CONG", "CONS")}
    parts = []
    if revised := tests - gone:
        at = min(test[0] for test in revised)
        parts.append(f"the earlier results of {len(revised)} specimens were replaced, as at {at}")
    if groups := sorted({name for name, test in lost if name not in ("CONG", "CONS") or not test}):
        parts.append(f"values in {', '.join(groups)} were replaced")
    if old.preface.strip() not in text:
        parts.append("the text before its first group was left out")
    if gone:
        advice = "to add results beside them, pass this file as into="
        parts.append(f"its {len(gone)} other oedometer tests were replaced; {advice}")
    if parts:
        call.note("; ".join(parts))


def _values(document: Document, section: Section) -> list[tuple[str, Any, str, Any]]:
    """Each value with its group, its row's keys and its heading. Else each line, without keys."""
    with contextlib.suppress(InputError):
        if section.mark and not (group := document.parsed(section)).strays:
            return [
                (group.name, keys, heading, (row.get("CONS_INCN"), value))
                for row in group.rows
                for keys in [identity(row)]
                for heading, cell in row.items()
                if (value := value_in(cell.strip())) not in ("", _UNSTATED)
            ]
    return [(section.name, (), "", line) for line in section.body.split("\n") if line.strip()]


def _set_origin(document: Document, stated: dict[str, str], date: datetime.date | None) -> None:
    """PROJ and TRAN: the file's own or the defaults, with what the caller has `stated`."""
    for name, defaults in (("PROJ", {"PROJ_ID": _UNSTATED}), ("TRAN", _TRANSMISSION)):
        group = document.group(name)
        if is_new := not group.rows:
            document.add_row(name, dict(defaults))
        for heading in stated.keys() & defaults.keys():
            document.add_heading(group, heading, "ID" if name == "PROJ" else "X")
            group.rows[0][heading] = stated[heading]
        if name == "TRAN" and (date or is_new):
            document.add_heading(group, "TRAN_DATE", "DT", "yyyy-mm-dd")
            unit = group.units.get("TRAN_DATE") or "yyyy-mm-dd"
            group.rows[0]["TRAN_DATE"] = spell_date(date or datetime.date.today(), unit)


def _named(specimens: Any, labels: dict[str, Any]) -> list[Specimen]:
    single = not isinstance(specimens, Iterable) or isinstance(specimens, str | Mapping)
    items = [specimens] if single else list(specimens)
    if not items:
        raise InputError("specimens is empty")
    if all(isinstance(item, Specimen) for item in items):
        if labels:
            raise InputError(
                f"{', '.join(labels)} can only name the result of a test; change a Specimen with "
                "dataclasses.replace"
            )
        return items
    if len(items) > 1:
        raise InputError("name each result with Specimen.from_result(result, location=...)")
    return [Specimen.from_result(items[0], **{"location": ""} | labels)]
