"""A linear specimen inside the apparatus: the load that reaches it, and how it responds.

Side friction is proportional to the effective stress, so it grows as the specimen consolidates
and feeds back on the load. It is lumped: the specimen is a uniform layer under the mean total
stress. That matches Taylor's profile exactly once drained, and the rate of consolidation to first
order in the friction. Since friction sticks at each reversal, it is marched through time on a
grid; the layer's response to what is left of the load is then exact.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._base import checks
from ..._base.checks import Array, Indices, InputError
from ..._ground.waveforms import Polyline, Repeated, Term, sum_of_jumps
from ..._linear.uniform.modes import modes
from ...layer import Layer
from ...loads import History, Load
from ...soil import Soil
from .._apparatus.parts import Apparatus
from .._compliance.load_step import eta_from_compliance
from .._friction.sticking import SealFriction, stick_slip

# Friction follows √T after a corner of the load. Time factors after each corner, 20 to a decade,
# keep the error of straight lines between them near 1e-4 of the load.
_AFTER_CORNER = np.geomspace(1e-7, 1e3, 201)
# Even points as well, since the moment at which friction reverses is known only to one step.
_PER_SEGMENT, _PER_PULSE = 64, 128
# A load with more corners than this is a sampled record, whose own readings resolve it, apart
# from where it changes by a marked fraction of its range. If that is often, as in cycles, only the
# intervals longer than this time factor are divided.
_FEW_CORNERS, _MARKED, _LONG = 64, 0.05, 0.02
_MOST_STEPS = 3_000_000  # about a minute
# Modes beyond the first few are merged in groups that grow by a fifth. The last is at A ≈ 13000;
# the rest hold 5e-5 of the mean pressure, and count as drained at once.
_GROUPS = np.unique(np.geomspace(1, 4096, 46).astype(int)) - 1
_BLOCK = 4096
_REVERSED = 1e-3  # time factor after a jump by which the wall's friction has settled


class SpecimenResponse(NamedTuple):
    """What the specimen does, before any gauge reads it. Stresses are in kPa."""

    settlement: Array  # m
    water: Array  # that has left it, in m over its area
    base: Array  # total stress under it
    mean: Array  # total stress
    effective: Array  # mean stress
    pressure: Array | None  # at the sealed face, if there is one


def remaining(x: float) -> float:
    """Taylor's mean stress over that at the loaded face, for a decay x along the wall."""
    return -math.expm1(-x) / x if x else 1.0


def specimen(device: Apparatus, soil: Soil) -> Layer:
    """The specimen as a layer on the device's measuring system."""
    eta = eta_from_compliance(
        device.compliance,
        diameter=device.diameter,
        height=device.height,
        modulus=soil.modulus,
        B=soil.B,
        alpha=soil.alpha,
    )
    return Layer(soil, device.height, device.drainage, eta=eta)


def respond(
    device: Apparatus, soil: Soil, load: Load, end: float, initial_stress: float
) -> tuple[Layer, Load, Load | None]:
    """The layer, the mean total stress that reaches it of `load`, and any friction of the seal.

    Both stresses (kPa) are changes since the start, up to the time `end`.
    """
    layer = specimen(device, soil)
    if device.seal is None and not device._decay:
        return layer, load, None
    times, applied, passed = through_seal(
        device, load, end, float(layer.time_factor(1.0)), initial_stress
    )
    seal, side = None, None
    if device.seal is not None:
        seal = History(times, applied - passed - (initial_stress - device._passed(initial_stress)))
    if device._decay:
        side = History(times, _march(device, layer, times, passed, initial_stress))
    for friction in (seal, side):
        load = load if friction is None else load - friction
    return layer, load, seal


def linear_specimen(
    device: Apparatus, soil: Soil, load: Load, t: Array, initial_stress: float
) -> SpecimenResponse:
    """What a linear soil does at the times `t`."""
    layer, inner, seal = respond(device, soil, load, t[-1], initial_stress)
    times, rows, grid = with_grid(device, load, t, float(layer.time_factor(1.0)))
    settlement = layer.settlement(inner, times)
    hint = "the load is too large for a linear soil of this modulus"
    strain = checks.within("strain", settlement / device.height, -1, 1, hint=hint)
    passed = device._passed(initial_stress)
    first = passed * remaining(device._decay)
    face = passed + load(times) - (seal(times) if seal else 0.0)
    mean, effective = first + inner(times), first + soil.modulus * strain
    stored = soil.constituent_storage * device.height * (mean - effective) / soil.alpha
    pressure = None
    if device.drainage != "both":
        pressure = layer.pore_pressure(inner, device.height * (device.drainage == "top"), t)
    base = base_stress(device, first, grid, face, mean, effective, strain)
    columns = np.array([settlement, soil.alpha * settlement - stored, base, mean, effective])
    return SpecimenResponse._make([*columns[:, rows], pressure])


