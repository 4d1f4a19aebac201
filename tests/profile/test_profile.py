import inspect
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import consolidation as cs
from consolidation.drains import Drains
from tests.support import approx, reference_table

STEP = cs.Step(1.0)
BIOT = cs.Soil.biot(2.0, 3.0, 0.4, 0.3, 0.1)
LOADS = [
    cs.Step(3),
    cs.History([0, 0.05, 0.05, 0.2, 0.25, 0.6], [0, 1, 1.5, 1.5, 0.25, 2]),
    cs.Haversine(2, 0.3, rest=0.1) + cs.Ramp(1, 0.4).delay(0.1),
    cs.Periodic.square(1, 0.25),
]


def stratum(thickness, cv=1.0, modulus=1.0, **options):
    return cs.Stratum(cs.Soil.from_cv(cv, modulus, gamma_w=1), thickness, **options)


def test_profile_has_the_methods_of_layer_with_their_signatures():
    for name, method in inspect.getmembers(cs.Layer, inspect.isfunction):
        if not name.startswith("_"):
            assert inspect.signature(getattr(cs.Profile, name)) == inspect.signature(method)


@pytest.mark.parametrize("drainage", ["top", "bottom", "both"])
@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("pieces", [[2.0], [0.3, 1e-7, 1.7 - 1e-7]])
def test_strata_of_one_soil_are_a_layer(drainage, load, pieces):
    layer = cs.Layer(BIOT, 2.0, drainage)
    profile = cs.Profile([cs.Stratum(BIOT, h) for h in pieces], drainage)
    z = np.array([0, 1e-5, 0.3, 1.1, 2])[:, None]
    t = np.array([-1, 0, 1e-9, 0.05, 0.17, 0.7, 30.01, np.inf, np.nan])
    for initial in (None, (0.5, 2.0)):
        for name in ("pore_pressure", "effective_stress", "settlement", "degree", "outflow"):
            where = (z, t) if name in ("pore_pressure", "effective_stress") else (t,)
            got, expected = (
                getattr(x, name)(load, *where, initial=initial) for x in (profile, layer)
            )
            slack = 1e-9 if name == "outflow" else 2e-12
            assert_allclose(got, expected, rtol=slack, atol=slack, err_msg=name)
        for x in (profile.degree_by_pore_pressure, profile.degree_by_settlement):
            assert_allclose(
                x(load, t, initial=initial), layer.degree(load, t, initial=initial), atol=1e-12
            )
        final = layer.final_settlement(load, initial=initial)
        assert profile.final_settlement(load, initial=initial) == approx(final)
    assert_allclose(profile.immediate_settlement(load, t), layer.immediate_settlement(load, t))
    assert_allclose(profile.time_factor(t), layer.time_factor(t))


@pytest.mark.parametrize(("load", "initial"), [(LOADS[0], None), (LOADS[1], None), (None, (0, 2))])
def test_time_to_degree_is_that_of_a_layer(load, initial):
    U = [0, 1e-3, 0.5, 0.99, 1, np.nan]
    got = cs.Profile([cs.Stratum(BIOT, 1)] * 2).time_to_degree(load, U, initial=initial)
    assert_allclose(got, cs.Layer(BIOT, 2).time_to_degree(load, U, initial=initial), rtol=1e-9)


def test_schiffman_and_steins_four_layers_match_the_table():
    table = reference_table("layered")
    cv, mv = [0.0411, 0.1918, 0.0548, 0.0686], np.array([3.07e-3, 1.95e-3, 9.74e-4, 1.95e-3])
    profile = cs.Profile(list(map(stratum, [10, 20, 30, 20], cv, 1 / mv)), "both")
    pressure = profile.pore_pressure(cs.Step(100), table["z"], table["t"])
    assert_allclose(pressure, table["pressure"], rtol=0, atol=1e-11)
    assert_allclose(profile.settlement(cs.Step(100), table["t"]), table["settlement"], rtol=1e-12)


def test_the_two_degrees_differ_in_layered_ground():
    profile = cs.Profile([stratum(1), stratum(1, modulus=10)])
    assert profile.degree_by_settlement(STEP, 0.2) == approx(0.458, abs=5e-4)
    assert profile.degree_by_pore_pressure(STEP, 0.2) == approx(0.277, abs=5e-4)


