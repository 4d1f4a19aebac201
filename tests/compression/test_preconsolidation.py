import numpy as np
import pytest

import consolidation as cs
from consolidation.compression import Curve
from tests.compression.simulated import SHAPES, Clay, draw
from tests.support import MEASURED, approx, needs_measured_data

METHODS = ("casagrande", "pacheco_silva", "butterfield", "work")
STRESS = 12.5 * 2.0 ** np.arange(8)
CLAY = Clay("rounded", 130, Cc=0.5, Cr=0.05, e_yield=1.5, width=0.08)


@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
@pytest.mark.parametrize("ratio", [2.0, 1.5, 1.01])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.slow
def test_simulated_curves_give_their_known_stress(shape, ratio):
    rng, errors = np.random.default_rng(5), []
    for _ in range(25):
        clay, stress = draw(rng, shape, ratio)
        e = clay.void_ratio(stress) + rng.normal(0, 0.005 * clay.Cc, len(stress))
        known = clay.exact(stress[0], stress[-1])
        errors.append(np.abs(Curve(stress, e).compare().preconsolidation / known - 1))
    assert np.all(np.median(errors, axis=0) < 0.15)
    assert np.max(errors) < 0.3


def test_dense_readings_reproduce_the_exact_constructions():
    stress = np.geomspace(10, 5000, 600)
    found = Curve(stress, CLAY.void_ratio(stress)).compare().preconsolidation
    assert found[:2] == approx(CLAY.exact(10, 5000)[:2], rel=0.02)


def test_butterfield_is_exact_on_two_lines_in_its_own_axes():
    e = Clay("bilogarithmic", 137, 0.6, 0.06, 1.8, 1e-4).void_ratio(STRESS)
    assert Curve(STRESS, e).preconsolidation("butterfield").stress == approx(137, rel=1e-9)


def test_the_work_method_finds_the_corner_of_a_soil_whose_modulus_grows_with_stress():
    stress = np.geomspace(10, 2000, 47)
    e = Clay("bilogarithmic", 137, 0.6, 0.06, 1.8, 1e-4).void_ratio(stress)
    assert Curve(stress, e).preconsolidation("work").stress == approx(137, rel=2e-3)


def test_casagrande_bisects_the_angle_as_drawn():
    curve = Curve(STRESS, CLAY.void_ratio(STRESS))
    result = curve.preconsolidation(max_curvature=100, scale=0.8)

    def angle(name):
        (s0, e0), (s1, e1) = result.lines[name]
        return np.arctan2((e0 - e1) / 0.8, np.log10(s1 / s0))

    assert angle("bisector") == approx(angle("tangent") / 2)
    assert result.lines["bisector"][0] == approx([100, CLAY.void_ratio(100)])
    for name in ("bisector", "virgin"):
        stress, e = result.lines[name].T
        on_line = np.interp(np.log(result.stress), np.log(stress), e)
        assert on_line == approx(result.ordinate)


def test_pacheco_silva_starts_from_the_initial_void_ratio():
    e = Clay("bilinear", 100, 0.4, 0.05, 1.0, 1e-6).void_ratio(STRESS)
    # The virgin line reaches 1.0 + 0.4·log 4 at 25 kPa, where the curve is at 1.0 + 0.05·log 4.
    e0 = 1 + 0.4 * np.log10(4)
    for curve in (Curve(STRESS, e, initial_void_ratio=e0), Curve([0, *STRESS], [e0, *e])):
        found = curve.preconsolidation("pacheco_silva").stress
        assert found == approx(100 / 4 ** (0.05 / 0.4), rel=1e-4)


def test_no_method_depends_on_the_stress_unit_or_the_height_of_solids():
    e = CLAY.void_ratio(STRESS)
    plain = Curve(STRESS, e).compare().preconsolidation
    scaled = Curve(7 * STRESS, 3 * (1 + e) - 1).compare().preconsolidation
    assert scaled == approx(7 * plain, rel=1e-9)


def test_bedding_in_under_the_first_load_is_passed_over():
    stress = np.array([3.125, 6.25, *STRESS])
    e = CLAY.void_ratio(stress)
    clean = Curve(stress[1:], e[1:])
    e[0] += 0.2
    for method in ("casagrande", "butterfield", "work"):
        found = Curve(stress, e).preconsolidation(method).stress
        assert found == approx(clean.preconsolidation(method).stress, rel=0.01)


