"""Forked processes, and mocks of what Windows does to files and paths."""

import multiprocessing
import os
import threading
from collections import Counter
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import dmlsm
from dmlsm import lazy
from dmlsm.archive import journal, library, writing
from dmlsm.archive.store import discard_store
from dmlsm.sampling.running import chain

MODEL = dmlsm.joint_model(2, 1)
NETWORK = dmlsm.simulate(MODEL, actors=list("abcde"), times=3, seed=1)
SETTINGS = {"draws": 6, "warmup": 5, "chains": 2, "seed": 3, "progress": False}
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


@pytest.fixture
def fit(tmp_path, monkeypatch):
    """In memory. It is also in the store "run" and the archive "fit.nc", which load lazily."""
    monkeypatch.chdir(tmp_path)
    whole = dmlsm.sample(MODEL, NETWORK, store="run", **SETTINGS)
    dmlsm.save(whole, "fit.nc")
    monkeypatch.setattr(lazy, "_SMALL_BYTES", 200)
    return whole


def succeeds_in_a_fork(check):
    child = multiprocessing.get_context("fork").Process(target=check)
    child.start()
    child.join(30)
    child.kill()
    return child.exitcode == 0


@needs_fork
def test_reading_a_store_does_not_use_the_position_that_forks_share(fit, monkeypatch):
    readers, start = [], journal.JournalReader.__init__
    monkeypatch.setattr(
        journal.JournalReader, "__init__", lambda *args: readers.append(args[0]) or start(*args)
    )
    loaded = dmlsm.load("run")
    assert succeeds_in_a_fork(lambda: xr.testing.assert_identical(loaded, fit))
    assert [reader.file.tell() for reader in readers] == [0, 0]


@needs_fork
@pytest.mark.parametrize("lock", [library.LIBRARY_LOCK, chain._blas_lock], ids=["netCDF", "BLAS"])
def test_a_fork_does_not_inherit_a_held_lock(fit, lock):
    loaded, held = dmlsm.load("fit.nc"), threading.Event()

    def hold():
        with lock:
            held.set()
            threading.Event().wait(0.3)

    def check():
        with chain.one_blas_thread():
            xr.testing.assert_identical(loaded, fit)

    threading.Thread(target=hold).start()
    held.wait()
    assert succeeds_in_a_fork(check)


def test_a_store_reads_without_pread(fit, monkeypatch):
    monkeypatch.delattr(os, "pread", raising=False)
    xr.testing.assert_identical(dmlsm.load("run"), fit)


def refuse(monkeypatch, owner, name, times):
    """Each file is refused so many times in a row."""
    action, counts = getattr(owner, name), Counter()

    def refusing(path, *args, **kwargs):
        counts[path] += 1
        if counts[path] % (times + 1):
            raise PermissionError(13, "Access is denied")
        return action(path, *args, **kwargs)

    monkeypatch.setattr(writing, "_PAUSES", [0] * len(writing._PAUSES))
    monkeypatch.setattr(owner, name, refusing)


def test_a_refusal_that_passes_ends_nothing(fit, monkeypatch):
    refuse(monkeypatch, os, "replace", 3)
    refuse(monkeypatch, Path, "unlink", 3)
    discard_store("run")
    dmlsm.save(dmlsm.sample(MODEL, NETWORK, store="run", **SETTINGS), "again.nc")
    writing.check_writable("other.nc")
    xr.testing.assert_identical(dmlsm.load("again.nc"), fit)
    assert not list(Path().rglob("*.tmp"))


def test_a_refusal_that_lasts_says_what_to_do(fit, monkeypatch):
    refuse(monkeypatch, os, "replace", 1000)
    with pytest.raises(PermissionError, match=r"fit\.nc.*Close any program"):
        dmlsm.save(NETWORK, "fit.nc")
    xr.testing.assert_identical(dmlsm.load("fit.nc"), fit)
    assert not list(Path().glob("*.tmp"))


def test_a_busy_checkpoint_is_not_called_damaged(fit, monkeypatch):
    def busy(path, *args, open_file=Path.open, **kwargs):
        if path.suffix == ".npz":
            raise PermissionError(13, "Access is denied")
        return open_file(path, *args, **kwargs)

    monkeypatch.setattr(writing, "_PAUSES", [0])
    monkeypatch.setattr(Path, "open", busy)
    with pytest.raises(PermissionError):
        dmlsm.load("run")


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("name", ["Łódź 東京", "back\\slash"])
def test_netcdf_never_sees_an_unusual_path(fit, monkeypatch, name, links):
    def ascii_only(path, *args, dataset=netCDF4.Dataset, **kwargs):
        assert str(path).isascii()
        return dataset(path, *args, **kwargs)

    def no_link(*args):
        raise OSError("A required privilege is not held by the client")

    monkeypatch.setattr(netCDF4, "Dataset", ascii_only)
    if not links:
        monkeypatch.setattr(Path, "symlink_to", no_link)
    Path(name).mkdir(parents=True)
    monkeypatch.chdir(name)
    network = NETWORK.assign_coords(z=("actor", list("vwxyż")), b=("actor", np.arange(5)))
    for original in (fit, network):
        dmlsm.save(original, "żółw.nc")
        xr.testing.assert_identical(dmlsm.load("żółw.nc"), original)
    assert list(dmlsm.load("żółw.nc").coords) == list(network.coords)
    xr.testing.assert_identical(dmlsm.sample(MODEL, NETWORK, store="bieg", **SETTINGS), fit)
    assert sorted(map(str, Path().iterdir())) == ["bieg", "żółw.nc"]
