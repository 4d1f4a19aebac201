"""What the methods return."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values
from .._base.records import Record, Table, frozen
from .._readings.fitting import Fitted
from ._model import shapes
from ._readings import FEWEST

METHODS = ("least_squares", "log_time", "root_time", "early_log_time", "inflection")

_UNITS = {
    **dict.fromkeys(("cv", "cv_error"), "m²/s"),
    **dict.fromkeys(("t50", "t90", "t50_error", "time_range"), "s"),
    **dict.fromkeys(("early_range", "primary_range", "secondary_range"), "s"),
    **dict.fromkeys(("d0", "d100", "d0_error", "d100_error", "seating"), "m"),
    **dict.fromkeys(("primary", "primary_error"), "m"),
    **dict.fromkeys(("secondary_slope", "secondary_slope_error"), "m/cycle"),
}


@frozen
class Estimate(Record):
    """What every method finds. A value that the record does not give is NaN.

    Attributes
    ----------
    method
        The name of the function.
    cv
        Coefficient of consolidation (m²/s).
    t50, t90
        Times (s) to 50 % and 90 % of primary consolidation that go with `cv`.
    d0, d100
        Readings (m) at the start and the end of primary consolidation, on the record's own zero.
    secondary_slope
        Change of the reading (m) per log10 cycle of time in secondary compression.
    C_alpha_strain, C_alpha
        That slope as strain, which needs `height`, and as void ratio, which needs `void_ratio`
        too. Both are positive if the creep continues in the direction of the step.
    warnings
        What is wrong with the record, which results it affects, and what to do.
    points
        Rows of time (s) and reading (m) after t = 0, averaged where they lie within 10 % in time.
    """

    method: str
    cv: float
    t50: float
    t90: float
    d0: float
    d100: float
    secondary_slope: float
    C_alpha_strain: float
    C_alpha: float
    warnings: tuple[str, ...]
    points: Array = field(repr=False)
    _units: ClassVar = _UNITS

    def __post_init__(self) -> None:
        self._set(**vars(self))

    def _shown(self) -> dict[str, Any]:
        shown = super()._shown()
        shown["warnings"] = shown.pop("warnings")
        optional = ("C_alpha_strain", "C_alpha", "seating")
        return {
            name: value
            for name, value in shown.items()
            if value is not None and not (name in optional and math.isnan(value))
        }

    @property
    def primary(self) -> float:
        """Primary settlement (m), d100 − d0, with the sign of the readings."""
        return self.d100 - self.d0


@frozen
class Fit(Estimate, Fitted):
    """The result of `least_squares`: an `Estimate` with standard errors and a curve.

    Attributes
    ----------
    cv_error, t50_error, d0_error, d100_error, primary_error, secondary_slope_error
        Standard errors. `errors` has them by name, and `interval` gives confidence intervals.
    seating
        d0 minus the reading at t = 0 (m); NaN without such a reading.
    creep_onset, creep_sharpness
        The time factor and the exponent in the creep law.
    misfit
        RMS residual, weighted by log time, as a fraction of the step's movement.
    time_range
        The first and the last time (s) that were fitted.
    """

    cv_error: float
    t50_error: float = field(repr=False)
    d0_error: float = field(repr=False)
    d100_error: float = field(repr=False)
    primary_error: float = field(repr=False)
    secondary_slope_error: float = field(repr=False)
    seating: float
    creep_onset: float = field(repr=False)
    creep_sharpness: float = field(repr=False)
    misfit: float
    time_range: tuple[float, float] = field(repr=False)
    #: ln(T/t), which places the creep even if there is no primary part to give `t50`.
    _rate: float = field(repr=False)
    _positive: ClassVar = ("cv", "t50")

    @property
    def _dof(self) -> int:
        return max(len(self.points) - FEWEST + 1, 1)

    def predict(self, t: ArrayLike, *, creep: bool = True) -> Values:
        """The fitted reading at any time.

        Parameters
        ----------
        t : array_like
            Time since the load was applied (s).
        creep : bool
            If False, only the offset and the primary part.

        Returns
        -------
        float or ndarray
            The reading (m). Up to and at t = 0 it is the record's own, or `d0` if it has none.
        """
        times = checks.floats("t", t, seconds=True)
        shape = np.r_[self._rate, np.log([self.creep_onset, self.creep_sharpness])]
        loaded = times > 0
        degree, cycles = shapes(np.log(np.where(loaded, np.minimum(times, 1e200), 1.0)), shape)
        reading = self.d0 + self.primary * degree
        if checks.flag("creep", creep) and self.secondary_slope:
            reading = reading + self.secondary_slope * np.where(times == np.inf, np.inf, cycles)
        before = self.d0 - np.nan_to_num(self.seating)
        return checks.unwrap(np.where(loaded, reading, np.where(np.isnan(times), np.nan, before)))


@frozen
class Construction(Estimate):
    """The result of a graphical method: an `Estimate` with the lines that gave it.

    Attributes
    ----------
    point
        The time (s) and the reading (m) at which the construction ends: t50, t90, t22 or the
        inflection point.
    early_range, primary_range, secondary_range
        The times (s) between which each line was taken, or None if the method has no such line.
        Two equal times stand for a tangent.
    lines
        Each line by name, as rows of time (s) and reading (m).
    curve
        The smooth curve through the readings, as such rows.
    """

    point: tuple[float, float] = field(repr=False)
    early_range: tuple[float, float]
    primary_range: tuple[float, float] | None
    secondary_range: tuple[float, float]
    lines: dict[str, Array] = field(repr=False)
    curve: Array = field(repr=False)


@frozen
class Comparison(Record, Mapping[str, Estimate]):
    """Every method on one record. A result is ``comparison.log_time`` or ``["log_time"]``.

    Attributes
    ----------
    least_squares, log_time, root_time, early_log_time, inflection
        The results, each with its own warnings.
    warnings
        All of those, once each, and a further one if the methods disagree.
    """

    least_squares: Fit
    log_time: Construction
    root_time: Construction
    early_log_time: Construction
    inflection: Construction
    warnings: tuple[str, ...]

    def __getitem__(self, method: str) -> Estimate:
        if method not in METHODS:
            raise KeyError(f"{method!r} is not one of {', '.join(METHODS)}")
        return getattr(self, method)

    def __iter__(self) -> Iterator[str]:
        return iter(METHODS)

    def __len__(self) -> int:
        return len(METHODS)

    @property
    def table(self) -> Table:
        """One row for each method; `doubtful` marks those with warnings."""
        names = ["method", "cv", "t50", "t90", "d0", "d100", "secondary_slope"]
        for index in ("C_alpha_strain", "C_alpha"):
            names += [] if math.isnan(getattr(self.least_squares, index)) else [index]
        columns = {name: [getattr(result, name) for result in self.values()] for name in names}
        return Table(columns | {"doubtful": [bool(r.warnings) for r in self.values()]}, _UNITS)

    def _shown(self) -> dict[str, Any]:
        return {"table": self.table, "warnings": self.warnings}

    def __repr__(self) -> str:
        return "\n".join([repr(self.table), *(f"warning: {reason}" for reason in self.warnings)])
