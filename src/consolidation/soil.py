"""A linear soil, whose water and grains may be compressible."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ._base import checks
from ._base.checks import InputError, Values
from ._base.records import Record, frozen
from .units import GAMMA_W

__all__ = ["WATER_COMPRESSIBILITY", "Soil", "fluid_compressibility"]

#: Compressibility of water without gas (1/kPa).
WATER_COMPRESSIBILITY = 5e-7


def fluid_compressibility(
    saturation: ArrayLike,
    absolute_pressure: ArrayLike,
    *,
    water_compressibility: ArrayLike = WATER_COMPRESSIBILITY,
) -> Values:
    """Compressibility (1/kPa) of pore water with gas bubbles in it (Müthing 2017, eq. 7.10).

    ``S * water_compressibility + (1 - S) / absolute_pressure``. It holds while the gas is in
    separate bubbles (S above about 0.85) that have no time to dissolve.

    Parameters
    ----------
    saturation : array_like
        Degree of saturation S, a fraction.
    absolute_pressure : array_like
        Water pressure including the atmosphere's (kPa): about 100 without back pressure.
    water_compressibility : array_like
        Compressibility of water without gas (1/kPa).

    Returns
    -------
    float or ndarray
        The compressibility of the mixture (1/kPa).

    Examples
    --------
    >>> round(float(fluid_compressibility(0.99, 100)), 7)  # 200 times that of water
    0.0001005
    """
    S = checks.fraction("saturation", saturation, "(]")
    p = checks.within("absolute_pressure", absolute_pressure, 0.0, hint="add the atmosphere's")
    water = checks.non_negative("water_compressibility", water_compressibility)
    checks.broadcast_shape(saturation=S, absolute_pressure=p, water_compressibility=water)
    return checks.unwrap(S * water + (1 - S) / p)


@frozen
class Soil(Record):
    """A linear soil. Make one with `terzaghi`, `from_cv`, `hybrid` or `biot`.

    All three models obey ∂u/∂t = B ∂σ/∂t + c_v ∂²u/∂z² (Müthing 2017, eq. 3.10), and differ only
    in `B`, `cv` and `alpha`. Any parameter may be an array.

    Attributes
    ----------
    modulus
        Constrained (oedometric) modulus, 1/m_v (kPa).
    permeability
        Vertical hydraulic conductivity k (m/s).
    alpha
        Biot's coefficient: effective stress is σ − αu.
    constituent_storage
        Storage of the fluid and the grains, n·Cf + (α − n)·Cs (1/kPa).
    gamma_w
        Unit weight of water (kN/m³).

    Examples
    --------
    >>> clay = Soil.terzaghi(modulus=1600, permeability=6e-9)
    >>> print(f"{clay.cv:.3g} m²/s, B = {clay.B:g}")
    9.79e-07 m²/s, B = 1
    """

    modulus: Values
    permeability: Values
    alpha: Values = 1.0
    constituent_storage: Values = 0.0
    gamma_w: Values = GAMMA_W
    _units: ClassVar = {"modulus": "kPa", "permeability": "m/s", "cv": "m²/s", "gamma_w": "kN/m³"}

    def __post_init__(self) -> None:
        values = {
            "modulus": checks.positive("modulus", self.modulus),
            "permeability": checks.positive("permeability", self.permeability),
            "alpha": checks.fraction("alpha", self.alpha, "(]"),
            "constituent_storage": checks.non_negative(
                "constituent_storage", self.constituent_storage
            ),
            "gamma_w": checks.positive("gamma_w", self.gamma_w),
        }
        checks.broadcast_shape(**values)
        self._set(**values)

    @property
    def mv(self) -> Values:
        """Coefficient of volume compressibility, 1/modulus (1/kPa)."""
        return 1 / self.modulus

    @property
    def storage(self) -> Values:
        """Water taken up per unit volume and pore pressure at constant total stress (1/kPa)."""
        return self.constituent_storage + self.alpha**2 / self.modulus

    @property
    def B(self) -> Values:
        """The fraction of a sudden one-dimensional load that the pore water takes."""
        return self.alpha / self.modulus / self.storage

    @property
    def cv(self) -> Values:
        """Coefficient of consolidation (m²/s)."""
        return self.permeability / (self.gamma_w * self.storage)

    def _shown(self) -> dict[str, Any]:
        names = ("modulus", "permeability", "cv", "B", "alpha", "gamma_w")
        return {name: getattr(self, name) for name in names}

    @classmethod
    def terzaghi(
        cls, modulus: ArrayLike, permeability: ArrayLike, *, gamma_w: ArrayLike = GAMMA_W
    ) -> Soil:
        """Incompressible water and grains: B = 1, c_v = k·modulus/γw (Müthing 2017, eq. 3.32).

        Parameters
        ----------
        modulus : array_like
            Constrained (oedometric) modulus, 1/m_v (kPa).
        permeability : array_like
            Vertical hydraulic conductivity (m/s).
        gamma_w : array_like
            Unit weight of water (kN/m³).

        Returns
        -------
        Soil
            Terzaghi's soil.
        """
        return cls(modulus, permeability, gamma_w=gamma_w)

    @classmethod
    def from_cv(cls, cv: ArrayLike, modulus: ArrayLike, *, gamma_w: ArrayLike = GAMMA_W) -> Soil:
        """Terzaghi's soil, from its coefficient of consolidation.

        Parameters
        ----------
        cv : array_like
            Coefficient of consolidation (m²/s).
        modulus : array_like
            Constrained (oedometric) modulus, 1/m_v (kPa).
        gamma_w : array_like
            Unit weight of water (kN/m³).

        Returns
        -------
        Soil
            The soil, with k = c_v·γw/modulus.
        """
        c, M = checks.positive("cv", cv), checks.positive("modulus", modulus)
        weight = checks.positive("gamma_w", gamma_w)
        checks.broadcast_shape(cv=c, modulus=M, gamma_w=weight)
        return cls(M, c * weight / M, gamma_w=weight)

    @classmethod
    def hybrid(
        cls,
        modulus: ArrayLike,
        permeability: ArrayLike,
        porosity: ArrayLike,
        fluid_compressibility: ArrayLike,
        *,
        gamma_w: ArrayLike = GAMMA_W,
    ) -> Soil:
        """Compressible fluid and incompressible grains (Müthing 2017, eqs. 7.11 and 7.12).

        Parameters
        ----------
        modulus : array_like
            Constrained (oedometric) modulus, 1/m_v (kPa).
        permeability : array_like
            Vertical hydraulic conductivity (m/s).
        porosity : array_like
            Porosity n, a fraction.
        fluid_compressibility : array_like
            Compressibility of the pore fluid, Cf (1/kPa). The function of that name gives it from
            the saturation.
        gamma_w : array_like
            Unit weight of water (kN/m³).

        Returns
        -------
        Soil
            The soil, with B = 1/(1 + n·Cf·modulus).

        Examples
        --------
        >>> gassy = fluid_compressibility(0.97, absolute_pressure=100)
        >>> round(Soil.hybrid(100, 1e-8, porosity=0.6, fluid_compressibility=gassy).B, 5)
        0.98229
        """
        return cls.biot(modulus, permeability, porosity, fluid_compressibility, 0, gamma_w=gamma_w)

    @classmethod
    def biot(
        cls,
        modulus: ArrayLike,
        permeability: ArrayLike,
        porosity: ArrayLike,
        fluid_compressibility: ArrayLike,
        solid_compressibility: ArrayLike,
        poisson_ratio: ArrayLike | None = None,
        *,
        gamma_w: ArrayLike = GAMMA_W,
    ) -> Soil:
        """Compressible fluid and grains.

        α = 1 − Cs/Cm, where the skeleton's bulk compressibility is
        Cm = 3(1 − ν)/((1 + ν)·modulus). Without a `poisson_ratio`, Cm = 1/modulus, as in
        Müthing (2017), eqs. 3.11 and 3.12.

        Parameters
        ----------
        modulus, permeability, porosity, fluid_compressibility, gamma_w
            As for `hybrid`.
        solid_compressibility : array_like
            Compressibility of the grains, Cs (1/kPa).
        poisson_ratio : array_like, optional
            Poisson's ratio ν of the skeleton.

        Returns
        -------
        Soil
            Biot's soil.
        """
        M, n = checks.positive("modulus", modulus), checks.fraction("porosity", porosity, "()")
        Cf = checks.non_negative("fluid_compressibility", fluid_compressibility)
        Cs = checks.non_negative("solid_compressibility", solid_compressibility)
        nu = (
            0.5 if poisson_ratio is None else checks.within("poisson_ratio", poisson_ratio, -1, 0.5)
        )
        checks.broadcast_shape(
            modulus=M,
            porosity=n,
            fluid_compressibility=Cf,
            solid_compressibility=Cs,
            poisson_ratio=nu,
        )
        Cm = 3 * (1 - nu) / ((1 + nu) * M)
        # No porous skeleton is stiffer than its fraction of solid, which is to say that α ≥ n.
        given, limit = np.broadcast_arrays(Cs, (1 - n) * Cm)
        too_soft = given > limit
        if too_soft.any():
            raise InputError(
                f"solid_compressibility = {given[too_soft][0]:g} is outside the allowed range "
                f"[0, {limit[too_soft][0]:g}]: it cannot exceed (1 - porosity) times the "
                "skeleton's compressibility"
            )
        alpha = 1 - Cs / Cm
        return cls(M, permeability, alpha, n * Cf + np.maximum(alpha - n, 0) * Cs, gamma_w)
