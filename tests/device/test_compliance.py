import mpmath
import numpy as np
import pytest
from scipy import optimize

import consolidation as cs
from consolidation import device
from tests.support import approx

SPECIMEN = {"diameter": 0.07, "height": 0.02, "modulus": 5000}


def perloff(eta, terms=300):
    """Roots and coefficients of Perloff's eq. 7, as printed."""
    A = np.array(
        [
            optimize.brentq(lambda a: a * np.sin(a) - eta * np.cos(a), n, n + np.pi / 2, xtol=1e-14)
            for n in np.pi * np.arange(terms)
        ]
    )
    return A, 2 * ((A + eta**2 / A) * np.sin(A) - eta) / ((A**2 + eta**2 + eta) * np.sin(A))


def test_eta_uses_the_storage_when_B_is_below_one():
    soil = cs.Soil.biot(5000, 1e-9, 0.4, 2e-4, 2e-5, 0.3)
    expected = np.pi * 0.035**2 * 0.02 * 1e-9 / (soil.cv * 9.81 * 2e-9)
    options = {**SPECIMEN, "B": soil.B, "alpha": soil.alpha}
    assert device.eta_from_compliance(2e-9, **options) == approx(expected, rel=1e-13)
    assert device.compliance_from_eta(expected, **options) == approx(2e-9, rel=1e-13, abs=0)


def test_no_compliance_is_rigid():
    assert device.eta_from_compliance([0, 1e-9], **SPECIMEN)[0] == np.inf
    assert device.compliance_from_eta(np.inf, **SPECIMEN) == 0
    assert device.base_peak(np.inf) == device.BasePeak(1.0, 0.0)
    assert device.swelling_zone(np.inf) == device.swelling_zone(np.inf, 0.01) == 0


@pytest.mark.parametrize("eta", [0.01, 1, 10, 1000, 9999, 10001, 1e8])
def test_peak_is_where_the_inverted_transform_stops_rising(eta):
    def base(s):
        q = mpmath.sqrt(s)
        return (mpmath.cosh(q) - 1) / (mpmath.cosh(q) + q / eta * mpmath.sinh(q))

    peak = device.base_peak(eta)
    with mpmath.workdps(25):
        before, after = (mpmath.invertlaplace(base, peak.T * x) for x in (1 - 1e-6, 1 + 1e-6))
        height = mpmath.invertlaplace(lambda s: base(s) / s, peak.T)
    assert before > 0 > after
    assert peak.pressure == approx(float(height), abs=1e-13)


@pytest.mark.parametrize(("eta", "T"), [(1, 0.05), (10, 0.005), (10, 0.02), (100, 0.02)])
def test_swelling_zone_ends_at_the_isochrones_inflection(eta, T):
    A, c = perloff(eta)
    Z = optimize.brentq(lambda Z: np.sum(c * A**2 * np.sin(A * Z) * np.exp(-A * A * T)), 0.7, 1)
    assert device.swelling_zone(eta, T) == approx(1 - Z, abs=1e-6)


@pytest.mark.slow
def test_greatest_swelling_zone_bounds_every_time():
    zones = device.swelling_zone([[10], [1000]], np.linspace(0, 0.1, 1001))
    assert zones.max(axis=1) == approx(device.swelling_zone([10, 1000]), abs=1e-4)
    assert (zones[:, [0, -1]] == 0).all()
    assert np.isnan(device.swelling_zone(10, np.nan))


def test_required_eta_gives_just_the_accuracy_asked_for():
    accuracy = np.array([1e-6, 0.01, 0.3, 0.9])
    peak = device.base_peak(device.required_eta(accuracy))
    assert 1 - peak.pressure == approx(accuracy, rel=1e-8, abs=0)
    eta = device.required_eta(0.02, criterion="cv")
    late = cs.series.step_pressure(1, [3, 4], eta=eta)
    assert np.log(late[0] / late[1]) == approx(0.98 * np.pi**2 / 4, rel=1e-9)
    allowed = device.allowed_compliance(0.02, criterion="cv", **SPECIMEN)
    assert device.eta_from_compliance(allowed, **SPECIMEN) == approx(eta)


@pytest.mark.parametrize(("eta", "T"), [(1, 0.686), (10, 0.381), (100, 0.327)])
def test_curves_cross_terzaghis_at_different_times(eta, T):
    def gap(T):
        return cs.series.step_pressure(1, T, eta=eta) - cs.series.step_pressure(1, T)

    assert optimize.brentq(gap, 0.2, 1) == approx(T, abs=5e-4)


def test_pressures_at_the_rules_time_factor():
    u = cs.series.step_pressure(1, 0.39, eta=[10, 100, np.inf])
    assert u == approx([0.4883, 0.4879, 0.4863], abs=5e-5)


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda: device.eta_from_compliance(-1e-9, **SPECIMEN), "compliance = -1e-09"),
        (lambda: device.eta_from_compliance(1e-9, B=1.5, **SPECIMEN), "B = 1.5"),
        (lambda: device.base_peak(0), "eta"),
        (lambda: device.swelling_zone(1e9), "eta"),
        (lambda: device.required_eta(5), "fraction"),
        (lambda: device.required_eta(0.05, criterion="t50"), "criterion"),
    ],
)
def test_bad_input_is_named(call, match):
    with pytest.raises(cs.InputError, match=match):
        call()
