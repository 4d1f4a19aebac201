import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import consolidation as cs
from consolidation.units import m2_per_year
from tests.cv.simulated import CREEP, PRIMARY, SCHEDULES, USUAL, H, degree, record
from tests.support import approx

CV = 2 * m2_per_year
NAMES = ["log_time", "root_time", "early_log_time", "inflection"]


@pytest.mark.parametrize("cv", np.geomspace(0.13, 60, 12) * m2_per_year)
def test_exact_data_on_the_usual_readings_give_cv_within_two_per_cent(cv):
    for result in cs.cv.compare(USUAL, record(USUAL, cv), H).values():
        assert result.cv == approx(cv, rel=0.02)
        assert (result.d0, result.d100) == approx((0, PRIMARY), abs=0.01 * PRIMARY)


@pytest.mark.slow
@pytest.mark.parametrize("law", CREEP)
def test_seating_creep_noise_and_a_falling_dial_leave_the_median_within_twelve_per_cent(law):
    rng = np.random.default_rng(5)
    errors = []
    for cv in np.geomspace(0.3, 20, 15) * m2_per_year:
        creep, seating = rng.uniform(0.03, 0.2, 2)
        moved = record(
            USUAL, cv, creep=creep, law=law, seating=seating, noise=0.005, step=0.0025, rng=rng
        )
        errors.append(cs.cv.compare(USUAL, 0.012 - moved, H).table.cv / cv - 1)
    assert np.median(np.abs(errors), axis=0).max() < 0.12


@pytest.mark.parametrize("step, noise", [(0.0025, 0.002), (0.03, 0.0), (0.01, 0.03)])
def test_dense_stepped_logs_work_as_well(step, noise):
    t = np.arange(0, 86400.0)
    settlement = record(t, CV, creep=0.05, step=step, noise=noise, rng=np.random.default_rng(1))
    for result in cs.cv.compare(t, settlement, H).values():
        assert result.cv == approx(CV, rel=0.08)
        assert result.secondary_slope == approx(0.05 * PRIMARY, rel=0.15)


def test_the_constructions_follow_a_curve_that_is_not_terzaghis():
    """Each is redone on the formula of the curve, by root finding."""

    def curve(x):
        t = np.exp(x)
        return 0.6 * degree(t / 1000) + 0.4 * degree(t / 3000) + 0.05 * np.log10(1 + t / 3000)

    def slope(x):
        return (curve(x + 1e-4) - curve(x - 1e-4)) / 2e-4

    t = SCHEDULES["logger"][1:]
    found = cs.cv.compare(t, PRIMARY * curve(np.log(t)), H)
    steepest = optimize.minimize_scalar(lambda x: -slope(x), bounds=(4, 9), method="bounded").x
    tangent = np.array([slope(steepest), curve(steepest) - slope(steepest) * steepest])
    late = np.log([8640, 86400.0])
    d100 = np.polyval(tangent, np.roots(tangent - np.polyfit(late, curve(late), 1))[0])
    rise = curve(np.log(100.0)) / 10
    x50 = optimize.brentq(lambda x: curve(x) - d100 / 2, 2, 9)
    x90 = optimize.brentq(lambda x: curve(x) - rise / 1.15 * np.exp(x / 2), 5, 10)
    expected = np.exp([x50, x90, np.roots(tangent)[0], steepest])
    assert [found[name].point[0] for name in NAMES] == approx(expected, rel=0.04)
    factors = [found[name].cv * found[name].point[0] / H**2 for name in NAMES]
    assert factors == approx([0.197, 0.848, 0.0385, 0.404], rel=2e-3)


def test_chosen_ranges_put_the_lines_through_those_readings():
    y = record(USUAL, CV, creep=0.1, seating=0.1, noise=0.005, rng=np.random.default_rng(2))
    ranges = {"early_range": (15, 60), "primary_range": (480, 900), "secondary_range": (28800, 1e9)}
    result = cs.cv.log_time(USUAL, y, H, **ranges)
    steep, tail = (np.polyfit(np.log10(USUAL[i]), y[i], 1) for i in ([7, 8], [13, 14]))
    assert result.secondary_slope == approx(tail[0])
    assert result.d100 == approx(np.polyval(tail, np.roots(steep - tail)[0]))
    assert result.secondary_range == approx((28800, 86400))

    pair = np.delete(np.arange(15), 3)  # leaves 15 s and 60 s: the 1:4 rule
    for method in NAMES:
        result = getattr(cs.cv, method)(USUAL[pair], y[pair], H, early_range=(15, 60))
        assert result.d0 == approx(2 * y[2] - y[4])


def test_the_inflection_point_can_be_sought_in_a_range_or_set():
    settlement = record(USUAL, CV)
    sought = cs.cv.inflection(USUAL, settlement, H, primary_range=(100, 5000))
    assert sought.cv == approx(CV, rel=1e-3)
    assert cs.cv.inflection(USUAL, settlement, H, primary_range=(700, 700)).point[0] == approx(700)
    with pytest.raises(cs.InputError, match="no inflection point"):
        cs.cv.inflection(USUAL, settlement, H, primary_range=(10, 100))


@pytest.mark.parametrize("given", [(70, 100), (0.1, 2), 60, (-1, 60), (1, 2, 3), "early"])
def test_a_range_without_readings_or_of_the_wrong_form_is_refused(given):
    with pytest.raises(cs.InputError, match="early_range"):
        cs.cv.root_time(USUAL, record(USUAL, CV), H, early_range=given)


def test_the_returned_lines_make_up_the_constructions():
    found = cs.cv.compare(USUAL, 0.01 - record(USUAL, CV, creep=0.1, seating=0.1), H)

    def line(result, name, axis=np.log):
        return np.polyfit(axis(result.lines[name][:, 0]), result.lines[name][:, 1], 1)

    log, root, early = found.log_time, found.root_time, found.early_log_time
    corner = np.roots(line(log, "tangent") - line(log, "secondary"))[0]
    assert np.polyval(line(log, "tangent"), corner) == approx(log.d100)
    assert log.point == approx((log.t50, (log.d0 + log.d100) / 2))
    assert line(root, "early", np.sqrt) == approx(line(root, "taylor", np.sqrt) * [1.15, 1])
    assert np.polyval(line(root, "taylor", np.sqrt), root.t90**0.5) == approx(root.point[1])
    assert np.polyval(line(early, "tangent"), np.log(early.point[0])) == approx(early.d0)


def test_compare_holds_what_each_method_gives_alone():
    settlement = record(USUAL, CV, creep=0.1)
    found = cs.cv.compare(USUAL, settlement, H, height=0.02, void_ratio=1.0)
    assert list(found) == ["least_squares", *NAMES]
    for name, result in found.items():
        assert result == getattr(cs.cv, name)(USUAL, settlement, H, height=0.02, void_ratio=1.0)
    frame = pd.DataFrame(found.table).set_index("method")
    assert frame.C_alpha.to_numpy() == approx(0.008, rel=0.08)
    assert not frame.doubtful.any() and "early_log_time" in repr(found)
