"""The zeros of the gauges: taken from a window of readings at rest, or checked at the start."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..._base import checks
from ..._base.checks import Array, InputError, RecordWarning
from ..._base.warnings import Reason
from ..._readings.faults import wrong_zero
from ..._readings.fitting import extent, noise
from .._apparatus.parts import UNITS, Apparatus

_FIRST = 5  # readings at the start in which a zero is checked, and the fewest that show a rest
_UNLOADED = 0.02  # the load has not begun while it is within this fraction of its range
_LEAST = 0.01  # fraction of a channel's range below which an offset or a movement does no harm
_SIGMAS = 5.0  # standard deviations that noise does not reach
# Offsets that are harmless however little the channel moves: a strain, and a pressure (kPa).
_LEAST_STRAIN, _LEAST_PRESSURE = 1e-4, 0.5
_SPOILS = {
    "settlement": "the strain and the void ratio",
    "volume": "the settlement by outflow",
    "pore_pressure": "the effective stress",
}
_REMEDY = "give zero=(start, end), the times of a window before the load"


def checked_window(zero: object, t: Array) -> tuple[float, float]:
    """The first and the last time (s) of a window that holds some of the times `t`."""
    ends = checks.floats("zero", zero, seconds=True)
    if ends.shape != (2,) or not ends[0] <= ends[1]:
        raise InputError(f"zero must be a start and a later end time (s), got {zero!r}")
    if not np.any((t >= ends[0]) & (t <= ends[1])):
        raise InputError(
            f"zero = ({ends[0]:g}, {ends[1]:g}) holds no reading; t runs from {t[0]:g} to "
            f"{t[-1]:g} s"
        )
    return float(ends[0]), float(ends[1])


def offsets(
    device: Apparatus, t: Array, raw: Mapping[str, Array], initial_stress: float, end: float
) -> dict[str, float]:
    """Each gauge's mean reading up to the time `end`, less what it should read at rest.

    The ring is left out: it is under load at rest, by as much as the K0 that it is to measure.
    """
    wall = 0.0 if device.floating else device._decay
    base = device._passed(initial_stress) * math.exp(-wall)  # Taylor's profile, in loading
    at_rest = {"stress": initial_stress, "base_stress": base} | dict.fromkeys(_SPOILS, 0.0)
    found = {}
    for name in (name for name in at_rest if name in raw):
        readings = _known(raw[name][t <= end])
        if not readings.size:
            raise InputError(f"{name} has no reading in the window given as zero")
        found[name] = float(readings.mean()) - at_rest[name]
    return found


def restless(device: Apparatus, t: Array, raw: Mapping[str, Array], end: float) -> list[str]:
    """The warning for a window of zeros, up to the time `end`, in which a gauge moves."""
    for name in _moving(device, raw, int(np.searchsorted(t, end, "right"))):
        text = (
            f"{name} changes by {extent(raw[name][t <= end]):.3g} {UNITS[name]} within the window "
            "given as zero, so the zeros are wrong; choose one in which the specimen is at rest"
        )
        return [Reason(text, RecordWarning, "zero")]
    return []


def unzeroed(
    device: Apparatus, t: Array, raw: Mapping[str, Array], initial_stress: float
) -> list[str]:
    """The warnings for gauges that do not read their zero before the load."""
    stress, texts = raw.get("stress"), []
    span = 0.0 if stress is None else extent(np.append(stress, initial_stress))
    rest, loaded = _before_load(device, t, raw, initial_stress, span)
    if stress is not None and (device.seal or device.mu or device.self_deformation):
        before = _known(stress[:rest])
        if before.size and np.abs(before - initial_stress).min() > _UNLOADED * np.nanmax(
            np.abs(stress)
        ):
            remedy = f"initial_stress is {initial_stress:g}, so check it, or {_REMEDY}"
            texts += wrong_zero("stress", before[0], "friction and self-deformation", remedy)
    for name in (name for name in _SPOILS if name in raw):
        y = raw[name]
        if rest:
            first = _known(y[:rest])
            offset = np.abs(first).min() if first.size else 0.0
        else:  # the load is already on, so only a settlement against it is sure to be wrong
            first, pressed = _known(y), stress is not None and np.nanmin(stress) >= initial_stress
            offset = -first[0] if pressed and name == "settlement" else 0.0
        size = span if name == "pore_pressure" else extent(y)
        if offset > _harmless(device, name, y) + 2 * loaded * size and offset > _early_noise(y):
            texts += wrong_zero(name, first[0], _SPOILS[name], f"subtract that, or {_REMEDY}")
    return texts


def _before_load(
    device: Apparatus, t: Array, raw: Mapping[str, Array], initial_stress: float, span: float
) -> tuple[int, float]:
    """How many readings precede the load, and the fraction of it that the first has."""
    if t[0] < 0 or "stress" not in raw:
        return int(np.sum(t[:_FIRST] < 0)), 0.0
    stress = raw["stress"]
    change = np.abs(stress[:_FIRST] - initial_stress)
    if count := int(np.append(change > _UNLOADED * span, True).argmax()):
        return count, float(np.nan_to_num(change[0] / span)) if span else 0.0
    # With an offset in the load cell too, only a wait before the load shows the zeros.
    wait = int(np.argmax(np.abs(stress - _known(stress)[0]) > _UNLOADED * extent(stress)))
    shown = wait >= 2 * _FIRST and not raw.keys().isdisjoint(_SPOILS)
    resting = shown and not _moving(device, raw, wait // 2)
    return _FIRST * resting, 0.0


def _moving(device: Apparatus, raw: Mapping[str, Array], count: int) -> list[str]:
    """The gauges whose first `count` readings spread by more than their noise."""
    names = []
    for name in (name for name in ("stress", "base_stress", *_SPOILS) if name in raw):
        y = _known(raw[name][:count])
        if len(y) > 1 and y.std() > 2 * noise(y) + _harmless(device, name, raw[name]) / 2:
            names.append(name)
    return names


def _harmless(device: Apparatus, name: str, y: Array) -> float:
    length = _LEAST_STRAIN * device.height
    least = {"settlement": length, "volume": length * device.area}.get(name, _LEAST_PRESSURE)
    return max(_LEAST * extent(y), least)


def _early_noise(y: Array) -> float:
    return _SIGMAS * noise(_known(y[:1000]))


def _known(y: Array) -> Array:
    return y[~np.isnan(y)]
