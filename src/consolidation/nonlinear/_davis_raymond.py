"""Davis and Raymond's (1965) consolidation of a normally consolidated clay."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY
from typing import ClassVar, Literal

import numpy as np

from .._base.checks import Array, InputError, Values
from .._base.records import frozen
from ..loads import Load
from ._changed_variable import ChangedVariable


@frozen
class DavisRaymond(ChangedVariable):
    """A layer whose void ratio is linear in log σ', and whose c_v is constant.

    Compressibility and permeability then both fall as 1/σ', and ln(σ'/σ'₀) obeys Terzaghi's
    equation (Davis and Raymond 1965), so the degree after a step is Terzaghi's. The layer is thin
    enough for σ'₀ to be uniform, strains are small, and unloading follows the same line as loading.

    The methods are those of `Layer`. Their `tol` bounds the error of ln σ'. Steps are exact; any
    other load is approximated by short straight pieces, whose number grows as 1/√tol. An `initial`
    pressure must be uniform. For a non-uniform one, or for `Water`, use `ClayLayer`.

    Parameters
    ----------
    cv : array_like
        Coefficient of consolidation (m²/s).
    thickness : array_like
        Thickness (m).
    drainage : {"top", "bottom", "both"}
        Which faces drain.
    initial_stress : array_like
        Effective stress before loading, σ'₀ (kPa).
    Cc : array_like
        Compression index.
    void_ratio : array_like
        Void ratio before loading. A settlement that would take it to 0 is an `InputError`.

    Examples
    --------
    >>> import consolidation as cs
    >>> clay = DavisRaymond(cv=1e-7, thickness=0.02, initial_stress=10, Cc=0.4, void_ratio=1.5)
    >>> round(float(clay.pore_pressure(cs.Step(90), 0.02, 2000)), 1)  # 33.4 in a linear soil
    57.4
    """

    cv: Values
    thickness: Values
    drainage: Literal["top", "bottom", "both"] = "top"
    _: KW_ONLY
    initial_stress: Values
    Cc: Values
    void_ratio: Values
    _tol: ClassVar = 1e-8
    _units: ClassVar = {"cv": "m²/s", "thickness": "m", "initial_stress": "kPa"}
    _numbers: ClassVar = "initial_stress", "cv", "thickness", "Cc", "void_ratio"

    @staticmethod
    def _variable(stress: Values, parameter: Values) -> Values:
        """v = ln(σ′/σ′₀)."""
        stress, initial = np.broadcast_arrays(stress, parameter)
        if (lost := stress <= -initial).any():
            raise InputError(
                f"load = {stress[lost].min():g} takes the effective stress to zero or below; it "
                f"must stay above -initial_stress = {-initial[lost].min():g}"
            )
        return np.log1p(stress / initial)

    @staticmethod
    def _stress(v: Values, parameter: Values) -> Values:
        return parameter * np.expm1(v)

    @staticmethod
    def _excess(lag: Values, v: Values, parameter: Values) -> Values:
        return -parameter * np.exp(v) * np.expm1(-lag)

    def _variable_tol(self, tol: float, load: Load, t: Array, parameter: float) -> float:
        return tol

    @property
    def _strain_per_variable(self) -> Values:
        return self.Cc / (1 + self.void_ratio) / math.log(10)

    def _compression(self, integral: Values) -> Values:
        settlement = super()._compression(integral)
        void_ratio = np.asarray(
            self.void_ratio - settlement * ((1 + self.void_ratio) / self.thickness)
        )
        if (closed := void_ratio <= 0).any():
            raise InputError(
                "the load would close all the pores, to a void ratio of "
                f"{void_ratio[closed].min():.3g}: Cc is not valid up to that load"
            )
        return settlement
