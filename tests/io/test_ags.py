"""Reading AGS3 and AGS4, and writing AGS4 that python-ags4's checker passes."""

import ast
import dataclasses
import io
import os
import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from python_ags4 import AGS4

import consolidation as cs
from consolidation.units import m2_per_year
from tests.io.support import FILES
from tests.support import MEASURED, needs_measured_data

V4 = """"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_DESC"
"DATA","007","a broken row in another group","",""

"GROUP","CONG"
"HEADING","LOCA_ID","SAMP_TOP","SPEC_DPTH","CONG_HIGT","CONG_MCI","CONG_REM"
"UNIT","","m","m","mm","%",""
"TYPE","ID","2DP","2DP","2DP","X","X"
"DATA","007","5.70","5.75","19.00","26","first line
second, ""quoted"" line"

"GROUP","CONS"
"HEADING","LOCA_ID","SAMP_TOP","SPEC_DPTH","CONS_INCN","CONS_IVR","CONS_INCF","CONS_INCE","CONS_CVRT"
"UNIT","","m","m","","","MPa","","m2/yr"
"TYPE","ID","2DP","2DP","X","3DP","2DP","3DP","2SF"
"DATA","007","5.7","5.75","10","0.800","0.40","",""
"DATA","007","5.7","5.75","1","1.000","0.10","0.900","2.0"
"DATA","007","5.7","5.75","2","0.900","0.20","0.800","1.5"
"""
V3 = """"**CONG"
"*HOLE_ID","*SAMP_TOP","*SPEC_DPTH",
"*CONG_HIGT","*CONG_MCI","*CONG_REM"
"<UNITS>","m","m",
"mm","%",""
"007","5.70","5.75","","26","first line
sec"
"<CONT>","","","19","","ond, ""quoted"" line"

"**CONS"
"*HOLE_ID","*SAMP_TOP","*SPEC_DPTH","*CONS_INCN","*CONS_IVR","*CONS_INCF","*CONS_INCE","*?CONS_CVRT"
"<UNITS>","m","m","","","kN/m2","","m2/yr"
"007","5.70","5.75","10","0.8","400","",""
"007","5.70","5.75","1","1.0","100","0.9",""
"<CONT>","","","","","","","2.0"
"007","5.70","5.75","2","0.9","200","0.8","1.5"
"""


