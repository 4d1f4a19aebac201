"""From a simulated logger's file to the table of cycles, the phase method and the clay."""

import io
import pickle

import numpy as np
import pytest

import consolidation as cs
from consolidation import device
from tests import oedometer_records as independent
from tests.cyclic_records import HEIGHT, MODULUS, PERIOD, simulate, true_cv
from tests.support import approx

SOIL = cs.Soil.from_cv(4e-7, 20_000)
CELL = device.Oedometer(
    0.07,
    0.02,
    compliance=2e-10,
    K0=0.5,
    mu=0.1,
    seal=device.SealFriction(2, 0.01),
    self_deformation=device.SelfDeformation(1e-6, 0.5),
)
PLAIN = device.Oedometer(0.07, 0.02)
START, REST = {"initial_stress": 50, "initial_void_ratio": 1.0}, (0, 110)
OFFSETS = {
    "stress": 7,
    "base_stress": -4,
    "settlement": -7e-3,
    "pore_pressure": 200,
    "volume": 1e-5,
}


def near(value, rel):
    return approx(value, rel=rel, abs=0)


@pytest.fixture(scope="module")
def raw():
    """Two minutes at rest, and 24 cycles."""
    t, load = np.arange(0, 3001, 3.0), cs.Haversine(100, 120).delay(120)
    return dict(CELL.simulate(SOIL, load, t, initial_stress=50))


def shifted(raw, names=OFFSETS):
    return raw | {name: raw[name] + OFFSETS[name] for name in names}


def test_a_window_takes_off_every_offset_and_lists_it(raw):
    clean, zeroed = CELL.correct(**raw, **START), CELL.correct(**shifted(raw), **START, zero=REST)
    for name, column in clean.table.items():
        assert zeroed.table[name] == approx(column, abs=1e-9 * np.ptp(column))
    rows = zeroed.corrections
    listed = dict(zip(rows.column[:5], rows["size"][:5], strict=True))
    assert listed == approx({name: abs(size) for name, size in OFFSETS.items()})


def test_the_seating_before_the_window_is_left_out(raw):
    seated = raw | {"stress": np.where(raw["t"] < 30, 80 - raw["t"], raw["stress"])}
    clean = CELL.correct(**seated, **START, zero=(30, 110))
    assert clean.t[0] == 30
    assert clean.stress == approx(CELL.correct(**raw, **START).stress[10:])


@pytest.mark.parametrize("names", [["settlement"], ["pore_pressure"], ["volume"], list(OFFSETS)])
def test_a_gauge_that_was_not_zeroed_is_named(raw, names):
    with pytest.warns(cs.FitWarning) as caught:
        CELL.correct(**shifted(raw, names), **START)
    named = [str(w.message).split()[0] for w in caught if "give zero=" in str(w.message)]
    assert set(named) == set(names) - {"base_stress"}


def test_an_offset_shows_without_any_load_and_under_a_load_that_is_already_on():
    for stress, moved in (([10] * 5, 0), ([60] * 5, np.arange(5) * 1e-5)):
        with pytest.warns(cs.RecordWarning, match="settlement starts at -0.0072 m"):
            PLAIN.correct(
                np.arange(5.0),
                stress=stress,
                settlement=moved + np.full(5, -7.2e-3),
                initial_stress=10,
            )


@pytest.mark.parametrize("t", [np.arange(0, 600, 10.0), np.geomspace(1, 1e4, 40), np.arange(900.0)])
@pytest.mark.parametrize("load", [cs.Step(100), cs.Step(-30), cs.Haversine(100, 120).delay(40)])
def test_zeroed_gauges_with_noise_get_no_warning(load, t):
    noise = {"stress": 0.3, "pore_pressure": 0.5, "settlement": 1e-6}
    record = PLAIN.simulate(SOIL, load, t, initial_stress=50, noise=noise, seed=0)
    assert not PLAIN.correct(**record, initial_stress=50).warnings


