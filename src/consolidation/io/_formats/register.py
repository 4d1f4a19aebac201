"""Oedometer tests in the XML of the Dutch national subsurface register (BRO, object BHR-GT).

Numbers such as 6.3.31.4 are sections of its catalogue, in the edition of 1 September 2022.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ..._base.checks import Array
from ...units import percent
from .._table.options import Call, quoted
from .._text.numbers import LARGEST
from .._text.units import unit_given, unit_named

_START = re.compile(r"\s*<(\?xml|!DOCTYPE|!--|[\w:]+[^<>]*\sxmlns)")
# Only these elements, and what is in them, are kept in memory.
_KEPT = ("broId", "investigatedInterval")
_DEEPEST = 100  # levels of nesting; the register's have about 15
#: The height (m) of every specimen that is loaded in steps (6.3.31.4).
RING_HEIGHT = 0.02
# The element of a step that holds its readings, and the number of fields in a row. Despite their
# names, both begin with the time (s) and the strain (%).
_SERIES = {"heightChangeDuringSettlement": 2, "stressChangeDuringSettlement": 5}
_NIL = -999999  # no reading, by the schema StressAtSpecificSettlement.xml


class Step(NamedTuple):
    """One load, or one rate of strain."""

    number: float
    stress: float  # NaN at a constant rate of strain
    rows: Array  # none if the specimen swelled (6.3.33.6)


class Determination(NamedTuple):
    """The test of one specimen."""

    call: Call  # with this specimen's own notes
    details: dict[str, Any]  # fields of `OedometerTest`
    steps: list[Step]

    def steps_with(self, fields: int) -> list[Step]:
        """The steps whose readings have this many fields: 2 under a load, 5 in a CRS test."""
        return [step for step in self.steps if step.rows.shape[1] == fields]


def is_xml(text: str) -> bool:
    """Whether a text begins as an XML document does."""
    return bool(_START.match(text, 0, 2**12))


def _parsed(call: Call, text: str) -> Element:
    """The kept elements in their order, under one root and without their namespaces."""
    builder, parser, inside = TreeBuilder(), expat.ParserCreate(), list[bool]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        inside.append(tag in _KEPT or inside[-1:] == [True])
        if len(inside) > _DEEPEST:
            raise call.error(f"the XML is nested beyond the limit of {_DEEPEST} levels")
        if inside[-1]:
            builder.start(tag, attributes)

    def end(tag: str) -> None:
        if inside.pop():
            builder.end(tag.rpartition(":")[2])

    def data(content: str) -> None:
        if inside[-1:] == [True]:
            builder.data(content)

    def refuse(*_: object) -> None:
        # Entities, internal or external, can be declared nowhere else.
        raise call.error("the XML has a DOCTYPE, which the register's files do not; it is not read")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = data, refuse
    builder.start("root", {})
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise call.error(f"the XML is damaged ({error})") from None
    return builder.end("root")


def determinations(call: Call, text: str) -> Iterator[Determination]:
    """Each determination of settlement characteristics."""
    borehole = ""
    for interval in _parsed(call, text):
        if interval.tag == "broId":
            borehole = (interval.text or "").strip()
        if not (tests := list(interval.iter("SettlementCharacteristicsDetermination"))):
            continue
        depth = _measured(call, interval, "beginDepth", "length")
        name = f"{borehole} {depth:g} m".strip()
        water = _measured(call, interval, "waterContent", "ratio")
        bulk = _measured(call, interval, "volumetricMassDensity", "density")
        solids = _measured(call, interval, "volumetricMassDensitySolids", "density")
        for test in tests:
            own = replace(call, name=f"{call.name}, {name}", notes=[])
            details = {
                "name": name,
                "depth": depth,
                "diameter": _measured(own, test, "ringDiameter", "length"),
                "height": _measured(own, test, "specimenHeightAfterwards", "length"),
                "temperature": _measured(own, test, "temperature", "temperature"),
                "initial_void_ratio": solids * (1 + water) / bulk - 1 if bulk > 0 else math.nan,
            }
            if test.findtext("irregularResult", "").strip() == "ja":
                own.note("the laboratory marked this result as irregular (irregularResult)")
            steps = (_step(own, step) for step in test.findall("determinationStep"))
            yield Determination(own, details, sorted(steps, key=lambda step: step.number))


def _measured(call: Call, parent: Element, tag: str, dimension: str | None) -> float:
    """The first number called `tag`, in the library's units if it has a `dimension`."""
    element = next((e for e in parent.iter(tag) if (e.text or "").strip()), None)
    if element is None:
        return math.nan
    unit = unit_named(element.get("uom", "").replace("Cel", "degC"))
    if dimension and (unit is None or unit.dimension != dimension):
        raise call.error(f"{tag} is in {quoted(element.get('uom', ''))}, not a unit of {dimension}")
    try:
        number = float(element.text or "")
    except ValueError:
        number = math.nan
    if not abs(number) < LARGEST:
        raise call.error(f"{tag} = {quoted(element.text or '')} is not a number")
    return number * (unit.factor if unit and dimension else 1.0)


