"""The fitted clay, and its way to the ground."""

from __future__ import annotations

import dataclasses
from dataclasses import field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values
from ..._base.records import Table, frozen
from ..._base.warnings import collecting, warn
from ..._clay import Law
from ...laws import Bjerrum, Tabulated
from ...loads import Load
from ...nonlinear import ClayLayer
from .. import fitting
from .parameters import OPTIONAL

if TYPE_CHECKING:
    from ...settlement import Deposit

_HISTORIES = ("POP", "OCR", "preconsolidation")


@frozen
class ClayFit(fitting.Fitted):
    """The isotache model of `nonlinear.ClayLayer`, fitted by `fit_clay`.

    Each parameter ``x`` has a standard error ``x_error``, which is 0 if it was fixed.

    Attributes
    ----------
    CR, RR
        Compression and recompression ratios: strain per tenfold stress. With ``curved=True``, CR is
        the steepest slope of the first-loading curve within the test.
    CA
        Creep ratio: strain per tenfold time, where the curve has the slope CR.
    preconsolidation
        The preconsolidation stress for loads that are held for one day (kPa). With ``curved=True``,
        it is by Pacheco Silva's construction on the fitted curve.
    permeability
        Permeability before the first load (m/s).
    Ck_strain
        Strain per tenfold fall in permeability.
    initial_stress
        The effective stress before the first load (kPa). If fitted, it absorbs any bedding-in.
    Cc, Cr, C_alpha, Ck
        CR, RR, CA and `Ck_strain` times 1 + e0; NaN without an initial void ratio.
    compliance, saturation, hysteresis
        The compliance of the measuring system (m³/kPa), the specimen's degree of saturation, and
        the hysteresis of its `law`. `errors` lists those that were in `vary`.
    misfit
        Root mean square of the settlement's residuals, as a fraction of the largest settlement.
    warnings
        What limits the parameters, and what to do about it.
    layer
        The specimen as a `nonlinear.ClayLayer`. If the test has no void ratio, the layer has a
        nominal one of 9, on which its settlements and pore pressures do not depend.
    load
        The stress that the test added to `initial_stress`, smoothed. Its clock starts with the
        first load step, or with the first reading of a continuous record.
    table
        The averaged readings: `stress`, `t`, the whole `settlement`, the `fitted` one, and whether
        the row was `used`. Load steps also have their `increment` and the `time` since it began.
        A measured `pore_pressure` has a `fitted_pore_pressure` beside it.
    in_situ_stress
        The effective stress in the ground that the test was reduced with (kPa), or NaN.
    dof
        The degrees of freedom of the errors.
    """

    CR: float
    CR_error: float
    RR: float
    RR_error: float
    CA: float
    CA_error: float
    preconsolidation: float
    preconsolidation_error: float
    permeability: float
    permeability_error: float
    Ck_strain: float
    Ck_strain_error: float
    initial_stress: float
    initial_stress_error: float
    Cc: float
    Cc_error: float
    Cr: float
    Cr_error: float
    C_alpha: float
    C_alpha_error: float
    Ck: float
    Ck_error: float
    misfit: float
    warnings: tuple[str, ...]
    layer: ClayLayer = field(repr=False)
    load: Load = field(repr=False)
    table: Table = field(repr=False)
    in_situ_stress: float = field(repr=False)
    dof: float = field(repr=False)
    compliance: float = 0.0
    compliance_error: float = 0.0
    saturation: float = 1.0
    saturation_error: float = 0.0
    hysteresis: float = 0.0
    hysteresis_error: float = 0.0
    #: The record's time (s) and settlement (m) at the start of `load`.
    _origin: tuple[float, float] = field(default=(0.0, 0.0), repr=False)
    _units: ClassVar = {
        name + end: unit
        for name, unit in (
            ("preconsolidation", "kPa"),
            ("permeability", "m/s"),
            ("initial_stress", "kPa"),
            ("compliance", "m³/kPa"),
        )
        for end in ("", "_error")
    }

    @property
    def _positive(self) -> list[str]:  # type: ignore[override]
        near_zero = ("CA", "C_alpha", "compliance", "hysteresis")
        return [
            name
            for name, error in self.errors.items()
            if name != "saturation" and getattr(self, name) > 3 * error * (name in near_zero)
        ]

    def _shown(self) -> dict[str, Any]:
        absent = [
            x for x in OPTIONAL if x not in self.errors and getattr(self, x) == getattr(ClayFit, x)
        ]
        shown = super()._shown()
        shown["warnings"] = shown.pop("warnings")
        return {k: x for k, x in shown.items() if x == x and k.removesuffix("_error") not in absent}

    @property
    def errors(self) -> dict[str, float]:
        """The standard error of each parameter by name; the indices need a void ratio."""
        errors = super().errors.items()
        return {name: x for name, x in errors if x == x and (x > 0 or name not in OPTIONAL)}

    def _limits(self, name: str) -> tuple[float, float]:
        return 0.0, 1.0 if name == "saturation" else np.inf

    @property
    def law(self) -> Law:
        """The specimen's law: a `laws.Bjerrum`, or with ``curved=True`` a `laws.Tabulated`.

        The table starts at `initial_stress`, and holds the specimen's recompression and
        disturbance. For the ground, use `deposit`, which leaves those out.
        """
        return self.layer.law or Bjerrum(self.CR, self.RR, self.CA)

    def predict(self, t: ArrayLike) -> Values:
        """The specimen's settlement under the loads of the test. The last load is held for ever.

        Parameters
        ----------
        t : array_like
            Time (s) on the record's clock. For load steps, it counts from the first load.

        Returns
        -------
        float or ndarray
            Settlement (m).
        """
        time = checks.floats("t", t, seconds=True) - self._origin[0]
        with collecting():  # creep without a load is a remark for ground, not for a test
            return self.layer.settlement(self.load, time) + self._origin[1]

    def deposit(
        self,
        thickness: ArrayLike,
        unit_weight: ArrayLike,
        *,
        in_situ_stress: ArrayLike | None = None,
        history: str | None = None,
        anisotropy: ArrayLike | None = None,
        **changes: Any,
    ) -> Deposit:
        """The stratum that the specimen came from, for a `Site` with ``creep="isotache"``.

        With an in-situ stress, the fitted clay is first recompressed to it: the deposit gets the
        void ratio and the permeability of that state, and so keeps the test's virgin line.
        Without one, it gets those of the specimen before loading.

        After ``curved=True``, the deposit is elastic up to the preconsolidation stress, and follows
        the fitted curve from there. The specimen's plastic strain below that stress is mostly
        recompression and disturbance, and in the ground it would creep under no load.

        Parameters
        ----------
        thickness : array_like
            Thickness of the stratum (m).
        unit_weight : array_like
            Its total unit weight (kN/m³).
        in_situ_stress : array_like, optional
            Vertical effective stress at the depth of the sample (kPa). The default is the
            `in_situ_stress` of the reduced test, if it has one.
        history : {"POP", "OCR", "preconsolidation"}, optional
            Which measure of the preconsolidation is the same at all depths. The default is "POP",
            its excess over the effective stress. Without an in-situ stress, the default is the
            preconsolidation stress itself.
        anisotropy : array_like, optional
            Ratio of horizontal to vertical permeability, for drains. The default is 1.
        **changes
            Keywords of `Deposit` that replace what the fit gives. Any of `POP`, `OCR` and
            `preconsolidation` replaces the whole history, and `cv` the permeability.

        Returns
        -------
        Deposit
            The stratum, with `permeability` and `Ck`, and with `Cc`, `Cr` and `C_alpha`. If the
            fit is curved or has hysteresis, a `law` takes the place of those three.
        """
        from ...settlement import Deposit

        clay, known = self.layer, in_situ_stress is not None or self.in_situ_stress > 0
        default = "POP" if known else "preconsolidation"
        history = checks.choice("history", default if history is None else history, _HISTORIES)
        stress, past = np.asarray(self.initial_stress), np.asarray(self.preconsolidation)
        if known:
            given = self.in_situ_stress if in_situ_stress is None else in_situ_stress
            stress = checks.positive("in_situ_stress", given)
        elif history != default:
            raise InputError(f"history = {history!r} needs the in_situ_stress of the sample")
        yielded = np.maximum(stress, past)
        # The deposit reaches the specimen's curve at its own yield stress.
        fall = self._first_loading(yielded) - self.RR * np.log10(yielded / stress)
        fall = fall * (1 + clay.void_ratio)
        hint = "in_situ_stress is far beyond the test"
        e = checks.within("the void ratio in situ", clay.void_ratio - fall, 0.0, hint=hint)
        soil: dict[str, Any] = {"void_ratio": e, "Ck": clay.Ck}
        if clay.law is None and "law" not in changes:
            soil |= {name: getattr(clay, name) for name in ("Cc", "Cr", "C_alpha")}
        else:  # strains now count from the void ratio in situ
            soil["law"] = self._beyond(yielded)._scaled((1 + clay.void_ratio) / (1 + e))
        soil["permeability"] = clay.permeability * 10 ** (-fall / clay.Ck)
        if not changes.keys() & _HISTORIES:
            measures = yielded - stress, yielded / stress, yielded
            soil[history] = measures[_HISTORIES.index(history)]
            if (stress > past).any():
                reason = (
                    f"the fitted preconsolidation stress, {past:.4g} kPa, is below the in-situ "
                    "stress, as in a disturbed sample: the deposit is normally consolidated, and "
                    "creeps fast with no load; give POP= or OCR="
                )
                warn([reason])
        if "cv" in changes:
            del soil["permeability"]
        if changes.keys() & {"cv", "Ck_strain"}:
            del soil["Ck"]
        soil |= changes
        if anisotropy is not None:
            vertical, horizontal = ("cv", "ch") if "cv" in soil else ("permeability", "kh")
            if horizontal in changes:
                raise InputError(f"give either anisotropy or {horizontal}, not both")
            ratio = checks.positive("anisotropy", anisotropy)
            soil[horizontal] = ratio * checks.positive(vertical, soil[vertical])
        return Deposit(thickness, unit_weight, **soil)

    def _first_loading(self, stress: Array) -> Array:
        """The specimen's strain on the line of one day."""
        clay = self.layer
        return np.asarray(clay._material._strain(clay.initial_stress, stress - clay.initial_stress))

    def _beyond(self, yielded: Array) -> Law:
        """The law from a yield stress on."""
        law = self.law
        if not isinstance(law, Tabulated):
            return law
        spacing, least = law.stress[1] / law.stress[0], yielded.min()
        ratios = spacing ** np.arange(max(int(np.sum(law.stress > least)), 2))
        strain = self._first_loading(yielded[..., None] * ratios)
        return dataclasses.replace(law, stress=least * ratios, strain=strain)
