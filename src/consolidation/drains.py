"""Vertical drains: radial flow under equal strain (Barron 1948, Hansbo 1981).

The mean excess pressure in the cell around one drain decays as exp(−8·c_h·t/(μ·D²)), where D is
the cell's diameter and μ its resistance. Drains with a `modulus` are stone columns. For strata, or
any load but a step, give the `Drains` to a `Profile`.
"""

from __future__ import annotations

import dataclasses
import math
from dataclasses import KW_ONLY
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import series
from ._base import checks
from ._base.checks import Array, InputError, ModelWarning, Values
from ._base.records import Record, frozen
from ._base.warnings import warn
from ._ground.degree import time_to_degree
from ._linear.radial import (
    WIDEST,
    intact_resistance,
    short_drains_degree,
    smear_resistance,
    widest_spacing,
)
from .loads import Step

__all__ = ["Drains", "band_diameter", "spacing"]

# The diameter of the circle that has the area of one drain's square or hexagon, per spacing.
_CELL = {"square": math.sqrt(4 / math.pi), "triangular": math.sqrt(2 * math.sqrt(3) / math.pi)}
_ROUNDING = 1e-12  # a drain that misses a face by this fraction of its length reaches it


def band_diameter(width: ArrayLike, thickness: ArrayLike) -> Values:
    """The diameter of a round drain with the same perimeter as a band drain (Hansbo 1979).

    Parameters
    ----------
    width, thickness : array_like
        The sides of the band's cross-section (m).

    Returns
    -------
    float or ndarray
        The equivalent diameter (m), 2(width + thickness)/π.

    Examples
    --------
    >>> round(float(band_diameter(0.1, 0.004)), 4)
    0.0662
    """
    a, b = checks.all_positive(width=width, thickness=thickness)
    return checks.unwrap(2 * (a + b) / math.pi)


