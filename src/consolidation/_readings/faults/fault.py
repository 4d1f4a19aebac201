"""A fault of a gauge, and the one wording of each kind."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.checks import Indices, RecordWarning, Values
from ..._base.warnings import Reason, listing

Kind = Literal["spike", "misread", "knock", "stuck", "end stop", "drift", "reversal", "zero"]

# What the channel does, what has happened to the gauge, and the usual remedy.
_WORDS = {
    "misread": ("leaves the fitted curve", "had been misread", "if so, set that reading to NaN"),
    "knock": ("jumps", "had been knocked or reset", "subtract the jump from there on"),
    "stuck": ("stops changing", "were stuck", "set those readings to NaN"),
    "end stop": ("stops abruptly", "were stuck or at its end stop", "set those readings to NaN"),
    "drift": ("leaves a line in log time", "had drifted", "check the gauge and the temperature"),
    "reversal": ("moves against the load", "had slipped", "check the gauge and the load"),
    "zero": ("starts", "had a wrong zero", "subtract the gauge's zero"),
}
_UNITS = {"t": "s", "settlement": "m", "volume": "m³"}
_UNITS |= dict.fromkeys(("stress", "base_stress", "pore_pressure"), "kPa")


class Fault(NamedTuple):
    """One kind of fault in one channel. It is false if it has no rows.

    `rows` rise; those of a knock are the first after each jump. `size` is one number or one for
    each row: the reading itself for "stuck", "end stop" and "zero", and otherwise its error.
    """

    kind: Kind
    rows: Indices = np.zeros(0, np.intp)
    size: Values = np.nan

    def __bool__(self) -> bool:
        return bool(self.rows.size)

    def only(self, allowed: NDArray[np.bool_]) -> Fault:
        """The part of the fault that lies in the `allowed` rows of the record."""
        rows, size = np.broadcast_arrays(self.rows, self.size)
        return Fault(self.kind, rows[allowed[rows]], size[allowed[rows]])


def describe(
    fault: Fault,
    name: str,
    t: ArrayLike | None,
    spoils: str = "",
    remedy: str = "",
    axis: str = "t",
) -> list[str]:
    """The `RecordWarning` for a fault of the channel `name`, or nothing if there is no fault.

    `t` places each row, on the `axis` of that name; without it the rows are numbered. `spoils`
    names the results that may be wrong, and `remedy` replaces the usual advice.
    """
    if not fault:
        return []
    kind, rows = fault.kind, fault.rows
    at = rows if t is None else np.asarray(t)[rows]
    place, spec = ("row {}", "d") if t is None else (f"{axis} = {{}} {_UNITS[axis]}", ".6g")
    where = "at " + place.format(listing(at, spec))
    if kind == "spike":
        what = f"a spike in {name} is" if len(at) == 1 else f"{len(at)} spikes in {name} are"
        return [Reason(f"{what} left out, {where}", RecordWarning, kind)]
    if kind in ("stuck", "end stop", "reversal"):
        where = "from " + place.format(f"{at[0]:{spec}} to {at[-1]:{spec}}")
    size = f"by {listing(fault.size, '+.3g')}"
    if kind in ("stuck", "end stop", "zero"):
        size = f"at {np.median(fault.size):.4g}"
    does, cause, usual = _WORDS[kind]
    amount = [] if np.isnan(fault.size).all() else [size, _UNITS.get(name, "")]
    symptom = " ".join(filter(None, [name, does, *amount, where * (kind != "zero")]))
    text = f"{symptom}, as if the gauge {cause}: {spoils} may be wrong; {remedy or usual}"
    return [Reason(text, RecordWarning, kind)]


def wrong_zero(name: str, first: float, spoils: str, remedy: str = "") -> list[str]:
    """The warning for a channel that reads `first` before the test begins, and should not."""
    return describe(Fault("zero", np.zeros(1, np.intp), first), name, None, spoils, remedy)
