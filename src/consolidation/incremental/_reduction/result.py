"""The result of reducing a whole test."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import field
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ..._base.checks import InputError
from ..._base.records import Record, Table, frozen
from ..._base.warnings import collecting, warn
from ..._readings.clay_fit import ClayFit, Progress, fit_record
from ...compression import Curve
from ...cv import Comparison
from ...units import GAMMA_W
from .._clay_record import prepare
from .split import LoadStep

_OPTIONAL = (
    "diameter",
    "specific_gravity",
    "water_content",
    "final_water_content",
    "bulk_density",
    "dry_density",
    "saturation",
    "in_situ_stress",
)


@frozen
class Reduction(Record):
    """A whole test, from `from_increments` or `from_log`. What is not known is NaN.

    A fault of the record raises a `RecordWarning`, and an unreliable c_v a `FitWarning`. A warning
    about Cc, Cr or the preconsolidation stress is issued when you read that result.

    Attributes
    ----------
    table
        A row for each increment. Its `stress`, `height`, `strain` (of the initial height) and
        `void_ratio` are those at its end, beside `stress_start` and `void_ratio_start`;
        `settlement` is its own. `mv`, `modulus` and `C_alpha_strain` refer to the height at its
        start. `cv`, `t50`, `t90`, `C_alpha`, `permeability` (cv·mv·γw) and `void_ratio_primary`
        (at the end of primary consolidation) are by the reported `method`; `cv_least_squares`,
        `cv_log_time`, `cv_root_time`, `cv_early_log_time` and `cv_inflection` are by each.
        `warnings` is text. With a `temperature`, `cv_20` and `permeability_20` are at 20 °C.
        With a device, `applied_stress` is before friction.
    height, diameter, initial_void_ratio
        The specimen's size (m) and void ratio before the first increment.
    water_content, final_water_content, saturation
        As fractions, from the masses. The saturation is the initial one.
    bulk_density, dry_density, specific_gravity
        The densities before the first increment (kg/m³), and Gs of the solids.
    drainage, gamma_w
        The faces that drain, and the unit weight of water (kN/m³).
    in_situ_stress
        The effective stress in the ground (kPa), if it was given.
    method
        The method of the reported c_v.
    Cc, Cr
        As in `compression.Curve`. They need the initial void ratio, and Cr an unloading.
    Cc_strain, Cr_strain
        The same slopes in strain, Cc/(1 + e0) and Cr/(1 + e0). They need no void ratio.
    preconsolidation
        The four methods side by side, as from `compression.Curve.compare`.
    warnings
        The faults of the record and of each increment, and the warnings about the curve.
    curve
        The `compression.Curve`, or None without an initial void ratio.
    steps
        The readings of each increment, as `LoadStep`, after any correction.
    fits
        The `cv.Comparison` of each increment, or None where there is none.
    corrections
        With a device, each correction with its size, or why it was skipped.
    """

    table: Table
    height: float
    initial_void_ratio: float
    method: str
    Cc: float
    Cr: float
    Cc_strain: float
    Cr_strain: float
    preconsolidation: Table
    warnings: tuple[str, ...]
    curve: Curve | None = field(repr=False)
    steps: tuple[LoadStep, ...] = field(repr=False)
    fits: tuple[Comparison | None, ...] = field(repr=False)
    corrections: Table | None = field(repr=False)
    drainage: str | None = None
    gamma_w: float = field(default=GAMMA_W, repr=False)
    diameter: float = math.nan
    specific_gravity: float = math.nan
    water_content: float = math.nan
    final_water_content: float = math.nan
    bulk_density: float = math.nan
    dry_density: float = math.nan
    saturation: float = math.nan
    in_situ_stress: float = math.nan
    #: Pairs of a field's name and a warning that reading the field raises.
    _caveats: tuple[tuple[str, str], ...] = field(default=(), repr=False, compare=False)
    _units: ClassVar = {
        "height": "m",
        "diameter": "m",
        "in_situ_stress": "kPa",
        "bulk_density": "kg/m³",
        "dry_density": "kg/m³",
    }

    def fit_clay(
        self,
        *,
        fixed: Mapping[str, float] | None = None,
        increments: ArrayLike | None = None,
        progress: Progress = None,
        curved: bool = False,
        vary: str | Iterable[str] = (),
    ) -> ClayFit:
        """Fit one clay, with stress memory, creep and falling permeability, to all the readings.

        The model is `nonlinear.ClayLayer` with large strain and isotache creep (Bjerrum 1967).
        Its parameters are CR, RR, CA, the preconsolidation stress, the permeability, Ck and the
        effective stress before the first load. It takes a few seconds.

        Parameters
        ----------
        fixed : mapping, optional
            Parameters to hold, by their names in `ClayFit`, such as ``{"Cr": 0.05}`` for a test
            without unloading, or ``{"CA": 0}`` for no creep.
        increments : array_like, optional
            The numbers, from 1, of the increments whose readings are fitted; by default all. The
            loads of the others still act, and their settlement is predicted.
        progress : callable or bool, optional
            Called with a line of text after each trial, as `print` can be. True prints.
        curved : bool
            Whether the first-loading curve yields gradually, in place of two straight lines.
            Measured tests usually need it.
        vary : sequence of str
            More to fit: "saturation" (it needs the void ratio) and "hysteresis".

        Returns
        -------
        ClayFit
            The parameters with their standard errors, the specimen as `layer`, and `deposit` for
            a `Site`.
        """
        if self.drainage is None:
            raise InputError("this pickled test does not say which faces drain; reduce it again")
        record, reasons = prepare(self.steps, self.table.settlement, self.height, increments)
        return fit_record(
            record,
            void_ratio=self.initial_void_ratio,
            drainage=self.drainage,
            gamma_w=self.gamma_w,
            curved=curved,
            vary=vary,
            fixed=fixed,
            progress=progress,
            reasons=reasons,
            in_situ_stress=self.in_situ_stress,
        )

    def __getattribute__(self, name: str) -> Any:
        if not name.startswith("_"):
            warn(text for about, text in self._caveats if about == name)
        return super().__getattribute__(name)

    def _shown(self) -> dict[str, Any]:
        with collecting():
            shown = super()._shown()
        shown["warnings"] = shown.pop("warnings")
        return {k: v for k, v in shown.items() if not (k in _OPTIONAL and math.isnan(v))}

    def _compared(self) -> list[Any]:
        with collecting():
            return super()._compared()
