import numpy as np
import pytest
from scipy import special

from consolidation import InputError, reference, series
from tests.series.paths import every_path
from tests.support import approx, reference_table

ETAS = [0.01, 1.0, 30.0, 1e6, np.inf]
DEPTHS = np.array([0, 1e-5, 0.003, 0.2, 0.6, 0.998, 1 - 1e-5, 1])
TIMES = np.array([1e-10, 3e-6, 4e-4, 0.0017, 0.007, 0.03, 0.033, 0.4, 6.0])


def test_step_matches_the_stored_table():
    table = reference_table("step")
    pressure = series.step_pressure(table["Z"], table["T"], eta=table["eta"])
    assert np.abs(pressure - table["pressure"]).max() < 1e-14
    assert np.abs(series.step_degree(table["T"], eta=table["eta"]) - table["degree"]).max() < 1e-14


@pytest.mark.slow
@pytest.mark.parametrize("eta", ETAS)
def test_every_path_matches_the_reference(eta):
    exact = reference.step_pressure(DEPTHS[:, None], TIMES, eta=eta, digits=16).astype(float)
    for result in every_path(series.step_pressure, DEPTHS, TIMES, eta=eta):
        assert np.abs(result - exact).max() < 2e-14
    exact = reference.step_degree(TIMES, eta=eta, digits=16).astype(float)
    assert np.abs(series.step_degree(TIMES, eta=eta) - exact).max() < 2e-14
    assert np.abs([series.step_degree(T, eta=eta) for T in TIMES] - exact).max() < 2e-14


@pytest.mark.slow
@pytest.mark.parametrize("eta", [0.5, np.inf])
def test_gradient_matches_the_reference(eta):
    exact = reference.step_gradient(DEPTHS[:, None], TIMES, eta=eta, digits=16).astype(float)
    for result in every_path(series.step_gradient, DEPTHS, TIMES, eta=eta):
        assert (np.abs(result - exact) * np.minimum(np.sqrt(TIMES), 1)).max() < 2e-14


@pytest.mark.parametrize("eta", [3.0, np.inf])
def test_the_earliest_times_are_the_half_space(eta):
    T = np.array([5e-324, 1e-300, 1e-100, 1e-30])
    Z = np.sqrt(T)
    with np.errstate(all="raise"):
        results = series.step_pressure(Z, T, eta=eta), series.step_gradient(0, T, eta=eta)
    assert results[0] == approx(special.erf(0.5), abs=1e-14)
    assert results[1] * np.sqrt(T) == approx(np.pi**-0.5, rel=1e-13, abs=0)


@pytest.mark.parametrize("eta", [3.0, np.inf])
def test_limits_in_time_and_missing_coordinates(eta):
    Z = np.array([0, 0.5, 1, np.nan])
    T = np.array([-np.inf, -1, 0, 1e5, 1e308, np.inf, np.nan])
    expected = np.zeros((4, 7))
    expected[1:3, 2] = 1, eta == np.inf
    expected[3] = expected[:, 6] = np.nan
    for result in every_path(series.step_pressure, Z, T, eta=eta):
        np.testing.assert_array_equal(result, expected)
    np.testing.assert_array_equal(series.step_degree(T, eta=eta), [0, 0, 0, 1, 1, 1, np.nan])


def test_the_tabulated_error_function_is_exact_to_rounding():
    Z = np.linspace(0, 0.02, 100_001)
    assert np.abs(series.step_pressure(Z, 1e-6) - special.erf(Z / 2e-3)).max() < 1e-15


def test_the_drained_face_is_exactly_zero():
    for result in every_path(series.step_pressure, DEPTHS, TIMES):
        assert not result[0].any()


@pytest.mark.parametrize("eta", [7.0, np.inf])
def test_grids_may_be_unsorted_transposed_or_interleaved(eta):
    rng = np.random.default_rng(1)
    Z, T = rng.uniform(0, 1, (7, 1, 320)), 10 ** rng.uniform(-7, 1, (40, 1))
    pointwise = series.step_pressure(*np.broadcast_arrays(Z + 0 * T, T + 0 * Z), eta=eta)
    assert np.abs(series.step_pressure(Z, T, eta=eta) - pointwise).max() < 2e-14


def test_scalars_lists_and_empty_arrays():
    assert isinstance(series.step_pressure(1, 1), float)
    assert isinstance(series.step_pressure(np.array(0.5), np.float32(0)), float)
    assert series.step_pressure([[0], [1]], [1, 2, 3]).shape == (2, 3)
    assert series.step_pressure(0.5, 0.1, eta=[[10]]).shape == (1, 1)
    for eta in (1, np.inf):
        assert series.step_pressure([], 1, eta=eta).shape == (0,)
        assert series.step_pressure([[0], [1]], [], eta=eta).shape == (2, 0)
        assert series.step_degree([], eta=eta).shape == (0,)


def test_published_numbers():
    assert series.time_factor([0.5, 0.9]) == approx([0.1967307395, 0.8480854080], abs=1e-10)
    assert series.step_degree(2) == approx(0.99417, abs=5e-6)
    base = series.step_pressure(1, 0.39, eta=[10, 100, np.inf])
    assert base == approx([0.4883, 0.4879, 0.4863], abs=5e-5)


@pytest.mark.parametrize("eta", ETAS)
def test_time_factor_inverts_the_degree(eta):
    U = np.array([1e-100, 1e-9, 0.05, 0.179, 0.181, 0.5, 0.99, 1 - 1e-12])
    assert series.step_degree(series.time_factor(U, eta=eta), eta=eta) == approx(
        U, rel=1e-13, abs=0
    )
    np.testing.assert_array_equal(series.time_factor([0, 1, np.nan], eta=eta), [0, np.inf, np.nan])


def test_truncation_reports_few_terms_and_a_bound_that_holds():
    for T, form in (1e-8, "images"), (0.04, "Fourier"):
        report = series.truncation(series.step_pressure, DEPTHS, T)
        assert report.forms == (form,) and report.terms <= 12 and report.bound <= 1e-14
    loose = series.truncation(series.step_pressure, DEPTHS[:, None], TIMES, eta=2, tol=1e-4)
    error = np.abs(loose.value - series.step_pressure(DEPTHS[:, None], TIMES, eta=2)).max()
    assert 1e-12 < error < loose.bound <= 1e-4
    assert loose.forms == ("Fourier", "thin layer")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: series.step_pressure(1.5, 0.1), r"Z = 1.5 .*\[0, 1\]"),
        (lambda: series.step_pressure([0.5, np.nan, -1], 0.1), "Z = -1"),
        (lambda: series.step_pressure(0.5, 0.1, eta=0), "eta = 0"),
        (lambda: series.step_pressure(0.5, 0.1, eta=np.nan), "eta = nan"),
        (lambda: series.step_degree(0.1, tol=0), "tol = 0"),
        (lambda: series.step_degree("soon"), "T must hold real numbers"),
        (lambda: series.step_pressure([0, 1], [1, 2, 3]), r"Z \(2,\), T \(3,\)"),
        (lambda: series.time_factor(90), "U = 90.*not a percentage"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
