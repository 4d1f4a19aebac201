"""How well `fit_clay` recovers a clay, from simulated cyclic and CRS records and from load steps.

    python benchmarks/clay_fits.py recovery [records] [seed]   errors, and how often intervals hold
    python benchmarks/clay_fits.py laws [records] [seed]       the same clays under other laws
    python benchmarks/clay_fits.py measured FOLDER             measured load steps, with an index
    python benchmarks/clay_fits.py times

The records come from the independent solver in tests/oedometer_records.py, with the noise of real
gauges. Each is of another random clay, and half of the clays creep.
"""

import csv
import dataclasses
import itertools
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import consolidation as cs

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmarks.harness import one_pass, row
from tests import oedometer_records as simulated

NAMES = "Cc", "Cr", "preconsolidation", "permeability", "Ck", "compliance"
CELL = cs.device.Oedometer(simulated.DIAMETER, simulated.HEIGHT)


def random_clay(rng, kind):
    def spread(low, high):
        return float(np.exp(rng.uniform(*np.log([low, high]))))

    Cc, cyclic = spread(0.25, 0.5), kind == "cyclic"
    return simulated.Clay(
        Cc=Cc,
        Cr=Cc * spread(0.06, 0.2),
        preconsolidation=spread(15, 40) if cyclic else spread(25, 100),
        permeability=spread(2e-9, 1e-8) if cyclic else spread(5e-10, 2e-9),
        Ck=spread(0.45, 0.9),
        C_alpha=Cc * spread(0.02, 0.05) * rng.integers(2),
        compliance=spread(2e-7, 1e-6) * simulated.AREA * cyclic,
    )


def recorded(clay, kind, seed, cycles=12):
    if kind == "cyclic":
        return simulated.noisy(simulated.cyclic(clay, cycles, nodes=81), seed)
    unloading = 0.6 * clay.Cr / (1 + clay.void_ratio)
    strain = 1.2 * clay.Cc / (1 + clay.void_ratio)
    return simulated.noisy(simulated.crs(clay, strain=strain, unloading=unloading), seed)


def fitted(clay, record, **options):
    return cs.fit_clay(
        *record,
        height=simulated.HEIGHT,
        initial_void_ratio=clay.void_ratio,
        device=CELL,
        vary=["compliance"] * (clay.compliance > 0),
        **options,
    )


def recovery(count=20, seed=0):
    row("Test", "Parameter", "Records", "RMS error", "Largest", "95 % interval holds", head=True)
    for kind in ("CRS", "cyclic"):
        rng, found = np.random.default_rng(int(seed)), {name: [] for name in NAMES}
        for _ in range(int(count)):
            clay = random_clay(rng, kind)
            fit = fitted(clay, recorded(clay, kind, rng))
            for name in found.keys() & fit.errors:
                (low, high), true = fit.interval(name), getattr(clay, name)
                found[name].append((getattr(fit, name) / true - 1, low <= true <= high))
        for name, rows in found.items():
            if rows:
                off, held = np.abs(rows).T
                figures = (
                    f"{np.sqrt(np.mean(off**2)):.1%}",
                    f"{off.max():.1%}",
                    f"{held.mean():.0%}",
                )
                row(kind, name, str(len(rows)), *figures)


def laws(count=3, seed=0):
    """The permeability is judged before loading, and at half of the test's largest strain."""
    row("Test", "True law", "Fitted", "Error in k at first", "Half way", "Warned", head=True)
    for kind, shape in itertools.product(("CRS", "cyclic"), ("natural", "sensitive")):
        rng, found = np.random.default_rng(int(seed)), {False: [], True: []}
        for _ in range(int(count)):
            clay = dataclasses.replace(random_clay(rng, kind), shape=shape)
            record = recorded(clay, kind, rng)
            fall = np.array([0, 0.5]) * record[2].max() / simulated.HEIGHT * (1 + clay.void_ratio)
            for curved, rows in found.items():
                fit = fitted(clay, record, curved=curved)
                k = fit.permeability / clay.permeability * 10 ** (fall / clay.Ck - fall / fit.Ck)
                rows.append((*(k - 1), any("misses" in reason for reason in fit.warnings)))
        for curved, rows in found.items():
            *errors, warned = np.transpose(rows)
            ranges = (f"{x.min():+.1%} to {x.max():+.1%}" for x in errors)
            form = "curved" if curved else "straight"
            row(kind, shape, form, *ranges, f"{warned.sum():.0f} of {len(rows)}")


def specimens(folder):
    with (Path(folder) / "index.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    for name, group in itertools.groupby(rows, lambda x: x["file"].rpartition("_")[0]):
        files, stress = zip(*((x["file"], float(x["stress_to_kPa"])) for x in group), strict=True)
        steps = [cs.io.read_increment(Path(folder) / file) for file in files]
        yield name, cs.incremental.from_increments(steps, stress, height=0.02, drainage="both")


def measured(folder):
    """The highest load is left out together with all that follow it."""
    shapes = [
        f"{what}, {form}" for form in ("straight", "curved") for what in ("Misfit", "Left out")
    ]
    row("Specimen", *shapes, "s, curved", head=True)
    for name, test in specimens(folder):
        cells, highest = [], int(test.table.stress.argmax()) + 1
        for curved in (False, True):
            start = time.process_time()
            whole = test.fit_clay(curved=curved)
            took = time.process_time() - start
            table = test.fit_clay(curved=curved, increments=range(1, highest)).table
            off = (table.fitted - table.settlement)[table.increment == highest]
            cells += [whole.misfit, np.sqrt(np.mean(off**2)) / table.settlement.max()]
        row(name, *(f"{x:.2%}" for x in cells), f"{took:.1f}")


def times():
    kaolin = simulated.Clay(Cr=0.016, preconsolidation=10, compliance=8.5e-7 * simulated.AREA)
    clay = simulated.Clay(permeability=1e-9, C_alpha=0.01)
    cycles, crs = recorded(kaolin, "cyclic", 0, 60), recorded(clay, "CRS", 0)
    (sample,) = cs.io.read_tests(Path(cs.__file__).parent / "samples" / "oedometer.csv")
    steps = sample.reduce()
    calls = {
        "Load steps": steps.fit_clay,
        "Load steps, curved": lambda: steps.fit_clay(curved=True),
        "A CRS test": lambda: fitted(clay, crs),
        "60 cycles, with the compliance": lambda: fitted(kaolin, cycles),
    }
    row("Fit", "s", "Passes", head=True)
    for name, call in calls.items():
        start = time.process_time()
        call()
        took = time.process_time() - start
        row(name, f"{took:.1f}", f"{took / one_pass():,.0f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", cs.FitWarning)
    studies = {study.__name__: study for study in (recovery, laws, measured, times)}
    if sys.argv[1:2] and sys.argv[1] in studies:
        studies[sys.argv[1]](*sys.argv[2:])
    else:
        sys.exit(__doc__)
