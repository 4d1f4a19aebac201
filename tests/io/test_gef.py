"""The Geotechnical Exchange Format. The record is simulated, with k = 1e-9 m/s."""

import io
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import consolidation as cs
from consolidation.io._text import files
from tests.io.support import FILES, quietly
from tests.support import approx

GEF = (FILES / "crs.gef").read_text()
HEADER, SCANS = GEF.split("#EOH=\n")


def gef(keywords="", scans=SCANS, header=HEADER):
    return io.StringIO(f"{header}{keywords}\n#EOH=\n{scans}")


def test_a_crs_record_is_read_without_arguments_and_gives_its_permeability():
    log = cs.io.read_log(FILES / "crs.gef")
    time, settlement, stress, pressure = np.loadtxt(io.StringIO(SCANS), unpack=True)
    channels = log.time, log.stress, log.settlement, log.pore_pressure
    assert_allclose(channels, [time, stress, settlement / 1000, pressure])
    k = quietly(cs.crs.reduce, *channels, height=0.02).table.permeability
    assert np.nanmedian(k) == approx(1e-9, rel=0.005)


def test_positions_and_units_still_choose_the_columns():
    columns = {"time": 0, "settlement": 1, "stress": 2, "pore_pressure": 3}
    units = {"time": "s", "settlement": "mm", "stress": "kPa", "pore_pressure": "kPa"}
    assert cs.io.read_log(gef(), columns=columns, units=units) == cs.io.read_log(gef())


@pytest.mark.parametrize(
    ("keywords", "between", "end"),
    [
        ("#COLUMNSEPARATOR= ;\n#RECORDSEPARATOR= !", ";", ";!\n"),
        ("# columnSeparator = \\,", " , ", "\n\n"),
        ("#COLUMNSEPARATOR= ,", ",", ",\n"),
        ("#COLUMNSEPARATOR=\t\n#DATAFORMAT= ASCII\n#LASTSCAN= 121", "\t", "\n"),
        ("#RECORDSEPARATOR= !", "  ", "!"),
        ("#RECORDSEPARATOR= !", "\n", "!\n"),
        ("#RECORDSEPARATOR= !", " ", "\n"),
        ("#COLUMNTEXT= 1, aan", " ", " 'step 1, \"wet'\n"),
        ("#COMMENT= Time (min), Stress (MPa)\n" * 600, " ", "\n"),
    ],
    ids=range(9),
)
def test_the_header_says_how_the_scans_are_laid_out(keywords, between, end):
    scans = "".join(between.join(line.split()) + end for line in SCANS.splitlines())
    assert cs.io.read_log(gef(keywords, scans)) == cs.io.read_log(gef())


def test_columns_go_by_their_numbers_names_and_units():
    header = "\n".join(reversed(HEADER.split("\n"))).replace("kPa, Sp", "MPa, Sp") + "\n"
    header = header.replace("Poriendruk", r"Druk\, onder")
    log = cs.io.read_log(gef(header=header), columns={"pore_pressure": "Druk, onder"})
    assert (log.stress[1], log.pore_pressure[1]) == (22150, 2.65)


@pytest.mark.parametrize("keyword", ["#COLUMNVOID= 4, 9.99e2", "#QNVOID= 17, 999"])
def test_a_void_is_missing_only_in_its_own_column(keyword):
    file = gef(keyword, "0 0 999 0\n1 1 999 999.000\n", HEADER.replace("druk, 4", "druk, 17"))
    with pytest.warns(cs.FitWarning, match="line 13: there is no pore_pressure"):
        log = cs.io.read_log(file)
    assert_array_equal([log.stress, log.pore_pressure], [[999, 999], [0, np.nan]])


def test_missing_scans_are_reported():
    with pytest.warns(cs.FitWarning, match="#LASTSCAN is '200', but the file has scans 1 to 121"):
        cs.io.read_log(gef("#LASTSCAN= 200"))
    short = SCANS.replace(" 22.15", "", 1)
    with pytest.raises(cs.InputError, match=r"line 13: .* 4 columns.*skip_bad_rows"):
        cs.io.read_log(gef(scans=short))
    assert len(quietly(cs.io.read_log, gef(scans=short), skip_bad_rows=True).time) == 120


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("#EOH=", "", "does not end with #EOH"),
        ("#COLUMN= 4", "#COLUMN= 5", "one #COLUMNINFO for each"),
        ("INFO= 2", "INFO= 3", "one #COLUMNINFO for each"),
        ("#EOH=", "#DATAFORMAT= BINARY\n#EOH=", "only ASCII"),
        ("22.15 2.65", "22.15 2.65 7", "4 columns"),
    ],
)
def test_a_header_that_does_not_describe_the_scans_is_refused(old, new, cause):
    with pytest.raises(cs.InputError, match=cause):
        cs.io.read_log(io.StringIO(GEF.replace(old, new)))


def test_the_limit_on_lines_holds_for_scans_on_one_line(monkeypatch):
    monkeypatch.setattr(files, "MAX_LINES", 100)
    with pytest.raises(cs.InputError, match="size limit of 100 lines"):
        cs.io.read_log(gef("#RECORDSEPARATOR= !", re.sub("\n", "!", SCANS)))
