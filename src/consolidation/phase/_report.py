"""What a fit has to tell: its warnings, and its numbers in physical units."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._base.checks import Array
from .._base.records import Table
from .._readings.cyclic import Channel
from ._harmonics import Response
from ._inverse import permeability
from ._model import APPARATUS, COMPLIANCE, RATE, SKEMPTON, SOFTNESS, Candidate, Known, Model
from ._planning import best_period
from ._result import Fit

VAGUE = 0.05  # a relative standard error of c_v beyond which a better period is worth suggesting
_BLIND = 0.1  # below this T0 the lead at a rigid base stays within 0.3° of zero
_MATERIAL = 0.01  # a misfit below this fraction of a ratio is within any sensor's calibration
_HIGHEST_B = 1.05  # 1, and the error of two sensors' gains
# With the apparatus's deflection free, no measurement is spare, and an error of 1 % in a gain can
# move B by this much to either side.
LOOSE_B = 0.1


def misfit(model: Model, best: Candidate) -> float:
    """The largest relative miss of a ratio, or 0 if noise, calibration or non-linearity explain it.

    A non-linearity that adds overtones of the relative size d changes the fundamental by order d².
    """
    miss = float(np.max(np.abs(model.predicted(best.x) / model.ratios - 1)))
    allowed = _MATERIAL + max(response.distortion for response in model.responses) ** 2
    return miss if model.rejects(best.chi2) and miss > allowed else 0.0


def remarks(
    model: Model, found: Sequence[Candidate], by_phase: Sequence[Candidate], eta: float
) -> list[str]:
    """The warnings on the first of `found`. `by_phase` are those without the mean curve."""
    best, period, reasons = found[0], float(model.periods.max()), []
    alone, helped = bool(model.is_pressure.all()), bool(model.priors.size)

    def T0(rate: float) -> float:
        return math.exp(rate) * period

    def show(c: Candidate) -> str:
        if math.isinf(c.low) and math.isinf(c.high):
            return "any value"
        if math.isinf(c.error):
            return f"below {T0(c.high):.2g}" if math.isinf(c.low) else f"above {T0(c.low):.2g}"
        return f"{T0(c.x[RATE]):.3g}"

    @functools.cache
    def advice() -> str:
        return _advice(model, best, math.inf if math.isnan(eta) else eta)

    if miss := misfit(model, best):
        leads = ", ".join(f"{lead:.1f}°" for lead in np.degrees(np.angle(model.ratios)))
        reasons.append(
            f"no linear soil gives the measured response (lead {leads}): the best misses it by "
            f"{100 * miss:.0f} %; check the signs and clocks of the channels, measure the "
            "friction, and give compliance or eta for a compliant system. A clay with hysteresis "
            "does this too, and its permeability may then be wrong threefold; use fit_clay"
        )
    blind = math.isfinite(best.high) and model.Z == 1 and T0(best.x[RATE]) < _BLIND
    if alone and blind:
        source = "the value comes from the mean curve; " if helped else ""
        reasons.append(
            f"T0 is {show(best)}, and below {_BLIND} the phase of the base pressure hardly "
            f"depends on c_v: {source}{advice()}"
        )
    elif math.isinf(best.error):
        reasons.append(
            f"the record does not determine c_v, since T0 may be {show(best)}: {advice()}"
        )
    elif best.error > VAGUE:
        reasons.append(
            f"c_v is poorly determined, since T0 may be anything from {T0(best.low):.3g} to "
            f"{T0(best.high):.3g}: {advice()}"
        )
    elif blind and not helped and not alone and COMPLIANCE in model.free:
        reasons.append(
            f"T0 is {show(best)}, and below {_BLIND} the lead hardly depends on c_v. So c_v was "
            "found from the ratio of the two amplitudes, and is wrong if B or eta is wrong or "
            f"the apparatus deflects: {advice()}"
        )
    if len(found) > 1:
        reasons.append(
            f"c_v is ambiguous, since several T0 fit ({', '.join(map(show, found))}); the first is "
            f"reported, and all are in candidates: {advice()}"
        )
    elif helped and alone and not blind:
        fitting = ", ".join(map(show, by_phase))
        if len(by_phase) == 1 and math.isfinite(by_phase[0].error):
            fitting = f"{T0(by_phase[0].low):.3g} to {T0(by_phase[0].high):.3g}"
        reasons.append(
            f"the phase is ambiguous, since several T0 fit it ({fitting}); the mean curve gives "
            f"{show(best)}: to confirm it, {advice()}"
        )

    B, errors = best.x[SKEMPTON], np.sqrt(np.diag(best.covariance))
    if B - 3 * errors[SKEMPTON] > _HIGHEST_B + LOOSE_B * (APPARATUS in model.free):
        reasons.append(
            f"B = {B:.3g} exceeds 1: check that stress and pore_pressure are in the same unit"
        )
    if best.x[COMPLIANCE] < 0:
        reasons.append("settlement falls as the load rises; it was taken with the opposite sign")
    if math.isfinite(best.error):
        reasons += best.warnings
    return reasons


def _advice(model: Model, best: Candidate, eta: float) -> str:
    """What to do for a better c_v."""
    bounds = [rate for rate in (best.low, best.high) if math.isfinite(rate)]
    if not bounds:
        return "check the sensors, and repeat the test with another period"
    channel: Channel = "pore_pressure" if model.is_pressure.any() else "settlement"
    rate = bounds[0] if len(bounds) == 1 else best.x[RATE]
    better = best_period(math.exp(rate), 1.0, channel=channel, Z=model.Z, eta=eta)
    if len(bounds) == 2 and 0.5 < better / model.periods.max() < 2:
        if model.rejects(best.chi2):
            return "the soil is not linear enough; use a smaller amplitude, or fit_clay"
        return "the period suits the soil, but more cycles or less noise are needed"
    how = "about" if len(bounds) == 2 else "at least" if math.isinf(best.low) else "at most"
    return f"repeat the test with a period of {how} {float(f'{better:.2g}'):g} s"


def result(
    model: Model,
    found: Sequence[Candidate],
    known: Known,
    warnings: tuple[str, ...],
    with_modulus: bool,
) -> Fit:
    """The first of `found` in physical units."""
    best, period, area = found[0], float(model.periods.max()), known.drainage_length**2
    responses, modulus = model.responses, known.modulus
    rates = np.array([math.exp(c.x[RATE]) if math.isfinite(c.error) else math.nan for c in found])
    with np.errstate(divide="ignore"):
        etas = 1 / np.array([c.x[SOFTNESS] for c in found])
    cv, (_, softness, B, compliance, _) = float(rates[0] * area), best.x.tolist()
    errors = np.sqrt(np.diag(best.covariance)).tolist()

    modulus_error = 0.0 if math.isfinite(modulus) else math.nan
    slopes = np.array([1.0, 0.0, -1 / B, 0.0, 0.0])  # of ln k
    if COMPLIANCE in model.free and with_modulus and compliance and math.isfinite(cv):
        modulus = known.height / abs(compliance)
        modulus_error = modulus * errors[COMPLIANCE] / abs(compliance)
        slopes[COMPLIANCE] = 1 / compliance
    k = permeability(cv, modulus, B, known.gamma_w)
    used = np.flatnonzero(slopes)
    k_error = k * math.sqrt(abs(slopes[used] @ best.covariance[np.ix_(used, used)] @ slopes[used]))
    eta_error = 0.0
    if SOFTNESS in model.free:
        resolved = softness > 2 * errors[SOFTNESS]
        eta_error = errors[SOFTNESS] / softness**2 if resolved else math.inf

    candidates = {
        "cv": rates * area,
        "cv_low": np.exp([c.low for c in found]) * area,
        "cv_high": np.exp([c.high for c in found]) * area,
        "T0": rates * period,
        "B": [c.x[SKEMPTON] for c in found],
        "eta": etas,
    }
    return Fit(
        cv=cv,
        cv_error=float(cv * best.error) if math.isfinite(cv) else math.inf,
        B=B,
        B_error=errors[SKEMPTON],
        eta=float(etas[0]),
        eta_error=eta_error,
        modulus=modulus,
        modulus_error=modulus_error,
        permeability=k,
        permeability_error=k_error,
        period=period,
        T0=float(rates[0] * period),
        source="mean curve" if model.priors.size else "phase",
        warnings=warnings,
        candidates=Table(candidates, dict.fromkeys(("cv", "cv_low", "cv_high"), "m²/s")),
        responses=_responses(responses, rates[0]),
        records=_records(responses, model.predicted(best.x)),
        dof=min(response.dof for response in responses),
    )


def _responses(responses: Sequence[Response], rate: float) -> Table:
    rows = []
    for index, response in enumerate(responses):
        t, period = response.record.t, response.record.wave.period
        for i, (name, ratio) in enumerate(response.ratios.items()):
            spread = response.covariance[2 * i : 2 * i + 2, 2 * i : 2 * i + 2]
            lead = float(np.angle(ratio))
            along = np.array([math.cos(lead), math.sin(lead)])
            across = along[::-1] * [-1, 1]
            rows.append(
                {
                    "record": index,
                    "channel": name,
                    "period": period,
                    "cycles": (t[-1] - t[0]) / period,
                    "T0": rate * period,
                    "amplitude": abs(ratio),
                    "amplitude_error": math.sqrt(along @ spread @ along),
                    "lead": lead,
                    "lead_error": math.sqrt(across @ spread @ across) / abs(ratio),
                    "lead_time": lead * period / math.tau,
                }
            )
    units = {"period": "s", "lead": "rad", "lead_error": "rad", "lead_time": "s"}
    return Table({name: [row[name] for row in rows] for name in rows[0]}, units)


def _records(responses: Sequence[Response], predicted: Array) -> tuple[Table, ...]:
    """The readings, and their regression with the fitted soil's fundamental in place of its own."""
    tables, ratios = [], iter(predicted)
    for record, waves, measured, *_ in responses:
        turn = np.exp(1j * math.tau * (record.t - record.t[0]) / record.wave.period)
        columns, units = {"t": record.t, "stress": record.stress}, {"t": "s", "stress": "kPa"}
        for name, ratio in measured.items():
            miss = (next(ratios) - ratio) * waves["stress"].fundamental
            columns[name] = record.channels[name]
            columns[f"{name}_fitted"] = waves[name].fitted + (miss * turn).real
            units[name] = units[f"{name}_fitted"] = "m" if name == "settlement" else "kPa"
        tables.append(Table(columns, units))
    return tuple(tables)
