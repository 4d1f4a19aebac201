"""Compression indices estimated from index tests."""

from __future__ import annotations

from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values

#: Slope per unit liquid limit, and the liquid limit at which Cc is zero.
_SKEMPTON = {"natural": (0.9, 0.10), "reconstituted": (0.7, 0.07)}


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
