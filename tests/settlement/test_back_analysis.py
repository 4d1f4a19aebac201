"""Fits of each kind of ground, and their intervals. All records are simulated."""

import pickle

import numpy as np
import pytest

import consolidation as cs
from benchmarks import forecasts
from consolidation._base.warnings import collecting
from consolidation.drains import Drains
from consolidation.settlement import Deposit, Site, fit
from consolidation.units import year
from tests.support import approx

T = np.arange(1, 31) * 1e6
FILL = cs.History([0, 2e6, 6e6, 7e6], [0, 40, 40, 80])
DRAINS = Drains(1.5, 0.066, "square", length=4)


def layer(faster=1.0, stiffer=1.0):
    return cs.Layer(cs.Soil.from_cv(3e-7 * faster, 800 * stiffer), 4)


def indices(stiffer, **given):
    return {"void_ratio": 2, **{name: value / stiffer for name, value in given.items()}}


def davis_raymond(faster=1.0, stiffer=1.0):
    return cs.nonlinear.DavisRaymond(
        3e-7 * faster, 4, initial_stress=30, **indices(stiffer, Cc=0.6)
    )


def clay_layer(faster=1.0, stiffer=1.0):
    clay = indices(stiffer, Cc=0.6, Cr=0.1, permeability=5e-9 * faster)
    return cs.nonlinear.ClayLayer(4, initial_stress=30, preconsolidation=45, **clay)


def site(faster=1.0, stiffer=1.0, creep="isotache"):
    crust = Deposit(1, 18, modulus=5000 * stiffer, cv=1e-6 * faster)
    clay = indices(stiffer, Cc=0.7, Cr=0.1, C_alpha=0.03)
    flow = {"cv": 4e-8 * faster, "ch": 8e-8 * faster}
    if creep == "isotache":
        flow = {"permeability": 8e-10 * faster / stiffer, "kh": 1.6e-9 * faster / stiffer}
    soft = Deposit(5, 15, POP=20, **flow, **clay)
    return Site([crust, soft], water_table=1, drains=DRAINS, creep=creep)


@pytest.mark.parametrize(
    ("ground", "rel"),
    [
        (layer, 1e-7),
        (davis_raymond, 1e-7),
        (clay_layer, 0.01),
        (site, 0.01),
        (lambda *factors: site(*factors, creep="secondary"), 0.01),
    ],
)
@pytest.mark.slow
def test_the_fit_gives_back_the_ground_of_each_kind(ground, rel):
    true = ground(2.5, 0.7)
    result = fit(T, true.settlement(FILL, T), FILL, profile=ground())
    assert (result.cv_factor, result.modulus_factor) == approx((2.5, 0.7), rel=rel)
    assert type(result.profile) is type(true)
    assert result.final_settlement == approx(true.final_settlement(FILL), rel=rel)
    later = [5 * year, np.inf]
    assert result.predict(later) == approx(true.settlement(FILL, later), rel=rel)
    assert not np.isnan(result.interval(later)).any()
    low, high = result.interval("final_settlement")
    assert low <= result.final_settlement <= high < np.inf
    assert pickle.loads(pickle.dumps(result)) == result


def graded(POP=20.0, Cc=0.7, C_alpha=0.03, k=8e-10, law=False):
    soil = {"void_ratio": 2, "Cc": Cc, "Cr": 0.1, "C_alpha": C_alpha, "Ck": 0.7}
    if law:
        soil = {"law": cs.laws.Bjerrum(Cc / 3, 0.1 / 3, C_alpha / 3), "Ck_strain": 0.7 / 3}
    clay = Deposit(5, 15, POP=cs.Linear(POP + 5, POP), permeability=k, **soil)
    return Site([clay], water_table=1, overburden=10, drains=DRAINS, creep="isotache")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("true", "law", "expected"),
    [
        ({"POP": 32, "k": 2e-9}, False, {"POP_change": 12, "permeability_factor": 2.5}),
        ({"POP": 12, "Cc": 0.91}, True, {"POP_change": -8, "Cc_factor": 1.3}),
        ({"C_alpha": 0.045}, True, {"C_alpha_factor": 1.5}),
    ],
)
def test_vary_chooses_what_is_fitted_at_the_plates_own_place(true, law, expected):
    load, place = cs.settlement.Footprint.rectangle(FILL, width=12, length=20), {"x": 4.0, "y": 2.0}
    ground, vary = graded(**true, law=law), [name.rpartition("_")[0] for name in expected]
    s = ground.settlement(load, T, **place) + np.random.default_rng(0).normal(0, 3e-4, 30)
    with collecting():
        result = fit(T, s, load, profile=graded(law=law), vary=vary, **place)
    assert list(result.errors) == ["final_settlement", *expected, "offset"]
    for name, value in expected.items():
        low, high = result.interval(name, level=0.999)
        assert low < value < high and high - low < abs(value) / 3, name
        assert name in repr(result)
    assert (result.cv_factor, result.cv_factor_error) == (1, 0)
    later = ground.settlement(load, 3 * year, **place)
    assert result.predict(3 * year) == approx(later, rel=0.01)
    assert result.interval(3 * year)[0] < later < result.interval(3 * year)[1]
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.slow
def test_an_OCR_that_is_too_high_is_said_not_to_be_lowered():
    def ground(OCR):
        clay = Deposit(5, 15, OCR=OCR, **indices(1, Cc=0.7, Cr=0.1, permeability=1e-8))
        return Site([clay], water_table=0, overburden=20)

    with collecting():
        result = fit(T, ground(1.5).settlement(FILL, T), FILL, profile=ground(2), vary="POP")
    assert result.POP_change == 0 and "an OCR is not lowered" in " ".join(result.warnings)


