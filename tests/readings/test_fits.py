"""Lines, least squares, errors and warnings, against SciPy's statistics and by simulation."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal, stats

import consolidation as cs
from consolidation._base.records import frozen
from consolidation._base.warnings import collecting, warn
from consolidation._readings import fitting
from tests.support import approx

X = np.linspace(1, 5, 60)
Y = 2 * np.exp(-0.7 * X) + np.random.default_rng(0).normal(0, 0.01, X.size)


def test_a_line_and_its_errors_are_scipys():
    found, known = fitting.line(X, Y), stats.linregress(X, Y)
    assert [found.slope, found.intercept, found.slope_error, found.intercept_error] == (
        approx([known.slope, known.intercept, known.stderr, known.intercept_stderr])
    )
    weighted = np.polyfit(X, Y, 1, w=np.sqrt(X))
    assert fitting.line(X, Y, X).coefficients == approx(weighted)
    assert fitting.line_gain(X, X) @ Y == approx(weighted[::-1])
    assert fitting.line(X, np.full(60, 0.1)).slope == 0
    assert np.isnan(fitting.line(np.full(60, 0.1), Y).slope)


def test_projection_finds_the_minimum_of_the_full_search():
    full = fitting.least_squares(lambda p: p[0] * np.exp(-p[1] * X) - Y, [1, 1])
    short = fitting.least_squares(lambda p: fitting.project(np.exp(-p * X)[None], Y)[1], [1])
    assert full.converged and not full.warnings and short.x[0] == approx(full.x[1], 1e-5)
    assert np.all(np.abs(full.x - [2, 0.7]) < 3 * full.errors)
    shapes = np.stack([np.exp(-np.outer([0.5, 1, 2], X)), np.ones((3, 60))], axis=1)
    for factors, rows in zip(fitting.project(shapes, Y, X**2)[0], shapes, strict=True):
        assert factors == approx(np.linalg.lstsq((rows * X).T, Y * X, rcond=None)[0])


def test_a_search_that_is_cut_short_says_so():
    cut = fitting.least_squares(lambda p: p[0] * np.exp(-p[1] * X) - Y, [50, 4], evaluations=2)
    assert not cut.converged and "did not converge" in cut.warnings[0]


@pytest.mark.slow
def test_correlated_errors_cover_the_truth_where_plain_ones_do_not():
    rng, design = np.random.default_rng(2), np.c_[np.ones(60), X]
    scores = []
    for _ in range(100):
        y = signal.lfilter([1], [1, -0.7], rng.normal(size=100))[40:]
        best = fitting.gain(design) @ y
        left = y - design @ best
        both = fitting.correlated_covariance(design, left)[0], fitting.covariance(design, left)
        scores.append([abs(best[1]) / np.sqrt(covariance[1, 1]) for covariance in both])
    correlated, plain = np.mean(np.less(scores, 2), axis=0)
    assert correlated > 0.9 and plain < 0.75 and np.median(scores, axis=0)[0] > 0.4


def test_the_gauss_rule_averages_a_cubic_as_the_readings_are():
    x = np.log(np.arange(1.0, 5000))
    bins = fitting.Bins.of(x, 0.5)
    _, nodes, weights = bins.gauss_rule(x)
    assert (nodes**3 * weights).sum(-1) == approx(bins.mean(x**3))


def test_the_peak_of_a_parabola_is_exact_and_that_of_a_slope_is_its_end():
    x = np.array([0, 1, 1.5, 3, 4.0])
    at, height = fitting.peak(x, np.array([7 - (x - 1.8) ** 2, x]))
    assert at == approx([1.8, 4]) and height == approx([7, 4])


def test_collected_warnings_are_not_issued_but_another_threads_are():
    with warnings.catch_warnings(record=True) as issued, collecting() as collected:
        warnings.simplefilter("always")
        assert warn(["a", "b", "a"]) == ("a", "b")
        with ThreadPoolExecutor(1) as pool:
            pool.submit(warn, ["c"]).result()
    assert collected == ["a", "b"] and [str(w.message) for w in issued] == ["c"]
    with pytest.warns(cs.FitWarning) as issued:
        warn(["d"])
    assert issued[0].filename == __file__


def test_both_kinds_of_result_answer_alike():
    @frozen
    class Plain(fitting.Fitted):
        m: float
        m_error: float

    @frozen
    class OfLaw(fitting.FittedLaw):
        law: object
        errors: dict

    for fit in (Plain(2.0, 0.1), OfLaw(SimpleNamespace(m=2.0), {"m": 0.1})):
        assert (fit.m, fit.m_error, fit.errors) == (2, 0.1, {"m": 0.1})
        assert fit.interval() == approx(stats.norm.interval(0.95, 2, 0.1))
        with pytest.raises(cs.InputError, match="'m'"):
            fit.interval("K")
    assert not hasattr(pickle.loads(pickle.dumps(fitting.FittedLaw())), "m_error")
