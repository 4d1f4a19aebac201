"""A non-linear specimen inside the apparatus, through the clay solver.

Friction is lumped as for a linear specimen: one stress, taken off the load at every depth. The
wall's part depends on the effective stress and the direction of motion, so each step solves for it.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from ..._base import checks
from ..._base.checks import Array, InputError
from ..._clay import Cells, ClaySolution, ReducedStress, Stress, checked_tol
from ...loads import History, Load
from ...nonlinear import ClayLayer
from .._apparatus.parts import Apparatus
from .linear import SpecimenResponse, base_stress, remaining, through_seal, with_grid

# The wall holds the specimen by a spring this many times as stiff as the clay in unloading, so
# that a specimen which sticks moves by 1 % of what it would if it were free. A stiffer spring
# changes the channels by 0.3 % of their range, and takes three times as long.
_STICKING = 100.0
_SAME = 0.02  # relative difference within which the clay and the device state the same thing


def checked_clay(device: Apparatus, clay: ClayLayer) -> ClayLayer:
    """One clay, with the device's height, drainage and measuring system."""
    checks.single("each of the clay's parameters", np.asarray(clay.time_factor(1.0)))
    storage = device.compliance / device.area
    if not math.isclose(clay.thickness, device.height, rel_tol=_SAME):
        raise InputError(
            f"the clay's thickness, {clay.thickness:g}, is not the Oedometer's height, "
            f"{device.height:g}"
        )
    if clay.drainage not in ("top", device.drainage):
        raise InputError(
            f"the clay's drainage, {clay.drainage!r}, is not the Oedometer's, {device.drainage!r}"
        )
    if clay.base_storage and not math.isclose(clay.base_storage, storage, rel_tol=_SAME):
        raise InputError(
            f"the clay's base_storage, {clay.base_storage:g}, is not the Oedometer's compliance "
            f"over its area, {storage:g}; give the measuring system to the Oedometer only"
        )
    return dataclasses.replace(
        clay, thickness=device.height, drainage=device.drainage, base_storage=storage
    )


def seating(device: Apparatus, clay: ClayLayer, initial_stress: float) -> float:
    """The applied stress (kPa) at the start, which friction may have reduced to the clay's own."""
    applied = initial_stress or float(clay.initial_stress)
    least = device._passed(applied) * remaining(device._decay)
    if not (1 - _SAME) * least <= clay.initial_stress <= (1 + _SAME) * applied:
        raise InputError(
            f"initial_stress = {applied:g} leaves {least:g} kPa on the specimen, but the clay's "
            f"initial_stress is {clay.initial_stress:g}; leave it out to use the clay's"
        )
    return applied


def clay_specimen(
    device: Apparatus, clay: ClayLayer, load: Load, t: Array, initial_stress: float, tol: float
) -> SpecimenResponse:
    """What the clay does at the times `t`."""
    passed = device._passed(initial_stress)
    column = clay._column(clay._case(load, None, 0.0, t, tol, {}))
    rate = float(clay.time_factor(1.0))
    times, rows, grid = with_grid(device, load, t, rate)
    face = passed + load(times)
    if device.seal is not None or device._decay:
        reduction = functools.partial(_Friction, device, initial_stress)
        column = dataclasses.replace(column, reduction=reduction)
    if device.seal is not None:
        when, applied, felt = through_seal(device, load, t[-1], rate, initial_stress)
        face -= History(when, applied - felt - (initial_stress - passed))(times)
        # Steps must end where the seal sticks or slips: a load of nothing has its corners there.
        turns = when[np.flatnonzero(np.diff(np.sign(np.diff(felt)), prepend=2))]
        corners = Stress(History(turns, np.zeros(len(turns)))._terms())
        column = dataclasses.replace(column, stresses=(*column.stresses, corners))
    solution = ClaySolution(column, checked_tol(tol))
    first, settlement = passed * remaining(device._decay), solution("settlement", times)
    mean = first + load(times) - solution("reduction", times) if device._decay else face
    effective, pressure = first + solution("mean_increase", times), None
    if device.drainage != "both":
        sealed = np.asarray(device.height * (device.drainage == "top"))
        pressure = solution("pore_pressure", t, sealed)
    base = base_stress(device, first, grid, face, mean, effective, settlement / device.height)
    columns = np.array([settlement, settlement, base, mean, effective])
    return SpecimenResponse._make([*columns[:, rows], pressure])


class _Contact(NamedTuple):
    """What friction remembers from one step to the next."""

    passed: float  # the stress (kPa) that the seal lets through
    wall: float  # the mean stress (kPa) that the wall carries
    strain: float


class _Friction:
    """The solver's `StressReduction` for one specimen: the change of friction since the start."""

    def __init__(self, device: Apparatus, initial_stress: float, cells: Cells) -> None:
        self.seal, self.decay, self.initial = device.seal, device._decay, initial_stress
        passed = device._passed(initial_stress)
        self.first = passed * remaining(self.decay)
        self.start = _Contact(passed, passed - self.first, 0.0)
        self.weights, self.ones = cells.height / cells.height.sum(), np.ones(len(cells.height))
        self.stress = float(cells.initial_stress[0])
        self.swelling = float(np.ravel(cells.soil.recompression(np.zeros(len(self.ones)))[1])[0])
        self.tried: tuple[_Contact | None, int] = None, 0

    def __call__(
        self, applied: Array, increase: Array, strain: Array, state: _Contact | None
    ) -> ReducedStress:
        old = state or self.start
        passed = top = self.initial + float(applied[0])
        if self.seal is not None:
            limit = self.seal.constant + self.seal.share * abs(top)
            passed = min(max(old.passed, top - limit), top + limit)
        mean_strain = float(self.weights @ strain)
        wall, by_increase, by_strain = 0.0, 0.0, 0.0
        if self.decay:
            wall, by_increase, by_strain = self._wall(
                old, float(self.weights @ increase), mean_strain
            )
        lost = top - passed + wall - (self.initial - self.first)
        return ReducedStress(
            lost * self.ones,
            self.ones,
            by_increase * self.weights,
            by_strain * self.weights,
            _Contact(passed, wall, mean_strain),
        )

    def _wall(self, old: _Contact, increase: float, strain: float) -> tuple[float, float, float]:
        """The wall's stress, and its slopes by the mean gain in stress and the mean strain."""
        x, contact = self.decay * (1 - strain), max(self.first + increase, 0.0)
        spring = _STICKING * max(self.stress, old.passed) / self.swelling
        held = old.wall + spring * (strain - old.strain)
        down, up = 1 / remaining(x) - 1, 1 / remaining(-x) - 1  # Taylor's, of the effective stress
        way = int(held > down * contact) - int(held < up * contact)
        # Newton's method can leap from sliding down to sliding up and back, over the narrow range
        # in which the specimen sticks. Between the two it tries that range.
        if self.tried[0] is old and way * self.tried[1] < 0:
            way = 0
        self.tried = old, way
        if not way:
            return held, 0.0, spring
        fraction = down if way > 0 else up
        return fraction * contact, fraction * (contact > 0), 0.0
