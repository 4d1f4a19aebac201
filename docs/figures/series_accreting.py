import matplotlib.pyplot as plt
import numpy as np

import consolidation as cs

Z, some, T = np.linspace(0, 1, 200), [0.25, 1, 4, 16, 64], np.geomspace(0.01, 1000, 200)

_, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.6), layout="constrained")
left.set_prop_cycle(color=plt.colormaps["viridis"](np.linspace(0, 0.85, len(some))))
left.plot(cs.series.accreting_pressure(Z[:, None], some), Z, label=[f"T = {x:g}" for x in some])
left.plot(Z, Z, ":", color="0.4", label="Undrained")
left.set(xlabel="u / γ′mt (–)", ylabel="Z (–)", xlim=(0, 1), ylim=(1, 0))
left.legend(frameon=False, fontsize="small", loc="upper right")
right.semilogx(T, cs.series.accreting_degree(T), color="#0072B2")
right.set(xlabel="T = m²t / $c_v$ (–)", ylabel="Degree of consolidation (–)", ylim=(0, 1))
for ax in left, right:
    ax.spines[["top", "right"]].set_visible(False)
