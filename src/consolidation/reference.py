"""The solutions of `series` in mpmath, at any precision, for checking other code.

It shares no code with `series` and takes another route: mpmath's Talbot inversion of the plain
hyperbolic transfer functions, with a history as a sum of steps and ramps, and quadrature for the
accreting layer. A value takes some milliseconds.

Arguments may be numbers, strings (for exact decimals) or arrays of either. A result is an mpmath
number or an array of them, with an absolute error below ``10**-digits``.

>>> import mpmath
>>> mpmath.nstr(step_degree(2, digits=40), 30)
'0.994170478926160354929453845135'
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np

from ._base.checks import InputError

__all__ = [
    "step_pressure",
    "step_gradient",
    "step_degree",
    "time_factor",
    "haversine_pressure",
    "haversine_gradient",
    "haversine_degree",
    "history_pressure",
    "history_gradient",
    "history_degree",
    "harmonic_pressure",
    "harmonic_gradient",
    "harmonic_degree",
    "accreting_pressure",
    "accreting_degree",
]

_GUARD = 10  # working digits beyond those asked for
_MOST_DIGITS = 2000  # a value then takes about a minute
_RANGES: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "Z": ("[0, 1]", lambda x: not (x < 0 or x > 1)),
    "U": ("[0, 1]", lambda x: not (x < 0 or x > 1)),
    "T0": ("(0, inf)", lambda x: 0 < x < math.inf),
    "eta": ("(0, inf]", lambda x: x > 0),
    "times": ("(-inf, inf)", lambda x: abs(x) < math.inf),
    "values": ("(-inf, inf)", lambda x: abs(x) < math.inf),
}


class _Point:
    """One quantity at one depth. `mp` is a context of its own, so the user's is left alone."""

    def __init__(self, mp: Any, quantity: str, eta: Any, Z: Any = 0) -> None:
        self.mp, self.quantity, self.Z, self.eta = mp, quantity, Z, eta

    def transfer(self, s: Any) -> Any:
        mp, Z = self.mp, self.Z
        q = mp.sqrt(s)
        soft = q / self.eta
        below = mp.cosh(q) + soft * mp.sinh(q)
        if self.quantity == "degree":
            return (mp.sinh(q) / q + 4 / self.eta * mp.sinh(q / 2) ** 2) / below
        if self.quantity == "gradient":
            return q * (mp.sinh(q - q * Z) + soft * (mp.cosh(q - q * Z) - mp.cosh(q * Z))) / below
        return 1 - (mp.cosh(q - q * Z) + soft * (mp.sinh(q - q * Z) + mp.sinh(q * Z))) / below

    def invert(self, transform: Callable[[Any], Any], T: Any) -> Any:
        return self.mp.invertlaplace(transform, T, method="talbot")

    def step(self, T: Any) -> Any:
        mp, open_base = self.mp, self.Z == 1 and self.eta < math.inf
        if T < 0 or T == math.inf:
            return mp.mpf(T > 0 and self.quantity == "degree")
        if T > 0:
            return self.invert(lambda s: self.transfer(s) / s, T)
        if self.quantity == "gradient":
            return mp.inf if self.Z == 0 else -mp.inf if open_base else mp.zero
        return mp.mpf(self.quantity == "pressure" and self.Z > 0 and not open_base)

    def ramp(self, T: Any) -> Any:
        return self.invert(lambda s: self.transfer(s) / s**2, T) if T > 0 else self.mp.zero

    def harmonic(self, T0: Any) -> Any:
        with self.mp.extradps(max(int(self.mp.log10(T0)), 0)):  # 1 − (nearly 1) when slow
            return self.transfer(2j * self.mp.pi / T0)

    def haversine(self, T: Any, T0: Any, part: str) -> Any:
        mp = self.mp
        if T < 0:
            return mp.zero
        if T == math.inf:
            return self.step(T) / 2 if part == "mean" else mp.nan
        with mp.extradps(int(abs(mp.log10(T / T0))) if T else 0):
            omega, H = 2 * mp.pi / T0, self.harmonic(T0)
            stationary = -(H * mp.expj(omega * T)).real / 2

            def transient(s: Any) -> Any:  # the stationary part's transform has the same poles
                swing = s * H.real - omega * H.imag
                return (self.transfer(s) * omega**2 / s + swing) / (2 * (s**2 + omega**2))

            if part == "stationary":
                return stationary
            mean = self.invert(transient, T) if T else -stationary
            return mean if part == "mean" else mean + stationary

    def history(self, T: Any, points: list[tuple[Any, Any]]) -> Any:
        if T == math.inf:
            return points[-1][1] * self.step(T)
        total, jumps = self.mp.zero, {points[0][0]: points[0][1]}
        for (start, low), (end, high) in pairwise(points):
            if start == end:
                jumps[start] = jumps.get(start, 0) + high - low
            elif start < T and high != low:
                with self.mp.extradps(max(int(self.mp.log10((T - start) / (end - start))), 0)):
                    total += (
                        (high - low) / (end - start) * (self.ramp(T - start) - self.ramp(T - end))
                    )
        return total + sum(size * self.step(T - at) for at, size in jumps.items() if size)

    def time_factor(self, U: Any) -> Any:
        mp = self.mp
        if U in (0, 1):
            return mp.inf if U else mp.zero
        with mp.extradps(int(-mp.log10(U * (1 - U)))):
            low = high = mp.pi * U**2 / 17
            while self.step(high) < U:
                low, high = high, 2 * high
            tol = mp.eps * 10**5
            return mp.findroot(
                lambda T: self.step(T) - U, (low, high), "anderson", tol=tol, maxsteps=200
            )

    def accreting(self, T: Any) -> Any:
        """Gibson's integral, by tanh-sinh quadrature in y = ξ/2√(c_v·t)."""
        mp, mean = self.mp, self.quantity == "degree"
        if T <= 0 or T == math.inf:
            return mp.mpf(T == 0) if mean else self.Z * (T > 0)
        with mp.extradps(int(abs(mp.log10(T)))):
            a = mp.sqrt(T)
            b = a * (1 - self.Z) / 2

            def integrand(y: Any) -> Any:
                kernel = mp.exp(-((y - b) ** 2)) + mp.exp(-((y + b) ** 2))
                if mean:  # over the depth
                    kernel = mp.sqrt(mp.pi) / a * (mp.erf(y + b) - mp.erf(y - b))
                return y * mp.tanh(a * y) * kernel

            reach = mp.sqrt(3 * mp.dps)  # of the kernel, beyond b
            breaks = {0, min(1 / a, 1), min(30 / a, 1), max(b - reach, 0), b, b + reach}
            pressure = 1 - 2 / (a * mp.sqrt(mp.pi)) * mp.quad(integrand, sorted(breaks))
            return 1 - 2 * pressure if mean else pressure


