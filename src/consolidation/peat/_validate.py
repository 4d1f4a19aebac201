"""Checks that the peat modules share."""

from __future__ import annotations

import numpy as np

from .._base import checks
from .._base.checks import Array

#: q/p at which the radial effective stress is zero.
TENSION_CUT_OFF = 3.0


def reading(name: str, value: object, ends: str = "()") -> Array:
    """A measured quantity above zero, or from zero with `ends` "[)". NaN marks a gap."""
    return checks.within(name, value, 0.0, ends=ends, nan_ok=True)


def stress_ratio(value: object, low: float = 0.0, ends: str = "[]") -> Array:
    """q/p, up to the tension cut-off. NaN marks a gap."""
    return checks.within("stress_ratio", value, low, TENSION_CUT_OFF, ends, nan_ok=True)


def critical_ratio(name: str, value: object) -> Array:
    """A critical stress ratio in triaxial compression."""
    return checks.within(name, value, 0.0, TENSION_CUT_OFF)


def angle(name: str, value: object) -> Array:
    """A friction angle in degrees, returned in radians."""
    return np.radians(checks.within(name, value, 0.0, 90.0, hint="in degrees"))


def slopes(lam: object, kappa: object, suffix: str = "") -> tuple[Array, Array]:
    """The slopes of the compression and the unloading line."""
    steep, flat = checks.all_positive(**{"lam" + suffix: lam, "kappa" + suffix: kappa})
    hint = f"unloading must be stiffer than first loading, so kappa{suffix} < lam{suffix}"
    checks.between("kappa" + suffix, flat, 0.0, steep, "()", hint)
    return steep, flat
