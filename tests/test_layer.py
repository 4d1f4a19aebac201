import datetime

import numpy as np
import pandas as pd
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import consolidation as cs
from consolidation import reference
from tests.diffusion import diffuse
from tests.support import approx

UNIT = cs.Soil.from_cv(1, 1)
ROCK = cs.Soil.biot(2e4, 1e-8, 0.3, 4e-5, 1e-5, 0.25)
DRAINAGES = ["top", "bottom", "both"]


@pytest.mark.slow
@pytest.mark.parametrize("drainage", DRAINAGES)
def test_a_mixed_load_and_a_linear_start_match_finite_differences(drainage):
    load = cs.Ramp(2, 0.05) + cs.Haversine(1, 0.06, rest=0.03).delay(0.02)
    load -= 0.5 * cs.Periodic.triangular(1, 0.08) + cs.Haversine(0.3, 0.1)
    t = np.array([0.03, 0.1, 0.2])
    z, state = diffuse(lambda time, w, flow: flow(w + load(time)), lambda z: 1 + 2 * z, t, drainage)
    layer, u = cs.Layer(UNIT, 1, drainage), state + load(t)
    options = {"t": t, "initial": (1, 3)}
    assert layer.pore_pressure(load, z[:, None], **options) == approx(u, abs=2e-3)
    gain = 1 + 2 * z[:, None] - state
    assert layer.effective_stress(load, z[:, None], **options) == approx(gain, abs=2e-3)
    assert layer.settlement(load, **options) == approx(gain.mean(axis=0), abs=1e-4)


@pytest.mark.parametrize(("drainage", "eta"), [("top", 2.0), ("bottom", np.inf), ("both", np.inf)])
def test_outflow_is_the_rate_at_which_water_is_lost(drainage, eta):
    layer = cs.Layer(cs.Soil.from_cv(2, 5), 1.5, drainage, eta=eta)
    load, t, start = cs.Ramp(3, 1), np.linspace(0.1, 0.3, 201), {"initial": (4, 1)}
    gauge = layer.pore_pressure(load, 1.5, t, **start) * 1.5 / 5 / eta
    lost = layer.settlement(load, t, **start) - gauge
    volume = integrate.simpson(layer.outflow(load, t, **start), x=t)
    assert volume == approx(lost[-1] - lost[0], abs=1e-9)


def test_a_triangular_start_matches_its_fourier_series():
    A, z, t = np.pi * (np.arange(400) + 0.5)[:, None], np.linspace(0, 1, 9), 1e-3
    exact = (2 * np.sin(A) / A**2 * np.sin(A * z) * np.exp(-A * A * t)).sum(axis=0)
    layer = cs.Layer(UNIT, 1)
    assert layer.pore_pressure(None, z, t, initial=(0, 1)) == approx(exact, abs=1e-13)
    assert layer.pore_pressure(None, z, 0, initial=(0, 1)) == approx(z)
    assert layer.degree(None, [-1, 0, np.inf], initial=(0, 1)) == approx([0, 0, 1])
    assert layer.outflow(None, 0, initial=([0, 0.5], 2)) == approx([2, np.inf])


@pytest.mark.parametrize("eta", [5.0, np.inf])
def test_cyclic_loads_match_their_written_out_histories(eta):
    layer, z = cs.Layer(UNIT, 1, eta=eta), np.array([[0.01], [1]])
    t = np.arange(-2, 90) / 64
    wave = cs.Periodic([0, 0.125, 0.125, 0.25], [1, 2, -1, 0.5])
    history = cs.History(
        (wave.times + 0.25 * np.arange(6)[:, None]).ravel(), np.tile(wave.values, 6)
    )
    sine = cs.Haversine(1, 0.125)
    pulses = sum((sine - sine.delay(0.125)).delay(0.25 * n) for n in range(6))
    for load, written in (wave, history), (cs.Haversine(1, 0.125, rest=0.125), pulses):
        expected = layer.pore_pressure(written, z, t)
        assert layer.pore_pressure(load, z, t) == approx(expected, abs=1e-13)
        assert layer.settlement(load, t) == approx(layer.settlement(written, t), abs=1e-13)


def test_a_cycle_of_many_points_matches_the_same_cycle_of_few():
    times, t = np.linspace(0, 0.1, 501), np.random.default_rng(0).uniform(0, 50, 400)
    few, layer = cs.Periodic.triangular(1, 0.1), cs.Layer(UNIT, 1)
    many = layer.pore_pressure(cs.Periodic(times, few(times)), 0.1, t)
    assert many == approx(layer.pore_pressure(few, 0.1, t), abs=1e-13)


