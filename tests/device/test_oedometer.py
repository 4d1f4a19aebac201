import pickle
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import consolidation as cs
from consolidation import device
from consolidation.device import Oedometer
from tests.device.finite_volume import step_response
from tests.support import approx

SOIL = cs.Soil.from_cv(cv=2e-7, modulus=5000)
IDEAL = Oedometer(0.07, 0.02)
REAL = Oedometer(
    0.07,
    0.02,
    compliance=1e-9,
    K0=0.6,
    mu=0.35,
    seal=device.SealFriction(5, 0.025),
    self_deformation=device.SelfDeformation(1e-3 / 17, 0.25),
    ring=device.Ring(0.07, 0.0007, 200e6, loaded_height=0.02, gain=0.98),
    bridge=device.Bridge("full", 2.0),
)
TIMES = np.r_[0:10:0.5, np.geomspace(10, 3e4, 120)]
START = {"initial_stress": 200}
NOISE = {"stress": 0.2, "base_stress": 0.2, "pore_pressure": 0.3, "settlement": 1e-6}
RAW = REAL.simulate(SOIL, cs.Ramp(200, 10), TIMES, **START)


def without(table, *names):
    return {name: column for name, column in table.items() if name not in names}


@pytest.mark.parametrize("drainage", ["top", "bottom", "both"])
def test_ideal_device_shows_the_layer(drainage):
    load, layer = cs.Haversine(100, 600), cs.Layer(SOIL, 0.02, drainage)
    raw = replace(IDEAL, drainage=drainage).simulate(SOIL, load, TIMES)
    assert np.array_equal(raw.settlement, layer.settlement(load, TIMES))
    assert np.array_equal(raw.base_stress, load(TIMES))
    assert ("pore_pressure" in raw) == (drainage != "both")
    assert raw.get("pore_pressure", np.array([100])).max() > 50


def test_simulated_volume_is_the_integral_of_darcys_outflow():
    soil = cs.Soil.biot(5000, 1e-9, 0.4, 2e-4, 2e-5, 0.3)
    soft = replace(IDEAL, compliance=3e-9)
    raw = soft.simulate(soil, cs.Step(100), [99.99, 100.01])
    flow = cs.Layer(soil, 0.02, eta=soft.eta(soil)).outflow(cs.Step(100), 100)
    assert np.diff(raw.volume)[0] / 0.02 == approx(soft.area * flow, rel=1e-7, abs=0)


@pytest.fixture(scope="module")
def resolved():
    """Channels of a stiff specimen whose friction is resolved in depth."""
    soil = cs.Soil.from_cv(cv=2e-7, modulus=5e5)
    apparatus = replace(IDEAL, compliance=1e-11, K0=0.6, mu=0.35)
    t = np.r_[0, np.geomspace(2, 2e4, 100)]
    effective, u, base = step_response(t / 2000, decay=0.24, eta=apparatus.eta(soil))
    channels = {"stress": np.full(101, 100.0), "settlement": 100 * effective * 0.02 / 5e5}
    return (
        soil,
        apparatus,
        {"t": t, **channels, "pore_pressure": 100 * u, "base_stress": 100 * base},
    )


def test_lumped_friction_follows_friction_resolved_in_depth(resolved):
    soil, apparatus, fine = resolved
    raw = apparatus.simulate(soil, cs.Step(100), fine["t"])
    assert raw.settlement == approx(fine["settlement"], abs=0.001 * raw.settlement[-1])
    assert raw.settlement[-1] == approx(fine["settlement"][-1], rel=1e-4)
    assert raw.base_stress == approx(fine["base_stress"], abs=0.05)
    assert raw.pore_pressure == approx(fine["pore_pressure"], abs=11.1 / 3)


