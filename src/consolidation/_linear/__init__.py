"""The linear solvers: a contour inversion for any ground, and series for one uniform layer."""
