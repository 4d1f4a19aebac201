import numpy as np
import pytest

from consolidation import InputError, reference, series
from tests.series.paths import every_path
from tests.support import approx, reference_table

DEPTHS = np.array([0, 1e-4, 0.3, 0.9999, 1])


def test_haversine_matches_the_stored_table():
    row = reference_table("haversine")
    pressure = series.haversine_pressure(row["Z"], row["T"], row["T0"], eta=row["eta"])
    degree = series.haversine_degree(row["T"], row["T0"], eta=row["eta"])
    assert np.abs(pressure - row["pressure"]).max() < 1e-13
    assert np.abs(degree - row["degree"]).max() < 1e-13


@pytest.mark.slow
@pytest.mark.parametrize("eta", [0.01, np.inf])
@pytest.mark.parametrize("T0", [1e-8, 1e-3, 0.7, 1e4])
def test_every_path_matches_the_reference(T0, eta):
    T = np.array([1e-10, 0.31 * T0, 7.6 * T0, 0.005, 0.3])
    options = {"T0": T0, "eta": eta}
    exact = reference.haversine_pressure(DEPTHS[:, None], T, digits=16, **options).astype(float)
    for result in every_path(series.haversine_pressure, DEPTHS, T, **options):
        assert np.abs(result - exact).max() < 2e-14
    exact = reference.haversine_degree(T, digits=16, **options).astype(float)
    assert np.abs(series.haversine_degree(T, **options) - exact).max() < 2e-14
    assert np.abs([series.haversine_degree(t, **options) for t in T] - exact).max() < 2e-14


@pytest.mark.parametrize("part", ["total", "mean", "stationary"])
@pytest.mark.parametrize("name", ["haversine_pressure", "haversine_gradient"])
def test_parts_match_the_reference(name, part):
    Z, T, options = np.array([0, 0.02, 1]), np.array([-1, 0, 1e-4, 0.2]), {"T0": 0.15, "eta": 10}
    exact = getattr(reference, name)(Z[:, None], T, part=part, digits=16, **options).astype(float)
    for result in every_path(getattr(series, name), Z, T, part=part, **options):
        assert np.abs(result - exact).max() < 1e-13


def test_only_the_mean_has_a_limit_at_infinity():
    assert series.haversine_pressure(1, np.inf, 0.3, part="mean") == 0
    assert series.haversine_degree(np.inf, 0.3, part="mean") == 0.5
    assert np.isnan(series.haversine_pressure(1, np.inf, 0.3))


def test_harmonic_response_matches_the_stored_table():
    row = reference_table("harmonic")
    for name, H in {
        "base": series.harmonic_pressure(1, row["T0"], eta=row["eta"]),
        "degree": series.harmonic_degree(row["T0"], eta=row["eta"]),
    }.items():
        assert np.abs(H) == approx(row[f"{name}_amplitude"], rel=1e-14, abs=0)
        assert np.abs(np.angle(H) - row[f"{name}_lead"]).max() < 1e-14


@pytest.mark.parametrize("eta", [0.01, np.inf])
def test_harmonic_response_keeps_its_relative_accuracy(eta):
    Z, T0 = np.array([[1e-9], [0.4], [1]]), np.array([1e-12, 1e-5, 1, 1e8, 1e14])
    exact = reference.harmonic_pressure(Z, T0, eta=eta).astype(complex)
    assert np.abs(series.harmonic_pressure(Z, T0, eta=eta) / exact - 1).max() < 1e-14
    exact = reference.harmonic_gradient(0, T0, eta=eta).astype(complex)
    assert np.abs(series.harmonic_gradient(0, T0, eta=eta) / exact - 1).max() < 1e-14


def test_table_8_1_of_muething_as_corrected():
    T0 = np.array([0.0075, 0.03, 0.3, 0.09, 0.37, 3.7, 6.7, 1.36])
    mean = series.haversine_pressure(1, 0, T0, part="mean")
    swing, strain = np.abs(series.harmonic_pressure(1, T0)), np.abs(series.harmonic_degree(T0))
    # The printed values were read off plots, to about 0.01.
    sound = T0 != 3.7
    assert mean[sound] == approx([0.5, 0.5, 0.54, 0.5, 0.55, 0.08, 0.49], abs=0.01)
    assert swing[sound] == approx([1, 1, 1.08, 1, 1.1, 0.44, 1.08], abs=0.01)
    assert strain == approx([0.04, 0.07, 0.22, 0.12, 0.24, 0.83, 0.933, 0.51], abs=0.01)
    assert (swing[5], mean[5]) == approx((0.698, 0.2035), abs=5e-4)
    assert strain[[0, 6]] == approx([0.0345, 0.938], abs=5e-4)


def test_base_amplitude_exceeds_one_between_the_corrected_periods():
    amplitude = np.abs(series.harmonic_pressure(1, [0.140938, 0.681002, 1.807269]))
    assert amplitude == approx([1, 1.147236, 1], abs=1e-6)


@pytest.mark.parametrize("T0", [0, -1, np.inf, np.nan, None])
def test_a_bad_period_is_named(T0):
    with pytest.raises(InputError, match="T0"):
        series.haversine_pressure(0.5, 0.1, T0)


def test_an_unknown_part_is_named():
    with pytest.raises(InputError, match="part = 'transient'"):
        series.haversine_degree(0.1, 1, part="transient")
