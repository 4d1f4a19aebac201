"""The readings of a settlement plate, and their faults."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ..._base import checks
from ..._base.checks import Array, InputError
from ..._base.records import Table
from ..._base.warnings import listing
from ..._readings.fitting import (
    complete_rows,
    jumps,
    resolution,
    run_edges,
    spikes,
    stuck,
    without_spikes,
)

_LEAST = 5  # readings: three parameters, and two more to tell their error by
_STEEPER = 6.0  # a record may begin so many times faster than its first five slopes
_REPEATS = 4  # equal readings in a row, which a plate that is moving does not give
_SMALLEST = 0.03  # a fault under this fraction of the readings' range is a survey's bad day


class Readings(NamedTuple):
    """The complete readings, which of them are to be fitted, and what to tell about them."""

    all_t: Array
    all_settlement: Array
    used: NDArray[np.bool_]
    warnings: list[str]

    @property
    def t(self) -> Array:
        return self.all_t[self.used]

    @property
    def settlement(self) -> Array:
        return self.all_settlement[self.used]

    @property
    def table(self) -> Table:
        columns = {"t": self.all_t, "settlement": self.all_settlement, "used": self.used}
        return Table(columns, {"t": "s", "settlement": "m"})


def readings(t: ArrayLike, settlement: ArrayLike, start: ArrayLike | None) -> Readings:
    """Checked readings, without the missing ones."""
    (time, s), _, reasons = complete_rows(1, t=t, settlement=settlement)
    checks.in_order("t", time)
    used = np.ones(len(time), bool)
    if start is not None:
        used = time >= checks.single("start", checks.within("start", start, seconds=True))
    return _enough(Readings(time, s, used, reasons))


def _enough(data: Readings) -> Readings:
    if (count := len(np.unique(data.t))) < _LEAST:
        raise InputError(
            f"too few readings: {count} times are left to fit, and at least {_LEAST} are needed"
        )
    if np.ptp(data.settlement) == 0:
        raise InputError("settlement never changes, so there is nothing to fit")
    return data


def screened(data: Readings, progress: Array | None = None) -> Readings:
    """The readings without their spikes, and with a warning for each other fault.

    `progress` never decreases, and the settlement is smooth against it. The default suits a load
    that is held.
    """
    t, s = data.t, data.settlement
    x = np.sqrt(t - t[0] + np.ptp(t) / len(t)) if progress is None else progress
    off, least = _off_trend(s, x)
    found = spikes(off, least=0.0, first=True)
    found[0] = False  # a wrong first reading cannot be told from a jump just after it
    if found.any():
        beside = np.interp(x, x[~found], off[~found])
        found &= np.abs(off - beside) > np.maximum(np.r_[0, least], np.r_[least, 0])
    reasons = without_spikes("settlement", s, t, found=found)[1]
    used = data.used.copy()
    used[used] = ~found
    t, s, x = t[~found], s[~found], x[~found]

    off, least = _off_trend(s, x)
    rows, sizes = jumps(off, least=0.0)
    large = np.abs(sizes) > least[rows - 1]
    if large.any():
        reasons.append(
            f"the settlement jumps by {listing(sizes[large], '.2g')} m at t = "
            f"{listing(t[rows[large]])} s, as if the plate was knocked or re-levelled or the load "
            "changed, which biases the forecast; correct the later readings, or start after it"
        )
    still = stuck(s, t) | _stopped(s, x)
    if still.any():
        reasons.append(
            f"the settlement stops abruptly at t = {t[still][0]:.6g} s, as if the gauge stuck or "
            "the load was removed, which lowers the forecast; leave those readings out"
        )
    reasons += _risen_before_start(data)
    return _enough(data._replace(used=used, warnings=data.warnings + reasons))


def _stopped(s: Array, x: Array) -> NDArray[np.bool_]:
    """The longest run of equal readings, if those before it were moving too fast to stop dead.

    It needs fewer readings than `stuck` does.
    """
    edges = run_edges(s)
    longest = np.diff(edges).argmax()
    (first, end), found = edges[longest : longest + 2], np.zeros(len(s), bool)
    if end - first >= _REPEATS and first >= 2:
        before = max(first - _REPEATS, 0)
        moved, least = abs(s[first] - s[before]), _SMALLEST * np.ptp(s)
        # A gauge's last digit is no coarser than the least fault, whatever its steps suggest.
        resolved = moved > (first - before) * min(2 * resolution(s), least / 3)
        found[first:end] = resolved and moved * (x[end - 1] - x[first]) > least * (
            x[first] - x[before]
        )
    return found


def _risen_before_start(data: Readings) -> list[str]:
    """A warning if the plate was re-levelled during the filling, where it cannot jump back."""
    count = int(data.used.argmax())
    level = ndimage.median_filter(data.all_settlement[: count + 4], 3, mode="nearest")
    steps = np.diff(level)[:count]
    back = -steps * np.sign(data.settlement[-1] - data.all_settlement[0])
    if not (back > 2 * _SMALLEST * np.ptp(data.all_settlement)).any():
        return []
    row = back.argmax()
    return [
        f"the settlement jumps back by {back[row]:.2g} m near t = {data.all_t[row + 1]:.6g} s, "
        "before start; unless load was removed, the plate was re-levelled and the forecast is "
        "out by as much, so correct the later readings"
    ]


def _off_trend(s: Array, x: Array) -> tuple[Array, Array]:
    """The readings less their trend, and for each gap the smallest change that can be a fault.

    The trend follows the running median of the slopes, which a spike or a jump does not move.
    """
    gaps = np.diff(x)
    slopes = np.divide(np.diff(s), gaps, out=np.zeros(len(gaps)), where=gaps > 0)
    smooth = ndimage.median_filter(slopes, 5, mode="mirror")
    # The first slopes are often the steepest, and have no earlier ones to be judged by.
    steepest = _STEEPER * np.median(slopes[:5])
    for i in (1, 0):
        if 0 < slopes[i] * steepest < steepest**2 and abs(slopes[i]) > abs(smooth[i]):
            smooth[i] = slopes[i] if slopes[0] * slopes[1] > 0 else smooth[i]
    steps = smooth * gaps
    trend = np.r_[0, np.cumsum(steps)]
    return s - trend, np.maximum(np.abs(steps), _SMALLEST * np.ptp(trend))
