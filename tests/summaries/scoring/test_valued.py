"""Scores and intervals of every kind of tie, against SciPy's distributions."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import integrate, stats

import dmlsm
from dmlsm.summaries.scoring import mixture
from tests.valued import CASES, LEVELS, Law, fit_of, split_of

VALUED = [case for case in CASES if case != "two modes"]


def held_out(case):
    """The test network, its observed values, and their distribution."""
    test = split_of(case)[1]
    seen = test["edges"].notnull().values
    return test, test["edges"].values[seen].astype(float), Law(case, seen)


@pytest.mark.parametrize("case", VALUED)
def test_scores(case):
    test, y, law = held_out(case)
    found = dmlsm.score_counts(fit_of(case), test, prob=0.6)
    assert_allclose(found["log_score"], -np.log(law.density(y)).mean(), rtol=1e-5)
    assert_allclose(found["rmse"], np.sqrt(np.mean((y - law.mean) ** 2)), rtol=1e-5)
    ends = dmlsm.predictive_interval(fit_of(case), 0.6)
    lower, median, upper = ends.to_array().values[:, test["edges"].notnull().values]
    assert_allclose(found["coverage"], np.mean((lower <= y) & (y <= upper)))
    assert_allclose(found["mean_absolute_error"], np.abs(y - median).mean(), rtol=1e-6)
    for end, chance in ((lower, 0.2), (median, 0.5), (upper, 0.8)):
        assert (law.cdf(end) > chance - 1e-5).all()
        assert (law.cdf(end - 1e-7) < chance + 1e-5).all()
    pit = dmlsm.pit(fit_of(case), test, seed=1).values
    assert ((law.cdf(y - 1e-7) - 1e-5 < pit) & (pit < law.cdf(y) + 1e-5)).all()


@pytest.mark.parametrize("case", ["gaussian", "hurdle", "rates", "binomial"])
def test_crps_is_the_integral(case):
    test, y, law = held_out(case)
    if case in ("rates", "binomial"):
        exact = sum((law.cdf(np.full(len(y), k)) - (y <= k)) ** 2 for k in range(150))
    else:
        exact, _ = integrate.quad_vec(
            lambda step: law.cdf(y - step) ** 2 + (1 - law.cdf(y + step)) ** 2,
            0,
            np.inf,
            epsrel=1e-3,
            limit=20,
        )
    # A cell's estimate from 1,000 values errs by about 4%, and there are over 60 cells.
    assert_allclose(dmlsm.score_counts(fit_of(case), test)["crps"], exact.mean(), rtol=0.02)


def test_the_ranked_probability_score_counts_steps_between_levels():
    test, y, law = held_out("signed levels")
    exact = sum((law.cdf(np.full(len(y), k)) - (y <= k)) ** 2 for k in LEVELS)
    assert_allclose(dmlsm.score(fit_of("signed levels"), test)["rps"], exact.mean(), rtol=1e-5)


def test_the_zeros_of_a_hurdle_are_spread_over_their_step():
    test, y, law = held_out("hurdle")
    share = dmlsm.pit(fit_of("hurdle"), test, seed=1).values / law.cdf(y)
    assert stats.kstest(share[y == 0], "uniform").pvalue > 0.001


@pytest.mark.parametrize("case", ["rates", "hurdle"])
def test_the_same_in_little_memory(case, monkeypatch):
    fit, test = fit_of(case), split_of(case)[1]
    scores = dmlsm.score_counts(fit, test)
    monkeypatch.setattr(mixture, "_HELD_VALUES", 0)
    again = dmlsm.score_counts(fit, test)
    xr.testing.assert_allclose(again.drop_vars("crps"), scores.drop_vars("crps"), rtol=1e-5)
    assert_allclose(again["crps"], scores["crps"], rtol=0.03)


def test_cells_are_scored_at_the_exposure_of_the_test_network():
    test, y, _ = held_out("rates")
    longer = test.assign(exposure=3 * test["exposure"])
    law = Law("rates", test["edges"].notnull().values, longer["exposure"].values)
    found = dmlsm.score(fit_of("rates"), longer)
    assert_allclose(found["log_score"], -np.log(law.density(y)).mean(), rtol=1e-5)
    assert_allclose(found["brier"], np.mean((law.density(0 * y) - (y == 0)) ** 2), rtol=1e-5)
    with pytest.raises(ValueError, match="counts with an exposure, but the network holds"):
        dmlsm.score(fit_of("rates"), test.drop_vars("exposure"))


def test_impossible_test_data_are_refused():
    test = split_of("binomial")[1]
    with pytest.raises(ValueError, match=r"above its \d trials"):
        dmlsm.score_counts(fit_of("binomial"), test.assign(edges=test["edges"] + 1))
    with pytest.raises(ValueError, match=r"levels \[-2, -1, 0, 3\], but"):
        dmlsm.score_counts(fit_of("signed levels"), split_of("named levels")[1])


@pytest.mark.parametrize("case", ["signed levels", "named levels", "hurdle"])
def test_an_edge_is_any_value_but_zero(case):
    test, y, law = held_out(case)
    prediction = dmlsm.predict(fit_of(case))
    brier = np.mean((law.density(0 * y) - (y == 0)) ** 2)
    for given in (fit_of(case), prediction, prediction["nonzero"]):
        assert_allclose(dmlsm.score(given, test)["brier"], brier, rtol=1e-5)


@pytest.mark.parametrize("case", ["gaussian", "two-mode values"])
def test_expected_values_get_their_rmse(case):
    test, y, law = held_out(case)
    prediction = dmlsm.predict(fit_of(case))
    for given in (prediction, prediction["mean"], prediction["mean"].values):
        scores = dmlsm.score(given, test)
        assert list(scores) == ["rmse"]
        assert_allclose(scores["rmse"], np.sqrt(np.mean((y - law.mean) ** 2)), rtol=1e-5)


def test_every_cell_of_two_modes_is_scored():
    test, y, law = held_out("two modes")
    for given in (fit_of("two modes"), dmlsm.predict(fit_of("two modes"))):
        assert_allclose(dmlsm.score(given, test)["log_loss"], -np.log(law.density(y)).mean(), 1e-5)
