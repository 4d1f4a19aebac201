"""One integration, at one resolution: its stored steps, and values between them."""

from __future__ import annotations

import threading
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array, Indices, InputError
from .._ground.waveforms import Term
from . import front, schedule
from .cells import Cells
from .column import Column
from .flow import Darcy
from .mesh import Mesh
from .stepper import Accepted, march

_BESIDE = 0.15  # of the thickness, from a yield front
_MOST_VALUES = 6e7  # steps × cells: about 1 GB while they are stacked


class Run:
    """Some samples of a column, integrated as far as has been asked.

    Times and depths are given as (samples, points), and are finite.
    """

    def __init__(self, column: Column, count: int, resolution: float) -> None:
        self.column, self._resolution = column, resolution
        self.mesh = Mesh(column, count, resolution)
        self._cells = Cells(column, self.mesh)
        self._terms = schedule.patterns(self._cells)
        self._jumps = self._cells.jumps(schedule.first_load(self._cells, self._terms))
        self.has_front = bool(self._jumps.any())
        size, shape = self.mesh.z.size, self.mesh.z.shape
        self._stresses_by_cell = [
            (x, a[:size].reshape(shape)) for x, a in self._terms if a[:size].any()
        ]
        self._sample = np.arange(count)[:, None]
        self._lock = threading.Lock()
        self._steps: Iterator[Accepted] | None = None
        self._stored: dict[str, Array] = {}

    @property
    def nbytes(self) -> int:
        return sum(x.nbytes for x in self._stored.values())

    def extend(self, end: float) -> None:
        """Integrate to just beyond the time `end`."""
        with self._lock:
            old = self._stored
            if old and old["t"][-1] > end:
                return
            steps, self._steps = self._steps, None  # after an error or an interrupt, begin again
            if steps is None:
                darcy = Darcy(self._cells, self._jumps)
                steps, old = march(darcy, self._terms, self._resolution), {}
            rows, done = [], len(old.get("t", ()))
            for step in steps:
                rows.append(self._row(step))
                if step.state.t > end and done + len(rows) > 1:
                    break
                if (done + len(rows)) * self.mesh.z.size > _MOST_VALUES:
                    raise InputError(
                        f"the solver's memory is full at t = {step.state.t:.6g} s; ask for a "
                        "larger tol, earlier times or fewer samples"
                    )
            new = {name: np.array([row[name] for row in rows]) for name in rows[0]}
            self._stored = {k: np.concatenate((old[k], x)) for k, x in new.items()} if old else new
            self._steps = steps

    def _row(self, step: Accepted) -> dict[str, Array | float]:
        state, shape = step.state, self._cells.shape
        kind = np.float32 if shape[0] > 1 and self._resolution < 20 else np.float64
        row: dict[str, Array | float] = {
            "t": state.t,
            "corner": step.corner,
            "settlement": step.settlement,
            "water": self._cells.total(state.water),
            "settlement_scale": step.settlement_scale,
            "pressure_scale": step.pressure_scale,
            "gain": state.gain.reshape(shape).astype(kind),
            "strain": state.strain.reshape(shape).astype(kind),
        }
        if self.column.relief is not None:
            loss = np.zeros(shape) if state.loss is None else state.loss.stress
            row["loss"] = loss.reshape(shape).astype(kind)
        return row

    def scale(self, name: str, end: float) -> Array:
        """What errors in "settlement" or "pressure" are measured by, up to a time."""
        step = np.searchsorted(self._stored["t"], end, side="right")
        return self._stored[f"{name}_scale"][step][:, None]

    def _parabola(self, t: Array, derivative: bool = False) -> tuple[Indices, Array]:
        """Three steps about each time, and their weights. Only two count just after a jump."""
        times = self._stored["t"]
        step = np.searchsorted(times, t, side="right") - 1
        begun, step = step >= 0, np.maximum(step, 0)
        steps = np.stack((np.maximum(step - 1, 0), step, step + 1))
        a, b, c = times[steps]
        three = a < b
        if self.column.relief is not None:  # while friction sticks, it has the load's corners
            three &= a >= self._stored["corner"][step + 1]
        h, before = np.where(c > b, c - b, 1.0), np.where(three, b - a, 1.0)
        line, curve = (1.0, 2 * t - b - c) if derivative else (t - b, (t - b) * (t - c))
        curve = three * curve / (h + before)
        first, last = curve / before, (line + curve) / h
        return steps, np.stack((first, (not derivative) - first - last, last)) * begun

    def _series(self, name: str, t: Array, derivative: bool = False) -> Array:
        steps, weights = self._parabola(t, derivative)
        return (weights * self._stored[name][steps, self._sample]).sum(axis=0)

    def settlement(self, t: Array) -> Array:
        return self._series("settlement", t)

    def settlement_below(self, t: Array, z: Array) -> Array:
        mesh, (steps, weights) = self.mesh, self._parabola(t)
        needed, steps = np.unique(steps, return_inverse=True)
        strain, steps = self._stored["strain"][needed], steps.reshape(weights.shape)
        beneath = np.cumsum((strain * mesh.height)[..., ::-1], axis=-1)[..., ::-1]
        cell = np.array([np.searchsorted(*x, "right") for x in zip(mesh.top, z, strict=True)]) - 1
        top, at = mesh.top[self._sample, cell], (steps, self._sample, cell)
        near, cubic = mesh.stencil((top + z) / 2)
        above = (cubic[:, None] * strain[steps, self._sample, near[:, None]]).sum(axis=0)
        return (weights * (beneath[at] - (z - top) * above)).sum(axis=0)

    def outflow(self, t: Array) -> Array:
        return self._series("water", t, derivative=True)

    def age(self, t: Array) -> Array:
        """The time since the load's last corner."""
        step = np.searchsorted(self._stored["t"], t, side="right")
        return np.maximum(t - self._stored["corner"][step], 0.0)

    def drained_creep(self, t: Array) -> Array:
        """The settlement by the latest time, if the ground crept freely with no load."""
        strain = self._cells.creep_strain(max(float(t.max()), 0.0))
        return self._cells.total(self._cells.height * strain)[:, None] + 0 * t

    def loss(self, t: Array) -> Array:
        """The stress that the column's relief takes off its top."""
        steps, weights = self._parabola(t)
        return (weights * self._stored["loss"][steps, self._sample, 0]).sum(axis=0)

    def mean_gain(self, t: Array) -> Array:
        """The gain in effective stress, averaged over the depth before loading."""
        share = self.mesh.height / self.mesh.faces[:, -1:]
        steps, weights = self._parabola(t)
        return (weights * (self._stored["gain"] * share).sum(-1)[steps, self._sample]).sum(axis=0)

    def pore_pressure(self, t: Array, z: Array) -> Array:
        return self._stresses(t, z)[1]

    def effective_stress(self, t: Array, z: Array) -> Array:
        total, u = self._stresses(t, z)
        return total - u

    def _stresses(self, t: Array, z: Array) -> tuple[Array, Array]:
        """The added total stress, and the pore pressure."""
        mesh, column, sample = self.mesh, self.column, self._sample
        stores = np.asarray(column.base_storage) > 0  # the last cell holds the measuring system
        cells, cubic = mesh.stencil(np.where(stores, np.minimum(z, mesh.z[:, -1:]), z))
        steps, weights = self._parabola(t)

        def field(name: str) -> Array:
            rows = (
                x * self._stored[name][i, sample, cells]
                for i, x in zip(steps, weights, strict=True)
            )
            return (cubic * sum(rows)).sum(axis=0)

        applied = [(_course(term, t), share) for term, share in self._stresses_by_cell]
        total = np.zeros(t.shape) if column.relief is None else -field("loss")
        for course, share in applied:
            total += course * (cubic * share[sample, cells]).sum(axis=0)
        u = total - field("gain")
        if self.has_front:
            self._sharpen(u, applied, (steps, weights), (cells, cubic))
        slack, faces = 1e-12 * mesh.faces[:, -1:], mesh.faces
        fixed: dict[str | int, Array] = {
            face: (np.abs(z - faces[:, [-(face == "bottom")]]) <= slack)
            & (column.resistance[face == "bottom"] == 0)
            for face in self._cells.faces
        }
        for i in (i for i, material in enumerate(column.materials) if material.drained):
            fixed[i] = (z >= faces[:, [i]] - slack) & (z <= faces[:, [i + 1]] + slack)
        for place, there in fixed.items():
            terms = [term for x in column.pressures if x.place == place for term in x.terms]
            u = np.where(there, sum(term(t) for term in terms), u)
        return total, u

    def _near_front(self, steps: Indices, cells: Indices) -> NDArray[np.bool_]:
        soil, at = self._cells, (self._sample, cells)
        yielded = (
            self._stored["strain"][steps[:, None], *at] > soil.yield_strain.reshape(soil.shape)[at]
        )
        mixed = yielded.any(axis=(0, 1)) & ~yielded.all(axis=(0, 1))
        return mixed & self._jumps.reshape(soil.shape)[at][0]

    def front_steepness(self, t: Array, z: Array) -> Array:
        """Beside a yield front, the steepest gradient of effective stress times the thickness."""
        (steps, _), (cells, _) = self._parabola(t), self.mesh.stencil(z)
        gain, depth = (
            self._stored["gain"][steps[1], self._sample, cells],
            self.mesh.z[self._sample, cells],
        )
        steepest = np.abs(np.diff(gain, axis=0) / np.diff(depth, axis=0)).max(axis=0)
        thickness = self.mesh.faces[:, -1:]
        reach = (np.clip(z + x * thickness, 0.0, thickness) for x in (-_BESIDE, _BESIDE))
        around = np.concatenate((cells, *(self.mesh.stencil(x)[0] for x in reach)))
        return steepest * thickness * self._near_front(steps, around)

    def _sharpen(
        self,
        u: Array,
        applied: list[tuple[Array, Array]],
        parabola: tuple[Indices, Array],
        stencil: tuple[Indices, Array],
    ) -> None:
        """Mend the pressures that were interpolated across a yield front."""
        soil, mesh, stored = self._cells, self.mesh, self._stored
        (steps, in_time), (cells, in_depth) = parabola, stencil
        base, RR, CR = (x.reshape(soil.shape) for x in (soil.base, soil.RR, soil.CR))
        origin, near = soil.yield_strain.reshape(soil.shape), self._near_front(steps, cells)
        sample, piece = np.nonzero(near)[0], mesh.piece[cells[0][near]]
        window = front.window(cells[:, near], mesh.starts[piece], mesh.starts[piece + 1] - 1)
        here, at = (sample, window), (steps[:, None, near], sample, window)
        gain, strain = stored["gain"][at], stored["strain"][at]
        pressure = sum(course[near] * share[here] for course, share in applied) - gain
        if "loss" in stored:
            pressure -= stored["loss"][at]
        plastic = strain - RR[here] * np.log1p(np.maximum(gain / base[here], -0.999))
        ratio, y = (RR / CR)[sample, window[0]], strain - origin[here]
        better = front.across_front(
            pressure, y, plastic, ratio, in_time[:, near], in_depth[:, near]
        )
        u[near] = np.where(np.isnan(better), u[near], better)


def _course(term: Term, t: Array) -> Array:
    return term._replace(scale=1.0)(t)
