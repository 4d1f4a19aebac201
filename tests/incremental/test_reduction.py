import csv
import pickle

import numpy as np
import pandas as pd
import pytest

import consolidation as cs
from consolidation.incremental import from_increments
from tests.incremental.simulated import CV, E0, HEIGHT, STRESS, USUAL, VOID_RATIO, increments
from tests.support import MEASURED, approx, needs_measured_data

SPECIMEN = {"height": HEIGHT, "initial_void_ratio": E0}


@pytest.fixture(scope="module")
def exact():
    return from_increments(increments(), STRESS, in_situ_stress=50, **SPECIMEN)


def test_a_simulated_test_gives_back_its_parameters(exact):
    table = exact.table
    assert table.void_ratio == approx(VOID_RATIO)
    assert table.void_ratio_start == approx([E0, *VOID_RATIO[:-1]])
    assert table.cv == approx(CV, rel=1e-4)
    for method in ("log_time", "root_time", "early_log_time", "inflection"):
        assert table[f"cv_{method}"] == approx(CV, rel=0.04)
    mv = 0.4 * np.log10(2) / (1 + VOID_RATIO[4]) / 200
    assert table.mv[5] == approx(mv)
    assert table.permeability[5] / (CV[5] * mv * 9.81) == approx(1, rel=1e-4)
    assert (exact.Cc, exact.Cr, exact.Cc_strain) == approx((0.4, 0.05, 0.4 / 2.3))
    assert approx(2, rel=0.08) == exact.preconsolidation.OCR


def test_the_result_pickles_and_goes_into_pandas_and_ags(exact, tmp_path):
    assert pickle.loads(pickle.dumps(exact)) == exact
    assert len(pd.DataFrame(exact.table)) == len(STRESS)
    cs.io.write_ags(
        tmp_path / "a.ags", [cs.io.Specimen.from_result(exact, location="BH1", depth=4)]
    )
    (specimen,) = cs.io.read_ags(tmp_path / "a.ags")
    assert specimen.void_ratio == approx(VOID_RATIO, abs=5e-4)


def test_strain_alone_gives_all_but_the_void_ratios(exact):
    test = from_increments(increments(), STRESS, height=HEIGHT)
    assert test.curve is None
    assert np.isnan([test.Cc, test.initial_void_ratio, *test.table.void_ratio]).all()
    assert (test.Cc_strain, test.Cr_strain) == approx((exact.Cc_strain, exact.Cr_strain))
    assert test.table.mv == approx(exact.table.mv)
    stresses = test.preconsolidation.preconsolidation
    assert stresses == approx(exact.preconsolidation.preconsolidation, rel=1e-3)


def test_one_drained_face_and_another_method_are_honoured(exact):
    test = from_increments(increments(), STRESS, drainage="top", method="root_time", **SPECIMEN)
    assert test.table.cv == approx(4 * exact.table.cv_root_time, rel=1e-6, abs=0)


@pytest.mark.slow
def test_a_dial_that_runs_on_or_lacks_its_zero_gives_the_same_test(exact):
    ends = np.cumsum([0.002] + [s[-1] for _, s in increments()])
    running = [(t, s + zero) for (t, s), zero in zip(increments(), ends, strict=False)]
    for readings in (running, increments(USUAL[1:])):
        table = from_increments(readings, STRESS, **SPECIMEN).table
        assert table.void_ratio == approx(VOID_RATIO)
    with pytest.warns(cs.RecordWarning, match="increment 1: .* extrapolated"):
        table = from_increments([(t[1:], s[1:]) for t, s in running], STRESS, **SPECIMEN).table
    assert table.void_ratio == approx(VOID_RATIO, abs=1e-4)


def test_creep_is_reported_in_void_ratio_and_in_strain():
    readings = increments()
    readings[5] = USUAL, readings[5][1] + 5e-5 * np.log10(1 + (USUAL / 2500) ** 2) / 2
    table = from_increments(readings, STRESS, **SPECIMEN).table
    assert table.C_alpha[5] == approx(5e-5 / HEIGHT * (1 + E0), rel=0.01)
    assert table.C_alpha_strain[5] == approx(5e-5 / table.height[4], rel=0.01)


