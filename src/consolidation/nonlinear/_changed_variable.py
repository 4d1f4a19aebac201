"""A non-linear layer in which some function of the effective stress obeys Terzaghi's equation."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.numerics import compact, in_slabs
from .._ground import degree
from .._ground.base import Case, GroundBase
from .._ground.waveforms import Polyline
from ..layer import Layer
from ..loads import Load, Step
from ..soil import Soil
from ._resample import LINEAR_TOL, each_case, linear_tol, transformed


class ChangedVariable(GroundBase):
    """A variable v(Δσ′), with v(0) = 0, obeys ∂v/∂t = c_v·∂²v/∂z².

    At a drained face v = v(σ), where σ is the load. So v is the effective stress in a `Layer` of
    unit modulus under the load v(σ), and that layer's pore pressure is v(σ) − v(Δσ′). The strain
    is in proportion to v. The change depends on one parameter, which is passed as `parameter`.
    """

    _numbers: ClassVar[tuple[str, ...]]  # the positive fields, with the change's parameter first

    if TYPE_CHECKING:
        cv: Values
        thickness: Values
        drainage: Literal["top", "bottom", "both"]

    def __post_init__(self) -> None:
        checks.drainage(self.drainage)
        values = {name: checks.positive(name, getattr(self, name)) for name in self._numbers}
        checks.broadcast_shape(**values)
        self._set(**values)

    @staticmethod
    @abstractmethod
    def _variable(stress: Values, parameter: Values) -> Values:
        """v at a gain in effective stress. It refuses a stress that is out of range."""

    @staticmethod
    @abstractmethod
    def _stress(v: Values, parameter: Values) -> Values:
        """The inverse of `_variable`."""

    @staticmethod
    @abstractmethod
    def _excess(lag: Values, v: Values, parameter: Values) -> Values:
        """stress(v) − stress(v − lag), without the cancellation."""

    @abstractmethod
    def _variable_tol(self, tol: float, load: Load, t: Array, parameter: float) -> float:
        """The error in v that `tol` allows, for the times `t`."""

    @property
    @abstractmethod
    def _strain_per_variable(self) -> Values: ...

    @property
    def drainage_length(self) -> Values:
        """The longest distance to a drained face, h (m)."""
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

    @property
    def _parameter(self) -> Values:
        return getattr(self, self._numbers[0])

    @cached_property
    def _zeros(self) -> Array:
        return np.zeros(np.broadcast_shapes(*(np.shape(getattr(self, x)) for x in self._numbers)))

    def _drainage_time(self) -> Values:
        return self.drainage_length**2 / self.cv

    def _pressure(self, case: Case) -> Values:
        def solve(layer: Layer, v: Load, parameter: Values, at: Case) -> Values:
            lag = np.asarray(layer.pore_pressure(v, at.z, at.t, tol=at.tol))
            return in_slabs(self._excess, lag, v(compact(at.t)), parameter, out=lag)

        return self._solve(solve, case)

    def _effective(self, case: Case) -> Values:
        def solve(layer: Layer, v: Load, parameter: Values, at: Case) -> Values:
            gain = np.asarray(layer.effective_stress(v, at.z, at.t, tol=at.tol))
            return in_slabs(self._stress, gain, parameter, out=gain)

        return self._solve(solve, case)

    def _settlement(self, case: Case) -> Values:
        self._final(case)  # refuses a load that is out of range, whatever the time
        return self._compression(self._total(Layer.settlement, case))

    def _final(self, case: Case) -> Values:
        final = self._variable(self._load(case)._reference(), self._parameter)
        return self._compression(final * self.thickness)

    def _outflow(self, case: Case) -> Values:
        self._final(case)
        return self._strain_per_variable * self._total(Layer.outflow, case)

    def _degree(self, case: Case) -> Values:
        final = self._variable(degree.reference(self._load(case)), self._parameter)
        return self._total(Layer.settlement, case) / (final * self.thickness)

    def _time_to_degree(self, case: Case, U: ArrayLike) -> Values:
        degree.corners(case.load)  # refuses a cyclic load
        target = checks.fraction("U", U, nan_ok=True)
        checks.broadcast_shape(U=target, load=self._load(case)._reference(), ground=self._zeros)
        # A search among several would scan each chord, unless it may take the load to be smooth.
        several = np.broadcast(target, self.cv, self.thickness).size > 1
        return self._total(Layer.time_to_degree, case._replace(t=target), several)

    def _compression(self, integral: Values) -> Values:
        """The settlement, from ∫v dz."""
        return self._strain_per_variable * integral + self._zeros

    def _load(self, case: Case) -> Load:
        """The load, with the step that would raise the initial pore pressure."""
        if case.initial is None:
            return case.load
        top, bottom = case.initial
        if np.any(top != bottom):
            raise InputError(
                f"initial must be the same at both faces, since {type(self).__name__} needs a "
                "uniform stress; ClayLayer takes one that varies with depth"
            )
        return case.load + Step((top + bottom) / 2)

    def _total(self, method: Callable[..., Values], case: Case, smooth: bool = False) -> Values:
        """A method of the linear layer that takes no depth."""
        return self._solve(lambda layer, v, _, at: method(layer, v, at.t, tol=at.tol), case, smooth)

    def _solve(
        self, solve: Callable[[Layer, Load, Values, Case], Values], case: Case, smooth: bool = False
    ) -> Values:
        """`solve` is given the linear layer, its load v(σ), the parameter and the coordinates."""

        def linear(v: Load, parameter: Values, at: Case, cv: Array, thickness: Array) -> Values:
            return solve(Layer(Soil.from_cv(cv, 1.0), thickness, self.drainage), v, parameter, at)

        def by_chords(load: Load, parameter: float, z: Array, t: Array, **layer: Array) -> Values:
            tol = self._variable_tol(case.tol, load, compact(t), parameter)
            change = partial(self._variable, parameter=parameter)
            v = transformed(load, compact(t), tol, value=change, smooth=smooth)
            return linear(v, parameter, case._replace(z=z, t=t, tol=linear_tol(v, tol)), **layer)

        load, layer = self._load(case), {"cv": self.cv, "thickness": self.thickness}
        if (steps := self._steps(load)) is not None:
            result = linear(steps, self._parameter, case._replace(tol=LINEAR_TOL), **layer)
        else:
            result = each_case(by_chords, load, self._parameter, z=case.z, t=case.t, **layer)
        fits = np.broadcast(result, self._zeros).shape == np.shape(result)
        return result if fits else result + self._zeros

    def _steps(self, load: Load) -> Load | None:
        """v(σ) if the load is a sum of steps, which stay steps for all parameters at once."""
        jumps: dict[float, Values] = {}
        for term in load._terms():
            wave = term.waveform
            if not isinstance(wave, Polyline) or len(wave.knots) > 1:
                return None
            jumps[term.start] = jumps.get(term.start, 0.0) + term.scale * wave.after[0]
        steps, stress, before = [], 0.0, 0.0
        for start in sorted(jumps):
            stress = stress + jumps[start]
            after = self._variable(stress, self._parameter)
            steps.append(Step(after - before).delay(start) if start else Step(after - before))
            before = after
        return sum(steps[1:], steps[0])
