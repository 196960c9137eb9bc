import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm.checks.convergence import measure, warn_unless_converged
from dmlsm.fit import build_fit, model_of
from dmlsm.model.model import variables_of
from dmlsm.run import Plan, Run
from dmlsm.summaries.engine import sweep

# rhat, ess_bulk and ess_tail from R's posterior 1.4.0, on the series of the first test.
POSTERIOR = [
    [1.000682, 2037.901633, 1752.350569],
    [1.046965, 97.760605, 185.056749],
    [1.109999, 25.101728, 77.101272],
    [1.155960, 2114.523056, 41.142943],
]


def independent_fit(chains=4, draws=500):
    """A fit whose draws are independent, as if from a perfect sampler."""
    times = pd.date_range("2024-03-01", periods=2, tz="Africa/Nairobi")
    model = dmlsm.joint_model(1, 1, time_unit="1D")
    network = dmlsm.from_array(np.zeros((1, 2, 4, 4)), times=times)
    sizes = {**network.sizes, "shared_dim": 1, "layer_dim": 1}
    rng = np.random.default_rng(1)
    posterior = {
        name: rng.normal(size=(chains, draws, *(sizes[dim] for dim in dims)))
        for name, dims in variables_of(model).items()
    }
    return build_fit(Run(model, network, Plan("gibbs", 0, 1, 1), 1, 1, {}), posterior)


def test_measures_agree_with_r():
    series = np.random.RandomState(1).standard_normal((4, 4, 500))
    for step in range(1, 500):
        series[1, :, step] += 0.9 * series[1, :, step - 1]
    series[2, 0] += 1
    series[3, 0] *= 3
    np.testing.assert_allclose(np.transpose(list(measure(series).values())), POSTERIOR, rtol=1e-6)


@pytest.mark.parametrize("cells_at_once", [2**18, 200])
def test_it_measures_the_draws_that_its_labels_name(small_fit, monkeypatch, cells_at_once):
    monkeypatch.setattr(sweep, "_TILE_CELLS", cells_at_once)
    monkeypatch.setattr(sweep, "_BAND_ACTORS", 2)
    result = dmlsm.diagnose(small_fit)
    cells = {dim: result.edges[dim].variable for dim in ("layer", "time", "actor", "partner")}
    for found, draws in [
        (result.density, dmlsm.density(small_fit)),
        (result.edges, dmlsm.edge_probability(small_fit).sel(cells)),
    ]:
        for name, expected in measure(draws.transpose(..., "chain", "draw").values).items():
            # Folding ties the two middle draws, and rounding may break that tie either way.
            np.testing.assert_allclose(found[name], expected, rtol=1e-3)
    edges = result.edges.to_dataframe()
    assert len(edges.drop_duplicates(list(cells))) == 200
    assert (edges["actor"] < edges["partner"]).all()
    assert result.table.loc["edges", "rhat"] == edges["rhat"].max()
    assert result.table["examined"].tolist() == [10, 200]


def test_independent_draws_pass_however_the_positions_are_turned():
    fit = independent_fit()
    fit["posterior"]["shared_position"].values[:] += 3
    fit["posterior"]["shared_position"].values[:] /= 3
    fit["posterior"]["shared_position"].values[0] *= -1
    result = dmlsm.diagnose(fit)
    assert result.converged is True
    assert result.table["flagged"].tolist() == [0, 0]
    assert result.edges.sizes["edge"] == 12
    assert set(result.edges["time"].to_index()) == set(fit["observed_data"].indexes["time"])
    assert "max R-hat" in repr(result)


def test_a_chain_stuck_elsewhere_fails():
    fit = independent_fit()
    fit["posterior"]["baseline"].values[0, :, 1] += 2
    result = dmlsm.diagnose(fit)
    assert not result.converged
    assert (result.density["rhat"] > 1.01).values.tolist() == [[False, True]]
    assert "far apart" in result.verdict


