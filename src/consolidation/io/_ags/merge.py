"""Specimens into the groups LOCA, SAMP, CONG and CONS of a document, in its own spelling."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._base.checks import InputError
from .._table.options import Call
from .columns import Columns, Format
from .document import Document, Group, Row
from .groups import Entry, stripped
from .reader import ags_specimens, identity, number_in
from .specimen import INCREMENT_HEADINGS, KEYS, LABEL_HEADINGS, SPECIMEN_HEADINGS, Specimen
from .text import key_text

_SAMPLE_KEYS, _SAMPLE_LABELS = KEYS[:5], KEYS[2:5]
_LISTED = 8  # samples in a message
_KEY_TYPES = {"LOCA_ID": "ID", "SAMP_ID": "ID", "SAMP_TYPE": "PA"}


class _Samples:
    """The file's samples at one location, by their identity."""

    def __init__(self, samples: dict[Any, Row]) -> None:
        self.samples, self.rows = samples, list(samples.values())
        self.labels = {
            key: np.array([row.get(key, "").strip() for row in self.rows], object)
            for key in _SAMPLE_LABELS
        }
        self.top, self.base = (
            np.array([number_in(row.get(key, "")) for row in self.rows])
            for key in ("SAMP_TOP", "SAMP_BASE")
        )

    def holding(self, call: Call, keys: Row) -> Row | None:
        """The sample that a specimen was cut from, going by those of its `keys` that it has."""
        if exact := self.samples.get(identity(keys, _SAMPLE_KEYS)):
            return exact
        fits = np.ones(len(self.rows), bool)
        for key in filter(keys.get, _SAMPLE_LABELS):
            fits &= self.labels[key] == keys[key]
        top, depth = number_in(keys["SAMP_TOP"]), number_in(keys["SPEC_DPTH"])
        found = fits & (self.top == top)
        # The top of the sample defaults to the depth of the specimen, which may lie lower in it.
        if not found.any() and (math.isnan(top) or top == depth):
            if keys["SAMP_REF"] or keys["SAMP_ID"]:
                found = fits & ~(depth < self.top) & ~(depth > self.base)
            else:
                found = fits & (self.top <= depth) & (depth <= self.base)
        rows = [self.rows[i] for i in np.flatnonzero(found)[:_LISTED]]
        if len(rows) > 1:
            choices = "; ".join(", ".join(filter(None, map(r.get, KEYS[1:5]))) for r in rows)
            raise call.error(
                f"several samples at {keys['LOCA_ID']} fit the specimen ({choices}); choose with "
                "sample_top=, sample_reference=, sample_type= or sample_id="
            )
        return rows[0] if rows else None


