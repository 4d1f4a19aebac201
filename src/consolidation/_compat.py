"""The private paths that released pickles name, and where each leads now.

The releases 860a7bf and 603fda0 pickled functions, and 860a7bf classes too, under the file that
defined them. Later releases use the public path, so `_FILES` is complete. Only a private class
that a public object holds needs a new line, in `_PRIVATE`, when it moves.
"""

from __future__ import annotations

import functools
import importlib.machinery
import importlib.util
import pkgutil
import sys
from typing import Any

#: The private files of each package. A name that is not in `_PRIVATE` is public in that package.
_FILES = {
    "": "tally defaults",
    "compression": "curve intrinsic loading preconsolidation stiffness void_ratio",
    "correlations": "earth_pressure flow indices laws",
    "crs": "reduce",
    "cv": "methods results",
    "cycles": "reduce",
    "device": "base_fit base_pressure compliance correction deformation friction oedometer perloff "
    "proportions radial_stress ring side_friction soil_fit",
    "incremental": "entry reduction split",
    "io": "ags ags_writer read_tests readers specimen tables",
    "laplace": "inversion",
    "nonlinear": "davis_raymond varying",
    "peat": "elastoplastic element fibres gas hypoplastic laboratory path restraint",
    "phase": "fit inverse planning response result",
    "plot": "clay_fit compression cv cyclic device fields incremental peat settlement",
    "profile": "network profile stratum",
    "series": "cyclic history step",
    "settlement": "boussinesq deposit fit forecast observational site time",
    "strip": "classic elastic ground peak",
}

#: Each "old file:name", and its "module:name" now.
_PRIVATE = {
    "_defaults:Default": "builtins:str",
    "_tally:Truncation": "series:Truncation",
    "_tally:truncation": "series:truncation",
}


def restore_paths(package: str) -> None:
    """Make the old files of `package` answer for the names that they held."""
    for file in _FILES.get(package.partition(".")[2], "").split():
        path = f"{package}._{file}"
        if path not in sys.modules and importlib.util.find_spec(path) is None:
            spec = importlib.machinery.ModuleSpec(path, loader=None)
            sys.modules[path] = importlib.util.module_from_spec(spec)
        vars(importlib.import_module(path))["__getattr__"] = functools.partial(_find, path)


def _find(path: str, name: str) -> Any:
    if now := _PRIVATE.get(f"{path.partition('.')[2]}:{name}"):
        return pkgutil.resolve_name(now if now.startswith("builtins:") else f"consolidation.{now}")
    package = sys.modules[path.rpartition(".")[0]]
    if name in package.__all__:
        return getattr(package, name)
    raise AttributeError(f"module {path!r} has no attribute {name!r}")
