"""Results to a tolerance: cells and steps are halved until two runs agree on what is asked."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .._base import checks
from .._base.checks import Array, Indices, SolverError
from .._ground.waveforms import Polyline
from .column import Column
from .output import Run
from .schedule import require_few_corners

TOL = 1e-3
#: From this `tol` on, the result is that of one coarse run, with no estimate of its error.
ROUGH = 0.5
_ROUGH_RESOLUTION = 1.5
_LEAST_TOL = 1e-6
_RESOLUTION = 1.125  # of the coarsest run, at the default tolerance; errors fall with its square
_MOST_HALVINGS, _MOST_RESOLUTION = 7, 200
# The result is the finer run plus a third of the difference. Where convergence is only of first
# order, two thirds of the difference are left. Where it is of second order, far less is left, and
# `_LEFT_IF_SMOOTH` covered it on the random grounds of benchmarks/clay_accuracy.py.
_LEFT, _LEFT_IF_SMOOTH = 2 / 3, 1 / 4
_EARLY_AT_FRONT = 10.0  # times tol, at most, in an early result that is asked with later ones
_MOST_GAIN = 8  # in accuracy, that is trusted to come from extrapolating at first order
_FOR_EVER = 1e17  # s after the last corner; drainage is over in any ground
_TOGETHER = 128  # samples of one stratum that share their steps, and stay in the cache
_POINTS = 32_768  # evaluated at once
_KEPT_BYTES = 3e8  # of runs, for the next question

#: The quantities whose error is measured by the load. The others' is measured by the settlement.
_BY_LOAD = ("pore_pressure", "effective_stress", "yield_stress", "reduction", "mean_increase")

_LOCAL = (*_BY_LOAD, "strain", "outflow")  # these are no sums over depth and time

#: The name of a method of `Run`, or a function like one, whose name then counts in `_BY_LOAD`.
Quantity: TypeAlias = str | Callable[..., Array]
Samples: TypeAlias = tuple[int, ...]
#: For each group of samples, its last level, and which of its rows were then refined further.
Plan: TypeAlias = dict[Samples, tuple[int, Indices]]


def checked_tol(tol: object) -> float:
    """A tolerance that the solver can meet."""
    hint = "the non-linear solver is numerical"
    return checks.single("tol", checks.within("tol", tol, _LEAST_TOL, 1.0, "[)", hint=hint))


class ClaySolution:
    """A column's response. It keeps its runs, which a later question extends or refines.

    An answer depends only on the question, and not on those before it. With a `resolution`, it is
    that of one run of all samples together, whose error is about 1e-2/resolution².
    """

    def __init__(self, column: Column, tol: float = TOL, resolution: float | None = None) -> None:
        self.fixed = _ROUGH_RESOLUTION if resolution is None and tol >= ROUGH else resolution
        self.column, self.tol, self.shape = column, tol, column.shape
        self.terms = column.terms
        self.cyclic = any(not isinstance(term.waveform, Polyline) for term in self.terms)
        self._resolution = self.fixed or _RESOLUTION * math.sqrt(TOL / min(tol, TOL))
        self._runs: dict[tuple[Samples, int], Run] = {}

    @cached_property
    def primary(self) -> ClaySolution:
        """The same without creep."""
        if not self.column.creep:
            return self
        return ClaySolution(dataclasses.replace(self.column, creep=False), self.tol, self.fixed)

    @cached_property
    def unloaded(self) -> ClaySolution:
        """The same with no load, roughly."""
        return ClaySolution(dataclasses.replace(self.column, stresses=(), pressures=()), ROUGH)

    @cached_property
    def last_corner(self) -> float:
        """The time (s) after which a load that is not cyclic stays as it is."""
        ends = [
            x.delay + x.waveform.knots[-1] for x in self.terms if isinstance(x.waveform, Polyline)
        ]
        dates = [np.max(x.installed, initial=0.0) for x in self.column.drains if x is not None]
        return float(max([0.0, *ends, *dates]))

    def __call__(
        self, quantity: Quantity, t: Array, z: Array | None = None, plan: Plan | None = None
    ) -> Array:
        """A method of `Run` at times, and depths, that broadcast with the parameters.

        `plan` records how far each group of samples was refined. Passed again, it holds them
        there, so that a search sees one smooth function.
        """
        shape = checks.broadcast_shape(
            t=t, z=0.0 if z is None else z, parameters=np.zeros(self.shape)
        )
        if not math.prod(shape):
            return np.empty(shape)
        endless = np.isposinf(t)
        if self.column.creep and endless.any():
            finite = self(quantity, np.where(endless, np.nan, t), z, plan)
            last = self.primary(quantity, np.where(endless, t, np.nan), z)
            if _name(quantity).startswith("settlement"):
                last = np.where(self._creeps(0.0 if z is None else z), last + np.inf, last)
            return np.where(endless, last, finite)

        missing = np.isnan(t) | (endless & self.cyclic)
        start = min([0.0, *(term.start for term in self.terms)])
        early = start - 1 - abs(start)
        latest = math.inf if self.cyclic or self.column.creep else self.last_corner + _FOR_EVER
        points = [np.clip(np.where(missing, early, t), early, latest)]
        if z is not None:
            missing, points = missing | np.isnan(z), [*points, np.nan_to_num(z)]
        require_few_corners(self.terms, float(points[0].max()))

        # The axes along which parameters vary go first, to give (samples, points).
        padded = (1,) * (len(shape) - len(self.shape)) + self.shape
        order = sorted(range(len(shape)), key=lambda axis: padded[axis] == 1)
        count = math.prod(self.shape)
        points = [np.broadcast_to(x, shape).transpose(order).reshape(count, -1) for x in points]
        result = np.empty(points[0].shape)
        for rows in _groups(np.arange(count), _TOGETHER if self.fixed else self._together(1)):
            samples = tuple(rows.tolist())
            result[rows] = self._refined(quantity, samples, [x[rows] for x in points], plan)
        result = result.reshape([shape[axis] for axis in order]).transpose(np.argsort(order))
        return np.where(missing, np.nan, result)

    def _creeps(self, z: Array | float) -> Array:
        """Whether any ground below a depth creeps."""
        found, base = np.asarray(False), 0.0
        for material in self.column.materials:
            base = base + material.thickness
            found = found | (material._at(0.5)._creeps & (base > z))
        return found

    def _refined(
        self,
        quantity: Quantity,
        samples: Samples,
        points: list[Array],
        plan: Plan | None,
        first: int | None = None,
    ) -> Array:
        """Refine a group of samples until it meets `tol`, or until it pays to split it.

        A level is a run with twice the resolution of the level before. The `first` to be judged
        is compared with that one.
        """
        held = None if plan is None else plan.get(samples)
        end = float(points[0].max())
        if self.fixed:
            return _evaluated(self._run(samples, 0, end), quantity, points)
        if first is None:
            # The coarsest run suffices only for a settlement, and only if k has no jump.
            rough = _name(quantity) in _LOCAL or not self._run(samples, 1, None).smooth
            first = 2 if rough and self.tol < 2 * TOL else 1
        coarse, before = _evaluated(self._run(samples, first - 1, end), quantity, points), None
        level = first - 1
        while True:
            level += 1
            run = self._run(samples, level, end)
            fine = _evaluated(run, quantity, points)
            change, coarse = fine - coarse, fine
            rest, errors = self._left(run, level, quantity, points, fine, change, before)
            before = change
            if held is not None:
                if level < held[0]:
                    continue
                failing = held[1]
            else:
                failing = np.flatnonzero(~(errors.max(axis=1) <= self.tol))
                if failing.size:
                    self._require_room(run, level, errors, points)
                    if 2 * failing.size > len(samples) <= self._together(level + 1):
                        continue
                if plan is not None:
                    plan[samples] = level, failing
            result = fine + rest
            for rows in _groups(failing, self._together(level + 1)):
                fewer = tuple(samples[i] for i in rows)
                result[rows] = self._refined(
                    quantity, fewer, [x[rows] for x in points], plan, level
                )
            return result

    def _left(
        self,
        run: Run,
        level: int,
        quantity: Quantity,
        points: list[Array],
        fine: Array,
        change: Array,
        before: Array | None,
    ) -> tuple[Array, Array]:
        """What further halvings would add, from the last two changes, and its relative error."""
        stress = _name(quantity) in _BY_LOAD
        scale = run.scale("pressure" if stress else "settlement", points[0])
        if run.front is not None and (self.column.creep or any(self.column.drains)):
            # Creep or drains make the front so thin that convergence is slower than first order.
            # Holding each early point to its own scale would take up to 30 times as long.
            scale = np.minimum(_EARLY_AT_FRONT * scale, scale.max(axis=1, keepdims=True))
        if _name(quantity) == "strain":
            scale = np.abs(fine) + scale / run.mesh.faces[:, -1:]
        elif callable(quantity) and not stress:  # it may hold more than the run, such as creep
            scale = np.maximum(scale, np.abs(fine))
        if quantity == "outflow":
            with np.errstate(divide="ignore"):
                scale = np.abs(fine) + scale / run.age(points[0])
        size, smooth = np.abs(change), run.smooth
        trusted = smooth and level == 1 and _name(quantity) not in _LOCAL
        rest, errors = change / 3, (_LEFT_IF_SMOOTH if trusted else _LEFT) * size
        if before is not None:
            # Three runs give two extrapolations to compare, for each order of convergence. It is
            # the first where a jump in k holds a whole zone at yield.
            second = np.maximum(np.abs(4 * change - before) / 3, _LEFT_IF_SMOOTH * size)
            errors = np.minimum(errors, second)
            if not smooth:
                slow = np.maximum(np.abs(2 * change - before), size / _MOST_GAIN)
                rest, errors = np.where(slow < errors, change, rest), np.minimum(slow, errors)
        if stress and len(points) > 1 and level > 2 and (errors > self.tol * scale).any():
            # A yield front that further runs do not resolve is almost a shock. There the result
            # may be that of a depth within tol of the thickness.
            scale = scale + _evaluated(run, "front_steepness", points)
        return rest, errors / scale

    def _require_room(self, run: Run, level: int, errors: Array, points: list[Array]) -> None:
        """Refuse to refine beyond this level, if that would take too long."""
        if level < _MOST_HALVINGS and self._resolution * 2 ** (level + 1) <= _MOST_RESOLUTION:
            return
        worst = np.unravel_index(errors.argmax(), errors.shape)
        where = ", ".join(f"{name} = {x[worst]:.6g}" for name, x in zip("tz", points, strict=False))
        raise SolverError(
            f"tol = {self.tol:g} cannot be met: at {where}{run.column.which(int(worst[0]))} the "
            f"solver's error is still about {errors.max():.1e}; ask for a larger tol"
        )

    def _together(self, level: int) -> int:
        """How many samples may share a run. Its cells and its steps both double at each level."""
        fineness = max(self._resolution * 2 ** (level - 2) / _RESOLUTION, 1.0)
        size = fineness**2 * math.sqrt(len(self.column.materials))
        return max(int(_TOGETHER / size), 1)

    def _run(self, samples: Samples, level: int, end: float | None) -> Run:
        key = samples, level
        run = self._runs.get(key) or Run(
            self.column.samples(self.shape, samples),
            len(samples),
            self._resolution * 2**level,
            differenced=bool(self.fixed and self.terms and len(samples) > 1),  # as in a fit
        )
        if end is not None:
            run.extend(end)
        self._runs.pop(key, None)
        if run.nbytes + sum(x.nbytes for x in list(self._runs.values())) < _KEPT_BYTES:
            self._runs[key] = run
        return run


def _name(quantity: Quantity) -> str:
    return quantity if isinstance(quantity, str) else getattr(quantity, "__name__", "")


def _groups(rows: Indices, most: int) -> list[Indices]:
    return np.array_split(rows, math.ceil(len(rows) / most)) if len(rows) else []


def _evaluated(run: Run, quantity: Quantity, points: list[Array]) -> Array:
    result, width = np.empty_like(points[0]), max(_POINTS // len(points[0]), 1)
    function = getattr(Run, quantity) if isinstance(quantity, str) else quantity
    for start in range(0, points[0].shape[1], width):
        part = slice(start, start + width)
        result[:, part] = function(run, *(x[:, part] for x in points))
    return result
