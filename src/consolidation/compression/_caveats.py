"""What a sound record leaves uncertain. A caveat is raised only at the result that it affects.

A result gets only its leading caveat. benchmarks/caveats.py counts how often that is deserved.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.checks import Array
from .._base.warnings import warn
from .._readings import fitting
from ._first_loading import DOUBLING, Loading

# From these relative standard errors on, a third or more of the results are 20 % wrong. Cc and the
# stress rest on the steepest chord, whose choice favours the errors; Cr has no such bias.
_UNCERTAIN, _UNCERTAIN_CR = 0.10, 0.20
# A curve whose last stretch is this many times as steep as the one before has not straightened.
_STEEPENING = 1.25
# Cc holds for only a short range if it is this many times the secant slope to a higher stress.
_OVERSTATED = 1.2
# No stretch of a sound curve is flatter than those on both sides by this fraction of Cc.
_DIP = 0.25
# One increment is shifted if it is this fraction steeper than the later ones, and they agree among
# themselves to this fraction of that excess.
_SHIFT = 0.15
# A bend wider than this many log cycles has no point of maximum curvature to speak of.
_BROAD = 1.0
# Below this ratio of the two slopes, small errors in either move their crossing far.
_DISTINCT = 2.0
# Methods further apart than this factor do not describe one yield stress.
_DISAGREE = 1.5
# Differences of slope within this many standard errors are noise.
_SIGMAS = 3.0

NO_CR = (
    "no Cr: it takes an unloading, with readings at two stresses above zero; Cr_initial is the "
    "slope of first loading before yield"
)
NO_VOID_RATIO = (
    "Cc and Cr need the void ratio: give initial_void_ratio=, or use Cc_strain and Cr_strain"
)


class Index:
    """A field of `Curve` that issues its warnings whenever it is read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, curve: Any, owner: type | None = None) -> Any:
        if curve is None:
            return self
        warn([NO_VOID_RATIO] if curve._in_strain else curve._caveats(self.name))
        return vars(curve)[self.name]

    def __set__(self, curve: Any, value: float) -> None:
        vars(curve)[self.name] = value


def _imprecise(name: str, error: float, loading: Loading, most: float = _UNCERTAIN) -> list[str]:
    if not error > most:
        return []
    size = f"{100 * error:.0f} %" if error < 1 else "over 100 %"
    if loading.noise > loading.step / np.sqrt(12):
        return [f"the readings are noisy, which leaves {name} uncertain by {size}; check the gauge"]
    return [
        f"the readings are rounded to {loading.step:.2g}, which leaves {name} uncertain by {size}; "
        "use more decimals, from the specimen's heights"
    ]


def _shape(loading: Loading, virgin: slice, result: str) -> list[str]:
    """Whether the steepest part is the virgin line, and not a kink or the end of a bend."""
    if len(loading.x) == 2:
        return [
            f"{result} is found from only two loads, which may not be on the virgin line; take it "
            "as a lower bound"
        ]
    if (at := _kink(loading, virgin)) is not None:
        return [
            f"the curve has a kink at {at:.4g} kPa, so {result} may be wrong; check the readings "
            "there"
        ]
    if (before := _steepening(loading, virgin)) is not None:
        last, (low, high) = loading.index(virgin), loading.stress_range(virgin)
        how = f" ({last / before:.2g} times as steep as before)" if before > 0 else ""
        return [
            f"the curve is steepest under the highest load, from {low:.4g} to {high:.4g} kPa{how}, "
            f"and may not have straightened yet: take {result} as a lower bound, or load further"
        ]
    return []


def _noise(loading: Loading) -> Array:
    return _SIGMAS * np.array([loading.index_error(part) for part in loading.stretches])


def _kink(loading: Loading, virgin: slice) -> float | None:
    """The stress at which one stretch is out of line with those on both sides, if any."""
    Cc, slopes, noise = loading.index(virgin), loading.slopes, _noise(loading)
    seated = slopes[loading.seated :]
    rims = np.minimum(np.maximum.accumulate(seated), np.maximum.accumulate(seated[::-1])[::-1])
    dips = rims - seated - 2 * noise[loading.seated :]
    if dips.max() > _DIP * Cc:
        return float(10 ** loading.x[loading.seated + int(dips.argmax())])
    return float(10 ** loading.x[virgin.start]) if _shifted(loading, virgin) else None


def _shifted(loading: Loading, virgin: slice) -> bool:
    """Whether the steepest increment stands alone above one straight line past yield.

    A sensitive clay flattens by degrees instead. The line is that of the later stretches, and
    of those just before if fewer than two are left.
    """
    slopes, later = loading.slopes, virgin.stop - 1
    others = np.r_[loading.seated : virgin.start, later : len(slopes)]
    others = others[-max(len(slopes) - later, 2) :]
    if virgin.stop - virgin.start != 2 or len(others) < 2:
        return False
    Cc, first = loading.index(virgin), others[0]
    drop = Cc - slopes[first] - _noise(loading)[first]
    yielded = first >= later or slopes[first] > _DISTINCT * slopes[loading.seated] > 0
    return bool(yielded and drop > _SHIFT * Cc and np.ptp(slopes[others]) < _SHIFT * drop)


