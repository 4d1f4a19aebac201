"""How a result was truncated, noted by the code that truncates it."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import field
from typing import Any

from .checks import Values
from .records import Record, frozen

_NOTES: ContextVar[list[tuple[str, int, float]] | None] = ContextVar("notes", default=None)


def record(form: str, terms: int, bound: float) -> None:
    """Note one truncated sum, if anyone has asked."""
    notes = _NOTES.get()
    if notes is not None:
        notes.append((form, terms, bound))


@frozen
class Truncation(Record):
    """How a call was truncated.

    Attributes
    ----------
    terms
        The most terms that any one sum used.
    bound
        The largest bound on a sum's truncation error, per unit load. Rounding is not included.
    forms
        The forms used: "images", "thin layer", "Fourier", "contour", "quadrature", "table" or
        "slices".
    value
        What the call returned.
    """

    terms: int
    bound: float
    forms: tuple[str, ...]
    value: Values = field(repr=False)


def truncation(function: Callable[..., Values], /, *args: Any, **options: Any) -> Truncation:
    """Call ``function(*args, **options)``, and report the terms and the bound that it used.

    Parameters
    ----------
    function : callable
        Any function of `series`, or a method of `Layer` or `Profile`.
    *args, **options
        Its arguments.

    Returns
    -------
    Truncation
        The number of terms, the bound per unit load, and the value of the call.

    Examples
    --------
    >>> from consolidation import series
    >>> series.truncation(series.step_pressure, 0.5, 0.2, tol=1e-6)
    Truncation(terms=4, bound=7.39144e-08, forms=('Fourier',))
    """
    notes: list[tuple[str, int, float]] = []
    token = _NOTES.set(notes)
    try:
        value = function(*args, **options)
    finally:
        _NOTES.reset(token)
    return Truncation(
        terms=max((terms for _, terms, _ in notes), default=0),
        bound=max((bound for _, _, bound in notes), default=0.0),
        forms=tuple(sorted({form for form, _, _ in notes})),
        value=value,
    )
