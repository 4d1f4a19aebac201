"""What must hold for any soil and load, on seeded random ones."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import consolidation as cs
from consolidation.units import day
from tests.clay.cases import LAWS, STEPPED, STEPS, random_site, random_specimen, with_law
from tests.support import approx

pytestmark = pytest.mark.filterwarnings("ignore:.*with no load at all")
TOL = 1e-3


def seeds(of_keywords, of_each, quick=1):
    """Pairs of a law and a seed. Each law has its own seeds, of which the first few are quick."""
    pairs = [
        pytest.param(
            law, seed, marks=[pytest.mark.slow] * (seed >= first + quick or law == "further")
        )
        for first, law in zip(range(0, 600, 100), LAWS, strict=True)
        for seed in range(first, first + (of_keywords if law == "keywords" else of_each))
    ]
    return pytest.mark.parametrize(("law", "seed"), pairs)


every_law = pytest.mark.parametrize("law", LAWS)


@pytest.mark.slow
@seeds(25, 4)
def test_a_random_specimen_is_solved_whatever_times_are_asked(law, seed):
    clay, load, t = random_specimen(seed, law)
    many = clay.settlement(load, t)
    assert replace(clay).settlement(load, t[5]) == approx(many[5], abs=TOL * many.max())
    assert 0 < many.max() < clay.thickness * clay.void_ratio / (1 + clay.void_ratio)


@seeds(12, 2, quick=0)
def test_a_random_site_is_solved_however_it_is_cut(law, seed):
    site, load, t = random_site(seed, law)
    cut = [replace(x, thickness=x.thickness * part) for x in site.deposits for part in (0.3, 0.7)]
    whole = site.settlement(load, t, tol=3 * TOL)
    parts = replace(site, deposits=cut).settlement(load, t, tol=3 * TOL)
    assert_allclose(parts, whole, rtol=0, atol=3 * TOL * whole.max())


@seeds(6, 1, quick=0)
def test_a_later_load_changes_nothing_before_it(law, seed):
    site, load, t = random_site(seed, law)
    alone = site.settlement(load, t[:9])
    later = site.settlement(load + cs.Ramp(80, day).delay(t[8] * 1.01), t[:9])
    assert_allclose(later, alone, rtol=0, atol=TOL * alone.max())


@seeds(4, 1, quick=0)
def test_the_settlement_is_the_water_that_darcys_law_lets_out(law, seed):
    rng = np.random.default_rng(seed)
    k, past, size = 10 ** rng.uniform(-9.5, -8), rng.uniform(10, 60), rng.uniform(20, 150)
    # With a constant permeability, the gradient alone gives the flow.
    clay = replace(STEPPED, permeability=k, Ck=np.inf, preconsolidation=past, large_strain=False)
    span = 1 / clay.time_factor(1)
    clay = with_law(clay, law)
    load = cs.History(np.array([0, 0.5, 1, 1.5]) * span, [0, size, size, size / 3])
    t, dz = np.linspace(0.1, 2, 381) * span, 1e-4
    near, far = clay.pore_pressure(load, [[dz], [2 * dz]], t, tol=1e-4)
    drained = integrate.cumulative_trapezoid(k / 9.81 * (4 * near - far) / (2 * dz), t)
    settlement = clay.settlement(load, t, tol=1e-4)
    assert_allclose(settlement[1:] - settlement[0], drained, atol=TOL * settlement.max())


@pytest.mark.slow
@every_law
def test_samples_are_solved_as_each_is_alone(law):
    k, Cc, q = np.array([[1e-11], [1e-6]]), np.array([0.6, 1.0, 1.2]), np.array([40, 80, 120])
    t = np.array([1e2, 1e4, 1e7])[:, None, None]
    many = with_law(replace(STEPPED, permeability=k, Cc=Cc), law).settlement(cs.Step(q), t)
    assert many.shape == (3, 2, 3)
    for i, j in ((0, 0), (0, 2), (1, 1)):
        one = with_law(replace(STEPPED, permeability=k[i, 0], Cc=Cc[j]), law)
        expected = one.settlement(cs.Step(q[j]), t[:, 0, 0])
        assert_allclose(many[:, i, j], expected, rtol=0, atol=TOL * expected.max())


@every_law
def test_a_second_question_is_answered_from_the_first_solution(law):
    clay = with_law(STEPPED, law)
    solution = clay._solve(cs.Step(50))
    solution("pore_pressure", np.array(day), np.array(0.02))
    runs = {key: run.steps["t"] for key, run in solution._runs.items()}
    solution("effective_stress", np.array(day / 2), np.array(0.02))
    assert all(solution._runs[key].steps["t"] is times for key, times in runs.items())
    case = clay._case(cs.Step(50), None, 0.0, day, TOL, {})
    assert clay._solution(case) is clay._solution(case._replace(t=np.array(1.0)))


@every_law
def test_a_solved_ground_pickles_without_its_solution(law):
    clay = replace(with_law(STEPPED, law))
    fresh, settlement = pickle.dumps(clay), clay.settlement(STEPS, day)
    assert pickle.dumps(clay) == fresh
    assert pickle.loads(fresh).settlement(STEPS, day) == settlement


@pytest.mark.parametrize(("t", "expected"), [(np.nan, np.nan), (-5, 0), (0, 0)])
def test_a_first_question_may_need_no_step(t, expected):
    assert_allclose(replace(STEPPED).settlement(STEPS, [t]), [expected], atol=1e-15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(STEPPED, Cr=1.3), r"Cr = 1.3 is outside .*Cc"),
        (lambda: replace(STEPPED, cv=1e-7), "either cv or permeability, not both"),
        (lambda: replace(STEPPED, permeability=None, Ck=None), "needs either cv or permeability"),
        (lambda: replace(STEPPED, permeability=None, cv=1e-7), "Ck needs a permeability"),
        (lambda: replace(STEPPED, base_storage=1e-7, drainage="both"), "base_storage needs"),
        (lambda: replace(STEPPED, Cc=[1, 2], Cr=[0.1] * 3), "broadcast"),
        (lambda: STEPPED.settlement(cs.Step(-10), 1), "lifts the ground"),
        (lambda: STEPPED.settlement(cs.Water(cs.Step(12), "top"), 1), "lifts the ground"),
        (lambda: STEPPED.settlement(cs.Step(1e5), 1), "close all the pores"),
        (lambda: STEPPED.settlement(STEPS, 1e70), "creep would close all the pores"),
        (lambda: STEPPED.settlement(cs.Water(cs.Step(-5), "bottom"), 1), "seals"),
        (lambda: STEPPED.settlement(STEPS, 1, tol=1e-9), "tol = 1e-09"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()
