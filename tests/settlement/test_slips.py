"""Numbers that only a slip of units explains get a warning, and sound ones get none."""

from dataclasses import replace

import pytest

import consolidation as cs
from consolidation.nonlinear import ClayLayer
from consolidation.settlement import Footprint
from consolidation.units import day, hour, year

SOIL = {"void_ratio": 1.8, "Cc": 0.7, "Cr": 0.08}
CLAY = cs.Deposit(8, 15.5, **SOIL, POP=15, permeability=1e-9)
SAND = cs.Deposit(2, 20, modulus=5e4, permeability=1e-4)
SEAM = replace(SAND, drained=True)
SITE = cs.Site([CLAY], water_table=1, drainage="both")
LAYER = ClayLayer(5, initial_stress=50, **SOIL, cv=1e-7)
DRAINS = cs.Drains(1.5, 0.066, "square")
FILL = cs.Ramp(60, 45 * day)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(CLAY, permeability=None, cv=[1e-7, 0.3]), "cv = 0.3 .*m2/year"),
        (lambda: replace(CLAY, permeability=None, cv=1e-7, ch=4), "ch = 4 .*m2/year"),
        (lambda: replace(CLAY, permeability=None, cv=cs.Linear(2, 1)), "m2/year"),
        (lambda: cs.Deposit(5, 17, modulus=4000, cv=2), "m2/year"),
        (lambda: cs.Deposit(5, 17, law=cs.laws.Janbu(15, 150), cv=2), "m2/year"),
        (lambda: replace(LAYER, cv=2), "m2/year"),
        (lambda: replace(CLAY, permeability=0.03), "m/day or m/year"),
        (lambda: replace(CLAY, unit_weight=1550), "kg/m3"),
        (lambda: replace(CLAY, unit_weight=1.55), "t/m3"),
        (lambda: replace(CLAY, unit_weight=110), "lb/ft3"),
        (lambda: replace(CLAY, unit_weight=15_500), "N/m3"),
        (lambda: replace(SITE, gamma_w=1), "gamma_w = 1 "),
        (lambda: replace(LAYER, gamma_w=9810), "gamma_w = 9810 "),
        (lambda: replace(SEAM, modulus=80), "MPa"),
        (lambda: replace(LAYER, preconsolidation=0.08), "MPa"),
        (lambda: replace(CLAY, POP=15_000), "in Pa"),
        (lambda: replace(SITE, drains=replace(DRAINS, installed=30)), "units.day"),
        (lambda: replace(SITE, drains=cs.Drains(1500, 66, "square")), "spacing = 1500 .*mm"),
        (lambda: SITE.residual_settlement(FILL, 180, 30 * year), "after = 180 .*units.day"),
        (lambda: SITE.preload_time(60, 20, duration=45), "duration = 45 .*units.day"),
        (lambda: SITE.surcharge(60, 90 * year, duration=45), "duration = 45 .*units.day"),
        (lambda: SITE.surcharge(60, year, residual=50), "residual = 50 .*mm"),
        (lambda: SITE.fill_height(0.02, year, unit_weight=1900), "kg/m3"),
        (lambda: SITE.settlement(cs.Ramp(60, 45), 10_950), "units.day"),
        (lambda: SITE.settlement(cs.Ramp(60, 45), year), "loading ends after only 45 s"),
        (lambda: SITE.pore_pressure(cs.Ramp(60, 45), 4, 100), "units.day"),
        (lambda: SITE.degree(FILL, [1, 30]), "latest time is 30 s"),
        (lambda: LAYER.settlement(cs.Step(60), 365), "units.day"),
        (lambda: cs.Site([CLAY, SAND], water_table=1), "sealed base.*drained=True"),
        (
            lambda: cs.Site([CLAY, SEAM, replace(SEAM, head=0)], water_table=1),
            "only one has a head",
        ),
        (lambda: cs.Site([CLAY, replace(SEAM, thickness=0, head=0)], water_table=1), "no effect"),
    ],
)
def test_a_slip_is_named(call, message):
    with pytest.warns(cs.ModelWarning, match=message):
        call()


def test_creep_far_from_a_load_is_remarked_on():
    clay = replace(CLAY, POP=0, OCR=1.3, C_alpha=0.025)
    site, tank = replace(SITE, deposits=[clay], creep="isotache"), Footprint.circle(FILL, radius=10)
    with pytest.warns(cs.ModelWarning, match="no load at all.*at some of the points"):
        site.settlement(tank, 30 * year, x=[0, 1000])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "call",
    [
        lambda: cs.Deposit(3, 10.2, modulus=60, permeability=1e-4),  # fibrous peat
        lambda: cs.Deposit(3, 13.5, modulus=120, cv=1e-8),  # dredged mud
        lambda: cs.Deposit(3, 19, modulus=8000, cv=0.08),  # loose sand
        lambda: cs.Deposit(3, 22, modulus=1.5e5, permeability=0.1),  # gravel
        lambda: cs.Deposit(3, 20, void_ratio=0.6, Cc=0.02, cv=1),  # sand, by its Cc
        lambda: cs.Deposit(1, 0.3, modulus=5000, drained=True),  # polystyrene
        lambda: cs.Deposit(9, 20, **SOIL, preconsolidation=3000, cv=1e-8),
        lambda: cs.Site([CLAY, SAND], water_table=1, drainage="both"),
        lambda: cs.Site([CLAY, SAND], water_table=1, drains=DRAINS),
        lambda: cs.Site([SAND, CLAY], water_table=1),
        lambda: SITE.pore_pressure(cs.Step(60), 4, [0, 1]),
        lambda: SITE.settlement(cs.Ramp(60, 2 * hour), [0, 1, year]),
        lambda: SITE.settlement(FILL, 0),
        lambda: SITE.residual_settlement(FILL, [0, 1, day], year),
        lambda: SITE.fill_height(2, year, unit_weight=2),  # foamed glass
        lambda: replace(LAYER, thickness=0.02).settlement(cs.Ramp(60, 10), 20),
        lambda: cs.Layer(cs.Soil.from_cv(2, 80), 8).settlement(cs.Ramp(60, 45), 100),
    ],
)
def test_a_sound_design_is_not_remarked_on(call):
    call()
