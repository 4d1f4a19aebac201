"""Gas in the pore water: when it leaves solution, and how it softens the fluid."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import soil
from .._base import checks
from .._base.checks import Array, Values
from .._base.records import Record, frozen
from . import _validate as validate

_GAS_CONSTANT = 8.314462618e-3  # kPa·m³/(mol·K)
_ZERO_CELSIUS = 273.15  # K
_REFERENCE = 298.15  # K, at which Henry's coefficients are tabulated
_WATER_MOLAR_VOLUME = 18.015e-6  # m³/mol, at 1000 kg/m³


def _kelvin(name: str, celsius: ArrayLike) -> Array:
    return checks.within(name, celsius, 0.0, 100.0, "[]", nan_ok=True, hint="in °C") + _ZERO_CELSIUS


def _absolute(name: str, pressure: ArrayLike) -> Array:
    return checks.within(name, pressure, 0.0, nan_ok=True, hint="add atmospheric pressure")


@frozen
class Gas(Record):
    """A gas that dissolves in water by Henry's law: concentration = H × absolute pressure.

    Pressures are absolute (kPa; add ``units.atmosphere`` to a gauge reading) and temperatures
    are in °C. The gas is ideal and in equilibrium with the water; surface tension and water
    vapour are left out. Henry's law is from Muraro (2019), eqs. 7.3 and 7.4, and the rest follows
    from a balance of mass. `CO2`, `N2`, `AIR` and `CH4` are ready made.

    Attributes
    ----------
    henry_25
        H at 25 °C, in mol/(m³·kPa): 1000 times the figure in mol/(m³·Pa) that tables list.
    van_t_hoff
        Θ = d ln H/d(1/T), minus the enthalpy of solution over the gas constant (K).

    Examples
    --------
    >>> CO2
    Gas(henry_25=0.33, van_t_hoff=2400)
    """

    henry_25: Values
    van_t_hoff: Values
    _units: ClassVar = {"henry_25": "mol/(m³·kPa)", "van_t_hoff": "K"}

    def __post_init__(self) -> None:
        self._set(
            henry_25=checks.non_negative("henry_25", self.henry_25),
            van_t_hoff=checks.within("van_t_hoff", self.van_t_hoff),
        )
        self._match()

    def _match(self, **arrays: ArrayLike) -> None:
        checks.broadcast_shape(henry_25=self.henry_25, van_t_hoff=self.van_t_hoff, **arrays)

    def henry(self, temperature: ArrayLike) -> Values:
        """Henry's coefficient, H25·exp[Θ(1/T − 1/298.15)] (Muraro 2019, eq. 7.4).

        Parameters
        ----------
        temperature : array_like
            Temperature of the water (°C).

        Returns
        -------
        float or ndarray
            H, in mol/(m³·kPa).

        Examples
        --------
        >>> print(CO2.henry([22, 13]).round(2))
        [0.36 0.46]
        """
        T = _kelvin("temperature", temperature)
        self._match(temperature=T)
        return checks.unwrap(self.henry_25 * np.exp(self.van_t_hoff * (1 / T - 1 / _REFERENCE)))

    def solubility(self, temperature: ArrayLike) -> Values:
        """h = H·R·T, the volume of gas that a unit volume of water dissolves, at any pressure.

        Parameters
        ----------
        temperature : array_like
            Temperature of the water (°C).

        Returns
        -------
        float or ndarray
            h, a ratio of volumes.

        Examples
        --------
        >>> round(float(CO2.solubility(13)), 3)
        1.1
        """
        T = _kelvin("temperature", temperature)
        return checks.unwrap(self.henry(temperature) * _GAS_CONSTANT * T)

    def concentration(self, absolute_pressure: ArrayLike, *, temperature: ArrayLike) -> Values:
        """Dissolved gas in water that is saturated with it.

        Parameters
        ----------
        absolute_pressure : array_like
            Pore pressure U, including atmospheric pressure (kPa).
        temperature : array_like
            Temperature of the water (°C).

        Returns
        -------
        float or ndarray
            H·U (mol/m³).

        Examples
        --------
        >>> round(float(CO2.concentration(100, temperature=25)), 6)
        33.0
        """
        U, H = _absolute("absolute_pressure", absolute_pressure), self.henry(temperature)
        self._match(absolute_pressure=U, temperature=temperature)
        return checks.unwrap(H * U)

    def mole_fraction(self, absolute_pressure: ArrayLike, *, temperature: ArrayLike) -> Values:
        """`concentration` as a mole fraction, for a dilute solution (Muraro 2019, eq. 7.3).

        Parameters
        ----------
        absolute_pressure : array_like
            Pore pressure U, including atmospheric pressure (kPa).
        temperature : array_like
            Temperature of the water (°C).

        Returns
        -------
        float or ndarray
            Moles of gas per mole of water.

        Examples
        --------
        >>> round(float(CO2.mole_fraction(100, temperature=25)), 6)
        0.000594
        """
        return self.concentration(absolute_pressure, temperature=temperature) * _WATER_MOLAR_VOLUME

    def bubble_pressure(
        self, charge_pressure: ArrayLike, *, charge_temperature: ArrayLike, temperature: ArrayLike
    ) -> Values:
        """The pore pressure below which bubbles can form on undrained unloading.

        From Muraro (2019), section 7.4.1, where bubbles appeared 24 to 60 kPa below it.

        Parameters
        ----------
        charge_pressure : array_like
            Absolute pressure U1 at which the water was saturated with the gas (kPa).
        charge_temperature, temperature : array_like
            Temperature T1 at that time, and T2 in the test (°C).

        Returns
        -------
        float or ndarray
            The absolute pressure U1·H(T1)/H(T2) (kPa).

        Examples
        --------
        >>> from consolidation.units import atmosphere
        >>> onset = CO2.bubble_pressure(380 + atmosphere, charge_temperature=22, temperature=13)
        >>> round(float(onset - atmosphere))
        271
        """
        U = _absolute("charge_pressure", charge_pressure)
        T1 = _kelvin("charge_temperature", charge_temperature)
        T2 = _kelvin("temperature", temperature)
        self._match(charge_pressure=U, charge_temperature=T1, temperature=T2)
        return checks.unwrap(U * np.exp(self.van_t_hoff * (1 / T1 - 1 / T2)))

    def exsolved_volume(
        self, absolute_pressure: ArrayLike, *, bubble_pressure: ArrayLike, temperature: ArrayLike
    ) -> Values:
        """Volume of free gas per volume of water, h·max(0, bubble_pressure/U − 1).

        A mass balance at equilibrium, and so an upper bound: in Muraro's (2019) tests, unloaded
        over hours, the gas reached 4 to 16 % of the specimen where this gives over 100 %.
        How fast gas leaves solution is not modelled, so do not use it to predict swelling.

        Parameters
        ----------
        absolute_pressure : array_like
            Pore pressure U, including atmospheric pressure (kPa).
        bubble_pressure : array_like
            Absolute pressure at which bubbles can first form (kPa).
        temperature : array_like
            Temperature of the water (°C).

        Returns
        -------
        float or ndarray
            A ratio of volumes.

        Examples
        --------
        >>> round(float(CO2.exsolved_volume(150.3, bubble_pressure=333.3, temperature=13)), 2)
        1.34
        """
        U, h = _absolute("absolute_pressure", absolute_pressure), self.solubility(temperature)
        onset = _absolute("bubble_pressure", bubble_pressure)
        self._match(absolute_pressure=U, bubble_pressure=onset, temperature=temperature)
        return checks.unwrap(h * np.maximum(onset / U - 1, 0.0))

    def fluid_compressibility(
        self,
        saturation: ArrayLike,
        absolute_pressure: ArrayLike,
        *,
        temperature: ArrayLike,
        water_compressibility: ArrayLike = soil.WATER_COMPRESSIBILITY,
    ) -> Values:
        """Compressibility (1/kPa) of pore water whose bubbles shrink and dissolve.

        Cf = S·Cw + (1 − S + h·S)/U, ready for ``Soil.hybrid``. At S = 1 there is no gas to
        dissolve, and Cf = Cw. This is the slow limit; ``consolidation.fluid_compressibility`` is
        the fast one, in which nothing dissolves. It is a tangent: it holds for changes of
        pressure that are small beside U, and only up to `dissolving_pressure`.

        Parameters
        ----------
        saturation : array_like
            Degree of saturation S, a fraction; above about 0.85 for separate bubbles.
        absolute_pressure : array_like
            Pore pressure U, including atmospheric pressure (kPa).
        temperature : array_like
            Temperature of the water (°C).
        water_compressibility : array_like
            Compressibility Cw of water without gas (1/kPa).

        Returns
        -------
        float or ndarray
            Cf (1/kPa).

        Examples
        --------
        >>> from consolidation import Soil
        >>> gassy = CH4.fluid_compressibility(0.92, 120, temperature=10)
        >>> round(Soil.hybrid(250, 1e-7, porosity=0.9, fluid_compressibility=gassy).B, 3)
        0.813
        """
        S, U, h = self._bubbles(saturation, absolute_pressure, temperature)
        free = soil.fluid_compressibility(S, U, water_compressibility=water_compressibility)
        self._match(temperature=temperature, water_compressibility=water_compressibility)
        return checks.unwrap(free + (S < 1) * h * S / U)

    def dissolving_pressure(
        self, saturation: ArrayLike, absolute_pressure: ArrayLike, *, temperature: ArrayLike
    ) -> Values:
        """The pore pressure at which the last bubble dissolves: U·[1 + (1 − S)/(h·S)].

        No water enters or leaves.

        Parameters
        ----------
        saturation : array_like
            Present degree of saturation S, a fraction.
        absolute_pressure : array_like
            Pore pressure U, including atmospheric pressure (kPa).
        temperature : array_like
            Temperature of the water (°C).

        Returns
        -------
        float or ndarray
            Absolute pressure (kPa).

        Examples
        --------
        >>> round(float(CO2.dissolving_pressure(0.95, 150, temperature=13)), 1)
        157.2
        """
        S, U, h = self._bubbles(saturation, absolute_pressure, temperature)
        with np.errstate(divide="ignore", invalid="ignore"):  # an insoluble gas never dissolves
            return checks.unwrap(U * (1 + np.where(S < 1, (1 - S) / (h * S), 0.0)))

    def _bubbles(
        self, saturation: ArrayLike, absolute_pressure: ArrayLike, temperature: ArrayLike
    ) -> tuple[Array, Array, Values]:
        S = checks.fraction("saturation", saturation, "(]")
        U, h = _absolute("absolute_pressure", absolute_pressure), self.solubility(temperature)
        self._match(saturation=S, absolute_pressure=U, temperature=temperature)
        return S, U, h


def _through(at_13: float, at_22: float) -> Gas:
    """The gas that has these Henry's coefficients at 13 and 22 °C."""
    cold, warm = 1 / (_ZERO_CELSIUS + 13), 1 / (_ZERO_CELSIUS + 22)
    slope = math.log(at_13 / at_22) / (cold - warm)
    return Gas(at_22 * math.exp(slope * (1 / _REFERENCE - warm)), slope)


