import numpy as np

import consolidation as cs
from consolidation.settlement import Footprint
from consolidation.units import day, year

clay = cs.Deposit(
    thickness=14,
    unit_weight=cs.Linear(18, 17),
    void_ratio=cs.Linear(1.0, 1.3),
    Cc=cs.Linear(0.3, 0.45),
    Cr=0.05,
    C_alpha=0.012,
    POP=cs.Linear(60, 20),
    permeability=cs.Linear(2e-9, 8e-10),
    name="clay",
)
sand = cs.Deposit(4, unit_weight=20, modulus=60_000, drained=True, head=-1, name="sand")
pit = cs.Site([clay, sand], water_table=2).below(3)
digging = cs.Ramp(-pit.overburden, 60 * day)
building = cs.Ramp(110, 1 * year).delay(180 * day)
raft = Footprint.rectangle(digging + building, width=20, length=30)

t = np.geomspace(3 * day, 50 * year, 200)
points = {"centre": (0, 0), "corner": (10, 15)}
x, y = np.transpose(list(points.values()))[..., None]
cs.plot.time_curve(
    t, pit.settlement(raft, t, x=x, y=y), label=list(points), log=True, time_unit="days"
)
cs.plot.site(pit, raft, 30 * year)
