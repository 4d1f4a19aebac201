"""Mandel's slab and Cryer's sphere, the two closed forms of the Mandel-Cryer effect.

In both, equilibrium ties strain and pore pressure together through one stress C(t) that is the
same everywhere. The pressure then diffuses as if C were the load, p = B·C·φ, where φ is Terzaghi's
transfer function for that shape. The real load σ fixes C through the mean of φ:

    σ/C = A + D·αB·mean φ.

Drainage near the surface lowers the mean, so C grows, and with it the pressure inside.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values
from .._base.numerics import expm1
from .._base.records import Record, frozen
from .._ground.degree import reference, time_to_degree
from .._ground.water import as_load
from .._linear.inversion import superpose
from .._linear.uniform import transfer
from ..loads import Load
from ..soil import Soil
from ._peak import Peak, highest, step_size

# A quantity over C, from φ at a point, the mean of φ between the centre and there, αB and 2G/M.
Relation: TypeAlias = Callable[[Any, Any, Any, Any], Any]

_PEAK_TOL = 1e-13
_ON_SURFACE = 1e-12  # a point that misses the surface by this fraction of the size is on it
_FRACTION_DEPTH = 9  # the continued fraction for coth is exact to rounding within |y| < 1


@frozen
class _Body(Record, ABC):
    soil: Soil
    _: KW_ONLY
    poisson_ratio: Values
    _names: ClassVar[tuple[str, str]]  # of the size, and of the coordinate

    def __post_init__(self) -> None:
        checks.instance("soil", self.soil, Soil)
        values = {
            self._names[0]: checks.positive(self._names[0], self._size),
            "poisson_ratio": checks.within("poisson_ratio", self.poisson_ratio, -1.0, 0.5, "(]"),
        }
        checks.broadcast_shape(soil=self.soil.cv, **values)
        self._set(**values)

    @staticmethod
    @abstractmethod
    def _pressures(s: Any, X: Any) -> tuple[Any, Any]:
        """φ at X, and its mean between the centre and X."""

    @staticmethod
    @abstractmethod
    def _weights(shear: Any) -> tuple[Any, Any]:
        """A and D, from 2G/M."""

    def time_factor(self, t: ArrayLike) -> Values:
        """The time factor, with the half-width or the radius as the length a.

        Parameters
        ----------
        t : array_like
            Time (s).

        Returns
        -------
        float or ndarray
            T = c_v·t/a², dimensionless.
        """
        time = checks.floats("t", t, seconds=True)
        checks.broadcast_shape(t=time, body=self._rate)
        return checks.unwrap(time * self._rate)

    def degree(self, load: Load, t: ArrayLike, *, tol: float = 1e-14) -> Values:
        """Degree of consolidation: the volume of water expelled, over its final value.

        Parameters
        ----------
        load, t, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The degree, a fraction.
        """
        final, A = reference(as_load(load)), self._weights(self._shear)[0]
        drained = self._response(lambda p, mean, *_: 1 - mean, load, self._size, t, tol)
        return checks.unwrap(A * drained / final)

    def time_to_degree(self, load: Load, U: ArrayLike) -> Values:
        """The time at which `degree` first reaches `U`, under a load that is not cyclic.

        Parameters
        ----------
        load : Load
            The load (kPa).
        U : array_like
            The degree, a fraction.

        Returns
        -------
        float or ndarray
            The time (s), or ``inf`` if the degree is never reached.
        """
        load = as_load(load)
        return time_to_degree(lambda t: self.degree(load, t), load, U, 1 / self._rate)

    @property
    def _size(self) -> Values:
        return getattr(self, self._names[0])

    @property
    def _rate(self) -> Values:
        return self.soil.cv / self._size**2

    @property
    def _shear(self) -> Values:
        """Twice the shear modulus, over the constrained one."""
        return (1 - 2 * self.poisson_ratio) / (1 - self.poisson_ratio)

    def _place(self, load: Load, position: object, **others: Array) -> list[Array]:
        """The distance from the centre over the size, αB and 2G/M."""
        name = self._names[1]
        given = checks.floats(name, position)
        checks.broadcast_shape(
            **{name: given}, **others, load=load._reference(), body=self._rate * self._shear
        )
        edge = self._size * (1 + _ON_SURFACE)
        low = -edge if name == "x" else 0.0
        checks.between(name, given, low, edge, "[]", "the body ends there")
        distance = np.minimum(np.abs(given / self._size), 1.0)
        return [np.asarray(x) for x in (distance, self.soil.alpha * self.soil.B, self._shear)]

    def _over_load(
        self, relation: Relation, local: tuple[Any, Any], mean: Any, coupling: Any, shear: Any
    ) -> Any:
        A, D = self._weights(shear)
        return relation(*local, coupling, shear) / (A + D * coupling * mean)

    def _at(self, relation: Relation, s: Any, X: Array, *constants: Array) -> Any:
        mean = self._pressures(s, np.ones(1))[1]
        return self._over_load(relation, self._pressures(s, X), mean, *constants)

    def _limits(self, relation: Relation, X: Array, *constants: Array) -> tuple[Array, Array]:
        """Undrained and drained. `0 * X` carries a NaN through."""
        return (
            self._over_load(relation, ((X < 1) + 0 * X, 1 + 0 * X), 1.0, *constants),
            self._over_load(relation, (0 * X, 0 * X), 0.0, *constants),
        )

    def _response(
        self, relation: Relation, load: Load, position: object, t: object, tol: float
    ) -> Array:
        load, time = as_load(load), checks.floats("t", t, seconds=True)
        place = self._place(load, position, t=time)
        return superpose(
            lambda s, rate, *place: self._at(relation, s / rate, *place),
            load._terms(),
            time,
            [np.asarray(self._rate), *place],
            *self._limits(relation, *place),
            checks.tolerance(tol),
        )

    def _pore_pressure(self, load: Load, position: object, t: object, tol: float) -> Values:
        return checks.unwrap(self._response(_pressure, load, position, t, tol) * self.soil.B)

    def _peak(self, load: Load, position: object) -> Peak:
        q = step_size(load)
        place = self._place(load, position)
        initial = np.asarray(self._limits(_pressure, *place)[0])

        def pressure(s: Any) -> Any:
            with np.errstate(invalid="ignore"):  # NaN in a coordinate gives NaN
                return self._at(_pressure, s, *(part[..., None] for part in place))

        T, height = highest(pressure, initial, np.asarray(1 - place[0]), _PEAK_TOL)
        return Peak(T / self._rate, q * self.soil.B * height, q * self.soil.B * initial)


def _pressure(p: Any, mean: Any, coupling: Any, shear: Any) -> Any:
    return p


@frozen
class MandelSlab(_Body):
    """A slab in plane strain between two rigid, smooth and sealed plates, drained at its sides.

    The load is the mean stress on the plates (Mandel 1953). With q = √s for the Laplace variable s
    of T = c_v·t/a², X = x/a and g = (1 − 2ν)/(1 − ν), the pore pressure over the load is::

        B·(1 − cosh(qX)/cosh q) / (2 − g + g·αB·(1 − tanh(q)/q))

    Its poles give the series of Cheng and Detournay (1988). It is inverted on a contour instead,
    which is as exact at early times as at late ones; `tol` bounds the error per unit load.

    Parameters
    ----------
    soil : Soil
        The soil. With `Soil.biot`, give the same Poisson's ratio there.
    half_width : array_like
        Half the width, a (m). `x` runs from -a to a.
    poisson_ratio : array_like
        Poisson's ratio of the skeleton, above -1 and up to 0.5.

    Examples
    --------
    >>> import consolidation as cs
    >>> slab = MandelSlab(cs.Soil.from_cv(cv=1e-6, modulus=2000), 0.1, poisson_ratio=0.2)
    >>> slab.pore_pressure(cs.Step(100), 0, [0, 700, 10_000]).round(2)
    array([50.  , 55.34, 12.94])
    """

    half_width: Values
    _units: ClassVar = {"half_width": "m"}
    _names: ClassVar = "half_width", "x"

    @staticmethod
    def _pressures(s: Any, X: Any) -> tuple[Any, Any]:
        q = np.sqrt(s)
        damping = np.exp(-q * (1 - X)) / (2 + expm1(-2 * q))
        return transfer.pressure(s, 1 - X, np.inf), 1 - 2 * damping * _sinhc(q, X)

    @staticmethod
    def _weights(shear: Any) -> tuple[Any, Any]:
        return 2 - shear, shear

    def pore_pressure(
        self, load: Load, x: ArrayLike, t: ArrayLike, *, tol: float = 1e-14
    ) -> Values:
        """Excess pore pressure.

        Parameters
        ----------
        load : Load
            The load (kPa).
        x : array_like
            Distance from the centre (m).
        t : array_like
            Time (s).
        tol : float
            Bound on the error, relative to the load.

        Returns
        -------
        float or ndarray
            The excess pore pressure (kPa).
        """
        return self._pore_pressure(load, x, t, tol)

    def vertical_stress(
        self, load: Load, x: ArrayLike, t: ArrayLike, *, tol: float = 1e-14
    ) -> Values:
        """Total vertical stress. The horizontal one and the shear stress are zero.

        Parameters
        ----------
        load, x, t, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The stress (kPa).
        """

        def stress(p: Any, mean: Any, coupling: Any, shear: Any) -> Any:
            return 2 - shear + shear * coupling * p

        return checks.unwrap(self._response(stress, load, x, t, tol))

    def vertical_strain(self, load: Load, t: ArrayLike, *, tol: float = 1e-14) -> Values:
        """The approach of the plates over the height of the slab.

        Parameters
        ----------
        load, t, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The strain, a fraction.
        """
        stress = self._response(lambda p, *_: 1 + 0 * p, load, 0.0, t, tol)
        return checks.unwrap(stress / self._twice_G)

    def horizontal_displacement(
        self, load: Load, x: ArrayLike, t: ArrayLike, *, tol: float = 1e-14
    ) -> Values:
        """Displacement towards positive x.

        Parameters
        ----------
        load, x, t, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The displacement (m).
        """

        def spread(p: Any, mean: Any, coupling: Any, shear: Any) -> Any:
            return 1 - shear + shear * coupling * mean

        stress = self._response(spread, load, x, t, tol)
        return checks.unwrap(stress * checks.floats("x", x) / self._twice_G)

    def peak(self, load: Load, x: ArrayLike = 0.0) -> Peak:
        """The Mandel-Cryer peak of pore pressure.

        Parameters
        ----------
        load : Step
            The load (kPa).
        x : array_like
            Distance from the centre (m).

        Returns
        -------
        Peak
            Its time (s), its height and the initial pressure (kPa).
        """
        return self._peak(load, x)

    @property
    def _twice_G(self) -> Values:
        hint = "at 0.5 a finite modulus leaves no shear stiffness, so the strain is unbounded"
        checks.within("poisson_ratio", self.poisson_ratio, -1.0, 0.5, hint=hint)
        return self._shear * self.soil.modulus


@frozen
class CryerSphere(_Body):
    """A sphere under an all-round pressure, drained at its surface (Cryer 1963).

    With q = √s for the Laplace variable s of T = c_v·t/a², R = r/a and
    g = 2(1 − 2ν)/(3(1 − ν)), the pore pressure over the load is::

        B·(1 − sinh(qR)/(R·sinh q)) / (1 − g + g·αB·(1 − 3(q·coth q − 1)/q²))

    It is inverted on a contour; `tol` bounds the error per unit load.

    Parameters
    ----------
    soil : Soil
        The soil. With `Soil.biot`, give the same Poisson's ratio there.
    radius : array_like
        Radius, a (m).
    poisson_ratio : array_like
        Poisson's ratio of the skeleton, above -1 and up to 0.5, where the effect vanishes.

    Examples
    --------
    >>> import consolidation as cs
    >>> ball = CryerSphere(cs.Soil.from_cv(cv=1e-6, modulus=2000), 0.1, poisson_ratio=0.0)
    >>> round(ball.peak(cs.Step(100)).pore_pressure, 1)
    157.5
    """

    radius: Values
    _units: ClassVar = {"radius": "m"}
    _names: ClassVar = "radius", "r"

    @staticmethod
    def _pressures(s: Any, X: Any) -> tuple[Any, Any]:
        q = np.sqrt(s)
        lost = np.exp(-q * (1 - X)) * _sinhc(q, X) / _sinhc(q, np.ones(1))
        return np.where(X == 1, 0.0, 1 - lost), 1 - lost * _mean_over_rim(q * X)

    @staticmethod
    def _weights(shear: Any) -> tuple[Any, Any]:
        return 1 - 2 * shear / 3, 2 * shear / 3

    def pore_pressure(
        self, load: Load, r: ArrayLike, t: ArrayLike, *, tol: float = 1e-14
    ) -> Values:
        """Excess pore pressure.

        Parameters
        ----------
        load : Load
            The load (kPa).
        r : array_like
            Distance from the centre (m).
        t : array_like
            Time (s).
        tol : float
            Bound on the error, relative to the load.

        Returns
        -------
        float or ndarray
            The excess pore pressure (kPa).
        """
        return self._pore_pressure(load, r, t, tol)

    def volumetric_strain(self, load: Load, t: ArrayLike, *, tol: float = 1e-14) -> Values:
        """The loss of volume of the whole sphere, over its volume.

        Parameters
        ----------
        load, t, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The strain, a fraction.
        """
        return checks.unwrap(self._strain_within(load, self.radius, t, tol))

    def radial_displacement(
        self, load: Load, r: ArrayLike, t: ArrayLike, *, tol: float = 1e-14
    ) -> Values:
        """Displacement towards positive r, so negative where the sphere shrinks.

        Parameters
        ----------
        load, r, t, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The displacement (m).
        """
        return checks.unwrap(self._strain_within(load, r, t, tol) * checks.floats("r", r) / -3)

    def peak(self, load: Load, r: ArrayLike = 0.0) -> Peak:
        """The Mandel-Cryer peak of pore pressure.

        Parameters
        ----------
        load : Step
            The load (kPa).
        r : array_like
            Distance from the centre (m).

        Returns
        -------
        Peak
            Its time (s), its height and the initial pressure (kPa).
        """
        return self._peak(load, r)

    def _strain_within(self, load: Load, r: object, t: object, tol: float) -> Array:
        stress = self._response(lambda p, mean, coupling, _: 1 - coupling * mean, load, r, t, tol)
        return stress / self.soil.modulus


def _sinhc(q: Any, X: Array) -> Any:
    """exp(−y)·sinh(y)/y at y = qX, which is 1 at the centre."""
    X = np.maximum(X, 1e-100)
    return expm1(-2 * q, X) / (-2 * q * X)


def _mean_over_rim(y: Any) -> Any:
    """3(y·coth y − 1)/y²: the mean of sinh(yR)/R over the unit sphere, over its value at R = 1."""
    small = np.abs(y) < 1
    near, far = np.where(small, y, 0.0) ** 2, np.where(small, 1.0, y)
    tail: Any = 2.0 * _FRACTION_DEPTH + 3
    for k in range(_FRACTION_DEPTH, 0, -1):
        tail = 2 * k + 1 + near / tail
    coth = -1 - 2 / expm1(-2 * far)
    return 3 * np.where(small, 1 / tail, (coth - 1 / far) / far)
