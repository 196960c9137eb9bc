"""Matrices and covariate files as RSiena and R write them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dmlsm import ReadingWarning, add_actors, from_array, from_groups, read_matrices

pytestmark = pytest.mark.filterwarnings("error")

NAN = np.nan
PATH = "0 1 0 0/1 0 1 0/0 1 0 1/0 0 1 0"
TIES = [[0, 1, 0], [0, 0, 0], [1, 1, 0]]


@pytest.fixture
def file(tmp_path):
    def write(text):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.dat"
        path.write_text(text.replace("/", "\n") + "\n", encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("text", "actors"),
    [
        ('"","X1","X2","X3"/"1",0,1,0/"2",0,0,0/"3",1,1,0', [1, 2, 3]),
        ('"V1" "V2" "V3"/"1" 0 1 0/"2" 0 0 0/"3" 1 1 0', [1, 2, 3]),
        (",X30,X7,X12/7,0,0,1/12,0,0,0/30,0,1,1", [7, 12, 30]),
        (",Ann.Lee,O.Neil,Zoë/Ann Lee,0,1,0/O'Neil,0,0,0/Zoë,1,1,0", ["Ann Lee", "O'Neil", "Zoë"]),
        (",a.b.1,a.b,if./a b,0,1,0/a.b,0,0,0/if,1,1,0", ["a b", "a.b", "if"]),
    ],
)
def test_names_that_r_changed(file, text, actors):
    expected = from_array([[TIES]], actors=actors, directed=True)
    xr.testing.assert_identical(read_matrices(file(text), directed=True), expected)


@pytest.mark.parametrize(
    "text", [",V1,V2,V3/a,0,1,0/b,0,0,0/c,1,1,0", ",a,b,c/1,0,1,0/2,0,0,0/3,1,1,0"]
)
def test_a_side_that_is_only_numbered_follows_the_other(file, text):
    with pytest.warns(ReadingWarning, match="only numbered"):
        network = read_matrices(file(text), directed=True)
    xr.testing.assert_identical(network, from_array([[TIES]], actors=[*"abc"], directed=True))


@pytest.mark.parametrize("top", [",Ann,Bo,Cy", "name,Ann,Bo,Cy"])
def test_a_matrix_that_lacks_one_column(file, top):
    with pytest.warns(ReadingWarning, match="not both, for 'Di'"):
        network = read_matrices(file(f"{top}/Ann,0,1,0/Bo,0,0,1/Cy,1,1,0/Di,0,0,1"), directed=True)
    assert network.edges.sum() == 5
    assert network.edges.sel(partner="Di").isnull().all()


@pytest.mark.parametrize("prefix", ["V", "", "group"])
@pytest.mark.parametrize("directed", [True, False])
def test_groups_by_individuals_are_no_adjacency_matrix(file, prefix, directed):
    groups = ["1,1,0", "0,1,1", "1,1,1", "0,0,1", "1,0,0", "0,1,0"]
    path = file(",V1,V2,V3/" + "/".join(f"{prefix}{i + 1},{row}" for i, row in enumerate(groups)))
    with pytest.raises(ValueError, match="from_groups"):
        read_matrices(path, directed=directed)
    assert from_groups(path).edges.values[0, 0, [0, 1, 0], [1, 2, 2]].tolist() == [2, 2, 1]


def test_ratings_and_structural_codes(file):
    path = file("0 11 10/1 0 9/3 0 0")
    network = read_matrices(path, directed=True, missing=[9, 10], ties=[1, 3, 11])
    np.testing.assert_equal(network.edges.values[0, 0], [[NAN, 1, NAN], [1, NAN, NAN], [1, 0, NAN]])
    with pytest.raises(ValueError, match=r"structural one.*ties=\[1, 11\]"):
        read_matrices(path, directed=True, missing=[9, 10])
    with pytest.warns(ReadingWarning, match="holds 9, 11"):
        assert read_matrices(path, directed=True, ties=range(1, 3)).edges.sum() == 1


@pytest.mark.parametrize(
    ("text", "ties"),
    [(",1,2,3/1,0,2,4/2,5,0,4/3,1,2,0", [1, 2]), (",1,2,3/1,,y,n/2,n,,n/3,y,y,", "y")],
)
def test_ratings_under_labels(file, text, ties):
    expected = from_array([[TIES]], actors=[1, 2, 3], directed=True)
    xr.testing.assert_identical(read_matrices(file(text), directed=True, ties=ties), expected)


def test_traits_by_row_order(file):
    bare = read_matrices(file(PATH))
    network = add_actors(bare, file("1 12/1 13/2 12/2 11"))
    assert network.column_0.values.tolist() == [1, 1, 2, 2]
    assert network.column_1.values.tolist() == [12, 13, 12, 11]
    assert add_actors(bare, file("2/1/1/2"), traits={"sex": 0}).sex.values.tolist() == [2, 1, 1, 2]
    assert add_actors(bare, file(",sex,n/1,F,7/2,M,7/3,M,8/4,F,9")).sex.values.tolist() == [*"FMMF"]
    assert add_actors(bare, file("3/0/1/2"), id=False).column_0.values.tolist() == [3, 0, 1, 2]
    with pytest.raises(ValueError, match="3 rows, but the network has 4"):
        add_actors(bare, file("1/1/2"), id=False)


def test_a_column_for_each_wave(file):
    bare, path = read_matrices([file(PATH)] * 2), file("1 2/1 NA/5 9/3 3")
    network = add_actors(bare, path, traits={"alcohol": [0, 1]}, missing=9)
    assert network.alcohol.dims == ("time", "actor")
    np.testing.assert_equal(network.alcohol.values, [[1, 1, 5, 3], [2, NAN, NAN, 3]])
    with pytest.raises(ValueError, match="1 columns, but the network has 2 times"):
        add_actors(bare, path, traits={"alcohol": [0]})


@pytest.mark.parametrize("text", ["id,sex/1,F/2,M/3,F/4,M", "id,sex/4,M/2,M", "1 7/2 7/3 8/4 9"])
def test_no_trait_slides_when_ids_start_at_one(file, text):
    with pytest.raises(ValueError, match=r"count from 0, but .* counts from 1"):
        add_actors(read_matrices(file(PATH)), file(text))


def test_actors_name_the_rows_of_bare_matrices(file):
    path, people = file(PATH), file("id,sex/4,M/1,F/2,M/3,F")
    network = add_actors(read_matrices(path, actors=range(1, 5)), people)
    assert network.sex.values.tolist() == [*"FMFM"]
    xr.testing.assert_identical(read_matrices(path, actors=people), network)
    named = read_matrices(path, actors=pd.DataFrame({"name": [*"dbca"], "age": [4, 2, 3, 1]}))
    assert named.edges.sel(actor="d", partner="b").item() == 1
    assert named.age.sel(actor="a").item() == 1
    watched = read_matrices(path, actors=[*"dbca"], counts=True, exposure=path)
    assert watched.exposure.sel(actor="a", partner="c").item() == 1
    with pytest.raises(ValueError, match="3 ids, but the matrices have 4"):
        read_matrices(path, actors=[1, 2, 3])
