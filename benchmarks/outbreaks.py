"""Outbreaks on forecast days against those on the days that really followed.

python -m benchmarks.outbreaks [--only PART ...] [--networks NAME ...] [--fits FOLDER]

forecast  fit the first half of the days, and compare mean final sizes on the rest with the real
          days and with a replay of the first half
hidden    hide a third of office13's people, and see how much of the lost size a fit brings back
cost      1,000 runs over 30 forecast days of office15, beside its fast fit

Nobody recovers, and one index case is picked at random. --fits keeps the fits between runs.
"""

from __future__ import annotations

import argparse
import threading
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import xarray as xr

import dmlsm
from benchmarks import networks
from benchmarks.timing import compile_sampler
from dmlsm.model import SameTrait

NETWORKS = ("hospital", "office13", "office15")
CHANCES = (0.03, 0.1, 0.3)
RUNS = 4000


def fast_fit(model: dmlsm.Model, network: xr.Dataset, path: Path | None = None) -> xr.DataTree:
    if path is not None and path.exists():
        return dmlsm.load(path)
    fit = dmlsm.sample(model, network, method="fast", seed=1, progress=False)
    if path is not None:
        dmlsm.save(fit, path)
    return fit


def mean_size(source: Any, **options: Any) -> np.ndarray:
    """For each chance. Scaling contact is the same as changing the chance."""
    scenarios = {str(chance): {"scale": chance} for chance in CHANCES}
    settings = {"transmission": 1, "sequential": True, "runs": RUNS, "seed": 1}
    result = dmlsm.outbreak(source, scenarios=scenarios, **settings, **options)
    return result["final_size"].sel(scenario=list(scenarios)).mean("run").values


def forecast(names: list[str], folder: Path | None, unborrowed: bool) -> None:
    tables = {}
    for name in names:
        network = getattr(networks, name)()
        half = (network.sizes["layer"] + 1) // 2
        first, later = network.isel(layer=slice(half)), network.isel(layer=slice(half, None))
        days = later.indexes["layer"]
        columns = {
            "real": mean_size(later),
            "replay": mean_size(first.isel(layer=slice(len(days)))),
        }
        for label, memory in {"adaptive": False, "memory": True}.items():
            path = folder and folder / f"fit_{name}_{memory}.nc"
            fit = fast_fit(dmlsm.adaptive_model(memory=memory), first, path)
            columns[label] = mean_size(fit, layer=list(days))
            if unborrowed:
                columns[f"{label}, not borrowed"] = mean_size(fit, layer=list(days), borrow=False)
        tables[name] = pd.DataFrame(columns, pd.Index(CHANCES, name="chance"))
        print(name, tables[name].round(2), sep="\n", flush=True)
    table = pd.concat(tables)
    errors = (table.drop(columns="real").div(table["real"], axis=0) - 1).abs()
    print("Relative error of the mean final size:")
    within = (errors <= 0.25).sum()
    print(pd.DataFrame({"mean": errors.mean(), "max": errors.max(), "within 25%": within}).round(3))


def hidden() -> None:
    """On the fitted days."""
    network, rows = networks.office13(), []
    model = dmlsm.adaptive_model(terms=[SameTrait("department")])
    for seed in (1, 2, 3):
        is_seen = np.random.default_rng(seed).permutation(network.sizes["actor"]) % 3 > 0
        masked = network.assign(edges=network["edges"].where(np.outer(is_seen, is_seen)))
        sources = {
            "everyone": network,
            "sensors only": network.isel(actor=is_seen, partner=is_seen),
            "fit": fast_fit(model, masked),
        }
        means = {name: mean_size(own) for name, own in sources.items()}
        rows.append(pd.DataFrame(means, pd.Index(CHANCES, name="chance")))
    table = pd.concat(rows).groupby("chance").mean()
    lost = table["everyone"] - table["sensors only"]
    print("Mean final size, over three choices of the hidden third:")
    print(table.assign(regained=(table["fit"] - table["sensors only"]) / lost).round(3))


def cost(memory: bool) -> None:
    compile_sampler("fast")
    start = time.perf_counter()
    fit = fast_fit(dmlsm.adaptive_model(memory=memory), networks.office15())
    fitting, process, done = time.perf_counter() - start, psutil.Process(), threading.Event()
    peak = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.02):
            peak.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    days = [14 + 7 * week + day for week in range(6) for day in range(5)]
    clock, start = {"layer": "1D", "time": "1h"}, time.perf_counter()
    options = {"latent": "2D", "infectious": "5D", "sequential": True, "seed": 1}
    dmlsm.outbreak(fit, transmission=0.1, layer=days, clock=clock, **options)
    seconds = time.perf_counter() - start
    done.set()
    print(
        f"memory={memory}: fit {fitting:.0f} s, outbreaks {seconds:.0f} s, ratio "
        f"{seconds / fitting:.2f}. The process held {peak[0] / 1e6:.0f} MB before them and at "
        f"most {max(peak) / 1e6:.0f} MB during them."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parts = ("forecast", "hidden", "cost")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--networks", nargs="+", choices=(*NETWORKS, "kenya"), default=NETWORKS)
    parser.add_argument("--fits", type=Path)
    parser.add_argument("--unborrowed", action="store_true", help="also run with borrow=False")
    parser.add_argument("--memory", action="store_true", help="take memory=True for the cost")
    given = parser.parse_args()
    warnings.filterwarnings("ignore", message=".*new layer")
    if "forecast" in given.only:
        forecast(given.networks, given.fits, given.unborrowed)
    if "hidden" in given.only:
        hidden()
    if "cost" in given.only:
        cost(given.memory)


if __name__ == "__main__":
    main()