@pytest.mark.parametrize("rows", [None, 800])
def test_the_collapse_of_a_sensitive_clay_is_kept(rows):
    stress = np.array([30, 50, 70, 88, 96, 101, 108, 130, 180, 250])
    e = np.array([2.502, 2.495, 2.486, 2.475, 2.462, 2.401, 2.170, 1.850, 1.610, 1.470])
    if rows:
        x = np.linspace(np.log(30), np.log(250), rows)
        stress, e = np.exp(x), np.interp(x, np.log(stress), e)
    curve = Curve(stress, e)
    assert curve.compare().preconsolidation == approx(98.5, abs=2.5)
    with pytest.warns(cs.FitWarning, match="as in a sensitive clay"):
        assert curve.Cc == approx(7.9, rel=0.08)  # the line keeps 92 % of it
    assert Curve(stress, e, virgin_range=(101, 108)).Cc == approx(7.94, abs=0.01)


def test_chosen_ranges_are_used():
    result = Curve(STRESS, CLAY.void_ratio(STRESS)).preconsolidation(
        "work", recompression_range=(0, 30), virgin_range=(300, np.inf)
    )
    assert (result.recompression_range, result.virgin_range) == ((12.5, 25), (400, 1600))


def test_OCR_is_the_preconsolidation_over_the_in_situ_stress():
    curve = Curve(STRESS, CLAY.void_ratio(STRESS))
    table = curve.compare(in_situ_stress=50)
    assert tuple(table.method) == METHODS
    assert approx(table.preconsolidation / 50) == table.OCR
    assert curve.OCR([50, 100], method="work") == approx(table.OCR[3] / np.array([1, 2]))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("e", [2 - 0.4 * np.log10(STRESS), 6 * STRESS**-0.25])
def test_a_normally_consolidated_curve_gets_no_stress(method, e):
    with pytest.warns(cs.FitWarning, match="does not bend"):
        result = Curve(STRESS, e).preconsolidation(method)
    assert np.isnan(result.stress)


@pytest.mark.parametrize(
    ("e", "message"),
    [
        (Clay("rounded", 130, 0.5, 0.05, 1.5, 0.4).void_ratio(STRESS), "no distinct point"),
        (Clay("bilinear", 130, 0.3, 0.2, 1.5, 0.01).void_ratio(STRESS), "less than 2 times"),
        (Clay("bilinear", 130, 0.1, 0.02, 0.5, 0.01).void_ratio(STRESS).round(2), "rounded to"),
    ],
)
def test_a_doubtful_construction_says_why(e, message):
    with pytest.warns(cs.FitWarning):
        result = Curve(STRESS, e).preconsolidation()
    assert any(message in reason for reason in result.warnings)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("boone", {}, "not one of"),
        ("work", {"max_curvature": 100}, "applies to casagrande"),
        ("casagrande", {"max_curvature": 5}, "max_curvature = 5"),
        ("work", {"recompression_range": (1, 20)}, "at least 2"),
    ],
)
def test_bad_options_are_named(method, options, message):
    with pytest.raises(cs.InputError, match=message):
        Curve(STRESS, CLAY.void_ratio(STRESS)).preconsolidation(method, **options)


@needs_measured_data
def test_wallaceburg_clay_is_within_15_percent_of_the_quoted_stresses():
    curve = Curve(*np.loadtxt(MEASURED / "curves" / "wallaceburg.csv", delimiter=",").T)
    assert curve.preconsolidation("casagrande").stress == approx(115, rel=0.15)
    assert curve.preconsolidation("work").stress == approx(120, rel=0.15)


@needs_measured_data
def test_the_curve_with_two_loops_agrees_with_pysigmap():
    path = MEASURED / "curves" / "unload_reload.csv"
    curve = Curve(*np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 2)).T)
    assert 0.22 <= curve.Cc <= 0.24
    assert curve.Cr == approx(0.05, abs=0.005)
    with pytest.warns(cs.FitWarning, match="disagree"):
        casagrande, *others = curve.compare().preconsolidation
    assert 416 < casagrande < 808
    assert others == approx([256, 344, 500], rel=0.15)


@needs_measured_data
@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
def test_every_ags_specimen_gets_a_stress_within_its_test_or_a_warning():
    files = sorted((MEASURED / "ags").glob("*.ags"))
    specimens = [s for path in files for s in cs.io.read_ags(path)]
    usable = [s for s in specimens if np.isfinite(s.void_ratio).sum() > 1]
    assert len(usable) > 20
    for specimen in usable:
        table = Curve(specimen.stress, specimen.void_ratio).compare()
        found = table.preconsolidation
        inside = (found >= specimen.stress.min()) & (found <= specimen.stress.max())
        assert np.all(inside | (table.warnings != ""))
