"""A record of pore pressure at the base, its model, and the results of fitting it."""

from __future__ import annotations

import math
from dataclasses import field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values
from ..._base.records import frozen
from ..._readings.faults import without_spikes
from ..._readings.fitting import Fitted, complete_rows
from ...layer import Layer
from ...loads import Load
from ...soil import Soil
from .._correction.faults import gauge_spikes

_TOL = 1e-11  # small enough for a finite-difference Jacobian


@frozen
class BasePressureFit(Fitted):
    """The result of `fit_base_pressure`.

    Attributes
    ----------
    cv, eta, B : float
        Coefficient of consolidation (m²/s), stiffness of the measuring system (``inf`` if the
        record cannot tell it from rigid, with a warning if η = 100 fits too), and the pore
        water's fraction of a sudden load.
    cv_error, eta_error, B_error : float
        Standard errors, which `errors` holds by name. That of a given B is 0.
    scatter : float
        Root mean square of the residuals (kPa).
    t, pore_pressure : ndarray
        The readings that were fitted (s, kPa).
    load, height
        The load (kPa) against time, and the height of the specimen (m).
    warnings : tuple of str
        What is wrong with the record, and which results that affects.
    """

    cv: float
    cv_error: float
    eta: float
    eta_error: float
    B: float
    B_error: float
    scatter: float
    warnings: tuple[str, ...]
    load: Load = field(repr=False)
    height: float = field(repr=False)
    t: Array = field(repr=False)
    pore_pressure: Array = field(repr=False)
    _units: ClassVar = {"cv": "m²/s", "cv_error": "m²/s", "scatter": "kPa"}
    _positive: ClassVar = ("cv", "eta", "B")

    @property
    def _dof(self) -> int:
        return len(self.t) - math.isfinite(self.eta) - 1 - (self.B_error > 0)

    def predict(self, t: ArrayLike) -> Values:
        """The fitted base pressure.

        Parameters
        ----------
        t : array_like
            Time since loading began (s).

        Returns
        -------
        float or ndarray
            Excess pore pressure at the base (kPa).
        """
        return self.B * base_pressure(self.load, self.height, self.cv, self.eta, t)


def base_pressure(load: Load, height: float, cv: Values, eta: Values, t: ArrayLike) -> Values:
    """The base pressure (kPa) of a saturated specimen that drains at the top."""
    layer = Layer(Soil.from_cv(cv, 1.0), height, eta=eta)
    return layer.pore_pressure(load, height, t, tol=_TOL)


def readings(t: ArrayLike, pore_pressure: ArrayLike, least: int) -> tuple[Array, Array, list[str]]:
    """The readings after t = 0. One at that instant may be from before the load or after it."""
    (times, u), _, reasons = complete_rows(least, t=t, pore_pressure=pore_pressure)
    checks.in_order("t", times)
    times, u = times[times > 0], u[times > 0]
    if (count := len(np.unique(times))) < least:
        raise InputError(f"too few readings: t has {count} times after 0, and {least} are needed")
    u, spiked = without_spikes("pore_pressure", u, times, found=gauge_spikes(u))
    kept = ~np.isnan(u)
    return times[kept], u[kept], reasons + spiked


def step_size(load: object) -> float:
    """A change of stress (kPa), checked."""
    size = checks.single("load", checks.within("load", load))
    if size == 0:
        raise InputError("load = 0 raises no pore pressure; give the step's change of stress")
    return size


def duration(loading_time: object) -> float:
    """The time (s) that loading takes, checked."""
    time = checks.non_negative("loading_time", loading_time, seconds=True)
    return checks.single("loading_time", time)


@frozen
class PerloffFit(Fitted):
    """The result of `perloff_rule`.

    Attributes
    ----------
    cv : float
        Coefficient of consolidation (m²/s); NaN if the pressure never falls through 0.486 of
        B·load.
    t : float
        The time (s) at which it does.
    eta : float
        As given, or else estimated from the height of the peak.
    cv_error : float
        Standard error (m²/s) from the noise of the readings, and from the rule's own 1 %.
    warnings : tuple of str
        What is wrong with the record, and which results that affects.
    """

    cv: float
    t: float
    eta: float
    warnings: tuple[str, ...]
    cv_error: float = math.nan
    # The load on the pore water, and the height.
    _model: tuple[Load, float] | None = field(default=None, repr=False, compare=False)
    _units: ClassVar = {"cv": "m²/s", "cv_error": "m²/s", "t": "s"}
    _positive: ClassVar = ("cv",)

    def predict(self, t: ArrayLike) -> Values:
        """The base pressure that goes with `cv` and `eta`.

        Parameters
        ----------
        t : array_like
            Time since loading began (s).

        Returns
        -------
        float or ndarray
            Excess pore pressure at the base (kPa); NaN if the rule gave no c_v.
        """
        if self._model is None:
            return checks.unwrap(np.full(checks.floats("t", t, seconds=True).shape, np.nan))
        return base_pressure(*self._model, self.cv, self.eta, t)
