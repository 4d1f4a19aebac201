"""c_v from the time at which the base pressure has fallen by half."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ... import series
from ..._base import checks
from ..._base.checks import Array, positive_number
from ..._base.warnings import warn
from ..._readings.faults import screen
from ..._readings.fitting import line, noise
from ...loads import Ramp
from .base_pressure import PerloffFit, base_pressure, duration, readings, step_size
from .load_step import required_eta

_RULE_T = 0.39
# Perloff et al. draw their curves from this η up. There the rule's c_v is within 1 %; at η = 5
# it is 6 % high, and at η = 3, 31 %.
_RULE_ETA = 10.0
# Readings within this factor of the rule's pressure lie on a straight line in ln u against t.
_RULE_BAND = 1.25
# Noise does not lift the pressure this far above B·load.
_OVERSHOOT = 1.05

_BESIDE_PEAK = 0.99  # an η from readings beside the peak is a little low
# The rule's own error in c_v for η of 10 or more.
_RULE_ERROR = 0.01
# Readings of the decay that miss the theory by this fraction of the load put c_v 10 % off or more.
_MISFIT = 0.025


def perloff_rule(
    t: ArrayLike,
    pore_pressure: ArrayLike,
    *,
    load: float,
    height: float,
    loading_time: float = 0.0,
    B: float = 1.0,
    eta: float | None = None,
) -> PerloffFit:
    """c_v = 0.39·H²/t from the time at which the base pressure falls to 0.486 of B·load.

    Near that point the curves for all η of 10 or more cross Terzaghi's, so that compliance does
    not matter (Perloff et al. 1965, who read 0.485 off their figure). A lower η gets a warning.
    If `eta` is not given it is estimated from the peak, which gives too low a value if the readings
    miss the peak or loading is slow.

    Parameters
    ----------
    t : array_like
        Time since loading began (s), in order. It counts from halfway through `loading_time`.
    pore_pressure : array_like
        Excess pressure at the base (kPa). NaN and spikes are left out, with a warning.
    load : float
        The change of stress (kPa), negative for unloading.
    height : float
        Height of the specimen (m), which drains at the top.
    loading_time : float
        The time (s) over which the load rose steadily.
    B : float
        The fraction of a sudden load that the pore water takes.
    eta : float, optional
        Stiffness of the measuring system.

    Returns
    -------
    PerloffFit
        c_v (m²/s) with its standard error, and the time (s) at which the pressure falls to that
        value.

    Examples
    --------
    >>> import consolidation as cs
    >>> t = np.geomspace(1, 8000, 40)
    >>> u = 100 * cs.series.step_pressure(1, 2e-7 * t / 0.02**2, eta=20)
    >>> print(f"{perloff_rule(t, u, load=100, height=0.02).cv:.2e}")
    1.98e-07
    """
    H, rise = positive_number("height", height), duration(loading_time)
    times, u, reasons = readings(t, pore_pressure, 2)
    size = step_size(load) * checks.skempton_B(B)
    ratio, water = u / size, Ramp(size, rise)
    top = int(ratio.argmax())
    if eta is not None:
        system = checks.single("eta", checks.eta(eta))
    elif ratio[top] > 1 - 1e-9:
        system = math.inf
    else:
        system = float(required_eta(min(1 - ratio[top], 0.99)))
    if system < _RULE_ETA * _BESIDE_PEAK:
        source = "" if eta is not None else f" (from a peak of {ratio[top]:.2f} times B·load)"
        reasons.append(
            f"the rule holds for eta of {_RULE_ETA:g} or more, but eta is {system:.2g}{source}; "
            "use fit_base_pressure"
        )
    if ratio[top] > _OVERSHOOT:
        reasons.append(f"the pressure reaches {ratio[top]:.3g} times B·load: check load and B")
    mark = float(series.step_pressure(1.0, _RULE_T))
    time, count = _time_of_fall(times[top:], ratio[top:], mark)
    if math.isnan(time):
        reasons.append(
            f"the pressure never falls through {mark:.3f} times B·load, so there is no cv"
        )
    elif rise > time / 2:
        reasons.append(
            "loading takes over half the time that the pressure needs to fall to the rule's "
            "value; use fit_base_pressure"
        )
    cv = _RULE_T * H**2 / (time - rise / 2) if time > rise / 2 else math.nan
    if math.isnan(cv):
        return PerloffFit(cv, time, system, warn(reasons))
    left = u - base_pressure(water, H, cv, system, times)
    misses = left[top:] / size
    scatter = noise(misses, quantile=0.75)
    late = misses[times[top:] > time / 2]
    misfit = math.sqrt(max(np.mean(late**2) - scatter**2, 0.0)) if late.size else 0.0
    if misfit > _MISFIT and system >= _RULE_ETA * _BESIDE_PEAK:
        reasons += screen("pore_pressure", times, u, left, np.asarray(water(times)), "cv")
        reasons.append(
            f"the decay misses the theory's by {100 * misfit:.0f} % of the load (rms), so cv is "
            "rough: check load, B and the transducer's zero, or use fit_base_pressure"
        )
    slope = mark * _RULE_T * math.pi**2 / 4  # of the pressure against ln t
    error = math.hypot(scatter / math.sqrt(count) / slope, _RULE_ERROR)
    return PerloffFit(cv, time, system, warn(reasons), cv * error, (water, H))


def _time_of_fall(t: Array, ratio: Array, mark: float) -> tuple[float, int]:
    """By a line in ln u through the two or more readings near `mark`; and how many they are."""
    above = int(np.count_nonzero(ratio > mark))  # a count is not misled by one noisy reading
    if not 0 < above < len(t):
        return math.nan, 0
    near = slice(
        min(np.count_nonzero(ratio > mark * _RULE_BAND), above - 1),
        max(np.count_nonzero(ratio > mark / _RULE_BAND), above + 1),
    )
    t, ratio = t[near], ratio[near]
    level = np.log(ratio / mark) if ratio.min() > 0 else ratio - mark
    fall = line(t, level)
    return (-fall.intercept / fall.slope if fall.slope < 0 else float(t.mean())), len(t)
