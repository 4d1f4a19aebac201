import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import consolidation as cs
from consolidation.settlement import (
    circle_stress,
    embankment_stress,
    rectangle_stress,
    strip_stress,
)
from tests.support import approx

PLACES = [(0, 0.7), (1, 0.5), (1.5, 1), (-2, 0.8), (4, 3)]


def point(x, y, z):
    return 3 * z**3 / (2 * np.pi * (x * x + y * y + z * z) ** 2.5)


def line(x, z):
    return 2 * z**3 / (np.pi * (x * x + z * z) ** 2)


@pytest.mark.parametrize(("x", "z"), PLACES)
def test_long_loads_are_sums_of_line_loads(x, z):
    strip = integrate.quad(lambda a: line(x - a, z), -1.5, 1.5)[0]
    assert strip_stress(1, x, z, half_width=1.5) == approx(strip, abs=1e-12)
    for crest in (0, 2, 4):
        corners = [-2, -crest / 2, crest / 2, 2]
        bank = integrate.quad(
            lambda a, at=corners: np.interp(a, at, [0, 1, 1, 0]) * line(x - a, z),
            -2,
            2,
            points=corners,
        )[0]
        got = embankment_stress(1, x, z, crest_width=crest, base_width=4)
        assert got == approx(bank, abs=1e-12)


@pytest.mark.parametrize(("x", "z"), PLACES)
def test_areas_are_sums_of_point_loads(x, z):
    nodes, weights = np.polynomial.legendre.leggauss(200)
    a, b, w = nodes[:, None], nodes, weights[:, None] * weights
    rectangle = 1.5 * 2 * (w * point(x - 1.5 * a, 2.5 - 2 * b, z)).sum()
    assert rectangle_stress(1, x, 2.5, z, width=3, length=4) == approx(rectangle, abs=1e-12)
    r, angle = 0.75 * (a + 1), np.pi * b
    circle = 0.75 * np.pi * (w * r * point(x - r * np.cos(angle), r * np.sin(angle), z)).sum()
    assert circle_stress(1, x, z, radius=1.5) == approx(circle, abs=1e-12)


def test_the_surface_carries_the_load_and_an_edge_half_of_it():
    x, expected = [0, 1, 2, np.nan], [8, 4, 0, np.nan]
    assert_allclose(strip_stress(8, x, 0, half_width=1), expected, atol=1e-14)
    assert_allclose(circle_stress(8, x, 0, radius=1), expected, atol=1e-14)
    assert_allclose(embankment_stress(8, x, 0, crest_width=1, base_width=3), expected, atol=1e-14)
    assert_allclose(rectangle_stress(8, x, 0, 0, width=2, length=6), expected, atol=1e-14)
    assert rectangle_stress(8, 1, 3, 0, width=2, length=6) == approx(2)


def test_the_stress_is_continuous_under_the_edge_of_a_circle():
    stress = circle_stress(1, 1 + np.array([-1e-12, -2e-16, 0, 3e-16, 1e-12]), 0.3, radius=1)
    assert np.ptp(stress) < 1e-11


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: strip_stress(1, 0, -1, half_width=1), "z = -1"),
        (lambda: circle_stress(1, 0, 1, radius=0), "radius = 0"),
        (lambda: embankment_stress(1, 0, 1, crest_width=5, base_width=4), "crest_width = 5"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()