def test_a_modulus_that_is_varied_with_the_permeability_leaves_that_alone():
    true = layer(2.5 * 0.7, 0.7)
    result = fit(
        T, true.settlement(FILL, T), FILL, profile=layer(), vary=["modulus", "permeability"]
    )
    assert (result.permeability_factor, result.modulus_factor) == approx((2.5, 0.7))


@pytest.mark.slow
def test_parameters_that_one_load_cannot_tell_apart_are_named():
    s = clay_layer().settlement(cs.Step(80), T) + np.random.default_rng(0).normal(0, 0.004, 30)
    with collecting():
        result = fit(T, s, cs.Step(80), profile=clay_layer(), vary=["POP", "Cc", "permeability"])
    assert "cannot tell POP_change from Cc_factor" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": ["POP"]}, "has no POP"),
        ({"vary": ["Cc"]}, "has no Cc"),
        ({"vary": []}, "nothing to fit"),
        ({"vary": ["cv", "permeability"]}, "the same rate"),
        ({"vary": ["OCR"]}, "each name in vary"),
        ({"x": 5}, "need a Site"),
    ],
)
def test_what_cannot_be_varied_is_refused(options, message):
    with pytest.raises(cs.InputError, match=message):
        fit(T, layer().settlement(FILL, T), FILL, profile=layer(), **options)


@pytest.mark.slow
def test_a_vacuum_is_fitted_like_a_fill():
    load = cs.Water(cs.Ramp(-70, 1e6), at=("top", "drains"))

    def ground(faster=1.0, stiffer=1.0):
        clay = indices(stiffer, Cc=0.7, Cr=0.1, C_alpha=0.03, permeability=1e-9 * faster)
        soft = Deposit(4, 15, POP=20, **clay)
        return Site([soft], water_table=0, overburden=20, drains=DRAINS, creep="isotache")

    s = ground(2, 0.8).settlement(load, T) + np.random.default_rng(0).normal(0, 0.002, 30)
    result = fit(T, s, load, profile=ground())
    assert (result.cv_factor, result.modulus_factor) == approx((2, 0.8), rel=0.03)
    low, high = result.interval(2 * year)
    assert low < ground(2, 0.8).settlement(load, 2 * year) < high < 1.2 * low


@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
def test_an_early_record_does_not_lead_the_search_to_ground_whose_pores_close():
    s = 0.3 * np.sqrt(T / T[-1])
    result = fit(T, s, cs.Step(80), profile=clay_layer())
    assert result.predict(T) == approx(s, abs=0.003)


def test_millimetres_are_refused_by_a_site():
    with pytest.raises(cs.InputError, match="must be in m"):
        fit(T, 1000 * layer().settlement(FILL, T), FILL, profile=site())


@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
@pytest.mark.slow
def test_piezometers_determine_the_rate_that_an_early_plate_cannot():
    true, rng, read_at = layer(0.2, 0.7), np.random.default_rng(0), T[::2] + 3e5
    alone, both = [], []
    for _ in range(12):
        s = true.settlement(FILL, T) + rng.normal(0, 0.002, 30)
        gauges = {
            z: (read_at, true.pore_pressure(FILL, z, read_at) + rng.normal(0, 1, 15))
            for z in (1, 3)
        }
        alone.append(fit(T, s, FILL, profile=layer()).cv_factor)
        both.append(fit(T, s, FILL, profile=layer(), piezometers=gauges))
    off = np.sqrt(np.mean([(result.cv_factor - 0.2) ** 2 for result in both]))
    assert off < 0.01 and off < np.std(alone) / 10
    assert off / 2 < np.median([result.cv_factor_error for result in both]) < 3 * off


def test_a_piezometer_that_gives_the_total_pressure_is_named_and_does_little_harm():
    s = layer(2).settlement(FILL, T) + np.random.default_rng(0).normal(0, 0.002, 30)
    total = layer(2).pore_pressure(FILL, 3, T) + 9.81 * 3
    with pytest.warns(cs.FitWarning, match="piezometer at 3 m misses the fit"):
        result = fit(T, s, FILL, profile=layer(), piezometers={3: (T, total)})
    assert result.cv_factor == approx(2, rel=0.03)


@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
@pytest.mark.parametrize("change", [40, -40])
def test_the_interval_widens_for_a_stage_that_is_still_to_come(change):
    load, true = FILL + cs.Ramp(change, 1e6).delay(3.2e7), site(3)
    s = true.settlement(load, T) + np.random.default_rng(0).normal(0, 0.002, 30)
    low, high = fit(T, s, load).interval(6e7)
    assert low < true.settlement(load, 6e7) < high
    assert high - low > np.ptp(fit(T, s, FILL).interval(6e7))


@pytest.mark.slow
def test_intervals_hold_on_plates_that_no_method_models():
    """The targets are 90 % and 7 %. Thirty plates measure them only to ± 11 and ± 1.5."""
    for name, rows in forecasts.study(30, seed=7, methods=list(forecasts.METHODS)[:3]).items():
        _, low, high, _ = rows.T
        assert len(rows) >= 25, name
        assert np.mean((low <= 1) & (high >= 1)) >= 0.8, name
        assert np.median(high - low) / 2 < 0.085, name
