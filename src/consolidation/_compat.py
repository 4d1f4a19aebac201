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
    "compression._loading:Loading": "consolidation.compression._first_loading:Loading",
    "settlement._deposit:Pieces": "consolidation._compat:Cached",
    "_tally:Truncation": "consolidation.series:Truncation",
    "_tally:truncation": "consolidation.series:truncation",
}


class Cached:
    """Stands for a value that 860a7bf cached and pickled. Its holder drops it on loading."""

    def __new__(cls, *fields: Any) -> Cached:
        return super().__new__(cls)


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
        if name == "Loading":
            _accept_old_interpolants()
        return pkgutil.resolve_name(now)
    package = sys.modules[path.rpartition(".")[0]]
    if name in package.__all__:
        return getattr(package, name)
    raise AttributeError(f"module {path!r} has no attribute {name!r}")


@functools.cache
def _accept_old_interpolants() -> None:
    """Let SciPy open the interpolant that 860a7bf pickled inside a compression curve.

    SciPy 1.18 fails on the state that its earlier versions wrote, before the curve can drop the
    interpolant. This acts only once such a pickle is opened, and changes only that failing case.
    """
    from scipy.interpolate import Akima1DInterpolator, PPoly

    if (restore := getattr(Akima1DInterpolator, "__setstate__", None)) is None:
        return

    def restore_either(self: Any, state: Any) -> None:
        if isinstance(state, tuple):  # (the dict, the slots)
            old = {name.lstrip("_"): x for part in state for name, x in (part or {}).items()}
            rebuilt = PPoly.construct_fast(old["c"], old["x"], old["extrapolate"], old["axis"])
            state = rebuilt.__getstate__()
        restore(self, state)

    Akima1DInterpolator.__setstate__ = restore_either
