"""Stone columns: Han and Ye's formulas, and a grid that keeps the soil and the column apart."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import consolidation as cs
from consolidation.units import day, m2_per_year

COLUMNS = cs.Drains(2, 0.8, "triangular", modulus=10_000)
SOIL = cs.Soil.from_cv(2 * m2_per_year, 2000)
SHARE = np.pi * 0.4**2 / (2**2 * np.sqrt(3) / 2)
GIVEN = {"ch": 2 * m2_per_year, "soil_modulus": 2000}


def test_radial_flow_is_barrons_at_a_higher_rate():
    t = np.r_[10, np.geomspace(1e-9, 1e3, 13)] * day
    with mp.workdps(30):
        a = mp.pi * mp.mpf("0.16") / (2 * mp.sqrt(3))
        mu = -mp.log(a) / 2 / (1 - a) - (3 - a) / 4
        rate = 8 * mp.mpf(GIVEN["ch"]) * a / (mu * mp.mpf("0.64")) * (1 + 5 * a / (1 - a))
        exact = [float(-mp.expm1(-rate * x)) for x in t]
    assert round(exact[0], 6) == 0.357354
    assert_allclose(COLUMNS.degree(t, **GIVEN), exact, rtol=1e-14)
    ground = cs.Profile([cs.Stratum(SOIL, 8)], "none", drains=COLUMNS)
    assert_allclose(ground.degree(cs.Step(90), t), exact, rtol=0, atol=1e-14)
    final = 90 * 8 / (SHARE * 10_000 + (1 - SHARE) * 2000)
    assert_allclose(ground.final_settlement(cs.Step(90)), final, rtol=1e-14)


def test_the_stress_concentration_is_that_of_the_profiles_stresses():
    ground, t = cs.Profile([cs.Stratum(SOIL, 8)], "none", drains=COLUMNS), [0, 9 * day, np.inf]
    soil = ground.pore_pressure(cs.Step(90), 3, t) + ground.effective_stress(cs.Step(90), 3, t)
    column = 10_000 * ground.settlement(cs.Step(90), t) / 8
    assert_allclose(SHARE * column + (1 - SHARE) * soil, 90, rtol=1e-13)
    ratio = COLUMNS.stress_concentration(2000, COLUMNS.degree(t, **GIVEN))
    assert_allclose(ratio, column / soil, rtol=1e-13)
    assert COLUMNS.stress_concentration(2000) == 5


@pytest.mark.parametrize("drainage", ["top", "both"])
def test_floating_columns_broadcast_and_agree_with_a_profile(drainage):
    length, modulus = np.array([2.0, 7.9, 8.0]), np.array([[3e3], [4e4]])
    columns = cs.Drains(2, 0.8, "square", length=length, modulus=modulus)
    flow = {"cv": SOIL.cv, "drainage_length": 8 if drainage == "top" else 4, "drainage": drainage}
    ground = cs.Profile([cs.Stratum(SOIL, 8)], drainage, drains=columns)
    t = np.geomspace(1, 1e10, 9)[:, None, None]
    assert_allclose(columns.degree(t, **GIVEN, **flow), ground.degree(cs.Step(1), t), atol=2e-14)
    times = columns.time_to_degree(0.8, **GIVEN, **flow)
    assert_allclose(times, ground.time_to_degree(cs.Step(1), 0.8), rtol=1e-12)


def test_the_spacing_follows_the_area_ratio():
    U = COLUMNS.degree(10 * day, **GIVEN)
    options = {"diameter": 0.8, "pattern": "triangular", "modulus": 10_000}
    assert_allclose(cs.drains.spacing(U, 10 * day, **GIVEN, **options), 2, rtol=1e-12)
    ground = cs.Profile([cs.Stratum(SOIL, 8)], "none", drains=cs.Drains(3, **options))
    assert_allclose(ground.drain_spacing(cs.Step(1), U, 10 * day), 2, rtol=1e-12)


def test_a_plates_rate_gives_the_soils_own_ch():
    t = np.arange(1, 13) * 5 * day
    fit = cs.settlement.asaoka(t, 0.2 * COLUMNS.degree(t, **GIVEN))
    assert_allclose(fit.to_ch(COLUMNS, soil_modulus=2000), GIVEN["ch"], rtol=1e-6)


def on_a_grid(strata, columns, n, t, q, p, u0):
    """Settlement, outflow, and each stratum's mean pressure and effective stress.

    The load `q`, the pressure `p` in the columns and the initial pressure `u0` start at t = 0.
    """

    def cells(values):
        return np.repeat(list(values), n)

    dz = cells(x.thickness / n for x in strata)
    a = columns.area_ratio * (np.cumsum(dz) - dz / 2 < columns.length)
    K, mv, alpha, Sc = (
        cells(getattr(x.soil, name) for x in strata)
        for name in ("permeability", "mv", "alpha", "constituent_storage")
    )
    b, tau = cells(1 / x.creep_modulus for x in strata), cells(x.creep_time for x in strata)
    radial = (a > 0) * (1 - a) * 8 * K / (columns.mu() * columns.cell_diameter**2)
    half, stiff = dz / 2 / ((1 - a) * K), a * columns.modulus

    def state(y):
        """From the water lost by the soil and its creep strain. y[-1] multiplies the causes."""
        lost, creep = y[:-1].reshape(2, -1)
        rows = [[1 - a + stiff * mv, (1 - a) * alpha], [alpha * mv, -Sc]]
        sides = [(q - a * p) * y[-1] - stiff * creep, lost / (1 - a) - alpha * creep]
        stress, rise = np.linalg.solve(np.transpose(rows, (2, 0, 1)), np.transpose([sides])).T[0]
        u = rise + u0 * y[-1]
        up = np.r_[u[0] / half[0], np.diff(u) / (half[1:] + half[:-1]), 0]
        rates = -np.diff(up) / dz + radial * (u - p * y[-1]), (b * stress - creep) / tau
        return np.r_[*rates, 0], mv * stress + creep, u, stress

    unit = np.eye(2 * len(dz) + 1)
    y = expm(t * np.transpose([state(row)[0] for row in unit]))[:, -1]
    rates, strain, u, stress = state(y)
    flow = dz @ (rates[: len(dz)] + a * state(rates)[1])
    return np.r_[dz @ strain, flow, u.reshape(-1, n).mean(1), stress.reshape(-1, n).mean(1)]


@pytest.mark.parametrize(("q", "p", "u0"), [(1, 0, 0), (0, -1, 0), (0, 0, 1)])
def test_strata_with_gas_and_creep_match_a_grid_of_two_materials(q, p, u0):
    soils = cs.Soil.biot(2.0, 0.3, 0.4, 0.3, 0.1, gamma_w=1), cs.Soil.terzaghi(1, 1, gamma_w=1)
    strata = [
        cs.Stratum(soil, 0.5, creep_modulus=3, creep_time=time)
        for soil, time in zip([*soils, soils[0]], [0.1, 0.4, 1.0], strict=True)
    ]
    columns = cs.Drains(2, 0.9, "square", length=1.0, modulus=12)
    ground, load = cs.Profile(strata, drains=columns), cs.Step(q) + cs.Water(cs.Step(p), "drains")
    nodes, weights = np.polynomial.legendre.leggauss(16)
    z, start = 0.25 * (nodes + np.array([[1], [3], [5]])), {"initial": (u0, u0)}
    ours = np.r_[
        ground.settlement(load, 0.15, **start),
        ground.outflow(load, 0.15, **start),
        ground.pore_pressure(load, z, 0.15, **start) @ weights / 2,
        ground.effective_stress(load, z, 0.15, **start) @ weights / 2,
    ]
    coarse, medium, fine = (on_a_grid(strata, columns, n, 0.15, q, p, u0) for n in (6, 12, 24))
    assert_allclose(ours, (64 * fine - 20 * medium + coarse) / 45, rtol=0, atol=2e-7)
    final = ground.final_settlement(load, **start)
    assert_allclose(ground.settlement(load, [1e3, np.inf], **start), final, rtol=1e-13)
    assert_allclose(ground.settlement(load, 0, **start), ground.immediate_settlement(load))
    assert_allclose(*ground.effective_stress(load, 0.3, [1e3, np.inf], **start), atol=1e-13)
    assert_allclose(*ground.effective_stress(load, 0.3, [0, 1e-20], **start), atol=1e-13)


def test_columns_stiffen_a_drained_seam_down_to_their_tips():
    strata = [cs.Stratum(SOIL, 1), cs.Stratum(SOIL, 2, drained=True)]
    ground = cs.Profile(strata, drains=cs.Drains(2, 0.8, "triangular", length=2, modulus=10_000))
    composite = SHARE * 10_000 + (1 - SHARE) * 2000
    expected = np.array([1, 2]) / composite + 1 / 2000
    assert_allclose(ground.settlement(cs.Step(1), [0, np.inf]), expected, rtol=1e-13)


def test_bad_columns_are_refused_by_name():
    for call, message in (
        (lambda: cs.Drains(2, 0.8, "square", modulus=0), "modulus = 0"),
        (lambda: cs.Drains(2, 0.8, "square", modulus=1e4, installed=5), "installed = 5"),
        (lambda: COLUMNS.degree(1, ch=1), "need soil_modulus"),
        (lambda: COLUMNS.degree(1, ch=1, soil_modulus=-1), "soil_modulus = -1"),
        (lambda: COLUMNS.degree([1, 2], ch=1, soil_modulus=[1, 2, 3]), "broadcast"),
        (lambda: COLUMNS.stress_concentration(2000, U=50), "percentage"),
        (lambda: cs.Drains(2, 0.8, "square").stress_concentration(2000), "a modulus"),
    ):
        with pytest.raises(cs.InputError, match=message):
            call()
