"""What a test leaves undetermined of the clay model, and where the model misses it."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..._base.checks import Array
from ..._base.warnings import poorly_determined
from .record import ClayRecord
from .search import ClaySpecimen, Found, rms

# Five measured tests on soft soils are missed by 1 to 1.5 % of their largest strain.
_MISFIT = 0.02
# One increment is missed if by this fraction of the largest strain, or by this many times the
# others' misfit and the smaller fraction.
_STEP_MISFIT, _STANDS_OUT, _VISIBLE = 0.03, 3.0, 0.01
# A parameter is poorly determined from this relative standard error.
_UNCERTAIN = 0.3
# Creep below this fraction of CR is negligible, however uncertain it is; clays have 0.02 to 0.06.
_NO_CREEP = 0.005
# The virgin line takes a load this many times the preconsolidation stress, and must be this many
# times as steep as recompression to be told from it.
_BEYOND, _DISTINCT = 1.5, 1.5
# At this time factor, 93 % of the consolidation is over.
_OVER = 1.0
# A smaller fall of the stress than this fraction is no unloading.
_UNLOADED = 0.05

_ADVICE = {
    "CR": "load further",
    "RR": "unload further, or give it with fixed=",
    "CA": "hold the loads for longer, or give it with fixed=",
    "preconsolidation": "use smaller load steps around it",
    "permeability": "read earlier and more often, or give it with fixed=",
    "Ck_strain": "apply more loads beyond yield, or give it with fixed=",
}


def _time_factors(specimen: ClaySpecimen, p: dict[str, float]) -> Array:
    """c_v·t/h² of each fitted reading, with the c_v of the virgin line."""
    record = specimen.record
    k = p["permeability"] * 10 ** (-record.strain / p["Ck_strain"])
    modulus = np.log(10) * record.stress[record.step] / p["CR"]
    length = record.height / (2 if specimen.drainage == "both" else 1)
    factors = k * modulus / specimen.gamma_w * record.time / (length**2 * (1 - record.strain))
    return factors[record.used]


def of_parameters(specimen: ClaySpecimen, found: Found, fixed: Collection[str]) -> list[str]:
    """Each undetermined parameter once, with the reason where the loading shows it."""
    record = specimen.record
    p, fitted = found.values, np.unique(record.step[record.used])
    stress, peak = record.stress[fitted], np.maximum.accumulate(record.stress)[fitted]
    reasons, told = [], {*fixed, "initial_stress"}

    def tell(names: set[str], reason: str) -> None:
        if names - told:
            reasons.append(reason)
            told.update(names)

    unloads, early = (stress < (1 - _UNLOADED) * peak).any(), p["preconsolidation"] < stress[0]
    parallel, short = p["CR"] < _DISTINCT * p["RR"], peak[-1] < _BEYOND * p["preconsolidation"]
    # Only an unloading tells whether one straight line is the virgin line.
    if parallel or short or (early and not unloads):
        tell(
            {"CR", "CA", "preconsolidation", "Ck_strain"},
            "the test shows no clear yield, so it does not determine the preconsolidation stress, "
            "and CR and CA may be those of recompression: test over a wider range of stress, or "
            "give them with fixed=",
        )
    elif early:
        tell(
            {"preconsolidation"},
            f"the specimen yields under the first load of {stress[0]:.4g} kPa, so the "
            "preconsolidation stress is uncertain: start lower, or give it with fixed=",
        )
    if not unloads:
        tell(
            {"RR"},
            "the test has no unloading, so RR (Cr) rests on first loading, which disturbance and "
            "bedding-in steepen: heave and the gain from a surcharge are uncertain; add an "
            "unloading, or give RR with fixed=",
        )
    if _time_factors(specimen, p).min() > _OVER:
        tell(
            {"permeability", "Ck_strain"},
            "consolidation is over before the first reading of every increment, so the "
            "permeability is only a lower bound and Ck is unknown: measure them, and give them "
            "with fixed=",
        )
    if p["CA"] < _NO_CREEP * p["CR"] and p["CA"] * found.errors["CA"] < _NO_CREEP * p["CR"]:
        told.add("CA")
    for name in (name for name in _ADVICE if name not in told):
        error = np.inf if name in found.at_bound else found.errors[name]
        if error > _UNCERTAIN:
            reasons.append(poorly_determined(name, error, _ADVICE[name]))
    return reasons


def of_misfit(record: ClayRecord, off: Array, bedding: bool) -> list[str]:
    """`off` holds the residuals of the fitted readings, as fractions of the largest strain."""
    numbers, index = np.unique(record.step[record.used] + record.first, return_inverse=True)
    each, whole = np.sqrt(np.bincount(index, off**2) / np.bincount(index)), rms(off)
    if bedding:  # the first increment hardly counted, so its misfit biases nothing
        numbers, each = numbers[1:], each[1:]
    worst = int(each.argmax())
    limit = min(_STEP_MISFIT, max(_STANDS_OUT * np.median(np.delete(each, worst)), _VISIBLE))
    if whole <= _MISFIT and each[worst] <= limit:
        return []
    return [
        f"the model misses the readings by {100 * whole:.1f} % of the largest settlement, and "
        f"increment {numbers[worst]} by {100 * each[worst]:.1f} %: all parameters may be biased; "
        "look at plot.clay_fit, and leave out a faulty increment with increments="
    ]