def _context(digits: int) -> Any:
    if not isinstance(digits, numbers.Integral) or not 1 <= digits <= _MOST_DIGITS:
        raise InputError(f"digits = {digits!r} is not a whole number in [1, {_MOST_DIGITS}]")
    mp = mpmath.mp.clone()
    mp.dps = max(int(digits), 15) + _GUARD
    return mp


def _number(mp: Any, name: str, value: Any) -> Any:
    try:
        number = mp.convert(value.item() if isinstance(value, np.generic) else value)
    except (TypeError, ValueError):
        number = None
    if not isinstance(number, mp.mpf) or hasattr(value, "units"):
        raise InputError(f"{name} must hold plain real numbers, got {value!r}")
    if name in _RANGES and not _RANGES[name][1](number):
        raise InputError(f"{name} = {value} is outside the allowed range {_RANGES[name][0]}")
    return number


def _each(mp: Any, quantity: str, solve: Callable[..., Any], **given: Any) -> Any:
    """`solve(point, ...)` over the broadcast arguments."""

    def one(*values: Any) -> Any:
        named = {name: _number(mp, name, v) for name, v in zip(given, values, strict=True)}
        if any(map(mp.isnan, named.values())):
            return mpmath.nan
        point = _Point(mp, quantity, named.pop("eta", math.inf), named.pop("Z", 0))
        return mpmath.mp.convert(solve(point, **named))  # lossless

    for name, value in given.items():
        if hasattr(value, "magnitude") or np.asarray(value).dtype.kind in "mM":
            raise InputError(f"{name} is dimensionless, but carries a unit")
    try:
        arrays = np.broadcast_arrays(*(np.asarray(v, dtype=object) for v in given.values()))
    except ValueError:
        raise InputError(f"the shapes of {', '.join(given)} do not broadcast together") from None
    with np.errstate(invalid="ignore"):
        return np.frompyfunc(one, len(given), 1)(*arrays)


