"""What makes all fits answer alike: ``x_error``, ``errors``, ``interval`` and ``warnings``.

A result inherits from one of the two classes here in place of `Record`, declares ``warnings``
and writes its own ``predict``. Neither class adds a field, so constructors and pickles keep.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, ClassVar

from ..._base import checks
from ..._base.records import Record
from .errors import student

# An interval wider than e to this power either way says nothing.
_UNBOUNDED = 100.0


class _Intervals(Record):
    #: The parameters that are positive by nature, whose intervals are symmetric in the logarithm.
    _positive: ClassVar[Collection[str]] = ()

    if TYPE_CHECKING:

        @property
        def errors(self) -> dict[str, float]: ...

    def _limits(self, name: str) -> tuple[float, float]:
        """The physical range of a parameter that is not in `_positive`."""
        return -math.inf, math.inf

    def interval(self, name: str | None = None, *, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval of one fitted parameter.

        It allows for the scatter of the readings, but not for a wrong model. For a parameter that
        must be positive, it is symmetric in the logarithm.

        Parameters
        ----------
        name : str, optional
            A key of `errors`; by default the first.
        level : float
            The confidence level, between 0 and 1.

        Returns
        -------
        low, high : float
            In the parameter's own unit.
        """
        errors = self.errors
        name = checks.choice("name", next(iter(errors)) if name is None else name, errors)
        chance = checks.single("level", checks.fraction("level", level, "()"))
        value, error = getattr(self, name), errors[name]
        dof = getattr(self, "dof", getattr(self, "_dof", math.inf))
        half = student(chance, dof) * error if dof > 0 else math.inf
        if name not in self._positive:
            low, high = self._limits(name)
            return (
                (low, high)
                if half == math.inf
                else (max(value - half, low), min(value + half, high))
            )
        if not half < _UNBOUNDED * value:
            return 0.0, math.inf
        return value * math.exp(-half / value), value * math.exp(half / value)


class Fitted(_Intervals):
    """A result with a field ``x_error`` beside each fitted ``x``.

    A field ``dof`` or ``_dof`` gives `interval` Student's distribution in place of the normal.
    """

    @property
    def errors(self) -> dict[str, float]:
        """The standard error of each fitted parameter, by name."""
        names = (f.name for f in dataclasses.fields(self) if f.name.endswith("_error"))
        return {name.removesuffix("_error"): getattr(self, name) for name in names}


class FittedLaw(_Intervals):
    """A result with the fields ``law`` and ``errors``, which also answers ``x`` and ``x_error``."""

    def __getattr__(self, name: str) -> Any:
        errors = self.__dict__.get("errors", {})
        if name in errors:
            return getattr(self.__dict__["law"], name)
        if name.endswith("_error") and name.removesuffix("_error") in errors:
            return errors[name.removesuffix("_error")]
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
