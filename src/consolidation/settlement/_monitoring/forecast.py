"""What the methods of back-analysis share: their result, its errors and its warnings."""

from __future__ import annotations

from dataclasses import field, replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, Values
from ..._base.records import Table, frozen
from ..._base.warnings import poorly_determined, warn
from ..._readings.fitting import Fitted, correlated_covariance, serial_correlation, student
from . import ensemble
from .plate import PlateReadings

_EARLY = 0.6  # before this degree a curve is still √t, which determines no final value
_VAGUE = 0.15  # beyond this relative error, a linearised error is too small on the high side
_RUNS = 3.0  # standard deviations of the residuals' serial correlation that show a wrong shape
_OWN = 0.03  # of the settlement; a larger standard error says less than the ensemble does
_USUAL = 0.025  # real ground departs from any of the curves by up to this fraction of the range

_Kind = TypeVar("_Kind", bound="Forecast")


@frozen
class Forecast(Fitted):
    """A curve fitted to monitoring data.

    Standard errors allow for scatter that is correlated from one reading to the next. `interval`
    also allows for a wrong model, such as one without creep, so use it for design.

    Attributes
    ----------
    final_settlement, final_settlement_error : float
        The curve's limit, and its standard error (m).
    degree : float
        The curve at the last reading, over its limit.
    scatter : float
        Standard deviation of the readings about the curve (m).
    readings : Table
        `t`, `settlement`, and whether each reading was `used`.
    warnings : tuple of str
        What limits the forecast, and what to do about it.
    """

    final_settlement: float
    final_settlement_error: float
    degree: float
    scatter: float
    warnings: tuple[str, ...]
    readings: Table = field(repr=False)
    _covariance: Array = field(repr=False)
    _dof: float = field(repr=False)
    _units: ClassVar = dict.fromkeys(("final_settlement", "final_settlement_error", "scatter"), "m")
    _parameters: ClassVar[tuple[str, ...]] = ()
    _remedy: ClassVar[str] = "start later"
    # A curve that creeps is itself a likely one, so the limits keep this fraction of its settlement
    # still to come on each side of it. One that levels off is already at the low limit.
    _leeway: ClassVar[float] = 0.0

    @property
    def errors(self) -> dict[str, float]:
        """The standard error of the final settlement and of each fitted parameter, by name."""
        names = ("final_settlement", *self._parameters)
        return {name: getattr(self, f"{name}_error") for name in names}

    def predict(self, t: ArrayLike) -> Values:
        """The fitted curve.

        Parameters
        ----------
        t : array_like
            Time (s), on the readings' clock.

        Returns
        -------
        float or ndarray
            The settlement (m).
        """
        return checks.unwrap(self._value(checks.floats("t", t, seconds=True)))

    def interval(  # type: ignore[override]
        self, t: ArrayLike | str, *, level: float = 0.95, scatter: bool = True
    ) -> tuple[Values, Values]:
        """The interval in which a later reading will lie, allowing for a wrong model.

        It covers other curves that fit the same readings: those of ground with creep, a slower
        stratum or a changing modulus. It also covers the forecast itself, which need not lie in its
        middle.

        Parameters
        ----------
        t : array_like or str
            Time (s). ``inf`` counts creep for about a hundred times the length of the record.
            A key of `errors` gives the confidence interval of that parameter instead.
        level : float
            The chance that the limits hold, between 0 and 1.
        scatter : bool
            Whether to allow for the survey's noise. If False, the limits are for the true
            settlement.

        Returns
        -------
        low, high : float or ndarray
            The settlement (m), or the parameter in its own unit.
        """
        if isinstance(t, str):
            if t == "final_settlement" and np.isfinite(self.predict(np.inf)):
                return self.interval(np.inf, level=level, scatter=False)
            return super().interval(t, level=level)
        chance = checks.single("level", checks.fraction("level", level, "()"))
        time, scatter = checks.floats("t", t, seconds=True), checks.flag("scatter", scatter)
        (read_at, s), value = self._fitted_readings, self._value(time)
        low, high = self._alternatives.limits(time, chance, scatter)
        # The forecast is always inside, and by the horizon so are its final value's own limits.
        error = min(self.final_settlement_error, _OWN * np.abs(s).max())
        far = ensemble.e_folds(time, read_at) / np.log(ensemble.HORIZON)
        margin = chance * self._alternatives.noise + far**2 * student(chance, self._dof) * error
        if self._leeway:
            with np.errstate(invalid="ignore"):
                coming = np.abs(value - self._value(read_at[-1:])[0]) * (time > read_at[-1])
            margin = margin + chance * self._leeway * np.where(np.isfinite(coming), coming, 0.0)
        limits = np.array([np.minimum(low, value - margin), np.maximum(high, value + margin)])

        # The curve's own errors serve before the readings, and for readings that follow it more
        # closely than any survey could.
        surveyed = min(self.scatter / (ensemble.RESOLVED * np.ptp(s)), 1.0) ** 2
        own = np.where(np.isfinite(value), 1 - surveyed * (time >= read_at[0]), 0.0)
        if (where := own > 0).any():
            variance = _variance(self._curve(time[where])[1], self._covariance)
            half = student(chance, self._dof) * np.sqrt(variance + scatter * self.scatter**2)
            plain = np.asarray(value)[where] + np.array([-half, half])
            limits[:, where] += own[where] * (plain - limits[:, where])
        return checks.unwrap(limits[0]), checks.unwrap(limits[1])

    @property
    def _fitted_readings(self) -> tuple[Array, Array]:
        t, s, used = self.readings.values()
        return t[used], s[used]

    @cached_property
    def _alternatives(self) -> ensemble.Ensemble:
        t, s = self._fitted_readings
        return ensemble.under_held_load(t, s, ensemble.times(t[0], t))

    def _error(self, parameter: int) -> float:
        return float(np.sqrt(self._covariance[parameter, parameter]))

    def _value(self, t: Array) -> Array:
        return self._curve(t)[0]

    def _curve(self, t: Array) -> tuple[Array, Array]:
        """The settlement, and along a last axis its derivatives by the parameters."""
        raise NotImplementedError

    def _own_warnings(self) -> list[str]:
        """A method's own warnings, which need its errors."""
        return []


