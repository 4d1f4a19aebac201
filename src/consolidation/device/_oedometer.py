"""The whole apparatus, forwards and backwards."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, checked_initial_stress, positive_number
from .._base.records import Table, frozen
from .._clay import TOL
from .._ground.water import as_load
from .._readings.fitting import complete_rows
from ..loads import Load
from ..nonlinear import ClayLayer
from ..soil import Soil
from ._apparatus.parts import UNITS, Apparatus
from ._correction.channels import correct
from ._correction.result import Corrected
from ._correction.zeros import checked_window
from ._simulation import linear
from ._simulation.clay import checked_clay, clay_specimen, seating


@runtime_checkable
class Logged(Protocol):
    """An `io.Log`, which this package may not import."""

    @property
    def time(self) -> Array: ...

    @property
    def channels(self) -> Table: ...


@frozen
class Oedometer(Apparatus):
    """An oedometer with a specimen in it. Each error is zero unless it is given.

    The errors are those of Müthing (2017), chapters 5 and 7, and of Perloff et al. (1965).

    Parameters
    ----------
    diameter, height : float
        Diameter and height of the specimen (m), when the settlement is zero.
    drainage : {"top", "bottom", "both"}
        Which faces drain. Pore pressure is measured at the sealed face, so there is none with
        "both".
    compliance : float
        The water that the pore-pressure system at the base takes in (m³/kPa). Needs top drainage.
    K0 : float, optional
        The ratio of radial to vertical effective stress. It is used only for side friction, and to
        simulate the ring.
    mu : float
        Coefficient of friction between specimen and ring.
    floating : bool
        Whether the ring floats.
    seal : SealFriction, optional
        Friction between the top load cell and the specimen.
    self_deformation : SelfDeformation or SelfDeformationTable, optional
        Deflection of the apparatus under load.
    ring : Ring, optional
        A ring with strain gauges.
    bridge : Bridge, optional
        How those gauges are wired.

    Examples
    --------
    >>> import consolidation as cs
    >>> device = Oedometer(0.07, 0.02, self_deformation=cs.device.SelfDeformation(1e-5, 0.5))
    >>> raw = device.simulate(cs.Soil.from_cv(cv=1e-6, modulus=5000), cs.Step(100), [0, 60, 6000])
    >>> (1000 * raw.settlement).round(3), (1000 * device.correct(**raw).settlement).round(3)
    (array([0.1  , 0.275, 0.5  ]), array([0.   , 0.175, 0.4  ]))
    """

    def eta(self, soil: Soil) -> float:
        """The stiffness of the pore-pressure system relative to a specimen of `soil`.

        Parameters
        ----------
        soil : Soil
            One linear soil.

        Returns
        -------
        float
            η (Perloff et al. 1965, eq. 7); ``inf`` without a compliance.
        """
        return float(linear.specimen(self, _checked_soil(soil)).eta)

    def simulate(
        self,
        soil: Soil | ClayLayer,
        load: Load,
        t: ArrayLike,
        *,
        initial_stress: float = 0.0,
        noise: Mapping[str, float] | None = None,
        seed: int | np.random.Generator | None = None,
        tol: float = TOL,
    ) -> Table:
        """The raw channels that the device would record. ``correct(**table)`` corrects them.

        A linear soil without friction is solved exactly. With friction the specimen is a uniform
        layer under its mean stress, and the settlement is good to about 1e-3 of its final value.
        The pore pressure is then too high by up to a third of the fraction of the load that side
        friction takes.

        The wall's friction (Taylor 1942) follows the effective stress, and reverses in full as soon
        as the specimen's motion does. That fits measured load steps, but gives about twice the
        friction that Müthing (2017), section 8.2, measured in cycles.

        Parameters
        ----------
        soil : Soil or ClayLayer
            One soil, not an array of them. A clay is as thick as the device's `height`, and takes
            the device's drainage and compliance.
        load : Load
            Applied by the frame, on top of `initial_stress`.
        t : array_like
            Times of the readings (s), in order.
        initial_stress : float
            The applied stress (kPa) under which the specimen has already consolidated, and at
            which the settlement and volume gauges were set to zero. Friction starts out fully
            mobilised by it. For a clay, 0 means that the clay's own `initial_stress` is used.
        noise : mapping, optional
            Standard deviation of Gaussian noise for any channel, in that channel's unit.
        seed : int or Generator, optional
            Seed of the noise.
        tol : float
            The solver's tolerance for a `ClayLayer`, relative to the largest settlement and load.

        Returns
        -------
        Table
            ``t``; ``stress`` and ``base_stress`` from the two load cells; ``settlement``; the
            ``volume`` of water drained; ``pore_pressure`` if a face is sealed; and, if there is
            a ring, its ``hoop_strain`` or else its ``bridge_output``.
        """
        load, time = as_load(load), checks.floats("t", t, seconds=True)
        time, initial = np.atleast_1d(time), checked_initial_stress(initial_stress)
        if isinstance(soil, ClayLayer):
            soil = checked_clay(self, soil)
            initial = seating(self, soil, initial)
        elif isinstance(soil, Soil):
            soil = _checked_soil(soil)
        else:
            raise InputError(f"soil must be a Soil or a ClayLayer, got {type(soil).__name__}")
        checks.columns(t=time)
        checks.in_order("t", time)
        checks.single("the load's magnitude", np.asarray(load._reference()))
        applied = initial + load(time)
        hint = "a piston cannot pull; raise initial_stress"
        floor = -1e-12 * np.abs(applied).max()
        checks.within("initial_stress + load", applied, floor, ends="[)", hint=hint)

        if isinstance(soil, ClayLayer):
            specimen = clay_specimen(self, soil, load, time, initial, tol)
        else:
            specimen = linear.linear_specimen(self, soil, load, time, initial)
        return Table(
            _noisy(self._channels(time, applied, initial, specimen), noise or {}, seed), UNITS
        )

    def _channels(
        self, t: Array, applied: Array, initial: float, specimen: linear.SpecimenResponse
    ) -> dict[str, Array]:
        settlement, water, base, mean, effective, pressure = specimen
        channels, volume = {"t": t, "stress": applied, "settlement": settlement}, self.area * water
        if self.self_deformation is not None:
            channels["settlement"] = settlement + self.self_deformation._along(applied, initial)
        if pressure is not None:
            channels["pore_pressure"], volume = pressure, volume - self.compliance * pressure
        channels |= {"base_stress": base, "volume": volume}
        if self.ring is not None:
            if self.K0 is None:
                raise InputError("simulating the ring needs the Oedometer's K0")
            hoop = self.ring.hoop_strain(self.K0 * effective + mean - effective)
            if self.bridge is None:
                channels["hoop_strain"] = hoop
            else:
                channels["bridge_output"] = self.bridge.output(hoop)
        return channels

    def correct(
        self,
        t: ArrayLike | Logged,
        *,
        stress: ArrayLike | None = None,
        settlement: ArrayLike | None = None,
        pore_pressure: ArrayLike | None = None,
        base_stress: ArrayLike | None = None,
        volume: ArrayLike | None = None,
        radial_stress: ArrayLike | None = None,
        hoop_strain: ArrayLike | None = None,
        bridge_output: ArrayLike | None = None,
        initial_stress: float = 0.0,
        initial_void_ratio: float | None = None,
        soil: Soil | None = None,
        zero: tuple[float, float] | None = None,
    ) -> Corrected:
        """The specimen's own stress, strain, void ratio and K0, from whichever channels there are.

        A correction whose channel is missing is skipped, and the result says so. A gap (NaN) or a
        spike in a channel gives NaN in the results that depend on it, with a warning. A channel
        that is all NaN counts as missing. A load cell that was knocked or ran out of range gives a
        warning if its noise or another channel reveals the fault. This is most reliable with
        `base_stress`. A gauge that does not read zero before the load also gives a warning.

        Parameters
        ----------
        t : array_like or io.Log
            Times (s), in order. Each channel has one reading for each. A row whose time is NaN is
            left out, with a warning. A log from `io.read_log` also supplies each channel that is
            not given here, and a force is divided by the specimen's area.
        stress, base_stress : array_like, optional
            From the load cells above and below the specimen (kPa). With both, the friction in
            a fixed ring is measured instead of computed.
        settlement : array_like, optional
            Reading of the gauge (m).
        pore_pressure : array_like, optional
            Excess pressure at the sealed face (kPa). Without it the specimen counts as drained.
        volume : array_like, optional
            Water drained (m³). It stands in for a missing `settlement`.
        radial_stress, hoop_strain, bridge_output : array_like, optional
            One of these from the ring (kPa, a fraction, V/V), zero for an empty ring.
        initial_stress : float
            The applied stress (kPa) under which the specimen had consolidated when the gauges
            were set to zero.
        initial_void_ratio : float, optional
            Void ratio at that time.
        soil : Soil, optional
            A linear soil for the record, such as ``Corrected.fit().soil``. With it the mean pore
            pressure is the theory's, and not 2/3 of the reading. This is much slower.
        zero : (float, float), optional
            The start and end (s) of a window in which the specimen is at rest under
            `initial_stress`. Each channel is shifted so that its mean in the window has the
            expected value. That is `initial_stress` for the top load cell, and the same minus the
            friction for the bottom one. It is 0 for the settlement, the volume and the pore
            pressure, so any back pressure is removed too. The ring is not shifted. Readings before
            the window are left out.

        Returns
        -------
        Corrected
            The specimen's own channels, and the size of each correction (Müthing 2017, chapters 5
            and 7).
        """
        given = {
            "stress": stress,
            "settlement": settlement,
            "pore_pressure": pore_pressure,
            "base_stress": base_stress,
            "volume": volume,
            "radial_stress": radial_stress,
            "hoop_strain": hoop_strain,
            "bridge_output": bridge_output,
        }
        if isinstance(t, Logged):
            given, t = self._with_log(t, given), t.time
        time = checks.floats("t", t, seconds=True)
        raw = {name: checks.floats(name, x) for name, x in given.items() if x is not None}
        checks.columns(1, nan_ok=True, t=time, **raw)
        (time,), timed, untimed = complete_rows(1, t=time)
        checks.in_order("t", time)
        if untimed:
            raw = {name: channel[timed] for name, channel in raw.items()}
        raw = {name: channel for name, channel in raw.items() if not np.isnan(channel).all()}
        if not raw:
            raise InputError(f"there is nothing to correct: give any of {', '.join(given)}")
        if initial_void_ratio is not None:
            initial_void_ratio = positive_number("initial_void_ratio", initial_void_ratio)
        soil = None if soil is None else _checked_soil(soil)
        initial = checked_initial_stress(initial_stress)
        window = None if zero is None else checked_window(zero, time)
        return correct(self, time, raw, initial, initial_void_ratio, soil, untimed, window)

    def _with_log(self, log: Logged, given: dict[str, ArrayLike | None]) -> dict[str, Any]:
        """The channels that are `given`, and the log's for the others."""
        logged: dict[str, Any] = dict(log.channels)
        for force, stress in (("force", "stress"), ("base_force", "base_stress")):
            if force in logged:
                logged.setdefault(stress, logged[force] / self.area)
        for name in ("stress", "settlement", "pore_pressure"):
            if getattr(log, name, None) is not None:
                logged[name] = getattr(log, name)
        return {name: logged.get(name) if x is None else x for name, x in given.items()}


def _noisy(
    channels: dict[str, Array], noise: Mapping[str, float], seed: int | np.random.Generator | None
) -> dict[str, Array]:
    if not isinstance(noise, Mapping):
        raise InputError("noise must map channels to standard deviations, as in {'stress': 0.1}")
    random = np.random.default_rng(seed)
    for name, size in noise.items():
        checks.choice("a key of noise", name, list(channels)[1:])
        label = f"noise[{name!r}]"
        spread = checks.single(label, checks.non_negative(label, size))
        channels[name] = channels[name] + random.normal(0.0, spread, len(channels["t"]))
    return channels


def _checked_soil(soil: object) -> Soil:
    """One soil, as a specimen is."""
    soil = checks.instance("soil", soil, Soil)
    checks.single("each of the soil's parameters", np.asarray(soil.cv))
    return soil
