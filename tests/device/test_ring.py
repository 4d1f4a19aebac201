import numpy as np
import pytest
from scipy import integrate

import consolidation as cs
from consolidation import device
from consolidation.device import Bridge, Ring
from tests.support import approx

STEEL = {"diameter": 0.07, "modulus": 200e6}
RING = Ring(wall=0.0007, **STEEL)


def lame_strains(wall, p=400.0, a=0.035, E=200e6, nu=0.3):
    """Hoop strain at the bore and outside, from u = A·r + C/r and the two boundary stresses."""
    radii = np.array([a, a + wall])
    rows = [[E / (1 - nu), -E / (1 + nu) / r**2] for r in radii]
    A, C = np.linalg.solve(rows, [-p, 0])
    return A + C / radii**2


def test_muethings_ring_needs_a_wall_of_0_7_mm():
    assert device.wall_thickness(400, **STEEL) == approx(0.0007)
    assert RING.hoop_strain([0, 400]) == approx([0, 1e-4])
    assert RING.radial_stress(1e-4) == approx(400)


@pytest.mark.parametrize("wall", [0.0007, 0.005, 0.05])
def test_thick_wall_solves_the_elastic_problem(wall):
    bore, outside = lame_strains(wall)
    assert Ring(wall=wall, theory="thick", **STEEL).hoop_strain(400) == approx(
        outside, 1e-12, abs=0
    )
    found = device.wall_thickness(400, strain_limit=bore, theory="thick", **STEEL)
    assert found == approx(wall, rel=1e-11, abs=0)


@pytest.mark.parametrize("band", [0.002, 0.02, 0.06])
def test_band_factor_solves_the_shell_equation(band):
    # w''''/(4β⁴) + w = p, by a Fourier series along a long periodic tube.
    beta4, length = 3 * (1 - 0.3**2) / (0.035 * 0.0007) ** 2, 0.5
    k = 2 * np.pi * np.arange(1, 50000) / length
    centre = (band + np.sum(4 * np.sin(k * band / 2) / k / (1 + k**4 / (4 * beta4)))) / length
    ring = Ring(wall=0.0007, loaded_height=band, **STEEL)
    assert ring.hoop_strain(400) == approx(1e-4 * centre, rel=1e-10, abs=0)


def test_muethings_band_strains_7_per_cent_more():
    assert round(Ring(wall=0.00075, loaded_height=0.02, **STEEL).band_factor, 2) == 1.07


@pytest.mark.parametrize(
    ("kind", "arms"),
    [("quarter", (1, 0, 0, 0)), ("half", (1, -0.3, 0, 0)), ("full", (1, -0.3, 1, -0.3))],
)
def test_bridge_is_two_voltage_dividers(kind, arms):
    strain = np.array([-0.01, 1e-4, 0.02])
    R1, R2, R3, R4 = (350 * (1 + 2.1 * arm * strain) for arm in arms)
    bridge = Bridge(kind, 2.1)
    assert bridge.output(strain) == approx(R1 / (R1 + R2) - R4 / (R3 + R4), rel=1e-10, abs=0)
    assert bridge.hoop_strain(bridge.output(strain)) == approx(strain, rel=1e-14, abs=0)


def test_water_test_finds_gain_and_zero_whatever_the_old_gain():
    p = np.linspace(0, 400, 50)
    strain = 1.06 * RING.hoop_strain(p) + np.random.default_rng(1).normal(3e-6, 2e-7, 50)
    water = RING.calibrate(p, strain)
    assert abs(water.gain - 1.06) < 3 * water.gain_error < 0.005
    assert water.zero == approx(3e-6, abs=2e-7)
    again = water.ring.calibrate(p, strain)
    assert (again.gain, again.zero) == approx((water.gain, water.zero), rel=1e-9, abs=0)


def test_water_test_doubts_a_wrong_bridge_and_a_bent_line():
    p = np.linspace(0, 400, 9)
    with pytest.warns(cs.FitWarning, match="kind of bridge"):
        RING.calibrate(p, 2.6 * RING.hoop_strain(p))
    with pytest.warns(cs.FitWarning, match="straight line"):
        RING.calibrate(p, RING.hoop_strain(p**2 / 400))


@pytest.mark.parametrize("eta", [5, np.inf])
def test_exact_mean_is_the_isochrones_integral(eta):
    Z = np.linspace(0, 1, 2001)
    u = 100 * cs.series.step_pressure(Z[:, None], [0.01, 0.2, 1], eta=eta)
    mean = integrate.simpson(u, x=Z, axis=0)
    options = {"T": [0.01, 0.2, 1], "eta": eta}
    assert device.mean_pore_pressure(u[-1], **options) == approx(mean, rel=1e-9)
    radial = 0.55 * (150 - mean) + mean
    assert device.measured_K0(radial, 150, u[-1], **options) == approx(0.55, rel=1e-8)
    effective = device.effective_radial_stress(radial, u[-1], **options)
    assert effective == approx(radial - mean, rel=1e-8)


def test_mean_over_base_pressure_falls_from_1_to_2_over_pi():
    ratio = device.mean_pore_pressure(1, T=[0, 50, np.inf])
    assert ratio == approx([1, 2 / np.pi, 2 / np.pi], rel=1e-9)
    assert np.isnan(device.mean_pore_pressure(0, T=0, eta=10))
    assert np.isnan(device.measured_K0(100, 100, 100, T=0))


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda: Ring(wall=0, **STEEL), "wall = 0"),
        (lambda: Ring(wall=0.7, **STEEL), "both in m"),
        (lambda: Ring(wall=0.01, loaded_height=0.02, **STEEL), "thin wall"),
        (lambda: RING.radial_stress(100), "microstrain"),
        (lambda: RING.calibrate([0, 100], [0, -1e-5]), "must rise"),
        (lambda: RING.calibrate([0, 100, 200], [0, 1e-5]), "equal length"),
        (lambda: device.wall_thickness(400, diameter=0.07, modulus=200), "infinitely thick wall"),
        (lambda: Bridge("double", 2), "kind"),
        (lambda: Bridge("full", 2).hoop_strain(0.13), "mV/V"),
        (lambda: device.mean_pore_pressure(10, eta=5), "eta needs T"),
    ],
)
def test_bad_input_is_named(call, match):
    with pytest.raises(cs.InputError, match=match):
        call()