def test_a_jump_gives_each_stratum_its_undrained_pressure():
    gassy = cs.Soil.hybrid(1.0, 2.0, 0.5, 2.0, gamma_w=1)  # B = 1/2, and k·S is 4 times the other's
    strata = [stratum(0.1), stratum(0.2), cs.Stratum(gassy, 1)]
    profile = cs.Profile(strata, "both", drains=Drains(1, 0.1, "square"), resistance=(0, 3))
    z, load = [0, 1e-9, 0.1, 0.3, 0.8, 1.3], cs.Step(6).delay(5)
    assert_allclose(profile.pore_pressure(load, z, 5), [0, 6, 6, (6 + 2 * 3) / 3, 3, 3], rtol=1e-14)
    assert profile.settlement(load, 5) == approx(3)
    assert profile.degree(load, 5) == 0
    assert profile.outflow(load, 5) == np.inf


def test_outflow_starts_finite_behind_a_blanket():
    profile = cs.Profile([stratum(1)], resistance=(4, 0))
    assert_allclose(profile.outflow(STEP, [0, 1e-14]), 0.25, rtol=1e-6)


def test_a_blanket_is_a_stratum_without_storage():
    t, z = np.geomspace(1e-3, 10, 5), np.array([[0], [0.4], [1]])
    impeded = cs.Profile([stratum(1)], resistance=(0.1 / 0.05, 0))
    blanket = cs.Stratum(cs.Soil.terzaghi(1e13, 0.05, gamma_w=1), 0.1)
    covered = cs.Profile([blanket, stratum(1)]).pore_pressure(STEP, z + 0.1, t)
    assert_allclose(impeded.pore_pressure(STEP, z, t), covered, atol=1e-11)


def test_a_straight_influence_acts_as_an_initial_pressure():
    t, z = np.array([0, 1e-6, 0.1, 2]), np.linspace(0, 2, 7)[:, None]
    profile = cs.Profile([stratum(0.5), stratum(1.5)], influence=([0, 1, 4], [1, 0.75, 0]))
    layer = cs.Layer(profile.strata[0].soil, 2)
    expected = layer.pore_pressure(None, z, t, initial=(1, 0.5))
    assert_allclose(profile.pore_pressure(STEP, z, t), expected, atol=1e-13)
    assert_allclose(profile.effective_stress(STEP, z, np.inf), 1 - z / 4)


def test_an_influence_may_jump():
    profile = cs.Profile([stratum(2)], influence=([0, 1, 1, 2], [1, 1, 0, 0]))
    assert_allclose(profile.pore_pressure(STEP, [0.5, 1, 1.5], 0), [1, 0.5, 0], atol=1e-15)
    assert profile.final_settlement(STEP) == approx(1)


def test_a_function_of_depth_is_followed_to_one_part_in_ten_thousand():
    profile = cs.Profile([stratum(1)], influence=lambda z: np.sin(np.pi * z / 2))
    z, t = np.linspace(0, 1, 301)[:, None], np.array([0, 0.01, 0.5])
    mode = np.sin(np.pi * z / 2) * np.exp(-(np.pi**2) * t / 4)
    assert_allclose(profile.pore_pressure(STEP, z, t), mode, rtol=0, atol=1e-4)
    assert pickle.loads(pickle.dumps(profile)) == profile


def test_creep_in_a_free_draining_stratum_is_a_spring_and_dashpot():
    profile = cs.Profile([stratum(2, cv=1e14, modulus=4, creep_modulus=5, creep_time=3)])
    t = np.array([0.1, 3, 50, np.inf])
    assert_allclose(profile.settlement(STEP, t), 2 / 4 - 2 / 5 * np.expm1(-t / 3), rtol=1e-12)


@pytest.mark.parametrize(("creep", "modulus"), [((1e16, 1), 1), ((1, 1e-16), 0.5), ((1, 1e16), 1)])
def test_absent_instant_and_endless_creep_are_no_creep(creep, modulus):
    profile = cs.Profile([stratum(1, creep_modulus=creep[0], creep_time=creep[1])])
    layer, t = cs.Layer(cs.Soil.terzaghi(modulus, 1, gamma_w=1), 1), [0.01, 0.3, 5]
    assert_allclose(profile.settlement(STEP, t), layer.settlement(STEP, t), atol=1e-12)


def test_a_result_does_not_depend_on_the_other_times():
    profile = cs.Profile([stratum(1, creep_modulus=2, creep_time=40), stratum(1, 0.1)])
    t = np.geomspace(1e-8, 1e6, 15)
    alone = [profile.settlement(LOADS[1], x) for x in t]
    assert_allclose(profile.settlement(LOADS[1], t), alone, rtol=0, atol=1e-12)


