"""What `Ground` offers, and what it refuses."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import consolidation as cs
from consolidation.strip import Ground, _solve
from tests.support import approx

LOAD = cs.Step(100)
CLAY = {"Ev": 3000, "Eh": 5400, "Gv": 900, "nu_v": 0.2, "nu_h": 0.1, "kx": 4e-9, "kz": 1e-9}
GROUND = Ground(thickness=6, **CLAY)


def isotropic(k_ratio):
    return Ground.isotropic(1, E=1, nu=0.25, kx=k_ratio, kz=1)


def test_stiffness_is_the_inverse_of_the_compliance():
    c = GROUND.stiffness
    sideways, coupled = -0.1 / 5400, -0.2 / 3000
    compliance = [
        [1 / 5400, sideways, coupled],
        [sideways, 1 / 5400, coupled],
        [coupled, coupled, 1 / 3000],
    ]
    matrix = [[c.c11, c.c12, c.c13], [c.c12, c.c11, c.c13], [c.c13, c.c13, c.c33]]
    assert_allclose(matrix, np.linalg.inv(compliance), rtol=1e-13)
    paper = np.array([GROUND.C1, GROUND.C2, GROUND.C3, GROUND.C4])
    assert_allclose(paper, [1.6704, 0.24948, 0.64548, 0.99], rtol=1e-13)
    assert_allclose(paper / paper[1] * 900, [c.c11, c.c44, c.c13 + c.c44, c.c33], rtol=1e-13)
    assert GROUND.time_factor(36) == approx(1e-9 * c.c33 / 9.81, rel=1e-6, abs=0)


def test_the_papers_restriction_admits_more_than_isotropy():
    n, nu_v = 1.1, 0.35
    nu_h = np.sqrt(1 - n * (1 - n * nu_v**2))  # C1 = C4
    Gv = (1 - nu_h - n * nu_v) / (2 * (1 - nu_h - 2 * n * nu_v**2))
    ground = Ground(1, Ev=1, Eh=n, Gv=Gv, nu_v=nu_v, nu_h=nu_h, kx=3, kz=2, gamma_w=10)
    assert ground.meets_restriction() is True
    printed = ground.C1 / ground.C2 * Gv / 10
    assert_allclose([ground.ch, ground.cv], [3 * printed, 2 * printed], rtol=1e-13)
    off = Ground(1, Ev=1, Eh=n, Gv=[Gv, 1.01 * Gv], nu_v=nu_v, nu_h=nu_h, kx=3, kz=2)
    assert off.meets_restriction().tolist() == [True, False]
    assert off.meets_restriction(tol=0.05).all()
    assert isotropic(5).meets_restriction()
    assert not GROUND.meets_restriction()


def test_sideways_drainage_matters_under_a_narrow_load_only():
    ground = isotropic([0.2, 1, 5])
    U = ground.degree(LOAD, 0, 0.2 / ground.cv, half_width=np.c_[[0.5, 4]])
    assert (np.diff(U[0]) > 0.07).all()
    assert np.ptp(U[1]) < 0.001


def test_degree_is_the_share_of_the_settlement_that_follows_the_immediate_part():
    fill, t, x = cs.Ramp(60, 2e7), [-1, 0, 1e7, 1e8, np.inf], np.c_[[0, 2.5]]
    strip = {"half_width": 3, "tol": 1e-10}
    immediate = GROUND.immediate_settlement(fill, x, t, **strip)
    whole = GROUND.final_settlement(fill, x, **strip) - immediate[:, -1:]
    expected = (GROUND.settlement(fill, x, t, **strip) - immediate) / whole
    assert_allclose(GROUND.degree(fill, x, t, **strip), expected, rtol=0, atol=1e-9)
    assert GROUND.degree(LOAD, 0, [0, np.inf], half_width=3).tolist() == [0, 1]


@pytest.mark.slow
def test_there_is_no_degree_where_nothing_settles():
    assert np.isnan(GROUND.degree(LOAD, 1e4, 1e7, half_width=3))
    assert np.isnan(GROUND.time_to_degree(LOAD, 1e4, 0.5, half_width=3))


@pytest.mark.slow
@pytest.mark.parametrize("load", [LOAD, cs.Ramp(60, 2e7)], ids=str)
def test_time_to_degree_inverts_degree(load):
    U = [0, 0.1, 0.95, 1, np.nan]
    t = GROUND.time_to_degree(load, 0, U, half_width=3)
    assert (t[0], t[3]) == (0, np.inf)
    assert_allclose(GROUND.degree(load, 0, t, half_width=3), U, rtol=0, atol=1e-7)


@pytest.mark.slow
def test_the_peak_is_the_top_of_the_pressure_history():
    z = np.array([0.05, 3, 6])
    peak = GROUND.peak(LOAD, 1, z, half_width=3)
    around = GROUND.pore_pressure(LOAD, 1, z, peak.t * np.c_[[0, 0.99, 1, 1.01]], half_width=3)
    assert_allclose(around[[0, 2]], [peak.initial, peak.pore_pressure], rtol=0, atol=1e-5)
    assert (around.argmax(axis=0) == 2).all()
    history = GROUND.pore_pressure(LOAD, 1, z, np.geomspace(1, 1e10, 400)[:, None], half_width=3)
    assert (history.max(axis=0) < peak.pore_pressure + 1e-5).all()
    assert_allclose(peak.rise, (peak.ratio - 1) * peak.initial)


@pytest.mark.slow
def test_the_rise_at_the_base_is_largest_for_the_least_sideways_drainage():
    rise = isotropic([0.2, 1, 5]).peak(LOAD, 0, 1, half_width=1).rise
    assert rise[0] > rise[1] > rise[2] > 0


def test_a_pressure_that_only_falls_peaks_at_the_start():
    ground = Ground(6, **CLAY, base="rough")
    peak = ground.peak(cs.Step(-50), 0, [0, 3, np.nan], half_width=6000)
    assert_array_equal(peak.t, [0, 0, np.nan])
    assert_allclose(peak.pore_pressure, [0, -50, np.nan], atol=1e-6)
    assert_array_equal(peak.ratio, [np.nan, 1, np.nan])


def test_boundaries_hold_their_values_exactly():
    ground, t = Ground(6, **CLAY, base="rough", drained_base=True), [0, 1e6, np.inf]
    assert not ground.pore_pressure(LOAD, 2, np.c_[[0, 6]], t, half_width=3).any()
    assert not ground.horizontal_displacement(LOAD, 2, 6, t, half_width=3).any()
    assert not ground.settlement(LOAD, 2, t, z=6, half_width=3).any()


def test_the_surface_stress_is_the_load_and_half_of_it_at_the_edge():
    x = [0, 0.3 - 1e-13, 0.1 + 0.2, -0.3, 0.3 + 1e-13, 5]
    stress = GROUND.effective_stress(LOAD, x, 0, 1e5, half_width=0.3)
    assert_allclose(stress.zz, [100, 100, 50, 50, 0, 0], rtol=0, atol=1e-6)


def test_ground_load_and_points_all_broadcast():
    thickness, q, b = np.array([6, 9]), np.array([40, 70, -10]), np.array([1, 2, 30])
    ground = Ground(thickness[:, None], **{**CLAY, "Eh": [[5400], [3500]]})
    got = ground.pore_pressure(cs.Ramp(q, 1e6), 1, [2, 3, 4], np.c_[[1e7, 2e7]], half_width=b)
    assert got.shape == (2, 3)
    one = Ground(9, **{**CLAY, "Eh": 3500})
    assert got[1, 2] == approx(one.pore_pressure(cs.Ramp(-10, 1e6), 1, 4, 2e7, half_width=30))


def test_a_large_set_of_points_is_split_without_changing_the_result(monkeypatch):
    points = cs.Step([1, 2, 3, 4, 5]), np.arange(5), np.c_[[1, 2, 5]], 1e7
    whole = GROUND.pore_pressure(*points, half_width=3)
    monkeypatch.setattr(_solve, "_MOST_POINTS", 6)
    assert_allclose(GROUND.pore_pressure(*points, half_width=3), whole, rtol=0, atol=1e-7)


def test_scalars_columns_nan_and_empty_arrays_work():
    value = GROUND.pore_pressure(LOAD, 1, 2, 86400, half_width=3)
    assert isinstance(value, float)
    assert isinstance(GROUND.effective_stress(LOAD, 1, 2, 0, half_width=3).xz, float)
    t = pd.Series(pd.to_timedelta([1, 1, 1, None], unit="D"))
    got = GROUND.pore_pressure(
        LOAD, pd.Series([1, np.nan, 1, 1]), [2, 2, np.nan, 2], t, half_width=3
    )
    assert_allclose(got, [value, np.nan, np.nan, np.nan])
    assert np.isnan(GROUND.settlement(LOAD, np.nan, 1, half_width=3))
    assert GROUND.settlement(LOAD, np.c_[[0, 1]], [], half_width=3).shape == (2, 0)
    assert GROUND.peak(LOAD, [], 1, half_width=3).t.shape == (0,)


def test_ground_pickles_compares_and_prints():
    assert pickle.loads(pickle.dumps(GROUND)) == GROUND != Ground(6, **CLAY, base="rough")
    assert repr(GROUND).startswith("Ground(thickness=6, Ev=3000, Eh=5400")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Ev": 0}, "positive definite, which needs Ev > 0"),
        ({"Eh": -1}, "positive definite, which needs Eh > 0"),
        ({"Gv": [900, -1]}, "positive definite, which needs Gv > 0"),
        ({"nu_h": -1}, "positive definite, which needs -1 < nu_h < 1"),
        (
            {"nu_v": [0.2, 0.6]},
            r"nu_v = 0.6 .*\(-0.5, 0.5\).*1 - nu_h - 2\*\(Eh/Ev\)\*nu_v\*\*2 > 0",
        ),
        ({"nu_v": np.nan}, "nu_v = nan"),
        ({"kx": 0}, "kx = 0"),
        ({"kx": 1e-3}, "kx/kz = "),
        ({"base": "fixed"}, "'smooth', 'rough'"),
        ({"drained_base": "no"}, "True or False"),
        ({"Ev": [3e3, 4e3], "kz": [1e-9] * 3}, "do not broadcast"),
    ],
)
def test_impossible_ground_is_refused_with_the_condition_that_fails(change, message):
    with pytest.raises(cs.InputError, match=message):
        Ground(6, **{**CLAY, **change})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Ground.isotropic(1, E=1, nu=0.5, kx=1, kz=1), "nu = 0.5 .*positive definite"),
        (lambda: GROUND.pore_pressure(LOAD, 0, 6.1, 1, half_width=3), "z = 6.1"),
        (lambda: GROUND.settlement(LOAD, 0, 1, half_width=0), "half_width = 0"),
        (lambda: GROUND.settlement(LOAD, 0, 1, half_width=1e12), "half_width/thickness"),
        (lambda: GROUND.settlement(100, 0, 1, half_width=3), "load must be a load"),
        (lambda: GROUND.settlement(LOAD, [0, 1], [1, 2, 3], half_width=3), "do not broadcast"),
        (lambda: GROUND.settlement(LOAD, 0, 1, half_width=3, tol=0), "tol = 0"),
        (lambda: GROUND.peak(cs.Ramp(1, 1), 0, 1, half_width=3), "must be a Step"),
        (lambda: GROUND.degree(LOAD - LOAD.delay(1), 0, 1, half_width=3), "ends at zero"),
        (lambda: GROUND.time_to_degree(LOAD, 0, 90, half_width=3), "not a percentage"),
        (lambda: GROUND.time_to_degree(cs.Haversine(1, 1), 0, 0.5, half_width=3), "cyclic"),
        (lambda: Ground(6, **{**CLAY, "Gv": 1e9}).settlement(LOAD, 0, 1, half_width=3), "Gv"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()
