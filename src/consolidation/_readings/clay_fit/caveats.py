"""What a test leaves undetermined of the clay, and where the model misses it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array
from ..._base.warnings import Reason, poorly_determined
from .. import fitting
from ..fitting import Calibration
from .model import Specimen
from .parameters import OPTIONAL
from .record import ClayRecord, rms

#: The kind of a warning that blames the model for a misfit, which a faulty gauge explains better.
DIAGNOSIS = "diagnosis"
# Two straight lines miss five measured tests on soft soils by 1 to 1.5 % of their largest strain.
_MISFIT = 0.02
# One increment is missed if by this fraction of the largest strain, or by this many times the
# others' misfit and the smaller fraction.
_STEP_MISFIT, _STANDS_OUT, _VISIBLE = 0.03, 3.0, 0.01
# Another compliance is called for if it would remove this share of the sum of squares, and change
# one of these parameters by this fraction.
_EXPLAINED, _MATTERS = 0.2, 0.03
_AFFECTED = "permeability", "RR", "preconsolidation", "Ck_strain"
# A parameter is poorly determined from this relative standard error.
_UNCERTAIN = 0.3
# Creep below this fraction of CR is negligible, however uncertain it is; clays have 0.02 to 0.06.
_NO_CREEP = 0.005
# The virgin line takes a load this many times the preconsolidation stress, and must be this many
# times as steep as recompression to be told from it. It is clear if CR has this relative error.
_BEYOND, _DISTINCT, _CLEAR = 1.5, 1.5, 0.05
# At this time factor, 93 % of the consolidation is over.
_OVER = 1.0
# A smaller fall of the stress than this fraction is no unloading.
_UNLOADED = 0.05
# The fitted swelling disagrees with the measured one from this factor.
_DISAGREES = 1.4
# Two lines and a free initial stress have four parameters.
_FEWEST_LOADS = 4

_ADVICE = {
    "CR": "load further",
    "RR": "unload further, or give it with fixed=",
    "CA": "hold the load for longer, or give it with fixed=",
    "preconsolidation": "use smaller load steps around it",
    "permeability": "read earlier and more often, or give it with fixed=",
    "Ck_strain": "load further beyond yield, or give it with fixed=",
    **dict.fromkeys(OPTIONAL, "check the units of the readings"),
}


def _time_factors(specimen: Specimen, time: Array, p: Mapping[str, float]) -> Array:
    """c_v·t/h² of each fitted reading, with the c_v of the virgin line."""
    record = specimen.record
    strain = record.readings["settlement"] / record.height
    k = p["permeability"] * 10 ** (-strain / p["Ck_strain"])
    modulus = np.log(10) * record.stress / p["CR"]
    length = record.height / (2 if specimen.drainage == "both" else 1)
    return (k * modulus / specimen.gamma_w * time / (length**2 * (1 - strain)))[record.used]


def _unloaded(record: ClayRecord) -> NDArray[np.bool_]:
    return (record.stress < (1 - _UNLOADED) * record.peak)[record.used]


def _of_loading(
    specimen: Specimen, p: Mapping[str, float], CR_error: float
) -> list[tuple[set[str], str]]:
    """The parameters that this loading cannot give, with the reason."""
    record, found = specimen.record, []
    stress, past, unloads = (
        record.stress[record.used],
        p["preconsolidation"],
        _unloaded(record).any(),
    )
    early = past < stress[0] and not record.starts_at_rest
    parallel, short = p["CR"] < _DISTINCT * p["RR"], stress.max() < _BEYOND * past
    short &= record.time is not None or CR_error > _CLEAR  # a continuous record needs less
    loads = len(np.unique(record.peak[record.used]))
    # Only an unloading tells whether one straight line is the virgin line.
    if parallel or short or (early and not unloads):
        text = (
            "the test shows no clear yield, so it does not determine the preconsolidation stress, "
            "and CR and CA may be those of recompression: test over a wider range of stress, or "
            "give them with fixed="
        )
        found.append(({"CR", "CA", "preconsolidation", "Ck_strain"}, text))
    if early:
        text = (
            f"the specimen yields under the first load of {stress[0]:.4g} kPa, so the "
            "preconsolidation stress is uncertain: start lower, or give it with fixed="
        )
        found.append(({"preconsolidation"}, text))
    if record.time is not None and loads < _FEWEST_LOADS:
        text = (
            f"{loads} loads cannot locate a yield stress, since two straight lines pass through "
            "them in many ways: the preconsolidation stress and CR are uncertain, whatever their "
            "standard errors; apply more loads, or give the preconsolidation with fixed="
        )
        found.append(({"preconsolidation"}, text))
    if not unloads:
        text = (
            "the test has no unloading, so RR (Cr) is found from first loading, which "
            "disturbance and bedding-in steepen: heave and the effect of a surcharge are "
            "uncertain; add an unloading, or give RR with fixed="
        )
        found.append(({"RR"}, text))
    if record.time is not None and _time_factors(specimen, record.time, p).min() > _OVER:
        text = (
            "consolidation is over before the first reading of every increment, so the "
            "permeability is only a lower bound and Ck is unknown: measure them, and give them "
            "with fixed="
        )
        found.append(({"permeability", "Ck_strain"}, text))
    return found


def _of_swelling(specimen: Specimen, found: Calibration, RR: float) -> list[str]:
    """Whether the fitted RR disagrees with what the specimen regained in its unloadings."""
    record, modelled = specimen.record, np.diff(found.curves[0])
    follows = np.diff(record.group[record.used]) == 0
    swelling = _unloaded(record)[1:] & follows & (np.diff(record.step[record.used]) <= 1)
    # Whole loads are compared, so that the noise of the readings within them cancels.
    step = record.step[record.used][1:]
    swelling &= (np.bincount(step, modelled) < 0)[step]
    fitted = -modelled[swelling].sum()
    measured = fitted + np.diff(found.residuals[0])[swelling].sum()
    noise = fitting.noise(found.residuals[0]) * np.sqrt(np.count_nonzero(np.diff(swelling)))
    agrees = fitted / _DISAGREES <= measured <= fitted * _DISAGREES
    if agrees or measured <= 0 or abs(measured - fitted) < 4 * noise:
        return []
    name, scale = ("RR", 1.0) if np.isnan(specimen.void_ratio) else ("Cr", 1 + specimen.void_ratio)
    advice = "" if specimen.curved else "use curved=True, which lets the clay yield gradually, or "
    text = (
        f"the fitted {name} is {RR * scale:.2g}, but the unloadings give about "
        f"{RR * scale * measured / fitted:.2g}: the fit takes it mainly from the loads before "
        f"yield, so heave and the effect of a surcharge will be wrong; {advice}give {name} with "
        "fixed="
    )
    return [Reason(text, kind=DIAGNOSIS)]


def of_parameters(
    specimen: Specimen,
    found: Calibration,
    p: Mapping[str, float],
    covariance: Array,
    free: Sequence[str],
) -> list[str]:
    """Each undetermined parameter once. `covariance` is of the `free` ones' relative errors."""
    errors = dict.fromkeys(p, 0.0) | dict(zip(free, np.sqrt(np.diag(covariance)), strict=True))
    reasons, told = [], {*p.keys() - set(free), "initial_stress"}
    for affected, text in _of_loading(specimen, p, errors["CR"]):
        if affected - told:
            reasons.append(text)
            told |= affected
    if "RR" not in told:
        reasons += _of_swelling(specimen, found, p["RR"])
    if max(p["CA"], errors["CA"] * p["CA"]) < _NO_CREEP * p["CR"]:
        told.add("CA")

    names = [name for name in p if name not in told]
    rows = [free.index(name) for name in names]
    pairs = fitting.confounded(names, covariance[np.ix_(rows, rows)])
    for pair, text in pairs.items():
        advice = "give one of them with fixed=" + ", or leave it out of vary" * (
            pair[1] in OPTIONAL
        )
        reasons.append(f"{text}; {advice}")
    # Each of a pair looks needless while the other makes up for it, so neither is judged alone.
    names = [name for name in names if not any(name in pair for pair in pairs)]
    bounds = found.at_bound
    if bounds.get("preconsolidation") == -1 and specimen.record.starts_at_rest:
        del bounds["preconsolidation"]  # the clay is normally consolidated
    for name in names:
        error = np.inf if OPTIONAL.get(name, name) in bounds else errors[name]
        if name in OPTIONAL and error > _UNCERTAIN and bounds.get(OPTIONAL[name]) != 1:
            effect = "gas" if name == "saturation" else name
            reasons.append(
                f"the record does not determine the {name}: it fits about as well with no "
                f"{effect}; leave it out of vary, or give it with fixed="
            )
        elif error > _UNCERTAIN:
            reasons.append(poorly_determined(name, error, _ADVICE[name]))
    return reasons


