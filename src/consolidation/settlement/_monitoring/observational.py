"""Two straight-line constructions that forecast settlement under a load that is held."""

from __future__ import annotations

import math
from dataclasses import field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values
from ..._base.records import Table, frozen
from ..._readings.fitting import line_gain
from ...drains import Drains
from .forecast import Forecast, finished
from .plate import readings, screened

_STEPS = 10  # by default; shorter steps let scatter flatten Asaoka's line
_MOST_STEPS = 100_000  # a shorter step than this allows was given in the wrong unit
_SLOWING = "the readings do not slow down, so they have no final value yet"


@frozen
class AsaokaFit(Forecast):
    """A `Forecast` by Asaoka's method. Its curve is NaN before the first reading used.

    Attributes
    ----------
    intercept, slope : float
        Coefficients of s(t + step) = intercept + slope·s(t). The intercept is in m.
    step : float
        The time between points (s).
    rate : float
        The remaining settlement decays as exp(−rate·t), with t in s.
    points : Table
        The settlement `before` and `after` each step.
    """

    intercept: float
    slope: float
    step: float
    rate: float
    points: Table = field(repr=False)
    _origin: float = field(repr=False)
    _remaining: float = field(repr=False)
    _units: ClassVar = {**Forecast._units, "intercept": "m", "step": "s", "rate": "1/s"}
    _parameters: ClassVar = ("rate", "slope")
    _positive: ClassVar = ("rate",)

    @property
    def rate_error(self) -> float:
        """The standard error of `rate` (1/s)."""
        return self._error(1)

    @property
    def slope_error(self) -> float:
        """The standard error of `slope`."""
        return self.slope * self.step * self.rate_error

    def to_cv(self, drainage_length: ArrayLike) -> Values:
        """The coefficient of consolidation, if all flow is vertical: 4·rate·h²/π².

        Parameters
        ----------
        drainage_length : array_like
            The longest path h to a drained face (m).

        Returns
        -------
        float or ndarray
            c_v (m²/s).
        """
        h = checks.positive("drainage_length", drainage_length)
        return checks.unwrap(self.rate * (2 * h / math.pi) ** 2)

    def to_ch(
        self, drains: Drains, *, kh: ArrayLike | None = None, soil_modulus: ArrayLike | None = None
    ) -> Values:
        """The horizontal coefficient of consolidation, if all flow is to drains: rate·μ·D²/8.

        Parameters
        ----------
        drains : Drains
            The drains, whose cell has the diameter D and the resistance μ.
        kh : array_like, optional
            Horizontal permeability (m/s), which well resistance needs.
        soil_modulus : array_like, optional
            Constrained modulus of the soil (kPa), which stone columns need.

        Returns
        -------
        float or ndarray
            c_h (m²/s).
        """
        checks.instance("drains", drains, Drains)
        return checks.unwrap(self.rate / drains._rates(1.0, kh, None, None, None, soil_modulus)[0])

    def _curve(self, t: Array) -> tuple[Array, Array]:
        value, slopes = _decay(t - self._origin, self.rate, self._remaining)
        return self.intercept / (1 - self.slope) + value, slopes


def _decay(age: Array, rate: float, remaining: float) -> tuple[Array, Array]:
    """The curve less its final value, and its derivatives by that, `rate` and `remaining`."""
    age = np.where(age < 0, np.nan, np.minimum(age, 1e3 / rate))
    left = np.exp(-rate * age)
    return -remaining * left, np.stack((np.ones_like(left), remaining * age * left, -left), axis=-1)


