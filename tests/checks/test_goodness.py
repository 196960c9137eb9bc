import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm.checks.goodness import goodness_of_fit


def with_edges(fit, edges):
    fit = fit.copy(deep=True)
    fit["observed_data"]["edges"].values[:] = edges
    return fit


@pytest.fixture(scope="module")
def patchy(small_fit):
    """Sparse data that lack scattered pairs, a slice, and one actor at one time."""
    rng = np.random.default_rng(1)
    lower = np.tril(rng.choice([0, 1, np.nan], (2, 5, 7, 7), p=[0.5, 0.35, 0.15]), -1)
    edges = np.where(np.eye(7), np.nan, lower + lower.swapaxes(2, 3))
    edges[1, 2] = edges[0, 1, 3] = edges[0, 1, :, 3] = np.nan
    return with_edges(small_fit, edges)


@pytest.fixture(scope="module")
def result(patchy):
    return goodness_of_fit(patchy, draws=100, seed=1)


@pytest.mark.parametrize("layer", [0, 1])
def test_distributions_agree_with_networkx(patchy, result, layer):
    values = {"degree": [], "shared_partners": [], "geodesic": []}
    for matrix in patchy["observed_data"]["edges"].values[layer]:
        graph = nx.from_numpy_array(np.nan_to_num(matrix))
        pairs = [p for p in itertools.combinations(range(7), 2) if not np.isnan(matrix[p])]
        lengths = dict(nx.all_pairs_shortest_path_length(graph))
        values["degree"] += [graph.degree[v] for v in set(itertools.chain(*pairs))]
        values["shared_partners"] += [len(set(graph[u]) & set(graph[v])) for u, v in graph.edges]
        values["geodesic"] += [lengths[u].get(v, np.inf) for u, v in pairs]
    assert np.inf in values["geodesic"]
    for name, found in values.items():
        ours = result[name]["observed"][layer].to_series()
        assert ours[ours > 0].to_dict() == pytest.approx(
            pd.Series(found).value_counts(normalize=True).to_dict()
        )
        np.testing.assert_allclose(result[name]["replicated"].values.sum(axis=2), 1)


def test_density_persistence_and_overlap_agree_with_direct_counts(patchy, result):
    edges = patchy["observed_data"]["edges"]
    xr.testing.assert_allclose(result["density"]["observed"], edges.mean(["actor", "partner"]))
    y = edges.values
    for layer, lag in itertools.product([0, 1], [1, 2, 3, 4]):
        later = y[layer, lag:][y[layer, :-lag] == 1]
        ours = result["persistence"]["observed"][layer].sel(lag=lag)
        assert ours == pytest.approx(np.nanmean(later))
    total = y[0] + y[1]
    jaccard = (total == 2).sum() / (total >= 1).sum()
    np.testing.assert_allclose(
        result["overlap"]["observed"], [[np.nan, jaccard], [jaccard, np.nan]]
    )


def test_replicated_density_is_that_of_the_fit_on_observed_cells(patchy, result):
    seen = patchy["observed_data"]["edges"].notnull()
    expected = dmlsm.predict(patchy)["mean"].where(seen).mean(["actor", "partner"])
    replicated = result["density"]["replicated"]
    errors = (replicated.mean("replicate") - expected) / (replicated.std("replicate") / 10)
    assert errors.count() == 9
    assert abs(errors).max() < 4


def test_replicates_lack_the_cells_that_the_data_lack(patchy):
    fit = with_edges(patchy, patchy["observed_data"]["edges"].values * 0 + 1)
    fit["posterior"]["baseline"].values[:] = 1e4  # every replicate is a complete graph
    for child in goodness_of_fit(fit, draws=2, seed=1).children.values():
        np.testing.assert_array_equal(child["replicated"], [child["observed"]] * 2)


def test_a_seed_fixes_the_result(small_fit):
    first, again, other = (goodness_of_fit(small_fit, draws=2, seed=s) for s in (1, 1, 2))
    assert first.identical(again)
    assert not first.identical(other)
    assert set(first["degree"].attrs) == {"title", "xlabel", "ylabel"}


def test_one_layer_time_and_draw(small_fit):
    cut = small_fit.isel(layer=[0], time=[0], chain=0, draw=0)
    result = goodness_of_fit(cut, draws=3, seed=1)
    assert list(result.children) == ["density", "degree", "shared_partners", "geodesic"]
    assert result["density"]["replicated"].shape == (3, 1, 1)


def test_bad_input_is_refused(small_fit):
    with pytest.raises(ValueError, match="draws must be"):
        goodness_of_fit(small_fit, draws=0)
    with pytest.raises(TypeError, match="Expected a fit"):
        goodness_of_fit(small_fit["observed_data"].to_dataset())


def test_chosen_statistics_equal_those_of_a_full_run(small_fit):
    every = dmlsm.goodness_of_fit(small_fit, draws=3, seed=1)
    one = dmlsm.goodness_of_fit(small_fit, statistics="degree", draws=3, seed=1)
    assert list(one.children) == ["degree"]
    assert one["degree"].to_dataset().identical(every["degree"].to_dataset())
    with pytest.raises(ValueError, match="Choose from density"):
        dmlsm.goodness_of_fit(small_fit, statistics=["triangles"])
