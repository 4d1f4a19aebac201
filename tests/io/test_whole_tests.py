"""read_tests: one simulated test, laid out in the ways that laboratories lay theirs out."""

import datetime
import importlib.resources
import io
import pickle
import runpy
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import consolidation as cs
from consolidation.units import mm
from tests.io.support import FILES, quietly, text, workbook
from tests.support import ROOT, approx

MINUTES = np.array([0, 0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440])
LOADS = [12.5, 25, 50, 100, 200, 50]
SIZES = np.array([0.2, 0.25, 0.4, 0.9, 1.0, -0.2])
OWN = (SIZES[:, None] * cs.series.step_degree(MINUTES / 30)).round(3)  # mm, a row a step
DIAL = (OWN + np.r_[0, np.cumsum(OWN[:-1, -1])][:, None]).round(3)
KPA = [f"{load:g} kPa" for load in LOADS]
N = len(LOADS)


def wide(readings=DIAL, time=MINUTES):
    return np.c_[time, readings.T].tolist()


def groups(*columns, gap=0):
    """Side by side for each step: a column of each of `columns`, which have a row a step."""
    columns = [np.broadcast_to(c, DIAL.shape) for c in columns]
    return [
        [cell for n in range(N) for cell in [*(float(c[n, i]) for c in columns), *[None] * gap]]
        for i in range(len(MINUTES))
    ]


def long(*columns):
    return np.stack([np.broadcast_to(c, DIAL.shape).ravel() for c in columns], 1).tolist()


def spaced(cells, gap):
    return [x for cell in cells for x in [cell, *[None] * gap]]


def step(n, readings=DIAL):
    return np.c_[MINUTES, readings[n]].tolist()


STRESS, STAGE = np.array(LOADS)[:, None], np.arange(1, N + 1)[:, None]
RUNNING = MINUTES + 1440 * (STAGE - 1)
T, S = "Time (min)", "Settlement (mm)"
START = datetime.datetime(2024, 3, 4, 9)

