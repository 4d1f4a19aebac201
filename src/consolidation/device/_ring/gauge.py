"""The ring as a gauge of radial stress."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import KW_ONLY, field
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values
from ..._base.records import Record, frozen
from ..._base.warnings import warn
from ..._readings.fitting import Fitted, complete_rows, line

_THEORIES = ("thin", "thick")
# Shell theory, which the partly loaded ring needs, holds up to about this wall over radius.
_THIN_SHELL = 0.2
# Tolerances of wall, modulus and gauge factor add up to less; more is a wrong unit or bridge.
_GAIN_RANGE = (0.75, 1.25)
# A gauge on a sound bond follows the pressure to this fraction of its range.
_SCATTER = 0.02


def _poisson(value: object) -> Array:
    return checks.within("poisson_ratio", value, 0.0, 0.5, "[]")


@frozen
class Ring(Record):
    """An elastic ring with strain gauges on its outside, and no axial force.

    A thin wall has the hoop strain p·D/(2·wall·E) (Müthing 2017, eqs. 5.1 and 5.2). A thick one
    has 2p·a²/(E·(b² − a²)) at its outer face, a and b being the inner and outer radius (Lamé).
    Hoop strain is positive in tension. All numbers may be arrays.

    Parameters
    ----------
    diameter, wall : array_like
        Inner diameter and wall thickness (m).
    modulus : array_like
        Young's modulus of the ring (kPa): ``200 * units.GPa`` for steel.
    theory : {"thin", "thick"}
        The thin wall's strain is too high by the fraction wall/diameter.
    loaded_height : array_like, optional
        Height (m) of the band that the specimen presses on, in a thin ring that goes on for
        2√(D·wall) or more beyond each end of it. The strain at the band's centre is then
        multiplied by 1 − exp(−βa)·cos βa, with a half this height and β⁴ = 3(1 − ν²)/(R·wall)².
        By default the whole ring is loaded.
    poisson_ratio : array_like
        Poisson's ratio of the ring.
    gain : array_like
        Measured over theoretical strain, as found by `calibrate`.

    Examples
    --------
    >>> ring = Ring(diameter=0.07, wall=0.0007, modulus=200e6)
    >>> round(float(ring.radial_stress(1e-4)), 6)
    400.0
    """

    diameter: Values
    wall: Values
    modulus: Values
    _: KW_ONLY
    theory: Literal["thin", "thick"] = "thin"
    loaded_height: Values = None
    poisson_ratio: Values = 0.3
    gain: Values = 1.0
    _units: ClassVar = {"diameter": "m", "wall": "m", "modulus": "kPa", "loaded_height": "m"}

    def __post_init__(self) -> None:
        checks.choice("theory", self.theory, _THEORIES)
        names = ["diameter", "wall", "modulus", "gain"]
        names += [] if self.loaded_height is None else ["loaded_height"]
        values = {name: checks.positive(name, getattr(self, name)) for name in names}
        values["poisson_ratio"] = _poisson(self.poisson_ratio)
        checks.broadcast_shape(**values)
        slenderness = 2 * values["wall"] / values["diameter"]
        if self.loaded_height is not None:
            hint = "loaded_height needs a thin wall"
            checks.within("wall / radius", slenderness, 0.0, _THIN_SHELL, "(]", hint=hint)
        elif self.theory == "thin":
            hint = "give both in m, and use theory='thick' for so thick a wall"
            checks.within("wall / radius", slenderness, 0.0, 1.0, hint=hint)
        self._set(**values)

    @property
    def band_factor(self) -> Values:
        """The strain at the centre of the loaded band, over that of a fully loaded ring."""
        if self.loaded_height is None:
            return 1.0
        beta = (3 * (1 - self.poisson_ratio**2)) ** 0.25 / np.sqrt(self.diameter / 2 * self.wall)
        reach = beta * self.loaded_height / 2
        return 1 - np.exp(-reach) * np.cos(reach)

    @property
    def _barlow(self) -> Values:
        return self.diameter / (2 * self.wall * self.modulus)

    @property
    def sensitivity(self) -> Values:
        """Hoop strain at the gauges for each kPa of radial stress."""
        stiffening = 1 + self.wall / self.diameter * (self.theory == "thick")
        return self.gain * self.band_factor * self._barlow / stiffening

    def hoop_strain(self, radial_stress: ArrayLike) -> Values:
        """The strain that the gauges show under a total `radial_stress` (kPa).

        Parameters
        ----------
        radial_stress : array_like
            Total radial stress (kPa).

        Returns
        -------
        float or ndarray
            Hoop strain, a fraction, positive in tension.
        """
        stress = checks.floats("radial_stress", radial_stress)
        checks.broadcast_shape(radial_stress=stress, ring=self.sensitivity)
        return checks.unwrap(stress * self.sensitivity)

    def radial_stress(self, hoop_strain: ArrayLike) -> Values:
        """Total radial stress (kPa) from `hoop_strain`, a fraction and not microstrain.

        Parameters
        ----------
        hoop_strain : array_like
            What the gauges show, positive in tension.

        Returns
        -------
        float or ndarray
            The stress (kPa).
        """
        hint = "multiply microstrain by units.microstrain"
        strain = checks.within("hoop_strain", hoop_strain, -0.1, 0.1, nan_ok=True, hint=hint)
        checks.broadcast_shape(hoop_strain=strain, ring=self.sensitivity)
        return checks.unwrap(strain / self.sensitivity)

    def calibrate(self, pressure: ArrayLike, hoop_strain: ArrayLike) -> RingCalibration:
        """Fit a straight line to a test on water, whose radial stress is its `pressure` (kPa).

        Take the pressure from the transducer or the bottom load cell, since the top one includes
        the seal's friction (Müthing 2017, section 5.3.2).

        Parameters
        ----------
        pressure, hoop_strain : array_like
            The readings (kPa, a fraction). Rows with NaN are left out, with a warning.

        Returns
        -------
        RingCalibration
            The gain with its standard error, and the ring with that gain.

        Examples
        --------
        >>> ring = Ring(diameter=0.07, wall=0.0007, modulus=200e6)
        >>> water = ring.calibrate([0, 100, 200, 400], [2e-6, 28e-6, 54e-6, 106e-6])
        >>> round(water.gain, 3), round(float(water.ring.radial_stress(52e-6)), 3)
        (1.04, 200.0)
        """
        (p, strain), _, reasons = complete_rows(2, pressure=pressure, hoop_strain=hoop_strain)
        if np.ptp(p) == 0:
            raise InputError(f"pressure must vary, but all readings are {p[0]:g}")
        checks.single("each of the ring's parameters", np.asarray(self.sensitivity))
        shown = self.radial_stress(strain) * self.gain
        best, unit = line(p, shown), float(self.sensitivity / self.gain)
        gain, residuals = best.slope, shown - best(p)
        if gain <= 0 or np.ptp(strain) == 0:
            raise InputError("hoop_strain must rise with pressure: tension is positive")
        scatter = float(np.sqrt(np.mean(residuals**2)) / gain)
        if not _GAIN_RANGE[0] <= gain <= _GAIN_RANGE[1]:
            reasons.append(
                f"the strain is {gain:.3g} times the ring theory's: check the units, the wall, "
                "the kind of bridge and the gauge factor"
            )
        if scatter > _SCATTER * np.ptp(p):
            reasons.append(
                f"the readings lie {scatter:.3g} kPa (rms) off a straight line, so the gain is "
                "unreliable: check whether the gauges are noisy, creep or have come loose"
            )
        return RingCalibration(
            ring=dataclasses.replace(self, gain=gain),
            gain=gain,
            gain_error=best.slope_error,
            zero=best.intercept * unit,
            scatter=scatter,
            warnings=warn(reasons),
            zero_error=best.intercept_error * unit,
            _dof=len(p) - 2,
        )


@frozen
class RingCalibration(Fitted):
    """The result of `Ring.calibrate`.

    Attributes
    ----------
    ring : Ring
        The same ring with the measured gain.
    gain, gain_error : float
        Measured over theoretical strain, and its standard error.
    zero, zero_error : float
        The strain shown without pressure, and its standard error. It drifts between tests, so
        `ring` does not keep it.
    scatter : float
        Root mean square of the residuals (kPa).
    warnings : tuple of str
        What is wrong with the readings, and which results that affects.
    """

    ring: Ring
    gain: float
    gain_error: float
    zero: float
    scatter: float
    warnings: tuple[str, ...]
    zero_error: float = field(default=math.nan, repr=False)
    _dof: float = field(default=math.inf, repr=False, compare=False)
    _units: ClassVar = {"scatter": "kPa"}

    def predict(self, pressure: ArrayLike) -> Values:
        """The fitted line.

        Parameters
        ----------
        pressure : array_like
            The water's pressure (kPa).

        Returns
        -------
        float or ndarray
            The hoop strain that the gauges show, with their `zero`.
        """
        return self.zero + self.ring.hoop_strain(pressure)


def wall_thickness(
    radial_stress: ArrayLike,
    *,
    diameter: ArrayLike,
    modulus: ArrayLike,
    strain_limit: ArrayLike = 1e-4,
    theory: Literal["thin", "thick"] = "thin",
    poisson_ratio: ArrayLike = 0.3,
) -> Values:
    """The thinnest wall (m) that keeps the specimen's lateral strain within `strain_limit`.

    For a thin wall it is p·D/(2·E·ε) (Müthing 2017, eq. 5.3, whose limit is the default). For a
    thick one the limit applies at the bore, where ε = (p/E)·((b² + a²)/(b² − a²) + ν).

    Parameters
    ----------
    radial_stress : array_like
        The largest total radial stress (kPa).
    diameter, modulus : array_like
        Inner diameter (m) and Young's modulus (kPa) of the ring.
    strain_limit : array_like
        The lateral strain allowed, a fraction.
    theory, poisson_ratio
        As for `Ring`.

    Returns
    -------
    float or ndarray
        Wall thickness (m).

    Examples
    --------
    >>> round(float(wall_thickness(400, diameter=0.07, modulus=200e6)), 7)
    0.0007
    """
    p, D = checks.positive("radial_stress", radial_stress), checks.positive("diameter", diameter)
    E, nu = checks.positive("modulus", modulus), _poisson(poisson_ratio)
    limit = checks.fraction("strain_limit", strain_limit, "()")
    checks.broadcast_shape(
        radial_stress=p, diameter=D, modulus=E, strain_limit=limit, poisson_ratio=nu
    )
    allowed = E * limit / p
    hint = "even an infinitely thick wall would deform more; check that modulus is in kPa"
    spare = checks.within(
        "modulus * strain_limit / radial_stress - poisson_ratio", allowed - nu, 1.0, hint=hint
    )
    if checks.choice("theory", theory, _THEORIES) == "thin":
        return checks.unwrap(D / (2 * allowed) + 0 * nu)
    return checks.unwrap(D / 2 * np.expm1(np.log1p(2 / (spare - 1)) / 2))


@frozen
class Bridge(Record):
    """A Wheatstone bridge of equal gauges on the ring, with its non-linearity.

    The output over the excitation voltage is n·g·(1 + ν)/(4 + 2g·(1 − ν)), where g is the gauge
    factor times the hoop strain. The hoop strain has one sign all round the ring, so the arm next
    to each hoop gauge is an axial gauge, whose strain is −ν times the hoop strain. The ring of
    Müthing (2017), section 5.2.3, has a full bridge.

    Parameters
    ----------
    kind : {"quarter", "half", "full"}
        One hoop gauge (n = 1, ν = 0), one hoop and one axial gauge (n = 1), or two of each (n = 2).
    gauge_factor : array_like
        Relative change of resistance over strain.
    poisson_ratio : array_like
        Poisson's ratio of the ring. Give 0 if unstrained dummies stand in for the axial gauges.

    Examples
    --------
    >>> round(1000 * float(Bridge("full", gauge_factor=2).output(1e-4)), 4)  # mV/V
    0.13
    """

    kind: Literal["quarter", "half", "full"]
    gauge_factor: Values
    _: KW_ONLY
    poisson_ratio: Values = 0.3

    def __post_init__(self) -> None:
        checks.choice("kind", self.kind, ("quarter", "half", "full"))
        factor = checks.positive("gauge_factor", self.gauge_factor)
        nu = _poisson(self.poisson_ratio)
        checks.broadcast_shape(gauge_factor=factor, poisson_ratio=nu)
        self._set(gauge_factor=factor, poisson_ratio=nu)

    def _terms(self, **given: Array) -> tuple[Values, Values]:
        """Output = slope·ε/(1 + bend·ε)."""
        checks.broadcast_shape(**given, bridge=self.gauge_factor * self.poisson_ratio)
        nu = self.poisson_ratio * (self.kind != "quarter")
        pairs = 2 if self.kind == "full" else 1
        return pairs * self.gauge_factor * (1 + nu) / 4, self.gauge_factor * (1 - nu) / 2

    def output(self, hoop_strain: ArrayLike) -> Values:
        """Output over excitation (V/V) at a `hoop_strain`.

        Parameters
        ----------
        hoop_strain : array_like
            A fraction, positive in tension.

        Returns
        -------
        float or ndarray
            Output over excitation (V/V).
        """
        strain = checks.within("hoop_strain", hoop_strain, -0.1, 0.1, nan_ok=True)
        slope, bend = self._terms(hoop_strain=strain)
        return checks.unwrap(slope * strain / (1 + bend * strain))

    def hoop_strain(self, bridge_output: ArrayLike) -> Values:
        """The hoop strain from the output over the excitation, in V/V and not mV/V.

        Parameters
        ----------
        bridge_output : array_like
            Output over excitation (V/V).

        Returns
        -------
        float or ndarray
            Hoop strain, a fraction.
        """
        hint = "give V/V, which is mV/V divided by 1000"
        ratio = checks.within("bridge_output", bridge_output, -0.05, 0.05, nan_ok=True, hint=hint)
        slope, bend = self._terms(bridge_output=ratio)
        return checks.unwrap(ratio / (slope - bend * ratio))
