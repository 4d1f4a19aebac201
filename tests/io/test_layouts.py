"""Headers, scales, sheets and rows that a reader could take wrongly."""

import datetime
import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import consolidation as cs
from consolidation.units import mm
from tests.io.support import FILES, quietly, text, workbook
from tests.support import approx

SECONDS = [0, 6, 15, 30, 60, 120, 240, 480, 900, 1800, 3600, 7200, 14400, 28800, 86400]
ROWS = [["Time (min)", "Settlement (mm)"], [0, 0], [0.25, 0.12], [1440, 1.5]]


def increment(content, **options):
    return cs.io.read_increment(io.StringIO(content), **options)


@pytest.mark.parametrize(
    "name", ["scale_in_brackets", "scale_in_header", "headers_en", "headers_es"]
)
def test_four_headers_give_one_settlement(name):
    step = cs.io.read_increment(FILES / f"{name}.csv")
    assert len(step.time) == 15 and step.settlement[-1] == approx(0.64 * mm)


@pytest.mark.parametrize(
    ("header", "division"),
    [
        *(
            (f"Dial ({unit})", 0.002)
            for unit in (
                "0.002 mm",
                "x0.002mm",
                "0,002 mm/div",
                "2e-3 mm",
                "2×10⁻³ mm",
                "div = 0.002 mm",
            )
        ),
        *(
            (f"Settlement {scale}", 0.01)
            for scale in (
                "(mm ×10⁻²)",
                "(10^-2 mm)",
                "[mm/100]",
                "(1/100 mm)",
                "x 0.01 (mm)",
                "(mm) x10-2",
                "(mm) (×0.01)",
                "×10⁻² mm",
                "[10-2 mm]",
            )
        ),
        ("Dial (div x 0.002) (mm)", 0.002),
        ("Dial (1 div = 0.002 mm)", 0.002),
        ("Dial reading (0.0001 in)", 0.00254),
        ("Dial reading (in x 10^-4)", 0.00254),
        ("Dial\nmin;0.002 mm", 0.002),
        ("Dial (mm)\nmin;×0.002", 0.002),
    ],
)
def test_a_scale_in_a_header_is_applied(header, division):
    assert_allclose(increment(f"t (min);{header}\n0;0\n1;320").settlement[-1], 320 * division * mm)


@pytest.mark.parametrize(
    ("header", "last"),
    [
        ("Settlement ×1000 (mm)", 640),
        ("Settlement (mm) (×10³)", 640),
        ("Dial (mm x 100)", 64),
        ("Dial (0.001 mm)", 0.64),
        ("Dial (100) (mm)", 64),
    ],
)
def test_a_scale_that_can_be_meant_in_two_ways_is_refused_by_name(header, last):
    content = f"t (min),{header}\n0,0\n1,{last}"
    with pytest.raises(cs.InputError, match=r"(10|0\.001).*units="):
        increment(content)
    assert_allclose(
        increment(content, units={"settlement": 0.64 * mm / last}).settlement[-1], 64e-5
    )


@pytest.mark.parametrize(
    "header",
    [
        "Temps écoulé (min);Contrainte verticale (kPa);Tassement (mm);Indice des vides",
        "Durée en min;Pression (kPa);Lecture du comparateur (mm);Indice des vides e",
        "Tiempo (minutos);Presión (kPa);Deformación (mm);Relación de vacíos",
        "Tiempo transcurrido [min];Esfuerzo [kPa];Lectura del deformímetro [mm];Índice de poros",
        "Tempo (min);Tensão vertical (kPa);Recalque (mm);Índice de vazios",
        "Tempo decorrido (min);Pressão (kPa);Leitura do extensômetro (mm);Indice de vazios (e)",
        "Tijd (min);Spanning (kPa);Zetting (mm);Poriëngetal",
        "Time since start of load step (min);Load (kPa);Step displacement (mm);e",
        "Elapsed increment time (min);Stress (kPa);Incremental deformation (mm);Void ratio",
    ],
)
def test_other_languages_and_the_words_for_a_step_are_understood(header):
    content = f"{header}\n0;50;0;1,2\n1;50;0,5;1,1"
    log, curve = (read(io.StringIO(content)) for read in (cs.io.read_log, cs.io.read_curve))
    found = [log.time, log.stress, log.settlement / mm, curve.void_ratio]
    assert_allclose(found, [[0, 60], [50, 50], [0, 0.5], [1.2, 1.1]])


