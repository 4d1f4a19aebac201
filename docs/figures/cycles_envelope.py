import matplotlib.pyplot as plt
import numpy as np

import consolidation as cs

# A simulated test at T0 = 0.12.
layer, load = cs.Layer(cs.Soil.from_cv(cv=4e-7, modulus=2000), 0.02), cs.Haversine(100, 120)
t = np.arange(0, 4800)
u, s = layer.pore_pressure(load, 0.02, t), layer.settlement(load, t)
test = cs.cycles.reduce(t, load(t), u, s, height=0.02, initial_void_ratio=1.4)

figure, axes = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
for row, channel in zip(axes, ("pore_pressure", "void_ratio"), strict=True):
    cs.plot.envelope(test, channel, log=True, ax=row[0])
    cs.plot.loops(test, channel, ax=row[1])
