"""Empirical estimates of the compression indices and of the earth pressure at rest."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, ModelWarning, Values
from .._base.warnings import warn

#: Slope per unit liquid limit, and the liquid limit at which Cc is zero.
_SKEMPTON = {"natural": (0.9, 0.10), "reconstituted": (0.7, 0.07)}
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


def Cc_from_liquid_limit(liquid_limit: ArrayLike, *, state: str = "natural") -> Values:
    """Compression index after Skempton (1944), as given by Müthing (2017), Table 7.1.

    Cc = 0.9·(wL − 0.10) for a natural clay of low to medium sensitivity, and 0.7·(wL − 0.07)
    for a reconstituted one.

    Parameters
    ----------
    liquid_limit : array_like
        Liquid limit wL as a fraction: 0.51, not 51.
    state : {"natural", "reconstituted"}
        The state of the clay.

    Returns
    -------
    float or ndarray
        Cc, in void ratio per log cycle of stress.

    Examples
    --------
    >>> round(float(Cc_from_liquid_limit(0.51, state="reconstituted")), 2)
    0.31
    """
    slope, zero = _SKEMPTON[checks.choice("state", state, _SKEMPTON)]
    return checks.unwrap(slope * (checks.liquid_limit(liquid_limit) - zero))


def _plasticity(value: ArrayLike) -> Array:
    # Sodium bentonite, the most plastic clay, reaches about 6.
    return checks.within("plasticity_index", value, 0.0, 7.0, hint="a fraction, not a percentage")


def Cc_from_plasticity_index(plasticity_index: ArrayLike) -> Values:
    """Compression index Cc = Ip/0.74 (Kulhawy and Mayne 1990; Müthing 2017, Table 7.1).

    Parameters
    ----------
    plasticity_index : array_like
        Plasticity index Ip as a fraction: 0.19, not 19.

    Returns
    -------
    float or ndarray
        Cc, in void ratio per log cycle of stress.

    Examples
    --------
    >>> round(float(Cc_from_plasticity_index(0.378)), 2)
    0.51
    """
    return checks.unwrap(_plasticity(plasticity_index) / 0.74)


def Cr_from_plasticity_index(plasticity_index: ArrayLike) -> Values:
    """Recompression index Cr = Ip/3.7 (Kulhawy and Mayne 1990; Müthing 2017, Table 7.1).

    Parameters
    ----------
    plasticity_index : array_like
        Plasticity index Ip as a fraction: 0.19, not 19.

    Returns
    -------
    float or ndarray
        Cr, in void ratio per log cycle of stress.

    Examples
    --------
    >>> round(float(Cr_from_plasticity_index(0.378)), 3)
    0.102
    """
    return checks.unwrap(_plasticity(plasticity_index) / 3.7)


def C_alpha_from_Cc(Cc: ArrayLike, *, ratio: ArrayLike = 0.04) -> Values:
    """Secondary compression index Cα = ratio·Cc (Mesri and Godlewski 1977; Müthing 2017, 2.2.6).

    Parameters
    ----------
    Cc : array_like
        Compression index.
    ratio : array_like
        Cα/Cc. The default is that of inorganic clays, and does not hold for soft, sensitive ones.

    Returns
    -------
    float or ndarray
        Cα, in void ratio per log cycle of time.

    Examples
    --------
    >>> round(float(C_alpha_from_Cc(0.5)), 3)
    0.02
    """
    index, fraction = checks.positive("Cc", Cc), checks.fraction("ratio", ratio, "()")
    checks.broadcast_shape(Cc=index, ratio=fraction)
    return checks.unwrap(fraction * index)


def K0(friction_angle: ArrayLike, *, OCR: ArrayLike = 1.0, method: str = "jaky") -> Values:
    """Ratio of horizontal to vertical effective stress with no lateral strain.

    K0 = K0nc·OCR^sin φ′ (Müthing 2017, eqs. 2.22, 2.25, 2.26 and Table 2.2). The power law is
    for first unloading. A result above Rankine's passive limit gives a `ModelWarning`.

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
        reason = "K0 exceeds the passive limit (1 + sin phi)/(1 - sin phi), at which the soil fails"
        warn([f"{reason}: use that limit, or check OCR"], ModelWarning)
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
