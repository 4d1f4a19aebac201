"""Public classes and functions carry their public path, so that a pickle outlives a move."""

from __future__ import annotations

import contextlib
import inspect
import sys
from collections.abc import Iterator
from typing import Any

from .. import _compat

_SOURCES: dict[Any, str] = {}


def publish(package: str) -> None:
    """Give `package` as their module to what it exports from private files.

    The paths that released pickles use for the package then lead to it too.
    """
    module = sys.modules[package]
    for name in module.__all__:
        publish_as(package, vars(module).get(name))
    _compat.restore_paths(package)


def publish_as(package: str, item: Any) -> None:
    """The same for one item, which can be in use before `package` is imported."""
    if (inspect.isclass(item) or inspect.isfunction(item)) and "._" in item.__module__:
        if inspect.isclass(item):  # `typing.get_type_hints` would search the package
            with contextlib.suppress(NameError):  # a name imported for type checkers alone
                item.__annotations__ = inspect.get_annotations(item, eval_str=True)
        _SOURCES[item], item.__module__ = item.__module__, package


@contextlib.contextmanager
def source_modules() -> Iterator[None]:
    """Undo `publish` meanwhile, for doctest and Sphinx, which find source by ``__module__``."""
    public = {item: item.__module__ for item in _SOURCES}
    for item, source in _SOURCES.items():
        item.__module__ = source
    try:
        yield
    finally:
        for item, package in public.items():
            item.__module__ = package