@pytest.mark.parametrize("missing", [(), ("base_stress",)])
def test_soil_is_recovered_from_an_independent_simulation(resolved, missing):
    soil, apparatus, fine = resolved
    fit = apparatus.correct(**without(fine, *missing)).fit()
    assert (fit.cv / soil.cv, fit.modulus / soil.modulus) == approx((1, 1), abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("missing", [(), ("base_stress", "pore_pressure"), ("settlement",)])
def test_soil_is_recovered_within_2_per_cent_with_every_error_on(missing):
    raw = REAL.simulate(SOIL, cs.Ramp(200, 10), TIMES, noise=NOISE, seed=1, **START)
    fit = REAL.correct(**without(raw, *missing), **START).fit()
    assert (fit.cv / SOIL.cv, fit.modulus / SOIL.modulus) == approx((1, 1), abs=0.02)
    assert fit.eta == approx(REAL.eta(SOIL), rel=0.02)


@pytest.mark.parametrize("first", [0, 6])
@pytest.mark.parametrize("step", [200, -200])
@pytest.mark.parametrize("mu", [0.35, 0])
def test_step_that_is_already_on_at_the_first_reading_is_fitted(first, step, mu):
    t = np.r_[first, np.geomspace(15, 3e4, 14)]
    raw = REAL.simulate(SOIL, cs.Step(step), t, initial_stress=400)
    fit = replace(REAL, mu=mu).correct(**raw, initial_stress=400).fit()
    assert (fit.cv / SOIL.cv, fit.modulus / SOIL.modulus) == approx((1, 1), abs=0.03)


def test_gassy_soil_in_a_floating_ring_is_recovered():
    soil = cs.Soil.hybrid(5000, 5e-10, 0.5, 5e-5)
    apparatus = replace(REAL, floating=True, compliance=0, drainage="both")
    raw = apparatus.simulate(soil, cs.Ramp(200, 10), TIMES, **START)
    fit = apparatus.correct(**raw, **START).fit(B=soil.B)
    assert fit.soil.permeability == approx(5e-10, rel=0.005)
    assert fit.modulus == approx(5000, rel=0.005)


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize("missing", [(), ("base_stress",)])
def test_drained_ends_of_loading_and_unloading_are_taylors(floating, missing):
    apparatus, t = replace(REAL, floating=floating), [0, 9e4, 2e5]
    raw = apparatus.simulate(SOIL, cs.Step(400) - cs.Step(300).delay(1e5), t)
    clean = apparatus.correct(**without(raw, *missing), initial_void_ratio=1.2)
    for row, face, unloading in ((1, 385, False), (2, 107.5, True)):
        wall = {"radius": 0.035, "height": 0.02 - clean.settlement[row], "K0": 0.6, "mu": 0.35}
        mean = face * (1 - device.side_friction(floating=floating, unloading=unloading, **wall))
        assert clean.effective_stress[row] == approx(mean, rel=1e-6)
        assert clean.void_ratio[row] == approx(1.2 - 2.2 * mean / 5000, rel=1e-6)
        assert clean.K0[row] == approx(0.6, rel=1e-6)


def test_small_unloading_does_not_overcome_friction():
    raw = replace(REAL, seal=None).simulate(SOIL, cs.Step(-10), TIMES, **START)
    clean = REAL.correct(**without(raw, "volume", "settlement"), **START)
    assert np.abs(raw.volume).max() / REAL.area < 0.01 * 10 * 0.02 / 5000
    assert np.abs(clean.pore_pressure[5:]).max() < 0.1


@pytest.mark.parametrize(
    "load",
    [
        cs.Haversine(100, 300, rest=100),
        cs.Periodic.square(100, 400).delay(0.1),
        cs.Periodic([0, 400], [0, 100]) + cs.Ramp(30, 700),
    ],
)
def test_specimen_feels_the_load_less_the_seals_friction(load):
    t = np.linspace(0, 1200, 6001) + 0.003
    raw = replace(IDEAL, seal=REAL.seal).simulate(SOIL, load, t, **START)
    expected = raw.stress - REAL.seal(raw.stress, **START)
    assert raw.base_stress == approx(expected, abs=0.1)


def test_readings_do_not_depend_on_which_others_are_asked_for():
    load = cs.Haversine(100, 600)
    few, many = (REAL.simulate(SOIL, load, t, **START) for t in ([700], np.arange(0, 2000, 100)))
    assert few.settlement[0] == approx(many.settlement[7], rel=1e-9, abs=0)


def test_exact_mean_gives_K0_throughout_where_the_two_thirds_rule_does_not():
    exact, rough = (REAL.correct(**RAW, soil=soil, **START).K0 for soil in (SOIL, None))
    assert exact == approx(0.6, abs=0.003)
    assert np.abs(rough - 0.6).max() > 0.05


def test_corrections_are_listed_with_their_sizes():
    clean = REAL.correct(**RAW, **START)
    size = dict(zip(clean.corrections.correction, clean.corrections["size"], strict=True))
    assert size["seal friction"] == approx(15)
    assert size["self-deformation"] == approx((400**0.25 - 200**0.25) / 17e3)
    assert size["side friction"] == approx(385 - clean.stress[-1], rel=1e-6)
    assert clean.outflow_settlement == approx(clean.settlement, abs=1e-15)
    assert clean.skipped == ()
    assert pickle.loads(pickle.dumps(clean)) == clean
    assert list(pd.DataFrame(clean.table))[:3] == ["t", "stress", "effective_stress"]


def test_each_channel_alone_works_and_the_rest_is_said_to_be_skipped():
    for name in list(RAW)[1:]:
        clean = REAL.correct(TIMES, **{name: pd.Series(RAW[name])}, **START)
        assert len(clean.table) > 1
        assert len(clean.skipped) >= 3
    clean = REAL.correct(TIMES, settlement=RAW.settlement, stress=np.nan * TIMES)
    assert "self-deformation: skipped, no stress channel" in clean.skipped
    assert np.array_equal(clean.settlement, RAW.settlement)
    assert clean.K0 is clean.stress is None


@pytest.mark.parametrize("missing", [(), ("base_stress",)])
def test_gap_in_a_channel_stays_local(missing):
    holed = without(RAW, *missing) | {"stress": np.where(np.arange(140) == 60, np.nan, RAW.stress)}
    with pytest.warns(cs.FitWarning, match="1 of the 140 rows holds NaN in stress"):
        clean = REAL.correct(**holed, **START)
    whole = REAL.correct(**without(RAW, *missing), **START)
    assert np.flatnonzero(np.isnan(clean.K0)).tolist() == [60]
    assert clean.K0[-1] == approx(whole.K0[-1])
    assert clean.fit().cv == approx(SOIL.cv, rel=0.02)


@pytest.mark.parametrize(
    ("change", "match"),
    [
        ({"volume": 0.7 * RAW.volume}, "leak"),
        ({"base_stress": RAW.base_stress / 1000}, "load cells differ"),
        ({"settlement": RAW.settlement / 100, "volume": None}, "exceeds the whole"),
    ],
)
def test_inconsistent_channels_are_doubted(change, match):
    with pytest.warns(cs.FitWarning, match=match):
        assert REAL.correct(**{**RAW, **change}, **START).warnings


def test_creep_shows_as_a_misfit():
    creeping = without(RAW, "volume") | {
        "settlement": RAW.settlement + 1e-4 * np.log1p(TIMES / 500)
    }
    with pytest.warns(cs.FitWarning, match="creep"):
        REAL.correct(**creeping, **START).fit()


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda: Oedometer(0.07, -0.02), "height"),
        (lambda: Oedometer(0.07, 0.02, compliance=-1e-9), "compliance = -1e-09"),
        (lambda: replace(REAL, height=20), "both lengths"),
        (lambda: replace(REAL, diameter=0.05), "ring's diameter"),
        (lambda: replace(REAL, drainage="both"), "needs drainage='top'"),
        (lambda: replace(REAL, K0=None), "needs K0"),
        (lambda: replace(REAL, seal=5), "SealFriction"),
        (lambda: replace(REAL, ring=None), "needs the ring"),
        (lambda: REAL.correct(TIMES, stress=RAW.stress[1:]), "equal length"),
        (lambda: REAL.correct(TIMES), "nothing to correct"),
        (lambda: REAL.correct(TIMES, settlement=1000 * RAW.settlement), "must be in m"),
        (lambda: REAL.correct(**RAW, radial_stress=RAW.stress), "one channel from the ring"),
        (lambda: IDEAL.correct(TIMES, hoop_strain=0 * TIMES), "ring"),
        (lambda: REAL.correct(TIMES, stress=RAW.stress).fit(), "needs the stress"),
        (lambda: IDEAL.correct(TIMES, stress=RAW.stress, volume=-RAW.volume).fit(), "not follow"),
        (lambda: REAL.simulate(SOIL, cs.Step(-50), TIMES), "cannot pull"),
        (lambda: REAL.simulate(SOIL, cs.Step(1e5), TIMES), "too large"),
        (lambda: REAL.simulate(SOIL, cs.Step([1, 2]), [0, 1]), "single"),
        (lambda: REAL.simulate(SOIL, cs.Haversine(1, 1), [1e9]), "cycles"),
        (lambda: REAL.simulate(SOIL, cs.Step(50), TIMES, noise={"strain": 1}), "noise"),
    ],
)
def test_bad_input_is_named(call, match):
    with pytest.raises(cs.InputError, match=match):
        call()


