"""What each release in releases/ made public, or wrote, still works. pin.py makes the archives."""

import copy
import dataclasses
import functools
import inspect
import json
import math
import pickle
import pkgutil
import subprocess
import sys
import typing
import zipfile

import pytest
from scipy.interpolate import Akima1DInterpolator

import consolidation as cs
from consolidation._base.records import Pickled
from tests.promises import pin
from tests.support import approx

pytestmark = pytest.mark.filterwarnings("ignore::consolidation.FitWarning")

ARCHIVES = {path.stem: zipfile.ZipFile(path) for path in sorted(pin.RELEASES.glob("*.zip"))}
RECORDS = {name: json.loads(archive.read("record.json")) for name, archive in ARCHIVES.items()}
CLASSES = {
    item
    for module in pin.public_modules()
    for item in pin.exported(module).values()
    if inspect.isclass(item)
}

# Methods that must still answer, but whose released results were corrected, each with the reason.
CORRECTED = {
    "860a7bf": {
        **dict.fromkeys(
            ("AsaokaFit.interval", "HyperbolicFit.interval", "LoadFit.interval"),
            "it did not allow for a curve of the wrong kind",
        ),
        "Site.settlement": "one linear profile stood for non-linear clay",
    },
    "603fda0": {
        "Site.settlement": "secondary creep jumped when two deposits ceased to be equal",
        **dict.fromkeys(
            ("Site.degree", "Site.time_to_degree"),
            "with cv and drains, two runs agreed by chance on a result that missed tol",
        ),
        "Site.outflow": "with cv and drains it was 8.904e-9, where finer runs give 8.884e-9",
        "Reduction.fit_clay": "its errors left out the solver's own and the prior's",
    },
}

# A result is repeated to 1e-6, except where it is promised less closely. Two runs of the
# non-linear solver are each within tol = 1e-3, and a fit stops when its misfit no longer falls.
SOLVED = dict.fromkeys(("Site", "ClayLayer", "ClayFit", "LoadFit"), 2e-3) | {"OedometerTest": 1e-4}


def each(kind):
    return [(release, name) for release, record in RECORDS.items() for name in record[kind]]


