"""The time to a degree is the first root, alone or among many, for every kind of load."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation._ground import degree

RAMP = cs.Ramp(1, 0.1)
LOADS = {
    "ramp": RAMP,
    "stages": cs.History([1, 1.1, 1.3, 1.3, 1.6, 1.7], [0, 3, 3, 5, 5, 9]),
    "dip": RAMP - cs.Step(0.8).delay(0.3) + RAMP.delay(1),
    "surcharge": 1.8 * RAMP - cs.Step(0.8).delay(0.9),
    "water": RAMP + cs.Water(cs.Ramp(-1, 0.05), at="top"),
}
SOIL = cs.Soil.from_cv(1, 1)
LAYER = cs.Layer(SOIL, 1)
SEAM = cs.Profile([cs.Stratum(SOIL, 1), cs.Stratum(SOIL, 0.3, drained=True)])
DEGREES = np.r_[0, 1, np.nan, 1e-9, 1 - 1e-9, np.random.default_rng(0).random(20_000)]


def assert_first_root(ground, load, U, t):
    assert_allclose(ground.degree(load, t), U, rtol=0, atol=2e-14)
    earlier = np.linspace(0, 1 - 1e-6, 40).reshape(-1, *[1] * np.ndim(t)) * t
    assert (ground.degree(load, earlier) < U).all()


def test_a_ramps_times_are_the_roots_of_the_reference():
    for t in LAYER.time_to_degree(RAMP, DEGREES)[5:8], [LAYER.time_to_degree(RAMP, DEGREES[5])]:
        exact = cs.reference.history_degree(t, [0, 0.1], [0, 1], digits=16).astype(float)
        assert_allclose(exact, DEGREES[5 : 5 + len(t)], rtol=0, atol=1e-14)


@pytest.mark.parametrize("load", LOADS.values(), ids=LOADS)
def test_a_degree_takes_as_long_alone_as_among_many(load):
    t = LAYER.time_to_degree(load, DEGREES)
    # Just after a jump, the degree is so steep that the last digit of the time shows.
    below, above = LAYER.degree(load, t[3:] * (1 + np.array([[-2e-15], [2e-15]]))) - DEGREES[3:]
    assert below.max() < 2e-14 and above.min() > -2e-14
    alone = np.array([LAYER.time_to_degree(load, U) for U in DEGREES[:25]])
    assert_allclose(t[:5], alone[:5], rtol=1e-6)
    assert_allclose(t[5:25], alone[5:], rtol=1e-12)
    assert_first_root(LAYER, load, DEGREES[5:60], t[5:60])
    assert np.isinf(t[1]) == (load is not LOADS["surcharge"])


def test_degrees_on_both_sides_of_a_peak_keep_their_own_branch():
    load, t = LOADS["dip"], np.linspace(0.3, 0.31, 2001)
    U = np.r_[LAYER.degree(load, t).max() + np.array([-1e-7, 1e-7]), DEGREES[5:4000]]
    before, after = LAYER.time_to_degree(load, U)[:2]
    assert before < 0.31 and after > 1


def test_a_seam_that_compresses_at_once_reaches_low_degrees_at_once():
    t, U = SEAM.time_to_degree(cs.Step(1).delay(2), DEGREES[5:3000]), DEGREES[5:3000]
    sudden = U <= 0.3 / 1.3
    assert (t[sudden] == 2).all()
    assert_allclose(t[~sudden] - 2, cs.series.time_factor(1.3 * U[~sudden] - 0.3) / 4, atol=1e-11)


@pytest.mark.parametrize("name", ["ramp", "stages", "water"])
@pytest.mark.parametrize("U", [0.5, [[0.02], [0.999]]])
def test_many_soils_agree_with_few(name, U):
    cv = np.random.default_rng(1).lognormal(0, 0.7, 3000)
    many, few = (cs.Layer(cs.Soil.from_cv(x, 1), 1) for x in (cv, cv[:30]))
    t = many.time_to_degree(LOADS[name], U)
    assert_allclose(many.degree(LOADS[name], t) - U, 0, atol=2e-14)
    assert_allclose(t[..., :30], few.time_to_degree(LOADS[name], U), rtol=1e-11)


@pytest.mark.slow
def test_arrays_of_loads_gauges_and_grounds_broadcast_with_many_degrees():
    U, sizes = DEGREES[5:2500], np.array([[1.0], [-4.0]])
    for ground, load in (
        (LAYER, cs.Ramp(sizes, 0.1)),
        (LAYER, cs.Ramp(sizes, 0.1) + cs.Step(1)),
        (cs.Layer(SOIL, 1, eta=[[0.5], [np.inf]]), RAMP),
        (cs.Profile([cs.Stratum(SOIL, np.abs(sizes))]), RAMP),
    ):
        t = ground.time_to_degree(load, U)
        assert t.shape == (2, len(U))
        assert_allclose(ground.degree(load, t) - U, 0, atol=2e-14)
    with pytest.raises(cs.InputError, match="broadcast"):
        ground.time_to_degree(RAMP, np.tile(U, (3, 1)))
    assert cs.Layer(cs.Soil.from_cv([], 1), 1).time_to_degree(RAMP, U[:, None]).size == 0


def test_drains_reach_a_degree_in_many_soils():
    drains, ch = cs.Drains(1.5, 0.066, "square"), np.random.default_rng(2).lognormal(0, 1, 5000)
    soil = {"ch": ch, "cv": ch / 2, "drainage_length": 3}
    assert_allclose(drains.degree(drains.time_to_degree(0.9, **soil), **soil), 0.9, atol=2e-14)


def test_the_search_goes_no_later_than_it_must():
    grid, _ = degree.times_to_scan(lambda t: t / (t + 3e3), np.zeros(1), np.array(0.5), 1.0)
    assert 3e3 < grid[-1] < 3e4
