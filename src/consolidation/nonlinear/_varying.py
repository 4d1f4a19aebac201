"""A coefficient of consolidation that varies in time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values
from .._base.numerics import compact, in_slabs
from .._base.records import frozen
from .._ground import degree
from .._ground.base import Case, GroundBase
from .._ground.water import as_load
from .._ground.waveforms import Polyline, add_terms
from ..layer import Layer
from ..loads import Step
from ._resample import Terms, linear_tol, transformed


@frozen
class VaryingCv(GroundBase):
    """A layer whose c_v is a known function of time, the same at all depths.

    In the time factor T = ∫c_v dt/h² it is the ordinary layer. The pore pressure is valid for any
    cause of the change in c_v. The settlement assumes a constant modulus.

    The methods are those of `Layer`, and their `tol` is per unit load. Steps are exact; any other
    load is approximated by short straight pieces, whose number grows as 1/√tol. It takes no
    `Water`.

    Parameters
    ----------
    layer : Layer
        The layer, which gives everything except c_v.
    times, cv : array_like
        c_v (m²/s) against time (s): linear between the points, and held before the first and
        after the last. A repeated time is a jump.

    Examples
    --------
    >>> import consolidation as cs
    >>> layer = cs.Layer(cs.Soil.from_cv(1e-7, 100), 0.02)
    >>> stiffening = VaryingCv(layer, times=[0, 1000], cv=[1e-7, 3e-7])
    >>> round(float(stiffening.time_factor(1000)), 12)
    0.5
    """

    layer: Layer
    times: Array
    cv: Array
    _tol: ClassVar = 1e-6
    _units: ClassVar = {"times": "s", "cv": "m²/s"}

    if TYPE_CHECKING:

        def __init__(self, layer: Layer, times: ArrayLike, cv: ArrayLike) -> None: ...

    def __post_init__(self) -> None:
        checks.instance("layer", self.layer, Layer)
        times, cv = checks.floats("times", self.times, seconds=True), checks.positive("cv", self.cv)
        checks.columns(times=times, cv=cv)
        checks.in_order("times", times)
        self._set(times=times, cv=cv)

    @property
    def thickness(self) -> Values:
        """The layer's thickness (m)."""
        return self.layer.thickness

    @property
    def drainage_length(self) -> Values:
        """The longest distance to a drained face, h (m)."""
        return self.layer.drainage_length

    def time_factor(self, t: ArrayLike) -> Values:
        """The time factor that has built up since t = 0.

        Parameters
        ----------
        t : array_like
            Time (s).

        Returns
        -------
        float or ndarray
            T = ∫c_v dt/h², dimensionless.
        """
        return self._unit_layer.time_factor(self._clock(self._times(t)))

    @property
    def _zeros(self) -> Array:
        return self.layer._zeros

    def _drainage_time(self) -> Values:
        return self.drainage_length**2 / self.cv.max()

    def _pressure(self, case: Case) -> Values:
        return self._stretched(Layer.pore_pressure, case, case.z)

    def _effective(self, case: Case) -> Values:
        gain = np.asarray(self._pressure(case))
        gain -= case.initial_pressure()
        gain *= -self.layer.soil.alpha
        return add_terms(gain, case.load._terms(), case.t)

    def _settlement(self, case: Case) -> Values:
        return self._stretched(Layer.settlement, case)

    def _immediate(self, case: Case) -> Values:
        return self.layer.immediate_settlement(case.load, case.t)

    def _final(self, case: Case) -> Values:
        return self.layer.final_settlement(case.load, initial=case.initial)

    def _outflow(self, case: Case) -> Values:
        flow = self._stretched(Layer.outflow, case)
        line = Polyline.through(self.times, self.cv)
        return flow * np.where(case.t < self.times[0], self.cv[0], line(case.t))

    def _degree(self, case: Case) -> Values:
        soil, load = self.layer.soil, case.load
        if case.initial is not None:
            load = load + Step(sum(case.initial) / 2 / soil.B)
        final = soil.alpha * soil.B * degree.reference(load) * self.thickness / soil.modulus
        return (self._settlement(case) - self._immediate(case)) / final

    @property
    def _unit_layer(self) -> Layer:
        """The layer with c_v = 1, whose time is ∫c_v dt."""
        soil = self.layer.soil
        return replace(self.layer, soil=replace(soil, permeability=soil.permeability / soil.cv))

    def _clock(self, t: Array) -> Array:
        line = Polyline.through(self.times, self.cv)
        areas = np.diff(line.knots) * (line.after[:-1] + line.before[1:]) / 2
        at_knots = np.append(0.0, np.cumsum(areas))

        def integral(t: Array) -> Array:
            latest = np.maximum(np.searchsorted(line.knots, t, side="right") - 1, 0)
            mean = np.where(t < line.knots[0], self.cv[0], (line.after[latest] + line(t)) / 2)
            return at_knots[latest] + (t - line.knots[latest]) * mean

        return integral(t) - integral(np.zeros(()))

    def _stretched(self, method: Callable[..., Values], case: Case, *z: Array) -> Values:
        """A method of the unit layer, on its clock. The problem is linear, so terms add up."""
        t = compact(case.t)
        total = sum(
            term.scale
            * transformed(
                Terms((term._replace(scale=1.0),)),
                t,
                case.tol * (abs(term.waveform.peak) or 1.0),
                clock=self._clock,
                breaks=self.times,
            )
            for term in case.load._terms()
        )
        load = as_load(total)
        time = np.broadcast_to(in_slabs(self._clock, t), case.t.shape)
        tol = linear_tol(load, case.tol)
        return method(self._unit_layer, load, *z, time, initial=case.initial, tol=tol)
