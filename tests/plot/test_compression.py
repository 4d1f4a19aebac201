import matplotlib.pyplot as plt
import numpy as np
import pytest

import consolidation as cs
from tests.incremental import simulated
from tests.support import approx

CURVE = cs.compression.Curve([0, *simulated.STRESS], [simulated.E0, *simulated.VOID_RATIO])


def lines(ax):
    ax.figure.canvas.draw()
    return {line.get_label().partition(":")[0]: line.get_xydata() for line in ax.lines}


def test_the_curve_is_drawn_with_its_slopes_and_all_four_stresses():
    ax = plt.subplots()[1]
    assert cs.plot.compression_curve(CURVE, in_situ_stress=60, ax=ax) is ax
    drawn = lines(ax)
    marks = [drawn[name][0, 0] for name in ("Casagrande", "Pacheco Silva", "Butterfield", "Work")]
    assert marks == approx(CURVE.compare().preconsolidation)
    assert drawn["$C_r$ = 0.05"][0] == approx([50, simulated.VOID_RATIO[-1]])
    assert drawn["$C_c$ = 0.4"][-1] == approx([800, simulated.VOID_RATIO[6]])
    assert ax.get_xscale() == "log"


@pytest.mark.parametrize("method", ["casagrande", "pacheco_silva", "butterfield", "work"])
def test_each_construction_is_drawn_with_all_its_lines(method):
    result = CURVE.preconsolidation(method)
    drawn = lines(cs.plot.preconsolidation(result))
    for name, line in result.lines.items():
        assert drawn[name.capitalize()] == approx(line)


@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
@pytest.mark.parametrize("stress", [[0, 100], [400, 200], [100, 200, 400, 800]])
def test_a_curve_without_a_yield_stress_is_still_drawn(stress):
    curve = cs.compression.Curve(stress, 1 - 0.0917 * np.arange(len(stress)))
    assert "No yield stress found" in lines(cs.plot.compression_curve(curve))
    assert "Work" in lines(cs.plot.preconsolidation(curve.preconsolidation("work")))


@pytest.mark.slow
def test_a_whole_test_shows_cv_by_each_method_and_strain_downwards():
    test = cs.incremental.from_increments(simulated.increments(), simulated.STRESS, height=0.02)
    drawn = lines(cs.plot.incremental(test))
    assert len(drawn) == 5
    assert list(drawn["Root time"][:, 1]) == list(test.table.cv_root_time)
    assert cs.plot.incremental(test, "strain").yaxis_inverted()
    with pytest.raises(cs.InputError, match="no values of void_ratio"):
        cs.plot.incremental(test, "void_ratio")


def test_a_curve_without_void_ratios_is_drawn_in_strain_downwards():
    strain = (simulated.E0 - CURVE.void_ratio) / (1 + simulated.E0)
    curve = cs.compression.Curve(CURVE.stress, strain=strain)
    ax = cs.plot.compression_curve(curve)
    assert lines(ax)[f"CR = {0.4 / (1 + simulated.E0):.3g}"][-1] == approx([800, strain[7]])
    for drawn in (ax, cs.plot.preconsolidation(curve.preconsolidation())):
        assert drawn.get_ylabel() == "Strain" and drawn.yaxis_inverted()


def test_a_crs_plot_sets_the_transient_readings_apart():
    t = np.linspace(0, 36000, 200)
    test = cs.crs.reduce(t, 100 + t / 100, 5e-8 * t, -8 * np.expm1(-t / 300), height=0.02)
    drawn = lines(cs.plot.crs(test, "pressure_ratio"))
    assert len(drawn["Transient"]) == test.table.transient.sum() > 0
    assert len(drawn["Steady"]) + len(drawn["Low pressure ratio"]) + len(drawn["Transient"]) == len(
        t
    )
