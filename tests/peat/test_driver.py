"""What a history means, and what happens where a model cannot follow it."""

import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from consolidation import InputError, peat
from consolidation.peat import _driver
from tests.support import approx

A, HYPO = peat.RECONSTITUTED, peat.RECONSTITUTED_HYPOPLASTIC
START = {"p0": 30, "pc0": 34, "e0": 6.87}
both_models = pytest.mark.parametrize(
    ("model", "start"), [(A, START), (HYPO, {"p0": 30, "e0": 7.1})], ids=["plastic", "hypoplastic"]
)


def states(path):
    return np.array([path.p, path.q, path.void_ratio])


@both_models
@pytest.mark.parametrize("test", ["undrained", "drained", "oedometer"])
def test_only_the_turning_points_matter(model, start, test):
    run, turns = getattr(model, test), [0, 0.1, 0.09, 0.25]
    dense = run(np.interp(np.linspace(0, 3, 301), range(4), turns), **start)
    assert_allclose(states(run(turns[1:], **start)), states(dense)[:, 100::100], rtol=1e-13)
    assert_allclose(states(run(0.037, **start)), states(dense)[:, 37], rtol=1e-9)
    assert_array_equal(states(dense)[:, 0], [30, 0, start["e0"]])


@both_models
@pytest.mark.parametrize(
    ("test", "stress"), [("undrained", "q"), ("drained", "q"), ("oedometer", "axial_stress")]
)
def test_driving_by_stress_returns_the_strains(model, start, test, stress):
    strain = [0.02, 0.05, 0.045, 0.06]
    path = getattr(model, test)(strain, **start)
    back = getattr(model, f"{test}_by_stress")(getattr(path, stress), **start)
    assert_allclose(back.axial_strain, strain, atol=1e-8)
    assert_allclose(states(back), states(path), rtol=1e-8)


@both_models
def test_each_test_holds_what_it_should(model, start):
    strain = np.linspace(0, 0.3, 7)
    undrained, drained = model.undrained(strain, **start), model.drained(strain, **start)
    assert_array_equal(undrained.void_ratio, start["e0"])
    assert_allclose(undrained.radial_stress + undrained.pore_pressure, 30)
    assert_allclose(drained.radial_stress, 30, rtol=1e-9)
    assert not drained.pore_pressure.any()
    assert_allclose(model.oedometer(strain, **start).radial_strain, 0, atol=1e-14)


@both_models
def test_a_test_in_two_stages_is_the_test_in_one(model, start):
    second = model.drained(0.1, **model.drained([0.02, 0.05, np.nan], **start).end())
    assert_allclose(states(second), states(model.drained(0.15, **start)), rtol=1e-9)


@both_models
def test_a_specimen_can_be_unloaded_to_no_shear_and_then_consolidated(model, start):
    unloaded = model.undrained_by_stress([25, 0, 27, 0], **start)
    assert_allclose(unloaded.q, [25, 0, 27, 0], atol=1e-8)
    assert model.isotropic(60, **unloaded.end()).q == 0


def test_a_scalar_gives_floats_and_no_history_gives_none():
    assert all(type(x) is float for x in (A.undrained(0.1, **START).q, A.undrained(0, **START).p))
    assert A.undrained([0.1], **START).q.shape == (1,)
    assert A.undrained([], **START).q.shape == (0,)


def test_gaps_and_repeats_leave_the_rest_unchanged():
    path = A.undrained(pd.Series([0, 0, np.nan, 0.1, 0.1, 0.09, 0.09, np.nan]), **START)
    top, low = A.undrained([0.1, 0.09], **START).q
    assert_allclose(path.q, [0, 0, np.nan, top, top, low, low, np.nan], rtol=1e-14)


@pytest.mark.slow
def test_starts_parameters_and_rows_of_histories_broadcast():
    histories = np.array([[0.05, 0.04, 0.1], [0.1, 0.2, 0.19]])
    p0, D0 = np.array([20, 25, 30]), np.array([0, 1.2])
    model = dataclasses.replace(A, D0=D0[:, None, None])
    family = model.undrained(histories, **START | {"p0": p0})
    assert family.q.shape == family.pc.shape == (2, 2, 3)
    for i, j, k in np.ndindex(2, 2, 3):
        alone = dataclasses.replace(A, D0=D0[i]).undrained(histories[j], **START | {"p0": p0[k]})
        assert family.q[i, j, k] == approx(alone.q[k], rel=1e-9)


