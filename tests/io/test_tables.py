"""write_csv, read_table and atomic writing."""

import csv
import io
import os
import types

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import consolidation as cs
from tests.io.support import quietly

LABELS = [
    "=1+1",
    "+x",
    "-x",
    "@x",
    "'=x",
    "007",
    'a "b", c; d',
    "two\nlines",
    "#5",
    "σ′",
    "# 6",
    "",
]
TABLE = cs.Table(
    {
        "=label": LABELS,
        "cv": [np.nan, np.inf, -1.125, *np.geomspace(1e-9, 1e22, len(LABELS) - 3)],
        "n": range(len(LABELS)),
    },
    {"cv": "m²/s"},
)


@pytest.mark.parametrize("marks", [",.", ";,", "\t.", "|,"])
def test_a_table_comes_back_exactly(tmp_path, marks):
    cs.io.write_csv(tmp_path / "t.csv", TABLE, delimiter=marks[0], decimal=marks[1])
    back = cs.io.read_table(tmp_path / "t.csv")
    assert back == TABLE and back.units == TABLE.units


def test_no_label_is_a_formula_but_negative_numbers_stay_numbers(tmp_path):
    cs.io.write_csv(tmp_path / "t.csv", types.SimpleNamespace(table=TABLE))
    with open(tmp_path / "t.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[0] == ["'=label", "cv [m²/s]", "n"]
    assert [row[0] for row in rows[1:5]] == ["'=1+1", "'+x", "'-x", "'@x"]
    assert [row[1] for row in rows[1:4]] == ["", "inf", "-1.125"]


@pytest.mark.parametrize(
    "columns",
    [{"a": [1.5, 2.5]}, {"a": ["x", "y"], "b": ["z", "w"]}, {"a": ["x", "y"], "b": [np.nan, 1]}],
)
def test_narrow_and_sparse_tables_come_back(tmp_path, columns):
    cs.io.write_csv(tmp_path / "t.csv", columns)
    assert cs.io.read_table(tmp_path / "t.csv") == cs.Table(columns)


def test_what_is_written_reads_as_a_log(tmp_path):
    table = cs.Table({"time": [0, 1], "stress": [5, 6]}, {"time": "s", "stress": "kPa"})
    cs.io.write_csv(tmp_path / "t.csv", table)
    assert_array_equal(cs.io.read_log(tmp_path / "t.csv").stress, [5, 6])


def test_a_stray_word_among_numbers_and_a_total_are_pointed_out():
    text = "name,load\n" + "a,1\n" * 5 + "b,about 2\nTotal,7\n"
    with pytest.warns(cs.FitWarning) as caught:
        cs.io.read_table(io.StringIO(text))
    assert "line 8: a row of totals" in str(caught[0].message)
    assert "line 7: not a number" in str(caught[1].message)


class Unprintable:
    def __str__(self):
        raise KeyboardInterrupt


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        cs.io.write_csv(path, {"a": ["x", Unprintable()]})
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["t.csv"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_replacing_a_file_keeps_its_link_and_its_permissions(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    cs.io.write_csv(link, {"a": [1]})
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o640
    assert real.read_text("utf-8-sig") == "a\n1\n"


def test_bad_arguments_to_write_csv_are_named(tmp_path):
    path = tmp_path / "t.csv"
    for arguments, options, cause in (
        ((TABLE, path), {}, "path comes first"),
        ((tmp_path, TABLE), {}, "not a regular file"),
        ((path, TABLE), {"decimal": ","}, "another delimiter"),
        ((path, {"a": np.eye(2)}), {}, "column 'a'"),
    ):
        with pytest.raises(cs.InputError, match=cause):
            cs.io.write_csv(*arguments, **options)
    with pytest.raises(FileNotFoundError, match=r"t\.csv"):
        cs.io.write_csv(tmp_path / "nowhere" / "t.csv", TABLE)


def test_rows_that_resemble_units_are_kept():
    assert cs.io.read_table(io.StringIO("name,n\na,1\nm,1\nb,2\n")).rows == 3


@pytest.mark.parametrize("marks", [{}, {"delimiter": ";", "decimal": ","}])
@pytest.mark.parametrize(
    "labels",
    [
        ["1.10", "1.1", "2E1"],
        ["1", "", "-3"],
        ["1,5", "2,25", "3"],
        ["NA", "none", "-"],
        ["'1", "'2", "''3"],
        ["2", "'1", "x"],
        ["inf", "1", "2"],
    ],
)
def test_labels_that_look_like_numbers_come_back_as_text(tmp_path, labels, marks):
    for columns in ({"sample": labels}, {"sample": labels, "e": [1.0, 2.0, 3.5]}):
        cs.io.write_csv(tmp_path / "a.csv", columns, **marks)
        back = quietly(cs.io.read_table, tmp_path / "a.csv")
        assert list(back) == list(columns)
        assert [*filter(None, back["sample"])] == [*filter(None, labels)]


def test_other_labels_are_written_as_they_are(tmp_path):
    columns = {"a": ["007", "8"], "b": ["1", "x"], "c": np.array([1.5, None], object)}
    cs.io.write_csv(tmp_path / "a.csv", columns)
    assert (tmp_path / "a.csv").read_text("utf-8-sig").split() == ["a,b,c", "007,1,1.5", "8,x,"]
