"""phase.fit on simulated records from the finite-difference solution."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import consolidation as cs
from consolidation import phase
from tests import cyclic_records as records
from tests.cyclic_records import HEIGHT, MODULUS, PERIOD, Record, simulate, true_cv
from tests.support import approx


def fit(record, settlement=False, **options):
    extra = {"settlement": record.settlement} if settlement else {}
    return phase.fit(*record[:3], drainage_length=HEIGHT, **extra, **options)


def doubtful(record, message, settlement=False, **options):
    with pytest.warns(cs.FitWarning) as caught:
        result = fit(record, settlement, **options)
    assert result.warnings == tuple(str(warning.message) for warning in caught)
    assert any(message in reason for reason in result.warnings)
    return result


def near(value, rel):
    return approx(value, rel=rel, abs=0)


def untidy(T0, seed):
    """A dozen cycles with all that a laboratory adds."""
    rng = np.random.default_rng(seed)
    record = simulate(T0, B=0.9, shape=records.segments, per_cycle=480)
    kept = (rng.random(len(record.t)) < 0.27) & (np.abs(record.t - 700) > 70)
    t, stress, u, s = record.rows(kept).noisy(seed)
    creep = 5e-5 * np.log10(1 + t / 100)
    return Record(t + 1.7e9, stress + 200 + 0.002 * t, u + 300 - 0.005 * t, s + 0.003 + creep)


@pytest.mark.parametrize("T0", [0.8, 1.5, 3, 5])
@pytest.mark.parametrize("settlement", [False, True])
def test_cv_is_within_two_percent_on_an_untidy_record(T0, settlement):
    result = fit(untidy(T0, 1), settlement)
    assert result.cv == near(true_cv(T0), 0.02)
    assert (result.B, result.period) == (near(0.9, 0.02), near(PERIOD, 1e-3))
    assert math.isnan(result.modulus) != settlement


@pytest.mark.parametrize("shape", [records.haversine, records.triangle, records.with_rests])
@pytest.mark.parametrize("rows", [slice(None), slice(240), slice(437, 800), slice(0, None, 2)])
def test_the_start_and_shape_of_the_load_do_not_matter(shape, rows):
    assert fit(simulate(1.0, shape=shape).rows(rows)).cv == near(true_cv(1.0), 0.003)


def test_four_readings_a_cycle_are_enough_for_a_sinusoid():
    assert fit(simulate(2.0, per_cycle=4), interpolation="smooth").cv == near(true_cv(2.0), 0.001)


@pytest.mark.parametrize(("shape", "count"), [(records.segments, 24), (records.triangle, 8)])
@pytest.mark.parametrize(("T0", "eta"), [(0.8, np.inf), (5.0, np.inf), (2.0, 10)])
def test_straight_segments_read_only_at_their_corners_can_be_fitted_as_such(shape, count, T0, eta):
    record = simulate(T0, eta=eta, B=0.9, shape=shape, per_cycle=count)
    result = fit(record, True, eta=eta, interpolation="linear")
    assert (result.cv, result.modulus) == (near(true_cv(T0), 0.002), near(MODULUS, 0.002))


def test_corners_that_cannot_be_seen_are_mentioned_only_where_they_matter():
    doubtful(simulate(5.0, shape=records.segments, per_cycle=24), "changes c_v by +2.2 %")
    assert fit(simulate(2.0, shape=records.segments, per_cycle=24)).cv == near(true_cv(2.0), 0.01)
    out_of_step = simulate(5.0, shape=records.segments, per_cycle=480).rows(slice(None, None, 21))
    assert fit(out_of_step).cv == near(true_cv(5.0), 0.005)


def test_a_clock_coarser_than_the_readings_does_not_alias_the_period():
    record = simulate(2.0, shape=records.with_rests)
    result = fit(record._replace(t=record.t.round(-1)))
    assert (result.period, result.cv) == (near(PERIOD, 1e-3), near(true_cv(2.0), 0.01))


def test_settlement_gives_the_modulus_and_permeability():
    result = fit(simulate(2.0, B=0.85, eta=20), True, eta=20)
    assert result.modulus == near(MODULUS, 0.001)
    assert result.permeability == near(true_cv(2.0) * 9.81 / (0.85 * MODULUS), 0.001)


def test_given_values_are_kept_and_used():
    record = simulate(5.0).noisy(0)
    result = fit(record, B=1, modulus=1000, period=PERIOD, gamma_w=10)
    assert (result.B, result.B_error, result.modulus) == (1, 0, 1000)
    assert result.permeability == near(result.cv * 10 / 1000, 1e-12)
    assert result.cv_error < 0.7 * fit(record).cv_error


def test_settlement_alone_or_a_transducer_at_mid_height_will_do():
    gauge = simulate(4.0)._replace(pore_pressure=None)
    alone = doubtful(gauge, "the settlement alone cannot give B", True)
    assert fit(gauge, True, B=1).cv == alone.cv
    assert (alone.cv, alone.modulus) == (near(true_cv(4.0), 0.002), near(MODULUS, 0.002))
    layer = cs.Layer(cs.Soil.from_cv(true_cv(4.0), MODULUS), 2 * HEIGHT, "both")
    load, t = cs.Haversine(100, PERIOD), np.arange(600)
    record = Record(t, load(t), layer.pore_pressure(load, HEIGHT / 2, t), layer.settlement(load, t))
    both = fit(record, True, Z=0.5, height=2 * HEIGHT)
    assert (both.cv, both.modulus) == (near(true_cv(4.0), 1e-4), near(MODULUS, 1e-4))


def covered(results, name, truth):
    intervals = np.array([result.interval(name) for result in results])
    return np.mean((intervals[:, 0] < truth) & (truth < intervals[:, 1]))


@pytest.mark.slow
def test_the_95_percent_intervals_cover_the_truth_about_95_percent_of_the_time():
    record = simulate(2.0, B=0.9, per_cycle=40)
    results = [fit(record.noisy(seed), True) for seed in range(300)]
    k = true_cv(2.0) * 9.81 / (0.9 * MODULUS)
    for name, truth in {
        "cv": true_cv(2.0),
        "B": 0.9,
        "modulus": MODULUS,
        "permeability": k,
    }.items():
        assert 0.918 <= covered(results, name, truth) <= 0.982  # 2.5 binomial deviations


@pytest.mark.slow
def test_filtered_noise_widens_the_intervals_as_it_should():
    record, results = simulate(2.0, per_cycle=40), []
    for seed in range(80):
        noise = signal.lfilter([0.4], [1, -0.85], np.random.default_rng(seed).normal(size=481))
        results.append(fit(record._replace(pore_pressure=record.pore_pressure + noise)))
    assert covered(results, "cv", true_cv(2.0)) >= 0.88


def test_the_error_is_what_the_sensitivity_promises():
    record = simulate(2.0)
    result = fit(record._replace(pore_pressure=record.noisy(0).pore_pressure))
    promised = 0.02 * math.sqrt(2 / len(record.t)) / phase.sensitivity(2.0)
    assert result.cv_error / result.cv == near(promised, 0.15)


@pytest.mark.slow
def test_records_at_several_periods_fix_cv_eta_and_B():
    tests = [
        simulate(T0, eta=15, B=0.9, period=100 * T0).noisy(i) for i, T0 in enumerate((0.2, 1, 3))
    ]
    given = [tests[0][:3], pd.DataFrame(tests[1]._asdict()), tests[2]._asdict()]
    result = phase.fit_records(given, HEIGHT)
    assert result.cv == near(true_cv(1, 100), 0.01)
    assert (result.eta, result.B) == (near(15, 0.03), near(0.9, 0.01))
    assert abs(result.eta - 15) < 3 * result.eta_error
    assert list(result.responses.record) == [0, 1, 1, 2, 2]


def test_a_rigid_system_is_found_to_be_rigid():
    tests = [simulate(T0, period=100 * T0).noisy(i)[:3] for i, T0 in enumerate((0.2, 3))]
    result = phase.fit_records(tests, HEIGHT)
    assert result.eta > 1000
    assert result.cv == near(true_cv(1, 100), 0.01)


@pytest.mark.slow
@pytest.mark.parametrize("level", [0.001, 0.01])
def test_base_pressure_alone_in_fast_stationary_cycles_gives_a_bound_and_a_period(level):
    record = simulate(0.03, 140).rows(slice(-1440, None)).noisy(0, level)
    result = doubtful(record, "period of at least")
    assert math.isnan(result.cv)
    assert result.interval() == (0, math.inf)
    assert result.candidates.cv_low[0] < true_cv(0.03) < result.candidates.cv_high[0]


def test_the_start_up_transient_gives_cv_where_the_phase_cannot():
    record = simulate(0.03, B=0.9).noisy(0)
    alone, both = doubtful(record, "period of about 6"), fit(record, True)
    assert alone.source == both.source == "mean curve"
    assert alone.cv == near(true_cv(0.03), 0.05)
    assert (both.cv, both.modulus) == (near(true_cv(0.03), 0.05), near(MODULUS, 0.05))


def test_the_mean_curve_of_a_record_that_starts_in_mid_test_is_not_taken_for_a_fresh_one():
    record = simulate(0.05, 16, B=0.9).rows(slice(400, None))
    for seed in range(3):
        assert doubtful(record.noisy(seed), "mean curve").cv == near(true_cv(0.05), 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("T0", [0.14, 0.27])
def test_two_T0_that_share_a_lead_are_both_returned(T0):
    result = doubtful(simulate(T0, 40, B=0.9).rows(slice(-1440, None)).noisy(0), "ambiguous")
    assert sorted(result.candidates.T0) == [near(0.138, 0.08), near(0.268, 0.08)]
    assert doubtful(simulate(T0, B=0.9).noisy(0), "ambiguous").cv == near(true_cv(T0), 0.03)


def test_cycles_so_slow_that_the_specimen_drains_call_for_a_shorter_period():
    assert math.isnan(doubtful(simulate(300.0).noisy(0), "period of at most").cv)


def test_a_wait_before_the_load_is_left_out():
    record = simulate(2.0)
    waited = Record(np.r_[-90:0, record.t], *(np.r_[np.zeros(90), y] for y in record[1:]))
    assert fit(waited.noisy(0)).cv == near(true_cv(2.0), 0.01)


def test_a_static_stage_before_the_cycles_is_left_out_with_a_warning():
    layer = cs.Layer(cs.Soil.from_cv(true_cv(2.0), MODULUS), HEIGHT)
    load, t = cs.Step(400).delay(300) + cs.Haversine(50, PERIOD).delay(900), np.arange(2400)
    record = Record(t, load(t), layer.pore_pressure(load, HEIGHT, t), None)
    assert doubtful(record, "steadily only from").cv == near(true_cv(2.0), 0.005)


def test_missing_readings_and_spikes_are_left_out():
    record = simulate(2.0).noisy(0)
    record.pore_pressure[[0, 300, 301]], record.pore_pressure[700:760] = -9999, np.nan
    record.stress[50], record.settlement[::2] = np.nan, np.nan
    assert doubtful(record, "3 spikes in pore_pressure", True).cv == near(true_cv(2.0), 0.01)


def test_a_soil_that_changes_is_reported_and_start_leaves_the_change_out():
    early, late = simulate(1.0), simulate(3.0)
    u = np.where(early.t < 480, early.pore_pressure, late.pore_pressure)
    record = early._replace(pore_pressure=u).noisy(0)
    doubtful(record, "changes by")
    assert fit(record, start=480).cv == near(true_cv(3.0), 0.01)


def test_an_apparatus_that_deflects_is_noticed_and_does_not_bias_the_result():
    record = simulate(2.0).noisy(0)
    record = record._replace(settlement=record.settlement + 2e-6 * record.stress)
    result = doubtful(record, "disagree", True)
    assert (result.cv, result.modulus) == (near(true_cv(2.0), 0.01), near(MODULUS, 0.02))


def test_wrong_signs_units_and_compliance_are_reported():
    record = simulate(2.0).noisy(0)
    doubtful(record._replace(pore_pressure=-record.pore_pressure), "no linear soil")
    doubtful(record._replace(pore_pressure=1000 * record.pore_pressure), "same unit")
    doubtful(simulate(0.2, eta=10).noisy(0), "compliant")
    flipped = doubtful(record._replace(settlement=-record.settlement), "opposite sign", True)
    assert flipped.modulus == near(MODULUS, 0.01)


TIMES = np.arange(1440.0)


@pytest.mark.parametrize(
    "stress",
    [
        np.full(1440, 50.0),
        TIMES,
        100.0 * (TIMES > 720),
        TIMES // 200,
        np.sin((TIMES / 200) ** 2),
        np.random.default_rng(0).normal(size=1440),
        np.random.default_rng(0).normal(size=1440).cumsum(),
    ],
    ids=["constant", "ramp", "step", "stairs", "sweep", "noise", "random walk"],
)
def test_a_load_with_no_period_is_refused(stress):
    with pytest.raises(cs.InputError, match="no period"):
        phase.fit(TIMES, stress, stress / 2, HEIGHT)


@pytest.mark.parametrize("rows", [60, 120, 180, 228])
def test_fewer_than_two_cycles_are_refused(rows):
    with pytest.raises(cs.InputError, match="two cycles"):
        fit(simulate(2.0).rows(slice(rows)).noisy(0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: fit(r.rows(slice(None, None, -1))), "backwards"),
        (lambda r: fit(r._replace(stress=r.stress[1:])), "equal length"),
        (lambda r: fit(r._replace(pore_pressure=0 * r.t)), "constant"),
        (lambda r: fit(r._replace(pore_pressure=None)), "give pore_pressure"),
        (lambda r: fit(r.rows(slice(None, None, 40))), "readings in a period"),
        (lambda r: fit(r, period=77), "no period of 77"),
        (lambda r: fit(r, start=1e6), "too few readings"),
        (lambda r: fit(r, interpolation="cubic"), "interpolation"),
        (lambda r: fit(r.rows(r.t % 3 > 0.5), interpolation="linear"), "evenly spaced"),
        (lambda r: fit(r, eta=None), "cannot determine eta"),
        (lambda r: phase.fit(*r[:3], drainage_length=0), "drainage_length"),
        (lambda r: phase.fit_records([r, r[:2]], HEIGHT), r"records\[1\]"),
        (lambda r: phase.fit_records([], HEIGHT), "empty"),
    ],
)
def test_bad_input_is_refused_with_the_cause(call, message):
    with pytest.raises(cs.InputError, match=message):
        call(simulate(2.0))


def test_the_result_pickles_and_holds_what_was_measured():
    record = simulate(2.0).noisy(0)
    before = record.pore_pressure.copy()
    frame = pd.DataFrame(record._asdict()).assign(t=pd.to_timedelta(record.t, "s"))
    result = phase.fit(frame.t, frame.stress, record.pore_pressure, drainage_length=HEIGHT)
    assert pickle.loads(pickle.dumps(result)) == result
    assert np.array_equal(before, record.pore_pressure)
    measured, readings = result.responses, result.records[0]
    assert abs(measured.lead[0] - phase.pressure(2.0).lead) < 3 * measured.lead_error[0]
    assert np.std(readings.pore_pressure - readings.pore_pressure_fitted) == near(1, 0.1)


def test_the_fit_predicts_its_record_across_a_gap_and_beyond_its_end():
    whole = simulate(2.0, 14)
    result = fit(whole.rows((whole.t < 1440) & (np.abs(whole.t - 700) > 90)).noisy(0, 0.002), True)
    assert result.predict(whole.t) == approx(whole.pore_pressure, abs=0.5)
    assert result.predict(1500, channel="settlement") == near(whole.settlement[1500], 0.01)
    assert list(result.errors) == ["cv", "B", "eta", "modulus", "permeability"]
    assert result.permeability_error / result.permeability > result.cv_error / result.cv / 2
    with pytest.raises(cs.InputError, match="record = 1"):
        result.predict(0, record=1)


def test_a_fault_in_one_of_several_records_stays_a_record_warning():
    record = simulate(2.0)
    gappy = record._replace(pore_pressure=np.where(record.t == record.t[50], np.nan, record[2]))
    with pytest.warns(cs.RecordWarning, match=r"records\[1\]"):
        phase.fit_records([record, gappy], HEIGHT, eta=math.inf)
