"""The soil laws, the permeabilities, gas and hysteresis, against other routes."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import consolidation as cs
from consolidation.correlations import Cluster, Power, Taylor
from consolidation.laws import Bjerrum, DenHaan, Janbu, Tabulated
from consolidation.nonlinear import ClayLayer
from consolidation.units import day, m2_per_year, mm, year
from tests.clay.cases import CREEPING, FILL, LAWS, STEPPED, STEPS, Hyperbolic
from tests.support import ROOT, approx

pytestmark = pytest.mark.filterwarnings("ignore:.*(with no load at all|for so soft a soil)")
GROUNDS = json.loads((ROOT / "tests/data/grounds.json").read_text())
TABLE = Tabulated([60, 75, 120, 240, 480], [0.02, 0.09, 0.19, 0.27, 0.33], 0.015)
STILL = {
    "Bjerrum": Bjerrum(0.2, 0.03),
    "DenHaan": DenHaan(0.02, 0.15),
    "Janbu": Janbu(20, 150, 0.5),
    "Tabulated": TABLE,
    "further": Hyperbolic(0.01, 0.3, 2.0),
}


def specimen(law, **options):
    flow = {} if "cv" in options else {"permeability": 1e-9, "Ck_strain": 0.3}
    return ClayLayer(0.02, **{"initial_stress": 20, "law": law} | flow | options)


def drained_strains(law, stresses, **options):
    """At the end of each of some slow changes of stress, from the first."""
    t = np.arange(len(stresses)) * 1e4
    clay = specimen(law, initial_stress=stresses[0], permeability=1.0, **options)
    return clay.settlement(cs.History(t, np.subtract(stresses, stresses[0])), t) / 0.02


@pytest.mark.parametrize("name", ["tabulated", "natural", "janbu"])
def test_the_reference_sites(name):
    case = GROUNDS[name]
    deposits = [
        cs.Deposit(**row | {"law": getattr(cs.laws, row["law"][0])(*row["law"][1:])})
        for row in case["deposits"]
    ]
    names = "overburden", "water_table", "drainage", "creep", "large_strain"
    options = {name: case[name] for name in names if name in case}
    if "spacing" in case:
        options["drains"] = cs.Drains(case["spacing"], 0.066, "triangular", length=case["length"])
    site, load, t = cs.Site(deposits, **options), cs.History(*case["load"]), case["times"]
    expected = case["settlement"]
    assert_allclose(site.settlement(load, t), expected, rtol=0, atol=1e-3 * max(expected))
    assert_allclose(site.pore_pressure(load, 3, t), case["pore_pressure"], rtol=0, atol=0.1)


@pytest.mark.slow
def test_the_reference_specimen_with_gas():
    case = GROUNDS["gas"]
    clay = ClayLayer(**case["deposits"][0], initial_stress=10, large_strain=True)
    load, t, expected = cs.Haversine(*case["haversine"]), case["times"], case["settlement"]
    assert_allclose(clay.settlement(load, t), expected, rtol=0, atol=1e-3 * max(expected))
    assert_allclose(clay.pore_pressure(load, 0.02, t), case["pore_pressure"], rtol=0, atol=0.1)


def test_den_haans_law_is_d_settlements_benchmark_4_7e():
    a, b, c = 0.05042, 0.203, 0.08704
    seam = cs.Deposit(0.02, 9.81, law=DenHaan(a, b, c), preconsolidation=10, drained=True)
    site = cs.Site([seam], water_table=0, overburden=1, creep="isotache")
    load = sum((cs.Step(2.0**i).delay(10 * i * day) for i in range(1, 8)), cs.Step(1))
    got = site.settlement(load, np.array([30, 50, 80]) * day - 1)
    assert_allclose(got / mm, [5.3, 8.8, 12.7], rtol=0, atol=0.05)  # as printed
    stress = 2.0 ** np.arange(1, 9)
    natural = a * np.log(stress) + c * np.log1p(np.cumsum(10 * (stress / 10) ** ((b - a) / c)))
    assert_allclose(got, -0.02 * np.expm1(-natural[[2, 4, 7]]), rtol=1e-3)


@pytest.mark.slow
def test_bjerrums_law_is_the_keywords():
    law = Bjerrum(1.2 / 4, 0.15 / 4, 0.06 / 4)
    bare = dict.fromkeys(("void_ratio", "Cc", "Cr", "C_alpha", "Ck"))
    t = np.array([0.01, 1, 2.5, 4]) * day
    for own, other in (({}, {"Ck_strain": 0.25}), ({"Ck": None}, {})):
        same = replace(STEPPED, **bare, law=law, **other).settlement(STEPS, t)
        assert_allclose(same, replace(STEPPED, **own).settlement(STEPS, t), rtol=1e-6)


@pytest.mark.slow
def test_a_straight_table_and_janbus_clay_are_bjerrums_law():
    CR, RR, CA, t = 0.25, 0.03, 0.01, np.geomspace(60, 4 * day, 8)
    table = Tabulated([7, 70, 700], [0.1, 0.1 + CR, 0.1 + 2 * CR], RR, CA / (CR - RR))
    janbu = Janbu(np.log(10) / CR, np.log(10) / RR, creep_ratio=CA / (CR - RR))
    for flow in ({}, {"cv": 1e-7}):
        expected = specimen(Bjerrum(CR, RR, CA), preconsolidation=35, **flow).settlement(STEPS, t)
        for law in (table, janbu):
            got = specimen(law, preconsolidation=35, **flow).settlement(STEPS, t)
            assert_allclose(got, expected, rtol=0, atol=1e-4 * expected.max())


def test_janbus_constant_modulus_is_the_linear_layer_and_unloads_by_its_own():
    clay = specimen(Janbu(20, 100, j=1), Ck_strain=np.inf)
    layer = cs.Layer(cs.Soil.from_cv(1e-9 * 2000 / 9.81, 2000), 0.02)
    t = np.geomspace(10, 1e4, 6)
    assert_allclose(clay.settlement(cs.Step(100), t), layer.settlement(cs.Step(100), t), atol=1e-6)
    assert_allclose(
        drained_strains(Janbu(20, 100, j=1), [20, 120, 70]), [0, 0.05, 0.045], atol=5e-5
    )


@pytest.mark.slow
@pytest.mark.parametrize("law", STILL.values(), ids=STILL)
def test_first_loading_with_one_cv_follows_terzaghis_curve(law):
    clay, t = specimen(law, cv=1e-7), np.geomspace(10, 1e4, 7)
    expected = cs.Layer(cs.Soil.from_cv(1e-7, 1), 0.02).degree(cs.Step(1), t)
    assert_allclose(clay.degree(cs.Step(150), t), expected, rtol=0, atol=1e-3)
    aged = replace(clay, preconsolidation=50)
    assert_allclose(aged.degree(cs.Step(150), t), expected, rtol=0, atol=1e-3)


@pytest.mark.parametrize("law", STILL.values(), ids=STILL)
def test_cvr_is_the_cv_below_yield(law):
    clay, t = specimen(law, cv=1e-8, cvr=1e-7, preconsolidation=200), np.geomspace(10, 1e4, 7)
    expected = cs.Layer(cs.Soil.from_cv(1e-7, 1), 0.02).degree(cs.Step(1), t)
    assert_allclose(clay.degree(cs.Step(100), t), expected, rtol=0, atol=1e-3)


def test_cvr_can_remove_the_jump_in_permeability():
    # With Cr = Cc/5, k falls as 1/σ′ on both sides of yield, which a law k(e) can describe too.
    class Kinked(Taylor):
        def permeability(self, void_ratio):
            fall, bend = 1.5 - np.asarray(void_ratio), 0.1 * np.log10(2)
            return 1e-9 * 10 ** -(np.minimum(fall, bend) / 0.1 + np.maximum(fall - bend, 0) / 0.5)

    soil = {"initial_stress": 20, "void_ratio": 1.5, "Cc": 0.5, "Cr": 0.1, "preconsolidation": 40}
    cvr, t = 1e-9 * 20 * np.log(10) * 2.5 / 0.1 / 9.81, np.geomspace(100, 3e4, 6)
    got = ClayLayer(0.02, **soil, cv=cvr / 5, cvr=cvr).settlement(cs.Step(100), t)
    other = ClayLayer(0.02, **soil, permeability=Kinked(1, 1, reference_void_ratio=1))
    assert_allclose(got, other.settlement(cs.Step(100), t), rtol=0, atol=2e-3 * got.max())


@pytest.mark.slow
@pytest.mark.parametrize("law", STILL.values(), ids=STILL)
def test_the_final_settlement_is_where_the_solver_ends_and_what_quadrature_gives(law):
    deposit = cs.Deposit(6, 16, law=law, OCR=1.2, preconsolidation=30, cv=1e-7)
    site = cs.Site([deposit], water_table=1, influence=([0, 6], [1, 0.3]))
    final = site.final_settlement(cs.Step(60))
    assert site.settlement(cs.Step(60), 1000 * year) == approx(final, rel=1e-3)
    z = 6 * (np.arange(100_000) + 0.5) ** 3 / 1e15
    initial = site.initial_stress(z)
    past = np.maximum(1.2 * initial, 30)
    thin = ClayLayer(1, initial_stress=initial, law=law, preconsolidation=past, cv=1)
    strain = thin.final_settlement(cs.Step(60 - 7 * z))
    assert integrate.trapezoid([*strain, strain[-1]], [*z, 6]) == approx(final, rel=1e-8)


def test_a_table_starts_at_the_preconsolidation_stress():
    strain = drained_strains(TABLE, [10, 30, 37.5, 90, 480, 48], preconsolidation=30)
    within = 0.17 + 0.08 * np.log2(1.5)
    expected = 0.015 * np.log10(3) + np.array([0, 0.07, within, 0.37, 0.355])
    assert_allclose(strain[1:], expected, rtol=0, atol=3e-4)


@pytest.mark.slow
def test_creep_is_proportional_to_the_plastic_slope_of_a_table():
    seam = cs.Deposit(1, 9.81, law=replace(TABLE, creep_ratio=0.02), drained=True)
    site = cs.Site([seam], water_table=0, overburden=60, creep="isotache")
    for stress, slope in ((85, 0.10 / np.log10(1.6)), (300, 0.06 / np.log10(2))):
        early, late = site.settlement(cs.Step(stress - 60), [day, 10 * day])
        assert late - early == approx(0.02 * (slope - 0.015), rel=1e-2)


def test_deposits_of_one_site_may_have_different_laws():
    def as_other(deposit, kind):
        CR, RR, CA = np.array([deposit.Cc, deposit.Cr, deposit.C_alpha]) / (1 + deposit.void_ratio)
        law = Tabulated([1, 10], [0, CR], RR, CA / (CR - RR))
        if kind is Janbu:
            law = Janbu(np.log(10) / CR, np.log(10) / RR, 0, CA / (CR - RR))
        return replace(deposit, Cc=None, Cr=None, C_alpha=None, law=law)

    top, middle, bottom = CREEPING.deposits
    mixed = replace(CREEPING, deposits=[as_other(top, Janbu), middle, as_other(bottom, Tabulated)])
    t, scale = np.geomspace(day, 30 * year, 8), np.array([[1], [0.8]])
    assert_allclose(mixed.settlement(FILL * scale, t), CREEPING.settlement(FILL * scale, t), 1e-4)


@pytest.mark.slow
def test_the_parameters_of_a_law_broadcast():
    factor, ratio = np.array([0.5, 1.2]), np.array([0, 0.03, 0.05])[:, None]
    t = np.array([1e3, 1e5])[:, None, None]
    for law in (TABLE, Janbu(15, 100, 0.3)):
        many = specimen(replace(law._scaled(factor), creep_ratio=ratio)).settlement(cs.Step(90), t)
        for i, j in ((0, 1), (2, 0)):
            one = specimen(replace(law._scaled(factor[j]), creep_ratio=ratio[i, 0]))
            assert_allclose(many[:, i, j], one.settlement(cs.Step(90), t[:, 0, 0]), atol=5e-6)


@pytest.mark.slow
def test_a_law_of_permeability_against_void_ratio():
    t = np.array([0.01, 0.1, 1.01, 4]) * day
    taylor = replace(STEPPED, permeability=Taylor(4e-10, 1, reference_void_ratio=2), Ck=None)
    assert_allclose(taylor.settlement(STEPS, t), STEPPED.settlement(STEPS, t), rtol=1e-6)
    # With k = C·e² and a constant modulus, 1/e is the strain's Kirchhoff variable in steady flow.
    sand = cs.Deposit(1, 9.81, void_ratio=1, modulus=400, permeability=Power(1e-6, [2, 2]))
    site = cs.Site([sand], water_table=0, overburden=10, drainage="both")
    u = site.pore_pressure(cs.Water(cs.Step(-100), "bottom"), 0.5, year)
    assert_allclose(u, -200 * (1 - ((1 + 0.5**3) / 2) ** (1 / 3)), rtol=0, atol=0.1)


def test_a_small_load_on_gassy_clay_gives_the_hybrid_layer():
    clay = ClayLayer(
        0.02, initial_stress=100, void_ratio=1, Cc=0.3, Cr=0.3, permeability=1e-9, saturation=0.95
    )
    modulus, gas = 100 * np.log(10) * 2 / 0.3, 0.5 * 0.05 / 101.325
    B, load, t = 1 / (1 + gas * modulus), cs.Step(0.01), np.array([0, 30, 300, 3000])
    T = 1e-9 * modulus * B / 9.81 * t / 0.02**2
    ideal = cs.Layer(cs.Soil.from_cv(1, 1), 1)
    U, final = ideal.degree(cs.Step(1), T), 0.01 * 0.02 / modulus
    u = B * ideal.pore_pressure(load, 1, T)
    assert_allclose(clay.pore_pressure(load, 0.02, t), u, rtol=0, atol=1e-5)
    assert_allclose(clay.settlement(load, t) / final, 1 - B + B * U, rtol=0, atol=1e-3)
    assert_allclose(clay.degree(load, t), U, rtol=0, atol=1e-3)
    assert clay.immediate_settlement(load) == approx((1 - B) * final, rel=1e-3)


@pytest.mark.parametrize("size", [400, -95])
def test_a_large_step_compresses_the_gas_by_boyles_law(size):
    clay = specimen(Bjerrum(0.2, 0.05), initial_stress=100, void_ratio=1, saturation=0.9)
    u, settlement = clay.pore_pressure(cs.Step(size), 0.02, 0), clay.settlement(cs.Step(size), 0)
    assert settlement == approx(0.02 * 0.05 * u / (101.325 + u), rel=1e-3)
    assert clay.immediate_settlement(cs.Step(size)) == approx(settlement, rel=1e-3)


def test_hysteresis_follows_masings_rule_and_leaves_first_loading_alone():
    law = Bjerrum(0.2, 0.01, hysteresis=0.03)
    path = np.array([2, 3, 2.5, 1.5, 2.3, 2, 2.3, 3, 3.3])  # log10 of the stress
    got = drained_strains(law, 10**path)

    def masing(x):
        return 0.01 * x + 0.03 * x * x

    low = 0.2 - masing(1.5)
    inner = low + masing(0.8)
    expected = [0, 0.2, 0.2 - masing(0.5), low, inner, inner - masing(0.3), inner, 0.2, 0.26]
    assert_allclose(got, expected, rtol=0, atol=0.004 * 0.03 * 1.5**2 + 1e-4)
    assert_allclose(got[[1, 7, 8]], [0.2, 0.2, 0.26], rtol=1e-5)
    heave = specimen(law, initial_stress=100).final_settlement(cs.Step(-90)) / 0.02
    assert heave == approx(-masing(1), rel=0.004)


def test_a_loop_is_never_steeper_than_the_virgin_line():
    got = drained_strains(Bjerrum(0.1, 0.01, hysteresis=0.2), [100, 1000, 100, 10])
    assert got[2] - got[3] == approx(0.1, rel=1e-4)


@pytest.mark.slow
def test_the_pressure_beside_a_yield_front_meets_tol():
    # Strain diffuses linearly when c_v is the same on both sides of yield, so the pressure follows
    # from Terzaghi's solution through the compression curve.
    clay = specimen(Bjerrum(0.2, 0.02), cv=1e-7, preconsolidation=35)
    z, t = np.linspace(0, 0.02, 201)[:, None], np.array([20, 100, 400])
    left = cs.Layer(cs.Soil.from_cv(1e-7, 1), 0.02).pore_pressure(cs.Step(1), z, t)
    bend = 0.02 * np.log10(35 / 20)
    corners = [0, bend, bend + 0.2 * np.log10(80 / 35)]
    stress = np.exp(np.interp((1 - left) * corners[-1], corners, np.log([20, 35, 80])))
    assert_allclose(clay.pore_pressure(cs.Step(60), z, t), 80 - stress, rtol=0, atol=0.06)


def test_creep_through_the_yield_strain_does_not_collapse_the_steps():
    sand = cs.Deposit(0.9, 19, modulus=3e4, drained=True)
    peat = cs.Deposit(2.94, 11, void_ratio=6, Cc=2.5, Cr=0.3, C_alpha=0.12, POP=8, cv=3e-6)
    clay = cs.Deposit(4.36, 16, void_ratio=1.6, Cc=0.4, Cr=0.07, C_alpha=0.022, POP=20, cv=2e-7)
    site = cs.Site(
        [sand, peat, sand, clay, replace(clay, thickness=1.96, Cc=0.2, cv=4e-7)],
        water_table=0.71,
        drains=cs.Drains(1.5, 0.066, "triangular", length=7),
        creep="isotache",
    )
    solution = site._solve(cs.Step(0), resolution=1.5)
    solution("settlement", np.asarray(50 * year))
    (run,) = solution._runs.values()
    assert len(run.steps["t"]) < 250


@pytest.mark.slow
def test_an_early_result_is_as_accurate_whatever_later_times_are_asked():
    soil = cs.Deposit(
        6.26, 20, void_ratio=0.531, Cc=0.212, Cr=0.0202, permeability=1.36e-10, Ck=0.174
    )
    drains = cs.Drains(1.5, 0.066, "square")
    site = cs.Site([soil], water_table=0, drainage="both", submerging=True, drains=drains)
    load = cs.Step(3) + cs.Ramp(120, 30 * day).delay(year)
    early, bound = site.settlement(load, 10 * day), 1e-3 * site.final_settlement(cs.Step(3)) / 4
    assert early == approx(0.842 * mm, abs=bound)
    assert replace(site).settlement(load, [10 * day, 30 * year])[0] == approx(early, abs=bound)


@pytest.mark.parametrize("name", [x for x in LAWS if x not in ("keywords", "further")])
def test_a_ground_with_a_law_pickles_and_prints(name):
    clay = specimen(LAWS[name](0.2, 0.02, 0.01)["law"])
    assert pickle.loads(pickle.dumps(clay)) == clay
    assert f"law={type(clay.law).__name__}(" in repr(clay)


def deposit(**options):
    return cs.Deposit(5, 16, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Tabulated([50, 100, 90], [0, 0.1, 0.2], 0.01), "stress must rise, but 90 follows"),
        (lambda: Tabulated([50, 100, 200], [0, 0.1, 0.1], 0.01), "strain must rise"),
        (lambda: Tabulated([5, 50, 99], [0, 0.01, 0.1], 0.02), "flatter than RR .* 5 and 50 kPa"),
        (lambda: Tabulated([50, 100], [2, 12], 0.01), "not a percentage"),
        (lambda: Tabulated([50, 100], [0, 0.1, 0.2], 0.01), "one strain for each"),
        (lambda: Tabulated([50, 100], [0, np.nan], 0.01), "strain = nan"),
        (lambda: Bjerrum(0.1, 0.2), "RR = 0.2 .* cannot exceed CR"),
        (lambda: DenHaan(0.2, 0.04), "a = 0.2 .* cannot exceed b"),
        (lambda: Janbu(200, 25), "m = 200.0 .* cannot exceed m_r"),
        (lambda: Janbu(20, 200, j=2), "j = 2"),
        (lambda: Bjerrum(0.2, 0.02, hysteresis=-1), "hysteresis = -1"),
        (lambda: deposit(law=TABLE, Cc=0.3, void_ratio=1), "either law or Cc, not both"),
        (lambda: replace(STEPPED, law=TABLE), "either law or Cc, not both"),
        (lambda: deposit(law=TABLE, C_alpha=0.01, void_ratio=1), "either law or C_alpha"),
        (lambda: deposit(law="Janbu"), "law must be one of consolidation.laws"),
        (lambda: deposit(law=Bjerrum([0.2, 0.3], 0.02), POP=[1, 2, 3]), r"POP \(3,\), law \(2,\)"),
        (lambda: deposit(law=TABLE, permeability=1e-9), "with Tabulated needs Ck or Ck_strain"),
        (lambda: deposit(law=TABLE, permeability=1e-9, Ck=0.5), "Ck needs the void_ratio"),
        (lambda: replace(STEPPED, Ck_strain=0.2), "either Ck or Ck_strain"),
        (lambda: replace(STEPPED, cvr=m2_per_year), "cvr .* needs cv"),
        (lambda: replace(STEPPED, permeability=Power(1e-9, 3)), "either Ck or permeability=Power"),
        (lambda: deposit(law=TABLE, permeability=Power(1e-9, 3)), "needs the void_ratio"),
        (lambda: deposit(law=TABLE, void_ratio=1, permeability=Cluster(1, 1.2)), "no flow is left"),
        (lambda: specimen(TABLE, saturation=0.97), "saturation below 1 needs the void_ratio"),
        (
            lambda: replace(STEPPED, saturation=0.95).settlement(cs.Water(cs.Step(-150), "top"), 1),
            "less than one atmosphere",
        ),
        (lambda: replace(STEPPED, saturation=97), "saturation = 97.0 .* a fraction"),
        (lambda: ClayLayer(0.02, initial_stress=10, cv=1e-7), "either Cc, Cr and void_ratio, or a"),
        (
            lambda: cs.Site(
                [deposit(law=DenHaan(0.02, 0.2, 0.01), cv=1e-7)], water_table=1
            ).settlement(cs.Step(10), year),
            "creep='isotache'",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()


@pytest.mark.slow
def test_newtons_method_does_not_leap_over_the_steep_start_of_a_sensitive_clay():
    stress = np.geomspace(70, 700, 13)
    strain = (0.4 * np.log10(stress / 100) - 0.269 * 70 / stress) / 2.632
    law = Tabulated(stress, strain, 0.002 / 2.632, hysteresis=0.027 / 2.632)
    soil = {"void_ratio": 1.632, "preconsolidation": 70, "permeability": 1.13e-9, "Ck": 1.4}
    clay = ClayLayer(
        0.02, initial_stress=10, law=law, **soil, base_storage=8.5e-7, large_strain=True
    )
    rough, fine = (
        clay._solve(cs.Haversine(200, 120), resolution=x)("settlement", np.array(1140.0))
        for x in (1.125, 2.25)
    )
    assert rough == approx(fine, rel=0.02)


def test_a_step_on_soil_that_was_left_without_stress():
    clay = cs.Deposit(1, 16, law=Bjerrum(0.16, 0.02), OCR=1.9, cv=1.5e-7)
    pit = cs.Site([clay], water_table=0, overburden=57)
    load = cs.Ramp(-57, 30 * day) + cs.Step(18).delay(90 * day)
    solution = pit._solve(load, resolution=9)
    assert solution("settlement", np.array(year)) == approx(
        pit.final_settlement(cs.Step(-39)), 1e-3
    )
    assert all(len(run.steps["t"]) < 2000 for run in solution._runs.values())


@pytest.mark.parametrize("k", [1e-9, Power(1e-9, 4)])
def test_a_surface_that_a_law_seals_is_remarked_on(k):
    clay = cs.Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, permeability=k)
    clay = replace(clay, Ck=0.2) if k == 1e-9 else clay
    with pytest.warns(cs.ModelWarning, match="give the deposit a POP"):
        sealed = cs.Site([clay], water_table=1).settlement(cs.Step(60), year, tol=0.5)
    assert cs.Site([replace(clay, POP=3)], water_table=1).settlement(cs.Step(60), year) > 5 * sealed


@pytest.mark.slow
def test_a_law_goes_into_the_simulated_oedometer():
    clay, t = specimen(TABLE, void_ratio=1.5, saturation=0.98), np.geomspace(1, 1e4, 9)
    record = cs.device.Oedometer(diameter=0.075, height=0.02).simulate(clay, cs.Step(80), t)
    assert_allclose(record.settlement, clay.settlement(cs.Step(80), t), rtol=1e-9)