LAYOUTS = {
    "unit in each header": [[T, *(f"{k} (mm)" for k in KPA)], *wide()],
    "restarting": [[T, *(f"{k} (mm)" for k in KPA)], *wide(OWN)],
    "named and loaded": [[T, *(f"Dial at {k} (mm)" for k in KPA)], *wide()],
    "numbered": [[T, *(f"Step {n + 1} ({k}) [mm]" for n, k in enumerate(KPA))], *wide()],
    "from and to": [
        [T, *(f"{a}-{k} (mm)" for a, k in zip([0, *LOADS], KPA, strict=False))],
        *wide(),
    ],
    "underscores": [["time_min", *(f"s_{load:g}kPa_mm" for load in LOADS)], *wide()],
    "row of units": [["Time", *KPA], ["min", *["mm"] * N], *wide()],
    "name above": [[None, S], [T, *KPA], *wide()],
    "unit in a detail": [["Units:", "mm"], [], [T, *KPA], *wide()],
    "loads above": [[None, *KPA], [T, S], *wide()],
    "loads below": [[T, *[S] * N], [None, *KPA], *wide()],
    "row of loads": [["Stress (kPa)", *LOADS], [T, *[S] * N], *wide()],
    "row of loads below": [[T, *[S] * N], ["Stress (kPa)", *LOADS], *wide()],
    "steps and loads": [
        ["Step", *range(1, N + 1)],
        ["Load (MPa)", *(x / 1000 for x in LOADS)],
        [T, S],
        *wide(),
    ],
    "spanned loads": [[S], [None, "Load (kPa)"], [T, *LOADS], *wide()],
    "loads under their name": [[S], [T, "Load (kPa)"], [None, *LOADS], *wide()],
    "one unit for all": [[T, *KPA], [None, "mm"], *wide()],
    "h, min, s": [
        [S],
        ["h", "min", "s", *KPA],
        *([t // 60, t % 60 // 1, round(t % 1 * 60), *y] for t, *y in wide()),
    ],
    "loads far above": [
        ["Load (kPa)", *LOADS],
        *([label, *[1] * N] for label in ("Cell", "Date", "Hanger (kg)", "Temp")),
        [T, S],
        *wide(),
    ],
    "pairs, numbered": [
        spaced(KPA, 1),
        [c for n in range(1, N + 1) for c in (f"t{n} (min)", f"s{n} (mm)")],
        *groups(MINUTES, DIAL),
    ],
    "across, corner": [
        ["Load (kPa) \\ Time (min)", *MINUTES],
        *([f"{k} (mm)", *y] for k, y in zip(KPA, DIAL, strict=True)),
    ],
    "log, loads as stages": [
        ["Stage", T, S],
        *([KPA[int(n) - 1], t, y] for n, t, y in long(STAGE, MINUTES, DIAL)),
    ],
    "log, numbered load steps": [
        ["load_step", "sigma_kPa", "elapsed_min", "dial_mm"],
        *long(STAGE, STRESS, MINUTES, DIAL),
    ],
    "corner": [[S], ["Time (min) \\ Load (kPa)", *LOADS], *wide()],
    "root of time": [
        [T, "√t", *(f"{k} (mm)" for k in KPA)],
        *([t, t**0.5, *y] for t, *y in wide()),
    ],
    "divisions": [[T, *(f"{k} (0.002 mm)" for k in KPA)], *wide((DIAL / 0.002).round(1))],
    "heights": [[None, *KPA], [T, *["Height (mm)"] * N], *wide(20 - DIAL)],
    "pairs": [spaced(KPA, 1), [T, S] * N, *groups(MINUTES, DIAL)],
    "pairs apart": [
        spaced([f"Load: {k}" for k in KPA], 2),
        [T, S, None] * N,
        *groups(MINUTES, OWN, gap=1),
    ],
    "pairs, load over the second": [[None, *spaced(KPA, 1)], [T, S] * N, *groups(MINUTES, DIAL)],
    "pairs, load over both": [np.repeat(KPA, 2).tolist(), [T, S] * N, *groups(MINUTES, DIAL)],
    "pairs, labelled": [
        [c for x in LOADS for c in ("Load (kPa)", x)],
        [T, S] * N,
        *groups(MINUTES, DIAL),
    ],
    "pairs, load in the header": [
        [c for k in KPA for c in (T, f"{k} (mm)")],
        *groups(MINUTES, DIAL),
    ],
    "pairs, load in both": [
        [c for k in KPA for c in (f"t {k} (min)", f"s {k} (mm)")],
        *groups(MINUTES, DIAL),
    ],
    "pairs, reading first": [spaced(KPA, 1), [S, T] * N, *groups(DIAL, MINUTES)],
    "pairs, clock runs on": [spaced(KPA, 1), [T, S] * N, *groups(RUNNING, DIAL)],
    "pairs with units": [
        spaced(KPA, 1),
        ["Time", "Dial"] * N,
        ["min", "mm"] * N,
        *groups(MINUTES, DIAL),
    ],
    "triples": [["Stress (kPa)", T, S] * N, *groups(STRESS, MINUTES, DIAL)],
    "across": [[T, *MINUTES], *([f"{k} (mm)", *y] for k, y in zip(KPA, DIAL, strict=True))],
    "log, clock restarts": [["Stress (kPa)", T, S], *long(STRESS, MINUTES, DIAL)],
    "log, all restarts": [["Stress (kPa)", T, S], *long(STRESS, MINUTES, OWN)],
    "log, clock runs on": [["Stress (kPa)", T, S], *long(STRESS, RUNNING, DIAL)],
    "log, no rows at zero": [
        ["Stress (kPa)", T, S],
        [0, 0, 0],
        *(
            r
            for r in long(STRESS, RUNNING, DIAL)
            if r[1] % 1440
            or r[1] == 1440 * (LOADS.index(r[0], 5 * (r[1] > 5000 and r[0] == 50)) + 1)
        ),
    ],
    "log, at rest first": [
        ["Stress (kPa)", T, S],
        [0, 0, 0],
        [0, 5, 0],
        [0, 9, 0],
        *long(STRESS, RUNNING + 10, DIAL),
    ],
    "log, newest first": [["Stress (kPa)", T, S], *long(STRESS, RUNNING, DIAL)[::-1]],
    "log, load written once": [
        ["Load (kPa)", T, S],
        *([None if t else p, t, y] for p, t, y in long(STRESS, MINUTES, DIAL)),
    ],
    "log, stages": [
        ["Stage no.", "Stress (kPa)", "Total time (min)", "Increment time (min)", S],
        *long(
            STAGE,
            STRESS + 0.01 * np.sin(np.arange(15)) * (np.arange(15) < 7),
            RUNNING,
            MINUTES,
            DIAL,
        ),
    ],
    "log, dates": [
        ["Date", "Stress (kPa)", S],
        *(
            [f"{START + datetime.timedelta(minutes=t)}", p, y]
            for t, p, y in long(RUNNING, STRESS, DIAL)
        ),
    ],
    "log, h:mm:ss": [
        ["Time", "Stress (kPa)", S],
        *(
            [f"{t // 60:.0f}:{t % 60 // 1:02.0f}:{t % 1 * 60:02.0f}", p, y]
            for t, p, y in long(MINUTES, STRESS, DIAL)
        ),
    ],
    "log, French": [
        ["Palier", "Contrainte (bar)", "Temps (min)", "Tassement (mm)"],
        *long(STAGE, STRESS / 100, MINUTES, DIAL),
    ],
    "blocks": [
        row for n in range(N) for row in ([f"Step {n + 1}: {KPA[n]}"], [T, S], *step(n), [])
    ],
    "blocks with details": [
        row
        for n in range(N)
        for row in (
            ["Stage", n + 1],
            ["Load (kPa)", LOADS[n]],
            ["Time", "Dial"],
            ["min", "mm"],
            *step(n),
        )
    ],
    "blocks under one header": [
        [T, S],
        *(row for n in range(N) for row in ([KPA[n]], *step(n, OWN))),
    ],
}


def assert_is_the_sample(test):
    assert_allclose(test.stress, LOADS, rtol=1e-12)
    assert_allclose([s.time for s in test.increments], [60 * MINUTES] * N, atol=1e-6)
    assert_allclose([s.settlement for s in test.increments], OWN * mm, atol=1e-12)
    assert_allclose(test.settlement, DIAL[:, -1] * mm)


@pytest.mark.parametrize("marks", [",.", ";,", "\t.", pytest.param("xlsx", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_test_without_a_warning(name, marks):
    rows = LAYOUTS[name]
    (test,) = cs.io.read_tests(workbook(data=rows) if marks == "xlsx" else text(rows, marks))
    assert_is_the_sample(test)
    restarting = name in (
        "restarting",
        "pairs apart",
        "log, all restarts",
        "blocks under one header",
    )
    assert test.readings == ("restarting" if restarting else "cumulative")


def read(readings, time=MINUTES, **options):
    (test,) = cs.io.read_tests(
        text([[T, *(f"{k} (mm)" for k in KPA)], *wide(readings, time)]), **options
    )
    return test


def changed(readings, where, value):
    readings = readings.copy()
    readings[where] = value
    return readings


@pytest.mark.parametrize(
    ("readings", "warning"),
    [
        (changed(DIAL, np.s_[:, 0], 0), "increments 2, 3, .*.*placeholder"),
        (changed(DIAL, np.s_[3, 0], 0), "increment 4: .*placeholder"),
        (10 - DIAL, "fall under load"),
        (10 - OWN, "fall under load"),
        (-DIAL, "fall under load"),
        (np.r_[DIAL[:4], DIAL[4:] - DIAL[4, 0]], "increment 5: .*reset"),
        (np.r_[DIAL[:4] + 3, DIAL[4:] + 0.5], "increment 5: .*reset"),
    ],
)
def test_placeholders_falling_dials_and_resets_are_allowed_for_and_reported(readings, warning):
    with pytest.warns(cs.FitWarning, match=warning):
        test = read(readings)
    assert_is_the_sample(test)
    assert len(test.warnings) == 1


@pytest.mark.parametrize("readings", [DIAL, OWN])
def test_readings_that_start_from_zero_need_no_row_for_it(readings):
    assert_is_the_sample(read(readings[:, 1:], MINUTES[1:]))


@pytest.mark.parametrize("readings", [5 + DIAL, 5 - DIAL, 5 + OWN])
def test_a_missing_zero_is_extrapolated_aloud(readings):
    with pytest.warns(cs.FitWarning) as caught:
        test = read(readings[:, 1:], MINUTES[1:])
    assert any("extrapolated" in str(warning.message) for warning in caught)
    assert_allclose([s.settlement[-1] for s in test.increments], SIZES * mm, atol=2e-6)


def test_a_sand_that_settles_at_once_is_not_taken_for_a_running_dial():
    sand = SIZES[:, None] * np.r_[0, np.linspace(0.9, 1, 14)]
    test = quietly(read, sand)
    assert test.readings == "restarting"
    assert_allclose(test.settlement, np.cumsum(SIZES) * mm)


def test_a_soil_that_has_finished_by_its_first_reading_does_not_swell_under_load():
    rows = [[0] * 6, [240, 0.24, 0.18, 0.57, 1.34, 1.34], [1440, 0.24, 0.18, 0.73, 1.5, 1.51]]
    with pytest.warns(cs.FitWarning, match="taken as restarting"):
        (test,) = cs.io.read_tests(text([[T, *(f"{k} (mm)" for k in KPA[:5])], *rows]))
    assert_allclose(test.settlement, np.cumsum(rows[-1][1:]) * mm)


def test_readings_that_may_run_either_way_ask_which():
    rows = [[T, "25 kPa (mm)", "50 kPa (mm)"], [0, 0, 0], [1, 0.05, 0.16], [4, 0.1, 0.26]]
    with pytest.warns(cs.FitWarning, match="readings="):
        cs.io.read_tests(text([*rows[:2], [1, 0.05, 0.12], [4, 0.1, 0.17]]))
    (test,) = cs.io.read_tests(text(rows), readings="restarting")
    assert_allclose(test.settlement, [0.1 * mm, 0.36 * mm])


def test_a_shorter_step_ends_in_blank_cells():
    rows = LAYOUTS["restarting"]
    (test,) = cs.io.read_tests(text([*rows[:-2], *([*row[:-1], None] for row in rows[-2:])]))
    assert [len(s.time) for s in test.increments] == [15] * 5 + [13]


@pytest.mark.parametrize("name", ["restarting", "pairs apart"])
def test_a_step_of_a_form_that_was_not_filled_in_is_reported(name):
    rows = [list(row) for row in LAYOUTS[name]]
    if name == "restarting":
        rows[0].append("400 kPa (mm)")
    else:
        rows = [rows[0] + ["400 kPa"], rows[1] + [T, S], *([*row, row[0]] for row in rows[2:])]
    with pytest.warns(cs.FitWarning, match="have no readings"):
        assert_is_the_sample(*cs.io.read_tests(text(rows)))


def test_a_fault_in_the_first_row_of_a_wide_table_is_not_taken_for_a_heading():
    header, (_, *first), *rows = LAYOUTS["numbered"]
    with pytest.raises(cs.InputError, match="line 2: 'oops'"):
        cs.io.read_tests(text([header, ["oops", *first], *rows]))


def test_a_second_wide_table_below_the_first_must_be_asked_for():
    rows = [*LAYOUTS["numbered"], *LAYOUTS["numbered"]]
    with pytest.raises(cs.InputError, match=r"second table.*header_row="):
        cs.io.read_tests(text(rows))
    assert_is_the_sample(*cs.io.read_tests(text(rows), header_row=17))


def test_warnings_name_their_specimen_and_many_are_summed_up():
    rows = [["Specimen", T, S], *([f"K{n}", *row] for n in range(30) for row in step(0, -DIAL))]
    with pytest.warns(cs.FitWarning) as caught:
        tests = cs.io.read_tests(text(rows), stress=100)
    assert len(caught) == 11 and "20 more" in str(caught[-1].message)
    assert "K29: the readings fall" in tests[-1].warnings[0]


def test_named_specimens_of_one_step_each_stay_apart():
    rows = [["Specimen", T, S], *([name, *row] for name in "AB" for row in step(0))]
    assert [test.name for test in cs.io.read_tests(text(rows), stress=100)] == ["A", "B"]


@pytest.mark.parametrize(
    "sheet",
    [
        lambda x, first, *rows: [[T, f"Dial at {x} kPa (mm)"], first, *rows],
        lambda x, first, *rows: [[f"BH1, last stage of {x} kPa"], [T, S], first, *rows],
        lambda x, first, *rows: [[T, S, None, "Load (kPa)", x], first, *rows],
        lambda x, first, *rows: [[T, S], [*first, None, "Load", x, "kPa"], *rows],
    ],
)
def test_a_sheet_may_have_its_load_in_its_header_a_title_or_at_its_side(sheet):
    sheets = {f"s{n}": sheet(load, *step(n)) for n, load in enumerate(LOADS)}
    assert_is_the_sample(*cs.io.read_tests(workbook(**sheets)))


def test_a_sheet_of_unloading_goes_on_from_that_of_loading():
    loading, unloading = ([[S], [T, *KPA[part]], *wide(DIAL[part])] for part in np.s_[:4, 4:])
    assert_is_the_sample(*cs.io.read_tests(workbook(Loading=loading, Unloading=unloading)))


@pytest.mark.parametrize(
    "titles",
    [
        [f"{n + 1} - {k}" for n, k in enumerate(KPA)],
        [*(f"Load {k}" for k in KPA[:-1]), "Unload 50 kPa"],
    ],
)
def test_a_sheet_for_each_step_takes_its_load_from_its_name(titles):
    sheets = {title: [[T, S], *step(n)] for n, title in enumerate(titles)}
    about = [["Specimen", "K1"], ["Initial height", 19, "mm"], ["e0", 1.2]]
    (test,) = cs.io.read_tests(workbook(about=about, **sheets))
    assert_is_the_sample(test)
    assert (test.name, test.height, test.initial_void_ratio) == ("K1", 0.019, 1.2)


@pytest.mark.slow
def test_sheets_take_their_loads_from_a_detail_a_summary_or_the_caller():
    sheets = {f"Sheet{n + 1}": [[T, S], *step(n, OWN)] for n in range(N)}
    loaded = {
        name: [["Load:", x, "kPa"], *rows]
        for x, (name, rows) in zip(LOADS, sheets.items(), strict=True)
    }
    assert_is_the_sample(*cs.io.read_tests(workbook(**loaded)))
    assert_is_the_sample(*cs.io.read_tests(workbook(**sheets), stress=LOADS))
    summary = [["Stress (kPa)", S], *zip(LOADS, DIAL[:, -1].tolist(), strict=True)]
    with pytest.warns(cs.FitWarning, match="'all' was taken as a summary"):
        assert_is_the_sample(*cs.io.read_tests(workbook(all=summary, **sheets)))
    with pytest.warns(cs.FitWarning, match="does not give every load"):
        (test,) = cs.io.read_tests(workbook(**sheets))
    with pytest.raises(cs.InputError, match=r"stress=\[...\] with 6 values"):
        test.reduce(height=0.02)
    assert_allclose(quietly(test.reduce, height=0.02, stress=LOADS).table.settlement, SIZES * mm)
    with pytest.raises(cs.InputError, match="2 values, but there are 6"):
        cs.io.read_tests(workbook(**sheets), stress=[1, 2])


@pytest.mark.parametrize(
    "file",
    [
        text([["Specimen K1"], *LAYOUTS["blocks"], ["Specimen K2"], *LAYOUTS["blocks"]]),
        text(
            [["Sample", "K1"], *LAYOUTS["log, stages"], ["Sample", "K2"], *LAYOUTS["log, stages"]]
        ),
        text([["Specimen K1"], *LAYOUTS["numbered"], [], ["Specimen K2"], *LAYOUTS["numbered"]]),
        text(
            [["ID", *LAYOUTS["numbered"][0]], *([k, *row] for k in ("K1", "K2") for row in wide())]
        ),
        workbook(K1=LAYOUTS["pairs"], K2=LAYOUTS["log, stages"]),
        workbook(
            **{
                f"{k} step {n + 1} {KPA[n]}": [[T, S], *step(n)]
                for k in ("K1", "K2")
                for n in range(N)
            }
        ),
        text(
            [
                ["Sample ID", "Stress (kPa)", T, S],
                *([k, *r] for k in ("K1", "K2") for r in long(STRESS, MINUTES, DIAL)),
            ]
        ),
        text(
            [
                [None, *spaced(["K1", "K2"], N - 1)],
                [T, *(f"{k} (mm)" for k in KPA * 2)],
                *wide(np.r_[DIAL, DIAL]),
            ]
        ),
    ],
)
def test_several_specimens_are_told_apart(file):
    tests = cs.io.read_tests(file)
    assert [test.name for test in tests] == ["K1", "K2"]
    for test in tests:
        assert_is_the_sample(test)


E1, E2 = [1.9, 1.88, 1.84, 1.66, 1.45, 1.5], [1.1, 1.09, 1.07, 0.99, 0.89, 0.91]


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["Probe", "Spannung [kPa]", "Porenzahl"],
            *(
                [k if x == 12.5 else None, x, y]
                for k, e in (("K1", E1), ("K2", E2))
                for x, y in zip(LOADS, e, strict=True)
            ),
        ],
        [
            ["Specimen", "Stress (kPa)", "e"],
            *(
                r
                for x, a, b in zip(LOADS, E1, E2, strict=True)
                for r in (["K1", x, a], ["K2", x, b])
            ),
        ],
        [
            ["K1", None, "K2"],
            ["Stress (kPa)", "Void ratio"] * 2,
            *zip(LOADS, E1, LOADS, E2, strict=True),
        ],
        [
            ["Specimen: K1"],
            ["p (kPa)", "e"],
            *zip(LOADS, E1, strict=True),
            [],
            ["Specimen: K2"],
            ["p (kPa)", "e"],
            *zip(LOADS, E2, strict=True),
        ],
        [[None, "K1", "K2"], ["Stress (kPa)", "e", "e"], *zip(LOADS, E1, E2, strict=True)],
        [["Stress (kPa)", "e (K1)", "e (K2)"], *zip(LOADS, E1, E2, strict=True)],
        [["Stress (kPa)", "K1", "K2"], [None, "e", "e"], *zip(LOADS, E1, E2, strict=True)],
    ],
)
def test_curves_of_several_specimens_are_told_apart(rows):
    tests = cs.io.read_tests(text(rows))
    assert [test.name for test in tests] == ["K1", "K2"]
    assert_array_equal([test.void_ratio for test in tests], [E1, E2])
    with pytest.raises(cs.InputError, match=r"use \.curve\(\)"):
        tests[0].reduce(height=0.02)


@pytest.mark.parametrize(
    ("header", "values", "first"),
    [
        (S, DIAL[:, -1], []),
        ("Increment settlement (mm)", SIZES, []),
        (S, SIZES, []),
        ("Settlement at end of increment (mm)", DIAL[:, -1], []),
        ("Dial (mm)", 10 - DIAL[:, -1], [[0, 0, 10]]),
        ("Height (mm)", 20 - DIAL[:, -1], [[0, 0, 20]]),
        ("Strain (%)", DIAL[:, -1] * 5, []),
    ],
)
def test_the_ends_of_the_steps_give_a_curve(header, values, first):
    rows = [
        ["Stress (kPa)", "Duration (h)", header],
        *first,
        *zip(LOADS, [24] * N, values, strict=True),
    ]
    (test,) = quietly(cs.io.read_tests, text(rows))
    curve = quietly(test.curve, height=0.02, initial_void_ratio=1.5)
    assert_allclose([curve.stress, curve.void_ratio], [LOADS, 1.5 - 2.5 * DIAL[:, -1] / 20])


@pytest.mark.parametrize(
    ("header", "values"), [("Strain (%)", 5 * DIAL), ("Void ratio", 1.5 - DIAL / 8)]
)
def test_strain_and_void_ratio_are_scaled_to_the_height(header, values):
    (test,) = cs.io.read_tests(text([["Stress (kPa)", T, header], *long(STRESS, MINUTES, values)]))
    table = quietly(test.reduce, height=0.03, initial_void_ratio=1.5).table
    assert_allclose([table.settlement, table.void_ratio], [1.5 * SIZES * mm, 1.5 - DIAL[:, -1] / 8])
    assert_allclose(quietly(test.curve, initial_void_ratio=1.5).void_ratio, table.void_ratio)


def test_the_details_above_the_table_are_the_defaults_of_the_reduction():
    about = [
        ["# Sample: U4"],
        ["Ring height (mm)", 19],
        ["Final height (mm)", 16],
        ["Diameter: 63,5 mm"],
        ["Initial void ratio", 1.2],
        ["Seating load", 2, "kPa"],
        ["Depth (m)", 4.2],
    ]
    (test,) = cs.io.read_tests(text(about + LAYOUTS["restarting"], ";,"))
    found = (test.name, test.height, test.diameter, test.initial_stress, test.depth)
    assert found == ("U4", 0.019, 0.0635, 2, 4.2)
    direct = quietly(
        cs.incremental.from_increments,
        [(60 * MINUTES, y * mm) for y in OWN],
        LOADS,
        height=0.019,
        initial_void_ratio=1.2,
        initial_stress=2,
    )
    assert_allclose(quietly(test.reduce).table.cv, direct.table.cv, rtol=1e-6)
    assert_allclose(quietly(test.curve).void_ratio, direct.curve.void_ratio)
    assert pickle.loads(pickle.dumps(test)) == test


def test_a_measured_stress_is_cut_at_its_steps():
    t = np.arange(0, 4 * 20000, 20.0)
    stress = 25 * 2 ** (t // 20000) + np.random.default_rng(0).normal(0, 0.1, t.size)
    degrees = [cs.series.step_degree((t - 20000 * n) / 2000) for n in range(4)]
    rows = np.c_[t, stress, 7 - SIZES[:4] @ degrees].tolist()
    with pytest.warns(cs.FitWarning, match="fall under load"):
        (test,) = cs.io.read_tests(text([["Time (s)", "Stress (kPa)", "LVDT (mm)"], *rows]))
    assert_allclose(test.stress, [25, 50, 100, 200], rtol=1e-3)
    table = quietly(test.reduce, height=0.02).table
    assert_allclose([table.settlement, table.t50], [SIZES[:4] * mm, [393.5] * 4], rtol=2e-3)


@pytest.mark.parametrize(
    "name",
    ["zero_row_then_cumulative.csv", "clock_restarts_each_stage.csv", "wide_merged_header.xlsx"],
)
def test_three_forms_of_one_record_give_its_five_increments(name):
    (test,) = quietly(cs.io.read_tests, FILES / name)
    result = quietly(test.reduce, height=0.02, initial_void_ratio=1.5)
    assert_allclose(result.table.settlement / mm, [0.3, 0.35, 0.6, 1, 1.05])
    assert result.Cc == approx(0.426, abs=5e-4) and test.readings == "cumulative"


def test_a_logger_is_read_by_its_stages():
    (test,) = cs.io.read_tests(FILES / "logger_with_preamble.gds")
    assert_allclose([test.stress, test.settlement / mm], [[50.15, 100.15], [0.25, 0.58]])
    assert test.increments[0].time.tolist() == [0, 60, 600, 601]
    assert (test.height, test.diameter) == (0.019, 0.063)
    assert "Axial Displacement 2 (mm)" in test.unread


def test_a_falling_dial_without_a_zero_gives_its_whole_settlement():
    (test,) = quietly(cs.io.read_tests, FILES / "no_zero_reading_falling_dial.csv")
    assert test.settlement[0] == approx(0.5 * mm, abs=2e-6)


@pytest.mark.parametrize(
    ("rows", "cause", "options"),
    [
        ([[T, *KPA], *wide(1000 * DIAL)], "gives no unit", {"units": {"settlement": "µm"}}),
        (
            [[S], [T, *LOADS], *wide()],
            "loads over the columns have no unit",
            {"units": {"stress": "kPa"}},
        ),
        (
            [["Uhr (min)", *(f"{k} (mm)" for k in KPA)], *wide()],
            "found no column",
            {"columns": {"time": "Uhr"}},
        ),
        (
            long(STRESS, MINUTES, DIAL),
            "no header",
            {
                "columns": {"stress": 0, "time": 1, "settlement": 2},
                "units": {"stress": "kPa", "time": "min", "settlement": "mm"},
            },
        ),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_argument_that_settles_it(rows, cause, options):
    with pytest.raises(cs.InputError, match=cause):
        cs.io.read_tests(text(rows))
    assert_is_the_sample(*cs.io.read_tests(text(rows), **options))


def test_readings_without_a_unit_are_taken_as_millimetres_aloud_but_not_beside_tons():
    with pytest.warns(cs.FitWarning, match="taken as mm"):
        assert_is_the_sample(*cs.io.read_tests(text([[T, *KPA], *wide()])))
    with pytest.raises(cs.InputError, match="gives no unit"):
        cs.io.read_tests(io.StringIO("Time (min),1 tsf,2 tsf\n0,0,0.1\n1,0.1,0.2"))


@pytest.mark.slow
def test_the_sample_is_what_its_script_simulates_and_gives_back_its_clay():
    script = runpy.run_path(str(ROOT / "docs" / "examples" / "make_sample.py"))
    sample = importlib.resources.files("consolidation") / "samples" / "oedometer.csv"
    assert "SIMULATED" in sample.read_text("utf-8")
    (test,), (fresh,) = cs.io.read_tests(sample), cs.io.read_tests(io.StringIO(script["text"]()))
    assert_allclose(*([s.settlement for s in t.increments] for t in (test, fresh)), atol=2.1e-6)
    curve, clay = quietly(test.curve), script["CLAY"]
    assert_allclose([curve.Cc, curve.Cr], [clay.Cc, clay.Cr], rtol=2e-3)


def test_a_file_inside_a_zip_archive_is_read_as_a_path_is(tmp_path):
    with zipfile.ZipFile(tmp_path / "package.zip", "w") as archive:
        archive.writestr("test.csv", text(LAYOUTS["pairs"]).read())
    assert_is_the_sample(*cs.io.read_tests(zipfile.Path(tmp_path / "package.zip", "test.csv")))
