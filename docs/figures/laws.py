import matplotlib.pyplot as plt
import numpy as np

import consolidation as cs
from consolidation.units import year

# Each law has a strain of 0.02 at 40 kPa, where it yields, and of 0.22 at 160 kPa.
RR, CR = 0.02 / np.log10(4), 0.2 / np.log10(4)
laws = {
    "Bjerrum": cs.laws.Bjerrum(CR, RR),
    "DenHaan": cs.laws.DenHaan(-np.log(0.98) / np.log(4), np.log(0.98 / 0.78) / np.log(4)),
    "Janbu, j = 0.5": cs.laws.Janbu(np.sqrt(0.4) / 0.1, np.sqrt(0.1) / 0.01, j=0.5),
    "Tabulated (sensitive clay)": cs.laws.Tabulated(
        [40, 48, 80, 160, 320], [0.02, 0.09, 0.16, 0.22, 0.265], RR
    ),
}
stress, t = np.geomspace(10, 400, 200), np.geomspace(1e-2, 100, 100)

_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
for colour, (name, law) in zip(cs.plot.COLOURS, laws.items(), strict=False):
    clay = cs.nonlinear.ClayLayer(
        4, initial_stress=10, preconsolidation=40, law=law, permeability=1e-9, Ck_strain=0.4
    )
    left.semilogx(stress, clay.final_settlement(cs.Step(stress - 10)) / 4, color=colour, label=name)
    right.semilogx(t, clay.settlement(cs.Step(60), t * year), color=colour)
left.set(xlabel="Effective stress (kPa)", ylabel="Strain", title="First loading")
right.set(xlabel="Time (years)", ylabel="Settlement (m)", title="4 m of each, from 10 to 70 kPa")
left.legend(frameon=False)
left.invert_yaxis()
right.invert_yaxis()
