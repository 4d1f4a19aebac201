import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import consolidation as cs
from consolidation.drains import Drains
from consolidation.settlement import Deposit, Site, field_time, strip_stress
from consolidation.settlement._site.compression import by_quadrature, compression
from consolidation.units import day, m2_per_year, year
from tests.support import approx

CLAY = Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, cv=2 * m2_per_year)
SAND = Deposit(2, 19, modulus=2e4, cv=1e-2)
WEIGHTLESS = Site([replace(CLAY, unit_weight=9.81)], water_table=0, overburden=20, drainage="both")


def spread(z):
    return strip_stress(1, 0, z, half_width=2)


@pytest.mark.parametrize("q", [5, 30, 150])
@pytest.mark.parametrize("water_table", [0, 2.5, np.inf])
@pytest.mark.parametrize(
    "history",
    [{}, {"OCR": 1.6}, {"POP": 20}, {"preconsolidation": 35}, {"preconsolidation": 40, "POP": 9}],
)
def test_final_settlement_is_the_sum_over_very_many_sublayers(q, water_table, history):
    edges = 6 * np.linspace(0, 1, 100_001) ** 3
    z, influence = (edges[1:] + edges[:-1]) / 2, ([0, 1, 6], [1, 0.9, 0.3])
    initial = 16 * z - 9.81 * np.maximum(z - water_table, 0)
    past = history.get("OCR", 1) * initial + history.get("POP", 0)
    past = np.maximum(past, history.get("preconsolidation", 0))
    final = initial + q * np.interp(z, *influence)
    change = np.where(
        final > past,
        0.05 * np.log10(past / initial) + 0.5 * np.log10(final / past),
        0.05 * np.log10(final / initial),
    )
    site = Site([replace(CLAY, **history)], water_table=water_table, influence=influence)
    assert site.final_settlement(cs.Step(q)) == approx(change @ np.diff(edges) / 2.4, 1e-8)


def test_a_function_of_depth_and_a_sand_cover_match_quadrature():
    site = Site([SAND, CLAY], water_table=1, overburden=5, influence=spread)
    assert_allclose(site.initial_stress([0, 1, 2, 8]), [5, 24, 33.19, 70.33])
    sand = integrate.quad(lambda z: 80 * spread(z) / 2e4, 0, 2)[0]
    clay = integrate.quad(lambda z: np.log10(1 + 80 * spread(z) / (20.81 + 6.19 * z)), 2, 8)[0]
    table = site.by_deposit(cs.Step(80))
    assert_allclose(table.settlement, [sand, 0.5 / 2.4 * clay], rtol=2e-6)
    assert_allclose(table.added_stress * [2, 6] / table.modulus, table.settlement)
    linear = site.profile(cs.Step(80)).final_settlement(cs.Step(80))
    assert linear == approx(table.settlement.sum(), rel=2e-4)
    assert pickle.loads(pickle.dumps(site)) == site


@pytest.mark.parametrize("kind", ["site", "profile"])
def test_a_function_of_depth_survives_replace_and_a_pickle(kind):
    def ground(thickness):
        influence = {"influence": lambda z: spread(z)}
        if kind == "site":
            return Site([replace(CLAY, thickness=thickness)], water_table=1, **influence)
        return cs.Profile([cs.Stratum(cs.Soil.from_cv(1e-7, 900), thickness)], **influence)

    name = "deposits" if kind == "site" else "strata"
    thicker = replace(ground(6), **{name: getattr(ground(9), name)})
    assert thicker == ground(9) == pickle.loads(pickle.dumps(thicker))


def test_unloading_follows_the_recompression_line():
    site = Site([replace(CLAY, unit_weight=9.81)], water_table=0, overburden=100)
    heave = 6 * 0.05 / 2.4 * np.log10(0.4)
    assert_allclose(site.settlement(cs.Ramp(-60, day), [0, np.inf]), [0, heave], atol=1e-15)


@pytest.mark.slow
def test_a_weightless_deposit_under_a_step_follows_terzaghis_curve():
    site, t = WEIGHTLESS, np.array([-1, 0, 0.3, 4]) * year
    U = cs.series.step_degree(CLAY.cv * t / 9)
    settled = site.settlement(cs.Step(50), t, tol=1e-5)
    assert_allclose(settled / site.final_settlement(cs.Step(50)), U, rtol=0, atol=1e-5)
    assert_allclose(site.settlement(cs.Ramp(0, day), t), 0)


