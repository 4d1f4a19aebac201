"""One specimen's oedometer test, as a file holds it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ... import incremental
from ..._base import checks
from ..._base.checks import Array, InputError
from ..._base.records import Record, Table, frozen
from ...compression import Curve
from .._ags.specimen import Specimen
from .._table.readers import Increment, Log

#: The height (m) for which strain is given as settlement, where a file has no height.
NOMINAL_HEIGHT = 0.02


@frozen
class OedometerTest(Record):
    """One specimen's test, from `read_tests`. A number that the file does not give is NaN.

    Attributes
    ----------
    name : str
        The specimen's label, or "" if the file has none.
    stress : ndarray
        The stress (kPa) of each load step, in the order of the test.
    increments : tuple of Increment
        The readings of each step. Time (s) counts from the change of load and settlement (m) from
        just before it, positive in compression, so each begins with (0, 0). Empty if the file has
        only the end of each step. If it gives strain or void ratio and no height, they are those
        of a specimen of 20 mm, and `reduce` scales them to its `height`.
    settlement, strain, void_ratio : ndarray or None
        At the end of each step and since the start of the test, as far as the file gives them.
        Settlement is in m, and strain is a fraction.
    readings : {"cumulative", "restarting"}
        Whether the file's readings continue from step to step, or restart in each.
    initial_stress : float
        The seating stress (kPa) before the first step.
    height, diameter, initial_void_ratio : float
        The specimen's size (m) and void ratio before the first step.
    depth : float
        Depth of the specimen in the ground (m).
    temperature : float
        Temperature (°C) of the test.
    specimen : Specimen or None
        The laboratory's own results and labels, if the file is AGS.
    sources : dict
        The column and unit that each quantity was read from, and each step's zero.
        ``print(test)`` lists them.
    unread : tuple of str
        The headers of the columns that were not used.
    warnings : tuple of str
        Rows and sheets that were left out, and anything that was assumed.
    """

    _units: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("stress", "initial_stress"), "kPa"),
        **dict.fromkeys(("settlement", "height", "diameter", "depth"), "m"),
    }

    name: str
    stress: Array
    _: KW_ONLY
    increments: tuple[Increment, ...] = field(default=(), repr=False)
    settlement: Array | None = None
    strain: Array | None = None
    void_ratio: Array | None = None
    readings: str = "cumulative"
    initial_stress: float = 0.0
    height: float = math.nan
    diameter: float = math.nan
    initial_void_ratio: float = math.nan
    depth: float = math.nan
    temperature: float = math.nan
    specimen: Specimen | None = field(default=None, repr=False)
    unread: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    sources: Mapping[str, str] | None = field(default=None, repr=False, compare=False)
    # Where the steps were found in a measured stress, the reduction needs the ramps as well.
    _log: Log | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._set(**vars(self))

    def _shown(self) -> dict[str, Any]:
        shown = super()._shown().items()
        return {k: v for k, v in shown if isinstance(v, np.ndarray) or (v and v == v)}

    def __str__(self) -> str:
        lines = (f"  {name}: {source}" for name, source in (self.sources or {}).items())
        return "\n".join([repr(self), *lines])

    def _repr_html_(self) -> str:
        sources = self.sources or {}
        table = Table({"quantity": [*sources], "read from": [*sources.values()]})
        return super()._repr_html_() + table._repr_html_() * bool(sources)

    @property
    def table(self) -> Table:
        """What was read, with one row for each reading, or for each step if there are no times.

        The columns are `step` (from 1), `stress` (kPa), `time` (s, since the change of load) and
        `settlement` (m, since the start of the test). A time or a settlement that the file does not
        give is NaN, and the `strain` or the `void_ratio` is then there instead.
        """
        own, ends = self.increments, ("settlement", "strain", "void_ratio")
        step = np.repeat(np.arange(len(self.stress)), [len(x.time) for x in own] or 1)
        columns = {"step": step + 1, "stress": self.stress[step]}
        columns |= dict.fromkeys(("time", "settlement"), step * np.nan)
        if own:
            columns["time"] = np.concatenate([x.time for x in own])
            moved = np.cumsum([0.0, *(x.settlement[-1] for x in own)])[step]
            moved += np.concatenate([x.settlement for x in own])
            known = self.settlement is not None or self.height > 0
            columns |= {"settlement": moved} if known else {"strain": moved / NOMINAL_HEIGHT}
        else:
            columns |= {q: getattr(self, q) for q in ends if getattr(self, q) is not None}
        return Table(columns, {"stress": "kPa", "time": "s", "settlement": "m"})

    def reduce(
        self, *, height: float | None = None, stress: ArrayLike | None = None, **options: Any
    ) -> incremental.Reduction:
        """Fit each load step and draw the compression curve.

        Parameters
        ----------
        height : float, optional
            The specimen's initial height (m). By default the file's, or the `device`'s.
        stress : array_like, optional
            The stress (kPa) of each step, in place of the file's.
        **options
            Those of `incremental.from_increments`, such as `initial_void_ratio`, `drainage` and
            `in_situ_stress`, and for a report `temperature`, `mass`, `dry_mass` and
            `specific_gravity`. The initial void ratio, the diameter, the temperature and the
            seating stress default to the file's.

        Returns
        -------
        incremental.Reduction
            A row for each step, and the parameters of the compression curve.
        """
        if not self.increments:
            raise InputError("the file has only the end of each load step; use .curve()")
        if "readings" in options:
            raise InputError("each step already counts from 0 here; give readings= to read_tests")
        device = options.get("device")
        height = getattr(device, "height", None) if height is None else height
        height = self._given("height", height, "the specimen's initial height (m)")
        options.setdefault("initial_stress", self.initial_stress)
        for name in ("initial_void_ratio", "temperature", "diameter")[: 3 if device is None else 2]:
            if getattr(self, name) > 0:
                options.setdefault(name, getattr(self, name))
        scale = 1.0
        if self.settlement is None:
            scale = height / (self.height if self.height > 0 else NOMINAL_HEIGHT)
        if self._log is not None and stress is None:
            log: Any = self._log
            readings = log.time, log.stress, scale * log.settlement
            return incremental.from_log(*readings, height=height, **options)
        steps = [(step.time, scale * step.settlement) for step in self.increments]
        return incremental.from_increments(
            steps, self._stress(stress), height=height, readings="restarting", **options
        )

    def curve(
        self,
        *,
        height: float | None = None,
        initial_void_ratio: float | None = None,
        stress: ArrayLike | None = None,
        **options: Any,
    ) -> Curve:
        """The compression curve through the end of each load step.

        Parameters
        ----------
        height : float, optional
            The specimen's initial height (m), if the file gives only settlement.
        initial_void_ratio : float, optional
            If the file gives no void ratios. Both default to the file's.
        stress : array_like, optional
            The stress (kPa) of each step, in place of the file's.
        **options
            Those of `compression.Curve`, such as `virgin_range`.

        Returns
        -------
        compression.Curve
            With Cc, Cr, m_v and the preconsolidation stress.
        """
        loads, e, e0 = self._stress(stress), self.void_ratio, initial_void_ratio
        if e is None:
            e0 = self._given("initial_void_ratio", e0, "the file gives no void ratios")
            strain = self.strain
            if self.settlement is not None and (strain is None or height is not None):
                strain = self.settlement / self._given("height", height, "the initial height (m)")
            assert strain is not None
            e = e0 - (1 + e0) * strain
        elif e0 is None and self.initial_void_ratio > 0:
            e0 = self.initial_void_ratio
        if self.increments and self.initial_stress > 0:  # as in the curve of `reduce`
            loads, e = np.r_[self.initial_stress, loads], np.r_[e0, e]
        return Curve(loads, e, initial_void_ratio=e0, **options)

    def _given(self, name: str, value: float | None, meaning: str) -> float:
        if value is None and not getattr(self, name) > 0:
            raise InputError(f"{name} is needed: {meaning}")
        return checks.positive_number(name, getattr(self, name) if value is None else value)

    def _stress(self, given: ArrayLike | None) -> Any:
        if given is None and np.isnan(self.stress).any() and self.specimen is None:
            advice = f"pass stress=[...] with {len(self.stress)} values in kPa"
            raise InputError(f"the file does not give every load; {advice}")
        return self.stress if given is None else given
