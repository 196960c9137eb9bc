import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse

from dmlsm import ReadingWarning, from_array

pytestmark = pytest.mark.filterwarnings("error")

NAN = np.nan
TIES = np.array([[0, 1, 0], [0, 0, 0], [1, 1, 0]])
NAMES = ["Bo", "Ann Lee", "Cy"]
FRAME = pd.DataFrame(TIES, NAMES, NAMES)
TURNED = FRAME.iloc[[2, 0, 1], [1, 2, 0]]


def same(y, actors=NAMES, **options):
    expected = from_array([[TIES, TIES]], actors=actors, directed=True)
    xr.testing.assert_identical(from_array(y, directed=True, **options), expected)


@pytest.mark.parametrize(
    "second",
    [
        TURNED,
        TURNED.astype("Int64"),
        TURNED.rename(columns={"Ann Lee": "Ann.Lee"}),
        xr.DataArray(TURNED, dims=("actor", "partner")).transpose(),
        FRAME.reset_index(drop=True),
        TIES,
    ],
)
def test_matrices_are_matched_by_label(second):
    same([[FRAME, second]])
    same([FRAME, second])


def test_numbers_match_their_text():
    frame = pd.DataFrame(TIES, [7, 5, 9], ["7", "5", "9"])
    same([[frame, frame.iloc[::-1]]], [7, 5, 9])
    same([[pd.DataFrame(TIES), pd.DataFrame(TIES).iloc[::-1]]], None)


def test_actors_orders_labels_or_else_renames_them():
    network = from_array([[TURNED, FRAME]], actors=NAMES, directed=True)
    xr.testing.assert_identical(network, from_array([[TIES] * 2], actors=NAMES, directed=True))
    renamed = from_array([[FRAME]], actors=list("xyz"), directed=True)
    assert renamed.edges.sel(actor="x", partner="y").item() == 1
    with pytest.raises(ValueError, match="cannot rename by position"):
        from_array([[FRAME, TURNED]], actors=list("xyz"), directed=True)


def test_who_a_frame_lacks_is_unobserved():
    edges = from_array([[FRAME.iloc[:2, :2], None, FRAME]], directed=True).edges
    np.testing.assert_equal(edges.sel(actor="Cy", partner="Bo").values, [[NAN, NAN, 1]])


def test_a_data_array_is_read_by_the_names_of_its_dimensions():
    y = np.random.default_rng(1).integers(2, size=(2, 3, 3, 3))
    network = from_array(y, layers=["a", "b"], times=[2, 4, 8], actors=NAMES, directed=True)
    turned = network.edges.transpose("partner", "time", "actor", "layer").isel(partner=[2, 0, 1])
    xr.testing.assert_identical(from_array(turned, directed=True), network)
    layers = [turned.sel(layer=layer) for layer in "ab"]
    xr.testing.assert_identical(from_array(layers, layers=["a", "b"], directed=True), network)


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.coo_matrix, sparse.dok_array])
def test_sparse_matrices(form):
    same([[form(TIES), TIES]], None)
    same([form(TIES)] * 2, None)


def test_exposure_follows_the_labels():
    hours = pd.DataFrame(np.arange(1, 10).reshape(3, 3), NAMES, NAMES)
    options = {"directed": True, "counts": True}
    network = from_array([[FRAME, TURNED]], exposure=[[hours, hours.iloc[::-1]]], **options)
    assert network.exposure.sel(actor="Cy", partner="Bo").values.ravel().tolist() == [7, 7]
    with pytest.raises(ValueError, match="which actors"):
        from_array([[FRAME, TURNED]], exposure=hours.to_numpy(), **options)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([[FRAME, TURNED, TIES]], r"y\[0\]\[2\] has no labels"),
        ([[FRAME.set_axis(list("xyz"), axis=1)]], "different actors"),
        ([[FRAME.iloc[[0, 0, 1]]]], "repeats the label 'Bo'"),
        ([[sparse.eye_array(2), sparse.eye_array(3)]], "expected 2 actors"),
        ([[[[0, 11], [1, 0]]]], r"ties=\[1, 11\]"),
    ],
)
def test_refusals(y, message):
    with pytest.raises(ValueError, match=message):
        from_array(y, directed=True)


def test_codes_that_mean_a_tie():
    y = [[[[0, 11, 10], [1, 0, 9], [3, 4, 0]]]]
    network = from_array(y, ties=[1, 3, 11], missing=[9, 10], directed=True)
    np.testing.assert_equal(network.edges.values[0, 0], [[NAN, 1, NAN], [1, NAN, NAN], [1, 0, NAN]])
    words = [[[[None, "friend", "?"], ["foe", "", None], ["friend", "foe", ""]]]]
    network = from_array(words, ties="friend", missing="?", directed=True)
    np.testing.assert_equal(network.edges.values[0, 0], [[NAN, 1, NAN], [0, NAN, NAN], [1, 0, NAN]])
    with pytest.warns(ReadingWarning, match="holds 9, 11, which is read as no tie"):
        from_array(y, ties=[1, 3], directed=True)
    with pytest.raises(ValueError, match="in ties and in missing"):
        from_array(y, ties=[1, 9], missing=9)
    with pytest.raises(ValueError, match="drop ties"):
        from_array(y, ties=1, counts=True)
