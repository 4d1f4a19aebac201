"""What the solver is given: a column of soil, and the stresses and pressures that act on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Array, Values
from .._base.records import same
from .._ground.waveforms import Term
from ..drains import Drains
from .material import Material, mapped, shape_of


class Stress(NamedTuple):
    """A course of total stress (kPa), times ``spread(z, *arguments)`` at each depth."""

    terms: tuple[Term, ...]
    spread: Callable[..., Values] | None = None
    arguments: tuple[Values, ...] = ()


class Pressure(NamedTuple):
    """A course of pore pressure (kPa) at "top", "bottom", "drains", or in a stratum by index."""

    terms: tuple[Term, ...]
    place: str | int


@dataclass(frozen=True, eq=False)
class Column:
    """Strata from the top down, their boundaries and their loads. Any number may be an array.

    `names` are what messages call the strata. `corners` are the depths at which a `spread` jumps
    or turns. `reduction(cells)` builds a `StressReduction`. Where little of the load arrives, as
    beside a footprint, errors are measured by `least_load` (kPa). `gas` is the volume of gas in a
    unit volume of soil before loading.
    """

    materials: tuple[Material, ...]
    names: tuple[str, ...]
    water_table: Values
    overburden: Values
    gamma_w: Values
    drainage: str
    drains: tuple[Drains | None, ...] = ()
    resistance: tuple[Values, Values] = (0.0, 0.0)
    base_storage: Values = 0.0
    creep: bool = False
    large_strain: bool = False
    stresses: tuple[Stress, ...] = ()
    pressures: tuple[Pressure, ...] = ()
    corners: tuple[float, ...] = ()
    reduction: Callable[..., Any] | None = None
    least_load: Values = 0.0
    gas: Values = 0.0

    @property
    def thickness(self) -> Values:
        return sum(material.thickness for material in self.materials)

    @property
    def terms(self) -> list[Term]:
        """Of every stress and pressure."""
        courses = [x.terms for x in self.stresses] + [x.terms for x in self.pressures]
        return [term for terms in courses for term in terms]

    @property
    def units(self) -> list[int]:
        """For each stratum, the first of the strata that are one soil with it, cut in several."""
        soils = [{**x._shown(), "thickness": 0} for x in self.materials]
        firsts = [0]
        for i in range(1, len(soils)):
            firsts.append(firsts[-1] if same(soils[i], soils[i - 1]) else i)
        return firsts

    @property
    def shape(self) -> tuple[int, ...]:
        """Of all the parameters and magnitudes together."""
        return shape_of(self)

    def samples(self, shape: tuple[int, ...], indices: Sequence[int]) -> Column:
        """Some of the flattened samples, with each array as a column of numbers."""
        part = list(indices)
        return mapped(self, lambda x: np.broadcast_to(x, shape).flat[part][:, None])

    def initial_stress(self, z: Array) -> Array:
        """Effective stress (kPa) before loading. There is no suction above the water table."""
        stress = self.overburden - self.gamma_w * np.maximum(z - np.maximum(self.water_table, 0), 0)
        for material in self.materials:
            stress = stress + material.unit_weight * np.clip(z, 0.0, material.thickness)
            z = z - material.thickness
        return stress
