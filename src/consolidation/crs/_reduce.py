"""From the record of a constant-rate-of-strain test to its table and compression curve."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.checks import Array, InputError
from .._base.records import Record, Table, frozen
from .._base.warnings import collecting, warn
from .._readings import fitting
from .._readings.clay_fit import ClayFit, Device, Progress, fit_clay
from ..compression import Curve, void_ratio_from_height
from ..correlations import permeability_from_base_pressure
from ..units import GAMMA_W
from . import _faults as faults

# The steady-state factor reaches 0.4 at T = 0.5, when the base pressure is within 1 % of steady.
_STEADY = 0.4
# By default, rates are taken over the time that this much strain needs.
_WINDOW_STRAIN = 0.005
# Slower than this fraction of the usual rate, the piston is at rest. Unloading is often run at a
# quarter of the loading rate, or less.
_AT_REST = 0.05

_UNITS = {
    "t": "s",
    "stress": "kPa",
    "pore_pressure": "kPa",
    "effective_stress": "kPa",
    "strain_rate": "1/s",
    "mv": "1/kPa",
    "permeability": "m/s",
    "cv": "m²/s",
}


@frozen
class Reduction(Record):
    """The result of `reduce`.

    Attributes
    ----------
    table
        A row for each reading: `t`, `phase` ("loading", "hold" or "unloading"), total `stress`,
        base `pore_pressure`, mean `effective_stress`, `strain` and `strain_rate` (of the initial
        height), `void_ratio`, `mv`, `permeability`, `cv`, `pressure_ratio`,
        `steady_state_factor`, and the flags `transient`, `high_ratio`, `low_ratio` and `faulty`.
        `mv`, `permeability` and `cv` are NaN in a transient or a hold, where the theory does not
        apply, and where a gauge is faulty.
    curve
        The `compression.Curve` of the steady readings, or None without an initial void ratio.
    theory
        "linear" or "nonlinear".
    window
        The time (s) over which rates were taken.
    warnings
        The faults of the record, and the warnings about the curve's Cc and Cr. The latter are
        issued only when Cc or Cr is read.
    """

    table: Table
    curve: Curve | None
    theory: str
    window: float
    warnings: tuple[str, ...]
    #: The specimen's initial height (m), and the unit weight of water (kN/m³).
    _specimen: tuple[float, float] | None = field(default=None, repr=False)
    _units: ClassVar = {"window": "s"}

    def fit_clay(
        self,
        *,
        device: Device | None = None,
        curved: bool = False,
        vary: str | Iterable[str] = (),
        fixed: Mapping[str, float] | None = None,
        progress: Progress = None,
    ) -> ClayFit:
        """Fit the non-linear model to the whole record, transients and holds included.

        It does not assume a steady state, so it also holds at a high pressure ratio.

        Parameters
        ----------
        device : device.Oedometer, optional
            Its friction and self-deformation are corrected first, and its compliance is modelled.
        curved : bool
            Whether the first-loading curve yields gradually, in place of two straight lines.
        vary : sequence of str
            Further parameters to fit: "compliance" (it needs a device), "saturation" and
            "hysteresis".
        fixed : mapping, optional
            Parameters to hold, by their names in `incremental.ClayFit`, such as ``{"CA": 0}``.
        progress : callable or bool, optional
            Called with a line of text after each trial, as `print` can be. True prints.

        Returns
        -------
        incremental.ClayFit
            As from `consolidation.fit_clay`.
        """
        if self._specimen is None:
            raise InputError("this pickled test does not hold its height; reduce it again")
        table, (height, gamma_w) = self.table, self._specimen
        return fit_clay(
            table.t,
            table.stress,
            table.strain * height,
            table.pore_pressure,
            height=height * (1 - table.strain[0]),
            initial_void_ratio=table.void_ratio[0],
            device=device,
            curved=curved,
            vary=vary,
            fixed=fixed,
            progress=progress,
            gamma_w=gamma_w,
        )


class _Windows:
    """Means and rates around each reading, in linear time."""

    def __init__(self, t: Array, window: float) -> None:
        self.rows = rows = np.arange(len(t))
        self.first = np.clip(np.searchsorted(t, t - window / 2), 0, np.maximum(rows - 1, 0))
        self.stop = np.clip(np.searchsorted(t, t + window / 2, "right"), rows + 2, len(t))
        span = self._rise(t)
        self.span = np.where(span > 0, span, np.nan)

    @staticmethod
    def _mean(values: Array, first: NDArray[np.intp], stop: NDArray[np.intp]) -> Array:
        sums = np.concatenate([[0.0], np.cumsum(values - values[0])])
        return values[0] + (sums[stop] - sums[first]) / (stop - first)

    def _rise(self, values: Array) -> Array:
        later = self._mean(values, self.rows, self.stop)
        return later - self._mean(values, self.first, self.rows + 1)

    def mean(self, values: Array) -> Array:
        return self._mean(values, self.first, self.stop)

    def any(self, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        counts = np.concatenate([[0], np.cumsum(flags)])
        return counts[self.stop] > counts[self.first]

    def rate(self, values: Array) -> Array:
        return self._rise(values) / self.span


def _ratio(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom == 0, np.nan, bottom)


def _log(values: Array) -> Array:
    return np.log(np.where(values > 0, values, np.nan))


def _usual_rate(t: Array, settlement: Array) -> float:
    """The rate at which half of the piston's travel was made: holds and noise count for little."""
    rows = np.unique(np.linspace(0, len(t) - 1, 101).astype(int))
    travel, duration = np.abs(np.diff(settlement[rows])), np.diff(t[rows])
    travel, duration = travel[duration > 0], duration[duration > 0]
    if not travel.any():
        raise InputError("settlement does not change with t, so there is no rate of strain")
    order = np.argsort(travel / duration)
    middle = order[np.searchsorted(np.cumsum(travel[order]), travel.sum() / 2)]
    return float(travel[middle] / duration[middle])