@pytest.mark.filterwarnings("ignore::consolidation.ModelWarning")  # it is without dimensions
def test_staged_loading_of_a_thin_stratum_matches_nonlinear_finite_differences():
    clay = Deposit(1, 9.81, void_ratio=1, Cc=0.4, cv=1)
    load, t = cs.History([0, 0.1, 0.3, 0.4], [0, 60, 60, 200]), [0.05, 0.2, 0.4, 1]
    count, slope = 100, 0.2 / np.log(10)

    def rate(time, strain):  # Darcy's law, with a permeability that falls as m_v does
        stress = np.append(20 + load(time), 20 * np.exp(strain / slope))
        gaps = np.append(0.5, np.ones(count - 1)) / count
        flow = slope / ((stress[1:] + stress[:-1]) / 2) * -np.diff(stress) / gaps
        return -np.diff(np.append(flow, 0)) * count

    strain = integrate.solve_ivp(
        rate, (0, 1), np.zeros(count), "LSODA", t, rtol=1e-8, atol=1e-10, lband=1, uband=1
    ).y
    site = Site([clay], water_table=0, overburden=20)
    final = site.final_settlement(load)
    assert_allclose(
        site.settlement(load, t, tol=1e-4) / final, strain.mean(axis=0) / final, atol=1e-4
    )


@pytest.mark.slow
def test_a_preload_takes_the_time_factor_of_the_ratio_of_settlements():
    site = WEIGHTLESS
    U = site.final_settlement(cs.Step(50)) / site.final_settlement(cs.Step(80))
    reached = cs.series.step_degree(site.preload_time(50, 30, tol=1e-5) * CLAY.cv / 9)
    assert reached == approx(U, abs=1e-5)
    assert site.preload_time(50, 0) == np.inf


@pytest.mark.slow
@pytest.mark.parametrize(("duration", "t"), [(0, np.array([0.5, 1]) * year), (60 * day, year)])
def test_the_surcharge_brings_the_settlement_on_the_date(duration, t):
    clay = replace(CLAY, POP=10, cv=None, permeability=1.5e-9)
    site = Site([SAND, clay], water_table=1, drains=Drains(2, 0.066, "square"))
    options = {"duration": duration, "extra": 0.05}
    surcharge = site.surcharge(50, t, **options)
    reached = site.settlement(cs.Ramp(50 + surcharge, duration), t)
    assert_allclose(reached, site.final_settlement(cs.Step(50)) + 0.05, rtol=1e-3)
    when = site.preload_time(50, surcharge, **options)
    assert_allclose(site.settlement(cs.Ramp(50 + surcharge, duration), when), reached, rtol=1e-3)


@pytest.mark.slow
def test_parameters_and_loads_broadcast():
    def build(h, Cc, POP, cv, water_table):
        clay = replace(CLAY, thickness=h, Cc=Cc, POP=POP, cv=cv * m2_per_year, C_alpha=0.02)
        return Site([SAND, clay], water_table=water_table, influence=([0, 5, 9], [1, 0.8, 0.5]))

    samples, q = np.array([[2, 0.3, 0, 1, 0.5], [6, 0.5, 20, 3, 4]]), np.array([40, 70])
    t = np.array([[0.1], [1], [100]]) * year
    many = build(*samples.T).settlement(cs.Ramp(q, 0.2 * year) + cs.Step(9).delay(t[1, 0]), t)
    for i, sample in enumerate(samples):
        one = build(*sample).settlement(cs.Ramp(q[i], 0.2 * year) + cs.Step(9).delay(t[1, 0]), t)
        assert_allclose(many[:, i], one[:, 0], rtol=0, atol=1e-4 * one.max())


def test_a_specimen_and_a_layer_reach_the_same_degree_at_scaled_times():
    soil = cs.Soil.from_cv(1e-7, 1000)
    t = field_time(300, laboratory_drainage_length=0.01, field_drainage_length=5)
    specimen = cs.Layer(soil, 0.02, "both").degree(cs.Step(1), 300)
    assert cs.Layer(soil, 5).degree(cs.Step(1), t) == approx(specimen)