def read(text, **options):
    return cs.io.read_ags(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def write_and_check(path, specimens, **options):
    cs.io.write_ags(path, specimens, **options)
    report = AGS4.check_file(path)
    assert {rule: found for rule, found in report.items() if rule.startswith("AGS Format")} == {}
    assert AGS4.count_errors(report)[0] == 0
    return cs.io.read_ags(path)


@pytest.mark.parametrize("text", [V4, V3])
def test_both_editions_give_the_same_specimen(text):
    (specimen,) = read(text)
    assert (specimen.location, specimen.depth, specimen.height) == ("007", 5.75, 0.019)
    assert specimen.remark == 'first line\nsecond, "quoted" line'
    assert specimen.table.increment.tolist() == ["1", "2", "10"]
    assert_allclose(specimen.stress, [100, 200, 400])
    assert_array_equal(specimen.void_ratio, [0.9, 0.8, np.nan])
    assert_allclose(specimen.table.cv_root_time / m2_per_year, [2, 1.5, np.nan])
    assert specimen.initial_void_ratio == 1 and specimen.details == {"CONG_MCI": ("26", "%")}
    assert pickle.loads(pickle.dumps(specimen)) == specimen


@pytest.mark.parametrize(
    "text",
    [
        V4.replace("\n", "\r\n").encode("utf-8-sig"),
        V4.encode("utf-16"),
        V4.replace("another", "20 °C").encode("cp1252"),
        V4.replace('"\n', '",,\n'),
        V4.replace('","', '";"'),
        V4.replace('","', '", "').replace('"HEADING",', '"HEADING"\t,'),
        V4.replace('"DATA","007","5.7"', "\nDATA,007,5.7"),
        V4.replace(
            '"DATA","007","5.7","5.75","2"',
            "\n".join(V4.split("\n")[10:15]) + '\n"DATA","007","5.7","5.75","2"',
        ),
    ],
    ids=["mark", "utf-16", "cp1252", "padded", "semicolons", "spaces", "unquoted", "group twice"],
)
def test_a_file_that_was_saved_again_reads_the_same(text):
    assert read(text) == read(V4)


@pytest.mark.parametrize(
    ("old", "new", "doubt", "void_ratio"),
    [
        (
            '"0.10","0.900"',
            '"0.10","0.000"',
            "line 17: CONS_INCE is not above",
            [np.nan, 0.8, np.nan],
        ),
        ('"0.10","0.900"', '"0.10","0,900"', "taken as a decimal mark", [0.9, 0.8, np.nan]),
        ('"5.75","1",', '"5.75","",', "without a number come last", [0.8, np.nan, 0.9]),
        ('"5.75","10",', '"5.75","1",', "lines 16, 17: .*same number", [np.nan, 0.9, 0.8]),
        ('"m2/yr"', '""', "units={'CONS_CVRT'", [0.9, 0.8, np.nan]),
    ],
)
def test_doubtful_values_and_rows_are_reported(old, new, doubt, void_ratio):
    with pytest.warns(cs.FitWarning, match=doubt):
        (specimen,) = read(V4.replace(old, new))
    assert_array_equal(specimen.void_ratio, void_ratio)
    assert specimen.warnings


def test_increments_without_a_general_row_are_kept():
    with pytest.warns(cs.FitWarning, match="CONG has no row"):
        first, second = read(V4.replace('"007","5.7",', '"7","5.7",'))
    assert (first.stress.size, second.stress.size, second.location) == (0, 3, "7")


def test_a_stress_without_a_unit_asks_for_it():
    text = V4.replace('"MPa"', '""')
    with pytest.raises(cs.InputError, match=r"units=\{'CONS_INCF'"):
        read(text)
    assert read(text, units={"CONS_INCF": "MPa"}) == read(V4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,settlement\n0,0\n", "not an AGS file"),
        (V4.split("\n\n")[0], "no consolidation tests.*GEOL"),
        (V4[:-3], "line 18: a quotation mark"),
        (V4.replace(',"1.5"', ""), "line 18: the row has 8 fields"),
        (V4.replace('"DATA","007","5.7","5.75","2"', '"DAT","007","5.7","5.75","2"'), "line 18"),
        (V4.replace("CONS_INCF", "CONS_LOAD"), "no heading CONS_INCF"),
        (V4.replace("CONS_IVR", "CONS_INCE"), "CONS_INCE appears twice"),
        (V3.replace('"m2/yr"\n', '"m2/yr"\n"<CONT>",""\n'), "no row to continue"),
    ],
    ids=range(8),
)
def test_a_damaged_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(cs.InputError, match=cause):
        read(text)


@pytest.mark.slow
@needs_measured_data
@pytest.mark.parametrize(
    ("name", "specimens", "increments"),
    [
        ("v3_negative_mv", 12, 108),
        ("v3_zero_void_ratios", 5, 25),
        ("v4_blank_columns", 2, 14),
        ("v4_shuffled_rows", 6, 54),
        ("v4_unnumbered_rows", 14, 48),
    ],
)
def test_measured_files_read_and_come_back_through_the_checker(
    tmp_path, name, specimens, increments
):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cs.FitWarning)
        found = cs.io.read_ags(MEASURED / "ags" / f"{name}.ags")
    assert (len(found), sum(s.table.rows for s in found)) == (specimens, increments)
    for specimen in found:
        assert specimen.table.increment.tolist() == [str(i + 1) for i in range(specimen.table.rows)]
        assert np.isnan(specimen.void_ratio).all() or "zero" not in name
    assert write_and_check(tmp_path / "out.ags", found) == found


@pytest.mark.slow
def test_awkward_text_and_numbers_pass_the_checker(tmp_path):
    table = {
        "stress": [6.25, 12.5, 25000],
        "mv": [9.99996e-3, -1e-5, 123.456],
        "permeability": [1.23456e-10, 0, np.nan],
        "remark": ['σ′ ≥ 5,| "x",', "two\r\nlines 試", "=1"],
    }
    details = {"CONG_INCM": ("0.2", "m2/MN"), "CONG_COND": ("Odd+REMOULDED", "")}
    first = cs.io.Specimen("Brücke 1", table, depth=1.125, sample_type="U+X", details=details)
    second = cs.io.Specimen("007", {"stress": []})
    back = write_and_check(tmp_path / "out.ags", [first, second], project='"P", 1')
    assert back[1] == second and dataclasses.replace(back[0], table=table) == first
    assert back[0].table.remark.tolist() == ['sigma\' >= 5, | "x" ,', "two lines ?", "=1"]
    for name in ("stress", "mv", "permeability"):
        assert_allclose(back[0].table[name], table[name], rtol=5e-4)


