import re

import numpy as np
import pytest

import dmlsm
from dmlsm.checks.hyperparameters import pressed_bound
from dmlsm.fit import build_fit
from dmlsm.model import Baseline, Constant, Learned, Matern, Model
from dmlsm.run import Plan, Run

PRIOR = Learned(0.01, 100)
NAMES = LEVEL, LENGTH, VARIANCE = [
    f"baseline_{name}" for name in ("constant_variance", "matern_length", "matern_variance")
]


def fit_with(draws=1000, **places):
    """Independent draws, but for hyperparameters whose places in the prior, 0 to 1, are given."""
    kernel = Constant(variance=PRIOR) + Matern(PRIOR, variance=PRIOR)
    model, rng = Model([Baseline(kernel=kernel)], time_unit=1), np.random.default_rng(1)
    places = {name: rng.uniform(size=(4, draws)) for name in NAMES} | places
    posterior = {name: PRIOR.at(2 * place - 1) for name, place in places.items()}
    posterior["baseline"] = rng.normal(size=(4, draws, 2))
    network = dmlsm.from_array(np.zeros((1, 2, 4, 4)))
    return build_fit(Run(model, network, Plan("gibbs", 0, 1, 1), 1, 1, {}), posterior)


def slow(draws):
    """Each value is held for 20 draws, so a twentieth of the draws are effective."""
    return np.random.default_rng(2).uniform(size=(4, draws // 20)).repeat(20, axis=1)


def piled(scale=0.05):
    return np.random.default_rng(3).exponential(scale, (4, 1000))


def quotable(found):
    return set(found.hyperparameters.query("quotable")["name"])


def test_hyperparameters_that_mix_may_be_quoted():
    found = dmlsm.diagnose(fit_with())
    assert quotable(found) == set(NAMES)
    assert found.hyperparameter_verdict == (
        "The edge probabilities and densities may be quoted. So may all 3 hyperparameters."
    )


def test_a_slow_one_is_named_apart_from_the_predictions_and_the_advice_suffices():
    found = dmlsm.diagnose(fit_with(**{LENGTH: slow(1000)}))
    assert found.converged
    assert quotable(found) == {LEVEL, VARIANCE}
    assert found.hyperparameters.set_index("name")["ess_bulk"][LENGTH] == pytest.approx(200, 0.3)
    words = found.hyperparameter_verdict
    assert f"2 of the 3 hyperparameters. The chains are too short for {LENGTH} (R-hat" in words
    advised = int(re.search(r"set draws to (\d+)", words)[1])
    assert 2000 < advised <= 8000
    assert quotable(dmlsm.diagnose(fit_with(advised, **{LENGTH: slow(advised)}))) == set(NAMES)


def test_a_frozen_one_is_not_sent_for_more_draws():
    found = dmlsm.diagnose(fit_with(**{LENGTH: np.ones((4, 1000))}))
    assert quotable(found) == {LEVEL, VARIANCE}
    assert f"More draws will not help {LENGTH}" in found.hyperparameter_verdict


def test_bounds_are_named_in_print_and_in_the_report(tmp_path):
    fit = fit_with(**{LEVEL: 1 - piled(), VARIANCE: piled()})
    found = dmlsm.diagnose(fit)
    assert found.converged
    assert quotable(found) == {LENGTH}
    for text in (repr(found), dmlsm.report(fit, tmp_path / "a.html").read_text(encoding="utf-8")):
        text = " ".join(text.split())
        assert f"upper bound cuts off {LEVEL} (100), so say only that it is large" in text
        assert f"lower bound cuts off {VARIANCE} (0.01)" in text


@pytest.mark.parametrize(
    ("place", "ess", "bound"),
    [
        (piled(), 4000, "lower"),
        (1 - piled(0.15).clip(max=1), 4000, "upper"),
        (np.linspace(0, 1, 4000), 4000, ""),  # the data are silent
        (np.random.default_rng(4).normal(0.95, 0.01, 4000), 4000, ""),  # a peak beside the bound
        (piled(0.15), 3, ""),  # chance explains it
    ],
)
def test_only_a_posterior_that_is_cut_off_presses(place, ess, bound):
    assert pressed_bound(PRIOR.at(2 * place - 1), PRIOR, ess) == bound


def test_nothing_may_be_quoted_while_the_predictions_fail():
    fit = fit_with()
    fit["posterior"]["baseline"].values[0] += 2
    for cut in ({}, {"chain": 0}, {"draw": [0, 1]}):
        found = dmlsm.diagnose(fit.isel(cut))
        assert not quotable(found)
        assert found.hyperparameter_verdict == "Quote no result yet, and no hyperparameter."


def test_none_may_be_quoted_from_a_fast_fit():
    fit = fit_with(**{LENGTH: slow(1000)})
    fit.attrs["approximate"] = 1
    found = dmlsm.diagnose(fit)
    assert found.converged
    assert not quotable(found)
    assert "may be quoted, as approximate" in found.hyperparameter_verdict
    slowest = int(found.hyperparameters["ess_bulk"].min())
    assert f"the slowest {slowest}. For them, use the exact" in found.hyperparameter_verdict


def test_a_model_without_hyperparameters_has_no_second_verdict(small_fit):
    found = dmlsm.diagnose(small_fit)
    assert (found.hyperparameters, found.hyperparameter_verdict) == (None, None)
