"""Time steps: the second-order backward difference formula, with Newton's method in each.

A step is accepted if it ends close to the parabola through the three before it. Steps never depend
on the times that are asked for, or on a load beyond its next corner.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.linalg.lapack import dgtsv

from .._base.checks import Array, SolverError, Values
from .._base.numerics import crossing
from ..units import atmosphere, year
from . import load_checks, schedule
from .flow import Darcy
from .laws import SLACK
from .permeability import LOOSEST
from .schedule import Segment
from .skeleton import Memory, Response

_STEP_ERROR = 1e-2  # of the settlement or the load, at resolution 1
_OUTLIER = 3.0  # times that, in the worst of several samples
_NEWTON = 0.2  # of the step's error
_NEWTON_AT_FRONT = 0.05  # where k jumps, more would set cells oscillating about yield
# Samples that are differenced over 1 % of a parameter need more: without creep to round the yield
# stress, what Newton's method leaves of it would be a quarter of their derivatives.
_NEWTON_DIFFERENCED = 0.002
_NEWTON_CHANGE = 0.1  # the largest last correction to ln σ′ in any cell
_KINKED = 0.15  # of the last correction: what a kink in the flow may have left of it
_ITERATIONS, _ITERATIONS_AT_JUMP = 11, 200
_PLAIN = 7  # iterations, after which every other one is held back
# After a jump the solution is self-similar near a face, so a step is also limited by the age.
_OF_AGE, _OF_PULSE = 0.7, 1 / 8
_FIRST = 1e-6  # of the drainage time: the first step after a jump, at resolution 1
_SHORTEST = 1e-13  # of the time, which rounding can still tell apart
_MOST_FAILURES = 300  # of Newton's method, from one corner to the next, at resolution 1
_DEEPEST_SUCTION = 0.99  # of an atmosphere; beyond it, Boyle's law follows its tangent
#: Until settlement has grown to this part of what its load will bring, errors are measured by that.
_EARLY = 0.25
_DISTANT = 0.25  # of the column's `least_load`, and of the settlement that it would bring


class ReducedStress(NamedTuple):
    """A stress (kPa) taken off each cell. It changes by pattern·Σ(by_increase·δσ′ + by_strain·δε),
    summed over the cells of a sample."""

    stress: Array
    pattern: Array
    by_increase: Array | float
    by_strain: Array | float
    state: Any = None


class StressReduction(Protocol):
    """A stress that the soil's own state takes off the load, such as buoyancy or friction."""

    def __call__(self, applied: Array, increase: Array, strain: Array, state: Any) -> ReducedStress:
        """`state` is that of the last accepted `ReducedStress`, and None at first."""


class State(NamedTuple):
    """The column at the end of a step."""

    t: float
    x: Array
    increase: Array  # in effective stress
    u: Array
    strain: Array
    plastic: Array
    memory: Memory
    water: Array  # m lost by each cell, less what is stored
    reduced: ReducedStress | None
    settlement: Array  # of each sample


class Accepted(NamedTuple):
    """A state, with what its errors are measured by in each sample."""

    state: State
    settlement: Array
    settlement_scale: Array
    pressure_scale: Array
    corner: float  # the latest
    drained: Array  # the increase in effective stress once drained, if secondary creep needs it


def march(
    darcy: Darcy, terms: list[tuple[Any, Array]], resolution: float, differenced: bool
) -> Iterator[Accepted]:
    """Every step, for ever. At a jump there is one before it and one after, at the same time."""
    cells, stepper = darcy.cells, _Stepper(darcy, resolution, differenced)
    zeros, step, jumped = np.zeros(len(cells.height)), math.inf, -math.inf
    past: list[State] = []
    quickest = float(cells.mesh.drainage_time.min()) / cells.mesh.refinement**2
    first = max(_FIRST * quickest / resolution**4, 1e-300)
    slowest = float(cells.mesh.drainage_time.max())
    for segment in schedule.segments(cells, terms):
        if not past:
            fields, settlement = (zeros, zeros, zeros, zeros, zeros), cells.total(zeros)
            past = [State(segment.start, *fields, cells.soil.memory, zeros, None, settlement)]
            step = first * 1e2
            yield stepper.report(past[-1], segment)
        stepper.enter(segment)
        if segment.jumps:
            past, step, jumped = [stepper.jump(past[-1], first * 1e-11)], first, segment.start
            yield stepper.report(past[-1], segment)
        longest = min(
            [math.inf, *(width * _OF_PULSE / resolution for _, width, _ in segment.pulses)]
        )
        failures = 0
        while (t := past[-1].t) < segment.end:
            shortest = max(_SHORTEST * abs(t), first * 1e-8)
            step = min(step, longest)
            if t - jumped < slowest:
                step = min(step, max((t - jumped) * _OF_AGE / resolution, first))
            step, left = max(step, shortest), segment.end - t
            end = segment.end if left < 1.1 * step else t + min(step, left / 2)
            new, error = stepper.advance(past, end)
            if new is None:
                failures += 1
                if step <= shortest or failures > _MOST_FAILURES * resolution:
                    raise stepper.failure(past[-1])
            elif error <= 1 or step <= shortest:
                past = [*past[-2:], new]
                yield stepper.report(new, segment)
            # A rejection may be due to a kink, where the error is of first order in the step.
            factor = 0.85 * max(error, 1e-9) ** (-1 / 3 if error <= 1 else -1 / 2)
            step = (end - t) * min(max(factor, 0.1), 2.0)


