"""Faults of the readings are raised at once, and caveats only at the result that they affect."""

import warnings

import numpy as np
import pytest

import consolidation as cs
from consolidation.compression import Curve
from tests.compression.simulated import Clay
from tests.compression.test_curve import LOADING, ideal
from tests.support import MEASURED, approx, needs_measured_data

LONGER = np.array([*LOADING, 1600, 3200])
LOOP = [*LOADING, 200, 50]


def raised(call):
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        call()
    return " ".join(str(warning.message) for warning in issued)


def logged():
    stress = np.geomspace(5, 1600, 3000)
    return stress, Clay("rounded", 120, 0.5, 0.05, 1.4, 0.05).void_ratio(stress)


@pytest.mark.parametrize(
    ("stress", "e", "index", "message"),
    [
        (LOADING[:5], ideal(LOADING[:5]), "Cc", "may not have straightened"),
        (LOADING, np.full(7, 1.234), "Cc", "not positive"),
        ([100, 200, 400], [0.41, 0.40, 0.39], "Cc", "rounded to 0.01"),
        ([100, 200], [1.0, 0.9], "Cc", "only two loads"),
        ([400, 200, 100], [0.8, 0.81, 0.82], "Cc", "no Cc"),
        (LOADING, [1.201, 1.186, 1.171, 1.156, 1.101, 0.851, 0.731], "Cc", "steep only from 200"),
        (LOADING, ideal(LOADING) - 0.05 * (np.array(LOADING) > 100), "Cc", "kink at 100"),
        (LONGER, ideal(LONGER) - 0.025 * (LONGER > 1600), "Cc", "kink at 1600"),
        (LONGER, ideal(LONGER) - 0.06 * (LONGER > 800), "Cc", "kink at 800"),
        ([*LOADING, 400], [*ideal(LOADING), 0.835], "Cr", "Cr is negative"),
        ([*LOADING, 400], ideal([*LOADING, 400]).round(2), "Cr", "rounded to 0.01"),
    ],
)
def test_a_caveat_is_raised_only_at_its_index(stress, e, index, message):
    assert raised(lambda: (c := Curve(stress, e), c.mv, c.increments, repr(c), c == c)) == ""
    curve = Curve(stress, e)
    assert any(message in reason for reason in curve.warnings)
    assert message in raised(lambda: getattr(curve, index))
    assert message not in raised(lambda: getattr(curve, "Cr" if index == "Cc" else "Cc"))


def test_a_curve_that_has_all_but_straightened_gets_no_caveat():
    assert Curve([50, 100, 200, 400], [1.201, 1.180, 1.075, 0.950]).warnings == ()


def test_one_last_digit_is_no_steepening_and_a_result_gets_one_caveat():
    stress = [50, 100, 200, 400, 800, 1600]
    rounded = Curve(stress, [0.52, 0.51, 0.50, 0.48, 0.45, 0.41])
    assert [text[:24] for text in rounded.warnings] == ["the readings are rounded"]
    finer = Curve(stress, [0.521, 0.511, 0.501, 0.481, 0.451, 0.411])
    assert "from 800 to 1600 kPa (1.3 times as steep" in finer.warnings[0]
    with pytest.warns(cs.FitWarning) as issued:
        Curve(stress, [1.41, 1.40, 1.35, 1.27, 1.17, 1.02]).preconsolidation()
    assert len(issued) == 1


def test_a_load_cell_just_below_zero_reads_zero():
    stress = [0.2, -0.2, 0.3, 10, 30, 100, 300, 900]
    e = [0.950, 0.949, 0.948, 0.930, 0.912, 0.860, 0.760, 0.655]
    with pytest.warns(cs.FitWarning, match="-0.2 kPa is below zero"):
        curve = Curve(stress, e)
    assert curve.Cc == approx(0.22, abs=0.01)
    assert curve.Cr_initial == Curve([0, *stress[3:]], e[2:]).Cr_initial
    assert list(curve.stress) == stress and np.isnan(curve.mv[:2]).all()


