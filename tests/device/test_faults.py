"""Faulty records in the device's corrections and fits, and what all those fits answer."""

import numpy as np
import pytest

import consolidation as cs
from consolidation import device
from tests.support import approx

SOIL = cs.Soil.from_cv(2e-7, 5000)
CELL = device.Oedometer(0.07, 0.02, K0=0.6, mu=0.35, seal=device.SealFriction(5, 0.025))
T = np.r_[-1, np.geomspace(1, 3e4, 120)]
RAW = CELL.simulate(SOIL, cs.Step(200), T, initial_stress=200)
BASE = 100 * cs.series.step_pressure(1, T / 2000, eta=20)


def correct(**changes):
    channels = {"stress": RAW.stress, "settlement": RAW.settlement, "initial_stress": 200}
    return CELL.correct(T, **channels | changes)


def times(y, row, factor):
    return np.where(np.isin(np.arange(len(y)), row), factor * y, y)


@pytest.mark.parametrize(("rows", "factor"), [(50, 1.5), (50, 0.0), ([100, 101], 1.1), (3, 3.0)])
def test_a_spike_of_stress_costs_only_its_own_rows(rows, factor):
    with pytest.warns(cs.FitWarning, match="spikes? in stress"):
        clean = correct(stress=times(RAW.stress, rows, factor))
    assert clean.stress == approx(times(correct().stress, rows, np.nan), nan_ok=True)


def test_a_row_without_a_time_is_left_out_and_the_fit_remembers_it():
    t = np.ma.masked_array(T, np.arange(len(T)) == 50)
    with pytest.warns(cs.FitWarning, match="1 of the 121 rows holds NaN in t"):
        clean = CELL.correct(t, stress=RAW.stress, settlement=RAW.settlement, initial_stress=200)
    assert np.array_equal(clean.t, np.delete(T, 50))
    assert clean.stress == approx(np.delete(correct().stress, 50))
    fit = clean.fit()
    assert fit.warnings == clean.warnings and fit.cv == approx(SOIL.cv, rel=0.01, abs=0)


def test_a_spike_is_found_in_a_long_log_of_cycles():
    t = np.arange(50_000.0)
    stress = 100 + cs.Haversine(100, 600)(t)
    with pytest.warns(
        cs.FitWarning, match="2 spikes in stress are left out, at t = 30100 and 49999"
    ):
        CELL.correct(t, stress=times(stress, [30_100, 49_999], 1.1), initial_stress=100)


def test_a_spike_of_pore_pressure_does_not_shift_the_friction():
    sound = correct(pore_pressure=RAW.pore_pressure)
    with pytest.warns(cs.FitWarning, match="spike in pore_pressure"):
        clean = correct(pore_pressure=RAW.pore_pressure - 150 * (np.arange(121) == 100))
    assert clean.stress[-1] == approx(sound.stress[-1])


def test_a_pulse_that_the_specimen_feels_is_kept():
    t, pulse = np.arange(100.0), cs.History([49, 50, 51], [0, 100, 0])
    raw = CELL.simulate(SOIL, pulse, t, initial_stress=200)
    with pytest.warns(cs.FitWarning, match="real pulse|spike"):
        assert CELL.correct(**raw, initial_stress=200).stress[50] > 250


def test_one_row_for_each_load_step_has_no_spikes():
    stress = np.array([12.5, 25, 50, 100, 200, 400, 100, 400, 800, 1600, 400, 100, 25])
    assert np.isfinite(CELL.correct(np.arange(13), stress=stress).stress).all()


def test_a_load_cell_that_disagrees_with_the_initial_stress_is_named():
    with pytest.warns(cs.FitWarning, match="stress starts at 215 kPa.*initial_stress is 200"):
        correct(stress=RAW.stress + 15)


@pytest.mark.parametrize(
    ("name", "shift", "others"),
    [
        ("stress", 40, ["settlement"]),
        ("stress", 40, ["base_stress"]),
        ("base_stress", 40, ["stress"]),
        ("base_stress", -40, ["stress"]),
    ],
)
def test_a_knocked_load_cell_is_named(name, shift, others):
    channels = {other: RAW[other] for other in others} | {name: RAW[name] + shift * (T > 5000)}
    with pytest.warns(cs.FitWarning) as caught:
        CELL.correct(T, **channels, initial_stress=200)
    assert str(caught[0].message).startswith(
        f"{name} jumps by {shift:+} kPa at t = {T[T > 5000][0]:g}"
    )


@pytest.mark.parametrize("step", [40, -25, -60, -190])
@pytest.mark.parametrize("other", ["settlement", "base_stress"])
def test_a_real_step_is_no_knock_even_if_friction_holds_it(step, other):
    load = cs.Step(200) + cs.Step(step).delay(1000)
    raw = CELL.simulate(SOIL, load, T, initial_stress=200)
    assert not CELL.correct(
        T, stress=raw.stress, **{other: raw[other]}, initial_stress=200
    ).warnings


