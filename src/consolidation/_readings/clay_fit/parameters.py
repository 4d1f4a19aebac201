"""Which parameters are searched: their first guesses, their bounds and their weak prior."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

import numpy as np

from ..._base import checks
from ..._base.checks import Array, InputError
from .. import fitting
from ..fitting import Parameter
from .model import Parameters, Specimen
from .record import ClayRecord

NAMES = ("CR", "RR", "CA", "preconsolidation", "permeability", "Ck_strain", "initial_stress")
#: The indices in void ratio, and the ratios in strain that are fitted for them.
INDICES = {"Cc": "CR", "Cr": "RR", "C_alpha": "CA", "Ck": "Ck_strain"}
#: What `vary` can free, and the model's parameter for each, which is 0 when the effect is absent.
OPTIONAL = {"compliance": "base_storage", "saturation": "gas", "hysteresis": "hysteresis"}

# What a parameter falls back on where the test says nothing: its usual ratio to CR, and the
# standard deviation of that ratio's logarithm among soils.
_USUAL = {"RR": (0.15, 1.0), "CA": (0.04, 1.5), "Ck_strain": (1.0, 1.0)}
# The others fall back on their first guesses, with this standard deviation unless they are listed.
_SPREAD, _SPREADS = 2.0, {"width": 1.0, "curvature": 0.3, "permeability": 3.0}
_STEEPEST = 1.5  # strain per log cycle; peats have 0.5, and collapsing clays about 1
_NO_CREEP = 0.003  # of CR: below this, the search is in CA and not in its logarithm
_GRADUAL = {
    "before": Parameter(0.1, 0.0, 0.9, 0.05),
    "width": Parameter(0.25, 0.03, 2.0),
    "curvature": Parameter(-0.1, -1.5, 1.0, 2.0),
}
# The times of consolidation that are tried, against the length of a load step or of the record.
_PACES = np.geomspace(1e-4, 1.0, 7)


def held(specimen: Specimen, fixed: object, vary: Collection[str]) -> dict[str, float]:
    """The parameters that are not searched, by their names in the model."""
    if not isinstance(fixed, Mapping | None):
        raise InputError("fixed must map parameters to values, as in {'Cr': 0.05}")
    given: dict[str, float] = {}
    for name, value in (fixed or {}).items():
        checks.choice("a key of fixed", name, (*NAMES, *INDICES, *OPTIONAL))
        key = str(INDICES.get(name, name))
        # Creep, a compliance and hysteresis may be absent, and the permeability constant.
        ends = {"Ck_strain": "(]"} | dict.fromkeys(("CA", "compliance", "hysteresis"), "[)")
        number = checks.single(name, checks.within(name, value, 0.0, ends=ends.get(key, "()")))
        if key != name and math.isnan(specimen.void_ratio):
            raise InputError(f"a fixed {name} needs the initial void ratio; fix {key} instead")
        if key in given:
            raise InputError(f"fixed gives {key} twice, once in void ratio")
        if name in vary:
            raise InputError(f"{name} is in both vary and fixed")
        given[key] = number if key == name else number / (1 + specimen.void_ratio)
    if given.get("RR", 0.0) > given.get("CR", math.inf):
        raise InputError("the fixed RR (Cr) must not exceed the fixed CR (Cc)")
    if specimen.curved and "preconsolidation" in given:
        raise InputError(
            "with curved=True the preconsolidation stress is read from the fitted curve, so it "
            "cannot be fixed"
        )
    compliance = given.pop("compliance", specimen.compliance)
    gas = 1 - float(checks.fraction("saturation", given.pop("saturation", 1.0)))
    if compliance or "compliance" in vary:
        if math.isnan(specimen.area):
            raise InputError("a compliance needs the specimen's area: give a device")
        if specimen.drainage != "top":
            raise InputError("a compliance needs drainage='top', since it is at the sealed base")
    if (gas or "saturation" in vary) and math.isnan(specimen.void_ratio):
        raise InputError("a saturation needs the initial void ratio, for the volume of the gas")
    found = {
        "base_storage": compliance and compliance / specimen.area,
        "gas": gas,
        "hysteresis": 0.0,
    }
    if specimen.record.starts_at_rest and not specimen.record.first_error:
        found["initial_stress"] = float(specimen.record.load_stress[0])
    found = {k: x for k, x in (found | given).items() if k not in map(OPTIONAL.get, vary)}
    if found.keys() >= set(NAMES) and not vary:
        raise InputError("fixed leaves nothing to fit; use nonlinear.ClayLayer")
    return found


def _two_lines(specimen: Specimen, fixed: Mapping[str, float]) -> dict[str, float]:
    """Straight lines through the last reading under each load."""
    record, ends = specimen.record, specimen.record.ends
    effective = record.stress
    if (u := record.readings.get("pore_pressure")) is not None:  # for a parabolic isochrone
        effective = np.maximum(effective - 2 / 3 * (u - u[0]), effective / 10)
    x = np.log10(effective)
    x, peak = x[ends], np.maximum.accumulate(x)[ends]
    trials = np.linspace(x[0] - 0.3 * (not record.starts_at_rest), max(peak[-1] - 0.1, x[0]), 60)
    if "preconsolidation" in fixed:
        trials = np.log10([fixed["preconsolidation"]])
    # A last row is a weak prior on RR/CR, which settles a test of two loads.
    ratio, weight = _USUAL["RR"][0], 0.05
    shapes = np.zeros((len(trials), 3, len(x) + 1))
    shapes[:, 0, :-1], shapes[:, 1, :-1] = 1.0, x - x[0]
    shapes[:, 2, :-1] = np.maximum(peak - trials[:, None], 0.0)
    shapes[:, 1:, -1] = weight * (1 - ratio), -weight * ratio
    strain = record.readings["settlement"][ends] / record.height
    factors, left = fitting.project(shapes, np.r_[strain, 0.0])
    best = int(np.argmin((left**2).sum(-1) + (factors[:, 2] <= 0)))
    level, RR, plastic = factors[best]
    if not RR + plastic > 0:
        raise InputError(
            "the specimen does not compress under load, so no clay fits it; if the dial falls, "
            "negate the settlement"
        )
    CR = fixed.get("CR", RR + plastic)
    RR = fixed.get("RR", float(np.clip(RR, 0.02 * CR, 0.7 * CR)))
    past, level = 10 ** trials[best], level if record.time is not None else 0.3 * RR
    initial = min(10 ** (x[0] - np.clip(level / RR, -1.0, 2.5)), past / 1.3)
    return {"CR": max(CR, 1.2 * RR), "RR": RR, "preconsolidation": past, "initial_stress": initial}


def searched(specimen: Specimen, fixed: Mapping[str, float]) -> dict[str, Parameter]:
    """The free parameters. The bounds are wider than any soil, but narrow enough for the solver."""
    record, guess = specimen.record, _two_lines(specimen, fixed)
    CR, stress = guess["CR"], record.stress
    lowest, top = stress.min() / 100, stress.max()
    initial = Parameter(guess["initial_stress"], 1e-5 * stress[0], top)
    if record.starts_at_rest:
        lowest = float(record.load_stress[0])
        initial = Parameter(lowest, lowest / 3, 3 * lowest)
    storage = record.height * CR / (math.log(10) * top)  # the specimen's own (m/kPa)
    past = Parameter(guess["preconsolidation"], lowest, 10 * top)
    found = {
        "CR": Parameter(CR, max(1e-3, fixed.get("RR", 0.0)), _STEEPEST),
        "RR": Parameter(guess["RR"], 1e-5, fixed.get("CR", _STEEPEST)),
        "CA": Parameter(0.02 * CR, 0.0, 0.2, _NO_CREEP * CR),
        "permeability": Parameter(1e-9, 1e-14, 1e-4),
        "Ck_strain": Parameter(CR, 0.01, 20.0),
        "initial_stress": initial,
        "base_storage": Parameter(
            specimen.compliance / specimen.area or 0.02 * storage,
            0.0,
            100 * storage,
            0.02 * storage,
        ),
        "gas": Parameter(0.005, 0.0, 0.3, 0.003),
        "hysteresis": Parameter(0.03 * CR, 0.0, _STEEPEST, 0.02 * CR),
    }
    if specimen.curved:
        found |= {"bend": past._replace(low=lowest / 10)} | _GRADUAL
    else:
        found["preconsolidation"] = past
    found = {name: x for name, x in found.items() if name not in fixed}
    for name, x in found.items():
        if not x.low < x.high:
            raise InputError(f"the fixed parameters leave no room for {name}; check their values")
        found[name] = x._replace(start=float(np.clip(x.start, x.low, x.high)))
    return found


def permeabilities(specimen: Specimen, p: Parameters, duration: float) -> Array:
    """From those that drain the specimen at once to those that take `duration` (s)."""
    record = specimen.record
    length = record.height / (2 if specimen.drainage == "both" else 1)
    mv = p["CR"] / (math.log(10) * record.stress.max() / 2)
    return np.clip(length**2 * mv * specimen.gamma_w / (_PACES * duration), 1e-14, 1e-4)


def unusual(record: ClayRecord, free: Mapping[str, Parameter], p: Parameters) -> Array:
    """Each free parameter's distance from its usual value, in standard deviations."""
    columns, spreads = [], _SPREADS | {"initial_stress": record.first_error or _SPREAD}
    for name, x in free.items():
        usual, spread = x.start, spreads.get(name, _SPREAD)
        if name in _USUAL:
            usual, spread = _USUAL[name][0] * p["CR"], _USUAL[name][1]
        columns.append(np.log((p[name] + x.shift) / (usual + x.shift)) / spread)
    return np.hstack(columns)
