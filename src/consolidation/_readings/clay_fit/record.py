"""A test as the model sees it: one stress history, and averaged readings on one clock."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..._base.checks import Array, Indices, Values
from ...loads import History, Load, Ramp, Step
from ..fitting import Channel, serial_correlation

#: Under a held load, readings are averaged over this many log cycles of time. Every part of the
#: curve then has the same weight, and a logger's million readings cost no more than fifty.
BIN = 0.1
FEWEST_READINGS = 15
#: A misfit below this fraction of a gauge's range is the solver's own.
EXACT = 2e-4
# A gauge is missed from this fraction of its range, and this serial correlation of the residuals.
# Two straight lines on a curve can then put the permeability 10 % out.
_MISSED, _SYSTEMATIC = 0.005, 0.5


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


@dataclasses.dataclass(frozen=True)
class ClayRecord:
    """The loads of a test, and its readings. The clock starts with the first load."""

    height: float
    #: The corners of the total stress (s, kPa). At the first of them the first load is fully on.
    load_times: Array
    load_stress: Array
    #: Whether that first stress is also the effective stress before the test.
    starts_at_rest: bool
    #: For each row, the times (s) at which the model is read, and their shares in its mean.
    nodes: Array
    shares: Array
    #: The rows of "settlement" (m) and perhaps "pore_pressure" (kPa), and their relative weights.
    readings: dict[str, Array]
    weights: dict[str, Array]
    #: For each row, the stress (kPa), and the index of its load step or straight piece of load.
    stress: Array
    step: Indices
    #: Rows of one group share a zero. That of group 0 is known, and group −1 is not fitted.
    group: Indices
    #: Of load steps only: each row's time since its step began (s), and the first step's number.
    time: Array | None = None
    first: int = 1
    #: Of a record that starts at rest: the relative error of its first stress.
    first_error: float = 0.0
    #: Of a continuous record: the standard deviation of one reading of each gauge.
    noise: dict[str, float] = dataclasses.field(default_factory=dict)

    @property
    def t(self) -> Array:
        return np.asarray((self.nodes * self.shares).sum(axis=1))

    @property
    def used(self) -> Indices:
        return np.flatnonzero(self.group >= 0)

    @property
    def ends(self) -> Indices:
        """The last fitted row under each load."""
        return self.used[np.diff(self.step[self.used], append=-1) != 0]

    @property
    def peak(self) -> Array:
        """The largest stress up to each row."""
        return np.maximum.accumulate(self.stress)

    def load(self, initial_stress: Values) -> Load:
        """The stress that is added to the one before the test."""
        # From rest, the first corner is the initial stress, and what it lacks is added by the next.
        duration = float(self.load_times[int(self.starts_at_rest)])
        size = self.load_stress[0] - initial_stress
        later = History(self.load_times, self.load_stress - self.load_stress[0])
        return (Ramp(size, duration) if duration else Step(size)) + later

    def channels(self, rows: Indices) -> list[Channel]:
        group = self.group[rows]
        zeros = (group[:, None] == np.unique(group[group > 0])).astype(float)
        return [
            Channel(y[rows], EXACT * self.size(name), self.weights[name][rows], zeros)
            for name, y in self.readings.items()
        ]

    def misses(self, name: str, off: Array) -> bool:
        """Whether the residuals of a continuous record's gauge are more than noise."""
        least = max(_MISSED * self.size(name), self.noise[name])
        return rms(off) > least and serial_correlation(off) > _SYSTEMATIC

    def size(self, name: str) -> float:
        """What a channel's misfit is measured by: its largest change since the start."""
        y = self.readings[name]
        return float(np.abs(y[self.used] - (y[0] if self.time is None else 0.0)).max())
