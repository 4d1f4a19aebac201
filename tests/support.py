"""Where the tests find their data, and how they compare numbers."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
MEASURED = ROOT.parent / "shared" / "data"

needs_measured_data = pytest.mark.skipif(
    not MEASURED.is_dir(),
    reason="published measurements are not in ../shared/data; see tests/MEASURED.md",
)


def reference_table(name):
    """The rows of tests/data/<name>.csv: solutions computed by an independent route."""
    path = ROOT / "tests" / "data" / f"{name}.csv"
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def approx(expected, rel=None, abs=None, nan_ok=False):
    """`pytest.approx`, but failing where its default abs=1e-12 swamps `rel`, as for k or c_v."""
    __tracebackhide__ = True
    if abs is None:
        values = list(expected.values()) if isinstance(expected, Mapping) else expected
        sizes = [np.abs(x) for x in np.ravel(values) if isinstance(x, np.number) and x != 0]
        stated = 1e-6 if rel is None else rel
        if any(stated * size < 1e-12 for size in sizes):
            pytest.fail(f"the default abs=1e-12 swamps the tolerance; write rel={stated:g}, abs=0")
    return pytest.approx(expected, rel, abs, nan_ok)  # noqa: TID251
