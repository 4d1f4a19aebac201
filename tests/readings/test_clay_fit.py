"""`fit_clay` on cyclic and CRS records, which are simulated apart from the library's solver."""

import dataclasses
import functools
import pickle
import re
import subprocess
import sys

import numpy as np
import pytest

import consolidation as cs
from consolidation._base.warnings import collecting
from consolidation._clay import ROUGH
from consolidation._readings.clay_fit import entry, logged
from tests.oedometer_records import AREA, DIAMETER, HEIGHT, Clay, crs, cyclic, noisy, solve
from tests.support import ROOT, approx

KAOLIN = Clay(compliance=8.5e-7 * AREA)
CREEPING = Clay(permeability=1e-9, C_alpha=0.01)
COMPLIANT = dataclasses.replace(CREEPING, compliance=KAOLIN.compliance)
NAMES = "Cc", "Cr", "preconsolidation", "permeability", "Ck"
slow = pytest.mark.slow


@functools.cache
def cycles(clay=KAOLIN, count=3):
    return noisy(cyclic(clay, count), 0)


@functools.cache
def strained(clay=CREEPING):
    return noisy(crs(clay), 0)


def fitted(record, compliance=None, **options):
    if compliance is not None:
        options["device"] = cs.device.Oedometer(DIAMETER, HEIGHT, compliance=compliance)
    return cs.fit_clay(*record, **{"height": HEIGHT, "initial_void_ratio": 1.4} | options)


def assert_recovered(fit, clay, names=NAMES, rel=0.05):
    for name in names:
        assert getattr(fit, name) == approx(getattr(clay, name), rel=rel, abs=0), name


def warnings_of(record, compliance=None, **options):
    with collecting():
        return " | ".join(fitted(record, compliance, **options).warnings)


@slow
def test_cycles_give_the_clay_and_the_compliance_within_their_intervals():
    lines = []
    fit = fitted(cycles(), 0.0, vary="compliance", progress=lines.append)
    assert_recovered(fit, KAOLIN, (*NAMES, "compliance"))
    for name in (*NAMES, "compliance"):
        low, high = fit.interval(name, level=0.99)
        assert low < getattr(KAOLIN, name) < high < 1.15 * low, name
    assert 0 == fit.interval("C_alpha")[0] <= fit.C_alpha < 0.001
    assert "saturation" not in fit.errors and "saturation" not in repr(fit)
    assert len(lines) > 2 and all("misfit" in line for line in lines)
    _, twin = cs.plot.clay_fit(fit).figure.axes
    assert twin.lines[1].get_ydata() == approx(fit.table.pore_pressure, abs=1.5)
    assert twin.lines[1].get_xdata() == approx(fit.table.t / 60, abs=1e-6)


@slow
def test_a_clay_that_yields_only_at_its_face_is_not_taken_for_a_stiff_one():
    clay = Clay(0.82, 0.15, 198, 1.4e-9, 0.68, C_alpha=0.025, initial_stress=62)
    t = np.arange(0, 800, 0.5)
    record = np.vstack([t, solve(clay, t, stress=62 + cs.Periodic.triangular(410, 120)(t))])
    assert_recovered(fitted(noisy(record[:, ::2], 0)), clay, ("Cc", "Cr", "preconsolidation"))


@slow
def test_creep_does_not_stand_in_for_a_steeper_line():
    """The first search ends with Cc 37 % low and some creep, and misses the readings by little."""
    clay = Clay(0.84, 0.0874, 17.8, 2.24e-9, 1.05, void_ratio=2.6, initial_stress=8.64)
    record = np.loadtxt(ROOT / "tests" / "data" / "cycles_with_two_valleys.csv", delimiter=",").T
    with collecting():
        fit = fitted(record, initial_void_ratio=2.6)
    assert_recovered(fit, clay, ("Cc", "Cr", "preconsolidation"), rel=0.1)  # errors are 3 %


def test_the_rough_runs_of_a_fit_give_smooth_derivatives_without_creep():
    t = np.linspace(0, 426, 81)
    load = cs.History(t, cs.Haversine(41, 213)(t))
    soil = {"Cc": 0.84, "preconsolidation": 17.8, "permeability": 2.2e-9, "void_ratio": 2.6}

    def slope(h):
        Cr = 0.087 * np.array([[1 - h], [1 + h]])
        clay = cs.nonlinear.ClayLayer(
            HEIGHT, initial_stress=8.6, Cr=Cr, Ck=1.05, large_strain=True, **soil
        )
        return np.diff(clay.settlement(load, t, tol=ROUGH), axis=0) / h

    assert np.std(slope(0.005) - slope(0.1)) < 0.03 * np.std(slope(0.1))


