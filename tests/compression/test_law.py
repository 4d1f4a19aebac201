"""A measured curve as the law of a ground."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation.compression import Curve
from tests.support import MEASURED, approx, needs_measured_data

STRESS = np.array([10, 20, 40, 80, 160, 320, 640, 160, 40])


def straight(stress, past=100):
    largest = np.maximum.accumulate(np.maximum(stress, past))
    return 0.02 * np.log10(stress / 10) + 0.18 * np.log10(largest / past)


def reloaded(law, start, stress):
    clay = cs.nonlinear.ClayLayer(
        1, initial_stress=start, law=law, preconsolidation=law.stress[0], cv=1e-7
    )
    return clay.final_settlement(cs.Step(stress - start))


@pytest.mark.parametrize("column", ["strain", "void_ratio"])
def test_the_law_returns_the_readings_of_a_test(column):
    strain = straight(STRESS)
    curve = Curve(STRESS, **{column: strain if column == "strain" else 1.5 - 2.5 * strain})
    assert curve.law().stress[0] == approx(curve.preconsolidation().stress)
    law = curve.law(preconsolidation=100)
    assert approx(0.02) == law.RR
    assert_allclose(reloaded(law, 10, STRESS[1:7]), strain[1:7], rtol=1e-9)


def test_a_yield_stress_just_below_a_reading_makes_no_collapse():
    curve = Curve([50, 100, 200, 400], strain=[0.0312, 0.0761, 0.1283, 0.2034])
    law = curve.law(preconsolidation=187, RR=0.038)
    assert_allclose(np.diff(law.strain) / np.diff(np.log2(law.stress)), 0.0751)


def test_the_noise_of_a_logged_curve_leaves_a_table_that_rises():
    stress = np.concatenate([np.geomspace(10, 800, 3000), np.geomspace(800, 80, 500)])
    noisy = straight(stress) + np.random.default_rng(0).normal(0, 1e-3, 3500)
    law = Curve(stress, strain=noisy).law(creep_ratio=0.04)
    assert law.creep_ratio == 0.04
    assert_allclose(reloaded(law, 10, stress[1:3000]), straight(stress)[1:3000], atol=3e-3)


def test_without_an_unloading_the_slope_before_yield_is_used_and_said():
    curve = Curve(STRESS[:7], strain=straight(STRESS[:7]))
    with pytest.warns(cs.FitWarning, match="RR = 0.02 is that of first loading before yield"):
        curve.law(preconsolidation=100)
    assert curve.law(preconsolidation=100, RR=0.01).RR == 0.01


def test_readings_that_are_flatter_than_RR_are_left_out_and_said():
    curve = Curve([50, 100, 200, 400, 800], strain=[0, 0.005, 0.1, 0.15, 0.153])
    with pytest.warns(cs.FitWarning, match="above 400 kPa the curve is flatter"):
        assert curve.law(preconsolidation=100, RR=0.02).stress[-1] == 400


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preconsolidation": 900}, "they run from 10 to 640 kPa"),
        ({"preconsolidation": 10}, "give RR="),
        ({"preconsolidation": 100, "RR": 0.5}, "no steeper than RR = 0.5"),
    ],
)
def test_a_curve_that_gives_no_law_says_why(options, message):
    with pytest.raises(cs.InputError, match=message):
        Curve(STRESS[:7], strain=straight(STRESS[:7])).law(**options)


@needs_measured_data
def test_the_specimens_of_an_ags_file_go_into_a_ground_as_they_were_measured():
    with warnings.catch_warnings(action="ignore", category=cs.FitWarning):
        curves = [x.curve() for x in cs.io.read_tests(MEASURED / "ags" / "v4_shuffled_rows.ags")]
        laws = [curve.law() for curve in curves]
    for curve, law in zip(curves, laws, strict=True):
        top = curve.stress.argmax()
        fall = (curve.initial_void_ratio - curve.void_ratio[top]) / (1 + curve.initial_void_ratio)
        got = law.strain[0] + reloaded(law, law.stress[0], curve.stress[top])
        assert got == approx(fall)
