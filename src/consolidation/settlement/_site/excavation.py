"""The ground below the floor of an excavation."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from ..._base import linear
from ..._base.checks import Array, InputError, Values
from ..._clay import Column
from ...drains import Drains

_ROUNDING = 1e-12  # of the thickness
_STUB = 1e-9  # m: what is left of a drain that ends above the floor in some samples only
_SAME = 0.05  # kPa


def below(ground: Column, depth: Array) -> dict[str, Any]:
    """The fields of the `Site` that begins at a depth, with the same stresses before loading."""
    gamma_w, table = ground.gamma_w, ground.water_table - depth
    seepage = ground.seepage(depth)
    # The new top drains to the level that a standpipe there shows, so the seepage is unchanged.
    level = table - seepage / gamma_w
    water = ground.excess_pressure(depth) + seepage
    water = water + gamma_w * (np.maximum(-table, 0.0) - np.maximum(-level, 0.0))
    moved = np.any(level != table)
    deposits, drains, top = [], [], 0.0
    for deposit, field in zip(ground.materials, ground.drains, strict=True):
        h, top = deposit.thickness, top + deposit.thickness
        left = np.minimum(top - depth, h)
        left = np.where(left > _ROUNDING * ground.thickness, left, 0.0)
        if left.any():
            part = linear.at(deposit, 1 - left / np.where(h > 0, h, 1.0), 1.0)
            head = table if deposit.drained and moved else None
            if part.head is not None:
                head = part.head + -depth
            deposits.append(dataclasses.replace(part, thickness=left, head=head))
            drains.append(_shortened(field, depth))
    if all(field is ground.drains[0] for field in ground.drains):
        drains = drains[0]  # type: ignore[assignment]
    return {
        "deposits": deposits,
        "drains": drains,
        "water_table": level,
        "overburden": np.maximum(ground.initial_stress(depth) + water, 0.0),
        "drainage": "both" if ground.drainage in ("both", "bottom") else "top",
        "resistance": (0.0, ground.resistance[1]),
    }


def require_same_water(whole: Column, lower: Column, depth: Array) -> None:
    """An open base drains to the water table, which `below` may have moved."""
    if whole.seeps:
        base: Values = np.asarray(lower.thickness)
        change = lower.initial_stress(base) - whole.initial_stress(base + depth)
        if np.any(np.abs(change) > _SAME):
            raise InputError(
                "below() cannot keep the seepage towards the drained base; enter the ground there "
                "as a Deposit with drained=True"
            )


def _shortened(drains: Drains | None, depth: Array) -> Drains | None:
    if drains is None or drains.length is None:
        return drains
    if np.all(drains.length <= depth):
        return None
    return dataclasses.replace(drains, length=np.maximum(drains.length - depth, _STUB))
