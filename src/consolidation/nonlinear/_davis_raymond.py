"""Davis and Raymond's (1965) consolidation of a normally consolidated clay."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.numerics import compact, in_slabs
from .._base.records import frozen
from .._ground import degree
from .._ground.base import Case, GroundBase
from ..layer import Layer
from ..loads import Load, Step
from ..soil import Soil
from ._resample import each_case, linear_tol, transformed

_NUMBERS = ("cv", "thickness", "initial_stress", "Cc", "void_ratio")


@frozen
class DavisRaymond(GroundBase):
    """A layer whose void ratio is linear in log σ', and whose c_v is constant.

    Compressibility and permeability then both fall as 1/σ', and ln(σ'/σ'₀) obeys Terzaghi's
    equation (Davis and Raymond 1965), so the degree after a step is Terzaghi's. The layer is thin
    enough for σ'₀ to be uniform, strains are small, and unloading follows the same line as loading.

    The methods are those of `Layer`. Their `tol` bounds the error of ln σ'. Steps are exact; any
    other load is followed by short straight pieces, whose number grows as 1/√tol. An `initial`
    pressure must be uniform. `ClayLayer` takes one that is not, and `Water`.

    Parameters
    ----------
    cv : array_like
        Coefficient of consolidation (m²/s).
    thickness : array_like
        Thickness (m).
    drainage : {"top", "bottom", "both"}
        Which faces drain.
    initial_stress : array_like
        Effective stress before loading, σ'₀ (kPa).
    Cc : array_like
        Compression index.
    void_ratio : array_like
        Void ratio before loading. A settlement that would take it to 0 is an `InputError`.

    Examples
    --------
    >>> import consolidation as cs
    >>> clay = DavisRaymond(cv=1e-7, thickness=0.02, initial_stress=10, Cc=0.4, void_ratio=1.5)
    >>> round(float(clay.pore_pressure(cs.Step(90), 0.02, 2000)), 1)  # 33.4 in a linear soil
    57.4
    """

    cv: Values
    thickness: Values
    drainage: Literal["top", "bottom", "both"] = "top"
    _: KW_ONLY
    initial_stress: Values
    Cc: Values
    void_ratio: Values
    _tol: ClassVar = 1e-8
    _units: ClassVar = {"cv": "m²/s", "thickness": "m", "initial_stress": "kPa"}

    def __post_init__(self) -> None:
        checks.drainage(self.drainage)
        values = {name: checks.positive(name, getattr(self, name)) for name in _NUMBERS}
        checks.broadcast_shape(**values)
        self._set(**values)

    @property
    def drainage_length(self) -> Values:
        """The longest way to a drained face, h (m)."""
        return self.thickness / 2 if self.drainage == "both" else self.thickness

    def time_factor(self, t: ArrayLike) -> Values:
        """Terzaghi's time factor.

        Parameters
        ----------
        t : array_like
            Time (s).

        Returns
        -------
        float or ndarray
            T = c_v·t/h², dimensionless.
        """
        return checks.unwrap(self._times(t) / self._drainage_time())

    @cached_property
    def _blank(self) -> Array:
        return np.zeros(np.broadcast_shapes(*(np.shape(getattr(self, name)) for name in _NUMBERS)))

    def _drainage_time(self) -> Values:
        return self.drainage_length**2 / self.cv

    def _pressure(self, case: Case) -> Values:
        def solve(layer: Layer, log: Load, z: Array, t: Array, tol: float) -> Values:
            u = np.asarray(layer.pore_pressure(log, z, t, tol=tol))
            return in_slabs(lambda u, t: -np.exp(log(t)) * np.expm1(-u), u, compact(t), out=u)

        return self.initial_stress * self._solve(solve, case)

    def _effective(self, case: Case) -> Values:
        log = np.asarray(self._solve(Layer.effective_stress, case))
        return self.initial_stress * np.expm1(log, out=log)

    def _settlement(self, case: Case) -> Values:
        self._final(case)  # refuses a load that the pores cannot take, whatever the time
        return self._compression(self._mean_log(case))

    def _final(self, case: Case) -> Values:
        return self._compression(_log_stress(_load(case)._reference(), self.initial_stress))

    def _outflow(self, case: Case) -> Values:
        self._final(case)
        rate = self._solve(
            lambda layer, log, _, t, tol: layer.outflow(log, t, tol=tol) / layer.thickness, case
        )
        return self._per_log * rate

    def _degree(self, case: Case) -> Values:
        final = _log_stress(degree.reference(_load(case)), self.initial_stress)
        return self._mean_log(case) / final

    def _time_to_degree(self, case: Case, U: ArrayLike) -> Values:
        degree.corners(case.load)  # refuses a cyclic load
        target = checks.fraction("U", U, nan_ok=True)
        checks.broadcast_shape(U=target, load=_load(case)._reference(), ground=self._blank)
        return self._solve(
            lambda layer, log, _, U, tol: layer.time_to_degree(log, U),
            case._replace(t=target),
        )

    @property
    def _per_log(self) -> Values:
        """Settlement per unit of mean ln σ'."""
        return self.thickness * self.Cc / (1 + self.void_ratio) / math.log(10)

    def _compression(self, mean_log: Values) -> Values:
        """The settlement at a mean ln(σ'/σ'₀), which must leave some pores."""
        void_ratio = np.asarray(self.void_ratio - self.Cc * mean_log / math.log(10))
        if (closed := void_ratio <= 0).any():
            raise InputError(
                f"the load would close all the pores, to a void ratio of "
                f"{void_ratio[closed].min():.3g}: Cc does not hold that far"
            )
        return self._per_log * mean_log + self._blank

    def _mean_log(self, case: Case) -> Values:
        return self._solve(
            lambda layer, log, _, t, tol: layer.settlement(log, t, tol=tol) / layer.thickness, case
        )

    def _solve(self, solve: Callable[..., Values], case: Case) -> Values:
        """`solve(layer, log, z, t, tol=)` on a layer of unit modulus, loaded by ln(σ/σ'₀)."""

        def one(load: Load, initial: float, z: Array, t: Array, **layer: Array) -> Values:
            log = transformed(
                load,
                compact(t),
                case.tol,
                value=lambda stress: _log_stress(stress, initial),
                clock=lambda t: t,
                breaks=np.empty(0),
            )
            linear = Layer(Soil.from_cv(layer["cv"], 1.0), layer["thickness"], self.drainage)
            return solve(linear, log, z, t, tol=linear_tol(log, case.tol))

        return each_case(
            one,
            _load(case),
            self.initial_stress,
            z=case.z,
            t=case.t,
            cv=self.cv,
            thickness=self.thickness,
            Cc=self._per_log,
        )


def _load(case: Case) -> Load:
    """The load, with the step that would raise the initial pore pressure."""
    if case.initial is None:
        return case.load
    top, bottom = case.initial
    if np.any(top != bottom):
        raise InputError(
            "initial must be the same at both faces, since Davis and Raymond's solution needs a "
            "uniform stress; ClayLayer takes one that varies with depth"
        )
    return case.load + Step((top + bottom) / 2)


def _log_stress(stress: Values, initial: Values) -> Values:
    stress, initial = np.broadcast_arrays(stress, initial)
    lost = stress <= -initial
    if lost.any():
        raise InputError(
            f"load = {stress[lost].min():g} takes the effective stress to zero or below; it must "
            f"stay above -initial_stress = {-initial[lost].min():g}"
        )
    return np.log1p(stress / initial)