def through_seal(
    device: Apparatus, load: Load, end: float, rate: float, initial_stress: float
) -> tuple[Array, Array, Array]:
    """Times that resolve the friction, the applied stress, and what the seal lets through.

    `rate` is the specimen's time factor for each second.
    """
    times, applied = _sample(load, end, rate)
    applied = applied + initial_stress
    if device.seal is None:
        return times, applied, applied
    times, applied = _with_onsets(device.seal, times, applied, initial_stress)
    return times, applied, applied - device.seal(applied, initial_stress=initial_stress)


class MergedTimes(NamedTuple):
    """The times of the readings, merged with a grid on which the base stress is followed."""

    merged: Array
    readings: Indices
    grid: Indices


def with_grid(device: Apparatus, load: Load, t: Array, rate: float) -> MergedTimes:
    """The times `t`, and those that resolve the load's reversals if the base stress needs them."""
    grid = np.empty(0)
    if device._decay and not device.floating:
        grid = _sample(load, t[-1], rate)[0]
        jumps = np.append(-math.inf, grid[1:][np.diff(grid) == 0])
        age = grid - jumps[np.searchsorted(jumps, grid, "right") - 1]
        grid = grid[(grid < t[-1]) & (age * rate > _REVERSED)]
    merged = np.union1d(t, grid)
    return MergedTimes(merged, np.searchsorted(merged, t), np.searchsorted(merged, grid))


def base_stress(
    device: Apparatus,
    first: float,
    grid: Indices,
    face: Array,
    mean: Array,
    effective: Array,
    strain: Array,
) -> Array:
    """The total stress under the specimen, from its stresses at the times of `with_grid`."""
    if device.floating or not device._decay:
        return face
    # The wall's whole force is x times the effective stress; its mean effect is about half.
    x, contact = device._decay * (1 - strain), np.maximum(effective, 0.0)
    signed = x * np.where(mean > face, -1, 1)
    lumped = face - (face - mean) * signed / (1 / special.exprel(-signed) - 1)
    # That alone would rise as the load begins to fall. But friction reverses from the top down, so
    # the effective stress at the base stays until Taylor's profile pushes it. The base moves only
    # as far as both agree.
    start = first / special.exprel(device._decay)
    low, high = (effective + contact * (1 / special.exprel(way * x) - 1) for way in (1, -1))
    last = np.searchsorted(grid, np.arange(len(face)), "right")

    def pushed(low: Array, high: Array) -> Array:
        """Only the grid has a memory, so that no reading depends on which others are taken."""
        return np.clip(np.append(start, stick_slip(low[grid], high[grid], start))[last], low, high)

    lagging = pushed(low, high) + mean - effective
    return pushed(np.minimum(lumped, lagging), np.maximum(lumped, lagging))


def _sample(load: Load, end: float, rate: float) -> tuple[Array, Array]:
    """The load at times that resolve its friction, with each jump as a repeated time."""
    terms = load._terms()
    pieces = [_nodes(term, end - term.delay, rate) + term.delay for term in terms]
    times = np.unique(np.concatenate(pieces))
    times = times[: np.searchsorted(times, end) + 1]
    after = np.asarray(load(times))
    jump = sum_of_jumps(terms, times)
    keep = np.column_stack((jump != 0, np.ones(len(times), bool))).ravel()
    return np.repeat(times, 2)[keep], np.column_stack((after - jump, after)).ravel()[keep]


def _with_onsets(
    seal: SealFriction, times: Array, applied: Array, initial_stress: float
) -> tuple[Array, Array]:
    """The same load with a point wherever the seal begins to slide, which is a corner too."""
    passed = applied - seal(applied, initial_stress=initial_stress)
    way, rise = np.sign(np.diff(passed)), np.diff(applied)
    onset = (passed[:-1] + way * seal.constant) / (1 - way * seal.share)
    share = np.divide(onset - applied[:-1], rise, out=np.zeros(len(rise)), where=way * rise > 0)
    i = np.flatnonzero((share > 1e-6) & (share < 1 - 1e-6))
    when = times[i] + share[i] * np.diff(times)[i]
    return np.insert(times, i + 1, when), np.insert(applied, i + 1, onset[i])


