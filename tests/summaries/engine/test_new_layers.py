"""A new layer is as variable as the fitted ones, or else the user is told."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit

import dmlsm
from dmlsm.fit import network_of
from dmlsm.model import Positions
from dmlsm.summaries.engine.forecasts import dealt
from dmlsm.summaries.engine.paths import slabs
from dmlsm.summaries.engine.selection import select

pytestmark = pytest.mark.filterwarnings("ignore:Forecasting")
# dmlsm 0.1 wrote it: adaptive_model(1, 2) on two_groups(), with one chain, seed=1, warmup=300,
# draws=20 and thin=10.
EARLIER = Path(__file__).parents[2] / "data" / "alike_layers.nc"
SETTINGS = {"chains": 1, "warmup": 200, "draws": 200, "seed": 1, "progress": False}


def two_groups(own=0.0):
    """All layers share two groups, and each has two more of its own, of strength `own`."""
    rng = np.random.default_rng(1)
    sides = rng.choice([-1, 1], (4, 1, 16, 1))
    products = sides * sides.swapaxes(2, 3)
    chance = expit(-0.5 + 1.5 * products[0] + own * products[1:])
    edges = np.triu(rng.random((3, 6, 16, 16)) < chance, 1).astype(float)
    return dmlsm.from_array(edges + edges.swapaxes(2, 3))


def spreads(fit):
    """Of the part of the predictor that own positions add: in fitted layers, and in new ones."""
    positions = np.concatenate(
        [values["layer_position"] for _, values in slabs(fit, select(fit, layer=range(9)))]
    )
    products = (positions @ positions.swapaxes(-1, -2))[..., *np.triu_indices(16, 1)]
    return [np.mean(part**2) ** 0.5 for part in (products[:, :3], products[:, 3:])]


@pytest.mark.parametrize("source", ["alike", "unlike", "archive"])
def test_a_new_layer_is_as_variable_as_the_fitted_ones(source):
    if source == "archive":
        fit = dmlsm.load(EARLIER)
        assert network_of(fit).equals(two_groups())
    else:
        network = two_groups(own=2.0 * (source == "unlike"))
        fit = dmlsm.sample(dmlsm.adaptive_model(1, 2), network, **SETTINGS)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*mostly prior")
        fitted, new = spreads(fit)
    assert new == pytest.approx(fitted, rel=0.25)


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_dealt_keeps_a_path_as_often_as_the_layers_agree(correlation):
    rng, (n_draw, n_actor) = np.random.default_rng(1), (20, 500)
    common, own = rng.normal(size=(n_draw, 1, 2, n_actor)), rng.normal(size=(n_draw, 4, 2, n_actor))
    fitted = correlation**0.5 * common + (1 - correlation) ** 0.5 * own
    fitted += np.arange(4)[:, None, None]  # a layer's level says nothing of its actors
    paths = np.broadcast_to(np.arange(n_actor) + np.array([[0], [0.5]]), (n_draw, 1, 2, n_actor))
    result = dealt(paths, fitted, rng.spawn(n_draw))
    assert np.mean(result == paths) == pytest.approx(correlation, abs=0.025)
    assert (result[:, :, 1] - result[:, :, 0] == 0.5).all()  # a path moves whole
    assert result.mean() == pytest.approx(paths.mean(), rel=0.02)


def prior_warnings(summary, *arguments, **labels):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        summary(*arguments, **labels)
    return [own for own in caught if "mostly prior" in str(own.message)]


def test_the_published_model_warns_once_where_a_layer_is_mostly_prior():
    train, _ = dmlsm.hold_out(two_groups(), layer=2)
    fit = dmlsm.sample(dmlsm.joint_model(2, 2), train, **SETTINGS)
    summaries = dmlsm.predict, dmlsm.density, dmlsm.edge_probability, dmlsm.posterior_predictive
    for summary in summaries:
        for labels in {}, {"layer": 2}, {"layer": [0, 7, 8]}:
            (warning,) = prior_warnings(summary, fit, **labels)
            assert "adaptive_model" in str(warning.message)
            assert warning.filename == __file__
        assert not prior_warnings(summary, fit, layer=[0, 1], time=9)
    assert not prior_warnings(dmlsm.diagnose, fit)


@pytest.mark.parametrize(
    ("model", "own", "count"),
    [
        (dmlsm.joint_model(2, 2, a1=5), 1.5, 0),
        (dmlsm.separate_model(2, a1=5), 1.5, 1),
        (dmlsm.collapsed_model(2), 0, 0),
        (dmlsm.Model([Positions(dims=2), Positions(dims=2, per_layer=True, pooled=True)]), 0, 0),
    ],
)
def test_the_warning_follows_the_data_and_the_model(model, own, count):
    fit = dmlsm.sample(model, two_groups(own), **SETTINGS)
    assert len(prior_warnings(dmlsm.density, fit, layer=7)) == count
