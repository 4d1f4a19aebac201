"""Increments, curves, logs and field records, from small typed files and measured ones."""

import datetime
import io
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import consolidation as cs
from consolidation.io._text import files, grid
from consolidation.units import day, mm
from tests.support import MEASURED, needs_measured_data

TIME, SETTLEMENT = [0, 15, 86400], [0, 0.12e-3, 1.5e-3]
PLAIN = "time (min),settlement (mm)\n0,0\n0.25,0.12\n1440,1.5\n"
BODY = PLAIN.partition("\n")[2]


def increment(content, **options):
    file = io.BytesIO(content) if isinstance(content, bytes) else io.StringIO(content, newline="")
    return cs.io.read_increment(file, **options)


def assert_is_the_sample(result):
    assert_allclose(result.time, TIME, rtol=1e-14)
    assert_allclose(result.settlement, SETTLEMENT, rtol=1e-12)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends_do_not_matter(encoding, newline):
    text = "Prüfung 3\nZeit [min];Zusammendrückung [µm]\n0;0\n0,25;120\n1440;1500\n"
    assert_is_the_sample(increment(text.replace("\n", newline).encode(encoding)))


@pytest.mark.parametrize(
    "header",
    [
        "time_min,settlement_mm",
        "TIME_MIN,SETTLEMENT_MM",
        "timeMin,settlementMm",
        "Elapsed Time [minutes],Vertical displacement [mm]",
        "t / min,s / mm",
        "t (min.),Δh (mm)",
        "Zeit in min,Setzung in mm",
        "Zeit t [min],Setzung s [mm]",
        '"Time, min","Dial reading, mm"',
        '"Time\n(min)","Settlement\n(mm)"',
        "Minutes,LVDT 1 (mm)",
        "time（min）,compression（mm）",
        "time,settlement\nmin,mm",
        "Zeit,Setzung s\n\n[min],[mm]",
        "# time (min), settlement (mm)",
        "# time, settlement\n# min, mm",
        "Stage,3\nLoad,100,kPa\nTime,09:00,Height,20\n\ntime (min),settlement (mm)",
        "Settlement,Time\ntime (min),settlement (mm)",
        '# with a "," between cells\ntime (min),settlement (mm)\n# loaded, "gently',
        "sep=,\ntime (min),settlement (mm),",
        "Elapsed,Dial\ntime,reading\n(min),(mm)",
    ],
)
def test_headers_are_understood_as_people_write_them(header):
    assert_is_the_sample(increment(f"{header}\n{BODY}"))


@pytest.mark.parametrize(
    "text",
    [
        "settlement (mm)\ttime (min)\n0\t0\n0.12\t0.25\n1.5\t1440",
        "time (min)|settlement (mm)\n0|0\n.25|.12\n1440|1.5",
        "Elapsed time (min) Dial reading (mm)\n0 0\n0.25 0.12\n1440 1.5",
        "  time (min)    settlement (mm)\n     0   0\n  0.25   0.12\n  1440   1.5\n",
        "% time_min settlement_mm\n0 0\n0.25 0.12 # tapped\n1440 1.5\n",
        "time_min settlement_mm remark\n0 0\n0.25 0.12 door shut at 5\n1440 1.5\n",
        "time_min\t\tsettlement_mm\n0\t\t\t0\n0.25\t\t0.12\n1440\t1.5\n",
        "Zeit [min]   Setzung [mm]\n0   0\n0,25   0,12\n1440   1,5\n",
        "Zeit [min];Setzung [mm]\n0;0\n0,25;0,12\n1.440;1,5\n;\n;\n",
        "Zeit [s];Setzung [mm]\n0;0\n15;0,120\n86.400;1,500\n",
        "Zeit [min];Setzung [mm]\n0;0\n0,25;0,12\n1\xa0440,0;1,5\n",
        'time (min),settlement (mm)\n0,0\n"0,25","0,12"\n1440,"1,5"\n',
        'time (min),settlement (mm)\n0,0\n0.25,0.12\n"1,440",1.5\n',
        "time,settlement\n0,0\n15 s,120 µm\n24 h,1.5mm\n",
        "time (min),settlement (mm)\n\n0,0\n  \n,\n# pause\n0.25,0.12,knocked\n1440,1.5\n\x1a",
        "time (min),settlement (mm)\n0,0\ntime (min),settlement (mm)\n0.25,0.12\n1440,1.5\n",
        'time (min),note,settlement (mm)\n0,"two\nlines",0\n0.25,,0.12\n1440,"a,b",1.5\n',
        "time (min),settlement (mm)\n1440,1.5\n0.25,0.12\n0,0\n",
        "time (min),height (mm)\n0,20\n0.25,19.88\n1440,18.5\n",
        "√t (min),time (min),dial (mm),settlement (mm)\n0,0,5,0\n0.5,0.25,4,0.12\n38,1440,3,1.5",
        "Zeit;Setzung\nt;s\nmin;mm\n0;0\n0,25;0,12\n1440;1,5",
        "```csv\n" + PLAIN + "```\n",
    ],
)
def test_layouts_give_the_same_readings(text):
    assert_is_the_sample(increment(text))


