"""A whole test as the clay model sees it: one stress history, and readings on one clock."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError
from .._base.warnings import listing
from .._readings import faults, fitting
from .._readings.clay_fit import BIN, FEWEST_READINGS, ClayRecord
from ._reduction.split import LoadStep

# Up to this many readings of an increment are too far apart to judge one by its neighbours.
_MANUAL = 30
_FEWEST_STEPS = 2


def _chosen(increments: ArrayLike | None, count: int) -> Any:
    if increments is None:
        return np.ones(count, bool)
    hint = "increments are numbered from 1"
    given = list(increments) if isinstance(increments, range | set) else increments
    numbers = checks.within("increments", given, 1, count, "[]", hint=hint)
    if (numbers % 1).any():
        raise InputError(f"increments must be whole numbers, got {increments!r}")
    return np.isin(np.arange(1, count + 1), numbers)


def _averaged(step: LoadStep) -> tuple[Array, Array, int]:
    """Times and settlements in bins of log time, and the number of spikes that are left out."""
    order = np.argsort(step.time, kind="stable")
    order = order[(step.time[order] > 0) & np.isfinite(step.settlement[order])]
    x, y = np.log10(step.time[order]), step.settlement[order]
    spiked = faults.spikes(y, x) if len(y) > _MANUAL else np.zeros(len(y), bool)
    x, y = x[~spiked], y[~spiked]
    if not x.size:
        return x, y, 0
    bins = fitting.Bins.of(x, BIN)
    return 10 ** bins.mean(x), bins.mean(y), int(spiked.sum())


def prepare(
    steps: Sequence[LoadStep], moved: Array, height: float, increments: ArrayLike | None
) -> tuple[ClayRecord, list[str]]:
    """`moved` is each step's own settlement. Also returns what to tell the user."""
    chosen, reasons = _chosen(increments, len(steps)), []
    # The model's strain is logarithmic in the stress, so it cannot start or end at zero.
    loaded = np.array([step.stress > 0 for step in steps])
    first = int(loaded.argmax())
    stop = first + int(np.argmin(np.r_[loaded[first:], False]))
    if (lost := np.setdiff1d(np.flatnonzero(chosen), np.arange(first, stop))).size:
        reasons.append(
            f"increment {listing(lost + 1, 'd')} is left out of the fit: the model cannot "
            "follow a specimen through zero stress"
        )
    steps, chosen, moved = steps[first:stop], chosen[first:stop], moved[first:stop]
    stress = np.array([step.stress for step in steps])
    if len(np.unique(stress[chosen])) < _FEWEST_STEPS:
        raise InputError(
            f"too few increments: fit_clay needs readings under at least {_FEWEST_STEPS} different "
            "stresses above zero; for one increment, use cv.least_squares"
        )

    lasted = np.array([step.time.max() for step in steps])
    start = np.array([step.start for step in steps])
    start = start - start[0] if np.isfinite(start).all() else np.cumsum(lasted) - lasted
    gaps = np.diff(start)
    ramp = np.minimum(
        [step.ramp for step in steps], np.minimum(np.r_[gaps, np.inf], np.r_[np.inf, gaps])
    )

    times, settlements, spikes = zip(*map(_averaged, steps), strict=True)
    if sum(spikes):
        where = listing(first + 1 + np.flatnonzero(spikes), "d")
        reasons.append(f"spikes in increment {where} are left out of the fit")
    index = np.repeat(np.arange(len(steps)), [len(time) for time in times])
    settlement = np.concatenate(settlements) + (np.cumsum(moved) - moved)[index]
    # Whatever was wrong with an increment that is left out may have shifted all later readings.
    group = np.where(chosen, np.cumsum(chosen & ~np.r_[True, chosen[:-1]]), -1)[index]
    if (count := int((group >= 0).sum())) < FEWEST_READINGS:
        raise InputError(
            f"too few readings: fit_clay needs at least {FEWEST_READINGS} at different times "
            f"after a change of load, and has {count}; for final readings alone, use "
            "compression.Curve"
        )
    # A step's clock starts in the middle of its ramp.
    middle, time = start + ramp[0] / 2, np.concatenate(times)
    found = ClayRecord(
        height,
        load_times=np.column_stack([middle - ramp / 2, middle + ramp / 2]).ravel()[1:],
        load_stress=np.repeat(stress, 2)[:-1],
        starts_at_rest=False,
        nodes=(middle[index] + time)[:, None],
        shares=np.ones((len(time), 1)),
        readings={"settlement": settlement},
        weights={"settlement": np.ones(len(time))},
        stress=stress[index],
        step=index,
        group=group,
        time=time,
        first=first + 1,
    )
    return found, reasons
