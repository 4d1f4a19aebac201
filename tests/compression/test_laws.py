"""Void ratios, the stiffness laws and Burland's intrinsic line."""

import numpy as np
import pytest
from scipy.integrate import quad

import consolidation as cs
from consolidation import compression as co
from tests.support import approx

STRESS = 25 * 2.0 ** np.arange(7)
LAWS = {
    "ohde": co.Ohde(K=14, m=0.8),
    "logarithmic": co.Logarithmic(lam=0.13, reference_void_ratio=1.08),
    "exponential": co.Exponential(A=5.0, B=0.22),
}


def readings(law):
    if isinstance(law, co.Ohde):
        return 2.5 * np.exp(-law.strain(25, STRESS)) - 1
    return law.void_ratio(STRESS)


def test_the_three_routes_to_the_void_ratio_agree():
    solids, area = 0.008, np.pi * 0.035**2
    mass, heights = 2650 * solids * area, np.array([0.02, 0.016])
    by_mass = co.void_ratio_from_dry_mass(
        heights, dry_mass=mass, diameter=0.07, specific_gravity=2.65
    )
    by_height = co.void_ratio_from_height(heights, initial_height=0.02, initial_void_ratio=1.5)
    water = 1000 * (heights - solids) * area * 0.9 / mass
    by_water = co.void_ratio_from_water_content(water, specific_gravity=2.65, saturation=0.9)
    for found in (by_mass, by_height, by_water):
        assert found == approx([1.5, 1.0])


@pytest.mark.parametrize("law", [*LAWS.values(), co.Ohde(14, 0), co.Ohde(14, 1)])
def test_strain_is_the_integral_of_the_compliance(law):
    expected = quad(lambda stress: 1 / law.modulus(stress), 30, 700, epsabs=0, epsrel=1e-13)[0]
    assert law.strain(30, 700) == approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("name", LAWS)
def test_each_fit_recovers_its_law(name):
    fit = co.Curve(STRESS, readings(LAWS[name])).stiffness(name, stress_range=(0, np.inf))
    assert fit.law.modulus(STRESS) == approx(LAWS[name].modulus(STRESS), rel=1e-8)


@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
@pytest.mark.parametrize("name", LAWS)
def test_standard_errors_match_the_scatter_of_repeated_tests(name):
    rng, e = np.random.default_rng(2), readings(LAWS[name])
    fits = [
        co.Curve(STRESS, e + rng.normal(0, 0.002, len(e))).stiffness(name, stress_range=(0, 1e4))
        for _ in range(60)
    ]
    for parameter in fits[0].errors:
        stated = np.sqrt(np.mean([fit.errors[parameter] ** 2 for fit in fits]))
        actual = np.std([getattr(fit.law, parameter) for fit in fits])
        assert stated == approx(actual, rel=0.3)


def test_a_fit_starts_at_the_virgin_line_and_warns_if_told_otherwise():
    curve = co.Curve(STRESS, 1.2 - np.interp(np.log10(STRESS), [1, 2, 4], [0, 0.05, 0.85]))
    fit = curve.stiffness("logarithmic")
    assert fit.stress_range == (100, 1600)
    assert fit.law.lam == fit.lam == approx(curve.lam)
    assert fit.interval("lam") == approx((curve.lam, curve.lam))
    assert fit.predict(100) == approx(100 * 2.15 / curve.lam)
    with pytest.warns(cs.FitWarning, match="misses the readings"):
        curve.stiffness("logarithmic", stress_range=(25, 1600))


def test_the_intrinsic_line_passes_through_its_two_defining_points():
    assert co.Intrinsic(1.08, 0.3).void_ratio([100, 1000]) == approx([1.08, 0.78])


@pytest.mark.parametrize(
    "call",
    [
        lambda clay: co.intrinsic_void_index([100, 5000]),
        lambda clay: clay.void_ratio(5),
        lambda clay: clay.stress(2.0),
        lambda clay: clay.stress_sensitivity(100, void_ratio=[1.5, 2.0]),
    ],
)
def test_burlands_line_warns_outside_its_stresses_only(call):
    clay = co.Intrinsic(1.28, 0.4)
    assert clay.stress(clay.void_ratio([10, 4000])) == approx([10, 4000])
    with pytest.warns(cs.FitWarning, match="outside the 10 to 4000 kPa"):
        call(clay)


@pytest.mark.filterwarnings("ignore:.*of Burland's line")
def test_the_equivalent_stress_inverts_the_line():
    clay, stress = co.Intrinsic(1.28, 0.4), np.geomspace(0.2, 5e4, 30)
    assert clay.stress(clay.void_ratio(stress)) == approx(stress, rel=1e-12, abs=0)
    assert clay.stress_sensitivity(5 * stress, clay.void_ratio(stress)) == approx(5)


def test_the_liquid_limit_gives_onsoy_clays_measured_line_within_10_percent():
    # Müthing (2017), section 7.1.1 and Table 6.10
    clay = co.Intrinsic.from_liquid_limit(0.674, specific_gravity=2.75)
    assert (clay.e100, clay.Cc) == approx((1.28, 0.40), rel=0.1)
    with pytest.warns(cs.FitWarning, match="outside"):
        co.Intrinsic.from_liquid_limit(3.0, specific_gravity=2.7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: co.void_ratio_from_dry_mass(
                0.02, dry_mass=100, diameter=0.07, specific_gravity=2.7
            ),
            "in kg",
        ),
        (lambda: co.void_ratio_from_water_content(0.4, specific_gravity=2700), "a ratio"),
        (lambda: co.void_ratio_from_water_content(40, specific_gravity=2.7), "percentage"),
        (lambda: co.Logarithmic(0.2, 0.5).modulus(1e4), "no voids"),
        (lambda: co.Ohde([10, 20], 1).modulus([1, 2, 3]), "broadcast"),
        (lambda: co.Intrinsic(1.0, 0.2).stress(3.0), "void index"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()