def asaoka(
    t: ArrayLike,
    settlement: ArrayLike,
    *,
    start: ArrayLike | None = None,
    step: ArrayLike | None = None,
) -> AsaokaFit:
    """Forecast by Asaoka's (1978) method: each settlement against the one a fixed step earlier.

    The points lie on a line once the remaining settlement decays exponentially: at once with
    drains, and from about U = 0.5 with vertical flow. The final settlement is where the line
    meets the diagonal. If the soil creeps, that is an underestimate.

    Parameters
    ----------
    t, settlement : array_like
        The readings (s, m). A NaN or a spike is left out, with a warning.
    start : float, optional
        The time (s) from which the load is constant. Earlier readings are left out.
    step : float, optional
        The time (s) between points, counted back from the last reading. The default is about a
        tenth of the record.

    Returns
    -------
    AsaokaFit
        The line, the final settlement (m), and the curve with its interval.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(20) * 1e6
    >>> round(asaoka(t, 0.8 - 0.5 * np.exp(-t / 1e7)).final_settlement, 6)
    0.8
    """
    data = screened(readings(t, settlement, start))
    time, s = data.t, data.settlement
    span, gaps = time[-1] - time[0], np.diff(np.unique(time))
    usual = float(np.median(gaps))
    if step is None:
        width = min(usual * max(span / _STEPS // usual, 1), span / 3)
    else:
        limits = span / _MOST_STEPS, span / 3 * (1 + 1e-12)
        width = checks.single("step", checks.within("step", step, *limits, "[]", seconds=True))
    grid = np.maximum(time[-1] - width * np.arange(int(span / width + 1e-9), -1, -1), time[0])
    right = np.minimum(np.searchsorted(time, grid, side="right"), len(time) - 1)
    gap = time[right] - time[right - 1]
    share = np.divide(grid - time[right - 1], gap, out=np.ones_like(gap), where=gap > 0)
    even = s[right - 1] * (1 - share) + s[right] * share

    before, after = even[:-1], even[1:]
    if np.ptp(before) == 0:
        raise InputError("settlement does not change from step to step; use a shorter step")
    by_after = line_gain(before)
    intercept, slope = by_after @ after
    if slope >= 1 - 1e-9:
        raise InputError(f"{_SLOWING} (slope = {slope:.4g}); start after the last stage of loading")
    if slope <= 0:
        raise InputError(
            f"successive settlements are unrelated (slope = {slope:.3g}): the movement is over "
            "within one step, or lost in scatter"
        )
    final, rate = intercept / (1 - slope), -math.log(slope) / width
    left = np.exp(-rate * (time - time[0]))
    remaining = left @ (final - s) / (left @ left)

    by_point = np.pad(by_after, ((0, 0), (1, 0))) - slope * np.pad(by_after, ((0, 0), (0, 1)))
    line = np.zeros((len(time), 2))
    np.add.at(line, right - 1, (by_point * (1 - share)).T)
    np.add.at(line, right, (by_point * share).T)
    gain = np.array([(line[:, 0] + final * line[:, 1]) / (1 - slope), -line[:, 1] / slope / width])
    slopes = _decay(time - time[0], rate, remaining)[1][:, :2]
    gain = np.vstack((gain, (left @ slopes @ gain - left) / (left @ left)))

    # Scatter in the abscissa flattens a regression line by its share of the variance.
    reasons = []
    noise = np.var(after - intercept - slope * before) / (1 + slope**2)
    if noise / np.var(before) > 0.1 * (1 - slope):
        reasons.append(
            "scatter is large compared with the settlement in one step, which flattens the line "
            "and lowers the forecast; use a longer step"
        )
    return finished(
        AsaokaFit,
        data,
        gain,
        reasons,
        intercept=float(intercept),
        slope=float(slope),
        step=float(width),
        rate=float(rate),
        points=Table({"before": before, "after": after}, {"before": "m", "after": "m"}),
        _origin=float(time[0]),
        _remaining=float(remaining),
    )


@frozen
class HyperbolicFit(Forecast):
    """A `Forecast` by the hyperbolic method. Its curve is NaN before the first reading used.

    Attributes
    ----------
    intercept, slope : float
        Coefficients of the line Δt/Δs = intercept + slope·Δt, in s/m and 1/m.
    origin : (float, float)
        The time (s) and settlement (m) that Δt and Δs are counted from.
    points : Table
        Δt as `elapsed`, and Δt/Δs as `ratio`.
    """

    intercept: float
    slope: float
    origin: tuple[float, float]
    points: Table = field(repr=False)
    _units: ClassVar = {**Forecast._units, "intercept": "s/m", "slope": "1/m", "origin": "s, m"}
    _parameters: ClassVar = ("intercept", "slope")
    _leeway: ClassVar = 0.15

    @property
    def intercept_error(self) -> float:
        """The standard error of `intercept` (s/m)."""
        return self._error(1)

    @property
    def slope_error(self) -> float:
        """The standard error of `slope` (1/m)."""
        return self._error(2)

    def _curve(self, t: Array) -> tuple[Array, Array]:
        age = np.where(t < self.origin[0], np.nan, np.minimum(t - self.origin[0], 1e100))
        ratio = self.intercept + self.slope * age
        gained = age / ratio
        slopes = np.stack((np.ones_like(age), -gained / ratio, -(gained**2)), axis=-1)
        return self.origin[1] + gained, slopes


def hyperbolic(
    t: ArrayLike, settlement: ArrayLike, *, start: ArrayLike | None = None
) -> HyperbolicFit:
    """Forecast by the hyperbolic method (Tan, Inoue and Lee 1991): Δt/Δs against Δt.

    Both count from the first reading used, and the final settlement is that reading plus 1/slope.
    Points are weighted by their precision, since the first ratios are mostly scatter. A hyperbola
    levels off more slowly than primary consolidation does, so it suits creeping soil and
    overestimates for any other.

    Parameters
    ----------
    t, settlement : array_like
        The readings (s, m). A NaN or a spike is left out, with a warning.
    start : float, optional
        The time (s) from which the load is constant. Earlier readings are left out.

    Returns
    -------
    HyperbolicFit
        The line, the final settlement (m), and the curve with its interval.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(20) * 1e6
    >>> round(hyperbolic(t, 0.3 + 0.5 * t / (t + 4e6)).final_settlement, 6)
    0.8
    """
    data = screened(readings(t, settlement, start))
    age, gained = data.t - data.t[0], data.settlement - data.settlement[0]
    sign = np.sign(gained.sum())
    kept = np.flatnonzero((age > 0) & (gained * sign > 0))
    age, gained = age[kept], gained[kept]
    if len(np.unique(age)) < 3:
        raise InputError("too few readings differ from the first: at least 3 are needed")
    ratio = age / gained
    by_ratio = line_gain(age, (gained / ratio) ** 2)
    intercept, slope = by_ratio @ ratio
    if slope * sign * age[-1] <= 1e-9 * abs(intercept):
        raise InputError(f"{_SLOWING}; start after the last stage of loading")
    if intercept * sign <= 0:
        raise InputError("the readings do not follow a hyperbola: they turn back, or have stopped")

    gain = np.zeros((3, len(data.t)))
    gain[1:, kept] = -by_ratio * ratio / gained
    gain[:, 0] = 1.0, *-gain[1:].sum(axis=1)
    return finished(
        HyperbolicFit,
        data,
        gain,
        [],
        intercept=float(intercept),
        slope=float(slope),
        origin=(float(data.t[0]), float(data.settlement[0])),
        points=Table({"elapsed": age, "ratio": ratio}, {"elapsed": "s", "ratio": "s/m"}),
    )
