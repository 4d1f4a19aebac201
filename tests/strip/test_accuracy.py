"""The strip load against other solutions: two tables, closed forms and the equations themselves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import simpson
from scipy.linalg import expm

import consolidation as cs
from consolidation.strip import Ground
from consolidation.strip._modes import Medium, Waves
from tests.strip import reference
from tests.support import approx, reference_table

UNIT = cs.Step(1.0)
CLAY = {"Ev": 3000, "Eh": 5400, "Gv": 900, "nu_v": 0.2, "nu_h": 0.1, "kx": 4e-9, "kz": 1e-9}
BASES = [("smooth", False), ("smooth", True), ("rough", False), ("rough", True)]


def unit_ground(Eh, Gv, nu_v, nu_h, k_ratio, base, drained_base):
    skeleton = {"Ev": 1, "Eh": Eh, "Gv": Gv, "nu_v": nu_v, "nu_h": nu_h}
    return Ground(1, **skeleton, kx=k_ratio, kz=1, base=base, drained_base=drained_base)


def everything(ground, load, x, z, t, **options):
    stress = ground.effective_stress(load, x, z, t, **options)
    return np.array(
        [
            ground.pore_pressure(load, x, z, t, **options),
            ground.settlement(load, x, t, z=z, **options),
            ground.horizontal_displacement(load, x, z, t, **options),
            *(stress.xx, stress.yy, stress.zz, stress.xz),
        ]
    )


@pytest.mark.slow
def test_matches_the_reference_table_to_its_last_digit():
    for row in reference_table("strip"):
        ground = unit_ground(*(row[name].item() for name in reference.GROUND))
        x, t, b = row["x"], row["T"] / ground.cv, row["half_width"]
        got = ground.settlement(UNIT, x, t, half_width=b)
        assert got == approx(row["settlement"], abs=1e-7)
        got = ground.pore_pressure(UNIT, x, [0.5, 1], t, half_width=b)
        assert_allclose(got, [row["pressure_mid"], row["pressure_base"]], rtol=0, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("case", reference.CASES, ids=str)
def test_every_quantity_matches_the_sweep_over_the_whole_range(case):
    table = np.genfromtxt(reference.TABLE, delimiter=",", names=True, dtype=None, encoding="utf-8")
    same = [table[name] == value for name, value in zip(reference.GROUND, case, strict=False)]
    rows, ground = table[np.all(same, axis=0)], unit_ground(*case[:-1])
    assert len(rows) == len(case[-1]) * len(reference.POINTS)
    t = rows["T"] / ground.cv
    got = everything(ground, UNIT, rows["x"], rows["z"], t, half_width=rows["half_width"])
    assert_allclose(got, [rows[name] for name in reference.QUANTITIES], rtol=0, atol=2e-8)


def waves_at(c, rest, xi, s, depths):
    """The library's amplitudes in the units and the order of `reference.amplitudes`."""
    medium = Medium(
        *(float(c[i] / c[3]) for i in (0, 1, 2, 4)), rest[0], rest[1] == "rough", rest[2]
    )
    waves = Waves(medium, reference.QUANTITIES, np.array([xi]), np.array([s], complex))
    values = np.array([waves.at(z)[:, 0, 0] for z in depths])
    values[:, 1:3] /= xi * float(c[3])
    return values


