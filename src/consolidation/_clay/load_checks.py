"""Loads that no ground can take, refused with their cause."""

from __future__ import annotations

import numpy as np

from .._base.checks import Array, InputError, Values
from .._ground.waveforms import Term
from .cells import Cells
from .column import Column
from .schedule import drained, segments

_ROUNDING = 1e-9  # of a load
_AFLOAT = -10.0  # ln(σ′/σ0′) below which the grains have lost contact
_GAP = 0.25  # of the settlement: how far ground that floats may open before it counts as lifted
# Of the settlement: how much may be strain beyond the porosity. A logarithmic law always brings
# some, at a surface without overburden. A uniform deposit has this much as its pores close.
_BEYOND = 0.08


def lifted_ground(column: Column, place: str, stress: float) -> InputError:
    return InputError(
        f"the load lifts the ground: the effective stress falls to {stress:g} kPa in {place}, and "
        f"must stay above 0{column.lifting}"
    )


def unknown_swelling(place: str) -> InputError:
    return InputError(f"{place} needs Cr to be unloaded")


def closed_pores(place: str, load: float) -> InputError:
    hint = "; loads are in kPa" if load >= 5000 else ""
    return InputError(
        f"a load of {load:g} kPa would close all the pores of {place}: its compressibility is not "
        f"valid up to that load{hint}"
    )


def closes(settlement: Values, pores: Values, beyond: Values, scale: Values = 0.0) -> Values:
    """Whether a settlement exceeds the pores, or too much of it is strain `beyond` the porosity.

    It does not depend on how the ground is cut into strata.
    """
    return (settlement >= pores) | (beyond > _BEYOND * np.maximum(settlement, scale))


def require_bearable(cells: Cells, values: Array, intake: Array | None, before: Array) -> Array:
    """Check the drained state under a `Segment`'s values, and return its gain in effective stress.

    `before` is that gain at the load's previous extreme.
    """
    stress, water = drained(cells, values)
    lowest, _, water = _between_outlets(cells, values, water, intake)
    added, most = stress - water, stress - lowest
    slack = _ROUNDING * max(np.abs(x).max() for x in (stress, added, before))
    final, top, z = cells.initial_stress + most, slice(None, None, cells.shape[1]), cells.mesh.z
    # The top face has the least stress. A load may fade towards it, as it does beside a footprint,
    # and an excavation may leave it with no stress at all.
    fade = np.maximum(most[top] - most[1 :: cells.shape[1]], 0.0) * z[:, 0] / (z[:, 1] - z[:, 0])
    face = cells.mesh.top_stress + most[top] + fade
    final[top] = np.where(face < -2 * slack, np.minimum(face, final[top]), final[top])
    if (lifted := (most < -slack) & (final <= 0)).any():
        cell = np.flatnonzero(lifted)[final[lifted].argmin()]
        raise lifted_ground(cells.column, _place(cells, cell), final[cell])
    if (unknown := (added < before - slack) & ~cells.swells).any():
        raise unknown_swelling(_place(cells, unknown.argmax()))
    require_room(cells, np.maximum(added, 0.0), most)
    return added


def require_room(cells: Cells, added: Array, most: Array) -> Array:
    """The drained strain under a stress `added` (kPa), if the pores can give it.

    With a load of water the stress is not known, but lies between `added` and `most`.
    """
    strain = cells.soil.drained(added)
    if (cell := _closed_cell(cells, strain, most)) is not None:
        raise closed_pores(_place(cells, cell), added[cell])
    return strain


def require_pores(cells: Cells, strain: Array, load: Array, t: float) -> None:
    """Refuse a strain that creep has taken beyond the pores, under each sample's `load` (kPa)."""
    if (cell := _closed_cell(cells, strain, np.repeat(load, cells.shape[1]))) is not None:
        raise InputError(
            f"creep would close all the pores of {_place(cells, cell)} by t = {t:.3g} s: the rate "
            "of creep is not valid for so long a time"
        )


