import warnings

import numpy as np
import pytest

import dmlsm
from dmlsm import ReadingWarning, add_actors, read_matrices


@pytest.fixture
def save(tmp_path):
    def save(text, name="c.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return save


@pytest.fixture
def read(save):
    return lambda text, **options: dmlsm.read_edgelist(
        save(text), source="a", target="b", time="t", **options
    )


@pytest.mark.parametrize("options", [{}, {"decimal": ","}, {"missing": "9,9"}])
def test_ids_and_layers_keep_their_commas(read, options):
    network = read("a;b;t;k\n1,10;1,1;0,5;2,10\n1,234;1,1;1,5;2,1\n", layer="k", **options)
    assert network.actor.values.tolist() == ["1,1", "1,10", "1,234"]
    assert network.layer.values.tolist() == ["2,1", "2,10"]
    assert network.time.values.tolist() == [0.5, 1.5]


def test_actor_tables_and_matrices_keep_commas(save):
    network = read_matrices(save(";1,1;1,10\n1,1;0;1,000\n1,10;1,0;0\n"), decimal=",")
    network = add_actors(network, save("id;age\n1,10;7,5\n1,1;8\n", "a.csv"))
    assert network.age.to_series().to_dict() == {"1,1": 8, "1,10": 7.5}
    assert network.edges.values[0, 0, 0, 1] == 1


def test_a_whole_number_spelt_two_ways_is_never_two_actors(read):
    assert read("a;b;t\n1;2,0;0\n2;3,0;0\n").actor.values.tolist() == [1, 2, 3]
    for twins in ("1,000;1000", "1.000;1"):
        with pytest.raises(ValueError, match="occurs too"):
            read(f"a;b;t\n{twins};0\n")


def test_codes_match_as_written_or_as_numbers(read):
    text = "a;b;t;k\n1;2;1,234;1,1\n1;2;2,5;1,10\n1;2;3;1,5\n"
    assert read(text, where={"k": "1,10"}).time.values.tolist() == [2.5]
    assert read(text, where={"k": 1.5}).time.values.tolist() == [3]
    network = read(text, missing={"t": 9}, decimal=",")
    assert network.time.values.tolist() == [1.234, 2.5, 3]


@pytest.mark.parametrize("word", ["n/a", "#DIV/0!"])
def test_a_word_in_a_numeric_trait_is_reported_or_named_as_missing(read, word):
    text, traits = f"a;b;t;x;y\n1;2;0;1,5;2,5\n1;3;0;1,5;{word}\n", {"size": ("x", "y")}
    with pytest.warns(ReadingWarning, match=f"line 3: y is '{word}' among numbers"):
        read(text, traits=traits)
    network = read(text, traits=traits, missing={"y": word})
    np.testing.assert_equal(network["size"].values, [1.5, 2.5, np.nan])


def test_a_table_of_actors_is_read_once(read, save):
    network = read("a,b,t\nZoë,Bo,0\n")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        network = add_actors(network, save("Zoë,7\nBo,9\n", "a.csv", "cp1252"))
    assert ["cp1252" in str(warning.message) for warning in caught] == [True]
    assert network.column_1.values.tolist() == [9, 7]