@pytest.mark.slow
def test_the_results_of_a_whole_test_are_written(tmp_path):
    t = np.r_[0, np.geomspace(6, 86400, 30)]
    shape = cs.series.step_degree(t / 2000) + 0.02 * np.log10(1 + t / 2000)
    increments = [(t, size * 1e-3 * shape) for size in (0.21, 0.12, 0.13, 0.92, 0.95, -0.2)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cs.FitWarning)
        test = cs.incremental.from_increments(
            increments, [12.5, 25, 50, 100, 200, 50], height=0.02, initial_void_ratio=1.13
        )
    (back,) = write_and_check(tmp_path / "one.ags", test, location="BH1", depth=4.2)
    assert (back.location, back.sample_top, back.height) == ("BH1", 4.2, 0.02)
    assert back.initial_void_ratio == 1.13 and len(back.table) == 15
    for name in back.table.keys() - {"increment", "remark"}:
        assert_allclose(back.table[name], test.table[name], rtol=5e-4, err_msg=name)
    named = [cs.io.Specimen.from_result(test, location="BH1", depth=z) for z in (4.2, 6)]
    assert write_and_check(tmp_path / "two.ags", named)[0] == back
    with pytest.raises(cs.InputError, match="from_result"):
        cs.io.write_ags(tmp_path / "two.ags", [test, test])
    with pytest.raises(cs.InputError, match="location="):
        cs.io.write_ags(tmp_path / "one.ags", test)
    cs.io.write_csv(tmp_path / "one.csv", test)
    assert_array_equal(cs.io.read_table(tmp_path / "one.csv").cv, test.table.cv)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError("No space left on device")

    path = tmp_path / "out.ags"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"), pytest.warns(cs.FileWarning, match="not an AGS"):
        cs.io.write_ags(path, read(V4))
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["out.ags"]


def test_what_cannot_be_valid_ags_is_refused(tmp_path):
    one = cs.io.Specimen("BH1", {"stress": [10]}, sample_id="S")
    for specimens, options, cause in (
        ([], {}, "empty"),
        ([one, one], {}, "same depth and labels"),
        ([one, dataclasses.replace(one, location="BH2")], {}, "two different samples"),
        (dataclasses.replace(one, location=" "), {}, "needs a location"),
        (dataclasses.replace(one, location="試"), {}, "does not allow"),
        (one, {"project": ""}, "project"),
        (one, {"depth": 2}, "dataclasses.replace"),
        (one.table, {}, "expected a Specimen"),
    ):
        with pytest.raises(cs.InputError, match=cause):
            cs.io.write_ags(tmp_path / "out.ags", specimens, **options)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("reader", [cs.io.read_ags, cs.io.read_tests])
def test_a_file_with_no_row_of_units_takes_the_dictionarys_with_one_warning(reader):
    with pytest.warns(cs.FitWarning, match="AGS dictionary") as caught:
        first, second = reader(FILES / "ags_without_units_row.ags")
    assert len(caught) == 1
    assert (first.depth, second.depth, first.height, first.diameter) == (4.2, 9.2, 0.02, 0.075)
    table = getattr(first, "specimen", first).table
    assert_allclose([table.stress[0], table.mv[0], table.cv[0]], [25, 3.7e-4, 2 * m2_per_year])


def test_one_refusal_names_every_unit_that_is_missing_and_following_it_works():
    text = V4.replace('"MPa"', '""').replace('"m2/yr"', '"acre/yr"').replace('"mm"', '""')
    with pytest.raises(cs.InputError) as refusal:
        read(text)
    units = ast.literal_eval(str(refusal.value).partition("units=")[2])
    assert units == {"CONG_HIGT": "mm", "CONS_INCF": "kPa", "CONS_CVRT": "m2/yr"}
    assert read(text, units=units | {"CONS_INCF": "MPa"}) == read(V4)


def test_free_text_is_written_in_ascii_and_keeps_its_numbers(tmp_path):
    remark = "20 °C ± 1; 1½ h; 10⁻⁸ m²/s; 5 µm; Größe"
    specimen = cs.io.Specimen("BH1", {"stress": [10], "remark": [remark]}, description=remark)
    (back,) = write_and_check(tmp_path / "out.ags", specimen, producer="Société")
    assert (tmp_path / "out.ags").read_bytes().isascii()
    assert back.description == "20 DegC +/- 1; 1 1/2 h; 10^-8 m2/s; 5 um; Grosse"
