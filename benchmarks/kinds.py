"""The recommended model against a regression on history, on ties of each kind.

python -m benchmarks.kinds

The tasks hide a random fifth of the pairs (scatter), or the last time in every layer (last).
"""

from __future__ import annotations

import argparse
import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy import stats

import dmlsm
from benchmarks import networks
from benchmarks.baselines import kind_rivals
from dmlsm.network import DIMS, pairs_of, support_of
from dmlsm.network.exposure import exposure_of
from dmlsm.network.pairs import is_two_mode
from dmlsm.trials.backtest import mean_difference

NETWORKS = (
    "comtrade",
    "dutchcollege_ordinal",
    "coldwar_ordinal",
    "hospital_two_mode",
    "baboons_exposure",
)
TASKS = ("scatter", "last")
_LARGEST_COUNT = 1000  # at which the ranked probability score's sum stops


def split(network: xr.Dataset, task: str) -> tuple[xr.Dataset, xr.Dataset]:
    if task == "last":
        return dmlsm.hold_out(network, time=network.indexes["time"][-1])
    chosen = np.random.default_rng(0).random(network["edges"].shape) < 0.2
    return dmlsm.hold_out(network, chosen & pairs_of(network).distinct)


def rival_scores(train: xr.Dataset, y: NDArray, cells: NDArray) -> dict[str, NDArray]:
    """Those of each cell, named as by `score_counts`. `rmse` is still squared."""
    support, known = support_of(train), train["edges"].values.astype(float)
    data = kind_rivals.table(known, cells, pairs_of(train), support.is_discrete, exposure_of(train))
    law: Any
    if support.kind == "continuous":
        law = kind_rivals.linear(data)
        z, normal = (y - law.mean()) / law.std(), stats.norm
        crps = law.std() * (z * (2 * normal.cdf(z) - 1) + 2 * normal.pdf(z) - np.pi**-0.5)
        log_density, mean, under, up_to = law.logpdf(y), law.mean(), law.cdf(y), law.cdf(y)
    else:
        if support.kind == "count":
            levels, law = np.arange(_LARGEST_COUNT), kind_rivals.negative_binomial(data)
            chances = law.pmf(levels[:, None]).T
        else:
            levels = np.array(getattr(support, "levels", (0, 1)))
            chances = kind_rivals.ordered_logit(data, levels)
        at, below = (np.arange(len(y)), levels.searchsorted(y)), chances.cumsum(axis=1)
        crps = ((below - (y[:, None] <= levels)) ** 2).sum(axis=1)
        log_density, mean = np.log(chances[at]), chances @ levels
        under, up_to = below[at] - chances[at], below[at]
    covered = (up_to >= 0.05) & (under < 0.95)
    return {"log_score": -log_density, "crps": crps, "rmse": (y - mean) ** 2, "coverage": covered}


def model_scores(fit: xr.DataTree, test: xr.Dataset, cells: NDArray) -> dict[str, NDArray]:
    scores = dmlsm.score_counts(fit, test, by=DIMS)
    found = {str(name): array.values[cells] for name, array in scores.items()}
    return found | {"crps": found.get("rps", found.get("crps")), "rmse": found["rmse"] ** 2}


def compare(name: str, task: str, seed: int, likelihood: str | None) -> pd.DataFrame:
    train, test = split(getattr(networks, name)(), task)
    cells = test["edges"].notnull().values & pairs_of(test).distinct
    regression = rival_scores(train, test["edges"].values[cells].astype(float), cells)
    model = dmlsm.adaptive_model(memory=True, likelihood=likelihood)
    with warnings.catch_warnings(action="ignore", category=dmlsm.ConvergenceWarning):
        fit = dmlsm.sample(model, train, method="fast", seed=seed, progress=False)
    own, rows = model_scores(fit, test, cells), {}
    for score, theirs in regression.items():
        gaps = np.zeros(cells.shape)
        gaps[cells] = own[score] - theirs
        _, error = mean_difference(gaps.sum((0, 1)), cells.sum((0, 1)), is_two_mode(test))
        means = np.array([own[score].mean(), theirs.mean()])
        if score == "rmse":  # a difference of roots is that of the squares over the roots' sum
            means **= 0.5
            error /= means.sum()
        rows[score] = [*means, means[0] - means[1], error]
    table = pd.DataFrame(rows, ["model", "regression", "difference", "se"]).T
    print(f"\n{name}, {task}: {cells.sum():,} cells. {dmlsm.diagnose(fit).verdict}")
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", nargs="+", choices=NETWORKS, default=NETWORKS)
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=TASKS)
    parser.add_argument("--likelihood", help="by default, that of the network's kind")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    for name in given.networks:
        for task in given.tasks:
            print(compare(name, task, given.seed, given.likelihood).round(4), flush=True)


if __name__ == "__main__":
    main()
