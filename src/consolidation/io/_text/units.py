"""Units as they are spelled in files."""

from __future__ import annotations

import functools
import math
import numbers
import re
import unicodedata
from typing import NamedTuple

from ... import units as u
from ..._base.checks import InputError

_KGF = 9.80665 * u.N
_TSF = 2000 * u.psf  # the short ton, as in American practice

#: For each dimension: the library's unit, and a unit to suggest in a message.
DIMENSIONS = {
    "time": ("s", "min"),
    "length": ("m", "mm"),
    "stress": ("kPa", "kPa"),
    "ratio": ("", "%"),
    "force": ("kN", "kN"),
    "volume": ("m³", "ml"),
    "temperature": ("°C", "°C"),
    "density": ("Mg/m³", "Mg/m3"),
    "compressibility": ("1/kPa", "m2/MN"),
    "diffusivity": ("m²/s", "m2/yr"),
    "velocity": ("m/s", "m/s"),
}

_TIMES = {
    "ms msec millisecond milliseconds millisekunden": 1e-3,
    "s sec secs second seconds sek sekunde sekunden secondes seg segundos": u.second,
    "min mins mn minute minutes minuten minuto minutos": u.minute,
    "h hr hrs hour hours std stunde stunden heure heures hora horas uur": u.hour,
    "d day days tag tage tagen jour jours dia dias día días dagen": u.day,
    "wk week weeks woche wochen semaines semanas": u.week,
    "month months monat monate mois meses": u.month,
    "a yr yrs year years jahr jahre ans años anos": u.year,
}
_AREAS = {"m2": u.m2, "cm2": u.cm2, "mm2": u.mm2, "ft2": u.foot**2, "in2": u.inch**2}
_SPELLINGS: dict[str, dict[str, float]] = {
    "time": _TIMES,
    "length": {
        "m metre metres meter meters": u.m,
        "cm centimetre centimetres centimeter centimeters zentimeter": u.cm,
        "mm millimetre millimetres millimeter millimeters": u.mm,
        "um micron microns micrometre micrometres micrometer mikrometer": u.um,
        "in inch inches": u.inch,
        "ft foot feet": u.foot,
    },
    "stress": {
        "pa n/m2": u.Pa,
        "hpa mbar": 100 * u.Pa,
        "kpa kn/m2 knm-2": u.kPa,
        "n/cm2": u.N / u.cm2,
        "mpa mn/m2 n/mm2": u.MPa,
        "kn/cm2": u.kN / u.cm2,
        "bar bars dan/cm2": u.bar,
        "psi lb/in2 lbf/in2": u.psi,
        "psf lb/ft2 lbf/ft2 lbs/ft2 lb/sqft": u.psf,
        "ksf kip/ft2 kips/ft2": 1000 * u.psf,
        "tsf t/ft2 ton/ft2 tons/ft2 tonf/ft2 ton/sqft tons/sqft": _TSF,
        "kg/cm2 kgf/cm2 kp/cm2": _KGF / u.cm2,
        "t/m2 tf/m2 ton/m2 tonf/m2": 1000 * _KGF,
    },
    "ratio": {
        "- 1 fraction dimensionless unitless m/m mm/mm v/v": 1.0,
        "% percent pct prozent": u.percent,
        "‰ mm/m mv/v": 1e-3,
        "microstrain ustrain uε ue um/m uv/v": u.microstrain,
    },
    "force": {"n": u.N, "dan": 10 * u.N, "kn": u.kN, "kgf kg": _KGF, "lbf lb": u.psi * u.inch**2},
    "volume": {"m3": u.m3, "l": u.litre, "ml cm3 cc": u.cm3, "mm3": u.mm3},
    "temperature": {"°c degc c celsius": 1.0},
    "density": {"mg/m3 g/cm3 t/m3": 1.0, "kg/m3": 1e-3},
    "compressibility": {
        "m2/mn 1/mpa mpa-1": u.m2_per_MN,
        "m2/kn 1/kpa kpa-1": 1.0,
        "ft2/t ft2/ton ft2/tonf 1/tsf": 1 / _TSF,
        "cm2/kg cm2/kgf": u.cm2 / _KGF,
    },
    "diffusivity": {  # m2/mn is m²/MN
        " ".join(f"{area}/{time}" for time in times.split() if time != "mn"): size / duration
        for area, size in _AREAS.items()
        for times, duration in _TIMES.items()
    },
    "velocity": {"m/s": 1.0, "cm/s": u.cm, "m/d m/day": u.m_per_day, "m/yr m/a": u.m_per_year},
}


