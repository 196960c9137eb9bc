import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from dmlsm.network import from_array, validate_network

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


def test_actors_must_match_partners():
    network = from_array(symmetric())
    with pytest.raises(ValueError, match="only one has 2, 3"):
        validate_network(network.sel(actor=[0, 1]))
    with pytest.raises(ValueError, match="two actors"):
        validate_network(network.sel(actor=0))
