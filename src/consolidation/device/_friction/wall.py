"""Friction on the ring's wall, in closed form."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._base import checks
from ..._base.checks import Array, Values

# Not even a tall column of soil comes near this; a height in mm over a radius in m does.
_MOST_DECAY = 50.0


def _decay(
    radius: object, height: object, K0: object, mu: object, unloading: bool, **others: Array
) -> Array:
    """2·K0·μ·H/R, signed: the effective stress falls by exp of minus this along a fixed ring."""
    R, H = checks.positive("radius", radius), checks.positive("height", height)
    ratio, friction = checks.non_negative("K0", K0), checks.non_negative("mu", mu)
    checks.broadcast_shape(**others, radius=R, height=H, K0=ratio, mu=friction)
    hint = "check that both lengths are in m"
    x = checks.within(
        "2·K0·mu·height/radius", 2 * ratio * friction * H / R, 0.0, _MOST_DECAY, "[]", hint=hint
    )
    return np.asarray(-x if checks.flag("unloading", unloading) else x)


def side_friction(
    *,
    radius: ArrayLike,
    height: ArrayLike,
    K0: ArrayLike,
    mu: ArrayLike,
    floating: bool = False,
    unloading: bool = False,
) -> Values:
    """The mean fraction of the load that a drained specimen loses to the ring's wall.

    It is 1 − (1 − exp(−x))/x, with x = 2·K0·μ·H/R in a fixed ring and half of that in a floating
    one (Taylor 1942, as in Müthing 2017, eq. 7.1, which prints the part that remains). The
    friction is fully mobilised, and the stress is uniform across each section.

    Parameters
    ----------
    radius, height : array_like
        Radius and height of the specimen (m).
    K0 : array_like
        Radial over vertical effective stress.
    mu : array_like
        Coefficient of friction between soil and ring, the tangent of the wall friction angle.
    floating : bool
        Whether the ring hangs on the specimen, which is then compressed from both ends.
    unloading : bool
        Whether the specimen is swelling. The wall then holds it down, and the loss is negative.

    Returns
    -------
    float or ndarray
        A fraction of the load.

    Examples
    --------
    >>> round(float(side_friction(radius=0.035, height=0.02, K0=0.625, mu=0.337)), 3)
    0.111
    """
    x = _decay(radius, height, K0, mu, unloading)
    return checks.unwrap(1 - special.exprel(-x / 2 if checks.flag("floating", floating) else -x))


def side_friction_profile(
    z: ArrayLike,
    *,
    radius: ArrayLike,
    height: ArrayLike,
    K0: ArrayLike,
    mu: ArrayLike,
    floating: bool = False,
    unloading: bool = False,
) -> Values:
    """The fraction of the load lost at the depth `z` (m): 1 − exp(−2·K0·μ·z/R).

    In a floating ring z counts from the nearer face, so the loss is largest at mid-height.

    Parameters
    ----------
    z : array_like
        Depth below the top of the specimen (m).
    radius, height : array_like
        Radius and height of the specimen (m).
    K0, mu, floating, unloading
        As for `side_friction`.

    Returns
    -------
    float or ndarray
        A fraction of the load (Taylor 1942).

    Examples
    --------
    >>> side_friction_profile([0, 0.01, 0.02], radius=0.035, height=0.02, K0=0.5, mu=0.3).round(3)
    array([0.   , 0.082, 0.158])
    """
    depth = checks.floats("z", z)
    x = _decay(radius, height, K0, mu, unloading, z=depth)
    share = checks.relative_depth(depth, checks.floats("height", height))
    if checks.flag("floating", floating):
        share = np.minimum(share, 1 - share)
    return checks.unwrap(-np.expm1(-x * share))


def side_friction_at_base(
    *,
    radius: ArrayLike,
    height: ArrayLike,
    K0: ArrayLike,
    mu: ArrayLike,
    floating: bool = False,
    unloading: bool = False,
) -> Values:
    """The fraction of the load that does not reach a load cell under the specimen.

    A floating ring carries no net force, so it gives 0.

    Parameters
    ----------
    radius, height : array_like
        Radius and height of the specimen (m).
    K0, mu, floating, unloading
        As for `side_friction`.

    Returns
    -------
    float or ndarray
        A fraction of the load (Taylor 1942).

    Examples
    --------
    >>> round(float(side_friction_at_base(radius=0.035, height=0.02, K0=0.5, mu=0.3)), 3)
    0.158
    """
    x = _decay(radius, height, K0, mu, unloading)
    return checks.unwrap(np.zeros(x.shape) if checks.flag("floating", floating) else -np.expm1(-x))


def K0_mu_from_load_cells(
    stress: ArrayLike, base_stress: ArrayLike, *, radius: ArrayLike, height: ArrayLike
) -> Values:
    """The product K0·μ in a fixed ring, R/(2H) times the size of ln(top/bottom).

    Parameters
    ----------
    stress, base_stress : array_like
        On the top and the bottom of the specimen (kPa) at the end of a load step, in loading or
        unloading. Take any seal friction off the top one first.
    radius, height : array_like
        Radius and height of the specimen (m).

    Returns
    -------
    float or ndarray
        K0·μ, dimensionless, from Taylor's (1942) profile.

    Examples
    --------
    >>> round(float(K0_mu_from_load_cells(400, 337, radius=0.035, height=0.02)), 3)
    0.15
    """
    top = checks.within("stress", stress, 0.0, nan_ok=True)
    bottom = checks.within("base_stress", base_stress, 0.0, nan_ok=True)
    R, H = checks.positive("radius", radius), checks.positive("height", height)
    checks.broadcast_shape(stress=top, base_stress=bottom, radius=R, height=H)
    return checks.unwrap(R / (2 * H) * np.abs(np.log(top / bottom)))


def corrected_amplitude(
    amplitude: ArrayLike, *, loading_friction: ArrayLike, unloading_friction: ArrayLike
) -> Values:
    """The swing of a cyclic load (kPa) that reaches the specimen (Müthing 2017, eq. 8.3).

    Friction lowers the peak and raises the trough, so the two losses add. With both measured by
    a bottom load cell, the result is that cell's own swing (eq. 8.4). It is never below 0.

    Parameters
    ----------
    amplitude : array_like
        The applied stress from trough to peak (kPa).
    loading_friction, unloading_friction : array_like
        Top stress minus bottom stress (kPa) at the peak and at the trough. The second is
        negative when the friction has reversed.

    Returns
    -------
    float or ndarray
        The swing from trough to peak (kPa).

    Examples
    --------
    >>> float(corrected_amplitude(100, loading_friction=9, unloading_friction=-8))
    83.0
    """
    swing = checks.within("amplitude", amplitude, 0.0, ends="[)", nan_ok=True)
    down = checks.within("loading_friction", loading_friction, nan_ok=True)
    up = checks.within("unloading_friction", unloading_friction, nan_ok=True)
    checks.broadcast_shape(amplitude=swing, loading_friction=down, unloading_friction=up)
    return checks.unwrap(np.maximum(swing - down + up, 0.0))
