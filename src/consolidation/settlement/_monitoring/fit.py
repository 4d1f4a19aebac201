"""Back-analysis of a whole record, under the load as it was placed."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Mapping
from dataclasses import field
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values
from ..._base.records import frozen
from ..._base.warnings import collecting, poorly_determined
from ..._ground.water import as_load
from ..._readings.fitting import (
    complete_rows,
    correlated_covariance,
    gain,
    least_squares,
    without_spikes,
)
from ...loads import Load, Step
from . import ensemble, scaling
from .forecast import Forecast, finished
from .plate import Readings, readings, screened
from .scaling import Ground, linearised, responses, scaled, search_options

# ln(length of the record / t50), tried for a first guess. Beyond these, a record shows no rate.
_SPEEDS = np.linspace(np.log(1e-3), np.log(1e4), 43)
# For the numerical solver, which is slower: factors on the c_v that the ground was given.
_FACTORS = np.linspace(np.log(1e-3), np.log(1e3), 7)
_SOFTER = 4.0  # than the ground that was given, at most, for that solver's first guess
_FURTHEST = 30.0  # from the first guess of ln(modulus); keeps trial grounds finite
_FLAT = 1e-3  # a curve that moves by less of its size could be any offset and any modulus
_UNSEEN = 20.0  # an offset of so many times the readings is extrapolation, not measurement
# Ground that is so much faster drains as the load is placed, even if it was fitted as very slow.
_AT_ONCE, _NUMERICAL_AT_ONCE = np.log(1e10), np.log(1e4)
_LAST_STEP = 0.1  # in the logarithms; a longer one is along a factor that the readings leave open
_FEWEST_PRESSURES = 3
_BEST_GAUGE = 0.002  # no gauge is weighted as if it fitted closer than this fraction of its range
_POOR_GAUGE = 0.2  # of its largest reading: a piezometer's misfit that is worth a warning


@frozen
class LoadFit(Forecast):
    """A `Forecast` from a ground fitted under its load.

    Creep that never ends, as from a `C_alpha`, is in `predict` but not in `final_settlement`,
    so `degree` can pass 1.

    Attributes
    ----------
    cv_factor : float
        What every c_v and c_h was multiplied by.
    modulus_factor : float
        The same for every modulus. Cc, Cr, C_alpha and Ck were divided by it.
    offset : float
        What the readings show before any settlement (m).
    profile : Profile, Layer, Site, ClayLayer or DavisRaymond
        The fitted ground, which forecasts pore pressures and other loads too.
    load : Load
        The load that it was fitted under.
    """

    cv_factor: float
    modulus_factor: float
    offset: float
    profile: Ground = field(repr=False)
    load: Load = field(repr=False)
    _has_offset: bool = field(repr=False)
    _units: ClassVar = {**Forecast._units, "offset": "m"}
    _parameters: ClassVar = ("cv_factor", "modulus_factor", "offset")
    _positive: ClassVar = ("cv_factor", "modulus_factor")
    _remedy: ClassVar = "check the load, and give a profile with the site's drains and creep"

    @property
    def cv_factor_error(self) -> float:
        """The standard error of `cv_factor`."""
        return self.cv_factor * self._error(0)

    @property
    def modulus_factor_error(self) -> float:
        """The standard error of `modulus_factor`."""
        return self.modulus_factor * self._error(1)

    @property
    def offset_error(self) -> float:
        """The standard error of `offset` (m), which is 0 unless it was fitted."""
        return self._error(2) if self._has_offset else 0.0

    def _value(self, t: Array) -> Array:
        with collecting():
            value = np.array(self.profile.settlement(self.load, t))
            if (endless := (t == np.inf) & ~np.isinf(value)).any():  # a cyclic load has one too
                value[endless] = self.profile.final_settlement(self.load)
        return value + self.offset

    def _curve(self, t: Array) -> tuple[Array, Array]:
        endless = t == np.inf
        t = np.where(endless, self.readings.t[-1], t)

        def response(ground: Ground) -> Array:
            values = np.array(ground.settlement(self.load, t[..., None], **search_options(ground)))
            if endless.any():
                values[endless] = ground.final_settlement(self.load)
            return values

        value, slopes = linearised(self.profile, response)
        if self._has_offset:
            slopes = np.concatenate((slopes, np.ones((*t.shape, 1))), axis=-1)
        return np.where(endless, value + self.offset, self._value(t)), slopes

    @functools.cached_property
    def _alternatives(self) -> ensemble.Ensemble:
        t, s = self._fitted_readings
        grid = ensemble.times(min(term.start for term in self.load._timing()), t)
        faster = _AT_ONCE
        if scaling.is_numerical(self.profile):
            faster = _NUMERICAL_AT_ONCE - min(np.log(self.cv_factor), 0.0)
        fast = scaled(scaling.without_creep(self.profile), faster, 0.0)
        with collecting():
            drained = fast.settlement(self.load, grid, **search_options(fast))
        return ensemble.under_load(t, s, grid, drained)

    def _own_warnings(self) -> list[str]:
        advice = "read on, or add piezometers"
        return [
            poorly_determined(name, self._error(i), advice)
            for i, name in enumerate(self._positive)
            if self._error(i) > 1
        ]


class _Gauge(NamedTuple):
    """The readings of a piezometer at the depth `z`, or of the plate if that is None."""

    t: Array
    values: Array
    z: float | None = None

    def response(self, load: Load, ground: Ground, **options: float) -> Array:
        """What it would read, with the samples of `ground` along the last axis."""
        t = self.t[:, None]
        if self.z is None:
            return np.asarray(ground.settlement(load, t, **options))
        return np.asarray(ground.pore_pressure(load, self.z, t, **options))


def _all_gauges(load: Load, gauges: list[_Gauge]) -> Callable[[Ground], Array]:
    """What a ground's gauges would read, one below the other, as closely as a search needs."""
    return lambda x: np.vstack([gauge.response(load, x, **search_options(x)) for gauge in gauges])