def _of_increments(record: ClayRecord, off: Array) -> list[str]:
    """`off` holds the residuals as fractions of the largest settlement."""
    numbers, index = np.unique(record.step[record.used] + record.first, return_inverse=True)
    each, whole = np.sqrt(np.bincount(index, off**2) / np.bincount(index)), rms(off)
    if record.weights["settlement"][0] < 1:  # the first increment hardly counted: it biases nothing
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


def _of_compliance(specimen: Specimen, found: Calibration, p: Mapping[str, float]) -> list[str]:
    """Whether the readings call for another compliance than the one that the model was given."""
    if found.free.all():
        return []
    share, freed = found.if_freed("base_storage")
    changes = [freed[x] / found.values[x] - 1 for x in _AFFECTED if x in freed]
    if share < _EXPLAINED or np.abs(changes).max(initial=0.0) < _MATTERS:
        return []
    more = "a larger" if freed["base_storage"] > found.values["base_storage"] else "a smaller"
    fault = f"{more} compliance than the {p['compliance']:.3g} m³/kPa that was given"
    text = (
        "the readings indicate "
        f"{fault if p['compliance'] else 'a compliance, and none was given'}, so the permeability "
        "and Cr may be far from the true values; give a device with the compliance of the "
        "pressure system, or fit it with vary=['compliance']. Gas acts much like a compliance: "
        "see vary=['saturation']"
    )
    return [Reason(text, kind=DIAGNOSIS)]


def of_misfit(
    specimen: Specimen, found: Calibration, p: Mapping[str, float], fixed: Collection[str]
) -> list[str]:
    """Where the model misses the readings by more than their noise."""
    record = specimen.record
    if record.time is not None:
        return _of_increments(record, found.residuals[0] / record.size("settlement"))
    missed = [
        f"{name} by {100 * rms(off) / record.size(name):.1f} %"
        for name, off in zip(record.readings, found.residuals, strict=True)
        if record.misses(name, off)
    ]
    reasons = _of_compliance(specimen, found, p)
    if missed:
        searched = np.array(found.names)[found.free]
        options = [f"another {name}" for name in fixed] + ["curved=True"] * (not specimen.curved)
        options += [f"vary=['{name}']" for name, own in OPTIONAL.items() if own not in searched]
        reasons.append(
            f"the model misses {' and '.join(missed)} of its range, which is more than noise: all "
            "parameters may be less accurate than their standard errors suggest; look at "
            "plot.clay_fit" + (f", and try {' or '.join(options)}" if options else "")
        )
    return reasons
