from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from dmlsm.network import count_edges, from_array, has_counts, is_directed, validate_network

TIMES = [
    pd.Index([1, 2, 5]),
    pd.Index([0.1, 0.2, 0.7]),
    pd.date_range("2024-03-30", periods=3),
    pd.date_range("2024-03-30", periods=3, tz="Europe/Paris"),
    pd.to_timedelta([1, 2, 5], unit="h"),
    pd.period_range("2024-01", periods=3, freq="M"),
]


def symmetric(seed=0):
    y = np.triu(np.random.default_rng(seed).choice([0, 1, np.nan], (2, 3, 4, 4)), 1)
    return y + y.swapaxes(2, 3)


@given(st.integers(0, 99), st.permutations(range(3)), st.permutations(range(4)), st.data())
def test_shuffling_and_transposing_are_undone(seed, times, partners, data):
    labels = {"layers": ["z", "a"], "times": data.draw(st.sampled_from(TIMES))}
    network = from_array(symmetric(seed), actors=list("dbca"), **labels)
    network = network.assign_coords(sex=("actor", list("FMMF"))).assign(age=("actor", [1, 2, 3, 4]))
    dims = data.draw(st.permutations(list(network.edges.dims)))
    shuffled = network.isel(time=list(times), partner=list(partners)).transpose(*dims)
    xr.testing.assert_identical(validate_network(shuffled), network)
    assert list(network.actor.values) == list("dbca")


@pytest.mark.parametrize("times", TIMES)
def test_scalar_dimensions_come_back(times):
    network = from_array(symmetric(), layers=["z", "a"], times=times)
    assert network.indexes["time"].dtype == times.dtype
    restored = validate_network(network.isel(layer=1, time=2))
    xr.testing.assert_identical(restored, network.isel(layer=[1], time=[2]))
    assert restored.indexes["time"].dtype == times.dtype
    assert validate_network(network.isel(time=0, drop=True)).edges.shape == (2, 1, 4, 4)


def test_input_is_untouched_and_masks_are_honoured():
    y = np.ma.masked_equal([[0, 9, 1], [9, 1, 0], [1, 0, 1]], 9)
    expected = [[np.nan, np.nan, 1], [np.nan, np.nan, 0], [1, 0, np.nan]]
    for form in (y[None, None], [[y]]):
        network = from_array(form)
        np.testing.assert_array_equal(network.edges[0, 0], expected)
    assert network.edges.dtype == np.float32
    assert y[1, 1] == 1
    assert (count_edges(network), is_directed(network), has_counts(network)) == (1, False, False)
    assert not np.shares_memory(from_array(network.edges.values).edges.values, network.edges.values)


@pytest.mark.parametrize(
    ("times", "first"),
    [
        (["10", "9", "11"], 9),
        (["2024-01-03", "2024-01-02 08:00", "2024-02-01"], pd.Timestamp("2024-01-02 08:00")),
        ([date(2024, 1, day) for day in (3, 2, 4)], pd.Timestamp("2024-01-02")),
    ],
)
def test_times_are_converted_then_sorted(times, first):
    network = from_array(symmetric(), times=times)
    assert network.indexes["time"][0] == first
    np.testing.assert_array_equal(network.edges[:, 0], from_array(symmetric()).edges[:, 1])


@pytest.mark.parametrize(
    ("value", "counts", "message"),
    [
        (1, False, "symmetric.*layer 1, time 2, actor 'a', partner 'c'"),
        (np.nan, False, "symmetric"),
        (9, False, "9.0 at layer 1, time 2, actor 'a', partner 'c'"),
        (1 + 1e-12, False, "expected 0, 1 or NaN"),
        *[(value, True, "whole number") for value in (-1, 0.5, np.inf, 2**24 + 1)],
    ],
)
def test_bad_cells_are_named(value, counts, message):
    y = np.zeros((2, 3, 4, 4))
    y[1, 2, 0, 2] = value
    with pytest.raises(ValueError, match=message):
        from_array(y, actors=list("abcd"), counts=counts)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"actors": list("abca")}, "repeated: 'a'"),
        ({"actors": ["a", None, "b", "c"]}, "position 1 is missing"),
        ({"times": ["1", "01", "2"]}, "repeated: 1"),
        ({"times": ["01/02/2024", "02/02/2024", "03/02/2024"]}, "'01/02/2024', expected"),
        ({"times": [1, 2, np.inf]}, "finite"),
        ({"layers": [1]}, "1 labels, but y has 2"),
        ({"directed": "no"}, "True or False"),
    ],
)
def test_bad_labels_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        from_array(symmetric(), **options)


def test_actors_must_match_partners():
    network = from_array(symmetric())
    with pytest.raises(ValueError, match="only one has 2, 3"):
        validate_network(network.sel(actor=[0, 1]))
    with pytest.raises(ValueError, match="two actors"):
        validate_network(network.sel(actor=0))