def _nodes(term: Term, end: float, rate: float) -> Array:
    wave = term.waveform
    if isinstance(wave, Polyline):
        return _refined(wave, math.inf, rate)
    if isinstance(wave, Repeated):
        cycle = _refined(wave.cycle, wave.period, rate)[:-1]
    else:
        rest = wave.rest * np.linspace(0, 1, _PER_SEGMENT, endpoint=False) ** 2
        cycle = np.append(np.linspace(0, wave.width, _PER_PULSE, endpoint=False), wave.width + rest)
        cycle = cycle[cycle < wave.period]
    count = max(end // wave.period, 0) + 2
    _limit(count, len(cycle), "cycles")
    return (wave.period * np.arange(count)[:, None] + cycle).ravel()


def _limit(count: float, steps_each: int, what: str) -> None:
    if count * steps_each > _MOST_STEPS:
        raise InputError(
            f"there are {count:.3g} {what}, but friction can be followed through "
            f"{_MOST_STEPS // steps_each} at most; take fewer, or leave out seal and mu"
        )


def _refined(line: Polyline, period: float, rate: float) -> Array:
    knots = line.knots
    spans = np.append(np.diff(knots), math.inf if period == math.inf else 0.0)
    marked = np.ones(len(knots), bool)
    if len(knots) > _FEW_CORNERS:
        change = np.abs(np.diff(line.after, prepend=0.0)) > _MARKED * abs(line.peak)
        marked = change | np.roll(change, -1) | (spans == math.inf)
        if marked.sum() > _FEW_CORNERS:
            marked &= spans * rate > _LONG
    _limit(int(marked.sum()), len(_AFTER_CORNER) + _PER_SEGMENT, "corners of the load")
    starts, spans = knots[marked, None], spans[marked, None]
    # A cycle is repeated many times, so it gets a third as many points.
    later = _AFTER_CORNER[:: 1 if period == math.inf else 3] / rate
    even = starts + np.where(spans < math.inf, spans, 0) * np.arange(_PER_SEGMENT) / _PER_SEGMENT
    return np.unique(np.concatenate((knots, even.ravel(), (starts + later)[later < spans])))


def _march(device: Apparatus, layer: Layer, times: Array, top: Array, initial: float) -> Array:
    """The change in mean side friction (kPa), under the stress `top` on the specimen's face.

    Over a step ΔT in which the mean total stress σ changes steadily by Δσ, each mode's pressure is

        p ← p·exp(−rΔT) + Δσ·weight·(1 − exp(−rΔT))/(rΔT),    and σ′ = σ − Σp.

    The wall slides where top = σ + σ′·(1/remaining(±x) − 1), with + in loading and − in
    unloading. Between these two bounds it sticks, and σ′ stays as it is.
    """
    soil, whole = layer.soil, device._decay
    every = modes("degree", int(_GROUPS[-1]) + 1, float(layer.eta))
    weight = np.add.reduceat(-every.size, _GROUPS)
    rate = weight / np.add.reduceat(-every.size / every.rate, _GROUPS)
    weight *= soil.alpha * soil.B
    steps = layer.time_factor(np.diff(times, prepend=times[0]))

    first = stress = effective = device._passed(initial) * remaining(whole)
    state, mean = np.zeros(len(rate)), []  # each mode's part of α·(mean pore pressure)
    for start in range(0, len(times), _BLOCK):
        span = np.maximum(steps[start : start + _BLOCK, None] * rate, 1e-300)
        uptakes = weight * -np.expm1(-span) / span
        rows = np.exp(-span), uptakes, uptakes.sum(1).tolist(), top[start : start + _BLOCK].tolist()
        for decay, uptake, undrained, face in zip(*rows, strict=True):
            state *= decay
            # The new effective stress is (1 − undrained)·σ + lag, for a new mean total stress σ.
            lag = undrained * stress - float(state.sum())
            x = whole * max(1 - (effective - first) / soil.modulus, 1e-3)
            bounds = [
                (face - share * lag) / (1 + share * (1 - undrained))
                for share in (1 / remaining(x) - 1, 1 / remaining(-x) - 1)
            ]
            stuck = (effective - lag) / (1 - undrained)
            # Without effective stress there is no contact, and the bounds change places.
            new = min(max(stuck, bounds[0]), bounds[1]) if bounds[0] < bounds[1] else face
            state += uptake * (new - stress)
            stress, effective = new, (1 - undrained) * new + lag
            mean.append(stress)
    return top - np.array(mean) - (device._passed(initial) - first)
