"""Settings for the tests and the doctests alike."""

import importlib
import os
import sys
from collections.abc import Mapping

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import consolidation
from consolidation._base.public import source_modules

os.environ["MPLBACKEND"] = "Agg"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


_approx = pytest.approx


def _approx_as_written(expected, rel=None, abs=None, nan_ok=False):
    """`pytest.approx`, but failing where its default abs=1e-12 swamps `rel`, as for k or c_v."""
    __tracebackhide__ = True
    if abs is None:
        values = list(expected.values()) if isinstance(expected, Mapping) else expected
        sizes = [np.abs(x) for x in np.ravel(values) if isinstance(x, np.number) and x != 0]
        stated = 1e-6 if rel is None else rel
        if any(stated * size < 1e-12 for size in sizes):
            pytest.fail(f"the default abs=1e-12 swamps the tolerance; write rel={stated:g}, abs=0")
    return _approx(expected, rel, abs, nan_ok)


pytest.approx = _approx_as_written


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """Collect a public class's doctests from the file that defines it."""
    source = collector.config.rootpath / "src"
    if not (isinstance(collector, pytest.Module) and collector.path.is_relative_to(source)):
        return (yield)
    for name in consolidation._LAZY:
        importlib.import_module(f"consolidation.{name}")
    with source_modules():
        return (yield)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
