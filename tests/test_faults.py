"""Real processes that are interrupted or killed, and problems at the edge of what can be fitted."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm.model.likelihoods import bernoulli
from dmlsm.sampling.running import runner, trace

MODEL = dmlsm.joint_model(2, 1)
NETWORK = dmlsm.simulate(MODEL, actors=5, times=3, seed=1)
SHORT = {"draws": 8, "warmup": 8, "chains": 2, "seed": 1, "progress": False}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# Dies by SIGKILL at the given call of fsync, leaving a torn record behind the draws.
DYING = f"""
import glob, itertools, os, signal, sys
import dmlsm
from dmlsm.sampling.running import runner

calls, fsync = itertools.count(1), os.fsync
def dying(file):
    if next(calls) == int(sys.argv[1]):
        for path in glob.glob("run/*.draws"):
            with open(path, "ab") as draws:
                draws.write(b"torn")
        os.kill(os.getpid(), signal.SIGKILL)
    fsync(file)
os.fsync, runner._STRETCH_SECONDS = dying, 0
dmlsm.sample(dmlsm.joint_model(2, 1), dmlsm.load("network.nc"), store="run", **{SHORT})
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dmlsm.save(NETWORK, "network.nc")
    return tmp_path


@posix_only
def test_a_run_killed_again_and_again_ends_with_the_draws_of_an_unbroken_one(folder):
    unbroken, kept = dmlsm.sample(MODEL, NETWORK, **SHORT), []
    # While the store is created, during warm-up, and twice among the draws.
    for call in (3, 20, 49, 14):
        assert subprocess.run([sys.executable, "-c", DYING, str(call)]).returncode == -9
        if (folder / "run" / "run.json").exists():
            kept.append(dmlsm.load("run")["posterior"].sizes["draw"])
    assert len(kept) == 3
    assert 0 == kept[0] < kept[2] < SHORT["draws"]
    xr.testing.assert_identical(dmlsm.sample(MODEL, NETWORK, store="run", **SHORT), unbroken)
    assert not list((folder / "run").glob("*.tmp"))


@posix_only
def test_the_command_line_survives_ctrl_c_and_shares_its_store_with_nobody(folder):
    fit = [sys.executable, "-m", "dmlsm", "fit", "network.nc", "--quiet"]
    fit += ["--shared-dims", "2", "--layer-dims", "1", "--warmup", "8", "--chains", "2"]
    default_handler = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(
        [*fit, "--draws", "1000000", "--seed", "1"], **default_handler
    ) as process:
        try:
            while len(list(folder.glob("fit.nc.store/*.npz"))) < 2 or not _draws("fit.nc.store"):
                assert process.poll() is None
                time.sleep(0.1)
            with pytest.raises(OSError, match="in use by another run"):
                dmlsm.sample(MODEL, NETWORK, store="fit.nc.store", **SHORT)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
    assert dmlsm.load("fit.nc").attrs["partial"] == 1
    draws = _draws("fit.nc") + 5
    subprocess.run([*fit, "--draws", str(draws)], check=True)
    unbroken = dmlsm.sample(MODEL, NETWORK, **SHORT | {"draws": draws})
    xr.testing.assert_identical(dmlsm.load("fit.nc"), unbroken)


def _draws(path):
    return dmlsm.load(path)["posterior"].sizes["draw"]


@pytest.fixture
def interrupt_at(monkeypatch):
    def arrange(iteration):
        def add(self, chain, draws, add=trace.Trace.add):
            if chain.iteration == iteration:
                raise KeyboardInterrupt
            add(self, chain, draws)

        monkeypatch.setattr(runner, "_STRETCH_SECONDS", 0)
        monkeypatch.setattr(trace.Trace, "add", add)

    return arrange


def test_an_interrupt_returns_the_draws_so_far(interrupt_at):
    whole = dmlsm.sample(MODEL, NETWORK, **SHORT | {"chains": 1})
    interrupt_at(12)
    with pytest.warns(dmlsm.ConvergenceWarning, match="3 of 8 draws"):
        fit = dmlsm.sample(MODEL, NETWORK, **SHORT | {"chains": 1})
    assert (fit.attrs["partial"], whole.attrs["partial"]) == (1, 0)
    assert fit["posterior"].to_dataset().identical(whole["posterior"].to_dataset().head(draw=3))
    with pytest.raises(KeyboardInterrupt):
        dmlsm.cross_validate(MODEL, NETWORK, **SHORT)


def test_an_interrupt_during_warm_up_gives_a_fit_that_saves_and_explains(interrupt_at, folder):
    interrupt_at(2)
    dmlsm.save(dmlsm.sample(MODEL, NETWORK, **SHORT), "fit.nc")
    for summary in (dmlsm.predict, dmlsm.density, dmlsm.diagnose):
        with pytest.raises(ValueError, match="no draws"):
            summary(dmlsm.load("fit.nc"))


@pytest.mark.parametrize("method", ["gibbs", "hmc"])
@pytest.mark.parametrize(
    "labels",
    [
        {"actors": 2},
        {"actors": 3, "times": 1, "layers": 1},
        {"times": pd.to_datetime([0, 1, 2, 100 * 365 * 86400 * 10**6], unit="us")},
        {"times": [0, 1e-6, 3e9, 6e9, 9e9]},
        {"times": [*range(70), 1e9], "layers": 1},
    ],
)
@pytest.mark.parametrize(
    "model", [dmlsm.joint_model(), dmlsm.adaptive_model(2, 1)], ids=["joint", "adaptive"]
)
def test_extreme_shapes_and_times_give_finite_draws(model, labels, method):
    network = dmlsm.simulate(dmlsm.joint_model(), **{"actors": 4, "times": 3} | labels, seed=1)
    mean = dmlsm.predict(dmlsm.sample(model, network, method=method, **SHORT))["mean"]
    assert np.array_equal((mean > 0) & (mean < 1), network["edges"].notnull())


def test_a_numerical_failure_says_where(monkeypatch):
    dmlsm.sample(MODEL, NETWORK, method="gibbs", **SHORT)
    monkeypatch.setattr(runner, "rehearse", lambda *args: None)
    monkeypatch.setattr(bernoulli, "polya_gamma", lambda rng, tilt: tilt * np.nan)
    with pytest.raises(FloatingPointError, match=r"Chain \d failed at iteration \d+: "):
        dmlsm.sample(MODEL, NETWORK, method="gibbs", **SHORT)
