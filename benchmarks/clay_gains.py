"""The non-linear solver beside an older release, one soil law beside another, and beside iConsol.

    python benchmarks/clay_gains.py [PATH ...]

Each PATH is the `src` folder of another checkout, as from `git worktree add ../old 603fda0`. The
two versions take turns in one run. iConsol takes part if `ucla-geotech-tools` is installed.
"""

import itertools
import os
import subprocess
import sys
import time
import warnings
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy is imported

import bench_clay
import numpy as np
from bench_clay import FILL, TIMES
from harness import best, figure, row

import consolidation as cs
from consolidation.units import day, year

TURNS = 3
warnings.filterwarnings("ignore", ".*with no load at all")


def worker():
    """Time the case whose number is on each line of the input."""
    for line in sys.stdin:
        call, start = bench_clay.CASES[int(line)].make(1), time.process_time()
        call()
        print(time.process_time() - start, flush=True)


def beside_release(path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, __file__, "--worker"]
    with (
        subprocess.Popen(command, env=os.environ | {"PYTHONPATH": path}, **pipes) as old,
        subprocess.Popen(command, **pipes) as new,
    ):

        def timed(process, number):
            print(number, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        row("Work", "Before (ms)", "Now (ms)", "Gain", head=True)
        for number, case in enumerate(bench_clay.CASES):
            times = []
            while len(times) < TURNS and np.sum(times) < 5:
                times.append([timed(old, number), timed(new, number)])
            before, now = np.min(times, axis=0)
            row(case.name, figure(1e3 * before), figure(1e3 * now), figure(before / now))


def with_law(deposit, name):
    """About the same soil by another law."""
    CR, RR, CA = np.array([deposit.Cc, deposit.Cr, deposit.C_alpha]) / (1 + deposit.void_ratio)
    ratio, ln10 = CA / (CR - RR), np.log(10)
    law = {
        "Bjerrum": cs.laws.Bjerrum(CR, RR, CA),
        "DenHaan": cs.laws.DenHaan(RR / ln10, CR / ln10, CA / ln10),
        "Janbu": cs.laws.Janbu(ln10 / CR, ln10 / RR, 0.3, ratio),
        "Tabulated": cs.laws.Tabulated([1, 1.3, 3, 10], CR * np.r_[0, 0.2, 0.6, 1], RR, ratio),
        "Bjerrum with hysteresis": cs.laws.Bjerrum(CR, RR, CA, hysteresis=CR / 8),
    }[name]
    return replace(deposit, Cc=None, Cr=None, C_alpha=None, law=law)


def laws():
    site, scale = bench_clay.site(), np.linspace(0.5, 1.2, 64)[:, None]

    def costs(deposits):
        calls = (
            lambda load=load: replace(site, deposits=deposits).settlement(load, TIMES)
            for load in (FILL, FILL * scale)
        )
        return np.array([best(call, 0.3) for call in calls])

    row("Cost over that of Cc and Cr", "One site", "64 samples", head=True)
    for name in ("Bjerrum", "DenHaan", "Janbu", "Tabulated", "Bjerrum with hysteresis"):
        ratios = costs([with_law(x, name) for x in site.deposits]) / costs(site.deposits)
        row(name, *map(figure, ratios))


def iconsol():
    """5 m of weightless clay under a step. iConsol gets its quickest mesh that is good to 1e-3."""
    try:
        from ucla_geotech_tools import ipyconsol
    except ImportError:
        return
    t = 100 * year * np.logspace(-5, 0, 11)
    row("5 m of clay", "Ours (ms)", "Error", "iConsol (ms)", "Its error", "Apart", head=True)
    for C_alpha in (0.0, 0.02):
        soil = {"Cc": 0.5, "Cr": 0.05, "Ck": 0.6}
        clay = cs.nonlinear.ClayLayer(
            **{"thickness": 5, "initial_stress": 50, "preconsolidation": 75, "void_ratio": 1.5},
            **{"C_alpha": C_alpha, "permeability": 1e-9, "drainage": "both", "large_strain": True},
            **soil,
        )

        def ours(clay=clay, **options):
            return replace(clay).settlement(cs.Step(100), t, **options)

        def theirs(cells, steps, soil=soil, C_alpha=C_alpha):
            result = ipyconsol.compute(
                **{"N": cells, "H": 5, "Ntime": 10 * steps + 1, "tmax": t[-1], "Gs": 1, "qo": 50},
                **{"sigvref": 75, "esigvref": 1.5 - 0.05 * np.log10(1.5), "Ca": C_alpha},
                **{"tref": day, "kref": 1e-9, "ekref": 1.5, "dsigv": 100},
                **{"ocrvoidratiotype": 0, "ocrvoidratio": 1.5},
                **soil,
            )
            z = np.asarray(result["z"])
            return (5 - (z[-1] - z[0]))[::steps]

        # Each code's error is measured from its own fine solution, since the two differ.
        exact, limit = ours(tol=2e-5), theirs(1600, 80)
        for cells, steps in sorted(
            itertools.product((50, 100, 200, 400, 800), (5, 10, 20, 40)),
            key=lambda mesh: (mesh[0] + 400) * mesh[1],
        ):
            if (error := np.abs(theirs(cells, steps) - limit).max() / limit[-1]) <= 1e-3:
                break
        took = best(lambda cells=cells, steps=steps: theirs(cells, steps))
        own, apart = (np.abs(x - exact).max() / exact[-1] for x in (ours(), limit))
        cells = figure(1e3 * best(ours)), f"{own:.0e}", figure(1e3 * took), f"{error:.0e}"
        row("With creep" if C_alpha else "Without creep", *cells, f"{apart:.0e}")


if __name__ == "__main__":
    if sys.argv[1:] == ["--worker"]:
        worker()
    else:
        for table in (*(lambda x=x: beside_release(x) for x in sys.argv[1:]), laws, iconsol):
            table()
            print()
