"""Issuing and collecting warnings, and the phrases that they share.

A warning says what is wrong with the record, which results that affects, and what to do.
"""

from __future__ import annotations

import contextlib
import contextvars
import inspect
import os
import warnings
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from .checks import FitWarning

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_LISTED = 4  # values that a message spells out

# Unlike `warnings.catch_warnings`, a context variable is each thread's own.
_collector: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar(
    "collector", default=None
)


class Reason(str):
    """The text of a warning, with the `category` to issue it under and the `kind` of its fault.

    It is for the way from a check to `warn`. Results hold plain strings.
    """

    category: type[FitWarning]
    kind: str

    def __new__(cls, text: str, category: type[FitWarning] = FitWarning, kind: str = "") -> Reason:
        reason = super().__new__(cls, text)
        reason.category, reason.kind = category, kind
        return reason

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)  # one that a result has cached must not enter a user's pickle


def _typed(text: str, category: type[FitWarning] = FitWarning) -> Reason:
    return text if isinstance(text, Reason) else Reason(text, category)


def prefixed(prefix: str, reasons: Iterable[str]) -> list[str]:
    """The reasons with `prefix` before each. Unlike an f-string, it keeps their categories."""
    return [
        Reason(prefix + r, r.category, r.kind) if isinstance(r, Reason) else prefix + r
        for r in reasons
    ]


def joined(reasons: Iterable[str]) -> list[Reason]:
    """One reason for each category, which joins all those of that category."""
    groups: dict[type[FitWarning], list[str]] = {}
    for reason in map(_typed, reasons):
        groups.setdefault(reason.category, []).append(reason)
    return [Reason("; ".join(texts), category) for category, texts in groups.items()]


def warn(reasons: Iterable[str], kind: type[FitWarning] = FitWarning) -> tuple[str, ...]:
    """Issue each reason once, at the user's line, and return them all as plain strings.

    A `Reason` is issued under its own category, and any other text under `kind`.
    """
    listed = [_typed(reason, kind) for reason in dict.fromkeys(reasons)]
    if (collected := _collector.get()) is not None:
        collected += [reason for reason in listed if reason not in collected]
    elif listed:
        level, frame = 1, inspect.currentframe()
        while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
            level, frame = level + 1, frame.f_back
        for reason in listed:
            warnings.warn(str(reason), reason.category, stacklevel=level)
    return tuple(map(str, listed))


@contextlib.contextmanager
def collecting() -> Iterator[list[str]]:
    """Within this context, `warn` adds to the list that it yields and issues nothing.

    The list holds a `Reason` for each, so `warn` can issue it later under the same category.
    Results still carry their own ``warnings``. Of nested contexts, only the innermost collects.
    """
    collected: list[str] = []
    token = _collector.set(collected)
    try:
        yield collected
    finally:
        _collector.reset(token)


def listing(values: ArrayLike, spec: str = ".6g", *, most: int = _LISTED) -> str:
    """Numbers for a message: "3", "3 and 5", or "3, 5, 8, 9 and 12 more"."""
    numbers = np.ravel(values)
    words = [format(value, spec) for value in numbers[:most]]
    if numbers.size > most:
        words.append(f"{numbers.size - most} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def poorly_determined(name: str, error: float, advice: str = "") -> str:
    """The warning for a parameter with this relative standard error."""
    size = f"{100 * error:.0f} %" if error < 1 else "over 100 %"
    text = f"the record determines {name} poorly: its standard error is {size}"
    return f"{text}; {advice}" if advice else text
