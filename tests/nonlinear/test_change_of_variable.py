import numpy as np
import pytest

import consolidation as cs
from consolidation.nonlinear import DavisRaymond, VaryingCv
from tests.diffusion import diffuse
from tests.support import approx

CLAY = DavisRaymond(1.0, 1.0, initial_stress=20, Cc=0.5, void_ratio=1.5)
LAYER = cs.Layer(cs.Soil.from_cv(7.0, 100), 1)
T = np.array([0.04, 0.15, 0.33])
LOADS = [cs.Ramp(60, 0.1) - cs.Ramp(30, 0.05).delay(0.2), cs.Haversine(30, 0.07) + cs.Ramp(9, 0.1)]


@pytest.mark.slow
@pytest.mark.parametrize("load", LOADS)
def test_davis_raymond_matches_the_untransformed_equation(load):
    # m_v and k both fall as 1/σ': ∂σ'/∂t = −c_v·σ'·∂/∂z((∂u/∂z)/σ').
    def rate(time, stress, flow):
        total = 20 + load(time)
        return -stress * flow(total - stress, lambda u: 1 / (total - u))

    z, stress = diffuse(rate, lambda z: 20 + 0 * z, T)
    assert CLAY.effective_stress(load, z[:, None], T) == approx(stress - 20, abs=0.03)
    assert CLAY.pore_pressure(load, z[:, None], T) == approx(20 + load(T) - stress, abs=0.03)
    strain = 0.5 / 2.5 * np.log10(stress / 20).mean(axis=0)
    assert CLAY.settlement(load, T) == approx(strain, rel=2e-4)


def test_after_a_step_it_is_davis_and_raymonds_closed_form():
    u = 100 * (1 - 0.2 ** cs.series.step_pressure(0.6, [0, *T]))
    assert CLAY.pore_pressure(cs.Step(80), 0.6, [0, *T]) == approx(u, abs=1e-12)
    assert CLAY.degree(cs.Step(80), T) == approx(cs.series.step_degree(T), abs=1e-14)
    assert CLAY.time_to_degree(cs.Step(80), 0.9) == approx(0.8480854080, abs=1e-9)
    assert CLAY.final_settlement(cs.Step(80)) == approx(0.2 * np.log10(5))


@pytest.mark.parametrize("tol", [1e-4, 1e-8])
def test_a_haversine_is_within_tol_of_its_fourier_series_in_any_cycle(tol):
    # ln(1 + a·sin²θ) = Σ (4rⁿ/n)·sin²(nθ)
    r, n = (np.sqrt(5) - 1) / (np.sqrt(5) + 1), np.arange(1, 40)[:, None]
    t = np.array([0.01, 0.1, 250_000.1875])
    load = cs.Haversine(80, 0.25)
    drained = np.log1p(load(t) / 20)
    exact = drained - (
        4 * r**n / n * cs.series.haversine_pressure(0.1, np.minimum(t, 20.1875), 0.25 / n)
    ).sum(0)
    assert np.log1p(CLAY.effective_stress(load, 0.1, t, tol=tol) / 20) == approx(exact, abs=tol)


def test_a_square_wave_is_a_square_wave_in_the_logarithm():
    t = np.arange(40) * 0.025 + 0.003
    log = cs.Layer(cs.Soil.from_cv(1, 1), 1).effective_stress(
        cs.Periodic.square(np.log(5), 0.1), 0.2, t
    )
    gain = CLAY.effective_stress(cs.Periodic.square(80, 0.1), 0.2, t)
    assert gain == approx(20 * np.expm1(log), abs=1e-11)


def test_a_small_load_is_the_linear_layer():
    linear = cs.Layer(cs.Soil.from_cv(1, 20 * 2.5 * np.log(10) / 0.5), 1)
    load = cs.Ramp(1e-5, 0.1)
    assert CLAY.settlement(load, T) == approx(linear.settlement(load, T), rel=1e-6, abs=0)


def test_davis_raymond_broadcasts_over_stress_and_load():
    stress, q = np.array([[10.0], [40.0]]), np.array([30.0, 60.0, 90.0])
    clays = DavisRaymond([[1], [2]], 1, initial_stress=stress, Cc=0.5, void_ratio=1.5)
    one = DavisRaymond(2, 1, initial_stress=40, Cc=0.5, void_ratio=1.5)
    together = clays.settlement(cs.Ramp(q, 0.1), T, tol=1e-5)
    assert together.shape == (2, 3)
    assert together[1, 2] == approx(one.settlement(cs.Ramp(90, 0.1), T[2]), rel=1e-4)


@pytest.mark.parametrize(
    "load", [cs.Step(-20), cs.Haversine(-25, 1), cs.History([0, 1, 2], [0, -30, 0])]
)
def test_the_effective_stress_may_not_fall_to_zero(load):
    with pytest.raises(cs.InputError, match="effective stress to zero"):
        CLAY.settlement(load, 5)


@pytest.mark.slow
@pytest.mark.parametrize("load", LOADS)
def test_varying_cv_matches_finite_differences(load):
    times, cv = [0.02, 0.1, 0.1, 0.2], [0.5, 2, 1, 3]
    z, state = diffuse(
        lambda time, w, flow: np.interp(time, times, cv) * flow(w + load(time)), lambda z: 0 * z, T
    )
    ground = VaryingCv(LAYER, times, cv)
    assert ground.pore_pressure(load, z[:, None], T) == approx(state + load(T), abs=0.03)
    assert ground.settlement(load, T) == approx(-state.mean(axis=0) / 100, rel=2e-4)


def test_a_constant_cv_is_the_layer_within_tol():
    load = cs.Haversine(1, 0.125) + cs.Periodic.square(1, 0.25).delay(0.5) + cs.Step([[1], [2]])
    t = np.array([-1, 0, 0.5, 0.77, 1e5 + 0.3])
    result = VaryingCv(LAYER, [0], [7.0]).effective_stress(load, 0.3, t)
    assert result == approx(LAYER.effective_stress(load, 0.3, t), abs=1e-6)


def test_a_step_is_exact_in_the_integrated_time():
    ground = VaryingCv(LAYER, [0, 1], [1, 3])
    assert ground.degree(cs.Step(5), T) == approx(cs.series.step_degree(T + T**2), abs=1e-14)
    t = ground.time_to_degree(cs.Step(5), 0.9)
    assert t + t**2 == approx(0.8480854080, abs=1e-9)


def test_a_rising_cv_makes_the_amplitude_decay():
    ground = VaryingCv(cs.Layer(LAYER.soil, 0.018), [0, 2400], [1e-7, 2e-5])
    t = np.arange(0, 3600.0).reshape(-1, 120)
    swing = np.ptp(ground.pore_pressure(cs.Haversine(1, 120), 0.018, t, tol=1e-4), axis=1)
    assert swing[0] > 0.95
    assert swing[-1] == approx(abs(cs.series.harmonic_pressure(1, 2.4e-3 / 0.018**2)), rel=1e-3)


@pytest.mark.slow
def test_an_unaffordable_load_is_refused():
    with pytest.raises(cs.InputError, match="raise tol"):
        VaryingCv(LAYER, [0, 1e6], [1, 2]).settlement(cs.Haversine(1, 1), 1e5)
