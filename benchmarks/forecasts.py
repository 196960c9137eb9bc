"""Forecasts of adaptive_model(memory=True), by the fast method with its defaults.

python -m benchmarks.forecasts [rivals] [panels] [coverage]

rivals: the log loss on real networks, beside the rivals in baselines/.
panels: the expected loss on generated panels, over that of the true transition probabilities.
coverage: how often the 90% interval holds the number of ties in the next day or wave.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import dmlsm
from benchmarks import networks
from benchmarks.baselines.lag_rivals import lag_rivals, next_wave
from benchmarks.baselines.rate_rivals import held_out, rate_rivals
from dmlsm.inference import sample_whole
from dmlsm.network import pairs_of
from dmlsm.summaries.scoring.scores import log_losses
from dmlsm.trials.backtest import mean_difference

DAYS = ("kenya", "office13", "office15", "hospital")
WAVES = ("dutchcollege", "coldwar", "reality", "enron")
TASKS = dict.fromkeys(DAYS, ("tomorrow", "tail", "paper")) | dict.fromkeys(WAVES, ("next-wave",))
PERSISTENCE = (0.95, 0.97, 0.99)
_ACTORS, _WAVES, _DENSITY = 60, 10, 0.1  # of a generated panel
_REPLICATES, _BATCHES = 100, 2  # batches keep the replicates of a large day small


class Result(NamedTuple):
    text: str
    value: float  # what the case averages, or NaN to be left out
    converged: bool = True


@cache
def read(name: str) -> xr.Dataset:
    return getattr(networks, name)()


def fitted(train: xr.Dataset, seed: int) -> tuple[xr.DataTree, bool]:
    """A fit, and whether it passed its checks."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dmlsm.ConvergenceWarning)
        model = dmlsm.adaptive_model(memory=True)
        fit = sample_whole(model, train, method="fast", workers=1, seed=seed, progress=False)
    return fit, not any(w.category is dmlsm.ConvergenceWarning for w in caught)


def against_rivals(name: str, task: str, seed: int) -> Result:
    network = read(name)
    y = network["edges"].values.astype(float)
    mask = next_wave(y.shape) if task == "next-wave" else held_out(y.shape, task)
    # The rate rivals predict only below the diagonal.
    once = True if pairs_of(network).directed else np.tri(y.shape[-1], k=-1, dtype=bool)
    cells = mask & once & ~np.isnan(y)
    if not y[cells].any():
        return Result("no tie in this task, so it is left out", np.nan)
    train = dmlsm.hold_out(network, mask)[0]
    if task in ("tomorrow", "next-wave"):
        train = network.isel({"layer" if task == "tomorrow" else "time": slice(-1)})
    fit, converged = fitted(train, seed)
    layers, times = mask.any(axis=(1, 2, 3)), mask.any(axis=(0, 2, 3))
    labels = {"layer": network.indexes["layer"][layers], "time": network.indexes["time"][times]}
    block, hidden = np.ix_(layers, times), np.where(mask, np.nan, y)
    chances = {"model": dmlsm.predict(fit, **labels)["mean"].values}
    if task == "next-wave":
        chances |= {rival: p[:, None] for rival, p in lag_rivals(hidden)}
    else:
        chances |= {rival: p[block] for rival, p in rate_rivals(hidden, task)}
    y, cells = y[block], cells[block]
    sums = {k: np.where(cells, log_losses(p, y), 0).sum(axis=(0, 1)) for k, p in chances.items()}
    losses = {method: own.sum() / cells.sum() for method, own in sums.items()}
    best = min(list(losses)[1:], key=losses.__getitem__)
    difference, error = mean_difference(sums["model"] - sums[best], cells.sum(axis=(0, 1)))
    ratio = losses["model"] / losses[best]
    text = (
        f"{', '.join(f'{method} {loss:.5f}' for method, loss in losses.items())}; "
        f"ratio {ratio:.3f}, difference {difference:+.5f} (se {error:.5f}); "
        f"{y[cells].sum():.0f} ties, {chances['model'][cells].sum():.0f} expected"
    )
    return Result(text, ratio, converged)


def on_a_panel(persistence: float, number: int, seed: int) -> Result:
    """Every pair is a Markov chain with the same transitions, at its stationary density."""
    rng, shape = np.random.default_rng([seed, number]), (_ACTORS, _ACTORS)
    forming = (1 - persistence) * _DENSITY / (1 - _DENSITY)
    truth, waves = np.full(shape, _DENSITY), []
    for _ in range(_WAVES):
        lower = np.tril(rng.random(shape) < truth, -1)
        waves.append(lower | lower.T)
        truth = np.where(waves[-1], persistence, forming)
    network = dmlsm.from_array(np.array([waves], dtype=float), times=np.arange(_WAVES))
    fit, converged = fitted(network, seed)
    chance, below = dmlsm.predict(fit, time=[_WAVES])["mean"].values[0, 0], np.tri(_ACTORS, k=-1)
    ours, least = (
        -np.mean((truth * np.log(p) + (1 - truth) * np.log1p(-p))[below > 0])
        for p in (chance, truth)
    )
    text = f"expected loss {ours:.5f}, of the truth {least:.5f}; ratio {ours / least:.4f}"
    return Result(text, ours / least, converged)


