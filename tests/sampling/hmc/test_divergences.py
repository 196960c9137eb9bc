import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import dmlsm
from dmlsm.model import Baseline
from dmlsm.network.pairs import Undirected
from dmlsm.sampling import target
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.hmc.transition import transition
from dmlsm.trials import batch

MODEL = dmlsm.joint_model(2, 2)
NETWORK = dmlsm.simulate(MODEL, actors=6, times=4, seed=1)
SHORT = {"draws": 5, "warmup": 20, "chains": 1, "seed": 1, "workers": 1, "progress": False}


def on_a_standard_normal(step_size, count):
    """Each iteration's statistics, with the potential energy of the state that it kept."""
    unseen = Cells(np.full((1, 1, 1), np.nan, np.float32), np.zeros(1), Undirected(2))
    posterior, rng = target.make_target(dmlsm.Model([Baseline()]), unseen), np.random.default_rng(1)
    state, rows = target.start(rng, posterior), []
    for i in range(count):
        state["tuning"] = {
            "step_size": np.array(step_size),
            "information": np.zeros(1, "f4"),
            "root": np.eye(1, dtype="f4"),
        }
        state, figures = transition(rng, posterior, state, target.WarmUp(i + 1, 0))
        rows.append(figures | {"potential": state["baseline"]["coefficients"].item() ** 2 / 2})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


@pytest.mark.parametrize("step_size", [10.0, 1e30], ids=["large error", "overflow"])
def test_a_step_beyond_the_limit_of_stability_diverges(step_size):
    found = on_a_standard_normal(step_size, 200)
    assert found["diverging"][found["step_size"] > 6].all()
    assert not found["diverging"][found["step_size"] < 2].any()
    assert np.isfinite(found["energy"]).all()


def test_the_energy_is_that_of_the_kept_state():
    """Less the potential, it is half a chi-square, even where many proposals are rejected."""
    found = on_a_standard_normal(4.9, 3000)
    kinetic = found["energy"] - found["potential"] - np.log(2 * np.pi) / 2
    assert found["acceptance_rate"].mean() < 0.8
    assert kinetic.min() >= 0
    assert kinetic.mean() == pytest.approx(0.5, abs=4 * np.sqrt(0.5 / len(kinetic)))


def test_raising_target_accept_shortens_the_step_and_lowers_divergences():
    """Two perfect cliques push the positions far out, where the curvature varies widely."""
    cliques = dmlsm.from_array(np.tile(np.kron(np.eye(2), np.ones((4, 4))), (2, 4, 1, 1)))
    settings = SHORT | {"draws": 1000, "warmup": 300, "chains": 4}
    fits = [dmlsm.sample(MODEL, cliques, **settings, target_accept=rate) for rate in (0.8, 0.95)]
    low, high = (fit["sample_stats"].to_dataset().mean() for fit in fits)
    assert high["step_size"] < low["step_size"]
    assert high["acceptance_rate"] > 0.9
    many, few = (dmlsm.diagnose(fit).divergences for fit in fits)
    assert many - few > 4 * np.sqrt(many + few)
    assert json.loads(fits[1].attrs["settings"])["target_accept"] == 0.95


def test_the_default_is_as_documented():
    plain, stated = (dmlsm.sample(MODEL, NETWORK, **SHORT, target_accept=x) for x in (None, 0.85))
    assert plain["posterior"].equals(stated["posterior"])


def test_diverging_is_boolean_from_memory_a_store_and_an_archive(tmp_path):
    fit = dmlsm.sample(MODEL, NETWORK, **SHORT, target_accept=0.1, store=tmp_path / "run")
    dmlsm.save(fit, tmp_path / "fit.nc")
    plain = dmlsm.sample(MODEL, NETWORK, **SHORT, target_accept=0.1)
    for other in (plain, dmlsm.load(tmp_path / "run"), dmlsm.load(tmp_path / "fit.nc")):
        assert other["sample_stats/diverging"].dtype == bool
        assert other["sample_stats"].equals(fit["sample_stats"])
    with pytest.raises(ValueError, match=r"target_accept=0\.1, not 0\.9"):
        dmlsm.sample(MODEL, NETWORK, **SHORT, target_accept=0.9, store=tmp_path / "run")


@pytest.mark.parametrize("at_once", [False, True])
def test_target_accept_reaches_every_fit_of_a_trial(monkeypatch, at_once):
    seen = []
    for module in (dmlsm.inference, batch):
        monkeypatch.setattr(module, "warn_unless_converged", seen.append)
    with ThreadPoolExecutor(1) as pool:
        settings = SHORT | {"target_accept": 0.9, "executor": pool if at_once else None}
        dmlsm.cross_validate(MODEL, NETWORK, folds=2, **settings)
        dmlsm.compare_methods({"joint": MODEL}, *dmlsm.hold_out(NETWORK, time=2), **settings)
    assert [json.loads(fit.attrs["settings"])["target_accept"] for fit in seen] == [0.9] * 3


@pytest.mark.parametrize("bad", [0, 1, 95, "0.9", True, np.nan])
def test_target_accept_must_be_a_proportion(bad):
    with pytest.raises(ValueError, match="target_accept must lie between 0 and 1"):
        dmlsm.sample(MODEL, NETWORK, target_accept=bad)


def test_gibbs_has_no_step_to_tune():
    with pytest.raises(ValueError, match="'gibbs' has none"):
        dmlsm.sample(MODEL, NETWORK, method="gibbs", target_accept=0.9)