@pytest.mark.parametrize(
    ("column", "rows", "value"),
    [(0, 300, 600), (0, 0, 600), (0, 2999, 0), (0, slice(900, 904), -9999), (1, 2000, 0.2)],
)
def test_a_spike_in_a_log_is_left_out(column, rows, value):
    columns = logged()
    clean = Curve(*columns)
    columns[column][rows] = value
    with pytest.warns(cs.FitWarning, match="spikes? in"):
        curve = Curve(*columns)
    assert curve.Cc == approx(clean.Cc, rel=1e-3)
    assert curve.preconsolidation().stress == approx(129, rel=0.02)


def test_rows_that_were_left_out_of_a_log_are_no_knock():
    """So `crs.reduce` hands over a curve, without the transients around a loop."""
    stress, e = (np.delete(column, slice(2800, 2835)) for column in logged())
    assert Curve(stress, e).warnings == ()


def test_a_start_from_zero_and_an_unloading_in_one_row_are_no_spikes():
    stress, e = (column[1500:] for column in logged())
    curve = Curve([0, *stress, 16], [1.5, *e, e[-1] + 0.1])
    assert curve.Cr == approx(0.05)


@pytest.mark.parametrize(
    ("stress", "e", "message"),
    [
        ([12.5, 25, 50, 100, 2000, 400, 800, 200, 50], ideal(LOOP), "against the load"),
        (LOOP, ideal(LOOP) + 0.2 * (np.array(LOOP) == 400), "against.* 200 to 400 kPa"),
        (LOOP, np.maximum(ideal(LOOP), ideal([400])), "stops changing from stress = 400"),
        (logged()[0], logged()[1] - 0.05 * (logged()[0] > 300), "compression jumps"),
        (logged()[0] + 200 * (logged()[0] > 50), logged()[1], "stress jumps"),
        (logged()[0] - 100 * (logged()[0] > 500), logged()[1], "stress jumps"),
        (np.minimum(logged()[0], 1000), logged()[1], "stress stops abruptly at 1000 kPa"),
        (logged()[0], np.maximum(logged()[1], 1.1), "stops changing"),
    ],
)
def test_what_no_soil_does_is_raised_at_once(stress, e, message):
    with pytest.warns(cs.FitWarning, match=message):
        Curve(stress, e)


@needs_measured_data
@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
def test_no_measured_curve_warns_somebody_who_wants_only_mv():
    specimens = [s for path in (MEASURED / "ags").glob("*.ags") for s in cs.io.read_ags(path)]
    whole = [s for s in specimens if len(s.stress) and np.isfinite(s.void_ratio).all()]
    assert len(whole) > 20
    assert raised(lambda: [Curve(s.stress, s.void_ratio).mv for s in whole]) == ""


def test_a_virgin_line_that_flattens_by_degrees_is_named():
    stress, e = [25, 50, 100, 300, 1000, 3000, 6000], [1.7, 1.575, 1.415, 1.205, 1.01, 0.825, 0.705]
    with pytest.warns(cs.FitWarning, match="steep only from 50 to 100 kPa and then flattens again"):
        assert Curve(stress, e).Cc == approx(0.53, abs=0.005)
    assert Curve(stress, e, virgin_range=(50, 6000)).Cc == approx(0.41, abs=0.005)


def test_the_slight_curvature_of_a_reconstituted_clay_gets_no_caveat():
    stress = 12.5 * 2.0 ** np.arange(9)
    x = np.log10(stress)
    assert Curve(stress, 1.2 + 0.5 * (2.45 - 1.285 * x + 0.015 * x**3)).warnings == ()


@pytest.mark.parametrize("method", ["casagrande", "pacheco_silva", "butterfield", "work"])
def test_three_loads_cannot_locate_the_yield_stress(method):
    with pytest.warns(cs.FitWarning, match="three loads cannot locate"):
        Curve([50, 100, 200], [1.2, 1.18, 1.05]).preconsolidation(method)