def test_increments_that_cannot_be_fitted_do_not_sink_the_test():
    readings = increments()
    readings[1] = USUAL[[0, -1]], readings[1][1][[0, -1]]
    readings[2] = USUAL[[0, 2, 1, *range(3, 15)]], readings[2][1]
    readings[3][1][4] = np.nan
    readings[8] = USUAL, 0 * USUAL
    with pytest.warns(cs.FitWarning):
        test = from_increments(readings, STRESS, **SPECIMEN)
    assert list(np.flatnonzero(np.isnan(test.table.cv))) == [1, 2, 8]
    assert list(np.flatnonzero(test.table.warnings != "")) == [1, 2, 3, 8]
    assert test.fits[1] is None
    assert test.Cc == approx(0.4)


def test_a_falling_dial_is_reported():
    with pytest.warns(cs.FitWarning):
        test = from_increments([(t, -s) for t, s in increments()], STRESS, **SPECIMEN)
    assert "negate the settlement" in test.warnings[0]
    assert np.isnan(test.table.permeability).all()


def test_the_devices_own_deformation_is_taken_off():
    frame = cs.device.SelfDeformation(1e-5, 0.5)
    device = cs.device.Oedometer(0.07, HEIGHT, drainage="both", self_deformation=frame)
    own = np.diff(1e-5 * np.sqrt(STRESS[:7]), prepend=0)
    raw = [(t, s + give * (t > 0)) for (t, s), give in zip(increments(), own, strict=False)]
    test = from_increments(raw, STRESS[:7], initial_void_ratio=E0, device=device)
    assert test.table.void_ratio == approx(VOID_RATIO[:7])
    assert test.table.cv == approx(CV[:7], rel=1e-4)
    assert "self-deformation" in test.corrections.correction
    assert from_increments(raw, STRESS[:7], **SPECIMEN).Cc > 0.42


def test_side_friction_lowers_the_stress_in_loading_and_raises_it_in_unloading():
    device = cs.device.Oedometer(0.07, HEIGHT, drainage="both", K0=0.6, mu=0.3)
    table = from_increments(increments(), STRESS, initial_void_ratio=E0, device=device).table
    lost = cs.device.side_friction(radius=0.035, height=table.height[:7], K0=0.6, mu=0.3)
    assert table.applied_stress == approx(STRESS)
    assert table.stress[:7] == approx(STRESS[:7] * (1 - lost))
    assert np.all(table.stress[7:] > STRESS[7:])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stress": STRESS[:3]}, "equal length"),
        ({"height": None}, "height is needed"),
        ({"height": 20}, "in m"),
        ({"increments": [(t, 1000 * s) for t, s in increments()]}, "both in m"),
        ({"increments": ["step.csv"] * 9}, "increment 1: expected a pair"),
        ({"initial_void_ratio": 0.1}, "no voids"),
        ({"method": "taylor"}, "method"),
        ({"device": cs.device.Oedometer(0.07, 0.019)}, "not the device's"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(cs.InputError, match=message):
        from_increments(**({"increments": increments(), "stress": STRESS, **SPECIMEN} | change))


@pytest.mark.slow
@needs_measured_data
@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
@pytest.mark.parametrize(
    "name", ["377186_z2.59", "377186_z5.89", "380390_z3.81", "380390_z7.42", "380390_z9.74"]
)
def test_measured_specimens_reproduce_the_registered_heights(name):
    folder = MEASURED / "increments"
    rows = [
        r
        for r in csv.DictReader((folder / "index.csv").read_text().splitlines())
        if name in r["file"]
    ]
    readings = [cs.io.read_increment(folder / row["file"]) for row in rows]
    test = from_increments(readings, [float(row["stress_to_kPa"]) for row in rows], height=0.02)
    heights = [float(row["height_mm"]) / 1000 for row in rows[1:]]
    assert test.table.height[:-1] == approx(heights, abs=2e-5)
    assert np.all((test.table.cv > 0) | (test.table.warnings != ""))
    assert 0.1 < test.Cc_strain < 0.6
