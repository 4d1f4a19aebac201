"""One set of clay parameters for all the increments of a test, and its way to the ground."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values
from ..._base.records import Table, frozen
from ..._base.warnings import collecting, warn
from ..._readings import fitting
from ...loads import Load
from ...nonlinear import ClayLayer
from .._reduction.split import LoadStep
from . import caveats
from .record import prepare
from .search import LOOSE, NAMES, ClaySpecimen, rms, search

if TYPE_CHECKING:
    from ...settlement import Deposit

#: The indices in void ratio, and the ratios in strain that are fitted for them.
_INDICES = {"Cc": "CR", "Cr": "RR", "C_alpha": "CA", "Ck": "Ck_strain"}
_HISTORIES = ("POP", "OCR", "preconsolidation")
_COLUMN_UNITS = {"stress": "kPa", "t": "s", "time": "s", "settlement": "m", "fitted": "m"}


@frozen
class ClayFit(fitting.Fitted):
    """The isotache model of `nonlinear.ClayLayer`, fitted by `Reduction.fit_clay`.

    Each parameter ``x`` has a standard error ``x_error``, which is 0 if it was fixed.

    Attributes
    ----------
    CR, RR
        Compression and recompression ratios: strain per tenfold stress.
    CA
        Creep ratio: strain per tenfold time.
    preconsolidation
        The preconsolidation stress on the compression line of one day (kPa).
    permeability
        Permeability before the first load (m/s).
    Ck_strain
        Strain per tenfold fall in permeability.
    initial_stress
        The effective stress before the first load (kPa). It absorbs any bedding-in.
    Cc, Cr, C_alpha, Ck
        CR, RR, CA and `Ck_strain` times 1 + e0; NaN without an initial void ratio.
    misfit
        Root mean square of the residuals, as a fraction of the largest settlement.
    warnings
        What limits the parameters, and what to do about it.
    layer
        The specimen as a `nonlinear.ClayLayer`. If the test has no void ratio, the layer has a
        nominal one of 9, on which its settlements and pore pressures do not depend.
    load
        The stress that the test added to `initial_stress`, from t = 0.
    table
        The readings, averaged over tenths of a log cycle: `increment`, its `stress`, `t` since
        the first load, `time` since the increment began, the whole `settlement`, the `fitted`
        one, and whether the reading was `used`.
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
    _units: ClassVar = {
        name + end: unit
        for name, unit in (
            ("preconsolidation", "kPa"),
            ("permeability", "m/s"),
            ("initial_stress", "kPa"),
        )
        for end in ("", "_error")
    }

    @property
    def _positive(self) -> list[str]:  # type: ignore[override]
        return [name for name in self.errors if getattr(self, name) > 0]  # CA may be fixed at 0

    def _shown(self) -> dict[str, Any]:
        return {name: value for name, value in super()._shown().items() if value == value}

    @property
    def errors(self) -> dict[str, float]:
        """The standard error of each parameter by name; the indices need a void ratio."""
        return {name: error for name, error in super().errors.items() if error == error}

    def predict(self, t: ArrayLike) -> Values:
        """The specimen's settlement under the loads of the test, of which the last is held.

        Parameters
        ----------
        t : array_like
            Time since the first load (s).

        Returns
        -------
        float or ndarray
            Settlement since then (m).
        """
        with collecting():  # creep without a load is a remark for ground, not for a test
            return self.layer.settlement(self.load, t)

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

        Parameters
        ----------
        thickness : array_like
            Thickness of the stratum (m).
        unit_weight : array_like
            Its total unit weight (kN/m³).
        in_situ_stress : array_like, optional
            Vertical effective stress at the depth of the sample (kPa). By default, that which the
            test was reduced with, if any.
        history : {"POP", "OCR", "preconsolidation"}, optional
            Which measure of the preconsolidation is the same at all depths. The default is "POP",
            the excess over the effective stress, or without an in-situ stress the stress itself.
        anisotropy : array_like, optional
            Horizontal over vertical permeability, for drains. The default is 1.
        **changes
            Keywords of `Deposit` that replace what the fit gives. Any of `POP`, `OCR` and
            `preconsolidation` replaces the whole history, and `cv` the permeability.

        Returns
        -------
        Deposit
            The stratum, with `Cc`, `Cr`, `C_alpha`, `permeability` and `Ck`.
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
        fall = clay.Cr * np.log10(stress / self.initial_stress)
        fall += (clay.Cc - clay.Cr) * np.log10(yielded / past)
        hint = "in_situ_stress is far beyond the test"
        e = checks.within("the void ratio in situ", clay.void_ratio - fall, 0.0, hint=hint)
        soil: dict[str, Any] = {name: getattr(clay, name) for name in _INDICES}
        soil["void_ratio"] = e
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
            del soil["permeability"], soil["Ck"]
        soil |= changes
        if anisotropy is not None:
            vertical, horizontal = ("cv", "ch") if "cv" in soil else ("permeability", "kh")
            if horizontal in changes:
                raise InputError(f"give either anisotropy or {horizontal}, not both")
            ratio = checks.positive("anisotropy", anisotropy)
            soil[horizontal] = ratio * checks.positive(vertical, soil[vertical])
        return Deposit(thickness, unit_weight, **soil)


