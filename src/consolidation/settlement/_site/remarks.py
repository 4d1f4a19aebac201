"""Warnings about a site that is valid, but probably not the one that was meant."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..._base.checks import ModelWarning, Values
from ..._base.warnings import warn
from ..._clay import Column, Material, slips
from ..._ground.water import OPEN_FACES

_STRESS = 100.0  # kPa, at which deposits are compared
_SAND_MODULUS, _SAND_PERMEABILITY = 5e3, 1e-6  # kPa and m/s, at least
_FAR_MORE = 1e3  # times as permeable
_NO_DATE = 2e3  # s: nothing is built, installed or handed over so soon after the load begins
_WIDEST = 50.0  # m between drains
_NO_LIMIT = 10.0  # m of residual settlement
_HEAVIEST = 45.0  # kN/m³. A fill may be as light as the density of soil in t/m³, so only this tells


def on_date(name: str, date: Values, instant: float = 0.0) -> None:
    """A time (s) in a job on site. One of at most `instant` stands for "at once"."""
    days = "s is only minutes. If it is in days, multiply it by units.day"
    slips.remark(name, date, (date > instant) & (date < _NO_DATE), days)


def on_residual(limit: Values) -> None:
    slips.remark(
        "residual", limit, limit >= _NO_LIMIT, "m is very large. If in mm, divide it by 1000"
    )


def on_fill(weight: Values) -> None:
    slips.of_weight("unit_weight", np.where(weight >= _HEAVIEST, weight, 0.0))


def remark_on(ground: Column) -> None:
    slips.of_weight("gamma_w", ground.gamma_w)
    for drains in {id(x): x for x in ground.drains if x is not None}.values():
        on_date("installed", drains.installed)
        wide = "m is too wide for drains. If it is in cm or mm, convert it and the diameters to m"
        slips.remark("spacing", drains.spacing, drains.spacing >= _WIDEST, wide)
    named = list(zip(ground.names, ground.materials, strict=True))
    reasons = [
        f"{name} has no thickness, so its head has no effect"
        for name, x in named
        if x.head is not None and not np.any(x.thickness)
    ]
    for (upper, a), (lower, b) in pairwise(named):
        if a.drained and b.drained and (a.head is None) != (b.head is None):
            reasons.append(
                f"{upper} and {lower} are drained and touch, but only one has a head. The water in "
                "the other stands at the water table; give it a head too"
            )
    if _sealed_sand(ground):
        reasons.append(
            f"{ground.names[-1]} is far more permeable than the soil above it, but lies on a "
            "sealed base, so no water leaves through it. If it drains sideways, give it "
            "drained=True"
        )
    warn(reasons, ModelWarning)


def _sealed_sand(ground: Column) -> bool:
    *above, last = ground.materials
    if OPEN_FACES[ground.drainage][1] or not above or not _flows(last):
        return False
    sand, drains = _permeability(last, ground.gamma_w), ground.drains[-1]
    sealed = (sand >= _SAND_PERMEABILITY) & (last._at(0.5)._virgin_modulus(_STRESS) > _SAND_MODULUS)
    if drains is not None:
        tip = np.inf if drains.length is None else drains.length
        sealed = sealed & (tip <= ground.thickness - last.thickness)
    sealed = sealed & (last.thickness > 0)
    return bool(np.any(sealed)) and any(
        np.any(sealed & (sand > _FAR_MORE * _permeability(x, ground.gamma_w)))
        for x in above
        if _flows(x)
    )


def _flows(deposit: Material) -> bool:
    return not deposit.drained and (deposit.cv is not None or deposit.permeability is not None)


def _permeability(deposit: Material, gamma_w: Values) -> Values:
    middle = deposit._at(0.5)
    return middle._typical_cv(gamma_w, _STRESS) * gamma_w / middle._virgin_modulus(_STRESS)
