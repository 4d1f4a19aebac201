"""The long table that every layout becomes: one row a reading, with its step and its load."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ... import incremental
from ..._base.checks import Array, InputError
from ..._base.warnings import collecting, prefixed
from .._table.columns import time_order
from .._table.details import name_in
from .._table.headers import load_in, of_step
from .._table.options import Call
from .._table.readers import Log
from .gauge import FALLS, RawStep

#: A stress that is held stays within this fraction, or within a load cell's noise (kPa), for all
#: but this fraction of its time.
HELD, _LOAD_CELL = 0.05, 1.0
#: For a measure that is not counted from zero: the detail that its first reading gives.
ORIGINS = {"height": "height", "void_ratio": "initial_void_ratio"}
# A smaller change than this fraction, or more returns to each stress, is a last digit's flicker.
_FLICKER, _REVISITS = 0.02, 5
_STEP_ROWS = 3  # the fewest readings of a load step in a log
_RESTART = 0.25  # a clock that restarts goes back to less than this fraction of its last time
# A sheet with such a name goes on from the sheet before.
_UNLOADING = re.compile(
    "unload|reload|rebound|entlast|wiederbel|d[eé]charg|recharg|descarg|recarg", re.IGNORECASE
)


@dataclass
class LongTable:
    """The rows of one specimen, or of a part of one, on the file's own clock and zero.

    The `columns` are "step" (from 0), "stress", "time" and the `measure`. A table of the end of
    each step has no time, and may have several measures.
    """

    call: Call  # with this specimen's own notes
    measure: str
    details: dict[str, Any]  # fields of the test
    title: str = ""  # of its sheet or its columns
    sources: dict[str, list[str]] = field(default_factory=dict)  # where each quantity was read
    columns: dict[str, Any] = field(default_factory=dict)
    per_step: bool = False  # whether a header says that each row is its step's own amount
    log: Log | None = None  # if the steps were found in a measured stress

    @property
    def loads(self) -> Array:
        """The stress of each step that has readings against time."""
        firsts = np.diff(self.columns["step"], prepend=-1) > 0
        return self.columns["stress"][firsts & ("time" in self.columns)]

    def steps(self) -> list[RawStep]:
        """The rows, step by step."""
        edges = np.flatnonzero(np.diff(self.columns["step"])) + 1
        times, readings = (np.split(self.columns[name], edges) for name in ("time", self.measure))
        return [*map(RawStep, times, readings, self.loads.tolist())]

    def fill(self, steps: Sequence[RawStep]) -> None:
        """Set the rows to those of `steps`."""
        times, readings, loads = zip(*steps, strict=True)
        step = np.repeat(np.arange(len(steps)), [*map(len, times)])
        self.columns = {"step": step, "stress": np.array(loads)[step]}
        self.columns |= {"time": np.concatenate(times), self.measure: np.concatenate(readings)}

    def cut(self, values: dict[str, Array], stage: Any, lines: Any, load: float) -> None:
        """Fill from a log, with a step wherever its stage or load changes or its clock restarts."""
        call, rise = self.call, np.diff(values["time"])
        if (rise < 0).sum() > (rise > 0).sum():  # the newest reading first
            values = {name: column[::-1] for name, column in values.items()}
            stage, lines = stage[::-1], lines[::-1]
        t, stress, steps = values["time"], values.get("stress"), []
        cuts = (t[1:] < _RESTART * t[:-1]) & (t[:-1] > 0) & (not call.sort)
        cuts |= stage[1:] != stage[:-1]
        if stress is not None and _is_typed(stress):
            cuts |= np.abs(np.diff(stress)) > 0
        ramp, runs_on = HELD * cuts.any(), call.sort or not (np.diff(t) < 0).any()
        for first, stop in itertools.pairwise([0, *(np.flatnonzero(cuts) + 1).tolist(), len(t)]):
            rows = np.arange(first, stop)[time_order(call, t[first:stop], lines[first:stop])]
            titled = load_in(stage[first], call.decimal)[0]
            level, steady = load if titled is None else titled, True
            if stress is not None:
                level, steady = _stress_level(t[rows], stress[rows], ramp)
            if not steady and runs_on:
                return self._split(values, time_order(call, t, lines))
            reason = f"the stress of this stage is not constant; {level:.4g} kPa was taken"
            call.note(reason, lines[rows[: not steady]])
            steps.append(RawStep(t[rows], values[self.measure][rows], level))
        self.fill(steps)

    def _split(self, values: dict[str, Array], order: Any) -> None:
        """Find the steps in a measured stress."""
        t, stress, y = (values[name][order] for name in ("time", "stress", self.measure))
        if self.measure in ORIGINS:
            self.details[ORIGINS[self.measure]], y = float(y[0]), y[0] - y
        elif np.nansum((y - y.mean()) * (stress - np.nanmean(stress))) < 0:
            self.call.note(FALLS)
            y = -y
        try:
            with collecting() as reasons:
                steps = incremental.split(t, stress, y)
        except InputError as error:
            raise self.call.error(f"{error}. read_log reads the file as it stands") from None
        self.call.notes += prefixed(f"{self.call.name}: ", reasons)
        self.fill([RawStep(step.time, step.settlement, step.stress) for step in steps])
        self.details.setdefault("initial_stress", steps[0].stress_start)
        self.log = Log(t, stress, y)


def _is_typed(stress: Array) -> bool:
    """Whether the stress is exactly constant between steps, as a load cell's is not."""
    changes = np.flatnonzero(np.abs(np.diff(stress)) > 0)
    large = np.abs(stress[changes + 1] - stress[changes]) > _FLICKER * np.abs(stress[changes])
    few = len(changes) <= _REVISITS * len(np.unique(stress[changes]))
    return bool(large.all() and few and (np.diff(changes) >= _STEP_ROWS).all())


