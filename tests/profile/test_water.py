import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from tests.support import approx

BIOT = cs.Soil.biot(2.0, 3.0, 0.4, 0.3, 0.1)
CLAY, SAND = cs.Soil.from_cv(1, 10), cs.Soil.from_cv(1e3, 500)
TIMES = np.array([-1, 0, 1e-9, 0.05, 0.1, 0.7, 30.01, np.inf, np.nan])
SEAM = cs.Stratum(SAND, 0.5, drained=True)


@pytest.mark.parametrize(
    ("drainage", "at"), [("top", "top"), ("both", "bottom"), ("both", ("top", "bottom"))]
)
@pytest.mark.parametrize(
    "pressure", [cs.Step([[[-3]], [[5]]]), cs.Ramp(2, 0.2).delay(0.1), cs.Periodic.square(-9, 0.3)]
)
@pytest.mark.parametrize("fill", [0, cs.Step(1)])
def test_water_on_strata_of_one_soil_is_water_on_a_layer(drainage, at, pressure, fill):
    layer, load = cs.Layer(BIOT, 2.0, drainage), fill + cs.Water(pressure, at)
    profile = cs.Profile([cs.Stratum(BIOT, h) for h in (0.3, 1.7)], drainage)
    z = np.array([0, 1e-5, 0.3, 1.1, 2])[:, None]
    for name, args in {
        "pore_pressure": (z, TIMES),
        "effective_stress": (z, TIMES),
        "settlement": (TIMES,),
        "immediate_settlement": (TIMES,),
        "degree": (TIMES,),
        "outflow": (TIMES,),
        "final_settlement": (),
    }.items():
        got, expected = (getattr(ground, name)(load, *args) for ground in (profile, layer))
        assert_allclose(got, expected, rtol=1e-10, atol=1e-11, err_msg=name)


def test_a_drained_seam_parts_the_ground_into_two_layers():
    upper, lower = cs.Layer(CLAY, 1, "bottom"), cs.Layer(CLAY, [[2], [3]], "top")
    strata = [cs.Stratum(CLAY, 1), SEAM, cs.Stratum(CLAY, lower.thickness)]
    profile, load = cs.Profile(strata, "none"), cs.Step(3) + cs.Ramp(2, 0.5)
    seam = load(TIMES) * 0.5 / 500
    parts = upper.settlement(load, TIMES) + lower.settlement(load, TIMES)
    assert_allclose(profile.settlement(load, TIMES), parts + seam, atol=1e-13)
    below = lower.pore_pressure(load, 0.5, TIMES)
    assert_allclose(profile.pore_pressure(load, 2, TIMES), below, atol=1e-13)
    for z in (1, 1.2, 1.5):
        assert not profile.pore_pressure(load, z, TIMES[:-1]).any()
    assert profile.outflow(load, 0).tolist() == [[np.inf]] * 2
    U = profile.degree(load, 0.7)
    assert_allclose(profile.time_to_degree(load, U), 0.7)
    assert not profile.time_to_degree(load, 1e-4).any()  # the seam's own part


def test_a_seam_at_a_face_has_the_faces_water():
    profile, layer = cs.Profile([SEAM, SEAM, cs.Stratum(CLAY, 1)]), cs.Layer(CLAY, 1)
    z, vacuum = np.array([0, 0.2, 0.8, 1, 1.4])[:, None], cs.Step(-7)
    expected = layer.pore_pressure(cs.Water(vacuum, "top"), np.maximum(z - 1, 0), TIMES)
    for at in ("top", 0.7, ("top", 0.1, 1)):
        assert_allclose(profile.pore_pressure(cs.Water(vacuum, at), z, TIMES), expected, atol=1e-13)


def test_vacuum_is_a_fill_only_where_no_face_stays_at_the_old_pressure():
    drains = cs.Drains(1, 0.1, "square", length=1.5, discharge_capacity=1)
    strata, fill = [cs.Stratum(CLAY, 1), cs.Stratum(SAND, 1)], cs.Ramp(70, 0.2)
    vacuum, t = cs.Water(-fill, ("top", "drains")), np.array([0.1, 0.5, np.inf])
    sealed, leaking = (cs.Profile(strata, faces, drains=drains) for faces in ("top", "both"))
    assert_allclose(sealed.settlement(vacuum, t), sealed.settlement(fill, t))
    assert_allclose(sealed.time_to_degree(vacuum, 0.9), sealed.time_to_degree(fill, 0.9))
    assert_allclose(sealed.drain_spacing(vacuum, 0.9, 0.4), sealed.drain_spacing(fill, 0.9, 0.4))
    assert leaking.final_settlement(vacuum) < 0.8 * leaking.final_settlement(fill)
    assert leaking.degree_by_pore_pressure(vacuum, 1e3) == approx(1)


@pytest.mark.parametrize(
    ("at", "message"),
    [("bottom", "seals"), ("drains", "needs drains"), (0.5, r"such seams are \[1, 1.5\]")],
)
def test_water_needs_somewhere_to_act(at, message):
    profile = cs.Profile([cs.Stratum(CLAY, 1), SEAM, cs.Stratum(CLAY, 1)])
    with pytest.raises(cs.InputError, match=message):
        profile.settlement(cs.Water(cs.Step(1), at), 1)
