"""Muraro's (2019, appendix A) hypoplastic model, reduced to triaxial compression."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values
from .._base.records import frozen
from . import _validate as validate
from ._control import Pair, strain_rates
from ._driver import FAILURE, SNAP_BACK, TENSION, MaterialPoint, NoResponse
from ._element import ElementModel
from ._model import CALIBRATIONS, CalibratedRange

# A start may have this much more p than the boundary surface allows. The surface attracts paths
# rather than bounds them, and p moves by several per cent within the error of a measured e0.
_BEYOND_BOUNDARY = 1.1
# Slope at which the equation for the size of the strain rate counts as having lost its root.
_SINGULAR = 1e-6
# Newton's method needs about five steps, and twenty beside a double root.
_MOST_ITERATIONS = 60


@frozen
class Hypoplastic(ElementModel):
    """Hypoplastic model of peat: nonlinear at every stress, with no elastic range.

    Mašín's clay model as adapted by Muraro (2019), eqs. A.15-A.34. Its reduction to p and q is
    a reconstruction, and is set out in the manual. The tests are those of `ElementModel`. They
    start from `p0`, `q0` and `e0` alone, since the void ratio carries the overconsolidation;
    see `void_ratio`. A start more than 10 % in p outside the `boundary_pressure` is refused.

    Attributes
    ----------
    friction_angle
        φc at the critical state (degrees).
    lam_star, kappa_star
        The slopes of ln v on ln p in first loading, and at the start of unloading.
    N
        ln v on the isotropic compression line at p = 1 kPa.
    nu
        Sets the ratio of shear to bulk stiffness, as Poisson's ratio does.
    theta
        ϑ = pe/p at the critical state, above 1.
    zeta
        ζ, which raises the shear strain on paths of constant stress ratio (eq. A.34).
    alpha_f
        Governs the nonlinearity inside the boundary surface.
    a
        Shapes the boundary surface (eq. A.25).
    zeta_w
        Exponent of the weight in the variant for undrained shear (eqs. A.35-A.37, in a
        consistent reading). 0 is the basic model, and the source's variant has 1.

    Examples
    --------
    >>> peat = RECONSTITUTED_HYPOPLASTIC
    >>> path = peat.undrained(0.1, p0=33, e0=peat.void_ratio(33))
    >>> print(f"{path.p:.3f} {path.q:.3f}")
    14.306 36.989
    """

    friction_angle: Values
    lam_star: Values
    kappa_star: Values
    N: Values
    nu: Values
    theta: Values
    zeta: Values
    alpha_f: Values
    a: Values
    zeta_w: Values = 0.0

    def __post_init__(self) -> None:
        validate.angle("friction_angle", self.friction_angle)
        lam, kappa = validate.slopes(self.lam_star, self.kappa_star, "_star")
        self._set(
            friction_angle=checks.floats("friction_angle", self.friction_angle),
            lam_star=lam,
            kappa_star=kappa,
            N=checks.positive("N", self.N),
            nu=checks.within("nu", self.nu, -1.0, 0.5),
            theta=checks.within("theta", self.theta, 1.0),
            zeta=checks.positive("zeta", self.zeta),
            alpha_f=checks.positive("alpha_f", self.alpha_f),
            a=checks.non_negative("a", self.a),
            zeta_w=checks.non_negative("zeta_w", self.zeta_w),
        )
        checks.broadcast_shape(**self._parameters())
        critical, omega, _ = self._constants
        hint = "beyond it the exponent omega of the boundary surface turns negative"
        checks.between("a", self.a, 0.0, omega / critical, "[)", hint)

    @cached_property
    def _constants(self) -> tuple[Values, Values, Values]:
        """F and ω at the critical state, and ξ."""
        critical = np.sin(np.radians(self.friction_angle)) ** 2
        omega, xi = -np.log1p(-critical) / np.log(self.theta), (1.7 + 3.9 * critical) ** self.zeta
        F, omega, xi = (x if np.ndim(x) else float(x) for x in (critical, omega, xi))
        return F, omega, xi

    def void_ratio(self, pe: ArrayLike) -> Values:
        """e on the isotropic compression line (Muraro 2019, eq. A.20): ln v = N − λ*·ln pe.

        A specimen at p0 with an overconsolidation ratio pe/p0 starts from this `e0`.

        Parameters
        ----------
        pe : array_like
            Hvorslev's equivalent pressure (kPa).

        Returns
        -------
        float or ndarray
            The void ratio.

        Examples
        --------
        >>> round(float(RECONSTITUTED_HYPOPLASTIC.void_ratio(33)), 4)
        7.1328
        """
        pressure = validate.reading("pe", pe)
        checks.broadcast_shape(pe=pressure, **self._parameters())
        with np.errstate(over="ignore"):
            solid = np.exp(self.N / self.lam_star)
        checks.between("pe", pressure, 0.0, solid, "()", "the void ratio would be negative")
        return checks.unwrap(np.expm1(self.N - self.lam_star * np.log(pressure)))

    def equivalent_pressure(self, void_ratio: ArrayLike) -> Values:
        """Hvorslev's equivalent pressure, the inverse of `void_ratio` (Muraro 2019, eq. A.20).

        Parameters
        ----------
        void_ratio : array_like
            The void ratio e.

        Returns
        -------
        float or ndarray
            pe (kPa).

        Examples
        --------
        >>> round(float(RECONSTITUTED_HYPOPLASTIC.equivalent_pressure(7.1328)), 2)
        33.0
        """
        e = validate.reading("void_ratio", void_ratio, "[)")
        checks.broadcast_shape(void_ratio=e, **self._parameters())
        return checks.unwrap(np.exp((self.N - np.log1p(e)) / self.lam_star))

    def boundary_pressure(self, stress_ratio: ArrayLike, void_ratio: ArrayLike) -> Values:
        """p on the asymptotic state boundary surface, pe·(1 − F)^(1/ω) (Muraro 2019, eq. A.4).

        Parameters
        ----------
        stress_ratio : array_like
            η = q/p, from 0 to 3.
        void_ratio : array_like
            The void ratio e.

        Returns
        -------
        float or ndarray
            Mean effective stress (kPa).

        Examples
        --------
        >>> print(RECONSTITUTED_HYPOPLASTIC.boundary_pressure([0, 2.567, 3], 7.1328).round(1))
        [33. 15.  0.]
        """
        ratio = validate.stress_ratio(stress_ratio)
        pe = self.equivalent_pressure(void_ratio)
        checks.broadcast_shape(stress_ratio=ratio, void_ratio=void_ratio, **self._parameters())
        return checks.unwrap(pe * self._boundary(_mobilised(ratio)))

    def _boundary(self, F: Values) -> Values:
        """p/pe on the boundary surface."""
        critical, omega, _ = self._constants
        return (1 - F) ** (1 / (omega + self.a * (F - critical)))

    def _check_start(self, start: dict[str, Array]) -> None:
        most = _BEYOND_BOUNDARY * self.boundary_pressure(start["q0"] / start["p0"], start["e0"])
        hint = "the start lies outside the state boundary surface; lower e0, see void_ratio(pe)"
        checks.between("p0", start["p0"], 0.0, most, "(]", hint)

    def _own_results(
        self, internal: Sequence[Array], e: Array, start: dict[str, Array]
    ) -> dict[str, Values]:
        return {"pe": self.equivalent_pressure(e)}

    def _rates(self, at: MaterialPoint, yielding: bool) -> tuple[float, ...]:
        """dσ/p = diag(bulk, shear)·dε − z·g, where z is the `_strain_measure` of dε.

        g is such that straining along b on the boundary surface gives dσ = σ·dεp/λ*, which keeps
        the stress ratio. Inside that surface, g falls with the `nearness` to it.
        """
        ratio, lam, (critical, _, xi) = at.ratio, self.lam_star, self._constants
        F = _mobilised(ratio)
        if F >= 1:
            raise NoResponse(TENSION)
        p_over_pe = at.p0 * math.exp(at.log_p - (self.N - math.log(at.v)) / lam)
        nearness = (p_over_pe / self._boundary(F)) ** self.alpha_f

        # The direction of straining that would hold this stress ratio for ever.
        level = critical ** (xi / 2)
        b = 2 * (level - F ** (xi / 2)) / (1 - level), 2 * ratio / 9
        size = math.sqrt(_dot(b, b))
        b = b[0] / size, b[1] / size

        bulk = (1 / lam + 1 / self.kappa_star) / 2
        shear = 4.5 * bulk * (1 - 2 * self.nu) / (1 + self.nu)
        g = nearness * (bulk - 1 / lam) * b[0], nearness * (shear * b[1] - ratio * b[0] / lam)
        u, w = strain_rates(at.driven, at.held, at.push, (bulk, shear), g)
        z = _strain_measure(u, w, b, min(F / critical, 1.0) ** (self.zeta_w / 2))
        if z is None:
            raise NoResponse(FAILURE if at.driven.is_stress else SNAP_BACK)
        volumetric, distortional = u[0] + z * w[0], u[1] + z * w[1]
        dp, dq = bulk * volumetric - z * g[0], shear * distortional - z * g[1]
        return volumetric, distortional, dp, dq


def _mobilised(ratio: Values) -> Values:
    """Matsuoka and Nakai's F, which in triaxial compression is sin² of the mobilised angle."""
    return (3 * ratio / (6 + ratio)) ** 2


