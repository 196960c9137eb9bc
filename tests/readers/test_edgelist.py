import csv
from collections import Counter
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from dmlsm.readers import from_edgelist, read_edgelist
from tests.readers.time.test_binning import events

COLUMNS = {"source": "a", "target": "b", "time": "t"}
pytestmark = pytest.mark.filterwarnings("ignore::dmlsm.ReadingWarning")

IDS = st.sampled_from(["007", "7", "NA", "a,b", 'say "x"', "two\nlines", "Zoë", "1e3", "None"])
ROW = st.tuples(IDS, IDS, st.integers(-3, 12), st.sampled_from("xy"), st.integers(0, 9))
ROWS = st.lists(ROW.filter(lambda row: row[0] != row[1]), min_size=1, max_size=20)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "c.csv").write_text(text)
        return read_edgelist(tmp_path / "c.csv", **(COLUMNS | options))

    return read


@given(ROWS, st.sampled_from(",;\t"), st.booleans(), st.sampled_from([False, True, "n"]))
def test_file_and_frame_agree_with_a_tally(tmp_path_factory, rows, separator, directed, counts):
    path = tmp_path_factory.getbasetemp() / "tally.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator).writerows(["abtkn", *rows])
    options = COLUMNS | {"layer": 3, "directed": directed, "counts": counts}
    network = read_edgelist(path, **options)
    frame = pd.DataFrame(rows, columns=list("abtkn"))
    xr.testing.assert_identical(network, from_edgelist(frame, **options))
    tally = Counter()
    for a, b, t, k, n in rows:
        for pair in [(a, b)] if directed else [(a, b), (b, a)]:
            tally[k, t, *pair] += n if counts == "n" else 1
    cells = network.edges.to_series()
    assert cells[cells > 0].to_dict() == {c: n if counts else 1 for c, n in tally.items() if n}
    assert list(network.actor.values) == sorted({*frame.a, *frame.b})


def test_ids_are_typed_together(read):
    assert read("a,b,t\n10,9,1\n").actor.values.tolist() == [9, 10]
    assert read("a,b,t\n7,007,1\n").actor.values.tolist() == ["007", "7"]
    for targets in ([2.0, 10.0], ["2", "10"], pd.array([2, 10], dtype="Int64")):
        frame = pd.DataFrame({"a": [1, 2], "b": targets, "t": date(2024, 1, 1)})
        assert from_edgelist(frame, **COLUMNS).actor.values.tolist() == [1, 2, 10]


def test_dropped_rows_are_counted(read):
    with pytest.warns(UserWarning, match=r"2 rows with a blank id .*line 4.* 1 row with a self"):
        network = read("a,b,t\n1,2,1\n\n3,,1\n ,4,1\nx,x,2\n")
    assert network.actor.values.tolist() == [1, 2]


@pytest.mark.parametrize("value", [1, "1", 1.0, [1], ["1"], np.int64(1)])
def test_where_matches_numbers_and_text(read, value):
    assert read("a,b,t,g\n1,2,5,1\n1,2,6,01\n", where={"g": value}).time.values.tolist() == [5]
    assert events([1.0, 2.5], where={"t": value}).time.values.tolist() == [1]


def test_where_matches_dates_and_warns_of_unused_values():
    with pytest.warns(UserWarning, match="'2031-01-01'"):
        network = events(
            pd.date_range("2024-01-01", periods=3), where={"t": ["2024-01-02", "2031-01-01"]}
        )
    assert network.indexes["time"].day.tolist() == [2]


def test_traits_may_be_unknown(read):
    traits = {"sex": ("s1", "s2"), "age": ("y1", "y2")}
    network = read("a,b,t,s1,s2,y1,y2\n1,2,1,F,,30,NA\n2,3,1,M,,4.5,\n", traits=traits)
    assert network.sex.values.tolist() == ["F", "M", ""]
    np.testing.assert_array_equal(network.age, [30, 4.5, np.nan])


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ('"x\ny",2,1,1\n\n1,2,noon,1', {}, "c.csv, line 5: t is 'noon', expected a number"),
        ("1,2,2024-02-30,1", {}, "line 2: t is '2024-02-30'"),
        ("1,2,,1", {}, "line 2: t is blank"),
        ("1,2,1,1,1", {}, "line 2"),
        ("", {}, "no rows"),
        ("1,1,1,1", {}, "no row joins two actors"),
        ("1,2,1,1", {"time": "hour"}, "no column 'hour'; its columns are 'a', 'b', 't', 'n'"),
        ("1,2,1,E", {"where": {"n": "H"}}, "'n' is 'H'; its values are 'E'"),
        ("1,2,1,-1", {"counts": "n"}, "line 2: n is '-1'"),
        ("1,2,1,F\n1,3,1,M", {"traits": {"s": "n"}}, "actor 1 .*'F' .*line 2.*'M' .*line 3"),
        ("1,2,1,1", {"step": 0}, "positive"),
        ("1,2,1,1", {"step": "soon"}, "positive"),
        ("1,2,1,1", {"step": 2, "cycle": 5}, "whole number of steps"),
        ("1,2,1,1", {"layer": "n", "cycle": 5}, "only one"),
        ("1,2,0,1\n1,2,1700000000,1", {"step": 1}, "longer step"),
    ],
)
def test_bad_input_is_named(read, rows, options, message):
    with pytest.raises(ValueError, match=message):
        read(f"a,b,t,n\n{rows}\n", **options)


def test_raw_timestamps_are_refused_before_allocating():
    frame = pd.DataFrame({"a": range(2000), "b": range(1, 2001), "t": range(2000)})
    with pytest.raises(ValueError, match="raw timestamps with no step"):
        from_edgelist(frame, **COLUMNS)
