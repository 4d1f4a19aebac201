"""read_tests: headings, remarks and habits that could make a number wrong without a sign."""

import io
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation.units import mm
from tests.io.support import quietly, text, workbook
from tests.io.test_whole_tests import (
    DIAL,
    KPA,
    LOADS,
    MINUTES,
    OWN,
    RUNNING,
    SIZES,
    STRESS,
    N,
    S,
    T,
    assert_is_the_sample,
    long,
    step,
    wide,
)
from tests.support import approx

HEADS = [f"{k} (mm)" for k in KPA]
ENDS = DIAL[:, -1]
E = 1.2 - 0.11 * ENDS


def stacked(header, factors):
    """Blocks, of which all but the first have this header and their numbers times `factors`."""
    rows = [[KPA[0]], *header[0], *step(0)]
    for n in range(1, N):
        rows += [[KPA[n]], *header[1], *(np.array(step(n)) * factors).tolist()]
    return rows


QUIET = {
    "blocks in other units": stacked(([[T, S]], [["Time (s)", "Settlement (µm)"]]), [60, 1000]),
    "blocks with another row of units": stacked(
        ([["Time", "Dial"], ["min", "mm"]], [["Time", "Dial"], ["s", "mm"]]), [60, 1]
    ),
    "stage and load in one row": [
        row
        for n in range(N)
        for row in (["Stage", n + 1, "Stress (kPa)", LOADS[n]], [T, S], *step(n))
    ],
    "continued below": [[T, *HEADS[:3]], *wide(DIAL[:3]), [], [T, *HEADS[3:]], *wide(DIAL[3:])],
    "increments under the loads": [
        ["Stress (kPa)", *LOADS],
        ["Stress increment (kPa)", *np.diff(LOADS, prepend=0)],
        [T, S],
        *wide(),
    ],
    "weights above the loads": [
        ["Load (kg)", *range(N)],
        ["Stress (kPa)", *LOADS],
        [T, S],
        *wide(),
    ],
    "a second load in brackets": [[S], [T, *(f"{k} (+5 kPa)" for k in KPA)], *wide()],
    "initial, and fractions": [
        [T, *HEADS],
        *([{0: "Initial", 0.25: "1/4", 0.5: "½"}.get(t, t), *y] for t, *y in wide()),
    ],
    "details across": [["Height (mm)", "Diameter (mm)"], [19, 75], [T, *HEADS], *wide()],
    "a logger's clock": [["Stress (kPa)", T, S], *long(STRESS, RUNNING + 1e6, DIAL)],
    "a load in each block's header": [
        row for n in range(N) for row in ([T, f"Dial at {HEADS[n]}"], *step(n))
    ],
    "only a load in each block's header": [
        row for n in range(N) for row in ([T, HEADS[n]], *step(n))
    ],
    "before loading": [[T, *HEADS], ["Before loading", *DIAL[:, 0]], *wide()[1:]],
    "loads under their name": [[None, "Pressure (kPa)"], [None, *LOADS], [T, *[S] * N], *wide()],
    "primes": [
        ["Time", *HEADS],
        *([f"{t:g}'" if t >= 1 else f"{60 * t:g}''", *y] for t, *y in wide()),
    ],
    "a final reading with its time": [[T, *HEADS], *wide()[:-1], ["Final (24 h)", *ENDS]],
    "a corner with a slash": [
        [S],
        ["Stress (kPa) / Time (min)", *MINUTES],
        *np.c_[LOADS, DIAL].tolist(),
    ],
    "a row for each load": [
        [S],
        [None, T],
        ["Stress (kPa)", *MINUTES],
        *np.c_[LOADS, DIAL].tolist(),
    ],
}
ALOUD = {
    "in 0.002 mm": [["1 division = 0.002 mm"], [T, *KPA], *wide(DIAL / 0.002)],
    "in 0.01 mm, from": [
        ["Least count", "0.01 mm"],
        ["Time", *LOADS],
        ["min", *["kPa"] * N],
        *wide(DIAL * 100),
    ],
    "in cm": [["All readings in cm"], [T, *KPA], *wide(DIAL / 10)],
    "footer": [[T, *HEADS], *wide(), ["Total", *SIZES]],
    "in 0.01 mm|footer": [[T, *KPA], *wide(DIAL * 100), ["1 div = 0.01 mm"]],
    "to be in 0.002 mm": [
        ["Dial factor (mm/div)", 0.002],
        [T, *(f"Dial at {k} (div)" for k in KPA)],
        *wide(DIAL / 0.002),
    ],
    "in µm": [["Stress (kPa)", T, "Dial"], *long(STRESS, MINUTES, DIAL * 1e3), ["# Dial in µm"]],
    "code for no reading|is missing": [[T, *HEADS], *wide(), [2880, *[-9999] * N]],
    "passes its zero in step 4; .* 2 mm": [[T, *HEADS], *wide((DIAL + 0.7) % 2)],
    "without its sign": [[T, *HEADS], *wide(abs(OWN))],
    "mean of the gauges": [
        ["Stress (kPa)", T, "LVDT 1 (mm)", "LVDT 2 (mm)", "Mean (mm)"],
        *long(STRESS, MINUTES, 0.9 * DIAL, 1.1 * DIAL, DIAL),
    ],
    "negative": [["Stress (kPa)", T, S], *long(-STRESS, MINUTES, DIAL)],
}


