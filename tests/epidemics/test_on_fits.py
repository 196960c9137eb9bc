import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

import dmlsm
from dmlsm.epidemics.summary import _estimate
from dmlsm.model import Baseline, Constant, Lagged, Model, Sociality

pytestmark = pytest.mark.filterwarnings("ignore:.*new layer", "ignore:.*mostly prior")
SHORT = {"draws": 50, "warmup": 60, "chains": 2, "seed": 1, "workers": 1, "progress": False}


def fitted(model=None, **options):
    model = model or dmlsm.joint_model(1, 1)
    ties = np.random.default_rng(1).poisson(0.4, (2, 4, 6, 6)) * (1 - np.eye(6))
    ties = ties if options.get("counts") else ties > 0
    return dmlsm.sample(model, dmlsm.from_array(ties, **{"directed": True} | options), **SHORT)


def assert_one_slice_infects(fit, chance, **options):
    """With one slice, the index case infects each other actor with `chance`, [actor]."""
    result = dmlsm.outbreak(fit, index_cases=[0], runs=8000, networks=8000, seed=1, **options)
    risk, chance = result["risk"].values[1:], np.asarray(chance)[1:]
    assert len(np.unique(result["draw"])) == 100  # all of them, so only chance is left
    assert (np.abs(risk - chance) < 4 * np.sqrt(chance * (1 - chance) / 8000)).all()


@pytest.mark.parametrize("cell", [(1, 1), (1, 4), (7, 1)], ids=["fitted", "later", "new layer"])
@pytest.mark.parametrize("lagged", [False, True])
def test_runs_draw_the_predicted_ties(cell, lagged):
    fit = fitted(Model((*dmlsm.joint_model(1, 1).terms, *[Lagged("tie")] * lagged)))
    where = dict(zip(("layer", "time"), cell, strict=True))
    ties = dmlsm.posterior_predictive(fit, draws=1500, seed=2, **where)["edges"]
    chance = 0.7 * ties.squeeze().mean("replicate").values[0]
    options = {"transmission": 0.7, "index_cases": [0], "runs": 1500, "borrow": False}
    result = dmlsm.outbreak(fit, **options, **where, seed=1)
    error = np.sqrt(2 * chance * (1 - chance) / 1500)
    assert (np.abs(result["risk"] - chance) < 4 * error)[1:].all()


def test_a_tie_comes_with_its_posterior_probability():
    fit = fitted()
    chance = 0.5 * dmlsm.predict(fit, layer=0, time=1)["mean"].squeeze()[0]
    assert_one_slice_infects(fit, chance, transmission=0.5, layer=0, time=1)


@pytest.mark.parametrize("resampled", [False, True])
def test_a_new_day_borrows_who_is_about(resampled):
    """Two shifts work on alternate days, so on a new day an infection stays within one."""
    ties = np.zeros((4, 8, 12, 12))
    ties[::2, :, :6, :6] = ties[1::2, :, 6:, 6:] = 1
    term = Sociality(kernel=Constant(variance=25), per_layer=True, resampled=resampled)
    model = Model((Baseline(kernel=Constant(variance=25)), term))
    fit = dmlsm.sample(model, dmlsm.from_array(ties), **SHORT)
    options = {"transmission": 1, "layer": 9, "time": 0, "index_cases": [0], "runs": 400, "seed": 1}
    borrowed, fresh = (dmlsm.outbreak(fit, **options, borrow=b)["risk"] for b in (True, False))
    assert borrowed[6:].mean() < 0.1 < fresh[6:].mean()
    assert borrowed[1:6].mean() == pytest.approx(0.5, abs=4 * 0.5 / 10)  # of 100 draws


def test_drawn_counts_infect_per_unit():
    fit = fitted(counts=True)
    chance = dmlsm.predict(fit, layer=0, time=1)["nonzero"].squeeze()[0]
    assert_one_slice_infects(fit, chance, transmission=1, layer=0, time=1)
    small = dmlsm.outbreak(fit, transmission=0.3, index_cases=[0], layer=0, time=1, seed=1)
    assert small["risk"][1:].mean() > 0.3 * chance[1:].mean()