@frozen
class Drains(Record):
    """A regular field of vertical drains or stone columns. Any number may be an array.

    Parameters
    ----------
    spacing : array_like
        Distance from centre to centre (m).
    diameter : array_like
        Diameter of the drain (m). For a band drain, see `band_diameter`.
    pattern : {"square", "triangular"}
        The layout in plan.
    smear_diameter : array_like, optional
        Diameter of the zone that the mandrel disturbed (m).
    smear_ratio : array_like
        Horizontal permeability of the intact soil over that at the drain, k_h/k_s ≥ 1.
    smear : {"constant", "linear", "parabolic"}
        The permeability across the smear zone: k_s throughout (Hansbo 1981), or rising from k_s
        to k_h along a line (Walker and Indraratna 2007) or along a parabola that is level at the
        zone's edge (Walker and Indraratna 2006).
    discharge_capacity : array_like
        Flow along one drain at a unit gradient, q_w (m³/s). ``inf`` is no well resistance.
    length : array_like, optional
        Depth of the tips below the top (m). In a `Profile`, the default is its whole depth.
    outlet : {"top", "bottom", "both"}
        Where the water leaves the drain. It matters only with well resistance.
    installed : array_like
        The time (s) from which the drains work, for a `Site`. With 0 they have always worked.
    modulus : array_like, optional
        Constrained modulus M_c of stone columns (kPa), which then share the load. Column and soil
        have the same vertical strain (Han and Ye 2001). The column neither bulges nor yields, so
        the improvement is an upper bound. `Profile` takes stone columns, and `Site` does not.

    Examples
    --------
    >>> from consolidation.units import m2_per_year, year
    >>> drains = Drains(1.5, 0.066, "triangular", smear_diameter=0.2, smear_ratio=3)
    >>> round(float(drains.mu()), 3)
    4.621
    >>> round(float(drains.degree(1 * year, ch=3 * m2_per_year)), 3)
    0.877
    """

    spacing: Values
    diameter: Values
    pattern: Literal["square", "triangular"]
    _: KW_ONLY
    smear_diameter: Values = None
    smear_ratio: Values = 1.0
    discharge_capacity: Values = math.inf
    length: Values = None
    outlet: Literal["top", "bottom", "both"] = "top"
    smear: Literal["constant", "linear", "parabolic"] = "constant"
    installed: Values = 0.0
    modulus: Values = None
    _units: ClassVar = {
        **dict.fromkeys(("spacing", "diameter", "smear_diameter", "length"), "m"),
        "discharge_capacity": "m³/s",
        "installed": "s",
        "modulus": "kPa",
    }

    def __post_init__(self) -> None:
        checks.choice("pattern", self.pattern, _CELL)
        checks.drainage(self.outlet, "outlet")
        checks.choice("smear", self.smear, ("constant", "linear", "parabolic"))
        values = {
            "installed": checks.non_negative("installed", self.installed, seconds=True),
            "spacing": checks.positive("spacing", self.spacing),
            "diameter": checks.positive("diameter", self.diameter),
            "smear_ratio": checks.within(
                "smear_ratio", self.smear_ratio, 1.0, ends="[)", hint="it is kh/ks, not ks/kh"
            ),
            "discharge_capacity": checks.within(
                "discharge_capacity", self.discharge_capacity, 0.0, ends="(]"
            ),
        }
        for name in ("smear_diameter", "length", "modulus"):
            if getattr(self, name) is not None:
                values[name] = checks.positive(name, getattr(self, name))
        checks.broadcast_shape(**values)
        self._set(**values)
        checks.between(
            "spacing", self.spacing, self.diameter, math.inf, "[]", "the drains would overlap"
        )
        if self.smear_diameter is not None:
            reason = "the smear zone lies between the drain and the edge of its cell"
            checks.between(
                "smear_diameter",
                self.smear_diameter,
                self.diameter,
                self.cell_diameter,
                "[]",
                reason,
            )
        elif np.any(self.smear_ratio != 1):
            raise InputError("smear_ratio needs a smear_diameter")
        if self.modulus is not None and np.any(self.installed):
            raise InputError(
                f"installed = {np.max(self.installed):g}, but stone columns (drains with a "
                "modulus) must be in place before the load; leave installed at 0"
            )

    @property
    def cell_diameter(self) -> Values:
        """D (m): 1.128 spacings in a square pattern, and 1.050 in a triangular one."""
        return _CELL[self.pattern] * self.spacing

    @property
    def area_ratio(self) -> Values:
        """The fraction a of the plan area that the drains or columns occupy, (diameter/D)²."""
        return (self.diameter / self.cell_diameter) ** 2

    def stress_concentration(self, soil_modulus: ArrayLike, U: ArrayLike = 1.0) -> Values:
        """The ratio of the vertical stress in a stone column to the total stress in the soil.

        Just after a step the pore water carries the whole load, and the ratio is 0. It rises to
        M_c/M_s as the soil drains: n = M_c·U/(M_s + (1 − U)·M_c·a/(1 − a)), with a the
        `area_ratio`. The column does not yield, so n is an upper bound.

        Parameters
        ----------
        soil_modulus : array_like
            Constrained modulus M_s of the soil (kPa).
        U : array_like
            The degree of consolidation after a step, a fraction. The default is the final state.

        Returns
        -------
        float or ndarray
            The stress concentration ratio n, dimensionless.

        Examples
        --------
        >>> columns = Drains(2.0, 0.8, "triangular", modulus=10_000)
        >>> columns.stress_concentration(soil_modulus=2000, U=[0, 0.5, 1]).round(2)
        array([0.  , 1.76, 5.  ])
        """
        if self.modulus is None:
            raise InputError("stress_concentration needs stone columns: give the Drains a modulus")
        soil = checks.positive("soil_modulus", soil_modulus)
        degree = checks.fraction("U", U, nan_ok=True)
        checks.broadcast_shape(drains=self._zeros(), soil_modulus=soil, U=degree)
        columns = (1 - degree) * (self._speedup(soil) - 1)
        return checks.unwrap(self.modulus / soil * degree / (1 + columns) + self._zeros())

    def mu(self, *, kh: ArrayLike | None = None, z: ArrayLike | None = None) -> Values:
        """The cell's resistance μ, in full: it holds for close spacings too.

        With n and s the diameters of the cell and of the smear zone over the drain's, it tends
        for large n to ln(n/s) + (k_h/k_s)·ln s − 3/4 + π·z(2l − z)·k_h/q_w for a constant
        smear zone (Hansbo 1981).

        Parameters
        ----------
        kh : array_like, optional
            Horizontal permeability (m/s), needed for well resistance.
        z : array_like, optional
            Depth (m). Without it, well resistance is averaged over the drain's length.

        Returns
        -------
        float or ndarray
            μ, dimensionless.
        """
        if np.any(self.discharge_capacity < math.inf) and (kh is None or self.length is None):
            raise InputError("a discharge_capacity needs kh and the drains' length")
        permeability = 0.0 if kh is None else checks.positive("kh", kh)
        depth = None if z is None else checks.within("z", z, 0.0, ends="[)", nan_ok=True)
        checks.broadcast_shape(drains=self._zeros(), kh=permeability, z=depth)
        length = 0.0 if self.length is None else self.length
        if depth is None:
            return checks.unwrap(self._mu(permeability, length, 0.0, length))
        if self.length is not None:
            checks.between("z", depth, 0.0, length, "[]", "it must be beside the drain")
        return checks.unwrap(self._mu(permeability, length, depth, depth))

    def degree(
        self,
        t: ArrayLike,
        *,
        ch: ArrayLike,
        kh: ArrayLike | None = None,
        z: ArrayLike | None = None,
        cv: ArrayLike | None = None,
        drainage_length: ArrayLike | None = None,
        drainage: Literal["top", "both"] | None = None,
        soil_modulus: ArrayLike | None = None,
    ) -> Values:
        """Average degree of consolidation of uniform soil under a load placed at t = 0.

        Vertical flow combines as 1 − U = (1 − U_h)(1 − U_v) (Carrillo 1942). Where the drains
        end within the layer, the soil beside them and the soil below are solved together.
        Beside stone columns, both c_h and c_v are multiplied by 1 + (M_c/M_s)·a/(1 − a), with a
        the `area_ratio` (Han and Ye 2001).

        Parameters
        ----------
        t : array_like
            Time since loading (s).
        ch : array_like
            Horizontal coefficient of consolidation (m²/s).
        kh, z : array_like, optional
            Horizontal permeability (m/s) and depth (m), for well resistance, as in `mu`.
        cv, drainage_length : array_like, optional
            Vertical coefficient of consolidation (m²/s), and the longest distance to a drained face
            (m). Without them, the degree is that of the soil beside the drains.
        drainage : {"top", "both"}, optional
            Which faces drain, so that the layer is one or two drainage lengths thick. It matters
            only for drains with a `length`. The default is "top", or "both" for drains that are
            longer than the drainage length.
        soil_modulus : array_like, optional
            Constrained modulus M_s of the soil (kPa). Stone columns need it.

        Returns
        -------
        float or ndarray
            The degree, a fraction.
        """
        time = checks.floats("t", t, seconds=True)
        rates = self._rates(ch, kh, z, cv, drainage_length, soil_modulus, t=time)
        return self._degree(time, *rates, self._reach(drainage_length, drainage, z))

    def time_to_degree(
        self,
        U: ArrayLike,
        *,
        ch: ArrayLike,
        kh: ArrayLike | None = None,
        z: ArrayLike | None = None,
        cv: ArrayLike | None = None,
        drainage_length: ArrayLike | None = None,
        drainage: Literal["top", "both"] | None = None,
        soil_modulus: ArrayLike | None = None,
    ) -> Values:
        """The time at which `degree` reaches `U`.

        Parameters
        ----------
        U : array_like
            The degree, a fraction.
        ch, kh, z, cv, drainage_length, drainage, soil_modulus
            As for `degree`.

        Returns
        -------
        float or ndarray
            Time since loading (s).
        """
        target = checks.fraction("U", U, nan_ok=True)
        given = ch, kh, z, cv, drainage_length, soil_modulus
        radial, vertical, speedup = self._rates(*given, U=target)
        reach = self._reach(drainage_length, drainage, z)
        if vertical is None:
            with np.errstate(divide="ignore"):  # U = 1 takes for ever
                return checks.unwrap(self.installed * (target > 0) - np.log1p(-target) / radial)
        return time_to_degree(
            lambda t, radial, vertical: self._degree(t, radial, vertical, speedup, reach),
            Step(1.0),
            target,
            1 / (np.nan_to_num(radial) + vertical),
            parameters=(np.asarray(radial), np.asarray(vertical)),
        )

    def _reach(self, drainage_length: Any, drainage: Any, z: Any) -> tuple[Array, Array] | None:
        """The fraction of the layer beside the drains, and whether its base drains.

        It is None if the drains serve all the soil whose degree is asked for.
        """
        if drainage is not None:
            checks.choice("drainage", drainage, ("top", "both"))
        if self.length is None or drainage_length is None or z is not None:
            return None
        lengths = self.length / checks.positive("drainage_length", drainage_length)
        both = np.asarray(lengths > 1 + _ROUNDING if drainage is None else drainage == "both")
        reach = lengths / (1 + both)
        short = reach < 1 - _ROUNDING
        if not short.any():
            return None
        if np.any(short & (self.installed > 0)):
            raise InputError("drains that are installed late and end within the layer need a Site")
        if drainage is None and np.any(short & both):
            warn(
                [
                    "the drains are longer than drainage_length, so the layer is taken to be twice "
                    "that thick, with the drains ending within it; give drainage='both' or 'top'"
                ],
                ModelWarning,
            )
        return np.where(short, reach, 1.0), both

    def _degree(
        self,
        t: Array,
        radial: Array,
        vertical: Array | None,
        speedup: Values,
        reach: tuple[Array, Array] | None,
    ) -> Values:
        U = -np.expm1(-radial * np.maximum(t - self.installed, 0.0))
        if vertical is None:
            return checks.unwrap(U)
        U = U + (1 - U) * series.step_degree(vertical * t)
        if reach is not None:
            short, both = reach[0] < 1, reach[1]
            beside, rate = np.where(short, reach[0], 0.5), vertical / (1 + both) ** 2
            soil = 1.0 if self.modulus is None else 1 - self.area_ratio
            cell = rate, radial, beside, both, speedup, soil
            U = np.where(short, short_drains_degree(t, *cell), U)
        return checks.unwrap(U)

    def _zeros(self) -> Array:
        """Zeros in the shape that the parameters broadcast to."""
        shapes = (np.shape(getattr(self, field.name)) for field in dataclasses.fields(self))
        return np.zeros(np.broadcast_shapes(*shapes))

    @cached_property
    def _soil_mu(self) -> Values:
        """μ without well resistance."""
        inner = self.diameter / self.cell_diameter
        outer = inner if self.smear_diameter is None else self.smear_diameter / self.cell_diameter
        smeared = smear_resistance(self.smear, inner, outer, self.smear_ratio)
        return (intact_resistance(outer) + smeared) / (1 - inner**2)

    def _intake(self, kh: Values, tip: Values, top: Values, bottom: Values) -> Values:
        """8·k_h/(μD²): the flow into the drains per volume of soil and metre of head.

        It is the mean between two depths, which may be equal, and 0 below the `tip`.
        """
        upper, lower = np.minimum(top, tip), np.minimum(bottom, tip)
        thick = bottom > top
        beside = np.where(thick, (lower - upper) / np.where(thick, bottom - top, 1.0), top <= tip)
        return beside * self._rate(kh, self._mu(kh, tip, upper, lower))

    def _mu(self, kh: Values, length: Values, top: Values, bottom: Values) -> Values:
        """μ, with the well resistance averaged between two depths."""
        # The head in the drain is the parabola (z − a)(b − z), mirrored about a closed end.
        a = -length if self.outlet == "bottom" else 0.0
        b = 2 * length if self.outlet == "top" else length
        middle = (top + bottom) / 2
        head = (middle - a) * (b - middle) - (bottom - top) ** 2 / 12
        well = math.pi * head * kh / self.discharge_capacity
        return self._soil_mu + (1 - self.area_ratio) * well

    def _rate(self, ch: Values, mu: Values) -> Values:
        return 8 * ch / (mu * self.cell_diameter**2)

    def _speedup(self, soil_modulus: Values) -> Values:
        """The factor on c_h and c_v from the load that stone columns take off the soil."""
        if self.modulus is None:
            return 1.0
        if soil_modulus is None:
            raise InputError("stone columns (drains with a modulus) need soil_modulus (kPa)")
        return 1 + self.modulus / soil_modulus * self.area_ratio / (1 - self.area_ratio)

    def _rates(
        self, ch: Any, kh: Any, z: Any, cv: Any, drainage_length: Any, modulus: Any, **others: Array
    ) -> tuple[Array, Array | None, Values]:
        """The radial rate of decay, the vertical time factor per second, and their `_speedup`."""
        if (cv is None) != (drainage_length is None):
            raise InputError("vertical flow needs both cv and drainage_length")
        c, mu = checks.positive("ch", ch), self.mu(kh=kh, z=z)
        if cv is not None:
            others["cv"] = checks.positive("cv", cv)
            others["drainage_length"] = checks.positive("drainage_length", drainage_length)
        if modulus is not None:
            others["soil_modulus"] = checks.positive("soil_modulus", modulus)
        checks.broadcast_shape(drains=self._zeros(), mu=mu, ch=c, **others)
        speedup = self._speedup(others.get("soil_modulus"))
        vertical = None if cv is None else others["cv"] * (speedup / others["drainage_length"] ** 2)
        return self._rate(c * speedup, mu), vertical, speedup

    def _closest(self) -> Values:
        """The spacing at which the drains touch, or the smear zone fills the cell."""
        smear = 0.0 if self.smear_diameter is None else self.smear_diameter
        return np.maximum(self.diameter, smear / _CELL[self.pattern]) * (1 + 1e-12)

    def _spaced(self, spacing: Values) -> Drains:
        return dataclasses.replace(self, spacing=spacing)


