"""The stationary response, and test planning."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest

import consolidation as cs
from consolidation import phase
from tests.cyclic_records import HEIGHT, MODULUS, PEAK, simulate
from tests.support import approx, reference_table


def test_the_reference_table_is_reproduced():
    rows = reference_table("harmonic")
    base, drained = (
        phase.pressure(rows["T0"], 1, rows["eta"]),
        phase.settlement(rows["T0"], rows["eta"]),
    )
    assert base.amplitude == approx(rows["base_amplitude"], rel=1e-13, abs=0)
    assert base.lead == approx(rows["base_lead"], abs=1e-13)
    assert drained.amplitude == approx(rows["degree_amplitude"], rel=1e-13, abs=0)
    assert drained.lead == approx(rows["degree_lead"], abs=1e-13)


def worst_error(eta):
    """Against the hyperbolic functions as they are printed, at 60 digits."""
    errors = []
    with mp.workdps(60):
        for T0 in np.geomspace(1e-8, 1e8, 33):
            q = mp.sqrt(2j * mp.pi / T0)
            soft = q / eta if eta < math.inf else 0
            below = mp.cosh(q) + soft * mp.sinh(q)
            pairs = [
                (phase.settlement(T0, eta), (mp.sinh(q) + 2 * soft * (mp.cosh(q) - 1)) / q / below)
            ]
            for Z in (1e-9, 0.01, 0.5, 0.999, 1.0):
                far = q * (1 - mp.mpf(Z))
                exact = 1 - (mp.cosh(far) + soft * (mp.sinh(far) + mp.sinh(q * Z))) / below
                pairs += [(phase.pressure(T0, Z, eta), exact)]
                pairs += [(phase.half_space_pressure(T0, Z), 1 - mp.exp(-q * Z))]
            for got, exact in pairs:
                errors += [abs(got.amplitude / abs(exact) - 1), abs(got.lead - mp.arg(exact))]
    return float(max(errors))


@pytest.mark.parametrize("eta", [math.inf, 100, 0.01])
def test_amplitude_and_lead_are_exact_over_sixteen_decades(eta):
    assert worst_error(eta) < 1e-11


@pytest.mark.parametrize(("eta", "B"), [(math.inf, 1.0), (10, 0.8)])
def test_finite_differences_settle_into_the_stationary_response(eta, B):
    last = simulate(1.0, eta=eta, B=B).rows(slice(-120, None))
    load, u, s = (np.fft.rfft(column)[1] for column in last[1:])
    base, top = phase.pressure(1.0, eta=eta), phase.settlement(1.0, eta, B=B)
    assert u / load == approx(B * base.amplitude * np.exp(1j * base.lead), rel=5e-4)
    drained = load * HEIGHT / MODULUS
    assert s / drained == approx(top.amplitude * np.exp(1j * top.lead), rel=5e-4)


def test_the_half_space_lead_is_minus_the_printed_phase_shift():
    x = np.sqrt(np.pi / np.array([0.2, 1.8, 50]))
    printed = np.arctan(np.exp(-x) * np.sin(-x) / (1 - np.exp(-x) * np.cos(x)))
    assert phase.half_space_pressure([0.2, 1.8, 50]).lead == approx(-printed, abs=1e-14)


@pytest.mark.parametrize("response", [phase.pressure, phase.half_space_pressure])
def test_the_drained_face_has_no_amplitude_and_the_limiting_lead(response):
    result = response(2.0, [0, 1e-12, np.nan])
    assert result.amplitude[0] == 0
    assert result.lead[0] == approx(result.lead[1], abs=1e-10)
    assert np.isnan(result.lead[2])


def test_arguments_broadcast_and_results_pickle():
    result = phase.pressure([1, 2, 3], np.array([[0.5], [1]]))
    assert result.lead_time([60, 120, 180]).shape == (2, 3)
    assert result.lead_time(120)[1, 1] == approx(phase.pressure(2).lead / math.tau * 120)
    assert pickle.loads(pickle.dumps(result)) == result
    assert isinstance(phase.settlement(1).lead, float)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: phase.pressure(0), "T0"),
        (lambda: phase.pressure(1, 1.5), "Z"),
        (lambda: phase.settlement(1, -1), "eta"),
        (lambda: phase.settlement(1, B=95), "B"),
        (lambda: phase.cycles_to_stationary(1, U=1), "U"),
        (lambda: phase.best_period(-1e-7, 0.02), "cv"),
        (lambda: phase.best_period(1e-7, 0.02, channel="strain"), "channel"),
    ],
)
def test_a_bad_parameter_is_named(call, name):
    with pytest.raises(cs.InputError, match=f"^{name} = "):
        call()


@pytest.mark.parametrize("eta", [math.inf, 5])
def test_the_mean_settlement_reaches_the_degree_after_the_stated_cycles(eta):
    record = simulate(0.1, 30, eta=eta)
    cycles = phase.cycles_to_stationary(0.1, U=0.9, eta=eta)
    middle = round(cycles * 120)
    mean = record.settlement[middle - 60 : middle + 60].mean()
    assert mean / (PEAK / 2 * HEIGHT / MODULUS) == approx(0.9, abs=0.004)


def test_fast_cycles_become_stationary_as_a_static_load_drains_and_slow_ones_at_once():
    fast, slow = phase.cycles_to_stationary([1e-8, 1e8])
    assert fast * 1e-8 == approx(cs.series.time_factor(0.99), rel=1e-9)
    assert slow == 0


@pytest.mark.parametrize("options", [{}, {"eta": 3}, {"Z": 0.1}, {"channel": "settlement"}])
def test_no_period_is_more_sensitive_than_the_best(options):
    T0 = phase.best_period(2e-7, 0.02, **options) * 2e-7 / 0.02**2
    others = phase.sensitivity(np.geomspace(1e-4, 1e4, 4000), **options)
    assert phase.sensitivity(T0, **options) == approx(others.max(), rel=1e-4)


def test_the_optimum_is_broad_and_broadcasts():
    T0 = phase.best_period(1, 1)
    assert phase.sensitivity([T0 / 3, 2.5 * T0]).min() > phase.sensitivity(T0) / 2
    grid = phase.best_period([[1], [2]], 1, eta=[math.inf, 10])
    assert grid[:, 0] == approx([T0, T0 / 2])
