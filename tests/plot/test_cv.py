import numpy as np
import pytest
from matplotlib.figure import Figure

import consolidation as cs
from tests.cv.simulated import USUAL, H, compare_quietly, record
from tests.support import approx

SETTLEMENT = record(USUAL, 5e-8, creep=0.1)


def drawn(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


@pytest.mark.parametrize("name", ["log_time", "root_time", "early_log_time", "inflection"])
def test_a_construction_is_drawn_on_its_readings(name):
    result = getattr(cs.cv, name)(USUAL, SETTLEMENT, H)
    given = Figure().subplots()
    ax = cs.plot.cv(result, ax=given)
    scale = np.sqrt if name == "root_time" else np.asarray
    lines = drawn(ax)
    assert ax is given and ax.yaxis_inverted() and "(mm)" in ax.get_ylabel()
    assert ax.get_xscale() == ("linear" if name == "root_time" else "log")
    assert lines["Readings"][:8] == approx(np.c_[scale(USUAL / 60), 1e3 * SETTLEMENT][1:9])
    [point] = [rows[0] for label, rows in lines.items() if label.startswith("$t_")]
    assert point == approx(np.r_[scale(result.point[0] / 60), 1e3 * result.point[1]])


def test_a_fit_is_drawn_with_and_without_its_creep():
    fit = cs.cv.least_squares(USUAL, SETTLEMENT, H)
    lines = drawn(cs.plot.cv(fit, time_unit="s"))
    assert lines["Fit"][-1] == approx([86400, 1e3 * SETTLEMENT[-1]])
    assert lines["Without creep"][-1] == approx([86400, 0.8])


@pytest.mark.slow
def test_doubtful_and_failed_results_are_drawn_and_marked():
    found = compare_quietly(USUAL[:7], SETTLEMENT[:7], H)
    for result in found.values():
        title = cs.plot.cv(result).get_title()
        assert title.endswith("not found" if np.isnan(result.cv) else "(doubtful)")
    assert len(cs.plot.cv_comparison(found).lines) == 6
    with pytest.raises(cs.InputError, match="cv_comparison"):
        cs.plot.cv(found)
