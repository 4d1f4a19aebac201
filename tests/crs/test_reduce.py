"""The reduction is checked on simulated tests, solved here by finite volumes."""

import functools
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import consolidation as cs
from consolidation.units import GAMMA_W
from tests.support import approx

HEIGHT, CV, CELLS = 0.02, 1e-7, 40


@functools.cache
def strains(rate, duration, unload=False):
    """Times, and strain at the drained face, at the base and on average, for a constant c_v.

    Strain diffuses whatever the stress-strain law, and the piston fixes the flux at the top.
    """
    dz = HEIGHT / CELLS

    def speed(t):
        share = np.asarray(t) / duration
        return rate * np.select([share <= 0.6, share <= 0.8], [1, 0], -0.5) if unload else rate

    def change(t, strain):
        flux = np.concatenate([[speed(t) * HEIGHT], -CV * np.diff(strain) / dz, [0.0]])
        return -np.diff(flux) / dz

    t = np.linspace(0, duration, 1001)
    strain = solve_ivp(
        change, (0, duration), np.zeros(CELLS), "LSODA", t, rtol=1e-9, atol=1e-12, lband=1, uband=1
    ).y
    face = (15 * strain[0] - 10 * strain[1] + 3 * strain[2]) / 8
    return t, face, (9 * strain[-1] - strain[-2]) / 8, strain.mean(axis=0)


def simulate(law, rate=2e-7, duration=5e4, unload=False):
    """Arguments for `reduce`, and the stress that belongs to the mean strain."""
    t, face, base, mean = strains(rate, duration, unload)
    return (t, law(face), mean * HEIGHT, law(face) - law(base)), law(mean)


def linear(strain):
    return 100 + 2e4 * strain


def logarithmic(strain):
    return 50 * np.exp(strain / 0.002)


def small_strain_cv(table):
    """The simulation keeps its height, and the reduction does not."""
    return table.cv / (1 - table.strain) ** 2


def test_linear_theory_recovers_a_linear_soil():
    record, effective = simulate(linear)
    table = cs.crs.reduce(*record, height=HEIGHT).table
    late = table.t > 5000
    assert table.effective_stress[late] == approx(effective[late], rel=1e-4)
    assert small_strain_cv(table)[late] == approx(CV, rel=1e-3)
    k = table.permeability / (1 - table.strain)
    assert k[late] == approx(CV * GAMMA_W / 2e4, rel=1e-3, abs=0)


def test_nonlinear_theory_recovers_a_soil_with_constant_Cc_where_the_linear_one_does_not():
    record, effective = simulate(logarithmic, rate=5e-7, duration=2e4)
    options = {"height": HEIGHT, "max_pressure_ratio": 0.5, "window": 200}
    right = cs.crs.reduce(*record, theory="nonlinear", **options).table
    wrong = cs.crs.reduce(*record, **options).table
    late = (right.t > 4000) & (right.t < 19800)
    assert right.pressure_ratio[late] == approx(1 - np.exp(-0.5), rel=1e-3)
    assert right.effective_stress[late] == approx(effective[late], rel=1e-3)
    assert small_strain_cv(right)[late] == approx(CV, rel=1e-3)
    k = CV * GAMMA_W * 0.002 / effective * (1 - right.strain)
    assert right.permeability[late] == approx(k[late], rel=2e-3, abs=0)
    assert np.all(small_strain_cv(wrong)[late] < 0.95 * CV)


@pytest.mark.parametrize(("theory", "law"), [("linear", linear), ("nonlinear", logarithmic)])
def test_the_transient_ends_at_a_time_factor_of_a_half(theory, law):
    record, _ = simulate(law, rate=1e-7)
    table = cs.crs.reduce(*record, height=HEIGHT, theory=theory, window=1).table
    T = CV * table.t / HEIGHT**2
    assert table.transient[T < 0.48].all()
    assert not table.transient[T > 0.53].any()
    assert np.isnan(table.cv[table.transient]).all()


def test_a_high_pressure_ratio_is_flagged_and_reported():
    record, _ = simulate(logarithmic, rate=5e-7, duration=2e4)
    with pytest.warns(cs.FitWarning, match="reaches 39% of the stress"):
        test = cs.crs.reduce(*record, height=HEIGHT)
    assert test.table.high_ratio[100:].all()
    assert np.isfinite(test.table.cv[500])


