"""The checks on counts and on directed ties."""

import itertools
import warnings

import arviz_stats
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from scipy.special import logsumexp

import dmlsm
from dmlsm.checks import comparison

QUICK = {"draws": 20, "warmup": 20, "chains": 2, "workers": 1, "progress": False}
MODEL = dmlsm.collapsed_model(1, likelihood="negative_binomial")


@pytest.fixture(scope="module")
def network():
    """Directed counts, with scattered cells and all that one actor sends unobserved."""
    rng = np.random.default_rng(1)
    y = rng.negative_binomial(0.2, 0.05, (2, 3, 6, 6)).astype(float)
    y[rng.random(y.shape) < 0.15] = y[0, 1, 3] = np.nan
    return dmlsm.from_array(y, directed=True, counts=True)


@pytest.fixture(scope="module")
def fit(network):
    return dmlsm.sample(MODEL, network, seed=1, **QUICK)


def independent(fit, draws=1000):
    """A fit whose draws are independent, so that it has converged whatever they are."""
    rng = np.random.default_rng(1)
    fit = fit.isel(draw=np.zeros(draws, dtype=int)).copy(deep=True)
    for values in fit["posterior"].data_vars.values():
        values.values[:] = rng.uniform(0.3, 1, values.shape)
    return fit


def start_of_bin(count):
    return 2 ** (int(count).bit_length() - 1) if count else 0


@pytest.mark.parametrize("layer", [0, 1])
def test_statistics_agree_with_networkx(fit, network, layer):
    result = dmlsm.goodness_of_fit(fit, draws=3, seed=1)
    found = {}

    def add(name, values):
        found.setdefault(name, []).extend(values)

    for time, y in enumerate(network["edges"].values[layer]):
        graph = nx.from_numpy_array(np.nan_to_num(y), create_using=nx.DiGraph)
        pairs = [p for p in itertools.permutations(range(6), 2) if not np.isnan(y[p])]
        steps = dict(nx.all_pairs_shortest_path_length(graph))
        for end, way in enumerate(("out", "in")):
            watched, degree = {pair[end] for pair in pairs}, getattr(graph, f"{way}_degree")
            add(f"{way}_degree", (degree(v) for v in watched))
            add(f"{way}_strength", (start_of_bin(degree(v, "weight")) for v in watched))
        add("shared_partners", (len({*graph.succ[u]} & {*graph.pred[v]}) for u, v in graph.edges))
        add("geodesic", (steps[u].get(v, np.inf) for u, v in pairs))
        add("counts", (start_of_bin(y[pair]) for pair in pairs))
        returned = [graph.has_edge(v, u) for u, v in graph.edges if (v, u) in pairs]
        assert result["reciprocity"]["observed"][layer, time] == pytest.approx(np.mean(returned))
        assert result["mean_count"]["observed"][layer, time] == pytest.approx(np.nanmean(y))
    for name, values in found.items():
        ours = result[name]["observed"][layer].to_series()
        expected = pd.Series(values).value_counts(normalize=True).to_dict()
        assert ours[ours > 0].to_dict() == pytest.approx(expected), name
        np.testing.assert_allclose(result[name]["replicated"].values.sum(axis=2), 1)


def test_statistics_that_the_network_lacks_are_refused(fit, small_fit):
    with pytest.raises(ValueError, match=r"undirected ties.*out_degree, in_degree"):
        dmlsm.goodness_of_fit(fit, statistics="degree")
    for name, need in (("reciprocity", "directed ties"), ("counts", "counts")):
        with pytest.raises(ValueError, match=f"needs a network with {need}"):
            dmlsm.goodness_of_fit(small_fit, statistics=name)


def test_diagnose_gives_an_edge_the_worse_of_its_chance_and_its_count(fit):
    result = dmlsm.diagnose(fit)
    assert result.table["examined"].to_dict() == {
        "densities": 6,
        "edges": 2 * 3 * 6 * 5,
        "mean counts": 6,
        "count shape": 1,
    }
    cells = {dim: result.edges[dim].variable for dim in ("layer", "time", "actor", "partner")}
    chance, count = (of(fit).sel(cells) for of in (dmlsm.edge_probability, dmlsm.expected_count))
    worse = np.minimum(arviz_stats.ess(chance).values, arviz_stats.ess(count).values)
    np.testing.assert_allclose(result.edges["ess_bulk"], worse)
    worse = np.maximum(arviz_stats.rhat(chance).values, arviz_stats.rhat(count).values)
    # Rounding decides which of the two middle draws lies nearer to the median.
    np.testing.assert_allclose(result.edges["rhat"], worse, atol=0.01)
    mean = dmlsm.expected_count(fit).mean(["actor", "partner"])
    np.testing.assert_allclose(result.mean_count["ess_bulk"], arviz_stats.ess(mean))


