"""A model with memory, crossed with the other features."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import dmlsm
from dmlsm import inference, plots
from dmlsm.fit import model_of, network_of
from dmlsm.model import Covariate
from dmlsm.model.model import designs_of, lags_of, likelihood_of, predictor, variables_of

pytestmark = pytest.mark.filterwarnings("ignore:Forecasting|.*Pareto k|.*a few extreme draws")
SHORT = {"draws": 14, "warmup": 25, "chains": 2, "thin": 1, "seed": 1, "progress": False}
DATES = pd.DatetimeIndex(
    ["2024-03-29", "2024-03-30", "2024-03-31", "2024-04-04"], tz="Europe/Paris"
)
# The network's settings, the model's, and the sampler's.
KINDS = {
    "plain": ({}, {}, {}),
    "gibbs": ({}, {}, {"method": "gibbs"}),
    "directed, fast": ({"directed": True}, {}, {"method": "fast"}),
    "rounded": ({"counts": True}, {}, {}),
    "negative binomial": (
        {"counts": True, "directed": True},
        {"likelihood": "negative_binomial"},
        {},
    ),
    "absences": ({"is_away": True}, {}, {}),
    "uneven": ({"times": [0, 1, 2.5, 9]}, {}, {}),
    "dates": ({"times": DATES}, {}, {}),
    "one time": ({"times": [0]}, {"time_unit": 1}, {}),
    "two times, one layer": ({"times": [0, 1], "n_layer": 1}, {}, {}),
}


def network(times=range(4), n_layer=2, directed=False, counts=False, is_away=False):
    rng, shape = np.random.default_rng(1), (n_layer, len(times), 7, 7)
    y = rng.poisson(rng.gamma(0.7, 3 if counts else 1, (7, 7)), shape).astype(float)
    y[0, -1, 0, 1] = np.nan
    y = np.triu(y, 1) + (np.tril(y, -1) if directed else np.triu(y, 1).swapaxes(2, 3))
    y = y if counts else np.sign(y)
    if is_away:  # one comes late, and one leaves
        for actor, away in (2, slice(2)), (3, slice(-1, None)):
            y[:, away, actor] = y[:, away, :, actor] = 99
    own = {"absent": [99]} if is_away else {}
    plain = dmlsm.from_array(y, times=times, directed=directed, counts=counts, **own)
    return plain.assign_coords(sex=("actor", list("FMFMFMF")))


@cache
def fit_of(kind):
    data, model, sampler = KINDS[kind]
    model = dmlsm.adaptive_model(2, 1, memory=True, **model)
    return dmlsm.sample(model, network(**data), **SHORT, **sampler)


def later(fit):
    grid = network_of(fit).indexes["time"]
    step = pd.Timedelta("1D") if isinstance(grid, pd.DatetimeIndex) else 1
    return [grid[-1] + step * ahead for ahead in (1, 2.5, 6)]


@pytest.mark.parametrize("kind", KINDS)
def test_summaries_see_the_designs_that_the_sampler_saw(kind):
    fit = fit_of(kind)
    model, data, last = model_of(fit), network_of(fit), fit.isel(chain=[1], draw=[-1])
    assert bool(lags_of(model)) == (kind != "one time")
    values = {name: last["posterior"][name].values[0] for name in variables_of(model)}
    total = predictor(model, values | designs_of(model, data), *[np.arange(7)] * 2)[0]
    likelihood, y = likelihood_of(model).given(values), data["edges"].values
    seen = ~np.isnan(y)
    found = dmlsm.edge_probability(last).values[0, 0]
    assert_allclose(found[seen], likelihood.nonzero(total)[seen], atol=1e-4)
    copies = 1 if KINDS[kind][0].get("directed") else 2
    stored = last["sample_stats"]["data_log_density"].item()
    own = likelihood.log_density(y[seen], total[seen][None]).sum() / copies
    assert own == pytest.approx(stored, rel=0.01)  # fast fits keep their draws in half precision


@pytest.mark.parametrize("kind", KINDS)
def test_forecasts_and_replicates_are_networks_of_the_same_kind(kind, tmp_path):
    fit = fit_of(kind)
    cells = {"time": later(fit), "layer": [0, 5]}
    forecast = dmlsm.predict(fit, **cells)
    exists = ~np.eye(7, dtype=bool)
    if kind == "absences":
        exists[3] = exists[:, 3] = False
    drawn = dmlsm.posterior_predictive(fit, draws=3, seed=1, **cells)["edges"]
    for values in (forecast["mean"].values, forecast["sd"].values, drawn.values):
        assert (np.isfinite(values[..., 0, :, :, :]) == exists).all()
        assert np.isfinite(values[..., exists]).all()
        is_symmetric = np.allclose(values, values.swapaxes(-1, -2), equal_nan=True)
        assert is_symmetric != KINDS[kind][0].get("directed", False)
    dmlsm.save(fit, tmp_path / "fit.nc")
    xr.testing.assert_identical(dmlsm.predict(dmlsm.load(tmp_path / "fit.nc"), **cells), forecast)
    assert str(dmlsm.diagnose(fit))
    assert dmlsm.goodness_of_fit(fit, draws=2, seed=1) is not None


@pytest.mark.parametrize("kind", ["rounded", "negative binomial"])
def test_counts_do_not_feed_on_themselves(kind):
    fit = fit_of(kind)
    far = dmlsm.expected_count(fit, time=[40], layer=[0, 5])
    assert np.isfinite(far.values[..., 0, 1]).all()
    assert far.median() < network_of(fit)["edges"].max()
    interval = dmlsm.predictive_interval(fit, time=[3, 5])
    assert (interval["lower"] <= interval["upper"]).sum() == 2 * 2 * 42
    future = network(range(4, 6), **KINDS[kind][0])
    assert np.isfinite(dmlsm.score_counts(fit, future).to_array()).all()
    plt.close(plots.pit(dmlsm.pit(fit, future, seed=1)).figure)
    assert dmlsm.strength(fit, time=5).notnull().all()
    assert dmlsm.contact_matrix(fit, "sex", time=5).notnull().all()


def test_stores_and_executors_give_the_same_draws(tmp_path):
    model, whole = dmlsm.adaptive_model(2, 1, memory=True), fit_of("plain")
    dmlsm.sample(model, network(), **SHORT | {"draws": 3}, store=tmp_path)
    with ThreadPoolExecutor(1) as executor:
        resumed = dmlsm.sample(model, network(), **SHORT, store=tmp_path, executor=executor)
    xr.testing.assert_equal(resumed["posterior"], whole["posterior"])
    xr.testing.assert_equal(*(dmlsm.density(f, time=6) for f in (dmlsm.load(tmp_path), whole)))


def test_a_covariate_is_needed_at_every_step_and_acts_through_the_ties():
    model = dmlsm.adaptive_model(1, 1, memory=True, terms=[Covariate("rain")])
    fit = dmlsm.sample(model, network().assign(rain=("time", [0, 3, 1, 5])), **SHORT)

    def density(rain):
        rain = xr.DataArray(list(rain.values()), {"time": list(rain)})
        return dmlsm.density(fit, time=5, covariates={"rain": rain})

    with pytest.raises(ValueError, match=r"rain.*time.4"):
        density({5: 1})
    assert not np.allclose(density({4: -50, 5: 1}), density({4: 50, 5: 1}))


def test_loo_says_what_it_does_not_measure():
    plain = dmlsm.sample(dmlsm.joint_model(1, 1), network(), **SHORT)
    with pytest.warns(UserWarning, match="has lagged terms.*hold_out"):
        assert np.isfinite(dmlsm.loo(fit_of("plain")).elpd)
    with pytest.warns(UserWarning, match="have lagged terms: 'memory'"):
        notes = dmlsm.compare({"memory": fit_of("plain"), "joint": plain})["note"]
    assert "lagged" in notes["memory"]
    assert "lagged" not in notes["joint"]


def test_every_summary_agrees_with_the_edges_and_can_be_drawn():
    fit, cells = fit_of("plain"), {"time": [3, 4, 6], "layer": [1, 5]}
    edges, mean = dmlsm.edge_probability(fit, **cells), dmlsm.predict(fit, **cells)["mean"]
    density = dmlsm.density(fit, **cells)
    assert_allclose(mean, edges.mean(("chain", "draw")), atol=1e-6)
    assert_allclose(density, edges.mean(("actor", "partner")), atol=1e-6)
    assert_allclose(dmlsm.degree(fit, **cells), edges.sum("partner"), atol=1e-5)
    women = edges.isel(actor=slice(0, 7, 2), partner=slice(0, 7, 2)).mean(("actor", "partner"))
    assert_allclose(dmlsm.group_contact(fit, "sex", **cells)[..., 0, 0], women, atol=1e-6)
    assert len(dmlsm.edge_table(fit, **cells)) == 2 * 3 * 21
    assert dmlsm.window_mean(fit, **cells) is not None
    assert "lagged tie" in set(dmlsm.coefficients(fit)["term"])
    for summary in dmlsm.hyperparameters, dmlsm.dimension_variances, dmlsm.shared_fraction:
        assert summary(fit) is not None
    assert "lagged" in str(dmlsm.describe(fit))

    plt.switch_backend("agg")
    plots.bands(density)
    plots.trace(density.isel(layer=0, time=0))
    plots.matrices(mean)
    plots.graph(mean.isel(layer=0, time=0))
    plots.trajectories(dmlsm.aligned_positions(fit))
    plots.goodness_of_fit(dmlsm.goodness_of_fit(fit, draws=2, seed=1))
    for plot in plots.roc, plots.calibration:
        plot(dmlsm.predict(fit)["mean"], network())
    plt.close("all")


@pytest.mark.parametrize("likelihood", [None, "rounded_gaussian", "negative_binomial"])
@pytest.mark.parametrize("directed", [False, True])
def test_the_preset_simulates(likelihood, directed):
    model = dmlsm.adaptive_model(1, 1, memory=True, likelihood=likelihood)
    drawn = dmlsm.simulate(model, actors=6, times=[0, 1, 2, 7, 8, 9], directed=directed, seed=1)
    assert np.isfinite(drawn.to_array().values[..., ~np.eye(6, dtype=bool)]).all()


def test_twins_share_a_design_and_the_memory_guard_counts_them():
    model, data = model_of(fit_of("plain")), network()
    designs = designs_of(model, data)
    assert len(designs) == sum(not term.per_layer for term in lags_of(model)) < len(lags_of(model))
    lagged, plain = (
        inference.estimate(dmlsm.adaptive_model(2, 1, memory=own), data, draws=1, chains=1).memory
        for own in (True, False)
    )
    assert lagged - plain > sum(design.nbytes for design in designs.values())
