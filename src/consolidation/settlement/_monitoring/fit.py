"""Back-analysis of a whole record, under the load as it was placed."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import field
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError
from ..._base.records import frozen
from ..._base.warnings import collecting, poorly_determined, prefixed
from ..._ground.water import as_load
from ..._readings.faults import without_spikes
from ..._readings.fitting import (
    Calibration,
    Channel,
    Parameter,
    complete_rows,
    confounded,
)
from ...loads import Load, Step
from . import ensemble, scaling
from .forecast import Forecast, finished
from .plate import PlateReadings, readings, screened
from .scaling import Changes, Ground, changed, linearised, responses, search_options

# The length of the record over t50, tried for a first guess. Beyond these, a record shows no rate.
_SPEEDS = np.geomspace(1e-3, 1e4, 43)
# For the numerical solver, which is slower: factors on the c_v that the ground was given.
_FACTORS = np.geomspace(1e-3, 1e3, 7)
_SOFTER = 4.0  # than the ground that was given, at most, for that solver's first guess
_FURTHEST = 1e13  # times the first guess of a factor, either way; keeps trial grounds finite
_MOST_POP = 1e4  # kPa
_FLAT = 1e-3  # a curve that moves by less of its size could be any offset and any modulus
_UNSEEN = 20.0  # an offset of so many times the readings is extrapolation, not measurement
# Ground that is so much faster drains as the load is placed, even if it was fitted as very slow.
_AT_ONCE, _NUMERICAL_AT_ONCE = 1e10, 1e4
_FEWEST_PRESSURES = 3
_BEST_GAUGE = 0.002  # no gauge is weighted as if it fitted closer than this fraction of its range
_POOR_GAUGE = 0.2  # of its largest reading: a piezometer's misfit that is worth a warning


@frozen
class LoadFit(Forecast):
    """A `Forecast` from a ground fitted under its load.

    Creep that never ends, as from a `C_alpha`, is in `predict` but not in `final_settlement`,
    so `degree` can pass 1.

    Each name in `vary` gives an attribute, which `errors` lists: `cv_factor`, `modulus_factor`,
    `permeability_factor`, `Cc_factor`, `Cr_factor`, `C_alpha_factor`, or `POP_change` (kPa).

    Attributes
    ----------
    cv_factor : float
        What every c_v and c_h was multiplied by; 1 unless it was varied.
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
    #: The varied parameters, in the order of the covariance, and the values of the unusual ones.
    _vary: tuple[str, ...] = field(default=scaling.USUAL, repr=False)
    _others: tuple[tuple[str, float], ...] = field(default=(), repr=False)
    _place: tuple[tuple[str, float], ...] = field(default=(), repr=False)
    _units: ClassVar = {**Forecast._units, "offset": "m", "POP_change": "kPa"}
    _remedy: ClassVar = "check the load, and give a profile with the site's drains and creep"

    @property
    def _parameters(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*map(_attribute, self._vary), "offset")

    @property
    def _positive(self) -> list[str]:  # type: ignore[override]
        return [name for name in self._parameters if name.endswith("_factor")]

    def __getattr__(self, name: str) -> float:
        values, own = dict(self._others), name.removesuffix("_error")
        if own not in values:
            raise AttributeError(f"'LoadFit' object has no attribute {name!r}")
        return values[name] if name == own else self._error_of(own)

    def _error_of(self, name: str) -> float:
        if name not in self._parameters:
            return 0.0
        scale = getattr(self, name) if name in self._positive else 1.0
        return scale * self._error(self._parameters.index(name))

    def _shown(self) -> dict[str, Any]:
        shown = super()._shown().items()
        fitted = {k: x for k, x in shown if k in self._parameters or not k.endswith("_factor")}
        return fitted | dict(self._others)

    @property
    def cv_factor_error(self) -> float:
        """The standard error of `cv_factor`."""
        return self._error_of("cv_factor")

    @property
    def modulus_factor_error(self) -> float:
        """The standard error of `modulus_factor`."""
        return self._error_of("modulus_factor")

    @property
    def offset_error(self) -> float:
        """The standard error of `offset` (m), which is 0 unless it was fitted."""
        return self._error_of("offset") if self._has_offset else 0.0

    def _value(self, t: Array) -> Array:
        place = dict(self._place)
        with collecting():
            value = np.array(self.profile.settlement(self.load, t, **place))
            if (endless := (t == np.inf) & ~np.isinf(value)).any():  # a cyclic load has one too
                value[endless] = self.profile.final_settlement(self.load, **place)
        return value + self.offset

    def _curve(self, t: Array) -> tuple[Array, Array]:
        endless, place = t == np.inf, dict(self._place)
        t = np.where(endless, self.readings.t[-1], t)

        def response(ground: Ground) -> Array:
            options = search_options(ground) | place
            values = np.array(ground.settlement(self.load, t[..., None], **options))
            if endless.any():
                values[endless] = ground.final_settlement(self.load, **place)
            return values

        value, slopes = linearised(self.profile, self._vary, response)
        if self._has_offset:
            slopes = np.concatenate((slopes, np.ones((*t.shape, 1))), axis=-1)
        return np.where(endless, value + self.offset, self._value(t)), slopes

    @functools.cached_property
    def _alternatives(self) -> ensemble.Ensemble:
        t, s = self._fitted_readings
        grid = ensemble.times(min(term.start for term in self.load._timing()), t)
        faster = _AT_ONCE
        if scaling.is_numerical(self.profile):
            rate = self.cv_factor * getattr(self, "permeability_factor", 1.0)
            faster = _NUMERICAL_AT_ONCE / min(rate, 1.0)
        with collecting():
            fast = changed(scaling.without_creep(self.profile), {"cv": faster})
            drained = fast.settlement(self.load, grid, **search_options(fast), **dict(self._place))
        return ensemble.under_load(t, s, grid, drained)

    def _own_warnings(self) -> list[str]:
        advice = "read on, add piezometers" + ", or vary fewer parameters" * (len(self._vary) > 2)
        errors = {name: self._error(i) for i, name in enumerate(self._parameters[:-1])}
        reasons = [poorly_determined(x, errors[x], advice) for x in self._positive if errors[x] > 1]
        if (error := errors.get("POP_change", 0.0)) > scaling.POP_SCALE:
            reasons.append(f"the record determines POP_change only to {error:.2g} kPa; {advice}")
        if self._vary == scaling.USUAL:  # the forecast's own warnings tell of these two
            return reasons
        sizes = [scaling.POP_SCALE if name == "POP" else 1.0 for name in self._vary]
        count = len(sizes)
        relative = self._covariance[:count, :count] / np.outer(sizes, sizes)
        pairs = confounded(list(errors), relative)
        return reasons + [f"{text}; vary only one of them" for text in pairs.values()]