def _steepening(loading: Loading, virgin: slice) -> float | None:
    """If the last stretch is the steepest by far, the slope before it (NaN if there is none)."""
    x, last = loading.x[virgin], loading.stretches[-1]
    if virgin.stop < len(loading.x) or (len(x) > 2 and x[-1] - x[0] >= 1.5 * DOUBLING):
        return None
    before = [i for i, part in enumerate(loading.stretches) if part.stop <= last.start + 1]
    if not before:
        return np.nan
    slope = float(loading.slopes[before[-1]])
    least = max(_STEEPENING * slope, slope + _noise(loading)[before[-1]])
    return slope if loading.index(virgin) > least else None


def _flattening(loading: Loading, virgin: slice) -> list[str]:
    """Whether Cc overstates the compression from the start of the virgin line to a later load."""
    Cc, first = loading.index(virgin), virgin.start
    run = loading.x[virgin.stop :] - loading.x[first]
    secants = (loading.e[first] - loading.e[virgin.stop :]) / run
    doubt = _SIGMAS * np.hypot(np.sqrt(2) * loading.noise / run, loading.index_error(virgin))
    if not np.any(secants + doubt < Cc / _OVERSTATED):
        return []
    low, high = loading.stress_range(virgin)
    return [
        f"the curve is steep only from {low:.4g} to {high:.4g} kPa and then flattens again, as in "
        f"a sensitive clay: its mean slope up to {10 ** loading.x[-1]:.4g} kPa is "
        f"{secants[-1] / Cc:.0%} of Cc; give the design stresses as virgin_range="
    ]


def of_Cc(loading: Loading, virgin: slice | None, chosen: bool) -> list[str]:
    """`chosen` says that the user gave the range of the virgin line."""
    if virgin is None:
        return ["no Cc: it takes at least 2 loads on first loading"]
    Cc = loading.index(virgin)
    if Cc <= 0:
        return ["Cc is not positive: the specimen does not compress under load; check the signs"]
    shape = [] if chosen else _shape(loading, virgin, "Cc") or _flattening(loading, virgin)
    return shape or _imprecise("Cc", loading.index_error(virgin) / Cc, loading)


def of_Cr(loading: Loading, Cr: float, spread: float, Cc: float) -> list[str]:
    """`spread` is the sum of the squared deviations of log10(stress) behind Cr."""
    if Cr < 0:
        return ["Cr is negative: the specimen compressed in unloading; check those readings"]
    if Cr >= Cc > 0:
        return [
            "Cr is not below Cc: the test has not reached the virgin line, or a reading in "
            "unloading is wrong"
        ]
    if not (spread and loading.noise):
        return []
    error = loading.noise / np.sqrt(spread) / Cr if Cr else np.inf
    return _imprecise("Cr", error, loading, _UNCERTAIN_CR)


def of_bend(width: float) -> list[str]:
    """The caveat on Casagrande's point, if the bend is this many log cycles wide."""
    reason = (
        "the curve is rounded, with no distinct point of maximum curvature for Casagrande's "
        "construction: compare the other methods, or choose the point with max_curvature="
    )
    return [reason] if width > _BROAD else []


def of_preconsolidation(
    loading: Loading, flat: slice | None, virgin: slice, x: float, chosen: bool
) -> list[str]:
    """`x` is log10 of the stress at which a construction ended."""
    name, Cc = "the preconsolidation stress", loading.index(virgin)
    if not loading.x[0] <= x <= loading.x[-1]:
        return [f"{name} lies outside the stresses of the test, and is extrapolated"]
    if len(loading.x) == 3:
        return [
            f"three loads cannot locate {name}: two lines through them always meet at the middle "
            f"one, and the true value may be anywhere up to {10 ** loading.x[-1]:.4g} kPa; it "
            "takes at least two loads on each side of it"
        ]
    turn = Cc if flat is None else Cc - loading.index(flat)
    if _DISTINCT * turn < (_DISTINCT - 1) * Cc:
        return [
            f"the virgin line is less than {_DISTINCT:g} times as steep as the start of the "
            f"curve, so {name} is poorly defined: the specimen is disturbed, or the loads span "
            "too little to either side of yield"
        ]
    if not chosen and (shape := _shape(loading, loading.virgin(), name)):
        return shape
    if flat is not None and x < loading.x[flat.start + 1] - loading.doubling / 10:
        return [f"only one reading lies below {name}, which may be too high; start lower"]
    # The error of the crossing of two lines stands for that of every construction.
    gains = [[1, x] @ fitting.line_gain(loading.x[part]) for part in (flat, virgin) if part]
    shift = loading.noise * float(np.linalg.norm(np.concatenate(gains))) / turn
    return _imprecise(name, np.log(10) * shift, loading)


def of_comparison(low: float, high: float) -> list[str]:
    """The caveat on the lowest and the highest of the methods' stresses."""
    reason = (
        f"the preconsolidation methods disagree, from {low:.4g} to {high:.4g} kPa: the bend is "
        "gradual, so report that range"
    )
    return [reason] if high > _DISAGREE * low else []
