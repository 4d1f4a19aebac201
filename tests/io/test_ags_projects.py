"""AGS files as whole tests, and results added to a project's file."""

import csv
import dataclasses
import datetime
import io
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from python_ags4 import AGS4

import consolidation as cs
from tests.io.support import FILES, quietly, workbook
from tests.support import MEASURED, needs_measured_data

PROJECT = (FILES / "project.ags").read_text("utf-8")
NEW = cs.io.Specimen(
    "BH01",
    {
        "stress": [25, 50],
        "void_ratio": [1.2345, 1.1],
        "mv": [1e-3, 5e-4],
        "cv_inflection": [1e-7] * 2,
    },
    depth=4.2,
    sample_top=4.2,
    height=0.02,
    details={"CONG_MCI": ("51.3", "%"), "CONG_CORR": ("Y", ""), "CONG_TYPE": ("OEDOMETER", "")},
)


def saved(tmp_path, text=PROJECT, encoding="utf-8"):
    path = tmp_path / "project.ags"
    path.write_text(text, encoding, newline="\r\n")
    return path


def rows(path):
    """Each group's rows, as python-ags4 reads them."""
    return {
        name: [dict(zip(group, row, strict=True)) for row in zip(*group.values(), strict=True)]
        for name, group in AGS4.AGS4_to_dict(path)[0].items()
    }


def faults(path):
    report = AGS4.check_file(path)
    return Counter(
        (rule, fault["group"], fault["desc"])
        for rule, found in report.items()
        if rule.startswith(("AGS Format", "Validator"))
        for fault in found
    )


def assert_only_added_to(old, new):
    before, after = rows(old), rows(new)
    assert list(after)[: len(before)] == list(before)
    for name, group in before.items():
        assert [{h: row[h] for h in group[0]} for row in after[name][: len(group)]] == group
    assert not faults(new) - faults(old)


