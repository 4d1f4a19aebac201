import pickle

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.integrate import solve_ivp

import consolidation as cs
from consolidation import correlations as co
from tests.support import approx


def test_indices_match_table_7_1_of_muething():
    limits, plasticity = [0.51, 0.674], [0.187, 0.378]
    remoulded = co.Cc_from_liquid_limit(limits, state="reconstituted")
    assert remoulded == approx([0.31, 0.42], abs=0.005)
    assert co.Cc_from_liquid_limit(0.674) == approx(0.52, abs=0.005)
    assert co.Cc_from_plasticity_index(0.378) == approx(0.51, abs=0.005)
    assert co.Cr_from_plasticity_index(plasticity) == approx([0.051, 0.102], abs=0.0005)


@pytest.mark.parametrize(
    ("method", "printed"),
    [("jaky_1944", 0.57), ("jaky", 0.63), ("rowe", 0.59), ("brooker_ireland", 0.58)],
)
def test_K0_at_22_degrees(method, printed):
    # Table 2.2 of Müthing (2017), whose 0.56 for Jaky (1944) is 0.5686 cut short.
    assert co.K0(22, method=method) == approx(printed, abs=0.005)


def test_K0_broadcasts_and_warns_past_the_passive_limit():
    assert co.K0([[20], [30]], OCR=[1, 4, 9])[1] == approx([0.5, 1.0, 1.5])
    with pytest.warns(cs.FitWarning, match="passive"):
        co.K0(30, OCR=40)


def test_viscosity_matches_the_iapws_table():
    table = {0: 1.7918, 10: 1.3059, 20: 1.0016, 25: 0.8900, 40: 0.6527, 60: 0.4660, 100: 0.2816}
    assert 1e6 * co.water_viscosity(list(table)) == approx(list(table.values()), rel=3e-3)


def test_temperature_correction_keeps_the_intrinsic_permeability():
    cold = co.permeability_at_temperature(1e-9, measured_at=25, temperature=8)
    assert cold < 0.7e-9
    same = co.intrinsic_permeability([cold, 1e-9], temperature=[8, 25])
    assert same[0] / same[1] == approx(1)


def test_kozeny_carman_agrees_with_the_packed_bed_formula():
    d, n = 2e-4, 0.4
    k = co.KozenyCarman(co.kozeny_carman_constant(6 / d)).permeability(n / (1 - n))
    assert co.intrinsic_permeability(k) / (d**2 * n**3 / (180 * (1 - n) ** 2)) == approx(1)


def test_cluster_model_is_kozeny_carman_for_the_voids_between_clusters():
    d, N, ec, e = 1e-6, 40, 0.8, np.array([0.9, 1.2, 2.0])
    cluster_diameter = d * (N * (1 + ec)) ** (1 / 3)
    between = co.KozenyCarman(co.kozeny_carman_constant(6 / cluster_diameter))
    law = co.Cluster(co.kozeny_carman_constant(6 / d), ec, particles=N)
    assert law.permeability(e) / between.permeability((e - ec) / (1 + ec)) == approx(1)


def test_permeameters_invert_darcys_law():
    k, cell = 3e-8, {"height": 0.02, "area": 4e-3}

    def flow(head):
        return co.darcy_flow(k, head / 0.02, area=4e-3)

    assert co.permeability_from_constant_head(flow(0.7), head=0.7, **cell) / k == approx(1)
    head = solve_ivp(lambda t, h: -flow(h) / 1e-5, (0, 900), [1.2], rtol=1e-10, atol=0).y[0, -1]
    found = co.permeability_from_falling_head(
        np.timedelta64(15, "m"), head, initial_head=1.2, standpipe_area=1e-5, **cell
    )
    assert found / k == approx(1)


def test_permeability_from_cv_inverts_the_soil():
    soil = cs.Soil.terzaghi(1600, 6e-9, gamma_w=10)
    assert co.permeability_from_cv(soil.cv, 1600, gamma_w=10) / 6e-9 == approx(1)


def test_base_pressure_gives_permeability_only_with_the_sign_of_the_movement():
    k = co.permeability_from_base_pressure([5e-8, -5e-8, 5e-8, 5e-8], [10, -10, 0, -1], height=0.02)
    assert k[0] == k[1] > 0
    assert np.isnan(k[2:]).all()


