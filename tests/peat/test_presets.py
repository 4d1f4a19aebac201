"""A published parameter set warns in a test unlike those that it was calibrated on."""

import dataclasses
import pickle

import pytest

from consolidation import FitWarning, peat
from tests.support import approx

START = {"p0": 21, "pc0": 23.1, "e0": 7.44}


@pytest.mark.parametrize(
    ("test", "history"),
    [
        ("oedometer", [0.1]),
        ("oedometer_by_stress", [40]),
        ("drained", [0.1]),
        ("drained_by_stress", [20]),
        ("drained_by_path", [30, 20]),
        ("isotropic", [30]),
        ("constant_stress_ratio", [30]),
    ],
)
def test_the_natural_peat_warns_in_every_drained_test(test, history):
    with pytest.warns(FitWarning, match="NATURAL was calibrated on one undrained") as caught:
        path = getattr(peat.NATURAL, test)(*history, q0=0, **START)
    assert path.warnings == tuple(str(warning.message) for warning in caught)
    assert caught[0].filename == __file__
    assert "calibrated" in repr(path) and "warnings" not in path.table
    assert getattr(peat.RECONSTITUTED, test)(*history, q0=0, **START).warnings == ()


def test_the_K0_in_the_warning_is_the_models():
    with pytest.warns(FitWarning, match="K0 near 0.8"):
        path = peat.NATURAL.oedometer_by_stress(60, p0=8, pc0=8, e0=10.31)
    assert path.radial_stress / path.axial_stress == approx(0.8, abs=0.05)


def test_the_natural_peat_is_quiet_in_undrained_shear():
    assert peat.NATURAL.undrained(0.3, **START).warnings == ()
    assert "warnings" not in repr(peat.NATURAL.undrained_by_stress(30, **START))


def test_a_copy_of_a_set_warns_and_a_changed_set_does_not():
    with pytest.warns(FitWarning, match="undrained"):
        pickle.loads(pickle.dumps(peat.NATURAL)).oedometer(0.1, **START)
    assert dataclasses.replace(peat.NATURAL, chi_g=1).oedometer(0.1, **START).warnings == ()


@pytest.mark.parametrize(
    ("model", "start", "highest"),
    [(peat.RECONSTITUTED, START, 100), (peat.RECONSTITUTED_HYPOPLASTIC, {"p0": 21, "e0": 7}, 74)],
)
def test_a_set_warns_far_above_the_stresses_of_its_tests(model, start, highest):
    assert model.isotropic(2.9 * highest, **start).warnings == ()
    with pytest.warns(FitWarning, match=f"up to p = {highest} kPa, and this test reaches 400"):
        model.isotropic([[50, 30], [400, 30]], **start)


def test_fibres_pass_on_the_warning_of_their_matrix():
    fibres = peat.FibreReinforced(peat.NATURAL, Ef=50, mu_f=0.3)
    with pytest.warns(FitWarning, match="up to p = 21 kPa"):
        assert fibres.undrained(0.05, p0=100, pc0=100, e0=5).warnings
