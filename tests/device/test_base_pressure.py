import pickle

import numpy as np
import pytest

import consolidation as cs
from consolidation.device import fit_base_pressure, perloff_rule
from tests.support import approx

CV, HEIGHT = 2e-7, 0.02
TIMES = np.geomspace(2, 6000, 80)
SETUP = {"load": 100, "height": HEIGHT}


def record(eta, t=TIMES, *, load=None, B=1.0, noise=0.3, seed=0):
    layer = cs.Layer(cs.Soil.from_cv(CV, 5000), HEIGHT, eta=eta)
    exact = B * layer.pore_pressure(load or cs.Step(100), HEIGHT, t)
    return exact + np.random.default_rng(seed).normal(0, noise, len(t))


@pytest.mark.parametrize("eta", [3, 10, 30, 100])
@pytest.mark.parametrize("t", [TIMES, np.linspace(0, 4000, 401)], ids=["log", "even"])
def test_noisy_record_gives_cv_within_2_and_eta_within_10_per_cent(eta, t):
    fit = fit_base_pressure(t, record(eta, t, seed=eta), **SETUP)
    assert fit.cv == approx(CV, rel=0.02)
    assert fit.eta == approx(eta, rel=0.1)
    assert fit.scatter == approx(0.3, rel=0.25)


@pytest.mark.slow
def test_standard_errors_match_the_scatter_of_repeats():
    fits = [fit_base_pressure(TIMES, record(10, seed=seed), **SETUP) for seed in range(12)]
    scores = [((f.cv - CV) / f.cv_error, (f.eta - 10) / f.eta_error) for f in fits]
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == approx([1, 1], abs=0.4)


def test_exact_unloading_ramp_with_gas_is_recovered():
    u = record(15, load=cs.Ramp(-100, 12), B=0.85, noise=0)
    fit = fit_base_pressure(TIMES, u, load=-100, height=HEIGHT, loading_time=12, B=None)
    assert (fit.cv / CV, fit.eta, fit.B) == approx((1, 15, 0.85), rel=1e-6)
    assert fit.predict(TIMES) == approx(u, abs=1e-5)
    assert pickle.loads(pickle.dumps(fit)) == fit


def test_any_load_and_gaps_are_fitted():
    load, t = cs.Haversine(100, 600), np.arange(0, 3000, 10.0)
    u = record(8, t, load=load)
    u[40:60] = np.nan
    with pytest.warns(cs.FitWarning, match="20 of the 300 rows hold NaN"):
        fit = fit_base_pressure(t, u, load=load, height=HEIGHT)
    assert (fit.cv / CV, fit.eta) == approx((1, 8), rel=0.02)


@pytest.mark.parametrize("B", [None, 1.0])
def test_record_without_the_rise_cannot_tell_eta_from_B(B):
    t = np.linspace(600, 4000, 60)
    with pytest.warns(cs.FitWarning):
        fit = fit_base_pressure(t, record(10, t), B=B, **SETUP)
    assert any("eta and B cannot be told apart" in reason for reason in fit.warnings)


def test_rigid_system_is_reported_as_such():
    fit = fit_base_pressure(TIMES, record(np.inf, B=0.9), B=None, **SETUP)
    assert (fit.eta, fit.warnings) == (np.inf, ())
    assert (fit.cv / CV, fit.B) == approx((1, 0.9), rel=0.01)


def test_record_too_late_to_rule_out_a_soft_system_says_so():
    t = np.linspace(800, 4000, 20)
    with pytest.warns(cs.FitWarning, match="cannot tell a rigid system"):
        assert fit_base_pressure(t, record(np.inf, t, noise=1), **SETUP).eta == np.inf


def test_wrong_B_shows_as_a_misfit():
    with pytest.warns(cs.FitWarning, match="B=None"):
        fit_base_pressure(TIMES, record(50, B=0.8), **SETUP)


def test_record_that_ends_before_the_decay_is_doubted():
    t = np.linspace(1, 10, 30)
    with pytest.warns(cs.FitWarning):
        fit = fit_base_pressure(t, record(10, t), **SETUP)
    assert any("determines cv poorly" in reason for reason in fit.warnings)
    with pytest.warns(cs.FitWarning):
        flat = fit_base_pressure(t, np.full(30, 100.0), **SETUP)
    assert any("misses the decay" in reason for reason in flat.warnings)


@pytest.mark.parametrize("eta", [10, 20, 100, np.inf])
def test_perloffs_rule_is_good_to_about_one_per_cent_in_its_range(eta):
    rule = perloff_rule(TIMES, record(eta, noise=0), **SETUP)
    assert rule.cv == approx(CV, rel=0.011)
    assert 1 / rule.eta == approx(1 / eta, rel=0.01)


def test_perloffs_rule_averages_noise_and_allows_for_the_ramp():
    t = np.arange(1, 4000.0)
    u = record(100, t, load=cs.Ramp(100, 100), noise=2)
    assert perloff_rule(t, u, loading_time=100, eta=100, B=0.99, **SETUP).cv == approx(CV, rel=0.02)


def test_perloffs_rule_warns_for_a_soft_system():
    with pytest.warns(cs.FitWarning, match="eta of 10 or more"):
        assert perloff_rule(TIMES, record(3), **SETUP).cv > 1.2 * CV
    with pytest.warns(cs.FitWarning, match="never falls"):
        assert np.isnan(perloff_rule(TIMES[:50], record(50)[:50], **SETUP).cv)


@pytest.mark.parametrize(
    ("change", "match"),
    [
        ({"t": TIMES[1:]}, "equal length"),
        ({"t": TIMES[::-1]}, "backwards"),
        ({"t": -TIMES[::-1]}, "too few"),
        ({"load": 0}, "load = 0"),
        ({"load": -100}, "does not follow"),
        ({"load": cs.Step(100), "loading_time": 5}, "loading_time"),
        ({"height": 0}, "height"),
        ({"B": 95}, "fraction"),
    ],
)
def test_bad_input_is_named(change, match):
    with pytest.raises(cs.InputError, match=match):
        fit_base_pressure(**{"t": TIMES, "pore_pressure": record(10), **SETUP, **change})
