"""Laboratory reductions and the corrections for end restraint."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid

from consolidation import FitWarning, InputError, peat
from tests.support import approx

SPECIMEN = {"height": 0.05, "area": 1.2e-3, "permeability": 1e-9}


@pytest.fixture(scope="module")
def simulated():
    return peat.NATURAL.undrained(np.linspace(0, 0.3, 1501), p0=21, pc0=23.1, e0=7.44)


def test_natural_strains_are_the_logarithms_of_the_cylinders_stretches():
    height, radius = np.array([0.1, 0.07, np.nan]), np.array([[0.025], [0.028]])
    strains = peat.natural_strains(
        height, np.pi * radius**2 * height, initial_height=0.1, initial_volume=np.pi * 0.025**2 / 10
    )
    assert_allclose(strains.axial_strain, [np.log(0.1 / height)] * 2, atol=1e-15)
    assert_allclose(strains.radial_strain, np.log(0.025 / radius) + 0 * height, atol=1e-15)


def test_ratios_and_angles_agree_with_mohrs_circle():
    axial, radial = 100, np.array([10, 33, 90])
    ratio = (axial - radial) / ((axial + 2 * radial) / 3)
    angle = np.degrees(np.arcsin((axial - radial) / (axial + radial)))
    assert_allclose(peat.lateral_stress_ratio(ratio), radial / axial)
    assert_allclose(peat.stress_ratio(radial / axial), ratio)
    assert_allclose(peat.friction_angle(ratio), angle)
    assert_allclose(peat.critical_stress_ratio(angle), ratio)
    assert_allclose(peat.stress_ratio(peat.jaky_K0(ratio)), 3 * ratio / (6 - ratio))


def test_organic_content_runs_from_0_to_1():
    assert_allclose(peat.organic_content([0, 0.03, 1, np.nan]), [0, 0, 1, np.nan])


def test_the_rough_platen_area_changes_rule_at_the_K0_line():
    area = peat.rough_platen_area(
        0.08, 80e-6, [1.23, 1.24, np.nan], M=1.75, top_area=1.2e-3, upper_area=1.3e-3
    )
    assert_allclose(area, [1.1e-3, 1.3e-3, np.nan])


def test_darcy_flow_under_the_correction_delivers_the_water_that_was_gained():
    t, gain = np.linspace(0, 8e4, 50), peat.water_gain(0.004, 5.0, 4.75)
    height = np.linspace(0.07, 0.05, 50)
    area = peat.corrected_area(height, 6e-5)
    difference = peat.end_restraint_correction(
        t, water_gain=gain, duration=8e4, height=height, area=area, permeability=1e-9, gamma_w=10
    )
    flux = -1e-9 / 10 * difference / (height / 2)
    assert trapezoid(2 * 1000 * area * flux, t) == approx(1e-3, rel=1e-12, abs=0)


def test_the_correction_is_zero_before_shear_and_takes_durations():
    t = np.array([-1, 0, 2], "timedelta64[h]")
    got = peat.end_restraint_correction(t, water_gain=9e-5, duration=t[-1], **SPECIMEN)
    assert_allclose(got, [0, 0, peat.end_restraint_pressure(2.5e-8, **SPECIMEN)])


def test_the_pore_pressure_parameter_is_minus_the_slope_of_the_path():
    q = np.linspace(0, 30, 16)
    a = peat.pore_pressure_parameter(30 - q + 0.02 * q**2, q, window=5)
    assert_allclose(a[2:-2], (1 - 0.04 * q)[2:-2], atol=1e-13)
    assert np.isnan(peat.pore_pressure_parameter([3, 2, 1], [0.1, 0.1, 0.1])).all()


def test_failure_of_a_simulated_test_is_at_the_critical_stress_ratio(simulated):
    failure = peat.undrained_failure(simulated.p, simulated.q)
    assert failure.stress_ratio == approx(2.2, abs=0.005)
    assert failure.friction_angle == approx(peat.friction_angle(2.2), abs=0.2)


def test_unloading_at_the_end_of_a_record_does_not_move_failure(simulated):
    p, q = np.append(simulated.p, [15, 12, 9, 8]), np.append(simulated.q, [30, 20, 15, 10])
    assert peat.undrained_failure(p, q) == peat.undrained_failure(simulated.p, simulated.q)


def test_a_wide_window_finds_failure_in_noisy_simulated_readings_with_gaps(simulated):
    p, q = np.random.default_rng(0).normal([simulated.p, simulated.q], 0.05)
    p[::17] = np.nan
    with pytest.warns(FitWarning, match="NaN in p and are left out"):
        failure = peat.undrained_failure(p, q, window=51)
    assert failure.stress_ratio == approx(2.2, abs=0.1) and len(failure.warnings) == 1


def test_a_path_without_a_turn_is_doubted(simulated):
    with pytest.warns(FitWarning, match="not turned"):
        assert peat.undrained_failure(simulated.p[:150], simulated.q[:150]).warnings
    with pytest.warns(FitWarning, match="does not fall"):
        peat.undrained_failure(np.arange(20, 40), np.arange(20))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: peat.natural_strains(0, 1, initial_height=1, initial_volume=1), "height = 0"),
        (lambda: peat.corrected_area([1, 2], [1, 2, 3]), "do not broadcast"),
        (lambda: peat.lateral_stress_ratio(3.1), "stress_ratio = 3.1"),
        (lambda: peat.friction_angle(43), "M = 43"),
        (lambda: peat.organic_content(86), "not a percentage"),
        (lambda: peat.saturation(735, 1.37, 12.04), "not a percentage"),
        (lambda: peat.rough_platen_area(1, 1, 1.4, M=1.75, top_area=1), "give upper_area"),
        (lambda: peat.end_restraint_correction(9, water_gain=1, duration=8, **SPECIMEN), "t = 9"),
        (lambda: peat.pore_pressure_parameter([1, 2, 3], [1, 2, 3], window=2), "window = 2"),
        (lambda: peat.undrained_failure([1, 2], [1, 2]), "too few"),
        (lambda: peat.undrained_failure([3, 2, 3], [0, -1, -2]), "never rises"),
        (lambda: peat.undrained_failure([3, 2, 3], [10, 20, 30]), "radial tension"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
