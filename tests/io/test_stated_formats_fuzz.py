"""A damaged GEF file, register file or AGS file is read, or refused with an InputError."""

import contextlib
import io
import re

import numpy as np
import pytest

import consolidation as cs
from consolidation.io._text import files
from tests.io.support import FILES

pytestmark = pytest.mark.filterwarnings("ignore::consolidation.FitWarning")

WORDS = [
    *("", "0", "-1", "1e308", "-1e308", "inf", "NaN", "-999999", "1,5", "\\", '"', "\n", "\t", "!"),
    *("#EOH=\n", "\n#COLUMNVOID= 1, 0\n", "\n#COLUMNSEPARATOR= .\n", "\n#RECORDSEPARATOR= 0\n"),
    *("\n#COLUMNINFO= 5\n", "\n#COLUMNTEXT= 1\n", "\n#LASTSCAN= x\n", "<", "values", "kPa", "٣"),
]
READERS = {
    "crs.gef": cs.io.read_log,
    "register_crs_only.xml": cs.io.read_log,
    "register.xml": cs.io.read_tests,
    "ags_without_units_row.ags": cs.io.read_ags,
}


@pytest.mark.parametrize("count", [40, pytest.param(600, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", READERS)
def test_damaged_files(name, count):
    random, results = np.random.default_rng(count), 0
    for _ in range(count):
        pieces = re.split(r'([,; \n"<>=])', (FILES / name).read_text())
        for _ in range(random.integers(1, 4)):
            start = random.integers(random.choice([150, len(pieces)]))
            pieces[start : start + random.choice([0, 1, 1, 1, 2, 9])] = [random.choice(WORDS)]
        with contextlib.suppress(cs.InputError):
            result = READERS[name](io.StringIO("".join(pieces)))
            results += 1
            if isinstance(result, cs.io.Log):
                assert np.isfinite(result.time).all() and (np.diff(result.time) >= 0).all()
    assert 0 < results < count


@pytest.mark.parametrize("name", READERS)
def test_the_size_limit_holds(name, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 500)
    with pytest.raises(cs.InputError, match="beyond the size limit"):
        READERS[name](FILES / name)