def reduce(
    t: ArrayLike,
    stress: ArrayLike,
    settlement: ArrayLike,
    pore_pressure: ArrayLike,
    *,
    height: float,
    initial_void_ratio: float | None = None,
    theory: str = "linear",
    back_pressure: ArrayLike = 0.0,
    window: float | None = None,
    max_pressure_ratio: float = 0.15,
    gamma_w: float = GAMMA_W,
    min_pressure_ratio: float = 0.03,
) -> Reduction:
    """Effective stress, permeability and c_v along a test drained at the top, sealed at the base.

    With σ the total stress, ub the base pressure and H the present height, the ``"linear"``
    theory (constant m_v) has σ′ = σ − ⅔·ub and k = ṡ·H·γw/(2·ub) (Müthing 2017, eq. 2.37). The
    ``"nonlinear"`` theory (constant Cc) has σ′ = ∛(σ·(σ − ub)²), and −σ′·ln(1 − ub/σ) in place of
    ub. In both, m_v = ṡ/(H·dσ′/dt) and c_v = k/(m_v·γw).

    Parameters
    ----------
    t : array_like
        Time (s), from before or at the start of straining. Rows with NaN are left out.
    stress : array_like
        Total vertical stress (kPa) in excess of the back pressure.
    settlement : array_like
        Settlement since the specimen had its initial height (m), positive in compression.
    pore_pressure : array_like
        Pore pressure at the base (kPa).
    height : float
        Initial height of the specimen (m).
    initial_void_ratio : float, optional
        Gives the void ratios and the compression curve.
    theory : {"linear", "nonlinear"}
        The two theories agree while the pressure ratio is small. On the virgin line, the non-linear
        one is more accurate.
    back_pressure : array_like
        Subtracted from `pore_pressure` (kPa).
    window : float, optional
        Time (s) over which rates are taken. The default is the time for 0.5 % of strain. A window
        always includes the reading before and the reading after.
    max_pressure_ratio : float
        Readings with a larger ub/σ are flagged. At the default, the theories' k differ by 3 %.
    gamma_w : float
        Unit weight of water (kN/m³).
    min_pressure_ratio : float
        Steady readings with a smaller ub/σ are flagged, because a small error in the transducer's
        zero causes a large error in their k and c_v. There is a warning if most ratios are below a
        tenth of this limit.

    Returns
    -------
    Reduction
        A table with a row for each reading, and the compression curve.

    Examples
    --------
    >>> t = np.linspace(0, 36000, 61)
    >>> settlement = 5e-8 * t
    >>> stress = 100 + 2000 * -np.log1p(-settlement / 0.02)
    >>> test = reduce(t, stress, settlement, np.where(t > 0, 5.0, 0.0), height=0.02)
    >>> print(f"{test.table.permeability[30]:.2e} m/s, {test.table.cv[30]:.2e} m²/s")
    9.37e-10 m/s, 1.91e-07 m²/s
    """
    linear = checks.choice("theory", theory, ("linear", "nonlinear")) == "linear"
    H0 = checks.specimen_height(height)
    time, channels, spiked, reasons = _channels(
        t, back_pressure, H0, stress=stress, settlement=settlement, pore_pressure=pore_pressure
    )
    total, s, u = channels.values()
    checks.within("settlement", s, -H0, H0, hint="settlement and height are both in m")
    weight = checks.positive_number("gamma_w", gamma_w)
    most, least = (
        checks.single(name, checks.fraction(name, value, ends))
        for name, value, ends in (
            ("max_pressure_ratio", max_pressure_ratio, "(]"),
            ("min_pressure_ratio", min_pressure_ratio, "[)"),
        )
    )
    usual = _usual_rate(time, s)
    if window is None:
        window = min(_WINDOW_STRAIN * H0 / usual, np.ptp(time) / 10)
    window = checks.positive_number("window", window, seconds=True)

    around, H = _Windows(time, window), H0 - s
    rate = around.rate(s)
    direction = np.where(np.abs(rate) > _AT_REST * usual, np.sign(rate), 0).astype(int)
    turned = np.diff(direction, prepend=direction[0]) != 0
    # A change of phase is itself known only to within a window.
    turning = around.any(around.any(turned))
    smooth = ~turning & (time > time[0] + window)
    broken, of_gauges = faults.of_gauges(time, channels, direction, smooth)
    zero, of_zero = faults.zero_error(time, u, direction)
    u, faulty = u - zero, spiked | around.any(broken)
    reasons += of_gauges + of_zero

    mean_total, mean_u = around.mean(total), around.mean(u)
    ratio = _ratio(mean_u, np.maximum(mean_total, 0.0))
    if linear:
        effective, driving = total - 2 / 3 * u, mean_u
    else:
        mean = np.cbrt(mean_total * (mean_total - mean_u) ** 2)
        effective, driving = np.cbrt(total * (total - u) ** 2), -mean * _log(1 - ratio)
    stress_rate = around.rate(effective)
    if not linear:
        effective = np.where((total > 0) & (total > u), effective, np.nan)

    factor = _steady_state_factor(total, u, direction, turned, linear)
    # Just after a start the factor is noise over noise, and a window that reaches into another
    # phase mixes two rates; so a reading is steady only if its whole window is.
    transient = (direction != 0) & (turning | around.any(~(factor > _STEADY)))
    steady = (direction != 0) & ~transient & ~faulty
    k = permeability_from_base_pressure(
        np.where(steady, rate, np.nan), driving, height=H, gamma_w=weight
    )
    mv = _ratio(rate / H, stress_rate)
    mv = np.where(steady & (mv > 0), mv, np.nan)
    high, low = np.abs(ratio) > most, steady & (np.abs(ratio) < least)

    e, curve = np.full(len(s), np.nan), None
    reasons += faults.of_rate(np.where(faulty, 0, direction), steady, high, ratio, k, most)
    unresolved = faults.of_resolution(time, u, mean_u, low, steady)
    reasons += unresolved or faults.of_size(ratio, steady & (direction > 0), least)
    if initial_void_ratio is not None:
        e0 = checks.single(
            "initial_void_ratio", checks.floats("initial_void_ratio", initial_void_ratio)
        )
        e = void_ratio_from_height(H, initial_height=H0, initial_void_ratio=e0)
        usable = steady & (effective > 0)
        if usable.sum() >= 2:
            with collecting() as of_curve:
                curve = Curve(effective[usable], e[usable], initial_void_ratio=e0)
            reasons += of_curve
    columns = {
        "t": time,
        "phase": np.array(["unloading", "hold", "loading"])[direction + 1],
        "stress": total,
        "pore_pressure": u,
        "effective_stress": effective,
        "strain": s / H0,
        "strain_rate": rate / H0,
        "void_ratio": e,
        "mv": mv,
        "permeability": k,
        "cv": k / (mv * weight),
        "pressure_ratio": ratio,
        "steady_state_factor": factor,
        "transient": transient,
        "high_ratio": high,
        "low_ratio": low,
        "faulty": faulty,
    }
    listed = dict.fromkeys([*warn(reasons), *(curve.warnings if curve else ())])
    return Reduction(Table(columns, _UNITS), curve, theory, window, tuple(listed), (H0, weight))


