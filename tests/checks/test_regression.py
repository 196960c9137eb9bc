import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize
from scipy.special import expit, logit

import dmlsm
from dmlsm.checks import regression
from dmlsm.checks.history import Gap, features, gaps, overall_rate
from dmlsm.network.pairs import pairs_among

pytestmark = pytest.mark.filterwarnings("error", "ignore::dmlsm.ConvergenceWarning")


def network_from(probability, directed=False):
    y = np.random.default_rng(1).random(probability.shape) < probability
    if not directed:
        y = np.triu(y, 1) | np.triu(y, 1).swapaxes(2, 3)
    return dmlsm.from_array(y, directed=directed)


def columns(edges, gap, directed):
    pairs = pairs_among(edges.shape[-1], directed)
    return np.stack([overall_rate(edges, pairs), *features(edges, gap, pairs)], axis=-1)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("gap", [Gap(), Gap(2, np.inf), Gap(1, 1, True)])
def test_no_column_depends_on_its_own_cell(gap, directed):
    edges = network_from(np.full((2, 5, 6, 6), 0.4), directed)["edges"].values
    before = columns(edges, gap, directed)
    for value in (1 - edges[1, 3, 0, 2], np.nan):
        changed = edges.copy()
        changed[1, 3, 0, 2] = value
        if not directed:
            changed[1, 3, 2, 0] = value
        after = columns(changed, gap, directed)
        np.testing.assert_allclose(after[1, 3, 0, 2], before[1, 3, 0, 2], atol=1e-12)
        assert not np.allclose(after, before)


def test_rates_are_those_counted_by_hand():
    edges = network_from(np.full((2, 5, 6, 6), 0.4))["edges"].values.astype(float)
    base, *found = columns(edges, Gap(2, np.inf), False)[1, 4, 0, 2]
    weights = 0.5 ** np.array([4, 3, 2])
    recent = (weights @ edges[1, :3, 0, 2] + base) / (weights.sum() + 1)
    overall = (edges[0, :, 0, 2].sum() + edges[1, :3, 0, 2].sum() + base) / 9
    assert base == pytest.approx((np.nansum(edges) / 2 - edges[1, 4, 0, 2] + 0.5) / 150)
    assert [found[0], found[10]] == pytest.approx(logit([overall, recent]) - logit(base))


def test_gaps_count_steps_to_the_nearest_observed_slice():
    edges = np.zeros((3, 4, 2, 2))
    edges[0, 1:3] = edges[1, 2:] = edges[2] = np.nan
    found = {gap: np.argwhere(slices).tolist() for gap, slices in gaps(edges).items()}
    assert found[Gap()] == [[0, 0], [0, 3], [1, 0], [1, 1]]
    assert found[Gap(1, 2)] == [[0, 1]]
    assert found[Gap(1, np.inf, True)] == [[1, 2]]
    assert found[Gap(np.inf, np.inf)] == [[2, 0], [2, 1], [2, 3]]


def test_coefficients_are_the_posterior_mode():
    rng = np.random.default_rng(1)
    design, offset, weights = rng.normal(size=(40, 2)), rng.normal(size=40), rng.uniform(1, 3, 40)
    outcome = (design[:, 0] > 0).astype(float)  # perfectly separated

    def loss(beta):
        eta = offset + beta[0] + design @ beta[1:]
        prior = np.logaddexp(0, beta) + np.logaddexp(0, -beta)
        return weights @ (np.logaddexp(0, eta) - outcome * eta) + prior.sum()

    found = regression._coefficients(design, outcome, offset, weights)
    np.testing.assert_allclose(found, minimize(loss, np.zeros(3)).x, atol=1e-4)


def test_labelled_like_predict(small_fit):
    mean = dmlsm.history_regression(small_fit["observed_data"].to_dataset())["mean"]
    xr.testing.assert_identical(mean.isnull(), dmlsm.predict(small_fit)["mean"].isnull())
    np.testing.assert_array_equal(mean, mean.values.swapaxes(2, 3))


@pytest.mark.parametrize("shape", [(1, 1, 30, 30), (1, 6, 12, 12), (6, 1, 12, 12)])
def test_noise_is_not_explained_even_in_sample(shape):
    network = network_from(np.full(shape, 0.3))
    assert dmlsm.score(dmlsm.history_regression(network), network)["auc"] < 0.65


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("held", [{"time": [7, 8, 9]}, {"time": [0, 4]}, {"layer": 1}])
def test_unobserved_slices_are_predicted_almost_as_well_as_by_the_truth(held, directed):
    pairs = np.random.default_rng(2).normal(-1, 2, (20, 20))
    pairs = pairs if directed else np.triu(pairs) + np.triu(pairs).T
    truth = np.broadcast_to(expit(pairs), (2, 10, 20, 20))
    train, test = dmlsm.hold_out(network_from(truth, directed), **held)
    loss = dmlsm.score(dmlsm.history_regression(train), test)["log_loss"]
    # A rate from n observations costs about 1 / 2n, and n is at least 10.
    assert loss < dmlsm.score(truth, test)["log_loss"] + 0.07


@pytest.mark.parametrize("share", [0, 0.3, 1])
@pytest.mark.parametrize("actors", [2, 10])
def test_a_network_that_never_changes_is_predicted_without_certainty(share, actors):
    first = network_from(np.full((1, 1, actors, actors), share))["edges"].values
    train, test = dmlsm.hold_out(dmlsm.from_array(first.repeat(6, axis=1)), time=5)
    mean = dmlsm.history_regression(train)["mean"]
    assert 0 < mean.min() <= mean.max() < 1
    assert dmlsm.score(mean, test)["accuracy"] == 1


def test_a_sample_of_the_rows_keeps_the_density(monkeypatch):
    monkeypatch.setattr(regression, "_MAX_ROWS", 500)
    mean = dmlsm.history_regression(network_from(np.full((2, 6, 30, 30), 0.1)))["mean"]
    assert float(mean.mean()) == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("directed", [False, True])
def test_counts_are_read_as_any_contact(directed):
    ties = network_from(np.full((2, 3, 6, 6), 0.4), directed)
    counts = ties.assign(edges=ties["edges"] * (ties["time"] + 2)).assign_attrs(counts=1)
    xr.testing.assert_identical(dmlsm.history_regression(counts), dmlsm.history_regression(ties))


def test_an_empty_network_is_refused():
    with pytest.raises(ValueError, match="no observed cell"):
        dmlsm.history_regression(dmlsm.from_array(np.full((1, 1, 3, 3), np.nan)))
