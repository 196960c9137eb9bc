"""Trials of continuous, ordinal and two-mode ties, and of counts with exposure."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dmlsm
from dmlsm.trials.backtest import mean_difference
from tests.valued import CASES, QUICK, fit_of, model_of, network_of, split_of


@pytest.mark.parametrize("case", CASES)
def test_methods_get_the_scores_of_what_they_predict(case):
    train, test = split_of(case)
    methods = {"regression": dmlsm.history_regression, "fit": fit_of(case)}
    table = dmlsm.compare_methods(methods, train, test)
    assert (table["cells"] == test["edges"].count().item()).all()
    for name, given in {"regression": dmlsm.history_regression(train), "fit": fit_of(case)}.items():
        found = table.loc[name].drop(["cells", "unpredicted"]).dropna().to_dict()
        assert found == pytest.approx({k: v.item() for k, v in dmlsm.score(given, test).items()})


@pytest.mark.parametrize("case", ["signed levels", "hurdle", "binomial", "two modes"])
def test_a_backtest_counts_edges_and_totals(case):
    network = network_of(case)
    scores = dmlsm.cross_validate(model_of(case), network, horizon=1, folds=1, rivals=True, **QUICK)
    y, own = network["edges"].values[:, 3], scores.sel(model="model").squeeze()
    assert own["ties"] == np.count_nonzero(np.nan_to_num(y))
    assert own["ties_lower"] < own["ties_upper"] <= own["cells"] == np.isfinite(y).sum()
    if case != "two modes":
        assert_allclose(own["total"], np.nansum(y))
        assert own["log_score"].notnull()
    assert_allclose(
        scores["difference"].squeeze(), (scores["log_loss"] - own["log_loss"]).squeeze(), atol=1e-6
    )


def test_each_cell_of_two_modes_is_a_cluster():
    differences = np.random.default_rng(1).normal(size=(3, 3))
    found = mean_difference(differences, np.ones((3, 3)), is_two_mode=True)
    assert_allclose(found, [differences.mean(), differences.std(ddof=1) / 3])


def test_ties_with_no_zeros_are_cross_validated_but_have_no_backtest():
    model, network = model_of("gaussian"), network_of("gaussian")
    scores = dmlsm.cross_validate(model, network, folds=2, **QUICK)
    assert set(scores) == {"log_score", "crps", "rmse", "mean_absolute_error", "coverage"}
    assert_allclose(scores["coverage"], 0.9, atol=0.07)  # three standard errors, for 168 cells
    with pytest.raises(ValueError, match="Leave rivals out"):
        dmlsm.cross_validate(model, network, horizon=1, rivals=True, **QUICK)
