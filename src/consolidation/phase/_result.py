"""The result of fitting a cyclic test."""

from __future__ import annotations

from dataclasses import field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import InputError, Values
from .._base.records import Table, frozen
from .._readings.cyclic import CHANNELS, Channel
from .._readings.fitting import Fitted
from ._harmonics import continued


@frozen
class Fit(Fitted):
    """The soil that explains one cyclic record, or several.

    Each ``x_error`` is the standard error of ``x``, and 0 if ``x`` was given. `errors` holds
    them all by name.

    Attributes
    ----------
    cv, cv_error
        Coefficient of consolidation (m²/s). If the record gives only an upper or lower limit, they
        are NaN and ``inf``, and the limit is in `candidates`.
    B, B_error
        The fraction of a sudden load that the pore water takes.
    eta, eta_error
        Stiffness of the measuring system. The error is ``inf`` if a rigid one fits too.
    modulus, modulus_error, permeability, permeability_error
        Constrained modulus (kPa) and permeability (m/s); NaN without settlement, a given modulus,
        or a given compliance whose effect the record shows clearly.
    period, T0
        The period (s) and c_v·period/h²; for several records, those of the longest period.
    source : {"phase", "mean curve"}
        The mean curve is used only if the phase does not determine c_v.
    warnings
        What is wrong with the record, and which results that affects.
    candidates : Table
        Every soil that fits, the one reported first: ``cv``, the range from ``cv_low`` to
        ``cv_high`` within three standard errors, ``T0``, ``B`` and ``eta``.
    responses : Table
        What was measured, with one row for each record and channel: ``period``, ``cycles``,
        ``T0``, ``amplitude`` (over the load's), ``lead`` (rad), ``lead_time`` (s), and errors.
    records : tuple of Table
        The readings that were used, with a column ``<channel>_fitted`` beside each channel.
    dof
        Degrees of freedom of the standard errors.
    """

    cv: float
    cv_error: float
    B: float
    B_error: float
    eta: float
    eta_error: float
    modulus: float
    modulus_error: float
    permeability: float
    permeability_error: float
    period: float
    T0: float
    source: str
    warnings: tuple[str, ...]
    candidates: Table = field(repr=False)
    responses: Table = field(repr=False)
    records: tuple[Table, ...] = field(repr=False)
    dof: float = field(repr=False)
    _units: ClassVar = {
        "cv": "m²/s",
        "cv_error": "m²/s",
        "modulus": "kPa",
        "modulus_error": "kPa",
        "permeability": "m/s",
        "permeability_error": "m/s",
        "period": "s",
    }
    _positive: ClassVar = ("cv", "B", "eta", "modulus", "permeability")

    def interval(self, name: str | None = "cv", *, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval of one fitted parameter, symmetric in its logarithm.

        It allows for noise, but not for an error in the compliance, for a soil that is not
        linear, or for the other `candidates`.

        Parameters
        ----------
        name : {"cv", "B", "eta", "modulus", "permeability"}
            The parameter.
        level : float
            The confidence level, between 0 and 1.

        Returns
        -------
        low, high : float
            In the parameter's own unit.
        """
        return super().interval(name, level=level)

    def predict(self, t: ArrayLike, *, channel: Channel | None = None, record: int = 0) -> Values:
        """The fitted readings at any times. Beyond the record, its first or last cycle repeats.

        Parameters
        ----------
        t : array_like
            Time (s), on the record's clock.
        channel : {"pore_pressure", "settlement"}, optional
            By default the first that the record has.
        record : int
            Which of the records given to `fit_records`.

        Returns
        -------
        float or ndarray
            Pore pressure (kPa) or settlement (m), with the gauge's own zero.
        """
        if not isinstance(record, int | np.integer) or not 0 <= record < len(self.records):
            raise InputError(f"record = {record!r} is not one of 0 to {len(self.records) - 1}")
        readings, period = self.records[record], self.responses.period
        names = [name for name in CHANNELS if name in readings]
        name = checks.choice("channel", names[0] if channel is None else channel, names)
        fitted, at = readings[f"{name}_fitted"], checks.floats("t", t, seconds=True)
        length = float(period[self.responses.record == record][0])
        return checks.unwrap(continued(readings.t, fitted, length, at))
