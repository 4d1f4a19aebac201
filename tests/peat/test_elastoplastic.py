"""The elasto-plastic model and its fibres, against closed forms and a second formulation."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from consolidation import InputError, peat
from tests.support import approx

A, B = peat.RECONSTITUTED, peat.NATURAL
START = {"p0": 34, "pc0": 34, "e0": 6.87}


def shear_factor(model):
    """3G/K."""
    return 4.5 * (1 - 2 * model.nu) / (1 + model.nu)


@pytest.mark.parametrize("ocr", [1, 1.4, 3.5])
@pytest.mark.parametrize(
    ("lam", "kappa", "nu", "M", "v"), [(2, 0.3, 0.2, 1.75, 7.87), (0.16, 0.02, 0.3, 0.9, 2.1)]
)
def test_cam_clay_limit_follows_its_closed_form_undrained_path(lam, kappa, nu, M, v, ocr):
    model, plastic = peat.ElastoPlastic.cam_clay(lam, kappa, nu, M), 1 - kappa / lam
    first = M * np.sqrt(ocr - 1)
    ratio = M + (first - M) * np.geomspace(1, 1e-5, 300)

    def strain_beyond_yield(x):
        turn = np.arctan(x / M)
        flow = plastic / M * (np.log(np.abs((M + x) / (M - x))) - 2 * turn)
        return flow + (x * (1 - 2 * plastic) + 2 * plastic * M * turn) / shear_factor(model)

    strain = first / shear_factor(model) + strain_beyond_yield(ratio) - strain_beyond_yield(first)
    p = 50 * (ocr * M**2 / (M**2 + ratio**2)) ** plastic
    path = model.undrained(kappa / v * strain, p0=50, pc0=50 * ocr, e0=v - 1)
    assert_allclose(path.p, p, rtol=1e-8)
    assert_allclose(path.q / p, ratio, rtol=0, atol=1e-8)


def locus(p, q, size, M, chi):
    """Eqs. 5.5 and 5.13 as printed."""
    return q**2 + M**2 / (1 - chi) * ((p / size) ** (2 / chi) * size**2 - p**2)


def gradient(p, q, size, M, chi):
    steps = np.array([p, q, size]) + 1e-30j * np.eye(3)
    return locus(*steps.T, M, chi).imag / 1e-30


def by_tangent_matrix(m, test, strains, p0, q0, e0):
    """p, q, pc and v from the printed surfaces, differentiated numerically. Yielding only."""

    def size(p, q, M, chi):
        return brentq(lambda s: locus(p, q, s, M, chi), p, 1e3 * p, xtol=1e-14)

    def rates(_, y):
        p, q, pc, v, gamma = y
        *n, by_size = gradient(p, q, pc, m.Mf, m.chi_f)
        flow = gradient(p, q, size(p, q, m.Mg, m.chi_g), m.Mg, m.chi_g)[:2]
        E = v * p / m.kappa * np.diag([1, shear_factor(m)])
        grow = pc * v / (m.lam - m.kappa) * (flow[0] + m.D0 * np.exp(-m.D1 * gamma) * flow[1])
        multiplier = E @ n / (n @ E @ flow - by_size * grow)
        tangent = E - np.outer(E @ flow, multiplier)
        held = {"undrained": [1, 0], "oedometer": [2, -3], "drained": [3, -1] @ tangent}[test]
        strain = np.linalg.solve([held, [1 / 3, 1]], [0, 1])
        z = multiplier @ strain
        return *(tangent @ strain), z * grow, -v * strain[0], z * flow[1]

    y0 = p0, q0, size(p0, q0, m.Mf, m.chi_f), 1 + e0, 0
    return solve_ivp(rates, (0, strains[-1]), y0, "LSODA", strains, rtol=1e-12, atol=1e-13).y


@pytest.mark.slow
@pytest.mark.parametrize("test", ["undrained", "drained", "oedometer"])
@pytest.mark.parametrize("model", [A, B])
@pytest.mark.filterwarnings("ignore:.* was calibrated ")
def test_paths_match_the_tangent_matrix_of_the_printed_surfaces(model, test):
    strain = np.linspace(0, 0.3, 16)
    path = getattr(model, test)(strain, p0=30, q0=3, pc0=model.yield_pressure(30, 3), e0=7)
    expected = by_tangent_matrix(model, test, strain, 30, 3, 7)
    got = path.p, path.q, path.pc, 1 + path.void_ratio, path.gamma
    assert_allclose(got, expected, rtol=1e-8, atol=1e-10)


def test_isotropic_loops_follow_the_lambda_and_kappa_lines():
    p = np.array([10, 20, 80, 5, 1e-6, 60, 80, 150])
    path, pc = A.isotropic(p, p0=8, pc0=20, e0=9), np.maximum.accumulate(np.maximum(p, 20))
    assert_allclose(path.void_ratio, 9 - 0.3 * np.log(p / 8) - 1.7 * np.log(pc / 20), rtol=1e-9)
    assert_allclose([path.p, path.pc], [p, pc], rtol=1e-9)
    assert not path.q.any() and not path.shear_strain.any()


def test_a_radial_path_without_distortional_hardening_has_the_closed_form_strains():
    model, p = dataclasses.replace(A, D0=0), np.geomspace(10, 200, 9)
    path = model.constant_stress_ratio(p, p0=10, q0=12, pc0=model.yield_pressure(10, 12), e0=9)
    volumetric = np.log(10 / (10 - 2 * np.log(p / 10)))
    shear = volumetric * (0.15 * 1.2 / shear_factor(A) + 0.85 / A.dilatancy(1.2))
    assert_allclose([path.volumetric_strain, path.shear_strain], [volumetric, shear], atol=1e-9)
    assert_allclose(path.q, 1.2 * p, rtol=1e-10)


def test_unloading_is_elastic_and_reloading_rejoins_the_first_curve():
    looped, direct = A.undrained([0.1, 0.08, 0.1, 0.2], **START), A.undrained([0.1, 0.2], **START)
    stiffness = shear_factor(A) * 7.87 * direct.p[0] / 0.3
    assert_allclose(looped.q[1], direct.q[0] - 0.02 * stiffness, rtol=1e-9)
    assert_allclose(looped.p[:3], direct.p[0], rtol=1e-9)
    assert_allclose([looped.q[2:], looped.gamma[2:]], [direct.q, direct.gamma], rtol=1e-9)


def test_oedometric_unloading_has_the_elastic_lateral_ratio():
    path = A.oedometer_by_stress([80, 20], p0=10, pc0=10, e0=10)
    assert_allclose(np.diff(path.radial_stress) / np.diff(path.axial_stress), 0.2 / 0.8, rtol=1e-9)


def test_a_path_that_cuts_through_the_locus_is_elastic_until_it_comes_out():
    # From high on the locus, the oedometer first unloads the specimen and then yields it anew.
    model = dataclasses.replace(A, nu=0.45)
    pc0 = model.yield_pressure(10, 22)
    path = model.oedometer(np.linspace(0, 0.3, 200), p0=10, q0=22, pc0=pc0, e0=8)
    size = model.yield_pressure(path.p, path.q) / path.pc
    inside = size < 1 - 1e-9
    assert inside[1] and not inside[-1] and size.max() < 1 + 1e-9
    assert not path.gamma[inside].any() and (np.diff(path.gamma[~inside]) > 0).all()


def test_the_yield_locus_and_its_size_are_the_printed_equation():
    p = np.linspace(1, 34, 12)
    q = A.yield_locus(p, 34)
    assert_allclose(locus(p, q, 34, 1.5, 3), 0, atol=1e-11)
    assert_allclose(A.yield_pressure(p, q), 34, rtol=1e-14)
    assert np.isnan(A.yield_locus(35, 34))


def test_jakys_chi_g_gives_jakys_K0_when_shear_is_rigid_and_hardening_volumetric():
    model = dataclasses.replace(A, nu=-1 + 1e-4, D0=0, chi_g=peat.jaky_chi_g(2, 0.3, 1.75))
    ratio = peat.stress_ratio(peat.jaky_K0(1.75))
    assert model.dilatancy(ratio) == approx(1.5 * 0.85)
    start = {"p0": 10, "q0": 10 * ratio, "pc0": model.yield_pressure(10, 10 * ratio), "e0": 9}
    assert abs(model.constant_stress_ratio(40, **start).radial_strain) < 1e-6


@pytest.mark.parametrize(
    ("name", "value"),
    [("kappa", 2), ("kappa", 2.5), ("lam", 0), ("nu", 0.5), ("Mg", 3), ("Mf", 0), ("chi_f", 1),
     ("chi_g", 0), ("D0", -1), ("D1", np.nan)],
)  # fmt: skip
def test_a_parameter_out_of_range_is_named(name, value):
    with pytest.raises(InputError, match=f"^{name} = .* outside the allowed range"):
        dataclasses.replace(A, **{name: value})


@pytest.mark.parametrize("start", [{"pc0": 33.99}, {"q0": 5}, {"pc0": [40, 30]}])
def test_a_start_outside_the_yield_surface_is_refused(start):
    with pytest.raises(InputError, match=r"pc0 = .*outside the yield surface"):
        A.undrained(0.1, **START | start)


def test_fibres_add_to_a_matrix_that_starts_from_p0_over_its_share():
    strain = np.array([0, 0.05, 0.2, 0.19])
    path = peat.FibreReinforced(A, Ef=60, mu_f=0.25).undrained(strain, **START)
    matrix = A.undrained(strain, p0=34 / 0.75, pc0=34 / 0.75, e0=6.87)
    assert_allclose(path.axial_stress, 0.75 * matrix.axial_stress)
    assert_allclose(path.radial_stress, 0.75 * matrix.radial_stress - 0.25 * 60 * strain / 2)
    assert_allclose(path.pore_pressure, 34 - path.radial_stress, atol=1e-12)
    assert_allclose(path.pc, matrix.pc)


def test_fibres_carry_nothing_in_compression():
    start = {"p0": 30, "q0": 20, "pc0": 50, "e0": 7}
    path = peat.FibreReinforced(A, [0, 500], 0.3).undrained(-0.005, **start)
    assert_allclose(path.q, A.undrained(-0.005, **start).q)
    assert not path.fibre_stress.any()


def test_fibres_cannot_pull_the_specimen_into_radial_tension():
    with pytest.raises(InputError, match=r"at shear_strain = 0\.09.*tension"):
        peat.FibreReinforced(A, 500, 0.3).undrained(0.3, **START)


def test_a_fibre_test_cannot_be_continued_and_needs_a_possible_composite():
    with pytest.raises(InputError, match="whole history"):
        peat.FibreReinforced(A, 50, 0.3).undrained(0.1, **START).end()
    with pytest.raises(InputError, match="matrix must be"):
        peat.FibreReinforced(peat.RECONSTITUTED_HYPOPLASTIC, 50, 0.3)
    with pytest.raises(InputError, match=r"mu_f = 1\.0"):
        peat.FibreReinforced(A, 50, 1)
    with pytest.raises(InputError, match="whole volume"):
        peat.fibre_fraction(0.9, 150, 100)
