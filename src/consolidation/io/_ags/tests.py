"""The specimens of an AGS file as tests that are ready for a compression curve."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array
from .._tests.oedometer import OedometerTest
from .specimen import Specimen

_DECIMALS = 3  # of a void ratio, in the AGS4 dictionary


def split_tests(specimens: Sequence[Specimen]) -> list[list[int]]:
    """The specimens that are one test each, although SPEC_REF counts their increments."""
    samples: dict[tuple[str, ...], list[int]] = {}
    for i, s in enumerate(specimens):
        if s.table.rows == 1:
            keys = (s.location, s.sample_top, s.sample_reference, s.sample_type, s.sample_id)
            samples.setdefault(tuple(map(str, keys)), []).append(i)
    found = []
    for members in samples.values():
        labels = [str(specimens[i].table["increment"][0]) for i in members]
        numbered = len(set(labels)) == len(labels) and all(map(str.isdecimal, labels))
        if not numbered:
            labels = [specimens[i].reference for i in members]
        if all(map(str.isdecimal, labels)):
            members = [i for _, _, i in sorted(zip(map(len, labels), labels, members, strict=True))]
        tables = [specimens[i].table for i in members]
        pairs = itertools.pairwise(tables)
        chained = all(_agree(a["void_ratio"], b["void_ratio_start"]).all() for a, b in pairs)
        if len(members) > 1 and (numbered or chained):
            found.append(members)
    return found


def _merged(parts: Sequence[Specimen]) -> Specimen:
    names = dict.fromkeys(name for part in parts for name in part.table)
    table: Any = {n: np.concatenate([part.table.get(n, [np.nan]) for part in parts]) for n in names}
    note = f"SPEC_REF counts the increments, so {len(parts)} specimens were joined into one test"
    warnings = dict.fromkeys([*(text for part in parts for text in part.warnings), note])
    e0 = parts[0].initial_void_ratio
    e0 = e0 if e0 == e0 else table["void_ratio_start"][0]
    return replace(parts[0], table=table, initial_void_ratio=e0, warnings=tuple(warnings))


def _last_digit(values: Array) -> float:
    """The size of the last decimal that a column was written with."""
    known = values[~np.isnan(values)]
    rounded = (d for d in range(1, _DECIMALS) if np.allclose(known, known.round(d), 0, 1e-9))
    return 10.0 ** -next(rounded, _DECIMALS)


def _agree(end: Array, start: Array) -> NDArray[np.bool_]:
    """Whether they are one number, allowing for the digits that `end` was cut or rounded to."""
    return np.abs(end - start) <= _last_digit(end) * (1 + 1e-9)


def _void_ratios(specimen: Specimen) -> Array:
    """CONS_INCE, or the next increment's CONS_IVR where that is the same with more digits."""
    end, table = specimen.void_ratio, specimen.table
    start = np.append(table["void_ratio_start"][1:], np.nan)
    finer = _last_digit(start) < _last_digit(end)
    numbers = [float(n) if n.isdecimal() else np.nan for n in table["increment"].tolist()]
    follows = ~(np.diff(numbers, append=np.nan) > 1)  # no increment is missing in between
    return np.where(follows & (np.isnan(end) | (finer & _agree(end, start))), start, end)


def ags_tests(specimens: Sequence[Specimen]) -> list[OedometerTest]:
    """A test for each specimen that has increments."""
    whole: dict[int, Specimen] = dict(enumerate(specimens))
    for members in split_tests(specimens):
        whole[min(members)] = _merged([whole.pop(i) for i in members])
    return [_test(specimen) for _, specimen in sorted(whole.items()) if specimen.table.rows]


def _test(specimen: Specimen) -> OedometerTest:
    depth = specimen.depth if specimen.depth == specimen.depth else specimen.sample_top
    name = [specimen.location, f"{depth:g} m" * (depth == depth), specimen.reference]
    return OedometerTest(
        " ".join(filter(None, name)),
        specimen.stress,
        void_ratio=_void_ratios(specimen),
        height=specimen.height,
        diameter=specimen.diameter,
        initial_void_ratio=specimen.initial_void_ratio,
        depth=depth,
        specimen=specimen,
        warnings=specimen.warnings,
    )
