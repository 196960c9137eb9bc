import itertools
import json
import multiprocessing
import re
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm.fit import network_of
from dmlsm.model.model import suited_to
from dmlsm.sampling.methods import METHODS
from dmlsm.sampling.running import chain, progress, runner

MODEL = dmlsm.joint_model(2, 2)
SHORT = {"draws": 12, "warmup": 6, "chains": 2, "seed": 1, "workers": 1, "progress": False}


def sample(network, model=MODEL, **settings):
    return dmlsm.sample(model, network, **SHORT | settings)


def positions(fit):
    return fit["posterior/shared_position"].values


@pytest.fixture
def network(small_fit):
    return network_of(small_fit).copy(deep=True)


@pytest.fixture
def no_sampling(monkeypatch):
    for method in METHODS.values():
        monkeypatch.setattr(method.load(), "transition", lambda *_: pytest.fail("sampling began"))


def test_layout_and_provenance(small_fit):
    posterior = small_fit["posterior"]
    assert list(small_fit.children) == ["posterior", "sample_stats", "observed_data"]
    for name, dims in {
        "baseline": ("time",),
        "shared_position": ("time", "actor", "shared_dim"),
        "layer_position": ("layer", "time", "actor", "layer_dim"),
    }.items():
        assert posterior[name].dims == ("chain", "draw", *dims)
        assert posterior[name].dtype == np.float32
    assert posterior["time"].values.tolist() == [1, 2, 3, 5, 8]
    assert small_fit["sample_stats/lp"].shape == (2, 100)
    suited = suited_to(MODEL, network_of(small_fit))
    assert dmlsm.Model.from_json(small_fit.attrs["model"]) == suited
    settings = {"method": "hmc", "warmup": 100, "draws": 100, "thin": 1, "chains": 2}
    assert json.loads(small_fit.attrs["settings"]) == settings


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", [MODEL, dmlsm.adaptive_model(2, 1)], ids=["joint", "adaptive"])
def test_recorded_likelihood_belongs_to_the_recorded_draw(network, model, method):
    fit = sample(network, model, method=method, warmup=50, draws=50)
    p, y = dmlsm.edge_probability(fit), network["edges"]
    expected = (y * np.log(p) + (1 - y) * np.log1p(-p)).sum(y.dims) / 2
    np.testing.assert_allclose(fit["sample_stats/data_log_density"], expected, rtol=1e-4)


def test_fit_with_traits_comes_back_identical(small_fit, tmp_path):
    dmlsm.save(small_fit, tmp_path / "fit.nc")
    xr.testing.assert_identical(dmlsm.load(tmp_path / "fit.nc"), small_fit)


def test_fit_and_network_share_nothing(network):
    before = network.copy(deep=True)
    fit = sample(network)
    xr.testing.assert_identical(network, before)
    network["edges"][:] = 0
    xr.testing.assert_identical(network_of(fit), before)


@pytest.mark.parametrize(
    "cells",
    [
        {"actor": [2, 3], "partner": [2, 3]},
        {"layer": [1], "time": [2]},
        {"time": [2]},
        {"layer": [1]},
        {"actor": [2]},
    ],
    ids=["pair", "slice", "time", "layer", "actor"],
)
def test_unobserved_cells_are_not_read_as_zeros(cells):
    edges = dmlsm.from_array(np.ones((2, 5, 7, 7)))["edges"]
    hidden = xr.zeros_like(edges, bool)
    hidden[cells] = True
    hidden = hidden.values | hidden.values.swapaxes(2, 3)

    def predicted(value):
        network = dmlsm.from_array(np.where(hidden, value, edges))
        mean = dmlsm.predict(sample(network, draws=100, warmup=50))["mean"].values
        return mean[hidden & edges.notnull().values]

    unobserved = predicted(np.nan)
    assert unobserved.min() > 0.5
    assert unobserved.mean() > predicted(0).mean() + 0.1


@pytest.mark.parametrize("value", [0, 1], ids=["empty", "complete"])
def test_empty_and_complete_networks(value):
    fit = sample(dmlsm.from_array(np.full((2, 4, 8, 8), value)), draws=100, warmup=50)
    assert np.isfinite(fit["sample_stats/lp"]).all()
    assert abs(dmlsm.predict(fit)["mean"] - value).max() < 0.2


