"""From strata to uniform slices, and from a depth to its slice."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from .._base.checks import Array, Values
from .._ground.influence import ROUNDING, Points, at_ends, cuts
from ..drains import Drains
from . import _wells
from ._network import Slices
from ._stratum import Stratum

_THINNEST = 1e-30  # m; stands in for a slice that only some samples have
# R·h²/K of a drained seam: far above s·S·h²/K at any s that is used, and below overflow.
_SEAM = 1e200


def sliced(
    strata: Sequence[Stratum],
    drains: Sequence[Drains | None],
    influence: Points | None,
    opening: Sequence[bool],
    resistance: Sequence[Values],
    shape: tuple[int, ...],
    aim: _wells.Aim | None = None,
) -> tuple[Slices, float]:
    """The strata, cut at the drains' tips and the stress's corners, as (slices, *shape).

    With an `aim`, they are also cut to follow well resistance, whose error is returned too.
    """
    faces = interfaces(strata)
    deepest = max((i + 1 for i, field in enumerate(drains) if field), default=0)
    parts, error = [], 0.0
    for stratum, field, top, seam in zip(strata, drains, faces, _seams(strata), strict=False):
        soil, thickness = stratum.soil, stratum.thickness
        conductivity = soil.permeability / soil.gamma_w
        tip = 0.0 if field is None else faces[deepest] if field.length is None else field.length
        share = column = 0.0
        if field is not None and field.modulus is not None:
            share, column = field.area_ratio, field.area_ratio * field.modulus
        if field is None or seam:
            edges = cuts(influence, tip * np.any(share), top, thickness, shape)
            stairs = _wells.Staircase(edges, _SEAM * conductivity / thickness**2 if seam else 0.0)
        else:
            well = _wells.Well(stratum, field, tip, top)
            follows = _wells.resists(field)
            turn = [well.furthest] if field.outlet == "both" and follows else []
            edges = cuts(influence, tip, top, thickness, shape, *turn)
            stairs = well.staircase(edges, aim) if aim and follows else well.uniform(edges)
        edges, error = stairs.edges, max(error, stairs.error)
        upper, lower = top + edges[:-1], top + edges[1:]
        creeps, beside = stratum.creep_modulus is not None, upper + lower < 2 * tip
        above, below = at_ends(influence, upper, lower)
        own = {
            "top": upper,
            "thickness": np.maximum(np.diff(edges, axis=0), _THINNEST),
            "conductivity": conductivity,
            "mv": soil.mv,
            "alpha": soil.alpha,
            "constituent": soil.constituent_storage,
            "radial": stairs.conductance,
            "radial_above": stairs.above,
            "radial_below": stairs.below,
            "creep_mv": 1 / stratum.creep_modulus if creeps else 0.0,
            "creep_time": stratum.creep_time if creeps else 0.0,
            "above": above,
            "below": below,
            "seam": float(seam),
            "share": share * beside,
            "column": column * beside,
        }
        parts.append(dict(zip(own, np.broadcast_arrays(*own.values()), strict=True)))

    zeros, weights = np.zeros(shape), (strata[0].soil.gamma_w, strata[-1].soil.gamma_w)
    ends = zip(opening, resistance, weights, strict=True)
    slices = Slices(
        **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
        opening=np.array([zeros + is_open for is_open in opening]),
        resistance=np.array([zeros + (r * w if is_open else 1.0) for is_open, r, w in ends]),
        outside=np.zeros((2, *shape)),
    )
    return _with_columns(slices), error


def _with_columns(g: Slices) -> Slices:
    """The soil's slices, as composites of the soil and its stone columns.

    With one strain ε for both, and u the pressure in the soil, equilibrium is
    σ = [a·M_c + (1 − a)·M_s]·ε + (1 − a)·α·u, and the soil stores and conducts water on the share
    1 − a of the area. Those are the equations of one Biot soil, with the parameters set here.
    Gibson and Lo's creep beside an elastic column is again Gibson and Lo's, but smaller and sooner.
    """
    if not g.share.any():
        return g
    soil = 1 - g.share
    at_first, at_last = soil + g.column * g.mv, soil + g.column * (g.mv + g.creep_mv)
    per_area = "conductivity", "alpha", "constituent", "radial", "radial_above", "radial_below"
    return g._replace(
        mv=g.mv / at_first,
        creep_mv=soil * g.creep_mv / (at_first * at_last),
        creep_time=g.creep_time * at_first / at_last,
        **{name: soil * getattr(g, name) for name in per_area},
    )


def interfaces(strata: Sequence[Stratum]) -> list[Values]:
    """The depth of each stratum's top, and of the last one's bottom."""
    faces: list[Values] = [0.0]
    for stratum in strata:
        faces.append(faces[-1] + stratum.thickness)
    return faces


def seam_depths(strata: Sequence[Stratum]) -> list[tuple[Values, Values]]:
    """The top and the bottom of each drained seam."""
    faces, seams = interfaces(strata), _seams(strata)
    return [
        (faces[seams.index(seam)], faces[seams.index(seam) + seams.count(seam)])
        for seam in range(1, max(seams) + 1)
    ]


def _seams(strata: Sequence[Stratum]) -> list[int]:
    """The number of each stratum's seam, or 0. Drained strata that touch are one seam."""
    numbers, count = [0], 0
    for stratum in strata:
        count += stratum.drained and not numbers[-1]
        numbers.append(count if stratum.drained else 0)
    return numbers[1:]


