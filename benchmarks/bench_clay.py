"""The clay solver: a site, cycles, Monte Carlo runs, and many points under footprints.

Each call builds its ground anew, since a ground keeps its latest solutions.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from harness import Case, report

import consolidation as cs
from consolidation.settlement import Footprint
from consolidation.units import day, m2_per_year, year

TIMES = np.geomspace(day, 30 * year, 100)
FILL = cs.History(np.array([0, 30, 120, 150, 400, 410]) * day, [0, 40, 40, 100, 100, 70])
DRAINS = cs.Drains(1.5, 0.066, "triangular", length=6)
DEPOSITS = [
    cs.Deposit(
        h, weight, void_ratio=e, Cc=Cc, Cr=Cr, C_alpha=Ca, **past, permeability=k, kh=2 * k, Ck=Ck
    )
    for h, weight, e, Cc, Cr, Ca, past, k, Ck in [
        (2, 17, 1.1, 0.35, 0.05, 0.012, {"POP": 40}, 3e-9, 0.55),
        (4, 14.5, 2.4, 1.1, 0.12, 0.05, {"POP": 15}, 2e-9, 1.2),
        (6, 16, 1.6, 0.7, 0.08, 0.025, {"OCR": 1.5}, 8e-10, 0.8),
    ]
]


def site():
    return cs.Site(
        DEPOSITS, water_table=1, overburden=5, drainage="both", drains=DRAINS, creep="isotache"
    )


def settlement(size):
    return lambda: site().settlement(FILL, TIMES)


def then_pressure(size):
    def run():
        ground = site()
        return ground.settlement(FILL, TIMES), ground.pore_pressure(FILL, 6, TIMES)

    return run


def cycles(size, pressure=False):
    clay = cs.nonlinear.ClayLayer(
        0.02,
        initial_stress=10,
        void_ratio=1.38,
        Cc=0.3,
        Cr=0.016,
        permeability=6e-9,
        Ck=0.55,
        base_storage=8.4e-7,
        large_strain=True,
    )
    t = np.linspace(0, 12_000, 2001)
    if pressure:
        return lambda: replace(clay).pore_pressure(cs.Haversine(100, 120), 0.02, t)
    return lambda: replace(clay).settlement(cs.Haversine(100, 120), t)


def by_cv(size, pressure=False):
    clay = cs.Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, POP=15, cv=2 * m2_per_year)
    z, t = np.linspace(0, 6, 201)[:, None], [0.1 * year, year]
    if pressure:
        return lambda: cs.Site([clay], water_table=1).pore_pressure(cs.Step(60), z, t)
    return lambda: cs.Site([clay], water_table=1).settlement(cs.Step(60), TIMES)


def final(size):
    POP = np.linspace(5, 30, 10_000 * size)
    clay = cs.Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, POP=POP)
    return lambda: cs.Site([clay], water_table=1).final_settlement(cs.Step(60))


def monte_carlo(flow, count=1000, C_alpha=None, load=None, tol=1e-3, **options):
    def make(size):
        Cc, rate, POP = np.random.default_rng(0).lognormal(0, 0.25, (3, count * size, 1))
        soil = {"Cc": 0.5 * Cc, "Cr": 0.05, "POP": 15 * POP, "C_alpha": C_alpha}
        typical = {"cv": 2 * m2_per_year, "permeability": 1e-9}[flow]
        clay = cs.Deposit(6, 16, void_ratio=1.4, **soil, **{flow: typical * rate})
        return lambda: cs.Site([clay], water_table=1, **options).settlement(
            load or cs.Step(60), TIMES, tol=tol
        )

    return make


def trough(points):
    load, x = Footprint.embankment(FILL, crest_width=12, base_width=28), np.linspace(0, 30, points)
    return lambda size: lambda: site().settlement(load, TIMES, x=x[:, None])


staged = partial(monte_carlo, load=FILL, drains=DRAINS, C_alpha=0.02, creep="isotache")
CASES = [
    Case("Site: 3 deposits, isotache, 100 times", settlement, passes=300, scales=False),
    Case("Site: the same, and then its pore pressure", then_pressure, scales=False),
    Case("ClayLayer: 100 cycles, settlement", cycles, scales=False),
    Case(
        "ClayLayer: 100 cycles, base pressure", partial(cycles, pressure=True), 5000, scales=False
    ),
    Case("Site: one deposit, cv, settlement", by_cv, scales=False),
    Case(
        "Site: one deposit, cv, pressure at 201 depths", partial(by_cv, pressure=True), scales=False
    ),
    Case("Site: 10,000 samples, final settlement", final),
    Case("Site: 1000 samples, cv, step", monte_carlo("cv"), passes=15_000, scales=False),
    Case("Site: 1000 samples, k, step", monte_carlo("permeability"), passes=15_000, growth=12),
    Case("Site: 1000 samples, k, stages, drains, isotache", staged("permeability"), scales=False),
    Case("The same with cv, 100 samples, tol=4e-3", staged("cv", 100, tol=4e-3), scales=False),
    Case("Site: an embankment, at 1 point", trough(1), scales=False),
    Case("Site: an embankment, at 100 points", trough(100), scales=False),
]

if __name__ == "__main__":
    report(CASES)
