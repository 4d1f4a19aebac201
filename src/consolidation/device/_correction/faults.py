"""The spikes of the oedometer's gauges, and a load cell that was knocked or ran out of range.

Such a load cell reads as another load would, so it is compared with the other channels.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array, RecordWarning
from ..._base.warnings import Reason, listing
from ..._readings.faults import Fault, describe, knocks, spikes, without_spikes
from ..._readings.fitting import extent, left_out, noise, project, resolution

_LEAST_SPIKE = 0.01  # fraction of a channel's range below which a spike does no harm
_LONG, _BLOCK = 20_000, 32  # rows of a long log, and of the blocks in which it is searched
_LEAST = 0.05  # fraction of the largest stress below which a fault is passed over
_MOST_JUMPS = 30  # more than these are the load's own, as in a square wave
_AROUND = 16  # readings on each side by which a jump is told from a fast load
_WINDOWS = (4, 8, 32)  # readings on each side in which a response to it is sought
_UNFELT = 0.2  # a channel missed a jump if it shows under this fraction of the least response
_WAKE = 4  # readings after a change of load in which friction may still be changing fast
_GROWTH = 1.25  # friction may come to this multiple of the most that the record has shown
_OVERSHOOT = 1.1  # Müthing (2017), section 8.4.2, measured swings of pressure up to this over load
_SIGMAS = 8.0  # standard deviations that noise does not reach
_FLAT = 20  # readings that repeat exactly, and as many that are noisy, to show an electrical limit
# Differences of this order leave only the noise of a cyclic load, and then change sign at 83 % of
# the readings. Scatter under the last fraction of the range is a computer's, not a gauge's.
_ORDER, _TURNS, _FINEST = 6, 0.65, 1e-4
_SPOILS = "the stress, the friction and K0"


def gauge_spikes(y: Array) -> NDArray[np.bool_]:
    """The spikes of a channel, which is smooth from row to row whether read in time or log time.

    Short pulses that recur evenly through the record are its signal.
    """
    found, rows, span = np.zeros(len(y), bool), np.arange(len(y)), extent(y)
    if len(y) > _LONG:  # most of a long log is too smooth to need a closer look
        rough = ~(np.abs(np.diff(y, 2)) <= _LEAST_SPIKE * span / 2)
        blocks = np.logical_or.reduceat(rough, np.arange(0, len(rough), _BLOCK))
        near = np.convolve(np.append(blocks, False), np.ones(3), "same") > 0
        rows = np.flatnonzero(np.repeat(near, _BLOCK)[: len(y)])
    if rows.size and (part := extent(y[rows])) > 0:
        found[rows] = spikes(y[rows], least=_LEAST_SPIKE * (span / part))
    starts = np.flatnonzero(found & ~np.r_[False, found[:-1]])
    gaps = np.diff(starts)
    if len(gaps) > 1 and np.ptp(starts) > len(y) / 2 and np.ptp(gaps) <= 2 + np.median(gaps) / 10:
        found[:] = False
    return found


def screened(t: Array, raw: Mapping[str, Array]) -> tuple[dict[str, Array], list[str]]:
    """The channels with NaN for their spikes, and the warnings for those and for gaps.

    Friction and permanent set remember a spike of stress, so it would shift all later rows.
    """
    found = {name: gauge_spikes(y) for name, y in raw.items()}
    reasons = [left_out(~gaps, name) for name, y in raw.items() if (gaps := np.isnan(y)).any()]
    others = [rows for name, rows in found.items() if name != "stress"]
    if "stress" in raw and others and (felt := found["stress"] & np.any(others, axis=0)).any():
        found = {name: rows & ~felt for name, rows in found.items()}
        pulse = (
            f"stress and another channel spike together at t = {listing(t[felt])} s, which is "
            "taken for a real pulse of load; if it is the logger's fault, set those rows to NaN, "
            "since the friction in all later rows depends on them"
        )
        reasons.append(Reason(pulse, RecordWarning, "spike"))
    channels = {}
    for name, y in raw.items():
        channels[name], spiked = without_spikes(name, y, t, found=found[name])
        reasons += spiked
    return channels, reasons


def load_cell_faults(t: Array, raw: Mapping[str, Array], initial_stress: float) -> list[str]:
    """The warnings for the load cells among the channels `raw`, whose spikes are NaN."""
    cells = [name for name in ("stress", "base_stress") if name in raw]
    reasons = [text for name in cells for text in describe(_saturated(raw[name]), name, t, _SPOILS)]
    if "stress" not in raw:
        return reasons
    least = _LEAST * max(np.nanmax(np.abs(raw["stress"])), initial_stress)
    jumps = {"stress": _unfelt(t, raw, initial_stress, least)}
    if "base_stress" in raw:
        jumps["base_stress"] = _unprompted(t, raw["base_stress"], raw["stress"], least)
    remedy = (
        "another channel does not jump there, so subtract the jump, unless that channel is stuck"
    )
    for name, found in jumps.items():
        rows = np.fromiter(found, int)
        knock = Fault("knock", rows, raw[name][rows] - raw[name][rows - 1])
        reasons += describe(knock, name, t, _SPOILS, remedy)
    return reasons or _too_low(t, raw, initial_stress, least)


def _saturated(y: Array) -> Fault:
    """The rows at which a noisy channel stays at exactly its highest reading."""
    top = y == np.nanmax(y)
    if np.count_nonzero(top[1:] & top[:-1]) < _FLAT:
        return Fault("end stop")
    rough = np.diff(np.where(top, np.nan, y), _ORDER)
    rough = rough[~np.isnan(rough)].round(6)
    if len(rough) < _FLAT or np.mean(rough[1:] * rough[:-1] < 0) < _TURNS:
        return Fault("end stop")
    scatter = np.median(np.abs(rough)) / math.sqrt(math.comb(2 * _ORDER, _ORDER))
    noisy = scatter > max(resolution(y), resolution(rough), _FINEST * extent(y))
    return Fault("end stop", np.flatnonzero(top & noisy), np.nanmax(y))


def _too_low(t: Array, raw: Mapping[str, Array], initial_stress: float, least: float) -> list[str]:
    """Friction only takes from a load, so neither the base nor the water can feel more of it."""
    top = raw["stress"]
    highest = max(float(np.nanmax(top)), initial_stress)
    limits = {"pore_pressure": _OVERSHOOT * (highest - min(float(np.nanmin(top)), initial_stress))}
    if "base_stress" in raw:  # after an earlier unloading it starts above the stress
        locked = raw["base_stress"] - top
        limits["base_stress"] = highest + np.fmax(locked[np.isnan(locked).argmin()], 0.0)
    for name in sorted(limits.keys() & raw.keys()):
        most = float(np.fmax.reduce(raw[name], where=~np.isnan(top), initial=-np.inf))
        if most - limits[name] > least and most - limits[name] > _blur(raw[name]):
            stop = Fault("end stop", np.flatnonzero(top >= np.nanmax(top) - _blur(top)), highest)
            remedy = f"{name} reaches {most:.4g} kPa, more than that load can cause, so check the "
            return describe(stop, "stress", t, _SPOILS, remedy + "range, zeros and units of both")
    return []


def _blur(y: Array) -> float:
    """The change of a channel that its noise or its last digit can make."""
    y = y[~np.isnan(y)]
    return max(_SIGMAS * noise(y), 2 * resolution(y))


def _jumps(y: Array, least: float) -> Iterator[tuple[int, float]]:
    """The row after each jump, and its size. Only large changes are examined, which is quick."""
    large = np.flatnonzero(np.abs(np.diff(y)) > least) + 1
    for row in large.tolist() if len(large) <= _MOST_JUMPS else []:
        start = max(row - _AROUND, 0)
        if row - start in knocks(y[start : row + _AROUND]).rows:
            yield row, float(y[row] - y[row - 1])


def _unprompted(t: Array, base: Array, top: Array, least: float) -> Iterator[int]:
    """The row after each jump at the base under a steady load."""
    for row, size in _jumps(base, least):
        # A long wait between two readings hides what happened in it.
        if row > _WAKE and t[row] - t[row - 1] < 3 * (t[row - 1] - t[row - 2]):
            steady = np.ptp(top[row - _WAKE - 1 : row + 2]) < abs(size) / 2
            friction = np.abs(top[: row + 1] - base[: row + 1])
            mobilised = friction[-2] < friction[-1] < _GROWTH * np.fmax.reduce(friction[:-1])
            if steady and not mobilised and abs(size) > _blur(base):
                yield row


def _unfelt(t: Array, raw: Mapping[str, Array], initial: float, least: float) -> Iterator[int]:
    """The row after each jump of stress through which another channel runs smoothly."""
    quick = [raw[name] for name in ("base_stress", "pore_pressure") if name in raw]
    for row, size in _jumps(raw["stress"], least):
        if any((y[row] - y[row - 1]) / size > _UNFELT for y in quick):
            continue
        for half in (n for n in _WINDOWS if n <= min(row, len(t) - row)):
            rows = slice(row - half, row + half)
            due = _least_responses(t, raw, initial, row, rows)
            if any(_runs_through(raw[name][rows], response) for name, response in due.items()):
                yield row
                break


def _least_responses(
    t: Array, raw: Mapping[str, Array], initial: float, row: int, rows: slice
) -> dict[str, Array]:
    """The least by which each channel would move in `rows` if the jump at `row` were a load."""
    top = raw["stress"]
    earlier, size = np.append(top[:row], initial), top[row] - top[row - 1]
    highest, span = np.nanmax(earlier), extent(earlier)
    age = t[row] - min(t[0], 0.0)
    due: dict[str, Array] = {}
    if abs(size) > span or age <= 0:  # no load so far has shown how the channels respond
        return due
    if "base_stress" in raw:
        friction = top[:row] - raw["base_stress"][:row]
        slack = _GROWTH * np.fmax.reduce(np.abs(friction)) - np.sign(size) * friction[-1]
        due["base_stress"] = max(abs(size) - slack, 0.0) * (t[rows] >= t[row])
    # Friction can hold back a fall, or a rise after one, and soil swells little. But a rise from
    # the highest stress so far moves the specimen, no slower than with √t at the pace shown so far.
    if highest - top[row - 1] < size / 4:
        pace = size / span * np.sqrt(np.clip((t[rows] - t[row]) / age, 0, 1))
        for name in raw.keys() & {"settlement", "volume"}:
            due[name] = pace * extent(raw[name][:row])
    return due


def _runs_through(y: Array, response: Array) -> bool:
    """Whether the readings `y` are too smooth to hold this `response`."""
    if np.isnan(y + response).any() or not np.ptp(y):
        return False
    cubic = np.vander(np.linspace(-1, 1, len(y)), 4).T
    seen, due = (np.std(project(cubic, x)[1]) for x in (y, response))
    return bool(max(seen, resolution(y) / 3) < _UNFELT * due)
