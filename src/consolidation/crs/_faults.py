"""Faults of the three gauges, and of the way that a test was run."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array, Indices
from .._readings import faults, fitting
from .._readings.faults import Fault, describe, wrong_zero

Mask = NDArray[np.bool_]
Directions = NDArray[np.int_]

# The stress and the pressure span decades, so a fault counts from this fraction of their range.
_SMALL = 1e-3
# A reading differs from zero from this many standard deviations of its noise.
_SIGMAS = 4.0
# An error of this fraction in the base pressure, and so in k and c_v, is worth a warning.
_MATTERS = 0.1
# In a hold the stress relaxes or is held. It does not rise by this fraction.
_RISE = 0.05
# A test that starts between these multiples of its back pressure has that pressure in its stress:
# seating stresses are tens of kPa, and back pressures hundreds.
_INCLUDED, _LEAST_BACK_PRESSURE = (0.98, 1.5), 50.0
# A test with more than this fraction of its moving readings unusable gets a warning.
_MOSTLY = 0.5
# A settlement that starts at this fraction of the height moves c_v by a tenth.
_SEATING = 0.05
# No test is run at less than this fraction of the lowest pressure ratio that it aims for.
_FAR_BELOW = 0.1

_AFFECTED = {
    "stress": "m_v, c_v, Cc and the preconsolidation stress",
    "settlement": "the void ratios, k, m_v, c_v, Cc and the preconsolidation stress",
    "pore_pressure": "k and c_v",
}


def bridged(t: Array, channels: dict[str, Array]) -> tuple[Mask, list[str]]:
    """Replace the spikes of the `channels` by interpolation. Return their rows and the warnings."""
    spiked, reasons = np.zeros(len(t), bool), []
    for name, y in channels.items():
        if (found := faults.spikes(y, t, least=_SMALL)).any():
            channels[name] = np.where(found, np.interp(t, t[~found], y[~found]), y)
            reasons += describe(Fault("spike", np.flatnonzero(found)), name, t)
            spiked |= found
    return spiked, reasons


def _resolution(y: Array, t: Array) -> float:
    """The standard deviation of one reading, from its noise or its last digit."""
    digit = fitting.resolution(y)
    return max(fitting.noise(y, t), digit / np.sqrt(12) if digit < _MATTERS * np.ptp(y) else 0.0)


def zero_error(t: Array, u: Array, direction: Directions) -> tuple[float, list[str]]:
    """What to take off the base pressure, which is zero before straining, and the warning."""
    moving = direction != 0
    if not moving.any():
        return 0.0, []
    begins = int(moving.argmax())
    first = float(np.median(u[: max(begins, 1)]))
    usual = np.quantile(np.abs(u[moving] - min(first, 0.0)), 0.25)
    if abs(first) <= max(_SIGMAS * _resolution(u, t), _MATTERS * usual):
        return 0.0, []
    suction = first < 0 < direction[begins]  # compression gives none, so this is no late start
    remedy = "unless the record begins after the straining, include the zero in back_pressure="
    remedy = "that zero has been subtracted; check it" if suction else remedy
    return first if suction else 0.0, wrong_zero("pore_pressure", first, "k and c_v", remedy)


def of_starts(channels: dict[str, Array], back: float, height: float) -> list[str]:
    """Whether the stress includes the `back` pressure, or the settlement has another zero."""
    stress, settlement, reasons = channels["stress"][0], channels["settlement"][0], []
    if back >= _LEAST_BACK_PRESSURE and _INCLUDED[0] < stress / back < _INCLUDED[1]:
        remedy = "if it includes the back pressure, subtract that"
        reasons += wrong_zero("stress", stress, _AFFECTED["stress"], remedy)
    if abs(settlement) > _SEATING * height:
        remedy = "unless the specimen had moved so far before the record begins, subtract the zero"
        reasons += wrong_zero("settlement", settlement, _AFFECTED["settlement"], remedy)
    return reasons


def of_gauges(
    t: Array, channels: dict[str, Array], direction: Directions, smooth: Mask
) -> tuple[Mask, list[str]]:
    """The rows at which a gauge jumps or sticks, and the warnings.

    `smooth` marks the rows that are well inside a phase, where no channel should jump.
    """
    faulty, reasons = np.zeros(len(t), bool), []
    for name, y in channels.items():
        knocks = faults.knocks(y, t, least=10 * _SMALL)
        if name == "settlement":
            stopped = stuck = Fault("stuck", _rising_at_rest(channels["stress"], direction, t))
        else:
            # A suction that levels off in unloading is no end stop.
            stopped = faults.end_stop(y, t).only(smooth & (direction > 0))
            stuck, knocks = faults.stuck(y, t).only(smooth & (direction != 0)), knocks.only(smooth)
        faulty[np.r_[stopped.rows, stuck.rows, knocks.rows]] = True
        for fault in (stopped or stuck, knocks):
            reasons += describe(fault, name, t, _AFFECTED[name])
    return faulty, reasons


def _rising_at_rest(total: Array, direction: Directions, t: Array) -> Indices:
    """The rows of a hold in which the stress goes on rising, so that the piston must be moving."""
    rows = np.arange(len(t))
    last = np.maximum.accumulate(np.where(direction != 0, rows, 0))
    # Before the test the seating load goes on, and after unloading the stress recovers.
    held = (direction == 0) & (direction[last] > 0)
    start = total[np.minimum(last + 1, rows)]
    least = _RISE * np.abs(start) + 2 * _SIGMAS * _resolution(total, t)
    return rows[held & (total - start > least)]


def of_rate(
    direction: Directions, steady: Mask, high: Mask, ratio: Array, k: Array, limit: float
) -> list[str]:
    """Whether the test was too fast for the steady-state theory, or has the wrong signs."""
    reasons = []
    if not (direction > 0).any():
        reasons.append("the specimen is never compressed: settlement is positive in compression")
    if steady.sum() < _MOSTLY * np.count_nonzero(direction):
        reasons.append(
            "most readings are transient, and give no k, m_v or c_v: the rate of strain is too "
            "high for this soil"
        )
    # In unloading the stress falls away under a suction, so a high ratio there is to be expected.
    fast = high & steady & (direction > 0)
    if fast.any():
        reasons.append(
            f"the base pressure reaches {ratio[fast].max():.0%} of the stress, and exceeds "
            f"{limit:.0%} in {fast.sum()} steady loading readings: their effective stress, k and "
            "c_v depend on the theory; strain more slowly, or check back_pressure="
        )
    if np.isnan(k[steady]).sum() > _MOSTLY * steady.sum():
        reasons.append(
            "most readings give no permeability: the base pressure is zero, above the stress, or "
            "of the wrong sign for the movement; check the transducer"
        )
    return reasons


def of_resolution(t: Array, u: Array, mean: Array, low: Mask, steady: Mask) -> list[str]:
    """Whether the test was too slow for its transducer. `mean` is `u` over each row's window."""
    # The zero is known no better than one reading, however many readings are averaged.
    lost = low & steady & (_resolution(u, t) > _MATTERS * np.abs(mean))
    if lost.sum() <= _MOSTLY * steady.sum():
        return []
    return [
        f"the base pressure is too small for its transducer in {lost.sum()} of the "
        f"{steady.sum()} steady readings: their k and c_v are uncertain; strain faster"
    ]


def of_size(ratio: Array, loading: Mask, least: float) -> list[str]:
    """Whether the base pressure is too small to be one. `loading` marks steady loading."""
    sizes = np.abs(ratio[loading])
    if np.count_nonzero((sizes > 0) & (sizes < _FAR_BELOW * least)) <= _MOSTLY * sizes.size:
        return []
    return [
        f"the base pressure is only {100 * np.nanmedian(sizes):.2g} % of the stress, far below the "
        f"{100 * least:g} % that a test aims for, so k and c_v may be far too high: check that "
        "pore_pressure is that channel, in kPa, and that the base is sealed; or strain faster"
    ]
