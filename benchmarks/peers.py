"""Ours beside a plain 100-term sum and the other Python packages, each with its error.

geotecha and groundhog take part if they can be imported; see README.md. The others' cost
is in proportion to the number of times, so they are timed on some of those and scaled up.
"""

import importlib
from functools import partial

import bench_core as core
import numpy as np
import plain
from bench_core import ETA, RAMP, STAGES, T0
from harness import best, figure, memory, one_pass, row

from consolidation import reference, series, units

RAMPED, STAGED = ([0, RAMP.duration], [0, 1]), (STAGES.times, STAGES.values)
CHECKED = 6  # random points at which each result is compared with mpmath


def installed(module):
    try:
        return importlib.import_module(module)
    except ImportError:
        return None


def geotecha():
    """Its solutions by job, each with the stride through the times that keeps it quick."""
    found = {}
    if step := installed("geotecha.consolidation.terzahi"):
        solve = partial(step.terzaghi_1d, H=1, kv=1, mv=1, gamw=1)
        found["Grid, step"] = lambda Z, T: solve(Z[:, 0], T)[0], 10
        found["Times, degree"] = lambda T: solve(0.0, T)[1], 100
    if spectral := installed("geotecha.speccon.speccon1d_vr"):  # its quickest solver of ramps
        line = importlib.import_module("geotecha.piecewise.piecewise_linear_1d").PolyLine

        def solved(load, T, **output):
            model, uniform = spectral.Speccon1dVR(), line([0, 1], [1, 1])
            surcharge = line([*load[0], 3], [*load[1], load[1][-1]])
            given = {"drn": 1, "neig": 100, "dTv": 1, "mv": uniform, "kv": uniform}
            given |= {"surcharge_vs_depth": uniform, "surcharge_vs_time": surcharge}
            vars(model).update(given, implementation="vectorized", tvals=T, **output)
            model.make_all()
            return model

        def settlement(T):
            return solved(RAMPED, T, settlement_z_pairs=[[0, 1]]).set

        for name, load in ("Grid, ramp", RAMPED), ("Grid, six stages", STAGED):
            found[name] = lambda Z, T, load=load: solved(load, T, ppress_z=Z[:, 0]).por, 5
        found["Times, settlement under a ramp"] = settlement, 2000
    return found


def groundhog():
    if not (module := installed("groundhog.consolidation.dissipation.onedimensionalconsolidation")):
        return {}
    year = 365 * units.day  # groundhog's year

    def column(Z, T):
        return module.pore_pressure_fourier(1.0, Z, T * year, 1.0, 2.0)["delta u [kPa]"]

    return {"Grid, step": (lambda Z, T: np.transpose([column(Z[:, 0], time) for time in T]), 50)}


