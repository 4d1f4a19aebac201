"""One refusal names all that is missing, and its call, once completed, reads the file."""

import io
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation.units import inch, mm
from tests.io.support import FILES, quietly, text, workbook
from tests.io.test_whole_tests import (
    DIAL,
    KPA,
    LAYOUTS,
    LOADS,
    MINUTES,
    RUNNING,
    STAGE,
    STRESS,
    N,
    S,
    T,
    assert_is_the_sample,
    groups,
    long,
    spaced,
    step,
    wide,
)

ENDS = np.array([0.08, 0.2, 0.55, 1.45, 2.45]) * mm  # of the tests in files/


def completed(read, source, **answers):
    """The result of the call that the refusal prints. What is not answered is None."""
    with pytest.raises(cs.InputError) as refusal:
        read(source())
    call = str(refusal.value).splitlines()[-1]
    arguments = eval(call, {read.__name__: lambda path, **given: given, "path": None})
    for name, value in arguments.items():
        if isinstance(value, dict):
            arguments[name] = {key: answers.get(name, {}).get(key) for key in value}
        elif value is ...:
            arguments[name] = answers.get(name)
    assert answers.keys() <= arguments.keys()
    return read(source(), **arguments)


UNITS = {"time": "min", "settlement": "mm", "stress": "kPa"}
UNKNOWN = {
    "no header": (
        long(STRESS, MINUTES, DIAL),
        {"columns": {"stress": 0, "time": 1, "settlement": 2}, "units": UNITS},
    ),
    "a running clock and loads in kg": (
        [["Vaihe", "Paino", "Aika", "Painuma"], *long(STAGE, STRESS / 25, RUNNING, DIAL)],
        {
            "columns": {"stage": 0, "stress": 1, "time": 2, "settlement": 3},
            "units": UNITS | {"stress": 25},
        },
    ),
    "a column for each step": (
        [["Aika", *"ABCDEF"], *wide()],
        {"columns": {"time": 0, "settlement": [1, 2, 3, 4, 5, 6]}, "units": UNITS, "stress": LOADS},
    ),
    "pairs of columns": (
        [["Aika (min)", "Painuma (mm)"] * N, *groups(MINUTES, DIAL)],
        {"columns": {"time": range(0, 12, 2), "settlement": range(1, 12, 2)}, "stress": LOADS},
    ),
    "blocks under unknown titles": (
        [row for n in range(N) for row in ([f"Kuorma {KPA[n]}"], ["Aika", "Painuma"], *step(n))],
        {"columns": {"time": 0, "settlement": 1}, "units": UNITS, "stress": LOADS},
    ),
    "masses over the columns": (
        [[T, *(f"{load / 25:g} kg" for load in LOADS)], [None, *["mm"] * N], *wide()],
        {"units": {"stress": 25}},
    ),
    "a load in a cell of its own under an unknown title": (
        [row for n in range(N) for row in ([f"Vaihe {n}", KPA[n]], [T, S], *step(n))],
        {"stress": LOADS},
    ),
    "two readings in each group": (
        [spaced(KPA, 2), [T, "Reading (mm)", "Δh (mm)"] * N, *groups(MINUTES, DIAL, 2 * DIAL)],
        {"columns": {"settlement": "Reading"}},
    ),
    "no units, and a word among the numbers": (
        [["Stress", "Time", "Dial"], *long(STRESS, MINUTES, DIAL), [50, 2000, "stuck"]],
        {"units": UNITS},
    ),
}


@pytest.mark.parametrize("form", [text, lambda rows: workbook(Sheet1=rows)])
@pytest.mark.parametrize("name", UNKNOWN)
@pytest.mark.filterwarnings("ignore:.*left out")
def test_the_printed_call_reads_the_file(name, form):
    rows, answers = UNKNOWN[name]
    assert_is_the_sample(*completed(cs.io.read_tests, lambda: form(rows), **answers))


def test_three_units_are_asked_for_at_once_and_the_height_takes_that_of_the_settlement():
    units = {"time": "min", "settlement": "in", "stress": "psf"}
    with pytest.warns(cs.FileWarning, match="'specimen_height' has no unit"):
        (test,) = completed(
            cs.io.read_tests, lambda: FILES / "no_units_in_headers.csv", units=units
        )
    assert_allclose([test.height, test.stress[0]], [0.75 * inch, 23.94], rtol=1e-4)


