"""Refusing xarray arguments whose labels say that NumPy's rules would misread them.

Arrays are paired by position, from the last axis. So the labelled axes that meet in one call, in
its arguments or in the objects among them, must agree. What a call has met is noted on its
outermost frame in this package: no function needs a wrapper, which would slow every scalar call,
and nothing here runs until a labelled array has been seen.
"""

from __future__ import annotations

import inspect
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

#: Whether any argument has had a named dimension yet.
seen = False

_OWN_UNITS = re.compile(
    r"m|met(er|re)s?|s|secs?|seconds?|k[Pp]a|kilopascals?|kN|kg|per|degC|°C|(degrees?_)?[Cc]elsius"
    r"|dimensionless|unitless|[Nn]one|fraction"
)
_EXPONENTS = re.compile(r"(?<=[a-zN])(\^|\*\*)?[-⁻]?[1-4¹²³]|^1(?![\d.e])")


class Axis(NamedTuple):
    """A named dimension of an argument. Its `position` counts from the last axis, as −1."""

    argument: str
    name: str
    position: int
    size: int
    coordinate: Any


def foreign_unit(name: str, value: Any) -> str:
    """What ``value.attrs`` gives as its unit, unless that is made of the library's own."""
    unit = str(value.attrs.get("units") or value.attrs.get("unit") or "").strip()
    angle = "rad(ians?)?" if name == "lead" else "deg(rees?)?|°"
    words = re.findall(r"[^-\s/*.·()\[\]]+", _EXPONENTS.sub(" ", unit))
    own = all(_OWN_UNITS.fullmatch(word) or re.fullmatch(angle, word) for word in words)
    return "" if own else unit


def note(argument: str, value: Any) -> None:
    """Remember the dimensions of a DataArray for the rest of this call."""
    global seen
    indexes = getattr(value, "indexes", {})
    axes = [
        Axis(argument, str(name), i, size, np.asarray(indexes[name]) if name in indexes else None)
        for i, (name, size) in enumerate(zip(value.dims, value.shape, strict=True), -value.ndim)
        if size > 1 and not re.fullmatch(r"dim_\d+", str(name))  # xarray's stand-in for no name
    ]
    seen = seen or bool(axes)
    noted = _call().setdefault("<axes>", [])
    noted += axes


def columns(names: Iterable[str]) -> str:
    """Why these columns of a record are not in step, if so. They broadcast against nothing."""
    noted = _call().get("<axes>", [])
    own = [axis for axis in noted if axis.argument in names]
    noted[:] = [axis for axis in noted if axis.argument not in names]
    named_alike = ((a, b) for a, b in itertools.combinations(own, 2) if a.name == b.name)
    return next(filter(None, itertools.starmap(_conflict, named_alike)), "")


def met() -> tuple[Axis, ...]:
    """The axes of this call's arguments so far, and of the objects among them."""
    call = _call()
    axes = [*_held(list(call.values())), *call.get("<axes>", ())]
    return tuple({(*axis[:-1], id(axis.coordinate)): axis for axis in axes}.values())


def conflict(axes: Iterable[Axis]) -> str:
    """Why these axes cannot be paired by position, if so."""
    return next(filter(None, itertools.starmap(_conflict, itertools.combinations(axes, 2))), "")


def _conflict(a: Axis, b: Axis) -> str:
    if a.size != b.size:  # the check of shapes has the last word
        return ""
    if (a.name == b.name) != (a.position == b.position):
        return (
            f"{a.argument} has the dimension {a.name!r} as axis {a.position}, and {b.argument} "
            f"has {b.name!r} as axis {b.position}, but arrays are paired by position; give them "
            "the same dimensions with xarray.broadcast, or use xarray.apply_ufunc"
        )
    indexed = a.name == b.name and a.coordinate is not None and b.coordinate is not None
    if indexed and not np.array_equal(a.coordinate, b.coordinate):
        return (
            f"{a.argument} and {b.argument} have different coordinates along {a.name!r}, but "
            "arrays are paired by position; match them with xarray.align"
        )
    return ""


def _held(value: Any) -> Iterator[Axis]:
    if type(value) in (list, tuple, dict):
        items = value.values() if isinstance(value, dict) else value
        if not isinstance(next(iter(items), None), float | int) or len(items) < 100:  # not data
            for item in items:
                yield from _held(item)
    else:
        yield from (Axis(*axis) for axis in getattr(value, "__dict__", {}).get("_labelled", ()))


def _call() -> dict[str, Any]:
    """The local variables of the function that the user called. They vanish with the call."""
    frame: Any = inspect.currentframe()
    while (
        frame.f_back and frame.f_back.f_globals.get("__name__", "").split(".")[0] == "consolidation"
    ):
        frame = frame.f_back
    return frame.f_locals
