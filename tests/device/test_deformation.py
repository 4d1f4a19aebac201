import numpy as np
import pytest
from scipy import optimize

import consolidation as cs
from consolidation.device import (
    Oedometer,
    SelfDeformation,
    SelfDeformationTable,
    settlement_from_outflow,
)
from tests.support import approx

STRESS = np.linspace(10, 400, 40)


def test_power_law_and_its_errors_match_a_general_curve_fit():
    def law(p, size, exponent):
        return size * (p**exponent - 10**exponent)

    readings = law(STRESS, 1e-3 / 17, 0.25) + np.random.default_rng(0).normal(0, 1e-6, 40)
    fit = SelfDeformation.fit(STRESS, readings, initial_stress=10)
    best, covariance = optimize.curve_fit(law, STRESS, readings, [1e-4, 0.3])
    assert (fit.coefficient, fit.exponent) == approx(best, rel=1e-5)
    errors = np.sqrt(np.diag(covariance))
    assert (fit.coefficient_error, fit.exponent_error) == approx(errors, rel=1e-3)


def test_a_bad_power_law_points_to_the_table():
    with pytest.warns(cs.FitWarning, match="SelfDeformationTable"):
        SelfDeformation.fit(STRESS, 1e-4 * (1 + np.tanh((STRESS - 200) / 20)))


def test_table_gives_back_the_dummy_test_with_its_permanent_set():
    stress = np.array([0, 50, 200, 400, 200, 50, 0.0])
    readings = 1e-3 * np.array([0, 0.15, 0.22, 0.26, 0.24, 0.19, 0.07])
    apparatus = Oedometer(0.07, 0.02, self_deformation=SelfDeformationTable(stress, readings))
    dummy = apparatus.correct(np.arange(7), stress=stress, settlement=readings * (1 + 1e-12))
    assert dummy.settlement == approx(np.zeros(7), abs=1e-15)


def test_table_is_continuous_when_unloading_from_a_lower_peak():
    table = SelfDeformationTable([0, 100, 400, 0], [0, 1e-4, 2.5e-4, 0.5e-4])
    assert table([200, 100], peak=200) == approx([table(200), table(200) - 0.5e-4])


def test_table_averages_repeats_and_extends_a_little():
    table = SelfDeformationTable([10, 100, 100, 200], [1e-5, 0.9e-4, 1.1e-4, 2e-4])
    assert table([-1, 0, 100, 210]) == approx([0, 0, 1e-4, 2.1e-4], abs=1e-15)
    with pytest.raises(cs.InputError, match="does not reach"):
        table(400)


def test_outflow_counts_the_water_held_by_the_transducer():
    layer = cs.Layer(cs.Soil.from_cv(2e-7, 5000), 0.02, eta=5)
    area, load = np.pi * 0.035**2, cs.Step(100)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    root = 10 * (nodes + 1)  # t = root², up to 400 s
    volume = area * 10 * weights @ (2 * root * layer.outflow(load, root**2))
    held = {
        "compliance": area * 0.02 / 5000 / 5,
        "pore_pressure": layer.pore_pressure(load, 0.02, 400),
    }
    found = settlement_from_outflow(volume, diameter=0.07, **held)
    assert found == approx(layer.settlement(load, 400), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda: SelfDeformation(-1e-5, 0.5), "coefficient"),
        (lambda: SelfDeformation.fit(STRESS, -1e-6 * STRESS), "must rise"),
        (lambda: SelfDeformation.fit([0, 100], [0, 1e-4]), "two values"),
        (lambda: SelfDeformationTable([100, 0], [1e-4, 0]), "first reading"),
        (lambda: SelfDeformationTable([0, 1, 2], [0, 1]), "equal length"),
        (lambda: settlement_from_outflow(1e-6, diameter=0.07, compliance=-1), "compliance"),
    ],
)
def test_bad_input_is_named(call, match):
    with pytest.raises(cs.InputError, match=match):
        call()
