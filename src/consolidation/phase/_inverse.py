"""From one measured lead or amplitude to every T0 that gives it, and on to c_v and k."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate

from .._base import checks
from .._base.checks import Array, InputError, Values, optional_number
from .._base.numerics import crossing
from .._base.records import Record, frozen
from .._base.warnings import warn
from .._readings.cyclic import Channel
from ..units import GAMMA_W
from . import _response

# The range over which the responses are verified, with several points to each of their wiggles.
_LOG_T0 = np.linspace(math.log(1e-8), math.log(1e8), 2501)
_ROUNDING = 1e-14  # relative differences below this are not wiggles of the curve
_LISTED = 6  # a message names no more values than this


@frozen
class Calibration(Record):
    """A measured curve of lead against T0, for `from_lead` to use in place of the theory.

    Müthing (2017), section 9.5.2, proposes such a curve for soils that are not linear. It is
    interpolated in ln T0 without overshoot, is never extrapolated, and need not be monotonic.

    Parameters
    ----------
    T0 : array_like
        Dimensionless periods, all different, in any order.
    lead : array_like
        The lead at each (rad).

    Examples
    --------
    >>> curve = Calibration([0.1, 1, 10], [0.0, 0.4, 0.8])
    >>> round(float(curve(10**0.5)), 6)
    0.6
    """

    T0: Array
    lead: Array
    _units: ClassVar = {"lead": "rad"}

    if TYPE_CHECKING:

        def __init__(self, T0: ArrayLike, lead: ArrayLike) -> None: ...

    def __post_init__(self) -> None:
        periods, leads = checks.positive("T0", self.T0), _angle(self.lead)
        checks.columns(2, T0=periods, lead=leads)
        order = np.argsort(periods)
        repeated = periods[order][1:][np.diff(np.log(periods[order])) == 0]
        if repeated.size:
            raise InputError(f"T0 = {repeated[0]:g} is given twice; average its leads first")
        self._set(T0=periods[order], lead=leads[order])

    def __call__(self, T0: ArrayLike) -> Values:
        """The lead on the curve.

        Parameters
        ----------
        T0 : array_like
            Dimensionless period.

        Returns
        -------
        float or ndarray
            In rad; NaN outside the calibrated range.
        """
        return checks.unwrap(self._curve()(np.log(checks.within("T0", T0, 0.0, nan_ok=True))))

    def _curve(self) -> Any:
        return interpolate.PchipInterpolator(np.log(self.T0), self.lead, extrapolate=False)


@frozen
class Solutions(Record):
    """Every soil that explains one measurement: arrays with one entry each, in rising order.

    Attributes
    ----------
    T0
        The dimensionless periods.
    cv
        Coefficient of consolidation (m²/s); NaN without `period` and `drainage_length`.
    modulus, permeability
        Constrained modulus (kPa) and permeability (m/s); NaN without `equivalent_stiffness`.
    warnings
        A warning if there is more than one solution.
    """

    T0: Array
    cv: Array
    modulus: Array
    permeability: Array
    warnings: tuple[str, ...]
    _units: ClassVar = {"cv": "m²/s", "modulus": "kPa", "permeability": "m/s"}

    @property
    def unique(self) -> bool:
        """Whether exactly one T0 fits."""
        return not self.warnings


def from_lead(
    lead: float,
    *,
    period: float | None = None,
    drainage_length: float | None = None,
    equivalent_stiffness: float | None = None,
    channel: Channel = "pore_pressure",
    Z: float = 1.0,
    eta: float = math.inf,
    B: float = 1.0,
    calibration: Calibration | None = None,
    gamma_w: float = GAMMA_W,
) -> Solutions:
    """Every T0 from 1e-8 to 1e8 that gives a measured lead, with its c_v, modulus and k.

    The steps are those of Müthing (2017), section 9.5.2: c_v = T0·h²/period, then the modulus,
    then k = c_v·γw/(B·modulus). A cycle is too short for full drainage, so the modulus is the
    equivalent stiffness times the amplitude of `settlement` at that T0.

    At a rigid base, only a lead above 0.07° has a unique T0. Several solutions give a `FitWarning`.
    If there is none, the call raises `InputError`.

    Parameters
    ----------
    lead : float
        The measured lead (rad), positive when the response peaks before the load.
    period, drainage_length : float, optional
        The load's period (s) and the drainage length (m), which give c_v.
    equivalent_stiffness : float, optional
        Stress amplitude divided by strain amplitude in the stationary state (kPa). It gives the
        modulus and the permeability.
    channel : {"pore_pressure", "settlement"}
        What was measured.
    Z, eta, B : float
        As for `pressure` and `settlement`.
    calibration : Calibration, optional
        A measured curve, which replaces the theoretical lead.
    gamma_w : float
        Unit weight of water (kN/m³).

    Returns
    -------
    Solutions
        Each T0, with its c_v (m²/s), modulus (kPa) and permeability (m/s).

    Examples
    --------
    >>> found = from_lead(math.radians(33), period=720, drainage_length=0.02)
    >>> print(found.T0.round(2), f"{found.cv[0]:.2e}")
    [1.8] 9.99e-07
    """
    value, setup = checks.single("lead", _angle(lead)), _setup(Z, eta, B)
    if calibration is None:
        found = _roots(
            "lead", value, lambda x: _response.response(channel, np.exp(x), *setup).lead, _LOG_T0
        )
    else:
        checks.instance("calibration", calibration, Calibration)
        found = _roots("lead", value, calibration._curve(), np.log(calibration.T0), turns=False)
    return _soils(*found, period, drainage_length, equivalent_stiffness, setup, gamma_w)


def from_amplitude(
    amplitude: float,
    *,
    period: float | None = None,
    drainage_length: float | None = None,
    equivalent_stiffness: float | None = None,
    channel: Channel = "pore_pressure",
    Z: float = 1.0,
    eta: float = math.inf,
    B: float = 1.0,
    gamma_w: float = GAMMA_W,
) -> Solutions:
    """Every T0 that gives a measured amplitude ratio.

    `amplitude` is the amplitude of the pore pressure divided by that of the load, or the amplitude
    of the settlement divided by the drained settlement. Unlike a lead, it is affected by errors in
    `B` and in the sensors' gains. It inverts `pressure` or `settlement`.

    Parameters
    ----------
    amplitude : float
        The measured ratio of amplitudes.
    period, drainage_length, equivalent_stiffness, channel, Z, eta, B, gamma_w
        As for `from_lead`.

    Returns
    -------
    Solutions
        Each T0, with its c_v (m²/s), modulus (kPa) and permeability (m/s).

    Examples
    --------
    >>> from_amplitude(0.698).T0.round(2)
    array([3.7])
    """
    value, setup = (checks.positive_number("amplitude", amplitude), _setup(Z, eta, B))
    found = _roots(
        "amplitude",
        value,
        lambda x: _response.response(channel, np.exp(x), *setup).amplitude,
        _LOG_T0,
    )
    return _soils(*found, period, drainage_length, equivalent_stiffness, setup, gamma_w)


def permeability(cv: Any, modulus: Any, B: Any, gamma_w: float) -> Any:
    """k = c_v·γw·storage, where the storage is 1/(B·modulus) for incompressible grains."""
    return cv * gamma_w / (B * modulus)


def _angle(lead: object) -> Array:
    return checks.within("lead", lead, -math.pi, math.pi, "[]", hint="radians, not degrees")


def _setup(Z: float, eta: float, B: float) -> tuple[float, float, float]:
    share = checks.skempton_B(B)
    return _response.transducer(Z), checks.single("eta", checks.eta(eta)), share


def _roots(
    name: str, value: float, curve: Callable[[Array], Array], x: Array, *, turns: bool = True
) -> tuple[Array, list[str]]:
    """All T0 at which `curve`, a function of ln T0, equals `value`, and the warnings."""
    resolution = _ROUNDING * (1.0 if name == "lead" else value)
    if turns:  # two roots on either side of a turning point may lie within one step of the grid
        x = np.union1d(x, _turning_points(curve, x, resolution))
    y = curve(x)
    side = np.where(np.abs(y - value) <= resolution, 0.0, np.sign(y - value))
    if abs(side.sum()) == len(side):
        hint = "; a compliant measuring system (eta) adds lag" if value < min(y.min(), 0) else ""
        raise InputError(
            f"{name} = {value:g} is outside the range [{y.min():.6g}, {y.max():.6g}] that T0 from "
            f"{math.exp(x[0]):g} to {math.exp(x[-1]):g} can give{hint}"
        )
    i = np.flatnonzero(side[:-1] * side[1:] < 0)
    crossed = crossing(lambda at: side[i + 1] * (curve(at) - value), x[i], x[i + 1])
    edges = np.flatnonzero(np.diff(np.r_[False, side == 0, False]))
    first, last = edges[::2], edges[1::2] - 1
    # Where a whole range of T0 gives the value, its inner end is reported.
    T0 = np.exp(np.union1d(crossed, x[np.where(last == len(x) - 1, first, last)]))
    reasons = [
        f"every T0 from {math.exp(x[a]):.3g} to {math.exp(x[b]):.3g} gives {name} = {value:g}"
        for a, b in zip(first, last, strict=True)
        if b > a + 1 or (b > a and not turns)
    ]
    if len(T0) > 1:
        listed = ("..., " if len(T0) > _LISTED else "") + ", ".join(
            f"{v:.4g}" for v in T0[-_LISTED:]
        )
        reasons.append(
            f"{len(T0)} values of T0 give {name} = {value:g}: {listed}; a test at a longer period "
            "tells them apart"
        )
    return T0, reasons


def _turning_points(curve: Callable[[Array], Array], x: Array, resolution: float) -> Array:
    rise = np.diff(curve(x))
    i = np.flatnonzero((rise[:-1] * rise[1:] < 0) & (np.abs(np.diff(rise)) > resolution))
    step = (x[1] - x[0]) / 1000
    turns = crossing(
        lambda at: np.sign(rise[i + 1]) * (curve(at + step) - curve(at - step)), x[i], x[i + 2]
    )
    return turns[~np.isnan(turns)]


def _soils(
    T0: Array,
    reasons: list[str],
    period: float | None,
    drainage_length: float | None,
    equivalent_stiffness: float | None,
    setup: tuple[float, float, float],
    gamma_w: float,
) -> Solutions:
    if (period is None) != (drainage_length is None):
        raise InputError("c_v needs both period and drainage_length, but only one was given")
    _, eta, B = setup
    length = optional_number("drainage_length", drainage_length)
    cv = T0 * length**2 / optional_number("period", period, seconds=True)
    apparent = optional_number("equivalent_stiffness", equivalent_stiffness)
    modulus = apparent * _response.settlement(T0, eta, B=B).amplitude
    k = permeability(cv, modulus, B, optional_number("gamma_w", gamma_w))
    return Solutions(T0, cv, modulus, k, warn(reasons))
