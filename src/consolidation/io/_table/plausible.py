"""Checks that what was read could come from an oedometer. A failure is a slip in the reading."""

from __future__ import annotations

import re

import numpy as np

from ..._base.checks import Array
from ..._base.warnings import listing
from ..._readings.zeros import PLAY
from ...units import day
from .options import Call

# The largest load of a test (kPa), from a slurry to a high-pressure cell.
_PEAK = (4.0, 70_000.0)
_LEAP = 900.0  # no load is this many times the one before
_DURATION = (60.0, 200 * day)  # of a usual load step (s)
_FEW_LOADS, _FEW_READINGS = 4, 10  # fewer show too little to be judged
_TALLEST = 0.1  # m; a specimen of unknown height does not settle more
_HEIGHT = (0.002, 2.0)  # m, up to a settling column
# A reloading passes the largest earlier stress this near the earlier curve, as a fraction of the
# compression so far.
_CLOSES = 0.25
_REPEATED = 0.4  # two specimens that are read together repeat nearly half of the times
_SPECIMENS = "if so, pass read_tests the column of their names as columns={'specimen': ...}"


def _slip(call: Call, fault: str, name: str) -> None:
    call.note(f"{fault}. Check columns=, decimal= and units={{{name!r}: ...}}")


def _hint(call: Call, reason: str) -> None:
    call.note("\n".join([f"{reason}.", *call.shown]))


def check_one_load(call: Call, label: str, stress: Array) -> None:
    """Report a column of loads beside what is read as one increment, if the load is not held."""
    if len(stress) >= _FEW_READINGS and np.quantile(stress, 0.9) > 1.4 * np.quantile(stress, 0.25):
        call.note(f"the load under {label} changes, but was read as one step; use read_tests")


def check_log(call: Call, header: list[str], picks: dict[str, int]) -> None:
    """Report a log without the total stress, from which its analyses take the pore pressure."""
    if (i := picks.get("stress")) is None and "force" in picks.keys() - call.columns.keys():
        advice = f"columns={{'stress': {picks['force']}}}, units={{'stress': 1 / area}} (kN, m²)"
        call.note(f"there is a force but no stress; pass {advice}, or columns={{'stress': None}}")
    elif (
        i is not None
        and "pore_pressure" in picks
        and re.search("(?i)fe[ck]?tiv|wirksam", header[i])
    ):
        advice = f"if it is not, pass columns={{'effective_stress': {i}}}"
        call.note(f"{header[i]!r} was read as the total stress; {advice}")


def check_plate(call: Call, y: Array, i: int) -> None:
    """Report a plate's settlement `y` (m), from column `i`, that is negative or falls."""
    if max(-y[0], -y[-1], y[0] - y[-1]) > np.ptp(y) / 2 > 0:
        fault = f"the settlement has the file's zero and sign, from {y[0]:.4g} to {y[-1]:.4g} m"
        advice = f"columns={{'height': {i}}}, in place of 'settlement'; keep any unit positive"
        call.note(f"{fault}. If the file's numbers fall as the plate settles, pass {advice}")


def check_readings(call: Call, times: list[Array], settlement: Array, height: float) -> None:
    """Report durations, and a settlement (m) since the start, that no oedometer has."""
    durations = [np.ptp(time) for time in times if len(time) >= _FEW_READINGS]
    if durations and not _DURATION[0] <= (usual := np.median(durations)) <= _DURATION[1]:
        _slip(call, f"a load step lasts {usual:.3g} s, which is implausible", "time")
    if durations and np.mean(np.diff(np.concatenate(times)) == 0) > _REPEATED:
        _hint(call, f"most times come twice or more, as if for several specimens; {_SPECIMENS}")
    if height < _HEIGHT[0] or height > _HEIGHT[1]:
        _slip(call, f"the specimen is {height:.3g} m high, which is implausible", "height")
    largest = np.fmax.reduce(np.abs(settlement), initial=0.0)
    if largest >= height or (not height > 0 and largest > _TALLEST and (durations or not times)):
        limit = f"the height of {height:.3g} m" if height > 0 else "the height of a usual specimen"
        _slip(call, f"the settlement of {largest:.3g} m is beyond {limit}", "settlement")


def check_loads(call: Call, stress: Array, compression: Array, timed: bool) -> None:
    """Report loads that no oedometer has or that begin again, and movement against the load."""
    loads = stress[stress > 0]
    rare = len(loads) >= _FEW_LOADS and not _PEAK[0] <= loads.max() <= _PEAK[1]
    if rare or (loads[1:] > _LEAP * loads[:-1]).any():
        _slip(call, f"the loads are {listing(loads, most=8)} kPa, which is unusual", "stress")
    towards, moves = np.sign(np.diff(stress)), np.nan_to_num(np.diff(compression))
    if timed and len(loads) >= _FEW_LOADS and not np.ptp(loads):
        call.note(f"every step has the load {loads[0]:g} kPa; if that is wrong, pass stress=[...]")
    elif not timed and len(stress) >= _FEW_READINGS and np.mean(towards == 0) > 0.5:
        advice = "pass read_tests columns={'time': ...} and units={'time': ...}"
        return _hint(call, f"most rows repeat the load above them; if they have a time, {advice}")
    troughs = np.flatnonzero((towards[:-2] < 0) & (towards[1:-1] > 0) & (towards[2:] > 0)) + 1
    first = loads[0] if loads.size else 0.0
    for low in troughs[stress[troughs] <= 1.05 * first][:_FEW_LOADS]:
        top = int(np.nanargmax(stress[:low]))
        stop = low + 1 + int(np.argmin(np.r_[towards[low:], 0] > 0))
        whole = compression[top] - compression[0]
        swelling = compression[top] - compression[low]
        beyond = np.interp(stress[top], stress[low:stop], compression[low:stop]) - compression[top]
        beyond = abs(beyond) if stress[stop - 1] >= 0.95 * stress[top] else beyond
        if swelling < 0 or swelling > whole / 2 or beyond > _CLOSES * whole:
            fault = f"the loads begin again in step {low + 1}, as if for another specimen"
            return _hint(call, f"{fault}; {_SPECIMENS}, or choose one with rows=(first, last)")
    if (contrary := -moves * towards > PLAY * np.abs(moves).max(initial=0.0)).any() and call.staged:
        fault = "the specimen moves against the change of load, which makes Cc and Cr unreliable"
        advice = "Check the order of the loads, the sign of the swelling, and the turns of the dial"
        call.note(f"in step {listing(np.flatnonzero(contrary) + 2)} {fault}. {advice}")
