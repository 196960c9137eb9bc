"""Runs that stop, resume and grow, within one process. test_faults.py kills real ones."""

import json
import pickle
import shutil

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import dmlsm
from dmlsm import lazy
from dmlsm.archive import journal
from dmlsm.sampling.running import runner

MODEL = dmlsm.joint_model(2, 1)
NETWORK = dmlsm.simulate(MODEL, actors=list("abcde"), times=3, seed=1)
SETTINGS = {"draws": 6, "warmup": 5, "thin": 2, "chains": 2, "seed": 3, "progress": False}


def run(model=MODEL, network=NETWORK, **settings):
    return dmlsm.sample(model, network, **SETTINGS | settings)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture
def store(tmp_path):
    run(store=tmp_path / "run")
    return tmp_path / "run"


def test_a_store_changes_no_draw_and_loads(store):
    xr.testing.assert_identical(run(store=store), run())
    xr.testing.assert_identical(dmlsm.load(store), run())


def test_more_draws_extend_the_run_and_fewer_lose_none(store, monkeypatch):
    longer, shorter = run(draws=9), run(draws=2)
    xr.testing.assert_identical(run(store=store, draws=9), longer)
    monkeypatch.setattr(runner, "advance", None)  # nothing more has to be sampled
    xr.testing.assert_identical(run(store=store, draws=2), shorter)
    xr.testing.assert_identical(dmlsm.load(store), longer)


def test_without_a_seed_the_store_gives_its_own(store):
    xr.testing.assert_identical(run(store=store, seed=None, draws=7), run(draws=7))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"network": dmlsm.hold_out(NETWORK, layer=0, time=1)[0]}, "other data"),
        ({"network": NETWORK.assign_coords(layer=["x", "y"])}, "other data"),
        ({"model": dmlsm.joint_model(2, 1, a1=3)}, "another model"),
        ({"seed": 4}, "seed=3, not 4"),
        ({"warmup": 6, "chains": 3}, "warmup=5, not 6, chains=2, not 3"),
    ],
)
def test_another_run_is_refused_and_the_store_untouched(store, change, cause):
    before = contents(store)
    with pytest.raises(ValueError, match=cause):
        run(store=store, **change)
    assert contents(store) == before


def test_a_path_that_holds_something_else_is_left_alone(tmp_path):
    (tmp_path / "network.nc").write_text("mine")
    for path in (tmp_path, tmp_path / "network.nc"):
        with pytest.raises(FileExistsError, match="not a dmlsm store"):
            run(store=path)
    with pytest.raises(FileNotFoundError, match="does not exist"):
        run(store=tmp_path / "absent" / "run")
    with pytest.raises(ValueError, match="not a dmlsm store"):
        dmlsm.load(tmp_path)
    assert contents(tmp_path) == {"network.nc": b"mine"}


@pytest.mark.parametrize("name", ["chain-1.draws", "chain-1.npz"])
def test_damage_is_found_and_the_remedy_works(store, name):
    (store / name).write_bytes((store / name).read_bytes()[:-9])
    for attempt in (lambda: run(store=store), lambda: dmlsm.load(store)):
        with pytest.raises(ValueError, match="chain 1 cannot be read"):
            attempt()
    (store / "chain-1.npz").unlink()
    xr.testing.assert_identical(run(store=store), run())


def test_a_newer_store_is_refused(store):
    manifest = json.loads((store / "run.json").read_text())
    (store / "run.json").write_text(json.dumps(manifest | {"format_version": 99}))
    with pytest.raises(ValueError, match="newer dmlsm"):
        dmlsm.load(store)


def test_a_full_disk_loses_nothing(store, monkeypatch):
    def full(*args, **kwargs):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(journal.np, "savez", full)
        with pytest.raises(OSError, match="the same call resumes"):
            run(store=store, draws=9)
    assert dmlsm.load(store).attrs["partial"] == 1
    xr.testing.assert_identical(run(store=store, draws=9), run(draws=9))


def test_a_lazy_fit_outlives_its_store(store, monkeypatch, tmp_path):
    monkeypatch.setattr(lazy, "_SMALL_BYTES", 200)
    fit, expected = dmlsm.load(store), run()
    shutil.rmtree(store)
    assert not fit["posterior"]["layer_position"].variable._in_memory
    xr.testing.assert_identical(dmlsm.predict(fit), dmlsm.predict(expected))
    xr.testing.assert_identical(pickle.loads(pickle.dumps(fit.copy(deep=True))), expected)


def indexer(size):
    place = st.integers(-size, size - 1)
    return place | st.slices(size) | st.lists(place, min_size=1, max_size=4)


@given(indexer(2), indexer(7), indexer(3))
def test_lazy_draws_index_like_an_array(chain, draw, time):
    values, dims = np.arange(42.0).reshape(2, 7, 3), ("chain", "draw", "time")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lazy, "_SMALL_BYTES", 50)
        draws = lazy.lazy_draws(lambda c, first, stop: values[c, first:stop], values.shape, float)
        found = xr.Variable(dims, draws)[chain, draw, time].load()
    assert found.identical(xr.Variable(dims, values)[chain, draw, time])


def test_a_network_that_now_says_who_is_present_is_the_same_data(tmp_path):
    present = np.ones(NETWORK["edges"].shape[:3], bool)
    present[:, -1, 0] = False
    plain = NETWORK.copy(deep=True)
    plain["edges"][:, -1, 0] = plain["edges"][:, -1, :, 0] = np.nan
    network = plain.assign(present=(("layer", "time", "actor"), present))
    run(network=plain, store=tmp_path / "run")
    fit = run(network=network, store=tmp_path / "run", draws=8)
    xr.testing.assert_identical(fit, run(network=network, draws=8))
    xr.testing.assert_identical(dmlsm.load(tmp_path / "run"), fit)
    with pytest.raises(ValueError, match="other data"):
        run(network=plain, store=tmp_path / "run")
