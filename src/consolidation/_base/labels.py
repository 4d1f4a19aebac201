"""Refusing xarray arguments whose labels say that NumPy's rules would misread them.

Arrays are paired by position, from the last axis, so the named dimensions of one call's arguments
must agree. `checks.floats` turns a DataArray into a plain array, and notes its dimensions here for
as long as that array lives. The checks of shapes then compare them.
"""

from __future__ import annotations

import itertools
import re
import weakref
from collections.abc import Mapping
from typing import Any, NamedTuple

_OWN_UNITS = re.compile(
    r"m|met(er|re)s?|s|secs?|seconds?|k[Pp]a|kilopascals?|kN|kilonewtons?|kg|kilograms?|per"
    r"|degC|°C|(degrees?_)?[Cc]elsius|dimensionless|unitless|[Nn]one|fraction"
)
# The exponents of m2, m², m^2, s-1 and pint's "meter ** 2", and the 1 of 1/kPa.
_EXPONENTS = re.compile(r"(?<=[a-zN])(\s*(\^|\*\*)\s*)?[-⁻]?[1-4¹²³]|^1(?![\d.e])")


class Dimension(NamedTuple):
    """A named dimension of an argument. Its `position` counts from the last axis, as −1."""

    argument: str
    name: str
    position: int
    size: int
    index: Any  # its coordinate as a pandas.Index, or None


#: The dimensions of each living array that came from a DataArray, by the array's id.
noted: dict[int, list[Dimension]] = {}


def foreign_unit(name: str, value: Any) -> str:
    """What ``value.attrs`` gives as its unit, unless that is made of the library's own."""
    unit = str(value.attrs.get("units") or value.attrs.get("unit") or "").strip()
    angle = "rad(ians?)?" if name == "lead" else "deg(rees?)?|°"
    words = re.findall(r"[^-\s/*.·()\[\]]+", _EXPONENTS.sub(" ", unit))
    own = all(_OWN_UNITS.fullmatch(word) or re.fullmatch(angle, word) for word in words)
    return "" if own else unit


def note(argument: str, source: Any, array: Any) -> Any:
    """A view of `array`, noted as having the dimensions of the DataArray `source`."""
    view, indexes = array.view(), getattr(source, "indexes", {})
    noted[id(view)] = [
        Dimension(argument, str(name), i, size, indexes.get(name))
        for i, (name, size) in enumerate(zip(source.dims, source.shape, strict=True), -source.ndim)
        if size > 1 and not re.fullmatch(r"dim_\d+", str(name))  # xarray's stand-in for no name
    ]
    weakref.finalize(view, noted.pop, id(view))
    return view


def conflict(arrays: Mapping[str, Any], *, broadcast: bool) -> str:
    """Why these arrays cannot be paired by position, or "" if they can.

    The columns of a record do not `broadcast`, so their dimensions may have different names.
    """
    dimensions = [one for array in arrays.values() for one in noted.get(id(array), ())]
    for a, b in itertools.combinations(dimensions, 2):
        if a.size != b.size:  # the check of shapes reports this
            continue
        if broadcast and (a.name == b.name) != (a.position == b.position):
            return (
                f"{a.argument} has the dimension {a.name!r} as axis {a.position}, and {b.argument} "
                f"has {b.name!r} as axis {b.position}, but arrays are paired by position; give "
                "them the same dimensions with xarray.broadcast, or use xarray.apply_ufunc"
            )
        indexed = a.name == b.name and a.index is not None and b.index is not None
        if indexed and not a.index.equals(b.index):
            return (
                f"{a.argument} and {b.argument} have different coordinates along {a.name!r}, but "
                "arrays are paired by position; match them with xarray.align"
            )
    return ""