SITE = Site([CLAY], water_table=0, overburden=20)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SITE.final_settlement(cs.Step(-21)), r"falls to -1 kPa.*site\.below\(depth\)"),
        (lambda: WEIGHTLESS.final_settlement(cs.Step(-20)), "effective stress falls to 0"),
        (
            lambda: SITE.settlement(cs.Step([5, -30]), 1),
            r"falls to -10 kPa in deposits\[0\] in sample 1",
        ),
        (lambda: Site([replace(CLAY, unit_weight=6)], water_table=0), "submerged"),
        (lambda: SITE.final_settlement(cs.Step(1e6)), "close all the pores"),
        (lambda: SITE.profile(cs.Step(9) - cs.Step(3).delay(1)), "rises and falls"),
        (lambda: SITE.settlement(cs.Haversine(1, 1), 1e6), "2000 at most"),
        (lambda: SITE.final_settlement(50), "load must be"),
        (lambda: SITE.surcharge(50, 3600), "too soon"),
        (lambda: SITE.preload_time(50, 1, extra=1), "too small"),
        (lambda: SITE.initial_stress(7), "z = 7"),
        (lambda: SITE.by_deposit(cs.Step([1, 2])), "Make a Site with a single number"),
        (
            lambda: replace(SITE, deposits=[replace(CLAY, cv=None)]).profile(cs.Step(1)),
            "needs a cv",
        ),
        (lambda: replace(SITE, deposits=[replace(CLAY, Cr=None)]).profile(cs.Step(-1)), "needs Cr"),
        (lambda: replace(SITE, influence=([0, 6], [1, -1])), "influence = -1"),
        (lambda: replace(CLAY, Cr=0.6), "Cr = 0.6"),
        (lambda: replace(CLAY, OCR=0.8), "OCR = 0.8"),
        (lambda: replace(CLAY, Cr=None, OCR=2), "needs Cr"),
        (lambda: replace(CLAY, void_ratio=None), "void_ratio"),
        (lambda: cs.laws.Tabulated([1, 9], cs.Linear([0, 0.1], [0, 0.2]), 0.01), "be a Linear"),
        (lambda: Deposit(1, 18), "Cc or a modulus"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("graded", "tolerance"),
    [
        ({"POP": cs.Linear(60, 0)}, 1e-8),
        ({"preconsolidation": cs.Linear(70, 20), "POP": cs.Linear(3, 12)}, 1e-8),
        ({"preconsolidation": cs.Linear(20, 70), "OCR": 1.3}, 1e-8),
        ({"Cc": cs.Linear(0.2, 0.8), "OCR": cs.Linear(4, 1), "POP": 5}, 1e-6),
        ({"unit_weight": cs.Linear(12, 20), "POP": 10}, 1e-4),
    ],
)
def test_a_graded_deposit_is_the_sum_over_very_many_sublayers(graded, tolerance):
    edges, q = np.linspace(0, 1, 50_001) ** 3, np.array([[10], [40]])
    s, site = (edges[1:] + edges[:-1]) / 2, Site([replace(CLAY, **graded)], water_table=1.5)
    given = {"Cc": 0.5, "OCR": 1, "POP": 0, "preconsolidation": 0, **graded}
    Cc, OCR, POP, level = (
        x.top + (x.bottom - x.top) * s if isinstance(x, cs.Linear) else x
        for x in list(given.values())[:4]
    )
    initial = site.initial_stress(6 * s)
    past = np.maximum(OCR * initial + POP, level)
    fall = 0.05 * np.log10(1 + q / initial)
    fall += (Cc - 0.05) * np.log10(np.maximum((initial + q) / past, 1))
    exact = 6 * fall @ np.diff(edges) / 2.4
    assert_allclose(site.final_settlement(cs.Step(q[:, 0])), exact, rtol=tolerance)


def test_the_closed_form_agrees_with_quadrature_and_bounds_the_strain_beyond_the_pores():
    rng = np.random.default_rng(2)
    e, q = rng.uniform(0.5, 9, 300), 10 ** rng.uniform(-1, 3, (2, 300))
    soil = {"void_ratio": e, "Cc": e * rng.uniform(0.1, 0.9, 300), "Cr": 0.04 * e}
    past = {"POP": rng.uniform(0, 9, 300), "preconsolidation": rng.uniform(1, 40, 300)}
    for clay in (replace(CLAY, **soil), replace(CLAY, **soil, **past)):
        site = Site([clay], water_table=rng.uniform(-3, 3, 300), influence=([0, 6], [1, 0.2]))
        case = clay, site._drained.pieces[0].widened(2), q
        (closed, bound), (summed, beyond) = compression(*case), by_quadrature(*case)
        assert_allclose(closed, summed, rtol=1e-6)
        assert (bound >= beyond).all()
        assert (beyond > 0.01).any()
