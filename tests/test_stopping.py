"""Runs that choose their own length. Their clock counts iterations, so no test is timed."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import dmlsm
from dmlsm import inference, stopping
from dmlsm.sampling import remote
from dmlsm.sampling.running import chain, control, runner
from dmlsm.sampling.running.control import Finding
from tests.summaries.every_kind import KINDS, network_of_kind

MODEL = dmlsm.joint_model(1, 1)
NETWORK = dmlsm.simulate(MODEL, actors=4, times=2, seed=1)
SETTINGS = {"chains": 2, "seed": 3, "workers": 1, "progress": False}


def run(**settings):
    return dmlsm.sample(MODEL, NETWORK, **SETTINGS | settings)


def settings_of(fit):
    return json.loads(fit.attrs["settings"])


def assert_same_draws(fit, other):
    for group in ("posterior", "sample_stats"):
        xr.testing.assert_identical(fit[group].to_dataset(), other[group].to_dataset())


@pytest.fixture
def checks(monkeypatch):
    """Chains keep 40 draws at most, and converge at 240 iterations. Lists the checked lengths."""
    seen = []

    def assess(fit):
        seen.append(fit["posterior"].sizes["draw"] * settings_of(fit)["thin"])
        return Finding.CONVERGED if seen[-1] >= 240 else Finding.TOO_SHORT, "words"

    monkeypatch.setattr(inference, "assess", assess)
    monkeypatch.setattr(inference, "most_draws", lambda usual: 40)
    return seen


@pytest.fixture
def clock(monkeypatch):
    """Each iteration of any chain takes a second."""
    now = SimpleNamespace(seconds=0)

    def advance(target, plan, layout, before, seconds):
        now.seconds += 1
        return chain.advance(target, plan, layout, before, -1)

    monkeypatch.setattr(control, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    for module in (runner, remote):
        monkeypatch.setattr(module, "advance", advance)
    return now


@pytest.mark.parametrize("method", ["hmc", "gibbs", "fast"])
def test_auto_has_the_draws_of_a_fixed_run_wherever_it_runs(checks, tmp_path, method):
    own = {"warmup": 10, "thin": 1, "method": method}
    fit = run(draws="auto", **own)
    assert checks == [40, 60, 80, 120, 160, 240]
    assert (fit.attrs["stopped_by"], fit.attrs["partial"]) == ("convergence", 0)
    assert settings_of(fit).items() >= {"draws": 30, "thin": 8, "asked_draws": "auto"}.items()
    assert_same_draws(fit, run(**own | {"draws": 30, "thin": 8}))
    with ThreadPoolExecutor(2) as pool:
        xr.testing.assert_identical(fit, run(draws="auto", executor=pool, store=tmp_path, **own))
    assert_same_draws(fit, dmlsm.load(tmp_path))


def test_auto_thins_draws_that_spilled(checks, monkeypatch, tmp_path):
    monkeypatch.setattr(inference, "check_capacity", lambda *_: tmp_path)
    assert_same_draws(run(draws="auto", warmup=5), run(draws=30, thin=8, warmup=5))


def test_auto_ends_on_a_fit_that_passes(capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit = run(draws="auto", method="fast", progress=True)
    assert dmlsm.diagnose(fit).converged
    assert "past warm-up: passes its check (R-hat" in capsys.readouterr().err


def test_a_pass_must_hold_earlier_too_and_faults_end_the_run():
    fit = run(draws=300, method="fast")
    assert stopping.assess(fit)[0] is Finding.CONVERGED
    short = next(
        part for n in range(20, 29) if dmlsm.diagnose(part := fit.isel(draw=slice(n))).converged
    )
    assert stopping.assess(short)[0] is Finding.TOO_SHORT
    fit["sample_stats"]["diverging"][:] = True
    assert stopping.assess(fit)[0] is Finding.FAULTY


def test_auto_gives_up_at_its_limit(checks, monkeypatch):
    monkeypatch.setattr(control, "LONGEST", 2)
    with pytest.warns(dmlsm.ConvergenceWarning, match="gave up after 80 iterations.*cannot be"):
        assert run(draws="auto", warmup=5).attrs["stopped_by"] == "limit"


def test_a_store_resumes_after_time_ran_out_and_extends(checks, clock, tmp_path):
    own = {"draws": "auto", "warmup": 5, "store": tmp_path}
    with pytest.warns(dmlsm.ConvergenceWarning, match="stopped at max_time.*same call resumes"):
        assert settings_of(run(max_time=200, **own))["thin"] == 4
    whole = run(draws="auto", warmup=5)
    xr.testing.assert_identical(run(**own), whole)
    (tmp_path / "chain-0.npz").unlink()
    xr.testing.assert_identical(run(**own), whole)
    assert_same_draws(run(**own | {"draws": 33}), run(draws=33, thin=8, warmup=5))
    with pytest.raises(ValueError, match="thin=8, not 1"):
        run(**own | {"draws": 33, "thin": 1})


@pytest.mark.parametrize("draws", [7, 101])
def test_auto_extends_a_fixed_run(checks, tmp_path, draws):
    run(draws=draws, warmup=5, store=tmp_path)
    fit = run(draws="auto", warmup=5, store=tmp_path)
    found = settings_of(fit)
    assert checks[0] == max(draws, 40)
    assert_same_draws(fit, run(draws=found["draws"], thin=found["thin"], warmup=5))


def test_time_ends_a_run_and_shortens_its_warm_up(clock, tmp_path):
    with pytest.warns(dmlsm.ConvergenceWarning, match="shortened from 1,000.*cannot be judged"):
        fit = run(max_time=200, store=tmp_path)
    found = settings_of(fit)
    assert 200 <= clock.seconds <= 206
    assert found["draws"] == fit["posterior"].sizes["draw"]
    assert found["warmup"] == pytest.approx(50, abs=15)
    assert found["warmup"] + found["draws"] == pytest.approx(100, abs=3)
    assert (found["asked_warmup"], found["asked_draws"], found["max_time"]) == (1000, 1000, 200)
    assert (fit.attrs["stopped_by"], fit.attrs["partial"]) == ("max_time", 1)
    assert_same_draws(fit, run(draws=80, store=tmp_path).isel(draw=slice(found["draws"])))


def test_a_limit_that_the_run_fits_changes_no_draw(clock):
    assert_same_draws(run(warmup=80, draws=5, max_time=220), run(warmup=80, draws=5))


def test_a_given_warm_up_is_kept_where_it_can_be_resumed(clock, tmp_path):
    own = {"warmup": 30, "draws": 4}
    with pytest.warns(dmlsm.ConvergenceWarning, match="the fit has no draws"):
        run(max_time=20, store=tmp_path, **own)
    assert_same_draws(run(store=tmp_path, **own), run(**own))


@pytest.mark.parametrize("at_once", [False, True])
def test_trials_take_fits_that_time_stopped(clock, tmp_path, at_once):
    with ThreadPoolExecutor(1) as pool:
        own = SETTINGS | {"draws": "auto", "executor": pool if at_once else None}
        with pytest.warns(dmlsm.ConvergenceWarning, match="stopped at max_time"):
            dmlsm.cross_validate(MODEL, NETWORK, folds=2, max_time=80, **own)
        own |= {"max_time": 10, "warmup": 50, "store": tmp_path}
        with pytest.raises(TimeoutError, match="no draws"):
            dmlsm.compare_methods({"joint": MODEL}, *dmlsm.hold_out(NETWORK, time=1), **own)


@pytest.mark.parametrize(
    "value",
    [
        90,
        "90",
        "90s",
        "1.5 min",
        "1min30s",
        "0:01:30",
        timedelta(seconds=90),
        np.timedelta64(90, "s"),
    ],
)
def test_durations(value):
    assert stopping.seconds_of(value) == 90


@pytest.mark.parametrize(
    "bad", [0, -1, np.nan, np.inf, True, "", "soon", "1,5h", "3 moons", "0s", [1]]
)
def test_bad_limits(bad):
    with pytest.raises(ValueError, match="max_time must be a positive number of seconds"):
        run(max_time=bad)


def test_bad_draws():
    with pytest.raises(ValueError, match="or 'auto', but it is 'Auto'"):
        run(draws="Auto")
    with pytest.raises(ValueError, match="Set chains to 2"):
        run(draws="auto", chains=1)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_tie_can_be_assessed(kind):
    network, model = network_of_kind(kind), dmlsm.joint_model(1, 1, likelihood=KINDS[kind][0])
    fit = dmlsm.sample(model, network, draws=8, warmup=20, **SETTINGS)
    finding, words = stopping.assess(fit)
    assert finding is not Finding.CONVERGED
    assert f"R-hat up to {dmlsm.diagnose(fit).table['rhat'].max():.3f}" in words
