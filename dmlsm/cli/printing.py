"""The tables that the commands print, and their word of what is under way."""

import math
from collections.abc import Mapping

import pandas as pd
import xarray as xr
from typer import echo

from dmlsm._text import aligned, counted, printable
from dmlsm.fit import posterior_of

_SCORES = {
    "auc": "AUC",
    "accuracy": "accuracy",
    "log_loss": "log loss",
    "brier": "Brier",
    "log_score": "log score",
    "rps": "ranked probability score",
    "crps": "CRPS",
    "rmse": "RMSE",
    "coverage": "in 90% interval",
    "mean_absolute_error": "mean absolute error",
}


def announce(work: str) -> None:
    """Say what is about to be done, on standard error so that results can be piped."""
    echo(printable(f"{work} ..."), err=True)


def all_draws(fit: xr.DataTree) -> str:
    """The size of the work, such as "4,000 draws"."""
    sizes = posterior_of(fit).sizes
    return counted(sizes["chain"] * sizes["draw"], "draw")


def score_table(rows: Mapping[str, xr.Dataset]) -> str:
    """Lay out results of `score` or `score_counts`. A score that is undefined shows as a dash."""
    keys = [key for key in _SCORES if all(key in scores for scores in rows.values())]
    lines = [["", *(_SCORES[key] for key in keys)]]
    for name, scores in rows.items():
        values = (float(scores[key]) for key in keys)
        lines.append([name, *("-" if math.isnan(value) else _spelled(value) for value in values)])
    return aligned(lines)


def _spelled(score: float) -> str:
    """An error has the unit of the ties, however small that is."""
    return f"{score:.3g}" if 0 < abs(score) < 0.01 else f"{score:.3f}"


def coefficient_table(table: pd.DataFrame) -> str:
    """Lay out the result of `coefficients` for terms that are constant."""
    figures = ["mean", "sd", "lower", "upper"]
    rows = [[row["term"], *(f"{row[key]:.3g}" for key in figures)] for _, row in table.iterrows()]
    return aligned([["", *figures], *rows])
