"""From measured amplitudes and leads to a soil, and the assumptions that it rests on."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._base.checks import Array, InputError
from .._base.warnings import warn
from .._readings.cyclic import CHANNELS
from .._readings.cyclic.mean_curve import binned, fit_mean_curve
from . import _report
from ._harmonics import Response
from ._model import (
    APPARATUS,
    CHI2_MARGIN,
    COMPLIANCE,
    RATE,
    SKEMPTON,
    SOFTNESS,
    Candidate,
    Known,
    Model,
)
from ._result import Fit

_MISFIT = 0.02  # fraction of its range by which a mean curve may miss the theory and still be used
_CORNERS = 0.02  # the accuracy that c_v is meant to have, which unseen corners must not use up
_IN_STEP = 0.5  # readings that slip by less than this fraction of a step over a record stay in step
_DENSE = 100  # readings a cycle from which corners move c_v by under 2 % for any T0 up to 20
# Saturated specimens have a B of 0.9 or more. A lower one may be a compliant system in disguise.
_LOW_B = 0.88
_LOWER_B = 0.95  # what B may well be where it is taken as 1
_B_SPREAD = 0.1, 0.01  # standard deviations of the prior on B, below 1 and above it
# A frame deflects with the load, so its deflection is negative only by an error of this fraction
# of the specimen's own compliance.
_LOOSE_DEFLECTION = 0.05
_SETTLED = 0.002  # a change of 1/η that moves the mean curve's T0 by under 1 %
_SHIFT = 0.1  # a change of c_v under another assumption that is worth a warning


def solve(responses: Sequence[Response], known: Known) -> Fit:
    model, assumed_B = _model(responses, known)
    reasons = [reason for response in responses for reason in response.reasons]
    found = model.candidates()
    both = model.is_pressure.any() and not model.is_pressure.all()
    if both and model.spare and _report.misfit(model, found[0]):
        looser = model.varied({APPARATUS: math.nan})
        again = looser.candidates()
        if not _report.misfit(looser, again[0]) and any(map(_possible, again)):
            model, found = looser, again
            reasons.append(
                "settlement and pore pressure disagree unless part of the settlement is "
                "instantaneous, so only its delayed part was used; check the deflection of the "
                "apparatus, side friction, the measuring system's compliance and the sensors' gains"
            )

    by_phase = found = _plausible_first(model, found)
    if len(found) > 1 or found[0].error > _report.VAGUE:
        model, found = _with_mean_curve(model, found, known)
    reasons += _report.remarks(model, found, by_phase, known.eta)
    if known.assumed_rigid:
        reasons += _hidden_compliance(model, found[0])
    best = found[0]
    if both and model.spare > 0:
        reasons += _hidden_deflection(model, best)
    # Without settlement, the modulus comes from η, if the record determines that.
    with_modulus = not model.is_pressure.all() or bool(
        best.covariance[COMPLIANCE, COMPLIANCE] < (_SHIFT * best.x[COMPLIANCE]) ** 2
    )
    if assumed_B:
        other = model.varied({SKEMPTON: _LOWER_B}).nearest(best.x)
        if model.is_pressure.all():
            with_modulus &= abs(other[COMPLIANCE] / best.x[COMPLIANCE] - 1) < _SHIFT
        with_k = (with_modulus or math.isfinite(known.modulus)) and math.isfinite(best.error)
        reasons += _rests_on_B(model, math.expm1(other[RATE] - best.x[RATE]), with_k)
    if known.interpolation is None:
        reasons += _unseen_corners(model, found[0])
    return _report.result(model, found, known, warn(reasons), with_modulus)


def _model(responses: Sequence[Response], known: Known) -> tuple[Model, bool]:
    """The problem, and whether B is taken as 1 because the record cannot give it."""
    has_pressure, has_settlement = (any(c in r.ratios for r in responses) for c in CHANNELS)
    x = np.array([math.nan, 1 / known.eta, known.B, known.height / known.modulus, 0.0])
    if not has_settlement and not known.storage:
        x[COMPLIANCE] = 0.0
    if assumed_B := not has_pressure and math.isnan(known.B):
        x[SKEMPTON] = 1.0
    linear = known.interpolation == "linear"
    if linear and any(math.isnan(r.record.per_cycle) for r in responses):
        raise InputError("interpolation = 'linear' needs evenly spaced readings, gaps aside")
    model = Model(responses, known.Z, x, linear=linear, storage=known.storage)
    if model.spare >= 0:
        return model, assumed_B
    if known.storage:
        return model.varied({SKEMPTON: 1.0}), True
    raise InputError(
        "one channel at one period cannot determine eta as well as c_v and B; give eta, "
        "compliance, B, both channels, or records at several periods"
    )


def _with_mean_curve(
    model: Model, found: list[Candidate], known: Known
) -> tuple[Model, list[Candidate]]:
    """The problem with the start-up transient added, if there is one that agrees with the phase."""
    if SOFTNESS in model.free and not known.storage:
        return model, found
    eta = 1 / max(found[0].x[SOFTNESS], 1e-12) if known.storage else known.eta
    # The transient depends a little on η, which a compliance leaves to the fit.
    for _ in range(8 if known.storage else 1):
        priors = [prior for r in model.responses if (prior := _mean_curve(r, known.Z, eta))]
        if not priors:
            break
        joint = model.varied(priors=priors)
        together = _plausible_first(joint, joint.candidates())
        agree = min(c.chi2 for c in together) < min(c.chi2 for c in found) + CHI2_MARGIN
        softness = together[0].x[SOFTNESS]
        if abs(softness - 1 / eta) <= _SETTLED * (1 + softness):
            return (joint, together) if agree else (model, found)
        eta = 1 / max(softness, 1e-12)
    return model, found


def _hidden_compliance(model: Model, best: Candidate) -> list[str]:
    """A low B, where a saturated soil on a compliant system fits as well."""
    B = best.x[SKEMPTON]
    if SKEMPTON not in model.free or not B < _LOW_B:
        return []
    other = model.varied({SOFTNESS: math.nan, SKEMPTON: 1.0}, priors=()).candidates()[0]
    factor = math.exp(other.x[RATE] - best.x[RATE])
    explains = other.chi2 < best.chi2 + CHI2_MARGIN
    if not explains and (model.spare or B > _LOW_B / 2):
        return []
    if not explains:
        effect = "c_v cannot be relied on"
    elif abs(factor - 1) > _SHIFT:
        effect = f"eta = {1 / other.x[SOFTNESS]:.2g} with B = 1 gives {factor:.2g} times this c_v"
    else:
        return []
    return [
        f"the pore pressure is low for a saturated soil (B = {B:.2g}), as it is on a compliant "
        f"measuring system, and then {effect}; check the pressure's unit, and give compliance and "
        "diameter, or eta=inf if the system is rigid"
    ]


def _hidden_deflection(model: Model, best: Candidate) -> list[str]:
    """A low B, where a saturated soil in a deflecting frame fits as well. Both settle at once."""
    if SKEMPTON not in model.free or not best.x[SKEMPTON] < _LOW_B:
        return []
    looser = model.varied({APPARATUS: math.nan}, priors=())
    other = _plausible_first(looser, looser.candidates())[0]
    k = [math.exp(c.x[RATE]) * abs(c.x[COMPLIANCE]) / c.x[SKEMPTON] for c in (best, other)]
    saturated = abs(other.x[SKEMPTON] - 1) < _report.LOOSE_B and math.isfinite(other.error)
    if not saturated or other.x[APPARATUS] <= 0 or math.isclose(*k, rel_tol=2 * _SHIFT):
        return []
    return [
        f"B = {best.x[SKEMPTON]:.2g} means that the specimen holds gas, but a saturated one in an "
        f"apparatus that deflects by {other.x[APPARATUS]:.2g} m/kPa fits as well, with "
        f"{k[1] / k[0]:.2g} times this permeability; correct the self-deformation, or give B"
    ]


def _rests_on_B(model: Model, shift: float, with_permeability: bool) -> list[str]:
    """`shift` is the relative change of c_v from B = 1 to `_LOWER_B`."""
    effects = []
    if abs(shift) > _SHIFT:
        effects.append(f"B = {_LOWER_B} would change c_v by {100 * shift:+.0f} %")
    if with_permeability:
        effects.append(
            "the permeability depends on that, and 1 % of gas in a stiff clay can halve B"
        )
    if not effects:
        return []
    if not model.is_pressure.all():
        cause, remedy = "the settlement alone cannot give B", "B or pore_pressure"
    else:
        cause = "the pore pressure alone cannot give B as well as the modulus"
        remedy = "B, modulus or settlement"
        if with_permeability:
            effects.append(
                "it is also proportional to the compliance, which its error does not cover"
            )
    return [f"{cause}, so B was taken as 1; {'; '.join(effects)}; give {remedy}"]


def _unseen_corners(model: Model, best: Candidate) -> list[str]:
    """Readings that fall only on the corners of a piecewise linear load alias its overtones."""
    records = [response.record for response in model.responses]
    counts = np.array([record.per_cycle for record in records])
    cycles = np.array([np.ptp(record.t) / record.wave.period for record in records])
    few = (np.abs(counts - counts.round()) * cycles < _IN_STEP) & (counts < _DENSE)
    if not few.any() or np.isnan(counts).any() or best.error > _report.VAGUE:
        return []
    shift = math.expm1(model.varied(linear=True).nearest(best.x)[RATE] - best.x[RATE])
    if abs(shift) < max(_CORNERS, 2 * best.error):
        return []
    return [
        f"{counts[few].min():.0f} readings a cycle cannot show whether the load is smooth, as was "
        f"assumed, or runs straight between them, which changes c_v by {100 * shift:+.1f} %; give "
        "interpolation='smooth' or 'linear'"
    ]


def _possible(candidate: Candidate) -> bool:
    """Whether, within the errors, B is at most 1 and the frame deflects with the load."""
    B, own, deflection = candidate.x[[SKEMPTON, COMPLIANCE, APPARATUS]]
    return bool(B < 1 + 2 * _report.LOOSE_B and deflection * own >= -2 * _LOOSE_DEFLECTION * own**2)


def _plausible_first(model: Model, found: list[Candidate]) -> list[Candidate]:
    """Order soils that all fit by -2·ln of their probability, in which a wide range counts too."""

    def penalty(candidate: Candidate) -> float:
        B, own, deflection = candidate.x[[SKEMPTON, COMPLIANCE, APPARATUS]]
        prior = ((B - 1) / _B_SPREAD[bool(B > 1)]) ** 2
        if APPARATUS in model.free and own:
            prior = ((B - 1) / _report.LOOSE_B) ** 2
            prior += (min(deflection / own, 0) / _LOOSE_DEFLECTION) ** 2
        return float(candidate.chi2 + prior - 2 * math.log(min(candidate.error, 1.0)))

    return sorted(found, key=penalty)


def _mean_curve(response: Response, Z: float, eta: float) -> tuple[float, float] | None:
    """ln(c_v/h²) and its error from the start-up transient, if the record shows one."""
    record, period = response.record, response.record.wave.period
    cycles: Array = (record.t - record.wave.trough) / period
    cycles -= math.floor(cycles[0] + 0.05)
    curves = [
        binned(
            name, cycles, y - response.waves[name].periodic, response.waves[name].noise, finest=0.25
        )
        for name, y in record.channels.items()
    ]
    if "pore_pressure" in response.ratios and Z == 1 and eta == math.inf:
        # Wherever the phase is ambiguous, the amplitude ratio at a rigid base is within 10 % of B.
        swing = -2 * float(response.waves["stress"].periodic.min())
        curves[0] = curves[0]._replace(size=abs(response.ratios["pore_pressure"]) * swing)
    curve = fit_mean_curve(curves, Z=Z, eta=eta, trend=True)
    if not curve.usable or curve.misfit > _MISFIT:
        return None
    return math.log(curve.T0 / period), curve.error
