"""Oedometer tests in the XML of the Dutch national subsurface register (BRO, object BHR-GT)."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ...units import percent
from .._table.options import Job, quoted
from .._text.numbers import LARGEST
from .._text.units import unit_named
from .drafts import Draft
from .steps import RawStep

_START = re.compile(r"\s*<(\?xml|!DOCTYPE|!--|[\w:]+[^<>]*\sxmlns)")
# Only these elements, and what is in them, are kept in memory.
_KEPT = ("broId", "investigatedInterval")
_DEEPEST = 100  # levels of nesting; the register's have about 15


def is_xml(text: str) -> bool:
    """Whether a text begins as an XML document does."""
    return bool(_START.match(text, 0, 2**12))


def _parsed(job: Job, text: str) -> Element:
    """The kept elements in their order, under one root and without their namespaces."""
    builder, parser, inside = TreeBuilder(), expat.ParserCreate(), list[bool]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        inside.append(tag in _KEPT or inside[-1:] == [True])
        if len(inside) > _DEEPEST:
            raise job.error(f"the XML is nested beyond the limit of {_DEEPEST} levels")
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
        raise job.error("the XML has a DOCTYPE, which the register's files do not; it is not read")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = data, refuse
    builder.start("root", {})
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise job.error(f"the XML is damaged ({error})") from None
    return builder.end("root")


def register_drafts(job: Job, text: str) -> list[Draft]:
    """A draft for each determination of settlement characteristics that has load steps."""
    drafts, borehole = [], ""
    for element in _parsed(job, text):
        if element.tag == "broId":
            borehole = (element.text or "").strip()
        for test in element.iter("SettlementCharacteristicsDetermination"):
            depth = _measured(job, element, "beginDepth", "length")
            name = f"{borehole} {depth:g} m".strip()
            own = replace(job, name=f"{job.name}, {name}", notes=[])
            if steps := list(_steps(own, test)):
                details = {"name": name, "depth": depth} | _specimen(own, element, test)
                drafts.append(Draft(own, details=details, steps=steps, measure="strain"))
            else:
                job.note(f"the test at {name} has no load steps, as at a constant rate of strain")
    if not drafts:
        raise job.error(
            "this XML has no oedometer test in load steps; of XML, only the Dutch register's "
            "BHR-GT is read"
        )
    return drafts


def _measured(job: Job, parent: Element, tag: str, dimension: str | None) -> float:
    """The first number called `tag`, in the library's units if it has a `dimension`."""
    element = next((e for e in parent.iter(tag) if (e.text or "").strip()), None)
    if element is None:
        return math.nan
    unit = unit_named(element.get("uom", ""))
    if dimension and (unit is None or unit.dimension != dimension):
        raise job.error(f"{tag} is in {quoted(element.get('uom', ''))}, not a unit of {dimension}")
    try:
        number = float(element.text or "")
    except ValueError:
        number = math.nan
    if not abs(number) < LARGEST:
        raise job.error(f"{tag} = {quoted(element.text or '')} is not a number")
    return number * (unit.factor if unit and dimension else 1.0)


def _specimen(job: Job, interval: Element, test: Element) -> dict[str, float]:
    water = _measured(job, interval, "waterContent", "ratio")
    bulk = _measured(job, interval, "volumetricMassDensity", "density")
    solids = _measured(job, interval, "volumetricMassDensitySolids", "density")
    return {
        "diameter": _measured(job, test, "ringDiameter", "length"),
        "height": _measured(job, test, "specimenHeightAfterwards", "length"),
        "initial_void_ratio": solids * (1 + water) / bulk - 1 if bulk > 0 else math.nan,
    }


def _steps(job: Job, test: Element) -> Iterator[RawStep]:
    steps = list(test.iter("determinationStep"))
    numbers = [_measured(job, step, "stepNumber", None) for step in steps]
    for i in np.argsort(numbers, kind="stable"):
        series = steps[i].find("heightChangeDuringSettlement")
        if series is None or not (text := series.findtext("values", "")).strip():
            job.note(f"step {numbers[i]:g} has no readings under a constant load, and was left out")
            continue
        encoding = next(series.iter("TextEncoding"), Element(""))
        for mark in (encoding.get("tokenSeparator", ","), encoding.get("blockSeparator", " ")):
            text = text.replace(mark or " ", " ")
        try:
            cells = text.replace(encoding.get("decimalSeparator") or ".", ".").split()
            time, strain = np.array(cells, float).reshape(-1, 2).T
        except ValueError:
            raise job.error(f"the values of step {numbers[i]:g} are not pairs of numbers") from None
        if (
            not ((np.abs([time, strain]) < LARGEST).all() and time.size)
            or (time[1:] < time[:-1]).any()
        ):
            raise job.error(f"step {numbers[i]:g} has a gap, or its time runs backwards")
        # Despite the element's name, the values are seconds and per cent of strain.
        yield RawStep(time, strain * percent, _measured(job, steps[i], "verticalStress", "stress"))
