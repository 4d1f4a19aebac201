"""Muraro's (2019, chapter 5) elasto-plastic model with distortional hardening."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values
from .._base.records import frozen
from . import _validate as validate
from ._control import strain_rates
from ._driver import FAILURE, SNAP_BACK, MaterialPoint, NoResponse
from ._element import ElementModel
from ._model import CALIBRATIONS, CalibratedRange

# Yielding starts this far outside the locus, so that rounding cannot start it on unloading.
_OVERSHOOT = 1e-12
# pc0 may fall this far short of the locus through the start, as an earlier stage's error does.
_ON_LOCUS = 1e-8
# Fraction of the elastic stiffness left at which the plastic multiplier counts as unbounded.
_SINGULAR = 1e-6


@frozen
class ElastoPlastic(ElementModel):
    """Critical-state model of peat, whose yield locus grows with plastic shear as well.

    From Muraro (2019), eqs. 5.5, 5.7, 5.8 and 5.14, with η = q/p and v = 1 + e::

        yield locus   pc = p·[1 + (χf − 1)·η²/Mf²]^(χf/(2χf − 2))
        flow          dεp/dεq = (Mg² − η²)/(χg·η)                (plastic parts)
        hardening     dpc/pc = v/(λ − κ)·(dεp + D·dεq)           (plastic parts)
                      D = D0·exp(−D1·γ),  γ = ∫dεq

    Inside the locus the bulk modulus is v·p/κ, and Poisson's ratio is constant. The rate form
    is reconstructed. The tests are those of `ElementModel`. Beside `p0`, `q0` and `e0`, they
    start from `pc0` (kPa), the size of the locus, which must enclose the start, and from
    `gamma0`, the plastic shear strain γ so far (0 unless given).

    No single parameter set fits both drained and undrained tests on the same peat (Muraro 2019,
    section 5.3.4): a `chi_g` near 1 gives the measured K0 but too little undrained strain, and one
    near 8 gives that strain but K0 = 0.76. See `RECONSTITUTED` and `NATURAL` for what each was
    calibrated on.

    Attributes
    ----------
    lam, kappa
        λ and κ < λ, the slopes of v on ln p in first loading and in unloading.
    nu
        Poisson's ratio.
    Mf, chi_f
        The stress ratio at the top of the yield locus, and its shape χf > 1 (2: an ellipse).
    Mg, chi_g
        The critical stress ratio, and the shape χg of the plastic potential; see `jaky_chi_g`.
    D0, D1
        The strength of the distortional hardening, and how fast it fades.

    Examples
    --------
    >>> peat = ElastoPlastic(lam=2, kappa=0.3, nu=0.2, Mf=1.5, Mg=1.75, chi_f=3, chi_g=0.98,
    ...                      D0=1.2, D1=30)
    >>> path = peat.undrained(0.1, p0=34, pc0=34, e0=6.87)
    >>> print(f"{path.p:.3f} {path.q:.3f} {path.pc:.3f}")
    16.883 29.727 45.548
    """

    lam: Values
    kappa: Values
    nu: Values
    Mf: Values
    Mg: Values
    chi_f: Values
    chi_g: Values
    D0: Values
    D1: Values
    _internal: ClassVar = {"pc0": None, "gamma0": 0.0}

    def __post_init__(self) -> None:
        lam, kappa = validate.slopes(self.lam, self.kappa)
        self._set(
            lam=lam,
            kappa=kappa,
            nu=checks.within("nu", self.nu, -1.0, 0.5),
            Mf=checks.positive("Mf", self.Mf),
            Mg=validate.critical_ratio("Mg", self.Mg),
            chi_f=checks.within("chi_f", self.chi_f, 1.0),
            chi_g=checks.positive("chi_g", self.chi_g),
            D0=checks.non_negative("D0", self.D0),
            D1=checks.non_negative("D1", self.D1),
        )
        checks.broadcast_shape(**self._parameters())

    @classmethod
    def cam_clay(
        cls, lam: ArrayLike, kappa: ArrayLike, nu: ArrayLike, M: ArrayLike
    ) -> ElastoPlastic:
        """Modified Cam Clay (Roscoe and Burland 1968): Mf = Mg = M, χf = χg = 2 and D0 = 0.

        Parameters
        ----------
        lam, kappa : array_like
            λ and κ < λ, the slopes of v on ln p in first loading and in unloading.
        nu : array_like
            Poisson's ratio.
        M : array_like
            Critical stress ratio.

        Returns
        -------
        ElastoPlastic
            The model.

        Examples
        --------
        >>> clay = ElastoPlastic.cam_clay(lam=2, kappa=0.3, nu=0.2, M=1.75)
        >>> round(clay.undrained(1, p0=34, pc0=34, e0=6.87).stress_ratio, 6)
        1.75
        """
        ratio = validate.critical_ratio("M", M)
        return cls(lam, kappa, nu, ratio, ratio, 2.0, 2.0, 0.0, 0.0)

    def yield_pressure(self, p: ArrayLike, q: ArrayLike) -> Values:
        """Size of the yield locus through a stress (Muraro 2019, eq. 5.5).

        It is the `pc0` of a specimen that is normally consolidated to that stress.

        Parameters
        ----------
        p, q : array_like
            Mean effective and deviator stress (kPa).

        Returns
        -------
        float or ndarray
            pc (kPa).

        Examples
        --------
        >>> round(float(RECONSTITUTED.yield_pressure(10, 12)), 2)
        18.55
        """
        mean = validate.reading("p", p)
        deviator = validate.reading("q", q, "[)")
        checks.broadcast_shape(p=mean, q=deviator, **self._parameters())
        return checks.unwrap(mean * np.exp(self._log_size(deviator / mean)))

    def yield_locus(self, p: ArrayLike, pc: ArrayLike) -> Values:
        """The deviator stress on the yield locus (Muraro 2019, eq. 5.5).

        Parameters
        ----------
        p, pc : array_like
            Mean effective stress, and the size of the locus (kPa).

        Returns
        -------
        float or ndarray
            q (kPa); NaN where `p` exceeds `pc`.

        Examples
        --------
        >>> print(RECONSTITUTED.yield_locus([0, 10, 34], 34).round(2))
        [ 0.   21.51  0.  ]
        """
        mean, size = validate.reading("p", p, "[)"), validate.reading("pc", pc)
        checks.broadcast_shape(p=mean, pc=size, **self._parameters())
        x = np.where(mean <= size, mean / size, np.nan)
        bulge = np.maximum(x ** (2 / self.chi_f) - x * x, 0.0)
        return checks.unwrap(self.Mf * size * np.sqrt(bulge / (self.chi_f - 1)))

    def dilatancy(self, stress_ratio: ArrayLike) -> Values:
        """Plastic volumetric per plastic shear strain, (Mg² − η²)/(χg·η) (Muraro 2019, eq. 5.14).

        Parameters
        ----------
        stress_ratio : array_like
            η = q/p, from 0 to 3.

        Returns
        -------
        float or ndarray
            The dilatancy, positive in contraction.

        Examples
        --------
        >>> print(RECONSTITUTED.dilatancy([0, 1, 1.75]).round(2))
        [inf 2.1 0. ]
        """
        ratio = validate.stress_ratio(stress_ratio)
        checks.broadcast_shape(stress_ratio=ratio, **self._parameters())
        with np.errstate(divide="ignore"):  # isotropic flow has no shear
            return checks.unwrap((self.Mg**2 - ratio**2) / (self.chi_g * np.abs(ratio)))

    def _log_size(self, ratio: Values) -> Values:
        """ln(pc/p) on the locus."""
        chi = self.chi_f
        return chi / (2 * chi - 2) * np.log1p((chi - 1) * (ratio / self.Mf) ** 2)

    def _check_start(self, start: dict[str, Array]) -> None:
        least = self.yield_pressure(start["p0"], start["q0"])
        pc0 = start["pc0"]
        low = np.where(pc0 >= least * (1 - _ON_LOCUS), 0.0, least)
        hint = "the start lies outside the yield surface; see yield_pressure(p0, q0)"
        checks.between("pc0", pc0, low, np.inf, "[)", hint)

    def _initial(self, start: dict[str, float]) -> Sequence[float]:
        p0 = start["p0"]
        return max(math.log(start["pc0"] / p0), self._log_size(start["q0"] / p0)), start["gamma0"]

    def _own_results(
        self, internal: Sequence[Array], e: Array, start: dict[str, Array]
    ) -> dict[str, Values]:
        return {"pc": start["p0"] * np.exp(internal[0]), "gamma": np.maximum(internal[1], 0.0)}

    def _rates(self, at: MaterialPoint, yielding: bool) -> tuple[float, ...]:
        """dσ = D·(dε − z·m), with the direction of flow m and the plastic multiplier z.

        The locus keeps up with the stress if n·(dε − z·m) = z·hardening. Under the test's control
        dε = u + z·w, so z = n·u/(hardening + n·m − n·w).
        """
        bulk = at.v / self.kappa  # K/p
        shear = 4.5 * bulk * (1 - 2 * self.nu) / (1 + self.nu)  # 3G/p
        m = self.Mg**2 - at.ratio**2, self.chi_g * at.ratio
        relaxation = bulk * m[0], shear * m[1]
        u, w = strain_rates(at.driven, at.held, at.push, (bulk, shear), relaxation)
        if not yielding:
            return u[0], u[1], bulk * u[0], shear * u[1], 0.0, 0.0

        # The gradient of ln pc on the locus, times the stiffness.
        scale = self.Mf**2 + (self.chi_f - 1) * at.ratio**2
        n = bulk * (self.Mf**2 - at.ratio**2) / scale, shear * self.chi_f * at.ratio / scale
        distortion = self.D0 * math.exp(-self.D1 * at.internal[1])
        hardening = at.v / (self.lam - self.kappa) * (m[0] + distortion * m[1])
        # The consistency condition's denominator: under full strain control, and under this one.
        strained = hardening + n[0] * m[0] + n[1] * m[1]
        controlled = strained - n[0] * w[0] - n[1] * w[1]
        least = _SINGULAR * math.hypot(*n) * math.hypot(*m)
        if min(strained, controlled) < least:
            raise NoResponse(FAILURE if at.driven.is_stress and strained >= least else SNAP_BACK)
        z = (n[0] * u[0] + n[1] * u[1]) / controlled
        volumetric, distortional = u[0] + z * w[0], u[1] + z * w[1]
        dp, dq = bulk * (volumetric - z * m[0]), shear * (distortional - z * m[1])
        return volumetric, distortional, dp, dq, z * hardening, z * m[1]

    def _margin(self, at: MaterialPoint) -> float:
        return float(at.internal[0] - at.log_p - self._log_size(at.ratio)) + _OVERSHOOT

    def _settled(self, at: MaterialPoint) -> Sequence[float]:
        return at.log_p + self._log_size(at.ratio), at.internal[1]


def jaky_chi_g(lam: ArrayLike, kappa: ArrayLike, Mg: ArrayLike) -> Values:
    """The χg with which `ElastoPlastic` gives Jaky's K0 (Muraro 2019, eq. 5.15).

    χg = (2/9)·λ/(λ − κ)·Mg·[(6 − Mg)² − 9]/(6 − Mg). It ignores elastic shear strain and
    distortional hardening, so the model's K0 is close to Jaky's, not equal to it.

    Parameters
    ----------
    lam, kappa : array_like
        λ and κ < λ, the slopes of v on ln p in first loading and in unloading.
    Mg : array_like
        Critical stress ratio.

    Returns
    -------
    float or ndarray
        χg.

    Examples
    --------
    >>> round(float(jaky_chi_g(2.0, 0.3, 1.75)), 4)
    0.9756
    """
    (steep, flat), M = validate.slopes(lam, kappa), validate.critical_ratio("Mg", Mg)
    checks.broadcast_shape(lam=steep, kappa=flat, Mg=M)
    return checks.unwrap(2 / 9 * steep / (steep - flat) * M * ((6 - M) ** 2 - 9) / (6 - M))


#: Reconstituted peat of the Leendert de Boerspolder (Muraro 2019, table 5.3).
RECONSTITUTED = ElastoPlastic(2, 0.3, nu=0.2, Mf=1.5, Mg=1.75, chi_f=3, chi_g=0.98, D0=1.2, D1=30)
#: Natural fibrous peat as one material (Muraro 2019, table 6.2; the text there has Mg = 2.3).
NATURAL = ElastoPlastic(2, 0.3, nu=0.1, Mf=1.5, Mg=2.2, chi_f=3, chi_g=15, D0=3, D1=15)

CALIBRATIONS[RECONSTITUTED] = CalibratedRange("RECONSTITUTED", highest_p=100.0)
CALIBRATIONS[NATURAL] = CalibratedRange(
    "NATURAL",
    highest_p=21.0,
    drained="was calibrated on one undrained triaxial test and on no drained one; in an oedometer "
    "it gives K0 near 0.8, where reconstituted peat has 0.33; for drained tests use "
    "RECONSTITUTED, or parameters of your own",
)
