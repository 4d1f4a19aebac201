"""Every ground under every load, for every quantity and shape of call, worst cells first.

    python benchmarks/sweep.py                  # all of it
    python benchmarks/sweep.py strata scattered # the cells that have all of these words

An array call has 250,000 results, and is given in passes for a million. A scalar is in µs.

The quantities end with the inverse questions, which take a degree in place of a time. The numerical
and the two-dimensional grounds are asked only those here, and have benchmarks of their own.
"""

import itertools
import os
import sys
import warnings
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy is imported

import numpy as np
from harness import best, one_pass

import consolidation as cs
from consolidation.nonlinear import ClayLayer, DavisRaymond, VaryingCv, XieLeo

COUNT, SIDE, WORST = 250_000, 500, 8
RNG = np.random.default_rng(0)
STAGES = np.arange(12) / 10, np.repeat(np.arange(7), 2)[1:-1] / 6


def strata(cv, **options):
    soils = [cs.Soil.from_cv(cv * a, b) for a, b in [(1, 1), (0.1, 3), (5, 2)]]
    return cs.Profile([cs.Stratum(soil, 1 / 3) for soil in soils], **options)


def drained(cv, diameter=0.066, **options):
    return strata(cv, drains=cs.drains.Drains(1.5, diameter, "triangular", **options))


def layer(cv, drainage="top", **options):
    return cs.Layer(cs.Soil.from_cv(cv, 1), 1, drainage, **options)


GROUNDS = {
    "layer": partial(layer, drainage="both"),
    "eta": partial(layer, eta=10),
    "strata": strata,
    "drains": drained,
    "wells": partial(drained, discharge_capacity=30),
    "columns": partial(drained, diameter=0.6, modulus=10),
    "xie": lambda cv: XieLeo(cv, 1, 0.4),
    "davis": lambda cv: DavisRaymond(cv, 1, initial_stress=1, Cc=0.3, void_ratio=1.5),
    "varying": lambda cv: VaryingCv(layer(1.0), [0, 0.5], [cv, 2 * cv]),
}
CLAY = {"void_ratio": 1.5, "Cc": 0.3, "Cr": 0.03}
INVERSE_ONLY = {
    "clay": lambda cv: ClayLayer(1, initial_stress=2, cv=cv, **CLAY),
    "site": lambda cv: cs.Site([cs.Deposit(1, 16, cv=cv, **CLAY)], water_table=0, overburden=2),
    "mandel": lambda cv: cs.strip.MandelSlab(cs.Soil.from_cv(cv, 1), 1, poisson_ratio=0.2),
    "cryer": lambda cv: cs.strip.CryerSphere(cs.Soil.from_cv(cv, 1), 1, poisson_ratio=0.2),
    "strip": lambda cv: cs.strip.Ground(
        1, Ev=1, Eh=1, Gv=0.4, nu_v=0.2, nu_h=0.2, kx=9 * cv, kz=9 * cv
    ),
}
LOADS = {
    "step": cs.Step(1),
    "steps": sum(cs.Step(1).delay(i / 5) for i in range(6)),
    "ramp": cs.Ramp(1, 0.1),
    "stages": cs.History(*STAGES),
    "water": cs.Ramp(1, 0.1) + cs.Water(cs.Ramp(-1, 0.05), at="top"),
    "haversine": cs.Step(1) + cs.Haversine(1, 0.15),
    "pulses": cs.Haversine(1, 0.1, rest=0.05),
    "square": cs.Periodic.square(1, 0.15),
}
CYCLIC = "haversine", "pulses", "square"
AT_DEPTH = "pore_pressure", "effective_stress"
INVERSE = "time_to_degree", "drain_spacing"
QUANTITIES = *AT_DEPTH, "settlement", "outflow", *INVERSE
WITH_DRAINS = "drains", "wells", "columns"
TAKE_WATER = "layer", "eta", "strata", *WITH_DRAINS, "clay", "site"
# Each of these soils or spacings has equations of its own, so a small part of them will do.
FEWER_SOILS = dict.fromkeys(("strata", *WITH_DRAINS, "mandel", "cryer"), 500)
FEWER_SOILS |= dict.fromkeys(("clay", "site", "strip"), 25_000)
FEWER_SPACINGS = 2500


