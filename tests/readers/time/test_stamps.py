import warnings
from datetime import date, time

import pandas as pd
import pytest

from dmlsm import ReadingWarning, add_actors, from_edgelist, read_edgelist

ENDS = {"source": "a", "target": "b"}
pytestmark = pytest.mark.filterwarnings("ignore:.* quiet")


def read(columns, **options):
    return from_edgelist(pd.DataFrame({"a": 1, "b": 2, **columns}), **ENDS, **options)


@pytest.mark.parametrize("form", ["frame", "csv", "xlsx"])
@pytest.mark.parametrize(
    ("day", "clock", "date_format"),
    [
        ("2024-03-01", "09:30", None),
        ("01/03/2024", "9:30 AM", "day-first"),
        (date(2024, 3, 1), time(9, 30), None),
        (pd.Timestamp("2024-03-01"), "09:30:00", None),
        (20240301, 930, "%Y%m%d %H%M"),
    ],
)
def test_a_date_and_a_clock_in_two_columns(tmp_path, form, day, clock, date_format):
    frame = pd.DataFrame({"a": [1], "b": 2, "day": day, "clock": clock})
    options = {"time": ["day", "clock"], "date_format": date_format, **ENDS}
    if form == "frame":
        network = from_edgelist(frame, **options)
    else:
        (frame.to_csv if form == "csv" else frame.to_excel)(tmp_path / f"c.{form}", index=False)
        network = read_edgelist(tmp_path / f"c.{form}", **options)
    assert list(network.indexes["time"]) == [pd.Timestamp("2024-03-01 09:30")]


def test_a_contact_leaves_out_its_end_and_a_period_includes_it():
    columns = {"day": "2024-03-01", "in": ["09:30", "12:00"], "out": ["11:00", "12:10"]}
    network = read(columns | {"b": [2, 3]}, time=["day", "in"], end=["day", "out"], step="1h")
    people = pd.DataFrame({"id": [1, 2, 3], "to": [None, "2024-03-01 11:00", None]})
    network = add_actors(network, people, end="to", step="1h")
    assert network.edges.sel(layer=0, actor=1, partner=2).fillna(-1).values.tolist() == [
        1,
        1,
        0,
        -1,
    ]


@pytest.mark.parametrize(
    ("clock", "message"), [(None, "row 1: clock is blank"), ("9", "row 1: clock is '9', expected")]
)
def test_a_bad_clock_is_named(clock, message):
    with pytest.raises(ValueError, match=message):
        read({"day": "2024-03", "clock": ["09:30", clock]}, time=["day", "clock"])


@pytest.mark.parametrize(
    ("times", "step"),
    [([45352.375, 45353.5], None), ([45352.375, 45353.5], 1), ([45352, 45359], None)],
)
def test_spreadsheet_dates_are_not_silently_numbers(times, step):
    with pytest.warns(ReadingWarning, match="date_format='excel'"):
        read({"t": times}, time="t", step=step)


@pytest.mark.parametrize(("times", "step"), [([32400, 32420], 20), ([28800.5, 50000.5], None)])
def test_seconds_since_midnight_pass_in_silence(times, step):
    with warnings.catch_warnings():
        warnings.simplefilter("error", ReadingWarning)
        assert read({"t": times}, time="t", step=step).time.values.tolist() == times