@pytest.mark.parametrize(
    ("text", "cause", "options"),
    [
        (
            "time,settlement (mm)\n" + BODY,
            "'time' gives no unit.*units=",
            {"units": {"time": "min"}},
        ),
        ("time (m),settlement (mm)\n" + BODY, "'m', which is not.*units=", {"units": {"time": 60}}),
        (
            "time (min),dial (div)\n0,0\n0.25,-60\n1440,-750",
            "'div'.*units=",
            {"units": {"settlement": -0.002 * mm}},
        ),
        (
            "time (min),Gauge B (mm)\n" + BODY,
            "(?s)1: Gauge B \\(mm\\).*columns=",
            {"columns": {"settlement": "gauge b"}},
        ),
        (
            "time (min),LVDT 1 (mm),LVDT 2 (mm)\n0,9,0\n0.25,9,0.12\n1440,9,1.5",
            "could each be the settlement.*columns=",
            {"columns": {"settlement": "LVDT 2"}},
        ),
        (
            BODY,
            "(?s)no header.*columns=",
            {
                "columns": {"time": 0, "settlement": -1},
                "units": {"time": "min", "settlement": "mm"},
            },
        ),
        ("t (s);s (µm)\n0;0\n15;120\n86.400;1.500", "'86.400'.*decimal=", {"decimal": ","}),
        ("t (s)\ts (µm)\n0\t0\n15\t120\n86,400\t1,500", "'86,400'.*decimal=", {"decimal": "."}),
        ("t (min),s (mm)\n0.25,0.12\n0,0\n1440,1.5", "line 3.*sort=True", {"sort": True}),
        ("t (min)!s (mm)\n0!0\n0.25!0.12\n1440!1.5", "delimiter=", {"delimiter": "!"}),
        (
            "t (min),s (mm)\n0,0\n0.25,0.12\n1440,1.5".encode("cp037"),
            "found no column",
            {"encoding": "cp037"},
        ),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_argument_that_settles_it(text, cause, options):
    with pytest.raises(cs.InputError, match=cause):
        increment(text)
    assert_is_the_sample(increment(text, **options))


@pytest.mark.parametrize(
    "row",
    [
        *("5,about 1", "Total,9", "#DIV/0!,1", "5,inf", "5,1e999", "1_0,1", "5,1,25", "5,1²"),
        *("5,0.5-", "Stage 2", "5,1.2.3", "5,1 2"),
    ],
)
def test_an_unreadable_row_is_refused_or_skipped_aloud(row):
    text = PLAIN.replace("1440", f"{row}\n1440")
    with pytest.raises(cs.InputError, match=r"line 4: .*skip_bad_rows=True"):
        increment(text)
    with pytest.warns(cs.FitWarning, match="line 4: left out"):
        assert_is_the_sample(increment(text, skip_bad_rows=True))


@pytest.mark.parametrize("row", ["5,", "5", ",0.7", "5,n/a", "5,NaN", "#N/A,1", "# 5,0.7"])
def test_a_row_without_a_reading_is_left_out_aloud(row):
    with pytest.warns(cs.FitWarning, match="line 4"):
        result = increment(PLAIN.replace("1440", f"{row}\n1440"))
    assert_is_the_sample(result)
    assert len(result.warnings) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (" \n\n", "nothing in it"),
        ("time_s,settlement_mm\n", "no readings"),
        ("time_s,settlement_mm\n1,\n2,\n", "no row has a settlement"),
        ('time_s,settlement_mm,note\n0,0,"\n1,1,\n2,2,"\n3,3,\n', "line 2: a quotation mark"),
        ("time_s;settlement_mm\n0;0,5\n1;0.75\n", "both '0.75' and '0,5'"),
        ("time_s,settlement_mm\ns,cm\n0,0\n1,1\n", "both 'mm' and 'cm'"),
        ("time_s,settlement_mm\n0,0\n1,1 kPa\n", "line 3: 'kPa'"),
        ("time_s,settlement_mm\n0,0,000\n1,0,125\n", "decimal commas"),
        ("time_s load_kPa settlement_mm\n0 5 0\n1 0.1\n2 5 0.2\n", "line 3: the row does not"),
        ("time_h,time_min,settlement_mm\n0,0,0\n1,60,1\n", "could each be the time"),
        ("Date,Time,settlement_mm\n2024-01-01,930,0\n", "'Time' gives no unit"),
        ("time_s,Dial 0.01 mm\n0,500\n", "no column of settlement"),
        ("Reading,time_s,Other (mm)\n1,0,0\n", "no column of settlement"),
        ("time_s,25 kPa,50 kPa\n0,0,0\n1,1,1\n", "0: time_s .*\n +1: 25 kPa"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
        (b"time_s,settlement_mm\n0,\x000\n", "zero byte in line 2"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(cs.InputError, match=cause):
        increment(text)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"units": {"settlment": "mm"}}, "'settlment'"),
        ({"units": {"time": "mm"}}, "neither a unit of time"),
        ({"units": {"time": 0}}, "non-zero"),
        ({"units": "mm"}, "must be a dict"),
        ({"columns": {"time": 2}}, "matches no column"),
        ({"columns": {"time": 1.0}}, "not a header"),
        ({"columns": {"time": 0, "settlement": 0}}, "same column"),
        ({"decimal": ";"}, "decimal"),
        ({"delimiter": "ab"}, "one character"),
        ({"encoding": "none"}, "encoding"),
        ({"sheet": 0}, "not a workbook"),
        ({"start": "09:00"}, "plain number"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(cs.InputError, match=cause):
        increment(PLAIN.encode(), **options)


def test_an_unknown_option_points_to_the_known_ones():
    with pytest.raises(TypeError, match=r"'time_unit'.*units="):
        increment(PLAIN, time_unit="min")


def test_a_unit_that_contradicts_the_header_wins_aloud():
    with pytest.warns(cs.FitWarning, match="another unit"):
        assert increment(PLAIN, units={"time": "s"}).time[-1] == 1440


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (PLAIN + "1441,-9999", "line 5: .*code for no reading"),
        ("date,when,settlement_mm\n2024-01-01,9:00,0", "only the dates.*columns="),
        ("5,0.3\n" + PLAIN, "line 1: numbers above the header"),
    ],
)
def test_what_may_have_been_meant_otherwise_is_pointed_out(text, doubt):
    with pytest.warns(cs.FitWarning, match=doubt):
        increment(text)


def test_line_numbers_hold_across_batches_and_broken_cells():
    rows = [f"{i},{i}," for i in range(3 * grid.BATCH_ROWS)]
    rows[5] += '"a\nb"'
    rows[-2] = "x,1,"
    with pytest.raises(cs.InputError, match=f"line {len(rows) + 1}: 'x'"):
        increment("time_s,settlement_mm,note\n" + "\n".join(rows))


def test_a_file_beyond_the_size_limit_is_refused_unread(tmp_path, monkeypatch):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(cs.io.MAX_BYTES + 1)
    for read in (cs.io.read_log, cs.io.read_table, cs.io.read_ags):
        with pytest.raises(cs.InputError, match="holds 500 MB, beyond the size limit"):
            read(path)
    monkeypatch.setattr(files, "MAX_LINES", 3)
    with pytest.raises(cs.InputError, match="limit of 3 lines"):
        increment(PLAIN)
    monkeypatch.setattr(files, "MAX_BYTES", 10)
    with pytest.raises(cs.InputError, match="holds at least"):
        increment(PLAIN)


@given(
    st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=8),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|,"]),
    st.sampled_from(["{!r}", "{:.17e}", "{:+.17E}"]),
)
@pytest.mark.filterwarnings("ignore:.*a code for no reading:consolidation.FitWarning")
def test_numbers_come_back_to_the_last_bit(values, marks, style):
    delimiter, decimal = marks
    rows = [("time_s", "settlement_m")] + [
        (f"{i}.5", style.format(v)) for i, v in enumerate(values)
    ]
    text = "\n".join(delimiter.join(c.replace(".", decimal) for c in row) for row in rows)
    assert_array_equal(increment(text).settlement, values)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
