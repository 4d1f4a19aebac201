import numpy as np
import pytest

import consolidation as cs
from tests.support import approx


def test_isochrones_point_down_and_dip_at_the_compliant_base():
    ax = cs.plot.compliance_isochrones(10, [0.02])
    compliant, rigid = (line.get_xdata() for line in ax.lines[:2])
    assert ax.yaxis_inverted()
    assert ax.get_legend_handles_labels()[1] == ["T = 0.02", "Rigid base"]
    assert compliant[-1] < 0.7 < 0.99 < rigid[-1]


def test_relative_base_pressure_ends_above_the_rigid_one():
    soft, rigid = cs.plot.base_pressure_curves(10, relative=True).lines
    assert soft.get_ydata()[0] < 1 < soft.get_ydata()[-1]
    assert (rigid.get_ydata() == 1).all()


def test_fitted_curve_passes_through_exact_readings():
    t = np.geomspace(1, 8000, 30)
    u = 100 * cs.series.step_pressure(1, t / 2000, eta=20)
    fit = cs.device.fit_base_pressure(t, u, load=100, height=0.02)
    curve = cs.plot.base_pressure_fit(fit, time_unit="min").lines[1]
    assert np.interp(t / 60, *curve.get_data()) == approx(u, abs=1e-3)


def test_bars_show_sizes_and_what_was_skipped():
    apparatus = cs.device.Oedometer(0.07, 0.02, seal=cs.device.SealFriction(5))
    ax = cs.plot.corrections(apparatus.correct([0, 1], stress=[0, 100]))
    assert sorted(text.get_text() for text in ax.texts) == ["5 kPa"] + 5 * ["skipped"]
    assert max(bar.get_width() for bar in ax.patches) == approx(5)


@pytest.mark.parametrize("draw", [cs.plot.base_pressure_fit, cs.plot.corrections])
def test_an_object_of_another_class_is_refused(draw):
    with pytest.raises(cs.InputError, match="got Step"):
        draw(cs.Step(1))
