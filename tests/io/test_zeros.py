"""Files and arrays find each step's zero by one rule."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation._base.warnings import collecting
from consolidation.units import mm
from tests.io.support import FILES, text
from tests.io.test_whole_tests import DIAL, LOADS, MINUTES, OWN, SIZES, STAGE, S, T
from tests.support import approx


def both_ways(dials, minutes=MINUTES, **options):
    """The settlement (mm) of each step, which must be the same from a file and from arrays."""
    steps = [(60 * minutes, own * mm) for own in dials]
    rows = [
        [p, t, y]
        for p, own in zip(LOADS, dials, strict=True)
        for t, y in zip(minutes, own, strict=True)
    ]
    with collecting():
        (test,) = cs.io.read_tests(text([["Stress (kPa)", T, S], *rows]), **options)
        direct = cs.incremental.from_increments(steps, LOADS, height=0.02, **options)
    moved = np.diff(test.settlement, prepend=0)
    assert_allclose(direct.table.settlement, moved, atol=1e-12)
    return moved / mm, " ".join(test.warnings)


@pytest.mark.parametrize("shift", [0.5, -0.3, 0.05, 5])
def test_a_measured_reading_at_zero_time_wins_over_the_end_of_the_step_before(shift):
    moved, warnings = both_ways(DIAL + shift * (STAGE > 3))
    assert_allclose(moved, SIZES, atol=1e-9)
    assert "increment 4: " in warnings and "reset" in warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("readings", "origin", "zeros"), [*itertools.product([DIAL, OWN], [0, 4], ["none", "zeros"])]
)
def test_without_a_measured_zero_the_settlement_is_right_or_reported(readings, origin, zeros):
    first = int(zeros == "none")
    moved, warnings = both_ways(((readings + origin) * (MINUTES > 0))[:, first:], MINUTES[first:])
    assert np.allclose(moved, SIZES, atol=3e-3) or (zeros == "zeros" and "placeholder" in warnings)


def test_a_reset_with_no_reading_at_zero_time_is_reported():
    _, warnings = both_ways((DIAL + 0.5 * (STAGE > 3))[:, 1:], MINUTES[1:])
    assert "increment 4: there is no reading at t = 0, and a jump of 0.0005 m" in warnings


@pytest.mark.slow
def test_a_gauge_that_is_always_read_just_after_loading_loses_no_settlement():
    late = DIAL + np.cumsum(0.1 * SIZES * (STAGE.ravel() > 1))[:, None]
    moved, warnings = both_ways(late)
    assert_allclose(np.cumsum(moved), late[:, -1], atol=1e-9)
    assert "was counted as settlement" in warnings
    assert not both_ways(late, readings="cumulative")[1]
    assert_allclose(both_ways(late, readings="restarting")[0], SIZES, atol=1e-9)


def test_a_lone_step_whose_gauge_stands_still_at_first_counts_from_there():
    path = FILES / "step_in_cumulative_strain.csv"
    with pytest.warns(cs.RecordWarning, match="do not start from 0"):
        (test,) = cs.io.read_tests(path, stress=[100])
    assert test.strain[0] == approx(0.085)
    assert cs.io.read_tests(path, stress=100, readings="cumulative")[0].strain == test.strain
    assert cs.io.read_tests(path, stress=100, readings="restarting")[0].strain[0] == 0.265


def test_a_lone_step_that_only_creeps_counts_from_zero():
    creep = 0.5 * mm + 0.01 * mm * np.log10(MINUTES[1:])
    with collecting() as issued:
        test = cs.incremental.from_increments([(60 * MINUTES[1:], creep)], [50], height=0.02)
    assert test.table.settlement[0] == approx(creep[-1]) and "far from 0" in issued[0]


def jumping(sizes):
    """Cumulative readings (mm) of steps that make half of their movement at once."""
    own = np.outer(sizes, (MINUTES > 0) * (1 + cs.series.step_degree(MINUTES / 100)) / 2)
    return own + (np.cumsum(sizes) - sizes)[:, None]


@pytest.mark.parametrize("shift", [-0.35, -0.55])
def test_a_reset_is_no_slip_if_the_step_then_jumps_like_the_others(shift):
    sizes = [0.1, 0.15, 0.3, 0.7, 0.8, -0.1, -0.2][: len(LOADS)]
    moved, warnings = both_ways((jumping(sizes) + shift * (STAGE > 3)).round(6))
    assert_allclose(moved, sizes, atol=1e-5)
    assert "increment 4: " in warnings and "reset" in warnings


def test_a_slip_at_zero_time_is_not_used_although_every_step_jumps():
    sizes = [0.1, 0.15, 0.3, 0.7, 0.8, -0.1, -0.2][: len(LOADS)]
    dials = jumping(sizes)
    dials[3, 0] -= 0.3
    moved, warnings = both_ways(dials)
    assert_allclose(moved, sizes, atol=1e-5)
    assert "increment 4: the reading at t = 0 fits neither" in warnings


def test_one_reset_does_not_make_a_gauge_that_carries_on_start_afresh():
    sizes = np.array([1.1, 0.9, 0.85, 0.8, 0.7])
    dials = jumping(sizes) - sizes[:3].sum() * np.c_[[0, 0, 0, 1, 1]]
    steps = [(60 * MINUTES, own * (MINUTES > 0) * mm) for own in dials]
    with collecting():
        test = cs.incremental.from_increments(steps, 25 * 2 ** np.arange(5), height=0.02)
    assert_allclose(test.table.settlement, sizes * mm, atol=1e-8)
