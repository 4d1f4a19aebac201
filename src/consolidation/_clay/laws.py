"""Soil laws: two curves of strain against effective stress, and a creep ratio.

    ε* = E(σ′) − E(σ0′) + P(σy) − P(σp)

σy is the present yield stress, which starts at σp. A law gives only E and P. `Skeleton` adds yield,
creep and hysteresis, in the same way for every law.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY
from functools import cached_property
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.linear import checked_at_ends, varies
from .._base.records import Record, frozen

LN10 = math.log(10)
#: Below this ln(σ′/σ0′) the grains hardly touch, and only the strain matters.
SLACK = -8.0
_REFERENCE = 100.0  # kPa, in Janbu's modulus
_LEAST = 1e-9  # in place of a zero that is divided by, where the limit is regular
_ROUNDING = 1e-9  # of RR

#: From the natural logarithm of a ratio of stresses to a strain and its slope, elementwise.
Curve: TypeAlias = Callable[[Array], tuple[Array, Values]]


class Law(Record):
    """Base of the soil laws. A subclass is `frozen`, and its fields broadcast together."""

    hysteresis: Values = 0.0
    #: Whether ε* is a natural strain, so that the strain is 1 − exp(−ε*).
    _natural: ClassVar[bool] = False
    #: Whether the strain is linear in ln σ′ on each side of yield.
    _straight: ClassVar[bool] = False
    #: A stress (kPa) that is added to every stress of the law, so that σ′ may fall below zero.
    _tension: ClassVar[float] = 0.0
    #: The power of a factor on all strains by which each field goes.
    _powers: ClassVar[Mapping[str, int]] = {}

    def _elastic(self, initial: Array) -> Curve:
        """E(σ′) − E(initial), against x = ln(σ′/initial)."""
        raise NotImplementedError

    def _plastic(self, past: Array) -> Curve:
        """P(σy) − P(past), against y = ln(σy/past), which is never negative."""
        raise NotImplementedError

    @property
    def _creep_ratio(self) -> Values:
        """The creep per unit of ln t, over dP/dy. It is 0 without creep."""
        return _or_zero(getattr(self, "creep_ratio", None))

    @property
    def _corners(self) -> Array:
        """The values of y at which the first-loading curve has a corner."""
        return np.zeros(1)

    @property
    def _Ck_strain(self) -> Values:
        """The default of `Ck_strain`, if the law has one."""
        return None

    @property
    def _CA(self) -> Values:
        """The strain per tenfold time, or None if that depends on the stress."""
        return None if np.any(self._creep_ratio) else 0.0

    @property
    def _family(self) -> Any:
        """Laws of one family differ only in their `_numbers`, so one copy serves all cells."""
        return type(self)

    def _numbers(self) -> dict[str, Values]:
        """The parameters that broadcast, by name."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def _with(self, numbers: Mapping[str, Values]) -> Self:
        """A copy with other `_numbers`, which are not checked."""
        copy = object.__new__(type(self))
        vars(copy).update({x.name: getattr(self, x.name) for x in dataclasses.fields(self)})
        vars(copy).update(numbers)
        return copy

    def _scaled(self, factor: Values) -> Self:
        """The same soil with all its strains multiplied by `factor`."""
        given = {name: getattr(self, name) for name in self._powers}
        scaled = {k: x * factor ** self._powers[k] for k, x in given.items() if x is not None}
        return dataclasses.replace(self, **scaled)

    def _check(self, positive: tuple[str, ...], creep: str, **others: Array) -> None:
        """Check and store the `positive` fields, the optional `creep` field and the hysteresis."""
        values = {name: checks.positive(name, getattr(self, name)) for name in positive} | others
        if getattr(self, creep) is not None:
            values[creep] = checks.non_negative(creep, getattr(self, creep))
        values["hysteresis"] = checks.non_negative("hysteresis", self.hysteresis)
        checks.broadcast_shape(**values)
        self._set(**values)

    def _shown(self) -> dict[str, Values]:
        shown = {name: x for name, x in super()._shown().items() if x is not None}
        if not np.any(self.hysteresis):
            shown.pop("hysteresis", None)
        return shown


