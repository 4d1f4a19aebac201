"""The tests that every element model can be put through."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from . import _control as ctl
from . import _validate as validate
from ._control import MixedControl, StressControl
from ._model import COMPRESSION, ConstitutiveModel, checked_history
from ._path import ElementPath

# q0/p0 that still counts as isotropic, since an earlier stage ends on q = 0 only to tolerance.
_ISOTROPIC = 1e-7

UNDRAINED = MixedControl(ctl.SHEAR, ctl.VOLUME)
_ANY_PATH = StressControl((ctl.MEAN, ctl.DEVIATOR), lambda p, q, p0, q0: (p, q))
_CONSTANT_RADIAL_STRESS = StressControl((ctl.DEVIATOR,), lambda q, p0, q0: (p0 + (q - q0) / 3, q))
_CONSTANT_RATIO = StressControl((ctl.MEAN,), lambda p, p0, q0: (p, q0 / p0 * p))


class ElementModel(ConstitutiveModel):
    """The laboratory tests that `ElastoPlastic` and `Hypoplastic` share (Muraro 2019).

    Each method takes the history of what drives the test, and returns an `ElementPath` of the
    same shape.

    - The specimen begins in the starting state, where all strains are 0, and passes through the
      values in order. The starting value need not be listed, and a scalar gives scalars.
    - Where the values turn back, the specimen is unloaded or reloaded. Only the turning points
      matter: other points do not change the result. NaN is skipped, and gives NaN.
    - The history runs along the last axis. Starting values and parameters broadcast against it,
      so ``p0[:, None]`` gives one row for each specimen.

    The starting state is given by keyword: the mean and deviator stress `p0` and `q0` (kPa), the
    void ratio `e0`, and the model's `internal` variables, which for `ElastoPlastic` are `pc0` and
    `gamma0`. ``**path.end()`` supplies them all from an earlier stage.

    The models hold in triaxial compression, 0 ≤ q/p < 3, and have no creep. A history that
    leaves this range, or asks for more stress than the specimen can carry, raises `InputError`
    with the point that was reached. Results are good to about 1e-8, stresses relative to p.
    A published parameter set gives a `ModelWarning` in a test unlike those it was calibrated on.
    """

    def undrained(
        self,
        shear_strain: ArrayLike,
        *,
        p0: ArrayLike,
        e0: ArrayLike,
        q0: ArrayLike = 0.0,
        **internal: ArrayLike,
    ) -> ElementPath:
        """Triaxial shear at constant volume, where `shear_strain` is also the axial strain.

        Parameters
        ----------
        shear_strain : array_like
            History of εq, a fraction.
        p0, e0, q0, **internal : array_like
            The starting state (kPa, and the void ratio); see `ElementModel`.

        Returns
        -------
        ElementPath
            The state at each point of the history.

        Examples
        --------
        >>> from consolidation.peat import RECONSTITUTED
        >>> path = RECONSTITUTED.undrained([0.1, 0.08, 0.2], p0=34, pc0=34, e0=6.87)
        >>> print(path.q.round(2))
        [29.73  9.8  30.11]
        """
        return self._run(UNDRAINED, [shear_strain], p0, q0, e0, internal)

    def undrained_by_stress(
        self,
        q: ArrayLike,
        *,
        p0: ArrayLike,
        e0: ArrayLike,
        q0: ArrayLike = 0.0,
        **internal: ArrayLike,
    ) -> ElementPath:
        """As `undrained`, but driven by the deviator stress.

        Parameters
        ----------
        q : array_like
            History of the deviator stress (kPa).
        p0, e0, q0, **internal : array_like
            The starting state (kPa, and the void ratio); see `ElementModel`.

        Returns
        -------
        ElementPath
            The state at each point of the history.
        """
        return self._run(MixedControl(ctl.DEVIATOR, ctl.VOLUME), [q], p0, q0, e0, internal)

    def drained(
        self,
        axial_strain: ArrayLike,
        *,
        p0: ArrayLike,
        e0: ArrayLike,
        q0: ArrayLike = 0.0,
        **internal: ArrayLike,
    ) -> ElementPath:
        """Drained triaxial shear at constant radial stress, so that dp = dq/3.

        Parameters
        ----------
        axial_strain : array_like
            History of εa, a fraction.
        p0, e0, q0, **internal : array_like
            The starting state (kPa, and the void ratio); see `ElementModel`.

        Returns
        -------
        ElementPath
            The state at each point of the history.

        Examples
        --------
        >>> from consolidation.peat import RECONSTITUTED
        >>> round(RECONSTITUTED.drained(0.2, p0=14, pc0=36.4, e0=7.99).q, 2)
        46.98
        """
        control = MixedControl(ctl.AXIAL_STRAIN, ctl.RADIAL_STRESS)
        return self._run(control, [axial_strain], p0, q0, e0, internal)

    def drained_by_stress(
        self,
        q: ArrayLike,
        *,
        p0: ArrayLike,
        e0: ArrayLike,
        q0: ArrayLike = 0.0,
        **internal: ArrayLike,
    ) -> ElementPath:
        """As `drained`, but driven by the deviator stress.

        Parameters
        ----------
        q : array_like
            History of the deviator stress (kPa).
        p0, e0, q0, **internal : array_like
            The starting state (kPa, and the void ratio); see `ElementModel`.

        Returns
        -------
        ElementPath
            The state at each point of the history.
        """
        return self._run(_CONSTANT_RADIAL_STRESS, [q], p0, q0, e0, internal)

    def drained_by_path(
        self,
        p: ArrayLike,
        q: ArrayLike,
        *,
        p0: ArrayLike,
        e0: ArrayLike,
        q0: ArrayLike = 0.0,
        **internal: ArrayLike,
    ) -> ElementPath:
        """Drained loading along any stress path, in straight lines from point to point.

        Only the corners matter, and the time taken grows with their number. Most drained tests of
        Muraro (2019, sections 5.2.2 and A.3.3) are of this kind, at constant p, q or q/p in turn.

        Parameters
        ----------
        p, q : array_like
            Histories of the mean effective and the deviator stress (kPa), with 0 ≤ q < 3p. They
            broadcast together, so a scalar holds that stress from the first point on.
        p0, e0, q0, **internal : array_like
            The starting state (kPa, and the void ratio); see `ElementModel`.

        Returns
        -------
        ElementPath
            The state at each point of the history.

        Examples
        --------
        Shear at constant p, and then compression at constant q:

        >>> from consolidation.peat import RECONSTITUTED
        >>> path = RECONSTITUTED.drained_by_path([14, 50], [20, 20], p0=14, pc0=37, e0=7.99)
        >>> print(path.shear_strain.round(3), path.void_ratio.round(2))
        [0.021 0.034] [7.99 7.03]
        """
        mean, deviator = checked_history(ctl.MEAN, p), checked_history(ctl.DEVIATOR, q)
        checks.broadcast_shape(p=mean, q=deviator)
        checks.between("q", deviator, 0.0, validate.TENSION_CUT_OFF * mean, "[)", COMPRESSION)
        return self._run(_ANY_PATH, [mean, deviator], p0, q0, e0, internal)

    def oedometer(
        self,
        axial_strain: ArrayLike,
        *,
        p0: ArrayLike,
        e0: ArrayLike,
        q0: ArrayLike = 0.0,
        **internal: ArrayLike,
    ) -> ElementPath:
        """Drained compression without radial strain, so that εp = εa.

        Parameters
        ----------
        axial_strain : array_like
            History of εa, a fraction.
        p0, e0, q0, **internal : array_like
            The starting state (kPa, and the void ratio); see `ElementModel`.

        Returns
        -------
        ElementPath
            The state at each point of the history.

        Examples
        --------
        >>> from consolidation.peat import RECONSTITUTED
        >>> path = RECONSTITUTED.oedometer(0.3, p0=10, pc0=10, e0=10)
        >>> round(path.radial_stress / path.axial_stress, 2)  # K0
        0.34
        """
        control = MixedControl(ctl.AXIAL_STRAIN, ctl.RADIAL_STRAIN)
        return self._run(control, [axial_strain], p0, q0, e0, internal)

    def oedometer_by_stress(
        self,
        axial_stress: ArrayLike,
        *,
        p0: ArrayLike,
        e0: ArrayLike,
        q0: ArrayLike = 0.0,
        **internal: ArrayLike,
    ) -> ElementPath:
        """As `oedometer`, but driven by the effective axial stress.

        Parameters
        ----------
        axial_stress : array_like
            History of the effective axial stress (kPa).
        p0, e0, q0, **internal : array_like
            The starting state (kPa, and the void ratio); see `ElementModel`.

        Returns
        -------
        ElementPath
            The state at each point of the history.
        """
        control = MixedControl(ctl.AXIAL_STRESS, ctl.RADIAL_STRAIN)
        return self._run(control, [axial_stress], p0, q0, e0, internal)

    def isotropic(
        self,
        p: ArrayLike,
        *,
        p0: ArrayLike,
        e0: ArrayLike,
        q0: ArrayLike = 0.0,
        **internal: ArrayLike,
    ) -> ElementPath:
        """Drained loading, with q = 0 throughout.

        Parameters
        ----------
        p : array_like
            History of the mean effective stress (kPa).
        p0, e0, q0, **internal : array_like
            The starting state (kPa, and the void ratio); see `ElementModel`.

        Returns
        -------
        ElementPath
            The state at each point of the history.

        Examples
        --------
        >>> from consolidation.peat import RECONSTITUTED
        >>> print(RECONSTITUTED.isotropic([34, 8], p0=8, pc0=8, e0=9.8).void_ratio.round(2))
        [6.91 7.34]
        """
        start = self._start(p0, q0, e0, internal)
        hint = "an isotropic test starts from q0 = 0; see constant_stress_ratio"
        checks.between("q0", start["q0"], 0.0, _ISOTROPIC * start["p0"], "[]", hint)
        return self._run(_CONSTANT_RATIO, [p], p0, np.zeros_like(start["q0"]), e0, internal)

    def constant_stress_ratio(
        self, p: ArrayLike, *, p0: ArrayLike, e0: ArrayLike, q0: ArrayLike, **internal: ArrayLike
    ) -> ElementPath:
        """Drained loading with q/p held at q0/p0.

        Parameters
        ----------
        p : array_like
            History of the mean effective stress (kPa).
        p0, e0, q0, **internal : array_like
            The starting state (kPa, and the void ratio); see `ElementModel`.

        Returns
        -------
        ElementPath
            The state at each point of the history.

        Examples
        --------
        >>> from consolidation.peat import RECONSTITUTED
        >>> round(RECONSTITUTED.constant_stress_ratio(40, p0=10, q0=12, pc0=20, e0=9).q, 6)
        48.0
        """
        return self._run(_CONSTANT_RATIO, [p], p0, q0, e0, internal)
