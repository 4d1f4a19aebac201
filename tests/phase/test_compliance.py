"""phase.fit on a compliant measuring system, from the finite-difference solution."""

import math

import numpy as np
import pytest

import consolidation as cs
from consolidation import phase
from tests.cyclic_records import HEIGHT, MODULUS, simulate, true_cv
from tests.phase.test_fit import doubtful, fit, near

DIAMETER = 0.07


def system(eta, B=1.0):
    volume = math.pi / 4 * DIAMETER**2 * HEIGHT
    return {"compliance": volume / (B * MODULUS * eta), "diameter": DIAMETER}


@pytest.mark.slow
@pytest.mark.parametrize(("T0", "eta"), [(1.0, 0.7), (5.5, 3), (1.0, 30), (2.0, 1e5), (0.3, 10)])
def test_compliance_and_settlement_give_the_soil_and_eta(T0, eta):
    result = fit(simulate(T0, eta=eta, B=0.9).noisy(0, 0.002), True, **system(eta, 0.9))
    assert (result.cv, result.modulus) == (near(true_cv(T0), 0.02), near(MODULUS, 0.02))
    assert (result.eta, result.B) == (near(eta, 0.02), near(0.9, 0.02))


@pytest.mark.parametrize(
    "known", [{"modulus": MODULUS}, {"B": 0.9}, {"modulus": MODULUS, "B": 0.9}]
)
def test_compliance_and_pressure_alone_need_only_the_modulus_or_B(known):
    result = fit(simulate(2.0, eta=3, B=0.9), **system(3, 0.9), **known)
    assert (result.cv, result.eta) == (near(true_cv(2.0), 0.002), near(3, 0.002))
    assert result.permeability == near(true_cv(2.0) * 9.81 / (0.9 * MODULUS), 0.003)


@pytest.mark.slow
def test_in_fast_cycles_the_mean_curve_is_fitted_with_the_eta_that_it_leads_to():
    result = fit(simulate(0.03, eta=10).noisy(0, 0.005), True, **system(10))
    assert result.source == "mean curve"
    assert (result.cv, result.eta) == (near(true_cv(0.03), 0.04), near(10, 0.04))


def test_with_nothing_else_the_soil_is_saturated_and_a_stiff_system_gives_no_modulus():
    message = "B was taken as 1; the permeability depends on that"
    soft = doubtful(simulate(5.5, eta=0.7).noisy(0, 0.002), message, **system(0.7))
    assert "proportional to the compliance, which its error does not cover" in soft.warnings[0]
    assert (soft.cv, soft.modulus, soft.B) == (near(true_cv(5.5), 0.01), near(MODULUS, 0.01), 1)
    stiff = fit(simulate(2.0, eta=300).noisy(0, 0.002), **system(300))
    assert stiff.cv == near(true_cv(2.0), 0.01) and math.isnan(stiff.modulus)


@pytest.mark.slow
def test_records_at_several_periods_take_a_compliance_too():
    tests = [simulate(T0, eta=5, B=0.9, period=100 * T0)[:3] for T0 in (0.5, 3)]
    result = phase.fit_records(tests, HEIGHT, **system(5, 0.9))
    assert (result.cv, result.modulus) == (near(true_cv(1, 100), 0.003), near(MODULUS, 0.003))


@pytest.mark.parametrize(("T0", "eta"), [(5.5, 0.7), (1.0, 10), (5.5, 10)])
def test_a_soft_system_taken_for_rigid_is_named_unless_the_user_says_it_is_rigid(T0, eta):
    record = simulate(T0, eta=eta).noisy(0, 0.002)
    naive = doubtful(record, f"eta = {eta} with B = 1")
    assert naive.cv < 0.85 * true_cv(T0)
    assert fit(record, eta=np.inf).cv == fit(record, compliance=0).cv == naive.cv


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"compliance": 1e-9}, "diameter"),
        ({"compliance": 1e-9, "diameter": 0.07, "eta": 5}, "not both"),
        ({"compliance": 3.24, "diameter": 0.07}, "m³/kPa"),
        ({"compliance": -1e-9, "diameter": 0.07}, "compliance"),
    ],
)
def test_a_compliance_that_cannot_be_used_is_refused(options, message):
    with pytest.raises(cs.InputError, match=message):
        fit(simulate(2.0), **options)


@pytest.fixture(scope="module")
def kaolin():
    """The last ten of 100 cycles on a non-linear clay, the arguments for its fit, and its k."""
    storage, e0, k0, Ck = 8.5e-7, 1.38, 6.05e-9, 0.55
    clay = cs.nonlinear.ClayLayer(
        0.02,
        initial_stress=10,
        void_ratio=e0,
        Cc=0.3,
        Cr=0.016,
        permeability=k0,
        Ck=Ck,
        base_storage=storage,
        large_strain=True,
    )
    load, t = cs.Haversine(100, 120), np.arange(10800, 12000.0)
    s, u = clay.settlement(load, t, tol=3e-3), clay.pore_pressure(load, 0.02, t, tol=3e-3)
    known = {"compliance": storage * math.pi / 4 * DIAMETER**2, "diameter": DIAMETER}
    k = k0 * 10 ** (-(1 + e0) * s.mean() / 0.02 / Ck)
    return (t, load(t), u, s), known | {"drainage_length": 0.02 - s.mean()}, k


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:c_v is poorly determined")
def test_a_non_linear_clay_is_not_taken_for_a_deflecting_frame(kaolin):
    (t, *channels), known, k = kaolin
    rng = np.random.default_rng(0)
    for level in [0, *[1] * 15]:
        noise = level * np.array([[0.3], [0.3], [1e-6]]) * rng.normal(size=(3, len(t)))
        stress, u, s = channels + noise
        result = phase.fit(t, stress, u, settlement=s, **known)
        assert (result.permeability, result.B) == (near(k, 0.03), near(1, 0.03))


@pytest.mark.slow
@pytest.mark.parametrize("frame", [5e-8, 2e-7, 2e-6])  # m/kPa; the clay's swing is 7.6e-7
def test_with_a_deflecting_frame_the_root_with_a_possible_B_is_taken(kaolin, frame):
    (t, stress, u, s), known, k = kaolin
    with pytest.warns(cs.FitWarning) as caught:
        result = phase.fit(t, stress, u, settlement=s + frame * stress, **known)
    assert "instantaneous" in str(caught[0].message)
    assert result.permeability == near(k, 0.1) and result.candidates.B.min() < 0.6


@pytest.mark.slow
def test_a_frame_that_mimics_gas_is_named(kaolin):
    (t, stress, u, s), known, k = kaolin
    with pytest.warns(
        cs.FitWarning, match=r"deflects by 1e-06 m/kPa fits as well, with 0.4\d* times"
    ):
        result = phase.fit(t, stress, u, settlement=s + 1e-6 * stress, **known)
    assert result.B == near(0.5, 0.05) and result.permeability > 2 * k


@pytest.mark.slow
def test_a_lag_that_only_a_frame_moving_against_the_load_explains_is_a_misfit():
    record = simulate(1.0, eta=5)
    against = record._replace(settlement=record.settlement - 1.5e-6 * record.stress)
    result = doubtful(against, "A clay with hysteresis does this too", True, **system(5))
    assert not any("instantaneous" in reason for reason in result.warnings)