def test_friction_left_from_before_an_unloading_step_is_not_blamed_on_the_load_cells():
    oedometer = cs.device.Oedometer(0.07, 0.02, K0=0.5, mu=0.3, seal=cs.device.SealFriction(4))
    soil, t = cs.Soil.from_cv(1e-7, 4000), np.geomspace(1, 4e4, 30)
    raw = oedometer.simulate(soil, cs.Step(-80), t, initial_stress=100)
    assert np.abs(raw.stress - raw.base_stress).max() > raw.stress.max() / 2
    assert oedometer.correct(**raw, initial_stress=100).warnings == ()


@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_a_released_pickle_of_the_default_drainage_opens_as_plain_text(protocol, monkeypatch):
    old = type("Default", (str,), {"__slots__": (), "__module__": "consolidation._defaults"})
    with monkeypatch.context() as patch:
        patch.setitem(vars(sys.modules[old.__module__]), "Default", old)
        data = pickle.dumps(Oedometer(0.07, 0.02, drainage=old("top")), protocol)
    assert b"Default" in data
    assert pickle.loads(data) == IDEAL and type(pickle.loads(data).drainage) is str


WALL = {"radius": 0.035, "height": 0.02, "K0": 0.5, "mu": 0.3}


@pytest.mark.parametrize(
    ("call", "flags"),
    [
        (partial(device.side_friction, **WALL), "floating unloading"),
        (partial(device.side_friction_profile, 0.015, **WALL), "floating unloading"),
        (partial(device.side_friction_at_base, **WALL), "floating unloading"),
        (partial(device.check_proportions, diameter=0.07, height=0.02), "floating uniform"),
        (partial(Oedometer, 0.07, 0.02), "floating"),
    ],
)
def test_a_flag_is_true_or_false(call, flags):
    for name in flags.split():
        assert call(**{name: 1}) == call(**{name: True})
        assert call(**{name: None}) == call(**{name: False})
        with pytest.raises(cs.InputError, match=f"{name} must be True or False"):
            call(**{name: "no"})
