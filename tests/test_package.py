import dataclasses
import importlib
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import consolidation as cs
from tests.support import ROOT

MODULES = ["loads", "drains", "soil", "series", "laplace", *cs._LAZY]


def run(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)


@pytest.mark.slow
def test_importing_and_solving_load_nothing_heavy():
    result = run(
        "import sys, consolidation as cs\n"
        "cs.Layer(cs.Soil.from_cv(1, 1), 1).time_to_degree(cs.Ramp(1, 1), 0.5)\n"
        "print(*{'matplotlib', 'pandas', 'mpmath', 'scipy.optimize'} & set(sys.modules), 'none')"
    )
    assert result.stdout == "none\n", result.stderr


@pytest.mark.slow
def test_a_missing_extra_says_what_to_install():
    result = run(
        "import sys; sys.modules['matplotlib'] = None\n"
        "import consolidation as cs; cs.plot.time_curve([0, 1], [0, 1])"
    )
    assert "ImportError: matplotlib is needed" in result.stderr and ".[plot]" in result.stderr


@pytest.mark.parametrize("name", MODULES)
def test_public_names_are_documented_and_public_dataclasses_frozen(name):
    module = importlib.import_module(f"consolidation.{name}")
    for item in (getattr(module, public) for public in module.__all__):
        if callable(item):
            assert item.__doc__, item
        if dataclasses.is_dataclass(item):
            assert item.__dataclass_params__.frozen, item


@pytest.mark.parametrize("eta", [np.inf, 5.0])
def test_dask_chunks_give_the_same_result(eta):
    Z = xr.DataArray(np.linspace(0, 1, 60), dims="Z")
    T = xr.DataArray(np.geomspace(1e-7, 3, 50), dims="T")
    for function in (
        cs.series.step_pressure,
        lambda Z, T, eta: cs.series.haversine_pressure(Z, T, 0.2, eta=eta),
        lambda Z, T, eta: cs.series.history_pressure(Z, T, [0, 0.1], [0, 1], eta=eta),
    ):
        lazy = xr.apply_ufunc(
            function, Z.chunk(25), T.chunk(20), kwargs={"eta": eta}, dask="parallelized"
        )
        assert lazy.chunks is not None
        assert np.abs(lazy.values - function(Z.values[:, None], T.values, eta=eta)).max() < 2e-14


@pytest.mark.slow
def test_threads_get_the_results_and_the_reports_of_their_own_calls():
    z, t = np.linspace(0, 1, 40)[:, None], np.geomspace(1e-5, 2, 200)
    load = cs.Step(1) + cs.Haversine(1, 0.3) + cs.Periodic.square(1, 0.2)

    def solve(i):
        layer = cs.Layer(cs.Soil.from_cv(1, 1), 1, eta=1 + i % 3)
        return cs.series.truncation(layer.pore_pressure, load, z, t, tol=10.0 ** -(4 + i % 9))

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(solve, range(18))) == [solve(i) for i in range(18)]


@pytest.mark.slow
def test_the_quick_start_prints_its_results_and_saves_a_figure(tmp_path):
    script = ROOT / "docs" / "examples" / "quickstart.py"
    output = subprocess.check_output([sys.executable, script], cwd=tmp_path, text=True)
    assert "Cc = 0.70, Cr = 0.070, C_alpha = 0.025" in output  # what the sample was made with
    residuals = [int(line.split()[-2]) for line in output.splitlines() if line.endswith(" mm")]
    assert len(residuals) == 3 and residuals == sorted(residuals, reverse=True)
    assert (tmp_path / "quickstart.png").read_bytes().startswith(b"\x89PNG")


def test_the_citation_file_names_this_version():
    assert f"\nversion: {cs.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
