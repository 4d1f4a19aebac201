"""The columns of the table of cycles, from the turning points of each channel."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.checks import Array
from ._turns import Turns, loop_areas

UNITS = {
    "settlement": "m",
    **dict.fromkeys(
        ("stress", "applied_stress", "base_stress", "radial_stress", "pore_pressure"), "kPa"
    ),
}


def ratio(above: Any, below: Any) -> Array:
    """NaN where there is no amplitude to divide by."""
    return np.asarray(above / np.where(below > 0, below, np.nan))


class CycleColumns:
    """The table's `values` and `units` so far. `load` is the applied stress."""

    def __init__(self, load: Turns) -> None:
        self.load = load
        self.values: dict[str, Array] = {}
        self.units = {"start": "s"}

    def add(self, name: str, values: Array, unit: str) -> None:
        self.values[name], self.units[name] = values, unit

    def channel(self, name: str, c: Turns) -> None:
        """The peak, trough, mean and amplitudes of one channel, and its lead on the load."""
        rise, fall = c.peak - c.trough[:-1], c.peak - c.trough[1:]
        measures = {
            "max": c.peak,
            "min": np.where(c.whole, c.trough[1:], np.nan),
            "mean": c.mean,
            "loading": rise,
            "unloading": fall,
            "amplitude": (np.fmin(rise, fall) + np.fmax(rise, fall)) / 2,  # or the one known
        }
        for measure, values in measures.items():
            self.add(f"{name}_{measure}", values, UNITS.get(name, ""))
        if c is not self.load and name != "stress":
            self.add(f"{name}_lead_time", self.load.peak_time - c.peak_time, "s")
            ahead = (self.load.trough_time - c.trough_time)[1:]
            self.add(f"{name}_trough_lead_time", np.where(c.whole, ahead, np.nan), "s")

    def measured_friction(self, name: str, c: Turns) -> None:
        """Friction as the applied stress less the channel `name` (Müthing 2017, eqs. 8.1-8.4)."""
        self.add("loading_friction", self.load.peak - c.peak, "kPa")
        self.add("unloading_friction", (self.load.trough - c.trough)[1:], "kPa")
        self.add("corrected_amplitude", np.maximum(self.values[f"{name}_amplitude"], 0.0), "kPa")

    def given_friction(self, at_peak: float, at_trough: float) -> None:
        """Friction lowers the peak and raises the trough (eq. 8.3)."""
        swing = self.values["stress_amplitude"] - at_peak + at_trough
        self.add("corrected_amplitude", np.maximum(swing, 0.0), "kPa")

    def void_ratio(self, start: float, origin: float, solids: float) -> None:
        """e = `start` - (settlement - `origin`)/`solids`, with the height of the solids in m."""
        for own, other in (("max", "min"), ("min", "max"), ("mean", "mean")):
            moved = self.values[f"settlement_{other}"] - origin
            self.add(f"void_ratio_{own}", start - moved / solids, "")
        self.add("void_ratio_amplitude", self.values["settlement_amplitude"] / solids, "")

    def stiffness(
        self, t: Array, signals: Mapping[str, Array], edges: Array, whole: Any, height: float
    ) -> None:
        """Stress over strain amplitude (eq. 8.7), and the area of each loop."""
        for name in ("equivalent", "loading", "unloading"):
            moved = self.values[f"settlement_{'amplitude' if name == 'equivalent' else name}"]
            self.add(f"{name}_stiffness", ratio(self.swing * height, moved), "kPa")
        known = ~np.isnan(signals["stress"])
        stress, strain = signals["stress"][known], signals["settlement"][known] / height
        areas = loop_areas(t[known], stress, strain, edges)
        self.add("loop_area", np.where(whole, areas, math.nan), "kJ/m³")

    @property
    def swing(self) -> Array:
        """The amplitude of the stress that reaches the specimen."""
        return self.values.get("corrected_amplitude", self.values["stress_amplitude"])
