"""The solver's error at the default tol, on random specimens and sites with every soil law.

    python benchmarks/clay_accuracy.py [--jumps] [COUNT [FIRST_SEED]]

The reference is extrapolated from two much finer runs. It takes about a minute.
Grounds whose k jumps, as with `cv`, take up to two minutes each, and count only with --jumps.
"""

import sys
from pathlib import Path

import numpy as np
from harness import row

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.clay.cases import LAWS, random_site, random_specimen

DEPTHS = np.array([0.02, 0.1, 0.23, 0.37, 0.5, 0.61, 0.77, 0.9, 1])[:, None]


def errors(seed):
    """Whether k jumps, and the worst errors of settlement and pressure, over `tol`."""
    law = list(LAWS)[seed // 2 % len(LAWS)]
    ground, load, t = (random_site if seed % 2 else random_specimen)(seed, law)
    usual, *fine = (ground._solve(load, resolution=x) for x in (None, 6, 12))
    if not usual._run((0,), 1, None).smooth and "--jumps" not in sys.argv:
        return np.nan, np.nan, np.nan
    found, run = [], usual._run((0,), 1, t.max())
    for name, points in (("settlement", (t,)), ("pore_pressure", (t, DEPTHS * ground.thickness))):
        a, b = (x(name, *points) for x in fine)
        scale = run.scale(name.removeprefix("pore_"), t[None])
        found.append((np.abs(usual(name, *points) - b - (b - a) / 3) / scale).max() / usual.tol)
    return not run.smooth, *found


def main(count=120, first=1000):
    table = np.array([errors(seed) for seed in range(first, first + count)])
    row("Error over tol", "Grounds", "Median", "90 %", "Worst", "Its seed", head=True)
    for jumps, soil in enumerate(("k without a jump", "k with a jump (cv)")):
        (rows,) = np.nonzero(table[:, 0] == jumps)
        if not rows.size:
            continue
        for name, x in zip(("Settlement", "Pressure"), table[rows, 1:].T, strict=True):
            figures = (f"{value:.2f}" for value in np.percentile(x, [50, 90, 100]))
            row(f"{name}, {soil}", str(len(x)), *figures, str(first + rows[x.argmax()]))


if __name__ == "__main__":
    main(*(int(x) for x in sys.argv[1:] if x != "--jumps"))