def covers(name: str, earlier: int, seed: int) -> Result:
    """The day or wave that has so many `earlier` ones."""
    network, dim = read(name), _along(name)
    test = network.isel({dim: [earlier]})
    cells = test["edges"].notnull().values & pairs_of(test).distinct
    fit, converged = fitted(network.isel({dim: slice(earlier)}), seed)
    batches = (
        dmlsm.posterior_predictive(
            fit, draws=_REPLICATES, seed=seed + k, **{dim: test.indexes[dim]}
        )
        for k in range(_BATCHES)
    )
    totals = np.concatenate([own["edges"].values[:, cells].sum(axis=1) for own in batches])
    lower, upper = np.quantile(totals, [0.05, 0.95], method="inverted_cdf")
    ties = test["edges"].values[cells].sum()
    covered = bool(lower <= ties <= upper)
    text = f"{ties:.0f} ties, 90% in {lower:.0f} to {upper:.0f}: {'in' if covered else 'OUT'}"
    return Result(text, float(covered), converged)


def _along(name: str) -> str:
    return "layer" if name in DAYS else "time"


def jobs_of(case: str, options: argparse.Namespace) -> list[tuple[Any, Any]]:
    if case == "panels":
        return [(share, k) for share in options.persistence for k in range(options.panels)]
    if case == "rivals":
        return [(n, task) for n in options.networks for task in TASKS[n] if task in options.tasks]
    # Counting back from the end keeps the last origin at every stride.
    lengths = {name: read(name).sizes[_along(name)] for name in options.networks}
    return [(n, k) for n, size in lengths.items() for k in range(size - 1, 1, -options.stride)]


def timed(function: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def run_all(
    function: Callable[..., Result], jobs: Sequence[tuple[Any, Any]], seed: int, at_once: int
) -> Iterator[tuple[tuple[Any, Any], Result, float]]:
    """Each on one thread, as they arrive."""
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")})
    with ProcessPoolExecutor(at_once, multiprocessing.get_context("spawn")) as pool:
        futures = {pool.submit(timed, function, *job, seed): job for job in jobs}
        try:
            for future in as_completed(futures):
                if error := future.exception():  # one failure should not cost the other results
                    yield futures[future], Result(f"FAILED: {error!r}", np.nan), np.nan
                else:
                    yield futures[future], *future.result()
        finally:
            pool.shutdown(cancel_futures=True)


CASES = {
    "rivals": (against_rivals, "mean ratio to the best rival"),
    "panels": (on_a_panel, "mean ratio to the truth"),
    "coverage": (covers, "share covered"),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    tasks = list(dict.fromkeys(task for own in TASKS.values() for task in own))
    parser.add_argument("cases", nargs="*", help="by default, all")
    parser.add_argument("--networks", nargs="+", choices=list(TASKS), default=list(TASKS))
    parser.add_argument("--tasks", nargs="+", choices=tasks, default=tasks)
    parser.add_argument("--persistence", nargs="+", type=float, default=PERSISTENCE)
    parser.add_argument("--panels", type=int, default=3, help="how many for each persistence")
    parser.add_argument("--stride", type=int, default=1, help="between the origins of coverage")
    parser.add_argument("--jobs", type=int, default=1, help="how many fits run at once")
    parser.add_argument("--seed", type=int, default=1)
    options, failed = parser.parse_args(), False
    if set(options.cases) - set(CASES) or min(options.stride, options.jobs) < 1:
        parser.error(f"the cases are {', '.join(CASES)}, and --stride and --jobs are 1 or more")
    for case in options.cases or CASES:
        function, measure = CASES[case]
        values: dict[Any, list[float]] = {}
        print(f"{case} († did not pass diagnose)", flush=True)
        for job, result, cpu in run_all(
            function, jobs_of(case, options), options.seed, options.jobs
        ):
            mark = " †" * (not result.converged)
            print(f"  {job[0]!s:13}{job[1]!s:10}{result.text}; {cpu:.0f} s{mark}", flush=True)
            failed |= bool(np.isnan(cpu))
            if not np.isnan(result.value):
                values.setdefault(job[0], []).append(result.value)
        values["all"] = [value for own in values.values() for value in own]
        for group, own in values.items():
            if own:
                print(f"  {measure}, {group}: {np.mean(own):.3f} of {len(own)}", flush=True)
    if failed:
        raise SystemExit("Some fits failed, and are left out of the means.")


if __name__ == "__main__":
    main()
