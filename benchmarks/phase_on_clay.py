"""The error of the phase method on a non-linear clay: python benchmarks/phase_on_clay.py.

Müthing's (2017) kaolin is simulated through 100 cycles of 100 kPa and 120 s, in a cell with a
compliant base. The last ten cycles are fitted. Right is the harmonic mean of k over the specimen.
"""

import math
import warnings

import numpy as np

import consolidation as cs

HEIGHT, DIAMETER, STORAGE, E0, K0, CK = 0.02, 0.07, 8.5e-7, 1.38, 6.05e-9, 0.55
LOAD, T = cs.Haversine(100, 120), np.arange(10800, 12000, 2.0)


def record(Cr=0.016, hysteresis=0.0, saturation=1.0):
    """The base pressure, the settlement, and the true permeability."""
    law = cs.laws.Bjerrum(0.3 / (1 + E0), Cr / (1 + E0), hysteresis=hysteresis / (1 + E0))
    clay = cs.nonlinear.ClayLayer(
        HEIGHT,
        initial_stress=10,
        void_ratio=E0,
        law=law,
        permeability=K0,
        Ck=CK,
        saturation=saturation,
        base_storage=STORAGE,
        large_strain=True,
    )
    solved, z = clay._solve(LOAD, tol=4e-3), (np.arange(20)[:, None] + 0.5) / 20 * HEIGHT
    u, s = solved("pore_pressure", T, np.asarray(HEIGHT)), solved("settlement", T)
    strain = solved("strain", T, z).mean(axis=1)
    k = K0 * 10 ** (-(1 + E0) * strain / CK)
    return u, s, np.sum(1 - strain) / np.sum((1 - strain) / k)


def error(u, s, k, *, both, present=True, compliance=1.0):
    """The error of the fitted k as text, with a star if the fit warns."""
    with warnings.catch_warnings(action="ignore", category=cs.FitWarning):
        fit = cs.phase.fit(
            T,
            LOAD(T),
            u,
            HEIGHT - present * s.mean(),
            settlement=s if both else None,
            compliance=compliance * STORAGE * math.pi / 4 * DIAMETER**2,
            diameter=DIAMETER,
        )
    text = f"{100 * (fit.permeability / k - 1):+.0f} %" if fit.permeability > 0 else "no value"
    return text + " *" * bool(fit.warnings)


if __name__ == "__main__":
    plain = record()
    cases = {
        "Saturated, with the right compliance and height": (plain, {}),
        "The initial height": (plain, {"present": False}),
        "Half the true compliance": (plain, {"compliance": 0.5}),
        "Twice the true compliance": (plain, {"compliance": 2}),
        "1 % of gas": (record(saturation=0.99), {}),
        "Hysteresis": (record(Cr=0.002, hysteresis=0.04), {}),
    }
    print("| Case | Pore pressure alone | With settlement |\n|---|---|---|")
    for name, (simulated, options) in cases.items():
        cells = (error(*simulated, both=both, **options) for both in (False, True))
        print(f"| {name} | {' | '.join(cells)} |")
