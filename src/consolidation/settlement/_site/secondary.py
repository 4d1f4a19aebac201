"""Secondary creep, which each depth decides for itself from the primary solution.

    dε/dt = f·CA/(ln 10 · age)      while ε ≥ 0.95·ε_drained and age > 1 day

Δσ is the effective stress that the load so far would add once drained, and ε_drained is its strain.
The fade f is x²·(3 − 2x), where x = Δσ/(0.2·σ0′), up to 1. With I = ∫Δσ·R^(−n) dt, the age is
I/(dI/dt), so dε = f·CA·d(log10 I).

R is 1 until the load falls. Then it is the largest effective stress so far over σ0′ + Δσ, and
n = (Cc − Cr)/Cα. That is Bjerrum's equivalent age: the plastic strain from the removed load,
CA·log10(R^n), counts as creep that has already happened.

The creep raises no pore pressure, and stops where no pore is left.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._base.checks import Array, Indices, InputError, Values
from ..._clay import ClaySolution, Run, load_checks
from ...units import day

_END_OF_PRIMARY = 0.95  # about where the two tangents of a log-time plot meet
_SIZEABLE = 0.2  # added over initial stress: the customary limit of a load's depth of influence
_YOUNGEST = day  # an oedometer's load step, which Cc already includes
_OF_AGE = 0.35  # the length of a step in the creep's integral, at resolution 1
_FAINT = 0.01  # of the sizeable stress: a depth with less does not shorten those steps
_BLOCK = 60_000  # steps × cells at once
_ROUNDING = 1e-6  # of a load, whose steps may be kept in single precision
_TINY = 1e-100


class _Nodes(NamedTuple):
    """A stretch of the history. The strains are (times, samples, cells)."""

    t: Array
    age: Array  # a lower bound, by which the creep is nearly linear in log(age + t − this time)
    creep: Array
    slope: Array  # f·CA
    primary: Array


def settlement(solution: ClaySolution, t: Array, z: Array, end_of_primary: Array | None) -> Values:
    """The settlement (m) of the ground below `z`, with its secondary creep."""
    if solution.cyclic:
        raise InputError('secondary creep has no rule for a cyclic load; use creep="isotache"')
    endless = np.isposinf(t)
    if end_of_primary is None and not endless.any():
        return solution(_settlement, t, z)
    primary, slope = solution("settlement_below", t, z), solution(_slope, t, z)
    if end_of_primary is None:
        finite = solution(_settlement, np.where(endless, np.nan, t), z)
        return np.where(endless, np.where(slope > 0, np.inf, primary), finite)
    cycles = np.log10(np.maximum((t - solution(_start, t)) / end_of_primary, 1.0))
    total = primary + slope * np.where(slope > 0, cycles, 0.0)
    pores = sum(x.thickness * x._at(0.5)._porosity for x in solution.column.materials)
    if np.any((total > pores) & ~endless):
        raise InputError("creep would close all the pores: C_alpha is not valid for so long a time")
    return total


def creep_below(run: Run, t: Array, z: Array) -> Array:
    """The settlement (m) by creep alone of the ground below `z`."""
    return _interpolated(run, t, z, lambda nodes: _within_pores(run, nodes))


def creep_strain(run: Run, t: float) -> Array:
    """In each cell of a single sample."""
    for nodes in _history(run, t):
        if nodes.t[0] <= t < nodes.t[-1]:
            node, weight = _position(nodes, np.array([t]))
            creep = _within_pores(run, nodes)
            return creep[node[0]] + weight * (creep[node[0] + 1] - creep[node[0]])
    return np.zeros(run.cells.shape)


def _settlement(run: Run, t: Array, z: Array) -> Array:
    primary = run.settlement_below(t, z) if z.any() else run.settlement(t)
    return primary + creep_below(run, t, z)


def _slope(run: Run, t: Array, z: Array) -> Array:
    """The settlement (m) per tenfold time, once every depth creeps."""
    return _interpolated(run, t, z, lambda nodes: nodes.slope)


def _start(run: Run, t: Array) -> Array:
    """The time (s) at which the load on the creeping ground begins to rise, if it never falls."""
    cells = run.cells
    rises, falls = load_checks.turns(cells, run.terms, cells.each(lambda x: x._CA) > 0, t.max())
    if (fallen := falls < t.max(axis=1)).any():
        sample = int(fallen.argmax())
        raise InputError(
            f"load falls at t = {falls[sample]:.6g} s{run.column.which(sample)}, and the textbook "
            "formula has no rule for that; leave out end_of_primary"
        )
    return np.minimum(rises[:, None], t)


def _interpolated(run: Run, t: Array, z: Array, strain: Callable[[_Nodes], Array]) -> Array:
    """A strain, integrated below each depth."""
    mesh, result = run.mesh, np.zeros(t.shape)
    cell = np.array([np.searchsorted(*x, "right") for x in zip(mesh.top, z, strict=True)]) - 1
    for nodes in _history(run, float(t.max())):
        here = np.nonzero((t >= nodes.t[0]) & (t < nodes.t[-1]))
        if not here[0].size:
            continue
        (node, weight), sample, field = _position(nodes, t[here]), here[0], strain(nodes)
        pair = np.stack((node, node + 1))
        if z.any():
            beneath = np.cumsum((field * mesh.height)[..., ::-1], axis=-1)[..., ::-1]
            at = pair, sample, cell[here]
            low, high = beneath[at] - (z[here] - mesh.top[at[1:]]) * field[at]
        else:
            low, high = np.einsum("nsc,sc->ns", field, mesh.height)[pair, sample]
        result[here] = low + weight * (high - low)
        if field is not nodes.slope:
            latest = np.zeros(len(t), np.intp)
            np.maximum.at(latest, sample, node)
            whole = (nodes.primary + nodes.creep)[latest, np.arange(len(t))]
            whole[np.setdiff1d(np.arange(len(t)), sample)] = 0.0
            load = run.scale("pressure", t).max(axis=1)
            load_checks.require_pores(run.cells, whole.ravel(), load, float(t[here].max()))
    return result


def _within_pores(run: Run, nodes: _Nodes) -> Array:
    left = run.cells.porosity.reshape(run.cells.shape) - nodes.primary
    return np.minimum(nodes.creep, np.maximum(left, 0.0))


def _position(nodes: _Nodes, t: Array) -> tuple[Indices, Array]:
    """The node before each time, and the weight of the next."""
    node = np.searchsorted(nodes.t, t, side="right") - 1
    start, age = nodes.t[node], nodes.age[node]
    return node, np.log1p((t - start) / age) / np.log1p((nodes.t[node + 1] - start) / age)


def _history(run: Run, end: float) -> Iterator[_Nodes]:
    """The creep up to a time. The solver's steps grow without limit once primary consolidation is
    over, so each is cut into parts that are short beside the age."""
    cells, times = run.cells, run.steps["t"]
    count = min(int(np.searchsorted(times, end, side="right")), len(times) - 1)
    CA, sizeable = cells.each(lambda x: x._CA), _SIZEABLE * cells.initial_stress
    integral, creep = np.full(len(CA), _TINY), np.zeros(len(CA))
    ratio = cells.each(lambda x: x._law._creep_ratio)
    n, peaks = (ratio > 0) / np.maximum(ratio, _TINY), np.zeros((2, len(CA)))

    def rate(added: Array, removed: Array) -> Array:
        """dI/dt."""
        added = np.maximum(added, _TINY, dtype=float)
        if not removed.any():
            return added
        return np.maximum(added * (1 + removed / (cells.initial_stress + added)) ** -n, _TINY)

    width = max(_BLOCK // len(CA), 1)
    for first in range(0, count, width):
        part = slice(first, min(first + width, count) + 1)
        t = times[part]
        added, strain = (run.steps[x][part].reshape(len(t), -1) for x in ("drained", "strain"))
        lead = strain - _END_OF_PRIMARY * cells.soil.drained(added.astype(float))
        loaded = (added[1:] > _FAINT * sizeable) & (CA > 0)
        removed, peaks = _removed(run, part, added, peaks)
        rates = rate(added, removed)
        ages = _integrated(t, rates, integral) / rates
        least = np.where(loaded, np.minimum(ages[1:], ages[:-1]), np.inf).min(axis=1)
        step, share, age = _cut(np.diff(t), np.clip(least, _YOUNGEST / 2, 1e30), run.resolution)
        t = np.append(t[0], np.where(share < 1, t[step] + share * np.diff(t)[step], t[step + 1]))
        added = np.maximum(_at_parts(added, step, share), _TINY, dtype=float)
        removed = _at_parts(removed, step, share) if removed.any() else np.zeros(())
        integrals = _integrated(t, rate(added, removed), integral)
        logs = np.log(integrals)
        x = np.minimum(added / sizeable, 1.0)
        slope = CA * x * x * (3 - 2 * x) * (added > _TINY)
        on = np.minimum(
            _positive(_at_parts(lead, step, share)), _positive(logs - np.log(_YOUNGEST * added))
        )
        gained = on * np.minimum(np.diff(logs, axis=0), 1.0) * (slope[1:] + slope[:-1])
        creeps = np.cumsum(np.vstack((creep, gained / (2 * math.log(10)))), axis=0)
        integral, creep = integrals[-1], creeps[-1]
        fields = creeps, slope, _at_parts(strain, step, share)
        yield _Nodes(t, age, *(field.reshape(-1, *cells.shape) for field in fields))


def _removed(run: Run, part: slice, added: Array, peaks: Array) -> tuple[Array, Array]:
    """The effective stress (kPa) that each cell has carried and a fall of the load has taken off.

    Buoyancy by submerging does not count as a fall. `peaks` are the largest load and the largest
    increase in effective stress before these steps; those after them are returned too.
    """
    load = added
    if "reduction" in run.steps:
        load = added + run.steps["reduction"][part].reshape(added.shape)
    most, carried = (
        np.maximum(np.maximum.accumulate(x), peak.astype(x.dtype))
        for x, peak in zip(
            (load, run.steps["increase"][part].reshape(added.shape)), peaks, strict=True
        )
    )
    removed = np.minimum(most - load, carried - added)
    return removed * (removed > _ROUNDING * most), np.array([most[-1], carried[-1]])


def _integrated(t: Array, rates: Array, start: Array) -> Array:
    pieces = (rates[1:] + rates[:-1]) * (np.diff(t)[:, None] / 2)
    return np.cumsum(np.vstack((start, pieces)), axis=0)


def _cut(lengths: Array, ages: Array, resolution: float) -> tuple[Indices, Array, Array]:
    """Equal parts in log(age + t): each one's step, its end as a share of that, and its age."""
    folds = np.maximum(np.log1p(lengths / ages), _TINY)
    counts = np.ceil(folds * resolution / _OF_AGE).astype(np.intp)
    step = np.repeat(np.arange(len(counts)), counts)
    number = np.arange(len(step)) - (np.cumsum(counts) - counts)[step]
    each = (folds / counts)[step]
    share = np.where(
        number + 1 < counts[step], np.expm1((number + 1) * each), np.expm1(folds[step])
    )
    return step, share / np.expm1(folds[step]), ages[step] * np.exp(number * each)


def _at_parts(values: Array, step: Indices, share: Array) -> Array:
    """The first of the values at the solver's steps, and then those at the ends of their parts."""
    ends = values[step] + share[:, None] * (values[step + 1] - values[step])
    return np.concatenate((values[:1], ends))


def _positive(values: Array) -> Array:
    """The share of each interval in which a quantity that is linear there is above 0."""
    above, size = np.maximum(values, 0.0), np.abs(values) + _TINY
    return (above[1:] + above[:-1]) / (size[1:] + size[:-1])
