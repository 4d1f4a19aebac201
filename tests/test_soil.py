import pytest

import consolidation as cs
from tests.support import approx


def test_from_cv_and_terzaghi_are_inverse():
    soil = cs.Soil.from_cv(cv=2e-7, modulus=500, gamma_w=10)
    assert soil.permeability == approx(4e-9, rel=1e-14, abs=0)
    assert cs.Soil.terzaghi(500, 4e-9, gamma_w=10).cv == approx(2e-7, rel=1e-14, abs=0)
    assert (soil.B, soil.alpha) == (1, 1)


def test_b_of_table_7_2_in_muething():
    water = cs.fluid_compressibility(0.97, 100)
    assert cs.Soil.hybrid(100, 1e-8, 1.5 / 2.5, water).B == approx(0.98229, abs=5e-6)


def test_without_a_poisson_ratio_biot_is_eqs_3_11_and_3_12():
    Cm, n, Cf, Cs, k = 1e-5, 0.2, 5e-6, 2e-6, 1e-9
    soil, factor = cs.Soil.biot(1 / Cm, k, n, Cf, Cs), 1 + n * (Cf - Cs) / (Cm - Cs)
    assert soil.B == approx(1 / factor, rel=1e-14, abs=0)
    assert soil.cv == approx(k / (9.81 * (Cm - Cs) * factor), rel=1e-14, abs=0)


def test_with_a_poisson_ratio_biot_agrees_with_the_undrained_modulus():
    K, G, Ks, Kf, n = 8e6, 6e6, 36e6, 2.25e6, 0.19
    nu, alpha = (3 * K - 2 * G) / (6 * K + 2 * G), 1 - K / Ks
    M = 1 / (n / Kf + (alpha - n) / Ks)
    soil = cs.Soil.biot(K + 4 * G / 3, 1e-9, n, 1 / Kf, 1 / Ks, nu)
    assert soil.alpha == approx(alpha, rel=1e-14, abs=0)
    assert soil.B == approx(alpha * M / (K + alpha**2 * M + 4 * G / 3), rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cs.Soil.terzaghi(100, -1e-9), r"permeability = -1e-09 .*\(0, inf\)"),
        (lambda: cs.Soil.from_cv([1e-7, 0], 100), "cv = 0"),
        (lambda: cs.Soil.hybrid(100, 1e-9, 45, 0), "porosity = 45.*not a percentage"),
        (lambda: cs.Soil.biot(100, 1e-9, 0.4, 0, 0.01), "solid_compressibility = 0.01"),
        (lambda: cs.Soil.biot(100, 1e-9, 0.4, 0, 0, 0.6), "poisson_ratio = 0.6"),
        (lambda: cs.fluid_compressibility(97, 100), "saturation = 97"),
        (lambda: cs.fluid_compressibility(0.97, 0), "absolute_pressure = 0"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(cs.InputError, match=cause):
        call()
