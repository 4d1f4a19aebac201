import tracemalloc

import numpy as np
import pytest

from consolidation import InputError, reference, series
from tests.support import approx, reference_table

STAGED = [0, 0.05, 0.05, 0.2, 0.25, 0.6], [0, 1, 1.5, 1.5, 0.25, 2]
NARROW = [0, 0.3, 0.3 + 1e-7, 0.5], [0, 0.2, 1.2, 1]


def test_history_matches_the_stored_table():
    row = reference_table("history")
    pressure = series.history_pressure(row["Z"], row["T"], *STAGED, eta=row["eta"])
    degree = series.history_degree(row["T"], *STAGED, eta=row["eta"])
    assert np.abs(pressure - row["pressure"]).max() < 1e-13
    assert np.abs(degree - row["degree"]).max() < 1e-13


@pytest.mark.slow
@pytest.mark.parametrize("eta", [0.01, np.inf])
@pytest.mark.parametrize(
    ("load", "T"),
    [
        (NARROW, [0.3, 0.3 + 5e-8, 0.3 + 1e-7, 0.3 + 2e-7, np.nextafter(0.5, 1), 3]),
        (STAGED, [-1, 0, 1e-10, 0.05, np.nextafter(0.05, 1), 0.2 + 1e-13, np.inf]),
    ],
    ids=["narrow segment", "jumps and kinks"],
)
def test_history_matches_the_reference(load, T, eta):
    Z = np.array([[2e-4], [1]])
    exact = reference.history_pressure(Z, T, *load, eta=eta, digits=16).astype(float)
    assert np.abs(series.history_pressure(Z, T, *load, eta=eta) - exact).max() < 1e-13
    one_by_one = [series.history_pressure(1, t, *load, eta=eta) for t in T]
    assert np.abs(one_by_one - exact[1]).max() < 1e-13
    exact = reference.history_degree(T, *load, eta=eta, digits=16).astype(float)
    assert np.abs(series.history_degree(T, *load, eta=eta) - exact).max() < 1e-13


def test_outflow_does_not_depend_on_the_other_times_asked_for():
    T = [0.03, 0.05, 0.2, 0.4]
    exact = reference.history_gradient(0, T, *STAGED, digits=16).astype(float)
    assert series.history_gradient(0, [*T, 1e-60], *STAGED)[:4] == approx(exact, abs=1e-12)


def test_points_added_along_straight_segments_change_nothing():
    rng = np.random.default_rng(0)
    times = np.sort(np.concatenate((rng.uniform(0, 0.5, 5000), NARROW[0])))
    T = rng.permutation(np.concatenate((times[::7], rng.uniform(0, 1, 300))))
    many = series.history_pressure(0.01, T, times, np.interp(times, *NARROW))
    assert np.abs(many - series.history_pressure(0.01, T, *NARROW)).max() < 1e-13


def test_a_load_may_start_at_any_time_and_with_a_jump():
    T = np.array([-3, -2, -1.9, 0])
    late = series.history_pressure(0.5, T, [-2], [4])
    assert late == approx(4 * series.step_pressure(0.5, T + 2), abs=1e-13)


def test_nan_stays_where_it_is():
    result = series.history_pressure([[np.nan], [1]], [np.nan, -1, 0.1], *STAGED)
    np.testing.assert_array_equal(np.isnan(result), [[1, 1, 1], [1, 0, 0]])


@pytest.mark.parametrize(
    "call",
    [
        lambda Z, T: series.step_pressure(Z[:, None], T),
        lambda Z, T: series.step_pressure(Z[:, None], T, eta=10),
        lambda Z, T: series.haversine_pressure(Z[:, None], T, 0.15),
        lambda Z, T: series.history_pressure(Z[:, None], T, *STAGED),
        lambda Z, T: series.haversine_pressure(Z[:, None], T, 0.15, part="mean"),
        lambda Z, T: series.harmonic_pressure(Z[:, None], T),
    ],
)
def test_peak_memory_stays_under_three_times_the_output(call):
    rng = np.random.default_rng(0)
    Z, T = rng.uniform(0, 1, 1000), 10 ** rng.uniform(-6, 0.3, 1000)
    tracemalloc.start()
    result = call(Z, T)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * result.nbytes


@pytest.mark.parametrize(
    ("times", "values", "cause"),
    [
        ([0, 2, 1], [0, 1, 1], r"times runs backwards: times\[2\] = 1"),
        ([0, 1], [0, 1, 1], "equal length"),
        ([], [], "too few"),
        ([0, 1], [0, np.nan], r"values\[1\] = nan"),
    ],
)
def test_a_bad_history_is_named(times, values, cause):
    with pytest.raises(InputError, match=cause):
        series.history_degree(0.5, times, values)
