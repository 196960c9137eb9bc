"""Every summary, on fits of counts, of directed ties and of both."""

import warnings

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import ortho_group

import dmlsm
from dmlsm.model import Learned, Matern, PairEffect, Positions, Sociality
from dmlsm.network import validate_network
from dmlsm.summaries.engine import sweep
from tests.summaries.conftest import prior_fit
from tests.summaries.kinds import COUNTS, KINDS, chance, expected, fit_of, parts, survival

pytestmark = pytest.mark.filterwarnings("ignore:The fit's totals")  # these are prior draws
DRAWS = ["chain", "draw"]
each_kind = pytest.mark.parametrize("kind", KINDS)


def same(found, wanted):
    assert_allclose(found, wanted, rtol=1e-3, atol=1e-5)  # `survival` stops at a finite count


def close(found, wanted):
    assert_allclose(found, wanted, rtol=0, atol=2e-6)


@each_kind
@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize("limit", [2**24, 0], ids=["double", "single"])
def test_predict(kind, limit, monkeypatch):
    monkeypatch.setattr(sweep, "_DOUBLE_VALUES", limit)
    found = dmlsm.predict(fit_of(kind))
    assert list(found) == ["mean", "sd"] + ["nonzero"] * (kind in COUNTS)
    same(found["mean"], expected(kind).mean(DRAWS))
    assert_allclose(found["sd"], expected(kind).std(DRAWS), rtol=1e-2)
    close(found.get("nonzero", found["mean"]), chance(kind).mean(DRAWS))
    close(dmlsm.density(fit_of(kind)), chance(kind).mean(["actor", "partner"]))


@each_kind
@pytest.mark.usefixtures("small_chunks")
def test_draws_of_cells(kind):
    fit, part = fit_of(kind), {"time": [7, 2], "actor": ["Ed", "Di", "Ann"], "partner": "Di"}
    close(dmlsm.edge_probability(fit, **part), chance(kind).sel(part))
    same(dmlsm.expected_count(fit, **part), expected(kind).sel(part))
    close(dmlsm.window_mean(fit, [1, 7]), chance(kind).sel(time=[1, 7]).mean("time"))
    close(dmlsm.functional(fit, lambda p: p[0, 3]), chance(kind).isel(actor=0, partner=3))


@each_kind
@pytest.mark.parametrize(
    ("function", "cells"), [(dmlsm.degree, chance), (dmlsm.strength, expected)]
)
def test_degree_and_strength(kind, function, cells):
    fit = fit_of(kind)
    found = function(fit)
    if "directed" not in kind:
        same(found, cells(kind).sum("partner"))
        with pytest.raises(ValueError, match="the fitted network is undirected"):
            function(fit, "out")
        return
    assert found.dims[-2:] == ("direction", "actor")
    for direction, over in {"out": "partner", "in": "actor"}.items():
        same(found.sel(direction=direction), cells(kind).sum(over))
        xr.testing.assert_identical(function(fit, direction), found.sel(direction=direction))
    with pytest.raises(ValueError, match="'out' or 'in'"):
        function(fit, direction="both")


@each_kind
def test_groups(kind):
    members = {"F": [1, 3, 4], "M": [0, 2]}  # the last actor is in no group
    contact, matrix = (f(fit_of(kind), "sex") for f in (dmlsm.group_contact, dmlsm.contact_matrix))
    for group, partner_group in ["FF", "FM", "MF", "MM"]:
        block = {"actor": members[group], "partner": members[partner_group]}
        at = {"group": group, "partner_group": partner_group}
        close(contact.sel(at), chance(kind).isel(block).mean(["actor", "partner"]))
        same(matrix.sel(at), expected(kind).isel(block).sum("partner").mean("actor"))


@each_kind
def test_edge_table(kind, tmp_path):
    fit = fit_of(kind)
    table = dmlsm.edge_table(fit, path=tmp_path / "edges.csv")
    assert len(table) == 2 * 4 * (30 if "directed" in kind else 15)
    at = {dim: xr.Variable("row", table[dim].tolist()) for dim in table.columns[:4]}
    same(table["mean"], expected(kind).mean(DRAWS).sel(at))
    close(table.get("nonzero", table["mean"]), chance(kind).mean(DRAWS).sel(at))
    close(table["observed"], fit["observed_data"]["edges"].sel(at))
    lines = (tmp_path / "edges.csv").read_text().splitlines()
    assert (lines[0].split(","), len(lines)) == (list(table), 1 + len(table))


@each_kind
def test_replicates_follow_the_likelihood_of_their_draw(kind):
    fit = fit_of(kind).isel(draw=[1])
    networks = dmlsm.posterior_predictive(fit, draws=400, seed=1)
    assert (
        validate_network(networks.isel(replicate=0, drop=True)).attrs == fit["observed_data"].attrs
    )
    for k in (0, 3) if kind in COUNTS else (0,):
        p = survival(kind).isel(draw=1, k=k).mean("chain")
        z = ((networks["edges"] > k).mean("replicate") - p) / np.sqrt(p * (1 - p) / 400)
        assert abs(z.mean()) < 4 / np.sqrt(120)
        assert (z**2).mean() < 1 + 4 * np.sqrt(2 / 120)


@each_kind
def test_shared_fraction(kind):
    terms = parts(fit_of(kind))
    own, shared = (
        sum(v for k, v in terms.items() if k.startswith("layer") == per_layer)
        .var(["actor", "partner"])
        .mean("time")
        for per_layer in (True, False)
    )
    close(dmlsm.shared_fraction(fit_of(kind)), shared / (shared + own))


