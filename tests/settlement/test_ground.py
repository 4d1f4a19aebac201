"""The ground as it is found: graded deposits, groundwater, boreholes and excavations."""

import json
import pickle
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import consolidation as cs
from consolidation import Linear, laws
from consolidation.settlement import Footprint, rectangle_stress, strip_stress
from consolidation.units import day, year
from tests.support import approx

CLAY = cs.Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, POP=15, permeability=1e-9)
SAND = cs.Deposit(2, 20, modulus=5e4, drained=True)
AQUIFER = replace(SAND, head=-1.0)
DRAINS = cs.Drains(1.5, 0.066, "triangular", length=4)
FILL, DATES = cs.Ramp(50, 60 * day), np.array([0.2, 2, 30]) * year
GRADED = cs.Deposit(
    8,
    Linear(18, 15),
    void_ratio=Linear(1.0, 2.0),
    Cc=Linear(0.3, 0.9),
    Cr=0.05,
    POP=Linear(50, 5),
    permeability=Linear(4e-9, 4e-10),
)
LAWS = [
    laws.Bjerrum(Linear(0.1, 0.3), 0.02, hysteresis=0.01),
    laws.DenHaan(0.01, Linear(0.05, 0.15)),
    laws.Janbu(Linear(30, 12), 200, 0.2),
    laws.Tabulated([60, 75, 120, 240], [0.02, 0.09, 0.19, 0.27], Linear(0.01, 0.03)),
]


def sliced(deposit, count):
    """Uniform sublayers with the values at their middles."""

    def middle(item, x):
        if isinstance(item, Linear):
            return item.top + x * (item.bottom - item.top)
        if item is deposit or item is deposit.law is not None:
            return replace(item, **{f.name: middle(getattr(item, f.name), x) for f in fields(item)})
        return item

    parts = (middle(deposit, (i + 0.5) / count) for i in range(count))
    return [replace(x, thickness=deposit.thickness / count) for x in parts]


@pytest.mark.parametrize("name", ["graded", "artesian", "consolidating", "secondary"])
def test_the_reference_grounds_are_met(name):
    case = json.loads((Path(__file__).parents[1] / "data" / "grounds.json").read_text())[name]
    deposits = [
        cs.Deposit(**{key: Linear(*x) if isinstance(x, list) else x for key, x in given.items()})
        for given in case["deposits"]
    ]
    if "head" in case:
        deposits.append(replace(SAND, modulus=1e9, head=case["head"]))
    options = {key: case[key] for key in ("overburden", "water_table", "drainage", "creep")}
    if "spacing" in case:
        options["drains"] = cs.Drains(case["spacing"], 0.066, "triangular", length=case["length"])
    site, load, t = cs.Site(deposits, **options), cs.History(*case["load"]), case["times"]
    assert_allclose(
        site.settlement(load, t), case["settlement"], atol=1e-3 * case["settlement"][-1]
    )
    u = site.pore_pressure(load, deposits[0].thickness, t)
    assert_allclose(u, case["pore_pressure"], atol=0.1)


def test_the_final_settlement_of_a_graded_deposit_is_its_integral():
    def strain(z):
        initial, x = 18 * z - 3 * z * z / 16 - 9.81 * max(z - 1, 0), z / 8
        past, final = initial + 50 - 45 * x, initial + 40
        fall = 0.05 * np.log10(final / initial) + (0.25 + 0.6 * x) * np.log10(max(final / past, 1))
        return fall / (2 + x)

    site = cs.Site([GRADED], water_table=1)
    exact = integrate.quad(strain, 0, 8, points=[1, 16 / 9])[0]
    assert site.final_settlement(cs.Step(40)) == approx(exact, rel=2e-5)
    assert site.profile(cs.Step(40)).final_settlement(cs.Step(40)) == approx(exact, rel=2e-5)
    assert pickle.loads(pickle.dumps(site)) == site


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS, ids=lambda law: type(law).__name__)
def test_a_graded_law_is_the_limit_of_uniform_sublayers(law):
    deposit = cs.Deposit(6, 16, law=law, OCR=Linear(2, 1.2), permeability=1e-9, Ck_strain=0.3)
    options = {"water_table": 0, "overburden": 10, "large_strain": True, "submerging": True}
    load = Footprint.strip(FILL - cs.Step(20).delay(year), half_width=6)
    got, fine = (
        cs.Site([*x, AQUIFER], **options).settlement(load, DATES)
        for x in ([deposit], sliced(deposit, 40))
    )
    assert_allclose(got, fine, atol=2e-3 * fine.max())


