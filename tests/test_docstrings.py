"""Every public function and method says what it takes and what it returns."""

import importlib
import inspect
import re

import pytest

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
                found.setdefault(item, f"cs{path}.{name}")
            elif inspect.isclass(item) and not issubclass(item, Exception):
                found.setdefault(item, f"cs{path}.{name}")
                for attribute, method in methods(item):
                    found.setdefault(method, f"cs{path}.{name}.{attribute}")
    return {name: item for item, name in found.items()}


def methods(kind):
    for name in set(dir(kind)) - set(dir(dict)):  # those of a dict, which a Table refuses
        method = inspect.getattr_static(kind, name)
        method = getattr(method, "__func__", method)
        public = name == "__call__" or not name.startswith("_")
        if public and inspect.isfunction(method) and method.__module__.startswith("consolidation"):
            yield name, method


def entries(doc, title):
    """The description of each name in a numpydoc section."""
    section = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n---+$|\Z)", doc, re.M | re.S)
    pairs = re.findall(r"^(\S.*)\n?((?:    .*\n?)*)", section[1] if section else "", re.M)
    return {
        name.strip(" *"): text.strip()
        for head, text in pairs
        for name in head.partition(":")[0].split(",")
    }


def faults_of_function(function):
    doc, signature = inspect.getdoc(function) or "", inspect.signature(function)
    arguments = {k: x for k, x in signature.parameters.items() if k not in ("self", "cls")}
    described = entries(doc, "Parameters")
    lacking = [name for name in arguments if not described.get(name)]
    unknown = [name for name in described if name not in arguments]
    if rest := [name for name, x in arguments.items() if x.kind is x.VAR_KEYWORD]:
        # The keywords may be described one by one.
        lacking, unknown = [name for name in lacking if name not in rest or not unknown], []
    returns = signature.return_annotation not in (None, "None")
    # The name of a class says enough, since the class has its own description.
    if returns and not any(x or name[0].isupper() for name, x in entries(doc, "Returns").items()):
        lacking.append("Returns")
    return [f"lacks {name}" for name in lacking] + [f"has no {name}" for name in unknown]


def faults_of_class(kind):
    """A field may be described by a base, or in a sentence; an error goes with its quantity."""
    doc = "\n\n".join(inspect.cleandoc(base.__doc__ or "") for base in kind.__mro__)
    known = set(re.findall(r"`(\w+)`", doc))
    for base in kind.__mro__:
        for title in ("Parameters", "Attributes"):
            found = entries(inspect.cleandoc(base.__doc__ or ""), title)
            known |= {name for name, text in found.items() if text}
    fields = [name for name in inspect.signature(kind).parameters if name[0] != "_"]
    return [f"lacks {name}" for name in fields if not {name, name.removesuffix("_error")} & known]


def faults(item):
    return faults_of_class(item) if inspect.isclass(item) else faults_of_function(item)


def test_every_argument_field_and_result_is_described():
    public = public_callables()
    assert {"cs.cv.compare", "cs.Site.surcharge", "cs.Soil.from_cv", "cs.Deposit"} <= set(public)
    assert {name: found for name, item in public.items() if (found := faults(item))} == {}


WHOLE = """Summary.

Parameters
----------
t : array_like
    Time (s).

Returns
-------
float
    Settlement (m).
"""


@pytest.mark.parametrize(
    ("doc", "expected"),
    [
        (WHOLE, []),
        ("Summary.", ["lacks t", "lacks Returns"]),
        (WHOLE.replace("t :", "time :"), ["lacks t", "has no time"]),
        (WHOLE.replace("    Time (s).\n", ""), ["lacks t"]),
        (WHOLE.replace("    Settlement (m).\n", ""), ["lacks Returns"]),
    ],
)
def test_each_omission_is_seen(doc, expected):
    def settlement(t) -> float: ...

    settlement.__doc__ = doc
    assert faults(settlement) == expected