def _step(call: Call, step: Element) -> Step:
    number, rows = _measured(call, step, "stepNumber", None), np.empty((0, 0))
    for tag, fields in _SERIES.items():
        if not (text := step.findtext(f"{tag}/values", "").strip()):
            continue
        encoding = next(step.iter("TextEncoding"), Element(""))
        for mark in (encoding.get("tokenSeparator", ","), encoding.get("blockSeparator", " ")):
            text = text.replace(mark or " ", " ")
        try:
            cells = text.replace(encoding.get("decimalSeparator") or ".", ".").split()
            rows = np.array(cells, float).reshape(-1, fields)
        except ValueError:
            shape = "pairs of" if fields == 2 else "rows of five"
            raise call.error(f"the values of step {number:g} are not {shape} numbers") from None
        rows[rows == _NIL] = np.nan
        gaps = not rows.size or np.isnan(rows[:, :2]).any() or (abs(rows) > LARGEST).any()
        if gaps or (np.diff(rows[:, 0]) < 0).any():
            raise call.error(f"step {number:g} has a gap, or its time runs backwards")
    return Step(number, _measured(call, step, "verticalStress", "stress"), rows)


def crs_table(call: Call, text: str) -> str:
    """One test at a constant rate of strain, with the total stress that `crs.reduce` takes."""
    tests = [test for test in determinations(call, text) if test.steps_with(5)]
    if not tests:
        raise call.error(
            "this XML has no test at a constant rate of strain. Of XML, only the Dutch register's "
            "BHR-GT is read; for its tests in load steps, use read_tests"
        )
    depths = [test.details["depth"] for test in tests]
    if isinstance(call.rows, Mapping) and "Depth" in call.rows:
        tests = [
            test for test in tests if np.array_equal(test.details["depth"], call.rows["Depth"])
        ]
    if len(tests) != 1:
        raise call.error(
            f"the tests at a constant rate of strain are at the depths {depths} m; choose one, as "
            f"in rows={{'Depth': {depths[0]}}}"
        )
    own, details, _ = tests[0]
    steps = tests[0].steps_with(5)
    for before, step in itertools.pairwise(steps):
        # By 6.3.37.1 the time counts from the first step, but laboratories also restart it.
        if step.rows[0, 0] < before.rows[-1, 0]:
            step.rows[:, 0] += before.rows[-1, 0]
            own.note("the time begins again with a step, and was counted on from the step before")
        if step.rows[0, 1] == 0 != before.rows[-1, 1]:
            own.note(f"step {step.number:g} begins at a strain of 0, not where the last one ended")
    time, strain, pressure, vertical, horizontal = np.vstack([step.rows for step in steps]).T
    if not (height := details["height"]) > 0:
        height = RING_HEIGHT
        own.note("the specimen's height is not given, so the settlement is that of one of 20 mm")
    # The file does not say where the pressure applies. By 6.3.37.3 it is normally the mean, which
    # is 2/3 of that at the base. Either way, total = effective + 2/3 base.
    to_base = unit_given("pore_pressure", call.units.get("pore_pressure", 1), "stress").factor
    if "pore_pressure" not in call.units:
        own.note(
            "the excess pore pressure was taken as that at the base; confirm this with "
            "units={'pore_pressure': 1}. If the laboratory gave the specimen's mean, as the "
            "register's catalogue expects, k and c_v will be 1.5 times too high; then pass "
            "units={'pore_pressure': 1.5}"
        )
    call.notes += own.notes
    settlement = height * percent * strain
    columns = {
        "Time [s]": time,
        "Total stress [kPa]": vertical + 2 / 3 * to_base * pressure,
        "Settlement [m]": settlement,
        "Pore pressure [kPa]": pressure,
        "Strain [%]": strain,
        "Height [m]": height - settlement,
        "Verticale korrelspanning [kPa]": vertical,
        "Horizontale korrelspanning [kPa]": horizontal,
        "Temperature [degC]": details["temperature"],
        "Step": np.repeat([step.number for step in steps], [len(step.rows) for step in steps]),
        "Depth [m]": details["depth"],
    }
    columns = {name: values for name, values in columns.items() if not np.isnan(values).all()}
    table = np.column_stack(np.broadcast_arrays(*columns.values()))
    row = "\t".join(["%.12g"] * len(columns))
    return "\n".join(["\t".join(columns), *(row % tuple(values.tolist()) for values in table)])
