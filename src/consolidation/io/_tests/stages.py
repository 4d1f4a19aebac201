"""Cutting a log into its load steps."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from ... import incremental
from ..._base.checks import Array, InputError
from ..._base.warnings import collecting
from .._table.columns import time_order
from .._table.headers import load_in
from .._table.readers import Log
from .drafts import Draft
from .steps import RawStep

# A stress that is held stays within this fraction, or within a load cell's noise (kPa), for all
# but this fraction of its time.
HELD, _LOAD_CELL = 0.05, 1.0
# A smaller change than this fraction, or more returns to each stress, is a last digit's flicker.
_FLICKER, _REVISITS = 0.02, 5
_STEP_ROWS = 3  # the fewest readings of a load step in a log
# A clock that restarts goes back to less than this fraction of its last time.
_RESTART = 0.25


def cut_log(
    draft: Draft, values: dict[str, Array], measure: str, stage: Any, lines: Any, load: float
) -> None:
    """Cut a log into steps: where its stage or typed load changes, or its clock restarts."""
    call, rise = draft.call, np.diff(values["time"])
    if (rise < 0).sum() > (rise > 0).sum():  # the newest reading first
        values, lines = {name: column[::-1] for name, column in values.items()}, lines[::-1]
        stage = None if stage is None else stage[::-1]
    t, y, stress = values["time"], values[measure], values.get("stress")
    cuts = np.zeros(len(t) - 1, bool) if stage is None else stage[1:] != stage[:-1]
    if not call.sort:
        cuts |= (t[1:] < _RESTART * t[:-1]) & (t[:-1] > 0)
    if stress is not None and _is_typed(stress):
        cuts |= np.abs(np.diff(stress)) > 0
    draft.measure = measure
    for first, stop in itertools.pairwise([0, *(np.flatnonzero(cuts) + 1).tolist(), len(t)]):
        rows = np.arange(first, stop)[time_order(call, t[first:stop], lines[first:stop])]
        titled = None if stage is None else load_in(stage[first], call.decimal)[0]
        held, steady = load if titled is None else titled, True
        if stress is not None:
            held, steady = _held(t[rows], stress[rows], HELD if cuts.any() else 0.0)
        if not steady and (call.sort or not (np.diff(t) < 0).any()):
            return _split(draft, values, lines)
        if not steady:
            call.note(
                f"the stress of this stage is not constant; {held:.4g} kPa was taken",
                lines[rows[:1]],
            )
        draft.steps.append(RawStep(t[rows], y[rows], held))


def _is_typed(stress: Array) -> bool:
    """Whether the stress is exactly constant between steps, as a load cell's is not."""
    changes = np.flatnonzero(np.abs(np.diff(stress)) > 0)
    large = np.abs(stress[changes + 1] - stress[changes]) > _FLICKER * np.abs(stress[changes])
    few = len(changes) <= _REVISITS * len(np.unique(stress[changes]))
    return bool(large.all() and few and (np.diff(changes) >= _STEP_ROWS).all())


def _held(time: Array, stress: Array, ramp: float) -> tuple[float, bool]:
    """The stress of a stage, and whether it is held for all but the fraction `ramp` of its time."""
    known = stress[~np.isnan(stress)]
    if not known.size:
        return math.nan, True
    level = float(np.median(known[len(known) // 2 :]))
    away = np.abs(stress - level) > max(HELD * abs(level), _LOAD_CELL)
    several = (away.sum() >= _STEP_ROWS or (not ramp and len(time) > _STEP_ROWS)) and np.diff(
        time
    ) @ away[:-1] > ramp * np.ptp(time)
    return max(level, 0.0), not several


def _split(draft: Draft, values: dict[str, Array], lines: Any) -> None:
    """Find the steps in a measured stress."""
    call, measure = draft.call, draft.measure
    order = time_order(call, values["time"], lines)
    t, stress, y = (values[name][order] for name in ("time", "stress", measure))
    if measure in ("height", "void_ratio"):
        draft.details["height" if measure == "height" else "initial_void_ratio"] = float(y[0])
        y = y[0] - y
    elif np.nansum((y - y.mean()) * (stress - np.nanmean(stress))) < 0:
        call.note("the readings fall under load, so a fall was taken as settlement")
        y = -y
    try:
        with collecting() as reasons:
            steps = incremental.split(t, stress, y)
    except InputError as error:
        raise call.error(f"{error}. read_log reads the file as it stands") from None
    for reason in reasons:
        call.note(reason)
    draft.steps = [RawStep(step.time, step.settlement, step.stress) for step in steps]
    draft.details.setdefault("initial_stress", steps[0].stress_start)
    draft.log = Log(t, stress, y)
