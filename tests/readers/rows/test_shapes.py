"""Surveys, dyad tables, a file per wave, rows between layers, and ids that are no actors."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dmlsm import ReadingWarning, from_edgelist, read_edgelist

pytestmark = pytest.mark.filterwarnings("error::dmlsm.ReadingWarning")
ABT = {"source": "a", "target": "b", "time": "t"}
BARE = {"source": 0, "target": 1}
SURVEY = "id,wave,f1,f2,f3,age\n1,1,2,3,,9\n2,1,1,,,8\n3,1,1,2,4,7\n5,1,,,,6\n"
NAMES = {"target": ["f1", "f2", "f3"], "time": "wave", "directed": True}


@pytest.fixture
def write(tmp_path):
    def write(text, name="c.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def waves(write):
    return [write("1 2\n2 3\n", "w1.txt"), write("1 3\n", "w2.txt")]


def ties(network):
    """[layer][time], with None for a slice that is unobserved."""
    cells = network.edges.sum(["actor", "partner"], min_count=1).values
    cells = cells / (1 if network.attrs["directed"] else 2)
    return np.where(np.isnan(cells), None, cells).tolist()


def named(sources, targets, **options):
    frame = pd.DataFrame({"a": sources, "b": targets, "t": 1})
    return from_edgelist(frame, **ABT, **{"directed": True} | options)


def test_a_warning_names_what_went_with_the_dropped_rows(write):
    path = write("a,b,t\n1,2,1\n2,1,1\n3,,1\n1,2,2\n1,,3\n")
    with pytest.warns(ReadingWarning, match=r"No other row has actor 3 or time 3\. .*actors="):
        read_edgelist(path, **ABT, directed=True)
    with pytest.warns(ReadingWarning) as notes:
        network = read_edgelist(path, **ABT, directed=True, actors=[1, 2, 3], times=[1, 2, 3])
    assert (network.sizes["actor"], ties(network)) == (3, [[2, 1, 0]])
    assert "No other" not in str(notes[0].message)
    with pytest.warns(ReadingWarning, match=r"line 3\)$"):
        read_edgelist(write("a,b,t\n1,2,1\n2,,1\n"), **ABT)


@pytest.mark.parametrize("source", ["id", ["id"] * 3])
@pytest.mark.parametrize("blank", ["", "NA"])
def test_each_column_holds_one_name(write, source, blank):
    path = write(SURVEY.replace(",,", f",{blank},").replace(",,", f",{blank},"))
    options = {"source": source, "traits": {"age": "age"}, **NAMES}
    network = read_edgelist(path, **options)
    cells = network.edges.squeeze().to_series()
    assert list(cells[cells > 0].index) == [(1, 2), (1, 3), (2, 1), (3, 1), (3, 2), (3, 4)]
    np.testing.assert_array_equal(network.age, [9, 8, 7, np.nan, 6])
    xr.testing.assert_identical(network, from_edgelist(pd.read_csv(path), **options))


def test_value_labels_do_not_part_a_name_from_its_id(tmp_path):
    frame = pd.DataFrame({"id": [1, 2, 3], "f1": [2, 1, -9], "f2": [3, -9, -9]})
    labels = {name: {-9: "refused", 1: "Ann"} for name in ("f1", "f2")}
    frame.to_stata(tmp_path / "s.dta", write_index=False, value_labels=labels)
    options = {"source": "id", "target": ["f1", "f2"], "missing": -9, "directed": True}
    network = read_edgelist([tmp_path / "s.dta"] * 2, **options)
    assert (network.actor.values.tolist(), ties(network)) == ([1, 2, 3], [[3, 3]])


def test_a_wave_in_which_nobody_is_named_was_still_asked(write):
    path = write(SURVEY + "1,2,,,,9\n")
    assert ties(read_edgelist(path, source="id", **NAMES, drop_quiet=True)) == [[6, 0]]


def test_each_name_may_have_its_value(write):
    path = write("id,wave,f1,f2,n1,n2\n1,1,2,3,5,7\n2,1,3,,4,\n3,1,,,,\n")
    options = NAMES | {"target": ["f1", "f2"], "value": ["n1", "n2"], "counts": True}
    edges = read_edgelist(path, source="id", **options).edges.fillna(0)
    assert edges.values[0, 0].tolist() == [[0, 5, 7], [0, 0, 4], [0, 0, 0]]


def test_two_modes_need_the_source_repeated(write):
    path = write("id,club1,club2\n1,chess,golf\n2,golf,polo\n")
    options = {"target": ["club1", "club2"], "time": "id", "two_mode": True}
    with pytest.warns(ReadingWarning, match=r"source=\['id', 'id'\]"):
        read_edgelist(path, source="id", **options)
    network = read_edgelist(path, source=["id", "id"], **options)
    assert network.edges.sum(["layer", "time"]).values.tolist() == [[1, 1, 0], [0, 1, 1]]


def test_a_key_never_repeats_a_column(write):
    with pytest.raises(ValueError, match=r"repeats a column.*melt"):
        read_edgelist(write(SURVEY), source=["f1", "f2"], target=["id", "id"], time="wave")


def test_each_column_holds_one_relation(write):
    path = write("a,b,t,trade,pact\nP,Q,1990,1,0\nP,R,1990,1,1\nQ,R,1991,0,1\nP,Q,1991,-9,1\n")
    network = read_edgelist(path, **ABT, value=["trade", "pact"], missing=[-9])
    assert network.layer.values.tolist() == ["trade", "pact"]
    assert ties(network) == [[2, 0], [1, 2]]
    assert network.edges.sel(actor="P", partner="Q").isnull().values.tolist() == [[0, 1], [0, 0]]
    with pytest.raises(ValueError, match="makes the layers"):
        read_edgelist(path, **ABT, value=["trade", "pact"], layer="t", missing=[-9])


@pytest.mark.parametrize("labels", [{"time": [1, 2]}, {"times": [1, 2]}])
def test_a_file_for_each_wave(waves, labels):
    network = read_edgelist(waves, **BARE, **labels)
    assert (network.time.values.tolist(), ties(network)) == ([1, 2], [[2, 1]])
    xr.testing.assert_identical(network, read_edgelist({2: waves[1], 1: waves[0]}, **BARE))


def test_a_file_for_each_layer_and_wave(waves):
    one, two = waves
    network = read_edgelist({"play": {1: one, 2: two}, "help": {2: one}}, **BARE)
    assert network.layer.values.tolist() == ["play", "help"]
    assert ties(network) == [[2, 1], [None, 2]]
    for files in ([[one, two], [None, one]], [one, two, None, one]):
        same = read_edgelist(files, **BARE, layers=["play", "help"], times=[1, 2])
        xr.testing.assert_identical(network, same)
    assert ties(read_edgelist(waves, **BARE, layers=["play", "help"])) == [[2], [1]]
    pre_post = read_edgelist({"pre": one, "post": two}, **BARE)
    assert (pre_post.time.values.tolist(), ties(pre_post)) == (["pre", "post"], [[2, 1]])


def test_tables_with_times_are_layers_or_parts(write):
    files = [write("a,b,t\n1,2,1\n2,3,2\n", "x.csv"), write("t;b;a\n1;3;1\n2;3;1\n", "y.csv")]
    network = read_edgelist(dict(zip("xy", files, strict=True)), **ABT, directed=True)
    assert network.edges.sel(layer="y", actor=1, partner=3).values.tolist() == [1, 1]
    with pytest.warns(ReadingWarning, match="parts of one.*layers="):
        assert ties(read_edgelist(files, **ABT)) == [[2, 2]]
    with pytest.raises(ValueError, match="choose the columns by name"):
        read_edgelist(files, source=0, target=1)


def test_columns_never_pass_for_labels():
    frames = [pd.DataFrame({"a": [1], "b": [2], "date": ["2024-03-01"], "n": [1]})] * 2
    with pytest.raises(ValueError, match="no column 'clok'"):
        from_edgelist(frames, source="a", target="b", time=["date", "clok"])
    with pytest.raises(ValueError, match=r"give times=\[2, 3\]"):
        from_edgelist(frames, source="a", target="b", time=[2, 3])


def test_errors_name_the_table_of_the_row(write):
    frames = [pd.DataFrame({"a": [1], "b": [2], "v": [v]}) for v in (1, 5)]
    with pytest.raises(ValueError, match=r"data frame \[1\], row 0: v is 5"):
        from_edgelist(frames, source="a", target="b", value="v")
    with pytest.raises(ValueError, match="3 labels for 2 tables"):
        from_edgelist(frames, source="a", target="b", times=[1, 2, 3])


@pytest.mark.parametrize("options", [{"time": 1}, {"layer": 1}, {"layer": [1, 3]}])
def test_rows_between_layers_are_dropped(write, options):
    path = write("1 1 2 1 1\n2 2 3 2 1\n1 1 3 2 1\n")
    with pytest.warns(ReadingWarning, match=r"dropped 1 row between layers.*line 3"):
        network = read_edgelist(path, source=0, target=2, **options)
    assert np.ravel(ties(network)).tolist() == [1, 1]


def test_a_column_of_weights_is_no_second_layer(write):
    path = write("1 1 2 1\n2 1 3 1\n1 2 3 1\n")
    assert ties(read_edgelist(path, source=0, target=2, time=1)) == [[2, 1]]


def test_layers_spelt_two_ways(write):
    path = write("a,b,t,k\nAnn,Bo,1,help\nAnn,Cy,1,Help\n")
    with pytest.warns(ReadingWarning, match="'help', which is kept apart from 'Help'"):
        read_edgelist(path, **ABT, layer="k")
    with pytest.warns(ReadingWarning, match="'Help', which where leaves out"):
        read_edgelist(path, **ABT, where={"k": "help"})


@pytest.mark.parametrize(
    ("ids", "code"),
    [([1, 2, 3, 4], code) for code in (-1, -9, 0, 99, 999, 9998)]
    + [(list("PQRS"), code) for code in ("none", "Unknown", "NA", "?", "-9")],
)
def test_placeholders_are_named(ids, code):
    pairs = ids * 2, [*ids[1:], ids[0], *[code] * 4]
    with pytest.warns(ReadingWarning, match=r"looks like a placeholder.*missing=\["):
        named(*pairs)
    with pytest.warns(ReadingWarning, match="dropped 4 rows"):
        assert named(*pairs, missing=[code]).actor.values.tolist() == ids


@pytest.mark.parametrize(
    ("sources", "targets"),
    [
        (range(99), range(1, 100)),
        ([1, 2, 2, 3, 3, 3], [0, 0, 1, 0, 1, 2]),
        ([-1, -2, -3], [-2, -3, 1]),
        (["US", "FR", "DE"], ["NA", "US", "FR"]),
        (["Mary", "Ann", "Na"], ["Mary Ann", "Nan", "Ann"]),
        (["Congo", "Chad", "Mali"], ["Congo, Dem. Rep.", "Korea, South", "Chad"]),
    ],
)
def test_ordinary_ids_are_not_suspected(sources, targets):
    assert named(sources, targets).sizes["actor"] == len({*sources, *targets})


@pytest.mark.parametrize("cell", ["Bo, Cy", "Bo;Di", "Bo and Cy", "['Bo', 'Cy']", "Bo|Cy"])
def test_a_list_of_ids_is_named(cell):
    with pytest.warns(ReadingWarning, match="row 0: b is .* a list of other ids.*explode"):
        named(["Ann", "Bo", "Cy"], [cell, "Ann", "Ann"])


def test_the_remedy_for_a_list_works():
    frame = pd.DataFrame({"a": ["Ann", "Bo", "Cy"], "b": ["Bo, Cy", "Ann", "Ann;Bo"], "t": 1})
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        from_edgelist(frame, **ABT)
    remedy = str(notes[0].message).split("pass ")[1].removesuffix(" to from_edgelist")
    assert ties(from_edgelist(eval(remedy), **ABT, directed=True)) == [[5]]
