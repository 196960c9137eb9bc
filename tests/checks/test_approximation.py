import numpy as np
import pytest
import xarray as xr

import dmlsm
from dmlsm.checks.approximation import drifting, judge, rhat_limit
from dmlsm.checks.verdict import RunLength
from dmlsm.model import SameTrait
from dmlsm.summaries.mixing import measure

RUN = RunLength(chains=2, draws=300, warmup=200, thin=2, divergences=0, stability=1.2)
MODEL = dmlsm.adaptive_model(2, 1)


def verdict(run=RUN, **faults):
    values = {"rhat": 1.1, "ess_bulk": 25.1, "ess_tail": 10.0} | faults
    measures = xr.Dataset({name: ("x", np.full(200, x)) for name, x in values.items()})
    return judge({"edges": measures}, {}, run)


def autoregression(count, ess):
    """Two stationary chains of 300 draws with unit variance, together worth `ess` draws."""
    kept = (600 - ess) / (600 + ess)
    series = np.random.default_rng(1).normal(size=(count, 2, 300))
    for step in range(1, 300):
        series[..., step] = kept * series[..., step - 1] + (1 - kept**2) ** 0.5 * series[..., step]
    return series


def sample(network, model=MODEL, **settings):
    return dmlsm.sample(model, network, method="fast", seed=1, progress=False, **settings)


@pytest.mark.parametrize(
    ("run", "faults", "passes", "words"),
    [
        ({}, {}, True, "by at most 0.2 posterior"),
        ({}, {"ess_bulk": 16.0}, True, "about 0.25 posterior"),
        ({}, {"ess_bulk": 6.25}, False, "draws to 2400, or keep 300 draws and set thin to 16"),
        ({}, {"rhat": 1.7}, False, "Set warmup to 1600"),
        ({}, {"ess_bulk": np.nan}, False, "never change"),
        ({"chains": 1}, {}, False, "cannot be checked"),
        ({"draws": 19}, {}, False, "cannot be checked"),
        ({"divergences": 120}, {}, True, "short enough"),
        ({"divergences": 121}, {}, False, "Set target_accept to 0.95, and warmup to 300."),
        ({"stability": 1.6, "target_accept": 0.3}, {}, False, "Set target_accept to 0.9,"),
        ({"stability": np.nan, "target_accept": 0.99}, {}, False, "Use the exact method."),
    ],
)
def test_thresholds_and_remedies(run, faults, passes, words):
    passed, text = verdict(RUN._replace(**run), **faults)
    assert passed == passes
    assert words in text
    assert "approximate" in text


@pytest.mark.parametrize("ess", [25, 400])
def test_chance_seldom_fails_chains_that_have_settled(ess):
    series = autoregression(1000, ess)
    # At the stated rate of 1%, more than 20 of 1,000 has a chance of 0.0015.
    assert sum(drifting(one[None]).item() for one in series) <= 20
    assert (measure(series)["rhat"] > rhat_limit(1, 2)).sum() <= 20


def test_a_brief_start_from_far_off_is_a_trend_that_rhat_misses():
    series = autoregression(50, 100) + 20 * np.exp(-np.arange(300) / 10)
    assert drifting(series).all()
    assert measure(series)["rhat"].max() < rhat_limit(50, 2)


@pytest.mark.filterwarnings("error::dmlsm.ConvergenceWarning")
def test_a_default_fit_passes():
    network = dmlsm.simulate(dmlsm.joint_model(2, 2), actors=12, times=5, seed=1)
    diagnostics = dmlsm.diagnose(sample(network))
    assert diagnostics.converged
    assert diagnostics.approximate
    assert "retried iterations" in repr(diagnostics)


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"warmup": 0, "draws": 100}, "still moving"),
        # Warm-up would shorten this step to the edge of what passes, as it meets divergences.
        ({"target_accept": 0.05, "warmup": 0, "draws": 30}, "step is too coarse"),
    ],
)
def test_an_unsound_fit_warns(settings, fault):
    network = dmlsm.datasets.published_simulation(seed=1)
    with pytest.warns(dmlsm.ConvergenceWarning, match=fault):
        sample(network, **settings)


def test_kenya_passes(kenya_network):
    fit = sample(kenya_network, dmlsm.adaptive_model(terms=[SameTrait("sex")]))
    diagnostics = dmlsm.diagnose(fit)
    assert diagnostics.converged, diagnostics
    assert list(diagnostics.table.index) == ["densities", "edges", "coefficients"]
