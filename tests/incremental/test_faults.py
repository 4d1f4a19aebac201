"""Wrong zeros and faults of the gauge in a simulated test give the right value or a warning."""

import dataclasses
import pickle

import numpy as np
import pytest

import consolidation as cs
from consolidation._base.warnings import collecting
from consolidation.incremental import from_increments, from_log
from tests.incremental.simulated import DAY, E0, HEIGHT, SETTLEMENT, STRESS, USUAL, increments, log
from tests.support import MEASURED, approx, needs_measured_data


def dial(cumulative=True, origin=0.0):
    own = np.array([s for _, s in increments()])
    return origin + own + cumulative * np.r_[0, np.cumsum(own[:-1, -1])][:, None]


def reduce(rows, t=USUAL, **options):
    with collecting() as issued:
        test = from_increments([(t, s) for s in rows], STRESS, height=HEIGHT, **options)
    return test, issued


@pytest.mark.parametrize("origin", [0.0, 0.005])
@pytest.mark.parametrize("number", [2, 5, 8])
@pytest.mark.parametrize("value, words", [(np.nan, "NaN"), (0, "placeholder"), (0.009, "neither")])
def test_a_bad_reading_at_zero_time_is_replaced_by_the_one_before(value, words, number, origin):
    readings = dial(origin=origin)
    readings[number - 1, 0] = value
    test, (issued,) = reduce(readings)
    assert test.table.settlement == approx(SETTLEMENT, abs=1e-12)
    assert issued.startswith(f"increment {number}: ") and words in issued


@pytest.mark.slow
def test_a_row_of_zeros_above_readings_that_carry_on_is_a_placeholder():
    readings = dial()
    readings[:, 0] = 0
    test, (issued,) = reduce(readings)
    assert test.table.settlement == approx(SETTLEMENT, abs=1e-12)
    assert issued.startswith("increments 2, 3, 4, 5, 6, 7, 8 and 9: the 0 at t = 0")
    for rows in (slice(None), slice(1, None)):
        stated, issued = reduce(readings[:, rows], USUAL[rows], readings="cumulative")
        assert stated.table.settlement == approx(SETTLEMENT, abs=1e-12) and not issued
    assert reduce(readings, readings="restarting")[0].table.settlement == approx(readings[:, -1])


def test_a_gauge_that_is_set_back_to_zero_needs_no_warning():
    readings = dial()
    readings[5:] -= readings[5, 0]
    test, issued = reduce(readings)
    assert test.table.settlement == approx(SETTLEMENT, abs=1e-12) and not issued


@pytest.mark.slow
@pytest.mark.parametrize("gap", [2e-4, -2e-4])
def test_a_movement_between_two_increments_is_not_dropped_quietly(gap):
    readings = dial()
    readings[5:] += gap
    test, (told,) = reduce(readings)
    assert test.table.settlement == approx(SETTLEMENT, abs=1e-12)
    assert told.startswith(f"increment 6: the reading at t = 0 is {gap} m from the last")
    readings[5:] += 0.005  # more travel for the gauge
    assert not reduce(readings)[1]


def test_steps_of_a_sand_that_start_afresh_are_not_taken_to_carry_on():
    sizes = np.array([10, 12, 15, 19, 24, 30, 38, 47, 60]) * 1e-5
    readings = sizes[:, None] * (USUAL > 0) * (1 + 0.01 * np.log10(1 + USUAL))
    test = reduce(readings)[0]
    assert test.table.settlement == approx(readings[:, -1])
    assert "may be cumulative" in test.table.warnings[1]


def test_a_gauge_with_another_zero_and_no_reading_of_it_is_extrapolated_aloud():
    for stated, expected in ((None, SETTLEMENT[0]), ("restarting", 5e-3 + SETTLEMENT[0])):
        with collecting() as issued:
            step = USUAL[1:], 5e-3 + dial()[0, 1:]
            test = from_increments([step], [25], height=HEIGHT, readings=stated)
        assert test.table.settlement == approx([expected], rel=1e-3)
        assert ("far from 0" if stated else "extrapolated") in issued[0]


