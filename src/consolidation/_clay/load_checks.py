"""Loads that no ground can take, refused with their cause."""

from __future__ import annotations

import numpy as np

from .._base.checks import Array, InputError
from .cells import Cells
from .schedule import drained

_ROUNDING = 1e-9  # of a load
_AFLOAT = -25.0  # ln(σ′/σ0′) below which the grains have lost contact
_GAP = 0.25  # of the settlement: how far ground that floats may open before it counts as lifted


def lifted_ground(name: str, stress: float) -> InputError:
    return InputError(
        f"the load lifts the ground: the effective stress falls to {stress:g} kPa in {name}, and "
        "must stay above 0"
    )


def unknown_swelling(name: str) -> InputError:
    return InputError(f"{name} needs Cr to be unloaded")


def closed_pores(name: str, load: float) -> InputError:
    return InputError(
        f"a load of {load:g} kPa would close all the pores of {name}: its compressibility does "
        "not hold that far"
    )


def require_bearable(cells: Cells, values: Array, intake: Array | None, before: Array) -> Array:
    """Check the drained state under a `Segment`'s values, and return its gain in effective stress.

    `before` is that gain at the load's previous extreme.
    """
    mesh, names = cells.mesh, cells.column.names
    stress, water = drained(cells, values)
    lowest, water = _between_outlets(cells, values, water, intake)
    added, most = stress - water, stress - lowest
    slack = _ROUNDING * max(np.abs(x).max() for x in (stress, added, before))
    final = cells.column.initial_stress(mesh.top).ravel() + most
    if (lifted := (most < -slack) & (final <= 0)).any():
        cell = np.flatnonzero(lifted)[final[lifted].argmin()]
        raise lifted_ground(names[mesh.stratum.flat[cell]], final[cell])
    if (unknown := (added < before - slack) & ~cells.swells).any():
        raise unknown_swelling(names[mesh.stratum.flat[unknown.argmax()]])
    pores = cells.height * (cells.porosity - cells.soil.drained(np.maximum(added, 0.0)))
    samples = np.arange(len(pores)) // cells.shape[1]
    left = np.bincount(samples * len(names) + cells.unit, pores)
    if left.min() < 0:
        raise closed_pores(names[left.argmin() % len(names)], added.max())
    return added


def _between_outlets(
    cells: Cells, values: Array, water: Array, intake: Array | None
) -> tuple[Array, Array]:
    """Each cell's lowest possible drained pressure, and the possible one that is nearest 0.

    Away from the outlets, the pressure ends up between the lowest and the highest of theirs.
    """
    n, count = len(water), cells.shape[0]
    own = np.zeros(n, bool) if intake is None else intake > 0
    inside = np.where(own, values[n : 2 * n], np.nan).reshape(cells.shape)
    outlets = np.hstack((inside, values[2 * n :].reshape(-1, count).T))
    low, high = (
        cells.spread(np.nan_to_num(x.reduce(outlets, axis=1))[:, None]) for x in (np.fmin, np.fmax)
    )
    own[cells.ends] = True
    return np.where(own, water, low), np.where(own, water, np.clip(0.0, low, high))


def require_contact(cells: Cells, t: float, x: Array, settlement: Array | float) -> None:
    """Refuse a state in which water has opened a gap that is large beside the `settlement`."""
    afloat, present = (cells.soil.recompression(np.minimum(y, _AFLOAT))[0] for y in (0 * x, x))
    gaps = cells.height * (afloat - present)
    if (cells.total(gaps) > _GAP * settlement).any():
        cell = gaps.argmax()
        raise InputError(
            f"the load lifts the ground: the effective stress falls to 0 in "
            f"{cells.column.names[cells.mesh.stratum.flat[cell]]}, at "
            f"z = {cells.mesh.z.flat[cell]:.3g} m, by t = {t:.6g} s"
        )