def test_a_date_order_a_decimal_mark_and_a_unit_are_asked_for_at_once():
    rows = "Date;Settlement\n01/02/2024;0\n01/03/2024;950\n01/04/2024;1.200"
    answers = {"date_order": "dmy", "decimal": ",", "units": {"settlement": "mm"}}
    plate = completed(cs.io.read_monitoring, lambda: io.StringIO(rows), **answers)
    assert_allclose([plate.time / 86400, plate.settlement], [[0, 29, 60], [0, 0.95, 1.2]])


def test_a_log_in_another_language_shows_its_columns_and_needs_only_their_positions():
    path = FILES / "crs_finnish_logger.txt"
    with pytest.raises(cs.InputError, match=r"2: Huokosvedenpaine \(kPa\) \| 0,00 \| 2,65"):
        cs.io.read_log(path)
    columns = {"time": 0, "settlement": 1, "pore_pressure": 2, "stress": 3}
    log = completed(cs.io.read_log, lambda: path, columns=columns)
    assert_allclose([log.time[1], log.pore_pressure[1], log.stress[1]], [600, 2.65, 22.15])


def test_a_header_that_does_not_match_its_rows_is_not_used():
    path = FILES / "header_one_cell_longer.txt"
    with pytest.raises(cs.InputError, match="the header has 6 cells, but the rows have 5"):
        cs.io.read_tests(path)
    answers = {"columns": {"time": 2, "settlement": 3}, "units": UNITS}
    (test,) = completed(cs.io.read_tests, lambda: path, **answers)
    assert [own.time[-1] for own in test.increments] == [86400] * 5 and test.height == 0.02
    assert_allclose(test.settlement, ENDS)
    with pytest.warns(cs.FileWarning, match="3 cells, but the rows have 2"):
        cs.io.read_increment(text([[T, S, "Temperature"], *step(0)]))


def test_a_call_that_was_not_completed_says_so():
    with pytest.raises(cs.InputError, match=r"columns= still has a \.\.\."):
        cs.io.read_tests(text(LAYOUTS["pairs"]), columns={"time": ...})


@pytest.mark.parametrize(
    ("source", "arguments"),
    [
        (lambda: text([[T, S], *step(0)]), {"units": {"stress": 31}, "stress": 50}),
        (lambda: text(LAYOUTS["pairs"]), {"date_order": "dmy"}),
        (lambda: workbook(a=LAYOUTS["pairs"]), {"delimiter": ";"}),
        (lambda: text(LAYOUTS["heights"]), {"readings": "restarting"}),
        (lambda: FILES / "register.xml", {"columns": {"time": 0}}),
    ],
)
def test_an_argument_that_had_no_effect_is_reported(source, arguments):
    warnings = quietly(cs.io.read_tests, source(), **arguments)[0].warnings
    (idle,) = [warning for warning in warnings if "had no effect" in warning]
    assert f"the argument {next(iter(arguments))}" in idle


@pytest.mark.parametrize("name", ["times_1000", "refused"])
def test_a_load_in_a_title_has_the_decimal_mark_of_the_readings(name):
    (test,) = cs.io.read_tests(FILES / f"title_load_three_decimals_{name}.csv")
    assert_allclose([test.stress, test.settlement], [[12.25, 24.5, 49.125, 98.25, 196.5], ENDS])
    assert test.height == 0.02


def test_a_logger_with_its_loads_in_kg_needs_one_more_call():
    path = FILES / "dutch_logger_steps_merged.csv"
    with pytest.warns(cs.FileWarning, match=r"(?s)5 load steps.*6: belasting \(kg\)"):
        cs.io.read_tests(path)
    (test,) = cs.io.read_tests(path, columns={"stress": 6}, units={"stress": 30.98})
    assert_allclose([test.stress / 15.49, test.settlement], [[1, 2, 4, 8, 16], ENDS])
    assert [len(own.time) for own in test.increments] == [15] * 5 and test.height == 0.02


def test_headers_over_two_rows_in_a_sentence_or_between_underscores():
    plate = cs.io.read_monitoring(FILES / "plate_date_in_upper_header_row.xlsx")
    assert (len(plate.time), plate.time[-1]) == (20, 266 * 86400)
    assert cs.io.read_increment(FILES / "time_header_in_a_sentence.csv").time[-1] == 86400
    tests = cs.io.read_tests(FILES / "two_specimens_by_id.txt")
    assert [(len(test.stress), test.void_ratio[0]) for test in tests] == [(7, 0.81), (7, 0.755)]


SECOND = [
    [0.755, 0.749, 0.742, 0.731, 0.717, 0.697, 0.67],
    [0.74, 0.738, 0.735, 0.733, 0.73, 0.727, 0.72],
]