def test_the_clay_starts_in_steady_seepage_by_its_permeability():
    lower = replace(CLAY, thickness=2, permeability=Linear(1e-9, 1e-10))
    site = cs.Site([CLAY, lower, replace(SAND, head=[-1, 4])], water_table=1)
    still, z = (
        replace(site, deposits=[CLAY, lower, SAND]),
        np.array([[0], [3], [6], [7], [8], [10]]),
    )
    resistance = np.minimum(z, 6) - np.log(1 - 0.45 * np.clip(z - 6, 0, 2)) / 0.45
    exact = 9.81 * np.array([2, -3]) * resistance / resistance[-1]
    assert_allclose(still.initial_stress(z) - site.initial_stress(z), exact, atol=2e-3)
    assert_allclose(site.settlement(cs.Step(0), 100 * year), 0, atol=1e-10)
    sealed = replace(site, drainage="none", overburden=30)
    assert_allclose(still.initial_stress(3) + 30 - sealed.initial_stress(3), exact[-1])


def test_seepage_through_clay_given_by_its_cv_follows_its_effective_stress():
    # With k ∝ 1/σ′ and no weight, a steady flow has a uniform gradient of ln σ′.
    clay = replace(CLAY, unit_weight=9.81, POP=0, permeability=None, cv=1e-7)
    site = cs.Site([clay, replace(SAND, head=-3)], water_table=0, overburden=40)
    z = np.linspace(0, 6, 7)
    assert_allclose(site.initial_stress(z), 40 * (1 - 3 * 9.81 / 40) ** (z / 6), rtol=1e-4)
    assert site.settlement(cs.Step(0), 100 * year) == approx(0, abs=1e-10)


def test_a_head_gives_the_stresses_that_a_long_drawdown_ends_in():
    clay = cs.Deposit(6, 16, modulus=3000, permeability=1e-9)
    site, z = cs.Site([clay, SAND], water_table=0), np.linspace(0, 8, 9)
    pumped = site.effective_stress(cs.Water(cs.Step(-2 * 9.81), at=7), z, np.inf)
    lowered = replace(site, deposits=[clay, replace(SAND, head=2)])
    assert_allclose(lowered.initial_stress(z) - site.initial_stress(z), pumped, atol=1e-3)


def test_drains_relieve_an_artesian_pressure_from_the_day_they_are_installed():
    clay = cs.Deposit(6, 18, modulus=3000, permeability=1e-9)
    drains = replace(DRAINS, length=None, installed=year)
    site = cs.Site([clay, AQUIFER], water_table=0, drains=drains)
    # p″ = p/b², from 0 at the top to γw at the base, in place of a straight line.
    b = drains.cell_diameter * np.sqrt(drains.mu() / 8)
    exact = 9.81 * (3 - b * np.tanh(3 / b)) / 3000
    assert_allclose(site.settlement(None, [year, 50 * year]), [0, exact], atol=1e-3 * exact)


def test_an_excess_pressure_lowers_the_initial_stress_and_then_dissipates():
    clay = replace(CLAY, POP=0, excess_pressure=Linear(10, 30))
    site = cs.Site([clay], water_table=0, overburden=20)
    exact = integrate.quad(lambda z: np.log10((20 + 6.19 * z) / (10 + (6.19 - 10 / 3) * z)), 0, 6)[
        0
    ]
    assert site.final_settlement(None) == approx(0.5 / 2.4 * exact, rel=1e-4)
    assert site.settlement(None, np.inf) == approx(0.5 / 2.4 * exact, rel=1e-3)
    assert site.pore_pressure(None, 3, 0) == approx(20)


def test_an_unloading_that_fades_towards_a_bare_surface_does_not_lift_it():
    swelling = cs.Site([replace(CLAY, excess_pressure=Linear(0, -30))], water_table=0)
    exact = 6 * 0.05 / 2.4 * np.log10(6.19 / 11.19)
    assert swelling.final_settlement(None) == approx(exact, rel=1e-3)
    ditch = Footprint.strip(cs.Step(-10), half_width=1)
    assert cs.Site([CLAY], water_table=0).final_settlement(ditch, x=4) < 0


