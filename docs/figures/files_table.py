from importlib.resources import files

import matplotlib.pyplot as plt
import pandas as pd

import consolidation as cs
from consolidation.units import minute, mm

(test,) = cs.io.read_tests(files("consolidation") / "samples" / "oedometer.csv")  # simulated
readings = pd.DataFrame(test.table).query("time > 0")

figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
for (step, stress), rows in readings.groupby(["step", "stress"]):
    ax.semilogx(rows.time / minute, rows.settlement / mm, ".-", label=f"{step}: {stress:g} kPa")
ax.set(xlabel="Time since the change of load (min)", ylabel="Settlement (mm)")
ax.invert_yaxis()
figure.legend(title="Step", loc="outside right upper", frameon=False)
