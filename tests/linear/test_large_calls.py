"""A large call takes other routes than a small one, and must give the same values."""

import tracemalloc

import numpy as np
import pytest

import consolidation as cs
from consolidation import laplace, reference, series
from consolidation._base.tables import POSITIVE, ExactFunction, tabulated
from tests.support import approx

SOIL = cs.Soil.from_cv(1, 1)
STRATA = [cs.Stratum(cs.Soil.from_cv(cv, M), 0.25) for cv, M in [(1, 1), (0.03, 3), (9, 1), (1, 2)]]
GROUNDS = {
    "rigid": cs.Layer(SOIL, 1),
    "compliant": cs.Layer(SOIL, 1, eta=3),
    "strata": cs.Profile(STRATA, "both"),
}
STAGED = [0, 0.05, 0.05, 0.2, 0.2 + 1e-7, 0.6], [0, 0.5, 0.75, 0.75, 0.1, 1]
LOADS = {
    "step": cs.Step(1),
    "ramp": cs.Ramp(1, 0.2),
    "staged": cs.History(*STAGED),
    "sum": cs.Ramp(0.3, 0.05) + cs.Ramp(0.3, 0.4).delay(0.2) + cs.Step(0.4).delay(0.6),
    "haversine": cs.Haversine(1, 0.2),
    "pulses": cs.Haversine(1, 0.05, rest=0.15),
    "square": cs.Periodic.square(1, 0.2, duty=0.25),
    "sawtooth": cs.Periodic([0.05, 0.25], [0, 1]) / 2 + cs.Ramp(0.5, 0.6),
}
CORNERS = np.array([0, 0.05, 0.2, 0.2 + 1e-7, 0.6])
ALIKE = 2e-14  # each of two results is within 1e-14