@pytest.mark.slow
def test_a_result_joins_its_sample_in_the_files_own_units_and_types(tmp_path):
    old, new = saved(tmp_path), tmp_path / "new.ags"
    assert not faults(old)
    cs.io.write_ags(new, NEW, into=old)
    assert_only_added_to(old, new)
    found = rows(new)
    assert found["SAMP"] == rows(old)["SAMP"] and found["TRAN"] == rows(old)["TRAN"]
    wanted = {"SAMP_TOP": "4.000", "SAMP_ID": "S7", "SPEC_DPTH": "4.200"}
    assert (
        found["CONG"][-1].items() >= (wanted | {"CONG_HIGT": "20.0", "CONG_MCI": "51.30"}).items()
    )
    wanted |= {"CONS_INCF": "0.025", "CONS_INCE": "1.23", "CONS_INMV": "0.096"}
    assert found["CONS"][-2].items() >= wanted.items()
    # Edition 4.0.4 has no CONG_CORR.
    assert [row["DICT_HDNG"] for row in found["DICT"][2:]] == ["CONG_CORR", "CONS_CVIN"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252"])
def test_a_file_written_into_itself_keeps_every_byte(tmp_path, encoding):
    broken = '\n"GROUP","ISPT"\n"HEADING","LOCA_ID"\n"DATA","a – fault","of its own"\n'
    path = saved(tmp_path, PROJECT + broken, encoding)
    before = path.read_bytes()
    for into in (path, None):
        cs.io.write_ags(path, cs.io.read_ags(path), into=into)
        assert path.read_bytes() == before
    cs.io.write_ags(path, NEW, into=path)
    assert set(before.split(b"\r\n")) - set(path.read_bytes().split(b"\r\n")) == {
        line
        for line in before[before.index(b'"GROUP","CONG"') : before.index(b'"GROUP","ISPT"')].split(
            b"\r\n"
        )
        if line.count(b",") > 1
    }


def test_a_plain_write_replaces_the_tests_aloud_and_keeps_the_other_groups(tmp_path):
    path = saved(tmp_path)
    before = rows(path)
    with pytest.raises(cs.FitWarning):
        cs.io.write_ags(path, NEW)
    assert rows(path) == before
    with pytest.warns(cs.FitWarning, match="1 other oedometer tests were replaced.*into="):
        cs.io.write_ags(path, NEW, status="Checked", date=datetime.date(2025, 1, 2))
    after = rows(path)
    assert all(after[name] == before[name] for name in ("PROJ", "LOCA", "GEOL", "SAMP"))
    assert after["TRAN"][-1] == before["TRAN"][-1] | {
        "TRAN_STAT": "Checked",
        "TRAN_DATE": "2025-01-02",
    }
    assert [s.depth for s in cs.io.read_ags(path)] == [4.2] and not faults(path)


def test_a_row_of_no_known_kind_stays_in_a_group_that_is_added_to(tmp_path):
    path = saved(tmp_path, PROJECT.replace('"DATA","%"', '"DATAx","%"'))
    cs.io.write_ags(path, NEW, into=path)
    assert b'"DATAx","%","percent"' in path.read_bytes()


def test_a_file_of_results_alone_is_replaced_whole(tmp_path):
    path = tmp_path / "results.ags"
    cs.io.write_ags(path, NEW, project="P1")
    cs.io.write_ags(path, NEW, project="P2", date=datetime.date(2025, 1, 2))  # nothing is lost
    with pytest.warns(cs.FileWarning, match="LOCA, PROJ, SAMP.*1 other oedometer tests.*into="):
        cs.io.write_ags(path, dataclasses.replace(NEW, location="BH2"))
    assert b"BH01" not in path.read_bytes() and b'"P2"' not in path.read_bytes()


@pytest.mark.parametrize(
    ("old", "new", "into", "lost"),
    [
        ('"1.106"', '"1.107"', None, "earlier results of 1 specimens"),
        ('"1.106"', '"1.107"', PROJECT, "earlier results of 1 specimens"),
        ('"S7","4.45"', '"S7","4.50"', PROJECT, "values in SAMP were replaced"),
        ('"GROUP"', 'Checked by KL\n"GROUP"', PROJECT, "text before its first group"),
        (PROJECT, "Time (s),Settlement (mm)\n0,0\n", None, "not an AGS file"),
        (
            PROJECT,
            (FILES / "ags_initial_row_and_comma.ags").read_text(),
            None,
            "values in CONS were",
        ),
    ],
    ids=["same keys", "other results", "other samples", "preface", "readings", "AGS3"],
)
def test_whatever_the_path_would_lose_is_reported_first(tmp_path, old, new, into, lost):
    path = saved(tmp_path, PROJECT.replace(old, new, 1))
    before = path.read_bytes()
    with pytest.raises(cs.FileWarning, match=lost):
        cs.io.write_ags(path, cs.io.read_ags(io.StringIO(PROJECT)), into=into and io.StringIO(into))
    assert path.read_bytes() == before


def test_the_same_write_again_loses_nothing_and_is_silent(tmp_path):
    project, path = saved(tmp_path), tmp_path / "new.ags"
    for into in (project, project, path):
        cs.io.write_ags(path, NEW, into=into)
    assert len(cs.io.read_ags(path)) == 2


def test_a_group_or_a_workbook_is_never_destroyed(tmp_path):
    project, results, book = saved(tmp_path), tmp_path / "results.ags", tmp_path / "book.xlsx"
    cs.io.write_ags(results, NEW)
    book.write_bytes(workbook(all=cells(PROJECT)).read())
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for path, into, cause in (
        (project, results, "would lose its group GEOL"),
        (book, None, "is a workbook"),
        (book, project, "is a workbook"),
        (results, book, "is a workbook"),
    ):
        with pytest.raises(cs.InputError, match=cause):
            cs.io.write_ags(path, NEW, into=into)
    with pytest.raises(cs.InputError, match="is a workbook"):
        cs.io.write_csv(book, {"stress": [1]})
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ("yyyy-mm", "2025-01"),
        ("yyyy-mm-ddThh:mm", "2025-01-02T13:04"),
        ("yyyy-mm-ddThh:mm:ss.sss", "2025-01-02T13:04:05.678"),
        ("yyyy-mm-ddThh:mm:ss.sssZ(+hh:mm)", "2025-01-02T12:04:05.678Z(+00:00)"),
        ("dd/mm/yyyy", "02/01/2025"),
    ],
)
def test_the_date_follows_its_unit(tmp_path, unit, expected):
    path = saved(tmp_path, PROJECT.replace("yyyy-mm-dd", unit))
    date = datetime.datetime.fromisoformat("2025-01-02T13:04:05.678+01:00")
    cs.io.write_ags(path, NEW, into=path, date=date)
    assert rows(path)["TRAN"][-1]["TRAN_DATE"] == expected


def test_results_join_a_file_with_no_row_of_units_in_the_dictionarys(tmp_path):
    head = '"GROUP","CONS"\n"HEADING","LOCA_ID","CONS_INCN","CONS_INCF"\n'
    path = saved(tmp_path, head + '"DATA","A","1","100"\n')
    with pytest.warns(cs.FileWarning, match="AGS dictionary"):
        cs.io.write_ags(path, NEW, into=path)
    assert [s.stress.tolist() for s in cs.io.read_ags(path)] == [[25, 50], [100]]


