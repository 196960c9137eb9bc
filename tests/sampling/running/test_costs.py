"""What does not fit in memory goes to a file, or is refused with its real cause."""

import os
import pickle
import subprocess
import sys
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr

import dmlsm
from dmlsm import inference, lazy, resources
from dmlsm.model import Baseline, PairEffect, Reciprocity
from dmlsm.resources import Room
from dmlsm.sampling.running import costs, trace

pytestmark = pytest.mark.filterwarnings("ignore::dmlsm.ConvergenceWarning")

MODEL = dmlsm.Model([Baseline(), PairEffect(), Reciprocity()])
NETWORK = dmlsm.simulate(MODEL, actors=5, times=3, directed=True, seed=1)
SHORT = {"warmup": 3, "chains": 2, "thin": 1, "seed": 1, "progress": False}


def with_room(monkeypatch, size):
    monkeypatch.setattr(resources, "free_memory", lambda mapped: Room(size, "here"))
    monkeypatch.setattr(costs, "_COMPILER_BYTES", 0)


def planned(draws):
    return inference.planned(MODEL, NETWORK, draws, 3, 2, 1, 1, "hmc")


@pytest.mark.parametrize("method", ["hmc", "fast"])
def test_spilled_draws_are_those_held_in_memory(method, monkeypatch, tmp_path):
    held = dmlsm.sample(MODEL, NETWORK, draws=7, method=method, **SHORT)
    files, make = [], trace.tempfile.TemporaryFile
    monkeypatch.setattr(
        trace.tempfile, "TemporaryFile", lambda **k: files.append(make(**k)) or files[-1]
    )
    monkeypatch.setattr(costs, "_HELD_BYTES", 0)
    monkeypatch.setattr(resources, "scratch_folder", lambda size: tmp_path)
    monkeypatch.setattr(lazy, "_SMALL_BYTES", 500)
    spilled = dmlsm.sample(MODEL, NETWORK, draws=7, method=method, **SHORT)
    assert any(not file.closed and os.fstat(file.fileno()).st_size for file in files)
    xr.testing.assert_identical(dmlsm.predict(spilled), dmlsm.predict(held))
    xr.testing.assert_identical(pickle.loads(pickle.dumps(spilled)), held)
    xr.testing.assert_identical(spilled, held)


def test_draws_spill_once_they_crowd_the_memory(monkeypatch, tmp_path):
    with_room(monkeypatch, 10**7)
    monkeypatch.setattr(resources, "scratch_folder", lambda size: tmp_path)
    few, many = planned(10), planned(10**5)
    assert costs.check_capacity([(few, None)], 1) is None
    assert costs.check_capacity([(many, None)], 1) == tmp_path
    assert costs.check_capacity([(many, tmp_path / "run")], 1) is None


def test_draws_that_fit_nowhere_are_refused(tmp_path):
    with pytest.raises(MemoryError, match=r"1,000,000,000,000 draws.*store=.*thin"):
        dmlsm.sample(MODEL, NETWORK, draws=10**12)
    with pytest.raises(OSError, match="are free"):
        dmlsm.sample(MODEL, NETWORK, draws=10**15, store=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_folder_in_memory_is_no_scratch(monkeypatch, tmp_path):
    monkeypatch.setattr(resources.tempfile, "gettempdir", lambda: str(tmp_path))
    for kind in ("ext4", "tmpfs"):
        mounts = [SimpleNamespace(mountpoint=str(tmp_path.resolve()), fstype=kind)]
        monkeypatch.setattr(psutil, "disk_partitions", lambda all, mounts=mounts: mounts)
        assert (resources.scratch_folder(1) == tmp_path.resolve()) == (kind == "ext4")


def test_fewer_workers_are_suggested_if_they_would_fit(monkeypatch):
    with_room(monkeypatch, costs.needs(planned(1), 1).memory)
    with pytest.raises(MemoryError, match="With workers=1"):
        dmlsm.sample(MODEL, NETWORK, draws=1, workers=2, **SHORT)


@pytest.mark.parametrize(
    ("shape", "cause"), [((1, 2, 300, 300), "300 actors, as"), ((1, 3000, 8, 8), "raw timestamps")]
)
def test_a_run_is_refused_with_its_cause(shape, cause, monkeypatch):
    with_room(monkeypatch, 10**6)
    with pytest.raises(MemoryError, match=cause) as caught:
        dmlsm.sample(MODEL, dmlsm.from_array(np.zeros(shape)), **SHORT)
    assert ("timestamps" in str(caught.value)) != ("actors, as" in str(caught.value))


@pytest.mark.parametrize(
    "make",
    [
        lambda n: dmlsm.simulate(MODEL, actors=n),
        lambda n: dmlsm.from_networkx([nx.empty_graph(n)]),
        lambda n: dmlsm.from_edgelist(
            pd.DataFrame({"a": range(n - 1), "b": range(1, n), "t": 0}),
            source="a",
            target="b",
            time="t",
        ),
    ],
)
def test_too_many_actors_are_named_as_the_cause(make):
    with pytest.raises((ValueError, MemoryError), match="The cause is the 100,000 actors"):
        make(100_000)


@pytest.mark.parametrize(
    ("line", "root", "file", "held"),
    [
        ("0::/job/step", "", "memory.max", "anon"),
        ("4:memory:/job/step", "memory", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_the_limit_of_an_enclosing_cgroup_counts(line, root, file, held, monkeypatch, tmp_path):
    (step := tmp_path / root / "job/step").mkdir(parents=True)
    (tmp_path / "cgroup").write_text(f"1:cpu:/\n{line}\n")
    (step / file).write_text("max\n")
    (step.parent / file).write_text("5000\n")
    (step.parent / "memory.stat").write_text(f"{held} 2000\nfile 2500\n")
    monkeypatch.setattr(resources, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
    assert resources.free_memory() == (3000, "in this container or job")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these")
def test_ulimit_counts():
    script = """
import resource, numpy, psutil, dmlsm
network = dmlsm.from_array(numpy.zeros((1, 2, 1000, 1000)))
for kind, field in [(resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")]:
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (getattr(psutil.Process().memory_info(), field) + 2**27, before[1]))
    try:
        dmlsm.sample(dmlsm.adaptive_model(), network)
    except MemoryError as error:
        print(error)
    resource.setrlimit(kind, before)
"""
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "free under ulimit -v" in said
    assert "free under ulimit -d" in said
