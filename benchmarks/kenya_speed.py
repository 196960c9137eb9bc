"""Effective draws per CPU second on Kenya, against the textbook Gibbs sampler.

python -m benchmarks.kenya_speed
"""

from __future__ import annotations

import argparse
import itertools
import os
import tempfile
import time

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

import dmlsm
from benchmarks import networks
from benchmarks.baselines.textbook_gibbs import textbook_gibbs

WARMUP, DRAWS = 1000, 4000

# CPU seconds, and draws of the edge probabilities on [draw, layer, time, pair].
Run = tuple[float, NDArray]


def run_textbook(network: xr.Dataset, seed: int) -> Run:
    began = time.process_time()
    sampler = textbook_gibbs(network["edges"].values.astype(float), seed)
    draws = list(itertools.islice(sampler, WARMUP, WARMUP + DRAWS))
    return time.process_time() - began, np.array(draws)


def run_dmlsm(network: xr.Dataset, seed: int, draws: int = DRAWS, warmup: int = WARMUP) -> Run:
    began = time.process_time()
    fit = dmlsm.sample(
        dmlsm.joint_model(),
        network,
        draws=draws,
        warmup=warmup,
        chains=1,
        seed=seed,
        progress=False,
    )
    seconds = time.process_time() - began
    actor, partner = np.tril_indices(network.sizes["actor"], -1)
    return seconds, dmlsm.edge_probability(fit).values[0][..., actor, partner]


def efficiency(run: Run) -> dict[str, float]:
    seconds, draws = run
    series = draws.reshape(len(draws), -1).T[:, None]  # [cell, chain, draw]
    effective = float(np.median(array_stats.ess(series, method="bulk")))
    return {"CPU s": seconds, "median ESS": effective, "ESS per s": effective / seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    train, _ = dmlsm.hold_out(networks.kenya(), layer=3, time=20)
    with tempfile.TemporaryDirectory() as cache, threadpool_limits(1):
        os.environ["NUMBA_CACHE_DIR"] = cache  # empty, so that compiling is measured
        print(f"Compiling took {run_dmlsm(train, seed, draws=1, warmup=0)[0]:.1f} CPU s.")
        rows = {
            "textbook_gibbs": efficiency(run_textbook(train, seed)),
            "dmlsm": efficiency(run_dmlsm(train, seed)),
        }
    table = pd.DataFrame(rows).T
    table["ratio"] = table["ESS per s"] / table.loc["textbook_gibbs", "ESS per s"]
    print(table.round(1).to_string())


if __name__ == "__main__":
    main()
