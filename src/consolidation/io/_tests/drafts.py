"""What was found about one specimen, and how it becomes a test."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._base.checks import Array
from ..._base.warnings import listing
from .._table.details import name_in
from .._table.headers import load_in, of_step
from .._table.options import Call
from .._table.readers import Increment, Log
from .oedometer import NOMINAL_HEIGHT, OedometerTest
from .steps import RawStep, note_contrary, own_clocks, totals, zeroed

# A sheet with such a name goes on from the sheet before.
_UNLOADING = re.compile(
    "unload|reload|rebound|entlast|wiederbel|d[eé]charg|recharg|descarg|recarg", re.IGNORECASE
)
_AT_REST = 0.05  # a load cell at rest may read this fraction of the first load below 0
_CONSTANT = ("diameter", "depth")  # details that any step may give
# For a measure that is not counted from zero: the detail that its first reading gives.
_ORIGINS = {"height": "height", "void_ratio": "initial_void_ratio"}


@dataclass
class Draft:
    """Either `steps` of one `measure` against time, or `points` with one row a load."""

    call: Call  # with this specimen's own notes
    title: str = ""  # of its sheet or its columns
    details: dict[str, Any] = field(default_factory=dict)  # fields of the test
    steps: list[RawStep] = field(default_factory=list)
    measure: str = "settlement"
    points: dict[str, Array] = field(default_factory=dict)
    readings: str | None = None  # if a header says how they run
    unread: tuple[str, ...] = ()
    log: Log | None = None


def joined(call: Call, drafts: Sequence[Draft]) -> list[Draft]:
    """Drafts of one step each as whole tests: one, unless their titles name several specimens."""
    groups: dict[str, list[Draft]] = {}
    for draft in drafts:
        groups.setdefault(draft.details.get("name") or name_in(draft.title), []).append(draft)
    named = all("name" in parts[0].details and not of_step(name) for name, parts in groups.items())
    if len(groups) > 1 and not named and not _are_tests(list(groups.values())):
        groups = {drafts[0].details.get("name", ""): list(drafts)}
    tests = []
    for name, parts in groups.items():
        if len({part.measure for part in parts}) > 1:
            kinds = " and ".join(dict.fromkeys(part.measure for part in parts))
            raise call.error(f"the load steps are given as both {kinds}; choose with columns=")
        parts = _in_order(call, parts)
        where = f"{call.name}, {name}" if len(groups) > 1 else call.name
        own = replace(call, name=where, notes=[note for part in parts for note in part.call.notes])
        # A later step may give its own height, which is not the initial one.
        details = {k: v for part in parts for k, v in part.details.items() if k in _CONSTANT}
        tests.append(
            replace(
                parts[0],
                call=own,
                details=details | parts[0].details | {"name": name},
                steps=[step for part in parts for step in part.steps],
                unread=tuple(dict.fromkeys(cell for part in parts for cell in part.unread)),
            )
        )
    return tests


def _in_order(call: Call, parts: list[Draft]) -> list[Draft]:
    """`parts` by their numbers, if they are titled "Step 1", "Step 2" and so on in any order."""
    titles = [load_in(part.title)[1] for part in parts]
    numbers = [int(n) for title in titles if of_step(title) for n in re.findall(r"\d+", title)[-1:]]
    if numbers == sorted(numbers) or sorted(numbers) != list(range(1, len(parts) + 1)):
        return parts
    call.note("the steps were put in the order of their numbers, which is not that of the file")
    return [parts[i] for i in np.argsort(numbers)]


def continued(drafts: list[Draft]) -> list[Draft]:
    """`drafts`, with each table or sheet joined to the one before if it is the same test."""
    tests = drafts[:1]
    for draft in drafts[1:]:
        if _goes_on(tests[-1], draft):
            tests[-1].steps += draft.steps
            tests[-1].call.notes += draft.call.notes
        else:
            tests.append(draft)
    return tests


def _goes_on(first: Draft, second: Draft) -> bool:
    """Whether `second` has no name of its own, and its title or its loads follow on."""
    before, own = ([step.stress for step in draft.steps] for draft in (first, second))
    if not (before and own) or first.measure != second.measure or first.log or second.log:
        return False
    if name_in(first.title) != name_in(second.title):
        return False
    if first.title != second.title and _UNLOADING.search(second.title):
        return True
    return second.details.get("name") in (None, first.details.get("name")) and bool(
        own[0] > before[-1] == max(before) or (np.diff([before[-1], *own[:2]]) < 0).all()
    )


def _are_tests(groups: list[list[Draft]]) -> bool:
    """Whether each group has several steps, and begins by loading from below the one before."""
    if min(map(len, groups)) < 2:
        return False
    loads = [[part.steps[0].stress for part in group] for group in groups]
    return not any(
        own[0] >= own[1] or own[0] >= max(before) for before, own in itertools.pairwise(loads)
    )


def finished(draft: Draft, stress: Array | None, readings: str | None) -> OedometerTest:
    """The test of a draft. `stress` and `readings` are the caller's, and win over the file's."""
    call, fields = draft.call, dict[str, Any](name="") | draft.details
    fields.pop("stress", None)
    if draft.steps:
        fields |= _from_steps(draft, stress, readings)
    else:
        fields |= _from_points(draft, stress, readings or draft.readings)
    if np.isnan(fields["stress"]).any():
        call.note("the file does not give every load, so those are NaN; pass them as stress=[...]")
    known = (
        name for name in ("void_ratio", "strain", "settlement") if fields.get(name) is not None
    )
    for name in itertools.islice(known, 1):
        note_contrary(call, fields[name] * (-1 if name == "void_ratio" else 1), fields["stress"])
    return OedometerTest(**fields, unread=draft.unread, warnings=tuple(dict.fromkeys(call.notes)))


def _loads(call: Call, own: Any, given: Array | None) -> Array:
    if given is not None and len(given) != len(own):
        raise call.error(f"stress has {len(given)} values, but there are {len(own)} load steps")
    return np.array(own if given is None else given, float)


def _from_steps(draft: Draft, given: Array | None, readings: str | None) -> dict[str, Any]:
    call, measure, steps = draft.call, draft.measure, own_clocks(draft.steps)
    seating = draft.details.get("initial_stress", 0.0)
    # Readings from before the first load give that load its zero.
    rest = steps[0]
    if len(steps) > 1 and (len(rest.time) == 1 or rest.stress == 0):
        (t, y, first), *others = steps[1:]
        if rest.readings[0] != rest.readings[-1]:
            call.note("the movement under no load, before the first increment, was left out")
        seating = rest.stress if rest.stress > 0 else seating
        steps = [RawStep(np.r_[0.0, t[t > 0]], np.r_[rest.readings[-1], y[t > 0]], first), *others]
    if unread := [n for n, step in enumerate(steps, 1) if not (step.time > 0).any()]:
        if len(unread) == len(steps):
            raise call.error("there is no reading after t = 0")
        call.note(f"there is no reading after t = 0 in step {listing(unread)}, which was left out")
        steps = [step for step in steps if (step.time > 0).any()]
    stress = _loads(call, [step.stress for step in steps], given)
    steps = [step._replace(stress=load) for step, load in zip(steps, stress, strict=True)]
    absolute = measure in ("height", "void_ratio")
    if draft.log is not None:  # already on their own zeros
        origin, readings = draft.details.get(_ORIGINS.get(measure, ""), math.nan), "cumulative"
    else:
        steps, readings, origin = zeroed(
            call, steps, seating, "cumulative" if absolute else readings, absolute
        )
    ends = np.cumsum([step.readings[-1] for step in steps])
    fields: dict[str, Any] = {"stress": stress, "readings": readings, "initial_stress": seating}
    height = draft.details.get("height", math.nan)
    scale = 1.0 if measure in ("settlement", "height") else height if height > 0 else NOMINAL_HEIGHT
    if absolute:
        fields[_ORIGINS[measure]] = origin
    if measure == "void_ratio":
        scale /= 1 + origin
        fields["void_ratio"] = origin - ends
    else:
        fields["strain" if measure == "strain" else "settlement"] = ends
    if draft.log and draft.log.settlement is not None and given is None:
        fields["_log"] = replace(draft.log, settlement=scale * draft.log.settlement)
    return fields | {"increments": tuple(Increment(t, scale * y) for t, y, _ in steps)}


def _from_points(draft: Draft, given: Array | None, readings: str | None) -> dict[str, Any]:
    call, points, fields = draft.call, dict(draft.points), dict[str, Any]()
    initial: dict[str, float] = {}
    first, *later = points["stress"][:2]
    if later and (first == 0 or 0 < -first < _AT_REST * later[0]):
        initial = {name: float(v[0]) for name, v in points.items() if not np.isnan(v[0])}
        points = {name: values[1:] for name, values in points.items()}
        fields |= {_ORIGINS[name]: initial[name] for name in _ORIGINS if name in initial}
    fields["stress"] = stress = _loads(call, points["stress"], given)
    fields["void_ratio"] = points.get("void_ratio")
    for name in ("strain", "settlement"):
        if name in points and not np.isnan(points[name]).all():
            fields[name], fields["readings"] = totals(
                call, points[name], stress, initial.get(name), readings
            )
    if "height" in points and "settlement" not in fields:
        start = (draft.details | fields).get("height")
        if start is None:
            start = fields["height"] = float(
                points["height"][np.isfinite(points["height"]).argmax()]
            )
            call.note("there is no height before the first load, so the first one stands for it")
        fields["settlement"] = start - points["height"]
    return fields
