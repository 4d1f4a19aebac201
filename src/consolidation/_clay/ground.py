"""The methods of a ground, answered by the solver."""

from __future__ import annotations

import dataclasses
import math
from abc import abstractmethod
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, ModelWarning, Values
from .._base.records import same
from .._base.warnings import warn
from .._ground import degree
from .._ground.base import Case, GroundBase
from .._ground.peaks import held
from .._ground.water import OPEN_FACES
from .._ground.waveforms import Polyline, Term, sum_of_jumps
from ..loads import Load, Step
from . import load_checks, slips
from .column import Column, Stress
from .output import Run
from .refinement import TOL, ClaySolution, Plan, checked_tol

_KEPT = 4  # solutions of one ground, for its latest loads
_LARGE_PART = 1 / 3  # of a settlement, that creep may bring with no load before it is remarked on
_SEALED = 2e4  # the fall in k, in a skin at the surface, beyond which it is remarked on
_SLIGHT = 1e-4  # strain that is not worth a remark
_NOTICED = 0.02  # of the largest settlement in a trough: less is not worth a remark at its edge
_PROBES = np.linspace(0.0, 1.0, 129) ** 2  # of the thickness, where the sign of a stress is tried
_ROUNDING = 1e-12
_LATEST = 1e17  # s after the last corner, at which a search in time ends
_NEAR = 1e-12  # a search that misses by this fraction has ended