def jobs():
    """Each job's name, points, our function, the plain sum, its stride, and the exact solution."""

    def both(name, *load, **options):
        ours, exact = getattr(series, name), getattr(reference, name)
        return (
            lambda *at: ours(*at, *load, **options),
            lambda *at: exact(*at, *load, digits=18, **options),
        )

    step, haversine = both("step_pressure"), both("haversine_pressure", T0)
    ramp, settled = both("history_pressure", *RAMPED), both("history_degree", *RAMPED)
    grid, points, times = core.grid(), core.scattered(), core.times()
    yield "Grid, step", grid, *step, plain.step_grid, 1
    yield "Grid, haversine", grid, *haversine, partial(plain.haversine_grid, T0), 1
    yield (
        "Grid, haversine, from np.meshgrid",
        core.meshed(),
        *haversine,
        partial(plain.haversine, T0),
        50,
    )
    yield "Grid, ramp", grid, *ramp, partial(plain.history_grid, *RAMPED), 1
    yield (
        "Grid, six stages",
        grid,
        *both("history_pressure", *STAGED),
        partial(plain.history_grid, *STAGED),
        1,
    )
    yield "Times, degree", times, *both("step_degree"), plain.degree, 50
    yield (
        "Times, degree with eta",
        times,
        *both("step_degree", eta=ETA),
        partial(plain.degree, eta=ETA),
        50,
    )
    yield (
        "Times, settlement under a ramp",
        times,
        partial(core.LAYER.settlement, RAMP),
        settled[1],
        partial(plain.ramp_degree, RAMP.duration),
        50,
    )
    yield (
        "Times, haversine at one depth",
        (0.7, *times),
        *haversine,
        partial(plain.haversine, T0),
        50,
    )
    yield (
        "Times, haversine's degree",
        times,
        *both("haversine_degree", T0),
        partial(plain.haversine_degree, T0),
        50,
    )
    yield "Degrees, time_factor", core.fractions(), series.time_factor, None, plain.time_factor, 50
    yield (
        "Degrees, time_to_degree under a ramp",
        core.fractions(),
        partial(core.LAYER.time_to_degree, RAMP),
        None,
        partial(plain.ramp_time, RAMP.duration),
        200,
    )
    yield "Scattered, step", points, *step, plain.step, 50
    yield (
        "Scattered, step with eta",
        points,
        *both("step_pressure", eta=ETA),
        partial(plain.step, eta=ETA),
        50,
    )
    yield "Scattered, haversine", points, *haversine, partial(plain.haversine, T0), 50
    yield (
        "Map of 1e5 soils under a ramp",
        core.soils(),
        core.on_map,
        None,
        lambda cv: plain.ramp_degree(RAMP.duration * cv, 0.3 * cv),
        5,
    )
    yield "Even history of 1e5 points, at each", core.even(), core.at_each, None, plain.at_each, 1
    yield (
        "Uneven history of 1e5 points, at each",
        core.uneven(),
        core.at_each,
        None,
        plain.at_each,
        1,
    )
    yield "One step value", (0.002, 0.2), *step, plain.step_value, 1
    ramped = partial(core.LAYER.settlement, RAMP), settled[1]
    yield (
        "One settlement under a ramp",
        (0.3,),
        *ramped,
        partial(plain.ramp_value, RAMP.duration),
        1,
    )


def strided(args, stride):
    return [x[..., ::stride].copy() if np.shape(x)[-1:] > (1,) else x for x in args]


def scaled_up(function, args, stride):
    """The time (s) for all points, from that for every `stride`-th. Setting up counts once."""
    some = best(partial(function, *strided(args, stride)), 0.05)
    if stride == 1:
        return some
    count = np.shape(args[-1])[-1]
    first = best(partial(function, *strided(args, count)), 0.01)
    return first + (some - first) * (count - 1) / (count // stride - 1)


def error(result, ours, exact, args):
    """At random points and where it is furthest from ours; against ours if there is no `exact`."""
    result, off = np.ravel(result), np.abs(np.ravel(result) - np.ravel(ours))
    if exact is None:
        return off.max()
    picks = [off.argmax(), *np.random.default_rng(0).integers(0, off.size, CHECKED)]
    points = [array.ravel()[picks] for array in np.broadcast_arrays(*args)]
    return np.abs(result[picks] - exact(*points).astype(float)).max()


def main():
    packages = {"geotecha": geotecha(), "groundhog": groundhog()}
    row("Work", "ms", "Passes", "Error", "Memory", "100 terms", *packages, head=True)
    for name, args, ours, exact, *summed in jobs():
        call = partial(ours, *args)
        took, result = best(call, 0.2), call()
        cells = [name, figure(took * 1e3), figure(took / one_pass())]
        cells.append(f"{error(result, result, exact, args):.0e}" if exact else "")
        cells.append(f"{memory(call):.1f}" if np.size(result) >= 10**6 else "")
        for other, stride in summed, *(found.get(name, (None, 1)) for found in packages.values()):
            cell = ""
            if other:
                some = strided(args, stride)
                ratio = scaled_up(other, args, stride) / took
                cell = f"{figure(ratio)}× ({error(other(*some), ours(*some), exact, some):.0e})"
            cells.append(cell)
        row(*cells)


if __name__ == "__main__":
    main()
