"""The readers of laboratory and field records, and what they return."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import field
from typing import Any, ClassVar, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array
from ..._base.records import Record, Table, frozen
from .._text.files import Source
from .._text.numbers import parse_numbers
from .choice import Chooser, Wanted, candidates, judge
from .columns import check_arguments, convert, distinct, time_order, unread_columns, usable_rows
from .gather import gather
from .headers import label_kind
from .layout import find_table
from .options import Columns, FileOptions, TimeOptions, Units, reading
from .plausible import check_loads, check_log, check_one_load, check_plate, check_readings

_TIME = ("time", "date")
_MAIN_CHANNELS = ("settlement", "stress", "pore_pressure")
_DEVICE_CHANNELS = (
    *("force", "base_force", "base_stress", "radial_stress", "hoop_strain", "back_pressure"),
    *("bridge_output", "strain", "height", "volume", "temperature"),
    *("effective_stress", "effective_radial_stress"),
)
# What a file may have in place of a settlement.
_INSTEAD = {
    "read_increment": "For a strain, the multiplier is the specimen's height (m), over 100 for %.",
    "read_monitoring": "For a level or a negative settlement, change 'settlement' to 'height'.",
}


@frozen
class _Readings(Record):
    """What every reader tells about its file."""

    _units: ClassVar[Mapping[str, str]] = {
        "time": "s",
        "stress": "kPa",
        "pore_pressure": "kPa",
        "settlement": "m",
        "height": "m",
        "fill_thickness": "m",
    }

    headers: dict[str, str] = field(default_factory=dict, kw_only=True, repr=False, compare=False)
    unread: tuple[str, ...] = field(default=(), kw_only=True, repr=False, compare=False)
    warnings: tuple[str, ...] = field(default=(), kw_only=True, compare=False)

    def __post_init__(self) -> None:
        self._set(**vars(self))

    def _shown(self) -> dict[str, Any]:
        shown = super()._shown()
        shown |= {"unread": self.unread, "warnings": shown.pop("warnings")}
        absent = (type(None), tuple)
        return {k: v for k, v in shown.items() if v is not None and (type(v) not in absent or v)}


@frozen
class Increment(_Readings):
    """The readings of one load increment.

    Attributes
    ----------
    time : ndarray
        Elapsed time (s), never decreasing.
    settlement : ndarray
        Settlement (m), with the file's own zero and sign.
    start : datetime or None
        The instant of time 0, if the file has dates.
    headers : dict
        The header from which each quantity was read.
    unread : tuple of str
        The headers of the other columns.
    warnings : tuple of str
        Rows that were left out, and anything that was assumed.
    """

    time: Array
    settlement: Array
    start: datetime.datetime | None = None


@frozen
class CurvePoints(_Readings):
    """The points of a compression curve, in the order of the test.

    A quantity that the file does not give is None. `headers`, `unread` and `warnings` are as
    in `Increment`.

    Attributes
    ----------
    stress : ndarray
        Vertical stress (kPa).
    void_ratio, strain : ndarray or None
        Void ratio, and vertical strain as a fraction.
    settlement, height : ndarray or None
        Settlement and height of the specimen (m).
    """

    stress: Array
    void_ratio: Array | None = None
    strain: Array | None = None
    settlement: Array | None = None
    height: Array | None = None


@frozen
class Log(_Readings):
    """A continuous record of a test.

    A channel that the file does not have is None, and a gap in a channel is NaN. `start`,
    `headers`, `unread` and `warnings` are as in `Increment`.

    Attributes
    ----------
    time : ndarray
        Elapsed time (s), never decreasing.
    stress, pore_pressure : ndarray or None
        Vertical stress and pore pressure (kPa).
    settlement : ndarray or None
        Settlement (m).
    channels : Table
        The device's other channels, in the library's units.
    """

    time: Array
    stress: Array | None = None
    settlement: Array | None = None
    pore_pressure: Array | None = None
    channels: Table = field(default_factory=lambda: Table({}))
    start: datetime.datetime | None = None


@frozen
class Monitoring(_Readings):
    """The readings of a settlement plate or rod.

    `start`, `headers`, `unread` and `warnings` are as in `Increment`.

    Attributes
    ----------
    time : ndarray
        Elapsed time (s), never decreasing.
    settlement : ndarray
        Settlement (m), with the file's own zero and sign, or the fall of a level.
    fill_thickness : ndarray or None
        Thickness of the fill (m); NaN where it was not measured.
    stress, pore_pressure : ndarray or None
        Applied stress and pore pressure (kPa), if the file has them with their units.
    """

    time: Array
    settlement: Array
    fill_thickness: Array | None = None
    stress: Array | None = None
    pore_pressure: Array | None = None
    start: datetime.datetime | None = None

    @property
    def dates(self) -> NDArray[np.datetime64] | None:
        """The date of each reading (UTC if the file gives zones), or None without a `start`."""
        if self.start is None:
            return None
        origin = np.datetime64(self.start.replace(tzinfo=None), "ms")
        return origin + np.rint(1000 * self.time).astype("m8[ms]")


def _read(
    reader: str, path: Any, wanted: Wanted, columns: Any, units: Any, options: Any
) -> tuple[Any, dict[str, Any]]:
    """The `wanted` quantities, as a `Table` has them, and the fields that all results have."""
    timed, lone = "time" in wanted.names, reader == "read_increment"
    kind = TimeOptions if timed else FileOptions
    with reading(reader, path, options, kind, columns=columns, units=units) as call:
        names = check_arguments(call, wanted)
        layout = find_table(call, path, lambda cells: judge(call, wanted, cells))
        table = Chooser(call, layout)
        picks = table.choose(wanted, names)
        if "settlement" in table.missing and reader in _INSTEAD:
            call.offered[_INSTEAD[reader]] = {}
        read = [*picks.values(), *table.time_parts]
        labels = [i for i in table.labelled("specimen", *["stage"] * lone) if i not in read]
        loads = [i for i in candidates(call, "stress", layout.header) if lone and i not in read]
        cells = gather(call, layout, read + labels + loads)
        for i in loads:
            stress = parse_numbers(cells.text[i], layout.decimal(call) or ".").values
            check_one_load(call, table.label(i), np.abs(stress[np.isfinite(stress)]))
        for i in labels:
            if len(found := distinct(cells.text[i])) > 1:
                which = f"{table.label(i)} names {len(found)} {label_kind(layout.header[i])}s"
                advice = f"use read_tests, or pass rows={{{layout.header[i]!r}: {found[0]!r}}}"
                call.note(f"{which}, which were read as one; {advice}")
        values, units, bad, start = convert(table, picks, cells)
        needed = [next(name for name in group if name in values) for group in wanted.needed]
        keep = usable_rows(table, values, needed[: 2 - wanted.log], bad, cells.lines)
        if timed:
            keep = keep[time_order(call, values["time"][keep], cells.lines[keep])]
        values = {name: column[keep] for name, column in values.items()}
        moved = values[needed[1]] * (-1 if needed[1] in ("height", "void_ratio") else 1)
        if lone:
            check_readings(call, [values["time"]], moved - moved[0], np.nan)
        elif not timed and not any(len(distinct(cells.text[i])) > 1 for i in labels):
            check_loads(call, values["stress"], moved, timed)
        elif reader == "read_monitoring" and "settlement" in values:
            check_plate(call, moved, picks["settlement"])
        elif wanted.log and "stress" not in call.columns:
            check_log(call, layout.header, picks)
        common: dict[str, Any] = {"unread": unread_columns(table, read)}
    common["headers"] = {name: layout.header[i] for name, i in picks.items()}
    common |= {"start": start} if timed else {}
    if timed and not wanted.log and (height := values.pop("height", None)) is not None:
        values.setdefault("settlement", height[0] - height)
    return Table(values, units), common | {"warnings": (*call.notes,)}


def read_increment(
    path: Source,
    *,
    columns: Columns | None = None,
    units: Units | None = None,
    **options: Unpack[TimeOptions],
) -> Increment:
    """Read the time and the settlement of one load increment.

    The file is CSV, TSV, text in columns or an .xlsx workbook, with headers in English,
    German, French, Spanish, Portuguese or Dutch. A column of specimen heights may replace the
    settlement, which then counts from the first height. A strain in % is read as the settlement
    with the multiplier ``height / 100``. The options are needed only where the file is ambiguous,
    and the error then gives the call to complete.

    Parameters
    ----------
    path : path, open file, DataFrame or mapping of columns
        A file may be `MAX_BYTES` long. A DataFrame is read as a sheet whose line 1 is the header;
        an index that has a name or holds times counts as its last column.
    columns : dict, optional
        The header or the position (from 0) of a quantity, as in ``{"settlement": "LVDT 2"}``.
        None leaves a quantity out. Here the keys are "time", "date", "settlement" and "height".
    units : dict, optional
        The unit of a quantity, by name or as a multiplier into m, s and kPa:
        ``{"time": "min", "settlement": -0.002 * mm}`` reads a falling dial in divisions.
    sheet : str or int, optional
        The worksheet, by name or by position (from 0). Hidden sheets are read only if asked for.
    header_row : int, optional
        The row of the header, counted from 1 as a spreadsheet does.
    rows : (int, int) or dict, optional
        The rows to take: the first and the last, counted from 1, of which either may be None; or
        a column's value or values, as in ``{"Specimen": "K1"}``.
    across : bool, optional
        Whether the readings run across the rows, each row beginning with its name. By default
        they are looked for down the columns first. Lines in messages and in `rows` then count the
        columns, and positions count the rows that hold readings.
    delimiter : str, optional
        The character between cells; " " stands for any run of spaces.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        For text that is not UTF-8, UTF-16, UTF-32 or cp1252.
    skip_bad_rows : bool, default False
        Leave out rows that cannot be read, with a warning, instead of refusing the file.
    date_order : {"dmy", "mdy", "ymd"}, optional
        For dates such as 01/02/2024.
    start : str, datetime or time, optional
        The date or clock time of time 0. By default it is that of the first reading.
    sort : bool, default False
        Put the rows in order of time, instead of refusing a time that runs backwards.

    Returns
    -------
    Increment
        With `time` (s) and `settlement` (m).

    Raises
    ------
    InputError
        If the file is ambiguous or damaged. The message names the cause and the remedy.

    Warns
    -----
    FileWarning
        If a row is left out, an argument has no effect, or the result is unlike an oedometer's.

    Examples
    --------
    >>> from io import StringIO
    >>> file = StringIO("Zeit [min];Setzung [mm]\\n0;0\\n0,25;0,12\\n1;0,23")
    >>> read_increment(file)
    Increment(time=[0, 15, 60], settlement=[0, 0.00012, 0.00023])
    """
    wanted = Wanted((_TIME, ("settlement", "height")))
    found, common = _read("read_increment", path, wanted, columns, units, options)
    return Increment(**found, **common)


def read_curve(
    path: Source,
    *,
    columns: Columns | None = None,
    units: Units | None = None,
    **options: Unpack[FileOptions],
) -> CurvePoints:
    """Read a compression curve: stress with void ratio, strain, settlement or height.

    The first of those four that the file has must be readable. The others are read too if their
    units are known, and are otherwise listed in `unread`.

    Parameters
    ----------
    path, columns, units, **options
        As for `read_increment`, without the options for time. The quantities are "stress",
        "void_ratio", "strain", "settlement" and "height".

    Returns
    -------
    CurvePoints
        With `stress` (kPa), and `void_ratio`, `strain` (a fraction), `settlement` or `height` (m).

    Examples
    --------
    >>> from io import StringIO
    >>> file = StringIO("pressure, void ratio\\n25, 1.18\\n50, 1.15\\n100, 1.09")
    >>> read_curve(file, units={"stress": "kPa"})
    CurvePoints(stress=[25, 50, 100], void_ratio=[1.18, 1.15, 1.09])
    """
    measures = ("void_ratio", "strain", "settlement", "height")
    wanted = Wanted((("stress",), measures), spare=measures)
    found, common = _read("read_curve", path, wanted, columns, units, options)
    return CurvePoints(**found, **common)


def read_log(
    path: Source,
    *,
    columns: Columns | None = None,
    units: Units | None = None,
    **options: Unpack[TimeOptions],
) -> Log:
    """Read a logger's record of a staged, constant-rate-of-strain or cyclic test.

    Parameters
    ----------
    path, columns, units, **options
        As for `read_increment`. The quantities are "time", "date", "stress", "settlement" and
        "pore_pressure". These go into `channels` if their units are known: "force",
        "base_force", "base_stress", "radial_stress", "hoop_strain", "bridge_output",
        "back_pressure", "strain", "height", "volume" and "temperature". Any other key of
        `columns` adds a channel. The file may also be GEF, or the XML of the Dutch subsurface
        register, which adds "effective_stress" and "effective_radial_stress".

    Returns
    -------
    Log
        With `time` (s), `stress` and `pore_pressure` (kPa), `settlement` (m) and `channels`.

    Examples
    --------
    >>> from io import StringIO
    >>> file = StringIO("t (s),Stress (MPa),PWP (kPa),Ring (µm/m)\\n0,0.1,0,0\\n1,0.2,80,35")
    >>> log = read_log(file, columns={"hoop_strain": "Ring"})
    >>> print(log.stress, log.pore_pressure, log.channels.hoop_strain)
    [100. 200.] [ 0. 80.] [0.0e+00 3.5e-05]
    """
    added = tuple(columns) if isinstance(columns, Mapping) else ()
    channels = tuple(n for n in _MAIN_CHANNELS + _DEVICE_CHANNELS + added if n not in _TIME)
    wanted = Wanted((_TIME, channels), _MAIN_CHANNELS, _DEVICE_CHANNELS, log=True)
    found, common = _read("read_log", path, wanted, columns, units, options)
    others = dict(found)
    main: Any = {name: others.pop(name, None) for name in ("time", *_MAIN_CHANNELS)}
    return Log(**main, channels=Table(others, found.units), **common)


def read_monitoring(
    path: Source,
    *,
    columns: Columns | None = None,
    units: Units | None = None,
    **options: Unpack[TimeOptions],
) -> Monitoring:
    """Read field measurements of settlement, with the thickness of the fill if it is there.

    Parameters
    ----------
    path, columns, units, **options
        As for `read_increment`. The quantities are "date", "time", "settlement",
        "fill_thickness", "stress" and "pore_pressure". Dates are preferred to elapsed time.
        ``columns={"height": ...}`` names a level, or any reading that falls as the plate settles;
        the settlement then counts from its first value.

    Returns
    -------
    Monitoring
        With `time` (s), `dates`, `settlement` (m) and `fill_thickness` (m).

    Examples
    --------
    >>> from io import StringIO
    >>> file = StringIO("Date,Settlement (cm),Fill (m)\\n30 Oct 2024,0,0\\n1 Nov 2024,2.5,1")
    >>> plate = read_monitoring(file)
    >>> print(plate.start, plate.time, plate.settlement)
    2024-10-30 00:00:00 [     0. 172800.] [0.    0.025]
    """
    measure = "height" if isinstance(columns, Mapping) and "height" in columns else "settlement"
    wanted = Wanted((("date", "time"), (measure,)), ("fill_thickness",), _MAIN_CHANNELS[1:])
    found, common = _read("read_monitoring", path, wanted, columns, units, options)
    return Monitoring(**found, **common)