@slow
def test_the_load_still_acts_where_a_gauge_has_no_readings():
    record = cycles(Clay(), 2).copy()
    record[3, 40:80] = record[2, 0] = np.nan
    with pytest.warns(cs.RecordWarning, match="41 of the 241 rows hold NaN"):
        fit = fitted(record, fixed={"CA": 0})
    assert_recovered(fit, Clay(), NAMES[:4])
    assert len(fit.warnings) == 1


def test_the_peak_of_pressure_at_the_end_of_a_ramp_is_no_spike():
    t = np.arange(200.0)
    stress = np.interp(t, [50, 53], [10, 40])
    u = (stress - 10) * np.exp(-np.sqrt(np.maximum(t - 53, 0)) / 2)
    u[120] += 10
    channels = {"stress": stress, "settlement": 1e-6 * t, "pore_pressure": u}
    assert np.flatnonzero(np.isnan(entry._screened(t, channels)[2]["pore_pressure"])) == [120]


@slow
def test_a_constant_permeability_can_be_fixed_and_a_stress_in_MPa_is_named():
    clay = Clay(permeability=1e-9, Ck=np.inf)
    record = noisy(crs(clay, readings=200), 0) * np.array([[1], [1e-3], [1], [1e-3]])
    with pytest.warns(cs.RecordWarning, match="not in MPa"):
        fit = fitted(record, fixed={"Ck": np.inf, "CA": 0})
    assert (fit.Ck, fit.Ck_error, fit.Cc) == (np.inf, 0, approx(clay.Cc, rel=0.02))
    assert fit.permeability == approx(1e3 * clay.permeability, rel=0.03)


@slow
def test_a_crs_reduction_gives_the_clay_and_its_creep():
    t, stress, settlement, u = strained()
    with collecting():
        test = cs.crs.reduce(t + 500, stress, settlement, u, height=HEIGHT, initial_void_ratio=1.4)
    # A specimen that was seated is shorter than its ring.
    fit = test.fit_clay(device=cs.device.Oedometer(DIAMETER, 1.02 * HEIGHT))
    assert_recovered(fit, CREEPING, (*NAMES, "C_alpha"))
    assert fit.predict(t + 500) == approx(settlement, abs=8e-6)
    assert fit.law == cs.laws.Bjerrum(fit.CR, fit.RR, fit.CA)
    assert pickle.loads(pickle.dumps(fit)) == fit


@slow
def test_the_gauges_zeros_are_fitted_and_a_large_one_a_spike_and_an_absent_effect_are_named():
    record = strained() + np.array([[0], [0], [1e-4], [300]])
    record[1, 300] += 50
    with pytest.warns(cs.FitWarning) as issued:
        fit = fitted(record, vary=["hysteresis"])
    assert [x.category for x in issued] == [cs.RecordWarning] * 2 + [cs.FitWarning]
    spike, zero, absent = fit.warnings
    assert "a spike in stress" in spike and "does not determine the hysteresis" in absent
    assert re.match("pore_pressure starts at (299|300)", zero)
    assert_recovered(fit, CREEPING)
    assert fit.predict(record[0]) == approx(record[2], abs=8e-6)


@slow
def test_a_test_that_starts_from_no_stress_is_fitted():
    clay = dataclasses.replace(CREEPING, initial_stress=0.2)
    assert_recovered(fitted(strained(clay)), clay)


@slow
def test_the_frame_is_corrected_first_and_the_devices_compliance_is_modelled():
    frame = cs.device.SelfDeformation(3e-7, 1)
    device = cs.device.Oedometer(
        DIAMETER, HEIGHT, compliance=COMPLIANT.compliance, self_deformation=frame
    )
    record = strained(COMPLIANT).copy()
    record[2] += 3e-7 * (record[1] - 10)
    assert_recovered(fitted(record, device=device), COMPLIANT)
    with collecting():
        assert fitted(record, COMPLIANT.compliance).Cr > 1.3 * CREEPING.Cr