class _Stepper:
    def __init__(self, darcy: Darcy, resolution: float, differenced: bool) -> None:
        cells = darcy.cells
        column, self.cells, self.size = cells.column, cells, len(cells.height)
        self.allowed = _STEP_ERROR / resolution**3
        self.darcy, self.newton = darcy, _NEWTON if darcy.front is None else _NEWTON_AT_FRONT
        if differenced:
            self.newton = _NEWTON_DIFFERENCED
        self.reduction: StressReduction | None = column.reduction and column.reduction(cells)  # type: ignore[assignment]
        self.storage = self.gas = None
        if np.any(column.base_storage):
            last = np.arange(cells.shape[1]) == cells.shape[1] - 1
            self.storage = cells.spread(column.base_storage * last)
        if np.any(column.gas):
            self.gas = cells.spread(column.gas) * cells.height
        self.depth = cells.total(cells.height)
        creep = cells.integral(cells.soil.creep_strain(30 * year))
        least = cells.spread(column.least_load)
        faint = _DISTANT * cells.integral(cells.soil.drained(least))
        self.settlement_scale = np.maximum(_EARLY * np.maximum(creep, faint), 1e-100)
        # Creep alone raises pore pressures of some per cent of the effective stress.
        own = cells.integral(cells.initial_stress * cells.soil.creeping) / self.depth
        self.pressure_scale = 0.1 * own + 1e-100
        self._grow(_DISTANT * least[:: cells.shape[1]])
        # The range of loads that has been checked, if a load within it needs no check of its own.
        plain = cells.swells.all() and not column.pressures
        self._borne: tuple[Values, Values] | None = (0.0, 0.0) if plain else None
        self.segment: Any = None
        # The escape of water beside a buried footing is far from linear in ln σ′.
        self._settled = _NEWTON_CHANGE / (resolution**2 if column.levels else 1)
        self.last = np.zeros(self.size)

    def enter(self, segment: Segment) -> None:
        """Check the loads of a segment, and let the scales grow with them."""
        cells = self.cells
        self.segment, self.intake = segment, self.darcy.intake(segment.start)
        for values in segment.extremes():
            if self._borne is not None:
                least, most = self._borne
                if ((least <= values) & (values <= most)).all():
                    continue
                self._borne = np.minimum(least, values), np.maximum(most, values)
            stress, water = schedule.drained(cells, values)
            self.last = load_checks.require_bearable(cells, values, self.intake, self.last)
            sizes = [np.abs(x).reshape(cells.shape).max(axis=1) for x in (stress, water)]
            self._grow(np.maximum(*sizes))
            # The pressure at a face fades through the column.
            added = stress + cells.spread(sizes[1][:, None]) * _EARLY
            final = cells.integral(cells.typical_strain(added))
            self.settlement_scale = np.maximum(self.settlement_scale, _EARLY * final)

    def _grow(self, pressure: Array) -> None:
        """Let the scale of pressure be at least this (kPa)."""
        self.pressure_scale = np.maximum(self.pressure_scale, pressure)
        self._stress_scale = self.pressure_scale * self.depth
        if self.darcy.front is not None:
            self.darcy.front.round_off(self.cells.spread(self.pressure_scale[:, None]))

    def report(self, state: State, segment: Segment) -> Accepted:
        settlement = state.settlement
        if state.x.min() < SLACK:
            load_checks.require_contact(self.cells, state.t, state.x, self.settlement_scale)
        self.settlement_scale = np.maximum(self.settlement_scale, np.abs(settlement))
        column, drained = self.cells.column, state.increase
        if column.creep:
            load_checks.require_pores(self.cells, state.strain, self.pressure_scale, state.t)
        if column.secondary:
            drained = state.increase + self._undissipated(state)
        scales = self.settlement_scale, self.pressure_scale
        return Accepted(state, settlement, *scales, segment.start, drained)

    def _undissipated(self, state: State) -> Array:
        column, n = self.cells.column, self.size
        if not (column.pressures or column.seeps) or self.segment is None:
            return state.u
        values = self.segment(state.t)
        outlets = values[n : 2 * n], values[2 * n :], self.intake
        return self.darcy.undissipated(state.strain, state.plastic, state.u, *outlets)

    def jump(self, old: State, instant: float) -> State:
        """The undrained response, as a step too short for any flow but that from a seam."""
        new = self._solve(old, old.t, instant, instant, old.water, old.x, _ITERATIONS_AT_JUMP)
        if new is None:
            raise self.failure(old)
        return new

    def advance(self, past: list[State], t: float) -> tuple[State | None, float]:
        """The state at `t`, and its error over the allowed one; None if Newton's method fails.

        With the step h, and r = h over the step before, the formula for the water lost is

            W − [W_now + r²·(W_now − W_before)/(1 + 2r)] = h·(1 + r)/(1 + 2r)·outflow.
        """
        now, h = past[-1], t - past[-1].t
        known, share = now.water, 1.0
        if len(past) > 1:
            ratio = h / (now.t - past[-2].t)
            share = (1 + ratio) / (1 + 2 * ratio)
            known = now.water + (now.water - past[-2].water) * (ratio**2 / (1 + 2 * ratio))
        guess, settlement = now.x, now.settlement
        for i, state in enumerate(past[:-1]):  # Lagrange's form of the parabola
            weight = h / (state.t - now.t)
            if len(past) > 2:
                weight *= (t - past[1 - i].t) / (state.t - past[1 - i].t)
            guess = guess + weight * (state.x - now.x)
            settlement = settlement + weight * (state.settlement - now.settlement)
        guess = np.minimum(guess, np.maximum(now.x, SLACK) + 1)
        new = self._solve(now, t, h, share * h, known, guess, _ITERATIONS)
        if new is None:
            return None, 10.0
        stress = np.abs(new.increase - self.cells.soil.base * np.expm1(guess))
        return new, self._error(abs(new.settlement - settlement), self.cells.integral(stress))

    def _error(self, settlement: Values, stress: Values) -> float:
        """Errors of each sample, in settlement and in ∫|σ′|dz, over what a step may have.

        Among many, one or another always has a cell at yield, where the parabola fails but the
        step does not. What error remains is checked in each sample, by two runs.
        """
        errors = np.maximum(settlement / self.settlement_scale, stress / self._stress_scale)
        if len(errors) == 1:
            return errors.item() / self.allowed
        return float(max(errors.sum() / len(errors), errors.max() / _OUTLIER)) / self.allowed

    def _stored(self, u: Array) -> tuple[Values, Values]:
        """The water (m) taken in by a measuring system and in place of gas, and its slope by u."""
        stored, slope = (0.0, 0.0) if self.storage is None else (self.storage * u, self.storage)
        if self.gas is not None:
            shrinkage, rate = boyle(u)
            stored, slope = stored + self.gas * shrinkage, slope + self.gas * rate
        return stored, slope

    def _solve(
        self, old: State, t: float, h: float, weight: float, known: Array, x: Array, limit: int
    ) -> State | None:
        """Solve W(x) − known = weight·outflow(x) by Newton's method, from a guess.

        In each cell u = applied − reduction − σ0′·(e^x − 1), so du/dx = −σ′, and the water lost is
        W = height·ε(x) − stored(u). The outflow depends on ε and u of the cell and its neighbours.
        """
        cells, n, base = self.cells, self.size, self.cells.soil.base
        values = self.segment(t)
        applied, drain, face = values[:n], values[n : 2 * n], values[2 * n :]
        respond, reduced, linear = cells.soil.step(old.x, old.memory, h), None, None
        change, delta, capacity = math.inf, x, None
        for iteration in range(limit + 1):
            strain, slope, swelling, plastic, memory = respond(x)
            increase = base * np.expm1(x)
            stress, u = base + increase, applied - increase
            if self.reduction is not None:
                before = old.reduced and old.reduced.state
                reduced = self.reduction(applied, increase, strain, before)
                u -= reduced.stress
            water = cells.height * strain
            if self.storage is not None or self.gas is not None:
                stored, capacity = self._stored(u)
                water -= stored
            if linear is not None and change < self._settled:
                # What the last linear solution missed, as at the yield stress. Unloading would turn
                # that strain into a stress by the stiff, elastic modulus.
                missed = np.abs(water - linear[0]) / cells.height
                if capacity is not None:
                    swelling = swelling + capacity * stress / cells.height
                off = missed * stress / swelling
                if reduced is not None and linear[1] is not None:
                    off += np.abs(reduced.stress - linear[1])
                if self.darcy.front is not None:  # the flow may have a kink too
                    off += _KINKED * np.abs(stress * delta)
                if self._error(cells.integral(missed), cells.integral(off)) < self.newton:
                    # The next step makes up for that, so water is conserved.
                    fields = x, increase, u, strain, plastic, memory, linear[0], reduced
                    return State(t, *fields, cells.integral(strain))

            flow = self.darcy(strain, plastic, u, drain, face, self.intake)
            residual = flow.outflow + (known - water) / weight
            # The matrix is d(W/weight − outflow)/dx. `upper` and `lower` are the slopes of the flow
            # down through a face, by x in the cell above it and in the cell below it.
            upper = flow.by_upper * slope[:-1] - flow.by_drop * stress[:-1]
            lower = flow.by_lower * slope[1:] + flow.by_drop * stress[1:]
            outlets = flow.outlets if capacity is None else flow.outlets + capacity / weight
            diagonal = (cells.height / weight - flow.by_own) * slope + outlets * stress
            diagonal[:-1] -= upper
            diagonal[1:] += lower

            expected = None
            if reduced is None:
                *_, delta, singular = dgtsv(upper, diagonal, -lower, residual, 1, 1, 1, 1)
            else:
                # The reduction adds border·rowᵀ to each sample's matrix A. By Sherman and Morrison,
                # δ = a − b·(row·a)/(1 + row·b), where A·a = residual and A·b = border.
                flux = flow.by_drop * -np.diff(reduced.pattern)
                border = outlets * reduced.pattern + np.diff(flux, prepend=0.0, append=0.0)
                sides = np.array([residual, border]).T
                *_, both, singular = dgtsv(upper, diagonal, -lower, sides, 1, 1, 1, 1)
                row = reduced.by_increase * stress + reduced.by_strain * slope
                more = cells.total(row * both[:, 0]) / (1 + cells.total(row * both[:, 1]))
                more = cells.spread(more[:, None])
                delta = both[:, 0] - more * both[:, 1]
                expected = reduced.stress + more * reduced.pattern
            water += cells.height * slope * delta
            if capacity is not None:
                water += capacity * (stress * delta + (more * reduced.pattern if reduced else 0.0))
            linear, new = (water, expected), x + delta
            change = float(np.abs(delta).max())
            if singular or not change < math.inf:
                return None
            if change > _NEWTON_CHANGE:  # flow is linear in σ′, which may rise far less than x
                change = float(np.abs(np.maximum(new, LOOSEST) - np.maximum(x, LOOSEST)).max())
                new = np.minimum(new, np.maximum(x + np.log1p(np.abs(delta)), SLACK + 1))
            if iteration >= _PLAIN and iteration % 2:
                new, change = _held_back(respond, x, new, strain + slope * delta), math.inf
            x = new
        return None

    def failure(self, state: State) -> SolverError:
        # A small gap explains a failure, but not the skin without stress that an excavation leaves.
        load_checks.require_contact(self.cells, state.t, state.x, 0.02 * self.settlement_scale)
        return SolverError(
            f"the solver's iterations do not converge for this soil and load beyond "
            f"t = {state.t:.6g} s; a ramp in place of a step, or another tol, may help"
        )


def _held_back(respond: Callable[[Array], Response], old: Array, new: Array, aim: Array) -> Array:
    """`new`, or the x on the way to it at which the strain already reaches its `aim`.

    Where a curve is flat, then steep, and then flatter again, Newton's method can leap to and fro
    over the steep part. A step in strain cannot.
    """
    way = np.sign(new - old)
    reached = crossing(lambda x: way * (respond(x)[0] - aim), old, new)
    return np.where(np.isnan(reached), new, reached)


def boyle(u: Values) -> tuple[Values, Values]:
    """The fraction u/(p0 + u) of its volume that gas loses at an excess pressure, and its slope."""
    held = np.maximum(u, -_DEEPEST_SUCTION * atmosphere)
    slope = atmosphere / (atmosphere + held) ** 2
    return held / (atmosphere + held) + slope * (u - held), slope
