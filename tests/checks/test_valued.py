"""The checks on continuous, ordinal and two-mode ties, and on counts with exposure."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dmlsm
from dmlsm.checks import history
from dmlsm.network import pairs_of
from tests.valued import CASES, NAMES, SIGNAL, Law, fit_of, network_of, split_of

ROWS = {
    "gaussian": ["edges", "mean values"],
    "hurdle": ["densities", "edges", "mean values"],
    "signed levels": ["densities", "edges", "mean levels"],
    "rates": ["densities", "edges", "mean counts"],
    "binomial": ["densities", "edges", "mean counts"],
    "two modes": ["densities", "edges"],
    "two-mode values": ["edges", "mean values"],
}


def settled(case, method):
    """A fit whose draws are independent, so that it has converged whatever they are."""
    rng = np.random.default_rng(1)
    fit = fit_of(case).isel(draw=np.zeros(1000, dtype=int)).copy(deep=True)
    del fit["sample_stats"]
    for values in fit["posterior"].data_vars.values():
        values.values[:] = rng.uniform(0.3, 1, values.shape)
    fit.attrs["approximate"] = int(method == "fast")
    return fit


@pytest.mark.parametrize(("case", "method"), [*zip(ROWS, itertools.cycle(["fast", "hmc"]))])
def test_diagnose_passes_settled_chains_and_fails_those_apart(case, method):
    fit = settled(case, method)
    result = dmlsm.diagnose(fit)
    assert result.converged, result.verdict
    assert result.approximate == (method == "fast")
    assert list(result.table.index[: len(ROWS[case])]) == ROWS[case]
    fit["posterior"]["baseline"].values[0] += 2
    assert not dmlsm.diagnose(fit).converged


def test_a_trend_shows_in_means_that_are_negative():
    fit = settled("gaussian", "fast")
    fit["posterior"]["baseline"].values[:, :100] += 3
    assert "trend in 8 of 8 mean values" in dmlsm.diagnose(fit).verdict


def observed(case):
    result = dmlsm.goodness_of_fit(fit_of(case), draws=2, seed=1)
    edges = split_of(case)[0]["edges"].values
    return {name: child["observed"].isel(layer=0) for name, child in result.items()}, edges


@pytest.mark.parametrize("case", CASES)
def test_replicates_have_a_statistic_wherever_the_data_do(case):
    for name, child in dmlsm.goodness_of_fit(fit_of(case), draws=5, seed=1).items():
        assert (
            child["replicated"].notnull().any("replicate") == child["observed"].notnull()
        ).all(), name


def test_statistics_of_continuous_ties_agree_with_pandas():
    found, edges = observed("gaussian")
    y, first = edges[0], pd.DataFrame(edges[0, 0])

    def correlation(a, b):
        return pd.Series(a.ravel()).corr(pd.Series(b.ravel()))

    assert_allclose(found.pop("mean_value")[0], np.nanmean(y[0]))
    assert_allclose(found.pop("out_spread")[0], first.mean(axis=1).std())
    assert_allclose(found.pop("in_spread")[0], first.mean(axis=0).std())
    assert_allclose(found.pop("reverse_correlation")[0], correlation(y[0], y[0].T))
    assert_allclose(found.pop("autocorrelation").sel(lag=2), correlation(y[:-2], y[2:]))
    assert_allclose(found.pop("layer_correlation"), [np.nan, correlation(y, edges[1])])
    values = np.sort(y[~np.isnan(y)])
    assert found.pop("quantiles").sel(quantile=0.25) == values[len(values) // 4]
    assert not found
    with pytest.raises(ValueError, match=r"'density' needs .* a likelihood that has zeros"):
        dmlsm.goodness_of_fit(fit_of("gaussian"), statistics="density")


def test_levels_are_named_and_a_negative_one_is_an_edge():
    found, edges = observed("named levels")
    shares = pd.Series(edges[0].ravel()).value_counts(normalize=True).sort_index()
    assert found["levels"].to_series().to_dict() == pytest.approx(
        dict(zip(NAMES, shares, strict=True))
    )
    found, edges = observed("signed levels")
    assert_allclose(found["density"][0], np.isin(edges[0, 0], [-2, -1, 3]).sum() / 42)


def test_statistics_of_two_modes_agree_with_counting():
    found, edges = observed("two modes")
    y = edges[0, :3]
    common = [a @ b for matrix in y for a, b in itertools.combinations(matrix, 2)]
    counted = {"actor_degree": y.sum(2), "partner_degree": y.sum(1), "common_partners": common}
    for name, values in counted.items():
        ours, shares = (
            found[name].to_series(),
            pd.Series(np.ravel(values)).value_counts(normalize=True),
        )
        assert ours[ours > 0].to_dict() == pytest.approx(shares.to_dict()), name
    with pytest.raises(ValueError, match="needs a network with one mode"):
        dmlsm.goodness_of_fit(fit_of("two modes"), statistics="geodesic")


@pytest.mark.parametrize("case", ["hurdle", "signed levels", "binomial", "two-mode values"])
def test_loo_is_of_the_values_themselves(case):
    edges = split_of(case)[0]["edges"].values
    density = Law(case, ~np.isnan(edges)).by_draw(edges[~np.isnan(edges)])
    with warnings.catch_warnings(action="ignore"):
        result = dmlsm.loo(fit_of(case))
    assert_allclose(result.elpd + result.p, np.log(density.mean(axis=0)).sum(), rtol=1e-5)


def test_compare_warns_of_a_chance_against_a_density():
    other = fit_of("student_t").copy(deep=True)
    other["observed_data"]["edges"].values[:] = fit_of("hurdle")["observed_data"]["edges"].values
    with warnings.catch_warnings(record=True, action="always") as caught:
        dmlsm.compare({"hurdle": fit_of("hurdle"), "t": other})
    assert any("depends on the unit" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("case", ["gaussian", "signed levels", "two-mode values"])
def test_the_linear_regression_learns_the_signal(case):
    train, test = split_of(case)
    mean = dmlsm.history_regression(train)["mean"].values[:, 3]
    seen = ~np.isnan(mean)
    assert seen.sum() == test["edges"].count()
    assert np.corrcoef(mean[seen], SIGNAL[:, 3, :, : mean.shape[2]][seen])[0, 1] > 0.6


def test_the_linear_regression_does_not_depend_on_the_unit():
    train = split_of("student_t")[0]
    mean, scaled = (
        dmlsm.history_regression(own)["mean"] for own in (train, split_of("gaussian")[0])
    )
    assert_allclose(scaled, 50 * mean - 1000)


@pytest.mark.parametrize("case", ["gaussian", "two modes", "two-mode values"])
def test_no_column_of_the_regression_sees_its_own_cell(case):
    network = network_of(case)
    columns = history.features if case == "two modes" else history.value_features
    before = network["edges"].values.astype(float)
    after = before.copy()
    after[0, 1, 2, 3] = 1 - after[0, 1, 2, 3]
    own = [
        [x[0, 1, 2, 3] for x in columns(y, history.Gap(), pairs_of(network))]
        for y in (before, after)
    ]
    assert_allclose(*own, atol=1e-9)


def test_the_regression_expects_more_contact_from_more_watching():
    train = split_of("rates")[0]
    longer = train.assign(
        exposure=train["exposure"] * np.where(train["time"] == 3, 4, 1)[:, None, None]
    )
    usual, more = (dmlsm.history_regression(own)["mean"].sel(time=3) for own in (train, longer))
    assert (usual.isnull() == (split_of("rates")[1]["edges"].sel(time=3).isnull())).all()
    assert (more - usual).min() > 0