@pytest.mark.parametrize(
    ("unit", "kPa"),
    [("ton/ft²", 95.7605), ("tons/sq ft", 95.7605), ("daN/cm²", 100), ("kips/ft2", 47.8803)],
)
def test_older_units_of_stress(unit, kPa):
    assert_allclose(cs.io.read_curve(io.StringIO(f"p ({unit}),e\n1,1.2")).stress, kPa, rtol=1e-6)


def test_a_unit_below_the_header_tells_settlement_from_strain():
    for unit, found in (("mm", "settlement"), ("%", "strain")):
        curve = cs.io.read_curve(io.StringIO(f"Stress,Deformation\nkPa,{unit}\n10,0.5\n20,2"))
        assert list(curve.headers) == ["stress", found]


@pytest.mark.parametrize(
    "header",
    [
        "h,min,s,Dial (mm)",
        "Hours,Minutes,Seconds,Dial (mm)",
        "Time (h),Time (min),Time (s),s (mm)",
        ",Time,,Dial\nhh,mm,ss,mm",
        "Time,,,Dial\n(h),(m),(s),(mm)",
    ],
)
def test_hours_minutes_and_seconds_are_added(header):
    assert increment(f"{header}\n0,0,0,0\n,,6,1\n0,1,30,2\n24,,,3").time.tolist() == [
        0,
        6,
        90,
        86400,
    ]


@pytest.mark.parametrize(
    "name", ["hours_minutes_seconds.csv", "clock_past_midnight.xlsx", "hidden_template.xlsx"]
)
def test_three_files_give_the_standard_times(name):
    assert_array_equal(cs.io.read_increment(FILES / name).time, SECONDS)


def test_a_time_of_day_may_run_past_24_hours_under_any_name():
    times = [datetime.time(21), datetime.time(21, 1), datetime.datetime(1900, 1, 1, 5)]
    file = workbook(a=[["Time", "Dial (mm)"], *([t, 1] for t in times)])
    assert cs.io.read_increment(file).time.tolist() == [0, 60, 28800]


def test_a_position_that_is_also_another_sheets_name_is_pointed_out():
    with pytest.warns(cs.FitWarning, match="named '2' was read.*sheet='1'"):
        step = cs.io.read_increment(FILES / "sheets_named_by_number.xlsx", sheet=1)
    assert step == cs.io.read_increment(FILES / "sheets_named_by_number.xlsx", sheet="2")
    (test,) = cs.io.read_tests(FILES / "sheets_named_by_number.xlsx", stress=[20, 40, 80])
    assert_allclose(test.settlement / mm, [0.3, 0.65, 1.25])


def test_a_hidden_sheet_is_read_only_by_name_and_a_visible_one_is_not_passed_over():
    other = [["Waktu (s)", "Penurunan (mm)"], *ROWS[1:]]
    with pytest.raises(cs.InputError, match=r"(?s)hidden sheets \['old'\].*Waktu"):
        cs.io.read_increment(workbook(hidden=["old"], new=other, old=ROWS))
    assert (
        len(cs.io.read_increment(workbook(hidden=["old"], new=other, old=ROWS), sheet="old").time)
        == 3
    )
    for read in (cs.io.read_increment, lambda file: cs.io.read_tests(file, stress=50)):
        with pytest.warns(cs.FitWarning, match=r"sheets \['new'\] hold numbers too"):
            read(workbook(new=other, old=ROWS))


def test_details_above_a_table_are_not_its_header():
    table = cs.io.read_table(FILES / "header_found_by_name_not_by_position.xlsx")
    assert table.rows == 8 and list(table)[:2] == ["Displacement", "Force"]
    table = cs.io.read_table(FILES / "logger_with_preamble.gds")
    assert (len(table), table.rows) == (6, 7)
    assert_array_equal(table["Axial Stress"][[0, -1]], [50.1, 100.1])


def test_line_breaks_in_a_header_cost_no_row():
    assert cs.io.read_curve(FILES / "line_breaks_in_header.xlsx").stress.tolist() == [
        25,
        50,
        100,
        200,
        400,
        800,
    ]
    assert len(increment('"Time\n(min)\n","\nDial\n(mm)"\n0,0\n1,1').time) == 2