@pytest.mark.parametrize("name", QUIET)
def test_layouts_that_need_no_warning(name):
    assert_is_the_sample(*cs.io.read_tests(text(QUIET[name], ";,")))


@pytest.mark.parametrize("warning", ALOUD)
def test_layouts_whose_reading_is_reported(warning):
    with pytest.warns(cs.FitWarning, match=warning):
        assert_is_the_sample(*cs.io.read_tests(text(ALOUD[warning])))


@pytest.mark.parametrize(
    ("load", "kpa"),
    [
        ("1/4 bar", 25),
        ("1½ bar", 150),
        ("1 600 kPa", 1600),
        ("Step 1 600 kPa", 600),
        ("1.600 kN/m²", 1600),
        ("6,250 kPa", 6.25),
        ("1,000 bar", 100),
        ("12p5 kPa", 12.5),
        ("25/50 kPa", 50),
    ],
)
def test_ways_to_write_a_load(load, kpa):
    (test,) = cs.io.read_tests(text([[S], [T, "5 kPa", load], *wide(DIAL[:2])], ";,"))
    assert_allclose(test.stress, [5, kpa])


def test_sheets_go_by_their_numbers_and_the_height_is_that_at_the_start():
    sheets = {
        f"Step {n + 1}": [
            [KPA[n]],
            ["Height at start (mm)", 19 - DIAL[n, 0]],
            ["Height at end (mm)", 19 - ENDS[n]],
            [T, S],
            *step(n),
        ]
        for n in reversed(range(N))
    }
    with pytest.warns(cs.FitWarning, match="order of their numbers"):
        (test,) = cs.io.read_tests(workbook(**sheets))
    assert_is_the_sample(test)
    assert test.height == approx(19 * mm)


def test_a_second_specimen_keeps_its_own_loads():
    twice = [f"{2 * load:g} kPa (mm)" for load in LOADS]
    rows = [["Specimen A1"], [T, *HEADS], *wide(), ["Specimen A2"], [T, *twice], *wide()]
    first, second = cs.io.read_tests(text(rows))
    assert_allclose([first.stress, second.stress / 2], [LOADS, LOADS])


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["Ring", "Stress (kPa)", "e"],
            *([k, p, e] for k in "AB" for p, e in zip(LOADS, E, strict=True)),
        ],
        [["Stress (kPa)", "Void ratio K1", "Void ratio K2"], *np.c_[LOADS, E, E].tolist()],
        [[None, "Void ratio"], ["Stress (kPa)", "K1", "K2"], *np.c_[LOADS, E, E].tolist()],
    ],
)
def test_other_ways_to_tell_specimens_apart(rows):
    assert_allclose([test.void_ratio for test in cs.io.read_tests(text(rows))], [E, E])


def test_the_first_initial_reading_is_the_zero():
    header = ["Load (kPa)", "Initial dial (mm)", "Final dial (mm)"]
    (test,) = cs.io.read_tests(text([header, *np.c_[LOADS, 5 + DIAL[:, 0], 5 + ENDS].tolist()]))
    assert_allclose(test.settlement, ENDS * mm)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[T, *HEADS], *wide(abs(OWN) + np.r_[0, ENDS[:-1]][:, None])], "6 .*sign of the swelling"),
        ([[T, *HEADS], *wide(DIAL * 100), ["Note: readings x 0.01"]], "another unit or scale"),
        ([[T, *HEADS], *wide(DIAL / 10), ["# All readings in cm"]], "another unit or scale"),
        ([[T, *HEADS], *wide(np.diff(OWN, prepend=0))], "from one reading to the next"),
        ([["Load (kPa)", "ΔH (mm)"], [25, 0.2], [50, 1.1], [100, 1.05]], "each step's own"),
        (
            [["Load (kPa)", "e"], *np.c_[LOADS, E].tolist(), *np.c_[LOADS, E - 0.02].tolist()],
            "loads begin again",
        ),
        (
            [[T, *HEADS[:4], T, *HEADS[4:]], *([*r[:5], r[0], *r[5:]] for r in wide())],
            "were not read",
        ),
    ],
)
def test_what_cannot_be_settled_is_reported_with_its_cause(rows, cause):
    with pytest.warns(cs.FitWarning) as caught:
        cs.io.read_tests(text(rows))
    assert any(re.search(cause, str(warning.message)) for warning in caught)


