"""One uniform layer, in metres, seconds and kPa."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY
from functools import cached_property, partial
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import series
from ._base import checks
from ._base.checks import Array, InputError, Values
from ._base.numerics import add_up, added, compactly, in_slabs
from ._base.records import frozen
from ._ground.base import Case, GroundBase
from ._ground.degree import final_value, one_way, time_to_degree
from ._ground.peaks import held
from ._ground.water import Place, check_water, water_terms
from ._ground.waveforms import Term, add_terms, multiplied
from ._linear.uniform import dispatch, point, transfer
from ._linear.uniform.transfer import Quantity
from .loads import Load, Step, Water
from .soil import Soil

__all__ = ["Layer"]

_FACE = np.zeros(())  # a Z for what does not depend on it


@frozen
class Layer(GroundBase):
    """A uniform layer or specimen under a load that is the same at all depths.

    It solves ∂u/∂t = B ∂σ/∂t + c_v ∂²u/∂z² (Terzaghi 1925; Müthing 2017, eq. 3.10) exactly, under
    any load, with or without `Water` at its drained faces.

    Parameters
    ----------
    soil : Soil
        Its stiffness, permeability and pore fluid.
    thickness : array_like
        Thickness (m). Depth `z` runs from 0 at the top face to this.
    drainage : {"top", "bottom", "both"}
        Which faces drain. The other is sealed.
    eta : array_like
        Stiffness of a pressure-measuring system at the sealed base (top drainage only),
        dimensionless. ``inf`` is rigid.

    Examples
    --------
    >>> import consolidation as cs
    >>> layer = cs.Layer(cs.Soil.from_cv(cv=1e-6, modulus=1600), 0.02)
    >>> layer.pore_pressure(cs.Step(100), z=0.02, t=[0, 60, 600]).round(1)
    array([100. ,  86.4,   3.1])
    >>> round(float(layer.time_to_degree(cs.Step(100), 0.9)), 1)
    339.2
    """

    soil: Soil
    thickness: Values
    drainage: Literal["top", "bottom", "both"] = "top"
    _: KW_ONLY
    eta: Values = math.inf
    _units: ClassVar = {"thickness": "m"}
    _kinds: ClassVar = ("water",)

    def __post_init__(self) -> None:
        checks.instance("soil", self.soil, Soil)
        checks.drainage(self.drainage)
        thickness, eta = checks.positive("thickness", self.thickness), checks.eta(self.eta)
        checks.broadcast_shape(soil=self.soil.cv, thickness=thickness, eta=eta)
        if self.drainage != "top" and (eta < math.inf).any():
            raise InputError(
                f"eta = {eta.min():g} needs drainage='top', since the measuring system is at the "
                f"sealed base; got drainage={self.drainage!r}"
            )
        self._set(thickness=thickness, eta=eta)

    @property
    def drainage_length(self) -> Values:
        """The longest distance to a drained face, h (m)."""
        return self.thickness / 2 if self.drainage == "both" else self.thickness

    def time_factor(self, t: ArrayLike) -> Values:
        """Terzaghi's time factor.

        Parameters
        ----------
        t : array_like
            Time, or the period of a load (s).

        Returns
        -------
        float or ndarray
            T = c_v·t/h², dimensionless; for a period, T0.
        """
        return checks.unwrap(self._times(t) * self._rate)

    @cached_property
    def _rate(self) -> Array:
        return np.asarray(self.soil.cv / self.drainage_length**2)

    @cached_property
    def _zeros(self) -> Array:
        return np.broadcast_to(0.0, np.broadcast_shapes(self._rate.shape, np.shape(self.eta)))

    def _drainage_time(self) -> Values:
        return 1 / self._rate

    def _check_water(self, place: Place) -> None:
        check_water(place, self.drainage)

    def _pressure(self, case: Case) -> Values:
        return self._solve("pressure", case)

    def _effective(self, case: Case) -> Values:
        gain = self._solve("pressure", case)
        if case.initial is not None:
            gain = gain - case.initial_pressure()
        return add_terms(dispatch.scaled(gain, -self.soil.alpha), case.load._terms(), case.t)

    def _settlement(self, case: Case) -> Values:
        drained = self._solve("degree", case)
        drained *= self.soil.alpha * self.thickness / self.soil.modulus
        return added(drained, self._immediate(case)) if self._compressible else drained

    def _immediate(self, case: Case) -> Values:
        undrained = self.soil.constituent_storage / self.soil.storage  # 1 − αB, to all its digits
        return undrained * case.load(case.t) * self.thickness / self.soil.modulus

    def _final(self, case: Case) -> Values:
        stress = held(self._mean_terms(case, self.soil.alpha))
        return stress * self.thickness / self.soil.modulus

    def _degree(self, case: Case) -> Values:
        whole = self.soil.B * final_value(self._mean_terms(case, 1 / self.soil.B))
        return self._solve("degree", case) / whole

    def _time_to_degree(self, case: Case, U: ArrayLike) -> Values:
        load, eta = case.load, np.asarray(self.eta)
        if case.initial is not None or (water_terms(load) and not transfer.rigid(eta)):
            return super()._time_to_degree(case, U)
        # The degree is then that of one load, which depends on the soil by c_v/h² and η alone.
        terms = self._mean_terms(case, 1 / self.soil.B)
        whole, target = final_value(terms), checks.floats("U", U)
        shape = checks.broadcast_shape(U=target, load=whole, ground=self._zeros)
        terms = multiplied(terms, 1 / whole)
        if len(terms) == 1 and np.size(whole) > 1:  # its size cancels
            terms = [terms[0]._replace(scale=terms[0].scale.flat[0])]

        def degree(t: Array, rate: Array, eta: Array) -> Array:
            return dispatch.response("degree", terms, _FACE, t, rate, eta, case.tol)

        if isinstance(load, Step):
            time = series.time_factor(target, eta=eta) / self._rate
        else:
            time = time_to_degree(
                degree,
                load,
                target,
                self._drainage_time(),
                tol=case.tol,
                parameters=(self._rate, eta),
                rising=one_way(terms),
            )
        return time if np.shape(time) == shape else time + np.zeros(shape)

    def _outflow(self, case: Case) -> Values:
        face = np.asarray(float(self.drainage == "bottom"))
        gradient = self._solve("gradient", case._replace(depth=face))
        faces = 2 if self.drainage == "both" else 1
        flow = faces * self.soil.permeability / (self.soil.gamma_w * self.drainage_length)
        return flow * gradient

    @cached_property
    def _compressible(self) -> bool:
        """Whether the water or the grains are, so that some settlement is immediate."""
        return bool(np.any(self.soil.constituent_storage))

    def _from_face(self, depth: Values, overwrite: bool = False) -> Values:
        """Z from depth over thickness."""
        if self.drainage == "top":
            return depth
        if self.drainage == "both" and type(depth) is float:
            return 2 * min(depth, 1 - depth)

        def folded(x: Array) -> Array:
            return 1 - x if self.drainage == "bottom" else 2 * np.minimum(x, 1 - x)

        return in_slabs(folded, depth, out=depth if overwrite else None)

    def _pressure_at_point(
        self, load: Any, z: Any, t: Any, tol: float, quantity: Quantity = "pressure"
    ) -> Values:
        """`_solve` for numbers, twenty times faster; None for any other call."""
        if not (isinstance(z, float | int) and isinstance(t, float | int)):
            return None
        if self._rate.ndim or type(self.eta) is not float or not 0 <= z <= self.thickness:
            return None
        Z = 0.0 if quantity == "degree" else float(self._from_face(z / self.thickness))
        t, rate, tol = float(t), float(self._rate), checks.tolerance(tol)
        if type(load) is Step and type(load.q) is float and 0 < t * rate < math.inf:
            unit = point.unit(quantity, Z, t * rate, None, self.eta, tol)
            return np.float64(self.soil.B * load.q * unit)
        if not isinstance(load, Load) or any(x._kind != "stress" for _, _, x in load._parts()):
            return None
        value = point.response(quantity, load._terms(), Z, t, rate, self.eta, tol)
        return None if value is None else np.float64(self.soil.B * value)

    def _settlement_at_point(self, load: Any, t: Any, tol: float) -> Values:
        drained = self._pressure_at_point(load, 0.0, t, tol, "degree")
        if drained is None:
            return None
        drained *= self.soil.alpha * self.thickness / self.soil.modulus
        return drained + self.immediate_settlement(load, t) if self._compressible else drained

    def _face_water(self, load: Load) -> list[Term]:
        """The mean of the pressures that `load` sets at the drained faces."""
        terms = (term for terms in water_terms(load).values() for term in terms)
        return multiplied(terms, 0.5 if self.drainage == "both" else 1.0)

    def _mean_terms(self, case: Case, weight: Values) -> list[Term]:
        """The load, and `weight` times the fall of the mean pore pressure that drainage brings."""
        fall = multiplied(self._face_water(case.load), -1.0)
        if case.initial is not None:
            fall += Step(sum(case.initial) / 2)._terms()
        return [*case.load._terms(), *multiplied(fall, weight)]

    def _solve(self, quantity: Quantity, case: Case) -> Array:
        """A quantity in kPa, as a new array of the full shape."""

        def solve(depth: Array, t: Array) -> Array:
            own = case if depth is case.depth and t is case.t else case._replace(depth=depth, t=t)
            total: Array = add_up(self._parts(quantity, own))
            water = self._face_water(case.load) if quantity == "pressure" else []
            return add_terms(total, water, t) if water else total

        return np.asarray(compactly(solve, case.depth, case.t))

    def _parts(self, quantity: Quantity, case: Case) -> Iterator[Array]:
        """What `_solve` adds up, one at a time."""
        load, start, _, depth, t, tol, _ = case
        eta, rate = np.asarray(self.eta), self._rate
        terms, water = list(load._terms()), self._face_water(load)
        # The case's own array may become Z, if nothing else will read it.
        spare = depth.ndim > 0 and depth.flags.writeable and start is None and not water
        Z = depth if quantity == "degree" else np.asarray(self._from_face(depth, spare))
        if start is not None:  # a uniform part, which is a step, and a triangle
            level = {"top": start[0], "bottom": start[1], "both": sum(start) / 2}[self.drainage]
            terms += Step(level / self.soil.B)._terms()
            yield self._triangular(quantity, case, start, Z)
        if water:
            terms += multiplied(water, -1 / self.soil.B)
            yield from self._water(quantity, case, water, Z)
        yield dispatch.scaled(dispatch.response(quantity, terms, Z, t, rate, eta, tol), self.soil.B)

    def _water(self, quantity: Quantity, case: Case, mean: list[Term], Z: Array) -> Iterator[Array]:
        """What a pressure w at the faces does, beyond what a load of −w/B would do.

        With a rigid base, or the same w at both faces, u − w is exactly the response to that load.
        Two cases leave more: a measuring system at the base, and opposite pressures at the faces.
        """
        t, tol, rate, eta = case.t, case.tol, self._rate, np.asarray(self.eta)
        if not transfer.rigid(eta):
            system = partial(transfer.measuring_system, quantity)
            instant = -1.0 * ((Z == 1) & (eta < math.inf) & (quantity == "pressure"))
            yield dispatch.superposed(system, (instant, 0.0), mean, Z, t, rate, eta, tol)
        if quantity != "pressure":
            return
        top, bottom = (water_terms(case.load).get(face, ()) for face in ("top", "bottom"))
        alike = all(len(x.at) == 2 for *_, x in case.load._parts() if isinstance(x, Water))
        if self.drainage == "both" and not alike:
            half = multiplied(top, 0.5) + multiplied(bottom, -0.5)
            side = np.where(case.depth < 0.5, np.int8(1), np.int8(-1))
            limits, rigid = (1 - np.sign(Z), 1 - Z), np.asarray(math.inf)
            unit = dispatch.superposed(transfer.opposed, limits, half, Z, t, rate, rigid, tol)
            del limits  # as large as the result
            yield dispatch.scaled(unit, side)

    def _triangular(
        self, quantity: Quantity, case: Case, start: tuple[Array, Array], Z: Array
    ) -> Array:
        """The part of the initial pressure that is not uniform."""
        size = start[1] - start[0]
        if self.drainage == "both":  # antisymmetric: no net outflow, and no settlement
            size = size / 2 * np.sign(case.depth - 0.5) * (quantity == "pressure")
        elif self.drainage == "bottom":
            size = -size
        both, eta = self.drainage == "both", np.asarray(self.eta)
        function = partial(transfer.triangular, quantity, both)
        instant = transfer.triangular_undrained(quantity, both, Z, eta)
        limits = instant, transfer.drained(quantity) / 2
        unit = dispatch.superposed(
            function, limits, Step(1.0)._terms(), Z, case.t, self._rate, eta, case.tol
        )
        return dispatch.scaled(unit, size)
