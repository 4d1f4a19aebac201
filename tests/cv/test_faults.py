"""Faults of the gauge, put into simulated steps, are named by every method."""

import numpy as np
import pytest

import consolidation as cs
from tests.cv.simulated import PRIMARY, SCHEDULES, USUAL, H, compare_quietly, record
from tests.support import approx

CV = 5e-8
FAULTS = {
    "end stop": ("end stop", lambda t, y: np.minimum(y, 0.6 * PRIMARY)),
    "late end stop": ("end stop", lambda t, y: np.minimum(y, 0.9 * PRIMARY)),
    "knock": ("knocked", lambda t, y: y + 0.15 * PRIMARY * (t > 300)),
    "knock back": ("knocked", lambda t, y: y - 0.1 * PRIMARY * (t > 2000)),
    "stuck": ("were stuck:", lambda t, y: np.where((t > 120) & (t < 1000), y[t <= 120][-1], y)),
    "drift": ("drifted", lambda t, y: y - 0.1 * PRIMARY * t / t[-1]),
}


def sound(t):
    rng = np.random.default_rng(0)
    return record(t, CV, creep=0.05, law="weighted", noise=5e-4, step=1e-3, rng=rng)


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("fault", FAULTS)
def test_every_method_names_the_fault_and_not_its_symptoms(fault, schedule):
    t, (words, spoil) = SCHEDULES[schedule], FAULTS[fault]
    for result in compare_quietly(t, 0.004 - spoil(t, sound(t)), H).values():
        assert words in result.warnings[0], result.warnings
        assert not any("S-shape" in reason for reason in result.warnings)


def test_an_end_stop_is_found_under_electrical_noise():
    t = SCHEDULES["logger"]
    noise = np.random.default_rng(1).normal(0, 1e-6, t.size)
    with pytest.warns(cs.FitWarning, match="end stop"):
        cs.cv.least_squares(t, np.minimum(sound(t), 0.6 * PRIMARY) + noise, H)


@pytest.mark.slow
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_soil_without_creep_comes_to_rest_without_a_warning(schedule):
    t = SCHEDULES[schedule]
    for cv in np.geomspace(1e-8, 3e-7, 7):
        assert compare_quietly(t, record(t, cv, step=0.002), H).warnings == ()


def test_a_knock_is_placed_and_sized():
    with pytest.warns(cs.FitWarning, match=r"jumps by \+0.000119 m at t = 480 s"):
        cs.cv.least_squares(USUAL, FAULTS["knock"][1](USUAL, sound(USUAL)), H)


def test_a_loggers_many_dropouts_are_all_left_out():
    t = SCHEDULES["dense"]
    settlement = sound(t)
    settlement[50::97] = -9999
    with pytest.warns(cs.FitWarning, match="spikes in settlement are left out"):
        assert cs.cv.least_squares(t, settlement, H).cv == approx(CV, rel=0.03, abs=0)


@pytest.mark.parametrize("gap", [np.nan, np.ma.masked])
def test_a_missing_reading_is_left_out_and_reported(gap):
    settlement = np.ma.array(record(USUAL, CV))
    settlement[4] = gap
    with pytest.warns(cs.FitWarning, match="1 of the 15 rows holds NaN in settlement"):
        assert cs.cv.least_squares(USUAL, settlement, H).cv == approx(CV, rel=1e-7, abs=0)


def test_the_fit_has_errors_and_intervals_by_name():
    fit = cs.cv.least_squares(USUAL, sound(USUAL), H)
    assert list(fit.errors) == ["cv", "t50", "d0", "d100", "primary", "secondary_slope"]
    assert fit.errors["t50"] / fit.t50 == approx(fit.cv_error / fit.cv)
    low, high = fit.interval()
    assert low < CV < high < 1.2 * low and fit.interval("cv", level=0.5)[0] > low
    assert np.mean(fit.interval("d100")) == approx(fit.d100)


@pytest.mark.slow
@pytest.mark.parametrize("change", [100, 300, -75])
def test_an_overconsolidated_clay_that_stops_sharply_is_at_no_end_stop(change):
    state = {"initial_stress": 100, "preconsolidation": 2000, "void_ratio": 1.2}
    clay = cs.nonlinear.ClayLayer(H, Cc=0.4, Cr=0.06, permeability=2e-10, **state)
    for t in (USUAL, SCHEDULES["logger"]):
        settlement = np.round(clay.settlement(cs.Step(change), t), 6)
        assert cs.cv.least_squares(t, settlement, H).warnings == ()