class ClayGround(GroundBase):
    """A subclass describes itself and its load as a `Column`."""

    _tol = TOL
    _field_scale: ClassVar[float] = 2.0  # m; thinner ground may be a specimen, with short times

    @abstractmethod
    def _column(self, case: Case) -> Column:
        """Without the initial pressure."""

    @abstractmethod
    def _exact_final(self, case: Case) -> Values:
        """The final settlement under a uniform stress that never turns back, or None."""

    @cached_property
    def _solved(self) -> list[tuple[Any, ClaySolution]]:
        return []

    def _solution(self, case: Case) -> ClaySolution:
        key: tuple[Any, ...] = case.load, case.initial, case.tol, dict(case.keywords)
        for known, solution in list(self._solved):
            if same(known, key):
                return solution
        column = self._column(case)
        if case.initial is not None:
            # An initial pressure is a step of total stress that is not uniform.
            ends = tuple(np.array(x) for x in case.initial)
            initial = Stress(Step(1.0)._terms(), _between, (*ends, self.thickness))
            column = dataclasses.replace(column, stresses=(*column.stresses, initial))
            key = case.load, ends, *key[2:]
        _remark_on_skin(column)
        solution = ClaySolution(column, checked_tol(case.tol))
        self._solved[:] = [(key, solution), *self._solved[: _KEPT - 1]]
        return solution

    def _solve(
        self, load: Load, *, tol: float = TOL, resolution: float | None = None, **keywords: Any
    ) -> ClaySolution:
        """The solution itself, which with a `resolution` is a single run. It is not kept."""
        column = self._column(self._case(load, None, 0.0, 0.0, tol, keywords))
        return ClaySolution(column, checked_tol(tol), resolution)

    def _timed(self, case: Case, result: Values, *, sudden: bool = False) -> Values:
        """The `result`, with a warning if the times seem not to be in seconds."""
        solution = self._solution(case)
        if not solution.cyclic and np.min(self.thickness, initial=np.inf) > self._field_scale:
            sudden = sudden or bool(solution.column.pressures)  # such as a tide
            slips.of_times(case.t, solution.last_corner, self._drainage_time, sudden=sudden)
        return result

    def _pressure(self, case: Case) -> Values:
        u = self._solution(case)("pore_pressure", case.t, case.depth * self.thickness)
        return self._timed(case, u, sudden=True)

    def _effective(self, case: Case) -> Values:
        increase = self._solution(case)("effective_stress", case.t, case.depth * self.thickness)
        return self._timed(case, increase, sudden=True)

    def _settlement(self, case: Case) -> Values:
        solution, z = self._solution(case), case.depth * self.thickness
        if case.z.ndim or case.z != 0:
            return self._timed(case, solution("settlement_below", case.t, z))
        settlement = solution("settlement", case.t)
        if solution.column.creep and not solution.fixed:
            _remark_on_creep(solution, case)
        return self._timed(case, settlement)

    def _final(self, case: Case) -> Values:
        plain = case.initial is None and degree.never_turns(case.load)
        if plain and (exact := self._exact_final(case)) is not None:
            return exact
        return self._final_below(case, np.zeros(()))

    def _final_below(self, case: Case, z: Array) -> Array:
        """The final settlement of the ground below the top of a stratum."""
        solution = self._at_peak_load(case)
        if only_rises(solution):  # no depth passes its final stress, so the course does not matter
            return solution(_drained_below, np.asarray(-math.inf), z)
        if z.ndim:
            return solution("settlement_below", np.asarray(math.inf), z)
        return solution("settlement", np.asarray(math.inf))

    def _at_peak_load(self, case: Case) -> ClaySolution:
        """The solution without creep, and with a cyclic load held at its peak."""
        solution = self._solution(case).primary
        if solution.cyclic:
            column = solution.column
            stresses = tuple(x._replace(terms=_at_peak(x.terms)) for x in column.stresses)
            pressures = tuple(x._replace(terms=_at_peak(x.terms)) for x in column.pressures)
            column = dataclasses.replace(column, stresses=stresses, pressures=pressures)
            solution = ClaySolution(column, solution.tol, solution.fixed)
        return solution

    def _whole(self, case: Case) -> Values:
        """What a degree is a fraction of: where it can be, the end of the solver's own curve."""
        solution = self._solution(case)
        if solution.cyclic or solution.column.creep:
            return degree.not_zero(self._final(case), 0.0)
        return degree.not_zero(solution("settlement", np.asarray(math.inf)), self.thickness)

    def _degree(self, case: Case) -> Values:
        return self._timed(
            case, self._solution(case)("drained_settlement", case.t) / self._whole(case)
        )

    def _time_to_degree(self, case: Case, U: ArrayLike) -> Values:
        target = checks.fraction("U", U, nan_ok=True)
        knots = degree.corners(case.load + Step(0.0))
        solution, whole = self._solution(case), self._whole(case)
        time = self._time_to(solution, knots, target, whole)
        if degree.never_turns(case.load) and not solution.column.creep:
            time = np.where(target == 1, math.inf, time)  # it only tends to 1
        return checks.unwrap(time)

    def _time_to(self, solution: ClaySolution, knots: Array, target: Array, whole: Values) -> Array:
        """When the settlement first reaches the fraction `target` of `whole`."""
        plan: Plan = {}

        def curve(t: Array, plan: Plan | None = plan) -> Array:
            return np.asarray(solution("drained_settlement", np.asarray(t), None, plan) / whole)

        # The first looks, for how far to go, must not settle how finely the search is solved.
        scale = self._drainage_time()
        grid, shape = degree.times_to_scan(partial(curve, plan=None), knots, target, scale, _LATEST)
        return degree.first_reached(curve, grid, target, shape, near=_NEAR * np.abs(target))[0]

    def _immediate(self, case: Case) -> Values:
        return np.where(np.isnan(case.t), np.nan, np.zeros(self._solution(case).shape))

    def time_factor(self, t: ArrayLike) -> Values:
        """T = c_v·t/h², with a typical c_v of first loading.

        Parameters
        ----------
        t : array_like
            Time (s).

        Returns
        -------
        float or ndarray
            The time factor. It is only a scale, because U is not a unique function of T in the
            non-linear model.
        """
        return checks.unwrap(self._times(t) / self._drainage_time())

    def _outflow(self, case: Case) -> Values:
        solution, t = self._solution(case), case.t
        column, jump = solution.column, 0.0
        for low, face in enumerate(("top", "bottom")):
            if OPEN_FACES[column.drainage][low]:
                z, free = np.asarray(low * self.thickness), column.resistance[low] == 0
                for terms, spread, arguments in column.stresses:
                    jump += (
                        free * sum_of_jumps(terms, t) * (spread(z, *arguments) if spread else 1.0)
                    )
                jump -= free * sum(
                    sum_of_jumps(x.terms, t) for x in column.pressures if x.place == face
                )
        return np.where(np.abs(jump) > 0, np.copysign(math.inf, jump), solution("outflow", t))


