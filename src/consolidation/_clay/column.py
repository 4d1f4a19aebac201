"""What the solver is given: a column of soil, and the stresses and pressures that act on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base import linear
from .._base.checks import Array, Values
from .._ground.water import OPEN_FACES
from .._ground.waveforms import Term
from ..drains import Drains
from .material import Material, mapped, shape_of
from .seepage import SEALED, Seepage

_TINY = 1e-100  # m, added to a thickness that may be 0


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

    `names` are what messages call the strata. `corners` are the depths at which a `spread`
    turns, and `levels` those at which it jumps. `reduction(cells)` builds a `StressReduction`.
    Where little of the load arrives, as beside a footprint, errors are measured by `least_load`
    (kPa). `gas` is the volume of gas in a unit volume of soil before loading. With `secondary`, the
    solver keeps what secondary creep needs. `lifting` is the advice for a load that lifts the soil.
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
    corners: tuple[Values, ...] = ()
    levels: tuple[Values, ...] = ()
    reduction: Callable[..., Any] | None = None
    least_load: Values = 0.0
    gas: Values = 0.0
    secondary: bool = False
    lifting: str = ""
    #: Of some samples: the shape of all, and their own flat indices.
    origin: tuple[tuple[int, ...], Sequence[int]] = ((), (0,))

    @property
    def thickness(self) -> Values:
        return sum(material.thickness for material in self.materials)

    @property
    def terms(self) -> list[Term]:
        """Of every stress and pressure."""
        courses = [x.terms for x in self.stresses] + [x.terms for x in self.pressures]
        return [term for terms in courses for term in terms]

    @property
    def shape(self) -> tuple[int, ...]:
        """Of all the parameters and magnitudes together."""
        return shape_of(self)

    def samples(self, shape: tuple[int, ...], indices: Sequence[int]) -> Column:
        """Some of the flattened samples, with each array as a column of numbers."""
        part = list(indices)
        some = mapped(self, lambda x: np.broadcast_to(x, shape).flat[part][:, None])
        vars(some)["origin"] = shape, part
        return some

    def which(self, sample: int) -> str:
        """For a message about one of the `samples`."""
        return which_sample(self.origin[0], self.origin[1][sample])

    @property
    def seeps(self) -> bool:
        """Whether water flows through it before loading."""
        return any(material.head is not None for material in self.materials)

    def initial_stress(self, z: Array) -> Array:
        """Effective stress (kPa) before loading. On an interface it is that of the soil below."""
        stress = self._still_stress(z)
        if self.seeps or any(x._consolidating for x in self.materials):
            stress = stress - self.seepage(z) - self.excess_pressure(z)
        return stress

    def seepage(self, z: Array) -> Values:
        """The steady pore pressure (kPa) before loading, above the hydrostatic one."""
        return self._within(z, self._seepage) if self.seeps else 0.0

    def excess_pressure(self, z: Array) -> Array:
        """The pore pressure (kPa) before loading, above the steady one."""
        return self._within(z, lambda i, x: linear.at(self.materials[i].excess_pressure, x))

    def _still_stress(self, z: Array) -> Array:
        """The effective stress in still water. There is no suction above the water table."""
        stress = self.overburden - self.gamma_w * np.maximum(z - np.maximum(self.water_table, 0), 0)
        for material in self.materials:
            weight, within = material.unit_weight, np.clip(z, 0.0, material.thickness)
            if isinstance(weight, linear.Linear):
                weight = linear.at(weight, within / (2 * material.thickness + _TINY))
            stress, z = stress + weight * within, z - material.thickness
        return stress

    def _within(self, z: Array, of: Callable[[int, Array], Values]) -> Array:
        """``of(stratum, fraction of its thickness)`` at each depth."""
        found, top = np.zeros(np.shape(z)), 0.0
        for i, material in enumerate(self.materials):
            fraction = np.clip((z - top) / (material.thickness + _TINY), 0.0, 1.0)
            found = np.where((z >= top) & (material.thickness > 0), of(i, fraction), found)
            top = top + material.thickness
        return found

    @cached_property
    def _seepage(self) -> Seepage:
        sides = zip(OPEN_FACES[self.drainage], self.resistance, strict=True)
        faces = [resistance if drains else SEALED for drains, resistance in sides]
        shape = shape_of((self.materials, self.water_table, self.overburden, self.gamma_w, *faces))

        def stress(z: Array) -> Array:
            return self._still_stress(z) - self.excess_pressure(z)

        return Seepage(self.materials, self.water_table, self.gamma_w, faces, stress, shape)


def which_sample(shape: tuple[int, ...], flat: int) -> str:
    """For a message: " in sample 3", " in sample (0, 2)", or nothing if there is only one."""
    if not shape:
        return ""
    index = tuple(int(i) for i in np.unravel_index(flat, shape))
    return f" in sample {index[0] if len(index) == 1 else index}"
