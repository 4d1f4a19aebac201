"""Burland's intrinsic compression line, the void index and the stress sensitivity."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values
from .._base.records import Record, frozen
from .._base.warnings import warn

# Iv = a - b·x + c·x³, with x = log10(stress/kPa)
_A, _B, _C = 2.45, 1.285, 0.015
# The stresses (kPa) of the tests that the line was drawn through.
_TESTED = (10.0, 4000.0)
# Far beyond them, the cubic turns back.
_STRESSES = (0.1, 1e5)
# The void ratios at the liquid limit of the clays behind the two correlations.
_CALIBRATED = (0.6, 4.5)


def intrinsic_void_index(stress: ArrayLike) -> Values:
    """Void index of any reconstituted clay.

    Iv = 2.45 − 1.285·x + 0.015·x³ with x = log10(stress), after Burland (1990), as given by Müthing
    (2017), eq. 2.7.

    Parameters
    ----------
    stress : array_like
        Vertical effective stress (kPa). Outside 10 to 4000 kPa it raises a `FitWarning`.

    Returns
    -------
    float or ndarray
        The void index Iv.

    Examples
    --------
    >>> round(float(intrinsic_void_index(1000)), 6)
    -1.0
    """
    stress = checks.within("stress", stress, *_STRESSES, "[]", nan_ok=True)
    _warn_if_extrapolated("stress", stress, "the void index and the void ratio there")
    return checks.unwrap(_line(stress))


def _line(stress: ArrayLike) -> Array:
    x = np.log10(stress)
    return _A - _B * x + _C * x**3


def _warn_if_extrapolated(name: str, stress: Array, results: str) -> None:
    low, high = _TESTED
    outside = (stress < low * (1 - 1e-9)) | (stress > high * (1 + 1e-9))
    if outside.any():
        reason = (
            f"the {name}, {stress[outside].flat[0]:.3g} kPa, is outside the {low:g} to {high:g} "
            f"kPa of Burland's line: {results} are extrapolated, so measure the reconstituted "
            "clay at that stress"
        )
        warn([reason], checks.ModelWarning)


@frozen
class Intrinsic(Record):
    """The compression line of a clay once reconstituted (Burland 1990; Müthing 2017, 2.2.3).

    The line holds from 10 to 4000 kPa. A stress outside that range raises a `FitWarning`.

    Parameters
    ----------
    e100 : array_like
        Void ratio of the reconstituted clay under 100 kPa.
    Cc : array_like
        Intrinsic compression index: the fall of the void ratio from 100 to 1000 kPa.

    Examples
    --------
    >>> clay = Intrinsic(e100=1.28, Cc=0.40)
    >>> round(float(clay.void_index(1.68)), 2)
    1.0
    >>> round(float(clay.stress_sensitivity(70, void_ratio=1.68)), 1)
    5.0
    """

    e100: Values
    Cc: Values

    def __post_init__(self) -> None:
        values = {"e100": checks.positive("e100", self.e100), "Cc": checks.positive("Cc", self.Cc)}
        checks.broadcast_shape(**values)
        self._set(**values)

    @classmethod
    def from_liquid_limit(
        cls, liquid_limit: ArrayLike, *, specific_gravity: ArrayLike
    ) -> Intrinsic:
        """Estimate the line from the liquid limit (Müthing 2017, eqs. 2.8 and 2.9).

        With eL = liquid limit × Gs, e100 = 0.109 + 0.679·eL − 0.089·eL² + 0.016·eL³ and
        Cc = 0.256·eL − 0.04. This is for clays above the A-line; an eL outside 0.6 to 4.5
        raises a `FitWarning`.

        Parameters
        ----------
        liquid_limit : array_like
            Liquid limit as a fraction: 0.55, not 55.
        specific_gravity : array_like
            Specific gravity Gs of the solids.

        Returns
        -------
        Intrinsic
            The estimated line.
        """
        wL = checks.liquid_limit(liquid_limit)
        Gs = checks.specific_gravity(specific_gravity)
        checks.broadcast_shape(liquid_limit=wL, specific_gravity=Gs)
        eL = wL * Gs
        if ((eL < _CALIBRATED[0]) | (eL > _CALIBRATED[1])).any():
            low, high = _CALIBRATED
            reason = (
                f"the void ratio at the liquid limit is outside the {low} to {high} of Burland's "
                "clays: e100 and Cc are extrapolated, so measure them on the reconstituted clay"
            )
            warn([reason], checks.ModelWarning)
        return cls(np.polyval([0.016, -0.089, 0.679, 0.109], eL), 0.256 * eL - 0.04)

    def void_index(self, void_ratio: ArrayLike) -> Values:
        """Void index Iv = (e − e100)/Cc (Müthing 2017, eq. 2.6).

        Parameters
        ----------
        void_ratio : array_like
            Void ratio of the clay.

        Returns
        -------
        float or ndarray
            Iv, which is positive for a clay looser than e100.
        """
        e = checks.within("void_ratio", void_ratio, 0.0, nan_ok=True)
        checks.broadcast_shape(void_ratio=e, e100=self.e100, Cc=self.Cc)
        return checks.unwrap((e - self.e100) / self.Cc)

    def void_ratio(self, stress: ArrayLike) -> Values:
        """Void ratio on the line (Müthing 2017, eqs. 2.6 and 2.7).

        Parameters
        ----------
        stress : array_like
            Vertical effective stress (kPa).

        Returns
        -------
        float or ndarray
            Void ratio.
        """
        index = intrinsic_void_index(stress)
        checks.broadcast_shape(stress=index, e100=self.e100, Cc=self.Cc)
        return checks.unwrap(self.e100 + self.Cc * index)

    def stress(self, void_ratio: ArrayLike) -> Values:
        """The equivalent stress: the stress on the line at a given void ratio.

        Parameters
        ----------
        void_ratio : array_like
            Void ratio of the clay.

        Returns
        -------
        float or ndarray
            Vertical effective stress (kPa).
        """
        high, low = _line(_STRESSES)
        index = checks.within(
            "the void index of void_ratio",
            self.void_index(void_ratio),
            low,
            high,
            "[]",
            nan_ok=True,
        )
        turn = np.sqrt(_B / (3 * _C))  # Viète's solution, on the cubic's falling branch
        x = 2 * turn * np.sin(np.arcsin(1.5 * (_A - index) / (_B * turn)) / 3)
        stress = np.asarray(10**x)
        _warn_if_extrapolated("equivalent stress", stress, "it and the stress sensitivity")
        return checks.unwrap(stress)

    def stress_sensitivity(self, preconsolidation: ArrayLike, void_ratio: ArrayLike) -> Values:
        """Ratio of the natural yield stress to the equivalent stress (Müthing 2017, eq. 2.11).

        Parameters
        ----------
        preconsolidation : array_like
            Yield stress of the natural clay (kPa).
        void_ratio : array_like
            Its void ratio at yield, as in `Preconsolidation.void_ratio`.

        Returns
        -------
        float or ndarray
            Stress sensitivity, without a unit.
        """
        stress = checks.within("preconsolidation", preconsolidation, 0.0, nan_ok=True)
        equivalent = self.stress(void_ratio)
        checks.broadcast_shape(preconsolidation=stress, void_ratio=equivalent)
        return checks.unwrap(stress / equivalent)
