"""Forecasts and replicates with lagged terms, against a Markov chain's closed form."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.special import expit

import dmlsm
from dmlsm.fit import build_fit
from dmlsm.model import Baseline, Constant, Lagged
from dmlsm.run import Plan, Run

pytestmark = pytest.mark.filterwarnings("ignore:Forecasting")
LEVEL, EFFECT, DRAWS = -2.0, 3.5, 400
FORM, KEEP = expit(LEVEL), expit(LEVEL + EFFECT)
PAIRS = np.triu_indices(12, 1)


def markov_fit(times=range(4), hidden=0, statistic="tie"):
    """Each draw has the same two numbers, so a pair is a chain with two states."""
    edges = np.triu(np.random.default_rng(1).random((2, 4, 12, 12)) < 0.5, 1).astype(float)
    edges += edges.swapaxes(2, 3)
    edges[1, 4 - hidden :] = np.nan
    network = dmlsm.from_array(edges, times=times)
    terms = [Baseline(kernel=Constant()), Lagged(statistic, centre=0)]
    model = dmlsm.model.model.suited_to(dmlsm.Model(terms), network)
    draws = {"baseline": np.full((1, DRAWS, 4), LEVEL), terms[1].name: np.full((1, DRAWS), EFFECT)}
    return build_fit(Run(model, network, Plan("gibbs", 0, DRAWS, 1), 1, 1, {}), draws), edges


def after(chance, steps):
    for _ in range(steps):
        chance = chance * KEEP + (1 - chance) * FORM
    return chance


def assert_close(found, expected):
    errors = (found - expected)[PAIRS] / (0.5 / np.sqrt(DRAWS))
    assert np.abs(errors).max() < 4.5
    assert abs(errors.mean()) < 4 / np.sqrt(len(errors))


def test_fitted_times_and_the_next_one_look_at_the_data():
    fit, edges = markov_fit()
    found = dmlsm.predict(fit, time=[1, 2, 3, 4])["mean"].values
    assert_allclose(found[..., *PAIRS], after(edges, 1)[..., *PAIRS], atol=1e-6)


@pytest.mark.parametrize(
    "times", [pd.RangeIndex(7), pd.date_range("2023-11-01", periods=7, freq="MS")], ids=str
)
def test_a_forecast_of_several_steps_feeds_its_ties_forward(times):
    fit, edges = markov_fit(times[:4])
    assert_close(dmlsm.predict(fit, time=times[6:])["mean"].values[0, 0], after(edges[0, -1], 3))


def test_a_held_out_tail_and_a_new_layer_are_forecasts():
    fit, edges = markov_fit(hidden=2)
    assert_close(dmlsm.predict(fit)["mean"].values[1, 3], after(edges[1, 1], 2))
    new = dmlsm.predict(fit, layer=7)["mean"].values[0]
    assert_close(new[3], after(np.full((12, 12), FORM), 3))


def test_a_new_layer_sees_the_fitted_ones():
    fit, edges = markov_fit(statistic="other_layers")
    found = dmlsm.predict(fit, layer=7, time=2)["mean"].values[0, 0]
    assert_allclose(
        found[PAIRS], expit(LEVEL + EFFECT * edges[:, 1].mean(axis=0))[PAIRS], atol=1e-6
    )


@pytest.mark.parametrize("statistic", ["tie", "other_layers", "shared_partners"])
def test_draws_do_not_depend_on_what_else_is_selected(statistic):
    fit = markov_fit(hidden=1, statistic=statistic)[0].isel(draw=slice(20))
    whole = dmlsm.edge_probability(fit, layer=[0, 8, 1, 7], time=[6.1, 2, 4.4, 7, 3])
    for layer, time in (0, 7), (1, 6.1), (7, 3), (8, 7), (1, 4.4):
        own = dmlsm.edge_probability(fit.isel(draw=[3, 9]), layer=layer, time=time, actor=[2, 5])
        same = whole.sel(layer=layer, time=time, actor=[2, 5], draw=[3, 9])
        assert_allclose(own, same, atol=1e-6)


@pytest.mark.parametrize("times", [[2, 3], [5, 6], [4.9, 6.2]], ids=str)
def test_replicates_follow_their_own_ties(times):
    fit, edges = markov_fit()
    networks = dmlsm.posterior_predictive(fit, draws=DRAWS, seed=1, layer=0, time=times)
    before, later = networks["edges"].values[:, 0].swapaxes(0, 1)
    assert later[before == 1].mean() == pytest.approx(KEEP, abs=0.025)
    assert later[before == 0].mean() == pytest.approx(FORM, abs=0.025)
    start = np.full((12, 12), FORM) if times[0] < 4 else edges[0, -1]
    assert_close(before.mean(axis=0), after(start, 2))


def test_those_who_stay_away_have_no_ties_to_remember():
    fit, _ = markov_fit()
    present = xr.DataArray([[False]], {"time": [4], "actor": [0]})
    found = dmlsm.predict(fit, time=[4, 5], present=present)["mean"].values
    assert np.isnan(found[:, 0, 0]).all()
    assert_allclose(found[:, 1, 0], dmlsm.predict(fit, time=4)["mean"].values[:, 0, 0], atol=1e-6)


def test_a_cut_fit_and_a_distant_time_are_refused():
    fit, _ = markov_fit()
    with pytest.raises(ValueError, match="was cut"):
        dmlsm.predict(fit.sel(time=[2, 3]))
    with pytest.raises(ValueError, match="steps past"):
        dmlsm.predict(fit, time=1e9)
