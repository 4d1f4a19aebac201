"""Vertical stress in an elastic half-space under flexible loads on its surface.

Each is the integral of Boussinesq's point load, 3·q·z³/(2π·R⁵), and none depends on the elastic
constants. On the surface the stress is the load, and half of it on an edge.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._base import checks
from ..._base.checks import Array, Values

_SURFACE = 1e-100  # m; stands in for z = 0, where the formulas are 0/0 on an edge
_STEEP = 1e-7  # a slope narrower than this share of the base is lost in rounding: a wall


def strip_stress(q: ArrayLike, x: ArrayLike, z: ArrayLike, *, half_width: ArrayLike) -> Values:
    """Vertical stress under an endless strip, by the elastic solution of Boussinesq (1885).

    Parameters
    ----------
    q : array_like
        The load on the strip (kPa).
    x : array_like
        Distance from the centre line (m).
    z : array_like
        Depth (m).
    half_width : array_like
        Half the width of the strip (m).

    Returns
    -------
    float or ndarray
        The added vertical stress (kPa).

    Examples
    --------
    >>> round(float(strip_stress(100, 0, 5, half_width=5)), 1)
    81.8
    """
    q, z, x, b = _checked(q, z, {"x": x}, half_width=half_width)
    return checks.unwrap(q * (_edge(b + x, z) + _edge(b - x, z)))


def embankment_stress(
    q: ArrayLike, x: ArrayLike, z: ArrayLike, *, crest_width: ArrayLike, base_width: ArrayLike
) -> Values:
    """Vertical stress under an endless, symmetric embankment, after Boussinesq (1885).

    Parameters
    ----------
    q : array_like
        The load under the crest (kPa).
    x : array_like
        Distance from the centre line (m).
    z : array_like
        Depth (m).
    crest_width, base_width : array_like
        The whole widths (m), between which the load falls linearly to 0.

    Returns
    -------
    float or ndarray
        The added vertical stress (kPa).

    Examples
    --------
    >>> round(float(embankment_stress(100, 0, 10, crest_width=10, base_width=30)), 1)
    79.1
    """
    q, z, x, crest, base = _checked(
        q, z, {"x": x, "crest_width": crest_width}, base_width=base_width
    )
    checks.non_negative("crest_width", crest)
    checks.between("crest_width", crest, 0.0, base, "[]", "the crest is no wider than the base")

    corners = -base / 2, -crest / 2, crest / 2, base / 2
    return checks.unwrap(q * section_stress(x, z, corners, (0.0, 1.0, 1.0, 0.0)))


def rectangle_stress(
    q: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike, *, width: ArrayLike, length: ArrayLike
) -> Values:
    """Vertical stress under, or beside, a loaded rectangle, after Boussinesq (1885).

    Parameters
    ----------
    q : array_like
        The load on the rectangle (kPa).
    x, y : array_like
        Distances from the centre (m), across the width and along the length.
    z : array_like
        Depth (m).
    width, length : array_like
        The sides of the rectangle (m).

    Returns
    -------
    float or ndarray
        The added vertical stress (kPa).

    Examples
    --------
    >>> round(float(rectangle_stress(100, 1, 1, 2, width=2, length=2)), 2)  # under a corner
    17.52
    """
    q, z, x, y, width, length = _checked(q, z, {"x": x, "y": y}, width=width, length=length)

    def corner(a: Array, b: Array) -> Array:
        R = np.sqrt(a * a + b * b + z * z)
        sides = a * z / (a * a + z * z) * b + b * z / (b * b + z * z) * a
        return np.arctan2(a * b, z * R) + sides / R

    total = sum(
        corner(a, b)
        for a in (width / 2 + x, width / 2 - x)
        for b in (length / 2 + y, length / 2 - y)
    )
    return checks.unwrap(q * total / (2 * math.pi))


def circle_stress(q: ArrayLike, x: ArrayLike, z: ArrayLike, *, radius: ArrayLike) -> Values:
    """Vertical stress under, or beside, a loaded circle, after Boussinesq (1885).

    On the axis it is q·(1 − (1 + (radius/z)²)^(−3/2)), and elsewhere it takes elliptic integrals.

    Parameters
    ----------
    q : array_like
        The load on the circle (kPa).
    x : array_like
        Distance from the axis (m).
    z : array_like
        Depth (m).
    radius : array_like
        Radius of the circle (m).

    Returns
    -------
    float or ndarray
        The added vertical stress (kPa).

    Examples
    --------
    >>> round(float(circle_stress(100, 0, 5, radius=5)), 1)
    64.6
    """
    q, z, x, a = _checked(q, z, {"x": x}, radius=radius)
    r = np.abs(x)
    far, near, offset = (a + r) ** 2 + z * z, (a - r) ** 2 + z * z, (a - r) / (a + r)
    rest = near / far  # 1 − m
    # On the edge the third integral is infinite, and the jump in the step function replaces it.
    pole = np.where(offset == 0, 1.0, offset**2)
    third = special.elliprf(0, rest, 1) + (1 - pole) / 3 * special.elliprj(0, rest, 1, pole)
    second = special.ellipe(1 - rest)
    bracket = ((a - r) * (a + r) - z * z) / near * second - offset * third
    return checks.unwrap(q * (np.heaviside(a - r, 0.5) + z * bracket / (math.pi * np.sqrt(far))))


def _edge(offset: Array, z: Array) -> Array:
    """The stress, less ½, at an offset inside the edge of a unit load that covers a half-plane."""
    angle = np.arctan2(offset, z)
    return (angle + np.sin(2 * angle) / 2) / math.pi


def section_stress(x: Array, z: Array, corners: Sequence[Values], loads: Sequence[Values]) -> Array:
    """The stress under an endless load that is linear between its `corners`, and 0 outside them.

    Each slope is a row of edges, whose mean follows from ∫edge(s) ds = s·atan(s/z)/π.
    """
    z = np.maximum(z, _SURFACE)
    stress = loads[0] * _edge(x - corners[0], z) - loads[-1] * _edge(x - corners[-1], z)
    for (a, b), (low, high) in zip(pairwise(corners), pairwise(loads), strict=True):
        steep = b - a <= _STEEP * (corners[-1] - corners[0])
        swept = (x - a) * np.arctan2(x - a, z) - (x - b) * np.arctan2(x - b, z)
        mean = swept / (math.pi * np.where(steep, 1.0, b - a))
        if np.any(steep):
            mean = np.where(steep, _edge(x - (a + b) / 2, z), mean)
        stress = stress + (high - low) * mean
    return stress


def _checked(q: object, z: object, places: dict[str, object], **sizes: object) -> list[Array]:
    """The load, the depth, the other coordinates and the sizes, in that order."""
    named = {
        "q": checks.within("q", q),
        "z": checks.within("z", z, 0.0, ends="[)", nan_ok=True),
        **{name: checks.within(name, value, nan_ok=True) for name, value in places.items()},
        **{name: checks.positive(name, value) for name, value in sizes.items()},
    }
    checks.broadcast_shape(**named)
    named["z"] = np.maximum(named["z"], _SURFACE)
    return list(named.values())
