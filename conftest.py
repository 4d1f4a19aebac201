"""Settings for the tests and the doctests alike."""

import importlib
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

import consolidation
from consolidation._base.public import source_modules

os.environ["MPLBACKEND"] = "Agg"
# The workers of pytest-xdist inherit this. Threads in each would only compete for the same cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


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
