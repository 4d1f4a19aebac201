import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import consolidation as cs
from consolidation.drains import Drains, band_diameter, spacing
from consolidation.units import day, m2_per_year, year
from tests.support import approx

SMEAR = {"smear_diameter": 0.2, "smear_ratio": 3}
CLAY = cs.Soil.from_cv(1 * m2_per_year, 1000)
CH = 3 * m2_per_year


def test_a_cell_has_the_area_that_one_drain_serves():
    for pattern, area in (("square", 4), ("triangular", 2 * np.sqrt(3))):
        assert np.pi / 4 * Drains(2, 0.1, pattern).cell_diameter ** 2 == approx(area)


def test_a_band_drain_keeps_its_perimeter():
    assert np.pi * band_diameter(0.1, 0.004) == approx(0.208)


def test_an_ideal_drain_has_barrons_resistance():
    drains = Drains([0.1, 0.5, 3], 0.1, "square")
    n = drains.cell_diameter / 0.1
    assert_allclose(drains.mu(), n**2 / (n**2 - 1) * np.log(n) - (3 * n**2 - 1) / (4 * n**2))


def test_a_wide_cell_has_hansbos_short_formula():
    drains = Drains(300, 0.05, "square", **SMEAR, discharge_capacity=1e-6, length=20)
    n, z = drains.cell_diameter / 0.05, np.array([0, 5, 20])
    short = np.log(n / 4) + 3 * np.log(4) - 0.75 + np.pi * z * (40 - z) * 1e-9 / 1e-6
    assert_allclose(drains.mu(kh=1e-9, z=z), short, rtol=1e-6)


@pytest.mark.parametrize("gap", [0.2, 1.5])
def test_the_smear_resistance_matches_darcys_law_on_a_radial_grid(gap):
    drains = Drains(gap, 0.05, "triangular", **SMEAR)
    edge = drains.cell_diameter / 2
    r = np.append(np.geomspace(0.025, 0.1, 4000), np.geomspace(0.1, edge, 4000))
    k = np.repeat([1 / 3, 1], 4000)
    u = integrate.cumulative_trapezoid((edge**2 - r**2) / (2 * r * k), r, initial=0)
    mean = integrate.trapezoid(2 * r * u, r) / (edge**2 - 0.025**2)
    assert drains.mu() == approx(2 * mean / edge**2, rel=1e-6)


@pytest.mark.parametrize(("outlet", "way"), [("top", 20), ("bottom", 20), ("both", 10)])
def test_mean_well_resistance_is_two_thirds_of_the_largest(outlet, way):
    drains = Drains(1, 0.05, "square", discharge_capacity=1e-6, length=20, outlet=outlet)
    well = drains.mu(kh=1e-9) - Drains(1, 0.05, "square").mu()
    soil = 1 - (0.05 / drains.cell_diameter) ** 2
    assert well == approx(2 / 3 * np.pi * way**2 * 1e-3 * soil)
    assert drains.mu(kh=1e-9, z=20 * (outlet == "bottom")) == Drains(1, 0.05, "square").mu()


def test_one_stratum_with_drains_follows_carrillos_product():
    drains = Drains(1.5, 0.066, "square", **SMEAR, length=10)
    stratum, t = cs.Stratum(CLAY, 10, ch=CH), np.array([-1, 0, 1e-6, 0.1, 1, 5, np.inf]) * year
    for drainage, vertical in (("none", {}), ("both", {"cv": CLAY.cv, "drainage_length": 5})):
        profile, soil = cs.Profile([stratum], drainage, drains=drains), {"ch": CH, "kh": stratum.kh}
        expected = drains.degree(t, **soil, **vertical)
        assert_allclose(profile.degree(cs.Step(1), t), expected, rtol=0, atol=1e-13)
        U = [0, 0.3, 0.9, 1]
        times = drains.time_to_degree(U, **soil, **vertical)
        assert_allclose(profile.time_to_degree(cs.Step(1), U), times, rtol=1e-10)


def test_drains_far_apart_are_no_drains():
    profile = cs.Profile([cs.Stratum(CLAY, 4)], drains=Drains(1e7, 0.05, "square"))
    load, t = cs.Ramp(1, year), np.array([0.5, 3, 20]) * year
    assert_allclose(profile.degree(load, t), cs.Layer(CLAY, 4).degree(load, t), atol=1e-12)