def test_one_pair_at_one_time(network):
    pair = ["Cy", "Di"]
    fit = sample(network.sel(layer="home", time=3, actor=pair, partner=pair))
    assert positions(fit).shape == (2, 12, 1, 2, 2)
    assert np.isfinite(positions(fit)).all()


@pytest.mark.parametrize(
    ("preset", "spaces", "layers_differ"),
    [
        (dmlsm.joint_model, ["shared", "layer"], True),
        (dmlsm.collapsed_model, ["shared"], False),
        (dmlsm.separate_model, ["layer"], True),
    ],
)
def test_presets(network, preset, spaces, layers_differ):
    fit = sample(network, preset(), draws=50, warmup=50)
    names = {f"{space}_{part}" for space in spaces for part in ("position", "variance")}
    assert {name for name in fit["posterior"].data_vars if "baseline" not in name} == names
    mean = dmlsm.predict(fit)["mean"]
    assert (mean.std("layer").max() > 0) == layers_differ
    assert dmlsm.score(mean, network)["auc"] > 0.7


def test_seed_gives_the_same_draws_wherever_they_run(network, monkeypatch):
    expected = sample(network, chains=3, thin=2)
    monkeypatch.setattr(runner, "_STRETCH_SECONDS", 0)  # a hand-over after every iteration
    for workers in (1, 2, 5, None):
        xr.testing.assert_identical(sample(network, chains=3, thin=2, workers=workers), expected)
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, spawn) as processes:
        for pool in (threads, processes):
            xr.testing.assert_identical(sample(network, chains=3, thin=2, executor=pool), expected)
            assert pool.submit(abs, -1).result() == 1  # the caller's pool stays open


def test_without_a_seed_one_is_drawn_and_recorded(network):
    first, second = sample(network, seed=None), sample(network, seed=None)
    assert not np.array_equal(positions(first), positions(second))
    xr.testing.assert_identical(sample(network, seed=first.attrs["seed"]), first)


UNGUARDED = """
import threading
import dmlsm
from dmlsm.sampling.running import runner

meeting, advance = threading.Barrier(2, timeout=60), runner.advance

def advance_together(target, plan, layout, chain, seconds):
    if chain.iteration == 0:
        meeting.wait()  # passes only if both chains are running
    return advance(target, plan, layout, chain, seconds)

runner.advance = advance_together
print("start")
network = dmlsm.simulate(dmlsm.joint_model(), actors=5, times=3, seed=1)
fit = dmlsm.sample(dmlsm.joint_model(), network, draws=5, warmup=5, chains=2, workers=2)
print(fit["posterior/baseline"].shape)
"""


def test_script_without_a_main_guard_runs_in_parallel(tmp_path):
    (tmp_path / "analysis.py").write_text(UNGUARDED)
    output = subprocess.check_output([sys.executable, tmp_path / "analysis.py"], text=True)
    assert output.splitlines() == ["start", "(2, 5, 3)"]


def test_chains_start_from_different_points(network, monkeypatch):
    def stay(rng, target, state, warm_up):
        return state, {"data_log_density": np.array(0.0)}

    monkeypatch.setattr(METHODS["gibbs"].load(), "transition", stay)
    posterior = sample(network, method="gibbs", chains=4, draws=1, warmup=0)["posterior"]
    for name in ("baseline", "shared_position", "layer_position"):
        for one, other in itertools.combinations(posterior[name].values, 2):
            assert not np.allclose(one, other)


@pytest.mark.parametrize("method", METHODS)
def test_thin_only_chooses_which_iterations_are_kept(network, method):
    everything = positions(sample(network, method=method, warmup=30, draws=12))
    thinned = positions(sample(network, method=method, warmup=30, draws=4, thin=3))
    np.testing.assert_array_equal(thinned, everything[:, 2::3])


def test_warmup_only_discards_iterations_of_gibbs(network):
    everything = positions(sample(network, method="gibbs", warmup=0, draws=17))
    later = positions(sample(network, method="gibbs", warmup=5, draws=12))
    np.testing.assert_array_equal(later, everything[:, 5:])


