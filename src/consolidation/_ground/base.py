"""The methods that every one-dimensional ground has, written once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.numerics import compact
from .._base.records import Record
from ..loads import Load, Step
from .degree import not_zero, time_to_degree
from .water import Place, as_load, water_terms

Initial: TypeAlias = tuple[ArrayLike, ArrayLike]


class Case(NamedTuple):
    """The checked arguments of one call. They broadcast with the ground's parameters."""

    load: Load
    initial: tuple[Array, Array] | None  # excess pore pressure at the top and the bottom (kPa)
    z: Array
    depth: Array  # z/thickness, within [0, 1]
    t: Array
    tol: float
    keywords: Mapping[str, Any]  # the subclass's own, unchecked, with their defaults filled in

    def initial_pressure(self) -> Values:
        """The excess pore pressure (kPa) that `z` starts from; 0 before t = 0."""
        if self.initial is None:
            return 0.0
        top, bottom = self.initial
        return (top + (bottom - top) * self.depth) * (self.t >= 0)


class GroundBase(Record, ABC):
    """Checks a call, and hands it to the subclass's solution as a `Case`.

    A subclass has a `thickness` and the abstract methods, and may set the default tolerance `_tol`
    and the `_keywords` that all its methods take, with their defaults.
    """

    _kinds: ClassVar[tuple[str, ...]] = ()  # of load that it takes, besides a uniform stress
    _keywords: ClassVar[Mapping[str, Any]] = {}
    _tol: ClassVar[float] = 1e-14

    if TYPE_CHECKING:

        @property
        def thickness(self) -> Values: ...

    def pore_pressure(
        self,
        load: Load | None,
        z: ArrayLike,
        t: ArrayLike,
        *,
        initial: Initial | None = None,
        tol: float | None = None,
        **keywords: Any,
    ) -> Values:
        """Excess pore pressure.

        Parameters
        ----------
        load : Load or None
            The load (kPa). None is for an `initial` pressure on its own.
        z : array_like
            Depth below the top face (m).
        t : array_like
            Time (s).
        initial : (top, bottom), optional
            Excess pore pressure (kPa) at the two faces at t = 0, linear between them. It is added
            to the pressure that the load causes.
        tol : float, optional
            The allowed error. In an analytical solution it is a bound, relative to the load: by
            default 1e-14, but 1e-8 for `DavisRaymond` and `XieLeo`, and 1e-6 for `VaryingCv`. In
            `Site` and `ClayLayer`, which are numerical, it is an estimate, relative to the largest
            settlement or load: by default 1e-3.
        **keywords
            For a `Site` only: `x` and `y`, the plan coordinates (m) for a `Footprint`. Each is 0
            by default.

        Returns
        -------
        float or ndarray
            The excess pore pressure (kPa).
        """
        tol = self._tol if tol is None else tol
        plain = initial is None and not keywords
        if plain and (point := self._pressure_at_point(load, z, t, tol)) is not None:
            return point
        return checks.unwrap(self._pressure(self._case(load, initial, z, t, tol, keywords)))

    def effective_stress(
        self,
        load: Load | None,
        z: ArrayLike,
        t: ArrayLike,
        *,
        initial: Initial | None = None,
        tol: float | None = None,
        **keywords: Any,
    ) -> Values:
        """Increase in vertical effective stress: the load minus α times the rise in pore pressure.

        On an interface it is that of the soil below.

        Parameters
        ----------
        load, z, t, initial, tol, **keywords
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The gain (kPa).
        """
        return checks.unwrap(self._effective(self._case(load, initial, z, t, tol, keywords)))

    def settlement(
        self,
        load: Load | None,
        t: ArrayLike,
        *,
        initial: Initial | None = None,
        tol: float | None = None,
        **keywords: Any,
    ) -> Values:
        """Settlement of the top face, with the immediate part and any creep.

        Parameters
        ----------
        load, t, initial, tol, **keywords
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The settlement (m).
        """
        tol = self._tol if tol is None else tol
        plain = initial is None and not keywords
        if plain and (point := self._settlement_at_point(load, t, tol)) is not None:
            return point
        return checks.unwrap(self._settlement(self._case(load, initial, 0.0, t, tol, keywords)))

    def immediate_settlement(self, load: Load, t: ArrayLike = 0.0, **keywords: Any) -> Values:
        """The part of the settlement that follows the load at once, without drainage.

        It is (1 − αB)·σ(t)·thickness/modulus, and so zero if water and grains are incompressible.

        Parameters
        ----------
        load, t, **keywords
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The settlement (m).
        """
        return checks.unwrap(self._immediate(self._case(load, None, 0.0, t, None, keywords)))

    def final_settlement(
        self, load: Load | None, *, initial: Initial | None = None, **keywords: Any
    ) -> Values:
        """The settlement once drainage is over. A cyclic load counts as held at its peak.

        It includes the bounded creep of a `Stratum`. It leaves out creep by `C_alpha`, which never
        ends.

        Parameters
        ----------
        load, initial, **keywords
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The settlement (m).
        """
        return checks.unwrap(self._final(self._case(load, initial, 0.0, 0.0, None, keywords)))

    def degree(
        self,
        load: Load | None,
        t: ArrayLike,
        *,
        initial: Initial | None = None,
        tol: float | None = None,
        **keywords: Any,
    ) -> Values:
        """Average degree of consolidation: settlement by drainage, divided by its final value.

        For the final value, a cyclic load counts as held at its peak. Under a surcharge that is
        later removed, the degree can exceed 1.

        Parameters
        ----------
        load, t, initial, tol, **keywords
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The degree, a fraction.
        """
        return checks.unwrap(self._degree(self._case(load, initial, 0.0, t, tol, keywords)))

    def time_to_degree(
        self,
        load: Load | None,
        U: ArrayLike,
        *,
        initial: Initial | None = None,
        tol: float | None = None,
        **keywords: Any,
    ) -> Values:
        """The time at which `degree` first reaches `U`, under a load that is not cyclic.

        Parameters
        ----------
        U : array_like
            The degree, a fraction.
        load, initial, tol, **keywords
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The time (s), or ``inf`` if the degree is never reached.
        """
        return self._time_to_degree(self._case(load, initial, 0.0, 0.0, tol, keywords), U)

    def outflow(
        self,
        load: Load | None,
        t: ArrayLike,
        *,
        initial: Initial | None = None,
        tol: float | None = None,
        **keywords: Any,
    ) -> Values:
        """The net flow of water out of the ground, by its faces and any drains or seams.

        At the instant of a jump, the exact flow through a free-draining face is infinite.

        Parameters
        ----------
        load, t, initial, tol, **keywords
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The flow (m³/s for each m² of plan area).
        """
        return checks.unwrap(self._outflow(self._case(load, initial, 0.0, t, tol, keywords)))

    @property
    @abstractmethod
    def _zeros(self) -> Array:
        """Zeros in the shape that the parameters broadcast to."""

    @abstractmethod
    def _drainage_time(self) -> Values:
        """The order of the time (s) that the quickest drainage takes."""

    @abstractmethod
    def _pressure(self, case: Case) -> Values: ...

    @abstractmethod
    def _effective(self, case: Case) -> Values: ...

    @abstractmethod
    def _settlement(self, case: Case) -> Values: ...

    @abstractmethod
    def _final(self, case: Case) -> Values: ...

    @abstractmethod
    def _outflow(self, case: Case) -> Values: ...

    def _immediate(self, case: Case) -> Values:
        return np.where(np.isnan(case.t), np.nan, self._zeros + 0 * case.load._reference())

    def _degree(self, case: Case) -> Values:
        """A ground with an immediate settlement overrides this."""
        final = not_zero(self._final(case), 0.0)
        return self._settlement(case) / final

    def _time_to_degree(self, case: Case, U: ArrayLike) -> Values:
        timed = case.load if case.initial is None else case.load + Step(0.0)
        return time_to_degree(
            lambda t: np.asarray(self._degree(case._replace(t=t))),
            timed,
            U,
            self._drainage_time(),
            tol=case.tol,
        )

    def _pressure_at_point(self, load: Any, z: Any, t: Any, tol: float) -> Values:
        """A short cut from the unchecked arguments to the answer, or None."""
        return None

    def _settlement_at_point(self, load: Any, t: Any, tol: float) -> Values:
        return None

    def _check_water(self, place: Place) -> None:
        """Refuse a place where no water pressure can be set. See `water.check_water`."""
        raise NotImplementedError

    def _case(
        self,
        load: Load | None,
        initial: Initial | None,
        z: object,
        t: object,
        tol: object,
        keywords: Mapping[str, Any],
    ) -> Case:
        if unknown := [name for name in keywords if name not in self._keywords]:
            raise TypeError(
                f"{type(self).__name__} got an unexpected keyword argument {unknown[0]!r}"
            )
        load = Step(0.0) if load is None and initial is not None else as_load(load, *self._kinds)
        for place in water_terms(load):
            self._check_water(place)
        start, named = None, {}
        if initial is not None:
            try:
                top, bottom = initial
            except (TypeError, ValueError):
                raise InputError("initial must be a pair of pressures, (top, bottom)") from None
            start = checks.within("initial[0]", top), checks.within("initial[1]", bottom)
            named = {"top": start[0], "bottom": start[1]}
        depth, time = checks.floats("z", z), checks.floats("t", t, seconds=True)
        checks.broadcast_shape(z=depth, **named, t=time, load=load._reference(), ground=self._zeros)
        fraction = checks.relative_depth(fewer := compact(depth), self.thickness)
        if fewer is not depth:  # as from np.meshgrid: a view in the full shape takes no memory
            fraction = np.broadcast_to(fraction, np.broadcast(depth, fraction).shape)
        given = {**self._keywords, **keywords}
        allowed = self._tol if tol is None else checks.tolerance(tol)
        return Case(load, start, depth, fraction, time, allowed, given)

    def _times(self, t: object) -> Array:
        time = checks.floats("t", t, seconds=True)
        checks.broadcast_shape(t=time, ground=self._zeros)
        return time
