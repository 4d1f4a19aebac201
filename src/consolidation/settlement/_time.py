"""Two customary rules about time."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Values


def secondary_compression(
    t: ArrayLike,
    *,
    thickness: ArrayLike,
    C_alpha: ArrayLike,
    void_ratio: ArrayLike,
    end_of_primary: ArrayLike,
) -> Values:
    """Settlement by creep: thickness·C_alpha/(1 + void_ratio)·log10(t/end_of_primary).

    It is 0 until `end_of_primary`, which assumes that creep waits for the pore pressure to drain
    (Mesri and Godlewski 1977).

    Parameters
    ----------
    t, end_of_primary : array_like
        Times since the load was applied (s).
    thickness : array_like
        Thickness of the stratum (m).
    C_alpha : array_like
        Fall in void ratio per tenfold increase of time. For a strain per tenfold increase, set
        `void_ratio` to 0.
    void_ratio : array_like
        Void ratio of the stratum when it has that `thickness`.

    Returns
    -------
    float or ndarray
        The settlement (m).

    Examples
    --------
    >>> float(secondary_compression(100, thickness=5, C_alpha=0.02, void_ratio=1, end_of_primary=1))
    0.1
    """
    time = checks.floats("t", t, seconds=True)
    H, C = checks.positive("thickness", thickness), checks.non_negative("C_alpha", C_alpha)
    e = checks.non_negative("void_ratio", void_ratio)
    start = checks.positive("end_of_primary", end_of_primary, seconds=True)
    checks.broadcast_shape(t=time, thickness=H, C_alpha=C, void_ratio=e, end_of_primary=start)
    cycles = np.log10(np.maximum(time / start, 1.0))
    return checks.unwrap(H * C / (1 + e) * np.where((C == 0) & np.isinf(cycles), 0.0, cycles))


def field_time(
    t: ArrayLike, *, laboratory_drainage_length: ArrayLike, field_drainage_length: ArrayLike
) -> Values:
    """The time that a layer needs for the degree that a specimen reached at `t`.

    Time scales with the square of the drainage length (Terzaghi 1943). That holds for primary
    consolidation with the same c_v, and not for creep.

    Parameters
    ----------
    t : array_like
        Time in the laboratory (s).
    laboratory_drainage_length, field_drainage_length : array_like
        Drainage lengths (m): the thickness, or half of it if both faces drain.

    Returns
    -------
    float or ndarray
        Time in the field (s).

    Examples
    --------
    >>> float(field_time(600, laboratory_drainage_length=0.01, field_drainage_length=2))
    24000000.0
    """
    time = checks.within("t", t, 0.0, ends="[]", nan_ok=True, seconds=True)
    small = checks.positive("laboratory_drainage_length", laboratory_drainage_length)
    large = checks.positive("field_drainage_length", field_drainage_length)
    checks.broadcast_shape(t=time, laboratory_drainage_length=small, field_drainage_length=large)
    return checks.unwrap(time * (large / small) ** 2)