def test_a_window_in_which_the_load_has_begun_is_named(raw):
    with pytest.warns(cs.RecordWarning, match="within the window given as zero"):
        PLAIN.correct(raw["t"], stress=raw["stress"], initial_stress=50, zero=(0, 160))


@pytest.mark.parametrize(
    ("zero", "message"),
    [
        (60, "a start and a later end"),
        ((9, 1), "a start and a later end"),
        ((-9, -1), "no reading"),
    ],
)
def test_a_bad_window_is_refused(raw, zero, message):
    with pytest.raises(cs.InputError, match=message):
        CELL.correct(**raw, zero=zero)


def test_a_log_in_volts_with_a_force_is_corrected_as_its_channels_are(raw):
    volts = [raw["t"], raw["stress"] * CELL.area / 0.2 + 0.1, 3.6 - raw["settlement"] / 2e-3]
    file = io.StringIO()
    np.savetxt(file, np.transpose(volts), delimiter=",", header="t (s),A (V),B (V)", comments="")
    file.seek(0)
    channels, gains = {"force": "A", "settlement": "B"}, {"force": 0.2, "settlement": -2e-3}
    log = cs.io.read_log(file, columns=channels, units=gains)
    found = CELL.correct(log, **START, zero=REST)
    clean = CELL.correct(raw["t"], stress=raw["stress"], settlement=raw["settlement"], **START)
    assert found.stress == approx(clean.stress)
    assert found.void_ratio == approx(clean.void_ratio)


@pytest.mark.slow
def test_the_table_of_a_corrected_record_keeps_every_cycle_and_has_the_friction(raw):
    clean = CELL.correct(**raw, **START)
    test = clean.cycles()
    table, last = test.table, slice(-41, None)
    assert table.rows == 24 and test.warnings == () and table.start[0] == near(120, 0.01)
    assert table.applied_stress_amplitude == near(100, 1e-3)
    assert table.stress_max[-1] == near(clean.stress[last].max(), 1e-3)
    assert table.loading_friction[-1] == near(150 - clean.stress[last].max(), 0.02)
    assert table.corrected_amplitude[-2] == near(np.ptp(clean.stress[last]), 2e-3)
    e = clean.void_ratio[last]
    assert table.void_ratio_min[-1] == approx(e.min(), abs=0.01 * np.ptp(e))
    assert pickle.loads(pickle.dumps(clean)).cycles() == test


@pytest.mark.slow
def test_the_phase_method_on_a_corrected_record_gives_the_soil(raw):
    clean = CELL.correct(**raw, **START)
    fit = clean.phase()
    assert fit.records[0].t[0] >= clean.cycles().stationary_time > 1500
    assert (fit.cv, fit.permeability) == (near(SOIL.cv, 0.03), near(SOIL.permeability, 0.03))
    assert fit.eta == near(CELL.eta(SOIL), 0.03) and fit.warnings == ()


def test_the_phase_method_takes_the_height_in_the_cycles_and_the_drainage():
    t, stress, _, settlement = simulate(2.0, 8)
    # Two such specimens, back to back, drain at both faces. They have already settled by 4 mm.
    cell = device.Oedometer(0.07, 2 * HEIGHT + 4e-3 + 2 * settlement[-240:].mean(), drainage="both")
    fit = cell.correct(t, stress=stress + 10, settlement=4e-3 + 2 * settlement).phase(B=1)
    assert (fit.cv, fit.modulus) == (near(true_cv(2.0), 0.005), near(MODULUS, 0.005))


def test_the_phase_method_says_what_the_record_lacks():
    t, stress, pressure, _ = simulate(0.4, 4)
    with pytest.warns(cs.FitWarning) as caught:
        fit = PLAIN.correct(t, stress=stress, pore_pressure=pressure).phase()
    assert fit.warnings == tuple(str(w.message) for w in caught)
    assert "no stationary state" in fit.warnings[0] and "initial height" in fit.warnings[1]
    assert fit.responses.cycles[0] == near(3, 0.02) and fit.period == near(PERIOD, 1e-3)
    with pytest.raises(cs.InputError, match="needs the stress channel"):
        PLAIN.correct(t, pore_pressure=pressure).phase()


