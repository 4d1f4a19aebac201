"""Four constructions for the preconsolidation stress."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import field, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values
from .._base.records import Record, frozen
from .._readings import fitting
from . import _caveats as caveats
from ._first_loading import Loading

_NO_RANGE = (np.nan, np.nan)


@frozen
class Preconsolidation(Record):
    """One construction, from `Curve.preconsolidation`.

    Attributes
    ----------
    method
        The name of the construction.
    stress
        The preconsolidation stress (kPa); NaN if the curve shows none.
    void_ratio
        The void ratio of the first-loading curve at that stress.
    recompression_range, virgin_range
        The stresses (kPa) between which the two straight parts were taken.
    warnings
        What limits the result, and what to do about it.
    points
        Rows of stress and ordinate: the first-loading curve on the method's own axes. The
        ordinate is the void ratio, ln(1 + e) for Butterfield, or work (kJ/m³) for Becker.
    lines
        Each line of the construction by name, as such rows.
    ordinate
        Where the construction ends, on the same axis.
    in_strain
        Whether the curve has no void ratios. Strain then stands for the void ratio on the
        ordinate, and natural strain for ln(1 + e).
    """

    method: str
    stress: float
    void_ratio: float
    recompression_range: tuple[float, float]
    virgin_range: tuple[float, float]
    warnings: tuple[str, ...]
    points: Array = field(repr=False)
    lines: dict[str, Array] = field(repr=False)
    ordinate: float = field(repr=False)
    in_strain: bool = field(default=False, repr=False)
    _units: ClassVar = {"stress": "kPa", "recompression_range": "kPa", "virgin_range": "kPa"}

    def __post_init__(self) -> None:
        self._set(**vars(self))

    def OCR(self, in_situ_stress: ArrayLike) -> Values:
        """Overconsolidation ratio (Müthing 2017, eqs. 2.18 and 2.19).

        Parameters
        ----------
        in_situ_stress : array_like
            Vertical effective stress in the ground (kPa).

        Returns
        -------
        float or ndarray
            The preconsolidation stress over `in_situ_stress`.
        """
        return checks.unwrap(self.stress / checks.positive("in_situ_stress", in_situ_stress))


def _rows(x: ArrayLike, y: ArrayLike) -> Array:
    return np.column_stack([10 ** np.asarray(x), np.asarray(y)])


def _segment(line: ArrayLike, *ends: float) -> Array:
    x = [min(ends), max(ends)]
    return _rows(x, np.polyval(np.asarray(line), x))


def _crossing(a: Array, b: Array) -> float:
    """Where the falling line `b` cuts the flatter line `a`."""
    return float((b[1] - a[1]) / (a[0] - b[0])) if b[0] < a[0] else np.nan


def _near(loading: Loading, x: float) -> float:
    """`x`, unless it lies so far outside the test that it means nothing."""
    return x if loading.x[0] - 1 <= x <= loading.x[-1] + 1 else np.nan


#: log10 of the stress, the ordinate there, the lines, and the method's own caveats.
_Drawn = tuple[float, float, dict[str, Array], list[str]]


def _casagrande(
    loading: Loading, virgin: slice, *, bend: float | None, scale: float | None, **_: Any
) -> _Drawn:
    line, reasons = loading.line(virgin), []
    scale = -line[0] if scale is None else scale
    if bend is None:
        bend, width = loading.bend(virgin, scale)
        reasons += caveats.of_bend(width)
    e, slope = float(loading.curve(bend)), loading.tangent(bend)
    half = scale * np.tan(np.arctan(slope / scale) / 2)
    rays = {"horizontal": 0.0, "tangent": slope, "bisector": half}
    through = {name: np.array([m, e - m * bend]) for name, m in rays.items()}
    x = _near(loading, _crossing(through["bisector"], line))
    start, end = np.fmin(x, bend), np.fmax(x, bend) + 1.5 * loading.doubling
    lines = {name: _segment(ray, bend, end) for name, ray in through.items()}
    lines["virgin"] = _segment(line, start - loading.doubling / 3, loading.x[virgin][-1])
    return x, float(np.polyval(line, x)), lines, reasons


def _pacheco_silva(loading: Loading, virgin: slice, *, e0: float, **_: Any) -> _Drawn:
    line = loading.line(virgin)
    meets = _near(loading, _crossing(np.array([0.0, e0]), line))
    reasons = []
    if meets < loading.x[0]:
        reasons.append(
            "the virgin line reaches the initial void ratio below the first load, where the "
            "curve was not measured: Pacheco Silva's stress is extrapolated, so use another "
            "method"
        )
    e = float(loading.curve(meets))
    x = _near(loading, _crossing(np.array([0.0, e]), line))
    lines = {
        "initial void ratio": _segment([0.0, e0], np.fmin(loading.x[0], meets), x),
        "steps": _rows([meets, meets, x], [e0, e, e]),
        "virgin": _segment(line, np.fmin(meets, x), loading.x[virgin][-1]),
    }
    return x, e, lines, reasons


def _butterfield(loading: Loading, virgin: slice, *, flat: slice, **_: Any) -> _Drawn:
    x, y = loading.x, np.log1p(loading.e)
    before, after = (fitting.line(x[part], y[part]).coefficients for part in (flat, virgin))
    at = _near(loading, _crossing(before, after))
    lines = {
        "recompression": _segment(before, x[flat][0], np.fmax(at, x[flat][-1]) + loading.doubling),
        "virgin": _segment(after, np.fmin(at, x[virgin][0]) - loading.doubling / 3, x[virgin][-1]),
    }
    return at, float(np.polyval(after, at)), lines, []


def _work_done(loading: Loading) -> Array:
    """Work per unit volume since the first reading: mean stress times natural strain, summed."""
    stress = 10**loading.x
    steps = (stress[1:] + stress[:-1]) / 2 * -np.diff(np.log1p(loading.e))
    return np.concatenate([[0.0], np.cumsum(steps)])


def _work(loading: Loading, virgin: slice, *, flat: slice, **_: Any) -> _Drawn:
    stress, work = 10**loading.x, _work_done(loading)
    before = fitting.line(stress[flat], work[flat]).coefficients
    # An error in strain is an error in work that grows with the stress.
    after = fitting.line(stress[virgin], work[virgin], stress[virgin] ** -2.0).coefficients
    crossing = _crossing(-before, -after)
    x = _near(loading, np.log10(crossing)) if crossing > 0 else np.nan
    spans = {
        "recompression": (before, [stress[flat][0], 1.6 * np.fmax(10**x, stress[flat][-1])]),
        "virgin": (after, [0.85 * np.fmin(10**x, stress[virgin][0]), stress[virgin][-1]]),
    }
    lines = {name: np.column_stack([s, np.polyval(line, s)]) for name, (line, s) in spans.items()}
    return x, float(np.polyval(after, 10**x)), lines, []


#: Each method's construction, and its ordinate.
METHODS: dict[str, tuple[Callable[..., _Drawn], Callable[[Loading], Array]]] = {
    "casagrande": (_casagrande, lambda loading: loading.e),
    "pacheco_silva": (_pacheco_silva, lambda loading: loading.e),
    "butterfield": (_butterfield, lambda loading: np.log1p(loading.e)),
    "work": (_work, _work_done),
}
TWO_LINES = ("butterfield", "work")


def not_found(method: str, loading: Loading, reason: str) -> Preconsolidation:
    """The result for a curve on which nothing can be drawn."""
    points = _rows(loading.x, METHODS[method][1](loading)[: len(loading.x)])
    return Preconsolidation(
        method, np.nan, np.nan, _NO_RANGE, _NO_RANGE, (reason,), points, {}, np.nan
    )


def construct(
    method: str,
    loading: Loading,
    flat: slice | None,
    virgin: slice,
    chosen: bool,
    **options: Any,
) -> Preconsolidation:
    """Draw one construction, and list its caveats without issuing them."""
    draw, ordinate = METHODS[method]
    x, y, lines, reasons = draw(loading, virgin, flat=flat, **options)
    if np.isnan(x):
        reason = "no preconsolidation stress: the lines of the construction meet far from the data"
        return not_found(method, loading, reason)
    tested = loading.x[0] <= x <= loading.x[-1]
    return Preconsolidation(
        method,
        float(10**x),
        float(loading.curve(x)) if tested else np.nan,
        _NO_RANGE if flat is None else loading.stress_range(flat),
        loading.stress_range(virgin),
        tuple(caveats.of_preconsolidation(loading, flat, virgin, x, chosen) or reasons),
        _rows(loading.x, ordinate(loading)),
        lines,
        y,
    )


def in_strain(result: Preconsolidation) -> Preconsolidation:
    """A construction that was drawn on minus the strain, turned so that compression is positive."""
    sign = 1 if result.method == "work" else -1
    return replace(
        result,
        void_ratio=np.nan,
        points=result.points * [1, sign],
        lines={name: line * [1, sign] for name, line in result.lines.items()},
        ordinate=sign * result.ordinate,
        in_strain=True,
    )
