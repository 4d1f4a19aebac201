"""Xie and Leo's (2004) consolidation with large strains."""

from __future__ import annotations

import math
from typing import ClassVar, Literal

import numpy as np

from .._base.checks import Array, InputError, Values
from .._base.records import frozen
from ..loads import Load
from ._changed_variable import ChangedVariable
from ._resample import extremes

# Of m_v·|σ|. The layer is then 1/22,000 of its thickness, and rounding grows by that factor.
_LARGEST = 10.0


@frozen
class XieLeo(ChangedVariable):
    """A layer with large strains, whose m_v and c_v are constant (Xie and Leo 2004).

    The void ratio and the permeability follow

    (1 + e)/(1 + e₀) = exp(−m_v·Δσ′) and k/k₀ = ((1 + e)/(1 + e₀))².

    The strain 1 − exp(−m_v·Δσ′) then obeys Terzaghi's equation in the initial depth, so the degree
    after a step is Terzaghi's. The depth `z` is that of a point before loading. Unloading follows
    the same curve as loading. The void ratio is not a parameter, so check that the strain stays
    below e₀/(1 + e₀), at which the pores close.

    The methods are those of `Layer`, and their `tol` is relative to the largest load. Steps are
    exact; any other load is approximated by short straight pieces, whose number grows as 1/√tol. An
    `initial` pressure must be uniform, and `Water` is not taken.

    Parameters
    ----------
    cv : array_like
        Coefficient of consolidation, k₀/(m_v·γw) (m²/s).
    thickness : array_like
        Thickness before loading (m).
    mv : array_like
        Coefficient of volume compressibility, relative to the present volume (1/kPa). A load of
        more than 10/`mv` is an `InputError`.
    drainage : {"top", "bottom", "both"}
        Which faces drain.

    Examples
    --------
    >>> import consolidation as cs
    >>> mud = XieLeo(cv=2.5e-8, thickness=10, mv=0.004)
    >>> round(float(mud.settlement(cs.Step(100), 1e9)), 6)  # 2.248934 with small strains
    1.853571
    >>> round(float(mud.pore_pressure(cs.Step(100), 10, 1e9)), 6)
    72.629354
    """

    cv: Values
    thickness: Values
    mv: Values
    drainage: Literal["top", "bottom", "both"] = "top"
    _units: ClassVar = {"cv": "m²/s", "thickness": "m", "mv": "1/kPa"}
    _tol: ClassVar = 1e-8
    _numbers: ClassVar = "mv", "cv", "thickness"

    @staticmethod
    def _variable(stress: Values, parameter: Values) -> Values:
        """v is the strain, 1 − exp(−m_v·Δσ′)."""
        exponent = np.asarray(parameter * stress)
        if (largest := np.abs(exponent).max(initial=0.0)) > _LARGEST:
            raise InputError(
                f"mv times the load is {largest:.3g}, and the limit is {_LARGEST:g}; check that mv "
                "is in 1/kPa (1 m²/MN is 0.001/kPa) and the load in kPa"
            )
        return -np.expm1(-exponent)

    @staticmethod
    def _stress(v: Values, parameter: Values) -> Values:
        return np.log1p(-v) / -parameter

    @staticmethod
    def _excess(lag: Values, v: Values, parameter: Values) -> Values:
        return np.log1p(lag / (1 - v)) / parameter

    def _variable_tol(self, tol: float, load: Load, t: Array, parameter: float) -> float:
        """dv = m_v·exp(−m_v·σ′)·dσ′, which is least at the largest stress."""
        stresses = extremes(load, t)
        largest = parameter * max(map(abs, stresses))
        self._variable(np.array(stresses), parameter)
        return tol * largest * math.exp(-parameter * stresses[1]) or tol

    @property
    def _strain_per_variable(self) -> Values:
        return 1.0
