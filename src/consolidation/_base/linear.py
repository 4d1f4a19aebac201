"""A property that varies through a deposit, and the records that hold one."""

from __future__ import annotations

import dataclasses
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from . import checks
from .checks import Values
from .records import Record, frozen

_Record = TypeVar("_Record")


@frozen
class Linear(Record):
    """A property that varies linearly from the top of a `Deposit` to its bottom.

    It can replace any numerical parameter of a deposit or of its soil law, except the thickness. It
    can be multiplied by a number, as in ``Linear(2, 0.5) * m2_per_year``.

    Parameters
    ----------
    top, bottom : array_like
        The values at the two faces of the deposit.

    Examples
    --------
    >>> 2 * Linear(30, 6)
    Linear(top=60, bottom=12)
    """

    top: Values
    bottom: Values
    __array_ufunc__ = None  # so that array * Linear is a Linear

    def __post_init__(self) -> None:
        top, bottom = checks.within("top", self.top), checks.within("bottom", self.bottom)
        checks.broadcast_shape(top=top, bottom=bottom)
        self._set(top=top, bottom=bottom)

    def __mul__(self, factor: ArrayLike) -> Linear:
        times = checks.floats("factor", factor)
        return Linear(self.top * times, self.bottom * times)

    def __truediv__(self, divisor: ArrayLike) -> Linear:
        return self * (1 / checks.floats("divisor", divisor))

    def __add__(self, other: ArrayLike | Linear) -> Linear:
        if not isinstance(other, Linear):
            other = Linear(other, other)
        return Linear(self.top + other.top, self.bottom + other.bottom)

    __rmul__, __radd__ = __mul__, __add__


def varies(item: object) -> bool:
    """Whether it is a `Linear`, or a record that holds one."""
    if isinstance(item, Linear):
        return True
    return isinstance(item, Record) and any(map(varies, _fields(item).values()))


def at(item: _Record, top: Values, bottom: Values = None) -> _Record:
    """A copy, not checked again, with each `Linear` evaluated at a fraction of the thickness.

    With two fractions, each becomes the `Linear` between them.
    """
    if isinstance(item, Linear):
        value: Any = item.top + (item.bottom - item.top) * top
        return value if bottom is None else Linear(value, at(item, bottom))  # type: ignore[return-value]
    if not varies(item):
        return item
    copy = object.__new__(type(item))
    vars(copy).update({name: at(x, top, bottom) for name, x in _fields(item).items()})
    return copy


def checked_at_ends(record: Record) -> bool:
    """If a record holds a `Linear`, check it as it is at its top and at its bottom.

    A ``__post_init__`` begins with ``if checked_at_ends(self): return``. The limits of each
    parameter are linear, so what holds at both ends holds between them.
    """
    graded = {name: x for name, x in _fields(record).items() if varies(x)}
    if not graded:
        return False
    for end in (0.0, 1.0):
        values = {name: at(x, end) for name, x in graded.items()}
        checked = dataclasses.replace(record, **values)
    vars(record).update(_fields(checked), **graded)
    return True


def _fields(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
