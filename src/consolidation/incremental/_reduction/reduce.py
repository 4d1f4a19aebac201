"""From load steps to the table and the parameters of the whole test."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import cv
from ..._base import checks
from ..._base.checks import Array, InputError, positive_number
from ..._base.records import Table
from ..._base.warnings import collecting, joined, listing, prefixed, warn
from ...compression import Curve, void_ratio_from_height
from ...correlations import water_viscosity
from ...device import Oedometer
from . import faults
from .result import Reduction
from .specimen import InitialState, mounted, weighed
from .split import LoadStep, final

_METHODS = tuple(f.name for f in dataclasses.fields(cv.Comparison) if f.name != "warnings")
# A ramp longer than this fraction of t50 hides the early readings that the constructions need.
_SLOW_RAMP = 0.5
_REFERENCE_TEMPERATURE = 20.0  # °C

_UNITS = {
    **dict.fromkeys(("stress_start", "stress", "applied_stress", "modulus"), "kPa"),
    **dict.fromkeys(("height", "settlement"), "m"),
    **dict.fromkeys(("cv", "cv_20", *(f"cv_{method}" for method in _METHODS)), "m²/s"),
    **dict.fromkeys(("permeability", "permeability_20"), "m/s"),
    **{"mv": "1/kPa", "t50": "s", "t90": "s", "temperature": "°C"},
}


class _States(NamedTuple):
    """The specimen before each step and after the last, and each step's own settlement."""

    stress: Array
    height: Array
    strain: Array
    void_ratio: Array
    moved: Array


def _states(steps: Sequence[LoadStep], specimen: InitialState) -> _States:
    H0, e0 = specimen.height, specimen.initial_void_ratio
    stress = np.array([steps[0].stress_start, *(step.stress for step in steps)])
    moved = np.array([final(step.time, step.settlement) for step in steps])
    total = np.r_[0.0, np.cumsum(moved)]
    hint = "settlement and height are both in m"
    H = H0 - checks.within("the total settlement", total, -H0, H0, hint=hint)
    e = np.full(len(H), np.nan)
    if e0 > 0:
        e = void_ratio_from_height(H, initial_height=H0, initial_void_ratio=e0)
    return _States(stress, H, total / H0, e, moved)


def _corrected(steps: Sequence[LoadStep], device: Oedometer) -> tuple[list[LoadStep], Table]:
    """The specimen's own steps, corrected as one record, since friction depends on the path."""
    times, stresses, settlements, clock, zero = [], [], [], 0.0, 0.0
    for step in steps:
        times.append(clock + np.maximum.accumulate(step.time))
        stresses.append(np.where(step.time > 0, step.stress, step.stress_start))
        settlements.append(zero + step.settlement)
        clock, zero = times[-1][-1], zero + final(step.time, step.settlement)
    own = device.correct(
        np.concatenate(times),
        stress=np.concatenate(stresses),
        settlement=np.concatenate(settlements),
        initial_stress=steps[0].stress_start,
    )
    assert own.stress is not None and own.settlement is not None
    # Where the device leaves out a spike at the start of a step, the reading before stands in.
    present = ~np.isnan(own.stress + own.settlement)
    latest = np.maximum.accumulate(np.where(present, np.arange(len(present)), 0))
    columns = present, np.maximum(own.stress, 0.0)[latest], own.settlement[latest]
    edges = np.cumsum([len(step.time) for step in steps])[:-1]
    corrected = []
    for step, kept, stress, s in zip(steps, *(np.split(c, edges) for c in columns), strict=True):
        kept[0] = True
        readings = step.time[kept], s[kept] - s[0]
        corrected.append(LoadStep(*readings, stress[0], stress[-1], step.start, step.ramp))
    return corrected, own.corrections