class Merge:
    """One addition of specimens to a document."""

    def __init__(self, document: Document, specimens: Sequence[Specimen]) -> None:
        self.document, self.specimens, self.call = document, specimens, document.call
        self.columns = Columns(document)
        self.had = self.columns.had
        self.formats: dict[str, Format] = {}  # of the keys, which all four groups share
        for name in ("CONS", "CONG", "SAMP", "LOCA"):
            group = document.group(name)
            for key in set(KEYS).intersection(group.headings):
                self.formats[key] = Format(group.types.get(key, "X"), group.units.get(key, ""))

    def run(self, replace: bool) -> None:
        """Add the specimens. With `replace`, the file's other oedometer tests are taken out."""
        general, increments = self.document.group("CONG"), self.document.group("CONS")
        old: dict[Any, list[Row]] = {}
        for row in increments.rows:
            old.setdefault(identity(row), []).append(row)
        heads = {identity(row): row for row in reversed(general.rows)}
        keys = self.keys({test: rows[0] for test, rows in old.items()} | heads)
        tests = Counter(map(identity, keys))
        for repeated in _repeats(tests):
            raise InputError(
                f"two specimens at {repeated[0]!r} have the same depth and labels; give each its "
                "own depth or reference"
            )
        for group in (general, increments) if replace else ():
            group.rows = [row for row in group.rows if identity(row) in tests]
        new = [
            (specimen, row, test)
            for specimen, row, test in zip(self.specimens, keys, tests, strict=True)
            if not self.is_in_file(specimen, heads.get(test), old.get(test, []))
        ]
        self.add_general([(specimen, row, heads.get(test)) for specimen, row, test in new])
        self.add_increments([(specimen, row, old.get(test, [])) for specimen, row, test in new])
        self.add_parents([row for _, row, _ in new])

    def is_in_file(self, specimen: Specimen, head: Row | None, rows: list[Row]) -> bool:
        """Whether the file's rows read as `specimen`, so that they can stay as they are."""
        groups = {
            name: [Entry(0, stripped(row), dict(self.document.group(name).units)) for row in found]
            for name, found in (("CONG", [head] if head else []), ("CONS", rows))
        }
        try:
            return ags_specimens(Call(""), groups) == (specimen,)
        except InputError:
            return False

    def keys(self, tests: dict[Any, Row]) -> list[Row]:
        """The keys of each specimen, spelled as the file spells its sample or its test."""
        rows = [Row() for _ in self.specimens]
        for name, heading in (LABEL_HEADINGS | SPECIMEN_HEADINGS).items():
            values = [getattr(specimen, name) for specimen in self.specimens]
            if (key := heading if isinstance(heading, str) else heading.name) not in KEYS:
                continue
            form = self.formats.get(key)
            if isinstance(heading, str):
                self.formats[key] = form or Format(_KEY_TYPES.get(key, "X"))
                cells = [key_text(name, text) for text in values]
            else:
                self.formats[key], cells = self.columns.numbers(heading, values, form)
            for row, cell in zip(rows, cells, strict=True):
                row[key] = cell
        if not all(row["LOCA_ID"] for row in rows):
            raise InputError("every specimen needs a location, such as location='BH1'")
        samples: dict[str, dict[Any, Row]] = {}
        for row in [*self.document.group("SAMP").rows, *tests.values()]:
            at = samples.setdefault(row.get("LOCA_ID", "").strip(), {})
            at.setdefault(identity(row, _SAMPLE_KEYS), row)
        located = {at: _Samples(samples.get(at, {})) for at in {row["LOCA_ID"] for row in rows}}
        for row in rows:
            if sample := located[row["LOCA_ID"]].holding(self.call, row):
                row |= {key: sample.get(key, "") for key in _SAMPLE_KEYS}
            if test := tests.get(identity(row)):
                row |= {key: test.get(key, "") for key in KEYS}
        return rows

    def add_parents(self, keys: list[Row]) -> None:
        """The rows of LOCA and SAMP that are missing. A new group serves the whole file."""
        for name, headings in (("SAMP", _SAMPLE_KEYS), ("LOCA", KEYS[:1])):
            group, rows = self.document.group(name), keys
            if name not in self.had:
                groups = (g for g in self.document.readable() if set(headings) <= set(g.headings))
                rows = [row for g in groups for row in g.rows] + keys
            spelled = {tuple(row.get(h, "") for h in headings) for row in group.rows}
            wanted = dict.fromkeys(tuple(row.get(h, "") for h in headings) for row in rows)
            new = [dict(zip(headings, row, strict=True)) for row in wanted if row not in spelled]
            if name in self.had and name == "LOCA":
                self.note_lookalikes(group, new)
            self.add_keys(group, headings, new)
            group.rows += new
        given = {row["SAMP_ID"] for row in keys} - {""}
        samples = {identity(row, _SAMPLE_KEYS) for row in self.document.group("SAMP").rows}
        before = self.document.as_read.get("SAMP", Group("")).rows
        excused = set(_repeats(row.get("SAMP_ID") for row in before))
        for repeated in _repeats(keys[-1] for keys in samples if keys[-1] in given - excused):
            raise InputError(f"sample_id = {repeated!r} is given to two different samples")

    def note_lookalikes(self, group: Group, new: list[Row]) -> None:
        def plain(row: Row) -> str:
            return re.sub(r"[\W_]|(?<!\d)0+", "", row.get("LOCA_ID", "").casefold())

        known = {plain(row): row.get("LOCA_ID") for row in group.rows}
        for row in new:
            if plain(row) in known:
                self.call.note(
                    f"{row['LOCA_ID']!r} was added as a new location, although the file has "
                    f"{known[plain(row)]!r}"
                )

    def add_keys(self, group: Group, headings: Sequence[str], rows: Sequence[Row]) -> None:
        for key in headings:
            if group.name not in self.had or any(row.get(key) for row in rows):
                self.document.add_heading(group, key, *self.formats[key])

    def add_general(self, tests: list[tuple[Specimen, Row, Row | None]]) -> None:
        group, specimens = self.document.group("CONG"), [specimen for specimen, _, _ in tests]
        rows = [dict(keys) if old is None else old for _, keys, old in tests]
        self.add_keys(group, KEYS, [keys for _, keys, _ in tests])
        for name, heading in (LABEL_HEADINGS | SPECIMEN_HEADINGS).items():
            values = [getattr(specimen, name) for specimen in specimens]
            if isinstance(heading, str) and heading not in KEYS:
                self.columns.put_text(group, rows, heading, values)
            elif not isinstance(heading, str) and heading.name not in KEYS:
                self.columns.put_numbers(group, rows, heading, values)
        self.columns.put_details(group, rows, specimens)
        group.rows += [row for row, (_, _, old) in zip(rows, tests, strict=True) if old is None]
        if "CONG" not in self.had:  # the file's own increments need their parents too
            present = {identity(row) for row in group.rows}
            orphans = {identity(row): row for row in self.document.group("CONS").rows}
            group.rows += [
                {k: row.get(k, "") for k in KEYS} for i, row in orphans.items() if i not in present
            ]

    def add_increments(self, tests: list[tuple[Specimen, Row, list[Row]]]) -> None:
        group, rows, placed = self.document.group("CONS"), [], dict[int, list[Row]]()
        appended = []
        for specimen, keys, old in tests:
            # The label is a key, so blank or repeated ones give way to a count.
            labels = [key_text("increment", text) for text in specimen.table["increment"].tolist()]
            if len({*labels} - {""}) < len(labels):
                labels = [str(n) for n in range(1, len(labels) + 1)]
            results = [*filter(_is_increment, old)]
            earlier = {row.get("CONS_INCN", "").strip(): row for row in results}
            own = [earlier.get(label) or keys | {"CONS_INCN": label} for label in labels]
            rows += own
            placed |= {id(row): [] for row in results} | {id(row): own for row in results[:1]}
            appended += [] if results else own
        if not rows and not placed:
            return
        self.add_keys(group, KEYS, rows)
        self.document.add_heading(group, "CONS_INCN")
        tables = [specimen.table for specimen, _, _ in tests]
        for name, heading in INCREMENT_HEADINGS.items():
            values = [value for t in tables for value in t.get(name, [math.nan] * t.rows)]
            self.columns.put_numbers(group, rows, heading, values)
        self.columns.put_text(
            group, rows, "CONS_REM", [str(text) for t in tables for text in t["remark"]]
        )
        group.rows = [new for row in group.rows for new in placed.get(id(row), [row])] + appended


def _is_increment(row: Row) -> bool:
    return bool(row.get("CONS_INCN")) or number_in(row.get("CONS_INCF", "")) > 0


def _repeats(items: Iterable[Any]) -> list[Any]:
    return [item for item, count in Counter(items).items() if count > 1]