@pytest.mark.parametrize("level", [0, 200])
def test_a_stuck_shape_fails_even_where_contact_is_certain(fit, level):
    settled = independent(fit)
    settled["posterior"]["baseline"].values[:] += level
    assert dmlsm.diagnose(settled).converged
    settled["posterior"]["count_shape"].values[0] += 0.3
    result = dmlsm.diagnose(settled)
    assert not result.converged
    assert "1 of 1 count shape" in result.verdict


def test_loo_uses_each_draw_of_the_shape_and_every_ordered_pair(fit, network, monkeypatch):
    monkeypatch.setattr(comparison, "_BLOCK_VALUES", 40 * 6 * 4)
    with warnings.catch_warnings(action="ignore"):
        result = dmlsm.loo(fit)
    seen = network["edges"].notnull().values
    mean = dmlsm.expected_count(fit).values[:, :, seen]
    shape = fit["posterior"]["count_shape"].values[..., None]
    density = stats.nbinom.logpmf(network["edges"].values[seen], shape, shape / (shape + mean))
    group = xr.Dataset({"y": (("chain", "draw", "cell"), density)})
    with warnings.catch_warnings(action="ignore"):
        tree = xr.DataTree.from_dict({"log_likelihood": group})
        expected = arviz_stats.loo(tree, pointwise=True, reff=1.0)
    np.testing.assert_allclose(result.elpd_i, expected.elpd_i, rtol=1e-4)
    assert result.n_data_points == seen.sum()


@pytest.mark.parametrize("kind", ["directed", "counts"])
def test_compare_refuses_the_same_values_as_another_kind_of_data(small_fit, kind):
    other = small_fit.copy(deep=True)
    other["observed_data"].attrs[kind] = 1
    with pytest.raises(ValueError, match=f"only one is of {kind}"):
        dmlsm.compare({"a": small_fit, "b": other})


def test_methods_are_scored_on_any_contact_and_fits_on_the_counts_of_common_cells(network):
    train, test = dmlsm.hold_out(network, time=2)
    fit = dmlsm.sample(MODEL, train, seed=1, **QUICK)
    partial = dmlsm.history_regression(train)["mean"].sel(actor=[0, 1, 2])
    methods = {"model": MODEL, "partial": partial}
    with pytest.warns(UserWarning, match="unpredicted"):
        table = dmlsm.compare_methods(methods, train, test, by="layer", seed=1, **QUICK)
    assert table.loc["partial", "log_score"].isna().all()
    shape = fit["posterior"]["count_shape"].values[..., None]
    for layer in (0, 1):
        y = test["edges"].values[layer, 2, :3]
        mean = dmlsm.expected_count(fit).values[:, :, layer, 2, :3][:, :, ~np.isnan(y)]
        y, counts = y[~np.isnan(y)], stats.nbinom(shape, shape / (shape + mean))
        none, row = counts.pmf(0).mean(axis=(0, 1)), table.loc["model", layer]
        log_score = -logsumexp(counts.logpmf(y), axis=(0, 1), b=1 / 40).mean()
        assert row["log_score"] == pytest.approx(log_score, rel=1e-4)
        assert row["brier"] == pytest.approx(np.mean((none - (y == 0)) ** 2), rel=1e-4)
        assert row["cells"] == len(y)


def test_directed_training_data_are_refused_for_an_undirected_test(network):
    test = dmlsm.from_array(np.ones((1, 1, 6, 6)), times=[9])
    with pytest.raises(ValueError, match="directed in train, but not in test"):
        dmlsm.compare_methods({"coin": 0.5}, network, test)


@pytest.mark.parametrize("horizon", [None, 1])
def test_cross_validation_scores_contact_and_counts(network, horizon):
    scores = dmlsm.cross_validate(MODEL, network, folds=2, horizon=horizon, seed=1, **QUICK)
    assert scores["log_score"].dims == scores["log_loss"].dims
    # A count is never likelier than contact of any size.
    assert (scores["log_score"] > scores["log_loss"]).all()