def test_ags_unloading_that_is_numbered_afresh_stays_after_the_loading():
    rows = [
        ["GROUP", "CONS"],
        ["HEADING", "LOCA_ID", "CONS_INCN", "CONS_INCF"],
        ["UNIT", "", "", "kPa"],
    ]
    rows += [
        ["DATA", "A", n, p]
        for n, p in zip(["L1", "L2", "L3", "L4", "L5", "U1"], LOADS, strict=True)
    ]
    file = io.StringIO("\n".join(",".join(f'"{cell}"' for cell in row) for row in rows))
    assert_allclose(quietly(cs.io.read_tests, file)[0].stress, LOADS)


@pytest.mark.parametrize(
    ("names", "kpa"),
    [
        (["0_25 bar", "0_5 bar", "1 bar"], [25, 50, 100]),
        (["0_5 bar", "1_0 bar", "2_0 bar"], [50, 100, 200]),
        (["12_5 kPa", "25 kPa", "50 kPa"], [12.5, 25, 50]),
        (["1_25kPa", "2_50kPa", "3_100kPa"], [25, 50, 100]),
        (["0_5kPa", "1_25kPa", "2_50kPa"], [5, 25, 50]),
    ],
)
def test_an_underscore_in_a_sheets_name_is_a_decimal_mark_or_follows_its_number(names, kpa):
    file = workbook(**{name: [[T, S], *step(n)] for n, name in enumerate(names)})
    assert_allclose(quietly(cs.io.read_tests, file)[0].stress, kpa)


BEFORE, E_BEFORE = [0, *LOADS[:-1]], [1.2, *E[:-1]]


@pytest.mark.parametrize(
    "columns",
    [
        {"Pressure range (kPa)": map("{:g} - {:g}".format, BEFORE, LOADS), "e0": [1.2] * N, "e": E},
        {"Load (kPa)": map("{:g}-{:g}".format, BEFORE, LOADS), "e1": E_BEFORE, "e2": E},
        {"From (kPa)": BEFORE, "To (kPa)": LOADS, "e start": E_BEFORE, "e end": E},
        {"Stress (kPa)": [-0.3, *LOADS], "e": [1.2, *E]},
        {"p1 (kPa)": BEFORE, "p2 (kPa)": LOADS, "e0": E_BEFORE, "e1": E},
    ],
)
def test_the_start_and_the_end_of_each_step(columns):
    (test,) = cs.io.read_tests(text([[*columns], *map(list, zip(*columns.values(), strict=True))]))
    assert_allclose([test.stress, test.void_ratio], [LOADS, E])
    assert test.initial_void_ratio == 1.2
    assert "e0" not in test.unread


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[T, *HEADS], *wide()[:-1], ["Final", *ENDS]], "when the last reading was taken"),
        ([["Load (kPa)", "e"], ["25-50", 1], ["50-200", 0.8], ["100-200", 0.9]], "either end"),
        ([["Load (kPa)", "e1", "e2"], *np.c_[LOADS, E, E + 0.1].tolist()], "not the start and"),
        ([[T, *KPA], *wide(), ["Readings x 10"]], "only the remark"),
    ],
)
def test_a_refusal_names_its_cause(rows, cause):
    with pytest.raises(cs.InputError, match=cause):
        cs.io.read_tests(text(rows))


def test_ags_with_decimal_commas():
    file = io.StringIO(
        '"GROUP","CONS"\n"HEADING","LOCA_ID","CONS_INCN","CONS_INCF","CONS_INCE"\n'
        '"UNIT","","","kPa",""\n"DATA","A","0","0","1,200"\n'
        '"DATA","A","1","6,250","1,100"\n"DATA","A","2","12,500","0,950"'
    )
    with pytest.warns(cs.FitWarning, match="decimal mark"):
        (test,) = cs.io.read_tests(file)
    assert_allclose([test.stress, test.void_ratio], [[6.25, 12.5], [1.1, 0.95]])
