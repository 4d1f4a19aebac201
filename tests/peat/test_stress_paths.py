"""Drained tests along any stress path, against closed forms and the printed equations."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from consolidation import InputError, peat
from consolidation.peat import _control
from tests.peat.test_elastoplastic import shear_factor
from tests.peat.test_hypoplastic import stress_rate

A, HYPO = peat.RECONSTITUTED, peat.RECONSTITUTED_HYPOPLASTIC
START = {"p0": 14, "pc0": 37, "e0": 7.99}
both_models = pytest.mark.parametrize(
    ("model", "start"), [(A, START), (HYPO, {"p0": 14, "e0": 7.4})], ids=["plastic", "hypoplastic"]
)
# Constant p, constant q, a loop of q, a chord through the yield locus, and falling p.
P, Q = np.array([[14, 20], [45, 20], [45, 50], [45, 10], [45, 55], [80, 5], [40, 62]], float).T


def strains(path):
    return np.array([path.volumetric_strain, path.shear_strain])


def densely(values, first, each=50):
    knots = np.arange(len(values) + 1)
    return np.interp(np.arange(1, len(values) * each + 1) / each, knots, [first, *values])


def test_cam_clay_void_ratio_depends_only_on_the_stress_and_the_largest_locus():
    clay = peat.ElastoPlastic.cam_clay(lam=2, kappa=0.3, nu=0.2, M=1.75)
    p, q = densely(P, 14), densely(Q, 0)
    pc = np.maximum.accumulate(np.maximum(p + q**2 / (1.75**2 * p), 37))
    path = clay.drained_by_path(p, q, **START)
    expected = 7.99 - 0.3 * np.log(p / 14) - 1.7 * np.log(pc / 37)
    assert_allclose([path.void_ratio, path.pc, path.p, path.q], [expected, pc, p, q], rtol=1e-8)
    assert not path.pore_pressure.any()


def test_elastoplastic_strains_match_small_increments_of_the_printed_laws():
    def by_increments(each):
        p, q = np.append(14, densely(P, 14, each)), np.append(0, densely(Q, 0, each))
        pc = np.maximum.accumulate(np.maximum(A.yield_pressure(p, q), 37))
        steps = np.diff(np.log(p)), np.diff(q), np.diff(np.log(pc))
        middle = (p[1:] + p[:-1]) / 2, (q[1:] + q[:-1]) / 2
        state, states = np.zeros(3), []  # εp, εq and γ

        def change(at, log_p, dq, log_pc, p, q):
            v, d = 8.99 * np.exp(-at[0]), (1.75**2 - (q / p) ** 2) / (0.98 * q / p)
            gamma = 1.7 / v * log_pc / (d + 1.2 * np.exp(-30 * at[2]))
            elastic = 0.3 / v * log_p, 0.3 / v * dq / p / shear_factor(A)
            return np.array([elastic[0] + d * gamma, elastic[1] + gamma, gamma])

        for step in zip(*steps, *middle, strict=True):
            state = state + change(state + change(state, *step) / 2, *step)
            states.append(state)
        return np.array(states)[each - 1 :: each, :2].T

    assert_allclose(strains(A.drained_by_path(P, Q, **START)), by_increments(1000), atol=1e-6)


@pytest.mark.slow
def test_hypoplastic_strains_match_the_tensor_equations():
    def rates(x, y, start, change):
        def gap(strain):
            stress = -(start + x * change)[[0, 1, 1]]
            return stress_rate(HYPO, stress, 8.4 * np.exp(-y[0]), -strain[[0, 1, 1]])[:2] + change

        (axial, radial), *_ = fsolve(gap, change / 500, xtol=1e-13, full_output=True)
        return axial + 2 * radial, 2 * (axial - radial) / 3

    p, q = np.append(14, P[:4]), np.append(2, Q[:4])
    corners, states = np.array([p + 2 * q / 3, p - q / 3]).T, [(0, 0)]
    for leg in zip(corners, np.diff(corners, axis=0), strict=False):
        states.append(
            solve_ivp(rates, (0, 1), states[-1], args=leg, rtol=1e-9, atol=1e-11).y[:, -1]
        )
    path = HYPO.drained_by_path(P[:4], Q[:4], p0=14, q0=2, e0=7.4)
    assert_allclose(strains(path), np.transpose(states[1:]), atol=2e-8)


@both_models
def test_only_the_corners_matter(model, start):
    dense = model.drained_by_path(densely(P, 14), densely(Q, 0), **start)
    corners = model.drained_by_path(P, Q, **start)
    assert_allclose(strains(dense)[:, 49::50], strains(corners), atol=1e-13)
    assert_allclose(
        strains(model.drained_by_path(14, 8, **start)), strains(dense)[:, 19], atol=1e-9
    )


@both_models
def test_a_strain_driven_test_is_retraced_from_its_stresses(model, start):
    forward = model.drained([0.05, 0.04, 0.2], **start)
    back = model.drained_by_path(forward.p, forward.q, **start)
    assert_allclose(strains(back), strains(forward), atol=1e-8)


@both_models
def test_a_curved_path_converges_on_the_oedometer_test_that_drew_it(model, start):
    def error(points):
        forward = model.oedometer(np.linspace(0, 0.2, points), **start)
        return np.abs(model.drained_by_path(forward.p, forward.q, **start).radial_strain).max()

    assert error(200) < min(error(20) / 10, 1e-5)


@both_models
def test_a_path_in_two_stages_is_the_path_in_one(model, start):
    whole, first = (model.drained_by_path(P[:n], Q[:n], **start) for n in (None, 3))
    second = model.drained_by_path(P[3:], Q[3:], **first.end())
    assert_allclose(strains(second) + strains(first)[:, -1:], strains(whole)[:, 3:], atol=1e-9)


def test_slight_turns_add_up_to_a_corner():
    arc = 30 + 1e4 * (np.exp(1j * np.linspace(0, 1e-3, 2001)) - 1)  # turns by 5e-7 a point
    runs = list(_control._straight_runs(arc))
    assert [first for first, _ in runs] == [0, *(last for _, last in runs[:-1])]
    assert len(runs) == 2000
    assert list(_control._straight_runs(np.linspace(14, 45 + 20j, 2001))) == [(0, 2000)]


def test_gaps_repeats_and_changes_of_one_bit_leave_the_rest_unchanged():
    p = [14, np.nan, 14, 14, 45, np.nextafter(45, 46), 45, 45]
    q = [0, 5, 20, 20, 20, 20, np.nan, 50]
    path, plain = A.drained_by_path(p, q, **START), A.drained_by_path(P[:3], Q[:3], **START)
    assert_allclose(
        strains(path)[:, [2, 3, 4, 5, 7]], strains(plain)[:, [0, 0, 1, 1, 2]], atol=1e-12
    )
    assert_array_equal(np.isnan(path.p), np.isnan(np.add(p, q)))
    assert A.drained_by_path([], [], **START).p.shape == (0,)
    assert type(A.drained_by_path(14, 0, **START).p) is float


def test_p_and_q_broadcast_with_each_other_the_start_and_the_parameters():
    p, q, D0 = np.array([[20], [30]]), np.array([10, 30, 25]), np.array([0, 1.2])
    family = dataclasses.replace(A, D0=D0[:, None, None]).drained_by_path(p, q, **START)
    assert family.q.shape == (2, 2, 3)
    for i, j in np.ndindex(2, 2):
        alone = dataclasses.replace(A, D0=D0[i]).drained_by_path([p[j, 0]] * 3, q, **START)
        assert_allclose(family.shear_strain[i, j], alone.shear_strain, rtol=1e-12)


def test_a_start_that_varies_along_the_history_keeps_its_own_radial_stress():
    path = A.drained_by_stress([30, 10, 40], p0=[14, 20, 30], q0=[0, 3, 6], pc0=37, e0=7.99)
    assert_allclose(path.radial_stress, [14, 19, 28], rtol=1e-9)


def test_failure_at_constant_p_is_at_the_critical_stress_ratio():
    with pytest.raises(InputError, match=r"p = 40, q = 100 cannot .* q = (69\.99|70\b).*no more"):
        A.drained_by_path(40, [0, 100], p0=40, pc0=40, e0=6.5)


@pytest.mark.parametrize(
    ("p", "q", "message"),
    [
        ([20, 0], 0, "p = 0.0"),
        (20, [5, -1], "q = -1.0"),
        (20, [5, 60], "q = 60.0 .*q/p < 3"),
        ([20, 30], [1, 2, 3], "do not broadcast"),
        (np.inf, 5, "p = inf"),
    ],
)
def test_a_stress_outside_triaxial_compression_is_named(p, q, message):
    with pytest.raises(InputError, match=message):
        A.drained_by_path(p, q, **START)
