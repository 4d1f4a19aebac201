import functools
import warnings

import numpy as np
import pytest

import consolidation as cs
from consolidation.incremental import from_log, split
from tests.incremental import simulated
from tests.incremental.simulated import CV, DAY, HEIGHT, SETTLEMENT, STRESS, USUAL
from tests.support import approx

T = np.arange(0, 9 * DAY + 590, 7.0)
STARTS = 600 + DAY * np.arange(9)


@functools.cache
def log(ramp):
    return simulated.log(T, ramp)


def noisy(stress, kind):
    rng = np.random.default_rng(3)
    noise = rng.normal(size=len(stress))
    if kind == "spikes":
        return stress + 0.05 * noise + 300 * (rng.random(len(stress)) < 1e-3)
    return {
        "none": stress,
        "constant": stress + 0.5 * noise,
        "proportional": stress * (1 + 0.01 * noise),
        "last digit": np.round(stress + 0.2 * noise),
        "drift": stress * (1 + 0.015 * np.sin(T / 7000)) + 0.02 * noise,
    }[kind]


@pytest.mark.parametrize("ramp", [0, 40])
@pytest.mark.parametrize(
    "kind", ["none", "constant", "proportional", "last digit", "drift", "spikes"]
)
def test_every_step_is_found_with_its_stress_time_and_settlement(kind, ramp):
    stress, settlement = log(ramp)
    steps = split(T, noisy(stress, kind), settlement + 0.003)
    assert [step.stress for step in steps] == approx(STRESS, rel=0.01, abs=0.51)
    assert [step.start for step in steps] == approx(STARTS + ramp / 2, abs=T[1])
    assert [step.settlement[-5] for step in steps] == approx(SETTLEMENT, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("ramp", [0, 40])
def test_a_noisy_ramped_log_gives_cv(ramp):
    stress, settlement = log(ramp)
    dial = np.round(settlement + np.random.default_rng(0).normal(0, 2e-7, len(T)), 7)
    test = from_log(T, noisy(stress, "constant"), dial, height=HEIGHT, initial_void_ratio=1.3)
    assert test.table.cv == approx(CV, rel=0.03)
    assert (test.Cc, test.Cr) == approx((0.4, 0.05), rel=0.005)


@pytest.mark.slow
def test_a_slow_ramp_is_no_hold_and_is_reported():
    stress, settlement = log(3600)
    with pytest.warns(cs.FitWarning):
        test = from_log(T, noisy(stress, "constant"), settlement, height=HEIGHT)
    assert test.table.stress == approx(STRESS, rel=0.01)
    assert all(test.table.warnings)
    assert "to apply" in test.table.warnings[5]


@pytest.mark.parametrize("overshoot", [0.0, 0.3])
def test_a_controller_that_closes_in_slowly_makes_no_extra_steps(overshoot):
    since = np.maximum(T[:, None] - STARTS, 0) / 40
    stress = (1 - np.exp(-since) * (1 - 5 * overshoot * since)) @ np.diff(STRESS, prepend=0)
    steps = split(T, stress, log(0)[1])
    assert [step.stress for step in steps] == approx(STRESS, rel=1e-3)


@pytest.mark.parametrize("rows", [USUAL, USUAL[:-1], USUAL[1:]])
def test_a_log_of_the_usual_readings_gives_cv(rows):
    t = (DAY * np.arange(9)[:, None] + rows).ravel()
    stress, settlement = np.repeat(STRESS, len(rows)), simulated.log(t, first=0)[1]
    if rows[0]:
        t, stress, settlement = (np.r_[0, column] for column in (t, stress, settlement))
    assert from_log(t, stress, settlement, height=HEIGHT).table.cv == approx(CV, rel=1e-3)


def test_a_short_step_between_long_ones_is_kept():
    t = np.arange(0, 2e5, 10.0)
    stress = np.select([t < 1e5, t < 1e5 + 120], [50, 100], 200)
    assert [step.stress for step in split(t, stress, 1e-9 * t)] == [50, 100, 200]


def test_small_steps_need_a_smaller_min_step():
    t = np.arange(300.0)
    stress = 100 + 3 * (t // 100)
    assert len(split(t, stress, 1e-9 * t, initial_stress=100, min_step=0.01)) == 2


def test_a_seating_load_is_a_step_unless_it_is_the_initial_stress():
    t = np.arange(300.0)
    stress = np.select([t < 100, t < 200], [5, 50], 0)
    found = [[s.stress_start for s in split(t, stress, 1e-9 * t, initial_stress=i)] for i in (0, 5)]
    assert found == [[0, 5, 50], [5, 50]]


def test_gaps_and_an_unfinished_last_change_are_reported():
    t = np.arange(200.0)
    stress = np.interp(t, [0, 99, 100, 195, 199], [50, 50, 100, 100, 0])
    stress[20] = np.nan
    with pytest.warns(cs.FitWarning) as caught:
        steps = split(t, stress, 1e-9 * t)
    assert len(steps) == 2
    assert "1 of the 200 rows" in str(caught[0].message)
    assert "the last 4 rows" in str(caught[1].message)


@pytest.mark.parametrize(
    ("stress", "message"),
    [
        (np.linspace(10, 1000, 5000), "not held constant"),
        (100 + 50 * np.sin(np.arange(5000) / 20), "not held constant"),
        (np.zeros(5000), "no load step"),
        (np.full(5000, -50), "compression is positive"),
        (np.ones(10), "equal length"),
    ],
)
def test_a_log_without_load_steps_is_refused(stress, message):
    with pytest.raises(cs.InputError, match=message):
        split(np.arange(5000), stress, np.zeros(5000))


def staircase(seed, ratio, noise, rows):
    """Eight steps of unequal length. The noise is a function of the stress."""
    rng = np.random.default_rng(seed)
    stress = np.r_[np.zeros(10), np.repeat(25 * ratio ** np.arange(8), rng.integers(*rows, 8))]
    t = np.arange(len(stress), dtype=float)
    return t, stress + noise(stress) * rng.normal(size=len(t)), 1e-7 * t


@pytest.mark.parametrize("rows", [(8, 20), (40, 200)])
@pytest.mark.parametrize(
    ("ratio", "noise"),
    [(1.25, lambda s: 0.015 * s), (1.15, lambda s: 0.03 * s), (2, lambda s: 0.01 * s.max())],
)
def test_no_step_is_lost_in_noise_without_a_warning(ratio, noise, rows):
    for seed in range(40):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                steps = split(*staircase(seed, ratio, noise, rows))
            except cs.InputError:
                continue
        assert len(steps) == 8 or any(w.category is cs.RecordWarning for w in caught), seed


def test_steps_of_a_quarter_are_found_under_a_noise_of_one_per_cent():
    for seed in range(40):
        steps = split(*staircase(seed, 1.25, lambda s: 0.01 * s, (40, 200)))
        assert [step.stress for step in steps] == approx(25 * 1.25 ** np.arange(8), rel=0.01)


def test_noise_on_the_last_row_before_a_sudden_load_is_no_ramp():
    t = np.r_[np.arange(0, 6000, 120.0), np.arange(6000, 6600, 5.0), np.arange(6600, 9e4, 120.0)]
    for seed in range(20):
        stress = 25.0 * (1 + (t >= 6000)) + np.random.default_rng(seed).normal(0, 0.3, t.size)
        (step,) = cs.incremental.split(
            t, stress, 1e-5 * np.sqrt(np.maximum(t - 5998, 0)), initial_stress=25
        )
        assert step.ramp == 0 and step.start == approx(5998)