def test_a_test_too_short_for_a_steady_state_is_reported():
    record, _ = simulate(linear, duration=2500)
    with pytest.warns(cs.FitWarning, match="most readings are transient"):
        cs.crs.reduce(*record, height=HEIGHT)


def test_each_phase_has_its_own_transient():
    record, _ = simulate(linear, duration=1e5, unload=True)
    table = cs.crs.reduce(*record, height=HEIGHT, window=1000).table
    assert list(table.phase[[300, 700, 900]]) == ["loading", "hold", "unloading"]
    assert np.isnan(table.cv[605:815]).all()
    assert table.transient[805:815].all()
    found = small_strain_cv(table)
    assert found[np.isfinite(found)] == approx(CV, rel=0.03)
    assert np.isfinite(found[850:]).all()


def test_noise_and_back_pressure_leave_cv_and_Cc():
    (t, stress, settlement, u), _ = simulate(lambda e: 30 * 10 ** (e / 0.1), 2e-6, 8e4)
    rng = np.random.default_rng(0)
    stress, u = (channel + rng.normal(0, 0.2, len(t)) for channel in (stress, u))
    settlement = np.round(settlement + rng.normal(0, 1e-6, len(t)), 6)
    options = {"height": HEIGHT, "initial_void_ratio": 2.0, "theory": "nonlinear"}
    test = cs.crs.reduce(t, stress, settlement, u + 300, back_pressure=300, **options)
    assert np.nanmedian(small_strain_cv(test.table)) == approx(CV, rel=0.01)
    assert np.nanmax(np.abs(small_strain_cv(test.table)[100:-20] / CV - 1)) < 0.15
    assert test.curve.Cc == approx(0.3, rel=0.01)
    assert pickle.loads(pickle.dumps(test)) == test


@pytest.mark.parametrize("theory", ["linear", "nonlinear"])
def test_a_start_from_zero_stress_is_reduced(theory):
    record, _ = simulate(lambda strain: 2e4 * strain)
    table = cs.crs.reduce(*record, height=HEIGHT, theory=theory, max_pressure_ratio=1).table
    assert small_strain_cv(table)[-200] == approx(CV, rel=0.01)


def test_a_dead_transducer_gives_no_permeability():
    (t, stress, settlement, u), _ = simulate(linear)
    with pytest.warns(cs.FitWarning, match="no permeability"):
        test = cs.crs.reduce(t, stress, settlement, 0 * u, height=HEIGHT)
    assert np.isnan(test.table.cv).all()


def yielding():
    """A quasi-steady test on a clay with Cc = 0.5 that yields at 120 kPa, and its permeability."""
    t = np.linspace(0, 72000, 721)
    settlement = HEIGHT * 0.01 * t / 3600
    e, x = 1.5 - 2.5 * settlement / HEIGHT, np.linspace(-1.08, 1.7, 5000)
    fall = 0.05 * (x - x[0]) + 0.0225 * np.logaddexp(0, x / 0.05)
    k = 3e-9 * 10 ** ((e - 1.5) / 0.7)
    u = np.gradient(settlement, t) * (HEIGHT - settlement) * GAMMA_W / 2 / k * -np.expm1(-t / 100)
    stress = 120 * 10 ** np.interp(1.5 - e, fall, x) + 2 / 3 * u
    return {"t": t, "stress": stress, "settlement": settlement, "pore_pressure": u}, k


def reduced(record, **options):
    return cs.crs.reduce(**record, height=HEIGHT, initial_void_ratio=1.5, **options)


@pytest.mark.parametrize("row", [20, 100, 500, 720])
@pytest.mark.parametrize("channel", ["stress", "settlement", "pore_pressure"])
def test_a_spike_is_left_out_and_changes_nothing_else(channel, row):
    record, _ = yielding()
    clean = reduced(record)
    record[channel][row] *= 2
    with pytest.warns(cs.FitWarning, match=f"a spike in {channel}"):
        test = reduced(record)
    assert list(np.flatnonzero(test.table.faulty)) == [row]
    assert test.curve.Cc == approx(0.5, rel=0.01)
    assert np.nanmax(np.abs(test.table.cv / clean.table.cv - 1)[:700]) < 0.01


