"""The result of an element test."""

from __future__ import annotations

from dataclasses import field
from typing import Any, ClassVar

import numpy as np

from .._base.checks import InputError, Values
from .._base.records import Table, frozen
from ._laboratory import Strains

_DERIVED = ("axial_strain", "radial_strain", "axial_stress", "radial_stress", "stress_ratio")


@frozen
class ElementPath(Strains):
    """The state of a specimen at each point of a history, which runs along the last axis.

    Stresses are effective (kPa). Strains are natural, and count from the start of this test.
    A quantity that the model does not have is None.

    Attributes
    ----------
    volumetric_strain, shear_strain
        εp and εq. `axial_strain` and `radial_strain` follow from them.
    p, q
        Mean and deviator stress.
    void_ratio
        e.
    pore_pressure
        Excess at constant cell pressure: Δq/3 − Δp if undrained, otherwise 0.
    pc
        Size of the yield locus (elasto-plastic; with fibres, that of the matrix).
    gamma
        Accumulated plastic shear strain (elasto-plastic).
    pe
        Hvorslev's equivalent pressure (hypoplastic).
    fibre_stress
        Radial stress in the fibres, negative in tension.
    warnings
        Where the test goes beyond what a published parameter set was calibrated on.
    """

    p: Values
    q: Values
    void_ratio: Values
    pore_pressure: Values
    pc: Values = None
    gamma: Values = None
    pe: Values = None
    fibre_stress: Values = None
    _end: dict[str, Values] | None = field(default=None, repr=False, compare=False)
    warnings: tuple[str, ...] = ()
    _units: ClassVar = dict.fromkeys(
        ("p", "q", "pore_pressure", "pc", "pe", "fibre_stress", "axial_stress", "radial_stress"),
        "kPa",
    )

    @property
    def stress_ratio(self) -> Values:
        """η = q/p."""
        return self.q / self.p

    @property
    def axial_stress(self) -> Values:
        """σa = p + 2q/3 (kPa)."""
        return self.p + 2 * self.q / 3

    @property
    def radial_stress(self) -> Values:
        """σr = p − q/3 (kPa)."""
        return self.p - self.q / 3

    def _shown(self) -> dict[str, Any]:
        return self._quantities() | ({"warnings": self.warnings} if self.warnings else {})

    def _quantities(self) -> dict[str, Any]:
        shown = super()._shown().items()
        return {name: value for name, value in shown if value is not None and name != "warnings"}

    def end(self) -> dict[str, Values]:
        """The last state, as the keywords that start a next stage from it.

        Returns
        -------
        dict
            ``p0`` and ``q0`` (kPa), ``e0``, and the model's internal variables.

        Examples
        --------
        >>> from consolidation.peat import RECONSTITUTED as model
        >>> swelled = model.isotropic([34, 17], p0=8, pc0=8, e0=9.8)
        >>> round(model.undrained(0.1, **swelled.end()).q, 1)
        26.8
        """
        if self._end is None:
            raise InputError(
                "a test cannot start from stretched fibres; give the whole history in one call"
            )
        return dict(self._end)

    @property
    def table(self) -> Table:
        """Every quantity as a column, for ``pandas.DataFrame``. A family of tests is flattened."""
        columns = self._quantities() | {name: getattr(self, name) for name in _DERIVED}
        return Table({name: np.ravel(column) for name, column in columns.items()}, self._units)
