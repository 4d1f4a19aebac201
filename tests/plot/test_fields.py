import matplotlib as mpl
import numpy as np
import pytest

import consolidation as cs
from tests.support import approx

LAYER = cs.Layer(cs.Soil.from_cv(1e-7, 100), 0.02)


def test_isochrones_show_the_solution_with_depth_down():
    ax = cs.plot.isochrones(LAYER, cs.Step(50), [10, 600])
    u, z = ax.lines[1].get_data()
    assert u == approx(LAYER.pore_pressure(cs.Step(50), z / 1000, 600))
    assert ax.yaxis_inverted() and ax.get_ylabel() == "Depth (mm)"
    assert [line.get_label() for line in ax.lines] == ["10 s", "10 min"]


def test_a_second_time_curve_keeps_the_units_and_direction_of_the_first():
    ax = cs.plot.time_curve([0, 86400 * 10], [0, 0.002])
    cs.plot.time_curve([0, 86400 * 3650], [0, 2], ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (days)", "Settlement (mm)")
    assert ax.lines[1].get_xydata()[1] == approx([3650, 2000])
    assert ax.yaxis_inverted()


def test_a_label_stays_text():
    ax = cs.plot.time_curve([0, 1], [0, 1], label=r"$5 \nonsense$")
    ax.figure.canvas.draw()
    assert ax.get_legend().get_texts()[0].get_text() == r"\$5 \nonsense\$"


def test_a_field_points_down_and_changes_no_global_setting():
    cs.plot.time_curve([0, 1], [0, 1])  # the first figure settles the backend
    before, x, z = dict(mpl.rcParams), np.linspace(-2, 2, 9), np.linspace(0, 1, 5)
    assert cs.plot.field(x, z, x * z[:, None]).yaxis_inverted()
    assert dict(mpl.rcParams) == before


def test_a_transposed_field_is_refused():
    with pytest.raises(cs.InputError, match=r"\(len\(z\), len\(x\)\)"):
        cs.plot.field([0, 1, 2], [0, 1], np.ones((3, 2)))


def test_a_trough_is_the_sites_settlement_along_the_line():
    site = cs.Site([cs.Deposit(8, 18, modulus=2000, cv=1e-6)], water_table=0)
    load = cs.settlement.Footprint.circle(cs.Step(80), radius=5)
    x, t = np.linspace(-12, 12, 9), [1e6, np.inf]
    ax = cs.plot.trough(site, load, x, t, y=2)
    assert ax.get_ylabel() == "Settlement (mm)" and ax.yaxis_inverted() and len(ax.lines) == 2
    assert ax.lines[1].get_label() == "Final"
    expected = 1000 * site.settlement(load, t[1], x=x, y=2)
    np.testing.assert_allclose(ax.lines[1].get_ydata(), expected, atol=1e-3 * expected.max())
    with pytest.raises(cs.InputError, match="site must be a Site"):
        cs.plot.trough(cs.Layer(cs.Soil(1, 1), 1), load, x, t)
