"""The grounds and loads of tests/data/clay.csv, and random sensible ones."""

from dataclasses import replace

import numpy as np

import consolidation as cs
from consolidation._base.records import frozen
from consolidation._clay import Law
from consolidation.laws import Bjerrum, DenHaan, Janbu, Tabulated
from consolidation.nonlinear import ClayLayer
from consolidation.settlement import Footprint
from consolidation.units import day, year

SPECIMEN = {"thickness": 0.02, "initial_stress": 10, "large_strain": True}
CYCLED = ClayLayer(
    **SPECIMEN, void_ratio=1.38, Cc=0.3, Cr=0.016, permeability=6e-9, Ck=0.55, base_storage=8.4e-7
)
STEPPED = ClayLayer(
    **SPECIMEN,
    **dict(void_ratio=3, Cc=1.2, Cr=0.15, C_alpha=0.06, preconsolidation=35),
    **dict(permeability=4e-9, Ck=1),
)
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
DRAINS = cs.Drains(1.5, 0.066, "triangular", length=6)
CREEPING = cs.Site(
    DEPOSITS, water_table=1, overburden=5, drainage="both", drains=DRAINS, creep="isotache"
)
STILL = replace(CREEPING, deposits=[replace(x, C_alpha=None) for x in DEPOSITS])


def days(times, values):
    return cs.History(np.array(times) * day, values)


FILL = days([0, 30, 120, 150, 400, 410], [0, 40, 40, 100, 100, 70])
STEPS = sum(
    (cs.Ramp(q, 10).delay(i * day) for i, q in enumerate([60, -70, 100], 1)), cs.Ramp(30, 10)
)
#: The ground, the load, the depth of the pressure, and the largest load.
REFERENCE = {
    "cycles": (CYCLED, cs.Haversine(100, 120), 0.02, 100),
    "steps": (STEPPED, STEPS, 0.02, 120),
    "surcharge": (STILL, FILL, 6, 100),
    "isotache": (CREEPING, FILL, 6, 100),
    "vacuum": (
        replace(CREEPING, drains=replace(DRAINS, installed=60 * day)),
        FILL + cs.Water(days([90, 100, 400, 401], [0, -60, -60, 0]), at=("top", "drains")),
        6,
        100,
    ),
    "drawdown": (
        replace(STILL, drains=None),
        cs.Water(days([0, 300, 2000, 2100], [0, -50, -50, -10]), at="bottom"),
        6,
        50,
    ),
}


@frozen
class Hyperbolic(Law):
    """A further law, which the library does not know: plastic strain tends to a `limit`."""

    swelling: float
    limit: float
    half: float
    creep_ratio: float | None = None

    def _elastic(self, initial):
        return lambda x: (self.swelling * x, self.swelling)

    def _plastic(self, past):
        limit, half = self.limit, self.half
        return lambda y: (limit * y / (half + y), limit * half / (half + y) ** 2)


def _ratio(CR, RR, CA):
    return CA / (CR - RR)


LN10 = np.log(10)
#: From CR, RR and CA to the keywords of a soil of about that stiffness.
LAWS = {
    "keywords": None,
    "hysteresis": lambda *x: {"law": Bjerrum(*x, hysteresis=x[0] / 8)},
    "DenHaan": lambda CR, RR, CA: {"law": DenHaan(RR / LN10, CR / LN10, CA / LN10)},
    "Janbu": lambda *x: {"law": Janbu(LN10 / x[0], LN10 / x[1], 0.4, _ratio(*x))},
    "Tabulated": lambda *x: {
        "law": Tabulated(
            [1, 1.3, 3, 10], np.multiply.outer(x[0], [0, 0.25, 0.7, 1.1]), x[1], _ratio(*x)
        )
    },
    "further": lambda *x: {"law": Hyperbolic(x[1] / LN10, 2 * x[0], 4.0, _ratio(*x))},
}


def with_law(soil, name):
    """A `ClayLayer`, a `Deposit` or a `Site`, with that one of `LAWS` in place of its Cc."""
    if isinstance(soil, cs.Site):
        return replace(soil, deposits=[with_law(x, name) for x in soil.deposits])
    if LAWS[name] is None or soil.Cc is None:
        return soil
    indices = (x / (1 + soil.void_ratio) for x in (soil.Cc, soil.Cr, soil.C_alpha or 0.0))
    return replace(soil, Cc=None, Cr=None, C_alpha=None, **LAWS[name](*indices))