def test_a_forecast_takes_presence_and_exposure():
    fit = fitted(counts=True, exposure=2)
    options = {"transmission": 0.3, "time": [4, 5], "sequential": False, "runs": 400, "seed": 1}
    with pytest.raises(ValueError, match="exposure"):
        dmlsm.outbreak(fit, **options)
    short, long = (dmlsm.outbreak(fit, exposure=e, present=[0, 1, 2], **options) for e in (0.1, 9))
    assert short["final_size"].mean() + 1 < long["final_size"].mean()
    assert long["final_size"].max() == 3
    assert long["risk"][3:].isnull().all()


def test_two_modes_from_a_fast_fit():
    ties = np.random.default_rng(1).random((1, 4, 5, 3)) < 0.4
    network = dmlsm.from_array(ties, two_mode=True)
    fit = dmlsm.sample(dmlsm.adaptive_model(1, 1), network, **SHORT, method="fast")
    result = dmlsm.outbreak(fit, transmission=1, index_cases=[0], time=0, runs=200, seed=1)
    assert result["risk"].values.tolist() == [1, 0, 0, 0, 0]
    assert (result["partner_risk"] > 0).all()
    assert result.attrs["approximate"]


def test_the_posteriors_uncertainty_is_kept_apart():
    """A pair's one tie has the chance p, so the final size has the variances of p and of a coin."""
    network = dmlsm.from_array([[[[0, 1], [1, 0]], [[0, 0], [0, 0]]]])
    fit = dmlsm.sample(Model((Baseline(kernel=Constant(variance=4)),)), network, **SHORT)
    chance = dmlsm.edge_probability(fit, layer=0, time=0, actor=0, partner=1).values
    result = dmlsm.outbreak(fit, transmission=1, time=0, runs=40_000, seed=1)
    row = dmlsm.summarize_outbreak(result).iloc[0]
    error = np.sqrt(0.25 / 400)  # of a draw's mean
    assert row["sd_posterior"] == pytest.approx(chance.std(ddof=1), abs=4 * error / 10)
    assert row["sd_chance"] == pytest.approx(np.sqrt((chance * (1 - chance)).mean()), abs=0.01)
    ends = 1 + np.quantile(chance, [0.05, 0.95])
    assert [row["lower"], row["upper"]] == pytest.approx(ends, abs=2 * error)


def test_shared_networks_do_not_pass_for_posterior_uncertainty():
    rng = np.random.default_rng(1)
    network = np.arange(40_000) % 4000
    draw = network % 2000
    values = (
        rng.normal(0, 1, 2000)[draw] + rng.normal(0, 2, 4000)[network] + rng.normal(size=40_000)
    )
    found = _estimate(values, [draw, network], np.array([0.05, 0.95]))
    assert found["sd_posterior"] == pytest.approx(1, abs=0.2)
    assert found["sd_chance"] == pytest.approx(5**0.5, abs=0.15)


def test_intervals_cover_where_chance_dwarfs_the_posteriors_part():
    rng, run = np.random.default_rng(1), np.arange(2000)
    keys, tails, held = [run % 100, run % 500], np.array([0.05, 0.95]), 0
    for _ in range(200):
        found = _estimate(rng.normal(0, 1, 100)[keys[0]] + rng.normal(0, 15, 2000), keys, tails)
        held += norm.cdf(found["upper"]) - norm.cdf(found["lower"])
        assert found["sd_posterior"] > 0.3
    assert held / 200 == pytest.approx(0.9, abs=0.04)


def test_an_actor_without_a_sensor_takes_part():
    ties = np.ones((1, 4, 6, 6))
    ties[:, :, 5] = ties[..., 5] = np.nan
    fit = dmlsm.sample(dmlsm.adaptive_model(1, 1), dmlsm.from_array(ties), **SHORT)
    assert dmlsm.outbreak(fit, transmission=1, index_cases=[0], runs=200, seed=1)["risk"][5] > 0.8


def test_a_loaded_fit_gives_the_same_runs(small_fit, tmp_path):
    dmlsm.save(small_fit, tmp_path / "fit.nc")
    options = {"transmission": 0.2, "sequential": False, "runs": 30, "seed": 1}
    xr.testing.assert_identical(
        dmlsm.outbreak(dmlsm.load(tmp_path / "fit.nc"), **options),
        dmlsm.outbreak(small_fit, **options),
    )