def test_a_family_of_specimens_goes_on_to_the_next_stage():
    swelled = A.isotropic([[34, 34], [34, 17]], p0=8, pc0=8, e0=9.8)
    sheared = A.undrained([0.05, 0.1, 0.2], **swelled.end())
    alone = A.undrained([0.05, 0.1, 0.2], p0=17, pc0=34, e0=swelled.void_ratio[1, 1])
    assert_allclose(sheared.q[1], alone.q, rtol=1e-8)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.filterwarnings("ignore:.* was calibrated ")
def test_accuracy_does_not_depend_on_the_stress_level(scale):
    scaled = A.drained(0.2, p0=30 * scale, pc0=34 * scale, e0=6.87)
    assert scaled.q / scale == approx(A.drained(0.2, **START).q, rel=1e-10)


def test_models_and_paths_pickle_print_and_tabulate():
    path = A.undrained([0.05, 0.1], **START)
    for thing in (A, HYPO, peat.FibreReinforced(A, 50, 0.3), peat.CO2, path):
        assert pickle.loads(pickle.dumps(thing)) == thing
        assert "None" not in repr(thing)
    assert pickle.loads(pickle.dumps(path)).end() == path.end()
    assert_array_equal(pd.DataFrame(path.table)["axial_stress"], path.axial_stress)


@both_models
@pytest.mark.parametrize(
    ("test", "history", "reason"),
    [
        ("undrained", [0.1, 0], "triaxial compression only"),
        ("undrained", -0.01, "at shear_strain = 0 "),
        ("oedometer_by_stress", [100, 1], "triaxial compression only"),
        ("undrained_by_stress", 100, "can carry no more"),
        ("drained_by_stress", 1e4, "can carry no more"),
        ("oedometer", 3, "void ratio would turn negative"),
        ("isotropic", 1e300, "void ratio would turn negative"),
    ],
)
def test_a_path_that_cannot_be_followed_says_why(model, start, test, history, reason):
    with pytest.raises(InputError, match=f"cannot be reached.*{reason}"):
        getattr(model, test)(history, **start)


def test_the_error_gives_the_drained_strength():
    with pytest.raises(InputError, match=r"at q = 12(5\.99|6\b)"):  # 3·M·σr/(3 − M) = 126
        A.drained_by_stress(200, **START)


def test_a_heavily_overconsolidated_specimen_stops_at_the_tension_cut_off():
    with pytest.raises(InputError, match=r"p = 2 kPa, q = 6 kPa.*tension"):
        A.undrained(0.3, p0=2, pc0=100, e0=6)


def test_snap_back_is_refused():
    brittle = peat.ElastoPlastic.cam_clay(lam=0.1, kappa=0.09, nu=0.4, M=1)
    with pytest.raises(InputError, match="snaps back"):
        brittle.undrained(0.5, p0=10, pc0=50, e0=1)


def test_the_solver_gives_up_on_parameters_that_are_too_stiff(monkeypatch):
    monkeypatch.setattr(_driver, "_MOST_STEPS", 200)
    with pytest.raises(InputError, match="too stiff"):
        dataclasses.replace(A, kappa=1e-7).undrained(1, **START)


@pytest.mark.parametrize(
    ("test", "history", "change", "message"),
    [
        ("undrained", 20, {}, "shear_strain = 20.0 .*not a percentage"),
        ("undrained", np.inf, {}, "shear_strain = inf"),
        ("undrained", 0.1, {"p0": 0}, "p0 = 0.0"),
        ("undrained", 0.1, {"e0": -1}, "e0 = -1.0"),
        ("undrained", 0.1, {"q0": -1}, "q0 = -1.0"),
        ("undrained", 0.1, {"q0": 90, "pc0": 1e4}, "q0 = 90.0"),
        ("undrained", [0.1, 0.2], {"p0": [1, 2, 3]}, "do not broadcast"),
        ("isotropic", 0, {}, "p = 0.0"),
        ("isotropic", 50, {"q0": 5}, "constant_stress_ratio"),
        ("drained_by_stress", -1, {}, "q = -1.0"),
    ],
)
def test_bad_input_is_named(test, history, change, message):
    with pytest.raises(InputError, match=message):
        getattr(A, test)(history, **START | change)


def test_a_missing_or_foreign_starting_value_is_named():
    with pytest.raises(TypeError, match="pc0 is missing"):
        A.undrained(0.1, p0=30, e0=7)
    with pytest.raises(TypeError, match="Hypoplastic has no 'pc0'"):
        HYPO.undrained(0.1, **START)


@pytest.mark.slow
def test_the_plots_do_not_import_peat():
    code = "import sys, consolidation.plot; sys.exit('consolidation.peat' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
