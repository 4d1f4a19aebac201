"""Time steps: the second-order backward difference formula, with Newton's method in each.

A step is accepted if it ends close to the parabola through the three before it. Steps never depend
on the times that are asked for, or on a load beyond its next corner.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.linalg.lapack import dgtsv

from .._base.checks import Array, InputError
from ..units import year
from . import load_checks, schedule
from .flow import Darcy
from .schedule import Segment

_STEP_ERROR = 1e-2  # of the settlement or the load, at resolution 1
_OUTLIER = 3.0  # times that, in the worst of several samples
_NEWTON = 0.05  # of the step's error
_NEWTON_CHANGE = 0.1  # the largest last correction to ln σ′ in any cell
_KINKED = 0.15  # of the last correction: what a kink in the flow may have left of it
_ITERATIONS, _ITERATIONS_AT_JUMP = 8, 200
# After a jump the solution is self-similar near a face, so a step is also limited by the age.
_OF_AGE, _OF_PULSE = 0.7, 1 / 8
_FIRST = 1e-6  # of the drainage time: the first step after a jump, at resolution 1
_SHORTEST = 1e-13  # of the time, which rounding can still tell apart
_MOST_FAILURES = 300  # of Newton's method, from one corner to the next, at resolution 1
# Below this ln(σ′/σ0′), as where a compliant base presses its water back, only strain matters.
_SLACK = -8.0
#: Until settlement has grown to this part of what its load will bring, errors are measured by that.
_EARLY = 0.25
_DISTANT = 0.25  # of the column's `least_load`, and of the settlement that it would bring


class Loss(NamedTuple):
    """A stress (kPa) taken off each cell. It changes by pattern·Σ(by_gain·δσ′ + by_strain·δε),
    summed over the cells of a sample."""

    stress: Array
    pattern: Array
    by_gain: Array | float
    by_strain: Array | float
    state: Any = None


class Relief(Protocol):
    """A stress that the soil's own state takes off the load, such as buoyancy or friction."""

    def __call__(self, applied: Array, gain: Array, strain: Array, state: Any) -> Loss:
        """`state` is that of the last accepted `Loss`, and None at first."""


class State(NamedTuple):
    """The column at the end of a step."""

    t: float
    x: Array
    gain: Array  # in effective stress
    strain: Array
    plastic: Array
    water: Array  # m lost by each cell, less what a measuring system has stored
    loss: Loss | None


class Accepted(NamedTuple):
    """A state, with what its errors are measured by in each sample."""

    state: State
    settlement: Array
    settlement_scale: Array
    pressure_scale: Array
    corner: float  # the latest


