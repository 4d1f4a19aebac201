"""A DataFrame or a mapping goes in, and `table` and `sources` come out."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation.units import mm
from tests.io.support import FILES, quietly, text
from tests.io.test_whole_tests import (
    DIAL,
    KPA,
    LAYOUTS,
    LOADS,
    MINUTES,
    RUNNING,
    STAGE,
    STRESS,
    S,
    T,
    assert_is_the_sample,
    long,
)

LONG = pd.DataFrame(long(STRESS, MINUTES, DIAL), columns=["Stress (kPa)", T, S])
ELAPSED = pd.to_timedelta(RUNNING.ravel(), "min")
FRAMES = {
    "long": LONG,
    "dict of lists": LONG.to_dict("list"),
    "nullable": LONG.convert_dtypes(),
    "text": LONG.astype(str),
    "timedelta": LONG.drop(columns=T).assign(time=ELAPSED),
    "timedelta64": {**LONG.drop(columns=T), "time": ELAPSED.to_numpy()},
    "dated index": LONG.drop(columns=T).set_index(pd.Timestamp("2024-03-04") + ELAPSED),
    "wide": pd.DataFrame(DIAL.T, pd.Index(MINUTES, name=T), [f"{k} (mm)" for k in KPA]),
    "two levels": pd.DataFrame(
        LONG.to_numpy(), columns=[["Stress", "Time", "Dial"], ["kPa", "min", "mm"]]
    ),
    "as pandas reads a sheet": pd.DataFrame(LAYOUTS["pairs apart"]),
}


@pytest.mark.parametrize("name", FRAMES)
def test_a_frame_gives_the_same_test_as_a_file(name):
    assert_is_the_sample(*cs.io.read_tests(FRAMES[name]))


def test_columns_without_units_are_not_taken_to_be_in_the_librarys():
    frame = {"time": [0, 1, 4], "settlement": np.ma.array([0, 0.1, 0.2], mask=[0, 1, 0])}
    with pytest.raises(cs.InputError, match=r"units=\{'time': \.\.\., 'settlement': \.\.\.}"):
        cs.io.read_increment(frame)
    with pytest.warns(cs.FileWarning, match="the settlement is missing"):
        step = cs.io.read_increment(frame, units={"time": "min", "settlement": "mm"})
    assert_allclose([step.time, step.settlement], [[0, 240], [0, 0.2 * mm]])


@pytest.mark.parametrize("frame", [{}, {"t (s)": [0, 1], "s (mm)": [0]}, {"t (s)": 1}, LONG[T]])
def test_what_is_not_a_table_is_refused(frame):
    with pytest.raises(cs.InputError, match="columns of one length"):
        cs.io.read_increment(frame)


@pytest.mark.parametrize("name", ["pairs apart", "heights", "blocks"])
def test_the_table_has_a_row_for_each_reading_and_reads_back(name):
    (test,) = cs.io.read_tests(text(LAYOUTS[name]))
    assert list(test.table) == ["step", "stress", "time", "settlement"]
    assert_allclose(
        pd.DataFrame(test.table), long(STAGE, STRESS, 60 * MINUTES, DIAL * mm), atol=1e-12
    )
    assert_is_the_sample(*cs.io.read_tests(test.table))


def test_a_table_holds_no_settlement_that_the_file_does_not_give():
    (test,) = cs.io.read_tests({"p (kPa)": LOADS[:3], "e": [1.2, 1.1, 0.9]})
    assert np.isnan([test.table.time, test.table.settlement]).all()
    assert test.table.void_ratio.tolist() == [1.2, 1.1, 0.9]
    (test,) = cs.io.read_tests(LONG.rename(columns={S: "Strain (%)"}))
    assert np.isnan(test.table.settlement).all()
    assert_allclose(test.table.strain, DIAL.ravel() / 100, atol=1e-12)


def test_a_test_prints_the_column_the_unit_and_the_zero_of_each_quantity():
    (test,) = quietly(cs.io.read_tests, FILES / "zero_row_then_cumulative.csv")
    assert printed(test)["zero"] == (
        "increment 1: the reading at t = 0; increments 2, 3, 4 and 5: the end of the step before"
    )
    (test,) = cs.io.read_tests(text(LAYOUTS["divisions"]))
    assert printed(test)["time"] == "column 0 ('Time (min)') in min"
    assert printed(test)["settlement"].startswith("column 1 ('readings') in 0.002 mm; column 2")
    assert "0.002 mm" in test._repr_html_()
    assert "CONS_INCF" in str(quietly(cs.io.read_tests, FILES / "project.ags")[0])


def printed(test):
    return dict(line.strip().split(": ", 1) for line in str(test).splitlines()[1:])
