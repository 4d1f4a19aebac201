"""An oedometer specimen with its results, and the AGS headings that hold them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..._base import checks
from ..._base.checks import Array, InputError
from ..._base.records import Record, Table, frozen
from .._text.units import DIMENSIONS


class Heading(NamedTuple):
    """A numeric AGS4 heading, with the unit and the data type that are written."""

    name: str
    dimension: str
    unit: str
    type: str
    description: str = ""  # only for those that the standard dictionary lacks


_CV = "Coefficient of consolidation over stress increment"

#: The numeric columns of a specimen's table, in the order of the AGS4 dictionary.
INCREMENT_HEADINGS = {
    "void_ratio_start": Heading("CONS_IVR", "ratio", "", "3DP"),
    "stress": Heading("CONS_INCF", "stress", "kPa", "0DP"),
    "void_ratio": Heading("CONS_INCE", "ratio", "", "3DP"),
    "mv": Heading("CONS_INMV", "compressibility", "m2/MN", "2SF"),
    "C_alpha_strain": Heading("CONS_INSC", "ratio", "", "2SF"),
    "cv_root_time": Heading("CONS_CVRT", "diffusivity", "m2/yr", "2SF"),
    "cv_log_time": Heading("CONS_CVLG", "diffusivity", "m2/yr", "2SF"),
    "temperature": Heading("CONS_TEMP", "temperature", "DegC", "1DP"),
    # AGS3 has CONS_INCV; AGS4 dropped it.
    "cv": Heading("CONS_INCV", "diffusivity", "m2/yr", "2SF", f"{_CV}, as reported"),
    "cv_least_squares": Heading(
        "CONS_CVLS", "diffusivity", "m2/yr", "2SF", f"{_CV}, least squares"
    ),
    "cv_early_log_time": Heading(
        "CONS_CVEL", "diffusivity", "m2/yr", "2SF", f"{_CV}, early log time"
    ),
    "cv_inflection": Heading(
        "CONS_CVIN", "diffusivity", "m2/yr", "2SF", f"{_CV}, inflection point"
    ),
    "C_alpha": Heading(
        "CONS_CALP", "ratio", "", "2SF", "Change of voids ratio per log cycle of time"
    ),
    "permeability": Heading("CONS_PERM", "velocity", "m/s", "1SCI", "Permeability from cv and mv"),
    "cv_20": Heading("CONS_CV20", "diffusivity", "m2/yr", "2SF", f"{_CV}, corrected to 20 DegC"),
    "applied_stress": Heading(
        "CONS_APPF", "stress", "kPa", "0DP", "Applied stress, before correction for friction"
    ),
}
#: Columns that every specimen has, if only as NaN.
USUAL_COLUMNS = (
    *("stress", "void_ratio_start", "void_ratio", "mv"),
    *("cv", "cv_root_time", "cv_log_time", "C_alpha_strain"),
)
SPECIMEN_HEADINGS = {
    "sample_top": Heading("SAMP_TOP", "length", "m", "2DP"),
    "depth": Heading("SPEC_DPTH", "length", "m", "2DP"),
    "diameter": Heading("CONG_SDIA", "length", "mm", "2DP"),
    "height": Heading("CONG_HIGT", "length", "mm", "2DP"),
    "initial_void_ratio": Heading("CONG_IVR", "ratio", "", "3DP"),
}
LABEL_HEADINGS = {
    "location": "LOCA_ID",
    "sample_reference": "SAMP_REF",
    "sample_type": "SAMP_TYPE",
    "sample_id": "SAMP_ID",
    "reference": "SPEC_REF",
    "description": "SPEC_DESC",
    "remark": "CONG_REM",
}
# For each attribute of a reduced test: its heading in CONG, the factor into that heading's unit,
# the unit, and the decimal places.
_STATE = {
    "water_content": ("CONG_MCI", 100, "%", 1),
    "final_water_content": ("CONG_MCF", 100, "%", 1),
    "bulk_density": ("CONG_BDEN", 1e-3, "Mg/m3", 2),
    "dry_density": ("CONG_DDEN", 1e-3, "Mg/m3", 2),
    "specific_gravity": ("CONG_PDEN", 1, "Mg/m3", 2),
    "saturation": ("CONG_SATR", 100, "%", 0),
}
#: The headings that together identify a specimen. The first five identify its sample.
KEYS = ("LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID", "SPEC_REF", "SPEC_DPTH")


@frozen
class Specimen(Record):
    """One oedometer test, as the groups CONG and CONS of an AGS file hold it.

    A number that is missing is NaN, and a missing label is "".

    Attributes
    ----------
    location : str
        The borehole or pit.
    table : Table
        One row per increment: `increment` (its label), `stress` (kPa, at the end),
        `void_ratio_start`, `void_ratio`, `mv` (1/kPa), `cv`, `cv_root_time`, `cv_log_time`
        (m²/s), `C_alpha_strain` and `remark`. `temperature` (°C), `C_alpha`, `permeability`
        (m/s), `applied_stress` (kPa), `cv_20` and c_v by other methods are there if they have
        values.
    depth, sample_top : float
        Depths (m) to the top of the specimen and of its sample.
    sample_reference, sample_type, sample_id, reference : str
        The labels of the sample, and the specimen's own.
    height, diameter : float
        Initial size (m).
    initial_void_ratio : float
        From CONG, or else from the start of the first increment.
    description, remark : str
        Free text.
    details : dict
        The other headings of CONG, each as its text and its unit: ``{"CONG_MCI": ("26", "%")}``.
    warnings : tuple of str
        Values and rows of the file that could not be used.
    """

    _units: ClassVar[Mapping[str, str]] = {"depth": "m", "height": "m"}

    location: str
    table: Table
    _: KW_ONLY
    depth: float = math.nan
    sample_top: float = field(default=math.nan, repr=False)
    sample_reference: str = ""
    sample_type: str = field(default="", repr=False)
    sample_id: str = field(default="", repr=False)
    reference: str = ""
    height: float = math.nan
    diameter: float = field(default=math.nan, repr=False)
    initial_void_ratio: float = math.nan
    description: str = field(default="", repr=False)
    remark: str = field(default="", repr=False)
    details: Mapping[str, tuple[str, str]] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        for name in LABEL_HEADINGS:
            if not isinstance(label := getattr(self, name), str):
                raise InputError(f"{name} = {label!r} must be text")
        for name in SPECIMEN_HEADINGS:
            value = getattr(self, name)
            number = checks.within(name, math.nan if value is None else value, nan_ok=True)
            self._set(**{name: checks.single(name, number)})
        for heading, detail in self.details.items():
            if not isinstance(detail, tuple) or [*map(type, detail)] != [str, str]:
                raise InputError(f"details[{heading!r}] = {detail!r} must be (text, unit)")
        self._set(table=_increments(self.table), details=dict(self.details))

    @property
    def stress(self) -> Array:
        """The stress (kPa) at the end of each increment."""
        return self.table["stress"]

    @property
    def void_ratio(self) -> Array:
        """The void ratio at the end of each increment; NaN where the file has none."""
        return self.table["void_ratio"]

    @classmethod
    def from_result(cls, result: Any, *, location: str, **labels: Any) -> Specimen:
        """Name the result of a whole test, so that `write_ags` can write it.

        Parameters
        ----------
        result
            From `consolidation.incremental`: anything with `table`, `height` and
            `initial_void_ratio`. The warnings of each increment become its remark. Its diameter,
            water contents, densities, saturation and device corrections are taken too.
        location : str
            The borehole or pit.
        **labels
            Any other attribute, such as ``depth=5.2, sample_reference="U4"``. `sample_top`
            defaults to `depth` (m).

        Returns
        -------
        Specimen
        """
        measured = ("height", "initial_void_ratio")
        if not all(hasattr(result, name) for name in ("table", *measured)):
            raise InputError(
                "expected a Specimen or the result of a whole test (with table, height and "
                f"initial_void_ratio), got {type(result).__name__}"
            )
        defaults: dict[str, Any] = {name: getattr(result, name) for name in measured} | {
            "sample_top": labels.get("depth", math.nan),
            "diameter": getattr(result, "diameter", math.nan),
        }
        details = {"CONG_TYPE": ("OEDOMETER", "")}
        for name, (heading, factor, unit, decimals) in _STATE.items():
            if (value := getattr(result, name, math.nan)) >= 0:
                details[heading] = (f"{value * factor:.{decimals}f}", unit)
        fields = defaults | labels
        if (corrections := getattr(result, "corrections", None)) is not None:
            made = corrections["correction"][corrections["size"] > 0].tolist()
            details["CONG_CORR"] = ("Y" if "self-deformation" in made else "N", "")
            declared = f"Corrected for {', '.join(made)}" * bool(made)
            fields["remark"] = "; ".join(filter(None, (fields.get("remark"), declared)))
        fields["details"] = details | dict(labels.get("details", {}))
        return cls(location, result.table, **fields)


def _increments(given: Any) -> Table:
    """The columns that AGS can hold, in one order whatever their source."""
    if not isinstance(given, Mapping) or "stress" not in given:
        raise InputError("table must be a Table or a dict of columns, with a column 'stress'")
    numbers = {
        name: checks.floats(name, given[name]) for name in INCREMENT_HEADINGS if name in given
    }
    checks.columns(0, nan_ok=True, **numbers)
    rows = len(numbers["stress"])
    columns = {"increment": np.array(given.get("increment", range(1, rows + 1)), str)}
    columns |= {name: numbers.get(name, np.full(rows, np.nan)) for name in USUAL_COLUMNS}
    columns |= {name: column for name, column in numbers.items() if not np.isnan(column).all()}
    columns["remark"] = np.array(given.get("remark", given.get("warnings", [""] * rows)), object)
    units = {name: DIMENSIONS[h.dimension][0] for name, h in INCREMENT_HEADINGS.items()}
    return Table(columns, units)
