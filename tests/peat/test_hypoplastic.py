"""The hypoplastic model, against the tensor equations from which it was reduced."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from consolidation import InputError, peat

HYPO = peat.RECONSTITUTED_HYPOPLASTIC


def stress_rate(m, stress, v, strain):
    """Eqs. A.15-A.34 and the variant, for principal components with tension positive."""
    I1, I3, s = stress.sum(), stress.prod(), np.sin(np.radians(m.friction_angle))
    I2, p = (stress @ stress - I1**2) / 2, -I1 / 3
    F = (9 * I3 + I1 * I2) / (I3 + I1 * I2)
    omega = -np.log(1 - s**2) / np.log(m.theta) + m.a * (F - s**2)
    fd = (m.theta * p / np.exp((m.N - np.log(v)) / m.lam_star)) ** m.alpha_f
    fdA = m.theta**m.alpha_f * (1 - F) ** (m.alpha_f / omega)
    fs = 1.5 * p * (1 / m.lam_star + 1 / m.kappa_star) * (1 - 2 * m.nu) / (1 + m.nu)
    L = np.eye(3) + m.nu / (1 - 2 * m.nu)
    A = fs * L + stress[:, None] / m.lam_star
    hat, xi = stress / I1 - 1 / 3, (1.7 + 3.9 * s**2) ** m.zeta
    lode = -np.sqrt(6) * (hat**3).sum() / (hat @ hat) ** 1.5
    d = -hat + (2 / 3 - (lode + 1) / 4 * F**0.25) * (F ** (xi / 2) - s**xi) / (1 - s**xi)
    d, w = d / np.linalg.norm(d), min(1, np.sqrt(F) / s) ** m.zeta_w
    size = w * np.linalg.norm(strain) + (1 - w) * abs(d @ strain)
    return fs * L @ strain - fd / fdA * A @ d * size


def by_tensors(m, test, turns, p0, q0, e0):
    def rates(_, y, sign):
        def strain(radial):
            return np.array([-sign, radial, radial])

        def respond(radial):
            return stress_rate(m, y[[0, 1, 1]], y[2], strain(radial))

        radial = {"undrained": sign / 2, "oedometer": 0.0}.get(test)
        if radial is None:
            radial = brentq(lambda r: respond(r)[1], -1, 1, xtol=1e-15)
        return *respond(radial)[:2], y[2] * strain(radial).sum()

    states = [[-p0 - 2 * q0 / 3, -p0 + q0 / 3, 1 + e0]]
    for change in np.diff(turns, prepend=0):
        options = {"args": (np.sign(change),), "rtol": 1e-12, "atol": 1e-12}
        states.append(solve_ivp(rates, (0, abs(change)), states[-1], "LSODA", **options).y[:, -1])
    return np.abs(states[1:]).T


@pytest.mark.slow
@pytest.mark.parametrize("test", ["undrained", "drained", "oedometer"])
@pytest.mark.parametrize("zeta_w", [0, 1])
def test_loading_and_unloading_match_the_tensor_equations(test, zeta_w):
    model, turns = dataclasses.replace(HYPO, zeta_w=zeta_w), [0.02, 0.1, 0.09, 0.2]
    path = getattr(model, test)(turns, p0=25, q0=5, e0=7.1)
    got = path.axial_stress, path.radial_stress, 1 + path.void_ratio
    assert_allclose(got, by_tensors(model, test, turns, 25, 5, 7.1), rtol=1e-8)


def test_a_radial_path_from_the_boundary_surface_stays_on_it():
    p0 = HYPO.boundary_pressure(1.4, 7)
    path = HYPO.constant_stress_ratio([40, 200], p0=p0, q0=1.4 * p0, e0=7)
    assert_allclose(HYPO.boundary_pressure(1.4, path.void_ratio), [40, 200], rtol=1e-9)


def test_a_closed_stress_cycle_leaves_strain_behind():
    path = HYPO.isotropic([20, 10, 20], p0=20, e0=HYPO.void_ratio(33))
    assert path.volumetric_strain[2] > 1e-3


def test_void_ratio_and_equivalent_pressure_are_inverses():
    assert_allclose(HYPO.equivalent_pressure(HYPO.void_ratio([1, 33, 900])), [1, 33, 900])
    with pytest.raises(InputError, match="negative"):
        HYPO.void_ratio(1e6)


def test_a_start_far_outside_the_boundary_surface_is_refused():
    with pytest.raises(InputError, match=r"p0 = 40\.0 .*outside the state boundary surface"):
        HYPO.undrained(0.1, p0=40, e0=7.1328)


@pytest.mark.parametrize(
    ("name", "value"), [("kappa_star", 0.26), ("friction_angle", 90), ("theta", 1), ("a", 2.7)]
)
def test_a_parameter_out_of_range_is_named(name, value):
    with pytest.raises(InputError, match=f"^{name} = .* outside the allowed range"):
        dataclasses.replace(HYPO, **{name: value})
