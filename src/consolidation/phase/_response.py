"""The stationary response of a specimen to a sinusoidal load."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import series
from .._base import checks
from .._base.checks import Values
from .._base.numerics import expm1
from .._base.records import Record, frozen
from .._readings.cyclic import CHANNELS, Channel


@frozen
class Harmonic(Record):
    """A sinusoid relative to the load: the load cos ωt gives ``amplitude * cos(ωt + lead)``.

    Attributes
    ----------
    amplitude
        The ratio of the two amplitudes.
    lead
        Phase angle (rad), positive when the response peaks before the load.
    """

    amplitude: Values
    lead: Values
    _units: ClassVar = {"lead": "rad"}

    def __post_init__(self) -> None:
        self._set(amplitude=self.amplitude, lead=self.lead)

    @classmethod
    def from_complex(cls, ratio: Any) -> Harmonic:
        """From the complex ratio of response to load.

        Parameters
        ----------
        ratio : array_like
            Complex amplitude of the response over that of the load.

        Returns
        -------
        Harmonic
            Its modulus and its argument.
        """
        return cls(np.abs(ratio), np.angle(ratio))

    def lead_time(self, period: ArrayLike) -> Values:
        """How long (s) before the load the response peaks, for a `period` in s.

        Parameters
        ----------
        period : array_like
            The load's period (s).

        Returns
        -------
        float or ndarray
            The lead (s); a lag is negative.
        """
        length = checks.positive("period", period, seconds=True)
        checks.broadcast_shape(lead=self.lead, period=length)
        return checks.unwrap(self.lead * length / (2 * math.pi))


def pressure(T0: ArrayLike, Z: ArrayLike = 1.0, eta: ArrayLike = math.inf) -> Harmonic:
    """Stationary pore pressure under a sinusoidal load, relative to B times that load.

    With q² = 2πi/T0 and a rigid base, the ratio is 1 − cosh q(1 − Z)/cosh q (Müthing 2017,
    eqs. 4.8 to 4.11). It holds for a linear soil, at any period that leaves inertia negligible.

    Parameters
    ----------
    T0 : array_like
        Dimensionless period, c_v·period/h². Positive.
    Z : array_like
        Distance from the drained face, divided by the drainage length h. On the drained face the
        amplitude is 0, and the lead is its limit from within.
    eta : array_like
        Stiffness of the pressure-measuring system at Z = 1. ``inf`` is rigid.

    Returns
    -------
    Harmonic
        The amplitude ratio, and the lead (rad).

    Examples
    --------
    >>> round(pressure(0.681).amplitude, 4)  # more than the load itself
    1.1472
    >>> round(float(pressure(1.8).lead_time(period=120)), 2)  # 33° of a two-minute cycle, in s
    11.01
    """
    ratio = series.harmonic_pressure(Z, T0, eta=eta)
    on_face = checks.floats("Z", Z) == 0
    if not on_face.any():
        return Harmonic.from_complex(ratio)
    direction = np.where(on_face, series.harmonic_gradient(0.0, T0, eta=eta), ratio)
    return Harmonic(np.abs(ratio), np.angle(direction))


def settlement(T0: ArrayLike, eta: ArrayLike = math.inf, *, B: ArrayLike = 1.0) -> Harmonic:
    """Stationary settlement under a sinusoidal load, relative to the drained settlement.

    With q² = 2πi/T0 and a rigid base, the ratio is 1 − B + B·tanh(q)/q. The lead is negative:
    for B = 1 settlement lags by 45° in fast cycles, by at most 46.6°, and not at all in slow ones.
    It is the mean over depth of `pressure`, and extends Müthing (2017), section 9.4.3.

    Parameters
    ----------
    T0, eta : array_like
        As for `pressure`.
    B : array_like
        The fraction of a sudden load that the pore water takes; α·B for compressible grains.

    Returns
    -------
    Harmonic
        The amplitude ratio, and the lead (rad).

    Examples
    --------
    >>> round(settlement(6.7).amplitude, 3)
    0.938
    >>> round(math.degrees(settlement(0.815).lead), 2)
    -46.6
    """
    share, drained = checks.fraction("B", B, "(]"), series.harmonic_degree(T0, eta=eta)
    checks.broadcast_shape(T0=drained, B=share)
    return Harmonic.from_complex((1 - share) + share * drained)


def half_space_pressure(T0: ArrayLike, Z: ArrayLike = 1.0) -> Harmonic:
    """Stationary pore pressure at the depth Z·h in ground that has no base: 1 − exp(−qZ).

    Its lead is minus the phase shift of Müthing (2017), eqs. 9.1 and 9.2. It does not hold at a
    specimen's sealed base, for which there is `pressure`.

    Parameters
    ----------
    T0 : array_like
        Dimensionless period, c_v·period/h², where h is any reference length.
    Z : array_like
        Depth below the drained surface over h. It may exceed 1.

    Returns
    -------
    Harmonic
        The amplitude ratio, and the lead (rad).

    Examples
    --------
    >>> [round(math.degrees(f(1.8).lead), 1) for f in (half_space_pressure, pressure)]
    [15.5, 33.0]
    """
    period, depth = checks.positive("T0", T0), checks.within("Z", Z, 0.0, ends="[)", nan_ok=True)
    checks.broadcast_shape(T0=period, Z=depth)
    with np.errstate(invalid="ignore", under="ignore"):  # NaN in Z gives NaN
        ratio = -expm1(complex(-1, -1), np.asarray(depth * math.sqrt(math.pi) / np.sqrt(period)))
    return Harmonic(np.abs(ratio), np.where(depth == 0, math.pi / 4, np.angle(ratio)))


def response(channel: Channel, T0: Any, Z: Any, eta: Any, B: Any) -> Harmonic:
    """What the named channel shows, with B included in the pore pressure's amplitude."""
    if checks.choice("channel", channel, CHANNELS) == "settlement":
        return settlement(T0, eta, B=B)
    unit, share = pressure(T0, Z, eta), checks.fraction("B", B, "(]")
    shape = checks.broadcast_shape(T0=unit.lead, B=share)
    return Harmonic(unit.amplitude * share, np.broadcast_to(unit.lead, shape))


def transducer(Z: object) -> float:
    """The one depth at which pore pressure is measured, checked."""
    return checks.single("Z", checks.within("Z", Z, 0.0, 1.0, "(]", hint="0 is the drained face"))
