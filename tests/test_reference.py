import mpmath
import numpy as np
import pytest

from consolidation import InputError, reference
from tests.support import approx, reference_table


def test_sixty_digits_agree_with_the_fourier_series():
    with mpmath.workdps(70):
        roots = [mpmath.pi * (n + mpmath.mpf(1) / 2) for n in range(30)]
        Z, T = mpmath.mpf("0.3"), mpmath.mpf("0.1")
        pressure = sum(2 / A * mpmath.sin(A * Z) * mpmath.exp(-A * A * T) for A in roots)
        degree = 1 - sum(2 / A**2 * mpmath.exp(-A * A * 2) for A in roots)
    assert abs(reference.step_pressure("0.3", "0.1", digits=60) - pressure) < 1e-60
    assert abs(reference.step_degree(2, digits=60) - degree) < 1e-60
    assert mpmath.mp.dps == 15


def test_the_haversine_agrees_with_muething_eq_4_6():
    with mpmath.workdps(50):
        Z, T, T0 = map(mpmath.mpf, ("0.3", "0.1", "0.15"))
        omega = 2 * mpmath.pi / T0
        roots = [mpmath.pi * (n + mpmath.mpf(1) / 2) for n in range(30)]
        mean = sum(
            mpmath.sin(A * Z) / A * mpmath.exp(-A * A * T) / (1 + A**4 / omega**2) for A in roots
        )
    result = reference.haversine_pressure("0.3", "0.1", "0.15", part="mean", digits=40)
    assert abs(result - mean) < 1e-40


@pytest.mark.parametrize("name", ["step", "haversine", "history"])
def test_reference_matches_the_stored_tables(name):
    row = reference_table(name)[::7]
    load = {
        "step": lambda: (),
        "haversine": lambda: (row["T0"],),
        "history": lambda: ([0, 0.05, 0.05, 0.2, 0.25, 0.6], [0, 1, 1.5, 1.5, 0.25, 2]),
    }[name]()
    function = getattr(reference, f"{name}_pressure")
    result = function(row["Z"], row["T"], *load, eta=row["eta"], digits=16)
    assert np.abs(result.astype(float) - row["pressure"]).max() < 1e-14


@pytest.mark.slow
def test_time_factor_inverts_the_degree():
    assert float(reference.time_factor(0.5, digits=15)) == approx(0.1967307395, abs=1e-10)
    T = reference.time_factor(0.875, eta=2, digits=25)
    assert abs(reference.step_degree(T, eta=2) - 0.875) < 1e-25


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: reference.step_pressure(2, 1), "Z = 2"),
        (lambda: reference.step_degree(1, digits=0), "digits = 0"),
        (lambda: reference.step_degree("soon"), "T must hold"),
        (lambda: reference.history_degree(1, [1, 0], [0, 1]), "backwards"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
