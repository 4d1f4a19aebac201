"""The one rule for a missing reading, NaN or masked: leave it out, and say so."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base import checks
from ..._base.checks import Array, InputError, RecordWarning
from ..._base.warnings import Reason


class Rows(NamedTuple):
    """The complete rows of a record, which of the given rows they are, and what to tell."""

    columns: list[Array]
    kept: NDArray[np.bool_]
    warnings: list[str]


def complete_rows(least: int, **given: object) -> Rows:
    """The columns of one record, checked, without the rows that lack a reading in any of them.

    The column named ``t`` may hold durations. Columns without gaps are not copied.
    """
    named = {name: checks.floats(name, x, seconds=name == "t") for name, x in given.items()}
    checks.columns(least, nan_ok=True, **named)
    gaps = {name: np.isnan(column) for name, column in named.items()}
    kept = ~np.any(list(gaps.values()), axis=0)
    if kept.all():
        return Rows(list(named.values()), kept, [])
    if kept.sum() < least:
        raise InputError(
            f"too few readings: {' and '.join(named)} have {kept.sum()} without NaN, "
            f"and at least {least} are needed"
        )
    lacking = " or ".join(name for name, gap in gaps.items() if gap.any())
    return Rows([column[kept] for column in named.values()], kept, [left_out(kept, lacking)])


def left_out(kept: NDArray[np.bool_], name: str = "") -> str:
    """The warning for a record of which only the rows `kept` have a reading of `name`."""
    count, where = int((~kept).sum()), f" in {name}" if name else ""
    holds, are = ("holds", "is") if count == 1 else ("hold", "are")
    text = f"{count} of the {len(kept)} rows {holds} NaN{where} and {are} left out"
    return Reason(text, RecordWarning, "missing")
