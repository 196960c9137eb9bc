import numpy as np
import pytest
import xarray as xr

from dmlsm.checks.convergence import measure
from dmlsm.checks.verdict import RunLength, edge_rhat_limit, judge

RUN = RunLength(chains=4, draws=1000, warmup=500, thin=2)


def measures(size, faulty=0, **faults):
    values = {"rhat": 1.01, "ess_bulk": 400.0, "ess_tail": 400.0}
    first = np.arange(size) < faulty
    return xr.Dataset({k: ("x", np.where(first, faults.get(k, v), v)) for k, v in values.items()})


def verdict_on(densities, edges, run):
    return judge({"densities": densities}, edges, run)


@pytest.mark.parametrize("fault", [{"rhat": 1.0101}, {"ess_bulk": 399.9}, {"ess_tail": 399.9}])
def test_no_density_and_one_edge_in_twenty_may_miss_a_threshold(fault):
    assert verdict_on(measures(500), measures(200, 10, **fault), RUN)[0]
    assert not verdict_on(measures(500), measures(200, 11, **fault), RUN)[0]
    assert not verdict_on(measures(500, 1, **fault), measures(200), RUN)[0]


def test_one_edge_beyond_chance_fails():
    assert verdict_on(measures(5), measures(200, 1, rhat=1.04), RUN)[0]
    assert not verdict_on(measures(5), measures(200, 1, rhat=1.05), RUN)[0]


def test_the_advice_scales_with_what_is_missing():
    verdict = verdict_on(measures(5, 1, ess_tail=100), measures(200), RUN)[1]
    assert "1 of 5 densities and 0 of 200 edges" in verdict
    assert "6 times as long: set draws to 6000, or thin to 12" in verdict
    verdict = verdict_on(measures(5, 1, rhat=np.inf), measures(200), RUN)[1]
    assert "at least 20 times" in verdict
    assert "warmup to 10000" in verdict


def test_the_limit_for_edges_has_its_stated_rate_of_false_alarms():
    # An autoregression with 100 effective draws per chain: (1 - 0.6) / (1 + 0.6) * 400.
    series = np.random.default_rng(1).normal(size=(1000, 4, 420))
    for step in range(1, 420):
        series[..., step] += 0.6 * series[..., step - 1]
    rhat = measure(series[..., 20:])["rhat"]
    assert (rhat > 1.01).mean() > 0.1
    assert 0 < (rhat > edge_rhat_limit(1, 4)).mean() < 0.05
    assert rhat.max() < edge_rhat_limit(1000, 4)


def on_divergences(count, faulty=0, **run):
    run = RUN._replace(divergences=count, **run)
    return verdict_on(measures(5, faulty, ess_tail=100), measures(200), run)


def test_one_draw_in_a_hundred_may_diverge_and_any_is_counted():
    assert "diverge" not in on_divergences(0)[1]
    for count, converged in [(1, True), (40, True), (41, False)]:
        passed, verdict = on_divergences(count)
        assert passed is converged
        assert f"{count} of the 4,000 transitions diverged" in verdict
        assert "set target_accept to 0.95." in verdict


def test_divergences_are_counted_in_every_kind_of_verdict():
    assert "41 of the 4,000" in on_divergences(41, faulty=1)[1]
    assert "41 of the 1,000" in on_divergences(41, chains=1)[1]


def test_the_advice_on_divergences_goes_beyond_what_was_tried():
    assert "target_accept to 0.99" in on_divergences(41, target_accept=0.95)[1]
    assert "target_accept" not in on_divergences(41, target_accept=0.99)[1]
    assert "warmup to 1000" in on_divergences(41, warmup=20)[1]