@pytest.mark.slow
def test_a_row_of_boreholes_is_each_borehole_alone():
    heights = np.array([[0, 1, 2], [3, 0, 2], [1, 0.5, 0], [5, 2, 0]])
    soils = [
        replace(GRADED, C_alpha=0.02),
        replace(CLAY, C_alpha=0.02),
        replace(SAND, head=0),
        CLAY,
    ]

    def ground(thicknesses, length):
        deposits = [replace(x, thickness=h) for x, h in zip(soils, thicknesses, strict=True)]
        drains = replace(DRAINS, length=length, discharge_capacity=1e-6)
        return cs.Site([x for x in deposits if np.any(x.thickness)], water_table=0.5, drains=drains)

    row = ground(heights, 6)
    settled, u = row.settlement(FILL, DATES[:, None]), row.pore_pressure(FILL, 3.4, DATES[0])
    for i, borehole in enumerate(heights.T):
        one = ground(borehole, min(6, borehole.sum()))
        assert_allclose(settled[:, i], one.settlement(FILL, DATES), atol=1e-3 * settled[-1, i])
        assert u[i] == approx(one.pore_pressure(FILL, 3.4, DATES[0]), abs=0.05)


def test_an_absent_deposit_adds_nothing_to_the_drained_results():
    site, alone = (
        cs.Site(x, water_table=0, drains=replace(DRAINS, length=20))
        for x in ([replace(SAND, thickness=0), CLAY, replace(GRADED, thickness=0)], [CLAY])
    )
    assert_allclose(site.by_deposit(FILL).settlement, [0, alone.final_settlement(FILL), 0])
    assert site.profile(FILL) == alone.profile(FILL)


@pytest.mark.parametrize("depth", [1, 3, 8, 9, np.array([2.5, 9, 12])])
@pytest.mark.parametrize("head", [None, -0.5, 3])
def test_the_ground_below_a_depth_keeps_its_stresses(depth, head):
    young = replace(CLAY, thickness=3, excess_pressure=Linear(5, 0))
    deposits = [GRADED, replace(SAND, head=head), young, SAND]
    site = cs.Site(deposits, water_table=0.4, overburden=3)
    z = np.array([[0], [0.7], [2.9]])
    assert_allclose(site.below(depth).initial_stress(z), site.initial_stress(z + depth), atol=2e-3)


def test_an_excavation_heaves_by_the_recompression_line_and_a_raft_returns_it():
    site = cs.Site([GRADED], water_table=1, drainage="both", drains=DRAINS)
    pit = site.below(3)
    assert pit.drains.length == 1 and site.below(5).drains is None
    assert pit.deposits[0].POP == Linear(50 - 45 * 3 / 8, 5)

    def strain(z):
        return 0.05 / (2 + z / 8) * np.log10(1 - pit.overburden / site.initial_stress(z))

    heave, dig = integrate.quad(strain, 3, 8)[0], cs.Ramp(-pit.overburden, 30 * day)
    assert pit.final_settlement(dig) == approx(heave, rel=1e-4)
    got = pit.settlement(dig - dig.delay(50 * year), [49 * year, 100 * year])
    assert_allclose(got, [heave, 0], atol=-1e-3 * heave)


def test_a_buried_footing_stresses_only_the_ground_below_it():
    site, depth = cs.Site([CLAY], water_table=1), np.array([0, 1.5])
    pad = Footprint.rectangle(cs.Ramp(40, year), width=3, length=4, depth=depth)

    def strain(z, level):
        initial = site.initial_stress(z)
        final = initial + rectangle_stress(40, 0, 0, z - level, width=3, length=4)
        return (
            0.05 * np.log10(final / initial) + 0.45 * np.log10(max(final / (initial + 15), 1))
        ) / 2.4

    exact = [integrate.quad(strain, level, 6, (level,), limit=200)[0] for level in depth]
    assert_allclose(site.final_settlement(pad), exact, rtol=1e-3)
    assert_allclose(site.settlement(pad, np.inf), exact, rtol=1e-3)


def test_water_escapes_beside_a_buried_footing_before_it_lifts_the_soil_above():
    site, t = cs.Site([replace(CLAY, POP=40)], water_table=1), np.array([30, 100, 1e5]) * day
    pad = Footprint.rectangle(cs.Ramp(300, 30 * day), width=3, length=3, depth=2)
    assert site.pore_pressure(pad, 1.95, t[0]) == approx(0.95 * site.initial_stress(2), 0.05)
    settled = site.settlement(pad, t, z=2)
    assert 0 < settled[0] < settled[1] < settled[2]
    assert settled[2] == approx(site.final_settlement(pad), rel=1e-3)


def test_a_buried_footing_on_elastic_ground_is_the_profile_with_its_stress():
    site = cs.Site([cs.Deposit(8, 18, modulus=2000, cv=1e-7)], water_table=0)
    z = np.append([0, 2], 2 + 6 * np.linspace(0, 1, 60) ** 2)
    share = np.append([0, 0], strip_stress(1, 0, z[2:] - 2, half_width=2))
    profile = cs.Profile([cs.Stratum(cs.Soil.from_cv(1e-7, 2000), 8)], influence=(z, share))
    exact, strip = profile.settlement(FILL, DATES), Footprint.strip(FILL, half_width=2, depth=2)
    assert_allclose(site.settlement(strip, DATES), exact, atol=1e-3 * exact[-1])