def spacing(
    U: ArrayLike,
    t: ArrayLike,
    *,
    ch: ArrayLike,
    diameter: ArrayLike,
    pattern: Literal["square", "triangular"],
    kh: ArrayLike | None = None,
    z: ArrayLike | None = None,
    cv: ArrayLike | None = None,
    drainage_length: ArrayLike | None = None,
    drainage: Literal["top", "both"] | None = None,
    soil_modulus: ArrayLike | None = None,
    **options: Any,
) -> Values:
    """The widest spacing of drains that reaches a degree by a date: `Drains.degree`, inverted.

    For strata or staged loads, see `Profile.drain_spacing`.

    Parameters
    ----------
    U : array_like
        The degree, a fraction. One that no spacing reaches is an `InputError`.
    t : array_like
        Time since loading (s).
    ch, kh, z, cv, drainage_length, drainage, soil_modulus
        As for `Drains.degree`.
    diameter, pattern, **options
        As for `Drains`.

    Returns
    -------
    float or ndarray
        The spacing (m), or ``inf`` if vertical flow is enough.

    Examples
    --------
    >>> from consolidation.units import m2_per_year, month
    >>> s = spacing(0.9, 6 * month, ch=3 * m2_per_year, diameter=0.066, pattern="square")
    >>> round(float(s), 2)
    1.31
    """
    drains = Drains(WIDEST, diameter, pattern, **options)
    time = checks.floats("t", t, seconds=True)
    soil = ch, kh, z, cv, drainage_length, soil_modulus
    drains._rates(*soil, t=time)  # checks the soil
    reach = drains._reach(drainage_length, drainage, z)

    def degree(trial: Array) -> Array:
        spaced = drains._spaced(trial)
        return spaced._degree(time, *spaced._rates(*soil), reach)

    return widest_spacing(degree, U, drains._closest(), monotone=True)
