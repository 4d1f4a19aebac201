import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from tests.support import approx

SOIL = cs.Soil.biot(4000, 2e-3, 0.4, 1e-4, 2e-5)
H = 1.7


def transform(quantity, s, z, faces, eta, stress):
    """From u = Bσ + a·exp(−qz) + b·exp(−q(H − z)), with a row for each face's condition."""
    q, free = mpmath.sqrt(s / SOIL.cv), SOIL.B * stress
    fall, gauge = mpmath.exp(-q * H), s * H / (SOIL.cv * eta)
    top = ([-1, fall], 0) if faces[0] is None else ([1, fall], faces[0] - free)
    bottom = [(gauge - q) * fall, gauge + q], -gauge * free
    if faces[1] is not None:
        bottom = [fall, 1], faces[1] - free
    a, b = mpmath.lu_solve([top[0], bottom[0]], [top[1], bottom[1]])
    if quantity == "pore_pressure":
        return free + a * mpmath.exp(-q * z) + b * mpmath.exp(-q * (H - z))
    if quantity == "settlement":
        return (stress * H - SOIL.alpha * (free * H + (a + b) * (1 - fall) / q)) / SOIL.modulus
    flows = (b * fall - a) * (faces[0] is not None) + (a * fall - b) * (faces[1] is not None)
    return flows * q * SOIL.permeability / SOIL.gamma_w


@pytest.mark.parametrize(
    ("drainage", "faces", "eta"),
    [
        ("top", (-70, None), np.inf),
        ("top", (-70, None), 2.0),
        ("bottom", (None, 40), np.inf),
        ("both", (-70, 0), np.inf),
        ("both", (25, -50), np.inf),
    ],
)
@pytest.mark.parametrize("quantity", ["pore_pressure", "settlement", "outflow"])
@pytest.mark.parametrize("ramp", [False, True])
def test_water_matches_an_inversion_at_high_precision(drainage, faces, eta, quantity, ramp):
    layer, unit = cs.Layer(SOIL, H, drainage, eta=eta), cs.Ramp(9, 9) if ramp else cs.Step(1)
    named = zip(faces, ("top", "bottom"), strict=True)
    load = 30 * unit + sum(cs.Water(size * unit, at) for size, at in named if size)
    for z, t in ((0.1, 0.02), (1.3, 0.6), (H, 5.0)):
        with mpmath.workdps(20):
            expected = mpmath.invertlaplace(
                lambda s, z=z: transform(quantity, s, z, faces, eta, 30) / s ** (1 + ramp), t
            )
        place = [z] * (quantity == "pore_pressure")
        got = getattr(layer, quantity)(load, *place, t)
        assert got == approx(float(expected), rel=1e-11, abs=1e-13)


@pytest.mark.parametrize(("drainage", "eta"), [("top", np.inf), ("top", 3.0), ("both", np.inf)])
def test_a_tide_settles_into_its_harmonic_response(drainage, eta):
    layer, t = cs.Layer(SOIL, H, drainage, eta=eta), 3000 + np.linspace(0, 3, 7)
    faces, s = (1, 0 if drainage == "both" else None), 2j * np.pi / 3
    swing = complex(transform("pore_pressure", s, 1.2, faces, eta, 0))
    mean = 1 - 1.2 / H * (drainage == "both")
    got = layer.pore_pressure(cs.Water(cs.Haversine(20, 3), "top"), 1.2, t)
    assert_allclose(got, 10 * (mean - (swing * np.exp(s * t)).real), rtol=0, atol=1e-10)


def test_drawdown_starts_at_its_face_and_ends_in_steady_seepage():
    layer, load = cs.Layer(SOIL, H, "both"), cs.Water(cs.Step(-50), "bottom").delay(2)
    z = np.array([0, 0.5, 1, np.nan])[:, None] * H
    u = layer.pore_pressure(load, z, [1, 2, np.inf, np.nan])
    expected = np.full((4, 4), np.nan)
    expected[:3, :3] = [[0, 0, 0], [0, 0, -25], [0, -50, -50]]
    assert_allclose(u, expected, atol=1e-13)
    assert layer.effective_stress(load, H, 3) == approx(50 * SOIL.alpha)
    final = 25 * SOIL.alpha * H / SOIL.modulus
    assert_allclose([layer.final_settlement(load), layer.settlement(load, 1e3)], final)
    assert layer.immediate_settlement(load, 2) == 0
    assert layer.outflow(load, [1, 2, np.inf]).tolist() == [0, np.inf, 0]
    gauged = cs.Layer(SOIL, H, eta=[2, np.inf])
    assert_allclose(gauged.pore_pressure(cs.Water(cs.Step(9), "top"), H, 0), 0, atol=1e-14)


@pytest.mark.parametrize("eta", [np.inf, 2.0])
def test_the_degree_under_fill_and_vacuum_is_the_drained_part_of_the_settlement(eta):
    layer, t = cs.Layer(SOIL, H, eta=eta), np.array([0.5, 2.5, 6])
    load = cs.Ramp(30, 1) + cs.Water(cs.Ramp([[-70], [-20]], 1), "top").delay(2)
    start = {"initial": (10, 0)}
    drained = layer.settlement(load, t, **start) - layer.immediate_settlement(load, t)
    final = layer.final_settlement(load, **start) - layer.immediate_settlement(load, 9)
    U = layer.degree(load, t, **start)
    assert_allclose(U, drained / final)
    assert_allclose(layer.time_to_degree(load, U, **start), t + 0 * U, rtol=1e-9)


def test_standing_water_causes_no_consolidation():
    layer = cs.Layer(cs.Soil.from_cv(1, 100), 1)
    flood = cs.Step(20) + cs.Water(cs.Step(20), "top")
    assert_allclose(layer.pore_pressure(flood, 0.4, [0, 0.1]), 20)
    assert layer.outflow(flood, [0, 0.1]).tolist() == [0, 0]
    with pytest.raises(cs.InputError, match="ends at zero"):
        layer.degree(flood, 1)


@pytest.mark.parametrize(
    ("at", "message"), [("bottom", "seals"), ("drains", "needs drains"), (0.5, "not in a seam")]
)
def test_water_needs_somewhere_to_act(at, message):
    with pytest.raises(cs.InputError, match=message):
        cs.Layer(SOIL, H).final_settlement(cs.Water(cs.Step(1), at))