def test_short_drains_are_drains_in_the_upper_of_two_strata():
    drains, t = Drains(1.2, 0.05, "square", discharge_capacity=1e-7), np.array([0.1, 2]) * year
    split = cs.Profile([cs.Stratum(CLAY, 3), cs.Stratum(CLAY, 5)], drains=[drains, None])
    short = Drains(1.2, 0.05, "square", discharge_capacity=1e-7, length=3)
    whole = cs.Profile([cs.Stratum(CLAY, 8)], drains=short)
    assert_allclose(whole.degree(cs.Step(1), t), split.degree(cs.Step(1), t), atol=1e-13)


def test_the_spacing_reaches_its_degree_on_the_date():
    U, t = np.array([[0.5], [0.95]]), np.array([0.3, 2]) * year
    soil = {"ch": CH, "cv": CLAY.cv, "drainage_length": 5}
    gap = spacing(U, t, diameter=0.066, pattern="triangular", **SMEAR, **soil)
    assert_allclose(Drains(gap, 0.066, "triangular", **SMEAR).degree(t, **soil), U + 0 * t)
    drains = Drains(9, 0.066, "triangular", **SMEAR)
    profile = cs.Profile([cs.Stratum(CLAY, 10, ch=CH)], "both", drains=drains)
    assert_allclose(profile.drain_spacing(cs.Step(1), U, t), gap, rtol=1e-9)


