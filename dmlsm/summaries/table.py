"""Values on edges as tidy tables."""

import os
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.archive.writing import replacing

_DIMS = ("layer", "time", "actor", "partner")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def edge_table(values: xr.Dataset, *, directed: bool = False) -> pd.DataFrame:
    """Return a row for each layer, time and pair, and a column for each variable of `values`."""
    layers, times, actors, _ = (values.sizes[dim] for dim in _DIMS)
    pairs = ~np.eye(actors, dtype=bool) if directed else ~np.tri(actors, dtype=bool)
    cells = np.nonzero(np.broadcast_to(pairs, (layers, times, actors, actors)))
    labels = {dim: values.indexes[dim][at] for dim, at in zip(_DIMS, cells, strict=True)}
    numbers = {str(name): values[name].transpose(*_DIMS).to_numpy()[cells] for name in values}
    return pd.DataFrame({**labels, **numbers})


def write_edge_csv(
    values: xr.Dataset, path: str | os.PathLike[str], *, directed: bool = False
) -> int:
    """Write `edge_table` as UTF-8 CSV, a slice at a time, and return the number of rows."""
    values = values.assign_coords({dim: _cell_texts(values.indexes[dim]) for dim in _DIMS})
    rows = 0
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        for layer, time in np.ndindex(values.sizes["layer"], values.sizes["time"]):
            table = edge_table(values.isel(layer=[layer], time=[time]), directed=directed)
            # With CRLF as the terminator, a label that holds either character gets quoted.
            table.to_csv(
                file, header=not rows, index=False, float_format="%.7g", lineterminator="\r\n"
            )
            rows += len(table)
    return rows


def _cell_texts(labels: pd.Index) -> list[str]:
    """Spell labels in one format, behind an apostrophe where a spreadsheet would run them."""
    texts: Iterable[Any] = labels.astype(str) if labels.dtype.kind in "mMf" else labels
    return [
        f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
        for text in map(str, texts)
    ]
