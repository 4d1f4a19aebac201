import numpy as np
import pytest

import consolidation as cs
from consolidation.units import m2_per_year
from tests.cv.simulated import PRIMARY, SCHEDULES, USUAL, H, compare_quietly, degree, record
from tests.support import approx

CV = 2 * m2_per_year
LOGGER = SCHEDULES["logger"]


def noisy(t, cv=CV, **options):
    return record(t, cv, **{"creep": 0.1, "noise": 0.002} | options, rng=np.random.default_rng(4))


GAPPED = USUAL[[0, 1, 2, 3, 4, 11, 12, 13, 14]]
DOUBTFUL = [
    ("no S-shape", USUAL, 1e-4 * np.log10(1 + USUAL)),
    ("no S-shape", LOGGER, noisy(LOGGER, creep=1.2)),
    ("over before the first reading", USUAL, noisy(USUAL, 200 * m2_per_year)),
    ("over before the first reading", USUAL, noisy(USUAL, 1e4 * m2_per_year)),
    ("over before the first reading", USUAL, record(USUAL, 1.0)),
    ("over before the first reading", USUAL[7:], noisy(USUAL[7:])),
    ("stops too early", USUAL[:8], noisy(USUAL[:8])),
    ("stops too early", LOGGER, noisy(LOGGER, 0.02 * m2_per_year)),
    ("stops too early", USUAL, 1e-6 * np.sqrt(USUAL)),
    ("too small compared with the scatter", USUAL, noisy(USUAL, noise=0.15)),
    ("too small compared with the scatter", LOGGER, record(LOGGER, CV, step=0.25)),
    ("no readings between t = 60 and 7200 s", GAPPED, noisy(GAPPED)),
    ("stand still until", LOGGER, noisy(np.maximum(LOGGER - 60, 0))),
    ("less than a log cycle", LOGGER + 5e4, noisy(LOGGER)),
    ("both must be in metres", USUAL, 1000 * noisy(USUAL)),
    ("steepens again", LOGGER, noisy(LOGGER) + 0.3 * PRIMARY * LOGGER / 86400),
    ("misread", USUAL, noisy(USUAL) + 0.25 * PRIMARY * (USUAL == 6)),
]


@pytest.mark.parametrize("reason, t, settlement", DOUBTFUL, ids=[case[0] for case in DOUBTFUL])
def test_every_method_says_why_a_record_cannot_fix_cv(reason, t, settlement):
    for result in compare_quietly(t, settlement, H).values():
        assert any(reason in warning for warning in result.warnings), result.warnings


@pytest.mark.parametrize("name", [name for name in cs.cv.__all__ if name.islower()])
def test_warnings_are_issued_once_each_at_the_callers_line(name):
    with pytest.warns(cs.FitWarning) as caught:
        result = getattr(cs.cv, name)(USUAL[:8], noisy(USUAL[:8]), drainage_length=H)
    assert tuple(str(warning.message) for warning in caught) == result.warnings
    assert {warning.filename for warning in caught} == {__file__}


def test_only_log_time_needs_the_secondary_line():
    t = LOGGER[LOGGER < 2400]  # T = 1.5
    found = compare_quietly(t, record(t, CV), H)
    assert [name for name in found if found[name].warnings] == ["log_time"]
    assert found.root_time.cv == approx(CV, rel=0.02)
    assert np.isnan(found.root_time.secondary_slope)


def test_a_curved_start_makes_root_time_doubtful():
    settlement = record(LOGGER, CV) + 0.2 * PRIMARY * degree(LOGGER / 100)
    assert (
        "curved against root time" in compare_quietly(LOGGER, settlement, H).root_time.warnings[0]
    )


@pytest.mark.parametrize("t, index", [(USUAL, 2), (USUAL, 12), (SCHEDULES["dense"], 10)])
def test_a_misread_dial_is_left_out_and_named(t, index):
    settlement = record(t, CV, creep=0.1)
    settlement[index] += 3e-4
    with pytest.warns(cs.FitWarning, match=f"left out, at t = {t[index]:.6g} s"):
        assert cs.cv.least_squares(t, settlement, H).cv == approx(CV, rel=1e-5, abs=0)


@pytest.mark.slow
def test_records_of_any_shape_give_a_number_or_a_reason():
    rng = np.random.default_rng(6)
    for _ in range(5):
        t = np.r_[0, np.geomspace(1, 10 ** rng.uniform(0.5, 8), rng.choice([6, 9, 40]))]
        scatter = rng.standard_normal(t.size)
        for shape in (scatter, scatter.cumsum(), t, 1.0 * (t > t[3]), np.sin(np.log1p(t))):
            for result in compare_quietly(t, 1e-3 * shape / np.ptp(shape), H).values():
                assert result.warnings or 0 < result.cv < np.inf


@pytest.mark.slow
@pytest.mark.parametrize("t", [USUAL, LOGGER], ids=["usual", "logger"])
def test_sound_records_with_scatter_raise_no_doubt(t):
    rng = np.random.default_rng(7)
    for cv in np.geomspace(0.3, 20, 20) * m2_per_year:
        settlement = record(t, cv, creep=0.1, seating=0.1, noise=0.01, step=0.005, rng=rng)
        assert compare_quietly(t, settlement, H).warnings == ()


def test_a_drainage_length_in_millimetres_is_doubted_but_that_of_a_layer_is_not():
    settlement = record(USUAL, CV)
    with pytest.warns(cs.FitWarning, match="must be in metres"):
        cs.cv.least_squares(USUAL, settlement, drainage_length=1000 * H)
    layer = cs.cv.least_squares(1e6 * USUAL, 1000 * settlement, drainage_length=1000 * H)
    assert layer.cv == approx(CV, rel=0.01)