def test_new_results_for_a_specimen_replace_its_old_ones(tmp_path):
    path = saved(tmp_path)
    again = dataclasses.replace(
        NEW, depth=2.1, sample_top=2, reference="1", table={"stress": [50, 80]}
    )
    with pytest.warns(cs.FitWarning, match="earlier results of 1 specimens"):
        cs.io.write_ags(path, again, into=path)
    (back,) = cs.io.read_ags(path)
    assert back.table == again.table and back.details["CONG_LAB"] == ("North", "")
    assert not faults(path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "dropped", [("CONG", "CONS"), ("CONS",), ("SAMP", "LOCA"), ("ABBR", "UNIT", "TYPE", "TRAN")]
)
def test_the_groups_that_a_file_lacks_are_made(tmp_path, dropped):
    kept = [part for part in PROJECT.split("\n\n") if part[9:13] not in dropped]
    old, new = saved(tmp_path, "\n\n".join(kept).rstrip() + "\n"), tmp_path / "new.ags"
    elsewhere = dataclasses.replace(NEW, location="TP9", sample_type="BLK")
    cs.io.write_ags(new, [NEW, elsewhere], into=old)
    assert_only_added_to(old, new)
    assert not faults(new)


def test_what_is_ambiguous_or_would_be_lost_is_refused_or_reported(tmp_path):
    path = saved(tmp_path)
    deep = dataclasses.replace(NEW, depth=6.1, sample_top=6.1)
    with pytest.raises(cs.InputError, match=r"several samples.*S9.*S10.*sample_reference="):
        cs.io.write_ags(path, deep, into=path)
    cs.io.write_ags(path, dataclasses.replace(deep, sample_type="U"), into=path)
    assert cs.io.read_ags(path)[-1].sample_id == "S9"
    with pytest.warns(cs.FitWarning, match="'BH 1' was added as a new location.*'BH01'"):
        cs.io.write_ags(path, dataclasses.replace(NEW, location="BH 1"), into=path)
    with pytest.warns(cs.FitWarning, match="3DP, so 0.00625 was written as 0.006"):
        cs.io.write_ags(path, dataclasses.replace(NEW, table={"stress": [6.25]}), into=path)
    third = (FILES / "ags_initial_row_and_comma.ags").read_text() + '\n"**HOLE"\n"*HOLE_ID"\n"Q4"\n'
    for text, into, cause in (
        (third, path, "this is AGS3"),
        (third, None, "would lose its group HOLE"),
        (PROJECT.replace('"ft2/t"\n"TYPE"', '"furlong"\n"TYPE"'), path, "'furlong'"),
        (PROJECT.replace('"S7","4.45"', '"S7"'), None, "the row has 6 fields"),
    ):
        before = saved(tmp_path, text).read_bytes()
        with pytest.raises(cs.InputError, match=cause):
            cs.io.write_ags(path, NEW, into=into)
        assert path.read_bytes() == before


@pytest.mark.slow
@needs_measured_data
@pytest.mark.parametrize("name", ["v4_blank_columns", "v4_shuffled_rows", "v4_unnumbered_rows"])
def test_measured_files_are_only_added_to(tmp_path, name):
    old, new = MEASURED / "ags" / f"{name}.ags", tmp_path / "new.ags"
    cs.io.write_ags(new, [*quietly(cs.io.read_ags, old), NEW], into=old)
    assert_only_added_to(old, new)


def test_a_rounded_void_ratio_gives_way_to_the_next_increments():
    (test,) = cs.io.read_tests(FILES / "project.ags")
    assert_array_equal(test.specimen.void_ratio, [1.16, 1.11, 1.02])
    assert_array_equal(quietly(test.curve).void_ratio, [1.164, 1.106, 1.02])
    assert_allclose(test.specimen.table.mv[0], 0.031 / 95.7605, rtol=1e-6)
    (test,) = cs.io.read_tests(io.StringIO(PROJECT.replace('"1.106"', '"1.146"')))
    assert_array_equal(test.void_ratio, [1.164, 1.11, 1.02])  # that is another number


@pytest.mark.parametrize("counted", [True, False])
def test_a_specimen_reference_that_counts_the_increments_is_one_test(counted):
    text = (FILES / "specimen_ref_per_increment.ags").read_text()
    for n in "" if counted else "23456":
        text = text.replace(f'"5.10","{n}","0.', '"5.10","1","0.')
    with pytest.warns(cs.FitWarning, match="6 specimens were joined"):
        (test,) = cs.io.read_tests(io.StringIO(text))
    assert_array_equal(test.stress, [30, 60, 120, 240, 480, 60])
    assert (test.height, test.initial_void_ratio) == (0.019, 0.925)
    with pytest.warns(cs.FitWarning, match="read_tests joins them"):
        assert len(cs.io.read_ags(io.StringIO(text))) == 6