@given(st.lists(st.sampled_from([*'0159.,;:-/"# \t\n\ne', "time_s", "date", "s_mm", "h", "\n1,2"])))
def test_any_text_is_read_or_refused_but_never_crashes(pieces):
    for head in ("", "time_s,settlement_mm\n", "date;time;settlement_mm\n1.2.2024;9:00;0\n"):
        for read in (cs.io.read_log, cs.io.read_table):
            try:
                result = read(io.StringIO(head + "".join(pieces)))
            except cs.InputError:
                continue
            assert isinstance(result, cs.Table) or (np.diff(result.time) >= 0).all()


def test_results_are_frozen_and_pickle():
    result = increment(PLAIN)
    assert pickle.loads(pickle.dumps(result)) == result
    assert not result.time.flags.writeable
    assert result.headers == {"time": "time (min)", "settlement": "settlement (mm)"}


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("σ'v (kPa)", 1),
        ("Effective stress σv' [kN/m²]", 1),
        ("stress_kN_m2", 1),
        ("Spannung [MN/m^2]", 1000),
        ("p (kg/cm2)", 98.0665),
        ("Load (tsf)", 95.7605),
        ("pressure psi", 6.89476),
    ],
)
def test_a_curve_keeps_its_order_and_converts_its_stress(header, factor):
    curve = cs.io.read_curve(io.StringIO(f"e0;Porenzahl e;{header}\n2;1,2;1\n2;1,1;4\n2;1,15;2"))
    assert_allclose(curve.stress, np.array([1, 4, 2]) * factor, rtol=1e-6)
    assert_array_equal(curve.void_ratio, [1.2, 1.1, 1.15])
    assert curve.strain is None and curve.unread == ("e0",)


