"""Values on edges as tidy tables."""

import os
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.archive.writing import check_writable, replacing
from dmlsm.fit import network_of
from dmlsm.network import DIMS, pairs_of
from dmlsm.network.pairs import is_two_mode, pairs_among
from dmlsm.network.support import support_of
from dmlsm.summaries.prediction import predict

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def edge_table(
    fit: xr.DataTree,
    *,
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
    path: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """A tidy table of edges, with a row for each layer, time and pair that exists.

    If ties are directed, a pair has a row for each way round, and `actor` sends.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    time, layer, covariates, present, exposure
        As in `predict`. By default, the fitted times and layers.
    path
        Where to write the table as UTF-8 CSV too. There, a label that a spreadsheet would run as
        a formula stands behind an apostrophe.

    Returns
    -------
    pandas.DataFrame
        `layer`, `time`, `actor`, `partner`, the `mean` and `sd` of the probability, and the
        `observed` edge, which is NaN where the fit saw none. Other ties have the variables of
        `predict`, and ordinal ones a column such as `probability_friend` for each level. If any
        layer is new, the column `new_layer` says which.
    """
    if path is not None:
        check_writable(path)
    values, network = (
        predict(
            fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
        ),
        network_of(fit),
    )
    observed = network["edges"].reindex({dim: values.indexes[dim] for dim in DIMS})
    values = values.assign(observed=observed.variable)
    directed = pairs_of(network).directed
    if path is not None:
        write_edge_csv(values, path, directed=directed)
    return tidy_edges(values, directed=directed)


def tidy_edges(values: xr.Dataset, *, directed: bool = False) -> pd.DataFrame:
    """A row for each pair with a `mean`, and a column for each variable and for `new_layer`."""
    n_partner = values.sizes["partner"] if is_two_mode(values) else None
    pairs = pairs_among(values.sizes["actor"], directed, n_partner)
    cells = np.nonzero(pairs.distinct & values["mean"].transpose(*DIMS).notnull().values)
    labels = {dim: values.indexes[dim][at] for dim, at in zip(DIMS, cells, strict=True)}
    sizes = {dim: values.sizes[dim] for dim in DIMS}
    numbers: dict[str, Any] = {}
    for name, array in values.items():
        if "level" in array.dims:
            columns = array.transpose(*DIMS, "level").to_numpy()[cells].T
            names = (f"{name}_{level}" for level in values.indexes["level"])
            numbers |= dict(zip(names, columns, strict=True))
        else:
            numbers[str(name)] = array.variable.set_dims(sizes).to_numpy()[cells]
    if "new_layer" in values.coords:
        numbers["new_layer"] = values["new_layer"].to_numpy()[cells[0]]
    return pd.DataFrame({**labels, **numbers})


def write_edge_csv(
    values: xr.Dataset, path: str | os.PathLike[str], *, directed: bool = False
) -> int:
    """Write `tidy_edges` as UTF-8 CSV, a slice at a time, and return the number of rows."""
    values = values.assign_coords({dim: cell_texts(values.indexes[dim]) for dim in DIMS})
    # Continuous ties may lie far from 0 and differ only in their late digits.
    rows, digits = 0, 7 if support_of(values).is_discrete else 15
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        for layer, time in np.ndindex(values.sizes["layer"], values.sizes["time"]):
            table = tidy_edges(values.isel(layer=[layer], time=[time]), directed=directed)
            # With CRLF as the terminator, a label that holds either character gets quoted.
            table.to_csv(
                file,
                header=layer == time == 0,
                index=False,
                float_format=f"%.{digits}g",
                lineterminator="\r\n",
            )
            rows += len(table)
    return rows


def cell_texts(labels: pd.Index) -> list[str]:
    """Spell labels in one format, behind an apostrophe where a spreadsheet would run them."""
    texts: Iterable[Any] = labels.astype(str) if labels.dtype.kind in "mMf" else labels
    return [
        f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
        for text in map(str, texts)
    ]
