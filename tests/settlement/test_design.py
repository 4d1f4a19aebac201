"""Design to a residual limit, fill in standing water, and the table by depth."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation.settlement import Footprint
from consolidation.units import day, year
from tests.support import approx

CLAY = cs.Deposit(
    8, 16, void_ratio=1.6, Cc=0.7, Cr=0.08, POP=20, C_alpha=0.03, permeability=1e-9, name="clay"
)
SAND = cs.Deposit(1, 19, modulus=2e4, drained=True)
DRAINS = cs.Drains(1.3, 0.066, "triangular")
SITE = cs.Site([SAND, CLAY], water_table=1, drainage="both", drains=DRAINS, creep="isotache")
STILL = replace(SITE, deposits=[SAND, replace(CLAY, C_alpha=None)])
CONTRACT = {"duration": 90 * day, "until": 30 * year}
FILL = cs.Ramp(60, 90 * day)


def residual(site, surcharge, t, until=30 * year):
    load = cs.Ramp(60 + surcharge, 90 * day) - cs.Step(surcharge).delay(t)
    return site.residual_settlement(load, t, until)


@pytest.mark.slow
@pytest.mark.parametrize("creep", ["secondary", "isotache"])
def test_the_surcharge_and_its_date_meet_the_residual_limit(creep):
    site, limits = replace(SITE, creep=creep), np.array([0.05, 0.12, 5])
    surcharge = site.surcharge(60, year, residual=limits, **CONTRACT)
    assert_allclose(residual(site, surcharge, year)[:2], limits[:2], atol=1e-3)
    assert surcharge[0] > surcharge[1] > surcharge[2] == 0
    dates = site.preload_time(60, surcharge, residual=limits, **CONTRACT)
    assert_allclose(dates, [year, year, 90 * day], rtol=0.02)


@pytest.mark.slow
def test_each_sample_may_have_its_own_date_and_ground_without_creep_needs_no_end():
    sites = replace(STILL, drains=replace(DRAINS, spacing=[1.3, 2]))
    t = np.array([120, 250]) * day
    for i, surcharge in enumerate(sites.surcharge(60, t, duration=90 * day, residual=0.02)):
        one = replace(STILL, drains=replace(DRAINS, spacing=sites.drains.spacing[i]))
        assert residual(one, surcharge, t[i], np.inf) == approx(0.02, abs=1e-3)
    date = STILL.preload_time(60, 0, duration=90 * day, residual=0.02)
    assert residual(STILL, 0, date, np.inf) == approx(0.02, abs=1e-3)


def test_the_customary_criterion_warns_on_isotache_ground():
    with pytest.warns(cs.ModelWarning, match="residual= and until="):
        assert SITE.surcharge(60, year, duration=90 * day) == 0
    with pytest.warns(cs.ModelWarning, match="residual= and until="):
        SITE.preload_time(60, 10, duration=90 * day)


@pytest.mark.parametrize("submerging", [False, True])
@pytest.mark.slow
def test_fill_under_standing_water_is_buoyant(submerging):
    bed = cs.Site([cs.Deposit(8, 18, modulus=1000, cv=1e-6)], water_table=-3, submerging=submerging)
    # The bed settles by 0.008 m for each kPa. The lower fill never leaves the water.
    lost = 0.008 * 9.81 * submerging
    high = (5 * (1 + lost) - 0.008 * 9.81 * 3) / (1 + lost - 0.008 * 19)
    exact = [2 / (1 - 0.008 * (19 - 9.81)), high]
    assert_allclose(bed.fill_height([2, 5], np.inf, unit_weight=19), exact, rtol=3e-4)


@pytest.mark.slow
@pytest.mark.parametrize("level", [5, np.linspace(3, 5, 20)])
def test_fill_is_buoyant_only_until_it_leaves_the_water(level):
    bed = cs.Site([cs.Deposit(8, 18, modulus=1000, cv=1e-6)], water_table=-3)
    placing = Footprint.strip(cs.Ramp(1, year), half_width=9)
    height = np.max(bed.fill_height(level, year, unit_weight=19, placing=placing))
    load = cs.History([0, year * 3 / height, year], [0, 3 * 9.19, 19 * height - 3 * 9.81])
    settled = bed.settlement(replace(placing, load=load), year)
    assert height - settled == approx(5, abs=1e-3)


@pytest.mark.parametrize("creep", ["secondary", "isotache"])
def test_a_row_of_the_table_can_be_redone_by_hand(creep):
    load = FILL + cs.Step(-20).delay(2 * year)
    site, z = replace(SITE, creep=creep), 1 + 8 * (np.arange(80) + 0.5) / 80
    rows = site.table(load, 2.2 * year, z)
    initial = 19 + 6.19 * (z - 1)
    assert_allclose([rows.initial_stress, rows.preconsolidation], [initial, initial + 20])
    assert_allclose(rows.added_stress, load(2.2 * year), atol=1e-3)
    assert_allclose(rows.effective_stress, initial + rows.added_stress - rows.pore_pressure)
    fall = 0.08 * np.log10(rows.effective_stress / initial)
    fall += 0.62 * np.log10(rows.yield_stress / rows.preconsolidation)
    assert_allclose(rows.strain, fall / 2.6 + rows.creep_strain * (creep == "secondary"))
    for strain, below in ((rows.strain, rows.settlement), (rows.creep_strain, rows.creep)):
        assert_allclose(0.1 * (np.cumsum(strain[::-1])[::-1] - strain / 2), below, atol=6e-4)
    assert rows.creep[0] > 0.03


@pytest.mark.slow
def test_the_yield_stress_remembers_a_surcharge_and_isotache_creep_is_the_rest():
    load = cs.Step(90) - cs.Step(30).delay(20 * year)
    still, crept = (x.table(load, 25 * year) for x in (STILL, SITE))
    assert list(still.deposit) == ["deposits[0]"] + ["clay"] * 8
    assert_allclose(still.z, np.arange(9) + 0.5)
    assert_allclose(still.yield_stress, np.append(np.nan, still.initial_stress[1:] + 90), atol=0.1)
    assert not still.creep.any()
    assert_allclose(crept.creep_strain, crept.strain - still.strain, atol=3e-4)


@pytest.mark.slow
def test_the_table_of_consolidating_ground_under_a_footprint_adds_up():
    law = cs.laws.Janbu(cs.Linear(20, 12), 150, hysteresis=0.02)
    mud = cs.Deposit(4, 16, law=law, permeability=1e-9, Ck_strain=0.3, excess_pressure=8)
    site = cs.Site([SAND, mud], water_table=1, submerging=True)
    load = Footprint.circle(FILL - cs.Step(40).delay(year), radius=5)
    rows = site.table(load, 2 * year, 1 + (np.arange(40) + 0.5) / 10, x=2)
    change = rows.added_stress + rows.excess_pressure - rows.pore_pressure
    assert_allclose(rows.effective_stress, rows.initial_stress + change)
    whole = site.settlement(load, 2 * year, z=1, x=2)
    assert 0.1 * rows.strain.sum() == approx(whole, rel=3e-3)


def test_the_figure_draws_the_table_beside_the_strata():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    strata, *_, settlement = cs.plot.site(SITE, FILL, year, length_unit="m")
    assert [text.get_text() for text in strata.texts] == ["deposits[0]", "clay"]
    top = settlement.lines[0].get_xdata()[0]
    assert top == approx(SITE.settlement(FILL, year), rel=2e-3)
    pyplot.close("all")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SITE.surcharge(60, year, residual=0.1), "residual needs until"),
        (lambda: SITE.surcharge(60, year, until=9 * year), "until needs residual"),
        (lambda: SITE.surcharge(60, year, residual=0.1, until=30), "until = 30"),
        (lambda: SITE.surcharge(60, day, residual=0.1, **CONTRACT), "after it has been placed"),
        (lambda: SITE.preload_time(60, 9, residual=0.1, extra=0.1, **CONTRACT), "not both"),
        (lambda: replace(STILL, water_table=-1).fill_height(2, year, unit_weight=5), "float"),
        (lambda: SITE.table(FILL, [day, year]), "table is for one case"),
        (lambda: SITE.table(FILL, np.inf), "finite date"),
        (lambda: SITE.table(FILL, year, z=[1, 10]), "z = 10"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()