@pytest.mark.parametrize("other", ["base_stress", "pore_pressure"])
def test_a_clipped_load_cell_shows_in_a_channel_that_exceeds_it(other):
    with pytest.warns(cs.FitWarning, match=f"stress stops abruptly at 310 .*{other} reaches"):
        correct(stress=np.minimum(RAW.stress, 310), **{other: RAW[other]})


def test_a_base_that_starts_above_the_stress_after_an_unloading_is_sound():
    raw = CELL.simulate(
        SOIL, cs.Step(-200).delay(1) + cs.Step(-50).delay(1e5), 9e4 + T, initial_stress=400
    )
    assert raw.base_stress[0] > 1.2 * raw.stress[0]
    assert not CELL.correct(raw.t, stress=raw.stress, base_stress=raw.base_stress).warnings


def test_clipped_cycles_are_told_from_a_load_that_is_held_at_its_peak():
    t, noise = np.arange(0, 1200, 5.0), np.random.default_rng(0).normal(0, 0.1, 240)
    cycles = 10 + cs.Haversine(100, 120)(t)
    with pytest.warns(cs.FitWarning, match="stress stops abruptly at 90 kPa"):
        CELL.correct(t, stress=np.minimum(cycles + noise, 90))
    held = np.minimum(cycles, 90)
    for sound in (held, held + noise, held.round(1), np.minimum(t / 7, 90).round(1)):
        assert not CELL.correct(t, stress=sound).warnings


@pytest.mark.parametrize(
    ("settlement", "message"),
    [
        (np.minimum(RAW.settlement, 0.6 * RAW.settlement[-1]), "end stop"),
        (RAW.settlement + 1e-4 * (T > 500), "knocked"),
    ],
)
def test_the_soil_fit_names_the_cause_of_its_misfit(settlement, message):
    with pytest.warns(cs.FitWarning):
        assert message in " ".join(correct(settlement=settlement).fit().warnings)


def test_the_soil_fit_follows_gamma_w_and_predicts_between_the_readings():
    fit = correct().fit(gamma_w=10.05)
    assert fit.soil.cv == approx(fit.cv, rel=1e-12, abs=0)
    assert fit.soil.permeability == approx(fit.cv * 10.05 / fit.modulus, rel=1e-12, abs=0)
    later = CELL.simulate(SOIL, cs.Step(200), [333, 1e5], initial_stress=200)
    assert fit.predict(later.t) == approx(later.settlement, rel=0.005)


@pytest.mark.parametrize("method", [device.fit_base_pressure, device.perloff_rule])
def test_base_pressure_fits_leave_out_a_spike_and_a_masked_reading(method):
    u = np.ma.masked_array(times(BASE, 60, 2), np.arange(121) == 30)
    with pytest.warns(cs.FitWarning):
        fit = method(T, u, load=100, height=0.02)
    assert "1 of the 121 rows" in fit.warnings[0] and "a spike" in fit.warnings[1]
    assert fit.cv == approx(2e-7, rel=0.01, abs=0)
    assert fit.predict(T[70:]) == approx(BASE[70:], abs=0.5)


def test_perloffs_rule_notices_a_wrong_zero():
    with pytest.warns(cs.FitWarning, match="misses the theory"):
        device.perloff_rule(T, BASE + 10, load=100, height=0.02)


P = np.r_[np.linspace(0, 400, 21), np.linspace(380, 0, 20)]
RING = device.Ring(0.07, 0.0007, 200e6)


@pytest.mark.parametrize(
    ("fit", "exact", "name", "truth"),
    [
        (device.SealFriction.fit, P - CELL.seal(P), "share", 0.025),
        (device.SelfDeformation.fit, 1e-5 * P**0.5, "exponent", 0.5),
        (RING.calibrate, 1.04 * RING.hoop_strain(P), "gain", 1.04),
    ],
    ids=["seal", "frame", "ring"],
)
def test_calibrations_have_intervals_that_cover_and_tell_of_nan(fit, exact, name, truth):
    rng = np.random.default_rng(0)
    fits = [fit(P, exact + rng.normal(0, 1e-3 * exact.max(), len(P))) for _ in range(40)]
    assert np.std([getattr(f, name) for f in fits]) == approx(fits[0].errors[name], rel=0.4)
    assert sum(low < truth < high for low, high in (f.interval(name) for f in fits)) >= 35
    with pytest.warns(cs.FitWarning, match="1 of the 41 rows"):
        result = fit(P, times(exact, 5, np.nan))
    expected = P - exact if name == "share" else exact
    assert result.predict(P) == approx(expected, abs=1e-6 * exact.max())
