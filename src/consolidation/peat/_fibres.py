"""Peat as a matrix and horizontal fibres that share one strain (Muraro 2019, chapter 6)."""

from __future__ import annotations

import dataclasses
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import InputError, Values
from .._base.records import Record, frozen
from ._elastoplastic import ElastoPlastic
from ._element import UNDRAINED
from ._path import ElementPath


@frozen
class FibreReinforced(Record):
    """An elasto-plastic matrix, confined by horizontal elastic fibres that take tension only.

    Stresses add by volume (Muraro 2019, eqs. 6.2-6.7), with μm = 1 − μf::

        sf = Ef·min(εr, 0)
        p = μm·pm + (2/3)·μf·sf
        q = μm·qm − μf·sf

    The volume fractions are constant, so the model holds in undrained shear only. The radial
    stiffness Ef and the start of the matrix at p0/μm are reconstructed. With them, the parameters
    of table 6.3 behave as the thesis describes only if its D0 = 7.5 is read as 0.75, so they are
    not offered as a set: calibrate the model on your own tests.

    Attributes
    ----------
    matrix
        The model of the peat between the large fibres.
    Ef
        Young's modulus of the fibres (kPa).
    mu_f
        Their volume fraction μf; see `fibre_fraction`.

    Examples
    --------
    >>> from consolidation.peat import RECONSTITUTED
    >>> path = FibreReinforced(RECONSTITUTED, Ef=50, mu_f=0.3).undrained(
    ...     0.2, p0=34, pc0=34, e0=6.87)
    >>> print(f"{path.q:.2f} {path.fibre_stress:.2f}")
    31.61 -5.00
    """

    matrix: ElastoPlastic
    Ef: Values
    mu_f: Values
    _units: ClassVar = {"Ef": "kPa"}

    def __post_init__(self) -> None:
        if not isinstance(self.matrix, ElastoPlastic):
            raise InputError(f"matrix must be an ElastoPlastic, got {type(self.matrix).__name__}")
        self._set(
            Ef=checks.non_negative("Ef", self.Ef), mu_f=checks.fraction("mu_f", self.mu_f, "[)")
        )
        checks.broadcast_shape(Ef=self.Ef, mu_f=self.mu_f, **self.matrix._parameters())

    def undrained(
        self,
        shear_strain: ArrayLike,
        *,
        p0: ArrayLike,
        pc0: ArrayLike,
        e0: ArrayLike,
        q0: ArrayLike = 0.0,
        gamma0: ArrayLike = 0.0,
    ) -> ElementPath:
        """Triaxial shear at constant volume, as for `ElementModel`.

        The fibres start unstretched. Where an error quotes p and q, they are the matrix's part,
        μm·pm and μm·qm.

        Parameters
        ----------
        shear_strain : array_like
            History of εq, a fraction.
        p0, pc0, q0 : array_like
            The whole specimen's mean stress, size of yield locus and deviator stress (kPa).
        e0, gamma0 : array_like
            The void ratio, and the plastic shear strain so far.

        Returns
        -------
        ElementPath
            The state at each point of the history, with its `fibre_stress`.
        """
        # The matrix has no stress scale of its own, so a run from p0 gives μm times its stresses.
        internal = {"pc0": pc0, "gamma0": gamma0}
        stiffness = self.mu_f * self.Ef
        part = self.matrix._run(UNDRAINED, [shear_strain], p0, q0, e0, internal, stiffness)
        fibre_stress = self.Ef * np.minimum(part.radial_strain, 0.0)
        radial = self.mu_f * fibre_stress
        return dataclasses.replace(
            part,
            p=part.p + 2 * radial / 3,
            q=part.q - radial,
            pore_pressure=part.pore_pressure - radial,
            pc=part.pc / (1 - self.mu_f),
            fibre_stress=fibre_stress,
            _end=None,
        )


def fibre_fraction(
    fibre_content: ArrayLike, dry_density: ArrayLike, fibre_dry_density: ArrayLike
) -> Values:
    """The fibres' volume fraction, μf = f·ρd/ρd,fibres (Muraro 2019, eq. 6.13).

    Parameters
    ----------
    fibre_content : array_like
        f, their fraction of the dry mass.
    dry_density, fibre_dry_density : array_like
        Dry density of the peat, and of the fibres with their own pores, in any one unit.

    Returns
    -------
    float or ndarray
        μf, a fraction.

    Examples
    --------
    >>> round(float(fibre_fraction(0.5, dry_density=150, fibre_dry_density=250)), 6)
    0.3
    """
    content = checks.fraction("fibre_content", fibre_content)
    peat, fibres = checks.all_positive(dry_density=dry_density, fibre_dry_density=fibre_dry_density)
    checks.broadcast_shape(fibre_content=content, dry_density=peat, fibre_dry_density=fibres)
    hint = "the fibres would fill more than the whole volume"
    checks.between("fibre_dry_density", fibres, content * peat, np.inf, "()", hint)
    return checks.unwrap(content * peat / fibres)
