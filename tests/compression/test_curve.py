import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import consolidation as cs
from consolidation.compression import Curve
from tests.support import approx

LOADING = [12.5, 25, 50, 100, 200, 400, 800]


def ideal(stress, Cc=0.4, Cr=0.05, yield_stress=100.0):
    """Void ratios of an elasto-plastic clay along any path; 1.3 at zero stress."""
    stress = np.asarray(stress, dtype=float)
    peak = np.maximum.accumulate(np.maximum(stress, yield_stress))
    return 1.2 - Cc * np.log10(peak / yield_stress) + Cr * np.log10(peak / np.maximum(stress, 1.0))


@pytest.mark.parametrize(
    ("stress", "loops"),
    [
        ([*LOADING, 200, 50], 1),
        ([0, *LOADING, 200, 50, 0], 1),
        ([*LOADING[:-1], 100, 25, 100, 400, 800, 1600], 1),
        ([*LOADING[:-1], 100, 400, 800, 1600], 1),
        ([*LOADING[:-1], 100, 300, 600, 1200, 2400], 1),
        ([*LOADING[:-1], 400, 50, 50, 400.3, 800, 200, 800, 1600, 3200, 800, 100], 3),
        ([*LOADING, 100, 400, 50, 800, 1600], 2),
        ([12.5, 25, 50, 12.5, 50, 100, 200, 400, 800], 1),
    ],
)
def test_every_stress_path_gives_the_same_parameters(stress, loops):
    curve = Curve(stress, ideal(stress))
    assert (curve.Cc, curve.Cr, curve.Cr_initial) == approx((0.4, 0.05, 0.05), rel=1e-9)
    assert (curve.lam, curve.kappa) == approx((0.4 / np.log(10), 0.05 / np.log(10)))
    assert curve.loops.Cr == approx([0.05] * loops)
    assert curve.preconsolidation("butterfield").stress == approx(100, rel=0.02)


def test_loading_only_gives_Cc_and_no_Cr():
    curve = Curve(LOADING, ideal(LOADING))
    assert (curve.Cc, curve.Cr_initial) == approx((0.4, 0.05))
    for name in ("Cr", "kappa"):
        with pytest.warns(cs.FitWarning, match="no Cr: it takes an unloading"):
            assert np.isnan(getattr(curve, name))
    assert " Cr=nan" in repr(curve)
    assert curve.loops.rows == 0


def test_Cr_leaves_out_the_plastic_strain_at_the_earlier_maximum():
    stress = [*LOADING, 200, 50, 200, 800, 1600, 3200]
    e = ideal(stress)
    e[10] -= 0.03
    assert Curve(stress, e).Cr == approx(0.05)


def test_a_hysteresis_loop_has_a_Cr_between_those_of_its_branches():
    stress = [*LOADING, 200, 50, 200, 800]
    e = ideal(stress)
    e[9] += 0.01
    loop = Curve(stress, e).loops
    assert loop.Cr_reloading[0] < loop.Cr[0] < loop.Cr_unloading[0] == approx(0.05)


def test_a_noisy_log_has_only_its_true_loops():
    stress = np.exp(np.interp(np.arange(20000), [0, 9e3, 12e3, 2e4], np.log([5, 600, 60, 3000])))
    rng = np.random.default_rng(0)
    curve = Curve(stress + rng.normal(0, 0.5, 20000), ideal(stress) + rng.normal(0, 1e-3, 20000))
    assert curve.loops.rows == 1
    assert (curve.Cc, curve.Cr) == approx((0.4, 0.05), rel=0.01)
    assert curve.compare().preconsolidation == approx(100, rel=0.15)


def test_mv_and_modulus_refer_to_the_start_of_each_step():
    curve = Curve([0, 100, 200, 200, 400, 800, 400], [1.0, 0.9, 0.805, 0.8, 0.701, 0.6, 0.6])
    assert curve.mv[:2] == approx([5e-4, 5e-4])
    assert np.isnan(curve.mv[2])
    assert curve.increments.modulus[[0, -1]] == approx([2000, np.inf])


def test_a_chosen_virgin_range_is_used():
    curve = Curve(LOADING, ideal(LOADING), virgin_range=(20, 100))
    assert curve.Cc == approx(0.05)
    assert curve.virgin_range == (25, 100)