def only_rises(solution: ClaySolution) -> bool:
    """Whether the load is a total stress that never falls at any depth."""
    column = solution.column
    if column.pressures or column.reduction or column.seeps or solution.cyclic:
        return False
    z = column.thickness * _PROBES.reshape(-1, *[1] * len(solution.shape))
    for terms, spread, arguments in column.stresses:
        if spread is not None and np.min(spread(z, *arguments), initial=0.0) < -_ROUNDING:
            return False
        for scale, _, wave in terms:
            assert isinstance(wave, Polyline)
            changes = np.diff(np.column_stack((wave.before, wave.after)).ravel())
            if any(np.any(scale * x < 0) for x in (changes.min(), changes.max())):
                return False
    return True


def final_stress(column: Column, z: Array) -> Values:
    """The total stress (kPa) that the load has added in the end."""
    return sum(
        held(terms) * (1.0 if spread is None else spread(z, *arguments))
        for terms, spread, arguments in column.stresses
    )


def _drained_below(run: Run, t: Array, z: Array) -> Array:
    cells, mesh = run.cells, run.mesh
    added = cells.spread(final_stress(run.column, mesh.z))
    strain = load_checks.require_room(cells, added, added)
    parts = mesh.height * strain.reshape(cells.shape)
    return (parts[:, None] * (mesh.z[:, None] > z[..., None])).sum(axis=-1)


def _between(z: Array, top: Values, bottom: Values, thickness: Values) -> Values:
    return top + (bottom - top) * z / thickness


def _at_peak(terms: tuple[Term, ...]) -> tuple[Term, ...]:
    return Step(held(terms))._terms()


def _remark_on_skin(column: Column) -> None:
    """Warn if a law that is extrapolated to no stress at all seals the surface."""
    top = column.materials[0]._at(0.0)
    if top.permeability is None or top.drained or column.drainage not in ("top", "both"):
        return
    bare = np.equal(top._past(column.overburden), 0)
    if not bare.any():
        return
    strain = np.minimum(top._strain(1e-6, 50.0), top._porosity)  # a load on next to no stress
    # A law k(e) falls ever faster as the pores close.
    if np.any(bare & (top._permeability_rate * strain > np.log(_SEALED))) or (
        top._follows_void_ratio and np.any(bare & (strain >= top._porosity))
    ):
        reason = (
            f"{column.names[0]} has no preconsolidation stress at the surface, so a thin zone "
            "there compresses without limit. That zone loses its permeability and slows the "
            "drainage of the whole layer; give the deposit a POP of a few kPa"
        )
        warn([reason], ModelWarning)


def _remark_on_creep(solution: ClaySolution, case: Case) -> None:
    """Warn if much of the settlement at the last time would have come without any load."""
    last = np.asarray(case.t[np.isfinite(case.t)].max(initial=0.0))
    column = solution.column
    settlement = np.abs(solution("settlement", last))
    limit = _LARGE_PART * settlement
    if any(np.size(x) > 1 for x in case.keywords.values()):
        limit = np.maximum(limit, _NOTICED * settlement.max(initial=0.0))
    limit = np.maximum(limit, _SLIGHT * column.thickness)
    if not (solution("drained_creep", last) > limit).any():  # an upper bound, and cheap
        return
    alone = solution.unloaded("settlement", last)
    if (alone > limit).any():
        where = "" if (alone > limit).all() else " at some of the points or samples"
        warn(
            [
                f"by t = {last:.4g} s the ground would settle {np.max(alone):.2g} m with no load "
                f"at all, which is a large part of the result{where}. In the isotache model a "
                "soil at its preconsolidation stress is one day old and still creeps fast: give "
                "old ground its overconsolidation, or subtract the settlement under Step(0)"
            ],
            ModelWarning,
        )
