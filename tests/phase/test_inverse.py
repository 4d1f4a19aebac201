"""From a lead or an amplitude back to T0, c_v, the modulus and k."""

import math

import numpy as np
import pytest

import consolidation as cs
from consolidation import phase
from tests.support import approx


@pytest.mark.parametrize("T0", [0.34, 1, 7, 1e4])
def test_a_clear_lead_has_one_T0(T0):
    found = phase.from_lead(phase.pressure(T0).lead)
    assert found.unique
    assert found.T0 == approx([T0], rel=1e-10)


def test_compliance_left_out_makes_cv_35_percent_low():
    lead = phase.pressure(1, eta=10).lead
    assert phase.from_lead(lead, eta=10).T0 == approx([1])
    assert phase.from_lead(lead).T0 == approx([0.65], abs=0.005)


@pytest.mark.parametrize("degrees", [-1, -1.55335])
def test_a_small_lag_has_two_T0_however_close(degrees):
    with pytest.warns(cs.FitWarning, match="2 values of T0"):
        found = phase.from_lead(math.radians(degrees))
    assert not found.unique
    assert found.T0[0] < 0.200823 < found.T0[1]
    assert np.degrees(phase.pressure(found.T0).lead) == approx([degrees] * 2, abs=1e-10)


def test_no_lead_at_all_fits_a_whole_series_of_T0():
    with pytest.warns(cs.FitWarning):
        found = phase.from_lead(0)
    assert found.T0[::-1][:5] == approx(1 / (np.pi * np.arange(1, 6) ** 2), rel=1e-7)
    assert "every T0 from 1e-08" in found.warnings[0]


def test_an_amplitude_above_the_load_has_two_T0():
    with pytest.warns(cs.FitWarning, match="2 values"):
        found = phase.from_amplitude(0.9 * 1.1, B=0.9)
    assert phase.pressure(found.T0).amplitude == approx([1.1, 1.1])


@pytest.mark.parametrize("T0", [1e-6, 0.5, 30])
def test_the_settlement_amplitude_has_one_T0(T0):
    found = phase.from_amplitude(phase.settlement(T0).amplitude, channel="settlement")
    assert found.T0 == approx([T0], rel=1e-9, abs=0)


def test_the_chain_recovers_a_soil_with_gas_in_it():
    soil = cs.Soil.hybrid(modulus=3000, permeability=2e-9, porosity=0.5, fluid_compressibility=1e-4)
    layer, load = cs.Layer(soil, 0.02), cs.Haversine(100, 1500)
    t = 1500 * (30 + np.arange(4000) / 4000)
    u, s = layer.pore_pressure(load, 0.02, t), layer.settlement(load, t)
    found = phase.from_lead(
        float(np.angle(np.fft.rfft(u)[1] / np.fft.rfft(load(t))[1])),
        period=1500,
        drainage_length=0.02,
        equivalent_stiffness=100 * 0.02 / np.ptp(s),
        B=soil.B,
    )
    assert found.cv == approx([soil.cv], rel=1e-9, abs=0)
    assert found.modulus == approx([3000], rel=1e-6)
    assert found.permeability == approx([2e-9], rel=1e-6, abs=0)


def test_a_calibration_replaces_the_theory_and_may_turn():
    curve = phase.Calibration([1, 0.01, 0.1, 10], [0.5, 0.1, -0.1, 0.9])
    assert phase.from_lead(0.5, calibration=curve).T0 == approx([1])
    with pytest.warns(cs.FitWarning, match="2 values"):
        both = phase.from_lead(0.0, calibration=curve)
    assert curve(both.T0) == approx([0, 0], abs=1e-12)
    assert np.isnan(curve(11))
    with pytest.raises(cs.InputError, match=r"T0 from 0\.01 to 10"):
        phase.from_lead(1.0, calibration=curve)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: phase.from_lead(33), "radians"),
        (lambda: phase.from_lead(-0.2), "compliant"),
        (lambda: phase.from_lead([0.2, 0.3]), "single number"),
        (lambda: phase.from_lead(0.5, period=60), "drainage_length"),
        (lambda: phase.from_lead(0.5, calibration=([1, 2], [0, 1])), "Calibration"),
        (lambda: phase.from_amplitude(1.2), "1.14724"),
        (lambda: phase.Calibration([1, 1], [0, 1]), "twice"),
    ],
)
def test_what_cannot_be_inverted_is_refused_with_the_cause(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()
