"""Reading .xlsx."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation.io._text import files
from consolidation.io._text import workbook as _workbook
from tests.io.support import workbook

ROWS = [["Time (min)", "Settlement (mm)"], [0, 0], [0.25, 1.125], [1440, 1.5]]
SHEET = "xl/worksheets/sheet1.xml"


def edited(file, pattern, replacement):
    result = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            content = old.read(name)
            if name == SHEET:
                content, count = re.subn(pattern, replacement, content)
                assert count
            new.writestr(name, content)
    return io.BytesIO(result.getvalue())


def test_the_table_is_found_among_notes_titles_and_side_cells():
    rows = [["Oedometer 3"], [], *([None, *row] for row in ROWS)]
    rows[2] += [None, "Load", 100]
    rows[3] += [None, "Height", 20]
    result = cs.io.read_increment(workbook(notes=[["Read me"], ["Mass", 3]], data=rows))
    assert_allclose([result.time, result.settlement], [[0, 15, 86400], [0, 1.125e-3, 1.5e-3]])


def test_two_sheets_of_readings_ask_which():
    sheets = {"first": ROWS, "second": ROWS[:3]}
    with pytest.raises(cs.InputError, match="sheet='first'"):
        cs.io.read_increment(workbook(**sheets))
    for sheet in ("Second", 1, -1):
        assert len(cs.io.read_increment(workbook(**sheets), sheet=sheet).time) == 2
    for sheet in ("third", 2):
        with pytest.raises(cs.InputError, match="not one of"):
            cs.io.read_increment(workbook(**sheets), sheet=sheet)


def test_stored_numbers_are_not_mistaken_for_thousands_beside_typed_commas():
    rows = [*ROWS[:3], ["1440", "1,5"]]
    assert_allclose(cs.io.read_increment(workbook(a=rows)).settlement, [0, 1.125e-3, 1.5e-3])


def test_a_cell_formatted_as_percent_is_not_divided_twice():
    rows = [["Stress (kPa)", "Strain (%)"], [10, 0.015], [20, 2.5]]
    curve = cs.io.read_curve(workbook({"B2": "0.0%", "B3": '0.0"%"'}, a=rows))
    assert_allclose(curve.strain, [0.015, 0.025])


@pytest.mark.parametrize(
    ("times", "formats"),
    [
        ([datetime.datetime(2024, 3, 1), datetime.datetime(2024, 3, 2, 12)], {}),
        ([datetime.timedelta(0), datetime.timedelta(hours=36)], {}),
        ([0, 1.5], {"A2": "h:mm:ss", "A3": "h:mm:ss"}),
    ],
)
def test_dates_and_durations_become_elapsed_time(times, formats):
    rows = [["Time", "Settlement (mm)"], *([time, 1] for time in times)]
    assert cs.io.read_increment(workbook(formats, a=rows)).time.tolist() == [0, 129600]


def test_a_wrongly_declared_extent_loses_no_rows():
    file = edited(workbook(a=ROWS), rb'ref="A1:B4"', b'ref="A1:B2"')
    assert len(cs.io.read_increment(file).time) == 3


def test_formulas_without_values_are_explained():
    with pytest.raises(cs.InputError, match="formulas"):
        cs.io.read_increment(workbook(a=[ROWS[0], [0, "=1+1"], [1, "=1+2"]]))


def test_a_workbook_that_inflates_beyond_the_limit_is_refused_unopened(monkeypatch):
    file = edited(workbook(a=ROWS), rb"<sheetData>", b"<sheetData>" + b" " * 2_000_000)
    monkeypatch.setattr(files, "MAX_BYTES", 1_000_000)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(cs.InputError, match="inflates to 2 MB, beyond the size limit"):
        cs.io.read_increment(file)


def test_the_text_of_the_cells_counts_towards_the_limit(monkeypatch):
    file = workbook(a=[ROWS[0], *([i, 1] for i in range(100))])
    sizes = []
    monkeypatch.setattr(_workbook, "check_size", lambda size, what: sizes.append(size))
    cs.io.read_increment(file)
    assert sizes[-1] == sum(len(f"{i}1") for i in range(100))


def test_an_absurd_row_number_does_not_hang(monkeypatch):
    monkeypatch.setattr(_workbook, "_LAST_ROW", 2000)
    with pytest.raises(cs.InputError, match="beyond the limit"):
        cs.io.read_increment(edited(workbook(a=ROWS), rb'<row r="4"', b'<row r="99999999999"'))


def test_a_damaged_workbook_is_refused():
    cut = io.BytesIO(workbook(a=ROWS).read(900))
    for file in (cut, edited(workbook(a=ROWS), rb"</sheetData>", b"")):
        with pytest.raises(cs.InputError, match=r"not a readable \.xlsx"):
            cs.io.read_increment(file)


def rezipped(file, change):
    result = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return io.BytesIO(result.getvalue())


def test_a_strict_workbook_reads_as_the_usual_kind():
    def strict(content):
        usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
        content = re.sub(usual, rb"purl.oclc.org/ooxml/\1/", content)
        return content.replace(b"<workbook ", b'<workbook conformance="strict" ')

    expected = cs.io.read_increment(workbook(a=ROWS))
    assert cs.io.read_increment(rezipped(workbook(a=ROWS), strict)) == expected


@pytest.mark.filterwarnings("error")
def test_what_openpyxl_would_drop_on_saving_is_no_concern_of_a_reader():
    area = b'<definedName name="_xlnm.Print_Area" localSheetId="0">OFFSET(x,0,0)</definedName>'
    validation = b'<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst>'

    def change(content):
        content = re.sub(rb"<definedNames ?/>", b"<definedNames>%s</definedNames>" % area, content)
        return content.replace(b"</worksheet>", validation + b"</worksheet>")

    file = rezipped(workbook(a=ROWS), change)
    with pytest.warns(UserWarning, match="Print area|Data Validation") as caught:
        list(openpyxl.load_workbook(file, read_only=True).active.iter_rows())
    assert len(caught) == 2
    assert len(cs.io.read_increment(io.BytesIO(file.getvalue())).time) == 3


@pytest.mark.parametrize(
    ("style", "factor"), [("0.0_%", 1), ("0.0*%", 1), ('0.0"%"', 1), ("0.0%", 100), ("0%_)", 100)]
)
def test_only_a_percent_sign_that_is_shown_scales_the_number(style, factor):
    rows = [["Stress (kPa)", "Strain (%)"], [10, 0.1], [20, 0.2]]
    curve = cs.io.read_curve(workbook({"B2": style, "B3": style}, a=rows))
    assert_allclose(curve.strain, [0.001 * factor, 0.002 * factor])


def test_an_escaped_line_break_is_a_line_break():
    rows = [["Time_x000D_\n(min)", "Settlement_x000a_(mm)"], *ROWS[1:]]
    assert cs.io.read_increment(workbook(a=rows)) == cs.io.read_increment(workbook(a=ROWS))


@pytest.mark.parametrize("style", ["[h]:mm:ss", "hh:mm:ss"])
@pytest.mark.parametrize("days", [[-30 / 86400, 0, 0.25, 1.5], [0, 59.5, 60.5, 61.5]])
def test_a_duration_may_be_negative_or_span_the_leap_day_of_1900(style, days):
    rows = [["Time", "Settlement (mm)"], *([t, i] for i, t in enumerate(days))]
    file = workbook({f"A{n}": style for n in range(2, 6)}, a=rows)
    assert_allclose(cs.io.read_increment(file).time / 86400, days)