@slow
def test_a_log_of_load_steps_is_fitted_with_its_pore_pressure():
    soil = {name: getattr(CREEPING, name) for name in (*NAMES, "C_alpha", "void_ratio")}
    clay = cs.nonlinear.ClayLayer(HEIGHT, initial_stress=10, large_strain=True, **soil)
    stress, t = np.repeat([10, 20, 40, 80, 160, 40], 2)[1:-1], np.arange(5, 5 * 86_400, 10.0)
    load = cs.History(np.repeat(60 + 86_400 * np.arange(5), 2), stress - 10)
    record = [t, 10 + load(t), clay.settlement(load, t), clay.pore_pressure(load, HEIGHT, t)]
    fit = fitted(noisy(np.array(record), 0))
    assert_recovered(fit, CREEPING, (*NAMES, "C_alpha"))
    assert fit.table.rows < 400


@slow
def test_a_compliance_that_was_not_given_is_called_for():
    clay = COMPLIANT
    assert "indicate a compliance, and none was given" in warnings_of(strained(clay))
    assert "indicate a larger compliance" in warnings_of(strained(clay), clay.compliance / 3)
    both = warnings_of(strained(clay), 0.0, vary=["compliance", "saturation"])
    assert "cannot tell compliance from saturation" in both and "does not determine" not in both


@slow
def test_gas_is_fitted():
    clay = Clay(saturation=0.99)
    fit = fitted(cycles(clay, 2), vary=["saturation"])
    assert_recovered(fit, clay)
    assert 1 - fit.saturation == approx(0.01, rel=0.05)


@slow
def test_hysteresis_is_fitted_and_goes_to_the_deposit():
    """The record is the library's own, since the other solver has no hysteresis."""
    law, t = cs.laws.Bjerrum(0.125, 0.005, hysteresis=0.015), np.arange(361.0)
    options = {"void_ratio": 1.4, "permeability": 2e-8, "Ck": 0.55, "large_strain": True}
    clay = cs.nonlinear.ClayLayer(
        HEIGHT, initial_stress=10, preconsolidation=30, law=law, **options
    )
    load = cs.Haversine(100, 120)
    record = [t, 10 + load(t), clay.settlement(load, t), clay.pore_pressure(load, HEIGHT, t)]
    fit = fitted(noisy(np.array(record), 0), vary=["hysteresis"], fixed={"CA": 0})
    assert (fit.hysteresis, fit.CR) == approx((0.015, 0.125), rel=0.05)
    assert fit.deposit(2, 16).law.hysteresis == approx(fit.hysteresis)


@slow
def test_parameters_that_a_record_cannot_tell_apart_are_named():
    """At one rate of strain, creep only moves the compression line."""
    assert "cannot tell CA from preconsolidation" in warnings_of(strained()[:3, :750:10])


@slow
def test_a_curved_fit_follows_a_sensitive_clay_and_its_deposit_is_elastic_before_yield():
    clay = dataclasses.replace(CREEPING, shape="sensitive")
    assert "try curved=True" in warnings_of(strained(clay))
    with collecting():
        fit = fitted(strained(clay), curved=True)
    assert_recovered(fit, clay, ("Cr", "permeability", "Ck"))
    assert fit.law is fit.layer.law and isinstance(fit.law, cs.laws.Tabulated)
    assert fit.predict(fit.table.t) == approx(fit.table.fitted, abs=5e-6)
    slopes = np.diff(fit.law.strain) / np.diff(np.log10(fit.law.stress))
    assert slopes.max() == approx(fit.CR, rel=0.01)

    # A weightless stratum ends at the specimen's void ratio, having been elastic up to yield.
    deposit = fit.deposit(1, 9.81, in_situ_stress=15)
    site = cs.Site([deposit], water_table=0, overburden=15, creep="isotache")
    fall = site.final_settlement(cs.Step([0.99 * deposit.POP, 185])) * (1 + deposit.void_ratio)
    assert fall[0] == approx(fit.Cr * np.log10(1 + 0.99 * deposit.POP / 15), rel=1e-3)
    in_test = fit.layer.final_settlement(cs.Step(200 - fit.initial_stress)) / HEIGHT * 2.4
    assert deposit.void_ratio - fall[1] == approx(1.4 - in_test, rel=1e-3)
    several = fit.deposit(1, 15, in_situ_stress=[15, 20])
    assert several.void_ratio[0] == approx(deposit.void_ratio)