def fit(
    t: ArrayLike,
    settlement: ArrayLike,
    load: Load,
    *,
    profile: Ground | None = None,
    start: ArrayLike | None = None,
    offset: bool = False,
    piezometers: Mapping[float, tuple[ArrayLike, ArrayLike]] | None = None,
) -> LoadFit:
    """Forecast by fitting consolidation theory to readings taken under a staged load.

    Least squares finds one factor on all the moduli of `profile`, and one on all its c_v and c_h.
    Readings during filling count, and the load may include stages that are still to come.

    Parameters
    ----------
    t, settlement : array_like
        The readings (s, m), on the load's clock. A NaN or a spike is left out, with a warning.
    load : Load
        The load (kPa), with any `Water` that the ground takes.
    profile : Site, Profile, Layer, ClayLayer or DavisRaymond, optional
        The ground as designed, with any drains and creep. The default is one layer with vertical
        flow and unit properties, for which `cv_factor` is c_v/h² (1/s) and `modulus_factor` is
        the modulus over the thickness (kPa/m).
    start : float, optional
        Readings before this time (s) are left out.
    offset : bool
        Whether to fit the plate's zero too, as for one that was installed late.
    piezometers : dict, optional
        ``{z: (t, pore_pressure)}``: for each depth before loading (m), the times (s) and the excess
        pore pressures (kPa). Each gauge, like the plate, is weighted by how closely it fits.

    Returns
    -------
    LoadFit
        The two factors, the fitted ground, and the curve with its interval.

    Examples
    --------
    >>> import numpy as np
    >>> import consolidation as cs
    >>> fill, t = cs.History([0, 2e6, 6e6, 7e6], [0, 40, 40, 80]), np.arange(30) * 1e6
    >>> simulated = cs.Layer(cs.Soil.from_cv(cv=4e-7, modulus=500), 4).settlement(fill, t)
    >>> round(fit(t, simulated, fill).final_settlement, 6)
    0.64
    """
    data, ground = readings(t, settlement, start), scaling.checked(profile)
    load, offset = as_load(load, *ground._kinds), checks.flag("offset", offset)
    for name, shape in {
        "load": np.shape(load._reference()),
        "profile": ground._blank.shape,
    }.items():
        if shape:
            raise InputError(
                f"{name} holds arrays of shape {shape}; a fit needs a single number for each value"
            )
    if piezometers is not None and profile is None:
        raise InputError("piezometers need the profile that their depths are in")
    gauges, reasons = _piezometers(piezometers, start)

    with collecting():
        found = _search(ground, load, data, gauges, offset)
        progress = np.r_[0, np.cumsum(np.abs(np.diff(found.curves[0])))]
        clean = screened(data, progress / progress[-1] + 0.1 * data.t / np.ptp(data.t))
        if not np.array_equal(clean.used, data.used):
            found = _search(ground, load, clean, gauges, offset)
    s, reasons = clean.settlement, reasons + found.warnings
    zero = float(np.mean(s - found.curves[0])) if offset else 0.0
    if abs(zero) > _UNSEEN * np.abs(s).max():
        reasons.append(
            f"the fit puts nearly all the settlement before the readings (offset = {zero:.3g} m), "
            "so its factors mean little; give the readings from the plate's true zero"
        )
    for gauge, curve in zip(gauges, found.curves[1:], strict=True):
        misfit = np.sqrt(np.mean((gauge.values - curve) ** 2))
        if misfit > _POOR_GAUGE * np.abs(gauge.values).max():
            reasons.append(
                f"the piezometer at {gauge.z:g} m misses the fit by {misfit:.2g} kPa, so it counts "
                "for little; check its depth, and that it gives the excess pore pressure in kPa"
            )
    by_plate, added = _propagated(found, gauges, offset)
    return finished(
        LoadFit,
        clean,
        by_plate,
        reasons,
        added,
        cv_factor=float(np.exp(found.logs[0])),
        modulus_factor=float(np.exp(found.logs[1])),
        offset=zero,
        profile=scaled(ground, *found.logs),
        load=load,
        _has_offset=offset,
    )


