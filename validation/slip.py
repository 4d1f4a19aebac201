"""Would a wall that needs some slip to mobilise its friction explain Müthing's (2017) cycles?

    python -m validation.slip

The specimen is solved here by finite volumes, apart from the library. Each cell has its own
elastic-plastic contact with the wall, whose friction goes from nothing to μ·K0·σ′ over the `slip`.
"""

import dataclasses

import numpy as np

import consolidation as cs
from consolidation.units import GAMMA_W, mm

from .cyclic import KAOLIN
from .monotonic import DIAMETER, K0, MU, SEAL

SLIPS = np.array([0.001, 0.01, 0.1, 1]) * mm
WALL = 4 * K0 * MU / DIAMETER  # stress lost in a metre of depth, over the effective stress
_CELLS, _NUDGE = 16, 1e-7


def friction(clay, slip, t, stress):
    """Top less base stress (kPa) under the applied `stress`, by backward Euler steps between `t`.

    Friction starts out fully mobilised. The unknowns are each cell's ln σ′, and the base pressure.
    """
    faces = stress - SEAL(stress, initial_stress=stress[0])
    edges = np.linspace(0, 1, _CELLS + 1) ** 1.5 * clay.thickness
    first = faces[0] * np.exp(-WALL * (edges[1:] + edges[:-1]) / 2)
    x = np.append(np.log(first), 0.0)
    solids, most = np.diff(edges) / (1 + clay.void_ratio), x[:-1]
    e, held = np.full(_CELLS, clay.void_ratio), np.ones(_CELLS)
    state, lost = (x, most, e, held), [stress[0] - faces[0] * np.exp(-WALL * clay.thickness)]
    for dt, applied, face in zip(np.diff(t), stress[1:], faces[1:], strict=True):
        state, wall = _step(clay, slip, solids, state, dt, face)
        lost.append(applied - face + wall)
    return np.array(lost)


def _step(clay, slip, solids, state, dt, face):
    start, most, e0, held0 = state

    def balance(x):
        s, base = x[..., :-1], x[..., -1:]
        virgin = np.maximum(s - most, 0)
        e = e0 - (clay.Cr * (s - start[:-1]) + (clay.Cc - clay.Cr) * virgin) / np.log(10)
        height, shrunk = solids * (1 + e), solids * (e0 - e)
        moved = shrunk.sum(-1, keepdims=True) - shrunk.cumsum(-1) + shrunk / 2
        held = np.clip(held0 + moved / slip, -1, 1)
        wall = WALL * held * np.exp(s) * height
        u = face - wall.cumsum(-1) + wall / 2 - np.exp(s)
        half = GAMMA_W * height / 2 / (clay.permeability * 10 ** ((e - clay.void_ratio) / clay.Ck))
        resistance = np.concatenate((half, 0 * base), -1) + np.concatenate((0 * base, half), -1)
        up = dt * np.diff(np.concatenate((0 * base, u, base), -1)) / resistance
        released = np.concatenate((shrunk, clay.base_storage * (start[-1] - base)), -1)
        misfit = (released + np.diff(up, append=0)) / (solids.mean() + dt / resistance[..., :1])
        return misfit, (x, most + virgin, e, held), wall.sum(-1)

    x = start
    for _ in range(200):
        misfit, new, wall = balance(x)
        slopes = (balance(x + _NUDGE * np.eye(len(x)))[0] - misfit).T / _NUDGE
        change = np.linalg.solve(slopes, -misfit)
        if np.abs(change).max() < 1e-5:
            return new, wall
        change /= max(1, np.abs(change[:-1]).max())
        trials = x + 0.5 ** np.arange(8)[:, None] * change
        x = trials[np.linalg.norm(balance(trials)[0], axis=1).argmin()]
    raise RuntimeError("a step did not converge")


def cycles(slip, count=50, steps=48):
    """Friction (kPa, and % of the load) at the last peak and, reversed, at the last trough."""
    t = np.arange(count * steps + 1) * 120 / steps
    lost = friction(KAOLIN, slip, t, 10 + cs.Haversine(100, 120)(t))
    return lost[-1 - steps // 2], -lost[-1]


def load_steps(slip, Cr):
    """Drained friction (% of the stress) at 400 kPa and, reversed, after unloading to 200 kPa."""
    stress = np.r_[np.geomspace(10, 400, 40), np.linspace(400, 200, 41)[1:]]
    lost = friction(dataclasses.replace(KAOLIN, Cr=Cr), slip, 1e6 * np.arange(80), stress)
    return lost[39] / 4, -lost[-1] / 2


def row(slip, **options):
    """Friction (%) at 400 kPa; back at 200 kPa for two Cr; at a peak, a trough, and their sum."""
    (loaded, soft), (_, stiff) = load_steps(slip, 0.066), load_steps(slip, KAOLIN.Cr)
    peak, trough = cycles(slip, **options)
    return loaded, soft, stiff, peak, trough, peak + trough


if __name__ == "__main__":
    print("| Slip | 400 kPa | 200 kPa, Cr = 0.066 | Cr = 0.016 | Peak | Trough | Cycle |")
    for slip in SLIPS:
        print(f"| {slip / mm:g} mm |", *(f"{x:.1f} |" for x in row(slip)))
