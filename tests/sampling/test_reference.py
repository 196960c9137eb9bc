"""Posterior means against those of an independent sampler, NUTS in NumPyro."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats

import dmlsm
from dmlsm.sampling.chain import METHODS

DIMS = ["layer", "time", "actor", "partner"]


def compare(path, model, **settings):
    """The z-scores of the means, and the ratios of the standard deviations, by cell."""
    table = pd.read_csv(path)
    layers, times = np.unique(table["layer"]), np.unique(table["time"])
    n_actor = table[["actor", "partner"]].to_numpy().max()
    k, t = layers.searchsorted(table["layer"]), times.searchsorted(table["time"])
    v, u = table["actor"].to_numpy() - 1, table["partner"].to_numpy() - 1
    edges = np.full((len(layers), len(times), n_actor, n_actor), np.nan)
    edges[k, t, v, u] = edges[k, t, u, v] = table["edge"]
    network = dmlsm.from_array(edges, layers=layers, times=times)
    fit = dmlsm.sample(model, network, seed=1, progress=False, **settings)

    scores, ratios = [], []
    for layer in range(len(layers)):
        rows = k == layer
        draws = dmlsm.edge_probability(fit, layer=layers[layer]).values
        draws = np.moveaxis(draws[:, :, t[rows], v[rows], u[rows]], 2, 0)  # [cell, chain, draw]
        sd = draws.std(axis=(1, 2))
        error = np.hypot(sd / np.sqrt(array_stats.ess(draws, method="mean")), table["mcse"][rows])
        scores.append((draws.mean(axis=(1, 2)) - table["mean"][rows]) / error)
        ratios.append(sd / table["sd"][rows])
    return np.concatenate(scores), np.concatenate(ratios)


@pytest.mark.parametrize("method", METHODS)
def test_small_posterior(method):
    model = dmlsm.joint_model(
        3, 2, kappa_baseline=0.2, kappa_shared=0.05, kappa_layer=0.1, time_unit=1
    )
    path = Path(__file__).parents[1] / "data" / "small_reference.csv"
    scores, ratios = compare(path, model, method=method, chains=2, warmup=500, draws=4000)
    assert np.sqrt(np.mean(scores**2)) < 1.4
    assert np.mean(ratios) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_kenya_posterior(method, data_dir):
    path = data_dir.parent / "reference" / "kenya.csv"
    if not path.exists():
        pytest.skip("needs reference/kenya.csv beside the folder DMLSM_DATA")
    model = dmlsm.joint_model(time_unit=1)
    scores, ratios = compare(path, model, method=method, chains=2, warmup=500, draws=500, thin=2)
    assert np.sqrt(np.mean(scores**2)) < 1.5
    assert np.median(ratios) == pytest.approx(1, abs=0.05)
