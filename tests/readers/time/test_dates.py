from datetime import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmlsm.readers import ReadingWarning, from_edgelist

pytestmark = pytest.mark.filterwarnings("ignore:.* quiet")

PATTERNS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y/%m/%dT%H:%M:%S",
    "%d/%m/%Y %H:%M:%S",
    "%d.%m.%Y, %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%d-%b-%Y %H:%M:%S",
    "%A, %B %d, %Y %I:%M:%S%p",
]
MOMENTS = st.datetimes(datetime(1901, 1, 1), datetime(2100, 1, 1))


def times(values, **options):
    frame = pd.DataFrame({"a": 1, "b": 2, "t": values})
    return from_edgelist(frame, source="a", target="b", time="t", **options).indexes["time"]


@given(st.lists(MOMENTS, min_size=1, max_size=5), st.sampled_from(PATTERNS))
def test_a_spelling_is_read_right_or_called_ambiguous(moments, pattern):
    text = [moment.strftime(pattern) for moment in moments]
    expected = sorted({moment.replace(microsecond=0) for moment in moments})
    order = {"%d/": "day-first", "%d.": "day-first", "%m/": "month-first"}.get(pattern[:3])
    assert list(times(text, date_format=order)) == expected
    assert list(times(text, date_format=pattern)) == expected
    if order and all(m.day <= 12 for m in moments) and any(m.day != m.month for m in moments):
        with pytest.raises(ValueError, match="day-first or month-first; set date_format"):
            times(text)
    else:
        assert list(times(text)) == expected


@pytest.mark.parametrize(
    ("value", "options", "expected"),
    [
        ("1st Sept 2024", {}, "2024-09-01"),
        ("1-Mar-24", {}, "2024-03-01"),
        ("Mar 2024", {}, "2024-03-01"),
        ("2024-03", {}, "2024-03-01"),
        ("1434-10-06", {}, "1434-10-06"),
        ("2024-03-01 24:00", {}, "2024-03-02"),
        ("2024-03-01 12:05 a.m.", {}, "2024-03-01 00:05"),
        ("2024-03-01T09:00:00.123456789", {}, "2024-03-01 09:00:00.123456789"),
        ("2024-03-01 09:00 -0330", {}, "2024-03-01 12:30Z"),
        ("2024-03-01 09:00 +0100", {"date_format": "%Y-%m-%d %H:%M %z"}, "2024-03-01 08:00Z"),
        ("2024-03-01T09:00:00.5Z", {}, "2024-03-01 09:00:00.5Z"),
        ("01/02/24", {"date_format": "day-first"}, "2024-02-01"),
        (20240301, {"date_format": "%Y%m%d"}, "2024-03-01"),
        ("45352.4166666667", {"date_format": "excel"}, "2024-03-01 10:00"),
        (1709283600, {"date_format": "unix"}, "2024-03-01 09:00Z"),
        ("1709283600250", {"date_format": "unix-ms"}, "2024-03-01 09:00:00.25Z"),
        ("2024-07-01 09:00", {"time_zone": "Europe/Paris"}, "2024-07-01 07:00Z"),
    ],
)
def test_spellings(value, options, expected):
    assert list(times([value], **options)) == [pd.Timestamp(expected)]


def test_times_of_day_are_durations():
    assert list(times(["9:30", "1:15 PM"])) == list(pd.to_timedelta(["09:30:00", "13:15:00"]))


def test_a_sheet_may_mix_dates_and_text():
    assert times([datetime(2024, 3, 1), "2 March 2024"]).day.tolist() == [1, 2]


def test_mixed_offsets_are_instants_and_days_need_a_zone():
    text = ["2024-03-31T00:30+01:00", "2024-04-01T00:30+02:00"]
    assert list(times(text)) == [pd.Timestamp(each) for each in text]
    with pytest.raises(ValueError, match="set time_zone"):
        times(text, step="1D")
    assert times(text, step="1D", time_zone="Europe/Paris").day.tolist() == [31, 1]


def test_a_repeated_hour_matters_only_to_elapsed_time():
    with pytest.raises(ValueError, match="showed twice"):
        times(["2024-10-27 02:30"], step="1h", time_zone="Europe/Paris")
    assert times(["2024-10-27 02:30"], step="1D", time_zone="Europe/Paris").day.tolist() == [27]


def test_a_morning_in_seconds_is_no_spreadsheet_date():
    assert list(times([32400, 33100], step="10min")) == [32400, 33000]


def test_compact_dates_are_not_silently_numbers():
    with pytest.warns(ReadingWarning, match="%Y%m%d"):
        times([20240131, 20240201])


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (["13/01/2024", "14/01/2024", "01/15/2024"], {}, "row 2: .* other dates are day-first"),
        (["13/06/19"], {}, "where its year is; set date_format"),
        (["13/01/2024"], {"date_format": "month-first"}, "read as month-first"),
        (["2024-03-01 25:00"], {}, "not a time of day"),
        (["2024-03-01 09:00 CET"], {}, "date_format"),
        (["2024-03-01 09:00:00", "now"], {}, "row 1: t is 'now'"),
        (["2024-03-01", "09:00"], {}, "all of one kind"),
        (["2024-03-01 09:00Z", "2024-03-01 10:00"], {}, "all times or none"),
        (["2024-03-31 02:30"], {"time_zone": "Europe/Paris"}, "skipped"),
        (["2024-03-01"], {"time_zone": "Paris"}, "time_zone is 'Paris'"),
        (["2024-03-01"], {"date_format": "DD/MM"}, "date_format is 'DD/MM'"),
        (["2024-03-01"], {"date_format": "%d/%m/%Y"}, "does not match"),
        ([1709283600], {"time_zone": "UTC"}, "date_format='unix'"),
        ([1709283600000], {"date_format": "unix"}, "'unix-ms' milliseconds"),
        ([1709283600000, 1709283700000], {"step": "1h"}, "date_format='unix-ms'"),
        ([45352.25, 45360.5], {"step": "1h"}, "date_format='excel'"),
        ([45352, 45360], {"step": "1D"}, "date_format='excel'"),
        ([20240131, 20240201], {"step": "1D"}, "date_format='%Y%m%d'"),
        ([1, 2], {"step": "1 month"}, "need dates"),
        (["2024-03-01"], {"step": "5 months", "cycle": "1 year"}, "whole number of steps"),
        (["2024-03-01"], {"step": "1M"}, "'1 month'"),
    ],
)
def test_doubtful_times_are_named(values, options, message):
    with pytest.raises(ValueError, match=message):
        times(values, **options)
