"""A ground with some of its parameters changed alike in all its strata."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ..._base.checks import Array, InputError, Values
from ..._base.linear import Linear, at
from ..._base.records import same
from ..._base.warnings import collecting
from ..._clay import ROUGH
from ..._readings import fitting
from ...layer import Layer
from ...nonlinear import ClayLayer, DavisRaymond
from ...profile import Profile, Stratum
from ...soil import Soil
from .._site.deposit import Deposit
from .._site.site import Site

#: Any of the classes that `checked` accepts.
Ground = Any
#: A factor for each varied parameter, but for "POP" a stress (kPa) that is added.
Changes = Mapping[str, Values]

# The laws of `correlations` are proportional to `reference_permeability` or to `C`.
_K = "permeability", "kh", "reference_permeability", "C"
_CV = "cv", "ch", "cvr"
_SOFT = "Cc", "Cr", "C_alpha", "Ck", "Ck_strain", "constituent_storage"
# The fields that each factor multiplies, and those that it divides. Since c_v = k·modulus/γw, the
# factor on the modulus changes k, and leaves c_v as it is.
_FIELDS = {
    "cv": (_CV + _K, ()),
    "modulus": (("modulus", "creep_modulus"), _SOFT + _K),
    "permeability": (_CV + _K, ()),
    "Cc": (("Cc", "CR"), ()),
    "Cr": (("Cr", "RR"), ()),
    "C_alpha": (("C_alpha", "CA"), ()),
}
USUAL = "cv", "modulus"
#: The stress (kPa) against which a change of POP is small or large.
POP_SCALE = 20.0
# For central differences, in the logarithms. The numerical solver's own error needs the larger.
_NUDGE, _NUMERICAL_NUDGE = 1e-4, 1e-2


def checked(ground: object) -> Ground:
    """The ground to fit. None is a layer with unit properties."""
    if ground is None:
        return Profile([Stratum(Soil.from_cv(1.0, 1.0), 1.0)])
    if not isinstance(ground, Layer | Profile | Site | ClayLayer | DavisRaymond):
        raise InputError(
            "profile must be a Profile, Layer, Site, ClayLayer or DavisRaymond, "
            f"got {type(ground).__name__}"
        )
    return ground


def varied(vary: object, ground: Ground) -> tuple[str, ...]:
    """The names in `vary`, each of which changes this ground."""
    names = USUAL if vary is None else fitting.varied(vary, (*_FIELDS, "POP"))
    if not names:
        raise InputError("vary is empty, so there is nothing to fit")
    if {"cv", "permeability"} <= set(names):
        raise InputError("vary has both cv and permeability, which set the same rate; choose one")
    for name in names:
        if same(changed(ground, {name: 1 + _NUDGE}), ground):
            raise InputError(f"vary has {name!r}, but the profile has no {name} to start from")
    return names


def is_numerical(ground: Ground) -> bool:
    """Whether the non-linear solver answers for it."""
    return isinstance(ground, Site | ClayLayer)


def search_options(ground: Ground) -> dict[str, float]:
    """The keywords with which its methods are close enough for a search and for derivatives."""
    return {"tol": ROUGH} if is_numerical(ground) else {}


def changed(ground: Ground, changes: Changes) -> Ground:
    """The ground with the `changes`, which may be arrays."""
    factors: dict[str, Values] = {}
    for name in changes.keys() & _FIELDS:
        for power, fields in zip((1, -1), _FIELDS[name], strict=True):
            factors |= {x: factors.get(x, 1.0) * changes[name] ** power for x in fields}
    if "permeability" in changes and "modulus" in changes:  # then it is c_v that follows
        factors |= {x: factors[x] * changes["modulus"] for x in _CV + _K}
    return _changed(ground, factors, changes)


def _changed(part: Any, factors: Changes, changes: Changes) -> Any:
    new = {}
    for field in dataclasses.fields(part):
        name, value = field.name, getattr(part, field.name)
        if name in ("strata", "deposits"):
            new[name] = [_changed(x, factors, changes) for x in value]
        elif name == "soil" or hasattr(value, "permeability"):
            new[name] = _changed(value, factors, changes)
        elif name == "law" and value is not None:
            own = {
                x: changes[k]
                for k in ("Cc", "Cr", "C_alpha")
                if k in changes
                for x in _FIELDS[k][0]
            }
            law = value._scaled(1 / changes["modulus"]) if "modulus" in changes else value
            new[name] = _changed(law, own, {})
        elif name in factors and value is not None:
            new[name] = value * factors[name]
    if "POP" in changes and _yields(part):
        if isinstance(part, ClayLayer):
            past = part.initial_stress + largest_POP(part) + changes["POP"]
            new["preconsolidation"] = np.maximum(past, part.initial_stress)
        else:
            new["POP"] = _at_least(part.POP + changes["POP"], 0.0)
            if part.preconsolidation is not None:
                new["preconsolidation"] = _at_least(part.preconsolidation + changes["POP"], 1e-9)
    return dataclasses.replace(part, **new)


def _yields(part: object) -> bool:
    return isinstance(part, Deposit | ClayLayer) and getattr(part, "modulus", None) is None


def _at_least(value: Any, least: float) -> Any:
    if isinstance(value, Linear):
        return Linear(np.maximum(value.top, least), np.maximum(value.bottom, least))
    return np.maximum(value, least)


def largest_POP(ground: Ground) -> float:
    """The stress (kPa) beyond which a lower POP changes nothing."""

    def stresses(part: Any) -> Iterator[Values]:
        if isinstance(part, ClayLayer):
            yield max((part.preconsolidation or 0.0) - part.initial_stress, 0.0)
        for deposit in filter(_yields, getattr(part, "deposits", ())):
            given = (x for x in (deposit.POP, deposit.preconsolidation) if x is not None)
            yield from (at(x, end) for x in given for end in (0.0, 1.0))

    return float(max(stresses(ground), default=0.0))


def without_creep(ground: Ground) -> Ground:
    """The ground, less any creep that never ends."""
    if isinstance(ground, Site):
        return dataclasses.replace(ground, deposits=[without_creep(x) for x in ground.deposits])
    if not isinstance(ground, ClayLayer | Deposit):
        return ground
    law: Any = ground.law
    if law is not None:
        creep = {x.name for x in dataclasses.fields(law)} & {"CA", "c", "creep_ratio"}
        law = dataclasses.replace(law, **dict.fromkeys(creep))
    return dataclasses.replace(ground, C_alpha=None, law=law)


def responses(ground: Ground, changes: Changes, response: Callable[[Ground], Array]) -> Array:
    """The response to each sample of the `changes`, along the last axis.

    It is NaN for a trial ground that is refused, as when its pores would close, unless all are.
    """
    count = len(next(iter(changes.values())))
    with collecting():
        try:
            return response(changed(ground, changes))
        except InputError:
            found = {}
            for i in range(count):
                with contextlib.suppress(InputError):
                    found[i] = response(changed(ground, {k: x[[i]] for k, x in changes.items()}))
            if not found:
                raise
    missing = np.nan * next(iter(found.values()))
    return np.concatenate([found.get(i, missing) for i in range(count)], axis=-1)


def linearised(
    ground: Ground, names: tuple[str, ...], response: Callable[[Ground], Array]
) -> tuple[Array, Array]:
    """A response, and along a last axis its derivatives by the logarithm of each factor, or by POP.

    `response` is given several grounds in one, along the last axis.
    """
    nudge = _NUMERICAL_NUDGE if is_numerical(ground) else _NUDGE
    nudges = nudge * np.array([POP_SCALE if name == "POP" else 1.0 for name in names])
    steps = np.hstack([np.zeros((len(names), 1)), np.kron(np.diag(nudges), [1, -1])])
    changes = {k: x if k == "POP" else np.exp(x) for k, x in zip(names, steps, strict=True)}
    values = responses(ground, changes, response)
    return values[..., 0], (values[..., 1::2] - values[..., 2::2]) / (2 * nudges)