def test_every_parameter_broadcasts():
    def build(cv, h, ch, length, resistance):
        drains = Drains(1, 0.1, "square", length=length, discharge_capacity=5)
        strata = [stratum(h, cv, ch=ch, creep_modulus=3, creep_time=ch), stratum(1, 0.3, 2)]
        influence = [0, 0.9, 3], [1, 0.8, 0.1]
        return cs.Profile(strata, drains=drains, resistance=(resistance, 0), influence=influence)

    samples = np.array([[1, 0.5, 0.2, 1.5, 0], [2, 1.0, 0.1, 1.0, 1], [3, 1.5, 0.4, 0.7, 2]])
    z, t = np.array([0, 0.9, 1, 1.5])[:, None, None], np.array([[0], [0.2]])
    q, top = np.array([1.0, 2, 3]), np.array([0.0, 1, 4])
    many = build(*samples.T)
    pressure = many.effective_stress(cs.Step(q), z, t, initial=(top, 1))
    times = many.time_to_degree(cs.Ramp(1, 0.1), 0.8)
    assert pressure.shape == (4, 2, 3)
    for i, sample in enumerate(samples):
        one = build(*sample)
        expected = one.effective_stress(cs.Step(q[i]), z, t, initial=(top[i], 1))
        assert_allclose(pressure[..., i], expected[..., 0], atol=1e-12)
        assert times[i] == approx(one.time_to_degree(cs.Ramp(1, 0.1), 0.8), rel=1e-10)


def test_many_samples_and_scattered_points_agree_with_a_layer():
    rng = np.random.default_rng(0)
    cv, z, t = rng.uniform(0.1, 3, (3, 1500)) / [[1], [3], [1]]
    profile = cs.Profile([stratum(0.4, cv), stratum(0.6, cv)])
    layer = cs.Layer(profile.strata[0].soil, 1)
    for where in ((z, t), (z[:3, None], 0.3)):
        expected = layer.pore_pressure(STEP, *where)
        assert_allclose(profile.pore_pressure(STEP, *where), expected, atol=1e-12)


def test_scalars_nans_and_empty_arrays_pass_through():
    profile = cs.Profile([stratum(1), stratum(1, 2)])
    assert isinstance(profile.pore_pressure(STEP, 1, 1), float)
    got = profile.effective_stress(STEP, [[np.nan], [1]], [0, 1, np.inf])
    assert_array_equal(np.isnan(got), [[True] * 3, [False] * 3])
    assert profile.pore_pressure(STEP, [], 1).shape == profile.settlement(STEP, []).shape == (0,)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cs.Profile([]), "one or more Stratum"),
        (lambda: cs.Profile([BIOT]), "one or more Stratum"),
        (lambda: stratum(0), "thickness = 0"),
        (lambda: stratum(1, creep_time=3), "creep_modulus"),
        (lambda: cs.Profile([stratum(1)], "none"), "needs drains"),
        (lambda: cs.Profile([stratum(1)], drains=[None, None]), "each of the 1 strata"),
        (lambda: cs.Profile([stratum(1)], drains=Drains(1, 0.1, "square", length=2)), "length = 2"),
        (lambda: cs.Profile([stratum(1)], resistance=(0, 1)), "seals"),
        (lambda: cs.Profile([stratum(1)], resistance=1), "pair"),
        (lambda: cs.Profile([stratum(2)], influence=([0, 1], [1, 1])), r"cover \[0, 2\]"),
        (lambda: cs.Profile([stratum(2)], influence=lambda z: z * np.nan), "influence = nan"),
        (lambda: cs.Profile([stratum([1, 2]), stratum([1, 2, 3])]), "broadcast"),
        (lambda: cs.Profile([stratum(1)]).pore_pressure(STEP, 1.1, 1), "z = 1.1"),
        (lambda: cs.Profile([stratum(1)]).settlement(100, 1), "load must be"),
        (lambda: cs.Profile([stratum(1)]).degree(STEP - STEP.delay(1), 1), "ends at zero"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()


def test_an_influence_that_takes_one_depth_at_a_time_is_told_so():
    with pytest.raises(cs.InputError, match="vectorize"):
        cs.Profile([cs.Stratum(BIOT, 1)], influence=lambda z: 1.0 if z < 0.5 else 0.5)
