"""Simulation-based calibration of adaptive_model (Talts et al. 2018), for "hmc" and "fast".

python -m benchmarks.calibration --jobs 2

Each replication draws every parameter from the prior, and a network from those. Under the true
posterior, the rank of a true value among the draws is uniform. Chains with few effective draws
cover too little, even where the method is exact: lengthen them to tell that from a bias.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special, stats

import dmlsm
from benchmarks.efficiency import ONE_THREAD
from benchmarks.timing import timed_fit
from dmlsm.model.model import likelihood_of, predictor, suited_to
from dmlsm.model.simulation import draw_prior

MODEL = dmlsm.adaptive_model(time_unit=1)
KINDS = ["edge probabilities", "densities", "hyperparameters"]
METHODS = ["hmc", "fast"]


class Replication(NamedTuple):
    ranks: dict[str, pd.Series]  # of each kind, between 0 and 1. Empty if the fit failed.
    error: str = ""
    converged: bool = False
    seconds: float = 0.0


def quantities(
    model: dmlsm.Model, values: Mapping[str, NDArray], n_actor: int
) -> list[pd.DataFrame]:
    """Each kind, [draw, quantity]. Log odds rank as probabilities do, and never round to 1."""
    everyone, pairs = np.arange(n_actor), np.tril_indices(n_actor, -1)
    log_odds = predictor(model, values, everyone, everyone)[..., *pairs]
    cells = log_odds, special.expit(log_odds).mean(axis=-1)
    learned = {name: np.ravel(values[name]) for term in model.terms for name in term.learned}
    return [*(pd.DataFrame(x.reshape(len(x), -1)) for x in cells), pd.DataFrame(learned)]


def rank(rng: np.random.Generator, truth: pd.DataFrame, draws: pd.DataFrame) -> pd.Series:
    """Spread at random over its ties and its own step, so that it is uniform on (0, 1)."""
    if not np.isfinite(draws.values).all():
        raise FloatingPointError("Some draws are not finite.")
    below, tied = (draws < truth.iloc[0]).sum(), (draws == truth.iloc[0]).sum()
    return (below + rng.uniform(size=len(below)) * (tied + 1)) / (len(draws) + 1)


def replicate(options: argparse.Namespace, method: str, seed: int) -> Replication:
    """A seed gives every method the same network."""
    rng, everyone = np.random.default_rng([seed, 1]), np.arange(options.actors)
    empty = np.zeros((options.layers, options.times, options.actors, options.actors))
    model = suited_to(MODEL, dmlsm.from_array(empty))
    values = draw_prior(rng, model, dmlsm.from_array(empty))
    ties = likelihood_of(model).draw(rng, predictor(model, values, everyone, everyone)[0])
    ties = np.tril(ties, -1).astype(float)
    network = dmlsm.from_array(ties + ties.swapaxes(2, 3))
    lengths = {name: getattr(options, f"{method}_{name}") for name in ("warmup", "draws", "thin")}
    try:
        fit, seconds, _ = timed_fit(network, model, method=method, chains=2, seed=seed, **lengths)
        posterior = fit["posterior"].data_vars.items()
        draws = {str(name): np.concatenate(x.values, dtype=float) for name, x in posterior}
        both = (quantities(model, x, options.actors) for x in (values, draws))
        ranks = dict(zip(KINDS, map(partial(rank, rng), *both), strict=True))
        return Replication(ranks, "", dmlsm.diagnose(fit).converged, seconds)
    except Exception as error:
        return Replication({}, f"{type(error).__name__}: {error}")


def uniformity(ranks: NDArray) -> float:
    """The p-value of Neyman's smooth test of order 2, for ranks on [replication, quantity].

    Uniform ranks give the first two Legendre polynomials a mean of 0: the first shows a shift, and
    the second a wrong spread. Only replications are independent, so each gives one pair of means
    to Hotelling's T².
    """
    if (n := len(ranks)) <= 2:
        return np.nan
    scores = np.array([special.eval_sh_legendre(k, ranks).mean(axis=1) for k in (1, 2)])
    mean = scores.mean(axis=1)
    t_squared = n * mean @ np.linalg.solve(np.cov(scores), mean)
    return stats.f.sf(t_squared * (n - 2) / (2 * (n - 1)), 2, n - 2)


def calibration(ranks: NDArray, n_failed: int) -> dict[str, float]:
    """A failed fit covers nothing."""
    row = {}
    for prob in (0.5, 0.9):
        shares = pd.Series([*(np.abs(ranks - 0.5) < prob / 2).mean(axis=1), *[0.0] * n_failed])
        row |= {f"{prob:.0%} cover": shares.mean(), f"{prob:.0%} se": shares.sem()}
    return row | {"mean rank": ranks.mean(), "p uniform": uniformity(ranks)}


def show(method: str, found: Sequence[Replication]) -> None:
    fitted = [one for one in found if not one.error]
    n_failed = len(found) - len(fitted)
    print(
        f"\n{method}: {len(found)} replications, {sum(one.seconds for one in found):.0f} CPU s. "
        f"{n_failed} failed, and count as misses. "
        f"{sum(not one.converged for one in fitted)} did not pass diagnose, and are kept."
    )
    for error, count in Counter(one.error for one in found if one.error).items():
        print(f"  {count} of {error}")
    if not fitted:
        return
    ranks = {kind: pd.DataFrame([one.ranks[kind] for one in fitted]) for kind in KINDS}
    rows = {kind: calibration(x.values, n_failed) for kind, x in ranks.items()}
    print(pd.DataFrame.from_dict(rows, orient="index").round(3).to_string())
    # Opposite biases of two hyperparameters cancel in the table.
    each = ranks["hyperparameters"].apply(lambda x: stats.kstest(x, "uniform").pvalue)
    print(
        f"The least uniform hyperparameter is {each.idxmin()}: p = "
        f"{min(1, each.min() * len(each)):.3f} (Kolmogorov-Smirnov, with Bonferroni's correction).",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    sizes = {"replications": 60, "actors": 8, "layers": 2, "times": 4, "seed": 1, "jobs": 1}
    for name, default in (sizes | {"hmc-warmup": 100, "hmc-draws": 150}).items():
        parser.add_argument(f"--{name}", type=int, default=default, help="by default, %(default)s")
    for name in ("hmc-thin", "fast-warmup", "fast-draws", "fast-thin"):
        parser.add_argument(f"--{name}", type=int, help="by default, as in dmlsm.sample")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.replications)
    os.environ.update(ONE_THREAD)
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        for method in options.methods:
            found = []
            for one in pool.map(partial(replicate, options, method), seeds):
                found.append(one)
                print("x" if one.error else ".", end="", flush=True)
            show(method, found)


if __name__ == "__main__":
    main()
