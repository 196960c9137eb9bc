from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from dmlsm.network import count_edges, from_array, hold_out


def complete(**options):
    options = {"layers": ["b", "a"], "times": [8, 9, 10], **options}
    return from_array(np.ones((2, 3, 4, 4)), **options)


@given(st.integers(0, 999), st.booleans())
def test_a_mask_partitions_the_cells_as_the_caller_sees_them(seed, directed):
    network = complete(directed=directed)
    mask = np.random.default_rng(seed).random((2, 3, 4, 4)) < 0.3
    train, test = hold_out(network.isel(time=[2, 1, 0]), mask[:, ::-1])
    held = mask if directed else mask | mask.swapaxes(2, 3)
    np.testing.assert_array_equal(test.edges.notnull(), held & ~np.eye(4, dtype=bool))
    np.testing.assert_array_equal(train.edges.notnull(), ~held & ~np.eye(4, dtype=bool))
    assert train.attrs == test.attrs == network.attrs
    assert test.edges.dtype == np.float32


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        ({"layer": "a", "time": 10}, 6),
        ({"time": slice(9, 10)}, 24),
        ({"time": [8, 10], "actor": 0, "partner": [1, 2]}, 8),
        ({"actor": 3}, 18),
        ({"actor": xr.DataArray(3)}, 18),
    ],
)
def test_labels_select_as_in_sel(labels, edges):
    train, test = hold_out(complete(), **labels)
    assert (count_edges(train), count_edges(test)) == (36 - edges, edges)


@pytest.mark.parametrize("label", ["2024-01-02", date(2024, 1, 2)])
def test_dates_select(label):
    network = complete(times=pd.date_range("2024-01-01", periods=3, tz="Africa/Nairobi"))
    test = hold_out(network, time=label)[1]
    assert test.edges.count(["layer", "actor", "partner"]).values.tolist() == [0, 24, 0]


def test_a_labelled_mask_is_matched_by_label():
    mask = xr.DataArray([True, False], coords={"time": [10, 8]})
    xr.testing.assert_identical(hold_out(complete(), mask)[1], hold_out(complete(), time=10)[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "say what"),
        ({"time": [8, 11]}, "no time 11; choose from 8, 9, 10"),
        ({"day": 1}, "the dimensions are"),
        ({"actor": 1, "partner": 1}, "no observed cell"),
        ({"mask": np.ones(4)}, "boolean"),
        ({"mask": np.ones(3, dtype=bool)}, "does not broadcast"),
        ({"mask": xr.DataArray([True], coords={"time": [7]})}, "no time 7"),
    ],
)
def test_bad_selections_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        hold_out(complete(), **options)
