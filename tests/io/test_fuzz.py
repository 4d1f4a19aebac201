"""Any bytes give a result or an InputError, from every reader."""

import contextlib
import io
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import consolidation as cs
from consolidation.io._text import files
from tests.io.support import FILES, text, workbook
from tests.io.test_whole_tests import LAYOUTS

pytestmark = pytest.mark.filterwarnings("ignore::consolidation.FitWarning")

READERS = [getattr(cs.io, name) for name in cs.io.__all__ if name.startswith("read_")]
SAMPLES = [path.read_bytes() for path in sorted(FILES.iterdir()) if path.suffix != ".xlsx"]
SAMPLES += [text(rows).read().encode() for rows in LAYOUTS.values()]
WORDS = [
    *(
        "",
        "0",
        "-1",
        "1",
        "2.5",
        "1,600",
        "1e308",
        "-1e308",
        "1e-320",
        "nan",
        "9:00",
        "1.2.2024",
        "٣",
    ),
    *(
        "Time (min)",
        "Date",
        "h",
        "min",
        "mm",
        "Dial (0.002 mm)",
        "25 kPa",
        "Stress (kPa)",
        "e",
        "#",
    ),
    *(
        "Height (mm)",
        "Strain (%)",
        "Stage",
        "Specimen",
        "Step 1",
        "GROUP",
        "CONS",
        "HEADING",
        "DATA",
    ),
    *('"', ",", ";", "\t", "\n", "<", "(", "×10⁻³", "**CONS", "LOCA_ID", "CONS_INCF"),
]


def read_with_all(content, **options):
    for read in READERS:
        with contextlib.suppress(cs.InputError):
            result = read(io.BytesIO(content), **({} if read is cs.io.read_ags else options))
            for test in result if read is cs.io.read_tests else ():
                assert len(test.increments) in (0, len(test.stress))
                for step in test.increments:
                    assert step.time[0] == step.settlement[0] == 0
                    assert (np.diff(step.time) >= 0).all() and np.isfinite(step.settlement).all()


@st.composite
def damaged(draw, samples):
    """A sound file with some of its cells, marks or lines replaced or cut out."""
    pieces = re.split(rb'([,;\n"<>])', draw(st.sampled_from(samples)))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, 60) | st.integers(0, len(pieces)))
        length = draw(st.sampled_from([0, 1, 1, 1, 2, 9, 10**6]))
        pieces[start : start + length] = [draw(st.sampled_from(WORDS)).encode()]
    return b"".join(pieces)


@pytest.mark.slow
@given(
    st.sampled_from([b"", b"PK\x03\x04", b"\xff\xfe", b"<?xml ", b'"GROUP","CONS"\n']), st.binary()
)
def test_arbitrary_bytes(start, content):
    read_with_all(start + content)


@pytest.mark.slow
@settings(max_examples=3 * settings.default.max_examples)
@given(
    damaged(SAMPLES),
    st.sampled_from([{}, {}, {"skip_bad_rows": True}, {"across": True}, {"header_row": 2}]),
)
def test_damaged_files(content, options):
    read_with_all(content, **options)


CELLS = st.sampled_from(WORDS) | st.sampled_from([None, 0, 1, 2, 0.5, 25, 50, -3])


@pytest.mark.slow
@given(
    st.lists(st.lists(CELLS, max_size=5), max_size=3),
    st.lists(
        st.lists(st.sampled_from([None, 0, 0, 1, 2.5, 25, -3]), min_size=2, max_size=4), max_size=6
    ),
    st.sampled_from([rows[0] for rows in LAYOUTS.values()]),
)
def test_arbitrary_tables(above, numbers, header):
    rows = [*above, header[:4], *numbers]
    read_with_all(text(rows).read().encode())
    read_with_all(workbook(a=rows).read())


@pytest.mark.slow
@given(damaged([(FILES / "project.ags").read_bytes()]))
def test_adding_to_a_damaged_project(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzzed.ags"
    specimen = cs.io.Specimen("BH01", {"stress": [25], "cv": [1e-7]}, depth=4.2)
    with contextlib.suppress(cs.InputError):
        cs.io.write_ags(path, specimen, into=io.BytesIO(content))
        assert b'"GROUP","CONS"' in path.read_bytes()


def test_too_wide_a_table_is_refused_and_not_cut_short():
    rows = [["Time (s)", *(f"{n} kPa (mm)" for n in range(1, 1002))], [0] * 1002, [1] * 1002]
    with pytest.raises(cs.InputError, match="limit of 999 columns"):
        cs.io.read_tests(workbook(a=rows))


@pytest.mark.parametrize("name", ["register.xml", "project.ags", "wide_merged_header.xlsx"])
def test_the_size_limit_holds_for_whole_tests(name, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 1000)
    with pytest.raises(cs.InputError, match="beyond the size limit"):
        cs.io.read_tests(FILES / name)