def march(darcy: Darcy, terms: list[tuple[Any, Array]], resolution: float) -> Iterator[Accepted]:
    """Every step, for ever. At a jump there is one before it and one after, at the same time."""
    cells, stepper = darcy.cells, _Stepper(darcy, resolution)
    blank, step, jumped = np.zeros(len(cells.height)), math.inf, -math.inf
    past: list[State] = []
    quickest = float(cells.mesh.drainage_time.min()) / cells.mesh.refinement**2
    first = max(_FIRST * quickest / resolution**4, 1e-300)
    slowest = float(cells.mesh.drainage_time.max())
    for segment in schedule.segments(cells, terms):
        if not past:
            past = [State(segment.start, blank, blank, blank, blank, blank, None)]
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
    def __init__(self, darcy: Darcy, resolution: float) -> None:
        cells = darcy.cells
        column, self.cells, self.size = cells.column, cells, len(cells.height)
        self.allowed = _STEP_ERROR / resolution**3
        self.darcy, self.resolution = darcy, resolution
        self.relief: Relief | None = column.relief(cells) if column.relief else None
        self.storage = None
        if np.any(column.base_storage):
            self.storage = cells.spread(column.base_storage) * np.tile(
                np.arange(cells.shape[1]) == cells.shape[1] - 1, cells.shape[0]
            )
        self.depth = cells.total(cells.height)
        self.weight = cells.height / cells.spread(self.depth[:, None])
        creep = cells.total(cells.height * cells.creep_strain(30 * year))
        least = cells.spread(column.least_load)
        faint = _DISTANT * cells.total(cells.height * cells.drained_strain(least))
        self.settlement_scale = np.maximum(_EARLY * np.maximum(creep, faint), 1e-100)
        # Creep alone raises pore pressures of some per cent of the effective stress.
        own = cells.total(self.weight * cells.initial_stress * (cells.CA > 0))
        self.pressure_scale = np.maximum(0.1 * own, _DISTANT * least[:: cells.shape[1]]) + 1e-100
        self.closing = cells.total(cells.height * cells.porosity)
        self.last = np.zeros(self.size)

    def enter(self, segment: Segment) -> None:
        """Check the loads of a segment, and let the scales grow with them."""
        cells = self.cells
        self.segment, self.intake = segment, self.darcy.intake(segment.start)
        for values in segment.extremes():
            stress, water = schedule.drained(cells, values)
            self.last = load_checks.require_bearable(cells, values, self.intake, self.last)
            sizes = [np.abs(x).reshape(cells.shape).max(axis=1) for x in (stress, water)]
            self.pressure_scale = np.maximum(self.pressure_scale, np.maximum(*sizes))
            # The pressure at a face fades through the column.
            added = stress + cells.spread(sizes[1][:, None]) * _EARLY
            final = cells.total(cells.height * np.abs(cells.drained_strain(added)))
            self.settlement_scale = np.maximum(self.settlement_scale, _EARLY * final)
        self.darcy.round_off(cells.spread(self.pressure_scale[:, None]), self.resolution)

    def report(self, state: State, segment: Segment) -> Accepted:
        settlement = self.cells.total(self.cells.height * state.strain)
        if state.x.min() < _SLACK:
            load_checks.require_contact(self.cells, state.t, state.x, self.settlement_scale)
        if (settlement > self.closing).any():
            raise InputError(
                f"creep would close all the pores by t = {state.t:.3g} s: C_alpha does not hold "
                "that long"
            )
        self.settlement_scale = np.maximum(self.settlement_scale, np.abs(settlement))
        return Accepted(
            state, settlement, self.settlement_scale, self.pressure_scale, segment.start
        )

    def jump(self, old: State, instant: float) -> State:
        """The undrained response, as a step too short for any flow but that from a seam."""
        new = self._solve(old, old.t, instant, instant, old.water, old.x, _ITERATIONS_AT_JUMP)
        if new is None:
            raise self.failure(old)
        return new

    def advance(self, past: list[State], t: float) -> tuple[State | None, float]:
        """The state at `t`, and its error over the allowed one; None if Newton's method fails."""
        now, h = past[-1], t - past[-1].t
        known, share = now.water, 1.0
        if len(past) > 1:
            ratio = h / (now.t - past[-2].t)
            share = (1 + ratio) / (1 + 2 * ratio)
            known = now.water + (now.water - past[-2].water) * (ratio**2 / (1 + 2 * ratio))
        guess, strain = now.x, now.strain
        for state in past[:-1]:  # Lagrange's form of the parabola
            others = (x.t for x in past if x is not state)
            weight = math.prod((t - other) / (state.t - other) for other in others)
            guess = guess + weight * (state.x - now.x)
            strain = strain + weight * (state.strain - now.strain)
        guess = np.minimum(guess, np.maximum(now.x, _SLACK) + 1)
        new = self._solve(now, t, h, share * h, known, guess, _ITERATIONS)
        if new is None:
            return None, 10.0
        stress = new.gain - self.cells.base * np.expm1(guess)
        return new, self._error(new.strain - strain, stress)

    def _error(self, strain: Array, stress: Array) -> float:
        """Of the samples together, over what a step may have.

        Among many, one or another always has a cell at yield, where the parabola fails but the
        step does not. What error remains is checked in each sample, by two runs.
        """
        settlement = np.abs(self.cells.total(self.cells.height * strain)) / self.settlement_scale
        pressure = self.cells.total(self.weight * np.abs(stress)) / self.pressure_scale
        errors = np.maximum(settlement, pressure)
        return float(max(errors.sum() / errors.size, errors.max() / _OUTLIER)) / self.allowed

    def _solve(
        self, old: State, t: float, h: float, weight: float, known: Array, x: Array, limit: int
    ) -> State | None:
        """Solve water(x) − known = weight·outflow(x), from a guess."""
        cells, n, storage = self.cells, self.size, self.storage
        values = self.segment(t)
        applied, drain, face = values[:n], values[n : 2 * n], values[2 * n :]
        law, loss, linear = cells.law(old.x, old.plastic, h), None, None
        change, delta = math.inf, x
        for _ in range(limit + 1):
            strain, slope, plastic = law(x)
            gain = cells.base * np.expm1(x)
            stress, u = cells.base + gain, applied - gain
            if self.relief is not None:
                loss = self.relief(applied, gain, strain, old.loss and old.loss.state)
                u -= loss.stress
            water = cells.height * strain
            if storage is not None:
                water -= storage * u
            if linear is not None and change < _NEWTON_CHANGE:
                # What the last linear solution missed, as at the yield stress. Unloading would turn
                # that strain into a stress by the stiff, elastic modulus.
                missed = strain - linear[0]
                off = np.abs(missed) * stress / cells.RR
                if loss is not None and linear[1] is not None:
                    off += np.abs(loss.stress - linear[1])
                if self.darcy.jumps:  # the flow may have a kink too
                    off += _KINKED * np.abs(stress * delta)
                if self._error(np.abs(missed), off) < _NEWTON:
                    # The next step makes up for that, so water is conserved.
                    water += cells.height * (linear[0] - strain)
                    return State(t, x, gain, strain, plastic, water, loss)

            flow = self.darcy(strain, plastic, u, drain, face, self.intake)
            residual = flow.outflow + (known - water) / weight
            # The matrix is the slope of the water lost, less that of the outflow.
            upper = flow.by_upper * slope[:-1] - flow.between * stress[:-1]
            lower = flow.by_lower * slope[1:] + flow.between * stress[1:]
            outlets = flow.outlets if storage is None else flow.outlets + storage / weight
            diagonal = (cells.height / weight - flow.by_own) * slope + outlets * stress
            diagonal[:-1] -= upper
            diagonal[1:] += lower

            relieved = None
            if loss is None:
                *_, delta, singular = dgtsv(upper, diagonal, -lower, residual, 1, 1, 1, 1)
            else:  # Sherman and Morrison's formula, in each sample
                flux = flow.between * -np.diff(loss.pattern)
                border = outlets * loss.pattern + np.diff(flux, prepend=0.0, append=0.0)
                sides = np.array([residual, border]).T
                *_, both, singular = dgtsv(upper, diagonal, -lower, sides, 1, 1, 1, 1)
                row = loss.by_gain * stress + loss.by_strain * slope
                more = cells.total(row * both[:, 0]) / (1 + cells.total(row * both[:, 1]))
                more = cells.spread(more[:, None])
                delta, relieved = both[:, 0] - more * both[:, 1], loss.stress + more * loss.pattern
            linear, new = (strain + slope * delta, relieved), x + delta
            change = float(np.abs(np.maximum(new, _SLACK) - np.maximum(x, _SLACK)).max())
            if singular or not change < math.inf:
                return None
            if change > _NEWTON_CHANGE:  # flow is linear in σ′, which may rise far less than x
                new = np.minimum(new, np.maximum(x + np.log1p(np.abs(delta)), _SLACK + 1))
            x = new
        return None

    def failure(self, state: State) -> InputError:
        load_checks.require_contact(self.cells, state.t, state.x, 0.0)
        return InputError(
            f"the solver cannot follow this soil and load beyond t = {state.t:.6g} s; check that "
            "the parameters are in m, s and kPa"
        )
