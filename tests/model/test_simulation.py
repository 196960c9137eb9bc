import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from scipy.special import logit

import dmlsm
from dmlsm.model import Constant, Lagged, OrderedLogit, Sociality
from dmlsm.model.likelihoods import LIKELIHOODS
from dmlsm.model.model import predictor
from dmlsm.network import support_of, validate_network

TIMES = np.array([0, 0.5, 2, 3.5])


def assert_mean(samples, expected):
    """Compare the mean of independent samples, [sample, ...], within Monte Carlo error."""
    error = samples.std(axis=0) / np.sqrt(len(samples))
    assert np.max(np.abs(samples.mean(axis=0) - expected) / error) < 4.5


def test_prior_log_odds_have_the_published_covariances():
    a1, a2, lag = 3.0, 4.0, np.subtract.outer(TIMES, TIMES)
    model = dmlsm.joint_model(
        3, 2, kappa_baseline=0.3, kappa_shared=0.02, kappa_layer=0.1, a1=a1, a2=a2
    )
    rng, everyone = np.random.default_rng(1), np.arange(4)
    draws = [
        {k: v for term in model.terms for k, v in term.draw_prior(rng, 2, TIMES, 4).items()}
        for _ in range(4000)
    ]
    values = {name: np.concatenate([draw[name] for draw in draws]) for name in draws[0]}
    log_odds = predictor(model, values, everyone, everyone)
    shared = (values["shared_variance"] ** 2).sum(axis=-1)[:, None, None]
    layer = (values["layer_variance"][:, 0] ** 2).sum(axis=-1)[:, None, None]

    def products(first, second):
        return first[:, :, None] * second[:, None]

    cell, other_layer = log_odds[:, 0, :, 1, 0], log_odds[:, 1, :, 1, 0]
    other_pair = log_odds[:, 0, :, 3, 2]
    across_pairs = np.exp(-0.3 * lag**2)
    across_layers = across_pairs + shared * np.exp(-2 * 0.02 * lag**2)
    within_layer = across_layers + layer * np.exp(-2 * 0.1 * lag**2)
    assert_mean(cell, 0)
    assert_mean(products(cell, other_pair) - across_pairs, 0)
    assert_mean(products(cell, log_odds[:, 0, :, 2, 0]) - across_pairs, 0)
    assert_mean(products(cell, other_layer) - across_layers, 0)
    assert_mean(products(cell, cell) - within_layer, 0)

    # Differences of pairs are free of the baseline. Scaled by their variances, they have light
    # tails, which makes a sharper test of the two other kappas.
    contrast, contrast_2 = cell - other_pair, other_layer - log_odds[:, 1, :, 3, 2]
    total, scale = 2 * (within_layer - across_pairs), shared + layer
    assert_mean((products(contrast, contrast) - total) / scale, 0)
    assert_mean((products(contrast, contrast_2) - 2 * (across_layers - across_pairs)) / scale, 0)

    assert_mean(1 / values["shared_variance"], a1 * a2 ** np.arange(3))
    assert_mean(1 / values["layer_variance"], a1 * a2 ** np.arange(2))
    deltas = 1 / values["layer_variance"][..., 0] - a1
    assert_mean(deltas[:, 0] * deltas[:, 1], 0)


def test_simulate_counts_time_in_the_models_unit():
    model = dmlsm.Model([dmlsm.model.Baseline(per_layer=True)], time_unit=10)
    network = dmlsm.simulate(model, actors=2, layers=4000, times=10 * TIMES, seed=1)
    paths = logit(network["probability"].values[..., 1, 0])
    expected = np.exp(-0.05 * np.subtract.outer(TIMES, TIMES) ** 2)
    assert_mean((paths[:, 1:] - paths[:, :1]) ** 2, 2 - 2 * expected[0, 1:])


def test_simulated_edges_follow_their_probabilities():
    network = dmlsm.simulate(dmlsm.joint_model(), actors=40, seed=1)
    edges, probability = network["edges"].values, network["probability"].values
    for values in edges, probability:
        assert_array_equal(values, values.swapaxes(2, 3))
        assert (np.isnan(values) == np.eye(40, dtype=bool)).all()
    pairs = np.tri(40, k=-1, dtype=bool)
    edges, probability = edges[..., pairs].ravel(), probability[..., pairs].ravel()
    assert set(edges) == {0, 1}
    assert_mean(edges - probability, 0)
    assert_mean((edges - probability) * logit(probability.clip(0.01, 0.99)), 0)


def test_collapsed_layers_share_probabilities_but_not_edges():
    network = dmlsm.simulate(dmlsm.collapsed_model(), seed=1)
    assert_array_equal(*network["probability"].values)
    assert not np.array_equal(*network["edges"].values, equal_nan=True)


def test_simulate_keeps_labels_and_obeys_the_seed():
    times = pd.to_datetime(["2024-03-01", "2024-03-02", "2024-03-09"])
    labels = {"actors": ["Bo", "Ann", "Cy"], "layers": ["work", "home"], "times": times}
    first, again, other = (dmlsm.simulate(dmlsm.joint_model(), **labels, seed=s) for s in (1, 1, 2))
    xr.testing.assert_identical(first, again)
    assert not first.equals(other)
    for name, given in labels.items():
        assert list(first.indexes[name[:-1]]) == list(given)


@pytest.mark.parametrize(
    ("name", "bad"),
    [("actors", 1), ("actors", "20"), ("layers", 0), ("times", 2.5), ("seed", -1)],
)
def test_simulate_names_a_bad_argument(name, bad):
    with pytest.raises(ValueError, match=f"{name} must be a whole number"):
        dmlsm.simulate(dmlsm.joint_model(), **{name: bad})


def test_simulate_wants_a_model_not_a_preset():
    with pytest.raises(TypeError, match="Expected a model"):
        dmlsm.simulate(dmlsm.joint_model)


@pytest.mark.parametrize("likelihood", LIKELIHOODS)
@pytest.mark.parametrize("memory", [False, True])
def test_every_likelihood_is_simulated_on_two_modes(likelihood, memory):
    own, calm = LIKELIHOODS[likelihood], Constant(variance=0.2)
    terms = [Sociality(kernel=calm), *[Lagged("tie", kernel=Constant(variance=0.01))] * memory]
    scans = np.arange(30 * 20).reshape(30, 20) % 5 if own.takes_exposure else None
    network = dmlsm.simulate(
        dmlsm.Model(terms, own), actors=30, partners=20, times=3, exposure=scans, seed=1
    )
    edges, support = validate_network(network)["edges"].values, support_of(network)
    assert support.kind == own.support
    seen = np.broadcast_to(True if scans is None else scans > 0, (2, 3, 30, 20))
    assert_array_equal(~np.isnan(edges), seen)
    assert_mean((edges - network.get("expected", network.get("probability")).values)[seen], 0)
    assert ("probability" in network) == own.has_zeros


def test_simulate_takes_levels_from_the_call_or_from_the_likelihood():
    def levels(likelihood=None, **options):
        model = dmlsm.joint_model(likelihood=likelihood)
        return support_of(dmlsm.simulate(model, actors=3, seed=1, **options)).labels

    assert levels(levels=["foe", "ally"]) == ["foe", "ally"]
    assert levels(OrderedLogit(levels=[-1, 0, 4])) == [-1, 0, 4]
    assert levels(kind="ordinal") == [0, 1, 2]
    with pytest.raises(ValueError, match="is for continuous ties"):
        levels("gaussian", levels=[1, 2])
