"""Friction that sticks at each reversal, as in the piston's seals."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values, checked_initial_stress
from ..._base.records import frozen
from ..._base.warnings import warn
from ..._readings.fitting import Fitted, complete_rows, least_squares

# Seal friction is a few per cent of the load; a misfit of this fraction of it is another law.
_SEAL_MISFIT = 0.25


def stick_slip(low: Array, high: Array, start: float) -> Array:
    """y[i] = clip(y[i − 1], low[i], high[i]): a slider that moves only when a bound pushes it.

    Two clips in a row are one clip, so the record is halved until one is left. That takes a few
    passes in all, where a loop would take a Python step for each reading. NaN is a gap.
    """
    gap = np.isnan(low) | np.isnan(high)
    if gap.any():
        result = np.full(len(low), np.nan)
        result[~gap] = stick_slip(low[~gap], high[~gap], start)
        return result
    result = np.empty(len(low))
    if len(low) > 1:
        paired = len(low) // 2 * 2
        floor, ceiling = low[1::2], high[1::2]
        merged = (np.minimum(np.maximum(x[:paired:2], floor), ceiling) for x in (low, high))
        result[1::2] = stick_slip(next(merged), next(merged), start)
    before = np.concatenate(([start], result[1:-1:2]))
    result[::2] = np.minimum(np.maximum(before, low[::2]), high[::2])
    return result


@frozen
class SealFriction(Fitted):
    """Friction of the piston's seal, which opposes the motion and sticks when that reverses.

    The seal slides at ``constant + share * stress``. After a reversal, the stress on the specimen
    stays constant until the load has changed enough to make the seal slide the other way. Calling
    the object on a record of applied stress (kPa) gives the friction (kPa), positive in loading.

    Parameters
    ----------
    constant : float
        Friction without load (kPa).
    share : float
        Its growth with the applied stress, a fraction.

    Attributes
    ----------
    constant_error, share_error : float
        Standard errors, if the seal was fitted.
    warnings : tuple of str
        What was wrong with the readings that it was fitted to.

    Examples
    --------
    The water test of Müthing (2017), section 5.3.2, found 15 kPa at 400 kPa, and −5 kPa after:

    >>> SealFriction(constant=5, share=0.025)([0, 200, 400, 390, 200, 0])
    array([  0.,  10.,  15.,   5., -10.,  -5.])
    """

    constant: float = 0.0
    share: float = 0.0
    warnings: tuple[str, ...] = ()
    _: KW_ONLY
    constant_error: float = field(default=math.nan, repr=False, compare=False)
    share_error: float = field(default=math.nan, repr=False, compare=False)
    _dof: float = field(default=math.inf, repr=False, compare=False)
    _units: ClassVar = {"constant": "kPa"}

    def __post_init__(self) -> None:
        self._set(
            constant=checks.single("constant", checks.non_negative("constant", self.constant)),
            share=checks.single("share", checks.fraction("share", self.share, "[)")),
        )

    def __call__(self, stress: ArrayLike, *, initial_stress: float = 0.0) -> Values:
        """The friction along a record.

        Parameters
        ----------
        stress : array_like
            A record of applied stress (kPa), in order.
        initial_stress : float
            The stress (kPa) to which the piston had been loaded before it.

        Returns
        -------
        float or ndarray
            The friction (kPa), positive in loading.
        """
        applied = checks.floats("stress", stress)
        record = np.atleast_1d(applied)
        checks.columns(nan_ok=True, stress=record)
        first = checked_initial_stress(initial_stress)
        start = max(first * (1 - self.share) - self.constant, 0.0)
        limit = self.constant + self.share * np.abs(record)
        passed = stick_slip(record - limit, record + limit, start)
        return checks.unwrap((record - passed).reshape(applied.shape))

    def predict(self, stress: ArrayLike, *, initial_stress: float = 0.0) -> Values:
        """The same as calling the seal.

        Parameters
        ----------
        stress : array_like
            A record of applied stress (kPa), in order.
        initial_stress : float
            The stress (kPa) to which the piston had been loaded before it.

        Returns
        -------
        float or ndarray
            The friction (kPa), positive in loading.
        """
        return self(stress, initial_stress=initial_stress)

    @classmethod
    def fit(
        cls, stress: ArrayLike, base_stress: ArrayLike, *, initial_stress: float = 0.0
    ) -> SealFriction:
        """Fit the two load cells' readings (kPa), in order, of a test on water.

        Water has no side friction, so the whole difference is the seal's (Müthing 2017, eq. 5.5).

        Parameters
        ----------
        stress, base_stress : array_like
            The stresses above and below the water (kPa). The water's pressure may be given as
            `base_stress`. Rows with NaN are left out, with a warning.
        initial_stress : float
            The stress (kPa) to which the piston had been loaded before the first reading.

        Returns
        -------
        SealFriction
            With standard errors.

        Examples
        --------
        >>> seal = SealFriction.fit([0, 200, 400, 200, 0], [0, 190, 385, 210, 5])
        >>> round(seal.constant, 3), round(seal.share, 3)
        (5.0, 0.025)
        """
        (top, bottom), _, reasons = complete_rows(3, stress=stress, base_stress=base_stress)
        if np.ptp(top) == 0:
            raise InputError(f"stress must vary, but all readings are {top[0]:g}")
        friction, span = top - bottom, np.abs(top).max()

        def misfit(x: Array) -> Array:
            return (cls(x[0] * span, x[1])(top, initial_stress=initial_stress) - friction) / span

        start = float(np.clip(np.abs(friction).mean() / span / 2, 1e-6, 0.4))
        best = least_squares(misfit, [start, start], (0, 0.99))
        left, whole = span * np.sqrt(np.mean(best.residuals**2)), np.sqrt(np.mean(friction**2))
        if left > _SEAL_MISFIT * whole + 1e-6 * span:
            reasons.append(
                f"sliding friction leaves {left:.2g} kPa of the load cells' {whole:.2g} kPa "
                "difference unexplained (rms), so constant and share are unreliable: check the "
                "cells' zeros, their order and their noise"
            )
        return cls(
            best.x[0] * span,
            best.x[1],
            warn(reasons + best.warnings),
            constant_error=float(best.errors[0] * span),
            share_error=float(best.errors[1]),
            _dof=len(top) - 2,
        )
