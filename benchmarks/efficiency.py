"""Effective draws per CPU second, of samplers that each run in a single-threaded process."""

from __future__ import annotations

import itertools
import os
import tempfile
import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import dmlsm
from benchmarks.timing import compile_sampler, timed_fit

EDGES = 2000
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1",
}


class Job(NamedTuple):
    sampler: str
    warmup: int
    draws: int
    seed: int


class Result(NamedTuple):
    compiling: float  # CPU seconds
    sampling: float
    slices: Iterable[NDArray]  # edge probabilities on [draw, pair], for each layer and time in turn


def run_textbook(network: xr.Dataset, job: Job) -> Result:
    from benchmarks.baselines.textbook_gibbs import textbook_gibbs

    began = time.process_time()
    sampler = textbook_gibbs(network["edges"].values.astype(float), job.seed)
    draws = list(itertools.islice(sampler, job.warmup, job.warmup + job.draws))
    return Result(0.0, time.process_time() - began, _slices(np.array(draws)))


def run_numpyro(network: xr.Dataset, job: Job) -> Result:
    """JAX compiles anew in every call, so the time of a call with two iterations is taken off."""
    from benchmarks.baselines.numpyro_nuts import numpyro_nuts

    edges, times = network["edges"].values, np.arange(float(network.sizes["time"]))

    def run(warmup: int, draws: int) -> tuple[float, NDArray]:
        began = time.process_time()
        found = numpyro_nuts(edges, times, job.seed, warmup=warmup, draws=draws)
        return time.process_time() - began, found[0]

    first, again = run(1, 1)[0], run(1, 1)[0]
    seconds, draws = run(job.warmup, job.draws)
    return Result(first, seconds - again, _slices(draws))


def run_dmlsm(network: xr.Dataset, job: Job) -> Result:
    compiling = compile_sampler(job.sampler)
    fit, seconds, _ = timed_fit(
        network, method=job.sampler, warmup=job.warmup, draws=job.draws, seed=job.seed
    )
    return Result(compiling, seconds, slices_of(fit, network))


def slices_of(fit: xr.DataTree, network: xr.Dataset) -> Iterable[NDArray]:
    """The first chain's edge probabilities, as in `Result`."""
    pairs = np.tril_indices(network.sizes["actor"], -1)
    return (
        dmlsm.edge_probability(fit, layer=layer, time=moment).values[0][:, *pairs]
        for layer, moment in itertools.product(network.indexes["layer"], network.indexes["time"])
    )


def _slices(draws: NDArray) -> NDArray:
    return draws.reshape(len(draws), -1, draws.shape[-1]).swapaxes(0, 1)


RUNNERS = {
    "textbook_gibbs": run_textbook,
    "numpyro_nuts": run_numpyro,
    "gibbs": run_dmlsm,
    "hmc": run_dmlsm,
}


def effective_sizes(network: xr.Dataset, slices: Iterable[NDArray]) -> dict[str, float]:
    """Of the same edges for every sampler and seed, and of the density of every slice."""
    from arviz_stats.base import array_stats

    n_layer, n_time, n_actor, _ = network["edges"].shape
    shape = (n_layer * n_time, n_actor * (n_actor - 1) // 2)
    chosen = np.random.default_rng(0).permutation(np.prod(shape)).reshape(shape) < EDGES
    parts = [(p[:, own].T, p.mean(axis=1)[None]) for p, own in zip(slices, chosen, strict=True)]
    # [series, chain, draw]
    edges, densities = (
        np.concatenate(part, dtype=float)[:, None] for part in zip(*parts, strict=True)
    )
    bulk, density = (array_stats.ess(series, method="bulk") for series in (edges, densities))
    return {
        "median edge": np.median(bulk),
        "5% edge": np.quantile(bulk, 0.05),
        "median tail": np.median(array_stats.ess(edges, method="tail", prob=(0.05, 0.95))),
        "median density": np.median(density),
        "worst density": density.min(),
    }


def measure(network: xr.Dataset, keep_cache: bool, job: Job) -> dict[str, float]:
    """Call it in a new process, before numba has chosen where to keep its cache."""
    with tempfile.TemporaryDirectory() as empty:
        if not keep_cache:
            os.environ["NUMBA_CACHE_DIR"] = empty
        compiling, sampling, slices = RUNNERS[job.sampler](network, job)
        costs = {
            "warm-up": job.warmup,
            "draws": job.draws,
            "compile s": compiling,
            "CPU s": sampling,
        }
        row = costs | effective_sizes(network, slices)
    print(
        f"{job.sampler}, seed {job.seed}:", *(f"{k} {v:.0f};" for k, v in row.items()), flush=True
    )
    return row
