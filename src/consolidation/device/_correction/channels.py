"""From raw channels to the specimen's own."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
from scipy import special

from ..._base import checks
from ..._base.checks import Array, InputError, RecordWarning
from ..._base.records import Table
from ..._base.warnings import collecting, warn
from ...compression import void_ratio_from_height
from ...soil import Soil
from .._apparatus.deformation import settlement_from_outflow
from .._apparatus.parts import UNITS, Apparatus
from .._friction.sticking import stick_slip
from .._ring.radial_stress import PARABOLA, stress_ratio
from .._simulation.linear import remaining, respond
from . import zeros
from .faults import load_cell_faults, screened
from .result import Corrected
from .soil_fit import recorded_load

# Badly greased rings lose a fifth of the load. Beyond this fraction a load cell is suspect.
_MOST_FRICTION = 0.5
# Gauge and outflow may differ by this fraction of the settlement before one of them is suspect.
_DISAGREEMENT = 0.1
# Readings within this fraction of the load's range from the initial stress precede the load.
_UNLOADED = 0.02


class _Corrections:
    """The rows of `Corrected.corrections` so far."""

    def __init__(self) -> None:
        self.rows: list[tuple[str, str, float, str, float, str]] = []

    def made(self, name: str, column: str, change: Array, raw: Array, note: str) -> None:
        size, whole = _largest(change), _largest(raw)
        self.rows.append((name, column, size, UNITS[column], size / whole if whole else 0.0, note))

    def skip(self, name: str, column: str, why: str) -> None:
        self.rows.append((name, column, math.nan, UNITS[column], math.nan, f"skipped, {why}"))

    def table(self) -> Table:
        names = ("correction", "column", "size", "unit", "share", "note")
        return Table(dict(zip(names, map(np.array, zip(*self.rows, strict=True)), strict=True)))


def _largest(values: Array) -> float:
    """The largest magnitude, gaps aside."""
    return float(np.fmax.reduce(np.abs(values), initial=0.0))


def correct(
    device: Apparatus,
    t: Array,
    raw: dict[str, Array],
    initial_stress: float,
    initial_void_ratio: float | None,
    soil: Soil | None,
    untimed: list[str],
    zero: tuple[float, float] | None,
) -> Corrected:
    """`Oedometer.correct` for checked channels. `untimed` tells of rows already left out."""
    done = _Corrections()
    if zero is not None:  # friction would remember the seating, which initial_stress stands for
        t, raw = t[t >= zero[0]], {name: y[t >= zero[0]] for name, y in raw.items()}
    with collecting() as reasons:
        raw, faults = screened(t, raw)
        if zero is None:
            faults += zeros.unzeroed(device, t, raw, initial_stress)
        else:
            faults += zeros.restless(device, t, raw, zero[1])
            for name, offset in zeros.offsets(device, t, raw, initial_stress, zero[1]).items():
                done.made("zero", name, np.array([offset]), raw[name], "from the window at rest")
                raw[name] = raw[name] - offset
        warn(untimed + faults + load_cell_faults(t, raw, initial_stress), RecordWarning)
        columns, model = _columns(device, t, raw, initial_stress, initial_void_ratio, soil, done)
    result = Corrected(t, corrections=done.table(), warnings=warn(reasons), _model=model)
    if "stress" in raw and columns["stress"] is not raw["stress"]:
        columns["_applied"] = raw["stress"]
    result._set(**columns)
    return result


def _columns(
    device: Apparatus,
    t: Array,
    raw: dict[str, Array],
    initial_stress: float,
    initial_void_ratio: float | None,
    soil: Soil | None,
    done: _Corrections,
) -> tuple[dict[str, Array], tuple[Apparatus, Array, float] | None]:
    columns = {"t": t, **_settlement(device, raw, initial_stress, done)}
    if "settlement" in columns:
        hint = "settlement must be in m, and less than the height"
        strain = columns["settlement"] / device.height
        columns["strain"] = checks.within("strain", strain, -10.0, 1.0, nan_ok=True, hint=hint)
        if initial_void_ratio is not None:
            columns["void_ratio"] = void_ratio_from_height(
                1 - strain, initial_height=1.0, initial_void_ratio=initial_void_ratio
            )
    if "pore_pressure" in raw:
        if device.drainage == "both":
            raise InputError("pore_pressure needs a sealed face, but drainage is 'both'")
        columns["pore_pressure"] = raw["pore_pressure"]
        columns["mean_pore_pressure"] = PARABOLA * raw["pore_pressure"]
    model = _stress(device, raw, columns, initial_stress, soil, done)
    carried = columns.get("mean_pore_pressure", np.zeros(())) * (soil.alpha if soil else 1.0)
    if "stress" in columns:
        columns["effective_stress"] = columns["stress"] - carried
    if "mean_pore_pressure" not in columns:
        why = "no pore_pressure channel, so taken as 0"
        done.skip("pore pressure", "effective_stress", why)
    else:
        note = "mean from the soil's theory" if soil else "mean as 2/3 of the reading"
        whole = columns.get("stress", carried)
        done.made("pore pressure", "effective_stress", carried, whole, note)
    radial = _radial_stress(device, raw, done)
    if radial is not None:
        columns |= {"radial_stress": radial, "effective_radial_stress": radial - carried}
        if "stress" in columns:
            columns["K0"] = stress_ratio(radial - carried, columns["effective_stress"])
    return columns, model


def _settlement(
    device: Apparatus, raw: dict[str, Array], initial_stress: float, done: _Corrections
) -> dict[str, Array]:
    columns = {}
    gauge, applied = raw.get("settlement"), raw.get("stress", raw.get("base_stress"))
    if gauge is None:
        done.skip("self-deformation", "settlement", "no settlement channel")
    elif device.self_deformation is None or applied is None:
        why = "no stress channel" if device.self_deformation else "the device has no calibration"
        done.skip("self-deformation", "settlement", why)
        columns["settlement"] = gauge
    else:
        own = device.self_deformation._along(applied, initial_stress)
        done.made("self-deformation", "settlement", own, gauge, "from the dummy test")
        columns["settlement"] = gauge - own
        if _largest(own) > _largest(gauge):
            reason = (
                "the self-deformation exceeds the whole settlement: check its calibration, and "
                "that initial_stress is the stress at which the gauge was set to zero"
            )
            warn([reason], RecordWarning)

    name, column = "water in the transducer", "outflow_settlement"
    if "volume" not in raw:
        done.skip(name, column, "no volume channel")
        return columns
    drained = outflow = settlement_from_outflow(raw["volume"], diameter=device.diameter)
    if not device.compliance:
        done.skip(name, column, "the device has no compliance")
    elif "pore_pressure" not in raw:
        done.skip(name, column, "no pore_pressure channel")
    else:
        held = device.compliance / device.area * raw["pore_pressure"]
        done.made(name, column, held, drained, "compliance times pressure")
        outflow = drained + held
    # Gas delays the outflow but does not change its total, so the two are compared at their most.
    most = _largest(columns.setdefault("settlement", outflow)), _largest(outflow)
    if abs(most[0] - most[1]) > _DISAGREEMENT * max(most):
        reason = (
            f"the gauge gives a settlement of {most[0]:.3g} m and the outflow {most[1]:.3g} m: "
            "look for self-deformation, a leak or gas"
        )
        warn([reason], RecordWarning)
    return {**columns, column: outflow}


def _stress(
    device: Apparatus,
    raw: dict[str, Array],
    columns: dict[str, Array],
    initial_stress: float,
    soil: Soil | None,
    done: _Corrections,
) -> tuple[Apparatus, Array, float] | None:
    """Add the mean total stress to `columns`, and return what `Corrected.fit` needs."""
    top, base = raw.get("stress"), raw.get("base_stress")
    if top is None:
        if soil is not None:
            raise InputError("soil needs the stress channel to compute the pore pressure from")
        why = "no stress channel"
        if base is not None:
            columns["stress"], why = base, f"{why}: base_stress stands in"
        for name in ("seal friction", "side friction"):
            done.skip(name, "stress", why)
        return None
    highest = max(_largest(top), initial_stress)  # the wall keeps its friction after unloading
    if base is not None and (apart := _largest(top - base)) > _MOST_FRICTION * highest:
        reason = (
            f"the load cells differ by up to {apart:.3g} kPa, more than friction explains: "
            "check their units and zeros"
        )
        warn([reason], RecordWarning)

    face = _past_seal(device, top, base, initial_stress, done)
    rest, first = dataclasses.replace(device, seal=None), device._passed(initial_stress)
    mean, note = face, None
    if base is not None and not device.floating:
        mean, note = _between(face, base), "from the two load cells"
        first = _first_mean(device, top, face, mean, initial_stress)
        model = dataclasses.replace(rest, mu=0.0), mean, first
    else:
        model = rest, face, first
        if device.mu:
            mean, note = _taylor(*model, columns), "Taylor's, from K0 and mu"
    if soil is not None:
        mean, columns["mean_pore_pressure"] = _by_theory(*model, columns["t"], soil)
    if note is None:
        why = "a floating ring" if device.floating else "no base_stress channel"
        done.skip("side friction", "stress", f"{why}, and the device has no mu")
    else:
        done.made("side friction", "stress", face - mean, top, note)
    columns["stress"] = mean
    return model[0], model[1].copy(), model[2]  # it may still be the caller's array


def _past_seal(
    device: Apparatus, top: Array, base: Array | None, initial_stress: float, done: _Corrections
) -> Array:
    """The stress on the specimen's upper face."""
    if base is not None and device.floating:  # the ring carries no net force
        done.made("seal friction", "stress", top - base, top, "from the two load cells")
        return base
    if device.seal is None:
        done.skip("seal friction", "stress", "the device has no calibration")
        return top
    held = device.seal(top, initial_stress=initial_stress)
    done.made("seal friction", "stress", held, top, "from the water test")
    return np.asarray(top - held)