def test_the_millionth_cycle_is_the_stationary_state():
    layer, phase = cs.Layer(UNIT, 1), np.arange(8) / 16
    for load in cs.Periodic.square(1, 0.5), cs.Haversine(1, 0.25, rest=0.25):
        late = layer.pore_pressure(load, 1, 5e5 + phase)
        assert late == approx(layer.pore_pressure(load, 1, 20 + phase), abs=1e-13)


def test_biot_soil_with_a_compliant_base_scales_the_reference():
    layer, times, values = cs.Layer(ROCK, 0.5, eta=4), np.array([0, 900, 900]), [0, 60, 100]
    T = layer.time_factor
    u = reference.history_pressure(0.4, T(2000), T(times), values, eta=4, digits=16)
    U = reference.history_degree(T(2000), T(times), values, eta=4, digits=16)
    load, mean = cs.History(times, values), ROCK.B * (100 - float(U))
    assert layer.pore_pressure(load, 0.2, 2000) == approx(ROCK.B * float(u), abs=1e-11)
    expected = (100 - ROCK.alpha * mean) * 0.5 / 2e4
    assert layer.settlement(load, 2000) == approx(expected, rel=1e-13, abs=0)


def test_the_instant_of_a_jump_is_undrained():
    layer, load = cs.Layer(ROCK, 2, "both"), cs.Step(100).delay(0.1).delay(0.2)
    assert layer.pore_pressure(load, [0, 1, 2], 0.3) == approx([0, 100 * ROCK.B, 0])
    immediate = (1 - ROCK.alpha * ROCK.B) * 100 * 2 / 2e4
    assert layer.immediate_settlement(cs.Step(100)) == approx(immediate)
    assert layer.settlement(load, [0.29, 0.3, np.inf]) == approx([0, immediate, 0.01])
    assert layer.final_settlement(load) == approx(0.01)
    square = cs.Periodic.square(100, 0.1)
    assert layer.pore_pressure(square, 1, [0.3, 0.35]) == approx([100 * ROCK.B, 0], abs=1e-9)


@given(st.floats(1e2, 1e5), st.floats(0.05, 0.9), st.floats(0, 1e-3), st.floats(1, 1e6))
def test_biot_reduces_to_hybrid_and_hybrid_to_terzaghi(modulus, n, Cf, t):
    def pressure(soil):
        return cs.Layer(soil, 0.1).pore_pressure(cs.Step(1), 0.03, t)

    hybrid = pressure(cs.Soil.hybrid(modulus, 1e-9, n, Cf))
    assert pressure(cs.Soil.biot(modulus, 1e-9, n, Cf, 1e-17, 0.3)) == approx(hybrid, abs=1e-10)
    stiff = pressure(cs.Soil.hybrid(modulus, 1e-9, n, 1e-17))
    assert stiff == approx(pressure(cs.Soil.terzaghi(modulus, 1e-9)), abs=1e-10)


@pytest.mark.parametrize(
    "load", [cs.Step(5), cs.Ramp(5, 0.1), cs.Haversine(5, 0.1), cs.Periodic.square(5, 0.1)]
)
def test_soil_and_load_arrays_broadcast(load):
    cv, z, t = np.array([0.5, 1, 4]), np.array([0.1, 0.7]), np.array([0.02, 0.33])
    layer = cs.Layer(cs.Soil.from_cv(cv[:, None, None], 1), 1)
    together = layer.pore_pressure(np.array([1, 2, 3])[:, None, None] * load, z[:, None], t)
    for i in range(3):
        alone = cs.Layer(cs.Soil.from_cv(cv[i], 1), 1).pore_pressure(load, z[:, None], t)
        assert together[i] == approx((i + 1) * alone, abs=1e-12)
    assert layer.settlement(load, t).shape == (3, 1, 2)


@pytest.mark.parametrize("load", [cs.Step(5), cs.Ramp(5, 0.4), cs.Step(2) + cs.Step(3).delay(9)])
def test_time_to_degree_inverts_the_degree(load):
    layer, U = cs.Layer(cs.Soil.from_cv([[1], [1e-3]], 1), 2, "both"), np.array([0.01, 0.3, 0.99])
    assert layer.degree(load, layer.time_to_degree(load, U)) == approx(U + np.zeros((2, 1)))
    np.testing.assert_array_equal(
        layer.time_to_degree(load, [0, 1, np.nan])[0], [0, np.inf, np.nan]
    )


def test_time_to_degree_finds_the_first_crossing_under_a_surcharge():
    layer, load = cs.Layer(UNIT, 1), cs.Step(2) - cs.Step(1).delay(5)
    assert layer.time_to_degree(load, [0.9, 1]) == approx(cs.series.time_factor([0.45, 0.5]))


