"""The faults of the oedometer's gauges. The toolkit finds them, and the load excuses some."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array, RecordWarning
from ..._base.warnings import Reason, listing
from ..._readings.faults import spikes, without_spikes
from ..._readings.fitting import extent, left_out

Mask = NDArray[np.bool_]

_LEAST = 0.01  # fraction of a channel's range below which a spike does no harm
_LONG, _BLOCK = 20_000, 32  # rows of a long log, and of the blocks in which it is searched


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
        pulse = (
            f"stress and another channel spike together at t = {listing(t[felt])} s, which is "
            "taken for a real pulse of load; if it is the logger's fault, set those rows to NaN, "
            "since the friction in all later rows depends on them"
        )
        reasons.append(Reason(pulse, RecordWarning, "spike"))
    channels = {}
    for name, y in raw.items():
        channels[name], spiked = without_spikes(name, y, t, found=found[name])
        reasons += spiked
    return channels, reasons