@slow
@pytest.mark.parametrize(
    ("channel", "rows", "change", "message"),
    [
        (2, slice(500, None), lambda y: y + 2e-4, "settlement jumps by"),
        (3, slice(None), lambda y: np.minimum(y, 25), "pore_pressure stops abruptly"),
    ],
)
def test_a_faulty_gauge_is_named_and_the_model_is_not_blamed(channel, rows, change, message):
    record = strained().copy()
    record[channel, rows] = change(record[channel, rows])
    found = warnings_of(record)
    assert message in found and "call for" not in found


def prepared(t, stress):
    return logged.prepare(t, stress, {"settlement": 1e-5 * stress}, HEIGHT, None)


def test_noise_on_the_load_adds_no_corners():
    t = np.arange(20_000.0)
    true = np.interp(t, [0, 500, 501, 8000, 12_000, 20_000], [10, 10, 50, 50, 200, 100])
    record, _, _ = prepared(t, true + np.random.default_rng(0).normal(0, 0.5, len(t)))
    assert len(record.load_times) < 25
    assert np.std(np.interp(t, record.load_times, record.load_stress) - true) < 0.05


def test_a_cycle_that_is_read_seldom_keeps_its_amplitude():
    t, fine = np.arange(0, 1201.0, 10), np.arange(1200.0)
    record, _, reasons = prepared(t, 60 - 50 * np.cos(np.pi * t / 60))
    load = np.interp(fine, record.load_times, record.load_stress)
    # Chords between the readings give 48.9.
    assert -2 * np.mean(load * np.cos(np.pi * fine / 60)) == approx(50, rel=0.01)
    assert reasons == []


def test_a_load_that_is_not_known_between_readings_is_named():
    t = np.delete(np.arange(720.0), np.s_[300:400])
    assert "gap in the readings after t = 299" in prepared(t, 60 - 50 * np.cos(t / 20))[2][0]
    t, stress = strained()[:2, ::11]
    assert "turns sharply" in prepared(t, stress)[2][0]
    assert prepared(*strained()[:2])[2] == []


def scaled(channel, factor):
    return lambda record: [x * factor if i == channel else x for i, x in enumerate(record)]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda x: x[:, :10], {}, "too few readings"),
        (lambda x: [*x[:3], x[3, 1:]], {}, "equal length"),
        (lambda x: x[:, ::-1], {}, "runs backwards"),
        (scaled(0, 0), {}, "t does not change"),
        (scaled(1, -1), {}, "positive in compression"),
        (scaled(2, -1), {}, "negate the settlement"),
        (scaled(3, -1), {}, "check its sign"),
        (scaled(2, 1e3), {}, "must be in m"),
        (scaled(3, 1e3), {}, "must be in kPa"),
        (scaled(3, np.nan), {}, "pore_pressure holds nothing but NaN"),
        (scaled(3, 0), {}, "pore_pressure never changes"),
        (lambda x: [x[0], 0 * x[1] + 50, *x[2:]], {}, "stress never changes"),
        (list, {"drainage": "both"}, "sealed face"),
        (list, {"vary": ["compliance"]}, "give a device"),
        (list, {"vary": ["Cc"]}, "each name in vary"),
        (list, {"vary": "saturation", "initial_void_ratio": None}, "needs the initial void"),
        (list, {"vary": "hysteresis", "fixed": {"hysteresis": 0}}, "both vary and fixed"),
        (list, {"curved": True, "fixed": {"preconsolidation": 30}}, "cannot be fixed"),
        (list, {"curved": "yes"}, "curved"),
        (list, {"device": 1e-9}, "must be a device.Oedometer"),
        (list, {"device": cs.device.Oedometer(0.07, 0.03)}, "not the device's"),
    ],
)
def test_bad_input_is_named(change, options, message):
    with pytest.raises(cs.InputError, match=message):
        fitted(change(strained()), **options)


@slow
def test_a_fit_pickles_under_its_public_path_before_that_is_imported():
    code = (
        "import sys, consolidation as cs; fit = cs.fit_clay;"
        "print(fit.__module__, fit.__globals__['ClayFit'].__module__,"
        " 'consolidation.incremental' in sys.modules)"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.split() == ["consolidation", "consolidation.incremental", "False"]
