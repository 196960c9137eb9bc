import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import dmlsm
from dmlsm.network import validate_network
from dmlsm.summaries import replicates
from tests.data.archives.make import FOLDER


def test_each_replicate_is_a_whole_network(any_fit):
    networks = dmlsm.posterior_predictive(any_fit, draws=3, seed=1)
    edges = networks["edges"]
    assert edges.dims == ("replicate", "layer", "time", "actor", "partner")
    assert_array_equal(edges, edges.values.swapaxes(3, 4))
    assert (edges.isnull() == (edges["actor"] == edges["partner"])).all()
    network = validate_network(networks.isel(replicate=2, drop=True))
    xr.testing.assert_equal(network.coords, any_fit["observed_data"].to_dataset().coords)


@pytest.mark.usefixtures("small_chunks")
def test_edges_are_independent_coin_flips_given_a_draw(make_fit):
    fit, times, count = make_fit(draws=2), [1, 7, 8.5], 2000
    edges = dmlsm.posterior_predictive(fit, draws=count, seed=1, time=times)["edges"].values
    pairs = np.tri(6, k=-1, dtype=bool)
    edges = edges[..., pairs].reshape(count, -1)
    p = dmlsm.edge_probability(fit, time=times).values[..., pairs].reshape(4, -1)
    both = p.T @ p / 4
    np.fill_diagonal(both, p.mean(axis=0))
    # Five standard errors for 4,095 moments, and two counts for those that are nearly certain.
    allowed = 5 * np.sqrt(both * (1 - both) / count) + 2 / count
    assert (np.abs(edges.T @ edges / count - both) < allowed).all()


@pytest.mark.usefixtures("small_chunks")
def test_every_draw_is_used_once_before_any_is_used_twice(make_fit):
    fit = make_fit()
    digits = np.arange(10).reshape(2, 5, 1) >> np.arange(4) & 1
    fit["posterior"]["baseline"][:] = np.where(digits, 1e4, -1e4)  # spells the draw's number
    edges = dmlsm.posterior_predictive(fit, draws=20, seed=1)["edges"].values
    sources = edges[:, 0, :, 0, 1] @ 2 ** np.arange(4)
    assert sorted(sources[:10]) == sorted(sources[10:]) == list(range(10))
    assert sources[:10].tolist() != list(range(10))


def test_the_seed_fixes_the_networks(make_fit):
    first, again, other = (dmlsm.posterior_predictive(make_fit(), seed=s) for s in (1, 1, 2))
    assert first.identical(again)
    assert not first.equals(other)


@pytest.mark.parametrize(("name", "value"), [("draws", 0), ("draws", 2.5), ("seed", -1)])
def test_faults_are_named(make_fit, name, value):
    with pytest.raises(ValueError, match=f"{name} must be a whole number"):
        dmlsm.posterior_predictive(make_fit(), **{name: value})


def test_a_large_network_is_drawn_by_the_matrix_to_the_same_ties(monkeypatch):
    fit = dmlsm.load(FOLDER / "directed.nc")
    whole = dmlsm.posterior_predictive(fit, draws=8, seed=1)
    monkeypatch.setattr(replicates, "_WHOLE_CELLS", 0)
    assert dmlsm.posterior_predictive(fit, draws=8, seed=1).identical(whole)
