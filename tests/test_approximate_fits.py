"""A fit by the fast method is an ordinary fit, and says that it is approximate."""

import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import dmlsm
from dmlsm import inference, plots
from dmlsm.fit import is_approximate
from dmlsm.model import Baseline, Constant, SameTrait
from dmlsm.sampling.methods import METHODS
from tests import visitors
from tests.extensions import Nearness, Poisson, ZeroInflated
from tests.reporting.test_page import Page

MODEL = dmlsm.adaptive_model(2, 1, terms=[SameTrait("role")])
NETWORK = visitors.network()
SHORT = {"method": "fast", "draws": 20, "warmup": 20, "seed": 1, "progress": False}


def sample(model=MODEL, network=NETWORK, **settings):
    return dmlsm.sample(model, network, **SHORT | settings)


@pytest.fixture(scope="module")
def fit():
    return sample(workers=1)


def test_it_says_what_it_is_and_an_exact_fit_does_not(fit, tmp_path):
    for one, expected in ((fit, True), (visitors.fit(), False)):
        page = Page(dmlsm.report(one, tmp_path / "r.html").read_text("utf-8")).text
        for text in (str(dmlsm.describe(one)), dmlsm.diagnose(one).verdict, page):
            assert ("approximate" in text) == expected


def test_comparisons_say_which_fit_is_approximate(fit):
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        table = dmlsm.compare({"quick": fit, "exact": visitors.fit()})
    assert any("are approximate: 'quick'." in str(one.message) for one in caught)
    assert "approximate" in table.loc["quick", "note"]
    assert "approximate" not in table.loc["exact", "note"]
    train, test = dmlsm.hold_out(NETWORK, time=1)
    table = dmlsm.compare_methods({"model": MODEL, "coin": 0.5}, train, test, **SHORT)
    assert table["approximate"].tolist() == [True, False]


def test_summaries_agree_with_each_other_and_leave_out_the_absent(fit):
    mean = dmlsm.predict(fit)["mean"]
    assert np.array_equal(mean.notnull(), visitors.EXISTS)
    draws, first = ("chain", "draw"), {"layer": 0, "time": 0}
    density = dmlsm.density(fit).mean(draws)
    assert density.sel(first).item() == pytest.approx(mean.sel(first).mean().item(), rel=1e-4)
    degree = dmlsm.degree(fit).mean(draws)
    assert degree.sel(first).sum().item() == pytest.approx(mean.sel(first).sum().item(), rel=1e-4)
    assert dmlsm.predict(fit, time=[7], layer=[2])["mean"].notnull().any()
    assert len(dmlsm.edge_table(fit)) == visitors.EXISTS.sum() / 2
    assert len(dmlsm.coefficients(fit)) == 1


def test_plots(fit):
    plots.trace(dmlsm.density(fit))
    plots.bands(dmlsm.density(fit))
    plots.trajectories(dmlsm.aligned_positions(fit))
    assert len(plt.get_fignums()) >= 3
    plt.close("all")


def test_an_archive_keeps_the_draws_and_the_mark(fit, tmp_path):
    dmlsm.save(fit, tmp_path / "fit.nc")
    loaded = dmlsm.load(tmp_path / "fit.nc")
    xr.testing.assert_identical(loaded, fit)
    assert is_approximate(loaded.sel(draw=slice(5, None)))


def test_a_store_resumes_to_the_same_draws(fit, tmp_path):
    sample(draws=7, store=tmp_path / "run")
    xr.testing.assert_identical(sample(store=tmp_path / "run"), fit)
    xr.testing.assert_identical(dmlsm.load(tmp_path / "run"), fit)
    with pytest.raises(ValueError, match="method"):
        sample(method="auto", chains=2, store=tmp_path / "run")


def test_executors_give_the_same_draws(fit):
    xr.testing.assert_identical(sample(workers=2), fit)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        xr.testing.assert_identical(sample(executor=pool), fit)