@pytest.mark.slow
@pytest.mark.parametrize("case", reference.CASES, ids=str)
def test_amplitudes_are_right_from_the_smallest_s_to_the_largest(case):
    c, depths = reference.stiffness(*case[:4]), [0, 1e-9, 0.3, 1]
    for xi in 0.01, 2.0, 1e6:
        for s in 1e-25j, 1e-4 - 1e-4j, -5 + 6j, -1e8 + 1e8j, 1e25j:
            expected = reference.amplitudes(c, *case[4:7], xi, s, depths)
            assert_allclose(waves_at(c, case[4:7], xi, s, depths), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(("k_ratio", "s"), [(0.25, 3.0), (1.0, 1e-9), (0.25, 3 + 1e-7j)])
def test_three_equal_roots_agree_with_the_matrix_exponential(k_ratio, s):
    xi, lame, G = 2.0, 1 / 3, 1 / 3  # over c33; the roots meet at s = (1 − kx/kz)·ξ²
    # The state is u, w, the shear stress, the total vertical stress, p and ∂p/∂z.
    strain = np.array([-lame * xi, 0, 0, 1, 1, 0])
    u, w, shear, _, p, flow = np.eye(6)
    sideways = xi * u + lame * strain - p
    storage = k_ratio * xi**2 * p + s * (xi * u + strain)
    A = np.array([xi * w + shear / G, strain, xi * sideways, -xi * shear, flow, storage])
    conditions = np.vstack((np.eye(6)[[2, 3, 4]], expm(A)[[0, 1, 5]]))
    state = expm(0.4 * A) @ np.linalg.solve(conditions, [0, -1, 0, 0, 0, 0])
    got = waves_at((1, lame, lame, 1, G), (k_ratio, "rough", False), xi, s, [0.4])[0]
    assert_allclose(got[:3], state[[4, 1, 0]], rtol=0, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("tol", [1e-3, 1e-5, 1e-7])
@pytest.mark.parametrize(
    "case",
    [
        (18, 0.02, 0.0, 0.4, 1, "smooth", False),
        (0.4, 3, 0.5, -0.3, 1e4, "rough", False),
        (1, 1 / 3, 0.4999, 0.4999, 1e-4, "smooth", True),
    ],
    ids=str,
)
def test_tol_bounds_the_error_in_extreme_ground(case, tol):
    ground = unit_ground(*case)
    points = UNIT, np.c_[[0, 0.9, 1, 3]][..., None], np.c_[[1e-4, 0.3]], np.r_[0, 0.01] / ground.cv
    exact, got = (ground.effective_stress(*points, half_width=1, tol=x) for x in (1e-10, tol))
    assert_allclose([got.xx, got.xz], [exact.xx, exact.xz], rtol=0, atol=tol)


@pytest.mark.slow
@pytest.mark.parametrize("drained_base", [False, True])
@pytest.mark.parametrize(
    "load",
    [
        cs.Step(80),
        cs.Ramp(50, 2e7) + cs.Step(30).delay(5e7),
        cs.Haversine(80, 3e7, rest=1e7),
        cs.Periodic.square(80, 4e6),
    ],
    ids=["step", "staged", "haversine", "square"],
)
def test_a_wide_load_on_a_rough_base_is_a_layer(load, drained_base):
    ground = Ground(6, **CLAY, base="rough", drained_base=drained_base)
    soil = cs.Soil.terzaghi(ground.modulus, ground.kz)
    layer = cs.Layer(soil, 6, "both" if drained_base else "top")
    z, t = np.c_[[0, 0.1, 3, 6]], np.array([-1, 0, 1e4, 2e7, 5e7, 5e7 + 1, 3.3e8])
    wide = {"half_width": 600}
    got = ground.pore_pressure(load, 5, z, t, **wide)
    assert_allclose(got, layer.pore_pressure(load, z, t), rtol=0, atol=1e-6)
    got = ground.settlement(load, 5, t, **wide)
    assert_allclose(got, layer.settlement(load, t), rtol=0, atol=1e-9)
    assert_allclose(ground.degree(load, 5, t, **wide), layer.degree(load, t), rtol=0, atol=1e-8)


def test_a_wide_load_on_a_smooth_base_spreads_the_layer():
    ground, nu = Ground.isotropic(1, E=1, nu=0.3, kx=1, kz=1), 0.3
    assert ground.pore_pressure(UNIT, 0, 0.5, 0, half_width=50) == approx(0.5, abs=1e-8)
    got = ground.settlement(UNIT, 0, [0, np.inf], half_width=50)
    assert_allclose(got, [(1 + nu) / 2, 1 - nu**2], rtol=1e-8)
    got = ground.horizontal_displacement(UNIT, [10, 1e3, -np.inf], 0.7, np.inf, half_width=50)
    assert_allclose(got, nu * (1 + nu) * np.array([10, 50, -50]), rtol=1e-8)


def test_a_very_narrow_load_gives_the_stresses_in_a_half_space():
    ground = Ground.isotropic(1e5, E=1, nu=0.3, kx=1, kz=1, base="rough")
    x, z = np.array([0, 0.5, 1, -1.5]), np.c_[[1e-9, 0.2, 1]]
    right, left = np.arctan2(x + 1, z), np.arctan2(x - 1, z)
    angle, turn = (right - left) / np.pi, np.sin(right - left) * np.exp(1j * (right + left)) / np.pi
    stress = ground.effective_stress(UNIT, x, z, np.inf, half_width=1)
    assert_allclose([stress.zz, stress.xz], [angle + turn.real, turn.imag], rtol=0, atol=1e-8)
    assert_allclose(stress.xx, angle - turn.real, rtol=0, atol=2e-5)  # the base is felt as b/H
    assert_allclose(ground.pore_pressure(UNIT, x, z, 0, half_width=1), angle, rtol=0, atol=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("base", "drained_base"), BASES)
def test_the_fields_satisfy_hookes_law_equilibrium_and_darcys_law(base, drained_base):
    ground, h, dt = Ground(6, **CLAY, base=base, drained_base=drained_base), 4e-3, 1e4
    steps = np.array([-1, 0, 1])
    x, z, t = 3.5 + h * steps[:, None, None], 2 + h * steps[:, None], 1e7 + dt * steps
    p, w, u, xx, yy, zz, xz = everything(ground, cs.Ramp(100, 3e7), x, z, t, half_width=3)

    def dx(f):
        return (f[2, 1] - f[0, 1]) / (2 * h)

    def dz(f):
        return (f[1, 2] - f[1, 0]) / (2 * h)

    c = ground.stiffness
    hooke = np.array([[c.c11, c.c13], [c.c12, c.c13], [c.c13, c.c33]]) @ [-dx(u), -dz(w)]
    assert_allclose([xx[1, 1], yy[1, 1], zz[1, 1]], hooke, rtol=0, atol=1e-4)
    assert_allclose(xz[1, 1], -c.c44 * (dz(u) + dx(w)), rtol=1e-5)
    assert_allclose([dx(xx + p), dz(zz + p)], [-dz(xz), -dx(xz)], rtol=0, atol=1e-4)
    inflow = ground.kx * np.diff(p[:, 1, 1], 2) + ground.kz * np.diff(p[1, :, 1], 2)
    assert_allclose(inflow / h**2 / 9.81, (dx(u) + dz(w)) @ steps / (2 * dt), rtol=1e-3)


def test_the_base_carries_the_whole_load_at_all_times():
    ground, x = Ground(6, **CLAY, base="rough"), np.linspace(0, 150, 601)
    points = cs.Step(100), x, 6, np.c_[[0, 1e7, np.inf]]
    total = ground.effective_stress(*points, half_width=3).zz
    total = total + ground.pore_pressure(*points, half_width=3)
    assert_allclose(simpson(total, x=x), 300, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("base", "drained_base"), BASES)
def test_the_earliest_and_latest_times_join_the_two_limits(base, drained_base):
    ground = Ground(6, **CLAY, base=base, drained_base=drained_base)
    x, z = np.c_[[1, 3, 7]][..., None], np.c_[[0, 2, 6]]
    for times in [0, 1e-90], [0, 1e-12], [np.inf, 1e11], [np.inf, 1e90]:
        got = ground.effective_stress(UNIT, x, z, times, half_width=3).xx
        assert_allclose(got[..., 1], got[..., 0], rtol=0, atol=1e-7)


def test_late_times_are_the_elastic_solution_whatever_the_permeability():
    ground = Ground(6, **{**CLAY, "kx": np.c_[[1e-11, 1e-7]]})
    late = ground.settlement(cs.Ramp(100, 1e7), [0, 3, 9], 1e11, half_width=3)
    elastic = Ground(6, **CLAY).final_settlement(cs.Step(100), [0, 3, 9], half_width=3)
    assert_allclose(late, [elastic, elastic], rtol=0, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("k_ratio", [0.01, 100])
def test_nothing_is_left_far_from_the_load(k_ratio):
    ground = unit_ground(*reference.STIFF_SIDEWAYS, k_ratio, "rough", False)
    got = everything(ground, UNIT, [1e3, -1e6, 1e300, np.inf], 0.5, 1 / ground.cv, half_width=20)
    assert np.abs(got).max() < 1e-8
