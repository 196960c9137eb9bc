import numpy as np
import pytest
import xarray as xr

import dmlsm
from dmlsm.fit import model_of
from dmlsm.model import Baseline, Lagged
from dmlsm.trials.backtest import mean_difference
from dmlsm.trials.rivals import rival_forecasts

MODEL = dmlsm.Model((Baseline(), Lagged("tie"), Lagged("other_layers")))
SHORT = {"draws": 10, "warmup": 10, "chains": 1, "workers": 1, "seed": 1, "progress": False}


def panel(directed=False, counts=False):
    y = np.random.default_rng(1).poisson(0.5, (4, 5, 8, 8))
    y = y if directed else np.tril(y) + np.tril(y).swapaxes(2, 3)
    y = y * ~np.eye(8, dtype=bool)
    return dmlsm.from_array(y if counts else y > 0, directed=directed, counts=counts)


@pytest.fixture
def fits(monkeypatch):
    made = []

    def recorded(*arguments, **settings):
        made.append(dmlsm.sample(*arguments, **settings))
        return made[-1]

    monkeypatch.setattr("dmlsm.inference.sample", recorded)
    return made


@pytest.mark.parametrize("along", ["time", "layer"])
def test_held_out_ties_reach_no_lag_and_no_rival(along, fits):
    network, options = panel(), SHORT | {"horizon": 2, "folds": 1, "along": along, "rivals": True}
    first = dmlsm.cross_validate(MODEL, network, **options)
    network["edges"][{along: slice(-2, None)}] = 1 - network["edges"][{along: slice(-2, None)}]
    flipped = dmlsm.cross_validate(MODEL, network, **options)
    assert model_of(fits[0]) == model_of(fits[1])
    assert fits[0]["posterior"].equals(fits[1]["posterior"])
    np.testing.assert_allclose(first["auc"], 1 - flipped["auc"])
    assert first["ties_upper"].equals(flipped["ties_upper"])


@pytest.mark.parametrize(("along", "is_rich"), [("time", False), ("layer", True)])
def test_a_backtest_matches_a_direct_computation(along, is_rich, fits):
    network = panel(is_rich, is_rich)
    scores = dmlsm.cross_validate(
        MODEL, network, horizon=1, folds=2, along=along, rivals=True, **SHORT
    ).sel(horizon=1)
    assert scores["model"].values.tolist() == ["model", "last wave", "pair's rate", "regression"]
    pooled = scores["log_loss"].weighted(scores["cells"]).mean("fold")
    np.testing.assert_allclose(scores["difference"], pooled - pooled[0], atol=1e-6)
    assert (scores["difference_se"][1:] > 0).all()
    assert scores["ties_covered"][1:].isnull().all()
    last, test, copies = scores.isel(model=0, fold=1), network.isel({along: [-1]}), 2 - is_rich
    labels = {along: test.indexes[along]}
    drawn = dmlsm.posterior_predictive(fits[1], draws=400, seed=5, **labels)["edges"]
    for name, of in {"ties": np.sign, "total": np.abs}.items():
        if name == "ties" or is_rich:
            totals = of(drawn).sum(list(test["edges"].dims)) / copies
            ends = [last[f"{name}_lower"].item(), last[f"{name}_upper"].item()]
            # The Monte Carlo error of the difference is about 0.18 standard deviations.
            np.testing.assert_allclose(ends, totals.quantile([0.05, 0.95]), atol=0.6 * totals.std())
            assert last[name] == of(test["edges"]).sum() / copies
            assert last[f"{name}_covered"] == (ends[0] <= last[name] <= ends[1])


def test_the_simple_rivals_count_transitions_and_ties():
    y = np.zeros((1, 4, 3, 3))
    y[0, :, 0, 1], y[0, :, 0, 2] = [1, 1, 1, 0], [1, 0, np.nan, 1]
    last, rate, _ = rival_forecasts(dmlsm.from_array(y + y.swapaxes(2, 3)), "time", 1)
    base = (4 + 0.5) / (8 + 1)
    np.testing.assert_allclose(rate[0, 0, 0, 1:], [(3 + base) / 4, (1 + base) / 3])
    np.testing.assert_allclose(last[0, 0, 0, 1:], [(2 + (1 + base) / 2) / 4, base])
    assert last[0, 0, 1, 2] == pytest.approx(base / 2 / 3)


def test_the_standard_error_is_that_of_a_clustered_regression():
    from statsmodels.regression.linear_model import OLS

    rng = np.random.default_rng(1)
    actor, partner = np.argwhere(~np.eye(6, dtype=bool))[rng.integers(30, size=90)].T
    values, sums = rng.normal(size=90) + actor * partner, np.zeros((2, 6, 6))
    np.add.at(sums[0], (actor, partner), values)
    np.add.at(sums[1], (actor, partner), 1)
    clusters = {"groups": 2**actor + 2**partner}
    other = OLS(values, np.ones(90)).fit(cov_type="cluster", cov_kwds=clusters)
    np.testing.assert_allclose(mean_difference(*sums), [other.params[0], other.bse[0]])


def test_whole_layers_are_held_out_and_forecast_as_new(fits):
    network = panel()
    scores = dmlsm.cross_validate(MODEL, network, along="layer", **SHORT)
    layers = network.indexes["layer"]
    for number, fit in enumerate(fits):
        assert fit["observed_data"].indexes["layer"].equals(layers.delete(number))
    direct = dmlsm.score(dmlsm.predict(fits[3], layer=layers[3:]), network.isel(layer=[3]))
    assert scores["brier"][3] == direct["brier"]
    train, test = dmlsm.hold_out(network, layer=layers[3])
    table = dmlsm.compare_methods({"model": MODEL, "fit": fits[3]}, train, test, **SHORT)
    xr.testing.assert_equal(fits[4]["observed_data"]["edges"], fits[3]["observed_data"]["edges"])
    assert table.loc["fit", "brier"] == pytest.approx(direct["brier"].item())
    assert not table["unpredicted"].any()


def test_a_layer_cut_from_a_fit_is_not_held_out():
    network = panel()
    cut = dmlsm.sample(dmlsm.joint_model(1, 1), network, **SHORT).isel(layer=slice(3))
    with pytest.raises(ValueError, match="saw more data"):
        dmlsm.compare_methods({"cut": cut}, network.isel(layer=slice(3)), network.isel(layer=[3]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"along": "actor"}, "along must be"),
        ({"rivals": True}, "Give a horizon"),
        ({"along": "layer", "folds": 5}, "as many observed layers"),
        ({"along": "layer", "horizon": 4}, "needs 5 observed layers"),
        ({"rivals": True, "horizon": 1}, "name of a rival"),
    ],
)
def test_impossible_backtests_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        dmlsm.cross_validate({"regression": MODEL}, panel(), **options)
