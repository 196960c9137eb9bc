"""Effective draws per CPU second of adaptive_model: this checkout against an earlier release.

python -m benchmarks.against_release --release OTHER_CHECKOUT

Each run is one chain, in a single-threaded process of its own, and warm-up is counted. An effective
sample size of some tens, as the slowest hyperparameter may have, is uncertain by a factor of two.
"""

from __future__ import annotations

import argparse
import itertools
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import dmlsm
from benchmarks import networks
from benchmarks.efficiency import ONE_THREAD, effective_sizes, slices_of
from benchmarks.timing import NOTE, timed_fit

CHECKOUT = Path(__file__).resolve().parents[1]
NETWORKS = ["office13", "hospital", "kenya"]
MEASURES = ["median edge", "median tail", "median hyperparameter", "slowest hyperparameter"]
# Either side's dmlsm is measured by this checkout's benchmarks.
WORKER = """
import json, sys
sys.path.insert(0, sys.argv[1])
import dmlsm
sys.path[0] = sys.argv[2]
from benchmarks.against_release import measure
print(json.dumps(measure(*json.loads(sys.argv[3]))))
"""


def measure(name: str, seed: int, warmup: int, draws: int) -> dict[str, float | str]:
    """The cost and the effective draws of one chain, with whichever dmlsm was imported."""
    network, model = getattr(networks, name)(), dmlsm.adaptive_model()
    # Some kernels are compiled only late in warm-up, and others only for a large network.
    timed_fit(
        network.isel(actor=slice(6), partner=slice(6)), model, warmup=min(warmup, 200), draws=2
    )
    timed_fit(network, model, warmup=2, draws=2)
    fit, seconds, _ = timed_fit(network, model, warmup=warmup, draws=draws, seed=seed)
    ess = dmlsm.hyperparameters(fit).set_index("name")["ess_bulk"].fillna(0)
    return effective_sizes(network, slices_of(fit, network)) | {
        "median hyperparameter": ess.median(),
        "slowest hyperparameter": ess.min(),
        "slowest": ess.idxmin(),
        "CPU s": seconds,
    }


def rates(side: str, folder: Path, name: str, seed: int, warmup: int, draws: int) -> pd.Series:
    command = [
        sys.executable,
        "-c",
        WORKER,
        folder,
        CHECKOUT,
        json.dumps([name, seed, warmup, draws]),
    ]
    done = subprocess.run(command, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, check=False)
    if done.returncode:
        print(f"{name}, seed {seed}, {side}: failed with code {done.returncode}", flush=True)
        return pd.Series(np.nan, MEASURES)
    row = json.loads(done.stdout.splitlines()[-1])
    sizes = ", ".join(f"{k} {row[k]:.0f}" for k in MEASURES)
    cost = f"{name}, seed {seed}, {side}: {row['CPU s']:.1f} CPU s"
    print(f"{cost}; {sizes} ({row['slowest']})", flush=True)
    return pd.Series({k: row[k] / row["CPU s"] for k in MEASURES})


def summary(release: pd.DataFrame, checkout: pd.DataFrame) -> pd.DataFrame:
    """Each side has a row for each seed. A failed run leaves gaps, rather than a kinder mean."""
    ratios = checkout / release
    sides = {"release": release, "checkout": checkout, "ratio": ratios}
    means = {k: x.prod(skipna=False) ** (1 / len(x)) for k, x in sides.items()}
    return pd.DataFrame(means | {"least ratio": ratios.min(), "greatest ratio": ratios.max()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, required=True, help="the folder that holds dmlsm/")
    parser.add_argument("--networks", nargs="+", choices=NETWORKS, default=NETWORKS)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--warmup", type=int, default=1000)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=1, help="how many chains run at once")
    options = parser.parse_args()
    if not (options.release / "dmlsm/__init__.py").is_file():
        parser.error(f"{options.release} holds no dmlsm/. Name a checkout of the release.")
    networks.data_folder()
    sides = {"release": options.release.resolve(), "checkout": CHECKOUT}
    lengths = options.warmup, options.draws
    print(f"Effective draws of one chain of {options.warmup} + {options.draws} iterations")
    pool = ThreadPoolExecutor(options.jobs)
    try:
        runs = {
            (name, seed, side): pool.submit(rates, side, sides[side], name, seed, *lengths)
            for name, seed, side in itertools.product(options.networks, options.seeds, sides)
        }
        for name in options.networks:
            found = ([runs[name, seed, side].result() for seed in options.seeds] for side in sides)
            table = summary(*map(pd.DataFrame, found)).to_string(float_format="{:.3g}".format)
            print(
                f"\n{name}, per CPU second: geometric means over the seeds\n{table}\n", flush=True
            )
    finally:
        pool.shutdown(cancel_futures=True)
    print(NOTE)


if __name__ == "__main__":
    main()
