"""Gibson's accreting layer: the published integral in mpmath, and its differential equation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import consolidation as cs
from consolidation import reference
from consolidation.series import accreting_degree, accreting_pressure, truncation


def test_the_base_pressure_and_the_degree_have_their_known_values():
    T = [0.25, 1, 4, 16]
    assert_allclose(accreting_pressure(1, T), [0.101507, 0.273676, 0.519976, 0.731051], atol=5e-7)
    assert_allclose(accreting_degree(T), [0.864754, 0.637288, 0.327946, 0.112186], atol=5e-7)


@pytest.mark.parametrize(
    "T", [3.0, *(pytest.param(T, marks=pytest.mark.slow) for T in (1e-20, 0.01, 0.5, 170, 1e9))]
)
def test_every_tolerance_is_met(T):
    Z = np.array([0.3, 1 - 0.5 / (1 + np.sqrt(T))])
    u = reference.accreting_pressure(Z, T, digits=16).astype(float)
    U = float(reference.accreting_degree(T, digits=16))
    for tol in 1e-2, 1e-6, 1e-10, 1e-14:
        assert_allclose(accreting_pressure(Z, T, tol=tol), u, rtol=0, atol=tol)
        assert abs(accreting_degree(T, tol=tol) - U) < tol


def test_the_pressure_obeys_the_equation_of_a_growing_layer():
    def u(x, t):  # m = c_v = γ′ = 1, and x is the height above the base
        return t * accreting_pressure(1 - np.abs(x) / t, t)

    t, d = np.array([[0.3], [2.0], [40.0]]), 1e-4
    x = t * [0.0, 0.05, 0.5, 0.95]
    rate = (u(x, t + d) - u(x, t - d)) / (2 * d)
    assert_allclose(rate, (u(x + d, t) - 2 * u(x, t) + u(x - d, t)) / d**2 + 1, atol=1e-5)
    Z = np.linspace(0, 1, 1001)
    mean = integrate.simpson(accreting_pressure(Z, t), x=Z)
    assert_allclose(accreting_degree(t[:, 0]), 1 - 2 * mean, atol=1e-11)


def test_the_limits_of_time_and_depth():
    T = [-1, 0, np.nan, np.inf]
    expected = [[0, 0, np.nan, 0], [0, 0, np.nan, 0.4], [np.nan] * 4]
    assert_allclose(accreting_pressure([[0], [0.4], [np.nan]], T), expected, rtol=0, atol=0)
    assert_allclose(list(map(float, reference.accreting_pressure(0.4, T))), expected[1])
    assert_allclose(accreting_degree(T), [0, 1, np.nan, 0], rtol=0, atol=0)
    assert_allclose(list(map(float, reference.accreting_degree(T))), [0, 1, np.nan, 0])
    assert not accreting_pressure(0, np.geomspace(1e-9, 1e9, 50)).any()
    assert_allclose(accreting_degree(1e16), 2e-16, rtol=1e-12)
    assert isinstance(accreting_degree(1), float)
    assert accreting_pressure(0.5, []).shape == accreting_degree([]).shape == (0,)


def test_many_points_agree_with_few():
    rng = np.random.default_rng(0)
    Z, T = rng.random(30_000), 10 ** rng.uniform(-1, 2, 30_000)
    assert_allclose(accreting_degree(T)[:50], accreting_degree(T[:50]), rtol=0, atol=1e-14)
    few = accreting_pressure(Z[:50], T[:50])
    assert_allclose(accreting_pressure(Z, T)[:50], few, rtol=0, atol=1e-14)
    assert truncation(accreting_degree, 1.0).forms == ("quadrature",)


def test_bad_arguments_are_named():
    for call, message in (
        (lambda: accreting_pressure(1.1, 1), "Z = 1.1"),
        (lambda: accreting_pressure([0, 1], [1, 2, 3]), "broadcast"),
        (lambda: accreting_degree("soon"), "T must hold"),
        (lambda: accreting_degree(1, tol=0), "tol = 0"),
    ):
        with pytest.raises(cs.InputError, match=message):
            call()
