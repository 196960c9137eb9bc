"""Ordinal and continuous ties, and exposure, from the rows of an edge list."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import dmlsm
from dmlsm import ReadingWarning
from dmlsm.network import support_of

NAN = np.nan
NAMES = ["foe", "neutral", "friend"]
COLUMNS = {"source": "a", "target": "b", "time": "t", "value": "v"}
pytestmark = pytest.mark.filterwarnings("error")


def read(*rows, **options):
    """A row is a pair such as "AB", a value, and perhaps an exposure and a time."""
    full = [(*pair, value, *rest, *(NAN, 0)[len(rest) :]) for pair, value, *rest in rows]
    return dmlsm.from_edgelist(pd.DataFrame(full, columns=list("abvet")), **(COLUMNS | options))


def check(array, expected):
    """The cells AB, AC and BC of the first slice."""
    np.testing.assert_equal(array.values[0, 0][[0, 0, 1], [1, 2, 2]], expected)


SPELL = st.tuples(
    st.sampled_from(["AB", "BA", "BC"]),
    st.integers(0, 3),
    st.integers(1, 3),
    st.sampled_from([0.1, 0.2, -0.7, 1e15, NAN]),
)


@settings(max_examples=10)
@given(st.lists(SPELL, min_size=1, max_size=6))
def test_amounts_add_up_and_leave_no_trace_after_their_end(spells):
    rows = [(*pair, start, start + length, value) for pair, start, length, value in spells]
    rows.append(("C", "A", 0, 6, 1.0))  # so that no bin is quiet
    options = {"kind": "continuous", "end": "e", "step": 1, "directed": True, "unlisted": -9}
    network = dmlsm.from_edgelist(pd.DataFrame(rows, columns=list("abtev")), **COLUMNS, **options)
    totals = defaultdict(float)
    for a, b, start, end, value in rows:
        for time in range(start, end):
            totals[0, time, a, b] += value
    for cell, value in network.edges.to_series().items():
        np.testing.assert_equal(value, NAN if cell[2] == cell[3] else totals.get(cell, -9))


def test_a_table_that_lists_both_ways_round_is_not_doubled():
    with pytest.warns(ReadingWarning, match="2 cells .* taken once"):
        network = read(
            ("AB", 1.5), ("BA", 1.5), ("AC", NAN), ("CA", -2), ("BC", 3), kind="continuous"
        )
    check(network.edges, [1.5, -2, 3])
    with pytest.warns(ReadingWarning, match="1 cell .*row 0.* are added up"):
        network = read(("AB", 1.5), ("BA", 1), ("CA", -2), ("BC", 3), ("BC", 3), kind="continuous")
    check(network.edges, [2.5, -2, 6])


@pytest.mark.parametrize(
    ("options", "values", "taken", "expected"),
    [
        ({"kind": "continuous"}, (-1.5, 2), "0", [-1.5, 0, 2]),
        ({"kind": "ordinal"}, (-1, 2), "0", [-1, 0, 2]),
        ({"levels": [1, 2, 3]}, (1, 2), "unobserved", [1, NAN, 2]),
        ({"levels": NAMES}, ("foe", "friend"), "unobserved", [0, NAN, 2]),
    ],
)
def test_unlisted_pairs_are_reported_until_they_are_named(options, values, taken, expected):
    rows = ("AB", values[0]), ("CB", values[1])
    with pytest.warns(ReadingWarning, match=f"1 cell with no row: taken as {taken}"):
        check(read(*rows, **options).edges, expected)
    check(read(*rows, **options, unlisted="unobserved").edges, [expected[0], NAN, 2])
    check(read(*rows, **options, unlisted=values[1]).edges, [expected[0], 2, 2])


def test_unlisted_serves_binary_ties_and_the_isolates_of_a_roster():
    check(read(("AB", 1), ("BC", 0), unlisted="unobserved").edges, [1, NAN, 0])
    check(read(("AB", "foe"), levels=NAMES, unlisted="neutral", actors=[*"ABC"]).edges, [0, 1, 1])
    with pytest.warns(ReadingWarning, match="2 cells with a new actor: taken as unobserved"):
        check(read(("AB", "friend"), levels=NAMES, actors=[*"ABC"]).edges, [2, NAN, NAN])


def test_dropped_bins_bring_no_level():
    rows = ("AB", 1, NAN, 0), ("AB", 2, NAN, 2)
    assert support_of(read(*rows, kind="ordinal", step=1, drop_quiet=True)).levels == (1, 2)


@pytest.mark.parametrize(
    ("categories", "levels", "expected"),
    [
        (["never", "NA", "often"], ["never", "NA", "often"], [2, 0, 1]),
        (["-1", "0", "3"], [-1, 0, 3], [3, -1, 0]),
        ([3, 2, 1], ["3", "2", "1"], [2, 0, 1]),
    ],
)
def test_an_ordered_categorical_gives_its_levels(categories, levels, expected):
    values = pd.Categorical.from_codes([2, 0, 1, 3], [*categories, 99], ordered=True)
    frame = pd.DataFrame({"a": [*"AABB"], "b": [*"BCCA"], "t": 0, "v": values})
    network = dmlsm.from_edgelist(frame, **COLUMNS, kind="ordinal", missing=99)
    assert support_of(network).labels == levels
    check(network.edges, expected)


def test_parquet_keeps_the_order_of_its_levels(tmp_path):
    pytest.importorskip("pyarrow")
    values = pd.Categorical(["friend", "foe"], NAMES, ordered=True)
    pd.DataFrame({"a": 1, "b": 2, "t": [0, 1], "v": values}).to_parquet(tmp_path / "c.parquet")
    network = dmlsm.read_edgelist(tmp_path / "c.parquet", **COLUMNS, kind="ordinal")
    assert support_of(network).labels == NAMES


def test_a_file_keeps_every_digit(tmp_path):
    (tmp_path / "c.csv").write_text("a;b;t;v\nA;B;1;1000000000,123\nA;C;1;-2\nB;C;1;NA\n")
    network = dmlsm.read_edgelist(tmp_path / "c.csv", **COLUMNS, kind="continuous")
    check(network.edges, [1000000000.123, -2, NAN])


def test_rows_add_their_exposure_and_a_pair_without_any_is_unobserved():
    rows = ("AB", 1, 2), ("AB", 2, 0.5), ("CB", 0, 4)
    with pytest.warns(ReadingWarning, match="1 cell with no row, and so no exposure"):
        network = read(*rows, counts=True, exposure="e")
    check(network.edges, [3, NAN, 0])
    check(network.exposure, [2.5, 0, 4])
    wide = read(*rows[:2], counts=True, exposure="e", actors=[*"ABC"])
    check(wide.edges, [3, NAN, NAN])
    with pytest.warns(ReadingWarning, match="taken once"):
        mirrored = read(("AB", 3, 10), ("BA", 3, 10), counts=True, exposure="e")
    assert (mirrored.edges[0, 0, 1, 0], mirrored.exposure[0, 0, 1, 0]) == (3, 10)


def test_events_repeat_the_exposure_of_their_slice():
    rows = ("AB", 1, 8, 0), ("BA", 1, 8, 0), ("BC", 1, 5, 2)
    options = {"value": None, "counts": True, "exposure": "e", "step": 1}
    network = read(*rows, **options, unlisted=0)
    check(network.edges, [2, 0, 0])
    assert network.exposure.values.tolist() == [[8, 0, 5]]
    assert network.edges.sel(time=1).isnull().all()
    check(read(*rows, **options, unlisted="unobserved").exposure, [8, 0, 0])


def test_a_labelled_exposure_reaches_isolates_and_is_missed_without_them():
    hours = pd.DataFrame([[0, 0, 2], [0, 0, 5], [2, 5, 0]], [*"CBA"], [*"CBA"])
    network = read(("AB", 3), counts=True, exposure=hours, actors=[*"ABC"])
    check(network.edges, [3, 0, NAN])
    assert network.exposure.sel(actor="A").values.tolist() == [0, 5, 2]
    with pytest.warns(ReadingWarning, match="exposure has the actor 'C', which the network lacks"):
        read(("AB", 3), counts=True, exposure=hours)


def test_an_integer_exposure_is_a_column_only_among_positions():
    assert read(("AB", 1, 7), counts=True, exposure=3).exposure == 3
    assert read(("AB", 1, 7), counts=True, exposure=3, source=0, target=1).exposure.max() == 7


COUNTED = {"counts": True, "exposure": "e"}


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([("AB", 2)], {}, "row 0: v is 2.*kind="),
        ([("AB", 1), ("BC", np.inf)], {"kind": "continuous"}, "row 1: v is inf, expected a finite"),
        ([("AB", 1), ("BC", 7)], {"levels": [0, 1]}, "row 1: v is 7, .* levels 0, 1"),
        ([("AB", "pal")], {"levels": NAMES}, "row 0: v is 'pal', .* levels 'foe'"),
        ([("AB", 1)], {"levels": NAMES}, "row 0: v is 1"),
        ([("AB", "pal")], {"kind": "ordinal"}, "levels="),
        ([("AB", "foe"), ("BA", "friend")], {"levels": NAMES}, "'foe' .*row 0.*'friend' .*row 1"),
        ([("AB", 1)], {"kind": "ordinal", "value": None}, "need value="),
        ([("AB", 1)], {"levels": [1, 2], "unlisted": 0}, "unlisted is 0"),
        ([("AB", 1)], {"kind": "continuous", "counts": "v", "value": None}, "disagree"),
        ([("AB", 1, 1), ("BC", 0, -1)], COUNTED, "row 1: e is -1"),
        ([("AB", 1, 1), ("BC", 2, 0)], COUNTED, "row 1: the count is 2, but e gives no exposure"),
        ([("AB", 1, 1), ("BC", 1, 2)], COUNTED | {"unlisted": 0}, "one slice has two exposures"),
        ([("AB", 1, 1), ("AB", 1, 2)], COUNTED | {"value": None}, "one cell has two exposures"),
        ([("AB", 1, 1)], {"exposure": "e"}, "exposure is for counts"),
        ([("AB", 1, 1)], COUNTED | {"traits": {"exposure": "t"}}, "a trait is called 'exposure'"),
        ([("AB", 1)], COUNTED | {"exposure": np.ones((2, 2))}, "which actors"),
        ([("AB", 1)], COUNTED | {"exposure": xr.DataArray([1], {"time": [5]})}, "lacks the time 0"),
    ],
)
def test_bad_input_is_placed(rows, options, message):
    with pytest.raises(ValueError, match=message):
        read(*rows, **options)
