"""cycles.reduce on simulated records from the finite-difference solution."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import consolidation as cs
from consolidation import cycles, phase
from tests import cyclic_records as records
from tests.cyclic_records import HEIGHT, MODULUS, PEAK, PERIOD, simulate, true_cv
from tests.support import approx

HAVERSINE = cs.Haversine(PEAK, PERIOD)


def reduce(record, **options):
    return cycles.reduce(*record, **{"height": HEIGHT} | options)


def near(value, rel):
    return approx(value, rel=rel, abs=0)


@pytest.fixture(scope="module")
def test():
    return reduce(simulate(0.5, 20))


def test_the_table_has_a_row_for_each_cycle_and_goes_into_pandas(test):
    frame = pd.DataFrame(test.table)
    assert list(frame.cycle) == list(range(1, 21))
    assert frame.start.to_numpy() == approx(PERIOD * np.arange(20), abs=1e-3)
    assert pickle.loads(pickle.dumps(test)) == test


def test_extremes_and_means_are_those_of_the_finely_sampled_record(test):
    fine = simulate(0.5, 20, per_cycle=480)
    u = fine.pore_pressure[:-1].reshape(20, 480)
    assert test.table.pore_pressure_max == approx(u.max(axis=1), abs=0.01)
    assert test.table.pore_pressure_mean == approx(u.mean(axis=1), abs=0.06)
    peak, trough = fine.settlement[:480].max(), fine.settlement[400:800].min()
    assert test.table.settlement_loading[0] == near(peak, 1e-3)
    assert test.table.settlement_unloading[0] == near(peak - trough, 1e-3)
    assert test.table.settlement_min[0] == near(trough, 1e-3)


def test_stationary_cycles_have_the_theoretical_amplitude_lag_stiffness_and_loop(test):
    row = {name: column[15] for name, column in test.table.items()}
    base, top = phase.pressure(0.5), phase.settlement(0.5)
    assert row["pore_pressure_amplitude"] == near(PEAK * base.amplitude, 1e-3)
    for name in ("lead_time", "trough_lead_time"):
        assert row[f"pore_pressure_{name}"] == approx(base.lead_time(PERIOD), abs=0.02)
        assert row[f"settlement_{name}"] == approx(top.lead_time(PERIOD), abs=0.02)
    for value in (row["loading_stiffness"], row["unloading_stiffness"], test.equivalent_stiffness):
        assert value == near(MODULUS / top.amplitude, 2e-3)
    ellipse = math.pi * (PEAK / 2) ** 2 * top.amplitude / MODULUS * math.sin(-top.lead)
    assert row["loop_area"] == near(ellipse, 2e-3)


def test_a_trough_beyond_the_end_of_the_record_is_not_invented(test):
    assert np.isnan(test.table.settlement_unloading[-1])
    assert test.table.settlement_amplitude[-1] == test.table.settlement_loading[-1]


def test_the_whole_test_figures_follow_from_the_theory(test):
    assert test.stationary_cycle == 1 + math.ceil(phase.cycles_to_stationary(0.5))
    assert test.stationary_time == approx(test.table.start[test.table.stationary][0])
    assert test.cv == near(true_cv(0.5), 0.002)
    assert test.overall_stiffness == near(2 * MODULUS, 0.01)
    first = simulate(0.5, 20).rows(slice(150))
    stationary = PEAK * HEIGHT / MODULUS * phase.settlement(0.5).amplitude
    assert test.settlement_dissipation == near(stationary / first.settlement.max(), 0.002)
    stationary = PEAK * phase.pressure(0.5).amplitude
    assert test.pore_pressure_dissipation == near(stationary / np.ptp(first.pore_pressure), 0.002)
    assert abs(test.C_alpha_strain) < 1e-6


@pytest.mark.slow
def test_noise_does_not_inflate_the_amplitudes():
    noisy = reduce(simulate(0.03, 140).noisy(0))
    assert noisy.table.stress_amplitude.mean() == near(PEAK, 0.003)
    assert noisy.equivalent_stiffness == near(MODULUS / phase.settlement(0.03).amplitude, 0.04)
    assert noisy.cv == near(true_cv(0.03), 0.01)


@pytest.mark.slow
def test_creep_is_measured_and_does_not_spoil_cv():
    record = simulate(0.03, 140)
    creep = 0.002 * HEIGHT * np.log10(1 + record.t / 100)
    result = reduce(record._replace(settlement=record.settlement + creep), initial_void_ratio=1.5)
    assert (result.C_alpha_strain, result.C_alpha) == (near(0.002, 0.03), near(0.005, 0.03))
    assert result.cv == near(true_cv(0.03), 0.03)


def test_either_channel_gives_cv_and_two_drained_faces_quarter_it():
    t, stress, u, s = simulate(0.1, 30, eta=10)
    assert reduce((t, stress, u), eta=10).cv == near(true_cv(0.1), 0.002)
    t, stress, u, s = simulate(0.1, 30)
    assert reduce((t, stress, None, s), drainage="both").cv == near(true_cv(0.1) / 4, 0.002)


def test_friction_reduces_the_amplitude_and_the_stiffness(test):
    record = simulate(0.5, 20)
    measured = reduce(record, base_stress=8 + 0.83 * record.stress)
    assert measured.table.loading_friction == approx(9, abs=0.01)
    assert measured.table.unloading_friction == approx(-8, abs=0.01)
    for result in (measured, reduce(record, friction=(9, -8))):
        assert result.table.corrected_amplitude == approx(83, abs=0.01)
        assert result.equivalent_stiffness == near(0.83 * test.equivalent_stiffness, 1e-4)


@pytest.mark.parametrize("wait", [0, 300])
def test_the_first_cycle_counts_though_friction_keeps_the_load_from_returning_to_zero(wait):
    t = np.arange(-wait, 1200.0)
    stress = np.clip(cs.Haversine(100, 120)(t), np.where(t > 60, 6, 0), None)
    table = cycles.reduce(t, stress).table
    assert table.rows == 10 and abs(table.start[0]) < 2


@pytest.mark.parametrize("cycle", [0, 9])
def test_a_first_or_last_cycle_that_misses_its_peak_keeps_its_row(cycle):
    t = np.arange(1201.0)

    def table(share):
        return cycles.reduce(t, np.where(t // 120 == cycle, share, 1) * HAVERSINE(t)).table

    assert table(0.97).stress_max == approx(100 - 3 * (np.arange(10) == cycle), abs=0.01)
    with pytest.warns(cs.FitWarning, match=f"peak in cycle {cycle + 1} is off by -10 %"):
        assert table(0.9).rows == 10


def test_a_rest_after_the_last_cycle_is_not_taken_for_its_trough():
    t = np.arange(2700.0)
    load = cs.History(t, HAVERSINE(t) * (t < 2400))
    layer = cs.Layer(cs.Soil.from_cv(true_cv(0.5), MODULUS), HEIGHT)
    table = reduce((t, load(t), None, layer.settlement(load, t))).table
    assert table.settlement_amplitude[19] == near(table.settlement_amplitude[18], 1e-3)


def test_a_first_cycle_that_the_record_only_partly_holds_is_not_dropped_in_silence():
    with pytest.warns(cs.FitWarning, match="already cycling before t = 120 s"):
        result = reduce(simulate(0.1, 30).rows(slice(30, None)))
    assert math.isnan(result.overall_stiffness)


@pytest.mark.parametrize("missing", [15, 360])
def test_a_gauge_that_starts_late_gives_nothing_that_counts_from_the_start(missing):
    record = simulate(0.1, 30)
    with pytest.warns(cs.FitWarning, match=f"{missing} of the 3601 rows hold NaN in settlement"):
        result = reduce(record._replace(settlement=np.r_[[np.nan] * missing, record[3][missing:]]))
    assert np.isnan([result.overall_stiffness, result.settlement_dissipation]).all()
    assert result.cv == near(true_cv(0.1), 0.002)


def test_a_channel_that_is_read_too_seldom_is_named():
    record = simulate(0.5, 20)
    with pytest.warns(cs.FitWarning):
        test = reduce(
            record._replace(settlement=np.where(record.t % 60, np.nan, record.settlement))
        )
    assert "settlement has too few readings in every cycle" in test.warnings[-1]


@pytest.mark.parametrize("count", [12, 16, 20])
def test_few_readings_a_cycle_give_the_amplitudes_to_the_last_cycle(count):
    table = reduce(simulate(0.5, 20, per_cycle=count)).table
    expected = PEAK * HEIGHT / MODULUS * phase.settlement(0.5).amplitude
    assert table.settlement_amplitude[10:] == near(expected, 0.002)


def test_other_channels_get_the_same_columns_and_none_are_needed():
    t, stress, *_ = simulate(0.5, 20)
    table = cycles.reduce(t, stress, channels={"radial": 0.6 * stress, "heat": 0 * t + 20}).table
    assert table.radial_amplitude == approx(60, abs=0.01)
    assert table.heat_mean == approx(20)
    assert "loop_area" not in table


@pytest.mark.parametrize("shape", [records.segments, records.triangle, records.with_rests])
def test_a_cycle_starts_where_a_load_of_any_shape_begins_to_rise(shape):
    result = reduce(simulate(0.2, 14, shape=shape))
    assert result.table.start == approx(PERIOD * np.arange(14), abs=0.01)
    assert result.table.stress_amplitude == approx(PEAK, abs=0.2)
    assert result.cv == near(true_cv(0.2), 0.01)


def test_cycles_with_gaps_are_left_out_and_the_others_keep_their_numbers(test):
    record = simulate(0.5, 20, per_cycle=480)
    kept = (np.abs(record.t - 1200) > 100) & (np.random.default_rng(0).random(len(record.t)) < 0.3)
    record = record.rows(kept)
    u = np.where(np.abs(record.t - 1740) < 20, np.nan, record.pore_pressure)
    with pytest.warns(cs.FitWarning, match="leave 2 of the cycles out.*cycle 10|45 of .* NaN"):
        table = reduce(record._replace(pore_pressure=u)).table
    assert list(table.cycle) == [*range(1, 10), *range(12, 21)]
    assert list(table.cycle[np.isnan(table.pore_pressure_max)]) == [15]
    assert table.settlement_max == near(test.table.settlement_max[table.cycle - 1], 1e-3)


def test_a_record_that_starts_in_mid_test_says_so():
    with pytest.warns(cs.FitWarning, match="about 2[01] cycles before"):
        result = reduce(simulate(0.03, 140).rows(slice(2350, None)))
    assert result.cv == near(true_cv(0.03), 0.005)
    assert result.stationary_time == approx(60 * PERIOD, abs=1.1 * PERIOD)


def test_what_the_record_does_not_reach_is_not_reported():
    with pytest.warns(cs.FitWarning, match="ends before the stationary state.*cycle 6[01]"):
        early = reduce(simulate(0.03))
    assert early.stationary_cycle is None
    assert math.isnan(early.settlement_dissipation)
    with pytest.warns(cs.FitWarning, match="no consolidation"):
        late = reduce(simulate(0.5, 20).rows(slice(1200, None)).noisy(0))
    assert late.stationary_cycle == 1
    assert math.isnan(late.cv)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: reduce(r.rows(slice(200))), "two cycles"),
        (lambda r: reduce(r.rows(slice(60, 330))), "two cycles"),
        (lambda r: reduce(r._replace(stress=r.t)), "no period"),
        (lambda r: reduce(r._replace(settlement=1000 * r.settlement)), "must be in m"),
        (lambda r: reduce(r, friction=5), "pair"),
        (lambda r: reduce(r, friction=(1, 1), base_stress=r.stress), "not both"),
        (lambda r: reduce(r, channels={"stress": r.stress}), "named 'stress'"),
        (lambda r: reduce(r, U=99), "fraction"),
    ],
)
def test_bad_input_is_refused_with_the_cause(call, message):
    with pytest.raises(cs.InputError, match=message):
        call(simulate(0.5, 20))


def test_friction_is_read_at_the_trough_after_each_peak_and_leaves_the_overall_stiffness():
    record = simulate(0.5, 20)
    top = 10 + record.stress
    base = top - cs.device.SealFriction(constant=5, share=0.025)(top, initial_stress=10)
    plain, test = (reduce(record._replace(stress=top), base_stress=x) for x in (None, base))
    assert test.table.unloading_friction[:2] == near(-5.25, 1e-3)
    assert test.overall_stiffness == plain.overall_stiffness


def test_the_void_ratio_counts_from_the_first_reading_also_before_a_static_stage():
    t, stress, _, settlement = simulate(2.0, 8)
    table = cycles.reduce(
        t, stress, None, 1e-3 + settlement, height=HEIGHT, initial_void_ratio=1
    ).table
    assert table.void_ratio_mean[-1] == near(1 - 2 * PEAK / 2 / MODULUS, 1e-4)
    swing = 2 * PEAK / MODULUS * phase.settlement(2.0).amplitude
    assert table.void_ratio_amplitude[-2] == near(swing, 2e-3)
    assert (table.void_ratio_max - table.void_ratio_min)[-2] == near(swing, 2e-3)

    wait = np.arange(-400.0, 0)  # in which the specimen settles by 2 mm
    stage = np.c_[[wait, 0 * wait, -2e-3 * np.exp(-(wait + 400) / 30)]]
    t, stress, settlement = np.hstack([stage, [t, stress, settlement]])
    later = cycles.reduce(t, stress, None, settlement, height=HEIGHT, initial_void_ratio=1).table
    assert later.void_ratio_mean[-1] == near(table.void_ratio_mean[-1] - 0.2, 1e-4)


@pytest.mark.slow
def test_a_compliance_gives_the_eta_of_the_mean_curve():
    record, diameter = simulate(0.15, 30, eta=5), 0.07
    compliance = math.pi / 4 * diameter**2 * HEIGHT / MODULUS / 5
    test = reduce(record, compliance=compliance, diameter=diameter)
    assert test.cv == near(true_cv(0.15), 0.01) and test.warnings == ()
    with pytest.raises(cs.InputError, match="eta or compliance, not both"):
        reduce(record, compliance=compliance, diameter=diameter, eta=5)
    with pytest.raises(cs.InputError, match="base_stress or applied_stress, not both"):
        reduce(record, base_stress=record.stress, applied_stress=record.stress)
