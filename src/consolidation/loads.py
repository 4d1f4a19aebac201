"""Loads: total stress, or a change of water pressure (kPa), against time (s).

A load is called like a function of time. Loads add, subtract, scale and delay. A magnitude may be
an array, which then broadcasts with everything else; a load's own times are single numbers.

>>> import consolidation as cs
>>> fill = cs.Ramp(40, 10) + cs.Step(20).delay(30)
>>> fill([-1, 5, 20, 30])
array([ 0., 20., 40., 60.])
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ._base import checks
from ._base.checks import Array, InputError, Values
from ._base.records import Record, frozen
from ._ground.peaks import held
from ._ground.waveforms import Polyline, Pulses, Repeated, Term

__all__ = ["Load", "Step", "Ramp", "Haversine", "History", "Periodic", "Water"]

_UNIT_STEP = Polyline.through(np.zeros(1), np.ones(1))


class Load(Record, ABC):
    """What all loads have in common: ``load(t)``, ``a + b``, ``a - b``, ``2 * a``, `delay`."""

    __array_ufunc__ = None  # so that array * load scales the load
    _kind: ClassVar[str] = "stress"  # a ground refuses a kind that it does not know

    @abstractmethod
    def _terms(self) -> tuple[Term, ...]:
        """The total stress, as terms to add."""

    def __call__(self, t: ArrayLike) -> Values:
        """The total stress. At a jump it is the value after the jump.

        Parameters
        ----------
        t : array_like
            Time (s).

        Returns
        -------
        float or ndarray
            The stress (kPa).
        """
        time = checks.floats("t", t, seconds=True)
        shape = checks.broadcast_shape(t=time, load=self._reference())
        stress = sum(term(time) for term in self._terms())
        if any(part._kind != "stress" for _, _, part in self._parts()):
            stress = stress + np.where(np.isnan(time), np.nan, np.zeros(shape))
        return checks.unwrap(stress)

    def delay(self, time: ArrayLike) -> Load:
        """The same load, starting later.

        Parameters
        ----------
        time : float
            The delay (s).

        Returns
        -------
        Load
        """
        shift = checks.single("time", checks.within("time", time, seconds=True))
        return _Sum(tuple((scale, delay + shift, load) for scale, delay, load in self._parts()))

    def _timing(self) -> tuple[Term, ...]:
        """The terms of every kind of part, which tell when the load changes."""
        return self._terms()

    def _parts(self) -> tuple[tuple[Values, float, Load], ...]:
        return ((1.0, 0.0, self),)

    def _reference(self) -> Values:
        """The final total stress, a cyclic one at its peak, in the shape of all magnitudes."""
        return held(self._terms())

    def __add__(self, other: Load) -> Load:
        if not isinstance(other, Load):
            return NotImplemented
        return _Sum(self._parts() + other._parts())

    def __radd__(self, other: int) -> Load:
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()

    def __sub__(self, other: Load) -> Load:
        return self + -other if isinstance(other, Load) else NotImplemented

    def __neg__(self) -> Load:
        return self * -1.0

    def __mul__(self, factor: ArrayLike) -> Load:
        times = checks.within("factor", factor)
        checks.broadcast_shape(factor=times, load=self._reference())
        return _Sum(tuple((scale * times, delay, load) for scale, delay, load in self._parts()))

    __rmul__ = __mul__

    def __truediv__(self, divisor: ArrayLike) -> Load:
        value = checks.within("divisor", divisor)
        if not value.all():
            raise InputError("a load cannot be divided by 0")
        return self * (1 / value)


@frozen
class Step(Load):
    """A stress applied at once at t = 0, and held.

    Parameters
    ----------
    q : array_like
        The stress (kPa).
    """

    q: Values
    _units: ClassVar = {"q": "kPa"}

    def __post_init__(self) -> None:
        self._set(q=checks.within("q", self.q))

    def _terms(self) -> tuple[Term, ...]:
        return (Term(self.q, 0.0, _UNIT_STEP),)


@frozen
class Ramp(Load):
    """A stress that rises linearly from 0 at t = 0, and is then held.

    Parameters
    ----------
    q : array_like
        The final stress (kPa).
    duration : float
        The time of the rise (s).
    """

    q: Values
    duration: float
    _units: ClassVar = {"q": "kPa", "duration": "s"}

    def __post_init__(self) -> None:
        self._set(q=checks.within("q", self.q), duration=_span("duration", self.duration, "[)"))

    def _terms(self) -> tuple[Term, ...]:
        return (Term(self.q, 0.0, self._line),)

    @cached_property
    def _line(self) -> Polyline:
        return Polyline.through(np.array([0.0, self.duration]), np.array([0.0, 1.0]))


@frozen
class Haversine(Load):
    """``amplitude * sin(π t / period)**2`` from t = 0 (Müthing 2017, eq. 4.1).

    Parameters
    ----------
    amplitude : array_like
        The peak stress (kPa). The load swings between 0 and this value.
    period : float
        The length of one pulse (s).
    rest : float
        Time without load after each pulse (s), so that a cycle lasts ``period + rest``.

    Examples
    --------
    >>> Haversine(100, 120, rest=60)([30, 60, 150, 240]).round(9)
    array([ 50., 100.,   0., 100.])
    """

    amplitude: Values
    period: float
    rest: float = 0.0
    _units: ClassVar = {"amplitude": "kPa", "period": "s", "rest": "s"}

    def __post_init__(self) -> None:
        self._set(
            amplitude=checks.within("amplitude", self.amplitude),
            period=_span("period", self.period),
            rest=_span("rest", self.rest, "[)"),
        )

    def _terms(self) -> tuple[Term, ...]:
        return (Term(self.amplitude, 0.0, Pulses(self.period, self.rest)),)


@frozen
class _Points(Load):
    times: Array
    values: Array
    _units: ClassVar = {"times": "s", "values": "kPa"}

    if TYPE_CHECKING:

        def __init__(self, times: ArrayLike, values: ArrayLike) -> None: ...

    def __post_init__(self) -> None:
        times = checks.floats("times", self.times, seconds=True)
        values = checks.floats("values", self.values)
        checks.columns(times=times, values=values)
        checks.in_order("times", times)
        self._set(times=times, values=values)


class History(_Points):
    """A stress that is linear between points, 0 before the first and held after the last.

    Parameters
    ----------
    times : array_like
        Times (s), in order. A repeated time is a jump.
    values : array_like
        The stress (kPa) at each.

    Examples
    --------
    >>> History([0, 10, 10], [0, 50, 80])([5, 10, 99])
    array([25., 80., 80.])
    """

    def _terms(self) -> tuple[Term, ...]:
        return (Term(1.0, 0.0, self._line),)

    @cached_property
    def _line(self) -> Polyline:
        return Polyline.through(self.times, self.values)


class Periodic(_Points):
    """One period of a `History`, from its first time to its last, repeated for ever.

    If the last value is not the first, the load jumps back as each period begins. For a finite
    number of cycles, subtract the same load delayed by that many periods.

    Parameters
    ----------
    times, values : array_like
        The points of one period (s, kPa), as for `History`.

    Examples
    --------
    >>> Periodic([0, 1, 4], [0, 30, 0])([1, 2, 4_000_001])
    array([30., 20., 30.])
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.period == 0:
            raise InputError(f"times must span one period, but all are {self.times[0]:g}")

    @property
    def period(self) -> float:
        """The length of one cycle (s)."""
        return float(self.times[-1] - self.times[0])

    @classmethod
    def square(cls, amplitude: float, period: float, *, duty: float = 0.5) -> Periodic:
        """A stress that is on at the start of each period, and then off.

        Parameters
        ----------
        amplitude : float
            The stress (kPa).
        period : float
            The length of one cycle (s).
        duty : float
            The fraction of the period for which it is on.

        Returns
        -------
        Periodic
        """
        on = checks.single("duty", checks.fraction("duty", duty, "()"))
        return cls._wave(amplitude, _span("period", period) * np.array([0, 0, on, on, 1]))

    @classmethod
    def triangular(cls, amplitude: float, period: float) -> Periodic:
        """A stress that rises linearly from 0 and falls again in each period.

        Parameters
        ----------
        amplitude : float
            The peak stress (kPa).
        period : float
            The length of one cycle (s).

        Returns
        -------
        Periodic
        """
        return cls._wave(amplitude, _span("period", period) * np.array([0, 0.5, 0.5, 1, 1]))

    @classmethod
    def trapezoidal(
        cls, amplitude: float, period: float, *, rise: float, hold: float, fall: float | None = None
    ) -> Periodic:
        """A stress that rises, is held, falls, and is 0 for the rest of each period.

        Parameters
        ----------
        amplitude : float
            The peak stress (kPa).
        period : float
            The length of one cycle (s).
        rise, hold, fall : float
            The length of each stage (s). `fall` equals `rise` unless it is given.

        Returns
        -------
        Periodic
        """
        spans = {"rise": rise, "hold": hold, "fall": rise if fall is None else fall}
        corners = np.cumsum([_span(name, span, "[)") for name, span in spans.items()])
        length = _span("period", period)
        if corners[-1] > length * (1 + 1e-12):
            raise InputError(f"rise + hold + fall = {corners[-1]:g} exceeds period = {length:g}")
        return cls._wave(amplitude, np.minimum([0, *corners, length], length))

    @classmethod
    def _wave(cls, amplitude: float, times: Array) -> Periodic:
        top = checks.single("amplitude", checks.within("amplitude", amplitude))
        return cls(times, [0, top, top, 0, 0])

    def _terms(self) -> tuple[Term, ...]:
        start = float(self.times[0])
        return (Term(1.0, start, Repeated(Polyline.through(self.times - start, self.values))),)