def test_a_missing_reading_is_left_out():
    record, _ = yielding()
    clean = reduced({name: np.delete(column, 500) for name, column in record.items()})
    record["pore_pressure"][500] = np.nan
    with pytest.warns(cs.FitWarning, match="1 of the 721 rows"):
        assert reduced(record).table == clean.table


def test_a_base_pressure_that_starts_below_zero_is_corrected():
    record, k = yielding()
    record["pore_pressure"] -= 2
    with pytest.warns(cs.FitWarning, match="starts at -2 kPa.*subtracted"):
        test = reduced(record)
    assert (test.table.permeability / k)[20:-20] == approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("channel", "spoil", "message"),
    [
        ("pore_pressure", lambda y: y + 1, "starts at 1 kPa"),
        ("pore_pressure", lambda y: np.minimum(y, 5), "pore_pressure stops"),
        ("pore_pressure", lambda y: y + (y > 4), "pore_pressure jumps"),
        ("stress", lambda y: np.minimum(y, 600), "stress stops"),
        ("settlement", lambda y: np.minimum(y, 2e-3), "settlement stops"),
        ("settlement", lambda y: y + 2e-4 * (y > 2e-3), "settlement jumps"),
    ],
)
def test_a_faulty_gauge_is_named(channel, spoil, message):
    record, _ = yielding()
    with pytest.warns(cs.FitWarning) as issued:
        reduced(record | {channel: spoil(record[channel])})
    assert any(message in str(warning.message) for warning in issued)


def test_a_stress_that_includes_the_back_pressure_is_reported():
    record, _ = yielding()
    record |= {name: record[name] + 300 for name in ("stress", "pore_pressure")}
    with pytest.warns(cs.FitWarning, match="includes the back pressure"):
        reduced(record, back_pressure=300)


@pytest.mark.parametrize("offset", [0.002, -0.002])
def test_a_settlement_on_another_zero_is_reported(offset):
    record, _ = yielding()
    with pytest.warns(cs.FitWarning, match="settlement starts at"):
        reduced(record | {"settlement": record["settlement"] + offset})


def test_a_base_pressure_in_megapascals_or_from_the_wrong_column_is_reported():
    record, _ = yielding()
    for wrong in (record["pore_pressure"] / 1000, record["settlement"]):
        with pytest.warns(cs.FitWarning, match="check that pore_pressure is that channel"):
            reduced(record | {"pore_pressure": wrong})


def test_a_low_pressure_ratio_is_flagged_and_reported_if_the_transducer_is_too_coarse():
    record, _ = yielding()
    table = reduced(record).table
    ratio = (record["pore_pressure"] / record["stress"])[20:]
    assert (
        table.low_ratio[20:][ratio < 0.029].all() and not table.low_ratio[20:][ratio > 0.031].any()
    )
    assert not reduced(record, min_pressure_ratio=0).table.low_ratio.any()
    record["pore_pressure"] += np.random.default_rng(0).normal(0, 0.8, 721)
    with pytest.warns(cs.FitWarning, match="too small for its transducer"):
        reduced(record)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"settlement": np.arange(6.0)}, "both in m"),
        ({"settlement": np.zeros(6)}, "does not change"),
        ({"t": np.zeros(6)}, "does not change"),
        ({"t": -np.arange(6.0)}, "runs backwards"),
        ({"stress": np.ones(5)}, "equal length"),
        ({"back_pressure": [1, 2]}, "equal length"),
        ({"height": 20}, "height = 20.0 .* in m"),
        ({"theory": "wissa"}, "theory"),
        ({"max_pressure_ratio": 15}, "not a percentage"),
    ],
)
def test_bad_input_is_named(change, message):
    ramp = np.arange(6.0)
    good = {"t": ramp, "stress": ramp, "settlement": ramp / 1e4, "pore_pressure": ramp / 10}
    with pytest.raises(cs.InputError, match=message):
        cs.crs.reduce(**({"height": HEIGHT} | good | change))
