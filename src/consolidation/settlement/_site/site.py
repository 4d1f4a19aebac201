"""Clay, peat and sand under a water table: settlement and pore pressure, and preloads."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values
from ..._base.records import Table, frozen
from ..._clay import TOL, Column, Stress
from ..._ground import degree
from ..._ground import influence as _influence
from ..._ground.base import Case, Initial
from ..._ground.water import Place, as_load, check_water
from ...drains import Drains
from ...loads import Load
from ...profile import Profile, Stratum
from ...soil import Soil
from ...units import GAMMA_W
from .._stress import footprint
from . import water
from .deposit import Deposit
from .design import Preloads
from .drained import Drained, from_the_start
from .secondary import secondary
from .submerging import Buoyancy

_FINE = 1e-6  # deep strata get a hundredth of the load or less, and still need it accurately
_LEAST_LOAD = 0.01  # kPa; at a surface without overburden, less would need a mesh without end
_FEW_CORNERS = 24  # of a tabulated influence, each of which then gets a cell's edge


@frozen
class Site(Preloads):
    """Deposits of clay, peat and sand under a water table, with the methods of `Layer`.

    The soil remembers its largest stress and may creep. It takes any load, `Water` and
    `Footprint` too, and every method takes the plan coordinates `x` and `y` (m) of the points to
    evaluate. Results against time are numerical, and `tol` is relative to the largest settlement or
    load. Any number may be an array.

    Parameters
    ----------
    deposits : sequence of Deposit
        The deposits, from the top down.
    water_table : array_like
        Its depth (m). There is no suction above it.
    overburden : array_like
        Effective stress on the top of the first deposit before loading (kPa).
    influence : (depths, factors) or callable, optional
        The fraction of a load without a footprint that reaches each depth, as for `Profile`. A
        function is followed to 1e-6 of its largest value.
    drainage, drains, resistance
        As for `Profile`. The drains may be `installed` at a later date.
    gamma_w : array_like
        Unit weight of water (kN/m³).
    creep : {"secondary", "isotache"}
        How deposits with a `C_alpha` creep. "secondary" adds Cα·log t to the settlement after each
        deposit's primary consolidation, under a load that never falls. "isotache" (Bjerrum 1967)
        creeps at all times, at a rate set by the overconsolidation, so it follows a surcharge that
        is removed. It also creeps with no load, from t = 0.
    large_strain : bool
        Whether drainage paths shorten as the ground compresses. Depths are those before loading.
    submerging : bool
        Whether ground and fill that sink below the water table lose `gamma_w` per metre sunk.

    Examples
    --------
    >>> import consolidation as cs
    >>> from consolidation.units import m2_per_year, year
    >>> clay = Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, POP=15, cv=2 * m2_per_year)
    >>> site = Site([clay], water_table=1)
    >>> print(f"{site.final_settlement(cs.Step(60)):.3f}")
    0.443
    >>> site.settlement(cs.Step(60), [1 * year, 3 * year]).round(3)
    array([0.166, 0.257])
    """

    deposits: Sequence[Deposit]
    _: KW_ONLY
    water_table: Values
    overburden: Values = 0.0
    influence: _influence.Influence | None = None
    drainage: Literal["top", "bottom", "both", "none"] = "top"
    drains: Drains | Sequence[Drains | None] | None = None
    resistance: tuple[Values, Values] = (0.0, 0.0)
    gamma_w: Values = GAMMA_W
    creep: Literal["secondary", "isotache"] = "secondary"
    large_strain: bool = False
    submerging: bool = False
    _sampled: ClassVar[bool]
    _kinds: ClassVar = ("water", "footprint")
    _keywords: ClassVar = {"x": 0.0, "y": 0.0}
    _units: ClassVar = {"water_table": "m", "overburden": "kPa", "gamma_w": "kN/m³"}

    def __post_init__(self) -> None:
        checks.choice("creep", self.creep, ("secondary", "isotache"))
        self._set(
            deposits=checks.listed("deposits", self.deposits, Deposit),
            water_table=checks.within("water_table", self.water_table, ends="(]"),
            overburden=checks.non_negative("overburden", self.overburden),
            gamma_w=checks.positive("gamma_w", self.gamma_w),
            drains=tuple(self.drains) if isinstance(self.drains, Sequence) else self.drains,
            large_strain=checks.flag("large_strain", self.large_strain),
            submerging=checks.flag("submerging", self.submerging),
            _sampled=callable(self.influence),
        )
        soil, blank = Soil(1.0, 1.0), self._soil_blank
        strata = [Stratum(soil, x.thickness + blank, drained=x.drained) for x in self.deposits]
        drains = from_the_start(self.drains)
        flow = Profile(strata, self.drainage, drains=drains, resistance=self.resistance)
        points = _influence.tabulated(self.influence, self.thickness, _FINE)
        if points is not None:
            hint = "it is a fraction of the load"
            checks.within("influence", points[1], -1e-9, ends="[)", hint=hint)
            if not points[1].any():
                raise InputError("influence is 0 at every depth")
        self._set(influence=points, resistance=flow.resistance)
        if found := self._drained.without_stress(np.zeros(())):
            raise InputError(
                f"the effective stress falls to {found[1]:g} kPa in {found[0]}, and must stay "
                "above 0: unit_weight is the total, not the submerged weight"
            )
        for i, deposit in enumerate(self.deposits):
            if self.creep == "isotache" and deposit.C_alpha is not None and deposit.Cr is None:
                raise InputError(f"deposits[{i}] needs Cc and Cr for its isotache creep")

    @property
    def thickness(self) -> Values:
        """The thickness of all deposits together (m)."""
        return sum(deposit.thickness for deposit in self.deposits)

    @property
    def drainage_length(self) -> Values:
        """The thickness (m), or half of it if both faces drain."""
        return self.thickness / 2 if self.drainage == "both" else self.thickness

    def initial_stress(self, z: ArrayLike) -> Values:
        """Vertical effective stress before loading.

        Parameters
        ----------
        z : array_like
            Depth (m).

        Returns
        -------
        float or ndarray
            The stress (kPa).
        """
        depth = checks.floats("z", z)
        checks.broadcast_shape(z=depth, site=self._soil_blank)
        checks.relative_depth(depth, self.thickness)
        return checks.unwrap(self._ground.initial_stress(depth))

    def settlement(  # type: ignore[override]
        self,
        load: Load | None,
        t: ArrayLike,
        *,
        end_of_primary: ArrayLike | None = None,
        initial: Initial | None = None,
        tol: float = TOL,
        z: ArrayLike = 0.0,
        x: ArrayLike = 0.0,
        y: ArrayLike = 0.0,
    ) -> Values:
        """Settlement, creep included.

        Parameters
        ----------
        load, t, initial, tol
            As for `pore_pressure`.
        end_of_primary : array_like, optional
            For secondary creep, the time (s) after the load begins at which all deposits start to
            creep. By default each starts when its own primary consolidation is 95 % complete.
        z : array_like
            Depth (m) of the point that settles: only the ground below it counts.
        x, y : array_like
            Plan coordinates (m), for a load with a `Footprint`.

        Returns
        -------
        float or ndarray
            The settlement (m).
        """
        case = self._case(load, initial, z, t, tol, {"x": x, "y": y})
        end = None
        if end_of_primary is not None:
            if self.creep != "secondary":
                raise InputError("end_of_primary is for creep='secondary'; isotaches have none")
            end = checks.positive("end_of_primary", end_of_primary, seconds=True)
            checks.broadcast_shape(end_of_primary=end, t=case.t, site=self._blank)
        creep = 0.0
        if self.creep == "secondary":
            column = self._solution(case).column
            creep = secondary(self._drained, column, case.load, case.t, case.z, end)
        return checks.unwrap(self._settlement(case) + creep)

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
        point = {"x": checks.within("x", x), "y": checks.within("y", y)}
        case = self._case(load, None, 0.0, 0.0, TOL, point)
        q = np.asarray(case.load._reference())
        if shape := (q + self._soil_blank + case.keywords["x"] + case.keywords["y"]).shape:
            raise InputError(
                "by_deposit is for one case, so each parameter and the load must be a single "
                f"number; together they have the shape {shape}"
            )
        faces = np.cumsum([0.0, *(deposit.thickness for deposit in self.deposits)])
        heights = np.diff(faces)
        if degree.never_turns(case.load) and not self.submerging:
            settlement = np.array(self._drained.settlements(q))
            added = q * np.array(self._drained.influences()) / heights
            modulus = np.array(self._drained.moduli(q))
        else:
            solution, end = self._at_peak_load(case), np.asarray(math.inf)
            settlement = -np.diff(solution("settlement_below", end, faces))
            nodes, weights = np.polynomial.legendre.leggauss(16)
            z = faces[:-1] + heights * (1 + nodes[:, None]) / 2
            added = weights @ solution("effective_stress", end, z) / 2
            modulus = added * heights / np.where(settlement == 0, np.nan, settlement)
        columns = {
            "top": faces[:-1],
            "bottom": faces[1:],
            "initial_stress": self._ground.initial_stress(faces[:-1] + heights / 2),
            "added_stress": added,
            "modulus": modulus,
            "settlement": settlement,
        }
        return Table(columns, dict(zip(columns, ("m", "m", "kPa", "kPa", "kPa", "m"), strict=True)))

    def profile(self, load: Load) -> Profile:
        """The linear `Profile` with each deposit's secant modulus under a load.

        It has the same final settlement, without submerging, and gives a first drain spacing. Its
        settlement against time is only near the site's.

        Parameters
        ----------
        load : Load
            A uniform load (kPa) that only grows or only falls.

        Returns
        -------
        Profile
        """
        q = np.asarray(as_load(load)._reference())
        checks.broadcast_shape(load=q, site=self._blank)
        if not degree.never_turns(load):
            raise InputError(
                "load rises and falls, and no linear profile remembers the largest stress; "
                "use the site's own methods"
            )
        self._drained.settlements(q)
        self._require_flow()
        return self._drained.profile(q, self.drains)

    def _sample(self, shape: tuple[int, ...], index: tuple[int, ...]) -> Site:
        if not self._blank.ndim:
            return self
        raise NotImplementedError

    @property
    def _creep_rule(self) -> str | None:
        creeps = any(np.any(x._creeps) for x in self.deposits)
        return self.creep if creeps else None

    @cached_property
    def _soil_blank(self) -> Array:
        """Zeros in the shape of the parameters that the final settlement depends on."""
        named = {f"deposits[{i}]": deposit._blank() for i, deposit in enumerate(self.deposits)}
        named |= {name: getattr(self, name) for name in ("water_table", "overburden", "gamma_w")}
        return np.zeros(checks.broadcast_shape(**named))

    @cached_property
    def _blank(self) -> Array:
        return np.zeros(self._ground.shape)

    @cached_property
    def _drained(self) -> Drained:
        return Drained(self.deposits, self._ground, self.drains, self.influence, self._sampled)

    @cached_property
    def _ground(self) -> Column:
        """The site without a load."""
        count, drains = len(self.deposits), self.drains
        return Column(
            tuple(self.deposits),
            tuple(f"deposits[{i}]" for i in range(count)),
            water_table=self.water_table,
            overburden=self.overburden,
            gamma_w=self.gamma_w,
            drainage=self.drainage,
            drains=tuple(drains) if isinstance(drains, Sequence) else (drains,) * count,
            resistance=self.resistance,
            creep=self._creep_rule == "isotache",
            large_strain=self.large_strain,
            reduction=Buoyancy if self.submerging else None,
        )

    def _require_flow(self) -> None:
        for i, deposit in enumerate(self.deposits):
            if deposit.cv is None and deposit.permeability is None and not deposit.drained:
                raise InputError(
                    f"deposits[{i}] needs a cv or a permeability for results against time"
                )

    def _drainage_time(self) -> Values:
        self._require_flow()
        slowness = sum(x.thickness / np.sqrt(x._typical_cv(self.gamma_w)) for x in self.deposits)
        return (slowness * self.drainage_length / self.thickness) ** 2

    def _check_water(self, place: Place) -> None:
        seams = [seam.depths for seam in water.seams(self._ground)]
        check_water(place, self.drainage, drains=any(self._ground.drains), seams=seams)

    def _case(self, *arguments: Any) -> Case:  # type: ignore[override]
        case = super()._case(*arguments)
        plan = {
            name: np.array(checks.within(name, x, nan_ok=True)) for name, x in case.keywords.items()
        }
        load = case.load._reference()
        checks.broadcast_shape(**plan, z=case.z, t=case.t, load=load, site=self._blank)
        if (missing := np.isnan(plan["x"] + plan["y"])).any():
            case = case._replace(t=np.where(missing, np.nan, case.t))
        return case._replace(keywords=plan)

    def _final(self, case: Case) -> Values:
        return super()._final(case) + 0 * case.keywords["x"] + 0 * case.keywords["y"]

    def _time_to_degree(self, case: Case, U: ArrayLike) -> Values:
        return super()._time_to_degree(case, U) + 0 * case.keywords["x"] + 0 * case.keywords["y"]

    def _column(self, case: Case) -> Column:
        self._require_flow()
        x, y = (np.asarray(np.nan_to_num(case.keywords[name])) for name in "xy")
        corners = np.empty(0)
        if self.influence is not None:
            depths, factors = self.influence  # type: ignore[misc]
            steep = np.abs(np.diff(factors)) > 1e3 * np.diff(depths) / np.max(self.thickness)
            few = not self._sampled and np.size(depths) <= _FEW_CORNERS
            corners = np.unique(depths) if few else np.asarray(depths)[1:][steep][:_FEW_CORNERS]
        wide = Stress(case.load._terms(), lambda z, x, y: self._drained.influence_at(z), (x, y))
        local = footprint.stresses(case.load, x, y)
        levels = footprint.levels(case.load)
        for depth in levels:
            checks.between("depth", depth, 0.0, self.thickness, "[)", "a load acts within the site")
        return dataclasses.replace(
            self._ground,
            stresses=(wide, *local),
            least_load=np.maximum(footprint.lightest(local), _LEAST_LOAD),
            pressures=water.pressures(self._ground, case.load),
            corners=(*corners.tolist(), *levels),
        )

    def _exact_final(self, case: Case) -> Values:
        if self.submerging:
            return None
        q = case.load._reference() + 0 * case.keywords["x"] + 0 * case.keywords["y"]
        return sum(self._drained.settlements(np.asarray(q)))
