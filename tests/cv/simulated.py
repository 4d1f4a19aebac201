"""Simulated load steps. Terzaghi's curve is summed here, apart from the library's own."""

import numpy as np

import consolidation as cs
from consolidation._base.warnings import collecting

H = 0.01  # drainage length (m)
PRIMARY = 8e-4
USUAL = 60 * np.array([0, 0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440])
SCHEDULES = {
    "usual": USUAL,
    "squares": 60 * np.r_[0, 0.25, 1, 2.25, 4, 6.25, 9, 16, 25, 36, 49, 64, 121, 240, 480, 1440],
    "logger": np.r_[0, np.round(np.geomspace(1, 86400, 120))],  # whole seconds, so some repeat
    "dense": np.arange(0, 86401.0, 2),
}


def degree(T):
    M = np.pi * (np.arange(12) + 0.5)
    late = 1 - np.exp(-np.multiply.outer(np.maximum(T, 0.02), M**2)) @ (2 / M**2)
    return np.where(T < 0.02, 2 * np.sqrt(T / np.pi), late)


def _coupled(T):
    """A skeleton that creeps in log time under the effective stress, as that builds up."""
    loaded = np.geomspace(1e-5, 8, 120)
    shares = np.diff(degree(loaded), prepend=0)
    grid = np.geomspace(1e-6, 1e7, 400)
    creep = np.log10(1 + np.maximum(grid[:, None] - loaded, 0) / 0.5) @ shares
    return np.interp(np.log(T + 1e-300), np.log(grid), creep)


#: Creep per unit of its slope, against the time factor. The fitted law covers the first two.
CREEP = {
    "gradual": lambda T: np.log10(1 + T),
    "late": lambda T: np.log10(1 + (T / 2) ** 2) / 2,
    "hinge": lambda T: np.log10(np.maximum(T / 1.1, 1)),
    "weighted": lambda T: degree(T) * np.log10(1 + T / 0.848),
    "power": lambda T: ((1 + T) ** 0.05 - 1) / (0.05 * np.log(10)),
    "coupled": _coupled,
}


def record(t, cv, *, creep=0.0, law="gradual", seating=0.0, noise=0.0, step=0.0, rng=None):
    """Settlement (m). `creep` (a cycle), `seating`, `noise` and `step` are shares of PRIMARY."""
    T = cv * t / H**2
    y = degree(T) + creep * CREEP[law](T) + seating * (t > 0)
    if noise:
        y = y + noise * rng.standard_normal(len(t))
    return PRIMARY * (np.round(y / step) * step if step else y)


def compare_quietly(t, settlement, drainage_length, **options):
    with collecting():
        return cs.cv.compare(t, settlement, drainage_length, **options)
