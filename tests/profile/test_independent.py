"""Profiles against finite differences, and against 60-digit arithmetic where those cannot go."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation.drains import Drains
from tests import finite_differences
from tests.support import approx

TIMES = np.array([0.1, 0.25, 0.5, 1.0])
STAGES = cs.History([0, 0.1, 0.25, 0.5], [0.3, 1, 1, 0.6])
SOILS = [
    cs.Soil.terzaghi(1.0, 1.0, gamma_w=1),
    cs.Soil.biot(2.0, 0.3, 0.4, 0.3, 0.1, gamma_w=1),
    cs.Soil.hybrid(0.7, 2.0, 0.5, 0.4, gamma_w=1),
]
HEIGHTS = [0.5, 0.3, 0.7]


def cells(**extra):
    plain = [
        {"h": h, "K": s.permeability, "mv": s.mv, "alpha": s.alpha, "Sc": s.constituent_storage}
        for s, h in zip(SOILS, HEIGHTS, strict=True)
    ]
    return [row | {key: values[i] for key, values in extra.items()} for i, row in enumerate(plain)]


def compare(profile, load, grid, initial=None):
    z = np.cumsum(HEIGHTS)[:-1]
    pressure = profile.pore_pressure(load, z, TIMES[:, None], initial=initial)
    assert_allclose(pressure, grid["pressure"], rtol=0, atol=1e-6)
    assert_allclose(profile.settlement(load, TIMES, initial=initial), grid["settlement"], atol=1e-6)
    assert_allclose(profile.outflow(load, TIMES, initial=initial), grid["outflow"], atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("load", [cs.Step(1), STAGES, cs.Haversine(1, 0.8)])
@pytest.mark.parametrize(
    ("drainage", "resistance", "faces"),
    [("top", (0, 0), (0, np.inf)), ("bottom", (0, 0.4), (np.inf, 0.4)), ("both", (2, 0), (2, 0))],
)
def test_three_soil_models_match_finite_differences(load, drainage, resistance, faces):
    profile = cs.Profile(list(map(cs.Stratum, SOILS, HEIGHTS)), drainage, resistance=resistance)
    compare(profile, load, finite_differences.solve(cells(), load, TIMES, faces=faces))


@pytest.mark.parametrize("initial", [None, (0.2, 0.8)])
def test_drains_creep_and_a_fading_stress_match_finite_differences(initial):
    drains = Drains(1.0, 0.1, "square", smear_diameter=0.2, smear_ratio=2, length=0.8)
    strata = [
        cs.Stratum(SOILS[0], 0.5, ch=2),
        cs.Stratum(SOILS[1], 0.3, ch=0.7, creep_modulus=2, creep_time=0.3),
        cs.Stratum(SOILS[2], 0.7, creep_modulus=5, creep_time=2),
    ]
    influence = [0, 0.5, 1.5], [1, 0.9, 0.2]
    profile = cs.Profile(strata, drains=drains, influence=influence)
    cell = 8 / (drains.mu() * 4 / np.pi)
    grid = finite_differences.solve(
        cells(R=[cell * 2, cell * 0.7 * SOILS[1].storage, 0], b=[0, 0.5, 0.2], tau=[1, 0.3, 2]),
        STAGES,
        TIMES,
        stress=lambda z: np.interp(z, *influence),
        initial=initial and (lambda z: 0.2 + 0.4 * z),
    )
    compare(profile, STAGES, grid, initial)
    undrained = np.dot([s.B for s in SOILS], [0.95 * 0.5, 0.795 * 0.3, 0.445 * 0.7]) / 1.5
    start = 0.5 if initial else 0
    degree = (undrained * STAGES(TIMES) + start - grid["mean"]) / (undrained * 0.6 + start)
    got = profile.degree_by_pore_pressure(STAGES, TIMES, initial=initial)
    assert_allclose(got, degree, atol=1e-6)


def test_hansbos_well_resistance_is_close_to_solving_for_the_flow_in_the_drain():
    drains = Drains(1.0, 0.05, "square", discharge_capacity=20, length=2)  # nearly trebles μ
    soil = cs.Soil.from_cv(0.05, 0.05, gamma_w=1)
    profile = cs.Profile([cs.Stratum(soil, 0.5, ch=0.5)] * 4, "none", drains=drains)
    area, ideal = 1.0, Drains(1.0, 0.05, "square").mu()
    stratum = {"h": 2, "K": 1, "mv": 20, "R": 8 * 10 / (ideal * 4 / np.pi)}
    grid = finite_differences.solve(
        [stratum], cs.Step(1), TIMES, faces=(np.inf, np.inf), well=20 / area
    )
    assert_allclose(profile.degree(cs.Step(1), TIMES), 1 - grid["mean"], atol=0.02)


@pytest.mark.parametrize("outlet", ["top", "bottom", "both"])
def test_well_resistance_follows_depth_within_a_stratum(outlet):
    drains = Drains(1.0, 0.1, "square", discharge_capacity=2, length=1.5, outlet=outlet)
    strata, tops = list(map(cs.Stratum, SOILS, HEIGHTS)), [0, 0.5, 0.8]

    def radial(stratum, top):
        kh = stratum.kh
        return lambda x: 2 * np.pi * kh / drains.mu(kh=kh, z=top + x * stratum.thickness)

    grid = finite_differences.solve(cells(R=list(map(radial, strata, tops))), STAGES, TIMES)
    compare(cs.Profile(strata, drains=drains), STAGES, grid)


@pytest.mark.parametrize("outlet", ["top", "bottom", "both"])
@pytest.mark.parametrize("tol", [1e-3, 1e-14])
def test_without_vertical_flow_each_depth_drains_at_hansbos_own_rate(outlet, tol):
    drains = Drains(1.0, 0.1, "square", discharge_capacity=1, length=2, outlet=outlet)
    stratum = cs.Stratum(cs.Soil.from_cv(1e-16, 1, gamma_w=1), 2, ch=1)
    profile = cs.Profile([stratum], "none", drains=drains)
    nodes, weights = np.polynomial.legendre.leggauss(200)
    z, t = 1 + nodes, np.geomspace(0.01, 10, 8)[:, None]
    U = drains.degree(t, ch=1, kh=stratum.kh, z=z)
    for load, exact in (cs.Step(1), 1 - U), (cs.Water(cs.Step(1), at="drains"), U):
        report = cs.series.truncation(profile.pore_pressure, load, z, t, tol=tol)
        assert np.abs(report.value - exact).max() <= report.bound <= max(tol, 1e-5)
    report = cs.series.truncation(profile.degree, cs.Step(1), t[:, 0], tol=tol)
    assert np.abs(report.value - U @ weights / 2).max() <= report.bound <= max(tol, 1e-6)


def test_a_sample_has_its_own_steps_of_well_resistance_whatever_the_others_need():
    def results(capacity, length):
        drains = Drains(1.0, 0.1, "square", discharge_capacity=capacity, length=length)
        profile = cs.Profile(list(map(cs.Stratum, SOILS, HEIGHTS)), drains=drains)
        return profile.degree(STAGES, 0.3), profile.pore_pressure(STAGES, 0.6, 0.3)

    given = [0.01, 2, 500, np.inf], [1.5, 0.65, 0.2, 1.2]
    assert_allclose(np.transpose(results(*given)), list(map(results, *given)), rtol=0, atol=2e-14)


def seeping(s, top, bottom, vacuum, seam, stress):
    """Four pressures, the settlement and the outflow of `WET`, from a dense system."""
    R = [2 * mp.pi * WET.strata[i].kh / WET.drains.mu() * (i < 3) for i in (0, 1, 3)]
    K, h = [x.permeability for x in SOILS], list(map(mp.mpf, HEIGHTS))
    mv = [x.mv + creep / (1 + s * 0.3) for x, creep in zip(SOILS, (0, 0.5, 0), strict=True)]
    S = [x.constituent_storage + x.alpha**2 * m for x, m in zip(SOILS, mv, strict=True)]
    q = [mp.sqrt((s * S[i] + R[i]) / K[i]) for i in range(3)]
    p = [(s * SOILS[i].alpha * mv[i] * stress + R[i] * vacuum) / K[i] / q[i] ** 2 for i in range(3)]
    e, g = [mp.exp(-q[i] * h[i]) for i in range(3)], [K[i] * q[i] for i in range(3)]
    rows = [  # u = p + a·exp(−qz) + b·exp(−q(h − z)) in each
        ([1 + 2 * g[0], e[0] * (1 - 2 * g[0]), 0, 0, 0, 0], top - p[0]),
        ([e[0], 1, -1, -e[1], 0, 0], p[1] - p[0]),
        ([-g[0] * e[0], g[0], g[1], -g[1] * e[1], 0, 0], 0),
        ([0, 0, e[1], 1, 0, 0], seam - p[1]),
        ([0, 0, 0, 0, 1, e[2]], seam - p[2]),
        ([0, 0, 0, 0, e[2] * (1 - g[2] / 4), 1 + g[2] / 4], bottom - p[2]),
    ]
    c = mp.lu_solve(*zip(*rows, strict=True))
    u = [p[i] + (c[2 * i] + c[2 * i + 1]) * mp.exp(-q[i] * h[i] / 2) for i in range(3)]
    settlement = (stress - seam) * 0.2 / 9
    outflow = s * settlement
    for i in range(3):
        a, b = c[2 * i], c[2 * i + 1]
        area = p[i] * h[i] + (a + b) * (1 - e[i]) / q[i]
        settlement += mv[i] * (stress * h[i] - SOILS[i].alpha * area)
        outflow += R[i] * (area - vacuum * h[i]) - g[i] * (a + b) * (1 - e[i])
    return mp.matrix([*u, seam, settlement, outflow])


WET = cs.Profile(
    [
        cs.Stratum(SOILS[0], 0.5),
        cs.Stratum(SOILS[1], 0.3, creep_modulus=2, creep_time=0.3),
        cs.Stratum(cs.Soil.terzaghi(9, 50, gamma_w=1), 0.2, drained=True),
        cs.Stratum(SOILS[2], 0.7),
    ],
    "both",
    drains=Drains(1.0, 0.1, "square", length=0.9),
    resistance=(2, 0.25),
)


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [*np.eye(5).tolist(), [-3, 2, -3, 1, 4]])
@pytest.mark.parametrize("ramp", [False, True])
def test_water_at_faces_in_drains_and_in_a_seam_matches_high_precision(sizes, ramp):
    unit = cs.Ramp(9, 9) if ramp else cs.Step(1)
    named = zip(sizes, ("top", "bottom", "drains", 0.9), strict=False)
    load = sum((cs.Water(size * unit, at) for size, at in named if size), sizes[-1] * unit)
    for t in (1e-3, 0.6):
        got = [*WET.pore_pressure(load, [0.25, 0.65, 1.35, 0.95], t)]
        got += [WET.settlement(load, t), WET.outflow(load, t)]
        expected = talbot(lambda s: seeping(s, *sizes) / s ** (1 + ramp), t)
        assert_allclose(got, expected, rtol=1e-11, atol=1e-11)
    with mp.workdps(60):
        final = float(seeping(mp.mpf("1e-30"), *sizes)[4])
    assert WET.final_settlement(load) == approx(final * unit(9), abs=1e-13)


def precise(strata, z, t):
    """u and the settlement under a unit step, both faces drained, from one dense system."""

    def transforms(s):
        count, (h, K, mv) = len(strata), (list(map(mp.mpf, x)) for x in zip(*strata, strict=True))
        q = [mp.sqrt(s * m / k) for m, k in zip(mv, K, strict=True)]
        e = [mp.exp(-a * b) for a, b in zip(q, h, strict=True)]
        A, b = mp.zeros(2 * count), mp.zeros(2 * count, 1)
        A[0, 0], A[0, 1], b[0] = 1, e[0], -1
        A[1, 2 * count - 2], A[1, 2 * count - 1], b[1] = e[-1], 1, -1
        for i in range(count - 1):
            ratio = K[i + 1] * q[i + 1] / (K[i] * q[i])
            rows = [e[i], 1, -1, -e[i + 1]], [-e[i], 1, ratio, -ratio * e[i + 1]]
            for j, k in np.ndindex(2, 4):
                A[2 * i + 2 + j, 2 * i + k] = rows[j][k]
        c = mp.lu_solve(A, b)
        u = [
            1 + c[2 * i] * mp.exp(-q[i] * h[i] * x) + c[2 * i + 1] * mp.exp(-q[i] * h[i] * (1 - x))
            for i, x in z
        ]
        parts = (mv[i] * (c[2 * i] + c[2 * i + 1]) * (e[i] - 1) / q[i] for i in range(count))
        return mp.matrix([*u, sum(parts)]) / s

    return talbot(transforms, t)


def talbot(transforms, t):
    with mp.workdps(60):  # Talbot's contour, with the fixed parameters of Abate and Valkó
        M = 28
        r = mp.mpf(2 * M) / (5 * t)
        total = transforms(r) * mp.exp(r * t) / 2
        for angle in (mp.pi * k / M for k in range(1, M)):
            s, cot = r * angle * (mp.cot(angle) + 1j), mp.cot(angle)
            total += transforms(s) * mp.exp(s * t) * (1 + 1j * (angle + (angle * cot - 1) * cot))
        return np.array([float(mp.re(x) * r / M) for x in total])


@pytest.mark.slow
@pytest.mark.parametrize(
    "strata",
    [
        [(1, 1, 1), (1, 1e-6, 1), (1, 1, 1)],
        [(1, 1e-6, 1), (1e-4, 1e6, 1e-2), (2, 1e-6, 3)],  # a sand seam, 1e12 times as permeable
        [(1e-3, 1e-6, 1), (5, 1, 1e-3), (1e-6, 1e-9, 1)],  # thin seals
    ],
)
def test_contrasts_thin_seams_and_early_times_cost_no_accuracy(strata):
    ground = [cs.Stratum(cs.Soil.terzaghi(1 / m, K, gamma_w=1), h) for h, K, m in strata]
    profile, tops = cs.Profile(ground, "both"), np.cumsum([0] + [row[0] for row in strata])
    where = [(0, 2.0**-20), (0, 0.5), (1, 0), (1, 0.5), (2, 0)]
    z = [tops[i] + share * strata[i][0] for i, share in where]
    for t in (1e-12, 1e-5, 1, 3e5):
        *pressure, settlement = precise(strata, where, t)
        assert_allclose(profile.pore_pressure(cs.Step(1), z, t), pressure, rtol=0, atol=1e-12)
        assert profile.settlement(cs.Step(1), t) == approx(settlement, rel=1e-11, abs=0)