@pytest.mark.parametrize(
    ("relabel", "two_hours"),
    [
        (lambda hours: 3600 * hours + 1_700_000_000, 7200),
        (lambda hours: pd.to_timedelta(hours, "h"), "2h"),
        (lambda hours: pd.Timestamp("2024-03-31", tz="CET") + pd.to_timedelta(hours, "h"), "2h"),
    ],
    ids=["seconds", "durations", "dates"],
)
def test_units_of_time_give_one_answer(network, relabel, two_hours):
    other = network.assign_coords(time=relabel(network["time"].values))
    fit = sample(other)
    pd.testing.assert_index_equal(fit["posterior"].indexes["time"], other.indexes["time"])
    np.testing.assert_array_equal(positions(fit), positions(sample(network)))
    stated = positions(sample(other, dmlsm.joint_model(2, 2, time_unit=two_hours)))
    expected = positions(sample(network, dmlsm.joint_model(2, 2, time_unit=2)))
    np.testing.assert_array_equal(stated, expected)
    assert not np.allclose(stated, positions(fit))


def test_log_shows_the_time_left(network, monkeypatch, capsys):
    monkeypatch.setenv("TTY_COMPATIBLE", "0")
    monkeypatch.setattr(runner, "_STRETCH_SECONDS", 0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    sample(network, progress=True)  # on this clock, an iteration takes a second
    output = capsys.readouterr()
    lines = output.err.splitlines()
    assert output.out == ""
    assert lines[0] == "Sampling: 8% of 36 iterations, about 0:00:33 left."
    assert lines[-1] == "Sampled 36 iterations in 0:00:36."
    assert len(lines) < 6


def test_terminal_shows_a_bar_for_each_chain(network, monkeypatch, capsys):
    for name, value in {"FORCE_COLOR": "1", "TTY_COMPATIBLE": "1", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(runner, "_STRETCH_SECONDS", 0)
    sample(network, progress=True)
    output = capsys.readouterr()
    shown = re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", output.err)
    assert output.out == ""
    for number, phase in itertools.product((0, 1), ("warm-up", "sampling", "done")):
        assert re.search(rf"chain {number} .* \d+/18 {phase} +\d:\d\d:\d\d", shown)


def test_progress_can_be_turned_off(network, capsys):
    sample(network)
    assert capsys.readouterr() == ("", "")


def test_failed_chain_is_named_and_leaves_no_thread(network, monkeypatch):
    def fail(*_):
        raise np.linalg.LinAlgError("not positive definite")

    monkeypatch.setattr(chain, "rehearse", lambda *_: None)
    monkeypatch.setattr(METHODS["gibbs"].load(), "transition", fail)
    with pytest.raises(FloatingPointError, match=r"Chain \d failed at iteration 1: not positive"):
        sample(network, method="gibbs", workers=2)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("dmlsm")]


@pytest.mark.usefixtures("no_sampling")
class TestRefusedBeforeSampling:
    @pytest.mark.parametrize(
        ("name", "value"),
        [
            *[("draws", value) for value in (0, 2.5, "10", True, np.nan)],
            *[(name, 0) for name in ("chains", "thin", "workers")],
            *[(name, -1) for name in ("warmup", "seed")],
            ("method", "nuts"),
        ],
    )
    def test_bad_setting(self, network, name, value):
        with pytest.raises(ValueError, match=rf"{name}.*{value!r}"):
            sample(network, **{name: value})

    @pytest.mark.parametrize("executor", ["processes", 4, ProcessPoolExecutor])
    def test_bad_executor(self, network, executor):
        with pytest.raises(TypeError, match=r"executor must be .*ProcessPoolExecutor\(\)"):
            sample(network, executor=executor)

    def test_swapped_arguments(self, network):
        with pytest.raises(TypeError, match="Expected a model"):
            dmlsm.sample(network, MODEL)

    def test_no_observed_cell(self, network):
        network["edges"].values[:] = np.where(np.eye(7), 0, np.nan)
        with pytest.raises(ValueError, match="no observed cell"):
            sample(network)

    def test_duration_for_times_that_are_numbers(self, network):
        with pytest.raises(ValueError, match="Give time_unit as a number"):
            sample(network, dmlsm.joint_model(time_unit="1h"))

    def test_labels_that_could_not_be_saved(self, network):
        with pytest.raises(ValueError, match="age/sex"):
            sample(network.rename(sex="age/sex"))
        with pytest.raises((TypeError, ValueError), match="is a object"):
            sample(network.assign_coords(layer=[object(), object()]))
