"""adaptive_model with each count likelihood against a negative binomial regression on history.

python -m benchmarks.counts

The counts are the rows for each pair and hour in Kenya, and the task is scatter.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy import stats

import dmlsm
from benchmarks.baselines.count_rival import count_rival
from benchmarks.baselines.rate_rivals import held_out
from benchmarks.chains import fit_aloud, read_settings

LIKELIHOODS = ("hurdle_negative_binomial", "negative_binomial", "rounded_gaussian")
_REPLICATES = 400


def score_rival(train: xr.Dataset, test: xr.Dataset, seed: int) -> tuple[dict[str, float], NDArray]:
    """What `score_counts` and `pit` give of a fit, for the regression."""
    cells = np.tril(test["edges"].notnull().values, -1)
    counts = test["edges"].values[cells].astype(float)
    predicted = count_rival(train["edges"].values.astype(float), cells)
    lower, median, upper = (predicted.ppf(level) for level in (0.05, 0.5, 0.95))
    scores = {
        "log_score": -predicted.logpmf(counts).mean(),
        "coverage": np.mean((lower <= counts) & (counts <= upper)),
        "mean_absolute_error": np.abs(counts - median).mean(),
    }
    share = np.random.default_rng(seed).random(len(counts))
    return scores, predicted.cdf(counts - 1) + share * predicted.pmf(counts)


def flatness(pit: NDArray) -> dict[str, float]:
    """The heights of ten bins, which are 1 if flat, and Pearson's test of that."""
    number = np.histogram(pit, bins=10, range=(0, 1))[0]
    heights = {f"{k / 10:.1f}": height for k, height in enumerate(number / number.mean())}
    test = stats.chisquare(number)
    return heights | {"chi2(9)": test.statistic, "p": test.pvalue}


def goodness(fit: xr.DataTree, train: xr.Dataset, seed: int) -> pd.DataFrame:
    """How many fitted cells have a count in each bin, and the total count, beside replicates."""
    result = dmlsm.goodness_of_fit(
        fit, statistics=["counts", "mean_count"], draws=_REPLICATES, seed=seed
    )
    pairs = train["edges"].count(["actor", "partner"]) / 2
    bins = (result["counts"].to_dataset() * pairs.sum("time")).sum("layer").round()
    total = (result["mean_count"].to_dataset() * pairs).sum(["layer", "time"]).round()
    rows = {
        f"{start} to {2 * start - 1}" if start > 1 else f"{start}": bins.sel(count=start)
        for start in bins["count"].values
    }
    rows["total"] = total
    return pd.DataFrame({name: _beside(row) for name, row in rows.items()}).T


def _beside(statistic: xr.Dataset) -> dict[str, int | str]:
    observed, replicated = statistic["observed"].item(), statistic["replicated"].values
    lower, median, upper = np.quantile(replicated, [0.025, 0.5, 0.975], method="nearest")
    figures = {"observed": observed, "2.5%": lower, "median": median, "97.5%": upper}
    verdict = "ok" if lower <= observed <= upper else "missed"
    return {name: int(value) for name, value in figures.items()} | {"": verdict}


def main() -> None:
    settings = read_settings(__doc__)
    network, seed = dmlsm.datasets.kenya(counts=True), settings["seed"]
    train, test = dmlsm.hold_out(network, held_out(network["edges"].shape, "scatter"))
    scores, pits, checks = {}, {}, {}
    for name in LIKELIHOODS:
        fit = fit_aloud(name, dmlsm.adaptive_model(likelihood=name), train, settings)
        scores[name] = {k: float(v) for k, v in dmlsm.score_counts(fit, test).items()}
        pits[name] = dmlsm.pit(fit, test, seed=seed).values
        checks[name] = goodness(fit, train, seed)
        del fit  # or two would be in memory at once
    scores["regression"], pits["regression"] = score_rival(train, test, seed)

    histograms = pd.DataFrame({name: flatness(values) for name, values in pits.items()}).T
    tables = {
        f"{len(pits['regression'])} held-out cells, 90% intervals": pd.DataFrame(scores).T.round(4),
        "Randomised PIT, by the start of the bin": histograms.round(3),
        **{f"Fitted cells by count, and their total: {k}": table for k, table in checks.items()},
    }
    for title, table in tables.items():
        print(f"\n{title}\n{table.to_string()}")


if __name__ == "__main__":
    main()