def test_no_drains_are_needed_if_vertical_flow_is_enough():
    soil = {"ch": CH, "cv": CLAY.cv, "drainage_length": 1}
    assert spacing(0.5, year, diameter=0.066, pattern="square", **soil) == np.inf


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Drains(0.04, 0.05, "square"), "spacing = 0.04"),
        (lambda: Drains([2, 1], 0.05, "square", smear_diameter=1.2), "smear_diameter = 1.2"),
        (lambda: Drains(1, 0.05, "square", smear_diameter=0.04), "smear_diameter = 0.04"),
        (lambda: Drains(1, 0.05, "square", smear_ratio=2), "needs a smear_diameter"),
        (lambda: Drains(1, 0.05, "square", smear_diameter=0.2, smear_ratio=0.5), "kh/ks"),
        (lambda: Drains(1, 0.05, "round"), "pattern"),
        (lambda: Drains(1, 0.05, "square", discharge_capacity=1e-6).mu(), "needs kh"),
        (lambda: Drains(1, 0.05, "square", length=5).mu(kh=1e-9, z=6), "z = 6"),
        (lambda: Drains(1, 0.05, "square").degree(1, ch=1, cv=1), "drainage_length"),
        (lambda: spacing(90, year, ch=CH, diameter=0.05, pattern="square"), "percentage"),
        (lambda: spacing(0.9, 60, ch=CH, diameter=0.05, pattern="square", **SMEAR), "out of reach"),
        (lambda: cs.Profile([cs.Stratum(CLAY, 1)]).drain_spacing(cs.Step(1), 0.9, 1), "drains"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()


def test_the_resistance_with_smear_is_hansbos_full_formula():
    drains = Drains(np.array([0.2, 0.5, 3]), 0.05, "square", **SMEAR)
    n, s, ratio = drains.cell_diameter / 0.05, 4, 3
    full = n**2 * (np.log(n / s) + ratio * np.log(s) - 0.75) + s**2 * (1 - s**2 / (4 * n**2))
    full += ratio * ((s**4 - 1) / (4 * n**2) - s**2 + 1)
    assert_allclose(drains.mu(), full / (n**2 - 1), rtol=1e-13)


def test_depths_broadcast_and_are_checked_without_well_resistance_too():
    drains = Drains(1.5, 0.05, "square", length=5)
    U = drains.degree(year, ch=CH)
    assert_allclose(drains.degree(year, ch=CH, z=[1, 2, np.nan]), [U, U, np.nan])
    assert Drains(1.5, 0.05, "square", length=[5, 6]).mu().shape == (2,)
    for bad, cause in (({"z": 9}, "z = 9"), ({"kh": -1}, "kh = -1")):
        with pytest.raises(cs.InputError, match=cause):
            drains.mu(**bad)


@pytest.mark.parametrize(("smear", "mu"), [("linear", 4.774442), ("parabolic", 4.258523)])
def test_fading_smear_has_walker_and_indraratnas_resistance(smear, mu):
    gap = 50 / np.sqrt(4 / np.pi)
    drains = cs.Drains(gap, 1, "square", smear_diameter=4, smear_ratio=4, smear=smear)
    assert drains.mu() == approx(mu, abs=5e-7)


@pytest.mark.parametrize("smear", ["linear", "parabolic"])
@pytest.mark.parametrize(
    ("s", "ratio"), [(4, 4), (4, 4 + 1e-9), (2, 4 / 3), (1, 5), (5, 1), (1.001, 1e3), (1e3, 1e3)]
)
def test_fading_smear_matches_quadrature_where_the_closed_forms_are_singular(smear, s, ratio):
    drains = Drains(2 * s, 1, "square", smear_diameter=s, smear_ratio=ratio, smear=smear)
    with mpmath.workdps(30):
        n, width = mpmath.mpf(drains.cell_diameter), mpmath.mpf(s) - 1

        def smeared(x):
            r, k = 1 + width * x, 1 - (1 - 1 / mpmath.mpf(ratio)) * (1 - x) ** power
            return width * (n**2 - r**2) ** 2 / (r * k)

        power = 1 if smear == "linear" else 2
        inside = mpmath.quad(smeared, [0, 1e-3, 1e-2, 0.1, 1])
        outside = mpmath.quad(lambda r: (n**2 - r**2) ** 2 / r, [s, n])
        assert drains.mu() == approx(float((inside + outside) / (n**4 - n**2)), 1e-13, 0)


@pytest.mark.parametrize(("drainage", "way"), [("top", 10), ("both", 5)])
def test_short_drains_leave_the_soil_below_them_to_vertical_flow(drainage, way):
    drains = Drains(1.5, 0.066, "triangular", length=np.array([[0.5], [4], [7], [10]]))
    profile = cs.Profile([cs.Stratum(CLAY, 10, ch=CH)], drainage, drains=drains)
    soil = {"ch": CH, "cv": CLAY.cv, "drainage_length": way, "drainage": drainage}
    t, step = np.array([-1, 0, 1e-9, 0.1, 1, 50, np.inf, np.nan]) * year, cs.Step(1)
    assert_allclose(drains.degree(t, **soil), profile.degree(step, t), rtol=0, atol=1e-13)
    assert_allclose(drains.time_to_degree(0.9, **soil), profile.time_to_degree(step, 0.9), 1e-11)
    gap = spacing(0.95, 2 * year, diameter=0.066, pattern="triangular", length=9.5, **soil)
    wider = Drains(gap, 0.066, "triangular", length=9.5)
    assert wider.degree(2 * year, **soil) == approx(0.95, abs=1e-12)


def test_the_layer_is_inferred_from_the_drains_length():
    soil, band = {"ch": CH, "cv": CLAY.cv}, {"diameter": 0.066, "pattern": "triangular"}
    short = Drains(1.5, **band, length=4)
    one_way = cs.Profile([cs.Stratum(CLAY, 10, ch=CH)], drains=short).degree(cs.Step(1), year)
    assert short.degree(year, **soil, drainage_length=10) == approx(one_way, abs=1e-13)
    with pytest.raises(cs.InputError, match="out of reach"):
        spacing(0.9, year, **band, length=4, **soil, drainage_length=10)
    with pytest.warns(cs.FitWarning, match="twice that thick"):
        guessed = short.degree(year, **soil, drainage_length=3)
    assert guessed == short.degree(year, **soil, drainage_length=3, drainage="both")


def test_the_widest_spacing_is_found_after_a_surcharge_is_removed():
    def ground(gap):
        clay = cs.Stratum(cs.Soil.from_cv(1.5 * m2_per_year, 1500), 8, ch=CH)
        return cs.Profile([clay], "both", drains=Drains(gap, 0.066, "triangular"))

    load = cs.History(np.array([0, 30, 180, 190, 360, 365]) * day, [0, 100, 100, 40, 40, 60])
    U, t = np.array([0.8, 0.9]), np.array([366, 200]) * day
    gap = ground(1.5).drain_spacing(load, U, t)
    assert (gap > 2).all()
    assert_allclose(ground(gap).degree(load, t), U, rtol=1e-12)
    assert (ground(gap * np.geomspace(1.001, 100, 50)[:, None]).degree(load, t) < U).all()


def test_drains_work_from_the_day_they_are_installed():
    early, late = (Drains(1.5, 0.066, "square", installed=when) for when in (0, year))
    t, soil = np.array([0.5, 1, 1.3]) * year, {"ch": CH, "cv": CLAY.cv, "drainage_length": 5}
    left = (1 - early.degree(t - year, ch=CH)) * (1 - cs.Layer(CLAY, 5).degree(cs.Step(1), t))
    assert_allclose(late.degree(t, **soil), 1 - left)
    assert_allclose(late.time_to_degree(1 - left, **soil), t)
    assert late.time_to_degree(0.5, ch=CH) == year + early.time_to_degree(0.5, ch=CH)
    with pytest.raises(cs.InputError, match="a Site takes"):
        cs.Profile([cs.Stratum(CLAY, 5)], drains=late)