def test_an_unnumbered_row_at_no_load_is_the_initial_state_and_a_comma_sets_off_thousands():
    text = (FILES / "ags_initial_row_and_comma.ags").read_text()
    for first in ('"0.840","0",""', '"","0","0.840"', '"0.840","",""'):
        (specimen,) = cs.io.read_ags(io.StringIO(text.replace('"0.840","0",""', first)))
        assert_array_equal(specimen.stress, [200, 400, 800, 1600, 400])
        assert specimen.initial_void_ratio == 0.84
    with pytest.warns(cs.FitWarning, match="'1,600' may have a decimal comma"):
        cs.io.read_ags(io.StringIO(text.replace("kN/m2", "MPa")))


def cells(text):
    def number(cell):
        return (
            float(cell)
            if cell.replace(".", "").isdigit() and "." in cell and cell.count(".") == 1
            else cell or None
        )

    return [[*map(number, row)] for row in csv.reader(io.StringIO(text))]


def test_ags_saved_as_a_workbook_reads_the_same(tmp_path):
    sheets = {part[9:13]: cells(part)[1:] for part in PROJECT.split("\n\n")}
    bare = {name: [row[1:] for row in group] for name, group in sheets.items()}
    AGS4.AGS4_to_excel(saved(tmp_path), tmp_path / "converted.xlsx")
    (expected,) = cs.io.read_tests(FILES / "project.ags")
    for file in (
        workbook(**sheets),
        workbook(**bare),
        workbook(all=cells(PROJECT)),
        tmp_path / "converted.xlsx",
    ):
        (test,) = cs.io.read_tests(file)
        assert test.specimen.table == expected.specimen.table and test.name == expected.name
    third = FILES / "ags_initial_row_and_comma.ags"
    assert cs.io.read_ags(workbook(all=cells(third.read_text()))) == cs.io.read_ags(third)


@pytest.mark.slow
def test_the_specimens_state_and_the_devices_corrections_are_declared(tmp_path):
    t = np.r_[0, np.geomspace(6, 86400, 14)]
    steps = [(t, size * 1e-3 * cs.series.step_degree(t / 2000)) for size in (0.3, 0.6, 0.9)]
    options = {"drainage": "both", "K0": 0.5, "mu": 0.2}
    device = cs.device.Oedometer(
        0.07, 0.02, self_deformation=cs.device.SelfDeformation(1e-5, 0.5), **options
    )
    state = {"mass": 0.130, "dry_mass": 0.090, "specific_gravity": 2.7, "temperature": 25}
    result = quietly(cs.incremental.from_increments, steps, [50, 100, 200], device=device, **state)
    path = tmp_path / "a.ags"
    cs.io.write_ags(path, result, location="BH1", depth=4.2, remark="Grey clay")
    general, increments = rows(path)["CONG"][-1], rows(path)["CONS"][-1]
    # The specimen has 76.97 cm³, of which 33.33 cm³ are solid.
    expected = {"MCI": "44.4", "BDEN": "1.69", "DDEN": "1.17", "PDEN": "2.70", "SATR": "92"}
    expected |= {
        "SDIA": "70.00",
        "CORR": "Y",
        "REM": "Grey clay; Corrected for self-deformation, side friction",
    }
    assert {name: general[f"CONG_{name}"] for name in expected} == expected
    assert (increments["CONS_APPF"], increments["CONS_TEMP"]) == ("200", "25.0")
    assert float(increments["CONS_INCF"]) < 200 and not faults(path)
    assert_allclose(cs.io.read_ags(path)[0].table.cv_20, result.table.cv_20, rtol=5e-4)


def test_masked_values_are_written_as_blanks(tmp_path):
    masked = np.ma.masked_equal([1.0, -9999, 3], -9999)
    cs.io.write_ags(tmp_path / "a.ags", cs.io.Specimen("BH1", {"stress": [1, 2, 3], "mv": masked}))
    assert_array_equal(cs.io.read_ags(tmp_path / "a.ags")[0].table.mv, [1, np.nan, 3])
    columns = {"x": masked, "n": masked.astype(int), "listed": list(masked), "t": [1, 2, 3]}
    for table in (columns, cs.Table(columns)):
        cs.io.write_csv(tmp_path / "a.csv", table)
        assert (tmp_path / "a.csv").read_text().splitlines()[2] == ",,,2"
