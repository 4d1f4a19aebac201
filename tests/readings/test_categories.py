"""A fault of the record is a RecordWarning wherever it surfaces, and a doubt is not."""

import pickle
import warnings

import numpy as np
import pytest

import consolidation as cs
from consolidation._base.warnings import Reason, collecting, joined, prefixed, warn
from consolidation._readings import faults
from consolidation._readings.faults import Fault
from consolidation.incremental._reduction.faults import merged

T = 60 * np.array([0, 0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440])
STEP = 8e-4 * cs.series.step_degree(5e-8 * T / 0.01**2)
KNOCKED = STEP + 1.5e-4 * (T > 300)
LOG = np.linspace(0, 36000, 241)


def issued(call):
    """The result, and the category of each warning by its text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call()
    return result, {str(w.message): w.category for w in caught}


def crs():
    settlement, u = 5e-8 * LOG, np.where(LOG > 0, 5.0, 0.0)
    return cs.crs.reduce(
        LOG, 100 + 1e5 * settlement, settlement + 2e-4 * (LOG > 2e4), u, height=0.02
    )


def curve():
    stress = np.geomspace(10, 1000, 600)
    return cs.compression.Curve(stress, 1.5 - 0.3 * np.log10(stress / 10) - 0.05 * (stress > 300))


def plate():
    t = np.linspace(1e6, 3e7, 30)
    return cs.settlement.asaoka(t, 0.5 * -np.expm1(-t / 1e7) - 0.05 * (t >= 2e7))


def cyclic():
    t, load = np.arange(0, 2400, 3.0), cs.Haversine(150, 120)
    settlement = cs.Layer(cs.Soil.from_cv(3e-7, 3000), 0.02).settlement(load, t)
    return cs.cycles.reduce(t, load(t), settlement=settlement + 2e-4 * (t > 700), height=0.02)


def whole_test(steps=(STEP, KNOCKED, STEP)):
    increments = [(T[: len(step)], step) for step in steps]
    return cs.incremental.from_increments(increments, [25, 50, 100], height=0.02)


@pytest.mark.parametrize(
    "call",
    [
        lambda: cs.cv.least_squares(T, KNOCKED, 0.01),
        lambda: cs.cv.log_time(T, KNOCKED, 0.01),
        lambda: cs.cv.compare(T, KNOCKED, 0.01),
        *(crs, curve, plate, cyclic, whole_test),
    ],
)
def test_a_knock_has_one_wording_and_one_category_in_every_reduction(call):
    result, categories = issued(call)
    (knock,) = (text for text in categories if "as if the gauge had been knocked" in text)
    assert categories[knock] is cs.RecordWarning and knock in result.warnings
    assert {type(text) for text in result.warnings} == {str}
    assert b"Reason" not in pickle.dumps(result)


def test_an_increment_with_a_fault_and_a_doubt_gets_a_warning_of_each_kind():
    short = np.where(T == 30, np.nan, STEP)[:9]
    categories = issued(lambda: whole_test((STEP, short, STEP)))[1]
    found = {kind: text for text, kind in categories.items() if text.startswith("increment 2: ")}
    assert "holds NaN" in found[cs.RecordWarning] and "too early" not in found[cs.RecordWarning]
    assert "too early" in found[cs.FitWarning]


@pytest.mark.parametrize(
    "call",
    [
        lambda: cs.cv.least_squares(T, 1000 * STEP, 0.01),
        lambda: cs.correlations.K0(30, OCR=100),
        lambda: cs.peat.NATURAL.oedometer(0.01, p0=10, pc0=20, e0=8),
    ],
)
def test_a_slip_of_units_or_a_model_out_of_range_is_a_model_warning(call):
    ((text, category),) = issued(call)[1].items()
    assert category is cs.ModelWarning and text.encode("cp1252")


def test_a_category_survives_nested_collecting_a_prefix_and_joining():
    with collecting() as outer:
        with collecting() as inner:
            warn(["a"], cs.FileWarning)
            warn(["b", Reason("c", cs.RecordWarning), "d"])
        warn(prefixed("step 3: ", joined(inner)))
    assert issued(lambda: warn(outer))[1] == {
        "step 3: a": cs.FileWarning,
        "step 3: b; d": cs.FitWarning,
        "step 3: c": cs.RecordWarning,
    }


def test_a_second_report_of_a_knock_is_recognised_by_its_kind_and_not_its_words():
    sharp, blurred = (Reason(text, cs.RecordWarning, "knock") for text in ("one", "two"))
    assert merged([sharp], [blurred, "one more"]) == ["one", "one more"]
    assert merged(["one"], [blurred]) == ["one", "two"]


def test_a_fault_is_placed_sized_and_cut_to_the_rows_that_the_load_does_not_excuse():
    fault = Fault("knock", np.array([3, 7]), np.array([2.0, -4.0]))
    (text,) = faults.describe(fault.only(T > 100), "stress", T, "Cc")
    assert text.startswith("stress jumps by -4 kPa at t = 480 s, ") and "Cc may be wrong" in text
    assert faults.describe(fault.only(T < 0), "stress", T, "Cc") == []


def test_four_equal_manual_readings_are_stuck_only_if_the_gauge_was_moving():
    x = np.arange(12.0)
    assert faults.stuck(np.minimum(x, 8), x, least=0.03).rows.tolist() == [9, 10, 11]
    assert not faults.stuck(np.minimum(x, 8), x)
    assert not faults.stuck(np.round(1 - 0.3**x, 3), x, least=0.03)


def test_before_start_a_plate_may_heave_slowly_but_not_jump_back():
    t = np.linspace(1e6, 6e7, 60)
    sound = 0.5 * -np.expm1(-t / 2e7)
    for rise, jumps in ((np.clip((t - 1.5e7) / 8e6, 0, 1), False), (t > 2e7, True)):
        result = issued(lambda s=sound - 0.13 * rise: cs.settlement.asaoka(t, s, start=2.5e7))[0]
        assert any("jumps by -0.1" in text for text in result.warnings) == jumps
