"""Faults put into simulated signals are found, and the signals' own features are not."""

import numpy as np
import pytest

import consolidation as cs
from consolidation._readings import faults, fitting
from tests.support import approx

T = np.arange(2000.0)
SIGNALS = {
    "ramp": T / 2000,
    "decay": -np.expm1(-T / 150),
    "root": np.sqrt(T / 2000),
    "sine": np.sin(T / 20) / 2,
    "coarse sine": np.sin(T) / 2,
    "creep": np.log1p(T / 20) / 4.6,
}
LOADS = {"stairs": T // 400 / 4, "triangle": np.abs(T % 40 - 20) / 20, "pulses": 1.0 * (T % 8 < 2)}
GAUGES = [(0, 0), (0, 1e-3), (3e-4, 1e-3), (2e-3, 0), (2e-3, 1e-3)]


def read(signal, noise, digit, seed=0):
    y = signal + np.random.default_rng(seed).normal(0, noise, len(signal))
    return np.round(y / digit) * digit if digit else y


@pytest.mark.parametrize("gauge", GAUGES)
@pytest.mark.parametrize("name", SIGNALS)
def test_a_sound_gauge_shows_no_fault(name, gauge):
    for seed in range(5):
        y = read(SIGNALS[name], *gauge, seed)
        assert not faults.spikes(y, T).any() and not faults.knocks(y, T)
        assert not faults.stuck(y, T) and not faults.end_stop(y, T)


@pytest.mark.parametrize("gauge", GAUGES)
@pytest.mark.parametrize("name", LOADS)
def test_steps_corners_and_pulses_are_no_spikes(name, gauge):
    assert not faults.spikes(read(LOADS[name], *gauge)).any()


@pytest.mark.parametrize("gauge", GAUGES)
@pytest.mark.parametrize("name", ["ramp", "decay", "sine", "creep"])
def test_each_fault_is_found_where_it_is(name, gauge):
    signal = SIGNALS[name]
    y = read(signal, *gauge)
    y[[5, 300, 700, 701, 1999]] += [np.nan, 0.3, -9999, -9999, 0.4]
    assert np.flatnonzero(faults.spikes(y, T)).tolist() == [300, 700, 701, 1999]

    _, rows, sizes = faults.knocks(read(signal - 0.2 * (T >= 900), *gauge), T)
    assert rows.tolist() == [900] and sizes == approx([-0.2], abs=0.015)

    stop = 0.7 * signal.max()
    for y in (np.minimum(read(signal, *gauge), stop), read(np.minimum(signal, stop), *gauge)):
        found = np.isin(T, faults.end_stop(y, T).rows)
        assert found[signal > stop + 0.02].mean() > 0.98 and not found[signal < stop - 0.03].any()

    y = read(signal, *gauge)
    y[250:900] = y[250]
    found = faults.stuck(y, T).rows
    assert found.size >= 649 and found[0] > 240 and found[-1] == 899


def test_a_spike_becomes_nan_and_is_reported():
    y = np.where(T == 30, 5.0, SIGNALS["ramp"])
    clean, told = faults.without_spikes("stress", y, T)
    assert np.isnan(clean[30]) and y[30] == 5
    assert told == ["a spike in stress is left out, at t = 30 s"]


def test_nan_and_masked_rows_are_left_out_and_reported():
    y = np.ma.masked_equal([1.0, -9999, 3, np.nan, 5], -9999)
    (t, kept), rows, told = fitting.complete_rows(2, t=range(5), settlement=y)
    assert t.tolist() == [0, 2, 4] and kept.tolist() == [1, 3, 5] and rows.sum() == 3
    assert told == ["2 of the 5 rows hold NaN in settlement and are left out"]
    with pytest.raises(cs.InputError, match="3 without NaN"):
        fitting.complete_rows(4, t=range(5), settlement=y)


def test_noise_is_that_of_single_readings_however_they_are_spaced_or_averaged():
    rng = np.random.default_rng(1)
    x, count = np.sort(rng.uniform(0, 10, 20000)), rng.integers(1, 30, 20000).astype(float)
    scatter = rng.normal(0, 0.01, x.size)
    for quantile in (0.5, 0.75):
        found = fitting.noise(np.sin(x) + scatter, x, quantile=quantile)
        assert found == approx(0.01, rel=0.03)
    found = fitting.noise(np.sin(x) + scatter / np.sqrt(count), x, count=count)
    assert found == approx(0.01, rel=0.03)