def _fits(
    steps: Sequence[LoadStep], states: _States, drainage: str, method: str
) -> tuple[list[cv.Comparison | None], list[list[str]]]:
    """Every method on each step, and the warnings of the reported one."""
    lengths = (states.height[1:] + states.height[:-1]) / (4 if drainage == "both" else 2)
    fits: list[cv.Comparison | None] = []
    reasons = []
    for step, length, H, e in zip(steps, lengths, states.height, states.void_ratio, strict=False):
        try:
            with collecting() as issued:
                found = cv.compare(
                    step.time, step.settlement, length, height=H, void_ratio=e if e > 0 else None
                )
        except (InputError, np.linalg.LinAlgError) as error:
            fits.append(None)
            reasons.append([f"no c_v: {error}"])
            continue
        fits.append(found)
        reasons.append([issued[issued.index(text)] for text in found[method].warnings])
        if step.ramp > _SLOW_RAMP * found[method].t50:
            reasons[-1].append(
                f"the load took {step.ramp:.3g} s to apply, which is long compared with t50, so "
                "c_v is approximate; apply it faster"
            )
    return fits, reasons


def _fitted(
    steps: Sequence[LoadStep], specimen: InitialState, method: str
) -> tuple[Sequence[LoadStep], _States, list[cv.Comparison | None], list[list[str]]]:
    """The steps, states, fits and warnings. A stray last reading does not count."""
    states = _states(steps, specimen)
    fits, reasons = _fits(steps, states, specimen.drainage, method)
    trimmed = list(map(faults.without_stray_end, steps, fits))
    if any(new is not old for new, old in zip(trimmed, steps, strict=True)):
        states = _states(trimmed, specimen)
        fits = _fits(trimmed, states, specimen.drainage, method)[0]
    return trimmed, states, fits, reasons


def _other_methods(fits: cv.Comparison | None, method: str) -> list[str]:
    """The remark on a step whose reported c_v is sound, but not that of every method."""
    if fits is None or fits[method].warnings:
        return []
    warned = [name for name in _METHODS if fits[name].warnings]
    return [f"c_v is unreliable by {', '.join(warned)}"] if warned else list(fits.warnings)


def _by_increment(reasons: Sequence[Sequence[str]]) -> list[str]:
    """One warning of each category for each increment, or for several that have the same."""
    numbers: dict[str, list[int]] = {}
    for number, own in enumerate(reasons, 1):
        for reason in joined(own):
            numbers.setdefault(reason, []).append(number)
    return [
        prefixed(f"increment{'s' * (len(some) > 1)} {listing(some, most=len(some))}: ", [text])[0]
        for text, some in numbers.items()
    ]


def _temperatures(temperature: ArrayLike, count: int) -> Array:
    given = checks.within("temperature", temperature, 0, 100, "[]", nan_ok=True, hint="in °C")
    if given.shape not in ((), (count,)):
        raise InputError(
            f"temperature must be one number, or one for each of the {count} increments, got "
            f"shape {given.shape}"
        )
    return np.broadcast_to(given, count)


def _rates(
    fits: Sequence[cv.Comparison | None], method: str, mv: Array, gamma_w: float, temperature: Any
) -> dict[str, Array]:
    """The table's columns that come from the fits; `d100` is for the caller to convert."""

    def column(attribute: str, by: str = method) -> Array:
        return np.array([np.nan if fit is None else getattr(fit[by], attribute) for fit in fits])

    columns = {
        **{name: column(name) for name in ("cv", "t50", "t90", "d100")},
        **{f"cv_{name}": column("cv", name) for name in _METHODS},
        **{name: column(name) for name in ("C_alpha", "C_alpha_strain")},
        "permeability": column("cv") * np.where(mv > 0, mv, np.nan) * gamma_w,
    }
    if temperature is not None:
        known = ~np.isnan(temperature)
        factor = np.full(len(fits), np.nan)
        factor[known] = water_viscosity(temperature[known]) / water_viscosity(
            _REFERENCE_TEMPERATURE
        )
        columns["temperature"] = temperature
        columns |= {f"{name}_20": factor * columns[name] for name in ("cv", "permeability")}
    return columns


