import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import consolidation as cs
from consolidation import device
from consolidation.device import SealFriction
from tests.support import approx

SIZE = {"radius": 0.035, "height": 0.02}
WALL = {**SIZE, "K0": 0.6, "mu": 0.35}


def test_muethings_ring_loses_11_per_cent():
    sine = np.sin(np.radians(22))
    assert device.side_friction(K0=1 - sine, mu=0.9 * sine, **SIZE) == approx(0.111, abs=5e-4)


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize("unloading", [False, True])
def test_profile_mean_and_base_follow_from_a_slices_equilibrium(floating, unloading):
    def slope(z, y):
        slip = (-1 if unloading else 1) * (-1 if floating and z > 0.01 else 1)
        return [-slip * 2 * 0.6 * 0.35 / 0.035 * y[0], y[0] / 0.02]

    z = np.linspace(0, 0.02, 5)
    stress, mean = integrate.solve_ivp(slope, (0, 0.02), [1, 0], t_eval=z, rtol=1e-12, atol=1e-13).y
    options = {**WALL, "floating": floating, "unloading": unloading}
    assert device.side_friction_profile(z, **options) == approx(1 - stress, abs=1e-9)
    assert device.side_friction(**options) == approx(1 - mean[-1], abs=1e-9)
    assert device.side_friction_at_base(**options) == approx(1 - stress[-1], abs=1e-9)


def test_smooth_ring_loses_nothing():
    assert device.side_friction(K0=0.5, mu=[0, 0.1], **SIZE)[0] == 0


@pytest.mark.parametrize("unloading", [False, True])
def test_two_load_cells_give_back_K0_mu(unloading):
    base = 400 * (1 - device.side_friction_at_base(unloading=unloading, **WALL))
    assert device.K0_mu_from_load_cells(400, base, **SIZE) == approx(0.21)


@pytest.mark.slow
@given(st.lists(st.floats(0, 500) | st.just(np.nan), max_size=40, min_size=1), st.floats(0, 300))
def test_seal_sticks_and_slips_as_a_loop_over_the_readings_does(stress, initial):
    passed, expected = max(initial - 5 - 0.03 * initial, 0), []
    for applied in stress:
        if not np.isnan(applied):
            limit = 5 + 0.03 * applied
            passed = min(max(passed, applied - limit), applied + limit)
        expected.append(applied - passed)
    friction = SealFriction(5, 0.03)(stress, initial_stress=initial)
    assert friction == approx(expected, abs=1e-10, nan_ok=True)


def test_seal_is_recovered_from_a_noisy_water_test():
    top = 400 * np.sin(np.linspace(0, 2 * np.pi, 300)) ** 2
    base = top - SealFriction(5, 0.025)(top) + np.random.default_rng(0).normal(0, 0.5, 300)
    seal = SealFriction.fit(top, base)
    assert (seal.constant, seal.share) == approx((5, 0.025), rel=0.03)
    with pytest.warns(cs.FitWarning, match="unexplained"):
        SealFriction.fit(top, base - 20)


def test_corrected_amplitude_is_the_bottom_cells_swing():
    top = cs.Haversine(100, 120)(np.arange(120, 241)) + 20
    friction = SealFriction(5, 0.025)(np.tile(top, 2))[121:]
    ends = {"loading_friction": friction[60], "unloading_friction": friction[-1]}
    assert device.corrected_amplitude(100, **ends) == approx(np.ptp(top - friction))
    assert device.corrected_amplitude(10, **ends) == 0


def test_floating_ring_may_be_taller():
    assert device.check_proportions(diameter=0.05, height=0.02, floating=True).passes
    assert device.check_proportions(diameter=0.06, height=0.02, grain_size=0.004).passes
    with pytest.warns(cs.FitWarning, match="fixed ring is 2.5"):
        assert not device.check_proportions(diameter=0.05, height=0.02).passes
    with pytest.warns(cs.FitWarning):
        small = device.check_proportions(diameter=0.03, height=0.01, grain_size=0.002, uniform=True)
    assert len(small.warnings) == 3


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda: device.side_friction(**{**WALL, "radius": 0}), "radius"),
        (lambda: device.side_friction(**{**WALL, "mu": -0.1}), "mu"),
        (lambda: device.side_friction_profile(0.03, **WALL), "z = 0.03"),
        (lambda: device.K0_mu_from_load_cells(100, 0, **SIZE), "base_stress"),
        (lambda: device.side_friction(**{**WALL, "height": 20}), "both lengths"),
        (lambda: SealFriction(share=4), "fraction"),
        (lambda: SealFriction.fit([1, 1, 1], [1, 1, 1]), "must vary"),
    ],
)
def test_bad_input_is_named(call, match):
    with pytest.raises(cs.InputError, match=match):
        call()