def _fixed(given: Mapping[str, float] | None, void_ratio: float) -> dict[str, float]:
    """The held parameters, in strain."""
    if not isinstance(given, Mapping | None):
        raise InputError("fixed must map parameters to values, as in {'Cr': 0.05}")
    held: dict[str, float] = {}
    for name, value in (given or {}).items():
        checks.choice("a key of fixed", name, (*NAMES, *_INDICES))
        key = _INDICES.get(name, name)
        check = checks.non_negative if key == "CA" else checks.positive
        number = checks.single(name, check(name, value))
        if key != name and math.isnan(void_ratio):
            raise InputError(f"a fixed {name} needs the initial void ratio; fix {key} instead")
        if key in held:
            raise InputError(f"fixed gives {key} twice, once in void ratio")
        held[key] = number if key == name else number / (1 + void_ratio)
    if held.get("RR", 0.0) > held.get("CR", math.inf):
        raise InputError("the fixed RR (Cr) must not exceed the fixed CR (Cc)")
    if len(held) == len(NAMES):
        raise InputError("fixed leaves nothing to fit; use nonlinear.ClayLayer")
    return held


def fit(
    steps: Sequence[LoadStep],
    settlements: Array,
    *,
    height: float,
    void_ratio: float,
    drainage: str | None,
    gamma_w: float,
    in_situ_stress: float,
    fixed: Mapping[str, float] | None,
    increments: ArrayLike | None,
    progress: Callable[[str], object] | bool | None,
) -> ClayFit:
    """See `Reduction.fit_clay`."""
    if drainage is None:
        raise InputError("this pickled test does not say which faces drain; reduce it again")
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be a function, such as print, got {progress!r}")
    report = progress if callable(progress) else print if progress else lambda _: None
    held = _fixed(fixed, void_ratio)
    record, reasons = prepare(steps, settlements, height, increments)
    specimen = ClaySpecimen(record, drainage, gamma_w)
    found = search(specimen, held, report)

    p = found.values
    layer = specimen.layer(p, LOOSE if math.isnan(void_ratio) else void_ratio)
    load = record.load(p["initial_stress"])
    with collecting():
        off = record.residuals(layer.settlement(load, record.t) / height)
    relative = off[record.used] / np.abs(record.strain[record.used]).max()
    reasons += found.warnings + caveats.of_misfit(record, relative, found.bedding)
    reasons += caveats.of_parameters(specimen, found, held)

    estimates = {}
    for name in (*NAMES, *_INDICES):
        key = _INDICES.get(name, name)
        estimates[name] = p[key] * (1.0 if key == name else 1 + void_ratio)
        estimates[f"{name}_error"] = estimates[name] * found.errors[key]
    columns = {
        "increment": record.step + record.first,
        "stress": record.stress[record.step],
        "t": record.t,
        "time": record.time,
        "settlement": record.strain * height,
        "fitted": (record.strain + off) * height,
        "used": record.used,
    }
    return ClayFit(
        **estimates,
        misfit=rms(relative),
        warnings=warn(reasons),
        layer=layer,
        load=load,
        table=Table(columns, _COLUMN_UNITS),
        in_situ_stress=in_situ_stress,
        dof=found.dof,
    )