@frozen
class Water(Load):
    """A change of pore pressure at a drained boundary: drawdown, a tide, or a vacuum.

    It changes no total stress, so ``water(t)`` is 0 and ``water.load(t)`` is the pressure. Water
    that stands on the ground also weighs on it: add the same load as a stress.

    Parameters
    ----------
    load : Load
        The change of pore pressure (kPa) against time, negative for drawdown or vacuum.
    at : {"top", "bottom", "drains"} or float, or several of these
        Where it is imposed. A number is the depth (m) of a stratum with ``drained=True``.

    Examples
    --------
    >>> Ramp(40, 10) + Water(Step(-70), at=("top", "drains"))
    Ramp(q=40, duration=10) + Water(load=Step(q=-70), at=('top', 'drains'))
    """

    load: Load
    at: tuple[str | float, ...]
    _kind: ClassVar[str] = "water"

    if TYPE_CHECKING:

        def __init__(self, load: Load, at: str | float | Iterable[str | float]) -> None: ...

    def __post_init__(self) -> None:
        checks.instance("load", self.load, Load)  # type: ignore[type-abstract]
        if any(part._kind != "stress" for _, _, part in self.load._parts()):
            raise InputError(
                "Water takes a plain load, such as Ramp(-70, duration), for its pressure; "
                "add other Water, or a load with a footprint, to it instead"
            )
        given = self.at if np.iterable(self.at) and not isinstance(self.at, str) else [self.at]
        places = tuple(dict.fromkeys(map(_place, given)))
        if not places:
            raise InputError("at is empty; name the place where the water pressure changes")
        self._set(at=places)

    def _terms(self) -> tuple[Term, ...]:
        return ()

    def _timing(self) -> tuple[Term, ...]:
        return self.load._terms()

    def _reference(self) -> Values:
        return np.zeros(np.shape(self.load._reference()))[()]