def _piezometers(given: object, start: object) -> tuple[list[_Gauge], list[str]]:
    form = "piezometers must be a dict of {depth: (t, pore_pressure)}"
    if not isinstance(given, Mapping | None):
        raise InputError(f"{form}, got {type(given).__name__}")
    gauges, reasons = [], []
    first = -np.inf if start is None else checks.floats("start", start, seconds=True)
    for depth, record in (given or {}).items():
        z = checks.single("z", checks.non_negative("z", depth))
        if not isinstance(record, tuple | list) or len(record) != 2:
            raise InputError(f"{form}, but that at {z:g} m is not such a pair")
        (t, u), _, missing = complete_rows(1, t=record[0], pore_pressure=record[1])
        checks.in_order("t", t)
        u, spiked = without_spikes("pore_pressure", u, t)
        used = (t >= first) & ~np.isnan(u)
        if used.sum() < _FEWEST_PRESSURES or not u[used].any():
            raise InputError(
                f"the piezometer at {z:g} m needs at least {_FEWEST_PRESSURES} readings to fit, "
                "and not all of them 0"
            )
        gauges.append(_Gauge(t[used], u[used], z))
        reasons += [f"piezometer at {z:g} m: {reason}" for reason in missing + spiked]
    return gauges, reasons


class _Found(NamedTuple):
    """The factors' logarithms, and each gauge's curve, derivatives and weight."""

    logs: Array
    curves: list[Array]
    slopes: list[Array]
    weights: Array
    warnings: list[str]


def _search(
    ground: Ground, load: Load, data: Readings, piezometers: list[_Gauge], offset: bool
) -> _Found:
    gauges = [_Gauge(data.t, data.settlement), *piezometers]
    speeds, guess, weights = _first_guess(ground, load, gauges, offset)
    *ends, count = np.cumsum([len(gauge.t) for gauge in gauges])

    @functools.lru_cache(maxsize=2)
    def solved(*logs: float) -> tuple[list[Array], list[Array]]:
        values, slopes = np.full(count, np.nan), np.full((count, 2), np.nan)
        with contextlib.suppress(InputError):  # from NaN, the search takes a shorter step
            values, slopes = linearised(scaled(ground, *logs), _all_gauges(load, gauges))
        values = np.where(np.isnan(slopes).any(), np.nan, values)
        return np.split(values, ends), np.split(slopes, ends)

    def centred(parts: list[Array]) -> list[Array]:
        return [parts[0] - offset * parts[0].mean(axis=0), *parts[1:]]

    def misfits(logs: Array) -> list[Array]:
        return centred(
            [x - gauge.values for x, gauge in zip(solved(*logs)[0], gauges, strict=True)]
        )

    def stacked(parts: list[Array]) -> Array:
        return np.concatenate([x * w for x, w in zip(parts, weights, strict=True)])

    if np.isnan(solved(*guess)[0][0]).any():  # too soft for its pores
        guess = np.array([guess[0], 0.0])
    # The search runs about 1, since its first step is as long as its start.
    origin, logs = guess - 1, guess
    reach = np.array(
        [[speeds[0] - 1, guess[1] - _FURTHEST], [speeds[-1] + 1, guess[1] + _FURTHEST]]
    )
    loose: dict[str, Any] = {"tol": 1e-4, "xtol": 1e-4} if scaling.is_numerical(ground) else {}
    for turn in range(3 if piezometers else 1):
        if turn:
            weights = _weights(gauges, [np.mean(off**2) for off in misfits(logs)])
        found = least_squares(
            lambda x: stacked(misfits(origin + x)),
            logs - origin,
            tuple(reach - origin),
            jac=lambda x: stacked(centred(solved(*(origin + x))[1])),
            **loose,
        )
        logs = origin + found.x
    reasons = found.warnings
    if not speeds[0] < logs[0] < speeds[-1]:
        reasons.append("the readings show no rate of consolidation, so cv_factor is only a bound")
    curves, slopes = solved(*logs)
    if scaling.is_numerical(ground):  # a last Gauss-Newton step, at the solver's own tolerance
        curves = [gauge.response(load, scaled(ground, *logs))[:, 0] for gauge in gauges]
        left = stacked(centred([g.values - x for g, x in zip(gauges, curves, strict=True)]))
        step = gain(stacked(centred(slopes))) @ left
        if np.abs(step).max() < _LAST_STEP:
            logs, curves = (
                logs + step,
                [x + dx @ step for x, dx in zip(curves, slopes, strict=True)],
            )
    return _Found(logs, curves, slopes, weights, reasons)