def test_a_curve_may_give_strain_instead_of_void_ratio():
    curve = cs.io.read_curve(io.StringIO("Spannung [kPa];Setzung [%]\n10;0,5\n20;2"))
    assert_allclose(curve.strain, [0.005, 0.02])
    assert curve.void_ratio is None and curve.settlement is None
    with pytest.raises(cs.InputError, match=r"no fraction.*'strain': '%'"):
        cs.io.read_curve(io.StringIO("stress,strain\nkPa,-\n10,0.5\n20,2"))


def test_a_unit_of_one_is_not_a_reading():
    curve = cs.io.read_curve(io.StringIO("stress,e\nkPa,1\n1,1\n20,0.9"))
    assert_array_equal(curve.stress, [1, 20])


def test_a_log_has_its_channels_in_library_units():
    text = (
        "No,Time (h),Load (kN),Stress (MPa),Disp (mm),Back pressure (bar),Pore pressure (kPa),"
        "Hoop strain (µε),Temp (°C),Cell 7 (N),Volume\n"
        "1,0,0.4,0.1,0,2,200,0,20,100,5\n2,1,0.8,0.2,0.5,2,,40,21,300,6\n"
    )
    with pytest.warns(cs.FitWarning, match="line 3: there is no pore_pressure"):
        log = cs.io.read_log(io.StringIO(text), columns={"friction": "Cell 7", "temperature": None})
    assert_allclose([log.time, log.stress, log.settlement], [[0, 3600], [100, 200], [0, 5e-4]])
    assert_array_equal(log.pore_pressure, [200, np.nan])
    assert log.channels.units == {
        **{"friction": "kN", "force": "kN", "hoop_strain": "", "back_pressure": "kPa"}
    }
    assert_allclose([*log.channels.values()], [[0.1, 0.3], [0.4, 0.8], [0, 4e-5], [200, 200]])
    assert log.unread == ("No", "Temp (°C)", "Volume")