def shapes():
    """Each shape's c_v, depths and times. Those that vary the depth are for pressures only."""
    z, t = np.linspace(0, 1, SIDE), np.geomspace(1e-6, 2, SIDE)
    times = np.exp(RNG.uniform(np.log(1e-6), np.log(2), COUNT))
    return {
        "scalar": (1.0, 0.3, 0.43),
        "times": (1.0, 0.3, times),
        "depths": (1.0, RNG.random(COUNT), 0.43),
        "sensors": (1.0, z[25::50, None], times[: COUNT // 10]),
        "grid": (1.0, z[:, None], t),
        "meshgrid": (1.0, *np.meshgrid(z, t)),
        "scattered": (1.0, RNG.random(COUNT), times),
        "samples": (RNG.lognormal(0, 0.5, (COUNT // 100, 1)), 0.3, t[:: SIDE // 100]),
        "map": (RNG.lognormal(0, 0.5, COUNT), 0.3, 0.43),
    }


def answers(ground, load, quantity):
    """Whether the ground can be asked for that quantity under that load."""
    if load == "water" and ground not in TAKE_WATER:
        return False
    if quantity == "drain_spacing":
        return ground in WITH_DRAINS and load not in CYCLIC
    return load not in CYCLIC if quantity in INVERSE else ground in GROUNDS


def arguments(quantity, z, t):
    if quantity in AT_DEPTH:
        return z, t
    U = 0.05 + 0.9 * np.log(t / 1e-6) / np.log(2e6)  # evenly spread, in the shape of the times
    return {"time_to_degree": (U,), "drain_spacing": (0.85 + U / 10, 1.15)}.get(quantity, (t,))


def cells(shape, cv, z, t, words):
    grounds = GROUNDS | INVERSE_ONLY
    for names in itertools.product(grounds, LOADS, QUANTITIES):
        ground, load, quantity = names
        if not (words <= {shape, *names} and answers(*names)):
            continue
        if (np.ndim(z) and quantity not in AT_DEPTH) or (np.ndim(cv) and ground == "varying"):
            continue
        fewer = FEWER_SPACINGS if quantity == "drain_spacing" else 1
        soils, times = cv, t
        if np.ndim(cv):
            fewer = max(fewer, FEWER_SOILS.get(ground, 1))
            soils = cv[:: max(fewer // np.size(t), 1)]
        elif np.ndim(t):
            times = t[::fewer]
        at, make = arguments(quantity, z, times), partial(grounds[ground], soils)
        call = partial(getattr(make(), quantity), LOADS[load], *at)
        if ground in INVERSE_ONLY:  # a new ground each time, since a numerical one keeps its runs
            call = partial(from_scratch, make, LOADS[load], *at)
        part = np.size(soils) * np.size(times) / (np.size(cv) * np.size(t))
        yield best(call, 0.0, long=0.03) / part, " ".join(names)


def from_scratch(make, load, U):
    ground = make()
    if isinstance(ground, cs.strip.Ground):
        return ground.time_to_degree(load, 0.0, U, half_width=1)
    return ground.time_to_degree(load, U)


def main(words):
    warnings.simplefilter("ignore", cs.ModelWarning)  # the grounds are dimensionless
    for shape, given in shapes().items():
        unit = 1e-6 if shape == "scalar" else one_pass() * COUNT / 1e6
        if costs := sorted(cells(shape, *given, set(words)), reverse=True):
            least, median = (costs[i][0] / unit for i in (-1, len(costs) // 2))
            print(f"{shape}: {len(costs)} cells, least {least:.0f}, median {median:.0f}")
            for cost, name in costs[: None if words else WORST]:
                print(f"{cost / unit:>10.0f}  {name}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
