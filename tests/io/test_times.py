"""Dates and clock times for elapsed time."""

import datetime
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import consolidation as cs


def read(header, cells, **options):
    rows = [f"{header};settlement_mm", *(f"{cell};{i}" for i, cell in enumerate(cells))]
    return cs.io.read_increment(io.StringIO("\n".join(rows)), **options)


@pytest.mark.parametrize(
    ("header", "cells", "seconds"),
    [
        ("time", ["09:00:00", "09:00:06", "17:30:00"], [0, 6, 30600]),
        ("time", ["0:00:00", "0:00:07,5", "48:00:00"], [0, 7.5, 172800]),
        ("time", ["0:00:06", "24:00:01"], [6, 86401]),
        ("Elapsed time", ["00:00:06", "02:00:00"], [6, 7200]),
        ("time", ["23:59:50", "00:00:10"], [0, 20]),
        ("time", ["11:30 AM", "12:15 PM", "1:00 pm"], [0, 2700, 5400]),
        ("Uhrzeit", ["9:00", "9:30"], [0, 1800]),
        ("time (hh:mm)", ["9:00", "9:30"], [0, 1800]),
        ("time (mm:ss)", ["0:06", "90:30"], [6, 5430]),
        ("time (min)", ["0:06", "2:30"], [6, 150]),
        ("Datum;Uhrzeit", ["28.02.2024;09:00", ";17:00", "1.3.2024;9:00"], [0, 28800, 172800]),
        ("Zeit", ["31.12.99 23:00", "01.01.00 01:00"], [0, 7200]),
        ("date", ["1/2/2024", "13/2/2024"], [0, 12 * 86400]),
        ("date", ["1/2/2024", "1/13/2024"], [0, 11 * 86400]),
        ("date", ["30. März 2024", "Apr 1, 2024", "02-Apr-24"], [0, 172800, 259200]),
        ("time", ["2024-03-31T01:30:00+01:00", "2024-03-31 03:30+0200"], [0, 3600]),
        ("Date;Clock time;Elapsed (min)", ["1/2/24;9:00;0.1", "2/2/24;9:00;1440"], [6, 86400]),
        ("Clock time;Elapsed time", ["9:00:06;0:00:06", "9:00:00;24:00:00"], [6, 86400]),
    ],
)
def test_times_are_read_as_they_are_meant(header, cells, seconds):
    assert_allclose(read(header, cells).time, seconds, rtol=1e-15)


@pytest.mark.slow
@given(
    st.lists(
        st.datetimes(datetime.datetime(1970, 1, 1), datetime.datetime(2068, 1, 1)),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from(
        [
            ("%Y-%m-%dT%H:%M:%S.%f", None),
            ("%d.%m.%Y %H:%M:%S,%f", None),
            ("%d %B %Y %H:%M:%S.%f", None),
            ("%m/%d/%y %I:%M:%S.%f %p", "mdy"),
            ("%y-%m-%d %H:%M:%S.%f", "ymd"),
        ]
    ),
)
def test_dates_agree_with_the_standard_library(moments, style):
    moments.sort()
    result = read("timestamp", [m.strftime(style[0]) for m in moments], date_order=style[1])
    assert result.start == moments[0]
    assert_allclose(result.time, [(m - moments[0]).total_seconds() for m in moments], atol=1e-9)


@pytest.mark.parametrize(
    ("header", "cells", "cause", "options", "seconds"),
    [
        ("date", ["1/2/2024", "2/2/2024"], "date_order='dmy'", {"date_order": "mdy"}, 31 * 86400),
        ("time", ["0:00", "1:30"], "'hh:mm'.*'mm:ss'", {"units": {"time": "mm:ss"}}, 90),
        ("date", ["45000", "45001.5"], "day numbers.*units=", {"units": {"time": "day"}}, 129600),
    ],
)
def test_an_ambiguous_time_asks_for_its_argument(header, cells, cause, options, seconds):
    with pytest.raises(cs.InputError, match=cause):
        read(header, cells)
    assert read(header, cells, **options).time.tolist() == [0, seconds]


def test_one_ambiguous_day_gives_elapsed_time_but_no_date():
    result = read("time", ["01/02/2024 09:00", "01/02/2024 10:00"])
    assert result.time.tolist() == [0, 3600] and result.start is None


@pytest.mark.parametrize(
    ("cells", "doubt", "seconds"),
    [
        (["09:00:00", "17:00:00", "09:00:00"], "line 4: .*next day", [0, 28800, 86400]),
        (["09:00:00", "17:00:00", "17:00:00"], "line 4: .*same day", [0, 28800, 28800]),
        (["00:00:06", "00:00:15"], "taken as elapsed.*start=", [6, 15]),
    ],
)
def test_an_assumption_about_the_clock_is_said_aloud(cells, doubt, seconds):
    with pytest.warns(cs.FitWarning, match=doubt):
        assert read("time", cells).time.tolist() == seconds


def test_rows_of_clock_times_can_be_sorted():
    result = read("time", ["09:10:00", "09:00:00", "09:30:00"], sort=True)
    assert result.time.tolist() == [0, 600, 1800]


def test_start_sets_the_zero_of_time():
    assert read("time", ["09:00:06", "09:01:00"], start=datetime.time(9)).time.tolist() == [6, 60]
    assert read("time", ["00:00:06", "00:01:00"], start="23:59:00").time.tolist() == [66, 120]
    result = read("date", ["2024-03-02"], start=datetime.date(2024, 3, 1))
    assert result.time.tolist() == [86400] and result.start == datetime.datetime(2024, 3, 1)


@pytest.mark.parametrize(
    ("cells", "options", "cause"),
    [
        (["2023-02-28", "2023-02-29"], {}, "line 3: '2023-02-29'"),
        (["2023-02-28 09:00", "10:00"], {}, "line 3: '10:00'"),
        (["09:00:00", "09:61:00"], {}, "line 3: '09:61:00'"),
        (["13/01/2024", "01/14/2024"], {}, "line [23]"),
        (["2023-02-28T09:00Z", "2023-02-28T10:00"], {}, "line 3: this time has no zone"),
        (["2023-02-28"], {"start": "01/02/2023"}, "start = "),
        (["2023-02-28"], {"start": "09:00"}, "start must be a date"),
    ],
)
def test_an_impossible_time_is_refused(cells, options, cause):
    with pytest.raises(cs.InputError, match=cause):
        read("time", cells, **options)


@pytest.mark.parametrize("header", ["date time settlement_mm", "timestamp settlement_mm"])
def test_a_date_and_its_time_may_be_set_apart_by_a_space(header):
    text = f"{header}\n2024-03-01 09:00:00 0\n2024-03-02 09:00:30 1\n"
    assert cs.io.read_increment(io.StringIO(text)).time.tolist() == [0, 86430]
