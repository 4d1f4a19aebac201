"""Every fit of the library answers in one way, and treats a missing reading by one rule."""

import functools
import inspect
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import consolidation as cs
from consolidation import device
from consolidation._readings.fitting import Fitted, FittedLaw
from tests.cv.simulated import USUAL, record
from tests.incremental import simulated as steps
from tests.support import approx

ROW = 7  # the row that loses a reading
LAYER = cs.Layer(cs.Soil.from_cv(4e-7, 2000), 0.02)
CELL, RING = device.Oedometer(0.07, 0.02), device.Ring(0.07, 0.0007, 200e6)


def noisy(y, fraction=0.002):
    return y + np.random.default_rng(len(y)).normal(0, fraction * np.ptp(y), len(y))


def step():
    return {"t": USUAL, "settlement": noisy(record(USUAL, 5e-8))}


def curve():
    stress = np.geomspace(100, 3200, 12)
    return {"stress": stress, "void_ratio": noisy(1.2 - 0.4 * np.log10(stress / 100))}


def permeabilities():
    e = np.linspace(1.4, 0.7, 12)
    return {"void_ratio": e, "permeability": 10 ** noisy(e / 0.6 - 11)}


def base_pressure():
    t = np.geomspace(1, 4000, 80)
    soft = cs.Layer(LAYER.soil, 0.02, eta=30)
    return {"t": t, "pore_pressure": noisy(soft.pore_pressure(cs.Step(100), 0.02, t))}


def load_step():
    t = np.r_[-1, np.geomspace(1, 4000, 80)]
    settlement = noisy(LAYER.settlement(cs.Step(100), t))
    return {"t": t, "stress": 100.0 * (t > 0), "settlement": settlement}


def cyclic():
    t, load = np.arange(0, 2401.0, 4), cs.Haversine(100, 120)
    u, s = LAYER.pore_pressure(load, 0.02, t), LAYER.settlement(load, t)
    return {"t": t, "stress": load(t), "pore_pressure": noisy(u), "settlement": noisy(s)}


def calibration(x, y, law):
    stress = np.linspace(20, 400, 20)
    return lambda: {x: stress, y: noisy(law(stress))}


def plate():
    t = np.linspace(600, 2400, 31)
    return {"t": t, "settlement": noisy(LAYER.settlement(cs.Step(100), t))}


def constant_rate():
    t = np.linspace(0, 36000, 61)
    stress = 100 - 2000 * np.log1p(-2.5e-6 * t)
    return {"t": t, "stress": stress, "settlement": 5e-8 * t, "pore_pressure": 9.0 * (t > 0)}


def log():
    t = np.arange(0, 600 + 3 * steps.DAY, 100.0)
    return dict(zip(("t", "stress", "settlement"), (t, *steps.log(t)), strict=True))


def one_increment(t, settlement):
    increments = steps.increments()[:5]
    increments[4] = (t, settlement)
    return cs.incremental.from_increments(increments, steps.STRESS[:5], height=steps.HEIGHT)


def with_options(function, **options):
    return functools.partial(function, **options)


#: The record, the call on its columns, and a result to compare.
FITS = {
    "cv": (step, with_options(cs.cv.least_squares, drainage_length=0.01), "cv"),
    "stiffness": (curve, lambda **c: cs.compression.Curve(**c).stiffness("logarithmic"), "lam"),
    "permeability": (permeabilities, cs.correlations.fit_permeability, "Ck"),
    "base pressure": (
        base_pressure,
        with_options(device.fit_base_pressure, load=100, height=0.02),
        "cv",
    ),
    "Perloff": (base_pressure, with_options(device.perloff_rule, load=100, height=0.02), "cv"),
    "soil": (load_step, lambda **columns: CELL.correct(**columns).fit(), "cv"),
    "ring": (calibration("pressure", "hoop_strain", lambda p: 2.5e-7 * p), RING.calibrate, "gain"),
    "seal": (
        calibration("stress", "base_stress", lambda p: 0.95 * p - 4),
        device.SealFriction.fit,
        "share",
    ),
    "frame": (
        calibration("stress", "deformation", lambda p: 2e-5 * p**0.4),
        device.SelfDeformation.fit,
        "exponent",
    ),
    "phase": (cyclic, with_options(cs.phase.fit, drainage_length=0.02), "cv"),
    "cycles": (cyclic, with_options(cs.cycles.reduce, height=0.02), "cv"),
    "Asaoka": (plate, cs.settlement.asaoka, "final_settlement"),
    "hyperbolic": (plate, cs.settlement.hyperbolic, "final_settlement"),
    "plate": (plate, with_options(cs.settlement.fit, load=cs.Step(100)), "final_settlement"),
}
#: These draw or tabulate, and have no standard errors.
REDUCTIONS = {
    **{
        name: (step, with_options(getattr(cs.cv, name), drainage_length=0.01), "cv")
        for name in ("log_time", "root_time", "early_log_time", "inflection")
    },
    "curve": (curve, cs.compression.Curve, "Cc"),
    "crs": (
        constant_rate,
        lambda **columns: cs.crs.reduce(**columns, height=0.02, initial_void_ratio=1).curve,
        "Cc",
    ),
    "increments": (
        lambda: dict(zip(("t", "settlement"), steps.increments()[4], strict=True)),
        one_increment,
        "Cc_strain",
    ),
    "log": (log, with_options(cs.incremental.from_log, height=0.02), "Cc_strain"),
}
ALL = FITS | REDUCTIONS


