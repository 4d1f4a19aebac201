"""Every public function and method says what it takes and what it returns."""

import importlib
import inspect
import re

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import consolidation as cs

MODULES = ["", ".loads", ".drains", ".soil", ".series", ".laplace", *("." + n for n in cs._LAZY)]


def public_callables():
    """The public functions, classes and methods, each once, by name."""
    found = {}
    for path in MODULES:
        module = importlib.import_module("consolidation" + path)
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isfunction(item):
                found.setdefault(item, f"consolidation{path}.{name}")
            elif inspect.isclass(item) and not issubclass(item, Exception):
                found.setdefault(item, f"consolidation{path}.{name}")
                for attribute, method in methods(item):
                    found.setdefault(method, f"consolidation{path}.{name}.{attribute}")
    return {name: item for item, name in found.items()}


def methods(kind):
    for name in set(dir(kind)) - set(dir(dict)):  # those of a dict, which a Table refuses
        method = inspect.getattr_static(kind, name)
        method = getattr(method, "__func__", method)
        public = name == "__call__" or not name.startswith("_")
        if public and inspect.isfunction(method) and method.__module__.startswith("consolidation"):
            yield name, method


def faults_of_function(path, function):
    """By numpydoc: an argument or a result that is not described, or an argument that is gone."""
    errors = dict(validate(path)["errors"])
    if "**options" in errors.get("PR01", ""):  # they are described one by one
        del errors["PR01"], errors["PR02"]
    return [errors[code] for code in ("GL08", "PR01", "PR02", "PR07", "RT01") if code in errors]


def faults_of_class(path, kind):
    """A field may be described by a base, or in a sentence; an error goes with its quantity."""
    docs = [inspect.cleandoc(base.__doc__ or "") for base in kind.__mro__]
    known = set(re.findall(r"`(\w+)`", "".join(docs)))
    for doc in map(NumpyDocString, docs):
        for entry in doc["Parameters"] + doc["Attributes"]:
            known |= set(entry.name.split(", ") if entry.desc else ())
    fields = [name for name in inspect.signature(kind).parameters if name[0] != "_"]
    return [f"lacks {name}" for name in fields if not {name, name.removesuffix("_error")} & known]


@pytest.mark.slow
def test_every_argument_field_and_result_is_described():
    public, faults = public_callables(), {}
    assert {"consolidation.cv.compare", "consolidation.Soil.from_cv"} <= set(public)
    for path, item in public.items():
        if found := (faults_of_class if inspect.isclass(item) else faults_of_function)(path, item):
            faults[path] = found
    assert faults == {}
