"""Record what a release promises: its public names, and what its pickles and files hold.

With the release first on the path, and the oldest NumPy that it supports, run from the checkout

    python -m tests.promises.pin RELEASE

and commit the new archive in releases/. Add a sample for each new class first.
"""

import dataclasses
import datetime
import importlib
import inspect
import json
import pickle
import pkgutil
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import consolidation as cs
from tests.promises import samples

RELEASES = Path(__file__).parent / "releases"
DUNDERS = ("__call__", "__add__", "__sub__", "__mul__", "__rmul__", "__neg__", "__truediv__")
DUNDERS += ("__getitem__", "__iter__", "__len__")
KEPT = 12  # values of a long array, beside its shape and its sum

# A method of a sample is called if all its required arguments are here.
ARGUMENTS = {
    **{"load": cs.Ramp(50, 1e5), "t": 2e7, "time": 5.0, "x": 0.5, "z": 1.0, "r": 0.5, "U": 0.5},
    **{"half_width": 4.0, "ch": 1e-7, "drainage_length": 2.5, "period": 120.0},
    **{"drains": cs.drains.Drains(1.5, 0.066, "square"), "soil": cs.Soil.from_cv(2e-7, 5000)},
    **{"stress": 200.0, "initial_stress": 50.0, "in_situ_stress": 60.0, "void_ratio": 1.1},
    **{"hoop_strain": 1e-4, "radial_stress": 50.0, "bridge_output": 1e-4, "stress_ratio": 0.5},
    **{"temperature": 10.0, "absolute_pressure": 120.0, "saturation": 0.92},
    **{"shear_strain": 0.01, "p0": 34.0, "pc0": 34.0, "e0": 6.87},
}


def public_modules():
    names = [m.name for m in pkgutil.iter_modules(cs.__path__) if not m.name.startswith("_")]
    return [cs, *(importlib.import_module(f"consolidation.{name}") for name in names)]


def exported(module):
    plain = [name for name, x in vars(module).items() if name[0] != "_" and isinstance(x, float)]
    return {name: getattr(module, name) for name in getattr(module, "__all__", plain)}


def parameters(function):
    """[name, kind, default] of each argument. A required one has the default None."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # written in C
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in found
        if not p.name.startswith("_")
    ]


def members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    own = [vars(base) for base in kind.__mro__ if base.__module__.startswith("consolidation")]
    names = {f.name for f in fields}.union(*own)
    return sorted(name for name in names if name[0] != "_" or name in DUNDERS)


def is_method(kind, name):
    return inspect.isroutine(getattr(kind, name, None)) and not hasattr(
        inspect.getattr_static(kind, name), "attrname"
    )


def method_parameters(kind, name):
    """As `parameters`, with the defaults that a ground keeps on its class written out."""
    found = parameters(getattr(kind, name))
    if hasattr(kind, "_keywords") and found and found[-1][0] == "keywords":
        found[-1:] = [[key, "KEYWORD_ONLY", repr(x)] for key, x in kind._keywords.items()]
    for one in found:
        if hasattr(kind, "_tol") and one[::2] == ["tol", "None"]:
            one[2] = repr(kind._tol)
    return found


def surface():
    """Every public path, with its arguments if it is called, and otherwise None."""
    found = {}
    for module in public_modules():
        for name, item in exported(module).items():
            path = f"{module.__name__}.{name}"
            found[path] = parameters(item) if callable(item) else None
            for member in members(item) if inspect.isclass(item) else ():
                called = is_method(item, member)
                found[f"{path}.{member}"] = method_parameters(item, member) if called else None
    return found


def attributes(item):
    return [name for name in members(type(item)) if not is_method(type(item), name)]


def described(value, like=None):
    """`value` in JSON's types. Of an object, only the attributes that the earlier `like` has."""
    like = like if isinstance(like, dict) else {}
    if dataclasses.is_dataclass(value):
        fields = [f.name for f in dataclasses.fields(value) if f.name[0] != "_"]
        return {name: described(getattr(value, name), like.get(name)) for name in like or fields}
    if isinstance(value, Mapping):
        items = {str(key): described(x, like.get(str(key))) for key, x in value.items()}
        return items | ({"[units]": dict(value.units)} if isinstance(value, cs.Table) else {})
    if isinstance(value, np.ndarray) and value.ndim:
        flat = value.ravel()
        total = np.abs(flat[np.isfinite(flat)]).sum() if flat.dtype.kind in "fiub" else 0
        return described([value.shape, total, flat[:: len(flat) // KEPT + 1].tolist()])
    if isinstance(value, np.ndarray | np.generic):
        return described(value.item())
    if isinstance(value, tuple | list):
        return {str(i): described(x, like.get(str(i))) for i, x in enumerate(value)}
    if isinstance(value, complex | datetime.date | Exception):
        return str(value)
    return value if isinstance(value, str | int | float | None) else "object"


def call(item, name, arguments):
    return getattr(item, name)(**{argument: ARGUMENTS[argument] for argument in arguments})


def answers(item):
    """{method: [names of the arguments, result]} for the methods that `ARGUMENTS` can serve."""
    found = {}
    for name in set(members(type(item))) - set(attributes(item)):
        signature = parameters(getattr(item, name))
        needed = [p for p, kind, default in signature if default is None and "VAR" not in kind]
        needed += ["pc0"] if name == "undrained" and isinstance(item, cs.peat.ElastoPlastic) else []
        if set(needed) <= set(ARGUMENTS) and name not in ("__iter__", "keys", "values", "items"):
            try:
                found[name] = [needed, described(call(item, name, needed))]
            except (cs.InputError, TypeError):
                continue
    return found


def pickled_paths():
    """Where a pickle looks for each public function and class, by its public name."""
    return {
        f"{module.__name__}:{name}": f"{item.__module__}:{item.__qualname__}"
        for module in public_modules()
        for name, item in exported(module).items()
        if inspect.isfunction(item) or inspect.isclass(item)
    }


def read(path):
    return cs.io.read_ags(path) if path.suffix == ".ags" else cs.io.read_table(path)


def main(release):
    warnings.simplefilter("ignore", cs.FitWarning)
    record = {"surface": surface(), "pickles": {}, "files": {}}
    RELEASES.mkdir(exist_ok=True)
    with zipfile.ZipFile(RELEASES / f"{release}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for i, item in enumerate(samples.objects()):
            name = f"{type(item).__name__}-{i}.pickle"
            record["pickles"][name] = {
                "attributes": {key: described(getattr(item, key)) for key in attributes(item)},
                "methods": answers(item),
            }
            archive.writestr(name, pickle.dumps(item))  # after use, so with whatever it has cached
        with tempfile.TemporaryDirectory() as folder:
            samples.write_files(Path(folder))
            for path in sorted(Path(folder).iterdir()):
                record["files"][path.name] = described(read(path))
                archive.write(path, path.name)
        archive.writestr("paths.json", json.dumps(pickled_paths()))
        archive.writestr("record.json", json.dumps(record, sort_keys=True))


if __name__ == "__main__":
    main(*sys.argv[1:])