#: Carbon dioxide (Muraro 2019, eq. 7.4; Θ is reconstructed to return table 7.6).
CO2 = Gas(0.33, 2400.0)
#: Nitrogen (both constants reconstructed to return Muraro 2019, table 7.6).
N2 = Gas(6.4e-3, 1300.0)
#: Dry air, through the two values of Muraro (2019), table 7.6.
AIR = _through(at_13=1.1e-2, at_22=9.2e-3)
#: Methane (Sander 2015).
CH4 = Gas(1.4e-2, 1900.0)


def operative_stress(total_stress: ArrayLike, pore_pressure: ArrayLike) -> Values:
    """Total stress less the measured pressure of the pore fluid (Muraro 2019, eq. 7.2).

    It stands in for effective stress in gassy peat, where gas and water may be at different
    pressures and only one is measured.

    Parameters
    ----------
    total_stress, pore_pressure : array_like
        Both gauge, or both absolute (kPa).

    Returns
    -------
    float or ndarray
        The operative stress (kPa).

    Examples
    --------
    >>> float(operative_stress(250, 232))
    18.0
    """
    total = checks.within("total_stress", total_stress, nan_ok=True)
    fluid = checks.within("pore_pressure", pore_pressure, nan_ok=True)
    checks.broadcast_shape(total_stress=total, pore_pressure=fluid)
    return checks.unwrap(total - fluid)


def skempton_B(
    bulk_modulus: ArrayLike, porosity: ArrayLike, fluid_compressibility: ArrayLike
) -> Values:
    """Fraction of an isotropic, undrained load that the pore fluid takes: 1/(1 + n·Ks·Cf).

    From Skempton (1954), for incompressible grains. ``Soil.B`` is the same for a one-dimensional
    load.

    Parameters
    ----------
    bulk_modulus : array_like
        Bulk modulus Ks of the skeleton (kPa).
    porosity : array_like
        Porosity n, a fraction.
    fluid_compressibility : array_like
        Compressibility Cf of the pore fluid (1/kPa).

    Returns
    -------
    float or ndarray
        B, a fraction.

    Examples
    --------
    >>> gassy = CO2.fluid_compressibility(0.95, 150, temperature=13)
    >>> round(float(skempton_B(700, 0.9, gassy)), 3)
    0.179
    """
    K, n = validate.reading("bulk_modulus", bulk_modulus), checks.fraction("porosity", porosity)
    Cf = validate.reading("fluid_compressibility", fluid_compressibility, "[)")
    checks.broadcast_shape(bulk_modulus=K, porosity=n, fluid_compressibility=Cf)
    return checks.unwrap(1 / (1 + n * K * Cf))