def _between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _soil(rng, creep):
    """From a lean clay to a peat."""
    e = _between(rng, 0.6, 8)
    Cc = rng.uniform(0.15, 0.4) * e
    soil = {"void_ratio": e, "Cc": Cc, "Cr": Cc * _between(rng, 0.04, 0.4)}
    if creep:
        soil["C_alpha"] = Cc * rng.uniform(0.015, 0.07)
    if rng.random() < 0.5:
        return soil | {"cv": _between(rng, 5e-9, 2e-6)}
    return soil | {"permeability": _between(rng, 1e-10, 3e-8), "Ck": e * rng.uniform(0.25, 0.6)}


def _stages(rng, size, span):
    """Up to four steps and ramps, some of which unload."""
    load, level, time = cs.Step(0), 0.0, 0.0
    for _ in range(rng.integers(1, 5)):
        new, duration = size * rng.uniform(0.1, 1), span * _between(rng, 1e-3, 0.2)
        duration *= rng.random() < 0.6
        load += cs.Ramp(new - level, duration).delay(time)
        level, time = new, time + duration + span * _between(rng, 1e-2, 0.3)
    return load


def random_specimen(seed, law="keywords"):
    """A layer, a load, and times that span its consolidation."""
    rng = np.random.default_rng(seed)
    stress, drainage = _between(rng, 3, 200), rng.choice(["top", "both"])
    clay = ClayLayer(
        _between(rng, 0.02, 5),
        **_soil(rng, creep=rng.random() < 0.5),
        initial_stress=stress,
        preconsolidation=stress * rng.choice([1, _between(rng, 1.1, 5)]),
        drainage=str(drainage),
        large_strain=bool(rng.random() < 0.5),
    )
    span, size = 1 / clay.time_factor(1), stress * _between(rng, 0.1, 15)
    clay = with_law(clay, law)
    if rng.random() < 0.2:
        period = span * _between(rng, 0.01, 1)
        return clay, cs.Haversine(size, period), period * np.linspace(0.1, 3, 12)
    return clay, _stages(rng, size, span), span * np.geomspace(1e-3, 10, 12)


def random_site(seed, law="keywords"):
    """A site, a load, and times up to 30 years."""
    rng = np.random.default_rng(seed)
    creep, deposits = rng.random() < 0.5, []
    for _ in range(rng.integers(1, 5)):
        if deposits and rng.random() < 0.25:
            flow = {"drained": True} if rng.random() < 0.5 else {"cv": 1e-2}
            deposits.append(cs.Deposit(_between(rng, 0.2, 3), 19, modulus=2e4, **flow))
            continue
        soil = _soil(rng, creep)
        weight = 9.81 * (2.5 + soil["void_ratio"]) / (1 + soil["void_ratio"])
        past = [{}, {"OCR": rng.uniform(1.1, 2.5)}, {"POP": rng.uniform(3, 40)}][rng.integers(3)]
        deposits.append(cs.Deposit(_between(rng, 0.5, 8), weight, **soil, **past))
    thickness, drains = sum(x.thickness for x in deposits), None
    if rng.random() < 0.5:
        length, date = thickness * rng.choice([1, 0.6]), rng.choice([0, 30 * day])
        drains = cs.Drains(rng.uniform(1, 2.5), 0.066, "square", length=length, installed=date)
    site = cs.Site(
        deposits,
        water_table=rng.uniform(0, 2),
        overburden=rng.choice([0, 8]),
        drainage=str(rng.choice(["top", "both"])),
        drains=drains,
        creep="isotache",
        large_strain=bool(rng.random() < 0.4),
        submerging=bool(rng.random() < 0.3),
    )
    load = _stages(rng, _between(rng, 10, 120), 3 * year)
    if rng.random() < 0.25:
        load = Footprint.embankment(load, crest_width=10, base_width=25)
    if rng.random() < 0.2:
        load += cs.Water(days([100, 110, 300, 305], [0, -50, -50, -5]), at="top")
    return with_law(site, law), load, np.geomspace(day, 30 * year, 12)
