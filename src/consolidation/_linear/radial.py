"""Radial flow to a drain: the soil's resistance, short drains, and the search for a spacing."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.numerics import in_slabs
from .._ground.degree import first_reached
from ..loads import Step
from .inversion import superpose

#: In m; drains this far apart count as none.
WIDEST = 1e6
_NODES = 40  # of Gauss's rule: exact to rounding for kh/ks and smear zones up to a thousandfold
# Spacings from the widest to the closest, as the fraction left of the logarithmic range. Near 2 m
# they are a third apart, over which the radial rate changes less than twofold.
_SCAN = np.linspace(1, 0, 49) ** 2
_TOL = 1e-14


def intact_resistance(radius: Values) -> Values:
    """∫(1 − y²)²/y dy from `radius` to 1: the soil's resistance beyond that relative radius."""
    rest = 1 - radius**2
    return -np.log(radius) - rest / 2 - rest**2 / 4


def smear_resistance(shape: str, inner: Values, outer: Values, ratio: Values) -> Values:
    """∫(k_h/k)(1 − y²)²/y dy over the smear zone, whose radii are relative to the cell's."""
    if shape == "constant":
        return ratio * (intact_resistance(inner) - intact_resistance(outer))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)

    def integral(*parameters: Values) -> Array:
        # The closed forms are 0/0 along curves such as s = k_h/k_s, and lose digits near them.
        # The integrand has poles just inside the drain, so it is smooth in the logarithm of the
        # distance from the nearest, which is at least 1/steep of the zone's width away.
        inner, outer, ratio = (np.asarray(x)[..., None] for x in parameters)
        steep = np.maximum(outer / inner, 2 * ratio)
        span = np.log1p(steep)
        x = np.expm1(span * (nodes + 1) / 2) / steep
        y = inner + (outer - inner) * x
        recovered = x if shape == "linear" else x * (2 - x)
        values = (1 - y**2) ** 2 / y * ratio / (1 + (ratio - 1) * recovered)
        return np.asarray(values * (outer - inner) * (x + 1 / steep) * span / 2 @ weights)

    return in_slabs(integral, inner, outer, ratio)


def short_drains_degree(t: Array, *cell: Values) -> Array:
    """The degree, after a step, of a uniform layer with drains in its upper part.

    The `cell` is the arguments of `_short_drains` after s.
    """
    args = [np.asarray(x, float) for x in cell]
    return superpose(_short_drains, Step(1.0)._terms(), t, args, 0.0, 1.0, _TOL)


def _short_drains(
    s: Any, vertical: Array, radial: Array, reach: Array, both: Array, speedup: Array, soil: Array
) -> Any:
    """The degree's transfer function. The top drains, and the base too where `both` is true.

    The drains serve the fraction `reach` of the layer. There, `vertical` is c_v/thickness² and
    `radial` the rate of decay. Stone columns have multiplied both by `speedup`, and leave the
    share `soil` of the area to carry the load at first, and to conduct.

    The pressure obeys u″ = upper²·(u − kept/soil) beside the drains, and u″ = lower²·(u − 1) below
    them. The pressure and the flow are continuous at the tips, which gives the pressure there.
    """
    upper, lower = np.sqrt((s + radial) / vertical), np.sqrt(s * speedup / vertical)
    kept = s / (s + radial)  # soil × the pressure beside the drains, without vertical flow
    half = np.tanh(upper * reach / 2)
    whole = np.tanh(lower * (1 - reach))
    below = np.where(both, np.tanh(lower * (1 - reach) / 2), whole)
    conductance = soil * upper / np.tanh(upper * reach) + lower * np.where(both, 1 / whole, whole)
    tip = (upper * kept * half + lower * below) / conductance  # the pressure at the tips
    beside = radial / (s + radial) * reach + (2 * kept - soil * tip) * half / upper
    stiffer = soil * speedup  # the composite's modulus over the soil's
    return (beside / stiffer + (1 + both - tip) * below / lower) / (reach / stiffer + 1 - reach)


def widest_spacing(
    degree: Callable[[Array], Array], U: ArrayLike, closest: Values, *, monotone: bool
) -> Values:
    """The widest spacing at which `degree(spacing)` is at least `U`.

    After an unloading, closer drains also hasten the swelling, and the degree is not `monotone`.
    """
    target = checks.fraction("U", U, "()", nan_ok=True)
    best = degree(closest)
    shape = checks.broadcast_shape(U=target, parameters=best)

    def spaced(x: Array) -> Array:
        return np.asarray(closest * (WIDEST / closest) ** (2 - x))

    grid = 2 - (_SCAN[[0, -1]] if monotone else _SCAN)
    x, highest = first_reached(lambda x: degree(spaced(x)), grid, target, shape)
    short = highest < target
    if short.any():
        asked, most, at = (np.broadcast_to(x, shape)[short][0] for x in (target, highest, closest))
        raise InputError(
            f"U = {asked:g} is out of reach by that time: no spacing down to the closest, "
            f"{at:.3g} m, gives more than {most:.3g}"
        )
    return checks.unwrap(
        np.where(np.isnan(highest + target), np.nan, np.where(x == grid[0], np.inf, spaced(x)))
    )
