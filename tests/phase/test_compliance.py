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


def test_in_fast_cycles_the_mean_curve_is_fitted_with_the_eta_that_it_leads_to():
    result = fit(simulate(0.03, eta=10).noisy(0, 0.005), True, **system(10))
    assert result.source == "mean curve"
    assert (result.cv, result.eta) == (near(true_cv(0.03), 0.04), near(10, 0.04))


def test_with_nothing_else_the_soil_is_saturated_and_a_stiff_system_gives_no_modulus():
    message = "B was taken as 1; the permeability rests on that"
    soft = doubtful(simulate(5.5, eta=0.7).noisy(0, 0.002), message, **system(0.7))
    assert "proportional to the compliance, which its error does not cover" in soft.warnings[0]
    assert (soft.cv, soft.modulus, soft.B) == (near(true_cv(5.5), 0.01), near(MODULUS, 0.01), 1)
    stiff = fit(simulate(2.0, eta=300).noisy(0, 0.002), **system(300))
    assert stiff.cv == near(true_cv(2.0), 0.01) and math.isnan(stiff.modulus)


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
