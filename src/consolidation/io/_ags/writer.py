"""Oedometer results as an AGS4 file."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ..._base.checks import InputError
from ..._base.warnings import warn
from .._table.options import Call
from .._text import files
from .._text.files import Path, Source
from .document import Document
from .merge import Merge
from .specimen import KEYS, Specimen
from .text import EDITION, prose

_UNSTATED = "Not stated"
_TRANSMISSION = {
    "TRAN_ISNO": "1",
    "TRAN_DATE": "",
    "TRAN_PROD": _UNSTATED,
    "TRAN_STAT": "Draft",
    "TRAN_AGS": EDITION,
    "TRAN_RECV": _UNSTATED,
    "TRAN_DLIM": "|",
    "TRAN_RCON": "+",
}
# What a file of oedometer results alone holds, besides CONG, CONS and the groups that explain them.
_BARE = {"PROJ": ("PROJ_ID",), "TRAN": _TRANSMISSION, "LOCA": KEYS[:1], "SAMP": KEYS[:5]}
_OWN_GROUPS = {*_BARE, "DICT", "ABBR", "TYPE", "UNIT", "CONG", "CONS"}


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
        replaced by `specimens`, and its other groups are kept.
    specimens : Specimen, sequence of Specimen, or the result of a whole test
        To write several results, name each with `Specimen.from_result`.
    into : path or open file, optional
        The project's AGS4 file, which may be `path` itself. All that it holds is written too,
        unchanged, and the new values take its units, data types and spelling of keys. A specimen
        with the keys of one that is there replaces that one's results.
    project, producer, recipient, status : str, optional
        PROJ_ID, TRAN_PROD, TRAN_RECV and TRAN_STAT, which AGS4 requires. A project's file keeps
        its own unless others are given.
    date : datetime.date, optional
        TRAN_DATE. By default that of the project's file, or else today.
    **labels
        For the result of a test: its `location`, and `depth` (m), `sample_reference` or any other
        attribute of `Specimen`.

    Warns
    -----
    FitWarning
        If earlier results are replaced, or a value does not fit the file's data type.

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
    stated = {
        heading: _required(name, text)
        for heading, name, text, default in (
            ("PROJ_ID", "project", project, _UNSTATED),
            ("TRAN_PROD", "producer", producer, _UNSTATED),
            ("TRAN_RECV", "recipient", recipient, _UNSTATED),
            ("TRAN_STAT", "status", status, _TRANSMISSION["TRAN_STAT"]),
        )
        if text != default
    }
    document = _existing(path) if into is None else _project(into)
    _set_origin(document, stated, date)
    Merge(document, named).run(replace=into is None)
    document.explain_codes()
    # Before the file is written, so that warnings that are turned into errors leave it whole.
    warn(document.call.notes)
    files.write_whole(path, document.text(), document.encoding)


def _project(source: Source) -> Document:
    document = Document(Call(files.name_of(source)), files.load(source))
    if not all(section.mark for section in document.sections):
        raise document.call.error("this is AGS3, to which AGS4 cannot be added; convert it first")
    return document


def _existing(path: Path) -> Document:
    """The file at `path` if it holds more than oedometer results, and otherwise an empty one."""
    call = Call(files.name_of(path))
    if (
        not isinstance(path, str | os.PathLike)
        or not os.path.isfile(path)
        or not os.path.getsize(path)
    ):
        return Document(call)
    content = files.load(path)
    try:
        document = Document(call, content)
    except InputError:
        if isinstance(content, bytes) and b'"GROUP"' in content:
            raise
        return Document(call)  # not AGS
    others = [s.name for s in document.sections if s.name not in _OWN_GROUPS]
    if not all(section.mark for section in document.sections):
        if others:
            raise call.error(
                f"this AGS3 file would lose its group {others[0]}; choose another path"
            )
        return Document(call)
    groups = {name: document.find(name) for name in _BARE}
    richer = any(g and set(g.headings) - set(_BARE[name]) for name, g in groups.items())
    return document if others or richer else Document(call)


def _set_origin(document: Document, stated: dict[str, str], date: datetime.date | None) -> None:
    """PROJ and TRAN: the file's own or the defaults, with what the caller has `stated`."""
    today = {"TRAN_DATE": f"{date or datetime.date.today():%Y-%m-%d}"}
    for name, defaults in (("PROJ", {"PROJ_ID": _UNSTATED}), ("TRAN", _TRANSMISSION | today)):
        group = document.group(name)
        if not group.rows:
            document.add_row(name, defaults)
        for heading in stated.keys() & defaults.keys():
            document.add_heading(group, heading, "ID" if name == "PROJ" else "X")
            group.rows[0][heading] = stated[heading]
    if date is not None:
        group = document.group("TRAN")
        document.add_heading(group, "TRAN_DATE", "DT", "yyyy-mm-dd")
        form = group.units.get("TRAN_DATE") or "yyyy-mm-dd"
        for field, code in (
            ("yyyy", "%Y"),
            ("hh:mm", "%H:%M"),
            ("mm", "%m"),
            ("dd", "%d"),
            ("ss", "%S"),
        ):
            form = form.replace(field, code)
        group.rows[0]["TRAN_DATE"] = date.strftime(form)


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


def _required(name: str, text: object) -> str:
    if not isinstance(text, str) or not prose(text):
        raise InputError(f"{name} = {text!r}, but AGS4 needs it as text that is not blank")
    return prose(text)