@frozen
class _Sum(Load):
    parts: tuple[tuple[Values, float, Load], ...]  # scale, delay, load

    def _parts(self) -> tuple[tuple[Values, float, Load], ...]:
        return self.parts

    def _terms(self) -> tuple[Term, ...]:
        return self._gathered(lambda part: part._terms())

    def _timing(self) -> tuple[Term, ...]:
        return self._gathered(lambda part: part._timing())

    def _gathered(self, terms: Callable[[Load], tuple[Term, ...]]) -> tuple[Term, ...]:
        return tuple(
            Term(scale * term.scale, delay + term.delay, term.waveform)
            for scale, delay, load in self.parts
            for term in terms(load)
        )

    def _reference(self) -> Values:
        return self._held

    @cached_property
    def _held(self) -> Values:
        stress = held(self._terms())
        for scale, _, part in self.parts:
            if part._kind != "stress":
                shape = checks.broadcast_shape(stress=stress, factor=scale, load=part._reference())
                stress = stress + np.zeros(shape)
        return stress

    def _shown(self) -> dict[str, Any]:
        return {"load": self}

    def __repr__(self) -> str:
        def show(scale: Values, delay: float, load: Load) -> str:
            factor = f"{scale} * " if np.ndim(scale) else "" if scale == 1 else f"{scale:g} * "
            return f"{factor}{load!r}" + (f".delay({delay:g})" if delay else "")

        return " + ".join(show(*part) for part in self.parts)


def _span(name: str, value: object, ends: str = "()") -> float:
    return checks.single(name, checks.within(name, value, 0.0, ends=ends, seconds=True))


def _place(at: object) -> str | float:
    if isinstance(at, str):
        return checks.choice("at", str(at), ("top", "bottom", "drains"))
    return checks.single("at", checks.non_negative("at", at))