def test_missing_rows_are_reported_and_hide_no_earlier_maximum():
    stress = [*LOADING, 1600, 100, 1200]
    e = ideal(stress)
    e[7] = np.nan
    with pytest.warns(cs.FitWarning, match="1 of the 10 rows"):
        curve = Curve(stress, e)
    assert (curve.Cc, curve.Cr) == approx((0.4, 0.05))
    assert curve.virgin_range[1] == 800


def test_replace_finds_the_virgin_line_again_unless_it_was_chosen():
    curve = Curve(LOADING[:5], ideal(LOADING[:5]))
    for same in (curve, pickle.loads(pickle.dumps(curve))):
        assert replace(same) == curve
        assert replace(same, initial_void_ratio=1.3).warnings == curve.warnings != ()
        assert replace(same, stress=LOADING, void_ratio=ideal(LOADING)).virgin_range == (100, 800)
    chosen = replace(curve, virgin_range=(90, 250))
    assert chosen.warnings == ()
    assert replace(chosen, stress=LOADING, void_ratio=ideal(LOADING)).virgin_range == (100, 200)


def test_strain_gives_all_that_does_not_need_a_void_ratio():
    stress = [0, *LOADING, 200, 50]
    full, strain = Curve(stress, ideal(stress)), (1.3 - ideal(stress)) / 2.3
    bare = Curve(stress, strain=strain)
    for curve in (full, bare):
        assert (curve.Cc_strain, curve.Cr_strain) == approx((0.4 / 2.3, 0.05 / 2.3))
    assert bare.mv == approx(full.mv)
    assert bare.compare().preconsolidation == approx(full.compare().preconsolidation)
    assert bare.stiffness().K == approx(full.stiffness().K)
    with pytest.warns(cs.FitWarning, match="need the void ratio"):
        assert np.isnan([bare.Cc, bare.Cr]).all()
    with pytest.raises(cs.InputError, match="needs void ratios"):
        bare.stiffness("logarithmic")
    assert replace(pickle.loads(pickle.dumps(bare))) == bare
    assert replace(bare, initial_void_ratio=1.3).void_ratio == approx(full.void_ratio)


def test_the_lines_of_Cc_and_Cr_are_public():
    stress = [*LOADING, 200, 50]
    lines = Curve(stress, ideal(stress)).lines
    assert list(lines) == ["virgin", "loop 1"]
    assert lines["virgin"] == approx(np.column_stack([[100, 800], ideal([100, 800])]))
    assert lines["loop 1"] == approx(np.column_stack([[50, 800], ideal([800, 50])[::-1]]))


def test_a_curve_pickles_and_owns_its_readings():
    stress = np.array(LOADING)
    curve = Curve(stress, ideal(stress))
    result = curve.preconsolidation()
    stress[:] = 1
    copy = pickle.loads(pickle.dumps(curve))
    assert copy == curve
    assert copy.preconsolidation() == result
    assert "Cc=0.4," in repr(curve)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1, 10, 10.5, 12, 25, 50, 100, 101, 200, 400, 1e4]),
            st.sampled_from([0.3, 0.5, 0.51, 0.8, 1.0, 1.0001, 3.0]),
        ),
        min_size=2,
        max_size=12,
    ),
    st.booleans(),
)
def test_any_readings_give_a_stress_in_the_tested_range_or_a_warning(rows, ordered):
    stress, e = np.array(rows, dtype=float).T
    if ordered:
        stress, e = np.sort(stress), np.sort(e)[::-1]
    table = Curve(stress, e).compare()
    for found, reasons in zip(table.preconsolidation, table.warnings, strict=True):
        assert reasons or stress.min() <= found * (1 + 1e-9) <= stress.max() * (1 + 1e-8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"stress": [10, -20, 40]}, "stress = -20"),
        ({"void_ratio": [1.0, 0.0, 0.8]}, "void_ratio = 0"),
        ({"void_ratio": [1.0, 0.9]}, "equal length"),
        ({"void_ratio": [1.0, np.nan, np.nan]}, "too few readings"),
        ({"virgin_range": (30, 50)}, "holds 1 of"),
        ({"virgin_range": 30}, "a lower and a higher"),
        ({"strain": [0, 0.1, 0.2]}, "either void_ratio or strain"),
        ({"void_ratio": None, "strain": [0, 10, 20]}, "not a percentage"),
        ({"initial_void_ratio": -1}, "initial_void_ratio"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(cs.InputError, match=message):
        Curve(**({"stress": [10, 20, 40], "void_ratio": [1.0, 0.9, 0.8]} | arguments))