@pytest.mark.parametrize(("again", "suspect"), [(SECOND[0], True), (SECOND[1], False)])
def test_loads_that_begin_again_are_reported_unless_the_loop_closes(again, suspect):
    e = [0.81, 0.804, 0.797, 0.786, 0.772, 0.752, 0.725, *again]
    file = text([["p (kPa)", "e"], *zip([20 * 2**n for n in range(7)] * 2, e, strict=True)])
    (test,) = quietly(cs.io.read_tests, file)
    assert any("begin again in step 8" in warning for warning in test.warnings) == suspect


@pytest.mark.parametrize(
    ("factors", "fault"),
    [
        ((1000, 1, 1), "the loads are 12500, 25000"),
        ((1e-3, 1, 1), "the loads are 0.0125"),
        ((1, 1e-4, 1), "a load step lasts 8.64 s"),
        ((1, 3600, 1), "a load step lasts 3.11e.08 s"),
        ((1, 1, 10), "0.0275 m is beyond the height of 0.02 m"),
    ],
)
def test_what_no_oedometer_has_is_reported(factors, fault):
    rows = (np.array(long(STRESS, MINUTES, DIAL)) * factors).tolist()
    with pytest.warns(cs.FileWarning, match=fault):
        cs.io.read_tests(text([["Height (mm)", 20], ["Stress (kPa)", T, S], *rows]))


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        ([["Stress (kPa)", "Aika", S], *long(STRESS, MINUTES, DIAL)], "if they have a time"),
        ([["Stress (kPa)", T, S], *long(300, MINUTES, DIAL)], "every step has the load 300"),
        ([["50 kPa"], [T, S], *sorted(step(0) * 2)], "most times come twice"),
        ([["Readings x 0.1"], ["Stress (kPa)", T, S], *long(STRESS, MINUTES, 10 * DIAL)], "scale"),
    ],
)
def test_a_table_that_was_taken_for_another_kind_is_reported(rows, doubt):
    with pytest.warns(cs.FileWarning, match=doubt):
        cs.io.read_tests(text(rows))


def test_a_column_that_cannot_be_read_is_not_left_to_skip_bad_rows():
    rows = [[f"0 days 00:{minutes:02}:00", minutes] for minutes in range(9)]
    with pytest.raises(cs.InputError, match=r"like most of its cells.*DataFrame"):
        cs.io.read_increment(text([["Time", S], *rows]))


def test_sheets_of_readings_are_told_from_a_sheet_of_details_without_knowing_their_words():
    sheets = {f"Vaihe {n}": [["Aika", "Painuma"], *step(n)] for n in range(N)}
    answers = {"columns": {"time": 0, "settlement": 1}, "units": UNITS, "stress": LOADS}
    book = workbook(Tiedot=[["Korkeus", 20], ["Massa", 80]], **sheets).read()
    assert_is_the_sample(*completed(cs.io.read_tests, lambda: io.BytesIO(book), **answers))


def test_several_stages_read_as_one_increment_are_reported():
    with pytest.warns(cs.FileWarning, match=re.escape("6 stages, which were read as one")):
        cs.io.read_increment(text([["Stage", T, S], *long(STAGE, RUNNING, DIAL)]))
    with pytest.warns(cs.FileWarning, match="changes, but was read as one step"):
        cs.io.read_increment(text([["Stress (kPa)", T, S], *long(STRESS, RUNNING, DIAL)]))


def test_an_effective_stress_in_a_log_is_not_quietly_the_total():
    rows = [["t (s)", "Effective stress (kPa)", "u (kPa)"], [0, 10, 0], [1, 20, 5]]
    with pytest.warns(cs.FileWarning, match="was read as the total stress"):
        cs.io.read_log(text(rows))
    log = cs.io.read_log(text(rows), columns={"effective_stress": 1})
    assert log.stress is None and log.channels.effective_stress.tolist() == [10, 20]


def test_the_first_label_of_a_lone_column_is_not_its_header():
    assert cs.io.read_table(io.StringIO("sample\nA\n2\nx"))["sample"].tolist() == ["A", "2", "x"]


def lines_of(*lines):
    return io.StringIO("\n".join(lines))


def test_a_row_of_units_with_gaps_keeps_each_unit_under_its_name():
    file = lines_of(
        "Initial void ratio: 1.2",
        "Step   Stress   Height   Settlement",
        "          kPa       cm           mm",
        "   1       25     1.98          0.2",
        "   2       50     1.95          0.5",
    )
    (test,) = cs.io.read_tests(file)
    assert_allclose([*test.settlement, test.initial_void_ratio], [0.2 * mm, 0.5 * mm, 1.2])


