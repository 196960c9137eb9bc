"""Time `dmlsm.sample` without the convergence check with which it ends."""

from __future__ import annotations

import time
from typing import Any, NamedTuple
from unittest import mock

import xarray as xr

import dmlsm

NOTE = "Timings leave out compiling, and the convergence check with which sample ends."


class Timed(NamedTuple):
    fit: xr.DataTree
    cpu: float  # seconds
    wall: float


def timed_fit(network: xr.Dataset, model: dmlsm.Model | None = None, **settings: Any) -> Timed:
    """By default, fit the published model as one chain on one worker."""
    settings = {"chains": 1, "workers": 1, "seed": 1, "progress": False} | settings
    with mock.patch("dmlsm.inference.warn_unless_converged"):
        cpu, wall = time.process_time(), time.perf_counter()
        fit = dmlsm.sample(model or dmlsm.joint_model(), network, **settings)
        return Timed(fit, time.process_time() - cpu, time.perf_counter() - wall)


def compile_sampler(method: str = "auto") -> float:
    """The CPU seconds of a first, tiny fit, which compiles the sampler or loads it."""
    network = dmlsm.simulate(dmlsm.joint_model(), actors=4, times=3, seed=1)
    return timed_fit(network, method=method, warmup=2, draws=2).cpu
