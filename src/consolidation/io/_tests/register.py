"""The Dutch register's tests in load steps, as drafts."""

from __future__ import annotations

from ...units import percent
from .._formats.register import RING_HEIGHT, determinations
from .._table.options import Call
from .drafts import Draft
from .steps import RawStep


def register_drafts(call: Call, text: str) -> list[Draft]:
    """A draft for each determination of settlement characteristics that has load steps."""
    drafts = []
    for test in determinations(call, text):
        own, details, steps = test.call, test.details, list[RawStep]()
        if not test.steps_with(2):
            call.note(f"the test at {details['name']} has no load steps; read_log reads a CRS test")
            continue
        for number, stress, rows in test.steps:
            if rows.shape[1] == 2:
                steps.append(RawStep(rows[:, 0], rows[:, 1] * percent, stress))
                continue
            # A specimen that swells is given the next load at once, and the step has no result.
            effect = "the next step's m_v is too low, since it counts from the load before"
            if not steps and stress >= 0:
                details["initial_stress"], effect = stress, "its load is the initial stress"
            own.note(f"step {number:g} has no readings, as when the specimen swells; {effect}")
        details["height"] = details["height"] if details["height"] > 0 else RING_HEIGHT
        drafts.append(Draft(own, details=details, steps=steps, measure="strain"))
    if not drafts:
        raise call.error(
            "this XML has no oedometer test in load steps. Of XML, only the Dutch register's "
            "BHR-GT is read; for its tests at a constant rate of strain, use read_log"
        )
    return drafts
