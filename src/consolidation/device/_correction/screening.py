"""The faults of the oedometer's gauges. The toolkit finds them, and the load excuses some."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array
from ..._base.warnings import listing
from ..._readings.fitting import end_stop, extent, jumps, left_out, spikes, stuck, without_spikes

Mask = NDArray[np.bool_]

_MOVING = 0.01  # the load is moving where it changes by this fraction of its range between readings
# One of this many first readings must be within this fraction of the peak from initial_stress.
_FIRST, _ZERO = 5, 0.02
_LEAST = 0.01  # fraction of a channel's range below which a spike does no harm
_LONG, _BLOCK = 20_000, 32  # rows of a long log, and of the blocks in which it is searched
_WAKE = 3  # readings after a change of load in which a gauge may still be jumping


def stray(y: Array) -> Mask:
    """The spikes of a channel, which is smooth from row to row whether read in time or log time.

    Short pulses that recur evenly through the record are its signal.
    """
    found, rows, span = np.zeros(len(y), bool), np.arange(len(y)), extent(y)
    if len(y) > _LONG:  # most of a long log is too smooth to need a closer look
        rough = ~(np.abs(np.diff(y, 2)) <= _LEAST * span / 2)
        blocks = np.logical_or.reduceat(rough, np.arange(0, len(rough), _BLOCK))
        near = np.convolve(np.append(blocks, False), np.ones(3), "same") > 0
        rows = np.flatnonzero(np.repeat(near, _BLOCK)[: len(y)])
    if rows.size and (part := extent(y[rows])) > 0:
        found[rows] = spikes(y[rows], least=_LEAST * span / part if rows.size < len(y) else _LEAST)
    starts = np.flatnonzero(found & ~np.r_[False, found[:-1]])
    gaps = np.diff(starts)
    if len(gaps) > 1 and np.ptp(starts) > len(y) / 2 and np.ptp(gaps) <= 2 + np.median(gaps) / 10:
        found[:] = False
    return found


def screened(t: Array, raw: Mapping[str, Array]) -> tuple[dict[str, Array], list[str]]:
    """The channels with NaN for their spikes, and the warnings for those and for gaps.

    Friction and permanent set remember a spike of stress, so it would shift all later rows.
    """
    found = {name: stray(y) for name, y in raw.items()}
    reasons = [left_out(~gaps, name) for name, y in raw.items() if (gaps := np.isnan(y)).any()]
    others = [rows for name, rows in found.items() if name != "stress"]
    if "stress" in raw and others and (felt := found["stress"] & np.any(others, axis=0)).any():
        found = {name: rows & ~felt for name, rows in found.items()}
        reasons.append(
            f"stress and another channel spike together at t = {listing(t[felt])}"
            " s, which is taken for a real pulse of load; if it is the logger's fault, set those "
            "rows to NaN, since the friction in all later rows depends on them"
        )
    channels = {}
    for name, y in raw.items():
        channels[name], spiked = without_spikes(name, y, t, found=found[name])
        reasons += spiked
    return channels, reasons


def wrong_zero(t: Array, stress: Array | None, initial_stress: float) -> list[str]:
    """The warning for a record that begins before the load, but not at `initial_stress`."""
    if stress is None or not (before := stress[(t < 0) & ~np.isnan(stress)][:_FIRST]).size:
        return []
    if np.abs(before - initial_stress).min() <= _ZERO * np.nanmax(np.abs(stress)):
        return []
    return [
        f"stress is {before[0]:.4g} kPa before t = 0, but initial_stress is {initial_stress:g}, "
        "which shifts the friction and the self-deformation; check it, and the load cell's zero"
    ]


def gauge_faults(
    name: str, t: Array, y: Array, misses: Array, stress: Array, results: str
) -> list[str]:
    """The warning for a gauge that sticks, runs out of range, or jumps under a steady load.

    A sound record can look so too, so this is for naming the cause of a misfit. `misses` are
    the readings less the fitted model.
    """
    if (flat := stuck(y) | end_stop(y)).any():
        first, last = t[flat][[0, -1]]
        return [
            f"{name} stops abruptly at {np.median(y[flat]):.4g} between t = {first:.6g} and "
            f"{last:.6g} s, as if the gauge were stuck or at the end of its range, which spoils "
            f"{results}; set those readings to NaN"
        ]
    change = np.abs(np.diff(stress, prepend=0.0))
    loading = np.convolve(change > _MOVING * np.abs(stress).max(), np.ones(_WAKE + 1))[: len(t)]
    rows, sizes = jumps(misses)
    # A long wait between two readings hides what happened in it.
    waits = np.diff(t, prepend=t[0])
    knocked = (loading[rows] == 0) & (waits[rows] < 3 * waits[rows - 1])
    if not knocked.any():
        return []
    return [
        f"{name} jumps by {listing(sizes[knocked], '+.2g')} at t = {listing(t[rows[knocked]])} s "
        f"under a steady load, as from a knock, which spoils {results}; take the jump off the "
        "later readings"
    ]
