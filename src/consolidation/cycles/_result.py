"""The result of reducing a cyclic test."""

from __future__ import annotations

from dataclasses import field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Values
from .._base.records import Table, frozen
from .._readings.cyclic.mean_curve import shapes
from .._readings.fitting import Fitted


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
        The stationary amplitude over that of the first cycle (Müthing 2017, eqs. 8.9 and 8.5).
    cv, cv_error
        From the mean curve of settlement, or else of pore pressure, with its standard error
        (m²/s). If the settlement gauge drifts, it is from the pore pressure.
    equivalent_stiffness
        Stress amplitude over strain amplitude in the stationary state (kPa, eq. 8.7).
    overall_stiffness
        Applied stress amplitude over the mean strain as that state begins (kPa, eq. 8.6).
    C_alpha_strain, C_alpha
        The cyclic creep index: the gain in mean strain, and the loss of mean void ratio, for each
        tenfold of time in the stationary state (eq. 8.8).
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
