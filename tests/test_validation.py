"""The library against the values measured in the two theses: the rows of the validation page."""

import re

import pytest

import validation
from tests.support import ROOT, approx
from validation import slip
from validation.row import AGREEMENT, prediction

PAGE = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
NUMBER = re.compile(r"\d+\.?\d*(?:e-\d+)?")


@pytest.mark.parametrize("topic", validation.TOPICS)
@pytest.mark.slow
def test_the_library_meets_every_measurement_but_the_known_exceptions(topic):
    off = {row.quantity: row.difference for row in validation.rows(topic) if not row.cause}
    assert off == approx(dict.fromkeys(off, 0), abs=AGREEMENT)


@pytest.mark.parametrize("topic", validation.TOPICS)
@pytest.mark.slow
def test_each_exception_is_a_disagreement_that_the_page_explains(topic):
    for row in validation.rows(topic):
        if row.cause:
            assert not row.agrees and f"\n### {row.cause}\n" in PAGE, row.quantity


@pytest.mark.slow
def test_the_stored_table_is_current():
    """To 2 %, so that a last digit may round either way. ``python -m validation`` renews it."""
    tables = validation.stored_table(PAGE), validation.table()
    for stored, fresh in zip(*(table.splitlines() for table in tables), strict=True):
        stored, fresh = (line.split("|")[1:5] for line in (stored, fresh))
        assert stored[:3] == fresh[:3]
        was, now = ([float(x) for x in NUMBER.findall(cells[3])] for cells in (stored, fresh))
        assert was == approx(now, rel=0.02, abs=0), fresh[0]


@pytest.mark.slow
def test_finite_volumes_without_slip_give_the_librarys_friction():
    library = {row.quantity: row.library for row in validation.rows("Cyclic tests")}
    whole = library["Its friction (% of load): a whole cycle"]
    assert sum(slip.cycles(1e-6, steps=12)) == approx(whole, rel=0.04)


@pytest.mark.slow
def test_a_slip_leaves_too_much_friction_in_cycles_and_too_little_in_an_unloading_step():
    _, unloaded, _, _, _, whole = slip.row(1e-4, steps=12)
    assert whole > 20 and unloaded < 5  # she measured 15 to 18, and 20


@pytest.mark.parametrize(
    ("measured", "library", "verdict"),
    [
        ((15, 17), 16, "in range"),
        ((15, 17), [16, 18.7], "+10 %"),
        ((15, 17), [9, 18], "**−40 %**"),
        (0.33, 0.79, "**2.4 times**"),
    ],
)
def test_a_row_is_judged_by_its_worst_value(measured, library, verdict):
    assert prediction("x", "1.1", measured, library).markdown().endswith(f"| {verdict} |")