@frozen
class Bjerrum(Law):
    """Two straight lines of strain against log σ′, with isotache creep (Bjerrum 1967).

    This is the law of the keywords `Cc`, `Cr` and `C_alpha`, each divided by 1 + e0, so it needs
    no void ratio. In the Netherlands it is known as NEN-Bjerrum.

    Parameters
    ----------
    CR, RR : array_like
        Strain per tenfold stress, above and below the yield stress.
    CA : array_like, optional
        Strain by creep per tenfold time.
    hysteresis : array_like
        After a reversal of the stress, the strain is RR·x + hysteresis·x² (Masing's rule), where x
        is the change in log10 σ′ since the reversal. Loops close, their slope never exceeds that
        of the virgin line, and first loading is not changed.

    Examples
    --------
    >>> import consolidation as cs
    >>> clay = cs.nonlinear.ClayLayer(1, initial_stress=10, law=Bjerrum(0.2, 0.02), cv=1e-7)
    >>> print(f"{clay.final_settlement(cs.Step(90)):.3f}")
    0.200
    """

    CR: Values
    RR: Values
    CA: Values = None
    _: KW_ONLY
    hysteresis: Values = 0.0
    _straight: ClassVar = True
    _powers: ClassVar = dict.fromkeys(("CR", "RR", "CA", "hysteresis"), 1)

    def __post_init__(self) -> None:
        if checked_at_ends(self):
            return
        self._check(("CR", "RR"), "CA")
        checks.between("RR", self.RR, 0.0, self.CR, "(]", "it cannot exceed CR")

    def _elastic(self, initial: Array) -> Curve:
        return _line(self.RR / LN10)

    def _plastic(self, past: Array) -> Curve:
        return _line(_plastic_slope(self.CR, self.RR, self._CA) / LN10)

    @property
    def _creep_ratio(self) -> Values:
        return self._CA / _plastic_slope(self.CR, self.RR, self._CA)

    @property
    def _Ck_strain(self) -> Values:
        return self.CR

    @property
    def _CA(self) -> Values:
        return _or_zero(self.CA)


@frozen
class DenHaan(Law):
    """The a-b-c model: two straight lines of natural strain against ln σ′, with isotache creep.

    The natural strain is −ln(h/h0), so the soil never loses its whole height. That suits peat and
    very soft clay. Use it with ``large_strain=True``.

    Parameters
    ----------
    a, b : array_like
        Natural strain per unit of ln σ′, below and above the yield stress.
    c : array_like, optional
        Natural strain by creep per unit of ln t.
    hysteresis : array_like
        As for `Bjerrum`, in natural strain, with x still in log10 σ′.

    Examples
    --------
    >>> import consolidation as cs
    >>> peat = cs.nonlinear.ClayLayer(1, initial_stress=10, law=DenHaan(0.04, 0.25), cv=1e-7)
    >>> print(f"{peat.final_settlement(cs.Step(150)):.3f}")
    0.500
    """

    a: Values
    b: Values
    c: Values = None
    _: KW_ONLY
    hysteresis: Values = 0.0
    _natural: ClassVar = True
    _powers: ClassVar = dict.fromkeys(("a", "b", "c", "hysteresis"), 1)

    def __post_init__(self) -> None:
        if checked_at_ends(self):
            return
        self._check(("a", "b"), "c")
        checks.between("a", self.a, 0.0, self.b, "(]", "it cannot exceed b")

    def _elastic(self, initial: Array) -> Curve:
        return _line(self.a)

    def _plastic(self, past: Array) -> Curve:
        return _line(_plastic_slope(self.b, self.a, _or_zero(self.c)))

    @property
    def _creep_ratio(self) -> Values:
        c = _or_zero(self.c)
        return c / _plastic_slope(self.b, self.a, c)


