"""Every summary and check, on models with any list of terms."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import expit

import dmlsm
from dmlsm.model import (
    Baseline,
    Constant,
    Covariate,
    Learned,
    Matern,
    PairEffect,
    SameTrait,
    Sociality,
)
from tests.summaries.conftest import prior_fit

DIMS = ("chain", "draw", "layer", "time", "actor", "partner")
PLACE = np.array([0.0, 1, 3, 4, 8, 9])
COVARIATES = {
    "size": ("actor", PLACE**0.5),
    "club": ("actor", list("xyxyzz")),
    "gap": (("actor", "partner"), abs(PLACE[:, None] - PLACE)),
    "rain": (("time", "layer"), [[0, 1], [2, 5], [1, 1], [4, 0.5]]),
}
TERMS = [
    Covariate("size", per_layer=True),
    SameTrait("club"),
    Covariate("gap", kernel=Matern(Learned(1, 9))),
    Covariate("rain", per_layer=True, kernel=Matern()),
]
MODELS = {
    "everything": dmlsm.adaptive_model(2, 1, terms=TERMS),
    "covariates": dmlsm.Model(TERMS),
    "timeless": dmlsm.Model([PairEffect(), Sociality(kernel=Constant(), per_layer=True)]),
    "moving pairs": dmlsm.Model([PairEffect(kernel=Matern(Learned(1, 9)), per_layer=True)]),
    "baseline": dmlsm.Model([Baseline(kernel=Constant(variance=Learned(1, 2)))]),
}
SOME = ["Flo", "Ann", "Di", "Ed"]
CUTS = {
    "whole": {},
    "cut": {"layer": ["a"], "time": [2, 7], "actor": SOME, "partner": SOME[::-1]},
}


@pytest.fixture(scope="module", params=MODELS)
def whole(request):
    return prior_fit(MODELS[request.param], draws=13, covariates=COVARIATES)


@pytest.fixture(scope="module", params=CUTS)
def fit(request, whole):
    return whole.sel(CUTS[request.param])


@pytest.fixture(scope="module")
def rich():
    return prior_fit(MODELS["everything"], draws=13, covariates=COVARIATES)


def direct(fit):
    """Every draw of every probability, by xarray's own arithmetic."""
    network = fit["observed_data"].to_dataset()
    network = network.sel(partner=network["actor"].values).reset_coords()
    posterior = fit["posterior"].to_dataset().astype(float)
    total = xr.zeros_like(network["edges"], float).where(network["actor"] != network["partner"])

    def other(array):
        return array.rename(actor="partner")

    designs = {
        "size": network["size"] + other(network["size"]),
        "club": 1.0 * (network["club"] == other(network["club"])),
    }
    for term in dmlsm.Model.from_json(fit.attrs["model"]).terms:
        own = posterior[term.name]
        if isinstance(term, Covariate):
            own = own * (designs.get(term.variable, network[term.variable]) - term.centre)
        elif isinstance(term, Sociality):
            own = own + other(own)
        elif term.name.endswith("position"):
            own = (own * other(own)).sum(own.dims[-1])
        total = total + own
    return expit(total.transpose(*DIMS))


