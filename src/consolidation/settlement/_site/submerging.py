"""Buoyancy: of fill that is placed in standing water, and of ground that sinks below the table."""

from __future__ import annotations

import dataclasses
from itertools import pairwise

import numpy as np

from ..._base.checks import Array, InputError, Values
from ..._clay import Cells, ReducedStress
from ..._ground import degree
from ...loads import History, Load
from .._stress.footprint import Footprint

_LIFTS = 16  # in which a fill is followed, if the water stands at many fractions of its height
_TRACE = 1e-9  # kPa; under less, the sunken ground counts as wide


class Buoyancy:
    """The stress that this takes off each cell, as the solver's reduction."""

    def __init__(self, cells: Cells) -> None:
        mesh, self.cells = cells.mesh, cells
        # Standing water already buoys the ground, and only the fill can sink into it.
        self._table = np.clip(cells.column.water_table, 0.0, 2 * mesh.faces[:, -1:])
        self._below = mesh.height * np.clip(
            (mesh.top + mesh.height - self._table) / mesh.height, 0, 1
        )
        self._level = np.minimum(mesh.z, self._table)

    def __call__(
        self, applied: Array, increase: Array, strain: Array, state: None
    ) -> ReducedStress:
        cells, mesh, gamma_w = self.cells, self.cells.mesh, self.cells.column.gamma_w
        stress, strains = applied.reshape(cells.shape), strain.reshape(cells.shape)
        at_table = (self._below * strains).sum(axis=1, keepdims=True)
        squeezed = mesh.height * strains
        own = np.cumsum(squeezed[:, ::-1], axis=1)[:, ::-1] - squeezed / 2
        sunk = np.where(mesh.z < self._table, own, at_table) + self._level - self._table
        # The sunken ground is as wide as the load, so its buoyancy fades with depth likewise.
        size = np.abs(stress) + _TRACE
        pattern = gamma_w * size / size.max(axis=1, keepdims=True)
        # Once all the fill is under water there is no more weight to lose.
        most = self._level + np.maximum(stress, 0.0) / pattern
        reduced = pattern * np.clip(sunk, 0.0, most)
        return ReducedStress(
            reduced.ravel(),
            (pattern * ((sunk > 0) & (sunk < most))).ravel(),
            0.0,
            self._below.ravel(),
        )


def under_water(placing: Load, level: Values) -> Load:
    """The part of a growing fill that lies below the fraction `level` of its full height.

    `placing` is the fraction in place against time, perhaps on footprints. The samples must share
    their corners in time, so the fill is cut into lifts, of which each sample has its own share.
    """
    parts, level = placing._parts(), np.minimum(level, 1.0)
    if np.size(sum(term.scale for term in placing._timing())) > 1:
        raise InputError("under standing water, placing must be a single load and not an array")
    knots = degree.corners(placing)
    courses = []
    for scale, delay, part in parts:
        terms = [x._replace(delay=x.delay + delay) for x in part._timing()]
        after = sum(scale * x(knots) for x in terms)
        jump = sum(scale * x.scale * x.waveform.jumps(x.local_time(knots)) for x in terms)
        courses.append(np.column_stack((after - jump, after)).ravel())
    tops = np.union1d(0.0, level)
    if len(tops) > _LIFTS:
        tops = np.union1d(0.0, np.linspace(level.min(), level.max(), _LIFTS))
    # Points along the path of the load, with one more wherever it passes the top of a lift.
    total, points = np.sum(courses, axis=0), np.arange(2.0 * len(knots))
    with np.errstate(all="ignore"):
        share = (tops[:, None] - total[:-1]) / np.diff(total)
    finer = np.union1d(points, (points[:-1] + share)[(share > 0) & (share < 1)])
    times = np.interp(finer, points, np.repeat(knots, 2))
    height = np.interp((finer[1:] + finer[:-1]) / 2, points, total)
    lifts: list[Load] = []
    for low, high in pairwise(tops):
        for (*_, part), course in zip(parts, courses, strict=True):
            steps = np.diff(np.interp(finer, points, course)) * ((height > low) & (height < high))
            lift: Load = History(times, np.append(0.0, np.cumsum(steps)))
            if isinstance(part, Footprint):
                lift = dataclasses.replace(part, load=lift)
            lifts.append(lift * np.clip((level - low) / (high - low), 0.0, 1.0))
    return sum(lifts[1:], lifts[0])
