"""Averaging a long record in bins, usually of log time."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..._base.checks import Array, Indices


@dataclasses.dataclass(frozen=True)
class Bins:
    """Consecutive groups of readings: the first row of each, and how many it holds."""

    starts: Indices
    count: Indices

    @classmethod
    def of(cls, x: Array, width: float, origin: float | None = None) -> Bins:
        """The occupied bins of this `width` in a rising `x`, counted from `origin` or x[0]."""
        if not x.size:
            return cls(np.zeros(0, np.intp), np.zeros(0, np.intp))
        origin = x[0] if origin is None else origin
        edges = origin + width * np.arange(1, (x[-1] - origin) // width + 1)
        starts = np.unique(np.r_[0, np.searchsorted(x, edges)])
        starts = starts[starts < x.size]
        return cls(starts, np.diff(starts, append=x.size))

    def mean(self, values: Array) -> Array:
        """Each bin's mean of one value for each reading."""
        return np.add.reduceat(values, self.starts) / self.count

    def gauss_rule(self, x: Array) -> tuple[Array, Array, Array]:
        """Each bin's mean of `x`, and two nodes and weights that match its first three moments.

        ``(f(nodes) * weights).sum(-1)`` averages a model as the readings were, exactly for a cubic.
        """
        mean = self.mean(x)
        offset = x - np.repeat(mean, self.count)
        power = offset * offset
        variance = self.mean(power) + 1e-30
        power *= offset
        lean = self.mean(power) / (2 * variance)
        reach = np.sqrt(variance + lean**2)
        side = np.array([-1.0, 1.0])
        nodes = (mean + lean)[:, None] + side * reach[:, None]
        return mean, nodes, (1 - side * (lean / reach)[:, None]) / 2
