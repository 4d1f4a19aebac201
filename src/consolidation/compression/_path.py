"""Split a stress path into first loading and unload-reload loops."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array
from .._base.records import Table
from .._readings import fitting

# A smaller fall or rise of the stress is a wobble of the load, and not a new stage.
REVERSAL = 0.05
# A logged stress must also turn by this many standard deviations of its noise.
_REVERSAL_NOISE = 10.0
# Records with fewer rows than this are load steps, whose differences say nothing about noise.
LOGGED = 200
# A reload bends into the virgin line around the earlier maximum. It counts as reloading below
# the first of these multiples of that stress, and as first loading again above the second.
_RELOADING, _REJOINED = 0.95, 1.2
# Stresses closer than this in log10(stress), which is 1 %, are one load.
_SAME_LOAD = 0.004
# A branch with more rows than this comes from a logger: no test has so many load steps.
MOST_STEPS = 50
# A logger's rows are averaged over this much of log10(stress), so that the curve is weighted
# evenly on the plot and its chords are long enough to have a slope; but over no more than this
# fraction of the branch's compression, which keeps the collapse of a sensitive clay.
_BIN, _BIN_FALL = 0.04, 0.05


def legs(stress: Array) -> list[tuple[int, int]]:
    """First and last row of each leg. The even legs load (the first may be empty), odd unload."""
    floor = _REVERSAL_NOISE * fitting.noise(stress) if len(stress) >= LOGGED else 0.0
    values = stress.tolist()
    turns, extreme, sign = [0], 0, 1
    for i, value in enumerate(values):
        change = sign * (value - values[extreme])
        if change >= 0:
            extreme = i
        elif -change > max(REVERSAL * values[extreme], floor):
            turns.append(extreme)
            extreme, sign = i, -sign
    return list(itertools.pairwise([*turns, len(values) - 1]))


def first_loading(stress: Array, path: list[tuple[int, int]]) -> NDArray[np.bool_]:
    """The rows at a stress that the test has not applied before."""
    virgin, peak = np.zeros(len(stress), dtype=bool), 0.0
    for first, last in path[::2]:
        rows = slice(first, last + 1)
        virgin[rows] = stress[rows] > _REJOINED * peak
        peak = max(peak, stress[last])
    return virgin


def knots(stress: Array, void_ratio: Array) -> tuple[Array, Array]:
    """One branch as rising, distinct log10(stress), and its void ratios."""
    stress, void_ratio = stress[np.isfinite(void_ratio)], void_ratio[np.isfinite(void_ratio)]
    # Of several readings under one load, the last is the end of the increment.
    keep = (np.diff(stress, append=-1.0) != 0) & (stress > 0)
    order = np.argsort(stress[keep])
    x, e = np.log10(stress[keep][order]), void_ratio[keep][order]
    if len(x) == 0:
        return x, e
    ends = np.searchsorted(x, x + _SAME_LOAD)
    if len(x) > MOST_STEPS:
        fallen = -np.minimum.accumulate(e)
        steep = np.searchsorted(fallen, fallen + _BIN_FALL * np.ptp(e), side="right")
        # Rows whose stresses differ only by noise are one load, however far the specimen moves.
        distinct = np.searchsorted(10**x, 10**x + _REVERSAL_NOISE * fitting.noise(stress))
        steep = np.maximum(steep, np.maximum(ends, distinct))
        ends = np.minimum(np.searchsorted(x, x + _BIN), steep)
    edges = [0]
    while edges[-1] < len(x):
        edges.append(int(ends[edges[-1]]))
    counts = np.diff(edges)
    return np.add.reduceat(x, edges[:-1]) / counts, np.add.reduceat(e, edges[:-1]) / counts


def _moments(stress: Array, void_ratio: Array) -> Array:
    """Numerator and denominator of one branch's least-squares index. Those of branches add."""
    x, e = knots(stress, void_ratio)
    if len(x) < 2:
        return np.zeros(2)
    x = x - x.mean()
    return np.array([x @ (e[0] - e), x @ x])


def _index(fall: float, spread: float) -> float:
    return fall / spread if spread else np.nan


def loops(
    stress: Array, void_ratio: Array, path: list[tuple[int, int]], in_strain: bool
) -> tuple[Table, float, float]:
    """A row for each unloading with its reloading, their common slope, and its denominator."""
    rows, pooled = [], np.zeros(2)
    for number in range(1, len(path), 2):
        top, bottom = path[number]
        last = path[number + 1][1] if number + 1 < len(path) else bottom
        down = np.arange(top, bottom + 1)
        up = np.arange(bottom, last + 1)
        up = up[stress[up] < _RELOADING * stress[top]]
        unloading, reloading = (_moments(stress[leg], void_ratio[leg]) for leg in (down, up))
        indices = (_index(*sums) for sums in (unloading, reloading, unloading + reloading))
        level = -void_ratio[top] if in_strain else void_ratio[top]
        rows.append([stress[top], stress[bottom], level, *indices])
        pooled += unloading + reloading
    end, Cr = ("strain_max", "Cr_strain") if in_strain else ("void_ratio_min", "Cr")
    names = ("stress_max", "stress_min", end, f"{Cr}_unloading", f"{Cr}_reloading", Cr)
    columns = dict(zip(names, np.reshape(rows, (-1, len(names))).T, strict=True))
    return Table(columns, {"stress_max": "kPa", "stress_min": "kPa"}), _index(*pooled), pooled[1]
