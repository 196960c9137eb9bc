"""Chains, folds and grids on executors, and on a dask cluster of separate processes."""

import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import xarray as xr
from threadpoolctl import threadpool_info, threadpool_limits

import dmlsm
from dmlsm.archive.store import Store
from dmlsm.sampling import remote
from dmlsm.sampling.running import chain, trace

MODEL = dmlsm.joint_model(2, 1)
GRID = {"joint": MODEL, "wider": dmlsm.joint_model(2, 2)}
NETWORK = dmlsm.simulate(MODEL, actors=6, times=4, seed=1)
TRAIN, TEST = dmlsm.hold_out(NETWORK, time=NETWORK["time"][-1])
SHORT = {"draws": 6, "warmup": 4, "chains": 2, "seed": 1, "workers": 1, "progress": False}


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    dmlsm.sample(MODEL, NETWORK, **SHORT)  # so that the workers find the compiled code
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def pool():
    with ThreadPoolExecutor(2) as pool:
        yield pool


def before_adding(monkeypatch, sink, action):
    def add(self, chain, draws, add=sink.add):
        action(self, chain, draws)
        add(self, chain, draws)

    monkeypatch.setattr(sink, "add", add)


def test_folds_and_grids_on_a_cluster_equal_local_ones(client):
    scores = dmlsm.cross_validate(GRID, NETWORK, folds=2, executor=client, **SHORT)
    alone = dmlsm.cross_validate(GRID["wider"], NETWORK, folds=2, **SHORT)
    xr.testing.assert_identical(scores.sel(model="wider", drop=True), alone)
    assert scores["auc"].dims == ("model", "fold")
    table = dmlsm.compare_methods(GRID, TRAIN, TEST, executor=client, **SHORT)
    assert table.equals(dmlsm.compare_methods(GRID, TRAIN, TEST, **SHORT))


def test_draws_equal_local_ones_when_a_worker_is_killed(client, monkeypatch):
    settings = SHORT | {"draws": 20, "chains": 3}
    expected = dmlsm.sample(MODEL, NETWORK, **settings)
    workers = client.run(lambda: psutil.Process().pid)
    killed = []

    def kill_a_busy_worker(sink, chain, draws):
        if chain.iteration > 6 and not killed:
            for address in [address for address, tasks in client.processing().items() if tasks][:1]:
                killed.append(psutil.Process(workers[address]))
                killed[0].kill()

    monkeypatch.setattr(remote, "_STRETCH_SECONDS", 0)
    before_adding(monkeypatch, trace.Trace, kill_a_busy_worker)
    xr.testing.assert_identical(dmlsm.sample(MODEL, NETWORK, executor=client, **settings), expected)
    assert not killed[0].is_running()


def test_a_worker_of_another_version_is_refused(client, monkeypatch):
    monkeypatch.setattr(remote, "__version__", "0.0.0")
    with pytest.raises(RuntimeError, match=r"caller has 0\.0\.0\. Install the same") as caught:
        dmlsm.compare_methods({"joint": MODEL}, TRAIN, TEST, executor=client, **SHORT)
    assert caught.value.__notes__[-1] == "This happened in the method 'joint'."


def test_all_chains_of_all_folds_are_in_flight_at_once(monkeypatch):
    meeting, run_stretch = threading.Barrier(4, timeout=60), remote.run_stretch

    def together(*arguments):
        meeting.wait()
        return run_stretch(*arguments)

    monkeypatch.setattr(remote, "_STRETCH_SECONDS", 600)
    monkeypatch.setattr(remote, "run_stretch", together)
    with ThreadPoolExecutor(4) as pool:
        scores = dmlsm.cross_validate(MODEL, NETWORK, horizon=1, folds=2, executor=pool, **SHORT)
    assert dict(scores.sizes) == {"fold": 2, "horizon": 1}


def test_draws_return_in_bounded_pieces(pool, monkeypatch):
    expected, sizes = dmlsm.sample(MODEL, NETWORK, thin=2, **SHORT), []
    monkeypatch.setattr(remote, "_PIECE_BYTES", 1500)
    before_adding(
        monkeypatch,
        trace.Trace,
        lambda *args: sizes.append(sum(v.nbytes for v in args[2].values())),
    )
    fit = dmlsm.sample(MODEL, NETWORK, thin=2, executor=pool, **SHORT)
    xr.testing.assert_identical(fit, expected)
    assert max(sizes) <= 1500 < sum(sizes) / 2


def test_interrupted_folds_resume_from_their_stores(pool, monkeypatch, tmp_path):
    settings, added = SHORT | {"folds": 2, "executor": pool, "store": tmp_path / "run"}, []

    def interrupt_once(sink, chain, draws):
        added.append(chain)
        if len(added) == 25:
            raise KeyboardInterrupt

    monkeypatch.setattr(remote, "_STRETCH_SECONDS", 0)
    before_adding(monkeypatch, Store, interrupt_once)
    with pytest.raises(KeyboardInterrupt):
        dmlsm.cross_validate(MODEL, NETWORK, **settings)
    resumed = dmlsm.cross_validate(MODEL, NETWORK, **settings)
    xr.testing.assert_identical(resumed, dmlsm.cross_validate(MODEL, NETWORK, folds=2, **SHORT))
    assert len(added) == 2 * 2 * 10 + 1  # only the interrupted stretch was added twice
    with pytest.raises(ValueError, match="store needs a seed"):
        dmlsm.cross_validate(MODEL, NETWORK, **settings | {"seed": None})


def test_overlapping_blas_limits_end_with_the_last():
    def threads():
        return {info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"}

    with threadpool_limits(2):
        before, first, second = threads(), chain.one_blas_thread(), chain.one_blas_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        during = threads()
        second.__exit__(None, None, None)
        assert (during, threads()) == ({1}, before)