def recovers(fit, clay, names, rel):
    found = {name: getattr(fit, name) for name in names.split()}
    return found == near({name: getattr(clay, name) for name in found}, rel)


@pytest.mark.slow
def test_both_routes_fit_the_clay_of_an_independent_solver_through_offsets_and_a_frame():
    clay = independent.Clay(compliance=2e-9)
    t, stress, settlement, pressure = independent.noisy(independent.cyclic(clay, 8), 0)
    frame = device.SelfDeformation(2e-5, 0.5)
    cell = device.Oedometer(0.07, 0.02, compliance=clay.compliance, self_deformation=frame)
    rest = np.zeros(20)
    clean = cell.correct(
        np.r_[np.arange(-20, 0), t],
        stress=np.r_[rest + 10, stress] + 3,
        settlement=np.r_[rest, settlement + frame(stress) - frame(10)] - 5e-3,
        pore_pressure=np.r_[rest, pressure] + 200,
        initial_stress=10,
        initial_void_ratio=clay.void_ratio,
        zero=(-20, -1),
    )
    with pytest.warns(cs.FitWarning, match="stationary state|too little of the consolidation"):
        test = pickle.loads(pickle.dumps(clean.cycles()))
    for source in (clean, test):
        fit = source.fit_clay(fixed={"CA": 0})
        assert recovers(fit, clay, "Cc Cr permeability Ck preconsolidation compliance", 0.05)


@pytest.mark.slow
def test_a_step_that_is_already_on_at_the_first_reading_starts_from_the_initial_stress():
    known = {"Cc": 0.3, "Cr": 0.03, "permeability": 2e-9, "Ck": 0.5}
    clay = cs.nonlinear.ClayLayer(
        0.02, initial_stress=50, void_ratio=1.0, large_strain=True, **known
    )
    raw = PLAIN.simulate(clay, cs.Step(150), np.geomspace(20, 3e4, 60))
    clean = PLAIN.correct(**raw, **START)
    fit = clean.fit_clay(fixed={"CA": 0, "Cr": 0.03, "preconsolidation": 50})
    assert fit.initial_stress == 50 and recovers(fit, clay, "Cc permeability Ck", 0.02)


@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
def test_a_clay_fit_says_what_the_record_lacks():
    t, stress, pressure, settlement = simulate(2.0, 6)
    with pytest.raises(cs.InputError, match="needs the settlement"):
        PLAIN.correct(t, stress=stress, pore_pressure=pressure).fit_clay()
    for options in ({}, {"height": HEIGHT, "friction": (5, -5)}):
        with pytest.raises(cs.InputError, match="settlement and height, and without friction="):
            cs.cycles.reduce(t, stress, pressure, settlement, **options).fit_clay()


@pytest.mark.slow
def test_a_clay_fit_of_cycles_that_began_before_the_record_warns():
    t, stress, settlement, pressure = independent.cyclic(independent.Clay(), 6)[:, 300:]
    with pytest.warns(cs.FitWarning) as caught:
        fit = cs.cycles.reduce(t, stress, pressure, settlement, height=0.02).fit_clay()
    assert "seems to begin after the load did" in fit.warnings[0]
    assert fit.warnings[0] in [str(w.message) for w in caught]


@pytest.mark.slow
def test_a_gap_is_reported_once(raw):
    gauge = np.where(raw["t"] == 2400, np.nan, raw["settlement"])
    with pytest.warns(cs.RecordWarning, match="NaN in settlement"):
        clean = CELL.correct(**raw | {"settlement": gauge}, **START)
    assert clean.cycles().warnings == clean.phase().warnings == clean.warnings