def _between(face: Array, base: Array) -> Array:
    """The mean of an exponential profile, or of a straight one where an end is not positive."""
    both = (face > 0) & (base > 0)
    growth = np.log(np.divide(base, face, out=np.ones(len(face)), where=both))
    return np.where(both, face * special.exprel(growth), (face + base) / 2)


def _first_mean(device: Apparatus, top: Array, face: Array, mean: Array, initial: float) -> float:
    """The mean stress before the load: as read then, or else inferred from the friction."""
    passed, known = device._passed(initial), np.flatnonzero(~np.isnan(mean))
    if not passed or not len(known):
        return passed
    change = np.abs(top[known] - initial)
    before = known[: np.argmax(change > _UNLOADED * change.max())]
    if len(before):
        return passed - float(np.mean(face[before] - mean[before]))
    if device.mu:
        return passed * remaining(device._decay)
    low, high = sorted((float(mean[known[-1]]), float(face[known[-1]])))
    return passed * low / high if low > 0 else passed


def _taylor(device: Apparatus, face: Array, first: float, columns: dict[str, Array]) -> Array:
    """The effective stress sticks until it is pushed by Taylor's loading or unloading profile."""
    x = device._decay * (1 - columns.get("strain", np.zeros(())))
    pressure = columns.get("mean_pore_pressure", 0.0)
    drive, loading = face - pressure, -np.expm1(-x) / x
    contact = np.maximum(drive, 0.0)
    low, high = (drive + contact * (share - 1) for share in (loading, loading * np.exp(x)))
    return np.asarray(stick_slip(low, high, first * remaining(device._decay)) + pressure)


