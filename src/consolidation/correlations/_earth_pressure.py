"""The coefficient of earth pressure at rest."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Values
from .._base.warnings import warn

#: K0 of a normally consolidated soil, from the friction angle in radians.
_FORMULAS = {
    "jaky": lambda phi: 1 - np.sin(phi),
    "jaky_1944": lambda phi: (1 - np.sin(phi)) * (1 + 2 / 3 * np.sin(phi)) / (1 + np.sin(phi)),
    "rowe": lambda phi: np.tan(np.pi / 4 - 1.15 * (phi - np.radians(9)) / 2) ** 2,
    "brooker_ireland": lambda phi: 0.95 - np.sin(phi),
}
# Degrees. A smaller number is an angle in radians; Brooker and Ireland's K0 is zero at 72°.
_ANGLES = (np.pi / 2, 70.0)
# Ting's lower line reaches zero at this void ratio.
_LOOSEST = 0.87 / 0.25


def K0(friction_angle: ArrayLike, *, OCR: ArrayLike = 1.0, method: str = "jaky") -> Values:
    """Ratio of horizontal to vertical effective stress with no lateral strain.

    K0 = K0nc·OCR^sin φ′ (Müthing 2017, eqs. 2.22, 2.25, 2.26 and Table 2.2). The power law is
    for first unloading. A result above Rankine's passive limit raises a `FitWarning`.

    Parameters
    ----------
    friction_angle : array_like
        Effective friction angle φ′ (degrees).
    OCR : array_like
        Overconsolidation ratio, 1 or more.
    method : str
        The formula for K0nc: ``"jaky"``, 1 − sin φ′; ``"jaky_1944"``, that times
        (1 + ⅔ sin φ′)/(1 + sin φ′); ``"rowe"``, tan²(45° − 1.15(φ′ − 9°)/2); or
        ``"brooker_ireland"``, 0.95 − sin φ′.

    Returns
    -------
    float or ndarray
        K0, without a unit.

    Examples
    --------
    >>> print(K0(30, OCR=[1, 4]))
    [0.5 1. ]
    """
    formula = _FORMULAS[checks.choice("method", method, _FORMULAS)]
    angle = checks.within("friction_angle", friction_angle, *_ANGLES, "(]", hint="in degrees")
    ratio = checks.within("OCR", OCR, 1.0, ends="[)")
    checks.broadcast_shape(friction_angle=angle, OCR=ratio)
    phi = np.radians(angle)
    result = formula(phi) * ratio ** np.sin(phi)
    if (result > np.tan(np.pi / 4 + phi / 2) ** 2).any():
        reason = (
            "K0 exceeds the passive limit (1 + sin φ′)/(1 − sin φ′), at which the soil fails: "
            "use that limit, or check OCR"
        )
        warn([reason])
    return checks.unwrap(result)


def K0_from_void_ratio(void_ratio: ArrayLike) -> tuple[Values, Values]:
    """Lower and upper K0 of a kaolin slurry at low stress: 0.87 − 0.25·e and 0.9 − 0.22·e.

    After Ting et al. (1994), as given by Müthing (2017), eqs. 2.23 and 2.24.

    Parameters
    ----------
    void_ratio : array_like
        Void ratio of the slurry, below 3.48.

    Returns
    -------
    lower, upper : float or ndarray
        The two bounds of K0, without a unit.

    Examples
    --------
    >>> print("%.2f to %.2f" % K0_from_void_ratio(2.0))
    0.37 to 0.46
    """
    e = checks.within("void_ratio", void_ratio, 0.0, _LOOSEST, nan_ok=True)
    return checks.unwrap(0.87 - 0.25 * e), checks.unwrap(0.9 - 0.22 * e)
