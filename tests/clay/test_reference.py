"""The solver against values that were found by other routes."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation.nonlinear import ClayLayer, DavisRaymond
from consolidation.units import day, m2_per_year, year
from tests.clay.cases import CYCLED, FILL, REFERENCE, days
from tests.support import reference_table


@pytest.mark.parametrize("tol", [1e-3, pytest.param(1e-4, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_cases(name, tol):
    ground, load, z, largest = REFERENCE[name]
    table = reference_table("clay")
    _, t, settlement, pressure = zip(*table[table["case"] == name], strict=True)
    got = ground.settlement(load, t, tol=tol)
    assert_allclose(got, settlement, rtol=0, atol=tol * max(settlement))
    got = ground.pore_pressure(load, z, t, tol=tol)
    assert_allclose(got, pressure, rtol=0, atol=tol * largest)


@pytest.mark.slow
@pytest.mark.parametrize("flow", ["cv", "permeability"])
@pytest.mark.parametrize("load", [cs.Step(90), cs.History([0, 500, 2000, 2100], [0, 30, 30, 200])])
def test_normally_consolidated_clay_is_davis_and_raymonds(flow, load):
    soil = {"initial_stress": 10, "void_ratio": 1.5, "Cc": 0.4}
    exact = DavisRaymond(1e-7, 0.02, **soil)
    given = {"cv": 1e-7, "permeability": 1e-7 * 9.81 * 0.4 / (2.5 * np.log(10) * 10)}
    clay = ClayLayer(0.02, **soil, Cr=0.04, **{flow: given[flow]})
    t, z = np.geomspace(10, 2e4, 9), np.array([[0.002], [0.02]])
    settlement = exact.settlement(load, t)
    assert_allclose(clay.settlement(load, t, tol=1e-4), settlement, atol=1e-4 * settlement[-1])
    pressure = exact.pore_pressure(load, z, t)
    assert_allclose(clay.pore_pressure(load, z, t), pressure, atol=1e-3 * load(1e9))


SMEARED = cs.Drains(2, 0.066, "square", smear_diameter=0.3, smear_ratio=3, smear="linear", length=5)
LINEAR = {
    "resistance": ({"drainage": "both", "resistance": (3e8, 1e9)}, FILL),
    "short drains": ({"drains": SMEARED}, FILL),
    "influence": ({"influence": ([0, 3, 9], [1, 0.9, 0.4])}, FILL),
    "vacuum": ({"drains": SMEARED}, FILL + cs.Water(cs.Ramp(-60, 9 * day), at=("top", "drains"))),
    "tide": ({"drainage": "both"}, cs.Water(cs.Haversine(-20, 300 * day), at="bottom")),
    "seam": ({}, FILL + cs.Water(cs.Step(-30).delay(50 * day), at=4.2)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LINEAR)
def test_constant_moduli_are_the_linear_profile(name):
    options, load = LINEAR[name]
    rows = [(4, 1500, 5e-8, False), (0.5, 3e4, 1e-5, name == "seam"), (4.5, 800, 2e-7, False)]
    deposits = [cs.Deposit(h, 18, modulus=M, cv=c, ch=2 * c, drained=x) for h, M, c, x in rows]
    strata = [cs.Stratum(cs.Soil.from_cv(c, M), h, ch=2 * c, drained=x) for h, M, c, x in rows]
    site = cs.Site(deposits, water_table=0, overburden=30, **options)
    profile = cs.Profile(strata, **options)
    t, z = np.geomspace(3, 1500, 9) * day, np.array([[1], [4.7], [8]])
    exact = profile.settlement(load, t)
    assert_allclose(site.settlement(load, t, tol=1e-4), exact, atol=1e-4 * exact.max())
    largest = 20 if name == "tide" else 100
    exact = profile.pore_pressure(load, z, t)
    assert_allclose(site.pore_pressure(load, z, t), exact, atol=1e-3 * largest)


def test_a_measuring_system_at_the_base_is_the_linear_layers():
    clay = replace(CYCLED, initial_stress=1e6, Cc=30, Cr=30, Ck=1e9, large_strain=False)
    modulus = 1e6 * np.log(10) * 2.38 / 30
    soil = cs.Soil.from_cv(6e-9 * modulus / 9.81, modulus)
    layer = cs.Layer(soil, 0.02, eta=0.02 / modulus / 8.4e-7)
    t = np.geomspace(0.1, 200, 9)
    exact = layer.pore_pressure(cs.Step(1), 0.02, t)
    assert_allclose(clay.pore_pressure(cs.Step(1), 0.02, t), exact, atol=1e-3)


def test_drained_isotache_creep_follows_its_closed_form():
    soil = {"initial_stress": 20, "void_ratio": 2, "Cc": 0.9, "Cr": 0.09, "C_alpha": 0.04}
    clay = ClayLayer(0.01, **soil, preconsolidation=40, permeability=1e-3)
    t = np.geomspace(1e3, 1e9, 7)
    fall = 0.09 * np.log10(4) + 0.04 * np.log10(1 + t / day * 2 ** (0.81 / 0.04))
    assert_allclose(clay.settlement(cs.Step(60), t, tol=1e-4), 0.01 * fall / 3, rtol=1e-4)


@pytest.mark.slow
def test_a_constant_cv_on_both_sides_of_yield_agrees_with_two_other_codes():
    clay = cs.Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, POP=15, cv=2 * m2_per_year)
    got = cs.Site([clay], water_table=1).settlement(cs.Step(60), np.array([0.1, 1, 3]) * year)
    assert_allclose(got, [0.064, 0.166, 0.257], rtol=0, atol=5e-4 + 1e-3 * 0.257)


@pytest.mark.slow
def test_the_ground_of_d_settlements_tutorial_agrees_with_another_code_of_this_model():
    def deposit(h, weight, RR, CR, CA, OCR, cv):
        indices = {"Cr": 3 * RR, "Cc": 3 * CR, "C_alpha": 3 * CA}
        return cs.Deposit(h, weight, void_ratio=2, **indices, OCR=OCR, cv=cv)

    sandy = deposit(1.5, 16, 0.0125, 0.15, 0.007, 1.66, 1e-6)
    deposits = [
        sandy,
        deposit(4, 12.77, 0.03, 0.23, 0.02, 2.69, 4e-8),
        replace(sandy, thickness=0.5),
    ]
    site = cs.Site(deposits, water_table=0.5, drainage="both", creep="isotache")
    load = days([0, 0, 200, 200], [0, 34, 34, 17])
    got = site.settlement(load, np.array([1, 10, 159, 976, 10_000]) * day)
    assert_allclose(got, [0.059, 0.122, 0.227, 0.269, 0.379], rtol=0, atol=1e-3)  # as printed
