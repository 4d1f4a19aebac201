"""Every ground has every method, and the methods agree with one another."""

import inspect
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import consolidation as cs
from consolidation._ground.base import GroundBase
from tests.support import approx

SOIL = cs.Soil.from_cv(1e-7, 2000)
GASSY = cs.Soil.hybrid(2000, 5e-10, 0.5, 1e-4)
GROUNDS = {
    "Layer": cs.Layer(GASSY, 2, "both"),
    "Profile": cs.Profile(
        [cs.Stratum(SOIL, 0.8), cs.Stratum(GASSY, 1.2)], drains=cs.Drains(3, 0.1, "square")
    ),
    "DavisRaymond": cs.nonlinear.DavisRaymond(1e-7, 2, initial_stress=50, Cc=0.4, void_ratio=1.2),
    "Site": cs.Site(
        [cs.Deposit(2, 16, void_ratio=1.2, Cc=0.4, Cr=0.05, POP=20, permeability=6e-10)],
        water_table=0.5,
        overburden=10,
    ),
    "XieLeo": cs.nonlinear.XieLeo(1e-7, 2, 0.004),
    "VaryingCv": cs.nonlinear.VaryingCv(cs.Layer(GASSY, 2), [1e6, 2e7], [2e-7, 1e-7]),
    "ClayLayer": cs.nonlinear.ClayLayer(
        2, initial_stress=50, void_ratio=1.2, Cc=0.4, Cr=0.05, cv=1e-7
    ),
}
METHODS = [name for name in vars(GroundBase) if not name.startswith("_")]
LOAD, TIMES = cs.Ramp(40, 2e6) + cs.Step(20), np.array([1e6, 5e6, 2e7])


@pytest.fixture(params=GROUNDS)
def ground(request):
    return GROUNDS[request.param]


def slack(ground):
    """The relative error that two of a ground's answers may have between them."""
    return max(3 * ground._tol, 1e-9)


def test_no_ground_is_left_out():
    public = [getattr(m, name) for m in (cs, cs.nonlinear, cs.settlement) for name in m.__all__]
    kinds = {kind for kind in public if inspect.isclass(kind) and issubclass(kind, GroundBase)}
    assert kinds == set(map(type, GROUNDS.values()))


def test_a_method_can_be_sent_to_another_process(ground):
    assert pickle.loads(pickle.dumps(type(ground).settlement)) is type(ground).settlement


@pytest.mark.parametrize("name", METHODS)
def test_the_arguments_are_those_of_layer(ground, name):
    own, layers = (
        inspect.signature(getattr(x, name)).parameters for x in (ground, GROUNDS["Layer"])
    )
    assert [(x.name, x.kind) for x in own.values() if x.name in set(layers) - {"keywords"}] == [
        (x.name, x.kind) for x in layers.values() if x.kind is not x.VAR_KEYWORD
    ]
    arguments = {key: x for key, x in {"z": 0.5, "t": 1e6, "U": 0.5}.items() if key in own}
    with pytest.raises(TypeError, match="unexpected keyword argument 'tolerance'"):
        getattr(ground, name)(LOAD, **arguments, tolerance=1e-3)
    assert isinstance(getattr(ground, name)(LOAD, **arguments), float)


@pytest.mark.parametrize("initial", [None, (10, 10)])
def test_the_methods_tell_one_story(ground, initial):
    def call(name, *args):
        return getattr(ground, name)(LOAD, *args, initial=initial)

    z, start, error = np.array([[0.3], [1.5]]), initial[0] if initial else 0, slack(ground)
    total = call("pore_pressure", z, TIMES) - start + call("effective_stress", z, TIMES)
    assert_allclose(total, LOAD(TIMES) + 0 * z, rtol=error)
    final, immediate = call("final_settlement"), ground.immediate_settlement(LOAD, TIMES)
    assert call("settlement", 1e10) == approx(final, rel=error, abs=0)
    U = call("degree", TIMES)
    assert_allclose(
        U, (call("settlement", TIMES) - immediate) / (final - immediate[-1]), atol=error
    )
    assert_allclose(call("degree", call("time_to_degree", U)), U, atol=error)


