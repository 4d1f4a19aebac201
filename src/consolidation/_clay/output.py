"""One integration, at one resolution: its stored steps, and values between them."""

from __future__ import annotations

import threading
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array, Indices, SolverError
from .._ground.waveforms import Term
from . import schedule
from .cells import Cells
from .column import Column
from .flow import Darcy
from .front import window
from .mesh import Mesh
from .stepper import Accepted, boyle, march

_BESIDE = 0.15  # of the thickness, from a yield front
_MOST_VALUES = 6e7  # steps × cells: about 1 GB while they are stacked


class Run:
    """Some samples of a column, integrated as far as has been asked.

    Times and depths are given as (samples, points), and are finite.
    """

    def __init__(
        self, column: Column, count: int, resolution: float, differenced: bool = False
    ) -> None:
        self.column, self.resolution, self.differenced = column, resolution, differenced
        self.mesh = Mesh(column, count, resolution)
        self.cells = Cells(column, self.mesh)
        self.terms = schedule.patterns(self.cells)
        self._darcy = Darcy(self.cells, schedule.first_load(self.cells, self.terms), resolution)
        self.front, self.smooth = self._darcy.front, self._darcy.smooth
        size, shape = self.mesh.z.size, self.mesh.z.shape
        self._stresses_by_cell = [
            (x, a[:size].reshape(shape)) for x, a in self.terms if a[:size].any()
        ]
        self._sample = np.arange(count)[:, None]
        self._gas = (column.gas * self.mesh.height).ravel() if np.any(column.gas) else None
        self._lock = threading.Lock()
        self._march: Iterator[Accepted] | None = None
        #: What `_row` keeps of each step, stacked along a first axis.
        self.steps: dict[str, Array] = {}

    @property
    def nbytes(self) -> int:
        return sum(x.nbytes for x in self.steps.values())

    def extend(self, end: float) -> None:
        """Integrate to just beyond the time `end`."""
        with self._lock:
            old = self.steps
            if old and old["t"][-1] > end:
                return
            steps, self._march = self._march, None  # after an error or an interrupt, begin again
            if steps is None:
                steps, old = march(self._darcy, self.terms, self.resolution, self.differenced), {}
            rows, done = [], len(old.get("t", ()))
            for step in steps:
                rows.append(self._row(step))
                if step.state.t > end and done + len(rows) > 1:
                    break
                if (done + len(rows)) * self.mesh.z.size > _MOST_VALUES:
                    raise SolverError(
                        f"the solver reached its memory limit at t = {step.state.t:.6g} s; ask "
                        "for a larger tol, earlier times or fewer samples"
                    )
            new = {name: np.array([row[name] for row in rows]) for name in rows[0]}
            self.steps = {k: np.concatenate((old[k], x)) for k, x in new.items()} if old else new
            self._march = steps

    def _row(self, step: Accepted) -> dict[str, Array | float]:
        state, shape = step.state, self.cells.shape
        kind = np.float32 if shape[0] > 1 and self.resolution < 20 else np.float64
        row: dict[str, Array | float] = {
            "t": state.t,
            "corner": step.corner,
            "settlement": step.settlement,
            "water": self.cells.total(state.water),
            "settlement_scale": step.settlement_scale,
            "pressure_scale": step.pressure_scale,
            "increase": state.increase.reshape(shape).astype(kind, copy=False),
            "strain": state.strain.reshape(shape).astype(kind, copy=False),
            "hardening": state.memory.hardening.reshape(shape).astype(kind, copy=False),
        }
        if self.column.secondary:
            row["drained"] = step.drained.reshape(shape).astype(kind)
        if self.front is not None:
            row["plastic"] = state.plastic.reshape(shape).astype(kind, copy=False)
        if self._gas is not None:
            row["gas"] = self.cells.total(self._gas * boyle(state.u)[0])
        if self.column.reduction is not None:
            reduced = np.zeros(shape) if state.reduced is None else state.reduced.stress
            row["reduction"] = reduced.reshape(shape).astype(kind, copy=False)
        return row

    def scale(self, name: str, t: Array) -> Array:
        """What an error in "settlement" or "pressure" is measured by at each time."""
        step = np.searchsorted(self.steps["t"], t, side="right")
        return self.steps[f"{name}_scale"][step, self._sample]

    def applied(self, times: Array) -> Array:
        """The load's total stress (kPa) as (times, samples, cells), without any reduction."""
        total = np.zeros((len(times), *self.cells.shape))
        for term, share in self._stresses_by_cell:
            total += _course(term, times)[:, None, None] * share
        return total

    def _parabola(self, t: Array, derivative: bool = False) -> tuple[Indices, Array]:
        """Three steps about each time, and their weights. Only two count just after a jump."""
        times = self.steps["t"]
        step = np.searchsorted(times, t, side="right") - 1
        begun, step = step >= 0, np.maximum(step, 0)
        steps = np.stack((np.maximum(step - 1, 0), step, step + 1))
        a, b, c = times[steps]
        three = a < b
        if self.column.reduction is not None:  # while friction sticks, it has the load's corners
            three &= a >= self.steps["corner"][step + 1]
        h, before = np.where(c > b, c - b, 1.0), np.where(three, b - a, 1.0)
        line, curve = (1.0, 2 * t - b - c) if derivative else (t - b, (t - b) * (t - c))
        curve = three * curve / (h + before)
        first, last = curve / before, (line + curve) / h
        return steps, np.stack((first, (not derivative) - first - last, last)) * begun

    def _series(self, name: str, t: Array, derivative: bool = False) -> Array:
        steps, weights = self._parabola(t, derivative)
        return (weights * self.steps[name][steps, self._sample]).sum(axis=0)

    def settlement(self, t: Array) -> Array:
        return self._series("settlement", t)

    def drained_settlement(self, t: Array) -> Array:
        """The settlement, less the part that the compression of gas brings."""
        return self.settlement(t) - (0.0 if self._gas is None else self._series("gas", t))

    def strain(self, t: Array, z: Array) -> Array:
        return self._field("strain", self._parabola(t), self.mesh.stencil(z))

    def yield_stress(self, t: Array, z: Array) -> Array:
        """The present yield stress (kPa), of a soil that has one."""
        (cells, cubic), (steps, weights) = self.mesh.stencil(z), self._parabola(t)
        past = cubic * self.cells.soil.past.reshape(self.cells.shape)[self._sample, cells]
        # Near a surface without overburden σy is smooth, but ln(σy/σp) is not.
        grown = past * np.expm1(self.steps["hardening"][steps[:, None], self._sample, cells])
        return past.sum(axis=0) + np.maximum((weights * grown.sum(axis=1)).sum(axis=0), 0.0)

    def _field(
        self, name: str, parabola: tuple[Indices, Array], stencil: tuple[Indices, Array]
    ) -> Array:
        cells, cubic = stencil
        rows = (
            x * self.steps[name][i, self._sample, cells] for i, x in zip(*parabola, strict=True)
        )
        return (cubic * sum(rows)).sum(axis=0)

    def settlement_below(self, t: Array, z: Array) -> Array:
        mesh, (steps, weights) = self.mesh, self._parabola(t)
        needed, steps = np.unique(steps, return_inverse=True)
        strain, steps = self.steps["strain"][needed], steps.reshape(weights.shape)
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
        step = np.searchsorted(self.steps["t"], t, side="right")
        return np.maximum(t - self.steps["corner"][step], 0.0)

    def drained_creep(self, t: Array) -> Array:
        """The settlement by the latest time, if the ground crept freely with no load."""
        strain = self.cells.soil.creep_strain(max(float(t.max()), 0.0))
        return self.cells.total(self.cells.height * strain)[:, None] + 0 * t

    def reduction(self, t: Array) -> Array:
        """The stress that the column's reduction takes off its top."""
        steps, weights = self._parabola(t)
        return (weights * self.steps["reduction"][steps, self._sample, 0]).sum(axis=0)

    def mean_increase(self, t: Array) -> Array:
        """The gain in effective stress, averaged over the depth before loading."""
        share = self.mesh.height / self.mesh.faces[:, -1:]
        steps, weights = self._parabola(t)
        return (weights * (self.steps["increase"] * share).sum(-1)[steps, self._sample]).sum(axis=0)

    def pore_pressure(self, t: Array, z: Array) -> Array:
        return self._stresses(t, z)[1]

    def effective_stress(self, t: Array, z: Array) -> Array:
        total, u = self._stresses(t, z)
        return total - u

    def _stresses(self, t: Array, z: Array) -> tuple[Array, Array]:
        """The added total stress, and the pore pressure."""
        mesh, column, sample = self.mesh, self.column, self._sample
        stores = np.any(column.base_storage)  # the last cell holds the measuring system
        cells, cubic = stencil = mesh.stencil(np.minimum(z, mesh.z[:, -1:]) if stores else z)
        parabola = self._parabola(t)
        applied = [(_course(term, t), share) for term, share in self._stresses_by_cell]
        total = np.zeros(t.shape)
        if column.reduction is not None:
            total -= self._field("reduction", parabola, stencil)
        for course, share in applied:
            total += course * (cubic * share[sample, cells]).sum(axis=0)
        u = total - self._field("increase", parabola, stencil)
        if self.front is not None:
            self._sharpen(u, applied, parabola, stencil)
        slack, faces = 1e-12 * mesh.faces[:, -1:], mesh.faces
        fixed: dict[str | int, NDArray[np.bool_]] = {
            face: (np.abs(z - faces[:, [-(face == "bottom")]]) <= slack)
            & (column.resistance[face == "bottom"] == 0)
            for face in self.cells.faces
        }
        for i in (i for i, material in enumerate(column.materials) if material.drained):
            fixed[i] = (z >= faces[:, [i]] - slack) & (z <= faces[:, [i + 1]] + slack)
            fixed[i] &= faces[:, [i + 1]] > faces[:, [i]]
        for place, there in fixed.items():
            terms = [term for x in column.pressures if x.place == place for term in x.terms]
            u = np.where(there, sum(term(t) for term in terms), u)
        return total, u

    def _near_front(self, steps: Indices, cells: Indices) -> NDArray[np.bool_]:
        assert self.front is not None
        flat = self._sample * self.cells.shape[1] + cells
        strain = self.steps["strain"][steps[:, None], self._sample, cells]
        yielded = strain > self.front.origin[flat]
        return yielded.any(axis=(0, 1)) & ~yielded.all(axis=(0, 1)) & self.front.jumps[flat[0]]

    def front_steepness(self, t: Array, z: Array) -> Array:
        """Beside a yield front, the steepest gradient of effective stress times the thickness."""
        if self.front is None:
            return np.zeros(t.shape)
        (steps, _), (cells, _) = self._parabola(t), self.mesh.stencil(z)
        increase = self.steps["increase"][steps[1], self._sample, cells]
        depth = self.mesh.z[self._sample, cells]
        steepest = np.abs(np.diff(increase, axis=0) / np.diff(depth, axis=0)).max(axis=0)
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
        assert self.front is not None
        mesh, stored = self.mesh, self.steps
        (steps, in_time), (cells, in_depth) = parabola, stencil
        near = self._near_front(steps, cells)
        sample, piece = np.nonzero(near)[0], mesh.piece[cells[0][near]]
        around = window(cells[:, near], mesh.starts[piece], mesh.starts[piece + 1] - 1)
        at, flat = (steps[:, None, near], sample, around), sample * self.cells.shape[1] + around
        total = sum(course[near] * share[sample, around] for course, share in applied)
        pressure = total - stored["increase"][at]
        if "reduction" in stored:
            pressure -= stored["reduction"][at]
        y, plastic = stored["strain"][at] - self.front.origin[flat], stored["plastic"][at]
        weights = in_time[:, near], in_depth[:, near]
        better = self.front.pressure(flat[len(flat) // 2], pressure, y, plastic, *weights)
        u[near] = np.where(np.isnan(better), u[near], better)


def _course(term: Term, t: Array) -> Array:
    return term._replace(scale=1.0)(t)