def _of_curve(curve: Curve, in_situ_stress: float | None) -> tuple[dict[str, Any], list[Any]]:
    """The results that come from the compression curve, and pairs of a name and a caveat."""
    results, caveats = {}, []
    for name in ("Cc", "Cr", "Cc_strain", "Cr_strain"):
        with collecting() as reasons:
            results[name] = getattr(curve, name)
        caveats += [(name, reason) for reason in reasons if not np.isnan(results[name])]
    with collecting() as reasons:
        results["preconsolidation"] = curve.compare(in_situ_stress=in_situ_stress)
    return results, caveats + [("preconsolidation", reason) for reason in reasons]


def reduce(
    steps: Sequence[LoadStep],
    notes: Sequence[Sequence[str]],
    general: Sequence[str],
    *,
    height: float | None,
    diameter: float | None,
    drainage: str | None,
    device: Oedometer | None,
    method: str,
    in_situ_stress: float | None,
    gamma_w: float,
    temperature: ArrayLike | None,
    **phases: float | None,
) -> Reduction:
    """`notes` are the warnings so far about each step, and `general` those about the record."""
    checks.choice("method", method, _METHODS)
    weight = positive_number("gamma_w", gamma_w)
    temperatures = None if temperature is None else _temperatures(temperature, len(steps))
    H0, D, drainage, device, of_device = mounted(height, diameter, drainage, device)
    specimen, of_masses = weighed(H0, D, drainage, **phases)
    e0, reasons = specimen.initial_void_ratio, [*general, *of_device, *of_masses]

    steps, at_ends = zip(*map(faults.screened_end, steps), strict=True)
    applied = {} if device is None else {"applied_stress": [step.stress for step in steps]}
    with collecting() as of_corrections:
        own, corrections = (steps, None) if device is None else _corrected(steps, device)
    reasons += of_corrections
    correction = np.array(
        [a.settlement[-1] - b.settlement[-1] for a, b in zip(steps, own, strict=True)]
    )
    steps, states, fits, of_fits = _fitted(own, specimen, method)
    with collecting() as of_readings:
        curve = Curve(
            states.stress, strain=states.strain, initial_void_ratio=e0 if e0 > 0 else None
        )
    results, caveats = _of_curve(curve, in_situ_stress)

    at_starts = faults.of_starts(states.moved, states.moved + correction, fits)
    found = zip(notes, at_starts, map(faults.merged, at_ends, of_fits), strict=True)
    of_steps = [[reason for part in parts for reason in part] for parts in found]
    for i in np.flatnonzero(curve.mv < 0):
        of_steps[i].append("the specimen moved against the change of load, so m_v is negative")
    if np.sign(np.diff(states.stress)) @ states.moved < 0:
        reasons.append("the specimen swells under load: if the dial falls, negate the settlement")
    remarks = [told + _other_methods(f, method) for told, f in zip(of_steps, fits, strict=True)]

    rates = _rates(fits, method, curve.mv, weight, temperatures)
    columns = {
        "increment": np.arange(1, len(steps) + 1),
        **applied,
        "stress_start": states.stress[:-1],
        "stress": states.stress[1:],
        "settlement": states.moved,
        "height": states.height[1:],
        "strain": states.strain[1:],
        "void_ratio_start": states.void_ratio[:-1],
        "void_ratio": states.void_ratio[1:],
        "void_ratio_primary": states.void_ratio[:-1] - (1 + e0) * rates.pop("d100") / H0,
        "mv": curve.mv,
        "modulus": curve.modulus,
        **rates,
        "warnings": ["; ".join(told) for told in remarks],
    }
    issued = warn([*reasons, *_by_increment(of_steps), *of_readings])
    return Reduction(
        table=Table(columns, _UNITS),
        method=method,
        **specimen._asdict(),
        **results,
        warnings=tuple(dict.fromkeys([*issued, *curve.warnings, *(str(c) for _, c in caveats)])),
        curve=curve if e0 > 0 else None,
        steps=tuple(steps),
        fits=tuple(fits),
        corrections=corrections,
        gamma_w=weight,
        in_situ_stress=checks.optional_number("in_situ_stress", in_situ_stress),
        _caveats=tuple(caveats),
    )
