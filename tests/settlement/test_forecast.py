"""Back-analysis. All records are simulated."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import consolidation as cs
from consolidation.drains import Drains
from consolidation.settlement import asaoka, fit, hyperbolic
from tests.support import approx

T = np.arange(30) * 1e6
FILL = cs.History([0, 2e6, 6e6, 7e6], [0, 40, 40, 80])
LAYER = cs.Layer(cs.Soil.from_cv(6e-7, 500), 4)
# Each method with a curve of its own kind, all of which end at 0.64 m.
METHODS = {
    "asaoka": (asaoka, lambda t: 0.64 - 0.5 * np.exp(-t / 1.5e7)),
    "hyperbolic": (hyperbolic, lambda t: 0.14 + 0.5 * (1 - 1e7 / (t + 1e7))),
    "fit": (lambda t, s: fit(t, s, FILL), lambda t: LAYER.settlement(FILL, t)),
}


@pytest.mark.parametrize("name", METHODS)
def test_exact_readings_give_back_their_curve(name):
    method, curve = METHODS[name]
    result, later = method(T, curve(T)), np.array([1e7, 5e7, np.inf, np.nan])
    assert result.final_settlement == approx(0.64, rel=1e-9)
    assert result.degree == approx(curve(T[-1]) / 0.64)
    assert_allclose(result.interval(later), [curve(later)] * 2, rtol=1e-7)
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("method", [asaoka, hyperbolic])
def test_heave_is_forecast_like_settlement(method):
    s = METHODS[method.__name__][1](T)
    assert method(T, -s).final_settlement == approx(-0.64)


def test_gaps_timedeltas_and_a_start_are_understood():
    s = METHODS["asaoka"][1](T)
    s[:4], s[11] = 0, np.nan
    with pytest.warns(cs.FitWarning, match="1 of the 30 rows holds NaN"):
        result = asaoka(pd.Series(pd.to_timedelta(T, "s")), s, start=4e6, step=4e6)
    assert result.final_settlement == approx(0.64)
    assert result.readings.used.sum() == 25
    assert np.isnan(result.predict(0))


def test_asaokas_slope_gives_the_coefficient_of_consolidation():
    late = asaoka(T, LAYER.settlement(cs.Step(80), T), start=1.2e7)
    assert late.to_cv(4) == approx(6e-7, rel=1e-3)
    drains = Drains(1.5, 0.066, "square")
    assert asaoka(T, drains.degree(T, ch=1e-7)).to_ch(drains) == approx(1e-7, rel=1e-6, abs=0)


@pytest.mark.parametrize("offset", [0, -0.1])
def test_the_fit_finds_the_factors_of_a_profile_with_drains_and_creep(offset):
    def ground(faster, stiffer):
        soil = cs.Soil.from_cv(3e-8 * faster, 800 * stiffer)
        creeping = cs.Stratum(soil, 3, creep_modulus=4000 * stiffer, creep_time=3e7)
        drains = Drains(1.5, 0.066, "square", discharge_capacity=1e-6)
        return cs.Profile([creeping, cs.Stratum(soil, 5, ch=9e-8 * faster)], drains=drains)

    s = ground(2.5, 0.7).settlement(FILL, T) + offset
    result = fit(T, s, FILL, profile=ground(1, 1), start=3e6, offset=bool(offset))
    got = result.cv_factor, result.modulus_factor, result.offset
    assert got == approx((2.5, 0.7, offset), rel=1e-7)


@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
@pytest.mark.parametrize("correlation", [0, 0.6])
@pytest.mark.parametrize(("name", "count"), [("asaoka", 30), ("hyperbolic", 30), ("fit", 20)])
@pytest.mark.slow
def test_intervals_hold_the_truth_without_being_idly_wide(name, count, correlation):
    method, curve = METHODS[name]
    shocks = np.random.default_rng(1).normal(0, 0.005, (count, 60))
    noise = signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], shocks)[:, 30:]
    results = [method(T, s) for s in curve(T) + noise]
    low, high = np.array([result.interval(np.inf, scatter=False) for result in results]).T
    assert np.mean((low < 0.64) & (high > 0.64)) >= 0.9
    spread = np.std([result.final_settlement for result in results])
    assert np.median([result.final_settlement_error for result in results]) < 2 * spread


@pytest.mark.slow
@pytest.mark.parametrize("name", METHODS)
def test_each_parameter_has_an_error_and_an_interval(name):
    method, curve = METHODS[name]
    results = [method(T, s) for s in curve(T) + np.random.default_rng(2).normal(0, 0.002, (20, 30))]
    for parameter, error in results[0].errors.items():
        low, high = results[0].interval(parameter)
        assert low <= getattr(results[0], parameter) <= high
        assert error == getattr(results[0], f"{parameter}_error")
        spread = np.std([getattr(result, parameter) for result in results])
        assert (
            spread / 2 <= np.median([result.errors[parameter] for result in results]) <= 3 * spread
        )


@pytest.mark.parametrize("name", METHODS)
def test_limits_are_nested_and_do_not_depend_on_the_other_times(name):
    method, curve = METHODS[name]
    result = method(T, curve(T) + np.random.default_rng(0).normal(0, 0.003, 30))
    t = np.array([[1e7, 4e7], [1e9, np.inf]])
    (a, e), (b, d) = result.interval(t), result.interval(t, level=0.5, scatter=False)
    assert (np.diff([a, b, result.predict(t), d, e], axis=0) > 0).all()
    assert result.interval(4e7) == (a[0, 1], e[0, 1])
    assert np.isnan(result.interval(np.nan)).all() and result.interval([])[0].shape == (0,)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("row", [1, 14, 29])
def test_a_spike_is_left_out_and_named(name, row):
    method, curve = METHODS[name]
    s = curve(T) + np.random.default_rng(0).normal(0, 0.002, 30)
    without = method(np.delete(T, row), np.delete(s, row))
    s[row] += 0.2
    with pytest.warns(cs.FitWarning, match="a spike in settlement is left out"):
        result = method(T, s)
    assert list(np.flatnonzero(~result.readings.used)) == [row]
    assert result.final_settlement == without.final_settlement


@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
@pytest.mark.parametrize("name", METHODS)
def test_a_re_levelled_or_stuck_plate_is_named(name):
    method, curve = METHODS[name]
    s = curve(T) + np.random.default_rng(0).normal(0, 0.001, 30)
    assert re.search(
        r"jumps by -0\.0[45]\d* m at t = 2e\+07", method(T, s - 0.05 * (T >= 2e7)).warnings[0]
    )
    assert "stops changing" in method(T, np.minimum(s, s[15])).warnings[0]


def test_a_record_that_is_still_a_root_of_time_warns():
    noise = np.random.default_rng(0).normal(0, 0.002, 30)
    slow = cs.Layer(cs.Soil.from_cv(2e-8, 500), 4).settlement(FILL, T)
    with pytest.warns(cs.FitWarning):
        result = fit(T, slow + noise, FILL)
    assert result.cv_factor_error > 0.3 * result.cv_factor


def test_readings_that_began_after_the_movement_warn():
    still = 0.3 + np.random.default_rng(0).normal(0, 0.002, 30)
    still[0] -= 0.01
    with pytest.warns(cs.FitWarning):
        fit(T + 3e7, still, cs.Step(1), offset=True)


def test_a_curve_of_the_wrong_shape_warns():
    with pytest.warns(cs.FitWarning, match="depart systematically"):
        asaoka(T, 0.1 * np.log1p(T / 1e6))


def test_scatter_that_flattens_asaokas_line_warns():
    t = np.linspace(0, 3e7, 300)
    s = METHODS["asaoka"][1](t) + np.random.default_rng(0).normal(0, 0.005, 300)
    with pytest.warns(cs.FitWarning) as caught:
        asaoka(t, s, step=1e5)
    assert any("longer step" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: asaoka(T, T * 1e-8), "do not slow down"),
        (lambda: hyperbolic(T, T * 1e-8), "do not slow down"),
        (lambda: hyperbolic(T, (T * 1e-7) ** 2), "do not slow down"),
        (lambda: asaoka(T, np.ones(30)), "never changes"),
        (lambda: asaoka(T, np.sqrt(T), start=2.7e7), "too few readings"),
        (lambda: asaoka(T, np.sqrt(T), step=7), "step = 7"),
        (lambda: asaoka(T[::-1], np.sqrt(T)), "backwards"),
        (lambda: fit(T, -LAYER.settlement(FILL, T), FILL), "positive downwards"),
        (lambda: fit(T, np.sqrt(T), FILL.delay(1e9)), "same clock"),
        (lambda: fit(T, np.sqrt(T), cs.Step([1, 2])), "^load holds .* single number"),
        (lambda: fit(T, np.sqrt(T), FILL, profile=LAYER.soil), "must be a Profile"),
        (lambda: fit(T, T, FILL, profile=cs.Layer(LAYER.soil, [1, 2])), "^profile holds arrays"),
        (lambda: fit(T, T, FILL, piezometers={2: (T, T)}), "need the profile"),
        (lambda: fit(T, T, FILL, profile=LAYER, piezometers=[T]), "must be a dict"),
        (lambda: fit(T, T, FILL, profile=LAYER, piezometers={2: T}), "not such a pair"),
        (lambda: fit(T, T, FILL, profile=LAYER, piezometers={2: (T, 0 * T)}), "not all of them 0"),
        (lambda: fit(T, T, FILL, profile=LAYER, piezometers={9: (T, T)}), "outside the layer"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()
