"""Values printed in Muraro (2019), each reproduced to the digits printed there."""

import dataclasses

import numpy as np
import pytest

from consolidation import peat
from consolidation.units import Pa, atmosphere
from tests.support import approx

HYPO = peat.RECONSTITUTED_HYPOPLASTIC


def test_smooth_platen_strength_gives_43_degrees_and_K0_of_032():
    assert peat.friction_angle(1.75) == approx(43, abs=0.5)
    assert peat.jaky_K0(1.75) == approx(0.32, abs=0.005)
    assert peat.stress_ratio(peat.jaky_K0(1.75)) == approx(1.2, abs=0.05)


def test_rough_platen_strength_gives_64_degrees_and_K0_of_01():
    assert peat.friction_angle(2.57) == approx(64, abs=0.5)
    assert peat.jaky_K0(2.57) == approx(0.1, abs=0.005)


def test_the_natural_peat_has_56_degrees_as_one_material_and_44_as_a_matrix():
    assert peat.friction_angle([2.3, 1.8]) == approx([56, 44], abs=0.5)


@pytest.mark.parametrize(
    ("gas", "at_22", "at_13"),
    [(peat.CO2, 3.6e-4, 4.6e-4), (peat.N2, 6.7e-6, 7.7e-6), (peat.AIR, 9.2e-6, 1.1e-5)],
)
def test_henry_coefficients_are_those_of_table_7_6(gas, at_22, at_13):
    assert [float(f"{H * Pa:.2g}") for H in gas.henry([22, 13])] == [at_22, at_13]


def test_carbonated_water_cooled_to_13_degrees_bubbles_at_271_kPa():
    onset = peat.CO2.bubble_pressure(380 + atmosphere, charge_temperature=22, temperature=13)
    assert onset - atmosphere == approx(271, abs=0.5)


def test_saturation_of_test_3_in_table_7_1_is_084():
    assert peat.saturation(7.35, 1.37, 12.04) == approx(0.84, abs=0.005)


def test_jakys_K0_needs_chi_g_of_098():
    assert peat.jaky_chi_g(2.0, 0.3, 1.75) == approx(0.98, abs=0.005)


def test_cam_clay_settles_at_a_stress_ratio_of_084_in_the_oedometer():
    clay = dataclasses.replace(peat.RECONSTITUTED, Mf=1.75, chi_f=2, chi_g=2, D0=0, D1=0)
    assert clay == peat.ElastoPlastic.cam_clay(2.0, 0.3, 0.2, 1.75)
    assert clay.oedometer(1, p0=10, pc0=10, e0=10).stress_ratio == approx(0.84, abs=0.005)


def test_hypoplastic_critical_state_is_at_257_and_22():
    path = HYPO.undrained(2, p0=33, e0=7.1328)
    assert path.stress_ratio == approx(2.57, abs=0.005)
    assert path.pe / path.p == approx(2.2, abs=1e-6)


def test_hypoplastic_isotropic_slopes_are_026_and_0032():
    path = HYPO.isotropic([33, 66, 66 * (1 - 1e-5)], p0=33, e0=HYPO.void_ratio(33))
    slopes = -np.diff(np.log1p(path.void_ratio)) / np.diff(np.log(path.p))
    assert slopes == approx([0.26, 0.032], abs=1e-6)
