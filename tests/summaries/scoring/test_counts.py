"""Intervals and scores of counts, against the whole predictive distribution from SciPy."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import dmlsm
from dmlsm.model import Baseline, Constant, Covariate, NegativeBinomial
from dmlsm.network.support import MAX_COUNT
from dmlsm.summaries.scoring import mixture
from tests.summaries.conftest import prior_fit
from tests.summaries.kinds import COUNTS, KINDS, fit_of, survival


def cdf(kind):
    return 1 - survival(kind).mean(["chain", "draw"], skipna=False)


def quantile(kind, level):
    return (cdf(kind) < level).sum("k").where(cdf(kind).isel(k=0).notnull())


def steps(kind, edges):
    """The chances of less than, and of at most, each count."""
    table = cdf(kind).pad(k=1, constant_values=(0, 1))
    at = edges.fillna(0).astype(int)
    return (table.isel(k=at + k).where(edges.notnull()) for k in (0, 1))


def network_of(kind):
    return fit_of(kind)["observed_data"].to_dataset().copy(deep=True)


@pytest.mark.parametrize("kind", KINDS)
def test_intervals_are_the_quantiles_of_the_mixture(kind):
    found = dmlsm.predictive_interval(fit_of(kind), 0.8)
    for name, level in {"lower": 0.1, "median": 0.5, "upper": 0.9}.items():
        assert_array_equal(found[name], quantile(kind, level))


@pytest.mark.parametrize("held", [0, 500], ids=["never", "once few cells are left"])
def test_the_same_in_little_memory(held, monkeypatch, request):
    fit = prior_fit(dmlsm.collapsed_model(1, likelihood="rounded_gaussian"), directed=True)
    network = fit["observed_data"].to_dataset()
    interval, scores = dmlsm.predictive_interval(fit), dmlsm.score_counts(fit, network, by="time")
    request.getfixturevalue("small_chunks")
    monkeypatch.setattr(mixture, "_HELD_VALUES", held)
    monkeypatch.setattr(mixture, "_PIECE_VALUES", 300)
    xr.testing.assert_identical(dmlsm.predictive_interval(fit), interval)
    again = dmlsm.score_counts(fit, network, by="time")
    xr.testing.assert_allclose(again.drop_vars("crps"), scores.drop_vars("crps"))  # simulated


@pytest.mark.parametrize("level", [-30, 3, 12, 30])
def test_intervals_of_tiny_and_huge_counts(level):
    fit = prior_fit(dmlsm.Model([Baseline(kernel=Constant())], NegativeBinomial(2)), actors=2)
    fit["posterior/baseline"].values[:] = level
    found = dmlsm.predictive_interval(fit).isel(layer=0, time=0, actor=0, partner=1)
    exact = stats.nbinom.ppf([0.05, 0.5, 0.95], 2, 2 / (2 + np.exp(min(level, 20))))
    assert_array_equal(found.to_array(), np.minimum(exact, MAX_COUNT))


@pytest.mark.parametrize("kind", COUNTS)
def test_scores(kind):
    network = network_of(kind)
    edges = network["edges"]
    under, up_to = steps(kind, edges)
    inside = (quantile(kind, 0.25) <= edges) & (edges <= quantile(kind, 0.75))
    cells = {
        "log_score": -np.log(up_to - under),
        "coverage": inside.where(edges.notnull()),
        "mean_absolute_error": abs(edges - quantile(kind, 0.5)),
    }
    for by in [(), ("actor", "layer")]:
        found = dmlsm.score_counts(fit_of(kind), network, prob=0.5, by=by)
        for name, values in cells.items():
            wanted = values.mean([d for d in edges.dims if d not in by]).transpose(*by)
            assert_allclose(found[name], wanted, rtol=1e-6)


@pytest.mark.parametrize("kind", ["rounded", "directed negative binomial"])
def test_cells_are_matched_by_label(kind):
    some = ["Flo", "Ann", "Ed", "Di"]
    part = network_of(kind).sel(layer=["a", "b"], time=[7, 2], actor=some, partner=some[::-1])
    found = dmlsm.score_counts(fit_of(kind), part, by=part["edges"].dims)["log_score"]
    under, up_to = steps(kind, network_of(kind)["edges"])
    wanted = -np.log(up_to - under).sel({dim: found[dim].values for dim in found.dims})
    assert_allclose(found, wanted, rtol=1e-6)


@pytest.mark.parametrize("kind", ["rounded", "directed negative binomial"])
def test_pit_is_uniform_within_each_step(kind):
    network = network_of(kind)
    found = dmlsm.pit(fit_of(kind), network, seed=1)
    assert len(found) == network["edges"].count() / (1 if "directed" in kind else 2)
    at = {dim: found[dim].variable for dim in network["edges"].dims}
    under, up_to = (step.sel(at).values for step in steps(kind, network["edges"]))
    share = (found.values - under) / (up_to - under)
    assert ((share > 0) & (share < 1)).all()
    assert stats.kstest(share, "uniform").pvalue > 0.001
    xr.testing.assert_identical(found, dmlsm.pit(fit_of(kind), network, seed=1))


def test_new_times_and_layers_are_forecast_with_the_networks_covariates():
    model = dmlsm.Model([Baseline(per_layer=True), Covariate("rain")], NegativeBinomial(2))
    fit = prior_fit(model, covariates={"rain": ("time", [0.0, 1, 0, 2])})
    new = {"layer": ["c", "a"], "time": [2, 9]}
    later = dmlsm.posterior_predictive(
        fit, draws=1, seed=1, covariates={"rain": xr.DataArray(1)}, **new
    )
    later = later.isel(replicate=0, drop=True).assign(rain=("time", [1.0, 0.5]))
    mean = dmlsm.expected_count(fit, covariates=later, **new)
    chance = stats.nbinom.pmf(later["edges"].values, 2, 2 / (2 + mean.values)).mean(axis=(0, 1))
    assert_allclose(dmlsm.score_counts(fit, later)["log_score"], -np.nanmean(np.log(chance)))


def test_a_count_far_in_the_tail_has_a_finite_score():
    network = network_of("directed negative binomial")
    network["edges"][1, 1, 0, 1] = MAX_COUNT
    assert (
        1e3 < dmlsm.score_counts(fit_of("directed negative binomial"), network)["log_score"] < 1e9
    )


def test_log_score_of_ties_is_the_log_loss():
    fit, network = fit_of("directed"), network_of("directed")
    loss = dmlsm.score(dmlsm.predict(fit), network)["log_loss"]
    assert_allclose(dmlsm.score_counts(fit, network)["log_score"], loss)


@pytest.mark.parametrize("kind", ["rounded", "directed rounded"])
def test_score_is_of_any_contact(kind):
    prediction, network = dmlsm.predict(fit_of(kind)), network_of(kind)
    brier = ((prediction["nonzero"] - np.sign(network["edges"])) ** 2).mean()
    for given in (prediction, prediction["nonzero"]):
        assert_allclose(dmlsm.score(given, network)["brier"], brier)
    for given in (prediction["mean"], prediction["mean"].values):
        with pytest.raises(ValueError, match=r"nonzero.*score_counts"):
            dmlsm.score(given, network)


def test_expected_counts_below_one_are_still_no_probabilities():
    fit = fit_of("rounded").copy(deep=True)
    fit["posterior/baseline"].values[:] = -6
    mean = dmlsm.predict(fit)["mean"]
    assert mean.max() < 1
    with pytest.raises(ValueError, match="expected counts, not probabilities"):
        dmlsm.score(mean, network_of("rounded"))


@pytest.mark.parametrize("function", [dmlsm.score_counts, dmlsm.pit])
def test_networks_that_do_not_match(function):
    fit, network = fit_of("directed rounded"), network_of("directed rounded")
    for other in ("rounded", "directed"):
        with pytest.raises(ValueError, match="The fit is of directed counts, but the network"):
            function(fit, network_of(other))
    with pytest.raises(ValueError, match="no observed cell"):
        function(fit, network.assign(edges=network["edges"] * np.nan))
    names = ["Zed", *network["actor"].values[1:]]
    with pytest.raises(ValueError, match="no actor 'Zed'"):
        function(fit, network.assign_coords(actor=names, partner=names))


def test_bad_arguments():
    fit, network = fit_of("rounded"), network_of("rounded")
    with pytest.raises(ValueError, match="prob"):
        dmlsm.predictive_interval(fit, 90)
    with pytest.raises(ValueError, match="Cannot score by 'day'"):
        dmlsm.score_counts(fit, network, by="day")
    with pytest.raises(TypeError, match="Expected a fit"):
        dmlsm.score_counts(dmlsm.predict(fit), network)