def test_a_section_is_the_sum_of_narrow_strips():
    corners, heights = [-9, -5, 0, 0, 3, 12], [0, 2, 2, 4, 4, 1]
    site, x, z = cs.Site([SAND], water_table=0), np.array([-20, 0, 7]), np.array([[0.3], [1.7]])
    edges = np.linspace(-9, 12, 4201)
    middles = (edges[1:] + edges[:-1]) / 2
    strips = strip_stress(1, x[:, None] - middles, z[..., None], half_width=0.0025)
    got = site.effective_stress(Footprint.section(cs.Step(19), corners, heights), z, day, x=x)
    assert_allclose(got, 19 * strips @ np.interp(middles, corners, heights), atol=0.01)


def test_a_small_footing_on_peat_is_refused_for_its_true_cause():
    peat = cs.Deposit(6, 10.5, void_ratio=8, Cc=4, Cr=0.4, POP=10, permeability=1e-7)
    site = cs.Site([peat], water_table=0, drainage="both")
    footing = Footprint.rectangle(cs.Step([5, 100]), width=1, length=1)
    with pytest.raises(cs.InputError, match=r"pore pressure spreads.* in sample 1.*sideways"):
        site.settlement(footing, 2 * year)
    spread = replace(site, influence=lambda z: rectangle_stress(1, 0, 0, z, width=1, length=1))
    assert_allclose(
        site.final_settlement(footing), spread.final_settlement(footing.load), rtol=1e-3
    )


def varied(seed, nudged):
    """A site, with all its numbers changed by up to a millionth if `nudged`."""
    rng, noise = np.random.default_rng(seed), np.random.default_rng(seed + 99)

    def n(value):
        return value + nudged * 1e-6 * noise.random() * (abs(value) or 1e-3)

    h, k, POP = rng.uniform(2, 6), 10 ** rng.uniform(-9.5, -8.5), rng.choice([0, 12])
    halves = [
        cs.Deposit(
            n(h),
            n(16),
            **{"void_ratio": n(1.8), "Cc": n(0.7), "Cr": n(0.08), "C_alpha": n(0.025)},
            **{
                "POP": n(POP),
                "OCR": n(1),
                "permeability": n(k),
                "excess_pressure": Linear(0, n(0)),
            },
        )
        for _ in range(2)
    ]
    base = [replace(SAND, head=n(1))] if seed % 2 else []
    drains = cs.Drains(n(1.4), n(0.066), "square", length=n(h), installed=n(20 * day))
    creep = "isotache" if seed % 3 == 2 else "secondary"
    site = cs.Site([*halves, *base], water_table=n(1), overburden=n(0), drains=drains, creep=creep)
    load = cs.Ramp(n(30), n(30 * day)) + cs.Ramp(n(30), n(300 * day)).delay(n(30 * day))
    return site.settlement(load, [n(0.5 * year), n(3 * year), n(30 * year)])