def with_pressure(slices: Slices, top: Array, bottom: Array) -> Slices:
    """The same ground, with a straight line of initial pressure in place of the stress."""
    shape = np.broadcast_shapes(slices.top.shape[1:], top.shape, bottom.shape)
    wide = Slices(
        *(
            np.moveaxis(np.broadcast_to(np.moveaxis(field, 0, -1), (*shape, len(field))), -1, 0)
            for field in slices
        )
    )
    depths = np.concatenate((wide.top, wide.top[-1:] + wide.thickness[-1:]))
    fraction = depths / depths[-1]
    line = top * (1 - fraction) + bottom * fraction
    return wide._replace(above=line[:-1], below=line[1:])


def with_water(slices: Slices, named: Collection[str], seams: Collection[int]) -> Slices:
    """The same ground, with a unit pressure at the `named` places and in these `seams`.

    A seam at a face has the face's pressure, and the face has the seam's.
    """
    at_faces = slices.seam[[0, -1]]
    faces = np.reshape(["top" in named, "bottom" in named], (2, *[1] * (at_faces.ndim - 1)))
    wet = [*seams, *np.unique(at_faces[faces & (at_faces > 0)])]
    level = np.where(slices.seam > 0, np.isin(slices.seam, wet), "drains" in named).astype(float)
    outside = (faces | np.isin(at_faces, wet)).astype(float)
    return slices._replace(above=level, below=level, outside=outside)


def locate(slices: Slices, z: Array, sample: Any = None) -> tuple[Any, Any, Array, Array]:
    """For each depth its slice, its sample, and its fractions of the way from the top and bottom.

    A depth on an interface belongs to the slice below it. `sample` numbers each depth's own ground;
    without it, the depths broadcast with the samples.
    """
    g = flat(slices)
    if sample is None:
        sample = np.arange(g.top.shape[1]).reshape(slices.top.shape[1:])
    nudged = z * (1 + ROUNDING)
    if g.top.shape[1] == 1:
        at = np.searchsorted(g.top[1:, 0], nudged, side="right") + 0 * sample
    else:
        at = sum((top[sample] <= nudged for top in g.top[1:]), np.zeros(z.shape, int) + 0 * sample)
    top, thickness = g.top[at, sample], g.thickness[at, sample]
    down, up = z - top, top + thickness - z
    slack = ROUNDING * z
    on_top, on_bottom = down <= slack, (up <= slack) & (down > slack)
    down = np.where(on_top, 0.0, np.where(on_bottom, 1.0, down / thickness))
    up = np.where(on_top, 1.0, np.where(on_bottom, 0.0, up / thickness))
    return at, sample, down, up


def stress_at(slices: Slices, z: Array) -> tuple[Array, Array]:
    """The slices' line f, and Biot's coefficient, at the depths `z`."""
    g = slices
    if (
        (g.above == g.above[0]).all()
        and (g.below == g.above).all()
        and (g.alpha == g.alpha[0]).all()
    ):
        return g.above[0], g.alpha[0]
    g, (at, sample, down, up) = flat(slices), locate(slices, z)
    above, below = g.above[at, sample], g.below[at, sample]
    return np.where(up == 0, below, above + (below - above) * down), g.alpha[at, sample]


def flat(slices: Slices) -> Slices:
    """The same slices, with their samples along one axis."""
    return Slices(*(field.reshape(len(field), -1) for field in slices))
