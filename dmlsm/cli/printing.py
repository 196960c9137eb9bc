"""What the commands print about networks and scores."""

import math
import re
from collections.abc import Mapping, Sequence

import pandas as pd
import xarray as xr

from dmlsm.network import count_edges, has_counts, is_directed

_SCORES = {
    "auc": "AUC",
    "accuracy": "accuracy",
    "log_loss": "log loss",
    "brier": "Brier",
    "log_score": "log score",
    "coverage": "in 90% interval",
    "mean_absolute_error": "mean absolute error",
}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def describe_network(network: xr.Dataset) -> str:
    sizes = ", ".join(counted(network.sizes[dim], dim) for dim in ("actor", "layer", "time"))
    kind = ("directed" if is_directed(network) else "undirected") + ", counts" * has_counts(network)
    return f"{sizes} and {counted(count_edges(network), 'edge')} ({kind})"


def score_table(rows: Mapping[str, xr.Dataset]) -> str:
    """Lay out results of `score` or `score_counts`. A score that is undefined shows as a dash."""
    keys = [key for key in _SCORES if all(key in scores for scores in rows.values())]
    lines = [["", *(_SCORES[key] for key in keys)]]
    for name, scores in rows.items():
        values = (float(scores[key]) for key in keys)
        lines.append([name, *("-" if math.isnan(value) else f"{value:.3f}" for value in values)])
    return aligned(lines)


def coefficient_table(table: pd.DataFrame) -> str:
    """Lay out the result of `coefficients` for terms that are constant."""
    figures = ["mean", "sd", "lower", "upper"]
    rows = [[row["term"], *(f"{row[key]:.3g}" for key in figures)] for _, row in table.iterrows()]
    return aligned([["", *figures], *rows])


def printable(text: object) -> str:
    """Spell out control characters, which in a label could drive the terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """A table with its first column to the left and the others to the right."""
    cells = [[printable(cell).replace("\n", r"\n") for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in cells
    )
