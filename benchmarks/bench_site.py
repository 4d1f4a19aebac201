"""A site with secondary creep beside the same site with isotaches, and its other methods."""

import numpy as np
from harness import Case, report

import consolidation as cs
from consolidation.units import day, year

TIMES = np.geomspace(day, 30 * year, 100)
FILL = cs.Ramp(60, 45 * day)


def clay(thickness, Cc, k):
    soil = {"void_ratio": 1.8, "Cc": Cc, "Cr": 0.08, "C_alpha": 0.025, "POP": 15}
    return cs.Deposit(thickness, 15.5, **soil, permeability=k)


def random_soils(count):
    rng = np.random.default_rng(1)
    return rng.uniform(0.4, 0.9, count), 10 ** rng.uniform(-9.5, -8, count)


def layers(count, creep):
    deposits = [clay(20 / count, *x) for x in zip(*random_soils(count), strict=True)]
    options = {"water_table": 1, "drainage": "both", "creep": creep}
    return lambda size: lambda: cs.Site(deposits, **options).settlement(FILL, TIMES)


def samples(count, call):
    deposits = [clay(8, *random_soils(count))]
    return lambda size: lambda: call(cs.Site(deposits, water_table=1, drainage="both"))


CASES = [
    Case("Site: 200 layers, secondary creep", layers(200, "secondary"), scales=False),
    Case("Site: 200 layers, isotaches", layers(200, "isotache"), scales=False),
    Case("Site: 3 layers, secondary creep", layers(3, "secondary"), scales=False),
    Case(
        "Site: 500 samples, secondary creep",
        samples(500, lambda site: site.settlement(FILL, TIMES[:, None])),
        scales=False,
    ),
    Case(
        "Site: final settlement of 100,000 samples",
        samples(100_000, lambda site: site.final_settlement(FILL)),
        scales=False,
    ),
    Case(
        "Site: final settlement under 100,000 loads",
        samples(1, lambda site: site.final_settlement(cs.Step(np.linspace(10, 90, 100_000)))),
        scales=False,
    ),
]

if __name__ == "__main__":
    report(CASES)
