"""A cross-anisotropic layer under a strip load, in metres, seconds and kPa."""

from __future__ import annotations

from dataclasses import KW_ONLY
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values
from .._base.records import Record, frozen
from .._ground.degree import reference, time_to_degree
from .._ground.water import as_load
from ..loads import Load, Step
from ..units import GAMMA_W
from . import _elastic, _solve
from ._elastic import Stiffness, Stress
from ._modes import Quantity
from ._peak import Peak, step_size

_TOL = 1e-7
# Beyond these ratios, either way, rounding could exceed the tolerance.
_WIDEST_RATIO = 1e4  # of kx to kz
_WIDEST_STRIP = 1e9  # of half_width to thickness


@frozen
class Ground(Record):
    """A cross-anisotropic layer on a rigid base, under a uniform strip load, in plane strain.

    Biot's equations for incompressible water and grains (Murakami 1984, eq. 1) are solved for any
    elastic constants that are positive definite. The surface drains, and the load is flexible.
    `x` runs from the centre line of the strip, and `z` down from the surface.

    Any number may be an array, but each distinct set of constants is solved separately.

    Parameters
    ----------
    thickness : array_like
        Thickness of the layer, H (m).
    Ev, Eh : array_like
        Young's moduli of the skeleton, vertical and horizontal (kPa).
    Gv : array_like
        Shear modulus in a vertical plane (kPa).
    nu_v : array_like
        Poisson's ratio for the horizontal strain that a vertical stress causes.
    nu_h : array_like
        Poisson's ratio within the horizontal plane.
    kx, kz : array_like
        Horizontal and vertical permeability (m/s), within a factor of 10⁴ of each other.
    base : {"smooth", "rough"}
        Whether the layer slides freely on its base, or not at all.
    drained_base : bool
        Whether the base drains as well.
    gamma_w : array_like
        Unit weight of water (kN/m³).

    Examples
    --------
    >>> import consolidation as cs
    >>> clay = Ground(thickness=8, Ev=3000, Eh=4500, Gv=1200, nu_v=0.25, nu_h=0.2, kx=4e-9, kz=1e-9)
    >>> t = [0, cs.units.year, float("inf")]
    >>> clay.settlement(cs.Step(50), 0, t, half_width=4).round(4)
    array([0.062 , 0.0959, 0.1047])
    """

    thickness: Values
    _: KW_ONLY
    Ev: Values
    Eh: Values
    Gv: Values
    nu_v: Values
    nu_h: Values
    kx: Values
    kz: Values
    base: Literal["smooth", "rough"] = "smooth"
    drained_base: bool = False
    gamma_w: Values = GAMMA_W
    _units: ClassVar = {
        "thickness": "m",
        **dict.fromkeys(("Ev", "Eh", "Gv"), "kPa"),
        **dict.fromkeys(("kx", "kz"), "m/s"),
        "gamma_w": "kN/m³",
    }

    def __post_init__(self) -> None:
        checks.choice("base", self.base, ("smooth", "rough"))
        self._set(drained_base=checks.flag("drained_base", self.drained_base))
        values = _elastic.constants(self.Ev, self.Eh, self.Gv, self.nu_v, self.nu_h)
        for name in "thickness", "kx", "kz", "gamma_w":
            values[name] = checks.positive(name, getattr(self, name))
        checks.broadcast_shape(**values)
        widest = _WIDEST_RATIO * (1 + 1e-12)
        checks.within("kx/kz", values["kx"] / values["kz"], 1 / widest, widest, "[]")
        self._set(**values)

    @classmethod
    def isotropic(
        cls,
        thickness: ArrayLike,
        *,
        E: ArrayLike,
        nu: ArrayLike,
        kx: ArrayLike,
        kz: ArrayLike,
        base: Literal["smooth", "rough"] = "smooth",
        drained_base: bool = False,
        gamma_w: ArrayLike = GAMMA_W,
    ) -> Ground:
        """Ground with an isotropic skeleton.

        Parameters
        ----------
        E : array_like
            Young's modulus of the skeleton (kPa).
        nu : array_like
            Poisson's ratio of the skeleton.
        thickness, kx, kz, base, drained_base, gamma_w
            As for `Ground`.

        Returns
        -------
        Ground
            The ground, with Ev = Eh = E.

        Examples
        --------
        >>> Ground.isotropic(5, E=2000, nu=0.25, kx=1e-9, kz=1e-9).modulus
        2400.0
        """
        hint = "the elastic constants must be positive definite"
        E, nu = checks.within("E", E, 0.0, hint=hint), checks.within("nu", nu, -1, 0.5, hint=hint)
        checks.broadcast_shape(E=E, nu=nu)
        skeleton: dict[str, Any] = dict(Ev=E, Eh=E, Gv=E / (2 * (1 + nu)), nu_v=nu, nu_h=nu)
        flow: dict[str, Any] = dict(kx=kx, kz=kz, drained_base=drained_base, gamma_w=gamma_w)
        return cls(thickness, **skeleton, **flow, base=base)

    @property
    def C1(self) -> Values:
        """Murakami's n(1 − nν_v²), with n = Eh/Ev. C1…C4 are as c11 : c44 : c13 + c44 : c33."""
        n = self.Eh / self.Ev
        return n * (1 - n * self.nu_v**2)

    @property
    def C2(self) -> Values:
        """Murakami's m(1 + ν_h)(1 − ν_h − 2nν_v²), with m = Gv/Ev."""
        margin = _elastic.margin(self.Eh / self.Ev, self.nu_v, self.nu_h)
        return self.Gv / self.Ev * (1 + self.nu_h) * margin

    @property
    def C3(self) -> Values:
        """Murakami's (1 + ν_h)·nν_v + C2."""
        return (1 + self.nu_h) * self.Eh / self.Ev * self.nu_v + self.C2

    @property
    def C4(self) -> Values:
        """Murakami's 1 − ν_h²."""
        return 1 - self.nu_h**2

    def meets_restriction(self, *, tol: float = 1e-9) -> Values:
        """Whether C1 = C4 = C2 + C3, as the solution of Murakami (1984) needs.

        Nothing else here depends on it. Every isotropic skeleton meets it.

        Parameters
        ----------
        tol : float
            Relative tolerance of the comparison.

        Returns
        -------
        bool or ndarray
            True where the restriction holds.
        """
        mismatch = np.maximum(np.abs(self.C1 - self.C4), np.abs(self.C2 + self.C3 - self.C4))
        met = mismatch <= checks.tolerance(tol) * self.C4
        return met if np.ndim(met) else bool(met)

    @property
    def stiffness(self) -> Stiffness:
        """c11, c12, c13, c33 and c44 (kPa), as a finite-element code may want them."""
        unit = self.Gv / self.C2
        c11, c13 = self.C1 * unit, (self.C3 - self.C2) * unit
        return Stiffness(c11, c11 - self.Eh / (1 + self.nu_h), c13, self.C4 * unit, self.Gv)

    @property
    def modulus(self) -> Values:
        """The vertical constrained modulus, c33 (kPa)."""
        return self.stiffness.c33

    @property
    def cv(self) -> Values:
        """Vertical coefficient of consolidation, kz·c33/γw (m²/s).

        Murakami writes kz·c11/γw, which is the same under his restriction, and otherwise this
        times C1/C4. Only c33 gives the rate under a wide load.
        """
        return self.kz * self.modulus / self.gamma_w

    @property
    def ch(self) -> Values:
        """Horizontal coefficient of consolidation, (C1/C2)·kx·Gv/γw = kx·c11/γw (m²/s)."""
        return self.kx * self.stiffness.c11 / self.gamma_w

    def time_factor(self, t: ArrayLike) -> Values:
        """The time factor on the whole thickness H, even if the base drains.

        Parameters
        ----------
        t : array_like
            Time (s).

        Returns
        -------
        float or ndarray
            T = c_v·t/H², dimensionless.
        """
        time = checks.floats("t", t, seconds=True)
        checks.broadcast_shape(t=time, ground=self._rate)
        return checks.unwrap(time * self._rate)

    def settlement(
        self,
        load: Load,
        x: ArrayLike,
        t: ArrayLike,
        *,
        half_width: ArrayLike,
        z: ArrayLike = 0.0,
        tol: float = _TOL,
    ) -> Values:
        """Settlement of the surface, or at the depth `z`, the immediate part included.

        Parameters
        ----------
        load, x, t, half_width, z, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The settlement (m).
        """
        (unit,) = self._response(("settlement",), load, x, z, t, half_width, tol)
        return checks.unwrap(unit * (self.thickness / self.modulus))

    def horizontal_displacement(
        self,
        load: Load,
        x: ArrayLike,
        z: ArrayLike,
        t: ArrayLike,
        *,
        half_width: ArrayLike,
        tol: float = _TOL,
    ) -> Values:
        """Displacement towards positive x.

        On a smooth base it does not fade with distance: the ground on each side slides as a block.

        Parameters
        ----------
        load, x, z, t, half_width, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The displacement (m).
        """
        (unit,) = self._response(("horizontal",), load, x, z, t, half_width, tol)
        return checks.unwrap(unit * (self.thickness / self.modulus))

    def pore_pressure(
        self,
        load: Load,
        x: ArrayLike,
        z: ArrayLike,
        t: ArrayLike,
        *,
        half_width: ArrayLike,
        tol: float = _TOL,
    ) -> Values:
        """Excess pore pressure. Under a `Step`, t = 0 gives the undrained pressure.

        Parameters
        ----------
        load : Load
            The pressure on the strip (kPa).
        x, z : array_like
            Distance from the strip's centre line, and depth (m).
        t : array_like
            Time (s).
        half_width : array_like
            Half the width of the strip (m).
        tol : float
            Truncation error of a stress over the load, or of a displacement over load ×
            thickness/Ev.

        Returns
        -------
        float or ndarray
            The excess pore pressure (kPa).
        """
        return checks.unwrap(self._response(("pressure",), load, x, z, t, half_width, tol)[0])

    def effective_stress(
        self,
        load: Load,
        x: ArrayLike,
        z: ArrayLike,
        t: ArrayLike,
        *,
        half_width: ArrayLike,
        tol: float = _TOL,
    ) -> Stress:
        """Increase in effective stress.

        On the surface the stresses jump at the edge of the load, and are the mean of the two sides.

        Parameters
        ----------
        load, x, z, t, half_width, tol
            As for `pore_pressure`.

        Returns
        -------
        Stress
            The components ``xx``, ``yy``, ``zz`` and ``xz`` (kPa).
        """
        return Stress(*self._response(("xx", "yy", "zz", "xz"), load, x, z, t, half_width, tol))

    def immediate_settlement(
        self,
        load: Load,
        x: ArrayLike,
        t: ArrayLike = 0.0,
        *,
        half_width: ArrayLike,
        z: ArrayLike = 0.0,
        tol: float = _TOL,
    ) -> Values:
        """The undrained settlement under the load that acts at the time `t`.

        Parameters
        ----------
        load, x, t, half_width, z, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The settlement (m).
        """
        step, stress = Step(1.0), as_load(load)(t)
        unit = self.settlement(step, x, 0.0, half_width=half_width, z=z, tol=tol)
        checks.broadcast_shape(t=stress, x=unit)
        return checks.unwrap(stress * unit)

    def final_settlement(
        self,
        load: Load,
        x: ArrayLike,
        *,
        half_width: ArrayLike,
        z: ArrayLike = 0.0,
        tol: float = _TOL,
    ) -> Values:
        """The drained, elastic settlement. A cyclic load counts as held at its peak.

        Parameters
        ----------
        load, x, half_width, z, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The settlement (m).
        """
        step = Step(as_load(load)._reference())
        return self.settlement(step, x, np.inf, half_width=half_width, z=z, tol=tol)

    def degree(
        self, load: Load, x: ArrayLike, t: ArrayLike, *, half_width: ArrayLike, tol: float = _TOL
    ) -> Values:
        """Degree of settlement of the surface, (w − immediate)/(final − immediate).

        This is Murakami's U_s, which he takes at x = 0. Beside the load the surface can rise and
        fall again, so the degree can leave [0, 1]. It is NaN where final and immediate settlement
        cannot be told apart, as far from the load. `tol` applies to the settlements in it.

        Parameters
        ----------
        load, x, t, half_width, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The degree, a fraction.
        """
        time = checks.floats("t", t, seconds=True)
        problem = self._problem(load, x, 0.0, half_width, tol, t=time)
        final = reference(load)
        return checks.unwrap(_solve.degree(problem, load._terms(), time) / final)

    def time_to_degree(
        self, load: Load, x: ArrayLike, U: ArrayLike, *, half_width: ArrayLike, tol: float = _TOL
    ) -> Values:
        """The time at which `degree` first reaches `U`, under a load that is not cyclic.

        Parameters
        ----------
        U : array_like
            The degree, a fraction.
        load, x, half_width, tol
            As for `pore_pressure`.

        Returns
        -------
        float or ndarray
            The time (s), or ``inf`` if the degree is never reached.
        """
        target = checks.fraction("U", U, nan_ok=True)
        problem = self._problem(load, x, 0.0, half_width, tol, U=target)
        final = reference(load)

        def degree(t: Array) -> Array:
            return np.asarray(_solve.degree(problem, load._terms(), t) / final)

        t = time_to_degree(degree, load, target, 1 / self._rate, tol=10 * problem.tol)
        return checks.unwrap(np.where(np.isnan(degree(np.asarray(np.inf))), np.nan, t))

    def peak(
        self, load: Load, x: ArrayLike, z: ArrayLike, *, half_width: ArrayLike, tol: float = _TOL
    ) -> Peak:
        """The Mandel-Cryer peak of pore pressure.

        Parameters
        ----------
        load : Step
            The load (kPa).
        x, z, half_width, tol
            As for `pore_pressure`.

        Returns
        -------
        Peak
            Its time (s), its height and the initial pressure (kPa).

        Examples
        --------
        >>> import consolidation as cs
        >>> clay = Ground.isotropic(10, E=2000, nu=0.25, kx=1e-9, kz=1e-9)
        >>> peak = clay.peak(cs.Step(100), 0, 10, half_width=10)
        >>> print(f"{peak.initial:.1f} to {peak.pore_pressure:.1f} kPa at {peak.t:.3g} s")
        44.7 to 50.8 kPa at 2.68e+07 s
        """
        q = step_size(load)
        t, height, initial = _solve.peak(self._problem(load, x, z, half_width, tol))
        return Peak(t, q * height, q * initial)

    @property
    def _rate(self) -> Values:
        return self.cv / self.thickness**2

    def _problem(
        self, load: Load, x: object, z: object, half_width: object, tol: object, **others: Array
    ) -> _solve.StripProblem:
        across, depth = checks.floats("x", x), checks.floats("z", z)
        b, c, H = checks.positive("half_width", half_width), self.stiffness, self.thickness
        constants = *(part / c.c33 for part in (c.c11, c.c12, c.c13, c.c44)), self.kx / self.kz
        given = {**others, "half_width": b, "load": as_load(load)._reference()}
        checks.broadcast_shape(x=across, z=depth, **given, ground=self._rate * self.kx)
        width = checks.within("half_width/thickness", b / H, 1 / _WIDEST_STRIP, _WIDEST_STRIP, "[]")
        return _solve.StripProblem(
            self.base == "rough",
            self.drained_base,
            constants,
            self._rate,
            across / H,
            checks.relative_depth(depth, H),
            width,
            _solve.accuracy(tol),
        )

    def _response(
        self,
        quantities: tuple[Quantity, ...],
        load: Load,
        x: object,
        z: object,
        t: object,
        half_width: object,
        tol: object,
    ) -> Array:
        time = checks.floats("t", t, seconds=True)
        problem = self._problem(load, x, z, half_width, tol, t=time)
        return _solve.response(problem, quantities, load._terms(), time)