def test_readings_that_run_across_are_found_or_can_be_asked_for():
    path = FILES / "readings_across_rows.xlsx"
    for curve in (cs.io.read_curve(path), cs.io.read_curve(path, across=True)):
        assert_allclose(curve.stress, [12.5, 25, 50, 100, 200, 400])
        assert_allclose(curve.settlement / mm, [0.04, 0.09, 0.17, 0.36, 0.71, 1.1])
    assert cs.io.read_table(path, across=True).units == {"Stress": "kPa", "Settlement": "mm"}
    with pytest.raises(cs.InputError, match="found no column"):
        cs.io.read_curve(path, across=False)
    step = increment("Time;min;0;0,25;1440\nDial;mm;0;0,12;1,5")
    assert step == cs.io.read_increment(text(ROWS))
    options = {"columns": {"time": "A", "settlement": "B"}, "across": True}
    assert step == increment("A (min),0,0.25,1440\nB (mm),0,0.12,1.5", **options)


def test_the_header_and_the_rows_can_be_chosen():
    rows = [ROWS[0], [5, 5], [6, 6], [], *ROWS, ["Total", 1.5]]
    for file in (text, lambda rows: workbook(a=rows)):
        for span in ((None, 8), range(6, 9)):
            step = cs.io.read_increment(file(rows), header_row=5, rows=span)
            assert step == cs.io.read_increment(text(ROWS))
        assert cs.io.read_table(file(rows), header_row=1, rows=(2, 3)).rows == 2
    log = FILES / "clock_restarts_each_stage.csv"
    assert_allclose(
        cs.io.read_increment(log, rows={"Stress": 40}).settlement[[0, -1]], [3e-4, 65e-5]
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"header_row": 0}, "from 1"),
        ({"header_row": 9}, "is blank"),
        ({"rows": 3}, "first and last row"),
        ({"rows": {"Stage": 1}}, "not one column"),
        ({"rows": (7, 9)}, "no readings.*rows="),
        ({"across": "yes"}, "True, False or None"),
        ({"sheet": 1.5}, "a name or a position"),
    ],
)
def test_bad_choices_are_named(options, cause):
    for read in (cs.io.read_increment, cs.io.read_table, cs.io.read_tests):
        with pytest.raises(cs.InputError, match=cause):
            read(text(ROWS), **options)


def test_two_specimens_are_not_silently_one_curve():
    path = FILES / "two_specimens_one_table.csv"
    with pytest.warns(cs.FitWarning, match=r"2 specimens.*rows=\{'Specimen': 'K1'}"):
        cs.io.read_curve(path)
    curves = [quietly(test.curve) for test in cs.io.read_tests(path)]
    assert_allclose(
        [[c.Cc, quietly(getattr, c, "Cr")] for c in curves],
        [[0.694, 0.082], [0.332, 0.033]],
        atol=6e-4,
    )
    assert_array_equal(
        cs.io.read_curve(path, rows={"Specimen": "K2"}).void_ratio, curves[1].void_ratio
    )


def test_a_scale_above_the_header_is_applied_and_one_in_words_refused():
    assert_allclose(increment(",x 0.01\nt (min),Dial (mm)\n0,0\n1,64").settlement[-1], 0.64 * mm)
    for scale in ("thousandths", "x2"):
        with pytest.raises(cs.InputError, match=f"the scale '{scale}'"):
            increment(f"t (min),Dial ({scale}) (mm)\n0,0\n1,64")


@pytest.mark.parametrize("read", [cs.io.read_curve, cs.io.read_tests])
def test_a_second_specimen_without_a_label_is_suspected_but_a_reloading_is_not(read):
    loads = [10, 20, 40] * 2
    read(text([["p (kPa)", "e"], *zip(loads, [1, 0.9, 0.8, 0.84, 0.82, 0.79], strict=True)]))
    with pytest.warns(cs.FitWarning, match="step 4, .*another specimen"):
        read(text([["p (kPa)", "e"], *zip(loads, [1, 0.9, 0.8, 2, 1.9, 1.7], strict=True)]))


def test_columns_without_a_header_are_not_dropped_unreported():
    with pytest.warns(cs.FitWarning) as caught:
        step = cs.io.read_increment(FILES / "wide_merged_header.xlsx")
    assert step.unread == tuple(f"column {i}" for i in np.arange(2, 6))
    assert "read_tests" in str(caught[-1].message)
