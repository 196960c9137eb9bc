"""Wall time and peak resident memory of each step of a large analysis, each in a new process.

Fits office15 to a store, extends the store until the densities reach the wanted R-hat, and runs
the summaries on the first draws and on all. Then it does the same once for a generated network.
Linux and macOS only. Run it as ``python -m benchmarks.large``.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import xarray as xr

import dmlsm
from benchmarks import networks


def fit(folder: Path, draws: int, options: argparse.Namespace) -> None:
    settings = {name: getattr(options, name) for name in ("warmup", "chains", "thin", "workers")}
    network = dmlsm.load(folder / "network.nc")
    with warnings.catch_warnings(action="ignore", category=dmlsm.ConvergenceWarning):
        dmlsm.sample(
            dmlsm.joint_model(),
            network,
            draws=draws,
            seed=1,
            store=folder / "store",
            progress=False,
            **settings,
        )


def worst_rhat(folder: Path) -> float:
    return float(dmlsm.diagnose(dmlsm.load(folder / "store")).density["rhat"].values.max())


def save(folder: Path) -> None:
    dmlsm.save(dmlsm.load(folder / "store"), folder / "fit.nc")


def summarize(folder: Path, name: str) -> None:
    arguments = [folder / "report.html"] if name == "report" else []
    getattr(dmlsm, name)(dmlsm.load(folder / "fit.nc"), *arguments)


def measured(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float, float, float]:
    """The result, the seconds, and the peak gigabytes of this process and of its largest worker."""
    start = time.perf_counter()
    result = function(*arguments)
    seconds = time.perf_counter() - start
    for worker in multiprocessing.active_children():  # only those that have ended are counted
        worker.terminate()
        worker.join()
    unit = 1e-9 if sys.platform == "darwin" else 1024e-9
    own, workers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return result, seconds, own.ru_maxrss * unit, workers.ru_maxrss * unit


def step(label: str, function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    # A process started from a fork server does not inherit this one's peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        result, seconds, own, worker = pool.submit(measured, function, *arguments).result()
    print(f"{label:<32}{seconds:9.1f} s{own:7.2f} GB (worker {worker:.2f} GB)", flush=True)
    return result, seconds


def summaries(folder: Path, draws: int, options: argparse.Namespace) -> None:
    step(f"save, {options.chains} x {draws} draws", save, folder)
    for name in options.summaries:
        step(f"{name}, {options.chains} x {draws} draws", summarize, folder, name)


def analyse(network: xr.Dataset, draws: int, most: int, options: argparse.Namespace) -> None:
    """Sample `draws` more at a time, at least twice if `most` allows it."""
    print(f"\n{dict(network['edges'].sizes)}")
    with tempfile.TemporaryDirectory(dir=options.folder) as name:
        folder, total, reached = Path(name), 0.0, False
        dmlsm.save(network, folder / "network.nc")
        for count in range(draws, max(draws, most) + 1, draws):
            total += step(f"fit to {options.chains} x {count} draws", fit, folder, count, options)[
                1
            ]
            rhat = step("R-hat from the store", worst_rhat, folder)[0]
            print(f"  worst R-hat of a density: {rhat:.3f} after {total:.0f} s of fitting")
            if rhat <= options.rhat and not reached:
                reached = True
                print(f"  R-hat {options.rhat} reached in {total:.0f} s")
            if count == draws:
                summaries(folder, count, options)
            elif reached:
                break
        if not reached:
            print(f"  R-hat {options.rhat} not reached")
        if count > draws:
            summaries(folder, count, options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add, names = parser.add_argument, ["predict", "density", "diagnose", "report"]
    add("--only", choices=["office15", "generated"])
    add("--draws", type=int, default=250, help="draws per chain in each extension")
    add("--most-draws", type=int, default=1000, help="draws per chain at which to give up")
    add("--rhat", type=float, default=1.05)
    add("--warmup", type=int, default=500)
    add("--chains", type=int, default=4)
    add("--thin", type=int, default=1)
    add("--workers", type=int)
    add("--office-actors", type=int, help="keep only so many actors of office15")
    add("--actors", type=int, default=1000, help="of the generated network")
    add("--layers", type=int, default=2, help="of the generated network")
    add("--times", type=int, default=5, help="of the generated network")
    add("--generated-draws", type=int, default=50)
    add("--summaries", nargs="*", choices=names, default=names)
    add("--folder", help="where to put the store and the archive, which take gigabytes")
    options = parser.parse_args()
    if options.only != "generated":
        some = slice(options.office_actors)
        office = networks.office15().isel(actor=some, partner=some)
        analyse(office, options.draws, options.most_draws, options)
    if options.only != "office15":
        sizes = {name: getattr(options, name) for name in ("actors", "layers", "times")}
        network = dmlsm.simulate(dmlsm.joint_model(), seed=1, **sizes).drop_vars("probability")
        analyse(network, options.generated_draws, options.generated_draws, options)


if __name__ == "__main__":
    main()
