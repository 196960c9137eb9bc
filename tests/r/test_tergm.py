import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import expit

import dmlsm
import dmlsm_r
from tests.r.stack import needs_statnet


@pytest.fixture(scope="module", autouse=True)
def _tergm():
    pytest.importorskip("rpy2")
    needs_statnet("tergm")


def waves(times, actors, directed):
    rng, y = np.random.default_rng(1), np.zeros((1, times, actors, actors))
    for t in range(times):
        y[0, t] = rng.random((actors, actors)) < expit(-1.5 + 2 * y[0, t - 1])
        y[0, t] = y[0, t] if directed else np.triu(y[0, t]) + np.triu(y[0, t], 1).T
    y[..., np.eye(actors, dtype=bool)] = np.nan
    return y


@pytest.mark.parametrize("directed", [False, True])
def test_without_dependence_it_is_two_pooled_logistic_regressions(directed):
    y, group = waves(7, 14, directed), np.arange(14) % 2
    y[0, 5:] = y[0, 4, :3, :3] = np.nan
    network = dmlsm.from_array(y, directed=directed).assign_coords(group=("actor", group))
    formulas = "edges + nodematch('group')", "edges + edgecov(history) + edgecov(other_layers)"
    result = dmlsm_r.tergm(network, *formulas, seed=1)
    assert result["status"].values.tolist() == [["first", *["fitted"] * 4, *["forecast"] * 2]]

    same = np.broadcast_to(group[:, None] == group, (7, 14, 14)).astype(float)
    history = np.zeros((7, 14, 14))
    for t in range(1, 7):
        history[t] = np.nansum(y[0, :t], axis=0) / (~np.isnan(y[0, :t])).sum(axis=0).clip(1)
    chances = []
    for state, x in enumerate((same, history)):
        used = (y[0, :-1] == state) & ~np.isnan(y[0, 1:])
        beta = sm.Logit(y[0, 1:][used], sm.add_constant(x[1:][used])).fit(disp=0).params
        chances.append(expit(beta[0] + beta[1] * x))
    before = y[0, 0]
    for t in range(1, 7):
        expected = (1 - before) * chances[0][t] + before * chances[1][t]
        assert_allclose(result["mean"][0, t], expected, atol=1e-5)
        before = np.where(np.isnan(y[0, t]), expected, y[0, t])


def test_mutual_ties_form_as_in_a_closed_form():
    """Pairs are independent, and from an empty pair the four states have known weights."""
    rng, size = np.random.default_rng(1), 16
    y = np.zeros((1, 7, size, size))
    for t in (1, 3):  # from nothing, and back to nothing
        state = rng.choice(4, (size, size), p=[0.5, 0.1, 0.1, 0.3])
        y[0, t] = np.triu(state % 2, 1) + np.triu(state // 2, 1).T
    y[0, 4, 0, 1] = y[0, 3, 0, 1] = 1  # so that persistence has a finite estimate
    y[0, 5:] = np.nan
    result = dmlsm_r.tergm(
        dmlsm.from_array(y, directed=True),
        "edges + mutual",
        "edges",
        only_unobserved=True,
        simulations=100,
        seed=1,
    )
    assert result["status"].values[0, 5:].tolist() == ["forecast"] * 2
    # The likelihood of formation, over the counts of pairs by their states before and after.
    low = np.tril_indices(size, -1)
    ties = (y[0] + y[0].swapaxes(1, 2))[:5, *low]
    union = np.fmax(y[0, :4], y[0, 1:5])
    before, after = ties[:-1].astype(int), (union + union.swapaxes(1, 2))[:, *low].astype(int)

    def weights(theta):
        return np.exp([0, theta[0], 2 * theta[0] + theta[1]])

    def loss(theta):
        w = weights(theta)
        totals = np.array([w[0] + 2 * w[1] + w[2], w[1] + w[2], w[2]])
        return -np.log(w[after] / totals[before]).sum()

    w = weights(minimize(loss, [0, 0]).x)
    found = np.nanmean(result["mean"].values[0, 5, 2:, 2:])
    assert found == pytest.approx((w[1] + w[2]) / (w[0] + 2 * w[1] + w[2]), abs=0.015)


def test_a_fit_that_did_not_converge_has_failed():
    network = dmlsm.from_array(waves(3, 12, True), directed=True)
    control = {"CMLE.ergm": {"MCMLE.maxit": 1, "MCMLE.steplength": 0.01}}
    with pytest.warns(dmlsm_r.SliceWarning, match="did not converge"):
        result = dmlsm_r.tergm(network, "edges + mutual", "edges", control=control, seed=1)
    assert result["status"].values.tolist() == [["first", "failed", "failed"]]


def test_a_new_layer_borrows_and_the_absent_have_no_ties():
    y = np.concatenate([waves(4, 10, False)] * 2)
    y[1, 1:] = np.nan
    y[0, 2, 9] = y[0, 2, :, 9] = 9
    result = dmlsm_r.tergm(dmlsm.from_array(y, absent=[9]), "edges", "edges", seed=1)
    assert result["message"].values[1, 1].startswith("From layer 0")
    assert_allclose(result["mean"][1, 1], result["mean"][0, 1])
    assert result["mean"][0, 2, 9].isnull().all()
    assert result["mean"][0, 3, 9, :9].notnull().all()


def test_a_mistake_in_a_formula_is_one_error():
    with pytest.raises(ValueError, match=r"rejects the formula.*colour"):
        dmlsm_r.tergm(dmlsm.from_array(waves(2, 5, False)), "edges", "nodematch('colour')")


def test_both_parts_may_depend_on_other_ties():
    y = waves(5, 10, True)
    y[0, 3:] = np.nan
    options = {"estimate": "CMPLE", "simulations": 4, "only_unobserved": True, "seed": 1}
    network = dmlsm.from_array(y, directed=True)
    result = dmlsm_r.tergm(network, "edges + mutual", "edges + mutual", **options)
    assert result["status"].values[0, 3:].tolist() == ["forecast"] * 2
    forecast = result["mean"].values[0, 3]
    assert forecast[y[0, 2] == 1].mean() > forecast[y[0, 2] == 0].mean() + 0.2
