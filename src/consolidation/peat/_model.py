"""What a model supplies to the driver, and how one test is spread over a family of specimens."""

from __future__ import annotations

import dataclasses
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Values
from .._base.records import Record
from .._base.warnings import warn
from . import _control as ctl
from . import _validate as validate
from ._driver import Element, RateEquations
from ._path import ElementPath

# A natural strain of 10 shortens a specimen 22 000 times, so more is surely in per cent.
_LARGEST_STRAIN = 10.0
COMPRESSION = "the model holds in triaxial compression, 0 <= q/p < 3"
# Times the highest p of the tests, beyond which a set warns: about one more unit of ln p. Peat's
# compression line flattens as its voids close, and the models' lines do not.
_EXTRAPOLATION = 3.0


class CalibratedRange(NamedTuple):
    """The tests behind a published set, and why it does not hold in `drained` tests, if so."""

    name: str
    highest_p: float  # kPa
    drained: str = ""

    def warn(self, drained: bool, highest_p: float) -> tuple[str, ...]:
        reasons = [f"{self.name} {self.drained}"] if drained and self.drained else []
        if highest_p > _EXTRAPOLATION * self.highest_p:
            reasons.append(
                f"{self.name} was calibrated up to p = {self.highest_p:g} kPa, and this test "
                f"reaches {highest_p:.3g} kPa, so its strains are extrapolated; fit the parameters "
                "to tests at that stress"
            )
        return warn(reasons, checks.ModelWarning)


#: By value, so that a copy or a pickle of a set warns too, and a set that was changed does not.
CALIBRATIONS: dict[object, CalibratedRange] = {}


class ConstitutiveModel(Record, RateEquations):
    """The working of `ElementModel`, whose public methods each call `_run`."""

    #: The internal variables that start a test, with their defaults; None where there is none.
    _internal: ClassVar[dict[str, float | None]] = {}

    def _parameters(self) -> dict[str, Values]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def _start(
        self, p0: ArrayLike, q0: ArrayLike, e0: ArrayLike, internal: dict[str, ArrayLike]
    ) -> dict[str, Array]:
        """The starting state, checked."""
        model, known = type(self).__name__, ", ".join(["p0", "q0", "e0", *self._internal])
        for name in internal.keys() - self._internal.keys():
            raise TypeError(f"{model} has no {name!r}; its tests start from {known}")
        start = {
            "p0": checks.positive("p0", p0),
            "q0": checks.within("q0", q0),
            "e0": checks.positive("e0", e0),
        }
        for name, value in (self._internal | internal).items():
            if value is None:
                raise TypeError(f"{name} is missing; the tests of {model} start from {known}")
            start[name] = checks.non_negative(name, value)
        checks.broadcast_shape(**start, **self._parameters())
        top = validate.TENSION_CUT_OFF * start["p0"]
        checks.between("q0", start["q0"], 0.0, top, "[)", COMPRESSION)
        self._check_start(start)
        return start

    def _run(
        self,
        control: ctl.Control,
        histories: Sequence[ArrayLike],
        p0: ArrayLike,
        q0: ArrayLike,
        e0: ArrayLike,
        internal: dict[str, ArrayLike],
        radial_modulus: Values = 0.0,
    ) -> ElementPath:
        targets = {
            x.name: checked_history(x, h) for x, h in zip(control.given, histories, strict=True)
        }
        start = self._start(p0, q0, e0, internal)
        given = start | self._parameters() | {"fibres": radial_modulus}
        shape = checks.broadcast_shape(**targets, **given)
        # One specimen for each row of the history and each combination of the other values.
        each_row = ((*history.shape[:-1], 1) for history in targets.values())
        family = np.broadcast_shapes(*each_row, *map(np.shape, given.values()))
        rows = np.stack([np.broadcast_to(x, shape or (1,)) for x in targets.values()], axis=-1)
        spread = {name: np.broadcast_to(value, family) for name, value in given.items()}
        width, highest_p = 4 + len(self._internal), 0.0
        states, ends = np.full((*rows.shape[:-1], width), np.nan), np.empty((*family, width))
        for index in np.ndindex(family):
            specimen = self._specimen(control, {k: float(v[index]) for k, v in spread.items()})
            # Values that vary along the history's axis give each point a specimen of its own.
            own = slice(None) if family[-1] == 1 else slice(index[-1], index[-1] + 1)
            row = rows[index[:-1]][: own.stop]
            read, visited = ~np.isnan(row).any(axis=1), np.full((len(row), width), np.nan)
            visited[read] = specimen.follow(row[read])
            states[index[:-1]][own], ends[index] = visited[own], specimen.state
            highest_p = max(highest_p, specimen.highest_p)

        last = self._results(ends.reshape(width) if family == (1,) else ends, start)
        last["e"] = last["void_ratio"]
        end = {name: checks.unwrap(last[name.removesuffix("0")]) for name in start}
        results = self._results(states.reshape(*shape, width), start)
        excess = (results["q"] - start["q0"]) / 3 - (results["p"] - start["p0"])
        drained = isinstance(control, ctl.StressControl) or control.held != ctl.VOLUME
        if drained:
            excess = np.where(np.isnan(excess), np.nan, 0.0)
        calibration = CALIBRATIONS.get(self)
        issued = calibration.warn(drained, highest_p) if calibration else ()
        return ElementPath(**results, pore_pressure=excess, _end=end, warnings=issued)

    def _specimen(self, control: ctl.Control, given: dict[str, float]) -> Element:
        own = self._parameters()
        scalar = all(isinstance(value, float) for value in own.values())
        law = self if scalar else type(self)(**{name: given[name] for name in own})
        return Element(law, control, given)

    def _results(self, states: Array, start: dict[str, Array]) -> dict[str, Values]:
        volumetric, shear, log_p, ratio, *internal = np.moveaxis(states, -1, 0)
        p = start["p0"] * np.exp(log_p)
        e = start["e0"] + (1 + start["e0"]) * np.expm1(-volumetric)
        return {
            "volumetric_strain": volumetric,
            "shear_strain": shear,
            "p": p,
            "q": np.maximum(ratio, 0.0) * p,
            "void_ratio": e,
            **self._own_results(internal, e, start),
        }

    @abstractmethod
    def _check_start(self, start: dict[str, Array]) -> None:
        """Refuse a state that the model cannot be in."""

    @abstractmethod
    def _own_results(
        self, internal: Sequence[Array], e: Array, start: dict[str, Array]
    ) -> dict[str, Values]:
        """The model's own fields of `ElementPath`."""


def checked_history(driven: ctl.ControlVariable, values: ArrayLike) -> Array:
    if not driven.is_stress:
        limit, hint = _LARGEST_STRAIN, "a fraction, not a percentage"
        return checks.within(driven.name, values, -limit, limit, "[]", nan_ok=True, hint=hint)
    if driven.logarithmic:
        return validate.reading(driven.name, values)
    hint = "the model holds in triaxial compression only"
    return checks.within(driven.name, values, 0.0, ends="[)", nan_ok=True, hint=hint)
