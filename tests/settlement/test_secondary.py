"""Secondary creep by the rule at each depth."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import consolidation as cs
from consolidation.settlement import Footprint, secondary_compression
from consolidation.units import day, m2_per_year, year
from tests.support import approx

CLAY = cs.Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, C_alpha=0.024, cv=2 * m2_per_year)
SITE = cs.Site([CLAY], water_table=1, drainage="both")
WICKED = replace(SITE, drains=cs.Drains(1.5, 0.066, "triangular"))
# Weightless and linear, so that `Layer` gives its primary solution. CA is 0.01.
LINEAR = cs.Deposit(6, 9.81, void_ratio=1.4, modulus=2000, C_alpha=0.024, cv=2 * m2_per_year)
EVEN = cs.Site([LINEAR], water_table=0, overburden=50)
SEAM = replace(EVEN, deposits=[replace(LINEAR, drained=True)])
FILL = cs.Ramp(60, 45 * day)


def creep(site, load, t, **options):
    plain = replace(site, deposits=[replace(x, C_alpha=None) for x in site.deposits])
    return site.settlement(load, t, **options) - plain.settlement(load, t, **options)


def fade(added, initial):
    x = np.minimum(added / (0.2 * initial), 1)
    return x * x * (3 - 2 * x)


@pytest.mark.parametrize("q", [60, 4])
def test_under_a_step_each_depth_creeps_from_its_own_end_of_primary(q):
    z, times = 6 * ((np.arange(400) + 0.5) / 400) ** 2, np.geomspace(1e3, 1e10, 2000)
    degrees = 1 - cs.series.step_pressure(z[:, None] / 6, LINEAR.cv * times / 36)
    ends = np.maximum([np.exp(np.interp(0.95, x, np.log(times))) for x in degrees], day)
    t, heights = np.array([[1], [20], [300]]) * year, np.diff(6 * np.linspace(0, 1, 401) ** 2)
    strain = 0.01 * fade(q, 50) * np.log10(np.maximum(t / ends, 1))
    assert_allclose(creep(EVEN, cs.Step(q), t[:, 0]), strain @ heights, atol=2e-4 * q / 60 + 3e-5)
    lower = creep(EVEN, cs.Step(q), t[2, 0], z=1.5)
    assert lower == approx(strain[2] @ (heights * (z > 1.5)), rel=3e-3)


def test_a_drained_seam_follows_the_rate_of_the_rule_through_two_stages():
    times, values = np.array([0, 30, 200, 210]) * day, [0, 8, 8, 40]
    load, t = cs.History(times, values), np.array([1.9, 20, 150, 205, 9000]) * day
    grid = np.union1d(np.geomspace(2 * day, t[-1], 20_000), np.append(times, t))
    stress = load(grid)[1:]
    age = integrate.cumulative_trapezoid(load(grid), grid) / stress
    rate = 6 * 0.01 * fade(stress, 50) * (age > day) / (np.log(10) * age)
    exact = np.interp(t, grid[1:], integrate.cumulative_trapezoid(rate, grid[1:], initial=0))
    assert_allclose(creep(SEAM, load, t), exact, atol=1e-4)


def test_a_seam_creeps_from_a_day_and_a_sample_without_creep_ends():
    seam = replace(SEAM, deposits=[replace(SEAM.deposits[0], C_alpha=[0, 0.024])])
    assert_allclose(creep(seam, cs.Step(60), 100 * day), [0, 2 * 6 * 0.01], atol=1e-6)
    assert np.isfinite(seam.settlement(cs.Step(60), np.inf)).tolist() == [True, False]


def test_end_of_primary_gives_the_textbook_formula_from_the_start_of_the_load():
    load, t = (
        cs.History(np.array([0, 1, 3, 9]) * year, [0, 0, 50, 50]),
        np.array([3, 50, 501]) * year,
    )
    textbook = secondary_compression(
        t - year, thickness=6, C_alpha=0.024, void_ratio=1.4, end_of_primary=5 * year
    )
    got = EVEN.settlement(load, t, end_of_primary=5 * year)
    assert_allclose(got - EVEN.settlement(load, t, end_of_primary=1e99), textbook, atol=1e-9)
    endless = {"thickness": 1, "C_alpha": 0, "void_ratio": 1, "end_of_primary": 1}
    assert secondary_compression(np.inf, **endless) == 0


def test_drawdown_creeps_although_the_permeability_has_changed_the_steady_pressure():
    soft = replace(CLAY, unit_weight=9.81, cv=None, permeability=2e-9, Ck=0.15)
    site = replace(SITE, deposits=[soft], water_table=0, overburden=20)
    load, z = cs.Water(cs.Step(-80), "bottom"), 6 * (np.arange(100) + 0.5) / 100
    added = site.effective_stress(load, z, np.inf)
    assert np.min(added / (80 * z / 6)) < 0.7
    cycle = np.diff(site.settlement(load, np.array([1e3, 1e4]) * year))
    assert cycle == approx(0.06 * fade(added, 20).mean(), rel=0.01)


def test_creep_fades_with_distance():
    strip = Footprint.strip(cs.Step(60), half_width=10)
    wide = creep(SITE, cs.Step(60), 50 * year)
    assert_allclose(creep(SITE, strip, 50 * year, x=[0, 1000]), [wide, 0], atol=1e-3)


def test_creep_does_not_depend_on_a_later_load_or_on_drains_not_yet_installed():
    alone = SITE.settlement(cs.Step(60), 9 * year)
    later = SITE.settlement(cs.Step(60) - cs.Step(30).delay(9 * year), [9 * year])
    late = replace(SITE, drains=replace(WICKED.drains, installed=10 * year))
    assert_allclose([*later, late.settlement(cs.Step(60), 9 * year)], alone, rtol=3e-4)


@pytest.mark.slow
@pytest.mark.parametrize("begun", [0, 5 * year])
@pytest.mark.parametrize(
    "slight",
    [
        cs.Ramp(0.2, 40 * year),
        cs.Water(cs.Ramp(-0.2, 40 * year), at="bottom"),
        Footprint.circle(cs.Ramp(50, 40 * year), radius=5, x=300),
    ],
)
def test_a_slight_slow_load_does_not_stop_the_creep_under_a_fill(slight, begun):
    fill, t = cs.Ramp(60, 60 * day), np.array([2, 30]) * year
    both = creep(WICKED, fill.delay(begun) + slight, begun + t)
    assert_allclose(both, creep(WICKED, fill, t), rtol=0.02)


def clay(thickness, **changes):
    soil = {"void_ratio": 1.8, "Cc": 0.7, "Cr": 0.08, "C_alpha": 0.025, "POP": 15}
    return cs.Deposit(thickness, **{"unit_weight": 15.5, **soil, "permeability": 1e-9, **changes})


def test_one_ground_settles_alike_however_it_is_written():
    drains = cs.Drains(1.2, 0.066, "triangular", length=10)
    ways = [
        cs.Site([clay(20)], water_table=1, drains=drains),
        cs.Site([clay(3), clay(17, unit_weight=15.501)], water_table=1, drains=drains),
        cs.Site([clay(10), clay(10)], water_table=1, drains=[replace(drains, length=None), None]),
    ]
    first, *others = (site.settlement(FILL, [year, 30 * year]) for site in ways)
    assert_allclose(others, [first] * 2, rtol=3e-4)


def test_a_thin_top_deposit_is_no_reason_for_a_refusal():
    soft = {"unit_weight": 14, "void_ratio": 2.5, "Cc": 1.1, "POP": 0}
    whole, cut = (
        cs.Site(x, water_table=0, drainage="both")
        for x in ([clay(8, **soft)], [clay(0.02, **soft, kh=1e-9), clay(7.98, **soft)])
    )
    assert cut.final_settlement(FILL) == approx(whole.final_settlement(FILL), rel=1e-7)
    assert_allclose(*(x.settlement(FILL, 30 * year) for x in (cut, whole)), rtol=1e-3)


PEAT = cs.Deposit(1, 10.3, void_ratio=12, Cc=6, Cr=0.6, C_alpha=0.4, permeability=1e-6)
SAND = cs.Deposit(10, 20, modulus=1e5, drained=True)


@pytest.mark.parametrize(
    ("deposits", "options"),
    [([PEAT], {}), ([PEAT, SAND], {}), ([PEAT], {"end_of_primary": day})],
)
def test_creep_that_would_close_the_pores_is_refused(deposits, options):
    site = cs.Site(deposits, water_table=0, drainage="both")
    assert site.settlement(cs.Step(15), day, **options) < 12 / 13
    with pytest.raises(cs.InputError, match="creep would close all the pores"):
        site.settlement(cs.Step(15), 30 * year, **options)


def test_creep_stops_at_a_depth_that_has_no_pores_left():
    thin = replace(LINEAR, thickness=0.01, C_alpha=0.6, drained=True)
    site = replace(EVEN, deposits=[thin, replace(LINEAR, C_alpha=None, drained=True)])
    assert creep(site, cs.Step(60), 30 * year) == approx(0.01 * (1.4 / 2.4 - 0.03), rel=1e-3)


@pytest.mark.parametrize(
    "load",
    [
        cs.Step(60) - cs.Step([0, 1]).delay(year),
        cs.Step(60) + cs.Water(cs.Step(-9) + cs.Step(9).delay(year), "bottom"),
    ],
)
def test_the_textbook_formula_refuses_a_falling_load(load):
    with pytest.raises(cs.InputError, match=r"load falls.*leave out end_of_primary"):
        SITE.settlement(load, 3 * year, end_of_primary=year)


def test_a_cyclic_load_is_refused_with_the_name_of_the_model_that_follows_it():
    with pytest.raises(cs.InputError, match='creep="isotache"'):
        SITE.settlement(cs.Haversine(10, year), 3 * year)


@pytest.mark.parametrize("reloaded", [np.inf, 20 * year])
def test_a_surcharge_leaves_the_ground_as_old_as_its_plastic_strain_would_have_made_it(reloaded):
    site = replace(SEAM, deposits=[replace(CLAY, unit_weight=9.81, drained=True)])
    surcharge, t = np.array([0, 1e-3, 5, 15, 40]), np.array([[2], [30], [3000]]) * year
    load = cs.Step(60 + surcharge) - cs.Step(surcharge).delay(year)
    if reloaded < np.inf:
        load += cs.Step(surcharge).delay(reloaded)
    slower = 60 / (60 + surcharge) * (1 + surcharge / 110) ** (-0.45 / 0.024)
    age = year + slower * (np.minimum(t, reloaded) - year) + np.maximum(t - reloaded, 0)
    assert_allclose(creep(site, load, t), 0.06 * np.log10(age / day), atol=2e-4)


def test_a_surcharge_that_the_soil_never_felt_delays_no_creep():
    slow = replace(SITE, drainage="top")
    brief = cs.Step(60) + cs.Step(60).delay(day) - cs.Step(60).delay(2 * day)
    assert_allclose(*(creep(slow, x, 300 * year) for x in (brief, cs.Step(60))), rtol=0.03)


def test_submerging_is_no_fall_of_the_load_and_a_tiny_fall_changes_little():
    site = replace(WICKED, water_table=0, overburden=10, submerging=True)
    load, t = FILL - cs.Step([0, 1e-3]).delay(year), np.array([[1e3], [1e4]]) * year
    assert_allclose(np.diff(site.settlement(load, t), axis=0), 0.06, rtol=2e-3)


def test_ground_that_was_first_unloaded_creeps_once_the_load_passes_zero():
    load = cs.Step(-20) + cs.Step(80).delay(year)
    assert_allclose(creep(SEAM, load, [year / 2, year + 100 * day]), [0, 0.12], atol=1e-6)


def test_a_law_with_a_single_slope_creeps_and_another_names_isotaches():
    law = {"Cc": None, "Cr": None, "C_alpha": None, "void_ratio": None}
    same = replace(
        SITE, deposits=[replace(CLAY, **law, law=cs.laws.Bjerrum(0.5 / 2.4, 0.05 / 2.4, 0.01))]
    )
    assert_allclose(*(x.settlement(FILL, 30 * year) for x in (same, SITE)), rtol=1e-3)
    other = replace(SITE, deposits=[replace(CLAY, **law, law=cs.laws.DenHaan(0.01, 0.1, 0.005))])
    with pytest.raises(cs.InputError, match="isotache"):
        other.settlement(FILL, year)
