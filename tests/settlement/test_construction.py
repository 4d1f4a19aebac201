"""A site as it is built: late drains, footprints, submerging and design levels."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import consolidation as cs
from consolidation import settlement as st
from consolidation.settlement import Footprint
from consolidation.units import day, m2_per_year, year
from tests.clay.cases import CREEPING, DRAINS, FILL, STILL
from tests.support import approx

CLAY = cs.Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, C_alpha=0.02, cv=2 * m2_per_year)
SITE = cs.Site([CLAY], water_table=1, drainage="both")
ELASTIC = cs.Site([cs.Deposit(8, 18, modulus=2000, cv=1e-6)], water_table=0)


@pytest.mark.parametrize("past", [{}, {"POP": 0.5}, {"OCR": 1.3}, {"POP": 15}])
@pytest.mark.slow
def test_a_trough_is_solved_where_the_ground_swells_beside_the_load(past):
    site = replace(SITE, deposits=[replace(CLAY, C_alpha=None, **past)])
    x, load = np.array([0, 11, 15, 25]), Footprint.strip(cs.Step(60), half_width=10)
    during, final = site.settlement(load, [[year], [100 * year]], x=x, tol=3e-3)
    assert (np.diff(during) < 0).all()
    for point, settled in zip(x, final, strict=True):
        spread = replace(site, influence=lambda z, x=point: st.strip_stress(1, x, z, half_width=10))
        # Water from below may swell the top, but no depth passes its final stress by much.
        assert settled == approx(spread.final_settlement(cs.Step(60)), abs=3e-3 * final[0])


@pytest.mark.slow
def test_a_slight_load_on_a_bare_surface_is_integrated_to_its_logarithmic_peak():
    site, load = replace(SITE, deposits=[replace(CLAY, C_alpha=None)]), cs.Step([0.01, 1])
    assert_allclose(site.settlement(load, 1e3 * year), site.final_settlement(load), rtol=1e-3)


def test_an_excavation_in_normally_consolidated_clay_heaves_at_its_cv():
    site = cs.Site([replace(CLAY, unit_weight=9.81)], water_table=0, overburden=100)
    t = np.array([0.5, 5]) * year
    U = cs.series.step_degree(CLAY.cv * t / 36)
    assert_allclose(site.degree(cs.Step(-60), t), U, rtol=0, atol=1e-3)


def test_a_surcharge_lessens_the_residual_settlement_but_the_ground_goes_on_settling():
    dates = 2 * year, 30 * year
    left = CREEPING.residual_settlement(FILL, *dates)
    assert left == approx(np.diff(CREEPING.settlement(FILL, dates))[0], abs=1e-3)
    assert 0 < left < CREEPING.residual_settlement(cs.Ramp(70, 150 * day), *dates)


def test_young_ground_that_creeps_by_itself_is_remarked_on():
    with pytest.warns(cs.FitWarning, match="with no load at all"):
        replace(SITE, creep="isotache").settlement(cs.Step(5), 30 * year)


def test_drains_do_nothing_until_they_are_installed():
    late, t = replace(STILL, drains=replace(DRAINS, installed=100 * day)), [99 * day, 200 * day]
    without, early = replace(STILL, drains=None).settlement(FILL, t), STILL.settlement(FILL, t)
    got = late.settlement(FILL, t)
    assert got[0] == approx(without[0], abs=1e-3 * without[1])
    assert 1.2 * without[1] < got[1] < early[1]


def test_settlement_below_a_depth_is_the_strain_beneath_it():
    load, t, z = cs.Ramp(50, 1e6), 1e7, np.linspace(0, 8, 401)
    strain = cs.Layer(cs.Soil.from_cv(1e-6, 2000), 8).effective_stress(load, z, t) / 2000
    beneath = np.append(np.cumsum((strain[1:] + strain[:-1])[::-1])[::-1] * 0.01, 0)
    got = ELASTIC.settlement(load, t, z=z[::25])
    assert_allclose(got, beneath[::25], rtol=0, atol=1e-3 * beneath[0])


def test_footprints_on_elastic_ground_add_up_as_profiles_with_their_stresses():
    soil, x, t = cs.Soil.from_cv(1e-6, 2000), np.array([0, 7, 13]), np.array([[0.3], [1.5]]) * year
    tank, footing, road = cs.Ramp(80, 30 * day), cs.Step(150).delay(year), cs.Ramp(40, year)
    load = Footprint.circle(tank, radius=5) + Footprint.strip(road, half_width=2, x=-3)
    load += Footprint.rectangle(footing, width=3, length=4, x=12, y=1)
    load += 0.5 * Footprint.embankment(road, crest_width=4, base_width=10, x=20)
    stresses = [
        (tank, lambda x, z: st.circle_stress(1, x, z, radius=5)),
        (road, lambda x, z: st.strip_stress(1, x + 3, z, half_width=2)),
        (footing, lambda x, z: st.rectangle_stress(1, x - 12, -1, z, width=3, length=4)),
        (road, lambda x, z: st.embankment_stress(0.5, x - 20, z, crest_width=4, base_width=10)),
    ]
    got, z = ELASTIC.settlement(load, t, x=x), 8 * np.linspace(0, 1, 80) ** 2
    for i, point in enumerate(x):
        exact = sum(
            cs.Profile([cs.Stratum(soil, 8)], influence=(z, f(point, z))).settlement(part, t[:, 0])
            for part, f in stresses
        )
        assert_allclose(got[:, i], exact, rtol=0, atol=1e-3 * exact.max())


@pytest.mark.parametrize("water_table", [0, 0.2, 5])
def test_ground_that_sinks_below_the_water_table_loses_weight(water_table):
    # A rigid crust holds the water table, so the soft ground is loaded evenly.
    crust, soft = cs.Deposit(5, 18, modulus=1e12, cv=1), cs.Deposit(4, 15, modulus=500, cv=1e-6)
    site = cs.Site([crust, soft], water_table=water_table, submerging=True)
    # Whether it is crust or fill, one metre goes under for each metre of settlement.
    exact = optimize.brentq(lambda s: (80 - 9.81 * s) * 4 / 500 - s, 0, 1)
    assert site.final_settlement(cs.Step(80)) == approx(exact, rel=1e-3)
    dry = replace(site, water_table=np.inf).final_settlement(cs.Step(80))
    assert dry == approx(0.64, rel=1e-3)


@pytest.mark.slow
def test_the_fill_stands_at_its_level_on_the_date():
    site, placing = replace(CREEPING, submerging=True), cs.Ramp(1, 90 * day)
    level = np.array([1.0, 3.0])
    height = site.fill_height(level, 2 * year, unit_weight=19, placing=placing)
    assert_allclose(height - site.settlement(19 * height * placing, 2 * year), level, atol=2e-3)
    assert ELASTIC.fill_height(2, np.inf, unit_weight=20) == approx(2 / 0.92, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SITE.settlement(cs.Water(cs.Step(-9), "drains"), 1), "has none"),
        (lambda: ELASTIC.settlement(cs.Water(cs.Step(-9), "bottom"), 1), "seals"),
        (
            lambda: replace(STILL, drains=replace(DRAINS, installed=day)).settlement(
                cs.Water(cs.Step(-9), "drains"), year
            ),
            "before the drains are installed",
        ),
        (lambda: ELASTIC.residual_settlement(FILL, year, day), "until"),
        (lambda: ELASTIC.fill_height(2, day, unit_weight=20, placing=cs.Ramp(1, year)), "placing"),
        (lambda: replace(ELASTIC, creep="bjerrum"), "creep = 'bjerrum'"),
        (lambda: Footprint.circle(cs.Step(1), radius=-1), "radius = -1"),
        (
            lambda: cs.Layer(cs.Soil(1, 1), 1).settlement(Footprint.circle(FILL, radius=1), 1),
            "Site",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()


WICKED = replace(SITE, drains=cs.Drains(1.5, 0.066, "triangular"))


def test_drains_without_a_date_work_under_a_load_from_before_time_zero():
    fill, t = cs.Ramp(60, 60 * day), np.array([0.2, 0.9, 10]) * year
    earlier = WICKED.settlement(fill.delay(-year), t - year)
    assert_allclose(earlier, WICKED.settlement(fill, t), rtol=2e-3)


@pytest.mark.slow
def test_a_submerging_preload_without_surcharge_never_ends():
    site = replace(WICKED, deposits=[replace(CLAY, C_alpha=None)], submerging=True)
    never, date = site.preload_time(60, [0, 20], duration=30 * day)
    assert never == np.inf
    reached = site.settlement(cs.Ramp(80, 30 * day), date)
    assert reached == approx(site.final_settlement(cs.Step(60)), rel=3e-3)


@pytest.mark.parametrize("level", [cs.Step(-15), cs.Periodic([0, 1e4, 3e4, 4e4], [0, 10, -10, 0])])
@pytest.mark.parametrize("past", [{}, {"Cr": None}])
def test_water_that_stands_on_a_sea_bed_may_fall(level, past):
    bed = cs.Site([replace(CLAY, C_alpha=None, **past)], water_table=-2)
    load, t = level + cs.Water(level, at="top"), np.array([1e4, 3e4])
    assert_allclose(bed.pore_pressure(load, 3, t), level(t), atol=1e-2)
    assert_allclose(bed.settlement(load, t), 0, atol=1e-8)


def test_a_lake_over_an_aquifer_may_be_lowered_until_its_bed_lifts():
    bed = cs.Site([cs.Deposit(8, 18, modulus=2000, cv=1e-6)], water_table=-9, drainage="both")
    lowered = cs.Step(-1) + cs.Water(cs.Step(-1), at="top")
    assert bed.final_settlement(20 * lowered) == approx(-10 * 8 / 2000, rel=1e-3)
    with pytest.raises(cs.InputError, match="lifts the ground"):
        bed.final_settlement(80 * lowered)


def test_listed_drains_end_with_the_last_deposit_that_has_them():
    drains = replace(WICKED.drains, discharge_capacity=1 / year)
    halves = [replace(ELASTIC.deposits[0], thickness=4)] * 2
    site = replace(ELASTIC, deposits=halves, drains=[drains, None])
    load, t = cs.Step(50), np.array([5, 50]) * day
    assert_allclose(site.settlement(load, t), site.profile(load).settlement(load, t), rtol=1e-3)


def test_a_missing_plan_coordinate_gives_nan_at_that_point():
    load, x = Footprint.strip(cs.Step(60), half_width=5), [0, np.nan]
    for result in (
        SITE.settlement(load, 9 * year, x=x),
        ELASTIC.pore_pressure(load, 2, day, y=x),
        ELASTIC.final_settlement(load, x=x),
        ELASTIC.time_to_degree(load, 0.5, x=x),
    ):
        assert np.isnan(result).tolist() == [False, True]


def test_a_negative_history_is_solved_on_the_same_mesh_as_its_ramp():
    site = replace(SITE, deposits=[replace(CLAY, C_alpha=None)])
    ways = cs.History([0, day], [0, -0.05]), cs.Ramp(-0.05, day)
    assert_allclose(*(site.settlement(cs.Water(x, "top"), year) for x in ways), rtol=1e-10)
