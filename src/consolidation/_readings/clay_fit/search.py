"""The calibration of the specimen against its record."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ..._base import checks
from ..._base.checks import Array, Indices, InputError
from ..._base.records import Table
from ..._base.warnings import collecting, warn
from .. import fitting
from ..fitting import Calibration, Parameter
from . import caveats, parameters
from .model import Specimen
from .parameters import INDICES, OPTIONAL
from .record import ClayRecord, rms
from .result import ClayFit

Progress: TypeAlias = Callable[[str], object] | bool | None

# A long load is first followed through so many of its corners, at a fraction of the cost.
_OPENING = 120
# A specimen that drains at once gives the search no slope to follow, so it starts from the lowest
# permeability whose misfit is within this factor of the best.
_AS_GOOD = 1.2
# A pore pressure has the wrong sign if a trial opposes it so many times better than any matches it.
_OPPOSED = 3.0
# Other first guesses: where the yield stress lies in the range of log stress, and a factor on CR.
_RESTARTS = (0.55, 3.0), (0.3, 1.5)
_SURE = 0.02  # a relative error of CR below which they are not needed
# Bedding-in is instantaneous, and would be taken for a high permeability. If the first increment is
# missed by this many times as much as the others are, and by a visible fraction of the largest
# settlement, its weight is lowered, at most twice.
_BEDDING, _VISIBLE, _ROUNDS = 2.5, 1e-3, 2
# The solver and the smoothing of the load leave this relative error in any parameter.
_SUREST = 5e-3
_UNITS = {"stress": "kPa", "t": "s", "time": "s", "settlement": "m", "fitted": "m"}
_UNITS |= dict.fromkeys(("pore_pressure", "fitted_pore_pressure"), "kPa")


class _Search:
    """The specimen, and the best of its free parameters so far."""

    def __init__(self, specimen: Specimen, held: dict[str, float], progress: Progress) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise InputError(f"progress must be a function, such as print, got {progress!r}")
        self.tell = progress if callable(progress) else print if progress else lambda _: None
        self.specimen, self.held, self.trials = specimen, held, itertools.count(1)
        self.free = parameters.searched(specimen, held)
        self.values = {name: x.start for name, x in self.free.items()}

    def guess_permeability(self, rows: Indices) -> None:
        """Try a wide range in one solution, each with its best factor on the settlement."""
        record, p = self.specimen.record, self.held | self.values
        duration = record.t[rows[-1]] if record.time is None else record.time.max()
        k = np.array([p["permeability"]])
        if "permeability" in self.free:
            k = parameters.permeabilities(self.specimen, p, duration)
        with collecting():
            curves = self.specimen.readings(p | {"permeability": k[:, None]}, rows, True)
        channels = record.channels(rows)
        agreement = [
            c.centred(y) @ c.centred(c.readings) for c, y in zip(channels, curves, strict=True)
        ]
        sizes = [
            np.linalg.norm(c.centred(y), axis=1) for c, y in zip(channels, curves, strict=True)
        ]
        likeness = agreement[-1] / np.maximum(sizes[-1], 1e-100)
        if len(channels) > 1 and -likeness.min() > _OPPOSED * likeness.max():
            raise InputError(
                "pore_pressure falls where the load should raise it; check its sign, which is "
                "positive in compression"
            )
        curves[0] *= (agreement[0] / sizes[0] ** 2)[:, None]
        scatter = np.prod([c.scatter(y) for c, y in zip(channels, curves, strict=True)], axis=0)
        if "permeability" in self.free:
            self.values["permeability"] = best = float(k[scatter <= _AS_GOOD * scatter.min()].min())
            self.free["permeability"] = self.free["permeability"]._replace(start=best)

    def run(self, rows: Indices, probes: Mapping[str, Parameter], *, rough: bool) -> Calibration:
        """Go on from the best so far. The `probes` are held, but get their derivatives."""
        record = self.specimen.record

        def report(residuals: list[Array]) -> None:
            misfit = 100 * rms(residuals[0]) / record.size("settlement")
            part = " of the first part of the record" * (len(rows) < len(record.used))
            self.tell(f"fit_clay: trial {next(self.trials)}, misfit {misfit:.2f} %{part}")

        found = Calibration(
            lambda p, rough: self.specimen.readings({**self.held, **p}, rows, rough),
            {k: x._replace(start=self.values[k]) for k, x in self.free.items()} | dict(probes),
            record.channels(rows),
            prior=lambda p: parameters.unusual(record, self.free, {**self.held, **p}),
            held=probes,
            report=report,
        ).search(rough=rough)
        self.values = found.values
        return found

    def open(self, rows: Indices) -> None:
        """Search roughly, and from other yield stresses too unless that leaves no doubt of CR.

        Where cycles make only the skin of the specimen yield, a flat line with an early yield fits
        nearly as well as a steep one with a late yield, and is a valley of its own. If the first
        fit is close, the steeper line is held until the rest has adapted, or it would slide back.
        """
        record, name = self.specimen.record, "bend" if self.specimen.curved else "preconsolidation"
        best = self.run(rows, {}, rough=True)
        first, low, high = self.values, record.stress[0], record.stress[rows].max()
        for share, steeper in _RESTARTS if {name, "CR"} <= first.keys() else ():
            if best.covariance(lambda p: {"CR": np.log(p["CR"])}).item() < _SURE**2:
                break
            self.values = first | {name: low * (high / low) ** share, "CR": steeper * first["CR"]}
            close = not any(map(record.misses, record.readings, best.residuals))
            held = {"CR": self.free["CR"]._replace(start=self.values["CR"])}
            with contextlib.suppress(InputError):  # a guess that closes the pores
                if not close or self.run(rows, held, rough=True).scatter < best.scatter:
                    best = min(best, self.run(rows, {}, rough=True), key=lambda x: x.scatter)
        self.values = best.values

    def lighten_bedding(self, off: Array) -> bool:
        """Lower the first increment's weight if it stands out, and say whether it did."""
        record = self.specimen.record
        step, weights = record.step[record.used], record.weights["settlement"]
        if record.time is None or step[0] > 0 or len(np.unique(step)) < 4:
            return False  # too few others to do without it
        own = rms(off[step == 0])
        others = max(rms(off[step > 0]), _VISIBLE * record.size("settlement"))
        if own * weights[0] < _BEDDING * others:
            return False
        weights[record.step == 0] = (others / own) ** 2
        return True


