"""What the commands print about networks and scores."""

import math
from collections.abc import Mapping

import xarray as xr

from dmlsm.network import count_edges

_SCORES = {"auc": "AUC", "accuracy": "accuracy", "log_loss": "log loss", "brier": "Brier"}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def describe_network(network: xr.Dataset) -> str:
    sizes = ", ".join(counted(network.sizes[dim], dim) for dim in ("actor", "layer", "time"))
    return f"{sizes} and {counted(count_edges(network), 'edge')}"


def score_table(rows: Mapping[str, xr.Dataset]) -> str:
    """Lay out the results of `score`, one to a line. A score that is undefined shows as a dash."""
    width = max(map(len, rows))
    lines = [" " * width + "".join(f"{title:>10}" for title in _SCORES.values())]
    for name, scores in rows.items():
        values = (float(scores[key]) for key in _SCORES)
        cells = ("-" if math.isnan(value) else f"{value:.3f}" for value in values)
        lines.append(name.ljust(width) + "".join(f"{cell:>10}" for cell in cells))
    return "\n".join(lines)
