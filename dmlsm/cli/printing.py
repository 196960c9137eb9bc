"""What the commands print about networks and scores."""

import math
import re
from collections.abc import Mapping, Sequence

import xarray as xr

from dmlsm.network import count_edges

_SCORES = {"auc": "AUC", "accuracy": "accuracy", "log_loss": "log loss", "brier": "Brier"}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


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
