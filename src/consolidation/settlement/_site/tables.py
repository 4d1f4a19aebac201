"""A site's results as tables: by deposit once it has drained, and by depth at a date."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError
from ..._base.records import Table
from ..._clay import TOL, ClayGround, ClaySolution, Column, Run, Skeleton, final_stress, only_rises
from ..._ground import degree
from ..._ground.base import Case
from ...loads import Load
from . import secondary
from .drained import Drained

_ROW, _MOST_ROWS = 1.0, 30  # m: the default sublayer, unless the site would have more of them
_SLICES = (np.arange(200) + 0.5) / 200  # of a deposit, for its mean stress
_GAUSS = np.polynomial.legendre.leggauss(16)
_UNITS = {
    **dict.fromkeys(("top", "bottom", "z", "settlement", "creep"), "m"),
    **dict.fromkeys(("initial_stress", "preconsolidation", "added_stress", "modulus"), "kPa"),
    **dict.fromkeys(
        ("excess_pressure", "pore_pressure", "effective_stress", "yield_stress"), "kPa"
    ),
}


class Tables(ClayGround):
    """The methods of `Site` that report on one case."""

    @property
    @abstractmethod
    def _drained(self) -> Drained: ...

    def by_deposit(self, load: Load, *, x: float = 0.0, y: float = 0.0) -> Table:
        """Each deposit's part in the final settlement, and its secant modulus.

        Parameters
        ----------
        load : Load
            The load (kPa).
        x, y : float
            Plan coordinates (m), for a load with a `Footprint`.

        Returns
        -------
        Table
            ``top`` and ``bottom`` (m), ``initial_stress`` at the middle, the mean ``added_stress``
            and the ``modulus`` (kPa), and the ``settlement`` (m), which leaves out creep.
        """
        case = self._one_case("by_deposit", load, 0.0, TOL, x, y, flow=False)
        ground, q = self._drained.ground, np.asarray(case.load._reference())
        faces = _faces(ground)
        heights = np.diff(faces)
        absent = np.where(heights > 0, 0.0, np.nan)
        if degree.never_turns(case.load) and self._exact_final(case) is not None:
            settlement = np.array(self._drained.settlements(q))
            added = q * np.array(self._drained.influences()) / (heights + absent)
            modulus = np.array(self._drained.moduli(q))
        else:
            solution, settlement = (
                self._at_peak_load(case),
                -np.diff(self._final_below(case, faces)),
            )
            if only_rises(solution):
                z = faces[:-1] + heights * _SLICES[:, None]
                added = np.mean(final_stress(solution.column, z), axis=0) + absent
            else:
                z = faces[:-1] + heights * (1 + _GAUSS[0][:, None]) / 2
                added = (
                    _GAUSS[1] @ solution("effective_stress", np.asarray(math.inf), z) / 2 + absent
                )
            modulus = added * heights / np.where(settlement == 0, np.nan, settlement)
        columns = {
            "top": faces[:-1],
            "bottom": faces[1:],
            "initial_stress": ground.initial_stress(faces[:-1] + heights / 2),
            "added_stress": added,
            "modulus": modulus,
            "settlement": settlement,
        }
        return Table(columns, _UNITS)

    def table(
        self,
        load: Load,
        t: float,
        z: ArrayLike | None = None,
        *,
        tol: float = TOL,
        x: float = 0.0,
        y: float = 0.0,
    ) -> Table:
        """The stresses, the strain and the settlement against depth, for checking by hand.

        In each row, σ′ = σ0′ + added_stress − pore_pressure, plus any initial excess_pressure.
        With Cc and Cr, the strain is

            [Cr·log10(σ′/σ0′) + (Cc − Cr)·log10(σy/σp)]/(1 + e0)

        plus any secondary creep. Isotache creep raises σy, so the formula includes it. With another
        law the strain follows from the same four stresses, apart from hysteresis.

        Parameters
        ----------
        load : Load
            The load (kPa).
        t : float
            The time (s).
        z : array_like, optional
            The depths (m). The default is the middle of each sublayer of about 1 m. On an interface
            the soil below counts.
        tol : float
            As for `pore_pressure`.
        x, y : float
            Plan coordinates (m), for a load with a `Footprint`.

        Returns
        -------
        Table
            ``z`` (m) and the name of the ``deposit``. In kPa: ``initial_stress`` σ0′,
            ``preconsolidation`` σp, ``added_stress`` (less any buoyancy from submerging), the
            excess ``pore_pressure``, ``effective_stress`` σ′ and the present ``yield_stress`` σy;
            also ``excess_pressure``, if a deposit has one. Then the ``strain`` with its part
            ``creep_strain``, and the ``settlement`` (m) of the ground below z with its part
            ``creep``. A deposit with a `modulus` has NaN for σp and σy.
        """
        case = self._one_case("table", load, t, tol, x, y, flow=True)
        solution, time = self._solution(case), case.t
        column, faces = solution.column, _faces(solution.column)
        if not np.isfinite(time) and (column.creep or column.secondary or not time > 0):
            raise InputError(f"t = {time:g}, but the table of this site needs a finite date")
        depth = _sublayers(faces) if z is None else np.atleast_1d(checks.within("z", z))
        checks.columns(0, z=depth)
        checks.relative_depth(depth, faces[-1])
        depth = np.clip(depth, 0.0, faces[-1])
        return Table(_by_depth(self, solution, case, depth), _UNITS)

    def _one_case(
        self, method: str, load: Load, t: Any, tol: float, x: Any, y: Any, *, flow: bool
    ) -> Case:
        point = {"x": checks.within("x", x), "y": checks.within("y", y)}
        case = self._case(load, None, 0.0, t, tol, point)
        ground = self._zeros if flow else self._drained.pieces[0].thickness[0]
        every = case.t + case.load._reference() + ground + case.keywords["x"] + case.keywords["y"]
        if shape := np.shape(every):
            raise InputError(
                f"{method} is for one case, but the site, the load and the arguments together have "
                f"the shape {shape}. Make a Site with a single number for each parameter, such as "
                f"one borehole's thicknesses, and call {method} once for each load, date and point"
            )
        return case


def _faces(column: Column) -> Array:
    return np.cumsum([0.0, *(deposit.thickness for deposit in column.materials)])


def _sublayers(faces: Array) -> Array:
    heights = np.diff(faces)
    counts = np.ceil(heights / max(_ROW, faces[-1] / _MOST_ROWS) - 1e-9).astype(int)
    each = zip(faces, heights, np.maximum(counts, heights > 0), strict=False)
    return np.concatenate([top + h * (np.arange(n) + 0.5) / max(n, 1) for top, h, n in each])


def _by_depth(site: Any, solution: ClaySolution, case: Case, z: Array) -> dict[str, Any]:
    column, t, faces = solution.column, case.t, _faces(solution.column)
    present = np.flatnonzero(np.diff(faces))
    strata = present[np.searchsorted(faces[present], z, side="right") - 1]
    initial, excess = column.initial_stress(z), column.excess_pressure(z)
    # The pressure decides how far the solution is refined. Strains have corners in depth.
    refined = partial(solution, t=t, plan={})
    u, increase = refined("pore_pressure", z=z), refined("effective_stress", z=z)
    added, effective = increase + u - excess * (t >= 0), initial + increase
    u = u + excess * (t < 0)
    largest = np.maximum(effective, initial + refined(_largest_at, z=z))
    creep_strain, creep = np.zeros((2, len(z)))
    if column.creep or column.secondary:
        creep_strain, creep = np.maximum(
            (refined(_creep_at, z=z), solution(_creep_below, t, z)), 0.0
        )
    past, yielding, total = np.full((3, len(z)), np.nan)
    for i in np.unique(strata):
        deposit, rows = column.materials[i], strata == i
        deposit = deposit._at((z[rows] - faces[i]) / deposit.thickness)
        past[rows] = deposit._past(initial[rows])
        yielding[rows] = np.maximum(past[rows], largest[rows])
        if column.creep and np.any(deposit._creeps):
            yielding[rows] = np.maximum(past[rows], refined("yield_stress", z=z[rows]))
        if np.any(deposit._law.hysteresis):  # its strain depends on the whole path
            total[rows] = refined("strain", z=z[rows])
        else:
            with np.errstate(divide="ignore", invalid="ignore"):  # at a surface without stress
                soil = Skeleton([(None, deposit._law)], initial[rows], past[rows])
                x, y = increase[rows] / soil.base, (yielding - past)[rows] / soil.past
                total[rows] = soil.strain(np.log1p(np.maximum(x, -1.0)), np.log1p(y))
        if deposit.modulus is not None:
            past[rows] = yielding[rows] = np.nan
    names = [x.name or f"deposits[{i}]" for i, x in enumerate(column.materials)]
    return {
        "z": z,
        "deposit": np.array(names)[strata],
        "initial_stress": initial,
        "preconsolidation": past,
        **({"excess_pressure": excess} if any(x._consolidating for x in column.materials) else {}),
        "added_stress": added,
        "pore_pressure": u,
        "effective_stress": effective,
        "yield_stress": yielding,
        "strain": total + creep_strain * column.secondary,
        "creep_strain": creep_strain,
        "settlement": site.settlement(case.load, t, z=z, tol=case.tol, **case.keywords),
        "creep": creep,
    }


# Quantities of a run with one sample, at one time.


def _largest_at(run: Run, t: Array, z: Array) -> Array:
    """The largest increase in effective stress (kPa) so far."""
    return np.maximum(_at_depths(run, _largest(run, t), z), run.effective_stress(t, z))


def _creep_at(run: Run, t: Array, z: Array) -> Array:
    return _at_depths(run, _creep_strain(run, t), z)


def _creep_below(run: Run, t: Array, z: Array) -> Array:
    mesh = run.mesh
    heights = np.clip(mesh.top + mesh.height - z.T, 0.0, mesh.height)
    return _creep_strain(run, t) @ heights.T


def _at_depths(run: Run, values: Array, z: Array) -> Array:
    cells, cubic = run.mesh.stencil(z)
    return (cubic * values[0, cells]).sum(axis=0)


def _largest(run: Run, t: Array) -> Array:
    return run.steps["increase"][run.steps["t"] <= t[0, 0]].max(axis=0, initial=0.0)


def _creep_strain(run: Run, t: Array) -> Array:
    """In each cell. Of isotache strain, it is the part that the largest stress does not explain."""
    if run.column.secondary:
        return secondary.creep_strain(run, float(t[0, 0]))
    soil, centres = run.cells.soil, (t[:, :1] + 0 * run.mesh.z, run.mesh.z)
    increase = run.effective_stress(*centres)
    x, most = (
        np.log1p(np.maximum(y / soil.base, -1 + 1e-12))
        for y in (increase, np.maximum(_largest(run, t), increase))
    )
    y = np.log(run.yield_stress(*centres) / soil.past)
    without = soil.strain(x, np.maximum(most - soil.yielding, 0.0))
    return np.maximum(soil.strain(x, y) - without, 0.0) * soil.creeping