def test_the_outflow_is_the_water_that_the_ground_loses(ground):
    t = np.linspace(3e6, 1e7, 65)
    lost = integrate.simpson(ground.outflow(LOAD, t), x=t)
    z = np.linspace(0, 2, 401)[:, None]
    fall = -np.diff(ground.pore_pressure(LOAD, z, t[[0, -1]]))[:, 0]
    first_gassy = {"Layer": 0, "VaryingCv": 0, "Profile": 160}.get(type(ground).__name__, -1)
    expanded = GASSY.constituent_storage * integrate.trapezoid(fall[first_gassy:], dx=0.005)
    settled = np.diff(ground.settlement(LOAD, t[[0, -1]]))[0]
    assert lost == approx(settled + expanded, rel=max(3 * slack(ground), 1e-5), abs=0)


@pytest.mark.parametrize(
    "name", ["pore_pressure", "effective_stress", "settlement", "degree", "outflow"]
)
def test_times_before_the_load_unknown_endless_or_absent(ground, name):
    def call(t):
        return getattr(ground, name)(LOAD, *[1.0] * ("_" in name), t)

    before, unknown, late, endless = call([-1, np.nan, 1e11, np.inf])
    assert before == 0 and np.isnan(unknown)
    assert endless == approx(late, rel=slack(ground), abs=60 * slack(ground))
    assert call(np.empty((0, 3))).shape == (0, 3)


def test_bad_arguments_are_named_alike(ground):
    for call, message in (
        (lambda: ground.settlement(100, 1), "load must be a load"),
        (lambda: ground.pore_pressure(LOAD, 2.1, 1), "z = 2.1"),
        (lambda: ground.pore_pressure(LOAD, [0, 1], TIMES), "broadcast"),
        (lambda: ground.degree(LOAD, 1, tol=0), "tol = 0"),
        (lambda: ground.degree(LOAD, 1, initial=5), "initial must be a pair"),
        (lambda: ground.degree(LOAD - LOAD, 1), "ends at zero"),
        (lambda: ground.time_to_degree(LOAD, 90), "percentage"),
        (lambda: ground.time_to_degree(cs.Haversine(9, 1e6), 0.5), "cyclic"),
        (lambda: ground.settlement(cs.Water(LOAD, 1.0), 1), "Water"),
    ):
        with pytest.raises(cs.InputError, match=message):
            call()


@pytest.mark.parametrize("quantity", ["pore_pressure", "effective_stress"])
def test_isochrones_draw_the_grounds_own_values(ground, quantity):
    ax = cs.plot.isochrones(ground, LOAD, TIMES, quantity=quantity, initial=(5, 5))
    values, z = ax.lines[1].get_data()
    expected = getattr(ground, quantity)(LOAD, z, TIMES[1], initial=(5, 5))
    plt.close(ax.figure)
    assert len(ax.lines) == 3 and z[-1] == ground.thickness
    assert_allclose(values, expected, atol=60 * slack(ground))


@pytest.mark.parametrize(("thickness", "stress"), [(np.empty(0), 50), (5, np.empty(0))])
def test_a_site_with_no_cases_gives_an_empty_answer(thickness, stress):
    site = cs.Site([cs.Deposit(thickness, 16, void_ratio=1.8, Cc=0.6, cv=5e-8)], water_table=1)
    assert site.settlement(cs.Ramp(stress, 1e5), 1e7).shape == (0,)


def test_isochrones_refuse_what_is_no_ground():
    with pytest.raises(cs.InputError, match="ground must be a Layer"):
        cs.plot.isochrones(SOIL, LOAD, TIMES)


def test_a_constant_cv_with_a_sloping_start_is_the_layer():
    layer, start = cs.Layer(GASSY, 2), {"initial": (30, -5)}
    constant = cs.nonlinear.VaryingCv(layer, [5.0], [GASSY.cv])
    for name in ("settlement", "degree", "outflow"):
        got, expected = (getattr(x, name)(LOAD, TIMES, **start) for x in (constant, layer))
        assert_allclose(got, expected, rtol=1e-11)


def test_davis_and_raymonds_clay_refuses_what_it_cannot_solve():
    peat = cs.nonlinear.DavisRaymond(1e-7, 2, initial_stress=1, Cc=4.5, void_ratio=8)
    surcharge = cs.Step(150) - cs.Step(140).delay(1e9)
    for call in (
        lambda: peat.final_settlement(cs.Step(150)),
        lambda: peat.settlement(cs.Step([5, 150]), 1),
        lambda: peat.outflow(cs.Step(150), 1),
        lambda: peat.settlement(surcharge, 1e8),
    ):
        with pytest.raises(cs.InputError, match="close all the pores"):
            call()
    with pytest.raises(cs.InputError, match="same at both faces"):
        peat.degree(None, 1, initial=(0, 1))
