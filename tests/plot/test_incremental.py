import numpy as np
import pytest

import consolidation as cs
from tests.incremental.simulated import HEIGHT, STRESS, increments


@pytest.mark.slow
def test_loading_and_unloading_are_drawn_apart_with_each_method_once():
    test = cs.incremental.from_increments(increments(), STRESS, height=HEIGHT, temperature=15)
    ax = cs.plot.incremental(test)
    ax.figure.canvas.draw()
    drawn = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert len(drawn) == 6
    for name, rows in (("loading", slice(7)), ("unloading", slice(7, None))):
        points = drawn[f"Least squares: {name}"]
        assert np.array_equal(
            points[np.isfinite(points[:, 1])].T, [STRESS[rows], test.table.cv[rows]]
        )
    assert np.allclose(
        np.multiply(ax.child_axes[0].get_ylim(), cs.units.m2_per_year) / ax.get_ylim(), 1
    )