@pytest.mark.parametrize("drainage", DRAINAGES)
@pytest.mark.parametrize("t", [-1, 0, 0.3, 500, np.inf])
def test_a_scalar_call_agrees_with_an_array_call(drainage, t):
    layer, load = cs.Layer(ROCK, 0.5, drainage), cs.Step(70)
    assert layer.settlement(load, t) == approx(layer.settlement(load, [t])[0], rel=1e-13, abs=0)
    for z in 0, 0.001, 0.4, 0.5:
        expected = layer.pore_pressure(load, [z], [t])[0]
        assert layer.pore_pressure(load, z, t) == approx(expected, abs=1e-12)


def test_timedeltas_are_converted_and_other_units_refused():
    layer, load = cs.Layer(ROCK, 1), cs.Ramp(1, datetime.timedelta(minutes=1))
    expected = layer.settlement(cs.Ramp(1, 60), [120.0])
    for t in (
        [datetime.timedelta(minutes=2)],
        np.array([2], "timedelta64[m]"),
        pd.Series(pd.to_timedelta(["2min"])),
        pd.Series([120], dtype="Int64"),
    ):
        assert layer.settlement(load, t) == expected
    hours = pint.UnitRegistry().hour
    for t in 2 * hours, [2 * hours], np.ones(2) * hours:
        with pytest.raises(cs.InputError, match="t carries its own unit"):
            layer.settlement(load, t)
    with pytest.raises(cs.InputError, match="t holds dates"):
        layer.settlement(load, np.datetime64("2020-01-01"))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cs.Layer(UNIT, -1), "thickness = -1"),
        (lambda: cs.Layer(1e-7, 1), "soil must be a Soil"),
        (lambda: cs.Layer(UNIT, 1, "double"), "drainage = 'double'"),
        (lambda: cs.Layer(UNIT, 1, "both", eta=10), "needs drainage='top'"),
        (lambda: cs.Layer(UNIT, 2).pore_pressure(cs.Step(1), 2.1, 1), r"z = 2.1 .*\[0, 2\]"),
        (lambda: cs.Layer(UNIT, 2).settlement(100, 1), "load must be a load"),
        (lambda: cs.Layer(UNIT, 2).settlement(None, 1, initial=5), "initial must be a pair"),
        (lambda: cs.Layer(UNIT, 2).time_to_degree(cs.Step(1), 90), "U = 90"),
        (lambda: cs.Layer(UNIT, 2).time_to_degree(cs.Haversine(1, 1), 0.2), "cyclic"),
        (lambda: cs.Layer(UNIT, 2).degree(cs.History([0, 1], [1, 0]), 1), "ends at zero"),
        (lambda: cs.Layer(UNIT, 2).pore_pressure(cs.Step(1), [0, 1], [1, 2, 3]), "z\\[:, None\\]"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(cs.InputError, match=cause):
        call()


@pytest.mark.parametrize("ground", [cs.Layer(UNIT, 1), cs.Profile([cs.Stratum(UNIT, 0.5)] * 2)])
def test_opposite_jumps_give_the_outflow_of_their_sum(ground):
    load = cs.Step([2, 1, 0]) - cs.Step(1)
    np.testing.assert_array_equal(ground.outflow(load, 0), [np.inf, 0, -np.inf])
    assert ground.outflow(cs.Step(0.1) + cs.Step(0.2) - cs.Step(0.3), 0) == 0
    swapped = cs.Step(1) + (cs.Step([1]) - cs.Step(1)).delay(0.2)
    assert ground.outflow(swapped, 0.2) == approx([cs.series.step_gradient(0, 0.2)])
    against = ground.outflow(cs.Step(2), 0, initial=([-1, -3], 3))
    np.testing.assert_array_equal(against, [np.inf, -np.inf])


def test_time_to_degree_finds_a_degree_that_is_only_just_reached_before_unloading():
    layer, load = cs.Layer(UNIT, 1), cs.History([0, 0.1, 1.1, 50, 51], [0, 1, 0, 0, 1])
    t = np.linspace(0, 1, 5001)
    curve = layer.degree(load, t)
    U = curve.max() - np.array([1e-2, 1e-3, 1e-6])
    first = t[(curve[:, None] >= U).argmax(axis=0)]
    assert layer.time_to_degree(load, U) == approx(first, abs=2e-4)
    assert layer.time_to_degree(load, curve.max() + 1e-6) > 50


def test_time_to_degree_does_not_depend_on_the_other_soils():
    def time(cv):
        return cs.Layer(cs.Soil.from_cv(cv, 1), 1).time_to_degree(cs.Ramp(1, 1), 0.99)

    assert time([1e-12, 1e12]) == approx([time(1e-12), time(1e12)])
    assert time([]).shape == (0,)