@frozen
class Janbu(Law):
    """Janbu's (1963) tangent modulus, M = m·σa·(σ′/σa)^(1 − j), where σa = 100 kPa.

    Parameters
    ----------
    m, m_r : array_like
        The modulus number above and below the yield stress. `m_r` holds in unloading too.
    j : array_like
        The stress exponent, above −1 and at most 1. It is 0 for clay, about 0.5 for silt and sand,
        and 1 for the constant moduli m·σa and m_r·σa.
    creep_ratio : array_like, optional
        Cα/(Cc − Cr), which is about 0.04 in clay. It sets the isotache creep, which is then
        proportional to the plastic slope of the curve at the present yield stress.
    hysteresis : array_like
        As for `Bjerrum`.

    Examples
    --------
    >>> import consolidation as cs
    >>> silt = cs.nonlinear.ClayLayer(1, initial_stress=25, law=Janbu(50, 300, j=0.5), cv=1e-6)
    >>> print(f"{silt.final_settlement(cs.Step(75)):.3f}")
    0.020
    """

    m: Values
    m_r: Values
    j: Values = 0.0
    creep_ratio: Values = None
    _: KW_ONLY
    hysteresis: Values = 0.0
    _powers: ClassVar = {"m": -1, "m_r": -1, "hysteresis": 1}

    def __post_init__(self) -> None:
        if checked_at_ends(self):
            return
        self._check(("m", "m_r"), "creep_ratio", j=checks.within("j", self.j, -1.0, 1.0, "(]"))
        checks.between("m", self.m, 0.0, self.m_r, "(]", "it cannot exceed m_r")

    def _elastic(self, initial: Array) -> Curve:
        power = self._power(initial, 1 / self.m_r)
        first = power(np.zeros(()))[1]

        def curve(x: Array) -> tuple[Array, Values]:
            if x.min(initial=0.0) >= SLACK:
                return power(x)
            # With j > 0 swelling is bounded. Water that lifts the grains must still find room.
            strain, slope = power(np.maximum(x, SLACK))
            return strain + first * np.minimum(x - SLACK, 0.0), np.where(x < SLACK, first, slope)

        return curve

    def _plastic(self, past: Array) -> Curve:
        return self._power(past, 1 / self.m - 1 / self.m_r)

    def _power(self, start: Array, compliance: Values) -> Curve:
        """∫dσ′/M = compliance·(start/σa)^j·(e^(j·x) − 1)/j."""
        j = np.where(np.abs(self.j) < _LEAST, _LEAST, self.j)
        first = compliance * (start / _REFERENCE) ** self.j
        whole = first / j

        def curve(x: Array) -> tuple[Array, Values]:
            grown = np.expm1(j * x)
            return whole * grown, first + first * grown

        return curve


