import consolidation as cs
from consolidation.units import day, year

sand = cs.Deposit(thickness=1.5, unit_weight=19, modulus=20_000, drained=True, name="sand")
indices = {"void_ratio": 1.8, "Cc": 0.7, "Cr": 0.08, "C_alpha": 0.025}
clay = cs.Deposit(8, unit_weight=15.5, **indices, POP=15, permeability=1e-9, kh=2e-9, name="clay")
drains = cs.Drains(spacing=1.5, diameter=0.066, pattern="triangular")
site = cs.Site([sand, clay], water_table=1, drainage="both", drains=drains)

cs.plot.site(site, cs.Ramp(60, duration=45 * day), 0.25 * year)
