"""Predicting a new time agrees with a fit in which that time is wholly unobserved."""

import numpy as np
import pytest

import dmlsm
from dmlsm.summaries.engine.paths import slabs
from dmlsm.summaries.engine.selection import select

FITTED, BETWEEN, PAST = [0, 2, 4, 12], 7, 15
BATCHES = 40


@pytest.fixture(scope="module")
def fits():
    model = dmlsm.joint_model(
        2, 2, kappa_baseline=0.3, kappa_shared=0.05, kappa_layer=0.15, time_unit=2
    )
    network = dmlsm.simulate(model, actors=6, times=sorted([*FITTED, BETWEEN, PAST]), seed=1)
    unobserved, _ = dmlsm.hold_out(network, time=[BETWEEN, PAST])
    settings = {"draws": 1500, "warmup": 100, "chains": 2, "workers": 1, "progress": False}
    return (
        dmlsm.sample(model, network.sel(time=FITTED), seed=1, **settings),
        dmlsm.sample(model, unobserved, seed=2, **settings),
    )


def error_of_mean(draws):
    """By batch means, which allow for autocorrelation."""
    batches = draws.reshape(BATCHES, -1, *draws.shape[2:]).mean(axis=1)
    return batches.std(axis=0, ddof=1) / np.sqrt(BATCHES)


def estimates(fit, time):
    """The mean and sd of each pair's probability, and their Monte Carlo errors."""
    pairs = np.tri(6, k=-1, dtype=bool)
    prediction = dmlsm.predict(fit, time=time).squeeze("time")
    mean, sd = (prediction[name].values[:, pairs] for name in ("mean", "sd"))
    draws = dmlsm.edge_probability(fit, time=time).values[..., pairs]
    errors = error_of_mean(draws), error_of_mean((draws - mean) ** 2) / (2 * sd)
    return np.array([mean, sd]), np.array(errors)


@pytest.mark.parametrize("time", [BETWEEN, PAST])
def test_new_time_agrees_with_an_unobserved_time(fits, time):
    (first, first_error), (second, second_error) = (estimates(fit, time) for fit in fits)
    error = np.hypot(first_error, second_error)
    assert error.max() < 0.03  # or agreement would say little
    assert np.max(np.abs(first - second) / error) < 4.5


@pytest.mark.parametrize(
    ("name", "kappa"), [("baseline", 0.3), ("shared_position", 0.05), ("layer_position", 0.15)]
)
def test_new_paths_follow_the_closed_form_conditional(fits, name, kappa):
    times = np.array([*FITTED, BETWEEN, PAST])
    runs = [values for _, values in slabs(fits[0], select(fits[0], time=times))]
    paths = np.concatenate([values[name] for values in runs])
    if name != "baseline":
        variance = np.concatenate([values[name.replace("position", "variance")] for values in runs])
        paths = np.moveaxis(paths / np.sqrt(variance[..., None, None, :]), -3, -1)
    # Whitening in this order leaves the new times' residuals, given the fitted times, last.
    factor = np.linalg.cholesky(np.exp(-kappa * (np.subtract.outer(times, times) / 2) ** 2))
    residuals = np.linalg.solve(factor, paths.reshape(-1, len(times)).T)[-2:]
    count = residuals.shape[1]
    assert np.abs(residuals.mean(axis=1)).max() < 4.5 / np.sqrt(count)
    assert np.abs(np.cov(residuals) - np.eye(2)).max() < 4.5 * np.sqrt(2 / count)