@frozen
class Tabulated(Law):
    """A measured first-loading curve, such as that of a sensitive clay or of a CRS test.

    The curve is straight between its points in log σ′, and its last slope continues. At each depth
    it is moved along log σ′ so that it starts at the preconsolidation stress there. To use it at
    the stresses at which it was measured, give ``preconsolidation=law.stress[0]``.
    `compression.Curve.law` makes one from a test.

    Parameters
    ----------
    stress : array_like
        Rising effective stresses (kPa), of which the first is the yield stress.
    strain : array_like
        The total strain in first loading at those stresses, along the last axis. Only differences
        count. Any other axes broadcast with the other parameters.
    RR : array_like
        Strain per tenfold stress below the yield stress. No part of the table may be flatter.
    creep_ratio : array_like, optional
        As for `Janbu`. With creep, the table is the curve of load steps that last one day.
    hysteresis : array_like
        As for `Bjerrum`.

    Examples
    --------
    >>> import consolidation as cs
    >>> law = Tabulated([60, 75, 120, 240], [0.02, 0.09, 0.19, 0.27], RR=0.015)
    >>> clay = cs.nonlinear.ClayLayer(1, initial_stress=60, law=law, cv=1e-7)
    >>> print(f"{clay.final_settlement(cs.Step(60)):.3f}")
    0.170
    """

    stress: Array
    strain: Array
    RR: Values
    creep_ratio: Values = None
    _: KW_ONLY
    hysteresis: Values = 0.0
    _units: ClassVar = {"stress": "kPa"}

    def __post_init__(self) -> None:
        if varies(self.stress) or varies(self.strain):
            raise InputError(
                "the stress and strain of a table cannot be a Linear; grade the deposit's "
                "preconsolidation stress, or divide it into deposits with their own tables"
            )
        if checked_at_ends(self):
            return
        stress, strain = (
            checks.positive("stress", self.stress),
            checks.within("strain", self.strain),
        )
        if stress.ndim != 1 or len(stress) < 2 or strain.shape[-1:] != stress.shape:
            raise InputError(
                "stress must be a list of two or more values, with one strain for each; "
                f"got the shapes {stress.shape} and {strain.shape}"
            )
        self._check(("RR",), "creep_ratio")
        self._set(stress=stress, strain=strain)
        checks.broadcast_shape(**self._numbers())
        for name, values in (("stress", stress), ("strain", strain)):
            if (level := np.argwhere(np.diff(values) <= 0)).size:
                *row, i = level[0]
                raise InputError(
                    f"{name} must rise, but {values[*row, i + 1]:g} follows {values[*row, i]:g}; "
                    "give only the points of first loading, with compression positive"
                )
        rise = strain[..., -1] - strain[..., 0]
        hint = "strain is a fraction, not a percentage"
        checks.within("strain[-1] - strain[0]", rise, 0.0, 1.0, hint=hint)
        slopes, RR = np.broadcast_arrays(LN10 * self._slopes, np.expand_dims(self.RR, -1))
        if (flat := np.argwhere(slopes < RR * (1 - _ROUNDING))).size:
            at, i = tuple(flat[0]), flat[0, -1]
            raise InputError(
                f"the table is flatter than RR = {RR[at]:g} between {stress[i]:g} and "
                f"{stress[i + 1]:g} kPa, where its slope is {slopes[at]:.3g} per tenfold stress; "
                "start it at the yield stress, or lower RR"
            )

    def _elastic(self, initial: Array) -> Curve:
        return _line(self.RR / LN10)

    def _plastic(self, past: Array) -> Curve:
        starts, slopes, swelling = self._corners, self._slopes, self.RR / LN10
        intercepts = self.strain[..., :-1] - self.strain[..., :1] - slopes * starts
        first = np.asarray(self._row).astype(np.intp) * len(starts)

        def curve(y: Array) -> tuple[Array, Values]:
            piece = first + np.searchsorted(starts[1:], y, side="right")
            slope = slopes.take(piece) - swelling
            return intercepts.take(piece) + slope * y, slope

        return curve

    @property
    def _corners(self) -> Array:
        return np.log(self.stress[:-1] / self.stress[0])

    @property
    def _slopes(self) -> Array:
        return np.diff(self.strain) / np.diff(np.log(self.stress))

    @cached_property
    def _row(self) -> Values:
        """Which of the tables each sample has. It broadcasts in their place."""
        shape = self.strain.shape[:-1]
        return np.arange(math.prod(shape), dtype=float).reshape(shape)

    @property
    def _family(self) -> Any:
        return type(self), self.stress.tobytes(), self.strain.tobytes()

    def _numbers(self) -> dict[str, Values]:
        names = "RR", "creep_ratio", "hysteresis", "_row"
        return {name: getattr(self, name) for name in names}

    def _scaled(self, factor: Values) -> Self:
        strain = self.strain * np.expand_dims(factor, -1)
        RR, hysteresis = self.RR * factor, self.hysteresis * factor
        return dataclasses.replace(self, strain=strain, RR=RR, hysteresis=hysteresis)


@frozen
class Elastic(Law):
    """A constant modulus (kPa). Unlike `Janbu` with j = 1, it holds even without stress."""

    modulus: Values
    _straight: ClassVar = True
    # So far above any load that the solver's unknown, ln σ′, is linear in the stress.
    _tension: ClassVar = 1e12

    def _elastic(self, initial: Array) -> Curve:
        first = initial / self.modulus
        return lambda x: (first * np.expm1(x), first * np.exp(x))

    def _plastic(self, past: Array) -> Curve:
        return _line(0.0)

    @property
    def _Ck_strain(self) -> Values:
        return math.inf


def _line(slope: Values) -> Curve:
    return lambda x: (slope * x, slope)


def _plastic_slope(virgin: Values, swelling: Values, creep: Values) -> Values:
    """Kept above 0, so that a soil with equal slopes creeps by `creep`·ln(1 + t/τ)."""
    return np.maximum(virgin - swelling, _LEAST * (creep + _LEAST * virgin))


def _or_zero(value: Values) -> Values:
    return 0.0 if value is None else value