def finished(
    kind: type[_Kind],
    data: PlateReadings,
    gain: Array,
    reasons: list[str],
    added: Array | float = 0.0,
    **own: Any,
) -> _Kind:
    """A forecast with its errors and warnings.

    `gain` is ∂parameters/∂readings, and `added` the covariance that other gauges contribute.
    """
    curve = kind(np.nan, np.nan, np.nan, np.nan, (), data.table, np.zeros(0), 0.0, **own)
    values, slopes = curve._curve(np.append(data.t, np.inf))
    residuals, final = data.settlement - values[:-1], float(values[-1])
    covariance, scatter, dof = correlated_covariance(slopes[:-1], residuals, gain)
    covariance = covariance + added
    error = float(np.sqrt(_variance(slopes[-1], covariance)))
    degree = float(values[-2] / final) if final else np.nan

    reasons = data.warnings + reasons
    if degree < _EARLY:
        reasons.append(
            f"the readings reach only {degree:.0%} of the forecast settlement, which is "
            f"unreliable before {_EARLY:.0%}; use .interval(t) instead of the single value"
        )
    if error > _VAGUE * abs(final):
        relative = error / abs(final) if final else np.inf
        advice = "use .interval(t) instead of the single value"
        reasons.append(poorly_determined("the final settlement", relative, advice))
    misfit = np.sqrt(np.mean(residuals**2))
    runs = np.clip(_RUNS / np.sqrt(len(residuals)), 0.5, 0.9)
    if misfit > _USUAL * np.ptp(data.all_settlement) and serial_correlation(residuals) > runs:
        reasons.append(
            f"the readings depart systematically from the curve (by {misfit:.2g} m), so it has "
            f"the wrong shape and the forecast is biased; use .interval(t), or {kind._remedy}"
        )
    result = replace(
        curve,
        final_settlement=final,
        final_settlement_error=error,
        degree=degree,
        scatter=scatter,
        _covariance=covariance,
        _dof=dof,
    )
    return replace(result, warnings=warn(reasons + result._own_warnings()))


def _variance(slopes: Array, covariance: Array) -> Array:
    return np.maximum(((slopes @ covariance) * slopes).sum(axis=-1), 0.0)
