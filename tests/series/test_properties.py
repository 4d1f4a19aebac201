import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from consolidation import series
from tests.support import approx


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


times, periods = decades(-12, 2), decades(-8, 4)
etas = st.just(np.inf) | decades(-2, 6)
histories = st.lists(
    st.tuples(st.just(0.0) | decades(-8, 0), st.floats(-1, 1)), min_size=1, max_size=6
).map(lambda steps: (np.cumsum([wait for wait, _ in steps]), np.array([v for _, v in steps])))
Z = np.sin(np.linspace(0, np.pi / 2, 60)) ** 4


@given(times, etas)
def test_pressure_and_degree_lie_between_zero_and_one(T, eta):
    values = np.append(series.step_pressure(Z, T, eta=eta), series.step_degree(T, eta=eta))
    assert values.min() >= -1e-14 and values.max() <= 1 + 1e-14


@given(times, decades(0, 2))
def test_pressure_falls_with_time_and_rises_with_depth(T, later):
    now, then = series.step_pressure(Z, T), series.step_pressure(Z, T * later)
    assert (then <= now + 2e-14).all() and (np.diff(now) >= -2e-14).all()


@given(times, decades(0, 2), etas)
def test_the_degree_never_falls(T, later, eta):
    assert series.step_degree(T * later, eta=eta) >= series.step_degree(T, eta=eta) - 2e-14


@given(histories, histories, times, etas)
def test_responses_add_up(first, second, T, eta):
    (times_a, values_a), (times_b, values_b) = first, second
    times_b = times_b + times_a[-1]
    joined = (
        np.r_[times_a, times_b[0], times_b],
        np.r_[values_a, values_a[-1], values_b + values_a[-1]],
    )
    apart = series.history_pressure(Z, T, *first, eta=eta)
    apart += series.history_pressure(Z, T, times_b, values_b, eta=eta)
    assert np.abs(series.history_pressure(Z, T, *joined, eta=eta) - apart).max() < 1e-13


@given(decades(-4, 0.5), etas)
def test_the_water_that_left_is_the_volume_lost(T, eta):
    top = integrate.quad(
        lambda root: 2 * root * series.step_gradient(0, root**2, eta=eta), 0, T**0.5, epsabs=1e-11
    )[0]
    in_the_gauge = series.step_pressure(1, T, eta=eta) / eta
    assert top + in_the_gauge == approx(series.step_degree(T, eta=eta), abs=1e-8)


@given(decades(-3, 1), decades(-2, 2), etas)
def test_the_degree_is_the_load_less_the_mean_pressure(T, T0, eta):
    nodes, weights = np.polynomial.legendre.leggauss(80)
    mean = series.haversine_pressure((nodes + 1) / 2, T, T0, eta=eta) @ weights / 2
    load = np.sin(np.pi * np.fmod(T, T0) / T0) ** 2
    assert series.haversine_degree(T, T0, eta=eta) == approx(load - mean, abs=1e-13)


@pytest.mark.slow
@given(times, periods, etas, histories, decades(-12, -0.1))
def test_a_looser_tolerance_is_still_honoured(T, T0, eta, history, tol):
    T = T * np.array([1, 2.3, 40])
    for function, args, scale in [
        (series.step_pressure, (Z[:, None], T), 1),
        (series.step_gradient, (Z[:, None], T), np.minimum(np.sqrt(T), 1)),
        (series.step_degree, (T,), 1),
        (series.haversine_pressure, (Z[:, None], T, T0), 1),
        (series.haversine_gradient, (Z[:, None], T, T0), np.minimum(np.sqrt(T), 1)),
        (series.haversine_degree, (T, T0), 1),
        (series.history_pressure, (Z[:, None], T, *history), 1),
        (series.history_degree, (T, *history), 1),
    ]:
        loose = series.truncation(function, *args, eta=eta, tol=tol)
        error = np.abs(loose.value - function(*args, eta=eta)) * scale
        assert loose.bound <= tol
        # A fast cycle's gradient is large, and so is one unit in its last place.
        rounding = 2e-14 * max(1, np.abs(loose.value * scale).max())
        assert error.max() <= loose.bound + rounding