@pytest.mark.filterwarnings("ignore:.*with no load at all")
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(x, marks=pytest.mark.slow) for x in range(1, 8))]
)
def test_a_tiny_change_in_every_input_gives_a_tiny_change_in_the_result(seed):
    before, after = varied(seed, False), varied(seed, True)
    assert_allclose(after, before, atol=3e-4 * before[-1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(CLAY, thickness=Linear(1, 2)), "thickness cannot be a Linear"),
        (lambda: replace(CLAY, Cc=Linear(0.5, 0.01)), "Cr = 0.05"),
        (lambda: replace(CLAY, POP=Linear(5, -5)), "POP = -5"),
        (lambda: laws.Janbu(Linear(10, 300), 200), "m = 300"),
        (lambda: Linear([1, 2], [1, 2, 3]), "broadcast"),
        (lambda: cs.nonlinear.ClayLayer(1, initial_stress=9, law=LAWS[0], cv=1e-7), "uniform"),
        (lambda: replace(CLAY, head=1), "head is for a deposit with drained=True"),
        (lambda: replace(SAND, excess_pressure=5), "holds no excess_pressure"),
        (lambda: replace(SAND, name=3), "name must be a str"),
        (lambda: cs.Site([CLAY, replace(SAND, head=[0, -9])], water_table=0), "sample 1.*head"),
        (
            lambda: cs.Site([replace(CLAY, excess_pressure=5, name="mud")], water_table=0),
            r"-5 kPa in deposits\[0\] \(mud\).*excess_pressure",
        ),
        (
            lambda: cs.Site([replace(CLAY, permeability=None), AQUIFER], water_table=0),
            "permeability for the seepage",
        ),
        (lambda: cs.Site([CLAY, AQUIFER], water_table=0).profile(FILL), "no head"),
        (
            lambda: cs.Site([replace(CLAY, thickness=[1, 0])], water_table=0),
            "thickness in sample 1",
        ),
        (lambda: cs.Site([CLAY], water_table=0).below(6), "depth = 6"),
        (
            lambda: cs.Site([AQUIFER, CLAY], water_table=0, overburden=20, drainage="both").below(
                4
            ),
            "cannot keep the seepage",
        ),
        (
            lambda: cs.Site([CLAY], water_table=0).final_settlement(cs.Step([9, 1e5])),
            r"100000 kPa would close all the pores of deposits\[0\] in sample 1.*loads are in kPa",
        ),
        (
            lambda: cs.Site([CLAY], water_table=0).final_settlement(
                Footprint.circle(FILL, radius=1, depth=7)
            ),
            "depth = 7",
        ),
        (lambda: cs.Site([CLAY], water_table=0, drains=replace(DRAINS, modulus=1e4)), "stone"),
        (lambda: Footprint.section(FILL, [0, 1, 2], [0, 1]), "x has 3 and factors has 2"),
        (lambda: Footprint.section(FILL, [0, 2, 1], [0, 1, 0]), "left to right"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()


def test_natural_strain_by_its_cv_may_lie_on_a_constant_modulus():
    peat = cs.Deposit(3, 12, law=laws.DenHaan(0.03, 0.2), POP=8, cv=2e-7)
    site = cs.Site([peat, SAND], water_table=0.5)
    assert site.settlement(FILL, 99 * year) == approx(site.final_settlement(FILL), rel=1e-3)


def test_the_tutorial_of_d_settlement_is_within_six_per_cent():
    """Tutorial-1b of Deltares' GEOLib, whose c_v holds for the virgin slope below yield too."""

    def clay(thickness, weight, CR, RR, CA, OCR, cv):
        law = laws.Bjerrum(CR, RR, CA)
        return cs.Deposit(thickness, weight, law=law, OCR=OCR, cv=cv, cvr=cv * CR / RR)

    sandy = clay(1.5, 16, 0.15, 0.0125, 0.007, 1.66, 1e-6)
    organic = clay(4, 14, 0.23, 0.03, 0.02, 2.69, 4e-8)
    sand = cs.Deposit(5, 20, law=laws.Bjerrum(0.0023, 0.0001), drained=True, head=0)
    deposits = [sandy, organic, replace(sandy, thickness=0.5), sand]
    site = cs.Site(deposits, water_table=0.5, drainage="both", creep="isotache")
    load, days = cs.Step(34) - cs.Step(17).delay(200 * day), np.array([1, 10, 158.6, 976.2, 1e4])
    theirs = np.array([0.0663, 0.1313, 0.2508, 0.2875, 0.3808])
    difference = 100 * (site.settlement(load, days * day) / theirs - 1)
    assert_allclose(difference, [-5.8, -1.7, -2.0, -1.3, -0.4], atol=0.3)


@pytest.mark.slow
def test_boreholes_that_begin_in_different_deposits_take_a_sudden_load():
    peat = cs.Deposit(2, 10.8, void_ratio=7, Cc=3.5, Cr=0.4, POP=8, permeability=5e-8)
    each = [(SAND, [0, 2, 0]), (peat, [2, 1.5, 0]), (GRADED, [5, 0, 3])]
    row = cs.Site([replace(x, thickness=h) for x, h in each], water_table=0.5)
    alone = (
        cs.Site([replace(x, thickness=h[i]) for x, h in each if h[i]], water_table=0.5)
        for i in range(3)
    )
    settled = [site.settlement(cs.Step(60), year) for site in alone]
    assert_allclose(row.settlement(cs.Step(60), year), settled, rtol=5e-4)


@pytest.mark.parametrize("head", [-1, 3])
def test_the_overburden_of_a_floor_in_a_sand_with_a_head_is_its_effective_stress(head):
    site = cs.Site([CLAY, replace(SAND, thickness=3, head=head)], water_table=1)
    pit = site.below(7)
    assert pit.overburden == approx(site.initial_stress(7))
    assert pit.final_settlement(cs.Step(-pit.overburden)) < 0
