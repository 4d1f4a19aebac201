"""Mandel's slab and Cryer's sphere against their classic series, which the library does not use."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import consolidation as cs
from consolidation.strip import CryerSphere, MandelSlab
from tests.support import approx

UNIT, SIZE = cs.Step(1.0), 0.4
T = np.array([1e-5, 1e-3, 0.05, 0.4, 3.0])
CLAY = cs.Soil.from_cv(cv=1e-6, modulus=2000)
SOILS = [
    (CLAY, 0.0),
    (CLAY, 0.45),
    (cs.Soil.hybrid(2000, 1e-9, 0.5, 3e-4), -0.3),
    (cs.Soil.biot(6e6, 1e-9, 0.2, 4e-7, 5e-8, 0.2), 0.2),
]


def shear_and_bulk(soil, nu):
    G = soil.modulus * (1 - 2 * nu) / (2 * (1 - nu))
    return G, soil.modulus - 4 * G / 3


def roots(function, start, width):
    """One root in each (nπ + start, nπ + start + width), as a column."""
    lows = start + np.pi * np.arange(700)
    return np.c_[[brentq(function, low, low + width, xtol=1e-15, rtol=1e-15) for low in lows]]


@pytest.mark.parametrize(("soil", "nu"), SOILS)
def test_the_slab_matches_the_series_of_cheng_and_detournay(soil, nu):
    G, K = shear_and_bulk(soil, nu)
    skempton = soil.alpha / (soil.alpha**2 + K * soil.constituent_storage)
    coupling = soil.alpha * skempton * (1 - 2 * nu)
    nu_u = (3 * nu + coupling) / (3 - coupling)
    a = roots(lambda a: np.sin(a) - (1 - nu) / (nu_u - nu) * a * np.cos(a), 1e-6, np.pi / 2)
    sin, cos = np.sin(a), np.cos(a)
    fade = np.exp(-(a**2) * T) / (a - sin * cos)
    common = (sin * cos * fade).sum(axis=0)
    slab, t = MandelSlab(soil, SIZE, poisson_ratio=nu), T * SIZE**2 / soil.cv
    assert_allclose(slab.time_factor(t), T)
    assert_allclose(G * slab.vertical_strain(UNIT, t), (1 - nu) / 2 - (1 - nu_u) * common, 1e-12)
    assert_allclose(slab.degree(UNIT, t), 1 - 2 * (1 - nu_u) / (nu_u - nu) * common, 0, 1e-12)
    for X in 0, -0.6, 0.999, 1:
        wave = (sin * np.cos(a * X) * fade).sum(axis=0)
        expected = 2 * skempton * (1 + nu_u) / 3 * (wave - common)
        assert_allclose(slab.pore_pressure(UNIT, X * SIZE, t), expected, rtol=0, atol=1e-12)
        expected = 1 + 2 * (nu_u - nu) / (1 - nu) * wave - 2 * common
        assert_allclose(slab.vertical_stress(UNIT, X * SIZE, t), expected, rtol=0, atol=1e-12)
        expected = (nu / 2 - nu_u * common) * X + (cos * np.sin(a * X) * fade).sum(axis=0)
        got = slab.horizontal_displacement(UNIT, X * SIZE, t) * G / SIZE
        assert_allclose(got, expected, rtol=0, atol=1e-12)
    got = slab.pore_pressure(UNIT, np.c_[[0, SIZE]], [-1, 0, np.inf])
    assert_allclose(got, [[0, skempton * (1 + nu_u) / 3, 0], [0, 0, 0]], rtol=1e-13)
    assert_allclose(2 * G * slab.vertical_strain(UNIT, [0, np.inf]), [1 - nu_u, 1 - nu], 1e-13)


@pytest.mark.parametrize(("soil", "nu"), SOILS)
def test_the_sphere_matches_its_series(soil, nu):
    G, K = shear_and_bulk(soil, nu)
    stiffening = 1 + K * soil.constituent_storage / soil.alpha**2
    eta, initial = soil.modulus / (2 * G) * stiffening, 1 / (soil.alpha * stiffening)
    a = roots(lambda a: (1 - eta * a**2 / 2) * np.sin(a) - a * np.cos(a), 0.5, np.pi - 0.5)
    fade = eta * np.exp(-(a**2) * T) / (eta * a * np.cos(a) / 2 + (eta - 1) * np.sin(a))
    ball, t = CryerSphere(soil, SIZE, poisson_ratio=nu), T * SIZE**2 / soil.cv
    for R in 0, 1e-9, 0.6, 0.999, 1:
        expected = initial * ((np.sin(a) - a * np.sinc(a * R / np.pi)) * fade).sum(axis=0)
        assert_allclose(ball.pore_pressure(UNIT, R * SIZE, t), expected, rtol=0, atol=1e-12)
    assert ball.pore_pressure(UNIT, 0, 0) == approx(initial, rel=1e-13, abs=0)
    first, last = ball.volumetric_strain(UNIT, [0, np.inf])
    assert_allclose([K * first, K * last], [1 - soil.alpha * initial, 1], rtol=0, atol=1e-13)
    expected = (ball.volumetric_strain(UNIT, t) - first) / (last - first)
    assert_allclose(ball.degree(UNIT, t), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize(("soil", "nu"), SOILS)
def test_the_spheres_displacement_is_in_equilibrium_with_its_load(soil, nu):
    (G, K), load = shear_and_bulk(soil, nu), cs.Ramp(100, 0.2 * SIZE**2 / soil.cv)
    ball, t = CryerSphere(soil, SIZE, poisson_ratio=nu), load.duration / 2
    r = np.polynomial.chebyshev.chebpts1(30) * SIZE / 2 + SIZE / 2

    def fitted(values):
        return np.polynomial.Chebyshev.fit(r, values, 29)

    u = ball.radial_displacement(load, r, t)
    radial, hoop = -fitted(u).deriv()(r), -u / r
    stress = (K - 2 * G / 3) * (radial + 2 * hoop) + 2 * G * radial
    stress = fitted(stress + soil.alpha * ball.pore_pressure(load, r, t))
    assert stress(SIZE) == approx(50, abs=1e-7)
    assert_allclose(r * stress.deriv()(r), 4 * G * (hoop - radial), rtol=0, atol=1e-6)


def test_without_shear_stiffness_the_slab_is_half_of_terzaghi():
    slab, layer = MandelSlab(CLAY, 0.1, poisson_ratio=0.5), cs.Layer(CLAY, 0.2, "both")
    load, x, t = cs.Haversine(100, 900), np.c_[[-0.05, 0, 0.09]], [10, 700, 1e7]
    expected = layer.pore_pressure(load, x + 0.1, t) / 2
    assert_allclose(slab.pore_pressure(load, x, t), expected, rtol=0, atol=1e-10)
    assert slab.peak(UNIT).t == CryerSphere(CLAY, 1, poisson_ratio=0.5).peak(UNIT).t == 0
    with pytest.raises(cs.InputError, match="no shear stiffness"):
        slab.vertical_strain(UNIT, 1)


@pytest.mark.parametrize("shape", [MandelSlab, CryerSphere])
class TestBoth:
    def test_the_peak_is_the_top_of_the_history(self, shape):
        body, place = shape(CLAY, 0.1, poisson_ratio=np.c_[[0, 0.3]]), [0, 0.05, 0.0999]
        peak = body.peak(cs.Step(100), place)
        shares = np.array([0, 0.999, 1, 1.001])[:, None, None]
        around = body.pore_pressure(cs.Step(100), place, peak.t * shares)
        assert_allclose(around[[0, 2]], [peak.initial, peak.pore_pressure], rtol=1e-11)
        assert (around.argmax(axis=0) == 2).all()
        assert (peak.ratio[0] > peak.ratio[1]).all()

    @pytest.mark.parametrize("tol", [1e-3, 1e-8])
    def test_tol_bounds_the_error(self, shape, tol):
        body, t = shape(CLAY, 0.1, poisson_ratio=0), np.geomspace(1e-3, 1e5, 30)
        error = body.pore_pressure(UNIT, 0.09, t, tol=tol) - body.pore_pressure(UNIT, 0.09, t)
        assert 0 < np.abs(error).max() < tol

    def test_extreme_times_join_the_limits(self, shape):
        body = shape(CLAY, 0.1, poisson_ratio=0.2)
        got = body.pore_pressure(UNIT, 0.05, [0, 1e-90, np.inf, 1e90])
        assert_allclose(got[1::2], got[::2], rtol=0, atol=1e-13)
        assert_allclose(body.degree(UNIT, [0, 1e-90, 1e90, np.inf]), [0, 0, 1, 1], 0, 1e-13)

    def test_time_to_degree_inverts_degree(self, shape):
        body, U = shape(CLAY, np.c_[[0.1, 3]], poisson_ratio=0.2), np.array([0, 0.3, 0.99, 1])
        t = body.time_to_degree(cs.Ramp(50, 600), U)
        assert_allclose(body.degree(cs.Ramp(50, 600), t), [U, U], rtol=0, atol=1e-12)
        assert np.isinf(t[:, -1]).all()

    def test_scalars_nan_and_pickling_work(self, shape):
        body = shape(CLAY, 0.1, poisson_ratio=0.2)
        assert pickle.loads(pickle.dumps(body)) == body
        assert isinstance(body.pore_pressure(UNIT, 0, 5), float)
        assert np.isnan(body.pore_pressure(UNIT, np.nan, [0, 5, np.inf])).all()
        assert np.isnan(body.peak(UNIT, np.nan).pore_pressure)

    def test_bad_input_is_refused(self, shape):
        with pytest.raises(cs.InputError, match=r"poisson_ratio = 0\.6"):
            shape(CLAY, 1, poisson_ratio=0.6)
        with pytest.raises(cs.InputError, match="must be a Soil"):
            shape(1e-6, 1, poisson_ratio=0.2)
        with pytest.raises(cs.InputError, match=r"= -1\.5 is outside the allowed range"):
            shape(CLAY, 1, poisson_ratio=0.2).pore_pressure(UNIT, [0, -1.5], 1)
