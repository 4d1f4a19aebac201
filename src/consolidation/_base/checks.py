"""Errors, and the checks that turn what a user passed into float arrays."""

from __future__ import annotations

import datetime
import importlib
import math
from collections.abc import Collection
from types import ModuleType
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import labels

Array: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
Indices: TypeAlias = NDArray[np.intp]
#: A float for scalar arguments, otherwise an array; `Any` spares callers a cast on every use.
Values: TypeAlias = Any

_Option = TypeVar("_Option")


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


class SolverError(InputError):
    """A numerical method could not reach its tolerance, although the input may be sound."""


class FitWarning(UserWarning):
    """A result may be unreliable. The result's ``warnings`` hold the same text.

    A doubtful fit is issued as this class itself. A filter for one of the subclasses
    `FileWarning`, `RecordWarning` and `ModelWarning` therefore never hides a doubtful fit.
    """


class FileWarning(FitWarning):
    """A note on a file: something in it was assumed, left out or replaced."""


class RecordWarning(FitWarning):
    """Readings were missing or faulty, as after a knock or with a gauge that stuck."""


class ModelWarning(FitWarning):
    """A calculation is outside the usual range of its model, or a unit is probably wrong."""


def floats(name: str, value: object, *, seconds: bool = False) -> Array:
    """A coordinate as a float64 array, copied only if it must be. NaN and infinity pass.

    With `seconds`, timedeltas are converted. Any other value that carries a unit is refused.
    """
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    if type(value) is float:
        return np.asarray(value)
    if _has_unit(value):
        raise InputError(
            f"{name} carries its own unit; pass plain numbers in m, s, kPa and kN/m³ "
            "(see consolidation.units)"
        )
    _check_unit_attribute(name, value)
    try:
        array = np.asarray(value)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} is not a regular array of numbers") from error
    result = _from_objects(name, array, seconds) if array.dtype == object else array
    if result.dtype.kind == "m":
        result = _in_seconds(name, result, seconds)
    if result.dtype.kind == "M":
        raise InputError(f"{name} holds dates; subtract the starting date to get elapsed time")
    if result.dtype.kind not in "fiu":
        raise InputError(f"{name} must hold real numbers, got {_short(value)}")
    result = result.astype(np.float64, copy=False)
    if isinstance(value, np.ma.MaskedArray):
        result = np.where(np.ma.getmaskarray(value), np.nan, result)
    if type(value).__module__.startswith("xarray") and hasattr(value, "dims"):
        return labels.note(name, value, result)
    return result


def _check_unit_attribute(name: str, value: Any) -> None:
    """Refuse a unit in the ``attrs`` of xarray or pandas, unless it is the library's own.

    It is never converted, since arithmetic can leave ``attrs`` behind: 60 × minutes is "min".
    """
    if isinstance(value, list | tuple):
        for item in value:
            if type(item) not in (float, int):
                _check_unit_attribute(name, item)
    elif type(value).__module__.startswith(("xarray", "pandas")) and hasattr(value, "attrs"):
        numeric = getattr(getattr(value, "dtype", None), "kind", "f") not in "mM"
        if numeric and (unit := labels.foreign_unit(name, value)):
            raise InputError(
                f"{name} has the unit {unit!r} in its attrs; convert it to m, s, kPa or kN/m³ "
                "(see consolidation.units), and pass its .values or correct the attribute"
            )


def _has_unit(value: object) -> bool:
    if isinstance(value, list | tuple):
        return any(_has_unit(item) for item in value if type(item) not in (float, int))
    kind = type(value)
    if kind.__module__.startswith("xarray"):
        return _has_unit(getattr(value, "data", None))
    if kind.__module__.startswith("pandas"):
        return str(getattr(value, "dtype", "")).startswith("pint")
    if isinstance(value, np.ndarray):  # astropy, unyt and quantities subclass ndarray
        return hasattr(value, "unit") or hasattr(value, "units")
    return hasattr(kind, "magnitude") or hasattr(kind, "units")


def _in_seconds(name: str, duration: Any, allowed: bool) -> Any:
    if not allowed:
        raise InputError(f"{name} is a duration, but must be a plain number")
    if isinstance(duration, datetime.timedelta):
        return duration.total_seconds()
    if np.datetime_data(duration.dtype)[0] in ("Y", "M", "generic"):
        raise InputError(f"{name} is in {duration.dtype}, which has no fixed length in seconds")
    return np.asarray(duration / np.timedelta64(1, "s"))


