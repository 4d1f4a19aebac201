"""Fit one clay to a whole oedometer test, and predict an embankment with a removed surcharge.

The ground and the embankment are invented: put your own into `embankment`.
"""

import argparse
import csv
import re
import sys
import warnings
from importlib import resources
from pathlib import Path

import numpy as np

import consolidation as cs
from consolidation.units import day, mm, year

FILL, SURCHARGE = 40.0, 20.0  # kPa
REMOVED, OPENED, LIFE = 300 * day, 365 * day, 30 * year


def indexed(index, **options):
    """The tests of an index, with a row for each step's file. A gap in stress starts a specimen."""
    specimens = []
    with index.open(newline="", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            before = float(specimens[-1][-1]["stress_to_kPa"]) if specimens else None
            if float(row["stress_from_kPa"]) != before:
                specimens.append([])
            specimens[-1].append(row)
    for rows in specimens:
        test = cs.incremental.from_increments(
            [cs.io.read_increment(index.parent / row["file"]) for row in rows],
            stress=[float(row["stress_to_kPa"]) for row in rows],
            initial_stress=float(rows[0]["stress_from_kPa"]),
            **{"height": float(rows[0]["height_mm"]) * mm} | options,
        )
        yield re.sub(r"[\W_]*(step)?[\W_]*\d+$", "", Path(rows[0]["file"]).stem), test


def read(path, **options):
    """Each specimen's name and reduced test, from a laboratory's file or from an index."""
    path = path / "index.csv" if path.is_dir() else path
    with path.open("rb") as file:
        is_index = b"stress_to_kPa" in file.readline(1000)
    if is_index:
        yield from indexed(path, **options)
        return
    for test in cs.io.read_tests(path):
        for reason in test.warnings:
            print(f"warning: {reason}")
        yield test.name or path.name, test.reduce(**options)


def embankment(fit):
    """Half a metre of sand on 4 m of the clay, with drains; the sample is from its middle."""
    sand = cs.Deposit(thickness=0.5, unit_weight=18, modulus=20_000, drained=True)
    clay = fit.deposit(thickness=4, unit_weight=14, in_situ_stress=0.5 * 18 + 2 * (14 - 9.81))
    site = cs.Site(
        [sand, clay],
        water_table=0.5,
        drainage="both",
        drains=cs.Drains(spacing=1.5, diameter=0.066, pattern="triangular"),
        creep="isotache",
        large_strain=True,
    )
    plain = cs.Ramp(FILL, duration=60 * day)
    extra = cs.Ramp(SURCHARGE, 30 * day).delay(60 * day) - cs.Ramp(SURCHARGE, 10 * day).delay(
        REMOVED
    )
    return site, {"with surcharge": plain + extra, "without": plain}


def residuals(fit, test):
    """For each increment, fitted less measured settlement, as fractions of the final one."""
    table, before = fit.table, 0.0
    found = []
    for number, row in zip(*np.unique(table.increment, return_index=True), strict=True):
        step, start = test.steps[number - 1], table.t[row] - table.time[row]
        found.append(fit.predict(start + step.time[1:]) - before - step.settlement[1:])
        before += test.table.settlement[number - 1]
    return [off / abs(before) for off in found]


def rms(values):
    return np.sqrt(np.nanmean(values**2))


def report(name, test, options):
    fit = test.fit_clay(curved=options.curved, progress=options.verbose)
    print(f"\n{name}: {test.table.rows} increments to {test.table.stress.max():g} kPa")
    for parameter, error in fit.errors.items():
        unit = {"preconsolidation": "kPa", "initial_stress": "kPa", "permeability": "m/s"}
        value = f"{getattr(fit, parameter):.3g} ± {error:.2g} {unit.get(parameter, '')}"
        print(f"  {parameter:<18}{value}".rstrip())

    misfit = rms(np.concatenate(residuals(fit, test)))
    print(f"  RMS misfit        {100 * misfit:.2f} % of the final strain")
    if options.predict_last:
        earlier = test.fit_clay(curved=options.curved, increments=range(1, test.table.rows))
        last = residuals(earlier, test)[-1]
        print(
            f"  last step left out: RMS {100 * rms(last):.1f} %, at its end {100 * last[-1]:+.1f} %"
        )

    print(
        f"  {FILL:g} kPa of fill, and {SURCHARGE:g} kPa of surcharge until day {REMOVED / day:g}:"
    )
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", cs.FitWarning)
        site, loads = embankment(fit)
        for label, load in loads.items():
            opened = site.settlement(load, t=OPENED)
            later = site.residual_settlement(load, after=OPENED, until=LIFE)
            print(
                f"    {label:<16}{opened:.3f} m by day {OPENED / day:g}, "
                f"then {later / mm:.0f} mm more in {LIFE / year:g} years"
            )
    for reason in dict.fromkeys([*fit.warnings, *(str(w.message) for w in issued)]):
        print(f"  warning: {reason}")
    if test.warnings:
        print(f"  the reduction step by step has {len(test.warnings)} warnings (--verbose)")
    for reason in test.warnings if options.verbose else ():
        print(f"    {reason}")
    return fit, site, loads


def draw(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 4 * len(results)), layout="constrained")
    panels = figure.subplots(len(results), 2, squeeze=False)
    t = np.geomspace(10 * day, LIFE, 200)
    for (name, (fit, site, loads)), (left, right) in zip(results, panels, strict=True):
        cs.plot.clay_fit(fit, ax=left).set_title(name, parse_math=False)
        for label, load in loads.items():
            right.semilogx(t / day, site.settlement(load, t), label=label)
        right.set(xlabel="Time (days)", ylabel="Settlement (m)", title="The embankment")
        right.invert_yaxis()
        right.legend(frameon=False)
    figure.savefig(path, dpi=110)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument(
    "file",
    nargs="?",
    type=Path,
    default=resources.files("consolidation") / "samples" / "oedometer.csv",
    help="anything that io.read_tests reads; or a CSV index of one file for each step, with the "
    "columns file, stress_from_kPa, stress_to_kPa and height_mm (default: a simulated sample)",
)
parser.add_argument("--height", type=float, metavar="MM", help="if the file does not give it")
parser.add_argument("--void-ratio", type=float, help="the initial one, for Cc, Cr and C_alpha")
parser.add_argument("--drainage", choices=["both", "top", "bottom"], default="both")
parser.add_argument("--curved", action="store_true", help="let the clay yield gradually")
parser.add_argument("--predict-last", action="store_true", help="also fit without the last step")
parser.add_argument("--verbose", action="store_true", help="print each trial, and all warnings")
parser.add_argument("--plot", metavar="IMAGE", help="save a figure")
options = parser.parse_args()
given = {
    "height": None if options.height is None else options.height * mm,
    "initial_void_ratio": options.void_ratio,
    "drainage": options.drainage,
}

warnings.simplefilter("ignore", cs.FitWarning)  # those of the fit and the site are printed
try:
    tests = read(options.file, **{key: value for key, value in given.items() if value is not None})
    results = [(name, report(name, test, options)) for name, test in tests]
    if options.plot:
        draw(results, options.plot)
except (ValueError, OSError) as error:
    sys.exit(f"error: {error}")
except KeyError as column:
    sys.exit(f"error: the index has no column {column}")
