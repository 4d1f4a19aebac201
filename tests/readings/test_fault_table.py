"""The quick rows of benchmarks/faults.py, and benchmarks/caveats.py, keep their targets."""

import importlib

import numpy as np
import pytest

from tests.support import ROOT


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module


@pytest.mark.slow
def test_wrong_results_warn_and_sound_records_do_not(benchmark):
    rows = [*benchmark("faults_curves").ROWS[:4], benchmark("faults_cv").ROWS[0]]
    table = [(row, benchmark("fault_harness").run(row, scale=0.2, seed=1)) for row in rows]
    seen = [cells[fault] for row, cells in table for fault in row.faults if fault not in row.unseen]
    wrong = sum(cell.wrong for cell in seen)
    assert wrong > 60 and sum(len(cell.quiet) for cell in seen) <= 0.05 * wrong
    sound = [cells["sound"] for _, cells in table]
    assert sum(cell.flagged for cell in sound) <= 0.05 * sum(cell.records for cell in sound)


@pytest.mark.slow
def test_a_caveat_on_a_curve_marks_the_results_that_are_wrong(benchmark):
    for pairs in benchmark("caveats").outcomes(200, seed=1).values():
        wrong, told = np.array([(is_wrong, bool(texts)) for is_wrong, texts in pairs]).T
        assert wrong[told].mean() > 0.3 and wrong[~told].mean() < 0.1
