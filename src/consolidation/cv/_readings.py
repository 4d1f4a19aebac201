"""One increment's readings: checked, averaged in bins of log time, and turned to rise."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.checks import Array, InputError
from .._readings.faults import Fault, describe, spikes
from .._readings.fitting import Bins, complete_rows, noise, off_chord, resolution

Range: TypeAlias = tuple[float, float]
CYCLE = math.log(10)

#: One more than the offset, primary, creep, onset of creep and c_v that have to be found.
FEWEST = 6
# Times within 10 % of each other share a bin, which leaves 25 points a log cycle.
_BIN = CYCLE / 25
# A reading speaks for at most this much of the ln t axis, however wide the gap beside it.
_WIDEST = 1.2
# Log cycles kept, back from the last reading. Anything earlier is a zero with rounding error.
_CYCLES = 10
# Readings stand still if this many keep within their scatter, held between these fractions of the
# movement, for half a log cycle.
_STILL_BINS, _STILL = 4, (0.005, 0.02)
# A stray reading turns back by this fraction of the movement, and by this many times the scatter.
_STRAY, _STRAY_SCATTERS = 0.03, 8.0
# The last reading has no neighbour after it, and must turn back by more than a drift would.
_LAST_STRAY = 0.3
# With more readings than this, bins hold several each.
_LOGGED = 200


@dataclasses.dataclass(frozen=True)
class BinnedReadings:
    """Bin means: `y` against `x` = ln t, where a reading is ``origin + scale * y``."""

    x: Array
    y: Array
    count: Array
    #: Two times (ln t) a bin and their weights: a Gauss rule for a curve's mean over the bin.
    nodes: Array
    node_weights: Array
    origin: float
    scale: float
    #: The reading as the load was applied, on the scale of `y`; NaN if there is none.
    initial: float
    #: The dial's step on the scale of `y`; 0 if no reading repeats.
    resolution: float
    warnings: tuple[str, ...] = ()

    @property
    def weights(self) -> Array:
        """Each bin's fraction of the log-time axis."""
        gaps = np.minimum(np.diff(self.x), _WIDEST)
        widths = np.r_[gaps[0], gaps] + np.r_[gaps, gaps[-1]]
        return widths / widths.sum()

    @property
    def still(self) -> int:
        """How many bins at the start stand still, as they do if the clock ran before the load."""
        limit = np.clip(3 * noise(self.y, self.x, count=self.count), *_STILL)
        count = int(np.argmax(np.abs(self.y - np.median(self.y[:_STILL_BINS])) > limit))
        long = _STILL_BINS <= count <= self.x.size - FEWEST
        return count if long and self.x[count - 1] - self.x[0] >= CYCLE / 2 else 0

    def inside(self, low: float, high: float) -> NDArray[np.bool_]:
        """The bins between two values of ln t, ends included."""
        return (self.x >= low - 1e-9) & (self.x <= high + 1e-9)

    def part(self, kept: NDArray[np.bool_]) -> BinnedReadings:
        """Some of the bins."""
        names = ("x", "y", "count", "nodes", "node_weights")
        return dataclasses.replace(self, **{name: getattr(self, name)[kept] for name in names})

    def rows(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Rows of time (s) and reading (m)."""
        return np.column_stack([np.exp(x), self.origin + self.scale * np.asarray(y)])

    def log_range(self, name: str, given: Any, least: int = 0) -> Range:
        """A user's pair of times as ln t, cut to the record and holding `least` bins."""
        pair = checks.within(name, given, 0.0, math.inf, "[]", seconds=True)
        if pair.shape != (2,) or pair[0] > pair[1]:
            raise InputError(f"{name} must be two times (s), the earlier first, got {given!r}")
        first, last = np.exp(self.x[[0, -1]])
        low, high = np.log(np.clip(pair, first, last))
        shown = f"{name} = ({pair[0]:g}, {pair[1]:g})"
        if pair[0] > last * math.exp(_BIN) or pair[1] < first / math.exp(_BIN):
            raise InputError(f"{shown} is outside the readings, from {first:g} to {last:g} s")
        if (held := self.inside(low, high).sum()) < least:
            raise InputError(
                f"too few readings: {shown} holds {held} distinct times, not the {least} needed"
            )
        return float(low), float(high)


def prepare(t: ArrayLike, settlement: ArrayLike) -> BinnedReadings:
    """Check a record and reduce it to a few hundred points at most."""
    (times, dial), _, reasons = complete_rows(FEWEST, t=t, settlement=settlement)
    checks.in_order("t", times)
    first = int(np.searchsorted(times, max(times[-1], 0.0) * 10.0**-_CYCLES, "right"))
    # Of several readings stamped 0, the first precedes the load.
    before = dial[min(int(np.searchsorted(times, 0.0)), first - 1)] if first else math.nan
    x, dial = np.log(times[first:]), dial[first:]
    # A logger's spikes would be diluted in their bins, and could spoil too many of them.
    spiked = spikes(dial, least=_STRAY) if dial.size > _LOGGED else np.zeros(dial.size, bool)
    left_out = x[spiked]
    if left_out.size:
        x, dial = x[~spiked], dial[~spiked]
    bins = Bins.of(x, _BIN)
    if bins.count.size < FEWEST:
        raise InputError(
            f"too few readings: t has {bins.count.size} distinct times after 0, and at least "
            f"{FEWEST} are needed. Times run from the instant of loading; those within 10 % count "
            "as one"
        )
    count, origin = bins.count.astype(float), float(dial[0])
    moved = bins.mean(dial - origin)
    centres, nodes, node_weights = bins.gauss_rule(x)

    stray = _strays(centres, moved, count)
    sound = moved[~stray]
    movement = float(np.ptp(sound if first == 0 else np.r_[before - origin, sound]))
    if movement == 0:
        raise InputError(f"settlement does not change: it stays at {origin + sound[0]:g}")
    half = sound.size // 2
    scale = math.copysign(movement, sound[-half:].mean() - sound[:half].mean() or origin - before)
    left_out = np.exp(np.sort(np.r_[left_out, centres[stray]]))
    reasons += describe(Fault("spike", np.arange(left_out.size)), "settlement", left_out)
    return BinnedReadings(
        centres,
        moved / scale,
        count,
        nodes,
        node_weights,
        origin,
        scale,
        (before - origin) / scale,
        min(resolution(dial) / movement, 1.0),
        tuple(reasons),
    ).part(~stray)


def _strays(x: Array, y: Array, count: Array) -> NDArray[np.bool_]:
    """Single readings far outside their two neighbours, such as a misread dial."""
    stray = np.zeros(x.size, bool)
    moved = np.median(y[-4:-1]) - np.median(y[:3])
    back = (y[-3:-1] - y[-1]) * np.sign(moved)
    limit = max(_LAST_STRAY * abs(moved), _STRAY_SCATTERS * noise(y, x, count=count))
    stray[-1] = x.size > FEWEST and back.min() > limit
    for _ in range(min(x.size - stray.sum() - FEWEST, 1 + x.size // 20)):
        kept = np.flatnonzero(~stray)
        at, level = x[kept], y[kept]
        middle = np.median([level[:-2], level[1:-1], level[2:]], axis=0)
        scatter = noise(level, at, count=count[kept]) / np.sqrt(count[kept][:-2])
        limits = np.maximum(_STRAY * np.ptp(middle), _STRAY_SCATTERS * scatter)
        outside = np.flatnonzero(np.abs(level[1:-1] - middle) > limits) + 1
        if not outside.size:
            break
        # The culprit may be a neighbour: it is the one whose absence leaves the smoothest curve.
        suspects = np.unique(outside[:, None] + [-1, 0, 1])
        left = [np.abs(off_chord(np.delete(level, i), np.delete(at, i))).sum() for i in suspects]
        stray[kept[suspects[np.argmin(left)]]] = True
    return stray
