"""A ground with all its rates, and all its moduli, multiplied alike."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.checks import Array, InputError, Values
from ..._base.warnings import collecting
from ...layer import Layer
from ...nonlinear import ClayLayer, DavisRaymond
from ...profile import Profile, Stratum
from ...soil import Soil
from .._site.site import Site

#: Any of the classes that `checked` accepts.
Ground = Any

# The powers of the factors on c_v and on the modulus by which each field goes.
_POWERS = {
    **dict.fromkeys(("cv", "ch"), (1, 0)),
    **dict.fromkeys(("permeability", "kh"), (1, -1)),
    **dict.fromkeys(("modulus", "creep_modulus"), (0, 1)),
    **dict.fromkeys(("Cc", "Cr", "C_alpha", "Ck", "constituent_storage"), (0, -1)),
}
# In the logarithms, for central differences. The numerical solver's own error needs the larger.
_NUDGE, _NUMERICAL_NUDGE = 1e-4, 1e-2
# Samples share the solver's steps, so a search at its default tolerance is ten times slower.
_SEARCH_TOL = 1e-2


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


def is_numerical(ground: Ground) -> bool:
    """Whether the clay solver answers for it."""
    return isinstance(ground, Site | ClayLayer)


def search_options(ground: Ground) -> dict[str, float]:
    """The keywords with which its methods are close enough for a search and for derivatives."""
    return {"tol": _SEARCH_TOL} if is_numerical(ground) else {}


def scaled(ground: Ground, log_cv: Values, log_modulus: Values) -> Ground:
    """The ground, or a part of it, with the two factors applied. They may be arrays."""
    changes = {}
    for field in dataclasses.fields(ground):
        name, value = field.name, getattr(ground, field.name)
        if name in ("strata", "deposits"):
            changes[name] = [scaled(part, log_cv, log_modulus) for part in value]
        elif name == "soil":
            changes[name] = scaled(value, log_cv, log_modulus)
        elif name in _POWERS and value is not None:
            faster, stiffer = _POWERS[name]
            changes[name] = value * np.exp(faster * log_cv + stiffer * log_modulus)
    return dataclasses.replace(ground, **changes)


def without_creep(ground: Ground) -> Ground:
    """The ground, less any creep that never ends."""
    if isinstance(ground, Site):
        deposits = [dataclasses.replace(part, C_alpha=None) for part in ground.deposits]
        return dataclasses.replace(ground, deposits=deposits)
    return dataclasses.replace(ground, C_alpha=None) if isinstance(ground, ClayLayer) else ground


def responses(
    ground: Ground, log_cv: Array, log_modulus: Values, response: Callable[[Ground], Array]
) -> Array:
    """The response for each pair of factors, along the last axis.

    It is NaN for a trial ground that is refused, as when its pores would close, unless all are.
    """
    with collecting():
        try:
            return response(scaled(ground, log_cv, log_modulus))
        except InputError:
            found = {}
            for i, logs in enumerate(np.broadcast(log_cv, log_modulus)):
                with contextlib.suppress(InputError):
                    found[i] = response(scaled(ground, *np.array(logs)[:, None]))
            if not found:
                raise
    blank = np.nan * next(iter(found.values()))
    return np.concatenate([found.get(i, blank) for i in range(len(log_cv))], axis=-1)


def linearised(ground: Ground, response: Callable[[Ground], Array]) -> tuple[Array, Array]:
    """A response, and along a last axis its derivatives by the logarithms of the two factors.

    `response` is given five grounds in one, along the last axis.
    """
    nudge = _NUMERICAL_NUDGE if is_numerical(ground) else _NUDGE
    log_cv, log_modulus = nudge * np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])
    values = responses(ground, log_cv, log_modulus, response)
    return values[..., 0], (values[..., 1::2] - values[..., 2::2]) / (2 * nudge)