def test_a_main_channel_without_a_unit_is_not_passed_over():
    with pytest.raises(cs.InputError, match=r"units=\{'pore_pressure'"):
        cs.io.read_log(io.StringIO("time_s,stress_kPa,u\n0,1,2"))


def test_monitoring_prefers_dates_and_keeps_a_reading_without_fill():
    text = "Tage;Datum;Setzung [cm];Schütthöhe [m]\n7;01.02.2024;0;1,5\n37;02.03.2024;4,5;\n"
    with pytest.warns(cs.FitWarning, match="no fill_thickness"):
        plate = cs.io.read_monitoring(io.StringIO(text))
    assert_array_equal(plate.dates, np.array(["2024-02-01", "2024-03-02"], "M8[D]"))
    assert_array_equal([plate.time, plate.fill_thickness], [[0, 30 * day], [1.5, np.nan]])


@needs_measured_data
def test_the_measured_increments_agree_with_numpy():
    index = cs.io.read_table(MEASURED / "increments" / "index.csv")
    assert index.rows == 31
    for name in index.file:
        path = MEASURED / "increments" / name
        time, settlement = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
        result = cs.io.read_increment(path)
        assert_array_equal([result.time, result.settlement], [time, settlement * mm])


@needs_measured_data
@pytest.mark.parametrize(("name", "skip"), [("unload_reload", 1), ("wallaceburg", 0)])
def test_the_measured_curves_need_their_unit_and_agree_with_numpy(name, skip):
    path = MEASURED / "curves" / f"{name}.csv"
    with pytest.raises(cs.InputError, match=r"units=\{'stress': 'kPa'}"):
        cs.io.read_curve(path)
    curve = cs.io.read_curve(path, units={"stress": "kPa"})
    expected = np.loadtxt(path, delimiter=",", skiprows=skip, usecols=(0, -1), unpack=True)
    assert_array_equal([curve.stress, curve.void_ratio], expected)


@needs_measured_data
def test_the_measured_rod_agrees_with_strptime():
    path = MEASURED / "field" / "settlement_rod.csv"
    rows = np.loadtxt(path, str, delimiter=",", skiprows=1)
    rod = cs.io.read_monitoring(path)
    assert rod.dates.tolist() == [datetime.datetime.strptime(d, "%m/%d/%Y") for d in rows[:, 0]]
    assert_array_equal([rod.settlement, rod.fill_thickness], rows[:, 1:].astype(float).T)
