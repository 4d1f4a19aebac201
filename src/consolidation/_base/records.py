"""The frozen objects and tables that the library returns, and how they print."""

from __future__ import annotations

import dataclasses
import html
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, wraps
from typing import Any, ClassVar, NoReturn, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

from .checks import InputError

_Object = TypeVar("_Object")
_SHOWN_ROWS = 40  # longer tables print their head and tail


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(dataclasses.field,))
def frozen(cls: type[_Object]) -> type[_Object]:
    """Make a subclass of `Record` a frozen dataclass that keeps `Record`'s methods.

    Whatever arrays and dicts it holds once it is built are read-only.
    """
    kind: Any = dataclasses.dataclass(frozen=True, eq=False, repr=False)(cls)
    build = kind.__init__

    @wraps(build)
    def __init__(self: Record, /, *args: Any, **kwargs: Any) -> None:
        build(self, *args, **kwargs)
        self._seal()

    kind.__init__ = __init__
    return kind


class Pickled:
    """Base of what is pickled. Cached properties are left out, on writing and on reading, since
    their form differs between releases, SciPy's included."""

    def __getstate__(self) -> dict[str, Any]:
        return self._uncached(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(self._uncached(state))

    def _uncached(self, state: dict[str, Any]) -> dict[str, Any]:
        return {
            name: value
            for name, value in state.items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }


class Record(Pickled):
    """Base of the library's objects: equal by value, arrays included, and printed briefly.

    Fields declared with ``repr=False`` are not shown. `_units` labels the notebook table.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _units: ClassVar[Mapping[str, str]] = {}

    def _set(self, **values: Any) -> None:
        """Store checked values from ``__post_init__``, out of reach of the caller's arrays."""
        for name, value in values.items():
            object.__setattr__(self, name, read_only(value))

    def _seal(self) -> None:
        state = vars(self)
        for name, value in state.items():
            if type(value) is not float:
                state[name] = _sealed(value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._seal()

    def _shown(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.repr}

    def _compared(self) -> list[Any]:
        return [getattr(self, f.name) for f in dataclasses.fields(self) if f.compare]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record) or type(other) is not type(self):
            return NotImplemented
        return same(self._compared(), other._compared())

    def __hash__(self) -> int:
        plain = [v for v in self._compared() if isinstance(v, str | float | Record) and v == v]
        return hash((type(self), *plain))

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={_brief(value)}" for name, value in self._shown().items())
        return f"{type(self).__name__}({fields})"

    def _repr_html_(self) -> str:
        rows, tables = [], []
        for name, value in self._shown().items():
            if isinstance(value, Table):
                tables.append(f"<p><b>{html.escape(name)}</b></p>{value._repr_html_()}")
            elif name == "warnings":
                rows += [("warning", reason, "") for reason in value]
            else:
                rows.append((name, _cell(value), self._units.get(name, "")))
        return _html([(type(self).__name__, "value", "unit")], rows) + "".join(tables)


class _ReadOnly(dict[str, _Object]):
    """A dict that cannot be changed. A copy or a pickle of it is a plain dict."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a result is read-only; edit a copy, made with dict(...)")

    __setattr__ = __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class Table(_ReadOnly[NDArray[Any]]):
    """Named columns of equal length, read-only. ``pandas.DataFrame(table)`` takes it as it is.

    A column is ``table["name"]`` or ``table.name``, and ``table.units`` maps names to units.
    As for any dict, ``len(table)`` counts the columns; ``table.rows`` counts the rows.
    A masked value becomes NaN, or None in a column of integers or labels.

    Parameters
    ----------
    columns : mapping
        The values of each column, by its name.
    units : mapping, optional
        The unit of each column that has one, as text.
    """

    def __init__(self, columns: Mapping[str, Any], units: Mapping[str, str] | None = None) -> None:
        pairs = columns.items() if hasattr(columns, "items") else dict(columns).items()
        super().__init__({name: read_only(_column(column)) for name, column in pairs})
        if len({len(column) for column in self.values()}) > 1:
            raise InputError("the columns of a table must have equal length")
        self.__dict__["units"] = _ReadOnly({name: (units or {}).get(name, "") for name in self})

    @property
    def rows(self) -> int:
        """The number of rows."""
        return len(next(iter(self.values()), ()))

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        raise AttributeError(f"no column {name!r}; the table has {', '.join(self)}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (dict(self), self.units)

    def __eq__(self, other: object) -> bool:
        return same(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def _text(self) -> tuple[list[list[str]], list[list[str]]]:
        head = [list(self)] + ([list(self.units.values())] if any(self.units.values()) else [])
        shown: Iterable[int | None] = range(self.rows)
        if self.rows > _SHOWN_ROWS:
            shown = [*range(5), None, *range(self.rows - 5, self.rows)]
        return head, [
            ["..." if i is None else _cell(c[i], 4) for c in self.values()] for i in shown
        ]

    def __repr__(self) -> str:
        head, body = self._text()
        widths = [max(map(len, column)) for column in zip(*head, *body, strict=True)]
        return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in head + body)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        return _html(*self._text())


def _column(values: Any) -> NDArray[Any]:
    """An array with NaN for each masked float, and None for any other masked value."""
    if isinstance(values, list | tuple) and any(value is np.ma.masked for value in values):
        hidden = [value is np.ma.masked for value in values]
        other = next((value for value in values if value is not np.ma.masked), np.nan)
        values = np.ma.array([other if x is np.ma.masked else x for x in values], mask=hidden)
    column = np.atleast_1d(values)
    if not np.ma.is_masked(column):
        return column
    mask, data = np.ma.getmaskarray(column), np.ma.getdata(column)
    if data.dtype.kind in "fc":
        return np.where(mask, np.nan, data)
    return np.where(mask, np.array(None), data.astype(object))


def read_only(value: Any) -> Any:
    """A copy that cannot be changed, with a plain number in place of a 0-d array."""
    if not isinstance(value, np.ndarray | np.generic):
        return value if type(value) is float else _sealed(value)
    if value.ndim == 0:
        return value.item()
    copy = np.array(value)
    copy.flags.writeable = False
    return copy


def _sealed(value: Any) -> Any:
    """`value`, with read-only copies in place of the writable arrays and dicts within it."""
    if isinstance(value, np.ndarray):
        if value.flags.writeable:
            value = value.copy(order="K")
            value.flags.writeable = False
    elif type(value) is dict:
        return _ReadOnly({key: _sealed(item) for key, item in value.items()})
    elif type(value) is tuple:
        return tuple(map(_sealed, value))
    return value


def same(a: Any, b: Any) -> bool:
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        return a.keys() == b.keys() and all(same(a[key], b[key]) for key in a)
    if isinstance(a, tuple | list) and isinstance(b, tuple | list):
        return len(a) == len(b) and all(map(same, a, b))
    if isinstance(a, np.ndarray | float) or isinstance(b, np.ndarray | float):
        return np.shape(a) == np.shape(b) and bool(np.all((a == b) | ((a != a) & (b != b))))
    return bool(a == b)


def _brief(value: Any, digits: int = 6) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float | complex):
        return f"{value:.{digits}g}"
    if isinstance(value, Table):
        return f"<table of {value.rows} rows: {', '.join(value)}>"
    if isinstance(value, np.ndarray):
        if value.ndim > 1:
            return f"<array of shape {value.shape}>"
        if value.size > 8:
            return f"[{_brief(value[0])}, ..., {_brief(value[-1])}] ({value.size} values)"
        return _brief(value.tolist())
    if type(value) is list:
        return f"[{', '.join(map(_brief, value))}]"
    if type(value) is tuple:
        return f"({', '.join(map(_brief, value))}{',' if len(value) == 1 else ''})"
    return repr(value)


def _cell(value: Any, digits: int = 6) -> str:
    return str(value) if isinstance(value, str) else _brief(value, digits)


def _html(head: Sequence[Sequence[str]], body: Sequence[Sequence[str]]) -> str:
    def rows(tag: str, cells: Sequence[Sequence[str]]) -> str:
        return "".join(
            "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for row in cells
        )

    # The two classes stop MathJax from reading a "$" in a user's label as mathematics.
    return (
        '<table class="dataframe tex2jax_ignore mathjax_ignore">'
        f"<thead>{rows('th', head)}</thead><tbody>{rows('td', body)}</tbody></table>"
    )