def _stress_level(time: Array, stress: Array, ramp: float) -> tuple[float, bool]:
    """The stress of a stage, and whether it is held for all but the fraction `ramp` of its time."""
    known = stress[~np.isnan(stress)]
    level = float(np.median(known[len(known) // 2 :])) if known.size else math.nan
    away = np.abs(stress - level) > max(HELD * abs(level), _LOAD_CELL)
    several = away.sum() >= _STEP_ROWS or (not ramp and len(time) > _STEP_ROWS)
    return max(level, 0.0), not (several and np.diff(time) @ away[:-1] > ramp * np.ptp(time))


def by_specimen(call: Call, pieces: list[LongTable]) -> list[LongTable]:
    """A table for each specimen, from the pieces in the sheets, blocks or columns of a file."""
    single = [piece for piece in pieces if len(piece.loads) == 1]
    runs: list[list[LongTable]] = []
    for piece in (piece for piece in pieces if len(piece.loads) != 1):
        runs += [] if runs and _goes_on(runs[-1], piece) else [[]]
        runs[-1].append(piece)
    others = [_joined(call, run) for run in runs]
    tables = by_title(call, single) + others
    timed = [table for table in tables if table.loads.size]
    if len(timed) == 1 and len(tables) == 2:  # a summary beside the readings gives their loads
        (test,), (summary,) = timed, [table for table in others if not table.loads.size]
        loads = summary.columns["stress"][int(summary.columns["stress"][0] == 0) :]
        if len(loads) == len(test.loads) and not (np.abs(test.loads - loads) > HELD * loads).any():
            test.columns["stress"] = loads[test.columns["step"]]
            test.sources["stress"] = summary.sources["stress"]
            test.details = summary.details | test.details
            call.note(f"the sheet {summary.title!r} was taken as a summary, for its loads alone")
            return timed
    for table in others if len(tables) > 1 else []:
        table.details.setdefault("name", table.title)
    return tables


def by_title(call: Call, pieces: list[LongTable]) -> list[LongTable]:
    """Pieces of one step each as whole tests: one, unless their titles name several specimens."""
    groups: dict[str, list[LongTable]] = {}
    for piece in pieces:
        groups.setdefault(piece.details.get("name") or name_in(piece.title), []).append(piece)
    named = all("name" in own[0].details and not of_step(name) for name, own in groups.items())
    loads = [[piece.loads[0] for piece in own] for own in groups.values()]
    # Without names, each test has several steps and begins by loading from below the one before.
    pairs = itertools.pairwise(loads)
    tests = all(len(a) > 1 < len(b) and not (b[0] >= b[1] or b[0] >= max(a)) for a, b in pairs)
    if not (named or tests):
        groups = {pieces[0].details.get("name", ""): pieces}
    tables = []
    for name, own in groups.items():
        titles = filter(of_step, (load_in(piece.title)[1] for piece in own))
        numbers = [int(n) for title in titles for n in re.findall(r"\d+", title)[-1:]]
        if numbers != sorted(numbers) == list(range(1, len(own) + 1)):
            call.note("the steps were put in the order of their numbers, not in that of the file")
            own = [own[i] for i in np.argsort(numbers)]
        tables.append(table := _joined(call, own))
        table.call.name = f"{call.name}, {name}" if len(groups) > 1 else call.name
        table.details |= {"name": name} if name else {}
    return tables


def _goes_on(run: list[LongTable], piece: LongTable) -> bool:
    """Whether `piece` has no name of its own, and its title or its loads follow on from `run`."""
    first, before, own = run[0], np.concatenate([part.loads for part in run]), piece.loads
    if not (before.size and own.size) or first.measure != piece.measure or first.log or piece.log:
        return False
    unloading = first.title != piece.title and _UNLOADING.search(piece.title)
    follows = own[0] > before[-1] == max(before) or (np.diff([before[-1], *own[:2]]) < 0).all()
    unnamed = piece.details.get("name") in (None, first.details.get("name"))
    return name_in(first.title) == name_in(piece.title) and bool(unloading or (unnamed and follows))


def _joined(call: Call, pieces: list[LongTable]) -> LongTable:
    """One table of the steps of all `pieces`."""
    table = pieces[0]
    for piece in pieces[1:]:
        if piece.measure != table.measure:
            kinds = f"{table.measure} and {piece.measure}"
            raise call.error(f"the load steps are given as both {kinds}; choose with columns=")
        table.call.notes += piece.call.notes
        # A later step may give its own height, which is not the initial one.
        for name in piece.details.keys() & {"diameter", "depth", "unread"}:
            table.details.setdefault(name, piece.details[name])
        for name, sources in piece.sources.items():
            table.sources.setdefault(name, []).extend(sources)
    if len(pieces) > 1:
        table.fill([step for piece in pieces for step in piece.steps()])
    return table
