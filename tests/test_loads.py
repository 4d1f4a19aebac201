import pickle

import numpy as np
import pytest

import consolidation as cs
from consolidation._ground.water import water_terms
from tests.support import approx


@pytest.mark.parametrize(
    ("load", "t", "expected"),
    [
        (cs.Step(3), [-1, 0, np.inf, np.nan], [0, 3, 3, np.nan]),
        (cs.Ramp(4, 2), [-np.inf, 0, 1, 2, 9], [0, 0, 2, 4, 4]),
        (cs.Ramp(4, 0), [-1, 0], [0, 4]),
        (cs.Haversine(2, 4), [-2, 1, 2, 4e6 + 2], [0, 1, 2, 2]),
        (cs.Haversine(2, 4, rest=1), [2, 4.5, 7], [2, 0, 2]),
        (cs.History([1, 2, 2, 2, 4], [5, 6, 9, 1, 3]), [0, 1, 1.5, 2, 3, 8], [0, 5, 5.5, 1, 2, 3]),
        (cs.Periodic([1, 3], [2, 4]), [0.5, 1, 2, 3, 4], [0, 2, 3, 2, 3]),
        (cs.Periodic.square(1, 0.1), [0, 0.05, 0.3, 0.35, 0.7], [1, 0, 1, 0, 1]),
        (cs.Periodic.square(1, 0.1).delay(0.7), [0.6, 0.7, 0.8, 0.95, 1.0], [0, 1, 1, 0, 1]),
        (cs.Periodic.square(1, 8, duty=0.25), [1, 2, 7], [1, 0, 0]),
        (cs.Periodic.triangular(2, 4), [1, 2, 3, 4], [1, 2, 1, 0]),
        (cs.Periodic.trapezoidal(2, 9, rise=2, hold=1, fall=4), [1, 2.5, 5, 8], [1, 2, 1, 0]),
        (sum([cs.Step(1), 2 * cs.Step(1).delay(1)]) / 2 - cs.Ramp(1, 4), [0, 2], [0.5, 1]),
    ],
)
def test_a_load_has_the_values_that_it_describes(load, t, expected):
    assert load(t) == approx(expected, nan_ok=True)
    assert pickle.loads(pickle.dumps(load)) == load


def test_a_sum_prints_as_it_was_written():
    load = cs.Step(1) + (2 * cs.Ramp(5, 10)).delay(3)
    assert repr(load) == "Step(q=1) + 2 * Ramp(q=5, duration=10).delay(3)"


def test_a_history_keeps_its_own_copy():
    values = np.array([0.0, 1.0])
    load = cs.History([0, 1], values)
    values[1] = 7
    assert load(1) == 1
    with pytest.raises(AttributeError):
        load.values = values


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cs.Step(np.nan), "q = nan"),
        (lambda: cs.Ramp(1, -1), "duration = -1"),
        (lambda: cs.Haversine(1, 0), "period = 0"),
        (lambda: cs.Haversine(1, [1, 2]), "period must be a single number"),
        (lambda: cs.Periodic([1, 1], [0, 1]), "one period"),
        (lambda: cs.Periodic.trapezoidal(1, 3, rise=1, hold=2), "exceeds period"),
        (lambda: cs.Step(1) / 0, "divided by 0"),
        (lambda: (cs.Step([1, 2]) + cs.Step([1, 2, 3]))(0), "broadcast"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(cs.InputError, match=cause):
        call()


@pytest.mark.parametrize(
    ("load", "peak"),
    [
        (cs.Step(100) - cs.Haversine(40, 10), 100),
        (cs.Step(60) + cs.Haversine(40, 10).delay(5), 100),
        (cs.Step(-100) + cs.Periodic.square(40, 10), -100),
        (cs.Haversine(40, 10) + cs.Haversine(40, 10).delay(5), 40),
        (cs.Haversine(40, 10) + cs.Haversine(40, 10).delay(2.5), 40 + 20 * 2**0.5),
        (cs.Haversine(40, 10) + cs.Haversine(40, 5), 62.5),
        (cs.Haversine(40, 10) + cs.Haversine(30, np.pi), 70),
        (cs.Periodic.square(40, 0.3) + cs.Periodic.square(30, 0.3).delay(0.45), 40),
        (cs.Step(5) + cs.Haversine(40, 0.1) - cs.Haversine(40, 0.1).delay(1e5), 5),
        (cs.Periodic.square(40, 0.1) - cs.Periodic.square(40, 0.1).delay(0.7), 0),
        (cs.Haversine([10, 40], 10) + cs.Haversine(20, 10).delay(5), [20, 40]),
    ],
)
def test_a_cyclic_load_is_held_at_the_peak_of_its_sum_however_it_is_written(load, peak):
    layer = cs.Layer(cs.Soil.from_cv(1, 1), 1)
    assert layer.final_settlement(load) == approx(peak, rel=1e-13, abs=0)


def test_water_adds_scales_and_delays_without_changing_the_total_stress():
    water = cs.Water(cs.Ramp([-10, -20], 4), at=["top", 3, "top"])
    assert water.at == ("top", 3.0)
    load = (cs.Step(5) + 2 * water + cs.Water(cs.Step(1), "top")).delay(1)
    assert load(3).tolist() == [5, 5] and water(3).tolist() == [0, 0]
    at_3 = {at: sum(x(np.array(3.0)) for x in terms) for at, terms in water_terms(load).items()}
    assert at_3["top"].tolist() == [-9, -19] and at_3[3.0].tolist() == [-10, -20]


@pytest.mark.parametrize(
    ("load", "at", "message"),
    [
        (-70, "top", "load must be a Load"),
        (cs.Step(1), "base", "not one of 'top', 'bottom', 'drains'"),
        (cs.Step(1), (), "at is empty"),
        (cs.Step(1), -1, "outside the allowed range"),
        (cs.Water(cs.Step(1), "top"), "top", "plain load"),
    ],
)
def test_water_refuses_what_it_cannot_mean(load, at, message):
    with pytest.raises(cs.InputError, match=message):
        cs.Water(load, at)


def test_a_solution_that_knows_no_water_refuses_it():
    load = cs.Step(1) + cs.Water(cs.Step(1), "top")
    clay = cs.nonlinear.DavisRaymond(1e-7, 2, initial_stress=50, Cc=0.4, void_ratio=1)
    for call in (
        lambda: cs.laplace.response(lambda s: 1 / (1 + s), load, 1),
        lambda: clay.settlement(load, 1),
        lambda: clay.pore_pressure(load, 1, 1),
    ):
        with pytest.raises(cs.InputError, match="taken by Layer, Profile, Site"):
            call()
