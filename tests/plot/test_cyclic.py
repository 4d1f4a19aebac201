"""The figures of cyclic tests show the numbers that they are given."""

import numpy as np
import pytest

import consolidation as cs
from tests.cyclic_records import HEIGHT, simulate
from tests.support import approx


@pytest.fixture(scope="module")
def fit():
    record = simulate(2.0).noisy(0)
    return cs.phase.fit(*record[:3], HEIGHT, settlement=record.settlement)


@pytest.fixture(scope="module")
def test():
    return cs.cycles.reduce(*simulate(0.5, 20), height=HEIGHT)


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label))


def test_the_lead_is_drawn_in_degrees_for_each_eta_with_the_measurement(fit):
    ax = cs.plot.harmonic(T0=[1, 2], eta=[np.inf, 10], fit=fit)
    assert line(ax, "Rigid").get_ydata()[0] == approx(17.62, abs=0.01)
    assert line(ax, r"$\eta$ = 10").get_ydata()[0] == approx(8.91, abs=0.01)
    assert ax.containers[0][0].get_ydata() == approx(np.degrees(fit.responses.lead[:1]))


def test_a_fit_is_drawn_on_its_readings_with_settlement_down(fit):
    ax = cs.plot.phase_fit(fit, "settlement")
    assert ax.yaxis_inverted()
    assert ax.get_ylabel() == "Settlement (mm)"
    assert line(ax, "Fit").get_ydata() == approx(1e3 * fit.records[0].settlement_fitted)


def test_the_envelope_passes_through_the_peaks(test):
    ax = cs.plot.envelope(test, time_unit="s")
    t, u = line(ax, "Maximum").get_data()
    assert u == approx(np.interp(t, test.readings.t, test.readings.pore_pressure), abs=0.1)
    assert line(ax, "Stationary").get_xdata()[0] == test.stationary_time


def test_a_stationary_loop_closes(test):
    ax = cs.plot.loops(test, cycles=[1, 20])
    first, last = (line(ax, f"Cycle {n}").get_ydata() for n in (1, 20))
    assert first[-1] - first[0] > 0.1
    assert last[-1] == approx(last[0], abs=1e-4)


def test_what_is_not_there_is_refused(test, fit):
    with pytest.raises(cs.InputError, match="cycles holds 21"):
        cs.plot.loops(test, cycles=21)
    with pytest.raises(cs.InputError, match="channel"):
        cs.plot.envelope(test, "radial")
    with pytest.raises(cs.InputError, match="record"):
        cs.plot.phase_fit(fit, record=1)


def test_the_result_of_another_function_is_refused(fit, test):
    for draw, source in [
        (lambda: cs.plot.harmonic(fit=test), "phase.fit"),
        (lambda: cs.plot.phase_fit(test), "phase.fit"),
        (lambda: cs.plot.envelope(fit), "cycles.reduce"),
        (lambda: cs.plot.loops(fit), "cycles.reduce"),
    ]:
        with pytest.raises(cs.InputError, match=f"the result of {source}"):
            draw()


def test_the_void_ratio_is_drawn_against_the_log_of_the_time_since_the_first_cycle():
    t, *channels = simulate(0.5, 20)
    test = cs.cycles.reduce(t + 5000, *channels, height=HEIGHT, initial_void_ratio=1)
    ax = cs.plot.envelope(test, "void_ratio", log=True, time_unit="s")
    assert ax.get_xscale() == "log"
    assert line(ax, "Mean").get_xdata()[:2] == approx([60, 180], abs=0.1)
    readings = line(ax, "Readings").get_data()
    for label in ("Minimum", "Maximum"):
        when, e = (values[:-1] for values in line(ax, label).get_data())
        assert np.interp(when, *readings) == approx(e, abs=2e-5)