def times(count):
    """Corners and other special times, then waits of many decades after corners, then any."""
    rng = np.random.default_rng(0)
    special = np.r_[CORNERS, np.nextafter(CORNERS[1:], 1), np.nextafter(CORNERS[1:], 0), 0.1 + 0.5]
    waits = rng.choice(CORNERS, count // 2) + 10 ** rng.uniform(-9, 0.5, count // 2)
    return np.r_[special, -1, np.nan, np.inf, waits, rng.uniform(-0.1, 3, count)][:count]


def depths(count):
    rng = np.random.default_rng(1)
    near = np.abs(rng.choice([0, 0.25, 1], count // 2) - 10 ** rng.uniform(-5, -0.3, count // 2))
    return rng.permutation(np.r_[0, 0.25, 1, np.nan, near, rng.random(count)][:count])


def picks(count, some=60):
    return np.r_[:17, np.random.default_rng(2).integers(0, count, some)]


def assert_alike(large, small, atol=ALIKE):
    np.testing.assert_allclose(large, small, rtol=0, atol=atol)


def within_tol(function, *args, **options):
    report = series.truncation(function, *args, **options)
    assert report.bound <= options.get("tol", 1e-14)
    return report.value


@pytest.mark.slow
@pytest.mark.parametrize("load", LOADS.values(), ids=LOADS)
def test_a_value_is_the_same_alone_as_among_a_million(load):
    t, layer = times(10**6), GROUNDS["compliant"]
    some = picks(len(t), 25)
    among = within_tol(layer.pore_pressure, load, 0.01, t)
    assert_alike(among[some], [layer.pore_pressure(load, 0.01, x) for x in t[some]])


@pytest.mark.slow
@pytest.mark.parametrize("load", LOADS.values(), ids=LOADS)
@pytest.mark.parametrize("ground", GROUNDS.values(), ids=GROUNDS)
def test_every_shape_of_call_agrees_with_a_small_one(ground, load):
    t, z = times(20_000), depths(20_000)
    some = picks(len(t))
    assert_alike(ground.degree(load, t)[some], ground.degree(load, t[some]))
    small = ground.pore_pressure(load, z[some, None], t[some])
    assert_alike(ground.pore_pressure(load, z, t)[some], small.diagonal())
    assert_alike(ground.pore_pressure(load, z[:3, None], t)[:, some], small[:3])
    assert_alike(ground.pore_pressure(load, z[:, None], t[:20])[some, :17], small[:, :17])
    assert_alike(ground.pore_pressure(load, z, t[some[-1]])[some], small[:, -1])
    grid = ground.pore_pressure(load, *np.meshgrid(z[some], t[some]))
    assert_alike(grid.T, small)


@pytest.mark.parametrize("load", LOADS.values(), ids=LOADS)
def test_the_outflow_at_many_times_keeps_its_digits(load):
    t, layer = times(20_000), GROUNDS["rigid"]
    some = picks(len(t))
    among, alone = layer.outflow(load, t)[some], layer.outflow(load, t[some])
    # The flow is as large as 1/√wait, and so is its bound.
    wait = np.abs(np.nan_to_num(t[some], posinf=0)[:, None] - CORNERS).min(axis=1) + 1e-17
    regular = np.isfinite(alone)
    assert_alike(among[~regular], alone[~regular])
    assert_alike((among[regular] - alone[regular]) * np.sqrt(wait[regular]), 0)


@pytest.mark.slow
@pytest.mark.parametrize("eta", [0.01, np.inf])
def test_tables_match_the_reference_just_after_kinks_and_in_a_very_short_segment(eta):
    T = np.r_[0.2 + 5e-8, 0.2 + 2e-7, 0.05 + 1e-8, 0.6 + 1e-6, 1e-9, 1.3, times(200_000)]
    exact = reference.history_pressure(2e-4, T[:6], *STAGED, eta=eta, digits=16).astype(float)
    assert_alike(within_tol(series.history_pressure, 2e-4, T, *STAGED, eta=eta)[:6], exact, 1e-14)
    exact = reference.haversine_degree(T[:6], 0.15, eta=eta, digits=16).astype(float)
    assert_alike(within_tol(series.haversine_degree, T, 0.15, eta=eta)[:6], exact, 1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("tol", [1e-3, 1e-8, 1e-12])
def test_a_table_honours_a_looser_tolerance(tol):
    T, Z = times(120_000), depths(120_000)
    some = picks(len(T), 200)
    for function, load in (series.step_pressure, ()), (series.history_pressure, STAGED):
        loose = within_tol(function, Z, T, *load, eta=3, tol=tol)
        assert_alike(loose[some], function(Z[some], T[some], *load, eta=3), tol)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ramp", "staged", "haversine", "square"])
def test_a_map_of_soils_agrees_with_each_soil(name):
    rng, load = np.random.default_rng(3), LOADS[name]
    cv, thickness, eta = rng.lognormal(0, [[3], [0.2], [1]], (3, 50_000))

    def results(part):
        layer = cs.Layer(cs.Soil.from_cv(cv[part], 1), thickness[part])
        return (
            layer.degree(load, 0.33),
            layer.degree(load, [[0.05], [7.77]]),
            layer.degree(load, thickness[part]),
            layer.pore_pressure(load, 0.3, 0.33),
            cs.Layer(SOIL, 1, eta=eta[part]).pore_pressure(load, 1, 0.33),
        )

    for large, small in zip(results(slice(None)), results(slice(50)), strict=True):
        assert_alike(large[..., :50], small)


@pytest.mark.parametrize("eta", [0.03, 3, np.inf])
def test_many_time_factors_keep_their_digits(eta):
    rng = np.random.default_rng(4)
    U = np.r_[0, 1, np.nan, 0.6, 1e-12, 1 - 1e-12, rng.random(20_000)]
    T = series.time_factor(U, eta=eta)
    np.testing.assert_allclose(T[:80], series.time_factor(U[:80], eta=eta), rtol=3e-14)
    left = 1 - reference.step_degree(T[5], eta=eta, digits=30)
    assert float(left) == approx(1 - U[5], rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "ground",
    [
        cs.nonlinear.DavisRaymond(1, 1, initial_stress=0.2, Cc=0.3, void_ratio=1.5),
        cs.nonlinear.VaryingCv(GROUNDS["rigid"], [0, 0.3, 0.3], [1, 4, 0.5]),
    ],
    ids=["DavisRaymond", "VaryingCv"],
)
@pytest.mark.parametrize("name", ["staged", "sum", "sawtooth"])
def test_a_table_over_the_chords_of_a_curved_load_honours_the_tolerance(ground, name):
    t = times(30_000)
    some = picks(len(t), 300)
    among = within_tol(ground.effective_stress, LOADS[name], 0.002, t, tol=1e-5)
    assert_alike(among[some], ground.effective_stress(LOADS[name], 0.002, t[some], tol=1e-7), 1e-5)


def test_a_panel_that_fails_its_check_is_computed_exactly():
    t = np.linspace(1e-3, 1, 20_000)

    def rough(tol, x):  # no polynomial follows the kink
        return np.sqrt(x) + np.abs(x - 0.3)

    assert_alike(
        tabulated(ExactFunction(rough, 1e-14, 100, 1.0), [t], [POSITIVE]), rough(0, t), 1e-14
    )
    both = ExactFunction(lambda tol, x, y: rough(0, x) * y, 1e-14, 100, 1.0, separable=True)
    assert_alike(tabulated(both, [t, t[::-1]], [POSITIVE] * 2), rough(0, t) * t[::-1], 1e-14)
    grid = tabulated(both, [t, t[::5000, None]], [POSITIVE, None])
    assert_alike(grid, rough(0, t) * t[::5000, None], 1e-14)


@pytest.mark.parametrize("kink", [0.3, 1e-6 + 1.01 / 4, 1.01 / 2 - 1e-6])
def test_a_table_spares_most_values_and_finds_a_kink_even_beside_a_panels_end(kink):
    x, asked = np.r_[kink + np.array([-5e-7, 5e-7]), np.linspace(1e-3, 1, 12_000)], []

    def bent(tol, x):
        asked.append(x.size)
        return np.sqrt(x) + np.abs(x - kink)

    table = tabulated(ExactFunction(bent, 1e-14, 100, 1.0), [x], [POSITIVE])
    assert sum(asked) < len(x) / 3
    assert_alike(table, bent(0, x), 1e-14)


@pytest.mark.parametrize("ground", GROUNDS.values(), ids=GROUNDS)
def test_an_uneven_history_is_the_sum_of_its_short_pieces(ground):
    rng = np.random.default_rng(6)
    t, values = np.sort(rng.uniform(0, 1, 1101)), rng.random(1101)
    t[700] = t[699]  # a jump
    asked = np.r_[t, t + 1e-9, (t[1:] + t[:-1]) / 2]
    some = np.r_[510:515, 698:702, rng.integers(0, len(asked), 30)]
    pieces = [cs.Step(values[0]).delay(t[0])] + [
        cs.History(t[i : i + 21], values[i : i + 21] - values[i]) for i in range(0, 1100, 20)
    ]
    each = sum(ground.pore_pressure(piece, 0.003, asked[some]) for piece in pieces)
    assert_alike(ground.pore_pressure(cs.History(t, values), 0.003, asked)[some], each)
    assert_alike(ground.pore_pressure(cs.History(t, values), 0.003, t)[some[:9]], each[:9])


def test_a_grid_that_is_level_far_from_the_face_at_first_agrees_with_its_parts():
    z, t = np.linspace(0, 1, 900)[:, None], np.r_[np.geomspace(1e-5, 2, 60), np.nan, 1e-6]
    whole = GROUNDS["rigid"].pore_pressure(LOADS["ramp"], z, t)
    assert_alike(whole[::7], GROUNDS["rigid"].pore_pressure(LOADS["ramp"], z[::7], t), 1e-14)


def test_a_transfer_function_with_axes_of_its_own_is_tabulated():
    rate, t = np.array([0.5, 2.0, 9.0])[:, None, None], np.geomspace(1e-4, 30, 5000)
    result = within_tol(laplace.response, lambda s: rate / (s + rate), cs.Step(1), t)
    assert_alike(result, -np.expm1(-rate[..., 0] * t), 1e-14)


@pytest.mark.parametrize("start", [0.0, -3.0, 100.0])
@pytest.mark.parametrize("ground", GROUNDS.values(), ids=GROUNDS)
def test_an_evenly_sampled_history_agrees_with_marching(ground, start):
    t = np.linspace(start, start + 0.7, 9001)
    load, z = cs.History(t, np.random.default_rng(5).random(len(t))), np.array([[0.002], [1]])
    between = np.append(t[::9], t[5] + 1e-6)  # one time off the samples rules out the convolution
    assert_alike(
        ground.pore_pressure(load, z, t)[:, ::9], ground.pore_pressure(load, z, between)[:, :-1]
    )
    assert_alike(
        ground.degree(load, t[::-9]), ground.degree(load, between)[-2::-1], ALIKE / load(t[-1])
    )


@pytest.mark.parametrize("load", LOADS.values(), ids=LOADS)
@pytest.mark.parametrize("drainage", ["top", "both"])
def test_a_scalar_agrees_with_an_array(load, drainage):
    layer, t = cs.Layer(cs.Soil.from_cv(0.3, 2), 1, drainage), times(60)
    assert_alike(
        [layer.pore_pressure(load, 0.01, x) for x in t], layer.pore_pressure(load, 0.01, t)
    )
    assert_alike([layer.settlement(load, x) for x in t], layer.settlement(load, t))


def test_ramps_added_into_one_polyline_agree_with_their_sum():
    ramps = [
        cs.Ramp(0.2, width).delay(0.1 * i) for i, width in enumerate([0.3, 1e-9, 0.01, 0, 0.1])
    ]
    t, layer = np.r_[0.1 + 5e-10, 0.1 + 0.2, times(60)], GROUNDS["rigid"]
    each = sum(layer.pore_pressure(ramp, 0.5, t) for ramp in ramps)
    assert_alike(layer.pore_pressure(sum(ramps), 0.5, t), each)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ramp", "sum", "haversine", "square", "water"])
@pytest.mark.parametrize("ground", ["rigid", "strata"])
@pytest.mark.parametrize("shape", ["times", "grid", "meshgrid"])
def test_peak_memory_stays_under_three_times_the_output(ground, name, shape):
    z, t = np.linspace(0, 1, 1000), np.geomspace(1e-6, 2, 1000)
    given = {
        "times": (0.3, np.linspace(0, 2, 10**6)),
        "grid": (z[:, None], t),
        "meshgrid": np.meshgrid(z, t),
    }[shape]
    load = LOADS.get(name, cs.Ramp(1, 0.2) + cs.Water(cs.Ramp(-1, 0.05), at="top"))
    tracemalloc.start()
    result = GROUNDS[ground].effective_stress(load, *given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * result.nbytes
