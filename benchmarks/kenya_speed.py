"""Effective draws per CPU second on Kenya, against the textbook Gibbs sampler.

python -m benchmarks.kenya_speed
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas as pd
import xarray as xr

import dmlsm
from benchmarks import networks
from benchmarks.efficiency import EDGES, ONE_THREAD, RUNNERS, Job, measure
from benchmarks.timing import NOTE


def compare(network: xr.Dataset, jobs: Sequence[Job], options: argparse.Namespace) -> None:
    """Start the jobs in order, and print each sampler's efficiency as a multiple of the first's."""
    os.environ.update(ONE_THREAD)
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(options.jobs, spawn, max_tasks_per_child=1) as pool:
        rows = list(pool.map(partial(measure, network, options.keep_cache), jobs))
    table = pd.DataFrame(rows, pd.MultiIndex.from_tuples([(j.sampler, j.seed) for j in jobs]))
    rates = table.loc[:, "median edge":].div(table["CPU s"], axis=0)
    rates = rates.apply(np.log).groupby(level=0, sort=False).mean().apply(np.exp)
    for title, part in {
        f"Effective draws of one chain, for {EDGES:,} edges and every density": table.round(1),
        "Per CPU second, with warm-up counted: geometric means over the seeds": rates.round(2),
        f"As a multiple of {jobs[0].sampler}": (rates / rates.iloc[0]).round(1),
    }.items():
        print(f"{title}\n{part.to_string()}\n")
    print(NOTE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--warmup", type=int, default=1000)
    parser.add_argument("--draws", type=int, default=4000)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--jobs", type=int, default=1, help="how many samplers run at once")
    parser.add_argument("--keep-cache", action="store_true", help="do not compile dmlsm afresh")
    parser.add_argument(
        "--samplers",
        nargs="+",
        choices=list(RUNNERS),
        default=list(RUNNERS),
        help="the first is the yardstick",
    )
    options = parser.parse_args()
    if "numpyro_nuts" in options.samplers and not find_spec("numpyro"):
        print("Leaving out numpyro_nuts. For it, run: pip install '.[benchmarks]'")
        options.samplers.remove("numpyro_nuts")
    train, _ = dmlsm.hold_out(networks.kenya(), layer=3, time=20)
    # An iteration of NUTS is so long that it runs a fifth as many, with the same share of warm-up.
    shares = {name: 5 if name == "numpyro_nuts" else 1 for name in options.samplers}
    jobs = [
        Job(name, options.warmup // n, options.draws // n, seed)
        for name, n in shares.items()
        for seed in options.seeds
    ]
    compare(train, jobs, options)


if __name__ == "__main__":
    main()