class Unit(NamedTuple):
    """A multiplier into the library's units. That of a clock format is its last field's."""

    dimension: str
    factor: float
    clock: bool = False
    scale: float = 1.0  # the part of `factor` that a header spelled as a number
    text: str = ""  # as it was spelled


_UNITS = {
    spelling: Unit(dimension, factor)
    for dimension, table in _SPELLINGS.items()
    for spellings, factor in table.items()
    for spelling in spellings.split()
}
_UNITS |= dict.fromkeys(("hh:mm", "h:mm", "h:min"), Unit("time", u.minute, True))
_UNITS |= dict.fromkeys(
    ("mm:ss", "m:ss", "min:s", "min:sec", "hh:mm:ss", "h:mm:ss", "h:m:s", "h:min:s"),
    Unit("time", u.second, True),
)
_PLAIN = str.maketrans("μ–—−_×*·⁄", "u---/xxx/", " ^()[]{}")
_SUPERSCRIPT = re.compile(r"(?<=10)(?=[⁻¹²³⁴-⁹])")
# The part of a unit that one division of a dial is: 0.002, 10^-3, 1e-3 or 1/100.
_PART = re.compile(
    r"x?(?:(?P<decimal>0?[.,]\d+)|(?:(?P<times>\d)(?:x10|e)|10)-0?(?P<power>\d)|1?/(?P<nth>10+))"
)
_DIVISION = re.compile(r"(?:^1|/)?div(?:isions?|s)?\.?(?:of|=|,)?")
_LONGEST = 40  # characters; no unit is longer


def _plain(text: str) -> str:
    plain = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub("^", text)).lower().strip()
    plain = re.sub(r"[ _]per[ _]|(?<=^kn) (?=m2$)", "/", re.sub(r"^(in|en|em) (?!x)", "", plain))
    return plain.translate(_PLAIN).rstrip(".").replace("sq.", "sq")


def _part(match: re.Match[str]) -> float:
    if match["decimal"]:
        return float(match["decimal"].replace(",", "."))
    if match["power"]:
        return int(match["times"] or 1) / 10 ** int(match["power"])
    return 1 / int(match["nth"])


def scale_named(text: str) -> float | None:
    """The factor below 1 that `text` spells, as in "×10⁻³" or "0.002"."""
    match = _PART.fullmatch(_DIVISION.sub("", _plain(text))) if len(text) <= _LONGEST else None
    return (_part(match) or None) if match else None


def unit_named(text: str) -> Unit | None:
    """The unit that `text` spells, in any letter case and with or without brackets."""
    return _unit_named(text) if len(text) <= _LONGEST else None


@functools.lru_cache(maxsize=1024)
def _unit_named(text: str) -> Unit | None:
    plain = _plain(text)
    if plain in _UNITS:
        return _UNITS[plain]._replace(text=text.strip("()[] "))
    plain = _DIVISION.sub("", plain)
    match = _PART.search(plain)
    if not match or not _part(match) or (match.start() > 0) == (match.end() < len(plain)):
        return None
    unit = _UNITS.get(plain[: match.start()] + plain[match.end() :])
    if unit is None or unit.dimension != "length":  # "0.5 min" is a reading, not a unit
        return None
    return Unit("length", unit.factor * _part(match), scale=_part(match), text=text.strip("()[] "))


def unit_given(key: str, value: object, dimension: str | None) -> Unit:
    """The unit that the caller passed as ``units={key: value}``: a name or a multiplier."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if math.isfinite(value) and value != 0:
            text = f"{value:g} {DIMENSIONS.get(dimension or '', [''])[0]}"
            return Unit(dimension or "", float(value), text=text.strip())
    elif isinstance(value, str):
        unit = unit_named(value)
        if unit and dimension in (None, unit.dimension):
            return unit
    known = [spellings.split()[0] for spellings in _SPELLINGS.get(dimension or "", ())]
    raise InputError(
        f"units[{key!r}] = {value!r} is neither a unit of {dimension or 'a known kind'}"
        f"{' (' + ', '.join(known[:14]) + ')' if known else ''} nor a finite, non-zero multiplier"
    )
