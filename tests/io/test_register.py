"""The XML of the Dutch subsurface register."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from tests.io.support import FILES, quietly
from tests.support import MEASURED, needs_measured_data

XML = (FILES / "register.xml").read_text("utf-8")


def read(text):
    return quietly(cs.io.read_tests, io.BytesIO(text.encode() if isinstance(text, str) else text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_steps_come_in_order_as_strain_with_the_specimens_details(encoding):
    (test,) = read(XML.encode(encoding))
    assert (test.name, test.diameter, test.readings) == ("BHR1 2.5 m", 0.0635, "cumulative")
    assert_allclose([test.stress, test.strain], [[10, 20], [0.02, 0.05]])
    assert test.initial_void_ratio == pytest.approx(2.6 * 1.5 / 1.56 - 1)
    assert_allclose(quietly(test.reduce, height=0.03).table.settlement, [6e-4, 9e-4])
    assert_allclose(quietly(test.reduce).table.settlement, [4e-4, 6e-4])  # always 20 mm high


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<!--", '<!DOCTYPE r [<!ENTITY a "1">]><!--', "DOCTYPE"),
        ("<!--", '<!DOCTYPE r SYSTEM "absent.dtd"><!--', "DOCTYPE"),
        ("BHR1", "&a;", "damaged"),
        ("</response>", "", "damaged"),
        ("BHR1", "<a>" * 200, "nested beyond"),
        ("60,1.5", "60,x", "not pairs of numbers"),
        ("60,1.5", "9000,1.5", "runs backwards"),
        ('uom="kPa"', 'uom="m"', "not a unit of stress"),
        ("SettlementCharacteristics", "Other", "no oedometer test"),
    ],
)
def test_entities_and_damage_are_refused(old, new, cause):
    with pytest.raises(cs.InputError, match=cause):
        read(XML.replace(old, new))


@needs_measured_data
def test_the_registers_own_file_agrees_with_the_increments_taken_from_it():
    tests = quietly(cs.io.read_tests, MEASURED / "register" / "BHR000000377186.xml")
    assert_allclose([test.strain[-1] for test in tests], [0.1755, 0.3527])
    for test in tests:
        for n, step in enumerate(test.increments, 1):
            path = MEASURED / "increments" / f"bro377186_z{test.depth}_step{n}.csv"
            expected = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
            assert_allclose([step.time, 1000 * step.settlement], expected, atol=1e-9)
