"""Where the tests find their data."""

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
