"""The XML of the Dutch subsurface register."""

import io
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from tests.io.support import FILES, quietly
from tests.support import MEASURED, approx, needs_measured_data

XML = (FILES / "register.xml").read_text("utf-8")


def read(text):
    return quietly(cs.io.read_tests, io.BytesIO(text.encode() if isinstance(text, str) else text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_steps_come_in_order_as_strain_with_the_specimens_details(encoding):
    (test,) = read(XML.encode(encoding))
    assert (test.name, test.diameter, test.readings) == ("BHR1 2.5 m", 0.0635, "cumulative")
    assert_allclose([test.stress, test.strain], [[10, 20], [0.02, 0.05]])
    assert test.initial_void_ratio == approx(2.6 * 1.5 / 1.56 - 1)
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


def test_the_temperature_gives_cv_at_20_degrees_and_the_laboratorys_flag_is_passed_on():
    extra = '<c:temperature uom="Cel">10</c:temperature><c:irregularResult>ja</c:irregularResult>'
    (test,) = read(XML.replace("<c:ringDiameter", extra + "<c:ringDiameter"))
    assert (test.height, test.temperature) == (0.02, 10)
    assert any("irregular" in text for text in test.warnings)
    assert not any("irregular" in text for text in read(XML)[0].warnings)
    assert quietly(test.reduce).table.temperature.tolist() == [10, 10]


def test_a_step_in_which_the_specimen_swelled_keeps_its_load():
    step = (
        "<c:determinationStep><c:stepNumber>0</c:stepNumber><c:swellObserved>ja</c:swellObserved>"
        '<c:verticalStress uom="kPa">5</c:verticalStress></c:determinationStep>'
    )
    (test,) = read(XML.replace("<c:ringDiameter", step + "<c:ringDiameter"))
    table = quietly(test.reduce).table
    assert table.stress_start.tolist() == [5, 10]
    assert table.mv[0] == approx(0.02 / 5)


CRS = (FILES / "register_crs_only.xml").read_text("utf-8")  # simulated, with k = 1e-9 m/s
VALUES = re.search("<c:values>(.*)</c:values>", CRS)[1]
ROWS = np.array([row.split(",") for row in VALUES.split()], float)


def crs(*steps, depth=5.1, height=20):
    """The interval of a CRS test with these rows in each step."""
    series = (
        f"<determinationStep><stepNumber>{n}</stepNumber><stressChangeDuringSettlement><values>"
        + " ".join(",".join(map(str, row)) for row in rows)
        + "</values></stressChangeDuringSettlement></determinationStep>"
        for n, rows in enumerate(steps, 1)
    )
    return (
        f'<investigatedInterval><beginDepth uom="m">{depth}</beginDepth>'
        "<SettlementCharacteristicsDetermination><saturationStageAtCompression>"
        f'<specimenHeightAfterwards uom="mm">{height}</specimenHeightAfterwards>'
        f"</saturationStageAtCompression>{''.join(series)}"
        "</SettlementCharacteristicsDetermination></investigatedInterval>"
    )


def read_log(*intervals, to_base=1, **options):
    text = f'<?xml version="1.0"?><report>{"".join(intervals)}</report>'
    return cs.io.read_log(io.StringIO(text), units={"pore_pressure": to_base}, **options)


def reduced(log, height=0.02):
    channels = log.time, log.stress, log.settlement, log.pore_pressure
    return quietly(cs.crs.reduce, *channels, height=height).table


def test_a_crs_test_reduces_to_its_own_effective_stress_and_permeability():
    log = quietly(cs.io.read_log, FILES / "register_crs_only.xml")
    assert "20 mm" in log.warnings[0] and "1.5 times too high" in log.warnings[1]
    channels = log.time, 100 * log.channels.strain, log.pore_pressure, log.channels.effective_stress
    assert_allclose(channels, ROWS.T[:4])
    assert_allclose(reduced(log).effective_stress, ROWS[:, 3])
    assert np.nanmedian(reduced(log).permeability) == approx(1e-9, rel=0.005)


def test_a_mean_pore_pressure_is_converted_as_the_warning_says():
    mean = ROWS * [1, 1, 2 / 3, 1, 1]
    log = read_log(crs(mean), to_base=1.5)
    assert_allclose(log.stress, mean[:, 3] + mean[:, 2])  # the catalogue's definition
    assert np.nanmedian(reduced(log).permeability) == approx(1e-9, rel=0.005)


def test_the_height_is_that_after_saturation():
    log = read_log(crs(ROWS, height=30))
    assert_allclose(log.channels.height[[0, -1]], [0.03, 0.024])
    assert np.nanmedian(reduced(log, 0.03).permeability) == approx(2.25e-9, rel=0.005)


def test_steps_are_joined_and_a_relaxation_has_no_pore_pressure():
    rows = ROWS.copy()
    rows[:, 4] = rows[:, 3] / 2
    relaxation = [[72000 + 600 * n, 20, -999999, 200 - n, -999999] for n in (1, 2)]
    with pytest.warns(cs.FitWarning, match="NaN"):
        log = read_log(crs(rows[:60], rows[60:], relaxation))
    assert_allclose(log.channels.effective_radial_stress, [*rows[:, 4], np.nan, np.nan])
    assert_allclose(log.channels.effective_stress[-2:], [199, 198])
    assert np.isnan([log.stress[-2:], log.pore_pressure[-2:]]).all()
    assert np.nanmedian(reduced(log).permeability) == approx(1e-9, rel=0.005)


def test_a_clock_or_a_strain_that_begins_again_is_reported():
    with pytest.warns(cs.FitWarning, match="time begins again"):
        assert_allclose(
            read_log(crs(ROWS[:60], ROWS[60:] - ROWS[59] * [1, 0, 0, 0, 0])).time, ROWS[:, 0]
        )
    with pytest.warns(cs.FitWarning, match="step 2 begins at a strain of 0"):
        read_log(crs(ROWS[:60], ROWS[60:] - ROWS[60] * [0, 1, 0, 0, 0]))


def test_one_of_several_crs_tests_is_chosen_by_its_depth():
    both = crs(ROWS), crs(ROWS[:50], depth=7.25)
    with pytest.raises(cs.InputError, match=r"\[5.1, 7.25\] m.*rows=\{'Depth': 5.1\}"):
        read_log(*both)
    assert read_log(*both, rows={"Depth": 7.25}) == read_log(both[1])


def test_each_reader_points_to_the_other():
    with pytest.raises(cs.InputError, match="use read_log"):
        read(CRS)
    with pytest.raises(cs.InputError, match="use read_tests"):
        cs.io.read_log(io.StringIO(XML))