def outcome(name, columns):
    """The result, its number, and the warnings that the call issued."""
    _, call, attribute = ALL[name]
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        result = call(**columns)
    with warnings.catch_warnings(action="ignore", category=cs.FitWarning):
        return result, getattr(result, attribute), [str(w.message) for w in issued]


@functools.cache
def sound(name):
    columns = ALL[name][0]()
    return columns, outcome(name, columns)[0]


def test_no_kind_of_fit_is_left_out():
    packages = (getattr(cs, name) for name in dir(cs))
    public = {
        kind
        for package in filter(inspect.ismodule, packages)
        for kind in (getattr(package, name) for name in getattr(package, "__all__", ()))
        if inspect.isclass(kind)
        and any(name.endswith(("_error", "errors")) for name in inspect.get_annotations(kind))
    }
    assert len(public) > 10 and all(issubclass(kind, Fitted | FittedLaw) for kind in public)
    tried = {kind for name in FITS for kind in type(sound(name)[1]).__mro__}
    assert public - tried == {cs.incremental.ClayFit}  # slow, and so in incremental/test_clay.py


@pytest.mark.parametrize("name", FITS)
def test_every_fit_answers_alike(name):
    columns, fit = sound(name)
    assert fit.warnings == () and FITS[name][2] in fit.errors
    for parameter, error in fit.errors.items():
        assert np.array_equal(error, getattr(fit, f"{parameter}_error"), equal_nan=True)
        if 0 < error < np.inf:
            low, high = fit.interval(parameter)
            lower, higher = fit.interval(parameter, level=0.999)
            assert lower < low < getattr(fit, parameter) < high < higher
    with pytest.raises(cs.InputError, match="level"):
        fit.interval(FITS[name][2], level=95)
    with pytest.raises(cs.InputError, match=FITS[name][2]):
        fit.interval("no such parameter")

    x = next(iter(columns.values()))[-6:]
    predicted = pickle.loads(pickle.dumps(fit)).predict(x)
    assert predicted.shape == x.shape and np.array_equal(predicted, fit.predict(x))


def gaps(y):
    """The column without one reading, in the forms in which that comes."""
    missing = np.arange(len(y)) == ROW
    yield np.where(missing, np.nan, y)
    yield np.ma.masked_array(np.where(missing, -9999, y), missing)
    yield pd.Series(y, dtype="Float64").mask(missing)


@pytest.mark.parametrize("name", ALL)
def test_a_missing_reading_in_any_column_is_left_out_and_reported(name):
    columns = sound(name)[0]
    _, without, others = outcome(name, {key: np.delete(y, ROW) for key, y in columns.items()})
    for key, y in columns.items():
        for gap in gaps(y):
            _, value, issued = outcome(name, columns | {key: gap})
            (told,) = (text for text in issued if text not in others)
            assert f"1 of the {len(y)} rows holds NaN" in told and "left out" in told
            # A record of several channels keeps the others' readings in that row.
            assert value == approx(without, rel=1e-3, abs=0)


@pytest.mark.parametrize("name", ALL)
def test_a_column_that_is_infinite_empty_or_in_another_unit_is_refused(name):
    columns = sound(name)[0]
    for key, y in columns.items():
        infinite = np.where(np.arange(len(y)) == ROW, np.inf, y)
        for bad in (infinite, y[:-1], xr.DataArray(y, attrs={"units": "mm"})):
            with pytest.raises(cs.InputError, match=key):
                outcome(name, columns | {key: bad})
    with pytest.raises(cs.InputError):
        outcome(name, {key: np.nan * y for key, y in columns.items()})