E = np.linspace(0.9, 1.6, 12)
LAWS = {
    "taylor": co.Taylor(2e-9, 0.7, reference_void_ratio=1.6),
    "power": co.Power(4e-10, 4.2),
    "samarasinghe": co.Samarasinghe(1e-9, 5.1),
    "kozeny_carman": co.KozenyCarman(8e-9),
    "cluster": co.Cluster(9e-8, 0.7),
}


@pytest.mark.parametrize("name", LAWS)
def test_each_fit_recovers_its_law(name):
    fit = co.fit_permeability(E, LAWS[name].permeability(E), law=name)
    for parameter in fit.errors:
        assert getattr(fit.law, parameter) / getattr(LAWS[name], parameter) == approx(1)
    assert pickle.loads(pickle.dumps(fit)) == fit


@pytest.mark.parametrize("name", LAWS)
def test_standard_errors_match_a_general_optimiser(name):
    law = LAWS[name]
    k = law.permeability(E) * np.exp(np.random.default_rng(1).normal(0, 0.1, len(E)))
    fit = co.fit_permeability(E, k, law=name)
    true = np.array([getattr(law, parameter) for parameter in fit.errors])

    def model(e, *factors):
        changed = dict(zip(fit.errors, true * factors, strict=True))
        return np.log(type(law)(**(vars(law) | changed)).permeability(e))

    best, spread = optimize.curve_fit(model, E, np.log(k), np.ones(len(true)))
    assert [getattr(fit.law, p) for p in fit.errors] / true == approx(best, rel=1e-4)
    assert list(fit.errors.values()) / true == approx(np.sqrt(np.diag(spread)), rel=1e-3)


def test_a_wrong_law_and_missing_rows_are_reported():
    k = co.Power(1e-9, 9).permeability(E)
    k[3] = np.nan
    with pytest.warns(cs.FitWarning):
        fit = co.fit_permeability(E, k, law="kozeny_carman")
    assert "1 of the 12 rows" in fit.warnings[0]
    assert "scatter" in fit.warnings[1]


def test_one_wrong_reading_is_named():
    k = LAWS["taylor"].permeability(E) * np.exp(np.random.default_rng(1).normal(0, 0.05, len(E)))
    k[-1] *= 2
    with pytest.warns(cs.FitWarning, match="void ratio of 1.6 is a factor of 2"):
        co.fit_permeability(E, k)


def test_a_fit_answers_like_the_others():
    e, k = E[::3], LAWS["taylor"].permeability(E[::3]) * [1.02, 0.97, 1.01, 1.0]
    fit, line = co.fit_permeability(e, k), stats.linregress(e, np.log10(k))
    assert fit.Ck_error == fit.errors["Ck"] == approx(line.stderr / line.slope**2)
    assert fit.interval("Ck") == approx(stats.t.interval(0.95, 2, fit.Ck, fit.Ck_error))
    assert np.log10(fit.predict(1.0)) == approx(line.intercept + line.slope)


def test_a_slope_lost_in_the_scatter_is_reported():
    with pytest.warns(cs.FitWarning, match="determines Ck poorly"):
        co.fit_permeability([1.0, 1.01, 1.02, 1.03], [1e-9, 1.3e-9, 0.9e-9, 1.2e-9])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: co.Cc_from_liquid_limit(51), "not a percentage"),
        (lambda: co.Cc_from_plasticity_index(19), "not a percentage"),
        (lambda: co.K0(0.5), "in degrees"),
        (lambda: co.K0(30, OCR=0.5), "OCR"),
        (lambda: co.K0_from_void_ratio(4), "void_ratio"),
        (lambda: co.water_viscosity(293), "in °C"),
        (lambda: co.Cluster(1e-8, 0.8).permeability(0.7), "no flow"),
        (lambda: co.Power([1e-9, 2e-9], 3).permeability([1, 2, 3]), "broadcast"),
        (lambda: co.fit_permeability([1, 1], [1e-9, 2e-9]), "too few"),
        (lambda: co.fit_permeability([1, 2], [2e-9, 1e-9]), "does not rise"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()