def _closed_cell(cells: Cells, strain: Array, load: Array) -> int | None:
    """The worst cell of the first sample whose pores close. Early on, the strain beyond them is
    measured by the settlement that the `load` (kPa) on each cell will bring."""
    if not (strain >= cells.porosity).any():
        return None
    beyond = np.maximum(strain - cells.porosity, 0.0)
    totals = cells.integral(strain), cells.integral(cells.porosity), cells.integral(beyond)
    if not closes(*totals).any():
        return None
    closed = closes(*totals, cells.integral(cells.soil.drained(np.maximum(load, 0.0))))
    first = int(closed.argmax()) * cells.shape[1]
    worst = first + int((cells.height * beyond)[first : first + cells.shape[1]].argmax())
    return worst if closed.any() else None


def _place(cells: Cells, cell: int | np.intp) -> str:
    column = cells.column
    return column.names[cells.mesh.stratum.flat[cell]] + column.which(int(cell) // cells.shape[1])


def turns(
    cells: Cells, terms: list[tuple[Term, Array]], among: Values, end: float
) -> tuple[Array, Array]:
    """When the load on some cells first rises, and when it first falls, in each sample.

    Only a fall from above 0 counts. The search stops at the time `end`.
    """
    first = np.full((2, cells.shape[0]), np.inf)
    outlets = np.where(cells.seam | any(cells.column.drains), 1.0, 0.0)
    before = np.zeros((2, len(cells.height)))
    for segment in segments(cells, terms):
        if segment.start >= end:
            break
        for values in segment.extremes():
            stress, water = drained(cells, values)
            bounds = stress - _between_outlets(cells, values, water, outlets)[:2]
            slack = _ROUNDING * max(np.abs(bounds).max(), np.abs(before).max())
            change, before = bounds - before, bounds
            ways = change > slack, (change < -slack) & (bounds - change > slack)
            for times, way in zip(first, ways, strict=True):
                found = cells.total(way.any(axis=0) & among) > 0
                times[found] = np.minimum(times[found], segment.start)
        if segment.end == np.inf:
            break
    return first[0], first[1]


def _between_outlets(cells: Cells, values: Array, water: Array, intake: Array | None) -> Array:
    """Each cell's lowest and highest possible drained pressure, and the possible one nearest 0.

    Away from the outlets, the pressure ends up between the lowest and the highest of theirs.
    """
    n, count = len(water), cells.shape[0]
    if not cells.column.pressures:
        return np.zeros((3, n))
    own = np.zeros(n, bool) if intake is None else intake > 0
    inside = np.where(own, values[n : 2 * n], np.nan).reshape(cells.shape)
    outlets = np.hstack((inside, values[2 * n :].reshape(-1, count).T))
    low, high = (
        cells.spread(np.nan_to_num(x.reduce(outlets, axis=1))[:, None]) for x in (np.fmin, np.fmax)
    )
    own[cells.ends] = True
    return np.where(own, water, (low, high, np.clip(0.0, low, high)))


def require_contact(cells: Cells, t: float, x: Array, settlement: Array | float) -> None:
    """Refuse a state in which water has opened a gap that is large beside the `settlement`."""
    afloat, present = (cells.soil.recompression(np.minimum(y, _AFLOAT))[0] for y in (0 * x, x))
    gaps = cells.height * (afloat - present)
    if not (opened := cells.total(gaps) > _GAP * settlement).any():
        return
    cell = (gaps * cells.spread(opened[:, None])).argmax()
    where = f"in {_place(cells, cell)}, at z = {cells.mesh.z.flat[cell]:.3g} m, by t = {t:.6g} s"
    column = cells.column
    if column.pressures or any(np.any(x.scale * x.waveform.peak < 0) for x in column.terms):
        raise InputError(
            f"the load lifts the ground: the effective stress falls to 0 {where}{column.lifting}"
        )
    raise InputError(
        "pore pressure spreads from the most heavily loaded depths, and exceeds the weight of "
        f"the soil {where}. In a one-dimensional column the water cannot escape sideways, as it "
        "does beside a small footing. final_settlement is still valid; for results against time, "
        "place the load more slowly, or give the ground its overburden"
    )