def _haversine(quantity: str, part: str, digits: int, **given: Any) -> Any:
    if part not in ("total", "mean", "stationary"):
        raise InputError(f"part = {part!r} is not one of 'total', 'mean', 'stationary'")
    return _each(_context(digits), quantity, lambda at, T, T0: at.haversine(T, T0, part), **given)


def _history(quantity: str, times: Any, values: Any, digits: int, **given: Any) -> Any:
    mp = _context(digits)
    if np.ndim(times) != 1 or np.shape(times) != np.shape(values) or not len(times):
        raise InputError("times and values must be one-dimensional, of equal length, and not empty")
    pairs = zip(times, values, strict=True)
    points = [(_number(mp, "times", t), _number(mp, "values", v)) for t, v in pairs]
    if any(later < earlier for (earlier, _), (later, _) in pairwise(points)):
        raise InputError("times runs backwards")
    return _each(mp, quantity, lambda at, T: at.history(T, points), **given)


def step_pressure(Z: Any, T: Any, *, eta: Any = math.inf, digits: int = 30) -> Any:
    """`series.step_pressure` to `digits` decimal places.

    Parameters
    ----------
    Z, T, eta
        As for `series.step_pressure`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        Dimensionless.
    """
    return _each(_context(digits), "pressure", _Point.step, Z=Z, T=T, eta=eta)


def step_gradient(Z: Any, T: Any, *, eta: Any = math.inf, digits: int = 30) -> Any:
    """`series.step_gradient` to `digits` decimal places, or significant figures if it is large.

    Parameters
    ----------
    Z, T, eta
        As for `series.step_gradient`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        Dimensionless.
    """
    return _each(_context(digits), "gradient", _Point.step, Z=Z, T=T, eta=eta)


def step_degree(T: Any, *, eta: Any = math.inf, digits: int = 30) -> Any:
    """`series.step_degree` to `digits` decimal places.

    Parameters
    ----------
    T, eta
        As for `series.step_degree`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        Dimensionless.
    """
    return _each(_context(digits), "degree", _Point.step, T=T, eta=eta)


def time_factor(U: Any, *, eta: Any = math.inf, digits: int = 30) -> Any:
    """`series.time_factor` to `digits` decimal places.

    Parameters
    ----------
    U, eta
        As for `series.time_factor`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        Dimensionless.
    """
    return _each(_context(digits), "degree", _Point.time_factor, U=U, eta=eta)


def haversine_pressure(
    Z: Any, T: Any, T0: Any, *, part: str = "total", eta: Any = math.inf, digits: int = 30
) -> Any:
    """`series.haversine_pressure` to `digits` decimal places.

    Parameters
    ----------
    Z, T, T0, part, eta
        As for `series.haversine_pressure`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        Dimensionless.
    """
    return _haversine("pressure", part, digits, Z=Z, T=T, T0=T0, eta=eta)


def haversine_gradient(
    Z: Any, T: Any, T0: Any, *, part: str = "total", eta: Any = math.inf, digits: int = 30
) -> Any:
    """`series.haversine_gradient`, as accurate as `step_gradient`.

    Parameters
    ----------
    Z, T, T0, part, eta
        As for `series.haversine_gradient`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        Dimensionless.
    """
    return _haversine("gradient", part, digits, Z=Z, T=T, T0=T0, eta=eta)


