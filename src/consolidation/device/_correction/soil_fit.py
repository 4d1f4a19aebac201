"""c_v and modulus from a corrected record, with the device in the model."""

from __future__ import annotations

import math
from dataclasses import field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import Array, InputError, Values, positive_number
from ..._base.records import frozen
from ..._base.warnings import poorly_determined, warn
from ..._readings.faults import screen
from ..._readings.fitting import Fitted, complete_rows, least_squares, systematic_misfit
from ...layer import Layer
from ...loads import History, Load
from ...soil import Soil
from .._apparatus.parts import Apparatus
from .._simulation.linear import respond, specimen

_UNCERTAIN = 0.1  # a relative standard error that makes a parameter an estimate of its order only
_TOL = 1e-9  # of the layer's response: far below any noise, and half the cost of the default


@frozen
class SoilFit(Fitted):
    """The result of `Corrected.fit`.

    Attributes
    ----------
    cv, modulus : float
        Coefficient of consolidation (m²/s) and constrained modulus (kPa).
    cv_error, modulus_error : float
        Their standard errors from the scatter of the settlement. They do not include errors in the
        stress or in the calibrations.
    eta : float
        The measuring system's stiffness relative to this soil.
    soil : Soil
        The same as a soil, with its permeability.
    settlement : ndarray
        The fitted settlement (m) at the record's times.
    warnings : tuple of str
        What is wrong with the record, and which results that affects. It begins with what
        `Oedometer.correct` found.
    """

    cv: float
    cv_error: float
    modulus: float
    modulus_error: float
    eta: float
    soil: Soil = field(repr=False)
    settlement: Array = field(repr=False)
    warnings: tuple[str, ...]
    # What is left of the device to model, the load on it, and the stress at the start.
    _model: tuple[Apparatus, Load, float] | None = field(default=None, repr=False, compare=False)
    _dof: float = field(default=math.inf, repr=False, compare=False)
    _units: ClassVar = {"cv": "m²/s", "cv_error": "m²/s", "modulus": "kPa", "modulus_error": "kPa"}
    _positive: ClassVar = ("cv", "modulus")

    def predict(self, t: ArrayLike) -> Values:
        """The fitted specimen's own settlement in the device. The last recorded load is held.

        Parameters
        ----------
        t : array_like
            Time (s), on the record's clock.

        Returns
        -------
        float or ndarray
            The settlement (m).
        """
        if self._model is None:
            raise InputError("this SoilFit does not hold its load; call Corrected.fit again")
        return _settlement(*self._model, self.soil, checks.floats("t", t, seconds=True))


def _settlement(device: Apparatus, load: Load, first: float, soil: Soil, t: Array) -> Values:
    layer, inner, _ = respond(device, soil, load, np.fmax.reduce(t, None, initial=0.0), first)
    return layer.settlement(inner, t, tol=_TOL)


def recorded_load(t: Array, stress: Array, first: float) -> History:
    """The change of stress since the start, bridging gaps, and held back to t = 0."""
    times, values = complete_rows(1, t=t, stress=stress - first).columns
    return History(np.append(min(times[0], 0.0), times), np.append(values[0], values))


def fit_soil(
    device: Apparatus,
    stress: Array,
    first: float,
    t: Array,
    settlement: Array,
    B: float,
    gamma_w: float,
) -> SoilFit:
    """`Corrected.fit`: least squares in ln c_v and ln modulus."""
    skempton = checks.skempton_B(B)
    weight = positive_number("gamma_w", gamma_w)
    # `Oedometer.correct` has told of the gaps already.
    load = recorded_load(t, stress, first)
    times, measured = complete_rows(4, t=t, settlement=settlement).columns
    steps = np.diff(np.unique(np.append(load.times[0], times)))
    if len(steps) < 2:
        raise InputError("t must hold three different times at least")

    def soil_of(cv: Values, modulus: float) -> Soil:
        storage = 1 / (skempton * modulus)
        return Soil(modulus, cv * weight * storage, 1.0, (1 - skempton) * storage, gamma_w=weight)

    def predict(x: Array, at: Array) -> Array:
        return np.asarray(_settlement(device, load, first, soil_of(*np.exp(x)), at))

    # The start is the best of a coarse range of c_v for an ideal device, where 1/modulus is linear.
    slowest, fastest = 1e-3 / steps.sum(), 10 / steps.min()
    trials = np.geomspace(slowest, fastest, 40) * device.height**2
    some = np.unique(np.linspace(0, len(times) - 1, 400).astype(int))
    ideal = Layer(soil_of(trials[:, None], 1.0), device.height, device.drainage)
    shapes = ideal.settlement(load, times[some], tol=_TOL)
    overlap, norms = shapes @ measured[some], np.sum(shapes**2, axis=1)
    if not overlap.max() > 0:
        raise InputError(
            "the settlement does not follow the stress: compression is positive, and the stress "
            "must differ from initial_stress"
        )
    k = int(np.argmax(overlap / np.sqrt(norms)))
    start, size = np.log([trials[k], norms[k] / overlap[k]]), np.abs(measured).max()
    best = least_squares(
        lambda x: (predict(start + x - 1, times) - measured) / size,
        [1.0, 1.0],
        (-6, 8),
        diff_step=1e-4,
        xtol=1e-6,
    )
    x = start + best.x - 1
    (cv, modulus), errors = np.exp(x), best.errors
    reasons = best.warnings + [
        poorly_determined(name, error, "record the whole of the consolidation")
        for name, error in zip(("cv", "the modulus"), errors, strict=True)
        if not error < _UNCERTAIN
    ]
    if k in (0, len(trials) - 1) or cv * steps.min() > device.height**2:
        reasons.append("consolidation is too fast or too slow for these readings to show cv")
    if misfit := systematic_misfit(best.residuals):
        reasons += screen(
            "settlement", times, measured, -size * best.residuals, load(times), "cv and the modulus"
        )
        reasons.append(
            f"a linear soil misses the settlement by {100 * misfit:.1f} % (rms), so cv and the "
            "modulus are rough: look for creep, a stiffness that changes, gas (B), a gauge that "
            "drifts, or a wrong zero or initial_stress"
        )
    soil = soil_of(float(cv), float(modulus))
    return SoilFit(
        cv=float(cv),
        cv_error=float(cv * errors[0]),
        modulus=float(modulus),
        modulus_error=float(modulus * errors[1]),
        eta=float(specimen(device, soil).eta),
        soil=soil,
        settlement=predict(x, t),
        warnings=warn(reasons),
        _model=(device, load, first),
        _dof=len(times) - 2,
    )
