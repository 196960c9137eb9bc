"""Posterior means against those of an independent sampler, NUTS in NumPyro."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats

import dmlsm
from dmlsm.model import (
    Baseline,
    Constant,
    Covariate,
    HurdleNegativeBinomial,
    Learned,
    Matern,
    OrderedLogit,
    PairEffect,
    Positions,
    RoundedGaussian,
    Sociality,
    SquaredExponential,
    StudentT,
)
from dmlsm.model.model import designs_of, predictor, suited_to
from dmlsm.sampling.methods import METHODS

FOLDER = Path(__file__).parents[1] / "data"
TERMS = [
    Baseline(kernel=SquaredExponential(0.2)),
    Sociality(kernel=Matern(2, variance=0.3), per_layer=True),
]
FOR_COUNTS = [*TERMS, Positions(dims=2, kernel=SquaredExponential(0.1), a1=10, a2=8)]
FOR_DIRECTION = [
    *TERMS,
    Positions(dims=2, kernel=SquaredExponential(0.1), a1=4, a2=3),
    PairEffect(kernel=Constant(variance=Learned(0.1, 4))),
    Covariate("rank", kernel=Constant(variance=1), role="sender", centre=0, scale=1),
]
# The models of benchmarks/numpyro_reference.py, which writes their tables.
MODELS = {
    "rounded_gaussian": dmlsm.Model(FOR_COUNTS, RoundedGaussian(Learned(0.3, 10)), time_unit=1),
    "negative_binomial": dmlsm.Model(FOR_COUNTS, "negative_binomial", time_unit=1),
    "directed": dmlsm.Model(FOR_DIRECTION, time_unit=1),
}
# Each goes with TERMS alone.
LIKELIHOODS = {
    "hurdle_negative_binomial": HurdleNegativeBinomial(
        amount=Learned(0.1, 30), ceiling=Learned(2, 50)
    ),
    "exposed": "negative_binomial",
    "binomial": "binomial",
    "gaussian": "gaussian",
    "student_t": StudentT(location=100, spread=30),
    "hurdle": "hurdle",
    "ordinal": OrderedLogit(anchor=1),
}


def network_of(table, directed=False, **kind):
    """The network, and the place in it of each row."""
    layers, times = np.unique(table["layer"]), np.unique(table["time"])
    k, t = layers.searchsorted(table["layer"]), times.searchsorted(table["time"])
    v, u = table[["actor", "partner"]].to_numpy(int).T - 1
    edges = np.full((len(layers), len(times), *[np.max([v, u]) + 1] * 2), np.nan)
    edges[k, t, u, v] = table["edge"]  # a directed table has rows of its own for these
    edges[k, t, v, u] = table["edge"]
    if "exposure" in table:
        kind["exposure"] = watched = np.ones(edges.shape)
        watched[k, t, u, v] = watched[k, t, v, u] = table["exposure"]
    network = dmlsm.from_array(edges, layers=layers, times=times, directed=directed, **kind)
    return network, (k, t, v, u)


def against(table, draws):
    """The z-scores of the means and the ratios of the standard deviations of [row, chain, draw]."""
    sd = draws.std(axis=(1, 2))
    error = np.hypot(sd / np.sqrt(array_stats.ess(draws, method="mean")), table["mcse"])
    return np.array([(draws.mean(axis=(1, 2)) - table["mean"]) / error, sd / table["sd"]])


def compare(path, model, **settings):
    """For the probability of each edge."""
    table = pd.read_csv(path)
    network, (k, t, v, u) = network_of(table)
    fit, parts = dmlsm.sample(model, network, seed=1, progress=False, **settings), []
    for layer, label in enumerate(network["layer"].values):
        rows = k == layer
        draws = dmlsm.edge_probability(fit, layer=label).values[:, :, t[rows], v[rows], u[rows]]
        parts.append(against(table[rows], np.moveaxis(draws, 2, 0)))
    return np.hstack(parts)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", MODELS)
def test_small_posterior_of_counts_or_directed_ties(name, method):
    table, directed = pd.read_csv(FOLDER / f"{name}_reference.csv"), name == "directed"
    numbers = table["number"].dropna()
    network, places = network_of(table.drop(numbers.index), directed, counts=not directed)
    network = network.assign_coords(rank=("actor", [-1.0, 0.5, 0.0, 1.5, -0.5]))
    model, everyone = suited_to(MODELS[name], network), np.arange(5)
    settings = {"chains": 1, "warmup": 500, "draws": 4000, "workers": 1, "progress": False}
    fit = dmlsm.sample(MODELS[name], network, method=method, seed=1, **settings)

    values = {key: draws.values[0] for key, draws in fit["posterior"].data_vars.items()}
    total = predictor(model, values | designs_of(model, network), everyone, everyone)
    draws = np.vstack([total[:, *places].T, *(np.log(values[number]) for number in numbers)])
    scores, ratios = against(table, draws[:, None])
    # The errors of cells that share actors move together, so their mean square varies widely.
    assert np.sqrt(np.mean(scores**2)) < 2
    assert np.abs(scores).max() < 4.5
    assert np.mean(ratios) == pytest.approx(1, abs=0.02)
    assert ratios[numbers.index] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("method", ["hmc", "fast"])
@pytest.mark.parametrize("name", LIKELIHOODS)
def test_small_posterior_of_each_likelihood(name, method):
    model = dmlsm.Model(TERMS, LIKELIHOODS[name], time_unit=1)
    table, everyone = pd.read_csv(FOLDER / f"{name}_reference.csv"), np.arange(5)
    numbers = table["number"].dropna()
    network, places = network_of(table.drop(numbers.index), kind=model.likelihood.support)
    settings = {"chains": 1, "warmup": 200, "draws": 3000, "workers": 1, "progress": False}
    if name == "hurdle":
        # Its power has a kurtosis of 14. These lengths measure that spread to about 5%.
        settings["thin"] = {"hmc": 3, "fast": 20}[method]
    fit = dmlsm.sample(model, network, method=method, seed=1, **settings)

    values = {key: draws.values[0] for key, draws in fit["posterior"].data_vars.items()}
    total = predictor(model, values, everyone, everyone)
    draws = np.vstack([total[:, *places].T, *(np.log(values[number]) for number in numbers)])
    scores, ratios = against(table, draws[:, None])
    assert np.sqrt(np.mean(scores**2)) < 2
    assert np.abs(scores).max() < 4.5
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)
    assert ratios[numbers.index] == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_small_posterior(method):
    model = dmlsm.joint_model(
        3, 2, kappa_baseline=0.2, kappa_shared=0.05, kappa_layer=0.1, time_unit=1
    )
    path = FOLDER / "small_reference.csv"
    scores, ratios = compare(path, model, method=method, chains=2, warmup=500, draws=4000)
    # The fast method may add a bias of the size of the Monte Carlo error.
    assert np.sqrt(np.mean(scores**2)) < (2 if method == "fast" else 1.4)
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