def _weights(gauges: list[_Gauge], mean_squares: list[Values]) -> Array:
    """One over each gauge's RMS misfit, which makes least squares maximum likelihood."""
    sizes = [np.ptp(gauges[0].values), *(np.abs(gauge.values).max() for gauge in gauges[1:])]
    pairs = zip(mean_squares, sizes, strict=True)
    return np.array([1 / np.maximum(np.sqrt(x), _BEST_GAUGE * size) for x, size in pairs])


def _first_guess(
    ground: Ground, load: Load, gauges: list[_Gauge], offset: bool
) -> tuple[Array, Array, Array]:
    """The ln(cv_factor) that were tried, the best two logarithms, and the gauges' weights there.

    The settlement is all but proportional to 1/modulus, so only the rate needs a search.
    """
    (t, s, _), numerical = gauges[0], scaling.is_numerical(ground)
    if numerical:
        speeds = _FACTORS
        if np.ptp(s) > ground.thickness:
            raise InputError(
                f"settlement changes by {np.ptp(s):g}, which is more than the ground's thickness "
                f"of {ground.thickness:g} m; it must be in m"
            )
    else:
        speeds = _SPEEDS + np.log(ground.time_to_degree(Step(1.0), 0.5) / np.ptp(t))
    tried = responses(ground, speeds, 0.0, _all_gauges(load, gauges)).T
    solved = ~np.isnan(tried).any(axis=1)
    ends = np.cumsum([len(gauge.t) for gauge in gauges])[:-1]
    speeds, (curves, *pressures) = speeds[solved], np.split(tried[solved], ends, axis=1)
    shapes, target = (x - offset * x.mean(axis=-1, keepdims=True) for x in (curves, s))
    power = (shapes**2).sum(axis=1)
    moving = power > _FLAT**2 * (curves**2).sum(axis=1)
    if not moving.any() or t[-1] <= min(term.start for term in load._timing()):
        raise InputError("load is zero at all the readings; it must be on the same clock as t")
    sizes = shapes @ target / np.where(moving, power, np.inf)
    squares = [np.mean((target - sizes[:, None] * shapes) ** 2, axis=1)]
    if sizes[squares[0].argmin()] <= 0:
        raise InputError("settlement moves against the load; it must be positive downwards")
    squares += [
        np.mean((u - g.values) ** 2, axis=1) for u, g in zip(pressures, gauges[1:], strict=True)
    ]
    weights = _weights(gauges, squares)
    likelihood = [len(gauge.t) for gauge in gauges] @ np.log(weights) - squares[0] * weights[0] ** 2
    likely = sizes > 0
    if numerical and (near := likely & (sizes < _SOFTER)).any():
        likely = near  # very slow, very soft ground follows any record that is still like √t
    best = int(np.argmax(np.where(likely, likelihood, -np.inf)))
    return speeds, np.array([speeds[best], -np.log(sizes[best])]), weights[:, best]


def _propagated(found: _Found, piezometers: list[_Gauge], offset: bool) -> tuple[Array, Array]:
    """∂parameters/∂readings of the plate, and the covariance that the piezometers add."""
    blocks = [
        weight * np.column_stack((slopes, np.full((len(slopes), int(offset)), float(i == 0))))
        for i, (slopes, weight) in enumerate(zip(found.slopes, found.weights, strict=True))
    ]
    ends = np.cumsum([len(block) for block in blocks])[:-1]
    parts = np.split(gain(np.vstack(blocks)), ends, axis=1)
    gains = [part * weight for part, weight in zip(parts, found.weights, strict=True)]
    added = np.zeros((2 + offset,) * 2)
    for i, gauge in enumerate(piezometers, 1):
        residuals = gauge.values - found.curves[i]
        added += correlated_covariance(found.slopes[i][:, :1], residuals, gains[i])[0]
    return gains[0], added
