"""Gas, against a balance of moles, and in a consolidating layer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation.peat import CH4, CO2, Gas, operative_stress, skempton_B
from tests.support import approx

RT = 8.314462618e-3 * 286.15


def free_gas(gas, pressure, saturation=0.95, start=150):
    """Volume of bubbles in a unit of pore space at 13 °C, once its pressure has changed."""

    def dissolved(U):
        return saturation * gas.concentration(U, temperature=13)

    moles = start * (1 - saturation) / RT + dissolved(start)
    return (moles - dissolved(pressure)) * RT / pressure


@pytest.mark.parametrize("gas", [CO2, CH4, Gas(0, 0)])
def test_compressibility_is_the_slope_of_the_mole_balance(gas):
    slope = (free_gas(gas, 149.999) - free_gas(gas, 150.001)) / 0.002
    got = gas.fluid_compressibility(0.95, 150, temperature=13, water_compressibility=0)
    assert got == approx(slope, rel=1e-8)


def test_the_last_bubble_dissolves_where_the_mole_balance_says_and_returns_on_unloading():
    pressure = CO2.dissolving_pressure(0.95, 150, temperature=13)
    assert free_gas(CO2, pressure) == approx(0, abs=1e-14)
    volume = CO2.exsolved_volume([150, pressure, 400], bubble_pressure=pressure, temperature=13)
    assert_allclose(volume, [0.05 / 0.95, 0, 0], atol=1e-14)


def test_saturated_water_and_insoluble_gas_are_the_limits():
    assert CO2.fluid_compressibility(1, 150, temperature=13) == cs.soil.WATER_COMPRESSIBILITY
    inert, S = Gas(0, 0), [0.9, 1]
    got = inert.fluid_compressibility(S, 150, temperature=13)
    assert_allclose(got, cs.fluid_compressibility(S, 150))
    assert_allclose(inert.dissolving_pressure(S, 150, temperature=13), [np.inf, 150])


def test_water_at_its_bubble_pressure_holds_the_gas_it_was_charged_with():
    temperature = np.array([4, 13, 22, 30])
    onset = CO2.bubble_pressure(480, charge_temperature=22, temperature=temperature)
    held = CO2.mole_fraction(onset, temperature=temperature)
    assert_allclose(held, CO2.concentration(480, temperature=22) * 0.018015 / 1000)


def test_a_gassy_layer_settles_at_once_by_the_squeezed_gas_and_then_more_slowly():
    fluid = CH4.fluid_compressibility(0.92, 120, temperature=10)
    gassy = cs.Layer(cs.Soil.hybrid(250, 1e-7, 0.9, fluid), 3, drainage="top")
    saturated = cs.Layer(cs.Soil.terzaghi(250, 1e-7), 3, drainage="top")
    load, B, t = cs.Step(10), skempton_B(250, 0.9, fluid), np.geomspace(1e3, 1e8, 11)
    pressure = gassy.pore_pressure(load, 3, 0)
    assert pressure == approx(10 * B)
    assert gassy.settlement(load, 0) == approx(3 * 0.9 * fluid * pressure)
    # Gas divides both the pressure and the pace of the saturated layer by 1/B.
    expected = B * saturated.pore_pressure(load, 1.5, B * t)
    assert_allclose(gassy.pore_pressure(load, 1.5, t), expected, atol=1e-11)
    assert gassy.settlement(load, 1e10) == approx(10 * 3 / 250)


def test_operative_stress_is_total_less_fluid_pressure():
    assert_allclose(operative_stress([250, 270, np.nan], [232, 247, 0]), [18, 23, np.nan])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CO2.henry(286.15), "temperature = 286.15 .*°C"),
        (lambda: CO2.fluid_compressibility(95, 150, temperature=13), "not a percentage"),
        (lambda: CO2.fluid_compressibility(0.95, 0, temperature=13), "atmospheric"),
        (lambda: CO2.concentration([1, 2], temperature=[1, 2, 3]), "do not broadcast"),
        (lambda: Gas(-1, 0), "henry_25 = -1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()
