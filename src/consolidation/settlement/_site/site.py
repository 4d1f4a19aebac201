"""Clay, peat and sand under a water table, and the column that the solver makes of them."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import KW_ONLY
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values
from ..._base.records import frozen
from ..._base.warnings import collecting
from ..._clay import TOL, Column, Stress, mapped, which_sample
from ..._ground import degree
from ..._ground import influence as _influence
from ..._ground.base import Case, Initial
from ..._ground.water import Place, as_load, check_water
from ...drains import Drains
from ...loads import Load, Step
from ...profile import Profile, Stratum
from ...soil import Soil
from ...units import GAMMA_W
from .._stress import footprint
from . import excavation, secondary, water
from .deposit import Deposit
from .design import Preloads
from .drained import Drained, within
from .remarks import remark_on
from .submerging import Buoyancy
from .tables import Tables

_FINE = 1e-6  # deep strata get a hundredth of the load or less, and still need it accurately
_LEAST_LOAD = 0.01  # kPa; at a surface without overburden, less would need a mesh without end
_FEW_CORNERS = 24  # of a tabulated influence, each of which then gets a cell's edge
_EXCAVATION = (
    ". To model an excavation, take site.below(depth) and remove no more than its overburden, "
    "which is an effective stress. A higher head below the floor may allow less"
)


@frozen
class Site(Preloads, Tables):
    """Deposits of clay, peat and sand under a water table, with the methods of `Layer`.

    The soil remembers its largest stress and may creep. It takes any load, including `Water` and
    `Footprint`, and every method takes the plan coordinates `x` and `y` (m) of the points to
    evaluate. Results against time are numerical, and `tol` is relative to the largest settlement or
    load. Any number may be an array.

    Parameters
    ----------
    deposits : sequence of Deposit
        The deposits, from the top down.
    water_table : array_like
        Its depth (m). There is no suction above it. A negative depth is water that stands on the
        ground; a load under that water is its buoyant weight.
    overburden : array_like
        Effective stress on the top of the first deposit before loading (kPa).
    influence : (depths, factors) or callable, optional
        The fraction of a load without a footprint that reaches each depth, as for `Profile`. A
        function is followed to 1e-6 of its largest value.
    drainage, drains, resistance
        As for `Profile`. The drains may be `installed` at a later date, and end at the base if they
        are longer than the ground. Their water stands at the water table.
    gamma_w : array_like
        Unit weight of water (kN/m³).
    creep : {"secondary", "isotache"}
        How deposits with a `C_alpha` creep. "secondary" adds Cα·log t at each depth once that
        depth is 95 % consolidated, and delays it when a surcharge is removed. "isotache" (Bjerrum
        1967) creeps at all times, at a rate set by the overconsolidation. It also creeps with no
        load, from t = 0, and it is the only creep model that takes a cyclic load.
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
    _field_scale: ClassVar = 0.5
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
            _sampled=callable(self.influence) or isinstance(self.influence, _influence.Sampled),
        )
        soil, blank = Soil(1.0, 1.0), self._soil_blank
        if np.any(empty := self.thickness + blank == 0):
            raise InputError(
                f"no deposit has a thickness{which_sample(empty.shape, empty.argmax())}"
            )
        # A profile of the same shape checks the boundaries and the drains.
        strata = [Stratum(soil, self.thickness + blank, drained=x.drained) for x in self.deposits]
        drains = within(self.drains, self.thickness, installed=0.0)
        flow = Profile(strata, self.drainage, drains=drains, resistance=self.resistance)
        points = _influence.tabulated(self.influence, self.thickness, _FINE)
        if points is not None:
            hint = "it is a fraction of the load"
            checks.within("influence", points[1], -1e-9, ends="[)", hint=hint)
            if not points[1].any():
                raise InputError("influence is 0 at every depth")
        self._set(influence=points, resistance=flow.resistance)
        ground = self._ground
        if any(x is not None and x.modulus is not None for x in ground.drains):
            raise InputError(
                "a Site does not take stone columns (drains with a modulus); use a Profile"
            )
        if ground.seeps:
            self._require_flow("for the seepage that a head drives")
        if found := self._drained.without_stress(np.zeros(())):
            cause = "unit_weight is the total, not the submerged weight"
            if ground.seeps or self.deposits[found[0]]._consolidating:
                cause = "the head or the excess_pressure lifts the soil above it, or " + cause
            raise InputError(
                f"the effective stress falls to {found[2]:g} kPa in {found[1]}, and must stay "
                f"above 0: {cause}"
            )
        for name, deposit in zip(ground.names, self.deposits, strict=True):
            if self.creep == "isotache" and deposit.C_alpha is not None and deposit.Cr is None:
                raise InputError(f"{name} needs Cc and Cr for its isotache creep")
        remark_on(ground)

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
        load, t, tol
            As for `pore_pressure`.
        initial : (top, bottom), optional
            As for `pore_pressure`. It does not lower the initial effective stress, so for ground
            that is still consolidating give a deposit's `excess_pressure` instead.
        end_of_primary : array_like, optional
            For secondary creep, the time (s) after the load begins at which all deposits start to
            creep. That gives the textbook formula. By default each depth starts at its own time.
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
            checks.broadcast_shape(end_of_primary=end, t=case.t, site=self._zeros)
        if self._creep_rule != "secondary":
            return checks.unwrap(self._settlement(case) + (0.0 if end is None else 0 * end))
        total = secondary.settlement(self._solution(case), case.t, case.depth * self.thickness, end)
        return checks.unwrap(self._timed(case, total))

    def below(self, depth: ArrayLike) -> Site:
        """The ground below the floor of an excavation, with the soil above as its overburden.

        Its depths count from that floor, which drains. Digging is then a negative load of up to
        the `overburden`, and a raft is a positive load after it. Both are effective stresses, as
        long as the pore pressure at the floor stays as it was. To lower that, add `Water` at
        "top", and give the total stresses.

        Parameters
        ----------
        depth : array_like
            The depth of the floor (m).

        Returns
        -------
        Site
            Its `water_table` is the level in a standpipe at the floor, so that any seepage is
            kept. An `influence` counts from the new top.

        Examples
        --------
        >>> site = Site([Deposit(10, 18, modulus=5000, cv=1e-6)], water_table=2).below(3)
        >>> print(f"{site.thickness:g} m, under {site.overburden:.1f} kPa")
        7 m, under 44.2 kPa
        """
        floor = checks.non_negative("depth", depth)
        checks.broadcast_shape(depth=floor, site=self._zeros)
        checks.between("depth", floor, 0.0, self.thickness * (1 - 1e-9), "[)", "it is in the site")
        with collecting():  # this site has given the warnings
            lower = dataclasses.replace(self, **excavation.below(self._ground, floor))
        excavation.require_same_water(self._ground, lower._ground, floor)
        return lower

    def profile(self, load: Load) -> Profile:
        """The linear `Profile` with each deposit's secant modulus under a load.

        It has the same final settlement, without submerging, and gives a first drain spacing. Its
        settlement against time only approximates the site's.

        Parameters
        ----------
        load : Load
            A uniform load (kPa) that only grows or only falls.

        Returns
        -------
        Profile
        """
        q = np.asarray(as_load(load)._reference())
        checks.broadcast_shape(load=q, site=self._zeros)
        if not degree.never_turns(load):
            raise InputError(
                "load rises and falls, but a linear Profile does not remember the largest "
                "stress; use the site's own methods"
            )
        if self._groundwater:
            raise InputError(
                "a Profile has no head or excess_pressure; use the site's own methods, or leave "
                "them out"
            )
        self._drained.settlements(q)
        self._require_flow()
        return self._drained.profile(q)

    def _sample(self, shape: tuple[int, ...], index: tuple[int, ...]) -> Site:
        if not self._zeros.ndim:
            return self
        names = "deposits", "water_table", "overburden", "drains", "resistance", "gamma_w"

        def pick(array: Array) -> float:
            return float(np.broadcast_to(array, shape)[index])

        with collecting():
            return dataclasses.replace(self, **{x: mapped(getattr(self, x), pick) for x in names})

    @property
    def _groundwater(self) -> bool:
        """Whether the water is not at rest before loading."""
        return any(x.head is not None or x._consolidating for x in self.deposits)

    @cached_property
    def _creep_rule(self) -> str | None:  # type: ignore[override]
        creeps = any(np.any(x._at(0.5)._creeps) for x in self.deposits)
        return self.creep if creeps else None

    @cached_property
    def _soil_blank(self) -> Array:
        """Zeros in the shape of the parameters that the final settlement depends on."""
        named = {f"deposits[{i}]": deposit._zeros() for i, deposit in enumerate(self.deposits)}
        named |= {name: getattr(self, name) for name in ("water_table", "overburden", "gamma_w")}
        return np.zeros(checks.broadcast_shape(**named))

    @cached_property
    def _zeros(self) -> Array:
        return np.zeros(self._ground.shape)

    @cached_property
    def _drained(self) -> Drained:  # type: ignore[override]
        return Drained(self._ground, self.influence, self._sampled)

    @cached_property
    def _ground(self) -> Column:
        """The site without a load."""
        count, drains = len(self.deposits), self.drains
        return Column(
            tuple(self.deposits),
            tuple(
                f"deposits[{i}]" + (f" ({x.name})" if x.name else "")
                for i, x in enumerate(self.deposits)
            ),
            water_table=self.water_table,
            overburden=self.overburden,
            gamma_w=self.gamma_w,
            drainage=self.drainage,
            drains=tuple(drains) if isinstance(drains, Sequence) else (drains,) * count,
            resistance=self.resistance,
            creep=self._creep_rule == "isotache",
            large_strain=self.large_strain,
            reduction=Buoyancy if self.submerging else None,
            secondary=self._creep_rule == "secondary",
            lifting=_EXCAVATION,
        )

    def _require_flow(self, purpose: str = "for results against time") -> None:
        for name, deposit in zip(self._ground.names, self.deposits, strict=True):
            if deposit.cv is None and deposit.permeability is None and not deposit.drained:
                raise InputError(f"{name} needs a cv or a permeability {purpose}")

    def _drainage_time(self) -> Values:
        self._require_flow()
        slowness = sum(
            x.thickness / np.sqrt(x._at(0.5)._typical_cv(self.gamma_w)) for x in self.deposits
        )
        return (slowness * self.drainage_length / self.thickness) ** 2

    def _check_water(self, place: Place) -> None:
        seams = [seam.depths for seam in water.seams(self._ground)]
        check_water(place, self.drainage, drains=any(self._ground.drains), seams=seams)

    def _case(self, load: Load | None, *arguments: Any) -> Case:  # type: ignore[override]
        case = super()._case(Step(0.0) if load is None and self._groundwater else load, *arguments)
        plan = {
            name: np.array(checks.within(name, x, nan_ok=True)) for name, x in case.keywords.items()
        }
        size = case.load._reference()
        checks.broadcast_shape(**plan, z=case.z, t=case.t, load=size, site=self._zeros)
        if (missing := np.isnan(plan["x"] + plan["y"])).any():
            case = case._replace(t=np.where(missing, np.nan, case.t))
        return case._replace(keywords=plan)

    def _final(self, case: Case) -> Values:
        return super()._final(case) + 0 * sum(case.keywords.values())

    def _time_to_degree(self, case: Case, U: ArrayLike) -> Values:
        return super()._time_to_degree(case, U) + 0 * sum(case.keywords.values())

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
        lightest = np.maximum(footprint.lightest(local), water.relieved(self._ground))
        levels = footprint.levels(case.load)
        for depth in levels:
            checks.between("depth", depth, 0.0, self.thickness, "[)", "a load acts within the site")
        return dataclasses.replace(
            self._ground,
            stresses=(wide, *local, *water.excess(self._ground)),
            least_load=np.maximum(lightest, _LEAST_LOAD),
            pressures=water.pressures(self._ground, case.load),
            corners=tuple(corners.tolist()),
            levels=tuple(levels),
        )

    def _exact_final(self, case: Case) -> Values:
        if self.submerging or self._groundwater:
            return None
        return sum(self._drained.settlements(np.asarray(case.load._reference())))
