"""The compression curve of one specimen."""

from __future__ import annotations

from dataclasses import KW_ONLY, field
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.records import Record, Table, frozen
from .._base.warnings import collecting, warn
from .._readings import fitting
from ..laws import Tabulated
from . import _caveats as caveats
from . import _faults as faults
from . import _path, _stiffness, _tabulate
from . import _preconsolidation as constructions
from ._first_loading import Loading, rounding
from ._preconsolidation import METHODS, Preconsolidation

_LN10 = float(np.log(10))
# The loosest peats and slurries reach about 30.
_LOOSEST = 50.0


@frozen
class Curve(Record):
    """Void ratio against effective stress, in the order of the test, and what follows from it.

    It takes any stress path: loading only, unloading without a reload, several loops, a first or
    last row at zero stress, or the thousands of rows of a logged test.

    Rows at zero stress count for `mv` and the initial void ratio, but not for slopes. A reversal
    of the stress by less than 5 % is not a loop. Reloading counts for Cr below 95 % of the earlier
    maximum, and as first loading from 1.2 times that maximum. Loads within 1 % of each other count
    as one reading. If a branch has over 50 rows, they are averaged in groups. Each group spans 10 %
    in stress or 5 % of the branch's compression, whichever is less. A slope spans at least half a
    doubling of the stress, or less where a sensitive clay collapses.

    Creating a curve warns only of faulty readings. A warning about Cc, Cr or the preconsolidation
    stress is issued when you read that result.

    Parameters
    ----------
    stress : array_like
        Vertical effective stress (kPa) at the end of each increment.
    void_ratio : array_like
        Void ratio at those stresses. A row with NaN is left out, with a warning.
    strain : array_like, optional
        In place of `void_ratio`: the settlement divided by the initial height. Without an initial
        void ratio, Cc and Cr are NaN; use `Cc_strain` and `Cr_strain` instead.
    initial_void_ratio : float, optional
        Void ratio before loading. By default, that of the first row.
    virgin_range : (float, float), optional
        Take Cc from the first-loading readings between these stresses (kPa). By default it
        comes from the steepest straight part, whose range is then stored here.

    Attributes
    ----------
    Cc
        Compression index, −de/dlog10(σ) on the virgin line (Müthing 2017, eq. 2.2).
    Cr_initial
        The slope of first loading before the bend, which sampling disturbance steepens.
    loops
        A table with `stress_max`, `stress_min`, `void_ratio_min` (at `stress_max`),
        `Cr_unloading`, `Cr_reloading` and `Cr` for each unloading. Without void ratios it has
        `strain_max`, `Cr_strain_unloading`, `Cr_strain_reloading` and `Cr_strain`.
    warnings
        The faults of the readings, and the warnings about Cc and Cr.

    Examples
    --------
    >>> stress = [12.5, 25, 50, 100, 200, 400, 800, 200, 50]
    >>> e = [1.200, 1.185, 1.170, 1.155, 1.035, 0.915, 0.795, 0.825, 0.855]
    >>> curve = Curve(stress, e)
    >>> print(f"{curve.Cc:.2f} {curve.Cr:.2f} {curve.preconsolidation('work').stress:.0f}")
    0.40 0.05 100
    """

    stress: Values
    void_ratio: Values = None
    _: KW_ONLY
    initial_void_ratio: Values = None
    virgin_range: Values = None
    strain: Values = field(default=None, repr=False)
    Cc: float = field(init=False, default=cast(float, caveats.Index()))
    _Cr: float = field(init=False)
    Cr_initial: float = field(init=False)
    loops: Table = field(init=False, repr=False)
    warnings: tuple[str, ...] = field(init=False)
    #: The `virgin_range` and `void_ratio` that were worked out and not given. `dataclasses.replace`
    #: passes them back as arguments, and this with them.
    _found: Any = field(default=(None, None), repr=False, compare=False)
    _loading: Loading = field(init=False, repr=False, compare=False)
    _virgin: slice | None = field(init=False, repr=False, compare=False)
    _chosen: bool = field(init=False, repr=False)
    _Cr_caveats: tuple[str, ...] = field(default=(), init=False, repr=False, compare=False)
    _units: ClassVar = {"stress": "kPa", "virgin_range": "kPa"}

    def __post_init__(self) -> None:
        # NaN is not equal to itself, but its text is.
        chosen = self.virgin_range is not None and repr(self.virgin_range) != repr(self._found[0])
        step = self._check()
        stress, e, reasons = self._screened
        # The path is read from every known stress: a missing void ratio hides no earlier maximum.
        e, stress = e[np.isfinite(stress)], stress[np.isfinite(stress)]
        path = _path.legs(stress)
        first = _path.first_loading(stress, path)
        loading = Loading(*_path.knots(stress[first], e[first]), step)
        loops, Cr, spread = _path.loops(stress, e, path, self._in_strain)
        reasons = reasons + faults.of_gauge(stress, e, loading)

        virgin = loading.part("virgin_range", self.virgin_range) if chosen else None
        if virgin is None and len(loading.x) > 1:
            virgin = loading.virgin()
        flat = None if virgin is None or self._in_strain else loading.recompression(virgin)
        Cc = np.nan if virgin is None else loading.index(virgin)
        self._set(
            virgin_range=(np.nan, np.nan) if virgin is None else loading.stress_range(virgin),
            Cc=np.nan if self._in_strain else Cc,
            _Cr=float(Cr),
            Cr_initial=np.nan if flat is None else loading.index(flat),
            loops=loops,
            _loading=loading,
            _virgin=virgin,
            _chosen=chosen,
            _Cr_caveats=tuple(caveats.of_Cr(loading, Cr, spread, Cc)),
        )
        self._set(warnings=(*warn(reasons), *self._caveats("Cc"), *self._Cr_caveats))
        derived = None if self.strain is None else self.void_ratio
        vars(self)["_found"] = (None if chosen else self.virgin_range, derived)

    def _check(self) -> float:
        """Store the checked readings, and return the step to which they were rounded."""
        e, e0, derived = self.void_ratio, self.initial_void_ratio, self._found[1]
        if derived is not None:
            e = None if np.array_equal(e, derived, equal_nan=True) else e
            e0 = None if isinstance(e0, float) and np.isnan(e0) else e0
        if (e is None) == (self.strain is None):
            raise InputError("give either void_ratio or strain")
        if e0 is not None:
            e0 = checks.within("initial_void_ratio", e0, 0.0, _LOOSEST)
            e0 = checks.single("initial_void_ratio", e0)
        stress = checks.floats("stress", self.stress)
        if e is None:
            hint = "a fraction, not a percentage"
            strain = checks.within("strain", self.strain, -1.0, 1.0, nan_ok=True, hint=hint)
            step = rounding(fitting.complete_rows(2, stress=stress, strain=strain).columns[1])
            step, e0 = (step, np.nan) if e0 is None else (step * (1 + e0), e0)
            name = "the void ratio from strain"
            e = checks.within(name, e0 - (1 + e0) * strain, 0.0, nan_ok=True)
            self._set(strain=strain)
        else:
            e = checks.within("void_ratio", e, 0.0, _LOOSEST, nan_ok=True)
            known = fitting.complete_rows(2, stress=stress, void_ratio=e).columns[1]
            step, e0 = rounding(known), known[0] if e0 is None else e0
        self._set(stress=stress, void_ratio=e, initial_void_ratio=e0)
        return step

    @property
    def _in_strain(self) -> bool:
        return bool(np.isnan(self.initial_void_ratio))

    @property
    def _e0(self) -> float:
        """Without void ratios the ordinate is H/H0 − 1, which is the void ratio for e0 = 0."""
        return 0.0 if self._in_strain else self.initial_void_ratio

    @cached_property
    def _screened(self) -> tuple[Array, Array, list[str]]:
        """The stress and the ordinate of each row, NaN where it is left out, and the reasons."""
        e = -self.strain if self._in_strain else self.void_ratio
        name = "void_ratio" if self.strain is None else "strain"
        gaps = fitting.complete_rows(2, **{"stress": self.stress, name: e}).warnings
        stress, e, spikes = faults.without_spikes(self.stress, e, name)
        stress, below_zero = faults.zeroed(stress)
        return stress, e, gaps + spikes + below_zero

    def _caveats(self, index: str) -> list[str]:
        if index == "Cc":
            return caveats.of_Cc(self._loading, self._virgin, self._chosen)
        return [caveats.NO_CR] if np.isnan(self._Cr) else list(self._Cr_caveats)

    def _shown(self) -> dict[str, Any]:
        with collecting():
            shown = {name.lstrip("_"): value for name, value in super()._shown().items()}
            if self._in_strain:
                names = ("stress", "strain", "virgin_range", "Cc_strain", "Cr_strain", "warnings")
                return {name: getattr(self, name) for name in names}
        return shown

    def _compared(self) -> list[Any]:
        with collecting():
            return super()._compared()

    @property
    def Cr(self) -> float:
        """Recompression index (eq. 2.3): the least-squares slope that the loops have in common.

        Reloading counts only below the earlier maximum. Without an unloading it is NaN, and
        asking for it raises a `FitWarning` that says so.
        """
        warn([caveats.NO_VOID_RATIO] if self._in_strain else self._caveats("Cr"))
        return np.nan if self._in_strain else self._Cr

    @property
    def Cc_strain(self) -> float:
        """Compression ratio, Cc/(1 + e0): the slope of the virgin line in strain."""
        warn(self._caveats("Cc"))
        Cc = np.nan if self._virgin is None else self._loading.index(self._virgin)
        return Cc / (1 + self._e0)

    @property
    def Cr_strain(self) -> float:
        """Recompression ratio, Cr/(1 + e0): the slope of the loops in strain."""
        warn(self._caveats("Cr"))
        return self._Cr / (1 + self._e0)

    @property
    def lam(self) -> float:
        """λ = Cc/ln 10, the virgin slope against ln(stress) (eq. 2.4)."""
        return self.Cc / _LN10

    @property
    def kappa(self) -> float:
        """κ = Cr/ln 10 (eq. 2.5)."""
        return self.Cr / _LN10

    @property
    def mv(self) -> Array:
        """−Δe/((1 + e)·Δσ) from each row to the next (1/kPa), with e at the start of the step.

        It has one value fewer than `stress`, and is NaN where the stress does not change or a row
        is left out.
        """
        stress, e, _ = self._screened
        change, strain = np.diff(stress), -np.diff(e) / (1 + e[:-1])
        return strain / np.where(change == 0, np.nan, change)

    @property
    def modulus(self) -> Array:
        """Secant constrained modulus, 1/`mv`, from each row to the next (kPa; eq. 7.4)."""
        with np.errstate(divide="ignore"):
            return 1 / (self.mv + 0.0)  # adding zero turns -0.0 into 0.0

    @property
    def increments(self) -> Table:
        """The stresses, void ratios, `mv` and `modulus` of each step from one row to the next."""
        columns = {
            "stress_start": self.stress[:-1],
            "stress": self.stress[1:],
            "void_ratio_start": self.void_ratio[:-1],
            "void_ratio": self.void_ratio[1:],
            "mv": self.mv,
            "modulus": self.modulus,
        }
        units = {"stress_start": "kPa", "stress": "kPa", "mv": "1/kPa", "modulus": "kPa"}
        return Table(columns, units)

    @property
    def lines(self) -> dict[str, Array]:
        """The straight lines of Cc and Cr, by name: ``"virgin"``, ``"loop 1"``, ``"loop 2"``...

        Each is two rows of stress (kPa) and void ratio, or of stress and strain without void
        ratios, to be joined on a logarithmic axis of stress.
        """
        sign, found = -1 if self._in_strain else 1, {}
        if self._virgin is not None:
            ends = np.array(self.virgin_range)
            line = self._loading.line(self._virgin)
            found["virgin"] = np.column_stack([ends, sign * np.polyval(line, np.log10(ends))])
        for i, row in enumerate(zip(*self.loops.values(), strict=True), 1):
            top, bottom, level, *_, Cr = row
            if np.isfinite(level + Cr):
                ends = np.array([bottom or self.stress[self.stress > 0].min(), top])
                ordinates = level + sign * Cr * np.log10(top / ends)
                found[f"loop {i}"] = np.column_stack([ends, ordinates])
        return found

    def preconsolidation(
        self,
        method: str = "casagrande",
        *,
        recompression_range: ArrayLike | None = None,
        virgin_range: ArrayLike | None = None,
        max_curvature: float | None = None,
        scale: float | None = None,
    ) -> Preconsolidation:
        """The preconsolidation (yield) stress, by one construction on the first-loading curve.

        Parameters
        ----------
        method : str
            ``"casagrande"``: at the point of maximum curvature, bisect the angle between the
            tangent and the horizontal, and follow the bisector to the virgin line.
            ``"pacheco_silva"``: from where the virgin line reaches the initial void ratio, go
            down to the curve and across to the virgin line.
            ``"butterfield"``: the crossing of two lines in ln(1 + e) against log(stress).
            ``"work"``: the crossing of two lines in work per unit volume against stress
            (Becker et al. 1987).
        recompression_range : (float, float), optional
            Stresses (kPa) of the line before yield, for Butterfield's and the work method.
        virgin_range : (float, float), optional
            Stresses (kPa) of the line after yield.
        max_curvature : float, optional
            Stress (kPa) at Casagrande's point of maximum curvature.
        scale : float, optional
            The change of void ratio that has the same length as one log cycle of stress on
            Casagrande's plot. The angles depend on it. By default it is Cc, which draws the virgin
            line at 45°.

        Returns
        -------
        Preconsolidation
            With a NaN stress, and a warning, if the curve shows no yield.
        """
        checks.choice("method", method, METHODS)
        for name, value, methods in (
            ("recompression_range", recompression_range, constructions.TWO_LINES),
            ("max_curvature", max_curvature, ("casagrande",)),
            ("scale", scale, ("casagrande",)),
        ):
            if value is not None and method not in methods:
                raise InputError(f"{name} applies to {' and '.join(methods)}, not to {method}")
        result = self._construct(method, recompression_range, virgin_range, max_curvature, scale)
        warn(result.warnings)
        return constructions.in_strain(result) if self._in_strain else result

    def _construct(
        self,
        method: str,
        recompression_range: ArrayLike | None = None,
        virgin_range: ArrayLike | None = None,
        max_curvature: float | None = None,
        scale: float | None = None,
    ) -> Preconsolidation:
        loading, virgin = self._loading, self._virgin
        chosen = self._chosen or virgin_range is not None
        if virgin_range is not None:
            virgin = loading.part("virgin_range", virgin_range)
        if virgin is None or len(loading.x) < 3:
            reason = "no preconsolidation stress: it takes at least 3 loads on first loading"
            return constructions.not_found(method, loading, reason)
        bend = None
        if max_curvature is not None:
            tested = loading.stress_range(slice(None))
            at = checks.within("max_curvature", max_curvature, *tested, "[]")
            bend = float(np.log10(checks.single("max_curvature", at)))
        if scale is not None:
            scale = checks.positive_number("scale", scale)
        if recompression_range is None:
            flat = loading.recompression(virgin)
        else:
            flat = loading.part("recompression_range", recompression_range)
        if (flat is None and bend is None) or loading.index(virgin) <= 0:
            reason = (
                "no preconsolidation stress: the curve does not bend from a flat part into a "
                "steep one, so the yield stress is outside the test's stresses, or the specimen "
                "is disturbed"
            )
            return constructions.not_found(method, loading, reason)
        if method in constructions.TWO_LINES and not chosen:
            virgin = loading.post_yield(virgin)
        return constructions.construct(
            method, loading, flat, virgin, chosen, e0=self._e0, bend=bend, scale=scale
        )

    def compare(self, *, in_situ_stress: float | None = None) -> Table:
        """The four preconsolidation stresses side by side.

        Parameters
        ----------
        in_situ_stress : float, optional
            Vertical effective stress in the ground (kPa).

        Returns
        -------
        Table
            `method`, `preconsolidation` (kPa), `OCR` if `in_situ_stress` is given, and `warnings`.
        """
        results = [self._construct(method) for method in METHODS]
        stresses = np.array([result.stress for result in results])
        columns: dict[str, Any] = {"method": list(METHODS), "preconsolidation": stresses}
        if in_situ_stress is not None:
            columns["OCR"] = stresses / checks.positive_number("in_situ_stress", in_situ_stress)
        shared = caveats.of_comparison(np.fmin.reduce(stresses), np.fmax.reduce(stresses))
        columns["warnings"] = ["; ".join([*result.warnings, *shared]) for result in results]
        warn([*(reason for result in results for reason in result.warnings), *shared])
        return Table(columns, {"preconsolidation": "kPa"})

    def OCR(self, in_situ_stress: ArrayLike, *, method: str = "casagrande") -> Values:
        """Overconsolidation ratio (Müthing 2017, eqs. 2.18 and 2.19).

        Parameters
        ----------
        in_situ_stress : array_like
            Vertical effective stress in the ground (kPa).
        method : str
            The construction, as in `preconsolidation`.

        Returns
        -------
        float or ndarray
            The preconsolidation stress over `in_situ_stress`.
        """
        return self.preconsolidation(method).OCR(in_situ_stress)

    def law(
        self,
        *,
        preconsolidation: float | None = None,
        RR: float | None = None,
        creep_ratio: ArrayLike | None = None,
    ) -> Tabulated:
        """The measured curve as the `law` of a `Deposit` or a `nonlinear.ClayLayer`.

        The law is elastic up to the yield stress, which is ``law.stress[0]``, and passes through
        the readings of first loading from there on. A reading that would make it flatter than RR
        is left out. Strains refer to the specimen's initial height.

        Parameters
        ----------
        preconsolidation : float, optional
            The yield stress (kPa). The default is Casagrande's, or the first load if the curve
            shows no yield.
        RR : float, optional
            Strain per tenfold stress below yield. The default is `Cr_strain`, or without an
            unloading the slope of first loading before yield, with a warning.
        creep_ratio : array_like, optional
            Cα/(Cc − Cr), for isotache creep.

        Returns
        -------
        laws.Tabulated

        Examples
        --------
        >>> stress = [25, 50, 100, 200, 400, 100]
        >>> Curve(stress, strain=[0, 0.007, 0.014, 0.1, 0.16, 0.146]).law(preconsolidation=100)
        Tabulated(stress=[100, 200, 400], strain=[0.014, 0.1, 0.16], RR=0.0232535)
        """
        loading, volume = self._loading, 1 + self._e0
        reasons = self._caveats("Cr") if RR is None and self._Cr > 0 else []
        if preconsolidation is None:
            found = self._construct("casagrande")
            past, reasons = found.stress, reasons + list(found.warnings)
        else:
            past = checks.positive_number("preconsolidation", preconsolidation)
        slope = self._Cr / volume if RR is None else checks.positive_number("RR", RR)
        strain = (self._e0 - loading.e) / volume
        stress, strain, slope, remarks = _tabulate.from_yield(loading.x, strain, past, slope)
        warn(reasons + remarks)
        return Tabulated(stress, strain, slope, creep_ratio)

    def stiffness(
        self, law: str = "ohde", *, stress_range: ArrayLike | None = None
    ) -> _stiffness.StiffnessFit:
        """Fit a law for the modulus to first loading (Müthing 2017, eqs. 2.15 to 2.17).

        Parameters
        ----------
        law : {"ohde", "logarithmic", "exponential"}
            Ohde's law needs three readings, and the others two.
        stress_range : (float, float), optional
            Stresses (kPa) of the readings to fit; by default, all from the start of the virgin line
            onwards.

        Returns
        -------
        StiffnessFit
            The law, with the standard errors of its parameters.
        """
        least = _stiffness.LAWS[checks.choice("law", law, _stiffness.LAWS)][1]
        if self._in_strain and law != "ohde":
            raise InputError(f"the {law} law needs void ratios: give initial_void_ratio=")
        if stress_range is None:
            stress_range = (0.0 if self._virgin is None else self.virgin_range[0], np.inf)
        loading = self._loading
        part = loading.part("stress_range", stress_range, least)
        return _stiffness.fit(
            law, 10 ** loading.x[part], loading.e[part], loading.stress_range(part)
        )
