import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import consolidation as cs
from consolidation.units import m2_per_year
from tests.cv.simulated import CREEP, PRIMARY, SCHEDULES, USUAL, H, degree, record
from tests.support import approx

CV = 2 * m2_per_year


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("cv", np.array([0.1, 0.9, 7, 50]) * m2_per_year)
def test_terzaghi_data_give_back_cv(schedule, cv):
    t = SCHEDULES[schedule]
    if schedule == "squares":
        cv = min(cv, 20 * m2_per_year)  # its first reading is at 15 s
    fit = cs.cv.least_squares(t, record(t, cv), drainage_length=H)
    assert fit.cv == approx(cv, rel=1e-7, abs=0)
    assert fit.primary == approx(PRIMARY, rel=1e-7)
    assert fit.secondary_slope == approx(0, abs=1e-7 * PRIMARY)
    assert degree(cv * np.array([fit.t50, fit.t90]) / H**2) == approx([0.5, 0.9], rel=1e-7)


def test_a_layer_drained_at_both_faces_gives_back_its_cv():
    layer = cs.Layer(cs.Soil.from_cv(cv=CV, modulus=2000), 2 * H, drainage="both")
    fit = cs.cv.least_squares(USUAL, layer.settlement(cs.Step(100), USUAL), drainage_length=H)
    assert fit.cv == approx(CV, rel=1e-9, abs=0)