def _probes(specimen: Specimen, held: Mapping[str, float]) -> dict[str, Parameter]:
    """The compliance, if it is not searched but would show in the readings."""
    record = specimen.record
    if "base_storage" not in held or len(record.readings) < 2 or specimen.drainage != "top":
        return {}
    storage = record.size("settlement") / record.stress.max()  # about the specimen's own
    return {"base_storage": Parameter(held["base_storage"], 0.0, 100 * storage, 0.02 * storage)}


def _calibrated(specimen: Specimen, held: dict[str, float], progress: Progress) -> Calibration:
    record, search = specimen.record, _Search(specimen, held, progress)
    rows = record.used
    long = record.step[-1] > 2 * _OPENING
    opening = rows[record.step[rows] <= _OPENING] if long else rows
    search.guess_permeability(opening)
    if record.time is None:
        search.open(opening)
    for left in range(_ROUNDS, -1, -1):
        found = search.run(rows, _probes(specimen, held), rough=False)
        if not (left and search.lighten_bedding(found.residuals[0])):
            break
    return found


def _table(specimen: Specimen, found: Calibration, p: Mapping[str, float], origin: float) -> Table:
    record = specimen.record
    columns: dict[str, Any] = {"stress": record.stress, "t": record.t + origin}
    if record.time is not None:
        columns = {"increment": record.step + record.first, **columns, "time": record.time}
    fitted = [y.copy() for y in record.readings.values()]
    if (left := np.flatnonzero(record.group < 0)).size:  # they are predicted
        with collecting():
            fitted[0][left] = specimen.readings(p, left, False)[0][0]
    for (name, y), curve, off in zip(record.readings.items(), fitted, found.residuals, strict=True):
        curve[record.used] += off
        columns |= {name: y, "fitted" if name == "settlement" else f"fitted_{name}": curve}
    return Table(columns | {"used": record.group >= 0}, _UNITS)


def fit_record(
    record: ClayRecord,
    *,
    void_ratio: float,
    drainage: str,
    gamma_w: float,
    area: float = math.nan,
    compliance: float = 0.0,
    curved: bool,
    vary: Iterable[str],
    fixed: Mapping[str, float] | None,
    progress: Progress,
    reasons: Collection[str],
    in_situ_stress: float = math.nan,
    origin: float = 0.0,
) -> ClayFit:
    """The fit, which issues the record's `reasons` with its own warnings.

    `origin` is the user's time (s) at which the record's clock starts.
    """
    curved, vary = checks.flag("curved", curved), fitting.varied(vary, OPTIONAL)
    specimen = Specimen(record, void_ratio, drainage, gamma_w, area, compliance, curved)
    held = parameters.held(specimen, fixed, vary)
    found = _calibrated(specimen, held, progress)
    p = found.values | held

    values = {name: float(x) for name, x in specimen.estimates(p).items()}
    free = [name for name in values if OPTIONAL.get(name, name) not in held]
    covariance = found.covariance(
        lambda q: {k: x for k, x in specimen.estimates({**q, **held}).items() if k in free}
    )
    sizes = values | {"saturation": p["gas"]}
    # Gas and creep may be absent, so their least errors are those of a small amount.
    scales = sizes | {"saturation": max(p["gas"], 0.01), "CA": max(p["CA"], p["CR"] / 10)}
    covariance += np.diag([(_SUREST * scales[name]) ** 2 for name in free])
    errors = dict.fromkeys(values, 0.0)
    errors.update(zip(free, np.sqrt(np.diag(covariance)).tolist(), strict=True))
    size = np.maximum([sizes[name] for name in free], 1e-100)
    reasons = [*reasons, *found.warnings, *caveats.of_misfit(specimen, found, values, fixed or ())]
    reasons += caveats.of_parameters(
        specimen, found, values, covariance / np.outer(size, size), free
    )
    for index, name in INDICES.items():
        values[index], errors[index] = (x[name] * (1 + void_ratio) for x in (values, errors))

    with collecting():
        law = specimen.law(p)
        layer = specimen.layer(p, law if curved or p["hysteresis"] else None)
    table = _table(specimen, found, p, origin)
    known = record.group[0] <= 0
    return ClayFit(
        **values,
        **{f"{name}_error": error for name, error in errors.items()},
        misfit=rms(found.residuals[0]) / record.size("settlement"),
        warnings=warn(reasons),
        layer=layer,
        load=record.load(p["initial_stress"]),
        table=table,
        in_situ_stress=in_situ_stress,
        dof=sum(map(len, found.residuals)) - int(found.free.sum()),
        _origin=(origin, 0.0 if known else float(table.fitted[0] - found.curves[0][0])),
    )