def haversine_degree(
    T: Any, T0: Any, *, part: str = "total", eta: Any = math.inf, digits: int = 30
) -> Any:
    """`series.haversine_degree` to `digits` decimal places.

    Parameters
    ----------
    T, T0, part, eta
        As for `series.haversine_degree`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        Dimensionless.
    """
    return _haversine("degree", part, digits, T=T, T0=T0, eta=eta)


def history_pressure(
    Z: Any, T: Any, times: Any, values: Any, *, eta: Any = math.inf, digits: int = 30
) -> Any:
    """`series.history_pressure` to `digits` decimal places, per unit load.

    Parameters
    ----------
    Z, T, times, values, eta
        As for `series.history_pressure`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        In the unit of `values`.
    """
    return _history("pressure", times, values, digits, Z=Z, T=T, eta=eta)


def history_gradient(
    Z: Any, T: Any, times: Any, values: Any, *, eta: Any = math.inf, digits: int = 30
) -> Any:
    """`series.history_gradient`, as accurate as `step_gradient`.

    Parameters
    ----------
    Z, T, times, values, eta
        As for `series.history_gradient`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        In the unit of `values`.
    """
    return _history("gradient", times, values, digits, Z=Z, T=T, eta=eta)


def history_degree(
    T: Any, times: Any, values: Any, *, eta: Any = math.inf, digits: int = 30
) -> Any:
    """`series.history_degree` to `digits` decimal places, per unit load.

    Parameters
    ----------
    T, times, values, eta
        As for `series.history_degree`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        In the unit of `values`.
    """
    return _history("degree", times, values, digits, T=T, eta=eta)


def harmonic_pressure(Z: Any, T0: Any, *, eta: Any = math.inf, digits: int = 30) -> Any:
    """`series.harmonic_pressure` to `digits` significant figures.

    Parameters
    ----------
    Z, T0, eta
        As for `series.harmonic_pressure`.
    digits : int
        The number of significant figures.

    Returns
    -------
    mpmath.mpc or ndarray
        Dimensionless.
    """
    return _each(_context(digits), "pressure", _Point.harmonic, Z=Z, T0=T0, eta=eta)


def harmonic_gradient(Z: Any, T0: Any, *, eta: Any = math.inf, digits: int = 30) -> Any:
    """`series.harmonic_gradient` to `digits` significant figures.

    Parameters
    ----------
    Z, T0, eta
        As for `series.harmonic_gradient`.
    digits : int
        The number of significant figures.

    Returns
    -------
    mpmath.mpc or ndarray
        Dimensionless.
    """
    return _each(_context(digits), "gradient", _Point.harmonic, Z=Z, T0=T0, eta=eta)


def harmonic_degree(T0: Any, *, eta: Any = math.inf, digits: int = 30) -> Any:
    """`series.harmonic_degree` to `digits` significant figures.

    Parameters
    ----------
    T0, eta
        As for `series.harmonic_degree`.
    digits : int
        The number of significant figures.

    Returns
    -------
    mpmath.mpc or ndarray
        Dimensionless.
    """
    return _each(_context(digits), "degree", _Point.harmonic, T0=T0, eta=eta)


def accreting_pressure(Z: Any, T: Any, *, digits: int = 30) -> Any:
    """`series.accreting_pressure` to `digits` decimal places.

    Parameters
    ----------
    Z, T
        As for `series.accreting_pressure`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        Dimensionless.
    """
    return _each(_context(digits), "pressure", _Point.accreting, Z=Z, T=T)


def accreting_degree(T: Any, *, digits: int = 30) -> Any:
    """`series.accreting_degree` to `digits` decimal places.

    Parameters
    ----------
    T
        As for `series.accreting_degree`.
    digits : int
        The number of decimal places.

    Returns
    -------
    mpmath.mpf or ndarray
        Dimensionless.
    """
    return _each(_context(digits), "degree", _Point.accreting, T=T)
