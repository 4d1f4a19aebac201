"""The series and Layer."""

from functools import partial

import numpy as np
from harness import Case, report

import consolidation as cs
from consolidation import series

T0, ETA, RISE = 0.15, 10, 0.1
LAYER = cs.Layer(cs.Soil.from_cv(1, 1), 1)
RAMP = cs.Ramp(1, RISE)
STAGES = cs.History(np.arange(12) / 10, np.repeat(np.arange(7), 2)[1:-1] / 6)


def grid(size=1):
    return np.linspace(0, 1, 1000)[:, None], np.geomspace(1e-6, 2, 1000 * size)


def meshed(size=1):
    return np.meshgrid(*grid(size), indexing="ij")


def shuffled(size):
    return [np.random.default_rng(0).permutation(x) for x in grid(size)]


def times(size=1):
    return (np.exp(np.random.default_rng(0).uniform(np.log(1e-6), np.log(2), size * 10**6)),)


def fractions(size=1):
    return (np.random.default_rng(1).random(size * 10**6),)


def scattered(size=1):
    return *fractions(size), *times(size)


def soils(size=1):
    return (np.random.default_rng(0).lognormal(0, 0.5, size * 10**5),)


def even(size=1):
    return np.linspace(0, 2, size * 10**5), np.random.default_rng(0).random(size * 10**5)


def uneven(size=1):
    return np.sort(np.random.default_rng(1).uniform(0, 2, size * 10**5)), even(size)[1]


def on_map(cv):
    return cs.Layer(cs.Soil.from_cv(cv, 1), 1).settlement(RAMP, 0.3)


def at_each(times, values):
    return series.history_pressure(1.0, times, times, values)


def soils_to_degree(size):
    cv = soils(10 * size)[0]
    return lambda: cs.Layer(cs.Soil.from_cv(cv, 1), 1).time_to_degree(RAMP, 0.9)


def one_by_one(size):
    degrees = fractions()[0][: 1000 * size].tolist()
    return lambda: [LAYER.time_to_degree(RAMP, U) for U in degrees]


def late(size):
    return (0.1 * (999_999 + np.linspace(0.001, 0.999, 1000)),)


def case(name, points, function, *load, passes=None, scales=False, **options):
    def make(size):
        return partial(function, *points(size), *load, **options)

    return Case(name, make, passes=passes, scales=scales)


def pressure(load, *z):
    return partial(LAYER.pore_pressure, load, *z)


CASES = [
    case("Grid, step", grid, series.step_pressure, passes=5, scales=True),
    case("Grid, step, both axes unsorted", shuffled, series.step_pressure),
    case("Grid, step, with eta", grid, series.step_pressure, eta=ETA),
    case("Grid, haversine", grid, series.haversine_pressure, T0, passes=6),
    case("Grid, haversine, from np.meshgrid", meshed, series.haversine_pressure, T0, passes=10),
    case("Grid, ramp", grid, pressure(RAMP), passes=12, scales=True),
    case("Grid, six stages", grid, pressure(STAGES), passes=20),
    case("Times, degree", times, series.step_degree, passes=10),
    case("Times, degree with eta", times, series.step_degree, eta=ETA, passes=25),
    case(
        "Times, settlement under a ramp",
        times,
        partial(LAYER.settlement, RAMP),
        passes=50,
        scales=True,
    ),
    case(
        "Times, haversine at one depth",
        times,
        partial(series.haversine_pressure, 0.7),
        T0,
        passes=35,
    ),
    case("Times, haversine's degree", times, series.haversine_degree, T0, passes=35),
    case("Times, square wave at one depth", times, pressure(cs.Periodic.square(1, T0), 0.7)),
    case("Degrees, time_factor", fractions, series.time_factor, passes=30),
    case(
        "Degrees, time_to_degree under a ramp",
        fractions,
        partial(LAYER.time_to_degree, RAMP),
        passes=150,
    ),
    Case("The same at 90 %, for 1e6 soils", soils_to_degree, passes=300, scales=False),
    Case("The same for one number, 1000 times", one_by_one, passes=400, scales=False),
    case("Times, accreting_degree", times, series.accreting_degree),
    case("Scattered, step", scattered, series.step_pressure, passes=30, scales=True),
    case("Scattered, step with eta", scattered, series.step_pressure, eta=ETA, passes=150),
    case("Scattered, haversine", scattered, series.haversine_pressure, T0, passes=100),
    case("Scattered, ramp", scattered, pressure(RAMP)),
    case("Map of 1e5 soils under a ramp", soils, on_map, passes=10, scales=True),
    case("Even history of 1e5 points, at each", even, at_each, passes=100, scales=True),
    case("Uneven history of 1e5 points, at each", uneven, at_each, passes=250),
    case(
        "Square wave, 1000 times in its millionth cycle",
        late,
        pressure(cs.Periodic.square(1, 0.1), 1.0),
    ),
    Case(
        "One settlement under a ramp",
        lambda _: partial(LAYER.settlement, RAMP, 0.3),
        seconds=3e-5,
        scales=False,
    ),
]

if __name__ == "__main__":
    report(CASES)
