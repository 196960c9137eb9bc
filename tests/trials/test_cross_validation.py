import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import dmlsm
from dmlsm.trials.cross_validation import cross_validate

MODEL = dmlsm.joint_model(1, 1)
SHORT = {"draws": 10, "warmup": 10, "chains": 1, "workers": 1, "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore:.*converge")


@pytest.fixture
def network(small_fit):
    return small_fit["observed_data"].to_dataset().copy(deep=True)


@pytest.fixture
def fits(monkeypatch):
    """The fits that the folds make."""
    made = []

    def recorded(*arguments, **settings):
        made.append(dmlsm.sample(*pickle.loads(pickle.dumps(arguments)), **settings))
        return made[-1]

    monkeypatch.setattr("dmlsm.inference.sample", recorded)
    return made


def test_each_observed_pair_is_held_out_once_and_scored(network, fits):
    scores = cross_validate(MODEL, network, folds=3, seed=1, **SHORT)
    edges = network["edges"]
    held = [edges.notnull() & fit["observed_data"]["edges"].isnull() for fit in fits]
    np.testing.assert_array_equal(sum(held), edges.notnull())
    assert [cells.sum() / 2 for cells in held] == [69, 68, 68]
    errors = [(dmlsm.predict(fit)["mean"] - edges) ** 2 for fit in fits]
    direct = [error.where(cells).mean() for error, cells in zip(errors, held, strict=True)]
    np.testing.assert_allclose(scores["brier"], direct, rtol=1e-5)


def test_models_share_the_folds_of_a_seed(network, fits):
    for model in (dmlsm.collapsed_model(1), dmlsm.separate_model(1)):
        cross_validate(model, network, folds=2, seed=1, **SHORT)
    assert fits[0]["observed_data"].equals(fits[2]["observed_data"])


def test_forecasts_are_scored_by_horizon(network, fits):
    scores = cross_validate(MODEL, network, horizon=2, folds=3, seed=1, **SHORT)
    assert scores["origin"].values.tolist() == [1, 2, 3]
    assert scores["horizon"].values.tolist() == [1, 2]
    for fit, future, ours in zip(fits, [[2, 3], [3, 5], [5, 8]], scores["brier"], strict=True):
        assert fit["observed_data"]["time"].max() == ours["origin"]
        error = (dmlsm.predict(fit, time=future)["mean"] - network["edges"]) ** 2
        np.testing.assert_allclose(ours, error.mean(["layer", "actor", "partner"]), rtol=1e-5)


def test_the_future_does_not_change_a_fit(network, fits):
    first = cross_validate(MODEL, network, horizon=2, seed=1, **SHORT)
    network["edges"][:, 3:] = 1 - network["edges"][:, 3:]
    flipped = cross_validate(MODEL, network, horizon=2, seed=1, **SHORT)
    assert fits[0]["posterior"].equals(fits[1]["posterior"])
    np.testing.assert_allclose(first["auc"], 1 - flipped["auc"])


def test_dates_with_an_unobserved_end(network):
    days = pd.date_range("2024-03-01", periods=5, tz="Africa/Nairobi")
    network["edges"][:, 4] = np.nan
    scores = cross_validate(MODEL, network.assign_coords(time=days), horizon=1, seed=1, **SHORT)
    assert list(scores["origin"].to_index()) == list(days[1:3])
    assert scores["brier"].notnull().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "2 or more"),
        ({"folds": 206}, "has 205"),
        ({"horizon": 0}, "1 or more"),
        ({"horizon": 5}, "needs 6 observed times"),
    ],
)
def test_impossible_splits_are_refused(network, options, message):
    with pytest.raises(ValueError, match=message):
        cross_validate(MODEL, network, **options)


def test_text_for_progress_is_refused_on_an_executor(network):
    settings = SHORT | {"workers": None, "progress": "no"}
    with ThreadPoolExecutor() as executor, pytest.raises(ValueError, match="progress must be True"):
        cross_validate(MODEL, network, folds=2, executor=executor, **settings)
