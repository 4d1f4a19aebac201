"""Published oedometer steps on soft Dutch soils (see tests/MEASURED.md), and the example script."""

import csv
import functools
import re
import runpy
import sys

import numpy as np
import pytest

import consolidation as cs
from tests.cv.simulated import USUAL, compare_quietly, record
from tests.support import MEASURED, ROOT, needs_measured_data


@functools.cache
def steps():
    found = {}
    with open(MEASURED / "increments" / "index.csv") as index:
        for row in csv.DictReader(index):
            step = cs.io.read_increment(MEASURED / "increments" / row["file"])
            length = float(row["height_mm"]) / 2000
            found[row["file"][:-4]] = step, compare_quietly(step.time, step.settlement, length)
    return found


@pytest.mark.slow
@needs_measured_data
def test_all_31_steps_are_fitted_closely():
    """The bounds are the figures of docs/verification.md, to their last digit."""
    misfits = [
        np.sqrt(np.mean((found.least_squares.predict(step.time) - step.settlement) ** 2))
        / np.ptp(step.settlement)
        for step, found in steps().values()
    ]
    assert len(misfits) == 31 and max(misfits) < 0.0365 and np.median(misfits) < 0.0085
    assert sum(bool(found.least_squares.warnings) for _, found in steps().values()) <= 12


@pytest.mark.slow
@needs_measured_data
def test_methods_without_warnings_agree_within_a_factor_of_three():
    for _, found in steps().values():
        trusted = found.table.cv[~found.table.doubtful]
        assert not trusted.size or trusted.max() < 3 * trusted.min()


@needs_measured_data
def test_straight_curves_warn_and_clear_ones_do_not():
    """The two lists are model-labelled: a language model, not a laboratory, judged the plots."""
    for name in ("377186_z2.59_step2", "377186_z5.89_step4", "380390_z7.42_step3"):
        assert all("no S-shape" in r.warnings[0] for r in steps()["bro" + name][1].values())
    for name in ("380390_z3.81_step5", "380390_z9.74_step4", "380390_z9.74_step6"):
        assert not steps()["bro" + name][1].warnings


@pytest.mark.slow
@needs_measured_data
def test_the_usual_15_readings_give_nearly_the_cv_of_the_whole_log():
    changes = []
    for step, found in steps().values():
        if not found.warnings:
            length = np.sqrt(found.least_squares.cv * found.least_squares.t50 / 0.19673)
            few = compare_quietly(USUAL, np.interp(USUAL, step.time, step.settlement), length)
            changes.append(np.abs(few.table.cv / found.table.cv - 1))
    assert len(changes) > 10 and np.median(changes, axis=0).max() < 0.1
    # The other three hang on a few early or steep readings, which thinning can remove.
    assert np.max(changes, axis=0)[:2].max() < 0.15  # least squares and log time


def run_example(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["fit_increment.py", *map(str, arguments)])
    runpy.run_path(str(ROOT / "docs" / "examples" / "fit_increment.py"), run_name="__main__")


@pytest.mark.slow
def test_the_example_prints_cv_the_misfit_and_warnings(tmp_path, monkeypatch, capsys):
    file, rows = tmp_path / "step.csv", np.c_[USUAL, 1000 * record(USUAL, 1e-7)]
    np.savetxt(file, rows, "%.6f", ",", header="time_s,settlement_mm", comments="")
    run_example(monkeypatch, file)
    printed = capsys.readouterr().out
    assert "10 mm (assumed" in printed and "(1e-07 m²/s)" in printed and "warning" not in printed
    assert re.search(r"RMS misfit +0.00 %", printed)

    np.savetxt(file, rows[:7], "%.6f", ",", header="time_s,settlement_mm", comments="")
    run_example(monkeypatch, file, "--drainage-length", 20, "--plot", tmp_path / "step.png")
    printed = capsys.readouterr().out
    assert "assumed" not in printed and "warning: the record stops too early" in printed
    assert (tmp_path / "step.png").stat().st_size

    with pytest.raises(SystemExit, match=r"missing\.csv"):
        run_example(monkeypatch, tmp_path / "missing.csv")


def test_the_example_takes_a_step_of_the_sample_without_a_file(monkeypatch, capsys):
    run_example(monkeypatch)
    printed = capsys.readouterr().out
    assert "1.506 mm" in printed and "length  8.865 mm" in printed and "warning" not in printed
    with pytest.raises(SystemExit, match="has 8 increments"):
        run_example(monkeypatch, "--increment", 9)
