"""What a laboratory's report needs beside c_v and m_v."""

from importlib.resources import files

import numpy as np
import pytest

import consolidation as cs
from consolidation.incremental import from_increments
from tests.incremental.simulated import CV, E0, HEIGHT, RATE, STRESS, USUAL, VOID_RATIO, increments
from tests.support import MEASURED, approx, needs_measured_data

VOLUME = np.pi * 0.035**2 * HEIGHT


def reduce(**options):
    return from_increments(increments()[:2], STRESS[:2], height=HEIGHT, **options)


@pytest.mark.slow
def test_t90_and_the_end_of_primary_leave_out_the_creep():
    readings = increments()
    readings[5] = USUAL, readings[5][1] + 5e-5 * np.log10(1 + (USUAL / 2500) ** 2) / 2
    table = from_increments(readings, STRESS, height=HEIGHT, initial_void_ratio=E0).table
    assert cs.reference.step_degree(RATE * table.t90).astype(float) == approx(0.9, abs=1e-3)
    assert table.void_ratio_primary[:6] == approx(VOID_RATIO[:6], abs=1e-4)
    assert table.void_ratio[5] < VOID_RATIO[5] - 0.008
    assert table.void_ratio_primary[6:] == approx(table.void_ratio[6:], abs=1e-5)


def test_cv_at_20_degrees_follows_the_viscosity_of_water():
    """The ratios are those of the IAPWS 2008 formulation, computed with the iapws package."""
    degrees = [5, 10, 15, 20, 25, 30, np.nan, 20, 20]
    ratios = [1.51575, 1.30382, 1.13575, 1, 0.88860, 0.79595, np.nan, 1, 1]
    table = from_increments(increments(), STRESS, height=HEIGHT, temperature=degrees).table
    assert table.cv == approx(CV, rel=1e-4, abs=0)
    for name in ("cv", "permeability"):
        assert table[f"{name}_20"] / table[name] == approx(ratios, rel=2e-3, nan_ok=True)
    assert "cv_20" not in reduce().table and list(reduce(temperature=22).table.temperature) == [
        22,
        22,
    ]


def test_the_masses_give_back_the_specimen_that_was_weighed():
    solids, voids = VOLUME / (1 + E0), VOLUME * E0 / (1 + E0)
    dry, wet = 2700 * solids, 2700 * solids + 950 * voids
    masses = {"mass": wet, "dry_mass": dry, "final_mass": 1.3 * dry, "diameter": 0.07}
    for known in ({"specific_gravity": 2.7}, {"initial_void_ratio": E0}):
        test = reduce(**masses, **known)
        assert (test.initial_void_ratio, test.specific_gravity) == approx((E0, 2.7))
        assert (test.saturation, test.final_water_content) == approx((0.95, 0.3))
        assert test.water_content == approx(0.95 * E0 / 2.7)
        assert (test.bulk_density, test.dry_density) == approx((wet / VOLUME, 2700 / 2.3))
        assert test.table.void_ratio == approx(VOID_RATIO[:2])
    with pytest.warns(cs.FitWarning, match="dry_mass and specific_gravity give 1.3"):
        reduce(**masses, specific_gravity=2.7, initial_void_ratio=1.6)
    with pytest.warns(cs.FitWarning, match="saturation comes to 1.. %"):
        reduce(**masses | {"mass": 1.1 * wet}, specific_gravity=2.7)
    assert np.isnan(reduce().saturation) and "saturation" not in repr(reduce())


def test_a_test_that_was_read_from_a_file_takes_the_same_options():
    (sample,) = cs.io.read_tests(files("consolidation") / "samples" / "oedometer.csv")
    test = sample.reduce(mass=0.1416, dry_mass=0.0852, temperature=25)
    assert test.bulk_density == approx(0.1416 / (np.pi * 0.0375**2 * 0.02))
    assert test.saturation == approx((0.1416 - 0.0852) / (1000 * 8.836e-5 * 1.8 / 2.8), 1e-3)
    assert test.table.cv_20 / test.table.cv == approx(0.8886, rel=2e-3)
    with pytest.raises(cs.InputError, match="readings= to read_tests"):
        sample.reduce(readings="cumulative")


@needs_measured_data
@pytest.mark.filterwarnings("ignore:v4_unnumbered_rows")
def test_the_phase_relations_are_those_of_a_laboratorys_report():
    specimen = cs.io.read_ags(MEASURED / "ags" / "v4_unnumbered_rows.ags")[0]
    names = ("MCI", "BDEN", "DDEN", "PDEN", "SATR")
    w, bulk, dry, Gs, S = (float(specimen.details[f"CONG_{n}"][0].lstrip("#")) for n in names)
    mass = 1000 * bulk * VOLUME
    test = reduce(mass=mass, dry_mass=mass / (1 + w / 100), diameter=0.07, specific_gravity=Gs)
    assert test.dry_density == approx(1000 * dry, abs=10)
    assert test.initial_void_ratio == approx(specimen.initial_void_ratio, abs=0.01)
    assert test.saturation == approx(S / 100, abs=0.01)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"mass": 130, "diameter": 0.07}, "masses are in kg"),
        ({"dry_mass": 0.1, "diameter": 70}, "diameter is in m"),
        ({"mass": 0.1, "dry_mass": 0.13}, "less than dry_mass"),
        ({"mass": 0.13}, "mass needs diameter"),
        ({"final_mass": 0.13}, "final_mass needs dry_mass"),
        ({"specific_gravity": 2700}, "such as 2.7"),
        ({"temperature": 293}, "in °C"),
        ({"temperature": [20, 21, 22]}, "each of the 2 increments"),
        (
            {"diameter": 0.05, "device": cs.device.Oedometer(0.07, HEIGHT, drainage="both")},
            "device's",
        ),
        ({"readings": "running"}, "'cumulative', 'restarting'"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(cs.InputError, match=message):
        reduce(**options)