@pytest.mark.parametrize("size", [-0.3, 0.6])
def test_a_knock_as_the_load_comes_on_is_reported(size):
    readings = dial(cumulative=False)
    readings[4, 1:] += size * SETTLEMENT[4]
    assert "increment 5: settlement jumps by" in reduce(readings)[1][0]


def test_a_stray_last_reading_is_not_the_settlement():
    readings = dial(cumulative=False)
    readings[4, -1] = 0
    test, (issued,) = reduce(readings)
    assert test.table.settlement == approx(SETTLEMENT, abs=1e-9) and "spike" in issued


@pytest.mark.parametrize("before_the_end", [100, 2000, 40000])
def test_a_knock_in_a_log_is_reported_once(before_the_end):
    t = np.arange(0, 600 + 9 * DAY, 30)
    stress, settlement = log(t)
    with collecting() as issued:
        from_log(t, stress, settlement - 3e-4 * (t > 600 + 5 * DAY - before_the_end), height=HEIGHT)
    assert issued[0].startswith("increment 5: settlement jumps by -0.0003 m")
    assert issued[0].count("knocked") == 1


def test_a_spike_just_before_a_change_of_load_is_left_out():
    t = np.arange(0, 600 + 9 * DAY, 600.0) - 1
    stress, settlement = log(t)
    settlement[np.searchsorted(t, 600 + 5 * DAY) - 1] = -9999
    with collecting() as issued:
        test = from_log(t, stress, settlement, height=HEIGHT)
    assert "a spike in settlement is left out" in issued[0]
    assert test.table.settlement == approx(SETTLEMENT, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("written_out", [{}, {"drainage": "top"}])
def test_two_defaults_do_not_decide_the_drainage_quietly(written_out):
    device = cs.device.Oedometer(0.07, HEIGHT, **written_out)
    plain = reduce(dial())[0]
    test, (issued,) = reduce(dial(), device=device)
    assert "drainage is not given" in issued and test.drainage == "top"
    assert test.table.cv / plain.table.cv == approx(4)
    test, issued = reduce(dial(), device=device, drainage="both")
    assert test.table.cv / plain.table.cv == approx(1) and not issued
    assert not reduce(dial(), device=device, drainage="top")[1]
    assert not reduce(dial(), device=dataclasses.replace(device, compliance=1e-12))[1]


def test_a_caveat_on_the_curve_is_raised_only_when_its_result_is_read():
    test = from_increments(increments()[:5], STRESS[:5], height=HEIGHT, initial_void_ratio=E0)
    assert test.table.mv[4] > 0 and "Cc" in repr(test) and any("Cc" in w for w in test.warnings)
    copy = pickle.loads(pickle.dumps(test))
    assert copy == test and np.isnan(test.Cr)
    for name in ("Cc", "Cc_strain", "preconsolidation"):
        with pytest.warns(cs.FitWarning) as caught:
            getattr(copy, name)
        assert caught[0].filename == __file__


@pytest.mark.slow
@needs_measured_data
@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
def test_the_registers_tests_keep_their_strain_with_a_placeholder_in_every_step():
    tests = cs.io.read_tests(MEASURED / "register" / "BHR000000377186.xml")
    for test, strain in zip(tests, (0.1755, 0.3527), strict=True):
        end, steps = 0.0, []
        for step in test.increments:
            steps.append((step.time, np.where(step.time > 0, end + step.settlement, 0)))
            end += step.settlement[-1]
        found = from_increments(steps, test.stress, height=0.02)
        assert found.table.strain[-1] == approx(strain)


@pytest.mark.parametrize("count", [4, 5, 6])
def test_a_fast_soil_whose_steps_grow_does_not_carry_on(count):
    rows = [
        [239] * 3,
        [181] * 3,
        [568, 631, 729],
        [1341, 1406, 1505],
        [1343, 1407, 1506],
        [-361] * 3,
    ]
    steps = [([0, 14400, 28800, 86400], 1e-6 * np.r_[0, row]) for row in rows[:count]]
    with collecting():
        test = from_increments(steps, [20, 40, 80, 160, 320, 80][:count], height=HEIGHT)
    assert test.table.settlement == approx([s[-1] for _, s in steps])
