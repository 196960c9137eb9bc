import pandas as pd
import pytest

from dmlsm.readers import ReadingWarning, from_edgelist, read_edgelist


@pytest.fixture
def actors(tmp_path):
    def actors(*pairs, **options):
        path = tmp_path / "c.csv"
        path.write_text("a,b,t\n" + "".join(f"{pair},1\n" for pair in pairs), encoding="utf-8")
        network = read_edgelist(path, source="a", target="b", time="t", **options)
        return network.actor.values.tolist()

    return actors


def keyed(*rows):
    frame = pd.DataFrame(rows, columns=["h1", "m1", "h2", "m2"]).assign(t=1)
    return from_edgelist(frame, source=["h1", "m1"], target=["h2", "m2"], time="t")


def test_a_decimal_point_never_splits_an_actor(actors):
    assert actors("1,2.0", "2,1.0") == [1, 2]
    assert actors("1.1,1.10", "1.0,1.1") == ["1.0", "1.1", "1.10"]
    with pytest.raises(ValueError, match=r"'1e\+05', and '100000' occurs too"):
        actors("1,100000", "1e+05,2")
    with pytest.raises(ValueError, match=r"line 3: b is '1.0', and '1' occurs too"):
        actors("1,Ann", "Ann,1.0")


def test_placeholders_are_dropped_and_counted(actors):
    with pytest.warns(ReadingWarning, match="2 rows with a blank or missing id .*line 3"):
        assert actors("10,9", "9,SELF", "-1,9", missing=["SELF", -1]) == [9, 10]


def test_lookalikes_are_kept_apart_with_a_warning(actors):
    with pytest.warns(ReadingWarning, match="'ann', which is kept apart from 'Ann'"):
        assert actors("Ann,Bo", "ann,Bo") == ["Ann", "Bo", "ann"]


def test_a_word_among_numbers_is_kept_with_a_warning(actors):
    with pytest.warns(ReadingWarning, match="line 3: b is not a number.*If 'NA' is no actor"):
        assert actors("1,2", "1,NA") == ["1", "2", "NA"]


def test_a_list_brings_in_isolates(actors):
    assert actors("1,3", actors=range(1, 5)) == [1, 2, 3, 4]


def test_several_columns_key_an_actor():
    with pytest.warns(ReadingWarning, match="1 row with a blank id .* 1 row with a self-loop"):
        network = keyed(("H", 2, "E", 2), ("H", 10, "H", 2), ("H", 2, "H", 2), ("H", None, "E", 3))
    assert network.actor.values.tolist() == ["E-2", "H-2", "H-10"]
    assert network.edges.sum("partner").values.ravel().tolist() == [1, 2, 1]


def test_keys_that_join_alike_are_refused():
    with pytest.raises(ValueError, match="'a-b-c', which two different keys make"):
        keyed(("a-b", "c", "a", "b-c"))
