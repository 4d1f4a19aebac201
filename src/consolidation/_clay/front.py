"""Pore pressure near a yield front, where k jumps and so the pressure has a corner.

Kirchhoff's potential has none: it is the pressure, measured from that at the front, times the
permeability on its own side. So that is what is interpolated, in depth and in time.
"""

from __future__ import annotations

import numpy as np

from .._base.checks import Array, Indices
from .flow import elastic_part

_REACH = 5  # cells on each side, within which the front is looked for at each step


def window(cells: Indices, first: Indices, last: Indices) -> Indices:
    """The cells about stencils (4, points), kept within their pieces."""
    return np.clip(cells[0] + np.arange(-_REACH, 4 + _REACH)[:, None], first, last)


def across_front(
    u: Array, y: Array, plastic: Array, ratio: Array, in_time: Array, in_depth: Array
) -> Array:
    """The pressure at some points, or NaN where there is no single front nearby.

    The pressure `u`, the strain `y` beyond yield and the `plastic` strain are given as (3 steps,
    window, points). `ratio` is Cr/Cc, and the weights are those of plain interpolation.
    """
    yielded = y > 0
    crossing = yielded[:, 1:] != yielded[:, :-1]
    nearness = 1 / (1 + np.abs(np.arange(crossing.shape[1]) - _REACH - 1))[:, None]
    upper = (crossing * nearness).argmax(axis=1)[:, None]
    above = np.take_along_axis(yielded, upper, axis=1)
    high, low = upper + ~above, upper + above
    (u_high, y_high, p_high), (u_low, y_low, p_low) = (
        (np.take_along_axis(x, cell, axis=1) for x in (u, y, plastic)) for cell in (high, low)
    )
    beyond = y_high * elastic_part(y_high, p_high, p_low, ratio)
    with np.errstate(all="ignore"):
        front = u_high + (u_low - u_high) * beyond / (beyond - y_low)
    near, side = slice(_REACH, _REACH + 4), np.sign(u_high - u_low)
    potential = (u - front)[:, near] / np.where(yielded[:, near], ratio, 1.0)
    # The sides must be told apart by their pressures, which fails beside a peak of pressure.
    sound = ((potential * side >= 0) == yielded[:, near]).all(axis=(0, 1))
    sound &= crossing.any(axis=1).all(axis=0) & (side == side[0]).all(axis=(0, 1))
    potential = ((potential * in_depth).sum(axis=1) * in_time).sum(axis=0)
    potential *= np.where(potential * side[0, 0] > 0, ratio, 1.0)
    return np.where(sound, (front[:, 0] * in_time).sum(axis=0) + potential, np.nan)