def test_folds_take_the_lengths_of_the_method(tmp_path):
    settings = {"method": "fast", "folds": 2, "seed": 1, "draws": 5, "progress": False}
    model = dmlsm.Model([Baseline()])
    alone = dmlsm.cross_validate(model, NETWORK, **settings)
    with ThreadPoolExecutor(1) as pool:
        together = dmlsm.cross_validate(model, NETWORK, executor=pool, store=tmp_path, **settings)
    xr.testing.assert_identical(alone, together)
    used = json.loads(dmlsm.load(tmp_path / "model-0-fold-0").attrs["settings"])
    own = METHODS["fast"].lengths(dmlsm.model.model.suited_to(model, NETWORK), NETWORK)
    assert (used["chains"], used["warmup"]) == (own.chains, own.warmup)


@pytest.mark.parametrize("likelihood", ["bernoulli", "rounded_gaussian", "negative_binomial"])
def test_directed_ties_and_counts_are_recovered(likelihood):
    """The first three send to everyone, about three times each if ties are counted."""
    counts, rng = likelihood != "bernoulli", np.random.default_rng(1)
    rate = np.where(np.arange(8) < 3, 3, 0.1)[:, None] * np.ones((1, 6, 8, 8))
    edges = rng.poisson(rate).clip(max=None if counts else 1) * ~np.eye(8, dtype=bool)
    network = dmlsm.from_array(edges.astype(float), directed=True, counts=counts)
    fit = sample(dmlsm.adaptive_model(2, 1, likelihood=likelihood), network, warmup=60)
    sent = dmlsm.predict(fit)["mean"].mean(["layer", "time", "partner"]).values
    truth = rate[0, 0, :, 0] if counts else 1 - np.exp(-rate[0, 0, :, 0])
    # Three standard errors of the mean of the three's 126 counts, and of the others' 210.
    assert sent[:3].mean() == pytest.approx(truth[0], rel=0.16)
    assert sent[3:].mean() == pytest.approx(truth[3], abs=0.07)
    assert ("mean counts" in dmlsm.diagnose(fit).table.index) == counts


def test_a_users_likelihood_has_the_posterior_that_a_grid_gives():
    model = dmlsm.Model([Baseline(kernel=Constant(variance=4))], Poisson())
    network = dmlsm.simulate(model, actors=5, times=2, seed=1)
    edges = network["edges"].values[..., *np.triu_indices(5, 1)]
    grid = np.linspace(-8, 8, 4001)
    log_weight = edges.sum() * grid - edges.size * np.exp(grid) - grid**2 / 8
    weight = np.exp(log_weight - log_weight.max())
    mean = np.average(grid, weights=weight)
    sd = np.average((grid - mean) ** 2, weights=weight) ** 0.5
    draws = sample(model, network, draws=100, warmup=40)["posterior"]["baseline"].isel(time=0)
    assert float(draws.mean()) == pytest.approx(mean, abs=0.3 * sd)  # 3 errors at 100 draws' worth
    assert float(draws.std()) == pytest.approx(sd, rel=0.21)


def test_a_users_term_and_hyperparameters():
    model = dmlsm.Model([Baseline(), Nearness(per_layer=True)], ZeroInflated())
    fit = sample(model, dmlsm.simulate(model, actors=6, times=3, seed=1))
    (watched,) = (x for name, x in fit["posterior"].items() if name.endswith("watched"))
    assert (watched.std("draw") > 0).all()
    assert (dmlsm.predict(fit)["sd"].max() > 0).item()


def test_a_long_exact_fit_mentions_the_fast_method(monkeypatch, capsys):
    def printed(**settings):
        sample(draws=2, warmup=2, progress=True, **settings)
        return capsys.readouterr().err

    assert "fast" not in printed(method="auto")
    monkeypatch.setattr(inference, "_LONG", 0)
    assert "--method fast" in printed(method="auto").splitlines()[0]
    assert "--method fast" not in printed()
