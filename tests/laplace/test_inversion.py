import numpy as np
import pytest
from scipy import special

import consolidation as cs
from consolidation import laplace
from consolidation._linear.inversion import contour, polyline, summation
from tests.support import approx

T = np.geomspace(1e-9, 1e5, 43)


@pytest.mark.parametrize(
    ("transform", "exact"),
    [
        (lambda s: 1 / (s + 3), np.exp(-3 * T)),
        (lambda s: np.exp(-np.sqrt(s)) / s, special.erfc(0.5 / np.sqrt(T))),
        (lambda s: 1 / (np.sqrt(s) * (np.sqrt(s) + 2)), special.erfcx(2 * np.sqrt(T))),
    ],
)
def test_known_transform_pairs(transform, exact):
    assert np.abs(laplace.invert(transform, T) - exact).max() < 1e-14


def lag(s, rate=1.0):
    return rate / (s + rate)


@pytest.mark.parametrize("period", np.geomspace(0.01, 100, 41))
def test_a_sine_is_exact_wherever_its_poles_fall(period):
    t, w = np.array([0.013, 0.4, 2.0]), 2 * np.pi / period
    exact = 0.5 - 0.5 * (np.cos(w * t) + w * np.sin(w * t) + w * w * np.exp(-t)) / (1 + w * w)
    assert np.abs(laplace.response(lag, cs.Haversine(1, period), t) - exact).max() < 1e-13


def test_the_millionth_cycle_is_exact_and_needs_few_nodes():
    wave, rate = cs.Periodic.square(1, 2), 1e-6
    report = cs.series.truncation(laplace.response, lag, wave, 2e6, args=[rate], instant=0)
    assert report.value == approx(-np.expm1(-2) / (1 + np.exp(rate)), abs=1e-13)
    assert report.terms < 300


def test_args_and_leading_axes_broadcast_alike():
    rate, t = np.array([[0.5], [2.0], [9.0]]), np.array([[0.1, 1.0], [0.2, 2.0], [0.3, 3.0]])
    exact = -np.expm1(-rate * t)
    assert laplace.response(lag, cs.Step(1), t, args=[rate]) == approx(exact, abs=1e-14)
    whole = laplace.response(lambda s: lag(s, rate[..., None]), cs.Step([1, 2]), t)
    assert whole == approx(exact * [1, 2], abs=1e-14)


def test_limits_are_nan_unless_given():
    t = [-1, 0, np.inf]
    np.testing.assert_array_equal(laplace.response(lag, cs.Step(2), t), [0, np.nan, np.nan])
    np.testing.assert_array_equal(
        laplace.response(lag, cs.Step(2), t, instant=0, final=1), [0, 0, 2]
    )


@pytest.mark.parametrize("length", [3, 10, 60])
def test_the_constant_in_the_error_bound_covers_its_integral(length):
    u = np.linspace(0, length, 20001)
    t = np.geomspace(np.exp(-length), 1, 40)[:, None]
    mass = 0.0
    for angle in (contour.MARGIN, np.pi / 2 - contour.MARGIN):
        s = contour.VERTEX * (1 + np.sin(1j * u - angle))
        ds = contour.VERTEX * np.abs(np.cos(1j * u - angle))
        H = 1 + np.abs(np.sqrt(s)) / np.sqrt(s).real
        past = 1 + np.abs(s) * np.expm1(s.real * t) / s.real  # for any load within ±1
        r = 1 / (1 + s * t)
        ramp = 2 * np.abs(r + r**2 + r**3)
        mass += (H * (past + ramp) * ds / np.abs(s)).sum(axis=1).max() * u[1] / np.pi
    assert 0.1 * contour.edge_mass(length) < mass < contour.edge_mass(length)


def test_a_transfer_of_the_wrong_shape_is_refused():
    with pytest.raises(cs.InputError, match="last axis"):
        laplace.response(lambda s: np.ones(3), cs.Step(1), 1.0)


@pytest.mark.parametrize("power", [-0.5, 1, 2])
def test_a_power_of_time_keeps_its_digits_at_all_times(power):
    def transform(s):
        return special.gamma(power + 1) / s ** (power + 1)

    np.testing.assert_allclose(laplace.invert(transform, T), T**power, rtol=1e-10)
    both = laplace.invert(lambda s: np.array([[[1]], [[2]]]) * transform(s), T)
    np.testing.assert_allclose(both, [T**power, 2 * T**power], rtol=1e-10)


@pytest.mark.parametrize("t", [10, 1e4])
def test_oscillation_and_growth_are_refused(t):
    for transform in (lambda s: 1 / (s * s + 1), lambda s: 1 / (s - 1), lambda s: s / (s * s + 9)):
        with pytest.raises(cs.InputError, match="singularities"):
            laplace.invert(transform, t)
    with pytest.raises(cs.InputError, match="singularities"):
        laplace.response(lambda s, c: 1 / (s * s + c * s + 1), cs.Ramp(1, 1), t, args=[[3, 0.1]])


def test_a_long_history_may_be_read_in_any_order(monkeypatch):
    rng = np.random.default_rng(1)
    load = cs.History(np.linspace(0, 1, 3000), rng.random(3000))
    t, rate = rng.random((4, 5)), np.arange(1.0, 5)[:, None]
    every_block_kept = laplace.response(lag, load, t, args=[rate])
    monkeypatch.setattr(polyline, "_CHECKPOINTS", 3)
    monkeypatch.setattr(summation, "_BLOCK", 1)
    assert laplace.response(lag, load, t, args=[rate]) == approx(every_block_kept, abs=1e-13)


def test_a_pure_delay_is_refused():
    with np.errstate(all="ignore"), pytest.raises(cs.InputError, match="delay"):
        laplace.invert(lambda s: np.exp(-s) / s, 0.9)