def same(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.usefixtures("small_chunks")
def test_probabilities_are_the_sum_of_the_terms(fit):
    expected = direct(fit)
    same(dmlsm.edge_probability(fit), expected)
    same(dmlsm.predict(fit)["mean"], expected.mean(["chain", "draw"]))
    same(dmlsm.density(fit), expected.mean(["actor", "partner"]))
    part = {"layer": ["a"], "time": [7, 2], "actor": ["Ed", "Ann"], "partner": "Di"}
    same(dmlsm.edge_probability(fit, **part), expected.sel(part))
    same(dmlsm.degree(fit, layer="a"), expected.sel(layer=["a"]).sum("partner"))
    same(dmlsm.predict(fit, layer="a")["sd"], expected.sel(layer=["a"]).std(["chain", "draw"]))


def test_every_summary_and_check_runs(fit, tmp_path):
    dmlsm.save(fit, tmp_path / "fit.nc")
    loaded = dmlsm.load(tmp_path / "fit.nc")
    xr.testing.assert_identical(dmlsm.predict(loaded), dmlsm.predict(fit))
    new = {"layer": ["c", "a"], "time": [9, 2]}
    new["covariates"] = xr.Dataset({"rain": 2.0}) if "rain" in fit.attrs["model"] else None
    assert dmlsm.group_contact(fit, "club", **new).sizes["layer"] == 2
    assert dmlsm.functional(fit, np.sum, **new).notnull().all()
    assert dmlsm.window_mean(fit, **new).sizes["layer"] == 2
    assert dmlsm.posterior_predictive(fit, draws=3, **new)["new_layer"].values.tolist() == [1, 0]
    table = dmlsm.edge_table(fit, path=tmp_path / "edges.csv", **new)
    assert (table["new_layer"] == (table["layer"] == "c")).all()
    assert table.loc[table["new_layer"], "observed"].isna().all()
    assert dmlsm.goodness_of_fit(fit, draws=3)["density"]["replicated"].notnull().all()
    assert dmlsm.diagnose(fit).density["rhat"].notnull().all()
    with warnings.catch_warnings(action="ignore"):  # about draws from the prior
        assert np.isfinite(dmlsm.loo(fit).elpd)
        assert dmlsm.shared_fraction(fit).dims == DIMS[:3]
        dmlsm.dimension_variances(fit)


def test_loo_reads_the_covariates_of_each_block(rich, monkeypatch):
    monkeypatch.setattr("dmlsm.checks.comparison._BLOCK_VALUES", 500)
    with warnings.catch_warnings(action="ignore"):
        found = dmlsm.loo(rich)
    edges, p = rich["observed_data"]["edges"], direct(rich)
    fitted = np.log((edges * p + (1 - edges) * (1 - p)).mean(["chain", "draw"])).sum() / 2
    assert found.elpd + found.p == pytest.approx(float(fitted), rel=1e-6)


def test_pair_effects_need_both_ends(rich):
    with pytest.raises(ValueError, match="same labels on both axes"):
        dmlsm.predict(rich.sel(partner=SOME))


def test_coefficients(rich):
    table = dmlsm.coefficients(rich, prob=0.5)
    assert list(table) == ["term", "layer", "time", "mean", "sd", "lower", "upper"]
    assert table["term"].tolist() == ["size"] * 2 + ["same club"] + ["gap"] * 4 + ["rain"] * 8
    assert table.loc[2, ["layer", "time"]].isna().all()
    assert pd.api.types.is_integer_dtype(table["time"])
    row = table.query("term == 'rain' and layer == 'a' and time == 3")
    draws = rich["posterior/layer_coefficient_rain"].sel(layer="a", time=3).values
    same(row.iloc[0, 3:].tolist(), [draws.mean(), draws.std(), *np.quantile(draws, [0.25, 0.75])])


def test_hyperparameters(rich):
    from arviz_stats.base import array_stats

    table = dmlsm.hyperparameters(rich).set_index("name")
    posterior = rich["posterior"]
    assert set(table.index) == {k for k, v in posterior.data_vars.items() if v.ndim == 2} - {
        "shared_coefficient_same_club"
    }
    row, draws = table.loc["layer_position_a2"], posterior["layer_position_a2"].values
    expected = [draws.mean(), 1.5, 6, array_stats.rhat(draws), array_stats.ess(draws)]
    found = row[["mean", "prior_low", "prior_high", "rhat", "ess_bulk"]]
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_tables_of_a_model_with_nothing_to_list(make_fit):
    assert dmlsm.coefficients(make_fit()).empty
    assert dmlsm.hyperparameters(make_fit()).empty
    assert dmlsm.diagnose(make_fit()).coefficients is None


def test_diagnose_sees_coefficients_that_cancel():
    model = dmlsm.Model([SameTrait("club"), SameTrait("club", per_layer=True)])
    fit = prior_fit(model, draws=600, times=[1], covariates={"club": COVARIATES["club"]})
    assert dmlsm.diagnose(fit).converged
    fit["posterior/shared_coefficient_same_club"].values[0] += 5
    fit["posterior/layer_coefficient_same_club"].values[0] -= 5
    found = dmlsm.diagnose(fit)
    assert not found.converged
    assert found.table["flagged"].to_dict() == {"densities": 0, "edges": 0, "coefficients": 3}
    assert "3 of 3 coefficients" in found.verdict
    assert (found.coefficients["rhat"] > 1.1).all()


def test_the_report_shows_coefficients_as_text(tmp_path):
    covariates = {"<b>rain": COVARIATES["rain"], "club": COVARIATES["club"]}
    model = dmlsm.Model([Covariate("<b>rain", kernel=Matern()), SameTrait("club", per_layer=True)])
    fit = prior_fit(model, covariates=covariates)
    page = dmlsm.report(fit, tmp_path / "page.html").read_text()
    assert page.count("&lt;b&gt;rain</td>") == 4
    assert "<b>rain" not in page
    mean = float(fit["posterior/layer_coefficient_same_club"].sel(layer="a").mean())
    assert f'same club</td><td class="name">a</td><td class="name">all</td><td>{mean:.3g}<' in page