@pytest.mark.parametrize("law, onset, sharpness", [("gradual", 1, 1), ("late", 2, 2)])
def test_seating_and_creep_are_recovered_with_their_law(law, onset, sharpness):
    settlement = record(USUAL, CV, creep=0.2, law=law, seating=0.15)
    fit = cs.cv.least_squares(USUAL, settlement, H, height=0.02, void_ratio=1.5)
    found = fit.cv, fit.seating, fit.secondary_slope, fit.creep_onset, fit.creep_sharpness
    assert found == approx((CV, 0.15 * PRIMARY, 0.2 * PRIMARY, onset, sharpness), rel=1e-5, abs=0)
    assert (fit.C_alpha_strain, fit.C_alpha) == approx((0.008, 0.02), rel=1e-5)
    assert fit.predict(USUAL) == approx(settlement, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("law", CREEP)
def test_strong_creep_of_any_law_moves_cv_by_under_ten_per_cent(law):
    for cv in np.array([0.5, 3, 15]) * m2_per_year:
        settlement = record(USUAL, cv, creep=0.2, law=law, seating=0.1)
        assert cs.cv.least_squares(USUAL, settlement, H).cv == approx(cv, rel=0.1)


def test_leaving_creep_out_would_halve_cv():
    settlement = record(USUAL, CV, creep=0.3)[1:]
    plain, _ = optimize.curve_fit(
        lambda t, d0, d, log_cv: d0 + d * degree(np.exp(log_cv) * t / H**2),
        USUAL[1:],
        settlement,
        (0, PRIMARY, np.log(CV)),
    )
    assert np.exp(plain[2]) < 0.5 * CV
    assert cs.cv.least_squares(USUAL[1:], settlement, H).cv == approx(CV, rel=1e-5, abs=0)


def test_the_logging_rate_does_not_decide_the_answer():
    found = [
        cs.cv.least_squares(t, record(t, CV, creep=0.2, law="power"), H).cv
        for t in (*SCHEDULES.values(), np.r_[USUAL[:-1], np.arange(3e4, 86400)])
    ]
    assert max(found) / min(found) < 1.02


@pytest.mark.slow
@pytest.mark.parametrize("schedule", ["usual", "logger"])
def test_standard_errors_match_the_scatter_of_repeated_tests(schedule):
    t, rng = SCHEDULES[schedule], np.random.default_rng(3)
    scores = []
    for _ in range(40):
        # The errors allow for an unknown onset and sharpness, so those vary from test to test.
        onset, n = np.exp(rng.uniform(np.log([0.45, 1]), np.log([2.2, 4])))
        settlement = record(t, CV, seating=0.1, noise=0.005, rng=rng)
        settlement += 0.1 * PRIMARY * np.log10(1 + (CV * t / H**2 / onset) ** n) / n
        fit = cs.cv.least_squares(t, settlement, H)
        scores.append(
            [
                (fit.cv - CV) / fit.cv_error,
                (fit.d0 - 0.1 * PRIMARY) / fit.d0_error,
                (fit.d100 - 1.1 * PRIMARY) / fit.d100_error,
                (fit.primary - PRIMARY) / fit.primary_error,
                (fit.secondary_slope - 0.1 * PRIMARY) / fit.secondary_slope_error,
            ]
        )
    rms = np.sqrt(np.mean(np.square(scores), axis=0))
    assert np.all((rms > 0.5) & (rms < 1.5)), rms


@pytest.mark.parametrize("zero, sign", [(0.012, -1), (0.0, -1), (-3.0, 1)])
def test_the_zero_and_the_direction_of_the_dial_do_not_matter(zero, sign):
    settlement = record(USUAL, CV, creep=0.1, noise=0.004, rng=np.random.default_rng(0))
    plain = cs.cv.compare(USUAL, settlement, H, height=0.02)
    turned = cs.cv.compare(USUAL, zero + sign * settlement, H, height=0.02)
    for a, b in zip(plain.values(), turned.values(), strict=True):
        assert (b.cv, b.C_alpha_strain) == approx((a.cv, a.C_alpha_strain), rel=1e-4)
        assert sign * (b.d100 - zero) == approx(a.d100, rel=1e-4)
        assert sign * b.secondary_slope == approx(a.secondary_slope, rel=1e-4)


def test_readings_at_or_before_zero_only_set_the_seating():
    settlement = record(USUAL, CV, creep=0.1, seating=0.2)
    without = cs.cv.least_squares(USUAL[1:], settlement[1:], H)
    several = cs.cv.least_squares(np.r_[-5, 0, USUAL], np.r_[1e-6, 0, 5e-5, settlement[1:]], H)
    assert several.cv == approx(without.cv, rel=1e-6, abs=0)
    assert several.seating == approx(0.2 * PRIMARY, rel=1e-5)
    assert np.isnan(without.seating) and without.predict(0) == without.d0


def test_repeated_time_stamps_are_averaged():
    t = np.repeat(USUAL, 2)
    settlement = record(t, CV) + np.tile([-1e-5, 1e-5], len(USUAL))
    assert cs.cv.least_squares(t, settlement, H).cv == approx(CV, rel=1e-9, abs=0)


def test_seating_that_a_fast_logger_resolves_is_left_out():
    t = np.arange(0, 20000, 0.1)
    fit = cs.cv.least_squares(t, record(t, CV) + 0.4 * PRIMARY * np.minimum(t / 3, 1), H)
    assert fit.cv == approx(CV, rel=1e-6, abs=0)
    assert 3 < fit.time_range[0] < 6


def test_time_range_keeps_a_disturbed_tail_out_of_the_fit():
    t = SCHEDULES["logger"]
    settlement = record(t, CV, creep=0.1) + 0.5 * PRIMARY * (t > 3e4)
    fit = cs.cv.least_squares(t, settlement, H, time_range=(0, 2.5e4))
    assert fit.cv == approx(CV, rel=1e-5, abs=0)


def test_predict_takes_any_times():
    fit = cs.cv.least_squares(USUAL, record(USUAL, CV, creep=0.1, seating=0.1), H)
    assert isinstance(fit.predict(60), float)
    assert fit.predict(datetime.timedelta(minutes=1)) == approx(fit.predict([[60]])[0, 0])
    assert fit.predict([-1, 0, np.nan, np.inf]) == approx([0, 0, np.nan, np.inf], nan_ok=True)
    assert fit.predict([fit.t50, np.inf], creep=False) == approx(
        [(fit.d0 + fit.d100) / 2, fit.d100]
    )


def test_lists_and_pandas_columns_give_equal_results_that_pickle():
    settlement = record(USUAL, CV, creep=0.1)
    listed = cs.cv.compare(USUAL.astype(int).tolist(), settlement.tolist(), H)
    frame = pd.DataFrame({"t": pd.to_timedelta(USUAL, "s"), "s": settlement}, index=range(5, 20))
    assert cs.cv.compare(frame.t, frame.s, H) == listed == pickle.loads(pickle.dumps(listed))
    assert not listed.log_time.points.flags.writeable


GOOD = {"t": USUAL, "settlement": record(USUAL, CV), "drainage_length": H}


@pytest.mark.parametrize(
    "change, message",
    [
        ({"t": USUAL[::-1]}, "t runs backwards"),
        ({"t": USUAL[:3], "settlement": [0, 1, 2]}, "too few readings"),
        ({"t": np.zeros(15)}, "too few readings"),
        ({"t": USUAL + 1.7e9}, "instant of loading"),
        ({"t": USUAL[1:]}, "equal length"),
        ({"settlement": np.r_[np.inf, USUAL[1:]]}, r"settlement\[0\] = inf"),
        ({"settlement": np.full(15, 0.003)}, "does not change"),
        ({"drainage_length": -0.01}, "drainage_length = -0.01"),
        ({"drainage_length": [0.01, 0.02]}, "single number"),
        ({"height": 0}, "height = 0"),
        ({"void_ratio": 1.2}, "together with height"),
        ({"time_range": (100, 10)}, "the earlier first"),
        ({"time_range": (1e6, 1e7)}, "outside the readings"),
        ({"time_range": (10, 100)}, "holds 3 distinct times"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    with pytest.raises(cs.InputError, match=message):
        cs.cv.least_squares(**GOOD | change)
