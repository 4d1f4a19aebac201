"""A corrected record, and the reductions and fits that start from it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import field
from typing import Literal

import numpy as np

from ... import cycles as _cycles
from ... import phase as _phase
from ..._base import checks
from ..._base.checks import Array, InputError
from ..._base.records import Record, Table, frozen
from ..._base.warnings import collecting, warn
from ..._readings.clay_fit import ClayFit, Progress, fit_corrected
from ...units import GAMMA_W
from .._apparatus.parts import UNITS, Apparatus
from .._simulation.linear import remaining
from .soil_fit import SoilFit, fit_soil

_FEWEST_CYCLES = 3  # that the phase method is given


@frozen
class Corrected(Record):
    """The corrected record, from `Oedometer.correct`. A column that cannot be computed is None.

    Attributes
    ----------
    t : ndarray
        Time (s).
    stress, effective_stress : ndarray or None
        Vertical stress after friction, as a mean over the height (kPa).
    settlement, strain, void_ratio : ndarray or None
        The specimen's own settlement (m), its strain on the initial height, and its void ratio.
    pore_pressure, mean_pore_pressure : ndarray or None
        Excess pressure as read at the sealed face, and its mean over the height (kPa).
    radial_stress, effective_radial_stress, K0 : ndarray or None
        From the ring (kPa), and radial over vertical effective stress.
    outflow_settlement : ndarray or None
        Settlement (m) by the volume of water that left the specimen.
    corrections : Table
        A row for each correction: its name, the column that it changes, its largest ``size``
        with its ``unit``, that as a ``share`` of the column's largest raw value, and a ``note``
        on how it was made or why not. A skipped correction has the size NaN.
    skipped : tuple of str
        Each correction that was not made, with the reason.
    warnings : tuple of str
        What is wrong with the record, and which results that affects.
    """

    t: Array
    stress: Array | None = None
    effective_stress: Array | None = None
    settlement: Array | None = None
    strain: Array | None = None
    void_ratio: Array | None = None
    pore_pressure: Array | None = None
    mean_pore_pressure: Array | None = None
    radial_stress: Array | None = None
    effective_radial_stress: Array | None = None
    K0: Array | None = None
    outflow_settlement: Array | None = None
    corrections: Table = field(default_factory=lambda: Table({}))
    warnings: tuple[str, ...] = ()
    # The part of the device that is left to model, the stress on it, and that stress at the start.
    _model: tuple[Apparatus, Array, float] | None = field(default=None, repr=False)
    # The upper load cell's reading, if friction was taken off it.
    _applied: Array | None = field(default=None, repr=False, compare=False)
    _units = UNITS

    def _shown(self) -> dict[str, object]:
        return {name: value for name, value in super()._shown().items() if value is not None}

    @property
    def skipped(self) -> tuple[str, ...]:
        """Each correction that was not made, with the reason."""
        rows = zip(*(self.corrections[key] for key in ("correction", "size", "note")), strict=True)
        return tuple(f"{name}: {note}" for name, size, note in rows if math.isnan(size))

    @property
    def table(self) -> Table:
        """The available columns, ready for ``pandas.DataFrame``."""
        shown = self._shown().items()
        return Table({name: x for name, x in shown if isinstance(x, np.ndarray)}, UNITS)

    def fit(self, *, B: float = 1.0, gamma_w: float = GAMMA_W) -> SoilFit:
        """The linear soil whose settlement in this device best matches the corrected one.

        Two errors change how the specimen consolidates, so correcting the channels cannot remove
        them. Side friction reduces the load as the specimen drains, and a compliant measuring
        system lets water out at the base. This fit models both, for any recorded load. It is meant
        for one load step, or cycles over which the soil is linear, without creep.

        A load that is already on at the first reading is taken as applied at t = 0, and the
        friction before it is inferred. It is better to include a reading from before the load.

        Parameters
        ----------
        B : float
            The fraction of a sudden load that the pore water takes, with incompressible grains.
        gamma_w : float
            Unit weight of water (kN/m³), on which the soil's permeability depends.

        Returns
        -------
        SoilFit
            c_v (m²/s) and the modulus (kPa), with their standard errors.
        """
        if self._model is None or self.settlement is None:
            raise InputError("a fit needs the stress, and the settlement or the volume")
        fit = fit_soil(*self._model, self.t, self.settlement, B, gamma_w)
        return dataclasses.replace(fit, warnings=self.warnings + fit.warnings)

    def cycles(self, *, period: float | None = None, U: float = 0.99) -> _cycles.Reduction:
        """The table of cycles, by `cycles.reduce` with the device's size, drainage and compliance.

        Its ``stress`` is the specimen's. If friction was corrected, the table also has the
        ``applied_stress``, which times the cycles, and the friction in each cycle.

        Parameters
        ----------
        period : float, optional
            The load's period (s). By default it is found from the stress.
        U : float
            The degree of consolidation of the mean curve at which the stationary state begins.

        Returns
        -------
        cycles.Reduction
            One row for each cycle, and the figures of the whole test.
        """
        device, stress = self._loaded("the table of cycles")
        height, void_ratio = self._start(device)
        with collecting() as reasons:
            test = _cycles.reduce(
                self.t,
                stress,
                self.pore_pressure,
                self.settlement,
                height=height,
                drainage=device.drainage,
                initial_void_ratio=void_ratio,
                channels=None
                if self.radial_stress is None
                else {"radial_stress": self.radial_stress},
                period=period,
                U=U,
                applied_stress=self._applied,
                compliance=device.compliance,
                diameter=device.diameter,
            )
        return dataclasses.replace(test, warnings=self._with(reasons))

    def phase(
        self,
        *,
        B: float | None = None,
        period: float | None = None,
        start: float | None = None,
        interpolation: Literal["smooth", "linear"] | None = None,
        gamma_w: float = GAMMA_W,
    ) -> _phase.Fit:
        """c_v and the permeability in the stationary cycles, by `phase.fit`.

        It takes the corrected stress, the device's compliance, and the specimen's mean height in
        those cycles. For a clay, the results are those of unloading and reloading at the void
        ratio that it has reached.

        Parameters
        ----------
        B : float, optional
            The fraction of a sudden load that the pore water takes, if it is known.
        period, interpolation, gamma_w
            As for `phase.fit`.
        start : float, optional
            Leave out the readings before this time (s). By default it is the start of the
            stationary state, as `cycles` finds it.

        Returns
        -------
        phase.Fit
            c_v (m²/s), B, the modulus (kPa) and the permeability (m/s), with standard errors.
        """
        device, stress = self._loaded("the phase method")
        reasons = []
        with collecting():
            test = self.cycles(period=period)
        end = float(test.table.start[-1]) + test.period
        if start is None:
            start = float(np.fmin(test.stationary_time, end - _FEWEST_CYCLES * test.period))
            if test.stationary_cycle is None:
                reasons.append(
                    f"the record shows no stationary state, so its last {_FEWEST_CYCLES} cycles "
                    "were used. A clay that is still consolidating is not linear; use fit_clay"
                )
        start = checks.single("start", checks.within("start", start, seconds=True))
        height = device.height
        if self.settlement is None:
            reasons.append(
                "there is no settlement, so the initial height was used; if the specimen has "
                "compressed, c_v and the permeability are too high"
            )
        elif np.isfinite(fitted := self.settlement[(self.t >= start) & (self.t <= end)]).any():
            height -= float(np.nanmean(fitted))
        with collecting() as found:
            fit = _phase.fit(
                self.t,
                stress,
                self.pore_pressure,
                height / (2 if device.drainage == "both" else 1),
                settlement=self.settlement,
                B=B,
                height=height,
                period=test.period,
                start=start,
                interpolation=interpolation,
                gamma_w=gamma_w,
                compliance=device.compliance,
                diameter=device.diameter,
            )
        return dataclasses.replace(fit, warnings=self._with(reasons + found))

    def fit_clay(
        self,
        *,
        curved: bool = False,
        vary: str | Iterable[str] = (),
        fixed: Mapping[str, float] | None = None,
        progress: Progress = None,
        gamma_w: float = GAMMA_W,
    ) -> ClayFit:
        """Fit the non-linear model to the whole record, which must begin with the specimen at rest.

        It takes the corrected stress and settlement, the pore pressure, and the device's size,
        drainage and compliance. The load may be steps, a steady rise or cycles.

        Parameters
        ----------
        curved, vary, fixed, progress, gamma_w
            As for `consolidation.fit_clay`.

        Returns
        -------
        incremental.ClayFit
            The clay's parameters, with standard errors.
        """
        device, stress = self._loaded("fit_clay")
        if self._model is None or self.settlement is None:
            raise InputError("fit_clay needs the settlement or the volume; give one to correct")
        height, void_ratio = self._start(device)
        return fit_corrected(
            self.t,
            stress,
            self.settlement,
            self.pore_pressure,
            height=device.height,
            initial_void_ratio=void_ratio and (1 + void_ratio) * device.height / height - 1,
            drainage=device.drainage,
            area=device.area,
            compliance=device.compliance,
            gamma_w=gamma_w,
            initial_stress=self._model[2] * remaining(device._decay) or None,
            curved=curved,
            vary=vary,
            fixed=fixed,
            progress=progress,
            warnings=self.warnings,
        )

    def _with(self, reasons: list[str]) -> tuple[str, ...]:
        """The correction's warnings, and `reasons`. It has already told of the missing readings."""
        return self.warnings + warn(x for x in reasons if getattr(x, "kind", "") != "missing")

    def _loaded(self, purpose: str) -> tuple[Apparatus, Array]:
        """The device, and the specimen's stress."""
        if self._model is None or self.stress is None:
            raise InputError(f"{purpose} needs the stress channel; give it to correct")
        return self._model[0], self.stress

    def _start(self, device: Apparatus) -> tuple[float, float | None]:
        """The specimen's height (m) and void ratio at the first reading."""
        if self.settlement is None:
            return device.height, None
        row = np.isnan(self.settlement).argmin()
        void_ratio = None if self.void_ratio is None else float(self.void_ratio[row])
        return device.height - float(self.settlement[row]), void_ratio