def test_twin_terms_of_one_layer_are_all_shared():
    fit = prior_fit(dmlsm.collapsed_model(2), layers=["a"], directed=True)
    with warnings.catch_warnings(action="error"):
        assert (dmlsm.shared_fraction(fit) == 1).all()


def test_variances_of_the_directed_spaces():
    fit = prior_fit(directed=True)
    for name in ("shared_variance", "layer_variance", "layer_directed_variance"):
        fit["posterior"][name].values[:] = 0.1
    fit["posterior/shared_directed_variance"].values[:] = [1, 2]
    with pytest.warns(UserWarning, match="2 shared_directed dimensions"):
        found = dmlsm.dimension_variances(fit)
    assert len(found) == 4
    assert (found["shared_directed_variance"] == [2, 1]).all()


@pytest.mark.parametrize("space", ["shared_directed", "layer_directed"])
def test_senders_and_receivers_turn_together(space):
    fit = prior_fit(directed=True)
    fit["observed_data"] = fit["observed_data"].to_dataset().assign_coords(role=("actor", [0] * 6))
    aligned = dmlsm.aligned_positions(fit, space)
    assert aligned.dims[-4:] == ("time", "role", "actor", "dim")
    sender, receiver = (aligned.sel(role=role).values for role in ("sender", "receiver"))
    paths = fit["posterior"][f"{space}_position"].values
    products = paths[..., 0, :, :] @ paths[..., 1, :, :].swapaxes(-1, -2)
    assert_allclose(sender @ receiver.swapaxes(-1, -2), products, atol=1e-4)

    turns = ortho_group.rvs(paths.shape[-1], 10, random_state=1)
    paths[:] = np.stack([paths[0, 0] @ turn for turn in turns]).reshape(paths.shape)
    assert dmlsm.aligned_positions(fit, space).std(DRAWS).max() < 1e-4


@pytest.mark.parametrize("role", ["sender", ["receiver", "sender"]])
def test_a_fit_needs_both_roles(role):
    with pytest.raises(ValueError, match="along 'role'"):
        dmlsm.predict(fit_of("directed").sel(role=role))


@pytest.mark.parametrize(
    ("kind", "name"), [("rounded", "noise_variance"), ("negative binomial", "count_shape")]
)
def test_hyperparameters_list_the_likelihoods_number(kind, name):
    row = dmlsm.hyperparameters(fit_of(kind)).set_index("name").loc[name]
    close(row["mean"], fit_of(kind)["posterior"][name].mean())


@pytest.mark.filterwarnings("ignore:In .* cells, a few extreme draws")
@pytest.mark.parametrize("kind", ["directed rounded", "negative binomial"])
def test_a_loaded_fit_forecasts_alike(kind, tmp_path):
    dmlsm.save(fit_of(kind), tmp_path / "fit.nc")
    loaded, new = dmlsm.load(tmp_path / "fit.nc"), {"layer": ["c", "a"], "time": [9, 2]}
    for function in (dmlsm.predict, dmlsm.strength):
        xr.testing.assert_identical(function(loaded, **new), function(fit_of(kind), **new))
    moments = dmlsm.predict(loaded, **new)
    assert_allclose(moments["mean"], dmlsm.expected_count(loaded, **new).mean(DRAWS), rtol=1e-4)
    median = dmlsm.predictive_interval(loaded, **new)["median"]
    assert ((median > 0) == (moments["nonzero"] > 0.5)).all()


@pytest.mark.parametrize("kind", ["rounded", "negative binomial"])
def test_a_mean_that_rests_on_one_draw_is_pointed_out(kind):
    fit = fit_of(kind).copy(deep=True)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        fit["posterior/baseline"].values[:] += 9  # large in every draw
        dmlsm.predict(fit)
        fit["posterior/baseline"].values[0, 0, 0] = 1000
        assert np.isfinite(dmlsm.contact_matrix(fit, "sex")).all()
    with pytest.warns(RuntimeWarning, match="In 60 cells, a few extreme draws"):
        assert dmlsm.predict(fit)["sd"].count() == 2 * 4 * 30


FAR, NEW = {"time": [1e6]}, {"layer": ["c"], "time": [1]}


@pytest.mark.parametrize("length", [3, Learned(1, 9)], ids=["fixed", "learned"])
@pytest.mark.parametrize(
    ("term", "new", "variance"),
    [
        (PairEffect, FAR, 1),
        (PairEffect, NEW, 1),
        (Sociality, FAR, 2),
        (Sociality, NEW, 2),
        (Positions, FAR, 5 * 0.5**2),  # five dimensions of variance 0.5
    ],
)
def test_forecasts_have_the_priors_reciprocity(term, new, variance, length):
    """Both forms add `variance`, and only the mutual one is common to the two ways round."""
    model = dmlsm.Model([term(kernel=Matern(length), per_layer=True)], "negative_binomial")
    fit = prior_fit(model, directed=True, layers=["a"], times=[1, 2], draws=50)
    for name in {"layer_variance", "layer_directed_variance"} & set(fit["posterior"]):
        fit["posterior"][name].values[:] = 0.5
    there = np.log(dmlsm.expected_count(fit, **new).values).reshape(100, 6, 6)
    for other, wanted in [(there, 2 * variance), (there.swapaxes(1, 2), variance)]:
        by_draw = np.nanmean(there * other, axis=(1, 2))
        assert abs(by_draw.mean() - wanted) < 4 * by_draw.std() / np.sqrt(100)