def test_a_title_between_columns_of_text_is_not_split_into_words():
    lines = []
    for n, load in enumerate(LOADS):
        lines += [f"Load No. {n + 1}    Pressure = {load} kPa", "Time (min)  Dial (mm)"]
        lines += [f"{t:10g} {y:10g}" for t, y in step(n)]
    assert_is_the_sample(*cs.io.read_tests(lines_of(*lines)))


def test_a_dial_without_a_zero_takes_it_from_the_strain_beside_it():
    rows = np.c_[LOADS, 10 - DIAL[:, -1], 5 * DIAL[:, -1]].tolist()
    (test,) = quietly(cs.io.read_tests, text([["p (kPa)", "Dial (mm)", "Strain (%)"], *rows]))
    assert_allclose(test.settlement, DIAL[:, -1] * mm)


@pytest.mark.parametrize("readings", [(0, -200), (1300, 1100), (-1300, -1500)])
def test_a_plate_whose_readings_fall_is_read_by_the_call_that_the_warning_gives(readings):
    rows = [["Date", S], *zip(["2024-01-01", "2024-02-01"], readings, strict=True)]
    with pytest.warns(cs.FileWarning, match="zero and sign.*columns={'height': 1}"):
        cs.io.read_monitoring(text(rows))
    assert_allclose(cs.io.read_monitoring(text(rows), columns={"height": 1}).settlement, [0, 0.2])


def test_a_plates_level_is_read_only_if_it_is_named():
    rows = [["Date", "Height (m)"], ["2024-01-01", 1.3], ["2024-02-01", 1.1]]
    with pytest.raises(cs.InputError, match="change 'settlement' to 'height'"):
        cs.io.read_monitoring(text(rows))
    assert_allclose(cs.io.read_monitoring(text(rows), columns={"height": 1}).settlement, [0, 0.2])


def test_a_step_in_strain_is_read_with_the_height_that_the_refusal_asks_for():
    path = FILES / "step_in_cumulative_strain.csv"
    with pytest.raises(cs.InputError, match=r"specimen's height \(m\), over 100 for %"):
        cs.io.read_increment(path)
    read = cs.io.read_increment(path, columns={"settlement": 1}, units={"settlement": 0.02 / 100})
    assert_allclose(np.ptp(read.settlement), 1.7 * mm)


def test_a_log_with_a_force_and_no_stress_says_how_to_get_the_stress():
    rows = [[T, "Load (kN)", S], [0, 0.1, 0], [1, 0.2, 0.1]]
    with pytest.warns(cs.FileWarning, match="columns={'stress': 1}, units={'stress': 1 / area}"):
        cs.io.read_log(text(rows))
    log = cs.io.read_log(text(rows), columns={"stress": 1}, units={"stress": 1 / 0.002})
    assert_allclose(log.stress, [50, 100])
    assert_allclose(cs.io.read_log(text(rows), columns={"stress": None}).channels.force, [0.1, 0.2])


@pytest.mark.parametrize("row", [["20 mm", "Height:"], ["Initial height", 20]])
def test_a_height_that_cannot_be_read_is_reported(row):
    rows = [row, ["Stress (kPa)", T, S], *long(STRESS, MINUTES, DIAL)]
    with pytest.warns(cs.FileWarning, match="line 1: this height was not read; pass height="):
        assert np.isnan(cs.io.read_tests(text(rows))[0].height)


def test_masses_in_the_cells_take_the_callers_multiplier():
    rows = ([f"{p / 25:g} kg", t, y] for p, t, y in long(STRESS, MINUTES, DIAL))
    file = text([["Weight", T, S], *rows])
    assert_is_the_sample(*cs.io.read_tests(file, columns={"stress": 0}, units={"stress": 25}))


def test_a_void_ratio_has_no_thousands_even_if_the_readings_show_no_decimal_mark():
    rows = [["e0", 1.191], ["50 kPa"], ["t (s)", "s (µm)"], [0, 0], [60, 23]]
    assert cs.io.read_tests(text(rows, ";,"))[0].initial_void_ratio == 1.191


def test_a_small_step_does_not_cast_doubt_on_the_divisions_of_the_others():
    rows = [[T, "25 kPa (0.01 mm)", "50 kPa (0.01 mm)"], [0, 0, 4.5], [1, 2.5, 30], [9, 4.5, 90]]
    assert_allclose(cs.io.read_tests(text(rows))[0].settlement, [0.045 * mm, 0.9 * mm])