def _attribute(name: str) -> str:
    return "POP_change" if name == "POP" else f"{name}_factor"


class _Gauge(NamedTuple):
    """The readings of a piezometer at the depth `z`, or of the plate if that is None."""

    t: Array
    values: Array
    z: float | None = None

    @property
    def least_scatter(self) -> float:
        size = np.ptp(self.values) if self.z is None else np.abs(self.values).max()
        return float(_BEST_GAUGE * size)


class _Design(NamedTuple):
    """The ground as it was given, its load, and what is to be fitted."""

    ground: Ground
    load: Load
    place: dict[str, float]
    vary: tuple[str, ...]
    offset: bool

    def readings(self, ground: Ground, gauges: list[_Gauge], rough: bool = True) -> list[Array]:
        """What the gauges would read, with the samples of `ground` along the last axis."""
        options = self.place | (search_options(ground) if rough else {})
        return [
            ground.settlement(self.load, t[:, None], **options)
            if z is None
            else ground.pore_pressure(self.load, z, t[:, None], **options)
            for t, _, z in gauges
        ]


def fit(
    t: ArrayLike,
    settlement: ArrayLike,
    load: Load,
    *,
    profile: Ground | None = None,
    start: ArrayLike | None = None,
    offset: bool = False,
    piezometers: Mapping[float, tuple[ArrayLike, ArrayLike]] | None = None,
    vary: str | Iterable[str] | None = None,
    x: float = 0.0,
    y: float = 0.0,
) -> LoadFit:
    """Forecast by fitting consolidation theory to readings taken under a staged load.

    By default, least squares finds one factor on all the moduli of `profile`, and one on all its
    c_v and c_h. Readings during filling count, and the load may include stages that are still to
    come.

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
    vary : sequence of str, optional
        What to fit, alike in all strata; by default ``("cv", "modulus")``. "cv", "modulus",
        "permeability", "Cc", "Cr" and "C_alpha" each get a factor, and "POP" a stress that is added
        to the preconsolidation stress. Only "modulus" changes other parameters with it: it
        divides Cc, Cr, C_alpha and Ck, and keeps c_v unless "permeability" is varied too.
    x, y : float
        Plan coordinates (m) of the plate and the piezometers, for a `Site` under a `Footprint`.

    Returns
    -------
    LoadFit
        The fitted factors, the fitted ground, and the curve with its interval.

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
        "profile": ground._zeros.shape,
    }.items():
        if shape:
            raise InputError(
                f"{name} holds arrays of shape {shape}; a fit needs a single number for each value"
            )
    if piezometers is not None and profile is None:
        raise InputError("piezometers need the profile that their depths are in")
    place = {k: checks.single(k, checks.within(k, v)) for k, v in {"x": x, "y": y}.items()}
    place = {name: value for name, value in place.items() if value}
    if not place.keys() <= ground._keywords.keys():
        raise InputError("x and y need a Site as the profile, and a Footprint as the load")
    gauges, reasons = _piezometers(piezometers, start)

    with collecting():
        design = _Design(ground, load, place, scaling.varied(vary, ground), offset)
        found = _calibrated(design, data, gauges)
        progress = np.r_[0, np.cumsum(np.abs(np.diff(found.curves[0])))]
        clean = screened(data, progress / progress[-1] + 0.1 * data.t / np.ptp(data.t))
        if not np.array_equal(clean.used, data.used):
            found = _calibrated(design, clean, gauges)
        profile = changed(ground, found.values)
    s, reasons = clean.settlement, reasons + found.warnings
    for name in found.at_bound.keys() & {"cv", "permeability"}:
        side = "a lower" if found.at_bound[name] > 0 else "an upper"
        reasons.append(
            f"the readings do not determine the rate of consolidation, so {name}_factor is only "
            f"{side} bound"
        )
    if found.at_bound.get("POP") == -1:
        reasons.append(
            "POP_change is at its lower bound, at which no POP is left, and the readings may call "
            "for less; an OCR is not lowered, so give such a history as a POP"
        )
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
                f"the piezometer at {gauge.z:g} m misses the fit by {misfit:.2g} kPa, so it has "
                "little weight; check its depth, and that it gives the excess pore pressure in "
                "kPa"
            )
    gains, added = found.propagated()
    # The calibration's estimates are logarithms, but the error of POP is in kPa.
    scale = np.ones((len(gains[0]), 1))
    if "POP" in design.vary:
        at = design.vary.index("POP")
        scale[at] = found.values["POP"] + found.shift[at]
    values = {_attribute(name): value for name, value in found.values.items()}
    return finished(
        LoadFit,
        clean,
        gains[0] * scale,
        reasons,
        np.sum(added[1:], axis=0) * scale * scale.T,
        cv_factor=values.pop("cv_factor", 1.0),
        modulus_factor=values.pop("modulus_factor", 1.0),
        offset=zero,
        profile=profile,
        load=load,
        _has_offset=offset,
        _vary=design.vary,
        _others=tuple(values.items()),
        _place=tuple(place.items()),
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
        reasons += prefixed(f"piezometer at {z:g} m: ", missing + spiked)
    return gauges, reasons


def _calibrated(design: _Design, data: PlateReadings, piezometers: list[_Gauge]) -> Calibration:
    gauges = [_Gauge(data.t, data.settlement), *piezometers]
    zero = np.ones((len(data.t), 1)) if design.offset else None
    channels = [
        Channel(x.values, x.least_scatter, zeros=zero if x.z is None else None) for x in gauges
    ]

    def model(samples: Changes, rough: bool) -> list[Array]:
        ground = changed(design.ground, {name: x[:, 0] for name, x in samples.items()})
        return [x.T for x in design.readings(ground, gauges, rough)]

    rates, rate, size = _first_guess(design, gauges, channels)

    def calibration(size: float) -> Calibration:
        guesses = {"modulus": 1 / size, "Cc": 1.0 if "modulus" in design.vary else size}
        parameters = {}
        for name in design.vary:
            if name == "POP":
                most = scaling.largest_POP(design.ground)
                parameters[name] = Parameter(0.0, -most, _MOST_POP, most + scaling.POP_SCALE)
            elif name in ("cv", "permeability"):
                start = rate * size if name != "cv" and "modulus" in design.vary else rate
                parameters[name] = Parameter(start, *(rates[[0, -1]] * start / rate))
            else:
                start = guesses.get(name, 1.0)
                parameters[name] = Parameter(start, start / _FURTHEST, start * _FURTHEST)
        return Calibration(
            model, parameters, channels, numerical=scaling.is_numerical(design.ground)
        )

    try:
        begun = calibration(size)
    except InputError:  # too soft for its pores
        begun = calibration(1.0)
    return begun.search()


def _first_guess(
    design: _Design, gauges: list[_Gauge], channels: list[Channel]
) -> tuple[Array, float, float]:
    """The factors on c_v that were tried, the best, and the factor on the settlement there.

    The settlement is all but proportional to 1/modulus, so only the rate needs a search.
    """
    (t, s, _), ground = gauges[0], design.ground
    if numerical := scaling.is_numerical(ground):
        rates = _FACTORS
        if np.ptp(s) > ground.thickness:
            raise InputError(
                f"settlement changes by {np.ptp(s):g}, which is more than the ground's thickness "
                f"of {ground.thickness:g} m; it must be in m"
            )
    else:
        rates = _SPEEDS * ground.time_to_degree(Step(1.0), 0.5) / np.ptp(t)
    if not {"cv", "permeability"} & set(design.vary):
        rates = np.ones(1)
    tried = responses(ground, {"cv": rates}, lambda x: np.vstack(design.readings(x, gauges))).T
    solved = ~np.isnan(tried).any(axis=1)
    ends = np.cumsum([len(gauge.t) for gauge in gauges])[:-1]
    rates, (curves, *pressures) = rates[solved], np.split(tried[solved], ends, axis=1)
    shapes, target = channels[0].centred(curves), channels[0].centred(s)
    power = (shapes**2).sum(axis=1)
    moving = power > _FLAT**2 * (curves**2).sum(axis=1)
    if not moving.any() or t[-1] <= min(term.start for term in design.load._timing()):
        raise InputError("load is zero at all the readings; it must be on the same clock as t")
    sizes = shapes @ target / np.where(moving, power, np.inf)
    pairs = zip(channels, [sizes[:, None] * curves, *pressures], strict=True)
    scatters = np.array([channel.scatter(tried) for channel, tried in pairs])
    if sizes[scatters[0].argmin()] <= 0:
        raise InputError("settlement moves against the load; it must be positive downwards")
    likely = sizes > 0
    if numerical and (near := likely & (sizes < _SOFTER)).any():
        likely = near  # very slow, very soft ground follows any record that is still like √t
    unlikelihood = [len(gauge.t) for gauge in gauges] @ np.log(scatters)
    best = int(np.argmin(np.where(likely, unlikelihood, np.inf)))
    return rates, float(rates[best]), float(sizes[best])
