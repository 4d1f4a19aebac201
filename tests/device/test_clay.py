"""The non-linear model in the oedometer."""

from dataclasses import replace

import numpy as np
import pytest

import consolidation as cs
from consolidation import device
from consolidation.nonlinear import ClayLayer
from tests.device.finite_volume import clay_response
from tests.support import approx

IDEAL = device.Oedometer(0.07, 0.02)
WALL = replace(IDEAL, K0=0.6, mu=0.35)
CLAY = ClayLayer(0.02, initial_stress=100, void_ratio=1, Cc=0.2, Cr=0.05, permeability=2e-9, Ck=1e6)
T = np.r_[-1, np.geomspace(1, 2e4, 30)]


def test_without_friction_the_gauges_show_the_clay_on_the_measuring_system():
    cell = replace(IDEAL, compliance=2e-9)
    clay, load = replace(CLAY, base_storage=2e-9 / cell.area), cs.Ramp(100, 10)
    raw = cell.simulate(CLAY, load, T)
    assert np.array_equal(raw.stress, 100 + load(T)) and raw == cell.simulate(clay, load, T)
    assert raw.settlement == approx(clay.settlement(load, T), rel=1e-9, abs=1e-15)
    assert raw.pore_pressure == approx(clay.pore_pressure(load, 0.02, T))
    assert cell.correct(**raw).outflow_settlement == approx(raw.settlement, abs=1e-15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("load", "t"),
    [
        (cs.Step(1), T),
        (cs.Step(1) - cs.Step(1).delay(3000), np.linspace(7, 9000, 60)),
        (cs.Haversine(1, 1200), np.linspace(7, 3000, 60)),
    ],
    ids=["step", "on and off", "cycles"],
)
@pytest.mark.parametrize(
    "parts",
    [
        {"K0": 0.6, "mu": 3e-4, "compliance": 5e-10, "seal": device.SealFriction(0.05, 1e-5)},
        {"K0": 0.6, "mu": 3e-4, "floating": True, "drainage": "both"},
    ],
    ids=["fixed", "floating"],
)
def test_a_small_load_gives_the_linear_record(parts, load, t):
    """The friction is small too, so that the load overcomes it both ways.

    A clay that sticks still moves by 1 %, which sets the tolerance.
    """
    cell = replace(IDEAL, ring=device.Ring(0.07, 0.0007, 200e6), **parts)
    clay = ClayLayer(0.02, initial_stress=1000, void_ratio=1, Cc=0.3, Cr=0.3, cv=2e-7)
    soil = cs.Soil.from_cv(2e-7, modulus=1000 * np.log(10) * 2 / 0.3)
    real, linear = cell.simulate(clay, load, t), cell.simulate(soil, load, t, initial_stress=1000)
    assert list(real) == list(linear)
    for name in ("settlement", "volume", "pore_pressure", "base_stress", "hoop_strain"):
        if name in linear:
            assert real[name] == approx(linear[name], abs=0.01 * np.ptp(linear[name])), name


def test_drained_friction_is_taylors_in_loading_and_reverses_in_unloading():
    cell, wall = replace(WALL, seal=device.SealFriction(5, 0.025)), {"K0": 0.6, "mu": 0.35}
    first = 92.5 * (1 - device.side_friction(radius=0.035, height=0.02, **wall))
    load = cs.Step(300) - cs.Step(300).delay(1e5)
    raw = cell.simulate(replace(CLAY, initial_stress=first), load, [9e4, 2e5], initial_stress=100)
    means = []
    for row, face in enumerate((385, 107.5)):
        state = wall | {"radius": 0.035, "height": 0.02 - raw.settlement[row], "unloading": row > 0}
        lost = device.side_friction_at_base(**state)
        assert raw.base_stress[row] == approx(face * (1 - lost), rel=1e-3)
        means.append(face * (1 - device.side_friction(**state)))
    compression = 0.01 * 0.2 * np.log10(means[0] / first)
    swelling = 0.01 * 0.05 * np.log10(means[0] / means[1])
    assert raw.settlement == approx([compression, compression - swelling], rel=1e-3)


def test_a_small_unloading_hardly_moves_the_clay():
    held, free = (x.simulate(CLAY, cs.Step(-5), [2e4]).settlement[0] for x in (WALL, IDEAL))
    assert 0 < held / free < 0.02


@pytest.mark.slow
def test_lumped_friction_follows_friction_that_is_resolved_in_depth_through_cycles():
    load, wall = cs.Haversine(200, 1500), {"K0_mu": 0.21, "radius": 0.035}
    t, settlement, base, _ = clay_response(
        lambda t: 100 + load(t), 4500, clay=CLAY, **wall, steps=25_000
    )
    mean = 100 * (1 - device.side_friction(radius=0.035, height=0.02, K0=0.6, mu=0.35))
    raw = WALL.simulate(replace(CLAY, initial_stress=mean), load, t[::100], initial_stress=100)
    assert raw.settlement == approx(settlement[::100], abs=0.04 * settlement.max())
    assert np.ptp(raw.base_stress[-84:]) == approx(np.ptp(base[-8400:]), rel=0.03)


def test_in_drained_cycles_the_base_loses_taylors_friction_at_both_turns():
    t, soil = np.linspace(1e3, 2e3, 201), cs.Soil.from_cv(1e-2, 1e6)
    base = WALL.simulate(soil, cs.Haversine(100, 1e3), t, initial_stress=100).base_stress
    assert (base.max(), base.min()) == approx([200 / np.e**0.24, 100 * np.e**0.24], rel=2e-3)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"thickness": 0.01}, {}, "not the Oedometer's height"),
        ({"drainage": "both"}, {}, "drainage"),
        ({"base_storage": 1e-6}, {}, "base_storage"),
        ({"Cc": [0.2, 0.3]}, {}, "single number"),
        ({}, {"initial_stress": 400}, "the clay's initial_stress is 100"),
        ({}, {"tol": 1e-9}, "tol"),
    ],
)
def test_a_clay_that_contradicts_the_device_is_refused(changes, options, message):
    with pytest.raises(cs.InputError, match=message):
        WALL.simulate(replace(CLAY, **changes), cs.Step(100), T, **options)


def test_friction_that_sticks_across_the_corners_of_a_load_is_solved():
    period = 647.788 / 3.6
    times = (np.arange(4)[:, None] + [0, 0.1, 0.5, 0.6]).ravel() * period
    load, t = cs.History(times, np.tile([0, 5, 5, 0], 4)), np.linspace(-1, 4 * period, 24)
    seal = cs.device.SealFriction(4.8783, 0.00869731)
    cell = cs.device.Oedometer(0.07, 0.02, K0=0.6, mu=0.35, seal=seal)
    clay = cs.nonlinear.ClayLayer(
        0.02, initial_stress=50, void_ratio=1.4, Cc=0.3, Cr=0.016, permeability=5.56337e-10
    )
    settlement = cell.simulate(clay, load, t, tol=5e-3).settlement
    # The seal needs a fall of twice its friction to slide back, so it locks the first load in.
    held = cs.Ramp(5, 0.1 * period)
    locked = cell.simulate(clay, held, t, tol=5e-3).settlement
    assert settlement == approx(locked, abs=5e-3 * locked.max())
    assert 0 < settlement.max() < clay.settlement(held, t).max()
