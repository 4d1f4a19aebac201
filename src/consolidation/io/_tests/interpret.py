"""From a specimen's long table to its test: clocks, zeros, and checks of the result."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.checks import Array
from ..._base.warnings import listing
from .._table.plausible import check_loads, check_readings
from .._table.readers import Increment
from .gauge import RawStep, own_clocks, totals, zeroed
from .long_table import ORIGINS, LongTable
from .oedometer import NOMINAL_HEIGHT, OedometerTest

#: What to pass for a file whose loads were not found.
NO_LOADS = (
    "If a column holds the loads, pass columns={'stress': ...} with its position and "
    "units={'stress': ...} with its unit, or with the kPa for each unit of a mass or a force. "
    "Otherwise pass the load of each step in kPa, as stress=[...], and any column that numbers the "
    "steps as columns={'stage': ...}."
)
_AT_REST = 0.05  # a load cell at rest may read this fraction of the first load below 0
_SOURCES = 3  # columns that are listed for one quantity


def interpret(table: LongTable) -> OedometerTest:
    """The test of a table. The caller's `stress` and `readings` win over the file's."""
    call = table.call
    fields = dict[str, Any](name="") | table.details
    fields |= _from_steps(table) if "time" in table.columns else _from_ends(table)
    stress = fields["stress"]
    if np.isnan(stress).any():
        count = f"{len(stress)} load step{'s' * (len(stress) > 1)}"
        reason = f"the file does not give every load of its {count}, so those are NaN. {NO_LOADS}"
        call.note("\n".join([reason, *call.shown]))
    test = OedometerTest(**fields)
    known = [c for c in (test.strain, test.settlement) if c is not None]
    if compression := known if test.void_ratio is None else [-test.void_ratio]:
        check_loads(call, stress, compression[0], bool(test.increments))
    height = 1.0 if test.settlement is None else test.height  # or a strain of 1
    check_readings(call, [step.time for step in test.increments], np.r_[(*known[-1:], 0.0)], height)
    sources = {name: _listed([*dict.fromkeys(found)]) for name, found in table.sources.items()}
    return replace(test, sources=sources, warnings=tuple(map(str, dict.fromkeys(call.notes))))


def _listed(sources: list[str]) -> str:
    more = f"; and {len(sources) - _SOURCES} more" * (len(sources) > _SOURCES)
    return "; ".join(sources[:_SOURCES]) + more


def _loads(table: LongTable, own: Any) -> Array:
    if (given := table.call.stress) is None:
        return np.array(own, float)
    if len(given) != len(own):
        reason = f"stress has {len(given)} values, but there are {len(own)} load steps. {NO_LOADS}"
        raise table.call.error("\n".join([reason, *table.call.shown]))
    table.call.used.add("stress")
    table.sources["stress"] = ["the argument stress="]
    return np.array(given)


def _from_steps(table: LongTable) -> dict[str, Any]:
    call, measure, steps = table.call, table.measure, own_clocks(table.steps())
    seating, rest = table.details.get("initial_stress", 0.0), steps[0]
    if len(steps) > 1 and (len(rest.time) == 1 or rest.stress == 0):
        # Readings from before the first load give that load its zero.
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
    stress = _loads(table, [step.stress for step in steps])
    steps = [step._replace(stress=load) for step, load in zip(steps, stress, strict=True)]
    if table.log is None:
        steps, readings, origin, table.sources["zero"] = zeroed(call, steps, seating, measure)
    else:  # already on their own zeros
        origin, readings = table.details.get(ORIGINS.get(measure, ""), math.nan), "cumulative"
        table.sources["zero"] = ["the reading at each change of the measured stress"]
    ends = np.cumsum([step.readings[-1] for step in steps])
    fields: dict[str, Any] = {"stress": stress, "readings": readings, "initial_stress": seating}
    height = table.details.get("height", math.nan)
    scale = 1.0 if measure in ("settlement", "height") else height if height > 0 else NOMINAL_HEIGHT
    if measure in ORIGINS:
        fields[ORIGINS[measure]] = origin
    if measure == "void_ratio":
        scale, fields["void_ratio"] = scale / (1 + origin), origin - ends
    else:
        fields["strain" if measure == "strain" else "settlement"] = ends
    if table.log and table.log.settlement is not None and call.stress is None:
        fields["_log"] = replace(table.log, settlement=scale * table.log.settlement)
    return fields | {"increments": tuple(Increment(t, scale * y) for t, y, _ in steps)}


def _from_ends(table: LongTable) -> dict[str, Any]:
    """From one row for each load."""
    call, ends, initial = table.call, table.columns, dict[str, float]()
    first, *later = ends["stress"][:2]
    if later and (first == 0 or 0 < -first < _AT_REST * later[0]):
        initial = {name: float(v[0]) for name, v in ends.items() if not np.isnan(v[0])}
        ends = {name: values[1:] for name, values in ends.items()}
    table.sources["zero"] = ["the row before the first load" if initial else "the gauge's zero"]
    stress = _loads(table, ends["stress"])
    fields: dict[str, Any] = {ORIGINS[name]: initial[name] for name in ORIGINS if name in initial}
    fields |= {"stress": stress, "void_ratio": ends.get("void_ratio")}
    for name in ("strain", "settlement"):
        if name in ends and not np.isnan(ends[name]).all():
            if name not in initial and "strain" in fields:
                initial |= _zero_by_strain(fields["strain"], ends[name])
            found = totals(call, ends[name], stress, initial.get(name), table.per_step)
            fields[name], fields["readings"] = found
    if "height" in ends and "settlement" not in fields:
        if "height" not in table.details | fields:
            fields["height"] = float(ends["height"][np.isfinite(ends["height"]).argmax()])
            call.note("there is no height before the first load, so the first height was used")
        fields["settlement"] = (table.details | fields)["height"] - ends["height"]
    return fields


def _zero_by_strain(strain: Array, dial: Array) -> dict[str, float]:
    """The reading of a dial at no strain, if that is plainly not 0."""
    zero = dial[0] - strain[0] * (dial[-1] - dial[0]) / (strain[-1] - strain[0])
    return {"settlement": float(zero)} if np.ptp(dial) / 2 < abs(zero) < math.inf else {}