def _by_theory(
    device: Apparatus, stress: Array, first: float, t: Array, soil: Soil
) -> tuple[Array, Array]:
    """Mean total stress and mean pore pressure of a linear soil under the recorded stress."""
    layer, load, _ = respond(device, soil, recorded_load(t, stress, first), t[-1], first)
    start = first * remaining(device._decay)
    mean = np.where(np.isnan(stress), np.nan, start + load(t)) if device.mu else stress
    gain = layer.settlement(load, t) * soil.modulus / device.height
    return mean, (mean - start - gain) / soil.alpha


def _radial_stress(device: Apparatus, raw: dict[str, Array], done: _Corrections) -> Array | None:
    name, column = "ring calibration", "radial_stress"
    given = [key for key in ("radial_stress", "hoop_strain", "bridge_output") if key in raw]
    if len(given) > 1:
        raise InputError(f"give one channel from the ring, not {' and '.join(given)}")
    if not given or given == [column]:
        done.skip(name, column, "it was given as a stress" if given else "no channel of the ring")
        return raw.get(column)
    if device.ring is None or (device.bridge is None and "bridge_output" in raw):
        raise InputError(f"{given[0]} needs the Oedometer's {'bridge' if device.ring else 'ring'}")
    strain = raw[given[0]]
    if device.bridge is not None and "bridge_output" in raw:
        strain = device.bridge.hoop_strain(strain)
    radial = device.ring.radial_stress(strain)
    barlow = strain / device.ring._barlow
    done.made(name, column, radial - barlow, barlow, "against a thin, fully loaded ring")
    return np.asarray(radial)
