"""A user's own terms and likelihoods, from the first check to an archive."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import dmlsm
from dmlsm import model as parts
from dmlsm.model import Baseline, Bernoulli, Constant, Learned, Positions, Sociality
from tests.extensions import Nearness, Poisson, ZeroInflated

SHORT = {"draws": 20, "warmup": 20, "chains": 2, "seed": 1, "progress": False}
MODEL = dmlsm.Model([Baseline(), Nearness(per_layer=True)], ZeroInflated())


@pytest.fixture(scope="module")
def network():
    return dmlsm.simulate(MODEL, actors=6, times=3, seed=1)


@pytest.fixture(scope="module")
def fit(network):
    return dmlsm.sample(MODEL, network, **SHORT)


def test_a_poisson_rate_has_the_posterior_that_a_grid_gives(network):
    model = dmlsm.Model([Baseline(kernel=Constant(variance=4))], Poisson())
    fit = dmlsm.sample(model, network, **SHORT | {"draws": 400, "warmup": 100})
    counts, grid = network["edges"].values[..., *np.tril_indices(6, -1)], np.linspace(-6, 4, 4001)
    weights = np.exp(counts.sum() * grid - counts.size * np.exp(grid) - grid**2 / 8)
    mean = np.average(grid, weights=weights)
    sd = np.sqrt(np.average((grid - mean) ** 2, weights=weights))
    draws = fit["posterior"]["baseline"].isel(time=0)
    error = 4 / np.sqrt(200)  # of 800 draws, at least 200 are effective
    assert abs(draws.mean() - mean) < error * sd
    assert abs(draws.std() / sd - 1) < error


def test_what_a_likelihood_leaves_out_follows_from_its_density():
    predictor, counts = np.array([-1.0, 0.0, 2.0]), np.array([-1, 0, 9])
    assert_allclose(Poisson().cdf(counts, predictor), stats.poisson.cdf(counts, np.exp(predictor)))
    assert_allclose(Poisson().nonzero(predictor), stats.poisson.sf(0, np.exp(predictor)))
    assert_allclose(Poisson().link(np.exp(predictor)), predictor, atol=0.01)


def test_a_fit_is_an_ordinary_fit(fit, network, tmp_path):
    draws = fit["posterior"].to_dataset().astype(float)
    gap = draws["layer_point"] - draws["layer_point"].rename(actor="partner")
    rate = draws["likelihood_watched"] * draws["likelihood_rate"]
    mean = (rate * np.exp(draws["baseline"] - (gap**2).sum("axis"))).mean(["chain", "draw"])
    found = dmlsm.predict(fit)["mean"]
    assert_allclose(found, mean.where(found.notnull()).transpose(*found.dims), rtol=1e-5)
    assert np.isfinite(dmlsm.density(fit, time=7, layer=5)).all()
    assert np.isfinite(dmlsm.score_counts(fit, network)["log_score"])
    assert list(dmlsm.hyperparameters(fit)["name"]) == ["likelihood_watched", "likelihood_rate"]
    dmlsm.report(fit, tmp_path / "report.html")
    dmlsm.save(fit, tmp_path / "fit.nc")
    xr.testing.assert_identical(dmlsm.load(tmp_path / "fit.nc"), fit)


def test_other_processes_and_a_store_give_the_same_draws(fit, network, tmp_path):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        there = dmlsm.sample(MODEL, network, **SHORT, executor=pool, store=tmp_path / "store")
    xr.testing.assert_equal(there["posterior"], fit["posterior"])


def test_without_the_class_loading_says_so_and_imports_nothing(fit, tmp_path):
    dmlsm.save(fit, tmp_path / "fit.nc")
    script = (
        "import sys, dmlsm\n"
        "try: dmlsm.load(sys.argv[1])\n"
        "except ValueError as error: print(error, 'tests.extensions' in sys.modules)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script, tmp_path / "fit.nc"], text=True
    )
    assert "'Nearness', a class from 'tests.extensions'" in printed
    assert printed.strip().endswith("False")


def test_a_users_class_never_stands_in_for_one_of_the_same_name():
    own = dataclass(frozen=True)(type("Sociality", (Nearness,), {"__module__": __name__}))
    for term in (own(), Sociality()):
        assert dmlsm.Model.from_json(dmlsm.Model([term]).to_json()).terms == (term,)


@dataclass(frozen=True)
class Probit(Bernoulli):
    def log_density(self, edges, predictor):
        return stats.norm.logcdf((2 * edges - 1) * predictor)

    def mean(self, predictor):
        return stats.norm.cdf(predictor)


def test_a_subclass_is_sampled_by_its_own_density_and_not_its_parents():
    network = dmlsm.simulate(dmlsm.Model([Baseline()]), actors=5, times=1, layers=1, seed=1)
    fit = dmlsm.sample(dmlsm.Model([Baseline()], Probit()), network, **SHORT)
    edges = network["edges"].values[0, 0][np.tril_indices(5, -1)]
    expected = Probit().log_density(edges, fit["posterior"]["baseline"].values).sum(axis=-1)
    assert_allclose(fit["sample_stats"]["data_log_density"], expected, rtol=1e-5)
    with pytest.raises(ValueError, match="Probit has no Gibbs step"):
        dmlsm.sample(dmlsm.Model([Baseline()], Probit()), network, method="gibbs")


def changed(parent, **members):
    return dataclass(frozen=True)(type("Faulty", (parent,), members | {"__module__": __name__}))()


def after(change):
    return changed(Nearness, contribution=lambda *given: change(Nearness.contribution(*given)))


FAULTS = {
    "both ways round": lambda: changed(
        Nearness, contribution=lambda *given: Nearness.contribution(*given) + given[2][:, None]
    ),
    "each draw, layer and time by itself": lambda: after(lambda x: x - x.mean(2, keepdims=True)),
    "must return": lambda: after(lambda x: x[0]),
    "not the derivative": lambda: after(lambda x: 2 * x),
    "must define `contribution`": lambda: changed(parts.Term, name="x", units=()),
    "subclass of Term": lambda: changed(Positions, contribution=Nearness.contribution),
    "as `units` only": lambda: changed(Nearness, units=("person",)),
    "cannot have the name": lambda: changed(Nearness, name="time"),
    "disagrees with its `mean`": lambda: changed(Poisson, mean=lambda _, x: np.exp(x + 0.3)),
    "annotated fields": lambda: changed(Poisson, spread=Learned(1, 2)),
    "for a fit to keep": lambda: changed(
        Poisson, __annotations__={"x": list}, x=field(default_factory=lambda: np.ones(2))
    ),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_slip_is_refused_before_the_run(network, message):
    part = FAULTS[message]()
    is_term = isinstance(part, parts.Term)
    model = dmlsm.Model([part], Poisson()) if is_term else dmlsm.Model([Baseline()], part)
    with pytest.raises(ValueError, match=message):
        dmlsm.sample(model, network, **SHORT)


@pytest.mark.parametrize("value", ["no", "False", None, 2, [True]])
def test_only_true_or_false_is_a_flag(network, value):
    calls = [
        lambda: Baseline(per_layer=value),
        lambda: dmlsm.adaptive_model(reciprocity=value),
        lambda: dmlsm.simulate(MODEL, directed=value),
        lambda: dmlsm.sample(MODEL, network, progress=value),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="must be True or False"):
            call()