def _dot(x: Pair, y: Pair) -> float:
    """The scalar product of two strain tensors, from their εp and εq."""
    return x[0] * y[0] / 3 + 1.5 * x[1] * y[1]


def _strain_measure(u: Pair, w: Pair, b: Pair, weight: float) -> float | None:
    """The least z = weight·‖dε‖ + (1 − weight)·abs(b:dε), where dε = u + z·w; or None.

    The right side is convex in z, so Newton's method from 0 climbs to the first root. If it
    meets a slope of 1 on the way, there is none.
    """
    z = 0.0
    for _ in range(_MOST_ITERATIONS):
        rate = u[0] + z * w[0], u[1] + z * w[1]
        size, along = math.sqrt(_dot(rate, rate)), _dot(b, rate)
        slope = weight * _dot(rate, w) / size + math.copysign(1 - weight, along) * _dot(b, w)
        if not 1 - slope > _SINGULAR:
            return None
        gap = weight * size + (1 - weight) * abs(along) - z
        z += gap / (1 - slope)
        if gap <= 1e-14 * size:  # rounding is all that is left
            break
    return z


#: Reconstituted peat of the Leendert de Boerspolder (Muraro 2019, table A.3). Its friction angle
#: is probably inflated by end restraint.
RECONSTITUTED_HYPOPLASTIC = Hypoplastic(
    64.0, lam_star=0.26, kappa_star=0.032, N=3.005, nu=0.2, theta=2.2, zeta=1.8, alpha_f=2.0, a=2.1
)
CALIBRATIONS[RECONSTITUTED_HYPOPLASTIC] = CalibratedRange(
    "RECONSTITUTED_HYPOPLASTIC", highest_p=74.0
)
