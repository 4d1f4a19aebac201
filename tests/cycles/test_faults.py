"""Faulty cyclic records, which `cycles.reduce` and `phase.fit` screen alike."""

import math

import numpy as np
import pytest

import consolidation as cs
from consolidation import cycles, phase
from consolidation._readings.cyclic.record import prepare
from tests.cycles.test_reduce import near, reduce
from tests.cyclic_records import HEIGHT, simulate, true_cv

SOUND = simulate(0.12, 40)


def spoiled(message, **channels):
    with pytest.warns(cs.FitWarning):
        result = reduce(SOUND._replace(**channels))
    assert any(message in reason for reason in result.warnings), result.warnings
    return result


def test_a_drifting_gauge_is_named_and_cv_comes_from_the_pore_pressure():
    drifting = SOUND.settlement + 3e-5 * np.sin(SOUND.t / 1500)
    assert spoiled("drifting gauge", settlement=drifting).cv == near(true_cv(0.12), 0.005)
    spoiled("turns back", settlement=drifting, pore_pressure=None)


@pytest.mark.parametrize("noise", [0, 1e-6])
def test_cycles_against_an_end_stop_are_left_out(noise):
    scatter = np.random.default_rng(0).normal(0, noise, len(SOUND.t))
    result = spoiled("end stop", settlement=np.minimum(SOUND.settlement, 4.5e-4) + scatter)
    assert result.cv == near(true_cv(0.12), 0.03) and math.isnan(result.equivalent_stiffness)


def test_a_gauge_that_sticks_for_a_while_costs_only_those_cycles():
    settlement = SOUND.settlement.copy()
    settlement[1000:1700] = settlement[1000]
    result = spoiled("stuck", settlement=settlement)
    assert result.equivalent_stiffness == near(reduce(SOUND).equivalent_stiffness, 1e-3)


@pytest.mark.parametrize("row", [1164, 1190, 1205])
def test_a_noisy_gauge_that_sticks_near_a_crest_is_found(row):
    t, load = np.arange(0, 4200, 3.0), cs.Haversine(150, 120)
    exact = cs.Layer(cs.Soil.from_cv(3e-7, 3000), HEIGHT).settlement(load, t)
    read = (exact + np.random.default_rng(0).normal(0, 1.5e-6, len(t))).round(6)
    read[row:] = read[row]
    with pytest.warns(cs.FitWarning, match="stuck"):
        result = cycles.reduce(t, load(t), settlement=read, height=HEIGHT)
    assert result.cv == near(3e-7, 0.02)


def test_a_spike_within_the_range_does_not_become_a_peak():
    settlement = SOUND.settlement.copy()
    settlement[70] += 2e-4
    result = spoiled("a spike in settlement", settlement=settlement)
    assert result.settlement_dissipation == near(reduce(SOUND).settlement_dissipation, 1e-3)


@pytest.mark.parametrize(
    ("message", "channels"),
    [
        (
            "jumps by +7.99e-05 m at t = 700 s",
            {"settlement": SOUND.settlement + 8e-5 * (SOUND.t >= 700)},
        ),
        ("load cell", {"stress": np.minimum(SOUND.stress, 75)}),
        ("change its sign", {"settlement": -SOUND.settlement}),
        ("both are in kPa", {"stress": SOUND.stress / 1000}),
        ("give eta", simulate(0.12, 40, eta=5)._asdict()),
    ],
    ids=["knock", "clipped load", "sign", "unit", "compliance"],
)
def test_other_faults_are_named(message, channels):
    spoiled(message, **channels)


@pytest.mark.parametrize("T0", [0.03, 0.5, 5])
def test_settlement_in_the_place_of_pore_pressure_is_refused(T0):
    t, stress, _, settlement = simulate(T0, 20).noisy(0, 0.002)
    for call in (lambda *x: cycles.reduce(*x, height=HEIGHT), lambda *x: phase.fit(*x, HEIGHT)):
        with pytest.raises(cs.InputError, match="looks like a settlement"):
            call(t, stress, settlement)


@pytest.mark.parametrize("T0", [0.2, 3, 30])
@pytest.mark.parametrize("step", [1.0, 1.7])
@pytest.mark.parametrize(
    "load",
    [
        cs.Periodic.square(100, 120),
        cs.Periodic.trapezoidal(100, 120, rise=10, hold=50),
        cs.Haversine(100, 6, rest=114),
    ],
    ids=["square", "trapezoid", "short pulses"],
)
def test_the_corners_and_plateaus_of_a_load_are_no_faults(load, step, T0):
    layer, t = cs.Layer(cs.Soil.from_cv(true_cv(T0), 2000), HEIGHT), np.arange(0, 1800, step)
    noise = np.random.default_rng(0).normal(0, 0.1, (3, len(t)))
    u, s = (
        layer.pore_pressure(load, HEIGHT, t) + noise[0],
        layer.settlement(load, t) + 1e-5 * noise[1],
    )
    record = prepare(t, load(t) + noise[2], {"pore_pressure": u, "settlement": s}, period=120)
    assert [reason for reason in record.reasons if "variance" not in reason] == []


def test_the_reduction_answers_as_a_fit_does():
    result = reduce(SOUND.noisy(0, 0.002))
    low, high = result.interval()
    assert low < true_cv(0.12) < high and result.errors == {"cv": result.cv_error}
    middles = result.table.start[2:] + 60
    assert result.predict(middles) == near(result.table.settlement_mean[2:], 0.005)
    assert np.isnan(cycles.reduce(SOUND.t, SOUND.stress).predict([0, 1])).all()


@pytest.mark.parametrize("storage", [0, 8.4e-7])
@pytest.mark.slow
def test_a_clay_that_stiffens_is_not_taken_for_a_fault(storage):
    clay = cs.nonlinear.ClayLayer(
        HEIGHT,
        initial_stress=10,
        void_ratio=1.38,
        Cc=0.3,
        Cr=0.016,
        permeability=2e-8,
        Ck=0.55,
        base_storage=storage,
        large_strain=True,
    )
    load, t = cs.Haversine(100, 120), np.arange(0, 4800, 2)
    u, s = clay.pore_pressure(load, HEIGHT, t, tol=4e-3), clay.settlement(load, t, tol=4e-3)
    result = reduce((t, load(t), u, s))
    assert result.warnings == () and result.settlement_dissipation < 0.2


def test_a_coarse_gauge_that_repeats_itself_on_a_crest_is_not_stuck():
    t, noise = np.arange(0, 4800.0), np.random.default_rng(1).normal
    stress = 50 + 50 * np.sin(2 * np.pi * t / 120)
    pressure = np.round(0.6 * stress + noise(0, 0.3, len(t)))
    for crest in (1230, 3630):  # the noise wavers by a digit, and then happens not to
        pressure[crest - 20 : crest - 5] += np.resize([1, -1], 15)
        pressure[crest - 5 : crest + 6] = 60
    record = prepare(t, stress, {"pore_pressure": pressure})
    assert not record.reasons and np.isfinite(record.channels["pore_pressure"]).all()