def test_chains_that_drift_together_fail():
    fit = independent_fit()
    fit["posterior"]["baseline"].values[:] += np.linspace(-2, 2, 500)[:, None]
    assert not dmlsm.diagnose(fit).converged


@pytest.mark.parametrize("chains", [0, slice(None)])
@pytest.mark.parametrize("value", [0.3, np.nan])
def test_chains_that_never_move_fail(chains, value):
    fit = independent_fit()
    for name in variables_of(model_of(fit)):
        fit["posterior"][name].values[chains] = value
    result = dmlsm.diagnose(fit)
    assert not result.converged
    assert "never change" in result.verdict
    assert result.density["ess_bulk"].isnull().all()
    assert result.table["flagged"].tolist() == [2, 12]


@pytest.mark.parametrize(
    ("cut", "reason"),
    [({"chain": 1}, "single chain"), ({"draw": slice(99)}, "has 99"), ({"draw": 0}, "has 1")],
)
def test_too_little_to_judge(cut, reason):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        result = dmlsm.diagnose(independent_fit().isel(cut))
    assert not result.converged
    assert "cannot be judged" in result.verdict
    assert reason in repr(result).replace("\n", " ")


def test_anything_but_a_fit_is_refused():
    with pytest.raises(TypeError, match="Expected a fit"):
        dmlsm.diagnose(xr.Dataset())


def sample_tiny(**settings):
    model = dmlsm.collapsed_model(1)
    network = dmlsm.simulate(model, actors=4, times=2, seed=1)
    return dmlsm.sample(model, network, **settings, seed=1, workers=1, progress=False)


def test_sample_warns_at_the_callers_line_and_its_advice_works():
    with pytest.warns(dmlsm.ConvergenceWarning, match="have not converged") as caught:
        fit = sample_tiny(draws=100, warmup=100, chains=2)
    assert caught[0].filename == __file__
    assert str(caught[0].message) == dmlsm.diagnose(fit).verdict
    draws = int(str(caught[0].message).split("draws to ")[1].split(".")[0])
    with warnings.catch_warnings(action="error", category=dmlsm.ConvergenceWarning):
        assert dmlsm.diagnose(sample_tiny(draws=draws, warmup=100, chains=2)).converged


def test_sample_warns_of_a_single_chain():
    with pytest.warns(dmlsm.ConvergenceWarning, match="single chain"):
        sample_tiny(draws=5, warmup=5, chains=1)


def test_a_slice_with_one_actor_present_is_skipped():
    fit = independent_fit()
    present = np.array([[[True, False, False, False], [True, True, False, False]]])
    network = fit["observed_data"].to_dataset()
    fit["observed_data"] = network.assign(present=(("layer", "time", "actor"), present))
    fit["observed_data"]["edges"].values[~(present[..., None] & present[..., None, :])] = np.nan
    result = dmlsm.diagnose(fit)
    assert result.converged
    assert result.table.loc["densities", ["examined", "flagged"]].tolist() == [1, 0]
    assert result.table.loc["densities", "rhat"] == result.density["rhat"][0, 1]
    with pytest.raises(ValueError, match="No two actors"):
        dmlsm.diagnose(fit.isel(time=[0]))


def test_divergences_are_counted_only_where_they_were_recorded():
    fit = independent_fit()
    assert dmlsm.diagnose(fit).divergences is None
    assert "diverge" not in repr(dmlsm.diagnose(fit))
    diverging = np.arange(2000).reshape(4, 500) % 10 == 0
    fit["sample_stats"] = xr.Dataset({"diverging": (("chain", "draw"), diverging)})
    result = dmlsm.diagnose(fit)
    assert (result.divergences, result.converged) == (200, False)
    assert "divergent transitions: 200" in repr(result)
    assert dmlsm.diagnose(fit.isel(chain=[0, 1])).divergences == 100
    with pytest.warns(dmlsm.ConvergenceWarning, match="200 of the 2,000.*target_accept to 0.95"):
        warn_unless_converged(fit)