def _from_objects(name: str, array: NDArray[Any], seconds: bool) -> Array:
    def convert(item: Any) -> float:
        if isinstance(item, datetime.timedelta | np.timedelta64):
            return float(_in_seconds(name, item, seconds))
        if isinstance(item, datetime.date):
            raise InputError(f"{name} holds dates; subtract the starting date to get elapsed time")
        if type(item).__name__ in ("NAType", "NaTType"):
            return math.nan
        if not isinstance(item, str | bytes) and not _has_unit(item):
            try:
                return float(item)
            except (TypeError, ValueError):
                pass
        raise InputError(f"{name} must hold real numbers, got {_short(item)}")

    return np.array([convert(item) for item in array.flat]).reshape(array.shape)


def _short(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def within(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    ends: str = "()",
    *,
    nan_ok: bool = False,
    seconds: bool = False,
    hint: str = "",
) -> Array:
    """`value` as an array, all of it between `low` and `high`.

    `ends` is written as an interval is: "[)" admits `low` but not `high`, and "(]" with an
    infinite `high` admits infinity. Coordinates set `nan_ok`; parameters do not.
    """
    array = floats(name, value, seconds=seconds)

    def outside(x: Any) -> Any:
        below = x < low if ends[0] == "[" else x <= low
        above = x > high if ends[1] == "]" else x >= high
        return below | above if nan_ok else below | above | (x != x)

    if array.ndim == 0:
        failed = outside(float(array))
    elif array.size == 0:
        failed = False
    else:  # two reductions allocate nothing, unlike a mask
        least, most = float(array.min()), float(array.max())
        failed = outside(array).any() if least != least else outside(least) or outside(most)
    if failed:
        bad = float(array[outside(array)].flat[0])
        allowed = f"{ends[0]}{low:.12g}, {high:.12g}{ends[1]}"
        advice = f": {hint}" if hint else ""
        raise InputError(f"{name} = {bad!r} is outside the allowed range {allowed}{advice}")
    return array


def positive(name: str, value: object, *, seconds: bool = False) -> Array:
    """A finite parameter above zero."""
    return within(name, value, 0.0, seconds=seconds)


def all_positive(**values: object) -> list[Array]:
    """Finite parameters above zero that broadcast together. One named ``t`` may be a duration."""
    arrays = {name: positive(name, value, seconds=name == "t") for name, value in values.items()}
    broadcast_shape(**arrays)
    return list(arrays.values())


def non_negative(name: str, value: object, *, seconds: bool = False) -> Array:
    """A finite parameter of zero or more."""
    return within(name, value, 0.0, ends="[)", seconds=seconds)


def fraction(name: str, value: object, ends: str = "[]", *, nan_ok: bool = False) -> Array:
    """A fraction between 0 and 1."""
    return within(name, value, 0.0, 1.0, ends, nan_ok=nan_ok, hint="a fraction, not a percentage")


def between(name: str, value: Values, low: Values, high: Values, ends: str, hint: str) -> None:
    """`within`, for a checked `value` and limits that are arrays themselves. NaN passes."""
    value, low, high = np.broadcast_arrays(value, low, high)
    below = value < low if ends[0] == "[" else value <= low
    above = value > high if ends[1] == "]" else value >= high
    if (outside := below | above).any():
        i = int(outside.argmax())
        raise InputError(
            f"{name} = {float(value.flat[i])!r} is outside the allowed range "
            f"{ends[0]}{low.flat[i]:.12g}, {high.flat[i]:.12g}{ends[1]}: {hint}"
        )


def relative_depth(z: Array, thickness: Values) -> Array:
    """z/thickness. A depth that misses a face only by rounding counts as on it."""
    ratio = np.asarray(z / thickness)
    if ratio.size and not (ratio.min() >= 0 and ratio.max() <= 1):
        outside = (ratio < -1e-12) | (ratio > 1 + 1e-12)
        if outside.any():
            bad, limit = (np.broadcast_to(x, ratio.shape)[outside][0] for x in (z, thickness))
            raise InputError(f"z = {bad:g} is outside the layer, whose depths are [0, {limit:g}]")
        np.clip(ratio, 0.0, 1.0, out=ratio)
    return ratio


def eta(value: object) -> Array:
    """The stiffness η of the measuring system at the base."""
    return within("eta", value, 0.0, math.inf, "(]", hint="inf is a rigid system")


def skempton_B(value: object) -> float:
    """One value of Skempton's B."""
    return single("B", fraction("B", value, "(]"))


def drainage(value: _Option, name: str = "drainage") -> _Option:
    """The faces that drain."""
    choice(name, value, ("top", "bottom", "both"))
    return value


def listed(name: str, items: Any, kind: type) -> tuple[Any, ...]:
    """One or more objects of one kind, as a tuple."""
    given = tuple(items) if np.iterable(items) else ()
    if not given or not all(isinstance(item, kind) for item in given):
        raise InputError(f"{name} must be a list of one or more {kind.__name__}, from the top down")
    return given


def single(name: str, array: Array) -> float:
    """The one number in an already checked `array`."""
    if array.ndim:
        raise InputError(f"{name} must be a single number, got an array of shape {array.shape}")
    return float(array)


def tolerance(tol: object) -> float:
    """A truncation tolerance."""
    if type(tol) is float and 1e-30 <= tol < 1.0:
        return tol
    return single("tol", within("tol", tol, 1e-30, 1.0, "[)"))


def choice(name: str, value: _Option, options: Collection[_Option]) -> _Option:
    """One of a few named options."""
    if not isinstance(value, str) or value not in options:
        allowed = ", ".join(map(repr, options))
        raise InputError(f"{name} = {_short(value)} is not one of {allowed}")
    return value


def flag(name: str, value: object) -> bool:
    """True or 1, or else False, 0 or None. Other values mislead: ``"no"`` would be true."""
    if not (isinstance(value, int | np.integer | np.bool_ | None) and value in (0, 1, None)):
        raise InputError(f"{name} must be True or False, got {_short(value)}")
    return bool(value)


def instance(name: str, value: object, kind: type[_Option]) -> _Option:
    """An object of one of the library's classes."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, got {type(value).__name__}")
    return value


def broadcast_shape(**arrays: Any) -> tuple[int, ...]:
    """The common shape of the named arrays."""
    if labels.noted and (reason := labels.conflict(arrays, broadcast=True)):
        raise InputError(reason)
    shapes = {name: np.shape(x) for name, x in arrays.items() if type(x) is not float}
    if len(distinct := set(shapes.values()) - {()}) < 2:
        return distinct.pop() if distinct else ()
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(
            f"shapes do not broadcast together: {listed}; for a grid, give each its own axis, "
            "as in z[:, None], t"
        ) from None


def columns(least: int = 1, *, nan_ok: bool = False, **arrays: Array) -> None:
    """Require the named arrays to be the columns of one record: 1-D, equally long, finite."""
    if labels.noted and (reason := labels.conflict(arrays, broadcast=False)):
        raise InputError(reason)
    for name, array in arrays.items():
        if array.ndim != 1:
            raise InputError(f"{name} must be one-dimensional, got shape {array.shape}")
        bad = np.isinf(array) if nan_ok else ~np.isfinite(array)
        if bad.any():
            index = int(bad.argmax())
            raise InputError(f"{name} must be finite, but {name}[{index}] = {array[index]}")
    lengths = {name: len(array) for name, array in arrays.items()}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"columns must have equal length, but {listed}")
    name, length = next(iter(lengths.items()))
    if length < least:
        raise InputError(f"too few readings: {name} has {length}, and at least {least} are needed")


def in_order(name: str, times: Array) -> None:
    """Require that `times` never decrease. A repeated time passes."""
    backwards = np.flatnonzero(times[1:] < times[:-1])
    if backwards.size:
        i = int(backwards[0]) + 1
        raise InputError(
            f"{name} runs backwards: {name}[{i}] = {times[i]:.12g} follows {times[i - 1]:.12g}"
        )


def positive_number(name: str, value: object, *, seconds: bool = False) -> float:
    """One finite number above zero."""
    return single(name, positive(name, value, seconds=seconds))


def optional_number(name: str, value: object, *, seconds: bool = False) -> float:
    """One positive number, or NaN for None, so that whatever needs it comes out as NaN."""
    if value is None:
        return math.nan
    return positive_number(name, value, seconds=seconds)


def specimen_height(value: object) -> float:
    """The initial height of one specimen. Above a slurry consolidometer's 2 m, it is in mm."""
    return single("height", within("height", value, 0.0, 2.0, hint="in m"))


def specific_gravity(value: object) -> Array:
    """Between peat's 1.4 and iron ore's 5, with room to spare."""
    return within("specific_gravity", value, 1.0, 10.0, hint="a ratio, such as 2.7")


def liquid_limit(value: object) -> Array:
    """From a barely plastic silt's 0.1 to beyond sodium bentonite's 7."""
    return within("liquid_limit", value, 0.1, 10.0, hint="a fraction, not a percentage")


def checked_initial_stress(value: object) -> float:
    """The applied stress (kPa) before a record begins."""
    return single("initial_stress", non_negative("initial_stress", value))


def unwrap(array: Any) -> Values:
    """A scalar in place of a 0-d array, so that scalar arguments give a scalar."""
    return np.asarray(array)[()]


def optional(module: str, extra: str) -> ModuleType:
    """Import a module that belongs to an extra, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{module.partition('.')[0]} is needed for this; install consolidation with its "
            f"'{extra}' extra: pip install \".[{extra}]\" in the checkout"
        ) from error