def _channels(
    t: ArrayLike, back_pressure: ArrayLike, height: float, **given: ArrayLike
) -> tuple[Array, dict[str, Array], NDArray[np.bool_], list[str]]:
    """The complete rows' times and channels without spikes, the spikes' rows, and the warnings."""
    back = checks.floats("back_pressure", back_pressure)
    logged = {"back_pressure": back} if back.ndim else {}
    (time, *columns), _, reasons = fitting.complete_rows(5, t=t, **given, **logged)
    checks.in_order("t", time)
    back = columns.pop() if logged else checks.within("back_pressure", back)
    channels = dict(zip(given, columns, strict=True))
    channels["pore_pressure"] = channels["pore_pressure"] - back
    spiked, of_spikes = faults.bridged(time, channels)
    reasons += of_spikes + faults.of_starts(channels, float(back.flat[0]), height)
    return time, channels, spiked, reasons


def _steady_state_factor(
    total: Array, u: Array, direction: NDArray[np.int_], turned: NDArray[np.bool_], linear: bool
) -> Array:
    """The change of effective stress at the base over that at the top, since the phase began."""
    start = np.maximum.accumulate(np.where(turned, np.arange(len(u)), 0))

    def relative(base: Array, face: Array) -> Array:
        return _ratio(base - base[start], face - face[start])

    factor = relative(total - u, total)
    if not linear:
        # A logarithm needs a stress to start from. Without one, the linear factor stands in.
        logarithmic = relative(_log(total - u), _log(total))
        factor = np.where(np.isnan(logarithmic), factor, logarithmic)
    factor[direction == 0] = np.nan
    return factor
