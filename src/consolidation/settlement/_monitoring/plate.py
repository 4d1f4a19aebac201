"""The readings of a settlement plate, and their faults."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ..._base import checks
from ..._base.checks import Array, InputError
from ..._base.records import Table
from ..._readings import faults
from ..._readings.faults import Fault, describe
from ..._readings.fitting import complete_rows

_LEAST = 5  # readings: three parameters, and two more to tell their error by
_STEEPER = 6.0  # a record may begin so many times faster than its first five slopes
_SMALLEST = 0.03  # a fault under this fraction of the readings' range is a survey's bad day
_SPOILS = "the forecast"


class PlateReadings(NamedTuple):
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


def readings(t: ArrayLike, settlement: ArrayLike, start: ArrayLike | None) -> PlateReadings:
    """Checked readings, without the missing ones."""
    (time, s), _, reasons = complete_rows(1, t=t, settlement=settlement)
    checks.in_order("t", time)
    used = np.ones(len(time), bool)
    if start is not None:
        used = time >= checks.single("start", checks.within("start", start, seconds=True))
    return _enough(PlateReadings(time, s, used, reasons))


def _enough(data: PlateReadings) -> PlateReadings:
    if (count := len(np.unique(data.t))) < _LEAST:
        raise InputError(
            f"too few readings: {count} times are left to fit, and at least {_LEAST} are needed"
        )
    if np.ptp(data.settlement) == 0:
        raise InputError("settlement never changes, so there is nothing to fit")
    return data


def screened(data: PlateReadings, progress: Array | None = None) -> PlateReadings:
    """The readings without their spikes, and with a warning for each other fault.

    `progress` never decreases, and the settlement is smooth against it. The default suits a load
    that is held.
    """
    t, s = data.t, data.settlement
    x = np.sqrt(t - t[0] + np.ptp(t) / len(t)) if progress is None else progress
    off, least = _off_trend(s, x)
    found = faults.spikes(off, least=0.0, first=True)
    found[0] = False  # a wrong first reading cannot be told from a jump just after it
    if found.any():
        beside = np.interp(x, x[~found], off[~found])
        found &= np.abs(off - beside) > np.maximum(np.r_[0, least], np.r_[least, 0])
    reasons = describe(Fault("spike", np.flatnonzero(found)), "settlement", t)
    used = data.used.copy()
    used[used] = ~found
    t, s, x = t[~found], s[~found], x[~found]

    off, least = _off_trend(s, x)
    _, rows, sizes = faults.knocks(off, least=0.0)
    large = np.abs(sizes) > least[rows - 1]
    remedy = "if the plate was re-levelled, subtract the jump; if the load changed, start after it"
    reasons += describe(Fault("knock", rows[large], sizes[large]), "settlement", t, _SPOILS, remedy)
    still = faults.stuck(s, x, least=_SMALLEST)
    remedy = "leave those readings out, also if the load was removed"
    reasons += describe(still, "settlement", t, f"{_SPOILS} (too low)", remedy)
    reasons += _risen_before_start(data)
    return _enough(data._replace(used=used, warnings=data.warnings + reasons))


def _risen_before_start(data: PlateReadings) -> list[str]:
    """A warning if the plate was re-levelled during the filling, where it cannot jump back."""
    count, s = int(data.used.argmax()), data.all_settlement
    steps = np.diff(ndimage.median_filter(s[: count + 4], 3, mode="nearest"))[:count]
    rows = np.flatnonzero(-steps * np.sign(data.settlement[-1] - s[0]) > 2 * _SMALLEST * np.ptp(s))
    remedy = "unless load was removed then, subtract the jump from there on"
    back = Fault("knock", rows + 1, steps[rows])
    return describe(back, "settlement", data.all_t, _SPOILS, remedy)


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
