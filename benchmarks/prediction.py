"""Held-out AUC and log loss of adaptive_model, joint_model and two rivals that use contact rates.

python -m benchmarks.prediction

Every method runs with its defaults. The draws for office15 go to a temporary folder, which TMPDIR
chooses: adaptive_model writes about 2 MB for each.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import os
import tempfile
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

import dmlsm
from benchmarks import networks
from benchmarks.baselines.rate_rivals import held_out, rate_rivals
from dmlsm.inference import sample_whole

TASKS = {
    "kenya": ("paper", "tail", "scatter"),
    "office13": ("tail", "scatter"),
    "office15": ("tail", "scatter"),
    "simulation": ("published",),
}
MODELS = {"adaptive": dmlsm.adaptive_model, "joint": dmlsm.joint_model}
RIVALS = {"logistic": "logistic", "trees": "boosted trees"}
# Rough relative costs for each cell. They only set the order of the jobs.
_COSTS = {"adaptive": 20, "joint": 10, "trees": 2, "logistic": 1}
_STORED = {"office15"}


class Job(NamedTuple):
    network: str
    task: str
    method: str


class Result(NamedTuple):
    auc: float
    log_loss: float
    cpu: float  # seconds
    converged: bool  # true of a method that has no chains


@cache
def read(name: str) -> xr.Dataset:
    if name == "simulation":
        return dmlsm.datasets.published_simulation(seed=1).drop_vars("probability")
    return getattr(networks, name)()


def split(job: Job) -> tuple[xr.Dataset, xr.Dataset]:
    network = read(job.network)
    if job.task == "published":
        return dmlsm.hold_out(network, layer=2, time=slice(13, 17))
    return dmlsm.hold_out(network, held_out(network["edges"].shape, job.task))


def run(job: Job, settings: Mapping[str, object]) -> Result:
    (train, test), start = split(job), time.process_time()
    if job.method in MODELS:
        probability, converged = _by_model(job, train, settings)
    else:
        probability, converged = _by_rival(job, train), True
    scores = dmlsm.score(probability, test)
    cpu = time.process_time() - start
    return Result(float(scores["auc"]), float(scores["log_loss"]), cpu, converged)


def _by_model(
    job: Job, train: xr.Dataset, settings: Mapping[str, object]
) -> tuple[xr.DataArray, bool]:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dmlsm.ConvergenceWarning)
        store = Path(folder, "store") if job.network in _STORED else None
        model = MODELS[job.method]()
        fit = sample_whole(model, train, workers=1, store=store, progress=False, **settings)
        converged = not any(w.category is dmlsm.ConvergenceWarning for w in caught)
        return dmlsm.predict(fit)["mean"], converged


def _by_rival(job: Job, train: xr.Dataset) -> xr.DataArray:
    rivals = rate_rivals(train["edges"].values.astype(float), job.task)
    lower = next(p for name, p in rivals if name == RIVALS[job.method])
    return train["edges"].copy(data=lower + lower.swapaxes(2, 3))


def run_all(
    jobs: Sequence[Job], settings: Mapping[str, object], at_once: int
) -> Iterator[tuple[Job, Result]]:
    """Start the longest first, each on one thread, and yield the results as they arrive."""
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")})
    jobs = sorted(jobs, key=lambda job: -read(job.network)["edges"].size * _COSTS[job.method])
    with ProcessPoolExecutor(at_once, multiprocessing.get_context("spawn")) as pool:
        futures = {pool.submit(run, job, settings): job for job in jobs}
        try:
            yield from ((futures[future], future.result()) for future in as_completed(futures))
        finally:
            pool.shutdown(cancel_futures=True)


def table(results: Mapping[Job, Result]) -> str:
    """Markdown, with a row for each task on real data. The lowest log loss of each is bold."""
    frame = pd.DataFrame([job._asdict() | result._asdict() for job, result in results.items()])
    methods = list(frame["method"].unique())
    lines = [["network", "task", *methods], ["---"] * (2 + len(methods))]
    for labels, row in frame.groupby(["network", "task"], sort=False):
        cells = [_cell(results[Job(*labels, m)], row["log_loss"].min()) for m in methods]
        lines.append([*labels, *cells])
    means = frame.groupby("method")["auc"].mean()
    lines.append(["mean AUC", "", *(f"{means[method]:.4f}" for method in methods)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(result: Result, lowest: float = math.nan) -> str:
    bold = "**" * bool(result.log_loss == lowest)
    return f"{result.auc:.3f} / {bold}{result.log_loss:#.4g}{bold}" + " †" * (not result.converged)


def summary(results: Mapping[Job, Result]) -> Iterator[str]:
    if real := {job: result for job, result in results.items() if job.network != "simulation"}:
        yield f"Held-out AUC / mean log loss\n\n{table(real)}"
    losses = {job.method: result.log_loss for job, result in results.items() if job not in real}
    if losses:
        text = ", ".join(f"{method} {loss:.4f}" for method, loss in losses.items())
        if len(losses) == len(MODELS):
            text += f" (adaptive against joint: {losses['adaptive'] / losses['joint'] - 1:+.1%})"
        yield f"Held-out log loss on the published simulation: {text}"
    if not all(result.converged for result in results.values()):
        yield "† The chains did not pass diagnose."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", nargs="+", choices=list(TASKS), default=list(TASKS))
    methods = [*MODELS, *RIVALS]
    parser.add_argument("--methods", nargs="+", choices=methods, default=methods)
    parser.add_argument("--jobs", type=int, default=2, help="how many run at once")
    for name in ("chains", "warmup", "draws"):
        parser.add_argument(f"--{name}", type=int, help="by default, as in dmlsm.sample")
    parser.add_argument("--sampler", dest="method", help="the method of dmlsm.sample")
    parser.add_argument("--seed", type=int, default=1)
    options = vars(parser.parse_args())
    settings = {k: options[k] for k in ("chains", "warmup", "draws", "seed", "method")}
    settings = {name: value for name, value in settings.items() if value is not None}
    jobs = [
        Job(network, task, method)
        for network, tasks in TASKS.items()
        for task in tasks
        for method in methods
        if network in options["networks"] and method in options["methods"]
        if network != "simulation" or method in MODELS
    ]
    results = {}
    for job, result in run_all(jobs, settings, options["jobs"]):
        results[job] = result
        print(f"{' '.join(job):32}{_cell(result):22}{result.cpu:6.0f} s of CPU", flush=True)
    for paragraph in summary({job: results[job] for job in jobs}):
        print(f"\n{paragraph}")


if __name__ == "__main__":
    main()