def differences(old, new, rel, path=""):
    """Where `new` departs from `old`. More columns or keys are no departure."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key != "warnings" or rel == 0:  # a fresh result may word them otherwise
                yield from differences(old[key], new.get(key, "nothing"), rel, f"{path}.{key}")
        if "0" in new and len(new) != len(old):
            yield f"{path}: {len(old)} items became {len(new)}"
    elif isinstance(old, float) and isinstance(new, float):
        floor = 1e-3 * rel * ("pore_pressure" in path or "misfit" in path)  # these may be 0
        close = math.isclose(old, new, rel_tol=rel + 1e-12, abs_tol=floor)  # sums round too
        if not close and not (math.isnan(old) and math.isnan(new)):
            yield f"{path}: {old} became {new}"
    elif old != new:
        yield f"{path}: {old} became {new}"


def broken_arguments(old, new):
    """How a call that suited the `old` parameters could fail, or change, with the `new`."""
    now = {name: (i, kind, default) for i, (name, kind, default) in enumerate(new)}
    for i, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR"):
            if kind not in [k for _, k, _ in new]:
                yield f"*{name} is gone"
        elif name not in now:
            yield f"{name} is gone"
        elif now[name][1] not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} became {now[name][1]}"
        elif kind != "KEYWORD_ONLY" and now[name][0] != i:
            yield f"{name} moved"
        elif default not in (None, now[name][2]):
            yield f"{name} defaults to {now[name][2]}, not {default}"
    for name, kind, default in new:
        if default is None and not kind.startswith("VAR") and name not in [p[0] for p in old]:
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    "changed",
    [
        lambda a, *, c=2: 0,
        lambda b, a=1, *, c=2: 0,
        lambda a, *, b=1, c=2: 0,
        lambda a, b=3, *, c=2: 0,
        lambda a, b=1, *, c: 0,
        lambda a, b=1, *, c=2, d: 0,
        lambda a, d=0, b=1, *, c=2: 0,
    ],
)
def test_each_kind_of_broken_signature_is_noticed(changed):
    old = pin.parameters(lambda a, b=1, *, c=2: 0)
    assert list(broken_arguments(old, pin.parameters(changed)))
    assert not list(broken_arguments(old, pin.parameters(lambda a=0, b=1, c=2, *, d=3: 0)))


@pytest.mark.parametrize("release", RECORDS)
def test_public_names_and_arguments_are_kept(release):
    now, broken = pin.surface(), []
    for path, old in RECORDS[release]["surface"].items():
        if path not in now:
            broken.append(f"{path} is gone")
        elif (old is None) != (now[path] is None):
            broken.append(f"{path} changed between a method and an attribute")
        elif old is not None:
            broken += [f"{path}: {how}" for how in broken_arguments(old, now[path])]
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize("release", RECORDS)
def test_a_function_or_class_is_found_where_a_released_pickle_seeks_it(release):
    for public, pickled in json.loads(ARCHIVES[release].read("paths.json")).items():
        assert pkgutil.resolve_name(pickled) is pkgutil.resolve_name(public)


@pytest.mark.parametrize("release", RECORDS)
def test_every_class_of_a_release_has_a_pickle(release):
    loaded = [pickle.loads(ARCHIVES[release].read(name)) for name in RECORDS[release]["pickles"]]
    paths = [path for path in RECORDS[release]["surface"] if path.count(".") <= 2]
    for module, _, name in (path.rpartition(".") for path in paths):
        kind = getattr(pkgutil.resolve_name(module), name, None)
        if inspect.isclass(kind):
            assert any(isinstance(item, kind) for item in loaded), kind


def pickles():
    """Those that are solved or fitted again take seconds each."""
    for release, name in each("pickles"):
        slow = name.partition("-")[0] in SOLVED
        yield pytest.param(release, name, marks=[pytest.mark.slow] * slow)


@pytest.mark.parametrize(("release", "name"), list(pickles()))
def test_a_released_pickle_opens_whole(release, name):
    load = functools.partial(pickle.loads, ARCHIVES[release].read(name))
    item, record = load(), RECORDS[release]["pickles"][name]
    kind, wrong = type(item).__name__, []
    corrected = CORRECTED.get(release, {})
    stored = [f.name for f in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
    assert name.startswith(f"{kind}-")
    for key in {*pin.attributes(item), *stored, *record["attributes"]}:
        value = getattr(item, key)  # also those added since
        if key in record["attributes"] and f"{kind}.{key}" not in corrected:
            old = record["attributes"][key]
            wrong += differences(old, pin.described(value, old), 0 if key in stored else 1e-6, key)
    for key, (arguments, old) in record["methods"].items():
        new = pin.described(pin.call(item, key, arguments), old)
        if f"{kind}.{key}" not in corrected:
            wrong += differences(old, new, SOLVED.get(kind, 1e-6), f"{key}()")
    assert not wrong, "\n".join(wrong)
    assert repr(item) == repr(load())
    if not isinstance(item, Exception):
        assert item == load() == pickle.loads(pickle.dumps(item)) == copy.deepcopy(item)
        assert item._repr_html_().startswith("<table")
    if stored:
        assert hash(item) == hash(load())


@pytest.mark.parametrize(("release", "name"), each("files"))
def test_a_released_file_opens_whole(release, name, tmp_path):
    old = RECORDS[release]["files"][name]
    ARCHIVES[release].extract(name, tmp_path)
    assert not list(differences(old, pin.described(pin.read(tmp_path / name), old), 0))


@pytest.mark.parametrize("kind", sorted(CLASSES, key=repr), ids=lambda kind: kind.__name__)
def test_a_public_class_pickles_under_its_public_path(kind):
    assert b"._" not in pickle.dumps(kind, 0), "end the package's __init__ with publish(__name__)"
    assert pickle.loads(pickle.dumps(kind)) is kind
    assert set(inspect.get_annotations(kind)) <= set(typing.get_type_hints(kind))


def test_a_public_function_pickles_under_its_public_path():
    for module in pin.public_modules():
        for function in filter(inspect.isfunction, pin.exported(module).values()):
            assert b"._" not in pickle.dumps(function, 0), function
            assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.slow
def test_an_old_path_opens_before_the_library_is_imported():
    paths = [b"cconsolidation._tally\nTruncation\n.", b"cconsolidation.io._readers\nLog\n."]
    for path in paths:
        subprocess.run([sys.executable, "-c", f"import pickle; pickle.loads({path})"], check=True)


@pytest.mark.skipif(
    not hasattr(Akima1DInterpolator, "__setstate__"), reason="this SciPy needs no help"
)
def test_the_interpolant_in_a_released_curve_is_rebuilt_for_a_newer_scipy(monkeypatch):
    monkeypatch.setattr(Pickled, "_uncached", lambda self, state: state)  # keep it, to look at it
    curve = pickle.loads(ARCHIVES["860a7bf"].read("Curve-32.pickle"))
    (held,) = [vars(x) for x in vars(curve).values() if "_akima" in getattr(x, "__dict__", ())]
    assert held["_akima"](held["x"]) == approx(held["e"])


def test_a_pickle_leaves_out_what_an_object_has_cached():
    profile = cs.Profile([cs.Stratum(cs.Soil.from_cv(1, 1), 1)] * 2)
    unused = pickle.dumps(profile)
    profile.settlement(cs.Step(1), 1)
    assert pickle.dumps(profile) == unused
