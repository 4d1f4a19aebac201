"""The result of reducing a cyclic test."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import InputError, Values
from .._base.records import Table, frozen
from .._base.warnings import warn
from .._readings.clay_fit import ClayFit, Progress, fit_corrected
from .._readings.cyclic.mean_curve import shapes
from .._readings.fitting import Fitted
from ..units import GAMMA_W


@frozen
class Reduction(Fitted):
    """A cyclic test, cycle by cycle and as a whole. What the record cannot give is NaN.

    Attributes
    ----------
    period
        The load's period (s).
    stationary_cycle, stationary_time
        The number of the first cycle in the stationary state (None if there is none), and the
        time at which it starts (s).
    pore_pressure_dissipation, settlement_dissipation
        The stationary amplitude divided by that of the first cycle (Müthing 2017, eqs. 8.9 and
        8.5).
    cv, cv_error
        From the mean curve of settlement, or else of pore pressure, with its standard error
        (m²/s). If the settlement gauge drifts, it is from the pore pressure.
    equivalent_stiffness
        Stress amplitude divided by strain amplitude in the stationary state (kPa, eq. 8.7).
    overall_stiffness
        Applied stress amplitude divided by the mean strain as that state begins (kPa, eq. 8.6).
    C_alpha_strain, C_alpha
        The cyclic creep index: the increase in mean strain, and the fall in mean void ratio, per
        log cycle of time in the stationary state (eq. 8.8).
    warnings
        What is wrong with the record, and which results that affects.
    table : Table
        One row for each cycle; see `reduce`.
    readings : Table
        The readings that were used, with the number of the ``cycle`` that each is in, or 0.
    """

    period: float
    stationary_cycle: int | None
    stationary_time: float
    pore_pressure_dissipation: float
    settlement_dissipation: float
    cv: float
    cv_error: float
    equivalent_stiffness: float
    overall_stiffness: float
    C_alpha_strain: float
    C_alpha: float
    warnings: tuple[str, ...]
    table: Table
    readings: Table = field(repr=False)
    # The fitted mean curve: its channel, the time at which the load began, T0, η and its factors.
    _mean: tuple[str, float, float, float, tuple[float, ...]] | None = field(
        default=None, repr=False, compare=False
    )
    # The whole record and the specimen, as `fit_corrected` takes them, and whether it begins late.
    _specimen: dict[str, Any] | None = field(default=None, repr=False, compare=False)
    _late: bool = field(default=False, repr=False, compare=False)
    _positive: ClassVar = ("cv",)
    _units: ClassVar = {
        "period": "s",
        "stationary_time": "s",
        "cv": "m²/s",
        "cv_error": "m²/s",
        "equivalent_stiffness": "kPa",
        "overall_stiffness": "kPa",
    }

    def predict(self, t: ArrayLike) -> Values:
        """The fitted mean curve that gives `cv`, with its creep or drift.

        Parameters
        ----------
        t : array_like
            Time (s), on the record's clock.

        Returns
        -------
        float or ndarray
            The mean settlement (m), or the mean pore pressure (kPa) if `cv` comes from that. It
            is NaN if neither gives c_v.
        """
        time = checks.floats("t", t, seconds=True)
        if self._mean is None:
            return checks.unwrap(np.full(time.shape, np.nan))
        channel, began, T0, eta, (offset, *factors) = self._mean
        terms = shapes(channel, (time - began) / self.period, T0, 1.0, eta)
        return checks.unwrap(offset + sum(a * x for a, x in zip(factors, terms, strict=False)))

    def fit_clay(
        self,
        *,
        curved: bool = False,
        vary: str | Iterable[str] = (),
        fixed: Mapping[str, float] | None = None,
        progress: Progress = None,
        gamma_w: float = GAMMA_W,
    ) -> ClayFit:
        """Fit the non-linear model to the whole record, which must begin with the specimen at rest.

        It needs the `settlement` and the `height` in `reduce`, and takes the `compliance` and the
        `diameter` from there too. If a `base_stress` was given, it is used as the specimen's
        stress.

        Parameters
        ----------
        curved, vary, fixed, progress, gamma_w
            As for `consolidation.fit_clay`.

        Returns
        -------
        incremental.ClayFit
            The clay's parameters, with standard errors.
        """
        if not self._specimen:
            raise InputError(
                "fit_clay needs a reduction with settlement and height, and without friction=, "
                "which holds only at the peaks and troughs; Oedometer.correct takes friction off "
                "the whole record"
            )
        late = (
            "the record seems to begin after the load did, but the fit takes the specimen as at "
            "rest at the first reading, so all parameters may be wrong"
        )
        return fit_corrected(
            **self._specimen,
            gamma_w=gamma_w,
            curved=curved,
            vary=vary,
            fixed=fixed,
            progress=progress,
            warnings=warn([late] * self._late),
        )
